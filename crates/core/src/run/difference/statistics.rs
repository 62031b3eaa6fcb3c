//! Two chaotic runs, which can agree only in their statistics.

use rollwave_measure::TimeMean;
use rollwave_solver::Field;
use serde::Serialize;

use super::fields::{is_seeded, physical_scale};
use super::{Difference, MismatchKind, ROUND_OFF};
use crate::error::{Error, Result};
use crate::results::run_data::{RunData, Stream};
use crate::words::about;

/// Two means may differ by this many standard errors. With eight batches in each, chance does that about once in 1,000 times.
const STANDARD_ERRORS: f64 = 4.5;

/// A mean whose difference may be this share of its field's size says nothing.
const VAGUE: f64 = 0.2;

/// One statistic of both runs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StatisticDifference {
    /// What it is, such as `mean holdup` or `frequency of holdup at 20 m`.
    pub name: String,
    /// In each run, in SI.
    pub values: [f64; 2],
    /// The standard error of each.
    pub uncertainties: [f64; 2],
    /// The difference that is allowed: the tolerance, and what chance may do.
    pub allowed: f64,
    /// Whether they are that close.
    pub same: bool,
}

/// Values through time, from some time on.
struct Signal {
    times: Vec<f64>,
    values: Vec<f64>,
}

impl Signal {
    fn new(times: &[f64], values: &[f64], from: f64) -> Self {
        let first = times.partition_point(|time| *time < from);
        Self { times: times[first..].to_vec(), values: values[first..].to_vec() }
    }

    fn mean(&self) -> Option<TimeMean> {
        TimeMean::of(&self.times, &self.values)
    }

    /// The mean absolute deviation, which unlike the variance has the signal's unit.
    fn deviation(&self) -> Option<TimeMean> {
        let mean = self.mean()?.value;
        TimeMean::of(
            &self.times,
            &self.values.iter().map(|value| (value - mean).abs()).collect::<Vec<_>>(),
        )
    }

    /// How often it rises from under `low` to over `high`, 1/s.
    fn frequency(&self, [low, high]: [f64; 2]) -> Option<TimeMean> {
        let mut is_armed = false;
        let rate = |(at, value): (usize, &f64)| {
            let rises = is_armed && *value > high;
            is_armed = *value < low || (is_armed && !rises);
            if rises { (self.times[at] - self.times[at - 1]).recip() } else { 0.0 }
        };
        TimeMean::of(&self.times, &self.values.iter().enumerate().map(rate).collect::<Vec<_>>())
    }
}

/// The mean of `field` along the pipe through time, the same of its absolute deviation there, and its size.
fn along_pipe(run: &dyn RunData, field: Field, from: f64) -> Result<([Signal; 2], f64)> {
    let times = run.times(Stream::Snapshots)?;
    let (first, mut scale) = (times.partition_point(|time| *time < from), 0f64);
    let mut signals =
        [(); 2].map(|()| Signal { times: times[first..].to_vec(), values: Vec::new() });
    for row in first..times.len() {
        let values = run.snapshot(field, row)?;
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        signals[0].values.push(mean);
        signals[1].values.push(
            values.iter().map(|value| (value - mean).abs()).sum::<f64>() / values.len() as f64,
        );
        scale = scale.max(physical_scale(run, field, &values));
    }
    Ok((signals, scale))
}

