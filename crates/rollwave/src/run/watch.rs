//! Everything that a run remembers besides its fields.

use rollwave_io::case::{Disturbance, Forcing};
use rollwave_solver::Simulation;
use serde::{Deserialize, Serialize};

use super::record::Cursor;
use crate::Prediction;
use crate::comparison::{Comparison, obstacle};
use crate::error::Result;
use crate::grid::spread;
use crate::measure::{Drift, Forced, Modes, Scales};
use crate::setup::Setup;

/// A noise run follows about this many modes.
const NOISE_MODES: usize = 64;

#[derive(Serialize, Deserialize)]
pub(super) struct Watch {
    modes: Option<Modes>,
    forced: Option<Forced>,
    pub(super) drift: Option<Drift>,
    scales: Scales,
    pub(super) cursor: Cursor,
    /// At the start.
    pub(super) inventory: Vec<f64>,
    pub(super) seconds: f64,
    /// Whether an earlier process met the closure's blend.
    pub(super) blended: bool,
}

impl Watch {
    pub(super) fn new(setup: &Setup, simulation: &Simulation, end_time: f64) -> Self {
        let (speed, time_step) = (setup.speed_scale(), simulation.time_step());
        let scales = Scales::new(&setup.model, setup.state(), setup.amplitude(), speed, time_step);
        let is_comparable = obstacle(setup).is_none();
        let modes = (is_comparable && !setup.is_open()).then(|| {
            let mut numbers = vec![setup.mode()];
            if let Disturbance::Noise { .. } = setup.case.keys().disturbance {
                numbers.extend(
                    spread(setup.modes(), NOISE_MODES)
                        .into_iter()
                        .filter(|&mode| mode != setup.mode()),
                );
            }
            Modes::new(simulation, numbers, scales)
        });
        let forced = match setup.forcing() {
            Some(Forcing::Sine { frequency, .. }) if is_comparable => {
                Some(Forced::new(simulation, frequency, scales))
            }
            _ => None,
        };
        let mut watch = Self {
            modes,
            forced,
            drift: None,
            scales,
            cursor: Cursor::default(),
            inventory: simulation.inventory(),
            seconds: 0.0,
            blended: false,
        };
        watch.end_at(setup, end_time);
        watch
    }

    /// Aims at the last tenth of a run that ends at `end_time`, or at its last two steps.
    pub(super) fn end_at(&mut self, setup: &Setup, end_time: f64) {
        let from = (0.9 * end_time).min(end_time - 2.0 * self.scales.time_step);
        if !(setup.is_open() || setup.is_closed())
            && self.drift.as_ref().is_none_or(|drift| drift.from != from)
        {
            self.drift = Some(Drift::new(from, setup.mode(), self.scales));
        }
    }

    /// The step and the time at which to look next, whichever comes first.
    pub(super) fn due(&self) -> (u64, f64) {
        let step = self.modes.as_ref().map(Modes::due).or(self.forced.as_ref().map(Forced::due));
        (step.unwrap_or(u64::MAX), self.drift.as_ref().map_or(f64::INFINITY, Drift::due))
    }

    pub(super) fn observe(&mut self, simulation: &Simulation) {
        self.modes.iter_mut().for_each(|modes| modes.observe(simulation));
        self.forced.iter_mut().for_each(|forced| forced.observe(simulation));
        self.drift.iter_mut().for_each(|drift| drift.observe(simulation));
    }

    pub(super) fn forget_after(&mut self, time: f64) {
        self.modes.iter_mut().for_each(|modes| modes.forget_after(time));
    }

    pub(super) fn compare(
        &self,
        setup: &Setup,
        prediction: &Prediction,
        steps: u64,
    ) -> Result<Comparison> {
        match (&self.modes, &self.forced) {
            (Some(modes), _) => Comparison::in_time(setup, modes, steps),
            (_, Some(forced)) => Ok(Comparison::along_pipe(setup, prediction, forced)),
            (None, None) => Ok(Comparison::none(obstacle(setup).unwrap_or_default())),
        }
    }
}
