//! When a time counts as reached, and how far a run's records have come.

use rollwave_solver::Simulation;
use serde::{Deserialize, Serialize};

/// A time is reached this share of a step early, so that round-off adds no step and no snapshot.
const EARLY: f64 = 1e-6;

pub(crate) fn has_reached(simulation: &dyn Simulation, time: f64) -> bool {
    simulation.time() >= time - EARLY * simulation.time_step().min(time)
}

/// The first multiple of `interval` that is not yet reached; with no interval, the present time.
pub(crate) fn next_multiple(simulation: &dyn Simulation, interval: f64) -> f64 {
    let (time, slack) = (simulation.time(), 2.0 * EARLY * simulation.time_step().min(interval));
    if interval > 0.0 { (((time + slack) / interval).floor() + 1.0) * interval } else { time }
}

/// How far the records have come.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Cursor {
    /// The snapshots on the schedule; one more may follow where a run ended between two.
    pub rows: usize,
    pub(crate) last_time: f64,
    pub(crate) next_time: f64,
    /// The samples of the probes.
    pub probe_rows: usize,
    pub(crate) next_probe_time: f64,
}
