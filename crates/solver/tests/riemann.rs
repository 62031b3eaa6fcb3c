//! Jumps, in inviscid shallow water: a channel of unit height and gravity under a weightless gas.

use rollwave_names::{Integrator, Limiter, Reconstruction, Scheme};
use rollwave_pipe::{Fluid, Model, Section, Source, State};
use rollwave_solver::{Boundaries, Field, Local, Problem, Step};

const CELLS: usize = 400;

/// The holdups after `steps` from `left` and `right`, which meet in the middle.
fn solve([left, right]: [f64; 2], rate: f64, steps: usize) -> Vec<f64> {
    let state = |holdup| State::from_rates(holdup, rate, 0.0);
    let model = Model {
        section: Section::Channel { height: 1.0 },
        regularisation: Default::default(),
        roughness: 0.0,
        inclination: 0.0,
        gravity: 1.0,
        liquid: Fluid::new(1.0, 1.0, None),
        gas: Fluid::new(1e-14, 1.0, None),
        source: Source::None,
    };
    let problem = Problem {
        carried: Vec::new(),
        features: Default::default(),
        model,
        reference: state(left),
        length: 2.0,
        elevation: None,
        boundaries: Boundaries::Periodic,
        cells: CELLS,
        scheme: Scheme::Roe,
        reconstruction: Reconstruction::FirstOrder,
        limiter: Limiter::None,
        convection: Default::default(),
        flux: None,
        time: Integrator::Weighted(0.0),
        step: Step::Default,
        viscosity: 0.0,
        factors: None,
        diameters: None,
        equipment: Default::default(),
        absolute_pressure: None,
        outlet: Default::default(),
        tabulated: true,
        calls_closure: false,
        long_steps: None,
    };
    let initial = |x: f64| Local::from(state(if x < 1.0 { left } else { right }));
    let mut simulation = rollwave_solver::start(problem, initial);
    (0..steps).for_each(|_| simulation.step().unwrap());
    let mut holdups = vec![0.0; CELLS];
    simulation.field(Field::Holdup, &mut holdups);
    holdups
}

/// The rate at which depths 0.1 and 0.2 have the same `u²/2 + h`, so that a jump between them stands.
fn standing_rate() -> f64 {
    (0.2f64 / (100.0 - 25.0)).sqrt()
}

#[test]
fn a_standing_shock_is_held_exactly() {
    for (depths, sign) in [([0.1, 0.2], 1.0), ([0.2, 0.1], -1.0)] {
        let holdups = solve(depths, sign * standing_rate(), 80);
        assert!(
            (holdups[CELLS / 2 - 1] - depths[0]).abs() < 1e-9
                && (holdups[CELLS / 2] - depths[1]).abs() < 1e-9
        );
    }
}

/// The same jump the other way round is also a weak solution, which only the entropy fix rules out.
#[test]
fn a_standing_expansion_opens_into_a_fan() {
    for (depths, sign) in [([0.2, 0.1], 1.0), ([0.1, 0.2], -1.0)] {
        let holdups = solve(depths, sign * standing_rate(), 80);
        let steepest =
            holdups[150..250].windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
        assert!(steepest < 0.006, "{steepest}");
    }
}
