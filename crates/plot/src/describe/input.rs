//! A case's pipe, rates and tables as they were read.

use rollwave_core::words::{about, digits};
use rollwave_core::{Case, Prediction};
use rollwave_measure::range;

use crate::columns::columns;
use crate::row;
use crate::units::Unit;

/// A paragraph, or nothing for an older file.
pub(super) fn text(case: &Case, prediction: &Prediction) -> String {
    let Some(own) = &prediction.understood else { return String::new() };
    let [ascent, descent] = [own.ascent, own.descent].map(about);
    let [liquid, gas] = [own.liquid_mass_rate, own.gas_mass_rate].map(|rate| digits(rate + 0.0, 4));
    let length = Unit::of_length(own.length).text(own.length);
    let mut rows = vec![row![
        "pipe",
        format!("{length} long, with {ascent} m of ascent and {descent} m of descent")
    ]];
    // Elsewhere the rates of given fields are only means.
    if case.keys().initial.is_none() || case.is_open() {
        rows.push(row!["mass rates", format!("liquid {liquid}, gas {gas} kg/s")]);
    }
    rows.extend(own.outlet.as_ref().map(|outlet| row!["outlet", outlet.clone()]));
    rows.extend(case.tables_in_time().into_iter().map(|(name, unit, points)| {
        let [least, most] = range(&points.iter().map(|[_, value]| *value).collect::<Vec<_>>());
        let unit = if unit == "Pa" { Unit::of_pressure(most) } else { Unit::plain(unit) };
        let [first, last] =
            [points[0], points[points.len() - 1]].map(|[time, _]| Unit::time(time, 4));
        row![
            name,
            format!(
                "{} rows from {first} to {last}, between {} and {}",
                points.len(),
                unit.text(least),
                unit.text(most)
            )
        ]
    }));
    format!("The case\n{}\n", columns(&rows, 0..0))
}
