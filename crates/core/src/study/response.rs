//! The linear model from one input of a line to a pressure, for the design of a controller.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_modes::{Effort, Linear, Realisation};
use rollwave_pipe::Polyline;
use serde::Serialize;

use super::line::{assigned, marched, value, with_donor_cell};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::setup::Setup;
use crate::table::{Build, Table};
use crate::warning::{Warning, WarningKind};
use crate::words::{about, percent};

/// Only these keys leave the pipe and the fluids as they are.
const INPUTS: [&str; 6] = ["valves.", "flow.", "sources.", "leaks.", "boundaries.inlet.", OUTLET];
const OUTLET: &str = "boundaries.outlet_pressure";

/// The step of the differences in the input, as a share of it.
const DIFFERENCE: f64 = 1e-5;

/// The frequencies run from this share of the slowest mode's rate to this angle in a step.
const LOWEST: f64 = 0.03;
const HIGHEST: f64 = 0.3;
const POINTS: usize = 160;

/// A state-space model that is further off than this is warned of.
const ROUGH: f64 = 0.05;

/// How a pressure answers a small change of an input, with the line's controllers off.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Response {
    /// The key that is changed.
    pub input: String,
    /// Its steady value, in SI units.
    pub steady_input: f64,
    /// Where the pressure is taken, m.
    pub pressure_at: f64,
    /// Its steady value, Pa.
    pub steady_pressure: f64,
    /// Hz.
    pub frequency: Vec<f64>,
    /// At each frequency, in Pa for each unit of the input.
    pub response: Vec<Complex64>,
    /// How many poles of the line are unstable. An oscillation counts as two.
    pub unstable_poles: usize,
    /// A small model with that response and those poles.
    pub state_space: StateSpace,
    /// What to know before trusting it.
    pub warnings: Vec<Warning>,
}

/// `dx/dt = A x + B u` and `y = C x + D u`, for the changes `u` of the input and `y` of the pressure. Matrices are by rows.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StateSpace {
    /// 1/s.
    pub a: Vec<Vec<f64>>,
    /// One column.
    pub b: Vec<Vec<f64>>,
    /// One row.
    pub c: Vec<Vec<f64>>,
    /// One number.
    pub d: Vec<Vec<f64>>,
    /// Its largest error, relative to the response, or to a hundredth of the response's peak if that is more.
    pub error: f64,
}

impl Response {
    /// From the key `input`, such as `valves.0.opening` or `flow.gas_mass_rate`, to the pressure at `position`, m.
    pub fn of(case: &Case, input: &str, position: f64) -> Result<Self> {
        let (case, mut warnings) = with_donor_cell(case)?;
        let (steady_input, length) = (value(&case, input)?, case.keys().pipe.length);
        if !INPUTS.iter().any(|start| input.starts_with(start))
            || input.ends_with("position")
            || steady_input == 0.0
        {
            return Err(Error::Input(format!(
                "{input}: an input must be an opening, a rate or a pressure of an end, a valve, a source or a leak, and not be zero"
            )));
        } else if !(0.0..=length).contains(&position) {
            return Err(Error::Input(format!(
                "the pressure at {} m is outside the pipe, which is {} m long",
                about(position),
                about(length)
            )));
        }
        let setup = Setup::unsettled(&case)?;
        let mut flow = setup.steady_flows()?.pop().expect("the last is that of the case");
        warnings.extend(marched(&flow));
        let mut linear = Linear::new(&mut flow).ok_or_else(Setup::no_modes)?;
        let rigid = || {
            Error::Input(
                "a response needs a compressible phase or some equipment; give gas.sound_speed"
                    .into(),
            )
        };
        let output = linear.output(setup.frame().position(position)).ok_or_else(rigid)?;
        let mut column = |share: f64| -> Result<_> {
            // It lies under the given value, since an opening may be at its greatest.
            let mut problems = [setup.frozen_problem()?, setup.frozen_problem()?];
            if input == OUTLET {
                // In a case it is also the datum of the fluids and of the other pressures.
                problems[0].outlet.pressure =
                    Some(Polyline::new(vec![[0.0, -share * steady_input]]));
            } else {
                let lower = assigned(&setup.case, input, steady_input * (1.0 - share))?;
                problems[0] = Setup::unsettled(&lower)?.frozen_problem()?;
            }
            let column =
                linear.input(problems, steady_input * share).ok_or_else(Setup::no_modes)?;
            Ok((linear.strain(&column) * (steady_input * share).abs(), column))
        };
        // A small change of a pressure moves its face far in one step.
        let column = match column(DIFFERENCE)? {
            (strain, _) if strain > DIFFERENCE => {
                column((DIFFERENCE * DIFFERENCE / strain).max(1e-11))?.1
            }
            (_, column) => column,
        };
        if column.iter().all(|value| *value == 0.0) {
            return Err(Error::Input(format!("{input}: has no effect on this line's steady flow")));
        }
        let modes = linear.modes(8, Effort::Thorough).ok_or_else(Setup::no_modes)?;
        let unstable: Vec<Complex64> =
            modes.iter().filter(|mode| mode.grows()).map(|mode| mode.rate).collect();
        let highest = HIGHEST / linear.time_step();
        let lowest =
            LOWEST * modes.iter().map(|mode| mode.rate.norm()).fold(highest / 10.0, f64::min);
        let frequencies: Vec<f64> = (0..POINTS)
            .map(|at| lowest * (highest / lowest).powf(at as f64 / (POINTS - 1) as f64))
            .collect();
        let responses = frequencies
            .iter()
            .map(|frequency| linear.response(&column, &output, Complex64::I * frequency));
        let response = responses.collect::<Option<Vec<_>>>().ok_or_else(Setup::no_modes)?;
        let unfit =
            || Error::Unsolved("no state-space model could be fitted to this response".into());
        let Realisation { a, b, c, d, error } =
            Realisation::fitted(&frequencies, &response, &unstable).ok_or_else(unfit)?;
        warnings.extend((error > ROUGH).then(|| {
            let message = format!("the state-space model misses the response by up to {}; check a design against the response itself", percent(error));
            Warning::new(WarningKind::RoughModel, message)
        }));
        Ok(Self {
            input: input.to_owned(),
            steady_input,
            pressure_at: position,
            steady_pressure: linear.level(&output) + setup.frame().reference_pressure,
            frequency: frequencies.iter().map(|frequency| frequency / TAU).collect(),
            response,
            unstable_poles: unstable.iter().map(|rate| 1 + usize::from(rate.im > 0.0)).sum(),
            state_space: StateSpace {
                a,
                b: b.into_iter().map(|value| vec![value]).collect(),
                c: vec![c],
                d: vec![vec![d]],
                error,
            },
            warnings,
        })
    }

    /// A row for each frequency.
    pub fn table(&self) -> Table {
        Table::default()
            .numbers("frequency", "Hz", "of the input", self.frequency.clone())
            .numbers(
                "gain",
                "Pa",
                "for each unit of the input",
                self.response.iter().map(|value| value.norm()),
            )
            .numbers(
                "phase",
                "rad",
                "by which the pressure leads",
                self.response.iter().map(|value| value.arg()),
            )
    }
}
