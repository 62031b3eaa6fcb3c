//! The semi-discrete right-hand side, swept over the whole grid.

use crate::block::{Kernel, Survey, Sweep};
use crate::collocated::Collocated;
use crate::compressible::Compressible;
use crate::fields::Fields;
use crate::lanes::{BLOCK, Line};
use crate::layout::Layout;
use crate::share::share;
use crate::staggered::Staggered;
use crate::table::Usage;
use crate::terrain::Terrain;
use crate::{Boundaries, Problem, Reconstruction, boundary};

/// A thread's share must outlast the few microseconds that it takes to hand over.
const LEAST_CELLS_PER_THREAD: usize = 8192;

/// One sweep: `out = base + mix · (state − base) + weight · RHS(state, time)`.
#[derive(Clone, Copy)]
pub(crate) struct Stage<'a> {
    /// `None` stands for the state itself.
    pub(crate) base: Option<&'a Fields>,
    pub(crate) mix: f64,
    pub(crate) weight: f64,
    pub(crate) time: f64,
    /// The start and the length of the step that the stage belongs to.
    pub(crate) step: [f64; 2],
}

impl Stage<'_> {
    /// A forward Euler step.
    pub(crate) fn euler(step: [f64; 2]) -> Self {
        Self { base: None, mix: 0.0, weight: step[1], time: step[0], step }
    }
}

pub(crate) struct Operator {
    pub(crate) problem: Problem,
    pub(crate) layout: Layout,
    pub(crate) terrain: Terrain,
    kernels: Vec<Box<dyn Kernel>>,
    correction: Option<Fields>,
    zeros: Box<Line>,
    pub(crate) sweeps: u64,
}

impl Operator {
    /// Uses the threads of the current rayon pool, as far as the grid is large enough.
    pub(crate) fn new(problem: Problem) -> Self {
        let layout = Layout::new(&problem);
        let kernel = |_| -> Box<dyn Kernel> {
            match layout {
                Layout::Collocated(_) => Box::new(Collocated::new(&problem)),
                Layout::Staggered(_) => Box::new(Staggered::new(&problem)),
                Layout::Compressible(softness) => Box::new(Compressible::new(&problem, softness)),
            }
        };
        let shares = problem.cells / if problem.tabulated { LEAST_CELLS_PER_THREAD } else { BLOCK };
        let threads = if shares > 1 { shares.min(rayon::current_num_threads()) } else { 1 };
        Self {
            kernels: (0..threads).map(kernel).collect(),
            terrain: Terrain::new(&problem),
            layout,
            problem,
            correction: None,
            zeros: Box::default(),
            sweeps: 0,
        }
    }

    pub(crate) fn fields(&self) -> Fields {
        Fields::new(2 * self.layout.masses(), self.problem.cells)
    }

    /// How far an equation reaches among the unknowns, when those are ordered cell by cell.
    pub(crate) fn half_bandwidth(&self) -> usize {
        // A staggered outlet looks two faces back.
        let outlet = usize::from(matches!(self.problem.boundaries, Boundaries::Open(_)));
        match (self.layout, self.problem.reconstruction) {
            (Layout::Staggered(_), _) => 3 + 2 * outlet,
            (Layout::Compressible(_), _) => 6 + 3 * outlet,
            (_, Reconstruction::FirstOrder) => 3,
            (_, Reconstruction::Muscl(_) | Reconstruction::Quick) => 5,
            (_, Reconstruction::Weno5) => 7,
        }
    }

    pub(crate) fn usage(&self) -> Usage {
        self.kernels.iter().fold(Usage::default(), |sum, kernel| sum + kernel.usage())
    }

    pub(crate) fn sweep(&mut self, state: &mut Fields, stage: Stage, out: &mut Fields) -> Survey {
        self.sweeps += 1;
        let ends = boundary::fill(&self.problem, self.layout, state, stage.time, stage.step);
        let sweep = Sweep {
            state,
            base: stage.base.unwrap_or(state),
            mix: stage.mix,
            weight: stage.weight,
            time_step: stage.step[1],
            cell_width: self.problem.cell_width(),
            viscosity: self.problem.viscosity,
            ends,
            terrain: &self.terrain,
            correction: self.correction.as_ref(),
            zeros: &self.zeros,
        };
        let survey = share(&mut self.kernels, &sweep, out.padded_mut());
        for mass in 0..2 {
            let inflow = survey.inflow[mass] + sweep.correction.map_or(0.0, |all| all.gained[mass]);
            let base = sweep.base.gained[mass];
            out.gained[mass] =
                base + (stage.mix * (state.gained[mass] - base) + stage.weight * inflow);
        }
        survey
    }

    /// Makes `steady`, a solution of the differential model, an exact one of the scheme too, by
    /// subtracting the truncation error there. Around the cells `jumps` that error is not small and
    /// would stay behind when the jump moved, so it is left in.
    pub(crate) fn balance(&mut self, steady: &mut Fields, time_step: f64, jumps: &[usize]) {
        let (zero, mut correction) = (self.fields(), self.fields());
        let stage =
            Stage { base: Some(&zero), weight: -1.0, ..Stage::euler([-time_step, time_step]) };
        if !self.sweep(steady, Stage { time: 0.0, ..stage }, &mut correction).is_sound() {
            return;
        }
        for component in 0..correction.components {
            let is_mass = component < self.layout.masses();
            let values = correction.get_mut(component);
            for &jump in jumps {
                let end = (jump + 5).min(values.len());
                let near = &mut values[jump.saturating_sub(5)..end];
                // The sum of a mass's corrections is a flux through the outlet, and has to stay.
                let mean = near.iter().sum::<f64>() / near.len() as f64;
                near.fill(if is_mass { mean } else { 0.0 });
            }
        }
        self.correction = Some(correction);
    }
}
