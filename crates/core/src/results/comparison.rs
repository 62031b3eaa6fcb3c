//! Sets what was measured beside what was predicted, and gives the verdict.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_case::{Disturbance, Forcing};
use rollwave_measure::{Estimate, Forced, Modes};
use rollwave_names::{Reconstruction, Slugs, WaveKind};
use rollwave_pipe::State;
use rollwave_pipe::slugs::SLUG_HOLDUPS;
use rollwave_theory::{Wave, Waves};

use crate::error::Result;
use crate::predict::prediction::{ForcedWave, Prediction};
use crate::results::curves::Curves;
use crate::results::summary::{Measured, MeasuredMode};
use crate::results::verdict::{Evidence, Judgement, Verdict, judge};
use crate::setup::Setup;
use crate::words::about;

/// Slopes that differ by this share of their sum make a corner. They are taken over the second share of a wave's flow rate.
const CORNER: f64 = 0.01;
const CORNER_STEP: f64 = 1e-7;

/// Growth rates this close, relative to the complex rate, are equal.
const SAME_GROWTH: f64 = 1e-6;

/// A run of fewer steps than this has no window to fit.
const FEWEST_STEPS: u64 = 8;

/// Between these sizes, relative to the thinner layer, a disturbance is clear of round-off and linear
/// to the usual tolerance.
const LINEAR: [f64; 2] = [1e-8, 3e-5];

/// The least denominator of a relative error in celerity, as a fraction of the flow's speed.
const STANDING: f64 = 1e-9;

/// The fit's uncertainty `ε` is a first-order estimate, so the bound used is `ε/(1 − BOUND_FAILS ε)`.
const BOUND_FAILS: f64 = 10.0;

/// WENO has its linear weights only while the disturbance is under the root of its ε.
const WENO_LINEAR: f64 = 1e-3;

/// Above this holdup the donor-cell scheme fades the gas into the wall.
const FADING_GAS: f64 = 0.999;

pub(crate) struct Comparison {
    pub(crate) measured: Option<Measured>,
    pub(crate) mode: Option<MeasuredMode>,
    pub(crate) all: Vec<Measured>,
    pub(crate) verdict: Verdict,
    pub(crate) reason: String,
    /// The waves in the run that could not be judged.
    pub(crate) not_judged: usize,
    /// Amplitude and phase, measured and predicted.
    pub(crate) curves: Option<Curves>,
}

/// Whether the limit on a lagging gas holds it, and varies with the holdup of the fuller of two cells.
fn is_swept(setup: &Setup) -> bool {
    let state = setup.state();
    state.holdup < SLUG_HOLDUPS[1]
        && state.slip() * state.mixture_velocity() < 0.0
        && setup.model.slug_forces(&state).drag != 0.0
}

/// Whether the source has different slopes either side of the steady state, by enough to move a wave past the tolerance.
/// Such a corner is as nonlinear at any amplitude.
fn has_corner(setup: &Setup) -> bool {
    let (model, state, speed) = (&setup.model, setup.state(), setup.speed_scale());
    let step = CORNER_STEP * speed * state.holdup.min(1.0 - state.holdup);
    let [above, below] = [step, -step].map(|step| {
        let [here, near, far] = [0.0, step, 2.0 * step].map(|moved| {
            model.source(&State::from_rates(
                state.holdup,
                state.liquid_rate() + moved,
                state.gas_rate() - moved,
            ))
        });
        (4.0 * near - 3.0 * here - far) / (2.0 * step * model.inertia(&state))
    });
    let least = setup.case.keys().check.tolerance * speed * setup.wavenumber();
    (above - below).abs() > least.max(CORNER * (above.abs() + below.abs()))
}

/// Why this case cannot be compared whatever its run shows, if so.
pub(crate) fn obstacle(setup: &Setup) -> Option<&'static str> {
    flow_obstacle(setup)
        .or((setup.amplitude() == 0.0).then_some("there is no disturbance to measure"))
}

