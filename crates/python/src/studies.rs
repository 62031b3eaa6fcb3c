//! The calls that ask the theory, and those that run many cases.

use std::path::PathBuf;

use pyo3::prelude::*;
use rollwave::batch::{self, Sweep};
use rollwave::ndarray::Array3;
use rollwave::study::{
    Advice, AdviceOptions, Against, FlowMap, MapOptions, Observations, Spectrum, SpectrumOptions,
    Trains,
};
use rollwave::{Error, Jump, Prediction, RollWave, WaveCurve, WaveKind};
use serde_json::json;

use crate::case::Case;
use crate::dataset::Dataset;
use crate::job::Job;

#[pyfunction]
pub(crate) fn predict(py: Python, job: &Job, case: &Case) -> PyResult<String> {
    job.work(py, || Ok(json!(Prediction::of(&job.case(case)?)?).to_string()))
}

fn against(name: &str) -> Result<Against, Error> {
    match &*name.replace('_', "-") {
        "wavelength" => Ok(Against::Wavelength),
        "cells" => Ok(Against::Cells),
        "cfl" => Ok(Against::Cfl),
        "gas-rate" => Ok(Against::GasRate),
        "phase" | "phase-angle" => Ok(Against::Phase),
        "frequency" => Ok(Against::Frequency),
        _ => Err(Error::Input(format!(
            "against: `{name}` is none of wavelength, cells, cfl, gas-rate, phase and frequency"
        ))),
    }
}

/// `axis` is what varies, from where to where, and at how many points.
#[pyfunction]
pub(crate) fn spectrum<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    axis: (String, Option<f64>, Option<f64>, usize),
    schemes: Vec<String>,
    source_weights: Vec<f64>,
) -> PyResult<(Dataset<'py>, String)> {
    let found = job.work(py, || {
        let mut options = SpectrumOptions::default();
        (options.against, options.from, options.to, options.points) =
            (against(&axis.0)?, axis.1, axis.2, axis.3);
        (options.schemes, options.source_weights) = (schemes, source_weights);
        Spectrum::of(&job.case(case)?, &options)
    })?;
    Ok((of_spectrum(py, &found)?, json!({"dominant": found.dominant}).to_string()))
}

pub(crate) fn of_spectrum<'py>(py: Python<'py>, found: &Spectrum) -> PyResult<Dataset<'py>> {
    let wave = |curve: usize, kind: WaveKind| {
        found.curves[curve].waves.iter().find(|wave| wave.kind == kind)
    };
    let kinds: Vec<WaveKind> = WaveKind::ALL
        .iter()
        .copied()
        .filter(|kind| (0..found.curves.len()).any(|curve| wave(curve, *kind).is_some()))
        .collect();
    let cube = |of: fn(&WaveCurve, usize) -> f64| {
        Array3::from_shape_fn(
            (found.curves.len(), kinds.len(), found.values.len()),
            |(curve, kind, at)| wave(curve, kinds[kind]).map_or(f64::NAN, |wave| of(wave, at)),
        )
    };
    let (dataset, label) = (Dataset::new(py), found.against.variable());
    let dimensions = ["theory", "wave", label.0];
    let theories: Vec<_> = found.curves.iter().map(|curve| &curve.label).collect();
    dataset.add(("theory", "", "the model, or a scheme"), &["theory"], theories)?;
    let names: Vec<_> = kinds.iter().map(|kind| kind.name()).collect();
    dataset.add(("wave", "", "which wave"), &["wave"], names)?;
    dataset.array(label, &[label.0], found.values.clone())?;
    let growth = cube(|wave, at| wave.growth_rate[at]);
    if found.against == Against::Phase {
        let mut factors = growth.clone();
        for (mut rates, curve) in factors.outer_iter_mut().zip(&found.curves) {
            rates.mapv_inplace(|rate| (rate * curve.time_step.unwrap_or(f64::NAN)).exp());
        }
        dataset.array(("amplification", "1", "|G| in one step"), &dimensions, factors)?;
    }
    if found.against == Against::Frequency {
        let rates = cube(|wave, at| wave.growth_rate[at] / wave.celerity[at].abs());
        dataset.array(
            ("spatial_growth_rate", "1/m", "growth along the wave's path"),
            &dimensions,
            rates,
        )?;
    }
    dataset.array(("growth_rate", "1/s", "growth rate"), &dimensions, growth)?;
    dataset.array(
        ("celerity", "m/s", "celerity"),
        &dimensions,
        cube(|wave, at| wave.celerity[at]),
    )?;
    Ok(dataset)
}

/// The grid row by row, and the limits.
#[pyfunction]
pub(crate) fn map<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    rates: [[f64; 2]; 2],
    grid: usize,
    schemes: Vec<String>,
) -> PyResult<(Dataset<'py>, Dataset<'py>)> {
    let mut options = MapOptions::default();
    ([options.liquid, options.gas], options.points, options.schemes) = (rates, grid, schemes);
    let found = job.work(py, || FlowMap::of(&job.case(case)?, &options))?;
    Ok((Dataset::of_table(py, found.grid_table())?, Dataset::of_table(py, found.limits_table())?))
}

