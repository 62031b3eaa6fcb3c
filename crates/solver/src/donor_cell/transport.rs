//! Carries mass and momentum across the faces.
//!
//! Momentum goes with the mass that the donors give, in the conservative form of G. S. Stelling and
//! S. P. A. Duinmeijer, Int. J. Numer. Meth. Fluids 43 (2003), doi:10.1002/fld.537.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Limiter;

use super::blend::{half_slope, less};
use super::block::blocks;
use super::donors::Donors;
use super::momentum::Motion;
use super::pipe::{Parity, Pipe, TINY};
use super::row::{Pair, Row, Stencil};
use super::state::State;
use crate::lanes::{Lanes, align_stack};

/// The arrays of one step that its pressure is found from.
pub(super) struct Exchange<'a> {
    pub(super) pipe: &'a Pipe,
    pub(super) old: &'a State,
    pub(super) donors: &'a mut Donors,
    pub(super) motion: &'a mut Motion,
    pub(super) transfers: &'a mut Pair<Row>,
}

/// Moves mass and momentum, once the velocities of a step are known.
pub(super) struct Transport {
    /// The mass that crosses each face, in units of a cell's.
    pub(super) transfers: Pair<Row>,
    /// Half the change of velocity across the mass that stays with each face.
    half_slopes: Row,
}

impl Transport {
    pub(super) fn new(cells: usize) -> Self {
        Self { transfers: Row::pair(cells), half_slopes: Row::new(cells) }
    }

    #[simd]
    #[inline(never)]
    pub(super) fn carry<S: Simd>(
        &mut self,
        simd: S,
        pipe: &Pipe,
        phase: usize,
        velocity: &mut Row,
        old: &State,
        new: &mut State,
    ) {
        align_stack();
        let (transfer, before, after) =
            (&mut self.transfers[phase], &old.masses[phase], &mut new.masses[phase]);
        pipe.extend(transfer, Parity::Faces);
        pipe.extend(velocity, Parity::Faces);
        for block in blocks(0..pipe.cells) {
            let (before, mut after) = (before.view(block), after.view_mut(block));
            let (transfer, per_area) = (transfer.view(block), pipe.per_area.view(block));
            for at in block.groups(simd) {
                after.set(at, less(before.get(at), transfer.jump(at + 1), per_area.get(at)));
            }
        }
        pipe.extend(after, Parity::Cells);
        new.weigh(simd, pipe, phase);

        // A face's own mass lies between two centres. It and what crosses them are all doubled here.
        if let Some(limiter) = pipe.limiter {
            for block in blocks(pipe.with_ghosts()) {
                let (transfer, velocity) = (transfer.view(block), velocity.view(block));
                let (held, mut halves) =
                    (old.held(phase).view(block), self.half_slopes.view_mut(block));
                for at in block.groups(simd) {
                    // The slope fades as all of that mass leaves in one step.
                    let leaving = transfer.sum(at + 1).max(0.0) - transfer.sum(at).min(0.0);
                    let (mass, behind, ahead) =
                        (held.sum(at) + TINY, velocity.jump(at), velocity.jump(at + 1));
                    let [mut rise, run] = half_slope(limiter, behind, ahead);
                    if limiter == Limiter::None {
                        let [limited, _] = half_slope(Limiter::Minmod, behind, ahead);
                        rise = unlimited(rise, limited, before.sides(at));
                    }
                    halves.set(at, rise * (mass - leaving).max(0.0) / (run * mass));
                }
            }
        }
        let (held, carried) = new.held_and_velocities(phase);
        for block in blocks(0..pipe.cells + 1) {
            let (transfer, velocity) = (transfer.view(block), velocity.view(block));
            let (held, halves, mut carried) =
                (held.view(block), self.half_slopes.view(block), carried.view_mut(block));
            for at in block.groups(simd) {
                let (left, right) = (transfer.sum(at), transfer.sum(at + 1));
                let behind = halves.get(at - 1) - velocity.jump(at);
                let (gain, arriving) = if left.min(right).simd_ge(0.0).all_true() {
                    (less(left * behind, right, halves.get(at)), left)
                } else {
                    let (from_left, from_right) = (left.max(0.0), right.min(0.0));
                    let gain = less(
                        from_left * behind,
                        from_right,
                        velocity.jump(at + 1) - halves.get(at + 1),
                    );
                    (
                        less(gain, left.min(0.0) + right.max(0.0), halves.get(at)),
                        from_left - from_right,
                    )
                };
                // Only at an open end can more arrive than the face then holds.
                carried.set(at, velocity.get(at) + gain / (held.sum(at).max(arriving) + TINY));
            }
        }
    }
}

/// An unlimited slope of velocity holds only where the phase is on both sides of the face alike. Beside a
/// shore it would carry off the velocity of a phase that is not there.
#[inline(always)]
fn unlimited<S: Simd>(free: Lanes<S>, limited: Lanes<S>, [left, right]: [Lanes<S>; 2]) -> Lanes<S> {
    (left.min(right) * 2.0).simd_gt(left.max(right)).select(free, limited)
}
