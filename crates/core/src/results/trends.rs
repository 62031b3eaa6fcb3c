//! What a pipe with ends holds and passes, through time.

use ndarray::Array1;
use rollwave_pipe::Polyline;

use crate::table::{Build, Column, Table};

/// The totals of a line. Each rate is the mean since the sample before, so their sums balance the inventory; the
/// first is that of the first interval. Rates are positive along the liquid's feed, and in a channel everything
/// is per metre of width. Besides the regular samples there is one at every extreme, and wherever the outflow turns.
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
    /// The liquid that has left by any time is within this of a line through the samples, m³. `None` in older
    /// files, which have the regular samples alone.
    pub outflow_tolerance: Option<f64>,
    /// The pressures, rates and openings of any equipment, and the pressures at the ends, in order of their names.
    pub equipment: Vec<Column>,
}

impl Trends {
    /// The most liquid that gathers in a vessel at the outlet, which is drained at `drain_rate`, m³/s, as long as
    /// it holds any. m³.
    pub fn surge_volume(&self, drain_rate: f64) -> f64 {
        self.surge(drain_rate, 0.0).0
    }

    /// The surge volume of a vessel that is empty at the time `from`, and when that surge starts and peaks.
    pub(crate) fn surge(&self, drain_rate: f64, from: f64) -> (f64, [f64; 2]) {
        let (mut held, mut empty_at, mut most) = (0.0f64, from, (0.0, [from; 2]));
        for ([start, end], rate) in self.intervals(&self.outlet_liquid_mass_rate, from) {
            held = (held + (rate - drain_rate) * (end - start)).max(0.0);
            if held == 0.0 {
                empty_at = end;
            } else if held > most.0 {
                most = (held, [empty_at, end]);
            }
        }
        most
    }

    /// The mean volume rate of the liquid's feed after the time `from`, m³/s.
    pub(crate) fn mean_feed(&self, from: f64) -> f64 {
        let total = |rates| {
            self.intervals(rates, from)
                .map(|([start, end], rate)| rate * (end - start))
                .sum::<f64>()
        };
        let last = self.time.len() - 1;
        // Sources and leaks count too, so with equipment it is all that has left or is still there.
        let volume = if self.equipment.is_empty() {
            total(&self.inlet_liquid_mass_rate)
        } else {
            let held = Polyline::new(
                self.time
                    .iter()
                    .zip(&self.liquid_inventory)
                    .map(|(time, held)| [*time, *held])
                    .collect(),
            );
            (total(&self.outlet_liquid_mass_rate) + self.liquid_inventory[last] - held.at(from))
                .max(0.0)
        };
        volume / (self.time[last] - from).max(f64::MIN_POSITIVE)
    }

    /// Each interval after the time `from`, with the volume rate of one of the liquid's `mass_rates` in it.
    fn intervals(
        &self,
        mass_rates: &Array1<f64>,
        from: f64,
    ) -> impl Iterator<Item = ([f64; 2], f64)> {
        (1..self.time.len()).filter(move |row| self.time[*row] > from).map(move |row| {
            ([self.time[row - 1].max(from), self.time[row]], mass_rates[row] / self.liquid_density)
        })
    }

    /// As the file's group `/trends`.
    pub fn table(&self) -> Table {
        let mut table = Table::default()
            .numbers("trend_time", "s", "time", self.time.clone())
            .numbers("liquid_inventory", "m3", "liquid in the pipe", self.liquid_inventory.clone());
        if let Some(drop) = &self.pressure_drop {
            let words = "pressure at the inlet less that at the outlet";
            table = table.numbers("pressure_drop", "Pa", words, drop.clone());
        }
        let rates = [
            &self.inlet_liquid_mass_rate,
            &self.inlet_gas_mass_rate,
            &self.outlet_liquid_mass_rate,
            &self.outlet_gas_mass_rate,
        ];
        for (name, rate) in RATES.into_iter().zip(rates) {
            let words = format!("{}, the mean since the last sample", name.replace('_', " "));
            table = table.numbers(name, "kg/s", words, rate.clone());
        }
        table.columns.extend(self.equipment.iter().cloned());
        table = table.with("liquid_density", self.liquid_density.into());
        if let Some(volume) = self.outflow_tolerance {
            table = table.with("outflow_tolerance", volume.into());
        }
        table
    }
}

/// The inverse of [`Trends::table`].
pub fn trends_from(table: &Table) -> Option<Trends> {
    let [inlet_liquid, inlet_gas, outlet_liquid, outlet_gas] = RATES.map(|name| table.array(name));
    let is_own = |name: &str| {
        ["trend_time", "liquid_inventory", "pressure_drop"]
            .iter()
            .chain(&RATES)
            .any(|own| *own == name)
    };
    let mut equipment: Vec<Column> =
        table.columns.iter().filter(|column| !is_own(&column.variable.name)).cloned().collect();
    equipment.sort_by(|a, b| a.variable.name.cmp(&b.variable.name));
    Some(Trends {
        equipment,
        time: table.array("trend_time")?,
        liquid_inventory: table.array("liquid_inventory")?,
        pressure_drop: table.array("pressure_drop"),
        inlet_liquid_mass_rate: inlet_liquid?,
        inlet_gas_mass_rate: inlet_gas?,
        outlet_liquid_mass_rate: outlet_liquid?,
        outlet_gas_mass_rate: outlet_gas?,
        liquid_density: table.number("liquid_density")?,
        outflow_tolerance: table.number("outflow_tolerance"),
    })
}

const RATES: [&str; 4] = [
    "inlet_liquid_mass_rate",
    "inlet_gas_mass_rate",
    "outlet_liquid_mass_rate",
    "outlet_gas_mass_rate",
];
