//! The donor-cell scheme, for every holdup from 0 to 1.
//!
//! Masses are in the cells and velocities on the faces. A step accelerates the faces (`forces`, `momentum`),
//! finds the pressure that keeps every cell full (`incompressible` or `compressible`), and then moves mass and momentum
//! with those velocities (`transport`). Its length follows the gas and the surface waves, and not sound.
//!
//! It is of the family of D. R. Liles and W. H. Reed, J. Comput. Phys. 26 (1978),
//! doi:10.1016/0021-9991(78)90077-3. It runs on one thread, since the pressure ties the whole pipe together.

mod blend;
mod block;
mod closure;
mod compressible;
mod correction;
mod donors;
mod ends;
mod faces;
mod factors;
mod forces;
mod friction;
mod geometry;
mod incompressible;
mod ledger;
mod momentum;
mod outline;
mod output;
mod pipe;
mod resistance;
mod row;
mod settle;
mod state;
mod step;
mod transport;
mod tridiagonal;
mod viscosity;
mod wall;
mod waves;

use fearless_simd::Level;

use crate::clock::Clock;
use crate::failure::{Cause, Failure};
use crate::field::Field;
use crate::level::{dispatch, level};
use crate::local::Local;
use crate::pressure_drop::pressure_drop;
use crate::problem::Problem;
use crate::simulation::{Checkpoint, Regularised, Simulation, Statistics};
use crate::step_control::Overstep;
use compressible::Compressible;
use donors::Donors;
use faces::Faces;
use friction::Laws;
use ledger::Ledger;
use momentum::Motion;
use outline::Outline;
use pipe::Pipe;
use resistance::Resistance;
use row::Row;
pub use settle::Settled;
use state::{Layers, State};
use transport::Transport;
use viscosity::Viscosity;
use waves::Waves;

/// The most rows that a simulation holds, with those of a checkpoint and two copies of it.
pub(crate) const ROWS: usize = 87 + 3 * 9;

/// A step that fails at this share of the length that it was first tried at will fail at any.
const SHORTEST: f64 = 1e-9;

/// No step is this share of the time that a wave of `√(gD)` takes to cross a cell, unless the flow runs away.
const VANISHED: f64 = 1e-9;

pub(crate) struct DonorCell {
    level: Level,
    pipe: Pipe,
    clock: Clock,
    state: State,
    // What follows from the state.
    layers: Layers,
    faces: Faces,
    outline: Outline,
    laws: Laws,
    resistance: Resistance,
    waves: Waves,
    viscosity: Viscosity,
    speed: f64,
    // The work of a step.
    motion: Motion,
    donors: Donors,
    compressible: Option<Compressible>,
    transport: Transport,
    next: State,
    /// Between incompressible phases, the rise in pressure across each face in the last step.
    jumps: Row,
    /// The mixture velocity on each face in the last step.
    mixtures: Row,
    ledger: Ledger,
    sweeps: u64,
    retaken: u64,
}

impl DonorCell {
    /// Starts from `initial`, with the time step of `undisturbed`.
    pub(crate) fn new(
        problem: Problem,
        undisturbed: &dyn Fn(f64) -> Local,
        initial: &dyn Fn(f64) -> Local,
    ) -> Self {
        let (cells, pipe) = (problem.cells, Pipe::new(problem));
        let mut own = Self {
            level: level(),
            compressible: pipe.model().is_compressible().then(|| Compressible::new(&pipe)),
            clock: Clock::new(0.0),
            state: State::new(&pipe),
            layers: Layers::new(&pipe),
            faces: Faces::new(&pipe),
            outline: Outline::new(&pipe),
            laws: Laws::new(&pipe.problem),
            resistance: Resistance::new(cells),
            waves: Waves::new(&pipe),
            viscosity: Viscosity::new(cells),
            speed: 0.0,
            motion: Motion::new(&pipe),
            donors: Donors::new(&pipe),
            transport: Transport::new(cells),
            next: State::new(&pipe),
            jumps: Row::new(cells),
            mixtures: Row::new(cells),
            ledger: Ledger::new(cells),
            sweeps: 0,
            retaken: 0,
            pipe,
        };
        own.state.sample(&own.pipe, undisturbed);
        own.refresh(0.0);
        own.clock = Clock::new(own.wanted(f64::INFINITY));
        own.state.sample(&own.pipe, initial);
        own.refresh(0.0);
        dispatch!(own.level, simd => own.layers.carry(simd, &own.pipe, &own.state.velocities, &mut own.mixtures));
        // The first snapshot gets the pressure of the first step. If that fails, it will again when it is taken.
        let clock = own.clock;
        if own.compressible.is_none() && own.find_step().is_err() {
            own.jumps = Row::new(cells);
        }
        (own.clock, own.retaken) = (clock, 0);
        own
    }

