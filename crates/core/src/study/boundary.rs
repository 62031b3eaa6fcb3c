//! Where a line turns unstable, along one key of its case or over two.
//!
//! Each value of the second key is a row. A row is scanned along the first key, each steady flow starting from the last,
//! and every change of sign of the growth rate is then closed in on.

use rayon::prelude::*;
use rollwave_modes::{Effort, Mode, Steady};
use rollwave_pipe::roots;
use rollwave_solver::Settled;
use serde::Serialize;

use super::line::{assigned, closed_loop, controlled, value, with_donor_cell};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::line_stability::period;
use crate::setup::Setup;
use crate::setup::newton::leading;
use crate::table::{Build, Table};
use crate::warning::{Warning, WarningKind};

const MOST_POINTS: usize = 200;

/// A boundary is found to this share of the scan's step.
const PRECISION: f64 = 0.01;

/// A key first changes by this much in its logarithm, on the way from one steady flow to the next.
const STRIDE: f64 = 0.3;

/// The default axes run over these multiples of the case's gas rate, and of its liquid rate.
const RATES: [(&str, [f64; 2]); 2] = [("gas", [0.25, 30.0]), ("liquid", [0.25, 4.0])];

/// A key of the case, and the values that it is given.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoundaryAxis {
    /// Such as `valves.0.opening`.
    pub key: String,
    /// Rising, in SI units.
    pub values: Vec<f64>,
}

impl BoundaryAxis {
    /// From text such as `flow.gas_mass_rate=0.1,3kg/s`, with this many `points`. They are evenly spaced in the
    /// logarithm if both ends are positive.
    pub fn parse(case: &Case, text: &str, points: usize) -> Result<Self> {
        let parts = text
            .split_once('=')
            .and_then(|(key, range)| Some((key.trim(), range.split_once(',')?)));
        let (key, (from, to)) =
            parts.ok_or_else(|| Error::Input(format!("{text}: give an axis as KEY=FROM,TO")))?;
        let [from, to] = [from, to].map(|end| value(&case.with(&[format!("{key}={end}")])?, key));
        Self::new(key, [from?, to?], points)
    }

    /// The same from its `ends` in SI units.
    pub fn new(key: &str, ends: [f64; 2], points: usize) -> Result<Self> {
        let [low, high] = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        if !(2..=MOST_POINTS).contains(&points) || low >= high {
            return Err(Error::Input(format!(
                "{key}: an axis needs two different ends, and from 2 to {MOST_POINTS} points"
            )));
        }
        let inner = (1..points - 1).map(|at| between([low, high], at as f64 / (points - 1) as f64));
        Ok(Self {
            key: key.to_owned(),
            values: [low].into_iter().chain(inner).chain([high]).collect(),
        })
    }

    /// The gas's rate and the liquid's, about those of `case`.
    pub fn rates(case: &Case, points: usize) -> Result<[Self; 2]> {
        let [gas, liquid] = RATES.map(|(phase, multiples)| {
            let mut keys = ["mass_rate", "volume_rate", "superficial_velocity"].into_iter().map(|form| format!("flow.{phase}_{form}"));
            let key = keys.find(|key| case.states(key)).ok_or_else(|| case.error("flow", format!("gives no rate of {phase}; name the keys of the axes")))?;
            // A volume rate is kept as one of the other two.
            let key = [key, format!("flow.{phase}_mass_rate")].into_iter().find(|key| value(case, key).is_ok());
            let key = key.ok_or_else(|| case.error("flow", "give its rates by mass or as superficial velocities, or name the keys of the axes"))?;
            let own = value(case, &key)?;
            Self::new(&key, multiples.map(|multiple| multiple * own), points)
        });
        Ok([gas?, liquid?])
    }
}

fn between([low, high]: [f64; 2], share: f64) -> f64 {
    if low > 0.0 && high > 0.0 {
        low * (high / low).powf(share)
    } else {
        low + (high - low) * share
    }
}

/// A place where the least stable mode neither grows nor decays.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoundaryPoint {
    /// The first key's value.
    pub x: f64,
    /// The second key's, if there is one.
    pub y: Option<f64>,
    /// Whether the line is stable at greater `x`.
    pub stable_above: bool,
    /// That mode's period, s.
    pub period: Option<f64>,
}

