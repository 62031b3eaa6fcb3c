//! A round pipe. With γ half the angle that a layer wets, its depth is `D sin²(γ/2)` and its share of the area
//! `(γ − sin γ cos γ)/π`.
//!
//! The inverse of that comes in two forms, which agree to round-off. One holdup is solved by Halley's method. Many at
//! once take a ratio of two polynomials: a least-squares fit on Chebyshev points, within 3·10⁻¹⁶, whose terms are
//! all positive so that no digits cancel.

use std::cell::Cell;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Perimeters, Section, Shape};
use crate::real::{Mask, Real};

#[derive(Clone, Copy)]
pub(super) struct Circle {
    pub(super) diameter: f64,
}

impl Shape for Circle {
    #[inline(always)]
    fn poiseuille_number<R: Real>(self, diameter: R) -> R {
        diameter.constant(16.0)
    }

    fn area(self) -> f64 {
        PI / 4.0 * self.diameter * self.diameter
    }

    fn height(self) -> f64 {
        self.diameter
    }

    fn full_diameter(self) -> f64 {
        self.diameter
    }

    fn scaled(self, factor: f64) -> Section {
        Section::Circle { diameter: self.diameter * factor }
    }

    fn holdup(self, level: f64) -> f64 {
        angle_minus_sine(4.0 * (level / self.diameter).sqrt().asin()) / TAU
    }

    #[inline(always)]
    fn depth<R: Real>(self, fractions: [R; 2]) -> R {
        if !fractions[0].min(fractions[1]).below(DEEP).any() {
            return deep(fractions);
        }
        let depth = self.layer_depth(fractions);
        fractions[1].below(DEEP).select(depth.complement(), depth)
    }

    /// The liquid's depth over the diameter. Where the gas is a thin layer it is that of the gas, which keeps its digits.
    #[inline(always)]
    fn layer_depth<R: Real>(self, [liquid, gas]: [R; 2]) -> R {
        let thinner = liquid.min(gas);
        let is_thin = thinner.below(DEEP);
        if !is_thin.any() {
            return deep([liquid, gas]);
        }
        let t = thinner.powf(2.0 / 3.0);
        let shallow = t * OF_SHALLOW.at(t.constant(CENTRE) - t);
        if is_thin.all() { shallow } else { is_thin.select(shallow, deep([liquid, gas])) }
    }

    #[inline(always)]
    fn perimeters<R: Real>(self, fractions: [R; 2], depth: R, scale: R) -> Perimeters<R> {
        let (is_of_gas, unit) = (fractions[1].below(DEEP), scale * (2.0 * self.diameter));
        // sin γ = 2 √(d − d²), cos γ = 1 − 2d
        let half_sine = (-depth).mul_add(depth, depth).sqrt();
        let share = is_of_gas.select(fractions[1], fractions[0]);
        let arc = half_sine.mul_add(depth.mul_add(-2.0, 1.0), share * FRAC_PI_2) * unit;
        let rest = unit.mul_add(FRAC_PI_2, -arc);
        Perimeters {
            walls: [is_of_gas.select(rest, arc), is_of_gas.select(arc, rest)],
            interface: half_sine * unit,
        }
    }

    fn divide(self, holdup: f64) -> (f64, Perimeters<f64>) {
        // The thinner phase's own angle keeps full precision near either wall.
        let ([angle, sin, cos], diameter) =
            (segment(crate::thinner_fraction(holdup)), self.diameter);
        let (thin, thick) = (diameter * angle, diameter * (PI - angle));
        let interface = 2.0 * diameter * sin * cos;
        match holdup <= 0.5 {
            true => (diameter * sin * sin, Perimeters { walls: [thin, thick], interface }),
            false => (diameter * cos * cos, Perimeters { walls: [thick, thin], interface }),
        }
    }
}

/// Where both phases have this share, `h/D = ½ + (α − ½) R(αβ)`.
const DEEP: f64 = 0.1;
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

#[inline(always)]
fn deep<R: Real>([liquid, gas]: [R; 2]) -> R {
    (liquid - 0.5).mul_add(OF_DEEP.at(liquid * gas), 0.5)
}

/// For a thinner layer, of share `a`, `h/D = t R(CENTRE − t)` with `t = a^⅔`.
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
    fn at<R: Real>(&self, x: R) -> R {
        let (mut numerator, mut denominator) =
            (x.constant(self.numerator[N - 1]), x + self.denominator[N - 1]);
        for n in (0..N - 1).rev() {
            numerator = numerator.mul_add(x, self.numerator[n]);
            denominator = denominator.mul_add(x, self.denominator[n]);
        }
        numerator / denominator + self.whole
    }
}

/// `[γ, sin(γ/2), cos(γ/2)]`. Tables and derivatives ask for one holdup many times in a row, and this takes as long as
/// a friction factor, so the last answer is kept.
fn segment(fraction: f64) -> [f64; 3] {
    thread_local!(static LAST: Cell<(f64, [f64; 3])> = const { Cell::new((f64::NAN, [0.0; 3])) });
    if LAST.get().0 != fraction {
        let angle = wetted_angle(fraction);
        let (sin, cos) = (angle / 2.0).sin_cos();
        LAST.set((fraction, [angle, sin, cos]));
    }
    LAST.get().1
}

/// The half-angle γ of a segment that fills `fraction` ≤ ½ of a circle, to round-off.
fn wetted_angle(fraction: f64) -> f64 {
    if fraction == 0.0 {
        return 0.0;
    }
    // x − sin x = 2πα with x = 2γ. The reversed series is good to 0.5 %, and Halley's
    // method triples the digits with each step.
    let target = TAU * fraction;
    let s = (6.0 * target).cbrt();
    let mut x = s * (1.0 + s * s * (1.0 / 60.0 + s * s * (1.0 / 1400.0 + s * s / 17000.0)));
    for _ in 0..2 {
        let (sin, cos) = (x / 2.0).sin_cos();
        let newton = (angle_minus_sine(x) - target) / (2.0 * sin * sin);
        x -= newton / (1.0 - 0.5 * newton * cos / sin);
    }
    x / 2.0
}

/// `x − sin x`, without the cancellation at small `x`.
fn angle_minus_sine(x: f64) -> f64 {
    if x > 1.0 {
        return x - x.sin();
    }
    let ratios = [342.0, 272.0, 210.0, 156.0, 110.0, 72.0, 42.0, 20.0];
    x.powi(3) / 6.0 * ratios.iter().fold(1.0, |sum, ratio| 1.0 - x * x / ratio * sum)
}
