//! `converge`, and `compare` between grids, times and chaotic runs.

use rollwave::batch::{Convergence, converge};
use rollwave::{Cancel, Difference, WarningKind};

use crate::support::*;

fn study(example: &str, changes: &str, quantity: &str, cells: &[usize]) -> Convergence {
    converge(&case(example, changes), &[quantity.into()], cells, &Cancel::default(), &|_| ())
        .unwrap()
}

fn recorded(example: &str, changes: &str) -> rollwave::Recording {
    rollwave::record(&case(example, changes)).unwrap()
}

#[test]
fn a_measured_wave_extrapolates_to_the_models_within_its_index() {
    let exact = number(&theory("roll-wave", "")["differential"]["fast"]["celerity"]);
    for (method, cells, order) in [
        ("", &[][..], 1.0),
        ("numerics.time_step=0.015", &[512, 1024, 2048], 1.0),
        ("numerics.scheme=lax-wendroff", &[50, 80, 150], 2.0),
        ("numerics.scheme=central numerics.time=rk4", &[32, 64, 128, 256], 2.0),
    ] {
        let found =
            study("roll-wave", &format!("run.end_time=5 {method}"), "measured.celerity", cells);
        let (wave, finest) =
            (&found.quantities[0], found.quantities[0].values[found.cells.len() - 1]);
        assert!(wave.asymptotic && found.formal_order == order, "{method}: {wave:?}");
        assert_close(wave.order.unwrap(), order, 0.1);
        assert!(
            (wave.extrapolated.unwrap() - exact).abs() < 0.1 * (finest - exact).abs(),
            "{method}"
        );
        assert_close(wave.gci.unwrap(), 1.25 * (finest / exact - 1.0).abs(), 0.1);
    }
}

#[test]
fn grids_outside_the_asymptotic_range_are_named() {
    let coarse =
        study("roll-wave", "numerics.scheme=lax-friedrichs", "discrete.slow.celerity", &[3, 5, 9]);
    assert!(!coarse.quantities[0].asymptotic && coarse.warnings[0].is(WarningKind::NotAsymptotic));
    let fixed = &study("roll-wave", "", "steady.holdup", &[]).quantities[0];
    assert_eq!((fixed.asymptotic, fixed.order, fixed.gci), (true, None, Some(0.0)));
    let switching = study("stratified-as-slugs", "", "time_step", &[100, 200, 400]);
    assert!(switching.quantities[0].reason.contains("slugs"), "{switching:?}");

    let folder = Folder::new();
    let line = folder
        .call("converge @turndown numerics.cells=100 --quantity along_pipe.liquid_inventory --json")
        .exits(0)
        .json();
    assert!(number(&line["quantities"]["along_pipe.liquid_inventory"]["gci"]) < 0.01);
    for (words, cause) in [
        ("--quantity steady.holdap", "holdup"),
        ("--quantity steady.regime", "no number"),
        ("--quantity steady.holdup --cells 10,20", "three grids"),
    ] {
        folder.call(&format!("converge @roll-wave {words}")).exits(2).says(&[cause]);
    }
    folder
        .call("converge @air-water run.end_time=100 --quantity steps")
        .exits(3)
        .says(&["stopped"]);
}

#[test]
fn a_line_is_compared_on_a_physical_scale_across_times_and_grids() {
    for (example, base, rate) in [
        (
            "undulating-line",
            "boundaries.inlet=null numerics.cells=200 run.end_time=20",
            "flow.liquid_superficial_velocity=0.1212",
        ),
        ("turndown", "run.end_time=24h", "pipe.diameter=0.302"),
    ] {
        let first = recorded(example, base);
        let is_same = |changes: &str, tolerance: f64| {
            let found = Difference::between(
                &first,
                &recorded(example, &format!("{base} {changes}")),
                tolerance,
            )
            .unwrap();
            (found.same, format!("{example} {changes}: {}", rollwave::plot::difference(&found)))
        };
        for (changes, tolerance, expected) in [
            ("gravity=9.810000001", 1e-3, true),
            ("gravity=9.810000001", 0.0, false),
            ("", 0.0, true),
            ("numerics.cfl=0.499", 0.003, true),
            (rate, 1e-3, false),
            ("numerics.cells=400", 0.02, true),
            ("numerics.cells=400", 1e-7, false),
        ] {
            let (same, words) = is_same(changes, tolerance);
            assert_eq!(same, expected, "{words}");
        }
    }
}

#[test]
fn a_small_wave_is_followed_between_snapshots_that_it_outruns() {
    let with = |changes: &str| {
        recorded("roll-wave", &format!("run.end_time=20 numerics.time_step=0.01 {changes}"))
    };
    for changes in ["numerics.time_step=0.0099999", "run.output_interval=1.7"] {
        let same = |more: &str| {
            Difference::between(&with(""), &with(&format!("{changes} {more}")), 1e-3).unwrap()
        };
        assert!(same("").same && !same("").interpolated.is_empty(), "{:?}", same(""));
        assert!(!same("disturbance.amplitude=1.01e-6").same, "{changes}");
    }
}

#[test]
fn chaotic_runs_agree_in_their_statistics_unless_their_flows_differ() {
    let folder = Folder::new();
    let seed = "boundaries.inlet.forcing.seed";
    for (name, changes) in [
        ("a", format!("{seed}=1")),
        ("b", format!("{seed}=2")),
        ("c", "flow.liquid_superficial_velocity=0.75".into()),
    ] {
        folder.call(&format!("run @slugs run.end_time=200 {changes} -o {name}.h5")).exits(0);
    }
    folder.call("compare a.h5 b.h5").exits(1).says(&["--statistics"]);
    folder.call("compare a.h5 b.h5 --statistics --from 40").exits(0).says(&["frequency of holdup"]);
    folder.call("compare a.h5 c.h5 --statistics --from 40").exits(1).says(&["differs"]);
    folder.call("compare a.h5 b.h5 --statistics --from 199").exits(2).says(&["17 snapshots"]);
}

#[test]
fn the_output_interval_changes_nothing_and_hides_no_event() {
    for (example, base, interval) in [
        ("turndown", "", "10min"),
        ("forced-inlet", "numerics.cells=320", "0.7"),
        ("dam-break", "run.output_interval=0.25", "0.15"),
        ("roll-wave", "disturbance.amplitude=0.01 run.end_time=100", "3.3"),
    ] {
        let other = recorded(example, &format!("{base} run.output_interval={interval}"));
        let found = Difference::between(&recorded(example, base), &other, 1e-3).unwrap();
        assert!(found.same, "{example}: {}", rollwave::plot::difference(&found));
    }
    let sparse = "boundaries.inlet=null run.end_time=24h run.output_interval=24h";
    let storm = "boundaries.inlet.liquid_volume_rate=[[3600,0.0041666666666666667],[5000,0.008],[7000,0.0041666666666666667]]";
    let found = Difference::between(
        &recorded("turndown", sparse),
        &recorded("turndown", &format!("{sparse} {storm}")),
        1e-3,
    )
    .unwrap();
    let is_same = |name: &str| found.fields.iter().find(|field| field.field == name).unwrap().same;
    assert!(is_same("holdup") && !is_same("trends/liquid_inventory"), "{found:?}");
    let [faint, strong] = ["1e-6", "1e-4"].map(|size| {
        recorded(
            "subcritical",
            &format!("disturbance.amplitude={size} run.end_time=2 run.output_interval=0.02"),
        )
    });
    assert!(!Difference::of_statistics(&faint, &strong, 1e-3, None).unwrap().same);
}
