//! What a time integrator makes of `dv/dt = σ v`. Throughout, `z = σ Δt` and `g = vⁿ⁺¹/vⁿ`.

use num_complex::Complex64;

/// A time integrator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    /// The given weight on the new time level: 0 explicit, ½ Crank-Nicolson, 1 implicit.
    Weighted(f64),
    /// The three-stage, third-order strong-stability-preserving Runge-Kutta method.
    SspRk3,
    /// The second-order backward difference.
    Bdf2,
}

impl Time {
    /// Whether the step is free of a stability limit.
    pub(crate) fn is_unconditional(self) -> bool {
        self == Self::Bdf2 || matches!(self, Self::Weighted(r) if r >= 0.5)
    }

    /// The longest step for which a decaying `σ` does not grow. For SSP-RK3 off the real axis that is
    /// by a circle inside its region of stability.
    pub(crate) fn longest_step(self, rate: Complex64) -> f64 {
        let (decay, turn) = (-rate.re, rate.im.abs());
        match self {
            _ if decay <= 0.0 || self.is_unconditional() => f64::INFINITY,
            // |1 + (1 − r) z| ≤ |1 − r z|
            Self::Weighted(r) => 2.0 * decay / ((1.0 - 2.0 * r) * rate.norm_sqr()),
            _ if turn <= 1e-6 * decay => 2.5127 / decay,
            _ if turn <= 2.0 * decay => 2.3 / rate.norm(),
            _ => 1.732 / rate.norm(),
        }
    }

    /// `ln g`. It goes through `g − 1`, which keeps its digits when the step is short.
    pub(crate) fn log_amplification(self, z: Complex64) -> Complex64 {
        let gain = match self {
            // g = (1 + (1 − r) z)/(1 − r z)
            Self::Weighted(r) => z / (1.0 - r * z),
            // g = 1 + z + z²/2 + z³/6
            Self::SspRk3 => z * (1.0 + z * (0.5 + z / 6.0)),
            // (3 − 2z) g² − 4g + 1 = 0. The other root is always the smaller.
            Self::Bdf2 => 2.0 * z * (1.0 + 1.0 / (1.0 + (1.0 + 2.0 * z).sqrt())) / (3.0 - 2.0 * z),
        };
        if gain.norm_sqr() > 0.25 {
            // A wave can be wiped out in one step. Its factor is then known to round-off only.
            let factor = 1.0 + gain;
            return Complex64::new(factor.norm().max(f64::EPSILON).ln(), factor.arg());
        }
        Complex64::new((2.0 * gain.re + gain.norm_sqr()).ln_1p() / 2.0, (1.0 + gain).arg())
    }
}
