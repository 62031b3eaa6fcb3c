//! A cyclic banded linear solver, with `P` diagonals on each side.
//!
//! The last `P` unknowns are set aside as a border, which leaves a plain band matrix `B`:
//!
//! ```text
//! | B  U | |x|   |b|        (D − V B⁻¹U) y = c − V B⁻¹b
//! | V  D | |y| = |c|        x = B⁻¹b − (B⁻¹U) y
//! ```
//!
//! There is no pivoting in `B`. The matrices are `I − Δt J` of a hyperbolic system, whose symmetric
//! part is positive in the norm of its energy, and Newton's method mends what digits are lost.

use fearless_simd::Simd;

use crate::level::{dispatch, level};
use fearless_simd_macros::simd;

/// The widest band.
const WIDEST: usize = 10;

/// The columns of `B⁻¹U` die away from both ends, and are cut off here.
const NEGLIGIBLE: f64 = 1e-17;

pub(super) trait Solver: Send {
    /// Factors the matrix whose row `i`, from column `i − P` on and cyclically, `row` writes.
    fn factor(&mut self, row: &mut dyn FnMut(usize, &mut [f64]));

    /// Replaces a right-hand side by the solution.
    fn solve(&self, x: &mut [f64]);
}

/// A solver for `size` unknowns, where `half_bandwidth` is 3, 5, 6, 7, 9 or 10 and less than `size`.
pub(super) fn solver(size: usize, half_bandwidth: usize) -> Box<dyn Solver> {
    match half_bandwidth {
        3 => Box::new(Band::<3>::new(size)),
        5 => Box::new(Band::<5>::new(size)),
        6 => Box::new(Band::<6>::new(size)),
        7 => Box::new(Band::<7>::new(size)),
        9 => Box::new(Band::<9>::new(size)),
        _ => Box::new(Band::<WIDEST>::new(size)),
    }
}

struct Band<const P: usize> {
    /// `1/pivot` and the row of `L` over the pivot, furthest column first.
    lower: Vec<(f64, [f64; P])>,
    /// The row of the unit `U` factor, nearest column first.
    upper: Vec<[f64; P]>,
    /// `B⁻¹U`, which is zero within `gap`.
    spikes: Vec<[f64; P]>,
    gap: std::ops::Range<usize>,
    /// The entries of `V`, as row, column and value.
    border: Vec<(usize, usize, f64)>,
    /// `(D − V B⁻¹U)⁻¹`
    corner: [[f64; P]; P],
}

impl<const P: usize> Band<P> {
    fn new(size: usize) -> Self {
        Self {
            lower: vec![(0.0, [0.0; P]); size - P],
            upper: vec![[0.0; P]; size - P],
            spikes: vec![[0.0; P]; size - P],
            gap: 0..0,
            border: Vec::with_capacity(2 * P * P),
            corner: [[0.0; P]; P],
        }
    }

    /// `x = B⁻¹x`. Each row waits for the one before, so that value enters its sum last, and by a
    /// fused operation: the time is the length of that chain.
    #[simd]
    fn substitute<S: Simd>(&self, _: S, x: &mut [f64]) {
        let mut recent = [0f64; P];
        for (x, (pivot, lower)) in x.iter_mut().zip(&self.lower) {
            let mut sum = *x * pivot;
            for k in 0..P {
                sum = (-lower[k]).mul_add(recent[k], sum);
                recent[k] = if k + 1 < P { recent[k + 1] } else { sum };
            }
            *x = sum;
        }
        recent = [0.0; P];
        for (x, upper) in x.iter_mut().zip(&self.upper).rev() {
            for k in (0..P).rev() {
                *x = (-upper[k]).mul_add(recent[k], *x);
                recent[k] = if k > 0 { recent[k - 1] } else { *x };
            }
        }
    }

    /// Turns `U`, in the first and last `P` rows of `spikes`, into `B⁻¹U`.
    fn spread_spikes(&mut self) {
        let (inner, spikes) = (self.spikes.len(), &mut self.spikes);
        let is_negligible = |rows: &[[f64; P]]| rows.iter().flatten().all(|x| x.abs() < NEGLIGIBLE);
        let subtract = |row: [f64; P], factor: f64, other: [f64; P]| {
            std::array::from_fn(|c| row[c] - factor * other[c])
        };
        let mut gap = inner..inner;
        let mut i = 0;
        while i < inner {
            if i >= P && i + 2 * P < inner && is_negligible(&spikes[i - P..i]) {
                gap = i..inner - P;
                spikes[i..i + P].fill([0.0; P]);
                spikes[inner - 2 * P..inner - P].fill([0.0; P]);
                i = gap.end;
            }
            let (pivot, lower) = self.lower[i];
            let initial =
                if i < P || i + P >= inner { spikes[i].map(|x| x * pivot) } else { [0.0; P] };
            spikes[i] = (P.saturating_sub(i)..P)
                .fold(initial, |row, k| subtract(row, lower[k], spikes[i + k - P]));
            i += 1;
        }
        self.gap = 0..0;
        while i > 0 {
            if gap.contains(&(i - 1)) && i > gap.start + P && is_negligible(&spikes[i..i + P]) {
                self.gap = gap.start..i;
                i = gap.start;
            }
            i -= 1;
            let initial = if gap.contains(&i) { [0.0; P] } else { spikes[i] };
            spikes[i] = (0..P.min(inner - 1 - i))
                .fold(initial, |row, k| subtract(row, self.upper[i][k], spikes[i + 1 + k]));
        }
    }
}

