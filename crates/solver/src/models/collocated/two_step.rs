//! The schemes that take the flux `f*` of a state `v*`, which they predict at each face. With `δf = f_R − f_L`, and a bar
//! for the mean of both sides:
//!
//! ```text
//! FORCE          v* = v̄ − Δt δf/2Δx             F = (f* + f̄ − Δx δv/2Δt)/2     source s
//! Lax-Wendroff   v* = v̄ + Δt (s̄ − δf/Δx)/2      F = f*                         the mean of s* on both faces
//! MacCormack     v* = v_L + Δt (s_L − δf/Δx)    F = (f* + f_R)/2               (s + s*)/2
//! ```
//!
//! - E. F. Toro and S. J. Billett, IMA J. Numer. Anal. 20 (2000), doi:10.1093/imanum/20.1.47.
//! - R. D. Richtmyer, NCAR Technical Note 63-2 (1963).
//! - R. W. MacCormack, AIAA paper 69-354 (1969).

use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;

use super::physics::Physics;
use super::points::Points;
use crate::block::{Block, Kernel};
use crate::lanes::{Buffer, LANES, groups, load, load_pair, store};
use crate::level::{dispatch, level};
use crate::problem::Problem;
use crate::stability::FrozenCell;
use crate::table::Usage;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::models) enum TwoStep {
    Force,
    LaxWendroff,
    /// Left and right change places unless the steady liquid `is_forward`, so that a mirrored case has mirrored results.
    MacCormack {
        is_forward: bool,
    },
}

impl TwoStep {
    /// The two-cell wave is multiplied by about `−CFL² − (Γ + n) Δt` in FORCE, and `1 − 2 CFL² − (Γ + n) Δt` in the others.
    fn inverse_step(self, cell: &FrozenCell) -> f64 {
        if self == Self::Force { cell.of_parabola(1.0, 1.0) } else { cell.of_parabola(2.0, 0.0) }
    }

    /// The right side's share in the predictor, and the share of the step that it covers.
    fn predictor(self) -> [f64; 2] {
        match self {
            Self::Force | Self::LaxWendroff => [0.5, 0.5],
            Self::MacCormack { is_forward } => [f64::from(!is_forward), 1.0],
        }
    }
}

pub(super) struct TwoStepKernel {
    level: Level,
    scheme: TwoStep,
    physics: Physics,
    /// From the cell before the block on.
    cells: Points,
    source: Buffer,
    /// From the block's first face on.
    predicted: [Buffer; 2],
    faces: Points,
    predicted_source: Buffer,
}

impl TwoStepKernel {
    pub(super) fn new(problem: &Problem, scheme: TwoStep) -> Self {
        Self {
            level: level(),
            scheme,
            physics: Physics::new(problem),
            cells: Points::default(),
            source: Buffer::default(),
            predicted: Default::default(),
            faces: Points::default(),
            predicted_source: Buffer::default(),
        }
    }

    #[simd]
    fn predict<S: Simd>(&mut self, simd: S, block: &Block) {
        let ([right_share, reach], sweep) = (self.scheme.predictor(), block.sweep);
        let (step, per_width) = (reach * sweep.time_step, 1.0 / sweep.cell_width);
        for (k, predicted) in self.predicted.iter_mut().enumerate() {
            let has_source = k == 1 && self.scheme != TwoStep::Force;
            let sources = if has_source { &self.source } else { sweep.zeros };
            for at in groups(block.len + LANES) {
                let (state, flux) = (
                    load_pair(simd, block.state(k, -1), at),
                    load_pair(simd, &self.cells.flux[k], at),
                );
                let source = load_pair(simd, sources, at);
                let source = (source.1 - source.0).mul_add(right_share, source.0);
                let change = (flux.0 - flux.1).mul_add(per_width * step, source * step);
                store(state.0 + (state.1 - state.0).mul_add(right_share, change), predicted, at);
            }
            // The tables must see valid states in the padding too.
            let last = predicted[block.len];
            predicted[block.len..][..LANES].fill(last);
        }
    }

    /// Turns `f*` into `F`.
    #[simd]
    fn correct<S: Simd>(&mut self, simd: S, block: &Block) {
        let (sweep, [right_share, _]) = (block.sweep, self.scheme.predictor());
        let viscosity = if self.scheme == TwoStep::Force {
            sweep.cell_width / sweep.time_step / 2.0
        } else {
            0.0
        };
        if self.scheme != TwoStep::LaxWendroff {
            for (k, fluxes) in self.faces.flux.iter_mut().enumerate() {
                for at in groups(block.len + LANES) {
                    let (state, flux) = (
                        load_pair(simd, block.state(k, -1), at),
                        load_pair(simd, &self.cells.flux[k], at),
                    );
                    let first = (flux.0 - flux.1).mul_add(right_share, flux.1);
                    let first = (state.0 - state.1).mul_add(viscosity, first);
                    store((first + load(simd, fluxes, at)) * 0.5, fluxes, at);
                }
            }
        }
    }

    #[simd]
    fn run<S: Simd>(&mut self, simd: S, block: &mut Block) {
        let (sweep, scheme, count) = (block.sweep, self.scheme, block.len + LANES);
        let (velocity, slope) = (sweep.ends.mixture_velocity, sweep.terrain.cells(block.start - 1));
        let (state, physics) = ([0, 1].map(|k| block.state(k, -1)), &mut self.physics);
        physics.begin(simd, block, &mut self.cells, |cell| scheme.inverse_step(cell));
        physics.force.evaluate(simd, state, velocity, slope, &mut self.source[..count]);
        physics.find_levels(simd, count, state[0], &mut self.cells);
        self.cells.evaluate(
            simd,
            count,
            &physics.fluids,
            state,
            slope.cosine,
            &mut block.diagnostics,
        );
        self.predict(simd, block);

        let slope = match scheme {
            TwoStep::MacCormack { is_forward } => {
                sweep.terrain.cells(block.start - isize::from(is_forward))
            }
            TwoStep::Force | TwoStep::LaxWendroff => sweep.terrain.faces(block.start - 1),
        };
        let (state, physics) =
            (self.predicted.each_ref().map(|values| &values[..]), &mut self.physics);
        physics.find_levels(simd, count, state[0], &mut self.faces);
        self.faces.find_fluxes(simd, count, &physics.fluids, state, slope.cosine);
        if scheme != TwoStep::Force {
            physics.force.evaluate(
                simd,
                state,
                velocity,
                slope,
                &mut self.predicted_source[..count],
            );
        }
        self.correct(simd, block);

        let (old, new) = (&self.source[1..], &self.predicted_source[..]);
        let halves = match scheme {
            TwoStep::Force => [old, old],
            TwoStep::LaxWendroff => [new, &new[1..]],
            TwoStep::MacCormack { is_forward } => [old, &new[usize::from(is_forward)..]],
        };
        let ([mass, momentum], source) = (&mut self.faces.flux, &mut self.predicted[0]);
        for at in groups(block.len) {
            store((load(simd, halves[0], at) + load(simd, halves[1], at)) * 0.5, source, at);
        }
        block.update(simd, 0, mass, None);
        block.update(simd, 1, momentum, Some(source));
    }
}

impl Kernel for TwoStepKernel {
    fn sweep(&mut self, block: &mut Block) {
        dispatch!(self.level, simd => self.run(simd, block));
    }

    fn usage(&self) -> Usage {
        self.physics.usage()
    }
}
