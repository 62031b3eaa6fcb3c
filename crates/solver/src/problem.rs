//! What is to be solved, and how.

use rollwave_pipe::{Model, Polyline, State};

use crate::Boundaries;

/// A spatial scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Central fluxes with the viscosity `Δx²/2Δt`.
    LaxFriedrichs,
    /// Central fluxes alone.
    Central,
    /// Central fluxes with the viscosity `max|λ| Δx/2`.
    LocalLaxFriedrichs,
    /// Roe's linearised Riemann solver.
    Roe,
    /// Holdup in cells and flow rates on faces, with upwind convection.
    StaggeredUpwind,
}

/// How a collocated scheme finds the two states at a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reconstruction {
    /// The cells' own values.
    FirstOrder,
    /// A line in each cell.
    Muscl(Limiter),
    /// Leonard's parabola through three points.
    Quick,
    /// Jiang and Shu's fifth-order weighted essentially non-oscillatory stencil.
    Weno5,
}

/// The slope of a MUSCL line, from the differences on either side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limiter {
    /// Their mean.
    None,
    /// The smaller.
    Minmod,
    /// Their harmonic mean.
    VanLeer,
    /// Their mean, but at most twice the smaller.
    MonotonisedCentral,
    /// The larger, but at most twice the smaller.
    Superbee,
}

/// A time integrator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    /// The given weight on the new time level: 0 explicit, ½ Crank-Nicolson, 1 implicit.
    Weighted(f64),
    /// Shu and Osher's three-stage Runge-Kutta method.
    SspRk3,
    /// The second-order backward difference.
    Bdf2,
}

impl Time {
    /// Whether the step has a limit of stability.
    pub fn has_step_limit(self) -> bool {
        match self {
            Self::Weighted(weight) => weight < 0.5,
            Self::SspRk3 => true,
            Self::Bdf2 => false,
        }
    }
}

/// How long a step is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// The scheme's own rule and CFL number, shortened to be stable and to resolve the inlet.
    Default,
    /// The scheme's own rule at this CFL number.
    Cfl(f64),
    /// So many seconds.
    Fixed(f64),
}

/// A pipe, its boundaries and the numerics.
#[derive(Clone)]
pub struct Problem {
    /// The physics. A compressible model is solved on the staggered grid whatever `scheme` says.
    pub model: Model,
    /// A typical state, which sets scales and anchors the closure tables. Unless there is an
    /// inlet, its mixture velocity is that of the whole run.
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
    /// The integrator.
    pub time: Time,
    /// The time step.
    pub step: Step,
    /// Added viscosity `ν`, m²/s.
    pub viscosity: f64,
    /// Whether closures and geometry come from polynomial tables, or are evaluated in every cell.
    pub tabulated: bool,
}

impl Problem {
    /// `Δx`, m.
    pub fn cell_width(&self) -> f64 {
        self.length / self.cells as f64
    }

    /// The sum of the superficial velocities at `time`, if the phases are incompressible.
    pub(crate) fn mixture_velocity(&self, time: f64) -> f64 {
        match &self.boundaries {
            Boundaries::Open(inlet) => inlet.mixture_velocity(time),
            Boundaries::Periodic | Boundaries::Closed => self.reference.mixture_velocity(),
        }
    }

    /// Whether the steady flow varies along the pipe.
    pub(crate) fn is_varying(&self) -> bool {
        self.elevation.is_some()
            || (self.model.is_compressible() && matches!(self.boundaries, Boundaries::Open(_)))
    }

    /// The number of unknowns in a cell.
    pub(crate) fn components(&self) -> usize {
        if self.model.is_compressible() { 4 } else { 2 }
    }

    /// How far an equation reaches among the unknowns, when those are ordered cell by cell.
    pub(crate) fn half_bandwidth(&self) -> usize {
        // A staggered outlet looks two faces back.
        let outlet = usize::from(matches!(self.boundaries, Boundaries::Open(_)));
        match self.reconstruction {
            _ if self.model.is_compressible() => 6 + 3 * outlet,
            _ if self.scheme == Scheme::StaggeredUpwind => 3 + 2 * outlet,
            Reconstruction::FirstOrder => 3,
            Reconstruction::Muscl(_) | Reconstruction::Quick => 5,
            Reconstruction::Weno5 => 7,
        }
    }

    /// The bytes that a simulation takes for its grid at most, with a checkpoint of it and the two
    /// copies that encoding one needs.
    pub fn memory(&self) -> f64 {
        let band = self.half_bandwidth();
        // Each count is of copies of the unknowns.
        let (integrator, saved) = match self.time {
            Time::Weighted(0.0) => (0, 1),
            Time::SspRk3 => (1, 1),
            // Newton's vectors, a response to each colour, and the band's factors.
            _ => (11 + (2 * band + 2) + (3 * band + 1), 3),
        };
        let copies = 3 + integrator + 3 * saved + usize::from(self.is_varying());
        let terrain = if self.elevation.is_some() { 4 } else { 0 };
        8.0 * (copies * self.components() + terrain) as f64 * self.cells as f64
    }

    /// The fraction of the pipe that the thinner phase fills.
    pub(crate) fn room(&self) -> f64 {
        rollwave_pipe::room(self.reference.holdup)
    }

    /// The velocity scale of the reference state.
    pub(crate) fn wave_speed(&self) -> f64 {
        self.model.still_wave_speed(self.reference.holdup)
    }
}
