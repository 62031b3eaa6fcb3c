//! A first guess at a line's steady flow: the uniform flow at the local slope and pressure, marched up from the outlet.
//! If a pressure drives the inlet, the rate is the greatest at which the march arrives at that pressure.

use rollwave_case::Boundaries;
use rollwave_names::OutletKind;
use rollwave_pipe::{Model, Polyline, State, Throat, roots};
use rollwave_solver::{Drive, Equipment, Local};

use super::fittings::{self, ends_in_liquid, is_liquid_line};
use super::frame::Frame;
use super::line;
use super::regime::Places;
use super::steady::{self, THINNEST, equilibrium};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::words::{about, pressure};

/// The most points in the guess: at given rates, and at each of the many rates that a drive's search tries.
const MOST_PLACES: usize = 400;
const MOST_PLACES_IN_SEARCH: usize = 64;

/// That search goes down from this mixture velocity, m/s, by so many steps of the third factor.
const FASTEST: f64 = 1e3;
const STEPS: i32 = 42;
const FACTOR: f64 = 1.5;

/// The march may be out by this share of the pressure drop, so a drive that falls short by less is tried.
const ROUGHNESS: f64 = 0.1;

/// Stands for the pressure that a choked pipe would need, Pa.
const UNREACHABLE: f64 = 1e15;

/// The flow at the inlet.
#[derive(Clone, Copy)]
pub(super) struct Feed {
    /// As those of a [`Local`], in the model's area.
    pub(super) rates: [f64; 2],
    /// Where nothing passes, and the pressure that is held back there.
    held: Option<[f64; 2]>,
    /// How far a liquid line is full, m.
    filled: f64,
}

impl From<[f64; 2]> for Feed {
    fn from(rates: [f64; 2]) -> Self {
        Self { rates, held: None, filled: f64::INFINITY }
    }
}

/// The outcome of a march.
pub(super) struct Guess {
    /// The holdup, both rates, and the pressure less its jumps.
    rows: [Polyline; 4],
    /// Where the pressure falls at a valve, and by how much.
    jumps: Vec<[f64; 2]>,
    /// Before any valve there.
    inlet_pressure: f64,
}

impl Guess {
    pub(super) fn at(&self, x: f64) -> Local {
        let [holdup, liquid_rate, gas_rate, pressure] = self.rows.each_ref().map(|row| row.at(x));
        let ahead = self.jumps.iter().filter(|[position, _]| x <= *position);
        Local {
            holdup,
            liquid_rate,
            gas_rate,
            pressure: ahead.fold(pressure, |sum, [_, fall]| sum + fall),
        }
    }
}

pub(super) struct March<'a> {
    case: &'a Case,
    model: &'a Model,
    frame: Frame,
    places: Places,
    equipment: Equipment,
    branch: usize,
    is_full: bool,
}

impl<'a> March<'a> {
    /// Where there are several uniform flows, it takes that of `branch`.
    pub(super) fn new(case: &'a Case, model: &'a Model, frame: Frame, branch: usize) -> Self {
        let equipment = fittings::equipment(case, model, Some(0.0));
        Self {
            case,
            model,
            frame,
            places: Places::new(case),
            equipment,
            branch,
            is_full: is_liquid_line(case),
        }
    }

    /// The model at `x` in the solver's direction.
    pub(super) fn local_model(&self, x: f64) -> Model {
        let x = self.frame.position(x);
        let inclination = self.frame.orientation * self.places.inclination(x);
        Model { section: self.places.section(x), inclination, ..self.model.clone() }
    }

    fn rates_at(&self, feed: Feed, x: f64) -> [f64; 2] {
        let before = self.equipment.sources.iter().filter(|source| source.position < x);
        before.fold(feed.rates, |rates, source| [0, 1].map(|k| rates[k] + source.rates[k].at(0.0)))
    }

    /// The fall in pressure across valve number `index`, which has this `pressure` after it.
    fn fall(&self, index: usize, feed: Feed, pressure: f64) -> Result<f64> {
        let (valve, fluids) = (&self.equipment.valves[index], [self.model.liquid, self.model.gas]);
        let rates = self.rates_at(feed, valve.position);
        let [liquid, gas] = [0, 1].map(|k| rates[k] * fluids[k].density);
        let (flux, throat) = (
            liquid + gas,
            Throat { area: valve.throat.area * valve.opening.at(0.0), ..valve.throat },
        );
        let found = match flux {
            0.0 if throat.area > 0.0 || feed.held.is_some() => Some(0.0),
            0.0.. => throat.fall(fluids, pressure, gas / flux, flux),
            _ => {
                let excess =
                    |rise: f64| throat.mass_rate(fluids, pressure, gas / flux, rise) + flux;
                roots::between(excess, [0.0, self.model.above_vacuum().min(UNREACHABLE)])
                    .map(|rise| -rise)
            }
        };
        found.filter(|_| throat.area > 0.0 || flux == 0.0).ok_or_else(|| {
            let message = "is shut at the start, so there is no steady flow to start from; give `initial`, or shut it later by a table of its opening";
            self.case.error_as(Error::NoSteadyFlow, &format!("valves.{index}"), message)
        })
    }

