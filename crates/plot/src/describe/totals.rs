//! A line's totals, as a table.

use rollwave_core::Trends;
use rollwave_core::table::{Column, Values};
use rollwave_measure::range;

use crate::row;
use crate::units::Unit;

/// A value under this share of the largest in its row is the round-off of a difference, and is shown as zero.
const ROUND_OFF: f64 = 1e-10;

pub(crate) fn pressure_unit(drops: &[f64]) -> Unit {
    Unit::of_pressure(drops.iter().fold(0.0, |most, drop| drop.abs().max(most)))
}

/// One column of the equipment's trends.
pub(crate) struct Reading<'a> {
    pub(crate) part: &'a str,
    pub(crate) measure: &'a str,
    pub(crate) units: &'a str,
    pub(crate) values: &'a [f64],
}

pub(crate) fn readings(trends: &Trends) -> impl Iterator<Item = Reading<'_>> {
    trends.equipment.iter().filter_map(|Column { variable, values }| {
        let Values::Numbers(values) = values else { return None };
        let (part, measure) = variable.long_name.rsplit_once(": ")?;
        Some(Reading { part, measure, units: &variable.units, values })
    })
}

/// The totals at the start and the end, and their extremes.
pub(crate) fn table(trends: &Trends) -> Vec<Vec<String>> {
    let extremes = |name: &str, unit: Unit, values: Vec<f64>| {
        let [least, most] = range(&values);
        let shown =
            |value: f64| if value.abs() < ROUND_OFF * most.max(-least) { 0.0 } else { value };
        let values = [values[0], values[values.len() - 1], least, most];
        [name.to_owned()].into_iter().chain(values.map(|value| unit.text(shown(value)))).collect()
    };
    let mut rows = vec![
        row!["", "at the start", "at the end", "least", "most"],
        extremes("liquid inventory", Unit::plain("m3"), trends.liquid_inventory.to_vec()),
    ];
    if let Some(drops) = trends.pressure_drop.as_ref().map(|drops| drops.to_vec()) {
        rows.push(extremes("pressure drop", pressure_unit(&drops), drops));
    }
    // With equipment the feed is a result too.
    let fed =
        [("liquid in", &trends.inlet_liquid_mass_rate), ("gas in", &trends.inlet_gas_mass_rate)];
    let fed = fed.into_iter().filter(|_| !trends.equipment.is_empty());
    let rates = [
        ("liquid out", &trends.outlet_liquid_mass_rate),
        ("gas out", &trends.outlet_gas_mass_rate),
    ];
    let rates = fed.chain(rates).filter(|(_, rates)| rates.iter().any(|rate| *rate != 0.0));
    rows.extend(rates.map(|(name, rates)| extremes(name, Unit::plain("kg/s"), rates.to_vec())));
    for Reading { part, measure, units, values } in
        readings(trends).filter(|reading| reading.values.iter().any(|value| *value != 0.0))
    {
        let unit = Unit::of(units, range(values)[1]);
        rows.push(extremes(&format!("{part}: {measure}"), unit, values.to_vec()));
    }
    rows
}
