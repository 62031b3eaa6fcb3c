//! The steady flow of any line, which the donor-cell scheme finds for itself.

use std::f64::consts::TAU;

use rollwave_names::OutletKind;
use rollwave_pipe::{Model, State, Station, thinner_fraction};
use rollwave_solver::{Field, Local, Settled};
use rollwave_theory::Linearisation;

use super::frame::Frame;
use super::guess::{Guess, March};
use super::line::SettledFlow;
use super::newton::{Lasting, lasting};
use super::waves::USUAL_CELLS;
use super::{Setup, USUAL_DIAMETERS};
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

    pub(super) fn guess(&self, branch: usize) -> Result<Guess> {
        self.guess_on(branch, self.cells())
    }

    /// The same from the uniform flows at no more than these many `places`.
    pub(super) fn guess_on(&self, branch: usize, places: usize) -> Result<Guess> {
        let fed = if self.is_mirrored() { self.state().mirrored() } else { self.state() };
        let feed = self.driven.unwrap_or([fed.liquid_rate(), fed.gas_rate()].into());
        let frame = Frame { cells: self.cells().min(places), ..self.frame() };
        March::new(&self.case, &self.model, frame, branch).guess(feed)
    }

    /// The pressure drop with the uniform flow of `branch` everywhere, Pa.
    pub(crate) fn pressure_drop_on(&self, branch: usize) -> Option<f64> {
        Some(self.guess(branch).ok()?.at(0.0).pressure)
    }

    /// The settled flow on half the cells, if the start is a settled flow and that grid can hold it.
    pub(crate) fn coarsened(&self) -> Result<Option<Settled>> {
        let Some(found) = self.line.as_ref().and_then(|line| line.as_settled_flow()) else {
            return Ok(None);
        };
        Ok(if found.is_solved {
            found.half.clone()
        } else {
            found.flow.coarsened(self.frozen_problem()?).ok()
        })
    }

    pub(super) fn settle(&self) -> Result<SettledFlow> {
        if self.cells() > MOST_CELLS {
            return Err(self.case.error_as(Error::TooLarge, "numerics.cells", format!("{} are too many to find a line's steady flow on; use {MOST_CELLS} or fewer, or give `initial`", self.cells())));
        }
        let march = March::new(&self.case, &self.model, self.frame(), self.branch);
        let (problem, guess) = (self.frozen_problem()?, self.guess(self.branch)?);
        let stations = |cells: &[Local]| -> (Vec<Station>, Vec<f64>) {
            cells.iter().enumerate().map(|(cell, local)| self.station(&march, cell, local)).unzip()
        };
        let finish = |flow: Settled, is_solved, half, disturbed| {
            let (stations, sizes) = stations(&flow.means);
            SettledFlow {
                flow,
                is_solved,
                half,
                disturbed,
                modes: Vec::new(),
                stations,
                sizes,
                first_drop: guess.at(0.0).pressure,
            }
        };
        if let Some(start) = self.case.keys().line_start {
            let (flow, half, disturbed) = self.start_on_steady_flow(start)?;
            return Ok(finish(flow, true, half, disturbed));
        }
        // On few cells a march is as quick as Newton's method, and keeps the numbers that users have pinned.
        let guessed = || Vec::from_iter((0..self.cells()).map(|cell| guess.at(self.centre(cell))));
        let tries_newton =
            self.cells() > Settled::COARSEST && !self.breeds_waves(&march, &stations(&guessed()).0);
        if let Some((flow, Lasting { half, modes })) =
            tries_newton.then(|| lasting(&problem, &|x| guess.at(x))).flatten()
        {
            return Ok(SettledFlow { modes, ..finish(flow, true, Some(half), None) });
        }
        let flow = Settled::new(problem, &|x| guess.at(x)).map_err(|failure| {
            let (cause, x) =
                (symptom(failure.cause), about(self.frame().position(failure.position)));
            let message = format!("does not settle to a steady flow: near x = {x} m {cause}");
            self.case.error_as(
                Error::NoSteadyFlow,
                if self.driven.is_some() { "boundaries.inlet" } else { "flow" },
                message,
            )
        })?;
        Ok(finish(flow, false, None, None))
    }

    /// Whether waves that the grid resolves grow so much on their way that the line never settles, though each one leaves it.
    fn breeds_waves(&self, march: &March, stations: &[Station]) -> bool {
        const PLACES: usize = 100;
        // Less than this leaves round-off far under a swing that is warned of.
        const E_FOLDS: f64 = 20.0;
        let length = USUAL_DIAMETERS * self.model.section.height();
        let gain = |at: &Station| {
            let model = Model {
                regularisation: self.model.regularisation,
                ..march.local_model(at.position)
            };
            let is_layered = thinner_fraction(at.state.holdup) > 1e-6;
            let wave = is_layered
                .then(|| {
                    Linearisation::new(&model, &at.state, 0.0).differential(TAU / length).ok()
                })??
                .surface();
            Some(wave.growth_rate() / wave.celerity.re.abs())
        };
        let places = (0..PLACES).map(|at| &stations[at * stations.len() / PLACES]);
        // A stretch that damps a wave undoes what those before it have added.
        let mut gains = places.filter_map(gain).scan(0.0, |sum: &mut f64, gain| {
            *sum = (*sum + gain).max(0.0);
            Some(*sum)
        });
        USUAL_CELLS * self.cell_width() < 4.0 * length
            && gains.any(|sum| sum * self.length() > E_FOLDS * PLACES as f64)
    }

    /// The flow in a cell, and its diameter over the model's.
    fn station(&self, march: &March, cell: usize, local: &Local) -> (Station, f64) {
        let position = self.centre(cell);
        let (model, state) = (march.local_model(position), local.state(&self.model));
        let [liquid_velocity, gas_velocity] = [state.liquid_velocity, state.gas_velocity]
            .map(|speed| if speed.is_finite() { speed } else { 0.0 });
        let state = State { holdup: local.holdup, liquid_velocity, gas_velocity };
        let (inclination, pressure) = (model.inclination, local.pressure);
        let size = model.section.height() / self.model.section.height();
        (Station { position, inclination, state, pressure }, size)
    }

    /// One field of a `settled` flow, as the output gives it.
    pub(crate) fn settled_field(&self, settled: &Settled, field: Field) -> Vec<f64> {
        let mut values: Vec<f64> =
            settled.cells.iter().map(|cell| cell.field(&self.model, field)).collect();
        self.frame().convert(field, &mut values);
        values
    }
}
