//! A general closure's three stresses and their slopes, for eight flows at once: from a [`SparseTable`], or by calling it.
//!
//! The table's arguments are the logit of the holdup, the logarithm of a speed, a direction, and then the gas's density,
//! the diameter, `cos θ` and the liquid's density. `chart` has the speed and the direction.

mod chart;

use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_pipe::Model;
use rollwave_pipe::friction::{Friction, LEAST_GAS_SPEED, LocalFlow};
use rollwave_pipe::real::{Mask, Real};

use super::pipe::Pipe;
use super::row::{Pair, Stencil};
use super::safeguards::{FADING, Safeguard, THINNEST};
use crate::lanes::{LANES, Lanes};
use crate::level::{dispatch, level};
use crate::sparse_table::{AXES, Point, SparseTable};
use crate::table::Usage;
use crate::vector::Vector;
use chart::Charted;

/// The finite-difference increment: relative to the velocity, and its absolute floor, m/s.
const DIFFERENCE: f64 = 1e-6;
const LEAST_DIFFERENCE: f64 = 1e-12;

/// The lattice's step in each argument.
const STEPS: [f64; AXES - 1] = [2.0, 2.0, 1.0, 0.25, 0.25, 1.0 / 511.9, 0.02];

/// Under this speed, m/s, the table takes the stresses to be linear in the velocities. Over the second it has none.
const SPEEDS: [f64; 2] = [1e-9, 1e6];

/// The variants of the table's function, besides the plain one: with `fading-gas`, and at either bound of the holdup. Each comes
/// again on every chart.
const FADED: f64 = 1.0;
const DRY: f64 = 2.0;
const FULL: f64 = 3.0;
const VARIANTS: f64 = 4.0;

pub(super) type Eight = [f64; LANES];

/// What a closure depends on.
#[derive(Clone, Copy)]
pub(super) struct Flow<T> {
    pub(super) holdup: T,
    pub(super) velocities: Pair<T>,
    pub(super) densities: Pair<T>,
    pub(super) cosine: T,
    /// The diameter over the model's.
    pub(super) size: T,
}

impl<T: Copy> Flow<T> {
    #[inline(always)]
    pub(super) fn map<U>(self, each: impl Fn(T) -> U) -> Flow<U> {
        let Self { holdup, velocities: [liquid, gas], densities, cosine, size } = self;
        Flow {
            holdup: each(holdup),
            velocities: [each(liquid), each(gas)],
            densities: [each(densities[0]), each(densities[1])],
            cosine: each(cosine),
            size: each(size),
        }
    }
}

/// What is asked of each lane, as a bit.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) wanted: u8,
    /// Those that must not come from the table.
    pub(super) exact: u8,
    /// For equation (7) itself, with slopes and `fading-gas`: the first lane's face.
    pub(super) face: Option<usize>,
}

/// The stresses on the liquid's wall, the gas's wall and the interface; and their slopes in `u_l`, and in `u_g`.
pub(super) type Found<T> = [[T; 3]; 3];

/// The increments of the two velocities, for finite differences.
#[inline(always)]
pub(super) fn increments<R: Real>([liquid, gas]: Pair<R>) -> Pair<R> {
    let least = (gas - liquid).abs() * LEAST_GAS_SPEED;
    [
        ((liquid.abs() + least) * DIFFERENCE + LEAST_DIFFERENCE).copysign(liquid),
        ((gas.abs() + least) * DIFFERENCE + LEAST_DIFFERENCE).copysign(gas),
    ]
}

/// The closure, and what of the pipe it needs.
struct Direct {
    closure: Arc<dyn Friction>,
    model: Model,
    /// `cos θ`, if it is the same everywhere.
    cosine: Option<f64>,
    calls: u64,
}

impl Direct {
    /// The stresses at each of these `velocities`, and whether any is outside the closure's own range.
    fn call<const N: usize>(
        &mut self,
        flow: &Flow<f64>,
        fades: bool,
        velocities: [Pair<f64>; N],
        memory: &mut [f64; 3],
    ) -> ([[f64; 3]; N], bool) {
        let (model, void) = (&self.model, 1.0 - flow.holdup);
        let mut cut = model.section.scaled(flow.size).cut(flow.holdup);
        if fades && Safeguard::FadingGas.is_on() {
            cut.liquid_perimeter +=
                cut.interface_width * (void / FADING[1]).smooth_step().complement();
        }
        let mut fluids = [model.liquid, model.gas];
        (fluids[0].density, fluids[1].density) = flow.densities.into();
        let (weight, mut is_blended) =
            ((flow.densities[0] - flow.densities[1]) * model.gravity * flow.cosine, false);
        self.calls += N as u64;
        let stresses = velocities.map(|velocities| {
            let found = self.closure.stresses_in_series(
                &LocalFlow::new(cut, fluids, velocities, model.roughness, weight),
                memory,
            );
            is_blended |= found.blended;
            [found.liquid_wall, found.gas_wall, found.interface]
        });
        (stresses, is_blended && flow.holdup >= FADING[0] && void >= FADING[1])
    }

