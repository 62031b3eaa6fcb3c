//! Random equipment on random lines: every run ends, or stops with its true cause.

use std::collections::BTreeMap;

use fastrand::Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::any_start::{MOST_STEPS, between, pick, random_case, run_to_the_end};
use crate::pairs::{check_pairs, ordinary_line};
use crate::support::*;

/// A constant, a ramp or a jump, within a run of this `duration`.
fn course(rng: &mut Rng, duration: f64, value: impl Fn(&mut Rng) -> f64) -> Value {
    let (mut time, count) = (0.0, pick(rng, &[1, 1, 2, 4]));
    let row = |_| {
        time += duration * pick(rng, &[0.0, 0.01, 0.2, 0.4]) * rng.f64();
        [time, value(rng)]
    };
    json!((0..count).map(row).collect::<Vec<_>>())
}

/// One of the wild starts of `any_start`, with up to three valves and two sources and leaks, anywhere.
fn wild_case(seed: u64) -> Value {
    let mut case = (0..)
        .map(|skip| random_case(1000 * seed + skip))
        .find(|case| {
            case["boundaries"]["kind"] != "periodic" && case["friction"]["model"] != "biberg"
        })
        .unwrap();
    let (rng, pipe) = (&mut Rng::with_seed(!seed), case["pipe"].clone());
    let (size, length) =
        (number(pipe.get("diameter").unwrap_or(&pipe["height"])), number(&pipe["length"]));
    let (duration, speed, is_open) = (
        number(&case["run"]["end_time"]),
        (9.81 * size).sqrt(),
        case["boundaries"]["kind"] == "open",
    );
    let ambient = 9e4 * number(&case["gas"]["density"]);
    case["gas"]["pressure"] = json!(ambient);
    let is_soft = case["gas"].get("sound_speed").is_some();
    if is_soft && rng.f64() < 0.3 {
        case["gas"]["polytropic_exponent"] = json!(1.4);
    }
    let push = (9810.0 * size * between(rng, 0.1, 100.0)).min(0.5 * ambient);
    let pressure =
        |rng: &mut Rng| course(rng, duration, |rng| ambient + push * (1.5 * rng.f64() - 0.5));
    let opening = |rng: &mut Rng| {
        course(rng, duration, |rng| {
            let any = rng.f64();
            pick(rng, &[0.0, 1.0, 1.0, any, any.powi(6)])
        })
    };
    let place = |rng: &mut Rng, at_ends: bool| {
        let any = rng.f64();
        length * if at_ends { pick(rng, &[0.0, 1.0, any, any]) } else { any }
    };
    let valve = |rng: &mut Rng| {
        let mut valve = json!({"position": place(rng, is_open), "opening": opening(rng), "check": rng.f64() < 0.25});
        let bore = size * between(rng, 0.03, 1.0);
        let (key, value) = pick(rng, &[("diameter", bore), ("cv", 3e4 * bore * bore)]);
        valve[key] = json!(value);
        valve
    };
    let source = |rng: &mut Rng| {
        let [liquid, gas] = [1.0, 5.0].map(|most| {
            course(rng, duration, |rng| speed * pick(rng, &[0.0, 1.0]) * between(rng, 0.003, most))
        });
        json!({"position": place(rng, true), "liquid_superficial_velocity": liquid, "gas_superficial_velocity": gas})
    };
    let leak = |rng: &mut Rng| {
        json!({
            "position": place(rng, true), "diameter": size * between(rng, 0.01, 0.7), "pressure": pressure(rng),
            "opening": opening(rng), "outside": pick(rng, &["gas", "gas", "liquid"]),
        })
    };
    let mut some = |counts: &[usize], part: &dyn Fn(&mut Rng) -> Value| {
        (0..pick(rng, counts)).map(|_| part(rng)).collect::<Value>()
    };
    (case["valves"], case["sources"], case["leaks"]) = (
        some(&[0, 1, 1, 1, 2, 3], &valve),
        some(&[0, 0, 0, 1, 2], &source),
        some(&[0, 0, 1, 2], &leak),
    );
    if case["valves"].get(0).is_some() && rng.f64() < 0.3 {
        case["controllers"] = json!([{
            "valve": 0, "pressure_at": place(rng, true), "set_point": pressure(rng),
            "gain": between(rng, 0.03, 3.0) / push, "integral_time": duration * between(rng, 0.03, 1.0),
        }]);
    }
    let any = rng.f64();
    let share = pick(rng, &[0.0, 1.0, 1.0, any, 1.0 - any.powi(6)]);
    match rng.u8(..6) {
        _ if !is_open => {}
        0..3 => {
            case["boundaries"]["inlet"] =
                json!({"pressure": pressure(rng), "liquid_mass_fraction": share})
        }
        3 => {
            let index = 1e3 * size * size * speed * between(rng, 0.01, 10.0) / push;
            case["boundaries"]["inlet"] = json!({"reservoir_pressure": pressure(rng), "productivity_index": index, "liquid_mass_fraction": share});
        }
        4 if is_soft => {
            case["boundaries"]["inlet"] =
                json!({"gas_buffer": size * size * length * between(rng, 0.01, 100.0)})
        }
        _ => {}
    }
    case
}

