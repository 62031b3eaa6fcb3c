//! How a kernel walks the pipe: in blocks, and through each in groups of lanes.

use std::ops::{Add, BitAnd, BitOr, Index, IndexMut, Not, Range, Sub};

use fearless_simd::prelude::*;

use crate::lanes::{LANES, Lanes, Mask, load};

/// As many groups as [`Marks`] has bits. A kernel's set-up costs more than the first-level cache saves on fewer.
pub(super) const BLOCK: usize = u64::BITS as usize * LANES;

pub(super) const GROUP: isize = LANES as isize;

/// Up to [`BLOCK`] cells or faces.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) start: isize,
    len: usize,
}

/// A group of lanes in a block, or a neighbour of one.
#[derive(Clone, Copy)]
pub(super) struct At<S: Simd> {
    pub(super) simd: S,
    pub(super) block: Block,
    /// From a group before the start of the block.
    pub(super) offset: usize,
}

/// Some of the groups of a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks(u64);

/// Some of the groups of the pipe.
pub(super) struct Selection(Vec<Marks>);

/// Those that cover `range`, which starts on a group.
#[inline(always)]
pub(super) fn blocks(range: Range<isize>) -> impl Iterator<Item = Block> {
    (0..range.len().div_ceil(BLOCK)).map(move |index| Block {
        start: range.start + (index * BLOCK) as isize,
        len: (range.len() - index * BLOCK).min(BLOCK),
    })
}

impl Block {
    #[inline(always)]
    fn group<S: Simd>(self, simd: S, index: usize) -> At<S> {
        At { simd, block: self, offset: (index + 1) * LANES }
    }

    /// The bound on their number is what lets the compiler drop the checks on a [`super::row::Window`].
    #[inline(always)]
    pub(super) fn groups<S: Simd>(self, simd: S) -> impl Iterator<Item = At<S>> {
        (0..self.len.min(BLOCK).div_ceil(LANES)).map(move |index| self.group(simd, index))
    }

    #[inline(always)]
    pub(super) fn marked<S: Simd>(self, simd: S, mut marks: Marks) -> impl Iterator<Item = At<S>> {
        marks.0 &= u64::MAX >> (u64::BITS as usize - self.len.div_ceil(LANES));
        std::iter::from_fn(move || {
            let index = marks.0.trailing_zeros() as usize;
            marks.0 &= marks.0.wrapping_sub(1);
            (index < BLOCK / LANES).then(|| self.group(simd, index))
        })
    }

    /// Does up to three `STAGES` of `work` on each group. They share a loop, each some groups behind the last, so
    /// one can use the divider and another the multipliers, and neither waits for the other's result.
    #[inline(always)]
    pub(super) fn staggered<S: Simd, const STAGES: usize>(
        self,
        simd: S,
        mut work: impl FnMut(usize, At<S>),
    ) {
        const LAG: usize = 4;
        let count = self.len.min(BLOCK).div_ceil(LANES);
        for lead in 0..count + (STAGES - 1) * LAG {
            let [second, third] = [lead.wrapping_sub(LAG), lead.wrapping_sub(2 * LAG)];
            if lead < count {
                work(0, self.group(simd, lead));
            }
            if second < count {
                work(1, self.group(simd, second));
            }
            if STAGES > 2 && third < count {
                work(2, self.group(simd, third));
            }
        }
    }

    /// Does `work` on each group, and tells it whether that is marked. Those come last, so that what only they
    /// need takes no registers from the others.
    #[inline(always)]
    pub(super) fn each<S: Simd>(self, simd: S, marks: Marks, mut work: impl FnMut(At<S>, bool)) {
        for at in self.marked(simd, !marks) {
            work(at, false);
        }
        for at in self.marked(simd, marks) {
            work(at, true);
        }
    }

    /// The same for two sets of marks. A group of the `inner` one counts as being in both.
    #[inline(always)]
    pub(super) fn each_nested<S: Simd>(
        self,
        simd: S,
        [outer, inner]: [Marks; 2],
        mut work: impl FnMut(At<S>, [bool; 2]),
    ) {
        for at in self.marked(simd, !(outer | inner)) {
            work(at, [false, false]);
        }
        for at in self.marked(simd, outer & !inner) {
            work(at, [true, false]);
        }
        for at in self.marked(simd, inner) {
            work(at, [true, true]);
        }
    }
}

impl<S: Simd> At<S> {
    /// The group of `0..count` that holds `index`.
    #[inline(always)]
    pub(super) fn holding(simd: S, count: isize, index: isize) -> Self {
        let start = index - index % BLOCK as isize;
        let block = Block { start, len: ((count - start) as usize).min(BLOCK) };
        block.group(simd, (index - start) as usize / LANES)
    }

