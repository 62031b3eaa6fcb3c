//! The summary of a steady flow that varies along the pipe, with its check on a second grid.

use std::collections::BTreeMap;

use rollwave_solver::{Settled, SteadyFlow};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::predict::line_stability::LineStability;
use crate::setup::profile::SteadyProfile;
use crate::setup::regime::{Places, RegimeStretch};
use crate::setup::{Setup, SteadyLine};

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
