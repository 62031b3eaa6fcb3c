//! The cross-section, eight faces at a time.
//!
//! With `s` the cube root of the thinner layer's share, a circle's level is `s²`, and its perimeter and
//! width are `s`, times a smooth function of `s²`. Those functions are fitted to round-off.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use rollwave_pipe::Section;

use super::row::Pair;
use crate::elementary::{inverse_root, polynomial};
use crate::lanes::Lanes;

/// Chebyshev coefficients fall by a factor of four each.
const TERMS: usize = 22;

/// `s²` in a half-full pipe.
const HALF_FULL: f64 = 0.629_960_524_947_436_6;

/// Keeps a cube root's inverse finite.
const LEAST_SHARE: f64 = 1e-90;

pub(super) struct Geometry {
    section: Section,
    /// The two phases' perimeters together.
    wall: f64,
    level: [f64; TERMS],
    perimeter: [f64; TERMS],
    width: [f64; TERMS],
}

/// The power series in `x`, from −1 in an empty pipe to 1 in a half-full one, of `f(s)`.
fn fit(f: impl Fn(f64) -> f64) -> [f64; TERMS] {
    let angles = std::array::from_fn::<_, TERMS, _>(|node| PI * (node as f64 + 0.5) / TERMS as f64);
    let mut rest = angles.map(|angle| f((HALF_FULL * (1.0 + angle.cos()) / 2.0).sqrt()));
    // T_n and T_n−1 as power series, from T_0 = 1 and T_−1 = x.
    let (mut series, mut own, mut last) = ([0.0; TERMS], [0.0; TERMS], [0.0; TERMS]);
    (own[0], last[1]) = (1.0, 1.0);
    for n in 0..TERMS {
        let basis = angles.map(|angle| (n as f64 * angle).cos());
        let sum: f64 = rest.iter().zip(basis).map(|(value, basis)| value * basis).sum();
        let coefficient = sum / TERMS as f64 * if n == 0 { 1.0 } else { 2.0 };
        // Taking each term out keeps its round-off from the smaller ones.
        rest.iter_mut().zip(basis).for_each(|(value, basis)| *value -= coefficient * basis);
        series.iter_mut().zip(own).for_each(|(sum, power)| *sum += coefficient * power);
        let next = std::array::from_fn(|k| if k > 0 { 2.0 * own[k - 1] } else { 0.0 } - last[k]);
        (own, last) = (next, own);
    }
    series
}

/// `s`, of the thinner layer's `share`. What follows from it is best left to a second loop: the two together are a
/// longer chain than the processor can overlap with the next.
#[inline(always)]
pub(super) fn root<S: Simd>(share: Lanes<S>) -> Lanes<S> {
    let inverse = inverse_root::<S, 3>(share.max(LEAST_SHARE));
    share.max(0.0) * inverse * inverse
}

#[inline(always)]
fn argument<S: Simd>(s: Lanes<S>) -> Lanes<S> {
    (s * s).mul_sub(2.0 / HALF_FULL, 1.0)
}

impl Geometry {
    pub(super) fn new(section: Section) -> Self {
        let cut = |s: f64| section.cut(s.powi(3));
        Self {
            section,
            wall: match section {
                Section::Channel { .. } => 2.0,
                Section::Circle { diameter } => PI * diameter,
            },
            level: fit(|s| cut(s).level / (s * s)),
            perimeter: fit(|s| cut(s).liquid_perimeter / s),
            width: fit(|s| cut(s).interface_width / s),
        }
    }

    #[inline(always)]
    pub(super) fn level<S: Simd>(&self, fractions: Pair<Lanes<S>>, s: Lanes<S>) -> Lanes<S> {
        match self.section {
            Section::Channel { height } => fractions[0] * height,
            Section::Circle { diameter } => {
                let thinner = s * s * polynomial(&self.level, argument(s));
                fractions[0].simd_le(fractions[1]).select(thinner, diameter - thinner)
            }
        }
    }

    /// The wall that the thinner layer touches, and the width of the interface.
    #[inline(always)]
    pub(super) fn outline<S: Simd>(&self, s: Lanes<S>) -> [Lanes<S>; 2] {
        match self.section {
            Section::Channel { .. } => [Lanes::splat(s.simd, 1.0); 2],
            Section::Circle { .. } => [
                s * polynomial(&self.perimeter, argument(s)),
                s * polynomial(&self.width, argument(s)),
            ],
        }
    }

    /// The wall that each phase touches, from the `thin` one's.
    #[inline(always)]
    pub(super) fn perimeters<S: Simd>(
        &self,
        fractions: Pair<Lanes<S>>,
        thin: Lanes<S>,
    ) -> Pair<Lanes<S>> {
        let (thick, is_shallow) = (self.wall - thin, fractions[0].simd_le(fractions[1]));
        [is_shallow.select(thin, thick), is_shallow.select(thick, thin)]
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::level::{dispatch, level};

    #[test]
    fn it_is_the_exact_circle() {
        let section = Section::Circle { diameter: 0.3 };
        let geometry = Geometry::new(section);
        for holdup in (0..=2000).map(|n| (PI * f64::from(n) / 4000.0).sin().powi(8)) {
            let found = dispatch!(level(), simd => {
                let fractions = [holdup, 1.0 - holdup].map(|share| Lanes::splat(simd, share));
                let s = root(fractions[0].min(fractions[1]));
                let [thin, width] = geometry.outline(s);
                let [liquid, gas] = geometry.perimeters(fractions, thin);
                [geometry.level(fractions, s), liquid, gas, width].map(|lanes| lanes[0])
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
