//! Which cells need a window.
//!
//! What counts is how rough and how lively the holdup is, and not the error alone. Otherwise a short step would drop the
//! windows, and so bring on a shorter one.

use std::ops::Range;

use super::formula::Solved;
use super::level::{HOLDUP, Level, layer};
use super::newton::Trouble;
use super::window;
use crate::donor_cell::pipe::Pipe;

/// As shares of the thinner layer: the second difference of the holdup at a front, its change there in an ordinary step, and
/// the error of a long step that calls for a window anyway.
const ROUGH: f64 = 0.02;
const MOVING: f64 = 3e-5;
const INEXACT: f64 = 0.03;

/// For how many steps a cell keeps its window: after such an error, at a front, and after Newton's method has stalled there.
const STEPS: [u8; 3] = [1, 2, 6];

/// A window has these many cells to spare on each side, besides this many times the way that its front may go.
const SPARE: usize = 8;
const HEADROOM: f64 = 1.5;

/// For each cell, in how many more steps it needs one.
#[derive(Default)]
pub(super) struct Restless(pub(super) Vec<u8>);

/// How fast the profile in these `cells` has travelled between two levels, in cells per second: the area that it has swept,
/// over its height.
fn front_speed([last, earlier]: [&Level; 2], cells: Range<usize>) -> f64 {
    let holdups = last.x[cells.start.saturating_sub(1)..=cells.end].array_windows();
    let height: f64 = holdups.map(|[a, b]| (b[HOLDUP] - a[HOLDUP]).abs()).sum();
    let swept: f64 = cells.map(|cell| (last.x[cell][HOLDUP] - earlier.x[cell][HOLDUP]).abs()).sum();
    swept / ((height + layer(&[0.0; 4])) * (last.time - earlier.time))
}

impl Restless {
    pub(super) fn new(cells: usize) -> Self {
        Self(vec![0; cells])
    }

    fn mark(&mut self, cells: impl IntoIterator<Item = usize>, steps: u8) {
        cells.into_iter().for_each(|cell| self.0[cell] = self.0[cell].max(steps));
    }

    pub(super) fn add_errors(&mut self, solved: &Solved) {
        self.mark((0..solved.errors.len()).filter(|cell| solved.errors[*cell] > INEXACT), STEPS[0]);
    }

    pub(super) fn add_trouble(&mut self, trouble: Trouble) {
        self.mark(trouble, STEPS[2]);
    }

    /// Counts a step that has been `solved` from the `last` level. An ordinary `step` is so long.
    pub(super) fn advance(&mut self, solved: &Solved, last: &Level, step: f64) {
        self.0.iter_mut().for_each(|steps| *steps = steps.saturating_sub(1));
        self.add_errors(solved);
        let (x, least) = (&solved.level.x, MOVING * (solved.level.time - last.time) / step);
        let is_front = |&cell: &usize| {
            let [left, own, right] = [cell - 1, cell, cell + 1].map(|cell| x[cell][HOLDUP]);
            let (bend, change) = (left - 2.0 * own + right, own - last.x[cell][HOLDUP]);
            bend.abs() > ROUGH * layer(&x[cell]) && change.abs() > least * layer(&x[cell])
        };
        self.mark((1..x.len() - 2).filter(is_front), STEPS[1]);
    }

    /// The windows of a step of this `length` from these `levels`.
    pub(super) fn stretches(
        &self,
        pipe: &Pipe,
        levels: &[Level],
        length: f64,
    ) -> Vec<Range<usize>> {
        let (mut spans, mut start, last) = (Vec::new(), 0, &levels[0]);
        // The formula and its prediction look back, so a front's trail is no place for them either.
        let time = (HEADROOM * length).max(last.time - levels[levels.len() - 1].time);
        for cells in self.0.chunk_by(|a, b| (*a > 0) == (*b > 0)) {
            let span = start..start + cells.len();
            if cells[0] > 0 {
                let speed =
                    levels.get(1).map_or(0.0, |earlier| front_speed([last, earlier], span.clone()));
                let room = SPARE + self.0.len().min((time * speed) as usize);
                spans.push(span.start.saturating_sub(room)..span.end + room);
            }
            start = span.end;
        }
        window::stretches(pipe, spans)
    }
}
