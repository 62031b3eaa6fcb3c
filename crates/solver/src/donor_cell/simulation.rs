//! The scheme as a run sees it: its readings, its totals and its checkpoint.

use std::borrow::Cow;

use super::DonorCell;
use super::blocked::Blocked;
use super::long_steps::Pace;
use super::plant::Plant;
use crate::clock::Clock;
use crate::components::Gauge;
use crate::failure::Failure;
use crate::field::Field;
use crate::level::{dispatch, level};
use crate::pressure_drop::pressure_drop;
use crate::problem::Problem;
use crate::simulation::{Checkpoint, Regularised, Simulation, Statistics};
use crate::step_control::Overstep;

impl Simulation for DonorCell {
    fn problem(&self) -> &Problem {
        &self.pipe().problem
    }

    fn time(&self) -> f64 {
        self.clock.time()
    }

    fn steps(&self) -> u64 {
        self.clock.steps
    }

    fn time_step(&self) -> f64 {
        self.clock.time_step
    }

    fn step(&mut self) -> Result<(), Failure> {
        if self.take_long_step() {
            return Ok(());
        }
        dispatch!(level(), simd => self.advance(Blocked(simd), &|_, _| ()))
    }

    /// A step that would leave an invalid state is not taken.
    fn verify(&mut self) -> Result<(), Failure> {
        Ok(())
    }

    fn last_valid_time(&self) -> Option<f64> {
        Some(self.time()).filter(|time| *time > 0.0)
    }

    fn overstep(&self) -> Option<Overstep> {
        self.ledger.overstep
    }

    fn field(&mut self, field: Field, out: &mut [f64]) {
        self.write(field, out);
    }

    fn probe(&mut self, positions: &[f64], fields: &[Field], take: &mut dyn FnMut(usize, f64)) {
        for position in positions {
            fields
                .iter()
                .enumerate()
                .for_each(|(index, field)| take(index, self.interpolate(*field, *position)));
        }
    }

    fn carried(&self, name: &str) -> Option<Vec<f64>> {
        let field = self.problem().carried.iter().position(|field| field.name == name)?;
        Some(self.equations().state.carried[field].values(0..self.pipe().cells).collect())
    }

    fn unknowns(&self) -> Vec<(Cow<'_, [f64]>, f64)> {
        let (problem, state, cells) = (self.problem(), &self.equations().state, self.pipe().cells);
        let (reference, phases) = (problem.reference, 1 + usize::from(self.pipe().has_pressure));
        // δu_k = ±(c − u_k) δα/α_k
        let scales = [
            problem.wave_speed() / reference.holdup,
            (problem.wave_speed() + reference.slip().abs()) / (1.0 - reference.holdup),
        ];
        let masses = state.masses.iter().map(|row| (row.values(0..cells).collect(), 1.0));
        let velocities =
            state.velocities.iter().map(|row| row.values(1..cells + 1).collect()).zip(scales);
        masses.take(phases).chain(velocities.take(phases)).collect()
    }

    fn inventory(&self) -> Vec<f64> {
        let (equations, cells) = (self.equations(), self.pipe().cells);
        let total = |phase: usize| {
            // Summing by blocks limits the round-off error on a long pipe.
            let size = cells.isqrt();
            let block = |first: isize| {
                (first..cells.min(first + size))
                    .map(|cell| equations.cell_mass(&equations.state, phase, cell))
                    .sum::<f64>()
            };
            (0..cells).step_by(size as usize).map(block).sum::<f64>() * equations.pipe.width
        };
        (0..2).map(|phase| total(phase) - self.ledger.gained(phase) - self.added()[phase]).collect()
    }

    fn entered(&self) -> &[f64] {
        &self.ledger.entered
    }

    fn gained(&self) -> [f64; 2] {
        [0, 1].map(|phase| self.ledger.gained(phase))
    }

    fn pressure_drop(&mut self) -> f64 {
        let Some(plant) = &self.solvers.plant else {
            return pressure_drop(self.end_pressures(), self.outlet_pressure());
        };
        let [inlet, outlet] = plant.end_pressures(self.equations(), self.outlet_pressure());
        inlet - outlet
    }

    fn added(&self) -> [f64; 2] {
        [0, 1].map(|phase| self.solvers.plant.as_ref().map_or(0.0, |plant| plant.added(phase)))
    }

