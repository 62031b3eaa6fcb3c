//! The model and the uniform steady states that a case describes.

use rollwave_case::{self as case, Boundaries, Branch, NamedBranch};
use rollwave_pipe::friction::Stresses;
use rollwave_pipe::{Flow, Fluid, Model, Polyline, Route, Source, State, SteadyError};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::setup::fittings::is_liquid_line;
use crate::setup::friction::source;
use crate::setup::regime::Places;
use crate::words::digits;

/// The least fraction of either phase in a representative state, as in a steady one.
pub(super) const THINNEST: f64 = 1e-6;

/// The model, with no source yet if that is linear about a state.
pub(super) fn model(case: &Case) -> Result<Model> {
    let keys = case.keys();
    let model = Model { source: source(case)?, ..Places::new(case).model().clone() };
    let Boundaries::Open { outlet_pressure: Some(pressure), .. } = keys.boundaries else {
        return Ok(model);
    };
    let model = model.compressed(pressure - keys.gas.pressure);
    if !(0.0 < model.gas.density && model.gas.density < model.liquid.density) {
        let [gas, liquid] = [model.gas, model.liquid].map(|fluid| digits(fluid.density, 4));
        let message = format!(
            "gives the gas {gas} and the liquid {liquid} kg/m3, where both must be positive and the gas the lighter"
        );
        return Err(case.error("boundaries.outlet_pressure", message));
    }
    Ok(model)
}

/// The stresses of a case's friction closure, in its pipe and fluids, at one holdup and pair of
/// velocities (m/s). With terrain the pipe is taken as level.
pub fn stresses(
    case: &Case,
    holdup: f64,
    liquid_velocity: f64,
    gas_velocity: f64,
) -> Result<Stresses> {
    if !(0.0 < holdup && holdup < 1.0 && (liquid_velocity + gas_velocity).is_finite()) {
        let message = "stresses need a holdup between 0 and 1, and finite velocities";
        let given = format!("{holdup}, {liquid_velocity} and {gas_velocity}");
        return Err(Error::Input(format!("{message}; given: {given}")));
    }
    let stresses = model(case)?.stresses(&State { holdup, liquid_velocity, gas_velocity });
    stresses.ok_or_else(|| case.error("friction.model", "gives a source alone, and no stresses"))
}

/// The superficial velocities of the liquid, the gas and both, as far as `flow` gives them.
pub(super) fn rates(case: &Case, model: &Model) -> [Option<f64>; 3] {
    let flow = case.keys().flow;
    let by_mass = |rate: Option<f64>, fluid: Fluid| {
        rate.map(|rate| rate / (fluid.density * model.section.area()))
    };
    let liquid = flow.liquid_superficial_velocity.or(by_mass(flow.liquid_mass_rate, model.liquid));
    let gas = flow.gas_superficial_velocity.or(by_mass(flow.gas_mass_rate, model.gas));
    let mixture = flow.mixture_velocity;
    let less = |total: Option<f64>, part: Option<f64>| Some(total? - part?);
    [liquid.or(less(mixture, gas)), gas.or(less(mixture, liquid)), mixture]
}

/// The slope at the end where the liquid enters, if the case has an elevation profile.
pub(super) fn inlet_slope(case: &Case, model: &Model, backward: bool) -> Option<f64> {
    let pipe = &case.keys().pipe;
    let (length, elevation) = (pipe.length, &Polyline::new(pipe.elevation.clone()?));
    let inlet = if backward { length } else { 0.0 };
    let width = length / super::line::intervals(case) as f64;
    Some(Route { model, length, elevation }.inclination(inlet, width))
}

pub(super) fn solve(case: &Case) -> Result<(Model, Vec<State>)> {
    let (keys, mut model) = (case.keys(), model(case)?);
    let holdup = keys.flow.holdup.or(keys.flow.level.map(|level| model.section.holdup(level)));
    let [liquid, gas, mixture] = rates(case, &model);
    let is_still = [liquid, gas, mixture].into_iter().flatten().all(|rate| rate == 0.0);
    let rests = is_still
        && (matches!(keys.boundaries, Boundaries::Closed) || keys.pipe.elevation.is_some());
    let backward = liquid.or(mixture).or(gas).is_some_and(|rate| rate < 0.0);
    if rests {
        model.inclination = 0.0;
    } else if let Some(slope) = inlet_slope(case, &model, backward) {
        model.inclination = slope;
    }
    let solve = |flow| {
        model
            .steady_states(flow)
            .map_err(|error| case.error_as(Error::NoSteadyFlow, "flow", error.to_string()))
    };
    let states = match (holdup, liquid, gas, mixture) {
        (Some(holdup), ..) if rests => vec![State::from_rates(holdup, 0.0, 0.0)],
        (None, ..) if rests && keys.pipe.elevation.is_some() => {
            let message = "has nothing flowing, so nothing says how much liquid the pipe holds; give flow.holdup, or initial.holdup, which is 1 for a full pipe";
            return Err(case.error_as(Error::NoSteadyFlow, "flow", message));
        }
        (Some(holdup), Some(liquid), Some(gas), _) => vec![State::from_rates(holdup, liquid, gas)],
        (Some(holdup), Some(liquid), ..) => solve(Flow::HoldupAndLiquid(holdup, liquid))?,
        (Some(holdup), _, Some(gas), _) => solve(Flow::HoldupAndGas(holdup, gas))?,
        (Some(holdup), _, _, Some(mixture)) => solve(Flow::HoldupAndMixture(holdup, mixture))?,
        (None, Some(liquid), Some(gas), _) => solve(Flow::Rates(liquid, gas))?,
        _ => return Err(case.error("flow", "does not fix a steady state")),
    };
    if keys.pipe.elevation.is_some()
        && (states[choose(case, &states)?].direction() < 0.0) != backward
    {
        return Err(case.error("flow", "has the liquid running against the given rate, so the inlet is unclear; give both rates"));
    }
    if let case::Friction::Linear { source_derivatives } = keys.friction {
        model.source = Source::Linear { about: states[0], derivatives: source_derivatives };
    }
    Ok((model, states))
}

