//! Carries mass and momentum across the faces.
//!
//! A cell never gives more than it holds, so no mass turns negative and none is clamped. Momentum goes with
//! the same mass, in the conservative form of G. S. Stelling and S. P. A. Duinmeijer, Int. J. Numer. Meth.
//! Fluids 43 (2003), doi:10.1002/fld.537. The limit on a donor is the draining time of A. Bollermann,
//! S. Noelle and M. Lukáčová-Medviďová, Commun. Comput. Phys. 10 (2011), doi:10.4208/cicp.220210.020710a.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Limiter;

use super::momentum::Motion;
use super::pipe::{Parity, Pipe, TINY, TRACE};
use super::row::{Pair, Row, groups, groups_with_ghosts, upwind};
use super::state::State;
use crate::lanes::Lanes;
use crate::limiter::slope;

/// The share of a cell's mass that may leave it in a step, short of all by more than round-off.
const ALL: f64 = 1.0 - 1e-9;

/// Of that, each face may take at least this share.
const LEAST_SHARE: f64 = 0.05;

/// A face value is compressed or stretched by at most this share.
const MOST_STRAIN: f64 = 0.5;

/// What each cell offers of one phase, through its right face and through its left.
pub(super) struct Donors {
    /// The mass per volume that a velocity carries, times the face's area.
    pub(super) masses: [Row; 2],
    /// The speed at which that would be all that the face may take.
    pub(super) speeds: [Row; 2],
}

impl Donors {
    pub(super) fn new(cells: usize) -> Self {
        Self { masses: Row::pair(cells), speeds: Row::pair(cells) }
    }

    /// `courant` is `Δt/Δx`. Slopes fade with the share of averaged `slugs` on the faces, whose drag goes by the
    /// donors' own holdups.
    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(
        &mut self,
        simd: S,
        pipe: &Pipe,
        state: &State,
        slugs: &Row,
        phase: usize,
        courant: f64,
    ) {
        let (zero, mass, velocity) =
            (Lanes::splat(simd, 0.0), &state.masses[phase], &state.velocities[phase]);
        for at in groups_with_ghosts(pipe.cells) {
            let (own, outwards) = (
                mass.get(simd, at),
                [velocity.get(simd, at + 1) * courant, velocity.get(simd, at) * -courant],
            );
            let mut values = [own; 2];
            if let Some(limiter) = pipe.limiter {
                // The bound acts only on an unlimited slope, and on round-off beside a dry cell.
                let half = (slope(simd, limiter, mass.jump(simd, at), mass.jump(simd, at + 1))
                    * 0.5)
                    .min(own)
                    .max(-own);
                // The mass is strained as it moves. Without that, one surface wave would grow at first order in Δt.
                // The receiving cell's strain offsets the lag of upwinding, if that cell has any of the phase.
                let here = outwards[0] + outwards[1];
                let kept = 1.0 - slugs.get(simd, at).max(slugs.get(simd, at + 1));
                let per_half = 2.0 / (own + TINY);
                for (side, sign, next) in [(0, 1.0, at + 1), (1, -1.0, at - 1)] {
                    let share = (mass.get(simd, next) * per_half).min(1.0);
                    let strain =
                        share.mul_add(velocity.jump(simd, next + 1).mul_sub(courant, here), here);
                    let reach = kept * sign * (1.0 - outwards[side].abs()).max(0.0);
                    values[side] = half.mul_add(reach, own)
                        * (-kept).mul_add(strain.min(MOST_STRAIN).max(-MOST_STRAIN), 1.0);
                }
            }
            // The shares add up to one, and lean the way that the cell is moving.
            let lean =
                ((outwards[0] - outwards[1]) * 0.5).min(0.5 - LEAST_SHARE).max(LEAST_SHARE - 0.5);
            for (side, share) in [(0, 0.5 + lean), (1, 0.5 - lean)] {
                let area = pipe.area.mean(simd, at + 1 - side as isize);
                let (value, held) = (
                    own.simd_gt(TRACE).select(values[side], zero) * area,
                    pipe.held(simd, mass, at),
                );
                self.masses[side].set(at, value);
                self.speeds[side].set(
                    at,
                    (share * (ALL / courant) * (held + TINY) / (value.max(held) + TINY))
                        .min(pipe.choked[phase]),
                );
            }
        }
    }

