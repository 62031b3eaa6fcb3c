//! The same line asked twice: a seeded ordinary one, and the same on twice the cells, which halves the step.
//! `PROPTEST_CASES` sets how many, and `ROLLWAVE_SEED` picks one.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rollwave::{Case, Recording, Status};
use serde_json::{Value, json};

use crate::support::*;

/// The warnings that say that the answer may depend on the grid or the step.
const DOUBTS: [&str; 7] = [
    "unresolved-grid",
    "unresolved-inlet",
    "unresolved-outlet",
    "unresolved-sound",
    "grid-dependent",
    "unsteady-start",
    "several-steady-states",
];

struct Dice(fastrand::Rng);

impl Dice {
    /// Evenly in the logarithm.
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.0.f64())
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.0.u8(..count) == 0
    }

    /// Legs of random length, whose slopes are `trend` and up to `steepest` either way from it.
    fn survey(&mut self, length: f64, legs: usize, [trend, steepest]: [f64; 2]) -> Vec<[f64; 2]> {
        let shares: Vec<f64> = (0..legs).map(|_| self.between(1.0, 3.0)).collect();
        let (total, mut at) = (shares.iter().sum::<f64>(), [0.0; 2]);
        let leg = |share: &f64| {
            let run = length * share / total;
            at = [at[0] + run, at[1] + run * (trend + steepest * (2.0 * self.0.f64() - 1.0))];
            at
        };
        [[0.0; 2]].into_iter().chain(shares.iter().map(leg)).collect()
    }

    /// A ramp from `value` to between `factors` of it, or a pulse, which starts early in a run of `duration`.
    fn event(&mut self, value: f64, [least, most]: [f64; 2], duration: f64) -> Value {
        let (start, span) =
            (duration * self.between(0.02, 0.2), duration * self.between(1e-3, 0.1));
        let mut rows = vec![[start, value], [start + span, value * self.between(least, most)]];
        rows.extend(self.one_in(2).then_some([start + 2.0 * span, value]));
        json!(rows)
    }

    /// Gas with condensate or oil, over hills, perhaps with a narrower spool or a riser.
    fn pipeline(&mut self) -> Value {
        let (diameter, length, pressure) =
            (self.between(0.1, 0.6), self.between(1e3, 2e4), self.between(1e6, 1e7));
        let legs = if self.one_in(6) { self.0.usize(20..80) } else { self.0.usize(1..8) };
        let steepest = self.between(2e-3, 0.04);
        let mut elevation = self.survey(length, legs, [0.0, steepest]);
        if self.one_in(8) {
            let ([x, z], height) = (elevation[legs], self.between(20.0, 150.0));
            elevation.push([x + 1.1 * height, z + height]);
        }
        let (end, spool) = (elevation[elevation.len() - 1][0], length * self.between(0.1, 0.8));
        let (narrow, run) = (diameter * self.between(0.6, 0.95), length * self.between(2e-3, 0.1));
        let bore = match self.one_in(8) {
            true => json!([
                [0.0, diameter],
                [spool, diameter],
                [spool + 5.0, narrow],
                [spool + 5.0 + run, narrow],
                [spool + 10.0 + run, diameter],
                [end, diameter]
            ]),
            false => json!(diameter),
        };
        let (liquid, gas) = (self.between(0.01, 0.8), self.between(1.0, 6.0));
        let duration = 3.0 * length / gas;
        let mut ends = json!({"kind": "open", "outlet_pressure": pressure});
        match self.0.u8(..4) {
            0 => {
                ends["inlet"] =
                    json!({"gas_superficial_velocity": self.event(gas, [0.5, 1.6], duration)})
            }
            1 => {
                ends["inlet"] =
                    json!({"liquid_superficial_velocity": self.event(liquid, [0.4, 2.5], duration)})
            }
            2 => ends["outlet_pressure"] = self.event(pressure, [0.9, 1.03], duration),
            _ => {}
        }
        json!({
            "pipe": {"diameter": bore, "roughness": 4.5e-5, "elevation": elevation},
            "liquid": {"density": self.between(650.0, 950.0), "viscosity": self.between(4e-4, 5e-3)},
            "gas": {"pressure": pressure, "temperature": 300, "molar_mass": 0.019, "viscosity": 1.3e-5},
            "friction": {"model": "churchill"},
            "flow": {"liquid_superficial_velocity": liquid, "gas_superficial_velocity": gas},
            "boundaries": ends,
            "run": {"end_time": duration},
        })
    }

    /// Water under still air, with a storm or a tide.
    fn sewer(&mut self) -> Value {
        let (diameter, length, fall) =
            (self.between(0.4, 2.0), self.between(200.0, 2e3), self.between(1e-3, 6e-3));
        let (legs, flow) = (self.0.usize(1..6), self.between(0.02, 0.12) * diameter.sqrt());
        let (duration, level) = (3.0 * length, diameter * self.between(0.15, 0.4));
        let ends = match self.one_in(2) {
            true => {
                json!({"kind": "open", "inlet": {"liquid_superficial_velocity": self.event(flow, [0.5, 3.0], duration)}})
            }
            false => {
                json!({"kind": "open", "outlet_level": self.event(level, [0.5, 2.0], duration)})
            }
        };
        json!({
            "pipe": {"diameter": diameter, "elevation": self.survey(length, legs, [-fall, 0.7 * fall])},
            "liquid": {"density": 1000, "viscosity": 1e-3},
            "gas": {"density": 1.2, "viscosity": 1.8e-5},
            "friction": {"model": "manning", "n": 0.013},
            "flow": {"liquid_superficial_velocity": flow, "gas_superficial_velocity": 0},
            "boundaries": ends,
            "run": {"end_time": duration},
        })
    }

    /// A full water main whose feed changes, slowly or within a round trip of sound.
    fn main(&mut self) -> Value {
        let (diameter, length, speed) =
            (self.between(0.15, 0.8), self.between(300.0, 5e3), self.between(0.5, 1.5));
        let duration = length / 1100.0 * self.between(10.0, 60.0);
        json!({
            "pipe": {"diameter": diameter, "length": length, "roughness": 1e-4},
            "liquid": {"density": 1000, "viscosity": 1e-3, "sound_speed": 1100},
            "gas": {"pressure": 3e6, "temperature": 290, "molar_mass": 0.029, "viscosity": 1.8e-5},
            "friction": {"model": "churchill"},
            "flow": {"liquid_superficial_velocity": speed, "gas_superficial_velocity": 0},
            "initial": {"holdup": 1, "liquid_velocity": speed},
            "boundaries": {"kind": "open", "outlet_level": diameter, "inlet": {"liquid_superficial_velocity": self.event(speed, [0.1, 1.5], duration)}},
            "run": {"end_time": duration},
        })
    }

    fn line(&mut self) -> Value {
        let mut case = match self.0.u8(..8) {
            0 => self.main(),
            1 | 2 => self.sewer(),
            _ => self.pipeline(),
        };
        let cells = (!self.one_in(4)).then(|| self.between(50.0, 200.0) as usize);
        case["numerics"] = json!({"scheme": "donor-cell", "cells": cells});
        case
    }
}

