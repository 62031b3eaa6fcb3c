//! What a laboratory measured.

use std::path::Path;

use rollwave_case::input::record::{Content, Naming};
use rollwave_case::input::{Channel, Log, excerpt};
use rollwave_measure::{range, sensor};
use rollwave_solver::Field;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::setup::regime::Places;
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// A sensor may read this share of a full pipe past empty or full.
const OVERSHOOT: f64 = 0.25;

/// A level with no unit that is over this is probably not in metres.
const DEEP: f64 = 3.0;

/// What a file of measurements does not say itself.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ReadingOptions {
    /// The headers or numbers of the time or distance, and then of each probe. By default those whose headers tell.
    pub columns: Vec<String>,
    /// Their units, or two: that of the time or distance, and that of every probe. An empty one is the file's.
    pub units: Vec<String>,
    /// What the probes measure.
    pub field: Option<Content>,
    /// Of the probes, m. By default those in their headers.
    pub positions: Vec<f64>,
    /// Leave out the samples before this time, s.
    pub from: Option<f64>,
    /// Roughly the waves' speed, which picks one of the delays that fit a regular train, m/s.
    pub celerity: Option<f64>,
    /// For a profile, the time of the snapshot to compare it with, s. By default the last.
    pub time: Option<f64>,
    /// What is added to the times or distances to make them a run's. By default 0, or what fits best where the run's phase is free.
    pub shift: Option<f64>,
}

/// Level or holdup as it was measured: against time at some probes, or against distance.
#[derive(Clone, Debug, PartialEq)]
pub struct Readings {
    pub(super) name: String,
    /// The level or the holdup.
    pub(super) field: Field,
    pub(super) is_profile: bool,
    /// The times or distances, which rise.
    pub(super) along: Vec<f64>,
    pub(super) channels: Vec<Channel>,
    pub(super) options: ReadingOptions,
    pub(super) warnings: Vec<Warning>,
}

impl ReadingOptions {
    fn naming(&self) -> Naming {
        let mut naming = Naming::default();
        naming.columns = self.columns.iter().map(|name| name.trim().to_owned()).collect();
        (naming.units, naming.content) = (self.units.clone(), self.field);
        naming
    }
}

impl Readings {
    /// Reads a CSV file.
    pub fn read(path: impl AsRef<Path>, options: &ReadingOptions) -> Result<Self> {
        let path = path.as_ref();
        Self::new(path.display().to_string(), Log::read(path, &options.naming())?, options)
    }

