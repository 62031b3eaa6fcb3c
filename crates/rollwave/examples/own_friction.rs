//! Simulation, theory and verdict for a closure that `rollwave` does not have.

use rollwave::friction::{Friction, LocalFlow, Stresses};
use rollwave::{Case, Verdict};

/// Blasius's law on both walls, and an interface that roughens as the liquid deepens.
struct WavyInterface;

impl Friction for WavyInterface {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        let factor = |reynolds: f64| 0.079 / (1.0 + reynolds).powf(0.25);
        let drag =
            |factor: f64, density: f64, speed: f64| factor * density * speed * speed.abs() / 2.0;
        let waviness = 1.0 + 50.0 * flow.cut.level / flow.cut.gas_diameter();
        let gas_factor = factor(flow.gas_reynolds());
        Stresses::new(
            drag(factor(flow.liquid_reynolds()), flow.liquid.density, flow.liquid_velocity),
            drag(gas_factor, flow.gas.density, flow.gas_velocity),
            drag(gas_factor * waviness, flow.gas.density, flow.gas_velocity - flow.liquid_velocity),
        )
    }
}

fn main() -> Result<(), rollwave::Error> {
    let case = Case::from_json(
        r#"{
            "pipe": {"diameter": "100 mm", "length": "3 m"},
            "liquid": {"density": 998, "viscosity": "1 cP"},
            "gas": {"density": 50, "viscosity": 1.61e-5},
            "friction": {"model": "custom"},
            "flow": {"liquid_superficial_velocity": 0.35, "gas_superficial_velocity": 3.5},
            "run": {"end_time": "10 s"}
        }"#,
    )?
    .with_friction(WavyInterface)?;

    let theory = rollwave::predict(&case)?;
    println!(
        "holdup {:.4}, growth {:.5} 1/s",
        theory.steady.holdup, theory.differential.fast.growth_rate
    );

    for cells in [64, 256] {
        let run = rollwave::simulate(&case.with(&[format!("numerics.cells={cells}")])?)?;
        if let Some(wave) = &run.measured {
            println!("{cells} cells: growth {:.5} 1/s; {}", wave.growth_rate, run.reason);
        }
        assert_eq!(run.verdict, Verdict::Agrees);
    }
    Ok(())
}
