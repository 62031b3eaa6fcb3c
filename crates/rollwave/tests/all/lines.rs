//! Seeded random open lines, checked against their tables and against steady equations that are
//! written out here. `PROPTEST_CASES` sets how many, and `ROLLWAVE_SEED` picks one.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use rayon::prelude::*;
use rollwave::{Case, Status};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::*;

#[derive(Deserialize)]
pub(crate) struct Line {
    pub(crate) diameter: f64,
    pub(crate) elevation: Vec<[f64; 2]>,
    pub(crate) densities: [f64; 2],
    pub(crate) viscosities: [f64; 2],
    pub(crate) sound_speed: Option<f64>,
    pub(crate) gravity: f64,
}

impl Line {
    fn length(&self) -> f64 {
        self.elevation.last().unwrap()[0]
    }

    fn area(&self) -> f64 {
        PI / 4.0 * self.diameter * self.diameter
    }

    pub(crate) fn case(&self, [liquid, gas]: [f64; 2]) -> Value {
        json!({
            "pipe": {"diameter": self.diameter, "length": self.length(), "elevation": self.elevation},
            "liquid": {"density": self.densities[0], "viscosity": self.viscosities[0]},
            "gas": {"density": self.densities[1], "viscosity": self.viscosities[1], "sound_speed": self.sound_speed},
            "friction": {"model": "taitel-dukler"},
            "flow": {"liquid_mass_rate": liquid, "gas_mass_rate": gas},
            "boundaries": {"kind": "open"},
            "numerics": {"cells": 1000},
            "run": {"end_time": 1e-9},
        })
    }

    /// For each phase its density, `u²/2 + g h cos θ`, and the wall, interface and weight terms of
    /// `s_k/α_k`.
    fn terms(&self, rates: [f64; 2], holdup: f64, pressure: f64, sine: f64) -> [[f64; 5]; 2] {
        let (mut low, mut high) = (0.0, PI);
        for _ in 0..60 {
            let angle: f64 = (low + high) / 2.0;
            *(if angle - angle.sin() * angle.cos() < PI * holdup { &mut low } else { &mut high }) =
                angle;
        }
        let (size, areas) =
            (self.diameter, [holdup, 1.0 - holdup].map(|share| share * self.area()));
        let (walls, interface) = ([size * low, size * (PI - low)], size * low.sin());
        let densities = [
            self.densities[0],
            self.densities[1] + self.sound_speed.map_or(0.0, |c| pressure / (c * c)),
        ];
        let velocities = [0, 1].map(|k| rates[k] / (densities[k] * areas[k]));
        let diameters = [4.0 * areas[0] / walls[0], 4.0 * areas[1] / (walls[1] + interface)];
        let factors = [0, 1].map(|k| {
            let reynolds = densities[k] * velocities[k] * diameters[k] / self.viscosities[k];
            (16.0 / reynolds).max(0.046 * reynolds.powf(-0.2))
        });
        let slip = velocities[1] - velocities[0];
        let drag = factors[1] * densities[1] * slip * slip.abs() / 2.0 * interface;
        let potential = self.gravity * size * (1.0 - low.cos()) / 2.0 * (1.0 - sine * sine).sqrt();
        [0, 1].map(|k| {
            let wall = -factors[k] * densities[k] * velocities[k].powi(2) / 2.0 * walls[k];
            let weight = -densities[k] * self.gravity * sine;
            [
                densities[k],
                velocities[k].powi(2) / 2.0 + potential,
                wall / areas[k],
                [drag, -drag][k] / areas[k],
                weight,
            ]
        })
    }

