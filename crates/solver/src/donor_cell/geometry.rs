//! The cross-section, eight faces at a time.
//!
//! In a circle, the depth of a layer is a ratio of two polynomials, and the width and the perimeter follow
//! from it. Each ratio is a least-squares fit on Chebyshev points, within 3·10⁻¹⁶. All their terms are
//! positive, so no digits cancel.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use rollwave_pipe::Section;

use super::blend::less;
use super::row::Pair;
use crate::elementary::{LEAST_ROOTED, horner, root_power, rough_root};
use crate::lanes::{Lanes, Mask};

/// Where both phases have this share, `h/D = ½ + (α − ½) R(αβ)` with the first ratio.
pub(super) const DEEP: f64 = 0.1;
const OF_DEEP: Ratio<6> = Ratio {
    whole: 0.36772476245161917,
    numerator: [
        2.5145805427164312e-05,
        0.0034255706216191587,
        0.09726956040156276,
        0.8121035481583581,
        2.0515906941108573,
        1.2108105021538085,
    ],
    denominator: [
        4.04210251890835e-05,
        0.005881192100345759,
        0.18444751564091755,
        1.7878420274851752,
        5.7527764002229,
        5.503993882507053,
    ],
};

/// For a share `a` under it, `h/D = t R(CENTRE − t)` with `t = a^⅔`, whose root doubles the work.
const CENTRE: f64 = 0.25;
const OF_SHALLOW: Ratio<4> = Ratio {
    whole: 0.3051126906072152,
    numerator: [13.933775284802461, 29.474298798649933, 18.150456747245716, 3.0229191259600134],
    denominator: [32.74851180980246, 79.02689514882758, 60.669077195858655, 16.044084273210125],
};

/// `whole + Σ numerator[n] xⁿ/(xᴺ + Σ denominator[n] xⁿ)`
struct Ratio<const N: usize> {
    whole: f64,
    numerator: [f64; N],
    denominator: [f64; N],
}

impl<const N: usize> Ratio<N> {
    #[inline(always)]
    fn at<S: Simd>(&self, x: Lanes<S>) -> Lanes<S> {
        let mut denominator = x + self.denominator[N - 1];
        for term in self.denominator[..N - 1].iter().rev() {
            denominator = denominator.mul_add(x, *term);
        }
        horner(&self.numerator, x) / denominator + self.whole
    }
}

#[inline(always)]
fn deep<S: Simd>([liquid, gas]: Pair<Lanes<S>>) -> Lanes<S> {
    (liquid - 0.5).mul_add(OF_DEEP.at(liquid * gas), 0.5)
}

#[inline(always)]
fn thinner<S: Simd>([liquid, gas]: Pair<Lanes<S>>) -> Lanes<S> {
    liquid.min(gas)
}

#[inline(always)]
pub(super) fn is_shallow<S: Simd>(fractions: Pair<Lanes<S>>) -> Mask<S> {
    thinner(fractions).simd_lt(DEEP)
}

/// What [`depth`] starts from in a shallow layer. Under the least share that it holds for, the depth falls in
/// proportion, and is below 10⁻²⁴.
#[inline(always)]
pub(super) fn shallow_root<S: Simd>(fractions: Pair<Lanes<S>>) -> Lanes<S> {
    rough_root::<S, 3>(thinner(fractions).max(LEAST_ROOTED))
}

/// That of the liquid, over the height of the section. It takes a `root` if any lane [`is_shallow`]. For a shallow
/// layer of gas it gives the depth of that, which keeps its digits, unless it is asked for the `LEVEL`.
#[inline(always)]
pub(super) fn depth<S: Simd, const LEVEL: bool>(
    section: Section,
    fractions: Pair<Lanes<S>>,
    root: Option<Lanes<S>>,
) -> Lanes<S> {
    if let Section::Channel { .. } = section {
        return fractions[0];
    }
    let Some(root) = root else { return deep(fractions) };
    let t = root_power::<S, 3>(thinner(fractions), root);
    let mut depth = t * OF_SHALLOW.at(CENTRE - t);
    if LEVEL {
        depth = fractions[1].simd_lt(DEEP).select(1.0 - depth, depth);
    }
    // Equal shares get equal bits, whatever else is in their groups.
    if is_shallow(fractions).all_true() {
        depth
    } else {
        is_shallow(fractions).select(depth, deep(fractions))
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
    use crate::level::{self, dispatch};

    #[test]
    fn it_is_the_exact_circle() {
        let section = Section::Circle { diameter: 0.3 };
        for holdup in (0..=2000).map(|n| (PI * f64::from(n) / 4000.0).sin().powi(8)) {
            let found = dispatch!(level::level(), simd => {
                let fractions = [holdup, 1.0 - holdup].map(|share| Lanes::splat(simd, share));
                let root = is_shallow(fractions).any_true().then(|| shallow_root(fractions));
                let own = depth::<_, false>(section, fractions, root);
                let [liquid, gas, width] =
                    outline(section, fractions, own, root.is_some()).map(|length| length * outline_unit(section));
                let level = depth::<_, true>(section, fractions, root) * section.height();
                [level, liquid, gas, width].map(|lanes| lanes[0])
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
