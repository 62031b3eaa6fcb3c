//! What the solver saw when it stopped, in words.

use rollwave_solver::Cause;

use crate::words::about;

pub(crate) fn symptom(cause: Cause) -> String {
    match cause {
        Cause::IllPosed { slip, limit } if slip > limit => format!(
            "the model turned ill-posed, with a slip of {} m/s past the inviscid Kelvin-Helmholtz limit of {} m/s",
            about(slip),
            about(limit)
        ),
        Cause::IllPosed { slip, limit } => format!(
            "the model turned ill-posed between that cell and the next; in the cell the slip is {} m/s, and its limit {} m/s",
            about(slip),
            about(limit)
        ),
        Cause::PhaseLost { holdup } if holdup < 0.5 => format!("the liquid vanished (holdup {})", about(holdup)),
        Cause::PhaseLost { holdup } => format!("the liquid bridged the pipe (holdup {})", about(holdup)),
        Cause::RanAway { step } => format!("the velocities ran away, which shortened the step to {} s", about(step)),
        Cause::StepVanished { holdup, step } => format!(
            "the {} all but vanished (holdup {}), which shortened the step to {} s",
            if holdup < 0.5 { "liquid" } else { "gas" },
            about(holdup),
            about(step)
        ),
        Cause::Flooded => "the pipe flooded at the inlet, which then had no gas to draw".into(),
        Cause::Overfilled { .. } => "the line is shut, and has no room for the incompressible fluid that is fed into it".into(),
        Cause::Burst { pressure } => format!("the line is all but shut, and has no room for its feed: the pressure rose by {}", crate::words::pressure(pressure)),
        Cause::Vacuum => "the pressure fell until a phase's density vanished".into(),
        Cause::NotFinite => "the state or its friction became infinite or not a number; a closure of your own must be finite for every flow".into(),
        Cause::NoConvergence { residual } => {
            format!("Newton's method did not converge, and left {} of the first residual", about(residual))
        }
    }
}
