//! The cross-section, and how a flat interface divides it.

mod channel;
mod circle;
mod rectangle;

use crate::real::Real;
use channel::Channel;
use circle::Circle;
use rectangle::Rectangle;

/// The shape of the conduit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    /// A round pipe.
    Circle {
        /// Inner diameter, m.
        diameter: f64,
    },
    /// A floor and a ceiling without side walls. Areas and perimeters are per metre of width.
    Channel {
        /// Distance from floor to ceiling, m.
        height: f64,
    },
    /// A duct with side walls.
    Rectangle {
        /// Distance between the side walls, m.
        width: f64,
        /// Distance from floor to ceiling, m.
        height: f64,
    },
}

/// A cross-section divided by a flat interface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// Height of the interface above the floor, m.
    pub level: f64,
    /// Distance from floor to ceiling, m.
    pub height: f64,
    /// Area of the liquid, m².
    pub liquid_area: f64,
    /// Area of the gas, m².
    pub gas_area: f64,
    /// Length of wall that the liquid wets, m.
    pub liquid_perimeter: f64,
    /// Length of wall that the gas touches, m.
    pub gas_perimeter: f64,
    /// Width of the interface, m.
    pub interface_width: f64,
    /// The Fanning factor of laminar flow times its Reynolds number: 16 in a round pipe, and 24
    /// between planes or in a film on one. In a rectangle it depends on the layer, and this is the liquid's.
    pub poiseuille_number: f64,
    /// The same for the gas.
    pub gas_poiseuille_number: f64,
}

impl Cut {
    /// Hydraulic diameter of the liquid as an open channel, m.
    pub fn liquid_diameter(&self) -> f64 {
        4.0 * self.liquid_area / self.liquid_perimeter
    }

    /// Hydraulic diameter of the gas as a closed duct, m.
    pub fn gas_diameter(&self) -> f64 {
        4.0 * self.gas_area / (self.gas_perimeter + self.interface_width)
    }

    /// Derivative of the level with respect to holdup, m.
    pub fn level_slope(&self) -> f64 {
        (self.liquid_area + self.gas_area) / self.interface_width
    }
}

/// The lengths that bound the two layers, m.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Perimeters<R> {
    /// The wall that the liquid touches, and the gas.
    pub walls: [R; 2],
    /// The width of the interface.
    pub interface: R,
}

/// What a cross-section has to supply. A new one implements this, and is a variant of [`Section`].
pub trait Shape: Copy {
    /// [`Cut::poiseuille_number`] of a layer of this hydraulic diameter.
    fn poiseuille_number<R: Real>(self, diameter: R) -> R;

    /// The whole area, m².
    fn area(self) -> f64;

    /// Distance from floor to ceiling, m.
    fn height(self) -> f64;

    /// The hydraulic diameter of the whole, m.
    fn full_diameter(self) -> f64;

    /// The same shape, `factor` times as high.
    fn scaled(self, factor: f64) -> Section;

    /// The holdup at which the interface stands at `level`.
    fn holdup(self, level: f64) -> f64;

    /// The level over the height, where the phases have these shares of the area.
    fn depth<R: Real>(self, fractions: [R; 2]) -> R;

    /// The depth of one of the layers, over the height: whichever gives [`Self::perimeters`] its full precision.
    #[inline(always)]
    fn layer_depth<R: Real>(self, fractions: [R; 2]) -> R {
        self.depth(fractions)
    }

    /// The perimeters at these shares, given their [`Self::layer_depth`], each times `scale`.
    fn perimeters<R: Real>(self, fractions: [R; 2], layer_depth: R, scale: R) -> Perimeters<R>;

    /// The level, m, and the perimeters at one holdup.
    fn divide(self, holdup: f64) -> (f64, Perimeters<f64>) {
        let fractions = [holdup, 1.0 - holdup];
        (
            self.depth(fractions) * self.height(),
            self.perimeters(fractions, self.layer_depth(fractions), 1.0),
        )
    }
}

