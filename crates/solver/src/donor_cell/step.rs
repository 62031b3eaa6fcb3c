//! One step: forces, then pressure, then transport.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::upwind;
use super::block::{At, blocks};
use super::donors::{BACKWARD, HARMLESS};
use super::forces::Flow;
use super::pipe::{Parity, Pipe, VACUUM};
use super::resistance::Wetted;
use super::row::Stencil;
use super::state::{Layers, State};
use super::transport::Exchange;
use super::{DonorCell, ends, incompressible, waves};
use crate::failure::Cause;
use crate::lanes::{Lanes, NanMax};
use crate::level::dispatch;
use crate::problem::Step;
use crate::step_control::Overstep;

const DEFAULT_CFL: f64 = 0.5;

/// The scheme is stable up to these CFL numbers, at first order and with slopes.
const STABLE_CFL: [f64; 2] = [1.0, 0.7];

/// A step is taken again if its own velocities make its CFL number this many times the one aimed at.
const OVERSHOOT: f64 = 1.6;

/// A step is at most this many times as long as the last.
const GROWTH: f64 = 1.5;

/// A flow at rest with no waves, as in a vertical pipe, takes its first step as if it had this share of `√(gD)`.
const LEAST_SPEED: f64 = 0.05;

/// Gas at this share of its greatest speed has met that limit.
const CHOKED: f64 = 0.9;

impl DonorCell {
    /// Finds all that follows from the state alone, at `time`.
    pub(super) fn refresh(&mut self, time: f64) {
        let Self { pipe, state, layers, faces, outline, laws, resistance, waves, level, .. } = self;
        state.extend(pipe);
        if let Some(inlet) = pipe.problem.inlet() {
            ends::impose(pipe, inlet, state, time);
        }
        let mut fastest = 0.0;
        dispatch!(*level, simd => {
            layers.find(simd, pipe, state);
            state.weigh(simd, pipe, 0);
            state.weigh(simd, pipe, 1);
            for block in blocks(0..pipe.cells + 1) {
                faces.find(simd, block, pipe, state, layers);
                outline.find(simd, block, pipe, layers, state, faces);
                let wetted = Wetted { block, pipe, state, faces, outline };
                laws.find(simd, wetted, resistance);
                fastest = waves.find(simd, wetted, layers).max(fastest);
            }
            self.viscosity.find(simd, pipe, state, &waves.damping);
        });
        if pipe.averages_slugs() {
            pipe.extend(&mut faces.slugs, Parity::Faces);
        }
        // No gas slips over a tail water, so none of this draws it into the pipe.
        if pipe.problem.outlet.level.is_some() {
            waves.interfacial[pipe.cells] = 0.0;
        }
        self.speed = fastest + 2.0 * pipe.model().regularisation.eddy_viscosity / pipe.width;
    }

    fn cfl(&self) -> f64 {
        if let Step::Cfl(cfl) = self.pipe.problem.step { cfl } else { DEFAULT_CFL }
    }

    /// The step that the present state calls for, after one of `last` seconds.
    pub(super) fn wanted(&self, last: f64) -> f64 {
        let (problem, model) = (&self.pipe.problem, self.pipe.model());
        if let Step::Fixed(step) = problem.step {
            return step;
        }
        let least = LEAST_SPEED * (model.gravity * model.section.height()).sqrt();
        (self.cfl() * self.pipe.width / self.speed.max(least)).min(GROWTH * last)
    }

    /// Finds the velocities of the clock's step, and what they transfer. The state is left as it is.
    pub(super) fn attempt(&mut self) -> Result<(), Cause> {
        let ([start, length], level) = (self.clock.step(), self.level);
        let courant = length / self.pipe.width;
        let inflow = self.pipe.problem.inlet().map(|inlet| inlet.mean_rates([start, length]));
        let Self {
            pipe, state, layers, faces, resistance, waves, motion, donors, mixtures, ..
        } = self;
        let flow = Flow {
            pipe,
            state,
            layers,
            faces,
            resistance,
            waves,
            stresses: &self.viscosity.stresses,
            mixtures,
        };
        self.sweeps += 1;
        if !dispatch!(level, simd => motion.predict(simd, flow, length)) {
            return Err(Cause::NotFinite);
        }
        dispatch!(level, simd => donors.find(simd, pipe, state, faces, courant));
        if let Some([_, gas]) = inflow {
            ends::offer_backflow(pipe, layers, donors, start);
            let back = &donors.offers[BACKWARD];
            if -gas > back.masses[1][0] * back.speeds[1][0] {
                return Err(Cause::Flooded);
            }
        }
        let entering = inflow.map(|rates| rates.map(|rate| rate * courant));
        let transfers = &mut self.transport.transfers;
        let exchange = Exchange { pipe, old: state, donors, motion, transfers };
        if let Some(compressible) = &mut self.compressible {
            dispatch!(level, simd => compressible.solve(simd, exchange, entering, &mut self.next.pressure))
                .map_err(|residual| Cause::NoConvergence { residual })?;
        } else {
            let mixture = inflow
                .map_or_else(|| pipe.problem.mixture_velocity(start), |[liquid, gas]| liquid + gas);
            if !dispatch!(level, simd => incompressible::solve(simd, exchange, mixture, &mut self.jumps))
            {
                return Err(Cause::RanAway { step: length });
            }
        }
        for (phase, entering) in entering.into_iter().flatten().enumerate() {
            (transfers[phase][0], motion.velocities[phase][0]) =
                (entering, state.velocities[phase][0]);
        }
        self.judge(courant)
    }

