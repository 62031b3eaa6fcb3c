//! One step: the order in which the equations are evaluated, and the faces on which each term can be non-zero.
//!
//! On most faces both phases flow forwards, well within the positivity bounds (19). So the backward upwind values and
//! the bounds are computed only where needed.

mod newton;
mod prepare;

use rollwave_names::Slugs;
use rollwave_pipe::real::{Mask, Real};

use super::blocked::{Correction, share};
use super::equations::{Active, BACKWARD, Closure, Equations, FORWARD, Newton};
use super::pipe::{Parity, Pipe};
use super::plant::Plant;
use super::row::{Place, Stencil, both};
use super::walk::{Region, Walk, each, greatest, kernel, specialised};
use crate::components::Condition;
use crate::failure::Cause;

/// The equations, and the regions of faces in which their terms act.
pub(super) struct Step {
    pub(super) equations: Equations,
    /// See [`Active`]. `slug` includes `front`.
    front: Region,
    pub(super) slug: Region,
    pub(super) suction: Region,
    /// The faces whose backward upwind values and bounds have been computed; `near_bounded` adds their neighbours.
    bounded: Region,
    near_bounded: Region,
    /// In Newton's method: the places that the last increments change, and the cells whose residual may be too large.
    changed: Region,
    unconverged: Region,
}

/// The mutable workspace of the friction closure, the equipment and Newton's method.
pub(super) struct Solvers {
    pub(super) closure: Closure,
    pub(super) newton: Option<(Newton, Correction)>,
    pub(super) plant: Option<Plant>,
    pub(super) iterations: u64,
}

impl Solvers {
    pub(super) fn new(pipe: &Pipe, closure: Closure) -> Self {
        let (cells, is_periodic) =
            (pipe.problem.cells, pipe.problem.boundaries == crate::Boundaries::Periodic);
        let newton =
            pipe.has_pressure.then(|| (Newton::new(cells), Correction::new(cells, is_periodic)));
        Self { closure, newton, plant: Plant::new(pipe), iterations: 0 }
    }
}

impl Step {
    pub(super) fn new(pipe: Pipe) -> Self {
        let [front, slug, suction, bounded, near_bounded, changed, unconverged] =
            std::array::from_fn(|_| Region::new(pipe.problem.cells));
        Self {
            equations: Equations::new(pipe),
            front,
            slug,
            suction,
            bounded,
            near_bounded,
            changed,
            unconverged,
        }
    }

    /// Runs a `pass` of loops on all threads, and gives its greatest result; see [`share`].
    #[inline(always)]
    fn greatest_of<W: Walk>(&self, walk: W, pass: impl Fn() -> f64) -> f64 {
        share(walk, &self.equations.pipe, pass)
    }

    /// The same for one with no result.
    #[inline(always)]
    pub(super) fn across<W: Walk>(&self, walk: W, pass: impl Fn()) {
        self.greatest_of(walk, || {
            pass();
            0.0
        });
    }

    /// The terms that may act on a face in the region of slugs.
    #[inline(always)]
    fn active_at_slug<W: Walk>(&self, walk: W, face: W::Place) -> Active {
        let [front, suction] = [walk.meets(face, &self.front), walk.meets(face, &self.suction)];
        Active { front, slug: true, suction }
    }

