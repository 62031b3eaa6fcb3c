//! Starts the simulation that a problem calls for.

use rollwave_names::Scheme;

use crate::balance::{NotSteady, SteadyFlow};
use crate::donor_cell::DonorCell;
use crate::local::Local;
use crate::method_of_lines::MethodOfLines;
use crate::problem::Problem;
use crate::simulation::Simulation;

/// Starts from `initial`, which is asked at the centres of the cells and at their faces.
pub fn start(problem: Problem, initial: impl Fn(f64) -> Local) -> Box<dyn Simulation> {
    if problem.scheme == Scheme::DonorCell {
        Box::new(DonorCell::new(problem, &initial, &initial))
    } else {
        Box::new(MethodOfLines::new(problem, initial))
    }
}

/// Starts from `initial`, a disturbance of `steady`. The first time step is that of the steady flow.
/// Where that varies along the pipe, every scheme but the donor-cell one is balanced to keep it.
pub fn start_about(
    problem: Problem,
    steady: &dyn SteadyFlow,
    initial: impl Fn(f64) -> Local,
) -> Result<Box<dyn Simulation>, NotSteady> {
    let width = problem.cell_width();
    Ok(if problem.scheme == Scheme::DonorCell {
        Box::new(DonorCell::new(problem, &|x| steady.at(x, width), &initial))
    } else {
        Box::new(MethodOfLines::about(problem, steady, initial)?)
    })
}
