//! One quantity along the pipe. Index `i` is cell `i`, or the face on its left.

use std::ops::{Index, IndexMut, Range};
use std::slice::{from_raw_parts, from_raw_parts_mut};

use fearless_simd::prelude::*;

use crate::lanes::{LANES, Lanes, load};

pub(super) const GROUP: isize = LANES as isize;

/// Entries before the first cell: a group of ghosts, and one more for their stencils.
const BEFORE: usize = 2 * LANES;

/// The ghosts on each side whose values a step depends on. Those beyond only pad a group.
pub(super) const GHOSTS: isize = 4;

/// The liquid's and the gas's.
pub(super) type Pair<T> = [T; 2];

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([f64; LANES]);

/// Index 0 is on a cache line.
pub(super) struct Row {
    lines: Box<[CacheLine]>,
    /// The last entry at which a group fits.
    last_start: usize,
}

// A step reads and writes each cell some 300 times, so the two checks of a slice, with their
// arithmetic, would be a large part of it. This makes one.
#[expect(unsafe_code, reason = "the inner loop of every kernel")]
impl Row {
    fn entries(&self) -> &[f64] {
        // SAFETY: the lines are arrays of `f64` with no padding between them.
        unsafe { from_raw_parts(self.lines.as_ptr().cast(), self.lines.len() * LANES) }
    }

    fn entries_mut(&mut self) -> &mut [f64] {
        // SAFETY: as above.
        unsafe { from_raw_parts_mut(self.lines.as_mut_ptr().cast(), self.lines.len() * LANES) }
    }

    #[inline(always)]
    fn group(&self, at: isize) -> Range<usize> {
        let start = BEFORE.wrapping_add_signed(at);
        assert!(start <= self.last_start);
        start..start + LANES
    }

    #[inline(always)]
    pub(super) fn get<S: Simd>(&self, simd: S, at: isize) -> Lanes<S> {
        // SAFETY: `group` gives only ranges within the entries.
        Lanes::from_slice(simd, unsafe { self.entries().get_unchecked(self.group(at)) })
    }

    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, at: isize, values: Lanes<S>) {
        let range = self.group(at);
        // SAFETY: as above.
        values.store_slice(unsafe { self.entries_mut().get_unchecked_mut(range) });
    }
}

impl Row {
    pub(super) fn new(cells: usize) -> Self {
        Self::filled(cells, 0.0)
    }

    pub(super) fn filled(cells: usize, value: f64) -> Self {
        let count = (BEFORE + cells).div_ceil(LANES) + 4;
        Self {
            lines: vec![CacheLine([value; LANES]); count].into(),
            last_start: (count - 1) * LANES,
        }
    }

    pub(super) fn pair(cells: usize) -> Pair<Self> {
        [Self::new(cells), Self::new(cells)]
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

    pub(super) fn slice(&self, range: Range<usize>) -> &[f64] {
        &self.entries()[BEFORE..][range]
    }

    pub(super) fn slice_mut(&mut self, range: Range<usize>) -> &mut [f64] {
        &mut self.entries_mut()[BEFORE..][range]
    }
}

impl Index<isize> for Row {
    type Output = f64;

    #[inline(always)]
    fn index(&self, at: isize) -> &f64 {
        &self.entries()[BEFORE.wrapping_add_signed(at)]
    }
}

impl IndexMut<isize> for Row {
    #[inline(always)]
    fn index_mut(&mut self, at: isize) -> &mut f64 {
        &mut self.entries_mut()[BEFORE.wrapping_add_signed(at)]
    }
}

/// The first index of each group, to cover `0..count`.
#[inline(always)]
pub(super) fn groups(count: isize) -> impl DoubleEndedIterator<Item = isize> {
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
