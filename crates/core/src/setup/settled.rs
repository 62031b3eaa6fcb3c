//! The steady flow of any line, which the donor-cell scheme finds for itself.

use rollwave_names::OutletKind;
use rollwave_pipe::{Model, Polyline, State, Station};
use rollwave_solver::{Field, Local, Settled};

use super::line::SettledFlow;
use super::steady::equilibrium;
use super::{Setup, line};
use crate::error::{Error, Result};
use crate::setup::regime::Places;
use crate::setup::symptom::symptom;
use crate::words::about;

/// The most points in the initial guess.
const MOST_PLACES: usize = 400;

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
            || self.stated_outlet() == Some(OutletKind::Outfall)
            || !self.is_steady
            || self.has_changing_ends()
            || has_stated_holdup
            || has_expanding_slugs
    }

    /// The model at `x` in the solver's direction.
    fn local_model(&self, places: &Places, x: f64) -> Model {
        let (frame, x) = (self.frame(), self.frame().position(x));
        Model {
            section: places.section(x),
            inclination: frame.orientation * places.inclination(x),
            ..self.model.clone()
        }
    }

    /// An initial guess: the uniform flow on `branch` at the local slope and pressure, marched up from the outlet.
    fn guess(&self, places: &Places, branch: usize) -> Result<impl Fn(f64) -> Local + use<>> {
        let count = self.cells().min(MOST_PLACES);
        let fed = if self.is_mirrored() { self.state().mirrored() } else { self.state() };
        let (width, mut pressure, mut rows) =
            (self.length() / count as f64, 0.0, [const { Vec::new() }; 4]);
        for x in (0..count).rev().map(|place| (place as f64 + 0.5) * width) {
            let outside = self.local_model(places, x);
            let (model, scale) =
                (outside.compressed(pressure), self.model.section.area() / outside.section.area());
            let [liquid_rate, gas_rate] = [fed.liquid_rate() * scale, fed.gas_rate() * scale];
            let liquid = liquid_rate * outside.liquid.density / model.liquid.density;
            let gas = gas_rate * outside.gas.density / model.gas.density;
            let mach = gas.abs() * model.gas.compressibility.sqrt();
            if mach >= 1.0 || model.gas.density <= 0.0 {
                return Err(line::choked(&self.case, mach));
            }

            let [holdup, gradient] = equilibrium(&model, [liquid, gas], branch);
            let values = [holdup, liquid_rate, gas_rate, pressure - gradient * width / 2.0];
            rows.iter_mut().zip(values).for_each(|(row, value)| row.push([x, value]));
            pressure -= gradient * width;
        }
        let rows = rows.map(|row| Polyline::new(row.into_iter().rev().collect()));
        Ok(move |x: f64| {
            let [holdup, liquid_rate, gas_rate, pressure] = rows.each_ref().map(|row| row.at(x));
            Local { holdup, liquid_rate, gas_rate, pressure }
        })
    }

    /// The pressure drop with the uniform flow of `branch` everywhere, Pa.
    pub(crate) fn pressure_drop_on(&self, branch: usize) -> Option<f64> {
        Some(self.guess(&Places::new(&self.case), branch).ok()?(0.0).pressure)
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
        let places = Places::new(&self.case);
        let (problem, guess) = (self.problem_with(false)?, self.guess(&places, self.branch)?);
        let flow = Settled::new(problem, &guess);
        let flow = flow.map_err(|failure| {
            let (cause, x) =
                (symptom(failure.cause), about(self.frame().position(failure.position)));
            let message = format!("does not settle to a steady flow: near x = {x} m {cause}");
            self.case.error_as(Error::NoSteadyFlow, "flow", message)
        })?;
        let station = |(cell, local): (usize, &Local)| {
            let position = self.centre(cell);
            let (model, state) = (self.local_model(&places, position), local.state(&self.model));
            let [liquid_velocity, gas_velocity] = [state.liquid_velocity, state.gas_velocity]
                .map(|speed| if speed.is_finite() { speed } else { 0.0 });
            let state = State { holdup: local.holdup, liquid_velocity, gas_velocity };
            let (inclination, pressure) = (model.inclination, local.pressure);
            let size = model.section.height() / self.model.section.height();
            (Station { position, inclination, state, pressure }, size)
        };
        let (stations, sizes) = flow.means.iter().enumerate().map(station).unzip();
        Ok(SettledFlow { flow, stations, sizes, first_drop: guess(0.0).pressure })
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
