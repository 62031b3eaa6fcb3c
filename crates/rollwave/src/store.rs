//! A run's HDF5 file.
//!
//! ```
#![cfg_attr(feature = "plot", doc = include_str!("../examples/stored_run.rs"))]
//! ```

use std::path::Path;

use rollwave_core::{Cancel, Observer, Recording, Result, Run, Summary};
use rollwave_store::{Claim, Stored, Writer};

/// Finishes `run`, and writes it to `path`, which must not exist yet. A run that is cancelled, or whose
/// process is killed, can be resumed from there.
pub fn write(
    mut run: Run,
    path: impl AsRef<Path>,
    observers: &mut [&mut dyn Observer],
) -> Result<Summary> {
    let mut writer = Writer::create(&mut run, Claim::new(path.as_ref(), false)?)?;
    let mut all: Vec<&mut dyn Observer> = vec![&mut writer];
    all.extend(observers.iter_mut().map(|observer| &mut **observer as &mut dyn Observer));
    run.finish(&mut all)
}

/// Continues the run in `path`, to a new `end_time` if that is given.
pub fn resume(
    path: impl AsRef<Path>,
    end_time: Option<f64>,
    cancel: &Cancel,
    observers: &mut [&mut dyn Observer],
) -> Result<Summary> {
    rollwave_store::resume(path.as_ref(), end_time, cancel, observers, |_| ())
        .map(|(_, summary)| summary)
}

/// Reads a whole run, which may still be growing.
pub fn read(path: impl AsRef<Path>) -> Result<Recording> {
    Recording::load(&Stored::open(path.as_ref())?)
}