    /// The same from the `text` of such a file, which messages call `name`.
    pub fn parse(name: &str, text: &str, options: &ReadingOptions) -> Result<Self> {
        Self::new(name.into(), Log::parse(name, text, &options.naming())?, options)
    }

    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {message}", self.name))
    }

    pub(super) fn warning(&self, message: impl std::fmt::Display) -> Warning {
        Warning::new(WarningKind::Input, format!("{}: {message}", self.name))
    }

    fn new(name: String, log: Log, options: &ReadingOptions) -> Result<Self> {
        let Log { is_profile, along, lines, content, channels, warnings } = log;
        let field = if content == Content::Level { Field::Level } else { Field::Holdup };
        let mut new = Self {
            name,
            field,
            is_profile,
            along,
            channels,
            options: options.clone(),
            warnings: Vec::new(),
        };
        new.warnings = warnings.iter().map(|message| new.warning(message)).collect();
        if ![0, new.channels.len()].contains(&options.positions.len()) {
            let names: Vec<_> = new.channels.iter().map(|channel| excerpt(&channel.name)).collect();
            let (names, count) = (names.join("`, `"), options.positions.len());
            return Err(
                new.error(format!("needs a position for each of `{names}`, and {count} are given"))
            );
        }
        new.channels
            .iter_mut()
            .zip(&options.positions)
            .for_each(|(channel, x)| channel.position = Some(*x));
        let rows = new.rows(&lines)?;
        new.along = rows.iter().map(|row| new.along[*row]).collect();
        for channel in &mut new.channels {
            let value = |row: &usize| {
                if content == Content::VoidFraction {
                    1.0 - channel.values[*row]
                } else {
                    channel.values[*row]
                }
            };
            channel.values = rows.iter().map(value).collect();
        }
        new.discard(&rows.iter().map(|row| lines[*row]).collect::<Vec<_>>())?;
        if field == Field::Holdup {
            new.check_range(|_| 1.0)?;
        } else if let Some(channel) =
            new.channels.iter().find(|channel| channel.is_bare && range(&channel.values)[1] > DEEP)
        {
            let (name, most) = (excerpt(&channel.name), about(range(&channel.values)[1]));
            new.warnings.push(
                new.warning(format!("`{name}` has no unit, and so is read as up to {most} m")),
            );
        }
        Ok(new)
    }

    /// Discards a record's spikes and stuck stretches, and warns of those and of the values that it lacks.
    fn discard(&mut self, lines: &[usize]) -> Result<()> {
        for index in 0..self.channels.len() {
            let Channel { name, values, .. } = &mut self.channels[index];
            let lost: Vec<usize> = (0..values.len()).filter(|row| values[*row].is_nan()).collect();
            let [spikes, stuck] = match self.is_profile {
                true => Default::default(),
                false => {
                    [sensor::spikes(values), sensor::stuck(values).into_iter().flatten().collect()]
                }
            };
            spikes.iter().chain(&stuck).for_each(|row| values[*row] = f64::NAN);
            let (name, is_empty) =
                (excerpt(name), values.iter().filter(|value| !value.is_nan()).count() < 2);
            for (rows, fault) in
                [(lost, "lacks a value"), (spikes, "has a spike"), (stuck, "is stuck at one value")]
            {
                let message = |row: &usize| {
                    format!(
                        "`{name}` {fault} in {} of {} rows, first on line {}, which are left out",
                        rows.len(),
                        lines.len(),
                        lines[*row]
                    )
                };
                self.warnings.extend(rows.first().map(|row| self.warning(message(row))));
            }
            if is_empty {
                return Err(
                    self.error(format!("`{name}` has no values; name the other columns alone"))
                );
            }
        }
        Ok(())
    }

    /// The rows to keep, in order.
    fn rows(&mut self, lines: &[usize]) -> Result<Vec<usize>> {
        let (along, mut rows) = (&self.along, Vec::from_iter(0..self.along.len()));
        if self.is_profile {
            rows.sort_by(|a, b| along[*a].total_cmp(&along[*b]));
        } else if let Some(row) = (1..along.len()).find(|row| along[*row] < along[row - 1]) {
            let [before, after] = [row - 1, row].map(|row| along[row]);
            return Err(self.error(format!("line {}: the time falls from {before} to {after} s; keep one record to a file, in order. Clock times need their dates past midnight", lines[row])));
        } else {
            rows.retain(|row| along[*row] >= self.options.from.unwrap_or(f64::MIN));
            let all = rows.len();
            rows.dedup_by_key(|row| along[*row]);
            if rows.len() < all - all / 20 {
                let repeats = all - rows.len();
                return Err(self.error(format!("{repeats} of its {all} rows repeat the time before; write the times with more digits")));
            }
        }
        match rows.len() {
            count @ 0..2 => {
                Err(self.error(format!("has {count} rows to use, and needs two or more")))
            }
            _ => Ok(rows),
        }
    }

    /// Refuses values far outside a pipe that is `full` at each position.
    pub(super) fn check_range(&self, full: impl Fn(f64) -> f64) -> Result<()> {
        for Channel { name, position, values, .. } in &self.channels {
            let ([least, most], full) = (range(values), full(position.unwrap_or(0.0)));
            if least < -OVERSHOOT * full || most > (1.0 + OVERSHOOT) * full {
                let (name, [least, most, full]) = (excerpt(name), [least, most, full].map(about));
                let unit = if self.field == Field::Level { "mm" } else { "%" };
                return Err(self.error(format!(
                    "`{name}` gives a {} from {least} to {most}, where the pipe holds 0 to {full}; is a unit such as {unit} missing?",
                    self.field
                )));
            }
        }
        Ok(())
    }

    pub(super) fn check_against(&self, places: &Places) -> Result<()> {
        self.check_range(|x| if self.field == Field::Level { places.height(x) } else { 1.0 })
    }

    pub(super) fn positions(&self) -> Vec<f64> {
        self.channels.iter().map(|channel| channel.position.unwrap_or(f64::NAN)).collect()
    }
}
