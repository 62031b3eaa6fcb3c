//! The wave on a grid of no width, from three grids or more.

use num_complex::Complex64;
use rollwave_measure::{extrapolated, observed_order};
use serde::Serialize;

use super::reading::Found;
use crate::words::about;

/// An observed order this near a whole number is taken for it.
const NEAR_WHOLE: f64 = 0.3;

/// Under this order the grids are not converging.
const LEAST_ORDER: f64 = 0.4;

/// The finest so many grids are used.
const MOST_GRIDS: usize = 4;

/// A change between grids is clear of the measurements if it is this many times their uncertainty.
const CLEAR: f64 = 3.0;

/// A wave as the cells vanish.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Extrapolated {
    /// 1/s.
    pub growth_rate: f64,
    /// m/s.
    pub celerity: f64,
    /// m.
    pub wavelength: f64,
    /// `fast`, `slow` and so on.
    pub wave: String,
    /// `|c − c_model| / |c_model|` of the complex celerity.
    pub error: f64,
    /// A bound on its own relative error, from the measurements and from the extrapolation.
    pub uncertainty: f64,
    /// Behind a forced inlet, 1/m.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spatial_growth_rate: Option<f64>,
}

/// The limit of the complex celerity.
pub(super) struct Limit {
    /// `None` if the grids agree within the measurements.
    pub(super) order: Option<f64>,
    /// Why there is none, if the grids do not converge.
    pub(super) celerity: Result<Complex64, String>,
    /// All are relative: the measurements' [`Found::scatter`] and [`Found::bias`], and the last correction.
    pub(super) scatter: f64,
    pub(super) bias: f64,
    pub(super) truncation: f64,
}

impl Limit {
    /// From a wave on each of these rising numbers of `cells`.
    pub(super) fn new(cells: &[usize], waves: &[Found]) -> Self {
        let first = cells.len().saturating_sub(MOST_GRIDS);
        let (widths, waves): (Vec<f64>, _) =
            (cells[first..].iter().map(|cells| 1.0 / *cells as f64).collect(), &waves[first..]);
        let values: Vec<Complex64> = waves.iter().map(|wave| wave.celerity).collect();
        let (last, size) = (values.len() - 1, values[values.len() - 1].norm());
        let changes = [last - 1, last].map(|at| (values[at] - values[at - 1]).norm() / size);
        let noises =
            [last - 1, last].map(|at| waves[at].uncertainty() + waves[at - 1].uncertainty());
        let finest = Self {
            order: None,
            celerity: Ok(values[last]),
            scatter: waves[last].scatter,
            // Nonlinearity does much the same on every grid, so the extrapolation does not magnify it.
            bias: waves.iter().map(|wave| wave.bias).fold(0.0, f64::max),
            truncation: changes[1],
        };
        let order = observed_order([widths[last - 2], widths[last - 1], widths[last]], changes);
        let turn = (values[last] - values[last - 1]) / (values[last - 1] - values[last - 2]);
        // An error that the measurements share cancels in their changes, which then follow a whole order all the same.
        let is_regular = order > LEAST_ORDER
            && (order - order.round()).abs() + turn.arg().abs() < NEAR_WHOLE / 2.0;
        if changes[1] <= CLEAR * noises[1] && !is_regular {
            // What is left is at most that of first order.
            let share = 1.0 / (widths[last - 1] / widths[last] - 1.0);
            return Self {
                scatter: finest.scatter + share * noises[1],
                truncation: share * changes[1],
                ..finest
            };
        }
        if order < LEAST_ORDER || turn.re <= 0.0 {
            let cause = format!(
                "the grids are not in the asymptotic range: the wave changes by {:.1e} and then by {:.1e}{}. Add finer grids, all at one CFL number",
                changes[0],
                changes[1],
                if turn.re <= 0.0 {
                    " the other way".into()
                } else {
                    format!(", which is an order of {}", about(order))
                }
            );
            return Self { order: Some(order), celerity: Err(cause), ..finest };
        }
        // At a broken order, as with a limiter, there is no series. One power is removed, and all of that is in doubt.
        let (power, used) = if (order - order.round()).abs() <= NEAR_WHOLE {
            (order.round(), 0)
        } else {
            (order, last - 1)
        };
        let limit = extrapolated(&widths[used..], &values[used..], power);
        let noise = limit
            .weights
            .iter()
            .zip(&waves[used..])
            .map(|(weight, wave)| (weight * wave.scatter).powi(2))
            .sum::<f64>();
        Self {
            order: Some(order),
            celerity: Ok(limit.value),
            scatter: noise.sqrt(),
            bias: finest.bias,
            truncation: limit.correction / size,
        }
    }
}
