//! One step: the order in which the equations are taken, and where each of their terms can act.
//!
//! Most flow goes forwards, well within its bounds. So the backward donors and the bounds are found only on the faces
//! that turn out to need them.

mod newton;

use rollwave_pipe::Source;
use rollwave_pipe::friction::WallLaw;
use rollwave_pipe::real::{Mask, Real};

use super::blocked::Correction;
use super::equations::{BACKWARD, Closure, Equations, FORWARD, Near, Newton};
use super::pipe::{Parity, Pipe};
use super::row::{Place, Stencil, both};
use super::walk::{Region, Walk, kernel};
use crate::components::Condition;
use crate::failure::Cause;
use crate::level::{dispatch, level};

/// The equations, and the regions of faces in which their terms act.
pub(super) struct Step {
    pub(super) equations: Equations,
    front: Region,
    pub(super) slug: Region,
    pub(super) suction: Region,
    /// Those that have their backward donors and their bounds, and the same with their neighbours.
    turned: Region,
    near_turned: Region,
    /// In Newton's method: those that the last increments change, and those whose residual may be too large.
    changed: Region,
    unconverged: Region,
}

/// What a step needs to solve, and changes in doing so.
pub(super) struct Solvers {
    pub(super) closure: Closure,
    newton: Option<(Newton, Correction)>,
    pub(super) iterations: u64,
}

impl Solvers {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let (cells, is_ring) =
            (pipe.problem.cells, pipe.problem.boundaries == crate::Boundaries::Periodic);
        let newton =
            pipe.is_compressible().then(|| (Newton::new(cells), Correction::new(cells, is_ring)));
        Self { closure: Closure::new(&pipe.problem), newton, iterations: 0 }
    }
}

impl Step {
    pub(super) fn new(pipe: Pipe) -> Self {
        let [front, slug, suction, turned, near_turned, changed, unconverged] =
            std::array::from_fn(|_| Region::new(pipe.problem.cells));
        Self {
            equations: Equations::new(pipe),
            front,
            slug,
            suction,
            turned,
            near_turned,
            changed,
            unconverged,
        }
    }

    #[inline(always)]
    fn near<W: Walk>(&self, walk: W, face: W::Place) -> Near {
        Near {
            front: walk.meets(face, &self.front),
            slug: walk.meets(face, &self.slug),
            suction: walk.meets(face, &self.suction),
        }
    }

    /// Equations (1) to (13): all that follows from the state alone, at `time`. Gives the speed that limits the step.
    pub(super) fn prepare<W: Walk>(&self, walk: W, closure: &mut Closure, time: f64) -> f64 {
        let (own, pipe) = (&self.equations, &self.equations.pipe);
        own.impose_ends(time);
        kernel!(walk, {
            for cell in walk.over(own.pipe.with_ghosts()) {
                own.find_fractions(cell);
                own.find_depth(cell);
            }
        });
        self.find_faces(walk);
        self.find_friction(walk, closure);
        let speed = kernel!(walk, {
            let (own, mut fastest) = (&self.equations, walk.zero());
            for face in walk.over(own.pipe.all_faces()) {
                let speed = match self.near(walk, face) {
                    Near { front: false, slug: false, .. } => own.find_waves(face, Near::NOTHING),
                    near => own.find_waves(face, near),
                };
                fastest = walk.raise(fastest, speed, face, own.pipe.cells + 1);
                self.suction.add_where(face, own.interfacial.at(face).above(0.0));
            }
            walk.greatest(fastest)
        });
        kernel!(walk, {
            for face in walk.over(own.pipe.all_faces()) {
                own.find_half_slope(face);
            }
            for cell in walk.over(0..own.pipe.cells) {
                own.find_stresses(cell);
            }
        });
        own.close_stresses();
        pipe.extend(&own.slugs, Parity::Faces);
        speed + 2.0 * pipe.model().regularisation.eddy_viscosity / pipe.width
    }

    fn find_faces<W: Walk>(&self, walk: W) {
        self.front.fill(false);
        self.suction.fill(false);
        self.slug.fill(self.equations.averages_slugs());
        // The last group is in every region, whatever its padding holds.
        [&self.front, &self.slug, &self.suction]
            .into_iter()
            .for_each(|region| region.add(self.equations.pipe.cells));
        kernel!(walk, {
            for face in walk.over(self.equations.pipe.all_faces()) {
                self.equations.find_face(face);
                let [at_front, at_slug] = self.equations.fronts_and_slugs(face);
                if (at_front | at_slug).any() {
                    self.front.add_where(face, at_front);
                    self.slug.add(face.index());
                }
            }
        });
    }

