//! The exact roll wave of a case.

use ndarray::Array1;
use rollwave_pipe::{Model, State};
use rollwave_solver::Field;
use rollwave_theory::{self as theory, Jump, NoRollWave, Train};
use serde::Serialize;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::setup::Setup;
use crate::table::{Build, Table};
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// Below this ratio of densities a staggered scheme's jump is the hydraulic one.
const LIGHT_GAS: f64 = 0.01;

/// A steady periodic wave of the differential model: a smooth rise, closed by a jump.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RollWave {
    /// m/s.
    pub celerity: f64,
    /// In the trough.
    pub holdup_min: f64,
    /// At the crest.
    pub holdup_max: f64,
    /// m.
    pub level_min: f64,
    /// m.
    pub level_max: f64,
    /// Where the fast characteristic moves with the wave.
    pub sonic_holdup: f64,
    /// m.
    pub wavelength: f64,
    /// Over a wavelength.
    pub mean_holdup: f64,
    /// The liquid's superficial velocity over a wavelength, m/s.
    pub mean_liquid_superficial_velocity: f64,
    /// Its breaking front, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub roller: Option<Roller>,
    /// What its jump conserves.
    pub jump: Jump,
    /// Whether the case's scheme is known to conserve the same.
    pub jump_is_the_schemes: bool,
    /// Whether a train of such waves lasts. One alone in a periodic pipe may last even if not. For a wave with a
    /// roller, this and `break_up` are those of the wave without it.
    pub stable: bool,
    /// If not, how it breaks up; unless a part of the wave is ill-posed, where that has no rate.
    pub break_up: Option<BreakUp>,
    /// What to know before setting a run against it.
    pub warnings: Vec<Warning>,
    /// The distance from the jump of each point of the profile, m.
    #[serde(skip)]
    pub x: Array1<f64>,
    /// At each point.
    #[serde(skip)]
    pub holdup: Array1<f64>,
    /// At each point, m.
    #[serde(skip)]
    pub level: Array1<f64>,
    /// At each point, m/s.
    #[serde(skip)]
    pub liquid_velocity: Array1<f64>,
    /// At each point, m/s.
    #[serde(skip)]
    pub gas_velocity: Array1<f64>,
}

/// The breaking front of a wave: a jump, and a turbulent rise from there to the crest.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Roller {
    /// From the jump to the crest, m.
    pub length: f64,
    /// At the top of the jump.
    pub jump_holdup: f64,
    /// The variance `k` of the liquid's velocity at each point of the profile, m²/s².
    #[serde(skip)]
    pub velocity_variance: Array1<f64>,
}

impl Roller {
    fn new(wave: &theory::RollWave, direction: f64) -> Option<Self> {
        let crest = wave.profile.iter().find(|[_, holdup]| *holdup == wave.holdup_max)?;
        let jump = if direction > 0.0 { wave.profile.last()? } else { &wave.profile[0] };
        (!wave.variance.is_empty()).then(|| Self {
            length: (jump[0] - crest[0]).abs(),
            jump_holdup: jump[1],
            velocity_variance: wave.variance.clone().into(),
        })
    }
}

/// The disturbance that grows fastest on a train of equal waves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BreakUp {
    /// 1/s.
    pub growth_rate: f64,
    /// In the frame of the waves, rad/s.
    pub frequency: f64,
    /// The phase shift from one wave to the next, rad. At π, neighbouring waves move in opposite directions.
    pub phase: f64,
}

/// A flow that may carry exact waves.
pub(crate) struct RollWaveFlow {
    pub(crate) setup: Setup,
    /// With no regularisation but the roller.
    pub(crate) model: Model,
    pub(crate) jump: Jump,
    /// The jump condition that the scheme obeys, if it is known.
    scheme_jump: Option<Jump>,
    pub(crate) warning: Option<Warning>,
}

impl RollWaveFlow {
    pub(crate) fn new(case: &Case, jump: Option<Jump>) -> Result<Self> {
        let setup = Setup::new(case)?;
        let (mut model, roller) = (setup.model.unregularised(), setup.model.regularisation.roller);
        model.regularisation.roller = roller;
        if jump == Some(Jump::Roller) && roller.is_none() {
            return Err(case.error(
                "regularisation.roller",
                "is not given, and a jump with a roller needs it",
            ));
        }
        let obstacle = if !setup.is_steady
            || setup.model.slug_forces(&setup.state()).forces != [0.0; 2]
        {
            "a roll wave needs a steady stratified flow, which this case does not start from"
        } else if setup.is_closed()
            || case.keys().pipe.elevation.is_some()
            || case.keys().pipe.diameters.is_some()
        {
            "a steady roll wave needs a uniform flow, which a closed pipe or one with terrain does not have"
        } else if model.is_compressible() {
            "the exact wave is that of incompressible phases; remove the sound speeds to see it"
        } else {
            let is_light = model.gas.density < LIGHT_GAS * model.liquid.density;
            let scheme_jump = match setup.method().0.scheme.is_staggered() {
                _ if roller.is_some() => is_light.then_some(Jump::Roller),
                true => is_light.then_some(Jump::Momentum),
                false => Some(Jump::TwoEquation),
            };
            let (jump, ratio) = (jump.or(scheme_jump), model.gas.density / model.liquid.density);
            let warning = jump.is_none().then(|| unknown_jump(ratio, roller.is_some()));
            let jump =
                jump.unwrap_or(if roller.is_some() { Jump::Roller } else { Jump::TwoEquation });
            return Ok(Self { setup, model, jump, scheme_jump, warning });
        };
        Err(Error::NoRollWave(obstacle.into()))
    }

