//! The values on both sides of each face, from the cells around it.
//!
//! Every stencil is written in differences, so that a uniform state is reproduced exactly.
//!
//! - MUSCL: B. van Leer, J. Comput. Phys. 32 (1979), doi:10.1016/0021-9991(79)90145-1.
//! - QUICK: B. P. Leonard, Comput. Methods Appl. Mech. Eng. 19 (1979), doi:10.1016/0045-7825(79)90034-3.
//! - WENO: G.-S. Jiang and C.-W. Shu, J. Comput. Phys. 126 (1996), doi:10.1006/jcph.1996.0130.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::{Limiter, Reconstruction};

use crate::lanes::{Lanes, groups, load, store};
use crate::limiter::slope;
use crate::vector::Vector;

/// Jiang and Shu's `ε`, for a variable of size one.
const EPSILON: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) struct Stencil {
    pub(super) method: Reconstruction,
    pub(super) limiter: Limiter,
}

impl Stencil {
    /// `cells` starts three cells before the first face. `scale` is the size of the variable.
    #[simd]
    pub(super) fn faces<S: Simd>(
        self,
        simd: S,
        cells: &[f64],
        scale: f64,
        left: &mut [f64],
        right: &mut [f64],
    ) {
        let floor = EPSILON * scale * scale;
        for face in groups(left.len()) {
            let mut v = [Lanes::splat(simd, 0.0); 6];
            for (offset, value) in v.iter_mut().enumerate() {
                *value = load(simd, cells, face + offset);
            }
            let d = [v[1] - v[0], v[2] - v[1], v[3] - v[2], v[4] - v[3], v[5] - v[4]];
            store(v[2] + rise(simd, self, floor, [d[0], d[1], d[2], d[3]]), left, face);
            store(v[3] - rise(simd, self, floor, [d[4], d[3], d[2], d[1]]), right, face);
        }
    }
}

/// The rise from a cell's value to its face. `d[1]` is the difference behind the cell and `d[2]`
/// that across the face.
#[inline(always)]
fn rise<S: Simd>(simd: S, stencil: Stencil, floor: f64, d: [Lanes<S>; 4]) -> Lanes<S> {
    match stencil.method {
        Reconstruction::FirstOrder => Lanes::splat(simd, 0.0),
        Reconstruction::Muscl => slope(stencil.limiter, Vector(d[1]), Vector(d[2])).0 * 0.5,
        Reconstruction::Quick => d[2].mul_add(0.375, d[1] * 0.125),
        Reconstruction::Weno5 => {
            // Three parabolas, weighted by (1, 6, 3)/(ε + β)² with their roughness β.
            let rough = [
                roughness(floor, d[1] - d[0], d[1].mul_sub(3.0, d[0])),
                roughness(floor, d[2] - d[1], d[1] + d[2]),
                roughness(floor, d[3] - d[2], d[2].mul_sub(3.0, d[3])),
            ];
            let weights =
                [rough[1] * rough[2], rough[0] * rough[2] * 6.0, rough[0] * rough[1] * 3.0];
            let sum = weights[0] * d[1].mul_sub(5.0, d[0] + d[0])
                + weights[1] * d[2].mul_add(2.0, d[1])
                + weights[2] * d[2].mul_sub(4.0, d[3]);
            sum / ((weights[0] + weights[1] + weights[2]) * 6.0)
        }
    }
}

/// `(ε + β)²` with `β = 13/12 curvature² + slope²/4`.
#[inline(always)]
fn roughness<S: Simd>(floor: f64, curvature: Lanes<S>, slope: Lanes<S>) -> Lanes<S> {
    let sum = (curvature * (13.0 / 12.0)).mul_add(curvature, (slope * 0.25).mul_add(slope, floor));
    sum * sum
}
