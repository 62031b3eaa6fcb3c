//! The donor-cell scheme does not give up: from random fields on random terrain, every run reaches its end.

use fastrand::Rng;
use rayon::prelude::*;
use rollwave::{Case, Field, Now, Run, Status};
use serde_json::{Value, json};

use crate::support::*;

/// A run lasts as long as a wave of `√(gD)` takes to cross so many cells. It is stuck if it needs the second
/// number of steps.
const CROSSINGS: f64 = 60.0;
pub(crate) const MOST_STEPS: u64 = 200_000;

pub(crate) fn between(rng: &mut Rng, least: f64, most: f64) -> f64 {
    least * (most / least).powf(rng.f64())
}

pub(crate) fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// Up to six stretches, with a step or a ramp between each two.
fn table(rng: &mut Rng, length: f64, value: impl Fn(&mut Rng) -> f64) -> Vec<[f64; 2]> {
    let mut ends: Vec<f64> =
        (0..rng.usize(..6)).map(|_| length * rng.f64()).chain([0.0, length]).collect();
    ends.sort_by(f64::total_cmp);
    let stretch = |pair: &[f64]| {
        let first = value(rng);
        [[pair[0], first], [pair[1], if rng.f64() < 0.7 { first } else { value(rng) }]]
    };
    ends.windows(2).flat_map(stretch).collect()
}

fn terrain(rng: &mut Rng, length: f64) -> Vec<[f64; 2]> {
    let (pieces, steepest) = (rng.usize(1..6), pick(rng, &[0.01, 0.1, 0.5, 3.0]));
    let (mut points, run) = (vec![[0.0, 0.0]], length / pieces as f64);
    for piece in 1..=pieces {
        let sine = (steepest * (2.0 * rng.f64() - 1.0)).clamp(-1.0, 1.0);
        points.push([length * piece as f64 / pieces as f64, points[piece - 1][1] + sine * run]);
    }
    points
}

pub(crate) fn random_case(seed: u64) -> Value {
    let rng = &mut Rng::with_seed(seed);
    let (size, cells) = (between(rng, 0.02, 1.0), rng.usize(8..100));
    let (width, speed) = (size * between(rng, 0.1, 30.0), (9.81 * size).sqrt());
    let (length, ends) = (width * cells as f64, pick(rng, &["periodic", "closed", "open", "open"]));
    let density = between(rng, 0.5, 150.0);
    let holdup = |rng: &mut Rng| {
        let any = rng.f64();
        pick(rng, &[0.0, 1.0, any, any, any.powi(8), 1.0 - any.powi(8)])
    };
    let mut case = json!({
        "pipe": pick(rng, &[json!({"diameter": size}), json!({"diameter": size, "roughness": 1e-3 * size}), json!({"shape": "channel", "height": size})]),
        "liquid": {"density": between(rng, 600.0, 1200.0), "viscosity": between(rng, 3e-4, 0.1)},
        "gas": {"density": density, "viscosity": 1.8e-5},
        "friction": pick(rng, &[
            json!({"model": "churchill"}),
            json!({"model": "churchill", "interface_factor": 3}),
            json!({"model": "taitel-dukler", "interface_minimum": 0.014}),
            json!({"model": "constant", "factor": 0.005}),
            json!({"model": "none"}),
        ]),
        "initial": {
            "holdup": table(rng, length, holdup),
            "liquid_velocity": table(rng, length, |rng| speed * pick(rng, &[0.0, 1.0, 3.0]) * (2.0 * rng.f64() - 1.0)),
        },
        "numerics": pick(rng, &[
            json!({}), json!({}), json!({"reconstruction": "first-order"}), json!({"limiter": "minmod"}),
            json!({"limiter": "mc"}), json!({"limiter": "superbee"}), json!({"limiter": "none"}),
        ]),
        "regularisation": pick(rng, &[json!({}), json!({"eddy_viscosity": "auto"}), json!({"surface_tension": 0.07}), json!({"slugs": "none"})]),
        "boundaries": {"kind": ends},
        "run": {"end_time": CROSSINGS * width / speed},
    });
    (case["pipe"]["length"], case["numerics"]["cells"]) = (json!(length), json!(cells));
    if seed.is_multiple_of(41) {
        case["friction"] = json!({"model": "biberg"});
        case["run"]["end_time"] = json!(0.1 * CROSSINGS * width / speed);
    }
    if ends == "periodic" && case["friction"]["model"] == "none" {
        // On an endless slope the phases would slide past each other ever faster.
    } else if ends == "periodic" {
        case["pipe"]["inclination"] = json!(format!("{} deg", pick(rng, &[0, 0, 2, -10, 45, 90])));
    } else {
        case["pipe"]["elevation"] = json!(terrain(rng, length));
    }
    if rng.bool() {
        (case["gas"]["sound_speed"], case["gas"]["pressure"]) = (json!(300), json!(9e4 * density));
    }
    if rng.f64() < 0.15 {
        case["liquid"]["sound_speed"] = json!(1400);
    }
    if ends == "open" {
        let [liquid, gas] =
            [2.0, 10.0].map(|most| speed * pick(rng, &[0.0, 1.0, 1.0]) * between(rng, 0.01, most));
        case["flow"] =
            json!({"liquid_superficial_velocity": liquid, "gas_superficial_velocity": gas});
    }
    if rng.f64() < 0.3 {
        case["regularisation"]["roller"] = pick(rng, &[json!("auto"), json!("auto"), json!(0)]);
    }
    if rng.f64() < 0.2 {
        case["liquid"]["shape_factor"] = json!(pick(rng, &[1.02, 1.2, 1.33]));
        case["gas"]["shape_factor"] = json!(pick(rng, &[1.0, 1.05, 1.33]));
    }
    if case["pipe"]["shape"] == "channel" && rng.bool() {
        (case["pipe"]["shape"], case["pipe"]["width"]) =
            (json!("rectangle"), json!(size * between(rng, 0.2, 5.0)));
    }
    case
}

