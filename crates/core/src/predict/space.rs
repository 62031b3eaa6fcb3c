//! Where an instability goes, and how far the disturbance of an inlet travels before it is a train of roll waves.
//!
//! Each frequency of the disturbance grows as in linear theory. A crest gains on the trough ahead of it as in Burgers'
//! equation, so a front breaks where
//!
//! ```text
//! |dλ₊/dα|/λ₊² ∫ √2 rms(∂t α) dx = 1
//! ```

use std::f64::consts::{SQRT_2, TAU};

use rollwave_case::{Forced, Forcing};
use rollwave_names::{WaveKind, named};
use rollwave_pipe::{roots, thinner_fraction};
use rollwave_theory::Discretisation;
use serde::{Deserialize, Serialize};

use crate::setup::Setup;
use crate::setup::grid::spaced;

/// Noise is summed over `BANDS` frequencies, within these multiples of its own.
const BANDS: usize = 120;
const NOISE_RANGE: [f64; 2] = [2e-3, 8.0];

/// A wave whose amplitude is this share of the thinner layer is a roll wave, whether or not it has broken.
const LARGE: f64 = 0.25;

/// The search for that place ends after this many e-foldings of the fastest growth.
const FURTHEST: f64 = 200.0;

named! {
    /// Whether an instability leaves the place where it began.
    #[non_exhaustive]
    pub enum InstabilityKind {
        /// It is swept away, so an open pipe has waves only while something disturbs it.
        Convective = "convective",
        /// It spreads both ways, so waves grow in place.
        Absolute = "absolute",
    }
}

/// The packet of growing waves that a brief disturbance spreads into, in the differential model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Instability {
    /// Whether it leaves.
    pub kind: InstabilityKind,
    /// Of its two edges, the lesser first, m/s.
    pub edge_speeds: [f64; 2],
}

impl Instability {
    pub(super) fn new(setup: &Setup) -> Option<Self> {
        let [rear, front] = setup.is_steady.then(|| setup.linear.packet())??;
        Some(Self {
            kind: if rear * front > 0.0 {
                InstabilityKind::Convective
            } else {
                InstabilityKind::Absolute
            },
            edge_speeds: if setup.state().direction() < 0.0 {
                [-front, -rear]
            } else {
                [rear, front]
            },
        })
    }
}

/// Where the noise or the sine at an inlet becomes roll waves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Breaking {
    /// In the differential model.
    pub differential: Onset,
    /// In the scheme, if it has a linear theory and grows the disturbance.
    pub discrete: Option<Onset>,
}

/// The first roll waves behind an inlet.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Onset {
    /// From the inlet, m. It may be past the outlet.
    pub distance: f64,
    /// The mean of the level's spectrum there, Hz.
    pub frequency: f64,
    /// The level's standard deviation there, m.
    pub level_deviation: f64,
    /// Whether twice that frequency grows over twice as fast. The waves then come sooner, and at a multiple of it.
    pub harmonics_outgrow: bool,
}

/// One frequency of the fast wave.
struct Band {
    angular_frequency: f64,
    /// Of the holdup at the inlet.
    variance: f64,
    /// 1/m.
    growth: f64,
}

/// The angular frequencies of a forcing, each with its share of the variance.
fn shares(forcing: Forcing, forced: Forced) -> Vec<[f64; 2]> {
    match forcing {
        Forcing::Sine { amplitude, frequency } => {
            vec![[TAU * frequency, amplitude * amplitude / 2.0]]
        }
        Forcing::Noise { amplitude, frequency, .. } => {
            // Values of variance 1/3 stand T = 1/2f apart, joined by smooth steps. With θ = ωT, the transform of that kernel is
            // T · 12 (2 − 2 cos θ − θ sin θ)/θ⁴.
            let unit =
                if forced == Forced::LiquidRate { rollwave_solver::Forced::NOISE_RMS } else { 1.0 };
            let width = (NOISE_RANGE[1] / NOISE_RANGE[0]).ln() / (BANDS - 1) as f64;
            let band = |multiple: f64| {
                let angle = TAU / 2.0 * multiple;
                let kernel = 12.0 * (4.0 * (angle / 2.0).sin().powi(2) - angle * angle.sin())
                    / angle.powi(4);
                [
                    TAU * frequency * multiple,
                    (amplitude * kernel / unit).powi(2) / 3.0 * multiple * width,
                ]
            };
            spaced(NOISE_RANGE, BANDS, true).into_iter().map(band).collect()
        }
    }
}

