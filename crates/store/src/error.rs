//! What can go wrong with a file.

use std::path::{Path, PathBuf};

use rollwave_core::Error;
use rollwave_snapshot::cause;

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
    pub(crate) fn write(path: &Path, error: impl ToString) -> Self {
        Self::Write(path.to_owned(), cause(&error.to_string()))
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        let message = error.to_string();
        match error {
            StoreError::Exists(_) => Self::FileExists(message),
            StoreError::Busy(_) => Self::FileBusy(message),
            StoreError::Write(..) => Self::Output(message),
            StoreError::Read(..) => Self::Unreadable(message),
        }
    }
}
