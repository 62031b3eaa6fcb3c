//! Newton's method for one long step. Its Jacobian is kept from step to step, for as long as the iteration converges with it.

use std::array::from_fn;
use std::ops::Range;

use super::formula::Formula;
use super::level::{HOLDUP, layer, within_reach};
use super::system::{Anchor, Jacobian, Moment};
use crate::block_band::Node;
use crate::donor_cell::DonorCell;
use crate::donor_cell::safeguards::ABSENT;

/// What an iteration and a factorisation cost, in ordinary steps.
const ITERATION: f64 = 1.6;
const FACTORISATION: f64 = 4.0;

/// It has converged once no correction is over this share of its unknown, and their mean is under the second share of the
/// tolerance.
const LARGEST: f64 = 3e-3;
const MEAN: f64 = 0.1;

/// A correction is cut down to this share.
const LONGEST: f64 = 0.5;

/// A new Jacobian is due once a correction is over this share of the last, or after so many of them. A step gets only one.
const SLOW: f64 = 0.6;
const ITERATIONS: u32 = 10;

/// It is also due once `δ` is outside these shares of the ordinary step.
const STEP: Range<f64> = 0.7..1.2;

/// The cells in which the iteration does not converge. There are none if it fails all over.
pub(super) type Trouble = Vec<usize>;

#[derive(Default)]
pub(super) struct Newton {
    pub(super) anchor: Option<Anchor>,
    jacobian: Jacobian,
}

impl Newton {
    /// The `δ` of its Jacobian, if that is near enough to this ordinary `step`.
    pub(super) fn step(&self, step: f64) -> Option<f64> {
        Some(self.anchor.as_ref()?.moment.step).filter(|own| STEP.contains(&(own / step)))
    }

    pub(super) fn take_jacobian(&mut self, run: &mut DonorCell, anchor: Anchor) -> Option<()> {
        (self.anchor, run.jacobians) = (None, run.jacobians + 1);
        self.jacobian.take(run, &anchor)?;
        self.anchor = Some(anchor);
        Some(())
    }

    /// Solves from `x`, and takes the cost from the `credit`. Gives the last `γτ D(x)/δ`, from which the masses are counted.
    pub(super) fn solve(
        &mut self,
        run: &mut DonorCell,
        formula: &Formula,
        x: &mut [Node],
        now: Moment,
        credit: &mut f64,
    ) -> Result<Vec<Node>, Trouble> {
        let per_size = {
            let scales = run.scales(now.step);
            let own = |(node, own): (isize, &Node)| {
                [layer(own), scales(node, 1)[0], scales(node, 2)[0], formula.drop].map(f64::recip)
            };
            Vec::from_iter((0..).zip(&formula.levels[0].x).map(own))
        };
        let (mut changes, mut correction, mut sizes) = (x.to_vec(), x.to_vec(), vec![0.0; x.len()]);
        let (cells, has_jacobian) = (x.len() - 1, self.step(now.step).is_some());
        for is_fresh in [false, true].into_iter().skip(usize::from(!has_jacobian)) {
            if is_fresh {
                let onset = run.equations().slugs.onset.values(run.pipe().all_faces()).collect();
                *credit -= Jacobian::SWEEPS as f64;
                self.take_jacobian(run, Anchor { x: x.to_vec(), onset, moment: now })
                    .ok_or_else(Vec::new)?;
            }
            let (moment, mut last) =
                (Moment { step: self.step(now.step).unwrap_or(now.step), ..now }, f64::INFINITY);
            *credit -= FACTORISATION;
            for _ in 0..ITERATIONS {
                *credit -= ITERATION;
                run.changes(x, moment, &mut changes).ok_or_else(Vec::new)?;
                self.jacobian.factor(run, formula.weight(moment), formula.windows);
                formula.find_residual(run, moment, x, &mut changes, &mut correction);
                // A phase that arrives in a cell needs an equation there.
                let arrives = |&cell: &usize| {
                    let row = self.jacobian.idle[cell][HOLDUP];
                    row.is_some_and(|row| {
                        correction[cell][usize::from(row)].abs() > ABSENT
                            && formula.is_outside(cell)
                    })
                };
                let arrived = Vec::from_iter((0..cells).filter(arrives));
                let is_balanced = formula.is_balanced(&correction);
                self.jacobian.solve(&mut correction, formula.windows);
                let (mut largest, mut sum) = (0f64, 0.0);
                for ((change, per_size), size) in correction.iter().zip(&per_size).zip(&mut sizes) {
                    let own: Node = from_fn(|at| (change[at] * per_size[at]).abs());
                    *size = own[0].max(own[1]).max(own[2].max(own[3]));
                    (largest, sum) =
                        (largest.max(*size), sum + (own[0] + own[1]) + (own[2] + own[3]));
                }
                sum.is_finite().then_some(()).ok_or_else(Vec::new)?;
                let size =
                    (largest / LARGEST).max(sum / (x.len() as f64 * MEAN * formula.tolerance));
                if size < last {
                    let share = (LONGEST / largest).min(1.0);
                    for (own, change) in x.iter_mut().zip(&correction) {
                        let moved: Node = from_fn(|at| own[at] + share * change[at]);
                        *own = [
                            within_reach(moved[HOLDUP], own[HOLDUP]),
                            moved[1],
                            moved[2],
                            moved[3],
                        ];
                    }
                }
                arrived.iter().for_each(|cell| sizes[*cell] = 1.0);
                if size <= 1.0 && is_balanced && arrived.is_empty() {
                    return Ok(changes);
                } else if size > SLOW * last || !arrived.is_empty() {
                    break;
                }
                last = size;
            }
        }
        let least = (sizes.iter().copied().fold(0.0, f64::max) / 10.0).max(LARGEST / 3.0);
        Err((0..cells).filter(|cell| sizes[*cell] > least).collect())
    }
}
