//! The time integrators. They know the operator only through its sweeps.
//!
//! SSP-RK3 is from C.-W. Shu and S. Osher, J. Comput. Phys. 77 (1988), doi:10.1016/0021-9991(88)90177-5.

mod runge_kutta;

use rollwave_names::Integrator;

use crate::clock::Clock;
use crate::fields::Fields;
use crate::newton::{Newton, StepError};
use crate::operator::{Operator, Stage};
use runge_kutta::RungeKutta;

/// The state before, at and after the present step.
pub(crate) struct Levels {
    pub(crate) previous: Fields,
    pub(crate) current: Fields,
    pub(crate) next: Fields,
}

impl Levels {
    pub(crate) fn rotate(&mut self) {
        std::mem::swap(&mut self.previous, &mut self.current);
        std::mem::swap(&mut self.current, &mut self.next);
    }
}

pub(crate) enum Stepper {
    Euler,
    SspRk3(Fields),
    Weighted(f64, Box<Newton>),
    Bdf2(Box<Newton>),
    RungeKutta(Box<RungeKutta>),
}

impl Stepper {
    pub(crate) fn new(operator: &Operator) -> Self {
        match operator.problem.time {
            Integrator::Weighted(0.0) => Self::Euler,
            Integrator::Weighted(weight) => Self::Weighted(weight, Box::new(Newton::new(operator))),
            Integrator::SspRk3 => Self::SspRk3(operator.fields()),
            Integrator::RungeKutta(tableau) => {
                Self::RungeKutta(Box::new(RungeKutta::new(tableau, operator)))
            }
            Integrator::Bdf2 => Self::Bdf2(Box::new(Newton::new(operator))),
        }
    }

    pub(crate) fn newton(&self) -> Option<&Newton> {
        match self {
            Self::Weighted(_, newton) | Self::Bdf2(newton) => Some(newton),
            Self::RungeKutta(method) => method.newton.as_ref(),
            Self::Euler | Self::SspRk3(_) => None,
        }
    }

    pub(crate) fn newton_mut(&mut self) -> Option<&mut Newton> {
        match self {
            Self::Weighted(_, newton) | Self::Bdf2(newton) => Some(newton),
            Self::RungeKutta(method) => method.newton.as_mut(),
            Self::Euler | Self::SspRk3(_) => None,
        }
    }

    /// Every method starts with a forward Euler step. This turns that step, in `levels.next`, into
    /// the method's own.
    pub(crate) fn complete(
        &mut self,
        operator: &mut Operator,
        levels: &mut Levels,
        clock: &Clock,
    ) -> Result<(), StepError> {
        let step @ [start, length] = clock.step();
        let Levels { previous, current, next } = levels;
        // The new state solves v = vⁿ + history · (vⁿ − vⁿ⁻¹) + Δt (old · RHS(vⁿ) + new · RHS(v)).
        let (newton, history, old, new) = match self {
            Self::Euler => {
                complete_inflow(operator, next, clock, 0.0, &[[0.0, 1.0]]);
                return Ok(());
            }
            Self::SspRk3(spare) => {
                for (mix, elapsed) in [(0.25, 1.0), (2.0 / 3.0, 0.5)] {
                    let (time, weight) = (start + elapsed * length, mix * length);
                    let stage =
                        Stage { base: Some(current), mix, weight, time, ..Stage::euler(step) };
                    if !operator.sweep(next, stage, spare).is_valid() {
                        return Err(StepError::Invalid);
                    }
                    std::mem::swap(next, spare);
                }
                let simpson = [[0.0, 1.0 / 6.0], [1.0, 1.0 / 6.0], [0.5, 2.0 / 3.0]];
                complete_inflow(operator, next, clock, 0.0, &simpson);
                return Ok(());
            }
            Self::RungeKutta(method) => {
                method.complete(operator, current, next, step)?;
                complete_inflow(operator, next, clock, 0.0, &method.quadrature);
                return Ok(());
            }
            Self::Weighted(weight, newton) => (&mut **newton, 0.0, 1.0 - *weight, *weight),
            // With no history yet, Crank-Nicolson keeps the second order.
            Self::Bdf2(newton) if clock.last_step == 0.0 => (&mut **newton, 0.0, 0.5, 0.5),
            Self::Bdf2(newton) => {
                let ratio = length / clock.last_step;
                let denominator = 1.0 + 2.0 * ratio;
                (&mut **newton, ratio * ratio / denominator, 0.0, (1.0 + ratio) / denominator)
            }
        };
        if history > 0.0 {
            newton
                .known
                .combine([current, previous], |[now, before]| now + history * (now - before));
        } else {
            newton.known.combine([current, next], |[now, euler]| now + old * (euler - now));
        }
        complete_inflow(operator, &mut newton.known, clock, history, &[[0.0, old], [1.0, new]]);
        newton.solve(operator, current, next, [new, 1.0], step)
    }
}

/// Adds the integrator's quadrature error on the inlet's tables to the first cell, so that the step takes in their
/// exact integral. `rule` holds the quadrature's `[node, weight]` pairs, and `history` weights the last step's change.
fn complete_inflow(
    operator: &Operator,
    fields: &mut Fields,
    clock: &Clock,
    history: f64,
    rule: &[[f64; 2]],
) {
    let Some(inlet) = operator.problem.inlet() else { return };
    let [start, length] = clock.step();
    let rates = inlet.rates().iter().take(operator.equations.masses());
    for (mass, rate) in rates.enumerate().filter(|(_, rate)| rate.points().len() > 1) {
        // Every method is exact for a constant, so only the departures from one are summed.
        let base = rate.at(start);
        let sampled =
            |[share, weight]: &[f64; 2]| weight * (rate.at(start + share * length) - base);
        let taken = length * rule.iter().map(sampled).sum::<f64>()
            + history * rate.integral_above(base, [start - clock.last_step, start]);
        let missed = rate.integral_above(base, [start, start + length]) - taken;
        fields[(mass, 0)] += missed / operator.problem.cell_width();
        fields.gained[mass] += missed;
        fields.entered[mass] += missed;
    }
}
