//! The linear theory of a whole line. `tests/test_modes.py` has the riser's separate calculation, and the controller.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rayon::prelude::*;
use rollwave::study::{Boundary, BoundaryAxis, LineMode, Modes, ModesOptions, Response};
use rollwave::{Case, ModeKind, Verdict, WarningKind};
use serde_json::{Value, json};

use crate::pairs::ordinary_line;
use crate::support::*;

const OPEN_LOOP: &str = "controllers=null";

fn modes(case: &Case, count: usize, extrapolate: bool) -> Modes {
    let mut options = ModesOptions::default();
    (options.count, options.extrapolate) = (count, extrapolate);
    Modes::of(case, &options).unwrap()
}

fn rate(mode: &LineMode) -> Complex64 {
    Complex64::new(mode.growth_rate, mode.period.map_or(0.0, |period| TAU / period))
}

/// Water and air with no friction, and these sections besides.
fn still(sections: Value) -> Case {
    let mut text = json!({
        "liquid": {"density": 1000, "viscosity": 1e-3},
        "gas": {"density": 1.2, "viscosity": 1.8e-5},
        "friction": {"model": "none"},
        "numerics": {"scheme": "donor-cell", "cells": 50},
        "boundaries": {"kind": "closed"},
    });
    text.as_object_mut().unwrap().extend(sections.as_object().unwrap().clone());
    Case::from_json(&text.to_string()).unwrap()
}

