//! The longest stable step of a step function.

use rollwave_measure::{BlackBox, Mesh};
use serde::Serialize;

use crate::error::Result;
use crate::setup::Setup;

const CELLS: usize = 64;

/// The CFL numbers that are tried, each `RATIO` times the last. The limit between two is then halved `HALVINGS` times.
const CFL_NUMBERS: [f64; 2] = [0.02, 100.0];
const RATIO: f64 = 1.5;
const HALVINGS: u32 = 14;

/// A wave is unstable if it grows more than twice as fast as any in the model, and by this share in a step besides.
const SLACK: f64 = 1e-6;

/// Cells this share of the case's are so small that friction does nothing in a step.
const VANISHING: f64 = 1e-7;

/// The limits of stability. Each is `None` if there is none up to a CFL number of 100, and 0 if not even 0.02 is stable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StepStability {
    /// The classical limit, as the cells vanish, on the CFL number of the fastest wave.
    pub cfl: Option<f64>,
    /// The limit on the case's cells, with its friction, s.
    pub time_step: Option<f64>,
}

impl StepStability {
    /// `speed` is that of the fastest wave.
    pub(super) fn new(setup: &Setup, code: &mut BlackBox, speed: f64) -> Result<Self> {
        let width = setup.cell_width();
        let time_step = limit(setup, code, width, speed)?.map(|cfl| cfl * width / speed);
        Ok(Self { cfl: limit(setup, code, VANISHING * width, speed)?, time_step })
    }
}

/// The least CFL number that is unstable on cells of this `width`.
fn limit(setup: &Setup, code: &mut BlackBox, width: f64, speed: f64) -> Result<Option<f64>> {
    let mesh = |cfl: f64| Mesh { cells: CELLS, width, time_step: cfl * width / speed };
    let mut physical = 0f64;
    for mode in 1..=CELLS / 2 {
        physical = physical
            .max(setup.linear.differential(mesh(1.0).wavenumber(mode))?.dominant().growth_rate());
    }
    let mut is_stable = |cfl: f64| {
        let most = 2.0 * physical + SLACK / mesh(cfl).time_step;
        code.spectrum(mesh(cfl))
            .is_ok_and(|rates| rates.iter().flatten().all(|rate| rate.re <= most))
    };
    // Some schemes, such as Lax-Friedrichs with a splitting, are stable only from some step on.
    let tried = std::iter::successors(Some(CFL_NUMBERS[0]), |cfl| Some(cfl * RATIO));
    let mut tried = tried.take_while(|cfl| *cfl < CFL_NUMBERS[1] * RATIO);
    if !tried.by_ref().take_while(|cfl| *cfl < 2.0).any(&mut is_stable) {
        return Ok(Some(0.0));
    }
    let Some(mut high) = tried.find(|cfl| !is_stable(*cfl)) else { return Ok(None) };
    let mut low = high / RATIO;
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        *(if is_stable(middle) { &mut low } else { &mut high }) = middle;
    }
    Ok(Some(low))
}