/// The largest difference of the inventory and of the pressure drop: at the start, over the last tenth, at their least and
/// at their greatest. Each is over the quantity's greatest size, and a pressure over 2 cm of liquid at least.
fn difference(coarse: &Recording, fine: &Recording) -> f64 {
    let [coarse, fine] = [coarse, fine].map(|run| {
        let trends = run.trends.clone().unwrap();
        [trends.liquid_inventory, trends.pressure_drop.unwrap()].map(|series| {
            let [least, most] =
                [f64::min, f64::max].map(|pick| series.fold(series[0], |a, b| pick(a, *b)));
            let (time, from) = (&trends.time, 0.9 * run.case.end_time().unwrap());
            let late = (1..series.len()).map(|at| {
                [series[at - 1] + series[at], 2.0]
                    .map(|term| term * (time[at] - time[at - 1].max(from)).max(0.0))
            });
            let [sum, duration] =
                late.fold([0.0; 2], |sums, terms| [sums[0] + terms[0], sums[1] + terms[1]]);
            [series[0], sum / duration, least, most]
        })
    });
    let scaled = |k: usize| {
        distance(&coarse[k], &fine[k]) / distance(&fine[k], &[0.0; 4]).max([0.0, 200.0][k])
    };
    scaled(0).max(scaled(1))
}

pub(crate) fn ordinary_line(seed: u64) -> Value {
    Dice(fastrand::Rng::with_seed(seed)).line()
}

/// The difference between the two grids, and the doubts of the coarser.
fn pair(case: &Value) -> Result<(f64, Vec<String>), String> {
    let text = case.to_string();
    let run = |case: Result<Case, _>| match case.and_then(|case| rollwave::record(&case)) {
        Ok(run) if run.summary.status == Status::Completed => Ok(run),
        Ok(run) => Err(format!("{:?}: {text}", run.summary.failure)),
        Err(error) => Err(format!("{error}: {text}")),
    };
    let coarse = run(Case::from_json(&text))?;
    let cells = 2 * coarse.snapshots.x.len();
    let finer = [format!("numerics.cells={cells}"), "regularisation.slugs=averaged".into()];
    let resolves = coarse.case.to_json().contains("\"resolved\"");
    let fine =
        run(Case::from_json(&text)
            .and_then(|case| case.with(&finer[..if resolves { 1 } else { 2 }])))?;
    let kinds = coarse.summary.prediction.warnings.iter().map(|warning| warning.kind.clone());
    let doubts = kinds.filter(|kind| DOUBTS.contains(&&**kind)).collect();
    if std::env::var("ROLLWAVE_SEED").is_ok() {
        println!("{text}");
    }
    Ok((difference(&coarse, &fine), doubts))
}

#[test]
fn a_line_agrees_with_itself_on_twice_the_cells_or_has_warned() {
    check_pairs(&seeds(12), ordinary_line);
}

pub(crate) fn check_pairs(seeds: &[u64], line: fn(u64) -> Value) {
    let pairs: Vec<_> =
        seeds.par_iter().with_max_len(1).map(|seed| (seed, pair(&line(*seed)))).collect();
    let (mut counts, mut faults, mut needless) = (BTreeMap::<String, usize>::new(), Vec::new(), 0);
    for (seed, pair) in pairs {
        let Ok((difference, doubts)) =
            pair.map_err(|fault| faults.push(format!("seed {seed}: {fault}")))
        else {
            continue;
        };
        println!("seed {seed}: {difference:.4} {doubts:?}");
        let band = match difference {
            ..0.02 => "within 2 %",
            ..0.1 => "within 10 %",
            _ => "further apart",
        };
        let said = if doubts.is_empty() { "silent" } else { "warned" };
        *counts.entry(format!("{band}, {said}")).or_default() += 1;
        needless += usize::from(difference < 0.02 && !doubts.is_empty());
        if difference >= 0.1 && doubts.is_empty() {
            faults.push(format!("seed {seed}: the grids differ by {difference}, with no warning"));
        }
    }
    println!("{counts:#?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(needless <= seeds.len().div_ceil(10), "{counts:?}");
}
