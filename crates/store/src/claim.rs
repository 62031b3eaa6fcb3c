//! The sole right to write one path.
//!
//! HDF5's own locking would shut out readers of a run in progress, so it is off, and a lock
//! alongside keeps a second writer out. New content is drafted
//! alongside too and then renamed, so the path holds the old file or the new one at every instant.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::StoreError;
use crate::lock::Lock;

/// The right to write one path, for as long as this lives.
#[derive(Debug)]
pub struct Claim {
    path: PathBuf,
    _lock: Lock,
}

impl Claim {
    /// Checks that `path` can be written, and may be: an existing file only if `replace`.
    pub fn new(path: &Path, replace: bool) -> Result<Self, StoreError> {
        let fail = |message: &str| Err(StoreError::write(path, message));
        // Through a link, to the file itself: renaming would replace the link.
        let target = if path.is_symlink() {
            fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
        } else {
            path.to_owned()
        };
        match fs::metadata(&target) {
            Ok(existing) if !existing.is_file() => {
                return fail("it is a folder or a device, not a file");
            }
            Ok(existing) if replace && existing.permissions().readonly() => {
                return fail("the file is read-only");
            }
            _ if target.file_name().is_none()
                || path.to_string_lossy().ends_with(std::path::is_separator) =>
            {
                return fail("it names no file");
            }
            _ => {}
        }
        let lock = match Lock::new(target.with_added_extension("lock")) {
            Ok(lock) => lock,
            Err(TryLockError::WouldBlock) => return Err(StoreError::Busy(path.to_owned())),
            Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::NotFound => {
                return fail("its folder does not exist");
            }
            Err(TryLockError::Error(error)) => return fail(&error.to_string()),
        };
        let claim = Self { path: target, _lock: lock };
        if !replace && claim.path.exists() {
            Err(StoreError::Exists(path.to_owned()))
        } else {
            Ok(claim)
        }
    }

    /// The path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path with `.extension` added.
    pub fn beside(&self, extension: &str) -> PathBuf {
        self.path.with_added_extension(extension)
    }

    pub(crate) fn draft(&self) -> PathBuf {
        self.beside("draft")
    }

    /// Moves the draft into place.
    pub(crate) fn publish(&self) -> Result<(), StoreError> {
        self.publish_as(&self.path)
    }

    fn publish_as(&self, path: &Path) -> Result<(), StoreError> {
        let publish = || {
            // What replaces a file must be on the disk first. Windows syncs only a handle that can write.
            if let Ok(old) = fs::metadata(path) {
                File::options().write(true).open(self.draft())?.sync_all()?;
                fs::set_permissions(self.draft(), old.permissions())?;
            }
            fs::rename(self.draft(), path)
        };
        publish().map_err(|error| StoreError::write(path, error))
    }

    /// Writes the whole file.
    pub fn write(&self, bytes: &[u8]) -> Result<(), StoreError> {
        self.write_as(&self.path, bytes)
    }

    pub(crate) fn write_as(&self, path: &Path, bytes: &[u8]) -> Result<(), StoreError> {
        fs::write(self.draft(), bytes).map_err(|error| StoreError::write(path, error))?;
        self.publish_as(path)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // It need not exist, and one that stays is harmless: the next claim takes it over.
        let _ = fs::remove_file(self.draft());
    }
}
