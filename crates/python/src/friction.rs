//! A friction closure that is written in Python.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use rollwave::friction::{Friction, LocalFlow, Stresses};

use crate::callback::Callback;

/// The flow at one point of the pipe, in SI units.
#[pyclass(frozen, get_all, module = "rollwave")]
pub(crate) struct Flow {
    holdup: f64,
    level: f64,
    liquid_velocity: f64,
    gas_velocity: f64,
    liquid_density: f64,
    gas_density: f64,
    liquid_viscosity: f64,
    gas_viscosity: f64,
    liquid_reynolds: f64,
    gas_reynolds: f64,
    liquid_diameter: f64,
    gas_diameter: f64,
    liquid_area: f64,
    gas_area: f64,
    liquid_perimeter: f64,
    gas_perimeter: f64,
    interface_width: f64,
    roughness: f64,
    weight_across: f64,
}

impl Flow {
    fn new(flow: &LocalFlow) -> Self {
        let LocalFlow { cut, liquid, gas, .. } = *flow;
        Self {
            holdup: cut.liquid_area / (cut.liquid_area + cut.gas_area),
            level: cut.level,
            liquid_velocity: flow.liquid_velocity,
            gas_velocity: flow.gas_velocity,
            liquid_density: liquid.density,
            gas_density: gas.density,
            liquid_viscosity: liquid.viscosity,
            gas_viscosity: gas.viscosity,
            liquid_reynolds: flow.liquid_reynolds(),
            gas_reynolds: flow.gas_reynolds(),
            liquid_diameter: cut.liquid_diameter(),
            gas_diameter: cut.gas_diameter(),
            liquid_area: cut.liquid_area,
            gas_area: cut.gas_area,
            liquid_perimeter: cut.liquid_perimeter,
            gas_perimeter: cut.gas_perimeter,
            interface_width: cut.interface_width,
            roughness: flow.roughness,
            weight_across: flow.weight_across,
        }
    }
}

impl Friction for Callback {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        let stresses = self.call(|function| {
            let answer = function.call1((Flow::new(flow),))?;
            answer.extract().map_err(|_: PyErr| {
                PyTypeError::new_err(format!("a friction closure returns three stresses, of the liquid's wall, the gas's wall and the interface, and not {answer:?}"))
            })
        });
        let [liquid_wall, gas_wall, interface] = stresses.unwrap_or([f64::NAN; 3]);
        Stresses::new(liquid_wall, gas_wall, interface)
    }
}
