//! The slope of a MUSCL line. The limiters are compared by P. K. Sweby, SIAM J. Numer. Anal. 21 (1984),
//! doi:10.1137/0721062.

use fearless_simd::prelude::*;
use rollwave_names::Limiter;

use crate::lanes::Lanes;

/// The change across a cell, from the differences on either side of it.
#[inline(always)]
pub(crate) fn slope<S: Simd>(
    simd: S,
    limiter: Limiter,
    behind: Lanes<S>,
    ahead: Lanes<S>,
) -> Lanes<S> {
    let (small, large) = (behind.abs().min(ahead.abs()), behind.abs().max(ahead.abs()));
    let size = match limiter {
        Limiter::None => return (behind + ahead) * 0.5,
        Limiter::Minmod => small,
        Limiter::VanLeer => {
            let sum = (behind.abs() + ahead.abs()).max(f64::MIN_POSITIVE);
            return (behind * ahead.abs() + behind.abs() * ahead) / sum;
        }
        Limiter::Mc => ((small + large) * 0.5).min(small * 2.0),
        Limiter::Superbee => large.min(small * 2.0),
    };
    (behind * ahead).simd_gt(0.0).select(size.copysign(ahead), Lanes::splat(simd, 0.0))
}
