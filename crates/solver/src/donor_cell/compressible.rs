//! The pressure at which the phases of each cell just fill it: `Σ m_k/ρ_k(p) = 1`.
//!
//! Newton's method solves that, and chooses the donors anew in each iteration. The velocities are updated
//! by the increments of pressure, so their round-off shrinks with those.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::pipe::{Parity, Pipe};
use super::row::{Pair, Row, before, groups, upwind};
use super::state::State;
use super::transport::Exchange;
use super::tridiagonal::Tridiagonal;
use crate::lanes::{Lanes, NanMax};

/// Once a cell's misfit is this share of its compressible volume, its own pressure takes up the rest, which
/// leaves the square of this.
const TOLERANCE: f64 = 1e-7;

/// The misfit that round-off leaves in a cell with nothing to compress.
const ROUND_OFF: f64 = 2e-14;

/// From these iterations on, a phase that turns round on a face stops there for the step. So no choice of donors
/// can cycle. The liquid comes last, since stopping it can shut a full cell in.
const SETTLING: Pair<u32> = [40, 8];
const MOST_ITERATIONS: u32 = 200;

/// A face that neither phase is crossing keeps this share of the liquid's conductance, in the matrix alone.
const BLOCKED: f64 = 1e-4;

/// Liquid that would cross more cells than this is no answer yet.
const WILD: f64 = 2.0;

/// Every cell gets this share of a liquid face's conductance as compliance, in the matrix alone. It fixes the
/// pressure of liquid that nothing can enter or leave.
const ANCHOR: f64 = 1e-12;

pub(super) struct Compressible {
    /// How much less each face transfers for each pascal of jump.
    conductances: Pair<Row>,
    system: Tridiagonal,
    /// The pressures at which each cell would be full if its mass stayed as it is.
    closing: Row,
    pub(super) iterations: u64,
}

