//! Ways to choose between values, or to go smoothly from one to another.

use fearless_simd::i64x8;
use fearless_simd::prelude::*;
use rollwave_names::Limiter;

use crate::lanes::Lanes;
use crate::limiter::slope;

/// Keeps the denominator of [`half_slope`] from zero. Where its numerator is not zero it is lost in round-off.
pub(super) const LEAST_SUM: f64 = 1e-180;

/// `x` held to `[0, 1]`.
#[inline(always)]
pub(super) fn unit<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.max(0.0).min(1.0)
}

/// Rises from 0 to 1 as `x` does, with no slope at either end.
#[inline(always)]
pub(super) fn smooth_step<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let x = unit(x);
    x * x * x.mul_add(-2.0, 3.0)
}

/// `forward` where `velocity` is positive, `backward` where it is negative, and else their mean.
#[inline(always)]
pub(super) fn upwind<S: Simd>(velocity: Lanes<S>, [forward, backward]: [Lanes<S>; 2]) -> Lanes<S> {
    velocity
        .simd_gt(0.0)
        .select(forward, velocity.simd_lt(0.0).select(backward, (forward + backward) * 0.5))
}

/// The same for a value that is then multiplied by `velocity`, and so needs no mean.
#[inline(always)]
pub(super) fn donor<S: Simd>(velocity: Lanes<S>, [forward, backward]: [Lanes<S>; 2]) -> Lanes<S> {
    velocity.simd_gt(0.0).select(forward, backward)
}

/// Half of [`slope`], as a numerator and a denominator, so that it can share a division. Both may be zero.
#[inline(always)]
pub(super) fn half_slope<S: Simd>(
    limiter: Limiter,
    behind: Lanes<S>,
    ahead: Lanes<S>,
) -> [Lanes<S>; 2] {
    match limiter {
        Limiter::VanLeer => [(behind * ahead).max(0.0), behind + ahead],
        _ => [slope(behind.simd, limiter, behind, ahead), Lanes::splat(behind.simd, 2.0)],
    }
}

/// Whether some lane has its sign set. Unlike a comparison it takes no adder.
#[inline(always)]
pub(super) fn any_negative<S: Simd>(values: Lanes<S>) -> bool {
    values.bitcast::<i64x8<S>>().simd_lt(0).any_true()
}

/// `c − a b`, in one rounding.
#[inline(always)]
pub(super) fn less<S: Simd>(c: Lanes<S>, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    (-a).mul_add(b, c)
}
