//! The increments of pressure in one of Newton's iterations.
//!
//! After the first iteration, residuals mostly remain only at slugs, and their correction decays within a few acoustic
//! lengths `c Δt`. So only those stretches are solved and reassembled. The tolerance is unaffected: the iteration still
//! ends only when every cell meets it.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::tridiagonal::{Reduction, Tridiagonal};
use super::{Blocked, GROUP};
use crate::donor_cell::equations::Newton;
use crate::donor_cell::row::{Row, Stencil};
use crate::donor_cell::walk::{Region, Walk, each, kernel};
use crate::lanes::LANES;

/// A stretch ends where the estimated residual that it induces falls to this fraction of the tolerance.
const SPILL: f64 = 0.05;

/// Stretches that cover more of the pipe than this save nothing.
const MOST_SHARE: f64 = 0.7;

pub(in crate::donor_cell) struct Correction {
    cells: isize,
    is_periodic: bool,
    /// The runs of groups in which some residual is too large, each with the sum of its residuals' sizes.
    residuals: Vec<(Range<isize>, f64)>,
    stretches: Vec<Range<isize>>,
    /// Their equations, end to end.
    gathered: Tridiagonal,
    reduction: Reduction,
}

impl Correction {
    pub(in crate::donor_cell) fn new(cells: usize, is_periodic: bool) -> Self {
        Self {
            cells: cells as isize,
            is_periodic,
            residuals: Vec::new(),
            stretches: Vec::new(),
            gathered: Tridiagonal::new(cells),
            reduction: Reduction::new(cells),
        }
    }

    /// Notes the residuals that are too large, among the `suspects`. Gives the sum of their sizes.
    pub(in crate::donor_cell) fn survey(&mut self, newton: &Newton, suspects: &Region) -> f64 {
        self.residuals.clear();
        for start in suspects.starts(0..self.cells) {
            let cells = start..self.cells.min(start + GROUP);
            // Only in the last group can the padding have made a suspect.
            if cells.end == self.cells && cells.clone().all(|cell| newton.has_converged(cell)) {
                continue;
            }
            let size: f64 = newton.system.values.values(cells.clone()).map(f64::abs).sum();
            match self.residuals.last_mut() {
                Some((last, sum)) if last.end == start => {
                    (last.end, *sum) = (cells.end, *sum + size)
                }
                _ => self.residuals.push((cells, size)),
            }
        }
        self.residuals.iter().map(|(_, size)| size).sum()
    }

    /// Solves for the increments: on stretches if `may_solve_locally`, and otherwise on the whole pipe. Marks the `changed`
    /// groups.
    pub(in crate::donor_cell) fn solve<S: Simd>(
        &mut self,
        simd: S,
        newton: &mut Newton,
        changed: &Region,
        may_solve_locally: bool,
    ) {
        let is_parted = may_solve_locally && self.find_stretches(newton);
        changed.fill(!is_parted);
        if !is_parted {
            self.reduction.solve(simd, &newton.system, self.cells, self.is_periodic);
            return std::mem::swap(&mut newton.increments, &mut newton.system.values);
        }
        let (walk, mut count, Tridiagonal { left, excess, right, values }) =
            (Blocked(simd), 0, &self.gathered);
        for stretch in &self.stretches {
            let (first, end) = (count, count + stretch.len() as isize);
            for (from, to) in newton.system.rows().into_iter().zip(self.gathered.rows()) {
                copy(walk, (from, stretch.start), (to, first..end));
            }
            // Just outside a stretch the increment is zero.
            for (coupling, end) in [(left, first), (right, end - 1)] {
                excess.set(end, excess.at(end) + coupling.at(end));
                coupling.set(end, 0.0);
            }
            count = end;
        }
        self.reduction.solve(simd, &self.gathered, count, false);
        let (increments, cells, mut first) = (&newton.increments, self.cells, 0);
        each!(walk, at in 0..cells, increments.set(at, walk.zero()));
        for stretch in &self.stretches {
            copy(walk, (values, first), (increments, stretch.clone()));
            ((stretch.start - 1).max(0)..stretch.end)
                .step_by(LANES)
                .chain([stretch.end - 1, stretch.end])
                .for_each(|index| changed.add(index));
            first += stretch.len() as isize;
        }
    }

    /// Finds the stretches. Returns whether solving only those saves work.
    fn find_stretches(&mut self, newton: &Newton) -> bool {
        let cells = self.cells;
        self.stretches.clear();
        for (span, size) in &self.residuals {
            let behind = reach(newton, *size, (0..span.start).rev().step_by(LANES));
            let ahead = reach(newton, *size, (span.end..cells).step_by(LANES));
            let mut stretch = span.start - behind..cells.min(span.end + ahead);
            while let Some(last) = self.stretches.pop_if(|last| last.end >= stretch.start) {
                stretch = last.start.min(stretch.start)..last.end.max(stretch.end);
            }
            self.stretches.push(stretch);
        }
        let wraps = self.stretches.iter().any(|stretch| stretch.start == 0 || stretch.end == cells);
        let covered: usize = self.stretches.iter().map(Range::len).sum();
        !(wraps && self.is_periodic) && covered as f64 <= MOST_SHARE * cells as f64
    }
}

/// The number of cells over which a residual of this `size` matters. `way` yields one cell of each group, outwards.
fn reach(newton: &Newton, size: f64, way: impl Iterator<Item = isize>) -> isize {
    let (Tridiagonal { left, excess, .. }, mut decay) = (&newton.system, 1.0);
    let matters = |cell: &isize| {
        let matters = size > SPILL * newton.tolerance.at(*cell) * decay;
        // The correction decays by a factor of e in √(left/excess) cells.
        decay *= 1.0 + LANES as f64 * (excess.at(*cell) / left.at(*cell)).sqrt();
        matters
    };
    way.take_while(matters).count() as isize * GROUP
}

/// Fills a span of one row from a start in another. Both begin on a group.
fn copy<S: Simd>(walk: Blocked<S>, (from, start): (&Row, isize), (to, span): (&Row, Range<isize>)) {
    let offset = start - span.start;
    each!(walk, at in span, to.set(at, from.at(at + offset)))
}