/// The stability of a line over one key or two.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Boundary {
    /// The key that is scanned.
    pub x: BoundaryAxis,
    /// The key of the rows.
    pub y: Option<BoundaryAxis>,
    /// Row by row, that of the least stable mode, 1/s. `None` where no steady flow was found.
    pub growth_rate: Vec<Vec<Option<f64>>>,
    /// Where that changes its sign.
    pub boundary: Vec<BoundaryPoint>,
    /// Where Bøe's criterion does, if the line ends in a riser. It knows no choke, and its points have no period.
    pub boe: Vec<BoundaryPoint>,
    /// The cells of every point.
    pub cells: usize,
    /// What to know before trusting it.
    pub warnings: Vec<Warning>,
}

/// Bøe's number: how much faster the liquid that enters a blocked riser raises its head than the gas behind it raises its
/// pressure. Over 1, severe slugging can begin. `None` if the line does not end in a climb.
fn boe(setup: &Setup, flow: &Steady, settled: &Settled) -> Option<f64> {
    let (problem, model) = (flow.problem(), &flow.problem().model);
    let points = problem.elevation.as_ref()?.points();
    let foot =
        (1..points.len()).rev().take_while(|at| points[*at][1] > points[at - 1][1]).last()? - 1;
    let sine = points[foot..]
        .windows(2)
        .map(|leg| (leg[1][1] - leg[0][1]) / (leg[1][0] - leg[0][0]))
        .fold(0.0, f64::max);
    let behind = &settled.cells[..(points[foot][0] / setup.cell_width()) as usize];
    let room = behind.iter().map(|cell| 1.0 - cell.holdup).sum::<f64>() * setup.cell_width()
        + problem.equipment.gas_buffer.unwrap_or(0.0);
    let feed = settled.cells[0];
    let number = model.liquid.density
        * model.gravity
        * sine
        * feed.liquid_rate
        * room
        * model.gas.compressibility
        / (model.gas.density * feed.gas_rate);
    (number > 0.0).then_some(number)
}

/// One row, and the value and the steady flow that it last came to.
struct Scan<'a> {
    case: Case,
    key: &'a str,
    last: Option<(f64, Steady)>,
}

impl Scan<'_> {
    /// The steady flow at `x` from the last one, by steps that shorten where Newton's method fails.
    fn walk_to(&mut self, x: f64) -> Option<Steady> {
        const FAILURES: u32 = 6;
        let (start, flow) = self.last.as_mut()?;
        let (ends, mut passed) = ([*start, x], None::<Steady>);
        let (mut reached, mut failures) = (0.0, 0);
        let mut stride = if x * *start > 0.0 { STRIDE / (x / *start).ln().abs() } else { 1.0 };
        while reached < 1.0 && failures < FAILURES {
            let share = f64::min(reached + stride, 1.0);
            let value = if share == 1.0 { x } else { between(ends, share) };
            let problem = Setup::unsettled(&assigned(&self.case, self.key, value).ok()?)
                .ok()?
                .frozen_problem()
                .ok()?;
            match passed.as_mut().unwrap_or(flow).continued(problem) {
                Ok(next) => (passed, reached, stride) = (Some(next), share, 1.3 * stride),
                Err(_) => (stride, failures) = ((share - reached) / 3.0, failures + 1),
            }
        }
        passed.filter(|_| reached == 1.0)
    }

    /// The least stable mode at `x` and Bøe's number, unless no steady flow is found.
    fn at(&mut self, x: f64) -> Result<Option<(Mode, Option<f64>)>> {
        let setup = match Setup::unsettled(&assigned(&self.case, self.key, x)?) {
            Err(Error::NoSteadyFlow(_)) => return Ok(None),
            setup => setup?,
        };
        let Some(flow) = self
            .walk_to(x)
            .or_else(|| setup.steady_flows().ok()?.pop())
            .and_then(|flow| controlled(flow).ok())
        else {
            return Ok(None);
        };
        let (_, flow) = self.last.insert((x, flow));
        let mode = closed_loop(flow, 1, Effort::Quick)
            .ok()
            .and_then(|(_, modes)| leading(&modes).cloned());
        let settled = flow.settled();
        Ok(mode.map(|mode| (mode, boe(&setup, flow, &settled))))
    }

    /// The neutral point between two `ends` whose `modes` differ in sign.
    fn close_in(
        &mut self,
        ends: [f64; 2],
        modes: [&Mode; 2],
        y: Option<f64>,
    ) -> Option<BoundaryPoint> {
        // Over its size, a rate is of one scale for every mode.
        let damping = |mode: &Mode| mode.rate.re / mode.rate.norm();
        let mut rate = modes[usize::from(modes[1].grows())].rate;
        let growth = |share: f64| match self.at(between(ends, share)) {
            Ok(Some((mode, _))) => {
                rate = if mode.grows() || damping(&mode) > -0.02 { mode.rate } else { rate };
                damping(&mode)
            }
            _ => f64::NAN,
        };
        let share =
            roots::refine(growth, (0.0, damping(modes[0])), (1.0, damping(modes[1])), PRECISION)?;
        Some(BoundaryPoint {
            x: between(ends, share),
            y,
            stable_above: modes[0].grows(),
            period: period(rate),
        })
    }
}

