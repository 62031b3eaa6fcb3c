//! Files that are written: a run's HDF5 file, tables, and anything else that must appear whole.

mod claim;
mod lock;
mod netcdf;
mod raw;
mod reader;
mod run_file;
mod series;

use std::path::{Path, PathBuf};

pub use claim::Claim;
pub use raw::disable_locking;
pub use reader::Reader;
pub use run_file::{Contents, Layout, RunFile, Stream};
pub use series::Fill;

use crate::{Attribute, Table};

/// The version of the HDF5 layout. Readers take this one and every earlier one.
pub const FORMAT_VERSION: i32 = 1;

/// Why a file could not be used.
#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    /// Writing would replace a file.
    #[error("{0} already exists; choose another name, or replace it with --force")]
    Exists(PathBuf),
    /// Another process is writing it.
    #[error("{0} is being written by another run; wait for that, or choose another name")]
    Busy(PathBuf),
    /// The disk is full, or the path cannot be written.
    #[error("cannot write {0}: {1}")]
    Write(PathBuf, String),
    /// It is missing, damaged, foreign or too new.
    #[error("{0}: {1}")]
    Read(PathBuf, String),
}

impl StoreError {
    fn write(path: &Path, error: impl ToString) -> Self {
        Self::Write(path.to_owned(), cause(&error.to_string()))
    }
}

/// The operating system's words out of an HDF5 error, which buries them among addresses.
fn cause(error: &str) -> String {
    let quoted = error.split_once("error message = '").and_then(|(_, rest)| rest.split_once('\''));
    quoted.map_or(error, |(message, _)| message).to_owned()
}

impl Claim {
    /// Writes an HDF5 file of tables. The one named `/` is the root; the others are groups.
    pub fn write_tables(&self, content: &str, tables: &[(&str, Table)]) -> Result<(), StoreError> {
        let write = || -> hdf5::Result<()> {
            let file = raw::open(&self.draft(), raw::Mode::Create)?;
            netcdf::identify(&file, content)?;
            tables.iter().try_for_each(|(name, table)| netcdf::put_table(&file, name, table))?;
            file.flush()?;
            file.close()
        };
        write().map_err(|error| StoreError::write(self.path(), error))?;
        self.publish()
    }
}

impl From<f64> for Attribute {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<&str> for Attribute {
    fn from(value: &str) -> Self {
        Self::Text(value.to_owned())
    }
}