/// Why its flow has no theory to compare with, if so.
pub(crate) fn flow_obstacle(setup: &Setup) -> Option<&'static str> {
    let (is_regularised, state) = (setup.abilities().is_regularised, setup.state());
    if setup.initial.is_some() {
        Some("the run starts from given fields, and the theory is that of a steady flow")
    } else if setup.has_equipment() {
        Some(
            "the line has equipment, and the theory is that of a uniform flow; for a verdict, start it with disturbance.kind=line-mode",
        )
    } else if setup.record.is_some() {
        Some("a record drives the inlet, and the theory is that of one frequency")
    } else if setup.case.inlet().is_some_and(|inlet| inlet.holdup.is_some()) {
        Some("the inlet's holdup is given, so the flow need not be the steady one of the theory")
    } else if is_regularised
        && setup.line.is_none()
        && state.holdup > SLUG_HOLDUPS[0]
        && (setup.model.regularisation.slugs == Slugs::Resolved
            || state.holdup > FADING_GAS
            || is_swept(setup))
    {
        Some("the pipe is so nearly full that the scheme is nonlinear at any amplitude")
    } else if !(is_regularised || setup.is_diffused())
        && setup.linear.characteristic_speeds().is_err()
    {
        Some("the flow is ill-posed from the start")
    } else if setup.settled().is_some() {
        Some(
            "the steady flow varies along the pipe, and the theory of a uniform flow holds only locally; for a verdict, start it with disturbance.kind=line-mode",
        )
    } else if setup.line.is_some() {
        Some(
            "the steady flow varies along the pipe, and the theory of a uniform flow holds only locally",
        )
    } else if setup.has_inlet_tables() {
        Some("the inlet's rates vary in time, so there is no one steady flow for the theory")
    } else if setup.is_open() && !matches!(setup.forcing(), Some(Forcing::Sine { .. })) {
        Some(
            "an open pipe is compared at one frequency, which needs a sine as boundaries.inlet.forcing",
        )
    } else if has_corner(setup) {
        Some(
            "the friction has a corner at the steady flow, as a closure may where a phase is at rest, so no wave is linear",
        )
    } else {
        None
    }
}

impl Comparison {
    pub(crate) fn none(reason: impl Into<String>) -> Self {
        Self {
            measured: None,
            mode: None,
            all: Vec::new(),
            verdict: Verdict::NotCompared,
            reason: reason.into(),
            not_judged: 0,
            curves: None,
        }
    }

    /// Judges `all` the measured waves, out of the `expected` number. `why_uncertain` is the reason to give if they
    /// are too uncertain to judge.
    fn new(
        setup: &Setup,
        measured: Option<Measured>,
        mut all: Vec<(Measured, Evidence)>,
        expected: usize,
        why_uncertain: &str,
        curves: Option<Curves>,
    ) -> Self {
        let tolerance = setup.case.keys().check.tolerance;
        let evidence: Vec<_> = all.iter().map(|(_, evidence)| *evidence).collect();
        let Judgement { verdict, decisive, judged, not_judged } =
            judge(&evidence, expected, tolerance);
        let reason = match (decisive.map(|at| &all[at].0), &measured) {
            (Some(worst), _) => {
                let which = match judged + not_judged {
                    1 => format!("the {} wave's complex celerity", worst.wave),
                    count => format!(
                        "{judged} of {count} waves could be judged, and the worst, the {} one of {} m,",
                        worst.wave,
                        about(worst.wavelength)
                    ),
                };
                let error = worst.error.unwrap_or(0.0);
                let origin = match setup.case.flux() {
                    Some(_) => ". That theory was derived from the flux function itself",
                    None => "",
                };
                format!(
                    "{which} differs from the discrete theory by {error:.1e}; the tolerance is {tolerance:e}{origin}"
                )
            }
            (None, Some(wave)) if setup.method().is_limited() => {
                let error = wave.differential_error.unwrap_or(f64::NAN);
                format!(
                    "a limiter is nonlinear at any amplitude, so it has no discrete theory; the complex celerity differs from the differential one by {error:.1e}"
                )
            }
            (None, Some(Measured { error: None, .. })) => {
                "the discrete theory has no wave of this frequency; add cells".into()
            }
            (None, Some(wave)) => format!(
                "the measurement is good to {:.0e} only, which cannot settle a tolerance of {tolerance:e}: {why_uncertain}",
                wave.uncertainty
            ),
            (None, None) => format!("no wave could be measured: {why_uncertain}"),
        };
        all.retain(|(_, evidence)| evidence.verdict(tolerance) != Verdict::NotCompared);
        all.sort_by_key(|(_, evidence)| !evidence.is_precise(tolerance));
        let all = all.into_iter().map(|(wave, _)| wave).collect();
        Self { measured, mode: None, all, verdict, reason, not_judged, curves }
    }

