//! The fields that users see, derived from the unknowns at the centres of the cells.

use crate::block::Ends;
use crate::closure::{Force, geometry};
use crate::equations::Layout;
use crate::field::Field;
use crate::fields::Fields;
use crate::lanes::{BLOCK, Buffer, LANES};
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
        let (model, layout) = (
            &operator.problem.model,
            Layout { equations: &*operator.equations, mixture_velocity: ends.mixture_velocity },
        );
        if field == Field::Pressure && !operator.equations.has_local(field) {
            return self.pressure(operator, fields, ends, out);
        }
        let direct = if field == Field::Level { Field::Holdup } else { field };
        let mut centres = [Local::default(); BLOCK];
        for (index, block) in out.chunks_mut(BLOCK).enumerate() {
            layout.centres(fields, (index * BLOCK) as isize, &mut centres[..block.len()]);
            for (out, centre) in block.iter_mut().zip(&centres) {
                *out = direct.at(model, centre);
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
    fn pressure(&mut self, operator: &Operator, fields: &Fields, ends: Ends, out: &mut [f64]) {
        let (model, width) = (&operator.problem.model, operator.problem.cell_width());
        let (layout, mixture) = (
            Layout { equations: &*operator.equations, mixture_velocity: ends.mixture_velocity },
            Mixture::new(model, ends.mixture_velocity),
        );
        let mut below: Option<[f64; 4]> = None;
        let (mut centres, mut states) = ([Local::default(); BLOCK], Vec::with_capacity(BLOCK));
        for (index, block) in out.chunks_mut(BLOCK).enumerate().rev() {
            let start = (index * BLOCK) as isize;
            states.clear();
            layout.centres(fields, start, &mut centres[..block.len()]);
            states.extend(centres[..block.len()].iter().map(|centre| centre.state(model)));
            let len = block.len().next_multiple_of(LANES);
            let (mut holdups, mut momenta, mut forces) =
                (Buffer::default(), Buffer::default(), Buffer::default());
            for at in 0..len {
                let state = states[at.min(block.len() - 1)];
                (holdups[at], momenta[at]) = (state.holdup, mixture.momentum(&state));
            }
            let (levels, slope) = (self.levels(&holdups[..len]), operator.terrain.cells(start));
            dispatch!(level(), simd => {
                self.acceleration.evaluate(simd, [&holdups, &momenta], mixture.velocity, slope, &mut forces[..len]);
            });
            for (at, out) in block.iter_mut().enumerate().rev() {
                let state = states[at];
                let force = forces[at] - ends.acceleration;
                let volume = state.holdup / mixture.liquid + (1.0 - state.holdup) / mixture.gas;
                let head = state.liquid_rate() * state.liquid_velocity
                    + state.gas_rate() * state.gas_velocity
                    + model.gravity * slope.cosine[at] * levels[at];
                *out = below.map_or(-width / 2.0 * force / volume, |[p, f, v, h]| {
                    p - (width * (force + f) - 2.0 * (h - head)) / (volume + v)
                });
                below = Some([*out, force, volume, head]);
            }
        }
    }
}
