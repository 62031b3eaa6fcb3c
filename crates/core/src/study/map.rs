//! The flow map: where stratified flow is stable, in the model and in each scheme.

mod contour;
mod point;

use ndarray::{Array1, Array2};
use rayon::prelude::*;
use rollwave_case::limits;
use rollwave_pipe::roots;
use rollwave_theory::Regime;

use super::variant::Variant;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::setup::Setup;
use crate::setup::grid::spaced;
use crate::table::{Build, Table, column_name};
use crate::words::about;
pub(super) use point::FlowTheory;
pub use point::{LimitKind, Region};
use point::{OwnScheme, Point};

/// A limit is placed to this share of the distance between two points.
const CROSSING_TOLERANCE: f64 = 1e-6;

/// What [`FlowMap::of`] is to cover. The axes are logarithmic, so each range is of one sign.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MapOptions {
    /// The liquid's superficial velocities, m/s; 0.001 to 10 by default.
    pub liquid: [f64; 2],
    /// The gas's; 0.01 to 100 by default.
    pub gas: [f64; 2],
    /// Points along each axis; 200 by default.
    pub points: usize,
    /// The [schemes](super).
    pub schemes: Vec<String>,
}

impl Default for MapOptions {
    fn default() -> Self {
        Self { liquid: [0.001, 10.0], gas: [0.01, 100.0], points: 200, schemes: Vec::new() }
    }
}

/// One limit of stability.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// Which.
    pub kind: LimitKind,
    /// `viscous`, `ill-posed`, or the scheme's name.
    pub name: String,
    /// The name, with any CFL number or time step that the scheme inherits from the case.
    pub legend: String,
    /// Positive past the limit: the growth rate (1/s), or `slip/limit − 1`.
    pub margin: Array2<f64>,
    /// Where that is zero, as curves of `[gas, liquid]` superficial velocities.
    pub curves: Vec<Vec<[f64; 2]>>,
}

/// Stability over both superficial velocities. Its arrays are `(liquid, gas)`, and hold NaN where there
/// is no steady state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlowMap {
    /// m/s.
    pub liquid: Array1<f64>,
    /// m/s.
    pub gas: Array1<f64>,
    /// By the differential model.
    pub region: Array2<Region>,
    /// What an observer would see, if there is a steady state.
    pub regime: Array2<Option<Regime>>,
    /// On the case's branch.
    pub holdup: Array2<f64>,
    /// How many steady states there are.
    pub steady_states: Array2<usize>,
    /// The model's two limits, and each scheme's.
    pub limits: Vec<Limit>,
    /// The pipe's slope, rad.
    pub inclination: f64,
    /// The pipe and the fluids, in words.
    pub subject: String,
    /// The case's own `[gas, liquid]` superficial velocities, if it has a steady flow.
    pub own_flow: Option<[f64; 2]>,
}

impl FlowMap {
    /// The map for the pipe, fluids, friction and wavelength of `case`.
    pub fn of(case: &Case, options: &MapOptions) -> Result<Self> {
        Self::with_own(case, options, None)
    }

    /// The same, with the limit of one more scheme.
    pub(crate) fn with_own(
        case: &Case,
        options: &MapOptions,
        own: Option<OwnScheme>,
    ) -> Result<Self> {
        let (count, most) = (options.points, limits::POINTS.isqrt() as usize);
        let is_range =
            |[from, to]: [f64; 2]| from != to && (from / to).is_normal() && from / to > 0.0;
        if !(is_range(options.liquid) && is_range(options.gas) && (2..=most).contains(&count)) {
            return Err(Error::Input(format!(
                "a map needs two ranges, each of one sign and without zero, and 2 to {most} points"
            )));
        }
        let theory = FlowTheory::new(case, Variant::all(case, &options.schemes)?)?.with_own(own);
        let [liquid, gas] = [options.liquid, options.gas].map(|ends| spaced(ends, count, true));
        let points = theory.grid(&liquid, &gas);
        let rates = |node: usize| [gas[node % count], liquid[node / count]];
        let limit = |(kind, [name, legend]): (LimitKind, [&str; 2])| {
            let margins: Vec<f64> = points.iter().map(|point| point.margin(kind)).collect();
            // Where a limit crosses between two neighbours, by root search.
            let crossing = |[a, b]: [usize; 2]| {
                let place = |share: f64| {
                    [0, 1]
                        .map(|axis| rates(a)[axis] * (rates(b)[axis] / rates(a)[axis]).powf(share))
                };
                let margin = |share: f64| {
                    let [gas, liquid] = place(share);
                    let near = theory.between(liquid, gas, [points[a].steady, points[b].steady]);
                    theory.judge(near.unwrap_or_else(|| theory.search(liquid, gas))).margin(kind)
                };
                // A gap with no steady state between the two holds no crossing.
                roots::refine(margin, (0.0, margins[a]), (1.0, margins[b]), CROSSING_TOLERANCE)
                    .map(place)
            };
            let curves = contour::curves(&margins, count)
                .into_iter()
                .map(|edges| edges.into_par_iter().filter_map(crossing).collect());
            Limit {
                kind,
                name: name.to_owned(),
                legend: legend.to_owned(),
                curves: curves.collect(),
                margin: grid(&points, |point| point.margin(kind)),
            }
        };
        let limits = theory.limits().map(limit).collect();
        theory.conclude()?;
        Ok(Self {
            region: grid(&points, Point::region),
            regime: grid(&points, |point| point.regime),
            holdup: grid(&points, |point| {
                point.steady.state.map_or(f64::NAN, |state| state.holdup)
            }),
            steady_states: grid(&points, |point| point.steady.count),
            liquid: liquid.into(),
            gas: gas.into(),
            limits,
            inclination: case.keys().pipe.inclination,
            subject: subject(case)?,
            own_flow: Setup::uniform_flow(case)
                .map(|state| [state.gas_rate(), state.liquid_rate()]),
        })
    }

