//! The velocities on each face, but for the change of pressure.
//!
//! Friction and drag are linearly implicit. That leaves each velocity as `u* − b δp'`, where `p'` is what the step
//! adds to the pressure.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Slugs;
use rollwave_pipe::regularisation::{BUBBLE_FACTOR, SLUG_HOLDUPS, VERTICAL_DRIFT};

use super::blend::smooth_step;
use super::block::{At, Marks, blocks};
use super::faces::{Face, drift};
use super::forces::{Flow, Forces};
use super::pipe::{Pipe, TRACE};
use super::row::{Coefficient, Pair, Row, Stencil, View, both, views, views_mut};
use super::state::carried;
use crate::lanes::{Lanes, align_stack};

/// The velocities of a step, on the way to those that carry its mass.
pub(super) struct Motion {
    pub(super) velocities: Pair<Row>,
    /// `b`, m/(s Pa).
    pub(super) mobilities: Pair<Row>,
    /// The weight of the slug drag, from 0 to 1, in the groups that are full or special.
    pub(super) slug_weight: Row,
    /// That of the slug drag: `g` over the drift of a bubble in a vertical pipe.
    rate: Row,
}

/// The forces on the phases, per volume of each, and how they resist a change of velocity.
struct Balance<S: Simd> {
    forces: Pair<Lanes<S>>,
    /// `ρ/Δt + K` with the wall's resistance `K`.
    inertias: Pair<Lanes<S>>,
    /// The resistance to slip.
    couplings: Pair<Lanes<S>>,
}

/// The slug drag in a block.
#[derive(Clone, Copy)]
struct Drag<'a> {
    flow: Flow<'a>,
    /// The fractions in the cells.
    cells: Pair<View<'a>>,
    rate: Coefficient<'a>,
}

impl Drag<'_> {
    /// The weight of the slug drag, and `u_g − u_target`. `fuller` is the holdup of the fuller cell.
    #[inline(always)]
    fn target<S: Simd>(
        self,
        face: &Face<S>,
        balance: &Balance<S>,
        fuller: Lanes<S>,
        at: At<S>,
        is_averaged: bool,
    ) -> [Lanes<S>; 2] {
        let (mixture, [_, gas]) = (carried(&self.cells, face.velocities, at), face.velocities);
        let bubble = mixture * BUBBLE_FACTOR;
        if !is_averaged {
            // By the fuller cell: by their mean, the gas would be shot ahead of a slug's front.
            let [from, to] = SLUG_HOLDUPS;
            return [smooth_step((fuller - from) * (1.0 / (to - from))), gas - bubble];
        }
        // The side of the band is that to which the other forces would take the gas. One is the pressure, which
        // undoes what advection has done to the mixture velocity.
        let (Balance { forces, inertias, couplings }, [holdup, void]) = (balance, face.fractions);
        let inertia = inertias[0] * void + inertias[1] * holdup + couplings[0] + couplings[1];
        let undone = (self.flow.mixtures.get(at) - mixture) * (inertias[0] - inertias[1]);
        let (free, drift) =
            (gas + (forces[1] - forces[0] + undone) * fuller / inertia, drift(self.flow.pipe, at));
        let target = free.max(mixture.min(bubble) - drift).min(mixture.max(bubble) + drift);
        [free.simd_eq(target).select(at.splat(0.0), at.splat(1.0)), gas - target]
    }

    /// Adds it to `balance`, and gives its weight.
    #[inline(always)]
    fn add<S: Simd>(
        self,
        face: &Face<S>,
        balance: &mut Balance<S>,
        at: At<S>,
        is_averaged: bool,
    ) -> Lanes<S> {
        let [left, right] = self.cells[0].sides(at);
        let fuller = left.max(right);
        let [weight, excess] = self.target(face, balance, fuller, at, is_averaged);
        let strength = weight * face.buoyancy().abs() * self.rate.get(at);
        for (phase, excess) in [excess, -excess].into_iter().enumerate() {
            let coefficient = strength * face.fractions[1 - phase];
            balance.forces[phase] = coefficient.mul_add(excess, balance.forces[phase]);
            // At a fixed mixture velocity, the gas makes `α` of a change in slip.
            balance.couplings[phase] +=
                if is_averaged { coefficient * fuller } else { coefficient };
        }
        weight
    }
}