impl<const P: usize> Solver for Band<P> {
    fn factor(&mut self, fetch: &mut dyn FnMut(usize, &mut [f64])) {
        let inner = self.upper.len();
        let size = inner + P;
        let column = |i: usize, offset: usize| (i + offset + size - P) % size;
        let mut row = [0.0; 2 * WIDEST + 1];
        let mut recent = [[0.0; P]; P];
        for i in 0..inner {
            fetch(i, &mut row[..=2 * P]);
            if i < P || i + P >= inner {
                self.spikes[i] = [0.0; P];
                for (offset, entry) in row[..=2 * P].iter_mut().enumerate() {
                    if let Some(c) = column(i, offset).checked_sub(inner) {
                        self.spikes[i][c] += std::mem::take(entry);
                    }
                }
            }
            for (k, above) in recent.iter().enumerate() {
                for (c, entry) in above.iter().enumerate() {
                    row[k + 1 + c] -= row[k] * entry;
                }
            }
            let pivot = 1.0 / row[P];
            self.lower[i] = (pivot, std::array::from_fn(|k| row[k] * pivot));
            self.upper[i] = std::array::from_fn(|k| row[P + 1 + k] * pivot);
            recent = std::array::from_fn(|k| if k + 1 < P { recent[k + 1] } else { self.upper[i] });
        }
        self.spread_spikes();

        let mut corner = [[0.0; P]; P];
        self.border.clear();
        for (r, corner) in corner.iter_mut().enumerate() {
            fetch(inner + r, &mut row[..=2 * P]);
            for (offset, &entry) in row[..=2 * P].iter().enumerate() {
                let column = column(inner + r, offset);
                if column >= inner {
                    corner[column - inner] += entry;
                } else {
                    self.border.push((r, column, entry));
                    corner
                        .iter_mut()
                        .zip(self.spikes[column])
                        .for_each(|(sum, spike)| *sum -= entry * spike);
                }
            }
        }
        self.corner = invert(corner);
    }

    fn solve(&self, x: &mut [f64]) {
        let (x, border) = x.split_at_mut(self.upper.len());
        dispatch!(level(), simd => self.substitute(simd, x));
        for &(row, column, entry) in &self.border {
            border[row] -= entry * x[column];
        }
        let dot = |a: &[f64; P], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let solved = self.corner.map(|row| dot(&row, border));
        border.copy_from_slice(&solved);
        for i in (0..self.gap.start).chain(self.gap.end..x.len()) {
            x[i] -= dot(&self.spikes[i], &solved);
        }
    }
}

/// Gauss-Jordan elimination with partial pivoting.
pub(crate) fn invert<const P: usize>(mut matrix: [[f64; P]; P]) -> [[f64; P]; P] {
    let mut inverse: [[f64; P]; P] =
        std::array::from_fn(|r| std::array::from_fn(|c| f64::from(r == c)));
    for c in 0..P {
        let best =
            (c..P).max_by(|&a, &b| matrix[a][c].abs().total_cmp(&matrix[b][c].abs())).unwrap_or(c);
        let factors = matrix.map(|row| row[c]);
        for side in [&mut matrix, &mut inverse] {
            let pivot_row = side[best].map(|x| x / factors[best]);
            for (row, factor) in side.iter_mut().zip(factors) {
                *row = std::array::from_fn(|k| row[k] - factor * pivot_row[k]);
            }
            side[best] = pivot_row;
            side.swap(best, c);
        }
    }
    inverse
}

#[cfg(test)]
mod tests {
    #[test]
    fn solves_cyclic_systems_of_every_size_whether_or_not_the_spikes_die_out() {
        let mut rng = fastrand::Rng::with_seed(4);
        for half in [3, 5, 6, 7, 9] {
            for size in (half + 1..60).chain([300, 2000]) {
                let mut solver = super::solver(size, half);
                // The solver is reused, as in a run, so stale entries would show.
                for dominance in [1.0, 30.0, 1.0] {
                    let mut entry =
                        |k| if k == half { dominance * half as f64 } else { rng.f64() - 0.5 };
                    let rows: Vec<Vec<f64>> =
                        (0..size).map(|_| (0..=2 * half).map(&mut entry).collect()).collect();
                    let exact: Vec<f64> = (0..size).map(|_| rng.f64()).collect();
                    let product = |(i, row): (usize, &Vec<f64>)| -> f64 {
                        row.iter()
                            .enumerate()
                            .map(|(k, a)| a * exact[(i + k + size - half) % size])
                            .sum()
                    };
                    let mut x: Vec<f64> = rows.iter().enumerate().map(product).collect();
                    solver.factor(&mut |i, row| row.copy_from_slice(&rows[i]));
                    solver.solve(&mut x);
                    let error = x.iter().zip(&exact).map(|(a, b)| (a - b).abs()).sum::<f64>();
                    assert!(error < 1e-11, "half {half}, size {size}: {error}");
                }
            }
        }
    }
}
