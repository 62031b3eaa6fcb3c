//! The cross-section, and how a flat interface divides it.

use std::cell::Cell;
use std::f64::consts::{PI, TAU};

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
}

/// A cross-section divided by a flat interface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// Height of the interface above the floor, m.
    pub level: f64,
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
    /// between planes or in a film on one.
    pub poiseuille_number: f64,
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

impl Section {
    /// The whole area, m².
    pub fn area(self) -> f64 {
        match self {
            Self::Circle { diameter } => PI / 4.0 * diameter * diameter,
            Self::Channel { height } => height,
        }
    }

    /// Distance from floor to ceiling, m.
    pub fn height(self) -> f64 {
        match self {
            Self::Circle { diameter } => diameter,
            Self::Channel { height } => height,
        }
    }

    /// The same shape, `factor` times as high.
    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Circle { diameter } => Self::Circle { diameter: diameter * factor },
            Self::Channel { height } => Self::Channel { height: height * factor },
        }
    }

    /// The hydraulic diameter of the whole, m.
    pub fn full_diameter(self) -> f64 {
        match self {
            Self::Circle { diameter } => diameter,
            Self::Channel { height } => 2.0 * height,
        }
    }

    /// The holdup at which the interface stands at `level`.
    pub fn holdup(self, level: f64) -> f64 {
        let depth = level / self.height();
        match self {
            // h = D sin²(γ/2),  α = (2γ − sin 2γ)/2π
            Self::Circle { .. } => angle_minus_sine(4.0 * depth.sqrt().asin()) / TAU,
            Self::Channel { .. } => depth,
        }
    }

    /// Divides the section at a holdup from 0 to 1.
    pub fn cut(self, holdup: f64) -> Cut {
        let (level, liquid_perimeter, gas_perimeter, interface_width) = match self {
            Self::Circle { diameter } => {
                // The thinner phase's own angle keeps full precision near either wall.
                let [angle, sin, cos] = segment(crate::thinner_fraction(holdup));
                let (thin, thick) = (diameter * angle, diameter * (PI - angle));
                let width = 2.0 * diameter * sin * cos;
                if holdup <= 0.5 {
                    (diameter * sin * sin, thin, thick, width)
                } else {
                    (diameter * cos * cos, thick, thin, width)
                }
            }
            Self::Channel { height } => (holdup * height, 1.0, 1.0, 1.0),
        };
        Cut {
            level,
            liquid_area: holdup * self.area(),
            gas_area: (1.0 - holdup) * self.area(),
            liquid_perimeter,
            gas_perimeter,
            interface_width,
            poiseuille_number: match self {
                Self::Circle { .. } => 16.0,
                Self::Channel { .. } => 24.0,
            },
        }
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

#[cfg(test)]
mod tests {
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
    fn the_slope_is_the_derivative_of_the_level() {
        for section in [PIPE, Section::Channel { height: 0.3 }] {
            for holdup in [1e-4f64, 0.14, 0.5, 0.8, 0.9999] {
                let step = 1e-4 * crate::thinner_fraction(holdup);
                let rise = section.cut(holdup + step).level - section.cut(holdup - step).level;
                let slope = section.cut(holdup).level_slope();
                assert!((rise / (2.0 * step) / slope - 1.0).abs() < 1e-8, "{holdup}");
            }
        }
    }
}