    /// At a `point` of the table.
    fn sample(&mut self, point: &Point, memory: &mut [f64; 3]) -> ([f64; 3], bool) {
        let [logit, speed, direction, gas, size, cosine, liquid]: [f64; AXES - 1] =
            std::array::from_fn(|axis| (point[axis] - ORIGIN[axis]) * STEPS[axis]);
        let (number, model) = (point[AXES - 1].floor(), &self.model);
        let variant = number % VARIANTS;
        let holdup = match variant {
            DRY => THINNEST,
            FULL => 1.0 - THINNEST,
            _ => 1.0 / (1.0 + (-logit).exp() * FADING[1] / (1.0 - FADING[1])),
        };
        let (densities, size) =
            ([model.liquid.density * liquid.exp(), model.gas.density * gas.exp()], size.exp());
        let per_speed =
            chart::per_speed(model, [holdup.ln(), (1.0 - holdup).ln()], densities, size);
        let velocities =
            chart::velocities((number / VARIANTS) as usize, speed.exp(), direction, per_speed);
        let flow =
            Flow { holdup, velocities, densities, cosine: self.cosine.unwrap_or(cosine), size };
        let ([stresses], is_blended) =
            self.call(&flow, variant == FADED || variant == FULL, [flow.velocities], memory);
        (stresses, is_blended)
    }
}

/// Where on the lattice each argument is zero. A weak one that never varies lies in the middle of its box.
const ORIGIN: [f64; AXES - 1] = [0.0, 0.0, 0.0, 0.5, 0.5, 0.0, 0.5];

pub(super) struct Stresses {
    direct: Direct,
    /// `None` for `closure: direct`.
    pub(super) table: Option<SparseTable>,
    varies: [bool; 4],
    /// The patch that each face last used, and that any lane did.
    guesses: Vec<u32>,
    last: u32,
    used: Usage,
}

impl Stresses {
    pub(super) fn new(pipe: &Pipe, closure: Arc<dyn Friction>) -> Self {
        let (problem, [liquid, gas]) = (&pipe.problem, pipe.compressibility.map(|own| own > 0.0));
        let varies = [gas, pipe.tapers(), problem.elevation.is_some(), liquid];
        let cosine = (!varies[2]).then(|| pipe.faces.cosine.at(0));
        Self {
            direct: Direct { closure, model: pipe.model().clone(), cosine, calls: 0 },
            table: (!problem.calls_closure).then(|| SparseTable::new(varies)),
            varies,
            guesses: vec![0; problem.cells + 1 + LANES],
            last: 0,
            used: Usage::default(),
        }
    }

    pub(super) fn usage(&self) -> Usage {
        self.table.iter().fold(self.used, |sum, table| sum + table.usage)
    }

    /// How often the closure has been called, for fits too.
    pub(super) fn calls(&self) -> u64 {
        self.direct.calls
    }

    /// Lanes that are not wanted are zero.
    #[inline(never)]
    pub(super) fn find(&mut self, flows: &Flow<Eight>, request: Request) -> Found<Eight> {
        let (mut found, served) = match self.table.is_some() && request.wanted & !request.exact != 0
        {
            true => dispatch!(level(), simd => self.look_up(simd, flows, request)),
            false => ([[[0.0; LANES]; 3]; 3], 0),
        };
        for lane in (0..LANES).filter(|lane| (request.wanted & !served) >> lane & 1 == 1) {
            let own = self.call(&flows.map(|lanes| lanes[lane]), request.face.is_some());
            (0..9).for_each(|at| found[at / 3][at % 3][lane] = own[at / 3][at % 3]);
        }
        found
    }

    #[inline(never)]
    fn call(&mut self, flow: &Flow<f64>, has_slopes: bool) -> Found<f64> {
        let ([liquid, gas], before) = (flow.velocities, self.direct.calls);
        let found = if !(liquid + gas + flow.holdup).is_finite() {
            [[f64::NAN; 3]; 3]
        } else if has_slopes {
            let steps = increments(flow.velocities);
            let ([here, moved @ ..], is_blended) = self.direct.call(
                flow,
                true,
                [[liquid, gas], [liquid + steps[0], gas], [liquid, gas + steps[1]]],
                &mut [0.0; 3],
            );
            self.used.blended |= is_blended;
            let [by_liquid, by_gas] =
                [0, 1].map(|way| [0, 1, 2].map(|k| (moved[way][k] - here[k]) / steps[way]));
            [here, by_liquid, by_gas]
        } else {
            [
                self.direct.call(flow, false, [flow.velocities], &mut [0.0; 3]).0[0],
                [0.0; 3],
                [0.0; 3],
            ]
        };
        self.used.direct += self.direct.calls - before;
        found
    }

