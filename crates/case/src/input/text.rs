//! From bytes to text: the one place that knows about encodings.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::InputError;
use crate::limits::FILE_BYTES;

/// Reads a text file. Line ends come back as `\n`.
pub(super) fn read(path: &Path) -> Result<String, InputError> {
    read_up_to(path, FILE_BYTES)
}

/// The same, of at most `limit` bytes.
pub(super) fn read_up_to(path: &Path, limit: u64) -> Result<String, InputError> {
    let fail = |message: String| InputError::new(path.display().to_string(), "", message);
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| fail(format!("cannot be read: {error}")))?;
    if bytes.len() as u64 > limit {
        return Err(fail(format!("is larger than the limit of {} MiB", limit >> 20)));
    }
    decode(&bytes).map_err(fail)
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    match bytes {
        [0x89, b'H', b'D', b'F', ..] => {
            return Err("is an HDF5 file, where text is expected".into());
        }
        [b'P', b'K', 3, 4, ..] => {
            return Err("is a workbook or an archive; save it as CSV or JSON".into());
        }
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("is UTF-32; save it as UTF-8".into());
        }
        _ => {}
    }
    // Keys, units and numbers are ASCII but for a few signs such as °, which the Western code pages
    // of Windows share. Read in another code page those become an unknown unit, never a wrong one.
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [_, 0, ..] => (UTF_16LE, 0),
        [0, _, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text
        .filter(|text| !text.contains('\0'))
        .ok_or(format!("is not valid {} text", encoding.name()))?;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    if !text.contains('\r') {
        return Ok(text.to_owned());
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}
