//! The donor-cell scheme, for every holdup from 0 to 1.
//!
//! Masses are in the cells and velocities on the faces. A step predicts the velocities, solves for the pressure at
//! which the volume fractions sum to one, and then advects mass and momentum. The gas velocity and the surface waves
//! limit the time step; sound does not.
//!
//! | to see | read |
//! | --- | --- |
//! | the formulas, numbered as in the manual | `equations` |
//! | their order | `step` |
//! | the thresholds, and why each is there | `safeguards` |
//! | valves, wells, sources and leaks | `plant` |
//! | Biberg's closure and a user's | `stresses` |
//! | one step as a function, for Newton's method and the modes of a line | `step_map` |
//! | implicit steps through a slow transient | `long_steps` |
//! | the loops | `plain`, and the fast `blocked` |
//!
//! It is a semi-implicit scheme after D. R. Liles and W. H. Reed, J. Comput. Phys. 26 (1978),
//! doi:10.1016/0021-9991(78)90077-3.

mod accuracy;
mod blocked;
mod ends;
mod equations;
mod ledger;
mod long_steps;
mod output;
mod pipe;
#[cfg(test)]
mod plain;
mod plant;
mod row;
mod safeguards;
mod settle;
mod simulation;
mod state;
mod step;
mod step_map;
mod stresses;
#[cfg(test)]
mod tests;
mod walk;

use rollwave_pipe::slugs::bridging;

use crate::clock::Clock;
use crate::failure::{Cause, Failure};
use crate::level::{dispatch, level};
use crate::local::Local;
use crate::problem::{self, Problem};
use crate::simulation::Simulation;
use crate::sparse_table::SparseTable;
use crate::step_control::Overstep;
use blocked::Blocked;
use equations::{Closure, Equations};
use ledger::Ledger;
use long_steps::Pace;
use pipe::Pipe;
use row::{Stencil, both};
use safeguards::{ACCEPTED_CFL, GROWTH, LEAST_SPEED, OVERSHOOT, Safeguard};
pub use settle::Settled;
use step::{Solvers, Step};
pub use step_map::StepMap;
use walk::Walk;

/// The peak number of grid-sized arrays, including a checkpoint and two copies of it.
pub(crate) const ROWS: usize = 87 + 3 * 12;

/// What long steps add to that: two band matrices, three levels in a checkpoint and its copies, and their workspace.
pub(crate) const LONG_STEP_ROWS: usize = 176 + 4 * 36 + 60;

const DEFAULT_CFL: f64 = 0.5;

/// The stability limits of the CFL number: at first order, and with MUSCL.
const STABLE_CFL: [f64; 2] = [1.0, 0.7];

/// Give up once a rejected step has been cut to this fraction of its first length.
const SHORTEST: f64 = 1e-9;

/// A step under `VANISHED Δx/√(gD)` means that the solution has blown up.
const VANISHED: f64 = 1e-9;

/// No pipe holds this, Pa.
const BURST: f64 = 1e9;

/// A step is taken again if it is this many times as long as accuracy asks.
const INACCURATE: f64 = 2.0;

/// Where slugs form is found every so many steps.
const REVIEW: u64 = 32;

pub(crate) struct DonorCell {
    step: Step,
    solvers: Solvers,
    clock: Clock,
    /// The signal speed in equation (12), m/s.
    speed: f64,
    ledger: Ledger,
    /// `None` unless it may take long steps.
    pace: Option<Box<Pace>>,
    sweeps: u64,
    jacobians: u64,
    retaken: u64,
}

impl DonorCell {
    /// Starts from `initial`, with the time step of `undisturbed`.
    pub(crate) fn new(
        problem: Problem,
        undisturbed: &dyn Fn(f64) -> Local,
        initial: &dyn Fn(f64) -> Local,
    ) -> Self {
        let pipe = Pipe::new(problem);
        let closure = Closure::new(&pipe);
        let mut run = Self::unstarted(pipe, closure);
        dispatch!(level(), simd => run.start(Blocked(simd), undisturbed, initial));
        run
    }

    /// With no state yet.
    fn unstarted(pipe: Pipe, closure: Closure) -> Self {
        Self {
            pace: pipe.problem.long_steps.as_ref().map(|_| Box::default()),
            ledger: Ledger::new(pipe.problem.cells),
            solvers: Solvers::new(&pipe, closure),
            step: Step::new(pipe),
            clock: Clock::new(0.0),
            speed: 0.0,
            sweeps: 0,
            jacobians: 0,
            retaken: 0,
        }
    }

