//! The pressure between incompressible phases.
//!
//! Every face carries the same mixture velocity, so each is solved alone. Its flux falls with the jump in
//! pressure, along straight pieces that meet where a phase stops or reaches a bound. The answer is nearly
//! always on the piece of the last step. Otherwise it is found among those six corners, with no iteration.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::momentum::Motion;
use super::pipe::TINY;
use super::row::{Pair, Row, before, groups};
use super::state::State;
use super::transport::{Donors, Exchange};
use crate::lanes::{Lanes, Mask};

/// One phase on a group of faces.
struct Response<S: Simd> {
    velocity: Lanes<S>,
    mobility: Lanes<S>,
    bounds: [Lanes<S>; 2],
    carried: [Lanes<S>; 2],
}

impl<S: Simd> Response<S> {
    #[inline(always)]
    fn at(simd: S, motion: &Motion, donors: &Pair<Donors>, phase: usize, at: isize) -> Self {
        Self {
            velocity: motion.velocities[phase].get(simd, at),
            mobility: motion.mobilities[phase].get(simd, at),
            bounds: donors[phase].bounds(simd, at),
            carried: donors[phase].carried(simd, at),
        }
    }

    #[inline(always)]
    fn bounded(&self, velocity: Lanes<S>) -> Lanes<S> {
        velocity.max(self.bounds[0]).min(self.bounds[1])
    }

    #[inline(always)]
    fn velocity(&self, jump: Lanes<S>) -> Lanes<S> {
        self.bounded(self.velocity - self.mobility * jump)
    }

    #[inline(always)]
    fn flux(&self, velocity: Lanes<S>) -> Lanes<S> {
        velocity * velocity.simd_gt(0.0).select(self.carried[0], self.carried[1])
    }
}

/// The jump if each phase goes on the way that it was `going`, and whether it does so within its bounds.
#[inline(always)]
fn straight_on<S: Simd>(
    phases: &Pair<Response<S>>,
    going: Pair<Lanes<S>>,
    mixture: f64,
) -> (Lanes<S>, Mask<S>) {
    let ([liquid, gas], zero) = (phases, Lanes::splat(going[0].simd, 0.0));
    let forward = [going[0].simd_gt(0.0), going[1].simd_gt(0.0)];
    let carried = [
        forward[0].select(liquid.carried[0], liquid.carried[1]),
        forward[1].select(gas.carried[0], gas.carried[1]),
    ];
    let jump = (carried[0] * liquid.velocity + carried[1] * gas.velocity - mixture)
        / (carried[0] * liquid.mobility + carried[1] * gas.mobility);
    let mut holds = zero.simd_eq(zero);
    for (own, forward) in phases.iter().zip(forward) {
        let (velocity, bound) =
            (own.velocity - own.mobility * jump, forward.select(own.bounds[1], own.bounds[0]));
        holds &= (velocity * (bound - velocity)).simd_gt(0.0);
    }
    (jump, holds)
}

/// The jump on whichever piece it lies, and whether there is one.
#[inline(always)]
fn among_corners<S: Simd>(phases: &Pair<Response<S>>, mixture: f64) -> (Lanes<S>, Mask<S>) {
    let zero = Lanes::splat(phases[0].velocity.simd, 0.0);
    // The nearest corners with too much flux and with too little: their jump, and by how much.
    let (mut low, mut high) = ([zero + f64::MIN, zero], [zero + f64::MAX, zero]);
    for (own, other) in [(&phases[0], &phases[1]), (&phases[1], &phases[0])] {
        let inertia = 1.0 / own.mobility;
        for corner in [own.bounds[0], zero, own.bounds[1]] {
            let jump = (own.velocity - corner) * inertia;
            let excess = own.flux(corner) + other.flux(other.velocity(jump)) - mixture;
            let (is_low, is_high) = (
                excess.simd_ge(0.0) & jump.simd_gt(low[0]),
                excess.simd_le(0.0) & jump.simd_lt(high[0]),
            );
            low = [is_low.select(jump, low[0]), is_low.select(excess, low[1])];
            high = [is_high.select(jump, high[0]), is_high.select(excess, high[1])];
        }
    }
    // Where neither phase can cross, any jump between the corners will do, and this takes their mean.
    let (to_high, to_low) = (low[1] + TINY, TINY - high[1]);
    let jump = (low[0] * to_low + high[0] * to_high) / (to_low + to_high);
    (jump, low[0].simd_gt(f64::MIN) & high[0].simd_lt(f64::MAX))
}

/// Finds the velocities that carry `mixture`, what they transfer, and the `jumps` in pressure. `false` if some
/// face cannot carry so much in this step.
#[simd]
#[inline(never)]
pub(super) fn solve<S: Simd>(
    simd: S,
    exchange: Exchange,
    old: &State,
    mixture: f64,
    jumps: &mut Row,
) -> bool {
    let Exchange { pipe, donors, motion, transfers, courant } = exchange;
    let (zero, mut is_solved) = (Lanes::splat(simd, 0.0), true);
    for at in groups(pipe.cells + 1) {
        let phases =
            [Response::at(simd, motion, donors, 0, at), Response::at(simd, motion, donors, 1, at)];
        let going = [old.velocities[0].get(simd, at), old.velocities[1].get(simd, at)];
        let (mut jump, holds) = straight_on(&phases, going, mixture);
        if !holds.all_true() {
            let (other, exists) = among_corners(&phases, mixture);
            jump = holds.select(jump, other);
            is_solved &= before(pipe.cells + 1, at, (holds | exists).select(zero, zero + 1.0))
                .reduce_max()
                == 0.0;
        }
        jumps.set(at, jump);

        let velocities = [phases[0].velocity(jump), phases[1].velocity(jump)];
        let fluxes = [phases[0].flux(velocities[0]), phases[1].flux(velocities[1])];
        // The larger flux takes up the round-off, so that the volumes do not drift.
        let is_liquid = fluxes[0].abs().simd_gt(fluxes[1].abs());
        let fluxes = [
            is_liquid.select(mixture - fluxes[1], fluxes[0]),
            is_liquid.select(fluxes[1], mixture - fluxes[0]),
        ];
        for (phase, own) in phases.iter().enumerate() {
            motion.velocities[phase].set(at, velocities[phase]);
            transfers[phase].set(
                at,
                fluxes[phase].max(own.flux(own.bounds[0])).min(own.flux(own.bounds[1])) * courant,
            );
        }
    }
    is_solved
}