    fn find_friction<W: Walk>(&self, walk: W, closure: &mut Closure) {
        let (own, problem) = (&self.equations, &self.equations.pipe.problem);
        kernel!(walk, {
            for face in walk.over(self.equations.pipe.all_faces()) {
                self.equations.find_perimeters(face);
            }
            for face in walk.over(self.equations.pipe.all_faces()) {
                self.equations.find_outline(face, walk.meets(face, &self.front));
            }
        });
        match (&problem.model.source, &problem.factors) {
            (Source::None, _) => return,
            (Source::Linear { about, derivatives }, _) => {
                return kernel!(
                    walk,
                    for face in walk.over(own.pipe.all_faces()) {
                        own.find_linear_source(face, about, derivatives)
                    }
                );
            }
            (Source::Friction(_), Some(factors)) => {
                self.find_factors(walk, factors.wall);
                kernel!(
                    walk,
                    for face in walk.over(own.pipe.all_faces()) {
                        own.find_friction(face, factors)
                    }
                );
            }
            (Source::Friction(friction), None) => {
                dispatch!(level(), simd => closure.apply(simd, own, &**friction))
            }
        }
        if own.averages_slugs() {
            kernel!(
                walk,
                for face in walk.over(own.pipe.all_faces()) {
                    own.add_slug_friction(face)
                }
            );
        }
    }

    /// The laws and their stages are spelled out, so that each loop is compiled for one alone.
    fn find_factors<W: Walk>(&self, walk: W, law: WallLaw) {
        let own = &self.equations;
        macro_rules! stages {
            ($law:expr, $($stage:literal)*) => {{$(
                kernel!(walk, for phase in 0..2 {
                    for face in walk.over(own.pipe.all_faces()) {
                        own.find_factor(phase, face, $law, $stage);
                    }
                });
            )*}};
        }
        match &law {
            WallLaw::TaitelDukler => stages!(WallLaw::TaitelDukler, 0 1),
            WallLaw::Churchill => stages!(WallLaw::Churchill, 0 1 2 3 4 5),
            law => stages!(*law, 0),
        }
    }

    /// Equations (14) to (23): the velocities and the transfers of a step from `start`. The state is left as it is.
    /// Gives the step's own CFL number, wherever that can matter.
    pub(super) fn attempt<W: Walk>(
        &mut self,
        walk: W,
        solvers: &mut Solvers,
        [start, length]: [f64; 2],
    ) -> Result<f64, Cause> {
        let (problem, width) = (&self.equations.pipe.problem, self.equations.pipe.width);
        let rates = problem.inlet().map(|inlet| inlet.mean_rates([start, length]));
        self.equations.mixture =
            rates.map_or_else(|| problem.mixture_velocity(start), |[liquid, gas]| liquid + gas);
        (self.equations.frequency, self.equations.courant) = (1.0 / length, length / width);
        let (step, own) = (&*self, &self.equations);
        if !step.predict(walk) {
            return Err(Cause::NotFinite);
        }
        step.find_donors(walk);
        if own.has_outlet() {
            own.offer_backflow(start);
        }
        if rates.is_some_and(|[_, gas]| !own.can_draw_gas(-gas)) {
            return Err(Cause::Flooded);
        }
        match &mut solvers.newton {
            Some((newton, correction)) => {
                let outcome = step.solve_compressible(walk, newton, correction, rates);
                solvers.iterations += u64::from(newton.iteration);
                outcome.map_err(|residual| Cause::NoConvergence { residual })?;
            }
            None if step.solve_incompressible(walk) => {
                own.conditions(rates)
                    .for_each(|(face, condition)| own.impose_flux(face, condition, None));
            }
            None => return Err(Cause::RanAway { step: length }),
        }
        // Where a component sets the flux, it has set the velocities too.
        for (face, _) in
            own.conditions(rates).filter(|(_, condition)| *condition != Condition::Pressure)
        {
            (0..2).for_each(|phase| {
                own.velocities[phase].set(face, own.state.velocities[phase].at(face))
            });
        }
        own.velocities
            .iter()
            .chain(&own.transfers)
            .for_each(|row| own.pipe.extend(row, Parity::Faces));
        Ok(kernel!(walk, {
            let (own, mut largest) = (&step.equations, walk.zero());
            for face in walk.within(own.pipe.cells + 1, &step.turned) {
                largest = walk.raise(
                    largest,
                    own.courant_number(0, face).max(own.courant_number(1, face)),
                    face,
                    own.pipe.cells + 1,
                );
            }
            walk.greatest(largest)
        }))
    }

