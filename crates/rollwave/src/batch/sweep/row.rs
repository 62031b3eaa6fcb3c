//! What a sweep keeps of each member.

use std::collections::BTreeMap;

use rollwave_core::table::{Build, Table};
use rollwave_core::{Prediction, Regime, Status, Summary, Verdict};
use serde::{Deserialize, Deserializer, Serialize};

use Source::{Fitted, Line, Simulated, Uniform};

pub(crate) const LINE_NOTE: &str = "holdup, pressure_gradient and the waves are those of a uniform flow at the inlet's slope; the line's own are line_holdup_min, line_holdup_max, liquid_inventory and pressure_drop";

/// Where a column's number comes from.
enum Source {
    Uniform(fn(&Prediction) -> Option<f64>),
    Simulated(fn(&Summary) -> Option<f64>),
    /// These columns come last, after the text, and only if some member has one.
    Line(fn(&Prediction) -> Option<f64>),
    /// The same, from a run with equipment.
    Fitted(fn(&Summary) -> Option<f64>),
}

/// Each column's name, unit and source. Journals of the first release list the first twenty in this order.
#[rustfmt::skip]
const COLUMNS: &[(&str, &str, Source)] = &[
    ("holdup", "1", Uniform(|theory| Some(theory.steady.holdup))),
    ("liquid_superficial_velocity", "m/s", Uniform(|theory| Some(theory.steady.liquid_superficial_velocity))),
    ("gas_superficial_velocity", "m/s", Uniform(|theory| Some(theory.steady.gas_superficial_velocity))),
    ("pressure_gradient", "Pa/m", Uniform(|theory| theory.steady.pressure_gradient)),
    ("differential_fast_growth_rate", "1/s", Uniform(|theory| Some(theory.differential.fast.growth_rate))),
    ("differential_fast_celerity", "m/s", Uniform(|theory| Some(theory.differential.fast.celerity))),
    ("differential_slow_growth_rate", "1/s", Uniform(|theory| Some(theory.differential.slow.growth_rate))),
    ("differential_slow_celerity", "m/s", Uniform(|theory| Some(theory.differential.slow.celerity))),
    ("discrete_fast_growth_rate", "1/s", Uniform(|theory| Some(theory.discrete.as_ref()?.fast.growth_rate))),
    ("discrete_fast_celerity", "m/s", Uniform(|theory| Some(theory.discrete.as_ref()?.fast.celerity))),
    ("discrete_slow_growth_rate", "1/s", Uniform(|theory| Some(theory.discrete.as_ref()?.slow.growth_rate))),
    ("discrete_slow_celerity", "m/s", Uniform(|theory| Some(theory.discrete.as_ref()?.slow.celerity))),
    ("measured_growth_rate", "1/s", Simulated(|run| Some(run.measured.as_ref()?.growth_rate))),
    ("measured_celerity", "m/s", Simulated(|run| Some(run.measured.as_ref()?.celerity))),
    ("measured_error", "1", Simulated(|run| run.measured.as_ref()?.error)),
    ("final_time", "s", Simulated(|run| Some(run.last.time))),
    ("final_holdup_min", "1", Simulated(|run| Some(run.last.holdup_min))),
    ("final_holdup_max", "1", Simulated(|run| Some(run.last.holdup_max))),
    ("final_celerity", "m/s", Simulated(|run| run.last.celerity)),
    ("steps", "1", Simulated(|run| Some(run.steps as f64))),
    ("line_holdup_min", "1", Line(|theory| Some(theory.along_pipe.as_ref()?.holdup_min))),
    ("line_holdup_max", "1", Line(|theory| Some(theory.along_pipe.as_ref()?.holdup_max))),
    ("liquid_inventory", "m3", Line(|theory| theory.steady.liquid_inventory.or_else(|| theory.along_pipe.as_ref()?.liquid_inventory))),
    ("pressure_drop", "Pa", Line(|theory| theory.steady.pressure_drop.or_else(|| Some(theory.along_pipe.as_ref()?.pressure_drop)))),
    ("second_grid_liquid_inventory_change", "1", Line(|theory| Some(theory.along_pipe.as_ref()?.second_grid.as_ref()?.liquid_inventory_change))),
    ("second_grid_pressure_drop_change", "1", Line(|theory| Some(theory.along_pipe.as_ref()?.second_grid.as_ref()?.pressure_drop_change))),
    ("line_growth_rate", "1/s", Line(|theory| Some(theory.along_pipe.as_ref()?.stability.as_ref()?.growth_rate))),
    ("line_period", "s", Line(|theory| theory.along_pipe.as_ref()?.stability.as_ref()?.period)),
    ("line_stable", "1", Line(|theory| Some(theory.along_pipe.as_ref()?.stability.as_ref()?.stable.into()))),
    ("inlet_pressure", "Pa", Line(|theory| theory.along_pipe.as_ref()?.equipment.get("inlet_pressure").copied())),
    ("inlet_liquid_mass_rate", "kg/s", Line(|theory| theory.along_pipe.as_ref()?.equipment.get("inlet_liquid_mass_rate").copied())),
    ("inlet_gas_mass_rate", "kg/s", Line(|theory| theory.along_pipe.as_ref()?.equipment.get("inlet_gas_mass_rate").copied())),
    ("least_pressure", "Pa", Fitted(|run| Some(run.last.pressure_range?[0]))),
    ("greatest_pressure", "Pa", Fitted(|run| Some(run.last.pressure_range?[1]))),
];

