//! Equations (49) and (50): one step of the backward difference formula of second order, and its error.

use std::array::from_fn;

use super::level::{HOLDUP, Level, MASSES, PRESSURE, layer, within_reach};
use super::system::{Lagged, Moment};
use super::window::Window;
use crate::block_band::Node;
use crate::donor_cell::DonorCell;
use crate::donor_cell::row::Stencil;
use crate::donor_cell::safeguards::ABSENT;

/// What two kinds of error count for: liquid that a window has had to take up, which is only a few cells from its place, and
/// the flicker of a window's pressure, which does not shrink with the step.
const MISPLACED: f64 = 0.3;
const FLICKER: f64 = 0.3;

/// The share of the tolerance that the liquid's balance may miss.
const BALANCED: f64 = 0.5;

/// A step that has been solved.
pub(super) struct Solved {
    pub(super) level: Level,
    /// What has passed the inlet, the outlet and each meter, as lengths of full pipe.
    pub(super) passed: Vec<[f64; 2]>,
    /// Over the tolerance.
    pub(super) error: f64,
    /// That of each cell's holdup, relative to its layer.
    pub(super) errors: Vec<f64>,
}

/// `q(x) = known + γτ (D(x)/δ + lagged)`
pub(super) struct Formula<'a> {
    pub(super) levels: &'a [Level],
    pub(super) windows: &'a [Window],
    lagged: &'a Lagged,
    pub(super) tolerance: f64,
    known: Vec<Node>,
    /// What [`Self::feed_exactly`] has added to `known`, by the index of its meter.
    added: Vec<(usize, [f64; 2])>,
    /// The share of the last step's changes that this one repeats, and `γτ`.
    repeated: f64,
    length: f64,
    /// What the pressure's error is relative to: its range along the pipe, and the head of a pipe's height of liquid.
    pub(super) drop: f64,
}

impl<'a> Formula<'a> {
    /// From these `levels` to `time`. With one level it is backward Euler.
    pub(super) fn new(
        run: &DonorCell,
        levels: &'a [Level],
        time: f64,
        windows: &'a [Window],
        lagged: &'a Lagged,
    ) -> Self {
        let (last, earlier, pipe) = (&levels[0], levels.get(1), run.pipe());
        let ratio = earlier.map_or(0.0, |earlier| (time - last.time) / (last.time - earlier.time));
        let [repeated, length] = [ratio * ratio, (1.0 + ratio) * (time - last.time)]
            .map(|own| own / (1.0 + 2.0 * ratio));
        let known = |(last, earlier): (&Node, &Node)| {
            from_fn(|at| last[at] + repeated * (last[at] - earlier[at]))
        };
        let known = last.held.iter().zip(&earlier.unwrap_or(last).held).map(known).collect();
        let widened = |[least, most]: [f64; 2], own: &Node| {
            [least.min(own[PRESSURE]), most.max(own[PRESSURE])]
        };
        let [least, most] = last.x.iter().fold([f64::MAX, f64::MIN], widened);
        let drop = most - least + pipe.densities[0] * pipe.wave_speed.powi(2);
        let tolerance = pipe.problem.long_steps.as_ref().map_or(0.0, |long| long.tolerance);
        Self {
            levels,
            windows,
            lagged,
            tolerance,
            known,
            added: Vec::new(),
            repeated,
            length,
            drop,
        }
    }

    /// Adds what the formula would miss of each table's integral, as at a corner. So much has `passed` in the last step.
    pub(super) fn feed_exactly(&mut self, run: &DonorCell, now: Moment, passed: &[[f64; 2]]) {
        let (pipe, start) = (run.pipe(), self.levels[0].time);
        let [whole, last] =
            [[start, now.time - start], [now.time - now.step, now.step]].map(|step| {
                let inlet = pipe.problem.inlet().filter(|_| pipe.problem.equipment.drive.is_none());
                let sources = run.solvers.plant.iter().flat_map(|plant| plant.feeds(pipe, step));
                Vec::from_iter(
                    inlet.map(|inlet| (0, 0, inlet.mean_rates(step))).into_iter().chain(sources),
                )
            });
        for ((meter, cell, mean), (.., rates)) in whole.into_iter().zip(last) {
            let earlier = passed.get(meter).unwrap_or(&[0.0; 2]);
            let missed: [f64; 2] = from_fn(|k| {
                (now.time - start) * mean[k] - self.repeated * earlier[k] - self.length * rates[k]
            });
            for (at, missed) in MASSES.into_iter().zip(missed) {
                self.known[cell as usize][at] += missed * pipe.per_area.at(cell) / pipe.width;
            }
            self.added.push((meter, missed));
            // With no pressure there is no equation for the gas, so it makes way at once.
            self.added.extend((!pipe.has_pressure).then_some((1, [0.0, missed[0] + missed[1]])));
        }
    }

    pub(super) fn is_outside(&self, node: usize) -> bool {
        self.windows.iter().all(|window| !window.cells.contains(&node))
    }

    /// `κ = γτ/δ`
    pub(super) fn weight(&self, moment: Moment) -> f64 {
        self.length / moment.step
    }

    /// Writes the right side less the left. The `changes` are `D(x)`, and become all that the right side adds to `known`.
    pub(super) fn find_residual(
        &self,
        run: &DonorCell,
        moment: Moment,
        x: &[Node],
        changes: &mut [Node],
        residual: &mut [Node],
    ) {
        let (weight, given) = (self.weight(moment), self.known.iter().zip(&self.lagged.changes));
        for (((residual, changes), own), (known, lagged)) in
            residual.iter_mut().zip(changes).zip(x).zip(given)
        {
            let held = run.conserved(*own);
            *changes = from_fn(|at| weight * changes[at] + self.length * lagged[at]);
            *residual = from_fn(|at| known[at] + changes[at] - held[at]);
        }
    }

