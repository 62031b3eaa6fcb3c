//! A small state-space model with a given frequency response, by vector fitting: B. Gustavsen and A. Semlyen, IEEE Trans.
//! Power Delivery 14 (1999), doi:10.1109/61.772353.
//!
//! The line's unstable modes are poles as they are, and all others are kept stable. So the model is unstable in just the
//! way that the line is, which a fit alone would not ensure.

use nalgebra::{DMatrix, DVector, Schur};
use num_complex::Complex64;

const MOST_PAIRS: usize = 16;
const RELOCATIONS: usize = 6;

/// The order rises until the error is under this.
const GOOD: f64 = 2e-3;

/// An error is relative to the response, but to no less than this share of its peak.
const FAINT: f64 = 0.01;

/// `dx/dt = A x + B u`, `y = C x + D u`
pub struct Realisation {
    /// Row by row.
    pub a: Vec<Vec<f64>>,
    /// A column.
    pub b: Vec<f64>,
    /// A row.
    pub c: Vec<f64>,
    /// The direct feedthrough.
    pub d: f64,
    /// The largest relative error of its response.
    pub error: f64,
}

/// `A` and `B` in real modal form, for one of each conjugate pair of `poles`.
fn modal(poles: &[Complex64]) -> (DMatrix<f64>, DVector<f64>) {
    let size = poles.len() + poles.iter().filter(|pole| pole.im != 0.0).count();
    let (mut a, mut b, mut at) = (DMatrix::zeros(size, size), DVector::zeros(size), 0);
    for pole in poles {
        (a[(at, at)], b[at]) = (pole.re, pole.norm());
        if pole.im != 0.0 {
            (a[(at, at + 1)], a[(at + 1, at)], a[(at + 1, at + 1)]) = (pole.im, -pole.im, pole.re);
        }
        at += 1 + usize::from(pole.im != 0.0);
    }
    (a, b)
}

/// `(s − A)⁻¹ B` of that form.
fn states(poles: &[Complex64], s: Complex64) -> impl Iterator<Item = Complex64> {
    poles.iter().flat_map(move |pole| {
        let gain = pole.norm() / ((s - pole) * (s - pole.conj()));
        [gain * (s - pole.re), gain * -pole.im].into_iter().take(1 + usize::from(pole.im != 0.0))
    })
}

/// The real coefficients that bring each complex row nearest to its last entry, and the largest miss.
fn least_squares(rows: &[Vec<Complex64>]) -> Option<(DVector<f64>, f64)> {
    let last = rows[0].len() - 1;
    let part =
        |row: usize, column: usize| [rows[row / 2][column].re, rows[row / 2][column].im][row % 2];
    let (matrix, given) = (
        DMatrix::from_fn(2 * rows.len(), last, part),
        DVector::from_fn(2 * rows.len(), |row, _| part(row, last)),
    );
    let found =
        matrix.clone().try_svd(true, true, f64::EPSILON, 10_000)?.solve(&given, 1e-10).ok()?;
    let misses = matrix * &found - given;
    Some((
        found,
        misses.as_slice().chunks(2).map(|miss| miss[0].hypot(miss[1])).fold(0.0, f64::max),
    ))
}

impl Realisation {
    /// Fits the `responses` at these rising angular `frequencies`, for a line with these `unstable` modes.
    pub fn fitted(
        frequencies: &[f64],
        responses: &[Complex64],
        unstable: &[Complex64],
    ) -> Option<Self> {
        let peak = responses.iter().map(|response| response.norm()).fold(0.0, f64::max);
        // With the `free` poles in a denominator too, its zeros are better poles.
        let solve = |poles: &[Complex64], free: &[Complex64]| {
            let row = |(frequency, response): (&f64, &Complex64)| {
                let (s, response) = (Complex64::I * frequency, response / peak);
                let divisor = states(free, s).map(|state| -response * state);
                let entries =
                    states(poles, s).chain([Complex64::ONE]).chain(divisor).chain([response]);
                entries.map(|entry| entry / response.norm().max(FAINT)).collect()
            };
            least_squares(&frequencies.iter().zip(responses).map(row).collect::<Vec<_>>())
        };
        let (lowest, ratio) = (frequencies[0], frequencies[frequencies.len() - 1] / frequencies[0]);
        let mut best: Option<Self> = None;
        for pairs in (2..=MOST_PAIRS).step_by(2) {
            let first = |at: usize| {
                Complex64::new(-0.1, 1.0) * lowest * ratio.powf((at as f64 + 0.5) / pairs as f64)
            };
            let mut free: Vec<Complex64> = (0..pairs).map(first).collect();
            for _ in 0..RELOCATIONS {
                let ((found, _), (a, b)) =
                    (solve(&[unstable, &free].concat(), &free)?, modal(&free));
                let divisor = found.rows(found.len() - b.len(), b.len()).transpose();
                let zeros =
                    Schur::try_new(a - b * divisor, f64::EPSILON, 10_000)?.complex_eigenvalues();
                free = zeros
                    .iter()
                    .filter(|zero| zero.im >= 0.0)
                    .map(|zero| Complex64::new(-zero.re.abs(), zero.im))
                    .collect();
            }
            let poles = [unstable, &free].concat();
            let ((found, error), (a, b)) = (solve(&poles, &[])?, modal(&poles));
            if best.as_ref().is_none_or(|best| error < best.error) {
                best = Some(Self {
                    a: a.row_iter().map(|row| row.iter().copied().collect()).collect(),
                    c: found.iter().take(b.len()).map(|value| value * peak).collect(),
                    d: found[b.len()] * peak,
                    b: b.as_slice().to_vec(),
                    error,
                });
            }
            if error < GOOD {
                break;
            }
        }
        best
    }
}
