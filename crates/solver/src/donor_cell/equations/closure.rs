//! Equation (7) for a general closure: interpolated in a table near the reference state, and called directly elsewhere.
//!
//! A table that covered slug flow would cost too much to build. The choice depends only on the face's state, so a
//! resumed run is bit-identical.

use std::cell::Cell;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_pipe::friction::{Friction, LEAST_GAS_SPEED, LocalFlow};
use rollwave_pipe::slugs::{self, Drags, Stratified};
use rollwave_pipe::{Fluid, Source};

use super::Equations;
use crate::closure::phase_friction;
use crate::donor_cell::pipe::Pipe;
use crate::donor_cell::row::{Pair, Stencil, both};
use crate::donor_cell::safeguards::{FADING, THINNEST};
use crate::lanes::LANES;
use crate::problem::Problem;
use crate::table::{Table, Usage};

/// The finite-difference increment: relative to the velocity, and its absolute floor, m/s.
const DIFFERENCE: f64 = 1e-6;
const LEAST_DIFFERENCE: f64 = 1e-12;

/// The table is used within these factors of the reference state's `α/β`, `u_l`, `u_g` and density.
const REACH: [f64; 4] = [8.0, 3.0, 2.0, 1.5];

/// One face.
#[derive(Clone, Copy, Default)]
struct Site {
    fractions: Pair<f64>,
    holdup: f64,
    velocities: Pair<f64>,
    pressure: f64,
    cosine: f64,
    /// The diameter over the model's.
    size: f64,
    /// The liquid's and the gas's wetted perimeters and the interface's width, after `fading-liquid` and `fading-gas`.
    perimeters: [f64; 3],
    is_fading: bool,
}

pub(in crate::donor_cell) struct Closure {
    table: Table<5, 2>,
    has_table: bool,
    direct: Usage,
}

pub(in crate::donor_cell) struct Counted<'a> {
    closure: &'a dyn Friction,
    calls: Cell<u64>,
}

impl Stratified<f64> for Counted<'_> {
    fn drags(&self, site: &slugs::Site<f64>, holdup: f64, velocities: [f64; 2]) -> Drags<f64> {
        self.calls.update(|calls| calls + 1);
        self.closure.drags(site, holdup, velocities)
    }
}

impl Site {
    fn steps(&self) -> Pair<f64> {
        let slip = (self.velocities[1] - self.velocities[0]).abs();
        self.velocities.map(|u| {
            (DIFFERENCE * (u.abs() + slip * LEAST_GAS_SPEED) + LEAST_DIFFERENCE).copysign(u)
        })
    }

    /// The velocities, unperturbed and with each one incremented, for finite differences.
    fn neighbours(&self) -> [Pair<f64>; 3] {
        let ([liquid, gas], steps) = (self.velocities, self.steps());
        [[liquid, gas], [liquid + steps[0], gas], [liquid, gas + steps[1]]]
    }
}

impl Closure {
    pub(in crate::donor_cell) fn new(problem: &Problem) -> Self {
        Self {
            table: phase_friction(problem),
            has_table: problem.tabulated && problem.diameters.is_none(),
            direct: Usage::default(),
        }
    }

    pub(in crate::donor_cell) fn usage(&self) -> Usage {
        self.table.usage + self.direct
    }

    /// Lends the pipe's closure to `work`, and counts the calls.
    pub(in crate::donor_cell) fn counted(&mut self, pipe: &Pipe, work: impl FnOnce(&Counted)) {
        if let Source::Friction(closure) = &pipe.model().source {
            let counted = Counted { closure: &**closure, calls: Cell::new(0) };
            work(&counted);
            self.direct.direct += counted.calls.get();
        }
    }

    /// Finds the friction on one `block` of faces.
    pub(in crate::donor_cell) fn apply<S: Simd>(
        &mut self,
        simd: S,
        equations: &Equations,
        block: Range<isize>,
        closure: &dyn Friction,
    ) {
        let Equations { pipe, state, wetted, friction, .. } = equations;
        for start in block.step_by(LANES) {
            let (faces, mut sites) =
                (start..(start + LANES as isize).min(pipe.cells + 1), [Site::default(); LANES]);
            for (face, site) in faces.clone().zip(&mut sites) {
                let (fractions, size) = (both(&wetted.fractions, face), pipe.faces.size.at(face));
                let lengths = [(&wetted.walls, 0), (&wetted.walls, 1), (&wetted.interface, 0)];
                let area = size * size * pipe.model().section.area();
                *site = Site {
                    fractions,
                    holdup: fractions[0].min(1.0 - THINNEST),
                    velocities: both(&state.velocities, face),
                    pressure: state.pressure.mean(face),
                    cosine: pipe.faces.cosine.at(face),
                    size,
                    perimeters: lengths
                        .map(|(rows, phase)| rows[phase].at(face) * fractions[phase] * area),
                    is_fading: fractions[0] < FADING[0] || fractions[1] < FADING[1],
                };
            }
            let found = self.find(simd, pipe, closure, &sites[..faces.len()]);
            for ((lane, face), site) in faces.enumerate().zip(&sites) {
                for (phase, per_fraction) in site.fractions.map(f64::recip).into_iter().enumerate()
                {
                    friction.forces[phase].set(face, found[phase][lane] * per_fraction);
                    friction.walls[phase].set(face, found[2 + phase][lane] * per_fraction);
                    friction.interface[phase].set(face, found[4][lane] * per_fraction);
                }
            }
        }
    }

