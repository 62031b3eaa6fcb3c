//! The pressure between incompressible phases.
//!
//! Every face carries the same mixture velocity, so each is solved alone. Its flux falls with the jump in
//! pressure, along straight pieces that meet where a phase stops or reaches a bound. The answer is mostly
//! that both go forwards, or else as they did. Otherwise it is found among those six corners, with no iteration.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::less;
use super::block::{At, blocks};
use super::donors::{Donors, FORWARD, Room};
use super::momentum::Motion;
use super::pipe::TINY;
use super::row::{Pair, Row, Stencil, both, views, views_mut};
use super::transport::Exchange;
use crate::lanes::{Lanes, Mask, align_stack};

/// One phase on a group of faces.
struct Response<S: Simd> {
    velocity: Lanes<S>,
    mobility: Lanes<S>,
    bounds: [Lanes<S>; 2],
    carried: [Lanes<S>; 2],
}

impl<S: Simd> Response<S> {
    #[inline(always)]
    fn at(motion: &Motion, donors: &Donors, phase: usize, at: At<S>) -> Self {
        Self {
            velocity: motion.velocities[phase].get(at),
            mobility: motion.mobilities[phase].get(at),
            bounds: donors.bounds(phase, at),
            carried: donors.carried(phase, at),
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

/// The larger of two `fluxes` takes up the round-off, so that the volumes do not drift.
#[inline(always)]
fn exactly<S: Simd>(
    mixture: f64,
    fluxes: Pair<Lanes<S>>,
    is_liquid_larger: Mask<S>,
) -> Pair<Lanes<S>> {
    [
        is_liquid_larger.select(mixture - fluxes[1], fluxes[0]),
        is_liquid_larger.select(fluxes[1], mixture - fluxes[0]),
    ]
}

/// Solves a group whichever way its phases go. Gives the jump, and whether every face has one.
#[inline(always)]
fn two_way<S: Simd>(exchange: &mut Exchange, mixture: f64, at: At<S>) -> (Lanes<S>, bool) {
    let Exchange { pipe, old, donors, motion, transfers } = exchange;
    donors.turn(at.simd, pipe, old, at);
    let phases = [Response::at(motion, donors, 0, at), Response::at(motion, donors, 1, at)];
    let (mut jump, holds) = straight_on(&phases, both(&old.velocities, at), mixture);
    let mut is_solved = true;
    if !holds.all_true() {
        let (other, exists) = among_corners(&phases, mixture);
        jump = holds.select(jump, other);
        is_solved =
            at.within((holds | exists).select(at.splat(0.0), at.splat(1.0))).reduce_max() == 0.0;
    }
    let velocities = [phases[0].velocity(jump), phases[1].velocity(jump)];
    let fluxes = [phases[0].flux(velocities[0]), phases[1].flux(velocities[1])];
    let fluxes = exactly(mixture, fluxes, fluxes[0].abs().simd_gt(fluxes[1].abs()));
    for (phase, own) in phases.iter().enumerate() {
        let flux = fluxes[phase].max(own.flux(own.bounds[0])).min(own.flux(own.bounds[1]));
        motion.velocities[phase].set(at, velocities[phase]);
        transfers[phase].set(at, flux * donors.courant);
    }
    (jump, is_solved)
}

/// Finds the velocities that carry `mixture`, what they transfer, and the `jumps` in pressure. `false` if some
/// face cannot carry so much in this step.
#[simd]
#[inline(never)]
pub(super) fn solve<S: Simd>(
    simd: S,
    mut exchange: Exchange,
    mixture: f64,
    jumps: &mut Row,
) -> bool {
    align_stack();
    let (courant, mut is_solved) = (exchange.donors.courant, true);
    for block in blocks(0..exchange.pipe.cells + 1) {
        let (offers, Motion { velocities, mobilities, .. }) =
            (&exchange.donors.offers[FORWARD], &mut *exchange.motion);
        let carried = views(&offers.masses, block);
        let room = Room::new(exchange.pipe, exchange.old, courant, block);
        let (mut velocities, mobilities) = (views_mut(velocities, block), views(mobilities, block));
        let (mut transfers, mut jumps) =
            (views_mut(exchange.transfers, block), jumps.view_mut(block));
        let mut others = exchange.donors.two_way[block];
        block.staggered::<S, 2>(
            simd,
            #[inline(always)]
            |stage, at| {
                let carried = both(&carried, at);
                let (free, mobilities) = (both(&velocities, at), both(&mobilities, at));
                if stage == 0 {
                    let jump = carried[0].mul_add(free[0], carried[1].mul_sub(free[1], mixture))
                        / carried[0].mul_add(mobilities[0], carried[1] * mobilities[1]);
                    return jumps.set(at, jump);
                }
                let jump = jumps.get(at);
                let own = [less(free[0], mobilities[0], jump), less(free[1], mobilities[1], jump)];
                let fluxes = [carried[0] * own[0], carried[1] * own[1]];
                let fluxes = exactly(mixture, fluxes, fluxes[0].simd_gt(fluxes[1]));
                if others.has(at) || !room.holds(own, fluxes, at) {
                    return others.add(at);
                }
                for phase in 0..2 {
                    velocities[phase].set(at, own[phase]);
                    transfers[phase].set(at, fluxes[phase] * courant);
                }
            },
        );
        for at in block.marked(simd, others) {
            let (jump, exists) = two_way(&mut exchange, mixture, at);
            jumps.set(at, jump);
            is_solved &= exists;
        }
    }
    is_solved
}
