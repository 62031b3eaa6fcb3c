//! A simulation under way, whatever its scheme.

use std::borrow::Cow;

use crate::components::Gauge;
use crate::failure::Failure;
use crate::field::Field;
use crate::local::Local;
use crate::problem::Problem;
use crate::step_control::Overstep;

/// All that a simulation needs, besides its problem, to go on bit for bit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checkpoint(pub Vec<Vec<f64>>);

impl Checkpoint {
    /// Whether it is from the first release, which kept four parts.
    pub fn is_of_first_release(&self) -> bool {
        self.0.len() == 4
    }
}

/// Counts of the work done by this process.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Statistics {
    /// Evaluations of the right-hand side.
    pub sweeps: u64,
    /// Newton iterations.
    pub iterations: u64,
    /// Jacobians taken and factored.
    pub jacobians: u64,
    /// Steps that could not be solved, and were taken again at half the length.
    pub retaken: u64,
    /// Polynomial patches built, over all threads.
    pub patches: usize,
    /// Time spent building them, over all threads.
    pub table_seconds: f64,
    /// Points at which a closure or the geometry was evaluated itself.
    pub direct_evaluations: u64,
    /// Whether the friction closure was outside its own range anywhere.
    pub blended: bool,
}

/// Where and when one term of the regularisation has acted.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity {
    /// When it first acted, s.
    pub first_time: Option<f64>,
    /// For how long it acted anywhere, s.
    pub seconds: f64,
    /// For how long it acted on each face, from `x = 0` to the other end.
    pub on_faces: Vec<f64>,
}

/// The record of the terms that only the donor-cell scheme has.
#[derive(Clone, Debug, PartialEq)]
pub struct Regularised {
    /// Of the interfacial pressure.
    pub interfacial_pressure: Activity,
    /// Of the slug drag.
    pub slug_drag: Activity,
    /// When and where the pressure first fell to that of a vacuum.
    pub vacuum: Option<[f64; 2]>,
}

/// A problem, its state and its clock.
pub trait Simulation: Send {
    /// What is being solved.
    fn problem(&self) -> &Problem;

    /// The time reached, s.
    fn time(&self) -> f64;

    /// The steps taken.
    fn steps(&self) -> u64;

    /// The length that the next step is expected to have, s.
    fn time_step(&self) -> f64;

    /// Gives a two-step integrator the state one step before the start, in place of its starter.
    fn set_history(&mut self, _earlier: &dyn Fn(f64) -> Local) {}

    /// Takes one step. After a failure the state is the last one that can be shown.
    fn step(&mut self) -> Result<(), Failure>;

    /// Checks the present state, which otherwise the next step does.
    fn verify(&mut self) -> Result<(), Failure>;

    /// After a failure: a time after the start that a run could end at, if there is one.
    fn last_valid_time(&self) -> Option<f64>;

    /// Whether a stated step has been longer than its limit of stability.
    fn overstep(&self) -> Option<Overstep>;

    /// Writes `field` at the centre of every cell.
    fn field(&mut self, field: Field, out: &mut [f64]);

    /// For each of `positions` in turn, tells `take` the index and the value of each of `fields`. The flow
    /// is interpolated between the centres of the cells.
    fn probe(&mut self, positions: &[f64], fields: &[Field], take: &mut dyn FnMut(usize, f64));

    /// The value in each cell of the carried field of this name, if there is one.
    fn carried(&self, _name: &str) -> Option<Vec<f64>> {
        None
    }

    /// The unknowns themselves: the masses (the first is holdup, or nearly), then as many momenta.
    /// Each comes with how much it changes in a surface wave, per unit of holdup.
    fn unknowns(&self) -> Vec<(Cow<'_, [f64]>, f64)>;

    /// For each conserved mass, what the pipe holds less all that it has gained, as a
    /// length of full pipe at the reference density. It is constant up to round-off.
    fn inventory(&self) -> Vec<f64>;

    /// For each conserved mass, what has come in at the inlet, in the terms of [`Self::inventory`].
    fn entered(&self) -> &[f64];

    /// What each phase has gained through both ends, in the same terms.
    fn gained(&self) -> [f64; 2];

    /// What each phase has gained from sources and lost through leaks, in the same terms.
    fn added(&self) -> [f64; 2] {
        [0.0; 2]
    }

    /// The readings on its equipment and its ends, if it has equipment. They are always in the same order.
    fn gauges(&self) -> Vec<Gauge> {
        Vec::new()
    }

    /// The least and the greatest pressure that any cell has had, if there is equipment.
    fn pressure_range(&self) -> Option<[f64; 2]> {
        None
    }

    /// How many times each controller has turned its valve round in two steps running.
    fn chatter(&self) -> Vec<u64> {
        Vec::new()
    }

    /// Goes on with the ends, equipment and features of `problem`, in which only tables and settings may differ.
    /// `None` if the scheme cannot.
    fn change(&mut self, _problem: Problem) -> Option<()> {
        None
    }

    /// The pressure at `x = 0` less that at the other end of a pipe with ends, Pa.
    fn pressure_drop(&mut self) -> f64;

    /// What the regularisation has done, in a scheme that has one.
    fn regularised(&self) -> Option<Regularised> {
        None
    }

    /// The work done so far.
    fn statistics(&self) -> Statistics;

    /// The present state and history.
    fn checkpoint(&self) -> Checkpoint;

    /// Goes on from a checkpoint of the same problem. `None` if it is of another shape.
    fn restore(&mut self, checkpoint: &Checkpoint) -> Option<()>;
}
