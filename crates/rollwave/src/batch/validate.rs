//! Validation: cases with expected values, each with its tolerance and its source.

mod data;
mod file;
pub(crate) mod junit;
mod measured;
mod profile;
pub(super) mod quantities;
mod trends;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use rayon::prelude::*;
use rollwave_case::input::Document;
use rollwave_names::named;
use rollwave_store::Claim;
use serde::Serialize;
use serde_json::Value;

use super::Progress;
use file::{Expectation, Trial};
use quantities::Quantities;
use rollwave_core::Cancel;
use rollwave_core::verify::Verification;
use rollwave_core::words::digits;
use rollwave_core::{Error, Result};

const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/validation.rs"));

pub(crate) struct Suite {
    trials: Vec<Trial>,
}

/// One case, judged.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The name of its file.
    pub file: String,
    /// Its part, and its place on the axes.
    pub name: String,
    /// Whether every check passed.
    pub passed: bool,
    /// The wall time that it took.
    pub seconds: f64,
    /// What was asked of it.
    pub checks: Vec<Check>,
    #[serde(skip)]
    path: Option<PathBuf>,
}

/// One quantity against what is expected of it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Whether a miss is a fault, or a change.
    pub kind: CheckKind,
    /// Its path, such as `steady.holdup`.
    pub quantity: String,
    /// Whether it is as expected.
    pub passed: bool,
    /// What it is.
    pub actual: Value,
    /// What was asked, in words.
    pub expected: String,
    /// Where the expectation is from.
    pub source: String,
    /// For a pinned value, the keys that lead to it in its file.
    #[serde(skip)]
    pin: Option<Vec<String>>,
}

named! {
    /// What a [`Check`] stands on.
    #[non_exhaustive]
    pub enum CheckKind {
        /// An answer that is known otherwise.
        Accuracy = "accuracy",
        /// An earlier result.
        Pinned = "pinned",
    }
}

impl Outcome {
    /// The one check of `verify`, for its JUnit file.
    pub(crate) fn of_verification(
        file: String,
        found: &Verification,
        passed: bool,
        seconds: f64,
    ) -> Self {
        let check = Check {
            kind: CheckKind::Accuracy,
            quantity: "verdict".into(),
            passed,
            actual: found.verdict.name().into(),
            expected: "\"agrees\"".into(),
            source: found.reason.clone(),
            pin: None,
        };
        let name = found.grids.iter().map(|grid| &*grid.data).collect::<Vec<_>>().join(" ");
        Self { file, name, passed, seconds, checks: vec![check], path: None }
    }
}

impl Check {
    pub(crate) fn describe(&self) -> String {
        let actual =
            self.actual.as_f64().map_or(self.actual.to_string(), |actual| digits(actual, 9));
        format!(
            "{} is {actual}, expected {} ({}: {})",
            self.quantity, self.expected, self.kind, self.source
        )
    }
}

/// Runs the validation files at `path`, a folder or one file, or else the built-in suite. What `cancel` cuts
/// short is left out.
pub fn validate(
    path: Option<&Path>,
    requires_verdict: bool,
    cancel: &Cancel,
    progress: Progress,
) -> Result<Vec<Outcome>> {
    Ok(Suite::read(path)?.run(cancel, progress, requires_verdict))
}

impl Suite {
    /// The files of `folder`, or the built-in ones. Every file's errors are reported at once.
    pub(crate) fn read(folder: Option<&Path>) -> Result<Self> {
        let files: Vec<_> = match folder {
            None => BUILT_IN
                .iter()
                .map(|(name, text)| ((*name).to_owned(), None, Document::parse(name, text)))
                .collect(),
            Some(folder) => {
                let stem = |path: &Path| {
                    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
                };
                listing(folder)?
                    .into_iter()
                    .map(|path| (stem(&path), Some(path.clone()), Document::read(&path)))
                    .collect()
            }
        };
        // A case that a validation file names may lie beside it.
        let named = files.iter().filter_map(|(.., file)| {
            fs::canonicalize(crate::batch::family::case_file(file.as_ref().ok()?)?).ok()
        });
        let cases: Vec<PathBuf> = named.collect();
        let (mut trials, mut errors) = (Vec::new(), Vec::new());
        for (name, path, file) in files {
            let is_case = path
                .as_ref()
                .and_then(|path| fs::canonicalize(path).ok())
                .is_some_and(|path| cases.contains(&path));
            if is_case && file.as_ref().is_ok_and(|file| file.part("case").is_none()) {
                continue;
            }
            match file.map_err(Error::from).and_then(|file| file::read(&file, &name, path)) {
                Ok(read) => trials.extend(read),
                Err(error) => errors.push(error.to_string()),
            }
        }
        // A CI server shows one of several tests of the same name, and hides the rest.
        let mut seen = HashMap::new();
        for trial in &mut trials {
            let shown = if trial.name.is_empty() { trial.file.clone() } else { trial.name.clone() };
            let mut count = *seen
                .entry((trial.file.clone(), shown.clone()))
                .and_modify(|count| *count += 1)
                .or_insert(1);
            if count > 1 {
                while seen.contains_key(&(trial.file.clone(), format!("{shown} #{count}"))) {
                    count += 1;
                }
                trial.name = format!("{shown} #{count}");
                seen.insert((trial.file.clone(), trial.name.clone()), 1);
            }
        }
        if errors.is_empty() { Ok(Self { trials }) } else { Err(Error::Input(errors.join("\n"))) }
    }

