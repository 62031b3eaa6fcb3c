//! What goes by the speed of the surface waves: interfacial pressure, the damping of the shortest, and the step.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use rollwave_names::{Limiter, Slugs};

use super::pipe::{Parity, Pipe, TINY};
use super::row::{Row, before, groups, upwind};
use super::state::{Faces, Layers, State};
use crate::lanes::{Lanes, NanMax};
use crate::limiter::slope;

/// By how much a phase's velocity on these faces counts: in full, unless its donor has next to none of it.
#[inline(always)]
pub(super) fn presence<S: Simd>(
    pipe: &Pipe,
    layers: &Layers,
    phase: usize,
    at: isize,
    velocity: Lanes<S>,
) -> Lanes<S> {
    (upwind(velocity, layers.fractions[phase].sides(velocity.simd, at)) * (1.0 / pipe.thin[phase]))
        .min(1.0)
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
    /// On each face, the share of averaged slugs.
    pub(super) slugs: Row,
}

impl Waves {
    pub(super) fn new(cells: usize) -> Self {
        Self {
            interfacial: Row::new(cells),
            damping: Row::new(cells),
            stress: Row::new(cells),
            slugs: Row::new(cells),
        }
    }

    /// Gives `max(|u_g|, |u_l| + c)` with `c² = αβ (m_y h' + Π + 4σh'/Δx²)/ρ̃`. Suction, which slows the waves, is
    /// left out of `c`, since it is the restoring force that a step takes explicitly.
    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(
        &mut self,
        simd: S,
        pipe: &Pipe,
        state: &State,
        layers: &Layers,
        level_slope: &Row,
    ) -> f64 {
        let (gravity, terms) = (pipe.model().gravity, pipe.model().regularisation);
        let (capillary, mut fastest) =
            (4.0 * terms.surface_tension / pipe.width.powi(2), NanMax::new(simd));
        let (sound, corner) = (pipe.model().gas.compressibility.sqrt().recip(), terms.corner());
        let bound = pipe.model().bounding_slip_squared();
        for at in groups(pipe.cells + 1) {
            let faces = Faces::at(simd, pipe, state, layers, at);
            let (Faces { fractions, densities, velocities, cosine, .. }, slope) =
                (faces, level_slope.get(simd, at));
            let mobility = 1.0 / (faces.crossed_density() + TINY);
            let presences = [
                presence(pipe, layers, 0, at, velocities[0]),
                presence(pipe, layers, 1, at, velocities[1]),
            ];
            // A pocket that is being squeezed out must not be squeezed harder for its own speed.
            let slip = ((velocities[1] - velocities[0]).abs() * presences[1]).min(sound);
            let weight = faces.buoyancy().abs() * cosine * slope * gravity;
            let suction = densities[0] * densities[1] * slip * slip * mobility;
            let mut lift = suction;
            if terms.slugs == Slugs::Averaged {
                let share = faces.slug_share(pipe);
                self.slugs.set(at, share);
                lift += share * (densities[0] * slip * slip / (fractions[0] + TINY) - suction);
                if bound.is_finite() {
                    lift = lift.min(densities[0] * densities[1] * mobility * bound);
                }
            }
            let excess = lift.mul_sub(terms.interfacial_pressure, weight).max(0.0);
            let share = (excess / weight.mul_add(corner, TINY)).min(1.0);
            let pressure = excess * share * (2.0 - share);
            self.interfacial.set(at, pressure);

            let stiffness = weight + pressure + slope * capillary;
            let wave = (fractions[0] * fractions[1] * stiffness * mobility).sqrt();
            let lagging =
                (fractions[0] * fractions[1] * suction * mobility).sqrt() * DAMPED_SUCTION;
            self.damping.set(at, wave + lagging.min(slip * DAMPED_SLIP));
            let liquid = velocities[0].abs() * presences[0];
            let gas = velocities[1].abs() * presences[1];
            fastest.raise(before(pipe.cells + 1, at, liquid + wave));
            fastest.raise(before(pipe.cells + 1, at, gas));
        }
        // No gas slips over a tail water, so none of this draws it into the pipe.
        if pipe.problem.outlet.level.is_some() {
            self.interfacial[pipe.cells] = 0.0;
        }
        if let Some(limiter) = pipe.limiter {
            self.damp(simd, pipe, state, limiter);
            pipe.extend(&mut self.slugs, Parity::Faces);
        }
        fastest.get()
    }

    /// A viscosity on what the slopes leave of the jump in velocity across each cell. It is of third order in a
    /// smooth flow, and at a bore it keeps the crest from overshooting.
    #[inline(always)]
    fn damp<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State, limiter: Limiter) {
        let velocity = &state.velocities[0];
        for at in groups(pipe.cells) {
            let [behind, own, ahead] =
                [velocity.jump(simd, at), velocity.jump(simd, at + 1), velocity.jump(simd, at + 2)];
            let left =
                own - (slope(simd, limiter, behind, own) + slope(simd, limiter, own, ahead)) * 0.5;
            let speed = self.damping.get(simd, at).max(self.damping.get(simd, at + 1));
            self.stress.set(at, pipe.held(simd, &state.masses[0], at) * speed * left * 0.25);
        }
        pipe.extend(&mut self.stress, Parity::Cells);
    }
}