    fn gauges(&self) -> Vec<Gauge> {
        let gauges =
            |plant: &Plant| plant.gauges(self.equations(), self.time(), self.outlet_pressure());
        self.solvers.plant.as_ref().map_or(Vec::new(), gauges)
    }

    fn pressure_range(&self) -> Option<[f64; 2]> {
        self.solvers.plant.as_ref().map(Plant::pressure_range)
    }

    fn chatter(&self) -> Vec<u64> {
        self.solvers.plant.as_ref().map_or(Vec::new(), Plant::chatter)
    }

    fn change(&mut self, problem: Problem) -> Option<()> {
        let own = &mut self.step.equations.pipe.problem;
        (own.boundaries, own.equipment, own.features) =
            (problem.boundaries, problem.equipment, problem.features);
        self.pace.iter_mut().for_each(|pace| **pace = Pace::default());
        own.outlet = crate::Outlet { kind: own.outlet.kind, ..problem.outlet };
        dispatch!(level(), simd => self.prepare(Blocked(simd), self.time()));
        Some(())
    }

    fn regularised(&self) -> Option<Regularised> {
        let [interfacial_pressure, slug_drag] =
            self.ledger.timers.each_ref().map(|timer| timer.activity(self.problem().cells));
        Some(Regularised { interfacial_pressure, slug_drag, vacuum: self.ledger.vacuum })
    }

    fn statistics(&self) -> Statistics {
        let (iterations, usage) = (self.solvers.iterations, self.solvers.closure.usage());
        Statistics {
            sweeps: self.sweeps,
            iterations,
            jacobians: if self.pace.is_some() { self.jacobians } else { iterations },
            retaken: self.retaken,
            patches: usage.patches,
            table_seconds: usage.building.as_secs_f64(),
            direct_evaluations: usage.direct,
            blended: usage.blended,
        }
    }

    fn checkpoint(&self) -> Checkpoint {
        let rows = self.saved_rows().map(|row| row.values(self.pipe().all_faces()).collect());
        let ledger = self.ledger.save(self.problem().cells);
        let slugs = &self.equations().slugs;
        let slugs =
            [&slugs.onset, &slugs.held].map(|row| row.values(self.pipe().all_faces()).collect());
        let table = self.solvers.closure.with_table(|table| table.save());
        let last =
            slugs.into_iter().chain(table).chain(self.solvers.plant.as_ref().map(Plant::save));
        let last = last.chain(self.pace.as_ref().map(|pace| pace.save()));
        Checkpoint([self.clock.save()].into_iter().chain(rows).chain(ledger).chain(last).collect())
    }

    fn restore(&mut self, checkpoint: &Checkpoint) -> Option<()> {
        let (cells, mut parts) = (self.problem().cells, checkpoint.0.iter());
        // Its Jacobian needs the closure's table, and spoils the state. So all else is restored before it, and after it too.
        if self.pace.take().is_some() {
            let (saved, rest) = checkpoint.0.split_last()?;
            let rest = Checkpoint(rest.to_vec());
            self.restore(&rest)?;
            let pace = Pace::restored(saved, self)?;
            self.restore(&rest)?;
            self.pace = Some(pace.into());
            return Some(());
        }
        self.clock = Clock::restored(parts.next()?)?;
        for row in self.saved_rows() {
            row.assign(parts.next().filter(|part| part.len() == cells + 1)?.iter().copied());
        }
        if let Some(plant) = &mut self.solvers.plant {
            plant.restore(parts.next_back()?)?;
        }
        let (ledger, rest) = parts.as_slice().split_at_checked(self.ledger.save(cells).count())?;
        self.ledger.restore(cells, ledger)?;
        match rest {
            [onset, held, table @ ..]
                if onset.len() == cells + 1 && held.len() == cells + 1 && table.len() < 2 =>
            {
                let saved = table.first().map_or(&[][..], |saved| saved);
                self.solvers
                    .closure
                    .with_table(|table| table.restore(saved))
                    .unwrap_or(Some(()))?;
                self.equations().slugs.held.assign(held.iter().copied());
                self.equations().slugs.onset.assign(onset.iter().copied());
                dispatch!(level(), simd => self.prepare(Blocked(simd), self.time()));
            }
            // The second release had no unit cell.
            [] => dispatch!(level(), simd => self.prepare_anew(Blocked(simd), self.time())),
            _ => return None,
        }
        Some(())
    }
}
