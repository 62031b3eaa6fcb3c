//! What goes by the speed of the surface waves: interfacial pressure, how fast the shortest are damped, and the step.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::{donor, upwind};
use super::block::{Marks, Selection};
use super::faces::Face;
use super::pipe::{Pipe, TINY};
use super::resistance::Wetted;
use super::row::{Row, Stencil, views};
use super::state::Layers;
use crate::lanes::{Lanes, align_stack};

/// By how much a phase's velocity counts: in full, unless its `donor` has a fraction under `thin`.
#[inline(always)]
pub(super) fn presence<S: Simd>(donor: Lanes<S>, thin: f64) -> Lanes<S> {
    (donor * (1.0 / thin)).min(1.0)
}

/// Upwinding in the gas puts a lag into its suction, which would make waves of a few cells grow. They are damped
/// at this multiple of the suction's own wave speed, but at no more than this share of the slip.
const DAMPED_SUCTION: f64 = 4.0;
const DAMPED_SLIP: f64 = 0.7;

pub(super) struct Waves {
    /// `Π`, on each face.
    pub(super) interfacial: Row,
    /// The groups in which that is not zero.
    pub(super) pressed: Selection,
    /// On each face, the speed at which the shortest waves are damped.
    pub(super) damping: Row,
    /// `g cos θ`, on each face.
    gravity: Row,
}

impl Waves {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = pipe.problem.cells;
        let [interfacial, damping] = Row::pair(cells);
        let gravity = pipe.row(|face| pipe.faces.cosine[face] * pipe.model().gravity);
        Self { interfacial, pressed: Selection::new(cells + 1), damping, gravity }
    }

    /// Gives `max(|u_g|, |u_l| + c)` with `c² = αβ (m_y h' + Π + 4σh'/Δx²)/ρ̃`. Suction, which slows the waves, is
    /// left out of `c`, since it is the restoring force that a step takes explicitly.
    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, wetted: Wetted, layers: &Layers) -> f64 {
        align_stack();
        let (Wetted { block, pipe, .. }, faces) = (wetted, wetted.views());
        let (terms, thin) = (pipe.model().regularisation, pipe.thin);
        let (capillary, mut fastest) =
            (4.0 * terms.surface_tension / pipe.width.powi(2), Lanes::splat(simd, 0.0));
        let (sound, corner) = (pipe.model().gas.compressibility.sqrt().recip(), terms.corner());
        let (bound, is_averaged) = (pipe.model().bounding_slip_squared(), pipe.averages_slugs());
        let (widths, gravity) = (wetted.outline.width.view(block), self.gravity.view(block));
        let (mut interfacial, mut damping) =
            (self.interfacial.view_mut(block), self.damping.view_mut(block));
        let (cells, mut pressed) = (views(&layers.fractions, block), Marks::default());
        block.each_nested(
            simd,
            [faces.full, faces.special],
            #[inline(always)]
            |at, [is_full, is_special]| {
                let face = faces.at(at);
                let (Face { fractions, densities, velocities }, width) = (face, widths.get(at));
                // One division serves for `1/ρ̃` and `h'`.
                let inverse = 1.0 / (face.crossed_density() * width);
                let (mobility, slope) = (inverse * width, inverse * face.crossed_density());
                let mut slip = (velocities[1] - velocities[0]).abs();
                let mut speeds = [velocities[0].abs(), velocities[1].abs()];
                if is_full {
                    // A pocket that is being squeezed out must not be squeezed harder for its own speed.
                    let gas = presence(upwind(velocities[1], cells[1].sides(at)), thin[1]);
                    (slip, speeds[1]) = (slip * gas, speeds[1] * gas);
                }
                if is_special {
                    speeds[0] *= presence(donor(velocities[0], cells[0].sides(at)), thin[0]);
                }
                let (slip, product) = (slip.min(sound), densities[0] * densities[1] * mobility);
                let response = fractions[0] * fractions[1] * mobility;
                let suction = (response * product).sqrt().min(DAMPED_SLIP / DAMPED_SUCTION) * slip;
                let mut lift = product * (slip * slip);
                if is_special && is_averaged {
                    let slugs = densities[0] * slip * slip / (fractions[0] + TINY);
                    lift = wetted.faces.slugs.get(at).mul_add(slugs - lift, lift);
                    if bound.is_finite() {
                        lift = lift.min(product * bound);
                    }
                }

                let weight = face.buoyancy().abs() * (gravity.get(at) * slope);
                let (mut restoring, mut pressure) =
                    (slope.mul_add(capillary, weight), at.splat(0.0));
                let excess = lift.mul_sub(terms.interfacial_pressure, weight);
                if pressed.add_if(at, excess.simd_gt(0.0)) {
                    let share = (excess.max(0.0) / weight.mul_add(corner, TINY)).min(1.0);
                    pressure = excess.max(0.0) * share * (2.0 - share);
                    restoring += pressure;
                }
                interfacial.set(at, pressure);
                let wave = (response * restoring).sqrt();
                damping.set(at, suction.mul_add(DAMPED_SUCTION, wave));
                let speed = speeds[1].max(speeds[0] + wave);
                fastest = fastest.max(if is_special { at.within(speed) } else { speed });
            },
        );
        self.pressed[block] = pressed;
        fastest.reduce_max()
    }
}
