//! The forces that a regularisation adds at one point.

use rollwave_names::Slugs;

use super::Model;
use crate::State;
use crate::friction::WallLaw;
use crate::regularisation::{
    AIR_SOUND_SPEED, BUBBLE_FACTOR, LEVEL_DRIFT, Regularisation, SLUG_HOLDUPS, SLUG_ONSET,
    SlugDrag, VERTICAL_DRIFT,
};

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
        let slip_squared = state.slip().powi(2).min(self.gas.compressibility.recip());
        let sucked = |slip_squared: f64| {
            liquid * gas * slip_squared / (state.holdup * gas + (1.0 - state.holdup) * liquid)
        };
        let layered = sucked(slip_squared);
        // Averaged slugs carry their holdup at the gas's speed, and are stable only if a characteristic is as fast.
        let suction = (layered
            + self.slug_share(state) * (liquid * slip_squared / state.holdup - layered))
            .min(sucked(self.bounding_slip_squared()));
        let excess = (self.regularisation.interfacial_pressure * suction - gravity).max(0.0);
        let corner = self.regularisation.corner() * gravity;
        let share = if excess < corner { excess / corner } else { 1.0 };
        excess * share * (2.0 - share)
    }

    /// Averaged slugs suck no harder than layers with this `Δu²`. Any more would drive the mixture, and feed on the
    /// slip that this makes. Between incompressible phases the mixture velocity is given, and there is no bound.
    pub fn bounding_slip_squared(&self) -> f64 {
        if self.is_compressible() && self.gas.compressibility == 0.0 {
            AIR_SOUND_SPEED.powi(2)
        } else {
            self.gas.compressibility.recip()
        }
    }

    /// From 0 in stratified flow to 1 where averaged slugs hold the gas to a long bubble's speed.
    pub fn slug_share(&self, state: &State) -> f64 {
        if self.regularisation.slugs != Slugs::Averaged {
            return 0.0;
        }
        let mixture = state.mixture_velocity();
        let drift =
            LEVEL_DRIFT * (self.gravity * self.section.height()).sqrt() * self.inclination.cos();
        let lead = (state.gas_velocity - mixture) * mixture.signum();
        let room = if lead > 0.0 { (BUBBLE_FACTOR - 1.0) * mixture.abs() + drift } else { drift };
        let share =
            (1.0 + (lead.abs() / (room + f64::MIN_POSITIVE) - 1.0) / SLUG_ONSET).clamp(0.0, 1.0);
        share * share * (3.0 - 2.0 * share)
    }

    /// What averaged slugs add to the liquid's wall friction, N/m³, and that over the velocity at most, kg/(m³ s).
    ///
    /// In a unit cell whose film is at rest, slugs fill `j_l/U` of the pipe and move at `U`. Their friction is
    /// `2 f ρ_l j_l |U|/D`, with Churchill's factor, of which the stratified closure has `2 f ρ_l j_l |u_l|/D`.
    pub fn slug_friction(&self, state: &State) -> [f64; 2] {
        let (share, mixture) = (self.slug_share(state), state.mixture_velocity().abs());
        if share == 0.0 || mixture == 0.0 {
            return [0.0; 2];
        }
        let (diameter, wall) = (
            self.section.full_diameter(),
            [self.section.cut(0.5).poiseuille_number, self.roughness],
        );
        let resistance = share
            * 2.0
            * self.liquid.density
            * state.holdup
            * WallLaw::Churchill.drag(self.liquid, mixture, diameter, wall)
            / diameter;
        [
            resistance
                * state.liquid_velocity
                * (1.0 - state.liquid_velocity.abs() / mixture).max(0.0),
            resistance,
        ]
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
        // At a fixed mixture velocity, the gas makes `α` of a change in slip. A stiffer step would lag.
        let is_averaged = self.regularisation.slugs == Slugs::Averaged;
        let resistance = if is_averaged { coefficient * state.holdup } else { coefficient };
        SlugDrag { force: coefficient * (gas - target), coefficient, resistance, target_slope }
    }
}