    /// How many points are in `region`.
    pub fn count(&self, region: Region) -> usize {
        self.region.iter().filter(|other| **other == region).count()
    }

    /// How many points have more than one steady state.
    pub fn several(&self) -> usize {
        self.steady_states.iter().filter(|count| **count > 1).count()
    }

    /// A row for each point of the grid.
    pub fn grid_table(&self) -> Table {
        let nodes = || self.region.indexed_iter().map(|(node, _)| node);
        let liquid = nodes().map(|(row, _)| self.liquid[row]);
        let gas = nodes().map(|(_, column)| self.gas[column]);
        let counts = self.steady_states.iter().map(|count| *count as f64);
        let regions = self.region.iter().map(|region| region.name());
        let mut table = Table::indexed("point", self.region.len())
            .numbers("liquid_superficial_velocity", "m/s", "liquid superficial velocity", liquid)
            .numbers("gas_superficial_velocity", "m/s", "gas superficial velocity", gas)
            .numbers("steady_states", "1", "number of steady states", counts)
            .numbers("holdup", "1", "holdup", self.holdup.clone())
            .text("region", "stability of the differential model", regions);
        for Limit { kind, name, margin, .. } in &self.limits {
            table = match kind {
                LimitKind::Viscous => {
                    let words = "differential growth rate";
                    table.numbers("differential_growth_rate", "1/s", words, margin.clone())
                }
                LimitKind::IllPosed => {
                    let words = "slip over that at which the model is ill-posed";
                    table.numbers("slip_over_limit", "1", words, margin + 1.0)
                }
                LimitKind::Scheme(_) => {
                    let column = format!("{}_growth_rate", column_name(name));
                    table.numbers(column, "1/s", format!("growth rate of {name}"), margin.clone())
                }
            };
        }
        let regimes = self.regime.iter().map(|regime| regime.map_or("", Regime::name));
        table.text("regime", "what an observer would see", regimes)
    }

    /// A row for each point of each limit.
    pub fn limits_table(&self) -> Table {
        let curves = self.limits.iter().flat_map(|limit| {
            limit.curves.iter().enumerate().map(|(index, curve)| (&*limit.name, index, curve))
        });
        let rows: Vec<_> = curves
            .flat_map(|(name, index, curve)| {
                curve.iter().map(move |point| (name, index as f64, point))
            })
            .collect();
        let [gas, liquid] = [0, 1].map(|axis| rows.iter().map(move |row| row.2[axis]));
        Table::indexed("point", rows.len())
            .text("limit", "which limit", rows.iter().map(|row| row.0))
            .numbers("curve", "1", "which of the limit's curves", rows.iter().map(|row| row.1))
            .numbers("gas_superficial_velocity", "m/s", "gas superficial velocity", gas)
            .numbers("liquid_superficial_velocity", "m/s", "liquid superficial velocity", liquid)
    }
}

/// A value of each of `points`, which are a square grid row by row.
fn grid<T>(points: &[Point], of: impl Fn(&Point) -> T) -> Array2<T> {
    let side = points.len().isqrt();
    Array2::from_shape_fn((side, side), |(row, column)| of(&points[row * side + column]))
}

fn subject(case: &Case) -> Result<String> {
    let model = Setup::model_of(case)?;
    let [size, slope] = [1e3 * model.section.height(), model.inclination.to_degrees()].map(about);
    let [liquid, gas] = [model.liquid.density, model.gas.density].map(about);
    let shape = match model.section {
        rollwave_pipe::Section::Circle { .. } => "pipe",
        rollwave_pipe::Section::Channel { .. } => "channel",
        rollwave_pipe::Section::Rectangle { .. } => "duct",
    };
    Ok(format!("{size} mm {shape} at {slope}°, liquid {liquid} and gas {gas} kg/m³"))
}
