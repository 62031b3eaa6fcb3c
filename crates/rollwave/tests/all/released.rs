//! The flags, case keys, exit codes, JSON fields and CSV columns of each release are still there.
//!
//! `fixtures/names-N.txt` lists those that [`names`] found new in release N. A list is never edited.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::*;

/// Between them, these runs have every part of a summary.
const RUNS: [&str; 9] = [
    "@roll-wave run.end_time=5",
    "@roll-wave flow.mixture_velocity=9",
    "@roll-wave run.end_time=1 numerics.time=implicit gas.sound_speed=300 numerics.scheme=staggered-upwind",
    "@gas-line run.end_time=10",
    "@undulating-line run.end_time=1",
    "@roll-wave pipe.length=12 boundaries.kind=open disturbance=null run.end_time=40 numerics.cells=512 \
     boundaries.inlet.forcing={\"kind\":\"sine\",\"amplitude\":1e-6,\"frequency\":0.5}",
    "@turndown run.end_time=600 numerics.cells=40",
    "@dam-break numerics.cells=40",
    "@roll-wave disturbance.amplitude=0.02 run.end_time=100",
];

/// The other commands, each with its exit code. Some read what an earlier one wrote.
const CALLS: [(&str, i32); 23] = [
    ("run @slugs run.end_time=40 numerics.cells=240 -o slugs.h5", 0),
    ("run @roll-wave run.end_time=2 -o wave.h5", 0),
    ("run @roll-wave run.end_time=2 check.tolerance=0 -o strict.h5", 1),
    ("run missing.json", 2),
    ("run @roll-wave flow.mixture_velocity=9 -o stopped.h5", 3),
    ("predict @roll-wave", 0),
    ("resume wave.h5 --end-time 3", 0),
    ("init --list", 0),
    ("report wave.h5", 0),
    ("plot wave.h5 -o wave.svg", 0),
    ("probes slugs.h5 --from 0", 0),
    ("surge slugs.h5", 0),
    ("export slugs.h5 -o .", 0),
    ("compare wave.h5 strict.h5", 1),
    ("validate checks", 0),
    ("profile @roll-wave --csv wave.csv", 0),
    ("trains @saint-venant --csv trains.csv", 0),
    ("spectrum @roll-wave --points 4 --csv spectrum.csv", 0),
    ("advise @roll-wave --most 2 --csv advice.csv", 0),
    ("map @roll-wave --grid 12 --points seen.txt --csv map.csv", 0),
    ("sbatch study.json --shards 2", 0),
    ("sweep study.json --shard 1/1", 0),
    ("merge study.json", 0),
];

const INPUTS: [(&str, &str); 3] = [
    (
        "study.json",
        r#"{"case": "roll-wave", "set": {"run.end_time": 1}, "axes": {"numerics.cells": [16, 32]}}"#,
    ),
    (
        "seen.txt",
        "liquid_superficial_velocity,gas_superficial_velocity,pattern\n0.01,1,SS\n1,3,I\n",
    ),
    (
        "checks/a.json",
        r#"{"case": "roll-wave", "accuracy": [{"quantity": "steady.holdup", "min": 0, "source": "s"}]}"#,
    ),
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
        let lists = help.split("values:").skip(1).flat_map(|rest| rest.split(']').next());
        let values = lists.flat_map(|list| list.split(',').map(str::trim));
        words.chain(values).map(|word| format!("flag {command} {word}")).collect::<Vec<_>>()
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
    vec![format!("{path} {kind}")]
}

fn outputs(folder: &Folder) -> Vec<String> {
    INPUTS.iter().for_each(|(name, text)| folder.write(name, text));
    let mut names = Vec::new();
    for (line, code) in CALLS {
        let command = line.split(' ').next().unwrap().replace("run", "summary");
        names.extend(fields(
            &folder.call(&format!("{line} --json")).exits(code).json(),
            &format!("{command} "),
        ));
    }
    for file in folder.names().iter().filter(|name| name.ends_with(".csv")) {
        let text = folder.read(file);
        names.extend(
            text.lines().next().unwrap().split(',').map(|column| format!("column {file} {column}")),
        );
    }
    names
}

fn names() -> BTreeSet<String> {
    let folder = Folder::new();
    let summary = |run: &str| folder.call(&format!("run {run} -o out.h5 --force --json")).json();
    let summaries = RUNS.iter().flat_map(|run| fields(&summary(run), "summary "));
    summaries
        .chain(outputs(&folder))
        .chain(flags(&folder))
        .chain(keys(&folder.call("schema").json(), ""))
        .collect()
}

#[test]
fn no_released_name_is_gone() {
    let names = names();
    for released in
        [include_str!("../fixtures/names-1.txt"), include_str!("../fixtures/names-2.txt")]
    {
        let gone: Vec<&str> = released.lines().filter(|name| !names.contains(*name)).collect();
        assert!(gone.is_empty() && released.lines().count() > 300, "{gone:#?}");
    }
}
