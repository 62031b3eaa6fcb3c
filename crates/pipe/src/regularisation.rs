//! What carries the two-fluid model past its ill-posed limit and into slugs.
//!
//! Per unit of pipe volume the liquid gains each force `F` here, and the gas loses it.
//!
//! - Interfacial pressure: D. Bestion, Nucl. Eng. Des. 124 (1990), doi:10.1016/0029-5493(90)90294-8.
//! - Eddy viscosity and surface tension: W. D. Fullmer, V. H. Ransom and M. A. López de Bertodano,
//!   Nucl. Eng. Des. 268 (2014), doi:10.1016/j.nucengdes.2013.04.043.
//! - The speed of a long bubble: K. H. Bendiksen, Int. J. Multiphase Flow 10 (1984),
//!   doi:10.1016/0301-9322(84)90057-0.

use rollwave_names::Slugs;

/// `C₀`: a long bubble travels at this multiple of the mixture velocity, plus its drift.
pub const BUBBLE_FACTOR: f64 = 1.2;

/// That drift over `√(gD)`, in a vertical and in a level pipe.
pub const VERTICAL_DRIFT: f64 = 0.35;
#[expect(missing_docs, reason = "it is the second of the pair above")]
pub const LEVEL_DRIFT: f64 = 0.54;

/// Between these holdups the drag of resolved slugs sets in. From a lower one, it would break a deep
/// stratified flow into short waves.
pub const SLUG_HOLDUPS: [f64; 2] = [0.90, 0.98];

/// Averaged slugs get their own friction and pressure over this last share of the gas's way to a long bubble's speed.
pub const SLUG_ONSET: f64 = 0.1;

/// Where a bound needs a speed of sound, m/s, an incompressible gas counts as air.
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
    /// The drag of long bubbles.
    pub slugs: Slugs,
}

impl Regularisation {
    /// The width of the rounded corner of the interfacial pressure, as a share of `m_y h'`. It ends a
    /// quarter of the way to the ill-posed limit, so the speeds stay real.
    pub fn corner(self) -> f64 {
        (self.interfacial_pressure - 1.0).max(0.0) / 4.0
    }
}

/// `F = coefficient · (u_g − u_target)`
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SlugDrag {
    /// N/m³.
    pub force: f64,
    /// kg/(m³ s).
    pub coefficient: f64,
    /// How fast a step takes it to grow with the slip, kg/(m³ s).
    pub resistance: f64,
    /// `du_target/dU`
    pub target_slope: f64,
}
