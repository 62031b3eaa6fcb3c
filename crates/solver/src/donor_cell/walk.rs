//! The loops over cells and faces. The formulas are the same for every implementation.

use std::cell::Cell;
use std::ops::Range;

use rollwave_pipe::real::{Mask, Real};

use super::row::Place;
use crate::lanes::LANES;

/// A way to visit cells and faces: [`super::blocked::Blocked`], or the plain loops that it is tested against.
pub(super) trait Walk: Copy {
    type Place: Place<Real = Self::Real>;
    type Real: Real;

    /// Whether it leaves out work that is known to change nothing.
    const SKIPS: bool;

    /// Runs `work`, compiled for this walk's instructions. See [`kernel`].
    fn run<T>(self, work: impl FnOnce() -> T) -> T;

    /// Places that cover `span`. They may reach a little past it, into a row's padding.
    fn over(self, span: Range<isize>) -> impl Iterator<Item = Self::Place>;

    /// Those of the first `count` cells or faces that may be in `region`.
    fn within(self, count: isize, region: &Region) -> impl Iterator<Item = Self::Place>;

    /// A running maximum of `so_far` and the non-negative `values`, ignoring lanes at or beyond index `count`.
    fn raise(
        self,
        so_far: Self::Real,
        values: Self::Real,
        at: Self::Place,
        count: isize,
    ) -> Self::Real;

    /// The greatest of `values`.
    fn greatest(self, values: Self::Real) -> f64;

    /// Whether `at` may be in `region`.
    #[inline(always)]
    fn meets(self, at: Self::Place, region: &Region) -> bool {
        !Self::SKIPS || region.has(at.index())
    }

    fn zero(self) -> Self::Real;

    /// The lanes of `values`, and the reverse. A walk of single numbers has only the first.
    fn unpack(self, values: Self::Real) -> [f64; LANES];
    fn pack(self, lanes: [f64; LANES]) -> Self::Real;

    /// A bit for each lane in which `mask` holds.
    fn lanes(self, mask: <Self::Real as Real>::Mask) -> u8;

    /// A bit for each lane of `at` whose index is under `count`.
    #[inline(always)]
    fn lanes_under(self, at: Self::Place, count: isize) -> u8 {
        self.lanes(self.zero().equals(0.0))
            & u8::MAX >> (LANES as isize + at.index() - count).clamp(0, 7)
    }
}

/// Compiles `$body` as a separate function, for the instruction set of `$walk`. It should capture two references at
/// most, which lets the compiler keep what they point to in registers.
macro_rules! kernel {
    ($walk:ident, $body:expr) => {
        $walk.run(
            #[inline(always)]
            move || $body,
        )
    };
}

/// A [`kernel`] that evaluates `$body` at each `$place` of `$span`.
macro_rules! each {
    ($walk:ident, $place:ident in $span:expr, $body:expr) => {
        kernel!(
            $walk,
            for $place in $walk.over($span) {
                $body
            }
        )
    };
}

/// A [`kernel`] that is compiled twice. The copy for a pipe that [`super::pipe::Pipe::has_usual_options`] has no
/// branches on those options.
macro_rules! specialised {
    ($walk:ident, $pipe:expr, $body:expr) => {
        if $pipe.has_usual_options() {
            kernel!($walk, {
                assert!($pipe.has_usual_options());
                $body
            })
        } else {
            kernel!($walk, $body)
        }
    };
}

/// The greatest `$value`, which is not negative, at the `$places` that are among the first `$count`.
macro_rules! greatest {
    ($walk:ident, $place:ident in $places:expr, $count:expr, $value:block) => {{
        let mut greatest = $walk.zero();
        for $place in $places {
            greatest = $walk.raise(greatest, $value, $place, $count);
        }
        $walk.greatest(greatest)
    }};
}
pub(super) use {each, greatest, kernel, specialised};

/// Some groups of [`LANES`] cells or faces, as one bit each.
pub(super) struct Region(Box<[Cell<u64>]>);

const BITS: usize = u64::BITS as usize;

impl Region {
    /// An empty region, for a pipe of so many cells.
    pub(super) fn new(cells: usize) -> Self {
        Self(vec![Cell::new(0); (cells + 1).div_ceil(LANES * BITS)].into())
    }

    pub(super) fn fill(&self, is_all: bool) {
        self.0.iter().for_each(|word| word.set(if is_all { u64::MAX } else { 0 }));
    }

    #[inline(always)]
    fn bit(&self, index: isize) -> (&Cell<u64>, u64) {
        let group = index as usize / LANES;
        (&self.0[group / BITS], 1 << (group % BITS))
    }

    #[inline(always)]
    pub(super) fn has(&self, index: isize) -> bool {
        let (word, bit) = self.bit(index);
        word.get() & bit != 0
    }

    #[inline(always)]
    pub(super) fn add(&self, index: isize) {
        let (word, bit) = self.bit(index);
        word.set(word.get() | bit);
    }

    /// Adds `at` if `holds` anywhere there.
    #[inline(always)]
    pub(super) fn add_where<P: Place>(&self, at: P, holds: impl Mask<P::Real>) {
        if holds.any() {
            self.add(at.index());
        }
    }

    /// Becomes the groups that are in `other`, or next to one that is.
    pub(super) fn surround(&self, other: &Self) {
        for (index, word) in self.0.iter().enumerate() {
            let [before, middle, after] = [index.wrapping_sub(1), index, index + 1]
                .map(|index| other.0.get(index).map_or(0, Cell::get));
            word.set(
                middle | middle << 1 | middle >> 1 | before >> (BITS - 1) | after << (BITS - 1),
            );
        }
    }

    /// The first index of each group in a `span`, which starts on a word.
    #[inline(always)]
    pub(super) fn starts(&self, span: Range<isize>) -> impl Iterator<Item = isize> {
        let (mut word, count) = (span.start as usize / (LANES * BITS), span.end);
        let (words, mut bits) =
            (&self.0[..(count as usize).div_ceil(LANES * BITS)], self.0[word].get());
        std::iter::from_fn(move || {
            while bits == 0 {
                word += 1;
                bits = words.get(word)?.get();
            }
            let start = ((word * BITS + bits.trailing_zeros() as usize) * LANES) as isize;
            bits &= bits - 1;
            (start < count).then_some(start)
        })
    }
}
