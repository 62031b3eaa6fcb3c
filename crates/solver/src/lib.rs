//! Finite-volume solvers for the two-fluid model.
//!
//! A step is made of *sweeps*, `out = base + weight · RHS(state)`. A sweep fills the ghost cells,
//! then takes the grid through a *kernel* in blocks small enough for the first-level cache. The
//! kernels know the physics and nothing of time; the integrators know time and nothing of the
//! physics. Blocks are fixed and no sum crosses them, so any number of threads gives the same bits.
//!
//! All that depends on the set of equations is behind the trait in `equations.rs`, and `models.rs`
//! picks one. The scheme in `donor_cell` is no right-hand side, and has a step of its own.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod balance;
mod block;
mod block_band;
mod boundary;
mod clock;
mod closure;
mod components;
mod diagnosis;
mod donor_cell;
mod equations;
mod failure;
mod features;
mod field;
mod fields;
mod lanes;
mod level;
mod limiter;
mod local;
mod method_of_lines;
mod models;
mod newton;
mod operator;
mod output;
mod pressure_drop;
mod problem;
mod share;
mod simulation;
mod size;
mod sparse_table;
mod stability;
mod start;
mod step_control;
mod stepper;
mod table;
mod terrain;
mod vector;

pub use balance::{Jump, NotSteady, SteadyFlow};
pub use components::{
    Carried, Controller, Drive, Equipment, Forced, Forcing, Gauge, Inlet, Leak, Measure, Outlet,
    Part, SideFeed, Valve,
};
pub use donor_cell::{Settled, StepMap};
pub use failure::{Cause, Failure};
pub use features::{Feature, Features};
pub use field::{Datum, Field};
pub use level::vector_level;
pub use local::Local;
pub use problem::{Boundaries, LongSteps, Problem, Step};
pub use simulation::{Activity, Checkpoint, Regularised, Simulation, Statistics};
pub use size::Size;
pub use start::{start, start_about};
pub use step_control::Overstep;
