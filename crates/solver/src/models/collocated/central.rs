//! Central fluxes with a scalar viscosity: `F = (f_L + f_R)/2 − a (v_R − v_L)/2`, as in Example 1 of
//! Akselsen's paper.

use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;
use rollwave_names::Reconstruction;

use super::flux::{Faces, Flux, by_waves};
use crate::equations::StepRule;
use crate::lanes::{Buffer, Lanes, groups, store};
use crate::level::dispatch;
use crate::stability::{FrozenCell, inverse_step};

/// `a = 0`
pub(in crate::models) struct Central;

/// `a = Δx/Δt`. P. D. Lax, Comm. Pure Appl. Math. 7 (1954), doi:10.1002/cpa.3160070112.
pub(in crate::models) struct LaxFriedrichs;

/// `a = max |λ±|` over both sides. V. V. Rusanov, USSR Comput. Math. Math. Phys. 1 (1962),
/// doi:10.1016/0041-5553(62)90062-9.
pub(in crate::models) struct LocalLaxFriedrichs;

impl Flux for Central {
    fn evaluate(&self, level: Level, faces: &Faces, out: &mut [Buffer; 2]) {
        dispatch!(level, simd => flux(simd, faces, Some(0.0), out));
    }

    fn step_rule(&self, _: Reconstruction) -> StepRule {
        StepRule::BY_LIQUID
    }

    fn inverse_step(&self, cell: &FrozenCell) -> f64 {
        cell.on_real_axis()
    }
}

impl Flux for LaxFriedrichs {
    fn evaluate(&self, level: Level, faces: &Faces, out: &mut [Buffer; 2]) {
        dispatch!(level, simd => flux(simd, faces, Some(faces.cell_width / faces.time_step), out));
    }

    fn step_rule(&self, _: Reconstruction) -> StepRule {
        StepRule::BY_LIQUID
    }

    /// The scheme's own viscosity uses up `σΔt = −2` of the stability region at any step. That is all of forward
    /// Euler's, whose two-cell wave then always grows; the other integrators are kept stable.
    fn inverse_step(&self, cell: &FrozenCell) -> f64 {
        /// The most of the region that may be used up, with SSP-RK3 just under it.
        const MOST_TAKEN: f64 = 0.8;
        let taken = inverse_step(cell.time, 2.0, 0.0);
        if taken > MOST_TAKEN { cell.on_real_axis() } else { cell.on_real_axis() / (1.0 - taken) }
    }
}

impl Flux for LocalLaxFriedrichs {
    fn evaluate(&self, level: Level, faces: &Faces, out: &mut [Buffer; 2]) {
        dispatch!(level, simd => flux(simd, faces, None, out));
    }

    fn step_rule(&self, reconstruction: Reconstruction) -> StepRule {
        by_waves(reconstruction)
    }

    fn inverse_step(&self, cell: &FrozenCell) -> f64 {
        cell.of_roots(cell.jump * cell.difference * cell.fastest() + cell.friction, 0.0)
    }
}

/// `a` is `uniform`, or else the local wave speed.
#[simd]
fn flux<S: Simd>(simd: S, faces: &Faces, uniform: Option<f64>, out: &mut [Buffer; 2]) {
    for face in groups(faces.len) {
        let (l, r) = (faces.left.point(simd, face), faces.right.point(simd, face));
        let speed = match uniform {
            Some(speed) => Lanes::splat(simd, speed),
            None => l.speeds[0].max(r.speeds[0]).max(-l.speeds[1].min(r.speeds[1])),
        };
        for (k, out) in out.iter_mut().enumerate() {
            store(speed.mul_add(l.state[k] - r.state[k], l.flux[k] + r.flux[k]) * 0.5, out, face);
        }
    }
}
