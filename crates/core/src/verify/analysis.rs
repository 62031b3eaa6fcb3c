//! The von Neumann analysis of a step function.

mod causes;
mod limit;
mod naming;
mod stability;
#[cfg(test)]
mod tests;

use std::f64::consts::{PI, TAU};

use ndarray::Array2;
use num_complex::Complex64;
use rollwave_measure::{BlackBox, Mesh, NotFinite};
use rollwave_names::WaveKind;
use serde::Serialize;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::prediction::{Prediction, Waves};
use crate::predict::wave_curve::WaveCurve;
use crate::results::verdict::Verdict;
use crate::setup::Setup;
use crate::study::{Against, FlowMap, MapOptions, Spectrum, SpectrumCurve, SpectrumOptions};
use crate::warning::{Warning, WarningKind};
use crate::words::about;
pub use causes::Cause;
pub use limit::Errors;
use limit::Limit;
pub use stability::StepStability;

/// The cells on which every phase angle is found.
const SPECTRUM_CELLS: usize = 512;

/// The tolerance of the verdict, unless the case states one.
const TOLERANCE: f64 = 1e-4;

/// A step is nonlinear if its responses to a bump and to a wave of `TESTED_CELLS` differ by this share.
const NONLINEAR: f64 = 1e-3;
const TESTED_CELLS: usize = 16;

/// The most unknowns in a cell.
const MOST_UNKNOWNS: usize = 16;

/// What is drawn for the step function.
const LABEL: &str = "own";

/// One wave of a step function.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StepWave {
    /// 1/s.
    pub growth_rate: f64,
    /// m/s.
    pub celerity: f64,
    /// m.
    pub wavelength: f64,
    /// `|G|`, the factor on its amplitude in one step.
    pub amplification: f64,
}

/// Its waves of one wavelength.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct StepWaves {
    /// The surface wave that runs ahead of the liquid.
    pub fast: StepWave,
    /// The one that falls behind.
    pub slow: StepWave,
    /// Sound in the liquid's direction, if a phase is compressible.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acoustic_forward: Option<StepWave>,
    /// Sound against it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acoustic_backward: Option<StepWave>,
}

impl StepWaves {
    /// The wave of this kind, if the model has one.
    pub fn get(&self, kind: WaveKind) -> Option<StepWave> {
        [Some(self.fast), Some(self.slow), self.acoustic_forward, self.acoustic_backward]
            [kind as usize]
    }
}

/// What a step function does to small waves on a case's steady flow.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Whether it is consistent with the case's model.
    pub verdict: Verdict,
    /// Why, in words.
    pub reason: String,
    /// How far the model that it converges to is from the case's.
    pub errors: Errors,
    /// The terms that would each explain those errors alone, the best first.
    pub causes: Vec<Cause>,
    /// The largest relative error that is allowed.
    pub tolerance: f64,
    /// Whether its response is in proportion to the disturbance, whatever that one's shape. With a limiter it is not.
    pub is_linear: bool,
    /// On the case's cells and time step. `None` unless it is linear.
    pub discrete: Option<StepWaves>,
    /// The model's waves of the same wavelength.
    pub differential: Waves,
    /// The order at which its fast wave converges, as the cells and the step shrink together. `None` if that wave is exact.
    pub order: Option<f64>,
    /// The viscosity that would damp the model's fast wave as much, on the case's grid, m²/s.
    pub numerical_viscosity: Option<f64>,
    /// Its longest stable steps. `None` unless it is linear.
    pub stability: Option<StepStability>,
    /// The case's, s.
    pub time_step: f64,
    /// About the case, and about its step.
    pub warnings: Vec<Warning>,
    /// Each wave at phase angles up to π, in even steps.
    #[serde(skip)]
    curves: Vec<WaveCurve>,
}

impl From<NotFinite> for Error {
    fn from(NotFinite(Mesh { cells, width, time_step }): NotFinite) -> Self {
        let [width, step] = [width, time_step].map(about);
        Self::Input(format!(
            "on {cells} cells of {width} m, with a step of {step} s, the step function does not give finite values of the same shape; it must take any grid, at or near the given state"
        ))
    }
}

