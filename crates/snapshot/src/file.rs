//! A file of ours that is open for reading, or the reason why it cannot be.

use std::io::Read;
use std::path::Path;

use hdf5::{Error, File};

use crate::raw::{self, Mode};
use crate::{attribute, fork};

/// The version of the HDF5 layout. Readers take this one and every earlier one.
pub const FORMAT_VERSION: i32 = 1;

/// A file in a format that this version reads. No fork happens while it is open.
pub struct Source {
    /// What is opened from it must be closed before this is.
    pub file: File,
    _guard: fork::Guard,
}

impl Source {
    /// The error is worded to follow the file's name.
    pub fn open(path: &Path) -> Result<Self, String> {
        let mut start = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(8).read_to_end(&mut start));
        read.map_err(|error| format!("cannot be read: {error}"))?;
        let guard = fork::guard();
        let file = raw::open(path, Mode::Read).map_err(|error| refusal(&start, &error))?;
        let (Ok(version), Ok("rollwave")) = (
            attribute::number(&file, "format_version"),
            attribute::text(&file, "program").as_deref(),
        ) else {
            return Err("is an HDF5 file, but not one that rollwave wrote, or a copy that has lost its global attributes".into());
        };
        if version > FORMAT_VERSION.into() {
            let writer = attribute::text(&file, "program_version").unwrap_or_default();
            return Err(format!(
                "has format_version {version}, from rollwave {writer}, which is newer than the {FORMAT_VERSION} that this one reads; upgrade rollwave"
            ));
        }
        Ok(Self { file, _guard: guard })
    }
}

/// Why HDF5 would not open a file that begins with `start`.
pub(crate) fn refusal(start: &[u8], error: &Error) -> String {
    let cause = error.to_string();
    if start.is_empty() {
        "is empty: truncated, and not an HDF5 file".into()
    } else if start.starts_with(b"CDF") {
        "is netCDF-3, and not an HDF5 file; convert it with `nccopy -k nc4`".into()
    } else if !b"\x89HDF\r\n\x1a\n".starts_with(start) {
        "is not an HDF5 file".into()
    } else if cause.contains("already open for write") {
        "is marked as open for writing by another program; close it there, or run `h5clear -s` on it if that has died".into()
    } else if cause.contains("lock") && !cause.contains("block") {
        format!("cannot be locked ({cause}); unset HDF5_USE_FILE_LOCKING")
    } else {
        format!("is a truncated or damaged HDF5 file ({cause})")
    }
}

/// Why a part of an open file could not be read, worded to follow the file's name. Errors made from a
/// string already have that wording.
pub fn explain(error: Error) -> String {
    let Error::HDF5(stack) = &error else { return error.to_string() };
    let frames = stack.clone().expand().unwrap_or_default();
    match frames.iter().find(|frame| frame.desc().starts_with("required filter")) {
        Some(frame) => format!(
            "is compressed with a filter that this HDF5 library lacks ({}); save it with zlib, or with none",
            frame.desc()
        ),
        None => format!("is truncated or damaged ({})", cause(&error.to_string())),
    }
}

/// Extracts the operating system's message from an HDF5 error.
pub fn cause(error: &str) -> String {
    let quoted = error.split_once("error message = '").and_then(|(_, rest)| rest.split_once('\''));
    quoted.map_or(error, |(message, _)| message).to_owned()
}