    /// The largest relative residual of the momentum equations on the run's steady profile, by central
    /// differences wherever those hold: on a straight stretch, where the holdup is smooth.
    pub(crate) fn residual(&self, rates: [f64; 2], steady: &Recording) -> f64 {
        let profile = steady.file.steady_profile.as_ref().unwrap();
        let [x, holdups, pressures] = [&profile.position, &profile.holdup, &profile.pressure];
        let residual = |at: usize| {
            let stretch = self
                .elevation
                .windows(2)
                .find(|pair| pair[0][0] < x[at - 1] && x[at + 1] < pair[1][0])?;
            let sine = (stretch[1][1] - stretch[0][1]) / (stretch[1][0] - stretch[0][0]);
            let bend = (holdups[at - 1] - 2.0 * holdups[at] + holdups[at + 1]).abs();
            let change = (holdups[at + 1] - holdups[at - 1]).abs();
            (bend <= 0.02 * change + 1e-7 * holdups[at] && change < 0.02 * holdups[at])
                .then_some(())?;
            let [before, here, after] =
                [at - 1, at, at + 1].map(|at| self.terms(rates, holdups[at], pressures[at], sine));
            let run = x[at + 1] - x[at - 1];
            let terms = [0, 1].map(|k| {
                let inertia = here[k][0] * (after[k][1] - before[k][1]) / run;
                [
                    -inertia,
                    (pressures[at - 1] - pressures[at + 1]) / run,
                    here[k][2],
                    here[k][3],
                    here[k][4],
                ]
            });
            let miss: f64 = terms.iter().map(|terms| terms.iter().sum::<f64>().abs()).sum();
            Some(miss / terms.iter().flatten().map(|term| term.abs()).sum::<f64>())
        };
        let residuals: Vec<f64> = (1..x.len() - 1).filter_map(residual).collect();
        assert!(residuals.len() > x.len() / 2, "only {} points could be checked", residuals.len());
        residuals.into_iter().fold(0.0, f64::max)
    }
}

/// The integral from 0 to `end` of a table that is constant beyond its last row.
fn integral(table: &[[f64; 2]], end: f64) -> f64 {
    let [last, rate] = table[table.len() - 1];
    let rows: f64 = table
        .windows(2)
        .map(|pair| (pair[1][0] - pair[0][0]) * (pair[0][1] + pair[1][1]) / 2.0)
        .sum();
    rows + (end - last) * rate
}

/// A line, and how its feed changes.
#[derive(Deserialize)]
struct Trial {
    line: Line,
    numerics: Value,
    /// The mass rates of liquid and gas, at first and at last.
    rates: [[f64; 2]; 2],
    /// The liquid's rate during its pulse.
    height: f64,
    /// The pulse's start and duration, and the duration of the gas's ramp, over the liquid's transit time.
    times: [f64; 3],
}

fn random_trial(seed: u64) -> Trial {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (expands, bends, cells) = (rng.u8(..3) == 0, rng.usize(1..5), rng.usize(40..160));
    let scheme = if expands { "staggered-upwind" } else { rng.choice(SCHEMES).unwrap() };
    let times = ["crank-nicolson", "implicit", "bdf2", "ssp-rk3", "explicit"];
    let time = rng.choice(&times[..if expands { 3 } else { 5 }]).unwrap();
    let is_upwind = matches!(scheme, "roe" | "local-lax-friedrichs") && *time != "explicit";
    let order = rng.choice(["first-order", "first-order", "muscl", "weno5"]).filter(|_| is_upwind);
    let mut between = |low: f64, high: f64| low * (high / low).powf(rng.f64());

    let (diameter, steepest) = (between(0.05, 0.6), between(3e-4, 0.03));
    let (run, mut elevation) = (diameter * between(50.0, 5000.0), vec![[0.0, 0.0]]);
    for _ in 0..bends {
        let ([x, z], step) = (elevation[elevation.len() - 1], run * between(0.4, 1.0));
        elevation.push([x + step, z + step * steepest * between(0.3, 2.0).ln()]);
    }
    let line = Line {
        diameter,
        elevation,
        densities: [between(600.0, 1100.0), between(2.0, 120.0)],
        viscosities: [between(3e-4, 3e-3), 1.5e-5],
        sound_speed: expands.then_some(330.0),
        gravity: 9.81,
    };
    let scale = (9.81 * diameter * line.densities[0] / line.densities[1]).sqrt();
    let first =
        [between(0.003, 0.1) * line.densities[0], between(0.1, 0.8) * scale * line.densities[1]]
            .map(|flux| flux * line.area());
    let last = [first[0] * between(0.7, 1.4), first[1] * between(0.9, 1.1)];
    let (start, pulse, height) =
        (between(0.01, 0.1), between(1e-4, 0.1), first[0] * between(0.3, 2.0));
    let numerics = json!({"scheme": scheme, "time": time, "cells": cells, "reconstruction": order});
    Trial {
        line,
        numerics,
        rates: [first, last],
        height,
        times: [start, pulse, between(1e-3, 0.1)],
    }
}

