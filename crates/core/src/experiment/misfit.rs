//! How far a run is from a measured record or profile.

use rollwave_case::input::{Channel, excerpt};
use rollwave_measure::{PowerSpectrum, Probe, probe_statistics, range, speed_by_continuity};
use rollwave_pipe::Polyline;
use rollwave_solver::Field;
use serde::Serialize;

use super::readings::Readings;
use crate::error::Result;
use crate::results::run_data::{RunData, Stream};
use crate::run::recording::Recording;
use crate::setup::regime::Places;
use crate::warning::Warning;
use crate::words::about;

/// The search for the best shift tries this many, on at most this many points, and then twice again more finely.
const SHIFTS: u32 = 1000;
const POINTS: usize = 1000;

/// A record with no clock in common with its run is shifted by up to this many of its periods.
const PERIODS: f64 = 2.0;

/// Warn if under this share of the measured points lie within the run.
const COVERED: f64 = 0.9;

/// A run against measurements. The errors are the simulated value less the measured one, in the field's SI unit.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Misfit {
    /// The measurements' file.
    pub data: String,
    /// The level or the holdup.
    pub field: Field,
    /// For a profile, the time of the snapshot, s.
    pub time: Option<f64>,
    /// What was added to the measured times, s, or distances, m.
    pub shift: f64,
    /// Whether that is the shift that fits best.
    pub shift_is_fitted: bool,
    /// The mean size of the error, over all probes.
    pub mean_error: f64,
    /// Its root mean square.
    pub rms_error: f64,
    /// Its largest size.
    pub max_error: f64,
    /// Each measured column.
    pub probes: Vec<ProbeMisfit>,
    /// What to know before trusting it.
    pub warnings: Vec<Warning>,
}

/// The same for one column.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProbeMisfit {
    /// Its header.
    pub name: String,
    /// For a record, that of the run's probe, m.
    pub position: Option<f64>,
    /// How many measured points lie within the run.
    pub points: usize,
    /// The mean of the error.
    pub bias: f64,
    /// The mean of its size.
    pub mean_error: f64,
    /// Its root mean square.
    pub rms_error: f64,
    /// Its largest size.
    pub max_error: f64,
    /// The root mean square over the measured deviation, unless that is zero.
    pub relative_error: Option<f64>,
    /// Of the measurements.
    pub measured: Figures,
    /// Of the run.
    pub simulated: Figures,
}

/// What can be said of a record or a profile whatever its phase.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// Over time, or over distance.
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
    /// The least value.
    pub min: f64,
    /// The greatest.
    pub max: f64,
    /// In a record, the waves that pass per second.
    pub frequency: Option<f64>,
    /// In a record, their mean height from trough to crest.
    pub mean_height: Option<f64>,
    /// From a pair of probes, m/s.
    pub celerity: Option<f64>,
    /// The values against the run's time or distance.
    #[serde(skip)]
    pub curve: Vec<[f64; 2]>,
    /// Of a record.
    #[serde(skip)]
    pub spectrum: Option<PowerSpectrum>,
}

impl Figures {
    fn new(curve: Vec<[f64; 2]>, probe: Option<&Probe>) -> Self {
        // The trapezoidal rule, since measured points crowd where the curve is steep.
        let mean = |of: &dyn Fn(f64) -> f64| {
            let parts =
                curve.array_windows().map(|[a, b]| (b[0] - a[0]) * (of(a[1]) + of(b[1])) / 2.0);
            parts.sum::<f64>() / (curve[curve.len() - 1][0] - curve[0][0])
        };
        let level = curve[0][1] + mean(&|value| value - curve[0][1]);
        let [min, max] = range(&curve.iter().map(|[_, value]| *value).collect::<Vec<_>>());
        Self {
            mean: level,
            deviation: mean(&|value| (value - level).powi(2)).sqrt(),
            min,
            max,
            frequency: probe.and_then(|probe| probe.frequency),
            mean_height: probe.and_then(|probe| probe.mean_height),
            celerity: probe.and_then(|probe| probe.celerity),
            spectrum: probe.map(|probe| probe.spectrum.clone()),
            curve,
        }
    }
}

