//! Friction on the faces: its force, and how fast that grows with the velocities.

use rollwave_pipe::friction::{Duct, FrictionFactors, WallLaw};
use rollwave_pipe::real::{Mask, Real, TINY};
use rollwave_pipe::regularisation::slug_friction;
use rollwave_pipe::{Perimeters, State};

use super::Equations;
use crate::donor_cell::row::{Pair, Place, Row, Stencil, both};
use crate::donor_cell::safeguards::{FADING, LARGE_JUMP, STILL, Safeguard, THINNEST};

/// What the phases rub against. Each length is over the area of the whole pipe, 1/m.
pub(super) struct Outline {
    pub(super) walls: Pair<Row>,
    pub(super) interface: Row,
    /// That of the interface before it fades: `dα/dh`.
    pub(super) width: Row,
    /// The hydraulic ones, m.
    pub(super) diameters: Pair<Row>,
}

/// Each is per volume of its own phase.
pub(super) struct Friction {
    /// What the last stage of each phase's wall law gave.
    pub(super) stages: Pair<[Row; 2]>,
    /// `R`, N/m³.
    pub(super) forces: Pair<Row>,
    /// `K`: how fast the wall's force grows with the velocity, kg/(m³ s).
    pub(super) walls: Pair<Row>,
    /// `C`: the same for the interface and the slip.
    pub(super) interface: Pair<Row>,
}

impl Equations {
    /// Equation (5): the phase fractions used for friction. With averaged slugs they move from the face's mean to its
    /// donor's at a large jump, unless the liquid climbs.
    #[inline(always)]
    pub(super) fn wetted_fractions<P: Place>(&self, face: P) -> Pair<P::Real> {
        let [mut liquid, mut gas] = both(&self.face_fractions, face);
        if self.averages_slugs() && Safeguard::DonorFriction.is_on() {
            let (jump, velocity) =
                (self.fractions[0].jump(face), self.state.velocities[0].at(face));
            let (model, large) = (self.pipe.model(), liquid.min(gas) * LARGE_JUMP);
            let still = STILL * (model.gravity * model.section.height()).sqrt();
            let square = (self.pipe.rise.at(face) * velocity).at_most(0.0).select(jump * jump, 0.0);
            let shift = jump * square * velocity * 0.5
                / ((square + large * large + TINY) * (velocity.abs() + still));
            (liquid, gas) = (liquid - shift, gas + shift);
        }
        [liquid.max(THINNEST), gas.max(THINNEST)]
    }

    /// The perimeters of equation (6).
    #[inline(always)]
    pub(in crate::donor_cell) fn find_perimeters<P: Place>(&self, face: P) {
        let (own, scale) = (&self.outline, self.pipe.per_length.at(face));
        let Perimeters { walls, interface } =
            self.pipe.model().section.perimeters(self.wetted_fractions(face));
        own.walls[0].set(face, walls[0] * scale);
        own.walls[1].set(face, walls[1] * scale);
        own.width.set(face, interface * scale);
    }

    /// Equation (6): the hydraulic diameters. As a layer fades, the interface becomes a wall of the other phase.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_outline<P: Place>(&self, face: P, at_front: bool) {
        let fractions = self.wetted_fractions(face);
        let (mut walls, width) = (both(&self.outline.walls, face), self.outline.width.at(face));
        let (duct, mut interface) = (walls[1] + width, width);
        for (phase, safeguard) in [(0, Safeguard::FadingLiquid), (1, Safeguard::FadingGas)] {
            if at_front && safeguard.is_on() {
                let kept = (fractions[phase] / FADING[phase]).smooth_step();
                walls[1 - phase] = walls[1 - phase] + width * kept.complement();
                interface = interface * kept;
            }
        }
        let (own, inverse) = (&self.outline, face.constant(4.0) / (walls[0] * duct));
        own.diameters[0].set(face, fractions[0] * duct * inverse);
        own.diameters[1].set(face, fractions[1] * walls[0] * inverse);
        own.walls[0].set(face, walls[0]);
        own.walls[1].set(face, walls[1]);
        own.interface.set(face, interface);
    }

    #[inline(always)]
    fn duct<P: Place>(&self, phase: usize, face: P) -> Duct<P::Real> {
        let model = self.pipe.model();
        Duct {
            density: self.densities[phase].at(face),
            velocity: self.state.velocities[phase].at(face),
            diameter: self.outline.diameters[phase].at(face),
            viscosity: [model.liquid.viscosity, model.gas.viscosity][phase],
            roughness: model.roughness,
            poiseuille_number: model.section.poiseuille_number(),
        }
    }

    /// One `stage` of a phase's friction factor.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_factor<P: Place>(
        &self,
        phase: usize,
        face: P,
        law: WallLaw,
        stage: usize,
    ) {
        let rows = &self.friction.stages[phase];
        let [first, second] = law.stage(stage, self.duct(phase, face), both(rows, face));
        rows[0].set(face, first);
        rows[1].set(face, second);
    }

    /// Equation (7), for a closure of friction factors.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_friction<P: Place>(
        &self,
        face: P,
        factors: &FrictionFactors,
    ) {
        let [liquid, gas] = &self.friction.stages;
        let shears = factors.shears(
            [self.duct(0, face), self.duct(1, face)],
            [both(liquid, face), both(gas, face)],
        );
        let (fractions, interface) = (self.wetted_fractions(face), self.outline.interface.at(face));
        let (drag, coupling) = (shears[2].stress * interface, shears[2].slope * interface);
        let inverse = (fractions[0] * fractions[1]).recip();
        for (phase, drag) in [(0, drag), (1, -drag)] {
            let (wall, per_fraction) =
                (self.outline.walls[phase].at(face), inverse * fractions[1 - phase]);
            self.friction.forces[phase]
                .set(face, (drag - shears[phase].stress * wall) * per_fraction);
            self.friction.walls[phase].set(face, shears[phase].slope * wall * per_fraction);
            self.friction.interface[phase].set(face, coupling * per_fraction);
        }
    }

    /// In place of equation (7): a source that is linear `about` a state, and holds the weight too.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_linear_source<P: Place>(
        &self,
        face: P,
        about: &State,
        derivatives: &[f64; 3],
    ) {
        let ([liquid, gas], velocities) =
            (self.wetted_fractions(face), both(&self.state.velocities, face));
        let source = (liquid - about.holdup) * derivatives[0]
            + (liquid * velocities[0] - about.liquid_rate()) * derivatives[1]
            + (gas * velocities[1] - about.gas_rate()) * derivatives[2];
        let force =
            source * self.pipe.faces.size.at(face).powi(2) * self.pipe.model().section.area();
        self.friction.forces[0].set(face, force * gas);
        self.friction.forces[1].set(face, -force * liquid);
    }

    /// Equation (8): the wall friction of averaged slugs.
    #[inline(always)]
    pub(in crate::donor_cell) fn add_slug_friction<P: Place>(&self, face: P) {
        let (share, phases) = (self.slugs.at(face), self.phases(face));
        if !share.above(0.0).any() {
            return;
        }
        let diameter = self.pipe.faces.size.at(face) * self.pipe.model().section.full_diameter();
        let full = Duct { velocity: phases.mixture_velocity(), diameter, ..self.duct(0, face) };
        let [force, slope] = slug_friction(full, phases.velocities[0]);
        let (share, Friction { forces, walls, .. }) =
            (share * phases.fractions[0] / self.wetted_fractions(face)[0], &self.friction);
        forces[0].set(face, forces[0].at(face) - share * force);
        walls[0].set(face, walls[0].at(face) + share * slope);
    }
}
