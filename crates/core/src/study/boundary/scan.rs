//! One row of a map of stability.
//!
//! It is scanned downwards, each steady flow starting from the last, and every change of sign of the growth rate is then
//! closed in on. Far inside the unstable side a steady flow is hard to find, and says nothing of the boundary. So past an
//! unstable flow, a point gets only the effort that would find a stable one.

use rollwave_modes::{Effort, Mode, Steady};
use rollwave_pipe::roots;
use rollwave_solver::{Local, Problem};

use super::{BoundaryAxis, BoundaryPoint, between};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::line_stability::period;
use crate::setup::Setup;
use crate::setup::newton::leading;
use crate::study::line::{assigned, closed_loop, controlled};

/// A boundary is found to this share of the scan's step.
const PRECISION: f64 = 0.01;

/// A key first changes by this much in its logarithm, on the way from one steady flow to the next.
const STRIDE: f64 = 0.3;

/// How often Newton's method may fail on that way: at first, and then if the flow is still stable.
const FAILURES: [u32; 2] = [1, 5];

/// Bøe's number: how much faster the liquid that enters a blocked riser raises its head than the gas behind it raises its
/// pressure. Over 1, severe slugging can begin. `None` if the line does not end in a climb.
fn boe(problem: &Problem, cells: &[Local]) -> Option<f64> {
    let (model, width) = (&problem.model, problem.cell_width());
    let points = problem.elevation.as_ref()?.points();
    let foot =
        (1..points.len()).rev().take_while(|at| points[*at][1] > points[at - 1][1]).last()? - 1;
    let sine = points[foot..]
        .windows(2)
        .map(|leg| (leg[1][1] - leg[0][1]) / (leg[1][0] - leg[0][0]))
        .fold(0.0, f64::max);
    let behind = &cells[..(points[foot][0] / width) as usize];
    let room = behind.iter().map(|cell| 1.0 - cell.holdup).sum::<f64>() * width
        + problem.equipment.gas_buffer.unwrap_or(0.0);
    let head = model.liquid.density * model.gravity * sine * cells[0].liquid_rate;
    let number = head * room * model.gas.compressibility / (model.gas.density * cells[0].gas_rate);
    (number > 0.0).then_some(number)
}

/// A value of the key, and the least stable mode there.
type Sample = (f64, Mode);

struct Scan<'a> {
    case: Case,
    key: &'a str,
    /// The value that it last came to, and its steady flow.
    last: Option<(f64, Steady)>,
    /// Whether that flow is unstable, and no way on from it was found.
    is_stuck: bool,
}

