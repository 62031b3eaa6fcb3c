//! One step as a function of a vector of unknowns, for Newton's method and the modes of a line.
//!
//! With the new pressure given and not solved for, a step is local: `F(x, x′) = 0` couples each node with at most
//! [`StepMap::REACH`] on either side. Node `i` has the holdup of cell `i`, the two velocities of face `i`, the cell's
//! pressure if the solver keeps one, and its carried fields. A pipe with ends has a last node for its last face.

use super::blocked::Blocked;
use super::row::{GHOSTS, Stencil, both};
use super::safeguards::ABSENT;
use super::walk::Walk;
use super::{DonorCell, Settled};
use crate::clock::Clock;
use crate::failure::Failure;
use crate::field::Field;
use crate::level::{dispatch, level};
use crate::local::Local;
use crate::problem::{Boundaries, Problem};
use crate::simulation::Simulation;
use rollwave_names::OutletKind;
use rollwave_pipe::regularisation::AIR_SOUND_SPEED;

/// A velocity counts in full once its donor has this fraction of the phase.
const CARRYING: f64 = 1e-3;

/// A march keeps the time step while it is this near its target. That is well within what a run holds.
const CENTRED: f64 = 2e-4;

/// A line under constant conditions.
pub struct StepMap {
    run: DonorCell,
    /// `U_prev` of equation (16) after the last march. Like the onset of slugs, it only sets a switch, and is no unknown.
    mixtures: Vec<f64>,
}

impl StepMap {
    /// How many nodes away an unknown can act in one step.
    pub const REACH: usize = GHOSTS as usize;

    /// The place of the holdup in a node, and of the pressure if there is one.
    pub const HOLDUP: usize = 0;
    const PRESSURE: usize = 3;

    /// A phase that is absent from a cell, and gains under this in a step, has no equations there.
    pub(super) const ARRIVING: f64 = 1e-13;

    /// Starts from a `flow` that is given against distance.
    pub fn new(problem: Problem, flow: &dyn Fn(f64) -> Local) -> Self {
        Self::of(DonorCell::new(problem, flow, flow))
    }

    /// Starts from exactly a flow that `problem` has `settled` to.
    pub fn resumed(problem: Problem, settled: &Settled) -> Option<Self> {
        settled.resumed(problem).map(Self::of)
    }

    /// Another in the same state.
    pub fn copied(&self) -> Self {
        let any = self.run.cells()[0];
        let mut copy = Self::new(self.problem().clone(), &|_| any);
        copy.run.restore(&self.run.checkpoint()).expect("the problem is the same");
        Self { mixtures: self.mixtures.clone(), ..copy }
    }

    fn of(run: DonorCell) -> Self {
        Self { mixtures: run.equations().mixtures.values(run.pipe().all_faces()).collect(), run }
    }

    /// The pipe and its ends.
    pub fn problem(&self) -> &Problem {
        self.run.problem()
    }

    /// Takes the ends and the equipment of `problem`.
    pub fn change(&mut self, problem: Problem) {
        self.run.change(problem);
    }

    /// s.
    pub fn time_step(&self) -> f64 {
        self.run.clock.time_step
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.problem().cells + usize::from(self.problem().boundaries != Boundaries::Periodic)
    }

    /// The unknowns of a node.
    pub fn width(&self) -> usize {
        self.first_carried() + self.problem().carried.len()
    }

    /// The place of the pressure in a node. It alone acts on other nodes with its new value.
    pub fn pressure(&self) -> Option<usize> {
        self.run.pipe().has_pressure.then_some(Self::PRESSURE)
    }

    fn first_carried(&self) -> usize {
        Self::PRESSURE + usize::from(self.run.pipe().has_pressure)
    }

    /// A value for each unknown, from its node and its place there.
    fn each<T>(&self, value: impl Fn(isize, usize) -> T) -> Vec<T> {
        let width = self.width();
        (0..self.nodes() * width).map(|at| value((at / width) as isize, at % width)).collect()
    }

