//! The fields that users see, at the centres of the cells.

use super::DonorCell;
use super::ends::outlet_pressure;
use super::pipe::TINY;
use crate::field::Field;
use crate::pressure_drop::end_cells;

/// A phase that fills less of a cell than this is absent, and its velocity is given as zero.
const ABSENT: f64 = 1e-9;

impl DonorCell {
    /// The mean of a cell's two faces, each weighted by the mass that it carries. A face that a phase cannot
    /// cross has a velocity, but not one that moves anything.
    fn velocity(&self, phase: usize, cell: isize) -> f64 {
        let (fractions, velocities) =
            (&self.layers.fractions[phase], &self.state.velocities[phase]);
        let [left, right] = [cell, cell + 1].map(|face| {
            let velocity = velocities[face];
            let donor = if velocity == 0.0 { cell } else { face - isize::from(velocity > 0.0) };
            // Only a donor with under half of this cell's share counts less, so a smooth flow gets the plain mean.
            (velocity, fractions[cell].min(2.0 * fractions[donor]))
        });
        if fractions[cell] < ABSENT {
            0.0
        } else {
            (left.0 * left.1 + right.0 * right.1) / (2.0 * fractions[cell] + TINY)
        }
    }

    fn value(&self, field: Field, cell: isize) -> f64 {
        let density = |phase: usize| {
            self.pipe.densities[phase] * self.pipe.filling(phase, self.state.pressure[cell])
        };
        match field {
            Field::Holdup => self.layers.fractions[0][cell],
            Field::Level => self.layers.level[cell] * self.pipe.section(cell).height(),
            Field::LiquidVelocity => self.velocity(0, cell),
            Field::GasVelocity => self.velocity(1, cell),
            Field::Pressure => self.state.pressure[cell],
            Field::LiquidDensity => density(0),
            Field::GasDensity => density(1),
        }
    }

    /// That of an open outlet, as the cells have felt it. A compressible step takes it at its start.
    pub(super) fn outlet_pressure(&self) -> Option<f64> {
        let lag = if self.pipe.model().is_compressible() { self.clock.last_step } else { 0.0 };
        self.pipe.is_open().then(|| outlet_pressure(&self.pipe, self.clock.time() - lag))
    }

    /// That of the last cell between incompressible phases. Its centre is half a cell from the outlet.
    fn last_pressure(&self) -> f64 {
        self.outlet_pressure().map_or(0.0, |outlet| outlet - self.jumps[self.pipe.cells] / 2.0)
    }

    /// Those of the first two cells and the last two.
    pub(super) fn end_pressures(&self) -> [f64; 4] {
        let cells = self.pipe.problem.cells;
        if self.pipe.model().is_compressible() {
            return end_cells(self.state.pressure.slice(0..cells));
        }
        // Eight sums at once, since a run asks for this after every step.
        let (groups, rest) = self.jumps.slice(1..cells).as_chunks::<8>();
        let sums =
            groups.iter().fold([0.0; 8], |sums, group| std::array::from_fn(|k| sums[k] + group[k]));
        let last = self.last_pressure();
        let first = last - sums.iter().chain(rest).sum::<f64>();
        [first, first + self.jumps[1], last - self.jumps[self.pipe.cells - 1], last]
    }

    pub(super) fn write(&self, field: Field, out: &mut [f64]) {
        if field != Field::Pressure || self.pipe.model().is_compressible() {
            return (0..).zip(out).for_each(|(cell, out)| *out = self.value(field, cell));
        }
        let (cells, mut pressure) = (self.pipe.cells, self.last_pressure());
        for (cell, out) in (0..cells).rev().zip(out.iter_mut().rev()) {
            *out = pressure;
            pressure -= self.jumps[cell];
        }
    }

    /// Linear between the centres, and level beyond the last ones of a pipe with ends.
    pub(super) fn interpolate(&self, field: Field, position: f64) -> f64 {
        let (place, cells) = (position / self.pipe.width - 0.5, self.pipe.cells);
        let [left, right] = [0, 1].map(|side| {
            let cell = place.floor() as isize + side;
            self.value(
                field,
                if self.pipe.is_periodic() {
                    cell.rem_euclid(cells)
                } else {
                    cell.clamp(0, cells - 1)
                },
            )
        });
        left + (right - left) * (place - place.floor())
    }
}
