//! The pressure at which the phases of each cell just fill it: `Σ m_k/ρ_k(p) = 1`.
//!
//! Newton's method solves that, and chooses the donors anew in each iteration. The velocities are updated
//! by the increments of pressure, so their round-off shrinks with those.

mod transfers;

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::less;
use super::block::{Marks, blocks};
use super::correction::{Correction, note};
use super::pipe::{Parity, Pipe, VACUUM, volume};
use super::row::{Pair, Row, Stencil, views, views_mut};
use super::transport::Exchange;
use crate::lanes::{align_stack, nan_max};

/// Once a cell's misfit is this share of its compressible volume, its own pressure takes up the rest, which
/// leaves the square of this.
const TOLERANCE: f64 = 1e-7;

/// The misfit that round-off leaves in a cell with nothing to compress.
const ROUND_OFF: f64 = 2e-14;

const MOST_ITERATIONS: u32 = 200;

/// These iterations may correct parts of the pipe alone.
const PARTIAL: Range<u32> = 1..5;

/// Every cell gets this share of a liquid face's conductance as compliance, in the matrix alone. It fixes the
/// pressure of liquid that nothing can enter or leave.
const ANCHOR: f64 = 1e-12;

pub(super) struct Compressible {
    /// How much less each face transfers for each pascal of jump.
    conductances: Pair<Row>,
    correction: Correction,
    /// Of a unit of mass, in a block.
    volumes: Pair<Row>,
    pub(super) iterations: u64,
}