/// Gives [`Section`] these methods of its shapes.
macro_rules! of_each_shape {
    ($(fn $name:ident$(<$real:ident>)?($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[doc = concat!("[`Shape::", stringify!($name), "`]")]
        #[inline(always)]
        pub fn $name$(<$real: Real>)?(self, $($argument: $type),*) -> $output {
            match self {
                Self::Circle { diameter } => Circle { diameter }.$name($($argument),*),
                Self::Channel { height } => Channel { height }.$name($($argument),*),
                Self::Rectangle { width, height } => Rectangle { width, height }.$name($($argument),*),
            }
        }
    )*};
}

impl Section {
    of_each_shape! {
        fn poiseuille_number<R>(diameter: R) -> R;
        fn area() -> f64;
        fn height() -> f64;
        fn full_diameter() -> f64;
        fn scaled(factor: f64) -> Self;
        fn holdup(level: f64) -> f64;
        fn depth<R>(fractions: [R; 2]) -> R;
        fn layer_depth<R>(fractions: [R; 2]) -> R;
        fn perimeters<R>(fractions: [R; 2], layer_depth: R, scale: R) -> Perimeters<R>;
        fn divide(holdup: f64) -> (f64, Perimeters<f64>);
    }

    /// Divides the section at a holdup from 0 to 1.
    pub fn cut(self, holdup: f64) -> Cut {
        let (level, Perimeters { walls, interface }) = self.divide(holdup);
        let [liquid_area, gas_area] = [holdup, 1.0 - holdup].map(|share| share * self.area());
        Cut {
            level,
            height: self.height(),
            liquid_area,
            gas_area,
            liquid_perimeter: walls[0],
            gas_perimeter: walls[1],
            interface_width: interface,
            poiseuille_number: self.poiseuille_number(4.0 * liquid_area / walls[0]),
            gas_poiseuille_number: self.poiseuille_number(4.0 * gas_area / (walls[1] + interface)),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    const PIPE: Section = Section::Circle { diameter: 0.1 };

    #[test]
    fn level_inverts_holdup_to_round_off() {
        for i in 0..=400 {
            let holdup = 0.5 * 10f64.powf(-f64::from(i) / 40.0);
            let back = PIPE.holdup(PIPE.cut(holdup).level);
            assert!((back / holdup - 1.0).abs() < 4e-15, "{holdup}: {back}");
        }
    }

    #[test]
    fn a_fifth_of_the_diameter_is_a_three_four_five_triangle() {
        let cut = PIPE.cut((0.6f64.acos() - 0.48) / PI);
        assert!((cut.level - 0.02).abs() < 1e-16);
        assert!((cut.interface_width - 0.08).abs() < 1e-16);
        assert!((cut.liquid_perimeter - 0.1 * 0.6f64.acos()).abs() < 1e-16);
    }

    #[test]
    fn the_closed_form_of_the_circle_is_its_iterated_one() {
        for holdup in (0..=2000).map(|n| (PI * f64::from(n) / 4000.0).sin().powi(8)) {
            let (fractions, (level, exact)) = ([holdup, 1.0 - holdup], PIPE.divide(holdup));
            let Perimeters { walls, interface } =
                PIPE.perimeters(fractions, PIPE.layer_depth(fractions), 1.0);
            let found = [0.1 * PIPE.depth(fractions), walls[0], walls[1], interface];
            let exact = [level, exact.walls[0], exact.walls[1], exact.interface];
            assert!((0..4).all(|k| (found[k] - exact[k]).abs() <= 3e-14 * exact[k]), "{holdup}");
        }
    }

    #[test]
    fn the_slope_is_the_derivative_of_the_level() {
        for section in
            [PIPE, Section::Channel { height: 0.3 }, Section::Rectangle { width: 0.1, height: 0.3 }]
        {
            for holdup in [1e-4f64, 0.14, 0.5, 0.8, 0.9999] {
                let step = 1e-4 * crate::thinner_fraction(holdup);
                let rise = section.cut(holdup + step).level - section.cut(holdup - step).level;
                let slope = section.cut(holdup).level_slope();
                assert!((rise / (2.0 * step) / slope - 1.0).abs() < 1e-8, "{holdup}");
            }
        }
    }
}
