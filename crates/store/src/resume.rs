//! Resumes a run from its file.
//!
//! Where no checkpoint is usable, the run is done again from its start, and leaves the snapshots that
//! it already has as they are.

use std::path::Path;

use rollwave_core::internal;
use rollwave_core::recorder::Layout;
use rollwave_core::words::about;
use rollwave_core::{
    Cancel, Case, Cursor, Error, Observer, Result, Run, RunData, Status, Stream, Summary, Warning,
    Wave, Waves,
};

use crate::claim::Claim;
use crate::stored::Stored;
use crate::writer::Writer;

/// One flux function gives the same waves to this share, on any machine.
const SAME_FLUX: f64 = 1e-7;

/// Continues the run in `path`, to `end_time` if that is given. `restore` gives its case what a file
/// cannot hold, such as a custom closure. `warn` gets each warning once, as soon as it is known.
pub fn resume(
    path: &Path,
    end_time: Option<f64>,
    restore: impl FnOnce(Case) -> Result<Case>,
    cancel: &Cancel,
    observers: &mut [&mut dyn Observer],
    warn: impl Fn(&[Warning]),
) -> Result<(Case, Summary)> {
    // Open it before claiming, for a clear error if it is no run, and again once nobody else can write it.
    Stored::open(path)?;
    let claim = Claim::new(path, true)?;
    let old = Stored::open(path)?;
    let planned = old.keys().run.map_or(0.0, |run| run.end_time);
    let is_done =
        old.summary.status == Status::Completed && end_time.is_none_or(|end| end == planned);
    if is_done || old.summary.failure.is_some() {
        return Ok((old.case, old.summary));
    }
    let refusal = |cause: &str| {
        Error::Unreadable(format!(
            "{}: {cause}, so it can be read but not continued; resume the original, or start a new run from this one with initial.from",
            path.display()
        ))
    };
    if old.file.is_rewritten() {
        return Err(refusal("was saved again by another tool, such as nccopy or xarray"));
    }
    let times = old.times(Stream::Snapshots)?;
    let (reached, probe_rows) =
        (times[times.len() - 1], old.times(Stream::Probes).map_or(0, |times| times.len()));
    if let Some(end_time) = end_time.filter(|end_time| *end_time < reached.min(planned)) {
        let (end_time, reached, path) = (about(end_time), about(reached), path.display());
        return Err(Error::Input(format!(
            "--end-time: {end_time} s is before the {reached} s that {path} has reached; give a later time"
        )));
    }
    let case =
        old.case.with(end_time.map(|end_time| format!("run.end_time={end_time:e}")).as_slice())?;
    let (checkpoints, warnings) = (old.file.checkpoints(), old.summary.prediction.warnings.clone());
    let fields = [Stream::Snapshots, Stream::Probes].map(|stream| (stream, old.fields(stream)));
    let waves = old
        .summary
        .prediction
        .discrete
        .clone()
        .filter(|_| old.keys().numerics.scheme.name() == "custom");
    drop(old);
    let run = Run::new(&restore(case.clone())?)?.cancelled_by(cancel);
    let is_other = |(old, new): (&Waves, &Waves)| {
        let miss = |old: &Wave, new: &Wave| {
            (old.growth_rate - new.growth_rate).abs() * old.wavelength
                + (old.celerity - new.celerity).abs()
        };
        miss(&old.fast, &new.fast) + miss(&old.slow, &new.slow)
            > SAME_FLUX * (old.fast.celerity.abs() + old.slow.celerity.abs())
    };
    if waves.as_ref().zip(run.prediction().discrete.as_ref()).is_some_and(is_other) {
        let cause = "was begun with another flux function, whose small waves differ; give that one, or start a new run from this one with initial.from";
        return Err(Error::Input(format!("{} {cause}", path.display())));
    }
    warn(&run.prediction().warnings);
    let warned = run.prediction().warnings.len();
    // The file keeps the fields that it has, whatever this version would give a new one.
    let mut layouts = Layout::plan(&run)?;
    for layout in &mut layouts {
        let stream = layout.stream;
        layout
            .fields
            .retain(|field| fields.iter().any(|(of, kept)| *of == stream && kept.contains(field)));
        if layout.fields.is_empty() {
            return Err(refusal("has lost its probes"));
        }
    }

    let fits = |cursor: &Cursor| cursor.rows <= times.len() && cursor.probe_rows <= probe_rows;
    let restored = internal::restore(run, &checkpoints, fits, &warnings);
    let cause = "is damaged: its checkpoint does not fit its case";
    let damaged = || Error::Unreadable(format!("{}: {cause}", path.display()));
    let (mut run, cursor) = restored.ok_or_else(damaged)?;
    drop(checkpoints);
    // Drop a last snapshot between two output times: an uninterrupted run would not have it.
    let scheduled = cursor
        .map(|cursor| cursor.rows)
        .filter(|rows| times.len() == rows + 1 && reached == run.now().time());
    let mut writer =
        Writer::reopen(&mut run, claim, &layouts, cursor.unwrap_or_default(), scheduled)?;
    let mut all: Vec<&mut dyn Observer> = vec![&mut writer];
    all.extend(observers.iter_mut().map(|observer| &mut **observer as &mut dyn Observer));
    let summary = run.finish(&mut all)?;
    warn(&summary.prediction.warnings[warned..]);
    Ok((case, summary))
}
