//! Case files. A document is checked against [`KEYS`], read into a draft in which any key may be
//! missing, completed by the rules between keys, and becomes a [`Case`].
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod choices;
mod draft;
mod earlier;
mod equipment;
pub mod input;
mod keys;
pub mod limits;
mod resolved;
mod rules;

use serde::Deserialize;
use serde_json::Value;

pub use choices::{Along, Branch, Closure, Forced, NamedBranch};
pub use earlier::{Snapshot, SnapshotReader};
pub use equipment::{Controller, Drive, Equipment, Leak, Rate, Size, Source, Valve, identifier};
use input::{Document, Findings, InputError, Problem};
pub use keys::KEYS;
pub use resolved::*;

/// A case that has passed every check that needs no physics.
#[derive(Clone, Debug)]
pub struct Resolved {
    /// The case.
    pub case: Case,
    /// The same as JSON, which can be read as a case again.
    pub json: Value,
    /// What looks like a slip.
    pub warnings: Vec<Problem>,
}

/// Checks a document, and reports all of its errors at once. `reader` serves `initial.from`.
pub fn resolve(document: &Document, reader: SnapshotReader) -> Result<Resolved, InputError> {
    let mut findings = Findings::default();
    let mut checked = document.check(&KEYS, &mut findings);
    draft::tabulate_rates(&mut checked);
    let mut draft = Option::<draft::Case>::deserialize(checked)
        .map_err(|error| document.error("", error.to_string()))?
        .unwrap_or_default();
    rules::apply(document, reader, &mut draft, &mut findings);
    document.conclude(findings.errors)?;
    let json = draft.to_json();
    let case =
        Case::from_draft(draft).ok_or_else(|| document.error("", "lacks a key that it needs"))?;
    Ok(Resolved { case, json, warnings: findings.warnings })
}

/// The JSON Schema of a case file.
pub fn schema() -> Value {
    let mut schema = KEYS.schema();
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    schema["title"] = "rollwave case".into();
    schema
}

/// By default, slugs are resolved where `Δx/D` is at most this.
pub const RESOLVING: f64 = 2.0;