/// The case's own grid and step, as a periodic pipe that holds its wave; and that wave's mode.
fn case_mesh(setup: &Setup) -> Result<(Mesh, usize)> {
    let message = "has no default on this flow, which is ill-posed; give the step function's own";
    let time_step =
        setup.time_step().ok_or_else(|| setup.case.error("numerics.time_step", message))?;
    let (width, cells) =
        (setup.cell_width(), (setup.period() / setup.cell_width()).round() as usize);
    Ok(match setup.is_open() {
        true => (Mesh { cells: (setup.wavelength / width).round() as usize, width, time_step }, 1),
        false => (Mesh { cells, width, time_step }, setup.mode()),
    })
}

/// The fastest wave's speed, m/s.
fn fastest(setup: &Setup) -> f64 {
    let speeds = setup.linear.characteristic_speeds();
    let sound = if setup.model.is_compressible() {
        setup.model.sound_speed(setup.state().holdup)
    } else {
        0.0
    };
    speeds.map_or(setup.speed_scale() + sound, |speeds| {
        speeds.into_iter().map(f64::abs).fold(0.0, f64::max)
    })
}

/// `step` at `state`, and a mesh on which it is well inside its limit of stability.
fn black_box<'a>(
    setup: &Setup,
    step: &'a mut rollwave_measure::Step<'a>,
    state: &[f64],
) -> Result<(BlackBox<'a>, Mesh)> {
    let least = if setup.model.is_compressible() { 4 } else { 2 };
    if setup.line.is_some() || !setup.is_steady {
        return Err(Error::Input("a von Neumann analysis needs a uniform steady flow, and this case has none; take a periodic pipe of one slope".into()));
    } else if !(least..=MOST_UNKNOWNS).contains(&state.len())
        || !state.iter().all(|value| value.is_finite())
    {
        return Err(Error::Input(format!(
            "state: this case's model has {least} equations, so give {least} to {MOST_UNKNOWNS} finite values, and not {state:?}"
        )));
    }
    let own = case_mesh(setup)?.0;
    let gentle = Mesh {
        cells: 4 * TESTED_CELLS,
        time_step: own.time_step.min(own.width / fastest(setup)),
        ..own
    };
    Ok((BlackBox::new(step, state, gentle)?, gentle))
}

impl Analysis {
    /// Analyses `step`, which takes an array of `(unknowns, cells)` on a periodic grid one step on, given `Δx` and `Δt`.
    /// `state` has the value of each unknown in the case's steady flow. The function is called on many grids.
    pub fn of(
        case: &Case,
        mut step: impl FnMut(&mut Array2<f64>, f64, f64),
        state: &[f64],
    ) -> Result<Self> {
        let setup = &Setup::new(case)?;
        let ((mut code, gentle), (mesh, mode)) =
            (black_box(setup, &mut step, state)?, case_mesh(setup)?);
        let Prediction { differential, mut warnings, .. } = Prediction::new(setup)?;
        warnings.retain(|warning| {
            warning.is(WarningKind::Input) || warning.is(WarningKind::SeveralSteadyStates)
        });
        let is_linear = code.nonlinearity(gentle, gentle.cells / TESTED_CELLS)? < NONLINEAR;
        let limit = Limit::new(setup, &mut code, gentle.time_step / gentle.width)?;
        let tolerance =
            if case.states("check.tolerance") { case.keys().check.tolerance } else { TOLERANCE };
        let (verdict, reason, causes) = causes::judge(setup, &limit, tolerance, is_linear)?;
        let mut found = Self {
            verdict,
            reason,
            errors: limit.errors,
            causes,
            tolerance,
            is_linear,
            discrete: None,
            differential,
            order: limit.order,
            numerical_viscosity: None,
            stability: None,
            time_step: mesh.time_step,
            warnings,
            curves: Vec::new(),
        };
        if is_linear {
            found.add_waves(setup, &mut code, (mesh, mode))?;
            let stability = StepStability::new(setup, &mut code, fastest(setup))?;
            found.warnings.extend(stability.time_step.filter(|limit| *limit < mesh.time_step).map(|limit| {
                let [step, limit] = [mesh.time_step, limit].map(about);
                Warning::new(WarningKind::UnstableStep, format!("at the case's step of {step} s the step function amplifies waves that the model does not; it is stable up to {limit} s"))
            }));
            found.stability = Some(stability);
        }
        Ok(found)
    }

