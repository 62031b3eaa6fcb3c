//! The waves in one record of holdup.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_case::{Disturbance, Forcing};
use rollwave_measure::{Exponential, Record, Series};
use rollwave_names::WaveKind;
use rollwave_theory::{Discretisation, Linearisation};
use serde::Serialize;

use super::snapshots::Gridded;
use crate::results::summary::Measured;
use crate::run::measurement::scales;
use crate::setup::Setup;
use crate::words::about;

const I: Complex64 = Complex64::I;

/// The case's wavelength is measured unless another starts this many times as large as it and as the rest of the `MODES_SEEN` longest.
const STRONGER: f64 = 10.0;
const MODES_SEEN: usize = 64;

/// A fit less certain than this is of no wave, and a second wave counts only if it is as certain as the next.
const MEANINGLESS: f64 = 0.2;
const SECOND_WAVE: f64 = 1e-3;

/// The least denominator of a relative error in celerity, as a fraction of the flow's speed.
const STANDING: f64 = 1e-9;

/// Behind a forced inlet the last two stretches of time are fitted. Each is this share of the record, and at least a period.
const STRETCH: f64 = 0.2;

pub(super) const CHANGING: &str = "the wave's rate changes through the record, as it does if the case's flow is not steady in the code";

/// What was measured on one grid.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reading {
    /// The file, or the name that its arrays were given.
    pub data: String,
    /// In the pipe.
    pub cells: usize,
    /// The number that were read.
    pub snapshots: usize,
    /// In the first snapshot.
    pub mean_holdup: f64,
    /// The least difference between two holdups, which is their last digit if they were rounded.
    pub precision: f64,
    /// The wave that is measured best, if there is one.
    pub measured: Option<Measured>,
    /// The time in s, or behind a forced inlet the distance from it in m, with the wave's complex amplitude there.
    #[serde(skip)]
    pub amplitudes: Vec<(f64, Complex64)>,
}

/// The wave that a record is searched for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Target {
    /// Of this wavenumber, through time.
    Mode(f64),
    /// Of this angular frequency, along the pipe.
    Forced(f64),
}

impl Target {
    /// The complex celerity of the wave of this kind, in a scheme or in the model. A forced one's is `ω/k`.
    pub(super) fn celerity(
        self,
        linear: &Linearisation,
        scheme: Option<&Discretisation>,
        kind: WaveKind,
    ) -> Option<Complex64> {
        match self {
            Self::Mode(k) => {
                let waves = scheme
                    .map_or_else(|| linear.differential(k), |scheme| linear.discrete(scheme, k));
                Some(waves.ok()?.of(kind)?.celerity)
            }
            Self::Forced(frequency) => Some(
                frequency / linear.forced(scheme, frequency).filter(|_| kind == WaveKind::Fast)?,
            ),
        }
    }

    /// The rate of the exponential that has this celerity.
    fn rate(self, celerity: Complex64) -> Complex64 {
        match self {
            Self::Mode(k) => -I * k * celerity,
            Self::Forced(frequency) => I * frequency / celerity,
        }
    }

    /// The growth rate, the celerity and the wavenumber of a wave of this complex celerity.
    pub(super) fn described(self, setup: &Setup, celerity: Complex64) -> (f64, f64, Complex64) {
        match self {
            Self::Mode(k) => (k * celerity.im, celerity.re, k.into()),
            Self::Forced(frequency) => {
                let k = frequency / celerity;
                (-k.im * frequency / k.re, setup.state().direction() * frequency / k.re, k)
            }
        }
    }
}

/// `|a − b|/|b|` of two complex celerities.
pub(super) fn relative(setup: &Setup, a: Complex64, b: Complex64) -> f64 {
    (a - b).norm() / b.norm().max(STANDING * setup.speed_scale())
}

/// One measured wave.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    pub(super) kind: WaveKind,
    pub(super) celerity: Complex64,
    /// Both are relative to the celerity; see [`Exponential`].
    pub(super) scatter: f64,
    pub(super) bias: f64,
    /// In time.
    pub(super) window: [f64; 2],
    pub(super) has_changed: bool,
}

impl Found {
    pub(super) fn uncertainty(&self) -> f64 {
        self.scatter + self.bias
    }

