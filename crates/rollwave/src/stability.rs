//! Local stability along a pipe whose steady flow varies: at each place, the theory of a uniform
//! flow in the state there. That holds for waves much shorter than the hills.

use rollwave_io::Table;
use rollwave_pipe::Station;
use rollwave_solver::SteadyFlow;
use rollwave_theory::Linearisation;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::setup::Setup;

/// The most places at which the theory is evaluated.
const MOST_PLACES: usize = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AlongPipe {
    pub(crate) holdup_min: f64,
    pub(crate) holdup_max: f64,
    /// From the inlet to the outlet, Pa.
    pub(crate) pressure_drop: f64,
    /// m³; in a channel, per metre of width. Files of the first release lack it.
    #[serde(default)]
    pub(crate) liquid_inventory: Option<f64>,
    pub(crate) largest_growth_rate: f64,
    pub(crate) largest_growth_position: f64,
    /// Stretches, as `[from, to]` in metres.
    pub(crate) unstable: Vec<[f64; 2]>,
    pub(crate) ill_posed: Vec<[f64; 2]>,
    pub(crate) jumps: Vec<f64>,
}

/// The steady profile and its stability, in the pipe's own direction.
pub(crate) fn table(setup: &Setup) -> Result<Option<Table>> {
    let Some(line) = &setup.route else { return Ok(None) };
    let (mut stations, orientation) =
        (line.stations(setup.cells().min(MOST_PLACES)), setup.orientation());
    if orientation < 0.0 {
        stations.reverse();
    }
    let local = |at: &Station| {
        let model = at.model(&line.model);
        let waves = Linearisation::new(&model, &at.state, setup.case.keys().numerics.viscosity)
            .differential(setup.wavenumber())?;
        let growth = waves[0].growth_rate().max(waves[1].growth_rate());
        Ok([growth, waves[0].celerity.re * orientation, model.slip_over_limit(&at.state)])
    };
    let theory: Vec<[f64; 3]> = stations.iter().map(local).collect::<Result<_>>()?;
    let height = |at: &Station| line.elevation.at(at.position);
    let table = Table::default()
        .numbers(
            "position",
            "m",
            "distance along the pipe",
            stations.iter().map(|at| setup.position(at.position)),
        )
        .numbers("elevation", "m", "height of the pipe", stations.iter().map(height))
        .numbers("holdup", "1", "steady holdup", stations.iter().map(|at| at.state.holdup))
        .numbers(
            "pressure",
            "Pa",
            "steady pressure above the outlet's; relative, unlike /pressure",
            stations.iter().map(|at| at.pressure),
        )
        .numbers(
            "growth_rate",
            "1/s",
            "local differential growth rate",
            theory.iter().map(|at| at[0]),
        )
        .numbers(
            "celerity",
            "m/s",
            "local celerity of the fast wave",
            theory.iter().map(|at| at[1]),
        )
        .numbers(
            "slip_over_limit",
            "1",
            "slip over that at which the model is ill-posed",
            theory.iter().map(|at| at[2]),
        );
    Ok(Some(table.with("wavelength", setup.wavelength.into())))
}

impl AlongPipe {
    /// From the `table` of the same setup.
    pub(crate) fn new(setup: &Setup, table: &Table) -> Option<Self> {
        let line = setup.route.as_ref()?;
        let (positions, growth) = (table.get("position")?, table.get("growth_rate")?);
        let neutral = 1e-9 * setup.wavenumber() * setup.speed_scale();
        let places: Vec<(f64, bool)> =
            positions.iter().zip(growth).map(|(x, rate)| (*x, *rate > neutral)).collect();
        let unstable = places.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
        let worst = (0..growth.len()).max_by(|&a, &b| growth[a].total_cmp(&growth[b]))?;
        let mut ill_posed: Vec<f64> =
            line.ill_posed().into_iter().flatten().map(|x| setup.position(x)).collect();
        ill_posed.sort_by(f64::total_cmp);
        let [holdup_min, holdup_max] = line.holdup_range();
        Some(Self {
            holdup_min,
            holdup_max,
            pressure_drop: line.at(0.0, 0.0).pressure,
            liquid_inventory: Some(
                line.mean_holdup() * setup.model.section.area() * setup.length(),
            ),
            largest_growth_rate: growth[worst],
            largest_growth_position: positions[worst],
            unstable: unstable.map(|run| [run[0].0, run[run.len() - 1].0]).collect(),
            ill_posed: ill_posed.as_chunks().0.to_vec(),
            jumps: line.jumps().iter().map(|jump| setup.position(jump.position)).collect(),
        })
    }
}
