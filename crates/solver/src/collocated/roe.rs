//! Roe's flux, `F = (f_L + f_R)/2 − |A| (v_R − v_L)/2`, after the appendix of Akselsen's paper.
//!
//! `A` is the Jacobian at the mean holdup and velocities, with `Δh/Δα` for `h'`:
//!
//! ```text
//! A = | λ̄      1/ρ* |        λ± = λ̄ ± c        ρ* = ρ̃/(α(1 − α))
//!     | ρ* c²  λ̄    |        ρ* c² = m_y h' − ρ_l ρ_g Δu²/ρ̃
//! ```
//!
//! so `|A| = (|λ+| + |λ−|)/2 · I + (|λ+| − |λ−|)/2c · (A − λ̄ I)`.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::points::{Fluids, Side};
use crate::lanes::{Lanes, Line, groups, store};
use crate::layout::Mixture;

/// Below this relative jump in holdup, `Δh/Δα` has cancelled more than the mean of `h'` is off.
const SMALL_JUMP: f64 = 3e-4;

#[simd]
pub(super) fn flux<S: Simd>(
    simd: S,
    faces: usize,
    fluids: &Fluids,
    left: &Side,
    right: &Side,
    out: &mut [Line; 2],
) {
    let Mixture { liquid: rho_l, gas: rho_g, .. } = fluids.mixture;
    for face in groups(faces) {
        let (l, r) = (left.point(simd, face), right.point(simd, face));
        macro_rules! both {
            ($($field:tt)*) => {
                (left.load(simd, &left.$($field)*, face), right.load(simd, &right.$($field)*, face))
            };
        }
        let jump = [r.state[0] - l.state[0], r.state[1] - l.state[1]];
        let (a, u_l, u_g) =
            (mean((l.state[0], r.state[0])), mean(both!(points.liquid)), mean(both!(points.gas)));
        let b = 1.0 - a;
        let (low, high) = both!(points.level);
        let is_small = jump[0].abs().simd_lt(a * b * SMALL_JUMP);
        let level_slope = is_small.select(mean(both!(points.level_slope)), (high - low) / jump[0]);

        let per_density = 1.0 / b.mul_add(rho_l, a * rho_g);
        let slip = u_g - u_l;
        let drift = (a * rho_g * per_density).mul_add(slip, u_l);
        let m_y = mean(both!(cosine[..])) * fluids.buoyancy;
        let stiffness = m_y.mul_sub(level_slope, slip * slip * per_density * (rho_l * rho_g));
        let per_inertia = a * b * per_density;
        let spread = (stiffness * per_inertia).sqrt();

        let fast = (drift + spread).abs() + sonic_fix(l.speeds[0], r.speeds[0]);
        let slow = (drift - spread).abs() + sonic_fix(l.speeds[1], r.speeds[1]);
        let (diagonal, coupling) = ((fast + slow) * 0.5, (fast - slow) / (spread + spread));
        let coupled = [per_inertia * jump[1], stiffness * jump[0]];

        // Between supercritical states the formula is the upwind flux up to round-off. Taking that
        // flux itself makes this face the same whether or not its block is all supercritical.
        let forward = l.speeds[1].simd_gt(0.0) & r.speeds[1].simd_gt(0.0);
        let backward = l.speeds[0].simd_lt(0.0) & r.speeds[0].simd_lt(0.0);
        for (k, out) in out.iter_mut().enumerate() {
            let flux =
                (l.flux[k] + r.flux[k] - diagonal.mul_add(jump[k], coupling * coupled[k])) * 0.5;
            store(forward.select(l.flux[k], backward.select(r.flux[k], flux)), out, face);
        }
    }
}

#[inline(always)]
fn mean<S: Simd>((left, right): (Lanes<S>, Lanes<S>)) -> Lanes<S> {
    (left + right) * 0.5
}

/// The entropy fix: what to add to `|λ|`. It is zero unless `λ_L < 0 < λ_R`, and there gives at
/// least the viscosity of the exact expansion fan.
#[inline(always)]
fn sonic_fix<S: Simd>(left: Lanes<S>, right: Lanes<S>) -> Lanes<S> {
    (-left).min(right).max(0.0)
}