/// How a trial ends, or what is wrong with that.
fn outcome(trial: Trial) -> Result<String, String> {
    let Trial { line, numerics, rates: [first, last], height, times } = trial;
    let (expands, cells) = (line.sound_speed.is_some(), number(&numerics["cells"]) as usize);
    let read = |case: Value| Case::from_json(&case.to_string());
    let mut stratified = line.case(last);
    stratified["numerics"]["scheme"] = json!(if expands { "staggered-upwind" } else { "roe" });
    let steady = read(stratified).and_then(|case| Recording::of(&case));
    let steady = match steady {
        Ok(steady) => steady,
        Err(error) if error.to_string().contains("no steady") => return Ok("no steady flow".into()),
        Err(error) => return Err(error.to_string()),
    };
    let residual = line.residual(last, &steady);
    if residual > 2e-3 {
        return Err(format!("the steady profile has a residual of {residual}"));
    }

    // A pulse in the liquid, far shorter or longer than a step, then a ramp and a step to the last rates.
    let profile = steady.last("holdup");
    let transit =
        profile.iter().sum::<f64>() / 1000.0 * line.length() * line.area() * line.densities[0]
            / last[0];
    let [start, pulse, ramp] = times.map(|share| transit * share);
    let tables = [
        vec![
            [0.0, first[0]],
            [start, first[0]],
            [start, height],
            [start + pulse, height],
            [start + pulse, first[0]],
            [0.3 * transit, last[0]],
        ],
        vec![[0.0, first[1]], [2.0 * start, first[1]], [2.0 * start + ramp, last[1]]],
    ];
    let mut case = line.case(first);
    case["boundaries"]["inlet"] =
        json!({"liquid_mass_rate": tables[0], "gas_mass_rate": tables[1]});
    case["numerics"] = numerics;
    case["run"] = json!({"end_time": 5.0 * transit, "output_interval": 5.0 * transit});
    // A deep, slow layer takes a million crossings of its waves to be replaced. A user would stride.
    let step =
        read(case.clone()).and_then(|case| rollwave::predict(&case)).map(|theory| theory.time_step);
    if step.is_ok_and(|step| step.is_some_and(|step| 5.0 * transit > 1e4 * step)) {
        (case["numerics"]["time"], case["numerics"]["time_step"]) =
            (json!("bdf2"), json!(transit / 200.0));
    }
    let fail = |what: String| Err(format!("{what}: {case}"));
    let run = match read(case.clone()).and_then(|case| Recording::of(&case)) {
        Ok(run) => run,
        Err(error) if error.to_string().contains("no steady") => return Ok("no steady flow".into()),
        Err(error) => return fail(error.to_string()),
    };
    let summary = &run.summary;
    if let Some(failure) = &summary.failure {
        let remedy = read(case.clone())
            .unwrap()
            .with(&failure.set)
            .and_then(|case| rollwave::simulate(&case));
        return match remedy.map(|summary| summary.status) {
            Ok(Status::Completed) => Ok(format!(
                "stopped by the {}",
                if failure.numerical { "numerics" } else { "flow" }
            )),
            _ if failure.remedy.contains("tried") => {
                Ok("stopped, with an untried remedy that fails".into())
            }
            other => fail(format!("{failure}, which gives {other:?}")),
        };
    }
    for (table, mass) in tables.iter().zip([summary.last.liquid_mass_in, summary.last.gas_mass_in])
    {
        if mass.is_some_and(|mass| (mass / integral(table, summary.last.time) - 1.0).abs() > 1e-9) {
            return fail(format!("{mass:?} kg came in, of {}", integral(table, summary.last.time)));
        }
    }
    if summary.last.liquid_balance.abs() > 1e-12 + 1e-15 * summary.steps as f64 {
        return fail(format!("the balance is {}", summary.last.liquid_balance));
    }
    let miss = |run: &Recording| {
        let holdups = run.last("holdup");
        let mut differences = vec![0.0; holdups.len()];
        for (at, steady) in profile.iter().enumerate() {
            let cell = (2 * at + 1) * holdups.len() / 2000;
            differences[cell] += holdups[cell] - steady;
        }
        differences.iter().map(|sum| sum.abs()).sum::<f64>() / profile.iter().sum::<f64>()
    };
    let warned = |kinds: &[&str]| {
        summary.prediction.warnings.iter().find(|warning| kinds.contains(&&*warning.kind))
    };
    let doubts = ["short-waves", "numerical-growth", "ripples", "several-steady-states"];
    let message = match (warned(&doubts), warned(&["off-steady-flow"])) {
        _ if miss(&run) < 0.05 => return Ok("completed".into()),
        (Some(doubt), _) => return Ok(format!("far from steady, with the warning {}", doubt.kind)),
        (None, Some(warning)) => &warning.message,
        (None, None) => return fail(format!("the holdup ends {} from steady", miss(&run))),
    };
    // What the warning blames must be the cause. The collocated schemes have the profile's own jump.
    let remedies = message.split("--set ").skip(1).filter_map(|words| words.split(' ').next());
    let mut set: Vec<String> = remedies.map(String::from).collect();
    if message.contains("jump") && expands {
        return Ok("far from steady, with a jump of its own".into());
    } else if message.contains("jump") {
        set = vec!["numerics.scheme=roe".into(), format!("numerics.cells={}", 4 * cells)];
    }
    set.push(format!("run.end_time={}", 15.0 * transit));
    let other = Recording::of(&read(case.clone()).unwrap().with(&set).unwrap()).unwrap();
    match (&other.summary.failure, miss(&other) / miss(&run)) {
        (Some(failure), _) if !failure.numerical => Ok("warned, then stopped by the flow".into()),
        (None, ..0.5) => Ok("warned, and mended".into()),
        (failure, ratio) => fail(format!("{set:?} leaves {ratio} of the miss, {failure:?}")),
    }
}