#[test]
fn on_a_periodic_pipe_they_are_the_closed_form_discrete_theory() {
    for (example, numerics) in [
        ("roll-wave", r#""reconstruction":"first-order","cells":48"#),
        ("roll-wave", r#""limiter":"none","cells":64"#),
        ("compressible", r#""limiter":"none","cells":32"#),
    ] {
        let case = case(
            example,
            &format!(r#"numerics={{"scheme":"donor-cell",{numerics}}} disturbance=null"#),
        );
        let prediction = rollwave::predict(&case).unwrap();
        let (length, cells) =
            prediction.understood.map(|input| (input.length, input.cells)).unwrap();
        let waves = (1..cells / 2).flat_map(|count| {
            let wavelength = length / count as f64;
            let found = rollwave::predict(
                &case.with(&[format!("disturbance.wavelength={wavelength}")]).unwrap(),
            )
            .unwrap()
            .discrete
            .unwrap();
            let all = [
                Some(found.fast),
                Some(found.slow),
                found.acoustic_forward,
                found.acoustic_backward,
            ];
            all.into_iter().flatten().map(move |wave| {
                Complex64::new(wave.growth_rate, (TAU * wave.celerity / wavelength).abs())
            })
        });
        let mut waves: Vec<Complex64> = waves.collect();
        waves.sort_by(|a, b| b.re.total_cmp(&a.re));
        let found = modes(&case, 6, false);
        // The mean flow's own relaxation has no wavelength, and does not oscillate.
        let oscillating: Vec<_> = found.modes.iter().filter(|mode| mode.period.is_some()).collect();
        assert!(oscillating.len() >= 4);
        for (mode, wave) in oscillating.into_iter().zip(waves) {
            assert!(
                (rate(mode) / wave - 1.0).norm() < 1e-6,
                "{example} {numerics}: {} for {wave}",
                rate(mode)
            );
        }
    }
}

#[test]
fn they_converge_to_sloshing_an_organ_pipe_and_helmholtzs_resonator() {
    let air = json!({"density": 1.2, "viscosity": 1.8e-5, "sound_speed": 340, "pressure": 1e5});
    let tank = still(
        json!({"pipe": {"shape": "channel", "height": 0.2, "length": 4}, "flow": {"holdup": 0.5, "mixture_velocity": 0}}),
    );
    let organ = still(
        json!({"pipe": {"diameter": 0.1, "length": 10}, "gas": air, "initial": {"holdup": 0}}),
    );
    let flask = still(json!({
        "pipe": {"diameter": 0.1, "length": 1}, "gas": air, "initial": {"holdup": 0},
        "flow": {"liquid_mass_rate": 0, "gas_mass_rate": 1e-4},
        "numerics": {"scheme": "donor-cell", "cells": 50, "time_step": 2e-4},
        "boundaries": {"kind": "open", "inlet": {"gas_buffer": 1}},
    }));
    let slosh = 8.0 / (9.81 * 0.1 * 998.8 / 1001.2_f64).sqrt();
    // With the neck's own gas, kL tan kL = AL/V.
    let neck = PI * 0.05 * 0.05;
    let helmholtz = TAU / (340.0 * (neck / (1.0 + neck / 3.0)).sqrt());
    for (case, periods, kind, tolerance) in [
        (tank, vec![slosh, slosh / 2.0], ModeKind::Line, 1e-5),
        (organ, vec![20.0 / 340.0, 10.0 / 340.0], ModeKind::Sound, 5e-4),
        (flask, vec![helmholtz], ModeKind::Line, 1e-3),
    ] {
        let found = modes(&case, periods.len(), true);
        assert!(
            found.stable
                && found
                    .warnings
                    .iter()
                    .all(|warning| warning.is(WarningKind::StepChosen)
                        || warning.is(WarningKind::Input)),
            "{:?}",
            found.warnings
        );
        for (mode, period) in found.modes.iter().zip(periods) {
            let limit = mode.extrapolated.as_ref().unwrap();
            assert_close(limit.period.unwrap(), period, tolerance);
            assert!(
                limit.growth_rate.abs() * period / TAU < tolerance && mode.kind == kind,
                "{limit:?}"
            );
        }
    }
}

#[test]
fn they_converge_to_the_manometer() {
    let air = json!({"density": 1.2, "viscosity": 1.8e-5, "sound_speed": 340, "pressure": 1e5});
    let tube = |height: f64, cells: usize| {
        still(json!({
            "pipe": {"diameter": 0.01, "elevation": [[0, height], [2, 0], [4, height]]}, "gas": air,
            "initial": {"holdup": [[0, 0], [1, 0], [1, 1], [3, 1], [3, 0], [4, 0]]},
            "numerics": {"scheme": "donor-cell", "cells": cells},
            "boundaries": {"kind": "periodic"},
        }))
    };
    let exact = TAU / (9.81 * 998.8 / 1001.2_f64).sqrt();
    // The surfaces lie on faces in the first grid, and halfway through cells in the second.
    for cells in [40, 42] {
        let found = modes(&tube(2.0, cells), 1, true);
        assert!(found.stable && found.modes[0].kind == ModeKind::Line && found.grids.len() == 3);
        found.grids.iter().for_each(|grid| assert_close(grid.period.unwrap(), exact, 3e-4));
    }
    // In a sloping leg, the level in one cell is not linear in its holdup.
    let sloping = modes(&tube(1.0, 40), 1, true);
    assert!(
        sloping.warnings.iter().any(|warning| warning.is(WarningKind::GridDependent)),
        "{:?}",
        sloping.grids
    );
}

#[test]
fn a_line_that_starts_in_a_mode_shows_its_growth_and_period() {
    for (example, changes) in [
        ("riser", "flow.gas_mass_rate=1.4"),
        ("riser", "flow.gas_mass_rate=1.7"),
        ("riser", ""),
        ("riser", "flow.gas_mass_rate=1.4 boundaries.outlet_level=0.01"),
        ("choked-riser", "controllers=null valves.0.opening=0.3"),
        ("riser", "flow.gas_mass_rate=2.2 disturbance.number=3"),
    ] {
        let summary =
            run(example, &format!("{changes} disturbance.kind=line-mode run.end_time=2h"));
        assert!(
            summary.verdict == Verdict::Agrees && summary.reason.contains("own Jacobian"),
            "{changes}: {}",
            summary.reason
        );
        assert!(summary.measured_mode.unwrap().error < 1e-3);
    }
    let kicked =
        run("choked-riser", "controllers=null valves.0.opening=0.25 disturbance.kind=kick");
    assert_eq!(kicked.verdict, Verdict::Agrees, "{}", kicked.reason);
    assert!(!kicked.prediction.along_pipe.unwrap().stability.unwrap().stable);
    let outgrown = run("riser", "disturbance.kind=line-mode disturbance.number=3 run.end_time=1h");
    assert_ne!(outgrown.verdict, Verdict::Disagrees, "{}", outgrown.reason);
    let controlled = run("choked-riser", "disturbance.kind=kick run.end_time=1h");
    assert!(controlled.verdict == Verdict::NotCompared && controlled.reason.contains("controller"));
}

#[test]
fn such_a_run_resumes_to_the_same_verdict_and_reports_its_modes() {
    let folder = Folder::new();
    let start =
        "run @riser flow.gas_mass_rate=1.7 disturbance.kind=line-mode run.output_interval=60";
    let whole = folder
        .call(&format!("{start} run.end_time=3600 -o whole.h5 --json --require-verdict"))
        .exits(0)
        .json();
    folder.call(&format!("{start} run.end_time=600 -o part.h5")).exits(0);
    let resumed = folder.call("resume part.h5 --end-time 3600 --json").exits(0).json();
    assert_eq!(resumed["measured_mode"], whole["measured_mode"]);
    folder.call("report whole.h5 -o page.html").exits(0);
    assert!(folder.read("page.html").contains("Modes of the line"));
}

#[test]
fn runs_either_side_of_the_boundary_decay_and_grow() {
    for (example, changes, axis) in [
        ("riser", "", "flow.gas_mass_rate=1,3"),
        ("choked-riser", OPEN_LOOP, "valves.0.opening=0.1,0.4"),
    ] {
        let line = case(example, changes);
        let found =
            Boundary::of(&line, BoundaryAxis::parse(&line, axis, 3).unwrap(), None).unwrap();
        let ([point], key) = (&found.boundary[..], &found.x.key) else { panic!("{found:?}") };
        for factor in [0.9, 1.1] {
            let end = 12.0 * point.period.unwrap();
            let kicked = format!(
                "{changes} {key}={} disturbance.kind=kick disturbance.amplitude=1e-5 run.end_time={end}",
                point.x * factor
            );
            let drops = rollwave::record(&case(example, &kicked))
                .unwrap()
                .trends
                .unwrap()
                .pressure_drop
                .unwrap()
                .to_vec();
            let swings = Vec::from_iter(
                drops.chunks(drops.len() / 4).map(|part| distance(part, part[..1].iter().cycle())),
            );
            assert_eq!(
                swings[3] < swings[1],
                (factor > 1.0) == point.stable_above,
                "{key} {factor}: {swings:?}"
            );
        }
    }
}

#[test]
fn predict_and_sweeps_say_whether_a_line_is_stable_and_when_the_grid_decides_that() {
    let riser = case("riser", "");
    let [coarse, fine] = [215, 430].map(|cells| {
        let line = riser.with(&[format!("numerics.cells={cells}")]).unwrap();
        Boundary::of(&line, BoundaryAxis::new("flow.gas_mass_rate", [1.5, 1.9], 2).unwrap(), None)
            .unwrap()
            .boundary[0]
            .x
    });
    let between =
        rollwave::predict(&case("riser", &format!("flow.gas_mass_rate={}", (coarse + fine) / 2.0)))
            .unwrap();
    assert!(warning(&between, "grid-decides-stability").contains("430"));
    assert_eq!(between.along_pipe.unwrap().stability.unwrap().stable, coarse < fine);

    let folder = Folder::new();
    folder.write("riser.json", riser.to_json());
    for command in ["predict", "run"] {
        let axes = json!({"flow.gas_mass_rate": [1.3, 3]});
        let sweep = json!({"case": "riser.json", "command": command, "set": {"run.end_time": 10}, "axes": axes});
        folder.write("sweep.json", sweep.to_string());
        folder.call("sweep sweep.json -o table.csv --force").exits(0);
        let table = folder.read("table.csv");
        let rows: Vec<Vec<&str>> = table.lines().map(|row| row.rsplit(',').collect()).collect();
        let column = rows[0].iter().position(|name| name.starts_with("line_stable")).unwrap();
        assert_eq!([1, 2].map(|row| rows[row][column].parse::<f64>().unwrap()), [0.0, 1.0]);
    }
}

#[test]
fn newtons_start_is_that_of_a_march_and_an_unstable_line_starts_on_its_steady_flow_only_if_asked() {
    let [marched, solved] = [400, 401]
        .map(|cells| theory("turndown", &format!("numerics.cells={cells}"))["along_pipe"].clone());
    assert_eq!((&marched["found_by"], &solved["found_by"]), (&json!("marching"), &json!("newton")));
    for name in ["pressure_drop", "liquid_inventory"] {
        assert_close(number(&solved[name]), number(&marched[name]), 1e-3);
    }
    let slugging = "numerics.cells=430 flow.gas_mass_rate=1.4";
    assert!(
        rollwave::predict(&case("riser", slugging)).unwrap().warns_of(WarningKind::UnsteadyStart)
    );
    let steady = run("riser", &format!("{slugging} disturbance.kind=steady run.end_time=300"));
    assert_close(
        steady.last.pressure_drop.unwrap(),
        steady.prediction.along_pipe.unwrap().pressure_drop,
        1e-7,
    );
}

#[test]
fn the_response_at_a_low_frequency_is_the_slope_of_the_steady_flow() {
    for (key, value) in [
        ("valves.0.opening", 0.15),
        ("flow.liquid_mass_rate", 2.0),
        ("boundaries.outlet_pressure", 3e6),
    ] {
        let found = Response::of(&case("choked-riser", OPEN_LOOP), key, 1000.0).unwrap();
        let [low, high] = [0.99, 1.01].map(|factor| {
            Response::of(
                &case("choked-riser", &format!("{OPEN_LOOP} {key}={}", value * factor)),
                key,
                1000.0,
            )
            .unwrap()
            .steady_pressure
        });
        assert_close(found.response[0].re, (high - low) / (0.02 * value), 0.02);
    }
}

/// The same line asked twice: by a march, which says whether it settles, and by its modes.
#[test]
fn a_random_line_that_settles_has_a_steady_flow_that_is_stable() {
    let outcome = |seed: u64| {
        let mut text = ordinary_line(seed);
        text["numerics"]["cells"] = json!(60 + seed % 90);
        let prediction = rollwave::predict(&Case::from_json(&text.to_string()).unwrap()).unwrap();
        let settles = !prediction.warns_of(WarningKind::UnsteadyStart);
        let has_warned = prediction.warns_of(WarningKind::StabilityUnknown);
        let along = prediction.along_pipe.filter(|along| along.found_by.is_some())?;
        Some((
            if settles { "settles" } else { "swings" },
            along.stability.map_or("not found", |found| match (found.stable, has_warned) {
                (true, false) => "stable",
                (false, false) => "unstable",
                (_, true) => "in doubt",
            }),
        ))
    };
    let mut counts = BTreeMap::<_, Vec<u64>>::new();
    for (seed, outcome) in seeds(12)
        .into_par_iter()
        .filter_map(|seed| Some((seed, outcome(seed)?)))
        .collect::<Vec<_>>()
    {
        counts.entry(outcome).or_default().push(seed);
    }
    counts.iter().for_each(|(outcome, seeds)| {
        println!("{outcome:?}: {}, such as {:?}", seeds.len(), &seeds[..seeds.len().min(8)])
    });
    assert!(
        2 * counts[&("settles", "stable")].len() > counts.values().flatten().count()
            && !counts.contains_key(&("settles", "unstable"))
            && !counts.contains_key(&("swings", "stable"))
    );
}

/// The slow modes decay at these rates, and the flow flips from step to step at the riser's foot.
#[test]
fn a_flicker_that_upsets_a_line_makes_it_unstable() {
    for gas in [0.55, 0.8] {
        let changes = format!("flow.gas_mass_rate={gas}");
        let found = modes(&case("riser", &changes), 1, false);
        assert!(!found.stable && found.modes[0].kind == ModeKind::Local);
        let run = run("riser", &format!("{changes} disturbance.kind=kick run.end_time=600"));
        assert!(!run.prediction.along_pipe.unwrap().stability.unwrap().stable);
    }
}

/// A line of one phase, from these sections.
fn one_phase(sections: Value) -> Case {
    let mut text = json!({
        "liquid": {"density": 1000, "viscosity": 1e-3, "sound_speed": 1200},
        "gas": {"pressure": "10 bar", "temperature": 288, "molar_mass": 0.019, "viscosity": 1.3e-5},
        "friction": {"model": "constant", "factor": 0.004},
    });
    text.as_object_mut().unwrap().extend(sections.as_object().unwrap().clone());
    still(text)
}

#[test]
fn a_water_main_has_the_modes_of_water_hammer_and_none_of_its_absent_gas() {
    let main = one_phase(json!({
        "pipe": {"diameter": 0.3, "length": 1000}, "valves": [{"position": 1000, "diameter": 0.05, "opening": 0.8}],
        "boundaries": {"kind": "open", "inlet": {"pressure": "20 bar", "liquid_mass_fraction": 1}, "outlet_pressure": "1 bar"},
    }));
    let found = modes(&main, 2, true);
    for (mode, quarters) in found.modes.iter().zip([1.0, 3.0]) {
        assert_close(
            mode.extrapolated.as_ref().unwrap().period.unwrap(),
            4000.0 / 1200.0 / quarters,
            3e-3,
        );
    }
    let openings = BoundaryAxis::new("valves.0.opening", [0.02, 1.0], 5).unwrap();
    assert!(
        Boundary::of(&main, openings, None).unwrap().growth_rate[0]
            .iter()
            .all(|rate| rate.unwrap() < 0.0)
    );
}

#[test]
fn a_gas_line_follows_its_inlets_pressure_and_rings_under_too_high_a_gain() {
    let driven = one_phase(json!({
        "pipe": {"diameter": 0.3, "length": 20000}, "numerics": {"scheme": "donor-cell", "cells": 200, "cfl": 0.5},
        "boundaries": {"kind": "open", "inlet": {"pressure": "60 bar", "liquid_mass_fraction": 0}, "outlet_pressure": "40 bar"},
    }));
    // p² falls linearly, so halfway dp/dp₁ = p₁/2p.
    let found = Response::of(&driven, "boundaries.inlet.pressure", 1e4).unwrap();
    assert_close(found.response[0].norm(), 30e5 / found.steady_pressure, 0.01);

    let controlled = |gain: &str| {
        one_phase(json!({
            "pipe": {"diameter": 0.5, "length": 500}, "flow": {"liquid_mass_rate": 0, "gas_mass_rate": 2}, "boundaries": {"kind": "open"},
            "valves": [{"position": 500, "diameter": 0.04, "opening": 0.5}],
            "controllers": [{"valve": 0, "pressure_at": 0, "set_point": "30 bar", "gain": gain, "integral_time": 60}],
        }))
    };
    let [low, high] = ["0.05 /bar", "1 /bar"].map(|gain| modes(&controlled(gain), 1, false));
    assert!(low.modes[0].period.unwrap() > 500.0, "the loop's own slow mode is the first");
    assert!(low.stable && !high.stable && high.modes[0].kind == ModeKind::Sound);
    assert_close(high.modes[0].period.unwrap(), 1000.0 / (8.314 * 288.0 / 0.019_f64).sqrt(), 0.05);
}

#[test]
fn a_surge_vessel_rocks_on_its_gas_and_a_vertical_well_gets_a_verdict() {
    let vessel = one_phase(json!({
        "liquid": {"density": 1000, "viscosity": 1e-3},
        "pipe": {"diameter": 0.3, "elevation": [[0, 0], [500, 0], [510, 10]]}, "numerics": {"scheme": "donor-cell", "cells": 102},
        "boundaries": {"kind": "open", "inlet": {"pressure": "4.5 bar", "liquid_mass_fraction": 1}, "outlet": "closed"},
        "initial": {"holdup": [[0, 1], [505, 1], [505, 0], [510, 0]], "pressure": [[0, 4.5e5], [500, 4.5e5], [505, 4.01e5], [510, 4.01e5]]},
    }));
    let found = modes(&vessel, 1, true);
    assert!(found.stable);
    assert_close(
        found.modes[0].extrapolated.as_ref().unwrap().period.unwrap(),
        TAU / ((4.01e5 / 5.0 + 9810.0) / 505e3_f64).sqrt(),
        0.01,
    );

    let well = one_phase(json!({
        "pipe": {"diameter": 0.062, "length": 2000, "inclination": "90 deg"}, "friction": {"model": "churchill"},
        "boundaries": {"kind": "open", "inlet": {"reservoir_pressure": "50 bar", "productivity_index": "0.02 kg/s/bar", "liquid_mass_fraction": 0.3}, "outlet_pressure": "15 bar"},
        "disturbance": {"kind": "line-mode"}, "run": {"end_time": 20000},
    }));
    let summary = rollwave::record(&well).unwrap().summary;
    assert_eq!(summary.verdict, Verdict::Agrees, "{}", summary.reason);
}

#[test]
fn what_has_no_modes_is_refused_with_its_cause() {
    for (line, words) in [
        ("modes @roll-wave numerics.scheme=roe", "must be donor-cell"),
        ("run @roll-wave disturbance={\"kind\":\"kick\"}", "open line"),
        ("run @riser disturbance.kind=line-mode disturbance.number=0", "disturbance.number"),
        ("map @riser --axis=flow.gas_mass_rate", "KEY=FROM,TO"),
        ("map @riser --axis=flow.gas_rate=1,2", "gas_rate"),
        ("map @riser --axis=flow.gas_mass_rate=1,1", "two different ends"),
        ("response @riser", "one number"),
        ("response @choked-riser --input pipe.diameter", "an input must be"),
        ("response @choked-riser --pressure-at 3km", "outside the pipe"),
    ] {
        Folder::new().call(line).exits(2).says(&[words]);
    }
}
