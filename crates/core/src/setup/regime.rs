//! The pipe at each place, and what kind of flow a state there is.

use crate::setup::friction::{factors, source};
use std::sync::Arc;

use rollwave_case::Shape;
use rollwave_names::named;
use rollwave_pipe::Regularisation;
use rollwave_pipe::friction::{FrictionFactors, WallLaw};
use rollwave_pipe::slugs::{SLUG_HOLDUPS, STEEP, SlugClosure, USUAL_SURFACE_TENSION};
use rollwave_pipe::{Fluid, Model, Polyline, Route, Section, Source, State};
use rollwave_solver::Field;

use crate::case::Case;
use crate::error::Result;
use crate::setup::method::Method;
use crate::warning::{Warning, WarningKind};
use crate::words::stretches;

/// A pipe with less of a phase than this is dry, or full.
const ABSENT: f64 = 1e-3;

/// Waves that grow past the inviscid limit in less liquid than this cannot block the pipe, and spread round
/// its wall: D. Barnea, Int. J. Multiphase Flow 13 (1987), doi:10.1016/0301-9322(87)90002-4.
const BLOCKING: f64 = 0.24;

/// So small a share of the pipe is a front or a joint, whose friction hardly counts.
const NEGLIGIBLE: f64 = 0.01;

named! {
    /// What the flow at one place is like.
    #[non_exhaustive]
    pub enum LocalRegime {
        /// Layers, smooth or wavy.
        Stratified = "stratified",
        /// A slug, or the mean of many.
        Slugs = "slugs",
        /// A film on the whole wall.
        Annular = "annular",
        /// Gas alone.
        Dry = "dry",
        /// Liquid alone.
        Full = "full",
    }
}

/// A length of pipe with one regime.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct RegimeStretch {
    /// What is computed there.
    pub regime: LocalRegime,
    /// Where it begins, m.
    pub from: f64,
    /// Where it ends, m.
    pub to: f64,
}

/// A case's pipe, in its own direction.
pub struct Places {
    /// With no friction.
    model: Model,
    source: Source,
    length: f64,
    width: f64,
    elevation: Option<Polyline>,
    diameters: Option<Polyline>,
    /// The pressure at which the model's densities hold.
    pressure: f64,
}

