//! A case's pipe, rates, numerics and tables as they were read.

use rollwave_case::{Along, Boundaries, Curve, Rate, Size};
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
    let is_driven = keys(case).equipment.drive.is_some();
    if keys(case).initial.is_none() || keys(case).is_open() && !is_driven {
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
    rows.extend(parts(case));
    rows.extend(tables_in_time(case).into_iter().map(|(name, unit, points)| {
        let [least, most] = range(&points.iter().map(|[_, value]| *value).collect::<Vec<_>>());
        let unit = Unit::of(unit, most);
        let [first, last] =
            [points[0], points[points.len() - 1]].map(|[time, _]| Unit::time(time, 4));
        let (count, least, most) = (points.len(), unit.text(least), unit.text(most));
        row![name, format!("{count} rows from {first} to {last}, between {least} and {most}")]
    }));
    format!("The case\n{}\n", columns(&rows, 0..0))
}

/// A row for each valve and leak.
fn parts(case: &Case) -> Vec<Vec<String>> {
    let equipment = &keys(case).equipment;
    let size = |size: Size| match size {
        Size::Orifice { diameter, discharge_coefficient } => format!(
            "{} mm across, with a discharge coefficient of {discharge_coefficient}",
            about(1e3 * diameter)
        ),
        Size::Rated { cv, .. } => format!("with a Cv of {}", about(cv)),
    };
    let valves =
        equipment.valves.iter().map(|valve| (&valve.name, valve.position, valve.size, valve.check));
    let leaks = equipment.leaks.iter().map(|leak| (&leak.name, leak.position, leak.size, false));
    let row = |(name, x, own, is_check): (&String, f64, Size, bool)| {
        row![
            name,
            format!(
                "at {}, {}{}",
                Unit::of_length(x).text(x),
                size(own),
                if is_check { "; a check valve" } else { "" }
            )
        ]
    };
    valves.chain(leaks).map(row).collect()
}

/// The name, unit and rows of each table against time that has more than one row.
fn tables_in_time(case: &Case) -> Vec<(String, &'static str, Curve)> {
    let equipment = &keys(case).equipment;
    let mut all = end_tables(case);
    all.extend(
        equipment.drive.iter().map(|drive| ("inlet pressure".into(), "Pa", drive.pressure.clone())),
    );
    all.extend(
        equipment
            .valves
            .iter()
            .map(|valve| (format!("{}: opening", valve.name), "1", valve.opening.clone())),
    );
    for source in &equipment.sources {
        all.extend(["liquid", "gas"].iter().zip(&source.rates).map(|(phase, rate)| {
            let (Rate::ByMass(rows) | Rate::Superficial(rows)) = rate;
            (
                format!("{}: {phase}", source.name),
                if matches!(rate, Rate::ByMass(_)) { "kg/s" } else { "m/s" },
                rows.clone(),
            )
        }));
    }
    all.retain(|(.., rows)| rows.len() > 1);
    all
}

fn end_tables(case: &Case) -> Vec<(String, &'static str, Curve)> {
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
    tables
        .into_iter()
        .filter_map(|(name, unit, rows)| Some((name.to_owned(), unit, rows?)))
        .collect()
}
