//! How the pattern in one snapshot moves to the next, which tells whether snapshots can show its waves.

use num_complex::Complex64;
use rustfft::FftDirection;

use crate::signal::transform;

/// The autocorrelation that defines [`Travel::scale`]. A sine falls to it in 0.22 of its wavelength.
const DECORRELATED: f64 = 0.2;

/// In a pipe with ends, the shift is sought within this share of the expected one.
const NEAR: f64 = 0.35;

/// In a periodic pipe, a peak of the correlation is as good as the highest if it is over this share of it.
const RIVAL: f64 = 0.95;

/// Distances are in cells.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Travel {
    /// The root mean square of the holdup's departure.
    pub size: f64,
    /// Over which the pattern loses its likeness to itself.
    pub scale: f64,
    /// How far its waves go between the snapshots, in whichever direction.
    pub reach: f64,
    /// How far the pattern goes as a whole by continuity, `δj = c δα`. It is zero for a standing wave.
    pub expected: f64,
    /// The shift near that which fits the next snapshot best.
    pub shift: f64,
    /// The correlation at that shift.
    pub correlation: f64,
}

/// `Σ a(x) b(x + lag)`, as a function of the lag.
fn products(a: &[f64], b: &[f64], wraps: bool) -> impl Fn(isize) -> f64 {
    let (count, size) = (a.len() as isize, (2 * a.len()).next_power_of_two().max(8));
    let [a, b] = [a, b].map(|values| {
        let mut spectrum: Vec<Complex64> = values.iter().map(Complex64::from).collect();
        spectrum.resize(size, Complex64::ZERO);
        transform(&mut spectrum, FftDirection::Forward);
        spectrum
    });
    let mut sums: Vec<Complex64> = a.iter().zip(b).map(|(a, b)| a.conj() * b).collect();
    transform(&mut sums, FftDirection::Inverse);
    move |lag| {
        let at = |lag: isize| sums[lag.rem_euclid(size as isize) as usize].re / size as f64;
        match wraps {
            true => at(lag.rem_euclid(count)) + at(lag.rem_euclid(count) - count),
            false if lag.abs() < count => at(lag),
            false => 0.0,
        }
    }
}

fn energy(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

impl Travel {
    /// From the departures of the holdup in two snapshots, and those of the liquid's superficial velocity in the first, times
    /// `Δt/Δx`. Everything is zero if either snapshot is uniform.
    pub fn new([first, second]: [&[f64]; 2], rates: &[f64], wraps: bool) -> Self {
        let (count, own) = (first.len(), products(first, first, wraps));
        if energy(first) * energy(second) == 0.0 {
            return Self::default();
        }
        let lag = (1..count / 2)
            .find(|lag| own(*lag as isize) < DECORRELATED * own(0))
            .unwrap_or(count / 2);
        // Differences over that lag leave out a flow that is the same all along.
        let differences = |values: &[f64]| {
            values[lag..].iter().zip(values).map(|(a, b)| a - b).collect::<Vec<_>>()
        };
        let (holdups, rates) = (differences(first), differences(rates));
        let variance = energy(&holdups) + f64::MIN_POSITIVE;
        let expected =
            holdups.iter().zip(&rates).map(|(holdup, rate)| holdup * rate).sum::<f64>() / variance;
        let mut travel = Self {
            size: (energy(first) / count as f64).sqrt(),
            scale: lag as f64,
            reach: (energy(&rates) / variance).sqrt(),
            expected,
            shift: expected,
            correlation: 0.0,
        };
        let spread = if wraps { count as f64 / 2.0 } else { NEAR * expected.abs() } + 1.0;
        if expected.abs() > if wraps { 1e12 } else { count as f64 / 2.0 } {
            return travel;
        }
        let across = products(first, second, wraps);
        let lags = (expected - spread) as isize..=(expected + spread) as isize;
        let peaks: Vec<isize> = lags
            .filter(|lag| {
                across(*lag) > across(lag - 1).max(0.0) && across(*lag) >= across(lag + 1)
            })
            .collect();
        let best = peaks.iter().map(|lag| across(*lag)).fold(0.0, f64::max);
        let miss = |lag: &isize| (*lag as f64 - expected).abs();
        let rivals = peaks.into_iter().filter(|lag| across(*lag) >= RIVAL * best);
        if let Some(lag) = rivals.min_by(|a, b| miss(a).total_cmp(&miss(b))) {
            // The overlap shrinks as the lag grows, which would pull the peak of the plain products towards zero.
            let correlation = |lag: isize| {
                let lost = if wraps { 0 } else { lag.unsigned_abs().min(count - 1) };
                let [from, to] = if lag > 0 { [0, lost] } else { [lost, 0] };
                let overlap = energy(&first[from..count - to]) * energy(&second[to..count - from]);
                across(lag) / (overlap.sqrt() + f64::MIN_POSITIVE)
            };
            let around = [lag - 1, lag, lag + 1].map(correlation);
            let offset = Some(crate::signal::vertex(around)).filter(|offset| offset.abs() <= 1.0);
            travel.shift = lag as f64 + offset.unwrap_or(0.0);
            travel.correlation = around[1];
        }
        travel
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wave_that_seems_to_go_backwards_is_followed_forwards() {
        let wave = |moved: f64| -> Vec<f64> {
            (0..200)
                .map(|x| (std::f64::consts::TAU * (f64::from(x) - moved) / 50.0).sin())
                .collect()
        };
        for (wraps, moved) in [(true, 47.3), (true, -296.0), (false, 47.3), (false, -44.0)] {
            let rates: Vec<f64> = wave(0.0).iter().map(|holdup| 0.97 * moved * holdup).collect();
            let found = Travel::new([&wave(0.0), &wave(moved)], &rates, wraps);
            assert!((found.shift - moved).abs() < 0.2 && found.correlation > 0.99, "{found:?}");
            assert!(found.reach > found.scale && (10.0..13.0).contains(&found.scale), "{found:?}");
        }
    }
}
