//! Sets what was measured beside what was predicted, and gives the verdict.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_io::Table;
use rollwave_io::case::{Disturbance, Forcing, Reconstruction, WAVES};
use rollwave_theory::Wave;

use crate::error::Result;
use crate::measure::{Estimate, Forced, Modes};
use crate::prediction::{Prediction, branch_name};
use crate::setup::Setup;
use crate::summary::{Measured, Verdict};
use crate::verdict::{Evidence, Judgement, judge};
use crate::words::{about, name};

pub(crate) struct Comparison {
    pub(crate) measured: Option<Measured>,
    pub(crate) all: Vec<Measured>,
    pub(crate) verdict: Verdict,
    pub(crate) reason: String,
    /// The waves in the run that could not be judged.
    pub(crate) not_judged: usize,
    /// Amplitude and phase, measured and predicted.
    curves: Table,
}

/// Why this case cannot be compared whatever its run shows, if so.
pub(crate) fn obstacle(setup: &Setup) -> Option<&'static str> {
    if setup.linear.characteristic_speeds().is_err() {
        Some("the flow is ill-posed from the start")
    } else if setup.route.is_some() {
        Some(
            "the steady flow varies along the pipe, and the theory of a uniform flow holds only locally",
        )
    } else if setup.has_inlet_tables() {
        Some("the inlet's rates vary in time, so there is no one steady flow for the theory")
    } else if setup.is_open() && !matches!(setup.forcing(), Some(Forcing::Sine { .. })) {
        Some(
            "an open pipe is compared at one frequency, which needs a sine as boundaries.inlet.forcing",
        )
    } else if setup.amplitude() == 0.0 {
        Some("there is no disturbance to measure")
    } else {
        None
    }
}

impl Comparison {
    pub(crate) fn none(reason: impl Into<String>) -> Self {
        Self {
            measured: None,
            all: Vec::new(),
            verdict: Verdict::NotCompared,
            reason: reason.into(),
            not_judged: 0,
            curves: Table::default(),
        }
    }

