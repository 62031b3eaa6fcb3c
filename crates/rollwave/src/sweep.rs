//! Many runs over the axes of a sweep file, gathered into one table.

mod journal;
mod slurm;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rollwave_io::input::{Document, Findings, Key, Kind};
use rollwave_io::{Table, case};
use serde_json::Value;

use crate::error::Result;
use crate::family::{self, Axes, as_number};
use crate::run::{Control, Run};
use crate::setup::Setup;
use crate::{Case, Prediction, Status, to_json};
pub(crate) use journal::{Journal, Row, merge, refuse_foreign_shards};
pub(crate) use slurm::{HIGHEST_INDEX, Shard, script};

const KEYS: Kind = Kind::Object(&[
    Key::new("description", Kind::Text, "What the sweep is for."),
    family::CASE,
    family::SET,
    family::AXES.required(),
    Key::new("command", Kind::Choice(&["run", "predict"]), "What to do with each member.")
        .or("\"run\""),
]);

/// The table's columns of numbers: name, unit, and where a summary has the value.
const NUMBERS: &[(&str, &str, &str)] = &[
    ("holdup", "1", "/steady/holdup"),
    ("liquid_superficial_velocity", "m/s", "/steady/liquid_superficial_velocity"),
    ("gas_superficial_velocity", "m/s", "/steady/gas_superficial_velocity"),
    ("pressure_gradient", "Pa/m", "/steady/pressure_gradient"),
    ("differential_fast_growth_rate", "1/s", "/differential/fast/growth_rate"),
    ("differential_fast_celerity", "m/s", "/differential/fast/celerity"),
    ("differential_slow_growth_rate", "1/s", "/differential/slow/growth_rate"),
    ("differential_slow_celerity", "m/s", "/differential/slow/celerity"),
    ("discrete_fast_growth_rate", "1/s", "/discrete/fast/growth_rate"),
    ("discrete_fast_celerity", "m/s", "/discrete/fast/celerity"),
    ("discrete_slow_growth_rate", "1/s", "/discrete/slow/growth_rate"),
    ("discrete_slow_celerity", "m/s", "/discrete/slow/celerity"),
    ("measured_growth_rate", "1/s", "/measured/growth_rate"),
    ("measured_celerity", "m/s", "/measured/celerity"),
    ("measured_error", "1", "/measured/error"),
    ("final_time", "s", "/final/time"),
    ("final_holdup_min", "1", "/final/holdup_min"),
    ("final_holdup_max", "1", "/final/holdup_max"),
    ("final_celerity", "m/s", "/final/celerity"),
    ("steps", "1", "/steps"),
];

/// The same for a flow that varies along the pipe. These columns come last, after the text.
const LINE_NUMBERS: &[(&str, &str, &str)] = &[
    ("line_holdup_min", "1", "/along_pipe/holdup_min"),
    ("line_holdup_max", "1", "/along_pipe/holdup_max"),
    ("liquid_inventory", "m3", "/along_pipe/liquid_inventory"),
    ("pressure_drop", "Pa", "/along_pipe/pressure_drop"),
];

pub(crate) const LINE_NOTE: &str = "holdup, pressure_gradient and the waves are those of a uniform flow at the inlet's slope; the line's own are line_holdup_min, line_holdup_max, liquid_inventory and pressure_drop";

pub(crate) struct Sweep {
    base: Document,
    pub(crate) axes: Axes,
    simulates: bool,
    /// Tells this sweep's journals from those of any other.
    fingerprint: u32,
}

impl Sweep {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let (file, mut findings) = (Document::read(path)?, Findings::default());
        let keys = file.check(&KEYS, &mut findings);
        let mut problems = findings.errors;
        let axes = Axes::read(&file, "axes", &mut problems);
        if problems.is_empty() && axes.0.is_empty() {
            problems.push(
                file.problem("axes", "is missing or empty; give at least one key and its values"),
            );
        }
        let mut base = family::base(&file);
        match &mut base {
            Ok(base) => family::apply(&file, "set", base, &mut problems),
            Err(error) if !keys["case"].is_null() => problems.append(&mut error.problems),
            Err(_) => {}
        }
        file.conclude(problems)?;
        let base = base?;

