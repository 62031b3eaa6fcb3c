//! A case that has been read and checked.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use rollwave_io::case::{self, Resolved};
use rollwave_io::input::Document;
use rollwave_pipe::friction::Friction;

use crate::error::{Error, Result};

/// The built-in examples, by name.
pub(crate) const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/configs.rs"));

/// A pipe, its fluids and flow, a disturbance and the numerics: the contents of a case file.
#[derive(Clone)]
pub struct Case {
    /// As it was given, so that a change to one key lets the defaults of others follow.
    pub(crate) document: Document,
    pub(crate) resolved: Resolved,
    pub(crate) closure: Option<Arc<dyn Friction>>,
}

impl Case {
    /// Reads a case file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(Document::read(path.as_ref())?)
    }

    /// Reads the text of a case file.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::new(Document::parse("the case", text)?)
    }

    /// The same case with some keys changed, each as by `--set`: `"numerics.cells=256"`. The value
    /// `null` removes a key.
    pub fn with(&self, assignments: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self {
            closure: self.closure.clone(),
            ..Self::assigned(self.document.clone(), assignments)?
        })
    }

    /// The same case with a friction closure of your own in place of its `friction`.
    pub fn with_friction(&self, closure: impl Friction + 'static) -> Result<Self> {
        Ok(Self {
            closure: Some(Arc::new(closure)),
            ..self.with(&[r#"friction={"model": "custom"}"#])?
        })
    }

    /// The case in SI units with its defaults filled in, as a case file.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.resolved.json)
    }

    pub(crate) fn new(document: Document) -> Result<Self> {
        Ok(Self { resolved: case::resolve(&document)?, document, closure: None })
    }

    pub(crate) fn assigned(
        mut document: Document,
        assignments: &[impl AsRef<str>],
    ) -> Result<Self> {
        assignments.iter().try_for_each(|assignment| document.assign(assignment.as_ref()))?;
        Self::new(document)
    }

    pub(crate) fn keys(&self) -> &case::Case {
        &self.resolved.case
    }

    /// An error that names `key`, and its line.
    pub(crate) fn error(&self, key: &str, message: impl Into<String>) -> Error {
        self.document.error(key, message).into()
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Case({})", self.resolved.json)
    }
}
