//! The scheme's discrete steady state, found by time marching from a guess.

use super::DonorCell;
use super::blocked::Blocked;
use super::ledger::Ledger;
use super::plant::Plant;
use super::row::Stencil;
use crate::clock::Clock;
use crate::components::{Gauge, Measure};
use crate::failure::Failure;
use crate::field::Field;
use crate::level::{dispatch, level};
use crate::local::Local;
use crate::pressure_drop::{end_cells, pressure_drop};
use crate::problem::{Problem, Step};
use crate::simulation::{Checkpoint, Simulation};
use crate::sparse_table::SparseTable;

/// The flow has settled once no face's rate differs from the inlet's by more than this share.
const SETTLED: f64 = 1e-7;

/// A phase's imbalance is relative to its inlet rate, but to at least this fraction of the total.
const LEAST_RATE: f64 = 1e-3;

/// After `PASSAGES` residence times of the slower phase, the march stops unless the imbalance falls by the factor
/// `PROGRESS` in each. The flow is then taken to be unsteady.
const PASSAGES: u32 = 3;
const PROGRESS: f64 = 0.7;
/// With equipment the inertia of the line may be slower than its residence time.
const PROGRESS_WITH_EQUIPMENT: f64 = 0.95;
/// The work limit, in cells times steps: a few seconds. A closure call counts as `CALL`, and a step as at least
/// `STEP`. Unlike a time limit, a count gives the same result on every machine.
const BUDGET: u64 = 80_000_000;
const CALL: u64 = 20;
const STEP: u64 = 200;
/// An averaging interval ends after one residence time, or after `1/RECORDS` of the budget.
const RECORDS: u64 = 4;

/// The number of steps between convergence checks.
const STRIDE: u64 = 50;

/// A grid of over [`Settled::COARSEST`] cells starts from the solution on one this many times as coarse.
const COARSENING: usize = 4;

/// The check on a second grid stops at this imbalance, or after this share of the work that the first took.
const ROUGHLY_SETTLED: f64 = 1e-4;
const CHECK_WORK: f64 = 0.4;

/// If the march runs out of budget with a step under this fraction of the default, retry with the default.
const SHORT_STEP: f64 = 0.25;

/// The stopping criteria of a march.
#[derive(Clone, Copy)]
struct Goal {
    imbalance: f64,
    budget: u64,
}

/// A flow under constant conditions, after it has had time to settle.
#[derive(Clone)]
pub struct Settled {
    /// In each cell at the end. Its rates are those of the local area.
    pub cells: Vec<Local>,
    /// As `cells`, or if the flow has not settled, the mean over the last residence times.
    pub means: Vec<Local>,
    /// By how much each cell's holdup varied in that time.
    pub swings: Vec<f64>,
    /// The pressure drop of `means`, Pa.
    pub pressure_drop: f64,
    /// The readings on its equipment; means, as `means` are.
    pub gauges: Vec<Gauge>,
    /// The liquid's volume in the means, as a length of full pipe of the model's diameter.
    pub inventory: f64,
    imbalance: f64,
    /// What finding it took, in cells times steps.
    work: u64,
    /// Whether the march was cut short by its budget.
    is_unfinished: bool,
    /// The time step setting of the march.
    step: Step,
    checkpoint: Checkpoint,
    /// What the march has learnt of a general closure, which a later one need not learn again.
    table: Option<SparseTable>,
}

/// The means and ranges over an interval of time.
#[derive(Clone)]
struct Record {
    start: f64,
    end: f64,
    means: Vec<Local>,
    ranges: Vec<[f64; 2]>,
    gauges: Vec<Gauge>,
    imbalance: f64,
}

impl Record {
    fn new(run: &DonorCell, imbalance: f64) -> Self {
        let (time, cells) = (run.time(), run.cells());
        Self {
            start: time,
            end: time,
            ranges: cells.iter().map(|cell| [cell.holdup; 2]).collect(),
            means: cells,
            gauges: run.gauges(),
            imbalance,
        }
    }

