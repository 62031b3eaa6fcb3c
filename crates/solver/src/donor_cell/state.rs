//! The unknowns, and what follows from them in each cell and on each face.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Slugs;
use rollwave_pipe::regularisation::{BUBBLE_FACTOR, LEVEL_DRIFT, SLUG_ONSET};

use super::geometry::root;
use super::pipe::{Parity, Pipe, TINY};
use super::row::{Pair, Row, groups, groups_with_ghosts, smooth_step, upwind};
use crate::lanes::Lanes;
use crate::local::Local;

pub(super) struct State {
    /// In each cell, `α_k ρ_k` over the reference density.
    pub(super) masses: Pair<Row>,
    /// On each face.
    pub(super) velocities: Pair<Row>,
    /// In each cell, above that of the reference densities. Between incompressible phases it stays zero.
    pub(super) pressure: Row,
}

impl State {
    pub(super) fn new(cells: usize) -> Self {
        Self { masses: Row::pair(cells), velocities: Row::pair(cells), pressure: Row::new(cells) }
    }

    /// Takes the masses of `flow` at the centres, and its velocities at the faces.
    pub(super) fn sample(&mut self, pipe: &Pipe, flow: &dyn Fn(f64) -> Local) {
        let is_compressible = pipe.model().is_compressible();
        for cell in 0..pipe.cells {
            let Local { holdup, pressure, .. } = flow((cell as f64 + 0.5) * pipe.width);
            self.pressure[cell] = if is_compressible { pressure } else { 0.0 };
            for (phase, fraction) in [holdup, 1.0 - holdup].into_iter().enumerate() {
                self.masses[phase][cell] = fraction * pipe.filling(phase, pressure);
            }
        }
        for face in 0..=pipe.cells {
            let Local { holdup, liquid_rate, gas_rate, pressure } = flow(face as f64 * pipe.width);
            for (phase, (rate, fraction)) in
                [(liquid_rate, holdup), (gas_rate, 1.0 - holdup)].into_iter().enumerate()
            {
                let mass = fraction * pipe.filling(phase, pressure);
                self.velocities[phase][face] = if mass > 0.0 { rate / mass } else { 0.0 };
            }
        }
    }

    pub(super) fn extend(&mut self, pipe: &Pipe) {
        self.masses.iter_mut().for_each(|row| pipe.extend(row, Parity::Cells));
        self.velocities.iter_mut().for_each(|row| pipe.extend(row, Parity::Faces));
        pipe.extend(&mut self.pressure, Parity::Cells);
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.masses.iter().chain(&self.velocities).chain([&self.pressure])
    }

    pub(super) fn rows_mut(&mut self) -> impl Iterator<Item = &mut Row> {
        self.masses.iter_mut().chain(&mut self.velocities).chain([&mut self.pressure])
    }
}

/// How the phases share each cell.
pub(super) struct Layers {
    /// They are exactly 0 and 1 where a phase has no mass.
    pub(super) fractions: Pair<Row>,
    pub(super) level: Row,
    /// `h cos θ`
    depth: Row,
}

