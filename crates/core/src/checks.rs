//! The warnings that the theory can give before a run, each with its number and its remedy.

use std::f64::consts::TAU;

use rollwave_case::{Disturbance, Forcing};
use rollwave_pipe::thinner_fraction;
use rollwave_solver::Field;
use rollwave_theory::Discretisation;

use crate::case::Case;
use crate::error::Result;
use crate::grid::{Dominant, grows, well_posed};
use crate::regime::Places;
use crate::remedy::{self, Remedy};
use crate::setup::Setup;
use crate::steady_profile::AlongPipe;
use crate::warning::{Warning, WarningKind};
use crate::words::{about, digits, duration, stretches};

/// Output is sparse if it is further apart than was asked by this share: the step is held that closely.
const SPARSE: f64 = 1e-3;

/// A step is past a limit only by more than these shares: round-off, and that of finite differences.
const PAST_CFL: f64 = 1e-9;
const PAST_LIMIT: f64 = 1e-6;

/// A wave of more cells than this is no short one, and one this share of the thinner layer has blown up.
const SHORT_WAVE_CELLS: f64 = 8.0;
const BLOWN_UP: f64 = 0.3;

/// Mode numbers this close differ by round-off.
const SAME_MODE: f64 = 1e-6;

/// No remedy refines a grid by more doublings than this.
const MOST_DOUBLINGS: i32 = 11;

/// A line whose holdup swings by more than this is not steady.
const UNSETTLED: f64 = 5e-3;

/// A run is long from so many seconds on.
const LONG_RUN: f64 = 6.0 * 3600.0;

/// Past this share of the inviscid limit on slip, a modest wave turns the model ill-posed.
const NEAR_ILL_POSED: f64 = 0.9;

/// With fewer steps or cells than this to a period, a forcing is aliased or gone within a wavelength.
const FEWEST_PER_PERIOD: f64 = 4.0;

pub(crate) fn warnings(setup: &Setup, along_pipe: Option<&AlongPipe>) -> Result<Vec<Warning>> {
    let input = setup
        .case
        .resolved
        .warnings
        .iter()
        .map(|problem| Warning::new(WarningKind::Input, problem.to_string()));
    let mut all: Vec<Warning> = input.collect();
    all.extend(setup.chosen_because.as_ref().map(|because| {
        Warning::new(
            WarningKind::SchemeChosen,
            format!("the case names no scheme and {because}, so it is run with donor-cell"),
        )
    }));
    if let Some(settled) = setup.line.as_ref().and_then(|line| line.as_settled()) {
        all.extend(unsteady(setup, &settled.swings));
        let (places, frame) = (Places::new(&setup.case), setup.frame());
        let field = |field: Field| {
            let mut values: Vec<f64> =
                settled.cells.iter().map(|cell| field.at(&setup.model, cell)).collect();
            frame.convert(field, &mut values);
            Ok(values)
        };
        all.extend(places.warning(&places.regimes(field)?, "at the start"));
    }
    if setup.initial.is_some()
        || setup.line.as_ref().is_some_and(|line| line.as_settled().is_some())
    {
        all.extend(
            (setup.is_steady && setup.line.is_none()).then(|| several_states(setup)).flatten(),
        );
        all.extend(setup.discretisation.and_then(|scheme| long_run(setup, &scheme)));
        return Ok(all);
    }
    all.extend(several_states(setup));
    all.extend(
        setup.model.forces(&setup.state()).blended.then(|| Warning::blended("the steady state is")),
    );
    all.extend(ill_posed(setup, along_pipe));
    if let Some(scheme) = &setup.discretisation {
        // Past the limit every short wave grows, and the run does not start.
        if setup.is_well_posed() {
            all.extend(wrong_sign(setup)?);
            all.extend(long_step(setup, scheme)?);
            all.extend(short_waves(setup, scheme)?);
            all.extend(unresolved_inlet(setup, scheme)?);
            all.extend(sparse_output(&setup.case, [scheme.time_step; 2]));
        }
        all.extend(long_run(setup, scheme));
    }
    Ok(all)
}

