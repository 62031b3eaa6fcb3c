//! The blocked walk against the plain one, carried fields, and what goes wrong without each safeguard.

mod starts;

use rayon::prelude::*;
use rollwave_pipe::Polyline;

use super::DonorCell;
use super::plain::Plain;
use super::row::Stencil;
use super::safeguards::{Safeguard, WITHOUT};
use crate::components::Carried;
use crate::problem::Boundaries;
use crate::simulation::Simulation;
use starts::Start;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("PROPTEST_CASES").map_or(usual, |count| count.parse().unwrap())
}

/// The greatest difference in a mass, or in the mass that a velocity would move in the step.
fn difference(a: &DonorCell, b: &DonorCell) -> f64 {
    let (states, courant) = ([a, b].map(|own| &own.equations().state), a.equations().courant);
    let of_cell = |(phase, cell): (usize, isize)| {
        let [left, right] = states.map(|own| own.masses[phase].at(cell));
        let [from, to] = states.map(|own| own.velocities[phase].at(cell));
        (left - right).abs().max((from - to).abs() * states[0].masses[phase].mean(cell) * courant)
    };
    let cells = (0..2).flat_map(|phase| (0..a.pipe().cells).map(move |cell| (phase, cell)));
    cells.map(of_cell).fold(0.0, f64::max)
}

#[test]
fn the_blocked_walk_takes_the_step_of_the_plain_one() {
    let worst = |seed: u64| {
        let start = Start::new(seed);
        let (mut fast, mut plain) = (start.begin(), start.begin());
        // Newton's method stops at 1e-7, and the blocked walk may get there by correcting parts of the pipe alone.
        let tolerance = if fast.pipe().is_compressible() { 1e-6 } else { 1e-10 };
        for step in 0..40 {
            plain.restore(&fast.checkpoint()).unwrap();
            plain.prepare(Plain, plain.time());
            match (fast.step(), plain.advance(Plain)) {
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
        let (mut start, phase) = (Start::new(seed), seed as usize % 2);
        let initial = Polyline::new(vec![[0.0, 1.0], [start.problem.length, 2.0]]);
        let inflow = Polyline::new(vec![[0.0, 1.5]]);
        start.problem.carried.push(Carried { name: "dye", phase, initial, inflow });
        let total = |own: &DonorCell| {
            let held = |cell| own.equations().held(&own.equations().state, phase, cell);
            (0..).zip(own.carried("dye").unwrap()).map(|(cell, dye)| held(cell) * dye).sum::<f64>()
        };
        let (mut own, mut resumed) = (start.begin(), start.begin());
        let before = total(&own);
        (0..50).for_each(|_| own.step().unwrap());
        resumed.restore(&own.checkpoint()).unwrap();
        let dye = resumed.carried("dye").unwrap();
        assert_eq!(Some(&dye), own.carried("dye").as_ref());
        assert!(dye.iter().all(|own| (1.0 - 1e-12..2.0 + 1e-12).contains(own)), "{seed}: {dye:?}");
        if !matches!(start.problem.boundaries, Boundaries::Open(_)) {
            assert!((total(&own) - before).abs() <= 1e-12 * before, "{seed}");
        }
    }
}

/// What a run has cost and done, or why it is void.
#[derive(Clone, Copy, Debug)]
struct Outcome {
    work: u64,
    /// Of any liquid that is more than a film, m/s.
    fastest: f64,
    /// Of either phase, however little there is of it.
    wildest: f64,
}

fn outcome(start: &Start, budget: u64) -> Result<Outcome, &'static str> {
    let (mut own, mut fastest, mut wildest) = (start.begin(), 0f64, 0f64);
    let (before, cells) = (own.inventory(), own.pipe().cells);
    let work = |own: &DonorCell| own.sweeps + own.solvers.iterations;
    while own.time() < start.end {
        own.step().map_err(|_| "stops")?;
        let state = &own.equations().state;
        for cell in 0..cells {
            let masses = [0, 1].map(|phase| state.masses[phase].at(cell));
            wildest =
                state.velocities.iter().fold(wildest, |most, row| most.max(row.at(cell).abs()));
            if !masses.iter().all(|mass| *mass >= 0.0) {
                return Err("has a negative mass");
            } else if masses[0].min(state.masses[0].at(cell - 1)) > 1e-3 {
                fastest = fastest.max(state.velocities[0].at(cell).abs());
            }
        }
        if work(&own) > budget {
            return Err("crawls");
        }
    }
    let lost = own.inventory().iter().zip(before).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    (lost < 1e-10 * start.problem.length)
        .then_some(Outcome { work: work(&own), fastest, wildest })
        .ok_or("loses mass")
}

/// What goes wrong in a run without `safeguard`, if it is `sound` with it.
fn harm(start: &Start, sound: Outcome, safeguard: Safeguard) -> Option<&'static str> {
    WITHOUT.set(Some(safeguard));
    let bare = outcome(start, 2 * sound.work + 30);
    WITHOUT.set(None);
    match bare {
        Ok(bare) if bare.fastest > 3.0 * sound.fastest + 1.0 => Some("runs away"),
        Ok(bare) => (bare.wildest > 10.0 * sound.wildest + 10.0).then_some("has a wild velocity"),
        Err(fault) => Some(fault),
    }
}

