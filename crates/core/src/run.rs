//! A run of a case: its simulation, the measurement of its waves, and how it ended.

mod change;
mod checkpoint;
pub(crate) mod difference;
mod driver;
mod equipment_warnings;
mod failure;
mod gauge_log;
mod highlights;
mod last_flow;
mod late_warnings;
pub(crate) mod measurement;
pub(crate) mod memory;
pub(crate) mod observer;
pub mod recorder;
pub(crate) mod recording;
mod sampler;
pub(crate) mod schedule;
pub(crate) mod summing;

use rollwave_case::limits;
use rollwave_solver::Size;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::prediction::Prediction;
use crate::results::comparison::Comparison;
use crate::results::summary::{Failure, Status, Summary};
use crate::setup::Setup;
use crate::warning::{Warning, WarningKind};
use crate::words::about;
use checkpoint::{Changes, Totals};
use driver::Driver;
use measurement::Measurement;
use observer::{Cancel, Due, Now, Observer, Save};
use sampler::Sampler;
use schedule::Cursor;

/// A larger grid may be shared among threads, so it is stepped from inside their pool.
const LEAST_CELLS_IN_POOL: usize = 1024;

/// Besides the solver's memory, a run takes two fields for its output, and buffers of this many bytes.
const BUFFERS: f64 = 16e6;

/// A simulation under way, which can be stepped, looked at and cancelled. However it is stepped or
/// observed, it comes to the same bits. A large grid uses the threads of the current rayon pool.
pub struct Run {
    pub(crate) setup: Setup,
    pub(crate) size: Size,
    prediction: Prediction,
    driver: Driver,
    measurement: Measurement,
    sampler: Sampler,
    totals: Totals,
    changes: Changes,
    /// The driver's failure, explained.
    stop: Option<(Status, Failure)>,
    tries_remedies: bool,
}

impl Run {
    /// A run at time zero. Its limits are checked before anything large is allocated.
    pub fn new(case: &Case) -> Result<Self> {
        Self::start(Setup::new(case)?, true)
    }

    fn start(setup: Setup, tries_remedies: bool) -> Result<Self> {
        let (prediction, problem) = (Prediction::new(&setup)?, setup.problem()?);
        let size = Size::of(&problem);
        check_limits(&setup, &size)?;
        let simulation = setup.simulation(problem)?;
        Ok(Self {
            measurement: Measurement::new(&setup, &*simulation),
            sampler: Sampler::new(&setup, &size.fields),
            totals: Totals { inventory: simulation.inventory(), seconds: 0.0, blended: false },
            driver: Driver {
                simulation,
                frame: setup.frame(),
                fields: size.fields.clone(),
                cancel: Cancel::default(),
                seconds: 0.0,
                failure: None,
            },
            setup,
            size,
            prediction,
            changes: Changes::new(),
            stop: None,
            tries_remedies,
        })
    }

    /// The same run, which stops as [`Status::Interrupted`] once `cancel` asks it to.
    pub fn cancelled_by(mut self, cancel: &Cancel) -> Self {
        self.driver.cancel = cancel.clone();
        self
    }

    /// Its case, with the scheme and the grid that it is run with.
    pub fn case(&self) -> &Case {
        &self.setup.case
    }

    /// What the theory expects of it.
    pub fn prediction(&self) -> &Prediction {
        &self.prediction
    }