impl Compressible {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = pipe.problem.cells;
        Self {
            conductances: Row::pair(cells),
            correction: Correction::new(cells, pipe.is_periodic()),
            volumes: [Row::scratch(), Row::scratch()],
            iterations: 0,
        }
    }

    /// Writes the new `pressure`. `inflow` is what the first face of an open pipe transfers. The error is the
    /// misfit that is left, over that allowed.
    #[simd]
    #[inline(never)]
    pub(super) fn solve<S: Simd>(
        &mut self,
        simd: S,
        mut exchange: Exchange,
        inflow: Option<Pair<f64>>,
        pressure: &mut Row,
    ) -> Result<(), f64> {
        let (pipe, cells) = (exchange.pipe, 0..exchange.pipe.problem.cells);
        self.correction.start();
        pressure.slice_mut(cells.clone()).copy_from_slice(exchange.old.pressure.slice(cells));
        for iteration in 0..=MOST_ITERATIONS {
            let mut is_wild = false;
            // What follows this loop changes the end faces, so they are always found anew.
            for end in [0, pipe.problem.cells] {
                self.correction.changed.add(end..end + 1);
            }
            for block in blocks(0..pipe.cells + 1) {
                let others = match iteration {
                    _ if self.correction.changed[block].is_empty() => continue,
                    0 => self.start_forwards(simd, block, &mut exchange),
                    _ => self.go_on_forwards(simd, block, &mut exchange),
                };
                for at in block.marked(simd, others) {
                    is_wild |= self.two_way(at, &mut exchange, iteration);
                }
            }
            if !pipe.is_periodic() {
                for (phase, conductance) in self.conductances.iter_mut().enumerate() {
                    (exchange.transfers[phase][0], conductance[0]) =
                        (inflow.map_or(0.0, |inflow| inflow[phase]), 0.0);
                    // The outlet's pressure is half a cell away.
                    conductance[pipe.cells] *= if pipe.is_open() { 2.0 } else { 0.0 };
                    exchange.transfers[phase][pipe.cells] *= f64::from(pipe.is_open());
                }
            }
            if pipe.softness[0] > 0.0 {
                self.assemble::<S, true>(simd, &exchange, pressure, iteration > 0);
            } else {
                self.assemble::<S, false>(simd, &exchange, pressure, iteration > 0);
            }
            let misfits = &self.correction.misfits;
            if iteration > 0 && misfits.is_empty() && !is_wild {
                self.close(simd, pipe, pressure);
                return Ok(());
            } else if misfits.iter().any(|misfit| !misfit.size.is_finite())
                || iteration == MOST_ITERATIONS
            {
                break;
            }
            self.correction.solve(simd, PARTIAL.contains(&iteration) && !is_wild);
            let increments = &mut self.correction.increments;
            pipe.extend(increments, Parity::Cells);
            if pipe.is_open() {
                increments[pipe.cells] = -increments[pipe.cells - 1];
            }
            self.iterations += 1;
        }
        let Correction { equations, allowed, .. } = &self.correction;
        Err((0..pipe.cells)
            .map(|cell| equations.values[cell].abs() / allowed[cell])
            .fold(0.0, nan_max))
    }

    /// Adds the last increments to `pressure`, and sets up the equations of the next. If it `judges`, it
    /// notes the misfits that are too large.
    #[simd]
    #[inline(never)]
    fn assemble<S: Simd, const SOFT_LIQUID: bool>(
        &mut self,
        simd: S,
        exchange: &Exchange,
        pressure: &mut Row,
        judges: bool,
    ) {
        align_stack();
        let Exchange { pipe, old, donors, transfers, .. } = exchange;
        let Correction { equations, allowed, misfits, increments, changed, .. } =
            &mut self.correction;
        let (anchor, softness) =
            (ANCHOR * donors.courant.powi(2) / pipe.densities[0], pipe.softness);
        misfits.clear();
        let tolerances = softness.map(|softness| if softness > 0.0 { TOLERANCE } else { 0.0 });
        for block in blocks(0..pipe.cells).filter(|block| !changed[*block].is_empty()) {
            let [mut lefts, mut excesses, mut rights, mut values] = equations.views(block);
            let (increments, changed) = (increments.view(block), changed[block]);
            let (mut pressure, mut volumes) =
                (pressure.view_mut(block), views_mut(&mut self.volumes, block));
            let (conductances, per_area) =
                (views(&self.conductances, block), pipe.per_area.view(block));
            for at in block.marked(simd, changed) {
                let own = pressure.get(at) + increments.get(at);
                pressure.set(at, own);
                let mut sides = conductances[0].sides(at + 1);
                if SOFT_LIQUID {
                    let volume = volume(softness[0], own);
                    volumes[0].set(at, volume);
                    sides = [sides[0] * volume, sides[1] * volume];
                }
                let (volume, [left, right]) =
                    (volume(softness[1], own), conductances[1].sides(at + 1));
                volumes[1].set(at, volume);
                lefts.set(at, left.mul_add(volume, sides[0]) * per_area.get(at));
                rights.set(at, right.mul_add(volume, sides[1]) * per_area.get(at));
            }
            let (masses, transfers) = (views(&old.masses, block), views(transfers, block));
            let (mut allowances, mut unfit) = (allowed.view_mut(block), Marks::default());
            for at in block.marked(simd, changed) {
                let (mut misfit, mut compliance, mut allowed) =
                    (at.splat(-1.0), at.splat(anchor), at.splat(ROUND_OFF));
                for phase in 0..2 {
                    let mass = less(
                        masses[phase].get(at),
                        transfers[phase].jump(at + 1),
                        per_area.get(at),
                    );
                    if phase == 0 && !SOFT_LIQUID {
                        misfit += mass;
                        continue;
                    }
                    // It shrinks by its square times the softness for each pascal, and in a vacuum no faster.
                    let (volume, present) = (volumes[phase].get(at), mass.max(0.0));
                    let tangent = volume.min(1.0 / VACUUM);
                    misfit = mass.mul_add(volume, misfit);
                    compliance = (tangent * tangent * softness[phase]).mul_add(present, compliance);
                    allowed = present.mul_add(volume * tolerances[phase], allowed);
                }
                if !misfit.abs().simd_le(allowed).all_true() {
                    unfit.add(at);
                }
                allowances.set(at, allowed);
                excesses.set(at, compliance);
                values.set(at, misfit);
            }
            for at in block.marked(simd, unfit).filter(|_| judges) {
                let (sizes, first) = (at.within(values.get(at).abs()), at.index() as usize);
                if !(sizes.simd_le(allowances.get(at)) | sizes.simd_eq(0.0)).all_true() {
                    note(misfits, first..first + at.count(), sizes.reduce_sum());
                }
            }
        }
    }

    /// Moves each pressure to where its cell would be full if its mass stayed as it is.
    #[inline(always)]
    fn close<S: Simd>(&mut self, simd: S, pipe: &Pipe, pressure: &mut Row) {
        for block in blocks(0..pipe.cells) {
            let [_, compliances, _, misfits] = self.correction.equations.views(block);
            let (allowed, mut pressure) =
                (self.correction.allowed.view(block), pressure.view_mut(block));
            for at in block.groups(simd) {
                let misfit = misfits.get(at);
                let taken =
                    misfit.abs().simd_lt(allowed.get(at) - ROUND_OFF).select(misfit, at.splat(0.0));
                pressure.set(at, pressure.get(at) + taken / compliances.get(at));
            }
        }
    }
}
