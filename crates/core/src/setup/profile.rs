//! Local stability along a pipe whose steady flow varies: at each place, the theory of a uniform
//! flow in the state there. That holds for waves much shorter than the hills.

use ndarray::Array1;
use rollwave_names::WaveKind;
use rollwave_pipe::{Model, Station, thinner_fraction};
use rollwave_theory::{Linearisation, Waves};

use super::Setup;
use crate::error::Result;
use crate::table::{Build, Table};

/// The most places at which the theory is evaluated.
const MOST_PLACES: usize = 1000;

/// Where a layer is thinner than this there are no waves, and their numbers are given as zero.
const THINNEST: f64 = 1e-9;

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
