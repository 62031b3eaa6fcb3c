//! How long a step is.
//!
//! Each scheme has a CFL rule. A default step is shortened from that where friction or viscosity would
//! make it unstable, and where it would not resolve what the ends do. A stated step is never changed,
//! but it is held against the same limit.

use rollwave_names::Integrator;

use crate::block::Diagnostics;
use crate::equations::{StepRule, StepSpeed};
use crate::problem::{Problem, Step};

/// A default step `Δt` over the stability limit becomes `max(2 limit − Δt, SAFE limit)`.
const SAFE: f64 = 0.9;

/// The limit costs several sweeps, so it is updated only after the time `FRICTION_TIMES/Γ`, clamped to
/// `STEPS_BETWEEN` steps, or as soon as a speed has changed by the fraction `SPEED_CHANGE`.
const FRICTION_TIMES: f64 = 4.0;
const STEPS_BETWEEN: [u64; 2] = [4, 1024];
const SPEED_CHANGE: f64 = 0.1;

/// An implicit default step that cannot be solved is halved, down to this share of its rule.
const SHORTEST_RETAKEN: f64 = 1.0 / 64.0;

/// Stop if the default step falls to this fraction of the first: a layer is vanishing, and the run would never end.
const SHORTEST: f64 = 1e-4;

/// A step this close to its limit is at it: the limit comes from finite differences.
const AT_LIMIT: f64 = 1e-6;

/// A stated step that went past its limit of stability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overstep {
    /// When it first did, s.
    pub time: f64,
    /// The most that it was longer than the limit, as a ratio.
    pub ratio: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StepControl {
    rule: StepRule,
    /// The longest stable step, as last found.
    limit: f64,
    /// The step at which to find it again.
    due: u64,
    /// The speed of the waves and of the mixture when it was last found.
    speeds: [f64; 2],
    /// After a shortened step the next may be twice as long, which keeps BDF2 stable.
    ceiling: f64,
    pub(crate) overstep: Option<Overstep>,
}

impl StepControl {
    pub(crate) fn new(rule: StepRule) -> Self {
        Self {
            rule,
            limit: f64::INFINITY,
            due: 0,
            speeds: [0.0; 2],
            ceiling: f64::INFINITY,
            overstep: None,
        }
    }

    /// Whether the sweep that begins step number `steps` is to find the limit.
    pub(crate) fn is_due(&self, problem: &Problem, steps: u64) -> bool {
        steps >= self.due && problem.time.has_step_limit()
    }

    /// Takes in the diagnostics of the sweep that begins step number `steps`, at `time`.
    pub(crate) fn observe(
        &mut self,
        problem: &Problem,
        diagnostics: &Diagnostics,
        steps: u64,
        time: f64,
    ) {
        let speeds = [diagnostics.characteristic, problem.mixture_velocity(time)];
        if !self.is_due(problem, steps) {
            let scale = [self.speeds[0], self.speeds[0].max(self.speeds[1].abs())];
            if (0..2).any(|k| (speeds[k] - self.speeds[k]).abs() > SPEED_CHANGE * scale[k]) {
                self.due = steps + 1;
            }
            return;
        }
        (self.limit, self.speeds) = (1.0 / diagnostics.inverse_step, speeds);
        let step = self.wanted(problem, diagnostics);
        let between = FRICTION_TIMES / (step * diagnostics.friction);
        self.due = steps + (between as u64).clamp(STEPS_BETWEEN[0], STEPS_BETWEEN[1]);
        let ratio = step / self.limit.min(wave_limit(problem, diagnostics));
        if problem.step != Step::Default && ratio > 1.0 + AT_LIMIT {
            let first = self.overstep.unwrap_or(Overstep { time, ratio });
            self.overstep = Some(Overstep { ratio: first.ratio.max(ratio), ..first });
        }
    }

    /// The step that the speeds in `diagnostics` call for.
    pub(crate) fn wanted(&self, problem: &Problem, diagnostics: &Diagnostics) -> f64 {
        let step = self.by_rule(problem, diagnostics);
        if problem.step != Step::Default {
            step
        } else if step <= self.limit {
            step.min(self.ceiling)
        } else {
            (2.0 * self.limit - step).max(SAFE * self.limit).min(self.ceiling)
        }
    }

    /// The step of the scheme's CFL rule, or the stated one.
    fn by_rule(&self, problem: &Problem, found: &Diagnostics) -> f64 {
        let cfl = match problem.step {
            Step::Fixed(step) => return step,
            Step::Cfl(cfl) => cfl,
            Step::Default => self.rule.default_cfl,
        };
        // A step set by the liquid's velocity grows without bound as the liquid stops.
        let outruns_waves =
            problem.step == Step::Default && cfl / found.liquid > 1.0 / found.characteristic;
        let speed = match self.rule.speed {
            StepSpeed::Sound => found.acoustic,
            StepSpeed::Liquid if !outruns_waves => found.liquid,
            StepSpeed::Liquid | StepSpeed::Waves => found.characteristic,
        };
        cfl * problem.cell_width() / speed
    }

    /// Whether the default step has all but vanished, since it was `first`.
    pub(crate) fn has_vanished(
        &self,
        problem: &Problem,
        diagnostics: &Diagnostics,
        first: f64,
    ) -> bool {
        problem.step == Step::Default
            && self.limit.min(self.by_rule(problem, diagnostics)) < SHORTEST * first
    }

    /// The part of a step of `length` from `start` that resolves what the ends do.
    pub(crate) fn resolve_ends(&mut self, problem: &Problem, [start, length]: [f64; 2]) -> f64 {
        let resolving = problem.resolving_step([start, length]);
        if resolving < length {
            self.ceiling = resolving;
        }
        resolving
    }

    /// Halves a step of `length` that could not be solved, and says whether it may be.
    pub(crate) fn halve(
        &mut self,
        problem: &Problem,
        diagnostics: &Diagnostics,
        length: f64,
    ) -> bool {
        self.ceiling = length / 2.0;
        problem.step == Step::Default
            && self.ceiling >= SHORTEST_RETAKEN * self.by_rule(problem, diagnostics)
    }

    /// Lets the step grow again, after one has been taken.
    pub(crate) fn relax(&mut self) {
        self.ceiling *= 2.0;
    }

    pub(crate) fn save(&self) -> Vec<f64> {
        let mut values =
            vec![self.limit, self.due as f64, self.speeds[0], self.speeds[1], self.ceiling];
        values.extend(self.overstep.iter().flat_map(|over| [over.time, over.ratio]));
        values
    }

    pub(crate) fn restored(self, values: &[f64]) -> Option<Self> {
        let (&[limit, due, waves, mixture, ceiling], rest) = values.split_first_chunk()?;
        let overstep = rest.first_chunk().map(|&[time, ratio]| Overstep { time, ratio });
        Some(Self { limit, due: due as u64, speeds: [waves, mixture], ceiling, overstep, ..self })
    }
}

/// The step in which the fastest wave goes further than any explicit scheme can follow.
fn wave_limit(problem: &Problem, diagnostics: &Diagnostics) -> f64 {
    let cells = match problem.time {
        Integrator::Weighted(weight) => 1.0 / (1.0 - 2.0 * weight),
        Integrator::RungeKutta(tableau) => {
            tableau.region().imaginary.max(tableau.region().real / 2.0)
        }
        Integrator::SspRk3 | Integrator::Bdf2 => 3f64.sqrt(),
    };
    cells * problem.cell_width() / diagnostics.characteristic.max(diagnostics.acoustic)
}
