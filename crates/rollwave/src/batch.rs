//! Many cases at once, on all threads: sweeps, grid studies and validation.

mod converge;
mod family;
pub(crate) mod sweep;
pub(crate) mod validate;

pub use converge::{Convergence, QuantityConvergence, converge};
pub use sweep::Sweep;
pub use validate::{Check, CheckKind, Outcome, validate};

/// Told the share of the cases that are done.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);
