//! The terms that regularise the two-fluid model beyond its ill-posed limit.
//!
//! Per unit of pipe volume the liquid gains each force `F` here, and the gas loses it.
//!
//! - Interfacial pressure: D. Bestion, Nucl. Eng. Des. 124 (1990), doi:10.1016/0029-5493(90)90294-8.
//! - Eddy viscosity and surface tension: W. D. Fullmer, V. H. Ransom and M. A. López de Bertodano,
//!   Nucl. Eng. Des. 268 (2014), doi:10.1016/j.nucengdes.2013.04.043.
//! - The roller: G. L. Richard and S. L. Gavrilyuk, J. Fluid Mech. 698 (2012), 374–405.

use rollwave_names::Slugs;

use crate::Phases;
use crate::real::{Mask, Real, TINY};
use crate::slugs::{STEEP, SlugClosure};

/// The speed of sound, m/s, that limits use for an incompressible gas.
pub const AIR_SOUND_SPEED: f64 = 340.0;

/// The terms that are added to the model. By default there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Regularisation {
    /// `δ`. From 1 up, it keeps the characteristic speeds real.
    pub interfacial_pressure: f64,
    /// `ν_t` in `∂x(α_k ρ_k ν_t ∂x u_k)`, m²/s.
    pub eddy_viscosity: f64,
    /// `σ` in `α σ ∂xxx h`, on the liquid alone, N/m.
    pub surface_tension: f64,
    /// `C` in the decay `C k^(3/2)/h` of the liquid's velocity variance `k`, if breaking fronts have a roller.
    pub roller: Option<f64>,
    /// The drag of long bubbles.
    pub slugs: Slugs,
    /// What the closures of slugs need.
    pub closure: SlugClosure,
}

impl Regularisation {
    /// Where slugs are averaged, by the `sine` of the slope. Layers cannot resolve a slug in a steep pipe.
    #[inline(always)]
    pub fn averages<R: Real>(&self, sine: R) -> R::Mask {
        sine.abs().above(match self.slugs {
            Slugs::Averaged => -1.0,
            Slugs::Resolved => STEEP[0],
            Slugs::None => f64::INFINITY,
        })
    }

    /// `Π` in `F = −αβ Π ∂x α`, Pa: `X = max(0, δ suction − stiffness)`, where `stiffness` is the hydrostatic term. The
    /// corner is smoothed as `Π = X y (2 − y)`, with `y = min(1, 4X/((δ − 1) stiffness))`. `None` if it is zero in every lane.
    #[inline(always)]
    pub fn pressure<R: Real>(&self, suction: R, stiffness: R) -> Option<R> {
        let excess = suction.mul_add(self.interfacial_pressure, -stiffness);
        if !excess.above(0.0).any() {
            return None;
        }
        let excess = excess.max(0.0);
        let corner = stiffness.mul_add((self.interfacial_pressure - 1.0).max(0.0) / 4.0, TINY);
        if !(excess.above(0.0) & excess.below(corner)).any() {
            return Some(excess);
        }
        let share = (excess / corner).min(1.0);
        Some(excess * share * (share.complement() + 1.0))
    }
}

/// `min(cap, (1 − weight) layers + weight ρ_l (u_b − u_l)²/α)`, where `layers` is the suction of stratified flow. In
/// averaged slugs the kinematic wave moves with the bubbles, and is stable only if a characteristic is at least as fast.
#[inline(always)]
pub fn slug_suction<R: Real>(
    phases: &Phases<R>,
    passing: R,
    [layers, cap]: [R; 2],
    weight: R,
) -> R {
    let slugs = phases.densities[0] * passing * passing / (phases.fractions[0] + TINY);
    weight.mul_add(slugs - layers, layers).min(cap)
}
