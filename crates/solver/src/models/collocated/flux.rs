//! What a numerical flux has to supply. A new one implements [`Flux`], and is named in `models.rs`.

use fearless_simd::Level;
use rollwave_names::Reconstruction;

use super::points::{Fluids, Side};
use crate::equations::{StepRule, StepSpeed};
use crate::lanes::Buffer;
use crate::stability::FrozenCell;

/// The faces of one block.
pub(in crate::models) struct Faces<'a> {
    /// A whole number of groups of lanes.
    pub(super) len: usize,
    pub(super) fluids: &'a Fluids,
    pub(super) left: Side<'a>,
    pub(super) right: Side<'a>,
    pub(super) cell_width: f64,
    pub(super) time_step: f64,
}

pub(in crate::models) trait Flux: Send + Sync {
    /// Writes the flux of holdup and of `w` through each face.
    fn evaluate(&self, level: Level, faces: &Faces, out: &mut [Buffer; 2]);

    /// Whether it is the upwind side's own flux wherever both waves run one way, which saves the work.
    fn is_fully_upwind(&self) -> bool {
        false
    }

    fn step_rule(&self, reconstruction: Reconstruction) -> StepRule;

    /// `1/Δt` of the longest explicit step that friction and viscosity allow in `cell`.
    fn inverse_step(&self, cell: &FrozenCell) -> f64;
}

/// The rule of the upwind fluxes. At first order they are the more accurate the nearer the CFL number
/// is to 1, and at higher order a limiter needs ½.
pub(super) fn by_waves(reconstruction: Reconstruction) -> StepRule {
    let default_cfl = if reconstruction == Reconstruction::FirstOrder { 0.95 } else { 0.5 };
    StepRule { default_cfl, speed: StepSpeed::Waves }
}
