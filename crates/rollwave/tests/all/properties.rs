//! Seeded random cases and inputs. `PROPTEST_CASES` sets how many, for a longer search.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rayon::prelude::*;
use rollwave::{Case, Verdict};
use rollwave_case::input::Dimension;
use serde_json::{Value, json};

use crate::support::*;

fn config(cases: u32) -> Config {
    let cases = trials(cases);
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

fn random_case(seed: u64) -> Value {
    let rng = std::cell::RefCell::new(fastrand::Rng::with_seed(seed));
    let between = |low: f64, high: f64| low * (high / low).powf(rng.borrow_mut().f64());
    let pick =
        |options: Value| rng.borrow_mut().choice(options.as_array().unwrap()).unwrap().clone();
    let rate = |most: f64| number(&pick(json!([1, 1, 1, 1, -1, 0]))) * between(most * 1e-3, most);
    let (size, odds) = (between(0.01, 1.0), between(1e-4, 1e4).powf(between(0.2, 1.0)));
    let (length, holdup) = (size * between(3.0, 300.0), odds / (1.0 + odds));
    let scheme = pick(json!(SCHEMES));
    let mut case = json!({
        "pipe": {"shape": pick(json!(["circle", "circle", "channel"])), "diameter": size, "height": size, "length": length,
                 "roughness": size * between(1e-7, 1e-2), "inclination": format!("{} deg", rate(80.0) * between(0.01, 1.0))},
        "liquid": {"density": between(500.0, 2000.0), "viscosity": between(1e-4, 0.1)},
        "gas": {"density": between(0.1, 300.0), "viscosity": between(8e-6, 4e-5)},
        "friction": pick(json!([{"model": "biberg"}, {"model": "churchill"}, {"model": "taitel-dukler", "interface_minimum": 0.014}, {"model": "constant", "factor": 0.005}])),
        "flow": pick(json!([
            {"holdup": holdup, "mixture_velocity": rate(5.0)},
            {"holdup": holdup, "liquid_superficial_velocity": holdup * rate(2.0)},
            {"liquid_superficial_velocity": rate(1.0), "gas_superficial_velocity": rate(10.0)},
        ])),
        "disturbance": {"kind": pick(json!(["mode", "mode", "holdup", "noise"])), "wave": pick(json!(["fast", "slow"])),
                        "amplitude": pick(json!([1e-6, 1e-6, between(1e-10, 0.05)]))},
        "numerics": {"scheme": scheme, "time": pick(json!(["explicit", "crank-nicolson", "implicit", 0.3, "ssp-rk3", "bdf2"])),
                     "cells": between(8.0, 150.0).round(), "viscosity": pick(json!([0, 0, 0, between(1e-5, 1e-2)]))},
        "boundaries": pick(json!([{}, {}, {}, {"kind": "open"}, {"kind": "closed"}])),
    });
    if pick(json!([true, false, false])) == true {
        match scheme.as_str().unwrap() {
            "roe" | "local-lax-friedrichs" => {
                case["numerics"]["reconstruction"] = pick(json!(["muscl", "quick", "weno5"]))
            }
            "staggered-upwind" => case["gas"]["sound_speed"] = between(50.0, 1000.0).into(),
            _ => case["numerics"]["cfl"] = between(0.1, 10.0).into(),
        }
    }
    if case["boundaries"]["kind"] == "closed" {
        case["flow"] = json!({"holdup": holdup});
    }
    if !case["boundaries"]["kind"].is_null() && pick(json!([true, false])) == true {
        case["pipe"]["inclination"] = Value::Null;
        case["pipe"]["elevation"] =
            json!([[0, 0], [0.4 * length, rate(size)], [length, rate(size)]]);
    }
    let numerics = &mut case["numerics"];
    match (pick(json!([true, false])) == true, scheme.as_str().unwrap()) {
        (true, "roe") => numerics["scheme"] = "hll".into(),
        (true, "staggered-upwind") => {
            numerics["convection"] = pick(json!(["central", "second-order-upwind", "quick"]))
        }
        (true, "lax-friedrichs" | "central") => {
            numerics["scheme"] = pick(json!(["force", "lax-wendroff", "maccormack"]))
        }
        _ => {}
    }
    if pick(json!([true, false, false, false])) == true {
        let radau = json!({"a": [["5/12", "-1/12"], [0.75, 0.25]], "b": [0.75, 0.25]});
        numerics["time"] = pick(json!(["rk4", {"a": [[], [1]], "b": [0.5, 0.5]}, radau]));
    }
    case
}

fn has_no_null_number(value: &Value) -> bool {
    const NUMBERS: [&str; 8] = [
        "holdup",
        "growth_rate",
        "celerity",
        "holdup_min",
        "holdup_max",
        "liquid_balance",
        "uncertainty",
        "time",
    ];
    match value {
        Value::Object(entries) => entries.iter().all(|(key, value)| {
            has_no_null_number(value) && !(value.is_null() && NUMBERS.contains(&&**key))
        }),
        Value::Array(items) => items.iter().all(|item| !item.is_null() && has_no_null_number(item)),
        _ => true,
    }
}

/// Runs the case for a few hundred steps, unless it is refused with a cause. Gives the verdict.
fn check(case: &Value) -> Option<Verdict> {
    let outcome = Case::from_json(&case.to_string()).and_then(|case| {
        let step = rollwave::predict(&case)?.time_step.unwrap_or(1.0).clamp(1e-10, 1e7);
        let folder = Folder::new();
        let timed = case.with(&[format!(
            r#"run={{"end_time":{},"output_interval":{}}}"#,
            200.0 * step,
            70.0 * step
        )])?;
        Ok((rollwave::simulate_to(&timed, folder.path("out.h5"))?, folder))
    });
    let (mut summary, folder) = match outcome {
        Ok(outcome) => outcome,
        Err(error) => {
            let message = error.to_string();
            let is_our_fault =
                ["not finite", "no profile that", "does not shrink", "could not be solved"];
            assert!(message.starts_with("the case"), "{case}: {error}");
            assert!(!is_our_fault.iter().any(|words| message.contains(words)), "{case}: {error}");
            return None;
        }
    };
    assert_ne!(summary.verdict, Verdict::Disagrees, "{case}: {}", summary.reason);
    assert!(summary.last.liquid_balance.abs() < 1e-11, "{case}: {:?}", summary.last);
    summary.last.celerity.get_or_insert(0.0);
    assert!(has_no_null_number(&serde_json::to_value(&summary).unwrap()), "{case}: {summary:?}");
    let file = rollwave_store::Stored::open(&folder.path("out.h5")).unwrap();
    let run = rollwave_core::internal::load(&file).unwrap();
    let fields = run.snapshots.fields.values().flatten().copied();
    let tables = ["theory", "comparison", "stability"]
        .into_iter()
        .filter_map(|group| file.table(group).unwrap());
    let columns = tables.flat_map(|table| {
        table
            .columns
            .iter()
            .flat_map(|column| table.get(&column.variable.name).unwrap().to_vec())
            .collect::<Vec<_>>()
    });
    assert!(fields.chain(columns).all(|value| !value.is_nan()), "{case}");
    Some(summary.verdict)
}

/// The gas all but stops, so friction is nonlinear at an amplitude of 2e-7.
#[test]
fn a_sharp_turn_in_the_friction_is_not_taken_for_a_disagreement() {
    check(&regressions("sharp-friction")[0]);
}

#[test]
fn a_wave_that_outlives_the_seeded_one_is_not_taken_for_it() {
    check(&json!({
        "pipe": {"diameter": 0.1747298, "length": 13.9081, "inclination": "2.417626 deg"},
        "liquid": {"density": 630.857, "viscosity": 1.4e-3},
        "gas": {"density": 29.25104, "viscosity": 2.7e-5},
        "friction": {"model": "constant", "factor": 0.005},
        "flow": {"holdup": 0.9983159, "liquid_superficial_velocity": 0.01141491},
        "disturbance": {"wave": "slow"},
        "numerics": {"time": "implicit", "cells": 92, "viscosity": 2.760076e-4}
    }));
}

#[test]
fn a_quadratic_drag_at_rest_is_not_taken_for_a_disagreement() {
    let changes =
        r#"friction={"model":"constant","factor":0.005} disturbance.amplitude=4e-4 pipe.length=8"#;
    let ends = r#"boundaries=null flow={"holdup":0.8,"mixture_velocity":0} gas.density=90"#;
    assert_ne!(run("sloshing", &format!("{changes} {ends}")).verdict, Verdict::Disagrees);
}

/// Biberg's closure is blended in one way for a liquid that follows the gas, and in another for one that opposes it.
#[test]
fn a_corner_in_the_friction_has_no_linear_theory_but_a_flow_beside_it_has() {
    let verdict = |rate: f64| {
        check(&json!({
            "pipe": {"diameter": 0.02, "length": 0.3, "inclination": "0.067 deg"},
            "liquid": {"density": 1071, "viscosity": 1.04e-3},
            "gas": {"density": 98, "viscosity": 2.54e-5},
            "friction": {"model": "biberg"},
            "flow": {"liquid_superficial_velocity": rate, "gas_superficial_velocity": 0.149},
            "disturbance": {"kind": "noise", "amplitude": 1e-8},
            "numerics": {"scheme": "local-lax-friedrichs", "time": "ssp-rk3", "cells": 57}
        }))
    };
    assert_eq!([0.0, 1e-5].map(verdict), [Verdict::NotCompared, Verdict::Agrees].map(Some));
}

/// Lax-Friedrichs with Crank-Nicolson has a factor of exactly zero at two cells per wave.
#[test]
fn a_wave_that_one_step_wipes_out_has_a_finite_theory() {
    let flow = r#"friction={"model":"none"} flow={"holdup":0.5,"mixture_velocity":0,"liquid_superficial_velocity":0}"#;
    let grid =
        "numerics.scheme=lax-friedrichs numerics.time=0.5 numerics.cells=2 numerics.time_step=0.5";
    let wave =
        theory("subcritical", &format!("{flow} {grid} disturbance.kind=none"))["discrete"]["fast"]
            .clone();
    assert!(number(&wave["growth_rate"]) < -60.0 && number(&wave["celerity"]).is_finite());
}

#[test]
fn a_case_runs_or_fails_with_a_cause_and_never_disagrees_or_writes_a_nan() {
    let seeds = (0..u64::from(trials(400))).into_par_iter();
    let outcomes: Vec<_> = seeds
        .map(|seed| std::panic::catch_unwind(|| check(&random_case(seed))).map_err(|_| seed))
        .collect();
    let count = |verdict| outcomes.iter().filter(|outcome| **outcome == Ok(verdict)).count();
    let (refused, agreeing) = (count(None), count(Some(Verdict::Agrees)));
    println!("{} cases: {refused} refused, {agreeing} agree", outcomes.len());
    assert_eq!(outcomes.iter().filter_map(|outcome| outcome.err()).collect::<Vec<_>>(), [0; 0]);
    assert!(3 * refused < outcomes.len() && 5 * agreeing > outcomes.len());
}

/// The closure has a fold, where its stresses jump and so change sign without a root.
#[test]
fn a_jump_in_the_closure_is_neither_a_steady_state_nor_an_error() {
    for case in regressions("closure-jump") {
        assert!(check(&case).is_some());
    }
}

proptest! {
    #![proptest_config(config(5000))]

    #[test]
    fn a_quantity_is_finite_or_refused(text in "[-+0-9.,eE −]{0,9}[ a-zA-Z°µ/²³^%1é]{0,7}") {
        for dimension in [Dimension::Length, Dimension::Angle, Dimension::Temperature, Dimension::Pressure, Dimension::Number] {
            prop_assert!(dimension.parse(&text).ok().is_none_or(f64::is_finite));
        }
    }

    #[test]
    fn a_damaged_case_is_read_or_refused(
        example in prop::sample::select(&["roll-wave", "undulating-line", "gas-line", "paper-linear"][..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..8usize, r#"[\[\]{}",:0-9e.\\/*\n-]{0,3}|null|1e308|0|é|"0"|\[\]|\{\}"#), 1..4),
    ) {
        let mut text = std::fs::read_to_string(example_path(example)).unwrap();
        for (at, removed, inserted) in edits {
            let start = text.floor_char_boundary(at.index(text.len()));
            text.replace_range(start..text.floor_char_boundary(start + removed), &inserted);
        }
        match Case::from_json(&text) {
            Ok(case) => {
                let [first, again] = [Case::from_json(&case.to_json()).unwrap(), case].map(|case| case.to_json().parse::<Value>().unwrap());
                prop_assert_eq!(first, again);
            }
            Err(error) => prop_assert!(error.to_string().starts_with("the case")),
        }
    }
}
