//! What a problem will need and give, before anything of its size is allocated.

use rollwave_names::{Integrator, Scheme};
use rollwave_pipe::Source;

use crate::donor_cell;
use crate::field::Field;
use crate::models;
use crate::problem::{Boundaries, Problem};

/// The memory and the fields of a [`Problem`].
#[derive(Clone, Debug, PartialEq)]
pub struct Size {
    /// The bytes that a simulation takes for its grid at most, with a checkpoint of it and the two
    /// copies that encoding one needs.
    pub memory: f64,
    /// What it gives along the whole pipe.
    pub fields: Vec<Field>,
    /// What it gives at a probe.
    pub probe_fields: Vec<Field>,
}

impl Size {
    /// The size of `problem`.
    pub fn of(problem: &Problem) -> Self {
        let has_ends = problem.boundaries != Boundaries::Periodic;
        if problem.scheme == Scheme::DonorCell {
            let is_local = |field: Field| problem.has_pressure() || !field.needs_local_pressure();
            let extra = problem.long_steps.as_ref().map_or(0, |_| donor_cell::LONG_STEP_ROWS);
            return Self::new(problem, donor_cell::ROWS + extra, is_local, has_ends);
        }
        let equations = models::equations(problem);
        let band = equations.half_bandwidth(problem);
        // Each count is of copies of the unknowns.
        let (levels, newton_vectors, colours, factors) = (3, 11, 2 * band + 2, 3 * band + 1);
        let (integrator, saved) = match problem.time {
            Integrator::Weighted(0.0) => (0, 1),
            Integrator::SspRk3 => (1, 1),
            Integrator::RungeKutta(tableau) if tableau.is_explicit() => (tableau.stages() + 1, 1),
            Integrator::RungeKutta(tableau) => {
                (tableau.stages() + 2 + newton_vectors + colours + factors, 3)
            }
            Integrator::Weighted(_) | Integrator::Bdf2 => (newton_vectors + colours + factors, 3),
        };
        let copies = levels + integrator + 3 * saved + usize::from(problem.is_varying());
        let slopes = if problem.elevation.is_some() { 4 } else { 0 };
        // Between incompressible phases the pressure is an integral of the forces, from an end.
        let has_pressure = has_ends && !matches!(problem.model.source, Source::Linear { .. });
        let per_cell = copies * equations.components() + slopes;
        Self::new(problem, per_cell, |field| equations.has_local(field), has_pressure)
    }

    /// With `per_cell` floats in each cell. A probe has only the local fields.
    fn new(
        problem: &Problem,
        per_cell: usize,
        is_local: impl Fn(Field) -> bool,
        has_pressure: bool,
    ) -> Self {
        let has_roller = problem.model.regularisation.roller.is_some();
        let all = || {
            Field::ALL
                .iter()
                .copied()
                .filter(|field| has_roller || *field != Field::VelocityVariance)
        };
        let is_given =
            |field: &Field| is_local(*field) || (*field == Field::Pressure && has_pressure);
        Self {
            memory: (size_of::<f64>() * per_cell) as f64 * problem.cells as f64,
            fields: all().filter(is_given).collect(),
            probe_fields: all().filter(|field| is_local(*field)).collect(),
        }
    }
}
