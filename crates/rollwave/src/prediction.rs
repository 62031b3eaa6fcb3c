//! What linear theory says of a case, before any run.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_io::case::{Forcing, WAVES};
use rollwave_pipe::{Model, Source, State};
use rollwave_theory::{self as theory, Branch, Linearisation};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::grid::well_posed;
use crate::setup::Setup;
use crate::stability::AlongPipe;
use crate::warnings::{Warning, warnings};

/// The steady state and its small waves. As JSON this is what `rollwave predict --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The steady state.
    pub steady: Steady,
    /// The waves of the differential model.
    pub differential: Waves,
    /// The waves that the scheme will show. `None` for a limited scheme, which has no linear theory,
    /// and for one that needs the wave speeds of an ill-posed flow.
    pub discrete: Option<Waves>,
    /// The differential model without its source.
    pub(crate) inviscid: Waves,
    /// The differential model with both phases incompressible, if they are not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) incompressible: Option<Waves>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) spatial: Option<Spatial>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) along_pipe: Option<AlongPipe>,
    /// The time step of the steady flow, s.
    pub time_step: Option<f64>,
    /// What to know before trusting a run.
    pub warnings: Vec<Warning>,
}

/// A uniform steady state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Steady {
    /// The liquid's share of the area.
    pub holdup: f64,
    /// Height of the interface, m.
    pub level: f64,
    /// Liquid flow rate over pipe area, m/s.
    pub liquid_superficial_velocity: f64,
    /// Gas flow rate over pipe area, m/s.
    pub gas_superficial_velocity: f64,
    /// Pa/m. A linear source does not determine it.
    pub pressure_gradient: Option<f64>,
    /// `S_A`, `S_Ql` and `S_Qg`, in SI units.
    pub source_derivatives: [f64; 3],
    /// From the largest to the smallest, m/s. `None` if the flow is ill-posed.
    pub characteristic_speeds: Option<Vec<f64>>,
    pub(crate) critical_celerities: CriticalCelerities,
    /// The slip over that at which the model turns ill-posed.
    pub(crate) slip_over_limit: f64,
    /// Which of `states` this is.
    pub(crate) branch: usize,
    pub(crate) states: Vec<Root>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CriticalCelerities {
    pub(crate) viscous: Option<f64>,
    pub(crate) inviscid: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Root {
    pub(crate) holdup: f64,
    pub(crate) liquid_superficial_velocity: f64,
    pub(crate) gas_superficial_velocity: f64,
    /// Whether the closure is outside its own range.
    pub(crate) blended: bool,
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
    eigenvector: Eigenvector,
}

/// Complex amplitudes, scaled to a holdup of 1; or to a pressure of 1 Pa for sound, or to a liquid
/// rate of 1 m/s for a wave that moves no holdup.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Eigenvector {
    holdup: Complex64,
    liquid_superficial_velocity: Complex64,
    gas_superficial_velocity: Complex64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pressure: Option<Complex64>,
}

/// The fast wave behind an inlet that is forced at one frequency.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spatial {
    pub(crate) frequency: f64,
    pub(crate) differential: Option<Forced>,
    pub(crate) discrete: Option<Forced>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Forced {
    /// Along the liquid's direction, rad/m.
    pub(crate) wavenumber: Complex64,
    /// 1/m
    pub(crate) spatial_growth_rate: f64,
    pub(crate) celerity: f64,
}

impl Forced {
    pub(crate) fn new(wavenumber: Complex64, frequency: f64, direction: f64) -> Self {
        Self {
            wavenumber,
            spatial_growth_rate: -wavenumber.im,
            celerity: direction * TAU * frequency / wavenumber.re,
        }
    }
}

/// The name of a wave in case files and summaries.
pub(crate) fn branch_name(branch: Branch) -> &'static str {
    WAVES[branch as usize]
}

impl Waves {
    fn new(waves: &[theory::Wave]) -> Self {
        let wave = |wave: &theory::Wave| {
            let shape = wave.shape;
            let unit = match wave.branch {
                Branch::AcousticForward | Branch::AcousticBackward => shape.pressure,
                _ if shape.holdup.norm() > 1e-12 * shape.liquid_rate.norm() => shape.holdup,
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
            fast: wave(&waves[0]),
            slow: wave(&waves[1]),
            acoustic_forward: waves.get(2).map(wave),
            acoustic_backward: waves.get(3).map(wave),
        }
    }

    /// Each wave with its name.
    pub(crate) fn named(&self) -> impl Iterator<Item = (&'static str, &Wave)> {
        let waves = [
            Some(&self.fast),
            Some(&self.slow),
            self.acoustic_forward.as_ref(),
            self.acoustic_backward.as_ref(),
        ];
        WAVES.iter().copied().zip(waves.into_iter().flatten())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Wave> {
        self.named().find(|(own, _)| *own == name).map(|(_, wave)| wave)
    }
}

impl Prediction {
    pub(crate) fn new(setup: &Setup) -> Result<Self> {
        let (model, linear, state, wavenumber) =
            (&setup.model, &setup.linear, setup.state(), setup.wavenumber());
        let root = |state: &State| Root {
            holdup: state.holdup,
            liquid_superficial_velocity: state.liquid_rate(),
            gas_superficial_velocity: state.gas_rate(),
            blended: model.forces(state).blended,
        };
        let steady = Steady {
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
            branch: setup.branch,
            states: setup.states.iter().map(root).collect(),
        };
        let spatial = match setup.forcing() {
            Some(Forcing::Sine { frequency, .. }) => {
                let forced = |scheme| {
                    linear
                        .forced(scheme, TAU * frequency)
                        .map(|k| Forced::new(k, frequency, state.direction()))
                };
                Some(Spatial {
                    frequency,
                    differential: forced(None),
                    discrete: setup.linear_scheme().and_then(|scheme| forced(Some(scheme))),
                })
            }
            _ => None,
        };
        let inviscid =
            Linearisation::new(&Model { source: Source::None, ..model.clone() }, &state, 0.0);
        let along_pipe =
            crate::stability::table(setup)?.and_then(|table| AlongPipe::new(setup, &table));
        let incompressible =
            model.is_compressible().then(|| linear.incompressible().differential(wavenumber));
        Ok(Self {
            differential: Waves::new(&linear.differential(wavenumber)?),
            discrete: setup.discrete(wavenumber)?.map(|waves| Waves::new(&waves)),
            inviscid: Waves::new(&inviscid.differential(wavenumber)?),
            incompressible: incompressible.transpose()?.map(|waves| Waves::new(&waves)),
            time_step: setup.discretisation.map(|scheme| scheme.time_step),
            warnings: warnings(setup, along_pipe.as_ref())?,
            steady,
            spatial,
            along_pipe,
        })
    }
}
