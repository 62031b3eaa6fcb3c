//! Measures the complex wavenumber behind an inlet that is forced at one frequency.
//!
//! Over each few periods, the response at that frequency is fitted at a row of stations. Along the
//! row it is a sum of exponentials, like a mode in time. While the start-up is still passing, the
//! result changes from one such stretch of time to the next, and that change counts as uncertainty.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Vector3};
use num_complex::Complex64;
use rollwave_solver::Simulation;
use serde::{Deserialize, Serialize};

use super::fit::{Point, distinct, estimates};
use super::{Estimate, Scales};

const PERIODS: f64 = 4.0;

/// Cells left out at each end, where a scheme's own boundary modes live.
const MARGIN: usize = 12;

#[derive(Serialize, Deserialize)]
pub(crate) struct Forced {
    frequency: f64,
    scales: Scales,
    cell_width: f64,
    stations: Vec<usize>,
    /// Steps between samples, and the step of the next.
    stride: u64,
    due: u64,
    /// The stretch of time under way, and its normal equations in 1, cos ωt and sin ωt.
    stretch: u64,
    normal: [[f64; 3]; 3],
    sums: Vec<[f64; 3]>,
    step_error: f64,
    last: Option<Complex64>,
    pub(crate) best: Option<Response>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Response {
    /// Its rate is `ik`.
    pub(crate) wave: Estimate,
    pub(crate) times: [f64; 2],
    /// Each station's position, and its complex amplitude in holdup.
    pub(crate) profile: Vec<(f64, Complex64)>,
}

impl Forced {
    pub(crate) fn new(simulation: &Simulation, frequency: f64, scales: Scales) -> Self {
        let (cells, cell_width) = (simulation.problem().cells, simulation.problem().cell_width());
        let spacing =
            ((scales.speed / frequency / cell_width / 16.0) as usize).clamp(1, (cells / 64).max(1));
        let stations: Vec<usize> =
            (MARGIN..cells.saturating_sub(MARGIN)).step_by(spacing).take(257).collect();
        Self {
            sums: vec![[0.0; 3]; stations.len() * simulation.unknowns().len()],
            stride: ((1.0 / (frequency * scales.time_step * 24.0)) as u64).max(1),
            frequency,
            scales,
            cell_width,
            stations,
            due: 0,
            stretch: 0,
            normal: [[0.0; 3]; 3],
            step_error: 0.0,
            last: None,
            best: None,
        }
    }

    /// The step of the next sample.
    pub(crate) fn due(&self) -> u64 {
        self.due
    }

    pub(crate) fn observe(&mut self, simulation: &Simulation) {
        if simulation.steps() != self.due {
            return;
        }
        self.due += self.stride;
        let periods = simulation.time() * self.frequency;
        if (periods / PERIODS) as u64 > self.stretch {
            self.conclude();
            (self.stretch, self.normal, self.step_error) =
                ((periods / PERIODS) as u64, [[0.0; 3]; 3], 0.0);
            self.sums.fill([0.0; 3]);
        }
        // Hann's window keeps harmonics and the start-up from leaking in.
        let weight = (PI * periods / PERIODS).sin().powi(2);
        let basis = [1.0, (TAU * periods).cos(), (TAU * periods).sin()];
        let add = |sum: &mut [f64; 3], value: f64| {
            sum.iter_mut().zip(basis).for_each(|(sum, b)| *sum += weight * b * value)
        };
        self.normal.iter_mut().zip(basis).for_each(|(row, b)| add(row, b));
        let values = simulation.unknowns().flat_map(|(values, scale)| {
            self.stations.iter().map(move |&cell| values[cell] / scale)
        });
        self.sums.iter_mut().zip(values).for_each(|(sum, value)| add(sum, value));
        self.step_error =
            self.step_error.max((simulation.time_step() / self.scales.time_step - 1.0).abs());
    }

    fn conclude(&mut self) {
        let Some(inverse) = Matrix3::from(self.normal).try_inverse() else { return };
        let wavenumber = TAU * self.frequency / self.scales.speed;
        let point = |(station, cell): (usize, &usize)| {
            // a cos ωt + b sin ωt is the real part of (a + ib) exp(−iωt).
            let fitted = self.sums[station..]
                .iter()
                .step_by(self.stations.len())
                .map(|sum| inverse * Vector3::from(*sum));
            let state: Vec<Complex64> =
                fitted.map(|terms| Complex64::new(terms[1], terms[2])).collect();
            let (norm, at) = (state[0].norm(), (*cell as f64 + 0.5) * self.cell_width);
            // The second harmonic travels with the wave, and so builds up along the pipe.
            let size = norm / self.scales.room();
            let nonlinear = size
                * (size * self.scales.stiffening(wavenumber).powi(2) * (1.0 + wavenumber * at)
                    + (wavenumber * self.cell_width).powi(2) / 16.0);
            // Only the scheme's own error, a small part of the wavenumber, depends on the step.
            Point {
                at,
                state,
                push: (nonlinear * norm + 100.0 * f64::EPSILON) * wavenumber
                    + self.scales.kink * norm * norm / self.scales.speed,
                step_error: self.step_error / 10.0,
            }
        };
        let points: Vec<Point> = self.stations.iter().enumerate().map(point).collect();
        let ends = (3..9).map(|power| 1 << power).filter(|end| *end < points.len());
        let windows = ends.flat_map(|end| [&points[..=end], &points[end / 2..=end]]);
        let all = windows.flat_map(|window| estimates(&window.iter().collect::<Vec<_>>()));
        let leading = all.filter(|wave| wave.share > 0.5 && wave.rate.im > 0.0).collect();
        let leading = distinct(leading, &points).into_iter().next();
        let previous = std::mem::replace(&mut self.last, leading.as_ref().map(|wave| wave.rate));
        let (Some(wave), Some(previous)) = (leading, previous) else { return };
        let unsettled = (wave.rate - previous).norm() / wave.rate.norm();
        let (wave, _) =
            Estimate { uncertainty: wave.uncertainty + unsettled, ..wave }.extended(&points);
        // A later stretch of nearly equal worth shows more of the pipe.
        if self.best.as_ref().is_none_or(|best| wave.uncertainty < best.wave.uncertainty.max(1e-8))
        {
            let times =
                [0.0, 1.0].map(|end| (self.stretch as f64 + end) * PERIODS / self.frequency);
            self.best = Some(Response {
                wave,
                times,
                profile: points.iter().map(|point| (point.at, point.state[0])).collect(),
            });
        }
    }
}