    /// Runs every case, in parallel. What `cancel` cuts short is left out.
    pub(crate) fn run(
        &self,
        cancel: &Cancel,
        progress: Progress,
        requires_verdict: bool,
    ) -> Vec<Outcome> {
        let done = AtomicUsize::new(0);
        let judge = |trial: &Trial| {
            let outcome = (!cancel.is_cancelled()).then(|| judge(trial, cancel, requires_verdict));
            progress((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / self.trials.len() as f64);
            outcome.filter(|_| !cancel.is_cancelled())
        };
        self.trials.par_iter().with_max_len(1).filter_map(judge).collect()
    }
}

fn listing(folder: &Path) -> Result<Vec<PathBuf>> {
    if folder.is_file() {
        return Ok(vec![folder.to_owned()]);
    }
    let entries = fs::read_dir(folder)
        .map_err(|error| Error::Input(format!("{}: cannot be read: {error}", folder.display())))?;
    let is_wanted = |path: &PathBuf| {
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        !is_hidden
            && path.extension().is_some_and(|extension| {
                ["json", "jsonc"].iter().any(|known| extension.eq_ignore_ascii_case(known))
            })
    };
    let mut paths: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(is_wanted).collect();
    paths.sort();
    if paths.is_empty() {
        return Err(Error::Input(format!(
            "{} holds no validation files (*.json), so nothing would be checked",
            folder.display()
        )));
    }
    Ok(paths)
}

fn judge(trial: &Trial, cancel: &Cancel, requires_verdict: bool) -> Outcome {
    let start = Instant::now();
    let mut quantities =
        Quantities::new(&trial.case, trial.reference.as_ref(), trial.data.as_ref(), cancel);
    quantities.readings = trial.readings.as_deref();
    let mut checks: Vec<Check> =
        trial.expectations.iter().map(|expectation| check(expectation, &mut quantities)).collect();
    // A run that stops or disagrees is a miss, unless the file says that it will.
    let unverified = quantities.unverified();
    for (quantity, actual, expected) in
        quantities.mishaps(requires_verdict).into_iter().chain(unverified)
    {
        if !checks.iter().any(|check| check.quantity == quantity) {
            let source = "holds for every run unless the file says otherwise".into();
            checks.push(Check {
                kind: CheckKind::Accuracy,
                quantity: quantity.into(),
                passed: false,
                actual: actual.into(),
                expected: expected.into(),
                source,
                pin: None,
            });
        }
    }
    let (passed, seconds) =
        (checks.iter().all(|check| check.passed), start.elapsed().as_secs_f64());
    Outcome {
        file: trial.file.clone(),
        name: trial.name.clone(),
        passed,
        seconds,
        checks,
        path: trial.path.clone(),
    }
}

fn check(expectation: &Expectation, quantities: &mut Quantities) -> Check {
    let Expectation { quantity, equals, tolerance, relative_tolerance, min, max, .. } = expectation;
    // A quantity that cannot be computed is shown as the reason why.
    let shown = |found: std::result::Result<Value, String>| {
        found.unwrap_or_else(|reason| format!("missing: {reason}").into())
    };
    let actual = quantities.get(quantity);
    let (is_found, actual) = (actual.is_ok(), shown(actual));
    let target =
        equals.as_deref().map(|name| shown(quantities.get(name))).or(expectation.value.clone());
    let within =
        |low: f64, high: f64| actual.as_f64().is_some_and(|actual| (low..=high).contains(&actual));
    let named = equals.as_ref().map_or(String::new(), |name| format!("{name} = "));
    let (passed, expected) = match (target.as_ref().and_then(Value::as_f64), &target) {
        (Some(target), _) => {
            let slack = tolerance.unwrap_or(0.0) + relative_tolerance.unwrap_or(0.0) * target.abs();
            let expected = format!("{named}{} ± {}", digits(target, 9), digits(slack, 2));
            (within(target - slack, target + slack), expected)
        }
        (None, Some(target)) => {
            (is_found && !actual.is_null() && actual == *target, format!("{named}{target}"))
        }
        (None, None) => {
            let bounds =
                [min.map(|min| format!("at least {min}")), max.map(|max| format!("at most {max}"))];
            let expected = bounds.into_iter().flatten().collect::<Vec<_>>().join(" and ");
            (within(min.unwrap_or(f64::MIN), max.unwrap_or(f64::MAX)), expected)
        }
    };
    let (source, pin) = (expectation.source.clone(), expectation.pin.clone());
    let kind = if pin.is_some() { CheckKind::Pinned } else { CheckKind::Accuracy };
    Check { kind, quantity: quantity.clone(), passed, actual, expected, source, pin }
}

/// Rewrites the pinned values that missed, in the files whose accuracy checks all pass, and returns
/// what changed. Nothing else in a file is touched.
pub(crate) fn update(outcomes: &mut [Outcome]) -> Result<Vec<String>> {
    let mut changes = Vec::new();
    for file in outcomes.chunk_by_mut(|a, b| a.path == b.path) {
        let mut checks = file.iter().flat_map(|outcome| &outcome.checks);
        let is_accurate = checks.all(|check| check.passed || check.pin.is_some());
        let Some(path) = file[0].path.clone().filter(|_| is_accurate) else { continue };
        let mut edits = Vec::new();
        for outcome in file {
            for check in outcome.checks.iter_mut().filter(|check| !check.passed) {
                if let Some(edit) = check.pin.clone().zip(check.actual.as_f64()) {
                    changes.push(format!(
                        "{}: {} from {} to {}",
                        outcome.file, check.quantity, check.expected, edit.1
                    ));
                    edits.push(edit);
                    check.passed = true;
                }
            }
            outcome.passed = outcome.checks.iter().all(|check| check.passed);
        }
        if !edits.is_empty() {
            Claim::new(&path, true)?.write(Document::rewrite(&path, &edits)?.as_bytes())?;
        }
    }
    Ok(changes)
}