    /// Adds a `later` one, which stands for all the time since the end of this.
    fn add(&mut self, later: &Self) {
        let weight = (later.end - self.end) / (later.end - self.start).max(f64::MIN_POSITIVE);
        self.means
            .iter_mut()
            .zip(&later.means)
            .for_each(|(mean, new)| *mean = mean.towards(new, weight));
        self.ranges
            .iter_mut()
            .zip(&later.ranges)
            .for_each(|(range, new)| *range = [range[0].min(new[0]), range[1].max(new[1])]);
        for (mean, new) in self.gauges.iter_mut().zip(&later.gauges) {
            mean.value += weight * (new.value - mean.value);
        }
        (self.end, self.imbalance) = (later.end, self.imbalance.max(later.imbalance));
    }
}

impl Settled {
    /// Up to this many cells a march is quick.
    pub const COARSEST: usize = 400;

    /// A line whose holdup swings by more than this is not steady.
    pub const UNSETTLED: f64 = 5e-3;

    /// These many steps show a fast instability of a few cells.
    pub const WATCHED_STEPS: u64 = 300;

    /// Runs `problem`, whose ends must be constant, from `guess`.
    pub fn new(problem: Problem, guess: &dyn Fn(f64) -> Local) -> Result<Self, Failure> {
        let settled = Self::refined(problem.clone(), guess)?;
        if !settled.is_unfinished || problem.step == Step::Default {
            return Ok(settled);
        }
        let usual = Problem { step: Step::Default, ..problem.clone() };
        let first = |problem: Problem| DonorCell::new(problem, guess, guess).time_step();
        match first(problem) < SHORT_STEP * first(usual.clone()) {
            true => Self::refined(usual, guess),
            false => Ok(settled),
        }
    }

    /// Marches with grid sequencing, from coarse to fine.
    fn refined(problem: Problem, guess: &dyn Fn(f64) -> Local) -> Result<Self, Failure> {
        let (cells, length) = (problem.cells, problem.length);
        let coarse = (cells > Self::COARSEST)
            .then(|| Self::refined(Problem { cells: cells / COARSENING, ..problem.clone() }, guess))
            .transpose()?;
        let start =
            |x: f64| coarse.as_ref().map_or_else(|| guess(x), |coarse| coarse.at(x / length));
        let settled = Self::marched(
            problem,
            &start,
            coarse.as_ref(),
            Goal { imbalance: SETTLED, budget: BUDGET },
        )?;
        Ok(Self { work: settled.work + coarse.map_or(0, |coarse| coarse.work), ..settled })
    }

    /// What this flow of `problem` becomes on half the cells.
    pub fn coarsened(&self, problem: Problem) -> Result<Self, Failure> {
        let (cells, length) = (problem.cells / 2, problem.length);
        let budget = (CHECK_WORK * self.work as f64) as u64;
        let goal = Goal { imbalance: ROUGHLY_SETTLED, budget };
        Self::marched(
            Problem { cells, step: self.step, ..problem },
            &|x| self.at(x / length),
            Some(self),
            goal,
        )
    }

    fn marched(
        problem: Problem,
        start: &dyn Fn(f64) -> Local,
        earlier: Option<&Self>,
        goal: Goal,
    ) -> Result<Self, Failure> {
        let mut run = DonorCell::new(problem, start, start);
        earlier.inspect(|earlier| earlier.teach(&mut run));
        let (record, work) = (run.march(goal)?, run.work());
        let is_unfinished =
            record.imbalance > goal.imbalance && work > goal.budget - goal.budget / RECORDS;
        Ok(Self { work, is_unfinished, ..Self::recorded(&mut run, record) })
    }

    /// The present state of a `run`, which is known to be steady.
    pub(super) fn steady(run: &mut DonorCell) -> Self {
        Self::recorded(run, Record::new(run, 0.0))
    }

    /// The same after these `steps` more, which show whether it lasts.
    pub(super) fn watched(run: &mut DonorCell, steps: u64) -> Result<Self, Failure> {
        let mut record = Record::new(run, 0.0);
        for _ in 0..steps / STRIDE {
            (0..STRIDE).try_for_each(|_| run.step())?;
            record.add(&Record::new(run, 0.0));
        }
        Ok(Self::recorded(run, Record { ranges: record.ranges, ..Record::new(run, 0.0) }))
    }

