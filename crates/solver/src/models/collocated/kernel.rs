//! The right-hand side of the collocated model: face states, their flux, and the source.

use std::sync::Arc;

use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;
use rollwave_names::Reconstruction;

use super::flux::{Faces, Flux};
use super::physics::Physics;
use super::points::{Points, Side};
use super::reconstruction::Stencil;
use crate::block::{Block, Kernel};
use crate::lanes::{Buffer, LANES};
use crate::level::{dispatch, level};
use crate::problem::Problem;
use crate::table::Usage;

pub(super) struct FluxKernel {
    level: Level,
    scheme: Arc<dyn Flux>,
    stencil: Stencil,
    /// The size of each component, which makes WENO's smoothness dimensionless.
    scales: [f64; 2],
    physics: Physics,
    /// The states left and right of each face, where they are not the cells' own.
    faces: [[Buffer; 2]; 2],
    points: [Points; 2],
    flux: [Buffer; 2],
    source: Buffer,
}

impl FluxKernel {
    pub(super) fn new(problem: &Problem, scheme: Arc<dyn Flux>, scales: [f64; 2]) -> Self {
        Self {
            level: level(),
            scheme,
            stencil: Stencil { method: problem.reconstruction, limiter: problem.limiter },
            scales,
            physics: Physics::new(problem),
            faces: Default::default(),
            points: Default::default(),
            flux: Default::default(),
            source: Buffer::default(),
        }
    }

    #[simd]
    fn run<S: Simd>(&mut self, simd: S, block: &mut Block) {
        let (sweep, len) = (block.sweep, block.len);
        let (faces, velocity) = (len + LANES, sweep.ends.mixture_velocity);
        let physics = &mut self.physics;
        physics.begin(simd, block, &mut self.points[0], |cell| self.scheme.inverse_step(cell));
        let cells = [0, 1].map(|component| block.state(component, 0));
        let slope = sweep.terrain.cells(block.start);
        physics.force.evaluate(simd, cells, velocity, slope, &mut self.source[..len]);

        let (states, cosine, sides) = if self.stencil.method == Reconstruction::FirstOrder {
            // One set of points serves both sides, shifted by a cell.
            let states = [0, 1].map(|component| block.state(component, -1));
            ([states; 2], sweep.terrain.cells(block.start - 1).cosine, 1)
        } else {
            for component in 0..2 {
                let [left, right] = self.faces.each_mut().map(|side| &mut side[component][..faces]);
                let (cells, scale) = (block.state(component, -3), self.scales[component]);
                self.stencil.faces(simd, cells, scale, left, right);
            }
            let states =
                self.faces.each_ref().map(|[holdup, momentum]| [&holdup[..], &momentum[..]]);
            (states, sweep.terrain.faces(block.start - 1).cosine, 2)
        };
        let mut speeds = [f64::INFINITY, f64::NEG_INFINITY];
        for (points, state) in self.points.iter_mut().zip(states).take(sides) {
            physics.find_levels(simd, faces, state[0], points);
            let [least, most] = points.evaluate(
                simd,
                faces,
                &physics.fluids,
                state,
                cosine,
                &mut block.diagnostics,
            );
            speeds = [speeds[0].min(least), speeds[1].max(most)];
        }

        // Every wave of the block runs one way.
        if (speeds[0] > 0.0 || speeds[1] < 0.0) && self.scheme.is_fully_upwind() {
            let (side, shift) = if speeds[0] > 0.0 { (0, 0) } else { (sides - 1, 2 - sides) };
            let [mass, momentum] = &mut self.points[side].flux;
            block.update(simd, 0, &mut mass[shift..], None);
            block.update(simd, 1, &mut momentum[shift..], Some(&self.source));
            return;
        }
        let left = Side { state: states[0], cosine, points: &self.points[0], shift: 0 };
        let right =
            Side { state: states[1], cosine, points: &self.points[sides - 1], shift: 2 - sides };
        let (cell_width, time_step, out) = (sweep.cell_width, sweep.time_step, &mut self.flux);
        let faces =
            Faces { len: faces, fluids: &physics.fluids, left, right, cell_width, time_step };
        self.scheme.evaluate(self.level, &faces, out);
        block.update(simd, 0, &mut out[0], None);
        block.update(simd, 1, &mut out[1], Some(&self.source));
    }
}

impl Kernel for FluxKernel {
    fn sweep(&mut self, block: &mut Block) {
        dispatch!(self.level, simd => self.run(simd, block));
    }

    fn usage(&self) -> Usage {
        self.physics.usage()
    }
}
