//! A general closure from its table, against the closure itself.

use std::sync::Arc;

use rayon::prelude::*;
use rollwave_pipe::Source;
use rollwave_pipe::friction::{Biberg, Friction, FrictionFactors, WallLaw, WaveLaw};

use super::starts::Start;
use super::{difference, seeds};
use crate::donor_cell::DonorCell;
use crate::donor_cell::pipe::Pipe;
use crate::donor_cell::row::Stencil;
use crate::donor_cell::stresses::{Flow, Request, Stresses};
use crate::problem::Problem;
use crate::simulation::Simulation;

/// Biberg's; one with a kink at the end of laminar flow; and one with waves.
fn closure(seed: u64) -> Arc<dyn Friction> {
    let waves = Some(WaveLaw::AndreussiPersen { gravity: 9.81 });
    match seed % 3 {
        0 => Arc::new(Biberg),
        1 => Arc::new(FrictionFactors::smooth(WallLaw::TaitelDukler)),
        _ => Arc::new(FrictionFactors { waves, ..FrictionFactors::smooth(WallLaw::Churchill) }),
    }
}

fn general(mut problem: Problem, seed: u64) -> Problem {
    problem.model.source = Source::Friction(closure(seed));
    Problem { factors: None, calls_closure: false, ..problem }
}

#[test]
fn the_table_is_within_a_ten_thousandth_of_the_closure_in_any_flow() {
    let errors = |seed: u64| {
        let pipe = Pipe::new(general(Start::random(seed).problem(Vec::new()), seed));
        let (mut stresses, mut rng) =
            (Stresses::new(&pipe, closure(seed)), fastrand::Rng::with_seed(seed));
        stresses.table.as_mut().unwrap().is_eager = true;
        let mut errors = Vec::new();
        for _ in 0..30 {
            // Eight flows that lie near each other, so that one patch is tried in several places.
            let mut near = |least: f64, most: f64| {
                let middle = least + (most - least) * rng.f64();
                std::array::from_fn(|_| middle + 0.1 * (rng.f64() - 0.5) * f64::from(most > least))
            };
            let (odds, logs, ways): ([f64; 8], _, [[f64; 8]; 2]) = (
                near(-10.0, 10.0),
                [near(-7.0, 2.0), near(-5.0, 3.5)],
                [near(-0.4, 1.0), near(-0.4, 1.0)],
            );
            let [liquid, gas] = pipe.compressibility.map(|own| f64::from(own > 0.0));
            let flows = Flow {
                holdup: odds.map(|odds| 1.0 / (1.0 + odds.exp())),
                velocities: [0, 1].map(|k| {
                    std::array::from_fn(|lane| logs[k][lane].exp().copysign(ways[k][lane]))
                }),
                densities: [
                    near(-1.0, 1.0).map(|x| pipe.densities[0] * (0.01 * liquid * x).exp()),
                    near(-1.0, 2.0).map(|x| pipe.densities[1] * (gas * x).exp()),
                ],
                cosine: if pipe.problem.elevation.is_some() {
                    near(0.1, 0.9)
                } else {
                    [pipe.faces.cosine.at(0); 8]
                },
                size: near(-0.5, 0.5).map(|x| (x * f64::from(pipe.tapers())).exp()),
            };
            let [tabulated, exact] = [0, u8::MAX].map(|exact| {
                stresses.find(&flows, Request { wanted: u8::MAX, exact, face: Some(0) })
            });
            errors.extend((0..8).map(|lane| {
                let [liquid, gas] =
                    [0, 1].map(|k| exact[0][k][lane].abs() + exact[0][2][lane].abs());
                let error = |k: usize| {
                    (tabulated[0][k][lane] - exact[0][k][lane]).abs()
                        / [liquid, gas, liquid.min(gas)][k]
                };
                let slope = |way: usize| {
                    ((tabulated[way + 1][way][lane] - exact[way + 1][way][lane])
                        * flows.velocities[way][lane])
                        .abs()
                        / [liquid, gas][way]
                };
                [(0..3).map(error).fold(0.0, f64::max), slope(0).max(slope(1))]
            }));
        }
        errors
            .iter()
            .filter(|error: &&[f64; 2]| error[0] > 7e-5)
            .for_each(|error| println!("seed {seed}: {:e}", error[0]));
        errors
    };
    let errors: Vec<[f64; 2]> = seeds(60).into_par_iter().flat_map(errors).collect();
    let [values, slopes] = [0, 1].map(|k| {
        let mut own = Vec::from_iter(errors.iter().map(|pair| pair[k]));
        own.sort_by(f64::total_cmp);
        [0.5, 0.99, 0.999, 1.0].map(|rank| own[((own.len() - 1) as f64 * rank) as usize])
    });
    println!("stresses {values:?}, slopes {slopes:?}");
    assert!(values[0] > 1e-9 && values[3] < 1e-4 && slopes[1] < 0.01);
}

#[test]
fn a_run_that_learns_its_closure_resumes_to_the_same_bits() {
    let patches = |seed: u64| {
        let start = Start::random(seed);
        let plain = start.begin(Vec::new());
        let cells = plain.cells();
        let flow = |x: f64| {
            cells[((x / start.length() * cells.len() as f64) as usize).min(cells.len() - 1)]
        };
        let [mut run, mut resumed] =
            [(); 2].map(|()| DonorCell::new(general(plain.problem().clone(), seed), &flow, &flow));
        // On either side of the first fit.
        (0..20 + 15_000 * (seed as usize % 4) / (3 * cells.len()))
            .try_for_each(|_| run.step())
            .ok()?;
        resumed.restore(&run.checkpoint()).unwrap();
        (0..10_000 / cells.len()).try_for_each(|_| run.step().and(resumed.step())).ok()?;
        assert_eq!(difference(&run, &resumed), 0.0, "seed {seed}");
        Some(run.statistics().patches)
    };
    assert!(seeds(24).into_par_iter().filter_map(patches).sum::<usize>() > 100);
}
