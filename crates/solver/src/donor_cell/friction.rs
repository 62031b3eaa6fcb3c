//! Friction on the faces: its force, and how fast that grows with the velocities.
//!
//! Friction factors are evaluated in vectors. Any other closure is called face by face.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_pipe::friction::{Friction, FrictionFactors, LEAST_GAS_SPEED, LocalFlow, WallLaw};
use rollwave_pipe::{Fluid, Source, State as Point};

use super::pipe::{Pipe, TINY};
use super::row::{Pair, Row, groups, smooth_step};
use super::state::{Faces, Layers, State};
use crate::elementary::{exp, ln};
use crate::lanes::{LANES, Lanes, load};

/// A closure is asked about no thinner layer than this.
const THINNEST: f64 = 1e-12;

/// Under these fractions a layer fades into the wall, and the interface becomes a wall of the other phase.
/// A vanishing film of gas would otherwise drag a full pipe without bound.
const FADING: Pair<f64> = [1e-7, 1e-3];

/// The step of a finite difference, as a share of the velocities.
const DIFFERENCE: f64 = 1e-6;

/// Under this Reynolds number the turbulent term of Churchill's formula is below round-off.
const LAMINAR_REYNOLDS: f64 = 500.0;

/// For the liquid's wall, the gas's wall and the interface.
type Three<T> = [T; 3];

/// Each is per volume of its own phase.
pub(super) struct Resistance {
    /// N/m³.
    pub(super) forces: Pair<Row>,
    /// How fast the wall's force grows with the velocity, kg/(m³ s).
    pub(super) walls: Pair<Row>,
    /// The same for the interface and the slip.
    pub(super) interface: Pair<Row>,
    /// `dh/dα`
    pub(super) level_slope: Row,
    pub(super) direct_evaluations: u64,
    pub(super) blended: bool,
}

