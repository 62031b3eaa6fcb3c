//! The validation file.

use std::path::PathBuf;
use std::sync::Arc;

use rollwave_case::input::{Dimension, Document, Findings, Key, Kind, Problem};
use serde::Deserialize;
use serde_json::Value;

use super::data::{Data, VERIFY};
use super::measured::{self, MEASURED};
use super::profile::{self, Reference, SameField};
use crate::batch::family::{self, Axes};
use rollwave_core::Result;
use rollwave_core::experiment::Readings;
use rollwave_core::internal::case_from;
use rollwave_core::{Case, Field};

/// The most cases that one part's axes may make.
const MOST_CASES: usize = 10_000;

const NUMBER: Kind = Kind::quantity(Dimension::Number, -1e300, 1e300);
const SLACK: Kind = Kind::quantity(Dimension::Number, 0.0, 1e300);
const QUANTITY: Key =
    Key::new("quantity", Kind::Text, "What to check, as a dotted path.").required();
const TOLERANCE: Key = Key::new("tolerance", SLACK, "The absolute difference allowed.");
const RELATIVE_TOLERANCE: Key =
    Key::new("relative_tolerance", SLACK, "The relative difference allowed.");

const ACCURACY: Key = Key::new(
    "accuracy",
    Kind::List(
        &Kind::Object(&[
            QUANTITY,
            Key::new("value", Kind::Any, "The expected number or name."),
            Key::new("equals", Kind::Text, "Another quantity, in place of a value."),
            TOLERANCE,
            RELATIVE_TOLERANCE,
            Key::new("min", NUMBER, "The least allowed."),
            Key::new("max", NUMBER, "The most allowed."),
            Key::new("source", Kind::Text, "Where the expectation comes from.").required(),
        ]),
        0,
        1000,
    ),
    "Checks against theory, exact solutions or published figures.",
);

const PINNED: Key = Key::new(
    "pinned",
    Kind::List(
        &Kind::Object(&[
            QUANTITY,
            Key::new("value", NUMBER, "What it was when last updated.").required(),
            TOLERANCE,
            RELATIVE_TOLERANCE,
            Key::new("source", Kind::Text, "Why it is pinned.").or("\"an earlier run\""),
        ]),
        0,
        1000,
    ),
    "Regression values, which detect change but not wrongness.",
);

const REFERENCE: Key = Key::new(
    "reference",
    Kind::Object(&[
        Key::new("field", Kind::Choice(Field::NAMES), "The field to compare.").required(),
        Key::new("table", Kind::Any, "Its value against distance."),
        Key::new(
            "equals",
            Kind::Choice(SameField::NAMES),
            "In place of a table: the run's own field at the start, or mirrored.",
        ),
    ]),
    "What a field should be at the end of the run.",
);

const PART: Kind = Kind::Object(&[
    Key::new("name", Kind::Text, "What the table calls it."),
    family::SET,
    family::AXES,
    REFERENCE,
    VERIFY,
    MEASURED,
    ACCURACY,
    PINNED,
]);

const KEYS: Kind = Kind::Object(&[
    Key::new("description", Kind::Text, "What the file shows."),
    family::CASE,
    family::SET,
    family::AXES,
    REFERENCE,
    VERIFY,
    MEASURED,
    ACCURACY,
    PINNED,
    Key::new("parts", Kind::List(&PART, 1, 1000), "Further cases that start from this one."),
]);

/// One case and what is expected of it.
pub(super) struct Trial {
    pub(super) file: String,
    pub(super) path: Option<PathBuf>,
    pub(super) name: String,
    pub(super) case: Case,
    pub(super) reference: Option<Reference>,
    pub(super) data: Option<Data>,
    pub(super) readings: Option<Arc<Readings>>,
    pub(super) expectations: Vec<Expectation>,
}

#[derive(Clone, Deserialize)]
pub(super) struct Expectation {
    pub(super) quantity: String,
    pub(super) value: Option<Value>,
    pub(super) equals: Option<String>,
    pub(super) tolerance: Option<f64>,
    pub(super) relative_tolerance: Option<f64>,
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
    pub(super) source: String,
    /// For a pinned value, the keys that lead to it in its file.
    #[serde(skip)]
    pub(super) pin: Option<Vec<String>>,
}

impl Expectation {
    fn flaw(&self) -> Option<&'static str> {
        let kinds = [self.value.is_some(), self.equals.is_some(), self.min.or(self.max).is_some()];
        let is_numeric = self.equals.is_some() || self.value.as_ref().is_some_and(Value::is_number);
        if kinds.iter().filter(|given| **given).count() != 1 {
            Some("give one of value, equals, or min and max")
        } else if is_numeric != self.tolerance.or(self.relative_tolerance).is_some() {
            Some(
                "a number or another quantity needs a tolerance or a relative_tolerance, and nothing else takes one",
            )
        } else {
            let flaw = "its source is empty; say where the expectation comes from";
            self.source.trim().is_empty().then_some(flaw)
        }
    }
}