    /// Refuses a step that its own velocities outran. One that the case has fixed stands, and is reported.
    fn judge(&mut self, courant: f64) -> Result<(), Cause> {
        for velocities in &mut self.motion.velocities {
            self.pipe.extend(velocities, Parity::Faces);
        }
        let reached = dispatch!(self.level, simd => self.courant_number(simd));
        let (step, stable) =
            (self.pipe.problem.step, STABLE_CFL[usize::from(self.pipe.limiter.is_some())]);
        let is_fixed = matches!(step, Step::Fixed(_));
        if !is_fixed && reached > (OVERSHOOT * self.cfl()).max(HARMLESS) {
            return Err(Cause::RanAway { step: self.clock.time_step });
        }
        let ratio = if is_fixed {
            (self.speed * courant / stable).max(reached / STABLE_CFL[0] * (1.0 + f64::EPSILON))
        } else {
            self.cfl() / stable
        };
        if ratio > 1.0 {
            let first = self.ledger.overstep.unwrap_or(Overstep { time: self.clock.time(), ratio });
            self.ledger.overstep = Some(Overstep { ratio: first.ratio.max(ratio), ..first });
        }
        Ok(())
    }

    /// Of the step's velocities, unless it is harmless. One that a donor has held back counts as a whole cell.
    ///
    /// Gas counts only as far as the cell behind its donor can supply more. Without that it is the last of a pocket
    /// at a slug's front, which leaves faster the shorter the step is.
    #[simd]
    #[inline(never)]
    fn courant_number<S: Simd>(&self, simd: S) -> f64 {
        let mut largest = NanMax::new(simd);
        for block in blocks(0..self.pipe.cells + 1) {
            for at in block.marked(simd, self.donors.two_way[block]) {
                for phase in 0..2 {
                    largest.raise(at.within(self.courant_numbers(phase, at)));
                }
            }
        }
        largest.get()
    }

    #[inline(always)]
    fn courant_numbers<S: Simd>(&self, phase: usize, at: At<S>) -> Lanes<S> {
        let (velocity, [least, most]) =
            (self.motion.velocities[phase].get(at), self.donors.bounds(phase, at));
        let is_held = (velocity.simd_eq(least) | velocity.simd_eq(most))
            & velocity.abs().simd_lt(self.pipe.choked[phase]);
        let own = is_held.select(at.splat(1.0), velocity.abs() * self.donors.courant);
        let fraction = upwind(velocity, self.layers.fractions[phase].sides(at));
        let mut presence = waves::presence(fraction, self.pipe.thin[phase]);
        if phase == 1 {
            let voids = &self.layers.fractions[1];
            let supply = upwind(velocity, [voids.get(at - 2), voids.get(at + 1)]);
            presence = presence.min(supply * (1.0 / self.pipe.thin[1]));
        }
        own * presence
    }

    /// Makes the attempted step the state.
    pub(super) fn complete(&mut self) {
        let [start, length] = self.clock.step();
        let Self { pipe, state, next, layers, motion, transport, ledger, mixtures, .. } = self;
        dispatch!(self.level, simd => {
            layers.carry(simd, pipe, &motion.velocities, mixtures);
            transport.carry(simd, pipe, &motion.velocities, &self.donors.two_way, (state, next));
            let ([pressure, drag], faces, waves) = (&mut ledger.timers, &self.faces, &self.waves);
            let (pressed, dragged) = (|block| waves.pressed[block], |block| faces.full[block] | faces.special[block]);
            pressure.count(simd, pipe, faces, (&waves.interfacial, &pressed), [start, length]);
            drag.count(simd, pipe, faces, (&motion.slug_weight, &dragged), [start, length]);
        });
        for (phase, transfer) in transport.transfers.iter().enumerate().filter(|_| pipe.is_open()) {
            ledger.add(phase, transfer[0] * pipe.width, transfer[pipe.cells] * pipe.width);
        }
        std::mem::swap(state, next);
        if ledger.vacuum.is_none() && self.compressible.is_some() {
            let cell = dispatch!(self.level, simd => find_vacuum(simd, pipe, state, layers));
            ledger.vacuum = cell.map(|cell| [start + length, (cell as f64 + 0.5) * pipe.width]);
        }
        let mut ahead = self.clock;
        ahead.tick(length);
        self.refresh(ahead.time());
        self.clock.tick(self.wanted(length));
    }
}

/// The first cell whose pressure is a vacuum's, or into which more than a pocket of gas rushes as into one.
#[simd]
#[inline(never)]
fn find_vacuum<S: Simd>(simd: S, pipe: &Pipe, state: &State, layers: &Layers) -> Option<isize> {
    let absolute = pipe.problem.absolute_pressure.unwrap_or(f64::INFINITY);
    let least = (VACUUM - 1.0) * pipe.model().bulk_modulus().min(absolute);
    let (choked, pocket) = (CHOKED * pipe.choked[1], pipe.thin[1]);
    for block in blocks(0..pipe.cells) {
        let (pressure, velocity, void) = (
            state.pressure.view(block),
            state.velocities[1].view(block),
            layers.fractions[1].view(block),
        );
        for at in block.groups(simd) {
            let rushes = velocity.get(at).abs().simd_ge(choked) & void.get(at).simd_gt(pocket);
            let is_vacuum = pressure.get(at).simd_lt(least) | rushes;
            if is_vacuum.any_true() {
                let cell = at.index() + is_vacuum.to_bitmask().trailing_zeros() as isize;
                return Some(cell).filter(|cell| *cell < pipe.cells);
            }
        }
    }
    None
}
