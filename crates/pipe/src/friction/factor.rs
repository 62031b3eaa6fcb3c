//! Closures built on Fanning friction factors:
//! `τ_k = f_k ρ_k u_k|u_k|/2` and `τ_i = f_i ρ_g Δu|Δu|/2`.

use super::{Friction, LocalFlow, Stresses, reynolds};
use crate::Fluid;

/// `f_g` diverges as the gas stops. For the interface it is taken at no less than this share of
/// the slip, which keeps `τ_i` finite and continuous over a moving liquid.
pub const LEAST_GAS_SPEED: f64 = 0.01;

/// The Fanning factor of a wall. In a channel the laminar `16/Re` of these laws is `24/Re`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WallLaw {
    /// `max(16/Re, 0.046 Re^−0.2)`, after Y. Taitel and A. E. Dukler, AIChE J. 22 (1976),
    /// doi:10.1002/aic.690220105.
    TaitelDukler,
    /// One formula from laminar to fully rough flow: S. W. Churchill, Chem. Eng. 84(24) (1977), 91–92.
    Churchill,
    /// The same factor for every flow.
    Constant(f64),
    /// Manning's `2 g n²/R^⅓`, with the hydraulic radius `R`. This is `2 g n²`.
    Manning(f64),
}

impl WallLaw {
    /// `f |u|`, which unlike `f` is finite at rest. `laminar` is `f Re` in laminar flow.
    pub(crate) fn drag(
        self,
        fluid: Fluid,
        velocity: f64,
        diameter: f64,
        [laminar, roughness]: [f64; 2],
    ) -> f64 {
        let re = reynolds(fluid, velocity, diameter);
        let factor_times_re = match self {
            Self::Constant(factor) => return factor * velocity.abs(),
            Self::Manning(factor) => return factor * velocity.abs() / (diameter / 4.0).cbrt(),
            Self::TaitelDukler => (0.046 * re.powf(0.8)).max(laminar),
            // The turbulent term is below round-off here, and costs more than all the rest.
            Self::Churchill if re < 500.0 => laminar,
            // f = 2[(8/Re)^12 + (P + B)^−1.5]^(1/12)
            Self::Churchill => {
                let p =
                    (2.457 * ((7.0 / re).powf(0.9) + 0.27 * roughness / diameter).ln()).powi(16);
                let sum = p + (37530.0 / re).powi(16);
                let turbulent = (2.0 * re / laminar).powi(12) / (sum * sum.sqrt());
                laminar * (1.0 + turbulent).powf(1.0 / 12.0)
            }
        };
        factor_times_re * fluid.viscosity / (fluid.density * diameter)
    }
}

/// One wall law for both phases, and `f_i = max(interface_factor · f_g, interface_minimum)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrictionFactors {
    /// The law for `f_l` and `f_g`.
    pub wall: WallLaw,
    /// The ratio of `f_i` to `f_g`.
    pub interface_factor: f64,
    /// The least `f_i`.
    pub interface_minimum: f64,
}

impl Friction for FrictionFactors {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        let LocalFlow { cut, liquid, gas, liquid_velocity, gas_velocity, .. } = *flow;
        let wall = [cut.poiseuille_number, flow.roughness];
        let liquid_drag = self.wall.drag(liquid, liquid_velocity, cut.liquid_diameter(), wall);
        let gas_drag_at = |speed| self.wall.drag(gas, speed, cut.gas_diameter(), wall);
        let gas_drag = gas_drag_at(gas_velocity);

        let slip = gas_velocity - liquid_velocity;
        let least_speed = LEAST_GAS_SPEED * slip.abs();
        let gas_factor = if gas_velocity.abs() > least_speed {
            gas_drag / gas_velocity.abs()
        } else if slip == 0.0 {
            0.0
        } else {
            gas_drag_at(least_speed) / least_speed
        };
        let interface_factor = (self.interface_factor * gas_factor).max(self.interface_minimum);
        Stresses {
            liquid_wall: 0.5 * liquid.density * liquid_drag * liquid_velocity,
            gas_wall: 0.5 * gas.density * gas_drag * gas_velocity,
            interface: 0.5 * gas.density * interface_factor * slip * slip.abs(),
            blended: false,
        }
    }
}
