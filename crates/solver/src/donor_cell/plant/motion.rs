//! Equations (40) to (42): how the flow on a passage's face answers the pressure difference `J` that acts on it.

use crate::donor_cell::equations::{BACKWARD, Equations, FORWARD};
use crate::donor_cell::row::{Pair, Stencil, both};
use crate::donor_cell::safeguards::{GAS_POCKET, LIQUID_FILM};

/// A phase enters from a drive through a fraction of the area of at least this times its share of the feed's volume.
const LEAST_ROOM: f64 = 0.25;

/// What crosses the face.
#[derive(Clone, Copy, Default)]
pub(super) struct Flow {
    pub(super) velocities: Pair<f64>,
    /// `û m̂`
    pub(super) rates: Pair<f64>,
    /// The mass fluxes that the throat must pass, kg/(m² s). They never have opposite signs.
    pub(super) through: Pair<f64>,
}

impl Flow {
    pub(super) fn mass_flux(&self) -> f64 {
        self.through[0] + self.through[1]
    }
}

pub(super) enum Motion {
    Phases(Phases),
    Mixture(Mixture),
}

/// Each phase has its own momentum, as on a plain face. Arrays over directions are forwards and then backwards.
pub(super) struct Phases {
    velocities: Pair<f64>,
    mobilities: Pair<f64>,
    /// Those of (19) where the donor is thin, and otherwise infinite: a step that reaches them is rejected anyway.
    bounds: Pair<[f64; 2]>,
    masses: Pair<[f64; 2]>,
    /// The volumes of those masses.
    volumes: Pair<[f64; 2]>,
    densities: Pair<f64>,
    /// `k` of equation (41); infinite if the phases cannot pass each other.
    exchange_drag: f64,
    /// `Δρ g D`: the greatest loss against which buoyancy can drive a phase.
    buoyancy: f64,
}

/// The phases enter in given proportions, and leave as the first cell holds them.
pub(super) struct Mixture {
    /// The `J` that would stop it.
    momentum: f64,
    /// For each direction: `J` per unit of mass flux, and the flow of a unit of it.
    ways: [(f64, Flow); 2],
}

impl Motion {
    /// On a face between `pressures`, in a throat of this `area`.
    pub(super) fn of_phases(
        equations: &Equations,
        face: isize,
        pressures: [f64; 2],
        area: f64,
        is_check: bool,
    ) -> Self {
        let (pipe, masses) =
            (&equations.pipe, [0, 1].map(|phase| equations.upwind_masses(phase, face)));
        let drag = equations.dt_over_dx * pipe.faces.area.at(face) / (2.0 * area * area);
        let volumes = [0, 1].map(|k| {
            [FORWARD, BACKWARD].map(|way| masses[k][way] * pipe.volume(k, pressures[way]))
        });
        Self::Phases(Phases {
            velocities: both(&equations.velocities, face),
            mobilities: both(&equations.mobilities, face),
            bounds: [0, 1].map(|k| {
                let [least, most] = equations.bounds(k, face);
                let is_thin = |way: usize| {
                    volumes[k][way] < [LIQUID_FILM, GAS_POCKET / 2.0][k] * pipe.faces.area.at(face)
                };
                [
                    if is_thin(BACKWARD) { least } else { f64::MIN },
                    if is_thin(FORWARD) { most } else { f64::MAX },
                ]
            }),
            masses,
            volumes,
            densities: pipe.densities,
            exchange_drag: if is_check { f64::INFINITY } else { drag },
            buoyancy: (pipe.densities[0] - pipe.densities[1])
                * pipe.model().gravity
                * pipe.section(face).height(),
        })
    }

