//! Newton's method for an implicit step: `v = known + weight · RHS(v)`.
//!
//! The factored Jacobian is kept for as long as it converges quickly, which for a small wave is
//! the whole run.

mod band;
mod convergence;
mod jacobian;
mod line_search;
mod order;

pub(crate) use band::invert;

use crate::fields::Fields;
use crate::operator::{Operator, Stage};
use convergence::Convergence;
use jacobian::Jacobian;
use line_search::{Evaluation, LineSearch};

const MOST_ITERATIONS: u32 = 60;

/// A Jacobian is out of date once the weight of the step has changed by this share.
const WEIGHT_CHANGE: f64 = 0.03;

/// Why a step could not be completed.
pub(crate) enum StepError {
    /// A state within the step is not valid. It is left where the solution would be.
    Invalid,
    /// Newton's method did not converge.
    Stalled {
        /// Where the residual is largest.
        cell: usize,
        /// The residual, relative to the first.
        residual: f64,
    },
}

pub(crate) struct Newton {
    pub(crate) known: Fields,
    jacobian: Jacobian,
    /// The last accepted iterate, and the equations there.
    iterate: Fields,
    accepted: Evaluation,
    search: LineSearch,
    pub(crate) iterations: u64,
}

impl Newton {
    pub(crate) fn new(operator: &Operator) -> Self {
        Self {
            known: operator.fields(),
            jacobian: Jacobian::new(operator),
            iterate: operator.fields(),
            accepted: Evaluation::new(operator),
            search: LineSearch::new(operator),
            iterations: 0,
        }
    }

    pub(crate) fn jacobians(&self) -> u64 {
        self.jacobian.count
    }

    /// What a restart needs to iterate as this run would.
    pub(crate) fn save(&self) -> Vec<f64> {
        self.jacobian
            .taken
            .map_or_else(Vec::new, |taken| [&taken[..], &self.jacobian.state.save()].concat())
    }

    pub(crate) fn restore(&mut self, operator: &mut Operator, values: &[f64]) -> Option<()> {
        if let Some((&[weight, start, length], state)) = values.split_first_chunk() {
            self.jacobian.state.restore(state)?;
            self.jacobian.take(operator, weight, [start, length]);
        }
        Some(())
    }

    /// Solves with the share `implicitness` of the step as the weight, at the share `node` of it. `next` holds the forward Euler
    /// step from `current`, and receives the solution.
    pub(crate) fn solve(
        &mut self,
        operator: &mut Operator,
        current: &Fields,
        next: &mut Fields,
        [implicitness, node]: [f64; 2],
        step: [f64; 2],
    ) -> Result<(), StepError> {
        let Self { known, jacobian, iterate, accepted, search, iterations } = self;
        let weight = implicitness * step[1];
        let stage =
            Stage { time: step[0] + node * step[1], ..Stage::implicit(known, weight, step) };
        iterate.copy_from(current);
        if operator.problem.inlet().is_some() {
            accepted.sweep(operator, iterate, stage);
        } else {
            // Nothing depends on time, so the Euler step already holds RHS(current).
            accepted.mapped.combine([known, next, current], |[known, euler, now]| {
                known + implicitness * (euler - now)
            });
            accepted.measure(iterate);
        }
        let mut convergence = Convergence::new(operator, accepted.norms);
        let mut is_fresh =
            jacobian.taken.is_none_or(|[old, ..]| (old / weight - 1.0).abs() > WEIGHT_CHANGE);

        for iteration in 0..MOST_ITERATIONS {
            if is_fresh {
                jacobian.state.copy_from(iterate);
                jacobian.take(operator, weight, step);
            }
            *iterations += 1;
            convergence.round_off = jacobian.round_off;
            jacobian.solve(&mut accepted.residual);
            if !search.improve(operator, stage, &convergence, (iterate, accepted), is_fresh, next) {
                accepted.measure(iterate);
                if std::mem::replace(&mut is_fresh, true) {
                    break;
                }
            } else if convergence.is_reached(search.trial.norms, iteration) {
                next.copy_masses_from(&search.trial.mapped);
                return Ok(());
            } else {
                is_fresh = convergence.is_slow(accepted.norms, search.trial.norms);
                std::mem::swap(iterate, next);
                std::mem::swap(accepted, &mut search.trial);
            }
        }
        Err(match search.was_finite {
            true => StepError::Stalled {
                cell: accepted.worst_cell(),
                residual: convergence.share_left(accepted.norms),
            },
            false => StepError::Invalid,
        })
    }
}
