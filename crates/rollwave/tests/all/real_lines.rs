//! Turndown, shut-in and start-up: what a line holds and passes, against answers that are known otherwise.

use std::f64::consts::PI;

use rollwave::{Case, Status, Trends, WarningKind};
use serde_json::json;

use crate::support::*;

const DONOR_CELL: &str = "numerics.scheme=donor-cell";

/// The example's line, fed steadily with 40% of its rates.
const LOW_RATE: &str =
    "boundaries.inlet=null flow.liquid_volume_rate=6m3/h flow.gas_volume_rate=40MMscfd";

fn drain(changes: &str) -> Case {
    case("drain", changes)
}

/// The area, the wetted perimeter and the width of a segment of a circle.
fn segment(level: f64, diameter: f64) -> [f64; 3] {
    let half = (1.0 - 2.0 * level / diameter).acos();
    [
        diameter * diameter / 4.0 * (half - half.sin() * half.cos()),
        diameter * half,
        diameter * half.sin(),
    ]
}

fn trends(recording: &Recording) -> &Trends {
    recording.file.trends.as_ref().unwrap()
}

fn drift(recording: &Recording) -> f64 {
    distance(&recording.first("holdup"), &recording.last("holdup"))
}

#[test]
fn a_hilly_line_at_a_low_rate_is_steady_smooth_and_the_same_on_a_finer_grid() {
    let [coarse, fine] = [100, 400].map(|cells| {
        let run = Recording::new(
            "turndown",
            &format!("{LOW_RATE} numerics.cells={cells} run.end_time=2h"),
        );
        assert!(drift(&run) < 1e-3, "{}", drift(&run));
        let turns =
            |[a, b, c, d]: &[f64; 4]| (b - a) * (c - b) < -1e-6 && (c - b) * (d - c) < -1e-6;
        assert!(!run.last("holdup").array_windows().any(turns));
        let (along, last) = (run.summary.prediction.along_pipe.unwrap(), run.summary.last);
        assert_close(last.liquid_inventory.unwrap(), along.liquid_inventory.unwrap(), 1e-4);
        assert_close(last.pressure_drop.unwrap(), along.pressure_drop, 1e-4);
        [along.liquid_inventory.unwrap(), along.pressure_drop]
    });
    (0..2).for_each(|k| assert_close(coarse[k], fine[k], 0.05));
}

#[test]
fn a_turndown_and_a_start_up_end_in_the_steady_flow_of_their_last_rates() {
    let dry = r#"flow.liquid_volume_rate=0 boundaries.inlet={"liquid_volume_rate":[[0,0],[600,"15m3/h"]]}"#;
    for (changes, last_rates) in [("", LOW_RATE), (dry, "boundaries.inlet=null")] {
        let (last, steady) =
            (run("turndown", changes).last, &theory("turndown", last_rates)["along_pipe"]);
        assert_close(last.liquid_inventory.unwrap(), number(&steady["liquid_inventory"]), 1e-4);
        assert_close(last.pressure_drop.unwrap(), number(&steady["pressure_drop"]), 1e-4);
        assert!(last.liquid_balance.abs() < 1e-12);
    }
}

#[test]
fn a_stratified_line_settles_to_the_profile_that_is_integrated_for_the_other_schemes() {
    let [settled, integrated] =
        [DONOR_CELL, ""].map(|scheme| theory("seabed-turndown", scheme)["along_pipe"].clone());
    for key in ["liquid_inventory", "pressure_drop"] {
        assert_close(number(&settled[key]), number(&integrated[key]), 1e-3);
    }
}

#[test]
fn the_rates_balance_the_inventory_in_every_scheme() {
    for (example, changes) in
        [("shut-in", ""), ("riser", ""), ("surge-skipped", ""), ("gas-line", "run.end_time=100")]
    {
        let run = Recording::new(example, changes);
        let (trends, mut gained) = (trends(&run), 0.0);
        assert!(trends.time.len() >= run.times().len());
        for row in 1..trends.time.len() {
            gained += (trends.inlet_liquid_mass_rate[row] - trends.outlet_liquid_mass_rate[row])
                * (trends.time[row] - trends.time[row - 1]);
            assert_close(
                trends.liquid_inventory[0] + gained / trends.liquid_density,
                trends.liquid_inventory[row],
                1e-11,
            );
        }
    }
}

#[test]
fn after_a_shut_in_the_liquid_lies_in_the_dips() {
    let run = Recording::new("shut-in", "run.end_time=12h");
    let holdups = run.last("holdup");
    let near = |x: f64| holdups[(x / 40.0) as usize - 8..][..16].iter().sum::<f64>();
    // What is past the last crest, and a film on the slopes, is still draining.
    assert!(near(2000.0) + near(6000.0) > 0.95 * holdups.iter().sum::<f64>());
    assert!(trends(&run).outlet_gas_mass_rate.iter().any(|rate| *rate < -1.0));
}

