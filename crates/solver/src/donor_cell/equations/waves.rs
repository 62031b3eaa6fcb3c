//! Terms that depend on the surface wave speed: interfacial pressure, the time step and artificial viscosity.

use rollwave_pipe::real::{Mask, Real, TINY};
use rollwave_pipe::regularisation::slug_suction;

use super::{Active, Equations, donor, ratio, upwind};
use crate::donor_cell::row::{Place, Stencil};
use crate::donor_cell::safeguards::{DAMPED_SLIP, DAMPED_SUCTION, LARGE_JUMP, Safeguard};
use crate::limiter::half_slope;

impl Equations {
    /// Equation (9): the weight `P` of a phase whose donor has this `fraction`.
    #[inline(always)]
    fn velocity_weight<R: Real>(&self, phase: usize, fraction: R) -> R {
        (fraction / self.pipe.thin[phase]).min(1.0)
    }

    /// Equations (10) and (11): the interfacial pressure and the wave speeds. Returns the face's signal speed for (12).
    #[inline(always)]
    pub(in crate::donor_cell) fn find_waves<P: Place>(
        &self,
        face: P,
        active: Active,
    ) -> (P::Real, bool) {
        let (model, phases, width) =
            (self.pipe.model(), self.phases(face), self.wetted.width.at(face));
        let ([holdup, void], [liquid, gas]) = (phases.fractions, phases.velocities);
        let (mut slip, mut speeds) = (phases.slip().abs(), [liquid.abs(), gas.abs()]);
        if active.slug {
            let velocity_weight =
                self.velocity_weight(1, upwind(gas, self.fractions[1].sides(face)));
            (slip, speeds[1]) = (slip * velocity_weight, speeds[1] * velocity_weight);
        }
        if active.front {
            speeds[0] =
                speeds[0] * self.velocity_weight(0, donor(liquid, self.fractions[0].sides(face)));
        }
        // One division serves for 1/ρ̃ and h′.
        let inverse = (phases.crossed_density() * width).recip();
        let (per_density, level_slope) = (inverse * width, inverse * phases.crossed_density());
        let (reduced, per_inertia) =
            (phases.densities[0] * phases.densities[1] * per_density, holdup * void * per_density);

        let slip = slip.min(model.gas.compressibility.sqrt().recip());
        let mut suction = reduced * (slip * slip);
        if self.averages_slugs() {
            let cap = (reduced + TINY) * model.bounding_slip_squared();
            // That of slugs is for small waves. At a jump it would push the gas off its limit, and so switch itself off.
            let (jump, large) =
                (self.fractions[0].jump(face), holdup.min(void) * LARGE_JUMP + TINY);
            let weight =
                self.slugs.weight.at(face) * large * large / jump.mul_add(jump, large * large);
            suction =
                slug_suction(&phases, slip + self.slugs.nose.at(face), [suction, cap], weight);
        }
        let stiffness = phases.buoyancy().abs()
            * (self.pipe.faces.cosine.at(face) * model.gravity * level_slope);
        let pressure = model.regularisation.pressure(suction, stiffness);
        self.interfacial.set(face, pressure.unwrap_or(face.constant(0.0)));

        let (mut restoring, tension) = (stiffness, model.regularisation.surface_tension);
        if tension > 0.0 {
            restoring = level_slope.mul_add(4.0 * tension / self.pipe.width.powi(2), restoring);
        }
        if let Some(pressure) = pressure {
            restoring = restoring + pressure;
        }
        let wave = (per_inertia * restoring).sqrt();
        let limit = Safeguard::DampingLimit.value(DAMPED_SLIP / DAMPED_SUCTION, f64::MAX);
        let suction_speed = (per_inertia * reduced).sqrt().min(limit) * slip;
        let multiple = Safeguard::SuctionDamping.value(DAMPED_SUCTION, 0.0);
        self.damping.set(face, suction_speed.mul_add(multiple, wave));
        (speeds[1].max(speeds[0] + wave), pressure.is_some())
    }

    /// Half the limited change of the liquid's velocity across a face, for equation (13).
    #[inline(always)]
    pub(in crate::donor_cell) fn find_half_slope<P: Place>(&self, face: P) {
        if let (Some(limiter), velocity) = (self.pipe.limiter, &self.state.velocities[0]) {
            self.half_slopes.set(
                face,
                ratio(half_slope(limiter, velocity.jump(face), velocity.jump(face + 1))),
            );
        }
    }

    /// The part of equation (13) that is the eddy viscosity's, per unit of mass.
    #[inline(always)]
    pub(in crate::donor_cell) fn eddy_stress<P: Place>(&self, phase: usize, cell: P) -> P::Real {
        let rate =
            self.pipe.model().regularisation.eddy_viscosity / (self.pipe.width * self.pipe.width);
        self.state.velocities[phase].jump(cell + 1) * (rate * self.pipe.densities[phase])
    }

    /// Equation (13): the viscous stresses. The liquid's artificial viscosity acts on `δu − ΣH`, the jump between the
    /// reconstructed velocities. It is of third order in smooth flow, and suppresses the overshoot at a bore.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_stresses<P: Place>(&self, cell: P) {
        let mut liquid = self.eddy_stress(0, cell);
        // At first order the scheme damps the shortest waves itself.
        if self.pipe.limiter.is_some() {
            let [left, right] = self.damping.sides(cell + 1);
            let rest = self.state.velocities[0].jump(cell + 1) - self.half_slopes.sum(cell + 1);
            liquid = (left.max(right) * rest)
                .mul_add(0.25 * self.pipe.densities[0] / self.pipe.width, liquid);
        }
        self.stresses[0].set(cell, self.cell_mass(&self.state, 0, cell) * liquid);
        self.stresses[1]
            .set(cell, self.cell_mass(&self.state, 1, cell) * self.eddy_stress(1, cell));
    }

    /// Equation (23): `r |û| P`. A velocity that is clamped by (19) counts as `r |û| = 1`.
    #[inline(always)]
    pub(in crate::donor_cell) fn courant_number<P: Place>(&self, phase: usize, face: P) -> P::Real {
        let (velocity, [least, most]) = (self.velocities[phase].at(face), self.bounds(phase, face));
        let is_clamped = (velocity.equals(least) | velocity.equals(most))
            & velocity.abs().below(self.pipe.fastest[phase]);
        let mut velocity_weight =
            self.velocity_weight(phase, upwind(velocity, self.fractions[phase].sides(face)));
        if phase == 1 && Safeguard::PocketSupply.is_on() {
            let supply =
                upwind(velocity, [self.fractions[1].at(face - 2), self.fractions[1].at(face + 1)]);
            velocity_weight = velocity_weight.min(self.velocity_weight(1, supply));
        }
        (!is_clamped).select(velocity.abs() * self.dt_over_dx, 1.0) * velocity_weight
    }
}
