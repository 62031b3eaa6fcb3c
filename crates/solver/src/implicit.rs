//! Newton's method for an implicit step: `v = known + weight · RHS(v)`.
//!
//! The factored Jacobian is kept for as long as it converges quickly, which for a small wave is
//! the whole run.

mod band;
mod jacobian;
mod order;

use crate::Boundaries;
use crate::fields::{Fields, MOST};
use crate::integrator::Trouble;
use crate::lanes::peak;
use crate::operator::{Operator, Stage};
use jacobian::Jacobian;
use order::{advance, difference};

/// The residual at which to stop, relative to how much the step changes the state, for a small wave
/// and for a large one. A tolerance on the state itself would not see a small wave at all.
const TOLERANCES: [f64; 2] = [1e-8, 1e-6];

/// A new Jacobian is taken when an iteration leaves more of the residual than this.
const SLOW: f64 = 0.1;

const MOST_ITERATIONS: u32 = 60;

/// An iteration that did not converge.
pub(crate) struct Stall {
    /// Where the residual is largest.
    pub(crate) cell: usize,
    /// The residual, relative to the first.
    pub(crate) residual: f64,
}

pub(crate) struct Newton {
    pub(crate) known: Fields,
    jacobian: Jacobian,
    /// The last accepted iterate and its image `known + weight · RHS`.
    iterate: Fields,
    image: Fields,
    trial_image: Fields,
    /// Their residuals, scaled and ordered cell by cell, which the solve turns into updates.
    update: Vec<f64>,
    trial_update: Vec<f64>,
    pub(crate) iterations: u64,
}

impl Newton {
    pub(crate) fn new(operator: &Operator) -> Self {
        let known = operator.fields();
        Self {
            jacobian: Jacobian::new(operator),
            iterate: Fields::like(&known),
            image: Fields::like(&known),
            trial_image: Fields::like(&known),
            update: vec![0.0; known.components * known.cells],
            trial_update: vec![0.0; known.components * known.cells],
            known,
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

    /// Solves with the share `implicitness` of the step as the weight. `next` holds the forward Euler
    /// step from `current`, and receives the solution.
    pub(crate) fn solve(
        &mut self,
        operator: &mut Operator,
        current: &Fields,
        next: &mut Fields,
        implicitness: f64,
        step: [f64; 2],
    ) -> Result<(), Trouble> {
        let weight = implicitness * step[1];
        let stage = Stage {
            base: Some(&self.known),
            weight,
            time: step[0] + step[1],
            ..Stage::euler(step)
        };
        let (scales, room) = (self.jacobian.scales, operator.problem.room());
        self.iterate.copy_from(current);
        if matches!(operator.problem.boundaries, Boundaries::Open(_)) {
            operator.sweep(&mut self.iterate, stage, &mut self.image);
        } else {
            // Nothing depends on time, so the Euler step already holds RHS(current).
            self.image.combine([&self.known, next, current], |[known, euler, now]| {
                known + implicitness * (euler - now)
            });
        }
        let mut residual = difference([&self.image, &self.iterate], &scales, &mut self.update);
        let change = residual.into_iter().fold(0.0, peak);
        let tolerance = change * (change / room * 1e-3).clamp(TOLERANCES[0], TOLERANCES[1]);

        let mut needs_fresh =
            self.jacobian.taken.is_none_or(|[old, ..]| (old / weight - 1.0).abs() > 0.03);
        let (mut is_fresh, mut stayed_sound) = (false, true);
        for iteration in 0..MOST_ITERATIONS {
            if needs_fresh {
                self.jacobian.state.copy_from(&self.iterate);
                self.jacobian.take(operator, weight, step);
                is_fresh = true;
            }
            self.iterations += 1;
            let round_off = self.jacobian.round_off;
            let excess = |residual: [f64; MOST]| {
                (0..current.components)
                    .map(|k| residual[k] / (tolerance + 4.0 * round_off[k]))
                    .fold(0.0, peak)
            };
            self.jacobian.solve(&mut self.update);

            // An old Jacobian gets one try. A fresh one points downhill, so some part of its step helps.
            let before = excess(residual);
            let mut improved = None;
            for halvings in 0..if is_fresh { 8 } else { 1 } {
                advance(
                    &self.iterate,
                    &self.update,
                    &scales.map(|scale| scale / f64::from(1 << halvings)),
                    next,
                );
                stayed_sound =
                    operator.sweep(next, stage, &mut self.trial_image).output.is_finite();
                let trial = difference([&self.trial_image, next], &scales, &mut self.trial_update);
                if excess(trial)
                    < before.max(1.0) * if is_fresh && halvings == 0 { 2.0 } else { 1.0 }
                {
                    improved = Some(trial);
                    break;
                }
            }
            let Some(trial) = improved else {
                difference([&self.image, &self.iterate], &scales, &mut self.update);
                if is_fresh {
                    break;
                }
                needs_fresh = true;
                continue;
            };
            residual = trial;
            // A stiff pressure has much round-off, under which a first iterate's real error could hide.
            // That shows most in the liquid's momentum, which is therefore held closer to its bound.
            let may_hide = iteration == 0
                && operator.layout.masses() == 2
                && residual[2] > tolerance + round_off[2];
            if excess(residual) <= 1.0 && !may_hide {
                // The image is in flux form, so the masses are conserved whatever the residual.
                for mass in 0..operator.layout.masses() {
                    next.get_mut(mass).copy_from_slice(self.trial_image.get(mass));
                }
                (next.gained, next.entered) = (self.trial_image.gained, self.trial_image.entered);
                return Ok(());
            }
            std::mem::swap(&mut self.iterate, next);
            std::mem::swap(&mut self.image, &mut self.trial_image);
            std::mem::swap(&mut self.update, &mut self.trial_update);
            (is_fresh, needs_fresh) = (false, excess(residual) > (SLOW * before).max(1.0));
        }
        if !stayed_sound {
            return Err(Trouble::Unsound);
        }
        let worst = (0..self.update.len())
            .max_by(|&a, &b| self.update[a].abs().total_cmp(&self.update[b].abs()));
        let cell = worst.unwrap_or(0) / current.components;
        Err(Trouble::Stalled(Stall {
            cell,
            residual: residual.into_iter().fold(0.0, peak) / change,
        }))
    }
}
