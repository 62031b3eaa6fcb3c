//! Where and by how much two runs differ.

mod fields;
mod resample;
mod statistics;

use rollwave_names::named;
use serde::Serialize;
use serde_json::Value;

use crate::error::{Error, Result};
use crate::results::run_data::{RunData, Stream};
use crate::results::summary::Status;
use crate::run::recording::Recording;
use crate::words::digits;
use resample::Resampler;
pub use statistics::{StatisticDifference, statistical_difference};

/// Times this close, relative to their size, are those of the same step.
const SAME_TIME: f64 = 1e-6;

/// Differences of this size, relative to a field's magnitude, are round-off whatever the wave.
const ROUND_OFF: f64 = 1e-12;

/// Where and by how much two runs differ.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// Whether there is no mismatch, and every field is within the tolerance.
    pub same: bool,
    /// As a fraction of the disturbance at each time or, in a run that seeds none, of each field's size.
    pub tolerance: f64,
    /// What keeps the runs from being compared value by value.
    pub mismatches: Vec<Mismatch>,
    /// Each field that both have.
    pub fields: Vec<FieldDifference>,
    /// What had to be interpolated: the `grid`, the `times`, or both.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub interpolated: Vec<Mismatch>,
    /// In place of the fields, if statistics were asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub statistics: Vec<StatisticDifference>,
    /// The keys whose values differ, for information.
    pub case_keys: Vec<String>,
}

/// A way in which two runs are not alike.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Mismatch {
    /// What differs.
    pub kind: MismatchKind,
    /// The matter in plain words.
    pub message: String,
}

named! {
    /// What a [`Mismatch`] is in.
    #[non_exhaustive]
    pub enum MismatchKind {
        /// How the runs ended.
        Status = "status",
        /// Which fields they have.
        Fields = "fields",
        /// Their cells or probes.
        Grid = "grid",
        /// The number of their records.
        Length = "length",
        /// The times of their records.
        Times = "times",
    }
}

/// The worst place of one field.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FieldDifference {
    /// Its path in a run's file, such as `holdup` or `probes/level`.
    pub field: String,
    /// Whether it is within the tolerance everywhere.
    pub same: bool,
    /// The difference over the scale that the tolerance is a fraction of. Between grids, and in runs that seed no wave, it is the mean along the pipe.
    pub relative: f64,
    /// In the field's own unit.
    pub absolute: f64,
    /// s.
    pub time: f64,
    /// m.
    pub position: f64,
    /// When the tolerance is first exceeded.
    pub first_time: Option<f64>,
    /// The times at which it is over the tolerance, but by no more than sparse records can explain.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unjudged: Vec<f64>,
}

impl Difference {
    /// Between two runs. `tolerance` is a fraction of the disturbance at each time or, if neither run seeds one, of each
    /// field's size. Other grids and times are interpolated, but 0 asks for the same bits.
    pub fn between(a: &Recording, b: &Recording, tolerance: f64) -> Result<Self> {
        difference([a, b], tolerance)
    }

    /// Between the statistics of two runs from the time `from` on, by default over their second halves. That suits runs
    /// that are chaotic. Each may differ by `tolerance` of its field's size, and by its own uncertainty.
    pub fn of_statistics(
        a: &Recording,
        b: &Recording,
        tolerance: f64,
        from: Option<f64>,
    ) -> Result<Self> {
        statistical_difference([a, b], tolerance, from)
    }

    fn new(runs: [&dyn RunData; 2], tolerance: f64) -> Result<Self> {
        if tolerance.is_nan() || tolerance < 0.0 {
            return Err(Error::Input(format!(
                "a tolerance must not be negative, and {tolerance} is"
            )));
        }
        let mut case_keys = Vec::new();
        differing_keys("", runs.map(|run| &run.case().resolved.json), &mut case_keys);
        let [a, b] = runs.map(|run| run.summary().status);
        let ending = Mismatch {
            kind: MismatchKind::Status,
            message: format!("the runs ended differently: {a} and {b}"),
        };
        Ok(Self {
            same: false,
            tolerance,
            mismatches: (a != b).then_some(ending).into_iter().collect(),
            fields: Vec::new(),
            interpolated: Vec::new(),
            statistics: Vec::new(),
            case_keys,
        })
    }

    /// Notes what keeps the runs from being compared value by value. Says whether interpolation may make up for it.
    fn unlike(&mut self, kind: MismatchKind, message: String, can_interpolate: bool) -> bool {
        let interpolates = can_interpolate && self.tolerance > 0.0;
        if interpolates { &mut self.interpolated } else { &mut self.mismatches }
            .push(Mismatch { kind, message });
        interpolates
    }

    fn mismatch(&mut self, kind: MismatchKind, message: String) {
        self.mismatches.push(Mismatch { kind, message });
    }