    /// Compares the temporal modes of a periodic or closed pipe. The first mode is the case's target wave.
    pub(crate) fn in_time(setup: &Setup, modes: &Modes, steps: u64) -> Result<Self> {
        let seeded = match setup.case.keys().disturbance {
            // Between walls a wave and its reflection are always both there.
            Disturbance::Mode { wave, .. } if !setup.is_closed() => Some(wave),
            _ => None,
        };
        let mut waves: Vec<(usize, Estimate, Measured, Evidence)> = Vec::new();
        let mut expected = 0;
        for mode in 0..modes.numbers.len() {
            let only = seeded.filter(|_| !modes.is_shortest(mode));
            let estimates: Vec<Estimate> = match only {
                Some(_) => modes.first_wave(mode).into_iter().collect(),
                None => modes.waves(mode),
            };
            let kinds = if setup.model.is_compressible() { 4 } else { 2 };
            expected += if seeded.is_some() { 1 } else { kinds };
            for estimate in estimates {
                let (wave, evidence) = pair(setup, modes, mode, &estimate, only)?;
                waves.push((mode, estimate, wave, evidence));
            }
        }
        // The headline is the wave that was asked for, or else the one that outgrows the others.
        let tolerance = setup.case.keys().check.tolerance;
        let wanted = seeded.unwrap_or(WaveKind::Fast);
        let rank = |(mode, estimate, wave, evidence): &(usize, Estimate, Measured, Evidence)| {
            let is_judged = evidence.verdict(tolerance) != Verdict::NotCompared;
            let lead =
                if wave.kind() == Some(wanted) { SAME_GROWTH * estimate.rate.norm() } else { 0.0 };
            let is_asked = seeded.is_some() && wave.kind() == Some(wanted);
            let merit = if is_judged { wave.growth_rate + lead } else { -wave.uncertainty };
            (is_judged, -(*mode as f64), is_asked, merit)
        };
        let headline = waves
            .iter()
            .max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        let headline = headline.filter(|(.., wave, _)| wave.uncertainty < 1.0);

        let why_uncertain = if steps < FEWEST_STEPS {
            "the run has too few steps; make it longer"
        } else if modes.first_size() > LINEAR[1] {
            "the disturbance is too large to be linear; lower its amplitude"
        } else if modes.first_size() < LINEAR[0] {
            "the disturbance is too close to round-off; raise its amplitude"
        } else {
            "the wave fades, or is swamped by a faster one, within a few steps; shorten the step, or choose another wave"
        };
        // An acoustic wave is tracked in the gas mass, which it perturbs far more than the liquid mass.
        let unknown = usize::from(seeded.is_some_and(WaveKind::is_acoustic));
        let mode = headline.map_or(0, |(mode, ..)| *mode);
        let (times, amplitudes) = modes.history(mode, unknown);
        let mut curves = Curves {
            disturbance: Some(modes.heights().collect()),
            ..Curves::new(times, &amplitudes)
        };
        if let Some((_, estimate, wave, _)) = headline {
            let wavenumber = setup.mode_wavenumber(modes.numbers[mode]);
            // A standing wave is the sum of two travelling waves of half its amplitude.
            let start = estimate.state[unknown].ln() - estimate.rate * estimate.window[0]
                + if setup.is_closed() { 2f64.ln() } else { 0.0 };
            let curve = |waves: Waves| {
                let celerity = waves.of(wave.kind()?)?.celerity;
                Some(curves.exponential(start, -Complex64::I * wavenumber * celerity))
            };
            let differential = curve(setup.linear.differential(wavenumber)?);
            (curves.discrete, curves.differential) =
                (setup.discrete(wavenumber)?.and_then(curve), differential);
        }
        let measured = headline.map(|(.., wave, _)| wave.clone());
        let all = waves.into_iter().map(|(.., wave, evidence)| (wave, evidence)).collect();
        Ok(Self::new(setup, measured, all, expected, why_uncertain, Some(curves)))
    }