    /// On the faces from `at` on: the mass that a forward velocity carries, and a backward one.
    #[inline(always)]
    pub(super) fn carried<S: Simd>(&self, simd: S, at: isize) -> [Lanes<S>; 2] {
        [self.masses[0].get(simd, at - 1), self.masses[1].get(simd, at)]
    }

    /// The least and the greatest velocity on those faces.
    #[inline(always)]
    pub(super) fn bounds<S: Simd>(&self, simd: S, at: isize) -> [Lanes<S>; 2] {
        [-self.speeds[1].get(simd, at), self.speeds[0].get(simd, at - 1)]
    }
}

/// The arrays of one step that its pressure is found from.
pub(super) struct Exchange<'a> {
    pub(super) pipe: &'a Pipe,
    pub(super) donors: &'a Pair<Donors>,
    pub(super) motion: &'a mut Motion,
    pub(super) transfers: &'a mut Pair<Row>,
    /// `Δt/Δx`
    pub(super) courant: f64,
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
        let (transfer, before, after) =
            (&mut self.transfers[phase], &old.masses[phase], &mut new.masses[phase]);
        pipe.extend(transfer, Parity::Faces);
        pipe.extend(velocity, Parity::Faces);
        for at in groups(pipe.cells) {
            after.set(
                at,
                before.get(simd, at) - transfer.jump(simd, at + 1) * pipe.per_area.get(simd, at),
            );
        }
        pipe.extend(after, Parity::Cells);

        // A face's own mass lies between two centres. The slope fades as all of it leaves in one step.
        if let Some(limiter) = pipe.limiter {
            for at in groups_with_ghosts(pipe.cells) {
                let leaving =
                    transfer.mean(simd, at + 1).max(0.0) - transfer.mean(simd, at).min(0.0);
                let staying =
                    (1.0 - leaving / (pipe.held_by_faces(simd, before, at) + TINY)).max(0.0);
                let (behind, ahead) = (velocity.jump(simd, at), velocity.jump(simd, at + 1));
                let mut change = slope(simd, limiter, behind, ahead);
                if limiter == Limiter::None {
                    change = unlimited(
                        change,
                        slope(simd, Limiter::Minmod, behind, ahead),
                        before.sides(simd, at),
                    );
                }
                self.half_slopes.set(at, change * staying * 0.5);
            }
        }
        for at in groups(pipe.cells + 1) {
            let (own, half) = (velocity.get(simd, at), self.half_slopes.get(simd, at));
            let (left, right) = (transfer.mean(simd, at), transfer.mean(simd, at + 1));
            let from_left =
                upwind(left, [self.half_slopes.get(simd, at - 1) - velocity.jump(simd, at), -half]);
            let from_right = upwind(
                right,
                [half, velocity.jump(simd, at + 1) - self.half_slopes.get(simd, at + 1)],
            );
            // Only at an open end can more arrive than the face then holds.
            let mass = pipe.held_by_faces(simd, after, at).max(left.max(0.0) - right.min(0.0));
            new.velocities[phase]
                .set(at, own + (left * from_left - right * from_right) / (mass + TINY));
        }
    }
}

/// An unlimited slope of velocity holds only where the phase is on both sides of the face alike. Beside a
/// shore it would carry off the velocity of a phase that is not there.
#[inline(always)]
fn unlimited<S: Simd>(free: Lanes<S>, limited: Lanes<S>, [left, right]: [Lanes<S>; 2]) -> Lanes<S> {
    (left.min(right) * 2.0).simd_gt(left.max(right)).select(free, limited)
}
