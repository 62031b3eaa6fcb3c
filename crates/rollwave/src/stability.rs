//! Local stability along a pipe whose steady flow varies: at each place, the theory of a uniform
//! flow in the state there. That holds for waves much shorter than the hills.

use rollwave_io::Table;
use rollwave_pipe::Station;
use rollwave_theory::Linearisation;
use serde::{Deserialize, Serialize};

use crate::setup::Setup;

/// The most places at which the theory is evaluated.
const MOST_PLACES: usize = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AlongPipe {
    pub(crate) holdup_min: f64,
    pub(crate) holdup_max: f64,
    /// From the inlet to the outlet, Pa.
    pub(crate) pressure_drop: f64,
    pub(crate) largest_growth_rate: f64,
    pub(crate) largest_growth_position: f64,
    /// Stretches, as `[from, to]` in metres.
    pub(crate) unstable: Vec<[f64; 2]>,
    pub(crate) ill_posed: Vec<[f64; 2]>,
    pub(crate) jumps: Vec<f64>,
}

/// The steady profile and its stability, in the pipe's own direction.
pub(crate) fn table(setup: &Setup) -> Option<Table> {
    let route = setup.route.as_ref()?;
    let (all, orientation) = (&route.stations, setup.orientation());
    let count = all.len().min(MOST_PLACES + 1);
    let mut stations: Vec<&Station> =
        (0..count).map(|i| &all[i * (all.len() - 1) / (count - 1)]).collect();
    if orientation < 0.0 {
        stations.reverse();
    }
    let local = |at: &&Station| {
        let model = at.model(&route.model);
        let waves = Linearisation::new(&model, &at.state, setup.case.keys().numerics.viscosity)
            .differential(setup.wavenumber());
        let growth = waves[0].growth_rate().max(waves[1].growth_rate());
        [
            growth,
            waves[0].celerity.re * orientation,
            at.state.slip().abs() / model.critical_slip(at.state.holdup),
        ]
    };
    let theory: Vec<[f64; 3]> = stations.iter().map(local).collect();
    let height = |at: &&Station| match &route.elevation {
        Some(elevation) => elevation.at(at.position),
        None => {
            (at.position - if orientation < 0.0 { setup.length() } else { 0.0 })
                * at.inclination.sin()
        }
    };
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
            "steady pressure above the outlet's",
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
    Some(table.with("wavelength", setup.wavelength.into()))
}

impl AlongPipe {
    pub(crate) fn new(setup: &Setup) -> Option<Self> {
        let (table, stations) = (table(setup)?, &setup.route.as_ref()?.stations);
        let (positions, growth) = (table.get("position")?, table.get("growth_rate")?);
        let stretches = |values: &[f64], above: f64| {
            let places: Vec<(f64, bool)> =
                positions.iter().zip(values).map(|(x, value)| (*x, *value > above)).collect();
            places
                .chunk_by(|a, b| a.1 == b.1)
                .filter(|run| run[0].1)
                .map(|run| [run[0].0, run[run.len() - 1].0])
                .collect()
        };
        let worst = (0..growth.len()).max_by(|&a, &b| growth[a].total_cmp(&growth[b]))?;
        let holdups = || stations.iter().map(|at| at.state.holdup);
        Some(Self {
            holdup_min: holdups().fold(1.0, f64::min),
            holdup_max: holdups().fold(0.0, f64::max),
            pressure_drop: stations[0].pressure,
            largest_growth_rate: growth[worst],
            largest_growth_position: positions[worst],
            unstable: stretches(growth, 1e-9 * setup.wavenumber() * setup.speed_scale()),
            ill_posed: stretches(table.get("slip_over_limit")?, 1.0),
            jumps: stations
                .iter()
                .filter(|at| at.after_jump)
                .map(|at| setup.position(at.position))
                .collect(),
        })
    }
}
