//! The warnings that the theory can give before a run, each with its number and its remedy.

mod accuracy;
mod resolution;
mod stability;

use std::f64::consts::TAU;

use rollwave_pipe::State;
use rollwave_pipe::slugs::SLUG_HOLDUPS;
use rollwave_solver::Settled;
use rollwave_theory::Discretisation;

use crate::case::Case;
use crate::error::Result;
use crate::predict::along_pipe::AlongPipe;
use crate::predict::line_stability::LineStability;
use crate::setup::regime::Places;
use crate::setup::remedy::{self, Remedy};
use crate::setup::{Setup, SteadyLine, TOLERANCE};
use crate::warning::{Warning, WarningKind};
use crate::words::{about, digits, duration, percent, pressure, stretches};
use stability::{long_step, short_waves};

/// Warn if the output interval exceeds the requested one by this fraction, the tolerance of the step itself.
const SPARSE: f64 = 1e-3;

/// A flux whose derivative misses by less than this may be consistent.
const INCONSISTENT: f64 = 1e-5;

/// Warn of a run that is estimated to take longer than this, s.
const LONG_RUN: f64 = 6.0 * 3600.0;

/// Past this share of the inviscid limit on slip, a modest wave turns the model ill-posed.
const NEAR_ILL_POSED: f64 = 0.9;

/// With added viscosity, the shortest growing wave should span this many cells.
const CUT_OFF_CELLS: f64 = 4.0;

pub(crate) fn warnings(setup: &Setup, along_pipe: Option<&AlongPipe>) -> Result<Vec<Warning>> {
    let input = |problem| Warning::new(WarningKind::Input, format!("{problem}"));
    let mut all: Vec<Warning> = setup.case.resolved.warnings.iter().map(input).collect();
    all.extend(setup.chosen_because.as_ref().map(|because| {
        let message =
            format!("the case names no scheme and {because}, so it is run with donor-cell");
        Warning::new(WarningKind::SchemeChosen, message)
    }));
    all.extend(resolution::warnings(setup, along_pipe));
    all.extend(setup.flux_inconsistency().filter(|miss| *miss > INCONSISTENT).map(|miss| {
        let message = format!(
            "between equal states the flux function is not the physical flux: its derivative is off by {} %, so no grid will converge to the model",
            about(100.0 * miss)
        );
        Warning::new(WarningKind::InconsistentFlux, message)
    }));
    all.extend(
        setup.record.iter().flat_map(|record| record.warnings(&setup.case, setup.state().holdup)),
    );
    all.extend(at_rest(setup));
    all.extend(LineStability::hidden_by_long_steps(setup));
    all.extend(leaves_stratified(setup));
    if let Some(settled) = setup.settled() {
        all.extend(unsteady(setup, &settled.swings));
        all.extend(steady_vacuum(setup, settled));
        all.extend(left_its_branch(setup, settled.pressure_drop));
        let fields = |field| Ok(setup.settled_field(settled, field));
        all.extend(Places::new(&setup.case).warning(fields, "at the start")?);
    }
    if setup.initial.is_some() || setup.settled().is_some() {
        if setup.is_steady && setup.line.is_none() {
            all.extend(several_states(setup));
        }
        all.extend(setup.discretisation.and_then(|scheme| long_run(setup, &scheme)));
        return Ok(all);
    }
    all.extend(several_states(setup));
    let is_blended = setup.model.forces(&setup.state()).blended;
    all.extend(is_blended.then(|| Warning::blended("the steady state is")));
    all.extend(ill_posed(setup, along_pipe));
    if let Some(scheme) = &setup.discretisation {
        // Past the limit every short wave grows, and the run does not start.
        if setup.is_well_posed() {
            all.extend(accuracy::warning(setup, scheme)?);
            all.extend(long_step(setup, scheme)?);
            all.extend(short_waves(setup, scheme)?);
            all.extend(sparse_output(&setup.case, [scheme.time_step; 2]));
        }
        all.extend(long_run(setup, scheme));
    }
    Ok(all)
}

/// In a tilted, closed pipe the case's holdup is only a mean: the liquid starts under a level surface.
fn at_rest(setup: &Setup) -> Option<Warning> {
    let (keys, state) = (setup.case.keys(), setup.state());
    let is_tilted = keys.pipe.inclination != 0.0 && setup.is_closed();
    let message = format!(
        "in a tilted, closed pipe the holdup of {} is taken as a mean, and the liquid starts at rest under a level surface; to start from a uniform layer, give it as `initial` in place of `flow`",
        about(state.holdup)
    );
    (is_tilted && keys.initial.is_none()).then(|| Warning::new(WarningKind::Input, message))
}

