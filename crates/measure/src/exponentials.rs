//! Fits one or two exponentials to a series of complex numbers at uneven places, by Gauss-Newton.
//!
//! The caller's guesses only start the iteration, name the waves, and settle which alias a sparse series means. The
//! rates themselves are those that fit best. Every window is tried, and each wave keeps its most certain fit.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

/// A fit needs this many more samples than it has complex parameters.
const SPARE: usize = 2;

/// Each window is this much longer than the last.
const WINDOW_RATIO: f64 = 1.5;

/// A longer series is thinned.
const MOST_SAMPLES: usize = 2048;

/// Random errors count at this many standard deviations.
const DEVIATIONS: f64 = 4.0;

/// A later fit shows that the rate has changed if it is at most `RIVAL` times as uncertain as the best, and differs from
/// that by `APART` times their uncertainties.
const RIVAL: f64 = 10.0;
const APART: f64 = 3.0;

/// An alias turns by over a radian more or less in its window, and its decay differs by under this share of that.
const ALIAS_DECAY: f64 = 0.01;

/// Two waves look like one if the phase between them has a mean resultant over this.
const COHERENT: f64 = 0.8;

/// The bound on the scatter is one of first order. From this relative size on it is widened, by up to `MOST_WIDENED` times.
const ROUGH: f64 = 1e-3;
const MOST_WIDENED: f64 = 10.0;

const MOST_ITERATIONS: usize = 40;
const CONVERGED: f64 = 1e-13;

/// A scheme may damp a wave much more than a guess does, so a rate that decays faster is this little further off.
const DAMPING_WEIGHT: f64 = 0.1;

/// One value of a series.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    pub(crate) at: f64,
    pub(crate) value: Complex64,
    /// The standard deviation of its random error.
    pub(crate) noise: f64,
    /// A bound on an error that may change slowly, and so look like growth.
    pub(crate) drift: f64,
    /// How fast nonlinearity may be changing it, per unit of `at`.
    pub(crate) forcing: f64,
}

/// A wave's complex amplitude, through time or along the pipe.
#[derive(Clone, Debug, Default)]
pub struct Series(pub(crate) Vec<Sample>);

/// `amplitude · exp(rate (at − window[0]))`
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    /// Per unit of time or of distance.
    pub rate: Complex64,
    /// Where the window begins.
    pub amplitude: Complex64,
    /// Where the fit begins and ends.
    pub window: [f64; 2],
    /// A bound on the error of `rate` from the data's precision and from what the fit leaves unexplained.
    pub scatter: f64,
    /// The same from nonlinearity.
    pub bias: f64,
    /// Whether the rate was clearly another in an earlier window.
    pub has_changed: bool,
}

impl Exponential {
    /// A bound on the error of `rate`, in its unit.
    pub fn uncertainty(&self) -> f64 {
        self.scatter + self.bias
    }
}

/// How far a measured rate is from a guess, for naming it.
fn distance(rate: Complex64, guess: Complex64) -> f64 {
    let miss = rate - guess;
    miss.im.abs() + miss.re.max(-DAMPING_WEIGHT * miss.re)
}

impl Series {
    /// Each place, with the amplitude there.
    pub fn points(&self) -> impl Iterator<Item = (f64, Complex64)> {
        self.0.iter().map(|sample| (sample.at, sample.value))
    }

