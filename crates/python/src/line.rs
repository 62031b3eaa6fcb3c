//! The linear theory of a whole line.

use pyo3::prelude::*;
use rollwave::study::{Boundary, BoundaryAxis, Modes, ModesOptions, Response};
use serde_json::json;

use crate::case::Case;
use crate::job::Job;

#[pyfunction]
pub(crate) fn modes(
    py: Python,
    job: &Job,
    case: &Case,
    count: usize,
    extrapolate: bool,
) -> PyResult<String> {
    let mut options = ModesOptions::default();
    (options.count, options.extrapolate) = (count, extrapolate);
    job.work(py, || Ok(json!(Modes::of(&job.case(case)?, &options)?).to_string()))
}

#[pyfunction]
pub(crate) fn boundary(
    py: Python,
    job: &Job,
    case: &Case,
    x: Option<String>,
    y: Option<String>,
    points: usize,
) -> PyResult<String> {
    job.work(py, || {
        let case = job.case(case)?;
        let axis = |text: &String| BoundaryAxis::parse(&case, text, points);
        let (x, y) = match &x {
            Some(x) => (axis(x)?, y.as_ref().map(axis).transpose()?),
            None => BoundaryAxis::rates(&case, points).map(|[gas, liquid]| (gas, Some(liquid)))?,
        };
        Ok(json!(Boundary::of(&case, x, y)?).to_string())
    })
}

#[pyfunction]
pub(crate) fn response(
    py: Python,
    job: &Job,
    case: &Case,
    key: &str,
    position: f64,
) -> PyResult<String> {
    job.work(py, || Ok(json!(Response::of(&job.case(case)?, key, position)?).to_string()))
}
