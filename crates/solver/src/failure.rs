//! Why a simulation cannot go on, and where.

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
    /// The inlet draws gas out of a pipe that has none there.
    Flooded,
    /// More of an incompressible phase is fed into a shut stretch of the pipe than it has room for.
    Overfilled {
        /// Where that stretch ends, m.
        end: f64,
    },
    /// The pressure rose past any that a pipe could hold, and then could not be solved for.
    Burst {
        /// What it came to, Pa.
        pressure: f64,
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
