//! What the cells offer to their faces.
//!
//! A cell never gives more than it holds, so no mass turns negative and none is clamped. That limit is the draining
//! time of A. Bollermann, S. Noelle and M. Lukáčová-Medviďová, Commun. Comput. Phys. 10 (2011),
//! doi:10.4208/cicp.220210.020710a.
//!
//! Most flow goes forwards, and well within that limit. So the limit, and what a face would carry backwards, are
//! found only once they are asked for.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Limiter;

use super::blend::{LEAST_SUM, any_negative, half_slope};
use super::block::{At, Block, Marks, Selection, blocks};
use super::faces::Faces;
use super::pipe::{Pipe, TINY, TRACE};
use super::row::{Pair, Row, Stencil, View, views, views_mut};
use super::state::State;
use crate::lanes::{Lanes, align_stack};

/// The share of a cell's mass that may leave it in a step, short of all by more than round-off.
const ALL: f64 = 1.0 - 1e-9;

/// Of that, each face may take at least this share.
const LEAST_SHARE: f64 = 0.05;

/// A face value is compressed or stretched by at most this share.
const MOST_STRAIN: f64 = 0.5;

/// A slope is followed this far to the face, so that round-off cannot take it under a dry neighbour.
const REACH: f64 = 1.0 - 4.0 * f64::EPSILON;

/// A CFL number that no step is faulted for.
pub(super) const HARMLESS: f64 = 0.8;

pub(super) const FORWARD: usize = 0;
pub(super) const BACKWARD: usize = 1;

/// What each face can carry of each phase, in one direction.
pub(super) struct Offers {
    /// The mass per volume that a velocity carries, times the face's area.
    pub(super) masses: Pair<Row>,
    /// The speed at which that would be all that the face may take.
    pub(super) speeds: Pair<Row>,
}

pub(super) struct Donors {
    /// Forwards, and backwards.
    pub(super) offers: [Offers; 2],
    /// The groups that have both, with their speeds. On all others the phases go forwards, with [`Room`] to spare.
    pub(super) two_way: Selection,
    /// The share of each cell's slope that is kept. It fades with averaged slugs, whose drag goes by the donors'
    /// own holdups.
    kept: Option<Row>,
    /// `Δt/Δx`
    pub(super) courant: f64,
}

/// One phase in a block.
#[derive(Clone, Copy)]
struct Source<'a> {
    mass: View<'a>,
    held: View<'a>,
    velocity: View<'a>,
    kept: Option<View<'a>>,
    face_area: Option<View<'a>>,
    limiter: Option<Limiter>,
    courant: f64,
    choked: f64,
}

impl<'a> Source<'a> {
    #[inline(always)]
    fn new(
        pipe: &'a Pipe,
        state: &'a State,
        kept: Option<&'a Row>,
        courant: f64,
        phase: usize,
        block: Block,
    ) -> Self {
        Self {
            mass: state.masses[phase].view(block),
            held: state.held(phase).view(block),
            velocity: state.velocities[phase].view(block),
            kept: kept.map(|kept| kept.view(block)),
            face_area: pipe.tapers().then_some(pipe.faces.area.view(block)),
            limiter: pipe.limiter,
            courant,
            choked: pipe.choked[phase],
        }
    }

    /// By how much its slope raises the mass of each donor at these faces, which it crosses one `WAY`.
    #[inline(always)]
    fn half<S: Simd, const WAY: usize>(&self, at: At<S>) -> Lanes<S> {
        let (Some(limiter), cell) = (self.limiter, at + WAY - 1) else { return at.splat(0.0) };
        let [rise, run] = half_slope(limiter, self.mass.jump(cell), self.mass.jump(cell + 1));
        let (half, own) =
            (if WAY == FORWARD { rise } else { -rise } / (run + LEAST_SUM), self.mass.get(cell));
        if limiter == Limiter::None { half.min(own).max(-own) } else { half }
    }

    /// The mass that they carry.
    #[inline(always)]
    fn mass<S: Simd, const WAY: usize>(&self, at: At<S>) -> Lanes<S> {
        let value = self.wet_mass::<S, WAY>(at, self.half::<S, WAY>(at));
        self.mass.get(at + WAY - 1).simd_gt(TRACE).select(value, at.splat(0.0))
    }

