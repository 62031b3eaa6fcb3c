//! The steady flow, by Newton's method with pseudo-time continuation: C. T. Kelley and D. E. Keyes, SIAM J. Numer. Anal.
//! 35 (1998), doi:10.1137/S0036142996304796.
//!
//! Each iteration is one linearised backward Euler step `(M/τ − J) y = f`, and `τ` grows as the flow settles. A long step
//! damps growing modes too, so an unstable flow is found like any other. Real steps between the iterations move fronts
//! and settle the stiff drags, which Newton's method does poorly; but they also feed a fast instability.

use rollwave_solver::{Local, Problem, Settled, Step, StepMap};

use crate::band::Band;
use crate::differences::{Jacobians, Sides};

/// A grid of over this many cells starts from the flow on half as many.
const COARSEST: usize = 100;

/// The step of the differences, as a share of each unknown's range of linearity.
const DIFFERENCE: f64 = 1e-8;

/// Corrections are the largest change of an unknown over its size. One is cut down to `LONGEST`, and aims at `AIM`. One
/// over `WILD` shows that the linearisation does not hold.
const LONGEST: f64 = 0.2;
const AIM: f64 = 0.3;
const WILD: f64 = 1.0;
const CONVERGED: f64 = 1e-8;

/// Under this, real steps would add more by an instability than they take away.
const NEAR: f64 = 0.02;

/// After a correction under this, the same Jacobians serve for as long as each is under the second share of the last.
const CHORD: f64 = 0.01;
const CONTRACTION: f64 = 0.3;

/// On a switch the corrections may stop shrinking. It has then converged once this many are under this size.
const STALLED: (u32, f64) = (5, 1e-5);

/// Rounding the limiter moves the flow by less than this.
const ROUNDING: f64 = 1e-4;

/// `τ` in steps: the least for convergence, for each cell, and the most.
const LONG_SPAN: f64 = 1e3;
const LONGEST_SPAN: f64 = 1e9;

/// The holdup of a cell that a pool's surface has just entered.
const WETTED: f64 = 1e-3;

/// These many real steps include one review of where slugs form.
const REVIEW: u64 = 32;

/// How the iteration is run.
#[derive(Clone, Copy)]
struct Tactic {
    /// The first `τ`, in steps for each cell.
    span: f64,
    /// The real steps before each iteration.
    smoothing: u64,
    /// The real steps before the first, and in place of a wild correction.
    marching: u64,
    /// The most that take new Jacobians.
    iterations: u32,
    /// The correction at which it stops.
    tolerance: f64,
}

const FROM_GUESS: Tactic =
    Tactic { span: 1.0, smoothing: REVIEW, marching: 300, iterations: 30, tolerance: CONVERGED };
const SMOOTHED: Tactic =
    Tactic { span: 100.0, smoothing: 4, marching: 0, iterations: 20, tolerance: CONVERGED };
const PLAIN: Tactic = Tactic { smoothing: 0, ..SMOOTHED };
const ON_THE_WAY: Tactic = Tactic { tolerance: ROUNDING, ..PLAIN };

/// Newton's method has not found a steady flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoSteadyFlow {
    /// Where its last correction was largest, m.
    pub position: f64,
}

/// A flow that one step leaves as it is.
pub struct Steady {
    pub(crate) map: StepMap,
    pub(crate) state: Vec<f64>,
    /// Otherwise Newton's method has failed, and a march has left the flow nearly steady.
    pub is_solved: bool,
}

/// One correction of Newton's method.
struct Correction {
    found: Jacobians,
    /// The factors of `M/τ − J`, and that `τ` in steps.
    factors: (Band<f64>, f64),
    change: Vec<f64>,
    size: f64,
    worst: NoSteadyFlow,
}

impl Correction {
    /// From the present state of `map`, with a `τ` of `span` steps.
    fn new(map: &mut StepMap, span: f64) -> Option<Self> {
        Self::solved(Jacobians::new(map, Sides::One(DIFFERENCE))?, None, map, span)
    }

    /// The same with the Jacobians of this one, if that still converges quickly.
    fn repeated(mut self, map: &mut StepMap, span: f64) -> Option<Self> {
        (self.size < CHORD).then_some(())?;
        self.found.move_to(map)?;
        let band = (span == self.factors.1).then_some(self.factors.0);
        Self::solved(self.found, band, map, span).filter(|next| next.size < CONTRACTION * self.size)
    }

