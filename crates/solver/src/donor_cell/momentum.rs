//! The forces on each face, all but the change of pressure.
//!
//! Gravity is `g δ(z + h cos θ)`, so a level surface feels none. Friction and drag are linearly implicit.
//! That leaves each velocity as `u* − b δp'`, where `p'` is what the step adds to the pressure.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Slugs;
use rollwave_pipe::regularisation::{BUBBLE_FACTOR, LEVEL_DRIFT, SLUG_HOLDUPS, VERTICAL_DRIFT};

use super::friction::Resistance;
use super::pipe::{Pipe, TINY, TRACE};
use super::row::{Pair, Row, groups, smooth_step, unit, upwind};
use super::state::{Faces, Layers, State};
use super::waves::Waves;
use crate::lanes::Lanes;

/// Buoyancy acts in full unless the cell that it would draw a phase from holds under one part in this of
/// the face's share of that phase.
const SHORE: f64 = 4.0;

/// A layer thinner than this has no surface to bend.
const LEAST_FOR_TENSION: f64 = 1e-4;

/// All that the forces depend on.
#[derive(Clone, Copy)]
pub(super) struct Flow<'a> {
    pub(super) pipe: &'a Pipe,
    pub(super) state: &'a State,
    pub(super) layers: &'a Layers,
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
}

/// The forces on the phases, per volume of each, and how they resist a change of velocity.
struct Balance<S: Simd> {
    forces: Pair<Lanes<S>>,
    /// `ρ + Δt K` with the wall's resistance `K`.
    inertias: Pair<Lanes<S>>,
    /// `Δt K` with the resistance to slip.
    couplings: Pair<Lanes<S>>,
}

