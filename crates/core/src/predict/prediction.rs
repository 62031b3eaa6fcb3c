//! What linear theory says of a case, before any run.

mod mean_flow;

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_case::Forcing;
use rollwave_names::WaveKind;
use rollwave_pipe::{Model, Source, State};
use rollwave_theory::{self as theory, Linearisation, Regime};
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::along_pipe::AlongPipe;
use crate::predict::checks::warnings;
use crate::predict::line_stability::LineStability;
use crate::predict::regularisation::RegularisedWaves;
use crate::predict::space::{Breaking, Instability};
use crate::predict::understood::Understood;
use crate::setup::grid::{grows, well_posed};
use crate::setup::profile::SteadyProfile;
use crate::setup::{Setup, USUAL_DIAMETERS};
use crate::warning::{Warning, WarningKind};

/// A wave moves no holdup if `|δα|` is under this times `|δj_l|`, in m/s.
const NO_HOLDUP: f64 = 1e-12;

/// The steady state and its small waves. As JSON this is what `rollwave predict --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The pipe, the rates and the grid as they were read. Older files lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub understood: Option<Understood>,
    /// The steady state.
    pub steady: Steady,
    /// The waves of the differential model.
    pub differential: Waves,
    /// The waves that the scheme will show. `None` for a limited scheme, which has no linear theory,
    /// and for one that needs the wave speeds of an ill-posed flow.
    pub discrete: Option<Waves>,
    /// The differential model without its source.
    pub inviscid: Waves,
    /// The differential model with both phases incompressible, if they are not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub incompressible: Option<Waves>,
    /// The wave behind an inlet with a sine forcing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spatial: Option<Spatial>,
    /// Whether the instability is convective or absolute. `None` if no wave grows, or the flow is ill-posed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instability: Option<Instability>,
    /// Where the forcing of an inlet becomes roll waves, if it grows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub breaking: Option<Breaking>,
    /// The steady flow, where it varies along the pipe.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub along_pipe: Option<AlongPipe>,
    /// What the donor-cell scheme's regularisation does to small waves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub regularisation: Option<RegularisedWaves>,
    /// The time step of the steady flow, s.
    pub time_step: Option<f64>,
    /// What to know before trusting a run.
    pub warnings: Vec<Warning>,
}

/// A uniform steady state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Steady {
    /// Whether this state only represents a case's `initial` fields or feed, and is not steady. The waves are then
    /// those of the model with its coefficients frozen at this state.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_stand_in: bool,
    /// The liquid's share of the area. Where a run will resolve slugs, this and the pressure gradient are the means of
    /// slug flow, and `states` has the layers that the run starts from.
    pub holdup: f64,
    /// Height of the interface, m.
    pub level: f64,
    /// Liquid flow rate over pipe area, m/s.
    pub liquid_superficial_velocity: f64,
    /// Gas flow rate over pipe area, m/s.
    pub gas_superficial_velocity: f64,
    /// Pa/m. A linear source does not determine it.
    pub pressure_gradient: Option<f64>,
    /// In an open pipe whose flow is this all along, m³. Where it varies, see [`AlongPipe`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub liquid_inventory: Option<f64>,
    /// From the inlet to the outlet of such a pipe, Pa.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pressure_drop: Option<f64>,
    /// `S_A`, `S_Ql` and `S_Qg`, in SI units.
    pub source_derivatives: [f64; 3],
    /// From the largest to the smallest, m/s. `None` if the flow is ill-posed.
    pub characteristic_speeds: Option<Vec<f64>>,
    /// At the limits of stability.
    pub critical_celerities: CriticalCelerities,
    /// The slip over the inviscid Kelvin-Helmholtz limit, past which the model is ill-posed.
    pub slip_over_limit: f64,
    /// What an observer would see. `None` for a stand-in, and in files of the first release.
    #[serde(default)]
    pub regime: Option<Regime>,
    /// Which of `states` this is.
    pub branch: usize,
    /// Every steady state of the flow.
    pub states: Vec<SteadyState>,
}

/// The celerity of a neutral wave at each Kelvin-Helmholtz limit, m/s.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CriticalCelerities {
    /// The kinematic wave speed; `None` without friction.
    pub viscous: Option<f64>,
    /// The mean of the characteristic speeds.
    pub inviscid: f64,
}

/// One of a flow's steady states.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SteadyState {
    /// The liquid's share of the area.
    pub holdup: f64,
    /// m/s.
    pub liquid_superficial_velocity: f64,
    /// m/s.
    pub gas_superficial_velocity: f64,
    /// Whether the closure is outside its own range.
    pub blended: bool,
}

/// The waves of one wavelength.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Waves {
    /// The surface wave that runs with the liquid, ahead of it.
    pub fast: Wave,
    /// The surface wave that falls behind the liquid.
    pub slow: Wave,
    /// Sound in the liquid's direction, if a phase is compressible.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub acoustic_forward: Option<Wave>,
    /// Sound against the liquid's direction, if a phase is compressible.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub acoustic_backward: Option<Wave>,
}

