//! A measured record that drives the inlet.
//!
//! The inlet takes the record's holdup. Its departure from the record's mean enters as a fast wave: at each frequency
//! `δj_l = c δα`, with that wave's complex celerity. So the mean rates stay those of the case.

use std::f64::consts::PI;

use rollwave_measure::{filtered, probe_statistics, range};
use rollwave_names::WaveKind;
use rollwave_pipe::{Polyline, State};
use rollwave_theory::{Complex64, Linearisation};

use super::grid::spaced;
use super::regime::Places;
use crate::case::Case;
use crate::error::Result;
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// A record should cover this share of a run.
const COVERED: f64 = 0.99;

/// The liquid's rate is found on between so many even samples, from the celerity at so many frequencies.
const SAMPLES: [usize; 2] = [1025, 1 << 21];
const FREQUENCIES: usize = 400;

/// So many times the mean interval is a gap.
const GAP: f64 = 10.0;

/// A mean holdup that is this many times more or less than the steady one suggests a slip.
const FAR_OFF: f64 = 1.5;

pub(crate) struct InletRecord {
    key: &'static str,
    /// The first and the last time, s.
    span: [f64; 2],
    pub(super) mean: f64,
    /// The changes in the holdup and in the liquid's superficial velocity. They are zero before and after the record.
    pub(super) changes: [Polyline; 2],
    /// When its longest gap begins and ends, if it has one, s.
    gap: Option<[f64; 2]>,
    /// Of its waves, if it has any, Hz.
    pub(super) frequency: Option<f64>,
}

/// The liquid's superficial velocity in a fast wave with these changes of the holdup against time.
fn rate_changes(linear: &Linearisation, holdups: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let (table, count) =
        (Polyline::new(holdups.to_vec()), (2 * holdups.len() - 1).clamp(SAMPLES[0], SAMPLES[1]));
    let times = spaced([holdups[0][0], holdups[holdups.len() - 1][0]], count, false);
    let interval = times[1] - times[0];
    let frequencies =
        spaced([0.25 / count as f64, 1.0].map(|share| share * PI / interval), FREQUENCIES, true);
    // Where the theory has no such wave, as in an ill-posed flow, the characteristics' mean speed serves.
    let short =
        linear.surface_speeds().map_or(linear.inviscid_critical_celerity().abs(), |[fast, _]| fast);
    let waves = linear.forced_spectrum(WaveKind::Fast, None, &frequencies);
    let celerities: Vec<Complex64> = waves
        .iter()
        .zip(&frequencies)
        .map(|(k, frequency)| k.map_or(short.into(), |k| frequency / k))
        .collect();
    let part = |of: fn(&Complex64) -> f64| {
        Polyline::new(
            frequencies.iter().zip(&celerities).map(|(frequency, c)| [*frequency, of(c)]).collect(),
        )
    };
    let (real, imaginary) = (part(|c| c.re), part(|c| c.im));
    let values: Vec<f64> = times.iter().map(|time| table.at(*time)).collect();
    let rates = filtered(&values, interval, |frequency| {
        Complex64::new(real.at(frequency), imaginary.at(frequency))
    });
    times.into_iter().zip(rates).map(Into::into).collect()
}

impl InletRecord {
    /// That of `case`, if it has one. `state` is the flow at the inlet.
    pub(super) fn new(case: &Case, linear: &Linearisation, state: State) -> Result<Option<Self>> {
        let Some(inlet) = case.inlet() else { return Ok(None) };
        let x = if state.direction() < 0.0 { case.keys().pipe.length } else { 0.0 };
        let section = Places::new(case).section(x);
        let (key, rows, full) = match (&inlet.recorded_level, &inlet.recorded_holdup) {
            (Some(rows), _) => ("boundaries.inlet.forcing.level", rows, section.height()),
            (_, Some(rows)) => ("boundaries.inlet.forcing.holdup", rows, 1.0),
            (None, None) => return Ok(None),
        };
        if let Some(row) = rows.iter().find(|[_, value]| !(0.0 < *value && *value < full)) {
            let [time, value, full] = [row[0], row[1], full].map(about);
            let message =
                format!("{value}, at {time} s, is not between 0 and {full}; is its unit missing?");
            return Err(case.error(key, message));
        }
        let holdup =
            |value| if inlet.recorded_level.is_some() { section.holdup(value) } else { value };
        let mut points: Vec<_> = rows.iter().map(|[time, value]| [*time, holdup(*value)]).collect();
        let span = [points[0][0], points[points.len() - 1][0]];
        if span[0] == span[1] {
            return Err(case.error(key, "needs two times or more"));
        }
        let mean = Polyline::new(points.clone()).integral_above(0.0, span) / (span[1] - span[0]);
        points.iter_mut().for_each(|point| point[1] -= mean);
        let (times, changes): (Vec<_>, Vec<_>) =
            points.iter().map(|[time, change]| (*time, *change)).unzip();

        let (rates, [trough, crest], level) =
            (rate_changes(linear, &points), range(&changes), inlet.holdup.unwrap_or(mean));
        if rates.iter().any(|[_, change]| state.liquid_rate().abs() + change < 0.0) {
            let message = format!(
                "falls {} in holdup under its mean, and so deep a wave would draw liquid out of the inlet; give the liquid's rate as a table instead",
                about(-trough)
            );
            return Err(case.error(key, message));
        } else if level + trough <= 0.0 || level + crest >= 1.0 {
            return Err(
                case.error(key, "would empty or fill the pipe about boundaries.inlet.holdup")
            );
        }
        let waves = probe_statistics(&times, &[0.0], &[changes], span[0], &[f64::NAN]);
        let frequency = waves.and_then(|waves| waves.probes[0].frequency);
        let interval = (span[1] - span[0]) / (points.len() - 1) as f64;
        let longest =
            times.array_windows().copied().max_by(|[a, b], [c, d]| (b - a).total_cmp(&(d - c)));
        let gap = longest.filter(|[from, to]| to - from > GAP * interval);
        let changes = [points, rates].map(|table| {
            Polyline::new(
                [vec![[span[0] - interval, 0.0]], table, vec![[span[1] + interval, 0.0]]].concat(),
            )
        });
        Ok(Some(Self { key, span, mean, changes, gap, frequency }))
    }

    /// If it leaves out a part of the run, or its mean is far from the `steady` holdup.
    pub(crate) fn warnings(&self, case: &Case, steady: f64) -> Vec<Warning> {
        let Self { key, span, mean, .. } = self;
        let is_short = |end: &f64| span[1].min(*end) - span[0].max(0.0) < COVERED * end;
        let short = case.end_time().filter(is_short).map(|end| {
            let [from, to, end] = [span[0], span[1], end].map(about);
            format!("{key} runs from {from} to {to} s, and the run from 0 to {end} s; outside the record the inflow is steady")
        });
        let is_far = !(FAR_OFF.recip()..FAR_OFF).contains(&(mean / steady));
        let far = is_far.then(|| {
            let [mean, steady] = [*mean, steady].map(about);
            format!("{key} has a mean holdup of {mean}, and the steady flow has {steady}; check the record's unit and zero, and the rates")
        });
        let gap = self.gap.map(|ends| ends.map(about)).map(|[from, to]| {
            format!("{key} has no rows from {from} to {to} s, and is a straight line there")
        });
        short
            .into_iter()
            .chain(far)
            .chain(gap)
            .map(|message| Warning::new(WarningKind::Input, message))
            .collect()
    }
}
