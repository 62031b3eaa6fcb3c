//! For each safeguard, a run that keeps one measure within a bound with it, and does not without it.

use rayon::prelude::*;
use rollwave_names::named;
use serde::Deserialize;

use super::starts::Start;
use crate::donor_cell::DonorCell;
use crate::donor_cell::row::{Stencil, both};
use crate::donor_cell::safeguards::{Safeguard, WITHOUT};
use crate::simulation::Simulation;

named! {
    /// What can go wrong in a run. Each is the greatest over time, unless it says otherwise.
    enum Measure {
        /// Attempted steps and Newton iterations.
        Work = "work",
        /// Steps that were taken again.
        Retakes = "retakes",
        /// Of liquid that is more than a film, m/s.
        LiquidSpeed = "liquid-speed",
        /// Of either phase, however little there is of it, m/s.
        AnySpeed = "any-speed",
        /// The gain in kinetic and potential energy, over the first kinetic energy plus that of a full pipe at 1 m/s.
        EnergyGain = "energy-gain",
        /// At the end, the odd-even oscillation of the holdup: the sum of `min(|δα_left|, |δα_right|)` over its
        /// extrema.
        Zigzag = "zigzag",
        /// At the end, the size of the pressure drop less the weight of the contents, Pa.
        Head = "head",
    }
}

#[derive(Deserialize)]
struct Witness {
    safeguard: Safeguard,
    measure: Measure,
    bound: f64,
    /// s.
    duration: f64,
    start: Start,
    /// Where round-off decides the harm, the run is repeated on so many slightly longer pipes.
    #[serde(default)]
    repeats: u32,
}

/// The kinetic and the potential energy, and the weight along the pipe, each per unit of area.
fn energies_and_weight(run: &DonorCell) -> [f64; 3] {
    let (equations, pipe) = (run.equations(), run.pipe());
    let (gravity, mut floor, mut sums) = (pipe.model().gravity, 0.0, [0.0; 3]);
    for cell in 0..pipe.cells {
        floor += pipe.rise.at(cell);
        let depth = pipe.model().section.depth(both(&equations.fractions, cell));
        for phase in 0..2 {
            let mass = equations.cell_mass(&equations.state, phase, cell) * pipe.densities[phase];
            let [left, right] = equations.state.velocities[phase].sides(cell + 1);
            // The centroid is exact in a channel.
            let height = floor + pipe.height.at(cell) * (depth + phase as f64) / 2.0;
            sums[0] += mass * pipe.width * (left * left + right * right) / 4.0;
            sums[1] += mass * pipe.width * gravity * height;
            sums[2] += mass * gravity * pipe.rise.mean(cell + 1);
        }
    }
    sums
}

/// Every [`Measure`], in order. A run that stops, gets a negative mass or passes its `budget` of work has none.
fn measures(start: &Start, duration: f64, budget: u64) -> Option<[f64; 7]> {
    let (mut run, mut greatest) = (start.begin(Vec::new()), [0.0; 7]);
    let ([kinetic, potential, _], cells) = (energies_and_weight(&run), run.pipe().cells);
    let mut raise = |measure: Measure, value: f64| {
        greatest[measure as usize] = value.max(greatest[measure as usize]);
    };
    while run.time() < duration {
        run.step().ok()?;
        let (state, work) = (&run.equations().state, run.sweeps + run.solvers.iterations);
        for cell in 0..cells {
            let (masses, speeds) = (both(&state.masses, cell), both(&state.velocities, cell));
            (masses[0] >= 0.0 && masses[1] >= 0.0 && work <= budget).then_some(())?;
            raise(Measure::AnySpeed, speeds[0].abs().max(speeds[1].abs()));
            if masses[0].min(state.masses[0].at(cell - 1)) > 1e-3 {
                raise(Measure::LiquidSpeed, speeds[0].abs());
            }
        }
        let [moving, lifted, _] = energies_and_weight(&run);
        let gain = moving + lifted - kinetic - potential;
        raise(Measure::EnergyGain, gain / (kinetic + 500.0 * start.length()));
        raise(Measure::Work, work as f64);
    }
    let holdups = &run.equations().fractions[0];
    let jumps = (1..cells - 1).map(|cell| [holdups.jump(cell), holdups.jump(cell + 1)]);
    let peaks = jumps.filter(|[left, right]| left * right < 0.0);
    raise(Measure::Zigzag, peaks.map(|[left, right]| left.abs().min(right.abs())).sum());
    raise(Measure::Retakes, run.retaken as f64);
    raise(Measure::Head, (run.pressure_drop() - energies_and_weight(&run)[2]).abs());
    Some(greatest)
}

impl Witness {
    /// Whether the safeguard is missed on cells `stretch` times as long. That run may take ten times the work.
    fn is_missed(&self, stretch: f64) -> bool {
        let (start, measure) = (self.start.stretched(stretch), self.measure as usize);
        let with = measures(&start, self.duration, 20_000);
        let with = with.unwrap_or_else(|| panic!("the run for {} fails", self.safeguard));
        assert!(with[measure] <= self.bound, "{}: {}", self.safeguard, with[measure]);
        WITHOUT.set(Some(self.safeguard));
        let without =
            measures(&start, self.duration, 10 * with[Measure::Work as usize] as u64 + 100);
        WITHOUT.set(None);
        without.is_none_or(|without| without[measure] > self.bound)
    }
}

#[test]
fn every_safeguard_keeps_a_run_from_harm() {
    let text =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/witnesses.jsonl"))
            .unwrap();
    let witnesses: Vec<Witness> =
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(witnesses.iter().map(|witness| &witness.safeguard).eq(Safeguard::ALL));
    witnesses.par_iter().for_each(|witness| {
        let mut stretches = (0..=witness.repeats).map(|repeat| 1.0 + 1e-3 * f64::from(repeat));
        assert!(stretches.any(|stretch| witness.is_missed(stretch)), "{}", witness.safeguard);
    });
}
