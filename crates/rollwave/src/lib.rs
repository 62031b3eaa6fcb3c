//! Transient stratified gas-liquid pipe flow with the one-dimensional two-fluid model, checked
//! against linear theory.
//!
//! A [`Case`] is what a case file holds. [`predict`] gives its steady states and what its small waves
//! do, in the differential model and in the chosen scheme. [`simulate`] runs it, measures the wave
//! from the simulated fields, and says whether the two agree. Numbers are SI.
//!
//! | feature | adds |
//! | --- | --- |
//! | `store` | HDF5 files |
//! | `plot` | reports and figures |
//! | `cli`, the default | both, and the program |
//!
//! # Fields in memory
//!
//! ```
#![doc = include_str!("../examples/fields.rs")]
//! ```
//!
//! # Stepping, observing and cancelling
//!
//! ```
#![doc = include_str!("../examples/stepping.rs")]
//! ```
//!
//! # Spectra, maps, advice and exact waves
//!
//! ```
#![doc = include_str!("../examples/studies.rs")]
//! ```
//!
//! # A friction closure of your own
//!
//! Implement [`Friction`](friction::Friction). The steady state, the theory, the solver's tables and
//! the verdict all follow from that one function.
//!
//! ```
#![doc = include_str!("../examples/own_friction.rs")]
//! ```

#[cfg(feature = "cli")]
mod batch;
#[cfg(feature = "cli")]
mod cli;
mod examples;
#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "store")]
pub mod store;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
pub use examples::example;
pub use ndarray;
pub use num_complex::Complex64;
pub use rollwave_core::{
    Activity, AlongPipe, Cancel, Case, CriticalCelerities, Curve, Curves, Difference, Due,
    Eigenvector, Error, Failure, Field, FieldDifference, Final, ForcedWave, GridWaves, Jump,
    Measured, Mismatch, MismatchKind, Now, Observer, Passage, Prediction, Probe, ProbeStatistics,
    Recording, Regularised, RegularisedWaves, RollWave, Run, SlugCorrelations, Slugs, Spatial,
    Status, Steady, SteadyProfile, SteadyState, Summary, TimeSeries, Trends, Verdict, Warning,
    WarningKind, Wave, WaveCurve, WaveKind, Waves, Work, study,
};

/// What a friction closure is given, and what it returns.
pub mod friction {
    pub use rollwave_core::stresses;
    pub use rollwave_pipe::friction::{Friction, LocalFlow, Stresses};
    pub use rollwave_pipe::{Cut, Fluid};
}

/// The steady state of a case and its linear theory, without a run. [`Prediction::of`] is the same,
/// with finer kinds of error.
pub fn predict(case: &Case) -> Result<Prediction, Error> {
    Prediction::of(case).map_err(Error::coarse)
}

/// Runs a case and compares it with its theory, keeping no fields. [`Run`] gives more control, and finer
/// kinds of error.
pub fn simulate(case: &Case) -> Result<Summary, Error> {
    Run::new(case).and_then(|run| run.finish(&mut [])).map_err(Error::coarse)
}

/// [`simulate`], and keeps the snapshots and probes in memory.
pub fn record(case: &Case) -> Result<Recording, Error> {
    Recording::of(Run::new(case)?, &mut [])
}

/// [`simulate`], and writes the HDF5 file `path`, which must not exist yet.
#[cfg(feature = "store")]
pub fn simulate_to(case: &Case, path: impl AsRef<std::path::Path>) -> Result<Summary, Error> {
    Run::new(case).and_then(|run| store::write(run, path, &mut [])).map_err(Error::coarse)
}
