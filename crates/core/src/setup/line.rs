//! The steady flow along a pipe where it is not uniform.

use rollwave_case::Boundaries;
use rollwave_modes::Mode;
use rollwave_pipe::{
    Model, Polyline, Profile, ProfileError, Regularisation, Route, State, Station,
};
use rollwave_solver::{Jump, Local, Settled, SteadyFlow};

use super::newton::Disturbed;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::words::{about, stretches};

/// The inlet's slope is the mean over a cell, or over this share of the pipe if that is longer.
const MOST_INTERVALS: usize = 2000;

/// The level of liquid at rest is found on the grid, or on this many cells if those are fewer.
const MOST_CELLS_AT_REST: usize = 1_000_000;

/// The flow on either side of a jump is taken this share of the pipe from it.
const BESIDE_JUMP: f64 = 1e-9;

pub(super) fn intervals(case: &Case) -> usize {
    case.keys().numerics.cells.min(MOST_INTERVALS)
}

/// Height against distance, where the slope varies or the pipe is a tilted box.
pub(super) fn terrain(case: &Case) -> Option<Vec<[f64; 2]>> {
    let keys = case.keys();
    let is_tilted_box =
        matches!(keys.boundaries, Boundaries::Closed) && keys.pipe.inclination != 0.0;
    keys.pipe.elevation.clone().or_else(|| is_tilted_box.then(|| straight(case)))
}

fn straight(case: &Case) -> Vec<[f64; 2]> {
    let pipe = &case.keys().pipe;
    vec![[0.0, 0.0], [pipe.length, pipe.length * pipe.inclination.sin()]]
}

/// The same pipe from its other end.
pub(super) fn reversed(points: &[[f64; 2]], length: f64) -> Vec<[f64; 2]> {
    points.iter().rev().map(|[x, z]| [length - x, *z]).collect()
}

/// Positions and velocities are in the liquid's direction: the pipe is mirrored if the liquid flows backwards.
pub(crate) struct SteadyLine {
    pub(crate) model: Model,
    pub(crate) elevation: Polyline,
    length: f64,
    inflow: Local,
    flow: Flow,
    jumps: Vec<Jump>,
}

/// A settled flow in the solver's direction.
pub(crate) struct SettledFlow {
    pub(crate) flow: Settled,
    /// Whether Newton's method found it, and not a march.
    pub(crate) is_solved: bool,
    /// The flow on half the cells, if that method came by it.
    pub(super) half: Option<Settled>,
    /// The cells and the least stable mode of each grid that it has searched.
    pub(crate) modes: Vec<(usize, Mode)>,
    pub(super) disturbed: Option<Disturbed>,
    pub(super) stations: Vec<Station>,
    /// Each cell's diameter over the model's.
    pub(super) sizes: Vec<f64>,
    /// The pressure drop of the uniform flows that it started from, Pa.
    pub(super) first_drop: f64,
}

enum Flow {
    /// The height of the level surface, and the number of cells.
    AtRest(f64, usize),
    Flowing(Box<Profile>),
    Settled(Box<SettledFlow>),
}

impl SteadyLine {
    pub(crate) fn new(case: &Case, model: &Model, state: &State) -> Result<Option<Self>> {
        let keys = case.keys();
        let (length, terrain) = (keys.pipe.length, terrain(case));
        let expands = case.keys().is_open() && model.is_compressible() && !state.is_at_rest();
        if terrain.is_none() && !expands {
            return Ok(None);
        }
        let mut points = terrain.unwrap_or_else(|| straight(case));
        // The profile has the slug drag, which is a source, but none of the terms that act on gradients.
        let regularisation =
            Regularisation { slugs: model.regularisation.slugs, ..Regularisation::default() };
        let model = &Model { regularisation, ..model.clone() };
        let backward = state.direction() < 0.0;
        let (model, state) = if backward {
            points = reversed(&points, length);
            (model.mirrored(), state.mirrored())
        } else {
            (model.clone(), *state)
        };
        let elevation = Polyline::new(points);
        let route = Route { model: &model, length, elevation: &elevation };
        let cells = keys.numerics.cells.min(MOST_CELLS_AT_REST);
        let flow = match state.is_at_rest() {
            true => route
                .surface(state.holdup, cells)
                .ok_or(ProfileError::SurfaceMeetsWall)
                .map(|surface| Flow::AtRest(surface, cells)),
            false => Profile::new(route, &state).map(Box::new).map(Flow::Flowing),
        };
        let flow =
            flow.map_err(|error| refusal(case, &error, |x| if backward { length - x } else { x }))?;
        let jump = |profile: &Profile, position: f64| {
            let sides =
                [-BESIDE_JUMP, BESIDE_JUMP].map(|offset| profile.at(position + offset * length));
            let [before, after] = sides.map(|at| at.model(&model).adjustment_length(&at.state));
            Jump { position, adjustment_length: before.min(after) }
        };
        let jumps = match &flow {
            Flow::Flowing(profile) => profile.jumps().iter().map(|x| jump(profile, *x)).collect(),
            Flow::AtRest(..) | Flow::Settled(_) => Vec::new(),
        };
        Ok(Some(Self { model, elevation, length, inflow: state.into(), flow, jumps }))
    }

