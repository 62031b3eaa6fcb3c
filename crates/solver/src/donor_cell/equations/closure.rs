//! Equation (7) for a general closure, and the flat layers that the unit cell asks of it.
//!
//! Near the reference state of a straight pipe the friction comes from a table that is accurate enough for a verdict.
//! Elsewhere it comes from [`Stresses`].

use std::cell::{Cell, RefCell};

use rollwave_pipe::Source;
use rollwave_pipe::friction::FrictionFactors;
use rollwave_pipe::real::{Mask, Real};
use rollwave_pipe::slugs::{Drags, Site, Stratified};

use super::{Equations, Where};
use crate::closure::phase_friction;
use crate::donor_cell::pipe::Pipe;
use crate::donor_cell::row::{Pair, Place, Stencil, both};
use crate::donor_cell::safeguards::{FADING, THINNEST};
use crate::donor_cell::stresses::{Eight, Flow, Request, Stresses, increments};
use crate::donor_cell::walk::{Walk, kernel};
use crate::lanes::LANES;
use crate::level::{dispatch, level};
use crate::sparse_table::SparseTable;
use crate::table::{Table, Usage};

/// That table is used within these factors of the reference state's `α/β`, `u_l`, `u_g` and density. Where a compressible
/// flow turns into slugs, a run would build all of it, and so it reaches less far.
const REACH: [[f64; 4]; 2] = [[8.0, 3.0, 2.0, 1.5], [1.1, 1.05, 1.05, 1.5]];

/// Within these the unit cell calls the closure itself, so that averaged slugs have a verdict too.
const LINEAR: [f64; 4] = [1.01; 4];

#[derive(Default)]
pub(in crate::donor_cell) struct Closure {
    /// `None` with friction factors, and with no friction.
    stresses: Option<RefCell<Stresses>>,
    near: Option<RefCell<Table<5, 2>>>,
    reach: [f64; 4],
}

impl Closure {
    pub(in crate::donor_cell) fn new(pipe: &Pipe) -> Self {
        let problem = &pipe.problem;
        let stresses = match (&problem.model.source, problem.factors) {
            (Source::Friction(closure), None) => Some(Stresses::new(pipe, closure.clone()).into()),
            _ => None,
        };
        let is_straight = problem.diameters.is_none() && problem.elevation.is_none();
        let has_table = stresses.is_some() && problem.tabulated && is_straight;
        let rates = [problem.reference.liquid_rate(), problem.reference.gas_rate()];
        let makes_slugs = matches!(&problem.model.source, Source::Friction(closure) if has_table && pipe.model().is_compressible() && problem.model.site().onset(&**closure, rates) != 0.0);
        Self {
            stresses,
            near: has_table.then(|| phase_friction(problem).into()),
            reach: REACH[usize::from(makes_slugs)],
        }
    }

    /// Whether it is a general one, whose tables serve one thread only.
    pub(in crate::donor_cell) fn is_general(&self) -> bool {
        self.stresses.is_some()
    }

    pub(in crate::donor_cell) fn usage(&self) -> Usage {
        let usages = [
            self.near.as_ref().map(|own| own.borrow().usage),
            self.stresses.as_ref().map(|own| own.borrow().usage()),
        ];
        usages.into_iter().flatten().fold(Usage::default(), |sum, own| sum + own)
    }

    /// How often the closure has been called away from the reference state.
    pub(in crate::donor_cell) fn calls(&self) -> u64 {
        self.stresses.as_ref().map_or(0, |own| own.borrow().calls())
    }

    /// Does `work` on the table for such flows, if there is one.
    pub(in crate::donor_cell) fn with_table<T>(
        &self,
        work: impl FnOnce(&mut SparseTable) -> T,
    ) -> Option<T> {
        self.stresses.as_ref()?.borrow_mut().table.as_mut().map(work)
    }