/// The expectations of the part whose keys begin with `prefix`.
fn expectations(
    file: &Document,
    part: &Value,
    prefix: &str,
    problems: &mut Vec<Problem>,
) -> Vec<Expectation> {
    let mut all = Vec::new();
    for kind in ["accuracy", "pinned"] {
        for (index, item) in part[kind].as_array().into_iter().flatten().enumerate() {
            // An item that fails here has had its error from the check of the keys.
            let Ok(mut expectation) = Expectation::deserialize(item) else { continue };
            let key = format!("{prefix}{kind}.{index}");
            for path in std::iter::once(&mut expectation.quantity).chain(&mut expectation.equals) {
                *path = path.trim().to_lowercase();
            }
            if let Some(text) = expectation.value.as_ref().and_then(Value::as_str) {
                // A number in quotes is a number, and a name is one in any letter case.
                let name = || text.trim().to_lowercase().replace([' ', '_'], "-").into();
                expectation.value =
                    Some(Dimension::Number.parse(text).map_or_else(|_| name(), Value::from));
            }
            problems.extend(expectation.flaw().map(|flaw| file.problem(&key, flaw)));
            expectation.pin = (kind == "pinned")
                .then(|| key.split('.').chain(["value"]).map(str::to_owned).collect());
            all.push(expectation);
        }
    }
    all
}

/// The reference of the part whose keys begin with `prefix`. Its table's units are those of its field.
fn reference(
    file: &Document,
    part: &Value,
    prefix: &str,
    problems: &mut Vec<Problem>,
) -> Option<Reference> {
    let mut given = part.get("reference")?.clone();
    let field = Field::from_name(given["field"].as_str()?)?;
    if given.get("table").is_some() {
        let (key, mut findings) = (format!("{prefix}reference.table"), Findings::default());
        given["table"] = file.part(&key)?.check(&profile::table(field), &mut findings);
        problems.extend(findings.errors.into_iter().map(|inner| Problem {
            key: format!("{key}.{}", inner.key.trim_matches('.')).trim_end_matches('.').into(),
            ..inner
        }));
    }
    Reference::deserialize(given).ok()
}

pub(super) fn read(file: &Document, name: &str, path: Option<PathBuf>) -> Result<Vec<Trial>> {
    if file.part("case").is_none() && file.part("pipe").is_some() {
        return Err(file.error("", "is a case, not a validation file; name it as the `case` of one, or move it to a subfolder").into());
    }
    let mut findings = Findings::default();
    let keys = file.check(&KEYS, &mut findings);
    let mut problems = findings.errors;
    let mut base = family::base(file)
        .map_err(|error| {
            problems.extend(error.problems.into_iter().filter(|_| !keys["case"].is_null()))
        })
        .ok();
    base.iter_mut().for_each(|base| family::apply(file, "set", base, &mut problems));

    let parts = keys["parts"].as_array().into_iter().flatten().enumerate();
    let parts = parts.map(|(index, part)| (format!("parts.{index}."), part));
    let (mut families, mut shared) = (Vec::new(), None);
    for (prefix, part) in [(String::new(), &keys)].into_iter().chain(parts) {
        let expectations = expectations(file, part, &prefix, &mut problems);
        let reference = reference(file, part, &prefix, &mut problems).or_else(|| shared.clone());
        if prefix.is_empty() {
            shared.clone_from(&reference);
        }
        let (mut case, axes_key) = (base.clone(), format!("{prefix}axes"));
        case.iter_mut()
            .filter(|_| !prefix.is_empty())
            .for_each(|case| family::apply(file, &format!("{prefix}set"), case, &mut problems));
        let data = part.get("verify").map(|keys| Data::new(keys, &file.folder));
        let is_idle = expectations.is_empty() && data.is_none();
        let axes = Axes::read(file, &axes_key, &mut problems);
        let is_only_a_base = prefix.is_empty() && keys.get("parts").is_some() && axes.0.is_empty();
        if axes.members() > 1 && expectations.iter().any(|expectation| expectation.pin.is_some()) {
            let message =
                "makes several cases, which cannot share a pinned value; give each a part";
            problems.push(file.problem(&axes_key, message));
        } else if axes.members() > MOST_CASES {
            let message = format!("makes {} cases, over the limit of {MOST_CASES}", axes.members());
            problems.push(file.problem(&axes_key, message));
        } else if is_idle && problems.is_empty() && !is_only_a_base {
            problems.push(file.problem(
                &format!("{prefix}accuracy"),
                "is missing or empty, and so is pinned; a case that expects nothing cannot fail",
            ));
        }
        families.extend(
            case.filter(|_| !is_idle).map(|case| (part, case, axes, reference, data, expectations)),
        );
    }
    file.conclude(problems)?;

    let mut trials = Vec::new();
    for (part, base, axes, reference, data, expectations) in families {
        let given = part.get("measured").or(keys.get("measured"));
        let readings = given.and_then(|given| measured::read(given, &file.folder)).transpose();
        let readings =
            readings.map_err(|error| file.error("measured", error.to_string()))?.map(Arc::new);
        let part = part["name"].as_str();
        for member in 0..axes.members() {
            let values = axes
                .values(member)
                .map(|(_, value)| value.as_str().map_or_else(|| value.to_string(), str::to_owned));
            let label =
                part.map(str::to_owned).into_iter().chain(values).collect::<Vec<_>>().join(" ");
            let case = case_from(axes.member(&base, member)?)
                .map_err(|error| file.error("case", format!("{label} {error}").trim_start()))?;
            trials.push(Trial {
                file: name.to_owned(),
                path: path.clone(),
                name: label,
                case,
                reference: reference.clone(),
                data: data.clone(),
                readings: readings.clone(),
                expectations: expectations.clone(),
            });
        }
    }
    Ok(trials)
}
