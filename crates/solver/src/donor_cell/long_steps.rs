//! Long implicit steps through a slow transient, under error control.
//!
//! | to see | read |
//! | --- | --- |
//! | one step, and its error | `formula` |
//! | its right-hand side and its matrix | `system`, and `newton` for the iteration |
//! | the stretches that take ordinary steps meanwhile | `window`, and `restless` for where they are |
//!
//! Where long steps do not pay, as when slugs fill the line, the run takes ordinary ones for a while and then tries again.
//! What they cost is counted and not timed, so every machine makes the same choices.

mod checkpoint;
mod formula;
mod level;
mod newton;
mod restless;
mod system;
mod window;

use std::ops::Range;

use super::DonorCell;
use super::blocked::Blocked;
use crate::level::{dispatch, level};
use crate::simulation::Simulation;
use formula::{Formula, Solved};
use level::Level;
use newton::{Newton, Trouble};
use restless::Restless;
use system::{Lagged, Moment};
use window::Window;

/// The first long step, and the shortest, in ordinary ones.
const FIRST: f64 = 8.0;
const SHORTEST: f64 = 2.0;

/// The next step is within these factors of the last. Between the second pair it stays as it is, and so keeps its factors.
const CHANGE: [f64; 2] = [0.2, 2.0];
const KEPT: Range<f64> = 0.9..1.2;

/// A step aims at this share of the length that its error allows. One that cannot be solved is cut to the second.
const SAFETY: f64 = 0.8;
const UNSOLVED: f64 = 0.3;

/// Costs are in ordinary steps. This is that of a long one's lagged part, its records and its error.
const OVERHEAD: f64 = 6.0;

/// Windows widen with the step. So it stops growing once they cost this, and is not taken if they cost the second share of
/// ordinary steps.
const WINDOWS: f64 = 40.0;
const WIDEST: f64 = 0.8;

/// Long steps may lose this much before they pause, and no more than this of what they have saved counts.
const ALLOWANCE: f64 = 500.0;

/// A pause doubles each time that they fail again, within these numbers of steps.
const PAUSE: [u64; 2] = [1000, 16_000];

/// What long steps remember.
#[derive(Default)]
pub(super) struct Pace {
    /// The last three, the latest first. There are none after an ordinary step.
    levels: Vec<Level>,
    /// See [`Solved::passed`].
    passed: Vec<[f64; 2]>,
    restless: Restless,
    newton: Newton,
    /// The length that the next step should have, s.
    length: f64,
    /// What has been saved lately.
    credit: f64,
    /// How many ordinary steps are still to be taken, and how many the last pause had.
    waiting: u64,
    pause: u64,
}

/// The end of a step from `start` of up to this `length`. Near a `stop`, the steps share what is left.
fn end_of_step(start: f64, length: f64, stop: f64) -> f64 {
    match ((stop - start) / length - 1e-6).ceil() {
        ..=1.0 => stop,
        steps @ ..8.0 => start + (stop - start) / steps,
        _ => start + length,
    }
}

impl Pace {
    /// Tries the step to `now`, with windows on these `stretches`.
    fn attempt(
        &mut self,
        run: &mut DonorCell,
        now: Moment,
        stretches: &[Range<usize>],
        lagged: &Lagged,
    ) -> Result<Solved, Trouble> {
        let mut next = Level::predicted(&self.levels, now.time);
        let (predicted, mut windows) = (next.x.clone(), Vec::new());
        for cells in stretches {
            let (window, steps) =
                Window::run(run, cells.clone(), &self.levels[0], &mut next).ok_or_else(Vec::new)?;
            self.credit -= steps as f64 * window::share(run.pipe(), std::slice::from_ref(cells));
            windows.push(window);
        }
        let mut formula = Formula::new(run, &self.levels, now.time, &windows, lagged);
        formula.feed_exactly(run, now, &self.passed);
        let changes = run.at_first_order(|run| {
            self.newton.solve(run, &formula, &mut next.x, now, &mut self.credit)
        })?;
        Ok(formula.conclude(run, next, &changes, &predicted, &self.passed))
    }

