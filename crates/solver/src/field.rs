//! The quantities that a run reports. A new one is a variant here; the compiler asks for the rest.

use rollwave_names::named;
use rollwave_pipe::Model;

use crate::local::Local;

named! {
    /// A quantity along the pipe. It is displayed as its name in files.
    #[non_exhaustive]
    pub enum Field {
        /// The liquid's share of the area.
        Holdup = "holdup",
        /// Height of the interface, m.
        Level = "level",
        /// m/s.
        LiquidVelocity = "liquid_velocity",
        /// m/s.
        GasVelocity = "gas_velocity",
        /// At the interface, Pa.
        Pressure = "pressure",
        /// kg/m³.
        LiquidDensity = "liquid_density",
        /// kg/m³.
        GasDensity = "gas_density",
        /// `k`, the variance of the liquid's velocity in a breaking roller, m²/s².
        VelocityVariance = "velocity_variance",
    }
}

/// What the solver's value of a field is measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datum {
    /// It is absolute.
    None,
    /// It has the sign of the solver's direction along the pipe.
    Direction,
    /// It is above the reference pressure or, between incompressible phases, above the far end's.
    ReferencePressure,
}

impl Datum {
    /// That of `field`.
    pub fn of(field: Field) -> Self {
        field.description().2
    }
}

impl Field {
    /// Its SI unit; `1` for a plain number.
    pub fn units(self) -> &'static str {
        self.description().0
    }

    /// What it is, in words.
    pub fn long_name(self) -> &'static str {
        self.description().1
    }

    fn description(self) -> (&'static str, &'static str, Datum) {
        match self {
            Self::Holdup => ("1", "liquid holdup", Datum::None),
            Self::Level => ("m", "height of the interface", Datum::None),
            Self::LiquidVelocity => ("m/s", "liquid velocity", Datum::Direction),
            Self::GasVelocity => ("m/s", "gas velocity", Datum::Direction),
            Self::Pressure => ("Pa", "pressure at the interface", Datum::ReferencePressure),
            Self::LiquidDensity => ("kg/m3", "liquid density", Datum::None),
            Self::GasDensity => ("kg/m3", "gas density", Datum::None),
            Self::VelocityVariance => ("m2/s2", "velocity variance of the roller", Datum::None),
        }
    }

    /// Whether it varies only where a phase is compressible, or is known only there.
    pub(crate) fn needs_local_pressure(self) -> bool {
        match self {
            Self::Holdup
            | Self::Level
            | Self::LiquidVelocity
            | Self::GasVelocity
            | Self::VelocityVariance => false,
            Self::Pressure | Self::LiquidDensity | Self::GasDensity => true,
        }
    }
}

impl Local {
    /// The value of `field` here.
    pub fn field(&self, model: &Model, field: Field) -> f64 {
        match field {
            Field::Holdup => self.holdup,
            Field::Level => model.section.cut(self.holdup).level,
            Field::LiquidVelocity => self.state(model).liquid_velocity,
            Field::GasVelocity => self.state(model).gas_velocity,
            Field::Pressure => self.pressure,
            Field::LiquidDensity => model.liquid.compressed(self.pressure).density,
            Field::GasDensity => model.gas.compressed(self.pressure).density,
            Field::VelocityVariance => 0.0,
        }
    }
}
