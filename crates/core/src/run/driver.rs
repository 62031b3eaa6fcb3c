//! Steps a simulation, and shows it to observers. It needs no case, steady state or theory.

use std::time::Instant;

use rollwave_solver::{Failure, Field, Simulation};

use crate::error::Result;
use crate::run::observer::{Cancel, Due, Now, Observer, Save};
use crate::run::schedule::has_reached;
use crate::setup::frame::Frame;

/// Cell updates between pauses.
const BATCH: usize = 1 << 18;

pub(super) struct Driver {
    pub(super) simulation: Box<dyn Simulation>,
    pub(super) frame: Frame,
    pub(super) fields: Vec<Field>,
    pub(super) cancel: Cancel,
    /// Wall time spent stepping.
    pub(super) seconds: f64,
    /// What has stopped the simulation for good.
    pub(super) failure: Option<Failure>,
}

impl Driver {
    pub(super) fn now<'a>(&'a mut self, save: Save<'a>) -> Now<'a> {
        Now { simulation: &mut *self.simulation, frame: self.frame, fields: &self.fields, save }
    }

    /// Whether it may go on towards `end`.
    pub(super) fn is_before(&self, end: Due) -> bool {
        self.failure.is_none() && !self.cancel.is_cancelled() && !end.is_reached(&*self.simulation)
    }

    /// Takes one step or more, until `due`, a failure, a request to stop, or the end of a batch. `watch` sees
    /// every one.
    pub(super) fn step_until(&mut self, due: Due, mut watch: impl FnMut(&mut dyn Simulation)) {
        let batch = (BATCH / self.frame.cells).max(1) as u64;
        let (step, start) = (due.step.min(self.simulation.steps() + batch), Instant::now());
        self.failure = loop {
            let failure = self.simulation.step().err();
            if failure.is_none() {
                watch(&mut *self.simulation);
            }
            let is_due =
                self.simulation.steps() >= step || has_reached(&*self.simulation, due.time);
            if failure.is_some() || is_due || self.cancel.is_cancelled() {
                break failure;
            }
        };
        self.seconds += start.elapsed().as_secs_f64();
    }

    /// Checks the present state, which otherwise the next step does.
    pub(super) fn verify(&mut self) {
        self.failure = self.failure.or_else(|| self.simulation.verify().err());
    }

    /// Shows the present state to each observer that is due. The start is shown even if it is invalid.
    pub(super) fn show(&mut self, observers: &mut [&mut dyn Observer], save: Save) -> Result<()> {
        let mut is_checked = self.simulation.steps() == 0;
        for observer in observers {
            let due = observer.due();
            if self.failure.is_some() || !(due.at_pauses || due.is_reached(&*self.simulation)) {
                continue;
            }
            if observer.needs_valid_state(&self.now(save))
                && !std::mem::replace(&mut is_checked, true)
            {
                self.verify();
            }
            if self.failure.is_none() {
                observer.observe(&mut self.now(save))?;
            }
        }
        Ok(())
    }
}
