//! Opens a run's file, and reads it as rollwave wrote it or as a netCDF tool has saved it since. A case may start
//! from a snapshot and is read before anything else, so this knows no other part of the program than `case`.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

pub mod attribute;
mod file;
pub mod fork;
mod numbers;
mod raw;
mod record;
mod snapshot;

pub use file::{FORMAT_VERSION, Source, cause, explain};
pub use numbers::Numbers;
pub use raw::{Mode, open};
pub use record::read_record;
pub use snapshot::read;
