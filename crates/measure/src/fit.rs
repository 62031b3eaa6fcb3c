//! Finds the exponentials in a series of complex vectors, and how far each can be trusted.
//!
//! While a flow is linear, one Fourier mode of its unknowns obeys `x_{n+1} = x_n G`. Least squares
//! gives `G`, and its eigenvalues are the waves, however they are mixed: a dynamic mode
//! decomposition. Every rank is tried on every window, and each result carries an uncertainty, so
//! that the best window is simply the one whose uncertainty is least.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// Two estimates are the same wave, or a point lies on an exponential, within this many uncertainties.
const OVERLAP: f64 = 3.0;

/// The floor on the relative tolerance with which a fit is extended beyond its window.
pub(crate) const SHARPEST: f64 = 1e-8;

/// A singular value under this is round-off. The rows are of unit length.
const LEAST_SINGULAR_VALUE: f64 = 1e-13;

/// Of the singular value and Schur decompositions.
const MOST_ITERATIONS: usize = 200;

/// One point of a series, in time or along the pipe.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub(crate) at: f64,
    pub(crate) state: Vec<Complex64>,
    /// How fast nonlinearity and round-off may be changing the state, per unit of `at`. A fit
    /// would absorb such a steady forcing without any residual to show for it.
    pub(crate) forcing: f64,
    /// The relative error of the step.
    pub(crate) step_error: f64,
}

pub(crate) fn norm(state: &[Complex64]) -> f64 {
    state.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

/// One exponential, `exp(rate · at)`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Estimate {
    /// Per unit of time or of distance.
    pub rate: Complex64,
    /// A bound on the error of `rate`, relative to it.
    pub uncertainty: f64,
    /// Where the window begins and ends.
    pub window: [f64; 2],
    /// The sample spacing. Phase changes of 2π per sample are aliased.
    #[serde(skip)]
    pub spacing: f64,
    /// This wave's part of the state where the window begins.
    pub state: Vec<Complex64>,
    /// Its mean share of the state over the window.
    pub(crate) share: f64,
    /// The weights whose dot product with a state is this wave's amplitude.
    pub(crate) filter: Vec<Complex64>,
}

impl Estimate {
    /// Whether both may be the same wave.
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        let spread = |estimate: &Self| estimate.uncertainty * estimate.rate.norm();
        (self.rate - other.rate).norm() <= OVERLAP * (spread(self) + spread(other))
    }

    fn amplitude(&self, point: &Point) -> Complex64 {
        point.state.iter().zip(&self.filter).map(|(x, weight)| x * weight).sum()
    }

    /// Stretches the window over the later `points` for as long as they stay on this exponential,
    /// and fits the rate again to all of it. Also gives the scatter about that fit, as a rate.
    pub(crate) fn extended(mut self, points: &[Point]) -> (Self, f64) {
        let allowed = (OVERLAP * self.uncertainty).max(SHARPEST) * self.rate.norm();
        let points = &points[points.partition_point(|point| point.at < self.window[0])..];
        let (start, first) = (points[0].at, self.amplitude(&points[0]));
        let size = norm(&self.state);
        let mut residuals: Vec<(f64, Complex64)> = Vec::new();
        for point in points {
            let (elapsed, ratio) = (point.at - start, self.amplitude(point) / first);
            // Unlike `hypot`, this does not take most of a small run's measurement.
            let gain = norm(&[ratio]);
            let mut residual = Complex64::new(gain.ln(), ratio.arg()) - self.rate * elapsed;
            residual.im -= TAU * (residual.im / TAU).round();
            let bias = point.forcing / (size * gain) + point.step_error * norm(&[self.rate]);
            let holds = norm(&[residual]) <= (allowed * elapsed).min(1.0) && bias <= allowed;
            if point.at > self.window[1] && !holds {
                break;
            }
            residuals.push((elapsed, residual));
        }
        let mean = residuals.iter().map(|(t, _)| t).sum::<f64>() / residuals.len() as f64;
        let spread = residuals.iter().map(|(t, _)| (t - mean).powi(2)).sum::<f64>();
        let slope = residuals.iter().map(|(t, r)| r * (t - mean)).sum::<Complex64>() / spread;
        let squares = residuals.iter().map(|(t, r)| (r - slope * t).norm_sqr());
        let scatter = (squares.sum::<f64>() / spread).sqrt();
        self.rate += slope;
        self.uncertainty = self.uncertainty.max(slope.norm() / self.rate.norm());
        self.window[1] = start + residuals[residuals.len() - 1].0;
        (self, scatter)
    }
}