    /// Whether the liquid in this `residual` sums to under the tolerance. A step may pass many times the inventory, so a
    /// small error in a velocity is a large one in what leaves.
    pub(super) fn is_balanced(&self, residual: &[Node]) -> bool {
        let cells = (0..residual.len() - 1).filter(|cell| self.is_outside(*cell));
        let excess: f64 = cells.map(|cell| residual[cell][MASSES[0]]).sum();
        excess.abs() <= BALANCED * self.tolerance * self.levels[0].x.iter().map(layer).sum::<f64>()
    }

    /// Counts the masses of the solution `next` from its `changes`, and from what `passed` in the last step. Its error
    /// follows from what was `predicted`.
    pub(super) fn conclude(
        &self,
        run: &mut DonorCell,
        mut next: Level,
        changes: &[Node],
        predicted: &[Node],
        passed: &[[f64; 2]],
    ) -> Solved {
        let whole = |(own, lagged): ([f64; 2], &[f64; 2])| from_fn(|k| own[k] + lagged[k]);
        let mut rates =
            Vec::from_iter(run.face_rates().into_iter().zip(&self.lagged.rates).map(whole));
        let meters = run.solvers.plant.iter_mut().flat_map(|plant| plant.rates());
        let earlier = passed.iter().copied().chain(std::iter::repeat([0.0; 2]));
        let pass = |(rates, last): ([f64; 2], [f64; 2])| {
            from_fn(|k| self.repeated * last[k] + self.length * rates[k])
        };
        let mut passed: Vec<[f64; 2]> = [rates[0], rates[rates.len() - 1]]
            .into_iter()
            .chain(meters)
            .zip(earlier)
            .map(pass)
            .collect();
        for (meter, added) in &self.added {
            passed[*meter] = from_fn(|k| passed[*meter][k] + added[k]);
        }
        let held = |((own, known), changes): ((&Node, &Node), &Node)| {
            [known[0] + changes[0], own[1], own[2], known[3] + changes[3]]
        };
        next.held = next.x.iter().zip(&self.known).zip(changes).map(held).collect();
        let mut misplaced = 0.0;
        for window in self.windows {
            let inner = window.cells.start + 1..window.cells.end;
            rates[inner.clone()].copy_from_slice(&next.rates[inner]);
            misplaced += take_up(run, window, &mut next, &mut passed[1]).abs();
        }
        next.rates = rates;
        let (error, errors) = self.errors(&next, predicted, misplaced);
        Solved { level: next, passed, error, errors }
    }

    /// Milne's estimate, as in [`Solved`].
    fn errors(&self, next: &Level, predicted: &[Node], misplaced: f64) -> (f64, Vec<f64>) {
        let (cells, oldest) = (next.x.len() - 1, self.levels[self.levels.len() - 1].time);
        let share = self.length / (self.length + next.time - oldest);
        let miss = |cell: usize, at: usize| share * (next.x[cell][at] - predicted[cell][at]).abs();
        let outside = || (0..cells).filter(|cell| self.is_outside(*cell));
        let [liquid, pressure] =
            [HOLDUP, PRESSURE].map(|at| outside().map(|cell| miss(cell, at)).sum::<f64>());
        let liquid =
            (liquid + MISPLACED * misplaced) / next.x[..cells].iter().map(layer).sum::<f64>();
        let flicker: f64 = self.windows.iter().map(|window| share * window.surprise.abs()).sum();
        let pressure =
            (pressure / cells as f64 - 2.0 * flicker).max(FLICKER * pressure / cells as f64);
        let errors = (0..cells).map(|cell| miss(cell, HOLDUP) / layer(&next.x[cell])).collect();
        (liquid.max(pressure / self.drop) / self.tolerance, errors)
    }
}

/// A `window` keeps its own shape in the `next` level, and takes up what its flows and those of the long step differ by. At the
/// outlet its own flow is what has `left`. Gives the liquid that it has taken up, in cells.
fn take_up(run: &DonorCell, window: &Window, next: &mut Level, left: &mut [f64; 2]) -> f64 {
    let (pipe, cells, x) = (run.pipe(), || window.cells.clone(), &next.x);
    let sum = |term: &dyn Fn(usize) -> f64| {
        cells().map(|cell| term(cell) * pipe.centres.area.at(cell as isize)).sum::<f64>()
    };
    let room = |cell: usize| x[cell][HOLDUP] * (1.0 - x[cell][HOLDUP]) + ABSENT * ABSENT;
    let kept = window.outflow.map_or(0.0, |(outflow, _)| left[0] - outflow);
    let excess = [0, 1].map(|phase| {
        let (at, kept) = (MASSES[phase], [kept, -kept * window.displaced()][phase]);
        let own = |cell: usize| run.conserved(x[cell])[at];
        let excess = sum(&|cell| next.held[cell][at] - own(cell)) + kept / pipe.width;
        let factor = excess / sum(&room);
        cells().for_each(|cell| next.held[cell][at] = own(cell) + factor * room(cell));
        left[phase] -= kept;
        excess
    });
    for (own, held) in next.x[cells()].iter_mut().zip(&next.held[cells()]) {
        own[HOLDUP] = within_reach(held[MASSES[0]] * pipe.volume(0, own[PRESSURE]), own[HOLDUP]);
    }
    // Under a tail water, the long step's own velocities there would jolt the next window.
    if let Some((_, face)) = window.outflow {
        (next.x[window.cells.end], next.held[window.cells.end]) = (face, run.conserved(face));
    }
    excess[0]
}
