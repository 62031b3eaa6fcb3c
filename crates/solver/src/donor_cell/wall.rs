//! The friction factors of a wall, a block of faces at a time.
//!
//! Each law is a series of short loops. In one loop it would be a longer chain than the processor can overlap with
//! the next.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_pipe::friction::WallLaw;
use rollwave_pipe::{Fluid, Model};

use super::block::{At, Block, Marks};
use super::pipe::TINY;
use super::row::{Coefficient, Row, Stencil, View};
use crate::elementary::{exp, ln, root_power, rough_root};
use crate::lanes::{Lanes, align_stack};

/// Under this Reynolds number the turbulent term of Churchill's formula is below round-off.
const LAMINAR_REYNOLDS: f64 = 500.0;

/// Taitel and Dukler's `f Re^0.2/2`.
const BLASIUS: f64 = 0.023;

/// One phase along a wall.
pub(super) struct Stream<'a> {
    pub(super) velocity: View<'a>,
    pub(super) density: Coefficient<'a>,
    /// Four over the hydraulic diameter.
    pub(super) curvature: View<'a>,
}

/// What a wall does to a phase.
pub(super) struct Wall {
    viscosity: f64,
    roughness: f64,
    /// `f Re` in laminar flow.
    laminar: f64,
    /// The `ρ|u|/d` at which [`Self::taitel_dukler`] turns turbulent.
    transition: f64,
    /// `ρ f |u|/2`
    pub(super) drag: Row,
    /// That of the stress in `u`.
    pub(super) exponent: Row,
    spare: [Row; 2],
}

#[inline(always)]
fn fourth<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let square = x * x;
    square * square
}

impl Stream<'_> {
    #[inline(always)]
    fn flux<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        self.density.get(at) * self.velocity.get(at).abs()
    }

    #[inline(always)]
    fn reynolds<S: Simd>(&self, viscosity: f64, at: At<S>) -> Lanes<S> {
        self.flux(at) / (self.curvature.get(at) * (viscosity / 4.0))
    }
}

impl Wall {
    pub(super) fn new(model: &Model, fluid: Fluid) -> Self {
        let laminar = model.section.cut(0.5).poiseuille_number;
        Self {
            viscosity: fluid.viscosity,
            roughness: model.roughness,
            laminar,
            transition: (laminar / 2.0 / BLASIUS.powi(5)).powf(1.25),
            drag: Row::scratch(),
            exponent: Row::scratch(),
            spare: [Row::scratch(), Row::scratch()],
        }
    }

    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, block: Block, law: WallLaw, stream: Stream) {
        align_stack();
        let factor = match law {
            WallLaw::TaitelDukler => return self.taitel_dukler(simd, block, stream),
            WallLaw::Churchill => return self.churchill(simd, block, stream),
            WallLaw::Constant(factor) | WallLaw::Manning(factor) => factor,
        };
        let (mut drags, mut exponents) = (self.drag.view_mut(block), self.exponent.view_mut(block));
        for at in block.groups(simd) {
            let mut drag = stream.flux(at) * (factor / 2.0);
            if let WallLaw::Manning(_) = law {
                let curvature = stream.curvature.get(at);
                drag *= curvature / root_power::<S, 3>(curvature, rough_root::<S, 3>(curvature));
            }
            drags.set(at, drag);
            exponents.set(at, at.splat(2.0));
        }
    }

    /// `f Re = max(laminar, 0.046 Re^0.8)`. The turbulent drag is `d (ρ|u|/d)^0.8`, with `d = 0.023⁵ μ/D_h`.
    #[inline(always)]
    fn taitel_dukler<S: Simd>(&mut self, simd: S, block: Block, stream: Stream) {
        let (viscous, least) =
            (BLASIUS.powi(5) * self.viscosity / 4.0, self.laminar / 2.0 / BLASIUS.powi(5));
        let (mut drags, mut exponents) = (self.drag.view_mut(block), self.exponent.view_mut(block));
        let [mut ratios, mut roots] = self.spare.each_mut().map(|row| row.view_mut(block));
        // A group that is laminar by more than round-off needs no root.
        let (laminar, mut turbulent) = (0.99 * self.transition, Marks::default());
        block.staggered::<S, 3>(
            simd,
            #[inline(always)]
            |stage, at| match stage {
                0 => {
                    drags.set(at, stream.curvature.get(at) * viscous);
                    ratios.set(at, (stream.flux(at) / drags.get(at)).max(laminar));
                }
                1 => {
                    if turbulent.add_if(at, ratios.get(at).simd_gt(laminar)) {
                        roots.set(at, rough_root::<S, 5>(ratios.get(at)));
                    }
                }
                _ if turbulent.has(at) => {
                    let power = root_power::<S, 5>(ratios.get(at), roots.get(at));
                    drags.set(at, drags.get(at) * power.max(least));
                    exponents.set(at, power.simd_gt(least).select(at.splat(1.8), at.splat(1.0)));
                }
                _ => {
                    drags.set(at, drags.get(at) * least);
                    exponents.set(at, at.splat(1.0));
                }
            },
        );
    }

    /// `f Re = laminar (1 + t)^(1/12)`, with `t = (2 Re/laminar)¹² (P + B)^(−3/2)`
    #[inline(always)]
    fn churchill<S: Simd>(&mut self, simd: S, block: Block, stream: Stream) {
        let Self { viscosity, roughness, laminar, .. } = *self;
        // Until the end the drags hold one logarithm after another.
        let (mut logs, mut exponents) = (self.drag.view_mut(block), self.exponent.view_mut(block));
        let [mut reynolds, mut smooth] = self.spare.each_mut().map(|row| row.view_mut(block));
        let rough = 0.27 / 4.0 * roughness;
        for at in block.groups(simd) {
            reynolds.set(at, stream.reynolds(viscosity, at).max(LAMINAR_REYNOLDS));
        }
        for at in block.groups(simd) {
            logs.set(at, ln(reynolds.get(at) * (1.0 / 7.0)));
        }
        for at in block.groups(simd) {
            smooth.set(at, exp(logs.get(at) * -0.9));
        }
        for at in block.groups(simd) {
            logs.set(at, ln(stream.curvature.get(at).mul_add(rough, smooth.get(at))));
        }
        for at in block.groups(simd) {
            let (root, argument) =
                (logs.get(at) * 2.457, stream.curvature.get(at).mul_add(rough, smooth.get(at)));
            let (almost, b) =
                (fourth(fourth(root)) / (root + TINY), fourth(fourth(37_530.0 / reynolds.get(at))));
            let sum = almost.mul_add(root, b);
            // −d ln(P + B)/d ln Re, over 16.
            let fall =
                (almost * (0.9 * 2.457)).mul_add(smooth.get(at), b * argument) / (sum * argument);
            logs.set(at, sum);
            exponents.set(at, fall.mul_add(2.0, 1.0));
        }
        for at in block.groups(simd) {
            let (sum, scaled) = (logs.get(at), fourth(reynolds.get(at) * (2.0 / laminar)));
            let t = scaled * scaled * scaled / (sum * sum.sqrt());
            logs.set(at, t + 1.0);
            exponents.set(at, (t / (t + 1.0)).mul_add(exponents.get(at), 1.0));
        }
        for at in block.groups(simd) {
            logs.set(at, ln(logs.get(at)));
        }
        for at in block.groups(simd) {
            let viscous = stream.curvature.get(at) * (laminar / 8.0 * viscosity);
            logs.set(at, exp(logs.get(at) * (1.0 / 12.0)) * viscous);
        }
    }
}
