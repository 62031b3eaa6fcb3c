//! Closures of friction factors, a block of faces at a time, with the slopes of their stresses.

use fearless_simd::prelude::*;
use rollwave_pipe::Model;
use rollwave_pipe::friction::{FrictionFactors, LEAST_GAS_SPEED, WallLaw};

use super::blend::less;
use super::block::{At, Marks};
use super::pipe::TINY;
use super::resistance::{Resistance, Wetted};
use super::row::{Pair, Row, Stencil, both, views, views_mut};
use super::wall::{Stream, Wall};
use crate::lanes::Lanes;

pub(super) struct Factors {
    walls: Pair<Wall>,
    /// The gas's wall again, at the speed that the interface counts it as having.
    beside: Wall,
    speed: Row,
    curvature: Row,
}

/// The exponent of the interface's stress, where the slip is this `ratio` to the gas's velocity. Its factor goes
/// with that, which may make it steeper in the gas's velocity than in the liquid's.
#[inline(always)]
fn steepness<S: Simd>(exponent: Lanes<S>, ratio: Lanes<S>) -> Lanes<S> {
    (exponent - 2.0).mul_add(ratio, 2.0).max(2.0)
}

/// Only an argument can carry an attribute.
#[inline(always)]
fn inlined<F>(closure: F) -> F {
    closure
}

impl Factors {
    pub(super) fn new(model: &Model) -> Self {
        let [liquid, gas, beside] =
            [model.liquid, model.gas, model.gas].map(|fluid| Wall::new(model, fluid));
        Self { walls: [liquid, gas], beside, speed: Row::scratch(), curvature: Row::scratch() }
    }

    #[inline(always)]
    pub(super) fn find<S: Simd>(
        &mut self,
        simd: S,
        wetted: Wetted,
        factors: &FrictionFactors,
        resistance: &mut Resistance,
    ) {
        let (Wetted { block, outline, .. }, faces) = (wetted, wetted.views());
        let (walls, interface) = (views(&outline.walls, block), views(&outline.interface, block));
        let stream = |phase: usize, velocity| Stream {
            velocity,
            density: faces.densities[phase],
            curvature: [walls[0], outline.duct.view(block)][phase],
        };
        for (phase, wall) in self.walls.iter_mut().enumerate() {
            wall.find(simd, block, factors.wall, stream(phase, faces.velocities[phase]));
        }

        let [liquid, gas] = &self.walls;
        let drags = [liquid.drag.view(block), gas.drag.view(block)];
        let exponents = [liquid.exponent.view(block), gas.exponent.view(block)];
        let (mut forces, mut wall_slopes, mut slip_slopes) = (
            views_mut(&mut resistance.forces, block),
            views_mut(&mut resistance.walls, block),
            views_mut(&mut resistance.interface, block),
        );
        let (factor, minimum) = (factors.interface_factor, factors.interface_minimum / 2.0);
        // From the drag that the gas's wall law gives the interface, and the exponent of that in the slip.
        let mut write = inlined(
            #[inline(always)]
            |at: At<S>, [drag, exponent]: [Lanes<S>; 2]| {
                let velocities = both(&faces.velocities, at);
                let slip = velocities[1] - velocities[0];
                let (mut drag, mut exponent) = (drag * factor, exponent);
                if minimum > 0.0 {
                    let least = faces.densities[1].get(at) * slip.abs() * minimum;
                    (drag, exponent) =
                        (drag.max(least), drag.simd_gt(least).select(exponent, at.splat(2.0)));
                }
                let (stress, slope) = (drag * slip, drag * exponent);
                for (phase, stress) in [stress, -stress].into_iter().enumerate() {
                    let (wall, interface) =
                        (drags[phase].get(at) * walls[phase].get(at), interface[phase].get(at));
                    forces[phase].set(at, less(stress * interface, wall, velocities[phase]));
                    wall_slopes[phase].set(at, wall * exponents[phase].get(at));
                    slip_slopes[phase].set(at, slope * interface);
                }
            },
        );
        let mut still = Marks::default();
        for at in block.groups(simd) {
            let [liquid, gas] = both(&faces.velocities, at);
            let ratio = (gas - liquid) / gas;
            if !ratio.abs().simd_le(1.0 / LEAST_GAS_SPEED).all_true() {
                still.add(at);
            }
            write(at, [drags[1].get(at) * ratio.abs(), steepness(exponents[1].get(at), ratio)]);
        }
        if still.is_empty() {
            return;
        }

        // Gas that is all but still counts as a little faster, or the interface's factor would have no bound.
        let mut speeds = self.speed.view_mut(block);
        for at in block.groups(simd) {
            let [liquid, gas] = both(&faces.velocities, at);
            speeds.set(at, gas.abs().max((gas - liquid).abs() * LEAST_GAS_SPEED));
        }
        self.beside.find(simd, block, factors.wall, stream(1, self.speed.view(block)));
        for at in block.marked(simd, still) {
            let ([liquid, gas], speed) = (both(&faces.velocities, at), self.speed.get(at));
            let (ratio, exponent) =
                ((gas - liquid) / (speed + TINY).copysign(gas), self.beside.exponent.get(at));
            let exponent = speed.simd_gt(gas.abs()).select(exponent, steepness(exponent, ratio));
            write(at, [self.beside.drag.get(at) * ratio.abs(), exponent]);
        }
    }

    /// Adds [`rollwave_pipe::Model::slug_friction`].
    #[inline(always)]
    pub(super) fn add_slugs<S: Simd>(
        &mut self,
        simd: S,
        wetted: Wetted,
        resistance: &mut Resistance,
    ) {
        let (Wetted { block, pipe, outline, .. }, faces) = (wetted, wetted.views());
        let (shares, mut is_any) = (wetted.faces.slugs.view(block), false);
        for at in block.groups(simd) {
            is_any |= shares.get(at).simd_gt(0.0).any_true();
        }
        if !is_any {
            return;
        }
        for at in block.groups(simd) {
            self.speed.set(at, faces.at(at).mixture().abs());
            self.curvature
                .set(at, 4.0 / pipe.model().section.full_diameter() / pipe.faces.size.get(at));
        }
        let (speeds, curvature) = (self.speed.view(block), self.curvature.view(block));
        let stream = Stream { velocity: speeds, density: faces.densities[0], curvature };
        self.walls[0].find(simd, block, WallLaw::Churchill, stream);
        for at in block.groups(simd) {
            let liquid = faces.velocities[0].get(at);
            let slope = shares.get(at)
                * self.walls[0].drag.get(at)
                * curvature.get(at)
                * (faces.fractions[0].get(at) / outline.fractions[0].get(at));
            let force = slope * liquid * (1.0 - liquid.abs() / (speeds.get(at) + TINY)).max(0.0);
            resistance.forces[0].set(at, resistance.forces[0].get(at) - force);
            resistance.walls[0].set(at, resistance.walls[0].get(at) + slope);
        }
    }
}
