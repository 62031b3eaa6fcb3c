//! What stays the same through a run: the grid, its slope, and the fluids.

use std::ops::Range;

use fearless_simd::prelude::*;
use rollwave_names::{Limiter, Reconstruction, Slugs};
use rollwave_pipe::regularisation::AIR_SOUND_SPEED;
use rollwave_pipe::{Model, Route, Section};

use super::block::GROUP;
use super::row::{GHOSTS, Pair, Row};
use crate::lanes::Lanes;
use crate::problem::{Boundaries, Problem};

/// A donor with less mass than this gives none. That ends the decay of a film far above underflow, and
/// far below what a holdup can show beside 1.
pub(super) const TRACE: f64 = 1e-20;

/// Added to a divisor that is zero only where its numerator is.
pub(super) const TINY: f64 = 1e-100;

/// At this share of its reference density a phase is a vacuum. Below that pressure its volume goes on along
/// its tangent, so that a slug can be under tension.
pub(super) const VACUUM: f64 = 1e-3;

/// Gas that fills less of a cell than this is a pocket about to close. Its velocity says nothing of the
/// flow, and counts towards the time step only in proportion.
const GAS_POCKET: f64 = 0.02;

/// The same for a film of liquid, which is too heavy to be thrown about.
const LIQUID_FILM: f64 = 1e-6;

/// An isothermal gas that expands into a vacuum has no greatest speed. It is held to this Mach number, which a
/// pressure ratio of 400 would give, or to the second number times `√(gD)` if that is more.
const FASTEST_MACH: f64 = 6.0;
const FASTEST_FROUDE: f64 = 100.0;

/// How a row continues past a wall.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Parity {
    /// It is in the cells, and even.
    Cells,
    /// It is on the faces, and odd.
    Faces,
}

pub(super) struct Pipe {
    pub(super) problem: Problem,
    pub(super) cells: isize,
    pub(super) width: f64,
    /// `cos θ` in each cell.
    pub(super) cosine: Row,
    /// `D cos θ`
    pub(super) height: Row,
    /// On each face, by how much the floor is higher on its right than on its left.
    pub(super) rise: Row,
    /// In each cell, the diameter and the area over the model's, and one over the latter.
    pub(super) size: Row,
    pub(super) area: Row,
    pub(super) per_area: Row,
    pub(super) faces: Sections,
    pub(super) densities: Pair<f64>,
    /// `1/ρc²`
    pub(super) softness: Pair<f64>,
    /// `None` at first order.
    pub(super) limiter: Option<Limiter>,
    /// The force that drives a straight, periodic, compressible flow, N/m³.
    pub(super) drive: f64,
    /// Under these fractions a phase counts less towards the time step.
    pub(super) thin: Pair<f64>,
    /// No phase moves faster than this.
    pub(super) choked: Pair<f64>,
}

/// On each face, the means of its two cells.
pub(super) struct Sections {
    pub(super) cosine: Row,
    pub(super) size: Row,
    pub(super) area: Row,
    /// `√(gD)`
    pub(super) wave_speed: Row,
}

impl Pipe {
    pub(super) fn new(problem: Problem) -> Self {
        let (model, width, cells) = (&problem.model, problem.cell_width(), problem.cells);
        let sine = if model.has_weight() { model.inclination.sin() } else { 0.0 };
        let is_driven = problem.boundaries == Boundaries::Periodic
            && problem.elevation.is_none()
            && model.is_compressible();
        let reference = problem.reference;
        let sound =
            Some(model.gas.compressibility.sqrt().recip()).filter(|sound| sound.is_finite());
        // An incompressible gas counts as air, unless its feed could be faster.
        let sound = sound.unwrap_or(AIR_SOUND_SPEED.max((reference.gas_rate() / GAS_POCKET).abs()));
        let mut pipe = Self {
            cells: cells as isize,
            width,
            cosine: Row::uniform(model.inclination.cos()),
            height: Row::scratch(),
            rise: Row::uniform(sine * width),
            size: Row::uniform(1.0),
            area: Row::uniform(1.0),
            per_area: Row::uniform(1.0),
            faces: Sections {
                cosine: Row::uniform(model.inclination.cos()),
                size: Row::uniform(1.0),
                area: Row::uniform(1.0),
                wave_speed: Row::uniform((model.gravity * model.section.height()).sqrt()),
            },
            densities: [model.liquid.density, model.gas.density],
            softness: [model.liquid, model.gas].map(|fluid| fluid.compressibility / fluid.density),
            limiter: (problem.reconstruction == Reconstruction::Muscl).then_some(problem.limiter),
            drive: if is_driven {
                -model.forces(&reference).phases.iter().sum::<f64>()
            } else {
                0.0
            },
            thin: [LIQUID_FILM, GAS_POCKET.min((1.0 - reference.holdup) / 2.0)],
            choked: [
                f64::INFINITY,
                (FASTEST_MACH * sound)
                    .max(FASTEST_FROUDE * (model.gravity * model.section.height()).sqrt()),
            ],
            problem,
        };
        pipe.lay_terrain();
        pipe.lay_diameters();
        pipe.height = pipe.row(|cell| pipe.section(cell).height() * pipe.cosine[cell]);
        pipe
    }

