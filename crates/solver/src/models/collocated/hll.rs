//! The flux of A. Harten, P. D. Lax and B. van Leer, SIAM Rev. 25 (1983), doi:10.1137/1025002, with the wave speeds of
//! S. F. Davis, SIAM J. Sci. Stat. Comput. 9 (1988), doi:10.1137/0909030:
//!
//! ```text
//! F = (S₊ f_L − S₋ f_R + S₊ S₋ (v_R − v_L))/(S₊ − S₋)      S₊ = max(λ+_L, λ+_R, 0),  S₋ = min(λ−_L, λ−_R, 0)
//! ```

use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;
use rollwave_names::Reconstruction;

use super::flux::{Faces, Flux, by_waves};
use super::roe::Roe;
use crate::equations::StepRule;
use crate::lanes::{Buffer, groups, store};
use crate::level::dispatch;
use crate::stability::FrozenCell;

pub(in crate::models) struct Hll;

impl Flux for Hll {
    fn evaluate(&self, level: Level, faces: &Faces, out: &mut [Buffer; 2]) {
        dispatch!(level, simd => flux(simd, faces, out));
    }

    fn is_fully_upwind(&self) -> bool {
        true
    }

    fn step_rule(&self, reconstruction: Reconstruction) -> StepRule {
        by_waves(reconstruction)
    }

    /// With two equations, its small waves are Roe's.
    fn inverse_step(&self, cell: &FrozenCell) -> f64 {
        Roe.inverse_step(cell)
    }
}

#[simd]
fn flux<S: Simd>(simd: S, faces: &Faces, out: &mut [Buffer; 2]) {
    for face in groups(faces.len) {
        let (l, r) = (faces.left.point(simd, face), faces.right.point(simd, face));
        let (fast, slow) = (l.speeds[0].max(r.speeds[0]), l.speeds[1].min(r.speeds[1]));
        let share = slow / (fast - slow);
        for (k, out) in out.iter_mut().enumerate() {
            let jump = fast.mul_sub(r.state[k] - l.state[k], r.flux[k] - l.flux[k]);
            let between = share.mul_add(jump, l.flux[k]);
            store(
                slow.simd_gt(0.0).select(l.flux[k], fast.simd_lt(0.0).select(r.flux[k], between)),
                out,
                face,
            );
        }
    }
}
