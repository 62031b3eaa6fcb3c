//! Reads our HDF5 files: finished, killed, or still being written.

use std::io::Read;
use std::path::{Path, PathBuf};

use hdf5::File;
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use rollwave_case::input::excerpt;
use rollwave_case::limits;
use rollwave_core::Stream;
use rollwave_core::table::{Attribute, Column, Table, Values, Variable};

use crate::error::{StoreError, cause};
use crate::netcdf::{self, FORMAT_VERSION, variable};
use crate::raw::{self, Mode};
use crate::run_file::{CHECKPOINT, group, place};
use crate::series::Series;

/// An open file.
pub(crate) struct Reader {
    path: PathBuf,
    streams: Vec<(Stream, Vec<Variable>, Series)>,
    file: File,
}

impl Reader {
    /// Opens a file that holds `content`, such as `run`.
    pub(crate) fn open(path: &Path, content: &str) -> Result<Self, StoreError> {
        let fail = |message: String| StoreError::Read(path.to_owned(), message);
        let mut start = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(8).read_to_end(&mut start));
        read.map_err(|error| fail(format!("cannot be read: {error}")))?;
        if start.is_empty() {
            return Err(fail("is empty: truncated, and not an HDF5 file".into()));
        } else if !b"\x89HDF\r\n\x1a\n".starts_with(&start) {
            return Err(fail("is not an HDF5 file".into()));
        }
        let file = raw::open(path, Mode::Read).map_err(|error| match error.to_string() {
            cause if cause.contains("lock") && !cause.contains("block") => {
                fail(format!("cannot be locked ({cause}); unset HDF5_USE_FILE_LOCKING"))
            }
            cause => fail(format!("is a truncated or damaged HDF5 file ({cause})")),
        })?;
        let version = file.attr("format_version").and_then(|version| version.read_scalar::<i64>());
        let (Ok(version), Ok("rollwave")) =
            (version, netcdf::get_text(&file, "program").as_deref())
        else {
            return Err(fail("is an HDF5 file, but not one that rollwave wrote".into()));
        };
        if version > FORMAT_VERSION.into() {
            let writer = netcdf::get_text(&file, "program_version").unwrap_or_default();
            return Err(fail(format!(
                "has format_version {version}, from rollwave {writer}, which is newer than the {FORMAT_VERSION} that this one reads; upgrade rollwave"
            )));
        }
        let mut reader = Self { path: path.to_owned(), streams: Vec::new(), file };
        let found = reader.text("content")?;
        if found != content {
            return Err(fail(format!(
                "holds a {}, where a {content} is expected",
                excerpt(&found)
            )));
        }
        for stream in [Stream::Snapshots, Stream::Probes] {
            if content == "run" && (stream == Stream::Snapshots || reader.has(group(stream))) {
                reader.streams.push(reader.checked(|| reader.open_stream(stream))?);
            }
        }
        Ok(reader)
    }

    fn checked<T>(&self, read: impl FnOnce() -> hdf5::Result<T>) -> Result<T, StoreError> {
        read().map_err(|error| {
            StoreError::Read(
                self.path.clone(),
                format!("is truncated or damaged ({})", cause(&error.to_string())),
            )
        })
    }

    fn open_stream(&self, stream: Stream) -> hdf5::Result<(Stream, Vec<Variable>, Series)> {
        let group = self.file.group(group(stream))?;
        let mut fields = group.datasets()?;
        fields.retain(|dataset| dataset.ndim() == 2);
        fields.sort_by_key(|dataset| dataset.name());
        let variables: Vec<Variable> = fields.iter().map(variable).collect();
        let names: Vec<String> = variables.iter().map(|variable| variable.name.clone()).collect();
        let (series, width) =
            (Series::open(&group, &names)?, group.dataset(&place(stream).name)?.size());
        let (rows, cells) = (series.rows as u64, width as u64);
        let fits = match stream {
            Stream::Snapshots => {
                (1..=limits::SNAPSHOTS + 2).contains(&rows) && cells <= limits::CELLS
            }
            Stream::Probes => rows.saturating_mul(cells) <= 4 * limits::PROBE_SAMPLES,
        };
        if !fits || fields[0].shape()[1] != width || !names.iter().any(|name| name == "holdup") {
            return Err("its fields are missing or of an impossible size".into());
        }
        Ok((stream, variables, series))
    }

    /// Whether the file has this group.
    pub(crate) fn has(&self, group: &str) -> bool {
        self.file.link_exists(group)
    }

    /// A string attribute of the root.
    pub(crate) fn text(&self, name: &str) -> Result<String, StoreError> {
        self.checked(|| netcdf::get_text(&self.file, name))
    }

    /// The fields of a stream, by name; none if the file lacks the stream.
    pub(crate) fn variables(&self, stream: Stream) -> &[Variable] {
        self.streams
            .iter()
            .find(|(own, ..)| *own == stream)
            .map_or(&[], |(_, variables, _)| variables)
    }

    fn field(&self, stream: Stream, name: &str) -> hdf5::Result<(&Series, usize)> {
        let series =
            self.streams.iter().find(|(own, ..)| *own == stream).map(|(.., series)| series);
        let index = self.variables(stream).iter().position(|variable| variable.name == name);
        series.zip(index).ok_or_else(|| format!("it has no {name}").into())
    }

    /// The times of a stream's complete rows.
    pub(crate) fn times(&self, stream: Stream) -> Result<Vec<f64>, StoreError> {
        self.checked(|| self.field(stream, "holdup")?.0.times())
    }

    /// The places of a stream.
    pub(crate) fn places(&self, stream: Stream) -> Result<Vec<f64>, StoreError> {
        self.checked(|| self.file.group(group(stream))?.dataset(&place(stream).name)?.read_raw())
    }

    /// One snapshot of one field.
    pub(crate) fn snapshot(&self, name: &str, row: usize) -> Result<Vec<f64>, StoreError> {
        self.checked(|| {
            self.field(Stream::Snapshots, name).and_then(|(series, field)| series.row(field, row))
        })
    }

    /// One field of the probes: for each probe, its values in time.
    pub(crate) fn probes(&self, name: &str) -> Result<Vec<Vec<f64>>, StoreError> {
        let probes = self.places(Stream::Probes)?.len();
        let all = self.checked(|| {
            self.field(Stream::Probes, name).and_then(|(series, field)| series.all(field))
        })?;
        Ok((0..probes)
            .map(|probe| all.iter().skip(probe).step_by(probes).copied().collect())
            .collect())
    }

    /// The one-dimensional datasets and the attributes of a group, with its coordinate first.
    pub(crate) fn table(&self, name: &str) -> Result<Table, StoreError> {
        self.checked(|| {
            let (group, mut table) = (self.file.group(name)?, Table::default());
            let mut datasets = group.datasets()?;
            datasets.sort_by_key(|dataset| dataset.attr("CLASS").is_err());
            for dataset in &datasets {
                if dataset.shape() != datasets[0].shape() || dataset.size() as u64 > limits::CELLS {
                    return Err(format!("the columns of {name} differ in length").into());
                }
                let values = match dataset.dtype()?.to_descriptor()? {
                    TypeDescriptor::VarLenUnicode => Values::Text(
                        dataset
                            .read_raw::<VarLenUnicode>()?
                            .iter()
                            .map(ToString::to_string)
                            .collect(),
                    ),
                    _ => Values::Numbers(dataset.read_raw()?),
                };
                table.columns.push(Column { variable: variable(dataset), values });
            }
            for name in group.attr_names()? {
                let number = || group.attr(&name)?.read_scalar().map(Attribute::Number);
                let value =
                    netcdf::get_text(&group, &name).map(Attribute::Text).or_else(|_| number())?;
                table.attributes.push((name, value));
            }
            Ok(table)
        })
    }

    /// The checkpoints that can be found, the latest first. They are not yet known to be whole.
    pub(crate) fn checkpoints(&self) -> Vec<Vec<u8>> {
        let path = std::fs::canonicalize(&self.path).unwrap_or_else(|_| self.path.clone());
        let beside = std::fs::read(path.with_added_extension(CHECKPOINT)).ok();
        let inside = self
            .file
            .dataset("restart/byte")
            .ok()
            .filter(|bytes| bytes.size() as u64 <= self.file.size());
        beside.into_iter().chain(inside.and_then(|bytes| bytes.read_raw().ok())).collect()
    }
}
