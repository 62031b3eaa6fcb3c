//! A measured record that drives the inlet.
//!
//! The inlet takes the record's holdup. Its departure from the record's mean enters as a fast wave, `δj_l = λ₊ δα`, so the
//! mean rates stay those of the case.

use rollwave_measure::{probe_statistics, range};
use rollwave_pipe::{Model, Polyline, State};

use super::regime::Places;
use crate::case::Case;
use crate::error::Result;
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// A record should cover this share of a run.
const COVERED: f64 = 0.99;

/// A mean holdup that is this many times more or less than the steady one suggests a slip.
const FAR_OFF: f64 = 1.5;

pub(crate) struct InletRecord {
    key: &'static str,
    /// The first and the last time, s.
    span: [f64; 2],
    pub(super) mean: f64,
    /// The holdup less that mean. It is zero before and after the record.
    pub(super) change: Polyline,
    /// Of its waves, if it has any, Hz.
    pub(super) frequency: Option<f64>,
}

impl InletRecord {
    /// That of `case`, if it has one. `state` is the flow at the inlet.
    pub(super) fn new(case: &Case, model: &Model, state: State) -> Result<Option<Self>> {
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

        let rates = [state.liquid_rate(), state.gas_rate()];
        let inflow = State::from_rates(inlet.holdup.unwrap_or(mean), rates[0], rates[1]);
        let speeds =
            model.characteristic_speeds(&inflow).unwrap_or([model.mean_wave_speed(&inflow); 2]);
        let [trough, crest] = range(&changes);
        if rates[0].abs() + speeds[0].abs().max(speeds[1].abs()) * trough < 0.0 {
            let message = format!(
                "falls {} in holdup under its mean, and so deep a wave would draw liquid out of the inlet; give the liquid's rate as a table instead",
                about(-trough)
            );
            return Err(case.error(key, message));
        } else if inflow.holdup + trough <= 0.0 || inflow.holdup + crest >= 1.0 {
            return Err(
                case.error(key, "would empty or fill the pipe about boundaries.inlet.holdup")
            );
        }
        let waves = probe_statistics(&times, &[0.0], &[changes], span[0], &[f64::NAN]);
        let frequency = waves.and_then(|waves| waves.probes[0].frequency);
        let interval = (span[1] - span[0]) / (points.len() - 1) as f64;
        points.insert(0, [span[0] - interval, 0.0]);
        points.push([span[1] + interval, 0.0]);
        Ok(Some(Self { key, span, mean, change: Polyline::new(points), frequency }))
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
        short
            .into_iter()
            .chain(far)
            .map(|message| Warning::new(WarningKind::Input, message))
            .collect()
    }
}