    /// Of `all` that were measured, among the `expected` waves of the run. `vague` says why, if they
    /// are too uncertain to judge.
    fn new(
        setup: &Setup,
        measured: Option<Measured>,
        mut all: Vec<(Measured, Evidence)>,
        expected: usize,
        vague: &str,
        curves: Table,
    ) -> Self {
        let tolerance = setup.case.keys().check.tolerance;
        let Judgement { verdict, decisive, judged, not_judged } = judge(
            &all.iter().map(|(_, evidence)| *evidence).collect::<Vec<_>>(),
            expected,
            tolerance,
        );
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
                format!(
                    "{which} differs from the discrete theory by {error:.1e}; the tolerance is {tolerance:e}"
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
                "the measurement is good to {:.0e} only, which cannot settle a tolerance of {tolerance:e}: {vague}",
                wave.uncertainty
            ),
            (None, None) => format!("no wave could be measured: {vague}"),
        };
        all.retain(|(_, evidence)| evidence.verdict(tolerance) != Verdict::NotCompared);
        all.sort_by_key(|(_, evidence)| !evidence.is_precise(tolerance));
        let all = all.into_iter().map(|(wave, _)| wave).collect();
        Self { measured, all, verdict, reason, not_judged, curves }
    }

    /// Of the modes of a periodic or closed pipe. The first mode is the case's own.
    pub(crate) fn in_time(setup: &Setup, modes: &Modes, steps: u64) -> Result<Self> {
        let seeded = match setup.case.keys().disturbance {
            // Between walls a wave and its reflection are always both there.
            Disturbance::Mode { wave, .. } if !setup.is_closed() => Some(wave as usize),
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
            expected += match seeded {
                Some(_) => 1,
                None => {
                    if setup.model.is_compressible() {
                        4
                    } else {
                        2
                    }
                }
            };
            for estimate in estimates {
                let (wave, evidence) = pair(setup, modes, mode, &estimate, only)?;
                waves.push((mode, estimate, wave, evidence));
            }
        }
        // The headline is the wave that was asked for, or else the one that outgrows the others.
        let tolerance = setup.case.keys().check.tolerance;
        let wanted = WAVES[seeded.unwrap_or(0)];
        let rank = |(mode, estimate, wave, evidence): &(usize, Estimate, Measured, Evidence)| {
            let is_judged = evidence.verdict(tolerance) != Verdict::NotCompared;
            let lead = if wave.wave == wanted { 1e-6 * estimate.rate.norm() } else { 0.0 };
            let is_asked = seeded.is_some() && wave.wave == wanted;
            (
                is_judged,
                -(*mode as f64),
                is_asked,
                if is_judged { wave.growth_rate + lead } else { -wave.uncertainty },
            )
        };
        let headline = waves
            .iter()
            .max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        let headline = headline.filter(|(.., wave, _)| wave.uncertainty < 1.0);

        let vague = if steps < 8 {
            "the run has too few steps; make it longer"
        } else if modes.first_size() > 3e-5 {
            "the disturbance is too large to be linear; lower its amplitude"
        } else if modes.first_size() < 1e-8 {
            "the disturbance is too close to round-off; raise its amplitude"
        } else {
            "the wave fades, or is swamped by a faster one, within a few steps; shorten the step, or choose another wave"
        };
        // Sound is followed in the gas's mass, of which it moves far more than of the liquid's.
        let unknown = usize::from(seeded.is_some_and(|wave| wave > 1));
        let mode = headline.map_or(0, |(mode, ..)| *mode);
        let (times, amplitudes) = modes.history(mode, unknown);
        let mut curves = Table::default().numbers("time", "s", "time", times.iter().copied());
        curves = measured_curve(curves, &times, &amplitudes).numbers(
            "disturbance",
            "1",
            "half the range of holdup",
            modes.heights(),
        );
        if let Some((_, estimate, wave, _)) = headline {
            let wavenumber = setup.mode_wavenumber(modes.numbers[mode]);
            let rate = |waves: &[Wave]| {
                waves
                    .iter()
                    .find(|own| branch_name(own.branch) == wave.wave)
                    .map(|own| -Complex64::I * wavenumber * own.celerity)
            };
            let rates = [
                setup.discrete(wavenumber)?.and_then(|waves| rate(&waves)),
                rate(&setup.linear.differential(wavenumber)?),
            ];
            // A standing wave is two, each of half its height.
            let start = estimate.state[unknown].ln() - estimate.rate * estimate.window[0]
                + if setup.is_closed() { 2f64.ln() } else { 0.0 };
            curves = predicted_curves(curves, &times, start, rates);
        }
        let measured = headline.map(|(.., wave, _)| wave.clone());
        let all = waves.into_iter().map(|(.., wave, evidence)| (wave, evidence)).collect();
        Ok(Self::new(setup, measured, all, expected, vague, curves))
    }

    /// Of the wave behind a forced inlet.
    pub(crate) fn along_pipe(setup: &Setup, prediction: &Prediction, forced: &Forced) -> Self {
        let vague = "that needs a small amplitude, a pipe of two wavelengths and 40 cells or more, and a run long enough for the start-up to pass and eight more periods; if waves grow large downstream, fix numerics.time_step";
        let (Some(response), Some(spatial)) = (&forced.best, &prediction.spatial) else {
            return Self::new(setup, None, Vec::new(), 1, vague, Table::default());
        };
        let wavenumber = -Complex64::I * response.wave.rate;
        let own = crate::prediction::Forced::new(
            wavenumber,
            spatial.frequency,
            setup.state().direction(),
        );
        let predicted =
            [spatial.discrete, spatial.differential].map(|wave| wave.map(|wave| wave.wavenumber));
        // The complex celerity is ω/k.
        let [error, differential_error] =
            predicted.map(|predicted| predicted.map(|k| (k / wavenumber - 1.0).norm()));
        let measured = Measured {
            growth_rate: own.spatial_growth_rate * own.celerity.abs(),
            celerity: own.celerity,
            wavelength: TAU / wavenumber.re,
            wave: "fast".into(),
            error,
            differential_error,
            uncertainty: response.wave.uncertainty,
            window: response.times,
            wavenumber: Some(wavenumber),
            spatial_growth_rate: Some(own.spatial_growth_rate),
        };
        let (distances, amplitudes): (Vec<f64>, Vec<Complex64>) =
            response.profile.iter().copied().unzip();
        let curves = Table::default().numbers(
            "distance",
            "m",
            "distance from the inlet",
            distances.iter().copied(),
        );
        let start = response.wave.state[0].ln() - response.wave.rate * response.wave.window[0];
        let rates = predicted.map(|k| k.map(|k| Complex64::I * k));
        let curves = predicted_curves(
            measured_curve(curves, &distances, &amplitudes),
            &distances,
            start,
            rates,
        )
        .with("distance_start", response.wave.window[0].into())
        .with("distance_end", response.wave.window[1].into());
        let evidence = Evidence {
            error,
            uncertainty: measured.uncertainty
                * predicted[0].map_or(1.0, |k| (k / wavenumber).norm().max(1.0)),
        };
        Self::new(setup, Some(measured.clone()), vec![(measured, evidence)], 1, vague, curves)
    }

    /// The `/comparison` group.
    pub(crate) fn table(&self, tolerance: f64) -> Table {
        let mut table = self.curves.clone().with("verdict", name(self.verdict).as_str().into());
        table =
            table.with("reason", self.reason.as_str().into()).with("tolerance", tolerance.into());
        table = table.with("not_judged", (self.not_judged as f64).into());
        let Some(wave) = &self.measured else { return table };
        let numbers = [
            ("wavelength", Some(wave.wavelength)),
            ("growth_rate", Some(wave.growth_rate)),
            ("celerity", Some(wave.celerity)),
            ("window_start", Some(wave.window[0])),
            ("window_end", Some(wave.window[1])),
            ("error", wave.error),
            ("differential_error", wave.differential_error),
            ("uncertainty", Some(wave.uncertainty)),
        ];
        table.attributes.extend(
            numbers.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?.into()))),
        );
        table.with("wave", wave.wave.as_str().into())
    }
}

