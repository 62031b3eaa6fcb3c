//! What the faces transfer in one of Newton's iterations, and how that changes with the pressure.

use fearless_simd::prelude::*;

use super::Compressible;
use crate::donor_cell::blend::{less, upwind};
use crate::donor_cell::block::{At, Block, Marks};
use crate::donor_cell::donors::{FORWARD, Room};
use crate::donor_cell::momentum::Motion;
use crate::donor_cell::row::{Pair, Stencil, both, views, views_mut};
use crate::donor_cell::transport::Exchange;

/// From these iterations on, a phase that turns round on a face stops there for the step. So no choice of donors
/// can cycle. The liquid comes last, since stopping it can shut a full cell in.
const SETTLING: Pair<u32> = [40, 8];

/// A face that neither phase is crossing keeps this share of the liquid's conductance, in the matrix alone.
const BLOCKED: f64 = 1e-4;

/// Liquid that would cross more cells than this is no answer yet.
const WILD: f64 = 2.0;

impl Compressible {
    /// Finds what the first velocities transfer, in the groups where they all go forwards. Gives the others.
    #[inline(always)]
    pub(super) fn start_forwards<S: Simd>(
        &mut self,
        simd: S,
        block: Block,
        exchange: &mut Exchange,
    ) -> Marks {
        let Exchange { donors, motion, transfers, .. } = exchange;
        let (velocities, mobilities) =
            (views(&motion.velocities, block), views(&motion.mobilities, block));
        let (carried, courant) = (views(&donors.offers[FORWARD].masses, block), donors.courant);
        let (mut transfers, mut conductances) =
            (views_mut(transfers, block), views_mut(&mut self.conductances, block));
        let mut others = donors.two_way[block];
        for at in block.marked(simd, !others) {
            let (velocities, mobilities) = (both(&velocities, at), both(&mobilities, at));
            let mut open = mobilities[0] * (-BLOCKED * courant);
            for phase in 0..2 {
                let carried = carried[phase].get(at) * courant;
                transfers[phase].set(at, velocities[phase] * carried);
                conductances[phase].set(at, mobilities[phase] * carried);
                open += mobilities[phase] * carried;
            }
            if !velocities[0].min(velocities[1]).min(open).simd_gt(0.0).all_true() {
                others.add(at);
            }
        }
        others
    }

    /// Moves the velocities by the last increments, in the groups where they go on forwards. Gives the others.
    #[inline(always)]
    pub(super) fn go_on_forwards<S: Simd>(
        &self,
        simd: S,
        block: Block,
        exchange: &mut Exchange,
    ) -> Marks {
        let Exchange { pipe, old, donors, motion, transfers } = exchange;
        let Motion { velocities, mobilities, .. } = motion;
        let (mut velocities, mobilities) = (views_mut(velocities, block), views(mobilities, block));
        let (offers, courant) = (&donors.offers[FORWARD], donors.courant);
        let (carried, room) = (views(&offers.masses, block), Room::new(pipe, old, courant, block));
        let (increments, mut transfers) =
            (self.correction.increments.view(block), views_mut(transfers, block));
        let changed = self.correction.changed[block];
        let mut others = changed & donors.two_way[block];
        for at in block.marked(simd, changed & !others) {
            let (last, mobilities, jump) =
                (both(&velocities, at), both(&mobilities, at), increments.jump(at));
            let own = [less(last[0], mobilities[0], jump), less(last[1], mobilities[1], jump)];
            let fluxes = [own[0] * carried[0].get(at), own[1] * carried[1].get(at)];
            if !room.holds(own, fluxes, at) {
                others.add(at);
                continue;
            }
            for phase in 0..2 {
                velocities[phase].set(at, own[phase]);
                transfers[phase].set(at, fluxes[phase] * courant);
            }
        }
        others
    }

    /// Does either for a group whose phases may turn or meet their bounds. Says whether some are far past those.
    #[inline(always)]
    pub(super) fn two_way<S: Simd>(
        &mut self,
        at: At<S>,
        exchange: &mut Exchange,
        iteration: u32,
    ) -> bool {
        let (Exchange { pipe, old, donors, motion, transfers }, zero) = (exchange, at.splat(0.0));
        donors.turn(at.simd, pipe, old, at);
        let (jump, courant) = (self.correction.increments.jump(at), donors.courant);
        let (mut is_wild, mut conductances, mut least) = (zero.simd_lt(zero), [zero; 2], zero);
        for phase in 0..2 {
            let (mut velocity, mut mobility) =
                (motion.velocities[phase].get(at), motion.mobilities[phase].get(at));
            // The first velocities are those of the old pressure, and too rough to be held to anything.
            if iteration > 0 {
                let (free, bounds) = (less(velocity, mobility, jump), donors.bounds(phase, at));
                let mut held = free.max(bounds[0]).min(bounds[1]);
                if iteration >= SETTLING[phase] {
                    held = (held * velocity).simd_lt(0.0).select(zero, held);
                } else if phase == 0 {
                    // So is an overshoot from a face that was blocked, which the next iteration takes back.
                    is_wild = (free.abs() * courant).simd_gt(WILD);
                }
                velocity = is_wild.select(free, held);
                mobility = velocity.simd_eq(free).select(mobility, zero);
                motion.velocities[phase].set(at, velocity);
                motion.mobilities[phase].set(at, mobility);
            }
            let offered = donors.carried(phase, at);
            let carried = upwind(velocity, offered) * courant;
            transfers[phase].set(at, velocity * carried);
            conductances[phase] = mobility * carried;
            if phase == 0 {
                least = mobility * offered[0].max(offered[1]) * (BLOCKED * courant);
            }
        }
        self.conductances[0].set(at, conductances[0].max(least - conductances[1]));
        self.conductances[1].set(at, conductances[1]);
        (is_wild.to_bitmask().trailing_zeros() as usize) < at.count()
    }
}