        // A slip in the base case would fail every member alike, so it is the sweep's error.
        let mut findings = Findings::default();
        let canonical = base.check(&case::KEYS, &mut findings);
        findings.errors.retain(|problem| {
            !axes.0.iter().any(|axis| {
                axis.key.starts_with(&problem.key) || problem.key.starts_with(&axis.key)
            })
        });
        base.conclude(findings.errors)?;
        let values: Vec<_> = axes.0.iter().map(|axis| (&axis.key, &axis.values)).collect();
        let identity =
            to_json(&(env!("CARGO_PKG_VERSION"), canonical, values, &keys["command"])).to_string();
        Ok(Self {
            base,
            axes,
            simulates: keys["command"] == "run",
            fingerprint: crc32fast::hash(identity.as_bytes()),
        })
    }

    /// Runs the members of `shard` that the journal lacks, until they are done or a signal comes.
    pub(crate) fn run(&self, shard: Shard, journal: &Journal, control: Control) -> Result<()> {
        let members: Vec<usize> = shard.members(self.axes.members()).collect();
        let pending: Vec<usize> =
            members.iter().copied().filter(|member| !journal.has(*member)).collect();
        let done = AtomicUsize::new(members.len() - pending.len());
        // One at a time and in order: members differ a thousandfold in cost.
        pending.into_iter().take_while(|_| control.signal().is_none()).par_bridge().try_for_each(
            |member| {
                let Some(row) = self
                    .member(member, Control { progress: None, tries_remedies: false, ..control })
                else {
                    return Ok(());
                };
                journal.add(row)?;
                let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                control.progress.inspect(|progress| progress(done as f64 / members.len() as f64));
                Ok(())
            },
        )
    }

    /// `None` if it was interrupted.
    fn member(&self, member: usize, control: Control) -> Option<Row> {
        let outcome = || -> Result<Option<(Value, String)>> {
            let setup = Setup::unadvised(&Case::new(self.axes.member(&self.base, member)?)?)?;
            let prediction = Prediction::new(&setup)?;
            if !self.simulates {
                let note = if prediction.along_pipe.is_some() { LINE_NOTE } else { "" };
                return Ok(Some((to_json(&prediction), note.to_owned())));
            }
            let summary = Run::new(&setup, prediction)?.finish(control)?;
            let message =
                summary.failure.as_ref().map_or(summary.reason.clone(), ToString::to_string);
            Ok((summary.status != Status::Interrupted).then(|| (to_json(&summary), message)))
        };
        let (summary, message, otherwise) = match outcome() {
            Ok(outcome) => outcome.map(|(summary, message)| (summary, message, "predicted"))?,
            // Without the file's name, which differs from machine to machine.
            Err(error) => {
                (Value::Null, error.to_string().replace(&self.base.name, "the case"), "invalid")
            }
        };
        let kinds = summary["warnings"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|warning| warning["kind"].as_str());
        Some(Row {
            member,
            numbers: NUMBERS
                .iter()
                .chain(LINE_NUMBERS)
                .map(|(.., pointer)| summary.pointer(pointer)?.as_f64())
                .collect(),
            status: summary["status"].as_str().unwrap_or(otherwise).to_owned(),
            verdict: summary["verdict"].as_str().unwrap_or("not-compared").to_owned(),
            warnings: kinds.collect::<Vec<_>>().join(" "),
            message,
        })
    }

    /// The table of all members, whose `rows` are in order. It holds no timing, so it is the same
    /// however the work was split.
    pub(crate) fn table(&self, rows: &[Row]) -> Table {
        let mut table = Table::indexed("member", rows.len());
        for (index, axis) in self.axes.0.iter().enumerate() {
            let values = || {
                rows.iter()
                    .filter_map(|row| self.axes.values(row.member).nth(index))
                    .map(|(_, value)| value)
            };
            let units = match axis.kind {
                Kind::Quantity(quantity) if !quantity.dimension.si().is_empty() => {
                    quantity.dimension.si()
                }
                _ => "1",
            };
            let text = |value: &Value| {
                let value = axis.kind.canonical(value).unwrap_or_else(|_| value.clone());
                value.as_str().map_or_else(|| value.to_string(), str::to_owned)
            };
            table = match values()
                .map(|value| as_number(&axis.kind, value))
                .collect::<Option<Vec<f64>>>()
            {
                Some(numbers) => table.numbers(&*axis.key, units, &*axis.key, numbers),
                None => table.text(&axis.key, &axis.key, values().map(text)),
            };
        }
        let has_lines = rows.iter().any(Row::is_of_a_line);
        let column =
            |table: Table, (index, (name, units, pointer)): (usize, &(&str, &str, &str))| {
                let is_local =
                    has_lines && ["/steady", "/di"].iter().any(|start| pointer.starts_with(start));
                let words = name.replace('_', " ")
                    + if is_local { ", of a uniform flow at the inlet's slope" } else { "" };
                table.numbers(
                    *name,
                    units,
                    words,
                    rows.iter().map(|row| row.numbers[index].unwrap_or(f64::NAN)),
                )
            };
        let table = NUMBERS
            .iter()
            .enumerate()
            .fold(table, column)
            .text("status", "how the member ended", rows.iter().map(|row| &*row.status))
            .text("verdict", "the comparison with theory", rows.iter().map(|row| &*row.verdict))
            .text("warnings", "the kinds of warning", rows.iter().map(|row| &*row.warnings))
            .text(
                "message",
                "the verdict's reason, or what went wrong",
                rows.iter().map(|row| &*row.message),
            );
        (NUMBERS.len()..)
            .zip(LINE_NUMBERS)
            .filter(|_| has_lines)
            .fold(table, column)
            .with("case", format!("{:#}", self.base.to_value()).as_str().into())
    }
}