/// An estimate against the predicted wave `only`, or else against the nearest.
fn pair(
    setup: &Setup,
    modes: &Modes,
    mode: usize,
    estimate: &Estimate,
    only: Option<usize>,
) -> Result<(Measured, Evidence)> {
    let wavenumber = setup.mode_wavenumber(modes.numbers[mode]);
    let (discrete, differential) =
        (setup.discrete(wavenumber)?, setup.linear.differential(wavenumber)?);
    let celerity = Complex64::I * estimate.rate / wavenumber;
    // A whole turn between samples cannot be seen, nor, at two cells per wave, which way a wave runs.
    let whole_turn = TAU / (wavenumber * estimate.spacing);
    let speed = celerity.norm();
    let aliases = [celerity, if modes.is_shortest(mode) { -celerity.conj() } else { celerity }];
    let candidates = discrete
        .as_ref()
        .unwrap_or(&differential)
        .iter()
        .filter(|wave| only.is_none_or(|only| wave.branch as usize == only));
    let pairs = candidates.flat_map(|wave| {
        aliases
            .map(|own| {
                own + whole_turn
                    * if discrete.is_some() {
                        ((wave.celerity.re - own.re) / whole_turn).round()
                    } else {
                        0.0
                    }
            })
            .map(|own| (wave, own))
    });
    let distance = |(wave, own): &(&Wave, Complex64)| (own - wave.celerity).norm();
    let (wave, celerity) = pairs
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or((&differential[0], celerity));
    // A wave that stands still has no speed of its own to be relative to.
    let scale = |wave: &Wave| wave.celerity.norm().max(1e-9 * setup.speed_scale());
    let error = |wave: &Wave| (celerity - wave.celerity).norm() / scale(wave);
    // The fit's bound is of first order in its residual, and holds less and less as it nears a tenth.
    let bound = estimate.uncertainty / (1.0 - 10.0 * estimate.uncertainty).max(0.0);
    // WENO has its linear weights only while the disturbance is under the root of its ε.
    let is_weno = setup.method().0.reconstruction == Reconstruction::Weno5;
    let nonlinear = f64::from(is_weno)
        * (modes.first_size() / 1e-3).min(1.0).powi(2)
        * (wavenumber * setup.cell_width()).powi(3)
        / 4.0;
    let uncertainty = bound * (speed / scale(wave)).max(1.0) + nonlinear;
    let evidence = Evidence { error: discrete.is_some().then(|| error(wave)), uncertainty };
    let measured = Measured {
        growth_rate: wavenumber * celerity.im,
        celerity: celerity.re,
        wavelength: TAU / wavenumber,
        wave: branch_name(wave.branch).into(),
        error: evidence.error,
        differential_error: Some(error(&differential[wave.branch as usize])),
        uncertainty: estimate.uncertainty,
        window: estimate.window,
        wavenumber: None,
        spatial_growth_rate: None,
    };
    Ok((measured, evidence))
}

fn measured_curve(table: Table, at: &[f64], amplitudes: &[Complex64]) -> Table {
    // The samples thin out, so each phase is unwrapped about what the last interval leads to expect.
    let mut phases: Vec<f64> = Vec::new();
    for (n, amplitude) in amplitudes.iter().enumerate() {
        let expected = match phases[..] {
            [.., before, last] => {
                last + (last - before) * (at[n] - at[n - 1]) / (at[n - 1] - at[n - 2])
            }
            [last] => last,
            [] => 0.0,
        };
        phases.push(amplitude.arg() + TAU * ((expected - amplitude.arg()) / TAU).round());
    }
    table
        .numbers(
            "measured_amplitude",
            "1",
            "amplitude of the mode in the simulated fields",
            amplitudes.iter().map(|z| z.norm()),
        )
        .numbers("measured_phase", "rad", "phase of the mode in the simulated fields", phases)
}

/// `exp(start + rate · at)` for the discrete and the differential rate.
fn predicted_curves(
    mut table: Table,
    at: &[f64],
    start: Complex64,
    rates: [Option<Complex64>; 2],
) -> Table {
    let first =
        table.get("measured_phase").and_then(|phases| phases.first()).map_or(0.0, |phase| *phase);
    let measured_start =
        |rate: Complex64| start.im + TAU * ((first - start.im - rate.im * at[0]) / TAU).round();
    let names = [("predicted", "discrete"), ("differential", "differential")];
    for ((name, theory), rate) in
        names.into_iter().zip(rates).filter_map(|(names, rate)| Some((names, rate?)))
    {
        // Far past the linear range the exponential overflows; it is held at the largest number.
        let amplitudes = at.iter().map(|at| (start.re + rate.re * at).exp().min(f64::MAX));
        table = table.numbers(
            format!("{name}_amplitude"),
            "1",
            format!("amplitude by the {theory} theory"),
            amplitudes,
        );
        let phases: Vec<f64> = at.iter().map(|at| measured_start(rate) + rate.im * at).collect();
        table = table.numbers(
            format!("{name}_phase"),
            "rad",
            format!("phase by the {theory} theory"),
            phases,
        );
    }
    table
}
