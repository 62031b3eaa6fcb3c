//! Solves `l_i (x_i − x_i−1) + c_i x_i + r_i (x_i − x_i+1) = b_i`, whose coefficients are not negative.
//!
//! It is cyclic reduction, of R. W. Hockney, J. ACM 12 (1965), doi:10.1145/321250.321259: the odd rows are
//! eliminated, all at once, until one row is left. Each row's excess `c` is kept apart from its couplings, so
//! only positive numbers are ever added, however small the excess.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::block::{Block, blocks};
use super::row::{Row, Stencil, ViewMut};
use crate::lanes::{LANES, Lanes, load, store};

pub(super) struct Equations {
    pub(super) left: Row,
    pub(super) excess: Row,
    pub(super) right: Row,
    /// `b`, and then `x`.
    pub(super) values: Row,
}

pub(super) struct Reduction {
    halvings: Vec<Halving>,
}

/// The odd ones of `count` rows, each over its diagonal `l + c + r`.
struct Halving {
    count: isize,
    odd: Equations,
}

/// Stands for an odd row where there is none. It passes each coupling on as it is.
const GAP: [f64; 4] = [1.0, 0.0, 1.0, 0.0];

impl Halving {
    /// Leaves the even rows at the front of `rows`, coupled to each other.
    #[inline(always)]
    fn reduce<S: Simd>(&mut self, simd: S, rows: &mut Equations, is_ring: bool) {
        let kept = (self.count + 1) / 2;
        let groups = (kept as usize).div_ceil(LANES);
        let (mut all, mut odds) = (rows.groups(2 * groups), self.odd.groups(groups));
        for group in 0..groups {
            let mut odd = [Lanes::splat(simd, 0.0); 4];
            for (row, odd) in all.iter_mut().zip(&mut odd) {
                let [first, next] = row.as_chunks::<2>().0[group];
                let halves =
                    Lanes::simd_from(simd, first).deinterleave(Lanes::simd_from(simd, next));
                (row[group], *odd) = (halves.0.into(), halves.1);
            }
            let inverse = 1.0 / (odd[0] + odd[1] + odd[2]);
            for (row, odd) in odds.iter_mut().zip(odd) {
                row[group] = (odd * inverse).into();
            }
        }
        for (row, gap) in self.odd.rows().into_iter().zip(GAP) {
            if self.count % 2 == 1 {
                row[kept - 1] = gap;
            }
            row[-1] = if is_ring { row[kept - 1] } else { gap };
        }
        for block in blocks(0..kept) {
            let ([mut left, mut excess, mut right, mut values], odd) =
                (rows.views(block), self.odd.views(block));
            for at in block.groups(simd) {
                let (behind, ahead) = (left.get(at), right.get(at));
                for (row, odd) in [(&mut excess, &odd[1]), (&mut values, &odd[3])] {
                    let [before, after] = odd.sides(at);
                    row.set(at, behind.mul_add(before, ahead.mul_add(after, row.get(at))));
                }
                left.set(at, behind * odd[0].get(at - 1));
                right.set(at, ahead * odd[2].get(at));
            }
        }
    }

    /// Spreads the even rows' `x` out again, with the odd rows' between them.
    #[inline(always)]
    fn expand<S: Simd>(&self, simd: S, x: &mut Row, is_ring: bool) {
        let (kept, Equations { left, right, values, .. }) = ((self.count + 1) / 2, &self.odd);
        x[kept] = if is_ring { x[0] } else { 0.0 };
        let len = (kept as usize).next_multiple_of(LANES);
        let (all, [left, right, values]) =
            (x.slice_mut(0..2 * len), [left, right, values].map(|row| row.slice(0..len)));
        for at in (0..len / LANES).rev().map(|group| group * LANES) {
            let even = load(simd, all, at);
            let rest =
                load(simd, right, at).mul_add(load(simd, all, at + 1), load(simd, values, at));
            let (first, next) = even.interleave(load(simd, left, at).mul_add(even, rest));
            store(first, all, 2 * at);
            store(next, all, 2 * at + LANES);
        }
        all[self.count as usize..].fill(0.0);
    }
}

impl Equations {
    pub(super) fn new(cells: usize) -> Self {
        let [left, excess, right, values] = std::array::from_fn(|_| Row::new(cells));
        Self { left, excess, right, values }
    }

    /// `l`, `c`, `r` and `b`.
    #[inline(always)]
    pub(super) fn rows(&mut self) -> [&mut Row; 4] {
        [&mut self.left, &mut self.excess, &mut self.right, &mut self.values]
    }

    #[inline(always)]
    pub(super) fn views(&mut self, block: Block) -> [ViewMut<'_>; 4] {
        let [left, excess, right, values] = self.rows();
        [
            left.view_mut(block),
            excess.view_mut(block),
            right.view_mut(block),
            values.view_mut(block),
        ]
    }

    #[inline(always)]
    fn groups(&mut self, count: usize) -> [&mut [[f64; LANES]]; 4] {
        let [left, excess, right, values] = self.rows();
        [left.groups(count), excess.groups(count), right.groups(count), values.groups(count)]
    }
}

impl Reduction {
    /// For up to so many equations.
    pub(super) fn new(most: usize) -> Self {
        let halvings = std::iter::successors(Some(most), |count| Some(count.div_ceil(2)))
            .take_while(|count| *count > 1)
            .map(|count| Halving { count: 0, odd: Equations::new(count.div_ceil(2)) });
        Self { halvings: halvings.collect() }
    }

    /// Solves the first `count` equations. Beyond their ends `x` is zero, unless those are joined in a ring.
    #[simd]
    #[inline(never)]
    pub(super) fn solve<S: Simd>(
        &mut self,
        simd: S,
        equations: &mut Equations,
        mut count: isize,
        is_ring: bool,
    ) {
        let mut depth = 0;
        while count > 1 {
            self.halvings[depth].count = count;
            self.halvings[depth].reduce(simd, equations, is_ring);
            (count, depth) = ((count + 1) / 2, depth + 1);
        }
        // In a ring the last row's neighbours are itself.
        let Equations { left, excess, right, values } = equations;
        values[0] /= excess[0] + if is_ring { 0.0 } else { left[0] + right[0] };
        for halving in self.halvings[..depth].iter().rev() {
            halving.expand(simd, values, is_ring);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::level::{dispatch, level};

    #[test]
    fn the_answer_satisfies_the_rows() {
        let (mut rng, mut reduction) = (fastrand::Rng::with_seed(1), Reduction::new(70));
        for (cells, is_ring) in (1..70).flat_map(|cells| [(cells, false), (cells, true)]) {
            let rows: Vec<[f64; 4]> =
                (0..cells).map(|_| std::array::from_fn(|_| rng.f64())).collect();
            let mut system = Equations::new(70);
            for (at, row) in (0..).zip(&rows) {
                [system.left[at], system.excess[at], system.right[at], system.values[at]] = *row;
            }
            dispatch!(level(), simd => reduction.solve(simd, &mut system, cells as isize, is_ring));
            let x = |at: isize| {
                let wrapped = at.rem_euclid(cells as isize);
                if is_ring || wrapped == at { system.values[wrapped] } else { 0.0 }
            };
            for (at, [left, excess, right, value]) in (0..).zip(rows) {
                let sum = left * (x(at) - x(at - 1)) + excess * x(at) + right * (x(at) - x(at + 1));
                assert!((sum - value).abs() < 1e-13, "{cells} {is_ring}");
            }
        }
    }
}
