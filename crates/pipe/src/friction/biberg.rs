//! A reconstruction of Biberg's closure, extended to every flow. It is from D. Biberg, *A mathematical model
//! for two-phase stratified turbulent duct flow*, Multiphase Sci. Technol. 19 (2007), 1–48.
//!
//! Growth rates depend on the derivatives of the stresses, so a quick blend into another closure would
//! cause spurious growth. Instead, inputs outside the turbulent model's range saturate smoothly, and
//! laminar stresses take over where they are larger.

mod layers;
mod profile;

pub use profile::profile_integrals;

use super::{Friction, FrictionFactors, LocalFlow, Stresses, WallLaw};

const CHURCHILL: FrictionFactors = FrictionFactors::smooth(WallLaw::Churchill);

/// `[knee, limit]` of the Reynolds number and relative roughness passed to the turbulent model.
const REYNOLDS: [f64; 2] = [4e3, 2e3];
const ROUGHNESS: [f64; 2] = [0.05, 0.1];

/// The same for `u_g/u_l`: the model needs a gas that is faster than the interface.
const LEAD: [f64; 2] = [1.5, 1.4];

/// The width of the smooth maximum of laminar and turbulent stress, over the turbulent one.
const CORNER: f64 = 0.5;

/// Over these Reynolds numbers the laminar stress, by then far the smaller, is faded out.
const TURBULENT: [f64; 2] = [5e3, 1e4];

/// The floor on `|u_l/u_g|` in the ratios to Churchill's stresses.
const SLOWEST: f64 = 1e-12;

/// Slower gas than this, m/s, is at rest. Ahead of a wave velocities fall off until their squares would underflow.
const STILL: f64 = 1e-40;

/// Biberg's closure, with a laminar limit, wherever the gas leads. As the gas falls behind and stops, it
/// becomes Churchill's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Biberg;

impl Friction for Biberg {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        Self::extended(flow, None)
    }

    fn stresses_in_series(&self, flow: &LocalFlow, memory: &mut [f64; 3]) -> Stresses {
        Self::extended(flow, Some(memory))
    }
}

impl Biberg {
    fn extended(flow: &LocalFlow, memory: Option<&mut [f64; 3]>) -> Stresses {
        let factors = Stresses { blended: true, ..CHURCHILL.stresses(flow) };
        let (liquid, gas) = (flow.liquid_velocity.abs(), flow.gas_velocity.abs());
        if gas < STILL {
            return factors;
        }
        let is_against = flow.liquid_velocity * flow.gas_velocity < 0.0;
        let forward =
            LocalFlow { liquid_velocity: liquid.max(SLOWEST * gas), gas_velocity: gas, ..*flow };
        let lead = gas / forward.liquid_velocity;
        if lead >= LEAD[0] && !is_against && forward.liquid_velocity == liquid {
            let biberg = gas_leading(&forward, factors, memory);
            let [liquid_wall, gas_wall, interface] =
                parts(biberg).map(|stress| stress.copysign(flow.gas_velocity));
            return Stresses { liquid_wall, gas_wall, interface, ..biberg };
        }

        // Churchill's stresses, times their ratios to Biberg's in the nearest flow whose gas leads.
        let near =
            LocalFlow { gas_velocity: forward.liquid_velocity * saturated(lead, LEAD), ..forward };
        let (plain, weight) = (CHURCHILL.stresses(&near), fade(lead, [0.0, LEAD[0]]));
        let (biberg, plain) = (parts(gas_leading(&near, plain, memory)), parts(plain));
        let [liquid_wall, gas_wall, interface] = std::array::from_fn(|k| {
            let weight = if k == 0 && is_against { 0.0 } else { weight };
            parts(factors)[k] * (biberg[k] / plain[k]).powf(weight)
        });
        Stresses { liquid_wall, gas_wall, interface, blended: true }
    }
}

fn parts(stresses: Stresses) -> [f64; 3] {
    [stresses.liquid_wall, stresses.gas_wall, stresses.interface]
}

