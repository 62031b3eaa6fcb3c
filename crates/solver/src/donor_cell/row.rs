//! One quantity along the pipe. Index `i` is cell `i`, or the face on its left.

use std::ops::{Index, IndexMut, Range};

use fearless_simd::prelude::*;

use crate::lanes::{LANES, Lanes, load, store};

const GROUP: isize = LANES as isize;

/// Entries before the first cell: a group of ghosts, and one more for their stencils.
const BEFORE: usize = 2 * LANES;

/// The ghosts on each side whose values a step depends on. Those beyond only pad a group.
pub(super) const GHOSTS: isize = 4;

/// The liquid's and the gas's.
pub(super) type Pair<T> = [T; 2];

pub(super) struct Row {
    data: Vec<f64>,
    /// Where index 0 is: on a cache line.
    origin: usize,
}

impl Row {
    pub(super) fn new(cells: usize) -> Self {
        Self::filled(cells, 0.0)
    }

    pub(super) fn filled(cells: usize, value: f64) -> Self {
        let data = vec![value; BEFORE + cells + 5 * LANES];
        Self { origin: data.as_ptr().align_offset(64).min(LANES) + BEFORE, data }
    }

    pub(super) fn pair(cells: usize) -> Pair<Self> {
        [Self::new(cells), Self::new(cells)]
    }

    #[inline(always)]
    pub(super) fn get<S: Simd>(&self, simd: S, at: isize) -> Lanes<S> {
        load(simd, &self.data, self.origin.wrapping_add_signed(at))
    }

    /// On the faces from `at` on, the values of the cells to their left and right.
    #[inline(always)]
    pub(super) fn sides<S: Simd>(&self, simd: S, at: isize) -> [Lanes<S>; 2] {
        [self.get(simd, at - 1), self.get(simd, at)]
    }

    #[inline(always)]
    pub(super) fn mean<S: Simd>(&self, simd: S, at: isize) -> Lanes<S> {
        (self.get(simd, at - 1) + self.get(simd, at)) * 0.5
    }

    /// `self[at] − self[at − 1]`
    #[inline(always)]
    pub(super) fn jump<S: Simd>(&self, simd: S, at: isize) -> Lanes<S> {
        self.get(simd, at) - self.get(simd, at - 1)
    }

    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, at: isize, values: Lanes<S>) {
        store(values, &mut self.data, self.origin.wrapping_add_signed(at));
    }

    pub(super) fn slice(&self, range: Range<usize>) -> &[f64] {
        &self.data[self.origin..][range]
    }

    pub(super) fn slice_mut(&mut self, range: Range<usize>) -> &mut [f64] {
        &mut self.data[self.origin..][range]
    }
}

impl Index<isize> for Row {
    type Output = f64;

    #[inline(always)]
    fn index(&self, at: isize) -> &f64 {
        &self.data[self.origin.wrapping_add_signed(at)]
    }
}

impl IndexMut<isize> for Row {
    #[inline(always)]
    fn index_mut(&mut self, at: isize) -> &mut f64 {
        &mut self.data[self.origin.wrapping_add_signed(at)]
    }
}

/// The first index of each group, to cover `0..count`.
#[inline(always)]
pub(super) fn groups(count: isize) -> impl Iterator<Item = isize> {
    (0..(count + GROUP - 1) / GROUP).map(|group| group * GROUP)
}

/// The same, to cover the ghosts of so many cells too.
#[inline(always)]
pub(super) fn groups_with_ghosts(cells: isize) -> impl Iterator<Item = isize> {
    (-1..(cells + GHOSTS + GROUP - 1) / GROUP).map(|group| group * GROUP)
}

/// `values` from `at` on, but zero from index `count` on.
#[inline(always)]
pub(super) fn before<S: Simd>(count: isize, at: isize, values: Lanes<S>) -> Lanes<S> {
    if at + GROUP <= count {
        return values;
    }
    let index = load(values.simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0);
    index.simd_lt((count - at) as f64).select(values, Lanes::splat(values.simd, 0.0))
}

/// `x` held to `[0, 1]`.
#[inline(always)]
pub(super) fn unit<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.max(0.0).min(1.0)
}

/// Rises from 0 to 1 as `x` does, with no slope at either end.
#[inline(always)]
pub(super) fn smooth_step<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let x = unit(x);
    x * x * (3.0 - x * 2.0)
}

/// `forward` where `velocity` is positive, `backward` where it is negative, and else their mean.
#[inline(always)]
pub(super) fn upwind<S: Simd>(velocity: Lanes<S>, [forward, backward]: [Lanes<S>; 2]) -> Lanes<S> {
    velocity
        .simd_gt(0.0)
        .select(forward, velocity.simd_lt(0.0).select(backward, (forward + backward) * 0.5))
}