/// One small wave.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wave {
    /// 1/s; negative if it decays.
    pub growth_rate: f64,
    /// m/s.
    pub celerity: f64,
    /// m.
    pub wavelength: f64,
    /// What it moves.
    pub eigenvector: Eigenvector,
}

/// Complex amplitudes, scaled to a holdup of 1; or to a pressure of 1 Pa for sound, or to a liquid
/// rate of 1 m/s for a wave that moves no holdup.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Eigenvector {
    /// The liquid's share of the area.
    pub holdup: Complex64,
    /// m/s.
    pub liquid_superficial_velocity: Complex64,
    /// m/s.
    pub gas_superficial_velocity: Complex64,
    /// Pa, if a phase is compressible.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pressure: Option<Complex64>,
}

/// The fast wave behind an inlet that is forced at one frequency.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spatial {
    /// Hz.
    pub frequency: f64,
    /// In the differential model, if it has such a wave.
    pub differential: Option<ForcedWave>,
    /// In the scheme, if it has such a wave.
    pub discrete: Option<ForcedWave>,
}

/// A wave that grows along the pipe.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ForcedWave {
    /// Along the liquid's direction, rad/m.
    pub wavenumber: Complex64,
    /// 1/m.
    pub spatial_growth_rate: f64,
    /// m/s.
    pub celerity: f64,
}

impl ForcedWave {
    pub(crate) fn new(wavenumber: Complex64, frequency: f64, direction: f64) -> Self {
        Self {
            wavenumber,
            spatial_growth_rate: -wavenumber.im,
            celerity: direction * TAU * frequency / wavenumber.re,
        }
    }
}

impl Waves {
    fn new(waves: &theory::Waves) -> Self {
        let wave = |wave: &theory::Wave| {
            let shape = wave.shape;
            let unit = match wave.kind {
                kind if kind.is_acoustic() => shape.pressure,
                _ if shape.holdup.norm() > NO_HOLDUP * shape.liquid_rate.norm() => shape.holdup,
                _ => shape.liquid_rate,
            };
            let shape = shape.scaled(1.0 / unit);
            let eigenvector = Eigenvector {
                holdup: shape.holdup,
                liquid_superficial_velocity: shape.liquid_rate,
                gas_superficial_velocity: shape.gas_rate,
                pressure: (waves.len() > 2).then_some(shape.pressure),
            };
            Wave {
                growth_rate: wave.growth_rate(),
                celerity: wave.celerity.re,
                wavelength: TAU / wave.wavenumber,
                eigenvector,
            }
        };
        Self {
            fast: wave(&waves[WaveKind::Fast]),
            slow: wave(&waves[WaveKind::Slow]),
            acoustic_forward: waves.of(WaveKind::AcousticForward).map(wave),
            acoustic_backward: waves.of(WaveKind::AcousticBackward).map(wave),
        }
    }

    /// The wave of this kind, if the model has one.
    pub fn get(&self, kind: WaveKind) -> Option<&Wave> {
        match kind {
            WaveKind::Fast => Some(&self.fast),
            WaveKind::Slow => Some(&self.slow),
            WaveKind::AcousticForward => self.acoustic_forward.as_ref(),
            WaveKind::AcousticBackward => self.acoustic_backward.as_ref(),
        }
    }
}

/// With averaged slugs, what is computed. Otherwise the criteria are those of the plain, incompressible model.
fn regime(model: &Model, mut state: State) -> Result<Regime> {
    let (mut plain, added) = (model.unregularised(), model.slug_forces(&state));
    if added.are_slugs() {
        return Ok(Regime::Slugs);
    } else if added.ring > 0.5 {
        return Ok(Regime::Annular);
    }
    (plain.liquid.compressibility, plain.gas.compressibility) = (0.0, 0.0);
    if added.drag != 0.0 {
        let layered = plain.nearest_steady_state([state.liquid_rate(), state.gas_rate()], 0.0);
        state = layered.map_err(|error| Error::Unsolved(error.to_string()))?.unwrap_or(state);
    }
    let waves = Linearisation::new(&plain, &state, 0.0)
        .differential(TAU / (USUAL_DIAMETERS * plain.section.height()))?;
    let grows = grows(&waves.surface());
    Ok(match theory::regime(&plain, &state, grows) {
        seen if seen.is_stratified() || !model.averages_slugs() || added.drag != 0.0 => seen,
        _ if grows => Regime::RollWaves,
        _ => Regime::Stratified,
    })
}

impl Prediction {
    /// The prediction for `case`. Unlike `predict`, it tells every kind of [`Error`](crate::Error) apart.
    pub fn of(case: &Case) -> Result<Self> {
        Ok(predict_with_case(case)?.0)
    }

    /// Whether one of its warnings is of this kind.
    pub fn warns_of(&self, kind: WarningKind) -> bool {
        self.warnings.iter().any(|warning| warning.is(kind))
    }

