//! A run's HDF5 file.
//!
//! ```
#![cfg_attr(feature = "plot", doc = include_str!("../examples/stored_run.rs"))]
//! ```

use std::path::Path;

use rollwave_core::internal::load;
use rollwave_core::{Cancel, Case, Error, Observer, Recording, Result, Run, RunData, Summary};
use rollwave_pipe::friction::Friction;
use rollwave_store::{Claim, Stored, Writer};

/// Finishes `run`, and writes it to `path`, which must not exist yet. A run that is cancelled, or whose
/// process is killed, can be resumed from there.
pub fn write(
    run: Run,
    path: impl AsRef<Path>,
    observers: &mut [&mut dyn Observer],
) -> Result<Summary> {
    finish(run, Claim::new(path.as_ref(), false)?, observers)
}

/// [`write()`], but a file that is at `path` is replaced, once its successor is whole.
pub fn overwrite(
    run: Run,
    path: impl AsRef<Path>,
    observers: &mut [&mut dyn Observer],
) -> Result<Summary> {
    finish(run, Claim::new(path.as_ref(), true)?, observers)
}

fn finish(mut run: Run, claim: Claim, observers: &mut [&mut dyn Observer]) -> Result<Summary> {
    let mut writer = Writer::create(&mut run, claim)?;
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
    resume_with(path, Ok, end_time, cancel, observers)
}

/// [`resume`], where `restore` gives the stored case what a file cannot hold: `|case| case.with_flux(mine)`.
pub fn resume_with(
    path: impl AsRef<Path>,
    restore: impl FnOnce(Case) -> Result<Case>,
    end_time: Option<f64>,
    cancel: &Cancel,
    observers: &mut [&mut dyn Observer],
) -> Result<Summary> {
    let path = path.as_ref();
    let checked = |stored: Case| {
        let restored = restore(stored.clone())?;
        let cause = "was not run with a closure of your own, or a flux of your own, as is given here; only its end time may change";
        let is_same = restored.to_json() == stored.to_json();
        is_same
            .then_some(restored)
            .ok_or_else(|| Error::Input(format!("{} {cause}", path.display())))
    };
    rollwave_store::resume(path, end_time, checked, cancel, observers, |_| ())
        .map(|(_, summary)| summary)
}

/// [`resume`], for a run that has a friction `closure` of your own.
pub fn resume_with_friction(
    path: impl AsRef<Path>,
    closure: impl Friction + 'static,
    end_time: Option<f64>,
    cancel: &Cancel,
    observers: &mut [&mut dyn Observer],
) -> Result<Summary> {
    resume_with(path, |case| case.with_friction(closure), end_time, cancel, observers)
}

/// The case of a run, without its fields.
pub fn read_case(path: impl AsRef<Path>) -> Result<Case> {
    Ok(Stored::open(path.as_ref())?.case().clone())
}

/// Reads a whole run, which may still be growing.
pub fn read(path: impl AsRef<Path>) -> Result<Recording> {
    load(&Stored::open(path.as_ref())?)
}
