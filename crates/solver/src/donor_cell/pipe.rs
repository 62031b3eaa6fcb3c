//! What stays the same through a run: the grid, its slope and diameter, and the fluids.

use std::ops::Range;

use rollwave_names::{Limiter, OutletKind, Reconstruction, Slugs};
use rollwave_pipe::real::{Real, TINY};
use rollwave_pipe::regularisation::AIR_SOUND_SPEED;
use rollwave_pipe::slugs::STEEP;
use rollwave_pipe::{Model, Polyline, Route, Section};

use super::blocked::threads_for;
use super::row::{BLOCK, Coefficient, GHOSTS, Pair, Row, Stencil};
use super::safeguards::{FASTEST_FROUDE, FASTEST_MACH, GAS_POCKET, LIQUID_FILM, Safeguard, VACUUM};
use crate::components::Carried;
use crate::field::Field;
use crate::limiter::half_slope;
use crate::problem::{Boundaries, Problem};

/// See [`Pipe::half_slope`].
const FLAT: f64 = 3e-5;

/// How a row is reflected at a wall.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Parity {
    /// It is in the cells, and even.
    Cells,
    /// It is on the faces, and odd.
    Faces,
}

/// The pipe in each cell, or as the mean of two on each face.
pub(super) struct Geometry {
    /// `cos θ`
    pub(super) cosine: Coefficient,
    /// The diameter and the area, over the model's.
    pub(super) size: Coefficient,
    pub(super) area: Coefficient,
}

pub(super) struct Pipe {
    pub(super) problem: Problem,
    pub(super) cells: isize,
    pub(super) threads: usize,
    /// `Δx`
    pub(super) width: f64,
    /// `√(gD)`
    pub(super) wave_speed: f64,
    pub(super) centres: Geometry,
    pub(super) faces: Geometry,
    /// In each cell, `D cos θ` and one over the relative area.
    pub(super) height: Coefficient,
    pub(super) per_area: Coefficient,
    /// On each face, `δz` of the floor, and `1/(size × reference area)`, which scales a perimeter to `σ`.
    pub(super) rise: Coefficient,
    pub(super) per_length: Coefficient,
    /// Whether the unit cell stands for slugs on any face, and whether any face is steep enough for a ring.
    pub(super) averages_slugs: bool,
    pub(super) is_steep: bool,
    /// At the reference pressure.
    pub(super) densities: Pair<f64>,
    /// `κ = 1/ρc²`
    pub(super) compressibility: Pair<f64>,
    /// See [`Problem::has_pressure`].
    pub(super) has_pressure: bool,
    /// The face of each valve.
    pub(super) valve_faces: Vec<isize>,
    /// `None` at first order.
    pub(super) limiter: Option<Limiter>,
    /// Whether the limiter is switched off where the flow is flat; see [`Self::half_slope`].
    pub(super) is_rounded: bool,
    /// Whether no phase enters a cell that has none of it. That gives a pool's surface at rest a derivative.
    pub(super) seals_fronts: bool,
    /// The force that drives a straight, periodic, compressible flow, N/m³.
    pub(super) body_force: f64,
    /// The thresholds of equation (9), under which a phase's velocity is scaled down.
    pub(super) thin: Pair<f64>,
    /// Each phase's speed limit; see `choking`.
    pub(super) fastest: Pair<f64>,
    /// Each phase's shape factor less 1, unless both are zero.
    pub(super) shape_excess: Option<Pair<f64>>,
    /// `φ` of equation (12), by which a shape factor raises a phase's signal speed.
    pub(super) shape_speeds: Pair<f64>,
    /// The roller's decay constant. Its `k` is then the carried field number [`ROLLER`].
    pub(super) roller: Option<f64>,
}

/// The place of the roller's `k` among the carried fields.
pub(super) const ROLLER: usize = 0;

