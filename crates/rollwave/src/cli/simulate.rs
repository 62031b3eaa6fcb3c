//! The commands that start from a case and end with a run.

use std::path::{Path, PathBuf};

use clap::Args;
use rollwave_case::input::Document;
use rollwave_core::internal::{exit_code, predict_with_case};
use rollwave_core::{self as core, Case, Result, RunData, Status, Summary, Verdict};
use rollwave_plot::columns::columns;
use rollwave_plot::report::Report;
use rollwave_plot::{describe, row};
use rollwave_store::{Claim, Stored, Writer};
use serde_json::json;

use super::files::{claim, listed, named_after};
use super::report::{claim_page, write_page};
use super::shared::{Answer, CaseArgs, Strictness, note, seconds, warn};
use super::supervisor::Supervisor;
use crate::examples::{self, EXAMPLES};

fn end_time(case: &Case) -> f64 {
    case.end_time().unwrap_or(f64::INFINITY)
}

/// Simulate a case, measure its wave, compare that with theory, and write an HDF5 file
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave run case.json
  rollwave run case.json -o fine.h5 --set numerics.cells=1024 --report
  rollwave run case.json --force --json | jq .verdict")]
pub(super) struct Run {
    #[command(flatten)]
    case: CaseArgs,
    /// The HDF5 file [default: the case's name with .h5, in the current folder]
    #[arg(short, long, value_name = "OUT.h5")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    /// Also write the HTML report, beside the file
    #[arg(long)]
    report: bool,
    #[command(flatten)]
    strictness: Strictness,
}

impl Run {
    pub(super) fn answer(self) -> Result<Answer> {
        let run = core::Run::new(&self.case.read()?)?;
        let case = run.case().clone();
        let path = self.output.unwrap_or_else(|| named_after(&self.case.case, "h5"));
        let claim = claim(&path, self.force, &[&self.case.case])?;
        let page = self
            .report
            .then(|| claim_page(&path.with_extension("html"), self.force, &[&self.case.case]))
            .transpose()?;
        warn(&run.prediction().warnings);
        let (warned, supervisor) = (run.prediction().warnings.len(), Supervisor::new()?);
        let mut run = run.cancelled_by(&supervisor.cancel);
        let mut writer = Writer::create(&mut run, claim)?;
        let summary = run.finish(&mut [&mut writer, &mut supervisor.progress(end_time(&case))])?;
        let signal = supervisor.finish();
        drop(writer);
        warn(&summary.prediction.warnings[warned..]);
        let mut answer = conclude(&case, &summary, &path, signal, self.strictness);
        if let Some(page) = page {
            let run = Stored::open(&path)?;
            write_page(&page, &run, &path, &Report::new(&run, None)?)?;
            answer.text += &listed([page.path()]);
        }
        Ok(answer)
    }
}

fn conclude(
    case: &Case,
    summary: &Summary,
    path: &Path,
    signal: Option<u8>,
    strictness: Strictness,
) -> Answer {
    if let Some(failure) = &summary.failure {
        note("error", failure);
    }
    let signal = signal.filter(|_| summary.status == Status::Interrupted);
    if signal.is_some() {
        let message =
            format!("the run is saved; continue it with `rollwave resume {}`", path.display());
        note("interrupted", message);
    }
    let code = signal.unwrap_or(exit_code(summary, strictness.require_verdict));
    if code == 1 && summary.verdict == Verdict::NotCompared {
        note("error", format_args!("a verdict is required, but {}", summary.reason));
    }
    let mut text = describe::summary(case, summary);
    match rollwave_store::reopen(path, case).and_then(|run| describe::totals(&run)) {
        Ok(totals) => text += &totals,
        Err(error) => note("warning", format_args!("the run's totals cannot be shown: {error}")),
    }
    text += &listed([path]);
    Answer { text, json: json!(summary), code }
}

/// Print a case's steady state and linear theory, without a run
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave predict case.json
  rollwave predict case.json --set numerics.time=implicit --json")]
pub(super) struct Predict {
    #[command(flatten)]
    case: CaseArgs,
}

impl Predict {
    pub(super) fn answer(self) -> Result<Answer> {
        let (prediction, case) = predict_with_case(&self.case.read()?)?;
        warn(&prediction.warnings);
        Ok(Answer::new(describe::prediction(&case, &prediction), json!(prediction)))
    }
}

/// Continue a run that was interrupted or killed, or extend a finished one
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave resume out.h5
  rollwave resume out.h5 --end-time \"20 min\"")]
pub(super) struct Resume {
    /// The run's file, which is continued in place
    #[arg(value_name = "OUT.h5")]
    file: PathBuf,
    /// A new end time, in seconds or with a unit
    #[arg(long, value_name = "T", value_parser = seconds)]
    end_time: Option<f64>,
    #[command(flatten)]
    strictness: Strictness,
}

impl Resume {
    pub(super) fn answer(self) -> Result<Answer> {
        let end = self.end_time.unwrap_or(end_time(Stored::open(&self.file)?.case()));
        let supervisor = Supervisor::new()?;
        let (case, summary) = rollwave_store::resume(
            &self.file,
            self.end_time,
            Ok,
            &supervisor.cancel,
            &mut [&mut supervisor.progress(end)],
            warn,
        )?;
        let signal = supervisor.finish();
        Ok(conclude(&case, &summary, &self.file, signal, self.strictness))
    }
}

/// Print a starter case from the built-in examples
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave init > case.json
  rollwave init --list
  rollwave init open-pipe -o pipe.json")]
pub(super) struct Init {
    /// Which example
    #[arg(default_value = "roll-wave")]
    example: String,
    /// List the examples
    #[arg(long)]
    list: bool,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Init {
    pub(super) fn answer(self) -> Result<Answer> {
        let parsed = |(name, text): &(&str, &str)| {
            Document::parse(name, text).map(|document| document.to_value())
        };
        if self.list {
            let describe = |example: &(&str, &str)| {
                Ok(row![example.0, parsed(example)?["description"].as_str().unwrap_or_default()])
            };
            let rows: Vec<_> = EXAMPLES.iter().map(describe).collect::<Result<_>>()?;
            let examples: Vec<_> =
                rows.iter().map(|row| json!({"name": row[0], "description": row[1]})).collect();
            return Ok(Answer::new(columns(&rows, 0..0), json!({"examples": examples})));
        }
        let example = &(&*self.example, examples::example_text(&self.example)?);
        let Some(path) = self.output else { return Ok(Answer::new(example.1, parsed(example)?)) };
        Claim::new(&path, self.force)?.write(example.1.as_bytes())?;
        Ok(Answer::new(listed([&*path]), parsed(example)?))
    }
}
