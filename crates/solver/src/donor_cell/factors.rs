//! Closures of friction factors, eight faces at a time, with the slopes of their stresses.

use fearless_simd::prelude::*;
use rollwave_pipe::friction::{FrictionFactors, LEAST_GAS_SPEED, WallLaw};

use super::pipe::{Pipe, TINY};
use super::row::Pair;
use super::state::Faces;
use crate::elementary::{exp, inverse_root, ln};
use crate::lanes::Lanes;

/// Under this Reynolds number the turbulent term of Churchill's formula is below round-off.
const LAMINAR_REYNOLDS: f64 = 500.0;

/// For the liquid's wall, the gas's wall and the interface.
type Three<T> = [T; 3];

/// `f |u|` of a wall, and the exponent of its stress in `u`. `kinematic` is `μ/ρD`, a speed, and `curvature` is `1/D`.
#[inline(always)]
fn wall_law<S: Simd>(
    law: WallLaw,
    laminar: f64,
    speed: Lanes<S>,
    kinematic: Lanes<S>,
    (roughness, curvature): (f64, Lanes<S>),
) -> [Lanes<S>; 2] {
    let one = Lanes::splat(speed.simd, 1.0);
    match law {
        WallLaw::Constant(factor) => [speed * factor, one * 2.0],
        WallLaw::Manning(factor) => {
            let inverse = inverse_root::<S, 3>(curvature * 4.0);
            [speed * curvature * inverse * inverse * (4.0 * factor), one * 2.0]
        }
        WallLaw::TaitelDukler => {
            let reynolds = (speed / kinematic).max(1.0);
            let turbulent = reynolds * 0.046 * inverse_root::<S, 5>(reynolds);
            [turbulent.max(laminar) * kinematic, turbulent.simd_gt(laminar).select(one * 1.8, one)]
        }
        // f Re = laminar (1 + t)^(1/12), with t = (2 Re/laminar)¹² (P + B)^(−3/2)
        WallLaw::Churchill => {
            let reynolds = (speed / kinematic).max(LAMINAR_REYNOLDS);
            let inverse = 1.0 / reynolds;
            let smooth = exp(ln(inverse * 7.0) * 0.9);
            let argument = curvature.mul_add(0.27 * roughness, smooth);
            let root = ln(argument) * 2.457;
            let (almost, b) =
                (fourth(fourth(root)) / (root + TINY), fourth(fourth(inverse * 37_530.0)));
            let (sum, scaled) = (almost * root + b, fourth(reynolds * (2.0 / laminar)));
            let t = scaled * scaled * scaled / (sum * sum.sqrt());
            // −d ln(P + B)/d ln Re, over 16.
            let fall = (almost * (0.9 * 2.457) * smooth + b * argument) / (sum * argument);
            [
                exp(ln(t + 1.0) * (1.0 / 12.0)) * laminar * kinematic,
                t / (t + 1.0) * fall.mul_add(2.0, 1.0) + 1.0,
            ]
        }
    }
}

#[inline(always)]
fn fourth<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let square = x * x;
    square * square
}

/// The stresses, and their slopes. `curvatures` are one over the hydraulic diameters.
#[inline(always)]
pub(super) fn stresses<S: Simd>(
    pipe: &Pipe,
    factors: &FrictionFactors,
    laminar: f64,
    faces: &Faces<S>,
    curvatures: Pair<Lanes<S>>,
) -> [Three<Lanes<S>>; 2] {
    let (model, Faces { densities, velocities, .. }) = (pipe.model(), *faces);
    let kinematic = [
        curvatures[0] * (model.liquid.viscosity / densities[0]),
        curvatures[1] * (model.gas.viscosity / densities[1]),
    ];
    let roughness = [(model.roughness, curvatures[0]), (model.roughness, curvatures[1])];
    let liquid = wall_law(factors.wall, laminar, velocities[0].abs(), kinematic[0], roughness[0]);
    let gas = wall_law(factors.wall, laminar, velocities[1].abs(), kinematic[1], roughness[1]);

    let slip = velocities[1] - velocities[0];
    let speed = velocities[1].abs().max(slip.abs() * LEAST_GAS_SPEED);
    let is_still = speed.simd_gt(velocities[1].abs());
    let beside = if is_still.any_true() {
        wall_law(factors.wall, laminar, speed, kinematic[1], roughness[1])
    } else {
        gas
    };
    let ratio = slip.abs() / (speed + TINY);
    let (own, least) =
        (beside[0] * ratio * factors.interface_factor, slip.abs() * factors.interface_minimum);
    // The factor goes with the gas's speed, which may make the stress steeper in that than in the liquid's.
    let steeper = ((beside[1] - 2.0) * ratio.copysign(slip * velocities[1])).max(0.0);
    let exponent = own
        .simd_gt(least)
        .select(is_still.select(beside[1], steeper + 2.0), Lanes::splat(slip.simd, 2.0));

    let drags = [
        densities[0] * liquid[0] * 0.5,
        densities[1] * gas[0] * 0.5,
        densities[1] * own.max(least) * 0.5,
    ];
    [
        [drags[0] * velocities[0], drags[1] * velocities[1], drags[2] * slip],
        [drags[0] * liquid[1], drags[1] * gas[1], drags[2] * exponent],
    ]
}

/// [`rollwave_pipe::Model::slug_friction`]
#[inline(always)]
pub(super) fn slugs<S: Simd>(pipe: &Pipe, laminar: f64, faces: &Faces<S>) -> [Lanes<S>; 2] {
    let (model, Faces { fractions, densities, velocities: [liquid, _], size, .. }) =
        (pipe.model(), *faces);
    let (mixture, share) = (faces.mixture(), faces.slug_share(pipe));
    if !share.simd_gt(0.0).any_true() {
        return [share; 2];
    }
    let curvature = 1.0 / (size * model.section.full_diameter());
    let [drag, _] = wall_law(
        WallLaw::Churchill,
        laminar,
        mixture.abs(),
        curvature * model.liquid.viscosity / densities[0],
        (model.roughness, curvature),
    );
    let resistance = share * densities[0] * fractions[0] * drag * curvature * 2.0;
    [resistance * liquid * (1.0 - liquid.abs() / (mixture.abs() + TINY)).max(0.0), resistance]
}
