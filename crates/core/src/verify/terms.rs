//! The model with one of its terms scaled, to see what an error in that term would do.

use std::sync::Arc;

use rollwave_pipe::friction::{Friction, LocalFlow, Stresses};
use rollwave_pipe::{Model, Source};

/// A closure with a factor on the liquid's wall stress, the gas's, and the interface's.
struct Scaled(Arc<dyn Friction>, [f64; 3]);

impl Friction for Scaled {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        let (Stresses { liquid_wall, gas_wall, interface, .. }, factors) =
            (self.0.stresses(flow), self.1);
        Stresses::new(liquid_wall * factors[0], gas_wall * factors[1], interface * factors[2])
    }
}

/// `model` with those three `factors`. `None` if it has no stresses.
pub(super) fn with_stresses(model: &Model, factors: [f64; 3]) -> Option<Model> {
    let Source::Friction(friction) = &model.source else { return None };
    Some(Model {
        source: Source::Friction(Arc::new(Scaled(friction.clone(), factors))),
        ..model.clone()
    })
}

/// `model` with `factor` on all its friction, if it has any, and with that on gravity.
pub(super) fn with_friction_or_gravity(model: &Model, factor: f64) -> impl Iterator<Item = Model> {
    let friction = match model.source {
        Source::Linear { about, derivatives } => Some(Model {
            source: Source::Linear { about, derivatives: derivatives.map(|slope| slope * factor) },
            ..model.clone()
        }),
        _ => with_stresses(model, [factor; 3]),
    };
    friction.into_iter().chain([Model { gravity: model.gravity * factor, ..model.clone() }])
}
