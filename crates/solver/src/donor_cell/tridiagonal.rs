//! Solves `l_i (x_i − x_i−1) + c_i x_i + r_i (x_i − x_i+1) = b_i`, whose coefficients are not negative.
//!
//! It is cyclic reduction, of R. W. Hockney, J. ACM 12 (1965), doi:10.1145/321250.321259: the odd rows are
//! eliminated, all at once, until one row is left. Each row's excess `c` is kept apart from its couplings, so
//! only positive numbers are ever added, however small the excess.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::row::{GROUP, Row, before, groups};
use crate::lanes::Lanes;

pub(super) struct Tridiagonal {
    left: Row,
    excess: Row,
    right: Row,
    /// `b`, and then `x`.
    pub(super) values: Row,
    halvings: Vec<Halving>,
}

/// The odd ones of `count` rows, each over its diagonal `l + c + r`.
struct Halving {
    count: isize,
    odd: [Row; 4],
}

/// Stands for an odd row where there is none. It passes each coupling on as it is.
const GAP: [f64; 4] = [1.0, 0.0, 1.0, 0.0];

impl Halving {
    /// Leaves the even rows at the front of `rows`, coupled to each other.
    #[inline(always)]
    fn reduce<S: Simd>(&mut self, simd: S, rows: &mut [&mut Row; 4], is_ring: bool) {
        let kept = (self.count + 1) / 2;
        for at in groups(kept) {
            let mut odd = [Lanes::splat(simd, 0.0); 4];
            for (row, odd) in rows.iter_mut().zip(&mut odd) {
                let halves = row.get(simd, 2 * at).deinterleave(row.get(simd, 2 * at + GROUP));
                row.set(at, halves.0);
                *odd = halves.1;
            }
            let inverse = 1.0 / (odd[0] + odd[1] + odd[2]);
            for (row, odd) in self.odd.iter_mut().zip(odd) {
                row.set(at, odd * inverse);
            }
        }
        for (row, gap) in self.odd.iter_mut().zip(GAP) {
            if self.count % 2 == 1 {
                row[kept - 1] = gap;
            }
            row[-1] = if is_ring { row[kept - 1] } else { gap };
        }
        let ([left, excess, right, values], odd) = (rows, &self.odd);
        for at in groups(kept) {
            let (behind, ahead) = (left.get(simd, at), right.get(simd, at));
            for (row, odd) in [(&mut *excess, &odd[1]), (&mut *values, &odd[3])] {
                let [before, after] = odd.sides(simd, at);
                row.set(at, behind.mul_add(before, ahead.mul_add(after, row.get(simd, at))));
            }
            left.set(at, behind * odd[0].get(simd, at - 1));
            right.set(at, ahead * odd[2].get(simd, at));
        }
    }

    /// Spreads the even rows' `x` out again, with the odd rows' between them.
    #[inline(always)]
    fn expand<S: Simd>(&self, simd: S, x: &mut Row, is_ring: bool) {
        let (kept, [left, _, right, values]) = ((self.count + 1) / 2, &self.odd);
        x[kept] = if is_ring { x[0] } else { 0.0 };
        for at in groups(kept).rev() {
            let even = x.get(simd, at);
            let rest = right.get(simd, at).mul_add(x.get(simd, at + 1), values.get(simd, at));
            let (first, next) = even.interleave(left.get(simd, at).mul_add(even, rest));
            for (at, x_here) in [(2 * at, first), (2 * at + GROUP, next)] {
                x.set(at, before(self.count, at, x_here));
            }
        }
    }
}

impl Tridiagonal {
    pub(super) fn new(cells: usize) -> Self {
        let [left, excess, right, values] = std::array::from_fn(|_| Row::new(cells));
        let halvings = std::iter::successors(Some(cells), |count| Some(count.div_ceil(2)))
            .take_while(|count| *count > 1)
            .map(|count| Halving {
                count: count as isize,
                odd: std::array::from_fn(|_| Row::new(count.div_ceil(2))),
            });
        Self { left, excess, right, values, halvings: halvings.collect() }
    }

    #[inline(always)]
    pub(super) fn set<S: Simd>(
        &mut self,
        at: isize,
        [left, excess, right]: [Lanes<S>; 3],
        value: Lanes<S>,
    ) {
        self.left.set(at, left);
        self.excess.set(at, excess);
        self.right.set(at, right);
        self.values.set(at, value);
    }

    /// Beyond the ends `x` is zero, unless they are joined in a ring.
    #[simd]
    #[inline(never)]
    pub(super) fn solve<S: Simd>(&mut self, simd: S, is_ring: bool) {
        let Self { left, excess, right, values, halvings } = self;
        for halving in halvings.iter_mut() {
            halving.reduce(simd, &mut [left, excess, right, values], is_ring);
        }
        // In a ring the last row's neighbours are itself.
        values[0] /= excess[0] + if is_ring { 0.0 } else { left[0] + right[0] };
        for halving in halvings.iter().rev() {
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
        let mut rng = fastrand::Rng::with_seed(1);
        for (cells, is_ring) in (1..70).flat_map(|cells| [(cells, false), (cells, true)]) {
            let rows: Vec<[f64; 4]> =
                (0..cells).map(|_| std::array::from_fn(|_| rng.f64())).collect();
            let mut system = Tridiagonal::new(cells);
            for (at, row) in (0..).zip(&rows) {
                [system.left[at], system.excess[at], system.right[at], system.values[at]] = *row;
            }
            dispatch!(level(), simd => system.solve(simd, is_ring));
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
