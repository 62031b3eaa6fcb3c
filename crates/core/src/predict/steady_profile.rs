//! Local stability along a pipe whose steady flow varies: at each place, the theory of a uniform
//! flow in the state there. That holds for waves much shorter than the hills.

use std::collections::BTreeMap;

use ndarray::Array1;
use rollwave_names::WaveKind;
use rollwave_pipe::{Model, Station, thinner_fraction};
use rollwave_solver::{Settled, SteadyFlow};
use rollwave_theory::{Linearisation, Waves};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::predict::line_stability::LineStability;
use crate::setup::regime::{Places, RegimeStretch};
use crate::setup::{Setup, SteadyLine};
use crate::table::{Build, Table};

/// The most places at which the theory is evaluated.
const MOST_PLACES: usize = 1000;

/// Where a layer is thinner than this there are no waves, and their numbers are given as zero.
const THINNEST: f64 = 1e-9;

/// A growth rate under this share of the wave's angular frequency is round-off.
const NEUTRAL: f64 = 1e-9;

/// A change of inventory is relative to no less than this mean holdup.
const DRY: f64 = 1e-6;

/// A change of a rate is relative to no less than that of the fluid at this speed, m/s.
const CREEPING: f64 = 0.01;

/// A steady flow that varies along the pipe, in short.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AlongPipe {
    /// The least holdup.
    pub holdup_min: f64,
    /// The greatest holdup.
    pub holdup_max: f64,
    /// From the inlet to the outlet, Pa.
    pub pressure_drop: f64,
    /// m³; in a channel, per metre of width. Files of the first release lack it.
    #[serde(default)]
    pub liquid_inventory: Option<f64>,
    /// The largest local growth rate, 1/s.
    pub largest_growth_rate: f64,
    /// Where that is, m.
    pub largest_growth_position: f64,
    /// The stretches on which waves grow, as `[from, to]` in metres.
    pub unstable: Vec<[f64; 2]>,
    /// The stretches on which the model is ill-posed.
    pub ill_posed: Vec<[f64; 2]>,
    /// Where hydraulic jumps stand, m.
    pub jumps: Vec<f64>,
    /// The regimes that the donor-cell scheme computes, from `x = 0` on. If the line does not settle, they are those of
    /// the run's start. The other schemes compute layers everywhere.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub regimes: Vec<RegimeStretch>,
    /// A grid check of the donor-cell scheme's steady flow. The other schemes keep theirs exactly on any grid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second_grid: Option<SecondGrid>,
    /// How the donor-cell scheme's start was found: `newton`, or `marching` in time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub found_by: Option<String>,
    /// Whether such a line is stable. A prediction has it, but a run's summary only in a sweep, or if the run starts on the steady flow.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stability: Option<LineStability>,
    /// If the line has equipment, its pressures, rates and openings and those of the ends, by their names in the trends.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub equipment: BTreeMap<String, f64>,
}

/// How much a line's steady flow changes on half the cells.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SecondGrid {
    /// Its cells.
    pub cells: usize,
    /// The change of the inventory, as a share of that on the case's grid.
    pub liquid_inventory_change: f64,
    /// The change of the pressure drop, relative to the larger of that drop and the range of pressure along the pipe.
    pub pressure_drop_change: f64,
    /// If a pressure drives the inlet, the change of its mass rate, as a share of that on the case's grid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mass_rate_change: Option<f64>,
}

impl SecondGrid {
    fn new(setup: &Setup, line: &SteadyLine) -> Result<Option<Self>> {
        let change = |fine: &Settled, coarse: &Settled| {
            let [fine, coarse] = [fine, coarse]
                .map(|flow| setup.inlet_rates(flow).map(|[liquid, gas]| liquid + gas));
            let (fine, model) = (fine?, &setup.model);
            let density = model.gas.density + setup.state().holdup * model.liquid.density;
            let least = CREEPING * density * model.section.area();
            Some((coarse? - fine) / fine.abs().max(least))
        };
        Ok(line.as_settled().zip(setup.coarsened()?).map(|(fine, coarse)| Self {
            mass_rate_change: change(fine, &coarse),
            cells: coarse.cells.len(),
            liquid_inventory_change: (coarse.inventory - fine.inventory)
                / fine.inventory.max(DRY * setup.length()),
            pressure_drop_change: (coarse.pressure_drop - fine.pressure_drop)
                / fine.pressure_drop.abs().max(setup.pressure_scale()),
        }))
    }
}

impl std::fmt::Display for SecondGrid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        // The second grid is not settled to more digits, and adding zero drops the sign of −0.
        let (what, change) = self
            .mass_rate_change
            .map_or(("pressure drop", self.pressure_drop_change), |change| ("rate", change));
        let [inventory, drop] =
            [self.liquid_inventory_change, change].map(|share| (1e3 * share).round() / 10.0 + 0.0);
        write!(
            f,
            "on {} cells the inventory moves by {inventory:+.1} % and the {what} by {drop:+.1} %",
            self.cells
        )
    }
}

/// A steady flow that varies along the pipe, and its local stability. Each array has a value for each
/// position.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SteadyProfile {
    /// m.
    pub position: Array1<f64>,
    /// The pipe's height, m.
    pub elevation: Array1<f64>,
    /// The liquid's share of the area.
    pub holdup: Array1<f64>,
    /// Above the outlet's, Pa.
    pub pressure: Array1<f64>,
    /// Of the surface wave that grows faster, 1/s.
    pub growth_rate: Array1<f64>,
    /// Of the fast wave, m/s.
    pub celerity: Array1<f64>,
    /// The slip over the inviscid Kelvin-Helmholtz limit.
    pub slip_over_limit: Array1<f64>,
    /// The wavelength at which the growth rate and celerity are evaluated, m.
    pub wavelength: f64,
}

