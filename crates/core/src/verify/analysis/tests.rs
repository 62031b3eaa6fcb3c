//! The analysis of our own solver, as a black box, against the closed forms of the theory.

use std::collections::HashMap;

use ndarray::Array2;
use rayon::prelude::*;
use rollwave_names::{Integrator, Scheme};
use rollwave_solver::{Checkpoint, Local, Problem, Simulation, Step};

use super::*;

/// Where each unknown is in a checkpoint: its part, and its first index there.
fn layout(problem: &Problem) -> Vec<(usize, usize)> {
    let components = if problem.model.is_compressible() { 4 } else { 2 };
    let level = |part: usize| (0..components).map(move |k| (part, 2 + k * problem.cells));
    match (problem.scheme, problem.time) {
        (Scheme::DonorCell, _) => (1..=7).map(|part| (part, 0)).collect(),
        (_, Integrator::Bdf2) => level(1).chain(level(2)).collect(),
        _ => level(1).collect(),
    }
}

/// The solver's step, by way of its checkpoints, and its uniform state.
fn own_step(case: &Case) -> (impl FnMut(&mut Array2<f64>, f64, f64), Vec<f64>) {
    let problem = Setup::new(case).unwrap().problem().unwrap();
    let begin = move |cells: usize, width: f64, step: f64| {
        let uniform = Local::from(problem.reference);
        let problem = Problem {
            cells,
            length: width * cells as f64,
            step: Step::Fixed(step),
            ..problem.clone()
        };
        let mut simulation = rollwave_solver::start(problem, |_| uniform);
        simulation.set_history(&|_| uniform);
        (simulation.checkpoint(), simulation)
    };
    let (start, simulation) = begin(8, 1.0, 1e-3);
    let state = layout(simulation.problem())
        .into_iter()
        .map(|(part, first)| start.0[part][first])
        .collect();
    let mut known: HashMap<_, (Checkpoint, Box<dyn Simulation>)> = HashMap::new();
    let step = move |q: &mut Array2<f64>, width: f64, step: f64| {
        let cells = q.ncols();
        let (start, simulation) = known
            .entry((cells, width.to_bits(), step.to_bits()))
            .or_insert_with(|| begin(cells, width, step));
        let (places, mut checkpoint) = (layout(simulation.problem()), start.clone());
        let is_on_faces = simulation.problem().scheme == Scheme::DonorCell;
        for ((part, first), row) in places.iter().zip(q.outer_iter()) {
            (0..cells + usize::from(is_on_faces))
                .for_each(|at| checkpoint.0[*part][first + at] = row[at % cells]);
        }
        simulation.restore(&checkpoint).unwrap();
        if simulation.step().is_err() {
            return q.fill(f64::NAN);
        }
        let after = simulation.checkpoint();
        q.indexed_iter_mut()
            .for_each(|((k, at), value)| *value = after.0[places[k].0][places[k].1 + at]);
    };
    (step, state)
}

const CASE: &str = r#"{
    "pipe": {"diameter": 0.1, "length": 3, "inclination": "0.5 deg"},
    "liquid": {"density": 998, "viscosity": 0.001}, "gas": {"density": 50, "viscosity": 1.6e-5},
    "friction": {"model": "churchill"}, "flow": {"level": 0.03, "mixture_velocity": 2},
    "numerics": {"cells": 24}
}"#;

#[test]
fn every_scheme_of_the_solver_has_its_closed_form() {
    let schemes =
        Scheme::ALL.iter().filter(|scheme| ![Scheme::Custom, Scheme::DonorCell].contains(scheme));
    let mut methods: Vec<String> = schemes.map(|scheme| format!("scheme={scheme}")).collect();
    methods.extend(
        ["rk4", "ssp-rk3", "crank-nicolson", "implicit", "bdf2"].map(|time| format!("time={time}")),
    );
    methods.extend(
        ["muscl limiter=none", "quick", "weno5"].map(|order| format!("reconstruction={order}")),
    );
    methods.extend(
        ["central", "second-order-upwind", "quick"].map(|kind| format!("convection={kind}")),
    );
    methods.extend(
        ["first-order", "muscl limiter=none"]
            .map(|order| format!("scheme=donor-cell reconstruction={order}")),
    );
    let mut all: Vec<Vec<String>> = methods
        .iter()
        .map(|method| method.split(' ').map(|key| format!("numerics.{key}")).collect())
        .collect();
    for more in [
        "numerics.time=ssp-rk3",
        "numerics.time=crank-nicolson",
        "numerics.scheme=donor-cell numerics.limiter=none",
    ] {
        all.push(more.split(' ').chain(["gas.sound_speed=100"]).map(String::from).collect());
    }
    let check = |changes: &Vec<String>| {
        let case = Case::from_json(CASE).unwrap().with(changes).unwrap();
        let (step, state) = own_step(&case);
        let found = Analysis::of(&case, step, &state).map_err(|error| error.to_string())?;
        let spectrum = found.spectrum(&case, &[]).unwrap();
        let [_, theory, own] = &spectrum.curves[..] else { return Err(found.reason) };
        let factors = |curve: &SpectrumCurve, at: usize| -> Vec<Complex64> {
            let k = spectrum.values[at] / 0.125;
            let rate =
                |wave: &WaveCurve| Complex64::new(wave.growth_rate[at], -k * wave.celerity[at]);
            curve.waves.iter().map(|wave| (rate(wave) * found.time_step).exp()).collect()
        };
        let miss = |at: usize| {
            let own = factors(own, at);
            let nearest = |g: Complex64| {
                own.iter().map(|other| (other - g).norm()).fold(f64::INFINITY, f64::min)
            };
            factors(theory, at).into_iter().map(nearest).fold(0.0, f64::max)
        };
        let worst = (0..spectrum.values.len()).map(miss).fold(0.0, f64::max);
        let (wave, exact) =
            (found.discrete.unwrap().fast, Prediction::of(&case).unwrap().discrete.unwrap().fast);
        let at_case =
            (wave.growth_rate - exact.growth_rate).abs() + (wave.celerity - exact.celerity).abs();
        let is_right = worst < 1e-6 && at_case < 1e-6 && found.verdict == Verdict::Agrees;
        is_right.then_some(()).ok_or(format!("{worst:e}, {at_case:e}, {}", found.reason))
    };
    let faults: Vec<String> = all
        .par_iter()
        .filter_map(|changes| Some(format!("{changes:?}: {}", check(changes).err()?)))
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_limiter_is_seen_to_be_nonlinear() {
    for limiter in ["minmod", "van-leer", "mc", "superbee"] {
        let changes = ["numerics.reconstruction=muscl", &format!("numerics.limiter={limiter}")];
        let case = Case::from_json(CASE).unwrap().with(&changes).unwrap();
        let (step, state) = own_step(&case);
        let found = Analysis::of(&case, step, &state).unwrap();
        assert!(
            found.verdict == Verdict::NotCompared && found.discrete.is_none(),
            "{}",
            found.reason
        );
        assert!(found.reason.contains("limiter"));
    }
}
