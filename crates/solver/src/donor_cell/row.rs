//! One quantity along the pipe. Index `i` is cell `i`, or the face on its left.

use std::cell::Cell;
use std::ops::{Add, Range, Sub};

use rollwave_pipe::real::Real;

use crate::lanes::LANES;

/// The ghosts on each side whose values a step depends on.
pub(super) const GHOSTS: isize = 4;

/// The entries before the first cell and after the last: ghosts, and padding for whole groups and their stencils.
const BEFORE: usize = 2 * LANES;
const AFTER: usize = 4 * LANES;

/// The faces that a [`Scratch`] row holds.
pub(super) const BLOCK: isize = 1024;

/// The liquid's and the gas's.
pub(super) type Pair<T> = [T; 2];

/// Where a formula is evaluated: at one index, or at a group of them. Adding to it moves along the pipe.
pub(super) trait Place:
    Copy + Add<isize, Output = Self> + Sub<isize, Output = Self>
{
    type Real: Real;

    /// Its first index.
    fn index(self) -> isize;

    /// The number of the thread that visits it.
    #[inline(always)]
    fn thread(self) -> usize {
        0
    }

    /// The same kind of place at another index.
    fn moved_to(self, index: isize) -> Self;

    fn load(self, row: &Entries) -> Self::Real;

    fn store(self, row: &Entries, value: Self::Real);

    fn constant(self, value: f64) -> Self::Real;
}

impl Place for isize {
    type Real = f64;

    #[inline(always)]
    fn index(self) -> isize {
        self
    }

    #[inline(always)]
    fn moved_to(self, index: isize) -> Self {
        index
    }

    #[inline(always)]
    fn load(self, row: &Entries) -> f64 {
        entry(row, self).get()
    }

    #[inline(always)]
    fn store(self, row: &Entries, value: f64) {
        entry(row, self).set(value);
    }

    #[inline(always)]
    fn constant(self, value: f64) -> f64 {
        value
    }
}

#[derive(Clone, Default)]
#[repr(C, align(64))]
pub(super) struct CacheLine([Cell<f64>; LANES]);

pub(super) type Entries = [CacheLine];

#[inline(always)]
fn entry(row: &Entries, index: isize) -> &Cell<f64> {
    let entry = BEFORE.wrapping_add_signed(index);
    &row[entry / LANES].0[entry % LANES]
}

/// The address of `index`, with a group of entries from there. It is checked in tests alone.
#[inline(always)]
pub(super) fn group_address(row: &Entries, index: isize) -> *mut [f64; LANES] {
    let entry = BEFORE.wrapping_add_signed(index);
    assert!(!cfg!(test) || entry.checked_add(LANES).is_some_and(|end| end <= LANES * row.len()));
    row.as_ptr().cast::<f64>().wrapping_add(entry).cast_mut().cast()
}

/// A value per cell or face. It has interior mutability, so that a formula can read and write any rows of a step.
pub(super) struct Row(Box<[CacheLine]>);

impl Row {
    pub(super) fn new(cells: usize) -> Self {
        Self::filled(cells, 0.0)
    }

    pub(super) fn filled(cells: usize, value: f64) -> Self {
        let line = CacheLine([value; LANES].map(Cell::new));
        Self(vec![line; (BEFORE + cells + AFTER).div_ceil(LANES)].into())
    }

    pub(super) fn pair(cells: usize) -> Pair<Self> {
        [Self::new(cells), Self::new(cells)]
    }

    #[inline(always)]
    pub(super) fn set<P: Place>(&self, at: P, value: P::Real) {
        at.store(&self.0, value);
    }

    pub(super) fn add(&self, at: isize, value: f64) {
        self.set(at, self.at(at) + value);
    }

    pub(super) fn values(&self, range: Range<isize>) -> impl Iterator<Item = f64> {
        range.map(|index| self.at(index))
    }