    /// That of a tail water over the crown, which a drive must overcome, Pa.
    fn tail_water_head(&self) -> f64 {
        let (Boundaries::Open { outlet_level: Some(level), .. }, Some(_)) =
            (&self.case.keys().boundaries, &self.equipment.drive)
        else {
            return 0.0;
        };
        let last = self.local_model(self.frame.length);
        (level.points()[0][1] - last.section.height() * last.inclination.cos()).max(0.0)
            * last.liquid.density
            * last.gravity
    }

    /// Leaks are left out.
    pub(super) fn guess(&self, feed: Feed) -> Result<Guess> {
        let most = if self.equipment.drive.is_some() { MOST_PLACES_IN_SEARCH } else { MOST_PLACES };
        let count = self.frame.cells.min(most);
        let (width, mut pressure, mut rows) =
            (self.frame.length / count as f64, self.tail_water_head(), [const { Vec::new() }; 4]);
        let (mut jumps, mut jumped, mut passed) = (Vec::new(), 0.0, f64::INFINITY);
        for place in (-1..count as isize).rev() {
            let x = (place as f64 + 0.5) * width;
            let valves = self
                .equipment
                .valves
                .iter()
                .enumerate()
                .map(|(index, valve)| (valve.position, Some(index)));
            let mut stops: Vec<_> =
                valves.chain(feed.held.map(|[position, _]| (position, None))).collect();
            stops.retain(|(position, _)| (x..passed).contains(position));
            stops.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (position, index) in stops {
                let fall = index.map_or(Ok(feed.held.map_or(0.0, |[_, held]| held)), |index| {
                    self.fall(index, feed, pressure)
                })?;
                // An inlet that imposes its rates has its first cell before any valve.
                let least = if self.equipment.drive.is_some() {
                    position - f64::MIN_POSITIVE
                } else {
                    0.75 * width
                };
                jumps.push([if position == 0.0 { least } else { position }, fall]);
                (pressure, jumped) = (pressure + fall, jumped + fall);
            }
            passed = x;
            if place >= 0 {
                let (local, gradient) = self.uniform_flow(x, feed, pressure)?;
                let values = [
                    local.holdup,
                    local.liquid_rate,
                    local.gas_rate,
                    pressure - gradient * width / 2.0 - jumped,
                ];
                rows.iter_mut().zip(values).for_each(|(row, value)| row.push([x, value]));
                pressure -= gradient * width;
            }
        }
        let rows = rows.map(|row| Polyline::new(row.into_iter().rev().collect()));
        Ok(Guess { rows, jumps, inlet_pressure: pressure })
    }

    /// The flow at `x`, and its pressure gradient.
    fn uniform_flow(&self, x: f64, feed: Feed, pressure: f64) -> Result<(Local, f64)> {
        let outside = self.local_model(x);
        let (model, scale) =
            (outside.compressed(pressure), self.model.section.area() / outside.section.area());
        let [liquid_rate, gas_rate] = self.rates_at(feed, x).map(|rate| rate * scale);
        let liquid = liquid_rate * outside.liquid.density / model.liquid.density;
        let gas = gas_rate * outside.gas.density / model.gas.density;
        let mach = gas.abs() * model.gas.compressibility.sqrt();
        if mach >= 1.0 || model.gas.density <= 0.0 && !self.is_full {
            return Err(line::choked(self.case, mach));
        }
        let [holdup, gradient] = match self.is_full && x < feed.filled {
            true => {
                let state =
                    State { holdup: 1.0 - THINNEST, liquid_velocity: liquid, gas_velocity: liquid };
                [1.0, Model { gas: outside.gas, ..model }.pressure_gradient(&state).unwrap_or(0.0)]
            }
            false => equilibrium(&model, [liquid, gas], self.branch),
        };
        Ok((Local { holdup, liquid_rate, gas_rate, pressure }, gradient))
    }

