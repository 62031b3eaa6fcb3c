//! The flags, case keys and summary fields of each release are still there.
//!
//! `fixtures/names-N.txt` lists them, as [`names`] found them in that release. A list is never edited.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::*;

/// Between them, these runs have every part of a summary.
const RUNS: [&str; 6] = [
    "@roll-wave run.end_time=5",
    "@roll-wave flow.mixture_velocity=9",
    "@roll-wave run.end_time=1 numerics.time=implicit gas.sound_speed=300 numerics.scheme=staggered-upwind",
    "@gas-line run.end_time=10",
    "@undulating-line run.end_time=1",
    "@roll-wave pipe.length=12 boundaries.kind=open disturbance=null run.end_time=40 numerics.cells=512 \
     boundaries.inlet.forcing={\"kind\":\"sine\",\"amplitude\":1e-6,\"frequency\":0.5}",
];

fn flags(folder: &Folder) -> Vec<String> {
    let of = |command: String| {
        let help = folder.call(&format!("{command} -h")).exits(0).stdout;
        let heads = help.lines().map(str::trim).filter(|line| line.starts_with('-'));
        let words = heads.flat_map(|line| {
            line.split([' ', ','])
                .filter(|word| !word.is_empty())
                .take_while(|word| word.starts_with('-'))
        });
        words.map(|flag| format!("flag {command} {flag}")).collect::<Vec<_>>()
    };
    folder.commands().into_iter().flat_map(of).collect()
}

fn keys(schema: &Value, path: &str) -> Vec<String> {
    let each = |key: &str| schema[key].as_array().into_iter().flatten();
    let values = each("enum").map(|name| format!("key {path} {}", name.as_str().unwrap()));
    let inner = schema["properties"].as_object().into_iter().flatten().flat_map(|(key, inner)| {
        let path = format!("{path}.{key}");
        keys(inner, &path).into_iter().chain([format!("key {path}")])
    });
    values.chain(inner).chain(each("anyOf").flat_map(|form| keys(form, path))).collect()
}

fn fields(value: &Value, path: &str) -> Vec<String> {
    let kind = match value {
        Value::Null => return Vec::new(),
        Value::Object(members) => {
            return members
                .iter()
                .flat_map(|(key, inner)| fields(inner, &format!("{path}.{key}")))
                .collect();
        }
        Value::Array(items) => {
            return items.iter().flat_map(|item| fields(item, &format!("{path}[]"))).collect();
        }
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "text",
    };
    vec![format!("summary {path} {kind}")]
}

fn names() -> BTreeSet<String> {
    let folder = Folder::new();
    let summary = |run: &str| folder.call(&format!("run {run} -o out.h5 --force --json")).json();
    let summaries = RUNS.iter().flat_map(|run| fields(&summary(run), ""));
    summaries.chain(flags(&folder)).chain(keys(&folder.call("schema").json(), "")).collect()
}

#[test]
fn no_released_name_is_gone() {
    let (names, released) = (names(), include_str!("../fixtures/names-1.txt"));
    let gone: Vec<&str> = released.lines().filter(|name| !names.contains(*name)).collect();
    assert!(gone.is_empty() && released.lines().count() > 300, "{gone:#?}");
}