/// Two stay on a thicker steady state. The others have the central scheme's waves, the staggered one's jump, and
/// too few cells.
#[test]
fn a_line_that_ends_far_from_its_steady_flow_says_why() {
    let (rivals, mended) =
        ("far from steady, with the warning several-steady-states", "warned, and mended");
    let outcomes: Vec<String> = regressions("far-from-steady")
        .into_par_iter()
        .map(|trial| outcome(trial).unwrap())
        .collect();
    assert_eq!(outcomes, [rivals, rivals, mended, mended, mended, mended]);
}

#[test]
fn a_random_line_stops_with_a_remedy_or_takes_in_its_tables_and_ends_steady() {
    let seeds = seeds(40);
    let (mut counts, mut faults) = (BTreeMap::<String, usize>::new(), Vec::new());
    for (seed, outcome) in seeds
        .par_iter()
        .with_max_len(1)
        .map(|seed| (seed, outcome(random_trial(*seed))))
        .collect::<Vec<_>>()
    {
        match outcome {
            Ok(outcome) => *counts.entry(outcome).or_default() += 1,
            Err(fault) => faults.push(format!("seed {seed}: {fault}")),
        }
    }
    println!("{counts:#?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(counts["completed"] * 2 > seeds.len(), "{counts:?}");
}
