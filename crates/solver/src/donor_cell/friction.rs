//! Friction on the faces: its force, and how fast that grows with the velocities.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_names::Slugs;
use rollwave_pipe::Source;

use super::closure::{Closure, Site};
use super::factors;
use super::geometry::root;
use super::pipe::{Pipe, TINY};
use super::row::{Pair, Row, groups, smooth_step};
use super::state::{Faces, Layers, State};
use crate::lanes::{LANES, Lanes, load};
use crate::problem::Problem;

/// A closure is asked about no thinner layer than this.
const THINNEST: f64 = 1e-12;

/// Under these fractions a layer fades into the wall, and the interface becomes a wall of the other phase.
/// A vanishing film of gas would otherwise drag a full pipe without bound.
const FADING: Pair<f64> = [1e-7, 1e-3];

/// Two cells are alike if they differ by less than this share of the thinner layer, and liquid that is slower than
/// the second number times `√(gD)` has no donor to speak of.
const ALIKE: f64 = 0.1;
const STILL: f64 = 0.01;

/// Each is per volume of its own phase.
pub(super) struct Resistance {
    /// N/m³.
    pub(super) forces: Pair<Row>,
    /// How fast the wall's force grows with the velocity, kg/(m³ s).
    pub(super) walls: Pair<Row>,
    /// The same for the interface and the slip.
    pub(super) interface: Pair<Row>,
    /// `dh/dα`
    pub(super) level_slope: Row,
    pub(super) closure: Closure,
    /// The fractions that friction is taken at, and their [`super::geometry::Geometry::outline`].
    fractions: Pair<Row>,
    outline: [Row; 2],
}

/// From the mean holdup of a face towards its donor's, where the two cells are far from alike. On cells of many
/// diameters, friction at the mean would send a zigzag up the slope that feeds a pool. A small wave does not feel
/// this. Nor does a rising layer, which may be slower where it is deeper.
#[inline(always)]
fn lean<S: Simd>(
    pipe: &Pipe,
    layers: &Layers,
    fractions: Pair<Lanes<S>>,
    velocity: Lanes<S>,
    at: isize,
) -> Lanes<S> {
    let model = pipe.model();
    let jump = layers.fractions[0].jump(velocity.simd, at);
    let alike = fractions[0].min(fractions[1]) * ALIKE;
    let still = STILL * (model.gravity * model.section.height()).sqrt();
    let square =
        (pipe.rise.get(velocity.simd, at) * velocity).simd_le(0.0).select(jump * jump, jump * 0.0);
    jump * square * velocity * -0.5 / ((square + alike * alike + TINY) * (velocity.abs() + still))
}

impl Resistance {
    pub(super) fn new(problem: &Problem) -> Self {
        let [forces, walls, interface, fractions, outline] =
            std::array::from_fn(|_| Row::pair(problem.cells));
        Self {
            forces,
            walls,
            interface,
            fractions,
            outline,
            level_slope: Row::new(problem.cells),
            closure: Closure::new(problem),
        }
    }