/// An ordinary line from its steady flow, with a valve that is moved, and perhaps a drive, a source and a leak.
fn fitted_line(seed: u64) -> Value {
    let (mut case, rng) = (ordinary_line(seed), &mut Rng::with_seed(!seed));
    let plain = rollwave::predict(&rollwave::Case::from_json(&case.to_string()).unwrap())
        .unwrap()
        .understood
        .unwrap();
    let (length, duration, rates) = (
        plain.length,
        number(&case["run"]["end_time"]),
        [plain.liquid_mass_rate, plain.gas_mass_rate],
    );
    let size =
        number(case["pipe"]["diameter"].pointer("/0/1").unwrap_or(&case["pipe"]["diameter"]));
    let (any, start) = (0.1 + 0.8 * rng.f64(), duration * between(rng, 0.02, 0.2));
    if rng.bool() || case["friction"]["model"] == "manning" {
        let [liquid, gas] =
            rates.map(|rate| json!([[start, 0], [start * 1.5, rate * rng.f64() / 2.0]]));
        case["sources"] = json!([{"position": length * rng.f64(), "liquid_mass_rate": liquid, "gas_mass_rate": gas}]);
    }
    let Some(outlet) = case["gas"]["pressure"].as_f64() else { return case };
    let opening =
        json!([[start, 0.6], [start + duration * between(rng, 1e-3, 0.1), between(rng, 0.3, 1.0)]]);
    case["valves"] = json!([{"position": length * pick(rng, &[1.0, 1.0, any]), "diameter": size * between(rng, 0.25, 0.9), "opening": opening}]);
    if rng.f64() < 0.3 {
        case["leaks"] = json!([{"position": length * rng.f64(), "diameter": size * between(rng, 0.005, 0.03), "pressure": 0.5 * outlet}]);
    }
    if case["initial"].is_null() && rng.bool() {
        let steady =
            rollwave::predict(&rollwave::Case::from_json(&case.to_string()).unwrap()).unwrap();
        let (pressure, total) =
            (steady.along_pipe.unwrap().equipment["inlet_pressure"], rates[0] + rates[1]);
        let drawdown = pressure * between(rng, 0.05, 1.0);
        case["boundaries"]["inlet"] = json!({"reservoir_pressure": pressure + drawdown, "productivity_index": total / drawdown, "liquid_mass_fraction": rates[0] / total});
        case["flow"].take();
    }
    case
}

/// Whether a run that was `stuck at` some time had steps that its tables or its speed of sound account for.
fn follows_sound(case: &Value, stuck: &str) -> bool {
    let prediction =
        rollwave::predict(&rollwave::Case::from_json(&case.to_string()).unwrap()).unwrap();
    let (input, time) =
        (prediction.understood.unwrap(), stuck.split(' ').nth(2).unwrap().parse::<f64>().unwrap());
    let acoustic = input.length / input.cells as f64 / 1400.0;
    time / MOST_STEPS as f64 > 0.5 * input.shortest_time_step.unwrap_or(acoustic).min(acoustic)
}

#[test]
fn random_equipment_runs_to_its_end_in_balance_or_says_that_the_line_is_overfilled() {
    let outcome = |seed| {
        let case = wild_case(seed);
        // Without a rate that is imposed, nothing can be overfilled.
        let is_forced = case["sources"].get(0).is_some()
            || case["boundaries"]["inlet"].get("liquid_mass_fraction").is_none();
        match run_to_the_end(&case, f64::INFINITY) {
            Ok(_) => Ok("ended"),
            Err(fault) if is_forced && fault.contains("cannot take what is fed") => {
                Ok("refused as overfilled")
            }
            Err(fault) if is_forced && fault.contains("has no room") => Ok("stopped as overfilled"),
            Err(fault) if fault.starts_with("stuck") && follows_sound(&case, &fault) => {
                Ok("still resolving sound")
            }
            Err(fault) => Err(format!("seed {seed}: {fault}\n{case}")),
        }
    };
    let (mut counts, mut faults) = (BTreeMap::<_, usize>::new(), Vec::new());
    for outcome in seeds(150).into_par_iter().with_max_len(1).map(outcome).collect::<Vec<_>>() {
        *counts
            .entry(outcome.map_err(|fault| faults.push(fault)).unwrap_or("failed"))
            .or_default() += 1;
    }
    println!("{counts:?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_line_with_equipment_agrees_with_itself_on_twice_the_cells_or_has_warned() {
    check_pairs(&seeds(8), fitted_line);
}
