//! The steady flow of the scheme itself, which it finds by running from a guess.

use super::DonorCell;
use super::ledger::Ledger;
use crate::clock::Clock;
use crate::failure::Failure;
use crate::field::Field;
use crate::local::Local;
use crate::problem::Problem;
use crate::simulation::{Checkpoint, Simulation};

/// The flow has settled once no face's rate differs from the inlet's by more than this share.
const SETTLED: f64 = 1e-7;

/// A phase's rate counts as at least this share of the other's.
const LEAST_RATE: f64 = 1e-3;

/// A flow that has not settled in so many times what its slower phase takes to pass through, never will.
const PASSAGES: f64 = 12.0;

/// The most work, in cells times steps: some seconds. A call of a closure counts as so many, and a step as at
/// least so many. A count gives the same flow on every machine, which a clock would not.
const BUDGET: u64 = 80_000_000;
const CALL: u64 = 20;
const STEP: u64 = 200;

/// It is looked at every so many steps.
const STRIDE: u64 = 50;

/// A finer grid than this starts from the flow on one so many times as coarse.
const COARSEST: usize = 400;
const COARSENING: usize = 4;

/// A flow under constant conditions, after it has had time to settle.
#[derive(Clone)]
pub struct Settled {
    /// In each cell. Its rates are those of the local area.
    pub cells: Vec<Local>,
    /// By what share the rate on some face still differs from the inlet's.
    pub imbalance: f64,
    checkpoint: Checkpoint,
}

impl Settled {
    /// Runs `problem`, whose ends must be constant, from `guess`.
    pub fn new(problem: Problem, guess: &dyn Fn(f64) -> Local) -> Result<Self, Failure> {
        let (cells, length) = (problem.cells, problem.length);
        let coarse = (cells > COARSEST)
            .then(|| Self::new(Problem { cells: cells / COARSENING, ..problem.clone() }, guess))
            .transpose()?;
        let start =
            |x: f64| coarse.as_ref().map_or_else(|| guess(x), |coarse| coarse.at(x / length));
        let mut own = DonorCell::new(problem, &start, &start);
        // Where a coarse grid does not settle, a fine one is not worth the wait.
        let budget = if coarse.as_ref().is_some_and(|coarse| coarse.imbalance > SETTLED) {
            BUDGET / 10
        } else {
            BUDGET
        };
        let imbalance = loop {
            (0..STRIDE).try_for_each(|_| own.step())?;
            let (imbalance, work) = (
                own.imbalance(),
                own.steps() * (cells as u64).max(STEP) + CALL * own.statistics().direct_evaluations,
            );
            if imbalance <= SETTLED || work > budget || own.time() > PASSAGES * own.passage() {
                break imbalance;
            }
        };
        (own.clock, own.ledger) = (Clock::new(own.clock.time_step), Ledger::new(cells));
        let [holdups, liquid, gas, pressures] =
            [Field::Holdup, Field::LiquidVelocity, Field::GasVelocity, Field::Pressure].map(
                |field| {
                    let mut values = vec![0.0; cells];
                    own.write(field, &mut values);
                    values
                },
            );
        let local = |cell: usize| {
            let (holdup, pressure) = (holdups[cell], pressures[cell]);
            let [liquid_rate, gas_rate] =
                [(0, holdup * liquid[cell]), (1, (1.0 - holdup) * gas[cell])]
                    .map(|(phase, rate)| rate * own.pipe.filling(phase, pressure));
            Local { holdup, liquid_rate, gas_rate, pressure }
        };
        Ok(Self { cells: (0..cells).map(local).collect(), imbalance, checkpoint: own.checkpoint() })
    }

    /// The flow at a `share` of the way along the pipe, linear between the centres of the cells.
    pub fn at(&self, share: f64) -> Local {
        let place =
            (share * self.cells.len() as f64 - 0.5).clamp(0.0, (self.cells.len() - 1) as f64);
        let [left, right] = [place.floor(), place.ceil()].map(|cell| self.cells[cell as usize]);
        left.towards(&right, place.fract())
    }

    /// Starts `problem`, which is the one that settled but for what its ends go on to do, from this very state.
    pub fn start(&self, problem: Problem) -> Option<Box<dyn Simulation>> {
        let length = problem.length;
        let mut own = DonorCell::new(problem, &|x| self.at(x / length), &|x| self.at(x / length));
        own.restore(&self.checkpoint)?;
        Some(Box::new(own))
    }
}

impl DonorCell {
    /// Of the last step.
    fn imbalance(&self) -> f64 {
        let transfers = self
            .transport
            .transfers
            .each_ref()
            .map(|row| row.slice(0..self.pipe.problem.cells + 1));
        let least = LEAST_RATE * (transfers[0][0].abs() + transfers[1][0].abs());
        let misses = transfers.into_iter().flat_map(|faces| {
            faces.iter().map(move |own| (own - faces[0]).abs() / faces[0].abs().max(least))
        });
        misses.fold(0.0, f64::max)
    }

    /// The longer of the times in which the two feeds renew what the pipe holds of them.
    fn passage(&self) -> f64 {
        let (held, gained, entered) = (self.inventory(), self.gained(), self.entered());
        let times = (0..2)
            .filter(|phase| entered[*phase] != 0.0)
            .map(|phase| self.time() * (held[phase] + gained[phase]) / entered[phase].abs());
        times.fold(0.0, f64::max)
    }
}
