//! The two turbulent layers of Biberg's closure.
//!
//! Each phase is a turbulent layer between the interface and its wall. With the friction velocity
//! `w = √(τ_k/ρ_k)`, Colebrook's law holds on an effective diameter, and both layers must give the
//! interface the same velocity:
//!
//! ```text
//! F   = 1 − W(R,K)/W(1,0)                 R_g = τ_i/τ_g,  R_l = −τ_i/τ_l
//! D_e = 4a_k/(σ_k + σ_i) · ((σ_k + σ_i)/σ_k)^F
//! u_k = w √32 log₁₀( D_e / (2.51 μ_k/(√8 ρ_k w) + k_s/3.7) )
//! u_interface = u_k + w I(R,K)/0.4
//! ```

use std::f64::consts::{LN_10, SQRT_2};

use super::profile::{CLOSED_DUCT, Profile, integrals};
use super::saturated;
use crate::Fluid;
use crate::friction::{LocalFlow, Stresses};

const MOST_ITERATIONS: i32 = 800;
/// The finite-difference step in `ln |R|`.
const STEP: f64 = 1e-7;
const KARMAN: f64 = 0.4;
const COLEBROOK: f64 = 4.0 * SQRT_2 / LN_10;

/// `[knee, limit]` at which `K_l` and `K_g` saturate. `K_l` diverges as the liquid stops.
const LIQUID_TURBULENCE: [f64; 2] = [20.0, 40.0];
const GAS_TURBULENCE: [f64; 2] = [50.0, 100.0];

/// The same for `ln(D_e/D_closed)`. Under strong interfacial shear the liquid's diverges, and the
/// equations have no solution: the film would reverse at the wall.
const GAIN: [f64; 2] = [2.0, 2.5];

/// `K_l = hypot(1, 10 √(ρ_g/ρ_l) Δu/u_l)`
fn liquid_turbulence(flow: &LocalFlow) -> f64 {
    let relative_slip = flow.gas_velocity / flow.liquid_velocity - 1.0;
    (1.0 + 100.0 * flow.gas.density / flow.liquid.density * relative_slip.powi(2)).sqrt()
}

/// `K_g = hypot(8 μ_g/(ρ_g |Δu| h_g), 0.065 ρ_g Δu²/(m_y h_g))`, with `h_g = a_g/σ_i`
fn gas_turbulence(flow: &LocalFlow) -> f64 {
    let slip = (flow.gas_velocity - flow.liquid_velocity).abs();
    let smooth = 8.0 * flow.gas.viscosity / (flow.gas.density * slip);
    let wavy = 0.065 * flow.gas.density * slip * slip / flow.weight_across;
    smooth.hypot(wavy) * flow.cut.interface_width / flow.cut.gas_area
}

/// One phase between the interface and its wall, flowing forwards.
struct Layer {
    profile: Profile,
    speed: f64,
    density: f64,
    /// `ln D_e` at `F = 0`, and its rise from there to `F = 1`.
    ln_diameter: [f64; 2],
    viscous_length: f64,
    rough_length: f64,
}

/// A quantity and its derivatives with respect to `ln τ_k` and `ln τ_i`.
struct Linearised {
    value: f64,
    by_wall: f64,
    by_interface: f64,
}

impl Layer {
    fn new(flow: &LocalFlow, fluid: Fluid, roughness: f64, sign: f64) -> Self {
        let cut = &flow.cut;
        let (area, wall, velocity, turbulence) = if sign < 0.0 {
            let turbulence = saturated(liquid_turbulence(flow), LIQUID_TURBULENCE);
            (cut.liquid_area, cut.liquid_perimeter, flow.liquid_velocity, turbulence)
        } else {
            let turbulence = saturated(gas_turbulence(flow), GAS_TURBULENCE);
            (cut.gas_area, cut.gas_perimeter, flow.gas_velocity, turbulence)
        };
        let perimeter = wall + cut.interface_width;
        Self {
            profile: Profile::new(turbulence, sign),
            speed: velocity.abs(),
            density: fluid.density,
            ln_diameter: [(4.0 * area / perimeter).ln(), (perimeter / wall).ln()],
            viscous_length: 2.51 * fluid.viscosity / (2.0 * SQRT_2 * fluid.density),
            rough_length: roughness / 3.7,
        }
    }

