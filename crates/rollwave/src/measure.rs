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

use serde::{Deserialize, Serialize};

/// The sizes against which a wave is small.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Scales {
    /// The mean holdup.
    pub(crate) holdup: f64,
    /// A speed that no surface wave is much faster than, m/s.
    pub(crate) speed: f64,
    /// The first time step, s.
    pub(crate) time_step: f64,
}

impl Scales {
    /// The fraction of the pipe that the thinner phase fills.
    fn room(&self) -> f64 {
        self.holdup.min(1.0 - self.holdup)
    }
}
