//! How far apart one field of two runs is, and the scale that this is measured on.

use ndarray::Array1;
use rollwave_case::Disturbance;
use rollwave_measure::range;
use rollwave_solver::Field;

use super::resample::{InTime, Resampler};
use super::{Difference, FieldDifference, ROUND_OFF};
use crate::error::{Error, Result};
use crate::results::run_data::RunData;

/// Near a snapshot, the doubt of an interpolation in time excuses a difference of up to this many tolerances.
const MOST_EXCUSED: f64 = 10.0;

/// In a run that seeds no wave, a front may lie a little elsewhere. So the tolerance is on the mean along the pipe, and
/// one cell may be this many times as far off.
const ONE_CELL: f64 = 20.0;

impl FieldDifference {
    /// Takes in a `gap` between the runs at this time and position, which the tolerance measures against `scale`.
    fn add(&mut self, gap: Gap, scale: f64, tolerance: f64, (time, position): (f64, f64)) {
        let most = MOST_EXCUSED * tolerance * scale;
        let absolute =
            gap.size - if gap.is_far { gap.doubt } else { gap.doubt.min(most) }.min(gap.size);
        if gap.is_far && gap.size > tolerance * scale && absolute <= tolerance * scale {
            self.unjudged.push(time);
            self.unjudged.dedup();
        }
        let relative =
            if absolute.is_finite() { (absolute / scale).min(f64::MAX) } else { f64::MAX };
        if relative > tolerance {
            self.first_time = Some(self.first_time.map_or(time, |first| first.min(time)));
        }
        if relative > self.relative {
            (self.relative, self.absolute, self.time, self.position) =
                (relative, absolute, time, position);
        }
        self.same = self.first_time.is_none();
    }
}

/// The difference of two values, and how much of it an interpolation in time may have made.
#[derive(Clone, Copy)]
struct Gap {
    size: f64,
    doubt: f64,
    is_far: bool,
}

fn gaps([a, b]: &[InTime; 2]) -> Vec<Gap> {
    let gap = |at: usize| Gap {
        size: (a.values[at] - b.values[at]).abs(),
        doubt: a.doubts[at].size + b.doubts[at].size,
        is_far: a.doubts[at].is_far || b.doubts[at].is_far,
    };
    (0..a.values.len()).map(gap).collect()
}

/// The least scale of a roller's velocity variance, over `gD`.
const LEAST_VARIANCE: f64 = 1e-3;

/// The size of a field of these `values` in the flow of `run`. A small wave is no part of it.
pub(super) fn physical_scale(run: &dyn RunData, field: Field, values: &[f64]) -> f64 {
    let keys = run.keys();
    let ([least, most], head) = (range(values), keys.gravity * keys.pipe.shape.height());
    match field {
        Field::Pressure => (most - least)
            .max(run.summary().last.pressure_drop.unwrap_or(0.0).abs())
            .max(keys.liquid.density * head),
        Field::LiquidVelocity | Field::GasVelocity => most.max(-least).max(head.sqrt()),
        Field::VelocityVariance => {
            most.max(keys.gravity * keys.pipe.shape.height() * LEAST_VARIANCE)
        }
        _ => most.max(-least),
    }
}

/// Whether the case seeds a wave, at the start or at its inlet.
pub(super) fn is_seeded(run: &dyn RunData) -> bool {
    let is_disturbed = match run.keys().disturbance {
        Disturbance::Mode { amplitude, .. }
        | Disturbance::Holdup { amplitude, .. }
        | Disturbance::Noise { amplitude, .. } => amplitude > 0.0,
        Disturbance::None { .. } => false,
    };
    is_disturbed || run.case().inlet().is_some_and(|inlet| inlet.forcing.is_some())
}

fn half_range(values: &[f64]) -> f64 {
    let [least, most] = range(values);
    (most - least) / 2.0
}

impl Difference {
    /// The scale of a `disturbance` among these values. Round-off is no difference, unless the tolerance is zero.
    fn scale(
        &self,
        runs: [&dyn RunData; 2],
        field: Field,
        disturbance: f64,
        pair: &[InTime; 2],
    ) -> f64 {
        let magnitude = pair
            .iter()
            .flat_map(|side| &side.values)
            .fold(0f64, |size, value| size.max(value.abs()));
        let physical = if runs.into_iter().any(is_seeded) {
            0.0
        } else {
            physical_scale(runs[0], field, &pair[0].values)
        };
        disturbance
            .max(physical)
            .max(ROUND_OFF * magnitude / self.tolerance.max(ROUND_OFF))
            .max(f64::MIN_POSITIVE)
    }