impl Layers {
    pub(super) fn new(cells: usize) -> Self {
        Self { fractions: Row::pair(cells), level: Row::new(cells), depth: Row::new(cells) }
    }

    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State) {
        for at in groups_with_ghosts(pipe.cells) {
            let pressure = state.pressure.get(simd, at);
            let liquid = state.masses[0].get(simd, at) * pipe.volume(0, pressure)[0];
            let gas = state.masses[1].get(simd, at) * pipe.volume(1, pressure)[0];
            let thinner = liquid.min(gas) / (liquid + gas + TINY);
            let is_shallow = liquid.simd_le(gas);
            let fractions = [
                is_shallow.select(thinner, 1.0 - thinner),
                is_shallow.select(1.0 - thinner, thinner),
            ];
            self.fractions[0].set(at, fractions[0]);
            self.fractions[1].set(at, fractions[1]);
            self.level.set(at, thinner);
        }
        // The levels' row holds the thinner layer's share, and then its root.
        for at in groups_with_ghosts(pipe.cells) {
            self.level.set(at, root(self.level.get(simd, at)));
        }
        for at in groups_with_ghosts(pipe.cells) {
            let fractions = [self.fractions[0].get(simd, at), self.fractions[1].get(simd, at)];
            let level =
                pipe.geometry.level(fractions, self.level.get(simd, at)) * pipe.size.get(simd, at);
            self.level.set(at, level);
            self.depth.set(at, level * pipe.cosine.get(simd, at));
        }
    }

    /// The mixture velocity that these `velocities` would carry across the faces from `at` on.
    #[inline(always)]
    pub(super) fn carried<S: Simd>(&self, [liquid, gas]: Pair<Lanes<S>>, at: isize) -> Lanes<S> {
        upwind(liquid, self.fractions[0].sides(liquid.simd, at)) * liquid
            + upwind(gas, self.fractions[1].sides(gas.simd, at)) * gas
    }

    /// The same for every face, if averaged slugs need it.
    #[simd]
    #[inline(never)]
    pub(super) fn carry<S: Simd>(
        &self,
        simd: S,
        pipe: &Pipe,
        velocities: &Pair<Row>,
        mixtures: &mut Row,
    ) {
        if pipe.model().regularisation.slugs == Slugs::Averaged {
            for at in groups(pipe.cells + 1) {
                mixtures.set(
                    at,
                    self.carried([velocities[0].get(simd, at), velocities[1].get(simd, at)], at),
                );
            }
        }
    }

    /// On each face, by how much the interface is higher on the right: `δ(z + h cos θ)`.
    #[inline(always)]
    pub(super) fn rise<S: Simd>(&self, simd: S, pipe: &Pipe, at: isize) -> Lanes<S> {
        pipe.rise.get(simd, at) + self.depth.jump(simd, at)
    }
}

/// The flow on a group of faces, from the mean of their two cells.
#[derive(Clone, Copy)]
pub(super) struct Faces<S: Simd> {
    pub(super) fractions: Pair<Lanes<S>>,
    pub(super) densities: Pair<Lanes<S>>,
    pub(super) velocities: Pair<Lanes<S>>,
    pub(super) cosine: Lanes<S>,
    /// The diameter over the model's.
    pub(super) size: Lanes<S>,
}

impl<S: Simd> Faces<S> {
    #[inline(always)]
    pub(super) fn at(simd: S, pipe: &Pipe, state: &State, layers: &Layers, at: isize) -> Self {
        let fractions = [layers.fractions[0].mean(simd, at), layers.fractions[1].mean(simd, at)];
        let mut densities =
            [Lanes::splat(simd, pipe.densities[0]), Lanes::splat(simd, pipe.densities[1])];
        for phase in (0..2).filter(|phase| pipe.softness[*phase] > 0.0) {
            densities[phase] *=
                (state.masses[phase].mean(simd, at) + TINY) / (fractions[phase] + TINY);
        }
        Self {
            fractions,
            densities,
            velocities: [state.velocities[0].get(simd, at), state.velocities[1].get(simd, at)],
            cosine: pipe.cosine.mean(simd, at),
            size: pipe.size.mean(simd, at),
        }
    }

    /// `ρ̃ = ρ_l β + ρ_g α`, the inertia of the slip at a fixed mixture velocity.
    #[inline(always)]
    pub(super) fn crossed_density(&self) -> Lanes<S> {
        self.densities[0] * self.fractions[1] + self.densities[1] * self.fractions[0]
    }

    #[inline(always)]
    pub(super) fn mixture(&self) -> Lanes<S> {
        self.fractions[0] * self.velocities[0] + self.fractions[1] * self.velocities[1]
    }

    /// [`rollwave_pipe::Model::slug_share`]
    #[inline(always)]
    pub(super) fn slug_share(&self, pipe: &Pipe) -> Lanes<S> {
        let (model, mixture) = (pipe.model(), self.mixture());
        let drift = (self.size * (model.gravity * model.section.height())).sqrt()
            * self.cosine
            * LEVEL_DRIFT;
        let lead =
            (self.velocities[1] - mixture) * Lanes::splat(mixture.simd, 1.0).copysign(mixture);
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