    fn solved(found: Jacobians, band: Option<Band<f64>>, map: &StepMap, span: f64) -> Option<Self> {
        let (mut change, rate) = (found.rates.clone(), (span * map.time_step()).recip());
        let band = band.or_else(|| {
            Band::new(&[(-1.0, &found.stiffness), (rate, &found.mass)], &found.order)
        })?;
        band.solve(&mut change);
        let at = (0..change.len()).max_by(|a, b| change[*a].abs().total_cmp(&change[*b].abs()))?;
        let worst =
            NoSteadyFlow { position: (at / map.width()) as f64 * map.problem().cell_width() };
        change[at].is_finite().then(|| Self {
            size: change[at].abs(),
            found,
            factors: (band, span),
            change,
            worst,
        })
    }

    /// Applies it, but no more of it than `most`. A phase keeps a tenth of its fraction at least.
    fn apply(&self, map: &mut StepMap, most: f64) -> Vec<f64> {
        let (share, width) = ((most / self.size).min(1.0), map.width());
        let moved =
            |(at, old): (usize, &f64)| match old + share * self.change[at] * self.found.sizes[at] {
                new if at % width == StepMap::HOLDUP => {
                    new.max(old / 10.0).min(1.0 - (1.0 - old) / 10.0)
                }
                new => new,
            };
        let state: Vec<f64> = self.found.state.iter().enumerate().map(moved).collect();
        map.set(&state, self.size < ROUNDING);
        state
    }
}

/// Iterates with the limiter rounded, since its corners would otherwise slow the convergence wherever the flow is flat.
fn iterate(map: &mut StepMap, tactic: Tactic) -> Result<Vec<f64>, NoSteadyFlow> {
    let (cells, mut worst) = (map.problem().cells as f64, NoSteadyFlow { position: 0.0 });
    let (mut span, mut steps) = (tactic.span * cells, tactic.marching.max(tactic.smoothing));
    let (mut last, mut most, mut wild, mut is_close) = (Vec::new(), LONGEST, 0, false);
    let (mut small, mut kept, mut jacobians) = (0, None::<Correction>, 0);
    map.round_limiter(true);
    while jacobians < tactic.iterations {
        if is_close {
            map.review();
        }
        map.march(steps).map_err(|_| worst)?;
        let repeated = kept.take().and_then(|last| last.repeated(map, span));
        let is_fresh = u32::from(repeated.is_none());
        jacobians += is_fresh;
        let correction = repeated.or_else(|| Correction::new(map, span)).ok_or(worst)?;
        let size = correction.size;
        (worst, wild) = (correction.worst, wild + u32::from(size > WILD));
        if wild > if tactic.marching > 0 { 12 } else { 2 } {
            break;
        } else if size > WILD && tactic.marching > 0 {
            map.set(&correction.found.state, true);
            (steps, span) = (tactic.marching, (span / 4.0).max(cells));
            continue;
        }
        // A correction that undoes the last one has crossed a switch, and is halved.
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let bounces = dot(&correction.change, &last) < -0.7 * dot(&last, &last);
        most = if bounces { most.min(size) / 2.0 } else { (2.0 * most).min(LONGEST) };
        let state = correction.apply(map, most);
        small = if size < STALLED.1 && span > LONG_SPAN * cells { small + is_fresh } else { 0 };
        if size < tactic.tolerance && span > LONG_SPAN * cells && is_close || small >= STALLED.0 {
            return Ok(state);
        }
        is_close = size < ROUNDING;
        steps = if is_close {
            1
        } else if size < NEAR {
            0
        } else {
            tactic.smoothing
        };
        span = (span * (AIM / size).clamp(1.0, if size < ROUNDING { 1e3 } else { 10.0 }))
            .min(LONGEST_SPAN);
        (last, kept) = (correction.change.clone(), Some(correction));
    }
    Err(worst)
}

/// The same line on other cells. A fixed step keeps its CFL number.
pub fn regridded(problem: &Problem, cells: usize) -> Problem {
    let step = match problem.step {
        Step::Fixed(step) => Step::Fixed(step * problem.cells as f64 / cells as f64),
        other => other,
    };
    Problem { cells, step, ..problem.clone() }
}

