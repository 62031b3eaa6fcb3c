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
//! | `cli`, the default | both, sweeps and validation, and the program |
//!
//! Cargo ignores a dependency's profiles, and the solver is hundreds of times as slow without optimisation.
//! Build with `--release`, or put this in your `Cargo.toml`:
//!
//! ```toml
//! [profile.dev.package."*"]
//! opt-level = 3
//! ```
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
pub mod batch;
#[cfg(feature = "cli")]
mod cli;
mod examples;
#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "store")]
pub mod store;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{main as command_line, main_with as command_line_with};
pub use examples::{example, example_text};
pub use ndarray;
pub use num_complex::Complex64;
pub use rollwave_core::{
    Activity, AlongPipe, BreakUp, Breaking, Cancel, Case, Census, CriticalCelerities, Curve,
    Curves, Difference, Due, Eigenvector, Error, Failure, Fate, Field, FieldDifference, Final,
    ForcedWave, GridWaves, Instability, InstabilityKind, Jump, LineStability, LocalRegime,
    Measured, MeasuredMode, Mismatch, MismatchKind, ModeKind, Now, Observer, Onset, Passage,
    PowerSpectrum, Prediction, Probe, ProbeStatistics, Recording, Regime, RegimeStretch,
    Regularised, RegularisedWaves, RollWave, Roller, Run, SecondGrid, SlugCorrelations, Slugs,
    Spatial, StatisticDifference, Status, Steady, SteadyProfile, SteadyState, Summary, Surge,
    TimeSeries, Trends, Understood, Verdict, Warning, WarningKind, Wave, WaveCurve, WaveKind,
    Waves, Work, probe_tables, study,
};

/// Judges another code: from its output, or from its step function.
///
/// [`Start`](verify::Start) has the fields for it to begin from. [`Verification`](verify::Verification) measures a small
/// wave in the holdup that it wrote, and [`Analysis`](verify::Analysis) is the von Neumann analysis of one of its steps.
///
/// ```
#[doc = include_str!("../examples/own_code.rs")]
/// ```
pub mod verify {
    pub use rollwave_core::verify::*;
}

/// Measurements: a laboratory's records and profiles, their statistics, and how far a run is from them.
///
/// ```
/// use rollwave::experiment::{ReadingOptions, Readings};
///
/// let row = |n: u32| format!("{},{}\n", 0.02 * f64::from(n), 20.0 + (0.1 * f64::from(n)).sin());
/// let text = "time (s),level (mm)\n".to_owned() + &(0..2000).map(row).collect::<String>();
/// let found = Readings::parse("a log", &text, &ReadingOptions::default())?.statistics(None)?;
/// assert!((found.statistics.probes[0].frequency.unwrap() - 0.796).abs() < 1e-3);
/// # Ok::<(), rollwave::Error>(())
/// ```
pub mod experiment {
    pub use rollwave_core::experiment::*;
}

/// The von Neumann analysis of `step`, as by [`Analysis::of`](verify::Analysis::of).
pub fn analyse(
    case: &Case,
    step: impl FnMut(&mut ndarray::Array2<f64>, f64, f64),
    state: &[f64],
) -> Result<verify::Analysis, Error> {
    verify::Analysis::of(case, step, state)
}

/// A table of results, which can be written as CSV.
pub mod table {
    pub use rollwave_core::table::{Attribute, Column, Table, Values, Variable};
}

/// The JSON Schema of a case file.
pub fn schema() -> String {
    rollwave_case::schema().to_string()
}

/// Quantities as a case file writes them.
pub mod units {
    use rollwave_case::input::Dimension;

    use crate::Error;

    /// `text`, such as `12 in`, in `unit`, which is the SI one of its kind: `m`, `s`, `m/s`, `m3/s`, `kg/s`, `Hz` or, for
    /// a plain number, nothing.
    pub fn parse(text: &str, unit: &str) -> Result<f64, Error> {
        use Dimension::{Frequency, Length, MassRate, Number, Time, Velocity, VolumeRate};
        let kind = [Length, Time, Velocity, VolumeRate, MassRate, Frequency, Number]
            .into_iter()
            .find(|kind| kind.si() == unit);
        let kind = kind.ok_or_else(|| {
            Error::Input(format!("`{unit}` is not the SI unit of a quantity that is read here"))
        })?;
        kind.parse(text).map_err(|cause| Error::Input(format!("{text}: {cause}")))
    }
}

/// What a friction closure is given, and what it returns.
pub mod friction {
    pub use rollwave_core::stresses;
    pub use rollwave_pipe::friction::{Friction, LocalFlow, Stresses};
    pub use rollwave_pipe::{Cut, Fluid};
}

/// A numerical flux of your own, and what it is shown.
///
/// ```
#[doc = include_str!("../examples/own_flux.rs")]
/// ```
pub mod flux {
    pub use rollwave_pipe::flux::{Face, Flux, Side};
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
