//! Friction on the faces: the force `R`, and its velocity derivatives `K` and `C`.

use rollwave_pipe::friction::{Duct, FrictionFactors, Layers, WallLaw};
use rollwave_pipe::real::{Mask, Real, TINY};
use rollwave_pipe::{Perimeters, State};

use super::{Equations, Where};
use crate::donor_cell::row::{Pair, Place, Row, Scratch, Stencil, both};
use crate::donor_cell::safeguards::{FADING, LARGE_JUMP, STILL, Safeguard, THINNEST};

/// The geometry that friction needs.
#[derive(Default)]
pub(super) struct Wetted {
    /// The phase fractions used for friction, and the depth of a layer.
    pub(super) fractions: Pair<Scratch>,
    depth: Scratch,
    /// `σ_k` and `σ_i = dα/dh`, the perimeters over the pipe's area, 1/m.
    perimeters: Pair<Scratch>,
    pub(super) width: Scratch,
    /// `σ_k/α_k` and `σ_i/α_k`, after `fading-liquid` and `fading-gas`.
    pub(super) walls: Pair<Scratch>,
    pub(super) interface: Pair<Scratch>,
    /// The hydraulic diameters, m.
    diameters: Pair<Scratch>,
    /// The intermediate results of each phase's [`WallLaw::stage`].
    stages: Pair<[Scratch; 2]>,
}

/// Each is per volume of its own phase.
pub(super) struct Friction {
    /// `R`, N/m³.
    pub(super) forces: Pair<Row>,
    /// `K = (σ_k/α_k) dτ_k/du_k`, kg/(m³ s).
    pub(super) walls: Pair<Row>,
    /// `C = (σ_i/α_k) τ_Δ`, kg/(m³ s).
    pub(super) interface: Pair<Row>,
}

impl Equations {
    /// That of the thread that visits `face`.
    #[inline(always)]
    pub(super) fn wetted<P: Place>(&self, face: P) -> &Wetted {
        &self.wetted[face.thread()]
    }

    /// Equation (5): the phase fractions used for friction. With averaged slugs they are biased upwind at a large jump
    /// in holdup, unless the liquid flows uphill.
    #[inline(always)]
    fn wetted_fractions<P: Place>(&self, face: P) -> Pair<P::Real> {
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

    /// The fractions of equation (5), and the depth that goes with them.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_layers<P: Place>(&self, face: P) {
        let fractions = self.wetted_fractions(face);
        self.wetted(face).fractions[0].set(face, fractions[0]);
        self.wetted(face).fractions[1].set(face, fractions[1]);
        self.wetted(face).depth.set(face, self.pipe.model().section.layer_depth(fractions));
    }

    /// The perimeters of equation (6).
    #[inline(always)]
    pub(in crate::donor_cell) fn find_perimeters<P: Place>(&self, face: P) {
        let (wetted, scale) = (self.wetted(face), self.pipe.per_length.at(face));
        let (fractions, depth) = (both(&wetted.fractions, face), wetted.depth.at(face));
        let Perimeters { walls, interface } =
            self.pipe.model().section.perimeters(fractions, depth, scale);
        wetted.perimeters[0].set(face, walls[0]);
        wetted.perimeters[1].set(face, walls[1]);
        wetted.width.set(face, interface);
    }

