//! The pressure between incompressible phases.
//!
//! Every face carries the same mixture velocity, so each is solved alone. Its flux falls with the jump in
//! pressure, along straight pieces that meet where a phase stops or reaches a bound. The piece that holds the
//! answer is found among those six corners, with no iteration.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::momentum::Motion;
use super::pipe::{Pipe, TINY};
use super::row::{Pair, Row, before, groups};
use super::transport::Donors;
use crate::lanes::{Lanes, NanMax};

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

/// Finds the velocities that carry `mixture`, what they transfer, and the `jumps` in pressure. `false` if some
/// face cannot carry so much in this step.
#[simd]
pub(super) fn solve<S: Simd>(
    simd: S,
    pipe: &Pipe,
    donors: &Pair<Donors>,
    [mixture, courant]: [f64; 2],
    motion: &mut Motion,
    transfers: &mut Pair<Row>,
    jumps: &mut Row,
) -> bool {
    let (zero, mut unsolved) = (Lanes::splat(simd, 0.0), NanMax::new(simd));
    for at in groups(pipe.cells + 1) {
        let phases =
            [Response::at(simd, motion, donors, 0, at), Response::at(simd, motion, donors, 1, at)];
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
        let is_bracketed = low[0].simd_gt(f64::MIN) & high[0].simd_lt(f64::MAX);
        unsolved.raise(before(pipe.cells + 1, at, is_bracketed.select(zero, zero + 1.0)));
        // Where neither phase can cross, any jump between the corners will do, and this takes their mean.
        let (to_high, to_low) = (low[1] + TINY, TINY - high[1]);
        let jump = (low[0] * to_low + high[0] * to_high) / (to_low + to_high);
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
    unsolved.get() == 0.0
}