impl Breaking {
    pub(super) fn new(setup: &Setup) -> Option<Self> {
        let is_uniform =
            setup.is_steady && setup.initial.is_none() && !setup.is_bent() && !setup.feed_changes();
        let (forcing, forced) =
            (setup.forcing().filter(|_| is_uniform)?, setup.case.inlet()?.forced);
        let (linear, shares) = (&setup.linear, shares(forcing, forced));
        let [speed, _] = linear.surface_speeds()?;
        let imposed = match forced {
            Forced::Wave => [1.0, speed, -speed],
            Forced::LiquidRate => [0.0, setup.state().liquid_rate().abs(), 0.0],
        };
        let frequencies: Vec<f64> = shares.iter().map(|[frequency, _]| *frequency).collect();
        let [fast, slow] = [WaveKind::Fast, WaveKind::Slow]
            .map(|kind| linear.forced_spectrum(kind, None, &frequencies));
        let onset = |scheme: Option<&Discretisation>| {
            let own = linear.forced_spectrum(WaveKind::Fast, scheme, &frequencies);
            let band = |(at, &[angular_frequency, share]): (usize, &[f64; 2])| {
                let entering = linear.entering(angular_frequency, [fast[at]?, slow[at]?], imposed);
                Some(Band {
                    angular_frequency,
                    variance: share * entering.norm_sqr(),
                    growth: -own[at]?.im,
                })
            };
            Onset::new(
                setup,
                scheme,
                &shares.iter().enumerate().filter_map(band).collect::<Vec<_>>(),
            )
        };
        Some(Self {
            differential: onset(None)?,
            discrete: setup.linear_scheme().and_then(|scheme| onset(Some(scheme))),
        })
    }
}

impl Onset {
    fn new(setup: &Setup, scheme: Option<&Discretisation>, bands: &[Band]) -> Option<Self> {
        /// Of the integral, in e-foldings of the fastest growth.
        const STEP: f64 = 0.02;
        /// Growth under this share of the wavenumber is round-off.
        const NEUTRAL: f64 = 1e-10;
        let ([speed, _], holdup) = (setup.linear.surface_speeds()?, setup.state().holdup);
        let grows = |band: &&Band| {
            band.growth * speed.abs() > NEUTRAL * band.angular_frequency && band.variance > 0.0
        };
        let step = STEP / bands.iter().filter(grows).map(|band| band.growth).reduce(f64::max)?;
        // The moments of the holdup's spectrum.
        let moment = |order: i32, x: f64| {
            let term = |band: &Band| {
                band.variance * band.angular_frequency.powi(order) * (2.0 * band.growth * x).exp()
            };
            bands.iter().map(term).sum::<f64>()
        };
        let gain = SQRT_2 * setup.linear.steepening()?.abs() / (speed * speed);
        let (mut from, mut gained) = (0.0, 0.0);
        while from < step * FURTHEST / STEP {
            let gained_by =
                |x: f64| gained + gain * (x - from) * moment(2, (from + x) / 2.0).sqrt();
            let excess = |x: f64| {
                gained_by(x).max((2.0 * moment(0, x)).sqrt() / (LARGE * thinner_fraction(holdup)))
                    - 1.0
            };
            if excess(from + step) >= 0.0 {
                let distance = roots::between(excess, [from, from + step]).unwrap_or(from);
                let usual = moment(1, distance) / moment(0, distance);
                let pair =
                    setup.linear.forced_spectrum(WaveKind::Fast, scheme, &[usual, 2.0 * usual]);
                return Some(Self {
                    distance,
                    frequency: usual / TAU,
                    harmonics_outgrow: pair[0]
                        .zip(pair[1])
                        .is_some_and(|(first, second)| second.im < 2.0 * first.im),
                    level_deviation: moment(0, distance).sqrt()
                        * setup.model.section.cut(holdup).level_slope(),
                });
            }
            (gained, from) = (gained_by(from + step), from + step);
        }
        None
    }
}