/// `cos θ` and the relative diameter in each cell, and `δz` on each face, with ghosts. A straight, uniform pipe stores
/// one value.
fn survey(problem: &Problem) -> [Row; 3] {
    let (model, width, cells) = (&problem.model, problem.cell_width(), problem.cells as isize);
    let sine = if model.has_weight() { model.inclination.sin() } else { 0.0 };
    let is_straight = problem.elevation.is_none() && problem.diameters.is_none();
    let [cosine, size, rise] = [model.inclination.cos(), 1.0, sine * width]
        .map(|value| Row::filled(if is_straight { 0 } else { problem.cells }, value));
    let centre = |cell: isize| (cell.rem_euclid(cells) as f64 + 0.5) * width;
    if let Some(elevation) = &problem.elevation {
        let (length, route) = (problem.length, Route { model, length: problem.length, elevation });
        cosine.assign((0..cells).map(|cell| route.inclination(centre(cell), width).cos()));
        rise.assign(
            (0..cells).map(|face| elevation.at(centre(face)) - elevation.at(centre(face - 1))),
        );
        if problem.inlet().is_some() {
            rise.set(0, elevation.slope(0.0, width) * width);
            rise.set(cells, elevation.slope(length - width, length) * width);
        }
        extend(problem, &cosine, Parity::Cells);
        extend(problem, &rise, Parity::Faces);
    }
    if let Some(diameters) = &problem.diameters {
        size.assign((0..cells).map(|cell| diameters.at(centre(cell)) / model.section.height()));
        extend(problem, &size, Parity::Cells);
    }
    [cosine, size, rise]
}

/// Fills the ghosts of `row`. It is mirrored at a wall, and repeats its last value at an open end.
pub(super) fn extend(problem: &Problem, row: &Row, parity: Parity) {
    let cells = problem.cells as isize;
    let walls = match problem.boundaries {
        // Outwards, so that a pipe shorter than its ghosts wraps more than once.
        Boundaries::Periodic => {
            return (0..=GHOSTS).for_each(|ghost| {
                row.set(cells + ghost, row.at(ghost));
                row.set(-1 - ghost, row.at(cells - 1 - ghost));
            });
        }
        Boundaries::Closed => [true; 2],
        Boundaries::Open(_) => [false, problem.outlet.kind == OutletKind::Closed],
    };
    let last = if parity == Parity::Faces { cells } else { cells - 1 };
    for (is_wall, end, outwards) in [(walls[0], 0, -1), (walls[1], last, 1)] {
        if is_wall && parity == Parity::Faces {
            row.set(end, 0.0);
        }
        for ghost in 1..=GHOSTS {
            let value = match parity {
                _ if !is_wall => row.at(end),
                Parity::Faces => -row.at(end - outwards * ghost),
                Parity::Cells => row.at(end - outwards * (ghost - 1)),
            };
            row.set(end + outwards * ghost, value);
        }
    }
}

