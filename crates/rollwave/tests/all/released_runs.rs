//! `donor-cell` keeps the numbers of the second release, which wrote these fixtures. They are never regenerated.

use rollwave::ndarray::s;
use rollwave::{Case, Field, Status, TimeSeries};
use serde_json::Value;

use crate::support::*;

/// Of a field's largest value. Round-off grows to less than a hundredth of this in these runs.
const TOLERANCE: f64 = 1e-9;

/// How `found` misses `expected`, if it does.
fn miss(what: &str, found: &[f64], expected: &[f64]) -> Option<String> {
    let (error, scale) = (distance(found, expected), distance(expected, std::iter::repeat(&0.0)));
    let is_right = found.len() == expected.len() && error <= TOLERANCE * scale;
    (!is_right).then(|| {
        format!(
            "{what}: off by {error:.1e} in {scale:.1e}, with {} of {} values",
            found.len(),
            expected.len()
        )
    })
}

/// Runs in which the slug drag acts. Its closures were wrong in that release; see `docs/upgrading.md`.
const WITH_SLUGS: [&str; 5] = [
    "a lock exchange from full to dry, at first order",
    "a resolved slug in a compressible gas",
    "averaged slugs in a hilly gas line that is turned down",
    "averaged slugs in a riser, incompressible",
    "a compressible liquid under an incompressible gas",
];

/// Each line has a case, its steps and its last time, and its last fields in every `stride`-th cell.
#[test]
fn short_runs_with_every_option_end_with_the_released_fields() {
    let mut misses = Vec::new();
    for line in include_str!("../fixtures/donor-cell-runs.jsonl").lines() {
        let released: Value = serde_json::from_str(line).unwrap();
        let title = &released["case"]["description"];
        let run =
            Case::from_json(&released["case"].to_string()).and_then(|case| rollwave::record(&case));
        let run = run.unwrap_or_else(|error| panic!("{title}: {error}"));
        if WITH_SLUGS.iter().any(|moved| title == moved) {
            assert!(
                run.summary.status == Status::Completed
                    && run.summary.regularised.unwrap().slug_drag.is_some()
            );
            continue;
        }
        for (name, found) in [("steps", run.summary.steps as f64), ("time", run.summary.last.time)]
        {
            misses.extend(miss(&format!("{title}, {name}"), &[found], &[number(&released[name])]));
        }
        let stride = number(&released["stride"]) as isize;
        for (name, values) in released["last"].as_object().unwrap() {
            let found =
                run.snapshots.fields[&Field::from_name(name).unwrap()].slice(s![-1, ..;stride]);
            let expected: Vec<f64> = values.as_array().unwrap().iter().map(number).collect();
            misses.extend(miss(&format!("{title}, {name}"), &found.to_vec(), &expected));
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

/// Holds what the library reads to what HDF5 itself finds in the file `released`.
fn assert_holds(folder: &Folder, name: &str, released: &str) {
    let (run, file) = (folder.open(name), hdf5::File::open(folder.path(released)).unwrap());
    let check = |path: &str, found: Vec<f64>| {
        let expected = file.dataset(path).unwrap().read_raw().unwrap();
        assert_eq!(miss(&format!("{path} of {name}"), &found, &expected), None);
    };
    let check_series = |group: &str, series: &TimeSeries| {
        check(&format!("{group}/time"), series.time.to_vec());
        for field in Field::ALL.iter().filter(|field| file.link_exists(&format!("{group}/{field}")))
        {
            check(&format!("{group}/{field}"), series.fields[field].iter().copied().collect());
        }
    };
    assert_eq!(run.summary.status, Status::Completed);
    check_series("", &run.snapshots);
    check_series("probes", &run.probes.unwrap());
    let trends = run.trends.unwrap();
    // New rows have the corrected pressure drop of `docs/upgrading.md`.
    if name == released {
        check("trends/pressure_drop", trends.pressure_drop.unwrap().to_vec());
    }
    for (name, found) in [
        ("trend_time", trends.time),
        ("liquid_inventory", trends.liquid_inventory),
        ("inlet_liquid_mass_rate", trends.inlet_liquid_mass_rate),
        ("inlet_gas_mass_rate", trends.inlet_gas_mass_rate),
        ("outlet_liquid_mass_rate", trends.outlet_liquid_mass_rate),
        ("outlet_gas_mass_rate", trends.outlet_gas_mass_rate),
    ] {
        check(&format!("trends/{name}"), found.to_vec());
    }
}

#[test]
fn a_released_file_opens_whole_and_resumes_to_the_released_longer_run() {
    let fixtures = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    for (line, end_time) in [("incompressible", 30), ("compressible", 240)] {
        let (folder, [short, longer]) =
            (Folder::new(), ["", "-longer"].map(|end| format!("donor-cell-{line}{end}.h5")));
        for name in [&short, &longer] {
            folder.write(name, std::fs::read(fixtures.join(name)).unwrap());
        }
        assert_holds(&folder, &short, &short);
        for command in ["report", "export", "probes --from 0", "surge"] {
            folder.call(&format!("{command} {short}")).exits(0);
        }
        let stored = folder.open(&short).snapshots.fields.remove(&Field::Holdup).unwrap();
        folder.call(&format!("resume {short} --end-time {end_time}")).exits(0);
        if line == "incompressible" {
            assert_holds(&folder, &short, &longer);
            continue;
        }
        // This line has slugs, so it goes on differently. The snapshots at its output times stay.
        let resumed = folder.open(&short);
        assert!(warning(&resumed.summary.prediction, "resumed").contains("closures for slugs"));
        assert!(resumed.summary.last.time >= f64::from(end_time));
        assert_eq!(
            resumed.snapshots.fields[&Field::Holdup].slice(s![..stored.nrows() - 1, ..]),
            stored.slice(s![..-1, ..])
        );
    }
}
