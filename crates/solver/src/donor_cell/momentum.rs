//! The forces on each face, all but the change of pressure.
//!
//! Gravity is `g δ(z + h cos θ)`, so a level surface feels none. Friction and drag are linearly implicit.
//! That leaves each velocity as `u* − b δp'`, where `p'` is what the step adds to the pressure.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Slugs;
use rollwave_pipe::regularisation::{BUBBLE_FACTOR, SLUG_HOLDUPS, VERTICAL_DRIFT};

use super::blend::{less, smooth_step, unit, upwind};
use super::block::{At, Block, blocks};
use super::faces::{Face, FaceViews, Faces, drift};
use super::friction::Resistance;
use super::pipe::{Pipe, TINY, TRACE};
use super::row::{Pair, Row, Stencil, View, both, views, views_mut};
use super::state::{Layers, State};
use super::waves::Waves;
use crate::lanes::{Lanes, align_stack};

/// Buoyancy acts in full unless the cell that it would draw a phase from holds under one part in this of
/// the face's share of that phase.
pub(super) const SHORE: f64 = 4.0;

/// A layer thinner than this has no surface to bend.
const LEAST_FOR_TENSION: f64 = 1e-4;

/// All that the forces depend on.
#[derive(Clone, Copy)]
pub(super) struct Flow<'a> {
    pub(super) pipe: &'a Pipe,
    pub(super) state: &'a State,
    pub(super) layers: &'a Layers,
    pub(super) faces: &'a Faces,
    pub(super) resistance: &'a Resistance,
    pub(super) waves: &'a Waves,
    /// The mixture velocity that each face carried in the last step.
    pub(super) mixtures: &'a Row,
}

/// The velocities of a step, on the way to those that carry its mass.
pub(super) struct Motion {
    pub(super) velocities: Pair<Row>,
    /// `b`, m/(s Pa).
    pub(super) mobilities: Pair<Row>,
    /// The weight of the slug drag, from 0 to 1.
    pub(super) slug_weight: Row,
    /// The forces on a block of faces.
    forces: Pair<Row>,
}

/// The forces on the phases, per volume of each, and how they resist a change of velocity.
struct Balance<S: Simd> {
    forces: Pair<Lanes<S>>,
    /// `ρ/Δt + K` with the wall's resistance `K`.
    inertias: Pair<Lanes<S>>,
    /// The resistance to slip.
    couplings: Pair<Lanes<S>>,
}

/// The interface in a block.
struct Surface<'a> {
    floor: View<'a>,
    depth: View<'a>,
}

impl Surface<'_> {
    /// On each face, by how much it is higher on the right: `δ(z + h cos θ)`.
    #[inline(always)]
    fn rise<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        self.floor.get(at) + self.depth.jump(at)
    }
}

