//! What a user should know before trusting a run, with the number and the remedy.

use std::f64::consts::TAU;

use rollwave_io::case::Disturbance;
use rollwave_theory::{Branch, Discretisation, Wave};
use serde::{Deserialize, Serialize};

use crate::grid::{Dominant, grows};
use crate::prediction::branch_name;
use crate::setup::Setup;
use crate::stability::AlongPipe;
use crate::words::{about, digits, duration};

/// Past this share of the inviscid limit on slip, a modest wave turns the model ill-posed.
const NEAR_ILL_POSED: f64 = 0.9;

/// Something to know about a case or a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A fixed name, for programs. The manual lists them.
    pub kind: String,
    /// The matter in plain words. Its wording may change.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(kind: &str, message: impl Into<String>) -> Self {
        Self { kind: kind.to_owned(), message: message.into() }
    }

    pub(crate) fn blended(place: &str) -> Self {
        let message = format!(
            "{place} outside the range of the friction closure, so a substitute was used in part or whole; for biberg that is a smooth blend into churchill"
        );
        Self::new("blended-friction", message)
    }
}

pub(crate) fn warnings(setup: &Setup, along_pipe: Option<&AlongPipe>) -> Vec<Warning> {
    let input = setup
        .case
        .resolved
        .warnings
        .iter()
        .map(|problem| Warning::new("input", problem.to_string()));
    let mut all: Vec<Warning> = input.collect();
    all.extend(several_states(setup));
    all.extend(
        setup.model.forces(&setup.state()).blended.then(|| Warning::blended("the steady state is")),
    );
    all.extend(ill_posed(setup, along_pipe));
    if let Some(scheme) = &setup.discretisation {
        // Past the limit every short wave grows, and the run does not start.
        if setup.linear.characteristic_speeds().is_some() {
            all.extend(wrong_sign(setup));
            all.extend(long_step(setup, scheme));
            all.extend(short_waves(setup, scheme));
        }
        all.extend(long_run(setup, scheme));
    }
    all
}

fn several_states(setup: &Setup) -> Option<Warning> {
    let states = Some(&setup.states).filter(|states| states.len() > 1)?;
    let is_by_holdup = states.iter().any(|state| state.holdup != states[0].holdup);
    let values: Vec<String> = states
        .iter()
        .map(|state| digits(if is_by_holdup { state.holdup } else { state.slip() }, 4))
        .collect();
    let blended = match states.iter().filter(|state| setup.model.forces(state).blended).count() {
        0 => String::new(),
        count => format!(" ({count} outside the closure's range, which its blend may have made)"),
    };
    let message = format!(
        "this flow has {} steady states, of {} {}{blended}; number {} is used, and flow.branch picks another",
        states.len(),
        if is_by_holdup { "holdup" } else { "slip (m/s)" },
        values.join(", "),
        setup.branch
    );
    // At one holdup, further states that only the closure's blend has are listed without a warning.
    let is_rival = |state| is_by_holdup || !setup.model.forces(state).blended;
    (setup.branch > 0 || !is_rival(&states[0]) || states[1..].iter().any(is_rival))
        .then(|| Warning::new("several-steady-states", message))
}

fn ill_posed(setup: &Setup, along_pipe: Option<&AlongPipe>) -> Option<Warning> {
    if let Some([from, to]) = along_pipe.and_then(|along| along.ill_posed.first()) {
        let (from, to) = (about(*from), about(*to));
        let message = format!(
            "the steady flow is ill-posed from x = {from} to {to} m, so a run stops at once; lower the gas rate, or flatten the pipe there"
        );
        return Some(Warning::new("ill-posed", message));
    }
    let (slip, limit) =
        (setup.state().slip().abs(), setup.model.critical_slip(setup.state().holdup));
    let numbers = format!(
        "the slip of {} m/s is {:.0} % of the inviscid Kelvin-Helmholtz limit of {} m/s",
        about(slip),
        100.0 * slip / limit,
        about(limit)
    );
    if slip > limit {
        let message = format!(
            "the state is ill-posed: {numbers}. Ever shorter waves grow ever faster, no grid converges, and a run stops at once; lower the gas rate or the holdup"
        );
        return Some(Warning::new("ill-posed", message));
    }
    let message = format!(
        "the state is close to ill-posed: {numbers}. The crest of a growing wave may pass it and stop the run; lower the gas rate or the holdup"
    );
    (slip > NEAR_ILL_POSED * limit).then(|| Warning::new("near-ill-posed", message))
}

