//! Newton's method for an implicit step: `v = known + weight · RHS(v)`.
//!
//! The factored Jacobian is kept for as long as it converges quickly, which for a small wave is
//! the whole run.

mod band;
mod jacobian;

use crate::fields::{Fields, MOST};
use crate::integrator::Trouble;
use crate::lanes::peak;
use crate::operator::{Operator, Stage};
use jacobian::Jacobian;

/// The residual at which to stop, relative to how much the step changes the state. A tolerance on
/// the state itself would not see a small wave at all.
const TOLERANCE: f64 = 1e-8;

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
    update: Vec<f64>,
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
        let stage =
            Stage { base: Some(&self.known), mix: 0.0, weight, time: step[0] + step[1], step };
        self.iterate.copy_from(current);
        if matches!(operator.problem.boundaries, crate::Boundaries::Open(_)) {
            operator.sweep(&mut self.iterate, stage, &mut self.image);
        } else {
            // Nothing depends on time, so the Euler step already holds RHS(current).
            self.trial_image.combine(next, current, |euler, now| implicitness * (euler - now));
            self.image.combine(&self.known, &self.trial_image, |known, change| known + change);
        }
        let mut residual = distance(&self.image, &self.iterate, &self.jacobian.scales);
        let change = residual.into_iter().fold(0.0, peak);

        let (mut is_fresh, mut needs_fresh) = (false, self.jacobian.taken.is_none());
        let mut stayed_sound = true;
        for _ in 0..MOST_ITERATIONS {
            if needs_fresh {
                self.jacobian.state.copy_from(&self.iterate);
                self.jacobian.take(operator, weight, step);
                is_fresh = true;
            }
            self.iterations += 1;
            let (scales, round_off) = (self.jacobian.scales, self.jacobian.round_off);
            let excess = |residual: [f64; MOST]| {
                let each = (0..current.components)
                    .map(|k| residual[k] / (TOLERANCE * change + 4.0 * round_off[k]));
                each.fold(0.0, peak)
            };
            interleave(&self.image, &self.iterate, &scales, &mut self.update);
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
                let survey = operator.sweep(next, stage, &mut self.trial_image);
                stayed_sound = survey.output.is_finite();
                let trial = distance(&self.trial_image, next, &scales);
                if excess(trial)
                    < before.max(1.0) * if is_fresh && halvings == 0 { 2.0 } else { 1.0 }
                {
                    improved = Some(trial);
                    break;
                }
            }
            let Some(trial) = improved else {
                if is_fresh {
                    break;
                }
                needs_fresh = true;
                continue;
            };
            residual = trial;
            if excess(residual) <= 1.0 {
                // The image is in flux form, so the masses are conserved whatever the residual.
                for mass in 0..operator.layout.masses() {
                    next.get_mut(mass).copy_from_slice(self.trial_image.get(mass));
                }
                next.gained = self.trial_image.gained;
                return Ok(());
            }
            std::mem::swap(&mut self.iterate, next);
            std::mem::swap(&mut self.image, &mut self.trial_image);
            (is_fresh, needs_fresh) = (false, excess(residual) > SLOW * before);
        }
        if !stayed_sound {
            return Err(Trouble::Unsound);
        }
        interleave(&self.image, &self.iterate, &self.jacobian.scales, &mut self.update);
        let worst = (0..self.update.len())
            .max_by(|&a, &b| self.update[a].abs().total_cmp(&self.update[b].abs()));
        let cell = worst.unwrap_or(0) / current.components;
        Err(Trouble::Stalled(Stall {
            cell,
            residual: residual.into_iter().fold(0.0, peak) / change,
        }))
    }
}

/// The largest scaled difference in each component, or NaN.
fn distance(a: &Fields, b: &Fields, scales: &[f64; MOST]) -> [f64; MOST] {
    let mut largest = [0.0; MOST];
    for k in 0..a.components {
        largest[k] =
            a.get(k).iter().zip(b.get(k)).map(|(a, b)| (a - b).abs()).fold(0.0, peak) / scales[k];
    }
    largest
}

/// `out = (a − b)/scales`, ordered cell by cell.
fn interleave(a: &Fields, b: &Fields, scales: &[f64; MOST], out: &mut [f64]) {
    for (k, per_scale) in scales.map(f64::recip).into_iter().enumerate().take(a.components) {
        for (out, (a, b)) in out.chunks_exact_mut(a.components).zip(a.get(k).iter().zip(b.get(k))) {
            out[k] = (a - b) * per_scale;
        }
    }
}

/// `out = from + update · scales`
fn advance(from: &Fields, update: &[f64], scales: &[f64; MOST], out: &mut Fields) {
    for k in 0..from.components {
        let updates = update.chunks_exact(from.components);
        for ((out, from), update) in out.get_mut(k).iter_mut().zip(from.get(k)).zip(updates) {
            *out = from + update[k] * scales[k];
        }
    }
}
