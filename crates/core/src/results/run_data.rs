//! A run that has been recorded, wherever it is kept.

use rollwave_measure::{Probe, ProbeStatistics, probe_statistics, speed_by_continuity, with_slugs};
use rollwave_solver::Field;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::wave_curve::GridWaves;
use crate::results::curves::Curves;
use crate::results::summary::Summary;
use crate::results::surge::Surge;
use crate::results::trends::Trends;
use crate::setup::profile::SteadyProfile;
use crate::table::{Build, Table};
use crate::words::about;

/// A set of fields that grows with time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// The whole pipe.
    Snapshots,
    /// A few places.
    Probes,
}

/// What reports and comparisons read, from memory or a piece at a time from a file.
pub trait RunData {
    /// As it was run.
    fn case(&self) -> &Case;

    /// As it stood when it was last written.
    fn summary(&self) -> &Summary;

    /// The fields of a stream; none if the run lacks it.
    fn fields(&self, stream: Stream) -> Vec<Field>;

    /// The times of its rows. There is at least one snapshot.
    fn times(&self, stream: Stream) -> Result<Vec<f64>>;

    /// The positions of its columns.
    fn places(&self, stream: Stream) -> Result<Vec<f64>>;

    /// One row of the snapshots.
    fn snapshot(&self, field: Field, row: usize) -> Result<Vec<f64>>;

    /// For each probe, its values in time.
    fn probes(&self, field: Field) -> Result<Vec<Vec<f64>>>;

    /// The waves of its grid.
    fn theory(&self) -> Result<GridWaves>;

    /// The measured wave, once the run has ended with one.
    fn curves(&self) -> Result<Option<Curves>>;

    /// The steady flow, where it varies.
    fn steady_profile(&self) -> Result<Option<SteadyProfile>>;

    /// The totals of a pipe with ends, once the run has ended or been interrupted.
    fn trends(&self) -> Result<Option<Trends>>;

    /// The version of the program that ran it.
    fn version(&self) -> Result<String>;

    /// The keys of its case.
    fn keys(&self) -> &rollwave_case::Case {
        self.case().keys()
    }

    /// The row and the time of the snapshot nearest `time`, by default the last.
    fn nearest(&self, time: Option<f64>) -> Result<(usize, f64)> {
        let times = self.times(Stream::Snapshots)?;
        let (end, interval) =
            (times[times.len() - 1], self.keys().run.map_or(0.0, |run| run.output_interval));
        let time = time.unwrap_or(end);
        if !(0.0..=end + interval).contains(&time) {
            let [time, end] = [time, end].map(about);
            return Err(Error::Input(format!(
                "--time: {time} s is outside the run, whose snapshots are from 0 to {end} s"
            )));
        }
        let miss = |(_, other): &(usize, f64)| (other - time).abs();
        let nearest = times.into_iter().enumerate().min_by(|a, b| miss(a).total_cmp(&miss(b)));
        Ok(nearest.unwrap_or((0, 0.0)))
    }

    /// The surge from the time `from` on, by default the start. `None` if the run has no trends.
    fn surge(&self, drain_rate: Option<f64>, from: Option<f64>) -> Result<Option<Surge>> {
        let surge = |trends| {
            Surge::new((self.case(), self.summary(), &trends), drain_rate, from.unwrap_or(0.0))
        };
        self.trends()?.map(surge).transpose()
    }

    /// Of the samples from `from` on, by default the second half. `None` if there are too few.
    fn probe_statistics(&self, from: Option<f64>) -> Result<Option<ProbeStatistics>> {
        if self.fields(Stream::Probes).is_empty() {
            return Ok(None);
        }
        let (times, positions) = (self.times(Stream::Probes)?, self.places(Stream::Probes)?);
        let from = from.unwrap_or(times.last().map_or(0.0, |end| end / 2.0));
        let first = times.partition_point(|time| *time < from);
        let (holdups, velocities) =
            (self.probes(Field::Holdup)?, self.probes(Field::LiquidVelocity)?);
        let speed = |(holdups, velocities): (&Vec<f64>, &Vec<f64>)| {
            speed_by_continuity(&holdups[first..], &velocities[first..])
        };
        let speeds: Vec<f64> = holdups.iter().zip(&velocities).map(speed).collect();
        let statistics =
            probe_statistics(&times, &positions, &self.probes(Field::Level)?, from, &speeds);
        Ok(statistics.map(|statistics| with_slugs(statistics, &times, &holdups, &velocities)))
    }
}

/// A row for each probe, and a row for each wave at each probe.
pub fn probe_tables(statistics: &ProbeStatistics) -> [Table; 2] {
    [probe_table(&statistics.probes), wave_table(&statistics.probes)]
}

fn probe_table(probes: &[Probe]) -> Table {
    let column = |of: fn(&Probe) -> Option<f64>| {
        probes.iter().map(move |probe| of(probe).unwrap_or(f64::NAN))
    };
    Table::default()
        .numbers("position", "m", "position", column(|probe| Some(probe.position)))
        .numbers("mean_level", "m", "mean level", column(|probe| Some(probe.mean_level)))
        .numbers("level_deviation", "m", "deviation", column(|probe| Some(probe.level_deviation)))
        .numbers("waves", "1", "waves", column(|probe| Some(probe.waves.len() as f64)))
        .numbers("frequency", "Hz", "frequency", column(|probe| probe.frequency))
        .numbers("peak_frequency", "Hz", "spectral peak", column(|probe| probe.peak_frequency))
        .numbers("celerity", "m/s", "celerity", column(|probe| probe.celerity))
        .numbers("correlation", "1", "correlation", column(|probe| probe.correlation))
        .numbers("mean_height", "m", "mean height", column(|probe| probe.mean_height))
        .numbers("mean_length", "m", "mean length", column(|probe| probe.mean_length))
}

fn wave_table(probes: &[Probe]) -> Table {
    let all = || {
        probes.iter().flat_map(|probe| probe.waves.iter().map(move |wave| (probe.position, wave)))
    };
    let lengths = all().map(|(_, wave)| wave.length.unwrap_or(f64::NAN));
    Table::default()
        .numbers("position", "m", "position of the probe", all().map(|(position, _)| position))
        .numbers("time", "s", "time of the rise", all().map(|(_, wave)| wave.time))
        .numbers("period", "s", "time to the next rise", all().map(|(_, wave)| wave.period))
        .numbers("height", "m", "trough to crest", all().map(|(_, wave)| wave.height))
        .numbers("length", "m", "period times celerity", lengths)
}

/// The spectrum of `field` at each of the probes, which have these `labels`.
pub fn spectrum_table(statistics: &ProbeStatistics, field: Field, labels: &[String]) -> Table {
    let (probes, units) =
        (&statistics.probes, if field == Field::Level { "m2/Hz" } else { "1/Hz" });
    let table = Table::default().numbers(
        "frequency",
        "Hz",
        "frequency",
        probes[0].spectrum.frequency.clone(),
    );
    probes.iter().zip(labels).fold(table, |table, (probe, label)| {
        let words = format!("spectral density of the {field}, {label}");
        table.numbers(
            format!("density_{}", label.replace(|c: char| !(c.is_alphanumeric() || c == '.'), "_")),
            units,
            words,
            probe.spectrum.density.clone(),
        )
    })
}