const BUDGET: u64 = 3000;

/// Starts that are sound, but not without one safeguard. Round-off decides some, so each has three.
const WITNESSES: &[(Safeguard, [u64; 3])] = &[
    (Safeguard::Trace, [23, 62, 64]),
    (Safeguard::AbsentPhase, [1988, 2332, 5653]),
    (Safeguard::Vacuum, [119, 141, 227]),
    (Safeguard::GasPocket, [9, 16, 23]),
    (Safeguard::PocketSupply, [9, 299, 425]),
    (Safeguard::Front, [427, 1138, 1328]),
    (Safeguard::FadingGas, [165, 202, 255]),
    (Safeguard::DrainMargin, [54, 64, 88]),
    (Safeguard::StrainLimit, [597, 847, 1222]),
    (Safeguard::UnlimitedMass, [22, 25, 32]),
    (Safeguard::UnlimitedVelocity, [2106, 3169, 4194]),
    (Safeguard::LiquidSettling, [103, 201, 222]),
    (Safeguard::BlockedFace, [88, 3603, 5188]),
    (Safeguard::WildIterate, [3073, 3872, 4971]),
    (Safeguard::Anchor, [5, 22, 23]),
    (Safeguard::Retake, [54, 71, 124]),
    (Safeguard::LeastSpeed, [47, 183, 198]),
    (Safeguard::InletGas, [14, 22, 31]),
    (Safeguard::TailWater, [133, 160, 334]),
];

#[test]
fn witnesses_come_to_harm_without_their_safeguard() {
    for (safeguard, seeds) in WITNESSES {
        let harms = seeds.map(|seed| {
            let start = Start::new(seed);
            harm(&start, outcome(&start, BUDGET).ok()?, *safeguard)
        });
        assert!(harms.iter().any(Option::is_some), "{safeguard}");
    }
}

/// Prints seeds for the safeguards that have no witness.
#[test]
#[ignore = "a search"]
fn find_witnesses() {
    let sound: Vec<(u64, Outcome)> = seeds(300)
        .into_par_iter()
        .filter_map(|seed| Some((seed, outcome(&Start::new(seed), BUDGET).ok()?)))
        .collect();
    println!("{} sound", sound.len());
    let is_open = |safeguard: &&Safeguard| WITNESSES.iter().all(|(own, ..)| own != *safeguard);
    for safeguard in Safeguard::ALL.iter().filter(is_open) {
        let of_seed = |(seed, sound): &(u64, Outcome)| {
            Some((*seed, harm(&Start::new(*seed), *sound, *safeguard)?))
        };
        let found: Vec<_> = sound.par_iter().filter_map(of_seed).take_any(4).collect();
        println!("{safeguard} {found:?}");
    }
}
