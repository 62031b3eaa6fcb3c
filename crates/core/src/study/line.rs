//! What the studies of a line share: its scheme, its keys as numbers, and its steady flow under control.

use rollwave_case::KEYS;
use rollwave_modes::{Effort, Linear, Mode, ModeKind, Steady};
use rollwave_solver::{Problem, Step};
use serde_json::Value;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::line_stability::period;
use crate::setup::Setup;
use crate::setup::method::Method;
use crate::setup::newton::leading;
use crate::warning::{Warning, WarningKind};
use crate::words::{about, duration};

/// `case` with the donor-cell scheme, a step that suits its modes and no disturbance, and its warnings.
pub(super) fn with_donor_cell(case: &Case) -> Result<(Case, Vec<Warning>)> {
    let mut changes = Vec::from_iter(case.keys().line_start.map(|_| "disturbance=null"));
    changes.extend(
        case.keys().numerics.implicit_tolerance.map(|_| "numerics.implicit_tolerance=null"),
    );
    let mut warnings: Vec<_> = case
        .resolved
        .warnings
        .iter()
        .map(|problem| Warning::new(WarningKind::Input, problem.to_string()))
        .collect();
    if Method::of(case).is_donor_cell() {
        changes.push("numerics.scheme=donor-cell");
    } else {
        if case.states("numerics.scheme") {
            let message = "must be donor-cell, whose step the modes of a line come from; use --set numerics.scheme=donor-cell, or `predict` for the waves of this scheme";
            return Err(case.error("numerics.scheme", message));
        }
        changes.push("numerics.scheme=donor-cell");
        warnings.push(Warning::new(
            WarningKind::SchemeChosen,
            "the case names no scheme, so these are the modes of donor-cell",
        ));
    }
    let case = case.with(&changes)?;
    let setup = Setup::unsettled(&case)?;
    if setup.method().has_default_step()
        && let Some(step) = setup.sole_phase().and_then(|phase| setup.acoustic_step(phase))
    {
        let message = format!(
            "the pipe holds one phase, whose sound a default step would damp, so the step is {} s",
            about(step)
        );
        warnings.push(Warning::new(WarningKind::StepChosen, message));
        let grid = format!("numerics.cells={}", setup.cells());
        return Ok((assigned(&case.with(&[grid])?, "numerics.time_step", step)?, warnings));
    }
    Ok((case, warnings))
}

/// Warns of a controller that is at a limit in `flow`, and of a loop that only a long step keeps from ringing with sound.
pub(super) fn control_doubts(setup: &Setup, flow: &mut Steady, is_stable: bool) -> Vec<Warning> {
    let (problem, mut warnings) = (flow.problem().clone(), Vec::new());
    for (index, controller) in problem.equipment.controllers.iter().enumerate() {
        let opening = problem.equipment.valves[controller.valve].opening.at(0.0);
        if controller.limits.contains(&opening) {
            let message = format!(
                "controllers.{index} cannot reach its set point, and holds its valve at {}; these are the modes without it",
                about(opening)
            );
            warnings.push(Warning::new(WarningKind::Saturated, message));
        }
    }
    let acts = warnings.len() < problem.equipment.controllers.len();
    let step = (acts && is_stable)
        .then(|| setup.acoustic_step(setup.sole_phase().unwrap_or(1)))
        .flatten()
        .filter(|step| flow.time_step() > 2.0 * step);
    warnings.extend(step.and_then(|step| {
        let mut short = flow.continued(Problem { step: Step::Fixed(step), ..problem }).ok()?;
        let modes = closed_loop(&mut short, 1, Effort::Quick).ok()?.1;
        let period = period(leading(&modes).filter(|mode| mode.grows() && mode.kind == ModeKind::Sound)?.rate)?;
        let message = format!("this step damps sound, but with numerics.time_step={step:.3e} the loop rings with a period of {}; lower the gain", duration(period));
        Some(Warning::new(WarningKind::UnresolvedSound, message))
    }));
    warnings
}

/// The value of `key` in SI units, if it is one number.
pub(super) fn value(case: &Case, key: &str) -> Result<f64> {
    let (_, path) = KEYS.find(key).map_err(|cause| Error::Input(format!("{key}: {cause}")))?;
    let found = case.resolved.json.pointer(&format!("/{}", path.replace('.', "/")));
    let number = match found {
        Some(Value::Array(rows)) if rows.len() == 1 => rows[0][1].as_f64(),
        other => other.and_then(Value::as_f64),
    };
    number.ok_or_else(|| {
        Error::Input(format!(
            "{key}: the case must give it as one number, and not as a table or by another key"
        ))
    })
}

pub(super) fn assigned(case: &Case, key: &str, value: f64) -> Result<Case> {
    case.with(&[format!("{key}={value:e}")])
}

/// The steady `flow` at the set points of its controllers, if it has any.
pub(super) fn controlled(flow: Steady) -> Result<Steady> {
    let message = "no steady flow was found at the controllers' set points; for the modes without them, use --set controllers=null";
    flow.at_set_points().ok_or_else(|| Error::NoSteadyFlow(message.into()))
}

/// The same from the start of `setup`.
pub(super) fn steady_flow(setup: &Setup) -> Result<Steady> {
    controlled(setup.steady_flows()?.pop().expect("the last is that of the case"))
}

/// `flow` linearised, with its controllers acting, and its least stable modes.
pub(super) fn closed_loop(
    flow: &mut Steady,
    count: usize,
    effort: Effort,
) -> Result<(Linear<'_>, Vec<Mode>)> {
    let mut linear = Linear::new(flow).ok_or_else(Setup::no_modes)?;
    let modes = linear
        .close_loops()
        .and_then(|()| linear.modes(count, effort))
        .ok_or_else(Setup::no_modes)?;
    Ok((linear, modes))
}

/// Says that Newton's method has not found `flow`.
pub(super) fn marched(flow: &Steady) -> Option<Warning> {
    let message = "Newton's method does not converge on this line, so this is the flow that a march in time settles to. A few of its cells may still flicker, which leaves the modes less certain";
    (!flow.is_solved).then(|| Warning::new(WarningKind::Marched, message))
}