    fn start<W: Walk>(
        &mut self,
        walk: W,
        undisturbed: &dyn Fn(f64) -> Local,
        initial: &dyn Fn(f64) -> Local,
    ) {
        self.equations().state.sample(self.pipe(), undisturbed);
        self.prepare_anew(walk, 0.0);
        let mut clock = Clock::new(self.target_step(f64::INFINITY));
        self.equations().state.sample(self.pipe(), initial);
        self.prepare_anew(walk, 0.0);
        self.step.note_mixtures(walk, true);
        // The outlet's ghost cells depend on those mixture velocities.
        self.prepare(walk, 0.0);
        // Solve the first step for the initial snapshot's pressure. A failure is reported when the step is taken.
        self.clock = clock;
        self.start_plant(walk);
        if !self.pipe().model().is_compressible() {
            let (is_solved, equations) = (self.find_step(walk).is_ok(), self.equations());
            if !is_solved {
                equations.pressure_jumps.assign(self.pipe().all_faces().map(|_| 0.0));
            } else if self.pipe().has_pressure {
                equations
                    .state
                    .pressure
                    .assign(equations.next.pressure.values(0..self.pipe().cells));
                self.start_plant(walk);
                // That pressure may be an impulse, and is then a poor guess for a step of another length.
                clock = Clock::new(self.clock.time_step);
            }
        }
        (self.clock, self.retaken) = (clock, 0);
    }

    fn start_plant<W: Walk>(&mut self, walk: W) {
        if let Some(plant) = &mut self.solvers.plant {
            self.step.equations.impose_ends(0.0);
            plant.start(&self.step.equations);
            self.prepare(walk, 0.0);
        }
    }

    fn equations(&self) -> &Equations {
        &self.step.equations
    }

    fn pipe(&self) -> &Pipe {
        &self.equations().pipe
    }

    fn prepare<W: Walk>(&mut self, walk: W, time: f64) {
        self.step.equations.is_slugging = self.is_slugging();
        self.speed = self.step.prepare(walk, &self.solvers.closure, time);
        if let Some(plant) = &self.solvers.plant {
            self.speed = self.speed.max(plant.speed(self.equations()));
        }
        // A plug at rest has no wave to set the step, which must still resolve its swing.
        if let Some(route) = self.problem().elevation.as_ref().filter(|_| self.pipe().seals_fronts)
        {
            self.speed = self.speed.max((self.pipe().model().gravity * route.ascent()).sqrt());
        }
    }

    /// Whether waves have grown into slugs that the grid resolves, under the default step of a line with no equipment.
    fn is_slugging(&self) -> bool {
        let (pipe, problem) = (self.pipe(), self.problem());
        self.ledger.timers[1].has_acted()
            && !pipe.averages_slugs
            && bridging(problem.reference.holdup) == 0.0
            && problem.step == problem::Step::Default
            && self.solvers.plant.is_none()
    }

    /// Prepares a state of which it is not yet known where slugs form.
    fn prepare_anew<W: Walk>(&mut self, walk: W, time: f64) {
        self.prepare(walk, time);
        if self.equations().averages_slugs() {
            self.step.find_onset(walk, &self.solvers.closure);
            self.prepare(walk, time);
        }
    }

    fn cfl(&self) -> f64 {
        if let problem::Step::Cfl(cfl) = self.problem().step { cfl } else { DEFAULT_CFL }
    }

    /// Equation (12): the time step for the present state, after a step of `last` seconds.
    fn target_step(&self, last: f64) -> f64 {
        if let problem::Step::Fixed(step) = self.problem().step {
            return step;
        }
        let speed = self
            .speed
            .max(Safeguard::LeastSpeed.value(LEAST_SPEED, 1e-100) * self.pipe().wave_speed);
        (self.cfl() * self.pipe().width / speed)
            .min(Safeguard::StepGrowth.value(GROWTH, f64::INFINITY) * last)
    }

    /// Halves the time step until an attempt is accepted. Returns the step that accuracy then asks for.
    fn find_step<W: Walk>(&mut self, walk: W) -> Result<f64, Cause> {
        self.clock.shorten(self.target_step(f64::INFINITY));
        self.clock.shorten(self.problem().resolving_step(self.clock.step()));
        let vanished = VANISHED * self.pipe().width / self.pipe().wave_speed;
        let shortest = vanished.max(SHORTEST * self.clock.time_step);
        if self.speed * vanished > self.pipe().width {
            return Err(Cause::RanAway { step: self.clock.time_step });
        }
        loop {
            self.sweeps += 1;
            let attempt = self.step.attempt(walk, &mut self.solvers, self.clock.step());
            match attempt.and_then(|reached| self.check_cfl(reached)) {
                Err(Cause::NoConvergence { .. }) if let Some(pressure) = self.bursting() => {
                    return Err(Cause::Burst { pressure });
                }
                Err(cause) if cause == Cause::NotFinite || self.clock.time_step < shortest => {
                    return Err(cause);
                }
                Err(_) => self.retaken += 1,
                Ok(()) => match self.accurate_step() {
                    accurate if self.clock.time_step <= INACCURATE * accurate => {
                        return Ok(accurate);
                    }
                    _ => self.retaken += 1,
                },
            }
            self.clock.shorten(self.clock.time_step / 2.0);
        }
    }

