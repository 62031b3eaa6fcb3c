//! The growth and the frequency of a small change of a line, from its fields alone.
//!
//! The means over some stretches of the pipe are sampled at even steps. Their differences `d` lose the steady flow, and
//! in one mode obey `d₂ = a d₁ + b d₀` (Prony's method). Every window is tried, and the most certain fit is kept.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::observation::Observation;

const STRETCHES: usize = 6;

/// A full record drops every other sample, if a sample then still turns by under `TURN` radians. Otherwise it ends.
const MOST_SAMPLES: usize = 1024;
const TURN: f64 = 0.5;

/// The record also ends once a mean has moved this far, or moves by under `ROUND_OFF` from one sample to the next.
const LINEAR: f64 = 1e-4;
const ROUND_OFF: f64 = 1e-14;

/// Windows begin and end at these many parts of the record.
const PARTS: usize = 8;

/// The most that a fit's lag may turn, in radians.
const MOST_TURN: f64 = 2.0;

/// The record of a run.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Ringing {
    samples: Vec<Vec<f64>>,
    /// The samples are `2^halvings` steps apart.
    halvings: u32,
    time_step: f64,
    has_ended: bool,
}

/// One mode, as it was measured.
#[derive(Clone, Copy, Debug)]
pub struct Ring {
    /// `λ` in `exp(λt)`, 1/s.
    pub rate: Complex64,
    /// How far the two halves of the window differ from it, relative to its size.
    pub uncertainty: f64,
    /// s.
    pub window: [f64; 2],
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn differences(samples: &[Vec<f64>], lag: usize) -> Vec<Vec<f64>> {
    let difference = |(early, late): (&Vec<f64>, &Vec<f64>)| {
        late.iter().zip(early).map(|(late, early)| late - early).collect()
    };
    samples.iter().zip(&samples[lag..]).map(difference).collect()
}

/// The logarithm of what `lag` samples multiply the changes by: in the larger of two modes or a pair, or else in one.
fn exponent(changes: &[Vec<f64>], lag: usize, is_pair: bool) -> Complex64 {
    let sum = |i: usize, j: usize| {
        (0..changes.len() - 2 * lag)
            .map(|at| dot(&changes[at + i * lag], &changes[at + j * lag]))
            .sum::<f64>()
    };
    let [first, mixed, second] = [sum(0, 0), sum(0, 1), sum(1, 1)];
    if !is_pair {
        return Complex64::from(mixed / first).ln();
    }
    let (determinant, [far, near]) = (first * second - mixed * mixed, [sum(0, 2), sum(1, 2)]);
    let [a, b] =
        [near * first - far * mixed, far * second - near * mixed].map(|part| part / determinant);
    (a / 2.0 + Complex64::from(a * a / 4.0 + b).sqrt()).ln()
}

impl Ringing {
    /// The step at which it next wants to see the run.
    pub fn due(&self) -> u64 {
        if self.has_ended { u64::MAX } else { (self.samples.len() as u64) << self.halvings }
    }

    /// Takes a sample, if one is due.
    pub fn observe(&mut self, now: &Observation) {
        if now.step != self.due() {
            return;
        }
        // The scale of a velocity is that of a surface wave, which a vertical pipe does not have.
        let means = now.unknowns.iter().flat_map(|(values, scale)| {
            values
                .chunks(values.len().div_ceil(STRETCHES))
                .map(move |part| part.iter().sum::<f64>() / (scale.max(1.0) * part.len() as f64))
        });
        let sample: Vec<f64> = means.collect();
        let moved = |from: &Vec<f64>| {
            from.iter().zip(&sample).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        if let Some((first, last)) = self.samples.first().zip(self.samples.last()) {
            self.has_ended =
                now.time_step != self.time_step || moved(first) > LINEAR || moved(last) < ROUND_OFF;
        }
        if !self.has_ended {
            self.time_step = now.time_step;
            self.samples.push(sample);
        }
        if self.samples.len() == MOST_SAMPLES {
            let changes = differences(&self.samples[3 * MOST_SAMPLES / 4..], 2);
            let size = |all: &[Vec<f64>]| all.iter().map(|one| dot(one, one)).sum::<f64>().sqrt();
            self.has_ended = size(&differences(&changes, 2)) > TURN * size(&changes);
            if !self.has_ended {
                (self.samples, self.halvings) =
                    (self.samples.iter().step_by(2).cloned().collect(), self.halvings + 1);
            }
        }
    }

    /// The mode that the record shows most clearly. If it is that of the `start`, which a less stable one may outgrow, the
    /// windows begin early.
    pub fn ring(&self, start: bool) -> Option<Ring> {
        let (count, interval) =
            (self.samples.len(), self.time_step * f64::from(1u32 << self.halvings));
        let windows = (0..PARTS).flat_map(|from| {
            (from + 1..=PARTS).map(move |to| from * count / PARTS..to * count / PARTS)
        });
        let early = (0..PARTS).flat_map(|halvings| {
            (0..3).map(move |from| from * (count >> halvings) / PARTS..count >> halvings)
        });
        let windows: Vec<_> = if start { early.collect() } else { windows.collect() };
        let mut fits = Vec::new();
        for (window, is_pair) in
            windows.into_iter().flat_map(|window| [(window.clone(), false), (window, true)])
        {
            for lag in
                (0..).map(|power| 1 << (2 * power)).take_while(|lag| 10 * lag <= window.len())
            {
                let changes = differences(&self.samples[window.clone()], lag);
                let (early, late) = changes.split_at(changes.len() / 2);
                let [whole, early, late] =
                    [&changes[..], early, late].map(|part| exponent(part, lag, is_pair));
                // What the fit leaves unexplained, over what one lag changes, bounds the bias that all its parts share.
                let factor = whole.exp();
                let [a, b] = if is_pair && whole.im != 0.0 {
                    [2.0 * factor.re, -factor.norm_sqr()]
                } else {
                    [factor.re, 0.0]
                };
                let (mut miss, mut size) = (0.0, 0.0);
                for at in 0..changes.len() - 2 * lag {
                    let [first, second, third] = [0, 1, 2].map(|later| &changes[at + later * lag]);
                    miss += (0..first.len())
                        .map(|k| (third[k] - a * second[k] - b * first[k]).powi(2))
                        .sum::<f64>();
                    size += dot(second, second);
                }
                let unexplained =
                    (miss / size).sqrt() / whole.norm().min(1.0).powi(if b == 0.0 { 1 } else { 2 });
                let uncertainty = ((early - late).norm() / whole.norm()).max(unexplained);
                let window = [window.start, window.end - 1].map(|at| at as f64 * interval);
                fits.extend(uncertainty.is_finite().then_some(Ring {
                    rate: whole / (lag as f64 * interval),
                    uncertainty,
                    window,
                }));
                if 4.0 * whole.im > MOST_TURN {
                    break;
                }
            }
        }
        fits.into_iter().min_by(|a, b| a.uncertainty.total_cmp(&b.uncertainty))
    }
}
