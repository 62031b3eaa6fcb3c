//! Many runs over the axes of a sweep file, gathered into one table.

mod journal;
mod row;
mod slurm;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rollwave_case::input::{Document, Findings, Key, Kind};
use rollwave_core::internal::{self, case_from, predict_unadvised, run_unadvised};
use rollwave_core::table::{Build, Table};
use rollwave_core::{Cancel, Case, Result, Status};
use serde_json::{Value, json};

use super::Progress;
use super::family::{self, Axes, as_number};

pub(crate) use journal::{Journal, merge, refuse_foreign_shards};
pub(crate) use row::{Ending, LINE_NOTE, Row};
pub(crate) use slurm::{HIGHEST_INDEX, Shard, script};

const KEYS: Kind = Kind::Object(&[
    Key::new("description", Kind::Text, "What the sweep is for."),
    family::CASE,
    family::SET,
    family::AXES.required(),
    Key::new("command", Kind::Choice(&["run", "predict"]), "What to do with each member.")
        .or("\"run\""),
]);

/// A case over every combination of some axes.
pub struct Sweep {
    base: Document,
    /// The base case, if it was given as a `Case`, which may carry a custom friction closure.
    case: Option<Case>,
    pub(crate) axes: Axes,
    simulates: bool,
    /// Tells this sweep's journals from those of any other.
    fingerprint: u32,
}

impl Sweep {
    /// Reads a sweep file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(&Document::read(path.as_ref())?, None)
    }

    /// Reads the text of a sweep file. A `case` stands in for its key of that name.
    pub fn from_json(text: &str, case: Option<&Case>) -> Result<Self> {
        let mut file = Document::parse("the sweep", text)?;
        if case.is_some() {
            file.set("case", &json!({}))?;
        }
        Self::new(&file, case)
    }

    fn new(file: &Document, case: Option<&Case>) -> Result<Self> {
        let mut findings = Findings::default();
        let keys = file.check(&KEYS, &mut findings);
        let mut problems = findings.errors;
        let axes = Axes::read(file, "axes", &mut problems);
        if problems.is_empty() && axes.0.is_empty() {
            let message = "is missing or empty; give at least one key and its values";
            problems.push(file.problem("axes", message));
        }
        let mut base =
            case.map_or_else(|| family::base(file), |case| Ok(internal::document(case).clone()));
        match &mut base {
            Ok(base) => family::apply(file, "set", base, &mut problems),
            Err(error) if !keys["case"].is_null() => problems.append(&mut error.problems),
            Err(_) => {}
        }
        file.conclude(problems)?;
        let base = base?;

        // An error in the base case would fail every member alike, so it is the sweep's error.
        let mut findings = Findings::default();
        let canonical = base.check(&rollwave_case::KEYS, &mut findings);
        findings.errors.retain(|problem| {
            !axes.0.iter().any(|axis| {
                axis.key.starts_with(&problem.key) || problem.key.starts_with(&axis.key)
            })
        });
        base.conclude(findings.errors)?;
        let values: Vec<_> = axes.0.iter().map(|axis| (&axis.key, &axis.values)).collect();
        let identity =
            json!((env!("CARGO_PKG_VERSION"), canonical, values, &keys["command"])).to_string();
        Ok(Self {
            base,
            case: case.cloned(),
            axes,
            simulates: keys["command"] == "run",
            fingerprint: crc32fast::hash(identity.as_bytes()),
        })
    }

    /// Each axis's key, and how many values it has. The last runs fastest.
    pub fn shape(&self) -> Vec<(&str, usize)> {
        self.axes.0.iter().map(|axis| (&*axis.key, axis.values.len())).collect()
    }

    /// A row for each member, with the axes after its index. One that `cancel` cuts short has the status
    /// `interrupted`.
    pub fn finish(&self, cancel: &Cancel, progress: Progress) -> Table {
        let (members, done) = (self.axes.members(), AtomicUsize::new(0));
        let row = |member: usize| {
            let row = (!cancel.is_cancelled()).then(|| self.member(member, cancel)).flatten();
            progress((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / members as f64);
            row.unwrap_or_else(|| Row::interrupted(member))
        };
        self.table(&(0..members).into_par_iter().with_max_len(1).map(row).collect::<Vec<_>>())
    }

    /// Runs the members of `shard` that the journal lacks, until they are done or it is cancelled.
    pub(crate) fn run(
        &self,
        shard: Shard,
        journal: &Journal,
        cancel: &Cancel,
        progress: Progress,
    ) -> Result<()> {
        let members: Vec<usize> = shard.members(self.axes.members()).collect();
        let pending: Vec<usize> =
            members.iter().copied().filter(|member| !journal.has(*member)).collect();
        let done = AtomicUsize::new(members.len() - pending.len());
        // Handed out one at a time and in order, since members differ a thousandfold in cost.
        let run = |member| {
            let Some(row) = self.member(member, cancel) else { return Ok(()) };
            journal.add(row)?;
            progress((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / members.len() as f64);
            Ok(())
        };
        pending.into_iter().take_while(|_| !cancel.is_cancelled()).par_bridge().try_for_each(run)
    }

    /// `None` if it was interrupted.
    fn member(&self, member: usize, cancel: &Cancel) -> Option<Row> {
        let row = || -> Result<Option<Row>> {
            let document = self.axes.member(&self.base, member)?;
            let case = match &self.case {
                Some(case) => internal::with_document(case, document)?,
                None => case_from(document)?,
            };
            if !self.simulates {
                return Ok(Some(Row::predicted(member, &predict_unadvised(&case)?)));
            }
            let summary = internal::with_stability(run_unadvised(&case)?)
                .cancelled_by(cancel)
                .finish(&mut [])?;
            Ok((summary.status != Status::Interrupted).then(|| Row::simulated(member, &summary)))
        };
        // Without the file's name, which differs from machine to machine.
        row().unwrap_or_else(|error| {
            Some(Row::invalid(member, error.to_string().replace(&self.base.name, "the case")))
        })
    }

    /// The table of all members, whose `rows` are in order. It holds no timing, so it is the same
    /// however the work was split.
    pub(crate) fn table(&self, rows: &[Row]) -> Table {
        let mut table = Table::indexed("member", rows.len());
        for (index, axis) in self.axes.0.iter().enumerate() {
            let values =
                || rows.iter().filter_map(|row| Some(self.axes.values(row.member).nth(index)?.1));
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
            let numbers: Option<Vec<f64>> =
                values().map(|value| as_number(&axis.kind, value)).collect();
            table = match numbers {
                Some(numbers) => table.numbers(&*axis.key, units, &*axis.key, numbers),
                None => table.text(&axis.key, &axis.key, values().map(text)),
            };
        }
        row::add_columns(table, rows)
            .with("case", format!("{:#}", self.base.to_value()).as_str().into())
    }
}
