//! A run, read back from its file.

use std::path::Path;

use rollwave_io::input::Document;
use rollwave_io::store::{Reader, Stream};

use crate::error::{Error, Result};
use crate::words::about;
use crate::{Case, Summary};

/// A run's file, open for reading.
pub(crate) struct Stored {
    pub(crate) file: Reader,
    pub(crate) case: Case,
    pub(crate) summary: Summary,
}

impl Stored {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = Reader::open(path, "run")?;
        let case = Case::new(Document::parse(
            &format!("the case in {}", path.display()),
            &file.text("case")?,
        )?)?;
        let summary = serde_json::from_str(&file.text("summary")?);
        let summary = summary.map_err(|error| {
            Error::Input(format!(
                "{}: is damaged: its summary cannot be read ({error})",
                path.display()
            ))
        })?;
        if file.places(Stream::Snapshots)?.len() != case.keys().numerics.cells {
            return Err(Error::Input(format!(
                "{}: is damaged: its fields are not on the grid of its case",
                path.display()
            )));
        }
        Ok(Self { file, case, summary })
    }

    pub(crate) fn is_periodic(&self) -> bool {
        matches!(self.case.keys().boundaries, rollwave_io::case::Boundaries::Periodic)
    }

    /// The row and the time of the snapshot nearest `time`, by default the last.
    pub(crate) fn nearest(&self, time: Option<f64>) -> Result<(usize, f64)> {
        let times = self.file.times(Stream::Snapshots)?;
        let (end, interval) =
            (times[times.len() - 1], self.case.keys().run.map_or(0.0, |run| run.output_interval));
        let time = time.unwrap_or(end);
        if !(0.0..=end + interval).contains(&time) {
            return Err(Error::Input(format!(
                "--time: {} s is outside the run, whose snapshots are from 0 to {} s",
                about(time),
                about(end)
            )));
        }
        Ok(times
            .into_iter()
            .enumerate()
            .min_by(|a, b| (a.1 - time).abs().total_cmp(&(b.1 - time).abs()))
            .unwrap_or((0, 0.0)))
    }
}