impl Pipe {
    pub(super) fn new(mut problem: Problem) -> Self {
        let roller = problem.model.regularisation.roller;
        let name = Field::VelocityVariance.name();
        if roller.is_some() && problem.carried.iter().all(|field| field.name != name) {
            let calm = Polyline::new(vec![[0.0; 2]]);
            problem
                .carried
                .insert(ROLLER, Carried { name, phase: 0, initial: calm.clone(), inflow: calm });
        }
        let (model, reference, cells) = (&problem.model, problem.reference, problem.cells as isize);
        let [cosine, size, rise] = survey(&problem);
        let coefficient = |value: &dyn Fn(isize) -> f64| {
            if problem.elevation.is_none() && problem.diameters.is_none() {
                return Coefficient::uniform(value(0));
            }
            let row = Row::filled(problem.cells, 1.0);
            (-GHOSTS..cells + GHOSTS).for_each(|index| row.set(index, value(index)));
            Coefficient::varying(row)
        };
        let (height, area) = (model.section.height(), |cell: isize| size.at(cell).powi(2));
        let faces = if problem.elevation.is_some() { cells } else { 0 };
        let steepest = rise.values(0..faces + 1).fold(0.0, |most: f64, rise| most.max(rise.abs()))
            / problem.cell_width();
        let is_driven = problem.boundaries == Boundaries::Periodic
            && problem.elevation.is_none()
            && model.is_compressible();
        // For an incompressible gas, use air's speed of sound, or j_g/GAS_POCKET if that is greater.
        let sound = match model.gas.compressibility {
            0.0 => AIR_SOUND_SPEED.max((reference.gas_rate() / GAS_POCKET).abs()),
            compressibility => compressibility.sqrt().recip(),
        };
        let fastest = (FASTEST_MACH * sound).max(FASTEST_FROUDE * (model.gravity * height).sqrt());
        Self {
            cells,
            threads: threads_for(problem.cells),
            width: problem.cell_width(),
            wave_speed: (model.gravity * height).sqrt(),
            centres: Geometry {
                cosine: coefficient(&|cell| cosine.at(cell)),
                size: coefficient(&|cell| size.at(cell)),
                area: coefficient(&area),
            },
            faces: Geometry {
                cosine: coefficient(&|face| cosine.mean(face)),
                size: coefficient(&|face| size.mean(face)),
                area: coefficient(&|face| (area(face - 1) + area(face)) / 2.0),
            },
            height: coefficient(&|cell| height * size.at(cell) * cosine.at(cell)),
            per_area: coefficient(&|cell| area(cell).recip()),
            rise: coefficient(&|face| rise.at(face)),
            per_length: coefficient(&|face| 1.0 / (size.mean(face) * model.section.area())),
            averages_slugs: model.has_weight() && model.regularisation.averages(steepest),
            is_steep: steepest > STEEP[0],
            densities: [model.liquid.density, model.gas.density],
            compressibility: [model.liquid, model.gas]
                .map(|fluid| fluid.compressibility / fluid.density),
            has_pressure: problem.has_pressure(),
            valve_faces: problem
                .equipment
                .valves
                .iter()
                .map(|valve| problem.valve_face(valve.position) as isize)
                .collect(),
            limiter: (problem.reconstruction == Reconstruction::Muscl).then_some(problem.limiter),
            is_rounded: false,
            seals_fronts: false,
            body_force: if is_driven {
                -model.forces(&reference).phases.iter().sum::<f64>()
            } else {
                0.0
            },
            thin: [
                Safeguard::LiquidFilm.value(LIQUID_FILM, f64::MIN_POSITIVE),
                Safeguard::GasPocket
                    .value(GAS_POCKET.min((1.0 - reference.holdup) / 2.0), f64::MIN_POSITIVE),
            ],
            fastest: [f64::INFINITY, Safeguard::Choking.value(fastest, f64::INFINITY)],
            shape_excess: model.shape_excess(),
            shape_speeds: [model.liquid.shape_factor, model.gas.shape_factor]
                .map(|b| b + (b * (b - 1.0)).sqrt()),
            roller,
            problem,
        }
    }

    #[inline(always)]
    pub(super) fn all_faces(&self) -> Range<isize> {
        0..self.cells + 1
    }

    /// The block of faces from `first`.
    #[inline(always)]
    pub(super) fn block(&self, first: isize) -> Range<isize> {
        first..(first + BLOCK).min(self.cells + 1)
    }

    #[inline(always)]
    pub(super) fn with_ghosts(&self) -> Range<isize> {
        -GHOSTS..self.cells + GHOSTS
    }

    pub(super) fn section(&self, cell: isize) -> Section {
        self.model().section.scaled(self.centres.size.at(cell))
    }

    /// Whether the specialised kernels apply: a uniform diameter, an incompressible liquid, van Leer's limiter, and
    /// no averaged slugs, surface tension, shape factor, roller or polytropic gas.
    #[inline(always)]
    pub(super) fn has_usual_options(&self) -> bool {
        let has_tension = self.model().regularisation.surface_tension > 0.0;
        matches!(self.limiter, Some(Limiter::VanLeer))
            && !(self.tapers() || self.compressibility[0] > 0.0)
            && !(self.averages_slugs || has_tension || self.is_rounded)
            && !(self.shape_excess.is_some() || self.roller.is_some() || self.is_polytropic())
    }

    /// `L(a, b)`, as a numerator and a denominator, of a quantity whose `size` is given.
    ///
    /// A limiter has no derivative where the flow is flat, but to a smooth wave it gives the unlimited slope. So for the
    /// modes it `is_rounded`: it blends into that slope as `|a| + |b|` falls from twice `FLAT` of the size to `FLAT`.
    #[inline(always)]
    pub(super) fn half_slope<R: Real>(&self, limiter: Limiter, [a, b]: [R; 2], size: R) -> [R; 2] {
        let [rise, run] = half_slope(limiter, a, b);
        if !self.is_rounded || limiter == Limiter::None {
            return [rise, run];
        }
        let limited = ((a.abs() + b.abs()) / size.mul_add(FLAT, TINY) - 1.0).smooth_step();
        [limited * rise / (run + TINY) + limited.complement() * (a + b) * 0.25, a.constant(1.0)]
    }