impl Scan<'_> {
    /// `None` if it has no steady flow.
    fn setup(&self, x: f64) -> Result<Option<Setup>> {
        match Setup::unsettled(&assigned(&self.case, self.key, x)?) {
            Err(Error::NoSteadyFlow(_)) => Ok(None),
            setup => setup.map(Some),
        }
    }

    /// Takes the last flow towards `x`, by steps that shorten where Newton's method fails. Says whether it got there.
    fn walk_to(&mut self, x: f64, mut failures: u32) -> bool {
        let Some(start) = self.last.as_ref().map(|(start, _)| *start) else { return false };
        let (mut reached, mut stride) =
            (0.0, if x * start > 0.0 { STRIDE / (x / start).ln().abs() } else { 1.0 });
        while reached < 1.0 && failures > 0 {
            let share = f64::min(reached + stride, 1.0);
            let value = if share == 1.0 { x } else { between([start, x], share) };
            let problem =
                self.setup(value).ok().flatten().and_then(|setup| setup.frozen_problem().ok());
            match problem
                .zip(self.last.as_mut())
                .and_then(|(problem, (_, flow))| flow.continued(problem).ok())
            {
                Some(flow) => {
                    (self.last, reached, stride) = (Some((value, flow)), share, 1.3 * stride)
                }
                None => (stride, failures) = ((share - reached) / 3.0, failures - 1),
            }
        }
        reached == 1.0
    }

    /// That of the last flow, with its controllers at their set points.
    fn sample(&mut self) -> Option<Sample> {
        let (x, flow) = self.last.take()?;
        let (_, flow) = self.last.insert((x, controlled(flow).ok()?));
        Some((x, leading(&closed_loop(flow, 1, Effort::Quick).ok()?.1)?.clone()))
    }

    /// The sample at `x`. Failing that, an unstable one on the way there, unless it `insists`.
    fn towards(&mut self, x: f64, setup: &Setup, insists: bool) -> Option<Sample> {
        let mut short = None;
        if !self.is_stuck {
            if self.walk_to(x, FAILURES[0]) {
                return self.sample();
            }
            short = (!insists).then(|| self.sample()).flatten().filter(|(_, mode)| mode.grows());
            self.is_stuck = short.is_some();
            if !self.is_stuck && self.walk_to(x, FAILURES[1]) {
                return self.sample();
            }
        }
        let persist =
            || (insists || !self.is_stuck).then(|| setup.steady_flows().ok()?.pop()).flatten();
        let Some(flow) = setup.nearby_flow().or_else(persist) else { return short };
        (self.last, self.is_stuck) = (Some((x, flow)), false);
        self.sample()
    }

    /// The neutral point between two samples, the lower first, whose modes differ in sign.
    fn close_in(&mut self, samples: [&Sample; 2], y: Option<f64>) -> Option<BoundaryPoint> {
        let (ends, modes) = (samples.map(|(x, _)| *x), samples.map(|(_, mode)| mode));
        // Over its size, a rate is of one scale for every mode.
        let damping = |mode: &Mode| mode.rate.re / mode.rate.norm();
        let mut rate = modes[usize::from(modes[1].grows())].rate;
        let growth = |share: f64| {
            let x = between(ends, share);
            self.is_stuck = false;
            let found =
                self.setup(x).ok().flatten().and_then(|setup| self.towards(x, &setup, true));
            found.map_or(f64::NAN, |(_, mode)| {
                rate = if mode.grows() || damping(&mode) > -0.02 { mode.rate } else { rate };
                damping(&mode)
            })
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

/// What one row holds.
#[derive(Default)]
pub(super) struct Row {
    pub(super) growth_rates: Vec<Option<f64>>,
    pub(super) boundary: Vec<BoundaryPoint>,
    pub(super) boe: Vec<BoundaryPoint>,
    /// How many points and crossings are in doubt for want of a steady flow.
    pub(super) lost: usize,
}

impl Row {
    pub(super) fn new(case: Case, axis: &BoundaryAxis, y: Option<f64>) -> Result<Self> {
        let (mut scan, mut row) =
            (Scan { case, key: &axis.key, last: None, is_stuck: false }, Self::default());
        let (mut above, mut numbers) = (None::<Sample>, Vec::new());
        for &x in axis.values.iter().rev() {
            let setup = scan.setup(x)?;
            let sample = setup.as_ref().and_then(|setup| scan.towards(x, setup, false));
            let rate = sample.as_ref().filter(|(own, _)| *own == x).map(|(_, mode)| mode.rate.re);
            row.growth_rates.insert(0, rate);
            row.lost += usize::from(rate.is_none() && !(scan.is_stuck && setup.is_some()));
            let number =
                |setup: &Setup| boe(&setup.frozen_problem().ok()?, &setup.guessed_cells()?);
            numbers.extend(setup.as_ref().and_then(number).map(|number| (x, number.ln())));
            let Some(sample) = sample else { continue };
            if let Some(high) = above.as_ref().filter(|(_, mode)| mode.grows() != sample.1.grows())
            {
                // The scan goes on from where it has come to, and not from the boundary.
                let (last, is_stuck) =
                    (scan.last.as_ref().map(|(x, flow)| (*x, flow.copied())), scan.is_stuck);
                let point = scan.close_in([&sample, high], y);
                (scan.last, scan.is_stuck) = (last, is_stuck);
                row.lost += usize::from(point.is_none());
                row.boundary.splice(0..0, point);
            }
            above = Some(sample);
        }
        let crossing = |&[(high, next), (x, low)]: &[(f64, f64); 2]| {
            let x = between([x, high], low / (low - next));
            (low * next < 0.0).then_some(BoundaryPoint {
                x,
                y,
                stable_above: low > 0.0,
                period: None,
            })
        };
        row.boe = numbers.array_windows().filter_map(crossing).collect();
        Ok(row)
    }
}