/// The waves in evenly spaced `points`, at every rank that they can support.
pub(crate) fn estimates(points: &[&Point]) -> Vec<Estimate> {
    let (pairs, width) = (points.len() - 1, points[0].state.len());
    // Each pair counts alike, whether the wave has grown or faded.
    let norms: Vec<f64> = points.iter().map(|point| norm(&point.state)).collect();
    if !norms.iter().all(|norm| norm.is_normal()) {
        return Vec::new();
    }
    let before = DMatrix::from_fn(pairs, width, |n, k| points[n].state[k] / norms[n]);
    let change = DMatrix::from_fn(pairs, width, |n, k| {
        (points[n + 1].state[k] - points[n].state[k]) / norms[n]
    });
    let Some(svd) = before.clone().try_svd(true, true, f64::EPSILON, MOST_ITERATIONS) else {
        return Vec::new();
    };
    let (Some(left), Some(right)) = (svd.u, svd.v_t) else { return Vec::new() };

    let window = [points[0].at, points[pairs].at];
    let spacing = (window[1] - window[0]) / pairs as f64;
    let step_error = points.iter().map(|point| point.step_error).fold(0.0, f64::max);
    let of_rank = |rank: usize| {
        let basis = right.rows(0, rank).adjoint();
        let inverse = DMatrix::from_diagonal(&DVector::from_fn(rank, |i, _| {
            Complex64::from(1.0 / svd.singular_values[i])
        }));
        // G − I within the subspace, and what it leaves unexplained.
        let gain = &inverse * left.columns(0, rank).adjoint() * &change * &basis;
        let inside = &before * &basis;
        let residual = (&change - &inside * &gain * basis.adjoint()).norm();
        let (values, vectors) = eigen(&gain)?;
        let dual = vectors.clone().try_inverse()?;
        let amplitudes = &inside * &vectors;
        let wave = |i: usize| {
            let factor = 1.0 + values[i];
            let rate = factor.ln() / spacing;
            let shape = dual.row(i) * basis.adjoint();
            let sizes = amplitudes.column(i).map(|z| z.norm() * shape.norm());
            // The least-squares error of this eigenvalue, were the residual all in one direction.
            let scatter = residual * (dual.row(i) * &inverse).norm() / (factor.norm() * spacing);
            let forcings =
                points.iter().zip(&norms).map(|(point, norm)| (point.forcing / norm).powi(2));
            let bias = forcings.take(pairs).sum::<f64>().sqrt() * (dual.row(i) * &inverse).norm();
            Estimate {
                rate,
                uncertainty: (scatter + bias) / rate.norm() + step_error,
                window,
                spacing,
                state: (shape * amplitudes[(0, i)] * Complex64::from(norms[0]))
                    .iter()
                    .copied()
                    .collect(),
                share: sizes.mean(),
                filter: (&basis * vectors.column(i)).iter().copied().collect(),
            }
        };
        Some((0..rank).map(wave).collect::<Vec<_>>())
    };
    let ranks = (1..=width.min(pairs / 2))
        .take_while(|rank| svd.singular_values[rank - 1] > LEAST_SINGULAR_VALUE);
    ranks
        .filter_map(of_rank)
        .flatten()
        .filter(|estimate| estimate.uncertainty.is_finite())
        .collect()
}

/// Eigenvalues, and unit eigenvectors as columns.
fn eigen(matrix: &DMatrix<Complex64>) -> Option<(Vec<Complex64>, DMatrix<Complex64>)> {
    let (rotation, triangle) = matrix.clone().try_schur(f64::EPSILON, MOST_ITERATIONS)?.unpack();
    let mut vectors = DMatrix::<Complex64>::identity(matrix.nrows(), matrix.nrows());
    for column in 0..matrix.nrows() {
        for row in (0..column).rev() {
            let sum: Complex64 =
                (row + 1..=column).map(|k| triangle[(row, k)] * vectors[(k, column)]).sum();
            vectors[(row, column)] = sum / (triangle[(column, column)] - triangle[(row, row)]);
        }
        vectors.column_mut(column).normalize_mut();
    }
    Some((triangle.diagonal().iter().copied().collect(), rotation * vectors))
}

/// The best estimate of each distinct wave, extended over `points`, the most certain first.
pub(crate) fn distinct(mut estimates: Vec<Estimate>, points: &[Point]) -> Vec<Estimate> {
    estimates.sort_by(|a, b| a.uncertainty.total_cmp(&b.uncertainty));
    let mut waves: Vec<&Estimate> = Vec::new();
    for estimate in &estimates {
        if waves.len() < estimate.state.len() && !waves.iter().any(|wave| wave.overlaps(estimate)) {
            waves.push(estimate);
        }
    }
    // Uncertainties within a factor of two do not rank the fits, so take the one of least scatter. Its
    // filter best rejects other waves, such as the sound that round-off excites in a stiff fluid.
    let cleanest = |wave: &Estimate| {
        let rivals = estimates.iter().take_while(|fit| fit.uncertainty <= 2.0 * wave.uncertainty);
        let rivals = rivals.filter(|fit| fit.overlaps(wave) && fit.share > 0.5 * wave.share);
        let fits = rivals.map(|fit| fit.clone().extended(points));
        fits.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(fit, _)| fit)
    };
    waves.into_iter().filter_map(cleanest).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_mixed_waves_are_parted_within_their_stated_uncertainty() {
        let rates = [Complex64::new(0.03, -2.9), Complex64::new(-1.1, -1.8)];
        let mut rng = fastrand::Rng::with_seed(5);
        for noise in [1e-12, 1e-8, 1e-5] {
            let point = |n: u32| {
                let at = f64::from(n) * 0.02;
                let [fast, slow] = rates.map(|rate| (rate * at).exp());
                let state = [fast + 0.3 * slow, 1.4 * fast - 0.2 * slow]
                    .map(|x| x + noise * (rng.f64() - 0.5));
                Point { at, state: state.to_vec(), forcing: 0.0, step_error: 0.0 }
            };
            let points: Vec<Point> = (0..65).map(point).collect();
            let waves = distinct(estimates(&points.iter().collect::<Vec<_>>()), &points);
            for (wave, exact) in waves.iter().zip(rates) {
                let error = (wave.rate - exact).norm() / exact.norm();
                assert!(
                    error < wave.uncertainty && wave.uncertainty < 1e3 * noise,
                    "{noise}: {error}, {wave:?}"
                );
            }
            assert_eq!(waves.len(), 2);
            assert!((waves[1].state[0] - 0.3).norm() < 100.0 * noise);
        }
    }
}
