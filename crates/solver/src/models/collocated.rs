//! The two-equation model with both unknowns in cells.
//!
//! ```text
//! ∂t v + ∂x f = (0, s)      v = (α, w),  w = ρ_l u_l − ρ_g u_g
//!                           f = (α u_l, (ρ_l u_l² − ρ_g u_g²)/2 + m_y h)
//! ```

pub(super) mod central;
mod flux;
pub(super) mod hll;
mod kernel;
pub(super) mod own;
mod physics;
mod points;
mod reconstruction;
pub(super) mod roe;
pub(super) mod two_step;

use std::sync::Arc;

use rollwave_names::Reconstruction;
use rollwave_pipe::{Model, State};

use crate::block::Kernel;
use crate::equations::{Equations, PerUnknown, StepRule};
use crate::field::Field;
use crate::local::{Local, Mixture};
use crate::problem::Problem;
use flux::{Flux, by_waves};
use kernel::FluxKernel;
use two_step::{TwoStep, TwoStepKernel};

pub(super) enum Method {
    /// A function of the states on the two sides of a face.
    Flux(Arc<dyn Flux>),
    /// One that needs the model at a predicted state.
    TwoStep(TwoStep),
}

pub(super) struct Collocated {
    mixture: Mixture,
    method: Method,
}

impl Collocated {
    pub(super) fn new(model: &Model, method: Method) -> Self {
        Self { mixture: Mixture::new(model, 0.0), method }
    }
}

impl Equations for Collocated {
    fn masses(&self) -> usize {
        1
    }

    fn is_staggered(&self) -> bool {
        false
    }

    fn encode(&self, cell: &Local, face: &Local, mixture_velocity: f64) -> PerUnknown {
        let state =
            State::from_rates(cell.holdup, face.liquid_rate, mixture_velocity - face.liquid_rate);
        [cell.holdup, self.mixture.momentum(&state), 0.0, 0.0]
    }

    fn decode(&self, [holdup, momentum, ..]: PerUnknown, velocity: f64) -> Local {
        Mixture { velocity, ..self.mixture }.state(holdup, momentum).into()
    }

    fn kernel(&self, problem: &Problem) -> Box<dyn Kernel> {
        let [holdup, momentum, ..] = self.wave_scales(problem);
        let sizes = [holdup, momentum].map(|scale| scale * problem.thinner_fraction());
        match &self.method {
            Method::Flux(flux) => Box::new(FluxKernel::new(problem, flux.clone(), sizes)),
            Method::TwoStep(scheme) => Box::new(TwoStepKernel::new(problem, *scheme)),
        }
    }

    fn step_rule(&self, problem: &Problem) -> StepRule {
        match &self.method {
            Method::Flux(flux) => flux.step_rule(problem.reconstruction),
            Method::TwoStep(_) => by_waves(problem.reconstruction),
        }
    }

    fn half_bandwidth(&self, problem: &Problem) -> usize {
        let neighbours = match problem.reconstruction {
            Reconstruction::FirstOrder => 1,
            Reconstruction::Muscl | Reconstruction::Quick => 2,
            Reconstruction::Weno5 => 3,
        };
        2 * neighbours + 1
    }

    fn wave_scales(&self, problem: &Problem) -> PerUnknown {
        [1.0, problem.model.inertia(&problem.reference) * problem.wave_speed(), 0.0, 0.0]
    }

    fn flux_scales(&self, _: &Problem, velocity: f64, pressure: f64) -> PerUnknown {
        [velocity, pressure, 0.0, 0.0]
    }

    fn has_local(&self, field: Field) -> bool {
        !field.needs_local_pressure()
    }
}
