//! The ends of a donor-cell line: the outlet is chosen by values, and the inlet follows what it feeds.

use std::f64::consts::PI;

use rollwave::{Case, Field, Recording, Run, WarningKind};
use serde_json::json;

/// Water and air in a level pipe of 100 mm and 20 m.
fn line(changes: &str) -> Result<Case, rollwave::Error> {
    let keys = json!({
        "pipe": {"diameter": 0.1, "length": 20},
        "liquid": {"density": 1000, "viscosity": 1e-3},
        "gas": {"density": 1.2, "viscosity": 1.8e-5, "pressure": 1e5},
        "friction": {"model": "churchill"},
        "flow": {"liquid_superficial_velocity": 0.05, "gas_superficial_velocity": 0.5},
        "numerics": {"scheme": "donor-cell", "cells": 100},
        "boundaries": {"kind": "open"},
        "run": {"end_time": 10}
    });
    Case::from_json(&keys.to_string())?.with(&changes.split_whitespace().collect::<Vec<_>>())
}

fn recorded(changes: &str) -> Recording {
    rollwave::record(&line(changes).unwrap()).unwrap()
}

fn outlet_and_inventory(changes: &str) -> (String, f64) {
    let run = recorded(changes);
    let inventory = *run.trends.unwrap().liquid_inventory.last().unwrap();
    (run.summary.prediction.understood.unwrap().outlet.unwrap(), inventory)
}

fn at_the_end(changes: &str, field: Field) -> Vec<f64> {
    let case = line(changes).unwrap();
    let mut run = Run::new(&case).unwrap();
    run.advance_to(case.end_time().unwrap(), &mut []).unwrap();
    run.now().field(field).unwrap().to_vec()
}

const SPELLINGS: [&str; 6] = [
    "boundaries.outlet_pressure=1e5",
    "boundaries.outlet_pressure=[[0,1e5],[10,1e5]]",
    "pipe.length=null pipe.elevation=[[0,3],[7,3],[20,3]]",
    "pipe.diameter=[[0,0.1],[20,0.1]]",
    "boundaries.inlet.liquid_superficial_velocity=[[0,0.05],[10,0.05]]",
    "boundaries.inlet.gas_superficial_velocity=0.5",
];

#[test]
fn a_case_has_one_outlet_and_one_answer_however_it_is_spelled() {
    let inventories =
        [("", "continues"), ("boundaries.outlet=outfall", "outfall")].map(|(stated, kind)| {
            let plain = outlet_and_inventory(stated);
            for spelling in SPELLINGS {
                let spelled = outlet_and_inventory(&format!("{stated} {spelling}"));
                assert!(
                    spelled.0 == kind && (spelled.1 / plain.1 - 1.0).abs() < 1e-6,
                    "{spelling}: {spelled:?}"
                );
            }
            plain.1
        });
    assert!(inventories[1] < 0.5 * inventories[0]);
}

#[test]
fn a_stated_outlet_holds_on_either_side_of_a_bend() {
    let bent = "pipe.length=null pipe.elevation=[[0,0],[10,1e-6],[20,0]]";
    assert_eq!(outlet_and_inventory(bent).0, "outfall");
    for stated in ["boundaries.outlet=continues", "boundaries.outlet=outfall"] {
        let [straight, bent] =
            ["", bent].map(|shape| outlet_and_inventory(&format!("{stated} {shape}")).1);
        assert!((bent / straight - 1.0).abs() < 1e-2, "{stated}: {straight}, {bent}");
    }
}

const MANNING: &str = "friction.model=manning friction.n=0.013 flow.gas_superficial_velocity=0";

/// The rise in pressure against the flow in a full pipe, per metre, by Manning's formula.
fn gradient(velocity: f64, diameter: f64, slope: f64) -> f64 {
    9810.0 * ((0.013 * velocity).powi(2) / (diameter / 4.0).powf(4.0 / 3.0) + slope.atan().sin())
}

#[test]
fn a_feed_that_ramps_up_from_nothing_fills_a_dry_main_with_no_jet() {
    let velocity = 0.03 / (PI * 0.01);
    let run = recorded(&format!(
        "{MANNING} pipe.diameter=0.2 pipe.length=400 pipe.inclination=2% numerics.cells=80 initial.holdup=0 run.end_time=900
         flow.liquid_superficial_velocity=0 boundaries.inlet.liquid_volume_rate=[[0,0],[10,0.03]]"
    ));
    let (drops, expected) =
        (run.trends.unwrap().pressure_drop.unwrap(), 400.0 * gradient(velocity, 0.2, 0.02));
    assert!(
        (drops.last().unwrap() / expected - 1.0).abs() < 1e-3,
        "{:?} of {expected}",
        drops.last()
    );
    assert!(drops.iter().all(|drop| (0.0..1.05 * expected).contains(drop)));
}

