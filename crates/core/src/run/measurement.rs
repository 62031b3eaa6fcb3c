//! The observer that measures a run's waves.

use std::borrow::Cow;

use rollwave_case::{Disturbance, Forcing};
use rollwave_measure::{Drift, Forced, Grid, Modes, Observation, Ringing, Scales, spread};
use rollwave_pipe::{State, thinner_fraction};
use rollwave_solver::{Boundaries, Simulation};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::predict::prediction::Prediction;
use crate::results::comparison::{Comparison, obstacle};
use crate::run::observer::{Due, Now, Observer};
use crate::setup::Setup;

/// A noise run follows about this many modes.
const NOISE_MODES: usize = 64;

/// The waves' speed is taken from this share of a run on.
const LAST_PART: f64 = 0.9;

/// The source's curvature is taken over the disturbance's amplitude, but within these shares of the
/// thinner layer: clear of round-off, and still local.
const CURVATURE_STEPS: [f64; 2] = [1e-6, 1e-2];

#[derive(Serialize, Deserialize)]
pub(crate) struct Measurement {
    modes: Option<Modes>,
    forced: Option<Forced>,
    drift: Option<Drift>,
    scales: Scales,
    /// It comes last in a checkpoint, since earlier releases lack it.
    #[serde(skip)]
    pub(super) ringing: Option<Ringing>,
}

type Unknowns<'a> = [(Cow<'a, [f64]>, f64)];

fn observation<'a>(simulation: &dyn Simulation, unknowns: &'a Unknowns) -> Observation<'a> {
    let problem = simulation.problem();
    Observation {
        grid: Grid {
            length: problem.length,
            cells: problem.cells,
            between_walls: problem.boundaries == Boundaries::Closed,
            staggered: problem.scheme.is_staggered(),
        },
        step: simulation.steps(),
        time: simulation.time(),
        time_step: simulation.time_step(),
        unknowns: unknowns.iter().map(|(values, scale)| (&**values, *scale)).collect(),
    }
}

/// The source's curvature is taken along waves of these `celerities`.
pub(crate) fn scales(setup: &Setup, time_step: f64, celerities: [f64; 2]) -> Scales {
    let (model, state, speed) = (&setup.model, setup.state(), setup.speed_scale());
    let [least, most] = CURVATURE_STEPS.map(|share| share * thinner_fraction(state.holdup));
    let step = setup.amplitude().clamp(least, most);
    let curvature = |step: f64, celerity: f64| {
        let [here, near, far] = [0.0, step, 2.0 * step].map(|change| {
            let (liquid, gas, moved) = (state.liquid_rate(), state.gas_rate(), celerity * change);
            model.source(&State::from_rates(state.holdup + change, liquid + moved, gas - moved))
        });
        (here - 2.0 * near + far) / (2.0 * step * step * model.inertia(&state) * speed)
    };
    let mut scales = Scales { holdup: state.holdup, speed, curvature: 0.0, kink: 0.0, time_step };
    for celerity in celerities {
        let [above, below] = [step, -step].map(|step| curvature(step, celerity));
        scales.curvature = scales.curvature.max(above.abs()).max(below.abs());
        scales.kink = scales.kink.max((above - below).abs() / 2.0);
    }
    scales
}

impl Measurement {
    pub(crate) fn new(setup: &Setup, simulation: &dyn Simulation) -> Self {
        let unknowns = simulation.unknowns();
        let (start, scales) = (
            observation(simulation, &unknowns),
            scales(setup, simulation.time_step(), [1.0, -1.0].map(|way| way * setup.speed_scale())),
        );
        let is_comparable = obstacle(setup).is_none();
        let modes = (is_comparable && !setup.is_open()).then(|| {
            let mut numbers = vec![setup.mode()];
            if let Disturbance::Noise { .. } = setup.case.keys().disturbance {
                let others = spread(setup.modes(), NOISE_MODES);
                numbers.extend(others.into_iter().filter(|&mode| mode != setup.mode()));
            }
            Modes::new(start.grid, numbers, scales)
        });
        let forced = match setup.forcing() {
            Some(Forcing::Sine { frequency, .. }) if is_comparable => {
                Some(Forced::new(&start, frequency, scales))
            }
            _ => None,
        };
        let mut measurement = Self {
            modes,
            forced,
            drift: None,
            scales,
            ringing: setup.line_disturbance().map(|_| Ringing::default()),
        };
        measurement.aim(setup);
        measurement
    }

    /// Starts the measurement of celerity at the last part of the run, or at its last two steps.
    pub(crate) fn aim(&mut self, setup: &Setup) {
        let Some(run) = setup.case.keys().run.filter(|_| setup.case.keys().is_periodic()) else {
            return;
        };
        let from = (LAST_PART * run.end_time).min(run.end_time - 2.0 * self.scales.time_step);
        if self.drift.as_ref().is_none_or(|drift| drift.from != from) {
            self.drift = Some(Drift::new(from, setup.mode(), self.scales));
        }
    }

    /// The waves' speed over that part, m/s.
    pub(crate) fn celerity(&self, simulation: &dyn Simulation) -> Option<f64> {
        self.drift.as_ref()?.celerity(&observation(simulation, &simulation.unknowns()))
    }

    pub(crate) fn compare(
        &mut self,
        setup: &Setup,
        prediction: &Prediction,
        simulation: &dyn Simulation,
    ) -> Result<Comparison> {
        if let Some((start, ringing)) = setup.line_disturbance().zip(self.ringing.as_ref()) {
            return Ok(Comparison::of_line(setup, start, ringing));
        }
        match (&mut self.modes, &self.forced) {
            (Some(modes), _) => {
                modes.forget_after(simulation.time());
                Comparison::in_time(setup, modes, simulation.steps())
            }
            (_, Some(forced)) => Ok(Comparison::along_pipe(setup, prediction, forced)),
            (None, None) => Ok(Comparison::none(obstacle(setup).unwrap_or_default())),
        }
    }
}

impl Observer for Measurement {
    fn due(&self) -> Due {
        let step = self.modes.as_ref().map(Modes::due).or(self.forced.as_ref().map(Forced::due));
        Due {
            step: step.or(self.ringing.as_ref().map(Ringing::due)).unwrap_or(u64::MAX),
            time: self.drift.as_ref().map_or(f64::INFINITY, Drift::due),
            at_pauses: true,
        }
    }

    fn observe(&mut self, now: &mut Now) -> Result<()> {
        let unknowns = now.simulation.unknowns();
        let now = observation(now.simulation, &unknowns);
        self.modes.iter_mut().for_each(|modes| modes.observe(&now));
        self.forced.iter_mut().for_each(|forced| forced.observe(&now));
        self.drift.iter_mut().for_each(|drift| drift.observe(&now));
        self.ringing.iter_mut().for_each(|ringing| ringing.observe(&now));
        Ok(())
    }

    /// The samples of a state that turns out invalid are forgotten.
    fn needs_valid_state(&mut self, _: &Now) -> bool {
        false
    }
}
