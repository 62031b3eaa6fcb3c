//! Measurements, as they were read.

use std::path::PathBuf;

use pyo3::prelude::*;
use rollwave::{Error, experiment};
use serde_json::json;

use crate::case::Case;
use crate::error::guarded;

#[pyclass(frozen, module = "rollwave._native")]
pub(crate) struct Readings(pub(crate) experiment::Readings);

#[pymethods]
impl Readings {
    /// From the file at `path`, or from this `text` in its place. `options` is JSON.
    #[new]
    fn new(py: Python, path: PathBuf, text: Option<&str>, options: &str) -> PyResult<Self> {
        let read = || {
            let options =
                serde_json::from_str(options).map_err(|error| Error::Input(error.to_string()))?;
            match text {
                Some(text) => experiment::Readings::parse(&path.to_string_lossy(), text, &options),
                None => experiment::Readings::read(&path, &options),
            }
        };
        py.detach(|| guarded(read)).map(Self)
    }

    fn statistics(&self, py: Python, case: Option<&Case>) -> PyResult<String> {
        py.detach(|| {
            guarded(|| Ok(json!(self.0.statistics(case.map(|case| &case.0))?).to_string()))
        })
    }
}