/// `f |u|` of a wall, and the exponent of its stress in `u`. `kinematic` is `μ/ρD`, a speed.
#[inline(always)]
fn wall_law<S: Simd>(
    law: WallLaw,
    laminar: f64,
    speed: Lanes<S>,
    kinematic: Lanes<S>,
    roughness: Lanes<S>,
) -> [Lanes<S>; 2] {
    let one = Lanes::splat(speed.simd, 1.0);
    match law {
        WallLaw::Constant(factor) => [speed * factor, one * 2.0],
        WallLaw::TaitelDukler => {
            let turbulent = exp(ln((speed / kinematic).max(1.0)) * 0.8) * 0.046;
            [turbulent.max(laminar) * kinematic, turbulent.simd_gt(laminar).select(one * 1.8, one)]
        }
        // f Re = laminar (1 + t)^(1/12), with t = (2 Re/laminar)¹² (P + B)^(−3/2)
        WallLaw::Churchill => {
            let reynolds = (speed / kinematic).max(LAMINAR_REYNOLDS);
            let inverse = 1.0 / reynolds;
            let smooth = exp(ln(inverse * 7.0) * 0.9);
            let argument = roughness.mul_add(0.27, smooth);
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

/// The stresses of friction factors, and their slopes. `curvatures` are one over the hydraulic diameters.
#[inline(always)]
fn by_factors<S: Simd>(
    pipe: &Pipe,
    factors: &FrictionFactors,
    laminar: f64,
    faces: &Faces<S>,
    curvatures: Pair<Lanes<S>>,
) -> [Three<Lanes<S>>; 2] {
    let (model, Faces { densities, velocities, .. }) = (pipe.model(), *faces);
    let kinematic = [
        curvatures[0] * model.liquid.viscosity / densities[0],
        curvatures[1] * model.gas.viscosity / densities[1],
    ];
    let roughness = [curvatures[0] * model.roughness, curvatures[1] * model.roughness];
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
    let (own, least) = (
        beside[0] * slip.abs() / (speed + TINY) * factors.interface_factor,
        slip.abs() * factors.interface_minimum,
    );
    let exponent = (is_still & own.simd_gt(least)).select(beside[1], Lanes::splat(slip.simd, 2.0));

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

impl Resistance {
    pub(super) fn new(cells: usize) -> Self {
        let (forces, walls, interface) = (Row::pair(cells), Row::pair(cells), Row::pair(cells));
        Self {
            forces,
            walls,
            interface,
            level_slope: Row::new(cells),
            direct_evaluations: 0,
            blended: false,
        }
    }

    #[simd]
    pub(super) fn find<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State, layers: &Layers) {
        let model = pipe.model();
        let (area, laminar) = (model.section.area(), model.section.cut(0.5).poiseuille_number);
        for at in groups(pipe.cells + 1) {
            let faces = Faces::at(simd, pipe, state, layers, at);
            let fractions = [faces.fractions[0].max(THINNEST), faces.fractions[1].max(THINNEST)];
            let (perimeters, width) = pipe.geometry.perimeters(fractions);
            self.level_slope.set(at, area / width);
            let Source::Friction(closure) = &model.source else { continue };

            let kept = [
                smooth_step(fractions[0] * (1.0 / FADING[0])),
                smooth_step(fractions[1] * (1.0 / FADING[1])),
            ];
            let walls =
                [perimeters[0] + width * (1.0 - kept[1]), perimeters[1] + width * (1.0 - kept[0])];
            let per_area = [1.0 / (fractions[0] * area), 1.0 / (fractions[1] * area)];
            let [stresses, slopes] = match &pipe.problem.factors {
                Some(factors) => {
                    let curvatures = [
                        walls[0] * per_area[0] * 0.25,
                        (perimeters[1] + width) * per_area[1] * 0.25,
                    ];
                    by_factors(pipe, factors, laminar, &faces, curvatures)
                }
                None => {
                    let inputs = [
                        fractions[0],
                        walls[0],
                        faces.cosine,
                        state.pressure.mean(simd, at),
                        faces.velocities[0],
                        faces.velocities[1],
                    ];
                    let found = self.by_closure(
                        pipe,
                        &**closure,
                        (pipe.cells + 1 - at) as usize,
                        inputs.map(Into::into),
                    );
                    let mut lanes = [[width; 3]; 2];
                    for (lanes, found) in lanes.as_flattened_mut().iter_mut().zip(&found) {
                        *lanes = load(simd, found, 0);
                    }
                    lanes
                }
            };
            let interface = width * kept[0] * kept[1];
            for (phase, sign) in [(0, 1.0), (1, -1.0)] {
                let force = stresses[2] * interface * sign - stresses[phase] * walls[phase];
                self.forces[phase].set(at, force * per_area[phase]);
                self.walls[phase].set(at, slopes[phase] * walls[phase] * per_area[phase]);
                self.interface[phase].set(at, slopes[2] * interface * per_area[phase]);
            }
        }
    }

    /// The stresses and then their slopes, on the first `count` of a group of faces.
    #[inline(never)]
    fn by_closure(
        &mut self,
        pipe: &Pipe,
        closure: &dyn Friction,
        count: usize,
        inputs: [[f64; LANES]; 6],
    ) -> [[f64; LANES]; 6] {
        let (model, mut found) = (pipe.model(), [[0.0; LANES]; 6]);
        for lane in 0..count.min(LANES) {
            let [holdup, wetted, cosine, pressure, liquid_velocity, gas_velocity] =
                inputs.map(|input| input[lane]);
            let mut cut = model.section.cut(holdup.min(1.0 - THINNEST));
            cut.liquid_perimeter = wetted;
            let mut fluids: Pair<Fluid> = [model.liquid, model.gas];
            (0..2).for_each(|phase| fluids[phase].density *= pipe.filling(phase, pressure));
            let weight = (fluids[0].density - fluids[1].density) * model.gravity * cosine;
            let slip = Point { holdup, liquid_velocity, gas_velocity }.slip();
            let steps = [liquid_velocity, gas_velocity].map(|u| {
                (DIFFERENCE * (u.abs() + slip.abs() * LEAST_GAS_SPEED) + THINNEST).copysign(u)
            });
            let [here, by_liquid, by_gas] =
                [[0.0; 2], [steps[0], 0.0], [0.0, steps[1]]].map(|[liquid, gas]| {
                    let velocities = [liquid_velocity + liquid, gas_velocity + gas];
                    closure.stresses(&LocalFlow::new(
                        cut,
                        fluids,
                        velocities,
                        model.roughness,
                        weight,
                    ))
                });
            let slopes = [
                (by_liquid.liquid_wall - here.liquid_wall) / steps[0],
                (by_gas.gas_wall - here.gas_wall) / steps[1],
                (here.interface - by_liquid.interface) / steps[0],
            ];
            // Unlike `max`, this keeps a NaN.
            let slopes = slopes.map(|slope| if slope < 0.0 { 0.0 } else { slope });
            let values =
                [here.liquid_wall, here.gas_wall, here.interface].into_iter().chain(slopes);
            found.iter_mut().zip(values).for_each(|(found, value)| found[lane] = value);
            self.direct_evaluations += 3;
            self.blended |= here.blended && (FADING[0]..1.0 - FADING[1]).contains(&holdup);
        }
        found
    }
}