    /// The unknowns of the present state.
    pub fn unknowns(&self) -> Vec<f64> {
        let (equations, state) = (self.run.equations(), &self.run.equations().state);
        self.each(|node, place| match place {
            Self::HOLDUP => equations.fractions[0].at(node),
            1 | 2 => state.velocities[place - 1].at(node),
            _ if place < self.first_carried() => state.pressure.at(node),
            _ => state.carried[place - self.first_carried()].at(node),
        })
    }

    /// For each unknown of the present state: its size in a norm, and the change over which a step is about linear in it.
    pub fn scales(&self) -> Vec<[f64; 2]> {
        let (scales, first) = (self.run.scales(self.time_step()), self.first_carried());
        let squared = self.run.pipe().wave_speed.powi(2);
        self.each(|node, place| if place < first { scales(node, place) } else { [squared; 2] })
    }

    /// Which of the unknowns `x` have no equation, given their `residual`: those of an absent phase, those that an end
    /// imposes, and the cell of the last node.
    pub fn idle(&self, x: &[f64], residual: &[f64]) -> Vec<bool> {
        let (pipe, width) = (self.run.pipe(), self.width());
        let has_ends = pipe.problem.boundaries != Boundaries::Periodic;
        let lacks = |phase: usize, cell: isize| {
            let cell =
                if has_ends { cell.clamp(0, pipe.cells - 1) } else { cell.rem_euclid(pipe.cells) };
            let (holdup, loss) = (x[cell as usize * width], residual[cell as usize * width]);
            // What the volumes lack of filling the cell is not gas.
            let unfilled =
                self.pressure().map_or(0.0, |place| residual[cell as usize * width + place]);
            [holdup, 1.0 - holdup][phase] < ABSENT
                && [-loss, loss - unfilled][phase] < Self::ARRIVING
        };
        self.each(|node, place| match place {
            1 | 2 if has_ends && node == 0 && pipe.problem.equipment.drive.is_none() => true,
            1 | 2 if node == pipe.cells && !self.run.equations().has_outlet() => true,
            1 | 2 => {
                // *outlet-backflow* has reset this velocity.
                let at = node as usize * width + place;
                node == pipe.cells && place == 1 && x[at] == 0.0 && residual[at] > Self::ARRIVING
                    || lacks(place - 1, node - 1) && lacks(place - 1, node)
                    || pipe.seals_fronts && self.run.equations().is_sealed(place - 1, node)
            }
            _ => node == pipe.cells || place == Self::HOLDUP && (lacks(0, node) || lacks(1, node)),
        })
    }

    /// Gives the step a derivative where it has none: switches the limiter off where the flow is flat, and in a pipe at
    /// rest holds each surface in its cell.
    pub fn round_limiter(&mut self, is_rounded: bool) {
        let seals_fronts = is_rounded && self.is_at_rest();
        let pipe = &mut self.run.step.equations.pipe;
        (pipe.is_rounded, pipe.seals_fronts) = (is_rounded, seals_fronts);
    }

    /// Whether nothing can flow through the pipe, so that its steady state is one of rest.
    pub fn is_at_rest(&self) -> bool {
        let (problem, equipment) = (self.problem(), &self.problem().equipment);
        let is_shut = match self.run.pipe().is_open() {
            true => {
                problem.outlet.kind == OutletKind::Closed
                    && (equipment.drive.is_some() || problem.reference.is_at_rest())
            }
            false => problem.reference.is_at_rest(),
        };
        is_shut && equipment.sources.is_empty() && equipment.leaks.is_empty()
    }