    /// Beside the model, and the theory of `scheme`.
    pub(super) fn measured(
        &self,
        setup: &Setup,
        target: Target,
        scheme: Option<&Discretisation>,
    ) -> Measured {
        let error = |scheme| {
            Some(relative(setup, self.celerity, target.celerity(&setup.linear, scheme, self.kind)?))
        };
        let (growth_rate, celerity, wavenumber) = target.described(setup, self.celerity);
        let forced = Some(wavenumber).filter(|_| matches!(target, Target::Forced(_)));
        Measured {
            growth_rate,
            celerity,
            wavelength: TAU / wavenumber.re,
            wave: self.kind.to_string(),
            error: scheme.and_then(|scheme| error(Some(scheme))),
            differential_error: error(None),
            uncertainty: self.uncertainty(),
            window: self.window,
            wavenumber: forced,
            spatial_growth_rate: forced.map(|k| -k.im),
        }
    }
}

/// The waves of one record, the most certain first.
pub(super) struct Waves {
    pub(super) target: Target,
    pub(super) found: Vec<Found>,
    pub(super) reading: Reading,
    /// Why there is no wave, or what limits the first one's certainty.
    pub(super) limit: String,
}

impl Waves {
    /// `scheme` is only a guide to which wave is which.
    pub(super) fn new(
        setup: &Setup,
        name: &str,
        data: &Gridded,
        scheme: Option<&Discretisation>,
    ) -> Self {
        let lead = setup.model.mean_wave_speed(&setup.state());
        let celerities = setup.model.characteristic_speeds(&setup.state()).unwrap_or([lead; 2]);
        let record = Record::new(
            &data.times,
            &data.places,
            data.holdup.view(),
            scales(setup, 0.0, celerities),
            setup.state().is_at_rest(),
        );
        let target = match setup.forcing() {
            Some(Forcing::Sine { frequency, .. }) => Target::Forced(TAU * frequency),
            _ => Target::Mode(wavenumber(setup, &record, data.cells)),
        };
        let kinds = match setup.case.keys().disturbance {
            Disturbance::Mode { wave, .. } if wave.is_acoustic() => {
                [WaveKind::AcousticForward, WaveKind::AcousticBackward]
            }
            _ => [WaveKind::Fast, WaveKind::Slow],
        };
        let guess = |kind: WaveKind| {
            let known = target
                .celerity(&setup.linear, scheme, kind)
                .or_else(|| target.celerity(&setup.linear, None, kind));
            target.rate(
                known.unwrap_or(
                    setup
                        .model
                        .mean_wave_speed(&setup.state())
                        .abs()
                        .max(0.1 * setup.speed_scale())
                        .into(),
                ),
            )
        };
        let (series, fits) = match target {
            Target::Mode(k) => {
                let series =
                    record.in_time(k, setup.length(), setup.is_closed()).unwrap_or_default();
                let fits =
                    series.waves(kinds.map(guess)).map(|fit| fit.map(|fit| (fit, fit.window)));
                (series, fits)
            }
            Target::Forced(frequency) => {
                forced(&record, &data.times, frequency / TAU, kinds.map(guess))
            }
        };
        let found = |(kind, fit): (WaveKind, Option<(Exponential, [f64; 2])>)| {
            let (Exponential { rate, scatter, bias, has_changed, .. }, window) = fit?;
            let celerity = match target {
                Target::Mode(k) => I * rate / k,
                Target::Forced(frequency) => I * frequency / rate,
            };
            Some(Found {
                kind,
                celerity,
                scatter: scatter / rate.norm(),
                bias: bias / rate.norm(),
                window,
                has_changed,
            })
        };
        let mut found: Vec<Found> = kinds.into_iter().zip(fits).filter_map(found).collect();
        if setup.is_closed() {
            // A standing wave is one wave and its mirror image, and either may be the one that is kept.
            let forward =
                |wave: &Found| Found { kind: kinds[0], celerity: -wave.celerity.conj(), ..*wave };
            found
                .iter_mut()
                .filter(|wave| wave.kind == kinds[1])
                .for_each(|wave| *wave = forward(wave));
        }
        found.sort_by(|a, b| a.uncertainty().total_cmp(&b.uncertainty()));
        let amplitudes: Vec<(f64, Complex64)> = series.points().collect();
        let limit = limit(target, data, found.first(), record.quantum, &amplitudes);
        let mut bounds = [MEANINGLESS, SECOND_WAVE].into_iter();
        found.retain(|wave| bounds.next().is_some_and(|bound| wave.uncertainty() < bound));
        let reading = Reading {
            data: name.into(),
            cells: data.cells,
            snapshots: data.times.len(),
            mean_holdup: data.holdup.row(0).mean().unwrap_or(f64::NAN),
            precision: record.quantum,
            measured: found.first().map(|wave| wave.measured(setup, target, scheme)),
            amplitudes,
        };
        Self { target, found, reading, limit }
    }
}

