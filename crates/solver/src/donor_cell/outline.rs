//! What the phases rub against, in one block of faces at a time.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::blend::smooth_step;
use super::block::{At, Block};
use super::faces::{FADING, FaceViews, Faces};
use super::geometry::{depth, is_shallow, outline, outline_unit, shallow_root};
use super::pipe::{Pipe, TINY};
use super::row::{Pair, Row, Stencil, both, views_mut};
use super::state::{Layers, State};
use crate::lanes::{Lanes, align_stack};

/// A closure is asked about no thinner layer than this.
pub(super) const THINNEST: f64 = 1e-12;

/// Two cells are alike if they differ by less than this share of the thinner layer, and liquid that is slower than
/// the second number times `√(gD)` has no donor to speak of.
const ALIKE: f64 = 0.1;
const STILL: f64 = 0.01;

/// Each perimeter is over the area of its own phase, 1/m.
pub(super) struct Outline {
    /// Those that friction is taken at, in special groups. In the others it takes the faces' own.
    pub(super) fractions: Pair<Row>,
    pub(super) walls: Pair<Row>,
    pub(super) interface: Pair<Row>,
    /// All that bounds the gas.
    pub(super) duct: Row,
    /// That of the interface, over the whole area: `dα/dh`.
    pub(super) width: Row,
    /// The unit of each face's lengths, over its area.
    scale: Row,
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
        let [fractions, walls, interface, [duct, width]] =
            std::array::from_fn(|_| [Row::scratch(), Row::scratch()]);
        let section = pipe.model().section;
        Self {
            fractions,
            walls,
            interface,
            duct,
            width,
            scale: pipe
                .row(|face| outline_unit(section) / (pipe.faces.size[face] * section.area())),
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
        state: &State,
        faces: &Faces,
    ) {
        align_stack();
        let (section, is_averaged) = (pipe.model().section, pipe.averages_slugs());
        let (mut shallow, faces) = (faces.shallow, faces.views(state, block));
        let (mut own, scales) = (views_mut(&mut self.fractions, block), self.scale.view(block));
        for at in block.marked(simd, faces.special) {
            let lean = if is_averaged { lean(pipe, layers, &faces, at) } else { at.splat(0.0) };
            let [liquid, gas] = both(&faces.fractions, at);
            own[0].set(at, (liquid + lean).max(THINNEST));
            own[1].set(at, (gas - lean).max(THINNEST));
            shallow.add_if(at, is_shallow(both(&own, at)));
        }
        // Until the last stage this holds a shallow layer's root, and then the depth.
        let mut widths = self.width.view_mut(block);
        let (mut walls, mut interface) =
            (views_mut(&mut self.walls, block), views_mut(&mut self.interface, block));
        let mut duct = self.duct.view_mut(block);
        block.staggered::<S, 3>(
            simd,
            #[inline(always)]
            |stage, at| {
                let (is_special, may_be_shallow) = (faces.special.has(at), shallow.has(at));
                if stage == 0 && !may_be_shallow {
                    return;
                }
                let fractions =
                    if is_special { both(&own, at) } else { both(&faces.fractions, at) };
                if stage == 0 {
                    return widths.set(at, shallow_root(fractions));
                } else if stage == 1 {
                    let root = if may_be_shallow { Some(widths.get(at)) } else { None };
                    return widths.set(at, depth::<S, false>(section, fractions, root));
                }
                let scale = scales.get(at);
                // As a constant, the flag leaves deep groups with no selects.
                let [liquid, gas, width] = if may_be_shallow {
                    outline(section, fractions, widths.get(at), true)
                } else {
                    outline(section, fractions, widths.get(at), false)
                };
                let inverse = scale / (fractions[0] * fractions[1]);
                let per_area = [inverse * fractions[1], inverse * fractions[0]];
                widths.set(at, width * scale);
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
