//! What goes by the speed of the surface waves: interfacial pressure, the damping of the shortest, and the step.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Limiter;

use super::blend::{half_slope, upwind};
use super::block::{At, blocks};
use super::faces::Face;
use super::pipe::{Parity, Pipe, TINY};
use super::resistance::Wetted;
use super::row::{Row, Stencil};
use super::state::{Layers, State};
use crate::lanes::{Lanes, NanMax, align_stack};

/// By how much a phase's velocity on these faces counts: in full, unless its donor has next to none of it.
#[inline(always)]
pub(super) fn presence<S: Simd>(
    pipe: &Pipe,
    layers: &Layers,
    phase: usize,
    at: At<S>,
    velocity: Lanes<S>,
) -> Lanes<S> {
    (upwind(velocity, layers.fractions[phase].sides(at)) * (1.0 / pipe.thin[phase])).min(1.0)
}

/// Upwinding in the gas puts a lag into its suction, which would make waves of a few cells grow. They are damped
/// at this multiple of the suction's own wave speed, but at no more than this share of the slip.
const DAMPED_SUCTION: f64 = 4.0;
const DAMPED_SLIP: f64 = 0.7;

pub(super) struct Waves {
    /// `Π`, on each face.
    pub(super) interfacial: Row,
    /// On each face, the speed at which the shortest waves are damped.
    damping: Row,
    /// In each cell, what that adds to the liquid's flux of momentum, m²/s².
    pub(super) stress: Row,
    half_slopes: Row,
    /// `αβ/ρ̃`, in a block.
    response: Row,
}

impl Waves {
    pub(super) fn new(cells: usize) -> Self {
        let [interfacial, damping, stress, half_slopes] = std::array::from_fn(|_| Row::new(cells));
        Self { interfacial, damping, stress, half_slopes, response: Row::scratch() }
    }

    /// Gives `max(|u_g|, |u_l| + c)` with `c² = αβ (m_y h' + Π + 4σh'/Δx²)/ρ̃`. Suction, which slows the waves, is
    /// left out of `c`, since it is the restoring force that a step takes explicitly.
    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, wetted: Wetted, layers: &Layers) -> f64 {
        align_stack();
        let (Wetted { block, pipe, .. }, faces) = (wetted, wetted.views());
        let (gravity, terms) = (pipe.model().gravity, pipe.model().regularisation);
        let (capillary, mut fastest) =
            (4.0 * terms.surface_tension / pipe.width.powi(2), NanMax::new(simd));
        let (sound, corner) = (pipe.model().gas.compressibility.sqrt().recip(), terms.corner());
        let bound = pipe.model().bounding_slip_squared();
        let (slopes, cosine) =
            (wetted.outline.level_slope.view(block), pipe.faces.cosine.view(block));
        let (mut interfacial, mut damping) =
            (self.interfacial.view_mut(block), self.damping.view_mut(block));
        let (is_averaged, mut responses) = (pipe.averages_slugs(), self.response.view_mut(block));
        // This leaves the lift in place of the pressure, and the damping of the suction alone.
        block.each(
            simd,
            faces.special,
            #[inline(always)]
            |at, is_special| {
                let face = faces.at(at);
                let (Face { fractions, densities, velocities }, mobility) =
                    (face, 1.0 / face.crossed_density());
                let mut slip = (velocities[1] - velocities[0]).abs();
                if is_special {
                    // A pocket that is being squeezed out must not be squeezed harder for its own speed.
                    slip *= presence(pipe, layers, 1, at, velocities[1]);
                }
                let (slip, product) = (slip.min(sound), densities[0] * densities[1]);
                let mut lift = product * slip * slip * mobility;
                if is_special && is_averaged {
                    let slugs = densities[0] * slip * slip / (fractions[0] + TINY);
                    lift = wetted.faces.slugs.get(at).mul_add(slugs - lift, lift);
                    if bound.is_finite() {
                        lift = lift.min(product * mobility * bound);
                    }
                }
                let shared = fractions[0] * fractions[1];
                damping.set(
                    at,
                    ((shared * product).sqrt() * mobility).min(DAMPED_SLIP / DAMPED_SUCTION) * slip,
                );
                interfacial.set(at, lift);
                responses.set(at, shared * mobility);
            },
        );
        block.each(
            simd,
            faces.special,
            #[inline(always)]
            |at, is_special| {
                let (face, slope) = (faces.at(at), slopes.get(at));
                let weight = face.buoyancy().abs() * (cosine.get(at) * gravity * slope);
                let excess =
                    interfacial.get(at).mul_sub(terms.interfacial_pressure, weight).max(0.0);
                let share = (excess / weight.mul_add(corner, TINY)).min(1.0);
                let pressure = excess * share * (2.0 - share);
                interfacial.set(at, pressure);

                let wave =
                    (responses.get(at) * (slope.mul_add(capillary, weight) + pressure)).sqrt();
                damping.set(at, damping.get(at).mul_add(DAMPED_SUCTION, wave));
                let mut speeds = [face.velocities[0].abs(), face.velocities[1].abs()];
                for phase in (0..2).filter(|_| is_special) {
                    speeds[phase] *= presence(pipe, layers, phase, at, face.velocities[phase]);
                }
                fastest.raise(at.within(speeds[1].max(speeds[0] + wave)));
            },
        );
        fastest.get()
    }

    /// A viscosity on what the slopes leave of the jump in velocity across each cell. It is of third order in a
    /// smooth flow, and at a bore it keeps the crest from overshooting.
    #[simd]
    #[inline(never)]
    pub(super) fn damp<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State, limiter: Limiter) {
        for block in blocks(0..pipe.cells + 1) {
            let (velocity, mut halves) =
                (state.velocities[0].view(block), self.half_slopes.view_mut(block));
            for at in block.groups(simd) {
                let [rise, run] = half_slope(limiter, velocity.jump(at), velocity.jump(at + 1));
                halves.set(at, rise / run);
            }
        }
        for block in blocks(0..pipe.cells) {
            let (velocity, mass) = (state.velocities[0].view(block), state.held(0).view(block));
            let (halves, damping) = (self.half_slopes.view(block), self.damping.view(block));
            let mut stress = self.stress.view_mut(block);
            for at in block.groups(simd) {
                let left = velocity.jump(at + 1) - halves.sum(at + 1);
                stress
                    .set(at, mass.get(at) * damping.get(at).max(damping.get(at + 1)) * left * 0.25);
            }
        }
        pipe.extend(&mut self.stress, Parity::Cells);
    }
}