    /// Halves the clock's step until it can be taken.
    fn find_step(&mut self) -> Result<(), Cause> {
        let (problem, model) = (&self.pipe.problem, self.pipe.model());
        self.clock.shorten(self.wanted(f64::INFINITY));
        self.clock.shorten(problem.resolving_step(self.clock.step()));
        let crossing = self.pipe.width / (model.gravity * model.section.height()).sqrt();
        let shortest = (SHORTEST * self.clock.time_step).max(VANISHED * crossing);
        if self.speed * VANISHED * crossing > self.pipe.width {
            return Err(Cause::RanAway { step: self.clock.time_step });
        }
        loop {
            match self.attempt() {
                Err(cause) if cause == Cause::NotFinite || self.clock.time_step < shortest => {
                    return Err(cause);
                }
                Err(_) => self.retaken += 1,
                Ok(()) => return Ok(()),
            }
            self.clock.shorten(self.clock.time_step / 2.0);
        }
    }

    /// It is placed where the velocities are largest, or not numbers.
    fn failure(&self, cause: Cause) -> Failure {
        let size = |face: &isize| {
            (self.motion.velocities[0][*face].abs() + self.motion.velocities[1][*face].abs())
                .abs()
                .to_bits()
        };
        let face = (0..=self.pipe.cells).max_by_key(size).filter(|_| cause != Cause::Flooded);
        Failure { time: self.time(), position: face.unwrap_or(0) as f64 * self.pipe.width, cause }
    }
}

impl Simulation for DonorCell {
    fn problem(&self) -> &Problem {
        &self.pipe.problem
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
        self.find_step().map_err(|cause| self.failure(cause))?;
        self.complete();
        Ok(())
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

    fn unknowns(&self) -> Vec<(&[f64], f64)> {
        let (problem, State { masses, velocities, .. }) = (self.problem(), &self.state);
        let (reference, phases) = (problem.reference, 1 + usize::from(self.compressible.is_some()));
        // δu_k = ±(c − u_k) δα/α_k
        let scales = [
            problem.wave_speed() / reference.holdup,
            (problem.wave_speed() + reference.slip().abs()) / (1.0 - reference.holdup),
        ];
        let masses = masses.iter().map(|row| (row.slice(0..problem.cells), 1.0));
        let velocities = velocities.iter().map(|row| row.slice(1..problem.cells + 1)).zip(scales);
        masses.take(phases).chain(velocities.take(phases)).collect()
    }

    fn inventory(&self) -> Vec<f64> {
        let total = |phase: usize| {
            let (masses, cells) = (&self.state.masses[phase], self.pipe.cells);
            // By blocks, which keeps the digits that a plain sum over a long pipe would lose.
            let size = cells.isqrt();
            let block = |first: isize| {
                (first..cells.min(first + size))
                    .map(|cell| masses[cell] * self.pipe.area[cell])
                    .sum::<f64>()
            };
            (0..cells).step_by(size as usize).map(block).sum::<f64>() * self.pipe.width
        };
        (0..2).map(|phase| total(phase) - self.ledger.gained(phase)).collect()
    }

    fn entered(&self) -> &[f64] {
        &self.ledger.entered
    }

    fn gained(&self) -> [f64; 2] {
        [0, 1].map(|phase| self.ledger.gained(phase))
    }

    fn pressure_drop(&mut self) -> f64 {
        pressure_drop(self.end_pressures(), self.outlet_pressure())
    }

    fn regularised(&self) -> Option<Regularised> {
        let [interfacial_pressure, slug_drag] =
            self.ledger.timers.each_ref().map(|timer| timer.activity(self.problem().cells));
        Some(Regularised { interfacial_pressure, slug_drag, vacuum: self.ledger.vacuum })
    }

    fn statistics(&self) -> Statistics {
        let iterations = self.compressible.as_ref().map_or(0, |pressure| pressure.iterations);
        let usage = self.laws.closure.usage();
        Statistics {
            sweeps: self.sweeps,
            iterations,
            jacobians: iterations,
            retaken: self.retaken,
            patches: usage.patches,
            table_seconds: usage.building.as_secs_f64(),
            direct_evaluations: usage.direct,
            blended: usage.blended,
        }
    }

    fn checkpoint(&self) -> Checkpoint {
        let cells = self.problem().cells;
        let rows = self
            .state
            .rows()
            .chain([&self.jumps, &self.mixtures])
            .map(|row| row.slice(0..cells + 1).to_vec());
        Checkpoint(
            [self.clock.save()].into_iter().chain(rows).chain(self.ledger.save(cells)).collect(),
        )
    }

    fn restore(&mut self, checkpoint: &Checkpoint) -> Option<()> {
        let (cells, mut parts) = (self.problem().cells, checkpoint.0.iter());
        self.clock = Clock::restored(parts.next()?)?;
        for row in self.state.rows_mut().chain([&mut self.jumps, &mut self.mixtures]) {
            row.slice_mut(0..cells + 1)
                .copy_from_slice(parts.next().filter(|part| part.len() == cells + 1)?);
        }
        self.ledger.restore(cells, parts.as_slice())?;
        self.refresh(self.time());
        Some(())
    }
}