    /// What a `drive` feeds in the steady flow.
    pub(super) fn driven_feed(&self, drive: &Drive) -> Result<Feed> {
        let (share, given) = (drive.liquid_mass_fraction.at(0.0), drive.pressure.at(0.0));
        let per_flux = [share / self.model.liquid.density, (1.0 - share) / self.model.gas.density];
        let feed = |flux: f64| Feed::from(per_flux.map(|rate| rate * flux));
        let needed =
            |feed: Feed| self.guess(feed).map_or(UNREACHABLE, |guess| guess.inlet_pressure);
        let excess = |flux: f64| needed(feed(flux)) + drive.resistance * flux - given;
        let key = if drive.resistance > 0.0 {
            "boundaries.inlet.reservoir_pressure"
        } else {
            "boundaries.inlet.pressure"
        };
        let refuse = |why: &str| {
            self.case.error_as(
                Error::NoSteadyFlow,
                key,
                format!("{why}; to run it all the same, give `initial`"),
            )
        };

        let adds = |phase: usize| {
            self.equipment.sources.iter().any(|source| source.rates[phase].at(0.0) > 0.0)
        };
        let is_one_phase = self.is_full || share == 0.0 && !adds(0);
        let first = |holds: &dyn Fn(&rollwave_solver::Valve) -> bool| {
            self.equipment
                .valves
                .iter()
                .filter(|valve| holds(valve))
                .map(|valve| valve.position)
                .reduce(f64::min)
        };
        let at_rest = |position: f64| {
            let mut feed = Feed { held: Some([position, 0.0]), ..[0.0; 2].into() };
            // The weight of a gas changes little with its pressure, so this converges quickly.
            for _ in 0..STEPS {
                let short = given - self.guess(feed)?.inlet_pressure;
                feed.held = feed.held.map(|[position, held]| [position, held + 0.7 * short]);
            }
            Ok(feed)
        };
        let outlet = if let Boundaries::Open { outlet, .. } = self.case.keys().boundaries {
            outlet
        } else {
            None
        };
        let is_closed = outlet == Some(OutletKind::Closed);
        if let Some(position) =
            first(&|valve| valve.opening.at(0.0) == 0.0).or(is_closed.then_some(self.frame.length))
        {
            return match is_one_phase {
                true => at_rest(position),
                false => Err(refuse(
                    "feeds a line that is shut at the start, so nothing says how much liquid that holds",
                )),
            };
        }

        let fluxes =
            (0..=STEPS).map(|step| FASTEST * FACTOR.powi(-step) / (per_flux[0] + per_flux[1]));
        let tolerance = |flux: f64| 1e-6 * flux.abs();
        // The pressure that is needed falls with the rate at first, in a well. The stable flow is on its rising part.
        let (mut above, mut least) = (None, (0.0, f64::INFINITY));
        for here in fluxes.clone().map(|flux| (flux, excess(flux))) {
            if here.1 < 0.0 {
                let above = above.ok_or_else(|| refuse("drives a flow that nothing holds back"))?;
                return roots::refine(excess, here, above, tolerance(here.0))
                    .map(feed)
                    .ok_or_else(|| refuse("gives no steady flow"));
            }
            (above, least) = (Some(here), if here.1 < least.1 { here } else { least });
        }
        if !is_one_phase && least.1 < ROUGHNESS * given.abs() {
            return Ok(feed(least.0));
        } else if !is_one_phase {
            let least =
                pressure((least.1 + given) / (1.0 + ROUGHNESS) + self.frame.reference_pressure);
            return Err(refuse(&format!(
                "is too low to keep up a steady flow, which needs about {least} at least"
            )));
        } else if let Some(position) = first(&|valve| valve.is_check) {
            return at_rest(position);
        }
        let takes_liquid_back = ends_in_liquid(self.case)
            || self.tail_water_head() > 0.0
            || outlet == Some(OutletKind::Submerged);
        if self.is_full && !takes_liquid_back {
            // The liquid stands in the pipe up to the drive's own head.
            let (top, width) = (
                given / (self.model.liquid.density * self.model.gravity),
                self.frame.length / self.frame.cells as f64,
            );
            let mut centres = (0..self.frame.cells).map(|cell| (cell as f64 + 0.5) * width);
            let filled =
                centres.find(|x| self.places.elevation(*x) - self.places.elevation(0.0) > top);
            return Ok(Feed { filled: filled.unwrap_or(f64::INFINITY), ..feed(0.0) });
        }
        // Past the greatest backward flow the march fails, as if the inlet needed no pressure at all.
        let backward = |flux: f64| {
            Some(excess(flux)).filter(|excess| *excess < UNREACHABLE / 2.0).unwrap_or(-UNREACHABLE)
        };
        let fastest = -fluxes.fold(0.0, f64::max);
        match backward(0.0) {
            ..=0.0 => Ok(feed(0.0)),
            _ => roots::between(backward, [fastest, 0.0]).map(feed).ok_or_else(|| {
                refuse(&format!("lets the line run backwards at over {} m/s", about(FASTEST)))
            }),
        }
    }
}

/// `case`, with these `rates` of the inlet as its `flow`. They set the scales, and a flow backwards counts as none.
pub(super) fn with_rates(case: &Case, rates: [f64; 2]) -> Case {
    let mut keys = case.keys().clone();
    [keys.flow.liquid_superficial_velocity, keys.flow.gas_superficial_velocity] =
        rates.map(|rate| Some(rate.max(0.0)));
    case.with_keys(keys)
}

/// What the drive of `case` feeds at the start, if it has one. With `initial` that is not known, and is given as nothing.
pub(super) fn first_feed(case: &Case) -> Result<Option<Feed>> {
    let keys = case.keys();
    if keys.equipment.drive.is_none() || keys.initial.is_some() {
        return Ok(keys.equipment.drive.as_ref().map(|_| [0.0; 2].into()));
    }
    let (length, cells) = (keys.pipe.length, keys.numerics.cells);
    let (model, frame) = (
        steady::model(case)?,
        Frame { orientation: 1.0, length, cells, reference_pressure: keys.reference_pressure() },
    );
    let march = March::new(case, &model, frame, 0);
    march.equipment.drive.as_ref().map(|drive| march.driven_feed(drive)).transpose()
}
