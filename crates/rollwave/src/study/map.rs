//! The flow map: where stratified flow is stable, in the model and in each scheme.

mod contour;

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rollwave_io::Table;
use rollwave_io::case::Branch;
use rollwave_pipe::{Flow, Model, Source, State, SteadyError, roots};
use rollwave_plot::{Axis, Dash, Figure, Image, Scale, Series};
use rollwave_theory::{Linearisation, NoWaves, Wave};

use super::{Variant, column_name};
use crate::Case;
use crate::error::{Error, Result};
use crate::grid::well_posed;
use crate::setup::Setup;
use crate::words::about;

pub(crate) const REGIONS: [&str; 4] = ["stable", "unstable", "ill-posed", "no steady state"];

/// Along a row, the full search for steady states is made at least this often.
const SEARCH_EVERY: usize = 16;

/// The theory of a case at any pair of rates.
pub(crate) struct Judge {
    model: Model,
    branch: Branch,
    viscosity: f64,
    wavenumber: f64,
    length: f64,
    variants: Vec<Variant>,
    /// The lowest rates at which a solve failed, and why.
    failure: Mutex<Option<([f64; 2], String)>>,
}

/// The chosen steady state of one pair of rates, and how many there are.
#[derive(Clone, Copy)]
struct Steady {
    state: Option<State>,
    count: usize,
}

/// One point of the map.
pub(crate) struct Point {
    steady: Steady,
    /// For each limit, a number that is positive beyond it: the growth rate, or the slip's excess.
    margins: Vec<f64>,
}

impl Point {
    /// An index into [`REGIONS`].
    pub(crate) fn region(&self) -> usize {
        match self.margins[..] {
            [_, excess, ..] if excess > 0.0 => 2,
            [growth, ..] if self.steady.state.is_some() => usize::from(growth > 0.0),
            _ => 3,
        }
    }
}

impl Judge {
    pub(crate) fn new(case: &Case, variants: Vec<Variant>) -> Result<Self> {
        let (model, keys) = (Setup::model_of(case)?, case.keys());
        if !matches!(model.source, Source::Friction(_)) {
            return Err(case.error("friction.model", "holds for one state only, and a map needs a closure that finds the holdup of any rates"));
        } else if keys.pipe.elevation.is_some() {
            return Err(case.error(
                "pipe.elevation",
                "has many slopes, and a map is for one; give pipe.inclination in its place",
            ));
        }
        let wavenumber = std::f64::consts::TAU
            / Setup::stated_wavelength(case).unwrap_or(30.0 * model.section.height());
        Ok(Self {
            model,
            branch: keys.flow.branch,
            viscosity: keys.numerics.viscosity,
            wavenumber,
            length: keys.pipe.length,
            variants,
            failure: Mutex::default(),
        })
    }

    /// The names of the limits, in the order of their margins.
    pub(crate) fn limits(&self) -> Vec<&str> {
        ["viscous", "ill-posed"]
            .into_iter()
            .chain(self.variants.iter().map(|variant| &*variant.label))
            .collect()
    }

    /// Remembers a failed solve, which [`Self::conclude`] reports.
    fn fail(&self, rates: [f64; 2], cause: impl ToString) {
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        if failure.as_ref().is_none_or(|(first, _)| rates < *first) {
            *failure = Some((rates, cause.to_string()));
        }
    }

    /// An error if any solve has failed, since its point would pass for one with no steady state.
    pub(crate) fn conclude(&self) -> Result<()> {
        let failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
        failure.map_or(Ok(()), |(rates, cause)| {
            let [liquid, gas] = rates.map(about);
            Err(Error::Input(format!("the map cannot be made at superficial velocities of {liquid} (liquid) and {gas} m/s (gas): {cause}")))
        })
    }

    fn search(&self, liquid: f64, gas: f64) -> Steady {
        let states = self.model.steady_states(Flow::Rates(liquid, gas));
        if let Err(error @ SteadyError::NotFinite(_)) = states {
            self.fail([liquid, gas], error);
        }
        let states = states.unwrap_or_default();
        // Where the wanted branch does not exist, the nearest in order stands for it.
        let index = match self.branch {
            Branch::Thinnest => 0,
            Branch::Middle => states.len() / 2,
            Branch::Thickest => usize::MAX,
            Branch::Index(index) => index,
        };
        Steady { state: states.get(index).or(states.last()).copied(), count: states.len() }
    }

