//! The staggered upwind scheme for the four-equation model: Example 2 of Akselsen's paper.
//!
//! ```text
//! dm_k/dt = −δx I_k
//! dI_k/dt = −δx(m_k u_k²) − ᾱ_k (δx p − F) − m̄_k g (δx(h cos θ) + sin θ) + friction_k
//! ```
//!
//! Masses `m` and momenta `I` are kept over each phase's reference density. `F` is the uniform force
//! that drives a periodic pipe. A phase's shape factor multiplies its `u²`.

mod kernel;

use rollwave_names::Convection;
use rollwave_pipe::{Fluid, Model};

use crate::block::Kernel;
use crate::equations::{Equations, PerUnknown, StepRule, StepSpeed};
use crate::failure::Cause;
use crate::field::Field;
use crate::local::Local;
use crate::problem::Problem;
use kernel::CompressibleKernel;

pub(super) struct Compressible {
    /// `κ_k = dρ/(ρ dp)`
    compressibilities: [f64; 2],
}

impl Compressible {
    pub(super) fn new(model: &Model) -> Self {
        let kappa = |fluid: Fluid| fluid.compressibility / fluid.density;
        Self { compressibilities: [model.liquid, model.gas].map(kappa) }
    }
}

impl Equations for Compressible {
    fn masses(&self) -> usize {
        2
    }

    fn is_staggered(&self) -> bool {
        true
    }

    fn encode(&self, cell: &Local, face: &Local, _: f64) -> PerUnknown {
        let [liquid, gas] = self.compressibilities.map(|kappa| 1.0 + kappa * cell.pressure);
        [cell.holdup * liquid, (1.0 - cell.holdup) * gas, face.liquid_rate, face.gas_rate]
    }

    /// The volumes fill the pipe: `m_l/(1 + κ_l p) + m_g/(1 + κ_g p) = 1`.
    fn decode(&self, [m_l, m_g, liquid_rate, gas_rate]: PerUnknown, _: f64) -> Local {
        let [kappa_l, kappa_g] = self.compressibilities;
        let excess = m_l + m_g - 1.0;
        let compliance = kappa_l * (1.0 - m_g) + kappa_g * (1.0 - m_l);
        let root = (compliance * compliance + 4.0 * kappa_l * kappa_g * excess).sqrt();
        let pressure = 2.0 * excess / (compliance + root);
        Local { holdup: m_l / (1.0 + kappa_l * pressure), liquid_rate, gas_rate, pressure }
    }

    fn kernel(&self, problem: &Problem) -> Box<dyn Kernel> {
        Box::new(CompressibleKernel::new(problem, self.compressibilities))
    }

    fn step_rule(&self, problem: &Problem) -> StepRule {
        match problem.time.has_step_limit() {
            true => StepRule { speed: StepSpeed::Sound, ..StepRule::BY_LIQUID },
            false => StepRule::BY_LIQUID,
        }
    }

    fn half_bandwidth(&self, problem: &Problem) -> usize {
        match problem.convection {
            // An outlet looks two faces back.
            Convection::Upwind if problem.inlet().is_some() => 9,
            Convection::Upwind => 6,
            _ => 10,
        }
    }

    fn wave_scales(&self, problem: &Problem) -> PerUnknown {
        let rate = problem.wave_speed() + problem.reference.liquid_velocity.abs();
        [1.0, 1.0, rate, rate]
    }

    fn flux_scales(&self, problem: &Problem, velocity: f64, pressure: f64) -> PerUnknown {
        let (model, holdup) = (&problem.model, problem.reference.holdup);
        let liquid = pressure * holdup / model.liquid.density;
        [velocity, velocity, liquid, pressure * (1.0 - holdup) / model.gas.density]
    }

    fn has_local(&self, _: Field) -> bool {
        true
    }

    fn fault(&self, problem: &Problem, unknowns @ [_, gas_mass, ..]: PerUnknown) -> Option<Cause> {
        let Local { holdup, pressure, .. } = self.decode(unknowns, 0.0);
        // A negative mass of gas also reads as a vacuum; it is the phase that is lost.
        if gas_mass <= 0.0 {
            return Some(Cause::PhaseLost { holdup: 1.0 });
        }
        let is_vacuum =
            holdup.is_nan() || (holdup < 1.0 && pressure <= -problem.model.bulk_modulus());
        is_vacuum.then_some(Cause::Vacuum)
    }
}
