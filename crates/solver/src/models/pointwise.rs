//! The formulas that several kernels have in common, eight places at a time.

use fearless_simd::prelude::*;

use crate::lanes::{Lanes, load, load_pair};

/// The two layers at one place.
#[derive(Clone, Copy)]
pub(super) struct Layers<S: Simd> {
    /// `α`
    pub(super) holdup: Lanes<S>,
    /// `ρ_g α`
    pub(super) gas_share: Lanes<S>,
    /// `1/ρ̃`, with `ρ̃ = ρ_l (1 − α) + ρ_g α`
    pub(super) per_density: Lanes<S>,
    pub(super) liquid_velocity: Lanes<S>,
    /// `Δu = u_g − u_l`
    pub(super) slip: Lanes<S>,
}

impl<S: Simd> Layers<S> {
    /// `1/ρ* = α (1 − α)/ρ̃`
    #[inline(always)]
    pub(super) fn per_inertia(self) -> Lanes<S> {
        self.holdup * (1.0 - self.holdup) * self.per_density
    }

    /// `λ̄` and `c` of the characteristic speeds `λ± = λ̄ ± c`, where `c` is NaN if they are complex. If the flow
    /// `is_diffused` it is then their imaginary part, so that `|λ̄| + c` still bounds them.
    /// `stiffness` is gravity's, less the Bernoulli suction of the slip:
    ///
    /// ```text
    /// λ̄ = u_l + ρ_g α Δu/ρ̃        ρ* c² = m_y h' − ρ_l ρ_g Δu²/ρ̃
    /// ```
    #[inline(always)]
    pub(super) fn speeds(self, stiffness: Lanes<S>, is_diffused: bool) -> (Lanes<S>, Lanes<S>) {
        let stiffness = if is_diffused { stiffness.abs() } else { stiffness };
        let mean = (self.gas_share * self.per_density).mul_add(self.slip, self.liquid_velocity);
        (mean, (self.per_inertia() * stiffness).sqrt())
    }
}

/// The difference across a face of the convective flux `m u²`. A cell takes the velocity of
/// whichever of its faces flow into it, which is continuous where the flow turns.
#[inline(always)]
pub(super) fn convection<S: Simd>(
    simd: S,
    masses: (Lanes<S>, Lanes<S>),
    velocities: &[f64],
    at: usize,
) -> Lanes<S> {
    let (before, here) = load_pair(simd, velocities, at);
    let (from_left, from_right) = (before.max(0.0), load(simd, velocities, at + 2).min(0.0));
    let (forward, backward) = (here.max(0.0), here.min(0.0));
    masses.1 * forward.mul_add(forward, from_right * from_right)
        - masses.0 * from_left.mul_add(from_left, backward * backward)
}
