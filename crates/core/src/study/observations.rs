//! Observed flow patterns, set against a map.

use std::path::Path;

use rayon::prelude::*;
use rollwave_case::input::{
    Cell, Dimension, InputError, Problem, Sheet, Wanted, excerpt, read_csv,
};
use serde::Serialize;

use super::map::{FlowTheory, Region};
use crate::case::Case;
use crate::error::Result;
use crate::table::Table;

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

/// One observed flow, and what the theory says of it.
#[derive(Clone, Debug, Serialize)]
pub struct Observation {
    /// m/s.
    pub liquid_superficial_velocity: f64,
    /// m/s.
    pub gas_superficial_velocity: f64,
    /// What was seen.
    pub pattern: String,
    /// Whether that counts as stratified.
    pub stratified: bool,
    /// What the differential model says.
    pub region: Region,
    /// Whether the theory has it stable exactly if it was seen stratified.
    pub agrees: bool,
}

/// The rows of a file of observations.
pub struct Observations {
    /// In the file's order.
    pub all: Vec<Observation>,
    /// What may have been misread.
    pub warnings: Vec<String>,
}

fn plain(pattern: &str) -> String {
    pattern
        .split([' ', '-', '_', '\u{a0}'])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .to_uppercase()
}

impl Observations {
    /// Reads and judges the observations. If `stratified` names any patterns, all others are not.
    pub fn read(case: &Case, path: &Path, stratified: &[String]) -> Result<Self> {
        let (theory, Sheet { rows, warnings, .. }) =
            (FlowTheory::new(case, Vec::new())?, read_csv(path, &COLUMNS)?);
        let warnings =
            warnings.iter().map(|problem| format!("{}: {problem}", path.display())).collect();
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
        let observe = |row: &Vec<Cell>| {
            let (liquid, gas, pattern) = (row[0].number(), row[1].number(), plain(&row[2].text));
            let stratified = if stratified.is_empty() {
                STRATIFIED.contains(&&*pattern)
            } else {
                stratified.iter().any(|name| plain(name) == pattern)
            };
            let region = theory.at(liquid, gas).region();
            Observation {
                liquid_superficial_velocity: liquid,
                gas_superficial_velocity: gas,
                pattern,
                stratified,
                region,
                agrees: stratified == (region == Region::Stable),
            }
        };
        let all = rows.par_iter().map(observe).collect();
        theory.conclude().map(|()| Self { all, warnings })
    }

    /// The distinct patterns, in the order in which they first appear.
    pub fn patterns(&self) -> Vec<&str> {
        let observations = &self.all;
        let mut seen = std::collections::HashSet::new();
        observations
            .iter()
            .map(|observation| &*observation.pattern)
            .filter(|pattern| seen.insert(*pattern))
            .collect()
    }

    /// How many the theory classes rightly.
    pub fn agreeing(&self) -> usize {
        self.all.iter().filter(|own| own.agrees).count()
    }

    /// A row for each.
    pub fn table(&self) -> Table {
        let observations = &self.all;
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
                observations.iter().map(|own| own.region.name()),
            )
            .numbers(
                "agrees",
                "1",
                "1 if stable matches stratified",
                observations.iter().map(|own| f64::from(own.agrees)),
            )
    }
}
