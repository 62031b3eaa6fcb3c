//! Which unknowns a scheme keeps, and how they relate to the flow.

use rollwave_pipe::{Model, State};

use crate::fields::{Fields, MOST};
use crate::{Problem, Scheme};

/// The flow at one place, in the terms that every scheme is started from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Local {
    /// The liquid's share of the area.
    pub holdup: f64,
    /// The liquid's mass flux over its reference density, m/s.
    pub liquid_rate: f64,
    /// The gas's mass flux over its reference density, m/s.
    pub gas_rate: f64,
    /// Pressure above that of the reference densities, Pa. Only the four-equation model keeps it.
    pub pressure: f64,
}

impl From<State> for Local {
    fn from(state: State) -> Self {
        Self {
            holdup: state.holdup,
            liquid_rate: state.liquid_rate(),
            gas_rate: state.gas_rate(),
            pressure: 0.0,
        }
    }
}

impl Local {
    /// The state, with velocities at the local densities.
    pub fn state(&self, model: &Model) -> State {
        let expansion =
            |fluid: rollwave_pipe::Fluid| fluid.density / fluid.compressed(self.pressure).density;
        State::from_rates(
            self.holdup,
            self.liquid_rate * expansion(model.liquid),
            self.gas_rate * expansion(model.gas),
        )
    }
}

/// Two incompressible phases that share a mixture velocity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mixture {
    pub(crate) liquid: f64,
    pub(crate) gas: f64,
    pub(crate) velocity: f64,
}

impl Mixture {
    pub(crate) fn new(model: &Model, velocity: f64) -> Self {
        Self { liquid: model.liquid.density, gas: model.gas.density, velocity }
    }

    /// `ρ̃ = ρ_l (1 − α) + ρ_g α`
    pub(crate) fn crossed_density(&self, holdup: f64) -> f64 {
        self.liquid * (1.0 - holdup) + self.gas * holdup
    }

    /// `w = ρ_l u_l − ρ_g u_g`
    pub(crate) fn momentum(&self, state: &State) -> f64 {
        self.liquid * state.liquid_velocity - self.gas * state.gas_velocity
    }

    pub(crate) fn state(&self, holdup: f64, momentum: f64) -> State {
        let density = self.crossed_density(holdup);
        State {
            holdup,
            liquid_velocity: (momentum * (1.0 - holdup) + self.gas * self.velocity) / density,
            gas_velocity: (self.liquid * self.velocity - momentum * holdup) / density,
        }
    }
}

/// On a staggered grid, index `j` of a rate is the face to the right of cell `j`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    /// Holdup and `w` in cells.
    Collocated(Mixture),
    /// Holdup in cells, and the liquid's rate on faces.
    Staggered(Mixture),
    /// Each phase's mass in cells and its rate on faces, both over its reference density.
    /// The numbers are `dρ/(ρ dp)` of each phase.
    Compressible([f64; 2]),
}

impl Layout {
    pub(crate) fn new(problem: &Problem) -> Self {
        let model = &problem.model;
        let mixture = Mixture::new(model, problem.reference.mixture_velocity());
        if model.is_compressible() {
            Self::Compressible(
                [model.liquid, model.gas].map(|fluid| fluid.compressibility / fluid.density),
            )
        } else if problem.scheme == Scheme::StaggeredUpwind {
            Self::Staggered(mixture)
        } else {
            Self::Collocated(mixture)
        }
    }

    /// The same at another mixture velocity.
    pub(crate) fn flowing(mut self, velocity: f64) -> Self {
        if let Self::Collocated(mixture) | Self::Staggered(mixture) = &mut self {
            mixture.velocity = velocity;
        }
        self
    }

    /// The number of conserved masses. They come first, and as many momenta follow.
    pub(crate) fn masses(self) -> usize {
        if matches!(self, Self::Compressible(_)) { 2 } else { 1 }
    }

    pub(crate) fn is_staggered(self) -> bool {
        !matches!(self, Self::Collocated(_))
    }

    /// Stores the masses of `cell`, and the momenta of `face`: the flow wherever those are kept.
    pub(crate) fn write(self, fields: &mut Fields, at: isize, cell: &Local, face: &Local) {
        let values = match self {
            Self::Collocated(mixture) => {
                let state = State::from_rates(
                    cell.holdup,
                    face.liquid_rate,
                    mixture.velocity - face.liquid_rate,
                );
                [cell.holdup, mixture.momentum(&state), 0.0, 0.0]
            }
            Self::Staggered(_) => [cell.holdup, face.liquid_rate, 0.0, 0.0],
            Self::Compressible([liquid, gas]) => [
                cell.holdup * (1.0 + liquid * cell.pressure),
                (1.0 - cell.holdup) * (1.0 + gas * cell.pressure),
                face.liquid_rate,
                face.gas_rate,
            ],
        };
        (0..fields.components).for_each(|component| fields[(component, at)] = values[component]);
    }

    /// What index `at` holds: the reverse of [`Self::write`].
    pub(crate) fn read(self, fields: &Fields, at: isize) -> Local {
        let (first, second) = (fields[(0, at)], fields[(1, at)]);
        match self {
            Self::Collocated(mixture) => mixture.state(first, second).into(),
            Self::Staggered(mixture) => Local {
                holdup: first,
                liquid_rate: second,
                gas_rate: mixture.velocity - second,
                pressure: 0.0,
            },
            // The volumes fill the pipe: m_l/(1 + κ_l p) + m_g/(1 + κ_g p) = 1.
            Self::Compressible([liquid, gas]) => {
                let excess = first + second - 1.0;
                let give = liquid * (1.0 - second) + gas * (1.0 - first);
                let pressure =
                    2.0 * excess / (give + (give * give + 4.0 * liquid * gas * excess).sqrt());
                let holdup = first / (1.0 + liquid * pressure);
                Local { holdup, liquid_rate: fields[(2, at)], gas_rate: fields[(3, at)], pressure }
            }
        }
    }

    /// The flow at the centre of `cell`. The ghost cells must be filled.
    pub(crate) fn centre(self, fields: &Fields, cell: isize) -> Local {
        let mut local = self.read(fields, cell);
        if self.is_staggered() {
            let left = self.read(fields, cell - 1);
            local.liquid_rate = (local.liquid_rate + left.liquid_rate) / 2.0;
            local.gas_rate = (local.gas_rate + left.gas_rate) / 2.0;
        }
        local
    }

    /// How much each component changes in a surface wave, per unit of holdup.
    pub(crate) fn wave_scales(self, problem: &Problem) -> [f64; MOST] {
        let speed = problem.wave_speed();
        let rate = speed + problem.reference.liquid_velocity.abs();
        match self {
            Self::Collocated(_) => {
                [1.0, problem.model.inertia(&problem.reference) * speed, 0.0, 0.0]
            }
            Self::Staggered(_) => [1.0, rate, 0.0, 0.0],
            Self::Compressible(_) => [1.0, 1.0, rate, rate],
        }
    }
}