/// What one row holds, and how many of its crossings could not be closed in on.
#[derive(Default)]
struct Row {
    growth_rates: Vec<Option<f64>>,
    boundary: Vec<BoundaryPoint>,
    boe: Vec<BoundaryPoint>,
    lost: usize,
}

impl Row {
    fn new(case: Case, axis: &BoundaryAxis, y: Option<f64>) -> Result<Self> {
        let (mut scan, mut row) = (Scan { case, key: &axis.key, last: None }, Self::default());
        let mut above: Option<(f64, Mode, Option<f64>)> = None;
        for &x in axis.values.iter().rev() {
            let found = scan.at(x)?;
            row.growth_rates.insert(0, found.as_ref().map(|(mode, _)| mode.rate.re));
            let Some((mode, number)) = found else { continue };
            if let Some((high, other, next)) = above.replace((x, mode.clone(), number)) {
                if let Some([low, next]) =
                    number.zip(next).map(|(a, b)| [a.ln(), b.ln()]).filter(|[a, b]| a * b < 0.0)
                {
                    row.boe.push(BoundaryPoint {
                        x: between([x, high], low / (low - next)),
                        y,
                        stable_above: low > 0.0,
                        period: None,
                    });
                }
                if mode.grows() != other.grows() {
                    let point = scan.close_in([x, high], [&mode, &other], y);
                    row.lost += usize::from(point.is_none());
                    row.boundary.splice(0..0, point);
                }
            }
        }
        Ok(row)
    }
}

impl Boundary {
    /// Scans `x`, for each value of `y` if there is one. Controllers act, at their first set points.
    pub fn of(case: &Case, x: BoundaryAxis, y: Option<BoundaryAxis>) -> Result<Self> {
        let (case, mut warnings) = with_donor_cell(case)?;
        if y.as_ref().is_some_and(|y| y.key == x.key) {
            return Err(Error::Input(format!("{}: is the key of both axes", x.key)));
        }
        let cells = if case.states("numerics.cells") {
            case.keys().numerics.cells
        } else {
            Setup::unadvised(&case)?.cells()
        };
        let case = case.with(&[format!("numerics.cells={cells}")])?;
        let rows = match &y {
            Some(y) => y
                .values
                .par_iter()
                .with_max_len(1)
                .map(|own| Row::new(assigned(&case, &y.key, *own)?, &x, Some(*own)))
                .collect::<Result<_>>()?,
            None => vec![Row::new(case, &x, None)?],
        };
        let missing = rows
            .iter()
            .map(|row| row.lost + row.growth_rates.iter().filter(|rate| rate.is_none()).count())
            .sum::<usize>();
        warnings.extend((missing > 0).then(|| {
            let message = format!("at {missing} of the points no steady flow was found, so the boundary is not known beside them");
            Warning::new(WarningKind::StabilityUnknown, message)
        }));
        Ok(Self {
            boundary: rows.iter().flat_map(|row| row.boundary.clone()).collect(),
            boe: rows.iter().flat_map(|row| row.boe.clone()).collect(),
            growth_rate: rows.into_iter().map(|row| row.growth_rates).collect(),
            x,
            y,
            cells,
            warnings,
        })
    }

    /// A row for each point of the boundary, and of Bøe's.
    pub fn table(&self) -> Table {
        let points = || self.boundary.iter().chain(&self.boe);
        let mut table =
            Table::default().numbers(&self.x.key, "", "in SI units", points().map(|point| point.x));
        if let Some(y) = &self.y {
            table = table.numbers(&y.key, "", "in SI units", points().filter_map(|point| point.y));
        }
        let limits = (0..points().count())
            .map(|at| if at < self.boundary.len() { "modes" } else { "boe" }.to_owned());
        table
            .numbers(
                "period",
                "s",
                "of the neutral mode",
                points().map(|point| point.period.unwrap_or(f64::NAN)),
            )
            .text("limit", "whose it is", limits)
            .text(
                "stable",
                "on which side of it",
                points().map(|point| if point.stable_above { "above" } else { "below" }.to_owned()),
            )
    }
}
