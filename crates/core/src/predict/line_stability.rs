//! Whether a line's steady flow is stable, and whether its grid decides that.

use std::f64::consts::TAU;
use std::fmt;

use num_complex::Complex64;
use rollwave_modes::{Mode, ModeKind};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::setup::{Setup, remedy};
use crate::warning::{Warning, WarningKind};
use crate::words::{about, duration};

/// A limit whose growth rate is under this share of its angular frequency is neutral.
const NEUTRAL: f64 = 1e-3;

/// The least stable mode of a line on one grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineStability {
    /// Whether it does not grow.
    pub stable: bool,
    /// 1/s; negative if it decays.
    pub growth_rate: f64,
    /// s; `None` if it does not oscillate.
    pub period: Option<f64>,
    /// What it is.
    pub kind: ModeKind,
    /// The cells of the grid.
    pub cells: usize,
}

/// The period of a complex `rate`, if it oscillates.
pub(crate) fn period(rate: Complex64) -> Option<f64> {
    (rate.im > 0.0).then(|| TAU / rate.im)
}

impl LineStability {
    pub(crate) fn new(mode: &Mode, cells: usize) -> Self {
        Self {
            stable: !mode.grows(),
            growth_rate: mode.rate.re,
            period: period(mode.rate),
            kind: mode.kind,
            cells,
        }
    }

    /// That of a line whose controllers are off, and warnings if another grid or a march would answer otherwise.
    pub(crate) fn of(setup: &Setup) -> Result<(Self, Vec<Warning>)> {
        let grids = Vec::from_iter(
            setup.leading_modes()?.iter().map(|(cells, mode)| Self::new(mode, *cells)),
        );
        let own = grids.iter().find(|grid| grid.cells == setup.cells());
        let own =
            own.ok_or_else(|| Error::Unsolved("no mode of the steady flow was found".into()))?;
        Ok((
            own.clone(),
            Self::doubt(setup, &grids).into_iter().chain(own.against_march(setup)).collect(),
        ))
    }

    /// Warns if a line that takes long steps rests under conditions at which it is unstable.
    pub(crate) fn hidden_by_long_steps(setup: &Setup) -> Option<Warning> {
        setup.method().0.implicit_tolerance?;
        setup.resting_times().into_iter().find_map(|time| {
            let (cells, mode) = setup.leading_mode_at(time).filter(|(_, mode)| mode.grows())?;
            let message = format!(
                "under the conditions of t = {}, on {cells} cells, the steady flow is {}. Long steps damp a swing until it is over their tolerance, so it may come late or never; compare with --set numerics.implicit_tolerance=null",
                duration(time),
                Self::new(&mode, cells)
            );
            Some(Warning::new(WarningKind::DampedInstability, message))
        })
    }

    /// Warns if the march to the line's start has shown the opposite.
    fn against_march(&self, setup: &Setup) -> Option<Warning> {
        let found = setup.line.as_ref()?.as_settled_flow().filter(|found| !found.is_solved)?;
        let message = match (self.stable, found.flow.holds_still()) {
            (true, false) => {
                "small disturbances of the steady flow decay, but a march from a guess does not settle. The line may have a cycle beside that flow, or amplify waves on their way through"
            }
            (false, true) => {
                "a mode of the steady flow grows, but a march settles. So it grows slowly, or a switch of the scheme stops it while it is small"
            }
            _ => return None,
        };
        Some(Warning::new(
            WarningKind::StabilityUnknown,
            format!("{message}; a run with disturbance.kind=kick shows which"),
        ))
    }

    /// Warns if the case's answer is not that of another of these ever finer `grids`, or of their limit at first order.
    pub(crate) fn doubt(setup: &Setup, grids: &[Self]) -> Option<Warning> {
        let (own, [.., coarse, fine]) =
            (grids.iter().find(|grid| grid.cells == setup.cells())?, grids)
        else {
            return None;
        };
        let word = |is_stable: bool| if is_stable { "stable" } else { "unstable" };
        let limit = 2.0 * fine.growth_rate - coarse.growth_rate;
        // A wave that the grid damps less and less may well be neutral, as sound is. Only its own mode's trend counts.
        let turns = limit * own.growth_rate < 0.0
            && [coarse.kind, fine.kind] == [ModeKind::Line; 2]
            && limit.abs() > NEUTRAL * fine.period.map_or(0.0, |period| TAU / period);
        let other = match grids.iter().find(|grid| grid.stable != own.stable) {
            Some(grid) => format!("{} on {}", word(grid.stable), grid.cells),
            None if turns => format!("on finer grids it tends to be {}", word(!own.stable)),
            None => return None,
        };
        let remedy = remedy::finer_grid(&setup.case, 4);
        let message = format!(
            "the line is {} on these {} cells, but {other}; {remedy}",
            word(own.stable),
            own.cells
        );
        Some(Warning::new(WarningKind::GridDecidesStability, message))
    }
}

impl fmt::Display for LineStability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.kind {
            ModeKind::Sound => "sound",
            ModeKind::Passing => "a wave that passes through",
            ModeKind::Local => "a flicker of a few cells, which upsets the line,",
            _ => "a mode of the line",
        };
        let period = self.period.map_or("does not oscillate".into(), |period| {
            format!("has a period of {}", duration(period))
        });
        if self.stable && self.growth_rate.abs() * self.period.unwrap_or(f64::INFINITY) < 1e-4 {
            return write!(f, "stable: {what} neither grows nor decays, and {period}");
        }
        let [verdict, verb] =
            if self.stable { ["stable", "decays"] } else { ["unstable", "grows"] };
        write!(f, "{verdict}: {what} {verb} at {} 1/s, and {period}", about(self.growth_rate.abs()))
    }
}
