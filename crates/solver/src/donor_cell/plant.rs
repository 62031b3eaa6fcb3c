//! Equipment on the grid: its part in a step, and what it remembers from one to the next.
//!
//! A valve or an inlet's pressure replaces the flux of one face (`passage`). A source, a leak or a gas buffer adds to the
//! masses of one cell (`port`). All are implicit in the pressure, so none limits the step but by its flow in the pipe.

mod control;
mod gauges;
mod motion;
mod passage;
mod port;
mod sealed;

use super::equations::{Equations, Newton};
use super::ledger::accumulate;
use super::pipe::Pipe;
use super::row::{Pair, Row, Stencil, both};
use crate::failure::Cause;
use control::Loop;
use passage::Passage;
use port::{Buffer, Hole, Inflow};
use rollwave_pipe::Polyline;

/// The iteration from which [`Plant::damp`] acts.
const CAUTIOUS: u32 = 6;

const STEP_GROWTH: f64 = 1.02;

fn widened(range: [f64; 2], row: &Row, cells: isize) -> [f64; 2] {
    row.values(0..cells).fold(range, |[least, most], value| [least.min(value), most.max(value)])
}

/// A table's mean over a step.
fn mean(table: &Polyline, [start, length]: [f64; 2]) -> f64 {
    let (first, end) = (table.at(start), start + length);
    let values = || table.clipped([start, end]).map(|[_, value]| value);
    // Round-off must not take an opening or a rate under zero.
    (first + table.integral_above(first, [start, end]) / length)
        .max(values().fold(first, f64::min))
        .min(values().fold(first, f64::max))
}

/// What has passed one place.
#[derive(Clone, Copy, Default)]
struct Meter {
    /// In the last step.
    rates: Pair<f64>,
    /// Since the start, each with its Kahan compensation.
    totals: Pair<[f64; 2]>,
}

impl Meter {
    /// Counts the `transfers` of a step.
    fn count(&mut self, equations: &Equations, transfers: Pair<f64>) {
        self.rates = transfers.map(|transfer| transfer / equations.dt_over_dx);
        for (total, transfer) in self.totals.iter_mut().zip(transfers) {
            accumulate(total, transfer * equations.pipe.width);
        }
    }
}

/// What a checkpoint saves.
#[derive(Clone, Default)]
struct Memory {
    ends: [Meter; 2],
    /// For each passage, also the pressures before it and after it.
    passages: Vec<(Meter, [f64; 2])>,
    sources: Vec<Meter>,
    leaks: Vec<Meter>,
    loops: Vec<Loop>,
    /// The gas in the buffer, in the units of `M`.
    buffered: f64,
    /// Of every cell so far.
    pressure_range: [f64; 2],
    /// One over the step that accuracy last asked for.
    step_rate: f64,
}

impl Memory {
    fn meters(&mut self) -> impl Iterator<Item = &mut Meter> {
        let passages = self.passages.iter_mut().map(|(meter, _)| meter);
        self.ends.iter_mut().chain(passages).chain(&mut self.sources).chain(&mut self.leaks)
    }

    fn visit(&mut self, mut visit: impl FnMut(&mut f64)) {
        for Meter { rates, totals } in self.meters() {
            rates.iter_mut().chain(totals.as_flattened_mut()).for_each(&mut visit);
        }
        self.passages.iter_mut().flat_map(|(_, pressures)| pressures).for_each(&mut visit);
        self.loops.iter_mut().flat_map(Loop::numbers).for_each(&mut visit);
        [&mut self.buffered, &mut self.step_rate]
            .into_iter()
            .chain(&mut self.pressure_range)
            .for_each(visit);
    }
}

pub(super) struct Plant {
    /// In order along the pipe.
    faces: Vec<isize>,
    memory: Memory,
    // The rest is of the step that is being attempted.
    openings: Vec<f64>,
    passages: Vec<Passage>,
    inflows: Vec<Inflow>,
    holes: Vec<Hole>,
    buffer: Option<Buffer>,
}

