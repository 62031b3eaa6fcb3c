//! Equation (8): what averaged slugs and an annular film add to the friction of flat layers.

use rollwave_pipe::real::{Mask, Real};
use rollwave_pipe::slugs::{Separated, Site, Stratified};

use super::friction::Friction;
use super::{Equations, donor};
use crate::donor_cell::row::{Pair, Place, Row, Stencil, both};
use crate::donor_cell::safeguards::Safeguard;

/// The unit cell on the faces; see [`rollwave_pipe::slugs::UnitCell`].
pub(in crate::donor_cell) struct UnitCells {
    /// The direction in which slugs form, or zero. It is costly, and so kept for some steps.
    pub(in crate::donor_cell) onset: Row,
    /// `s`
    pub(in crate::donor_cell) weight: Row,
    /// `s̄` of equation (18): what `s` has lately been.
    pub(in crate::donor_cell) held: Row,
    pub(super) nose: Row,
    pub(super) band: Pair<Row>,
    /// `N`
    pub(super) drag: Row,
}

impl UnitCells {
    pub(super) fn new(cells: usize) -> Self {
        let row = || Row::new(cells);
        Self {
            onset: row(),
            weight: row(),
            held: row(),
            nose: row(),
            band: Row::pair(cells),
            drag: row(),
        }
    }
}

impl Equations {
    #[inline(always)]
    pub(in crate::donor_cell) fn site<P: Place>(&self, face: P) -> Site<P::Real> {
        Site {
            pipe: self.pipe.model().conduit(),
            size: self.pipe.faces.size.at(face),
            sine: self.pipe.rise.at(face) / self.pipe.width,
            cosine: self.pipe.faces.cosine.at(face),
            densities: self.phases(face).densities,
        }
    }

    /// Where slugs form, from the rates that cross the face. They also spread into a layer that drains back into them.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_onset<P: Place, C>(&self, face: P, closure: &C)
    where
        C: Stratified<P::Real> + ?Sized,
    {
        let (site, [liquid, gas]) = (self.site(face), both(&self.state.velocities, face));
        // In a vertical pipe the limit on the gas is that of slugs anyway.
        let applies =
            self.pipe.model().regularisation.averages(site.sine) & site.cosine.above(1e-9);
        if !applies.any() {
            return;
        }
        let rates = [
            donor(liquid, self.fractions[0].sides(face)) * liquid,
            donor(gas, self.fractions[1].sides(face)) * gas,
        ];
        let weights = &self.slugs.weight;
        let arrive = donor(gas, [weights.at(face - 1), weights.at(face + 1)]).above(0.5);
        let spread = arrive & (liquid * gas).below(0.0);
        let onset = spread.select(gas.constant(1.0).copysign(gas), site.onset(closure, rates));
        self.slugs.onset.set(face, applies.select(onset, 0.0));
    }

    /// The share of `s̄` that is left after this step. It fades in the time that a wave of `√(gD)` takes to cross a cell.
    pub(in crate::donor_cell) fn fading(&self) -> f64 {
        Safeguard::HeldWeight.value((-self.dt_over_dx * self.pipe.wave_speed).exp(), 0.0)
    }

    /// `max(s, s̄)`
    #[inline(always)]
    pub(in crate::donor_cell) fn recent_weight<P: Place>(&self, face: P) -> P::Real {
        self.slugs.weight.at(face).max(self.slugs.held.at(face))
    }

    /// Blends equation (7) into the friction of a ring, in a steep pipe.
    #[inline(always)]
    pub(in crate::donor_cell) fn add_ring<P: Place>(&self, face: P) {
        let (site, fractions) = (self.site(face), both(&self.wetted(face).fractions, face));
        let weight = site.ring_weight(fractions);
        if !weight.above(0.0).any() {
            return;
        }
        let [wall, interface] = site.ring(fractions, both(&self.state.velocities, face));
        let (Friction { forces, walls, interface: couplings }, zero) =
            (&self.friction, face.constant(0.0));
        for_both!(phase, {
            let (flat, ring) = (weight.complement(), weight / fractions[phase]);
            let force = [interface.stress - wall.stress, -interface.stress][phase];
            for (row, value) in
                [(forces, force), (walls, [wall.slope, zero][phase]), (couplings, interface.slope)]
            {
                row[phase].set(face, row[phase].at(face).mul_add(flat, value * ring));
            }
        });
    }

    /// The unit cell: its limits on the gas velocity, and its wall friction.
    #[inline(always)]
    pub(in crate::donor_cell) fn add_unit_cell<P: Place, C>(&self, face: P, closure: &C)
    where
        C: Stratified<P::Real> + ?Sized,
    {
        let (site, mut phases, Friction { forces, walls, .. }) =
            (self.site(face), self.phases(face), &self.friction);
        let averages = self.pipe.model().regularisation.averages(site.sine);
        if !averages.any() {
            return;
        }
        phases.fractions = both(&self.wetted(face).fractions, face);
        let flow = Separated {
            phases,
            mixture: self.carried_mixture(face, phases.velocities),
            forces: both(forces, face),
            fullest: self.fractions[0].at(face - 1).max(self.fractions[0].at(face)),
            width: self.wetted(face).width.at(face),
            onset: self.slugs.onset.at(face),
        };
        let cell = site.unit_cell(closure, &flow);
        for_both!(phase, {
            forces[phase].set(face, flow.forces[phase] + averages.select(cell.friction, 0.0));
            self.slugs.band[phase].set(face, cell.band[phase]);
        });
        let resistance = averages.select(cell.resistance / phases.fractions[0], 0.0);
        walls[0].set(face, walls[0].at(face) + resistance);
        self.slugs.weight.set(face, averages.select(cell.weight, 0.0));
        self.slugs.nose.set(face, averages.select(cell.nose, 0.0));
        self.slugs.drag.set(face, cell.drag);
    }
}