impl Places {
    /// The pipe of `case`.
    pub fn new(case: &Case) -> Self {
        let (keys, pipe) = (case.keys(), &case.keys().pipe);
        let [liquid, gas] = [keys.liquid, keys.gas].map(|given| {
            let mut fluid = Fluid::new(given.density, given.viscosity, given.sound_speed);
            (fluid.shape_factor, fluid.polytropic_exponent) =
                (given.shape_factor, given.polytropic_exponent);
            fluid
        });
        let section = match pipe.shape {
            Shape::Circle { diameter } => Section::Circle { diameter },
            Shape::Channel { height } => Section::Channel { height },
            Shape::Rectangle { width, height } => Section::Rectangle { width, height },
        };
        let closure = SlugClosure {
            wall: factors(case).map_or(WallLaw::Churchill, |factors| factors.wall),
            surface_tension: keys.surface_tension.unwrap_or(USUAL_SURFACE_TENSION),
            onset: None,
        };
        let regularisation = Regularisation { closure, ..Method(keys.numerics).regularisation() };
        let (roughness, inclination) = (pipe.roughness, pipe.inclination);
        Self {
            model: Model {
                section,
                roughness,
                inclination,
                gravity: keys.gravity,
                liquid,
                gas,
                source: Source::None,
                regularisation,
            },
            // A stored run has lost its user's closure, so a built-in one tells its regimes apart.
            source: source(case).unwrap_or_else(|_| {
                Source::Friction(Arc::new(FrictionFactors::smooth(closure.wall)))
            }),
            length: pipe.length,
            width: pipe.length / keys.numerics.cells as f64,
            elevation: pipe.elevation.clone().map(Polyline::new),
            diameters: pipe.diameters.clone().map(Polyline::new),
            pressure: keys.gas.pressure,
        }
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// The height of the floor, m.
    pub fn elevation(&self, x: f64) -> f64 {
        self.elevation
            .as_ref()
            .map_or(x * self.model.inclination.sin(), |elevation| elevation.at(x))
    }

    /// From the floor to the ceiling, m.
    pub fn height(&self, x: f64) -> f64 {
        self.section(x).height()
    }

    /// The holdup at which the liquid is this `share` of that height deep.
    pub fn holdup(&self, share: f64) -> f64 {
        self.model.section.holdup(share * self.model.section.height())
    }

    pub(crate) fn section(&self, x: f64) -> Section {
        self.diameters
            .as_ref()
            .map_or(self.model.section, |diameters| Section::Circle { diameter: diameters.at(x) })
    }

    /// The inclination of the cell at `x`.
    pub(crate) fn inclination(&self, x: f64) -> f64 {
        let Some(elevation) = &self.elevation else { return self.model.inclination };
        Route { model: &self.model, length: self.length, elevation }.inclination(x, self.width)
    }

    /// Whether any cell is so steep that a round pipe's film is a ring.
    pub(crate) fn is_steep(&self) -> bool {
        let cells =
            if self.elevation.is_some() { (self.length / self.width).round() as usize } else { 1 };
        (0..cells)
            .any(|cell| self.inclination((cell as f64 + 0.5) * self.width).sin().abs() > STEEP[0])
    }

    /// The regime that is computed at `x`, and whether flat layers stand for a flow that has none. `pressure` is as the
    /// output gives it.
    fn regime(&self, x: f64, state: &State, pressure: f64) -> (LocalRegime, bool) {
        if state.holdup < ABSENT || state.holdup > 1.0 - ABSENT {
            return (
                if state.holdup < ABSENT { LocalRegime::Dry } else { LocalRegime::Full },
                false,
            );
        }
        let model = Model {
            section: self.section(x),
            inclination: self.inclination(x),
            source: self.source.clone(),
            ..self.model.compressed(pressure - self.pressure)
        };
        let added = model.slug_forces(state);
        let is_bridged =
            state.holdup > SLUG_HOLDUPS[usize::from(added.drag == 0.0)] && !state.is_at_rest();
        let is_spread = state.holdup < BLOCKING && model.slip_over_limit(state) > 1.0;
        match added {
            _ if added.are_slugs() || is_bridged && !model.averages_slugs() => {
                (LocalRegime::Slugs, false)
            }
            _ if added.ring > 0.5 => (LocalRegime::Annular, false),
            _ => (LocalRegime::Stratified, is_spread),
        }
    }

    /// The regime of each cell, from the `fields` of a snapshot.
    pub fn regimes(
        &self,
        fields: impl FnMut(Field) -> Result<Vec<f64>>,
    ) -> Result<Vec<LocalRegime>> {
        Ok(self.classified(fields)?.into_iter().map(|(regime, _)| regime).collect())
    }

    /// [`Self::regimes`], with like neighbours joined.
    pub(crate) fn stretches(
        &self,
        fields: impl FnMut(Field) -> Result<Vec<f64>>,
    ) -> Result<Vec<RegimeStretch>> {
        let mut face = 0;
        let stretch = |run: &[LocalRegime]| {
            let [from, to] = [face, face + run.len()].map(|face| face as f64 * self.width);
            face += run.len();
            RegimeStretch { regime: run[0], from, to }
        };
        Ok(self.regimes(fields)?.chunk_by(|a, b| a == b).map(stretch).collect())
    }

    fn classified(
        &self,
        mut fields: impl FnMut(Field) -> Result<Vec<f64>>,
    ) -> Result<Vec<(LocalRegime, bool)>> {
        let (holdups, liquid, gas) =
            (fields(Field::Holdup)?, fields(Field::LiquidVelocity)?, fields(Field::GasVelocity)?);
        let pressures =
            self.model.is_compressible().then(|| fields(Field::Pressure)).transpose()?;
        let regime = |cell: usize| {
            let (holdup, liquid_velocity, gas_velocity) = (holdups[cell], liquid[cell], gas[cell]);
            let state = State { holdup, liquid_velocity, gas_velocity };
            let pressure = pressures.as_ref().map_or(self.pressure, |all| all[cell]);
            self.regime((cell as f64 + 0.5) * self.width, &state, pressure)
        };
        Ok((0..holdups.len()).map(regime).collect())
    }

    /// Warns where the flow would be annular, but is computed as flat layers.
    pub(crate) fn warning(
        &self,
        fields: impl FnMut(Field) -> Result<Vec<f64>>,
        when: &str,
    ) -> Result<Option<Warning>> {
        let regimes = self.classified(fields)?;
        let cells: Vec<usize> = (0..regimes.len()).filter(|cell| regimes[*cell].1).collect();
        // Stretches that are this near are named as one.
        let runs = cells.chunk_by(|a, b| b - a <= 1 + regimes.len() / 50);
        let ends: Vec<[f64; 2]> = runs
            .map(|run| [run[0], run[run.len() - 1] + 1].map(|face| face as f64 * self.width))
            .collect();
        let message = format!(
            "{when} the flow would be annular from x = {}. It is computed as two flat layers, so the holdup and the friction there are rough",
            stretches(&ends)
        );
        let matters = cells.len() as f64 > NEGLIGIBLE * regimes.len() as f64;
        Ok(matters.then(|| Warning::new(WarningKind::OutsideClosure, message)))
    }
}