    /// The residual of Colebrook's law, the interface velocity, and `ln(D_e/D_closed)`.
    /// It takes `[I, W]` at `ln |R|` and a [`STEP`] further.
    fn equations(
        &self,
        friction_velocity: f64,
        [[i, w], [i_next, w_next]]: [[f64; 2]; 2],
    ) -> (Linearised, Linearised, f64) {
        let (i_slope, w_slope) = ((i_next - i) / STEP, (w_next - w) / STEP);

        let viscous = self.viscous_length / friction_velocity;
        let length = viscous + self.rough_length;
        let [ln_closed, ln_opening] = self.ln_diameter;
        let needed = self.speed / (COLEBROOK * friction_velocity);
        let mut gain = ln_opening * (1.0 - w / CLOSED_DUCT);
        let mut by_ratio = -ln_opening * w_slope / CLOSED_DUCT;
        if gain > GAIN[0] {
            gain = saturated(gain, GAIN);
            by_ratio *= 1.0 - ((gain - GAIN[0]) / (GAIN[1] - GAIN[0])).powi(2);
        }
        let law = Linearised {
            value: ln_closed + gain - length.ln() - needed,
            // Kept positive, so that a step through the fold still goes the right way.
            by_wall: (0.5 * (viscous / length + needed) - by_ratio).max(0.05 * needed),
            by_interface: by_ratio,
        };
        let scale = friction_velocity / KARMAN;
        let velocity = Linearised {
            value: self.speed + scale * i,
            by_wall: scale * (0.5 * i - i_slope),
            by_interface: scale * i_slope,
        };
        (law, velocity, gain)
    }
}

/// The stresses of a forward flow whose gas leads, by Newton's method in their logarithms. They are NaN if it
/// fails, which every caller reports. No input is known to make it fail.
///
/// The `roughnesses` are those of the two walls. A `memory` holds the logarithms of the last solution over its guess.
pub(super) fn solve(
    flow: &LocalFlow,
    roughnesses: [f64; 2],
    guess: Stresses,
    memory: Option<&mut [f64; 3]>,
) -> Stresses {
    let liquid = Layer::new(flow, flow.liquid, roughnesses[0], -1.0);
    let gas = Layer::new(flow, flow.gas, roughnesses[1], 1.0);
    let first = [guess.liquid_wall, guess.gas_wall, guess.interface].map(|tau| tau.abs().ln());
    let (mut ln, enough) = match &memory {
        Some(last) => (std::array::from_fn(|k| first[k] + last[k]), 3e-6),
        None => (first, 3e-9),
    };
    for iteration in 0..MOST_ITERATIONS {
        let speeds = [ln[0].exp() / liquid.density, ln[1].exp() / gas.density].map(f64::sqrt);
        let ratios = [ln[2] - ln[0], ln[2] - ln[1]];
        let [a, b, c, d] = integrals(
            [&liquid.profile, &liquid.profile, &gas.profile, &gas.profile],
            [ratios[0], ratios[0] + STEP, ratios[1], ratios[1] + STEP],
        );
        let (liquid_law, below, gain) = liquid.equations(speeds[0], [a, b]);
        let (gas_law, above, _) = gas.equations(speeds[1], [c, d]);
        // Each wall stress follows its own law, which leaves one equation for τ_i.
        let follow = |law: &Linearised, velocity: &Linearised| {
            let ratio = velocity.by_wall / law.by_wall;
            (velocity.value - ratio * law.value, velocity.by_interface - ratio * law.by_interface)
        };
        let (below, above) = (follow(&liquid_law, &below), follow(&gas_law, &above));
        // At weak shear the slope can have the wrong sign; there, step by the sign of the mismatch.
        let (mismatch, stiffness) = (above.0 - below.0, below.1 - above.1);
        let interface = if stiffness > 0.0 { mismatch / stiffness } else { mismatch.signum() };
        // Shrinking the largest step breaks the cycles that Newton's method falls into.
        let largest = 1.5 / (1.0 + f64::from(iteration) / 10.0);
        let interface = interface.clamp(-largest, largest);
        let wall = |law: &Linearised| {
            (-(law.value + law.by_interface * interface) / law.by_wall).clamp(-largest, largest)
        };
        let step = [wall(&liquid_law), wall(&gas_law), interface];
        let size: f64 = step.iter().map(|x| x.abs()).sum();
        ln = std::array::from_fn(|i| ln[i] + step[i]);
        // The remaining error is about `size² + 1e-7 size`, the latter from the finite-difference Jacobian.
        // Near a fold, convergence stalls close to a solution, which is accepted.
        let is_creeping = 2 * iteration >= MOST_ITERATIONS && size < 1e-3;
        if size < enough || is_creeping {
            if let Some(memory) = memory {
                *memory = std::array::from_fn(|k| ln[k] - first[k]);
            }
            let [liquid_wall, gas_wall, interface] = ln.map(f64::exp);
            let blended = is_creeping || gain > GAIN[0];
            return Stresses { liquid_wall, gas_wall, interface, blended };
        }
    }
    Stresses::new(f64::NAN, f64::NAN, f64::NAN)
}