    /// The force on each phase per volume of pipe, and its slopes in `u_l` and `u_g`, in the lanes that are `near`.
    #[inline(never)]
    fn tabulated(&self, mut inputs: [Eight; 5], steps: Pair<Eight>, near: u8) -> [Pair<Eight>; 3] {
        let (mut points, mut forces) = ([[0.0; 3 * LANES]; 5], [[0.0; 3 * LANES]; 2]);
        for (axis, (input, points)) in inputs.iter_mut().zip(&mut points).enumerate() {
            let any = input[near.trailing_zeros() as usize];
            for (at, point) in points.iter_mut().enumerate() {
                let (moved, lane) = (at / LANES, at % LANES);
                *point = match near >> lane & 1 {
                    0 => any,
                    _ if moved == axis && moved > 0 => input[lane] + steps[moved - 1][lane],
                    _ => input[lane],
                };
            }
        }
        let mut table = self.near.as_ref().expect("some lane is near").borrow_mut();
        dispatch!(level(), simd => table.evaluate(simd, 3 * LANES, points.each_ref().map(|own| &own[..]), forces.each_mut().map(|own| &mut own[..])));
        let slopes = |way: usize| {
            forces.map(|own| {
                std::array::from_fn(|lane| {
                    (own[(way + 1) * LANES + lane] - own[lane]) / steps[way][lane]
                })
            })
        };
        [forces.map(|own| std::array::from_fn(|lane| own[lane])), slopes(0), slopes(1)]
    }
}

impl Equations {
    /// The reference table's arguments.
    #[inline(always)]
    fn table_arguments<P: Place>(&self, face: P) -> [P::Real; 5] {
        let [liquid, gas] = both(&self.state.velocities, face);
        let density = self.state.pressure.mean(face) / self.pipe.model().bulk_modulus() + 1.0;
        [
            self.wetted(face).fractions[0].at(face),
            liquid,
            gas,
            density,
            self.pipe.faces.cosine.at(face),
        ]
    }

    /// Where a flow of this `holdup` is within the factors `reach` of the reference state.
    #[inline(always)]
    fn is_near<P: Place>(&self, face: P, holdup: P::Real, reach: [f64; 4]) -> Where<P> {
        let (reference, [_, liquid, gas, density, _]) =
            (self.pipe.problem.reference, self.table_arguments(face));
        let odds = holdup * (1.0 - reference.holdup) / (holdup.complement() * reference.holdup);
        let mut is_near = !(holdup.below(FADING[0]) | holdup.complement().below(FADING[1]));
        for (ratio, reach) in
            [odds, liquid / reference.liquid_velocity, gas / reference.gas_velocity, density]
                .into_iter()
                .zip(reach)
        {
            is_near = is_near & ratio.below(reach) & (ratio * reach).above(1.0);
        }
        is_near
    }

    /// Equation (7), from a `closure`'s stresses and their slopes.
    #[inline(always)]
    pub(in crate::donor_cell) fn apply_closure<W: Walk>(
        &self,
        walk: W,
        face: W::Place,
        closure: &Closure,
    ) {
        let (pipe, wetted, Some(stresses)) = (&self.pipe, self.wetted(face), &closure.stresses)
        else {
            return;
        };
        let (fractions, pressure) = (both(&wetted.fractions, face), self.state.pressure.mean(face));
        let (mut wanted, mut densities) = (walk.lanes_under(face, pipe.cells + 1), [pressure; 2]);
        if self.averages_slugs() && pipe.is_steep {
            wanted &= walk.lanes(self.site(face).ring_weight(fractions).below(1.0));
        }
        for_both!(phase, {
            densities[phase] = face.constant(pipe.densities[phase]);
            if pipe.compressibility[phase] > 0.0 {
                densities[phase] = densities[phase] / pipe.volume(phase, pressure);
            }
        });
        let (velocities, reach) = (both(&self.state.velocities, face), closure.reach);
        let is_near = closure.near.is_some().then(
            #[inline(always)]
            || self.is_near(face, fractions[0], reach),
        );
        let near = is_near.map_or(
            0,
            #[inline(always)]
            |is_near| walk.lanes(is_near),
        ) & wanted;
        let flow = Flow {
            holdup: fractions[0].min(1.0 - THINNEST),
            velocities,
            densities,
            cosine: pipe.faces.cosine.at(face),
            size: pipe.faces.size.at(face),
        };
        let request =
            Request { wanted: wanted & !near, exact: 0, face: Some(face.index() as usize) };
        let found = stresses.borrow_mut().find(
            &flow.map(
                #[inline(always)]
                |value| walk.unpack(value),
            ),
            request,
        );
        // The force on each phase per volume of pipe, and its two slopes.
        let (mut forces, interface) = ([fractions; 3], wetted.interface[0].at(face) * fractions[0]);
        for (forces, stresses) in forces.iter_mut().zip(&found) {
            let drag = walk.pack(stresses[2]) * interface;
            for_both!(phase, {
                forces[phase] = [drag, -drag][phase]
                    - walk.pack(stresses[phase]) * wetted.walls[phase].at(face) * fractions[phase];
            });
        }
        if let Some(is_near) = is_near.filter(|_| near != 0) {
            let (mut inputs, steps) = ([[0.0; LANES]; 5], increments(velocities));
            for (input, value) in inputs.iter_mut().zip(self.table_arguments(face)) {
                *input = walk.unpack(value);
            }
            for (forces, tabulated) in forces.iter_mut().zip(closure.tabulated(
                inputs,
                [walk.unpack(steps[0]), walk.unpack(steps[1])],
                near,
            )) {
                for_both!(phase, {
                    forces[phase] = is_near.select(walk.pack(tabulated[phase]), forces[phase])
                });
            }
        }
        let ([here, by_liquid, by_gas], zero) = (forces, face.constant(0.0));
        let (walls, coupling) =
            ([-by_liquid[0] - by_liquid[1], -by_gas[0] - by_gas[1]], by_liquid[1].max(by_gas[0]));
        for_both!(phase, {
            let per_fraction = fractions[phase].recip();
            self.friction.forces[phase].set(face, here[phase] * per_fraction);
            self.friction.walls[phase].set(face, walls[phase].max(zero) * per_fraction);
            self.friction.interface[phase].set(face, coupling.max(zero) * per_fraction);
        });
    }
}