    /// `F(x, x′)`: the `next` unknowns less those that a step from `x` leads to. The pressure's equation is (22). `None` if
    /// that step cannot be taken.
    pub fn residual(&mut self, x: &[f64], next: &[f64], out: &mut [f64]) -> Option<()> {
        self.run.load(x);
        self.run.equations().mixtures.assign(self.mixtures.iter().copied());
        // Differences need the same friction in every call.
        self.run.solvers.closure.with_table(|table| table.is_eager = true);
        let outcome = dispatch!(level(), simd => self.step_to(Blocked(simd), next));
        self.run.solvers.closure.with_table(|table| table.is_eager = false);
        outcome?;
        let (equations, pipe, width) = (self.run.equations(), self.run.pipe(), self.width());
        let (found, first) = (&equations.next, self.first_carried());
        for (node, (next, out)) in (0..).zip(next.chunks(width).zip(out.chunks_mut(width))) {
            let mut volumes = both(&found.masses, node);
            if pipe.has_pressure {
                volumes = [0, 1].map(|k| volumes[k] * pipe.volume(k, next[Self::PRESSURE]));
                out[Self::PRESSURE] = 1.0 - volumes[0] - volumes[1];
            }
            out[Self::HOLDUP] = next[Self::HOLDUP] - volumes[0];
            (0..2).for_each(|k| out[1 + k] = next[1 + k] - found.velocities[k].at(node));
            (first..width).for_each(|at| out[at] = next[at] - found.carried[at - first].at(node));
        }
        out.iter().all(|value| value.is_finite()).then_some(())
    }

    fn step_to<W: Walk>(&mut self, walk: W, next: &[f64]) -> Option<()> {
        let (width, length) = (self.width(), self.time_step());
        self.run.prepare(walk, 0.0);
        let old =
            Vec::from_iter(self.run.equations().state.pressure.values(0..self.run.pipe().cells));
        let increments =
            old.iter().zip(next.chunks(width)).map(|(old, new)| new[Self::PRESSURE] - old);
        self.run.imposed_step(walk, [0.0, length], increments)
    }

    /// A field of the state that the last residual started from, in each cell.
    pub fn field(&self, field: Field) -> Vec<f64> {
        let mut values = vec![0.0; self.problem().cells];
        self.run.write(field, &mut values);
        values
    }

    /// The weight of each cell's value in the value at `position`.
    pub fn weights_at(&self, position: f64) -> Vec<f64> {
        let pipe = self.run.pipe();
        (0..pipe.cells)
            .map(|own| pipe.interpolate(position, |cell| f64::from(cell == own)))
            .collect()
    }

    /// Makes `x` the present state, with the time step that it calls for. If it `is_near` the last one that was
    /// marched to, the switches stay as they were.
    pub fn set(&mut self, x: &[f64], is_near: bool) {
        let run = &mut self.run;
        run.load(x);
        run.equations().mixtures.assign(self.mixtures.iter().copied());
        dispatch!(level(), simd => run.prepare(Blocked(simd), 0.0));
        if !is_near {
            dispatch!(level(), simd => run.step.note_mixtures(Blocked(simd), true));
        }
        let (last, target) = (run.clock.time_step, run.target_step(f64::INFINITY));
        run.clock = Clock::new(if (last / target - 1.0).abs() < CENTRED { last } else { target });
    }

    /// Finds anew where slugs form in the present state.
    pub fn review(&mut self) {
        dispatch!(level(), simd => self.run.prepare_anew(Blocked(simd), 0.0));
    }

    /// Takes real steps from the present state. Every 32nd finds anew where slugs form.
    pub fn march(&mut self, steps: u64) -> Result<(), Failure> {
        (0..steps).try_for_each(|_| self.run.step())?;
        self.mixtures = self.run.equations().mixtures.values(self.run.pipe().all_faces()).collect();
        Ok(())
    }

    /// The present state, which is taken to be steady.
    pub fn settled(&mut self) -> Settled {
        Settled::steady(&mut self.run)
    }

    /// The flow after these `steps` more, with the swings of its holdup over them.
    pub fn watched(&mut self, steps: u64) -> Result<Settled, Failure> {
        Settled::watched(&mut self.run, steps)
    }