    #[inline(always)]
    fn cut<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State, layers: &Layers) {
        let is_averaged = pipe.model().regularisation.slugs == Slugs::Averaged;
        for at in groups(pipe.cells + 1) {
            let mut fractions =
                [layers.fractions[0].mean(simd, at), layers.fractions[1].mean(simd, at)];
            if is_averaged {
                let lean = lean(pipe, layers, fractions, state.velocities[0].get(simd, at), at);
                fractions = [fractions[0] + lean, fractions[1] - lean];
            }
            self.fractions[0].set(at, fractions[0].max(THINNEST));
            self.fractions[1].set(at, fractions[1].max(THINNEST));
            self.outline[0].set(at, root(fractions[0].min(fractions[1]).max(THINNEST)));
        }
        for at in groups(pipe.cells + 1) {
            let [thin, width] = pipe.geometry.outline(self.outline[0].get(simd, at));
            self.outline[0].set(at, thin);
            self.outline[1].set(at, width);
        }
    }

    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(&mut self, simd: S, pipe: &Pipe, state: &State, layers: &Layers) {
        self.cut(simd, pipe, state, layers);
        let model = pipe.model();
        let (area, laminar) = (model.section.area(), model.section.cut(0.5).poiseuille_number);
        for at in groups(pipe.cells + 1) {
            let faces = Faces::at(simd, pipe, state, layers, at);
            let fractions = [self.fractions[0].get(simd, at), self.fractions[1].get(simd, at)];
            let perimeters = pipe.geometry.perimeters(fractions, self.outline[0].get(simd, at));
            let perimeters = [perimeters[0] * faces.size, perimeters[1] * faces.size];
            let width = self.outline[1].get(simd, at) * faces.size;
            let area = faces.size * faces.size * area;
            self.level_slope.set(at, area / width);
            let closure = match &model.source {
                Source::None => continue,
                Source::Friction(closure) => closure,
                Source::Linear { about, derivatives } => {
                    let source = (fractions[0] - about.holdup) * derivatives[0]
                        + (fractions[0] * faces.velocities[0] - about.liquid_rate())
                            * derivatives[1]
                        + (fractions[1] * faces.velocities[1] - about.gas_rate()) * derivatives[2];
                    self.forces[0].set(at, source * fractions[1] * area);
                    self.forces[1].set(at, source * -fractions[0] * area);
                    continue;
                }
            };
            let kept = [
                smooth_step(fractions[0] * (1.0 / FADING[0])),
                smooth_step(fractions[1] * (1.0 / FADING[1])),
            ];
            let walls =
                [perimeters[0] + width * (1.0 - kept[1]), perimeters[1] + width * (1.0 - kept[0])];
            let interface = width * kept[0] * kept[1];
            let per_area = [1.0 / (fractions[0] * area), 1.0 / (fractions[1] * area)];
            // Per length of pipe: the two forces, and the resistances of the walls and the interface.
            let mut found = [width; 5];
            if let Some(factors) = &pipe.problem.factors {
                let curvatures =
                    [walls[0] * per_area[0] * 0.25, (perimeters[1] + width) * per_area[1] * 0.25];
                let [stresses, slopes] =
                    factors::stresses(pipe, factors, laminar, &faces, curvatures);
                let drag = stresses[2] * interface;
                found = [
                    drag - stresses[0] * walls[0],
                    -drag - stresses[1] * walls[1],
                    slopes[0] * walls[0],
                    slopes[1] * walls[1],
                    slopes[2] * interface,
                ];
            } else {
                let (mut sites, pressure) =
                    ([Site::default(); LANES], state.pressure.mean(simd, at));
                for (lane, site) in sites.iter_mut().enumerate() {
                    *site = Site {
                        holdup: fractions[0][lane].min(1.0 - THINNEST),
                        velocities: [faces.velocities[0][lane], faces.velocities[1][lane]],
                        pressure: pressure[lane],
                        cosine: faces.cosine[lane],
                        size: faces.size[lane],
                        perimeters: [walls[0][lane], walls[1][lane], interface[lane]],
                        is_fading: interface[lane] < width[lane],
                    };
                }
                let count = LANES.min((pipe.cells + 1 - at) as usize);
                for (found, values) in found.iter_mut().zip(&self.closure.find(
                    simd,
                    pipe,
                    &**closure,
                    &sites[..count],
                )) {
                    *found = load(simd, values, 0) * area;
                }
            }
            if model.regularisation.slugs == Slugs::Averaged {
                let [force, resistance] = factors::slugs(pipe, laminar, &faces);
                (found[0], found[2]) = (found[0] - force * area, found[2] + resistance * area);
            }
            for phase in 0..2 {
                self.forces[phase].set(at, found[phase] * per_area[phase]);
                self.walls[phase].set(at, found[2 + phase] * per_area[phase]);
                self.interface[phase].set(at, found[4] * per_area[phase]);
            }
        }
    }
}
