//! A duct with side walls.

use super::{Perimeters, Section, Shape};
use crate::real::Real;

/// `f Re/24` of laminar flow, as a polynomial in the short side over the long one, from its highest power: R. K. Shah and
/// A. L. London, *Laminar flow forced convection in ducts* (1978).
const LAMINAR: [f64; 6] = [-0.2537, 0.9564, -1.7012, 1.9467, -1.3553, 1.0];

#[derive(Clone, Copy)]
pub(super) struct Rectangle {
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Shape for Rectangle {
    /// A free surface is a plane of symmetry, so every layer is a closed duct of this width. Its other side is
    /// `width · D/(2 width − D)`.
    #[inline(always)]
    fn poiseuille_number<R: Real>(self, diameter: R) -> R {
        let rest = -diameter + 2.0 * self.width;
        let (aspect, mut sum) = (diameter.min(rest) / diameter.max(rest), diameter.constant(0.0));
        for coefficient in LAMINAR {
            sum = sum.mul_add(aspect, coefficient);
        }
        sum * 24.0
    }

    fn area(self) -> f64 {
        self.width * self.height
    }

    fn height(self) -> f64 {
        self.height
    }

    fn full_diameter(self) -> f64 {
        2.0 * self.area() / (self.width + self.height)
    }

    fn scaled(self, factor: f64) -> Section {
        Section::Rectangle { width: self.width * factor, height: self.height * factor }
    }

    fn holdup(self, level: f64) -> f64 {
        level / self.height
    }

    #[inline(always)]
    fn depth<R: Real>(self, [holdup, _]: [R; 2]) -> R {
        holdup
    }

    #[inline(always)]
    fn perimeters<R: Real>(self, [liquid, gas]: [R; 2], _: R, scale: R) -> Perimeters<R> {
        let sides = 2.0 * self.height;
        Perimeters {
            walls: [
                liquid.mul_add(sides, self.width) * scale,
                gas.mul_add(sides, self.width) * scale,
            ],
            interface: scale * self.width,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn the_laminar_factor_of_each_layer_is_that_of_the_fourier_series() {
        let exact = |a: f64, b: f64| {
            let aspect = a.min(b) / a.max(b);
            let odd = (0..50).map(|n| f64::from(2 * n + 1));
            let sum: f64 = odd.map(|n| (n * PI / (2.0 * aspect)).tanh() / n.powi(5)).sum();
            24.0 / ((1.0 + aspect).powi(2) * (1.0 - 192.0 * aspect / PI.powi(5) * sum))
        };
        for holdup in [1e-3, 0.05, 0.2, 0.5, 0.9, 0.999] {
            let cut = Section::Rectangle { width: 0.1, height: 0.25 }.cut(holdup);
            let liquid = cut.poiseuille_number / exact(0.1, 2.0 * cut.level);
            let gas = cut.gas_poiseuille_number / exact(0.1, 0.25 - cut.level);
            assert!(
                (liquid - 1.0).abs().max((gas - 1.0).abs()) < 1e-3,
                "{holdup}: {liquid}, {gas}"
            );
        }
    }
}
