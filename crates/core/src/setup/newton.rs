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

/// A rough guess has these many places.
const ROUGH: usize = 50;

/// How many rests of its conditions a line that takes long steps is checked at.
const RESTS: usize = 3;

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
        let setup = Self::unsurveyed(case)?;
        match setup.initial.is_none() && setup.can_settle() && setup.is_uneven() {
            true => Ok(Self { settles: true, ..setup }),
            false => setup.surveyed().started(),
        }
    }

    /// The phase that alone fills the pipe, and stays alone.
    pub(crate) fn sole_phase(&self) -> Option<usize> {
        let guess = self.settles.then(|| self.guess_on(self.branch, ROUGH).ok()).flatten();
        let holdup =
            |x: f64| guess.as_ref().map_or_else(|| self.undisturbed(x), |guess| guess.at(x)).holdup;
        [1.0, 0.0].iter().position(|pure| {
            (0..self.cells()).all(|cell| (holdup(self.centre(cell)) - pure).abs() < 1e-7)
        })
    }

    /// The step in which the sound of a `phase` crosses half a cell.
    pub(crate) fn acoustic_step(&self, phase: usize) -> Option<f64> {
        let compressibility = [self.model.liquid, self.model.gas][phase].compressibility;
        (compressibility > 0.0).then(|| self.cell_width() * compressibility.sqrt() / 2.0)
    }

    /// Whether anything at its ends or in its equipment changes with time.
    pub(crate) fn has_changing_conditions(&self) -> bool {
        let [changing, frozen] = [None, Some(0.0)]
            .map(|frozen| super::fittings::equipment(&self.case, &self.model, frozen));
        changing != frozen
            || self.has_changing_tables()
            || self.forcing().is_some()
            || self.record.is_some()
    }

    /// The end of the run, and the ends of the longest stretches between the corners of its tables.
    pub(crate) fn resting_times(&self) -> Vec<f64> {
        let Some(end) = self.case.end_time() else { return Vec::new() };
        let mut changes = self.features().lists.concat();
        changes.sort_by(|a, b| a.from.total_cmp(&b.from));
        let (mut rests, mut since) = (Vec::new(), 0.0);
        for change in changes.iter().filter(|change| change.from < end) {
            rests.push((change.from - since, change.from));
            since = change.from;
        }
        rests.sort_by(|a, b| b.0.total_cmp(&a.0));
        [end].into_iter().chain(rests.into_iter().take(RESTS).map(|(_, time)| time)).collect()
    }

    /// The cells of a coarse grid, and on those the least stable mode under the conditions of a `time`. `None` if those have
    /// no steady flow.
    pub(crate) fn leading_mode_at(&self, time: f64) -> Option<(usize, Mode)> {
        let problem = regridded(
            &self.problem_with(Some(time)).ok()?,
            self.cells().min(Settled::COARSEST / 2),
        );
        let mut flow = Steady::sequenced(&problem, &|x| self.undisturbed(x)).ok()?.pop()?;
        Some((problem.cells, leading_mode(&mut flow)?))
    }

    /// Its steady flow, if that is as easy to find as a stable one.
    pub(crate) fn nearby_flow(&self) -> Option<Steady> {
        let guess = self.settles.then(|| self.guess_on(self.branch, ROUGH).ok())??;
        Steady::nearby(&self.frozen_problem().ok()?, &|x| guess.at(x))
    }

    /// A rough guess at its steady flow, in each cell.
    pub(crate) fn guessed_cells(&self) -> Option<Vec<Local>> {
        let guess = self.guess_on(self.branch, ROUGH).ok()?;
        Some((0..self.cells()).map(|cell| guess.at(self.centre(cell))).collect())
    }

    /// Its steady flow, stable or not, after those of any coarser grids that were solved on the way.
    pub(crate) fn steady_flows(&self) -> Result<Vec<Steady>> {
        let problem = self.frozen_problem()?;
        let known = self.settled().filter(|settled| settled.holds_still());
        let found = match known.and_then(|settled| Steady::polished(problem.clone(), settled)) {
            Some(flow) => Ok(vec![flow]),
            None if self.settles => {
                let guess = self.guess(self.branch)?;
                let marched = |failure| {
                    self.marched_flow(&problem, &|x| guess.at(x))
                        .map(|flow| vec![flow])
                        .ok_or(failure)
                };
                Steady::sequenced(&problem, &|x| guess.at(x)).or_else(marched)
            }
            None => Steady::near(problem, &|x| self.undisturbed(x)).map(|flow| vec![flow]),
        };
        found.map_err(|failure| self.no_steady_flow(failure))
    }

    /// The flow that a march from a `guess` settles to, if it does.
    fn marched_flow(&self, problem: &Problem, guess: &dyn Fn(f64) -> Local) -> Option<Steady> {
        if let Some(settled) = self.settled() {
            return Steady::marched(
                problem.clone(),
                Some(settled).filter(|own| own.holds_still())?,
            );
        }
        let settled = Settled::new(problem.clone(), guess).ok().filter(Settled::holds_still)?;
        Steady::polished(problem.clone(), &settled)
            .or_else(|| Steady::marched(problem.clone(), &settled))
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