    /// The jump for which the stability of trains is known: a roller counts as a part of a sharp one.
    pub(crate) fn sharp_jump(&self) -> Jump {
        if self.jump == Jump::Roller { Jump::Momentum } else { self.jump }
    }
}

pub(crate) fn unsolved(wavelength: f64) -> Error {
    let length = about(wavelength);
    Error::Unsolved(format!("the stability of a train of {length} m waves could not be found"))
}

impl RollWave {
    /// The wave on the flow of `case`, by default of its own wavelength and with its scheme's jump. A
    /// stable flow has none, which is [`Error::NoRollWave`].
    pub fn of(case: &Case, wavelength: Option<f64>, jump: Option<Jump>) -> Result<Self> {
        Self::found_by(theory::RollWave::new, case, wavelength, jump)
    }

    /// As [`Self::of`], but the wave keeps the flow's mean rate of liquid in place of its mean holdup. So does a flume, or
    /// any pipe that is fed at that rate.
    pub fn at_rate(case: &Case, wavelength: Option<f64>, jump: Option<Jump>) -> Result<Self> {
        Self::found_by(theory::RollWave::at_rate, case, wavelength, jump)
    }

    fn found_by(
        find: fn(&Model, &State, f64, Jump) -> std::result::Result<theory::RollWave, NoRollWave>,
        case: &Case,
        wavelength: Option<f64>,
        jump: Option<Jump>,
    ) -> Result<Self> {
        let flow = RollWaveFlow::new(case, jump)?;
        let sharp_jump = flow.sharp_jump();
        let RollWaveFlow { setup, model, jump, scheme_jump, warning } = flow;
        let (model, wavelength) = (&model, wavelength.unwrap_or(setup.wavelength));
        if !(wavelength.is_finite() && wavelength > 0.0) {
            let message = format!("a wavelength must be positive, and {wavelength} m is not");
            return Err(Error::Input(message));
        }
        let wave = find(model, &setup.state(), wavelength, jump)
            .map_err(|reason| Error::NoRollWave(reason.to_string()))?;

        let mean = State::from_rates(
            wave.mean_holdup,
            setup.state().liquid_rate(),
            setup.state().gas_rate(),
        );
        let mean = if wave.mean_holdup == setup.state().holdup { setup.state() } else { mean };
        let train = Train::new(model, &mean, wavelength, sharp_jump, Some(wave.sonic_holdup)).ok();
        let is_well_posed = train.is_some();
        let break_up = train
            .map_or(Some(None), |train| train.break_up())
            .ok_or_else(|| unsolved(wavelength))?;
        let holdup: Array1<f64> = wave.profile.iter().map(|[_, holdup]| *holdup).collect();
        let level = |holdup| model.section.cut(holdup).level;
        let state = |holdup: f64| {
            let liquid = wave.celerity * holdup + wave.relative_rate;
            State::from_rates(holdup, liquid, setup.state().mixture_velocity() - liquid)
        };
        Ok(Self {
            celerity: wave.celerity,
            holdup_min: wave.holdup_min,
            holdup_max: wave.holdup_max,
            level_min: level(wave.holdup_min),
            level_max: level(wave.holdup_max),
            sonic_holdup: wave.sonic_holdup,
            wavelength,
            mean_holdup: wave.mean_holdup,
            mean_liquid_superficial_velocity: state(wave.mean_holdup).liquid_rate(),
            roller: Roller::new(&wave, setup.state().direction()),
            jump,
            jump_is_the_schemes: scheme_jump == Some(jump),
            stable: is_well_posed && break_up.is_none(),
            break_up: break_up.map(|theory::BreakUp { growth_rate, frequency, phase }| BreakUp {
                growth_rate,
                frequency,
                phase,
            }),
            warnings: warning.into_iter().collect(),
            x: wave.profile.iter().map(|[x, _]| *x).collect(),
            level: holdup.mapv(level),
            liquid_velocity: holdup.mapv(|holdup| state(holdup).liquid_velocity),
            gas_velocity: holdup.mapv(|holdup| state(holdup).gas_velocity),
            holdup,
        })
    }

    /// A row for each point of the profile.
    pub fn table(&self) -> Table {
        let table = Table::default()
            .numbers("x", "m", "distance along the pipe from the jump", self.x.clone())
            .numbers("holdup", "1", "liquid holdup", self.holdup.clone())
            .numbers("level", "m", "height of the interface", self.level.clone())
            .numbers("liquid_velocity", "m/s", "liquid velocity", self.liquid_velocity.clone())
            .numbers("gas_velocity", "m/s", "gas velocity", self.gas_velocity.clone())
            .with("celerity", self.celerity.into());
        let field = Field::VelocityVariance;
        self.roller.iter().fold(table, |table, roller| {
            table.numbers(
                field.name(),
                field.units(),
                field.long_name(),
                roller.velocity_variance.clone(),
            )
        })
    }
}

fn unknown_jump(density_ratio: f64, has_roller: bool) -> Warning {
    let shown = if has_roller {
        "the wave whose gas loses no energy at the jump"
    } else {
        "the two-equation wave of the collocated schemes"
    };
    let message = format!(
        "the staggered scheme's own jump condition is not known under a gas of {} % of the liquid's density; this is {shown}, and a staggered run will differ from it",
        about(100.0 * density_ratio)
    );
    Warning::new(WarningKind::UnknownJump, message)
}
