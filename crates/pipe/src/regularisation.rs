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

use crate::{Model, State};

/// `C₀`: a long bubble travels at this multiple of the mixture velocity, plus its drift.
pub const BUBBLE_FACTOR: f64 = 1.2;

/// That drift over `√(gD)`, in a vertical and in a level pipe.
pub const VERTICAL_DRIFT: f64 = 0.35;
#[expect(missing_docs, reason = "it is the second of the pair above")]
pub const LEVEL_DRIFT: f64 = 0.54;

/// Between these holdups the drag of resolved slugs sets in. From a lower one, it would break a deep
/// stratified flow into short waves.
pub const SLUG_HOLDUPS: [f64; 2] = [0.90, 0.98];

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
    /// `du_target/dU`
    pub target_slope: f64,
}

impl Model {
    /// The same pipe with nothing added to its model.
    pub fn unregularised(&self) -> Self {
        Self { regularisation: Regularisation::default(), ..self.clone() }
    }

    /// `Π` in `F = −α (1 − α) Π ∂x α`, Pa: Bestion's term, less what gravity supplies already.
    pub fn interfacial_pressure(&self, state: &State) -> f64 {
        if self.regularisation.interfacial_pressure == 0.0 {
            return 0.0;
        }
        // Π = max(0, δ ρ_l ρ_g Δu²/(α ρ_g + (1 − α) ρ_l) − m_y h')
        // A supersonic gas sucks no harder than a sonic one.
        let (liquid, gas) = (self.liquid.density, self.gas.density);
        let gravity = self.weight_across() * self.section.cut(state.holdup).level_slope();
        let suction = liquid * gas * state.slip().powi(2).min(self.gas.compressibility.recip())
            / (state.holdup * gas + (1.0 - state.holdup) * liquid);
        let excess = (self.regularisation.interfacial_pressure * suction - gravity).max(0.0);
        let corner = self.regularisation.corner() * gravity;
        let share = if excess < corner { excess / corner } else { 1.0 };
        excess * share * (2.0 - share)
    }

    /// The drag that stands for the velocity profile ahead of a long bubble. Against buoyancy alone it
    /// gives the bubble its vertical drift.
    pub fn slug_drag(&self, state: &State) -> SlugDrag {
        let (mixture, gas) = (state.mixture_velocity(), state.gas_velocity);
        let speed = (self.gravity * self.section.height()).sqrt();
        let (weight, target, target_slope) = match self.regularisation.slugs {
            Slugs::None => return SlugDrag::default(),
            Slugs::Resolved => {
                let [from, to] = SLUG_HOLDUPS;
                let share = ((state.holdup - from) / (to - from)).clamp(0.0, 1.0);
                (share * share * (3.0 - 2.0 * share), BUBBLE_FACTOR * mixture, BUBBLE_FACTOR)
            }
            // The gas may lie between U and C₀U, or beyond either by the drift.
            Slugs::Averaged => {
                let side = (gas - mixture * (1.0 + BUBBLE_FACTOR) / 2.0).signum();
                let factor = if side * mixture > 0.0 { BUBBLE_FACTOR } else { 1.0 };
                let edge = factor * mixture + side * LEVEL_DRIFT * speed * self.inclination.cos();
                (f64::from(side * (gas - edge) > 0.0), edge, factor)
            }
        };
        let rate = self.gravity / (VERTICAL_DRIFT * speed);
        let coefficient = weight
            * state.holdup
            * (1.0 - state.holdup)
            * (self.liquid.density - self.gas.density)
            * rate;
        SlugDrag { force: coefficient * (gas - target), coefficient, target_slope }
    }
}