#[test]
fn a_drowned_inlet_runs_full_with_the_gradient_of_the_rest_of_the_pipe() {
    let culvert = format!(
        "{MANNING} pipe.diameter=0.6 pipe.length=60 pipe.inclination=-3% initial.holdup=1 run.end_time=120
         flow.liquid_superficial_velocity=2.5 boundaries.outlet_level=6"
    );
    let expected = 0.6 * gradient(2.5, 0.6, -0.03);
    for pair in at_the_end(&culvert, Field::Pressure).windows(2) {
        assert!(((pair[0] - pair[1]) / expected - 1.0).abs() < 1e-3, "{pair:?}, for {expected}");
    }
}

#[test]
fn a_closed_outlet_packs_the_line_with_all_that_is_fed() {
    let packed = "boundaries.outlet=closed initial.holdup=0 gas.sound_speed=290 flow.liquid_superficial_velocity=0 numerics.cells=20";
    // A quarter of the pipe's gas more has come in.
    let pressures = at_the_end(packed, Field::Pressure);
    let time = recorded(packed).summary.last.time;
    let (mean, rise) =
        (pressures.iter().sum::<f64>() / 20.0, 1.2 * 290.0 * 290.0 * 0.5 * time / 20.0);
    assert!(((mean - 1e5) / rise - 1.0).abs() < 1e-6, "{mean}, for a rise of {rise}");
}

#[test]
fn an_outlet_that_cannot_be_is_refused_with_its_cause() {
    for (changes, cause) in [
        ("boundaries.outlet=closed", "no steady flow passes through"),
        ("boundaries.outlet=closed initial.holdup=0.5", "incompressible phases cannot take"),
        (
            "boundaries.outlet=closed initial.holdup=0.99 gas.sound_speed=290",
            "give liquid.sound_speed",
        ),
        ("boundaries.outlet=continues boundaries.outlet_level=0.05", "no tail water"),
        ("boundaries.outlet=outfall numerics.scheme=roe", "does not take an outfall"),
    ] {
        let error = line(changes).and_then(|case| rollwave::predict(&case)).unwrap_err();
        assert!(error.to_string().contains(cause), "{changes}: {error}");
    }
}

#[test]
fn a_pump_that_trips_in_a_part_filled_main_sets_off_its_water_hammer() {
    let trip = "pipe.diameter=0.3 pipe.length=100 pipe.inclination=4% initial.holdup=0 gas.sound_speed=290 run.end_time=601
        flow.gas_superficial_velocity=0 flow.liquid_superficial_velocity=0.1
        boundaries.inlet.liquid_superficial_velocity=[[600,0.1],[600,0]]";
    assert!(recorded(trip).summary.prediction.warns_of(WarningKind::UnresolvedSound));
    // The extremes overshoot at so sharp a front, so stop midway through the first plateau, which lasts 0.1 s.
    let tripped = recorded(&format!("{trip} liquid.sound_speed=1200 run.end_time=600.05"));
    let [column, joukowsky] = [60.0 * 0.04 * 9810.0, 1000.0 * 1200.0 * 0.1];
    crate::support::assert_close(
        column - tripped.summary.last.pressure_drop.unwrap(),
        joukowsky,
        0.05,
    );
}

#[test]
fn a_full_culvert_takes_in_air_and_drains_unless_it_outruns_a_long_bubble() {
    let culvert = format!(
        "{MANNING} pipe.diameter=0.6 pipe.length=30 pipe.inclination=-0.2% numerics.cells=30 initial.holdup=1 run.end_time=600"
    );
    let at = |more: &str| recorded(&format!("{culvert} flow.liquid_superficial_velocity={more}"));
    let inventory = |run: &Recording| run.trends.as_ref().unwrap().liquid_inventory.last().copied();
    let [resolved, averaged, fast] = ["0.35", "0.35 regularisation.slugs=averaged", "2"].map(at);
    assert!(inventory(&averaged) < Some(4.0) && inventory(&fast) > Some(8.0));
    crate::support::assert_close(
        inventory(&resolved).unwrap(),
        inventory(&averaged).unwrap(),
        0.01,
    );
}

#[test]
fn a_tail_water_at_the_floor_is_none_under_a_fast_gas() {
    let fast = "boundaries.outlet=outfall flow.gas_superficial_velocity=22 initial.holdup=0.2 run.end_time=1";
    let [none, at_floor] = ["", "boundaries.outlet_level=0"]
        .map(|level| at_the_end(&format!("{fast} {level}"), Field::Holdup));
    assert_eq!(none, at_floor);
}

#[test]
fn a_cfl_number_at_which_velocities_are_clamped_is_warned_of() {
    let at = |cfl: f64| {
        recorded(&format!(
            "numerics.reconstruction=first-order flow.gas_superficial_velocity=3 numerics.cfl={cfl}"
        ))
    };
    assert_eq!(
        [0.9, 1.0].map(|cfl| at(cfl).summary.prediction.warns_of(WarningKind::UnstableStep)),
        [false, true]
    );
}