#[pyfunction]
pub(crate) fn advise<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    growth_error: f64,
    floor: Option<f64>,
    most: usize,
) -> PyResult<(Dataset<'py>, String)> {
    let mut options = AdviceOptions::default();
    (options.growth_error, options.floor, options.most) = (growth_error, floor, most);
    let found = job.work(py, || Advice::of(&job.case(case)?, &options))?;
    let dataset = Dataset::of_table(py, found.table())?;
    let carries: Vec<_> = found.candidates.iter().map(|method| method.carries_jumps).collect();
    let label = ("carries_jumps", "", "whether it is known to carry a hydraulic jump");
    dataset.add(label, &["rank"], carries)?;
    let facts = json!({"differential_growth_rate": found.growth_rate, "differential_spatial_growth_rate": found.spatial_growth_rate, "floor": found.floor, "reason": found.reason, "unsolved": found.unsolved});
    Ok((dataset, facts.to_string()))
}

fn jump(name: Option<&str>) -> Result<Option<Jump>, Error> {
    let read = |name| {
        Jump::from_name(name).ok_or_else(|| {
            Error::Input(format!("jump: `{name}` is none of {}", Jump::NAMES.join(", ")))
        })
    };
    name.map(read).transpose()
}

#[pyfunction]
pub(crate) fn profile<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    wavelength: Option<f64>,
    conserved: Option<&str>,
    keep: &str,
) -> PyResult<(Dataset<'py>, String)> {
    let found = job.work(py, || match keep {
        "holdup" => RollWave::of(&job.case(case)?, wavelength, jump(conserved)?),
        "rate" => RollWave::at_rate(&job.case(case)?, wavelength, jump(conserved)?),
        _ => Err(Error::Input(format!("keep: `{keep}` is neither holdup nor rate"))),
    })?;
    Ok((Dataset::of_table(py, found.table())?, json!(found).to_string()))
}

#[pyfunction]
pub(crate) fn trains<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    conserved: Option<&str>,
) -> PyResult<(Dataset<'py>, String)> {
    let found = job.work(py, || Trains::of(&job.case(case)?, jump(conserved)?))?;
    let facts = json!({"stable_wavelengths": found.stable_wavelengths, "reason": found.reason, "jump": found.jump, "warnings": found.warnings});
    Ok((Dataset::of_table(py, found.table())?, facts.to_string()))
}

#[pyfunction]
pub(crate) fn observations<'py>(
    py: Python<'py>,
    job: &Job,
    case: &Case,
    path: PathBuf,
    stratified: Vec<String>,
) -> PyResult<(Dataset<'py>, String)> {
    let found = job.work(py, || Observations::read(&job.case(case)?, &path, &stratified))?;
    let warnings: Vec<_> =
        found.warnings.iter().map(|message| json!({"kind": "input", "message": message})).collect();
    Ok((Dataset::of_table(py, found.table())?, json!({"warnings": warnings}).to_string()))
}

/// A sweep file's path, or its text and a case that replaces the one it names.
#[derive(FromPyObject)]
pub(crate) enum Source<'py> {
    Text(String, Option<Bound<'py, Case>>),
    File(PathBuf),
}

/// A row for each member, and the length of each axis.
#[pyfunction]
pub(crate) fn sweep<'py>(
    py: Python<'py>,
    job: &Job,
    source: Source,
) -> PyResult<(Dataset<'py>, Vec<(String, usize)>)> {
    let sweep = match source {
        Source::File(path) => job.work(py, || Sweep::read(path))?,
        Source::Text(text, case) => {
            let case = case.as_ref().map(Bound::get);
            job.work(py, || {
                Sweep::from_json(&text, case.map(|case| job.case(case)).transpose()?.as_ref())
            })?
        }
    };
    let table = job.work(py, || Ok(sweep.finish(&job.cancel, &|share| job.show(share))))?;
    let shape = sweep.shape().into_iter().map(|(key, count)| (key.to_owned(), count));
    Ok((Dataset::of_table(py, table)?, shape.collect()))
}

#[pyfunction]
pub(crate) fn validate(
    py: Python,
    job: &Job,
    path: Option<PathBuf>,
    require_verdict: bool,
) -> PyResult<String> {
    job.work(py, || {
        let show = |share| job.show(share);
        let outcome = batch::validate(path.as_deref(), require_verdict, &job.cancel, &show)?;
        Ok(json!(outcome).to_string())
    })
}

#[pyfunction]
pub(crate) fn converge(
    py: Python,
    job: &Job,
    case: &Case,
    quantities: Vec<String>,
    cells: Vec<usize>,
) -> PyResult<String> {
    job.work(py, || {
        let found =
            batch::converge(&job.case(case)?, &quantities, &cells, &job.cancel, &|share| {
                job.show(share)
            })?;
        Ok(json!(found).to_string())
    })
}