/// Why a stratified-flow scheme cannot handle the inlet's rates at `time`, if it cannot.
pub(crate) fn beyond_stratified(setup: &Setup, time: f64) -> Option<String> {
    let is_stratified = !setup.abilities().is_regularised && setup.is_well_posed();
    let tables = setup.rates.as_ref().filter(|_| is_stratified && setup.has_inlet_tables())?;
    let rates = tables.each_ref().map(|table| table.at(time) * setup.frame().orientation);
    if let Some(stop) = setup.liquid_stops().filter(|stop| *stop < time && rates[0] == 0.0) {
        return Some(format!("the liquid feed stops at t = {} s, so the pipe drains", about(stop)));
    }
    let inflow = setup.model.nearest_steady_state(rates, setup.state().holdup).ok()??;
    let fault = match SteadyLine::new(&setup.case, &setup.model, &inflow) {
        Err(_) => "have no steady stratified flow",
        _ if setup.is_diffused() => return None,
        Ok(Some(line)) if !line.ill_posed().is_empty() => "are past the ill-posed limit",
        Ok(None) if setup.model.slip_over_limit(&inflow) > 1.0 => "are past the ill-posed limit",
        Ok(_) => return None,
    };
    let since = time.min(Setup::steady_feed_from(tables));
    Some(format!("the rates at t = {} s {fault}", about(since)))
}

fn leaves_stratified(setup: &Setup) -> Option<Warning> {
    let on_the_way = || {
        let is_at_risk = !(setup.abilities().is_regularised || setup.is_diffused())
            && setup.is_well_posed()
            && setup.feed_changes();
        let [time, x] = is_at_risk.then(|| setup.scout(NEAR_ILL_POSED))??.map(about);
        Some(format!(
            "in a quick trial run the slip passes {} of its ill-posed limit at t = {time} s, near x = {x} m, and this scheme may stop at the crest of a wave",
            percent(NEAR_ILL_POSED)
        ))
    };
    let at_the_end = beyond_stratified(setup, setup.case.end_time()?)
        .map(|cause| format!("{cause}, and this scheme will probably stop"));
    let message =
        format!("{}; {}", at_the_end.or_else(on_the_way)?, remedy::donor_cell(&setup.case)?);
    Some(Warning::new(WarningKind::LeavesStratified, message))
}

fn unsteady(setup: &Setup, swings: &[f64]) -> Option<Warning> {
    let (cell, swing) = swings.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
    let [x, size] = [setup.frame().position(setup.centre(cell)), *swing].map(about);
    let message = format!(
        "at constant rates the line does not settle: near x = {x} m the holdup swings by {size}. It has waves or slugs, or is very slow to fill. A run starts in the midst of that, and the predicted inventory and pressure drop are means over time"
    );
    (*swing > rollwave_solver::Settled::UNSETTLED)
        .then(|| Warning::new(WarningKind::UnsteadyStart, message))
}

/// As over a siphon's crest. Without equipment, a run says so itself.
fn steady_vacuum(setup: &Setup, settled: &Settled) -> Option<Warning> {
    let datum = Some(setup.frame().reference_pressure)
        .filter(|datum| *datum > 0.0 && setup.has_equipment())?;
    let x = about(setup.centre(settled.means.iter().position(|cell| cell.pressure + datum < 0.0)?));
    let message = format!(
        "near x = {x} m the steady flow's pressure is under a vacuum's. The liquid bears a tension there, where a real one would boil"
    );
    Some(Warning::new(WarningKind::Vacuum, message))
}

/// Warns if the actual intervals of the snapshots or probe samples, s, are longer than requested.
pub(crate) fn sparse_output(case: &Case, [snapshots, probes]: [f64; 2]) -> Option<Warning> {
    let (run, keys) = (case.keys().run?, case.keys());
    let is_default = run.output_interval == run.end_time / 100.0
        && case.document.part("run.output_interval").is_none();
    let asked = [
        ("snapshots", (!is_default).then_some(run.output_interval), snapshots),
        ("probe samples", keys.probes.as_ref().and_then(|probes| probes.interval), probes),
    ];
    let sparse = |(what, asked, given): (&str, Option<f64>, f64)| {
        let asked = asked.filter(|asked| given > asked * (1.0 + SPARSE))?;
        let [actual, wanted] = [given, asked].map(about);
        Some((format!("{what} come about every {actual} s, not every {wanted} s"), asked))
    };
    let (faults, intervals): (Vec<_>, Vec<_>) = asked.into_iter().filter_map(sparse).unzip();
    let shortest = intervals.into_iter().reduce(f64::min)?;
    let message = format!(
        "{}, since a step is never shortened to land on a time; {}",
        faults.join(", and "),
        Remedy::time_step(case, "take shorter steps", shortest)
    );
    Some(Warning::new(WarningKind::SparseOutput, message))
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
    // At a given holdup, extra states that come from the closure's blend need no warning.
    // Neither does the full-pipe state of a drain that flows partly full.
    let is_full = |state: &State| state.gas_rate() == 0.0 && state.holdup > SLUG_HOLDUPS[0];
    let is_rival = |state| !is_full(state) && (is_by_holdup || !setup.model.forces(state).blended);
    (setup.branch > 0 || !is_rival(&states[0]) || states[1..].iter().any(is_rival))
        .then(|| Warning::new(WarningKind::SeveralSteadyStates, message))
}

