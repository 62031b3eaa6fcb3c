//! The unknowns, and what follows from them in each cell.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::donor;
use super::block::{At, Marks, blocks};
use super::geometry::{DEEP, depth, shallow_root};
use super::pipe::{Parity, Pipe, TINY, volume};
use super::row::{Pair, Row, Stencil, both, views, views_mut};
use crate::lanes::Lanes;
use crate::local::Local;

pub(super) struct State {
    /// In each cell, `α_k ρ_k` over the reference density.
    pub(super) masses: Pair<Row>,
    /// On each face.
    pub(super) velocities: Pair<Row>,
    /// In each cell, above that of the reference densities. Between incompressible phases it stays zero.
    pub(super) pressure: Row,
    /// The masses times the cells' areas, if those differ.
    scaled: Option<Pair<Row>>,
}

impl State {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = pipe.problem.cells;
        let scaled = pipe.tapers().then(|| Row::pair(cells));
        Self {
            masses: Row::pair(cells),
            velocities: Row::pair(cells),
            pressure: Row::new(cells),
            scaled,
        }
    }

    /// What each cell holds of a phase, as of the last [`Self::weigh`].
    #[inline(always)]
    pub(super) fn held(&self, phase: usize) -> &Row {
        &self.scaled.as_ref().unwrap_or(&self.masses)[phase]
    }

    #[inline(always)]
    pub(super) fn held_and_velocities(&mut self) -> (&Pair<Row>, &mut Pair<Row>) {
        (self.scaled.as_ref().unwrap_or(&self.masses), &mut self.velocities)
    }

    #[simd]
    pub(super) fn weigh<S: Simd>(&mut self, simd: S, pipe: &Pipe, phase: usize) {
        if let Some(scaled) = &mut self.scaled {
            for block in blocks(pipe.with_ghosts()) {
                let (mass, area) = (self.masses[phase].view(block), pipe.area.view(block));
                let mut scaled = scaled[phase].view_mut(block);
                for at in block.groups(simd) {
                    scaled.set(at, mass.get(at) * area.get(at));
                }
            }
        }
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
    /// `h/D`
    pub(super) level: Row,
    /// `h cos θ`, unless that is the same multiple of the level everywhere.
    depth: Option<Row>,
}

impl Layers {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = pipe.problem.cells;
        Self {
            fractions: Row::pair(cells),
            level: Row::new(cells),
            depth: (!pipe.is_straight()).then(|| Row::new(cells)),
        }
    }

    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State) {
        let (softness, is_compressible) = (pipe.softness, pipe.model().is_compressible());
        let section = pipe.model().section;
        for block in blocks(pipe.with_ghosts()) {
            let (masses, pressure) = (views(&state.masses, block), state.pressure.view(block));
            let (mut fractions, mut shallow) =
                (views_mut(&mut self.fractions, block), Marks::default());
            // Until the last stage this holds a shallow layer's root.
            let mut levels = self.level.view_mut(block);
            block.staggered::<S, 2>(
                simd,
                #[inline(always)]
                |stage, at| {
                    if stage == 1 {
                        let root = if shallow.has(at) { Some(levels.get(at)) } else { None };
                        return levels
                            .set(at, depth::<S, true>(section, both(&fractions, at), root));
                    }
                    let mut volumes = both(&masses, at);
                    let mut thinner = volumes[0].min(volumes[1]);
                    // Incompressible masses add up to one as they are.
                    if is_compressible {
                        for phase in (0..2).filter(|phase| softness[*phase] > 0.0) {
                            volumes[phase] *= volume(softness[phase], pressure.get(at));
                        }
                        thinner = volumes[0].min(volumes[1]) / (volumes[0] + volumes[1] + TINY);
                    }
                    let is_liquid = volumes[0].simd_le(volumes[1]);
                    fractions[0].set(at, is_liquid.select(thinner, 1.0 - thinner));
                    fractions[1].set(at, is_liquid.select(1.0 - thinner, thinner));
                    if shallow.add_if(at, thinner.simd_lt(DEEP)) {
                        levels.set(at, shallow_root([thinner; 2]));
                    }
                },
            );
            if let Some(depth) = &mut self.depth {
                let (height, mut depth) = (pipe.height.view(block), depth.view_mut(block));
                for at in block.groups(simd) {
                    depth.set(at, levels.get(at) * height.get(at));
                }
            }
        }
    }

    /// A row, and the factor that makes it `h cos θ`.
    #[inline(always)]
    pub(super) fn depth(&self, pipe: &Pipe) -> (&Row, f64) {
        self.depth.as_ref().map_or((&self.level, pipe.height[0]), |depth| (depth, 1.0))
    }

    /// Finds the mixture velocity that each face [`carried`], if averaged slugs need it.
    #[simd]
    #[inline(never)]
    pub(super) fn carry<S: Simd>(
        &self,
        simd: S,
        pipe: &Pipe,
        velocities: &Pair<Row>,
        mixtures: &mut Row,
    ) {
        for block in blocks(0..pipe.cells + 1).filter(|_| pipe.averages_slugs()) {
            for at in block.groups(simd) {
                mixtures.set(at, carried(&self.fractions, both(velocities, at), at));
            }
        }
    }
}

/// The mixture velocity that these velocities would carry across these faces, from cells of these `fractions`.
#[inline(always)]
pub(super) fn carried<S: Simd>(
    fractions: &Pair<impl Stencil>,
    [liquid, gas]: Pair<Lanes<S>>,
    at: At<S>,
) -> Lanes<S> {
    donor(liquid, fractions[0].sides(at)).mul_add(liquid, donor(gas, fractions[1].sides(at)) * gas)
}
