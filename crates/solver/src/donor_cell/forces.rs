//! The forces on each face that a step takes explicitly.
//!
//! Gravity is `g δ(z + h cos θ)`, so a level surface feels none.

use fearless_simd::prelude::*;

use super::blend::{less, unit, upwind};
use super::block::{At, Block, Marks};
use super::faces::{Face, FaceViews, Faces, SHORE};
use super::pipe::{Pipe, TINY};
use super::resistance::Resistance;
use super::row::{Coefficient, Pair, Row, Stencil, View, both, views};
use super::state::{Layers, State};
use super::waves::Waves;
use crate::lanes::Lanes;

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
    /// Those of viscosity.
    pub(super) stresses: &'a Pair<Row>,
    /// The mixture velocity that each face carried in the last step.
    pub(super) mixtures: &'a Row,
}

/// The same in a block.
pub(super) struct Forces<'a> {
    flow: Flow<'a>,
    surface: Surface<'a>,
    friction: Pair<View<'a>>,
    holdup: View<'a>,
    interfacial: View<'a>,
    /// The groups that have some of that.
    pressed: Marks,
    /// If the phases are compressible.
    pressure: Option<View<'a>>,
    stresses: Pair<View<'a>>,
    tapers: bool,
    has_tension: bool,
    per_width: f64,
    /// `−g/Δx`
    pull: f64,
    drive: f64,
    time_step: f64,
}

/// The interface in a block.
struct Surface<'a> {
    floor: Coefficient<'a>,
    /// `h cos θ` is the product of these.
    depth: (View<'a>, f64),
}

impl Surface<'_> {
    /// On each face, by how much it is higher on the right: `δ(z + h cos θ)`.
    #[inline(always)]
    fn rise<S: Simd>(&self, at: At<S>) -> Lanes<S> {
        self.depth.0.jump(at).mul_add(self.depth.1, self.floor.get(at))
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
}

impl<'a> Forces<'a> {
    #[inline(always)]
    pub(super) fn new(flow: Flow<'a>, block: Block, time_step: f64) -> Self {
        let Flow { pipe, state, layers, resistance, waves, .. } = flow;
        let ((depth, height), terms) = (layers.depth(pipe), pipe.model().regularisation);
        Self {
            flow,
            surface: Surface {
                floor: pipe.rise.coefficient(block),
                depth: (depth.view(block), height),
            },
            friction: views(&resistance.forces, block),
            holdup: layers.fractions[0].view(block),
            interfacial: waves.interfacial.view(block),
            pressed: waves.pressed[block],
            pressure: pipe.model().is_compressible().then_some(state.pressure.view(block)),
            tapers: pipe.tapers(),
            stresses: views(flow.stresses, block),
            has_tension: terms.surface_tension > 0.0,
            per_width: 1.0 / pipe.width,
            pull: -pipe.model().gravity / pipe.width,
            drive: pipe.drive,
            time_step,
        }
    }

    /// The groups whose forces have more than the common terms.
    #[inline(always)]
    pub(super) fn special(&self, faces: &FaceViews) -> Marks {
        if self.has_tension || self.tapers { Marks::ALL } else { faces.special }
    }

    /// Those of friction, gravity, the two pressures, surface tension and viscosity, per volume of each phase.
    #[inline(always)]
    pub(super) fn at<S: Simd>(
        &self,
        faces: &FaceViews,
        at: At<S>,
        is_special: bool,
    ) -> Pair<Lanes<S>> {
        let mut forces = both(&self.friction, at);
        if let Some(pressure) = self.pressure {
            let push = pressure.jump(at).mul_add(-self.per_width, self.drive);
            forces = [forces[0] + push, forces[1] + push];
        }
        if self.pressed.has(at) {
            let levelling = self.interfacial.get(at) * self.holdup.jump(at) * self.per_width;
            forces[0] = less(forces[0], levelling, faces.fractions[1].get(at));
            forces[1] = levelling.mul_add(faces.fractions[0].get(at), forces[1]);
        }
        if is_special && self.has_tension {
            forces[0] += self.flow.tension(&self.surface, at);
        }
        let (face, rise) = (faces.at(at), self.surface.rise(at));
        let weights = if is_special {
            self.flow.weights(&face, rise, at, self.time_step)
        } else {
            face.densities
        };
        for (phase, force) in forces.iter_mut().enumerate() {
            let mut share = face.fractions[phase];
            if is_special && self.tapers {
                let Flow { pipe, state, .. } = self.flow;
                share = state.held(phase).mean(at) * pipe.densities[phase] / face.densities[phase];
            }
            let viscous =
                self.stresses[phase].jump(at) / if is_special { share + TINY } else { share };
            *force = weights[phase].mul_add(rise * self.pull, *force) + viscous;
        }
        forces
    }
}
