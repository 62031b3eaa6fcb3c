//! Runs a case: steps, observes, records, and sums up.

mod failure;
mod hindsight;
mod memory;
mod record;
mod resume;
mod watch;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rollwave_io::case;
use rollwave_io::limits;
use rollwave_io::store::Claim;
use rollwave_solver::{Field, Simulation};

use crate::Prediction;
use crate::comparison::Comparison;
use crate::error::Result;
use crate::measure::range;
use crate::setup::Setup;
use crate::summary::{Final, Status, Summary, Work};
use crate::warnings::Warning;
use crate::words::about;
use record::Recorder;
pub(crate) use resume::resume;
use watch::Watch;

/// Cell updates between looks at the clock and the progress bar.
const BATCH: usize = 1 << 18;

/// A checkpoint is written this often, or less often if that would take a twentieth of the time.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(2);

/// How a run is followed and stopped from outside.
#[derive(Clone, Copy)]
pub(crate) struct Control<'a> {
    /// Set to a signal's number to ask the run to stop.
    pub(crate) signal: Option<&'a AtomicUsize>,
    /// Told the share of the run that is done.
    pub(crate) progress: Option<&'a (dyn Fn(f64) + Sync)>,
    /// Whether a run that fails spends a few seconds on trying remedies.
    pub(crate) tries_remedies: bool,
}

impl Default for Control<'_> {
    fn default() -> Self {
        Self { signal: None, progress: None, tries_remedies: true }
    }
}

impl Control<'_> {
    pub(crate) fn signal(&self) -> Option<u8> {
        self.signal.map(|signal| signal.load(Ordering::Relaxed) as u8).filter(|signal| *signal != 0)
    }
}

pub(crate) struct Run<'a> {
    setup: &'a Setup,
    prediction: Prediction,
    times: case::Run,
    simulation: Simulation,
    watch: Watch,
    recorder: Option<Recorder>,
}

impl<'a> Run<'a> {
    /// A run at time zero. Its limits are checked before anything large is allocated.
    pub(crate) fn new(setup: &'a Setup, prediction: Prediction) -> Result<Self> {
        let times = Self::times(setup)?;
        let problem = setup.problem()?;
        // Besides the solver's own, a field is gathered for the file and the summary, and HDF5 has buffers.
        let bytes = problem.memory() + 16.0 * setup.cells() as f64 + 16e6;
        if let Some(shortage) = memory::shortage(bytes) {
            let message =
                format!("need {} GB of memory, {shortage}; use fewer", about(bytes / 1e9));
            return Err(setup.case.error("numerics.cells", format!("{} {message}", setup.cells())));
        }
        let simulation = setup.simulation(problem)?;
        Ok(Self {
            watch: Watch::new(setup, &simulation, times.end_time),
            setup,
            prediction,
            times,
            simulation,
            recorder: None,
        })
    }

    fn times(setup: &Setup) -> Result<case::Run> {
        let times = setup
            .case
            .keys()
            .run
            .ok_or_else(|| setup.case.error("run.end_time", "is missing; a run needs it"))?;
        let steps = setup.discretisation.map_or(0.0, |scheme| times.end_time / scheme.time_step);
        if steps > limits::STEPS {
            let message = format!(
                "needs {} steps, over the limit of {:e}; shorten the run, or lengthen the step",
                about(steps),
                limits::STEPS
            );
            return Err(setup.case.error("run.end_time", message));
        }
        Ok(times)
    }

    /// A run that writes to the claimed path, where its file now stands with the first snapshot.
    pub(crate) fn recorded(setup: &'a Setup, prediction: Prediction, claim: Claim) -> Result<Self> {
        let plan = record::Plan::new(setup, Self::times(setup)?)?;
        let mut run = Self::new(setup, prediction)?;
        let mut recorder = Recorder::create(setup, claim, &plan)?;
        recorder.record(setup, &mut run.simulation, &mut run.watch.cursor)?;
        recorder.publish(setup, &run.opening_summary())?;
        run.recorder = Some(recorder);
        Ok(run)
    }

    /// Steps to the end, to a failure or to a signal.
    fn go(&mut self, control: Control) -> Result<Option<rollwave_solver::Failure>> {
        // Inside the pool, a sweep hands half of its work over without waking this thread again.
        if self.setup.cells() > 1024 {
            rayon::scope(|_| self.advance(control))
        } else {
            self.advance(control)
        }
    }

    /// Runs to the end, to a failure or to a signal, and sums up.
    pub(crate) fn finish(&mut self, control: Control) -> Result<Summary> {
        let failure = self.go(control)?;
        self.watch.forget_after(self.simulation.time());
        let comparison =
            self.watch.compare(self.setup, &self.prediction, self.simulation.steps())?;
        let status = if self.is_over() { Status::Completed } else { Status::Interrupted };
        let mut summary = self.summary(status, &comparison);
        let doubts = self.hindsight(failure.is_none());
        summary.prediction.warnings.extend(doubts);
        if let Some(failure) = failure {
            let (status, failure) = self.explain(failure, control);
            (summary.status, summary.failure) = (status, Some(failure));
        }
        if let Some(mut recorder) = self.recorder.take() {
            recorder.flush_probes(self.simulation.time(), &mut self.watch.cursor)?;
            // A stopped run would only stop again, so it has nothing to go on from.
            let checkpoint = failure.is_none().then(|| self.checkpoint()).transpose()?;
            recorder.finish(
                self.setup,
                &mut self.simulation,
                &self.watch.cursor,
                &summary,
                &comparison,
                checkpoint.as_deref(),
            )?;
        }
        Ok(summary)
    }

