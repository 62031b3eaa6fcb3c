//! The cross-section, eight faces at a time.
//!
//! In a circle, the depth of a layer is a ratio of two polynomials, and the width and the perimeter follow
//! from it. Each ratio is a least-squares fit on Chebyshev points, within 3·10⁻¹⁶. All their terms are
//! positive, so no digits cancel.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_pipe::Section;

use super::blend::less;
use super::block::{Block, Marks};
use super::row::{Pair, Row, Stencil, View, ViewMut, both};
use crate::elementary::{ROOTED, horner, root_power, rough_root};
use crate::lanes::{Lanes, Mask};

/// Where both phases have this share, `h/D = ½ + (α − ½) R(αβ)` with the first ratio.
pub(super) const DEEP: f64 = 0.1;
const OF_DEEP: [[f64; 7]; 2] = [
    [
        0.989821933652399,
        138.2505902190812,
        4084.396140452118,
        36355.76599411049,
        103090.63191315328,
        80026.80115118634,
        9097.363580746847,
    ],
    [
        1.0,
        145.49834084698307,
        4563.157781825169,
        44230.49685459283,
        142321.3877756013,
        136166.6077681156,
        24739.600129441296,
    ],
];

/// For a share `a` under it, `h/D = t R(CENTRE − t)` with `t = a^⅔`, whose root doubles the work.
const CENTRE: f64 = 0.63;
const OF_SHALLOW: [[f64; 7]; 2] = [
    [
        0.7937093840935423,
        5.045677815795583,
        11.576037059776592,
        11.675221288957953,
        5.0339705400820405,
        0.7542937223006738,
        0.02022678388394036,
    ],
    [
        1.0,
        6.63981650574229,
        16.16859177773392,
        17.760895537340158,
        8.726748550432035,
        1.6350340109765948,
        0.07262695651616075,
    ],
];

pub(super) struct Geometry {
    section: Section,
    roots: Row,
}

#[inline(always)]
fn ratio<S: Simd>([numerator, denominator]: &[[f64; 7]; 2], x: Lanes<S>) -> Lanes<S> {
    horner(numerator, x) / horner(denominator, x)
}

#[inline(always)]
fn deep<S: Simd>([liquid, gas]: Pair<Lanes<S>>) -> Lanes<S> {
    (liquid - 0.5).mul_add(ratio(&OF_DEEP, liquid * gas), 0.5)
}

#[inline(always)]
fn thinner<S: Simd>([liquid, gas]: Pair<Lanes<S>>) -> Lanes<S> {
    liquid.min(gas)
}

#[inline(always)]
pub(super) fn is_shallow<S: Simd>(fractions: Pair<Lanes<S>>) -> Mask<S> {
    thinner(fractions).simd_lt(DEEP)
}

impl Geometry {
    pub(super) fn new(section: Section) -> Self {
        Self { section, roots: Row::scratch() }
    }

    /// Writes the liquid's `depths` in some `groups`, over the height of the section. For a `shallow` layer of gas
    /// it writes that of the gas, which keeps its digits, unless it is asked for `LEVELS`.
    #[simd]
    #[inline(never)]
    pub(super) fn deepen<S: Simd, const LEVELS: bool>(
        &mut self,
        simd: S,
        block: Block,
        [groups, shallow]: [Marks; 2],
        fractions: Pair<View>,
        depths: &mut ViewMut,
    ) {
        if let Section::Channel { .. } = self.section {
            for at in block.marked(simd, groups).filter(|_| LEVELS) {
                depths.set(at, fractions[0].get(at));
            }
            return;
        }
        for at in block.marked(simd, groups & !shallow) {
            depths.set(at, deep(both(&fractions, at)));
        }
        let mut roots = self.roots.view_mut(block);
        for at in block.marked(simd, groups & shallow) {
            // Under that share the depth falls in proportion, and is below 10⁻²⁴.
            roots.set(at, rough_root::<S, 3>(thinner(both(&fractions, at)).max(ROOTED[0])));
        }
        for at in block.marked(simd, groups & shallow) {
            let fractions = both(&fractions, at);
            let t = root_power::<S, 3>(thinner(fractions), roots.get(at));
            let mut depth = t * ratio(&OF_SHALLOW, CENTRE - t);
            if LEVELS {
                depth = fractions[1].simd_lt(DEEP).select(1.0 - depth, depth);
            }
            // Equal shares get equal bits, whatever else is in their groups.
            if !is_shallow(fractions).all_true() {
                depth = is_shallow(fractions).select(depth, deep(fractions));
            }
            depths.set(at, depth);
        }
    }
}

/// The wall that each phase touches, and the width of the interface, in the unit of [`outline_unit`].
#[inline(always)]
pub(super) fn outline<S: Simd>(
    section: Section,
    [liquid, gas]: Pair<Lanes<S>>,
    depth: Lanes<S>,
    may_be_shallow: bool,
) -> [Lanes<S>; 3] {
    if let Section::Channel { .. } = section {
        return [Lanes::splat(depth.simd, 1.0); 3];
    }
    // With γ half the angle of a layer: cos γ = 1 − 2h/D, and π share = γ − sin γ cos γ.
    let (half_sine, is_of_gas) = (less(depth, depth, depth).sqrt(), gas.simd_lt(DEEP));
    let share = if may_be_shallow { is_of_gas.select(gas, liquid) } else { liquid };
    let own = half_sine.mul_add(depth.mul_add(-2.0, 1.0), share * (PI / 2.0));
    let other = PI / 2.0 - own;
    if may_be_shallow {
        [is_of_gas.select(other, own), is_of_gas.select(own, other), half_sine]
    } else {
        [own, other, half_sine]
    }
}

pub(super) fn outline_unit(section: Section) -> f64 {
    match section {
        Section::Channel { .. } => 1.0,
        Section::Circle { diameter } => 2.0 * diameter,
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::donor_cell::block::At;
    use crate::donor_cell::row::views;
    use crate::level::{self, dispatch};

    #[test]
    fn it_is_the_exact_circle() {
        let section = Section::Circle { diameter: 0.3 };
        for holdup in (0..=2000).map(|n| (PI * f64::from(n) / 4000.0).sin().powi(8)) {
            let found = dispatch!(level::level(), simd => {
                let (at, mut geometry) = (At::holding(simd, 1, 0), Geometry::new(section));
                let rows = [holdup, 1.0 - holdup].map(Row::uniform);
                let (fractions, mut shallow) = (views(&rows, at.block), Marks::default());
                let may_be_shallow = shallow.add_if(at, is_shallow(both(&fractions, at)));
                let (marks, mut row) = ([Marks::ALL, shallow], Row::scratch());
                let mut depths = row.view_mut(at.block);
                geometry.deepen::<_, false>(simd, at.block, marks, fractions, &mut depths);
                let [liquid, gas, width] =
                    outline(section, both(&fractions, at), depths.get(at), may_be_shallow)
                        .map(|length| length * outline_unit(section));
                geometry.deepen::<_, true>(simd, at.block, marks, fractions, &mut depths);
                [depths.get(at) * section.height(), liquid, gas, width].map(|lanes| lanes[0])
            });
            let cut = section.cut(holdup);
            for (found, exact) in found.into_iter().zip([
                cut.level,
                cut.liquid_perimeter,
                cut.gas_perimeter,
                cut.interface_width,
            ]) {
                assert!(
                    (found - exact).abs() <= 3e-14 * exact,
                    "{holdup}: {found} against {exact}"
                );
            }
        }
    }
}
