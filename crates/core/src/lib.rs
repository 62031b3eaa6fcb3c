//! From a case to typed results, with no files and no printing.
//!
//! Data flows one way: `setup` makes a case's choices and finds its steady flow, `predict` has what the theory says of
//! it, and `run` takes the steps and fills in the types of `results`. `study` asks about many cases, `verify` judges other codes,
//! and `experiment` reads measurements.
//! Whatever else wants to see a run is an [`Observer`] of it.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports. The rest, such as [`internal`], is
//! for the other parts alone.

mod case;
mod error;
pub mod experiment;
pub mod internal;
mod predict;
mod results;
mod run;
mod setup;
pub mod study;
pub mod table;
pub mod verify;
mod warning;
pub mod words;

pub use case::Case;
pub use error::{Error, Result};
pub use predict::along_pipe::{AlongPipe, SecondGrid};
pub use predict::exact::{BreakUp, RollWave, Roller};
pub use predict::line_stability::LineStability;
pub use predict::prediction::{
    CriticalCelerities, Eigenvector, ForcedWave, Prediction, Spatial, Steady, SteadyState, Wave,
    Waves,
};
pub use predict::regularisation::{Activity, Regularised, RegularisedWaves};
pub use predict::slug_correlations::SlugCorrelations;
pub use predict::space::{Breaking, Instability, InstabilityKind, Onset};
pub use predict::understood::Understood;
pub use predict::wave_curve::{GridWaves, WaveCurve};
pub use results::census::Census;
pub use results::curves::{Curve, Curves};
pub use results::run_data::{RunData, Stream, probe_tables};
pub use results::summary::{Failure, Final, Measured, MeasuredMode, Status, Summary, Work};
pub use results::surge::Surge;
pub use results::trends::Trends;
pub use results::verdict::Verdict;
pub use rollwave_measure::{Passage, PowerSpectrum, Probe, ProbeStatistics, Slugs};
pub use rollwave_modes::ModeKind;
pub use rollwave_names::WaveKind;
pub use rollwave_solver::Field;
pub use rollwave_theory::{Fate, Jump, Regime};
pub use run::Run;
pub use run::difference::{
    Difference, FieldDifference, Mismatch, MismatchKind, StatisticDifference,
};
pub use run::observer::{Cancel, Due, Now, Observer};
pub use run::recorder;
pub use run::recording::{Recording, TimeSeries};
pub use run::schedule::Cursor;
pub use setup::grid::spaced;
pub use setup::profile::SteadyProfile;
pub use setup::regime::{LocalRegime, Places, RegimeStretch};
pub use setup::stresses;
pub use warning::{Warning, WarningKind};
