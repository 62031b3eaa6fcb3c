//! A floor and a ceiling without side walls. Areas and perimeters are per metre of width.

use super::{Perimeters, Section, Shape};
use crate::real::Real;

#[derive(Clone, Copy)]
pub(super) struct Channel {
    pub(super) height: f64,
}

impl Shape for Channel {
    #[inline(always)]
    fn poiseuille_number<R: Real>(self, diameter: R) -> R {
        diameter.constant(24.0)
    }

    fn area(self) -> f64 {
        self.height
    }

    fn height(self) -> f64 {
        self.height
    }

    fn full_diameter(self) -> f64 {
        2.0 * self.height
    }

    fn scaled(self, factor: f64) -> Section {
        Section::Channel { height: self.height * factor }
    }

    fn holdup(self, level: f64) -> f64 {
        level / self.height
    }

    #[inline(always)]
    fn depth<R: Real>(self, [holdup, _]: [R; 2]) -> R {
        holdup
    }

    #[inline(always)]
    fn perimeters<R: Real>(self, _: [R; 2], _: R, scale: R) -> Perimeters<R> {
        Perimeters { walls: [scale; 2], interface: scale }
    }
}