/// The steps taken and retaken, or what went wrong, as when liquid gets faster than `fastest`.
pub(crate) fn run_to_the_end(case: &Value, fastest: f64) -> Result<[u64; 2], String> {
    let mut run = Case::from_json(&case.to_string())
        .and_then(|case| Run::new(&case))
        .map_err(|error| error.to_string())?;
    let mut look = |now: &mut Now| {
        let mut fault = (now.steps() > MOST_STEPS).then(|| format!("stuck at {} s", now.time()));
        for field in now
            .fields()
            .to_vec()
            .into_iter()
            .filter(|_| now.steps().is_multiple_of(16))
            .collect::<Vec<_>>()
        {
            let is_valid = |value: &f64| match field {
                Field::Holdup => (0.0..=1.0).contains(value),
                Field::VelocityVariance => (0.0..f64::INFINITY).contains(value),
                _ => value.is_finite(),
            };
            fault = fault.or((!now.field(field)?.iter().all(is_valid))
                .then(|| format!("{field} at {} s", now.time())));
        }
        if fastest.is_finite() {
            let holdups = now.field(Field::Holdup)?.to_vec();
            let speed = (now.field(Field::LiquidVelocity)?.iter().zip(holdups))
                .fold(0.0, |most, (velocity, holdup)| (velocity * holdup).abs().max(most));
            fault = fault.or((speed > fastest).then(|| format!("{speed} m/s at {} s", now.time())));
        }
        fault.map_or(Ok(()), |fault| Err(rollwave::Error::Output(fault)))
    };
    run.advance_to(number(&case["run"]["end_time"]), &mut [&mut look])
        .map_err(|error| error.to_string())?;
    let summary = run.conclude(&mut []).map_err(|error| error.to_string())?;
    let balance = summary.last.liquid_balance.abs().max(summary.last.gas_balance.unwrap().abs());
    let is_right = summary.status == Status::Completed && balance < 1e-12;
    if is_right {
        Ok([summary.steps, summary.work.retaken_steps])
    } else {
        Err(format!("{:?}, with a balance of {balance:e}", summary.failure))
    }
}

/// The first five have averaged slugs in a light gas, whose interfacial pressure must not pump it. In the others
/// Biberg's friction is stiff, and is so in the gas's velocity alone.
#[test]
fn no_liquid_outruns_its_start_and_its_fall() {
    regressions::<Value>("fast-liquid").par_iter().for_each(|case| {
        let most = |table: &Value| {
            let rows = table.as_array().into_iter().flatten();
            rows.fold(0.0, |most, row| number(&row[1]).abs().max(most))
        };
        let pipe = &case["pipe"];
        let size = number(pipe.get("diameter").unwrap_or(&pipe["height"]));
        let fall = (2.0 * 9.81 * (size + 2.0 * most(&pipe["elevation"]))).sqrt();
        // A dam break's front is √2 times as fast as a fall from its height.
        let fastest = most(&case["initial"]["liquid_velocity"]) + 2f64.sqrt() * fall;
        run_to_the_end(case, fastest).unwrap_or_else(|fault| panic!("{fault}: {case}"));
    });
}

/// Its liquid is compressible and its gas is not, so neither a given mixture velocity nor the gas's sound bounds it.
#[test]
fn averaged_slugs_do_not_drive_a_periodic_flow_away() {
    run_to_the_end(&regressions("periodic-runaway")[0], f64::INFINITY).unwrap();
}

/// In a nearly full channel, the gas's wall friction is stiff, and the unit cell must not cancel it explicitly.
#[test]
fn the_unit_cell_of_a_nearly_full_pipe_does_not_run_away() {
    regressions::<Value>("stiff-gap").par_iter().for_each(|case| {
        run_to_the_end(case, f64::INFINITY).unwrap_or_else(|fault| panic!("{fault}: {case}"));
    });
}

#[test]
fn a_full_riser_with_no_feed_does_not_draw_liquid_from_its_outlet() {
    let case: Value = regressions("full-riser").remove(0);
    run_to_the_end(&case, f64::INFINITY).unwrap();
    // Until bubbles reach the top, after 11 s, the liquid there is at rest.
    let mut run = Run::new(&Case::from_json(&case.to_string()).unwrap()).unwrap();
    run.advance_to(10.0, &mut []).unwrap();
    let top = run.now().field(Field::LiquidVelocity).unwrap().to_vec().pop().unwrap();
    assert!(top.abs() < 1e-6, "{top}");
}

#[test]
fn a_random_start_on_random_terrain_runs_to_its_end_within_bounds_and_balance() {
    let runs: Vec<_> = seeds(100)
        .into_par_iter()
        .map(|seed| (seed, run_to_the_end(&random_case(seed), f64::INFINITY)))
        .collect();
    let faults: Vec<String> = runs
        .iter()
        .filter_map(|(seed, run)| {
            Some(format!("seed {seed}: {}\n{}", run.as_ref().err()?, random_case(*seed)))
        })
        .collect();
    let mut counts: Vec<([u64; 2], u64)> =
        runs.iter().filter_map(|(seed, run)| Some((run.clone().ok()?, *seed))).collect();
    counts.sort();
    let [steps, retaken] = [0, 1].map(|k| counts.iter().map(|(count, _)| count[k]).sum::<u64>());
    println!(
        "{} of {} ended, in {steps} steps and {retaken} retaken; the longest: {:?}",
        counts.len(),
        runs.len(),
        &counts[counts.len().saturating_sub(5)..]
    );
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