impl Steady {
    fn solve(mut map: StepMap, tactic: Tactic) -> Result<Self, NoSteadyFlow> {
        let state = iterate(&mut map, tactic)?;
        map.round_limiter(false);
        Ok(Self { map, state, is_solved: true })
    }

    /// Solves from `guess`, on ever finer grids. Gives each flow that was found, and last that of `problem`.
    pub fn sequenced(
        problem: &Problem,
        guess: &dyn Fn(f64) -> Local,
    ) -> Result<Vec<Self>, NoSteadyFlow> {
        let coarse = || Self::sequenced(&regridded(problem, problem.cells / 2), guess);
        let mut flows = match (problem.cells > COARSEST).then(coarse) {
            // A fine grid is too costly to try from a guess.
            Some(Err(failure)) if problem.cells > Settled::COARSEST => return Err(failure),
            flows => flows.and_then(Result::ok).unwrap_or_default(),
        };
        let found = flows.last_mut().and_then(|half| half.continued(problem.clone()).ok());
        let anew = || {
            let half = flows.last_mut().map(Self::settled);
            let guess =
                |x: f64| half.as_ref().map_or_else(|| guess(x), |half| half.at(x / problem.length));
            let found = Self::solve(StepMap::new(problem.clone(), &guess), FROM_GUESS);
            found.or_else(|failure| Self::by_stiffening(problem, &guess).ok_or(failure))
        };
        let found = found.map_or_else(anew, Ok)?;
        flows.push(found);
        Ok(flows)
    }

    /// The same, but only if Newton's method goes straight there from a march. It does so for nearly any stable flow, and
    /// otherwise gives up soon.
    pub fn nearby(problem: &Problem, guess: &dyn Fn(f64) -> Local) -> Option<Self> {
        match problem.cells > COARSEST {
            true => Self::nearby(&regridded(problem, problem.cells / 2), guess)?
                .continued(problem.clone())
                .ok(),
            false => Self::solve(StepMap::new(problem.clone(), guess), FROM_GUESS).ok(),
        }
    }

    /// The steady flow of the same line on another grid.
    pub fn on(&mut self, cells: usize) -> Result<Self, NoSteadyFlow> {
        let problem = regridded(self.problem(), cells);
        self.continued(problem.clone()).or_else(|failure| {
            let settled = self.settled();
            let guess = |x: f64| settled.at(x / problem.length);
            (cells <= 5 * Settled::COARSEST)
                .then(|| Self::by_stiffening(&problem, &guess))
                .flatten()
                .ok_or(failure)
        })
    }

    /// Solves from a flow that a march has left steady, or nearly.
    pub fn polished(problem: Problem, settled: &Settled) -> Option<Self> {
        Self::solve(
            StepMap::resumed(problem, settled)?,
            Tactic { span: LONG_SPAN * 2.0, smoothing: REVIEW, ..SMOOTHED },
        )
        .ok()
    }

    /// Takes that flow as it is.
    pub fn marched(problem: Problem, settled: &Settled) -> Option<Self> {
        let map = StepMap::resumed(problem, settled)?;
        Some(Self { state: map.unknowns(), map, is_solved: false })
    }

    /// Solves from a `flow` that should be steady already, such as a uniform one or one at rest.
    pub fn near(problem: Problem, flow: &dyn Fn(f64) -> Local) -> Result<Self, NoSteadyFlow> {
        let (tactic, width) = (Tactic { span: LONG_SPAN * 2.0, ..PLAIN }, problem.cell_width());
        // A surface that lies on a face could enter either cell. It is put just inside the empty one.
        let is_full = |x: f64| (0.0..problem.length).contains(&x) && flow(x).holdup > 1.0 - WETTED;
        let flow = &|x: f64| match flow(x) {
            local if local.holdup < WETTED && (is_full(x - width) || is_full(x + width)) => {
                Local { holdup: WETTED, ..local }
            }
            local => local,
        };
        // Real steps find the pressure in a pool at rest, but would feed the waves of a uniform flow.
        let map = StepMap::new(problem.clone(), flow);
        let [first, second] =
            if map.is_at_rest() { [FROM_GUESS, tactic] } else { [tactic, FROM_GUESS] };
        Self::solve(map, first)
            .or_else(|_| Self::solve(StepMap::new(problem.clone(), flow), second))
    }

