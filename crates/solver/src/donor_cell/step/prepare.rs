//! Equations (1) to (13): everything that depends only on the old state.

use rollwave_pipe::Source;
use rollwave_pipe::friction::{FrictionFactors, WallLaw};
use rollwave_pipe::real::{Mask, Real};

use super::Step;
use crate::donor_cell::blocked::Share;
use crate::donor_cell::equations::{Active, Closure, Layers};
use crate::donor_cell::pipe::Parity;
use crate::donor_cell::row::{BLOCK, Place};
use crate::donor_cell::walk::{Walk, each, greatest, kernel, specialised};
use crate::sparse_table::SparseTable;

impl Step {
    /// Prepares a step from `time`. Returns the signal speed of equation (12).
    pub(in crate::donor_cell) fn prepare<W: Walk>(
        &self,
        walk: W,
        closure: &Closure,
        time: f64,
    ) -> f64 {
        let (equations, pipe) = (&self.equations, &self.equations.pipe);
        closure.with_table(SparseTable::forget_visits);
        equations.impose_ends(time);
        self.across(walk, || {
            each!(walk, cell in equations.pipe.with_ghosts(), {
                equations.find_fractions(cell);
                equations.find_depth(cell);
            })
        });
        self.find_faces(walk);
        let blocks = || {
            let firsts = Share::own().of(pipe.all_faces()).step_by(BLOCK as usize);
            firsts.fold(0.0, |speed, first| {
                self.find_friction(walk, closure, first);
                self.find_waves(walk, first).max(speed)
            })
        };
        let speed = if closure.is_general() { blocks() } else { self.greatest_of(walk, blocks) };
        self.across(walk, || {
            specialised!(walk, self.equations.pipe, {
                for cell in walk.over(0..self.equations.pipe.cells) {
                    self.equations.find_stresses(cell);
                }
            })
        });
        equations.impose_end_stresses(time);
        pipe.extend(&equations.slugs.weight, Parity::Faces);
        pipe.extend(&equations.slugs.held, Parity::Faces);
        speed + 2.0 * pipe.model().regularisation.eddy_viscosity / pipe.width
    }

    /// Equation (4), the regions of fronts and slugs, and the slopes for (13).
    fn find_faces<W: Walk>(&self, walk: W) {
        self.front.fill(false);
        self.suction.fill(false);
        self.slug.fill(self.equations.averages_slugs());
        // The last group is in every region, whatever its padding holds.
        for region in [&self.front, &self.slug, &self.suction] {
            region.add(self.equations.pipe.cells);
        }
        self.across(walk, || {
            each!(walk, face in self.equations.pipe.all_faces(), {
                self.equations.find_face(face);
                let [at_front, at_slug] = self.equations.fronts_and_slugs(face);
                if (at_front | at_slug).any() {
                    self.front.add_where(face, at_front);
                    self.slug.add(face.index());
                }
            });
            let equations = &self.equations;
            each!(walk, face in equations.pipe.all_faces(), equations.find_half_slope(face));
        });
    }

    /// Equations (5) to (8), on the block of faces from `first`.
    fn find_friction<W: Walk>(&self, walk: W, closure: &Closure, first: isize) {
        let (equations, problem) = (&self.equations, &self.equations.pipe.problem);
        let block = move || equations.pipe.block(first);
        each!(walk, face in equations.pipe.block(first), equations.find_layers(face));
        each!(walk, face in equations.pipe.block(first), equations.find_perimeters(face));
        each!(walk, face in self.equations.pipe.block(first), {
            self.equations.find_diameters(face, walk.meets(face, &self.front));
        });
        match (&problem.model.source, &problem.factors) {
            (Source::None, _) => return,
            (Source::Linear { about, derivatives }, _) => {
                each!(walk, face in block(), equations.find_linear_source(face, about, derivatives));
                return;
            }
            (Source::Friction(_), Some(factors)) => self.apply_factors(walk, factors, first),
            (Source::Friction(_), None) => {
                each!(walk, face in block(), equations.apply_closure(walk, face, closure))
            }
        }
        if equations.averages_slugs() {
            self.add_slugs(walk, closure, first);
        }
    }

    /// Finds where slugs form in the prepared state. It takes effect with the next [`Self::prepare`].
    pub(in crate::donor_cell) fn find_onset<W: Walk>(&self, walk: W, closure: &Closure) {
        let pass = || {
            let (equations, layers) =
                (&self.equations, &Layers::new(walk, &self.equations, closure));
            each!(walk, face in equations.pipe.all_faces(), equations.find_onset(face, layers.at(equations, face)));
        };
        if self.equations.averages_slugs() {
            if closure.is_general() { pass() } else { self.across(walk, pass) }
        }
    }

    /// Equation (8), on the block of faces from `first`.
    fn add_slugs<W: Walk>(&self, walk: W, closure: &Closure, first: isize) {
        let (equations, layers) = (&self.equations, &Layers::new(walk, &self.equations, closure));
        if equations.pipe.is_steep {
            each!(walk, face in equations.pipe.block(first), equations.add_ring(face));
        }
        each!(walk, face in equations.pipe.block(first), equations.add_unit_cell(face, layers.at(equations, face)));
    }

    fn apply_factors<W: Walk>(&self, walk: W, factors: &FrictionFactors, first: isize) {
        let equations = &self.equations;
        // The laws and their stages are spelled out, so that each loop is compiled for one alone.
        macro_rules! stages {
            ($law:expr, $($stage:literal)*) => {{
                assert_eq!([$($stage),*].len(), factors.wall.stages());
                $(kernel!(walk, for phase in 0..2 {
                    for face in walk.over(equations.pipe.block(first)) {
                        equations.find_factor(phase, face, $law, $stage);
                    }
                });)*
            }};
        }
        match &factors.wall {
            WallLaw::TaitelDukler => stages!(WallLaw::TaitelDukler, 0 1),
            WallLaw::Churchill => stages!(WallLaw::Churchill, 0 1 2 3 4 5),
            law => stages!(*law, 0),
        }
        if factors.waves.is_some() || !W::SKIPS {
            each!(walk, face in equations.pipe.block(first), equations.find_friction(face, factors, true));
            return;
        }
        // Redo the faces with nearly stagnant gas, which keeps that branch out of the first loop.
        let has_still_gas = specialised!(walk, equations.pipe, {
            let factors = equations.pipe.problem.factors.as_ref().expect("they are the problem's");
            let mut is_still = walk.zero().below(0.0);
            for face in walk.over(equations.pipe.block(first)) {
                is_still = is_still | equations.has_still_gas(face);
                equations.find_friction(face, factors, false);
            }
            is_still.any()
        });
        if has_still_gas {
            each!(walk, face in equations.pipe.block(first), {
                if equations.has_still_gas(face).any() {
                    equations.find_friction(face, factors, true);
                }
            });
        }
    }

    /// Equations (9) to (11), on the block of faces from `first`. Gives its greatest speed.
    fn find_waves<W: Walk>(&self, walk: W, first: isize) -> f64 {
        specialised!(walk, self.equations.pipe, {
            let (equations, pipe) = (&self.equations, &self.equations.pipe);
            greatest!(walk, face in walk.over(pipe.block(first)), pipe.cells + 1, {
                let (speed, has_pressure) = match walk.meets(face, &self.slug) {
                    false => equations.find_waves(face, Active::NOTHING),
                    true => equations.find_waves(face, self.active_at_slug(walk, face)),
                };
                if has_pressure { self.suction.add(face.index()); }
                speed
            })
        })
    }
}