impl Plant {
    /// `None` if there is no equipment.
    pub(super) fn new(pipe: &Pipe) -> Option<Self> {
        let equipment = Some(&pipe.problem.equipment).filter(|equipment| !equipment.is_empty())?;
        let mut faces = pipe.valve_faces.clone();
        faces.extend(equipment.drive.as_ref().map(|_| 0));
        faces.sort_unstable();
        faces.dedup();
        let memory = Memory {
            passages: vec![Default::default(); faces.len()],
            sources: vec![Meter::default(); equipment.sources.len()],
            leaks: vec![Meter::default(); equipment.leaks.len()],
            loops: vec![Loop::default(); equipment.controllers.len()],
            ..Memory::default()
        };
        let (openings, passages, inflows, holes) = Default::default();
        Some(Self { faces, memory, openings, passages, inflows, holes, buffer: None })
    }

    /// The faces whose flux it finds.
    pub(super) fn faces(&self) -> &[isize] {
        &self.faces
    }

    /// Reads the initial state, which no step has led to.
    pub(super) fn start(&mut self, equations: &Equations) {
        let (Equations { pipe, state, .. }, memory) = (equations, &mut self.memory);
        let rates = |face: isize| {
            [0, 1].map(|phase| {
                let velocity = state.velocities[phase].at(face);
                velocity * equations.cell_mass(state, phase, face - isize::from(velocity > 0.0))
            })
        };
        [memory.ends[0].rates, memory.ends[1].rates] = [0, pipe.cells].map(rates);
        for (face, (meter, pressures)) in self.faces.iter().zip(&mut memory.passages) {
            *pressures = passage::sides(equations, *face, [0.0, f64::MIN_POSITIVE]);
            meter.rates = rates(*face);
        }
        let equipment = &pipe.problem.equipment;
        for (source, meter) in equipment.sources.iter().zip(&mut memory.sources) {
            meter.rates = source.rates.each_ref().map(|rate| rate.at(0.0));
        }
        for (leak, meter) in equipment.leaks.iter().zip(&mut memory.leaks) {
            meter.rates =
                Hole::new(equations, leak, [0.0, f64::MIN_POSITIVE]).present_rates(equations);
        }
        self.fill_buffer(equations);
        self.reset_totals(equations);
    }

    /// Brings the gas buffer to the first cell's pressure.
    pub(super) fn fill_buffer(&mut self, Equations { pipe, state, .. }: &Equations) {
        self.memory.buffered =
            Buffer::capacity(pipe) * pipe.relative_density(1, state.pressure.at(0));
    }

    /// The fastest that a source or a leak drove its cell's contents in the last step, for equation (12).
    pub(super) fn speed(&self, equations: &Equations) -> f64 {
        let (pipe, memory) = (&equations.pipe, &self.memory);
        let sources = pipe.problem.equipment.sources.iter().map(|source| source.position);
        let leaks = pipe.problem.equipment.leaks.iter().map(|leak| leak.position);
        let speed = |(position, meter): (f64, &Meter)| {
            let cell = pipe.cell_at(position);
            let volume =
                |k: usize| meter.rates[k].abs() * pipe.volume(k, equations.state.pressure.at(cell));
            (volume(0) + volume(1)) * pipe.per_area.at(cell)
        };
        sources.zip(&memory.sources).chain(leaks.zip(&memory.leaks)).map(speed).fold(0.0, f64::max)
    }

    /// Sets up a `step`, once its velocities are predicted. The inlet feeds these `rates`, unless it has a drive.
    pub(super) fn begin(
        &mut self,
        equations: &Equations,
        step: [f64; 2],
        rates: Option<Pair<f64>>,
    ) -> Result<(), Cause> {
        let equipment = &equations.pipe.problem.equipment;
        self.openings = self.valve_openings(equations, step[0], |table| mean(table, step));
        let passage = |face: &isize| Passage::new(equations, *face, &self.openings, step);
        self.passages = self.faces.iter().map(passage).collect();
        self.inflows =
            equipment.sources.iter().map(|source| Inflow::new(equations, source, step)).collect();
        self.holes = equipment.leaks.iter().map(|leak| Hole::new(equations, leak, step)).collect();
        let fed = rates.filter(|_| equipment.drive.is_none()).unwrap_or_default();
        let fed = fed.map(|rate| rate * equations.dt_over_dx);
        self.buffer =
            equipment.gas_buffer.map(|_| Buffer { supply: self.memory.buffered + fed[1] });
        self.check_room(equations, fed)
    }