    /// The sum over `range`.
    pub(super) fn total(&self, range: Range<isize>) -> f64 {
        let [first, end] = [range.start, range.end].map(|index| BEFORE.wrapping_add_signed(index));
        let whole = first.div_ceil(LANES)..end / LANES;
        if whole.is_empty() {
            return self.values(range).sum();
        }
        // Eight sums at once, since a run asks for one after every step.
        let add = |sums: [f64; LANES], line: &CacheLine| {
            std::array::from_fn(|k| sums[k] + line.0[k].get())
        };
        let sums = self.0[whole.clone()].iter().fold([0.0; LANES], add);
        let rest = (first..whole.start * LANES).chain(whole.end * LANES..end);
        sums.into_iter().chain(rest.map(|entry| self.at(entry as isize - BEFORE as isize))).sum()
    }

    /// Writes `values` from index 0 on.
    pub(super) fn assign(&self, values: impl IntoIterator<Item = f64>) {
        (0..).zip(values).for_each(|(index, value)| self.set(index, value));
    }
}

/// A row that may be uniform along the pipe, and is then stored at a fixed, small size.
pub(super) struct Coefficient {
    row: Row,
    /// ANDed with each index: all ones if the row varies, and zero if it is uniform.
    mask: isize,
}

impl Coefficient {
    pub(super) fn uniform(value: f64) -> Self {
        Self { row: Row::filled(0, value), mask: 0 }
    }

    pub(super) fn varying(row: Row) -> Self {
        Self { row, mask: -1 }
    }

    #[inline(always)]
    pub(super) fn set<P: Place>(&self, at: P, value: P::Real) {
        self.row.set(at.moved_to(at.index() & self.mask), value);
    }
}

/// A row for values that are used only within their block of faces. All blocks share its entries, which so stay in the
/// cache.
pub(super) struct Scratch([CacheLine; (BEFORE + BLOCK as usize) / LANES + 1]);

impl Default for Scratch {
    fn default() -> Self {
        Self(std::array::from_fn(|_| CacheLine::default()))
    }
}

impl Scratch {
    #[inline(always)]
    pub(super) fn set<P: Place>(&self, at: P, value: P::Real) {
        at.moved_to(at.index() & (BLOCK - 1)).store(&self.0, value);
    }
}

/// Reads a row.
pub(super) trait Stencil {
    fn at<P: Place>(&self, at: P) -> P::Real;

    /// At `at − 1` and `at`: for a face, the cells on its left and on its right.
    #[inline(always)]
    fn sides<P: Place>(&self, at: P) -> [P::Real; 2] {
        [self.at(at - 1), self.at(at)]
    }

    #[inline(always)]
    fn sum<P: Place>(&self, at: P) -> P::Real {
        self.at(at - 1) + self.at(at)
    }

    #[inline(always)]
    fn mean<P: Place>(&self, at: P) -> P::Real {
        self.sum(at) * 0.5
    }

    /// `δ`: the value at `at` less that at `at − 1`.
    #[inline(always)]
    fn jump<P: Place>(&self, at: P) -> P::Real {
        self.at(at) - self.at(at - 1)
    }
}

impl Stencil for Row {
    #[inline(always)]
    fn at<P: Place>(&self, at: P) -> P::Real {
        at.load(&self.0)
    }
}

impl Stencil for Coefficient {
    #[inline(always)]
    fn at<P: Place>(&self, at: P) -> P::Real {
        self.row.at(at.moved_to(at.index() & self.mask))
    }
}

impl Stencil for Scratch {
    #[inline(always)]
    fn at<P: Place>(&self, at: P) -> P::Real {
        at.moved_to(at.index() & (BLOCK - 1)).load(&self.0)
    }
}

/// The values of both phases.
#[inline(always)]
pub(super) fn both<P: Place>([liquid, gas]: &Pair<impl Stencil>, at: P) -> Pair<P::Real> {
    [liquid.at(at), gas.at(at)]
}
