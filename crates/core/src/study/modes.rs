//! The least stable modes of a line, on its own grid and extrapolated from finer ones.

use num_complex::Complex64;
use rollwave_measure::{extrapolated, observed_order};
use rollwave_modes::{Effort, Linear, Mode, ModeKind};
use rollwave_solver::{Boundaries, Field};
use serde::Serialize;

use super::line::{closed_loop, control_doubts, controlled, marched, steady_flow, with_donor_cell};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::line_stability::{LineStability, period};
use crate::setup::Setup;
use crate::setup::newton::leading;
use crate::table::{Build, Table};
use crate::warning::{Warning, WarningKind};
use crate::words::{about, percent};

const MOST_MODES: usize = 50;

/// Over this many cells, the other two grids are coarser ones.
const MOST_REFINED: usize = 1000;

/// A mode is extrapolated if it converges at this order at least, and as if its order were the second at most.
const ORDERS: [f64; 2] = [0.5, 2.0];

/// Grids that differ by under this share agree already.
const AGREED: f64 = 3e-4;

/// A mode that converges more slowly is extrapolated at first order, if the last grid changes it by under this share.
const SLOW_CHANGE: f64 = 0.1;

/// A switch is warned of if it can move a mode by this share.
const SPREAD: f64 = 0.01;

/// The limiter's corners can move a growth rate by about this share of the complex rate.
const MARGINAL: f64 = 0.07;

/// What to find.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModesOptions {
    /// How many modes, besides local ones; 6 by default.
    pub count: usize,
    /// Whether to solve on two more grids too, as by default.
    pub extrapolate: bool,
}

impl Default for ModesOptions {
    fn default() -> Self {
        Self { count: 6, extrapolate: true }
    }
}

/// The modes of a line's steady flow. As JSON this is what `rollwave modes --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Modes {
    /// Whether none of them grows, but for local ones that stay small.
    pub stable: bool,
    /// The least stable first.
    pub modes: Vec<LineMode>,
    /// The least stable mode of each grid, from the coarsest on.
    pub grids: Vec<LineStability>,
    /// The case's.
    pub cells: usize,
    /// s.
    pub time_step: f64,
    /// Each valve's opening in the steady flow. A controller has moved its own.
    pub openings: Vec<f64>,
    /// The centre of each cell, m.
    pub position: Vec<f64>,
    /// The steady holdup there.
    pub holdup: Vec<f64>,
    /// What to know before trusting them.
    pub warnings: Vec<Warning>,
}

/// A small change of the steady flow that keeps its shape.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineMode {
    /// 1/s; negative if it decays.
    pub growth_rate: f64,
    /// s; `None` if it does not oscillate.
    pub period: Option<f64>,
    /// What it is.
    pub kind: ModeKind,
    /// As the cells vanish. `None` if three grids are far from converging.
    pub extrapolated: Option<ModeRate>,
    /// How it varies along the pipe.
    pub shape: ModeShape,
}

/// The limit of a mode.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ModeRate {
    /// 1/s.
    pub growth_rate: f64,
    /// s.
    pub period: Option<f64>,
    /// The order at which the three grids converge. `None` if they agree already.
    pub order: Option<f64>,
}

/// Complex amplitudes in each cell. They are scaled to a greatest holdup of 1, or for sound to a pressure of 1 Pa.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ModeShape {
    /// The liquid's share of the area.
    pub holdup: Vec<Complex64>,
    /// m/s.
    pub liquid_velocity: Vec<Complex64>,
    /// m/s.
    pub gas_velocity: Vec<Complex64>,
    /// Pa.
    pub pressure: Vec<Complex64>,
}

impl ModeShape {
    fn new(setup: &Setup, linear: &mut Linear, mode: &Mode) -> Result<Self> {
        let shape = linear.shape_of(mode).ok_or_else(Setup::no_modes)?;
        let largest = |values: &[Complex64]| {
            values.iter().copied().max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default()
        };
        let [holdup, pressure] = [&shape.holdup, &shape.pressure].map(|values| largest(values));
        let [liquid, gas] = &shape.velocities;
        let units = [
            if mode.kind == ModeKind::Sound { pressure } else { holdup },
            pressure,
            largest(liquid),
            largest(gas),
        ];
        let (unit, way) = (
            units.into_iter().find(|unit| unit.norm() > 1e-7).unwrap_or(Complex64::ONE),
            setup.frame().orientation,
        );
        let scaled = |values: &[Complex64], sign: f64| {
            let mut values: Vec<_> = values.iter().map(|value| value / unit * sign).collect();
            if way < 0.0 {
                values.reverse();
            }
            values
        };
        Ok(Self {
            holdup: scaled(&shape.holdup, 1.0),
            liquid_velocity: scaled(liquid, way),
            gas_velocity: scaled(gas, way),
            pressure: scaled(&shape.pressure, 1.0),
        })
    }
}

