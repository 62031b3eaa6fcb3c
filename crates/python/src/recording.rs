//! A run that is over. NumPy owns its fields, and a [`Shell`] the rest.

use std::collections::BTreeMap;
use std::path::PathBuf;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use rollwave::experiment::Misfit;
use rollwave::table::Table;
use rollwave::{
    Curves, Difference, Error, Field, Recording, Run, SteadyProfile, TimeSeries, Trends, plot,
    store,
};
use serde_json::json;

use crate::case::Case;
use crate::dataset::Dataset;
use crate::error::guarded;
use crate::job::Job;
use crate::readings::Readings;

/// A recording without its fields.
#[pyclass(frozen, module = "rollwave._native")]
pub(crate) struct Shell(Recording);

/// A shell, its snapshots and its probes.
type Parts<'py> = (Shell, Dataset<'py>, Option<Dataset<'py>>);

/// The fields of the snapshots and of the probes, by name.
type Fields<'py> = [BTreeMap<String, PyReadonlyArray2<'py, f64>>; 2];

fn parts(py: Python, mut run: Recording) -> PyResult<Parts> {
    let snapshots = Dataset::of_series(py, &mut run.snapshots, "x")?;
    let probes =
        run.probes.as_mut().map(|probes| Dataset::of_series(py, probes, "position")).transpose()?;
    Ok((Shell(run), snapshots, probes))
}

fn misfits(run: &Recording, measured: &[PyRef<Readings>]) -> PyResult<Vec<Misfit>> {
    guarded(|| measured.iter().map(|readings| Misfit::of(run, &readings.0)).collect())
}

impl Shell {
    /// The whole recording, with a copy of `fields`.
    fn filled(&self, fields: &Fields) -> PyResult<Recording> {
        let mut run = self.0.clone();
        let streams: [Option<&mut TimeSeries>; 2] = [Some(&mut run.snapshots), run.probes.as_mut()];
        for (series, given) in
            streams.into_iter().zip(fields).filter_map(|(series, given)| Some((series?, given)))
        {
            for (field, values) in given
                .iter()
                .filter_map(|(name, values)| Some((Field::from_name(name)?, values.as_array())))
            {
                let fits = values.dim() == (series.time.len(), series.x.len());
                guarded(|| {
                    fits.then_some(()).ok_or_else(|| {
                        Error::Input(format!("the {field} is no longer of its run's shape"))
                    })
                })?;
                series.fields.insert(field, values.as_standard_layout().into_owned());
            }
        }
        Ok(run)
    }
}