/// The measurements, and the run's curve for each of their columns.
struct Pairing<'a> {
    readings: &'a Readings,
    curves: Vec<Polyline>,
    /// The times or distances that the curves cover.
    span: [f64; 2],
}

impl Pairing<'_> {
    /// At every `stride`th measured point that a `shift` puts within the run: its place, and both values.
    fn pairs(&self, channel: usize, shift: f64, stride: usize) -> impl Iterator<Item = [f64; 3]> {
        let (along, values) = (&self.readings.along, &self.readings.channels[channel].values);
        let [from, to] = [
            along.partition_point(|at| at + shift < self.span[0]),
            along.partition_point(|at| at + shift <= self.span[1]),
        ];
        (from..to).step_by(stride).filter(|row| !values[*row].is_nan()).map(move |row| {
            [along[row] + shift, values[row], self.curves[channel].at(along[row] + shift)]
        })
    }

    /// The mean size of the error at some of the points; infinite if there are none.
    fn cost(&self, shift: f64) -> f64 {
        let stride = self.pairs(0, shift, 1).size_hint().1.unwrap_or(0).div_ceil(POINTS).max(1);
        let all = (0..self.curves.len()).flat_map(|channel| self.pairs(channel, shift, stride));
        let (count, sum) =
            all.fold((0.0, 0.0), |(count, sum), [_, a, b]| (count + 1.0, sum + (a - b).abs()));
        if count > 1.0 { sum / count } else { f64::INFINITY }
    }

    fn best_shift(&self, [mut from, mut to]: [f64; 2]) -> f64 {
        let mut best = from;
        for shifts in [SHIFTS, 40, 40] {
            let step = (to - from) / f64::from(shifts);
            let trials = (0..=shifts)
                .map(|n| from + step * f64::from(n))
                .map(|shift| (shift, self.cost(shift)));
            best = trials.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(best, |(shift, _)| shift);
            (from, to) = (best - step, best + step);
        }
        best
    }

    /// `probes` are the position and the measured and simulated statistics of each column of a record.
    fn misfit(
        &self,
        (shift, shift_is_fitted): (f64, bool),
        probes: &[(f64, [Option<&Probe>; 2])],
        mut warnings: Vec<Warning>,
    ) -> Result<Misfit> {
        let (readings, unit) = (self.readings, if self.readings.is_profile { "m" } else { "s" });
        let (inside, all) = (
            readings
                .along
                .iter()
                .map(|at| at + shift)
                .filter(|at| (self.span[0]..=self.span[1]).contains(at))
                .collect::<Vec<_>>(),
            readings.along.len(),
        );
        let spans = {
            let [first, last, from, to] = [
                readings.along[0] + shift,
                readings.along[all - 1] + shift,
                self.span[0],
                self.span[1],
            ]
            .map(about);
            format!("runs from {first} to {last} {unit}, and the run from {from} to {to} {unit}")
        };
        let has_points =
            (0..self.curves.len()).all(|channel| self.pairs(channel, shift, 1).nth(1).is_some());
        let Some(ends) = inside
            .first()
            .zip(inside.last())
            .map(|(a, b)| [*a, *b])
            .filter(|[a, b]| a < b && has_points)
        else {
            return Err(readings.error(format!("{spans}; check its units, or give a shift")));
        };
        if (inside.len() as f64) < COVERED * all as f64 {
            warnings.push(readings.warning(format!(
                "{spans}, so the errors are of {} of its {all} points",
                inside.len()
            )));
        }
        let probe = |(index, channel): (usize, &Channel)| {
            let pairs: Vec<_> = self.pairs(index, shift, 1).collect();
            let mean = |of: fn(f64) -> f64| {
                pairs.iter().map(|[_, a, b]| of(b - a)).sum::<f64>() / pairs.len() as f64
            };
            let [of_data, of_run] = probes.get(index).map_or([None; 2], |(_, both)| *both);
            let measured =
                Figures::new(pairs.iter().map(|[at, value, _]| [*at, *value]).collect(), of_data);
            let rms_error = mean(|error| error * error).sqrt();
            ProbeMisfit {
                name: channel.name.clone(),
                position: probes.get(index).map(|(position, _)| *position),
                points: pairs.len(),
                bias: mean(|error| error),
                mean_error: mean(f64::abs),
                rms_error,
                max_error: pairs.iter().map(|[_, a, b]| (a - b).abs()).fold(0.0, f64::max),
                relative_error: (measured.deviation > 0.0).then(|| rms_error / measured.deviation),
                measured,
                simulated: Figures::new(self.curves[index].clipped(ends).collect(), of_run),
            }
        };
        let probes: Vec<ProbeMisfit> = readings.channels.iter().enumerate().map(probe).collect();
        let mean =
            |of: fn(&ProbeMisfit) -> f64| probes.iter().map(of).sum::<f64>() / probes.len() as f64;
        Ok(Misfit {
            data: readings.name.clone(),
            field: readings.field,
            time: None,
            shift,
            shift_is_fitted,
            mean_error: mean(|probe| probe.mean_error),
            rms_error: mean(|probe| probe.rms_error.powi(2)).sqrt(),
            max_error: probes.iter().map(|probe| probe.max_error).fold(0.0, f64::max),
            probes,
            warnings,
        })
    }
}

