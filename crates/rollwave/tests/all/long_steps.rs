//! Long implicit steps, against the ordinary ones of the same line.

use rayon::prelude::*;
use rollwave::{Case, Recording as Run, Status, WarningKind};
use serde_json::json;

use crate::pairs::ordinary_line;
use crate::support::*;

const LONG: &str = "numerics.implicit_tolerance=1e-4";

fn record(case: &Case) -> Run {
    let run = rollwave::record(case).unwrap();
    assert_eq!(run.summary.status, Status::Completed, "{}", case.to_json());
    run
}

/// The greatest difference of the inventory and of the pressure drop at the `long` run's samples, over each one's greatest
/// size. A pressure is over 2 cm of liquid at least.
fn misses(ordinary: &Run, long: &Run) -> [f64; 2] {
    let [ordinary, long] = [ordinary, long].map(|run| {
        let trends = run.trends.clone().unwrap();
        [trends.liquid_inventory, trends.pressure_drop.unwrap(), trends.time]
            .map(|own| own.to_vec())
    });
    let times = &ordinary[2];
    [0, 1].map(|k| {
        let exact = Vec::from_iter(long[2].iter().map(|time| {
            let at = times.partition_point(|own| own < time).clamp(1, times.len() - 1);
            let share = (time - times[at - 1]) / (times[at] - times[at - 1]);
            ordinary[k][at - 1] + share * (ordinary[k][at] - ordinary[k][at - 1])
        }));
        distance(&exact, &long[k]) / distance(&exact, [0.0].iter().cycle()).max([0.0, 200.0][k])
    })
}

#[test]
fn a_turndown_keeps_its_trends_in_far_fewer_steps_and_more_closely_at_a_tighter_tolerance() {
    let [ordinary, loose, tight] = ["null", "1e-3", "1e-4"].map(|tolerance| {
        record(&case(
            "turndown",
            &format!("numerics.cells=1000 numerics.implicit_tolerance={tolerance}"),
        ))
    });
    let [far, near] = [&loose, &tight].map(|long| misses(&ordinary, long));
    assert!(near[0] < far[0] / 2.0 && near[0] < 1e-3 && near[1] < 1e-2, "{far:?} {near:?}");
    assert!(5 * tight.summary.steps < ordinary.summary.steps, "{}", tight.summary.steps);
    assert!(tight.summary.last.liquid_balance.abs() < 1e-4);
    assert!(!tight.summary.prediction.warns_of(WarningKind::DampedInstability));
    assert_eq!(loose.snapshots.time.len(), 101);
}

#[test]
fn the_steps_of_a_smooth_transient_do_not_multiply_with_the_cells() {
    let [coarse, fine] = [500, 2000].map(|cells| {
        let flat = r#"pipe={"diameter":0.3,"length":10000} run.end_time=8h"#;
        run("turndown", &format!("{flat} {LONG} numerics.cells={cells}")).steps
    });
    assert!(2 * fine < 3 * coarse, "{coarse} {fine}");
}

/// A slugging line is sensitive to any change of its step. So what a shorter ordinary one changes is allowed besides.
#[test]
fn a_random_line_keeps_its_trends_or_has_warned() {
    seeds(10).into_par_iter().with_max_len(1).for_each(|seed| {
        let mut text = ordinary_line(seed);
        text["numerics"]["cells"] = json!(100 + seed % 100);
        text["regularisation"]["slugs"] = json!("averaged");
        let line = Case::from_json(&text.to_string()).unwrap();
        let with = |change: &str| record(&line.with(&[change]).unwrap());
        let (ordinary, long) = (record(&line), with(LONG));
        let [inventory, drop] = misses(&ordinary, &long);
        let is_within = |[a, b]: [f64; 2]| inventory < 0.01 + a && drop < 0.05 + b;
        let has_warned = long.summary.prediction.warns_of(WarningKind::DampedInstability);
        println!("seed {seed}: {inventory:.4} {drop:.4} {has_warned}");
        assert!(
            has_warned
                || is_within([0.0; 2])
                || is_within(misses(&ordinary, &with("numerics.cfl=0.2"))),
            "seed {seed}: {inventory} {drop}"
        );
    });
}

#[test]
fn a_valve_a_source_and_a_leak_pass_what_they_do_in_ordinary_steps() {
    let fitted = r#"numerics.cells=1000 run.end_time=8h valves=[{"position":10000,"diameter":0.2,"opening":[[3600,1],[7200,0.5]]}] sources=[{"position":3000,"liquid_mass_rate":0.5}] leaks=[{"position":7000,"diameter":0.005,"pressure":1e5}]"#;
    let [ordinary, long] =
        ["", LONG].map(|steps| record(&case("turndown", &format!("{fitted} {steps}"))));
    assert!(misses(&ordinary, &long).iter().all(|miss| *miss < 0.01));
    let totals = |run: &Run| {
        let rates = run.trends.as_ref().unwrap().outlet_gas_mass_rate.iter().skip(1);
        let times = run.trends.as_ref().unwrap().time.to_vec();
        rates.zip(times.windows(2)).map(|(rate, span)| rate * (span[1] - span[0])).sum::<f64>()
    };
    assert_close(totals(&long), totals(&ordinary), 1e-3);
    assert!(2 * long.summary.steps < ordinary.summary.steps, "{}", long.summary.steps);
    let last = &long.summary.last;
    assert!(last.liquid_balance.abs() < 1e-4 && last.gas_balance.unwrap().abs() < 1e-4, "{last:?}");
}