    /// Severe slugging needs a gas that stores pressure, and drives every iteration away from the steady flow. So this
    /// finds the flow of a nearly rigid gas, and then softens that gas by degrees.
    fn by_stiffening(problem: &Problem, guess: &dyn Fn(f64) -> Local) -> Option<Self> {
        const RIGID: f64 = 1e-4;
        const TRIES: u32 = 30;
        (problem.model.gas.compressibility > 0.0).then_some(())?;
        let with = |share: f64| {
            let mut problem = problem.clone();
            problem.model.gas.compressibility *= share;
            problem
        };
        let (mut reached, mut stride) = (RIGID, 0.1);
        let mut found = Self::solve(StepMap::new(with(reached), guess), FROM_GUESS).ok()?;
        for _ in 0..TRIES {
            let share = f64::min(1.0, reached + stride);
            let tactic = if share == 1.0 { PLAIN } else { ON_THE_WAY };
            let smoothed = Tactic { smoothing: SMOOTHED.smoothing, ..tactic };
            match Self::solve(found.moved_to(with(share)), tactic)
                .or_else(|_| Self::solve(found.moved_to(with(share)), smoothed))
            {
                Ok(next) if share == 1.0 => return Some(next),
                Ok(next) => (found, reached, stride) = (next, share, 1.5 * stride),
                Err(_) if stride < 0.005 => break,
                Err(_) => stride = (share - reached) / 3.0,
            }
        }
        None
    }

    /// This flow as a start for another `problem`.
    fn moved_to(&mut self, problem: Problem) -> StepMap {
        let (settled, length) = (self.settled(), problem.length);
        let mut map = StepMap::new(problem, &|x| settled.at(x / length));
        if (map.nodes(), map.width()) == (self.map.nodes(), self.map.width()) {
            map.set(&self.state, false);
        }
        map
    }

    /// The steady flow of a `problem` that is like this one.
    pub fn continued(&mut self, problem: Problem) -> Result<Self, NoSteadyFlow> {
        let tactics = if problem.cells == self.problem().cells {
            [PLAIN, SMOOTHED]
        } else {
            [SMOOTHED, PLAIN]
        };
        let found = Self::solve(self.moved_to(problem.clone()), tactics[0]);
        found.or_else(|_| Self::solve(self.moved_to(problem), tactics[1]))
    }

    /// Goes on to the steady flow of the true limiter, so that a run stays there to round-off. Says whether it could: a
    /// flow that sits on one of the limiter's corners may have none.
    pub fn sharpen(&mut self) -> bool {
        const ITERATIONS: u32 = 12;
        self.map.set(&self.state, true);
        for _ in 0..ITERATIONS {
            let correction =
                self.map.march(1).ok().and_then(|()| Correction::new(&mut self.map, LONGEST_SPAN));
            let Some(correction) =
                correction.filter(|correction| correction.size < 10.0 * ROUNDING)
            else {
                break;
            };
            let state = correction.apply(&mut self.map, LONGEST);
            if correction.size < CONVERGED / 100.0 {
                self.state = state;
                return true;
            }
        }
        false
    }

    /// Another of the same.
    pub fn copied(&self) -> Self {
        Self { map: self.map.copied(), state: self.state.clone(), ..*self }
    }

    /// The pipe and its ends.
    pub fn problem(&self) -> &Problem {
        self.map.problem()
    }

    /// Whether nothing flows.
    pub fn is_at_rest(&self) -> bool {
        self.map.is_at_rest()
    }

    /// s.
    pub fn time_step(&self) -> f64 {
        self.map.time_step()
    }

    /// The flow after these many real `steps`, unless those fail.
    pub fn watched(&mut self, steps: u64) -> Option<Settled> {
        self.map.set(&self.state, true);
        self.map.watched(steps).ok()
    }

    /// As a start for runs.
    pub fn settled(&mut self) -> Settled {
        self.map.set(&self.state, true);
        // The gauges read the last step. If it fails, so does the first of any run from here.
        let _ = self.map.march(1);
        self.map.settled()
    }
}
