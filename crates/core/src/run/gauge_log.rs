//! The readings on a line's equipment at the samples of its trends, and at the extremes of each.

use rollwave_solver::{Gauge, Measure, Part};
use serde::{Deserialize, Serialize};

use super::highlights::{BEYOND, Sample};
use crate::setup::gauges::Dial;
use crate::table::{Column, Values};

/// Rows that no sample needs are dropped once there are this many more than twice those that were.
const SPARE_ROWS: usize = 1024;

/// A peak is judged by the values `AROUND` steps before and after it. It is a spike if it falls by `SPIKE` times the
/// absolute pressure on both sides, and stands as much over the first value.
const AROUND: usize = 3;
const SPIKE: f64 = 0.1;

/// A value, and the times of the step that led to it.
type Extreme = (f64, [f64; 2]);

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct GaugeLog {
    /// In order of time. A rate is kept as its total.
    rows: Vec<(Sample, Vec<f64>)>,
    kept: usize,
    /// Each gauge's least and greatest.
    extremes: Vec<[Extreme; 2]>,
    /// The highest spike: its gauge, its time and its height.
    pub(super) spike: Option<(usize, f64, f64)>,
}

impl GaugeLog {
    /// Takes in the `gauges` at a later `sample`. `wanted` gives the times of all the samples that the trends have.
    pub(super) fn add(
        &mut self,
        sample: Sample,
        gauges: &[Gauge],
        wanted: impl FnOnce() -> Vec<f64>,
    ) {
        let before = self.rows.last().map_or(sample.time, |(last, _)| last.time);
        if self.rows.is_empty() {
            self.extremes = gauges.iter().map(|gauge| [(gauge.value, [before; 2]); 2]).collect();
        } else if sample.time <= before {
            return;
        }
        for ([least, most], gauge) in self.extremes.iter_mut().zip(gauges) {
            let (new, margin) =
                ((gauge.value, [before, sample.time]), BEYOND * least.0.abs().max(most.0.abs()));
            if gauge.value < least.0 - margin {
                *least = new;
            } else if gauge.value > most.0 + margin {
                *most = new;
            }
        }
        self.rows.push((
            sample,
            gauges.iter().map(|gauge| gauge.total.unwrap_or(gauge.value)).collect(),
        ));
        if self.rows.len() > 2 * self.kept + SPARE_ROWS {
            let mut times = wanted();
            let latest = self.rows.iter().rev().take(2 * AROUND).map(|(sample, _)| sample.time);
            times.extend(self.peak_times().chain(latest).chain([self.rows[0].0.time]));
            times.sort_by(f64::total_cmp);
            self.rows.retain(|(sample, _)| {
                times.binary_search_by(|time| time.total_cmp(&sample.time)).is_ok()
            });
            self.kept = self.rows.len();
        }
    }

    /// Looks for a spike in the last few rows, where a parabola through them has `reach` seconds to fall. Pressures count
    /// from the absolute pressure `datum`.
    pub(super) fn look_for_spike(&mut self, gauges: &[Gauge], datum: f64, reach: f64) {
        let Some(rows) = self.rows.last_chunk::<{ 2 * AROUND + 1 }>() else { return };
        let (sample, middle) = &rows[AROUND];
        let is_pressure = |gauge: &Gauge| {
            matches!(
                gauge.measure,
                Measure::Pressure | Measure::UpstreamPressure | Measure::DownstreamPressure
            )
        };
        for (index, _) in gauges.iter().enumerate().filter(|(_, gauge)| is_pressure(gauge)) {
            let (peak, height) = (middle[index], middle[index] - self.rows[0].1[index]);
            let fall = |(other, values): &(Sample, Vec<f64>)| {
                (peak - values[index]) * (reach / (other.time - sample.time)).powi(2).max(1.0)
            };
            let is_sharp = fall(&rows[0]).min(fall(&rows[2 * AROUND])).min(height)
                > SPIKE * (datum + peak.max(0.0));
            if is_sharp
                && peak >= self.extremes[index][1].0
                && self.spike.is_none_or(|(.., highest)| height > highest)
            {
                self.spike = Some((index, sample.time, height));
            }
        }
    }

    fn peak_times(&self) -> impl Iterator<Item = f64> {
        self.extremes.iter().flatten().flat_map(|(_, times)| *times)
    }

    fn row(&self, time: f64) -> Option<&(Sample, Vec<f64>)> {
        Some(
            &self.rows
                [self.rows.binary_search_by(|(sample, _)| sample.time.total_cmp(&time)).ok()?],
        )
    }

    /// Those that show the extremes.
    pub(super) fn samples(&self) -> impl Iterator<Item = Sample> {
        self.peak_times().filter_map(|time| Some(self.row(time)?.0))
    }

    /// A column for each of the `gauges`, at these `times`. The trends have the rates at the ends already.
    pub(super) fn columns(
        &self,
        gauges: &[Gauge],
        dial: impl Fn(&Gauge) -> Dial,
        times: &[f64],
    ) -> Vec<Column> {
        let rows: Vec<_> = times.iter().map(|time| (*time, self.row(*time))).collect();
        let column = |(index, gauge): (usize, &Gauge)| {
            let points: Vec<[f64; 2]> = rows
                .iter()
                .map(|(time, row)| [*time, row.map_or(f64::NAN, |(_, values)| values[index])])
                .collect();
            let means = || points.array_windows().map(|[a, b]| (b[1] - a[1]) / (b[0] - a[0]));
            let values: Vec<f64> = match gauge.total {
                Some(_) => {
                    [means().next().unwrap_or(gauge.value)].into_iter().chain(means()).collect()
                }
                None => points.iter().map(|[_, value]| *value).collect(),
            };
            let dial = dial(gauge);
            let values =
                Values::Numbers(values.into_iter().map(|value| dial.show(value)).collect());
            Column { variable: dial.variable, values }
        };
        let is_new = |(_, gauge): &(usize, &Gauge)| {
            gauge.total.is_none() || !matches!(gauge.part, Part::Inlet | Part::Outlet)
        };
        let mut columns: Vec<Column> =
            gauges.iter().enumerate().filter(is_new).map(column).collect();
        columns.sort_by(|a, b| a.variable.name.cmp(&b.variable.name));
        columns
    }
}