fn unsteady(setup: &Setup, swings: &[f64]) -> Option<Warning> {
    let (cell, swing) = swings.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
    let [x, size] =
        [setup.frame().position((cell as f64 + 0.5) * setup.cell_width()), *swing].map(about);
    let message = format!(
        "at constant rates the line does not settle: near x = {x} m the holdup swings by {size}. It has waves or slugs, or is very slow to fill. A run starts in the midst of that, and the predicted inventory and pressure drop are means over time"
    );
    (*swing > UNSETTLED).then(|| Warning::new(WarningKind::UnsteadyStart, message))
}

/// Snapshots or probe samples that are so many seconds apart come more rarely than the case asks.
pub(crate) fn sparse_output(case: &Case, [snapshots, probes]: [f64; 2]) -> Option<Warning> {
    let (run, keys) = (case.keys().run?, case.keys());
    let is_default = run.output_interval == run.end_time / 100.0
        && case.document.part("run.output_interval").is_none();
    let asked = [
        ("snapshots", (!is_default).then_some(run.output_interval), snapshots),
        ("probe samples", keys.probes.as_ref().and_then(|probes| probes.interval), probes),
    ];
    let sparse: Vec<(String, f64)> = asked
        .into_iter()
        .filter_map(|(what, asked, given)| {
            let asked = asked.filter(|asked| given > asked * (1.0 + SPARSE))?;
            Some((
                format!("{what} come about every {} s, not every {} s", about(given), about(asked)),
                asked,
            ))
        })
        .collect();
    let shortest = sparse.iter().map(|(_, asked)| *asked).reduce(f64::min)?;
    let message = format!(
        "{}, since a step is never shortened to land on a time; {}",
        sparse.iter().map(|(words, _)| &**words).collect::<Vec<_>>().join(", and "),
        Remedy::time_step(case, "take shorter steps", shortest)
    );
    Some(Warning::new(WarningKind::SparseOutput, message))
}

/// A stated step strides over a part of the inlet's tables, or the grid cannot carry its forcing.
fn unresolved_inlet(setup: &Setup, scheme: &Discretisation) -> Result<Option<Warning>> {
    let shortest = setup.rates()?.and_then(|rates| setup.features(&rates).shortest());
    if let Some(([from, to], remedy)) = shortest.zip(remedy::default_step(&setup.case))
        && scheme.time_step > (to - from) / 2.0
    {
        let [step, from, to] = [scheme.time_step, from, to].map(about);
        let message = format!(
            "a step of {step} s takes in the whole of the inlet's tables, but does not resolve their course from {from} to {to} s; {remedy}"
        );
        return Ok(Some(Warning::new(WarningKind::UnresolvedInlet, message)));
    }
    let Some(Forcing::Sine { frequency, .. } | Forcing::Noise { frequency, .. }) = setup.forcing()
    else {
        return Ok(None);
    };
    let (steps, cells) = (
        1.0 / (frequency * scheme.time_step),
        setup.speed_scale() / (frequency * scheme.cell_width),
    );
    let factor = (FEWEST_PER_PERIOD / steps.min(cells)).ceil() as usize;
    let message = format!(
        "a period of the inlet's forcing is {} steps and about {} cells, too few to carry it; {}",
        about(steps),
        about(cells),
        remedy::finer_grid(&setup.case, factor.min(1 << 20))
    );
    Ok((factor > 1).then(|| Warning::new(WarningKind::UnresolvedInlet, message)))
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
        .then(|| Warning::new(WarningKind::SeveralSteadyStates, message))
}