impl ModeRate {
    /// From the `rates` on three grids, each twice as fine as the last.
    fn new(rates: &[Complex64]) -> Option<Self> {
        const WIDTHS: [f64; 3] = [4.0, 2.0, 1.0];
        let [coarse, middle, fine] = *rates else { return None };
        let changes = [(middle - coarse).norm(), (fine - middle).norm()];
        if changes[0].max(changes[1]) < AGREED * fine.norm() {
            return Some(Self { growth_rate: fine.re, period: period(fine), order: None });
        }
        let order = observed_order(WIDTHS, changes);
        (order >= ORDERS[0] || changes[1] < SLOW_CHANGE * fine.norm()).then_some(())?;
        let limit = extrapolated(&WIDTHS[1..], &rates[1..], order.clamp(1.0, ORDERS[1])).value;
        Some(Self { growth_rate: limit.re, period: period(limit), order: Some(order) })
    }
}

fn doubts(setup: &Setup, linear: &mut Linear, modes: &[Mode]) -> Vec<Warning> {
    let place = |x: f64| about(setup.frame().position(x));
    let blurred = leading(modes).filter(|mode| mode.is_blurred).map(|_| {
        let message = "every disturbance leaves this line with no echo, so it is stable but has no distinct modes. The rate that is given depends on round-off";
        Warning::new(WarningKind::NoDistinctMode, message)
    });
    let switch = leading(modes).filter(|mode| !mode.is_blurred).map(|mode| linear.spread(mode) / mode.rate.norm()).filter(|spread| *spread > SPREAD).map(|spread| {
        let places = linear.switches();
        let message = format!(
            "the steady flow sits on a switch of the scheme, such as a change of upwind direction, in {} cells from x = {} m. The modes take the mean of the slopes on either side, and with one side's alone the first would move by {}",
            places.len(),
            place(places[0]),
            percent(spread)
        );
        Warning::new(WarningKind::OnSwitch, message)
    });
    let local = modes.iter().find(|mode| mode.kind == ModeKind::Local && mode.grows()).and_then(|mode| {
        let sizes = linear.shape_of(mode)?.holdup;
        let cell = (0..sizes.len()).max_by(|a, b| sizes[*a].norm().total_cmp(&sizes[*b].norm()))?;
        let effect = match mode.matters() {
            true => "but it upsets the whole line, so a run does not stay steady; with a lower numerics.cfl it may",
            false => "and it stays small in a run, so `stable` leaves it out",
        };
        let message = format!("a few cells near x = {} m oscillate, as they may at a jump in holdup. That is the scheme's doing, {effect}", place(setup.centre(cell)));
        Some(Warning::new(WarningKind::LocalInstability, message))
    });
    [blurred, switch, local].into_iter().flatten().collect()
}

/// Warns if another grid moves the period of a slow first mode by over a tenth.
fn unresolved(grids: &[LineStability], cells: usize) -> Option<Warning> {
    let period = |grid: &LineStability| {
        grid.period.filter(|period| grid.kind == ModeKind::Line && grid.growth_rate * period > -1.0)
    };
    let own = period(grids.iter().find(|grid| grid.cells == cells)?)?;
    let (other, cells) = grids
        .iter()
        .filter_map(|grid| Some((period(grid)?, grid.cells)))
        .find(|(other, _)| (other / own - 1.0).abs() > 0.1)?;
    let message = format!(
        "the first mode's period is {} s on this grid, but {} s on {cells} cells; use more cells",
        about(own),
        about(other)
    );
    Some(Warning::new(WarningKind::GridDependent, message))
}

