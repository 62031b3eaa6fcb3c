//! The rates that enter an open pipe.

use rollwave_case::{self as case, Curve};
use rollwave_pipe::{Fluid, Polyline};
use rollwave_solver::Features;

use super::Setup;
use crate::error::Result;
use crate::words::about;

/// A jump in a table takes this share of its time, which round-off cannot erase, plus these seconds.
const JUMP_TIME: [f64; 2] = [1e-14, 1e-9];

impl Setup {
    /// The inlet's two rates against time, in the solver's direction.
    pub(crate) fn rates(&self) -> Result<Option<[Polyline; 2]>> {
        let case::Boundaries::Open { inlet, .. } = &self.case.keys().boundaries else {
            return Ok(None);
        };
        let orientation = self.frame().orientation;
        let table =
            |steady: f64, fluid: Fluid, by_volume: &Option<Curve>, by_mass: &Option<Curve>| {
                let per_unit = if by_mass.is_some() {
                    1.0 / (fluid.density * self.model.section.area())
                } else {
                    1.0
                };
                // The run starts from the steady flow.
                let mut points = vec![[0.0, steady * orientation]];
                if let Some(table) = by_volume.as_ref().or(by_mass.as_ref()) {
                    let early = table.partition_point(|[time, _]| *time <= 0.0);
                    let first =
                        [0.0, Polyline::new(table[..table.len().min(early + 1)].to_vec()).at(0.0)];
                    points.reserve(table.len() + 1);
                    for [time, rate] in
                        [first].iter().chain(table.iter().filter(|[time, _]| *time > 0.0))
                    {
                        let earliest =
                            points[points.len() - 1][0] * (1.0 + JUMP_TIME[0]) + JUMP_TIME[1];
                        points.push([time.max(earliest), rate * per_unit * orientation]);
                    }
                }
                Polyline::new(points)
            };
        let liquid = table(
            self.state().liquid_rate(),
            self.model.liquid,
            &inlet.liquid_superficial_velocity,
            &inlet.liquid_mass_rate,
        );
        let gas = table(
            self.state().gas_rate(),
            self.model.gas,
            &inlet.gas_superficial_velocity,
            &inlet.gas_mass_rate,
        );
        if let Some([time, _]) = liquid.points().iter().find(|[_, rate]| *rate < 0.0) {
            let message = format!(
                "draws liquid out of the inlet at {} s; its rate must keep the sign that it has in `flow`",
                about(*time)
            );
            return Err(self.case.error("boundaries.inlet", message));
        }
        Ok(Some([liquid, gas]))
    }

    /// When the liquid is first shut off, if it is.
    pub(crate) fn liquid_stops(&self) -> Option<f64> {
        let [liquid, _] = self.rates().ok()??;
        liquid
            .points()
            .windows(2)
            .find(|pair| pair[0][1] > 0.0 && pair[1][1] == 0.0)
            .map(|pair| pair[1][0])
    }

    /// The parts of the inlet's tables that a step must resolve.
    pub(crate) fn features(&self, rates: &[Polyline; 2]) -> Features {
        let holdup = self.state().holdup;
        Features::new(rates, [holdup, 1.0 - holdup].map(|share| share * self.cell_width()))
    }

    /// Whether the run ranges over more of a compressible phase's five-dimensional table than it would
    /// pay to build: a patch takes 8,575 evaluations.
    pub(crate) fn ranges_widely(&self) -> bool {
        const MOST_CELLS: usize = 4096;
        const WIDE: f64 = 1.5;
        let is_wide = |rate: &Polyline| {
            let sizes = || rate.points().iter().map(|[_, rate]| rate.abs());
            sizes().fold(0.0, f64::max) > WIDE * sizes().fold(f64::INFINITY, f64::min)
        };
        self.model.is_compressible()
            && self.cells() <= MOST_CELLS
            && self.rates().is_ok_and(|rates| rates.iter().flatten().any(is_wide))
    }
}