/// Whether nothing in the case fixes where its waves are at a given time.
fn has_free_phase(run: &dyn RunData) -> bool {
    let is_timed = run.case().inlet().is_some_and(|inlet| {
        let by_volume = [&inlet.liquid_superficial_velocity, &inlet.gas_superficial_velocity];
        let others = [
            &inlet.liquid_mass_rate,
            &inlet.gas_mass_rate,
            &inlet.recorded_level,
            &inlet.recorded_holdup,
        ];
        by_volume
            .into_iter()
            .chain(others)
            .flatten()
            .any(|table| table.iter().any(|row| row[1] != table[0][1]))
    });
    match &run.keys().boundaries {
        rollwave_case::Boundaries::Open { inlet, .. } => {
            inlet.forcing.is_some() && !is_timed && run.keys().initial.is_none()
        }
        _ => run.keys().is_periodic() && run.keys().initial.is_none(),
    }
}

fn of_profile(run: &dyn RunData, readings: &Readings) -> Result<Misfit> {
    let ((row, time), x, length) = (
        run.nearest(readings.options.time)?,
        run.places(Stream::Snapshots)?,
        run.keys().pipe.length,
    );
    let (values, along) = (run.snapshot(readings.field, row)?, &readings.along);
    // A periodic pipe is repeated as far as the profile reaches at any shift.
    let given = readings.options.shift;
    let reached = [
        along[0] + given.unwrap_or(0.0) - length,
        along[along.len() - 1] + given.unwrap_or(length) + length,
    ];
    let [first, last] =
        if run.keys().is_periodic() { reached.map(|x| (x / length).floor()) } else { [0.0; 2] };
    if last - first > 1000.0 {
        return Err(readings.error(format!(
            "is {} times as long as the pipe; check its units",
            about(last - first)
        )));
    }
    let copies = (0..=(last - first) as u32).map(|copy| (first + f64::from(copy)) * length);
    let points =
        copies.flat_map(|start| x.iter().zip(&values).map(move |(x, value)| [start + x, *value]));
    let curves = vec![Polyline::new(points.collect()); readings.channels.len()];
    let pairing = Pairing { readings, curves, span: [first * length, (last + 1.0) * length] };
    let is_fitted = given.is_none() && run.keys().is_periodic() && has_free_phase(run);
    let shift = if is_fitted { pairing.best_shift([0.0, length]) } else { given.unwrap_or(0.0) };
    Ok(Misfit {
        time: Some(time),
        ..pairing.misfit((shift, is_fitted), &[], readings.warnings.clone())?
    })
}

/// For each column, the run's probe that is within a cell of it.
fn matching_probes(run: &dyn RunData, readings: &Readings) -> Result<Vec<(usize, f64)>> {
    let positions = if run.fields(Stream::Probes).is_empty() {
        Vec::new()
    } else {
        run.places(Stream::Probes)?
    };
    let width = run.keys().pipe.length / run.keys().numerics.cells as f64;
    let known = match positions.iter().take(20).map(f64::to_string).collect::<Vec<_>>().join(", ") {
        list if list.is_empty() => "the run has no probes".to_owned(),
        list => format!("the run's probes are at {list} m"),
    };
    let probe = |channel: &Channel| {
        let name = excerpt(&channel.name);
        let is_alone = positions.len() == 1 && readings.channels.len() == 1;
        let x = channel.position.or(is_alone.then(|| positions[0]));
        let x = x.ok_or_else(|| {
            readings
                .error(format!("does not say where `{name}` is; give its position. And {known}"))
        })?;
        let nearest = positions
            .iter()
            .copied()
            .enumerate()
            .min_by(|a, b| (a.1 - x).abs().total_cmp(&(b.1 - x).abs()));
        let cause = || {
            readings.error(format!(
                "`{name}` is at {x} m, but {known}; add it to probes.positions, and run again"
            ))
        };
        nearest.filter(|(_, position)| (position - x).abs() <= width).ok_or_else(cause)
    };
    readings.channels.iter().map(probe).collect()
}

