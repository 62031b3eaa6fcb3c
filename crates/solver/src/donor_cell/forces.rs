//! The forces on each face that a step takes explicitly.
//!
//! Gravity is `g δ(z + h cos θ)`, so a level surface feels none.

use fearless_simd::prelude::*;

use super::blend::{less, unit, upwind};
use super::block::{At, Block};
use super::faces::{Face, FaceViews, Faces, SHORE};
use super::pipe::{Pipe, TINY};
use super::resistance::Resistance;
use super::row::{Pair, Row, Stencil, View, both, views, views_mut};
use super::state::{Layers, State};
use super::waves::Waves;
use crate::lanes::Lanes;

/// A layer thinner than this has no surface to bend.
const LEAST_FOR_TENSION: f64 = 1e-4;

/// All that the forces depend on.
#[derive(Clone, Copy)]
pub(super) struct Flow<'a> {
    pub(super) pipe: &'a Pipe,
    pub(super) state: &'a State,
    pub(super) layers: &'a Layers,
    pub(super) faces: &'a Faces,
    pub(super) resistance: &'a Resistance,
    pub(super) waves: &'a Waves,
    /// The mixture velocity that each face carried in the last step.
    pub(super) mixtures: &'a Row,
}

/// The interface in a block.
struct Surface<'a> {
    floor: View<'a>,
    depth: View<'a>,
}

impl Surface<'_> {
    /// On each face, by how much it is higher on the right: `δ(z + h cos θ)`.
    #[inline(always)]
    fn rise<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        self.floor.get(at) + self.depth.jump(at)
    }
}

