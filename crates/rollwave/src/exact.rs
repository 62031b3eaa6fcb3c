//! The exact roll wave of a case.

use rollwave_io::Table;
use rollwave_io::case::Scheme;
use rollwave_pipe::State;
use rollwave_theory::{Jump, RollWave};
use serde_json::{Value, json};

use crate::Warning;
use crate::setup::Setup;
use crate::words::about;

/// Below this ratio of densities the staggered scheme's jump is the hydraulic one.
const LIGHT_GAS: f64 = 0.01;

/// The jump condition that the case's scheme obeys, as far as that is known.
pub(crate) fn own_jump(setup: &Setup) -> Jump {
    let is_light = setup.model.gas.density < LIGHT_GAS * setup.model.liquid.density;
    if setup.method().0.scheme == Scheme::StaggeredUpwind && is_light {
        Jump::Momentum
    } else {
        Jump::TwoEquation
    }
}

/// A warning if the jump that the case's scheme obeys is not known.
pub(crate) fn doubt(setup: &Setup) -> Option<Warning> {
    let share = 100.0 * setup.model.gas.density / setup.model.liquid.density;
    let message = format!(
        "the staggered scheme's own jump condition is not known under a gas of {} % of the liquid's density; this is the two-equation wave of the collocated schemes, and a staggered run will differ from it",
        about(share)
    );
    (setup.method().0.scheme == Scheme::StaggeredUpwind && own_jump(setup) != Jump::Momentum)
        .then(|| Warning::new("unknown-jump", message))
}

/// The wave of the given length, or why there is none.
pub(crate) fn roll_wave(setup: &Setup, wavelength: f64, jump: Jump) -> Result<RollWave, String> {
    if setup.is_closed() || setup.case.keys().pipe.elevation.is_some() {
        return Err("a steady roll wave needs a uniform flow, which a closed pipe or one with terrain does not have".into());
    } else if setup.model.is_compressible() {
        return Err(
            "the exact wave is that of incompressible phases; remove the sound speeds to see it"
                .into(),
        );
    }
    RollWave::new(&setup.model, &setup.state(), wavelength, jump)
        .map_err(|reason| reason.to_string())
}

pub(crate) fn to_json(setup: &Setup, wave: &RollWave, jump: Jump) -> Value {
    let level = |holdup| setup.model.section.cut(holdup).level;
    json!({
        "celerity": wave.celerity,
        "holdup_min": wave.holdup_min,
        "holdup_max": wave.holdup_max,
        "level_min": level(wave.holdup_min),
        "level_max": level(wave.holdup_max),
        "sonic_holdup": wave.sonic_holdup,
        "wavelength": setup.wavelength,
        "jump": if jump == Jump::Momentum { "momentum" } else { "two-equation" },
        "jump_is_the_schemes": doubt(setup).is_none() && jump == own_jump(setup),
    })
}

pub(crate) fn table(setup: &Setup, wave: &RollWave) -> Table {
    let mixture = setup.state().mixture_velocity();
    let state = |[_, holdup]: &[f64; 2]| {
        let liquid = wave.celerity * holdup + wave.relative_rate;
        State::from_rates(*holdup, liquid, mixture - liquid)
    };
    let states = || wave.profile.iter().map(state);
    Table::default()
        .numbers(
            "x",
            "m",
            "distance along the pipe from the jump",
            wave.profile.iter().map(|[x, _]| *x),
        )
        .numbers("holdup", "1", "liquid holdup", states().map(|state| state.holdup))
        .numbers(
            "level",
            "m",
            "height of the interface",
            states().map(|state| setup.model.section.cut(state.holdup).level),
        )
        .numbers(
            "liquid_velocity",
            "m/s",
            "liquid velocity",
            states().map(|state| state.liquid_velocity),
        )
        .numbers("gas_velocity", "m/s", "gas velocity", states().map(|state| state.gas_velocity))
        .with("celerity", wave.celerity.into())
}
