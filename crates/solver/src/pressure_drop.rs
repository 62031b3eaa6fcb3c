//! The pressure at the inlet less that at the outlet.

/// The cells lead to the outlet's pressure if they miss it by less than this share of the drop.
const LEADS: f64 = 1e-3;

/// The first two values and the last two.
pub(crate) fn end_cells(values: &[f64]) -> [f64; 4] {
    [0, 1, values.len() - 2, values.len() - 1].map(|cell| values[cell])
}

/// From the pressures of the first two cells and the last two, and that which an open `outlet` imposes.
///
/// The pressure at an inlet or a wall is extrapolated by half a cell. So is an outlet's where that comes to the
/// same, because users have pinned those digits.
pub(crate) fn pressure_drop(cells: [f64; 4], outlet: Option<f64>) -> f64 {
    let [first, second, before, last] = cells;
    let extrapolated = 1.5 * (first - last) - 0.5 * (second - before);
    let imposed = outlet.map(|outlet| 1.5 * first - 0.5 * second - outlet);
    imposed.filter(|drop| (drop - extrapolated).abs() > LEADS * drop.abs()).unwrap_or(extrapolated)
}
