//! The case file. Its keys and their meaning are in [`KEYS`]; the types here are the resolved form,
//! in SI units, with every default filled in and every rule between keys checked.
#![allow(missing_docs, reason = "each field is the key of that name, which `KEYS` documents")]

mod keys;
mod rules;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use crate::input::{Dimension, Document, Findings, InputError, Problem};
pub use keys::{KEYS, ORDERS, SCHEMES, TIMES, WAVES};

/// A case that has passed every check that needs no physics.
#[derive(Clone, Debug)]
pub struct Resolved {
    pub case: Case,
    /// The same as JSON, which can be read as a case again.
    pub json: Value,
    pub warnings: Vec<Problem>,
}

/// Checks a document, and reports all of its errors at once.
pub fn resolve(document: &Document) -> Result<Resolved, InputError> {
    let mut findings = Findings::default();
    let mut json = document.check(&KEYS, &mut findings);
    rules::apply(document, &mut json, &mut findings);
    document.conclude(findings.errors)?;
    let case = Case::deserialize(&json).map_err(|error| document.error("", error.to_string()))?;
    Ok(Resolved { case, json, warnings: findings.warnings })
}

/// The JSON Schema of a case file.
pub fn schema() -> Value {
    let mut schema = KEYS.schema();
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    schema["title"] = "rollwave case".into();
    schema
}

pub type Curve = Vec<[f64; 2]>;

#[derive(Clone, Debug, Deserialize)]
pub struct Case {
    pub description: Option<String>,
    pub pipe: Pipe,
    pub liquid: Fluid,
    pub gas: Fluid,
    pub gravity: f64,
    pub friction: Friction,
    pub flow: Flow,
    pub disturbance: Disturbance,
    pub numerics: Numerics,
    pub boundaries: Boundaries,
    pub probes: Option<Probes>,
    pub run: Option<Run>,
    pub check: Check,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Pipe {
    #[serde(flatten)]
    pub shape: Shape,
    pub length: f64,
    pub roughness: f64,
    /// In radians; zero where there is an elevation profile.
    #[serde(default, deserialize_with = "angle")]
    pub inclination: f64,
    pub elevation: Option<Curve>,
}

fn angle<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Dimension::Angle.parse(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(tag = "shape", rename_all = "kebab-case")]
pub enum Shape {
    Circle { diameter: f64 },
    Channel { height: f64 },
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(from = "GivenFluid")]
pub struct Fluid {
    pub density: f64,
    pub viscosity: f64,
    pub sound_speed: Option<f64>,
    /// The pressure at which it has that density; zero if pressures are only relative.
    pub pressure: f64,
}

#[derive(Deserialize)]
struct GivenFluid {
    density: Option<f64>,
    viscosity: f64,
    sound_speed: Option<f64>,
    pressure: Option<f64>,
    temperature: Option<f64>,
    molar_mass: Option<f64>,
}

impl From<GivenFluid> for Fluid {
    fn from(given: GivenFluid) -> Self {
        const GAS_CONSTANT: f64 = 8.314_462_618_153_24;
        // An isothermal ideal gas has c² = RT/M and ρ = p/c².
        let squared = given.temperature.zip(given.molar_mass).map(|(t, m)| GAS_CONSTANT * t / m);
        let pressure = given.pressure.unwrap_or(0.0);
        Self {
            density: given
                .density
                .or(squared.map(|squared| pressure / squared))
                .unwrap_or(f64::NAN),
            viscosity: given.viscosity,
            sound_speed: given.sound_speed.or(squared.map(f64::sqrt)),
            pressure,
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(tag = "model", rename_all = "kebab-case")]
pub enum Friction {
    Biberg,
    Churchill { interface_factor: f64, interface_minimum: f64 },
    TaitelDukler { interface_factor: f64, interface_minimum: f64 },
    Constant { factor: f64, interface_factor: f64, interface_minimum: f64 },
    Linear { source_derivatives: [f64; 3] },
    None,
    Custom,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Flow {
    pub holdup: Option<f64>,
    pub level: Option<f64>,
    pub liquid_superficial_velocity: Option<f64>,
    pub gas_superficial_velocity: Option<f64>,
    pub liquid_mass_rate: Option<f64>,
    pub gas_mass_rate: Option<f64>,
    pub mixture_velocity: Option<f64>,
    pub branch: Branch,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Branch {
    Thinnest,
    Middle,
    Thickest,
    #[serde(untagged)]
    Index(usize),
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Disturbance {
    Mode { wave: Wave, wavelength: f64, amplitude: f64 },
    Holdup { wavelength: f64, amplitude: f64 },
    Noise { wavelength: Option<f64>, amplitude: f64, seed: u64 },
    None { wavelength: Option<f64> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Wave {
    Fast,
    Slow,
    AcousticForward,
    AcousticBackward,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Numerics {
    pub scheme: Scheme,
    pub time: Time,
    pub cells: usize,
    pub cfl: Option<f64>,
    pub time_step: Option<f64>,
    pub viscosity: f64,
    pub reconstruction: Reconstruction,
    pub limiter: Option<Limiter>,
    pub closure: Closure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    Roe,
    LocalLaxFriedrichs,
    LaxFriedrichs,
    Central,
    StaggeredUpwind,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Time {
    Explicit,
    CrankNicolson,
    Implicit,
    SspRk3,
    Bdf2,
    #[serde(untagged)]
    Weight(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reconstruction {
    FirstOrder,
    Muscl,
    Quick,
    Weno5,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Limiter {
    None,
    Minmod,
    VanLeer,
    Mc,
    Superbee,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Closure {
    Tabulated,
    Direct,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Boundaries {
    Periodic,
    Closed,
    Open {
        #[serde(default)]
        inlet: Box<Inlet>,
        outlet_pressure: Option<f64>,
    },
}

#[derive(Clone, Debug, Default, Deserialize)]
pub struct Inlet {
    pub liquid_superficial_velocity: Option<Curve>,
    pub gas_superficial_velocity: Option<Curve>,
    pub liquid_mass_rate: Option<Curve>,
    pub gas_mass_rate: Option<Curve>,
    pub forcing: Option<Forcing>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Forcing {
    Sine { amplitude: f64, frequency: f64 },
    Noise { amplitude: f64, frequency: f64, seed: u64 },
}

#[derive(Clone, Debug, Deserialize)]
pub struct Probes {
    pub positions: Vec<f64>,
    pub interval: Option<f64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Run {
    pub end_time: f64,
    pub output_interval: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Check {
    pub tolerance: f64,
}
