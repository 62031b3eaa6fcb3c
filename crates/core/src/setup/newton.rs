//! The steady flow by Newton's method: as a start for runs, and as the flow whose modes are found.

use num_complex::Complex64;
use rollwave_case::LineStart;
use rollwave_modes::{Effort, Linear, Mode, ModeKind, NoSteadyFlow, Steady};
use rollwave_solver::{Local, Problem, Settled};

use super::Setup;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::words::about;

/// A flow that Newton's method has found is watched for these many steps, which shows a fast instability of a few cells.
const WATCHED_STEPS: u64 = 300;

/// A line whose holdup swings by more than this is not steady.
pub(crate) const UNSETTLED: f64 = 5e-3;

/// A run that is kicked is compared with the nearest of these many modes.
const KICKED_MODES: usize = 6;

/// A start in a mode of a line, or after a kick.
pub(crate) struct Disturbed {
    pub(super) unknowns: Vec<f64>,
    /// The rate of each mode that the run may show, and how far the scheme's switches can move it, 1/s.
    pub(crate) rates: Vec<(Complex64, f64)>,
}

/// The least stable mode that is not just a few cells.
pub(crate) fn leading(modes: &[Mode]) -> Option<&Mode> {
    modes.iter().find(|mode| mode.kind != ModeKind::Local)
}

/// The same of a `flow`, by a quick search.
pub(crate) fn leading_mode(flow: &mut Steady) -> Option<Mode> {
    leading(&Linear::new(flow)?.modes(1, Effort::Quick)?).cloned()
}

/// The same of each of some ever finer `flows`. The search is costly, so a fine grid only follows the last one's mode.
pub(crate) fn leading_modes(flows: &mut [Steady]) -> Vec<Option<Mode>> {
    let mut last: Option<Mode> = None;
    let find = |flow: &mut Steady| {
        let is_fine = flow.problem().cells > 2 * Settled::COARSEST;
        let followed = last
            .take()
            .filter(|_| is_fine)
            .and_then(|last| Linear::new(flow)?.mode_near(last.rate));
        last = followed.or_else(|| leading_mode(flow));
        last.clone()
    };
    flows.iter_mut().map(find).collect()
}

/// A steady flow that lasts, and that of half the cells, if Newton's method finds one.
pub(super) fn lasting(problem: &Problem, guess: &dyn Fn(f64) -> Local) -> Option<[Settled; 2]> {
    let mut flows = Steady::sequenced(problem, guess).ok()?;
    let searched =
        flows.iter().rposition(|flow| flow.problem().cells <= Settled::COARSEST).unwrap_or(0);
    let mode = leading_mode(&mut flows[searched])?;
    let [.., half, fine] = &mut flows[..] else { return None };
    // A wave that passes is damped by its way out, and one that has decayed by half on a coarse grid will on any.
    let is_damped = mode.rate.re < -0.1 * mode.rate.norm();
    if !is_damped && Linear::new(fine)?.mode_near(mode.rate).or_else(|| leading_mode(fine))?.grows()
    {
        return None;
    }
    let flow = fine.watched(WATCHED_STEPS)?;
    flow.swings.iter().all(|swing| *swing <= UNSETTLED).then(|| [flow, half.settled()])
}

impl Setup {
    /// The setup of `case` as far as [`Self::steady_flows`] needs it: a line is not marched to its start.
    pub(crate) fn unsettled(case: &Case) -> Result<Self> {
        let setup = Self::unstarted(case)?;
        match setup.initial.is_none() && setup.can_settle() && setup.is_uneven() {
            true => Ok(Self { settles: true, ..setup }),
            false => setup.started(),
        }
    }

    /// The solver's problem, with its ends and its equipment as they are at time zero.
    pub(crate) fn frozen_problem(&self) -> Result<Problem> {
        self.problem_with(false)
    }

    /// Whether anything at its ends or in its equipment changes with time.
    pub(crate) fn has_changing_conditions(&self) -> bool {
        let [changing, frozen] = [true, false]
            .map(|changes| super::fittings::equipment(&self.case, &self.model, changes));
        changing != frozen
            || self.has_changing_ends()
            || self.forcing().is_some()
            || self.record.is_some()
    }

    /// Its steady flow, stable or not, after those of any coarser grids that were solved on the way.
    pub(crate) fn steady_flows(&self) -> Result<Vec<Steady>> {
        let problem = self.frozen_problem()?;
        let is_steady = |settled: &&Settled| settled.swings.iter().all(|swing| *swing <= UNSETTLED);
        let polished = self
            .settled()
            .filter(is_steady)
            .and_then(|settled| Steady::polished(problem.clone(), settled));
        let found = match polished {
            Some(flow) => Ok(vec![flow]),
            None if self.settles => {
                let guess = self.guess(self.branch)?;
                Steady::sequenced(&problem, &|x| guess.at(x))
            }
            None => Steady::near(problem, &|x| self.undisturbed(x)).map(|flow| vec![flow]),
        };
        found.map_err(|failure| self.no_steady_flow(failure))
    }

    pub(crate) fn no_steady_flow(&self, failure: NoSteadyFlow) -> Error {
        Error::NoSteadyFlow(format!(
            "Newton's method finds no steady flow on these {} cells: near x = {} m it does not come to rest. The flow there may have none, as where it swings between layers and slugs",
            self.cells(),
            about(self.frame().position(failure.position))
        ))
    }

    pub(crate) fn no_modes() -> Error {
        Error::Unsolved(
            "the modes of this flow could not be found: a step from near it cannot be taken".into(),
        )
    }

    /// The steady flow, that of half the cells if it is known, and the disturbance that the case asks for.
    pub(super) fn start_on_steady_flow(
        &self,
        start: LineStart,
    ) -> Result<(Settled, Option<Settled>, Option<Disturbed>)> {
        let mut flows = self.steady_flows()?;
        let (mut flow, half) = (
            flows.pop().expect("the last is that of the case"),
            flows.last_mut().map(Steady::settled),
        );
        let is_exact = flow.sharpen();
        let settled = flow.settled();
        if start.amplitude == 0.0 {
            return Ok((settled, half, None));
        }
        let mut linear = Linear::new(&mut flow).ok_or_else(Self::no_modes)?;
        let mut modes = linear
            .modes(start.mode.unwrap_or(0).max(KICKED_MODES), Effort::Thorough)
            .ok_or_else(Self::no_modes)?;
        if let Some(number) = start.mode {
            let refusal = format!(
                "is {number}, but only {} modes were found; `rollwave modes` lists them",
                modes.len()
            );
            modes = vec![
                modes
                    .get(number - 1)
                    .ok_or_else(|| self.case.error("disturbance.number", refusal))?
                    .clone(),
            ];
        }
        // A flow that never quite comes to rest on a corner of the limiter has no one rate.
        let rate = |mode: &Mode| {
            (mode.rate, if is_exact { linear.spread(mode) } else { mode.rate.norm() })
        };
        let unknowns = linear.disturbed(start.mode.and(modes.first()), start.amplitude);
        Ok((settled, half, Some(Disturbed { unknowns, rates: modes.iter().map(rate).collect() })))
    }
}
