//! Measurements of a simulation. They see its fields and nothing of the theory.

mod drift;
mod fit;
mod forced;
mod fourier;
mod modes;

pub(crate) use drift::{Drift, crests};
pub(crate) use fit::Estimate;
pub(crate) use forced::Forced;
pub(crate) use fourier::range;
pub(crate) use modes::Modes;

use rollwave_pipe::{Model, State};
use serde::{Deserialize, Serialize};

/// The sizes against which a wave is small.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Scales {
    /// The mean holdup.
    pub(crate) holdup: f64,
    /// A speed that no surface wave is much faster than, m/s.
    pub(crate) speed: f64,
    /// The source's curvature, as a rate of decay per unit of holdup, 1/s.
    bend: f64,
    /// The part of that which is odd, as in a drag `u|u|` at rest, and so acts on the wave itself.
    kink: f64,
    /// The first time step, s.
    pub(crate) time_step: f64,
}

impl Scales {
    /// For a disturbance of `state` that has this `amplitude` in holdup.
    pub(crate) fn new(
        model: &Model,
        state: State,
        amplitude: f64,
        speed: f64,
        time_step: f64,
    ) -> Self {
        let mut scales = Self { holdup: state.holdup, speed, bend: 0.0, kink: 0.0, time_step };
        let step = amplitude.clamp(1e-6 * scales.room(), 1e-2 * scales.room());
        let curvature = |step: f64, celerity: f64| {
            let [here, near, far] = [0.0, step, 2.0 * step].map(|change| {
                let (liquid, gas) = (state.liquid_rate(), state.gas_rate());
                let moved = celerity * change;
                model.source(&State::from_rates(state.holdup + change, liquid + moved, gas - moved))
            });
            (here - 2.0 * near + far) / (2.0 * step * step * model.inertia(&state) * speed)
        };
        for celerity in [speed, -speed] {
            let [above, below] = [step, -step].map(|step| curvature(step, celerity));
            scales.bend = scales.bend.max(above.abs()).max(below.abs());
            scales.kink = scales.kink.max((above - below).abs() / 2.0);
        }
        scales
    }

    /// How much more nonlinear a wave is than its fluxes alone make it. Friction can turn sharply,
    /// as where a phase all but stops.
    fn stiffening(&self, wavenumber: f64) -> f64 {
        (self.bend * self.room() / (self.speed * wavenumber)).max(1.0)
    }

    /// The fraction of the pipe that the thinner phase fills.
    fn room(&self) -> f64 {
        rollwave_pipe::room(self.holdup)
    }
}