    /// For each of up to eight `sites`: the force on each phase per volume of pipe, and the three resistances of
    /// [`rollwave_pipe::Model::resistances`].
    #[simd]
    fn find<S: Simd>(
        &mut self,
        simd: S,
        pipe: &Pipe,
        closure: &dyn Friction,
        sites: &[Site],
    ) -> [[f64; LANES]; 5] {
        let (reference, modulus) = (pipe.problem.reference, pipe.model().bulk_modulus());
        let odds = |holdup: f64| holdup / (1.0 - holdup);
        let is_near = |site: &&Site| {
            let ratios = [
                odds(site.holdup) / odds(reference.holdup),
                site.velocities[0] / reference.liquid_velocity,
                site.velocities[1] / reference.gas_velocity,
                1.0 + site.pressure / modulus,
            ];
            self.has_table
                && !site.is_fading
                && ratios
                    .iter()
                    .zip(REACH)
                    .all(|(ratio, reach)| *ratio < reach && ratio * reach > 1.0)
        };
        let near: [Option<&Site>; LANES] =
            std::array::from_fn(|lane| sites.get(lane).filter(is_near));
        let mut tabulated = [[0.0; 3 * LANES]; 2];
        if let Some(any) = near.iter().flatten().next() {
            let mut inputs = [[0.0; 3 * LANES]; 5];
            for (lane, site) in near.iter().map(|site| site.unwrap_or(any)).enumerate() {
                for (point, [liquid, gas]) in site.neighbours().into_iter().enumerate() {
                    let values =
                        [site.holdup, liquid, gas, 1.0 + site.pressure / modulus, site.cosine];
                    inputs
                        .iter_mut()
                        .zip(values)
                        .for_each(|(input, value)| input[point * LANES + lane] = value);
                }
            }
            self.table.evaluate(
                simd,
                3 * LANES,
                inputs.each_ref().map(|input| &input[..]),
                tabulated.each_mut().map(|output| &mut output[..]),
            );
        }
        let mut found = [[0.0; LANES]; 5];
        for (lane, site) in sites.iter().enumerate() {
            let [here, by_liquid, by_gas] = match near[lane] {
                Some(_) => [0, 1, 2]
                    .map(|point| [0, 1].map(|phase| tabulated[phase][point * LANES + lane])),
                None => self.call(pipe, closure, site),
            };
            let (steps, sum) = (site.steps(), here[0] + here[1]);
            let slopes = [
                (sum - by_liquid[0] - by_liquid[1]) / steps[0],
                (sum - by_gas[0] - by_gas[1]) / steps[1],
                ((by_liquid[1] - here[1]) / steps[0]).max((by_gas[0] - here[0]) / steps[1]),
            ];
            // Unlike `max`, this keeps a NaN.
            let values =
                here.into_iter().chain(slopes.map(|slope| if slope < 0.0 { 0.0 } else { slope }));
            found.iter_mut().zip(values).for_each(|(found, value)| found[lane] = value);
        }
        found
    }

    #[inline(never)]
    fn call(&mut self, pipe: &Pipe, closure: &dyn Friction, site: &Site) -> [Pair<f64>; 3] {
        let (model, [liquid_wall, gas_wall, interface]) = (pipe.model(), site.perimeters);
        let section = model.section.scaled(site.size);
        let mut cut = section.cut(site.holdup);
        cut.liquid_perimeter = liquid_wall;
        let mut fluids: Pair<Fluid> = [model.liquid, model.gas];
        (0..2)
            .for_each(|phase| fluids[phase].density *= pipe.relative_density(phase, site.pressure));
        let weight = (fluids[0].density - fluids[1].density) * model.gravity * site.cosine;
        site.neighbours().map(|velocities| {
            let stresses =
                closure.stresses(&LocalFlow::new(cut, fluids, velocities, model.roughness, weight));
            self.direct.direct += 1;
            self.direct.blended |= stresses.blended && !site.is_fading;
            let drag = stresses.interface * interface;
            [drag - stresses.liquid_wall * liquid_wall, -drag - stresses.gas_wall * gas_wall]
                .map(|force| force / section.area())
        })
    }
}
