//! The matrix `I − weight · ∂RHS/∂v`, by finite differences, and its factors.
//!
//! Unknowns that are more than a bandwidth apart share no equation, so one sweep moves a whole
//! colour of them, and the number of sweeps does not depend on the grid. No scheme needs a Jacobian
//! of its own.

use super::band::{self, Solver};
use crate::fields::{Fields, MOST};
use crate::operator::{Operator, Stage};

pub(super) struct Jacobian {
    /// Where it was taken, and the weight, the step's start and its length then. Those are all that a
    /// checkpoint needs to rebuild it.
    pub(super) state: Fields,
    pub(super) taken: Option<[f64; 3]>,
    /// For each component, the round-off to expect in its equations.
    pub(super) round_off: [f64; MOST],
    /// The size of each component in a wave; the matrix is scaled by these.
    pub(super) scales: [f64; MOST],
    pub(super) count: u64,
    half_bandwidth: usize,
    colours: Vec<u8>,
    /// How a nudge of each colour changes each equation.
    responses: Vec<Fields>,
    nudged: Fields,
    images: [Fields; 2],
    solver: Box<dyn Solver>,
}

impl Jacobian {
    pub(super) fn new(operator: &Operator) -> Self {
        let state = operator.fields();
        let size = state.components * state.cells;
        // On a tiny grid a narrower band already holds the whole matrix.
        let half_bandwidth = operator.problem.half_bandwidth().min(size - 1);
        // Runs of at least a bandwidth, so that colours stay apart across the periodic seam too.
        let runs = (size / (2 * half_bandwidth + 1)).max(1);
        let run = |run: usize| 0..(size / runs + usize::from(run < size % runs)) as u8;
        Self {
            colours: (0..runs).flat_map(run).collect(),
            responses: run(0).map(|_| operator.fields()).collect(),
            nudged: operator.fields(),
            images: [operator.fields(), operator.fields()],
            solver: band::solver(size, half_bandwidth),
            scales: operator.layout.wave_scales(&operator.problem),
            half_bandwidth,
            state,
            taken: None,
            round_off: [0.0; MOST],
            count: 0,
        }
    }

    /// Takes the matrix at `self.state`.
    pub(super) fn take(&mut self, operator: &mut Operator, weight: f64, step: [f64; 2]) {
        self.taken = Some([weight, step[0], step[1]]);
        self.count += 1;
        let (components, size, half) =
            (self.state.components, self.colours.len(), self.half_bandwidth);
        // A value is rounded in proportion to its size, and matters in proportion to the room that
        // the thinner phase has. The nudge is the geometric mean of the two.
        let room = operator.problem.room();
        let sizes: [f64; MOST] = std::array::from_fn(|k| match k < components {
            true => {
                self.state.get(k).iter().fold(room, |size, x| size.max(x.abs() / self.scales[k]))
            }
            false => 0.0,
        });
        let nudges = sizes.map(|size| 4.0 * (f64::EPSILON * size * room).sqrt());

        // Central differences: a stiff pressure's curvature would swamp the stiffness of gravity.
        let stage = Stage {
            base: Some(&self.state),
            weight,
            time: step[0] + step[1],
            ..Stage::euler(step)
        };
        for (colour, response) in (0u8..).zip(&mut self.responses) {
            for (sign, image) in [1.0, -1.0].into_iter().zip(&mut self.images) {
                for (k, nudge) in nudges[..components].iter().enumerate() {
                    let (nudge, colours) = (
                        sign * nudge * self.scales[k],
                        self.colours[k..].iter().step_by(components),
                    );
                    for ((to, from), &own) in
                        self.nudged.get_mut(k).iter_mut().zip(self.state.get(k)).zip(colours)
                    {
                        *to = from + if own == colour { nudge } else { 0.0 };
                    }
                }
                operator.sweep(&mut self.nudged, stage, image);
            }
            response.combine(self.images.each_ref(), |[up, down]| (up - down) / 2.0);
        }

        let mut round_off = [0f64; MOST];
        let (colours, responses, scales) = (&self.colours, &self.responses, self.scales);
        self.solver.factor(&mut |i, row| {
            let at = (i % components, (i / components) as isize);
            let mut noise = sizes[at.0];
            for (offset, entry) in row.iter_mut().enumerate() {
                let column = (i + offset + size - half) % size;
                // A band wider than the grid meets a column twice; once is enough.
                let response =
                    if offset < size { responses[usize::from(colours[column])][at] } else { 0.0 };
                let slope = response / (scales[at.0] * nudges[column % components]);
                noise += slope.abs() * sizes[column % components];
                *entry = f64::from(offset == half) - slope;
            }
            round_off[at.0] = round_off[at.0].max(noise * f64::EPSILON);
        });
        self.round_off = round_off;
    }

    /// Solves for a scaled right-hand side, ordered cell by cell.
    pub(super) fn solve(&self, x: &mut [f64]) {
        self.solver.solve(x);
    }
}