    /// The same from donors that have more than a trace.
    #[inline(always)]
    fn wet_mass<S: Simd, const WAY: usize>(&self, at: At<S>, half: Lanes<S>) -> Lanes<S> {
        let Self { mass, velocity, courant, .. } = *self;
        let (cell, next) = (at + WAY - 1, at - WAY);
        let own = mass.get(cell);
        let mut value = own;
        if self.limiter.is_some() {
            // The mass is strained as it moves. Without that, one surface wave would grow at first order in Δt.
            // The receiving cell's strain offsets the lag of upwinding, if that cell has any of the phase.
            let mut strain = velocity.jump(next + 1);
            if any_negative(mass.get(next).mul_sub(2.0, own)) {
                let received = mass.get(next) * 2.0;
                let (here, share) = (velocity.jump(cell + 1), received / (own + TINY));
                strain = received.simd_lt(own).select(share.mul_add(strain - here, here), strain);
            }
            let mut squeeze =
                strain.mul_add(-courant, 1.0).min(1.0 + MOST_STRAIN).max(1.0 - MOST_STRAIN);
            let mut reach = velocity.get(at).abs().mul_add(-courant, REACH).max(0.0);
            if let Some(kept) = self.kept {
                (reach, squeeze) =
                    (reach * kept.get(cell), (squeeze - 1.0).mul_add(kept.get(cell), 1.0));
            }
            value = half.mul_add(reach, own) * squeeze;
        }
        if let Some(area) = self.face_area {
            value *= area.get(at);
        }
        value
    }

    /// The speed at which they would take their whole share of the donor, if they carry that `mass`.
    #[inline(always)]
    fn speed<S: Simd, const WAY: usize>(&self, at: At<S>, mass: Lanes<S>) -> Lanes<S> {
        let (cell, whole) = (at + WAY - 1, ALL / self.courant);
        let share = share::<S, WAY>(self.velocity.sum(cell + 1), whole);
        let share = share.min(whole * (1.0 - LEAST_SHARE)).max(whole * LEAST_SHARE);
        let held = self.held.get(cell) + TINY;
        (share * held / mass.max(held)).min(self.choked)
    }
}

/// How fast a face may empty its donor, if all of it would leave at the speed `whole`. The shares of a cell's two
/// faces add up to that, and lean the way that the `sum` of their velocities goes.
#[inline(always)]
fn share<S: Simd, const WAY: usize>(sum: Lanes<S>, whole: f64) -> Lanes<S> {
    sum.mul_add(if WAY == FORWARD { ALL / 2.0 } else { -ALL / 2.0 }, whole / 2.0)
}

/// Tells in a block, with no division, where no bound needs to be found.
pub(super) struct Room<'a> {
    held: Pair<View<'a>>,
    velocities: Pair<View<'a>>,
    whole: f64,
    fastest: f64,
}

impl<'a> Room<'a> {
    #[inline(always)]
    pub(super) fn new(pipe: &Pipe, state: &'a State, courant: f64, block: Block) -> Self {
        Self {
            held: [state.held(0).view(block), state.held(1).view(block)],
            velocities: views(&state.velocities, block),
            whole: ALL / courant,
            fastest: (HARMLESS / courant).min(pipe.choked[1]),
        }
    }

    /// Whether both phases go forwards at harmless `velocities`, and their `fluxes` are within the donors' shares.
    #[inline(always)]
    pub(super) fn holds<S: Simd>(
        &self,
        velocities: Pair<Lanes<S>>,
        fluxes: Pair<Lanes<S>>,
        at: At<S>,
    ) -> bool {
        let mut signs = velocities[1].to_bits();
        for (phase, flux) in fluxes.into_iter().enumerate() {
            let share =
                share::<S, FORWARD>(self.velocities[phase].sum(at), self.whole).min(self.fastest);
            let spare = share.mul_sub(self.held[phase].get(at - 1), flux);
            signs |= spare.to_bits() | flux.to_bits() | (share - velocities[phase]).to_bits();
        }
        // A NaN has no sign to go by, but it is in both phases.
        velocities[0].simd_ge(0.0).all_true() & !any_negative(Lanes::from_bits(signs))
    }
}

