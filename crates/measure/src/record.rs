//! Holdup against place and time, as any code may have written it, reduced to the amplitude of one wave.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Vector3};
use ndarray::{Array1, ArrayView1, ArrayView2};
use num_complex::Complex64;

use crate::exponentials::{Sample, Series};
use crate::scales::{Scales, upwind_kink};

/// The round-off that a code has gathered in a value, relative to it.
const ROUND_OFF: f64 = 8.0 * f64::EPSILON;

/// Rounding to a quantum `q` changes the amplitude `a` of a sine by up to this times `q √(q/a)`. Under `q/2` it may
/// round to nothing.
const QUANTISATION: f64 = 0.3;

/// The least gap between values is sought among about this many.
const SORTED: usize = 1 << 16;

/// The shares of the quadratic and the cubic terms' size that change a wave's rate. They are set so that the bound holds
/// on the examples, at amplitudes up to 1e-3.
const NONLINEAR_SHARES: [f64; 2] = [0.3, 0.4];

/// A harmonic is fitted only if its normal equations have this determinant, relative to that of even samples.
const DETERMINED: f64 = 0.01;

/// Cells left out at each end of an open pipe, where a scheme's own boundary modes live, and the most that are kept.
const MARGIN: usize = 12;
const MOST_STATIONS: usize = 512;

/// Snapshots of holdup.
pub struct Record<'a> {
    times: &'a [f64],
    places: &'a [f64],
    holdup: ArrayView2<'a, f64>,
    scales: Scales,
    is_at_rest: bool,
    /// The least difference between two of its values, which is their last digit if they were rounded.
    pub quantum: f64,
}

/// The weights that give `a` in the least-squares fit of `mean + Re(a exp(i angle))`.
fn projection(angles: &[f64], weights: &[f64]) -> Option<Vec<Complex64>> {
    let basis = |angle: &f64| Vector3::new(1.0, angle.cos(), angle.sin());
    let total: f64 = weights.iter().sum();
    let terms = angles
        .iter()
        .zip(weights)
        .map(|(angle, weight)| basis(angle) * basis(angle).transpose() * (weight / total));
    let normal: Matrix3<f64> = terms.sum();
    let inverse = normal.try_inverse().filter(|_| 4.0 * normal.determinant() > DETERMINED)?;
    let row = |(angle, weight): (&f64, &f64)| {
        let parts = inverse * basis(angle) * (weight / total);
        Complex64::new(parts[1], -parts[2])
    };
    Some(angles.iter().zip(weights).map(row).collect())
}

