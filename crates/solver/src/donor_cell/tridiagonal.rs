//! Solves `l_i (x_i − x_i−1) + c_i x_i + r_i (x_i − x_i+1) = b_i`, whose coefficients are not negative.
//!
//! Elimination keeps each row's excess `c` apart from its couplings, so it only ever adds positive numbers,
//! however small the excess. It runs from both ends to the middle: the two chains of divisions overlap.

use fearless_simd::prelude::*;

use super::row::Row;
use crate::lanes::Lanes;

pub(super) struct Tridiagonal {
    cells: usize,
    left: Row,
    excess: Row,
    right: Row,
    /// `b`, and then `x`.
    pub(super) values: Row,
    /// In a ring, by how much each `x` falls short of following the last one.
    shortfalls: Row,
}

/// What a chain has found of the row before: `x = value + (1 − loss) x_next`.
#[derive(Clone, Copy)]
struct Eliminated {
    loss: f64,
    value: f64,
    shortfall: f64,
}

/// Solves the rows with zero beyond both ends. With `RING` it also solves them for `b = c`, into `shortfalls`.
fn solve_chain<const RING: bool>([left, excess, right, values, shortfalls]: [&mut [f64]; 5]) {
    let count = values.len();
    let (middle, end) = (count / 2, Eliminated { loss: 1.0, value: 0.0, shortfall: 0.0 });
    let (left, excess, right, shortfalls) =
        (&left[..count], &mut excess[..count], &right[..count], &mut shortfalls[..count]);
    let mut eliminate = |last: Eliminated, at: usize, behind: f64, ahead: f64| {
        let rest = excess[at] + behind * last.loss;
        let inverse = 1.0 / (rest + ahead);
        let shortfall = if RING { (excess[at] + behind * last.shortfall) * inverse } else { 0.0 };
        let own = Eliminated {
            loss: rest * inverse,
            value: (values[at] + behind * last.value) * inverse,
            shortfall,
        };
        (excess[at], values[at]) = (ahead * inverse, own.value);
        if RING {
            shortfalls[at] = shortfall;
        }
        own
    };
    let (mut up, mut down) = (end, end);
    for low in 0..middle {
        up = eliminate(up, low, left[low], right[low]);
        if let Some(high) = Some(count - 1 - low).filter(|high| *high > middle) {
            down = eliminate(down, high, right[high], left[high]);
        }
    }
    let diagonal = excess[middle] + left[middle] * up.loss + right[middle] * down.loss;
    values[middle] =
        (values[middle] + left[middle] * up.value + right[middle] * down.value) / diagonal;
    shortfalls[middle] =
        (excess[middle] + left[middle] * up.shortfall + right[middle] * down.shortfall) / diagonal;
    for row in [values, shortfalls].into_iter().take(1 + usize::from(RING)) {
        let (mut below, mut above) = (row[middle], row[middle]);
        for distance in 1..=middle {
            let (low, high) = (middle - distance, middle + distance);
            below = row[low] + excess[low] * below;
            row[low] = below;
            if high < count {
                above = row[high] + excess[high] * above;
                row[high] = above;
            }
        }
    }
}

impl Tridiagonal {
    pub(super) fn new(cells: usize) -> Self {
        let [left, excess, right, values, shortfalls] = std::array::from_fn(|_| Row::new(cells));
        Self { cells, left, excess, right, values, shortfalls }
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
    pub(super) fn solve(&mut self, is_ring: bool) {
        let Self { cells, left, excess, right, values, shortfalls } = self;
        let count = *cells - usize::from(is_ring);
        let rows =
            [&mut *left, excess, right, values, shortfalls].map(|row| row.slice_mut(0..count));
        if !is_ring {
            return solve_chain::<false>(rows);
        }
        // The others are x = value + (1 − shortfall) x_last, which the last row then fixes.
        solve_chain::<true>(rows);
        let last = count as isize;
        let around = |row: &Row| left[last] * row[last - 1] + right[last] * row[0];
        values[last] = (values[last] + around(values)) / (excess[last] + around(shortfalls));
        let x = values[last];
        for (value, shortfall) in
            values.slice_mut(0..count).iter_mut().zip(shortfalls.slice(0..count))
        {
            *value += (1.0 - shortfall) * x;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_answer_satisfies_the_rows() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (cells, is_ring) in (2..12).flat_map(|cells| [(cells, false), (cells, true)]) {
            let rows: Vec<[f64; 4]> =
                (0..cells).map(|_| std::array::from_fn(|_| rng.f64())).collect();
            let mut system = Tridiagonal::new(cells);
            for (at, row) in (0..).zip(&rows) {
                [system.left[at], system.excess[at], system.right[at], system.values[at]] = *row;
            }
            system.solve(is_ring);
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