/// The scheme and the model disagree on whether the case's own wave grows.
fn wrong_sign(setup: &Setup) -> Option<Warning> {
    let surface = |waves: &[Wave]| {
        if waves[1].celerity.im > waves[0].celerity.im { waves[1] } else { waves[0] }
    };
    let physical = surface(&setup.linear.differential(setup.wavenumber()));
    let discrete = surface(&setup.discrete(setup.wavenumber())?);
    if grows(&physical) == grows(&discrete) {
        return None;
    }
    // The first grid, doubling, from which three in a row get the sign right.
    let is_right = |doublings: i32| {
        let scheme =
            setup.method().discretise(&setup.linear, setup.cell_width() / 2f64.powi(doublings));
        let waves = scheme.and_then(|scheme| setup.linear.discrete(&scheme, setup.wavenumber()));
        waves.is_some_and(|waves| grows(&surface(&waves)) == grows(&physical))
    };
    let remedy = match (1..12).find(|&doublings| (doublings..doublings + 3).all(is_right)) {
        Some(doublings) => {
            format!("use {} cells or more, or see `rollwave advise`", setup.cells() << doublings)
        }
        None => "more cells alone do not mend that; see `rollwave advise`".to_owned(),
    };
    let [length, true_rate, shown] =
        [setup.wavelength, physical.growth_rate(), discrete.growth_rate()].map(about);
    Some(if grows(&physical) {
        let message = format!(
            "this grid damps a wave that should grow: the {length} m wave grows at {true_rate} 1/s in the model, but at {shown} 1/s here; {remedy}"
        );
        Warning::new("numerical-damping", message)
    } else {
        let message = format!(
            "this growth is numerical, because the flow is stable: the {length} m wave grows at {shown} 1/s here, but at {true_rate} 1/s in the model; {remedy}"
        );
        Warning::new("numerical-growth", message)
    })
}

fn long_step(setup: &Setup, scheme: &Discretisation) -> Option<Warning> {
    let weight = setup.method().weight().filter(|weight| *weight < 0.5)?;
    let speed = setup.linear.characteristic_speeds()?.into_iter().map(f64::abs).fold(0.0, f64::max);
    let courant = speed * scheme.time_step / scheme.cell_width;
    if setup.model.is_compressible() {
        let mach = setup.state().gas_velocity.abs() / setup.model.sound_speed(setup.state().holdup);
        let shortest = setup.linear.discrete(scheme, setup.mode_wavenumber(setup.modes()))?;
        let message = format!(
            "forward Euler amplifies sound unless its CFL number is below about the Mach number, {}, and it is {}; use ssp-rk3, or crank-nicolson, implicit or bdf2",
            about(mach),
            about(courant)
        );
        return (courant > mach || shortest[2..].iter().any(grows))
            .then(|| Warning::new("unstable-sound", message));
    }
    let limit = 1.0 / (1.0 - 2.0 * weight);
    let message = format!(
        "the explicit step is unstable: in one step the fastest wave crosses {} cells, where the limit is {}; divide numerics.cfl or time_step by that ratio or more, or step implicitly",
        about(courant),
        about(limit)
    );
    (courant > limit * (1.0 + 1e-9)).then(|| Warning::new("unstable-step", message))
}

/// Some wave on the grid grows much faster than any physical one.
fn short_waves(setup: &Setup, scheme: &Discretisation) -> Option<Warning> {
    let Dominant { discrete, physical } = setup.dominant()?;
    let (rate, wavelength) = (discrete.growth_rate(), TAU / discrete.wavenumber);
    if !grows(&discrete) || rate < 2.0 * physical.growth_rate() {
        return None;
    }
    let is_own = (wavelength / setup.wavelength - 1.0).abs() < 1e-9;
    if is_own && wavelength > 8.0 * scheme.cell_width {
        return None;
    }
    // It starts from round-off unless the disturbance holds it, and ends near the layer's own depth.
    let seed = match setup.case.keys().disturbance {
        Disturbance::Noise { amplitude, .. } => amplitude / (setup.cells() as f64).sqrt(),
        Disturbance::Mode { wave, amplitude, .. }
            if is_own && wave as usize == discrete.branch as usize =>
        {
            amplitude
        }
        Disturbance::Holdup { amplitude, .. } if is_own => amplitude,
        _ => 0.0,
    };
    let holdup = setup.state().holdup;
    let seconds =
        (0.3 * rollwave_pipe::room(holdup) / seed.max(f64::EPSILON * holdup / 4.0)).ln().max(1.0)
            / rate;
    let is_sound = matches!(discrete.branch, Branch::AcousticForward | Branch::AcousticBackward);
    let message = format!(
        "short waves will blow up after about {} s: the {} wave of {} m ({} cells) grows at {} 1/s on this grid, and the fastest in the model at {} 1/s; {}",
        about(seconds),
        branch_name(discrete.branch),
        about(wavelength),
        about(wavelength / scheme.cell_width),
        about(rate),
        about(physical.growth_rate()),
        if is_sound {
            "lower the CFL number, or step implicitly"
        } else {
            "end the run before that, or take a scheme from `rollwave advise`"
        }
    );
    Some(Warning::new("short-waves", message))
}

fn long_run(setup: &Setup, scheme: &Discretisation) -> Option<Warning> {
    let steps = setup.case.keys().run?.end_time / scheme.time_step;
    let seconds = steps * setup.method().step_seconds(setup.cells(), setup.model.is_compressible());
    let message = format!(
        "this run takes {} steps of {} cells, an estimated {} on one core; fewer cells, a shorter run or `rollwave advise` would help",
        about(steps),
        setup.cells(),
        duration(seconds)
    );
    (seconds > 6.0 * 3600.0).then(|| Warning::new("long-run", message))
}