    pub(crate) fn new(setup: &Setup) -> Result<Self> {
        let (model, linear, state, wavenumber) =
            (&setup.model, &setup.linear, setup.state(), setup.wavenumber());
        let root = |state: &State| SteadyState {
            holdup: state.holdup,
            liquid_superficial_velocity: state.liquid_rate(),
            gas_superficial_velocity: state.gas_rate(),
            blended: model.forces(state).blended,
        };
        let length =
            (setup.is_open() && setup.is_steady && setup.line.is_none()).then(|| setup.length());
        let steady = Steady {
            liquid_inventory: length.map(|length| length * state.holdup * model.section.area()),
            pressure_drop: length
                .zip(model.pressure_gradient(&state))
                .map(|(length, gradient)| -length * gradient * state.direction()),
            is_stand_in: !setup.is_steady,
            holdup: state.holdup,
            level: model.section.cut(state.holdup).level,
            liquid_superficial_velocity: state.liquid_rate(),
            gas_superficial_velocity: state.gas_rate(),
            pressure_gradient: model.pressure_gradient(&state),
            source_derivatives: model.source_derivatives(&state),
            characteristic_speeds: well_posed(linear.characteristic_speeds())?,
            critical_celerities: CriticalCelerities {
                viscous: linear.viscous_critical_celerity(),
                inviscid: linear.inviscid_critical_celerity(),
            },
            slip_over_limit: model.slip_over_limit(&state),
            regime: setup.is_steady.then(|| regime(model, state)).transpose()?,
            branch: setup.branch,
            states: setup.states.iter().map(root).collect(),
        };
        let spatial = match setup.forcing() {
            Some(Forcing::Sine { frequency, .. }) => {
                let forced = |scheme| {
                    let wavenumber = linear.forced(scheme, TAU * frequency)?;
                    Some(ForcedWave::new(wavenumber, frequency, state.direction()))
                };
                Some(Spatial {
                    frequency,
                    differential: forced(None),
                    discrete: setup.linear_scheme().and_then(|scheme| forced(Some(scheme))),
                })
            }
            _ => None,
        };
        let sourceless = Model { source: Source::None, ..model.unregularised() };
        let inviscid = Linearisation::new(&sourceless, &state, 0.0);
        let along_pipe = SteadyProfile::new(setup)?
            .zip(setup.line.as_ref())
            .map(|(profile, line)| AlongPipe::new(setup, line, &profile))
            .transpose()?;
        let incompressible =
            model.is_compressible().then(|| linear.incompressible().differential(wavenumber));
        let mut prediction = Self {
            understood: Some(Understood::new(setup)),
            differential: Waves::new(&linear.differential(wavenumber)?),
            discrete: setup.discrete(wavenumber)?.map(|waves| Waves::new(&waves)),
            inviscid: Waves::new(&inviscid.differential(wavenumber)?),
            incompressible: incompressible.transpose()?.map(|waves| Waves::new(&waves)),
            instability: Instability::new(setup),
            breaking: Breaking::new(setup),
            time_step: setup.time_step(),
            regularisation: RegularisedWaves::new(setup)?,
            warnings: warnings(setup, along_pipe.as_ref())?,
            steady,
            spatial,
            along_pipe,
        };
        mean_flow::adopt(&mut prediction, setup)?;
        Ok(if setup.case.keys().line_start.is_some() {
            prediction.with_stability(setup)
        } else {
            prediction
        })
    }

    /// Adds whether a line is stable. That may take as long as a run of it, so a single run does without.
    pub(crate) fn with_stability(mut self, setup: &Setup) -> Self {
        let is_wanted =
            |along: &&mut AlongPipe| along.found_by.is_some() && along.stability.is_none();
        if let Some(along) = self.along_pipe.as_mut().filter(is_wanted) {
            match LineStability::of(setup) {
                Ok((found, doubt)) => {
                    along.stability = Some(found);
                    self.warnings.extend(doubt);
                }
                Err(error) => {
                    let message = format!(
                        "whether the line is stable is not known, and its start is that of a march in time. {error}"
                    );
                    self.warnings.push(Warning::new(WarningKind::StabilityUnknown, message));
                }
            }
        }
        self
    }
}

/// As [`Prediction::of`], and also returns `case` with the scheme and the grid that were chosen for it.
pub fn predict_with_case(case: &Case) -> Result<(Prediction, Case)> {
    let setup = Setup::new(case)?;
    let mut prediction = Prediction::new(&setup)?.with_stability(&setup);
    // With added viscosity the warning has a remedy of its own.
    let lacks_remedy = |warning: &&mut Warning| {
        warning.is(WarningKind::IllPosed) && !warning.message.contains("--set")
    };
    for warning in prediction.warnings.iter_mut().filter(lacks_remedy) {
        let remedy = crate::setup::remedy::donor_cell(case).map(|remedy| format!("; {remedy}"));
        warning.message.extend(remedy);
    }
    Ok((prediction, setup.case))
}

/// As [`Prediction::of`], without the costly search for remedies.
pub fn predict_unadvised(case: &Case) -> Result<Prediction> {
    let setup = Setup::unadvised(case)?;
    Ok(Prediction::new(&setup)?.with_stability(&setup))
}
