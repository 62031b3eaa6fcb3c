//! Files that are written: a run's HDF5 file, tables, and anything else that must appear whole.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod claim;
mod error;
mod lock;
mod netcdf;
mod raw;
mod reader;
mod resume;
mod run_file;
mod series;
mod stored;
mod tables;
mod writer;

pub use claim::Claim;
pub use error::StoreError;
pub use raw::disable_locking;
pub use resume::resume;
pub use stored::{Stored, reopen};
pub use writer::Writer;