impl Flow<'_> {
    /// The densities that gravity pulls on, where the interface has this `rise`.
    ///
    /// At a shore, buoyancy would draw a phase from a cell that has none, and so must do no work. There both
    /// phases get the weight of one density. On a fine grid that is the free phase's own, and the wall bears
    /// the rest. Where one cell spans floor and ceiling the shore is a plug, and it is the mixture's.
    #[inline(always)]
    fn weights<S: Simd>(
        self,
        face: &Face<S>,
        rise: Lanes<S>,
        at: At<S>,
        time_step: f64,
    ) -> Pair<Lanes<S>> {
        let Self { pipe, layers, .. } = self;
        let sources = [
            upwind(-rise, layers.fractions[0].sides(at)),
            upwind(rise, layers.fractions[1].sides(at)),
        ];
        let is_shore = (sources[0] * SHORE).simd_lt(face.fractions[0])
            | (sources[1] * SHORE).simd_lt(face.fractions[1]);
        if !is_shore.any_true() {
            return face.densities;
        }
        // A phase that runs against its buoyancy is slowed in full, as far as to a stop.
        let pull = rise * (-pipe.model().gravity / pipe.width);
        let kick = pull * face.buoyancy() * time_step / face.crossed_density();
        let kicks = [kick * face.fractions[1], -kick * face.fractions[0]];
        let mut held = [rise; 2];
        for phase in 0..2 {
            let supplied = (sources[phase] * SHORE + TINY) / (face.fractions[phase] + TINY);
            let slowing =
                -face.velocities[phase] * kicks[phase] / kicks[phase].mul_add(kicks[phase], TINY);
            held[phase] = 1.0 - unit(supplied.max(slowing));
        }
        let floor = pipe.rise.get(at).abs();
        let height =
            pipe.faces.cosine.get(at) * pipe.faces.size.get(at) * pipe.model().section.height();
        let plug = unit((floor - height) / (floor + TINY));
        let holdup = plug * face.fractions[0] + (1.0 - plug) * held[1] / (held[0] + held[1] + TINY);
        let (common, held) =
            (face.buoyancy().mul_add(holdup, face.densities[1]), held[0].max(held[1]));
        [
            common * held + face.densities[0] * (1.0 - held),
            common * held + face.densities[1] * (1.0 - held),
        ]
    }

    /// `σ ∂xxx (z + h cos θ)`, wherever the four cells of its stencil have a surface.
    #[inline(always)]
    fn tension<S: Simd>(self, surface: &Surface, at: At<S>) -> Lanes<S> {
        let (Self { pipe, layers, .. }, mut thinnest) = (self, at.splat(1.0));
        for cell in [at - 2, at - 1, at, at + 1] {
            let [liquid, gas] = both(&layers.fractions, cell);
            thinnest = thinnest.min(liquid).min(gas);
        }
        let third = (surface.rise(at + 1) + surface.rise(at - 1)) - surface.rise(at) * 2.0;
        third
            * unit(thinnest * (1.0 / LEAST_FOR_TENSION) - 1.0)
            * (pipe.model().regularisation.surface_tension / pipe.width.powi(3))
    }

    /// Writes the `forces` of friction, gravity and the two pressures.
    #[inline(always)]
    pub(super) fn find_forces<S: Simd>(
        self,
        simd: S,
        block: Block,
        faces: &FaceViews,
        time_step: f64,
        forces: &mut Pair<Row>,
    ) {
        let Self { pipe, state, layers, resistance, waves, .. } = self;
        let surface = Surface { floor: pipe.rise.view(block), depth: layers.depth.view(block) };
        let (pressure, interfacial) = (state.pressure.view(block), waves.interfacial.view(block));
        let (holdup, friction) =
            (layers.fractions[0].view(block), views(&resistance.forces, block));
        let (gravity, drive, per_width) = (pipe.model().gravity, pipe.drive, 1.0 / pipe.width);
        let mut forces = views_mut(forces, block);
        block.each(
            simd,
            faces.special,
            #[inline(always)]
            |at, is_special| {
                let (face, rise) = (faces.at(at), surface.rise(at));
                let weights = if is_special {
                    self.weights(&face, rise, at, time_step)
                } else {
                    face.densities
                };
                let (head, levelling) = (rise * gravity, interfacial.get(at) * holdup.jump(at));
                for (phase, levelling) in [levelling, -levelling].into_iter().enumerate() {
                    let jump = head.mul_add(weights[phase], pressure.jump(at));
                    let jump = levelling.mul_add(face.fractions[1 - phase], jump);
                    forces[phase]
                        .set(at, jump.mul_add(-per_width, friction[phase].get(at) + drive));
                }
            },
        );
        if pipe.model().regularisation.surface_tension > 0.0 {
            for at in block.groups(simd) {
                forces[0].set(at, forces[0].get(at) + self.tension(&surface, at));
            }
        }
    }

    /// Adds `ρ ∂x(m ν_t ∂x u)/m` to the `force` on a phase, and to the liquid's the damping of the shortest waves.
    #[inline(always)]
    pub(super) fn diffuse<S: Simd>(
        self,
        simd: S,
        block: Block,
        faces: &FaceViews,
        phase: usize,
        force: &mut Row,
    ) {
        let Self { pipe, state, waves, .. } = self;
        let rate = 2.0 * pipe.model().regularisation.eddy_viscosity / pipe.width.powi(2);
        let (is_damped, per_half_width) = (phase == 0 && pipe.limiter.is_some(), 2.0 / pipe.width);
        if rate == 0.0 && !is_damped {
            return;
        }
        let (mass, stress) = (state.held(phase).view(block), waves.stress.view(block));
        let (velocity, density, mut force) =
            (faces.velocities[phase], faces.densities[phase], force.view_mut(block));
        for at in block.groups(simd) {
            let [left, right] = mass.sides(at);
            let mut gain = less(right * velocity.jump(at + 1), left, velocity.jump(at)) * rate;
            if is_damped {
                gain = stress.jump(at).mul_add(per_half_width, gain);
            }
            force.set(at, density.get(at).mul_add(gain / (left + right + TINY), force.get(at)));
        }
    }
}
