//! Simple loops over single numbers, with nothing skipped: the reference for the blocked walk.

use std::ops::Range;

use super::walk::{Region, Walk};
use crate::lanes::LANES;

#[derive(Clone, Copy)]
pub(super) struct Plain;

impl Walk for Plain {
    type Place = isize;
    type Real = f64;

    const SKIPS: bool = false;

    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    fn over(self, span: Range<isize>) -> impl Iterator<Item = isize> {
        span
    }

    fn within(self, count: isize, _: &Region) -> impl Iterator<Item = isize> {
        0..count
    }

    fn raise(self, so_far: f64, value: f64, _: isize, _: isize) -> f64 {
        so_far.max(value)
    }

    fn greatest(self, value: f64) -> f64 {
        value
    }

    fn zero(self) -> f64 {
        0.0
    }

    fn unpack(self, value: f64) -> [f64; LANES] {
        [value; LANES]
    }

    fn pack(self, lanes: [f64; LANES]) -> f64 {
        lanes[0]
    }

    fn lanes(self, mask: bool) -> u8 {
        u8::from(mask)
    }
}
