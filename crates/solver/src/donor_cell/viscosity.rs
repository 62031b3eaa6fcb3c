//! The stresses that smooth the velocities: an eddy viscosity, and a damping of the shortest waves.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::{LEAST_SUM, half_slope};
use super::block::blocks;
use super::pipe::{Parity, Pipe};
use super::row::{Pair, Row, Stencil};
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
        for (phase, stresses) in self.stresses.iter_mut().enumerate() {
            let (velocity, mass) = (&state.velocities[phase], state.held(phase));
            let eddy = rate * pipe.densities[phase];
            if let (0, Some(limiter)) = (phase, pipe.limiter) {
                for block in blocks(0..pipe.cells + 1) {
                    let (velocity, mut halves) =
                        (velocity.view(block), self.half_slopes.view_mut(block));
                    for at in block.groups(simd) {
                        let [rise, run] =
                            half_slope(limiter, velocity.jump(at), velocity.jump(at + 1));
                        halves.set(at, rise / (run + LEAST_SUM));
                    }
                }
                let per_width = 0.25 * pipe.densities[0] / pipe.width;
                for block in blocks(0..pipe.cells) {
                    let (velocity, mass) = (velocity.view(block), mass.view(block));
                    let (halves, speeds) = (self.half_slopes.view(block), speeds.view(block));
                    let mut stresses = stresses.view_mut(block);
                    for at in block.groups(simd) {
                        let (jump, [left, right]) = (velocity.jump(at + 1), speeds.sides(at + 1));
                        let damped = left.max(right) * (jump - halves.sum(at + 1));
                        stresses.set(at, mass.get(at) * damped.mul_add(per_width, jump * eddy));
                    }
                }
            } else if eddy > 0.0 {
                for block in blocks(0..pipe.cells) {
                    let (velocity, mass) = (velocity.view(block), mass.view(block));
                    let mut stresses = stresses.view_mut(block);
                    for at in block.groups(simd) {
                        stresses.set(at, mass.get(at) * (velocity.jump(at + 1) * eddy));
                    }
                }
            }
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
