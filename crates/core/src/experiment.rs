//! Measurements: a laboratory's records and profiles, their statistics, and how far a run is from them.

pub(crate) mod misfit;
mod readings;
mod statistics;

pub use misfit::{Figures, Misfit, ProbeMisfit};
pub use readings::{ReadingOptions, Readings};
pub use rollwave_case::input::record::Content;
pub use statistics::RecordStatistics;
