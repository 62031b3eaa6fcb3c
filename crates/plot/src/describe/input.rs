//! A case's pipe, rates, numerics and tables as they were read.

use rollwave_case::{Along, Boundaries, Curve};
use rollwave_core::internal::{keys, numerics_label};
use rollwave_core::words::{about, digits};
use rollwave_core::{Case, Prediction};
use rollwave_measure::range;
use rollwave_names::Slugs;

use crate::columns::columns;
use crate::row;
use crate::units::Unit;

/// A paragraph, or nothing for an older file.
pub(super) fn text(case: &Case, prediction: &Prediction) -> String {
    let Some(input) = &prediction.understood else { return String::new() };
    let [ascent, descent] = [input.ascent, input.descent].map(about);
    let [liquid, gas] =
        [input.liquid_mass_rate, input.gas_mass_rate].map(|rate| digits(rate + 0.0, 4));
    let length = Unit::of_length(input.length).text(input.length);
    let pipe = format!("{length} long, with {ascent} m of ascent and {descent} m of descent");
    let mut rows = vec![row!["pipe", pipe]];
    // With `initial`, and no inlet, the rates are only means along the pipe.
    if keys(case).initial.is_none() || keys(case).is_open() {
        rows.push(row!["mass rates", format!("liquid {liquid}, gas {gas} kg/s")]);
    }
    let slugs = keys(case).numerics.regularisation.map(|terms| match terms.slugs {
        Slugs::None => ", no slugs".into(),
        model @ (Slugs::Resolved | Slugs::Averaged) => format!(", {model} slugs"),
    });
    rows.push(row!["numerics", numerics_label(case) + &slugs.unwrap_or_default()]);
    let assumed = |tension| {
        format!("{tension} N/m, a typical value, since liquid.surface_tension is not given")
    };
    rows.extend(
        input.assumed_surface_tension.map(|tension| row!["surface tension", assumed(tension)]),
    );
    rows.extend(input.outlet.as_ref().map(|outlet| row!["outlet", outlet.clone()]));
    rows.extend(tables_in_time(case).into_iter().map(|(name, unit, points)| {
        let [least, most] = range(&points.iter().map(|[_, value]| *value).collect::<Vec<_>>());
        let unit = if unit == "Pa" { Unit::of_pressure(most) } else { Unit::plain(unit) };
        let [first, last] =
            [points[0], points[points.len() - 1]].map(|[time, _]| Unit::time(time, 4));
        let (count, least, most) = (points.len(), unit.text(least), unit.text(most));
        row![name, format!("{count} rows from {first} to {last}, between {least} and {most}")]
    }));
    format!("The case\n{}\n", columns(&rows, 0..0))
}

/// The name, unit and rows of each boundary table that has more than one row.
fn tables_in_time(case: &Case) -> Vec<(&'static str, &'static str, Curve)> {
    let Boundaries::Open { inlet, outlet_pressures, outlet_level, .. } = &keys(case).boundaries
    else {
        return Vec::new();
    };
    let tables = [
        ("liquid feed", "kg/s", inlet.liquid_mass_rate.clone()),
        ("liquid feed", "m/s", inlet.liquid_superficial_velocity.clone()),
        ("gas feed", "kg/s", inlet.gas_mass_rate.clone()),
        ("gas feed", "m/s", inlet.gas_superficial_velocity.clone()),
        ("outlet pressure", "Pa", outlet_pressures.clone()),
        ("outlet level", "m", outlet_level.as_ref().map(Along::points)),
    ];
    let long = |(name, unit, rows): (_, _, Option<Curve>)| {
        Some((name, unit, rows.filter(|rows| rows.len() > 1)?))
    };
    tables.into_iter().filter_map(long).collect()
}