impl SteadyProfile {
    /// In the pipe's own direction. `None` for a uniform flow.
    pub(crate) fn new(setup: &Setup) -> Result<Option<Self>> {
        setup.profile.get_or_init(|| Self::evaluated(setup)).clone()
    }

    fn evaluated(setup: &Setup) -> Result<Option<Self>> {
        let Some(line) = &setup.line else { return Ok(None) };
        let (mut stations, frame) = (line.stations(setup.cells().min(MOST_PLACES)), setup.frame());
        if frame.orientation < 0.0 {
            stations.reverse();
        }
        let viscosity = setup.case.keys().numerics.viscosity;
        let is_layered = |at: &Station| thinner_fraction(at.state.holdup) > THINNEST;
        let waves = |at: &Station| {
            let model = Model { regularisation: setup.model.regularisation, ..line.model_at(at) };
            let linear = is_layered(at).then(|| Linearisation::new(&model, &at.state, viscosity));
            linear.map(|linear| linear.differential(setup.wavenumber())).transpose()
        };
        let waves = stations.iter().map(waves).collect::<std::result::Result<Vec<_>, _>>()?;
        let each_wave = |of: &dyn Fn(&Waves) -> f64| {
            waves.iter().map(|waves| waves.as_ref().map_or(0.0, of)).collect()
        };
        let each = |of: &dyn Fn(&Station) -> f64| stations.iter().map(of).collect();
        Ok(Some(Self {
            position: each(&|at| frame.position(at.position)),
            elevation: each(&|at| line.elevation.at(at.position)),
            holdup: each(&|at| at.state.holdup),
            pressure: each(&|at| at.pressure),
            growth_rate: each_wave(&|waves| waves.surface().growth_rate()),
            celerity: each_wave(&|waves| waves[WaveKind::Fast].celerity.re * frame.orientation),
            slip_over_limit: each(&|at| {
                if is_layered(at) { line.model_at(at).slip_over_limit(&at.state) } else { 0.0 }
            }),
            wavelength: setup.wavelength,
        }))
    }

    /// As the file's group `/stability`.
    pub fn table(&self) -> Table {
        Table::default()
            .numbers("position", "m", "distance along the pipe", self.position.clone())
            .numbers("elevation", "m", "height of the pipe", self.elevation.clone())
            .numbers("holdup", "1", "steady holdup", self.holdup.clone())
            .numbers(
                "pressure",
                "Pa",
                "steady pressure above the outlet's; relative, unlike /pressure",
                self.pressure.clone(),
            )
            .numbers(
                "growth_rate",
                "1/s",
                "local differential growth rate",
                self.growth_rate.clone(),
            )
            .numbers("celerity", "m/s", "local celerity of the fast wave", self.celerity.clone())
            .numbers(
                "slip_over_limit",
                "1",
                "slip over that at which the model is ill-posed",
                self.slip_over_limit.clone(),
            )
            .with("wavelength", self.wavelength.into())
    }
}

/// The inverse of [`SteadyProfile::table`].
pub fn steady_profile_from(table: &Table) -> Option<SteadyProfile> {
    Some(SteadyProfile {
        position: table.array("position")?,
        elevation: table.array("elevation")?,
        holdup: table.array("holdup")?,
        pressure: table.array("pressure")?,
        growth_rate: table.array("growth_rate")?,
        celerity: table.array("celerity")?,
        slip_over_limit: table.array("slip_over_limit")?,
        wavelength: table.number("wavelength")?,
    })
}

impl AlongPipe {
    pub(crate) fn new(setup: &Setup, line: &SteadyLine, profile: &SteadyProfile) -> Result<Self> {
        let (positions, growth, frame) = (&profile.position, &profile.growth_rate, setup.frame());
        let neutral = NEUTRAL * setup.wavenumber() * setup.speed_scale();
        let places: Vec<(f64, bool)> =
            positions.iter().zip(growth).map(|(x, rate)| (*x, *rate > neutral)).collect();
        let unstable = places.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
        let worst = (0..growth.len()).max_by(|&a, &b| growth[a].total_cmp(&growth[b])).unwrap_or(0);
        let mut ill_posed: Vec<f64> =
            line.ill_posed().into_iter().flatten().map(|x| frame.position(x)).collect();
        ill_posed.sort_by(f64::total_cmp);
        let [holdup_min, holdup_max] = line.holdup_range();
        let regimes = line.as_settled().map(|settled| {
            Places::new(&setup.case).stretches(|field| Ok(setup.settled_field(settled, field)))
        });
        Ok(Self {
            regimes: regimes.transpose()?.unwrap_or_default(),
            second_grid: SecondGrid::new(setup, line)?,
            found_by: line
                .as_settled_flow()
                .map(|found| if found.is_solved { "newton" } else { "marching" }.into()),
            stability: None,
            equipment: setup.readings(line.as_settled().map_or(&[], |settled| &settled.gauges)),
            holdup_min,
            holdup_max,
            pressure_drop: line.pressure_drop(),
            liquid_inventory: Some(
                line.mean_holdup() * setup.model.section.area() * setup.length(),
            ),
            largest_growth_rate: growth[worst],
            largest_growth_position: positions[worst],
            unstable: unstable.map(|run| [run[0].0, run[run.len() - 1].0]).collect(),
            ill_posed: ill_posed.as_chunks().0.to_vec(),
            jumps: line.jumps().iter().map(|jump| frame.position(jump.position)).collect(),
        })
    }
}
