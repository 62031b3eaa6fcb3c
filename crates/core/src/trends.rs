//! What a pipe with ends holds and passes, through time.

use ndarray::Array1;

use crate::table::Table;

/// The totals of a line. Each rate is the mean since the sample before, so their sums balance the inventory; the
/// first is that of the first interval. Rates are positive along the liquid's feed, and in a channel everything
/// is per metre of width.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trends {
    /// s.
    pub time: Array1<f64>,
    /// The liquid's mass over its density at the outlet, m³.
    pub liquid_inventory: Array1<f64>,
    /// From the inlet to the outlet, Pa. `None` with linear friction, which does not determine it.
    pub pressure_drop: Option<Array1<f64>>,
    /// kg/s.
    pub inlet_liquid_mass_rate: Array1<f64>,
    /// kg/s.
    pub inlet_gas_mass_rate: Array1<f64>,
    /// kg/s.
    pub outlet_liquid_mass_rate: Array1<f64>,
    /// kg/s.
    pub outlet_gas_mass_rate: Array1<f64>,
    /// At the outlet, kg/m³.
    pub liquid_density: f64,
}

impl Trends {
    /// The most liquid that gathers in a vessel at the outlet, which is drained at `drain_rate`, m³/s, as long as
    /// it holds any. m³.
    pub fn surge_volume(&self, drain_rate: f64) -> f64 {
        let intervals =
            self.time.windows(2).into_iter().zip(self.outlet_liquid_mass_rate.iter().skip(1));
        let gains = intervals
            .map(|(times, rate)| (rate / self.liquid_density - drain_rate) * (times[1] - times[0]));
        gains
            .scan(0.0, |held: &mut f64, gain| {
                *held = (*held + gain).max(0.0);
                Some(*held)
            })
            .fold(0.0, f64::max)
    }

    /// As the file's group `/trends`.
    pub fn table(&self) -> Table {
        let table = Table::default().numbers("trend_time", "s", "time", self.time.clone()).numbers(
            "liquid_inventory",
            "m3",
            "liquid in the pipe",
            self.liquid_inventory.clone(),
        );
        let table = self.pressure_drop.iter().fold(table, |table, drop| {
            table.numbers(
                "pressure_drop",
                "Pa",
                "pressure at the inlet less that at the outlet",
                drop.clone(),
            )
        });
        let rates = [
            &self.inlet_liquid_mass_rate,
            &self.inlet_gas_mass_rate,
            &self.outlet_liquid_mass_rate,
            &self.outlet_gas_mass_rate,
        ];
        let rate = |table: Table, (name, rate): (&str, &Array1<f64>)| {
            table.numbers(
                name,
                "kg/s",
                format!("{}, the mean since the last sample", name.replace('_', " ")),
                rate.clone(),
            )
        };
        RATES
            .into_iter()
            .zip(rates)
            .fold(table, rate)
            .with("liquid_density", self.liquid_density.into())
    }

    #[doc(hidden)]
    pub fn from_table(table: &Table) -> Option<Self> {
        let [inlet_liquid, inlet_gas, outlet_liquid, outlet_gas] =
            RATES.map(|name| table.array(name));
        Some(Self {
            time: table.array("trend_time")?,
            liquid_inventory: table.array("liquid_inventory")?,
            pressure_drop: table.array("pressure_drop"),
            inlet_liquid_mass_rate: inlet_liquid?,
            inlet_gas_mass_rate: inlet_gas?,
            outlet_liquid_mass_rate: outlet_liquid?,
            outlet_gas_mass_rate: outlet_gas?,
            liquid_density: table.number("liquid_density")?,
        })
    }
}

const RATES: [&str; 4] = [
    "inlet_liquid_mass_rate",
    "inlet_gas_mass_rate",
    "outlet_liquid_mass_rate",
    "outlet_gas_mass_rate",
];

/// From the first face to the last, by carrying the pressures of the cells half a cell further.
pub(crate) fn pressure_drop(pressures: &[f64]) -> f64 {
    let last = pressures.len() - 1;
    1.5 * (pressures[0] - pressures[last]) - 0.5 * (pressures[1] - pressures[last - 1])
}
