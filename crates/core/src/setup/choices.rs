//! The choices that a case leaves open and that its flow decides: the scheme, the grid and the outlet.
//!
//! Each rests on the case's values, never on their spelling. The scheme and the grid are written into the case, which
//! then resolves the default model of slugs from its cell width. The outlet is stored in the prediction.

use rollwave_case::RESOLVING;
use rollwave_names::OutletKind;

use super::Setup;
use super::method::Method;
use super::remedy;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::warning::{Warning, WarningKind};

/// The finest grid that is chosen automatically, since the cost grows with the square of the cells.
const MOST_CHOSEN_CELLS: usize = 8192;

impl Setup {
    /// As [`Self::new`], with no search for a remedy. A line that names no scheme gets donor-cell if the default one
    /// cannot start.
    pub(crate) fn unadvised(case: &Case) -> Result<Self> {
        let setup = Self::with_chosen_grid(case);
        let is_fixed = case.states("numerics.scheme")
            || case.keys().is_periodic()
            || Method::of(case).abilities().is_regularised;
        let because = match &setup {
            _ if is_fixed => return setup,
            Err(Error::NoSteadyFlow(_)) => "has no steady stratified flow",
            Ok(setup) if !setup.is_well_posed() => "is past the ill-posed limit",
            _ => return setup,
        };
        case.with(&["numerics.scheme=donor-cell"])
            .and_then(|case| Self::with_chosen_grid(&case))
            .map(|setup| Self { chosen_because: Some(because.into()), ..setup })
            .or(setup)
    }

    /// The default grid is refined until it has no shortfall. A stated step fixes the grid too, since it would be past
    /// its CFL limit on shorter cells.
    fn with_chosen_grid(case: &Case) -> Result<Self> {
        let is_fixed = case.states("numerics.cells") || Method::of(case).0.time_step.is_some();
        let keeps_grid = |setup: &Self| is_fixed || setup.shortfalls.is_empty();
        // Most shortfalls are known before the start, so the steady flow is rarely found twice.
        let mut setup = Self::unstarted(case)?;
        if keeps_grid(&setup) {
            setup = setup.started()?;
            if keeps_grid(&setup) {
                return Ok(setup);
            }
        }
        let needed = setup.shortfalls.iter().map(|short| short.cells.unwrap_or(usize::MAX));
        let cells = needed.fold(0, usize::max).min(MOST_CHOSEN_CELLS);
        let case = case.with(&remedy::cells(case, cells).set)?;
        Self { refined_because: setup.shortfalls, ..Self::unstarted(&case)? }.started()
    }

    /// Warns if half or twice the cells would change the default model of slugs.
    pub(crate) fn near_slug_switch(&self) -> Option<Warning> {
        let fewest = (self.length() / (RESOLVING * self.model.section.height())).ceil() as usize;
        let is_near = (fewest.div_ceil(2)..2 * fewest).contains(&self.cells());
        let message = format!(
            "slugs are {} on these {} cells, and the default turns from averaged to resolved at {fewest}. Runs on either side of that are of different models, so state regularisation.slugs in a grid study",
            self.model.regularisation.slugs,
            self.cells()
        );
        (is_near && !self.case.states("regularisation.slugs"))
            .then(|| Warning::new(WarningKind::SlugModel, message))
    }

    /// `None` unless the pipe is open. Only a flow that can stay as it starts is taken to continue.
    pub(crate) fn outlet(&self) -> Option<OutletKind> {
        let falls = self.abilities().has_components
            && (self.initial.is_some()
                || self.settles
                || self.is_bent()
                || self.has_changing_ends());
        let usual = if falls { OutletKind::Outfall } else { OutletKind::Continues };
        let usual = self.outlet_of_equipment().unwrap_or(usual);
        self.is_open().then(|| self.stated_outlet().unwrap_or(usual))
    }
}