    /// Compares the wave behind a forced inlet.
    pub(crate) fn along_pipe(setup: &Setup, prediction: &Prediction, forced: &Forced) -> Self {
        let why_uncertain = "that needs a small amplitude, a pipe of two wavelengths and 40 cells or more, and a run long enough for the start-up to pass and eight more periods; if waves grow large downstream, fix numerics.time_step";
        let (Some(response), Some(spatial)) = (&forced.best, &prediction.spatial) else {
            return Self::new(setup, None, Vec::new(), 1, why_uncertain, None);
        };
        let wavenumber = -Complex64::I * response.wave.rate;
        let wave = ForcedWave::new(wavenumber, spatial.frequency, setup.state().direction());
        let predicted =
            [spatial.discrete, spatial.differential].map(|wave| wave.map(|wave| wave.wavenumber));
        // The complex celerity is ω/k.
        let [error, differential_error] =
            predicted.map(|predicted| predicted.map(|k| (k / wavenumber - 1.0).norm()));
        let measured = Measured {
            growth_rate: wave.spatial_growth_rate * wave.celerity.abs(),
            celerity: wave.celerity,
            wavelength: TAU / wavenumber.re,
            wave: WaveKind::Fast.to_string(),
            error,
            differential_error,
            uncertainty: response.wave.uncertainty,
            window: response.times,
            wavenumber: Some(wavenumber),
            spatial_growth_rate: Some(wave.spatial_growth_rate),
        };
        let (distances, amplitudes): (Vec<f64>, Vec<Complex64>) =
            response.profile.iter().copied().unzip();
        let start = response.wave.state[0].ln() - response.wave.rate * response.wave.window[0];
        let curves = Curves {
            fitted_stretch: Some(response.wave.window),
            ..Curves::new(distances, &amplitudes)
        };
        let [discrete, differential] =
            predicted.map(|k| k.map(|k| curves.exponential(start, Complex64::I * k)));
        let curves = Curves { discrete, differential, ..curves };
        let scale = predicted[0].map_or(1.0, |k| (k / wavenumber).norm().max(1.0));
        let evidence = Evidence { error, uncertainty: measured.uncertainty * scale };
        let all = vec![(measured.clone(), evidence)];
        Self::new(setup, Some(measured), all, 1, why_uncertain, Some(curves))
    }
}

/// Matches an estimate with the predicted wave of kind `only`, or else with the nearest one.
fn pair(
    setup: &Setup,
    modes: &Modes,
    mode: usize,
    estimate: &Estimate,
    only: Option<WaveKind>,
) -> Result<(Measured, Evidence)> {
    let wavenumber = setup.mode_wavenumber(modes.numbers[mode]);
    let (discrete, differential) =
        (setup.discrete(wavenumber)?, setup.linear.differential(wavenumber)?);
    let celerity = Complex64::I * estimate.rate / wavenumber;
    // Aliasing: a phase change of 2π between samples is invisible, as is the direction of a two-cell wave.
    let whole_turn = TAU / (wavenumber * estimate.spacing);
    let speed = celerity.norm();
    let aliases = [celerity, if modes.is_shortest(mode) { -celerity.conj() } else { celerity }];
    let predicted = discrete.as_ref().unwrap_or(&differential);
    let candidates = predicted.iter().filter(|wave| only.is_none_or(|only| wave.kind == only));
    let unwrapped = |wave: &Wave, alias: Complex64| {
        let turns = ((wave.celerity.re - alias.re) / whole_turn).round();
        alias + whole_turn * if discrete.is_some() { turns } else { 0.0 }
    };
    let pairs = candidates.flat_map(|wave| aliases.map(|alias| (wave, unwrapped(wave, alias))));
    let distance = |(wave, alias): &(&Wave, Complex64)| (alias - wave.celerity).norm();
    let (wave, celerity) = pairs
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or((&differential[WaveKind::Fast], celerity));

    let scale = |wave: &Wave| wave.celerity.norm().max(STANDING * setup.speed_scale());
    let error = |wave: &Wave| (celerity - wave.celerity).norm() / scale(wave);
    let bound = estimate.uncertainty / (1.0 - BOUND_FAILS * estimate.uncertainty).max(0.0);
    let is_weno = setup.method().0.reconstruction == Reconstruction::Weno5;
    let nonlinear = f64::from(is_weno)
        * (modes.first_size() / WENO_LINEAR).min(1.0).powi(2)
        * (wavenumber * setup.cell_width()).powi(3)
        / 4.0;
    let uncertainty = bound * (speed / scale(wave)).max(1.0) + nonlinear;
    let evidence = Evidence { error: discrete.is_some().then(|| error(wave)), uncertainty };
    let measured = Measured {
        growth_rate: wavenumber * celerity.im,
        celerity: celerity.re,
        wavelength: TAU / wavenumber,
        wave: wave.kind.to_string(),
        error: evidence.error,
        differential_error: Some(error(&differential[wave.kind])),
        uncertainty: estimate.uncertainty,
        window: estimate.window,
        wavenumber: None,
        spatial_growth_rate: None,
    };
    Ok((measured, evidence))
}