fn of_record(run: &dyn RunData, readings: &Readings) -> Result<Misfit> {
    let (matches, times) = (matching_probes(run, readings)?, run.times(Stream::Probes)?);
    let picked = |field| {
        run.probes(field)
            .map(|all| matches.iter().map(|(index, _)| all[*index].clone()).collect::<Vec<_>>())
    };
    let (values, holdups, velocities) =
        (picked(readings.field)?, picked(Field::Holdup)?, picked(Field::LiquidVelocity)?);
    let curve = |values: &Vec<f64>| {
        Polyline::new(times.iter().zip(values).map(|(time, value)| [*time, *value]).collect())
    };
    let (end, middle) = (times[times.len() - 1], times.len() / 2);
    let speed = |(holdups, velocities): (&Vec<f64>, &Vec<f64>)| {
        readings
            .options
            .celerity
            .unwrap_or_else(|| speed_by_continuity(&holdups[middle..], &velocities[middle..]))
    };
    let speeds: Vec<f64> = holdups.iter().zip(&velocities).map(speed).collect();
    // A few gauge readings have errors, but no waves.
    let measured = readings.waves(readings.field, None, &speeds).ok();

    let pairing =
        Pairing { readings, curves: values.iter().map(curve).collect(), span: [times[0], end] };
    let (given, along) = (readings.options.shift, &readings.along);
    let mut is_fitted = given.is_none() && has_free_phase(run);
    let mut shift = given.unwrap_or(0.0);
    if is_fitted {
        // The record is laid on the run's second half, unless it has the run's own times and fits better on those.
        let frequency = measured.as_ref().and_then(|found| found.statistics.probes[0].frequency);
        let start = end / 2.0 - along[0];
        let best = pairing.best_shift([
            start,
            start + frequency.map_or(0.0, |frequency| (PERIODS / frequency).min(end / 4.0)),
        ]);
        let is_within = along[along.len() - 1] <= end * (1.0 + 1e-9);
        is_fitted = !(is_within && pairing.cost(0.0) < pairing.cost(best) / 2.0);
        shift = if is_fitted { best } else { 0.0 };
    }
    let from = along[0] + shift;
    let to = if is_fitted {
        times.len()
    } else {
        times.partition_point(|time| *time <= along[along.len() - 1] + shift)
    };
    let positions: Vec<f64> = matches.iter().map(|(_, position)| *position).collect();
    let cut: Vec<Vec<f64>> = values.iter().map(|values| values[..to].to_vec()).collect();
    let simulated = probe_statistics(&times[..to], &positions, &cut, from, &speeds);
    let both = [measured.as_ref().map(|found| &found.statistics), simulated.as_ref()];
    let probes: Vec<_> = positions
        .iter()
        .enumerate()
        .map(|(at, x)| (*x, both.map(|found| found.map(|found| &found.probes[at]))))
        .collect();
    let warnings = measured.as_ref().map_or(&readings.warnings, |found| &found.warnings).clone();
    pairing.misfit((shift, is_fitted), &probes, warnings)
}

/// [`Misfit::of`] any run.
pub fn misfit(run: &dyn RunData, readings: &Readings) -> Result<Misfit> {
    readings.check_against(&Places::new(run.case()))?;
    if readings.is_profile { of_profile(run, readings) } else { of_record(run, readings) }
}

impl Misfit {
    /// Of a record against the run's probes at its positions, or of a profile against one snapshot.
    pub fn of(run: &Recording, readings: &Readings) -> Result<Self> {
        misfit(run, readings)
    }
}
