//! The cross-section, eight faces at a time.
//!
//! With `t` the thinner layer's share to the power ⅔, its depth in a circle is `t` times a smooth function of `t`.
//! The width and the perimeter follow from the depth.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use rollwave_pipe::Section;

use super::blend::less;
use super::row::Pair;
use crate::elementary::{horner, inverse_root};
use crate::lanes::Lanes;

/// That function is a ratio of these polynomials in `CENTRE − t`: a least-squares fit on Chebyshev points, which is
/// within 3·10⁻¹⁶ of it. All their terms are positive, so no digits cancel.
const CENTRE: f64 = 0.63;
const NUMERATOR: [f64; 7] = [
    0.793_709_384_093_542_3,
    5.045_677_815_795_583,
    11.576_037_059_776_592,
    11.675_221_288_957_953,
    5.033_970_540_082_040_5,
    0.754_293_722_300_673_8,
    0.020_226_783_883_940_36,
];
const DENOMINATOR: [f64; 7] = [
    1.0,
    6.639_816_505_742_29,
    16.168_591_777_733_92,
    17.760_895_537_340_158,
    8.726_748_550_432_035,
    1.635_034_010_976_594_8,
    0.072_626_956_516_160_75,
];

/// Keeps a cube root's inverse finite.
const LEAST_SHARE: f64 = 1e-90;

/// `t`, of the thinner layer's `share`. What follows from it is best left to a second loop: the two together are a
/// longer chain than the processor can overlap with the next.
#[inline(always)]
pub(super) fn power<S: Simd>(share: Lanes<S>) -> Lanes<S> {
    share * inverse_root::<S, 3>(share + LEAST_SHARE)
}

/// The thinner layer's depth in a circle, over the diameter.
#[inline(always)]
fn depth<S: Simd>(t: Lanes<S>) -> Lanes<S> {
    t * horner(&NUMERATOR, CENTRE - t) / horner(&DENOMINATOR, CENTRE - t)
}

/// The height of the interface, over that of the section.
#[inline(always)]
pub(super) fn level<S: Simd>(section: Section, fractions: Pair<Lanes<S>>, t: Lanes<S>) -> Lanes<S> {
    match section {
        Section::Channel { .. } => fractions[0],
        Section::Circle { .. } => {
            let depth = depth(t);
            fractions[0].simd_le(fractions[1]).select(depth, 1.0 - depth)
        }
    }
}

/// The wall that each phase touches, and the width of the interface, in the unit of [`outline_unit`].
#[inline(always)]
pub(super) fn outline<S: Simd>(
    section: Section,
    [liquid, gas]: Pair<Lanes<S>>,
    t: Lanes<S>,
) -> [Lanes<S>; 3] {
    if let Section::Channel { .. } = section {
        return [Lanes::splat(t.simd, 1.0); 3];
    }
    // With γ half the angle of the thinner layer: cos γ = 1 − 2h/D, and π share = γ − sin γ cos γ.
    let depth = depth(t);
    let half_sine = less(depth, depth, depth).sqrt();
    let thin = half_sine.mul_add(0.5 - depth + (0.5 - depth), liquid.min(gas) * (PI / 2.0));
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
    use crate::level::{self, dispatch};

    #[test]
    fn it_is_the_exact_circle() {
        let section = Section::Circle { diameter: 0.3 };
        for holdup in (0..=2000).map(|n| (PI * f64::from(n) / 4000.0).sin().powi(8)) {
            let found = dispatch!(level::level(), simd => {
                let fractions = [holdup, 1.0 - holdup].map(|share| Lanes::splat(simd, share));
                let t = power(fractions[0].min(fractions[1]));
                let [liquid, gas, width] =
                    outline(section, fractions, t).map(|length| length * outline_unit(section));
                [level(section, fractions, t) * section.height(), liquid, gas, width].map(|lanes| lanes[0])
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
