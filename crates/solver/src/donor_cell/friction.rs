//! Friction on the faces: its force, and how fast that grows with the velocities.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_pipe::Source;
use rollwave_pipe::friction::Friction;

use super::closure::{Closure, Site};
use super::factors::Factors;
use super::outline::{Outline, THINNEST};
use super::resistance::{Resistance, Wetted};
use super::row::{Stencil, both};
use crate::lanes::{LANES, align_stack, load};
use crate::problem::Problem;

/// Whatever gives the resistance.
pub(super) struct Laws {
    pub(super) closure: Closure,
    factors: Factors,
}

impl Laws {
    pub(super) fn new(problem: &Problem) -> Self {
        Self { closure: Closure::new(problem), factors: Factors::new(&problem.model) }
    }

    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, wetted: Wetted, resistance: &mut Resistance) {
        align_stack();
        let Wetted { block, pipe, .. } = wetted;
        match (&pipe.model().source, &pipe.problem.factors) {
            (Source::None, _) => return,
            (Source::Linear { about, derivatives }, _) => {
                for at in block.groups(simd) {
                    let (fractions, velocities) =
                        (wetted.fractions(at), both(&wetted.state.velocities, at));
                    let source = (fractions[0] - about.holdup) * derivatives[0]
                        + (fractions[0] * velocities[0] - about.liquid_rate()) * derivatives[1]
                        + (fractions[1] * velocities[1] - about.gas_rate()) * derivatives[2];
                    let force = source
                        * pipe.faces.size.get(at)
                        * pipe.faces.size.get(at)
                        * pipe.model().section.area();
                    resistance.forces[0].set(at, force * fractions[1]);
                    resistance.forces[1].set(at, force * -fractions[0]);
                }
                return;
            }
            (Source::Friction(_), Some(factors)) => {
                self.factors.find(simd, wetted, factors, resistance);
            }
            (Source::Friction(closure), None) => self.call(simd, wetted, &**closure, resistance),
        }
        if pipe.averages_slugs() {
            self.factors.add_slugs(simd, wetted, resistance);
        }
    }

    #[inline(always)]
    fn call<S: Simd>(
        &mut self,
        simd: S,
        wetted @ Wetted { block, pipe, state, outline, .. }: Wetted,
        closure: &dyn Friction,
        resistance: &mut Resistance,
    ) {
        for at in block.groups(simd) {
            let (fractions, velocities) = (wetted.fractions(at), both(&state.velocities, at));
            let (pressure, cosine, size) =
                (state.pressure.mean(at), pipe.faces.cosine.get(at), pipe.faces.size.get(at));
            let area = size * size * pipe.model().section.area();
            let perimeters = [
                outline.walls[0].get(at) * fractions[0] * area,
                outline.walls[1].get(at) * fractions[1] * area,
                outline.interface[0].get(at) * fractions[0] * area,
            ];
            let mut sites = [Site::default(); LANES];
            for (lane, site) in sites.iter_mut().enumerate() {
                *site = Site {
                    holdup: fractions[0][lane].min(1.0 - THINNEST),
                    velocities: [velocities[0][lane], velocities[1][lane]],
                    pressure: pressure[lane],
                    cosine: cosine[lane],
                    size: size[lane],
                    perimeters: [perimeters[0][lane], perimeters[1][lane], perimeters[2][lane]],
                    is_fading: Outline::is_fading([fractions[0][lane], fractions[1][lane]]),
                };
            }
            let found = self.closure.find(simd, pipe, closure, &sites[..at.count()]);
            for (phase, fraction) in fractions.into_iter().enumerate() {
                let per_fraction = 1.0 / fraction;
                resistance.forces[phase].set(at, load(simd, &found[phase], 0) * per_fraction);
                resistance.walls[phase].set(at, load(simd, &found[2 + phase], 0) * per_fraction);
                resistance.interface[phase].set(at, load(simd, &found[4], 0) * per_fraction);
            }
        }
    }
}
