//! A simulation under way.

use crate::block::{Ends, Survey};
use crate::clock::{Clock, wanted_step};
use crate::failure::diagnose;
use crate::fields::Fields;
use crate::integrator::{Integrator, Levels, Trouble};
use crate::operator::{Operator, Stage};
use crate::output::Output;
use crate::{Boundaries, Cause, Failure, Field, Local, Problem, Time, boundary};

/// All that a simulation needs, besides its problem, to go on bit for bit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checkpoint(pub Vec<Vec<f64>>);

/// Counts of the work done by this process.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Statistics {
    /// Evaluations of the right-hand side.
    pub sweeps: u64,
    /// Newton iterations.
    pub iterations: u64,
    /// Jacobians taken and factored.
    pub jacobians: u64,
    /// Polynomial patches built, over all threads.
    pub patches: usize,
    /// Time spent building them, over all threads.
    pub table_seconds: f64,
    /// Points at which a closure or the geometry was evaluated itself.
    pub direct_evaluations: u64,
    /// Whether the friction closure was outside its own range anywhere.
    pub blended: bool,
}

/// A problem, its state and its clock.
pub struct Simulation {
    operator: Operator,
    integrator: Integrator,
    levels: Levels,
    clock: Clock,
    /// The clock of `levels.previous`.
    last_clock: Clock,
    output: Output,
}

impl Simulation {
    /// Starts from `initial`, a function of position. The first time step is that of `steady`, and
    /// where that varies along the pipe the scheme is balanced to keep it. `jumps` are the positions
    /// of its hydraulic jumps.
    pub fn new(
        problem: Problem,
        steady: impl Fn(f64) -> Local,
        jumps: &[f64],
        initial: impl Fn(f64) -> Local,
    ) -> Self {
        let output = Output::new(&problem);
        let mut operator = Operator::new(problem);
        let mut levels = Levels {
            previous: operator.fields(),
            current: operator.fields(),
            next: operator.fields(),
        };

        sample(&operator, steady, &mut levels.current);
        let survey = operator.sweep(
            &mut levels.current,
            Stage { weight: 0.0, ..Stage::euler([0.0, 1.0]) },
            &mut levels.next,
        );
        let problem = &operator.problem;
        // An unsound start has no step of its own, and fails at its first look whatever this is.
        let time_step =
            Some(wanted_step(problem, &survey)).filter(|step| step.is_finite()).unwrap_or(1.0);
        let expands =
            problem.model.is_compressible() && matches!(problem.boundaries, Boundaries::Open(_));
        if problem.elevation.is_some() || expands {
            let jumps: Vec<usize> =
                jumps.iter().map(|x| (x / problem.cell_width()) as usize).collect();
            operator.balance(&mut levels.current, time_step, &jumps);
        }
        sample(&operator, initial, &mut levels.current);
        let clock = Clock::new(time_step);
        Self {
            integrator: Integrator::new(&operator),
            operator,
            levels,
            clock,
            last_clock: clock,
            output,
        }
    }

    /// Gives a two-step integrator the state one step before the start, in place of its starter.
    pub fn with_history(mut self, earlier: impl Fn(f64) -> Local) -> Self {
        sample(&self.operator, earlier, &mut self.levels.previous);
        self.clock.last_step = self.clock.time_step;
        self
    }

    /// What is being solved.
    pub fn problem(&self) -> &Problem {
        &self.operator.problem
    }

    /// The time reached, s.
    pub fn time(&self) -> f64 {
        self.clock.time()
    }

    /// The steps taken.
    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    /// The length that the next step is expected to have, s.
    pub fn time_step(&self) -> f64 {
        self.clock.time_step
    }

    /// Takes one step. After a failure the state is the last one that can be shown.
    pub fn step(&mut self) -> Result<(), Failure> {
        let wanted = loop {
            let survey = self.euler()?;
            let wanted = wanted_step(&self.operator.problem, &survey);
            if !self.clock.shorten(wanted) {
                break wanted;
            }
        };
        if let Err(trouble) =
            self.integrator.complete(&mut self.operator, &mut self.levels, &self.clock)
        {
            let (cell, cause) = match trouble {
                Trouble::Unsound => self.diagnose(&self.levels.next),
                Trouble::Stalled(stall) => {
                    (stall.cell, Cause::NoConvergence { residual: stall.residual })
                }
            };
            return Err(self.failure(cell, cause));
        }
        self.levels.rotate();
        self.last_clock = self.clock;
        self.clock.tick(wanted);
        Ok(())
    }

    /// Checks the present state, which otherwise the next step does.
    pub fn verify(&mut self) -> Result<(), Failure> {
        self.euler().map(drop)
    }

    fn euler(&mut self) -> Result<Survey, Failure> {
        let levels = &mut self.levels;
        let survey = self.operator.sweep(
            &mut levels.current,
            Stage::euler(self.clock.step()),
            &mut levels.next,
        );
        if survey.is_sound() {
            return Ok(survey);
        }
        let (cell, cause) = self.diagnose(&self.levels.current);
        let failure = self.failure(cell, cause);
        if self.clock.steps > 0 && !matches!(cause, Cause::IllPosed { .. }) {
            std::mem::swap(&mut self.levels.current, &mut self.levels.previous);
            self.clock = self.last_clock;
        }
        Err(failure)
    }

