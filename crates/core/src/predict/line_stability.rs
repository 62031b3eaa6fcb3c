//! Whether a line's steady flow is stable, and whether its grid decides that.

use std::f64::consts::TAU;
use std::fmt;

use num_complex::Complex64;
use rollwave_modes::{Mode, ModeKind};
use rollwave_solver::Settled;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::setup::newton::leading_modes;
use crate::setup::{Setup, remedy};
use crate::warning::{Warning, WarningKind};
use crate::words::{about, duration};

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

    /// That of a line whose controllers are off, and a warning if another grid would answer otherwise.
    pub(crate) fn of(setup: &Setup) -> Result<(Self, Option<Warning>)> {
        let (cells, mut flows) = (setup.cells(), setup.steady_flows()?);
        let mut own = flows.pop().expect("the last is that of the case");
        // A finer grid says more, and a coarser one costs less.
        let is_coarse = cells <= Settled::COARSEST;
        let other = match is_coarse {
            true => own.on(2 * cells).ok(),
            false => flows.pop().or_else(|| own.on(cells / 2).ok()),
        };
        let mut flows: Vec<_> = other.into_iter().chain([own]).collect();
        flows.sort_by_key(|flow| flow.problem().cells);
        let modes = leading_modes(&mut flows);
        let grids = flows
            .iter()
            .zip(modes)
            .filter_map(|(flow, mode)| Some(Self::new(&mode?, flow.problem().cells)));
        let grids: Vec<Self> = grids.collect();
        let none = || Error::Unsolved("no mode of the steady flow was found".into());
        Ok((
            grids.iter().find(|grid| grid.cells == cells).ok_or_else(none)?.clone(),
            Self::doubt(setup, &grids),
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
            && limit.abs() > 0.2 * fine.growth_rate.abs();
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
            _ => "a mode of the line",
        };
        let period = self.period.map_or("does not oscillate".into(), |period| {
            format!("has a period of {}", duration(period))
        });
        let [verdict, verb] =
            if self.stable { ["stable", "decays"] } else { ["unstable", "grows"] };
        write!(f, "{verdict}: {what} {verb} at {} 1/s, and {period}", about(self.growth_rate.abs()))
    }
}
