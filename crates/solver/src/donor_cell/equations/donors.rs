//! The upwind values of the masses, and the bounds on the velocities that keep every mass positive.
//!
//! A cell's outflow never exceeds its mass, so no mass is clipped. The bound is the draining time of A. Bollermann, S.
//! Noelle and M. Lukáčová-Medviďová, Commun. Comput. Phys. 10 (2011), doi:10.4208/cicp.220210.020710a.

use rollwave_names::Limiter;
use rollwave_pipe::real::{Mask, Real, TINY};

use super::{Equations, Where, ratio};
use crate::donor_cell::row::{Pair, Place, Row, Stencil, both};
use crate::donor_cell::safeguards::{
    ACCEPTED_CFL, DRAIN_MARGIN, LEAST_SHARE, MOST_STRAIN, REACH, Safeguard, TRACE,
};

/// The two flow directions. The donor of face `i` is cell `i − 1 + direction`.
pub(in crate::donor_cell) const FORWARD: usize = 0;
pub(in crate::donor_cell) const BACKWARD: usize = 1;

/// Each phase's upwind values and velocity bounds, for one flow direction.
pub(in crate::donor_cell) struct Upwind {
    /// `m̂` of equation (18): the upwind value of `m`, times the face's area.
    pub(in crate::donor_cell) masses: Pair<Row>,
    /// `u^max` of equation (19): the positivity bound on the speed.
    pub(in crate::donor_cell) bounds: Pair<Row>,
}

impl Equations {
    /// `±L` in equation (18): the limited change of `m` from the donor's centre to the face.
    #[inline(always)]
    fn half_slope<P: Place>(&self, phase: usize, direction: usize, face: P) -> P::Real {
        let (Some(limiter), mass) = (self.pipe.limiter, &self.state.masses[phase]) else {
            return face.constant(0.0);
        };
        let donor = face + (direction as isize - 1);
        let jumps = [mass.jump(donor), mass.jump(donor + 1)];
        let half = ratio(self.pipe.half_slope(limiter, jumps, mass.at(donor)));
        let half = if direction == FORWARD { half } else { -half };
        match limiter == Limiter::None && Safeguard::UnlimitedMass.is_on() {
            true => half.min(mass.at(donor)).max(-mass.at(donor)),
            false => half,
        }
    }

    /// Equation (18): the upwind value of a mass, given the [`Self::half_slope`].
    #[inline(always)]
    fn upwind_mass<P: Place>(
        &self,
        phase: usize,
        direction: usize,
        face: P,
        half: P::Real,
        at_front: bool,
    ) -> P::Real {
        let (mass, velocity) = (&self.state.masses[phase], &self.state.velocities[phase]);
        let (donor, receiver) = (face + (direction as isize - 1), face - direction as isize);
        let (donated, mut value) = (mass.at(donor), mass.at(donor));
        if self.pipe.limiter.is_some() {
            // The factor 1 − rε accounts for the velocity divergence. Without it, one surface wave would grow at first
            // order in Δt. Taking ε in the receiver offsets the phase lag of upwinding.
            let (mut strain, received) = (velocity.jump(receiver + 1), mass.at(receiver) * 2.0);
            if received.below(donated).any() && Safeguard::ReceiverStrain.is_on() {
                let (at_donor, share) = (velocity.jump(donor + 1), received / (donated + TINY));
                strain = received
                    .below(donated)
                    .select(share.mul_add(strain - at_donor, at_donor), strain);
            }
            let most = Safeguard::StrainLimit.value(MOST_STRAIN, f64::MAX);
            let mut compression =
                strain.mul_add(-self.dt_over_dx, 1.0).min(1.0 + most).max(1.0 - most);
            let mut reach = velocity
                .at(face)
                .abs()
                .mul_add(-self.dt_over_dx, Safeguard::SlopeReach.value(REACH, 1.0))
                .max(0.0);
            if self.averages_slugs() {
                // The slug drag uses the donors' cell values, so averaged slugs are advected at first order.
                let kept =
                    self.recent_weight(donor).max(self.recent_weight(donor + 1)).complement();
                (reach, compression) = (reach * kept, (compression - 1.0).mul_add(kept, 1.0));
            }
            value = half.mul_add(reach, donated) * compression;
        }
        if self.pipe.tapers() {
            value = value * self.pipe.faces.area.at(face);
        }
        if at_front && self.pipe.seals_fronts {
            let [own, other] = [phase, 1 - phase].map(|phase| self.is_sealed(phase, face));
            let filled = mass.at(face - 1).max(mass.at(face)) * self.pipe.faces.area.at(face);
            value = (!own).select(other.select(filled, value), 0.0);
        }
        if at_front && Safeguard::Trace.is_on() {
            donated.above(TRACE).select(value, 0.0)
        } else {
            value
        }
    }