    /// That of its first lane, along the pipe.
    #[inline(always)]
    pub(super) fn index(self) -> isize {
        self.block.start + self.offset as isize - GROUP
    }

    /// How many of its lanes are in the block. The others only pad it.
    #[inline(always)]
    pub(super) fn count(self) -> usize {
        (self.block.len + LANES - self.offset).min(LANES)
    }

    /// `values`, but zero in the lanes that only pad it.
    #[inline(always)]
    pub(super) fn within(self, values: Lanes<S>) -> Lanes<S> {
        if self.offset <= self.block.len {
            return values;
        }
        std::hint::cold_path();
        let index = load(self.simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0);
        index.simd_lt(self.count() as f64).select(values, self.splat(0.0))
    }

    #[inline(always)]
    pub(super) fn splat(self, value: f64) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }
}

impl<S: Simd> Add<usize> for At<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, cells: usize) -> Self {
        Self { offset: self.offset + cells, ..self }
    }
}

impl<S: Simd> Sub<usize> for At<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, cells: usize) -> Self {
        Self { offset: self.offset - cells, ..self }
    }
}

impl Marks {
    pub(super) const ALL: Self = Self(u64::MAX);

    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub(super) fn add<S: Simd>(&mut self, at: At<S>) {
        self.0 |= 1 << (at.offset / LANES - 1);
    }

    /// Adds the group if `holds` in any of its lanes, and says whether it did.
    #[inline(always)]
    pub(super) fn add_if<S: Simd>(&mut self, at: At<S>, holds: Mask<S>) -> bool {
        let is_any = holds.any_true();
        if is_any {
            self.add(at);
        }
        is_any
    }

    #[inline(always)]
    pub(super) fn has<S: Simd>(self, at: At<S>) -> bool {
        self.0 & 1 << (at.offset / LANES - 1) != 0
    }
}

impl Not for Marks {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl BitAnd for Marks {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Marks {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Selection {
    /// None of so many cells or faces.
    pub(super) fn new(count: usize) -> Self {
        Self(vec![Marks::default(); count.div_ceil(BLOCK)])
    }

    pub(super) fn fill(&mut self, marks: Marks) {
        self.0.fill(marks);
    }

    /// The groups of a `block` that are selected, or next to one that is.
    #[inline(always)]
    pub(super) fn around(&self, block: Block) -> Marks {
        const LAST: usize = BLOCK / LANES - 1;
        let index = block.start as usize / BLOCK;
        let [before, own, after] = [index.wrapping_sub(1), index, index + 1]
            .map(|index| self.0.get(index).map_or(0, |marks| marks.0));
        Marks(own | own << 1 | own >> 1 | before >> LAST | after << LAST)
    }

    /// Adds the groups that hold these cells or faces.
    pub(super) fn add(&mut self, indices: Range<usize>) {
        for group in indices.start / LANES..indices.end.div_ceil(LANES) {
            self.0[group / (BLOCK / LANES)].0 |= 1 << (group % (BLOCK / LANES));
        }
    }
}

impl Index<Block> for Selection {
    type Output = Marks;

    #[inline(always)]
    fn index(&self, block: Block) -> &Marks {
        &self.0[block.start as usize / BLOCK]
    }
}

impl IndexMut<Block> for Selection {
    #[inline(always)]
    fn index_mut(&mut self, block: Block) -> &mut Marks {
        &mut self.0[block.start as usize / BLOCK]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::level::{dispatch, level};

    #[test]
    fn neighbours_are_found_across_the_ends_of_blocks() {
        const COUNT: usize = 2 * BLOCK + 9;
        for chosen in (0..COUNT).step_by(LANES) {
            let (mut selection, mut found) = (Selection::new(COUNT), Vec::new());
            selection.add(chosen..chosen + 1);
            for block in blocks(0..COUNT as isize) {
                dispatch!(level(), simd => {
                    found.extend(block.marked(simd, selection.around(block)).map(|at| at.index() as usize));
                });
            }
            let near = (0..COUNT).step_by(LANES).filter(|first| first.abs_diff(chosen) <= LANES);
            assert_eq!(found, near.collect::<Vec<_>>());
        }
    }

    #[test]
    fn staggered_stages_reach_every_group_once_and_in_order() {
        for block in [1, 8, 9, 40, 70, BLOCK].map(|len| Block { start: 0, len }) {
            let mut done = vec![0; block.len.div_ceil(LANES)];
            dispatch!(level(), simd => block.staggered::<_, 3>(simd, |stage, at| {
                assert_eq!(done[at.index() as usize / LANES], stage);
                done[at.index() as usize / LANES] += 1;
            }));
            assert!(done.iter().all(|stages| *stages == 3));
        }
    }
}
