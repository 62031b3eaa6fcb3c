//! Advects mass, momentum and carried fields.
//!
//! Momentum is advected with the mass fluxes, in the conservative form of G. S. Stelling and S. P. A. Duinmeijer, Int.
//! J. Numer. Meth. Fluids 43 (2003), doi:10.1002/fld.537. A face's control volume spans two cell centres. `Ω` is twice
//! its mass, and `Q` twice the mass that crosses a centre.

use rollwave_names::Limiter;
use rollwave_pipe::real::{Mask, Real, TINY};

use super::{Equations, ratio};
use crate::donor_cell::row::{Place, Row, Stencil};
use crate::donor_cell::safeguards::{REACH, Safeguard};
use crate::limiter::half_slope;

impl Equations {
    /// Equation (24): `m′ = m − δT/A`
    #[inline(always)]
    pub(in crate::donor_cell) fn new_mass<P: Place>(&self, phase: usize, cell: P) -> P::Real {
        let (mass, loss) =
            (self.state.masses[phase].at(cell), self.transfers[phase].jump(cell + 1));
        if self.pipe.tapers() {
            (-loss).mul_add(self.pipe.per_area.at(cell), mass)
        } else {
            mass - loss
        }
    }

    /// `e = L Ω_s/Ω` of equation (25). It vanishes as the whole mass of the control volume leaves in one step.
    #[inline(always)]
    fn velocity_offset<P: Place>(&self, phase: usize, face: P, may_reverse: bool) -> P::Real {
        let Some(limiter) = self.pipe.limiter else { return face.constant(0.0) };
        let (transfer, velocity) = (&self.transfers[phase], &self.velocities[phase]);
        let mass =
            self.cell_mass(&self.state, phase, face - 1) + self.cell_mass(&self.state, phase, face);
        let staying = match may_reverse {
            true => {
                (mass - (transfer.sum(face + 1).max(0.0) - transfer.sum(face).min(0.0))).max(0.0)
            }
            false => mass - transfer.sum(face + 1),
        };
        let (behind, ahead) = (velocity.jump(face), velocity.jump(face + 1));
        let [mut rise, run] =
            self.pipe.half_slope(limiter, [behind, ahead], self.pipe.speed_size(velocity.at(face)));
        if limiter == Limiter::None && Safeguard::UnlimitedVelocity.is_on() {
            let [left, right] = self.state.masses[phase].sides(face);
            rise = (left.min(right) * 2.0)
                .above(left.max(right))
                .select(rise, half_slope(Limiter::Minmod, behind, ahead)[0]);
        }
        // Where the denominator is as small as that, nothing flows.
        rise * staying / run.mul_add(mass, f64::MIN_POSITIVE)
    }

    /// Equation (25): the momentum flux through a cell centre, relative to each adjacent face's velocity. Unless
    /// `may_reverse`, every transfer is forward and less than its donor's mass.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_momentum_flux<P: Place>(
        &self,
        phase: usize,
        cell: P,
        may_reverse: bool,
    ) {
        let (flow, jump) =
            (self.transfers[phase].sum(cell + 1), self.velocities[phase].jump(cell + 1));
        let mut taken = flow * self.velocity_offset(phase, cell, may_reverse);
        let mut given = (-flow).mul_add(jump, taken);
        if may_reverse && flow.below(0.0).any() {
            // The upwind control volume may be left almost empty, so its term must be free of cancellation.
            let (is_back, back) =
                (flow.below(0.0), -flow * self.velocity_offset(phase, cell + 1, true));
            (taken, given) =
                (is_back.select(flow.mul_add(jump, back), taken), is_back.select(back, given));
        }
        self.taken[phase].set(cell, taken);
        self.given[phase].set(cell, given);
    }

    /// Equation (25): the new velocities.
    #[inline(always)]
    pub(in crate::donor_cell) fn move_momentum<P: Place>(&self, face: P, may_reverse: bool) {
        let mut masses = [face.constant(0.0); 2];
        for_both!(phase, {
            let transfer = &self.transfers[phase];
            let mut mass = self.cell_mass(&self.next, phase, face - 1)
                + self.cell_mass(&self.next, phase, face);
            if may_reverse && Safeguard::ArrivingMass.is_on() {
                mass = mass.max(transfer.sum(face).max(0.0) - transfer.sum(face + 1).min(0.0));
            }
            masses[phase] = mass + TINY;
        });
        // One division serves for both.
        let inverse = (masses[0] * masses[1]).recip();
        for_both!(phase, {
            let gain = self.given[phase].at(face - 1) - self.taken[phase].at(face);
            self.next.velocities[phase].set(
                face,
                gain.mul_add(inverse * masses[1 - phase], self.velocities[phase].at(face)),
            );
        });
    }

    /// `L` of a carried field, for equation (26). Van Leer's limiter keeps it within the range of its neighbours.
    #[inline(always)]
    fn carried_slope<P: Place>(&self, value: &Row, cell: P) -> P::Real {
        match self.pipe.limiter {
            Some(_) => {
                ratio(half_slope(Limiter::VanLeer, value.jump(cell), value.jump(cell + 1))) * REACH
            }
            None => cell.constant(0.0),
        }
    }

    /// The mass that leaves a cell on its left and on its right, and the share that stays.
    #[inline(always)]
    fn outflows<P: Place>(&self, phase: usize, cell: P) -> ([P::Real; 2], P::Real) {
        let [left, right] = self.transfers[phase].sides(cell + 1);
        let (leaving, mass) =
            ([(-left).max(0.0), right.max(0.0)], self.cell_mass(&self.state, phase, cell));
        // Only an end's ghost cell can give more than it holds.
        (leaving, ((mass - leaving[0] - leaving[1]) / (mass + TINY)).max(0.0))
    }

    /// Equation (26): the new value of carried field number `field`, as the mean of what stays and what arrives.
    #[inline(always)]
    pub(in crate::donor_cell) fn carry<P: Place>(&self, field: usize, cell: P) {
        let (phase, value) = (self.pipe.problem.carried[field].phase, &self.state.carried[field]);
        let ([left, right], mass) =
            (self.transfers[phase].sides(cell + 1), self.cell_mass(&self.state, phase, cell));
        let (from_left, from_right) = (left.max(0.0), (-right).max(0.0));
        let [before, here, after] = [cell - 1, cell, cell + 1];
        let (leaving, share) = self.outflows(phase, here);
        let kept = value.at(here)
            - self.carried_slope(value, here) * ((leaving[1] - leaving[0]) / (mass + TINY));
        let of_left =
            value.at(before) + self.carried_slope(value, before) * self.outflows(phase, before).1;
        let of_right =
            value.at(after) - self.carried_slope(value, after) * self.outflows(phase, after).1;
        let staying = share.mul_add(mass, TINY);
        let content = staying * kept + from_left * of_left + from_right * of_right;
        self.next.carried[field].set(cell, content / (staying + from_left + from_right));
    }
}