    /// The best fit of the wave that is nearest to each of `guesses`, where the series holds one.
    pub fn waves(&self, guesses: [Complex64; 2]) -> [Option<Exponential>; 2] {
        // Samples after the wave has faded fit any rate, and would dilute the misfit of the others.
        let is_seen = |sample: &Sample| sample.value.norm() > sample.noise + sample.drift;
        let seen = &self.0[..self.0.iter().rposition(is_seen).map_or(0, |last| last + 1)];
        let samples: Vec<Sample> =
            seen.iter().copied().step_by(seen.len().div_ceil(MOST_SAMPLES).max(1)).collect();
        let (mut best, mut all) = ([None::<Exponential>; 2], [Vec::new(), Vec::new()]);
        let longer = |end: &usize| {
            (*end < samples.len())
                .then(|| ((*end as f64 * WINDOW_RATIO) as usize).min(samples.len()))
        };
        for end in
            std::iter::successors(Some(2 + SPARE).filter(|end| *end <= samples.len()), longer)
        {
            let mut starts = vec![0, 1, end / 8, end / 4, end / 2];
            starts.sort_unstable();
            starts.dedup();
            for window in starts.into_iter().map(|start| Window::new(&samples[start..end])) {
                // A wave that is known better than its guess starts the longer windows.
                let seeds = [0, 1].map(|k| {
                    let is_sound =
                        |wave: &Exponential| wave.uncertainty() < distance(wave.rate, guesses[k]);
                    best[k].filter(is_sound).map_or(guesses[k], |wave| wave.rate)
                });
                for (k, wave) in window.waves(guesses, seeds) {
                    all[k].push(wave);
                    if best[k].is_none_or(|best| wave.uncertainty() < best.uncertainty()) {
                        best[k] = Some(wave);
                    }
                }
            }
        }
        // One wave may pass for both, through an alias. Two real ones that decay alike lose nothing by this.
        if let [Some(a), Some(b)] = best
            && (a.rate.re - b.rate.re).abs() <= APART * (a.uncertainty() + b.uncertainty())
        {
            let miss = |wave: Exponential, k: usize| {
                distance(wave.rate, guesses[k]) + APART * wave.uncertainty()
            };
            best[usize::from(miss(a, 0) <= miss(b, 1))] = None;
        }
        [0, 1].map(|k| best[k].map(|wave| settled(wave, &all[k])))
    }
}

/// The fit to go by: `best`, unless the rate changes. Then it is the latest, as of the flow that a code settles to.
fn settled(best: Exponential, all: &[Exponential]) -> Exponential {
    let middle = |wave: &Exponential| wave.window[0] + wave.window[1];
    let is_alias = |wave: &Exponential| {
        let change = wave.rate - best.rate;
        change.im.abs() * (wave.window[1] - wave.window[0]) > 1.0
            && change.re.abs() < ALIAS_DECAY * change.im.abs()
    };
    let differs = |wave: &&Exponential| {
        wave.uncertainty() <= RIVAL * best.uncertainty()
            && !is_alias(wave)
            && (wave.rate - best.rate).norm() > APART * (wave.uncertainty() + best.uncertainty())
    };
    let later = all.iter().filter(differs).filter(|wave| middle(wave) > middle(&best));
    let latest = later.max_by(|a, b| {
        middle(a).total_cmp(&middle(b)).then(b.uncertainty().total_cmp(&a.uncertainty()))
    });
    Exponential { has_changed: all.iter().any(|wave| differs(&wave)), ..*latest.unwrap_or(&best) }
}

struct Window<'a> {
    samples: &'a [Sample],
    /// One over the error to expect of each sample.
    weights: Vec<f64>,
    span: f64,
}

/// Some exponentials, in a time that runs from 0 to 1 over the window.
struct Fit {
    rates: Vec<Complex64>,
    amplitudes: DVector<Complex64>,
    /// Weighted, as is the next.
    basis: DMatrix<Complex64>,
    residual: DVector<Complex64>,
}

/// The pseudo-inverse of a matrix whose columns may be of any size. `None` unless they are independent.
fn inverse(matrix: &DMatrix<Complex64>) -> Option<DMatrix<Complex64>> {
    let sizes: Vec<f64> = matrix.column_iter().map(|column| column.norm()).collect();
    sizes.iter().all(|size| size.is_normal()).then_some(())?;
    let (q, r) = matrix.map_with_location(|_, j, entry| entry / sizes[j]).qr().unpack();
    r.diagonal().iter().all(|pivot| pivot.norm() > CONVERGED).then_some(())?;
    Some(r.solve_upper_triangular(&q.adjoint())?.map_with_location(|i, _, entry| entry / sizes[i]))
}

