//! Sparse matrices whose entries lie in a band, and their LU factors with partial pivoting.

use std::ops::{AddAssign, Div, Mul, SubAssign};

use num_complex::Complex64;

/// A real or a complex number.
pub(crate) trait Scalar:
    Copy
    + From<f64>
    + PartialEq
    + AddAssign
    + SubAssign
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
{
    fn size(self) -> f64;
}

impl Scalar for f64 {
    fn size(self) -> f64 {
        self.abs()
    }
}

impl Scalar for Complex64 {
    fn size(self) -> f64 {
        self.l1_norm()
    }
}

/// One element of a sparse matrix.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) row: u32,
    pub(crate) column: u32,
    pub(crate) value: f64,
}

/// Adds the product of a matrix and `x` to `out`.
pub(crate) fn multiply<T: Scalar>(matrix: &[Entry], x: &[T], out: &mut [T]) {
    for entry in matrix {
        out[entry.row as usize] += x[entry.column as usize] * entry.value;
    }
}

/// The factors of a band matrix.
pub(crate) struct Band<T> {
    /// The place of each unknown in the band.
    order: Vec<usize>,
    /// The diagonals under the main one, and the room for each row.
    below: usize,
    stride: usize,
    /// Row `i` from column `i − below` on. It ends as `U`, with its diagonal inverted.
    rows: Vec<T>,
    /// The column after each row's last entry.
    ends: Vec<usize>,
    /// For each column, the row that was swapped in, and the multiples of it that were taken from the rows under it.
    pivots: Vec<usize>,
    multipliers: Vec<T>,
}

impl<T: Scalar> Band<T> {
    /// Factors the sum of these multiples of matrices. `None` if it is singular.
    pub(crate) fn new(terms: &[(T, &[Entry])], order: &[usize]) -> Option<Self> {
        let (size, zero) = (order.len(), T::from(0.0));
        let place = |entry: &Entry| [entry.row, entry.column].map(|index| order[index as usize]);
        let (mut below, mut above) = (0, 0);
        for [row, column] in terms.iter().flat_map(|(_, matrix)| *matrix).map(place) {
            below = below.max(row.saturating_sub(column));
            above = above.max(column.saturating_sub(row));
        }
        let stride = 2 * below + above + 1;
        let mut band = Self {
            order: order.to_vec(),
            below,
            stride,
            rows: vec![zero; size * stride],
            ends: (1..=size).collect(),
            pivots: vec![0; size],
            multipliers: vec![zero; size * below],
        };
        for (factor, matrix) in terms {
            for entry in *matrix {
                let [row, column] = place(entry);
                let at = band.at(row, column);
                band.rows[at] += *factor * entry.value;
                band.ends[row] = band.ends[row].max(column + 1);
            }
        }
        (0..size).try_for_each(|column| band.eliminate(column))?;
        Some(band)
    }

    fn at(&self, row: usize, column: usize) -> usize {
        row * self.stride + self.below + column - row
    }

    fn eliminate(&mut self, k: usize) -> Option<()> {
        let last = (k + self.below).min(self.order.len() - 1);
        let (mut pivot, mut largest) = (k, 0.0);
        for row in k..=last {
            let size = self.rows[self.at(row, k)].size();
            if size > largest {
                (pivot, largest) = (row, size);
            }
        }
        (largest > 0.0 && largest.is_finite()).then_some(())?;
        let first = self.at(k, k);
        if pivot != k {
            let (other, count) = (self.at(pivot, k), self.ends[k].max(self.ends[pivot]) - k);
            let (head, tail) = self.rows.split_at_mut(other);
            head[first..first + count].swap_with_slice(&mut tail[..count]);
            self.ends.swap(k, pivot);
        }
        let (inverse, end) = (T::from(1.0) / self.rows[first], self.ends[k]);
        (self.rows[first], self.pivots[k]) = (inverse, pivot);
        for row in k + 1..=last {
            let at = self.at(row, k);
            if self.rows[at] != T::from(0.0) {
                let (head, tail) = self.rows.split_at_mut(at);
                let multiplier = tail[0] * inverse;
                for (own, above) in tail[1..].iter_mut().zip(&head[first + 1..first + end - k]) {
                    *own -= multiplier * *above;
                }
                self.multipliers[k * self.below + row - k - 1] = multiplier;
                self.ends[row] = self.ends[row].max(end);
            }
        }
        Some(())
    }

    /// Replaces a right-hand side by the solution.
    pub(crate) fn solve(&self, x: &mut [T]) {
        let mut y = x.to_vec();
        self.order.iter().zip(&*x).for_each(|(place, value)| y[*place] = *value);
        for k in 0..y.len() {
            y.swap(k, self.pivots[k]);
            let (value, multipliers) = (y[k], &self.multipliers[k * self.below..][..self.below]);
            y[k + 1..].iter_mut().zip(multipliers).for_each(|(own, share)| *own -= *share * value);
        }
        for k in (0..y.len()).rev() {
            let (row, mut sum) = (&self.rows[self.at(k, k)..self.at(k, self.ends[k])], y[k]);
            row[1..].iter().zip(&y[k + 1..]).for_each(|(entry, known)| sum -= *entry * *known);
            y[k] = sum * row[0];
        }
        self.order.iter().zip(x).for_each(|(place, value)| *value = y[*place]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_bands_that_need_pivoting_and_refuses_a_singular_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in 2..60_u32 {
            let (below, above) = (random.u32(1..9), random.u32(1..9));
            let places = (0..size).flat_map(|row| {
                (row.saturating_sub(below)..size.min(row + above + 1))
                    .map(move |column| (row, column))
            });
            let entry = |(row, column)| Entry {
                row,
                column,
                value: (random.f64() - 0.5) * if row == column { 1e-9 } else { 1.0 },
            };
            let (matrix, order) =
                (places.map(entry).collect::<Vec<_>>(), Vec::from_iter((0..size as usize).rev()));
            let given: Vec<_> = (0..size).map(|k| Complex64::cis(k.into())).collect();
            let (mut x, mut product) = (given.clone(), vec![Complex64::ZERO; given.len()]);
            Band::new(&[(Complex64::I, &matrix)], &order).unwrap().solve(&mut x);
            multiply(&matrix, &x, &mut product);
            let largest = x.iter().map(|x| x.norm()).fold(1.0, f64::max);
            assert!(
                product
                    .iter()
                    .zip(given)
                    .all(|(a, b)| (a * Complex64::I - b).norm() < 1e-13 * largest)
            );
            let cut: Vec<_> = matrix.into_iter().filter(|entry| entry.column != 1).collect();
            assert!(Band::new(&[(1.0, &cut)], &order).is_none());
        }
    }
}
