//! Why a simulation cannot go on, and where.

use rollwave_pipe::room;

use crate::Problem;
use crate::fields::Fields;
use crate::layout::Layout;
use crate::table::THINNEST;
use crate::terrain::Terrain;

/// The end of a simulation before its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Failure {
    /// When, s.
    pub time: f64,
    /// Where, m.
    pub position: f64,
    /// Why.
    pub cause: Cause,
}

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// The characteristic speeds turned complex. If `slip` is still below `limit`, that happened
    /// in a state between this cell and the next.
    IllPosed {
        /// The magnitude of the slip in the cell, m/s.
        slip: f64,
        /// The inviscid Kelvin-Helmholtz limit there, m/s.
        limit: f64,
    },
    /// The holdup reached 0 or 1.
    PhaseLost {
        /// What it came to.
        holdup: f64,
    },
    /// The velocities grew until the default step all but vanished.
    RanAway {
        /// What the step came to, s.
        step: f64,
    },
    /// A layer grew so thin that the default step all but vanished.
    StepVanished {
        /// The holdup nearest to a wall.
        holdup: f64,
        /// What the step came to, s.
        step: f64,
    },
    /// The pressure fell until a phase had no density left.
    Vacuum,
    /// The state or its friction is infinite or not a number.
    NotFinite,
    /// Newton's method did not solve an implicit step.
    NoConvergence {
        /// What was left of the residual, relative to the first.
        residual: f64,
    },
}

/// The cell whose holdup is nearest to a wall, and that holdup.
pub(crate) fn thinnest(layout: Layout, fields: &Fields) -> (usize, f64) {
    let holdups = (0..fields.cells).map(|cell| (cell, layout.read(fields, cell as isize).holdup));
    let nearer = |a: (usize, f64), b: (usize, f64)| if room(b.1) < room(a.1) { b } else { a };
    holdups.fold((0, 0.5), nearer)
}

/// The cell and the cause of an unsound sweep over `fields`. This is the slow, scalar look that
/// the kernels leave out.
pub(crate) fn diagnose(
    problem: &Problem,
    layout: Layout,
    terrain: &Terrain,
    fields: &Fields,
) -> (usize, Cause) {
    let cells = || (0..fields.cells).map(|cell| (cell, layout.centre(fields, cell as isize)));
    let mut thinnest = (f64::INFINITY, 0, 0.0);
    for (cell, local) in cells() {
        if (0..fields.components).any(|component| !fields.get(component)[cell].is_finite()) {
            return (cell, Cause::NotFinite);
        }
        // A negative mass of gas also reads as a vacuum; it is the phase that is lost.
        let holdup =
            if layout.masses() == 2 && fields.get(1)[cell] <= 0.0 { 1.0 } else { local.holdup };
        if holdup.is_nan() || (holdup < 1.0 && local.pressure <= -problem.model.bulk_modulus()) {
            return (cell, Cause::Vacuum);
        }
        if room(holdup) < thinnest.0 {
            thinnest = (room(holdup), cell, holdup);
        }
    }
    if thinnest.0 < THINNEST {
        return (thinnest.1, Cause::PhaseLost { holdup: thinnest.2 });
    }

    let mut worst = (0.0, 0, Cause::NotFinite);
    let mut closure_failure = None;
    for (cell, local) in cells() {
        let angle = terrain.cells(cell as isize).sine[0].asin();
        let (model, state) =
            (problem.model.compressed(local.pressure).inclined(angle), local.state(&problem.model));
        let (slip, limit) = (state.slip().abs(), model.critical_slip(state.holdup));
        if slip / limit >= worst.0 {
            worst = (slip / limit, cell, Cause::IllPosed { slip, limit });
        }
        if worst.0 < 1.0 && closure_failure.is_none() && !model.source(&state).is_finite() {
            closure_failure = Some(cell);
        }
    }
    match closure_failure {
        Some(cell) => (cell, Cause::NotFinite),
        // Well short of the limit, it is a reconstruction that has overshot a thin layer.
        None if worst.0 < 0.5 && thinnest.0 < 0.05 => {
            (thinnest.1, Cause::PhaseLost { holdup: thinnest.2 })
        }
        None => (worst.1, worst.2),
    }
}