    pub(super) fn at_probes(
        &self,
        samplers: &[Resampler; 2],
        name: Field,
        times: &[f64],
        places: &[f64],
    ) -> Result<FieldDifference> {
        let runs = samplers.each_ref().map(|sampler| sampler.run);
        let mut field =
            FieldDifference { field: format!("probes/{name}"), same: true, ..Default::default() };
        for ((a, b), position) in
            runs[0].probes(name)?.iter().zip(runs[1].probes(name)?).zip(places)
        {
            let pair = [samplers[0].series(a, times), samplers[1].series(&b, times)];
            let scale = self.scale(
                runs,
                name,
                half_range(&pair[0].values).max(half_range(&pair[1].values)),
                &pair,
            );
            gaps(&pair)
                .into_iter()
                .zip(times)
                .for_each(|(gap, time)| field.add(gap, scale, self.tolerance, (*time, *position)));
        }
        Ok(field)
    }

    pub(super) fn along_pipe(
        &self,
        samplers: &[Resampler; 2],
        name: Field,
        times: &[f64],
        places: &[f64],
        is_regridded: bool,
    ) -> Result<FieldDifference> {
        let runs @ [a, _] = samplers.each_ref().map(|sampler| sampler.run);
        let mut field =
            FieldDifference { field: name.to_string(), same: true, ..Default::default() };
        // A steady profile is not a disturbance, so use the largest departure from the start instead.
        let mut change = None;
        if a.summary().prediction.along_pipe.is_some()
            || (!a.keys().is_periodic() && name == Field::Pressure)
        {
            let start = a.snapshot(name, 0)?;
            for row in 0..times.len() {
                let now = a.snapshot(name, row)?;
                let moves = now.iter().zip(&start).map(|(now, start)| (now - start).abs());
                change = Some(moves.fold(change.unwrap_or(0.0), f64::max));
            }
        }
        for time in times {
            let pair = [samplers[0].snapshot(name, *time)?, samplers[1].snapshot(name, *time)?];
            let disturbance = change
                .unwrap_or_else(|| half_range(&pair[0].values).max(half_range(&pair[1].values)));
            let (scale, gaps) = (self.scale(runs, name, disturbance, &pair), gaps(&pair));
            if is_regridded || (self.tolerance > 0.0 && !runs.into_iter().any(is_seeded)) {
                let mean =
                    |of: fn(&Gap) -> f64| gaps.iter().map(of).sum::<f64>() / gaps.len() as f64;
                let worst = (0..gaps.len())
                    .max_by(|a, b| gaps[*a].size.total_cmp(&gaps[*b].size))
                    .unwrap_or(0);
                let (overall, place) = (
                    Gap { size: mean(|gap| gap.size), doubt: mean(|gap| gap.doubt), ..gaps[worst] },
                    (*time, places[worst]),
                );
                field.add(overall, scale, self.tolerance, place);
                // At a front or a bend two grids never agree, however fine they are.
                if !is_regridded {
                    field.add(gaps[worst], ONE_CELL * scale, self.tolerance, place);
                }
            } else {
                gaps.into_iter()
                    .zip(places)
                    .for_each(|(gap, x)| field.add(gap, scale, self.tolerance, (*time, *x)));
            }
        }
        Ok(field)
    }

    /// The extremes of a line's totals, which show what happened between its snapshots.
    pub(super) fn in_trends(&self, runs: [&dyn RunData; 2]) -> Result<Vec<FieldDifference>> {
        // Older files have no samples at the extremes.
        let whole = |run: &dyn RunData| {
            Ok::<_, Error>(run.trends()?.filter(|trends| trends.outflow_tolerance.is_some()))
        };
        let (Some(a), Some(b)) = (whole(runs[0])?, whole(runs[1])?) else { return Ok(Vec::new()) };
        let totals = [
            ("liquid_inventory", Field::Holdup, Some([&a.liquid_inventory, &b.liquid_inventory])),
            (
                "pressure_drop",
                Field::Pressure,
                a.pressure_drop.as_ref().zip(b.pressure_drop.as_ref()).map(Into::into),
            ),
        ];
        let compared = |(name, like, pair): (&str, Field, Option<[&Array1<f64>; 2]>)| {
            let [first, second] = pair?.map(|values| values.to_vec());
            let mut field = FieldDifference {
                field: format!("trends/{name}"),
                same: true,
                ..Default::default()
            };
            let scale = physical_scale(runs[0], like, &first).max(f64::MIN_POSITIVE);
            for (own, other) in range(&first).into_iter().zip(range(&second)) {
                let time =
                    first.iter().position(|value| *value == own).map_or(0.0, |row| a.time[row]);
                // A peak of pressure is as sharp as a front.
                let scale = if like == Field::Pressure { ONE_CELL * scale } else { scale };
                field.add(
                    Gap { size: (own - other).abs(), doubt: 0.0, is_far: false },
                    scale,
                    self.tolerance,
                    (time, 0.0),
                );
            }
            Some(field)
        };
        Ok(totals.into_iter().filter_map(compared).collect())
    }
}
