//! A run that is stepped from Python.

use std::collections::BTreeMap;
use std::sync::{Mutex, TryLockError};

use pyo3::prelude::*;
use rollwave::{Error, Run, Status};
use serde_json::json;

use crate::case::Case;
use crate::dataset::Dataset;
use crate::error::guarded;
use crate::job::Job;

/// Empty after `conclude`.
#[pyclass(frozen, module = "rollwave._native")]
pub(crate) struct Simulation(Mutex<Option<Run>>);

impl Simulation {
    fn with<T>(
        &self,
        act: impl FnOnce(&mut Option<Run>) -> Option<Result<T, Error>>,
    ) -> Result<T, Error> {
        let mut run = self.0.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => {
                Error::Input("the simulation is being stepped by another thread".into())
            }
            TryLockError::Poisoned(_) => {
                Error::Input("the simulation has failed, and cannot go on".into())
            }
        })?;
        act(&mut run)
            .unwrap_or_else(|| Err(Error::Input("the simulation has been concluded".into())))
    }

    /// Gives what stopped the run, if something did.
    fn advance(
        &self,
        py: Python,
        job: &Job,
        go: impl FnOnce(&mut Run) -> Result<Status, Error> + Send,
    ) -> PyResult<Option<String>> {
        job.work(py, || {
            self.with(|slot| {
                let run = slot.take().map(|run| slot.insert(run.cancelled_by(&job.cancel)))?;
                Some(go(run).map(|_| run.failure().map(ToString::to_string)))
            })
        })
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, job: &Job, case: &Case) -> PyResult<Self> {
        job.work(py, || Ok(Self(Mutex::new(Some(Run::new(&job.case(case)?)?)))))
    }

    fn advance_to(&self, py: Python, job: &Job, time: f64) -> PyResult<Option<String>> {
        self.advance(py, job, |run| run.advance_to(time, &mut [&mut job.progress(Some(time))]))
    }

    fn step(&self, py: Python, job: &Job, count: u64) -> PyResult<Option<String>> {
        self.advance(py, job, |run| {
            for _ in (0..count).take_while(|_| !job.cancel.is_cancelled()) {
                if run.step().map(|_| run.failure().is_some())? {
                    break;
                }
            }
            Ok(run.status())
        })
    }

    /// The time, the steps and the status.
    fn standing(&self) -> PyResult<(f64, u64, &'static str)> {
        guarded(|| {
            self.with(|run| {
                run.as_mut()
                    .map(|run| Ok((run.now().time(), run.now().steps(), run.status().name())))
            })
        })
    }

    fn set(&self, py: Python, assignments: Vec<String>) -> PyResult<String> {
        let warnings =
            py.detach(|| guarded(|| self.with(|run| Some(run.as_mut()?.set(&assignments)))))?;
        Ok(json!(warnings).to_string())
    }

    fn equipment(&self) -> PyResult<BTreeMap<String, f64>> {
        guarded(|| self.with(|run| Some(Ok(run.as_ref()?.equipment()))))
    }

    fn prediction(&self) -> PyResult<String> {
        guarded(|| self.with(|run| Some(Ok(json!(run.as_ref()?.prediction()).to_string()))))
    }

    fn fields<'py>(&self, py: Python<'py>, job: &Job) -> PyResult<Dataset<'py>> {
        let (time, x, fields) = job.work(py, || {
            self.with(|run| {
                let mut now = run.as_mut()?.now();
                let fields =
                    Vec::from(now.fields()).into_iter().map(|field| Ok((field, now.field(field)?)));
                Some(
                    fields
                        .collect::<Result<Vec<_>, Error>>()
                        .map(|fields| (now.time(), now.x(), fields)),
                )
            })
        })?;
        let dataset = Dataset::new(py);
        dataset.add(("time", "s", "time"), &[], time)?;
        dataset.array(("x", "m", "distance along the pipe"), &["x"], x)?;
        for (field, values) in fields {
            dataset.array((field.name(), field.units(), field.long_name()), &["x"], values)?;
        }
        Ok(dataset)
    }

    fn conclude(&self, py: Python, job: &Job) -> PyResult<String> {
        job.work(py, || {
            self.with(|run| {
                Some(run.take()?.conclude(&mut []).map(|summary| json!(summary).to_string()))
            })
        })
    }
}