    /// Says whether the velocities are finite.
    fn predict<W: Walk>(&self, walk: W) -> bool {
        kernel!(walk, {
            let (own, mut faults) = (&self.equations, walk.zero());
            for face in walk.over(own.pipe.all_faces()) {
                // With its flags as constants, the usual case is compiled with no branches.
                let sum = match self.near(walk, face) {
                    Near { front: false, slug: false, suction } => {
                        own.predict(face, Near { suction, ..Near::NOTHING })
                    }
                    near => own.predict(face, near),
                };
                let is_finite = sum.abs().below(f64::INFINITY);
                if !is_finite.all() {
                    faults = walk.raise(
                        faults,
                        is_finite.select(walk.zero(), 1.0),
                        face,
                        own.pipe.cells + 1,
                    );
                }
            }
            walk.greatest(faults) == 0.0
        })
    }

    fn find_donors<W: Walk>(&self, walk: W) {
        let cells = self.equations.pipe.cells;
        kernel!(walk, {
            for face in walk.over(self.equations.pipe.all_faces()) {
                self.equations.find_upwind_masses(FORWARD, face, walk.meets(face, &self.front));
            }
        });
        self.turned.fill(false);
        [0, cells].into_iter().for_each(|end| self.turned.add(end));
        walk.within(cells + 1, &self.turned).for_each(|face| self.turn(walk, face));
    }

    /// Finds what a face needs once its flow may turn, or meet a bound.
    fn turn<W: Walk>(&self, walk: W, face: W::Place) {
        self.turned.add(face.index());
        kernel!(walk, {
            self.equations.find_upwind_masses(BACKWARD, face, true);
            self.equations.find_bounds(face);
        })
    }

    /// Says whether every face can carry the mixture in this step.
    fn solve_incompressible<W: Walk>(&self, walk: W) -> bool {
        kernel!(walk, {
            for face in walk.over(self.equations.pipe.all_faces()) {
                if !walk.meets(face, &self.turned) && !self.equations.solve_forwards(face) {
                    self.turn(walk, face);
                }
            }
        });
        kernel!(walk, {
            let (own, mut faults) = (&self.equations, walk.zero());
            for face in walk.within(own.pipe.cells + 1, &self.turned) {
                faults = walk.raise(
                    faults,
                    own.solve_both_ways(face).select(walk.zero(), 1.0),
                    face,
                    own.pipe.cells + 1,
                );
            }
            walk.greatest(faults) == 0.0
        })
    }

    /// Notes the mixture velocity that each face carries, of the step or else of the state, if averaged slugs need it.
    pub(super) fn note_mixtures<W: Walk>(&self, walk: W, of_state: bool) {
        let own = &self.equations;
        let velocities = if of_state { &own.state.velocities } else { &own.velocities };
        if own.averages_slugs() {
            kernel!(walk, {
                for face in walk.over(own.pipe.all_faces()) {
                    own.mixtures.set(face, own.carried_mixture(face, both(velocities, face)));
                }
            });
        }
    }

    /// Equations (24) to (26): the next state, from the attempted step.
    pub(super) fn transport<W: Walk>(&self, walk: W) {
        let own = &self.equations;
        self.note_mixtures(walk, false);
        self.near_turned.surround(&self.turned);
        kernel!(walk, {
            let own = &self.equations;
            for cell in walk.over(-1..own.pipe.cells + 1) {
                let may_turn = cell.index() < 0 || walk.meets(cell, &self.near_turned);
                own.next.masses[0].set(cell, own.new_mass(0, cell));
                own.next.masses[1].set(cell, own.new_mass(1, cell));
                own.find_momentum_flux(0, cell, may_turn);
                own.find_momentum_flux(1, cell, may_turn);
            }
        });
        own.next.masses.iter().for_each(|row| own.pipe.extend(row, Parity::Cells));
        kernel!(walk, {
            for face in walk.over(self.equations.pipe.all_faces()) {
                self.equations.move_momentum(face, walk.meets(face, &self.near_turned));
            }
        });
        for field in 0..own.state.carried.len() {
            kernel!(
                walk,
                for cell in walk.over(0..own.pipe.cells) {
                    own.carry(field, cell)
                }
            );
        }
    }

    /// The first cell of the next state that is a vacuum.
    pub(super) fn vacuum<W: Walk>(&self, walk: W) -> Option<isize> {
        let own = &self.equations;
        let suspect = kernel!(walk, {
            for cell in walk.over(0..own.pipe.cells) {
                if own.is_vacuum(cell).any() {
                    return Some(cell.index());
                }
            }
            None
        });
        (suspect?..own.pipe.cells).find(|cell| own.is_vacuum(*cell))
    }
}
