//! Any Runge-Kutta method, from its tableau:
//!
//! ```text
//! Y_i = vⁿ + Σ a_ij D_j        D_i = Δt RHS(Y_i)        vⁿ⁺¹ = vⁿ + Σ b_i D_i
//! ```
//!
//! A stage with `a_ii ≠ 0` is solved by Newton's method. If a stage needs later ones, all are repeated in turn until
//! they agree: a block Gauss-Seidel iteration.

use rollwave_names::Tableau;

use crate::fields::Fields;
use crate::newton::{Newton, StepError};
use crate::operator::{Operator, Stage};

/// Coupled stages agree once a pass changes the step by `TOLERANCE` of itself. Newton's own error may keep them from
/// that, so a change under `NOISE` that no longer shrinks is enough.
const TOLERANCE: f64 = 1e-9;
const NOISE: f64 = 1e-5;
const MOST_PASSES: u32 = 200;

/// The round-off in a step, in units of the largest unknown.
const ROUND_OFF: f64 = 16.0 * f64::EPSILON;

pub(crate) struct RungeKutta {
    tableau: Tableau,
    /// `[c_i, b_i]`
    pub(super) quadrature: Vec<[f64; 2]>,
    /// `D_i`
    increments: Vec<Fields>,
    zero: Fields,
    pub(super) newton: Option<Newton>,
    /// For an implicit method: the forward Euler step, and the result of the last pass.
    kept: Vec<Fields>,
}

impl RungeKutta {
    pub(super) fn new(tableau: Tableau, operator: &Operator) -> Self {
        let fields = |count: usize| (0..count).map(|_| operator.fields()).collect();
        let is_implicit = !tableau.is_explicit();
        Self {
            tableau,
            quadrature: (0..tableau.stages()).map(|i| [tableau.c(i), tableau.b()[i]]).collect(),
            increments: fields(tableau.stages()),
            zero: operator.fields(),
            newton: is_implicit.then(|| Newton::new(operator)),
            kept: fields(2 * usize::from(is_implicit)),
        }
    }

    /// Turns the forward Euler step in `next` into the method's own.
    pub(super) fn complete(
        &mut self,
        operator: &mut Operator,
        current: &Fields,
        next: &mut Fields,
        step: [f64; 2],
    ) -> Result<(), StepError> {
        let tableau = self.tableau;
        if let Some(euler) = self.kept.first_mut() {
            euler.copy_from(next);
        }
        if !tableau.is_triangular() {
            self.increments.iter_mut().for_each(|increment| increment.copy_from(&self.zero));
        }
        let starts_with_euler = (0..tableau.stages()).all(|j| tableau.a(0, j) == 0.0);
        if starts_with_euler {
            self.increments[0].combine([next, current], |[euler, now]| euler - now);
        }
        let (mut last, mut cell) = (f64::INFINITY, 0);
        for pass in 0..MOST_PASSES {
            for stage in usize::from(starts_with_euler)..tableau.stages() {
                self.stage(stage, operator, current, next, step)?;
            }
            next.set_sum(current, &terms(&self.increments, |j| tableau.b()[j]));
            if tableau.is_triangular() {
                return Ok(());
            }
            let [(size, _), (change, worst)] =
                [current, &self.kept[1]].map(|other| distance(operator, next, other));
            let floor = ROUND_OFF * distance(operator, next, &self.zero).0;
            let share = (change - floor).max(0.0) / size.max(f64::MIN_POSITIVE);
            if pass > 0 && (share <= TOLERANCE || (share <= NOISE && share >= last)) {
                return Ok(());
            }
            (last, cell) = (if pass > 0 { share } else { last }, worst);
            self.kept[1].copy_from(next);
        }
        Err(StepError::Stalled { cell, residual: last })
    }

    /// Finds `D_i`, and leaves `Y_i` in `next`.
    fn stage(
        &mut self,
        i: usize,
        operator: &mut Operator,
        current: &Fields,
        next: &mut Fields,
        step @ [start, length]: [f64; 2],
    ) -> Result<(), StepError> {
        let (tableau, node) = (self.tableau, self.quadrature[i][0]);
        let others = terms(&self.increments, |j| if j == i { 0.0 } else { tableau.a(i, j) });
        let diagonal = tableau.a(i, i);
        let Some(newton) = self.newton.as_mut().filter(|_| diagonal != 0.0) else {
            next.set_sum(current, &others);
            let stage =
                Stage { base: Some(&self.zero), time: start + node * length, ..Stage::euler(step) };
            let is_valid = operator.sweep(next, stage, &mut self.increments[i]).is_valid();
            return if is_valid { Ok(()) } else { Err(StepError::Invalid) };
        };
        newton.known.set_sum(current, &others);
        next.copy_from(&self.kept[0]);
        newton.solve(operator, current, next, [diagonal, node], step)?;
        self.increments[i]
            .combine([next, &newton.known], |[state, known]| (state - known) / diagonal);
        Ok(())
    }
}

/// The increments whose `weight` is not zero.
fn terms(increments: &[Fields], weight: impl Fn(usize) -> f64) -> Vec<(f64, &Fields)> {
    let weighted = increments.iter().enumerate().map(|(j, increment)| (weight(j), increment));
    weighted.filter(|(weight, _)| *weight != 0.0).collect()
}

/// The largest difference, in units of holdup, and its cell.
fn distance(operator: &Operator, a: &Fields, b: &Fields) -> (f64, usize) {
    let scales = operator.equations.wave_scales(&operator.problem);
    let differences = (0..a.components).flat_map(|k| {
        a.get(k).iter().zip(b.get(k)).map(move |(a, b)| (a - b).abs() / scales[k]).zip(0..)
    });
    differences.fold((0.0, 0), |most, next| if next.0 > most.0 { next } else { most })
}
