//! The steady flow of any line, which the donor-cell scheme finds for itself.

use rollwave_names::OutletKind;
use rollwave_pipe::{State, Station};
use rollwave_solver::{Field, Local, Settled};

use super::Setup;
use super::guess::{Guess, March};
use super::line::SettledFlow;
use crate::error::{Error, Result};
use crate::setup::symptom::symptom;
use crate::words::about;

/// The solver needs some hundreds of bytes for each cell, and hours for more than these.
const MOST_CELLS: usize = 1_000_000;

impl Setup {
    /// Whether an open pipe's steady flow must be found by running. A straight pipe with a steady feed continues
    /// past its outlet, and needs no such run.
    pub(super) fn is_uneven(&self) -> bool {
        let inlet = self.case.inlet().filter(|inlet| inlet.forcing.is_none());
        let has_stated_holdup = inlet.is_some_and(|inlet| inlet.holdup.is_some());
        let has_expanding_slugs =
            self.model.is_compressible() && self.model.slug_forces(&self.state()).weight > 0.0;
        self.is_bent()
            || self.has_equipment()
            || self.model.gas.polytropic_exponent != 1.0
            || matches!(self.stated_outlet(), Some(OutletKind::Outfall | OutletKind::Submerged))
            || !self.is_steady
            || self.has_changing_ends()
            || has_stated_holdup
            || has_expanding_slugs
    }

    fn guess(&self, branch: usize) -> Result<Guess> {
        let fed = if self.is_mirrored() { self.state().mirrored() } else { self.state() };
        let feed = self.driven.unwrap_or([fed.liquid_rate(), fed.gas_rate()].into());
        March::new(&self.case, &self.model, self.frame(), branch).guess(feed)
    }

    /// The pressure drop with the uniform flow of `branch` everywhere, Pa.
    pub(crate) fn pressure_drop_on(&self, branch: usize) -> Option<f64> {
        Some(self.guess(branch).ok()?.at(0.0).pressure)
    }

    /// The settled flow on half the cells, if the start is a settled flow and that grid can hold it.
    pub(crate) fn coarsened(&self) -> Result<Option<Settled>> {
        let Some(settled) = self.settled() else { return Ok(None) };
        Ok(settled.coarsened(self.problem_with(false)?).ok())
    }

    pub(super) fn settle(&self) -> Result<SettledFlow> {
        if self.cells() > MOST_CELLS {
            return Err(self.case.error_as(Error::TooLarge, "numerics.cells", format!("{} are too many to find a line's steady flow on; use {MOST_CELLS} or fewer, or give `initial`", self.cells())));
        }
        let march = March::new(&self.case, &self.model, self.frame(), self.branch);
        let (problem, guess) = (self.problem_with(false)?, self.guess(self.branch)?);
        let flow = Settled::new(problem, &|x| guess.at(x));
        let flow = flow.map_err(|failure| {
            let (cause, x) =
                (symptom(failure.cause), about(self.frame().position(failure.position)));
            let message = format!("does not settle to a steady flow: near x = {x} m {cause}");
            self.case.error_as(
                Error::NoSteadyFlow,
                if self.driven.is_some() { "boundaries.inlet" } else { "flow" },
                message,
            )
        })?;
        let station = |(cell, local): (usize, &Local)| {
            let position = self.centre(cell);
            let (model, state) = (march.local_model(position), local.state(&self.model));
            let [liquid_velocity, gas_velocity] = [state.liquid_velocity, state.gas_velocity]
                .map(|speed| if speed.is_finite() { speed } else { 0.0 });
            let state = State { holdup: local.holdup, liquid_velocity, gas_velocity };
            let (inclination, pressure) = (model.inclination, local.pressure);
            let size = model.section.height() / self.model.section.height();
            (Station { position, inclination, state, pressure }, size)
        };
        let (stations, sizes) = flow.means.iter().enumerate().map(station).unzip();
        Ok(SettledFlow { flow, stations, sizes, first_drop: guess.at(0.0).pressure })
    }
}

impl Setup {
    /// One field of a `settled` flow, as the output gives it.
    pub(crate) fn settled_field(&self, settled: &Settled, field: Field) -> Vec<f64> {
        let mut values: Vec<f64> =
            settled.cells.iter().map(|cell| cell.field(&self.model, field)).collect();
        self.frame().convert(field, &mut values);
        values
    }
}