impl Flow<'_> {
    /// The densities that gravity pulls on, where the interface has this `rise`.
    ///
    /// At a shore, buoyancy would draw a phase from a cell that has none, and so must do no work. There both
    /// phases get the weight of one density. On a fine grid that is the free phase's own, and the wall bears
    /// the rest. Where one cell spans floor and ceiling the shore is a plug, and it is the mixture's.
    #[inline(always)]
    fn weights<S: Simd>(
        self,
        face: &Face<S>,
        rise: Lanes<S>,
        at: At<S>,
        time_step: f64,
    ) -> Pair<Lanes<S>> {
        let Self { pipe, layers, .. } = self;
        let sources = [
            upwind(-rise, layers.fractions[0].sides(at)),
            upwind(rise, layers.fractions[1].sides(at)),
        ];
        let is_shore = (sources[0] * SHORE).simd_lt(face.fractions[0])
            | (sources[1] * SHORE).simd_lt(face.fractions[1]);
        if !is_shore.any_true() {
            return face.densities;
        }
        // A phase that runs against its buoyancy is slowed in full, as far as to a stop.
        let pull = rise * (-pipe.model().gravity / pipe.width);
        let kick = pull * face.buoyancy() * time_step / face.crossed_density();
        let kicks = [kick * face.fractions[1], -kick * face.fractions[0]];
        let mut held = [rise; 2];
        for phase in 0..2 {
            let supplied = (sources[phase] * SHORE + TINY) / (face.fractions[phase] + TINY);
            let slowing =
                -face.velocities[phase] * kicks[phase] / kicks[phase].mul_add(kicks[phase], TINY);
            held[phase] = 1.0 - unit(supplied.max(slowing));
        }
        let floor = pipe.rise.get(at).abs();
        let height =
            pipe.faces.cosine.get(at) * pipe.faces.size.get(at) * pipe.model().section.height();
        let plug = unit((floor - height) / (floor + TINY));
        let holdup = plug * face.fractions[0] + (1.0 - plug) * held[1] / (held[0] + held[1] + TINY);
        let (common, held) =
            (face.buoyancy().mul_add(holdup, face.densities[1]), held[0].max(held[1]));
        [
            common * held + face.densities[0] * (1.0 - held),
            common * held + face.densities[1] * (1.0 - held),
        ]
    }

    /// `σ ∂xxx (z + h cos θ)`, wherever the four cells of its stencil have a surface.
    #[inline(always)]
    fn tension<S: Simd>(self, surface: &Surface, at: At<S>) -> Lanes<S> {
        let (Self { pipe, layers, .. }, mut thinnest) = (self, at.splat(1.0));
        for cell in [at - 2, at - 1, at, at + 1] {
            let [liquid, gas] = both(&layers.fractions, cell);
            thinnest = thinnest.min(liquid).min(gas);
        }
        let third = (surface.rise(at + 1) + surface.rise(at - 1)) - surface.rise(at) * 2.0;
        third
            * unit(thinnest * (1.0 / LEAST_FOR_TENSION) - 1.0)
            * (pipe.model().regularisation.surface_tension / pipe.width.powi(3))
    }

    /// Writes the `forces` of friction, gravity and the two pressures.
    #[inline(always)]
    fn find_forces<S: Simd>(
        self,
        simd: S,
        block: Block,
        faces: &FaceViews,
        time_step: f64,
        forces: &mut Pair<Row>,
    ) {
        let Self { pipe, state, layers, resistance, waves, .. } = self;
        let surface = Surface { floor: pipe.rise.view(block), depth: layers.depth.view(block) };
        let (pressure, interfacial) = (state.pressure.view(block), waves.interfacial.view(block));
        let (holdup, friction) =
            (layers.fractions[0].view(block), views(&resistance.forces, block));
        let (gravity, drive, per_width) = (pipe.model().gravity, pipe.drive, 1.0 / pipe.width);
        let mut forces = views_mut(forces, block);
        block.each(
            simd,
            faces.special,
            #[inline(always)]
            |at, is_special| {
                let (face, rise) = (faces.at(at), surface.rise(at));
                let weights = if is_special {
                    self.weights(&face, rise, at, time_step)
                } else {
                    face.densities
                };
                let (head, levelling) = (rise * gravity, interfacial.get(at) * holdup.jump(at));
                for (phase, levelling) in [levelling, -levelling].into_iter().enumerate() {
                    let jump = head.mul_add(weights[phase], pressure.jump(at));
                    let jump = levelling.mul_add(face.fractions[1 - phase], jump);
                    forces[phase]
                        .set(at, jump.mul_add(-per_width, friction[phase].get(at) + drive));
                }
            },
        );
        if pipe.model().regularisation.surface_tension > 0.0 {
            for at in block.groups(simd) {
                forces[0].set(at, forces[0].get(at) + self.tension(&surface, at));
            }
        }
    }

    /// Adds `ρ ∂x(m ν_t ∂x u)/m` to the `force` on a phase, and to the liquid's the damping of the shortest waves.
    #[inline(always)]
    fn diffuse<S: Simd>(
        self,
        simd: S,
        block: Block,
        faces: &FaceViews,
        phase: usize,
        force: &mut Row,
    ) {
        let Self { pipe, state, waves, .. } = self;
        let rate = 2.0 * pipe.model().regularisation.eddy_viscosity / pipe.width.powi(2);
        let (is_damped, per_half_width) = (phase == 0 && pipe.limiter.is_some(), 2.0 / pipe.width);
        if rate == 0.0 && !is_damped {
            return;
        }
        let (mass, stress) = (state.held(phase).view(block), waves.stress.view(block));
        let (velocity, density, mut force) =
            (faces.velocities[phase], faces.densities[phase], force.view_mut(block));
        for at in block.groups(simd) {
            let [left, right] = mass.sides(at);
            let mut gain = less(right * velocity.jump(at + 1), left, velocity.jump(at)) * rate;
            if is_damped {
                gain = stress.jump(at).mul_add(per_half_width, gain);
            }
            force.set(at, density.get(at).mul_add(gain / (left + right + TINY), force.get(at)));
        }
    }

    /// The weight of the slug drag, and `u_g − u_target`. `fuller` is the holdup of the fuller cell.
    #[inline(always)]
    fn slug_drag<S: Simd>(
        self,
        face: &Face<S>,
        balance: &Balance<S>,
        fuller: Lanes<S>,
        at: At<S>,
    ) -> [Lanes<S>; 2] {
        let (mixture, [_, gas]) = (self.layers.carried(face.velocities, at), face.velocities);
        let bubble = mixture * BUBBLE_FACTOR;
        if !self.pipe.averages_slugs() {
            // By the fuller cell: by their mean, the gas would be shot ahead of a slug's front.
            let [from, to] = SLUG_HOLDUPS;
            return [smooth_step((fuller - from) * (1.0 / (to - from))), gas - bubble];
        }
        // The side of the band is that to which the other forces would take the gas. One is the pressure, which
        // undoes what advection has done to the mixture velocity.
        let (Balance { forces, inertias, couplings }, [holdup, void]) = (balance, face.fractions);
        let inertia = inertias[0] * void + inertias[1] * holdup + couplings[0] + couplings[1];
        let undone = (self.mixtures.get(at) - mixture) * (inertias[0] - inertias[1]);
        let (free, drift) =
            (gas + (forces[1] - forces[0] + undone) * fuller / inertia, drift(self.pipe, at));
        let target = free.max(mixture.min(bubble) - drift).min(mixture.max(bubble) + drift);
        [free.simd_eq(target).select(at.splat(0.0), at.splat(1.0)), gas - target]
    }

    /// Adds the slug drag to `balance`, and gives its weight.
    #[inline(always)]
    fn drag<S: Simd>(self, face: &Face<S>, balance: &mut Balance<S>, at: At<S>) -> Lanes<S> {
        let [left, right] = self.layers.fractions[0].sides(at);
        let fuller = left.max(right);
        let (pipe, [weight, excess]) = (self.pipe, self.slug_drag(face, balance, fuller, at));
        let rate = pipe.model().gravity / VERTICAL_DRIFT / pipe.faces.wave_speed.get(at);
        // At a fixed mixture velocity, the gas makes `α` of a change in slip.
        let stiffness = if pipe.averages_slugs() { fuller } else { at.splat(1.0) };
        for (phase, excess) in [excess, -excess].into_iter().enumerate() {
            let coefficient = weight * face.buoyancy().abs() * rate * face.fractions[1 - phase];
            balance.forces[phase] = coefficient.mul_add(excess, balance.forces[phase]);
            balance.couplings[phase] = coefficient.mul_add(stiffness, balance.couplings[phase]);
        }
        weight
    }
}