#[pymethods]
impl Shell {
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        guarded(|| Recording::from_bytes(bytes)).map(Self)
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        guarded(|| Ok((self.0.to_bytes()?,)))
    }

    fn case(&self) -> String {
        self.0.case.to_json()
    }

    fn summary(&self) -> String {
        json!(self.0.summary).to_string()
    }

    fn text(&self, py: Python, fields: Fields) -> PyResult<String> {
        let run = self.filled(&fields)?;
        py.detach(|| guarded(|| plot::summary(&run)))
    }

    /// The number of waves through time, and their last lengths.
    fn census<'py>(&self, py: Python<'py>, fields: Fields) -> PyResult<Option<Dataset<'py>>> {
        let run = self.filled(&fields)?;
        let Some(census) = guarded(|| run.census())? else { return Ok(None) };
        let dataset = Dataset::of_table(py, census.table())?;
        let label = ("wavelength", "m", "from crest to crest at the end");
        dataset.array(label, &["wave"], census.wavelengths)?;
        Ok(Some(dataset))
    }

    fn failure(&self) -> Option<String> {
        self.0.summary.failure.as_ref().map(ToString::to_string)
    }

    /// What the file has in the group `name`.
    fn group<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Option<Dataset<'py>>> {
        let table: Option<Table> = match name {
            "theory" => Some(self.0.theory.table()),
            "comparison" => self.0.curves.as_ref().map(Curves::table),
            "stability" => self.0.steady_profile.as_ref().map(SteadyProfile::table),
            "trends" => self.0.trends.as_ref().map(Trends::table),
            _ => None,
        };
        table.map(|table| Dataset::of_table(py, table)).transpose()
    }

    fn surge(&self, drain_rate: Option<f64>, start: Option<f64>) -> PyResult<String> {
        guarded(|| Ok(json!(self.0.surge(drain_rate, start)?).to_string()))
    }

    fn probe_statistics(&self, py: Python, fields: Fields, start: Option<f64>) -> PyResult<String> {
        let run = self.filled(&fields)?;
        py.detach(|| guarded(|| Ok(json!(run.probe_statistics(start)?).to_string())))
    }

    fn misfit(&self, py: Python, fields: Fields, measured: PyRef<Readings>) -> PyResult<String> {
        let (run, readings) = (self.filled(&fields)?, &measured.0);
        py.detach(|| guarded(|| Ok(json!(Misfit::of(&run, readings)?).to_string())))
    }

    fn report(
        &self,
        py: Python,
        fields: Fields,
        measured: Vec<PyRef<Readings>>,
    ) -> PyResult<String> {
        let run = self.filled(&fields)?;
        let misfits = misfits(&run, &measured)?;
        py.detach(|| guarded(|| plot::report_against(&run, &misfits)))
    }

    fn files(
        &self,
        py: Python,
        fields: Fields,
        measured: Vec<PyRef<Readings>>,
        format: &str,
    ) -> PyResult<Vec<(String, Vec<u8>)>> {
        let run = self.filled(&fields)?;
        let unknown = || {
            Error::Input(format!(
                "format: `{format}` is none of {}",
                plot::Format::NAMES.join(", ")
            ))
        };
        let misfits = misfits(&run, &measured)?;
        py.detach(|| {
            guarded(|| {
                plot::figures_as(
                    &run,
                    &misfits,
                    plot::Format::from_name(format).ok_or_else(unknown)?,
                )
            })
        })
    }

    fn player(
        &self,
        py: Python,
        fields: Fields,
        start: Option<f64>,
        stop: Option<f64>,
    ) -> PyResult<(String, Option<String>)> {
        let run = self.filled(&fields)?;
        py.detach(|| guarded(|| plot::player(&run, start, stop)))
    }

    fn animation(
        &self,
        py: Python,
        fields: Fields,
        start: Option<f64>,
        stop: Option<f64>,
    ) -> PyResult<(Vec<u8>, Option<String>)> {
        let run = self.filled(&fields)?;
        py.detach(|| guarded(|| plot::animation(&run, start, stop)))
    }

    fn figures(&self, py: Python, fields: Fields) -> PyResult<Vec<(&'static str, String)>> {
        let run = self.filled(&fields)?;
        py.detach(|| guarded(|| plot::figures(&run)))
    }
}

#[pyfunction]
pub(crate) fn run<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    output: Option<PathBuf>,
    overwrite: bool,
) -> PyResult<Parts<'py>> {
    let run = job.work(py, || {
        let run = Run::new(&job.case(case)?)?.cancelled_by(&job.cancel);
        let mut progress = job.progress(case.0.end_time());
        // The job may have been cancelled while the initial state was computed.
        let Some(path) = output.filter(|_| !job.cancel.is_cancelled()) else {
            return Recording::of(run, &mut [&mut progress]);
        };
        let write = if overwrite { store::overwrite } else { store::write };
        write(run, &path, &mut [&mut progress]).and_then(|_| store::read(&path))
    });
    parts(py, run?)
}

#[pyfunction]
pub(crate) fn resume<'py>(
    py: Python<'py>,
    job: &Job,
    path: PathBuf,
    end_time: Option<f64>,
) -> PyResult<Parts<'py>> {
    let run = job.work(py, || {
        let mut progress = job.progress(end_time.or(store::read_case(&path)?.end_time()));
        let restore = |case| job.case(&Case(case));
        store::resume_with(&path, restore, end_time, &job.cancel, &mut [&mut progress])?;
        store::read(&path)
    });
    parts(py, run?)
}

#[pyfunction]
pub(crate) fn read(py: Python, path: PathBuf) -> PyResult<Parts> {
    parts(py, py.detach(|| guarded(|| store::read(path)))?)
}

/// The difference as JSON, and in words.
#[pyfunction]
pub(crate) fn compare(
    py: Python,
    a: (PyRef<Shell>, Fields),
    b: (PyRef<Shell>, Fields),
    tolerance: f64,
    statistics: bool,
    start: Option<f64>,
) -> PyResult<(String, String)> {
    let (a, b) = (a.0.filled(&a.1)?, b.0.filled(&b.1)?);
    let difference = py.detach(|| {
        guarded(|| match statistics {
            true => Difference::of_statistics(&a, &b, tolerance, start),
            false => Difference::between(&a, &b, tolerance),
        })
    })?;
    Ok((json!(difference).to_string(), plot::difference(&difference)))
}
