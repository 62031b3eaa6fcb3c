//! Volume fractions, depths and densities, in the cells and on the faces.

use rollwave_names::Slugs;
use rollwave_pipe::Phases;
use rollwave_pipe::real::{Mask, Real, TINY};
use rollwave_pipe::slugs::SLUG_HOLDUPS;

use super::{Equations, Where};
use crate::donor_cell::row::{Place, Stencil, both};
use crate::donor_cell::safeguards::{FADING, FRONT, VACUUM};

/// Gas counts as choked above this fraction of its speed limit.
const CHOKED: f64 = 0.9;

impl Equations {
    /// Equation (2): the volume fractions. The smaller is computed directly, so it keeps its relative accuracy.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_fractions<P: Place>(&self, cell: P) {
        let mut volumes = both(&self.state.masses, cell);
        let mut thinner = volumes[0].min(volumes[1]);
        // If both phases are incompressible, `m_l + m_g = 1` already.
        if self.pipe.has_pressure {
            for_both!(phase, {
                if self.pipe.compressibility[phase] > 0.0 {
                    volumes[phase] =
                        volumes[phase] * self.pipe.volume(phase, self.state.pressure.at(cell));
                }
            });
            thinner = volumes[0].min(volumes[1]) / (volumes[0] + volumes[1] + TINY);
        }
        let is_liquid = volumes[0].at_most(volumes[1]);
        self.fractions[0].set(cell, is_liquid.select(thinner, thinner.complement()));
        self.fractions[1].set(cell, is_liquid.select(thinner.complement(), thinner));
    }

    /// Equation (3): `d = h cos θ`
    #[inline(always)]
    pub(in crate::donor_cell) fn find_depth<P: Place>(&self, cell: P) {
        let depth = self.pipe.model().section.depth(both(&self.fractions, cell));
        self.depth.set(cell, depth * self.pipe.height.at(cell));
    }

    /// Equation (4): the fractions and densities of a face.
    #[inline(always)]
    pub(in crate::donor_cell) fn find_face<P: Place>(&self, face: P) {
        for_both!(phase, {
            let fraction = self.fractions[phase].mean(face);
            self.face_fractions[phase].set(face, fraction);
            if self.pipe.compressibility[phase] > 0.0 {
                let mass =
                    (self.state.masses[phase].mean(face) + TINY) * self.pipe.densities[phase];
                self.densities[phase].set(face, mass / (fraction + TINY));
            }
        });
    }

    #[inline(always)]
    pub(super) fn phases<P: Place>(&self, face: P) -> Phases<P::Real> {
        // An incompressible liquid's density is a constant, which the compiler hoists out of the loop.
        let liquid = match self.pipe.compressibility[0] > 0.0 {
            true => self.densities[0].at(face),
            false => face.constant(self.pipe.densities[0]),
        };
        Phases {
            fractions: both(&self.face_fractions, face),
            densities: [liquid, self.densities[1].at(face)],
            velocities: both(&self.state.velocities, face),
        }
    }

    /// Where [`super::Active::front`] holds, and where [`super::Active::slug`] does unless slugs are averaged.
    #[inline(always)]
    pub(in crate::donor_cell) fn fronts_and_slugs<P: Place>(&self, face: P) -> [Where<P>; 2] {
        let ([left, right], [left_void, right_void]) =
            (self.fractions[0].sides(face), self.fractions[1].sides(face));
        let (liquid, gas, means) =
            (left.min(right), left_void.min(right_void), both(&self.face_fractions, face));
        let dragged = if self.pipe.slugs() == Slugs::None { 0.0 } else { 1.0 - SLUG_HOLDUPS[0] };
        [
            liquid.below(means[0].mul_add(1.0 / FRONT, self.pipe.thin[0].max(FADING[0])))
                | gas.below(means[1].mul_add(1.0 / FRONT, FADING[1])),
            gas.below(self.pipe.thin[1].max(dragged)),
        ]
    }

    /// Whether a cell's new pressure is near vacuum, or its gas is choked at a void fraction above the pocket
    /// threshold.
    #[inline(always)]
    pub(in crate::donor_cell) fn is_vacuum<P: Place>(&self, cell: P) -> Where<P> {
        let absolute = self.pipe.problem.absolute_pressure.unwrap_or(f64::INFINITY);
        let modulus = self.pipe.model().above_vacuum().min(absolute);
        let rushes = self.next.velocities[1].at(cell).abs().above(CHOKED * self.pipe.fastest[1]);
        self.next.pressure.at(cell).below((VACUUM - 1.0) * modulus)
            | rushes & self.fractions[1].at(cell).above(self.pipe.thin[1])
    }
}
