//! The interfacial pressure on each face, and the speed that sets the time step.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::pipe::{Pipe, TINY};
use super::row::{Row, before, groups, upwind};
use super::state::{Faces, Layers, State};
use crate::lanes::{Lanes, NanMax};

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

/// Writes `Π`, and gives `max(|u_g|, |u_l| + c)` with `c² = αβ (m_y h' + Π + 4σh'/Δx²)/ρ̃`. Suction, which
/// slows the waves, is left out of `c`, since it is the restoring force that a step takes explicitly.
#[simd]
pub(super) fn fastest<S: Simd>(
    simd: S,
    pipe: &Pipe,
    state: &State,
    layers: &Layers,
    level_slope: &Row,
    interfacial: &mut Row,
) -> f64 {
    let (gravity, terms) = (pipe.model().gravity, pipe.model().regularisation);
    let (capillary, mut fastest) =
        (4.0 * terms.surface_tension / pipe.width.powi(2), NanMax::new(simd));
    for at in groups(pipe.cells + 1) {
        let faces = Faces::at(simd, pipe, state, layers, at);
        let (Faces { fractions, densities, velocities, cosine }, slope) =
            (faces, level_slope.get(simd, at));
        let (mobility, slip) =
            (1.0 / (faces.crossed_density() + TINY), velocities[1] - velocities[0]);
        let weight = faces.buoyancy().abs() * cosine * slope * gravity;
        let suction = densities[0] * densities[1] * slip * slip * mobility;
        let excess = suction.mul_sub(terms.interfacial_pressure, weight).max(0.0);
        let share = (excess / weight.mul_add(terms.corner(), TINY)).min(1.0);
        let pressure = excess * share * (2.0 - share);
        interfacial.set(at, pressure);

        let stiffness = weight + pressure + slope * capillary;
        let wave = (fractions[0] * fractions[1] * stiffness * mobility).sqrt();
        let liquid = velocities[0].abs() * presence(pipe, layers, 0, at, velocities[0]);
        let gas = velocities[1].abs() * presence(pipe, layers, 1, at, velocities[1]);
        fastest.raise(before(pipe.cells + 1, at, liquid + wave));
        fastest.raise(before(pipe.cells + 1, at, gas));
    }
    fastest.get()
}