impl Motion {
    pub(super) fn new(cells: usize) -> Self {
        Self {
            velocities: Row::pair(cells),
            mobilities: Row::pair(cells),
            slug_weight: Row::new(cells),
            forces: [Row::scratch(), Row::scratch()],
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
        for block in blocks(0..pipe.cells + 1) {
            let faces = flow.faces.views(flow.state, block);
            flow.find_forces(simd, block, &faces, time_step, &mut self.forces);
            flow.diffuse(simd, block, &faces, 0, &mut self.forces[0]);
            flow.diffuse(simd, block, &faces, 1, &mut self.forces[1]);

            let forces = views(&self.forces, block);
            let (walls, interface) =
                (views(&flow.resistance.walls, block), views(&flow.resistance.interface, block));
            let (mut new_velocities, mut new_mobilities) =
                (views_mut(&mut self.velocities, block), views_mut(&mut self.mobilities, block));
            let mut slug_weight = self.slug_weight.view_mut(block);
            block.each(
                simd,
                faces.special,
                #[inline(always)]
                |at, is_special| {
                    let (face, walls) = (faces.at(at), both(&walls, at));
                    let mut balance = Balance {
                        forces: both(&forces, at),
                        inertias: [
                            face.densities[0].mul_add(frequency, walls[0]),
                            face.densities[1].mul_add(frequency, walls[1]),
                        ],
                        couplings: both(&interface, at),
                    };
                    let weight = if is_special && has_drag {
                        flow.drag(&face, &mut balance, at)
                    } else {
                        at.splat(0.0)
                    };
                    slug_weight.set(at, weight);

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
                    sum += at.within(velocities[0] + velocities[1]);
                },
            );
        }
        sum.reduce_sum().is_finite()
    }
}