impl Modes {
    /// Those of the steady flow at time zero, with every controller at its first set point.
    pub fn of(case: &Case, options: &ModesOptions) -> Result<Self> {
        if !(1..=MOST_MODES).contains(&options.count) {
            return Err(Error::Input(format!("the count of modes must be from 1 to {MOST_MODES}")));
        }
        let (case, mut warnings) = with_donor_cell(case)?;
        let setup = if case.states("numerics.cells") {
            Setup::unsettled(&case)?
        } else {
            Setup::unadvised(&case)?
        };
        let (cells, mut flow) = (setup.cells(), steady_flow(&setup)?);
        warnings.extend(marched(&flow));
        let others =
            if cells <= MOST_REFINED { [2 * cells, 4 * cells] } else { [cells / 2, cells / 4] };
        let openings =
            flow.problem().equipment.valves.iter().map(|valve| valve.opening.at(0.0)).collect();
        let (mut linear, found) = closed_loop(&mut flow, options.count, Effort::Thorough)?;
        let first = leading(&found)
            .ok_or_else(|| Error::Unsolved("no mode of the steady flow was found".into()))?;
        warnings.extend(doubts(&setup, &mut linear, &found));
        let shapes = found
            .iter()
            .map(|mode| ModeShape::new(&setup, &mut linear, mode))
            .collect::<Result<Vec<_>>>()?;
        let (mut holdup, time_step) =
            (linear.field(Field::Holdup).ok_or_else(Setup::no_modes)?, linear.time_step());
        setup.frame().convert(Field::Holdup, &mut holdup);
        warnings.extend(control_doubts(&setup, &mut flow, !first.grows()));
        let is_marginal = first.rate.re.abs() < MARGINAL * first.rate.norm();
        if is_marginal
            && matches!(flow.problem().boundaries, Boundaries::Open(_))
            && flow.is_solved
            && !flow.sharpen()
        {
            let message = "the steady flow sits on corners of the limiter, and its first mode is so near to neutral that these may decide whether it grows; a run with disturbance.kind=kick shows that, and numerics.reconstruction=first-order has no such corners";
            warnings.push(Warning::new(WarningKind::OnSwitch, message));
        }

        let (mut grids, mut tracks) = (
            vec![LineStability::new(first, cells)],
            Vec::from_iter(found.iter().map(|mode| vec![mode.rate])),
        );
        for other in others.into_iter().filter(|_| options.extrapolate) {
            let Some(next) =
                setup.steady_flow_on(&mut flow, other).and_then(|flow| controlled(flow).ok())
            else {
                let message = format!(
                    "no steady flow was found on {other} cells, so the modes are not extrapolated"
                );
                warnings.push(Warning::new(WarningKind::StabilityUnknown, message));
                break;
            };
            flow = next;
            let (mut linear, modes) = closed_loop(&mut flow, 1, Effort::Quick)?;
            grids.extend(leading(&modes).map(|mode| LineStability::new(mode, other)));
            for (track, own) in tracks.iter_mut().zip(&found) {
                // Each grid changes a mode by about half as much as the one before.
                let expected = match track[..] {
                    [before, last] if other > cells => last + (last - before) / 2.0,
                    _ => track[track.len() - 1],
                };
                // A mode that splits or merges has no one limit.
                let is_alike = |rate: &Complex64| (rate.im > 0.0) == (own.rate.im > 0.0);
                track.extend(linear.mode_near(expected).map(|mode| mode.rate).filter(is_alike));
            }
        }
        grids.sort_by_key(|grid| grid.cells);
        warnings.extend(LineStability::doubt(&setup, &grids).or_else(|| unresolved(&grids, cells)));
        let mode = |((mode, shape), mut track): ((&Mode, ModeShape), Vec<Complex64>)| {
            if others[0] < cells {
                track.reverse();
            }
            LineMode {
                growth_rate: mode.rate.re,
                period: period(mode.rate),
                kind: mode.kind,
                extrapolated: ModeRate::new(&track),
                shape,
            }
        };
        let modes: Vec<_> = found.iter().zip(shapes).zip(tracks).map(mode).collect();
        let order = modes
            .iter()
            .find(|mode| mode.kind != ModeKind::Local)
            .filter(|_| first.kind != ModeKind::Local)
            .and_then(|mode| mode.extrapolated.as_ref()?.order);
        warnings.extend(order.filter(|order| *order < ORDERS[0]).map(|_| {
            let message = "the three grids do not yet show an order for the first mode, so it is extrapolated as if that were 1; more cells make that limit more certain";
            Warning::new(WarningKind::NotAsymptotic, message)
        }));
        Ok(Self {
            stable: !first.grows(),
            modes,
            position: (0..cells).map(|cell| setup.centre(cell)).collect(),
            grids,
            cells,
            time_step,
            openings,
            holdup,
            warnings,
        })
    }

    /// A row for each mode. A period that does not exist is infinite.
    pub fn table(&self) -> Table {
        let each = |of: &dyn Fn(&LineMode) -> f64| self.modes.iter().map(of).collect::<Vec<_>>();
        let limit = |of: fn(&ModeRate) -> f64| {
            each(&|mode| mode.extrapolated.as_ref().map_or(f64::NAN, of))
        };
        Table::default()
            .numbers(
                "mode",
                "1",
                "from the least stable on",
                (1..=self.modes.len()).map(|number| number as f64),
            )
            .numbers("growth_rate", "1/s", "negative if it decays", each(&|mode| mode.growth_rate))
            .numbers(
                "period",
                "s",
                "infinite if it does not oscillate",
                each(&|mode| mode.period.unwrap_or(f64::INFINITY)),
            )
            .numbers(
                "extrapolated_growth_rate",
                "1/s",
                "as the cells vanish",
                limit(|rate| rate.growth_rate),
            )
            .numbers(
                "extrapolated_period",
                "s",
                "as the cells vanish",
                limit(|rate| rate.period.unwrap_or(f64::INFINITY)),
            )
            .text("kind", "what it is", self.modes.iter().map(|mode| mode.kind.to_string()))
    }

    /// A row for each cell, with the amplitude and the phase of each mode.
    pub fn shapes_table(&self) -> Table {
        let mut table = Table::default()
            .numbers("position", "m", "distance along the pipe", self.position.clone())
            .numbers("holdup", "1", "steady holdup", self.holdup.clone());
        for (number, mode) in (1..).zip(&self.modes) {
            for (name, unit, values) in
                [("holdup", "1", &mode.shape.holdup), ("pressure", "Pa", &mode.shape.pressure)]
            {
                table = table
                    .numbers(
                        format!("mode_{number}_{name}_amplitude"),
                        unit,
                        "amplitude",
                        values.iter().map(|value| value.norm()),
                    )
                    .numbers(
                        format!("mode_{number}_{name}_phase"),
                        "rad",
                        "phase",
                        values.iter().map(|value| value.arg()),
                    );
            }
        }
        table
    }
}
