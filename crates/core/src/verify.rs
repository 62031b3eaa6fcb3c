//! Judges another code: from its output, or from its step function.
//!
//! [`Start`] has the fields for it to begin from. [`Verification`] measures a small wave in the holdup that it wrote,
//! and [`Analysis`] is the von Neumann analysis of one of its steps.

mod analysis;
mod extrapolation;
mod grid;
mod reading;
mod resemblance;
pub(crate) mod snapshots;
mod start;
mod terms;
mod verification;

pub use analysis::{Analysis, Cause, Errors, StepStability, StepWave, StepWaves};
pub use extrapolation::Extrapolated;
pub use reading::Reading;
pub use resemblance::Resemblance;
pub use rollwave_case::input::record::{Content, Naming};
pub use snapshots::Snapshots;
pub use start::Start;
pub use verification::Verification;
