//! What a laboratory measured, and the statistics of its waves.

use std::path::Path;

use rollwave_case::input::record::{Content, Naming};
use rollwave_case::input::{Channel, Log, excerpt};
use rollwave_measure::{ProbeStatistics, probe_statistics, range, with_slugs, without_noise};
use rollwave_solver::Field;
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::results::run_data::probe_tables;
use crate::setup::regime::Places;
use crate::table::Table;
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// A sensor may read this share of a full pipe past empty or full.
const OVERSHOOT: f64 = 0.25;

/// A level with no unit that is over this is probably not in metres.
const DEEP: f64 = 3.0;

/// So many times the usual interval is a gap.
const GAP: f64 = 10.0;

/// Fewer samples than this in a wave miss its crest.
const FEWEST_PER_WAVE: f64 = 8.0;

/// A slug's front is about this many times as fast as its liquid.
const FRONT_SPEED: f64 = 1.2;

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

/// The waves in a measured record.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RecordStatistics {
    /// What the statistics are of. It is the level, unless the record is of holdup and no case gave the pipe's shape.
    pub field: Field,
    /// The header of each probe.
    pub columns: Vec<String>,
    /// As for a run. A position that is not known is NaN.
    #[serde(flatten)]
    pub statistics: ProbeStatistics,
    /// What to know before trusting them.
    pub warnings: Vec<Warning>,
}

impl RecordStatistics {
    /// A row for each probe.
    pub fn table(&self) -> Table {
        let [mut table, _] = probe_tables(&self.statistics);
        let of_level = |name: &str| name.contains("level") || name.contains("height");
        for column in table
            .columns
            .iter_mut()
            .filter(|column| self.field == Field::Holdup && of_level(&column.variable.name))
        {
            column.variable.units = "1".into();
            column.variable.long_name = column.variable.long_name.replace("level", "holdup");
        }
        table
    }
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

    /// The rows to keep, in order.
    fn rows(&mut self, lines: &[usize]) -> Result<Vec<usize>> {
        let (along, mut rows) = (&self.along, Vec::from_iter(0..self.along.len()));
        if self.is_profile {
            rows.sort_by(|a, b| along[*a].total_cmp(&along[*b]));
        } else if let Some(row) = (1..along.len()).find(|row| along[*row] < along[row - 1]) {
            let [before, after] = [row - 1, row].map(|row| along[row]);
            return Err(self.error(format!("line {}: the time falls from {before} to {after} s; sort the rows, and keep one record to a file", lines[row])));
        } else {
            rows.retain(|row| along[*row] >= self.options.from.unwrap_or(f64::MIN));
            let all = rows.len();
            rows.dedup_by_key(|row| along[*row]);
            if rows.len() < all - all / 20 {
                let repeats = all - rows.len();
                return Err(self.error(format!("{repeats} of its {all} rows repeat the time before; write the times with more digits")));
            }
            let mut steps: Vec<_> =
                rows.array_windows().map(|[a, b]| (along[*b] - along[*a], lines[*b])).collect();
            steps.sort_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((gap, line)) =
                steps.last().filter(|(gap, _)| *gap > GAP * steps[steps.len() / 2].0)
            {
                let message = format!(
                    "line {line}: there is a gap of {} s before it, which is bridged by a straight line",
                    about(*gap)
                );
                self.warnings.push(self.warning(message));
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

    /// The statistics that a run has at its probes. `case` gives the pipe's shape, which turns holdup into level for the waves, and
    /// level into holdup for the slugs.
    pub fn statistics(&self, case: Option<&Case>) -> Result<RecordStatistics> {
        let places = case.map(Places::new);
        places.iter().try_for_each(|places| self.check_against(places))?;
        let each = |field: Field| -> Option<Vec<Vec<f64>>> {
            let channel = |channel: &Channel| {
                if field == self.field {
                    return Some(channel.values.clone());
                }
                let section = places.as_ref()?.section(channel.position.unwrap_or(0.0));
                // Noise takes a reading past empty or full, where the pipe's shape means nothing.
                let other = |value: &f64| match field {
                    Field::Level => section.cut(value.clamp(0.0, 1.0)).level,
                    _ => section.holdup(value.clamp(0.0, section.height())),
                };
                Some(channel.values.iter().map(other).collect())
            };
            self.channels.iter().map(channel).collect()
        };
        let field = if places.is_some() { Field::Level } else { self.field };
        let speeds = vec![self.options.celerity.unwrap_or(f64::NAN); self.channels.len()];
        let mut found = self.waves(field, each(field).unwrap_or_default(), &speeds)?;
        if let Some(holdups) = each(Field::Holdup) {
            let liquid = |probe: &rollwave_measure::Probe| {
                vec![probe.celerity.unwrap_or(f64::NAN) / FRONT_SPEED; self.along.len()]
            };
            let velocities: Vec<_> = found.statistics.probes.iter().map(liquid).collect();
            found.statistics = with_slugs(found.statistics, &self.along, &holdups, &velocities);
        }
        Ok(found)
    }

    /// The statistics of these `values` of a `field`, whose waves have about these `speeds`.
    pub(super) fn waves(
        &self,
        field: Field,
        mut values: Vec<Vec<f64>>,
        speeds: &[f64],
    ) -> Result<RecordStatistics> {
        if self.is_profile {
            return Err(self.error(
                "is a profile against distance, and statistics need a record against time",
            ));
        }
        let (times, positions, mut warnings) =
            (&self.along, self.positions(), self.warnings.clone());
        let of = |values: &[Vec<f64>]| {
            let found = probe_statistics(times, &positions, values, times[0], speeds);
            found.ok_or_else(|| self.error("has fewer than 8 samples to use"))
        };
        let (mut statistics, mut widest) = (of(&values)?, 0);
        for values in &mut values {
            if let Some((smooth, width)) = without_noise(values) {
                (*values, widest) = (smooth, width.max(widest));
            }
        }
        let interval = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
        if widest > 0 {
            let raw = std::mem::replace(&mut statistics, of(&values)?);
            statistics
                .probes
                .iter_mut()
                .zip(raw.probes)
                .for_each(|(probe, raw)| probe.spectrum = raw.spectrum);
            let width = about(widest as f64 * interval);
            warnings.push(self.warning(format!("is noisy, so all but its spectra are of a moving average over {width} s, which rounds sharp crests")));
        }
        let fastest =
            statistics.probes.iter().filter_map(|probe| probe.frequency).fold(0.0, f64::max);
        if fastest * interval * FEWEST_PER_WAVE > 1.0 {
            let count = about((fastest * interval).recip());
            warnings.push(self.warning(format!("has only {count} samples in a wave, so its waves may be noise or aliases, and their heights are too low")));
        }
        if statistics.probes.iter().any(|probe| probe.celerity_is_ambiguous) {
            warnings.push(self.warning("is so regular that several delays between its probes fit. The shortest towards greater positions is taken; if they are over a wavelength apart, give a rough celerity"));
        } else if positions.len() > 1 && positions.iter().any(|x| x.is_nan()) {
            warnings.push(self.warning("does not say where its probes are; give their positions to get celerities and lengths"));
        }
        let columns = self.channels.iter().map(|channel| channel.name.clone()).collect();
        Ok(RecordStatistics { field, columns, statistics, warnings })
    }
}
