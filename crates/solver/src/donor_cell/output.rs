//! The fields that users see, at the centres of the cells.

use rollwave_pipe::real::TINY;

use super::DonorCell;
use super::row::{Stencil, both};
use crate::field::Field;

/// A phase that fills less of a cell than this is absent, and its velocity is given as zero.
const ABSENT: f64 = 1e-9;

impl DonorCell {
    /// The mean of a cell's two face velocities, each multiplied by `min(1, 2α_donor/α_cell)`. That discounts the
    /// velocity of a face with an empty donor, which moves no mass.
    fn velocity(&self, phase: usize, cell: isize) -> f64 {
        let (fractions, velocities) =
            (&self.equations().fractions[phase], &self.equations().state.velocities[phase]);
        let fraction = fractions.at(cell);
        let [left, right] = [cell, cell + 1].map(|face| {
            let velocity = velocities.at(face);
            let donor = if velocity == 0.0 { cell } else { face - isize::from(velocity > 0.0) };
            // Only a donor with under half of this cell's share counts less, so a smooth flow gets the plain mean.
            velocity * fraction.min(2.0 * fractions.at(donor))
        });
        if fraction < ABSENT { 0.0 } else { (left + right) / (2.0 * fraction + TINY) }
    }

    fn value(&self, field: Field, cell: isize) -> f64 {
        let (pipe, fractions) = (self.pipe(), &self.equations().fractions);
        let pressure = self.equations().state.pressure.at(cell);
        let density = |phase: usize| pipe.densities[phase] * pipe.relative_density(phase, pressure);
        match field {
            Field::Holdup => fractions[0].at(cell),
            Field::Level => {
                pipe.model().section.depth(both(fractions, cell)) * pipe.section(cell).height()
            }
            Field::LiquidVelocity => self.velocity(0, cell),
            Field::GasVelocity => self.velocity(1, cell),
            Field::Pressure => pressure,
            Field::LiquidDensity => density(0),
            Field::GasDensity => density(1),
            Field::VelocityVariance => self.equations().variance(cell),
        }
    }

    /// The pressure that the last step applied at an open outlet. A compressible step uses the value at its start.
    pub(super) fn outlet_pressure(&self) -> Option<f64> {
        let lag = if self.pipe().has_pressure { self.clock.last_step } else { 0.0 };
        self.equations()
            .has_outlet()
            .then(|| self.equations().outlet_pressure(self.clock.time() - lag))
    }

    /// The last cell's pressure if the solver keeps none. Its centre is half a cell from the outlet.
    fn last_pressure(&self) -> f64 {
        self.outlet_pressure().map_or(0.0, |outlet| {
            outlet - self.equations().pressure_jumps.at(self.pipe().cells) / 2.0
        })
    }

    /// The pressures of the first two cells and the last two.
    pub(super) fn end_pressures(&self) -> [f64; 4] {
        let (cells, pressure_jumps) = (self.pipe().cells, &self.equations().pressure_jumps);
        if self.pipe().has_pressure {
            return [0, 1, cells - 2, cells - 1]
                .map(|cell| self.equations().state.pressure.at(cell));
        }
        let last = self.last_pressure();
        let first = last - pressure_jumps.total(1..cells);
        [first, first + pressure_jumps.at(1), last - pressure_jumps.at(cells - 1), last]
    }

    pub(super) fn write(&self, field: Field, out: &mut [f64]) {
        if field != Field::Pressure || self.pipe().has_pressure {
            return (0..).zip(out).for_each(|(cell, out)| *out = self.value(field, cell));
        }
        let mut pressure = self.last_pressure();
        for (cell, out) in (0..self.pipe().cells).rev().zip(out.iter_mut().rev()) {
            *out = pressure;
            pressure -= self.equations().pressure_jumps.at(cell);
        }
    }

    pub(super) fn interpolate(&self, field: Field, position: f64) -> f64 {
        self.pipe().interpolate(position, |cell| self.value(field, cell))
    }
}