    /// Whether `time` is reached. Round-off must not add a step, or a snapshot.
    fn has_reached(simulation: &Simulation, time: f64) -> bool {
        simulation.time() >= time - 1e-6 * simulation.time_step().min(time)
    }

    fn is_over(&self) -> bool {
        Self::has_reached(&self.simulation, self.times.end_time)
    }

    fn advance(&mut self, control: Control) -> Result<Option<rollwave_solver::Failure>> {
        let batch = (BATCH / self.setup.cells()).max(1) as u64;
        let mut next_checkpoint = Instant::now() + CHECKPOINT_INTERVAL;
        self.watch.observe(&self.simulation);
        while !self.is_over() && control.signal().is_none() {
            let (step, time) = self.watch.due();
            let step = step.min(self.simulation.steps() + batch);
            let recording = self
                .recorder
                .as_ref()
                .map_or(f64::INFINITY, |recorder| recorder.due(&self.watch.cursor));
            let time = time.min(recording).min(self.times.end_time);

            let start = Instant::now();
            let stepped = loop {
                let stepped = self.simulation.step();
                if stepped.is_err()
                    || self.simulation.steps() >= step
                    || Self::has_reached(&self.simulation, time)
                    || control.signal().is_some()
                {
                    break stepped;
                }
            };
            let now = Instant::now();
            self.watch.seconds += (now - start).as_secs_f64();
            if stepped.is_err() {
                return Ok(stepped.err());
            }

            self.watch.observe(&self.simulation);
            if let Some(recorder) = &mut self.recorder {
                // Nothing goes into the file that the next step might find unsound.
                let is_checkpoint = now >= next_checkpoint;
                if (is_checkpoint || recorder.will_write(&self.simulation, &self.watch.cursor))
                    && let Err(failure) = self.simulation.verify()
                {
                    return Ok(Some(failure));
                }
                recorder.record(self.setup, &mut self.simulation, &mut self.watch.cursor)?;
                if is_checkpoint {
                    recorder.flush_probes(self.simulation.time(), &mut self.watch.cursor)?;
                    let bytes = self.checkpoint()?;
                    self.recorder.iter().try_for_each(|recorder| recorder.checkpoint(&bytes))?;
                    next_checkpoint = Instant::now() + CHECKPOINT_INTERVAL.max(20 * now.elapsed());
                }
            }
            if let Some(progress) = control.progress {
                progress(self.simulation.time() / self.times.end_time);
            }
        }
        Ok(self.simulation.verify().err())
    }

    /// The present holdup of every cell, in the solver's direction.
    pub(crate) fn holdups(&mut self) -> Vec<f64> {
        let mut holdups = vec![0.0; self.setup.cells()];
        self.simulation.field(Field::Holdup, &mut holdups);
        holdups
    }

    fn opening_summary(&mut self) -> Summary {
        self.summary(
            Status::Running,
            &Comparison::none(
                "the run has not ended; if it was killed, `rollwave resume` continues it",
            ),
        )
    }

    fn summary(&mut self, status: Status, comparison: &Comparison) -> Summary {
        let [holdup_min, holdup_max] = range(&self.holdups());
        let (simulation, statistics) = (&self.simulation, self.simulation.statistics());
        let balances: Vec<f64> = simulation
            .inventory()
            .iter()
            .zip(&self.watch.inventory)
            .map(|(now, first)| now / first - 1.0)
            .collect();
        let model = &self.setup.model;
        let mass_in = |phase: usize, fluid: rollwave_pipe::Fluid| {
            let length = simulation
                .entered()
                .get(phase)
                .filter(|length| self.setup.is_open() && !length.is_nan());
            length.map(|length| length * fluid.density * model.section.area())
        };
        let mut prediction = self.prediction.clone();
        if (statistics.blended || self.watch.blended)
            && !prediction.warnings.iter().any(|warning| warning.kind == "blended-friction")
        {
            prediction.warnings.push(Warning::blended("the run came to states"));
        }
        Summary {
            prediction,
            measured: comparison.measured.clone(),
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
                celerity: self.watch.drift.as_ref().and_then(|drift| drift.celerity(simulation)),
                liquid_balance: balances[0],
                gas_balance: balances.get(1).copied(),
                liquid_mass_in: mass_in(0, model.liquid),
                gas_mass_in: mass_in(1, model.gas),
            },
            steps: simulation.steps(),
            solver_seconds: self.watch.seconds,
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Case, Verdict};

    /// The run is of one case and the theory of another, with a little more gravity.
    #[test]
    fn a_wrong_prediction_disagrees_and_exits_with_one() {
        let example =
            crate::case::EXAMPLES.iter().find(|(name, _)| *name == "roll-wave").unwrap().1;
        for kind in ["mode", "holdup", "noise"] {
            let case = Case::from_json(example)
                .unwrap()
                .with(&["run.end_time=5", &format!("disturbance.kind={kind}")])
                .unwrap();
            for (gravity, verdict, code) in
                [(9.81, Verdict::Agrees, 0), (9.82, Verdict::Disagrees, 1)]
            {
                let right = Setup::new(&case).unwrap();
                let wrong =
                    Setup::new(&case.with(&[format!("gravity={gravity}")]).unwrap()).unwrap();
                let mut run = Run::new(&right, Prediction::new(&wrong).unwrap()).unwrap();
                run.setup = &wrong;
                let summary = run.finish(Control::default()).unwrap();
                assert_eq!(
                    (summary.verdict, summary.exit_code(false)),
                    (verdict, code),
                    "{kind}: {}",
                    summary.reason
                );
            }
        }
    }
}
