//! The steady flow by Newton's method: as a start for runs, and as the flow whose modes are found.

use num_complex::Complex64;
use rollwave_case::LineStart;
use rollwave_modes::{Effort, Linear, Mode, NoSteadyFlow, Steady, regridded};
use rollwave_solver::{Local, Problem, Settled};

use super::Setup;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::words::about;

/// A run that is kicked is compared with the nearest of these many modes.
const KICKED_MODES: usize = 6;

/// A start in a mode of a line, or after a kick.
pub(crate) struct Disturbed {
    pub(super) unknowns: Vec<f64>,
    /// The rate of each mode that the run may show, and how far the scheme's switches can move it, 1/s.
    pub(crate) rates: Vec<(Complex64, f64)>,
    /// The rates of the modes that are less stable than the one that was started.
    pub(crate) rivals: Vec<Complex64>,
}

/// The least stable mode that is not just a few cells.
pub(crate) fn leading(modes: &[Mode]) -> Option<&Mode> {
    modes.iter().find(|mode| mode.matters())
}

/// The same of a `flow`, by a quick search.
fn leading_mode(flow: &mut Steady) -> Option<Mode> {
    leading(&Linear::new(flow)?.modes(1, Effort::Quick)?).cloned()
}

/// The same of each of some ever finer `flows`. The search is costly, so a fine grid only follows the last one's mode.
fn leading_modes(flows: &mut [Steady]) -> Vec<Option<Mode>> {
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

/// What Newton's method finds on its way to a flow that lasts.
pub(super) struct Lasting {
    /// The flow on half the cells.
    pub(super) half: Settled,
    /// The cells and the least stable mode of that grid, and of the case's own.
    pub(super) modes: Vec<(usize, Mode)>,
}

/// A steady flow that lasts, if that method finds one.
pub(super) fn lasting(
    problem: &Problem,
    guess: &dyn Fn(f64) -> Local,
) -> Option<(Settled, Lasting)> {
    let mut flows = Steady::sequenced(problem, guess).ok()?;
    let searched =
        flows.iter().rposition(|flow| flow.problem().cells <= Settled::COARSEST).unwrap_or(0);
    // The grids between that one and the last two add nothing.
    flows.drain((searched + 1).min(flows.len().saturating_sub(2))..flows.len().saturating_sub(2));
    let mut modes = leading_modes(&mut flows[searched..]);
    let ([.., half, fine], own) = (&mut flows[..], modes.pop()?.filter(|mode| !mode.grows())?)
    else {
        return None;
    };
    let flow = fine.watched(Settled::WATCHED_STEPS).filter(Settled::holds_still)?;
    let coarse = modes.pop().flatten().map(|mode| (problem.cells / 2, mode));
    Some((
        flow,
        Lasting {
            half: half.settled(),
            modes: coarse.into_iter().chain([(problem.cells, own)]).collect(),
        },
    ))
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

    /// Whether it is all liquid or all gas, and stays so.
    pub(crate) fn holds_one_phase(&self) -> bool {
        let guess = self.settles.then(|| self.guess(self.branch).ok()).flatten();
        let holdup =
            |x: f64| guess.as_ref().map_or_else(|| self.undisturbed(x), |guess| guess.at(x)).holdup;
        [0.0, 1.0].iter().any(|pure| {
            (0..self.cells()).all(|cell| (holdup(self.centre(cell)) - pure).abs() < 1e-7)
        })
    }

    /// The step in which sound crosses half a cell: that of the liquid if it alone fills the pipe, and else of the gas.
    pub(crate) fn acoustic_step(&self) -> Option<f64> {
        let middle = self.length() / 2.0;
        let guess = self.settles.then(|| self.guess(self.branch).ok()).flatten();
        let is_full =
            guess.map_or_else(|| self.undisturbed(middle), |guess| guess.at(middle)).holdup > 0.5;
        let fluid =
            if is_full && self.holds_one_phase() { self.model.liquid } else { self.model.gas };
        (fluid.compressibility > 0.0)
            .then(|| self.cell_width() * fluid.compressibility.sqrt() / 2.0)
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
        let is_steady = |settled: &&Settled| settled.holds_still();
        let polished = |settled: &Settled| Steady::polished(problem.clone(), settled);
        let found = match self.settled().filter(is_steady).and_then(polished) {
            Some(flow) => Ok(vec![flow]),
            None if self.settles => {
                let guess = self.guess(self.branch)?;
                Steady::sequenced(&problem, &|x| guess.at(x)).or_else(|failure| {
                    let is_new = self.settled().is_none();
                    let marched = is_new
                        .then(|| Settled::new(problem.clone(), &|x| guess.at(x)).ok())
                        .flatten();
                    let settled =
                        self.settled().or(marched.as_ref()).filter(is_steady).ok_or(failure)?;
                    let flow = is_new.then(|| polished(settled)).flatten();
                    Ok(vec![
                        flow.or_else(|| Steady::marched(problem.clone(), settled))
                            .ok_or(failure)?,
                    ])
                })
            }
            None => Steady::near(problem, &|x| self.undisturbed(x)).map(|flow| vec![flow]),
        };
        found.map_err(|failure| self.no_steady_flow(failure))
    }

    /// The same on other `cells`, from a `flow` that is known. Sharp surfaces are taken from the case, and so stay sharp.
    pub(crate) fn steady_flow_on(&self, flow: &mut Steady, cells: usize) -> Option<Steady> {
        match self.initial.is_some() && flow.is_at_rest() {
            true => {
                let other =
                    Self::unsettled(&self.case.with(&[format!("numerics.cells={cells}")]).ok()?)
                        .ok()?;
                Steady::near(regridded(flow.problem(), cells), &|x| other.undisturbed(x)).ok()
            }
            false => flow.on(cells).ok(),
        }
    }

    /// The cells and the least stable mode of its grid and of one other, the coarser first.
    pub(crate) fn leading_modes(&self) -> Result<Vec<(usize, Mode)>> {
        let known =
            self.line.as_ref().and_then(|line| line.as_settled_flow()).map(|found| &found.modes);
        if let Some(known) = known.filter(|known| !known.is_empty()) {
            return Ok(known.clone());
        }
        let (cells, mut flows) = (self.cells(), self.steady_flows()?);
        let mut own = flows.pop().expect("the last is that of the case");
        // A finer grid says more, and a coarser one costs less.
        let other = if cells <= Settled::COARSEST {
            own.on(2 * cells).ok()
        } else {
            flows.pop().or_else(|| own.on(cells / 2).ok())
        };
        let mut flows: Vec<_> = other.into_iter().chain([own]).collect();
        flows.sort_by_key(|flow| flow.problem().cells);
        let modes = leading_modes(&mut flows);
        Ok(flows
            .iter()
            .zip(modes)
            .filter_map(|(flow, mode)| Some((flow.problem().cells, mode?)))
            .collect())
    }

    fn no_steady_flow(&self, failure: NoSteadyFlow) -> Error {
        Error::NoSteadyFlow(format!(
            "no steady flow is found on these {} cells: near x = {} m it does not come to rest. The flow there may have none, as where it swings between layers and slugs",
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
        if !flow.is_solved {
            return Err(self.case.error("disturbance.kind", "needs the steady flow of Newton's method, which fails on this line; without it the run starts from a march, which settles"));
        }
        let is_exact = flow.sharpen();
        let settled = flow.settled();
        if start.amplitude == 0.0 {
            return Ok((settled, half, None));
        }
        let mut linear = Linear::new(&mut flow).ok_or_else(Self::no_modes)?;
        let mut modes = linear
            .modes(start.mode.unwrap_or(0).max(KICKED_MODES), Effort::Thorough)
            .ok_or_else(Self::no_modes)?;
        let rivals = modes
            .iter()
            .take(start.mode.map_or(0, |number| number - 1))
            .map(|mode| mode.rate)
            .collect();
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
        Ok((
            settled,
            half,
            Some(Disturbed { unknowns, rivals, rates: modes.iter().map(rate).collect() }),
        ))
    }
}
