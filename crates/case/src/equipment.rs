//! A case's equipment, in SI units. Each constant is a table of one row.

#![allow(missing_docs, reason = "each field is the key of that name, which `KEYS` documents")]

use serde_json::Value;

use crate::choices::{Along, Phase, VolumeRate};
use crate::draft::{self, Given};

type Curve = Vec<[f64; 2]>;

#[derive(Clone, Debug, Default)]
pub struct Equipment {
    pub drive: Option<Drive>,
    pub gas_buffer: Option<f64>,
    pub valves: Vec<Valve>,
    pub sources: Vec<Source>,
    pub leaks: Vec<Leak>,
    pub controllers: Vec<Controller>,
}

/// An inlet that is driven by a pressure.
#[derive(Clone, Debug)]
pub struct Drive {
    /// The reservoir's, if there is a productivity index.
    pub pressure: Curve,
    /// By mass.
    pub productivity_index: Option<f64>,
    pub liquid_mass_fraction: Curve,
}

#[derive(Clone, Copy, Debug)]
pub enum Size {
    Orifice { diameter: f64, discharge_coefficient: f64 },
    Rated { cv: f64, xt: f64 },
}

#[derive(Clone, Debug)]
pub struct Valve {
    pub name: String,
    pub position: f64,
    pub size: Size,
    pub opening: Curve,
    pub check: bool,
}

#[derive(Clone, Debug)]
pub enum Rate {
    ByMass(Curve),
    Superficial(Curve),
}

#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub position: f64,
    /// The liquid's and the gas's.
    pub rates: [Rate; 2],
}

#[derive(Clone, Debug)]
pub struct Leak {
    pub name: String,
    pub position: f64,
    pub size: Size,
    pub opening: Curve,
    pub pressure: Curve,
    pub is_under_liquid: bool,
}

#[derive(Clone, Debug)]
pub struct Controller {
    pub name: String,
    pub valve: usize,
    pub pressure_at: f64,
    pub set_point: Curve,
    pub gain: f64,
    pub integral_time: Option<f64>,
    /// `minimum_opening` and `maximum_opening`
    pub limits: [f64; 2],
    pub start_time: f64,
}

/// What the output calls a part: its name, or else such as `valve 0`.
pub(crate) fn name(given: &Given<String>, kind: &str, index: usize) -> String {
    given.get().map_or_else(|| format!("{kind} {index}"), |name| name.trim().to_owned())
}

/// A name as it stands in those of the output's columns.
pub fn identifier(name: &str) -> String {
    name.to_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
}

/// The index of the valve that a controller `names`.
pub(crate) fn valve_index(valves: &[draft::Valve], names: &Value) -> Option<usize> {
    let by_name =
        || valves.iter().position(|valve| valve.name.get().is_some_and(|name| names == name));
    let by_number =
        || names.to_string().trim_matches('"').parse().ok().filter(|index| *index < valves.len());
    by_name().or_else(by_number)
}

fn all<A, B>(given: &Given<Vec<A>>, read: impl Fn(usize, &A) -> Option<B>) -> Option<Vec<B>> {
    given.get().into_iter().flatten().enumerate().map(|(index, part)| read(index, part)).collect()
}

fn table(given: &Given<Along>) -> Option<Curve> {
    given.get().map(Along::points)
}

fn orifice(diameter: Given<f64>, discharge_coefficient: Given<f64>) -> Option<Size> {
    Some(Size::Orifice {
        diameter: diameter.value()?,
        discharge_coefficient: discharge_coefficient.value()?,
    })
}

fn rate(by_mass: &Given<Curve>, superficial: &Given<Curve>) -> Rate {
    let none = || Rate::ByMass(by_mass.get().cloned().unwrap_or(vec![[0.0; 2]]));
    superficial.get().cloned().map_or_else(none, Rate::Superficial)
}

impl Equipment {
    /// Whether the case has none.
    pub fn is_empty(&self) -> bool {
        self.drive.is_none()
            && self.gas_buffer.is_none()
            && self.valves.len() + self.sources.len() + self.leaks.len() == 0
    }

    pub(crate) fn new(case: &draft::Case) -> Option<Self> {
        let drive = |inlet: &draft::Inlet| {
            let productivity_index = match inlet.productivity_index {
                Given::Value(VolumeRate::Actual(index)) => Some(index),
                _ => None,
            };
            let pressure = table(&inlet.pressure).or(table(&inlet.reservoir_pressure))?;
            Some(Drive {
                pressure,
                productivity_index,
                liquid_mass_fraction: table(&inlet.liquid_mass_fraction)?,
            })
        };
        Some(Self {
            drive: case.inlet().and_then(drive),
            gas_buffer: case
                .inlet()
                .and_then(|inlet| inlet.gas_buffer.value())
                .filter(|volume| *volume > 0.0),
            valves: all(&case.valves, |index, given| {
                let rated = || Some(Size::Rated { cv: given.cv.value()?, xt: given.xt.value()? });
                Some(Valve {
                    name: name(&given.name, "valve", index),
                    position: given.position.value()?,
                    size: orifice(given.diameter, given.discharge_coefficient).or_else(rated)?,
                    opening: table(&given.opening)?,
                    check: given.check.value()?,
                })
            })?,
            sources: all(&case.sources, |index, given| {
                let liquid = rate(&given.liquid_mass_rate, &given.liquid_superficial_velocity);
                let gas = rate(&given.gas_mass_rate, &given.gas_superficial_velocity);
                Some(Source {
                    name: name(&given.name, "source", index),
                    position: given.position.value()?,
                    rates: [liquid, gas],
                })
            })?,
            leaks: all(&case.leaks, |index, given| {
                Some(Leak {
                    name: name(&given.name, "leak", index),
                    position: given.position.value()?,
                    size: orifice(given.diameter, given.discharge_coefficient)?,
                    opening: table(&given.opening)?,
                    pressure: table(&given.pressure)?,
                    is_under_liquid: given.outside.value()? == Phase::Liquid,
                })
            })?,
            controllers: all(&case.controllers, |index, given| {
                Some(Controller {
                    name: name(&given.name, "controller", index),
                    valve: valve_index(case.valves.get()?, given.valve.get()?)?,
                    pressure_at: given.pressure_at.value()?,
                    set_point: table(&given.set_point)?,
                    gain: given.gain.value()?,
                    integral_time: given.integral_time.value(),
                    limits: [given.minimum_opening.value()?, given.maximum_opening.value()?],
                    start_time: given.start_time.value()?,
                })
            })?,
        })
    }
}