/// The stresses of a forward flow whose gas leads.
fn gas_leading(flow: &LocalFlow, guess: Stresses, memory: Option<&mut [f64; 3]>) -> Stresses {
    let (cut, reynolds, mut limited) =
        (flow.cut, [flow.liquid_reynolds(), flow.gas_reynolds()], *flow);
    for (fluid, re) in [&mut limited.liquid, &mut limited.gas].into_iter().zip(reynolds) {
        fluid.viscosity *= re / saturated(re, REYNOLDS);
    }
    // Each wall has its own limit, or a vanishing film would make the whole pipe smooth.
    let roughnesses = [cut.liquid_diameter(), cut.gas_diameter()].map(|diameter| {
        let relative = flow.roughness / diameter;
        let share =
            if relative > ROUGHNESS[0] { saturated(relative, ROUGHNESS) / relative } else { 1.0 };
        flow.roughness * share
    });
    limited.roughness = roughnesses[0].min(roughnesses[1]);
    let turbulent = layers::solve(
        &limited,
        roughnesses,
        if limited == *flow { guess } else { CHURCHILL.stresses(&limited) },
        memory,
    );
    let blended = turbulent.blended || limited.roughness < flow.roughness;

    // Two laminar layers, which is exact between planes:
    // τ_i = Δu/Σ(2D_closed/Po μ),  τ_k = Po μ u_k/2D_open ∓ τ_i σ_i/(σ_k + σ_i)
    let [liquid_share, gas_share] = reynolds.map(|re| 1.0 - fade(re, TURBULENT));
    let [liquid_half, half] = [cut.poiseuille_number, cut.gas_poiseuille_number].map(|po| po / 2.0);
    let width = cut.interface_width;
    let resistance = 4.0 * cut.liquid_area / (cut.liquid_perimeter + width) / flow.liquid.viscosity
        * (half / liquid_half)
        + cut.gas_diameter() / flow.gas.viscosity;
    let interface = larger(
        turbulent.interface,
        gas_share * half * (flow.gas_velocity - flow.liquid_velocity) / resistance,
    );
    let wall = |half: f64, viscous: f64, area: f64, perimeter: f64, pull: f64| {
        half * viscous * perimeter / (4.0 * area) + pull * width / (perimeter + width)
    };
    let liquid = wall(
        liquid_half,
        flow.liquid.viscosity * flow.liquid_velocity,
        cut.liquid_area,
        cut.liquid_perimeter,
        -interface,
    );
    let gas = wall(
        half,
        flow.gas.viscosity * flow.gas_velocity,
        cut.gas_area,
        cut.gas_perimeter,
        interface,
    );
    Stresses {
        liquid_wall: larger(turbulent.liquid_wall, liquid_share * liquid),
        gas_wall: larger(turbulent.gas_wall, gas_share * gas),
        interface,
        blended,
    }
}

/// The larger of two stresses, with two continuous derivatives.
fn larger(turbulent: f64, laminar: f64) -> f64 {
    let width = CORNER * turbulent;
    let nearness = (1.0 - (laminar - turbulent).abs() / width).max(0.0);
    // Unlike `max`, this keeps a NaN.
    (if laminar > turbulent { laminar } else { turbulent }) + width * nearness.powi(3) / 6.0
}

/// `value` as far as the `knee`, from where it levels off towards the `limit` with two continuous derivatives.
fn saturated(value: f64, [knee, limit]: [f64; 2]) -> f64 {
    let beyond = (value - knee) / (limit - knee);
    if beyond > 0.0 { knee + (limit - knee) * beyond.tanh() } else { value }
}

/// Rises from 0 at `none` to 1 at `full`, with two continuous derivatives.
fn fade(value: f64, [none, full]: [f64; 2]) -> f64 {
    let x = ((value - none) / (full - none)).clamp(0.0, 1.0);
    x * x * x * (10.0 + x * (6.0 * x - 15.0))
}