impl<'a> Record<'a> {
    /// `holdup` is `(times, places)`, which both rise.
    pub fn new(
        times: &'a [f64],
        places: &'a [f64],
        holdup: ArrayView2<'a, f64>,
        scales: Scales,
        is_at_rest: bool,
    ) -> Self {
        let mut values: Vec<f64> =
            holdup.iter().copied().take(SORTED.max(4 * places.len())).collect();
        values.sort_by(f64::total_cmp);
        let gaps = values.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 0.0);
        Self { times, places, holdup, scales, is_at_rest, quantum: gaps.fold(1.0, f64::min) }
    }

    /// One sample of a wave of `wavenumber`: `values` projected by `weights`. `reach` is the phase over which its second
    /// harmonic has built up unseen. The forcing is per radian of the wave.
    fn sample(
        &self,
        at: f64,
        values: ArrayView1<f64>,
        weights: &[Complex64],
        [wavenumber, reach]: [f64; 2],
    ) -> Sample {
        let mean = values[0]
            + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64;
        let projected = |power: i32| -> Complex64 {
            values
                .iter()
                .zip(weights)
                .map(|(value, weight)| weight * (value - mean).powi(power))
                .sum()
        };
        let (value, thinner) = (projected(1), self.scales.thinner_fraction());
        let size = values.iter().map(|value| (value - mean).abs()).fold(0.0, f64::max) / thinner;
        let (stiffening, amplitude) = (self.scales.stiffening(wavenumber), value.norm());
        let angle = wavenumber * (self.places[self.places.len() - 1] - self.places[0])
            / (self.places.len() - 1) as f64;
        // Other modes force this one through the square of the disturbance, and it forces itself through the cube.
        let smooth = NONLINEAR_SHARES[0] * stiffening * projected(2).norm() / thinner
            + NONLINEAR_SHARES[1] * amplitude * (stiffening * size).powi(2) * (1.0 + reach);
        // At rest, the `|u|` in a scheme's diffusion acts on the wave's own mode.
        let at_rest = if self.is_at_rest { angle / 4.0 } else { 0.0 };
        let kinks = at_rest
            + upwind_kink(angle)
            + self.scales.kink * thinner / (self.scales.speed * wavenumber);
        let spread = weights.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        Sample {
            at,
            value,
            noise: (self.quantum / 12f64.sqrt() + ROUND_OFF * mean) * spread,
            drift: QUANTISATION * self.quantum * (self.quantum / amplitude).min(4.0).sqrt()
                + ROUND_OFF * mean,
            forcing: smooth + amplitude * size * kinks,
        }
    }

    /// The weights that give the amplitude of `exp(ikx)` in a periodic pipe of this `length`, or of `cos kx` between walls.
    fn mode_weights(
        &self,
        wavenumber: f64,
        length: f64,
        between_walls: bool,
    ) -> Option<Vec<Complex64>> {
        let (x, last) = (self.places, self.places.len() - 1);
        let ends = if between_walls {
            [-x[0], 2.0 * length - x[last]]
        } else {
            [x[last] - length, x[0] + length]
        };
        let width = |at: usize| {
            x.get(at + 1).unwrap_or(&ends[1]) - x.get(at.wrapping_sub(1)).unwrap_or(&ends[0])
        };
        let (angles, widths): (Vec<f64>, Vec<f64>) =
            (0..=last).map(|at| (wavenumber * x[at], width(at))).unzip();
        if !between_walls {
            return projection(&angles, &widths);
        }
        Some(
            angles
                .iter()
                .zip(widths)
                .map(|(angle, width)| (angle.cos() * width / length).into())
                .collect(),
        )
    }

    /// That amplitude in the first snapshot, or zero if the grid cannot hold the wave.
    pub fn first_amplitude(&self, wavenumber: f64, length: f64, between_walls: bool) -> f64 {
        let weights = self.mode_weights(wavenumber, length, between_walls);
        weights.map_or(0.0, |weights| {
            self.sample(0.0, self.holdup.row(0), &weights, [wavenumber, 0.0]).value.norm()
        })
    }

    /// That amplitude through time. `None` if the grid cannot hold the wave.
    pub fn in_time(&self, wavenumber: f64, length: f64, between_walls: bool) -> Option<Series> {
        let weights = self.mode_weights(wavenumber, length, between_walls)?;
        let shape: Vec<Complex64> =
            self.places.iter().map(|x| Complex64::cis(wavenumber * x)).collect();
        let share = NONLINEAR_SHARES[0] * self.scales.stiffening(wavenumber)
            / self.scales.thinner_fraction();
        let sample = |(time, values): (&f64, ArrayView1<f64>)| {
            let sample = self.sample(*time, values, &weights, [wavenumber, 0.0]);
            // Other modes also force this one through their velocities, which the record does not show.
            let others: Array1<f64> = values
                .iter()
                .zip(&shape)
                .map(|(value, shape)| value - (sample.value * shape).re)
                .collect();
            let forcing = sample.forcing.max(share * others.var(0.0));
            Sample { forcing: forcing * self.scales.speed * wavenumber, ..sample }
        };
        let mut samples: Vec<Sample> =
            self.times.iter().zip(self.holdup.outer_iter()).map(sample).collect();
        if between_walls {
            // A standing wave is as nonlinear while its surface is flat.
            let most = samples.iter().map(|sample| sample.forcing).fold(0.0, f64::max);
            samples.iter_mut().for_each(|sample| sample.forcing = most);
        }
        Some(Series(samples))
    }

    /// The amplitude of `exp(−iωt)` along the pipe, over the times `[from, to]`. `None` if the snapshots cannot show it.
    pub fn along_pipe(&self, frequency: f64, [from, to]: [f64; 2]) -> Option<Series> {
        let rows = self.times.partition_point(|time| *time < from)
            ..self.times.partition_point(|time| *time <= to);
        // Hann's window keeps harmonics and the start-up from leaking in.
        let hann = |time: &f64| {
            (-TAU * frequency * time, (PI * (time - from) / (to - from)).sin().powi(2))
        };
        let (angles, weights): (Vec<f64>, Vec<f64>) =
            self.times[rows.clone()].iter().map(hann).unzip();
        let (weights, wavenumber) =
            (projection(&angles, &weights)?, TAU * frequency / self.scales.speed);
        let sample = |station: usize| {
            let (at, values) =
                (self.places[station], self.holdup.slice(ndarray::s![rows.clone(), station]));
            let sample = self.sample(at, values, &weights, [wavenumber, wavenumber * at]);
            Sample { forcing: sample.forcing * wavenumber, ..sample }
        };
        let stations = MARGIN..self.places.len().saturating_sub(MARGIN);
        Some(Series(
            stations.step_by(self.places.len().div_ceil(MOST_STATIONS)).map(sample).collect(),
        ))
    }
}