    /// Equation (6): the hydraulic diameters. As a layer vanishes, `σ_i` is added to the other phase's wall perimeter.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_diameters<P: Place>(&self, face: P, at_front: bool) {
        let (wetted, fractions) = (self.wetted(face), both(&self.wetted(face).fractions, face));
        let (mut walls, width) = (both(&wetted.perimeters, face), wetted.width.at(face));
        let (duct, mut interface) = (walls[1] + width, width);
        for_both!(phase, {
            if at_front && [Safeguard::FadingLiquid, Safeguard::FadingGas][phase].is_on() {
                let kept = (fractions[phase] / FADING[phase]).smooth_step();
                walls[1 - phase] = walls[1 - phase] + width * kept.complement();
                interface = interface * kept;
            }
        });
        // One division serves for all four quotients.
        let (perimeters, product) = (walls[0] * duct, fractions[0] * fractions[1]);
        let inverse = (perimeters * product).recip();
        let (per_perimeters, per_product) = (product * 4.0 * inverse, perimeters * inverse);
        for_both!(phase, {
            let per_fraction = fractions[1 - phase] * per_product;
            wetted.diameters[phase]
                .set(face, fractions[phase] * [duct, walls[0]][phase] * per_perimeters);
            wetted.walls[phase].set(face, walls[phase] * per_fraction);
            wetted.interface[phase].set(face, interface * per_fraction);
        });
    }

    #[inline(always)]
    fn duct<P: Place>(&self, phase: usize, face: P) -> Duct<P::Real> {
        let (model, diameter) = (self.pipe.model(), self.wetted(face).diameters[phase].at(face));
        Duct {
            density: self.phases(face).densities[phase],
            velocity: self.state.velocities[phase].at(face),
            diameter,
            viscosity: [model.liquid.viscosity, model.gas.viscosity][phase],
            roughness: model.roughness,
            poiseuille_number: model.section.poiseuille_number(diameter),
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
        let rows = &self.wetted(face).stages[phase];
        let [first, second] = law.stage(stage, self.duct(phase, face), both(rows, face));
        rows[0].set(face, first);
        rows[1].set(face, second);
    }

    /// Where `|u_g| ≤ 0.01 |Δu|`, so that `f_i` is evaluated at that speed instead of at `u_g`.
    #[inline(always)]
    pub(in crate::donor_cell) fn has_still_gas<P: Place>(&self, face: P) -> Where<P> {
        FrictionFactors::is_gas_still(both(&self.state.velocities, face))
    }

    #[inline(always)]
    fn layers<P: Place>(&self, face: P) -> Layers<P::Real> {
        let (fractions, phases) = (both(&self.wetted(face).fractions, face), self.phases(face));
        Layers {
            depth: self.pipe.model().section.depth(fractions),
            void: fractions[1],
            width: self.wetted(face).width.at(face),
            densities: phases.densities,
            velocities: phases.velocities,
        }
    }

    /// Equation (7), for a closure of friction factors. Unless it `is_general`, the interface must be smooth and the
    /// gas not still.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_friction<P: Place>(
        &self,
        face: P,
        factors: &FrictionFactors,
        is_general: bool,
    ) {
        let (wetted, [liquid, gas]) = (self.wetted(face), &self.wetted(face).stages);
        let ducts = [self.duct(0, face), self.duct(1, face)];
        let waviness = match factors.waves {
            Some(law) if is_general => Some(law.at(self.layers(face))),
            _ => None,
        };
        let drags = [both(liquid, face), both(gas, face)];
        let shears = factors.shears(ducts, drags, waviness, is_general);
        for_both!(phase, {
            let drag = [shears[2].stress, -shears[2].stress][phase];
            let (wall, interface) =
                (wetted.walls[phase].at(face), wetted.interface[phase].at(face));
            let force = drag.mul_add(interface, -(shears[phase].stress * wall));
            self.friction.forces[phase].set(face, force);
            self.friction.walls[phase].set(face, shears[phase].slope * wall);
            self.friction.interface[phase].set(face, shears[2].slope * interface);
        });
    }

    /// Replaces equation (7) with a source that is linearised `about` a state, and includes axial gravity.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_linear_source<P: Place>(
        &self,
        face: P,
        about: &State,
        derivatives: &[f64; 3],
    ) {
        let ([liquid, gas], velocities) =
            (both(&self.wetted(face).fractions, face), both(&self.state.velocities, face));
        let source = (liquid - about.holdup) * derivatives[0]
            + (liquid * velocities[0] - about.liquid_rate()) * derivatives[1]
            + (gas * velocities[1] - about.gas_rate()) * derivatives[2];
        let force =
            source * self.pipe.faces.size.at(face).powi(2) * self.pipe.model().section.area();
        self.friction.forces[0].set(face, force * gas);
        self.friction.forces[1].set(face, -force * liquid);
    }
}