    /// Starts `problem` from the `settled` flow, but with these unknowns.
    pub fn start(problem: Problem, settled: &Settled, x: &[f64]) -> Option<Box<dyn Simulation>> {
        let mut run = settled.resumed(problem)?;
        run.load(x);
        dispatch!(level(), simd => run.prepare(Blocked(simd), 0.0));
        Some(Box::new(run))
    }
}

impl DonorCell {
    /// For a node and a place in it, as in [`StepMap::scales`], with a time `step` of this length.
    pub(super) fn scales(&self, step: f64) -> impl Fn(isize, usize) -> [f64; 2] {
        let (equations, pipe) = (self.equations(), self.pipe());
        let speed = self.speed.max(pipe.wave_speed);
        // Between ρu², which hardly moves the density, and Joukowsky's ρcu, which moves the velocity too far in a long step.
        let impulses = [pipe.model().liquid, pipe.model().gas].map(|fluid| {
            let sound = if fluid.compressibility > 0.0 {
                fluid.compressibility.powf(-0.5)
            } else {
                AIR_SOUND_SPEED
            };
            fluid.density * speed * (0.3 * (sound * speed).sqrt()).max(pipe.width / step)
        });
        let head = pipe.densities[0] * speed * speed;
        move |node, place| match place {
            StepMap::HOLDUP => {
                let [holdup, void] = both(&equations.fractions, node);
                [1.0, holdup.min(void).max(ABSENT)]
            }
            1 | 2 => {
                let velocity = equations.state.velocities[place - 1].at(node);
                let donor = equations.fractions[place - 1].at(node - isize::from(velocity > 0.0));
                let size = velocity.abs() + pipe.wave_speed;
                [size / (donor / CARRYING).clamp(ABSENT, 1.0), size]
            }
            _ => {
                let phase = usize::from(equations.fractions[1].at(node) > CARRYING);
                [head.max(equations.state.pressure.at(0).abs()), impulses[phase]]
            }
        }
    }

    /// Finds the next state of one that is prepared. The pressure's `increments` are given, and not solved for.
    pub(super) fn imposed_step<W: Walk>(
        &mut self,
        walk: W,
        interval: [f64; 2],
        increments: impl Iterator<Item = f64>,
    ) -> Option<()> {
        let Self { step, solvers, .. } = self;
        if let Some((newton, _)) = &mut solvers.newton {
            newton.increments.assign(increments.take(step.equations.pipe.problem.cells));
            step.extend_increments(newton);
            newton.is_imposed = true;
        }
        let outcome = step.attempt(walk, solvers, interval);
        solvers.newton.iter_mut().for_each(|(newton, _)| newton.is_imposed = false);
        outcome.ok()?;
        step.transport(walk, solvers.plant.as_mut(), interval);
        Some(())
    }

    /// Fills the state from the unknowns `x`. It is then still to be prepared.
    fn load(&mut self, x: &[f64]) {
        let (equations, pipe) = (&self.step.equations, &self.step.equations.pipe);
        let (state, first) = (&equations.state, StepMap::PRESSURE + usize::from(pipe.has_pressure));
        for (node, own) in (0..).zip(x.chunks(first + state.carried.len())) {
            let pressure = if pipe.has_pressure { own[StepMap::PRESSURE] } else { 0.0 };
            state.pressure.set(node, pressure);
            state.fill(pipe, node, [own[StepMap::HOLDUP], pressure]);
            (0..2).for_each(|k| state.velocities[k].set(node, own[1 + k]));
            state.carried.iter().zip(&own[first..]).for_each(|(row, value)| row.set(node, *value));
            // In a steady flow s̄ is under s, and has no effect.
            equations.slugs.held.set(node, 0.0);
        }
        self.solvers.plant.iter_mut().for_each(|plant| plant.fill_buffer(equations));
    }
}
