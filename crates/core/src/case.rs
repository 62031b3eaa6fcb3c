//! A case that has been read and checked.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use rollwave_case::input::Document;
use rollwave_case::{self as case, Resolved};
use rollwave_names::Scheme;
use rollwave_pipe::flux::Flux;
use rollwave_pipe::friction::Friction;

use crate::error::{Error, Result};

#[cfg(feature = "snapshots")]
const READER: case::SnapshotReader = rollwave_snapshot::read;
#[cfg(not(feature = "snapshots"))]
const READER: case::SnapshotReader =
    |_, _| Err("cannot be read by a library that was built without its `store` feature".into());

/// A pipe, its fluids and flow, a disturbance and the numerics: the contents of a case file.
#[derive(Clone)]
pub struct Case {
    /// The input as given, so that changing one key re-derives the defaults of the others.
    pub(crate) document: Document,
    pub(crate) resolved: Arc<Resolved>,
    pub(crate) closure: Option<Arc<dyn Friction>>,
    flux: Option<Arc<dyn Flux>>,
    /// The header of its checkpoints. It is cached, since a long table makes it megabytes of text.
    pub(crate) heading: Arc<OnceLock<String>>,
}

impl Case {
    /// Reads a case file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        case_from(Document::read(path.as_ref())?)
    }

    /// Reads the text of a case file.
    pub fn from_json(text: &str) -> Result<Self> {
        case_from(Document::parse("the case", text)?)
    }

    /// The same case with some keys changed, each as by `--set`: `"numerics.cells=256"`. The value
    /// `null` removes a key.
    pub fn with(&self, assignments: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self {
            closure: self.closure.clone(),
            flux: self.flux.clone(),
            ..case_assigned(self.document.clone(), assignments)?
        })
    }

    /// The same case with a friction closure of your own in place of its `friction`.
    pub fn with_friction(&self, closure: impl Friction + 'static) -> Result<Self> {
        Ok(Self {
            closure: Some(Arc::new(closure)),
            ..self.with(&[r#"friction={"model": "custom"}"#])?
        })
    }

    /// The same case with a numerical flux of your own in place of its `numerics.scheme`.
    pub fn with_flux(&self, flux: impl Flux + 'static) -> Result<Self> {
        Ok(Self { flux: Some(Arc::new(flux)), ..self.with(&["numerics.scheme=custom"])? })
    }

    /// The flux that the scheme `custom` stands for here.
    pub(crate) fn flux(&self) -> Option<Arc<dyn Flux>> {
        self.flux.clone().filter(|_| self.keys().numerics.scheme == Scheme::Custom)
    }

    /// The case in SI units with its defaults filled in, as a case file.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.resolved.json).expect("a JSON value can be written")
    }

    /// The time at which its run ends, s, if it has a `run`.
    pub fn end_time(&self) -> Option<f64> {
        self.keys().run.map(|run| run.end_time)
    }

    pub(crate) fn keys(&self) -> &case::Case {
        &self.resolved.case
    }

    /// The same case with its keys changed in memory alone. Its JSON, and what is derived from it, stay as they were.
    pub(crate) fn with_keys(&self, keys: case::Case) -> Self {
        Self {
            resolved: Arc::new(Resolved { case: keys, ..Resolved::clone(&self.resolved) }),
            ..self.clone()
        }
    }

    /// Whether the case sets `key` explicitly.
    pub(crate) fn states(&self, key: &str) -> bool {
        self.document.part(key).is_some_and(|part| !part.to_value().is_null())
    }

    /// An error that names `key`, and its line.
    pub(crate) fn error(&self, key: &str, message: impl Into<String>) -> Error {
        self.error_as(Error::Input, key, message)
    }

    /// As [`Self::error`], with another kind of error.
    pub(crate) fn error_as(
        &self,
        kind: fn(String) -> Error,
        key: &str,
        message: impl Into<String>,
    ) -> Error {
        kind(self.document.error(key, message).to_string())
    }

    pub(crate) fn is_compressible(&self) -> bool {
        self.keys().liquid.sound_speed.or(self.keys().gas.sound_speed).is_some()
    }

    pub(crate) fn inlet(&self) -> Option<&case::Inlet> {
        match &self.keys().boundaries {
            case::Boundaries::Open { inlet, .. } => Some(inlet),
            case::Boundaries::Periodic | case::Boundaries::Closed => None,
        }
    }

    /// Its `run` key.
    pub(crate) fn times(&self) -> Result<case::Run> {
        self.keys().run.ok_or_else(|| self.error("run.end_time", "is missing; a run needs it"))
    }
}

/// The case that `document` describes.
pub fn case_from(document: Document) -> Result<Case> {
    Ok(Case {
        resolved: case::resolve(&document, READER)?.into(),
        document,
        closure: None,
        flux: None,
        heading: Arc::default(),
    })
}

/// The case that `document` describes once some keys are changed, each as by `--set`.
pub fn case_assigned(mut document: Document, assignments: &[impl AsRef<str>]) -> Result<Case> {
    assignments.iter().try_for_each(|assignment| document.assign(assignment.as_ref()))?;
    case_from(document)
}

/// The input of `case`, as it was given.
pub fn document(case: &Case) -> &Document {
    &case.document
}

/// Another case, with the closure and the flux of `case`.
pub fn with_document(case: &Case, document: Document) -> Result<Case> {
    Ok(Case { closure: case.closure.clone(), flux: case.flux.clone(), ..case_from(document)? })
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Case({})", self.resolved.json)
    }
}
