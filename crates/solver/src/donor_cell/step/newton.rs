//! Newton's method for the pressure, when a phase is compressible or the line has equipment.

use std::ops::Range;

use rollwave_pipe::real::Mask;

use super::Step;
use crate::donor_cell::blocked::Correction;
use crate::donor_cell::equations::Newton;
use crate::donor_cell::pipe::Parity;
use crate::donor_cell::plant::Plant;
use crate::donor_cell::row::Stencil;
use crate::donor_cell::walk::{Walk, each, greatest, kernel, specialised};
use crate::lanes::nan_max;
use crate::level::{dispatch, level};

const MOST_ITERATIONS: u32 = 200;

/// These iterations may solve only the parts of the pipe that have not converged.
const PARTIAL: Range<u32> = 1..5;

impl Step {
    /// Solves equation (22) for the inlet's `rates`. The error is the largest ratio of residual to tolerance.
    pub(super) fn solve_compressible<W: Walk>(
        &self,
        walk: W,
        (newton, correction): (&mut Newton, &mut Correction),
        mut plant: Option<&mut Plant>,
        rates: Option<[f64; 2]>,
    ) -> Result<(), f64> {
        let (equations, cells) = (&self.equations, self.equations.pipe.cells);
        self.changed.fill(true);
        for iteration in 0..=MOST_ITERATIONS {
            newton.iteration = iteration;
            // The boundary conditions overwrite the end faces, so those are always recomputed.
            [0, cells].into_iter().for_each(|end| self.changed.add(end));
            let is_rejected =
                self.greatest_of(walk, || f64::from(self.correct(walk, newton))) > 0.0;
            equations
                .conditions(rates)
                .for_each(|(face, condition)| equations.impose_flux(face, condition, Some(newton)));
            if let Some(plant) = &mut plant {
                plant.correct(equations, newton).ok_or(f64::INFINITY)?;
            }
            self.unconverged.fill(false);
            self.across(walk, || self.assemble(walk, newton));
            if let Some(plant) = &mut plant {
                plant.assemble(equations, newton);
                self.unconverged.fill(false);
                let newton = &*newton;
                each!(walk, cell in 0..self.equations.pipe.cells, self.unconverged.add_where(cell, !newton.has_converged(cell)));
            }
            match (newton.is_imposed, iteration) {
                (true, 0) => continue,
                (true, _) => return Ok(()),
                (false, _) => {}
            }
            let residual = correction.survey(newton, &self.unconverged);
            if iteration > 0 && residual == 0.0 && !is_rejected {
                let newton = &*newton;
                self.across(walk, || each!(walk, cell in 0..equations.pipe.cells, equations.absorb_residual(newton, cell)));
                return Ok(());
            } else if !residual.is_finite() || iteration == MOST_ITERATIONS {
                break;
            }
            plant.iter().for_each(|plant| plant.hold_sealed_pressures(equations, newton));
            let may_solve_locally =
                W::SKIPS && PARTIAL.contains(&iteration) && !is_rejected && plant.is_none();
            dispatch!(level(), simd => correction.solve(simd, newton, &self.changed, may_solve_locally));
            plant.iter().for_each(|plant| plant.damp(equations, newton));
            self.extend_increments(newton);
        }
        Err((0..cells)
            .map(|cell| newton.system.values.at(cell).abs() / newton.tolerance.at(cell))
            .fold(0.0, nan_max))
    }

    /// Fills their ghosts. An outlet's face keeps its pressure.
    pub(in crate::donor_cell) fn extend_increments(&self, newton: &Newton) {
        let (pipe, increments) = (&self.equations.pipe, &newton.increments);
        pipe.extend(increments, Parity::Cells);
        if self.equations.has_outlet() {
            increments.set(pipe.cells, -increments.at(pipe.cells - 1));
        }
    }

    /// Applies the last pressure increments to the velocities. Returns whether `wild-iterate` rejects the iterate.
    fn correct<W: Walk>(&self, walk: W, newton: &Newton) -> bool {
        specialised!(walk, self.equations.pipe, {
            let (equations, faces) = (&self.equations, self.equations.pipe.cells + 1);
            0.0 < greatest!(walk, face in walk.within(faces, &self.changed), faces, {
                if !walk.meets(face, &self.bounded) {
                    if equations.correct_forwards(newton, face) {
                        continue;
                    }
                    self.bound_face(walk, face);
                }
                (!equations.correct(newton, face)).select(walk.zero(), 1.0)
            })
        })
    }

    fn assemble<W: Walk>(&self, walk: W, newton: &Newton) {
        specialised!(walk, self.equations.pipe, {
            for cell in walk.within(self.equations.pipe.cells, &self.changed) {
                self.equations.assemble(newton, cell);
                if newton.iteration > 0 {
                    self.unconverged.add_where(cell, !newton.has_converged(cell));
                }
            }
        })
    }
}