#[test]
fn a_resumed_run_has_the_same_bits() {
    let folder = Folder::new();
    for changes in ["", r#"friction={"model":"biberg"} valves=[{"position":10000,"diameter":0.2}]"#]
    {
        let start = format!("run @turndown {LONG} {changes} run.output_interval=1800 --force");
        let whole =
            folder.call(&format!("{start} run.end_time=6h -o whole.h5 --json")).exits(0).json();
        folder.call(&format!("{start} run.end_time=1.5h -o part.h5")).exits(0);
        folder.call("resume part.h5 --end-time 10800").exits(0);
        let resumed = folder.call("resume part.h5 --end-time 21600 --json").exits(0).json();
        folder.call("compare whole.h5 part.h5 --tolerance 0").exits(0);
        assert_eq!((&resumed["steps"], &resumed["final"]), (&whole["steps"], &whole["final"]));
    }
}

#[test]
fn a_line_that_they_take_into_severe_slugging_is_warned_of() {
    let turned_down =
        "flow.gas_mass_rate=3 boundaries.inlet.gas_mass_rate=[[0,3],[3000,1.4]] run.end_time=4000";
    let summary = run("riser", &format!("{turned_down} {LONG}"));
    assert!(warning(&summary.prediction, "damped-instability").contains("implicit_tolerance=null"));
}

#[test]
fn they_refuse_what_they_would_damp() {
    for (example, cause) in [
        ("sloshing numerics.scheme=donor-cell", "open pipe"),
        ("riser disturbance.kind=kick", "disturbance"),
        ("turndown regularisation.slugs=resolved", "resolved slugs"),
        ("choked-riser", "controller"),
    ] {
        Folder::new()
            .call(&format!("run @{example} {LONG}"))
            .exits(2)
            .says(&["implicit_tolerance=null", cause]);
    }
}

/// Water under air, down 6 km to an outfall.
fn sewer(inflow: serde_json::Value, changes: &[&str]) -> Case {
    let text = json!({
        "pipe": {"diameter": 1.5, "length": 6000, "inclination": "-0.001 rad"},
        "liquid": {"density": 1000, "viscosity": 1e-3},
        "gas": {"density": 1.2, "viscosity": 1.8e-5},
        "friction": {"model": "manning", "n": 0.013},
        "flow": {"liquid_volume_rate": 0.3, "gas_volume_rate": 0.3},
        "numerics": {"cells": 300, "implicit_tolerance": 1e-4},
        "boundaries": {"kind": "open", "outlet": "outfall", "inlet": {"liquid_volume_rate": inflow}},
        "run": {"end_time": "48 h"},
    });
    Case::from_json(&text.to_string()).unwrap().with(changes).unwrap()
}

#[test]
fn steps_that_pass_many_inventories_invent_no_surge() {
    let run = record(&sewer(json!(0.3), &["run.end_time=30d", "run.output_interval=1d"]));
    let trends = run.trends.unwrap();
    assert!(run.summary.steps < 500 && run.summary.last.liquid_balance.abs() < 1e-4);
    assert!(trends.surge_volume(0.3) < 2e-4 * trends.liquid_inventory[0]);
}

#[test]
fn a_late_storm_is_fed_whole() {
    let storm = json!([[144_300, 0.3], [144_600, 1.5], [144_900, 0.3]]);
    let trends = record(&sewer(storm, &[])).trends.unwrap();
    let volume = |at: usize| {
        (trends.inlet_liquid_mass_rate[at] / 1e3 - 0.3) * (trends.time[at] - trends.time[at - 1])
    };
    assert_close((1..trends.time.len()).map(volume).sum(), 360.0, 2e-3);
}

#[test]
fn the_first_water_in_a_dry_pipe_makes_no_spike_of_pressure() {
    let dry = [
        "initial.holdup=0",
        "flow.liquid_volume_rate=0",
        "flow.gas_volume_rate=0",
        "run.end_time=3h",
        "pipe.length=1500",
    ];
    let long = sewer(json!([[7200, 0], [7260, 0.3]]), &dry);
    let ordinary =
        long.with(&["numerics.scheme=donor-cell", "numerics.implicit_tolerance=null"]).unwrap();
    let [long, ordinary] = [long, ordinary].map(|case| {
        record(&case)
            .trends
            .unwrap()
            .pressure_drop
            .unwrap()
            .fold(f64::MIN, |most, drop| most.max(*drop))
    });
    // A millimetre of water.
    assert!(long < ordinary + 10.0, "{long} {ordinary}");
}

#[test]
fn a_tide_fills_the_pool_behind_a_jump() {
    let steep = [
        "pipe.length=800",
        "pipe.inclination=-0.005rad",
        "numerics.cells=160",
        "run.end_time=2400",
    ];
    let tide = "boundaries.outlet_level=[[480,0.58],[560,0.81],[640,0.58]]";
    let still = ["flow.liquid_volume_rate=0.14", "flow.gas_volume_rate=0", tide];
    let long = sewer(json!(0.14), &steep).with(&still).unwrap();
    let ordinary =
        long.with(&["numerics.scheme=donor-cell", "numerics.implicit_tolerance=null"]).unwrap();
    let [inventory, _] = misses(&record(&ordinary), &record(&long));
    assert!(inventory < 2e-3, "{inventory}");
}