    /// Whether no holdup has swung by more than a few cells do when they flicker.
    pub fn holds_still(&self) -> bool {
        self.swings.iter().all(|swing| *swing <= Self::UNSETTLED)
    }

    /// Whether the flow has stopped changing.
    pub fn is_steady(&self) -> bool {
        self.imbalance <= SETTLED
    }

    fn recorded(
        run: &mut DonorCell,
        Record { means, ranges, gauges, imbalance, .. }: Record,
    ) -> Self {
        (run.clock, run.ledger) =
            (Clock::new(run.clock.time_step), Ledger::new(run.pipe().problem.cells));
        run.solvers.plant.iter_mut().for_each(|plant| plant.reset_totals(&run.step.equations));
        let ends: Vec<f64> = gauges
            .iter()
            .filter(|gauge| gauge.measure == Measure::Pressure)
            .map(|gauge| gauge.value)
            .collect();
        let pressures: Vec<f64> = means.iter().map(|cell| cell.pressure).collect();
        let volumes = (0..)
            .zip(&means)
            .map(|(cell, mean)| mean.holdup * run.pipe().centres.area.at::<isize>(cell));
        Self {
            cells: run.cells(),
            swings: ranges.iter().map(|[least, most]| most - least).collect(),
            pressure_drop: match ends[..] {
                [inlet, outlet, ..] => inlet - outlet,
                _ => pressure_drop(end_cells(&pressures), run.outlet_pressure()),
            },
            gauges,
            inventory: volumes.sum::<f64>() * run.pipe().width,
            means,
            imbalance,
            work: 0,
            is_unfinished: false,
            step: run.pipe().problem.step,
            checkpoint: run.checkpoint(),
            table: run.solvers.closure.with_table(|table| table.clone()),
        }
    }

    /// The flow at a `share` of the way along the pipe, linear between the centres of the cells.
    pub fn at(&self, share: f64) -> Local {
        let place =
            (share * self.cells.len() as f64 - 0.5).clamp(0.0, (self.cells.len() - 1) as f64);
        let [left, right] = [place.floor(), place.ceil()].map(|cell| self.cells[cell as usize]);
        left.towards(&right, place.fract())
    }

    /// Starts `problem` from exactly this state. It may differ from the settled problem only in its later boundary
    /// values.
    pub fn start(&self, problem: Problem) -> Option<Box<dyn Simulation>> {
        Some(Box::new(self.resumed(problem)?))
    }

    /// Gives its table to a `run` of the same pipe.
    pub(super) fn teach(&self, run: &mut DonorCell) {
        if let Some(learnt) = &self.table {
            run.solvers.closure.with_table(|table| table.adopt(learnt));
            dispatch!(level(), simd => run.prepare(Blocked(simd), 0.0));
        }
    }

    pub(super) fn resumed(&self, problem: Problem) -> Option<DonorCell> {
        let length = problem.length;
        let mut run = DonorCell::new(problem, &|x| self.at(x / length), &|x| self.at(x / length));
        let (clock, pace) = (run.clock, run.pace.take());
        run.restore(&self.checkpoint)?;
        run.pace = pace;
        self.teach(&mut run);
        if run.pipe().problem.step != self.step {
            run.clock = clock;
        }
        Some(run)
    }
}

impl DonorCell {
    /// Marches until the flow is steady, stalls or exceeds the budget. Returns the statistics of the last interval.
    fn march(&mut self, goal: Goal) -> Result<Record, Failure> {
        let mut present = Record::new(self, 0.0);
        let progress =
            if self.solvers.plant.is_some() { PROGRESS_WITH_EQUIPMENT } else { PROGRESS };
        let (mut last, mut passages, mut worked) = (None::<Record>, 0, 0);
        loop {
            let before = self.gauges();
            (0..STRIDE).try_for_each(|_| self.step())?;
            let now = Record::new(self, self.imbalance(&before));
            if now.imbalance <= goal.imbalance {
                return Ok(now);
            }
            present.add(&now);
            let work = self.work();
            let has_passed = present.end - present.start > self.residence_time();
            passages += u32::from(has_passed);
            let is_stalled = has_passed
                && passages >= PASSAGES
                && last.as_ref().is_some_and(|last| present.imbalance > progress * last.imbalance);
            if let Some(last) = last.as_mut().filter(|_| is_stalled) {
                last.add(&present);
                return Ok(last.clone());
            } else if has_passed || work - worked > goal.budget / RECORDS {
                if work > goal.budget - goal.budget / RECORDS {
                    return Ok(present);
                }
                (last, worked) = (Some(std::mem::replace(&mut present, now)), work);
            }
        }
    }