    /// Equations (14) to (23): the velocities and mass transfers of a step from `start`. The state is unchanged.
    /// Returns the CFL number of (23), over the faces where it can exceed `ACCEPTED_CFL`.
    pub(super) fn attempt<W: Walk>(
        &mut self,
        walk: W,
        solvers: &mut Solvers,
        [start, length]: [f64; 2],
    ) -> Result<f64, Cause> {
        let (problem, width) = (&self.equations.pipe.problem, self.equations.pipe.width);
        let fed = || problem.inlet().map(|inlet| inlet.mean_rates([start, length]));
        let rates = self.equations.feed.or_else(fed);
        self.equations.mixture =
            rates.map_or_else(|| problem.mixture_velocity(start), |[liquid, gas]| liquid + gas);
        (self.equations.inverse_dt, self.equations.dt_over_dx) = (1.0 / length, length / width);
        let (step, equations) = (&*self, &self.equations);
        let faults = step.greatest_of(walk, || {
            step.find_donors(walk);
            f64::from(!step.predict(walk))
        });
        if faults > 0.0 {
            return Err(Cause::NotFinite);
        }
        step.bound_ends(walk, solvers.plant.as_ref().map_or(&[], Plant::faces));
        if equations.has_outlet() {
            equations.set_backflow(start);
        }
        if rates.is_some_and(|[_, gas]| !equations.can_draw_gas(-gas)) {
            return Err(Cause::Flooded);
        }
        if let Some(plant) = &mut solvers.plant {
            plant.begin(equations, [start, length], rates)?;
        }
        match &mut solvers.newton {
            Some((newton, correction)) => {
                let outcome = step.solve_compressible(
                    walk,
                    (newton, correction),
                    solvers.plant.as_mut(),
                    rates,
                );
                solvers.iterations += u64::from(newton.iteration);
                outcome.map_err(|residual| Cause::NoConvergence { residual })?;
            }
            None if step.greatest_of(walk, || f64::from(!step.solve_incompressible(walk)))
                == 0.0 =>
            {
                equations
                    .conditions(rates)
                    .for_each(|(face, condition)| equations.impose_flux(face, condition, None));
            }
            None => return Err(Cause::RanAway { step: length }),
        }
        // A wall or an inlet prescribes the velocities as well as the flux.
        let conditions = equations.conditions(rates);
        for (face, _) in conditions.filter(|(_, condition)| *condition != Condition::Pressure) {
            for (new, old) in equations.velocities.iter().zip(&equations.state.velocities) {
                new.set(face, old.at(face));
            }
        }
        if solvers.plant.as_ref().is_some_and(|plant| !plant.impose_velocities(equations)) {
            return Err(Cause::RanAway { step: length });
        }
        for row in equations.velocities.iter().chain(&equations.transfers) {
            equations.pipe.extend(row, Parity::Faces);
        }
        Ok(kernel!(walk, {
            let (equations, faces) = (&step.equations, step.equations.pipe.cells + 1);
            greatest!(walk, face in walk.within(faces, &step.bounded), faces, {
                equations.courant_number(0, face).max(equations.courant_number(1, face))
            })
        }))
    }

    /// Says whether the velocities are finite.
    fn predict<W: Walk>(&self, walk: W) -> bool {
        specialised!(walk, self.equations.pipe, {
            let (equations, zero) = (&self.equations, walk.zero());
            let (mut faults, mut zeros) = (zero, zero);
            for face in walk.over(equations.pipe.all_faces()) {
                if walk.meets(face, &self.slug) {
                    let sum = equations.predict(face, self.active_at_slug(walk, face));
                    let fault = sum.abs().below(f64::INFINITY).select(zero, 1.0);
                    faults = walk.raise(faults, fault, face, equations.pipe.cells + 1);
                } else {
                    // No lane is padding here, so summing 0·x detects any infinity or NaN.
                    let active =
                        Active { suction: walk.meets(face, &self.suction), ..Active::NOTHING };
                    zeros = equations.predict(face, active).mul_add(0.0, zeros);
                }
            }
            (faults + zeros).equals(0.0).all()
        })
    }

    fn find_donors<W: Walk>(&self, walk: W) {
        specialised!(walk, self.equations.pipe, {
            for face in walk.over(self.equations.pipe.all_faces()) {
                self.equations.find_upwind_masses(FORWARD, face, walk.meets(face, &self.front));
            }
        });
    }

    /// The ends and the `passages` may always reverse.
    fn bound_ends<W: Walk>(&self, walk: W, passages: &[isize]) {
        let cells = self.equations.pipe.cells;
        self.bounded.fill(false);
        [0, cells].iter().chain(passages).for_each(|face| self.bounded.add(*face));
        walk.within(cells + 1, &self.bounded).for_each(|face| self.bound_face(walk, face));
    }

    /// Computes a face's backward upwind values and its bounds (19), for flow that may reverse or reach a bound.
    fn bound_face<W: Walk>(&self, walk: W, face: W::Place) {
        self.bounded.add(face.index());
        kernel!(walk, {
            self.equations.find_upwind_masses(BACKWARD, face, true);
            self.equations.find_bounds(face);
        })
    }

