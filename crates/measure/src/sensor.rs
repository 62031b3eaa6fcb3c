//! The faults of a real sensor, which would otherwise be counted as waves. A lost value is NaN.

use std::ops::Range;

use nalgebra::{Matrix3, Vector3};

use crate::probes::probe_statistics;
use crate::signal::Signal;

/// A spike lies further from the median of five samples than the record's usual range, between these quantiles.
const USUAL: [f64; 2] = [0.05, 0.95];

/// A sensor is stuck if it holds one value for this share of a record and this many samples, and otherwise changes in most steps.
const STUCK: (f64, usize) = (0.05, 50);

/// A hole is a gap if it is longer than this many samples and this share of a period. Shorter ones are interpolated.
const GAP: [f64; 2] = [10.0, 0.25];

/// A parabola through a record is a drift if it has this share of the deviation of the rest, and the rest has this many waves.
const DRIFT: (f64, usize) = (0.2, 10);

/// Noise is averaged down to this share of the record's deviation, but over at most `WIDEST` of a wave's period.
const QUIET: f64 = 0.03;
const WIDEST: f64 = 0.1;

fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    let at = (share * values.len().checked_sub(1)? as f64).round() as usize;
    Some(*values.select_nth_unstable_by(at, f64::total_cmp).1)
}

/// The samples that stand alone, or in pairs, far from their neighbours. A front does not, since the record stays there.
pub fn spikes(values: &[f64]) -> Vec<usize> {
    let known: Vec<usize> = (0..values.len()).filter(|at| !values[*at].is_nan()).collect();
    let of = |rows: &[usize]| rows.iter().map(|at| values[*at]).collect::<Vec<_>>();
    let [Some(low), Some(high)] =
        USUAL.map(|share| quantile(of(&known), share).filter(|_| known.len() >= 20))
    else {
        return Vec::new();
    };
    let is_spike = |index: &usize| {
        let first = index.saturating_sub(2).min(known.len() - 5);
        quantile(of(&known[first..first + 5]), 0.5)
            .is_some_and(|median| (values[known[*index]] - median).abs() > high - low)
    };
    (0..known.len())
        .filter(|index| high > low && is_spike(index))
        .map(|index| known[index])
        .collect()
}

/// The stretches in which a record that is otherwise lively holds one value. A dry or a full pipe does not count.
pub fn stuck(values: &[f64]) -> Vec<Range<usize>> {
    let (mut first, mut runs) = (0, Vec::new());
    for run in values.chunk_by(|a, b| a == b) {
        runs.push(first..first + run.len());
        first += run.len();
    }
    let [least, most] = crate::range(values);
    let is_long =
        |run: &Range<usize>| run.len() as f64 > (STUCK.0 * values.len() as f64).max(STUCK.1 as f64);
    let count = runs.len();
    runs.retain(|run| {
        is_long(run) && run.start > 0 && least < values[run.start] && values[run.start] < most
    });
    runs.truncate(if 2 * count > values.len() - runs.iter().map(Range::len).sum::<usize>() {
        count
    } else {
        0
    });
    runs
}

/// A record that is fit for statistics.
#[derive(Clone, Debug, PartialEq)]
pub struct Mended {
    /// With its holes filled, and without its drift. In a gap it stands at its mean.
    pub values: Vec<f64>,
    /// The same without its noise.
    pub smooth: Vec<f64>,
    /// From when to when, s.
    pub gaps: Vec<[f64; 2]>,
    /// The range of the drift, if there is one.
    pub drift: Option<f64>,
    /// The samples in the moving average, if the noise needs one.
    pub width: Option<usize>,
}