impl<'a> Window<'a> {
    fn new(samples: &'a [Sample]) -> Self {
        let span = samples[samples.len() - 1].at - samples[0].at;
        let weight =
            |sample: &Sample| (sample.noise + sample.drift + sample.forcing * span / 4.0).recip();
        Self { samples, weights: samples.iter().map(weight).collect(), span }
    }

    fn share(&self, n: usize) -> f64 {
        (self.samples[n].at - self.samples[0].at) / self.span
    }

    /// The waves of the fits of one and of two exponentials, each with the index of its guess.
    fn waves(&self, guesses: [Complex64; 2], seeds: [Complex64; 2]) -> Vec<(usize, Exponential)> {
        let named = |wave: Exponential| {
            (usize::from(distance(wave.rate, guesses[1]) < distance(wave.rate, guesses[0])), wave)
        };
        let miss = |(k, wave): &(usize, Exponential)| distance(wave.rate, guesses[*k]);
        let singles = guesses.iter().flat_map(|guess| self.fitted(&[self.unwrapped(*guess)]));
        let mut singles: Vec<_> = singles.flatten().map(named).collect();
        singles.sort_by(|a, b| miss(a).total_cmp(&miss(b)));
        // Aliases fit alike, and then the one nearer to its guess is meant.
        let least = singles.iter().map(|(_, wave)| wave.scatter).fold(f64::INFINITY, f64::min);
        let mut found: Vec<_> =
            singles.into_iter().find(|(_, wave)| wave.scatter <= 4.0 * least).into_iter().collect();
        let mut starts = vec![seeds];
        starts
            .extend(found.first().map(|(k, wave)| seeds.map(|seed| seed + wave.rate - seeds[*k])));
        for pair in starts.into_iter().filter_map(|seeds| self.fitted(&seeds)) {
            // The less certain one may be no wave at all, so it takes the name that is left.
            let first = usize::from(pair[1].uncertainty() < pair[0].uncertainty());
            let (k, wave) = named(pair[first]);
            found.extend([(k, wave), (1 - k, pair[1 - first])]);
        }
        let confusion = self.confusion(guesses);
        found.iter_mut().for_each(|(_, wave)| wave.scatter += confusion);
        found
    }

    /// If the samples show two waves as nearly one, a fit finds their blend. It may then be off by the gap
    /// between one and the alias of the other.
    fn confusion(&self, guesses: [Complex64; 2]) -> f64 {
        let (beat, count) = (guesses[0] - guesses[1], self.samples.len() as f64);
        let sampling = TAU * (count - 1.0) / self.span;
        let fold = sampling * (beat.im / sampling).round();
        let phases: Complex64 =
            self.samples.iter().map(|sample| Complex64::cis(beat.im * sample.at)).sum();
        if fold != 0.0 && phases.norm() > COHERENT * count {
            (beat - Complex64::new(0.0, fold)).norm()
        } else {
            0.0
        }
    }

    /// The rate of one wave, from the change between neighbouring samples that `guess` leaves over.
    fn unwrapped(&self, guess: Complex64) -> Complex64 {
        let (mut sum, mut norm) = (Complex64::ZERO, 0.0);
        for pair in self.samples.windows(2) {
            let gap = pair[1].at - pair[0].at;
            let change = (pair[1].value / pair[0].value * Complex64::cis(-guess.im * gap)).ln();
            if change.is_finite() {
                (sum, norm) = (sum + change * gap, norm + gap * gap);
            }
        }
        Complex64::new(0.0, guess.im) + sum / norm
    }

    /// The best amplitudes for these rates.
    fn with_rates(&self, rates: Vec<Complex64>) -> Option<Fit> {
        let count = self.samples.len();
        let basis = DMatrix::from_fn(count, rates.len(), |n, j| {
            (rates[j] * self.share(n)).exp() * self.weights[n]
        });
        let values = DVector::from_fn(count, |n, _| self.samples[n].value * self.weights[n]);
        let amplitudes = inverse(&basis)? * &values;
        Some(Fit { residual: values - &basis * &amplitudes, rates, amplitudes, basis })
    }

