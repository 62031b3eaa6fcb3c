//! A run, read back from its file a piece at a time.

use std::path::Path;

use rollwave_case::input::Document;
use rollwave_core::table::Table;
use rollwave_core::{
    Case, Curves, Error, Field, GridWaves, Result, RunData, Status, SteadyProfile, Stream, Summary,
    Trends,
};

use crate::reader::Reader;

/// A run's file, open for reading.
pub struct Stored {
    pub(crate) file: Reader,
    pub(crate) case: Case,
    pub(crate) summary: Summary,
    name: String,
}

fn damaged(name: &str, how: impl std::fmt::Display) -> Error {
    Error::Unreadable(format!("{name}: is damaged: {how}"))
}

/// Opens a file that was just written for `case`, whose tables may take longer to read than to run.
pub fn reopen(path: &Path, case: &Case) -> Result<Stored> {
    Stored::new(Reader::open(path, "run")?, case.clone(), path.display().to_string())
}

impl Stored {
    /// Opens a file that is finished, killed, or still being written.
    pub fn open(path: &Path) -> Result<Self> {
        let (file, name) = (Reader::open(path, "run")?, path.display().to_string());
        let case =
            Case::new(Document::parse(&format!("the case in {name}"), &file.text("case")?)?)?;
        Self::new(file, case, name)
    }

    fn new(file: Reader, case: Case, name: String) -> Result<Self> {
        let summary = serde_json::from_str(&file.text("summary")?);
        let summary = summary.map_err(|error| {
            damaged(&name, format_args!("its summary cannot be read ({error})"))
        })?;
        if file.places(Stream::Snapshots)?.len() != case.keys().numerics.cells {
            return Err(damaged(&name, "its fields are not on the grid of its case"));
        }
        Ok(Self { file, case, summary, name })
    }

    /// A group as it stands in the file, if it is there.
    pub fn table(&self, group: &str) -> Result<Option<Table>> {
        Ok(self.file.has(group).then(|| self.file.table(group)).transpose()?)
    }
}

impl RunData for Stored {
    fn case(&self) -> &Case {
        &self.case
    }

    fn summary(&self) -> &Summary {
        &self.summary
    }

    /// In the order of their names.
    fn fields(&self, stream: Stream) -> Vec<Field> {
        self.file
            .variables(stream)
            .iter()
            .filter_map(|variable| Field::from_name(&variable.name))
            .collect()
    }

    fn times(&self, stream: Stream) -> Result<Vec<f64>> {
        Ok(self.file.times(stream)?)
    }

    fn places(&self, stream: Stream) -> Result<Vec<f64>> {
        Ok(self.file.places(stream)?)
    }

    fn snapshot(&self, field: Field, row: usize) -> Result<Vec<f64>> {
        Ok(self.file.snapshot(field.name(), row)?)
    }

    fn probes(&self, field: Field) -> Result<Vec<Vec<f64>>> {
        Ok(self.file.probes(field.name())?)
    }

    fn theory(&self) -> Result<GridWaves> {
        GridWaves::from_table(&self.file.table("theory")?)
            .ok_or_else(|| damaged(&self.name, "its theory has no wavenumbers"))
    }

    fn curves(&self) -> Result<Option<Curves>> {
        // A resumed run keeps the comparison of its last part until it ends.
        let table = self.table("comparison")?.filter(|_| self.summary.status != Status::Running);
        Ok(table.as_ref().and_then(Curves::from_table))
    }

    fn steady_profile(&self) -> Result<Option<SteadyProfile>> {
        let profile = |table| {
            SteadyProfile::from_table(&table)
                .ok_or_else(|| damaged(&self.name, "its steady profile lacks a column"))
        };
        self.table("stability")?.map(profile).transpose()
    }

    fn trends(&self) -> Result<Option<Trends>> {
        Ok(self.table("trends")?.as_ref().and_then(Trends::from_table))
    }

    fn version(&self) -> Result<String> {
        Ok(self.file.text("program_version")?)
    }
}
