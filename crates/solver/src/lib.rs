//! Finite-volume solvers for the two-fluid model.
//!
//! A step is made of *sweeps*, `out = base + weight · RHS(state)`. A sweep fills the ghost cells,
//! then takes the grid through a *kernel* in blocks small enough for the first-level cache. The
//! kernels know the physics and nothing of time; the integrators know time and nothing of the
//! physics. Blocks are fixed and no sum crosses them, so any number of threads gives the same bits.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod balance;
mod block;
mod boundary;
mod clock;
mod closure;
mod collocated;
mod compressible;
mod failure;
mod fields;
mod implicit;
mod integrator;
mod lanes;
mod layout;
mod operator;
mod output;
mod pace;
mod problem;
mod share;
mod simulation;
mod stability;
mod staggered;
mod table;
mod terrain;

pub use balance::{Jump, NotSteady, SteadyFlow};
pub use boundary::{Boundaries, Features, Forcing, Inlet};
pub use failure::{Cause, Failure};
pub use layout::Local;
pub use output::Field;
pub use pace::Overstep;
pub use problem::{Limiter, Problem, Reconstruction, Scheme, Step, Time};
pub use simulation::{Checkpoint, Simulation, Statistics};