    /// Tries more windows and ever shorter steps, up to `stop` at most.
    fn find(&mut self, run: &mut DonorCell, stop: f64) -> Option<Solved> {
        let (start, step) = (run.time(), run.target_step(f64::INFINITY));
        if self.levels.is_empty() {
            (self.levels, self.length) = (vec![Level::of(run)], FIRST * step);
            self.restless = Restless::new(run.problem().cells);
        }
        let moment = Moment { time: start.max(step), step: self.newton.step(step).unwrap_or(step) };
        let (lagged, rates) = Lagged::new(run, &self.levels[0].x, moment)?;
        if self.levels.len() == 1 {
            self.levels[0].rates = rates;
        }
        while self.length >= SHORTEST * step && self.credit > -ALLOWANCE {
            self.credit -= OVERHEAD;
            let time =
                end_of_step(start, run.problem().features.longest_step(start, self.length), stop);
            let (length, stretches) =
                (time - start, self.restless.stretches(run.pipe(), &self.levels, time - start));
            let share =
                Some(window::share(run.pipe(), &stretches)).filter(|share| *share < WIDEST)?;
            let factor = match self.attempt(run, Moment { time, step }, &stretches, &lagged) {
                Ok(solved) => {
                    let factor = (SAFETY * solved.error.powf(-1.0 / self.levels.len() as f64))
                        .clamp(CHANGE[0], CHANGE[1]);
                    if solved.error <= 1.0 {
                        run.find_pressure(&solved.level, step)?;
                        self.restless.advance(&solved, &self.levels[0], step);
                        let factor = factor.min((WINDOWS * step / (share * length)).max(SAFETY));
                        self.length = if KEPT.contains(&factor) { length } else { factor * length };
                        self.credit = (self.credit + length / step).min(ALLOWANCE);
                        return Some(solved);
                    }
                    self.restless.add_errors(&solved);
                    factor
                }
                Err(trouble) => {
                    self.restless.add_trouble(trouble);
                    UNSOLVED
                }
            };
            let is_new = |new: &Range<usize>| {
                stretches.iter().all(|old| old.end <= new.start || new.end <= old.start)
            };
            if !self.restless.stretches(run.pipe(), &self.levels, length).iter().any(is_new) {
                self.length = factor * length;
            }
            run.retaken += 1;
        }
        None
    }
}

impl DonorCell {
    /// Takes a long step, unless an ordinary one is cheaper. Says whether it did.
    pub(super) fn take_long_step(&mut self) -> bool {
        let Some(mut pace) = self.pace.take() else { return false };
        let (start, step) = (self.time(), self.clock.time_step);
        let next = |interval: &f64| (((start + 1e-6 * step) / interval).floor() + 1.0) * interval;
        let intervals = self.problem().long_steps.iter().flat_map(|long| &long.intervals);
        let stop = intervals.map(next).fold(f64::INFINITY, f64::min);
        let is_tried = pace.waiting == 0 && stop - start >= SHORTEST * step;
        let is_taken = is_tried && self.try_long_step(&mut pace, stop);
        if !is_taken {
            let pause =
                if is_tried { (2 * pace.pause).clamp(PAUSE[0], PAUSE[1]) } else { pace.pause };
            let (waiting, credit) =
                if is_tried { (pause, 0.0) } else { (pace.waiting.saturating_sub(1), pace.credit) };
            *pace = Pace { waiting, pause, credit, ..Pace::default() };
        } else if pace.credit == ALLOWANCE {
            pace.pause = 0;
        }
        self.pace = Some(pace);
        is_taken
    }

    /// If it fails, all is as it was.
    fn try_long_step(&mut self, pace: &mut Pace, stop: f64) -> bool {
        let rows = self.saved_rows().chain([&self.equations().slugs.held]);
        let saved =
            Vec::from_iter(rows.map(|row| Vec::from_iter(row.values(self.pipe().all_faces()))));
        let (start, memory) = (self.time(), self.solvers.plant.as_ref().map(|plant| plant.save()));
        let Some(Solved { level: next, passed, .. }) = pace.find(self, stop) else {
            let rows = self.saved_rows().chain([&self.equations().slugs.held]);
            rows.zip(saved).for_each(|(row, saved)| row.assign(saved));
            self.solvers
                .plant
                .as_mut()
                .zip(memory)
                .and_then(|(plant, memory)| plant.restore(&memory));
            dispatch!(level(), simd => self.prepare(Blocked(simd), start));
            return false;
        };
        let step = self.equations().inverse_dt.recip();
        (0..2).for_each(|phase| self.ledger.add(phase, passed[0][phase], passed[1][phase]));
        dispatch!(level(), simd => self.keep_records(Blocked(simd), [start, next.time - start]));
        self.load_nodes(&next.x);
        if let Some((plant, memory)) = self.solvers.plant.as_mut().zip(memory) {
            plant.recount(&self.step.equations, &memory, &passed);
        }
        dispatch!(level(), simd => self.prepare_anew(Blocked(simd), next.time));
        self.clock.leap(next.time, step, self.target_step(f64::INFINITY));
        pace.levels.insert(0, next);
        pace.levels.truncate(3);
        pace.passed = passed;
        true
    }
}
