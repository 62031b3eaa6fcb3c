//! The two-equation model with both unknowns in cells.
//!
//! ```text
//! ∂t v + ∂x f = (0, s)      v = (α, w),  w = ρ_l u_l − ρ_g u_g
//!                           f = (α u_l, (ρ_l u_l² − ρ_g u_g²)/2 + m_y h)
//! ```

mod points;
mod reconstruction;
mod roe;
mod viscous;

use fearless_simd::{Level, dispatch, prelude::*};
use fearless_simd_macros::simd;

use crate::block::{Block, Kernel};
use crate::closure::{Force, geometry};
use crate::lanes::{LANES, Line};
use crate::layout::{Layout, Mixture};
use crate::stability::{Places, StepLimit};
use crate::table::{Table, Usage};
use crate::{Problem, Reconstruction, Scheme};
use points::{Fluids, Points, Side};

pub(crate) struct Collocated {
    level: Level,
    scheme: Scheme,
    reconstruction: Reconstruction,
    fluids: Fluids,
    /// The size of each component, which makes WENO's smoothness dimensionless.
    scales: [f64; 2],
    geometry: Table<1, 2>,
    force: Force,
    limit: StepLimit,
    /// The states left and right of each face, where they are not the cells' own.
    faces: [[Line; 2]; 2],
    points: [Points; 2],
    flux: [Line; 2],
    source: Line,
}

impl Collocated {
    pub(crate) fn new(problem: &Problem) -> Self {
        let model = &problem.model;
        let scales = Layout::new(problem).wave_scales(problem);
        Self {
            level: Level::new(),
            scheme: problem.scheme,
            reconstruction: problem.reconstruction,
            fluids: Fluids {
                mixture: Mixture::new(model, 0.0),
                buoyancy: (model.liquid.density - model.gas.density) * model.gravity,
            },
            scales: [0, 1].map(|component| scales[component] * problem.room()),
            geometry: geometry(problem),
            force: Force::source(problem),
            limit: StepLimit::new(problem),
            faces: Default::default(),
            points: Default::default(),
            flux: Default::default(),
            source: Line::default(),
        }
    }

    #[simd]
    fn run<S: Simd>(&mut self, simd: S, block: &mut Block) {
        let (sweep, len) = (block.sweep, block.len);
        let faces = len + LANES;
        self.fluids.mixture.velocity = sweep.ends.mixture_velocity;
        let cells = [0, 1].map(|component| block.state(component, 0));
        let slope = sweep.terrain.cells(block.start);
        self.force.evaluate(
            simd,
            cells,
            sweep.ends.mixture_velocity,
            slope,
            &mut self.source[..len],
        );

        if sweep.examines {
            let Points { level, level_slope, .. } = &mut self.points[0];
            self.geometry.evaluate(simd, len, [cells[0]], [level, level_slope]);
            let (Fluids { mixture, buoyancy }, [holdup, momentum]) = (self.fluids, cells);
            let places = Places { len, holdup, momentum, level_slope, slope, mixture, buoyancy };
            self.limit.examine(simd, &mut self.force, &places, sweep, &mut block.survey);
        }

        let (states, cosine, sides) = if self.reconstruction == Reconstruction::FirstOrder {
            // One set of points serves both sides, shifted by a cell.
            let states = [0, 1].map(|component| block.state(component, -1));
            ([states; 2], sweep.terrain.cells(block.start - 1).cosine, 1)
        } else {
            for component in 0..2 {
                let [left, right] = self.faces.each_mut().map(|side| &mut side[component][..faces]);
                let (cells, scale) = (block.state(component, -3), self.scales[component]);
                reconstruction::faces(simd, self.reconstruction, cells, scale, left, right);
            }
            let states =
                self.faces.each_ref().map(|[holdup, momentum]| [&holdup[..], &momentum[..]]);
            (states, sweep.terrain.faces(block.start - 1).cosine, 2)
        };
        let mut speeds = [f64::INFINITY, f64::NEG_INFINITY];
        for (points, state) in self.points.iter_mut().zip(states).take(sides) {
            self.geometry.evaluate(
                simd,
                faces,
                [state[0]],
                [&mut points.level, &mut points.level_slope],
            );
            let [least, most] =
                points.evaluate(simd, faces, &self.fluids, state, cosine, &mut block.survey);
            speeds = [speeds[0].min(least), speeds[1].max(most)];
        }

        // Where every wave runs one way, Roe's flux is the upwind point's own.
        if self.scheme == Scheme::Roe && (speeds[0] > 0.0 || speeds[1] < 0.0) {
            let (side, shift) = if speeds[0] > 0.0 { (0, 0) } else { (sides - 1, 2 - sides) };
            let [mass, momentum] = &mut self.points[side].flux;
            block.update(simd, 0, &mut mass[shift..], None);
            block.update(simd, 1, &mut momentum[shift..], Some(&self.source));
            return;
        }
        let left = Side { state: states[0], cosine, points: &self.points[0], shift: 0 };
        let right =
            Side { state: states[1], cosine, points: &self.points[sides - 1], shift: 2 - sides };
        let uniform = |speed| viscous::Speed::Uniform(speed);
        let out = &mut self.flux;
        match self.scheme {
            Scheme::Roe => roe::flux(simd, faces, &self.fluids, &left, &right, out),
            Scheme::LocalLaxFriedrichs => {
                viscous::flux(simd, faces, viscous::Speed::Local, &left, &right, out)
            }
            Scheme::LaxFriedrichs => {
                viscous::flux(
                    simd,
                    faces,
                    uniform(sweep.cell_width / sweep.time_step),
                    &left,
                    &right,
                    out,
                );
            }
            Scheme::Central | Scheme::StaggeredUpwind => {
                viscous::flux(simd, faces, uniform(0.0), &left, &right, out)
            }
        }
        block.update(simd, 0, &mut out[0], None);
        block.update(simd, 1, &mut out[1], Some(&self.source));
    }
}

impl Kernel for Collocated {
    fn sweep(&mut self, block: &mut Block) {
        dispatch!(self.level, simd => self.run(simd, block));
    }

    fn usage(&self) -> Usage {
        self.geometry.usage + self.force.usage()
    }
}