impl Motion {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = pipe.problem.cells;
        Self {
            velocities: Row::pair(cells),
            mobilities: Row::pair(cells),
            slug_weight: Row::new(cells),
            rate: pipe
                .row(|face| pipe.model().gravity / VERTICAL_DRIFT / pipe.faces.wave_speed[face]),
        }
    }

    /// Says whether the velocities are finite.
    #[simd]
    #[inline(never)]
    pub(super) fn predict<S: Simd>(&mut self, simd: S, flow: Flow, time_step: f64) -> bool {
        align_stack();
        let (pipe, mut sum) = (flow.pipe, Lanes::splat(simd, 0.0));
        let (frequency, per_width) = (1.0 / time_step, 1.0 / pipe.width);
        let has_drag = pipe.model().regularisation.slugs != Slugs::None;
        let is_averaged = pipe.averages_slugs();
        for block in blocks(0..pipe.cells + 1) {
            let faces = flow.faces.views(flow.state, block);
            let forces = Forces::new(flow, block, time_step);
            let drag = Drag {
                flow,
                cells: views(&flow.layers.fractions, block),
                rate: self.rate.coefficient(block),
            };
            let (walls, interface) =
                (views(&flow.resistance.walls, block), views(&flow.resistance.interface, block));
            let (mut new_velocities, mut new_mobilities) =
                (views_mut(&mut self.velocities, block), views_mut(&mut self.mobilities, block));
            let mut slug_weight = self.slug_weight.view_mut(block);
            block.each_nested(
                simd,
                [if has_drag { faces.full } else { Marks::default() }, forces.special(&faces)],
                #[inline(always)]
                |at, [is_full, is_special]| {
                    let forces = forces.at(&faces, at, is_special);
                    let (face, walls) = (faces.at(at), both(&walls, at));
                    let mut balance = Balance {
                        forces,
                        inertias: [
                            face.densities[0].mul_add(frequency, walls[0]),
                            face.densities[1].mul_add(frequency, walls[1]),
                        ],
                        couplings: both(&interface, at),
                    };
                    // Without drag only special groups count as full, so the others need no branch.
                    if is_full && (has_drag || !is_special) {
                        slug_weight
                            .set(at, drag.add(&face, &mut balance, at, is_special && is_averaged));
                    }

                    // (I_k + C_k) Δu_k − C_k Δu_other = F_k
                    let Balance { forces, inertias, couplings } = balance;
                    let diagonals = [inertias[0] + couplings[0], inertias[1] + couplings[1]];
                    let scale = 1.0 / inertias[0].mul_add(diagonals[1], inertias[1] * couplings[0]);
                    let (mut velocities, mut mobilities) = (face.velocities, inertias);
                    for (own, other) in [(0, 1), (1, 0)] {
                        let force =
                            diagonals[other].mul_add(forces[own], couplings[own] * forces[other]);
                        velocities[own] = force.mul_add(scale, velocities[own]);
                        mobilities[own] = (diagonals[other] + couplings[own]) * (scale * per_width);
                    }
                    // An absent phase goes with the other.
                    for (own, other) in [(0, 1), (1, 0)].into_iter().filter(|_| is_special) {
                        let is_absent = face.fractions[own].simd_lt(TRACE);
                        velocities[own] = is_absent.select(velocities[other], velocities[own]);
                        mobilities[own] = is_absent.select(mobilities[other], mobilities[own]);
                    }
                    for phase in 0..2 {
                        new_velocities[phase].set(at, velocities[phase]);
                        new_mobilities[phase].set(at, mobilities[phase]);
                    }
                    let total = velocities[0] + velocities[1];
                    sum += if is_special { at.within(total) } else { total };
                },
            );
        }
        sum.reduce_sum().is_finite()
    }
}
