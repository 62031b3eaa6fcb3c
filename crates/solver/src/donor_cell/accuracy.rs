//! Equation (48): the step of a line whose pressure drives it.
//!
//! The pressure is implicit, so it sets no limit of stability, but its error is of first order in the step. A default
//! step is therefore kept so short that the pressure changes little in it. That resolves a blowdown, a gas pocket and
//! water hammer alike, and costs nothing in a steady flow.

use rollwave_pipe::ATMOSPHERE;
use rollwave_pipe::regularisation::AIR_SOUND_SPEED;

use super::DonorCell;
use super::row::Stencil;
use crate::problem::Step;

/// The root mean square change of the pressure in one step, as a share of the absolute pressure.
const PRESSURE_CHANGE: f64 = 0.004;

/// The change in a drive's volume flux in one step, as a share of that flux and `SLOW √(gD)` together.
const FLOW_CHANGE: f64 = 0.01;
const SLOW: f64 = 0.05;

/// The step is not shortened past this acoustic CFL number, nor past `MOST_STEPS` to a crossing.
const ACOUSTIC_CFL: f64 = 1.0;
const MOST_STEPS: f64 = 4000.0;

impl DonorCell {
    /// The length that the step which has just been attempted should have had; infinite if it is not controlled.
    pub(super) fn accurate_step(&self) -> f64 {
        let (equations, pipe, problem) = (self.equations(), self.pipe(), &self.pipe().problem);
        if !(problem.features.follows_pressure
            && problem.step == Step::Default
            && pipe.has_pressure)
        {
            return f64::INFINITY;
        }
        let (datum, [mut squares, mut weights]) =
            (problem.absolute_pressure.unwrap_or(ATMOSPHERE), [0.0; 2]);
        let (least, stiffness) = (datum.min(ATMOSPHERE), pipe.compressibility[0] * datum);
        let of_gas = f64::from(pipe.compressibility[1] > 0.0);
        // A cell counts by the volume that it would give up to a given share of its pressure.
        for cell in 0..pipe.cells {
            let [old, new] =
                [&equations.state, &equations.next].map(|state| state.pressure.at(cell));
            let weight = of_gas * equations.fractions[1].at(cell)
                + stiffness * equations.fractions[0].at(cell);
            squares += weight * ((new - old) / (datum + old).max(least)).powi(2);
            weights += weight;
        }
        // Traces of gas in an incompressible liquid are no pocket.
        let mut excess = (squares / (weights + 1e-6)).sqrt() / PRESSURE_CHANGE;
        if let Some([old, new]) =
            self.solvers.plant.as_ref().and_then(|plant| plant.driven_flows(equations))
        {
            excess = excess.max(
                (new - old).abs() / (FLOW_CHANGE * (old.abs() + SLOW * self.pipe().wave_speed)),
            );
        }
        let given = [problem.model.liquid, problem.model.gas].map(|fluid| fluid.compressibility);
        let sound = given
            .into_iter()
            .find(|value| *value > 0.0)
            .map_or(AIR_SOUND_SPEED, |value| value.powf(-0.5));
        (self.clock.time_step / excess)
            .max((ACOUSTIC_CFL * pipe.width).max(problem.length / MOST_STEPS) / sound)
    }
}