impl Flow<'_> {
    /// The weight of each phase along the pipe.
    ///
    /// At a shore, buoyancy would draw a phase from a cell that has none, and so must do no work. There both
    /// phases get the weight of one density. On a fine grid that is the free phase's own, and the wall bears
    /// the rest. Where one cell spans floor and ceiling the shore is a plug, and it is the mixture's.
    #[inline(always)]
    fn weights<S: Simd>(self, faces: &Faces<S>, at: isize, time_step: f64) -> Pair<Lanes<S>> {
        let (Self { pipe, layers, .. }, simd) = (self, faces.cosine.simd);
        let rise = layers.rise(simd, pipe, at);
        let pull = rise * (-pipe.model().gravity / pipe.width);
        let sources = [
            upwind(-rise, layers.fractions[0].sides(simd, at)),
            upwind(rise, layers.fractions[1].sides(simd, at)),
        ];
        let is_shore = (sources[0] * SHORE).simd_lt(faces.fractions[0])
            | (sources[1] * SHORE).simd_lt(faces.fractions[1]);
        if !is_shore.any_true() {
            return [pull * faces.densities[0], pull * faces.densities[1]];
        }
        // A phase that runs against its buoyancy is slowed in full, as far as to a stop.
        let kick = pull * faces.buoyancy() * time_step / faces.crossed_density();
        let kicks = [kick * faces.fractions[1], -kick * faces.fractions[0]];
        let mut held = [rise; 2];
        for phase in 0..2 {
            let supplied = (sources[phase] * SHORE + TINY) / (faces.fractions[phase] + TINY);
            let slowing =
                -faces.velocities[phase] * kicks[phase] / kicks[phase].mul_add(kicks[phase], TINY);
            held[phase] = 1.0 - unit(supplied.max(slowing));
        }
        let floor = pipe.rise.get(simd, at).abs();
        let plug = unit(
            (floor - faces.cosine * faces.size * pipe.model().section.height()) / (floor + TINY),
        );
        let holdup =
            plug * faces.fractions[0] + (1.0 - plug) * held[1] / (held[0] + held[1] + TINY);
        let (common, held) =
            (faces.buoyancy().mul_add(holdup, faces.densities[1]), held[0].max(held[1]));
        [
            pull * (common * held + faces.densities[0] * (1.0 - held)),
            pull * (common * held + faces.densities[1] * (1.0 - held)),
        ]
    }

    /// `∂x(m ν_t ∂x u)/m`, m/s².
    #[inline(always)]
    fn diffusion<S: Simd>(self, simd: S, phase: usize, at: isize) -> Lanes<S> {
        let (mass, velocity) = (&self.state.masses[phase], &self.state.velocities[phase]);
        let (left, right) = (self.pipe.held(simd, mass, at - 1), self.pipe.held(simd, mass, at));
        let rate = 2.0 * self.pipe.model().regularisation.eddy_viscosity / self.pipe.width.powi(2);
        (right * velocity.jump(simd, at + 1) - left * velocity.jump(simd, at)) * rate
            / (left + right + TINY)
    }

    /// `σ ∂xxx (z + h cos θ)`, wherever the four cells of its stencil have a surface.
    #[inline(always)]
    fn tension<S: Simd>(self, simd: S, at: isize) -> Lanes<S> {
        let (Self { pipe, layers, .. }, mut thinnest) = (self, Lanes::splat(simd, 1.0));
        for cell in at - 2..at + 2 {
            thinnest = thinnest
                .min(layers.fractions[0].get(simd, cell))
                .min(layers.fractions[1].get(simd, cell));
        }
        let third = (layers.rise(simd, pipe, at + 1) + layers.rise(simd, pipe, at - 1))
            - layers.rise(simd, pipe, at) * 2.0;
        third
            * unit(thinnest * (1.0 / LEAST_FOR_TENSION) - 1.0)
            * (pipe.model().regularisation.surface_tension / pipe.width.powi(3))
    }

    /// The weight of the slug drag, and `u_g − u_target`.
    #[inline(always)]
    fn slug_drag<S: Simd>(
        self,
        faces: &Faces<S>,
        balance: &Balance<S>,
        at: isize,
        time_step: f64,
    ) -> [Lanes<S>; 2] {
        let (model, simd) = (self.pipe.model(), faces.cosine.simd);
        let (holdups, [_, gas]) = (self.layers.fractions[0].sides(simd, at), faces.velocities);
        let mixture = self.layers.carried(faces.velocities, at);
        let bubble = mixture * BUBBLE_FACTOR;
        if model.regularisation.slugs == Slugs::Resolved {
            // By the fuller cell: by their mean, the gas would be shot ahead of a slug's front.
            let [from, to] = SLUG_HOLDUPS;
            return [
                smooth_step((holdups[0].max(holdups[1]) - from) * (1.0 / (to - from))),
                gas - bubble,
            ];
        }
        // The side of the band is that to which the other forces would take the gas. One is the pressure, which
        // undoes what advection has done to the mixture velocity.
        let (Balance { forces, inertias, couplings }, [holdup, void]) = (balance, faces.fractions);
        let inertia = inertias[0] * void + inertias[1] * holdup + couplings[0] + couplings[1];
        let undone = (self.mixtures.get(simd, at) - mixture) * (inertias[0] - inertias[1]);
        let free = gas
            + ((forces[1] - forces[0]) * time_step + undone) * holdups[0].max(holdups[1]) / inertia;
        let drift = faces.cosine
            * (faces.size * (model.gravity * model.section.height())).sqrt()
            * LEVEL_DRIFT;
        let target = free.max(mixture.min(bubble) - drift).min(mixture.max(bubble) + drift);
        [
            free.simd_eq(target).select(Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0)),
            gas - target,
        ]
    }

    #[inline(always)]
    fn balance<S: Simd>(self, faces: &Faces<S>, at: isize, time_step: f64) -> Balance<S> {
        let (Self { pipe, state, layers, resistance, waves, .. }, simd) = (self, faces.cosine.simd);
        let terms = pipe.model().regularisation;
        let common = pipe.drive - state.pressure.jump(simd, at) * (1.0 / pipe.width);
        let gradient = waves.interfacial.get(simd, at)
            * (layers.fractions[0].jump(simd, at) - layers.fractions[1].jump(simd, at))
            * (0.5 / pipe.width);
        let levelling = [-gradient * faces.fractions[1], gradient * faces.fractions[0]];
        let mut balance = Balance {
            forces: self.weights(faces, at, time_step),
            inertias: faces.densities,
            couplings: levelling,
        };
        for (phase, levelling) in levelling.into_iter().enumerate() {
            balance.forces[phase] += common + levelling + resistance.forces[phase].get(simd, at);
            if terms.eddy_viscosity > 0.0 {
                balance.forces[phase] += faces.densities[phase] * self.diffusion(simd, phase, at);
            }
            balance.inertias[phase] += resistance.walls[phase].get(simd, at) * time_step;
            balance.couplings[phase] = resistance.interface[phase].get(simd, at) * time_step;
        }
        if pipe.limiter.is_some() {
            balance.forces[0] += faces.densities[0] * waves.stress.jump(simd, at)
                / (pipe.held_by_faces(simd, &state.masses[0], at) * pipe.width + TINY);
        }
        if terms.surface_tension > 0.0 {
            balance.forces[0] += self.tension(simd, at);
        }
        balance
    }
}

