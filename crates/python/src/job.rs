//! One call into the library: its threads, its progress, and the means to stop it.

use std::sync::atomic::{AtomicU64, Ordering};

use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPoolBuilder};
use rollwave::{Cancel, Due, Error, Now, Observer};

use crate::callback::Callback;
use crate::case::Case;
use crate::error::guarded;

#[pyclass(frozen, module = "rollwave._native")]
pub(crate) struct Job {
    pub(crate) cancel: Cancel,
    closure: Option<Callback>,
    flux: Option<Callback>,
    /// Zero for all cores.
    threads: usize,
    /// The fraction done, as the bits of an `f64`.
    share: AtomicU64,
}

#[pymethods]
impl Job {
    #[new]
    fn new(friction: Option<Py<PyAny>>, flux: Option<Py<PyAny>>, threads: usize) -> Self {
        Self {
            cancel: Cancel::default(),
            closure: friction.map(Callback::new),
            flux: flux.map(Callback::new),
            threads,
            share: AtomicU64::default(),
        }
    }

    /// A fresh job with the same functions and threads.
    fn renewed(&self) -> Self {
        Self {
            closure: self.closure.clone(),
            flux: self.flux.clone(),
            ..Self::new(None, None, self.threads)
        }
    }

    fn cancel(&self) {
        self.cancel.cancel();
    }

    /// Nobody waits for it any more, so it must call no more Python.
    fn abandon(&self) {
        self.callbacks().for_each(Callback::silence);
    }

    fn share(&self) -> f64 {
        f64::from_bits(self.share.load(Ordering::Relaxed))
    }
}

impl Job {
    pub(crate) fn show(&self, share: f64) {
        self.share.store(share.to_bits(), Ordering::Relaxed);
    }

    /// An observer that reports a run's progress towards `end_time`.
    pub(crate) fn progress(&self, end_time: Option<f64>) -> impl Observer {
        Progress { job: self, end_time: end_time.unwrap_or(f64::INFINITY) }
    }

    fn callbacks(&self) -> impl Iterator<Item = &Callback> {
        self.closure.iter().chain(&self.flux)
    }

    /// `case` with this job's closure and flux.
    pub(crate) fn case(&self, case: &Case) -> Result<rollwave::Case, Error> {
        let case = self
            .closure
            .clone()
            .map_or(Ok(case.0.clone()), |closure| case.0.with_friction(closure))?;
        self.flux.clone().map_or(Ok(case.clone()), |flux| case.with_flux(flux))
    }

    /// Runs `work` without the GIL, in a pool of its own: a global pool would not survive a fork.
    pub(crate) fn work<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let serve = |thread: ThreadBuilder| match self.callbacks().next() {
            // A thread that already has a Python thread state takes the GIL ten times as fast.
            Some(_) => Python::attach(|py| py.detach(|| thread.run())),
            None => thread.run(),
        };
        let outcome = py.detach(|| {
            guarded(|| {
                let pool = ThreadPoolBuilder::new()
                    .num_threads(self.threads)
                    .build_scoped(serve, |pool| pool.install(work));
                pool.map_err(|error| Error::Output(format!("threads cannot be started: {error}")))?
            })
        });
        self.callbacks().try_for_each(Callback::check).and(outcome)
    }
}

struct Progress<'a> {
    job: &'a Job,
    end_time: f64,
}

impl Observer for Progress<'_> {
    fn due(&self) -> Due {
        Due::OFTEN
    }

    fn observe(&mut self, now: &mut Now) -> Result<(), Error> {
        self.job.show(now.time() / self.end_time);
        Ok(())
    }

    fn needs_valid_state(&mut self, _: &Now) -> bool {
        false
    }
}
