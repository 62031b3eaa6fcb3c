//! A description of a file's keys, from which come its checks, its messages and its JSON Schema.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::curve::{FILE, curve, names_a_file};
use super::node::{Content, Node, same_name};
use super::{Dimension, Findings, Problem, Wanted, excerpt, number, numeral, suggestion};

/// A number with a dimension.
#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    /// What it measures.
    pub dimension: Dimension,
    /// The least and the most that is accepted, in SI.
    pub range: [f64; 2],
    /// Outside this, a bare number looks like a slip of units.
    pub usual: [f64; 2],
}

/// What a value may be.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// A number, or a string with a unit.
    Quantity(Quantity),
    /// A whole number in this range.
    Count(u64, u64),
    /// One of these names.
    Choice(&'static [&'static str]),
    /// One of these names, or else the other kind.
    ChoiceOr(&'static [&'static str], &'static Kind),
    /// True or false.
    Flag,
    /// Any string.
    Text,
    /// A list: the kind of its items, and its least and greatest length.
    List(&'static Kind, usize, usize),
    /// Pairs whose first values do not fall, or a CSV file with these two columns.
    Curve([Wanted; 2]),
    /// One value of the first kind, or a table of the second.
    ValueOrCurve(&'static Kind, &'static Kind),
    /// The first kind or, in its own units, the second, which becomes `{"standard": …}`.
    OrStandard(&'static Kind, &'static Kind),
    /// These keys.
    Object(&'static [Key]),
    /// Any keys, each with a value of this kind.
    Map(&'static Kind),
    /// Anything; it is checked elsewhere.
    Any,
}

/// Why a value is not accepted.
enum Refusal {
    /// It is of another type, or out of range.
    NotOfKind,
    /// It is none of the names; this suggests one, or is empty.
    UnknownName(String),
    /// It is not a number with a unit, for this reason.
    Unreadable(String),
}

/// One key of an object.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    /// Its name.
    pub name: &'static str,
    /// What its value may be.
    pub kind: Kind,
    /// What it means.
    pub meaning: &'static str,
    pub(super) required: bool,
    default: Option<&'static str>,
}

impl Key {
    /// A key that may be left out.
    pub const fn new(name: &'static str, kind: Kind, meaning: &'static str) -> Self {
        Self { name, kind, meaning, required: false, default: None }
    }

    /// The same, but it must be given.
    pub const fn required(self) -> Self {
        Self { required: true, ..self }
    }

    /// The same, with a default in JSON.
    pub const fn or(self, default: &'static str) -> Self {
        Self { default: Some(default), ..self }
    }

    pub(super) fn default_value(&self) -> Option<Value> {
        self.default.and_then(|text| serde_json::from_str(text).ok())
    }
}

impl Kind {
    /// A quantity from `least` to `most`.
    pub const fn quantity(dimension: Dimension, least: f64, most: f64) -> Self {
        Self::Quantity(Quantity { dimension, range: [least, most], usual: [least, most] })
    }

    /// A quantity within `range`, which draws a warning as a bare number outside `usual`.
    pub(crate) const fn usually(dimension: Dimension, range: [f64; 2], usual: [f64; 2]) -> Self {
        Self::Quantity(Quantity { dimension, range, usual })
    }

    /// The kind of a dotted key within this one, and that key as the manual spells it.
    pub fn find(&self, key: &str) -> Result<(Self, String), String> {
        let (mut kind, mut names) = (*self, Vec::new());
        for name in key.split('.') {
            let (inner, name) = match kind.with_keys() {
                Self::Object(keys) => {
                    let key = keys
                        .iter()
                        .find(|key| same_name(key.name, name))
                        .ok_or_else(|| unknown(name, keys))?;
                    (key.kind, key.name)
                }
                Self::List(item, ..) if name.parse::<usize>().is_ok() => (*item, name),
                _ => return Err(format!("`{}` has no keys", names.join("."))),
            };
            kind = inner;
            names.push(name);
        }
        Ok((kind, names.join(".")))
    }

    /// The form of this kind that has keys, if one has.
    fn with_keys(self) -> Self {
        match self {
            Self::Curve(_) => FILE,
            Self::ValueOrCurve(_, inner) | Self::OrStandard(inner, _) => inner.with_keys(),
            Self::ChoiceOr(_, inner) if matches!(inner.with_keys(), Self::Object(_)) => {
                inner.with_keys()
            }
            other => other,
        }
    }

    /// `value` in canonical form, or why it is not of this kind.
    pub fn canonical(&self, value: &Value) -> Result<Value, String> {
        let mut findings = Findings::default();
        let value = self.check(&value.into(), "", Path::new(""), &mut findings);
        findings.errors.first().map_or(Ok(value), |problem| Err(problem.to_string()))
    }

    fn allowed(&self) -> String {
        match self {
            Self::Quantity(Quantity { dimension: Dimension::Angle, range, .. }) => {
                let [least, most] = range.map(f64::to_degrees);
                format!("an angle from {least:.0} to {most:.0} deg")
            }
            Self::Quantity(Quantity { dimension, range: [least, most], .. }) => {
                format!("a number from {} to {} {}", number(*least), number(*most), dimension.si())
                    .trim_end()
                    .into()
            }
            Self::Count(least, most) => format!("a whole number from {least} to {most}"),
            Self::Choice(names) => format!("one of {}", names.join(", ")),
            Self::ChoiceOr(names, other) => {
                format!("{}, or {}", Self::Choice(names).allowed(), other.allowed())
            }
            Self::ValueOrCurve(value, curve) => {
                format!("{}, or {}", value.allowed(), curve.allowed())
            }
            Self::OrStandard(actual, _) => actual.allowed(),
            Self::Flag => "true or false".into(),
            Self::Text => "a string".into(),
            Self::List(_, least, most) if least == most => format!("a list of {least} items"),
            Self::List(_, least, most) => format!("a list of {least} to {most} items"),
            Self::Curve([x, y]) => format!(
                "a list of [{}, {}] pairs, the name of a CSV file, or an object with its file, columns and units",
                x.names[0], y.names[0]
            ),
            Self::Object(keys) => format!("an object with the keys {}", names(keys)),
            Self::Map(_) => "an object".into(),
            Self::Any => "a value".into(),
        }
    }

    pub(super) fn check(
        &self,
        node: &Node,
        key: &str,
        folder: &Path,
        findings: &mut Findings,
    ) -> Value {
        let problem = |message: String| Problem::new(node.line, key, message);
        let mut inner = |kind: &Self, node: &Node, name: &str| {
            kind.check(node, &join(key, name), folder, findings)
        };
        let result = match (self, &node.content) {
            (Self::Any, _) => Ok(node.to_value()),
            (Self::Flag, Content::Bool(flag)) => Ok((*flag).into()),
            (Self::Text, Content::Text(text)) => Ok(text.as_str().into()),
            (Self::Quantity(quantity), Content::Number(text) | Content::Text(text)) => {
                quantity.read(text).map(|(value, warning)| {
                    findings.warnings.extend(warning.map(problem));
                    value
                })
            }
            (Self::Count(least, most), Content::Number(text) | Content::Text(text)) => count(text)
                .and_then(|count| {
                    (*least..=*most)
                        .contains(&count)
                        .then(|| count.into())
                        .ok_or(Refusal::NotOfKind)
                }),
            (Self::Choice(names) | Self::ChoiceOr(names, _), Content::Text(text))
                if matches!(self, Self::Choice(_)) || numeral::split(text).is_err() =>
            {
                let name = names.iter().find(|name| same_name(name, text));
                name.map(|name| (*name).into())
                    .ok_or_else(|| Refusal::UnknownName(suggestion(text, names.iter().copied())))
            }
            (Self::ChoiceOr(_, other), Content::Number(_) | Content::Text(_)) => {
                other.canonical(&node.to_value()).map_err(|_| Refusal::NotOfKind)
            }
            (Self::ChoiceOr(..), Content::Object(_))
                if matches!(self.with_keys(), Self::Object(_)) =>
            {
                let known = findings.errors.len();
                let value = self.with_keys().check(node, key, folder, findings);
                return if findings.errors.len() > known { Value::Null } else { value };
            }
            (Self::List(item, least, most), Content::List(items))
                if (*least..=*most).contains(&items.len()) =>
            {
                let items: Vec<Value> = items
                    .iter()
                    .enumerate()
                    .map(|(index, node)| inner(item, node, &index.to_string()))
                    .collect();
                // One refused item leaves nothing to conclude from the list.
                Ok(if items.contains(&Value::Null) && !matches!(item, Self::Any) {
                    Value::Null
                } else {
                    items.into()
                })
            }
            (Self::OrStandard(actual, standard), _) => {
                return or_standard([actual, standard], node, key, folder, findings);
            }
            (Self::ValueOrCurve(value, curve), content) => {
                let is_table = match content {
                    Content::Text(text) => names_a_file(text, folder),
                    other => matches!(other, Content::List(_) | Content::Object(_)),
                };
                return if is_table { curve } else { value }.check(node, key, folder, findings);
            }
            (Self::Curve(columns), Content::Text(_) | Content::List(_) | Content::Object(_)) => {
                return curve(columns, node, key, folder, findings);
            }
            (Self::Object(keys), Content::Object(entries)) => {
                return object(keys, entries, node, key, folder, findings);
            }
            (Self::Map(item), Content::Object(entries)) => {
                let map = entries
                    .iter()
                    .map(|(name, node)| (name.clone(), inner(item, node, &excerpt(name))))
                    .collect();
                refuse_duplicates(entries, key, findings);
                Ok(map)
            }
            _ => Err(Refusal::NotOfKind),
        };
        result.unwrap_or_else(|cause| {
            let given = excerpt(&node.to_value().to_string());
            findings.errors.push(problem(match cause {
                Refusal::NotOfKind => format!("{given} is not {}", self.allowed()),
                Refusal::UnknownName(hint) => format!("{given} is not {}{hint}", self.allowed()),
                Refusal::Unreadable(cause) => format!("{given}: {cause}"),
            }));
            Value::Null
        })
    }
}

impl Quantity {
    /// The value, and a warning about it.
    fn read(&self, text: &str) -> Result<(Value, Option<String>), Refusal> {
        let fraction = numeral::fraction(text).filter(|_| self.dimension == Dimension::Number);
        let parts =
            fraction.map_or_else(|| numeral::split(text), |value| Ok((value, String::new())));
        let (given, unit) = parts.map_err(Refusal::Unreadable)?;
        let value = self.dimension.convert(given, &unit).map_err(Refusal::Unreadable)?;
        let within = |[least, most]: [f64; 2]| (least..=most).contains(&value);
        if !within(self.range) {
            return Err(Refusal::NotOfKind);
        }
        let warning = (unit.is_empty() && value != 0.0 && !within(self.usual)).then(|| {
            let (value, si, [least, most]) = (number(value), self.dimension.si(), self.usual.map(number));
            format!("{value} is read as {value} {si}, outside the usual {least} to {most}; give the unit to confirm or correct it")
        });
        if self.dimension != Dimension::Angle {
            return Ok((value.into(), warning));
        }
        // An angle keeps its unit, so that the canonical form can be read again.
        let given = if unit == "%" { value } else { given };
        let unit = if given == 0.0 || value != given { "deg" } else { "rad" };
        Ok((format!("{} {unit}", number(given)).into(), warning))
    }
}

fn or_standard(
    [actual, standard]: [&Kind; 2],
    node: &Node,
    key: &str,
    folder: &Path,
    findings: &mut Findings,
) -> Value {
    let attempt = |kind: &Kind| {
        let mut found = Findings::default();
        (kind.check(node, key, folder, &mut found), found)
    };
    let (mut value, mut found) = attempt(actual);
    if value.is_null() {
        // For a faulty table in standard units, report the fault rather than a wrong unit.
        let standard_unit = format!("is a unit of {}", Dimension::StandardRate.name());
        let is_standard = found.errors.iter().any(|error| error.message.contains(&standard_unit));
        match attempt(standard) {
            (Value::Null, second) if is_standard => found = second,
            (Value::Null, _) => {}
            (rate, second) => (value, found) = (json!({"standard": rate}), second),
        }
    }
    findings.errors.append(&mut found.errors);
    findings.warnings.append(&mut found.warnings);
    value
}

/// Above this a float no longer holds every whole number.
const LARGEST_EXACT: f64 = 9e15;

fn count(text: &str) -> Result<u64, Refusal> {
    text.trim().parse().or_else(|_| match numeral::split(text).map_err(Refusal::Unreadable)? {
        (value, unit)
            if unit.is_empty() && value.fract() == 0.0 && (0.0..LARGEST_EXACT).contains(&value) =>
        {
            Ok(value as u64)
        }
        _ => Err(Refusal::NotOfKind),
    })
}

fn join(key: &str, name: &str) -> String {
    if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") }
}

fn names(keys: &[Key]) -> String {
    let names = keys.iter().map(|key| key.name).filter(|name| !name.starts_with('$'));
    names.collect::<Vec<_>>().join(", ")
}

fn unknown(name: &str, keys: &[Key]) -> String {
    let hint = suggestion(name, keys.iter().map(|key| key.name));
    format!("unknown key (known here: {}){hint}", names(keys))
}

fn refuse_duplicates(entries: &[(String, Node)], key: &str, findings: &mut Findings) {
    let mut seen = std::collections::HashMap::new();
    for (name, node) in entries {
        if let Some(first) =
            seen.insert(name.trim().to_lowercase().replace(['-', ' '], "_"), node.line)
        {
            let first = first.map_or(String::new(), |line| format!(", first on line {line}"));
            let message = format!("duplicate key: it is given twice{first}; keep one");
            findings.errors.push(Problem::new(node.line, &join(key, &excerpt(name)), message));
        }
    }
}

fn object(
    keys: &[Key],
    entries: &[(String, Node)],
    node: &Node,
    path: &str,
    folder: &Path,
    findings: &mut Findings,
) -> Value {
    refuse_duplicates(entries, path, findings);
    let is_known = |name: &str| keys.iter().any(|key| same_name(key.name, name));
    // Suggestions cost time, and past the first few hundred nobody reads them.
    for (name, node) in entries.iter().filter(|(name, _)| !is_known(name)).take(500) {
        let key = join(path, &excerpt(name));
        findings.errors.push(Problem::new(node.line, &key, unknown(name, keys)));
    }
    let mut object = Map::new();
    for key in keys {
        let path = join(path, key.name);
        let given = entries
            .iter()
            .find(|(name, node)| same_name(key.name, name) && node.content != Content::Null);
        let default = key.default_value().map(|value| Node::from(&value));
        if let Some(node) = given.map(|(_, node)| node).or(default.as_ref()) {
            object.insert(key.name.to_owned(), key.kind.check(node, &path, folder, findings));
        } else if key.required {
            let message = format!("is missing; give {}", key.kind.allowed());
            findings.errors.push(Problem { line: node.line, key: path, message });
            object.insert(key.name.to_owned(), Value::Null);
        }
    }
    object.into()
}
