//! The HDF5 file of a run, while it is written.

use std::fs;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use hdf5::File;

use super::series::Series;
use super::{Claim, StoreError, netcdf};
use crate::{Table, Variable};

/// Up to this size, a change to the file's structure is made on a copy that then replaces it, so a
/// kill cannot catch it half done. In a larger file that moment is a vanishing part of the run.
const COPY_BYTES: u64 = 64 << 20;

/// The checkpoint of a run in progress lies in a file with this added to the name.
pub(super) const CHECKPOINT: &str = "checkpoint";

/// A set of fields that grows with time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// The whole pipe, in the root.
    Snapshots,
    /// A few places, in `/probes`.
    Probes,
}

impl Stream {
    pub(super) fn group(self) -> &'static str {
        if self == Self::Snapshots { "/" } else { "probes" }
    }

    pub(super) fn place(self) -> Variable {
        match self {
            Self::Snapshots => Variable::new("x", "m", "distance along the pipe, at cell centres"),
            Self::Probes => Variable::new("position", "m", "distance of the probe along the pipe"),
        }
    }
}

/// A change to everything but the streams' values.
#[derive(Default)]
pub struct Contents<'a> {
    /// Root attributes to set.
    pub attributes: Vec<(&'a str, String)>,
    /// Groups to write or replace.
    pub tables: Vec<(&'a str, Table)>,
    /// The state to go on from.
    pub checkpoint: Option<&'a [u8]>,
    /// Streams to cut to so many rows.
    pub lengths: Vec<(Stream, usize)>,
}

/// A run's file, open for writing. A new one is a draft until its first [`Self::commit`].
pub struct RunFile {
    // In the order of closing. The file is `None` after a failure.
    series: Vec<(Stream, Series)>,
    file: Option<File>,
    names: Vec<(Stream, Vec<String>)>,
    is_draft: bool,
    claim: Claim,
}

impl RunFile {
    /// Starts a new file.
    pub fn create(claim: Claim) -> Result<Self, StoreError> {
        let file = netcdf::create(&claim.draft())
            .map_err(|error| StoreError::write(claim.path(), error))?;
        let mut new =
            Self { series: Vec::new(), file: Some(file), names: Vec::new(), is_draft: true, claim };
        new.attempt(|file, _| netcdf::identify(file, "run"))?;
        Ok(new)
    }

    /// Opens the file of an earlier run, whose streams have the fields `names`.
    pub fn reopen(claim: Claim, names: Vec<(Stream, Vec<String>)>) -> Result<Self, StoreError> {
        let path = claim.path().to_owned();
        let mut old = Self { series: Vec::new(), file: None, names, is_draft: false, claim };
        old.open(&path)?;
        Ok(old)
    }

    /// After a failure HDF5 must not write again, not even to close the file: on a full disk it
    /// would leave headers that point at nothing. What is on the disk is then as after a kill.
    fn attempt<T>(
        &mut self,
        act: impl FnOnce(&File, &mut Vec<(Stream, Series)>) -> hdf5::Result<T>,
    ) -> Result<T, StoreError> {
        let file = self.file.as_ref().ok_or_else(|| "an earlier write failed".into());
        file.and_then(|file| act(file, &mut self.series)).map_err(|error| {
            std::mem::forget((std::mem::take(&mut self.series), self.file.take()));
            StoreError::write(self.claim.path(), error)
        })
    }

    fn flush(&mut self) -> Result<(), StoreError> {
        let path = if self.is_draft { self.claim.draft() } else { self.claim.path().to_owned() };
        self.attempt(|file, _| {
            make_room(&path, file.size()).map_err(|error| error.to_string())?;
            file.flush()
        })
    }

    fn open(&mut self, path: &Path) -> Result<(), StoreError> {
        self.file = Some(
            netcdf::builder()
                .open_rw(path)
                .map_err(|error| StoreError::write(self.claim.path(), error))?,
        );
        let names = self.names.clone();
        self.attempt(|file, series| {
            for (stream, names) in names {
                series.push((stream, Series::open(&file.group(stream.group())?, &names)?));
            }
            Ok(())
        })
    }

    /// Adds a stream at `places`, which is expected to reach `planned` rows.
    pub fn add_stream(
        &mut self,
        stream: Stream,
        places: &[f64],
        variables: &[Variable],
        planned: usize,
    ) -> Result<(), StoreError> {
        self.names.push((stream, variables.iter().map(|variable| variable.name.clone()).collect()));
        self.attempt(|file, series| {
            let group = netcdf::fresh_group(file, stream.group())?;
            series.push((
                stream,
                Series::create(&group, &stream.place(), places, variables, planned)?,
            ));
            Ok(())
        })
    }

    /// Adds a table that is too long for memory; `fetch` gives a range of its rows.
    pub fn add_long_table(
        &mut self,
        name: &str,
        rows: usize,
        fetch: &mut dyn FnMut(Range<usize>) -> Table,
    ) -> Result<(), StoreError> {
        self.attempt(|file, _| netcdf::put_long_table(file, name, rows, 1 << 16, fetch))
    }

    /// The rows that a stream has.
    pub fn rows(&self, stream: Stream) -> usize {
        self.series.iter().find(|(own, _)| *own == stream).map_or(0, |(_, series)| series.rows)
    }

    /// Writes rows of a stream from `first` on, and makes them visible. `fill` gets the index of a
    /// field and room for its rows.
    pub fn write(
        &mut self,
        stream: Stream,
        first: usize,
        times: &[f64],
        fill: &mut dyn FnMut(usize, &mut [f64]),
    ) -> Result<(), StoreError> {
        self.attempt(|_, series| {
            series
                .iter_mut()
                .filter(|(own, _)| *own == stream)
                .try_for_each(|(_, series)| series.write(first, times, fill))
        })?;
        self.flush()
    }

    /// Saves the state of the run so far, beside the file.
    pub fn checkpoint(&self, bytes: &[u8]) -> Result<(), StoreError> {
        self.claim.write_as(&self.claim.beside(CHECKPOINT), bytes)
    }

    /// Applies `contents`, and puts a new file in its place, over any old one. If that fails on a
    /// file of ordinary size, the path holds what it held.
    pub fn commit(&mut self, contents: &Contents) -> Result<(), StoreError> {
        let (path, draft, is_new) =
            (self.claim.path().to_owned(), self.claim.draft(), self.is_draft);
        if !is_new && fs::metadata(&path).is_ok_and(|file| file.len() <= COPY_BYTES) {
            self.flush()?;
            self.series.clear();
            self.file
                .take()
                .map_or(Ok(()), File::close)
                .map_err(|error| StoreError::write(&path, error))?;
            fs::copy(&path, &draft).map_err(|error| StoreError::write(&path, error))?;
            self.is_draft = true;
            self.open(&draft)?;
        }
        self.attempt(|file, series| {
            for (stream, series) in series {
                let wanted = contents.lengths.iter().find(|(own, _)| own == stream);
                series.resize(wanted.map_or(series.rows, |(_, rows)| series.rows.min(*rows)))?;
            }
            contents
                .tables
                .iter()
                .try_for_each(|(name, table)| netcdf::put_table(file, name, table))?;
            if let Some(bytes) = contents.checkpoint {
                let group = netcdf::fresh_group(file, "restart")?;
                group.new_dataset_builder().with_data(bytes).create("byte")?;
                netcdf::attach(&group, &["byte"], &[])?;
            }
            contents
                .attributes
                .iter()
                .try_for_each(|(name, text)| netcdf::put_text(file, name, text))
        })?;
        self.flush()?;
        if std::mem::take(&mut self.is_draft) {
            self.claim.publish()?;
        }
        // One beside the file is now of an old file's run, or older than the one inside.
        if is_new || contents.checkpoint.is_some() {
            let _ = fs::remove_file(self.claim.beside(CHECKPOINT));
        }
        Ok(())
    }
}

/// Grows the file to `size` ahead of a flush, and says so in its superblock.
///
/// HDF5 does both of these last. Stopped before that, by a kill or by a limit on the file's size, it
/// leaves a file that it calls truncated, or chunks beyond what it takes for the end.
fn make_room(path: &Path, size: u64) -> std::io::Result<()> {
    /// Where a superblock of version 0, which has no checksum, holds the end of the file.
    const END_OF_FILE: u64 = 40;
    let mut file = fs::File::options().read(true).write(true).open(path)?;
    let mut superblock = [0; END_OF_FILE as usize + 8];
    let is_known =
        file.read_exact(&mut superblock).is_ok() && superblock.starts_with(b"\x89HDF\r\n\x1a\n\0");
    if file.metadata()?.len() < size {
        file.set_len(size)?;
    }
    if is_known && superblock.last_chunk().is_some_and(|end| u64::from_le_bytes(*end) < size) {
        file.seek(SeekFrom::Start(END_OF_FILE))?;
        file.write_all(&size.to_le_bytes())?;
    }
    Ok(())
}