/// How a member ended.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Predicted,
    Invalid,
    #[serde(untagged)]
    Ran(Status),
}

impl Ending {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Predicted => "predicted",
            Self::Invalid => "invalid",
            Self::Ran(status) => status.name(),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Row {
    pub(super) member: usize,
    #[serde(deserialize_with = "named_or_listed")]
    numbers: BTreeMap<String, f64>,
    pub(crate) status: Ending,
    verdict: Verdict,
    /// Their kinds, separated by spaces.
    warnings: String,
    pub(crate) message: String,
    #[serde(default)]
    regime: Option<Regime>,
    /// The model of slugs, which the grid may choose.
    #[serde(default)]
    slugs: Option<String>,
}

fn named_or_listed<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<BTreeMap<String, f64>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Numbers {
        Named(BTreeMap<String, f64>),
        Listed(Vec<Option<f64>>),
    }
    Ok(match Numbers::deserialize(deserializer)? {
        Numbers::Named(numbers) => numbers,
        Numbers::Listed(values) => COLUMNS
            .iter()
            .zip(values)
            .filter_map(|((name, ..), value)| Some((name.to_string(), value?)))
            .collect(),
    })
}

impl Row {
    fn new(
        member: usize,
        prediction: &Prediction,
        summary: Option<&Summary>,
        message: String,
    ) -> Self {
        let number = |(name, _, source): &(&str, &str, Source)| {
            let value = match source {
                Uniform(of) | Line(of) => of(prediction),
                Simulated(of) | Fitted(of) => summary.and_then(of),
            };
            Some((name.to_string(), value.filter(|value| value.is_finite())?))
        };
        let kinds: Vec<&str> = prediction.warnings.iter().map(|warning| &*warning.kind).collect();
        Self {
            member,
            numbers: COLUMNS.iter().filter_map(number).collect(),
            status: summary.map_or(Ending::Predicted, |summary| Ending::Ran(summary.status)),
            verdict: summary.map_or(Verdict::NotCompared, |summary| summary.verdict),
            warnings: kinds.join(" "),
            message,
            regime: prediction.steady.regime,
            slugs: prediction.understood.as_ref().and_then(|input| input.slugs.clone()),
        }
    }

    pub(super) fn predicted(member: usize, prediction: &Prediction) -> Self {
        let note = if prediction.along_pipe.is_some() { LINE_NOTE } else { "" };
        Self::new(member, prediction, None, note.to_owned())
    }

    pub(super) fn simulated(member: usize, summary: &Summary) -> Self {
        let message = summary.failure.as_ref().map_or(summary.reason.clone(), ToString::to_string);
        Self::new(member, &summary.prediction, Some(summary), message)
    }

    pub(super) fn invalid(member: usize, message: String) -> Self {
        Self {
            member,
            numbers: BTreeMap::new(),
            status: Ending::Invalid,
            verdict: Verdict::NotCompared,
            warnings: String::new(),
            message,
            regime: None,
            slugs: None,
        }
    }

    pub(super) fn interrupted(member: usize) -> Self {
        Self { status: Ending::Ran(Status::Interrupted), ..Self::invalid(member, String::new()) }
    }

    /// The verdict, but none for a run that ended early and did not disagree.
    pub(crate) fn outcome(&self) -> Option<Verdict> {
        let has_stopped = matches!(self.status, Ending::Ran(status) if status != Status::Completed);
        Some(self.verdict).filter(|verdict| !has_stopped || *verdict == Verdict::Disagrees)
    }

    /// Whether the member's steady flow varies along its pipe.
    pub(crate) fn is_of_a_line(&self) -> bool {
        self.numbers.contains_key("line_holdup_min")
    }
}

pub(super) fn add_columns(table: Table, rows: &[Row]) -> Table {
    let has_lines = rows.iter().any(Row::is_of_a_line);
    let column = |table: Table, (name, units, source): &(&str, &str, Source)| {
        let is_local = has_lines && matches!(source, Uniform(_));
        let words = name.replace('_', " ")
            + if is_local { ", of a uniform flow at the inlet's slope" } else { "" };
        let values = rows.iter().map(|row| row.numbers.get(*name).copied().unwrap_or(f64::NAN));
        table.numbers(*name, units, words, values)
    };
    let (last, first): (Vec<_>, Vec<_>) =
        COLUMNS.iter().partition(|(.., source)| matches!(source, Line(_) | Fitted(_)));
    let messages = rows.iter().map(|row| &*row.message);
    let regimes = rows.iter().map(|row| row.regime.map_or("", Regime::name));
    let table = first
        .into_iter()
        .fold(table, column)
        .text("status", "how the member ended", rows.iter().map(|row| row.status.name()))
        .text("verdict", "the comparison with theory", rows.iter().map(|row| row.verdict.name()))
        .text("warnings", "the kinds of warning", rows.iter().map(|row| &*row.warnings))
        .text("message", "the verdict's reason, or what went wrong", messages);
    last.into_iter()
        .filter(|(name, ..)| rows.iter().any(|row| row.numbers.contains_key(*name)))
        .fold(table, column)
        .text("regime", "what an observer would see", regimes)
        .text(
            "slugs",
            "the model of slugs",
            rows.iter().map(|row| row.slugs.as_deref().unwrap_or("")),
        )
}