/// The case's wavenumber, unless the record holds a much stronger one.
fn wavenumber(setup: &Setup, record: &Record, cells: usize) -> f64 {
    let amplitude = |k: f64| record.first_amplitude(k, setup.length(), setup.is_closed());
    let others =
        (1..=setup.modes_of(cells).min(MODES_SEEN)).map(|mode| setup.mode_wavenumber(mode));
    let mut ranked: Vec<(f64, f64)> = others.map(|k| (k, amplitude(k))).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let [(strongest, size), (_, next)] =
        [0, 1].map(|at| ranked.get(at).copied().unwrap_or_default());
    let is_clear =
        size > STRONGER * (next.max(amplitude(setup.wavenumber())) + record.quantum + f64::EPSILON);
    if is_clear { strongest } else { setup.wavenumber() }
}

type Fits = [Option<(Exponential, [f64; 2])>; 2];

/// The fast wave over the last stretch of time. Its change since the stretch before counts as uncertainty.
fn forced(
    record: &Record,
    times: &[f64],
    frequency: f64,
    guesses: [Complex64; 2],
) -> (Series, Fits) {
    let (start, end) = (times[0], times[times.len() - 1]);
    let length = (STRETCH * (end - start)).max(1.0 / frequency);
    let stretches = [2.0, 1.0].map(|back| [end - back * length, end - (back - 1.0) * length]);
    let [before, last] = stretches
        .map(|stretch| record.along_pipe(frequency, stretch).filter(|_| stretch[0] >= start));
    let fits = [&before, &last].map(|series| series.as_ref()?.waves(guesses)[0]);
    let fast = fits[0].zip(fits[1]).map(|(before, last)| {
        (
            Exponential { scatter: last.scatter + (last.rate - before.rate).norm(), ..last },
            stretches[1],
        )
    });
    (last.unwrap_or_default(), [fast, None])
}

fn limit(
    target: Target,
    data: &Gridded,
    best: Option<&Found>,
    quantum: f64,
    amplitudes: &[(f64, Complex64)],
) -> String {
    let largest = amplitudes.iter().map(|(_, amplitude)| amplitude.norm()).fold(0.0, f64::max);
    let first = amplitudes.first().map_or(0.0, |(_, amplitude)| amplitude.norm());
    let is_forced = matches!(target, Target::Forced(_));
    if data.times.len() < 4 {
        format!(
            "the record has {} snapshots, and a fit needs four; ten or more are better",
            data.times.len()
        )
    } else if amplitudes.len() < 4 && is_forced {
        "a forced wave needs 40 cells, and snapshots at several phases of each of the last few periods".into()
    } else if amplitudes.is_empty() {
        "the grid has under three cells to a wave".into()
    } else if largest < 100.0 * f64::EPSILON || first < quantum {
        "the holdup has no wave of this length above its last digit; start from `rollwave start`, and write every digit".into()
    } else if best.is_some_and(|wave| wave.has_changed && !is_forced) {
        format!("{CHANGING}; run for longer")
    } else if best.is_some_and(|wave| wave.bias > wave.scatter) {
        format!("at an amplitude of {first:.0e} the wave is too large to be linear; lower it")
    } else if quantum > 1e-4 * first && quantum > 100.0 * f64::EPSILON {
        format!(
            "the holdup's last digit is {quantum:.0e}, and the wave's amplitude {first:.0e}; write more digits, or raise the amplitude"
        )
    } else if data.times.len() < 6 && !is_forced {
        format!(
            "the record has {} snapshots, and a start that holds both waves needs six",
            data.times.len()
        )
    } else if is_forced {
        "the wave still changes with time, or is no one exponential along the pipe; run for longer, and write more snapshots to a period".into()
    } else {
        format!(
            "over its {} s the wave is no clean exponential. The case's flow may not be steady in the code, which a longer run would show. Or else write each snapshot's true time with every digit, keep the step constant, and give several snapshots before the wave fades or steepens",
            about(data.times[data.times.len() - 1] - data.times[0])
        )
    }
}