/// The least-squares parabola through the known `values`, less its mean.
fn trend(times: &[f64], values: &[f64]) -> Option<Vec<f64>> {
    let powers = |time: &f64| {
        let share = (time - times[0]) / (times[times.len() - 1] - times[0]) - 0.5;
        Vector3::new(1.0, share, share * share)
    };
    let known = || {
        times
            .iter()
            .zip(values)
            .filter(|(_, value)| !value.is_nan())
            .map(|(time, value)| (powers(time), *value))
    };
    let normal: Matrix3<f64> = known().map(|(powers, _)| powers * powers.transpose()).sum();
    let sums: Vector3<f64> = known().map(|(powers, value)| powers * value).sum();
    let coefficients = normal.try_inverse()? * sums;
    Some(times.iter().map(|time| powers(time).dot(&coefficients) - sums.x / normal.m11).collect())
}

/// The moving average that tames white noise, and its width.
fn without_noise(values: &[f64], bends: Vec<f64>) -> Option<(Vec<f64>, usize)> {
    // The second difference of white noise has √6 times its deviation, and a normal variable's median size is 0.6745.
    let (noise, signal) =
        (quantile(bends, 0.5)? / (0.6745 * 6f64.sqrt()), Signal::of(values.to_vec()));
    let width = (noise / (QUIET * signal.deviation)).powi(2).min(WIDEST / signal.peak());
    let reach = Some((width / 2.0) as usize).filter(|reach| *reach > 0 && noise > 0.0)?;
    let mut sums = vec![0.0];
    signal.values.iter().for_each(|value| sums.push(sums[sums.len() - 1] + value));
    let mean = |at: usize| {
        let (from, to) = (at.saturating_sub(reach), values.len().min(at + reach + 1));
        signal.mean + (sums[to] - sums[from]) / (to - from) as f64
    };
    Some(((0..values.len()).map(mean).collect(), 2 * reach + 1))
}

impl Mended {
    /// Of `values` at rising `times`, which are usually `interval` apart. `None` if there are too few.
    pub fn new(times: &[f64], values: &[f64], interval: f64) -> Option<Self> {
        let known: Vec<usize> = (0..values.len()).filter(|at| !values[*at].is_nan()).collect();
        let of = |all: &[f64]| known.iter().map(|at| all[*at]).collect::<Vec<_>>();
        let waves = |values: &[f64]| {
            probe_statistics(&of(times), &[0.0], &[of(values)], f64::MIN, &[f64::NAN])
                .map(|mut found| found.probes.remove(0))
        };
        let (mut values, mut drift, mut usual) = (values.to_vec(), None, waves(values)?);
        if let Some(trend) = trend(times, &values) {
            let rest: Vec<f64> =
                values.iter().zip(&trend).map(|(value, trend)| value - trend).collect();
            let (level, [least, most]) = (waves(&rest)?, crate::range(&of(&trend)));
            if Signal::of(of(&trend)).deviation > DRIFT.0 * level.level_deviation
                && level.waves.len() >= DRIFT.1
            {
                (values, drift, usual) = (rest, Some(most - least), level);
            }
        }
        let period = quantile(usual.waves.iter().map(|wave| wave.period).collect(), 0.5);
        let longest =
            period.map_or(f64::INFINITY, |period| (GAP[0] * interval).max(GAP[1] * period));
        let (mean, bends) = (
            Signal::of(of(&values)).mean,
            of(&values).array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()).collect(),
        );
        let (mut gaps, last, mut from) = (Vec::new(), times.len() - 1, None::<usize>);
        for to in known.iter().copied().map(Some).chain([None]) {
            let (hole, ends) = (
                from.map_or(0, |from| from + 1)..to.unwrap_or(last + 1),
                [times[from.unwrap_or(0)], times[to.unwrap_or(last)]],
            );
            let is_gap = !hole.is_empty() && ends[1] - ends[0] > longest;
            let [left, right] = [from.or(to), to.or(from)]
                .map(|at| at.filter(|_| !is_gap).map_or(mean, |at| values[at]));
            hole.for_each(|at| {
                values[at] = left + (right - left) * (times[at] - ends[0]) / (ends[1] - ends[0])
            });
            gaps.extend(is_gap.then_some(ends));
            from = to;
        }
        let (smooth, width) = without_noise(&values, bends).unzip();
        Some(Self { smooth: smooth.unwrap_or_else(|| values.clone()), values, gaps, drift, width })
    }
}
