//! The blocked walk against the plain one, and carried fields.

mod closures;
mod starts;
mod witnesses;

use rayon::prelude::*;
use rollwave_pipe::Polyline;

use super::DonorCell;
use super::plain::Plain;
use super::row::Stencil;
use crate::components::Carried;
use crate::simulation::Simulation;
use starts::Start;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("PROPTEST_CASES").map_or(usual, |count| count.parse().unwrap())
}

/// The greatest difference in a mass, or in the mass that a velocity would move in the step.
fn difference(a: &DonorCell, b: &DonorCell) -> f64 {
    let (states, dt_over_dx) = ([a, b].map(|run| &run.equations().state), a.equations().dt_over_dx);
    let of_cell = |(phase, cell): (usize, isize)| {
        let [left, right] = states.map(|state| state.masses[phase].at(cell));
        let [from, to] = states.map(|state| state.velocities[phase].at(cell));
        (left - right)
            .abs()
            .max((from - to).abs() * states[0].masses[phase].mean(cell) * dt_over_dx)
    };
    let cells = (0..2).flat_map(|phase| (0..a.pipe().cells).map(move |cell| (phase, cell)));
    cells.map(of_cell).fold(0.0, f64::max)
}

#[test]
fn the_blocked_walk_takes_the_step_of_the_plain_one() {
    let worst = |seed: u64| {
        let start = Start::random(seed);
        let [mut fast, mut plain] = [(); 2].map(|()| start.begin(Vec::new()));
        // Newton's method stops at 1e-7, and the blocked walk may get there by correcting parts of the pipe alone.
        let tolerance = if fast.pipe().has_pressure { 1e-6 } else { 1e-10 };
        for step in 0..40 {
            plain.restore(&fast.checkpoint()).unwrap();
            plain.prepare(Plain, plain.time());
            match (fast.step(), plain.advance(Plain, &|_, _| ())) {
                (Ok(()), Ok(())) => {}
                (Err(_), Err(_)) => return None,
                (fast, plain) => return Some(format!("seed {seed}: {fast:?}, and {plain:?}")),
            }
            let miss = difference(&fast, &plain);
            if miss > tolerance || (fast.time() / plain.time() - 1.0).abs() > 1e-12 {
                return Some(format!(
                    "seed {seed}, step {step}: {miss:e} at {} and {} s",
                    fast.time(),
                    plain.time()
                ));
            }
        }
        None
    };
    let faults: Vec<String> = seeds(1000).into_par_iter().filter_map(worst).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_carried_field_keeps_its_total_and_its_range_and_survives_a_checkpoint() {
    for seed in seeds(30) {
        let (start, phase) = (Start::random(seed), seed as usize % 2);
        let initial = Polyline::new(vec![[0.0, 1.0], [start.length(), 2.0]]);
        let inflow = Polyline::new(vec![[0.0, 1.5]]);
        let dye = Carried { name: "dye", phase, initial, inflow };
        let total = |run: &DonorCell| {
            let cell_mass = |cell| run.equations().cell_mass(&run.equations().state, phase, cell);
            (0..)
                .zip(run.carried("dye").unwrap())
                .map(|(cell, dye)| cell_mass(cell) * dye)
                .sum::<f64>()
        };
        let [mut run, mut resumed] = [(); 2].map(|()| start.begin(vec![dye.clone()]));
        let before = total(&run);
        (0..50).for_each(|_| run.step().unwrap());
        resumed.restore(&run.checkpoint()).unwrap();
        let dye = resumed.carried("dye").unwrap();
        assert_eq!(Some(&dye), run.carried("dye").as_ref());
        assert!(
            dye.iter().all(|value| (1.0 - 1e-12..2.0 + 1e-12).contains(value)),
            "{seed}: {dye:?}"
        );
        if start.outlet.is_none() {
            assert!((total(&run) - before).abs() <= 1e-12 * before, "{seed}");
        }
    }
}
