//! The momentum predictor: the face velocities before the pressure correction.

use rollwave_names::Slugs;
use rollwave_pipe::Phases;
use rollwave_pipe::real::{Mask, Real, TINY};
use rollwave_pipe::slugs::bridging;

use super::{Active, Equations, Where, donor, upwind};
use crate::donor_cell::row::{Pair, Place, Stencil, both};
use crate::donor_cell::safeguards::{ABSENT, FRONT, LEAST_FOR_TENSION, Safeguard, TRACE};

/// The terms of equation (17), per unit volume of each phase.
struct Balance<R> {
    /// `F`
    forces: Pair<R>,
    /// `I = ρ/Δt + K`
    inertias: Pair<R>,
    /// `C`
    couplings: Pair<R>,
}

impl Equations {
    /// `δη`, with `η = z + h cos θ`. It is zero for a horizontal interface, so the scheme is well-balanced.
    #[inline(always)]
    fn surface_rise<P: Place>(&self, face: P) -> P::Real {
        self.depth.jump(face) + self.pipe.rise.at(face)
    }

    /// Whether the cell that buoyancy would draw a phase from has none. For the modes of a pipe at rest, only the other
    /// phase then crosses the face.
    #[inline(always)]
    pub(in crate::donor_cell) fn is_sealed<P: Place>(&self, phase: usize, face: P) -> Where<P> {
        let rise = self.surface_rise(face);
        upwind([-rise, rise][phase], self.fractions[phase].sides(face)).below(ABSENT)
    }

    /// Equation (14): friction, pressure, interfacial pressure, surface tension, gravity and viscosity.
    #[inline(always)]
    fn forces<P: Place>(&self, face: P, phases: &Phases<P::Real>, active: Active) -> Pair<P::Real> {
        let (pipe, per_width, [holdup, void]) =
            (&self.pipe, 1.0 / self.pipe.width, phases.fractions);
        let mut forces = both(&self.friction.forces, face);
        if pipe.has_pressure {
            let push = self.state.pressure.jump(face).mul_add(-per_width, pipe.body_force);
            forces = [forces[0] + push, forces[1] + push];
        }
        if active.suction {
            let interfacial = self.interfacial.at(face) * self.fractions[0].jump(face) * per_width;
            forces =
                [(-interfacial).mul_add(void, forces[0]), interfacial.mul_add(holdup, forces[1])];
        }
        if pipe.model().regularisation.surface_tension > 0.0 {
            forces[0] = forces[0] + self.tension(face);
        }
        let rise = self.surface_rise(face);
        let gravity = rise * (-pipe.model().gravity * per_width);
        let weights = if active.front {
            self.gravity_densities(face, phases, rise, gravity)
        } else {
            phases.densities
        };
        for_both!(phase, {
            let viscous =
                self.stresses[phase].jump(face) / self.viscous_divisor(phase, face, phases);
            forces[phase] = weights[phase].mul_add(gravity, forces[phase]) + viscous;
        });
        forces
    }

    /// `ρ⁰ M̄/ρ` in equation (14), which is the phase's fraction unless the diameter varies.
    #[inline(always)]
    fn viscous_divisor<P: Place>(
        &self,
        phase: usize,
        face: P,
        phases: &Phases<P::Real>,
    ) -> P::Real {
        if !self.pipe.tapers() {
            return phases.fractions[phase] + TINY;
        }
        let cell_mass =
            self.cell_mass(&self.state, phase, face - 1) + self.cell_mass(&self.state, phase, face);
        cell_mass * (0.5 * self.pipe.densities[phase]) / phases.densities[phase] + TINY
    }