    fn lay_terrain(&mut self) {
        let Problem { model, length, elevation: Some(elevation), .. } = &self.problem else {
            return;
        };
        let (route, width, cells) =
            (Route { model, length: *length, elevation }, self.width, self.cells);
        let height = |cell: isize| elevation.at((cell.rem_euclid(cells) as f64 + 0.5) * width);
        let (mut cosine, mut rise) = (Row::filled(cells as usize, 1.0), Row::new(cells as usize));
        for cell in 0..cells {
            cosine[cell] = route.inclination((cell as f64 + 0.5) * width, width).cos();
            rise[cell] = height(cell) - height(cell - 1);
        }
        if self.is_open() {
            rise[0] = elevation.slope(0.0, width) * width;
            rise[cells] = elevation.slope(length - width, *length) * width;
        }
        self.extend(&mut cosine, Parity::Cells);
        self.extend(&mut rise, Parity::Faces);
        self.faces.cosine = self.means(&cosine);
        (self.cosine, self.rise) = (cosine, rise);
    }

    fn lay_diameters(&mut self) {
        let Some(diameters) = &self.problem.diameters else { return };
        let mut size = Row::filled(self.problem.cells, 1.0);
        for cell in 0..self.cells {
            size[cell] =
                diameters.at((cell as f64 + 0.5) * self.width) / self.model().section.height();
        }
        self.extend(&mut size, Parity::Cells);
        (self.area, self.per_area) =
            (self.row(|cell| size[cell].powi(2)), self.row(|cell| size[cell].powi(-2)));
        (self.faces.size, self.faces.area) = (self.means(&size), self.means(&self.area));
        let square = self.model().gravity * self.model().section.height();
        self.faces.wave_speed = self.row(|face| (self.faces.size[face] * square).sqrt());
        self.size = size;
    }

    /// Of a `value` that depends on the slope and the diameter alone.
    pub(super) fn row(&self, value: impl Fn(isize) -> f64) -> Row {
        if self.is_straight() {
            return Row::uniform(value(0));
        }
        let mut row = Row::filled(self.problem.cells, 1.0);
        (-GHOSTS..self.cells + GHOSTS).for_each(|index| row[index] = value(index));
        row
    }

    fn means(&self, cells: &Row) -> Row {
        self.row(|face| (cells[face - 1] + cells[face]) / 2.0)
    }

    /// The cells and their ghosts, from the start of a group.
    pub(super) fn with_ghosts(&self) -> Range<isize> {
        -GROUP..self.cells + GHOSTS
    }

    pub(super) fn section(&self, cell: isize) -> Section {
        self.model().section.scaled(self.size[cell])
    }

    /// Whether it has one slope and one diameter.
    pub(super) fn is_straight(&self) -> bool {
        self.problem.elevation.is_none() && !self.tapers()
    }

    /// Whether its diameter varies.
    pub(super) fn tapers(&self) -> bool {
        self.problem.diameters.is_some()
    }

    pub(super) fn averages_slugs(&self) -> bool {
        self.model().regularisation.slugs == Slugs::Averaged
    }

    pub(super) fn model(&self) -> &Model {
        &self.problem.model
    }

    pub(super) fn is_open(&self) -> bool {
        self.problem.inlet().is_some()
    }

    pub(super) fn is_periodic(&self) -> bool {
        matches!(self.problem.boundaries, Boundaries::Periodic)
    }

    /// Fills the ghosts of `row`. An open end repeats its last value.
    pub(super) fn extend(&self, row: &mut Row, parity: Parity) {
        let cells = self.cells;
        let last = if parity == Parity::Faces { cells } else { cells - 1 };
        match self.problem.boundaries {
            // Outwards, so that a pipe shorter than its ghosts wraps more than once.
            Boundaries::Periodic => (0..=GHOSTS).for_each(|ghost| {
                (row[cells + ghost], row[-1 - ghost]) = (row[ghost], row[cells - 1 - ghost]);
            }),
            Boundaries::Closed if parity == Parity::Faces => {
                (row[0], row[last]) = (0.0, 0.0);
                (1..=GHOSTS).for_each(|ghost| {
                    (row[-ghost], row[last + ghost]) = (-row[ghost], -row[last - ghost])
                });
            }
            Boundaries::Closed => (1..=GHOSTS).for_each(|ghost| {
                (row[-ghost], row[last + ghost]) = (row[ghost - 1], row[cells - ghost]);
            }),
            Boundaries::Open(_) => {
                (1..=GHOSTS)
                    .for_each(|ghost| (row[-ghost], row[last + ghost]) = (row[0], row[last]));
            }
        }
    }

    /// The mass that fills a unit of volume at `pressure`: one over [`volume`].
    pub(super) fn filling(&self, phase: usize, pressure: f64) -> f64 {
        let density = 1.0 + self.softness[phase] * pressure;
        if density > VACUUM { density } else { VACUUM / (2.0 - density / VACUUM) }
    }
}

/// The volume of a unit of mass at `pressure`.
#[inline(always)]
pub(super) fn volume<S: Simd>(softness: f64, pressure: Lanes<S>) -> Lanes<S> {
    let density = pressure.mul_add(softness, 1.0);
    let inverse = 1.0 / density.max(VACUUM);
    inverse * (-density).mul_add(inverse, 2.0)
}
