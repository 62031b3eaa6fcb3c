//! A polynomial on one box of the lattice.

use fearless_simd::{mask64x8, prelude::*};

use crate::lanes::Lanes;

/// The degree of a table of one argument.
pub(crate) const CURVE_DEGREE: usize = 9;

/// The total degree of a table of two arguments, and the most for more.
pub(crate) const SURFACE_DEGREE: usize = 7;

const MOST_TERMS: usize = (SURFACE_DEGREE + 1) * (SURFACE_DEGREE + 2) / 2;

/// A polynomial in the first two arguments, times Chebyshev polynomials of the others.
pub(super) struct Layer<const DIM: usize, const OUT: usize> {
    orders: [usize; DIM],
    degree: usize,
    /// In the order that Horner's rule takes them.
    coefficients: [[f64; MOST_TERMS]; OUT],
}

impl<const DIM: usize, const OUT: usize> Layer<DIM, OUT> {
    /// `coefficient(i, j)` multiplies `xⁱ yʲ`.
    pub(super) fn new(
        orders: [usize; DIM],
        degree: usize,
        coefficient: impl Fn(usize, usize) -> [f64; OUT],
    ) -> Self {
        let rows = if DIM == 1 { 0 } else { degree };
        let powers = (0..=rows).rev().flat_map(|j| (0..=degree - j).rev().map(move |i| (i, j)));
        let mut coefficients = [[0.0; MOST_TERMS]; OUT];
        for (term, (i, j)) in powers.enumerate() {
            coefficients.iter_mut().zip(coefficient(i, j)).for_each(|(to, from)| to[term] = from);
        }
        Self { orders, degree, coefficients }
    }

    #[inline(always)]
    fn evaluate<S: Simd>(&self, simd: S, out: usize, x: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        let terms = &self.coefficients[out];
        match (DIM, self.degree) {
            (1, _) => horner::<S, CURVE_DEGREE>(simd, terms, x),
            (2, _) | (_, SURFACE_DEGREE) => triangle::<S, SURFACE_DEGREE>(simd, terms, x, y),
            (_, 0) => triangle::<S, 0>(simd, terms, x, y),
            (_, 1) => triangle::<S, 1>(simd, terms, x, y),
            (_, 2) => triangle::<S, 2>(simd, terms, x, y),
            (_, 3) => triangle::<S, 3>(simd, terms, x, y),
            (_, 4) => triangle::<S, 4>(simd, terms, x, y),
            (_, 5) => triangle::<S, 5>(simd, terms, x, y),
            _ => triangle::<S, 6>(simd, terms, x, y),
        }
    }
}

#[inline(always)]
fn horner<S: Simd, const DEGREE: usize>(simd: S, terms: &[f64], x: Lanes<S>) -> Lanes<S> {
    let mut sum = Lanes::splat(simd, terms[0]);
    for term in &terms[1..=DEGREE] {
        sum = sum.mul_add(x, *term);
    }
    sum
}

/// Horner's rule in `y` over Horner's rules in `x`, which are independent and so overlap.
#[inline(always)]
fn triangle<S: Simd, const DEGREE: usize>(
    simd: S,
    terms: &[f64; MOST_TERMS],
    x: Lanes<S>,
    y: Lanes<S>,
) -> Lanes<S> {
    let mut sum = Lanes::splat(simd, terms[0]);
    // Written out, because the compiler does not unroll a triangular nest.
    macro_rules! rows {
        ($($row:literal)*) => {$(
            if $row <= DEGREE {
                sum = sum.mul_add(y, horner::<S, $row>(simd, &terms[$row * ($row + 1) / 2..], x));
            }
        )*};
    }
    rows!(1 2 3 4 5 6 7);
    sum
}

pub(super) struct Patch<const DIM: usize, const OUT: usize> {
    /// The patch holds `low ≤ x < high`.
    pub(super) low: [f64; DIM],
    pub(super) high: [f64; DIM],
    pub(super) centre: [f64; DIM],
    pub(super) scale: [f64; DIM],
    /// The first has order 0 in every further argument.
    pub(super) layers: Vec<Layer<DIM, OUT>>,
    pub(super) blended: bool,
}

impl<const DIM: usize, const OUT: usize> Patch<DIM, OUT> {
    /// A patch that holds no point.
    pub(super) fn empty() -> Self {
        let zero = [0.0; DIM];
        Self {
            low: zero,
            high: zero,
            centre: zero,
            scale: zero,
            layers: Vec::new(),
            blended: false,
        }
    }

    pub(super) fn holds(&self, point: &[f64; DIM]) -> bool {
        (0..DIM).all(|i| self.low[i] <= point[i] && point[i] < self.high[i])
    }

    /// Adds a constant to each output.
    pub(super) fn shift(&mut self, by: [f64; OUT]) {
        let layer = &mut self.layers[0];
        let constant = if DIM == 1 { layer.degree } else { layer.degree * (layer.degree + 3) / 2 };
        layer.coefficients.iter_mut().zip(by).for_each(|(terms, by)| terms[constant] += by);
    }

    #[inline(always)]
    pub(super) fn inside<S: Simd>(&self, simd: S, points: &[Lanes<S>; DIM]) -> mask64x8<S> {
        let mut inside = mask64x8::splat(simd, true);
        for (i, x) in points.iter().enumerate() {
            inside &= x.simd_ge(self.low[i]) & x.simd_lt(self.high[i]);
        }
        inside
    }

    #[inline(always)]
    pub(super) fn evaluate<S: Simd>(&self, simd: S, points: &[Lanes<S>; DIM]) -> [Lanes<S>; OUT] {
        let mut local = *points;
        for (i, x) in local.iter_mut().enumerate() {
            *x = (*x - self.centre[i]) * self.scale[i];
        }
        let (x, y) = (local[0], local[1 % DIM]);
        let mut values = [x; OUT];
        for (out, value) in values.iter_mut().enumerate() {
            *value = self.layers[0].evaluate(simd, out, x, y);
        }
        if DIM <= 2 {
            return values;
        }
        let mut chebyshev = [[Lanes::splat(simd, 1.0); SURFACE_DEGREE - 1]; DIM];
        for (t, &x) in chebyshev.iter_mut().zip(&local).skip(2) {
            t[1] = x;
            for n in 2..t.len() {
                t[n] = (x + x).mul_sub(t[n - 1], t[n - 2]);
            }
        }
        for layer in &self.layers[1..] {
            let mut factor = chebyshev[2 % DIM][layer.orders[2 % DIM]];
            for (t, &order) in chebyshev.iter().zip(&layer.orders).skip(3) {
                factor *= t[order];
            }
            for (out, value) in values.iter_mut().enumerate() {
                *value = layer.evaluate(simd, out, x, y).mul_add(factor, *value);
            }
        }
        values
    }
}
