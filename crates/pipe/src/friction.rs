//! Friction closures: the stresses on the walls and the interface.

mod biberg;
mod factor;
mod remembering;
mod waviness;

pub use biberg::{Biberg, profile_integrals};
pub use factor::{Duct, FrictionFactors, LEAST_GAS_SPEED, Shear, WallLaw};
pub(crate) use remembering::Remembering;
pub use waviness::{Layers, WaveLaw, Waviness};

use crate::{Cut, Fluid};

/// Everything that a closure may depend on, at one point of the pipe.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalFlow {
    /// The areas and perimeters.
    pub cut: Cut,
    /// The liquid.
    pub liquid: Fluid,
    /// The gas.
    pub gas: Fluid,
    /// Mean velocity of the liquid, m/s.
    pub liquid_velocity: f64,
    /// Mean velocity of the gas, m/s.
    pub gas_velocity: f64,
    /// Equivalent sand roughness of the wall, m.
    pub roughness: f64,
    /// `(ρ_l − ρ_g) g cos θ`, N/m³.
    pub weight_across: f64,
}

impl LocalFlow {
    #[doc(hidden)]
    pub fn new(
        cut: Cut,
        [liquid, gas]: [Fluid; 2],
        velocities: [f64; 2],
        roughness: f64,
        weight_across: f64,
    ) -> Self {
        let [liquid_velocity, gas_velocity] = velocities;
        Self { cut, liquid, gas, liquid_velocity, gas_velocity, roughness, weight_across }
    }

    /// Reynolds number of the liquid, on its hydraulic diameter.
    pub fn liquid_reynolds(&self) -> f64 {
        reynolds(self.liquid, self.liquid_velocity, self.cut.liquid_diameter())
    }

    /// Reynolds number of the gas, on its hydraulic diameter.
    pub fn gas_reynolds(&self) -> f64 {
        reynolds(self.gas, self.gas_velocity, self.cut.gas_diameter())
    }
}

fn reynolds(fluid: Fluid, velocity: f64, diameter: f64) -> f64 {
    fluid.density * velocity.abs() * diameter / fluid.viscosity
}

/// Shear stresses, Pa. All are positive where the gas overtakes a liquid that flows forwards.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stresses {
    /// Of the liquid on the wall.
    pub liquid_wall: f64,
    /// Of the gas on the wall.
    pub gas_wall: f64,
    /// Of the gas on the liquid.
    pub interface: f64,
    /// Whether the flow is outside the closure's own range, so that a substitute contributes.
    /// A run reports when that happened.
    pub blended: bool,
}

impl Stresses {
    /// The three stresses.
    pub fn new(liquid_wall: f64, gas_wall: f64, interface: f64) -> Self {
        Self { liquid_wall, gas_wall, interface, blended: false }
    }
}

/// A friction closure.
///
/// It must be a pure function, finite and continuous for every flow. It is tabulated and
/// differentiated numerically, so an inner iteration must converge to round-off.
pub trait Friction: Send + Sync {
    /// The stresses that `flow` exerts.
    fn stresses(&self, flow: &LocalFlow) -> Stresses;

    /// The same to 1e-11, for one of a series of flows that lie near each other. An inner iteration may keep its last
    /// solution in `memory`, which is zero at first.
    #[doc(hidden)]
    fn stresses_in_series(&self, flow: &LocalFlow, _memory: &mut [f64; 3]) -> Stresses {
        self.stresses(flow)
    }
}
