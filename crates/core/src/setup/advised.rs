//! A setup whose error names the nearest flow that would work.

use std::time::{Duration, Instant};

use super::Setup;
use super::remedy::{self, Remedy};
use crate::case::Case;
use crate::error::{Error, Result};

/// How long other flows are tried for a remedy.
const SEARCH: Duration = Duration::from_secs(5);

impl Setup {
    /// If the flow has no steady state, the error names the nearest that has.
    pub(crate) fn new(case: &Case) -> Result<Self> {
        Self::unadvised(case).map_err(|error| {
            let remarks = case.resolved.warnings.iter().map(|remark| format!("\nAlso, {remark}"));
            let with_remarks =
                |message: String| [message].into_iter().chain(remarks).collect::<String>();
            match error {
                Error::NoSteadyFlow(message) => {
                    if !case.keys().equipment.is_empty() {
                        return Error::NoSteadyFlow(with_remarks(message));
                    }
                    let works = |remedy: &Remedy| {
                        !case.keys().is_periodic() && Self::with_remedy(case, remedy).is_ok()
                    };
                    let remedy = remedy::donor_cell(case)
                        .filter(works)
                        .or_else(|| Self::well_posed_flow(case));
                    let remedy = remedy.map(|remedy| format!("\nRemedy: {remedy}"));
                    Error::NoSteadyFlow(with_remarks(message) + &remedy.unwrap_or_default())
                }
                Error::Input(message) => Error::Input(with_remarks(message)),
                other => other,
            }
        })
    }

    pub(crate) fn with_remedy(case: &Case, remedy: &Remedy) -> Result<Self> {
        Self::unadvised(&case.with(&remedy.set)?)
    }

    /// The nearest flow to that of `case` that is steady, stratified and well-posed all along the pipe.
    pub(crate) fn well_posed_flow(case: &Case) -> Option<Remedy> {
        let works = |remedy: &Remedy| {
            Self::with_remedy(case, remedy).is_ok_and(|setup| setup.is_well_posed())
        };
        // A line may take seconds to settle.
        let start = Instant::now();
        remedy::other_flows(case).take_while(|_| start.elapsed() < SEARCH).find(works)
    }
}
