//! Observed flow patterns, set against a map.

use std::path::Path;

use rayon::prelude::*;
use rollwave_io::Table;
use rollwave_io::input::{Dimension, InputError, Problem, Sheet, Wanted, excerpt, read_csv};
use rollwave_plot::{Dash, Series};
use serde::Serialize;

use super::map::{Judge, REGIONS};
use crate::error::Result;

const COLUMNS: [Wanted; 3] = [
    Wanted {
        names: &["liquid_superficial_velocity", "superficial_liquid_velocity", "usl", "vsl", "jl"],
        dimension: Some(Dimension::Velocity),
    },
    Wanted {
        names: &["gas_superficial_velocity", "superficial_gas_velocity", "usg", "vsg", "jg"],
        dimension: Some(Dimension::Velocity),
    },
    Wanted { names: &["pattern", "flow_pattern", "regime", "flow_regime"], dimension: None },
];

const STRATIFIED: &[&str] =
    &["SS", "SW", "ST", "STRATIFIED", "STRATIFIED SMOOTH", "STRATIFIED WAVY", "WAVY"];
const OTHERS: &[&str] = &[
    "I",
    "A",
    "DB",
    "B",
    "SL",
    "EB",
    "CH",
    "INTERMITTENT",
    "SLUG",
    "PLUG",
    "CHURN",
    "ANNULAR",
    "BUBBLE",
    "DISPERSED BUBBLE",
];

#[derive(Serialize)]
pub(crate) struct Observation {
    liquid_superficial_velocity: f64,
    gas_superficial_velocity: f64,
    pub(crate) pattern: String,
    pub(crate) stratified: bool,
    pub(crate) region: &'static str,
    /// Whether the theory has it stable exactly if it was seen stratified.
    pub(crate) agrees: bool,
}

fn plain(pattern: &str) -> String {
    pattern
        .split([' ', '-', '_', '\u{a0}'])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .to_uppercase()
}

/// Reads and judges the observations. If `stratified` names any patterns, all others are not.
pub(crate) fn read(
    path: &Path,
    stratified: &[String],
    judge: &Judge,
    warn: impl Fn(&str),
) -> Result<Vec<Observation>> {
    let Sheet { rows, warnings } = read_csv(path, &COLUMNS)?;
    warnings.iter().for_each(|problem| warn(&format!("{}: {problem}", path.display())));
    let is_known = |pattern: &str| {
        !stratified.is_empty() || STRATIFIED.contains(&pattern) || OTHERS.contains(&pattern)
    };
    let unknown = rows.iter().map(|row| &row[2]).filter(|cell| !is_known(&plain(&cell.text))).map(|cell| {
        let (given, stratified, others) = (excerpt(&cell.text), STRATIFIED.join(", "), OTHERS.join(", "));
        let message = format!("`{given}` is neither a known stratified pattern ({stratified}) nor a known other ({others}); name the stratified ones with --stratified");
        Problem { line: Some(cell.line), key: "pattern".into(), message }
    });
    let problems: Vec<Problem> = unknown.collect();
    if !problems.is_empty() {
        return Err(InputError { source: path.display().to_string(), problems }.into());
    }
    let observe = |row: &Vec<rollwave_io::input::Cell>| {
        let (liquid, gas, pattern) = (row[0].number(), row[1].number(), plain(&row[2].text));
        let stratified = if stratified.is_empty() {
            STRATIFIED.contains(&&*pattern)
        } else {
            stratified.iter().any(|name| plain(name) == pattern)
        };
        let region = judge.at(liquid, gas).region();
        Observation {
            liquid_superficial_velocity: liquid,
            gas_superficial_velocity: gas,
            pattern,
            stratified,
            region: REGIONS[region],
            agrees: stratified == (region == 0),
        }
    };
    Ok(rows.par_iter().map(observe).collect())
}

/// The distinct patterns, in the order in which they first appear.
pub(crate) fn patterns(observations: &[Observation]) -> Vec<&str> {
    let mut seen = std::collections::HashSet::new();
    observations
        .iter()
        .map(|observation| &*observation.pattern)
        .filter(|pattern| seen.insert(*pattern))
        .collect()
}

/// The `[gas, liquid]` magnitudes of an observation.
pub(crate) fn place(observation: &Observation) -> [f64; 2] {
    [observation.gas_superficial_velocity.abs(), observation.liquid_superficial_velocity.abs()]
}

pub(crate) fn series(observations: &[Observation]) -> Vec<Series> {
    let markers = |(colour, pattern): (usize, &str)| {
        Series::new(
            pattern,
            colour,
            Dash::Markers,
            observations.iter().filter(|own| own.pattern == pattern).map(place),
        )
    };
    (1..).zip(patterns(observations)).map(markers).collect()
}

pub(crate) fn table(observations: &[Observation]) -> Table {
    Table::indexed("observation", observations.len())
        .numbers(
            "liquid_superficial_velocity",
            "m/s",
            "liquid superficial velocity",
            observations.iter().map(|own| own.liquid_superficial_velocity),
        )
        .numbers(
            "gas_superficial_velocity",
            "m/s",
            "gas superficial velocity",
            observations.iter().map(|own| own.gas_superficial_velocity),
        )
        .text("pattern", "observed pattern", observations.iter().map(|own| &*own.pattern))
        .text(
            "region",
            "stability of the differential model",
            observations.iter().map(|own| own.region),
        )
        .numbers(
            "agrees",
            "1",
            "1 if stable matches stratified",
            observations.iter().map(|own| f64::from(own.agrees)),
        )
}
