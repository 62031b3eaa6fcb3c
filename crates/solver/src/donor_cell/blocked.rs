//! The SIMD loops: eight cells at a time, and only where a term can be non-zero. There is no physics here.
//!
//! The last group of a loop reaches into a row's padding. No result may depend on those lanes, or a resumed run would
//! not be bit-identical.

mod correction;
mod threads;
mod tridiagonal;

use std::ops::{Add, Range, Sub};

use fearless_simd::prelude::*;
use rollwave_pipe::real::{Mask, Real};

use super::row::{Entries, Place, group_address};
use super::walk::{Region, Walk};
use crate::lanes::{LANES, Lanes, align_stack};
use crate::vector::{Vector, VectorMask};
pub(super) use correction::Correction;
pub(super) use threads::{Share, share, threads_for};
pub(super) use tridiagonal::Tridiagonal;

const GROUP: isize = LANES as isize;

#[derive(Clone, Copy)]
pub(super) struct Blocked<S: Simd>(pub(super) S);

/// [`LANES`] consecutive cells or faces. A group starts within the rows that it accesses, and is shifted by at most
/// their ghost width, so it stays within their padding.
#[derive(Clone, Copy)]
pub(super) struct Group<S: Simd> {
    simd: S,
    index: isize,
    thread: usize,
}

#[expect(
    unsafe_code,
    reason = "a kernel makes dozens of loads, and each would have a check of its bounds"
)]
impl<S: Simd> Place for Group<S> {
    type Real = Vector<S>;

    #[inline(always)]
    fn index(self) -> isize {
        self.index
    }

    #[inline(always)]
    fn thread(self) -> usize {
        self.thread
    }

    #[inline(always)]
    fn moved_to(self, index: isize) -> Self {
        Self { index, ..self }
    }

    #[inline(always)]
    fn load(self, row: &Entries) -> Vector<S> {
        // SAFETY: a group is within the row, whose entries are `Cell`s that no other thread is writing.
        Vector(Lanes::simd_from(self.simd, unsafe { group_address(row, self.index).read() }))
    }

    #[inline(always)]
    fn store(self, row: &Entries, value: Vector<S>) {
        // SAFETY: as above.
        unsafe { group_address(row, self.index).write(value.0.into()) }
    }

    #[inline(always)]
    fn constant(self, value: f64) -> Vector<S> {
        Vector(Lanes::splat(self.simd, value))
    }
}

impl<S: Simd> Add<isize> for Group<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, cells: isize) -> Self {
        self.moved_to(self.index + cells)
    }
}

impl<S: Simd> Sub<isize> for Group<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, cells: isize) -> Self {
        self.moved_to(self.index - cells)
    }
}

impl<S: Simd> Blocked<S> {
    #[inline(always)]
    fn group(self, index: isize) -> Group<S> {
        Group { simd: self.0, index, thread: 0 }
    }
}

impl<S: Simd> Walk for Blocked<S> {
    type Place = Group<S>;
    type Real = Vector<S>;

    const SKIPS: bool = true;

    #[inline(never)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.vectorize(
            #[inline(always)]
            move || {
                align_stack();
                work()
            },
        )
    }

    #[inline(always)]
    fn over(self, span: Range<isize>) -> impl Iterator<Item = Group<S>> {
        let own = Share::own();
        let span = own.of(span);
        let groups = span.start.div_euclid(GROUP)..(span.end + GROUP - 1).div_euclid(GROUP);
        groups.map(move |group| Group { thread: own.thread, ..self.group(group * GROUP) })
    }

    #[inline(always)]
    fn within(self, count: isize, region: &Region) -> impl Iterator<Item = Group<S>> {
        region.starts(Share::own().of(0..count)).map(move |index| self.group(index))
    }

    #[inline(always)]
    fn raise(
        self,
        so_far: Vector<S>,
        mut values: Vector<S>,
        at: Group<S>,
        count: isize,
    ) -> Vector<S> {
        if at.index + GROUP > count {
            std::hint::cold_path();
            let lanes = Vector(Lanes::simd_from(self.0, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]));
            values = lanes.below((count - at.index) as f64).select(values, 0.0);
        }
        so_far.max(values)
    }

    #[inline(always)]
    fn greatest(self, values: Vector<S>) -> f64 {
        values.0.reduce_max()
    }

    #[inline(always)]
    fn zero(self) -> Vector<S> {
        self.group(0).constant(0.0)
    }

    #[inline(always)]
    fn unpack(self, values: Vector<S>) -> [f64; LANES] {
        values.0.into()
    }

    #[inline(always)]
    fn pack(self, lanes: [f64; LANES]) -> Vector<S> {
        Vector(Lanes::simd_from(self.0, lanes))
    }

    #[inline(always)]
    fn lanes(self, mask: VectorMask<S>) -> u8 {
        mask.0.to_bitmask() as u8
    }
}