    /// The patch of one lane, which is not that of the last call.
    #[inline(never)]
    fn search(
        &mut self,
        point: &Point,
        flows: &Flow<Eight>,
        lane: usize,
        has_slopes: bool,
    ) -> Option<u32> {
        let (table, direct) = (self.table.as_mut()?, &mut self.direct);
        point.iter().all(|value| value.abs() < 3e4).then_some(())?;
        let number = table.find(point, if has_slopes { 3 } else { 1 }, &mut |point, memory| {
            direct.sample(point, memory)
        })?;
        // Whether the run itself has left the closure's range is for the closure to say.
        if has_slopes && !self.used.blended && table.patch(number).is_blended {
            let flow = flows.map(|lanes| lanes[lane]);
            self.used.blended = direct.call(&flow, true, [flow.velocities], &mut [0.0; 3]).1;
        }
        Some(number)
    }

    /// What the table gives, and in which lanes.
    #[simd]
    fn look_up<S: Simd>(
        &mut self,
        simd: S,
        flows: &Flow<Eight>,
        request: Request,
    ) -> (Found<Eight>, u8) {
        let Flow { holdup, velocities: [u_l, u_g], densities, cosine, size } = flows.map(
            #[inline(always)]
            |lanes| Vector(Lanes::simd_from(simd, lanes)),
        );
        let (fastest, model) =
            (u_l.abs().max(u_g.abs()).max((u_g - u_l).abs()), &self.direct.model);
        let (is_still, least) = (fastest.below(SPEEDS[0]), holdup.constant(SPEEDS[0]));
        let (logarithms, fades) =
            ([holdup.ln(), holdup.complement().ln()], f64::from(request.face.is_some()));
        let velocities = [is_still.select(least * 0.5, u_l), is_still.select(least, u_g)];
        let charted =
            Charted::new(velocities, chart::per_speed(model, logarithms, densities, size));
        let bound = holdup.at_most(THINNEST).select(
            holdup.constant(DRY),
            (!holdup.below(1.0 - THINNEST)).select(holdup.constant(FULL), 0.0),
        ) * fades;
        let is_free = bound.equals(0.0);
        let mut arguments = [holdup.constant(0.0); AXES - 1];
        arguments[0] = is_free
            .select(logarithms[0] - logarithms[1] + (FADING[1] / (1.0 - FADING[1])).ln(), 0.0);
        // A speed that is not finite must not look like one that is.
        arguments[1] =
            (fastest + u_l * 0.0 + u_g * 0.0).below(SPEEDS[1]).select(charted.speed.ln(), f64::NAN);
        arguments[2] = charted.direction;
        if self.varies[0] {
            arguments[3] = (densities[1] / model.gas.density).ln();
        }
        if self.varies[1] {
            arguments[4] = size.ln();
        }
        if self.varies[2] {
            arguments[5] = cosine;
        }
        if self.varies[3] {
            arguments[6] = (densities[0] / model.liquid.density).ln();
        }
        let mut columns = [[0.0; LANES]; AXES];
        for axis in 0..AXES - 1 {
            columns[axis] = (arguments[axis] / STEPS[axis] + ORIGIN[axis]).0.into();
        }
        let variant = is_free
            .select(arguments[0].below(0.0).select(holdup.constant(0.0), fades * FADED), bound);
        columns[AXES - 1] = charted.chart.mul_add(VARIANTS, variant).0.into();

        let (mut parts, mut served) = ([[[0.0; LANES]; 3]; 4], 0);
        for lane in 0..LANES {
            if (request.wanted & !request.exact) >> lane & 1 == 0 {
                continue;
            }
            let mut point = [0.0; AXES];
            for (value, column) in point.iter_mut().zip(&columns) {
                *value = column[lane];
            }
            let guesses =
                [request.face.map_or(self.last, |face| self.guesses[face + lane]), self.last];
            let known = self.table.as_ref().and_then(
                #[inline(always)]
                |table| table.recall(guesses, &point),
            );
            let number = if known.is_some() {
                known
            } else {
                self.search(&point, flows, lane, request.face.is_some())
            };
            let (Some(number), Some(table)) = (number, &self.table) else { continue };
            let values = table.patch(number).evaluate(simd, &point);
            for (part, values) in parts.iter_mut().zip(values) {
                for k in 0..3 {
                    part[k][lane] = values[k];
                }
            }
            if let Some(face) = request.face {
                self.guesses[face + lane] = number;
            }
            (self.last, served) = (number, served | 1 << lane);
        }

        let mut found = [[[0.0; LANES]; 3]; 3];
        for k in 0..3 {
            let mut part = [holdup; 4];
            for (part, lanes) in part.iter_mut().zip(&parts) {
                *part = Vector(Lanes::simd_from(simd, lanes[k]));
            }
            let factor = part[3].exp();
            let ([speed, direction], by_direction) = (charted.slopes, part[2] * factor / STEPS[2]);
            let by_speed = part[1] * factor / STEPS[1];
            let by_liquid = by_speed.mul_add(speed[0], by_direction * direction[0]);
            let by_gas = by_speed.mul_add(speed[1], by_direction * direction[1]);
            found[0][k] =
                is_still.select(by_liquid.mul_add(u_l, by_gas * u_g), part[0] * factor).0.into();
            (found[1][k], found[2][k]) = (by_liquid.0.into(), by_gas.0.into());
        }
        (found, served)
    }
}
