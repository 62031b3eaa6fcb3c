//! The HDF5 file of a run, while it is written.

use std::fs;
use std::ops::Range;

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

/// A run's file, open for writing. A new one is a draft until [`Self::publish`].
pub struct RunFile {
    // In the order of closing. The file is `None` only while it is being replaced.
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
        let new =
            Self { series: Vec::new(), file: Some(file), names: Vec::new(), is_draft: true, claim };
        new.with_file(|file| netcdf::identify(file, "run"))?;
        Ok(new)
    }

    /// Opens the file of an earlier run, whose streams have the fields `names`.
    pub fn reopen(claim: Claim, names: Vec<(Stream, Vec<String>)>) -> Result<Self, StoreError> {
        let mut old = Self { series: Vec::new(), file: None, names, is_draft: false, claim };
        old.open(&old.claim.path().to_owned())?;
        Ok(old)
    }

    fn with_file<T>(&self, act: impl FnOnce(&File) -> hdf5::Result<T>) -> Result<T, StoreError> {
        let result =
            self.file.as_ref().ok_or_else(|| "an earlier write failed".into()).and_then(act);
        result.map_err(|error| StoreError::write(self.claim.path(), error))
    }

    fn open(&mut self, path: &std::path::Path) -> Result<(), StoreError> {
        self.file = Some(
            netcdf::builder()
                .open_rw(path)
                .map_err(|error| StoreError::write(self.claim.path(), error))?,
        );
        let open = |file: &File, (stream, names): &(Stream, Vec<String>)| {
            Ok((*stream, Series::open(&file.group(stream.group())?, names)?))
        };
        self.series =
            self.with_file(|file| self.names.iter().map(|names| open(file, names)).collect())?;
        Ok(())
    }

    fn close(&mut self) -> Result<(), StoreError> {
        self.with_file(File::flush)?;
        self.series.clear();
        self.file
            .take()
            .map_or(Ok(()), File::close)
            .map_err(|error| StoreError::write(self.claim.path(), error))
    }

    /// Adds a stream at `places`, which is expected to reach `planned` rows.
    pub fn add_stream(
        &mut self,
        stream: Stream,
        places: &[f64],
        variables: &[Variable],
        planned: usize,
    ) -> Result<(), StoreError> {
        let series = self.with_file(|file| {
            Series::create(
                &netcdf::fresh_group(file, stream.group())?,
                &stream.place(),
                places,
                variables,
                planned,
            )
        })?;
        self.series.push((stream, series));
        self.names.push((stream, variables.iter().map(|variable| variable.name.clone()).collect()));
        Ok(())
    }

    /// Adds a table that is too long for memory; `fetch` gives a range of its rows.
    pub fn add_long_table(
        &mut self,
        name: &str,
        rows: usize,
        fetch: &mut dyn FnMut(Range<usize>) -> Table,
    ) -> Result<(), StoreError> {
        self.with_file(|file| netcdf::put_long_table(file, name, rows, 1 << 16, fetch))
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
        let series = self.series.iter_mut().find(|(own, _)| *own == stream);
        let written = series.map_or(Ok(()), |(_, series)| series.write(first, times, fill));
        self.with_file(|file| written.and_then(|()| file.flush()))
    }

    /// Puts a new file in its place, replacing any old one.
    pub fn publish(&mut self) -> Result<(), StoreError> {
        self.with_file(File::flush)?;
        // A checkpoint left by the old file's run is not this one's.
        let _ = fs::remove_file(self.claim.beside(CHECKPOINT));
        self.claim.publish()?;
        self.is_draft = false;
        Ok(())
    }

    /// Saves the state of the run so far, beside the file.
    pub fn checkpoint(&self, bytes: &[u8]) -> Result<(), StoreError> {
        self.claim.write_as(&self.claim.beside(CHECKPOINT), bytes)
    }

    /// Applies `contents`. If that fails on a file of ordinary size, the file is as it was.
    pub fn edit(&mut self, contents: &Contents) -> Result<(), StoreError> {
        let (path, draft) = (self.claim.path().to_owned(), self.claim.draft());
        let on_copy =
            !self.is_draft && fs::metadata(&path).is_ok_and(|file| file.len() <= COPY_BYTES);
        if on_copy {
            self.close()?;
            fs::copy(&path, &draft).map_err(|error| StoreError::write(&path, error))?;
            self.open(&draft)?;
        }
        let mut resized = Ok(());
        for (stream, series) in &mut self.series {
            let wanted = contents
                .lengths
                .iter()
                .find(|(own, _)| own == stream)
                .map_or(series.rows, |(_, rows)| *rows);
            resized = resized.and_then(|()| series.resize(wanted.min(series.rows)));
        }
        self.with_file(|file| {
            resized?;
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
                .try_for_each(|(name, text)| netcdf::put_text(file, name, text))?;
            file.flush()
        })?;
        if on_copy {
            self.claim.publish()?;
        }
        if contents.checkpoint.is_some() {
            // The file now holds a later one.
            let _ = fs::remove_file(self.claim.beside(CHECKPOINT));
        }
        Ok(())
    }
}
