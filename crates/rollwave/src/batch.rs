//! Many cases at once: sweeps and validation.

mod family;
pub(crate) mod sweep;
pub(crate) mod validate;

/// Told the share of the cases that are done.
pub(crate) type Progress<'a> = &'a (dyn Fn(f64) + Sync);
