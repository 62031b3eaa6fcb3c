//! The steady flow along a pipe where it is not uniform.

use rollwave_io::case::Boundaries;
use rollwave_pipe::{Line, LineError, Model, Polyline, State, Station};
use rollwave_solver::Local;

use crate::Case;
use crate::error::Result;

/// The steady profile is integrated on the grid, or on this many intervals if those are fewer.
const MOST_INTERVALS: usize = 2000;

pub(super) fn intervals(case: &Case) -> usize {
    case.keys().numerics.cells.min(MOST_INTERVALS)
}

/// Everything here runs the liquid's way: it is mirrored if the liquid flows backwards.
pub(crate) struct Route {
    pub(crate) model: Model,
    /// `None` where the slope is constant.
    pub(crate) elevation: Option<Polyline>,
    pub(crate) stations: Vec<Station>,
    feed: Local,
    holdup: Polyline,
    pressure: Polyline,
}

impl Route {
    pub(super) fn new(case: &Case, model: &Model, state: &State) -> Result<Option<Self>> {
        let keys = case.keys();
        let (length, tilt) = (keys.pipe.length, keys.pipe.inclination);
        let is_tilted_box = matches!(keys.boundaries, Boundaries::Closed) && tilt != 0.0;
        let expands = matches!(keys.boundaries, Boundaries::Open { .. })
            && model.is_compressible()
            && !state.is_at_rest();
        let has_terrain = keys.pipe.elevation.is_some() || is_tilted_box;
        if !(has_terrain || expands) {
            return Ok(None);
        }
        let mut points =
            keys.pipe.elevation.clone().unwrap_or(vec![[0.0, 0.0], [length, length * tilt.sin()]]);
        let backward = state.direction() < 0.0;
        let (model, state) = if backward {
            points = points.iter().rev().map(|[x, z]| [length - x, *z]).collect();
            (model.mirrored(), state.mirrored())
        } else {
            (model.clone(), *state)
        };
        let elevation = Polyline::new(points);
        let line = Line { model: &model, length, elevation: &elevation };
        let stations = match state.is_at_rest() {
            true => line.at_rest(state.holdup, keys.numerics.cells.min(500 * MOST_INTERVALS)),
            false => line.flowing(&state, intervals(case)),
        };
        let key = if keys.pipe.elevation.is_some() { "pipe.elevation" } else { "flow" };
        let stations = stations.map_err(|error| {
            let error = match error {
                LineError::Blocked(x) if backward => LineError::Blocked(length - x),
                other => other,
            };
            case.error(key, error.to_string())
        })?;
        let along = |value: fn(&Station) -> f64| {
            Polyline::new(stations.iter().map(|at| [at.position, value(at)]).collect())
        };
        let (holdup, pressure) = (along(|at| at.state.holdup), along(|at| at.pressure));
        Ok(Some(Self {
            model,
            elevation: has_terrain.then_some(elevation),
            stations,
            feed: state.into(),
            holdup,
            pressure,
        }))
    }

    pub(super) fn at(&self, position: f64) -> Local {
        Local {
            holdup: self.holdup.at(position),
            pressure: self.pressure.at(position),
            ..self.feed
        }
    }
}
