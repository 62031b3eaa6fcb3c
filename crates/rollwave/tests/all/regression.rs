//! `validate` and `compare`: the checks that users put in their own CI.

use crate::support::*;

const FILE: &str = r#"{
  // Kept by --update.
  "case": "paper-linear",
  "set": {"run.end_time": 5},
  "accuracy": [{"quantity": "measured.growth_rate", "value": 0.0412, "tolerance": 5e-5, "source": "the <paper>"}],
  "pinned": [{"quantity": "steps", "value": 1, "tolerance": 0}]
}"#;

#[test]
fn update_rewrites_the_pinned_values_and_nothing_else() {
    let folder = Folder::new();
    folder.write("suite/a.json", FILE);
    let outcome = folder.call("validate suite --json --junit out.xml").exits(1).json();
    assert_eq!(
        (&outcome["failed"], &outcome["cases"][0]["checks"][0]["passed"]),
        (&1.into(), &true.into())
    );
    assert!(folder.read("out.xml").contains(r#"failures="1""#));
    folder.call("validate suite --update").exits(0).says(&["Updated"]);
    assert_eq!(folder.read("suite/a.json"), FILE.replace("\"value\": 1,", "\"value\": 308.0,"));
    folder.call("validate suite").exits(0).says(&["1 passed, 0 failed"]);

    let inaccurate = FILE.replace("0.0412", "0.0428");
    folder.write("suite/a.json", &inaccurate);
    folder
        .call("validate suite --update --junit out.xml")
        .exits(1)
        .says(&["MISS a: measured.growth_rate is 0.04121", "the <paper>"]);
    assert_eq!(folder.read("suite/a.json"), inaccurate);
    assert!(folder.read("out.xml").contains("the &lt;paper&gt;"));
}

#[test]
fn a_stop_is_a_miss_unless_it_is_expected() {
    let folder = Folder::new();
    let file = |check: &str| {
        format!(
            r#"{{"case": "case.json", "set": {{"run.end_time": 100}}, "accuracy": [{{{check}, "source": "a test"}}]}}"#
        )
    };
    folder.write("suite/case.json", std::fs::read(example_path("air-water")).unwrap());
    for (check, code) in [
        (r#""quantity": "Status ", "value": "Ill-Posed""#, 0),
        (r#""quantity": "status", "value": "completed""#, 1),
        (r#""quantity": "verdict", "value": "agrees""#, 1),
        (r#""quantity": "steady.holdap", "min": 0"#, 1),
        (r#""quantity": "steady.holdap", "equals": "steady.holdap", "tolerance": 1"#, 1),
        (r#""quantity": "steady.holdup", "value": 0.5"#, 2),
    ] {
        folder.write("suite/a.json", file(check));
        folder.call("validate suite").exits(code);
    }
}

#[test]
fn a_suite_that_checks_nothing_is_an_error() {
    let folder = Folder::new();
    folder.write("empty/notes.txt", "");
    folder.call("validate empty").exits(2).says(&["no validation files"]);
    folder.write("empty/a.json", r#"{"case": "roll-wave"}"#);
    folder.call("validate empty").exits(2).says(&["cannot fail"]);
}

#[test]
fn compare_sees_one_percent_of_a_tiny_wave_and_names_other_mismatches() {
    for example in [
        "@roll-wave",
        "@undulating-line numerics.cells=200 boundaries.inlet=null disturbance.kind=holdup",
    ] {
        let folder = Folder::new();
        let base = format!("run {example} run.end_time=2 run.output_interval=0.5 --force");
        folder.call(&format!("{base} -o a.h5")).exits(0);
        for (changes, code, words) in [
            ("numerics.closure=direct", 0, "are the same"),
            ("disturbance.amplitude=1.01e-6", 1, "disturbance.amplitude"),
            ("numerics.cells=64", 1, "grids are different"),
            ("run.end_time=3", 1, "different lengths"),
        ] {
            folder.call(&format!("{base} {changes} -o b.h5")).exits(0);
            folder.call("compare a.h5 b.h5").exits(code).says(&[words]);
        }
    }
}

#[test]
fn junit_names_are_distinct_and_never_those_of_an_earlier_run() {
    let folder = Folder::new();
    let part = |least: f64| {
        format!(
            r#"{{"accuracy": [{{"quantity": "steady.holdup", "min": {least}, "source": "s"}}]}}"#
        )
    };
    folder.write(
        "checks/a.json",
        format!(r#"{{"case": "roll-wave", "parts": [{}, {}]}}"#, part(0.0), part(0.9)),
    );
    folder.call("validate checks --junit out.xml").exits(1);
    let xml = folder.read("out.xml");
    assert!(
        xml.contains(r#"classname="a" name="a" "#) && xml.contains(r#"classname="a" name="a #2" "#),
        "{xml}"
    );
    folder.write("checks/a.json", "{");
    folder.call("validate checks --junit out.xml").exits(2);
    let xml = folder.read("out.xml");
    assert!(
        xml.contains("<error") && xml.contains("not valid JSON") && !xml.contains("a #2"),
        "{xml}"
    );
}