    /// Finds its transfers at the pressures of this iteration. `None` if a valve's equation has no root.
    pub(super) fn correct(&mut self, equations: &Equations, newton: &Newton) -> Option<()> {
        self.buffer.iter().for_each(|buffer| buffer.correct(equations, newton));
        self.passages.iter_mut().try_for_each(|passage| passage.correct(equations, newton))
    }

    /// Adds its terms to the rows of equation (22).
    pub(super) fn assemble(&mut self, equations: &Equations, newton: &Newton) {
        self.passages.iter().for_each(|passage| passage.assemble(equations, newton));
        self.buffer.iter().for_each(|buffer| buffer.allow_for_round_off(equations, newton));
        self.inflows.iter().for_each(|inflow| inflow.assemble(equations, newton));
        self.holes.iter_mut().for_each(|hole| hole.assemble(equations, newton));
    }

    /// A throat's law turns sharply at zero flow, and an iteration that leaps across may leap back for ever. So from
    /// [`CAUTIOUS`] on, the new increments are cut short there.
    pub(super) fn damp(&self, equations: &Equations, newton: &Newton) {
        let shares =
            self.passages.iter().map(|passage| passage.share_to_reversal(equations, newton));
        if let Some(share) =
            shares.reduce(f64::min).filter(|share| *share < 1.0 && newton.iteration >= CAUTIOUS)
        {
            (0..equations.pipe.cells)
                .for_each(|cell| newton.increments.set(cell, share * newton.increments.at(cell)));
        }
    }

    /// Gives each passage its velocities, which the conditions on the ends have overwritten. Returns whether all are
    /// within their bounds.
    pub(super) fn impose_velocities(&self, equations: &Equations) -> bool {
        self.passages.iter().for_each(|passage| passage.impose_velocities(equations));
        self.passages.iter().all(|passage| passage.is_within_bounds(equations))
    }

    /// Adds the sources to the new masses, and takes the leaks from them.
    pub(super) fn add_masses(&mut self, equations: &Equations) {
        let entering = self.inflows.iter().chain(self.holes.iter().map(Hole::inflow));
        entering.for_each(|inflow| inflow.add_masses(equations));
        port::drain(equations, &mut self.holes);
    }

    /// Completes the new velocities, and counts the `step`.
    pub(super) fn end(&mut self, equations: &Equations, step: [f64; 2]) {
        let entering = self.inflows.iter().chain(self.holes.iter().map(Hole::inflow));
        entering.for_each(|inflow| inflow.slow_the_flow(equations));
        self.integrate(equations, step);
        let (memory, crossed) = (&mut self.memory, |face: isize| both(&equations.transfers, face));
        for (meter, face) in memory.ends.iter_mut().zip([0, equations.pipe.cells]) {
            meter.count(equations, crossed(face));
        }
        for (passage, (meter, pressures)) in self.passages.iter().zip(&mut memory.passages) {
            meter.count(equations, crossed(passage.face));
            *pressures = passage.pressures(equations);
            if passage.is_shut {
                equations.next.velocities.iter().for_each(|row| row.set(passage.face, 0.0));
            }
        }
        for (inflow, meter) in self.inflows.iter().zip(&mut memory.sources) {
            meter.count(equations, inflow.masses);
        }
        for (hole, meter) in self.holes.iter().zip(&mut memory.leaks) {
            meter.count(equations, hole.lost());
        }
        memory.pressure_range =
            widened(memory.pressure_range, &equations.next.pressure, equations.pipe.cells);
        if let Some(buffer) = &self.buffer {
            memory.buffered = buffer.supply - crossed(0)[1];
        }
    }

    /// The volume flux of a drive: in the last step, and in the one that is being attempted.
    pub(super) fn driven_flows(&self, equations: &Equations) -> Option<[f64; 2]> {
        let (pipe, pressure) = (&equations.pipe, equations.state.pressure.at(0));
        pipe.problem.equipment.drive.as_ref()?;
        let rates = [
            self.memory.ends[0].rates,
            both(&equations.transfers, 0).map(|mass| mass / equations.dt_over_dx),
        ];
        Some(rates.map(|rates| {
            (0..2).map(|k| rates[k] * pipe.volume(k, pressure)).sum::<f64>() * pipe.per_area.at(0)
        }))
    }