    /// How each rate, and then each amplitude, responds to each weighted sample.
    fn sensitivities(&self, fit: &Fit) -> Option<DMatrix<Complex64>> {
        let rank = fit.rates.len();
        inverse(&DMatrix::from_fn(self.samples.len(), 2 * rank, |n, j| match j < rank {
            true => fit.basis[(n, j)] * fit.amplitudes[j] * self.share(n),
            false => fit.basis[(n, j - rank)],
        }))
    }

    fn fitted(&self, seeds: &[Complex64]) -> Option<Vec<Exponential>> {
        (self.samples.len() >= 2 * seeds.len() + SPARE).then_some(())?;
        let mut fit = self.with_rates(seeds.iter().map(|seed| seed * self.span).collect())?;
        for _ in 0..MOST_ITERATIONS {
            let step = self.sensitivities(&fit)? * &fit.residual;
            // A longer step in one rate could jump to an alias.
            let step: Vec<Complex64> =
                step.iter().map(|change| change / change.norm().max(1.0)).collect();
            let tried = [1.0, 0.3, 0.03].into_iter().filter_map(|share| {
                self.with_rates(
                    fit.rates
                        .iter()
                        .zip(&step)
                        .map(|(rate, change)| rate + change * share)
                        .collect(),
                )
            });
            let before = fit.residual.norm();
            let Some(better) =
                tried.into_iter().find(|other| other.residual.norm() < 0.999 * before)
            else {
                break;
            };
            fit = better;
        }
        let sensitivities = self.sensitivities(&fit)?;
        let waves: Vec<_> =
            (0..seeds.len()).map(|j| self.judged(&fit, j, &sensitivities)).collect();
        waves.iter().all(|wave| wave.uncertainty().is_finite()).then_some(waves)
    }

    fn judged(&self, fit: &Fit, j: usize, sensitivities: &DMatrix<Complex64>) -> Exponential {
        let (row, rate) = (sensitivities.row(j), fit.rates[j]);
        let gains = || {
            row.iter()
                .zip(&self.weights)
                .map(|(gain, weight)| gain.norm() * weight)
                .zip(self.samples)
        };
        // Only the part of the residual that turns with the wave, and changes slowly, can pass for a rate.
        let turned: Vec<Complex64> = fit
            .residual
            .iter()
            .enumerate()
            .map(|(n, miss)| miss * Complex64::cis(-rate.im * self.share(n)))
            .collect();
        let lagged: Complex64 = turned.windows(2).map(|pair| pair[1] * pair[0].conj()).sum();
        let correlation =
            (lagged.re / fit.residual.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 0.999);
        let freedom = (self.samples.len() - 2 * fit.rates.len()) as f64;
        let random = DEVIATIONS * ((1.0 + correlation) / (1.0 - correlation) / freedom).sqrt();
        // With little freedom the residual may be small by chance.
        let misfit = random.min(DEVIATIONS)
            * (1.0 + (DEVIATIONS / freedom).powi(2))
            * fit.residual.norm()
            * row.norm();
        let noise = DEVIATIONS
            * gains().map(|(gain, sample)| (gain * sample.noise).powi(2)).sum::<f64>().sqrt();
        let drift: f64 = gains().map(|(gain, sample)| gain * sample.drift).sum();
        let unconverged = (row * &fit.residual)[0].norm();
        let size: f64 = row
            .iter()
            .zip(fit.basis.column(j).iter())
            .map(|(gain, wave)| (gain * wave * fit.amplitudes[j]).norm())
            .sum();
        let scatter = misfit.max(noise) + drift + unconverged;
        Exponential {
            rate: rate / self.span,
            amplitude: fit.amplitudes[j],
            has_changed: false,
            window: [self.samples[0].at, self.samples[0].at + self.span],
            scatter: scatter * (scatter / (ROUGH * rate.norm())).clamp(1.0, MOST_WIDENED)
                / self.span,
            bias: gains().map(|(gain, sample)| gain * sample.forcing).sum::<f64>() / size,
        }
    }
}
