//! The slope of a MUSCL line. The limiters are compared by P. K. Sweby, SIAM J. Numer. Anal. 21 (1984),
//! doi:10.1137/0721062.

use rollwave_names::Limiter;
use rollwave_pipe::real::{Mask, Real};

/// The change across a cell, from the differences on either side of it.
#[inline(always)]
pub(crate) fn slope<R: Real>(limiter: Limiter, behind: R, ahead: R) -> R {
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
    (behind * ahead).above(0.0).select(size.copysign(ahead), 0.0)
}

/// Half of [`slope`], as a numerator and a denominator, so that it can share a division. Both may be zero.
#[inline(always)]
pub(crate) fn half_slope<R: Real>(limiter: Limiter, behind: R, ahead: R) -> [R; 2] {
    match limiter {
        Limiter::VanLeer => [(behind * ahead).max(0.0), behind + ahead],
        _ => [slope(limiter, behind, ahead), behind.constant(2.0)],
    }
}
