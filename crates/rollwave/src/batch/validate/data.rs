//! The output of another code, which a validation file may name.

use std::path::{Path, PathBuf};

use rollwave_case::input::{Key, Kind};
use rollwave_core::verify::{Content, Naming, Snapshots, Verification};
use rollwave_core::{Case, Result};
use serde_json::Value;

const THREE: Kind = Kind::List(&Kind::Text, 3, 3);

pub(super) const VERIFY: Key = Key::new(
    "verify",
    Kind::Object(&[
        Key::new("data", Kind::List(&Kind::Text, 1, 100), "Its files, one for each grid.")
            .required(),
        Key::new("columns", THREE, "The names of the time, the place and the value."),
        Key::new("units", THREE, "Their units."),
        Key::new("field", Kind::Choice(Content::SPELLINGS), "What the value is."),
    ]),
    "Another code's output for the case, which must agree.",
);

#[derive(Clone)]
pub(in crate::batch) struct Data {
    paths: Vec<PathBuf>,
    naming: Naming,
}

impl Data {
    /// From the checked keys of a file in `folder`.
    pub(super) fn new(keys: &Value, folder: &Path) -> Self {
        let list = |key: &str| {
            keys[key]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_str)
                .map(String::from)
                .collect::<Vec<_>>()
        };
        let mut naming = Naming::default();
        (naming.columns, naming.units) = (list("columns"), list("units"));
        naming.content = keys["field"].as_str().and_then(Content::from_name);
        Self { paths: list("data").iter().map(|name| folder.join(name)).collect(), naming }
    }

    pub(super) fn verified(&self, case: &Case) -> Result<Verification> {
        let data = self.paths.iter().map(|path| Snapshots::read(path, &self.naming));
        Verification::of(case, &data.collect::<Result<Vec<_>>>()?)
    }
}
