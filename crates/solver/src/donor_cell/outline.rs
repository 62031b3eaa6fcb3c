//! What the phases rub against, in one block of faces at a time.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::smooth_step;
use super::block::{At, Block};
use super::faces::{FADING, FaceViews};
use super::geometry::{Geometry, outline, outline_unit};
use super::pipe::{Pipe, TINY};
use super::row::{Pair, Row, Stencil, both, views_mut};
use super::state::Layers;
use crate::lanes::{Lanes, align_stack};

/// A closure is asked about no thinner layer than this.
pub(super) const THINNEST: f64 = 1e-12;

/// Two cells are alike if they differ by less than this share of the thinner layer, and liquid that is slower than
/// the second number times `√(gD)` has no donor to speak of.
const ALIKE: f64 = 0.1;
const STILL: f64 = 0.01;

/// Each perimeter is over the area of its own phase, 1/m.
pub(super) struct Outline {
    /// Those that friction is taken at.
    pub(super) fractions: Pair<Row>,
    pub(super) walls: Pair<Row>,
    pub(super) interface: Pair<Row>,
    /// All that bounds the gas.
    pub(super) duct: Row,
    /// `dh/dα`
    pub(super) level_slope: Row,
    geometry: Geometry,
}

/// From the mean holdup of a face towards its donor's, where the two cells are far from alike. On cells of many
/// diameters, friction at the mean would send a zigzag up the slope that feeds a pool. A small wave does not feel
/// this. Nor does a rising layer, which may be slower where it is deeper.
#[inline(always)]
fn lean<S: Simd>(pipe: &Pipe, layers: &Layers, faces: &FaceViews, at: At<S>) -> Lanes<S> {
    let (model, [liquid, gas]) = (pipe.model(), both(&faces.fractions, at));
    let (jump, velocity) = (layers.fractions[0].jump(at), faces.velocities[0].get(at));
    let alike = liquid.min(gas) * ALIKE;
    let still = STILL * (model.gravity * model.section.height()).sqrt();
    let square = (pipe.rise.get(at) * velocity).simd_le(0.0).select(jump * jump, jump * 0.0);
    jump * square * velocity * -0.5 / ((square + alike * alike + TINY) * (velocity.abs() + still))
}

impl Outline {
    pub(super) fn new(pipe: &Pipe) -> Self {
        let [fractions, walls, interface, [duct, level_slope]] =
            std::array::from_fn(|_| [Row::scratch(), Row::scratch()]);
        Self {
            fractions,
            walls,
            interface,
            duct,
            level_slope,
            geometry: Geometry::new(pipe.model().section),
        }
    }

    pub(super) fn is_fading(fractions: Pair<f64>) -> bool {
        fractions[0] < FADING[0] || fractions[1] < FADING[1]
    }

    #[simd]
    #[inline(never)]
    pub(super) fn find<S: Simd>(
        &mut self,
        simd: S,
        block: Block,
        pipe: &Pipe,
        layers: &Layers,
        faces: &FaceViews,
    ) {
        align_stack();
        let (section, is_averaged) = (pipe.model().section, pipe.averages_slugs());
        let (mut own, mut walls) =
            (views_mut(&mut self.fractions, block), views_mut(&mut self.walls, block));
        let (mut interface, mut duct) =
            (views_mut(&mut self.interface, block), self.duct.view_mut(block));
        // Until the last loop this holds the thinner layer's share, and then its depth.
        let mut slope = self.level_slope.view_mut(block);
        block.each(
            simd,
            faces.special,
            #[inline(always)]
            |at, is_special| {
                let mut fractions = both(&faces.fractions, at);
                if is_special {
                    let lean =
                        if is_averaged { lean(pipe, layers, faces, at) } else { at.splat(0.0) };
                    fractions =
                        [(fractions[0] + lean).max(THINNEST), (fractions[1] - lean).max(THINNEST)];
                }
                own[0].set(at, fractions[0]);
                own[1].set(at, fractions[1]);
                slope.set(at, fractions[0].min(fractions[1]));
            },
        );
        self.geometry.deepen(simd, block, &mut slope);
        let (size, unit) = (pipe.faces.size.view(block), section.area() / outline_unit(section));
        block.each(
            simd,
            faces.special,
            #[inline(always)]
            |at, is_special| {
                let (fractions, area) = (both(&own, at), size.get(at) * unit);
                let [liquid, gas, width] = outline(section, fractions, slope.get(at));
                // One division serves for three.
                let product = fractions[0] * fractions[1] * area;
                let inverse = 1.0 / (product * width);
                let per_area = [inverse * width * fractions[1], inverse * width * fractions[0]];
                slope.set(at, inverse * (product * area));
                duct.set(at, (gas + width) * per_area[1]);
                let (mut perimeters, mut between) = ([liquid, gas], width);
                for phase in (0..2).filter(|_| is_special) {
                    let kept = smooth_step(fractions[phase] * (1.0 / FADING[phase]));
                    perimeters[1 - phase] += width * (1.0 - kept);
                    between *= kept;
                }
                for phase in 0..2 {
                    walls[phase].set(at, perimeters[phase] * per_area[phase]);
                    interface[phase].set(at, between * per_area[phase]);
                }
            },
        );
    }
}