    /// The size of a velocity, for [`Self::half_slope`]. A change of pressure moves it far in one step, hence the factor.
    #[inline(always)]
    pub(super) fn speed_size<R: Real>(&self, velocity: R) -> R {
        (velocity.abs() + self.wave_speed) * 10.0
    }

    /// Whether its diameter varies.
    #[inline(always)]
    pub(super) fn tapers(&self) -> bool {
        self.problem.diameters.is_some()
    }

    #[inline(always)]
    pub(super) fn slugs(&self) -> Slugs {
        self.model().regularisation.slugs
    }

    #[inline(always)]
    pub(super) fn model(&self) -> &Model {
        &self.problem.model
    }

    #[inline(always)]
    fn is_polytropic(&self) -> bool {
        self.model().gas.polytropic_exponent != 1.0
    }

    pub(super) fn is_open(&self) -> bool {
        self.problem.inlet().is_some()
    }

    pub(super) fn extend(&self, row: &Row, parity: Parity) {
        extend(&self.problem, row, parity);
    }

    /// The cell that holds `position`. At a valve's own position that is the cell upstream of it.
    pub(super) fn cell_at(&self, position: f64) -> isize {
        let nearest = ((position / self.width) as isize).min(self.cells - 1);
        self.keep_side_of_valves(position, nearest)
    }

    /// Linear between the `value`s of the cell centres. It is constant beyond the end centres unless the pipe is
    /// periodic, and never reaches across a valve.
    pub(super) fn interpolate(&self, position: f64, value: impl Fn(isize) -> f64) -> f64 {
        let place = position / self.width - 0.5;
        let [left, right] = [0, 1].map(|side| match place.floor() as isize + side {
            cell if self.problem.boundaries == Boundaries::Periodic => {
                value(cell.rem_euclid(self.cells))
            }
            cell => value(self.keep_side_of_valves(position, cell)),
        });
        left + (right - left) * (place - place.floor())
    }

    /// `cell`, or its neighbour if a valve has been moved past `position` on its way to a face.
    fn keep_side_of_valves(&self, position: f64, cell: isize) -> isize {
        let valves = self.problem.equipment.valves.iter().zip(&self.valve_faces);
        let moved = valves.fold(cell, |cell, (valve, face)| match position <= valve.position {
            true => cell.min(face - 1),
            false => cell.max(*face),
        });
        moved.clamp(0, self.cells - 1)
    }

    /// Equation (1): the relative specific volume `v = ρ⁰/ρ`, and `−dv/dp`. Near a vacuum that slope is held constant.
    #[inline(always)]
    pub(super) fn volume_and_slope<R: Real>(&self, phase: usize, pressure: R) -> [R; 2] {
        let (compressibility, least) =
            (self.compressibility[phase], Safeguard::Vacuum.value(VACUUM, f64::MIN));
        if phase == 1 && self.is_polytropic() {
            let exponent = self.model().gas.polytropic_exponent;
            let ratio = pressure.mul_add(exponent * compressibility, 1.0);
            let held = ratio.max(least);
            let volume = held.powf(-1.0 / exponent);
            let slope = volume / held;
            return [slope.mul_add((held - ratio) / exponent, volume), slope * compressibility];
        }
        let density = pressure.mul_add(compressibility, 1.0);
        let inverse = density.max(least).recip();
        let volume = inverse * (-density).mul_add(inverse, 2.0);
        let tangent = volume.min(1.0 / VACUUM);
        [volume, tangent * tangent * compressibility]
    }

    #[inline(always)]
    pub(super) fn volume<R: Real>(&self, phase: usize, pressure: R) -> R {
        self.volume_and_slope(phase, pressure)[0]
    }

    /// The relative density `ρ/ρ⁰ = 1/v`.
    pub(super) fn relative_density(&self, phase: usize, pressure: f64) -> f64 {
        let density = 1.0 + self.compressibility[phase] * pressure;
        let is_linear = density > VACUUM && !(phase == 1 && self.is_polytropic());
        if is_linear { density } else { self.volume(phase, pressure).recip() }
    }
}