/// A subcritical holdup for the liquid's `rate`: 1.5 times the critical one, `(j²/(gD))^(1/3)`.
pub(super) fn subcritical_holdup(model: &Model, rate: f64) -> f64 {
    const FULLEST: f64 = 0.9;
    (1.5 * (rate * rate / (model.gravity * model.section.height())).cbrt()).min(FULLEST)
}

/// The holdup and the pressure gradient of a uniform flow at these rates, or a guess where there is none. A `branch`
/// past the last is the thickest.
pub(super) fn equilibrium(model: &Model, [liquid, gas]: [f64; 2], branch: usize) -> [f64; 2] {
    let holdup = match model.steady_states(Flow::Rates(liquid, gas)) {
        _ if liquid == 0.0 => 0.0,
        Ok(states) => states[branch.min(states.len() - 1)].holdup,
        Err(_) if gas == 0.0 && model.inclination > 0.0 => 1.0,
        Err(_) => subcritical_holdup(model, liquid),
    };
    let state = State::from_rates(holdup.clamp(THINNEST, 1.0 - THINNEST), liquid, gas);
    [holdup, model.pressure_gradient(&state).unwrap_or(0.0)]
}

/// The model, the representative states of an open pipe's feed, and whether they are steady. `holdup` is used if
/// nothing is fed.
pub(super) fn feed(case: &Case, holdup: f64) -> Result<(Model, Vec<State>, bool)> {
    let (keys, mut model) = (case.keys(), model(case)?);
    let ([Some(liquid), Some(gas), _], None, Boundaries::Open { inlet, .. }) =
        (rates(case, &model), keys.flow.holdup.or(keys.flow.level), &keys.boundaries)
    else {
        return solve(case).map(|(model, states)| (model, states, true));
    };
    model.inclination = inlet_slope(case, &model, liquid < 0.0).unwrap_or(model.inclination);
    let stated = inlet.holdup.filter(|_| keys.initial.is_some());
    let steady = match model.steady_states(Flow::Rates(liquid, gas)) {
        Err(error @ SteadyError::NotFinite(_)) => {
            return Err(case.error_as(Error::NoSteadyFlow, "flow", error.to_string()));
        }
        // A drive's inlet has no holdup of its own, and a liquid line is full.
        states => states.ok().filter(|_| {
            stated.is_none() && keys.equipment.drive.is_none() && !is_liquid_line(case)
        }),
    };
    // With no steady flow, the phases enter side by side at one speed. Against the gas, the liquid enters slowly.
    let share = if liquid * gas < 0.0 {
        subcritical_holdup(&model, liquid)
    } else {
        liquid.abs() / (liquid.abs() + gas.abs())
    };
    let guess = if share.is_nan() { holdup } else { share.clamp(THINNEST, 1.0 - THINNEST) };
    let holdup = inlet.holdup.unwrap_or(guess);
    let is_steady = steady.is_some();
    Ok((model, steady.unwrap_or(vec![State::from_rates(holdup, liquid, gas)]), is_steady))
}

pub(super) fn choose(case: &Case, states: &[State]) -> Result<usize> {
    let (count, branch) = (states.len(), case.keys().flow.branch);
    let index = match branch {
        Branch::Named(NamedBranch::Thinnest) => Some(0),
        Branch::Named(NamedBranch::Middle) => (count > 2).then_some(count / 2),
        Branch::Named(NamedBranch::Thickest) => Some(count - 1),
        Branch::Index(index) => (index < count).then_some(index),
    };
    index.ok_or_else(|| {
        let holdups: Vec<String> = states.iter().map(|state| digits(state.holdup, 4)).collect();
        let given = match branch { Branch::Named(name) => format!("\"{name}\""), Branch::Index(index) => index.to_string() };
        case.error("flow.branch", format!("{given} is not among the {count} steady state(s), of holdup {}; numbers count from 0", holdups.join(", ")))
    })
}