    /// Equation (15): the densities `W` in the gravity term.
    ///
    /// At a wet/dry front, buoyancy would draw a phase from a cell that has none, and so must do no work. Both phases
    /// then get a common density: that of the phase which can move, or the mixture's where `|δz| ≫ D cos θ`.
    #[inline(always)]
    fn gravity_densities<P: Place>(
        &self,
        face: P,
        phases: &Phases<P::Real>,
        rise: P::Real,
        gravity: P::Real,
    ) -> Pair<P::Real> {
        let Phases { fractions, densities, velocities } = *phases;
        let sources = [
            upwind(-rise, self.fractions[0].sides(face)),
            upwind(rise, self.fractions[1].sides(face)),
        ];
        let is_front =
            (sources[0] * FRONT).below(fractions[0]) | (sources[1] * FRONT).below(fractions[1]);
        if !is_front.any() || !Safeguard::Front.is_on() {
            return densities;
        }
        // What buoyancy would add to each velocity in this step.
        let increment = gravity * phases.buoyancy() / (phases.crossed_density() * self.inverse_dt);
        let (increments, mut blend) =
            ([increment * fractions[1], -increment * fractions[0]], [rise; 2]);
        for_both!(phase, {
            let supplied = (sources[phase] * FRONT + TINY) / (fractions[phase] + TINY);
            let slowing = -velocities[phase] * increments[phase]
                / increments[phase].mul_add(increments[phase], TINY);
            let slows = Safeguard::FrontSlowing.is_on() && !self.pipe.seals_fronts;
            blend[phase] = supplied.max(slowing * f64::from(slows)).unit().complement();
        });
        let (pipe, floor) = (&self.pipe, self.pipe.rise.at(face).abs());
        let height =
            pipe.faces.cosine.at(face) * pipe.faces.size.at(face) * pipe.model().section.height();
        let plug =
            ((floor - height) / (floor + TINY)).unit() * Safeguard::FrontPlug.value(1.0, 0.0);
        let holdup =
            plug * fractions[0] + plug.complement() * blend[1] / (blend[0] + blend[1] + TINY);
        let (common, share) =
            (phases.buoyancy().mul_add(holdup, densities[1]), blend[0].max(blend[1]));
        [
            common * share + densities[0] * share.complement(),
            common * share + densities[1] * share.complement(),
        ]
    }

    /// `γ ∂xxx η` in equation (14), where all four cells of its stencil contain both phases.
    #[inline(always)]
    fn tension<P: Place>(&self, face: P) -> P::Real {
        let mut thinnest = face.constant(1.0);
        for cell in [face - 2, face - 1, face, face + 1] {
            thinnest = thinnest.min(self.fractions[0].at(cell)).min(self.fractions[1].at(cell));
        }
        let surface =
            (thinnest / LEAST_FOR_TENSION - Safeguard::TensionLayer.value(1.0, -1.0)).unit();
        let third = self.surface_rise(face + 1) + self.surface_rise(face - 1)
            - self.surface_rise(face) * 2.0;
        third
            * surface
            * (self.pipe.model().regularisation.surface_tension / self.pipe.width.powi(3))
    }

    /// The mixture velocity that these `velocities` carry across a face, with the fractions of their donors.
    #[inline(always)]
    pub(in crate::donor_cell) fn carried_mixture<P: Place>(
        &self,
        face: P,
        [liquid, gas]: Pair<P::Real>,
    ) -> P::Real {
        donor(liquid, self.fractions[0].sides(face))
            .mul_add(liquid, donor(gas, self.fractions[1].sides(face)) * gas)
    }

    /// Equation (16): the slug drag.
    #[inline(always)]
    fn add_slug_drag<P: Place>(
        &self,
        face: P,
        phases: &Phases<P::Real>,
        balance: &mut Balance<P::Real>,
    ) {
        // Use the larger holdup: with the mean, the drag would accelerate the gas ahead of a slug front.
        let fuller = self.fractions[0].at(face - 1).max(self.fractions[0].at(face));
        let (mixture, gas) = (self.carried_mixture(face, phases.velocities), phases.velocities[1]);
        let (site, one) = (self.site(face), face.constant(1.0));
        let (mut band, mut drag) = (both(&self.slugs.band, face), self.slugs.drag.at(face));
        let (mut weight, mut share_of_slip) = (one, fuller);
        let resolves = match self.averages_slugs() {
            true => !self.pipe.model().regularisation.averages(site.sine),
            false => one.above(0.0),
        };
        if resolves.any() {
            let bubble = site.bubble(mixture);
            let [least, most] = bubble.resolved_band();
            band = [resolves.select(least, band[0]), resolves.select(most, band[1])];
            drag = resolves
                .select(phases.buoyancy().abs() * bubble.drag_rate(site.pipe.gravity), drag);
            weight = resolves
                .select(bridging(fuller) * f64::from(self.pipe.slugs() == Slugs::Resolved), weight);
            share_of_slip = resolves.select(one, fuller);
        }
        // Estimate the gas velocity without drag, to see which limit it would pass. The estimate includes the pressure
        // gradient that restores the mixture velocity after advection.
        let (Balance { forces, inertias, couplings }, [holdup, void]) =
            (&*balance, phases.fractions);
        let inertia = inertias[0] * void + inertias[1] * holdup + couplings[0] + couplings[1];
        let pressure_force = (self.mixtures.at(face) - mixture) * (inertias[0] - inertias[1]);
        let free = gas + (forces[1] - forces[0] + pressure_force) * fuller / inertia;
        let target = free.max(band[0]).min(band[1]);
        let weight = (!free.equals(target)).select(weight, 0.0);
        let strength = weight * drag;
        for_both!(phase, {
            let excess = [gas - target, target - gas][phase];
            let coefficient = strength * phases.fractions[1 - phase];
            balance.forces[phase] = coefficient.mul_add(excess, balance.forces[phase]);
            balance.couplings[phase] = coefficient.mul_add(share_of_slip, balance.couplings[phase]);
        });
        self.drag_weight.set(face, weight);
    }

