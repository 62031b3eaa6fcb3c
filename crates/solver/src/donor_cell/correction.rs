//! The increments of pressure in one of Newton's iterations.
//!
//! After the first, misfits are mostly left at the slugs alone, and their correction dies away within some sound
//! paths of a step. So only the stretches that it reaches are solved, and then looked at again. That is a guess
//! at where the work is, and no approximation: the iteration ends once every cell fits.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::block::{Marks, Selection};
use super::row::Row;
use super::tridiagonal::{Equations, Reduction};
use crate::lanes::LANES;

/// A stretch ends at a cell that it would put off by this share of what is allowed there.
const SPILL: f64 = 0.05;

/// Stretches that cover more of the pipe than this save nothing.
const MOST_SHARE: f64 = 0.7;

pub(super) struct Misfit {
    cells: Range<usize>,
    /// Their sum, without signs.
    pub(super) size: f64,
}

/// Adds that of a later group of `cells`.
pub(super) fn note(misfits: &mut Vec<Misfit>, cells: Range<usize>, size: f64) {
    match misfits.last_mut() {
        Some(last) if last.cells.end == cells.start => {
            (last.cells.end, last.size) = (cells.end, last.size + size)
        }
        _ => misfits.push(Misfit { cells, size }),
    }
}

pub(super) struct Correction {
    cells: usize,
    is_ring: bool,
    pub(super) equations: Equations,
    /// The misfit that each cell may keep.
    pub(super) allowed: Row,
    /// The runs of groups in which some cell has more, in order.
    pub(super) misfits: Vec<Misfit>,
    pub(super) increments: Row,
    /// The groups of cells and faces that those change.
    pub(super) changed: Selection,
    stretches: Vec<Range<usize>>,
    /// Their equations, end to end.
    gathered: Equations,
    reduction: Reduction,
}

impl Correction {
    pub(super) fn new(cells: usize, is_ring: bool) -> Self {
        Self {
            cells,
            is_ring,
            equations: Equations::new(cells),
            allowed: Row::new(cells),
            misfits: Vec::new(),
            increments: Row::new(cells),
            changed: Selection::new(cells + 1),
            stretches: Vec::new(),
            gathered: Equations::new(cells),
            reduction: Reduction::new(cells),
        }
    }

    /// Before the first iteration.
    pub(super) fn start(&mut self) {
        self.increments.slice_mut(0..self.cells).fill(0.0);
        self.changed.fill(Marks::ALL);
    }

    /// Finds the increments, for the whole pipe unless it `may_part`.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(&mut self, simd: S, may_part: bool) {
        if may_part && self.find_stretches() {
            let count = self.gather();
            self.reduction.solve(simd, &mut self.gathered, count, false);
            self.scatter();
        } else {
            self.reduction.solve(simd, &mut self.equations, self.cells as isize, self.is_ring);
            std::mem::swap(&mut self.increments, &mut self.equations.values);
            self.changed.fill(Marks::ALL);
        }
    }

    /// Says whether they are worth solving apart.
    fn find_stretches(&mut self) -> bool {
        let cells = self.cells;
        self.stretches.clear();
        for Misfit { cells: own, size } in &self.misfits {
            let behind = self.reach(*size, (0..own.start).rev().step_by(LANES));
            let ahead = self.reach(*size, (own.end..cells).step_by(LANES));
            let mut stretch = own.start - behind..cells.min(own.end + ahead);
            while let Some(last) = self.stretches.pop_if(|last| last.end >= stretch.start) {
                stretch = last.start.min(stretch.start)..last.end.max(stretch.end);
            }
            self.stretches.push(stretch);
        }
        let wraps = self.stretches.iter().any(|stretch| stretch.start == 0 || stretch.end == cells);
        let covered: usize = self.stretches.iter().map(Range::len).sum();
        !(wraps && self.is_ring) && covered as f64 <= MOST_SHARE * cells as f64
    }

    /// For how many cells a misfit of this `size` matters, on a `way` that enters each group by the given cell.
    fn reach(&self, size: f64, way: impl Iterator<Item = usize>) -> usize {
        let (Equations { left, excess, .. }, mut decay) = (&self.equations, 1.0);
        let matters = |cell: &isize| {
            let matters = size > SPILL * self.allowed[*cell] * decay;
            // It falls by a factor of e in √(l/c) cells.
            decay *= 1.0 + LANES as f64 * (excess[*cell] / left[*cell]).sqrt();
            matters
        };
        way.map(|cell| cell as isize).take_while(matters).count() * LANES
    }

    /// Gives the number of their equations. Just outside a stretch the increment is zero.
    fn gather(&mut self) -> isize {
        let mut count = 0;
        for stretch in &self.stretches {
            let first = count;
            count += stretch.len();
            for (own, all) in self.gathered.rows().into_iter().zip(self.equations.rows()) {
                own.slice_mut(first..count).copy_from_slice(all.slice(stretch.clone()));
            }
            let Equations { left, excess, right, .. } = &mut self.gathered;
            for (coupling, end) in [(left, first as isize), (right, count as isize - 1)] {
                excess[end] += std::mem::take(&mut coupling[end]);
            }
        }
        count as isize
    }

    fn scatter(&mut self) {
        self.increments.slice_mut(0..self.cells).fill(0.0);
        self.changed.fill(Marks::default());
        let mut first = 0;
        for stretch in &self.stretches {
            let found = self.gathered.values.slice(first..first + stretch.len());
            self.increments.slice_mut(stretch.clone()).copy_from_slice(found);
            self.changed.add(stretch.start.saturating_sub(1)..stretch.end + 1);
            first += stretch.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::donor_cell::block::At;
    use crate::level::{dispatch, level};

    #[test]
    fn stretches_leave_less_than_is_allowed_and_say_what_they_change() {
        // Gas lets a correction through for ten cells, and the slug from 400 to 470 all the way.
        const CELLS: isize = 1203;
        let excess = |cell| if (400..470).contains(&cell) { 1e-12 } else { 0.01 };
        let misfit = |cell| if [403, 900, 1202].contains(&cell) { 1e-4 } else { 0.0 };
        let mut own = Correction::new(CELLS as usize, false);
        for cell in 0..CELLS {
            let values = [1.0, excess(cell), 1.0, misfit(cell)];
            own.equations.rows().into_iter().zip(values).for_each(|(row, value)| row[cell] = value);
            own.allowed[cell] = 1e-7;
        }
        [400..408, 896..904, 1200..1203]
            .into_iter()
            .for_each(|cells| note(&mut own.misfits, cells, 1e-4));
        dispatch!(level(), simd => own.solve(simd, true));
        assert_eq!(own.stretches.len(), 3);
        for cell in 0..CELLS {
            let [left, x, right] = [-1, 0, 1].map(|side| own.increments[cell + side]);
            assert!(
                ((2.0 + excess(cell)) * x - left - right - misfit(cell)).abs() < 1e-7,
                "{cell}"
            );
            let is_changed = dispatch!(level(), simd => {
                let at = At::holding(simd, CELLS, cell);
                own.changed[at.block].has(at)
            });
            assert!(is_changed || [left, x, right] == [0.0; 3], "{cell}");
        }
    }
}