    fn stream(&mut self, runs: [&dyn RunData; 2], stream: Stream) -> Result<()> {
        let [a, b] = runs;
        let (place, row) = match stream {
            Stream::Snapshots => ("cells", "snapshot"),
            Stream::Probes => ("probes", "probe sample"),
        };
        let names = runs.map(|run| {
            let mut fields = run.fields(stream);
            fields.sort_by_key(|field| field.name());
            fields
        });
        if names[0] != names[1] {
            let [a, b] = names.each_ref().map(|fields| {
                fields.iter().map(|field| field.name()).collect::<Vec<_>>().join(", ")
            });
            let message = format!("the {place} hold different fields: [{a}] and [{b}]");
            self.mismatch(MismatchKind::Fields, message);
        }
        if names.iter().any(Vec::is_empty) {
            return Ok(());
        }
        let differ = |a: &f64, b: &f64, slack: f64| (a - b).abs() > slack * a.abs().max(b.abs());
        let places = [a.places(stream)?, b.places(stream)?];
        let is_regridded = places[0].len() != places[1].len()
            || places[0].iter().zip(&places[1]).any(|(a, b)| differ(a, b, ROUND_OFF));
        let lengths = runs.map(|run| run.keys().pipe.length);
        if is_regridded {
            let [a, b] =
                [0, 1].map(|run| format!("{} {place} in {} m", places[run].len(), lengths[run]));
            let is_one_pipe =
                stream == Stream::Snapshots && !differ(&lengths[0], &lengths[1], ROUND_OFF);
            if !self.unlike(
                MismatchKind::Grid,
                format!(
                    "the grids are different: {a}, and {b}{}",
                    if a == b { " at other places" } else { "" }
                ),
                is_one_pipe,
            ) {
                return Ok(());
            }
        }
        let times = [a.times(stream)?, b.times(stream)?];
        let is_whole = |run: &dyn RunData| run.summary().status == Status::Completed;
        let end_alike = is_whole(a) && is_whole(b) && a.case().end_time() == b.case().end_time();
        if times[0].len() != times[1].len() {
            let [a, b] = times.each_ref().map(|times| {
                let end = digits(times.last().map_or(0.0, |end| *end), 6);
                format!("{} {row}s to {end} s", times.len())
            });
            self.unlike(
                MismatchKind::Length,
                format!("the runs are of different lengths: {a}, and {b}"),
                end_alike,
            );
        }
        let mut shared =
            times[0].iter().zip(&times[1]).take_while(|(a, b)| !differ(a, b, SAME_TIME)).count();
        let sparser = &times[usize::from(times[1].len() < times[0].len())];
        if let (Some(a), Some(b)) = (times[0].get(shared), times[1].get(shared)) {
            let [a, b] = [a, b].map(|time| digits(*time, 8));
            if self.unlike(
                MismatchKind::Times,
                format!("the times are different from {row} {shared} on: {a} and {b} s"),
                true,
            ) {
                let end =
                    times.iter().map(|times| times[times.len() - 1]).fold(f64::INFINITY, f64::min);
                shared = if end_alike {
                    sparser.len()
                } else {
                    sparser.partition_point(|time| *time <= end)
                };
            }
        }
        let coarser = &places[usize::from(places[1].len() < places[0].len())];
        let samplers = [0, 1].map(|run| {
            Resampler::new(
                [runs[run], runs[1 - run]],
                &times[run],
                is_regridded.then_some(coarser),
                self.tolerance > 0.0,
            )
        });
        for &name in names[0].iter().filter(|name| names[1].contains(name) && shared > 0) {
            let field = match stream {
                Stream::Probes => self.at_probes(&samplers, name, &sparser[..shared], coarser)?,
                Stream::Snapshots => {
                    self.along_pipe(&samplers, name, &sparser[..shared], coarser, is_regridded)?
                }
            };
            self.fields.push(field);
        }
        Ok(())
    }
}

/// As [`Difference::between`], for runs that are kept anywhere.
pub fn difference(runs: [&dyn RunData; 2], tolerance: f64) -> Result<Difference> {
    let mut difference = Difference::new(runs, tolerance)?;
    difference.stream(runs, Stream::Snapshots)?;
    if runs.iter().any(|run| !run.fields(Stream::Probes).is_empty()) {
        difference.stream(runs, Stream::Probes)?;
    }
    if tolerance > 0.0 && difference.mismatches.is_empty() {
        difference.fields.extend(difference.in_trends(runs)?);
    }
    // Where the fields differ, what was interpolated may be the cause.
    if !difference.fields.iter().all(|field| field.same) {
        difference.mismatches.extend(difference.interpolated.clone());
    }
    difference.same =
        difference.mismatches.is_empty() && difference.fields.iter().all(|field| field.same);
    Ok(difference)
}

fn differing_keys(path: &str, [a, b]: [&Value; 2], keys: &mut Vec<String>) {
    let Some((left, right)) = a.as_object().zip(b.as_object()) else {
        return keys.extend((a != b).then(|| path.trim_start_matches('.').to_owned()));
    };
    for key in left.keys().chain(right.keys().filter(|key| !left.contains_key(*key))) {
        differing_keys(&format!("{path}.{key}"), [&a[key], &b[key]], keys);
    }
}
