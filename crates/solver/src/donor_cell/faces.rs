//! The flow on the faces, from the mean of their two cells.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Slugs;
use rollwave_pipe::regularisation::{BUBBLE_FACTOR, LEVEL_DRIFT, SLUG_HOLDUPS, SLUG_ONSET};

use super::blend::smooth_step;
use super::block::{At, Block, Marks, Selection};
use super::geometry::{DEEP, is_shallow};
use super::pipe::{Pipe, TINY};
use super::row::{Coefficient, Pair, Row, Stencil, View, both, views, views_mut};
use super::state::{Layers, State};
use crate::lanes::Lanes;

/// Buoyancy acts in full unless the cell that it would draw a phase from holds under one part in this of
/// the face's share of that phase.
pub(super) const SHORE: f64 = 4.0;

/// Under these fractions a layer fades into the wall, and the interface becomes a wall of the other phase.
/// A vanishing film of gas would otherwise drag a full pipe without bound.
pub(super) const FADING: Pair<f64> = [1e-7, 1e-3];

pub(super) struct Faces {
    pub(super) fractions: Pair<Row>,
    densities: Pair<Row>,
    /// The share of averaged slugs.
    pub(super) slugs: Row,
    /// The groups beside a shore, a film or a fading layer, the last, and all if slugs are averaged. The others
    /// skip the rules for those.
    pub(super) special: Selection,
    /// The same for a slug or a pocket of gas.
    pub(super) full: Selection,
    /// In the block that was found last, those in which a face [`is_shallow`].
    pub(super) shallow: Marks,
}

/// A block of them.
#[derive(Clone, Copy)]
pub(super) struct FaceViews<'a> {
    pub(super) fractions: Pair<View<'a>>,
    pub(super) densities: Pair<Coefficient<'a>>,
    pub(super) velocities: Pair<View<'a>>,
    pub(super) special: Marks,
    pub(super) full: Marks,
}

/// A group of them.
#[derive(Clone, Copy)]
pub(super) struct Face<S: Simd> {
    pub(super) fractions: Pair<Lanes<S>>,
    pub(super) densities: Pair<Lanes<S>>,
    pub(super) velocities: Pair<Lanes<S>>,
}

impl Faces {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = pipe.problem.cells;
        let row = |varies: bool, value| if varies { Row::new(cells) } else { Row::uniform(value) };
        Self {
            fractions: Row::pair(cells),
            densities: [0, 1].map(|phase| row(pipe.softness[phase] > 0.0, pipe.densities[phase])),
            slugs: row(pipe.averages_slugs(), 0.0),
            special: Selection::new(cells + 1),
            full: Selection::new(cells + 1),
            shallow: Marks::default(),
        }
    }

    #[inline(always)]
    pub(super) fn views<'a>(&'a self, state: &'a State, block: Block) -> FaceViews<'a> {
        FaceViews {
            fractions: views(&self.fractions, block),
            densities: [self.densities[0].coefficient(block), self.densities[1].coefficient(block)],
            velocities: views(&state.velocities, block),
            special: self.special[block],
            full: self.full[block],
        }
    }

    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(
        &mut self,
        simd: S,
        block: Block,
        pipe: &Pipe,
        state: &State,
        layers: &Layers,
    ) {
        let has_drag = pipe.model().regularisation.slugs != Slugs::None;
        let pocket = pipe.thin[1].max(if has_drag { 1.0 - SLUG_HOLDUPS[0] } else { 0.0 });
        let least = [pipe.thin[0].max(FADING[0]), FADING[1]];
        // Between cells that hold this much of both phases, none of the three can be.
        let ample = (0.5 / SHORE + FADING[1]).max(pocket).max(DEEP);
        let (cells, mut means) =
            (views(&layers.fractions, block), views_mut(&mut self.fractions, block));
        let [mut special, mut full, mut shallow] = [Marks::default(); 3];
        for at in block.groups(simd) {
            let [[left, right], [left_void, right_void]] = [cells[0].sides(at), cells[1].sides(at)];
            let (own, lesser) = (
                [cells[0].mean(at), cells[1].mean(at)],
                [left.min(right), left_void.min(right_void)],
            );
            means[0].set(at, own[0]);
            means[1].set(at, own[1]);
            if lesser[0].min(lesser[1]).simd_lt(ample).any_true() {
                special.add_if(
                    at,
                    lesser[0].simd_lt(own[0].mul_add(1.0 / SHORE, least[0]))
                        | lesser[1].simd_lt(own[1].mul_add(1.0 / SHORE, least[1])),
                );
                full.add_if(at, lesser[1].simd_lt(pocket));
                shallow.add_if(at, is_shallow(own));
            }
        }
        // So only special groups have lanes that pad them.
        let last = At::holding(simd, pipe.cells + 1, pipe.cells);
        if last.block.start == block.start {
            special.add(last);
        }
        self.special[block] = if pipe.averages_slugs() { Marks::ALL } else { special };
        (self.full[block], self.shallow) = (full, shallow);

        for phase in (0..2).filter(|phase| pipe.softness[*phase] > 0.0) {
            let (mass, reference) = (state.masses[phase].view(block), pipe.densities[phase]);
            let mut density = self.densities[phase].view_mut(block);
            for at in block.groups(simd) {
                let mass = mass.sum(at).mul_add(0.5 * reference, TINY * reference);
                density.set(at, mass / (means[phase].get(at) + TINY));
            }
        }
        if pipe.averages_slugs() {
            for at in block.groups(simd) {
                let share = self.views(state, block).at(at).slug_share(pipe, at);
                self.slugs.set(at, share);
            }
        }
    }
}

impl FaceViews<'_> {
    #[inline(always)]
    pub(super) fn at<S: Simd>(&self, at: At<S>) -> Face<S> {
        Face {
            fractions: both(&self.fractions, at),
            densities: both(&self.densities, at),
            velocities: both(&self.velocities, at),
        }
    }
}

/// How fast a long bubble drifts along these faces.
#[inline(always)]
pub(super) fn drift<S: Simd>(pipe: &Pipe, at: At<S>) -> Lanes<S> {
    pipe.faces.wave_speed.get(at) * pipe.faces.cosine.get(at) * LEVEL_DRIFT
}

impl<S: Simd> Face<S> {
    /// `ρ̃ = ρ_l β + ρ_g α`, the inertia of the slip at a fixed mixture velocity.
    #[inline(always)]
    pub(super) fn crossed_density(&self) -> Lanes<S> {
        self.densities[0].mul_add(self.fractions[1], self.densities[1] * self.fractions[0])
    }

    #[inline(always)]
    pub(super) fn mixture(&self) -> Lanes<S> {
        self.fractions[0] * self.velocities[0] + self.fractions[1] * self.velocities[1]
    }

    /// [`rollwave_pipe::Model::slug_share`]
    #[inline(always)]
    fn slug_share(&self, pipe: &Pipe, at: At<S>) -> Lanes<S> {
        let (mixture, drift) = (self.mixture(), drift(pipe, at));
        let lead = (self.velocities[1] - mixture) * at.splat(1.0).copysign(mixture);
        let room =
            lead.simd_gt(0.0).select(mixture.abs().mul_add(BUBBLE_FACTOR - 1.0, drift), drift);
        smooth_step((lead.abs() / (room + TINY) - 1.0) * (1.0 / SLUG_ONSET) + 1.0)
    }

    /// `ρ_l − ρ_g`
    #[inline(always)]
    pub(super) fn buoyancy(&self) -> Lanes<S> {
        self.densities[0] - self.densities[1]
    }
}