impl Motion {
    pub(super) fn new(cells: usize) -> Self {
        Self {
            velocities: Row::pair(cells),
            mobilities: Row::pair(cells),
            slug_weight: Row::new(cells),
        }
    }

    #[simd]
    #[inline(never)]
    pub(super) fn predict<S: Simd>(&mut self, simd: S, flow: Flow, time_step: f64) {
        let (pipe, model) = (flow.pipe, flow.pipe.model());
        let drag_rate = (model.gravity / model.section.height()).sqrt() / VERTICAL_DRIFT;
        for at in groups(pipe.cells + 1) {
            let faces = Faces::at(simd, pipe, flow.state, flow.layers, at);
            let mut balance = flow.balance(&faces, at, time_step);
            if model.regularisation.slugs != Slugs::None {
                let [weight, excess] = flow.slug_drag(&faces, &balance, at, time_step);
                self.slug_weight.set(at, weight);
                let drag_rate = if pipe.problem.diameters.is_some() {
                    drag_rate / faces.size.sqrt()
                } else {
                    Lanes::splat(simd, drag_rate)
                };
                // At a fixed mixture velocity, the gas makes `α` of a change in slip.
                let stiffness = if model.regularisation.slugs == Slugs::Averaged {
                    let [left, right] = flow.layers.fractions[0].sides(simd, at);
                    left.max(right) * time_step
                } else {
                    Lanes::splat(simd, time_step)
                };
                for (phase, sign) in [(0, 1.0), (1, -1.0)] {
                    let coefficient =
                        weight * faces.buoyancy().abs() * faces.fractions[1 - phase] * drag_rate;
                    balance.forces[phase] += coefficient * excess * sign;
                    balance.couplings[phase] += coefficient * stiffness;
                }
            }
            // (I_k + C_k) Δu_k − C_k Δu_other = Δt F_k
            let Balance { forces, inertias, couplings } = balance;
            let scale = time_step
                / (inertias[0] * inertias[1]
                    + inertias[0] * couplings[1]
                    + inertias[1] * couplings[0]);
            let (mut velocities, mut mobilities) = (faces.velocities, inertias);
            for (own, other) in [(0, 1), (1, 0)] {
                let diagonal = inertias[other] + couplings[other];
                velocities[own] +=
                    (diagonal * forces[own] + couplings[own] * forces[other]) * scale;
                mobilities[own] = (diagonal + couplings[own]) * scale * (1.0 / pipe.width);
            }
            // An absent phase goes with the other.
            for (own, other) in [(0, 1), (1, 0)] {
                let is_absent = faces.fractions[own].simd_lt(TRACE);
                self.velocities[own].set(at, is_absent.select(velocities[other], velocities[own]));
                self.mobilities[own].set(at, is_absent.select(mobilities[other], mobilities[own]));
            }
        }
    }
}
