//! Valves, wells, sources, leaks and controllers. `validation/` has their exact solutions.

use rollwave::{Case, Field, Recording, Run, Status, WarningKind};
use serde_json::json;

use crate::support::*;

const WELL: &str = r#"flow=null controllers=null valves.0.opening=0.12
    boundaries.inlet={"reservoir_pressure":6e6,"productivity_index":"0.15kg/s/bar","liquid_mass_fraction":0.95}"#;

fn record(example: &str, changes: &str) -> Recording {
    rollwave::record(&case(example, changes)).unwrap()
}

fn trend(run: &Recording, name: &str) -> Vec<f64> {
    run.trends.as_ref().unwrap().table().get(name).unwrap_or_else(|| panic!("no {name}")).to_vec()
}

fn steady(example: &str, changes: &str, name: &str) -> f64 {
    number(&theory(example, changes)["along_pipe"]["equipment"][name])
}

fn extremes(values: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap())
}

#[test]
fn a_well_flows_at_the_rate_that_needs_its_bottom_hole_pressure() {
    let [liquid, gas, bottom] = ["inlet_liquid_mass_rate", "inlet_gas_mass_rate", "inlet_pressure"]
        .map(|name| steady("choked-riser", WELL, name));
    assert_close(liquid + gas, 0.15e-5 * (6e6 - bottom), 1e-9);
    assert_close(liquid / gas, 19.0, 1e-9);
    let rates = format!(
        "controllers=null valves.0.opening=0.12 flow.liquid_mass_rate={liquid} flow.gas_mass_rate={gas}"
    );
    assert_close(steady("choked-riser", &rates, "inlet_pressure"), bottom, 1e-4);
    assert_eq!(number(&theory("choked-riser", WELL)["understood"]["liquid_mass_rate"]), liquid);

    let folder = Folder::new();
    folder.write("well.json", case("choked-riser", WELL).to_json());
    folder.write("sweep.json", r#"{"case": "well.json", "command": "predict", "axes": {"valves.0.opening": [0.06, 0.12]}}"#);
    folder.call("sweep sweep.json -o table.csv").exits(0);
    let table = folder.read("table.csv");
    assert!(
        table.contains("inlet_liquid_mass_rate") && table.contains(&liquid.to_string()),
        "{table}"
    );
    folder
        .call("predict well.json boundaries.inlet.reservoir_pressure=31bar")
        .exits(2)
        .says(&["too low", "at least"]);
}

#[test]
fn a_valves_loss_is_the_same_on_any_grid_and_a_small_one_does_not_shorten_the_step() {
    let loss = |changes: &str| {
        let changes =
            format!("controllers=null valves.0.position=1000 flow.gas_mass_rate=3 {changes}");
        steady("choked-riser", &changes, "choke_upstream_pressure")
            - steady("choked-riser", &changes, "choke_downstream_pressure")
    };
    assert_close(loss("numerics.cells=43"), loss("numerics.cells=344"), 5e-3);
    let steps = |opening: f64| {
        run("choked-riser", &format!("controllers=null valves.0.opening={opening} run.end_time=1h"))
            .steps
    };
    assert!(steps(0.01) <= steps(0.15));
}

#[test]
fn a_check_valve_traps_the_surge_and_passes_nothing_back() {
    let gate = r#"{"position":1000,"diameter":0.05,"opening":[[1,1],[1.1,0]]}"#;
    let [free, checked] = [false, true].map(|check| record("water-hammer", &format!(r#"valves=[{gate},{{"position":0,"diameter":0.3,"check":{check}}}] numerics.cells=100"#)));
    let fed = |run: &Recording| trend(run, "inlet_liquid_mass_rate");
    assert!(extremes(&fed(&free))[0] < -0.9 * fed(&free)[0]);
    assert_eq!(extremes(&fed(&checked))[0], 0.0);
    let lowest = |run: &Recording| extremes(&trend(run, "valve_0_upstream_pressure"))[0];
    assert!(lowest(&free) < 9e5 && lowest(&checked) > 19e5);
    assert!(
        checked.snapshots.fields[&Field::Pressure]
            .rows()
            .into_iter()
            .next_back()
            .unwrap()
            .mean()
            .unwrap()
            > 30e5
    );
}

#[test]
fn the_trends_of_sources_and_leaks_balance_the_inventory() {
    let parts = r#"sources=[{"name":"Side-arm","position":500,"liquid_volume_rate":[[600,0],[900,"3m3/h"]],"gas_mass_rate":0.02}]
        leaks=[{"position":2010,"diameter":"3mm","pressure":"1bar"}] boundaries.inlet.gas_buffer=5 controllers=null run.end_time=1h"#;
    let run = record("choked-riser", parts);
    let total = |name: &str| {
        let (times, rates) =
            (trend(&run, "trend_time"), trend(&run, &format!("{name}_liquid_mass_rate")));
        times
            .array_windows()
            .zip(&rates[1..])
            .map(|([from, to], rate)| (to - from) * rate)
            .sum::<f64>()
    };
    let held = trend(&run, "liquid_inventory");
    let gained = total("inlet") + total("side_arm") - total("leak_0") - total("outlet");
    assert!((gained - 700.0 * (held[held.len() - 1] - held[0])).abs() < 1e-11 * total("inlet"));
    assert_close(total("leak_0"), run.summary.last.passed["leak_0_liquid_mass"], 1e-12);
    assert_close(total("side_arm"), 700.0 * 3.0 / 3600.0 * (run.summary.last.time - 750.0), 1e-12);
    assert_close(trend(&run, "gas_buffer_pressure")[0], trend(&run, "inlet_pressure")[0], 1e-3);
}

#[test]
fn a_controller_keeps_to_its_limits_and_does_not_wind_up() {
    // For two hours no opening would do, and then the first one does.
    let changes = r#"controllers.0.set_point=[[600,41.05e5],[600,60e5],[7800,60e5],[7800,41.05e5]] controllers.0.minimum_opening=0.12 run.end_time=8000"#;
    let run = record("choked-riser", changes);
    let (times, openings) = (trend(&run, "trend_time"), trend(&run, "choke_opening"));
    assert_eq!(extremes(&openings)[0], 0.12);
    let next = times.partition_point(|time| *time <= 7800.1);
    assert!(openings[next] > 0.5, "{}", openings[next]);
}

#[test]
fn a_controller_that_chatters_and_a_spike_in_a_rigid_liquid_are_warned_of() {
    let rigid = "liquid.sound_speed=null numerics.cells=20";
    let controller = |gain: f64| {
        let keys = json!([{"valve": 0, "pressure_at": 1000, "set_point": 19.8e5, "gain": gain, "integral_time": 50}]);
        record(
            "water-hammer",
            &format!("{rigid} valves.0.opening=0.9 controllers={keys} run.end_time=300"),
        )
        .summary
    };
    assert!(controller(1e-5).prediction.warns_of(WarningKind::Chatter));
    assert_eq!(controller(1e-8).prediction.warnings, []);

    let slam = format!(
        r#"{rigid} valves=null boundaries.outlet=closed boundaries.outlet_pressure=null boundaries.inlet.pressure=3bar pipe.length=30 probes=null
        initial.holdup=[[0,1],[20,1],[20,0],[30,0]] leaks=[{{"position":30,"diameter":0.1,"pressure":1e5}}] run.end_time=3"#
    );
    let spike = warning(&record("water-hammer", &slam).summary.prediction, "unresolved-sound");
    assert!(
        spike.contains("incompressible") && advised(&spike) == "liquid.sound_speed=1200",
        "{spike}"
    );
}

#[test]
fn liquid_that_is_shut_in_keeps_its_pressure_and_a_feed_into_it_is_stopped() {
    let shut = r#"{"diameter":0.05,"opening":[[10,1],[20,0]],"position""#;
    let changes = format!(
        "liquid.sound_speed=null numerics.cells=50 run.end_time=1e5 valves=[{shut}:200}},{shut}:800}}]"
    );
    let run = record("water-hammer", &changes);
    let late = run.snapshots.fields[&Field::Pressure].column(25).to_vec().split_off(1);
    let [least, most] = extremes(&late);
    assert!(most - least < 1.0 && (1e5..20e5).contains(&least), "{least} {most}");

    let fed = format!(r#"{changes} sources=[{{"position":500,"liquid_mass_rate":0.1}}]"#);
    let stopped = crate::support::run("water-hammer", &fed);
    assert_eq!(stopped.status, Status::Overfilled);
    assert_close(stopped.last.time, 20.0, 0.01);
    let error = Run::new(&case(
        "water-hammer",
        &format!(r#"{fed} gas={{"density":1.2,"viscosity":2e-5,"pressure":1e5}}"#),
    ))
    .err()
    .unwrap();
    assert!(error.to_string().contains("valves.1: the line is shut here from t = 20 s"), "{error}");
}

#[test]
fn a_resumed_run_has_the_same_bits_and_the_report_shows_its_equipment() {
    let (folder, parts) = (
        Folder::new(),
        r#"probes.positions=[2000] boundaries.inlet.gas_buffer=3 leaks=[{"position":9,"diameter":0.001,"pressure":1e5}]"#,
    );
    folder
        .call(&format!(
            "run @choked-riser {parts} run.end_time=3h run.output_interval=300 -o whole.h5 --report"
        ))
        .exits(0)
        .says(&["choke: opening"]);
    folder
        .call(&format!(
            "run @choked-riser {parts} run.end_time=2h run.output_interval=300 -o parts.h5"
        ))
        .exits(0);
    folder.call("resume parts.h5 --end-time 3h").exits(0);
    let [whole, parts] = ["whole.h5", "parts.h5"].map(|name| folder.open(name));
    assert_eq!(
        (&whole.snapshots, &whole.trends, &whole.summary.last),
        (&parts.snapshots, &parts.trends, &parts.summary.last)
    );
    assert_eq!(rollwave::record(&whole.case).unwrap().trends, whole.trends);
    let page = folder.read("whole.html");
    for title in [
        "The opening of choke",
        "The pressure of choke",
        "The mass rate of leak 0",
        "Pressure at the probes",
    ] {
        assert!(page.contains(title), "{title}");
    }
}

#[test]
fn a_run_that_is_set_does_as_its_tables_would_and_is_resumed_with_its_changes() {
    let start = "controllers=null valves.0.opening=0.1 run.end_time=2h";
    let changed = || {
        let mut run = Run::new(&case("choked-riser", start)).unwrap();
        run.advance_to(600.0, &mut []).unwrap();
        run.set(&[
            "valves.0.opening=12 %",
            "boundaries.outlet_pressure=28 bar",
            "boundaries.inlet.liquid_volume_rate=12 m3/h",
        ])
        .unwrap();
        run
    };
    let (mut run, time) = (changed(), changed().now().time());
    for (refused, cause) in [
        ("valves.0.opening=2", "0 to 1"),
        ("pipe.length=3000", "cover"),
        ("flow.gas_mass_rate=1", "boundaries.inlet"),
        ("valves.1.opening=1", "no item"),
    ] {
        let error = run.set(&["valves.0.opening=0", refused]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let set = run.finish(&mut []).unwrap();
    let step = |[before, after]: [f64; 2]| json!([[time, before], [time, after]]);
    let tables = format!(
        "{start} valves.0.opening={} boundaries.outlet_pressure={} boundaries.inlet.liquid_mass_rate={}",
        step([0.1, 0.12]),
        step([30e5, 28e5]),
        step([2.0, 700.0 * 12.0 / 3600.0])
    );
    assert_close(
        set.last.equipment["inlet_pressure"],
        crate::support::run("choked-riser", &tables).last.equipment["inlet_pressure"],
        1e-4,
    );

    let folder = Folder::new();
    rollwave::store::write(changed(), folder.path("out.h5"), &mut []).unwrap();
    folder.call("resume out.h5 --end-time 3h").exits(0);
    let mut longer = changed();
    longer.advance_to(10_800.0, &mut []).unwrap();
    assert_eq!(folder.open("out.h5").summary.last.equipment, longer.equipment());

    let error = Run::new(&case("roll-wave", "")).unwrap().set(&["flow.holdup=0.3"]).unwrap_err();
    assert!(error.to_string().contains("donor-cell"));
}

#[test]
fn a_polytropic_gas_has_its_own_sound_and_its_verdict() {
    let gas = r#"gas={"pressure":8e5,"density":10,"viscosity":1.8e-5,"polytropic_exponent":1.4}"#;
    let changes = format!(
        r#"{gas} numerics={{"scheme":"donor-cell","limiter":"none","cells":64}} run.end_time=3"#
    );
    assert!(error("compressible", &changes) < 1e-5);
    let stiff = changes.replace(
        r#""polytropic_exponent":1.4"#,
        &format!(r#""sound_speed":{}"#, (1.4 * 8e4f64).sqrt()),
    );
    let speed = |changes: &str| {
        number(&theory("compressible", changes)["steady"]["characteristic_speeds"][0])
    };
    assert_close(speed(&changes), speed(&stiff), 1e-12);

    // The gas that is left has expanded along its polytrope.
    let last = record("blowdown", "gas.polytropic_exponent=1.3 run.end_time=600").snapshots.fields;
    let ratio = |field| last[&field].last().unwrap() / last[&field].first().unwrap();
    assert_close(ratio(Field::GasDensity).powf(1.3), ratio(Field::Pressure), 1e-10);
}

#[test]
fn an_air_vessel_swings_alike_with_and_without_averaged_slugs_at_a_short_step() {
    let text = json!({
        "liquid": {"density": 1000, "viscosity": 1e-3},
        "gas": {"pressure": 3e5, "density": 3.6, "viscosity": 1.8e-5, "polytropic_exponent": 1.2},
        "friction": {"model": "churchill"},
        "numerics": {"scheme": "donor-cell", "cells": 200, "time_step": 0.005},
        "pipe": {"diameter": 0.2, "roughness": 1e-4, "elevation": [[0, 0], [180, 0], [200, 20]]},
        "initial": {"holdup": [[0, 1], [190, 1], [190, 0], [200, 0]], "pressure": 3e5},
        "boundaries": {"kind": "open", "inlet": {"pressure": 428_100, "liquid_mass_fraction": 1}, "outlet": "closed"},
        "run": {"end_time": 80}
    });
    let [averaged, separated] = ["averaged", "none"].map(|slugs| {
        let mut text = text.clone();
        text["regularisation"] = json!({"slugs": slugs});
        let run = rollwave::record(&Case::from_json(&text.to_string()).unwrap()).unwrap();
        let held = trend(&run, "liquid_inventory");
        let [least, most] = extremes(&held[3 * held.len() / 4..]);
        most - least
    });
    assert_close(averaged, separated, 0.03);
}

#[test]
fn bad_equipment_is_refused_with_its_cause() {
    for (changes, words) in [
        ("valves.0.position=2200", "valves.0.position: 2200 m is outside the pipe"),
        ("valves.0.opening=1.2", "from 0 to 1"),
        ("valves.0.opening=[[0,20],[9,50]]", "percentage"),
        ("valves.0.cv=20", "cannot be given with valves.0.diameter"),
        ("valves.0.check=yes", "true or false"),
        ("valves.0.opening=0", "is shut at the start"),
        ("valves.0.name=inlet", "are taken"),
        ("controllers.0.valve=chock", "choke"),
        ("controllers.0.gain=1bar", "a gain is expected"),
        ("numerics.scheme=roe", "donor-cell"),
        ("boundaries.kind=periodic", "a pipe with ends"),
        ("flow.liquid_mass_rate=-2", "turn the pipe round"),
        ("boundaries.inlet.pressure=50bar", "liquid_mass_fraction: is missing"),
        (r#"sources=[{"position":5,"gas_mass_rate":-1}]"#, "only feeds"),
        (r#"leaks=[{"position":5,"diameter":0.01}]"#, "pressure: is missing"),
    ] {
        Folder::new().call(&format!("predict @choked-riser {changes}")).exits(2).says(&[words]);
    }
    for changes in [
        "gas.polytropic_exponent=1.4",
        "boundaries.inlet.gas_buffer=1",
        r#"sources=[{"position":5,"gas_mass_rate":1}]"#,
    ] {
        Folder::new()
            .call(&format!("predict @riser numerics.scheme=staggered-upwind {changes}"))
            .exits(2)
            .says(&["does not take", "donor-cell"]);
    }
    let text = case("choked-riser", WELL).to_json();
    assert_eq!(Case::from_json(&text).unwrap().to_json(), text);
}