    fn add_waves(
        &mut self,
        setup: &Setup,
        code: &mut BlackBox,
        (mesh, mode): (Mesh, usize),
    ) -> Result<()> {
        let fine = Mesh { cells: SPECTRUM_CELLS, ..mesh };
        let followed = naming::followed(setup, fine, code.spectrum(fine)?)?;
        let curve = |(index, kind): (usize, &WaveKind)| {
            let rates = || followed.iter().map(move |rates| rates[index]);
            let celerity =
                rates().zip(1..).map(|(rate, mode)| -rate.im / fine.wavenumber(mode)).collect();
            WaveCurve { kind: *kind, growth_rate: rates().map(|rate| rate.re).collect(), celerity }
        };
        self.curves = WaveKind::ALL.iter().take(followed[0].len()).enumerate().map(curve).collect();

        let (k, rates) = (mesh.wavenumber(mode), code.rates(mesh, mode)?);
        let nearest = (k / fine.wavenumber(1)).round() as usize;
        let rates = match nearest {
            0..=2 => naming::by_model(setup, mesh, k, &rates)?,
            _ => naming::nearest(&followed[nearest - 1], &rates, mesh.time_step),
        };
        let wave = |rate: &Complex64| StepWave {
            growth_rate: rate.re,
            celerity: -rate.im / k,
            wavelength: TAU / k,
            amplification: (rate.re * mesh.time_step).exp(),
        };
        let [acoustic_forward, acoustic_backward] = [2, 3].map(|at| rates.get(at).map(wave));
        self.discrete = Some(StepWaves {
            fast: wave(&rates[0]),
            slow: wave(&rates[1]),
            acoustic_forward,
            acoustic_backward,
        });
        self.numerical_viscosity = Some(
            (setup.linear.differential(k)?[WaveKind::Fast].growth_rate() - rates[0].re) / (k * k),
        );
        Ok(())
    }

    /// Its waves against the phase angle, as the curve `own`, beside the model of `case` and these [schemes](crate::study).
    pub fn spectrum(&self, case: &Case, schemes: &[String]) -> Result<Spectrum> {
        let points = SPECTRUM_CELLS / 2;
        let options = SpectrumOptions {
            against: Against::Phase,
            from: Some(PI / points as f64),
            points,
            schemes: schemes.to_vec(),
            ..SpectrumOptions::default()
        };
        let mut spectrum = Spectrum::of(case, &options)?;
        spectrum.curves.extend(self.is_linear.then(|| SpectrumCurve {
            label: LABEL.into(),
            legend: LABEL.into(),
            is_differential: false,
            waves: self.curves.clone(),
            time_step: Some(self.time_step),
        }));
        Ok(spectrum)
    }

    /// The flow map of `case`, with the limit `own`: where waves begin to grow under a step function. For each flow,
    /// `scheme` is given the case at that flow, and returns the step function and its state.
    pub fn map<S>(
        case: &Case,
        options: &MapOptions,
        scheme: impl Fn(&Case) -> Result<(S, Vec<f64>)> + Sync,
    ) -> Result<FlowMap>
    where
        S: FnMut(&mut Array2<f64>, f64, f64),
    {
        let growth = |[liquid, gas]: [f64; 2]| {
            let branch = &case.resolved.json["flow"]["branch"];
            let flow = serde_json::json!({"liquid_superficial_velocity": liquid, "gas_superficial_velocity": gas, "branch": branch});
            let there = case.with(&[
                format!("flow={flow}"),
                "disturbance.amplitude=1e-12".into(),
                "disturbance.kind=mode".into(),
            ])?;
            let setup = Setup::unadvised(&there)?;
            let (mut step, state) = scheme(&there)?;
            let ((mut code, gentle), (mesh, mode)) =
                (black_box(&setup, &mut step, &state)?, case_mesh(&setup)?);
            if code.nonlinearity(gentle, gentle.cells / TESTED_CELLS)? >= NONLINEAR {
                let [liquid, gas] = [liquid, gas].map(about);
                return Err(Error::Input(format!(
                    "at {liquid} m/s of liquid and {gas} m/s of gas the step function is nonlinear, as with a limiter, and has no limit to map"
                )));
            }
            let rates =
                naming::by_model(&setup, mesh, mesh.wavenumber(mode), &code.rates(mesh, mode)?)?;
            Ok(rates[0].re.max(rates[1].re))
        };
        FlowMap::with_own(case, options, Some((LABEL, &growth)))
    }
}
