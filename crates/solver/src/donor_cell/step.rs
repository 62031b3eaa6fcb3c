//! One step: forces, then pressure, then transport.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::momentum::Flow;
use super::pipe::{Pipe, VACUUM};
use super::row::{before, groups, upwind};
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
        let Self { pipe, state, layers, resistance, waves, level, .. } = self;
        state.extend(pipe);
        if let Some(inlet) = pipe.problem.inlet() {
            ends::impose(pipe, inlet, state, time);
        }
        let fastest = dispatch!(*level, simd => {
            layers.find(simd, pipe, state);
            resistance.find(simd, pipe, state, layers);
            waves.find(simd, pipe, state, layers, &resistance.level_slope)
        });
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
        let Self { pipe, state, layers, resistance, waves, motion, donors, mixtures, .. } = self;
        let flow = Flow { pipe, state, layers, resistance, waves, mixtures };
        dispatch!(level, simd => {
            motion.predict(simd, flow, length);
            for (phase, donors) in donors.iter_mut().enumerate() {
                donors.find(simd, pipe, state, &waves.slugs, phase, courant);
            }
        });
        self.sweeps += 1;
        if dispatch!(level, simd => self.is_not_finite(simd)) {
            return Err(Cause::NotFinite);
        }
        let Self {
            pipe, state, motion, donors, transport: super::Transport { transfers, .. }, ..
        } = self;
        if let Some([_, gas]) = inflow {
            ends::offer_backflow(pipe, &self.layers, donors, start);
            if -gas > donors[1].masses[1][0] * donors[1].speeds[1][0] {
                return Err(Cause::Flooded);
            }
        }
        let entering = inflow.map(|rates| rates.map(|rate| rate * courant));
        let exchange = Exchange { pipe, donors, motion, transfers, courant };
        if let Some(compressible) = &mut self.compressible {
            dispatch!(level, simd => compressible.solve(simd, exchange, entering, state, &mut self.next.pressure))
                .map_err(|residual| Cause::NoConvergence { residual })?;
        } else {
            let mixture = inflow
                .map_or_else(|| pipe.problem.mixture_velocity(start), |[liquid, gas]| liquid + gas);
            if !dispatch!(level, simd => incompressible::solve(simd, exchange, state, mixture, &mut self.jumps))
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
            self.pipe.extend(velocities, super::Parity::Faces);
        }
        let reached = dispatch!(self.level, simd => self.courant_number(simd, courant));
        let (step, stable) =
            (self.pipe.problem.step, STABLE_CFL[usize::from(self.pipe.limiter.is_some())]);
        let is_fixed = matches!(step, Step::Fixed(_));
        if !is_fixed && reached > (OVERSHOOT * self.cfl()).max(OVERSHOOT * DEFAULT_CFL) {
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

    #[simd]
    #[inline(never)]
    fn is_not_finite<S: Simd>(&self, simd: S) -> bool {
        let (faces, mut largest) = (self.pipe.cells + 1, NanMax::new(simd));
        for at in groups(faces) {
            let [liquid, gas] = &self.motion.velocities;
            largest.raise(before(faces, at, liquid.get(simd, at).abs() + gas.get(simd, at).abs()));
        }
        !largest.get().is_finite()
    }

    /// Of the step's velocities. One that a donor has held back counts as a whole cell.
    ///
    /// Gas counts only as far as the cell behind its donor can supply more. Without that it is the last of a pocket
    /// at a slug's front, which leaves faster the shorter the step is.
    #[simd]
    #[inline(never)]
    fn courant_number<S: Simd>(&self, simd: S, courant: f64) -> f64 {
        let (faces, mut largest) = (self.pipe.cells + 1, NanMax::new(simd));
        for phase in 0..2 {
            for at in groups(faces) {
                let (velocity, [least, most]) = (
                    self.motion.velocities[phase].get(simd, at),
                    self.donors[phase].bounds(simd, at),
                );
                let is_held = (velocity.simd_eq(least) | velocity.simd_eq(most))
                    & velocity.abs().simd_lt(self.pipe.choked[phase]);
                let own = is_held.select(Lanes::splat(simd, 1.0), velocity.abs() * courant);
                let mut presence = waves::presence(&self.pipe, &self.layers, phase, at, velocity);
                if phase == 1 {
                    let voids = &self.layers.fractions[1];
                    let supply =
                        upwind(velocity, [voids.get(simd, at - 2), voids.get(simd, at + 1)]);
                    presence = presence.min(supply * (1.0 / self.pipe.thin[1]));
                }
                largest.raise(before(faces, at, own * presence));
            }
        }
        largest.get()
    }

    /// Makes the attempted step the state.
    pub(super) fn complete(&mut self) {
        let [start, length] = self.clock.step();
        let Self { pipe, state, next, layers, motion, transport, ledger, mixtures, .. } = self;
        dispatch!(self.level, simd => {
            layers.carry(simd, pipe, &motion.velocities, mixtures);
            for (phase, velocity) in motion.velocities.iter_mut().enumerate() {
                transport.carry(simd, pipe, phase, velocity, state, next);
            }
            for (timer, term) in ledger.timers.iter_mut().zip([&self.waves.interfacial, &motion.slug_weight]) {
                timer.count(simd, pipe, layers, term, [start, length]);
            }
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
    let least = (VACUUM - 1.0) * pipe.model().bulk_modulus();
    for at in groups(pipe.cells) {
        let rushes = state.velocities[1].get(simd, at).abs().simd_ge(CHOKED * pipe.choked[1])
            & layers.fractions[1].get(simd, at).simd_gt(pipe.thin[1]);
        let lanes = (state.pressure.get(simd, at).simd_lt(least) | rushes).to_bitmask();
        if lanes != 0 {
            return Some(at + lanes.trailing_zeros() as isize).filter(|cell| *cell < pipe.cells);
        }
    }
    None
}