    /// `model` is in the liquid's direction. `backward` says that this is against the case's pipe.
    pub(super) fn settled(case: &Case, model: Model, backward: bool, flow: SettledFlow) -> Self {
        let (length, points) =
            (case.keys().pipe.length, terrain(case).unwrap_or_else(|| straight(case)));
        let elevation = Polyline::new(if backward { reversed(&points, length) } else { points });
        let (inflow, flow) = (flow.flow.cells[0], Flow::Settled(Box::new(flow)));
        Self { model, elevation, length, inflow, flow, jumps: Vec::new() }
    }

    /// The steady flow that the donor-cell scheme settled to, if this is one.
    pub(crate) fn as_settled(&self) -> Option<&rollwave_solver::Settled> {
        Some(&self.as_settled_flow()?.flow)
    }

    pub(crate) fn as_settled_flow(&self) -> Option<&SettledFlow> {
        if let Flow::Settled(settled) = &self.flow { Some(settled) } else { None }
    }

    /// The model at a station, with the local diameter.
    pub(crate) fn model_at(&self, station: &Station) -> Model {
        let model = station.model(&self.model);
        let Flow::Settled(settled) = &self.flow else { return model };
        let cell = (station.position / self.length * settled.sizes.len() as f64) as usize;
        Model { section: model.section.scaled(settled.sizes[cell]), ..model }
    }

    /// From the inlet to the outlet, Pa.
    pub(crate) fn pressure_drop(&self) -> f64 {
        self.as_settled()
            .map_or_else(|| self.at(0.0, 0.0).pressure, |settled| settled.pressure_drop)
    }

    /// For a settled flow, the pressure drop of the guess that it started from, Pa.
    pub(crate) fn first_pressure_drop(&self) -> Option<f64> {
        Some(self.as_settled_flow()?.first_drop)
    }

    fn route(&self) -> Route<'_> {
        Route { model: &self.model, length: self.length, elevation: &self.elevation }
    }

    /// The flow at the ends of `intervals` equal stretches; at rest, at the centres of the cells.
    pub(crate) fn stations(&self, intervals: usize) -> Vec<Station> {
        match &self.flow {
            Flow::Flowing(profile) => (0..=intervals)
                .map(|i| profile.at(i as f64 * (self.length / intervals as f64)))
                .collect(),
            Flow::Settled(settled) => {
                let (cells, count) =
                    (settled.stations.len(), settled.stations.len().min(intervals + 1));
                (0..count).map(|i| settled.stations[i * (cells - 1) / (count - 1)]).collect()
            }
            Flow::AtRest(surface, cells) => {
                let (width, count) = (self.length / *cells as f64, (*cells).min(intervals + 1));
                let centre = |i: usize| ((i * (cells - 1) / (count - 1)) as f64 + 0.5) * width;
                (0..count).map(|i| self.route().at_rest(*surface, centre(i), width)).collect()
            }
        }
    }

    /// The least and the greatest holdup.
    pub(crate) fn holdup_range(&self) -> [f64; 2] {
        let stations = match &self.flow {
            Flow::Flowing(profile) => profile.stations().collect(),
            Flow::AtRest(_, cells) => self.stations(*cells),
            Flow::Settled(settled) => settled.stations.clone(),
        };
        let holdups = || stations.iter().map(|at| at.state.holdup);
        [holdups().fold(1.0, f64::min), holdups().fold(0.0, f64::max)]
    }

    /// The liquid's volume, over that of a pipe of the model's diameter.
    pub(crate) fn mean_holdup(&self) -> f64 {
        match &self.flow {
            Flow::Flowing(profile) => profile.mean_holdup([0.0, self.length]),
            Flow::AtRest(..) => self.inflow.holdup,
            Flow::Settled(settled) => settled.flow.inventory / self.length,
        }
    }

    /// The stretches over which the slip is past its inviscid limit.
    pub(crate) fn ill_posed(&self) -> Vec<[f64; 2]> {
        let Flow::Flowing(profile) = &self.flow else { return Vec::new() };
        profile.stretches(|at| at.model(&self.model).slip_over_limit(&at.state) - 1.0)
    }
}

