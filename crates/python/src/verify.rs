//! The calls that judge another code.

use std::path::PathBuf;

use numpy::{PyReadonlyArrayDyn, ToPyArray};
use pyo3::prelude::*;
use rollwave::ndarray::Array2;
use rollwave::study::MapOptions;
use rollwave::verify::{Analysis, Content, Naming, Snapshots, Start, Verification};
use rollwave::{Error, plot};
use rollwave_case::input::record::Array;
use rollwave_core::internal::snapshots_from;
use serde_json::json;

use crate::callback::{Callback, rows};
use crate::case::Case;
use crate::dataset::Dataset;
use crate::error::guarded;
use crate::job::Job;
use crate::studies::of_spectrum;

#[pyfunction]
pub(crate) fn start<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
) -> PyResult<(Dataset<'py>, String)> {
    let found = job.work(py, || Start::of(&job.case(case)?))?;
    Ok((
        Dataset::of_table(py, found.fields)?,
        json!({"steady": found.prediction.steady}).to_string(),
    ))
}

/// A file; or a name, and variables with the name, the unit, the first dimension and the values of each.
#[derive(FromPyObject)]
pub(crate) enum Data<'py> {
    Arrays(String, Vec<(String, String, String, PyReadonlyArrayDyn<'py, f64>)>),
    File(PathBuf),
}

impl Data<'_> {
    fn read(&self, naming: &Naming) -> Result<Snapshots, Error> {
        let (label, variables) = match self {
            Self::File(path) => return Snapshots::read(path, naming),
            Self::Arrays(label, variables) => (label, variables),
        };
        let names: Vec<String> = variables.iter().map(|(name, ..)| name.clone()).collect();
        let picked = naming
            .check()
            .and_then(|()| naming.pick(&names))
            .map_err(|cause| Error::Input(format!("{label}: {cause}")))?;
        let array =
            |(name, unit, _, values): &(String, String, String, PyReadonlyArrayDyn<f64>)| {
                Array::new(
                    name,
                    unit,
                    values.as_array().shape().to_vec(),
                    values.as_array().iter().copied().collect(),
                )
            };
        let mut arrays = picked.map(|at| array(&variables[at]));
        let [time, x, values] = picked.map(|at| &variables[at].2);
        arrays[2].is_by_place = Some(values == x && values != time);
        snapshots_from(label, arrays, naming)
    }
}

/// The result as JSON, as text and as a page. `names` are the columns, the units and the field.
#[pyfunction]
pub(crate) fn verify(
    py: Python,
    job: &Job,
    case: &Case,
    data: Vec<Data>,
    names: (Vec<String>, Vec<String>, Option<String>),
) -> PyResult<[String; 3]> {
    let data = guarded(|| {
        let (mut naming, (columns, units, field)) = (Naming::default(), names);
        let content = |name: String| {
            Content::from_name(&name).ok_or_else(|| {
                Error::Input(format!("field: `{name}` is none of {}", Content::NAMES.join(", ")))
            })
        };
        (naming.columns, naming.units, naming.content) =
            (columns, units, field.map(content).transpose()?);
        data.iter().map(|data| data.read(&naming)).collect::<Result<Vec<_>, _>>()
    })?;
    job.work(py, || {
        let case = job.case(case)?;
        let found = Verification::of(&case, &data)?;
        Ok([
            json!(found).to_string(),
            plot::verification(&found),
            plot::verification_report(&case, &found),
        ])
    })
}

/// `step` as the library takes it. `guard` keeps its first exception, and `job` can stop it.
fn stepping<'a>(
    job: &'a Job,
    guard: &'a Callback,
    step: Py<PyAny>,
) -> impl FnMut(&mut Array2<f64>, f64, f64) + 'a {
    move |q, width, time_step| {
        let ask = |caller: &Bound<PyAny>| {
            let next =
                step.bind(caller.py()).call1((q.to_pyarray(caller.py()), width, time_step))?;
            rows(&next, q.dim().into(), "a step function returns")
        };
        match (!job.cancel.is_cancelled()).then(|| guard.call(ask)).flatten() {
            Some(next) => *q = next,
            None => q.fill(f64::NAN),
        }
    }
}

/// The result as JSON and as text, and the spectrum as arrays and as a picture.
#[pyfunction]
pub(crate) fn analyse<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    step: Py<PyAny>,
    state: Vec<f64>,
    schemes: Vec<String>,
) -> PyResult<([String; 3], Dataset<'py>)> {
    let guard = Callback::new(step.clone_ref(py));
    let found = job.work(py, || {
        let case = job.case(case)?;
        let found = Analysis::of(&case, stepping(job, &guard, step), &state)?;
        Ok((found.spectrum(&case, &schemes)?, found))
    });
    let (spectrum, found) = guard.check().and(found)?;
    Ok((
        [json!(found).to_string(), plot::analysis(&found), plot::spectrum(&spectrum)],
        of_spectrum(py, &spectrum)?,
    ))
}

/// As `map`. `own` is given the case at each flow, as JSON, and returns a step function and its state.
#[pyfunction]
pub(crate) fn map_own<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    axes: ([[f64; 2]; 2], usize),
    schemes: Vec<String>,
    own: Py<PyAny>,
) -> PyResult<(Dataset<'py>, Dataset<'py>)> {
    let (mut options, guard) = (MapOptions::default(), Callback::new(own));
    (([options.liquid, options.gas], options.points), options.schemes) = (axes, schemes);
    let scheme = |case: &rollwave::Case| {
        let ask =
            |own: &Bound<PyAny>| own.call1((case.to_json(),))?.extract::<(Py<PyAny>, Vec<f64>)>();
        let made = (!job.cancel.is_cancelled()).then(|| guard.call(ask)).flatten();
        made.map(|(step, state)| (stepping(job, &guard, step), state))
            .ok_or_else(|| Error::Input("there is no step function".into()))
    };
    let found = job.work(py, || Analysis::map(&job.case(case)?, &options, scheme));
    let found = guard.check().and(found)?;
    Ok((Dataset::of_table(py, found.grid_table())?, Dataset::of_table(py, found.limits_table())?))
}
