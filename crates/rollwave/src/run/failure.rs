//! The solver's failures, in words and with a remedy.

use rollwave_solver::{self as solver, Cause};

use crate::Prediction;
use crate::setup::Setup;
use crate::summary::{Failure, Status};
use crate::words::about;

pub(super) fn status(cause: Cause) -> Status {
    match cause {
        Cause::IllPosed { .. } => Status::IllPosed,
        Cause::PhaseLost { .. } | Cause::Vacuum => Status::PhaseLost,
        Cause::NotFinite => Status::NotFinite,
        Cause::NoConvergence { .. } => Status::NoConvergence,
    }
}

pub(super) fn explain(setup: &Setup, prediction: &Prediction, failure: solver::Failure) -> Failure {
    let (cause, remedy) = match failure.cause {
        Cause::IllPosed { slip, limit } => (
            match slip > limit {
                true => format!(
                    "the model is ill-posed there, since the slip of {} m/s is past the inviscid Kelvin-Helmholtz limit of {} m/s",
                    about(slip),
                    about(limit)
                ),
                false => format!(
                    "the model is ill-posed between that cell and the next; in the cell the slip is {} m/s, and its limit {} m/s",
                    about(slip),
                    about(limit)
                ),
            },
            "the flow is leaving the stratified regime, which this model cannot follow; lower the gas rate, the holdup or the amplitude, or end the run earlier",
        ),
        Cause::PhaseLost { holdup } if holdup < 0.5 => (
            format!("the liquid vanished (holdup {})", about(holdup)),
            "the model needs both phases everywhere; lower the amplitude or the CFL number, or use a limited or first-order upwind scheme",
        ),
        Cause::PhaseLost { holdup } => (
            format!("the gas vanished (holdup {})", about(holdup)),
            "the liquid has bridged the pipe, and the model has no slugs; lower the holdup or the amplitude, or end the run earlier",
        ),
        Cause::Vacuum => (
            "the pressure fell until a phase's density vanished".into(),
            "change the rates more gently, or lower the amplitude",
        ),
        Cause::NotFinite => (
            "the state or its friction is infinite or not a number".into(),
            "shorten the time step; a closure of your own must be finite for every flow",
        ),
        Cause::NoConvergence { residual } => (
            format!(
                "Newton's method did not converge, and left {} of the first residual",
                about(residual)
            ),
            "lower numerics.cfl or time_step; across a jump, `implicit` is sturdier than `crank-nicolson`",
        ),
    };
    // Where the theory saw it coming, the scheme is to blame and not the flow.
    let blamed = ["unstable-step", "unstable-sound", "short-waves", "numerical-growth"];
    let foreseen = blamed
        .iter()
        .find_map(|kind| prediction.warnings.iter().find(|warning| warning.kind == *kind));
    let remedy = match foreseen.filter(|_| failure.time > 0.0) {
        Some(warning) => {
            format!("the likely cause is the scheme, as foreseen: {}", warning.message)
        }
        None => remedy.to_owned(),
    };
    Failure { time: failure.time, position: setup.position(failure.position), cause, remedy }
}
