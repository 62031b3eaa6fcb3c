//! The unknowns.

use super::pipe::{Parity, Pipe};
use super::row::{Pair, Row};
use crate::local::Local;

pub(super) struct State {
    /// In each cell, `m = α ρ` over the reference density.
    pub(super) masses: Pair<Row>,
    /// On each face.
    pub(super) velocities: Pair<Row>,
    /// In each cell, relative to the reference pressure. It stays zero unless the pipe `has_pressure`.
    pub(super) pressure: Row,
    /// In each cell, the problem's carried fields.
    pub(super) carried: Vec<Row>,
}

impl State {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = pipe.problem.cells;
        Self {
            masses: Row::pair(cells),
            velocities: Row::pair(cells),
            pressure: Row::new(cells),
            carried: pipe.problem.carried.iter().map(|_| Row::new(cells)).collect(),
        }
    }

    /// Fills a cell with this holdup, at this pressure.
    pub(super) fn fill(&self, pipe: &Pipe, cell: isize, [holdup, pressure]: [f64; 2]) {
        for (phase, fraction) in [holdup, 1.0 - holdup].into_iter().enumerate() {
            self.masses[phase].set(cell, fraction * pipe.relative_density(phase, pressure));
        }
    }

    /// Takes the masses of `flow` at the centres, and its velocities at the faces.
    pub(super) fn sample(&self, pipe: &Pipe, flow: &dyn Fn(f64) -> Local) {
        for cell in 0..pipe.cells {
            let centre = (cell as f64 + 0.5) * pipe.width;
            let Local { holdup, pressure, .. } = flow(centre);
            self.pressure.set(cell, if pipe.has_pressure { pressure } else { 0.0 });
            self.fill(pipe, cell, [holdup, pressure]);
            for (row, field) in self.carried.iter().zip(&pipe.problem.carried) {
                row.set(cell, field.initial.at(centre));
            }
        }
        for face in pipe.all_faces() {
            let Local { holdup, liquid_rate, gas_rate, pressure } = flow(face as f64 * pipe.width);
            for (phase, (rate, fraction)) in
                [(liquid_rate, holdup), (gas_rate, 1.0 - holdup)].into_iter().enumerate()
            {
                let mass = fraction * pipe.relative_density(phase, pressure);
                self.velocities[phase].set(face, if mass > 0.0 { rate / mass } else { 0.0 });
            }
        }
    }

    pub(super) fn extend(&self, pipe: &Pipe) {
        self.velocities.iter().for_each(|row| pipe.extend(row, Parity::Faces));
        let in_cells = self.masses.iter().chain([&self.pressure]);
        in_cells.for_each(|row| pipe.extend(row, Parity::Cells));
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.masses.iter().chain(&self.velocities).chain([&self.pressure]).chain(&self.carried)
    }
}