    /// Solves equation (21). Returns whether every face has a solution within its bounds.
    fn solve_incompressible<W: Walk>(&self, walk: W) -> bool {
        specialised!(walk, self.equations.pipe, {
            for face in walk.over(self.equations.pipe.all_faces()) {
                if !walk.meets(face, &self.bounded) && !self.equations.solve_forwards(face) {
                    self.bound_face(walk, face);
                }
            }
        });
        kernel!(walk, {
            let faces = self.equations.pipe.cells + 1;
            0.0 == greatest!(walk, face in walk.within(faces, &self.bounded), faces, {
                self.equations.solve_both_ways(face).select(walk.zero(), 1.0)
            })
        })
    }

    /// For the slug drag, stores each face's mixture velocity: from the state if `of_state`, and otherwise from `û`.
    pub(super) fn note_mixtures<W: Walk>(&self, walk: W, of_state: bool) {
        let equations = &self.equations;
        let velocities = if of_state { &equations.state.velocities } else { &equations.velocities };
        if equations.pipe.slugs() != Slugs::None {
            each!(walk, face in equations.pipe.all_faces(), {
                let mixture = equations.carried_mixture(face, both(velocities, face));
                equations.mixtures.set(face, mixture);
            });
        }
    }

    /// Equations (24) to (26), and the roller's: the next state, from the step that was last attempted.
    pub(super) fn transport<W: Walk>(
        &self,
        walk: W,
        mut plant: Option<&mut Plant>,
        [start, length]: [f64; 2],
    ) {
        let equations = &self.equations;
        self.near_bounded.surround(&self.bounded);
        self.across(walk, || {
            self.note_mixtures(walk, false);
            self.move_masses(walk);
        });
        plant.iter_mut().for_each(|plant| plant.add_masses(equations));
        equations.next.masses.iter().for_each(|row| equations.pipe.extend(row, Parity::Cells));
        self.across(walk, || self.move_momentum(walk));
        plant.into_iter().for_each(|plant| plant.end(equations, [start, length]));
        if equations.pipe.roller.is_some() {
            each!(walk, face in equations.pipe.all_faces(), equations.find_face_loss(face));
            each!(walk, cell in 0..equations.pipe.cells, equations.begin_roller(cell));
            equations.impose_carried(start);
        }
        for field in 0..equations.state.carried.len() {
            each!(walk, cell in 0..equations.pipe.cells, equations.carry(field, cell));
        }
        if let Some(decay) = equations.pipe.roller {
            each!(walk, cell in 0..equations.pipe.cells, equations.end_roller(cell, decay));
        }
    }

    /// Equation (24), the fluxes of (25), and `s̄` of (18).
    fn move_masses<W: Walk>(&self, walk: W) {
        let equations = &self.equations;
        if equations.averages_slugs() {
            let fading = equations.fading();
            // Flushing to zero keeps a weight that has faded from turning subnormal, and so slow.
            each!(walk, face in equations.pipe.all_faces(), equations.slugs.held.set(face, equations.recent_weight(face).mul_add(fading, -1e-9).max(0.0)));
        }
        specialised!(walk, self.equations.pipe, {
            let equations = &self.equations;
            for cell in walk.over(-1..equations.pipe.cells + 1) {
                let may_reverse = cell.index() < 0 || walk.meets(cell, &self.near_bounded);
                equations.next.masses[0].set(cell, equations.new_mass(0, cell));
                equations.next.masses[1].set(cell, equations.new_mass(1, cell));
                equations.find_momentum_flux(0, cell, may_reverse);
                equations.find_momentum_flux(1, cell, may_reverse);
            }
        });
    }

    fn move_momentum<W: Walk>(&self, walk: W) {
        specialised!(walk, self.equations.pipe, {
            for face in walk.over(self.equations.pipe.all_faces()) {
                self.equations.move_momentum(face, walk.meets(face, &self.near_bounded));
            }
        });
    }

    /// The first cell of the next state that is a vacuum.
    pub(super) fn vacuum<W: Walk>(&self, walk: W) -> Option<isize> {
        let equations = &self.equations;
        let has_any = || {
            kernel!(walk, {
                for cell in walk.over(0..equations.pipe.cells) {
                    if equations.is_vacuum(cell).any() {
                        return 1.0;
                    }
                }
                0.0
            })
        };
        (self.greatest_of(walk, has_any) > 0.0).then_some(())?;
        (0..equations.pipe.cells).find(|cell| equations.is_vacuum(*cell))
    }
}