    fn diagnose(&self, fields: &Fields) -> (usize, Cause) {
        let Operator { problem, layout, terrain, .. } = &self.operator;
        let layout = match &problem.boundaries {
            Boundaries::Open(inlet) => layout.flowing(inlet.mixture_velocity(self.time())),
            Boundaries::Periodic | Boundaries::Closed => *layout,
        };
        diagnose(problem, layout, terrain, fields)
    }

    fn failure(&self, cell: usize, cause: Cause) -> Failure {
        Failure {
            time: self.time(),
            position: (cell as f64 + 0.5) * self.problem().cell_width(),
            cause,
        }
    }

    fn fill_ghosts(&mut self) -> Ends {
        let Operator { problem, layout, .. } = &self.operator;
        boundary::fill(
            problem,
            *layout,
            &mut self.levels.current,
            self.clock.time(),
            self.clock.step(),
        )
    }

    /// Writes `field` at the centre of every cell.
    pub fn field(&mut self, field: Field, out: &mut [f64]) {
        let ends = self.fill_ghosts();
        self.output.write(&self.operator, &self.levels.current, ends, field, out);
    }

    /// The flow at each of `positions`, interpolated between the centres of the cells.
    pub fn probe<'a>(&'a mut self, positions: &'a [f64]) -> impl Iterator<Item = Local> + 'a {
        let layout = self.operator.layout.flowing(self.fill_ghosts().mixture_velocity);
        let (fields, width) = (&self.levels.current, self.operator.problem.cell_width());
        positions.iter().map(move |x| {
            let place = x / width - 0.5;
            let [left, right] =
                [0, 1].map(|side| layout.centre(fields, place.floor() as isize + side));
            let mix = |left: f64, right: f64| left + (right - left) * (place - place.floor());
            Local {
                holdup: mix(left.holdup, right.holdup),
                liquid_rate: mix(left.liquid_rate, right.liquid_rate),
                gas_rate: mix(left.gas_rate, right.gas_rate),
                pressure: mix(left.pressure, right.pressure),
            }
        })
    }

    /// The unknowns themselves: the masses (the first is holdup, or nearly), then as many momenta.
    /// Each comes with how much it changes in a surface wave, per unit of holdup.
    pub fn unknowns(&self) -> impl ExactSizeIterator<Item = (&[f64], f64)> {
        let (fields, scales) =
            (&self.levels.current, self.operator.layout.wave_scales(self.problem()));
        (0..fields.components).map(move |component| (fields.get(component), scales[component]))
    }

    /// For each conserved mass, what the pipe holds less what it has gained through its ends, as a
    /// length of full pipe at the reference density. It is constant up to round-off.
    pub fn inventory(&self) -> Vec<f64> {
        let (fields, width) = (&self.levels.current, self.problem().cell_width());
        let total = |values: &[f64]| {
            // Summing deviations keeps the digits that a plain sum over a long pipe would lose.
            values[0] * values.len() as f64 + values.iter().map(|x| x - values[0]).sum::<f64>()
        };
        (0..self.operator.layout.masses())
            .map(|k| total(fields.get(k)) * width - fields.gained[k])
            .collect()
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        let (usage, newton) = (self.operator.usage(), self.integrator.newton());
        Statistics {
            sweeps: self.operator.sweeps,
            iterations: newton.map_or(0, |newton| newton.iterations),
            jacobians: newton.map_or(0, |newton| newton.jacobians()),
            patches: usage.patches,
            table_seconds: usage.building.as_secs_f64(),
            direct_evaluations: usage.direct,
            blended: usage.blended,
        }
    }

    /// The present state and history.
    pub fn checkpoint(&self) -> Checkpoint {
        let Clock { epoch, steps_in_epoch, steps, time_step, last_step } = self.clock;
        let needs_history = self.problem().time == Time::Bdf2;
        Checkpoint(vec![
            vec![epoch, steps_in_epoch as f64, steps as f64, time_step, last_step],
            self.levels.current.save(),
            if needs_history { self.levels.previous.save() } else { Vec::new() },
            self.integrator.newton().map_or_else(Vec::new, |newton| newton.save()),
        ])
    }

    /// Goes on from a checkpoint of the same problem. `None` if it is of another shape.
    pub fn restored(mut self, checkpoint: &Checkpoint) -> Option<Self> {
        let [clock, current, previous, newton] = &checkpoint.0[..] else { return None };
        let [epoch, steps_in_epoch, steps, time_step, last_step] = clock[..] else { return None };
        self.clock = Clock {
            epoch,
            steps_in_epoch: steps_in_epoch as u64,
            steps: steps as u64,
            time_step,
            last_step,
        };
        self.last_clock = self.clock;
        self.levels.current.restore(current)?;
        self.levels.previous.restore(if previous.is_empty() { current } else { previous })?;
        if let Some(solver) = self.integrator.newton_mut() {
            solver.restore(&mut self.operator, newton)?;
        }
        Some(self)
    }
}

fn sample(operator: &Operator, flow: impl Fn(f64) -> Local, fields: &mut Fields) {
    let (layout, width) = (operator.layout, operator.problem.cell_width());
    for cell in 0..fields.cells {
        let centre = flow((cell as f64 + 0.5) * width);
        let face = if layout.is_staggered() { flow((cell as f64 + 1.0) * width) } else { centre };
        layout.write(fields, cell as isize, &centre, &face);
    }
}
