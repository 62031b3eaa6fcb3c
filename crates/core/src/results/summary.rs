//! What a run reports.

use std::collections::BTreeMap;

use num_complex::Complex64;
use rollwave_names::{WaveKind, named};
use serde::{Deserialize, Serialize};

use crate::predict::prediction::Prediction;
use crate::predict::regularisation::Regularised;
use crate::results::verdict::Verdict;

/// The result of a run. As JSON this is what `rollwave run --json` prints, and the `summary`
/// attribute of its file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The steady state, the theory and the warnings.
    #[serde(flatten)]
    pub prediction: Prediction,
    /// The wave as the simulated fields show it, if they show one.
    pub measured: Option<Measured>,
    /// The mode that a line shows, if it was started in one or kicked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measured_mode: Option<MeasuredMode>,
    /// Whether that is the wave that the discrete theory predicts.
    pub verdict: Verdict,
    /// Why, in words.
    pub reason: String,
    /// Every wave that was compared: one for a pure mode, more for the other disturbances.
    pub compared: Vec<Measured>,
    /// How many of the run's waves were too faint or too uncertain to judge.
    #[serde(default)]
    pub not_judged: usize,
    /// How the run ended.
    pub status: Status,
    /// What stopped it early, if something did.
    pub failure: Option<Failure>,
    /// The last state.
    #[serde(rename = "final")]
    pub last: Final,
    /// Where the donor-cell scheme's regularisation acted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub regularised: Option<Regularised>,
    /// The keys that [`Run::set`](crate::Run::set) has changed on the way. The case alone would not give this run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changed: Vec<String>,
    /// The time steps taken.
    pub steps: u64,
    /// Wall time spent stepping, s.
    pub solver_seconds: f64,
    /// The cost.
    pub work: Work,
}

/// A wave, measured from the simulated fields alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measured {
    /// 1/s. Behind a forced inlet this is the rate that a crest sees as it travels.
    pub growth_rate: f64,
    /// m/s.
    pub celerity: f64,
    /// m.
    pub wavelength: f64,
    /// The predicted wave that it is compared with: `fast`, `slow` and so on.
    pub wave: String,
    /// `|c − c_discrete| / |c_discrete|` of the complex celerity, if there is a discrete theory.
    pub error: Option<f64>,
    /// The same error, against the differential model.
    pub differential_error: Option<f64>,
    /// An estimate of the measurement's own relative error, on the safe side.
    pub uncertainty: f64,
    /// When the fit begins and ends, s.
    pub window: [f64; 2],
    /// Behind a forced inlet, rad/m.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wavenumber: Option<Complex64>,
    /// Behind a forced inlet, 1/m.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spatial_growth_rate: Option<f64>,
}

/// A mode of a line, measured from the simulated fields alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeasuredMode {
    /// 1/s.
    pub growth_rate: f64,
    /// s; `None` if it does not oscillate.
    pub period: Option<f64>,
    /// That of the mode which it is compared with, 1/s.
    pub predicted_growth_rate: f64,
    /// That mode's period, s.
    pub predicted_period: Option<f64>,
    /// `|λ − λ_predicted| / |λ_predicted|` of the complex rate.
    pub error: f64,
    /// An estimate of the measurement's own relative error.
    pub uncertainty: f64,
    /// When the fit begins and ends, s.
    pub window: [f64; 2],
}

named! {
    /// How a run ended.
    #[non_exhaustive]
    pub enum Status {
        /// It reached its end time.
        Completed = "completed",
        /// It has not ended, or was killed.
        Running = "running",
        /// It was asked to stop, and can be resumed.
        Interrupted = "interrupted",
        /// The characteristic speeds turned complex.
        IllPosed = "ill-posed",
        /// The pipe ran dry or full somewhere, or the gas's density reached zero.
        PhaseLost = "phase-lost",
        /// A value became infinite or not a number.
        NotFinite = "not-finite",
        /// An implicit step could not be solved.
        NoConvergence = "no-convergence",
        /// The stated time step was past its limit of stability, and the run blew up.
        UnstableStep = "unstable-step",
        /// A shut line was fed more incompressible fluid than it had room for.
        Overfilled = "overfilled",
    }
}

/// Why a run stopped early.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// When, s.
    pub time: f64,
    /// Where, m.
    pub position: f64,
    /// What happened.
    pub cause: String,
    /// What to try.
    pub remedy: String,
    /// The remedy as `KEY=VALUE` assignments, for `--set` or [`Case::with`](crate::Case::with).
    #[serde(default)]
    pub set: Vec<String>,
    /// Whether the numerics are at fault, and not the flow.
    #[serde(default)]
    pub numerical: bool,
}

/// The state in which a run ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Final {
    /// s.
    pub time: f64,
    /// The least holdup.
    pub holdup_min: f64,
    /// The greatest holdup.
    pub holdup_max: f64,
    /// The waves' speed over the last tenth of a periodic run, m/s, if it has any.
    pub celerity: Option<f64>,
    /// m³; in a channel, per metre of width. Files of the first release lack it.
    #[serde(default)]
    pub liquid_inventory: Option<f64>,
    /// From the inlet to the outlet of a pipe with ends, Pa.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pressure_drop: Option<f64>,
    /// The liquid that is not accounted for, relative to what the pipe held at the start. From
    /// `initial` fields, or with none at the start, it is relative to a full pipe.
    pub liquid_balance: f64,
    /// The balance of the gas, in the compressible model and the donor-cell scheme.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gas_balance: Option<f64>,
    /// The liquid that an open pipe has taken in, kg; in a channel, per metre of width.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub liquid_mass_in: Option<f64>,
    /// The gas taken in, kg, in the compressible model and the donor-cell scheme.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gas_mass_in: Option<f64>,
    /// If the line has equipment, what [`Run::equipment`](crate::Run::equipment) gives.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub equipment: BTreeMap<String, f64>,
    /// The least and the greatest pressure that any cell of such a line has had during the run, Pa.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pressure_range: Option<[f64; 2]>,
    /// The mass that has passed each valve, source, leak and end of such a line, kg, by names such as `leak_0_gas_mass`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub passed: BTreeMap<String, f64>,
}

/// What this process did, which for a resumed run is only the last part.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// Evaluations of the right-hand side.
    pub sweeps: u64,
    /// Of the implicit steps.
    pub newton_iterations: u64,
    /// Matrices taken and factored.
    pub jacobians: u64,
    /// Steps taken again at half the length.
    #[serde(default)]
    pub retaken_steps: u64,
    /// Polynomials fitted to the closures.
    pub table_patches: usize,
    /// The time that those took, s.
    pub table_seconds: f64,
    /// Calls of a closure or the geometry itself.
    pub direct_evaluations: u64,
}

impl Measured {
    /// [`Self::wave`] as a type.
    pub fn kind(&self) -> Option<WaveKind> {
        WaveKind::from_name(&self.wave)
    }
}

/// 3 if the run stopped early, else 1 if it disagrees with its theory, or was not compared although
/// a verdict `is_required`, else 0.
pub fn exit_code(summary: &Summary, is_required: bool) -> u8 {
    match (&summary.failure, summary.verdict) {
        (Some(_), _) => 3,
        (None, Verdict::Disagrees) => 1,
        (None, Verdict::NotCompared) => is_required.into(),
        (None, Verdict::Agrees) => 0,
    }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [time, position] =
            [self.time, self.position].map(|value| crate::words::digits(value, 5));
        write!(
            f,
            "the run stopped at t = {time} s, x = {position} m: {}. Remedy: {}",
            self.cause, self.remedy
        )
    }
}
