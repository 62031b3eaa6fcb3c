//! The time, and the length of each step.
//!
//! A sweep finds the wave speeds in the same pass that advances the state, so a step is taken at
//! the length that the last one called for, and taken again if that turns out too long.

/// The step stays as it is while the CFL number is this close to its target. A small wave
/// therefore sees one time step throughout: the one that its theory assumes.
const HOLD: f64 = 1e-3;

/// A step that overshoots the target CFL number by more than this is taken again.
const OVERSHOOT: f64 = 1e-2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clock {
    /// When the step last changed, and how many steps ago. Multiplying keeps the time exact.
    pub(crate) epoch: f64,
    pub(crate) steps_in_epoch: u64,
    pub(crate) steps: u64,
    pub(crate) time_step: f64,
    /// The step that led to the present state; zero at the start.
    pub(crate) last_step: f64,
}

impl Clock {
    pub(crate) fn new(time_step: f64) -> Self {
        Self { epoch: 0.0, steps_in_epoch: 0, steps: 0, time_step, last_step: 0.0 }
    }

    pub(crate) fn time(&self) -> f64 {
        self.epoch + self.steps_in_epoch as f64 * self.time_step
    }

    /// The start and the length of the next step.
    pub(crate) fn step(&self) -> [f64; 2] {
        [self.time(), self.time_step]
    }

    /// Shortens the step if it is too much longer than `wanted`, and says whether it did.
    pub(crate) fn shorten(&mut self, wanted: f64) -> bool {
        let too_long = self.time_step > wanted * (1.0 + OVERSHOOT);
        if too_long {
            self.change(wanted);
        }
        too_long
    }

    pub(crate) fn tick(&mut self, wanted: f64) {
        self.steps += 1;
        self.steps_in_epoch += 1;
        self.last_step = self.time_step;
        if (self.time_step / wanted - 1.0).abs() > HOLD {
            self.change(wanted);
        }
    }

    /// Shortens the step if it would pass `end`, or leave a sliver before it. Says whether that is still to be reached.
    pub(crate) fn land_on(&mut self, end: f64) -> bool {
        let steps = (end - self.time()) / self.time_step;
        if (1e-6..2.0).contains(&steps) {
            self.change((end - self.time()) / (steps - 1e-6).ceil());
        }
        steps > 1e-6
    }

    /// Counts a long step to `time`. Its ends were those of the `last` ordinary step before that.
    pub(crate) fn leap(&mut self, time: f64, last_step: f64, time_step: f64) {
        *self =
            Self { epoch: time, steps_in_epoch: 0, steps: self.steps + 1, time_step, last_step };
    }

    pub(crate) fn save(&self) -> Vec<f64> {
        let Self { epoch, steps_in_epoch, steps, time_step, last_step } = *self;
        vec![epoch, steps_in_epoch as f64, steps as f64, time_step, last_step]
    }

    pub(crate) fn restored(values: &[f64]) -> Option<Self> {
        let [epoch, steps_in_epoch, steps, time_step, last_step] = *values else { return None };
        let (steps_in_epoch, steps) = (steps_in_epoch as u64, steps as u64);
        Some(Self { epoch, steps_in_epoch, steps, time_step, last_step })
    }

    fn change(&mut self, time_step: f64) {
        *self = Self { epoch: self.time(), steps_in_epoch: 0, time_step, ..*self };
    }
}
