//! Reads one snapshot of a run's file, for a case that starts from it. A case is read before anything else, so
//! this knows no other part of the program.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

use std::path::Path;

use hdf5::File;

/// The newest format whose fields are known to lie where this looks for them.
const FORMAT_VERSION: i64 = 1;

/// No run has more cells or snapshots than this.
const LARGEST: usize = 100_000_000;

/// The fields at the centres of equal cells.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// Of the pipe, m.
    pub length: f64,
    /// The liquid's share of the area.
    pub holdup: Vec<f64>,
    /// m/s.
    pub liquid_velocity: Vec<f64>,
    /// m/s.
    pub gas_velocity: Vec<f64>,
    /// Pa, if a phase was compressible.
    pub pressure: Option<Vec<f64>>,
}

/// The snapshot nearest `time`, by default the last. The error says why there is none.
pub fn read(path: &Path, time: Option<f64>) -> Result<Snapshot, String> {
    std::fs::metadata(path).map_err(|error| format!("cannot be read: {error}"))?;
    hdf5::silence_errors(true);
    let file = File::open(path).map_err(|_| "is not an HDF5 file, or is damaged")?;
    let version = file.attr("format_version").and_then(|version| version.read_scalar::<i64>());
    match version.ok().filter(|_| ["x", "time", "holdup"].iter().all(|name| file.link_exists(name)))
    {
        None => return Err("is not the output of a run".into()),
        Some(version) if version > FORMAT_VERSION => {
            return Err(format!("has the newer format_version {version}; upgrade rollwave"));
        }
        Some(_) => {}
    }
    let damaged = |_| "is truncated or damaged".to_owned();
    let values = |name: &str| {
        let dataset = file.dataset(name)?;
        if dataset.size() > LARGEST { Err("too large".into()) } else { dataset.read_raw::<f64>() }
    };
    let (times, x) = (values("time").map_err(damaged)?, values("x").map_err(damaged)?);
    // A run that is going on, or was killed, may have a last row that is not written yet.
    let times = &times[..times.iter().take_while(|time| time.is_finite()).count()];
    let (Some(end), Some(first)) = (times.last(), x.first()) else {
        return Err("holds no snapshot".into());
    };
    let (wanted, interval) = (time.unwrap_or(*end), end / (times.len() - 1).max(1) as f64);
    if wanted > end + interval {
        return Err(format!("ends at {end} s, before the {wanted} s of initial.time"));
    }
    let miss = |row: &usize| (times[*row] - wanted).abs();
    let row = (0..times.len()).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(0);
    let field = |name: &str| {
        let dataset = file.dataset(name).and_then(|dataset| {
            if dataset.shape().get(1) == Some(&x.len()) {
                dataset.read_slice_1d::<f64, _>((row, ..))
            } else {
                Err("misshapen".into())
            }
        });
        let values = dataset.map_err(damaged)?.to_vec();
        let is_whole = values.iter().all(|value| value.is_finite());
        is_whole.then_some(values).ok_or_else(|| {
            format!("has no whole snapshot at {} s; give an earlier initial.time", times[row])
        })
    };
    Ok(Snapshot {
        length: first + x[x.len() - 1],
        holdup: field("holdup")?,
        liquid_velocity: field("liquid_velocity")?,
        gas_velocity: field("gas_velocity")?,
        pressure: file.link_exists("gas_density").then(|| field("pressure")).transpose()?,
    })
}