    /// The present state.
    pub fn now(&mut self) -> Now<'_> {
        self.driver.now(&cannot_save)
    }

    /// How it stands: [`Status::Running`] until it reaches the case's end time, is cancelled or stops.
    pub fn status(&self) -> Status {
        let is_over =
            |run: rollwave_case::Run| Due::at(run.end_time).is_reached(&*self.driver.simulation);
        match &self.stop {
            Some((status, _)) => *status,
            None if self.case().keys().run.is_some_and(is_over) => Status::Completed,
            None if self.driver.cancel.is_cancelled() => Status::Interrupted,
            None => Status::Running,
        }
    }

    /// What stopped it early, if something did.
    pub fn failure(&self) -> Option<&Failure> {
        self.stop.as_ref().map(|(_, failure)| failure)
    }

    /// Takes one step, unless it has stopped or been cancelled.
    pub fn step(&mut self) -> Result<Status> {
        self.advance(Due { step: self.driver.simulation.steps() + 1, ..Due::OFTEN }, &mut [])
    }

    /// Steps until it reaches `time`, s, which may be past the case's end time. A step is never shortened
    /// to land on it.
    pub fn advance_to(&mut self, time: f64, observers: &mut [&mut dyn Observer]) -> Result<Status> {
        if !time.is_finite() {
            return Err(Error::Input(format!("a run cannot be advanced to {time} s")));
        }
        self.advance(Due::at(time), observers)
    }

    /// Steps to the case's end time, unless it stops or is cancelled first, and sums up.
    pub fn finish(mut self, observers: &mut [&mut dyn Observer]) -> Result<Summary> {
        self.advance_to(self.case().times()?.end_time, observers)?;
        self.conclude(observers)
    }

    /// Sums up where it stands: measures the waves, and compares them with the theory.
    pub fn conclude(mut self, observers: &mut [&mut dyn Observer]) -> Result<Summary> {
        let comparison = match self.changes.is_empty() {
            true => {
                self.measurement.compare(&self.setup, &self.prediction, &*self.driver.simulation)?
            }
            false => Comparison::none(
                "the run was changed on its way, and the theory is that of its start",
            ),
        };
        let status = Some(self.status()).filter(|status| *status != Status::Running);
        let mut summary = self.summary(status.unwrap_or(Status::Interrupted), &comparison);
        summary.failure = self.failure().cloned();
        let mut late = self.late_warnings();
        late.extend(observers.iter().flat_map(|observer| observer.warnings(&self.now())));
        let is_new = |new: &Warning| {
            new.is(WarningKind::Resumed)
                || self.prediction.warnings.iter().all(|old| old.kind != new.kind)
        };
        summary.prediction.warnings.extend(late.into_iter().filter(is_new));
        if let Some(trends) = self.sampler.trends(&self.setup, &mut *self.driver.simulation) {
            observers.iter_mut().for_each(|observer| observer.take_trends(&trends));
        }
        self.with_checkpoints(|driver, save| {
            let curves = comparison.curves.as_ref();
            observers
                .iter_mut()
                .try_for_each(|observer| observer.finish(&mut driver.now(save), &summary, curves))
        })?;
        Ok(summary)
    }

    fn advance(&mut self, end: Due, observers: &mut [&mut dyn Observer]) -> Result<Status> {
        // Inside the pool, a sweep hands half of its work over without waking this thread again.
        if self.setup.cells() > LEAST_CELLS_IN_POOL {
            rayon::scope(|_| self.step_and_show(end, observers))?;
        } else {
            self.step_and_show(end, observers)?;
        }
        if let Some(failure) = self.driver.failure.filter(|_| self.stop.is_none()) {
            self.stop = Some(self.explain(failure));
        }
        Ok(self.status())
    }

    fn step_and_show(&mut self, end: Due, observers: &mut [&mut dyn Observer]) -> Result<()> {
        let is_start = self.driver.simulation.steps() == 0;
        self.show(if is_start { observers } else { &mut [] })?;
        while self.driver.is_before(end) {
            let dues = observers.iter().map(|observer| observer.due());
            let due = dues.fold(end.or(self.measurement.due()).or(self.sampler.due()), Due::or);
            self.driver.step_until(due, |simulation| self.sampler.watch(simulation));
            self.show(observers)?;
        }
        self.driver.verify();
        Ok(())
    }

    /// The measurement observes first, so that a checkpoint includes its latest sample.
    fn show(&mut self, observers: &mut [&mut dyn Observer]) -> Result<()> {
        self.driver.show(&mut [&mut self.measurement, &mut self.sampler], &cannot_save)?;
        self.with_checkpoints(|driver, save| driver.show(observers, save))
    }

    fn with_checkpoints<T>(&mut self, act: impl FnOnce(&mut Driver, Save) -> T) -> T {
        self.totals.seconds = self.driver.seconds;
        let Self { setup, measurement, sampler, totals, driver, changes, .. } = self;
        act(driver, &|simulation, cursor| {
            checkpoint::encode(
                (&setup.case, changes),
                measurement,
                sampler,
                cursor,
                totals,
                simulation,
            )
        })
    }
}

/// As [`Run::new`], but tries no remedies if the case is refused or the run stops.
pub fn run_unadvised(case: &Case) -> Result<Run> {
    Run::start(Setup::unadvised(case)?, false)
}

/// Adds to the prediction of a `run` whether its line is stable.
pub fn with_stability(run: Run) -> Run {
    Run { prediction: run.prediction.with_stability(&run.setup), ..run }
}

/// Keeps the trends of a pipe with ends from now on.
pub fn keep_trends(run: &mut Run) {
    if let Some(times) = run.case().keys().run.filter(|_| !run.case().keys().is_periodic()) {
        run.sampler.begin(times, &mut *run.driver.simulation);
    }
}