    /// The greatest pressure, if rates that are imposed on equipment have driven it past [`BURST`].
    fn bursting(&self) -> Option<f64> {
        let equipment = &self.problem().equipment;
        (!equipment.is_empty() && (equipment.drive.is_none() || !equipment.sources.is_empty()))
            .then_some(())?;
        self.equations()
            .state
            .pressure
            .values(0..self.pipe().cells)
            .reduce(f64::max)
            .filter(|most| *most > BURST)
    }

    /// Equation (23): rejects a step whose corrected velocities have `reached` too high a CFL number. A fixed time step
    /// is never rejected here; its violation is recorded.
    fn check_cfl(&mut self, reached: f64) -> Result<(), Cause> {
        let stable = STABLE_CFL[usize::from(self.pipe().limiter.is_some())];
        let ratio = if let problem::Step::Fixed(_) = self.problem().step {
            (self.speed * self.equations().dt_over_dx / stable)
                .max(reached / STABLE_CFL[0] * (1.0 + f64::EPSILON))
        } else if reached > (OVERSHOOT * self.cfl()).max(ACCEPTED_CFL) && Safeguard::Retake.is_on()
        {
            return Err(Cause::RanAway { step: self.clock.time_step });
        } else {
            // From a CFL number of 1/OVERSHOOT on, (23) lets a velocity stand that (19) has clamped.
            (self.cfl() / stable).max(reached * (1.0 + f64::EPSILON))
        };
        if ratio > 1.0 {
            let first = self.ledger.overstep.unwrap_or(Overstep { time: self.clock.time(), ratio });
            self.ledger.overstep = Some(Overstep { ratio: first.ratio.max(ratio), ..first });
        }
        Ok(())
    }

    /// Takes one step. `amend` may change its outcome, and is told its time.
    #[inline(never)]
    fn advance<W: Walk>(
        &mut self,
        walk: W,
        amend: &dyn Fn(&Equations, f64),
    ) -> Result<(), Failure> {
        let accurate = self.find_step(walk).map_err(|cause| self.failure(cause))?;
        let ([start, length], Self { step, ledger, solvers, .. }) = (self.clock.step(), &mut *self);
        step.transport(walk, solvers.plant.as_mut(), [start, length]);
        let equations = &step.equations;
        for (phase, transfer) in
            equations.transfers.iter().enumerate().filter(|_| equations.pipe.is_open())
        {
            ledger.add(
                phase,
                transfer.at(0) * equations.pipe.width,
                transfer.at(equations.pipe.cells) * equations.pipe.width,
            );
        }
        self.keep_records(walk, [start, length]);
        if self.clock.steps % REVIEW == REVIEW - 1 {
            self.step.find_onset(walk, &self.solvers.closure);
        }
        let accurate =
            self.solvers.plant.as_mut().map_or(accurate, |plant| plant.hold_step(accurate));
        self.solvers.closure.with_table(SparseTable::count_visits);
        std::mem::swap(&mut self.step.equations.state, &mut self.step.equations.next);
        let mut ahead = self.clock;
        ahead.tick(length);
        amend(self.equations(), ahead.time());
        self.prepare(walk, ahead.time());
        self.clock.tick(self.target_step(length).min(accurate));
        Ok(())
    }

    /// Notes which terms have acted in a step, and whether it has led to a vacuum.
    fn keep_records<W: Walk>(&mut self, walk: W, [start, length]: [f64; 2]) {
        let Self { step, ledger, .. } = self;
        let (equations, [suction, drag]) = (&step.equations, &mut ledger.timers);
        suction.count(walk, equations, (&equations.interfacial, &step.suction), [start, length]);
        drag.count(walk, equations, (&equations.drag_weight, &step.slug), [start, length]);
        if ledger.vacuum.is_none() && equations.pipe.has_pressure {
            ledger.vacuum = step
                .vacuum(walk)
                .map(|cell| [start + length, (cell as f64 + 0.5) * equations.pipe.width]);
        }
    }

    /// Locates the failure at the face with the largest, or a NaN, velocity.
    fn failure(&self, cause: Cause) -> Failure {
        let size = |face: &isize| {
            both(&self.equations().velocities, *face)
                .map(f64::abs)
                .iter()
                .sum::<f64>()
                .abs()
                .to_bits()
        };
        let position = match cause {
            Cause::Flooded => 0.0,
            Cause::Overfilled { end } => end,
            Cause::Burst { pressure } => {
                let pressures = self.equations().state.pressure.values(0..self.pipe().cells);
                (0..)
                    .zip(pressures)
                    .find(|(_, own)| *own == pressure)
                    .map_or(0.0, |(cell, _)| (f64::from(cell) + 0.5) * self.pipe().width)
            }
            _ => self.pipe().all_faces().max_by_key(size).unwrap_or(0) as f64 * self.pipe().width,
        };
        Failure { time: self.time(), position, cause }
    }

    /// The rows that a checkpoint saves.
    fn saved_rows(&self) -> impl Iterator<Item = &row::Row> {
        self.equations()
            .state
            .rows()
            .chain([&self.equations().pressure_jumps, &self.equations().mixtures])
    }
}