#[test]
fn a_ramp_up_sends_out_what_the_line_no_longer_holds() {
    let folder = Folder::new();
    let step = r#"boundaries.inlet={"gas_volume_rate":[[600,"40MMscfd"],[900,"100MMscfd"]]}"#;
    folder.call(&format!("run @turndown {LOW_RATE} {step} run.end_time=8h -o out.h5")).exits(0);
    let held = folder.open("out.h5").trends.unwrap().liquid_inventory;
    let surge = |rate: &str| {
        number(&folder.call(&format!("surge out.h5 --json {rate}")).exits(0).json()["surge_volume"])
    };
    assert_close(surge(""), held[0] - held.iter().fold(f64::MAX, |a, b| a.min(*b)), 1e-6);
    assert_close(surge("--drain-rate 0"), 8.0 * 6.0 + held[0] - held[held.len() - 1], 1e-3);
    assert_close(surge("--drain-rate 7t/h"), surge("--drain-rate 10m3/h"), 1e-12);
    assert_eq!(surge("--drain-rate 100"), 0.0);
    folder.call("surge out.h5 --drain-rate 3bar").exits(2).says(&["volume rate"]);
}

#[test]
fn a_riser_slugs_severely_at_a_low_gas_rate_and_not_at_a_high_one() {
    let run = Recording::new("riser", "");
    let (drops, column) = (trends(&run).pressure_drop.clone().unwrap(), 700.0 * 9.81 * 150.0);
    let blow_outs = drops
        .windows(2)
        .into_iter()
        .filter(|pair| pair[0] > column / 2.0 && pair[1] <= column / 2.0);
    assert!(blow_outs.count() >= 3);
    assert_close(drops.fold(0.0, |a, b| b.max(a)), column, 0.03);
    assert!(run.summary.prediction.warns_of(WarningKind::UnsteadyStart));
    assert!(drift(&Recording::new("riser", "flow.gas_mass_rate=5 run.end_time=600")) < 1e-6);
}

#[test]
fn the_gas_that_a_falling_outlet_pressure_lets_out_is_that_of_its_z_factor() {
    let falling = r#"boundaries.outlet_pressure=[[0,"80bar"],[1800,"60bar"]]"#;
    let run =
        Recording::new("turndown", &format!("boundaries.inlet=null {falling} run.end_time=3h"));
    let per_pascal = 0.019 / (0.85 * 8.314_462_618 * 303.15);
    let held = |row: usize| {
        let (holdups, pressures) = (run.row("holdup", row), run.row("pressure", row));
        holdups
            .iter()
            .zip(&pressures)
            .map(|(holdup, p)| (1.0 - holdup) * p * per_pascal)
            .sum::<f64>()
            * 40.0
            * PI
            / 4.0
            * 0.3048f64.powi(2)
    };
    let trends = trends(&run);
    let lost = (1..trends.time.len()).map(|row| {
        (trends.outlet_gas_mass_rate[row] - trends.inlet_gas_mass_rate[row])
            * (trends.time[row] - trends.time[row - 1])
    });
    assert_close(lost.sum(), held(0) - held(run.times().len() - 1), 1e-8);
    assert_close(run.last("pressure")[249], 60e5, 1e-3);
}

#[test]
fn a_sloping_drain_runs_at_mannings_depth() {
    let level =
        rollwave::predict(&drain("pipe.inclination=-0.2% gas.density=0.001 gas.viscosity=1e-8"))
            .unwrap()
            .steady
            .level;
    let [area, perimeter, _] = segment(level, 1.2);
    assert_close(area * (area / perimeter).powf(2.0 / 3.0) * 0.002f64.sqrt() / 0.013, 0.2, 1e-4);
}

#[test]
fn a_level_drain_backs_up_from_its_outfall_or_its_tail_water() {
    let froude_squared = |level: f64| {
        let [area, _, width] = segment(level, 1.2);
        0.04 * width / (9.81 * area.powi(3))
    };
    let critical = (1..1200)
        .map(|mm| 1e-3 * f64::from(mm))
        .find(|level| froude_squared(*level) < 1.0)
        .unwrap();
    for (changes, mut level, tolerance) in
        [("", critical, 0.02), ("boundaries.outlet_level=0.6", 0.6, 2e-3)]
    {
        // The direct step method, from the outlet up.
        let mut distance = 0.0;
        while distance < 300.0 {
            let [area, perimeter, _] = segment(level, 1.2);
            let slope = (0.013 * 0.2 / area).powi(2) * (perimeter / area).powf(4.0 / 3.0);
            (distance, level) =
                (distance + 1e-5 * (1.0 - froude_squared(level)) / slope, level + 1e-5);
        }
        let run = Recording::of(&drain(changes)).unwrap();
        assert_close(run.last("level")[0], level, tolerance);
        assert!(drift(&run) < 1e-6);
    }
}