    fn work(&self) -> u64 {
        self.steps() * (self.pipe().cells as u64).max(STEP) + CALL * self.solvers.closure.calls()
    }

    pub(super) fn cells(&self) -> Vec<Local> {
        let count = self.pipe().problem.cells;
        let [holdups, liquid, gas, pressures] =
            [Field::Holdup, Field::LiquidVelocity, Field::GasVelocity, Field::Pressure].map(
                |field| {
                    let mut values = vec![0.0; count];
                    self.write(field, &mut values);
                    values
                },
            );
        let local = |cell: usize| {
            let (holdup, pressure) = (holdups[cell], pressures[cell]);
            let [liquid_rate, gas_rate] =
                [(0, holdup * liquid[cell]), (1, (1.0 - holdup) * gas[cell])]
                    .map(|(phase, rate)| rate * self.pipe().relative_density(phase, pressure));
            Local { holdup, liquid_rate, gas_rate, pressure }
        };
        (0..count).map(local).collect()
    }

    /// The largest relative difference between a face's mass flux and the inlet's, in the last step.
    fn imbalance(&self, before: &[Gauge]) -> f64 {
        if let Some(plant) = &self.solvers.plant {
            return self.imbalance_with(plant, before);
        }
        let transfers = &self.equations().transfers;
        let least = LEAST_RATE * (transfers[0].at(0).abs() + transfers[1].at(0).abs());
        let misses = transfers.iter().flat_map(|row| {
            row.values(self.pipe().all_faces())
                .map(move |transfer| (transfer - row.at(0)).abs() / row.at(0).abs().max(least))
        });
        misses.fold(0.0, f64::max)
    }

    /// The same, less what sources and leaks have added on the way. An incompressible flow is always in balance, so how
    /// far the rates have moved since the readings `before` counts too.
    fn imbalance_with(&self, plant: &Plant, before: &[Gauge]) -> f64 {
        let (equations, pipe) = (self.equations(), self.pipe());
        let rate =
            |phase: usize, face: isize| equations.transfers[phase].at(face) / equations.dt_over_dx;
        let largest =
            [0, 1].map(|k| pipe.all_faces().map(|face| rate(k, face).abs()).fold(0.0, f64::max));
        let scales = largest
            .map(|own| own.max(LEAST_RATE * (largest[0] + largest[1]).max(self.pipe().wave_speed)));
        let sides: Vec<_> = plant.side_rates(pipe).collect();
        let miss = |k: usize, face: isize| {
            let added: f64 =
                sides.iter().filter(|(cell, _)| *cell < face).map(|(_, rates)| rates[k]).sum();
            (rate(k, face) - rate(k, 0) - added).abs() / scales[k]
        };
        let moved = |(now, before): (Gauge, &Gauge)| match now.measure {
            Measure::Rate(phase) => (now.value - before.value).abs() / scales[phase],
            _ => 0.0,
        };
        let misses = pipe.all_faces().map(|face| miss(0, face).max(miss(1, face)));
        misses.chain(self.gauges().into_iter().zip(before).map(moved)).fold(0.0, f64::max)
    }

    /// The longer of the two phases' residence times: inventory divided by inflow rate.
    fn residence_time(&self) -> f64 {
        let (cell_mass, gained, entered) = (self.inventory(), self.gained(), self.entered());
        let added = self.added();
        let fed = [0, 1].map(|phase| entered[phase].abs() + added[phase].max(0.0));
        let times = (0..2).filter(|phase| fed[*phase] != 0.0).map(|phase| {
            self.time() * (cell_mass[phase] + gained[phase] + added[phase]) / fed[phase]
        });
        times.fold(0.0, f64::max)
    }
}