    /// Each source's and each leak's cell, and the rates that it added in the last step.
    pub(super) fn side_rates(&self, pipe: &Pipe) -> impl Iterator<Item = (isize, Pair<f64>)> {
        let (equipment, memory) = (&pipe.problem.equipment, &self.memory);
        let sources = equipment.sources.iter().zip(&memory.sources);
        let leaks = equipment.leaks.iter().zip(&memory.leaks);
        let sources = sources.map(|(source, meter)| (pipe.cell_at(source.position), meter.rates));
        sources.chain(
            leaks.map(|(leak, meter)| (pipe.cell_at(leak.position), meter.rates.map(|rate| -rate))),
        )
    }

    /// What the sources have added of a phase, less what the leaks have lost.
    pub(super) fn added(&self, phase: usize) -> f64 {
        let total =
            |meters: &[Meter]| meters.iter().map(|meter| meter.totals[phase][0]).sum::<f64>();
        total(&self.memory.sources) - total(&self.memory.leaks)
    }

    /// Counts from the present state on.
    pub(super) fn reset_totals(&mut self, equations: &Equations) {
        self.memory.meters().for_each(|meter| meter.totals = Default::default());
        self.memory.pressure_range =
            widened([f64::MAX, f64::MIN], &equations.state.pressure, equations.pipe.cells);
    }

    /// For each source: the index of its meter, its cell, and its mean rates over a `step`.
    pub(super) fn feeds(&self, pipe: &Pipe, step: [f64; 2]) -> Vec<(usize, isize, Pair<f64>)> {
        let meters = self.memory.ends.len() + self.memory.passages.len()..;
        let sources = meters.zip(&pipe.problem.equipment.sources);
        Vec::from_iter(sources.map(|(meter, source)| {
            let rates = source.rates.each_ref().map(|rate| mean(rate, step));
            (meter, pipe.cell_at(source.position), rates)
        }))
    }

    /// What each meter but those of the two ends read in the last step.
    pub(super) fn rates(&mut self) -> impl Iterator<Item = Pair<f64>> {
        self.memory.meters().skip(2).map(|meter| meter.rates)
    }

    /// After a long step, whose trials have spoilt the totals: counts what has `passed` each meter since they were `saved`.
    pub(super) fn recount(&mut self, equations: &Equations, saved: &[f64], passed: &[Pair<f64>]) {
        let mut trial = self.memory.clone();
        self.restore(saved);
        let (pressure, cells) = (&equations.state.pressure, equations.pipe.cells);
        trial.pressure_range = widened(self.memory.pressure_range, pressure, cells);
        for ((meter, before), passed) in trial.meters().zip(self.memory.meters()).zip(passed) {
            meter.totals = before.totals;
            meter.totals.iter_mut().zip(passed).for_each(|(total, own)| accumulate(total, *own));
        }
        self.memory = trial;
    }

    pub(super) fn pressure_range(&self) -> [f64; 2] {
        self.memory.pressure_range
    }

    /// The `accurate` step, but at most `STEP_GROWTH` times the last one. An oscillation hardly changes at its turning
    /// points, and a long step there would damp it.
    pub(super) fn hold_step(&mut self, accurate: f64) -> f64 {
        self.memory.step_rate =
            (self.memory.step_rate / STEP_GROWTH).max(accurate.recip()).max(1e-100);
        self.memory.step_rate.recip()
    }

    pub(super) fn save(&self) -> Vec<f64> {
        let mut numbers = Vec::new();
        self.memory.clone().visit(|number| numbers.push(*number));
        numbers
    }

    pub(super) fn restore(&mut self, numbers: &[f64]) -> Option<()> {
        let mut numbers = (numbers.len() == self.save().len()).then(|| numbers.iter())?;
        self.memory.visit(|number| *number = numbers.next().copied().unwrap_or(*number));
        Some(())
    }
}