/// The pipe's friction as one kernel, which the unit cell calls from several places.
pub(in crate::donor_cell) struct Layers<'a, W> {
    walk: W,
    factors: Option<&'a FrictionFactors>,
    closure: &'a Closure,
    request: Cell<Request>,
}

impl<'a, W: Walk> Layers<'a, W> {
    #[inline(always)]
    pub(in crate::donor_cell) fn new(
        walk: W,
        equations: &'a Equations,
        closure: &'a Closure,
    ) -> Self {
        let request = Request { wanted: 0, exact: 0, face: None }.into();
        Self { walk, factors: equations.pipe.problem.factors.as_ref(), closure, request }
    }

    /// Ready for calls on this `face`.
    #[inline(always)]
    pub(in crate::donor_cell) fn at(&self, equations: &Equations, face: W::Place) -> &Self {
        if self.factors.is_none() {
            let mut exact = 0;
            if self.closure.near.is_some() {
                exact = self.walk.lanes(equations.is_near(
                    face,
                    equations.face_fractions[0].at(face),
                    LINEAR,
                ));
            }
            self.request.set(Request {
                wanted: self.walk.lanes_under(face, equations.pipe.cells + 1),
                exact,
                face: None,
            });
        }
        self
    }
}

/// The same with a general closure.
struct General<'a, W>(&'a Layers<'a, W>);

impl<W: Walk> Stratified<W::Real> for General<'_, W> {
    #[inline(always)]
    fn drags(
        &self,
        site: &Site<W::Real>,
        holdup: W::Real,
        velocities: [W::Real; 2],
    ) -> Drags<W::Real> {
        let Layers { walk, closure, request, .. } = self.0;
        let (flow, mut request) = (
            Flow {
                holdup,
                velocities,
                densities: site.densities,
                cosine: site.cosine,
                size: site.size,
            },
            request.get(),
        );
        request.wanted &= walk.lanes(site.ring_weight([holdup, holdup.complement()]).below(1.0));
        let Some(stresses) = &closure.stresses else { return [walk.zero(); 3] };
        let ([found, ..], lengths) = (
            stresses.borrow_mut().find(
                &flow.map(
                    #[inline(always)]
                    |value| walk.unpack(value),
                ),
                request,
            ),
            site.perimeters(holdup),
        );
        [
            walk.pack(found[0]) * lengths.walls[0],
            walk.pack(found[1]) * lengths.walls[1],
            walk.pack(found[2]) * lengths.interface,
        ]
    }
}

impl<W: Walk> Stratified<W::Real> for Layers<'_, W> {
    fn drags(
        &self,
        site: &Site<W::Real>,
        holdup: W::Real,
        velocities: [W::Real; 2],
    ) -> Drags<W::Real> {
        match self.factors {
            Some(factors) => factors.drags(site, holdup, velocities),
            None => General(self).drags(site, holdup, velocities),
        }
    }

    #[inline(never)]
    fn separated(
        &self,
        site: &Site<W::Real>,
        holdup: W::Real,
        velocities: [W::Real; 2],
    ) -> Drags<W::Real> {
        let walk = self.walk;
        match self.factors {
            Some(factors) => kernel!(walk, factors.separated(site, holdup, velocities)),
            None => kernel!(walk, General(self).separated(site, holdup, velocities)),
        }
    }
}
