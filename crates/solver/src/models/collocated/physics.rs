//! The geometry, the source and the step limit, which every collocated kernel needs.

use fearless_simd::prelude::*;

use super::points::{Fluids, Points};
use crate::block::Block;
use crate::closure::{Force, geometry};
use crate::local::Mixture;
use crate::problem::Problem;
use crate::stability::{FrozenCell, Places, StepLimit};
use crate::table::{Table, Usage};

pub(super) struct Physics {
    pub(super) fluids: Fluids,
    geometry: Table<1, 2>,
    pub(super) force: Force,
    limit: StepLimit,
}

impl Physics {
    pub(super) fn new(problem: &Problem) -> Self {
        let model = &problem.model;
        Self {
            fluids: Fluids {
                is_diffused: problem.is_diffused(),
                mixture: Mixture::new(model, 0.0),
                buoyancy: (model.liquid.density - model.gas.density) * model.gravity,
            },
            geometry: geometry(problem),
            force: Force::source(problem),
            limit: StepLimit::new(problem),
        }
    }

    /// Fills in the geometry of the first `len` of `points`.
    #[inline(always)]
    pub(super) fn find_levels<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        holdups: &[f64],
        points: &mut Points,
    ) {
        self.geometry.evaluate(simd, len, [holdups], [&mut points.level, &mut points.level_slope]);
    }

    /// Takes in the block's mixture velocity and, if its sweep asks, finds its step limit by the rule of `scheme`.
    #[inline(always)]
    pub(super) fn begin<S: Simd>(
        &mut self,
        simd: S,
        block: &mut Block,
        scratch: &mut Points,
        scheme: impl Fn(&FrozenCell) -> f64,
    ) {
        let (sweep, len) = (block.sweep, block.len);
        self.fluids.mixture.velocity = sweep.ends.mixture_velocity;
        if sweep.finds_limit {
            let [holdup, momentum] = [0, 1].map(|component| block.state(component, 0));
            self.find_levels(simd, len, holdup, scratch);
            let Fluids { mixture, buoyancy, .. } = self.fluids;
            let (level_slope, slope) = (&scratch.level_slope, sweep.terrain.cells(block.start));
            let places = Places { len, holdup, momentum, level_slope, slope, mixture, buoyancy };
            self.limit.find(simd, &mut self.force, &places, sweep, scheme, &mut block.diagnostics);
        }
    }

    pub(super) fn usage(&self) -> Usage {
        self.geometry.usage + self.force.usage()
    }
}
