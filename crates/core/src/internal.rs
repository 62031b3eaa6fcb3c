//! What the other parts do with the types that `rollwave` re-exports. As methods, these would reach its users.

use rollwave_case::Numerics;

use crate::case::Case;
pub use crate::case::{case_assigned, case_from, document, with_document};
pub use crate::experiment::misfit::misfit;
pub use crate::predict::prediction::{predict_unadvised, predict_with_case};
pub use crate::predict::wave_curve::grid_waves_from;
pub use crate::results::census::census;
pub use crate::results::curves::curves_from;
pub use crate::results::run_data::spectrum_table;
pub use crate::results::summary::exit_code;
pub use crate::results::trends::trends_from;
pub use crate::run::difference::{difference, statistical_difference};
pub use crate::run::observer::checkpoint;
pub use crate::run::recording::load;
pub use crate::run::summing::opening_summary;
pub use crate::run::{keep_trends, restore, run_unadvised, with_stability};
pub use crate::setup::method::{formal_order, numerics_label};
pub use crate::setup::profile::steady_profile_from;
use crate::study::Candidate;
pub use crate::study::dominant::{dominant_wave, onset};
pub use crate::study::spectrum::is_log;
pub use crate::verify::snapshots::snapshots_from;

/// The keys of `case`, in SI units with their defaults filled in.
pub fn keys(case: &Case) -> &rollwave_case::Case {
    case.keys()
}

/// The numerics that `candidate` stands for.
pub fn numerics(candidate: &Candidate) -> &Numerics {
    &candidate.numerics
}

/// A warning of this kind.
pub fn warning(kind: crate::WarningKind, message: String) -> crate::Warning {
    crate::Warning::new(kind, message)
}
