//! All that a run needs to go on bit for bit, as bytes.
//!
//! A run is deterministic, so a checkpoint only saves time. Where none is usable, the run is done
//! again from its start.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rollwave_solver::{Checkpoint, Simulation};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::gauge_log::GaugeLog;
use super::highlights::{Highlights, Sample};
use super::sampler::Sampler;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::run::measurement::Measurement;
use crate::run::schedule::Cursor;

/// Raise this when what a checkpoint holds, or what the solver makes of it, changes.
const VERSION: u32 = 1;

/// The last assignment to each key that has been changed on the way.
pub(super) type Changes = BTreeMap<String, String>;

/// What a run adds up over all the processes that work on it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Totals {
    /// Each mass at the start.
    pub(super) inventory: Vec<f64>,
    pub(super) seconds: f64,
    /// Whether the closure's blend was met.
    pub(super) blended: bool,
}

pub(super) struct Saved {
    pub(super) measurement: Measurement,
    pub(super) cursor: Cursor,
    pub(super) totals: Totals,
    pub(super) simulation: Checkpoint,
    /// The samples, and when the next is due.
    pub(super) trends: (Vec<Sample>, f64),
    pub(super) highlights: Option<Highlights>,
    pub(super) gauges: GaugeLog,
    pub(super) changes: Changes,
}

/// What a checkpoint is valid for: the case without its end time.
fn identity(case: &Case) -> BTreeMap<&str, Cow<'_, Value>> {
    let sections = case.resolved.json.as_object().into_iter().flatten();
    let mut identity: BTreeMap<_, _> =
        sections.map(|(name, keys)| (&**name, Cow::Borrowed(keys))).collect();
    if let Some(run) = identity.get_mut("run") {
        run.to_mut()["end_time"].take();
    }
    identity
}

fn heading(case: &Case) -> &str {
    let text = || serde_json::to_string(&identity(case)).expect("a JSON value can be written");
    case.heading.get_or_init(|| format!("{VERSION} {}", text()))
}

pub(super) fn encode(
    (case, changes): (&Case, &Changes),
    measurement: &Measurement,
    sampler: &Sampler,
    cursor: &Cursor,
    totals: &Totals,
    simulation: &dyn Simulation,
) -> Result<Vec<u8>> {
    let totals =
        Totals { blended: totals.blended || simulation.statistics().blended, ..totals.clone() };
    let contents = (
        heading(case),
        measurement,
        cursor,
        totals,
        simulation.checkpoint().0,
        (&sampler.samples, sampler.next_time),
        &sampler.highlights,
        (&sampler.gauges, changes, &measurement.ringing),
    );
    // Sized first: a buffer that doubles its way there may take three times the memory.
    let mut bytes =
        postcard::serialize_with_flavor(&contents, postcard::ser_flavors::Size::default())
            .and_then(|size| {
                postcard::to_extend(&contents, Vec::with_capacity(size + size_of::<u32>()))
            })
            .map_err(|error| Error::Output(format!("cannot save a checkpoint: {error}")))?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// `None` unless the bytes are intact, and of this version and case.
pub(super) fn decode(case: &Case, bytes: &[u8]) -> Option<Saved> {
    let (contents, sum) = bytes.split_last_chunk()?;
    (crc32fast::hash(contents).to_le_bytes() == *sum).then_some(())?;
    let (header, rest) = postcard::take_from_bytes::<&str>(contents).ok()?;
    let header = header.strip_prefix(&format!("{VERSION} "))?;
    (serde_json::from_str::<BTreeMap<_, _>>(header).ok()? == identity(case)).then_some(())?;
    let ((mut measurement, cursor, totals, fields), rest): ((Measurement, _, _, _), _) =
        postcard::take_from_bytes(rest).ok()?;
    // The first release kept no trends, and the second no highlights.
    let (trends, rest) = match rest.is_empty() {
        true => ((Vec::new(), f64::INFINITY), rest),
        false => postcard::take_from_bytes(rest).ok()?,
    };
    let (highlights, rest) =
        if rest.is_empty() { (None, rest) } else { postcard::take_from_bytes(rest).ok()? };
    let (gauges, changes, ringing) =
        if rest.is_empty() { Default::default() } else { postcard::from_bytes(rest).ok()? };
    measurement.ringing = ringing;
    Some(Saved {
        measurement,
        cursor,
        totals,
        simulation: Checkpoint(fields),
        trends,
        highlights,
        gauges,
        changes,
    })
}
