//! Carries mass and momentum across the faces.
//!
//! Momentum goes with the mass that the donors give, in the conservative form of G. S. Stelling and
//! S. P. A. Duinmeijer, Int. J. Numer. Meth. Fluids 43 (2003), doi:10.1002/fld.537.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Limiter;

use super::blend::{half_slope, less};
use super::block::{At, Block, GROUP, Selection, blocks};
use super::donors::Donors;
use super::momentum::Motion;
use super::pipe::{Parity, Pipe, TINY};
use super::row::{Pair, Row, Stencil, View, views, views_mut};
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
    /// In each cell, the momentum that the flow through its centre takes from the face on its left, and gives to the
    /// one on its right. Each is relative to that face's own velocity.
    taken: Pair<Row>,
    given: Pair<Row>,
}

/// One phase in a block. A face's own mass lies between two centres. It and what crosses them are all doubled here.
struct Stream<'a> {
    transfer: View<'a>,
    velocity: View<'a>,
    mass: View<'a>,
    held: View<'a>,
    limiter: Option<Limiter>,
}

impl Stream<'_> {
    /// Half the change of velocity across the mass that stays with each face. It fades as all of that leaves in
    /// one step.
    #[inline(always)]
    fn half_slope<S: Simd>(&self, at: At<S>, is_two_way: bool) -> Lanes<S> {
        let Self { transfer, velocity, .. } = self;
        let Some(limiter) = self.limiter else { return at.splat(0.0) };
        let (mass, behind, ahead) = (self.held.sum(at), velocity.jump(at), velocity.jump(at + 1));
        let staying = if is_two_way {
            (mass - (transfer.sum(at + 1).max(0.0) - transfer.sum(at).min(0.0))).max(0.0)
        } else {
            mass - transfer.sum(at + 1)
        };
        let [mut rise, run] = half_slope(limiter, behind, ahead);
        if limiter == Limiter::None {
            let [limited, _] = half_slope(Limiter::Minmod, behind, ahead);
            rise = unlimited(rise, limited, self.mass.sides(at));
        }
        // Where the denominator is as small as that, nothing flows.
        rise * staying / run.mul_add(mass, f64::MIN_POSITIVE)
    }

    /// What is taken and what is given in these cells.
    #[inline(always)]
    fn exchange<S: Simd>(&self, at: At<S>, is_two_way: bool) -> [Lanes<S>; 2] {
        let (flow, jump) = (self.transfer.sum(at + 1), self.velocity.jump(at + 1));
        let taken = flow * self.half_slope(at, is_two_way);
        let given = less(taken, flow, jump);
        if !is_two_way || !flow.simd_lt(0.0).any_true() {
            return [taken, given];
        }
        // The face that is drained may keep next to nothing, so its own term must have no cancellation.
        let (is_back, back) = (flow.simd_lt(0.0), -flow * self.half_slope(at + 1, true));
        [is_back.select(flow.mul_add(jump, back), taken), is_back.select(back, given)]
    }
}

impl Transport {
    pub(super) fn new(cells: usize) -> Self {
        Self { transfers: Row::pair(cells), taken: Row::pair(cells), given: Row::pair(cells) }
    }

    /// Outside the `two_way` groups every transfer goes forwards, and leaves some of its donor.
    #[inline(always)]
    pub(super) fn carry<S: Simd>(
        &mut self,
        simd: S,
        pipe: &Pipe,
        velocities: &Pair<Row>,
        two_way: &Selection,
        (old, new): (&State, &mut State),
    ) {
        for (phase, velocity) in velocities.iter().enumerate() {
            self.move_mass(simd, pipe, phase, velocity, two_way, (old, new));
        }
        self.move_momentum(simd, pipe, velocities, two_way, new);
    }

    /// Also finds what is taken and given.
    #[simd]
    #[inline(never)]
    fn move_mass<S: Simd>(
        &mut self,
        simd: S,
        pipe: &Pipe,
        phase: usize,
        velocity: &Row,
        two_way: &Selection,
        (old, new): (&State, &mut State),
    ) {
        align_stack();
        let (transfers, taken, given) =
            (&mut self.transfers, &mut self.taken[phase], &mut self.given[phase]);
        pipe.extend(&mut transfers[phase], Parity::Faces);
        let (transfer, tapers) = (&transfers[phase], pipe.tapers());
        let stream = |block: Block| Stream {
            transfer: transfer.view(block),
            velocity: velocity.view(block),
            mass: old.masses[phase].view(block),
            held: old.held(phase).view(block),
            limiter: pipe.limiter,
        };
        for block in blocks(-GROUP..0) {
            for at in block.groups(simd) {
                given.set(at, stream(block).exchange(at, true)[1]);
            }
        }
        for block in blocks(0..pipe.cells + 1) {
            let (stream, per_area) = (stream(block), pipe.per_area.view(block));
            let (mut taken, mut given) = (taken.view_mut(block), given.view_mut(block));
            let mut mass = new.masses[phase].view_mut(block);
            block.each(
                simd,
                two_way.around(block),
                #[inline(always)]
                |at, is_two_way| {
                    let (loss, [from_left, to_right]) =
                        (stream.transfer.jump(at + 1), stream.exchange(at, is_two_way));
                    let left = if tapers {
                        less(stream.mass.get(at), loss, per_area.get(at))
                    } else {
                        stream.held.get(at) - loss
                    };
                    mass.set(at, left);
                    taken.set(at, from_left);
                    given.set(at, to_right);
                },
            );
        }
        pipe.extend(&mut new.masses[phase], Parity::Cells);
        new.weigh(simd, pipe, phase);
    }

    #[simd]
    #[inline(never)]
    fn move_momentum<S: Simd>(
        &self,
        simd: S,
        pipe: &Pipe,
        velocities: &Pair<Row>,
        two_way: &Selection,
        new: &mut State,
    ) {
        align_stack();
        let (held, carried) = new.held_and_velocities();
        for block in blocks(0..pipe.cells + 1) {
            let (transfers, velocities) = (views(&self.transfers, block), views(velocities, block));
            let (taken, given) = (views(&self.taken, block), views(&self.given, block));
            let (held, mut carried) = (views(held, block), views_mut(carried, block));
            block.each(
                simd,
                two_way.around(block),
                #[inline(always)]
                |at, is_two_way| {
                    let mut masses = [held[0].sum(at), held[1].sum(at)];
                    for (mass, transfer) in masses.iter_mut().zip(transfers) {
                        if is_two_way {
                            // Only at an open end can more arrive than the face then holds.
                            *mass =
                                mass.max(transfer.sum(at).max(0.0) - transfer.sum(at + 1).min(0.0));
                        }
                        *mass += TINY;
                    }
                    // One division serves for both.
                    let inverse = 1.0 / (masses[0] * masses[1]);
                    for phase in 0..2 {
                        let gain = given[phase].get(at - 1) - taken[phase].get(at);
                        carried[phase].set(
                            at,
                            gain.mul_add(inverse * masses[1 - phase], velocities[phase].get(at)),
                        );
                    }
                },
            );
        }
    }
}

/// An unlimited slope of velocity holds only where the phase is on both sides of the face alike. Beside a
/// shore it would carry off the velocity of a phase that is not there.
#[inline(always)]
fn unlimited<S: Simd>(free: Lanes<S>, limited: Lanes<S>, [left, right]: [Lanes<S>; 2]) -> Lanes<S> {
    (left.min(right) * 2.0).simd_gt(left.max(right)).select(free, limited)
}