    /// The state of rates that lie between those of two like states. It is bracketed by their
    /// holdups, which saves the search. `None` if they are not so.
    fn between(&self, liquid: f64, gas: f64, ends: [Steady; 2]) -> Option<Steady> {
        let [a, b] = [ends[0].state?.holdup, ends[1].state?.holdup];
        let odds = a / (1.0 - a) * (1.0 - b) / b;
        let source = |holdup| self.model.source(&State::from_rates(holdup, liquid, gas));
        let [a, b] = (ends[0].count == ends[1].count && odds.ln().abs() < 0.7)
            .then(|| [a, b].map(|holdup| (holdup, source(holdup))))?;
        let holdup = roots::refine(source, a, b, 1e-12 * a.0)?;
        Some(Steady { state: Some(State::from_rates(holdup, liquid, gas)), ..ends[0] })
    }

    pub(crate) fn at(&self, liquid: f64, gas: f64) -> Point {
        self.judge(self.search(liquid, gas))
    }

    fn judge(&self, steady: Steady) -> Point {
        let margins = steady.state.and_then(|state| {
            self.margins(&state)
                .map_err(|error| self.fail([state.liquid_rate(), state.gas_rate()], error))
                .ok()
        });
        Point {
            steady,
            margins: margins.unwrap_or_else(|| vec![f64::NAN; 2 + self.variants.len()]),
        }
    }

    fn margins(&self, state: &State) -> std::result::Result<Vec<f64>, NoWaves> {
        let linear = Linearisation::new(&self.model, state, self.viscosity);
        let growth = |waves: &[Wave]| waves[0].growth_rate().max(waves[1].growth_rate());
        let exact = growth(&linear.differential(self.wavenumber)?);
        // A scheme that needs the wave speeds cannot run an ill-posed flow, and takes the model's answer.
        let own = |variant: &Variant| {
            let scheme = variant.discretise(&linear, self.length / variant.method.0.cells as f64);
            let waves = scheme.map(|scheme| well_posed(linear.discrete(&scheme, self.wavenumber)));
            Ok(waves.transpose()?.flatten().map_or(exact, |waves| growth(&waves)))
        };
        let excess = self.model.slip_over_limit(state) - 1.0;
        [Ok(exact), Ok(excess)].into_iter().chain(self.variants.iter().map(own)).collect()
    }

    /// Fills in the states between two that are known, by halving.
    fn fill(&self, liquid: f64, gases: &[f64], row: &mut [Steady]) {
        let (last, middle) = (row.len() - 1, row.len() / 2);
        if last > 1 {
            let near = self
                .between(liquid, gases[middle], [row[0], row[last]])
                .filter(|_| last <= SEARCH_EVERY);
            row[middle] = near.unwrap_or_else(|| self.search(liquid, gases[middle]));
            self.fill(liquid, &gases[..=middle], &mut row[..=middle]);
            self.fill(liquid, &gases[middle..], &mut row[middle..]);
        }
    }

    fn row(&self, liquid: f64, gases: &[f64]) -> Vec<Point> {
        let mut row = vec![self.search(liquid, gases[0]); gases.len()];
        row[gases.len() - 1] = self.search(liquid, gases[gases.len() - 1]);
        self.fill(liquid, gases, &mut row);
        row.into_iter().map(|steady| self.judge(steady)).collect()
    }
}

pub(crate) struct Map {
    pub(crate) liquids: Vec<f64>,
    pub(crate) gases: Vec<f64>,
    /// Row by row, each of one liquid rate.
    pub(crate) points: Vec<Point>,
    /// Each limit's name and curves, as `[gas, liquid]` points.
    pub(crate) limits: Vec<(String, Vec<Vec<[f64; 2]>>)>,
}

impl Map {
    pub(crate) fn new(judge: &Judge, liquids: Vec<f64>, gases: Vec<f64>) -> Self {
        let points: Vec<Point> =
            liquids.par_iter().flat_map_iter(|liquid| judge.row(*liquid, &gases)).collect();
        let rates = |node: usize| [gases[node % gases.len()], liquids[node / gases.len()]];
        let limit = |(limit, name): (usize, &str)| {
            let margins: Vec<f64> = points.iter().map(|point| point.margins[limit]).collect();
            // Where a limit crosses between two neighbours, by root search.
            let crossing = |[a, b]: [usize; 2]| {
                let place = |share: f64| {
                    [0, 1]
                        .map(|axis| rates(a)[axis] * (rates(b)[axis] / rates(a)[axis]).powf(share))
                };
                let margin = |share: f64| {
                    let [gas, liquid] = place(share);
                    let near = judge.between(liquid, gas, [points[a].steady, points[b].steady]);
                    judge.judge(near.unwrap_or_else(|| judge.search(liquid, gas))).margins[limit]
                };
                // A gap with no steady state between the two holds no crossing.
                roots::refine(margin, (0.0, margins[a]), (1.0, margins[b]), 1e-6).map(place)
            };
            let curves = contour::curves(&margins, gases.len())
                .into_iter()
                .map(|edges| edges.into_par_iter().filter_map(crossing).collect());
            (name.to_owned(), curves.collect())
        };
        let limits = judge.limits().into_iter().enumerate().map(limit).collect();
        Self { liquids, gases, points, limits }
    }