/// Resumes from the first of `checkpoints` that is intact, belongs to this case, and whose cursor `fits`.
/// Returns that cursor. `earlier` are the warnings of the run so far.
pub fn restore(
    mut run: Run,
    checkpoints: &[Vec<u8>],
    fits: impl Fn(&Cursor) -> bool,
    earlier: &[Warning],
) -> Option<(Run, Option<Cursor>)> {
    let mut saved = checkpoints.iter().filter_map(|bytes| checkpoint::decode(run.case(), bytes));
    let Some(saved) = saved.find(|saved| fits(&saved.cursor)) else {
        return Some((run, None));
    };
    if !saved.changes.is_empty() {
        run.set(&saved.changes.values().collect::<Vec<_>>()).ok()?;
    }
    run.driver.simulation.restore(&saved.simulation)?;
    run.driver.seconds = saved.totals.seconds;
    (run.measurement, run.totals) = (saved.measurement, saved.totals);
    (run.sampler.samples, run.sampler.next_time) = saved.trends;
    // Only a checkpoint of an earlier release lacks highlights for an open pipe.
    let has_new_outlet = saved.highlights.is_none() && run.setup.had_another_outlet();
    run.prediction.warnings.extend(has_new_outlet.then(Warning::new_outlet));
    let had_slugs = run
        .driver
        .simulation
        .regularised()
        .is_some_and(|found| found.slug_drag.first_time.is_some());
    run.prediction.warnings.extend(
        (had_slugs && saved.simulation.0.len() < run.driver.simulation.checkpoint().0.len())
            .then(Warning::new_slugs),
    );
    (run.sampler.highlights, run.sampler.gauges) = (saved.highlights, saved.gauges);
    run.measurement.aim(&run.setup);
    let may_differ = run.setup.line.is_some() || run.setup.has_inlet_tables();
    let warnings = &mut run.prediction.warnings;
    // The stored case states the chosen scheme and grid, so these warnings would not be raised again.
    let is_choice = |warning: &&Warning| {
        warning.is(WarningKind::SchemeChosen) || warning.is(WarningKind::GridChosen)
    };
    warnings.splice(0..0, earlier.iter().filter(is_choice).cloned());
    let is_suspect = saved.simulation.is_of_first_release() && may_differ;
    warnings.extend(is_suspect.then(Warning::first_release));
    warnings.extend(earlier.iter().filter(|warning| warning.is(WarningKind::Resumed)).cloned());
    Some((run, Some(saved.cursor)))
}

fn cannot_save(_: &dyn rollwave_solver::Simulation, _: &Cursor) -> Result<Vec<u8>> {
    Err(Error::Output("only an observer of a run can save it".into()))
}

fn check_limits(setup: &Setup, size: &Size) -> Result<()> {
    let run = setup.case.keys().run.zip(setup.discretisation);
    let steps = run.map_or(0.0, |(run, scheme)| run.end_time / scheme.time_step);
    if steps > limits::STEPS {
        let message = format!(
            "needs {} steps, over the limit of {:e}; shorten the run, or lengthen the step",
            about(steps),
            limits::STEPS
        );
        return Err(setup.case.error_as(Error::TooLarge, "run.end_time", message));
    }
    let bytes = size.memory + (2 * size_of::<f64>() * setup.cells()) as f64 + BUFFERS;
    memory::shortage(bytes).map_or(Ok(()), |shortage| {
        let (cells, size) = (setup.cells(), about(bytes / 1e9));
        let message = format!("{cells} need {size} GB of memory, {shortage}; use fewer");
        Err(setup.case.error_as(Error::TooLarge, "numerics.cells", message))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::summary::exit_code;
    use crate::results::verdict::Verdict;

    /// The run is of one case and the theory of another, with a little more gravity.
    #[test]
    fn a_wrong_prediction_disagrees_and_exits_with_one() {
        let example =
            Case::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../configs/roll-wave.json"))
                .unwrap();
        for kind in ["mode", "holdup", "noise"] {
            let case =
                example.with(&["run.end_time=5", &format!("disturbance.kind={kind}")]).unwrap();
            for (gravity, verdict, code) in
                [(9.81, Verdict::Agrees, 0), (9.82, Verdict::Disagrees, 1)]
            {
                let Run { setup, prediction, .. } =
                    Run::new(&case.with(&[format!("gravity={gravity}")]).unwrap()).unwrap();
                let summary =
                    Run { setup, prediction, ..Run::new(&case).unwrap() }.finish(&mut []).unwrap();
                assert_eq!(
                    (summary.verdict, exit_code(&summary, false)),
                    (verdict, code),
                    "{kind}: {}",
                    summary.reason
                );
            }
        }
    }
}
