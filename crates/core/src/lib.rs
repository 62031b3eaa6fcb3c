//! From a case to typed results, with no files and no printing.
//!
//! Data flows one way: case → steady state (`setup`) → prediction → time steps (`run`) → measurement →
//! comparison → summary. Whatever else wants to see a run is an [`Observer`] of it.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports. What is hidden from these
//! pages is for the other parts alone.

mod case;
mod census;
mod checks;
mod comparison;
mod curves;
mod difference;
mod error;
mod exact;
mod frame;
mod grid;
mod measurement;
mod memory;
mod method;
mod observer;
mod own_wave;
mod prediction;
#[doc(hidden)]
pub mod recorder;
mod recording;
mod regime;
mod regularisation;
mod remedy;
mod run;
mod run_data;
mod schedule;
mod setup;
mod slug_correlations;
mod steady_profile;
pub mod study;
mod summary;
mod surge;
mod symptom;
#[doc(hidden)]
pub mod table;
mod trends;
mod understood;
mod verdict;
mod warning;
mod wave_curve;
#[doc(hidden)]
pub mod words;

pub use case::Case;
pub use census::Census;
pub use curves::{Curve, Curves};
pub use difference::{Difference, FieldDifference, Mismatch, MismatchKind};
pub use error::{Error, Result};
pub use exact::{BreakUp, RollWave};
#[doc(hidden)]
pub use grid::spaced;
pub use observer::{Cancel, Due, Now, Observer};
pub use prediction::{
    CriticalCelerities, Eigenvector, ForcedWave, Prediction, Spatial, Steady, SteadyState, Wave,
    Waves,
};
pub use recording::{Recording, TimeSeries};
#[doc(hidden)]
pub use regime::{LocalRegime, Places};
pub use regularisation::{Activity, Regularised, RegularisedWaves};
pub use rollwave_measure::{Passage, Probe, ProbeStatistics, Slugs};
pub use rollwave_names::WaveKind;
pub use rollwave_solver::Field;
pub use rollwave_theory::{Fate, Jump, Regime};
pub use run::Run;
#[doc(hidden)]
pub use run_data::{RunData, Stream, probe_tables};
#[doc(hidden)]
pub use schedule::Cursor;
pub use setup::stresses;
pub use slug_correlations::SlugCorrelations;
pub use steady_profile::{AlongPipe, SecondGrid, SteadyProfile};
pub use summary::{Failure, Final, Measured, Status, Summary, Work};
pub use surge::Surge;
pub use trends::Trends;
pub use understood::Understood;
pub use verdict::Verdict;
pub use warning::{Warning, WarningKind};
pub use wave_curve::{GridWaves, WaveCurve};