    /// How many points have more than one steady state.
    pub(crate) fn several(&self) -> usize {
        self.points.iter().filter(|point| point.steady.count > 1).count()
    }

    /// A row for each point of the grid.
    pub(crate) fn grid_table(&self) -> Table {
        let nodes = || 0..self.points.len();
        let table = Table::indexed("point", self.points.len())
            .numbers(
                "liquid_superficial_velocity",
                "m/s",
                "liquid superficial velocity",
                nodes().map(|node| self.liquids[node / self.gases.len()]),
            )
            .numbers(
                "gas_superficial_velocity",
                "m/s",
                "gas superficial velocity",
                nodes().map(|node| self.gases[node % self.gases.len()]),
            )
            .numbers(
                "steady_states",
                "1",
                "number of steady states",
                self.points.iter().map(|point| point.steady.count as f64),
            )
            .numbers(
                "holdup",
                "1",
                "holdup",
                self.points
                    .iter()
                    .map(|point| point.steady.state.map_or(f64::NAN, |state| state.holdup)),
            )
            .text(
                "region",
                "stability of the differential model",
                self.points.iter().map(|point| REGIONS[point.region()]),
            );
        self.limits.iter().enumerate().fold(table, |table, (limit, (name, _))| {
            let margins = self.points.iter().map(|point| point.margins[limit]);
            match limit {
                0 => table.numbers(
                    "differential_growth_rate",
                    "1/s",
                    "differential growth rate",
                    margins,
                ),
                1 => table.numbers(
                    "slip_over_limit",
                    "1",
                    "slip over that at which the model is ill-posed",
                    margins.map(|excess| excess + 1.0),
                ),
                _ => table.numbers(
                    format!("{}_growth_rate", column_name(name)),
                    "1/s",
                    format!("growth rate of {name}"),
                    margins,
                ),
            }
        })
    }

    /// A row for each point of each limit.
    pub(crate) fn limits_table(&self) -> Table {
        let curves = self.limits.iter().flat_map(|(name, curves)| {
            curves.iter().enumerate().map(move |(index, curve)| (name, index, curve))
        });
        let rows: Vec<_> = curves
            .flat_map(|(name, index, curve)| {
                curve.iter().map(move |point| (name, index as f64, point))
            })
            .collect();
        Table::indexed("point", rows.len())
            .text("limit", "which limit", rows.iter().map(|row| &**row.0))
            .numbers("curve", "1", "which of the limit's curves", rows.iter().map(|row| row.1))
            .numbers(
                "gas_superficial_velocity",
                "m/s",
                "gas superficial velocity",
                rows.iter().map(|row| row.2[0]),
            )
            .numbers(
                "liquid_superficial_velocity",
                "m/s",
                "liquid superficial velocity",
                rows.iter().map(|row| row.2[1]),
            )
    }

    /// Magnitudes are drawn, so that counter-current flow has a map too.
    pub(crate) fn figure(&self) -> Figure {
        let axis = |phase: &str, rates: &[f64]| {
            // The pixels are centred on the points.
            let half = (rates[1] / rates[0]).sqrt();
            let label = format!(
                "{phase} superficial velocity{} (m/s)",
                if rates[0] < 0.0 { ", backwards" } else { "" }
            );
            Axis::log(label).within([rates[0].abs() / half, rates[rates.len() - 1].abs() * half])
        };
        let shade = |point: &Point| {
            if point.steady.count > 1 && point.region() == 0 { 4.0 } else { point.region() as f64 }
        };
        let names = REGIONS
            .into_iter()
            .chain(["stable, one of several states"])
            .map(str::to_owned)
            .collect();
        let image = Image {
            columns: self.gases.len(),
            values: self.points.iter().map(shade).collect(),
            scale: Scale::Regions(names),
        };
        let lines = self.limits.iter().enumerate().map(|(limit, (name, curves))| {
            let points = curves.iter().flat_map(|curve| {
                curve.iter().map(|point| point.map(f64::abs)).chain([[f64::NAN; 2]])
            });
            match limit {
                0 => Series::new("viscous Kelvin-Helmholtz limit", 0, Dash::Solid, points),
                1 => Series::new("ill-posed limit", 0, Dash::Dashed, points),
                _ => Series::new(name, limit - 1, Dash::Solid, points),
            }
        });
        Figure::new("Flow map", axis("gas", &self.gases), axis("liquid", &self.liquids))
            .over(image)
            .with(lines)
    }
}
