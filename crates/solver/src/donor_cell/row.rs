//! One quantity along the pipe. Index `i` is cell `i`, or the face on its left.

use std::ops::{Deref, Index, IndexMut, Range};

use fearless_simd::prelude::*;

use super::block::{At, BLOCK, Block};
use crate::lanes::{LANES, Lanes, load, store};

/// Entries before the first cell: a group of ghosts, and one more for their stencils.
const BEFORE: usize = 2 * LANES;

/// The ghosts on each side whose values a step depends on. Those beyond only pad a group.
pub(super) const GHOSTS: isize = 4;

/// A block, and a group on each side of it.
const WIDTH: usize = BLOCK + 2 * LANES;

/// The liquid's and the gas's.
pub(super) type Pair<T> = [T; 2];

pub(super) struct Row {
    entries: Box<[f64]>,
    /// The entry of index 0, which is on a cache line.
    origin: usize,
    /// 1, or 0 where all blocks share their entries.
    stride: isize,
}

/// The part of a row that a block sees. A kernel takes it before its loop, which then needs no checks.
#[derive(Clone, Copy)]
pub(super) struct Window<T>(T);
pub(super) type View<'a> = Window<&'a [f64; WIDTH]>;
pub(super) type ViewMut<'a> = Window<&'a mut [f64; WIDTH]>;

/// A view of a whole row or a uniform one, but not of scratch. A uniform one takes a line of the cache, and
/// not a block's worth.
#[derive(Clone, Copy)]
pub(super) struct Coefficient<'a> {
    view: View<'a>,
    /// Of the offsets.
    mask: usize,
}

impl Row {
    pub(super) fn new(cells: usize) -> Self {
        Self::filled(cells, 0.0)
    }

    pub(super) fn filled(cells: usize, value: f64) -> Self {
        let entries: Box<[f64]> = vec![value; BEFORE + cells + WIDTH + 2 * LANES].into();
        let origin = BEFORE + entries.as_ptr().align_offset(LANES * size_of::<f64>()) % LANES;
        Self { entries, origin, stride: 1 }
    }

    /// The same all along a pipe of any length. It stays in the cache.
    pub(super) fn uniform(value: f64) -> Self {
        Self { stride: 0, ..Self::filled(0, value) }
    }

    /// It holds one block at a time, from one loop to the next.
    pub(super) fn scratch() -> Self {
        Self::uniform(0.0)
    }

    pub(super) fn pair(cells: usize) -> Pair<Self> {
        [Self::new(cells), Self::new(cells)]
    }

    #[inline(always)]
    fn entry(&self, index: isize) -> usize {
        self.origin.wrapping_add_signed(index * self.stride)
    }

    #[inline(always)]
    pub(super) fn view(&self, block: Block) -> View<'_> {
        let entries = &self.entries[self.entry(block.start) - LANES..];
        Window(entries.first_chunk().expect("a row is padded by a block"))
    }

    #[inline(always)]
    pub(super) fn coefficient(&self, block: Block) -> Coefficient<'_> {
        Coefficient { view: self.view(block), mask: self.stride.wrapping_neg() as usize }
    }

    #[inline(always)]
    pub(super) fn view_mut(&mut self, block: Block) -> ViewMut<'_> {
        let first = self.entry(block.start) - LANES;
        Window(self.entries[first..].first_chunk_mut().expect("a row is padded by a block"))
    }

    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, at: At<S>, values: Lanes<S>) {
        self.view_mut(at.block).set(at, values);
    }

    /// Of a row that is not uniform.
    #[inline(always)]
    pub(super) fn slice(&self, range: Range<usize>) -> &[f64] {
        &self.entries[self.origin..][range]
    }

    #[inline(always)]
    pub(super) fn slice_mut(&mut self, range: Range<usize>) -> &mut [f64] {
        &mut self.entries[self.origin..][range]
    }

    /// Its first `count` groups.
    #[inline(always)]
    pub(super) fn groups(&mut self, count: usize) -> &mut [[f64; LANES]] {
        &mut self.entries[self.origin..].as_chunks_mut().0[..count]
    }
}

#[inline(always)]
pub(super) fn views([liquid, gas]: &Pair<Row>, block: Block) -> Pair<View<'_>> {
    [liquid.view(block), gas.view(block)]
}

#[inline(always)]
pub(super) fn views_mut([liquid, gas]: &mut Pair<Row>, block: Block) -> Pair<ViewMut<'_>> {
    [liquid.view_mut(block), gas.view_mut(block)]
}

impl ViewMut<'_> {
    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, at: At<S>, values: Lanes<S>) {
        store(values, self.0, at.offset);
    }
}

/// Reads a row, or a window on one.
pub(super) trait Stencil {
    fn get<S: Simd>(&self, at: At<S>) -> Lanes<S>;

    /// On these faces, the values of the cells to their left and right.
    #[inline(always)]
    fn sides<S: Simd>(&self, at: At<S>) -> [Lanes<S>; 2] {
        [self.get(at - 1), self.get(at)]
    }

    #[inline(always)]
    fn sum<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        self.get(at - 1) + self.get(at)
    }

    #[inline(always)]
    fn mean<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        self.sum(at) * 0.5
    }

    /// `self[at] − self[at − 1]`
    #[inline(always)]
    fn jump<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        self.get(at) - self.get(at - 1)
    }
}

impl<T: Deref<Target = [f64; WIDTH]>> Stencil for Window<T> {
    #[inline(always)]
    fn get<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        load(at.simd, &*self.0, at.offset)
    }
}

impl Stencil for Coefficient<'_> {
    #[inline(always)]
    fn get<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        load(at.simd, self.view.0, at.offset & self.mask)
    }
}

impl Stencil for Row {
    #[inline(always)]
    fn get<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        self.view(at.block).get(at)
    }
}

/// The values of both phases.
#[inline(always)]
pub(super) fn both<S: Simd>([liquid, gas]: &Pair<impl Stencil>, at: At<S>) -> Pair<Lanes<S>> {
    [liquid.get(at), gas.get(at)]
}

impl Index<isize> for Row {
    type Output = f64;

    #[inline(always)]
    fn index(&self, index: isize) -> &f64 {
        &self.entries[self.entry(index)]
    }
}

impl IndexMut<isize> for Row {
    #[inline(always)]
    fn index_mut(&mut self, index: isize) -> &mut f64 {
        &mut self.entries[self.entry(index)]
    }
}