/// Parts of a line may have several uniform steady states. If it has left the one that it started on for another,
/// then which parts did so can depend on the grid.
fn left_its_branch(setup: &Setup, settled: f64) -> Option<Warning> {
    // The guess leaves out leaks, and a drive's pressure drop is given.
    (!setup.has_equipment()).then_some(())?;
    let (scale, first) = (setup.pressure_scale(), setup.line.as_ref()?.first_pressure_drop()?);
    ((settled - first).abs() > TOLERANCE * scale).then_some(())?;
    let is_approached = |other: &f64| {
        (other - first).abs() > 2.0 * TOLERANCE * scale && (settled - first) * (other - first) > 0.0
    };
    let others = [0, usize::MAX].into_iter().filter(|branch| *branch != setup.branch);
    let other = others.filter_map(|branch| setup.pressure_drop_on(branch)).find(is_approached)?;
    let [first, other, settled] = [first, other, settled].map(pressure);
    let message = format!(
        "parts of this line have several steady states. The pressure drop would be about {first} with those of flow.branch, and {other} with others. It has settled at {settled}, and may settle differently on another grid"
    );
    Some(Warning::new(WarningKind::SeveralSteadyStates, message))
}

fn ill_posed(setup: &Setup, along_pipe: Option<&AlongPipe>) -> Option<Warning> {
    if setup.abilities().is_regularised {
        let terms = setup.model.regularisation;
        let is_past = setup.model.wave_speed_squared(&setup.state()) < 0.0
            || (terms.interfacial_pressure < 1.0
                && along_pipe.is_some_and(|along| !along.ill_posed.is_empty()));
        let message = "the flow is past the inviscid Kelvin-Helmholtz limit, and this regularisation does not stop ever shorter waves from growing, so no grid converges; give an interfacial pressure of 1 or more, or a surface tension";
        return (is_past && terms.surface_tension == 0.0)
            .then(|| Warning::new(WarningKind::IllPosed, message));
    }
    if setup.method().0.viscosity > 0.0 && setup.linear.characteristic_speeds().is_err() {
        return diffused(setup);
    } else if setup.is_diffused() {
        return None;
    }
    if let Some(along) = along_pipe.filter(|along| !along.ill_posed.is_empty()) {
        let message = format!(
            "the steady flow is ill-posed from x = {}, where a real one has slugs or is not stratified, and a run stops at once",
            stretches(&along.ill_posed)
        );
        return Some(Warning::new(WarningKind::IllPosed, message));
    }
    let (slip, limit) = (setup.state().slip().abs(), setup.model.critical_slip(&setup.state()));
    let numbers = format!(
        "the slip of {} m/s is {} of the inviscid Kelvin-Helmholtz limit of {} m/s",
        about(slip),
        percent(slip / limit),
        about(limit)
    );
    // If the flow varies, this state has the inlet's slope but the outlet's pressure, and may occur nowhere.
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

/// Past the inviscid limit, added viscosity damps all waves with `νk > Im λ`, and so makes the model well-posed.
fn diffused(setup: &Setup) -> Option<Warning> {
    let numerics = setup.method().0;
    if !setup.is_diffused() {
        let remedy = remedy::centred(&setup.case);
        let message = format!(
            "the flow is past the inviscid Kelvin-Helmholtz limit. The added viscosity keeps the model well-posed, but a run of {} stops at once; {remedy}",
            numerics.scheme
        );
        return Some(Warning::new(WarningKind::IllPosed, message));
    }
    let cut_off =
        TAU * numerics.viscosity / (-setup.model.wave_speed_squared(&setup.state())).sqrt();
    let factor = CUT_OFF_CELLS * setup.cell_width() / cut_off;
    (factor > 1.0).then(|| {
        let message = format!(
            "the flow is past the inviscid Kelvin-Helmholtz limit, and the added viscosity damps only waves under {} m, so it is this grid that picks the fastest; {}",
            about(cut_off),
            remedy::finer_grid(&setup.case, factor.ceil().min(1e6) as usize)
        );
        Warning::new(WarningKind::UnresolvedGrid, message)
    })
}

fn long_run(setup: &Setup, scheme: &Discretisation) -> Option<Warning> {
    let end =
        setup.case.keys().run.filter(|_| setup.method().0.implicit_tolerance.is_none())?.end_time;
    let ringing = setup.sound.iter().flat_map(|sound| &sound.ringing);
    let ringing = ringing.filter(|_| setup.method().has_default_step());
    let for_sound = ringing.map(|window| (window.to.min(end) - window.from).max(0.0) / window.step);
    let steps = end / scheme.time_step + for_sound.sum::<f64>();
    let seconds = steps * setup.step_seconds();
    let message = format!(
        "this run takes {} steps of {} cells, an estimated {} on one core; fewer cells, a shorter run or `rollwave advise` would help",
        about(steps),
        setup.cells(),
        duration(seconds)
    );
    (seconds > LONG_RUN).then(|| Warning::new(WarningKind::LongRun, message))
}
