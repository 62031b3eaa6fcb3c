//! Terms that depend on the surface wave speed: interfacial pressure, the time step and artificial viscosity.

use rollwave_pipe::Phases;
use rollwave_pipe::real::{Mask, Real, TINY};
use rollwave_pipe::regularisation::slug_suction;

use super::{Active, Equations, JET_SHARE, donor, ratio, upwind};
use crate::donor_cell::row::{Place, Stencil, both};
use crate::donor_cell::safeguards::{
    DAMPED_SLIP, DAMPED_SUCTION, LARGE_JUMP, SHAPED_LAYER, Safeguard,
};

impl Equations {
    /// Equation (9): the weight `P` of a phase whose donor has this `fraction`.
    #[inline(always)]
    pub(super) fn velocity_weight<R: Real>(&self, phase: usize, fraction: R) -> R {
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
            (self.pipe.model(), self.phases(face), self.wetted(face).width.at(face));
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
        if let Some(excess) = self.pipe.shape_excess {
            let velocities = [liquid, slip.copysign(phases.slip()) + liquid];
            let lost = Phases { velocities, ..phases }.shape_terms(excess)[1];
            suction =
                (lost / (per_inertia + TINY)).mul_add(self.layer_weight(holdup, void), suction);
            speeds = [speeds[0] * self.pipe.shape_speeds[0], speeds[1] * self.pipe.shape_speeds[1]];
        }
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
        let mut wave = (per_inertia * restoring).sqrt();
        if self.pipe.roller.is_some() {
            let weight = self.velocity_weight(0, holdup * 2.0);
            let [squared, viscous] = self.roller_speeds(face);
            (wave, speeds[0]) =
                (wave.mul_add(wave, squared * weight).sqrt(), viscous.mul_add(weight, speeds[0]));
        }
        let limit = Safeguard::DampingLimit.value(DAMPED_SLIP / DAMPED_SUCTION, f64::MAX);
        let suction_speed = (per_inertia * reduced).sqrt().min(limit) * slip;
        let multiple = Safeguard::SuctionDamping.value(DAMPED_SUCTION, 0.0);
        self.damping.set(face, suction_speed.mul_add(multiple, wave));
        let gas = speeds[1] * if self.is_slugging { JET_SHARE } else { 1.0 };
        (gas.max(speeds[0] + wave), pressure.is_some())
    }

    /// Half the limited change of the liquid's velocity across a face, for equation (13).
    #[inline(always)]
    pub(in crate::donor_cell) fn find_half_slope<P: Place>(&self, face: P) {
        if let (Some(limiter), velocity) = (self.pipe.limiter, &self.state.velocities[0]) {
            let (jumps, size) = (
                [velocity.jump(face), velocity.jump(face + 1)],
                self.pipe.speed_size(velocity.at(face)),
            );
            self.half_slopes.set(face, ratio(self.pipe.half_slope(limiter, jumps, size)));
        }
    }

    /// The part of equation (13) that is the eddy viscosity's, per unit of mass.
    #[inline(always)]
    pub(in crate::donor_cell) fn eddy_stress<P: Place>(&self, phase: usize, cell: P) -> P::Real {
        let rate =
            self.pipe.model().regularisation.eddy_viscosity / (self.pipe.width * self.pipe.width);
        self.state.velocities[phase].jump(cell + 1) * (rate * self.pipe.densities[phase])
    }

    /// 1, but falling to 0 as either layer vanishes (*shape-front*).
    #[inline(always)]
    pub(super) fn layer_weight<R: Real>(&self, holdup: R, void: R) -> R {
        let steady = self.pipe.problem.reference.holdup;
        let thinner = (holdup / steady).min(void / (1.0 - steady));
        (thinner / Safeguard::ShapeFront.value(SHAPED_LAYER, f64::MIN_POSITIVE)).smooth_step()
    }

    /// The part of equation (13) that is the flux of momentum of a shape factor of `1 + excess`, per unit of mass.
    #[inline(always)]
    fn shape_stress<P: Place>(&self, phase: usize, cell: P, excess: f64) -> P::Real {
        let [left, right] = self.state.velocities[phase].sides(cell + 1);
        let (forward, backward) = (left.max(0.0), right.min(0.0));
        let [holdup, void] = both(&self.fractions, cell);
        forward.mul_add(forward, backward * backward)
            * self.layer_weight(holdup, void)
            * (-excess * self.pipe.densities[phase] / self.pipe.width)
    }

    /// Equation (13): the viscous stresses. The liquid's artificial viscosity acts on `δu − ΣH`, the jump between the
    /// reconstructed velocities. It is of third order in smooth flow, and suppresses the overshoot at a bore.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_stresses<P: Place>(&self, cell: P) {
        let mut stresses = [self.eddy_stress(0, cell), self.eddy_stress(1, cell)];
        let (mut artificial, unit) = (cell.constant(0.0), self.pipe.densities[0] / self.pipe.width);
        // At first order the scheme damps the shortest waves itself.
        if self.pipe.limiter.is_some() {
            let [left, right] = self.damping.sides(cell + 1);
            let rest = self.state.velocities[0].jump(cell + 1) - self.half_slopes.sum(cell + 1);
            artificial = left.max(right) * rest;
            stresses[0] = artificial.mul_add(0.25 * unit, stresses[0]);
        }
        if self.pipe.roller.is_some() {
            stresses[0] =
                self.find_roller_pressure(cell, artificial * 0.25).mul_add(-unit, stresses[0]);
        }
        for_both!(phase, {
            if let Some(excess) = self.pipe.shape_excess {
                stresses[phase] = stresses[phase] + self.shape_stress(phase, cell, excess[phase]);
            }
            self.stresses[phase]
                .set(cell, self.cell_mass(&self.state, phase, cell) * stresses[phase]);
        });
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