    /// Equation (18) for both phases, one `direction`.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_upwind_masses<P: Place>(
        &self,
        direction: usize,
        face: P,
        at_front: bool,
    ) {
        let liquid = self.half_slope(0, direction, face);
        // If m_l + m_g = 1, the limited slopes are opposite. At a front, that shortcut would lose relative accuracy.
        let is_opposite =
            !(at_front || self.pipe.has_pressure || self.pipe.limiter == Some(Limiter::None));
        let gas = if is_opposite { -liquid } else { self.half_slope(1, direction, face) };
        self.upwind[direction].masses[0]
            .set(face, self.upwind_mass(0, direction, face, liquid, at_front));
        self.upwind[direction].masses[1]
            .set(face, self.upwind_mass(1, direction, face, gas, at_front));
    }

    /// Equations (18) and (19) at first order, for a face that the masses jump across. Ghosts keep their values.
    pub(in crate::donor_cell) fn take_plain_donors(&self, face: isize) {
        for (direction, phase) in [(FORWARD, 0), (FORWARD, 1), (BACKWARD, 0), (BACKWARD, 1)] {
            let donor = face - 1 + direction as isize;
            if donor < self.pipe.cells {
                let mass = Some(self.state.masses[phase].at(donor)).filter(|mass| *mass > TRACE);
                self.upwind[direction].masses[phase]
                    .set(face, mass.unwrap_or(0.0) * self.pipe.faces.area.at(face));
            }
        }
        // What flows back in at the outlet does not drain its ghost cell.
        let bounds = &self.upwind[BACKWARD].bounds;
        let kept = both(bounds, face);
        self.find_bounds(face);
        if face == self.pipe.cells {
            (0..2).for_each(|phase| bounds[phase].set(face, kept[phase]));
        }
    }

    /// `(1 − DRAIN_MARGIN) ψ/r` of equation (19) before `ψ` is clamped, and `(1 − DRAIN_MARGIN)/r`. The `ψ` of a cell's two faces sum
    /// to one, and the downstream face has the larger.
    #[inline(always)]
    fn draining_speeds<P: Place>(&self, phase: usize, direction: usize, face: P) -> (P::Real, f64) {
        let all = 1.0 - Safeguard::DrainMargin.value(DRAIN_MARGIN, 0.0);
        let (whole, lean) =
            (all / self.dt_over_dx, if direction == FORWARD { all / 2.0 } else { -all / 2.0 });
        (
            self.state.velocities[phase].sum(face + direction as isize).mul_add(lean, whole / 2.0),
            whole,
        )
    }

    /// Equation (19): the bounds on the velocities, both ways.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_bounds<P: Place>(&self, face: P) {
        let least = Safeguard::LeastShare.value(LEAST_SHARE, 0.0);
        for (phase, direction) in [(0, FORWARD), (0, BACKWARD), (1, FORWARD), (1, BACKWARD)] {
            let (share, whole) = self.draining_speeds(phase, direction, face);
            let share = share.min(whole * (1.0 - least)).max(whole * least);
            let cell_mass =
                self.cell_mass(&self.state, phase, face + (direction as isize - 1)) + TINY;
            let bound =
                share * cell_mass / self.upwind[direction].masses[phase].at(face).max(cell_mass);
            self.upwind[direction].bounds[phase].set(face, bound.min(self.pipe.fastest[phase]));
        }
    }

    /// Whether both phases flow forwards, with `velocities` and `fluxes` safely within (19). It needs no division, and
    /// no backward upwind value.
    #[inline(always)]
    pub(super) fn is_clear_of_bounds<P: Place>(
        &self,
        face: P,
        velocities: Pair<P::Real>,
        fluxes: Pair<P::Real>,
    ) -> Where<P> {
        let (fastest, mut margin) =
            ((ACCEPTED_CFL / self.dt_over_dx).min(self.pipe.fastest[1]), velocities[1]);
        for_both!(phase, {
            let share = self.draining_speeds(phase, FORWARD, face).0.min(fastest);
            let mass = share.mul_add(self.cell_mass(&self.state, phase, face - 1), -fluxes[phase]);
            margin = margin.min(mass.min(fluxes[phase]).min(share - velocities[phase]));
        });
        // A NaN would affect both phases, so testing the liquid's velocity catches it.
        face.constant(0.0).at_most(margin) & face.constant(0.0).at_most(velocities[0])
    }

    /// `m̂` for forward flow, and for backward flow.
    #[inline(always)]
    pub(in crate::donor_cell) fn upwind_masses<P: Place>(
        &self,
        phase: usize,
        face: P,
    ) -> [P::Real; 2] {
        [self.upwind[FORWARD].masses[phase].at(face), self.upwind[BACKWARD].masses[phase].at(face)]
    }

    /// The least and the greatest velocity.
    #[inline(always)]
    pub(in crate::donor_cell) fn bounds<P: Place>(&self, phase: usize, face: P) -> [P::Real; 2] {
        [-self.upwind[BACKWARD].bounds[phase].at(face), self.upwind[FORWARD].bounds[phase].at(face)]
    }
}
