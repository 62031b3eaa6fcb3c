//! The fields that users see, derived from the unknowns at the centres of the cells.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use crate::block::Ends;
use crate::closure::{Force, geometry};
use crate::equations::Layout;
use crate::field::Field;
use crate::fields::Fields;
use crate::lanes::{BLOCK, Buffer, LANES, groups, load, load_pair, store};
use crate::level::{dispatch, level};
use crate::local::{Local, Mixture};
use crate::operator::Operator;
use crate::problem::Problem;
use crate::table::Table;

pub(crate) struct Output {
    geometry: Table<1, 2>,
    acceleration: Force,
}

impl Output {
    pub(crate) fn new(problem: &Problem) -> Self {
        Self { geometry: geometry(problem), acceleration: Force::acceleration(problem) }
    }

    /// Writes `field` for every cell. The ghost cells must be filled for `ends`.
    pub(crate) fn write(
        &mut self,
        operator: &Operator,
        fields: &Fields,
        ends: Ends,
        field: Field,
        out: &mut [f64],
    ) {
        let (model, mixture_velocity) = (&operator.problem.model, ends.mixture_velocity);
        let layout = Layout { equations: &*operator.equations, mixture_velocity };
        if field == Field::Pressure && !operator.equations.has_local(field) {
            return dispatch!(level(), simd => self.pressure(simd, operator, fields, ends, out));
        }
        let direct = if field == Field::Level { Field::Holdup } else { field };
        let mut centres = [Local::default(); BLOCK];
        for (index, block) in out.chunks_mut(BLOCK).enumerate() {
            layout.centres(fields, (index * BLOCK) as isize, &mut centres[..block.len()]);
            for (out, centre) in block.iter_mut().zip(&centres) {
                *out = centre.field(model, direct);
            }
            if field == Field::Level {
                let levels = self.levels(block);
                block.copy_from_slice(&levels[..block.len()]);
            }
        }
    }

    fn levels(&mut self, holdups: &[f64]) -> Buffer {
        let (mut padded, mut levels, mut slopes) =
            (Buffer::filled(holdups[0]), Buffer::default(), Buffer::default());
        padded[..holdups.len()].copy_from_slice(holdups);
        let len = holdups.len().next_multiple_of(LANES);
        dispatch!(level(), simd => self.geometry.evaluate(simd, len, [&padded], [&mut levels, &mut slopes]));
        levels
    }

    /// The sum of the two momentum equations, each over its density, leaves
    /// `p' Σ α_k/ρ_k = Σ s_k/ρ_k − (Σ α_k u_k² + g h cos θ)' − dU/dt`.
    #[simd]
    fn pressure<S: Simd>(
        &mut self,
        simd: S,
        operator: &Operator,
        fields: &Fields,
        ends: Ends,
        out: &mut [f64],
    ) {
        let (model, width) = (&operator.problem.model, operator.problem.cell_width());
        let mixture = Mixture::new(model, ends.mixture_velocity);
        let layout = Layout { equations: &*operator.equations, mixture_velocity: mixture.velocity };
        let mut centres = [Local::default(); BLOCK];
        let [mut holdups, mut liquids, mut gases, mut momenta] = <[Buffer; 4]>::default();
        let [mut forces, mut volumes, mut heads, mut falls] = <[Buffer; 4]>::default();
        // The pressure and the terms of the cell past a block's end.
        let mut past: Option<[f64; 4]> = None;
        for (index, block) in out.chunks_mut(BLOCK).enumerate().rev() {
            let (start, cells) = ((index * BLOCK) as isize, block.len());
            let (len, slope) = (cells.next_multiple_of(LANES), operator.terrain.cells(start));
            layout.centres(fields, start, &mut centres[..cells]);
            for at in 0..len {
                let centre = centres[at.min(cells - 1)];
                (holdups[at], liquids[at], gases[at]) =
                    (centre.holdup, centre.liquid_rate, centre.gas_rate);
            }
            let levels = self.levels(&holdups[..len]);
            for at in groups(len) {
                let a = load(simd, &holdups, at);
                let (u_l, u_g) = (load(simd, &liquids, at) / a, load(simd, &gases, at) / (1.0 - a));
                let weight = load(simd, slope.cosine, at) * model.gravity * load(simd, &levels, at);
                store(u_l * mixture.liquid - u_g * mixture.gas, &mut momenta, at);
                store(a / mixture.liquid + (1.0 - a) / mixture.gas, &mut volumes, at);
                let (liquid, gas) =
                    (a * model.liquid.shape_factor, (1.0 - a) * model.gas.shape_factor);
                store(liquid * u_l * u_l + gas * u_g * u_g + weight, &mut heads, at);
            }
            let state = [&*holdups, &*momenta];
            self.acceleration.evaluate(simd, state, mixture.velocity, slope, &mut forces[..len]);
            forces[..len].iter_mut().for_each(|force| *force -= ends.acceleration);
            let mut pressure;
            [pressure, forces[cells], volumes[cells], heads[cells]] = past.unwrap_or_default();
            for at in groups(len) {
                let (force, volume) = (load_pair(simd, &forces, at), load_pair(simd, &volumes, at));
                let head = load_pair(simd, &heads, at);
                let push = (force.0 + force.1) * width - (head.1 - head.0) * 2.0;
                store(push / (volume.0 + volume.1), &mut falls, at);
            }
            if past.is_none() {
                // The far end is half a cell from the last centre. From −0, even a zero fall changes sign.
                falls[cells - 1] = width / 2.0 * forces[cells - 1] / volumes[cells - 1];
                pressure = -0.0;
            }
            for (out, fall) in block.iter_mut().zip(&falls[..cells]).rev() {
                pressure -= fall;
                *out = pressure;
            }
            past = Some([pressure, forces[0], volumes[0], heads[0]]);
        }
    }
}
