//! One probe's record.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::algorithm::Radix4;
use rustfft::algorithm::butterflies::Butterfly8;
use rustfft::{Fft, FftDirection};

use crate::fourier::range;

/// Below this correlation two probes do not see the same waves.
const LEAST_CORRELATION: f64 = 0.3;

/// A peak of the correlation is as good as the highest if it is over this share of it.
const RIVAL_PEAK: f64 = 0.8;

/// The same where nothing is known of the waves' speed.
const CLOSE_RIVAL: f64 = 0.95;

/// A deviation under this share of the mean is round-off.
const ROUND_OFF: f64 = 1e-11;

/// A record is a lone hump if both its ends are within this fraction of its range above its minimum.
const BASELINE: f64 = 0.1;

/// A rise through the mean counts if it spans this many deviations on both sides, so that ripples do not.
const HYSTERESIS: f64 = 0.2;

/// Evenly sampled, less its mean. Times are counted in samples.
pub(crate) struct Signal {
    pub(crate) values: Vec<f64>,
    pub(crate) mean: f64,
    pub(crate) deviation: f64,
}

/// Where the parabola through three evenly spaced values peaks, from the middle one.
pub(crate) fn vertex([before, here, after]: [f64; 3]) -> f64 {
    0.5 * (before - after) / (before - 2.0 * here + after)
}

/// The FFT of a power-of-two length. It uses what rustfft's planner would pick, without the planner,
/// which would compile in every other algorithm.
pub(crate) fn transform(values: &mut [Complex64], direction: FftDirection) {
    let power = values.len().ilog2();
    let algorithm = if power > 5 && power % 2 == 1 {
        Radix4::new_with_base((power - 3) / 2, Arc::new(Butterfly8::new(direction)))
    } else {
        Radix4::new(values.len(), direction)
    };
    algorithm.process(values);
}

impl Signal {
    pub(crate) fn new(
        times: &[f64],
        values: &[f64],
        start: f64,
        interval: f64,
        count: usize,
    ) -> Self {
        let at = |time: f64| {
            let after = times.partition_point(|sample| *sample < time).clamp(1, times.len() - 1);
            values[after - 1]
                + (values[after] - values[after - 1]) * (time - times[after - 1])
                    / (times[after] - times[after - 1])
        };
        Self::of((0..count).map(|n| at(start + n as f64 * interval)).collect())
    }

    /// From even samples.
    pub(crate) fn of(mut values: Vec<f64>) -> Self {
        let count = values.len();
        let mean =
            values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / count as f64;
        values.iter_mut().for_each(|value| *value -= mean);
        let deviation =
            (values.iter().map(|value| value * value).sum::<f64>() / count as f64).sqrt();
        Self { values, mean, deviation }
    }

    fn is_flat(&self) -> bool {
        self.deviation <= ROUND_OFF * self.mean.abs()
    }

    /// Whether it holds a whole wave, or a lone hump that leaves the level as it found it. A drift does not.
    pub(crate) fn has_waves(&self) -> bool {
        let ([least, most], ends) =
            (range(&self.values), [0, self.values.len() - 1].map(|at| self.values[at]));
        let is_hump = ends.iter().all(|end| end - least < BASELINE * (most - least));
        self.rises().len() > usize::from(!is_hump)
    }

    /// The rises through the mean that come from well below it and go on to well above.
    pub(crate) fn rises(&self) -> Vec<f64> {
        let (band, mut rises) = (HYSTERESIS * self.deviation, Vec::new());
        let (mut was_low, mut crossing) = (false, 0.0);
        for (n, pair) in self.values.windows(2).enumerate().filter(|_| !self.is_flat()) {
            was_low |= pair[0] < -band;
            if pair[0] < 0.0 && pair[1] >= 0.0 {
                crossing = n as f64 + pair[0] / (pair[0] - pair[1]);
            }
            if was_low && pair[1] > band {
                rises.push(crossing);
                was_low = false;
            }
        }
        rises
    }

    /// Of the values less `base`, padded with zeros so that a correlation does not wrap around.
    fn spectrum(&self, base: f64) -> Vec<Complex64> {
        let mut spectrum: Vec<Complex64> =
            self.values.iter().map(|value| (value - base).into()).collect();
        spectrum.resize((2 * self.values.len()).next_power_of_two(), Complex64::ZERO);
        transform(&mut spectrum, FftDirection::Forward);
        spectrum
    }

    /// The strongest frequency, per sample.
    pub(crate) fn peak(&self) -> f64 {
        let power: Vec<f64> = self.spectrum(0.0).iter().map(|z| z.norm()).collect();
        let best = (1..power.len() / 2).max_by(|&a, &b| power[a].total_cmp(&power[b])).unwrap_or(1);
        (best as f64 + vertex([power[best - 1], power[best], power[best + 1]]).clamp(-0.5, 0.5))
            / power.len() as f64
    }

    /// By how much `other` lags.
    pub(crate) fn delay(&self, other: &Self, expected: Expected) -> Option<Delay> {
        // For a lone hump, subtract the baseline and not the mean. Otherwise the baseline's offset
        // correlates too, over an overlap that shrinks with the lag.
        let is_lone = self.rises().len() == 1;
        let bases = [self, other].map(|signal| if is_lone { signal.values[0] } else { 0.0 });
        let scales = [self.deviation.hypot(bases[0]), other.deviation.hypot(bases[1])];
        let pairs = self.spectrum(bases[0]).into_iter().zip(other.spectrum(bases[1]));
        let mut products: Vec<Complex64> = pairs.map(|(a, b)| a.conj() * b).collect();
        transform(&mut products, FftDirection::Inverse);
        let (size, count) = (products.len() as i64, self.values.len() as i64);
        let correlation = |lag: i64| {
            let overlap = if is_lone { count } else { count - lag.abs() };
            products[lag.rem_euclid(size) as usize].re
                / ((size * overlap) as f64 * scales[0] * scales[1])
        };
        let around = |lag: i64| [lag - 1, lag, lag + 1].map(correlation);
        let is_peak = |lag: &i64| matches!(around(*lag), [before, here, after] if here > before && here >= after);
        let peaks: Vec<i64> = (-count / 2..=count / 2).filter(is_peak).collect();
        let best = peaks.iter().map(|lag| correlation(*lag)).fold(0.0, f64::max);
        let share = if matches!(expected, Expected::Lag(_)) { RIVAL_PEAK } else { CLOSE_RIVAL };
        let rivals: Vec<i64> =
            peaks.into_iter().filter(|lag| correlation(*lag) >= share * best).collect();
        let distance = |lag: &i64| match expected {
            Expected::Lag(expected) => (*lag as f64 - expected).abs(),
            Expected::Way(way) => (way * *lag as f64).rem_euclid(size as f64),
        };
        let lag = *rivals.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        (best >= LEAST_CORRELATION).then(|| Delay {
            lag: lag as f64 + vertex(around(lag)),
            correlation: correlation(lag).min(1.0),
            is_guess: rivals.len() > 1 && matches!(expected, Expected::Way(_)),
        })
    }
}

/// What picks one of several lags that fit.
#[derive(Clone, Copy)]
pub(crate) enum Expected {
    /// The one nearest to this.
    Lag(f64),
    /// The shortest of this sign.
    Way(f64),
}

pub(crate) struct Delay {
    pub(crate) lag: f64,
    pub(crate) correlation: f64,
    /// Whether other lags fit as well, and no speed was known to choose by.
    pub(crate) is_guess: bool,
}
