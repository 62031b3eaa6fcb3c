//! The breaking roller: the energy that the mean flow loses at a front becomes the variance `k` of the liquid's velocity.
//!
//! `k` grows by the work of the stress `k + q`, and by what the scheme itself takes from the liquid's kinetic and
//! potential energy. Without that second part a fixed share of a jump's loss would vanish on every grid, and runs would not
//! converge to the exact wave. Terms of this kind are those of R. Herbin, W. Kheriji and J.-C. Latché, ESAIM M2AN 48
//! (2014), for the internal energy of a gas on a staggered grid.

use rollwave_pipe::real::{Mask, Real, TINY};

use super::Equations;
use crate::donor_cell::pipe::{Pipe, ROLLER};
use crate::donor_cell::row::{Place, Row, Stencil};

/// The square of the coefficient of von Neumann and Richtmyer's `q`.
const QUADRATIC: f64 = 1.5 * 1.5;

/// The rows are empty if there is no roller.
pub(super) struct Roller {
    /// In each cell, the stress whose work goes into `k`, m²/s². Once that is used, `e` of equation (36).
    work: Row,
    /// On each face, `ℓ` of equation (35).
    losses: Row,
}

impl Roller {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let cells = if pipe.roller.is_some() { pipe.problem.cells } else { 0 };
        Self { work: Row::new(cells), losses: Row::new(cells) }
    }
}

/// `k ⊕ e` of equation (37): the sum, unless that is under `k/2`. From there it tends smoothly to zero.
#[inline(always)]
fn positive_sum<R: Real>(variance: R, change: R) -> R {
    let is_drained = (change * -2.0).above(variance);
    is_drained.select(variance * (variance / change.mul_add(-4.0, TINY)), variance + change)
}

impl Equations {
    /// `k`
    #[inline(always)]
    pub(in crate::donor_cell) fn variance<P: Place>(&self, cell: P) -> P::Real {
        self.state.carried[ROLLER].at(cell)
    }

    /// `min(δu_l, 0)`
    #[inline(always)]
    fn compression<P: Place>(&self, cell: P) -> P::Real {
        self.state.velocities[0].jump(cell + 1).min(0.0)
    }

    /// On a face, what `k` adds to the square of the wave speed, and what `q` adds to the signal speed of (12).
    #[inline(always)]
    pub(super) fn roller_speeds<P: Place>(&self, face: P) -> [P::Real; 2] {
        let variance = self.variance(face - 1).max(self.variance(face));
        [
            variance * 3.0,
            self.compression(face - 1).min(self.compression(face)) * (-2.0 * QUADRATIC),
        ]
    }

    /// Equation (34): `k + q`, which fades in a film that is too thin to limit the step. The work of the `artificial` viscosity's stress goes into `k` too.
    #[inline(always)]
    pub(super) fn find_roller_pressure<P: Place>(&self, cell: P, artificial: P::Real) -> P::Real {
        let compression = self.compression(cell);
        let pressure = (compression * QUADRATIC).mul_add(compression, self.variance(cell))
            * self.velocity_weight(0, self.fractions[0].at(cell));
        self.roller.work.set(cell, pressure - artificial);
        pressure
    }

    /// `g Δρ/ρ_l`
    #[inline(always)]
    fn reduced_gravity(&self) -> f64 {
        self.pipe.model().gravity * (1.0 - self.pipe.densities[1] / self.pipe.densities[0])
    }

    /// Equation (35): what a face's loss adds to `k` in both its cells.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_face_loss<P: Place>(&self, face: P) {
        let old = self.cell_mass(&self.state, 0, face - 1) + self.cell_mass(&self.state, 0, face);
        let new = self.cell_mass(&self.next, 0, face - 1) + self.cell_mass(&self.next, 0, face);
        let velocity = self.velocities[0].at(face);
        let pushed = velocity - self.state.velocities[0].at(face);
        let advected = self.next.velocities[0].at(face) - velocity;
        let kinetic = (old * pushed * pushed - new * advected * advected) * 0.5;
        let lag = old * velocity * self.dt_over_dx - self.transfers[0].at(face) * 2.0;
        let loss = kinetic + self.depth.jump(face) * lag * self.reduced_gravity();
        self.roller.losses.set(face, loss / (old + new + TINY));
    }

    /// The level of the next state over the pipe's height, from the change in the liquid's mass.
    #[inline(always)]
    fn next_depth<P: Place>(&self, cell: P) -> P::Real {
        let gain = self.next.masses[0].at(cell) - self.state.masses[0].at(cell);
        let holdup = (self.fractions[0].at(cell) + gain).unit();
        self.pipe.model().section.depth([holdup, holdup.complement()])
    }

    /// Equations (36) and (37): finds what the step adds to `k`, and adds the part that is then advected.
    #[inline(always)]
    pub(in crate::donor_cell) fn begin_roller<P: Place>(&self, cell: P) {
        let [old, new] =
            [self.cell_mass(&self.state, 0, cell), self.cell_mass(&self.next, 0, cell)];
        let work = old
            * self.roller.work.at(cell)
            * self.velocities[0].jump(cell + 1)
            * (-2.0 * self.dt_over_dx);
        let upwinding = (self.taken[0].at(cell) + self.given[0].at(cell))
            * self.velocities[0].jump(cell + 1)
            * -0.5;
        let rise = self.next_depth(cell) * self.pipe.height.at(cell) - self.depth.at(cell);
        let gain = work + upwinding - rise * (new - old) * self.reduced_gravity();
        let change = gain / (old + new + TINY) + self.roller.losses.sum(cell + 1);
        self.roller.work.set(cell, change);
        self.state.carried[ROLLER].set(cell, positive_sum(self.variance(cell), change));
    }

    /// Equations (37) and (38): adds the rest, and integrates `dk/dt = −C k^(3/2)/h` exactly.
    #[inline(always)]
    pub(in crate::donor_cell) fn end_roller<P: Place>(&self, cell: P, decay: f64) {
        let (row, pipe) = (&self.next.carried[ROLLER], &self.pipe);
        let variance = positive_sum(row.at(cell), self.roller.work.at(cell));
        let level = (self.next_depth(cell) * pipe.centres.size.at(cell))
            .mul_add(pipe.model().section.height(), TINY);
        let kept = level / variance.sqrt().mul_add(0.5 * decay / self.inverse_dt, level);
        row.set(cell, variance * kept * kept);
    }
}
