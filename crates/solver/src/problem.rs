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

/// How long a step is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// The scheme's own rule and CFL number.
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

    /// The fraction of the pipe that the thinner phase fills.
    pub(crate) fn room(&self) -> f64 {
        rollwave_pipe::room(self.reference.holdup)
    }

    /// The velocity scale of the reference state.
    pub(crate) fn wave_speed(&self) -> f64 {
        self.model.still_wave_speed(self.reference.holdup)
    }
}
