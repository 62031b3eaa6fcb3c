//! The cross-section, eight faces at a time.
//!
//! In a circle, the depth of the thinner layer is a ratio of two polynomials, and the width and the perimeter follow
//! from it. Each ratio is a least-squares fit on Chebyshev points, within 3·10⁻¹⁶. All their terms are
//! positive, so no digits cancel.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rollwave_pipe::Section;

use super::blend::less;
use super::block::{Block, Marks};
use super::row::{Pair, Row, Stencil, ViewMut};
use crate::elementary::{horner, inverse_root};
use crate::lanes::Lanes;

/// From this share `a` to a half, `h/D = ½ − (½ − a) R(a − a²)` with the first ratio.
const DEEP: f64 = 0.1;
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

/// Under it, `h/D = t R(CENTRE − t)` with `t = a^⅔`, whose root doubles the work.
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

/// Keeps a cube root's inverse finite.
const LEAST_SHARE: f64 = 1e-90;

pub(super) struct Geometry {
    section: Section,
    powers: Row,
}

#[inline(always)]
fn ratio<S: Simd>([numerator, denominator]: &[[f64; 7]; 2], x: Lanes<S>) -> Lanes<S> {
    horner(numerator, x) / horner(denominator, x)
}

#[inline(always)]
fn deep<S: Simd>(share: Lanes<S>) -> Lanes<S> {
    (share - 0.5).mul_add(ratio(&OF_DEEP, less(share, share, share)), 0.5)
}

impl Geometry {
    pub(super) fn new(section: Section) -> Self {
        Self { section, powers: Row::scratch() }
    }

    /// Turns the thinner layer's `shares` into its depths, over the height of the section.
    #[simd]
    #[inline(never)]
    pub(super) fn deepen<S: Simd>(&mut self, simd: S, block: Block, shares: &mut ViewMut) {
        if let Section::Channel { .. } = self.section {
            return;
        }
        let (mut powers, mut shallow) = (self.powers.view_mut(block), Marks::default());
        for at in block.groups(simd) {
            if shares.get(at).simd_lt(DEEP).any_true() {
                shallow.add(at);
            }
        }
        for at in block.marked(simd, !shallow) {
            shares.set(at, deep(shares.get(at)));
        }
        for at in block.marked(simd, shallow) {
            powers.set(at, shares.get(at) * inverse_root::<S, 3>(shares.get(at) + LEAST_SHARE));
        }
        for at in block.marked(simd, shallow) {
            let (share, t) = (shares.get(at), powers.get(at));
            let (mut depth, is_deep) = (t * ratio(&OF_SHALLOW, CENTRE - t), share.simd_ge(DEEP));
            // Equal shares get equal bits, whatever else is in their groups.
            if is_deep.any_true() {
                depth = is_deep.select(deep(share), depth);
            }
            shares.set(at, depth);
        }
    }
}

/// The height of the interface, from the `depth` of the thinner layer.
#[inline(always)]
pub(super) fn level<S: Simd>([liquid, gas]: Pair<Lanes<S>>, depth: Lanes<S>) -> Lanes<S> {
    liquid.simd_le(gas).select(depth, 1.0 - depth)
}

/// The wall that each phase touches, and the width of the interface, in the unit of [`outline_unit`].
#[inline(always)]
pub(super) fn outline<S: Simd>(
    section: Section,
    [liquid, gas]: Pair<Lanes<S>>,
    depth: Lanes<S>,
) -> [Lanes<S>; 3] {
    if let Section::Channel { .. } = section {
        return [Lanes::splat(depth.simd, 1.0); 3];
    }
    // With γ half the angle of the thinner layer: cos γ = 1 − 2h/D, and π share = γ − sin γ cos γ.
    let half_sine = less(depth, depth, depth).sqrt();
    let thin = half_sine.mul_add(1.0 - (depth + depth), liquid.min(gas) * (PI / 2.0));
    let (thick, is_shallow) = (PI / 2.0 - thin, liquid.simd_le(gas));
    [is_shallow.select(thin, thick), is_shallow.select(thick, thin), half_sine]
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
    use crate::level::{self, dispatch};

    #[test]
    fn it_is_the_exact_circle() {
        let section = Section::Circle { diameter: 0.3 };
        for holdup in (0..=2000).map(|n| (PI * f64::from(n) / 4000.0).sin().powi(8)) {
            let found = dispatch!(level::level(), simd => {
                let fractions = [holdup, 1.0 - holdup].map(|share| Lanes::splat(simd, share));
                let (mut row, at) = (Row::scratch(), At::holding(simd, 1, 0));
                row.set(at, fractions[0].min(fractions[1]));
                Geometry::new(section).deepen(simd, at.block, &mut row.view_mut(at.block));
                let depth = row.get(at);
                let [liquid, gas, width] =
                    outline(section, fractions, depth).map(|length| length * outline_unit(section));
                [level(fractions, depth) * section.height(), liquid, gas, width].map(|lanes| lanes[0])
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
