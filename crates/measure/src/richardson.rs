//! Richardson's extrapolation to a cell width of zero.

use num_complex::Complex64;

/// The orders that are looked for.
const ORDERS: [f64; 2] = [-8.0, 16.0];

/// An extrapolated value.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    /// At zero width.
    pub value: Complex64,
    /// What the last power changed it by.
    pub correction: f64,
    /// The weight of each given value in it.
    pub weights: Vec<f64>,
}

/// `p` in `value = limit + C hᵖ`, from three falling `widths` and the sizes of the two `changes` between their values.
/// It is not positive if the changes do not shrink.
pub fn observed_order(widths: [f64; 3], changes: [f64; 2]) -> f64 {
    let [coarse, fine] = [widths[0] / widths[1], widths[1] / widths[2]].map(f64::ln);
    let ratio = |order: f64| (order * coarse).exp_m1() / -(-order * fine).exp_m1();
    // The bounds are unequal in size, so that no midpoint is exactly zero.
    let [mut low, mut high] = ORDERS;
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        *(if ratio(middle) < changes[0] / changes[1] { &mut low } else { &mut high }) = middle;
    }
    low
}

/// The limit of `values` on these falling `widths`, if their error is a series in `hᵖ, hᵖ⁺¹, …` with `p = order`.
/// Each width after the first removes one power.
pub fn extrapolated(widths: &[f64], values: &[Complex64], order: f64) -> Limit {
    // The divided difference of value/hᵖ over all the widths annihilates the polynomial that multiplies hᵖ.
    let weights = |widths: &[f64]| {
        let scaled: Vec<f64> = widths.iter().map(|width| width / widths[0]).collect();
        let weight = |h: &f64| {
            h.powf(-order)
                / scaled.iter().filter(|other| *other != h).map(|other| h - other).product::<f64>()
        };
        let total: f64 = scaled.iter().map(weight).sum();
        scaled.iter().map(|h| weight(h) / total).collect::<Vec<f64>>()
    };
    let finest = values[values.len() - 1];
    let sum = |weights: &[f64], values: &[Complex64]| -> Complex64 {
        weights.iter().zip(values).map(|(weight, value)| weight * (value - finest)).sum()
    };
    let all = weights(widths);
    let change = sum(&all, values);
    Limit {
        value: finest + change,
        correction: (change - sum(&weights(&widths[1..]), &values[1..])).norm(),
        weights: all,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uneven_grids_give_the_order_and_the_limit() {
        let widths = [0.1, 0.06, 0.025];
        for order in [0.5, 1.0, 2.0, 3.7] {
            let [a, b, c] = widths.map(|h: f64| h.powf(order));
            assert!((observed_order(widths, [a - b, b - c]) - order).abs() < 1e-9);
            let values = widths.map(|h| Complex64::new(2.0 + h.powf(order), h.powf(order + 1.0)));
            assert!((extrapolated(&widths, &values, order).value - 2.0).norm() < 1e-13);
        }
        assert!(observed_order([4.0, 2.0, 1.0], [1.0, 2.0]) < 0.0);
    }
}
