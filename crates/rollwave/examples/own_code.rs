//! A solver of Saint-Venant's equations that shares nothing with rollwave, judged by its step and by its output.

use rollwave::ndarray::{Array2, Axis, stack};
use rollwave::verify::{Snapshots, Start, Verification};
use rollwave::{Case, Verdict};

const CASE: &str = r#"{
    "pipe": {"shape": "channel", "height": 1, "length": 2, "inclination": "-0.05 rad"},
    "liquid": {"density": 1000, "viscosity": 0.001}, "gas": {"density": 1e-6, "viscosity": 1e-9},
    "friction": {"model": "constant", "factor": 0.007, "interface_factor": 0}, "flow": {"level": 0.01, "gas_superficial_velocity": 0},
    "numerics": {"scheme": "rusanov", "cells": 200, "time_step": 0.005}
}"#;

/// Rusanov's flux on depth and discharge.
fn step(q: &mut Array2<f64>, dx: f64, dt: f64) {
    let (old, cells, (sine, cosine)) = (q.clone(), q.ncols(), 0.05f64.sin_cos());
    let side = |cell: usize| {
        let (h, u) = (old[(0, cell % cells)], old[(1, cell % cells)] / old[(0, cell % cells)]);
        (
            [h, h * u],
            [h * u, h * u * u + 9.81 * cosine * h * h / 2.0],
            u.abs() + (9.81 * cosine * h).sqrt(),
        )
    };
    let flux = |face: usize, k: usize| {
        let (left, right) = (side(face + cells - 1), side(face));
        (left.1[k] + right.1[k] - left.2.max(right.2) * (right.0[k] - left.0[k])) / 2.0
    };
    for ((k, cell), value) in q.indexed_iter_mut() {
        let (h, u) = (old[(0, cell)], old[(1, cell)] / old[(0, cell)]);
        let source = [0.0, 9.81 * sine * h - 0.007 * u * u.abs() / 2.0][k];
        *value += dt * (source - (flux(cell + 1, k) - flux(cell, k)) / dx);
    }
}

fn main() -> Result<(), rollwave::Error> {
    let case = Case::from_json(CASE)?;
    let start = Start::of(&case)?;
    let column = |name| rollwave::ndarray::aview1(start.fields.get(name).expect("a start has it"));
    let (steady, discharge) =
        (&start.prediction.steady, &column("level") * &column("liquid_velocity"));
    let analysis =
        rollwave::analyse(&case, step, &[steady.level, steady.liquid_superficial_velocity])?;
    println!("{}: {}", analysis.verdict, analysis.reason);

    let mut q = stack![Axis(0), column("level"), discharge];
    let (mut times, mut holdup) = (Vec::new(), Array2::zeros((20, q.ncols())));
    for (snapshot, mut row) in (0..).zip(holdup.outer_iter_mut()) {
        times.push(0.05 * f64::from(snapshot));
        row.assign(&q.row(0));
        (0..10).for_each(|_| step(&mut q, 0.01, 0.005));
    }
    let data = Snapshots::new("mine", &times, &column("x").to_vec(), holdup.view())?;
    let verification = Verification::of(&case, &[data])?;
    println!("{}: {}", verification.verdict, verification.reason);
    assert_eq!([analysis.verdict, verification.verdict], [Verdict::Agrees; 2]);
    Ok(())
}
