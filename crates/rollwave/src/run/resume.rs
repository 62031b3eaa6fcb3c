//! Checkpoints, and going on from a file.
//!
//! A run is deterministic, so a checkpoint only saves time. Where none is usable, the run is done
//! again from its start, and leaves the snapshots that it already has as they are.

use std::path::Path;

use rollwave_io::store::{Claim, Stream};
use rollwave_solver::Checkpoint;

use super::record::{Plan, Recorder};
use super::watch::Watch;
use super::{Control, Run};
use crate::error::{Error, Result};
use crate::setup::Setup;
use crate::stored::Stored;
use crate::words::about;
use crate::{Case, Prediction, Summary, Warning};

/// Raise this when what a checkpoint holds, or what the solver makes of it, changes.
const CHECKPOINT_VERSION: u32 = 1;

/// What a checkpoint is valid for: the case, but for its end time.
fn identity(setup: &Setup) -> String {
    let mut case = setup.case.resolved.json.clone();
    case["run"]["end_time"].take();
    format!("{CHECKPOINT_VERSION} {case}")
}

impl Run<'_> {
    pub(super) fn checkpoint(&mut self) -> Result<Vec<u8>> {
        self.watch.blended |= self.simulation.statistics().blended;
        let contents = (identity(self.setup), &self.watch, self.simulation.checkpoint().0);
        // Sized first: a buffer that doubles its way there may take three times the room.
        let mut bytes =
            postcard::serialize_with_flavor(&contents, postcard::ser_flavors::Size::default())
                .and_then(|size| postcard::to_extend(&contents, Vec::with_capacity(size + 4)))
                .map_err(|error| Error::Output(format!("cannot save a checkpoint: {error}")))?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }
}

fn decode(setup: &Setup, bytes: &[u8]) -> Option<(Watch, Checkpoint)> {
    let (contents, sum) = bytes.split_last_chunk()?;
    let (own, rest) = postcard::take_from_bytes::<&str>(contents).ok()?;
    // The order of the keys follows the text that the case was read from.
    let parsed = |identity: &str| {
        let (version, case) = identity.split_once(' ')?;
        Some((version.to_owned(), serde_json::from_str::<serde_json::Value>(case).ok()?))
    };
    (crc32fast::hash(contents).to_le_bytes() == *sum && parsed(own)? == parsed(&identity(setup))?)
        .then_some(())?;
    postcard::from_bytes(rest).ok().map(|(watch, fields)| (watch, Checkpoint(fields)))
}

/// Continues the run in `path`, to `end_time` if that is given. `warn` is told the warnings first.
pub(crate) fn resume(
    path: &Path,
    end_time: Option<f64>,
    control: Control,
    warn: impl Fn(&[Warning]),
) -> Result<(Case, Summary)> {
    // Read first, so that a file that is not a run is called that, and again once nobody can write it.
    Stored::open(path)?;
    let claim = Claim::new(path, true)?;
    let Stored { file, case, summary } = Stored::open(path)?;
    let planned = case.keys().run.map_or(0.0, |run| run.end_time);
    if summary.failure.is_some()
        || (summary.status == crate::Status::Completed && end_time.is_none_or(|end| end == planned))
    {
        return Ok((case, summary));
    }
    let times = file.times(Stream::Snapshots)?;
    let (reached, probe_rows) =
        (times[times.len() - 1], file.times(Stream::Probes).map_or(0, |times| times.len()));
    if let Some(end_time) = end_time.filter(|end_time| *end_time < reached.min(planned)) {
        let (end_time, reached) = (about(end_time), about(reached));
        return Err(Error::Input(format!(
            "--end-time: {end_time} s is before the {reached} s that {} has reached; give a later time",
            path.display()
        )));
    }
    let case = case.with(
        &end_time
            .map(|end_time| format!("run.end_time={end_time:e}"))
            .into_iter()
            .collect::<Vec<_>>(),
    )?;
    let setup = Setup::new(&case)?;
    let prediction = Prediction::new(&setup)?;
    warn(&prediction.warnings);
    let warned = prediction.warnings.len();
    let plan = Plan::new(&setup, Run::times(&setup)?)?;

    let fits = |(watch, _): &(Watch, Checkpoint)| {
        watch.cursor.rows <= times.len() && watch.cursor.probe_rows <= probe_rows
    };
    let saved = file.checkpoints().iter().filter_map(|bytes| decode(&setup, bytes)).find(fits);
    drop(file);
    let mut run = Run::new(&setup, prediction)?;
    let mut recorder = Recorder::reopen(&setup, claim, &plan);
    let is_restored = saved.is_some();
    if let Some((watch, checkpoint)) = saved {
        let damaged = || {
            Error::Input(format!(
                "{}: is damaged: its checkpoint does not fit its case",
                path.display()
            ))
        };
        (run.simulation, run.watch) =
            (run.simulation.restored(&checkpoint).ok_or_else(damaged)?, watch);
        if checkpoint.is_of_first_release() && (setup.route.is_some() || setup.has_inlet_tables()) {
            run.prediction.warnings.push(Warning::first_release());
        }
        run.watch.end_at(&setup, run.times.end_time);
    }
    // A last snapshot between two output times is not one that an unbroken run would have.
    let is_stray =
        is_restored && times.len() == run.watch.cursor.rows + 1 && reached == run.simulation.time();
    recorder.restart(&setup, &run.opening_summary(), is_stray.then_some(run.watch.cursor.rows))?;
    if !is_restored {
        recorder.record(&setup, &mut run.simulation, &mut run.watch.cursor)?;
    }
    // What an earlier part found out stays true of the whole.
    let lasting = summary
        .prediction
        .warnings
        .into_iter()
        .filter(|warning| is_restored && warning.kind == "resumed");
    run.prediction.warnings.extend(lasting);
    run.recorder = Some(recorder);
    let summary = run.finish(control)?;
    warn(&summary.prediction.warnings[warned..]);
    Ok((case, summary))
}
