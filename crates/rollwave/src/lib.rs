//! Transient stratified gas-liquid pipe flow with the one-dimensional two-fluid model, checked
//! against linear theory.
//!
//! A [`Case`] is what a case file holds. [`predict`] gives its steady state and what its small waves
//! do, in the differential model and in the chosen scheme. [`simulate`] runs it, measures the wave
//! from the simulated fields, and says whether the two agree.
//!
//! # A friction closure of your own
//!
//! Implement [`Friction`](friction::Friction). The steady state, the theory, the solver's tables and
//! the verdict all follow from that one function.
//!
//! ```
#![doc = include_str!("../examples/own_friction.rs")]
//! ```

mod case;
mod cli;
mod comparison;
mod difference;
mod error;
mod exact;
mod family;
mod grid;
mod measure;
mod prediction;
mod probes;
mod remedy;
mod report;
mod run;
mod setup;
mod stability;
mod stored;
mod study;
mod summary;
mod sweep;
mod validate;
mod verdict;
mod warnings;
mod words;

use std::path::Path;

pub use case::Case;
#[doc(hidden)]
pub use cli::main as command_line;
pub use error::Error;
pub use prediction::{Prediction, Steady, Wave, Waves};
pub use summary::{Failure, Final, Measured, Status, Summary, Verdict};
pub use warnings::Warning;

use run::{Control, Run};
use setup::Setup;

/// What a friction closure is given, and what it returns.
pub mod friction {
    pub use rollwave_pipe::friction::{Friction, LocalFlow, Stresses};
    pub use rollwave_pipe::{Cut, Fluid};
}

/// The steady state of a case and its linear theory, without a run.
pub fn predict(case: &Case) -> Result<Prediction, Error> {
    let mut prediction = Prediction::new(&Setup::new(case)?)?;
    // The search for a remedy solves many flows, so it is not made for a sweep or a run.
    for warning in prediction.warnings.iter_mut().filter(|warning| warning.kind == "ill-posed") {
        warning.message.extend(Setup::well_posed_flow(case).map(|remedy| format!("; {remedy}")));
    }
    Ok(prediction)
}

/// Runs a case and compares it with its theory, writing nothing. A large grid uses the threads of
/// the current rayon pool.
pub fn simulate(case: &Case) -> Result<Summary, Error> {
    let setup = Setup::new(case)?;
    Run::new(&setup, Prediction::new(&setup)?)?.finish(Control::default())
}

/// [`simulate`], and writes the HDF5 file `path`, which must not exist yet.
pub fn simulate_to(case: &Case, path: impl AsRef<Path>) -> Result<Summary, Error> {
    let setup = Setup::new(case)?;
    let claim = rollwave_io::store::Claim::new(path.as_ref(), false)?;
    Run::recorded(&setup, Prediction::new(&setup)?, claim)?.finish(Control::default())
}

/// A result as JSON. None of ours has a key that is not a string, which is all that could fail.
fn to_json(value: &impl serde::Serialize) -> serde_json::Value {
    serde_json::to_value(value).unwrap_or_default()
}