impl Compressible {
    pub(super) fn new(cells: usize) -> Self {
        Self {
            conductances: Row::pair(cells),
            system: Tridiagonal::new(cells),
            closing: Row::new(cells),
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
        old: &State,
        pressure: &mut Row,
    ) -> Result<(), f64> {
        let pipe = exchange.pipe;
        for at in groups(pipe.cells + 1) {
            self.system.values.set(at, Lanes::splat(simd, 0.0));
            pressure.set(at, old.pressure.get(simd, at));
        }
        let mut misfit = f64::NAN;
        for iteration in 0..=MOST_ITERATIONS {
            self.extend_increments(pipe);
            let is_wild = self.transfer(simd, &mut exchange, iteration);
            if !pipe.is_periodic() {
                for (phase, conductance) in self.conductances.iter_mut().enumerate() {
                    (exchange.transfers[phase][0], conductance[0]) =
                        (inflow.map_or(0.0, |inflow| inflow[phase]), 0.0);
                    // The outlet's pressure is half a cell away.
                    conductance[pipe.cells] *= if pipe.is_open() { 2.0 } else { 0.0 };
                    exchange.transfers[phase][pipe.cells] *= f64::from(pipe.is_open());
                }
            }
            misfit = self.assemble(simd, &exchange, old, pressure);
            if iteration > 0 && misfit <= 1.0 && !is_wild {
                std::mem::swap(pressure, &mut self.closing);
                return Ok(());
            } else if !misfit.is_finite() {
                break;
            }
            self.system.solve(simd, pipe.is_periodic());
            self.iterations += 1;
        }
        Err(misfit)
    }

    fn extend_increments(&mut self, pipe: &Pipe) {
        let increments = &mut self.system.values;
        pipe.extend(increments, Parity::Cells);
        if pipe.is_open() {
            increments[pipe.cells] = -increments[pipe.cells - 1];
        }
    }

    /// Moves the velocities by the last increments, and finds what they transfer. Says whether some are past
    /// their bounds.
    #[inline(always)]
    fn transfer<S: Simd>(&mut self, simd: S, exchange: &mut Exchange, iteration: u32) -> bool {
        let (Exchange { pipe, donors, motion, transfers, courant }, zero) =
            (exchange, Lanes::splat(simd, 0.0));
        let mut any_wild = NanMax::new(simd);
        for at in groups(pipe.cells + 1) {
            let (jump, mut is_wild, mut conductances) =
                (self.system.values.jump(simd, at), zero.simd_lt(zero), [zero; 2]);
            let mut least = zero;
            for phase in 0..2 {
                let (mut velocity, mut mobility) = (
                    motion.velocities[phase].get(simd, at),
                    motion.mobilities[phase].get(simd, at),
                );
                // The first velocities are those of the old pressure, and too rough to be held to anything.
                if iteration > 0 {
                    let (free, bounds) =
                        (velocity - mobility * jump, donors[phase].bounds(simd, at));
                    let mut held = free.max(bounds[0]).min(bounds[1]);
                    if iteration >= SETTLING[phase] {
                        held = (held * velocity).simd_lt(0.0).select(zero, held);
                    } else if phase == 0 {
                        // So is an overshoot from a face that was blocked, which the next iteration takes back.
                        is_wild = (free.abs() * *courant).simd_gt(WILD);
                        any_wild.raise(before(
                            pipe.cells + 1,
                            at,
                            is_wild.select(zero + 1.0, zero),
                        ));
                    }
                    velocity = is_wild.select(free, held);
                    mobility = velocity.simd_eq(free).select(mobility, zero);
                    motion.velocities[phase].set(at, velocity);
                    motion.mobilities[phase].set(at, mobility);
                }
                let offered = donors[phase].carried(simd, at);
                let carried = upwind(velocity, offered) * *courant;
                transfers[phase].set(at, velocity * carried);
                conductances[phase] = mobility * carried;
                if phase == 0 {
                    least = mobility * offered[0].max(offered[1]) * (BLOCKED * *courant);
                }
            }
            self.conductances[0].set(at, conductances[0].max(least - conductances[1]));
            self.conductances[1].set(at, conductances[1]);
        }
        any_wild.get() > 0.0
    }

    /// Adds the last increments to `pressure`, and sets up the equations of the next. Gives the largest misfit,
    /// over that allowed.
    #[inline(always)]
    fn assemble<S: Simd>(
        &mut self,
        simd: S,
        exchange: &Exchange,
        old: &State,
        pressure: &mut Row,
    ) -> f64 {
        let (Exchange { pipe, transfers, courant, .. }, zero) = (exchange, Lanes::splat(simd, 0.0));
        let (anchor, mut worst) =
            (ANCHOR * courant * courant / pipe.densities[0], NanMax::new(simd));
        for at in groups(pipe.cells) {
            let per_area = pipe.per_area.get(simd, at);
            let own = pressure.get(simd, at) + self.system.values.get(simd, at);
            let (mut misfit, mut compliance, mut soft, mut left, mut right) =
                (zero - 1.0, zero, zero, zero, zero);
            for phase in 0..2 {
                let mass = old.masses[phase].get(simd, at)
                    - transfers[phase].jump(simd, at + 1) * per_area;
                let [volume, shrinking] = pipe.volume(phase, own);
                misfit += mass * volume;
                compliance += mass.max(0.0) * shrinking;
                if pipe.softness[phase] > 0.0 {
                    soft += mass.max(0.0) * volume;
                }
                left += self.conductances[phase].get(simd, at) * volume;
                right += self.conductances[phase].get(simd, at + 1) * volume;
            }
            let allowed = soft * TOLERANCE;
            worst.raise(before(pipe.cells, at, misfit.abs() / (allowed + ROUND_OFF)));
            pressure.set(at, own);
            self.closing
                .set(at, misfit.abs().simd_lt(allowed).select(own + misfit / compliance, own));
            self.system.set(at, [left * per_area, compliance + anchor, right * per_area], misfit);
        }
        worst.get()
    }
}
