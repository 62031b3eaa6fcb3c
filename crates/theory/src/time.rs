//! What a time integrator makes of `dv/dt = σ v`. Throughout, `z = σ Δt` and `g = vⁿ⁺¹/vⁿ`.

use num_complex::Complex64;
use rollwave_names::Integrator;

/// The radius of a circle inside SSP-RK3's region of stability: on the real axis, and in the sectors
/// about it whose angles have these tangents.
const RK3_RADII: [(f64, f64); 2] = [(1e-6, 2.5127), (2.0, 2.3)];
const RK3_LEAST_RADIUS: f64 = 1.732;

/// The longest step for which a decaying `σ` does not grow. For SSP-RK3 off the real axis that is
/// by a circle inside its region of stability.
pub(crate) fn longest_step(time: Integrator, rate: Complex64) -> f64 {
    let (decay, turn) = (-rate.re, rate.im.abs());
    match time {
        _ if decay <= 0.0 || !time.has_step_limit() => f64::INFINITY,
        // |1 + (1 − r) z| ≤ |1 − r z|
        Integrator::Weighted(r) => 2.0 * decay / ((1.0 - 2.0 * r) * rate.norm_sqr()),
        Integrator::RungeKutta(tableau) => tableau.region().longest_step(decay, turn),
        Integrator::SspRk3 | Integrator::Bdf2 => {
            let sector = RK3_RADII.iter().find(|(tangent, _)| turn <= tangent * decay);
            sector.map_or(RK3_LEAST_RADIUS, |(_, radius)| *radius) / rate.norm()
        }
    }
}

/// `ln g`. It goes through `g − 1`, which keeps its digits when the step is short.
pub(crate) fn log_amplification(time: Integrator, z: Complex64) -> Complex64 {
    let gain = match time {
        // g = (1 + (1 − r) z)/(1 − r z)
        Integrator::Weighted(r) => z / (1.0 - r * z),
        // g = 1 + z + z²/2 + z³/6
        Integrator::SspRk3 => z * (1.0 + z * (0.5 + z / 6.0)),
        Integrator::RungeKutta(tableau) => tableau.gain(z),
        // (3 − 2z) g² − 4g + 1 = 0. The other root is always the smaller.
        Integrator::Bdf2 => {
            2.0 * z * (1.0 + 1.0 / (1.0 + (1.0 + 2.0 * z).sqrt())) / (3.0 - 2.0 * z)
        }
    };
    log_gain(gain)
}

/// `ln(1 + gain)`
pub(crate) fn log_gain(gain: Complex64) -> Complex64 {
    if gain.norm_sqr() > 0.25 {
        // A wave can be wiped out in one step. Its factor is then known to round-off only.
        let factor = 1.0 + gain;
        return Complex64::new(factor.norm().max(f64::EPSILON).ln(), factor.arg());
    }
    Complex64::new((2.0 * gain.re + gain.norm_sqr()).ln_1p() / 2.0, (1.0 + gain).arg())
}
