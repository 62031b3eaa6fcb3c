//! A pipe with its elevation, and fluids at rest in it.

use crate::{Model, Polyline, State, roots};

/// A pipe with its elevation.
#[derive(Clone, Copy)]
pub struct Route<'a> {
    /// The fluids, at the outlet's pressure, and the cross-section.
    pub model: &'a Model,
    /// Length along the axis, m.
    pub length: f64,
    /// Height against distance along the axis, m.
    pub elevation: &'a Polyline,
}

/// The steady flow at one place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Station {
    /// Distance from the inlet, m.
    pub position: f64,
    /// Angle above the horizontal, rad.
    pub inclination: f64,
    /// The flow.
    pub state: State,
    /// Pressure above the outlet's, Pa.
    pub pressure: f64,
}

impl Station {
    /// `model` at this station's pressure and slope.
    pub fn model(&self, model: &Model) -> Model {
        model.compressed(self.pressure).inclined(self.inclination)
    }
}

impl Route<'_> {
    /// The inclination of the stretch of `width` around `position`. A vertical table may be steeper by
    /// round-off.
    pub fn inclination(&self, position: f64, width: f64) -> f64 {
        let from = (position - width / 2.0).clamp(0.0, self.length - width);
        self.elevation.slope(from, from + width).clamp(-1.0, 1.0).asin()
    }

    /// The height of the level surface under which `cells` equal cells have this mean holdup. `None` if
    /// it meets the floor or the ceiling.
    pub fn surface(&self, mean_holdup: f64, cells: usize) -> Option<f64> {
        let (section, width) = (self.model.section, self.length / cells as f64);
        let floor: Vec<[f64; 2]> = (0..cells)
            .map(|cell| (cell as f64 + 0.5) * width)
            .map(|x| [self.elevation.at(x), self.inclination(x, width).cos()])
            .collect();
        let excess = |surface: f64| {
            let holdups = floor.iter().map(|[z, cosine]| section.holdup((surface - z) / cosine));
            holdups.sum::<f64>() / cells as f64 - mean_holdup
        };
        let margin = 1e-5 * section.height();
        let lowest = floor.iter().map(|[z, _]| z + margin).fold(f64::MIN, f64::max);
        let ceiling = |[z, cosine]: &[f64; 2]| z + (section.height() - margin) * cosine;
        let highest = floor.iter().map(ceiling).fold(f64::MAX, f64::min);
        let surface = (lowest < highest).then(|| roots::between(excess, [lowest, highest]));
        surface.flatten()
    }

    /// Fluids at rest under `surface`, in the cell of `width` around `position`.
    pub fn at_rest(&self, surface: f64, position: f64, width: f64) -> Station {
        let inclination = self.inclination(position, width);
        let level = (surface - self.elevation.at(position)) / inclination.cos();
        let state = State::from_rates(self.model.section.holdup(level), 0.0, 0.0);
        Station { position, inclination, state, pressure: 0.0 }
    }
}
