//! The stresses that smooth the velocities: an eddy viscosity, and a damping of the shortest waves.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::{LEAST_SUM, half_slope};
use super::block::blocks;
use super::pipe::{Parity, Pipe};
use super::row::{Pair, Row, Stencil, views};
use super::state::State;

pub(super) struct Viscosity {
    /// In each cell, `αρ ν ∂x u/Δx`. Its jump across a face is a force per volume of the pipe.
    pub(super) stresses: Pair<Row>,
    half_slopes: Row,
}

impl Viscosity {
    pub(super) fn new(cells: usize) -> Self {
        Self { stresses: Row::pair(cells), half_slopes: Row::new(cells) }
    }

    /// The liquid's waves are damped at these `speeds`, on what the slopes leave of the jump in velocity across each
    /// cell. That is of third order in a smooth flow, and at a bore it keeps the crest from overshooting.
    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State, speeds: &Row) {
        let rate = pipe.model().regularisation.eddy_viscosity / pipe.width.powi(2);
        let eddies = pipe.densities.map(|density| rate * density);
        for block in blocks(0..pipe.cells + 1) {
            let ([liquid, gas], mass) =
                (views(&state.velocities, block), state.held(1).view(block));
            let (mut halves, mut stresses) =
                (self.half_slopes.view_mut(block), self.stresses[1].view_mut(block));
            for at in block.groups(simd) {
                stresses.set(at, mass.get(at) * (gas.jump(at + 1) * eddies[1]));
                if let Some(limiter) = pipe.limiter {
                    let [rise, run] = half_slope(limiter, liquid.jump(at), liquid.jump(at + 1));
                    halves.set(at, rise / (run + LEAST_SUM));
                }
            }
        }
        // At first order the scheme damps them itself.
        let damping =
            if pipe.limiter.is_some() { 0.25 * pipe.densities[0] / pipe.width } else { 0.0 };
        for block in blocks(0..pipe.cells) {
            let (velocity, mass) = (state.velocities[0].view(block), state.held(0).view(block));
            let (halves, speeds) = (self.half_slopes.view(block), speeds.view(block));
            let mut stresses = self.stresses[0].view_mut(block);
            for at in block.groups(simd) {
                let (jump, [left, right]) = (velocity.jump(at + 1), speeds.sides(at + 1));
                let damped = left.max(right) * (jump - halves.sum(at + 1));
                stresses.set(at, mass.get(at) * damped.mul_add(damping, jump * eddies[0]));
            }
        }
        for (phase, stresses) in self.stresses.iter_mut().enumerate() {
            let (velocity, mass, eddy) =
                (&state.velocities[phase], state.held(phase), eddies[phase]);
            pipe.extend(stresses, Parity::Cells);
            // Beyond an open end the velocity is level, so only the damping goes on.
            for (ghost, cell) in
                [(-1, 0), (pipe.cells, pipe.cells - 1)].into_iter().filter(|_| pipe.is_open())
            {
                stresses[ghost] -= mass[cell] * ((velocity[cell + 1] - velocity[cell]) * eddy);
            }
        }
    }
}
