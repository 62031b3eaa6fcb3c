//! What the studies of a line share: its scheme, its keys as numbers, and its steady flow under control.

use rollwave_case::KEYS;
use rollwave_modes::{Effort, Linear, Mode, Steady};
use serde_json::Value;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::setup::Setup;
use crate::setup::method::Method;
use crate::warning::{Warning, WarningKind};

/// `case` with the donor-cell scheme and no disturbance, and its warnings.
pub(super) fn with_donor_cell(case: &Case) -> Result<(Case, Vec<Warning>)> {
    let mut changes = Vec::from_iter(case.keys().line_start.map(|_| "disturbance=null"));
    let mut warnings: Vec<_> = case
        .resolved
        .warnings
        .iter()
        .map(|problem| Warning::new(WarningKind::Input, problem.to_string()))
        .collect();
    if !Method::of(case).is_donor_cell() {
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
    Ok((case.with(&changes)?, warnings))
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