/// As [`Difference::of_statistics`], for runs that are kept anywhere.
pub fn statistical_difference(
    runs: [&dyn RunData; 2],
    tolerance: f64,
    from: Option<f64>,
) -> Result<Difference> {
    let (mut found, [a, b]) = (Difference::new(runs, tolerance)?, runs);
    let starts = runs.map(|run| from.unwrap_or(run.summary().last.time / 2.0));
    let (mut all, mut vague) = (Vec::new(), Vec::new());
    // As for the fields, a seeded wave is measured against itself.
    let least = ROUND_OFF / tolerance.max(ROUND_OFF);
    let is_seeded = runs.into_iter().any(is_seeded);
    let of_deviation = |scale: f64| Some(if is_seeded { least * scale } else { scale });
    let mut add = |name: String, means: [Option<TimeMean>; 2], scale: Option<f64>| {
        let [Some(a), Some(b)] = means else { return false };
        let allowed = tolerance * scale.unwrap_or(0.0).max(a.value.abs())
            + STANDARD_ERRORS * a.error.hypot(b.error);
        if name.starts_with("mean")
            && scale.is_some_and(|scale| allowed > (VAGUE + tolerance) * scale)
        {
            vague.push(name.clone());
        }
        let (values, uncertainties) = ([a.value, b.value], [a.error, b.error]);
        all.push(StatisticDifference {
            name,
            values,
            uncertainties,
            allowed,
            same: (a.value - b.value).abs() <= allowed,
        });
        true
    };
    for field in a
        .fields(Stream::Snapshots)
        .into_iter()
        .filter(|field| b.fields(Stream::Snapshots).contains(field))
    {
        let ((first, scale), (second, _)) =
            (along_pipe(a, field, starts[0])?, along_pipe(b, field, starts[1])?);
        for (at, name) in [format!("mean {field}"), format!("deviation of {field} along the pipe")]
            .into_iter()
            .enumerate()
        {
            if !add(
                name,
                [first[at].mean(), second[at].mean()],
                if at == 0 { Some(scale) } else { of_deviation(scale) },
            ) {
                let ([from, other], least) = (starts.map(about), 2 * TimeMean::BATCHES + 1);
                return Err(Error::Input(format!(
                    "statistics need {least} snapshots of each run, from {from} and {other} s on; shorten run.output_interval, or start earlier"
                )));
            }
        }
    }
    if let (Some(first), Some(second)) = (a.trends()?, b.trends()?)
        && let (Some(drop), Some(other)) = (first.pressure_drop, second.pressure_drop)
    {
        let signals = [
            Signal::new(&first.time.to_vec(), &drop.to_vec(), starts[0]),
            Signal::new(&second.time.to_vec(), &other.to_vec(), starts[1]),
        ];
        let scale = Some(physical_scale(a, Field::Pressure, &signals[0].values));
        add("mean pressure drop".into(), signals.each_ref().map(Signal::mean), scale);
        add(
            "deviation of the pressure drop".into(),
            signals.each_ref().map(Signal::deviation),
            scale,
        );
    }
    let places = |run: &dyn RunData| {
        if run.fields(Stream::Probes).is_empty() {
            Ok(Vec::new())
        } else {
            run.places(Stream::Probes)
        }
    };
    let (positions, others) = (places(a)?, places(b)?);
    if !positions.is_empty() && positions == others {
        let times = [a.times(Stream::Probes)?, b.times(Stream::Probes)?];
        for ((first, second), x) in
            a.probes(Field::Holdup)?.iter().zip(b.probes(Field::Holdup)?).zip(&positions)
        {
            let signals = [
                Signal::new(&times[0], first, starts[0]),
                Signal::new(&times[1], &second, starts[1]),
            ];
            let (means, deviations) =
                (signals.each_ref().map(Signal::mean), signals.each_ref().map(Signal::deviation));
            let scale = physical_scale(a, Field::Holdup, first);
            add(format!("mean holdup at {x} m"), means, Some(scale));
            add(format!("deviation of holdup at {x} m"), deviations, of_deviation(scale));
            // Ripples within the tolerance have no frequency worth comparing.
            if let Some((mean, deviation)) = means[0]
                .zip(deviations[0])
                .filter(|(_, deviation)| deviation.value > tolerance * scale)
            {
                let levels = [mean.value, mean.value + deviation.value];
                add(
                    format!("frequency of holdup at {x} m"),
                    signals.each_ref().map(|signal| signal.frequency(levels)),
                    None,
                );
            }
        }
    }
    if let Some(name) = vague.first() {
        let message = format!(
            "the {name} is too uncertain to compare, so the runs are too short or still changing"
        );
        found.mismatch(MismatchKind::Length, message);
    }
    if positions != others {
        found.mismatch(MismatchKind::Grid, "the probes are at different places".into());
    }
    if a.keys().pipe.length != b.keys().pipe.length {
        found.mismatch(MismatchKind::Grid, "the pipes are of different lengths".into());
    }
    found.same = found.mismatches.is_empty() && all.iter().all(|statistic| statistic.same);
    Ok(Difference { statistics: all, ..found })
}
