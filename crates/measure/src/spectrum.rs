//! A record's frequencies: its power spectrum, by Welch's method, and a filter.

use std::f64::consts::PI;

use num_complex::Complex64;
use rustfft::FftDirection;
use serde::Serialize;

use crate::signal::transform;

/// A segment is at most this share of the record, and overlaps the next by half or more.
const SEGMENT: usize = 4;

/// Neighbouring frequencies are merged into bands of about this share of their own.
const BAND: f64 = 0.02;

/// The one-sided power spectral density. Its integral over frequency is the variance.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PowerSpectrum {
    /// Hz.
    pub frequency: Vec<f64>,
    /// For a level, m²/Hz.
    pub density: Vec<f64>,
}

impl PowerSpectrum {
    /// Of eight or more `values` with no mean, which are `interval` apart.
    pub(crate) fn new(values: &[f64], interval: f64) -> Self {
        let length: usize = 1 << (values.len() / SEGMENT).max(8).ilog2();
        let strides = (2 * (values.len() - length)).div_ceil(length);
        let hann: Vec<f64> =
            (0..length).map(|n| (PI * n as f64 / length as f64).sin().powi(2)).collect();
        let mut power = vec![0.0; length / 2];
        for start in (0..=strides).map(|n| n * (values.len() - length) / strides.max(1)) {
            let mut segment: Vec<Complex64> = values[start..]
                .iter()
                .zip(&hann)
                .map(|(value, weight)| (value * weight).into())
                .collect();
            transform(&mut segment, FftDirection::Forward);
            power.iter_mut().zip(segment).for_each(|(sum, term)| *sum += term.norm_sqr());
        }
        // The window's mean square is 3/8.
        let scale = 2.0 * interval / (0.375 * (length * (strides + 1)) as f64);
        let (mut spectrum, mut first) = (Self::default(), 1);
        while first < power.len() {
            let band = &power[first..power.len().min(first + 1 + (BAND * first as f64) as usize)];
            spectrum
                .frequency
                .push((first as f64 + (band.len() - 1) as f64 / 2.0) / (length as f64 * interval));
            spectrum.density.push(scale * band.iter().sum::<f64>() / band.len() as f64);
            first += band.len();
        }
        spectrum
    }
}

/// `values` that are `interval` apart and zero beyond their ends, with each `exp(−iωt)` in them multiplied by `gain(ω)`.
pub fn filtered(values: &[f64], interval: f64, gain: impl Fn(f64) -> Complex64) -> Vec<f64> {
    let mut terms: Vec<Complex64> = values.iter().map(Complex64::from).collect();
    let size = (2 * values.len()).next_power_of_two().max(8);
    terms.resize(size, Complex64::ZERO);
    transform(&mut terms, FftDirection::Inverse);
    // The positive frequencies stand for the negative ones too.
    for (n, term) in terms.iter_mut().enumerate() {
        let weight = if n == 0 { 1.0 } else { 2.0 * f64::from(n < size / 2) };
        *term *= gain(2.0 * PI * n as f64 / (size as f64 * interval)) * weight / size as f64;
    }
    transform(&mut terms, FftDirection::Forward);
    terms[..values.len()].iter().map(|term| term.re).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_noise_has_its_level_and_a_sine_its_place_and_variance() {
        let mut random = fastrand::Rng::with_seed(1);
        let value =
            |n: u32| random.f64() - 0.5 + 3.0 * (2.0 * PI * 0.7 * 0.01 * f64::from(n)).sin();
        let found = PowerSpectrum::new(&(0..50_000).map(value).collect::<Vec<_>>(), 0.01);
        let points: Vec<_> = found.frequency.iter().zip(&found.density).collect();
        let variance: f64 = points
            .windows(2)
            .map(|pair| (pair[1].0 - pair[0].0) * (pair[0].1 + pair[1].1) / 2.0)
            .sum();
        assert!((variance / (4.5 + 1.0 / 12.0) - 1.0).abs() < 0.01, "{variance}");
        assert!((points.iter().max_by(|a, b| a.1.total_cmp(b.1)).unwrap().0 - 0.7).abs() < 0.015);
        for (_, density) in points.iter().filter(|(frequency, _)| **frequency > 25.0) {
            assert!((**density * 50.0 * 12.0 - 1.0).abs() < 0.25, "{density}");
        }
    }
}