    /// `I_k Δx`. With the weights `α_k I_k`, the two equations (17) sum to that of the mixture, in which no drag is left.
    pub(in crate::donor_cell) fn inertias(&self, face: isize) -> Pair<f64> {
        let (phases, walls) = (self.phases(face), both(&self.friction.walls, face));
        [0, 1].map(|k| (phases.densities[k] * self.inverse_dt + walls[k]) * self.pipe.width)
    }

    /// Equation (17): `(I_k + C_k)(û_k − u_k) − C_k (û_j − u_j) = F_k − δp*/Δx`, which gives `û = u* − b δp*`. Returns
    /// `u*_l + u*_g`, to check that both are finite.
    #[inline(always)]
    pub(in crate::donor_cell) fn predict<P: Place>(&self, face: P, active: Active) -> P::Real {
        let (phases, walls) = (self.phases(face), both(&self.friction.walls, face));
        let mut balance = Balance {
            forces: self.forces(face, &phases, active),
            inertias: [
                phases.densities[0].mul_add(self.inverse_dt, walls[0]),
                phases.densities[1].mul_add(self.inverse_dt, walls[1]),
            ],
            couplings: both(&self.friction.interface, face),
        };
        if active.slug && self.pipe.slugs() != Slugs::None {
            self.add_slug_drag(face, &phases, &mut balance);
        }
        let Balance { forces, inertias, couplings } = balance;
        let diagonals = [inertias[0] + couplings[0], inertias[1] + couplings[1]];
        let inverse = inertias[0].mul_add(diagonals[1], inertias[1] * couplings[0]).recip();
        let (mut velocities, mut mobilities) = (phases.velocities, inertias);
        for_both!(phase, {
            let other = 1 - phase;
            let force = diagonals[other].mul_add(forces[phase], couplings[phase] * forces[other]);
            velocities[phase] = force.mul_add(inverse, velocities[phase]);
            mobilities[phase] = (diagonals[other] + couplings[phase]) * (inverse / self.pipe.width);
        });
        if active.front && Safeguard::AbsentPhase.is_on() {
            for_both!(phase, {
                let other = 1 - phase;
                let is_absent = phases.fractions[phase].below(TRACE);
                velocities[phase] = is_absent.select(velocities[other], velocities[phase]);
                mobilities[phase] = is_absent.select(mobilities[other], mobilities[phase]);
            });
        }
        if active.front && self.pipe.seals_fronts {
            // Both phases move as a plug, by the momentum of their mixture.
            let ([holdup, void], no_liquid) = (phases.fractions, self.is_sealed(0, face));
            let (is_plug, inertia) =
                (no_liquid | self.is_sealed(1, face), inertias[0] * holdup + inertias[1] * void);
            let plug = no_liquid.select(phases.velocities[1], phases.velocities[0])
                + (forces[0] * holdup + forces[1] * void) / inertia;
            for_both!(phase, {
                velocities[phase] = is_plug.select(plug, velocities[phase]);
                mobilities[phase] =
                    is_plug.select((inertia * self.pipe.width).recip(), mobilities[phase]);
            });
        }
        for_both!(phase, {
            self.velocities[phase].set(face, velocities[phase]);
            self.mobilities[phase].set(face, mobilities[phase]);
        });
        velocities[0] + velocities[1]
    }
}
