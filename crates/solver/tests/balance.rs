//! Only a truncation error is subtracted.

use std::sync::Arc;

use rollwave_names::{Integrator, Limiter, Reconstruction, Scheme};
use rollwave_pipe::friction::{FrictionFactors, WallLaw};
use rollwave_pipe::{Flow, Fluid, Model, Polyline, Profile, Route, Section, Source, State};
use rollwave_solver::{Boundaries, Features, Forcing, Inlet, Local, Problem, SteadyFlow, Step};

const LENGTH: f64 = 30.0;

struct Integrated(Profile, State);

impl SteadyFlow for Integrated {
    fn at(&self, position: f64, _: f64) -> Local {
        let at = self.0.at(position);
        Local { holdup: at.state.holdup, pressure: at.pressure, ..self.1.into() }
    }
}

/// Whether `scheme` accepts a profile over a hill that was integrated under `gravity`.
fn accepts(scheme: Scheme, sound_speed: Option<f64>, gravity: f64) -> bool {
    let friction = FrictionFactors::smooth(WallLaw::Churchill);
    let model = Model {
        section: Section::Circle { diameter: 0.1 },
        regularisation: Default::default(),
        roughness: 0.0,
        inclination: -0.01f64.asin(),
        gravity: 9.81,
        liquid: Fluid::new(1000.0, 1e-3, None),
        gas: Fluid::new(50.0, 1.6e-5, sound_speed),
        source: Source::Friction(Arc::new(friction)),
    };
    let elevation = Polyline::new(vec![[0.0, 0.0], [10.0, -0.1], [20.0, -0.08], [LENGTH, -0.2]]);
    let other = Model { gravity, ..model.clone() };
    let inflow = other.steady_states(Flow::Rates(0.1, 3.0)).unwrap()[0];
    let profile =
        Profile::new(Route { model: &other, length: LENGTH, elevation: &elevation }, &inflow);
    let steady = Integrated(profile.unwrap(), inflow);
    let rates = [0.1, 3.0].map(|rate| Polyline::new(vec![[0.0, rate]]));
    let inlet = Inlet::new(
        &model,
        steady.at(0.0, 0.0),
        rates,
        (Forcing::None, rollwave_solver::Forced::Wave),
        false,
    )
    .unwrap();
    let problem = Problem {
        carried: Vec::new(),
        features: Features::default(),
        model,
        reference: inflow,
        length: LENGTH,
        elevation: Some(elevation),
        boundaries: Boundaries::Open(Arc::new(inlet)),
        cells: 2000,
        scheme,
        reconstruction: Reconstruction::FirstOrder,
        limiter: Limiter::None,
        convection: Default::default(),
        flux: None,
        time: Integrator::Weighted(1.0),
        step: Step::Default,
        viscosity: 0.0,
        factors: None,
        diameters: None,
        equipment: Default::default(),
        absolute_pressure: None,
        outlet: Default::default(),
        tabulated: false,
        calls_closure: true,
        long_steps: None,
    };
    rollwave_solver::start_about(problem, &steady, |position| steady.at(position, 0.0)).is_ok()
}

#[test]
fn a_profile_of_another_gravity_is_refused() {
    for (scheme, sound_speed) in [
        (Scheme::Roe, None),
        (Scheme::StaggeredUpwind, None),
        (Scheme::StaggeredUpwind, Some(300.0)),
    ] {
        assert!(accepts(scheme, sound_speed, 9.81), "{scheme:?}");
        assert!(!accepts(scheme, sound_speed, 10.0), "{scheme:?}");
    }
}