impl SteadyFlow for SteadyLine {
    /// The holdup is the cell's mean, so that any grid holds the profile's own liquid. A width of zero
    /// gives the flow at the point.
    fn at(&self, position: f64, width: f64) -> Local {
        let centre = position.max(width / 2.0).min(self.length - width / 2.0);
        match &self.flow {
            Flow::Flowing(profile) => {
                let at = profile.at(position);
                let cell = [centre - width / 2.0, centre + width / 2.0];
                let holdup = if width > 0.0 { profile.mean_holdup(cell) } else { at.state.holdup };
                Local { holdup, pressure: at.pressure, ..self.inflow }
            }
            Flow::Settled(settled) => settled.flow.at(position / self.length),
            Flow::AtRest(surface, cells) if width == 0.0 => {
                let width = self.length / *cells as f64;
                self.route().at_rest(*surface, position.max(width / 2.0), width).state.into()
            }
            Flow::AtRest(surface, _) => self.route().at_rest(*surface, centre, width).state.into(),
        }
    }

    fn jumps(&self) -> &[Jump] {
        &self.jumps
    }
}

/// Why `case` has no steady profile. `place` turns a position back to the pipe's own direction.
fn refusal(case: &Case, error: &ProfileError, place: impl Fn(f64) -> f64) -> Error {
    let key = if case.keys().pipe.elevation.is_some() { "pipe.elevation" } else { "flow" };
    let message = match error {
        ProfileError::NotStratified(faults) => {
            let fault = |is_full: bool, what: &str| {
                let found = faults.iter().filter(|fault| fault.is_full == is_full);
                let found: Vec<[f64; 2]> = found.map(|fault| fault.stretch.map(&place)).collect();
                (!found.is_empty()).then(|| format!("{what} from x = {}", stretches(&found)))
            };
            let faults = [fault(true, "the liquid backs up until it fills the pipe"), fault(false, "the pipe runs dry")];
            let faults: Vec<String> = faults.into_iter().flatten().collect();
            format!("has no steady stratified flow: {}", faults.join(", and "))
        }
        ProfileError::SurfaceMeetsWall => {
            "a level surface with this mean holdup leaves part of the pipe dry or full, and this scheme needs both phases everywhere; flatten the pipe, change the holdup, or use --set numerics.scheme=donor-cell".into()
        }
        ProfileError::Choked(mach) => return choked(case, *mach),
        ProfileError::Closure(error) => return case.error("friction", error.to_string()),
        ProfileError::Unsolved { position } => format!(
            "no profile that satisfies the steady equations was found near x = {} m",
            about(place(*position))
        ),
    };
    case.error_as(Error::NoSteadyFlow, key, message)
}

pub(super) fn choked(case: &Case, mach: f64) -> Error {
    let message = match mach >= 1.0 {
        true => format!("the flow is choked: at the outlet's pressure it would move at Mach {}; raise that pressure, or lower the rates", about(mach)),
        false => "the pressure would fall to nothing along the pipe; raise that of the outlet, or shorten the descent".into(),
    };
    let is_stated =
        matches!(case.keys().boundaries, Boundaries::Open { outlet_pressure: Some(_), .. });
    let key = if is_stated { "boundaries.outlet_pressure" } else { "flow" };
    case.error_as(Error::NoSteadyFlow, key, message)
}
