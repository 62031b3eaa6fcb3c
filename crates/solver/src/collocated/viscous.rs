//! Central fluxes with a scalar viscosity: `F = (f_L + f_R)/2 − a (v_R − v_L)/2`.
//!
//! The speed `a` is 0 for the central scheme, `Δx/Δt` for Lax-Friedrichs, and the largest `|λ±|` of
//! the two sides for local Lax-Friedrichs (Rusanov).

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::points::Side;
use crate::lanes::{Lanes, Line, groups, store};

#[derive(Clone, Copy)]
pub(super) enum Speed {
    Uniform(f64),
    Local,
}

#[simd]
pub(super) fn flux<S: Simd>(
    simd: S,
    faces: usize,
    speed: Speed,
    left: &Side,
    right: &Side,
    out: &mut [Line; 2],
) {
    for face in groups(faces) {
        let (l, r) = (left.point(simd, face), right.point(simd, face));
        let speed = match speed {
            Speed::Uniform(speed) => Lanes::splat(simd, speed),
            Speed::Local => l.speeds[0].max(r.speeds[0]).max(-l.speeds[1].min(r.speeds[1])),
        };
        for (k, out) in out.iter_mut().enumerate() {
            store(speed.mul_add(l.state[k] - r.state[k], l.flux[k] + r.flux[k]) * 0.5, out, face);
        }
    }
}