fn ill_posed(setup: &Setup, along_pipe: Option<&AlongPipe>) -> Option<Warning> {
    if setup.method().is_donor_cell() {
        let terms = setup.model.regularisation;
        let is_past = setup.model.wave_speed_squared(&setup.state()) < 0.0
            || (terms.interfacial_pressure < 1.0
                && along_pipe.is_some_and(|along| !along.ill_posed.is_empty()));
        let message = "the flow is past the inviscid Kelvin-Helmholtz limit, and this regularisation does not stop ever shorter waves from growing, so no grid converges; give an interfacial pressure of 1 or more, or a surface tension";
        return (is_past && terms.surface_tension == 0.0)
            .then(|| Warning::new(WarningKind::IllPosed, message));
    }
    if let Some(along) = along_pipe.filter(|along| !along.ill_posed.is_empty()) {
        let message = format!(
            "the steady flow is ill-posed from x = {}, where a real one has slugs or is not stratified, and a run stops at once",
            stretches(&along.ill_posed)
        );
        return Some(Warning::new(WarningKind::IllPosed, message));
    }
    let (slip, limit) =
        (setup.state().slip().abs(), setup.model.critical_slip(setup.state().holdup));
    let numbers = format!(
        "the slip of {} m/s is {:.0} % of the inviscid Kelvin-Helmholtz limit of {} m/s",
        about(slip),
        100.0 * slip / limit,
        about(limit)
    );
    // Along a pipe, this state is at the inlet's slope but the outlet's pressure, and may be nowhere.
    if along_pipe.is_none() && !setup.is_well_posed() {
        let message = format!(
            "the state is ill-posed: {numbers}. Ever shorter waves grow ever faster, no grid converges, and a run stops at once"
        );
        return Some(Warning::new(WarningKind::IllPosed, message));
    }
    let message = format!(
        "the state is close to ill-posed: {numbers}. The crest of a growing wave may pass it and stop the run"
    );
    (slip > NEAR_ILL_POSED * limit).then(|| Warning::new(WarningKind::NearIllPosed, message))
}

/// The scheme and the model disagree on whether the case's own wave grows.
fn wrong_sign(setup: &Setup) -> Result<Option<Warning>> {
    let physical = setup.linear.differential(setup.wavenumber())?.surface();
    let discrete = setup.discrete(setup.wavenumber())?.map(|waves| waves.surface());
    let Some(discrete) = discrete.filter(|discrete| grows(discrete) != grows(&physical)) else {
        return Ok(None);
    };
    // The first grid, doubling, from which three in a row get the sign right.
    let is_right = |doublings: i32| {
        let scheme =
            setup.method().discretise(&setup.linear, setup.cell_width() / 2f64.powi(doublings));
        let waves =
            scheme.and_then(|scheme| setup.linear.discrete(&scheme, setup.wavenumber()).ok());
        waves.is_some_and(|waves| grows(&waves.surface()) == grows(&physical))
    };
    let remedy = match (1..=MOST_DOUBLINGS)
        .find(|&doublings| (doublings..doublings + 3).all(is_right))
    {
        Some(doublings) => {
            let cells = setup.cells() << doublings;
            format!(
                "see `rollwave advise`, or use {cells} cells or more, with --set numerics.cells={cells}"
            )
        }
        None => "more cells alone do not mend that; see `rollwave advise`".to_owned(),
    };
    let [length, true_rate, shown] =
        [setup.wavelength, physical.growth_rate(), discrete.growth_rate()].map(about);
    Ok(Some(if grows(&physical) {
        let message = format!(
            "this grid damps a wave that should grow: the {length} m wave grows at {true_rate} 1/s in the model, but at {shown} 1/s here; {remedy}"
        );
        Warning::new(WarningKind::NumericalDamping, message)
    } else {
        let message = format!(
            "this growth is numerical, because the flow is stable: the {length} m wave grows at {shown} 1/s here, but at {true_rate} 1/s in the model; {remedy}"
        );
        Warning::new(WarningKind::NumericalGrowth, message)
    }))
}

