//! The steady flow of a line by Newton's method, and its linear modes.
//!
//! Both come from the Jacobian of one step of the donor-cell scheme, by finite differences. So unlike `theory`, this
//! crate is no independent check of the solver: it says what the scheme will do, and is itself checked against exact
//! modes.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod band;
mod control;
mod differences;
mod kind;
mod linear;
mod newton;
mod realisation;
mod search;

pub use kind::{Mode, ModeKind};
pub use linear::{Linear, Shape};
pub use newton::{NoSteadyFlow, Steady, regridded};
pub use realisation::Realisation;
pub use search::Effort;
