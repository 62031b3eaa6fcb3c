//! The measurements that a validation file may name.

use std::path::Path;

use rollwave_case::input::{Dimension, Key, Kind};
use rollwave_core::Result;
use rollwave_core::experiment::{Content, ReadingOptions, Readings};
use serde::Deserialize;
use serde_json::Value;

const NAMES: Kind = Kind::List(&Kind::Text, 1, 1001);
const TIME: Kind = Kind::quantity(Dimension::Time, -1e12, 1e12);

pub(super) const MEASURED: Key = Key::new(
    "measured",
    Kind::Object(&[
        Key::new("data", Kind::Text, "A CSV file of level or holdup, against time or distance.")
            .required(),
        Key::new("columns", NAMES, "The headers of the time or distance, and of each probe."),
        Key::new("units", NAMES, "Their units."),
        Key::new("field", Kind::Choice(Content::SPELLINGS), "What the probes measure."),
        Key::new(
            "positions",
            Kind::List(&Kind::quantity(Dimension::Length, 0.0, 1e8), 1, 1000),
            "Of the probes.",
        ),
        Key::new("from", TIME, "Leaves out earlier samples."),
        Key::new("time", TIME, "Of a profile; by default the end of the run."),
        Key::new(
            "shift",
            Kind::quantity(Dimension::Number, -1e12, 1e12),
            "Added to the measured times, s, or distances, m.",
        ),
    ]),
    "A measured record or profile, for the quantities under `misfit`.",
);

/// From the checked keys of a file in `folder`. `None` if they have had an error.
pub(super) fn read(keys: &Value, folder: &Path) -> Option<Result<Readings>> {
    Some(Readings::read(
        folder.join(keys["data"].as_str()?),
        &ReadingOptions::deserialize(keys).ok()?,
    ))
}
