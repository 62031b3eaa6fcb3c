//! The formulas that several kernels have in common, eight places at a time.

use fearless_simd::prelude::*;
use rollwave_names::Convection;
use rollwave_pipe::Phases;

use crate::lanes::{Lanes, load};
use crate::vector::Vector;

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

    /// [`Self::speeds`], where the phases of these `densities` may have shape factors of `1 + excess`.
    #[inline(always)]
    pub(super) fn shaped_speeds(
        self,
        (excess, densities): (Option<[f64; 2]>, [Lanes<S>; 2]),
        stiffness: Lanes<S>,
        is_diffused: bool,
    ) -> (Lanes<S>, Lanes<S>) {
        let Some(excess) = excess else { return self.speeds(stiffness, is_diffused) };
        let phases = Phases {
            fractions: [Vector(self.holdup), Vector(1.0 - self.holdup)],
            densities: [Vector(densities[0]), Vector(densities[1])],
            velocities: [Vector(self.liquid_velocity), Vector(self.liquid_velocity + self.slip)],
        };
        let [shift, lost] = phases.shape_terms(excess);
        let (mean, wave) = self.speeds(stiffness - lost.0 / self.per_inertia(), is_diffused);
        (mean + shift.0, wave)
    }
}

/// The difference across a face of the convective flux `m u²`. A cell takes the velocity from whichever side flows
/// into it, which is continuous where the flow turns. `velocities[at]` is two faces before this one.
///
/// The higher orders are those of J. Liao, R. Mei and J. F. Klausner, Int. J. Multiphase Flow 34 (2008), 1067–1075.
#[inline(always)]
pub(super) fn convection<S: Simd>(
    simd: S,
    kind: Convection,
    masses: (Lanes<S>, Lanes<S>),
    velocities: &[f64],
    at: usize,
) -> Lanes<S> {
    let (before, here, after) = (
        load(simd, velocities, at + 1),
        load(simd, velocities, at + 2),
        load(simd, velocities, at + 3),
    );
    // What the cells on the left and on the right convect, if they flow forwards and if backwards.
    let (mut forward, mut backward) = ([before, here], [here, after]);
    if kind != Convection::Upwind {
        let (first, last) = (load(simd, velocities, at), load(simd, velocities, at + 4));
        forward = [downwind(kind, [first, before, here]), downwind(kind, [before, here, after])];
        backward = [downwind(kind, [after, here, before]), downwind(kind, [last, after, here])];
    }
    masses.1 * inflow_squared(forward[1], backward[1])
        - masses.0 * inflow_squared(forward[0], backward[0])
}

/// The velocity midway between the last two of three faces, which are in the order of the flow.
#[inline(always)]
fn downwind<S: Simd>(kind: Convection, [far, near, next]: [Lanes<S>; 3]) -> Lanes<S> {
    let [behind, ahead] = match kind {
        Convection::Upwind => [0.0, 0.0],
        Convection::Central => [0.0, 0.5],
        Convection::SecondOrderUpwind => [0.5, 0.0],
        Convection::Quick => [0.125, 0.375],
    };
    near + (near - far).mul_add(behind, (next - near) * ahead)
}

#[inline(always)]
fn inflow_squared<S: Simd>(forward: Lanes<S>, backward: Lanes<S>) -> Lanes<S> {
    let (forward, backward) = (forward.max(0.0), backward.min(0.0));
    forward.mul_add(forward, backward * backward)
}