    /// At the inlet of a drive, whose own `resistance` is in series.
    pub(super) fn of_feed(
        equations: &Equations,
        liquid_mass_fraction: f64,
        resistance: f64,
    ) -> Self {
        let (pipe, inertias) = (&equations.pipe, equations.inertias(0));
        let (pressure, area) = (equations.state.pressure.at(0), pipe.faces.area.at(0));
        let (shares, ghost) =
            ([liquid_mass_fraction, 1.0 - liquid_mass_fraction], both(&equations.fractions, -1));
        let by_volume = equations.feed_shares(liquid_mass_fraction);
        let open = [0, 1].map(|k| ghost[k].max(LEAST_ROOM * by_volume[k]));
        let rates = [0, 1].map(|k| shares[k] / pipe.densities[k]);
        let volumes = [0, 1].map(|k| rates[k] * pipe.volume(k, pressure) / area);
        let fed = volumes[0] + volumes[1];
        // A phase that is absent moves with the other.
        let velocities = [0, 1].map(|k| if open[k] == 0.0 { fed } else { volumes[k] / open[k] });
        let entering = Flow { velocities, rates, through: shares };

        let held = both(&equations.upwind[BACKWARD].masses, 0);
        let mass = held[0] * pipe.densities[0] + held[1] * pipe.densities[1];
        let rates = held.map(|held| held / mass);
        let leaving = Flow {
            velocities: [1.0 / mass; 2],
            rates,
            through: [0, 1].map(|k| rates[k] * pipe.densities[k]),
        };
        // A phase that the face lacks brings its own inertia, but not the friction of a vanishing layer.
        let weights = [0, 1].map(|k| {
            let fraction = equations.face_fractions[k].at(0);
            let density = pipe.densities[k] * pipe.relative_density(k, pressure);
            inertias[k] * fraction
                + (LEAST_ROOM * by_volume[k] - fraction).max(0.0) * density / equations.dt_over_dx
        });
        let weighted =
            |velocities: Pair<f64>| weights[0] * velocities[0] + weights[1] * velocities[1];
        Self::Mixture(Mixture {
            momentum: weighted(both(&equations.velocities, 0)),
            ways: [entering, leaving]
                .map(|flow| (weighted(flow.velocities) + 2.0 * resistance, flow)),
        })
    }

    /// Adds `jump` to `J` for good.
    pub(super) fn push(&mut self, jump: f64) {
        match self {
            Self::Phases(Phases { velocities, mobilities, .. }) => {
                *velocities = [0, 1].map(|k| velocities[k] - mobilities[k] * jump);
            }
            Self::Mixture(mixture) => mixture.momentum -= jump,
        }
    }

    /// About how far the mass flux falls with each pascal of `J`.
    pub(super) fn conductance(&self) -> f64 {
        match self {
            Self::Phases(phases) => {
                let of = |k: usize| {
                    phases.densities[k]
                        * phases.mobilities[k]
                        * (phases.masses[k][0] + phases.masses[k][1])
                };
                (of(0) + of(1)) / 2.0
            }
            Self::Mixture(mixture) => 1.0 / mixture.ways[FORWARD].0,
        }
    }

    /// About how far the volume flux falls with each pascal of `J`, at most.
    pub(super) fn mobility(&self) -> f64 {
        match self {
            Self::Phases(phases) => phases.mobilities[0].max(phases.mobilities[1]),
            Self::Mixture(mixture) => {
                let of = |(inertia, flow): &(f64, Flow)| {
                    flow.velocities[0].max(flow.velocities[1]) / inertia
                };
                of(&mixture.ways[0]).max(of(&mixture.ways[1]))
            }
        }
    }

    /// The flow if `jump` were added to `J`, while the throat takes a `loss`.
    pub(super) fn flow(&self, jump: f64, loss: f64) -> Flow {
        match self {
            Self::Phases(phases) => phases.flow(jump, loss),
            Self::Mixture(Mixture { momentum, ways }) => {
                let (inertia, unit) = ways[usize::from(momentum - jump < 0.0)];
                let flux = (momentum - jump) / inertia;
                let [velocities, rates, through] = [unit.velocities, unit.rates, unit.through]
                    .map(|pair| pair.map(|value| value * flux));
                Flow { velocities, rates, through }
            }
        }
    }
}

impl Phases {
    fn flow(&self, jump: f64, loss: f64) -> Flow {
        let free = [0, 1].map(|k| {
            let velocity = self.velocities[k] - self.mobilities[k] * jump;
            velocity.max(self.bounds[k][0]).min(self.bounds[k][1])
        });
        let ways = free.map(|velocity| usize::from(velocity < 0.0));
        let volumes = [0, 1].map(|k| (free[k] * self.volumes[k][ways[k]]).abs());
        let (mut velocities, mut passing) = (free, free);
        let exchange = volumes[0].min(volumes[1]);
        if ways[0] != ways[1] && exchange > 0.0 {
            // The root of e′ + k e′² = e.
            let damped =
                2.0 * exchange / (1.0 + (1.0 + 4.0 * self.exchange_drag * exchange).sqrt());
            let kept = damped * (1.0 - loss.abs() / self.buoyancy).max(0.0);
            passing = [0, 1].map(|k| free[k] * ((volumes[k] - exchange) / volumes[k]));
            velocities =
                [0, 1].map(|k| free[k] * ((volumes[k] - exchange + kept) / volumes[k]).min(1.0));
        }
        Flow {
            velocities,
            rates: [0, 1].map(|k| velocities[k] * self.masses[k][ways[k]]),
            through: [0, 1].map(|k| passing[k] * self.masses[k][ways[k]] * self.densities[k]),
        }
    }
}