impl Donors {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = pipe.problem.cells;
        Self {
            offers: [(); 2].map(|()| Offers { masses: Row::pair(cells), speeds: Row::pair(cells) }),
            two_way: Selection::new(cells + 1),
            kept: pipe.averages_slugs().then(|| Row::new(cells)),
            courant: 0.0,
        }
    }

    /// Finds the masses that go forwards, and makes the ends two-way.
    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(
        &mut self,
        simd: S,
        pipe: &Pipe,
        state: &State,
        faces: &Faces,
        courant: f64,
    ) {
        align_stack();
        self.courant = courant;
        self.two_way.fill(Marks::default());
        if let Some(kept) = &mut self.kept {
            for block in blocks(pipe.with_ghosts()) {
                for at in block.groups(simd) {
                    kept.set(at, 1.0 - faces.slugs.get(at).max(faces.slugs.get(at + 1)));
                }
            }
        }
        // The default gets a loop of its own, with no branches for the rest.
        let is_default =
            pipe.limiter == Some(Limiter::VanLeer) && self.kept.is_none() && !pipe.tapers();
        let is_compressible = pipe.model().is_compressible();
        for block in blocks(0..pipe.cells + 1) {
            let sources = [0, 1]
                .map(|phase| Source::new(pipe, state, self.kept.as_ref(), courant, phase, block));
            let mut masses = views_mut(&mut self.offers[FORWARD].masses, block);
            let plain = if is_default { !faces.special[block] } else { Marks::default() };
            let [liquid, gas] = sources.map(|source| Source {
                limiter: Some(Limiter::VanLeer),
                kept: None,
                face_area: None,
                ..source
            });
            for at in block.marked(simd, plain) {
                let half = liquid.half::<S, FORWARD>(at);
                masses[0].set(at, liquid.wet_mass::<S, FORWARD>(at, half));
                // Incompressible masses add up to one.
                let half = if is_compressible { gas.half::<S, FORWARD>(at) } else { -half };
                masses[1].set(at, gas.wet_mass::<S, FORWARD>(at, half));
            }
            for (source, masses) in sources.iter().zip(&mut masses) {
                for at in block.marked(simd, !plain) {
                    masses.set(at, source.mass::<S, FORWARD>(at));
                }
            }
        }
        for end in [0, pipe.cells] {
            self.turn(simd, pipe, state, At::holding(simd, pipe.cells + 1, end));
        }
    }

    /// Makes a group two-way.
    #[simd]
    #[inline(never)]
    pub(super) fn turn<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State, at: At<S>) {
        let (marks, [forward, backward]) = (&mut self.two_way[at.block], &mut self.offers);
        if marks.has(at) {
            return;
        }
        marks.add(at);
        for phase in 0..2 {
            let source =
                Source::new(pipe, state, self.kept.as_ref(), self.courant, phase, at.block);
            let mass = source.mass::<S, BACKWARD>(at);
            backward.masses[phase].set(at, mass);
            backward.speeds[phase].set(at, source.speed::<S, BACKWARD>(at, mass));
            forward.speeds[phase]
                .set(at, source.speed::<S, FORWARD>(at, forward.masses[phase].get(at)));
        }
    }

    /// In a two-way group: the mass that a forward velocity carries, and a backward one.
    #[inline(always)]
    pub(super) fn carried<S: Simd>(&self, phase: usize, at: At<S>) -> [Lanes<S>; 2] {
        [self.offers[FORWARD].masses[phase].get(at), self.offers[BACKWARD].masses[phase].get(at)]
    }

    /// The least and the greatest velocity there.
    #[inline(always)]
    pub(super) fn bounds<S: Simd>(&self, phase: usize, at: At<S>) -> [Lanes<S>; 2] {
        [-self.offers[BACKWARD].speeds[phase].get(at), self.offers[FORWARD].speeds[phase].get(at)]
    }
}
