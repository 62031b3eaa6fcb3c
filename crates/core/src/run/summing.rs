//! A run's summary.

use rollwave_measure::range;
use rollwave_solver::Field;

use super::Run;
use crate::predict::regularisation::Regularised;
use crate::results::comparison::Comparison;
use crate::results::summary::{Final, Status, Summary, Work};
use crate::warning::{Warning, WarningKind};

/// If a phase initially fills less of the pipe than this, its balance is relative to a full pipe.
const EMPTY: f64 = 1e-6;

impl Run {
    /// The present holdup of every cell, in the solver's direction.
    pub(super) fn holdups(&mut self) -> Vec<f64> {
        let mut holdups = vec![0.0; self.setup.cells()];
        self.driver.simulation.field(Field::Holdup, &mut holdups);
        holdups
    }

    pub(super) fn summary(&mut self, status: Status, comparison: &Comparison) -> Summary {
        let [holdup_min, holdup_max] = range(&self.holdups());
        let last = self.sampler.sample(&mut *self.driver.simulation);
        let (simulation, statistics) =
            (&*self.driver.simulation, self.driver.simulation.statistics());
        let (setup, model) = (&self.setup, &self.setup.model);
        let balance = |(now, first): (&f64, &f64)| {
            let was_empty = *first < EMPTY * setup.length() && setup.abilities().takes_any_holdup;
            match setup.initial.is_some() || was_empty {
                true => (now - first) / first.max(setup.length()),
                false => now / first - 1.0,
            }
        };
        let balances: Vec<f64> =
            simulation.inventory().iter().zip(&self.totals.inventory).map(balance).collect();
        let mass_in = |phase: usize, fluid: rollwave_pipe::Fluid| {
            let length = simulation.entered().get(phase)?;
            (setup.is_open() && !length.is_nan())
                .then(|| length * fluid.density * model.section.area())
        };
        let mut prediction = self.prediction.clone();
        if (statistics.blended || self.totals.blended)
            && !prediction.warns_of(WarningKind::BlendedFriction)
        {
            prediction.warnings.push(Warning::blended("the run came to states"));
        }
        Summary {
            prediction,
            measured: comparison.measured.clone(),
            measured_mode: comparison.mode.clone(),
            verdict: comparison.verdict,
            reason: comparison.reason.clone(),
            compared: comparison.all.clone(),
            not_judged: comparison.not_judged,
            status,
            failure: None,
            last: Final {
                time: simulation.time(),
                holdup_min,
                holdup_max,
                celerity: self.measurement.celerity(simulation),
                liquid_inventory: Some(self.sampler.inventory(&last)),
                pressure_drop: last.pressure_drop.filter(|drop| drop.is_finite()),
                liquid_balance: balances[0],
                gas_balance: balances.get(1).copied(),
                liquid_mass_in: mass_in(0, model.liquid),
                gas_mass_in: mass_in(1, model.gas),
                equipment: self.equipment(),
                passed: self.passed(),
                pressure_range: self.pressure_range(),
            },
            regularised: simulation
                .regularised()
                .map(|found| Regularised::new(&found, self.setup.frame(), simulation.time())),
            changed: self.changes.keys().cloned().collect(),
            steps: simulation.steps(),
            solver_seconds: self.driver.seconds,
            work: Work {
                sweeps: statistics.sweeps,
                newton_iterations: statistics.iterations,
                jacobians: statistics.jacobians,
                retaken_steps: statistics.retaken,
                table_patches: statistics.patches,
                table_seconds: statistics.table_seconds,
                direct_evaluations: statistics.direct_evaluations,
            },
        }
    }
}

/// What a file holds until the run has ended.
pub fn opening_summary(run: &mut Run) -> Summary {
    let reason = "the run has not ended; if it was killed, `rollwave resume` continues it";
    run.summary(Status::Running, &Comparison::none(reason))
}
