//! Random pipes, with stretches that are wet, dry and full.

use std::sync::Arc;

use fastrand::Rng;
use rollwave_names::{Integrator, Limiter, OutletKind, Reconstruction, Scheme, Slugs};
use rollwave_pipe::friction::{FrictionFactors, WallLaw};
use rollwave_pipe::{Fluid, Model, Polyline, Regularisation, Section, Source, State};

use crate::components::{Forced, Forcing, Inlet, Outlet};
use crate::donor_cell::DonorCell;
use crate::local::Local;
use crate::problem::{Boundaries, Problem, Step};

const HEIGHT: f64 = 0.1;

pub(super) struct Start {
    pub(super) problem: Problem,
    /// The holdup and the liquid's velocity, in stretches of equal length.
    stretches: Vec<[f64; 2]>,
    pub(super) end: f64,
}

fn one_of<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.u32(..choices.len() as u32) as usize]
}

fn model(random: &mut Rng, factors: FrictionFactors, slugs: Slugs) -> Model {
    let [liquid, gas] = one_of(
        random,
        &[
            [None; 2],
            [None; 2],
            [None, Some(300.0)],
            [Some(1200.0), Some(300.0)],
            [Some(1200.0), None],
        ],
    );
    Model {
        section: one_of(
            random,
            &[Section::Circle { diameter: HEIGHT }, Section::Channel { height: HEIGHT }],
        ),
        regularisation: Regularisation {
            interfacial_pressure: 1.2,
            eddy_viscosity: one_of(random, &[0.0, 0.0, 0.005]),
            surface_tension: one_of(random, &[0.0, 0.0, 0.07]),
            slugs,
        },
        roughness: 0.0,
        inclination: one_of(random, &[0.0, 0.0, -0.05, 0.3, std::f64::consts::FRAC_PI_2]),
        gravity: 9.81,
        liquid: Fluid::new(1000.0, 1e-3, liquid),
        gas: Fluid::new(one_of(random, &[1.2, 30.0]), 1.8e-5, gas),
        source: Source::Friction(Arc::new(factors)),
    }
}

impl Start {
    pub(super) fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (slugs, width) = one_of(
            random,
            &[
                (Slugs::Resolved, 0.05),
                (Slugs::Resolved, 0.01),
                (Slugs::Averaged, 1.0),
                (Slugs::None, 0.05),
            ],
        );
        let wall =
            one_of(random, &[WallLaw::Churchill, WallLaw::TaitelDukler, WallLaw::Constant(0.005)]);
        let factors = FrictionFactors { wall, interface_factor: 1.0, interface_minimum: 0.0 };
        let (mut model, cells) = (model(random, factors, slugs), random.u32(5..70) as usize);
        let length = width * cells as f64;
        let (ends, is_hilly) = (random.u32(..4), random.bool());
        if is_hilly || ends == 0 {
            model.inclination = 0.0;
        }
        let mut profile = |[first, range]: [f64; 2]| {
            let point = |k: u32| {
                [
                    length * f64::from(k) / 4.0,
                    first + if k.is_multiple_of(4) { 0.0 } else { range * (random.f64() - 0.5) },
                ]
            };
            Polyline::new((0..5).map(point).collect())
        };
        let (elevation, diameters) =
            (profile([0.0, 0.2 * length]), profile([HEIGHT, 0.6 * HEIGHT]));
        let rates = match ends {
            0 | 1 => [0.0; 2],
            _ => [one_of(random, &[0.0, 0.05, 1.0]), one_of(random, &[0.0, 0.5, 6.0])],
        };
        let reference = State::from_rates(0.5, rates[0], rates[1]);
        let tables = rates.map(|rate| Polyline::new(vec![[0.0, rate]]));
        let inlet = || {
            Inlet::new(&model, reference.into(), tables, (Forcing::None, Forced::Wave), true)
                .unwrap()
        };
        let boundaries = match ends {
            0 => Boundaries::Periodic,
            1 => Boundaries::Closed,
            _ => Boundaries::Open(Arc::new(inlet())),
        };
        let level = (ends == 3)
            .then(|| Polyline::new(vec![[0.0, one_of(random, &[0.0, 0.5, 2.0]) * HEIGHT]]));
        let tapers = random.u32(..4) == 0 && matches!(model.section, Section::Circle { .. });
        let problem = Problem {
            reference,
            length,
            elevation: is_hilly.then_some(elevation),
            boundaries,
            cells,
            scheme: Scheme::DonorCell,
            reconstruction: one_of(
                random,
                &[Reconstruction::FirstOrder, Reconstruction::Muscl, Reconstruction::Muscl],
            ),
            limiter: one_of(
                random,
                &[
                    Limiter::VanLeer,
                    Limiter::VanLeer,
                    Limiter::Minmod,
                    Limiter::Mc,
                    Limiter::Superbee,
                    Limiter::None,
                ],
            ),
            time: Integrator::Weighted(0.0),
            step: Step::Default,
            features: Default::default(),
            viscosity: 0.0,
            tabulated: false,
            factors: Some(factors),
            diameters: tapers.then_some(diameters),
            outlet: Outlet { kind: OutletKind::Outfall, pressure: None, level },
            carried: Vec::new(),
            absolute_pressure: None,
            model,
        };
        let speed = one_of(random, &[0.0, 1.0, 6.0]);
        let stretches = (0..random.u32(1..6))
            .map(|_| {
                let wet = random.f64();
                [one_of(random, &[0.0, 1.0, wet, wet]), speed * (random.f64() - 0.5)]
            })
            .collect();
        Self { problem, stretches, end: 60.0 * width }
    }

    pub(super) fn begin(&self) -> DonorCell {
        let mixture = self.problem.reference.mixture_velocity();
        let flow = |x: f64| {
            let stretch = (x / self.problem.length * self.stretches.len() as f64) as usize;
            let [holdup, velocity] = self.stretches[stretch.min(self.stretches.len() - 1)];
            // The two phases move together where the gas would otherwise have to jet past the liquid.
            let velocity = if holdup > 0.8 && !self.problem.model.is_compressible() {
                mixture
            } else {
                velocity
            };
            let gas_rate =
                if holdup > 0.8 { (1.0 - holdup) * velocity } else { mixture - holdup * velocity };
            Local { holdup, liquid_rate: holdup * velocity, gas_rate, pressure: 0.0 }
        };
        DonorCell::new(self.problem.clone(), &flow, &flow)
    }
}