fn long_step(setup: &Setup, scheme: &Discretisation) -> Result<Option<Warning>> {
    if setup.method().is_donor_cell() {
        let longest = setup.linear.longest_stable_step(scheme);
        let message = |remedy| {
            format!(
                "the step of {} s is unstable, where the gas and the waves allow {} s; {remedy}",
                about(scheme.time_step),
                about(longest)
            )
        };
        let remedy = remedy::default_step(&setup.case)
            .filter(|_| scheme.time_step > longest * (1.0 + PAST_LIMIT));
        return Ok(remedy.map(|remedy| Warning::new(WarningKind::UnstableStep, message(remedy))));
    }
    let Some(speeds) = well_posed(setup.linear.characteristic_speeds())? else { return Ok(None) };
    let courant =
        speeds.into_iter().map(f64::abs).fold(0.0, f64::max) * scheme.time_step / scheme.cell_width;
    let weight = setup.method().weight().filter(|weight| *weight < 0.5);
    if setup.model.is_compressible() && weight.is_some() {
        let mach = setup.state().gas_velocity.abs() / setup.model.sound_speed(setup.state().holdup);
        let shortest = setup.linear.discrete(scheme, setup.mode_wavenumber(setup.modes()))?;
        let message = format!(
            "forward Euler amplifies sound unless its CFL number is below about the Mach number, {}, and it is {}; step implicitly, with --set numerics.time=crank-nicolson",
            about(mach),
            about(courant)
        );
        let is_unstable =
            courant > mach || shortest.iter().any(|wave| wave.kind.is_acoustic() && grows(wave));
        return Ok(is_unstable.then(|| Warning::new(WarningKind::UnstableSound, message)));
    }
    let (most, longest) =
        (weight.map(|weight| 1.0 / (1.0 - 2.0 * weight)), setup.linear.longest_stable_step(scheme));
    let cause = match most.filter(|most| courant > most * (1.0 + PAST_CFL)) {
        Some(most) => format!(
            "in one step the fastest wave crosses {} cells, where the limit is {}",
            about(courant),
            about(most)
        ),
        None if scheme.time_step > longest * (1.0 + PAST_LIMIT) => {
            format!(
                "it is {} s, where friction, viscosity and the waves together allow {} s",
                about(scheme.time_step),
                about(longest)
            )
        }
        None => return Ok(None),
    };
    let message = |remedy| format!("the explicit step is unstable: {cause}; {remedy}");
    Ok(remedy::default_step(&setup.case)
        .map(|remedy| Warning::new(WarningKind::UnstableStep, message(remedy))))
}

/// The wave that grows much faster than any physical one, if the grid has one.
fn runaway(setup: &Setup) -> Result<Option<Dominant>> {
    let outgrows = |Dominant { discrete, physical }: &Dominant| {
        grows(discrete) && discrete.growth_rate() >= 2.0 * physical.growth_rate()
    };
    Ok(setup.dominant()?.filter(outgrows))
}

fn short_waves(setup: &Setup, scheme: &Discretisation) -> Result<Option<Warning>> {
    let Some(Dominant { discrete, physical }) = runaway(setup)? else { return Ok(None) };
    let (rate, wavelength) = (discrete.growth_rate(), TAU / discrete.wavenumber);
    let is_own =
        (setup.period() / wavelength - setup.period() / setup.wavelength).abs() < SAME_MODE;
    if is_own && wavelength > SHORT_WAVE_CELLS * scheme.cell_width {
        return Ok(None);
    }
    // It starts from round-off unless the disturbance holds it, and ends near the layer's own depth.
    let seed = match setup.case.keys().disturbance {
        Disturbance::Noise { amplitude, .. } => amplitude / (setup.cells() as f64).sqrt(),
        Disturbance::Mode { wave, amplitude, .. } if is_own && wave == discrete.kind => amplitude,
        Disturbance::Holdup { amplitude, .. } if is_own => amplitude,
        _ => 0.0,
    };
    let holdup = setup.state().holdup;
    let seconds =
        (BLOWN_UP * thinner_fraction(holdup) / seed.max(f64::EPSILON * holdup / 4.0)).ln().max(1.0)
            / rate;
    let is_calm = |remedy: &Remedy| {
        let changed = setup.case.with(&remedy.set).and_then(|case| Setup::unadvised(&case));
        changed.and_then(|changed| runaway(&changed)).is_ok_and(|wave| wave.is_none())
    };
    let remedy = remedy::sturdier_methods(&setup.case).into_iter().find(is_calm);
    let message = format!(
        "short waves will blow up after about {} s: the {} wave of {} m ({} cells) grows at {} 1/s on this grid, and the fastest in the model at {} 1/s; {}",
        about(seconds),
        discrete.kind,
        about(wavelength),
        about(wavelength / scheme.cell_width),
        about(rate),
        about(physical.growth_rate()),
        remedy.map_or("end the run before that, or see `rollwave advise`".into(), |remedy| remedy
            .to_string())
    );
    Ok(Some(Warning::new(WarningKind::ShortWaves, message)))
}

fn long_run(setup: &Setup, scheme: &Discretisation) -> Option<Warning> {
    let steps = setup.case.keys().run?.end_time / scheme.time_step;
    let seconds = steps * setup.step_seconds();
    let message = format!(
        "this run takes {} steps of {} cells, an estimated {} on one core; fewer cells, a shorter run or `rollwave advise` would help",
        about(steps),
        setup.cells(),
        duration(seconds)
    );
    (seconds > LONG_RUN).then(|| Warning::new(WarningKind::LongRun, message))
}
