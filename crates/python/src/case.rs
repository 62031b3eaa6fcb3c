//! A case, and the words in which one is written.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::error::guarded;

#[pyclass(frozen, module = "rollwave._native")]
pub(crate) struct Case(pub(crate) rollwave::Case);

#[pymethods]
impl Case {
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        py.detach(|| guarded(|| rollwave::Case::read(path))).map(Self)
    }

    #[staticmethod]
    fn parse(py: Python, text: &str) -> PyResult<Self> {
        py.detach(|| guarded(|| rollwave::Case::from_json(text))).map(Self)
    }

    fn assigned(&self, py: Python, assignments: Vec<String>) -> PyResult<Self> {
        py.detach(|| guarded(|| self.0.with(&assignments))).map(Self)
    }

    fn json(&self) -> String {
        self.0.to_json()
    }
}

#[pyfunction]
pub(crate) fn example(name: &str) -> PyResult<&'static str> {
    guarded(|| rollwave::example_text(name))
}

#[pyfunction]
pub(crate) fn schema() -> String {
    rollwave::schema()
}

#[pyfunction]
pub(crate) fn quantity(text: &str, unit: &str) -> PyResult<f64> {
    guarded(|| rollwave::units::parse(text, unit))
}
