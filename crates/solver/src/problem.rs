//! What is to be solved, and how.

use std::sync::Arc;

use rollwave_names::{Convection, Integrator, Limiter, OutletKind, Reconstruction, Scheme};
use rollwave_pipe::flux::Flux;
use rollwave_pipe::friction::FrictionFactors;
use rollwave_pipe::{Model, Polyline, State};

use crate::components::{Carried, Equipment, Inlet, Outlet};
use crate::features::Features;

/// The ends of the pipe.
#[derive(Clone, Debug, PartialEq)]
pub enum Boundaries {
    /// What leaves one end enters the other.
    Periodic,
    /// Walls.
    Closed,
    /// An inlet at `x = 0`, and at the other end an outlet that lets waves go. A compressible flow has
    /// its reference pressure there.
    Open(Arc<Inlet>),
}

/// How long a step is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// The scheme's own rule and CFL number, shortened to be stable and to resolve the ends.
    Default,
    /// The scheme's own rule at this CFL number.
    Cfl(f64),
    /// A fixed step, s.
    Fixed(f64),
}

/// Implicit steps of the donor-cell scheme, each as long as its error allows.
#[derive(Clone, Debug, PartialEq)]
pub struct LongSteps {
    /// The error of one step, relative to the liquid's inventory and to the pressure drop.
    pub tolerance: f64,
    /// They land on every multiple of these, s.
    pub intervals: Vec<f64>,
}

/// A pipe, its boundaries and the numerics.
#[derive(Clone)]
pub struct Problem {
    /// The physics. A compressible phase needs a staggered scheme.
    pub model: Model,
    /// A typical state, which sets scales and anchors the closure tables. It need not be steady.
    /// Unless there is an inlet, its mixture velocity is that of the whole run.
    pub reference: State,
    /// Length of the pipe, m.
    pub length: f64,
    /// Height against distance, where the model's inclination does not hold throughout.
    pub elevation: Option<Polyline>,
    /// The ends of the pipe.
    pub boundaries: Boundaries,
    /// Number of cells, two or more.
    pub cells: usize,
    /// The spatial scheme.
    pub scheme: Scheme,
    /// The face states of a collocated scheme.
    pub reconstruction: Reconstruction,
    /// The limiter, if the reconstruction is MUSCL.
    pub limiter: Limiter,
    /// The convected velocity of the staggered scheme.
    pub convection: Convection,
    /// The function that [`Scheme::Custom`] stands for.
    pub flux: Option<Arc<dyn Flux>>,
    /// The integrator.
    pub time: Integrator,
    /// The time step.
    pub step: Step,
    /// For an open line of the donor-cell scheme, with no controller, gas buffer or carried field.
    pub long_steps: Option<LongSteps>,
    /// What a default step resolves.
    pub features: Features,
    /// Added viscosity `ν`, m²/s.
    pub viscosity: f64,
    /// Whether closures and geometry come from polynomial tables, or are evaluated in every cell.
    pub tabulated: bool,
    /// Whether the donor-cell scheme calls a general closure on every face, and does not tabulate even what it visits often.
    pub calls_closure: bool,
    /// The model's closure, if it is one of friction factors and may be evaluated in vectors.
    pub factors: Option<FrictionFactors>,
    /// For the donor-cell scheme, the diameter against distance, where it is not the model's throughout.
    pub diameters: Option<Polyline>,
    /// For the donor-cell scheme, what is behind an open pipe.
    pub outlet: Outlet,
    /// For the donor-cell scheme, in a pipe with ends.
    pub equipment: Equipment,
    /// The reference pressure above a vacuum's, if it is known, Pa.
    pub absolute_pressure: Option<f64>,
    /// For the donor-cell scheme, further fields that go with the mass of a phase.
    pub carried: Vec<Carried>,
}

impl Problem {
    /// `Δx`, m.
    pub fn cell_width(&self) -> f64 {
        self.length / self.cells as f64
    }

    pub(crate) fn inlet(&self) -> Option<&Inlet> {
        match &self.boundaries {
            Boundaries::Open(inlet) => Some(inlet),
            Boundaries::Periodic | Boundaries::Closed => None,
        }
    }

    /// Whether the donor-cell scheme keeps the pressure as an unknown. Otherwise every face has the same, known flow.
    pub(crate) fn has_pressure(&self) -> bool {
        self.model.is_compressible() || !self.equipment.is_empty()
    }

    /// The face that a valve at `position` stands on: the nearest, but no wall, and no inlet that imposes its rates.
    pub fn valve_face(&self, position: f64) -> usize {
        let has_outlet = self.inlet().is_some() && self.outlet.kind != OutletKind::Closed;
        let face = (position / self.cell_width()).round() as usize;
        face.clamp(
            usize::from(self.equipment.drive.is_none()),
            self.cells - usize::from(!has_outlet),
        )
    }

    /// The sum of the superficial velocities at `time`, if the phases are incompressible.
    pub(crate) fn mixture_velocity(&self, time: f64) -> f64 {
        self.inlet().map_or(self.reference.mixture_velocity(), |inlet| inlet.mixture_velocity(time))
    }

    /// The part of a step of `length` from `start` that may be taken.
    pub(crate) fn resolving_step(&self, [start, length]: [f64; 2]) -> f64 {
        if self.step == Step::Default { self.features.longest_step(start, length) } else { length }
    }

    /// Whether added viscosity makes the model well-posed past its inviscid limit. The upwind fluxes cannot go there,
    /// since they need real characteristic speeds.
    pub(crate) fn is_diffused(&self) -> bool {
        self.viscosity > 0.0 && !self.scheme.takes_reconstruction()
    }

    /// Whether a steady flow would vary along the pipe.
    pub(crate) fn is_varying(&self) -> bool {
        self.elevation.is_some() || (self.model.is_compressible() && self.inlet().is_some())
    }

    /// The share of the area that the thinner layer of the reference state fills.
    pub(crate) fn thinner_fraction(&self) -> f64 {
        rollwave_pipe::thinner_fraction(self.reference.holdup)
    }

    /// The velocity scale of the reference state.
    pub(crate) fn wave_speed(&self) -> f64 {
        self.model.still_wave_speed(self.reference.holdup)
    }
}