#[test]
fn a_tail_water_flows_back_in_and_over_the_ceiling_adds_its_head() {
    let rising = Recording::of(&drain("boundaries.outlet_level=[[0,0.3],[300,0.9]]")).unwrap();
    assert!(trends(&rising).outlet_liquid_mass_rate.iter().any(|rate| *rate < -100.0));
    let drowned = Recording::of(&drain("boundaries.outlet_level=3.2")).unwrap();
    assert_close(drowned.last("pressure")[127], 998.8 * 9.81 * 2.0, 1e-3);
    let loss = 9810.0 * 300.0 * (0.013 * 0.2 / (PI * 0.36)).powi(2) / 0.3f64.powf(4.0 / 3.0);
    assert_close(drowned.summary.last.pressure_drop.unwrap(), loss, 0.02);
}

#[test]
fn a_smooth_contraction_keeps_its_energy_and_still_water_stays_still() {
    let pipe = "pipe.length=20 pipe.diameter=[[0,1],[8,1],[12,0.8],[20,0.8]] run.end_time=30";
    let smooth = r#"friction={"model":"none"} gas.density=0.001 boundaries.outlet_level=0.45"#;
    let flowing = Recording::of(&drain(&format!("{pipe} {smooth}"))).unwrap();
    let (levels, energy) = (flowing.last("level"), |level: f64, diameter| {
        level + (0.2 / segment(level, diameter)[0]).powi(2) / 19.62
    });
    assert_close(energy(levels[5], 1.0), energy(0.45, 0.8), 1e-4);
    assert!(flowing.summary.last.liquid_balance.abs() < 1e-12);

    let closed = r#"boundaries.kind=closed flow={"holdup":0.3} pipe.elevation=[[0,0],[10,-0.3],[20,0.4]] disturbance.kind=none"#;
    assert!(drift(&Recording::of(&drain(&format!("{pipe} {closed}"))).unwrap()) < 1e-12);
}

#[test]
fn gas_against_the_liquid_raises_its_level_until_the_run_says_that_it_floods() {
    let [gentle, fierce] = [-3, -16].map(|gas| {
        let ramp = format!(r#"boundaries.inlet={{"gas_superficial_velocity":[[0,-1],[20,{gas}]]}}"#);
        let changes = format!("pipe.length=12 gas.density=20 numerics.cells=40 flow.gas_superficial_velocity=-1 {ramp} run.end_time=60");
        rollwave::simulate(&drain(&changes)).unwrap()
    });
    assert_eq!(gentle.status, Status::Completed);
    assert!(
        gentle.last.liquid_inventory
            > gentle.prediction.along_pipe.as_ref().unwrap().liquid_inventory
    );
    assert!(
        !gentle.prediction.warns_of(WarningKind::Flooding)
            && fierce.prediction.warns_of(WarningKind::Flooding)
    );
}

#[test]
fn one_sweep_gives_inventory_against_rate() {
    let folder = Folder::new();
    let sweep = json!({
        "case": "turndown",
        "command": "predict",
        "set": {"boundaries.inlet": null, "numerics.cells": 100},
        "axes": {"flow.gas_volume_rate": ["40 MMscfd", "70 MMscfd", "130 MMscfd"]},
    });
    folder.write("curve.json", sweep.to_string());
    folder.call("sweep curve.json").exits(0);
    let held = hdf5::File::open(folder.path("curve.h5"))
        .unwrap()
        .dataset("liquid_inventory")
        .unwrap()
        .read_raw::<f64>()
        .unwrap();
    assert!(held[0] > held[1] && held[1] > held[2], "{held:?}");
}

#[test]
fn a_lines_report_leads_with_its_trends() {
    let folder = Folder::new();
    folder.call("run @turndown numerics.cells=50 -o out.h5 --report").exits(0);
    let page = folder.read("out.html");
    let places = ["liquid inventory", "time (h)", "<h2>Along the pipe", "no verdict"]
        .map(|words| page.find(words).expect(words));
    assert!(places.is_sorted() && page.contains("(km)") && !page.contains("not-compared"));
    folder.call("export out.h5 -o tables").exits(0);
    assert!(folder.read("tables/trends.csv").contains("outlet_liquid_mass_rate"));
}
