//! Why a run stopped, and what cures it.
//!
//! A numerical blow-up ends like a real one: ill-posed, or without a phase. They are told apart by what
//! the run and the theory show of the numerics, and then by experiment. Remedies are run, within a
//! budget, and the first that reaches the end is the one that is given.

use rollwave_solver::{self as solver, Cause};

use super::Run;
use crate::case::Case;
use crate::predict::checks::beyond_stratified;
use crate::predict::prediction::Prediction;
use crate::results::summary::{Failure, Status};
use crate::run::observer::Cancel;
use crate::run::schedule::has_reached;
use crate::setup::Setup;
use crate::setup::grid::shown_growth;
use crate::setup::method::Method;
use crate::setup::remedy::{self, Remedy};
use crate::setup::symptom::symptom;
use crate::warning::WarningKind;
use crate::words::{about, stretches};

/// A scheme's growth is suspect if it is this many times the model's.
const SPURIOUS: f64 = 1.2;

/// An advised end time, as a fraction of the time of failure: with the same case, and with a changed flow.
const JUST_BEFORE: f64 = 0.98;
const WELL_BEFORE: f64 = 0.5;

/// Trials may take this many seconds, by the estimate of a step's cost. An estimate gives the same
/// advice on every machine, which a clock would not.
const BUDGET: f64 = 3.0;

/// The smaller budget for a line that names no scheme, since donor-cell is then the likely remedy.
const LINE_BUDGET: f64 = 0.2;

/// A remedy that is not followed to the end must last this many times as long as the run did.
const OUTLASTS: f64 = 2.0;

/// What became of a run with a remedy.
enum Trial {
    /// It reached its end, or outlasted the failure by far.
    Cured,
    Failed(solver::Failure),
    Refused,
    /// The budget ran out first.
    Unfinished,
}

struct Trials<'a> {
    case: &'a Case,
    cancel: &'a Cancel,
    seconds: f64,
    failed_at: f64,
}

impl Trials<'_> {
    fn try_out(&mut self, remedy: &Remedy) -> Trial {
        if self.seconds <= 0.0 && self.failed_at > 0.0 {
            return Trial::Unfinished;
        }
        let Ok(setup) =
            self.case.with(&remedy.set).and_then(|case| Setup::unadvised(&for_trial(case)?))
        else {
            return Trial::Refused;
        };
        let cost = setup.step_seconds();
        let foreseen = setup.time_step().map_or(0.0, |step| cost * self.failed_at / step);
        if !setup.is_well_posed() {
            return Trial::Refused;
        } else if foreseen.max(cost) >= self.seconds {
            return Trial::Unfinished;
        }
        let (Ok(times), Ok(mut simulation)) =
            (setup.case.times(), setup.problem().and_then(|problem| setup.simulation(problem)))
        else {
            return Trial::Refused;
        };
        while !has_reached(&*simulation, times.end_time) {
            let (sweeps, stepped) = (simulation.statistics().sweeps, simulation.step());
            self.seconds -=
                cost.max((simulation.statistics().sweeps - sweeps) as f64 * setup.sweep_seconds());
            if let Err(failure) = stepped {
                let position = setup.frame().position(failure.position);
                return Trial::Failed(solver::Failure { position, ..failure });
            } else if self.seconds <= 0.0 || self.cancel.is_cancelled() {
                let outlasts =
                    self.failed_at > 0.0 && simulation.time() > OUTLASTS * self.failed_at;
                return if outlasts { Trial::Cured } else { Trial::Unfinished };
            }
        }
        simulation.verify().map_or_else(Trial::Failed, |()| Trial::Cured)
    }
}

/// The tables of a compressible phase can take longer to build than a trial may last.
fn for_trial(case: Case) -> crate::error::Result<Case> {
    let has_tables = case.is_compressible() && !Method::of(&case).abilities().is_semi_implicit;
    if has_tables { case.with(&["numerics.closure=direct"]) } else { Ok(case) }
}

impl Run {
    pub(super) fn explain(&mut self, failure: solver::Failure) -> (Status, Failure) {
        let (suspicion, setup) = (self.suspicion(&failure), &self.setup);
        // No other stratified scheme would fare better at such rates, so none is tried.
        let foreseen = beyond_stratified(setup, failure.time)
            .filter(|_| self.driver.simulation.overstep().is_none());
        let is_foreseen = foreseen.is_some();
        let suspicion = suspicion.filter(|_| !is_foreseen);
        let is_default_line = setup.has_inlet_tables() && !setup.case.states("numerics.scheme");
        let seconds = match is_default_line {
            _ if is_foreseen || !self.tries_remedies || !self.changes.is_empty() => 0.0,
            true => LINE_BUDGET,
            false => BUDGET,
        };
        let (case, cancel) = (&setup.case, &self.driver.cancel);
        let mut trials = Trials { case, cancel, seconds, failed_at: failure.time };
        let symptom = symptom(failure.cause);
        let (cause, numerical, remedy) = match self.driver.simulation.last_valid_time() {
            _ if matches!(failure.cause, Cause::Overfilled { .. } | Cause::Burst { .. }) => (
                symptom,
                false,
                Remedy::new(
                    "stop the feed, open a valve, or give both phases a sound_speed",
                    [""; 0],
                ),
            ),
            Some(time) if failure.cause == Cause::Flooded => (symptom, false, end_before(time)),
            Some(time) if setup.is_well_posed() => {
                after_start(&mut trials, &symptom, suspicion, time)
            }
            _ => (start_cause(&self.prediction, symptom), false, at_start(setup, &mut trials)),
        };
        let cause = match setup.liquid_stops().filter(|time| *time < failure.time && !numerical) {
            Some(time) => format!(
                "the liquid feed stopped at t = {} s, so the pipe drains; {cause}",
                about(time)
            ),
            None => foreseen.into_iter().chain([cause]).collect::<Vec<_>>().join("; "),
        };
        let status = match failure.cause {
            _ if numerical && self.driver.simulation.overstep().is_some() => Status::UnstableStep,
            Cause::IllPosed { .. } => Status::IllPosed,
            Cause::PhaseLost { .. }
            | Cause::StepVanished { .. }
            | Cause::Vacuum
            | Cause::Flooded => Status::PhaseLost,
            Cause::Overfilled { .. } | Cause::Burst { .. } => Status::Overfilled,
            Cause::NotFinite | Cause::RanAway { .. } => Status::NotFinite,
            Cause::NoConvergence { .. } => Status::NoConvergence,
        };
        let (time, position) = (failure.time, setup.frame().position(failure.position));
        let (remedy, set) = (remedy.to_string(), remedy.set);
        (status, Failure { time, position, cause, numerical, remedy, set })
    }

    /// What points to the numerics, if anything does.
    fn suspicion(&mut self, failure: &solver::Failure) -> Option<String> {
        if let Some(overstep) = self.driver.simulation.overstep() {
            let [time, ratio] = [overstep.time, overstep.ratio].map(about);
            return Some(format!(
                "the time step was past its limit of stability from t = {time} s, by up to {ratio} times"
            ));
        }
        let warned = |kind| self.prediction.warns_of(kind);
        if warned(WarningKind::UnstableSound) {
            return Some(
                "forward Euler amplifies sound at a CFL number over the Mach number".into(),
            );
        }
        // By then the scheme's own growth must have been enough to matter.
        let spurious = self.setup.dominant().ok().flatten().filter(|dominant| {
            let [discrete, physical] =
                [dominant.discrete, dominant.physical].map(|wave| wave.growth_rate());
            discrete > SPURIOUS * physical && (discrete - physical.max(0.0)) * failure.time > 1.0
        });
        if let Some(dominant) = spurious {
            let [discrete, physical] =
                [dominant.discrete, dominant.physical].map(|wave| about(shown_growth(&wave)));
            let which = if warned(WarningKind::ShortWaves) { "short waves" } else { "waves" };
            return Some(format!(
                "{which} grow at {discrete} 1/s in this scheme, and at most at {physical} 1/s in the model"
            ));
        }
        match failure.cause {
            Cause::NoConvergence { .. } => Some("the step is too long for Newton's method".into()),
            Cause::StepVanished { .. } => {
                Some("friction in so thin a layer is too fast for an explicit step".into())
            }
            _ => self
                .ripple()
                .map(|x| format!("the holdup rippled from cell to cell near x = {} m", about(x))),
        }
    }
}

/// The cause, whether it is numerical, and the remedy, of a run that was valid until `valid_until`.
fn after_start(
    trials: &mut Trials,
    symptom: &str,
    suspicion: Option<String>,
    valid_until: f64,
) -> (String, bool, Remedy) {
    let case = trials.case;
    // Unless the numerics are suspect, another method that finishes may only have damped a real wave.
    let methods = suspicion.as_ref().map_or(Vec::new(), |_| remedy::sturdier_methods(case));
    let grids = [4, 16].map(|factor| remedy::finer_grid(case, factor));
    let both = methods.last().map(|method| method.and(&grids[0]));
    let both = both.filter(|_| case.keys().numerics.time_step.is_none());
    let finest = grids[1..].iter().filter(|_| !methods.is_empty());
    let (mut untried, mut repeated) = (None, None);
    for remedy in methods.iter().chain(&grids[..1]).chain(&both).chain(finest) {
        match trials.try_out(remedy) {
            Trial::Cured => {
                let why = suspicion.unwrap_or("the grid is too coarse for this flow".into());
                let cause = format!("the numerics failed, not the flow: {why}, and then {symptom}");
                return (cause, true, remedy.clone());
            }
            Trial::Failed(failure) => repeated = Some((remedy, failure)),
            Trial::Unfinished => untried = untried.or(Some(remedy)),
            Trial::Refused => {}
        }
    }
    let earlier = || remedy::donor_cell(case).unwrap_or_else(|| end_before(valid_until));
    match (suspicion, repeated, untried) {
        (Some(why), None, Some(remedy)) => {
            let words = format!("{} (too long a run to have been tried)", remedy.words);
            let cause =
                format!("the numerics probably failed, not the flow: {why}, and then {symptom}");
            (cause, true, Remedy { words, ..remedy.clone() })
        }
        // The sturdier numerics failed too, so the cause is physical.
        (Some(why), Some((remedy, other)), _) if case.keys().equipment.is_empty() => {
            let [time, position] = [other.time, other.position].map(about);
            let cause = format!(
                "the flow leaves the stratified regime: if you {}, at t = {time} s and x = {position} m {}. With these numerics {why}, and then {symptom}",
                remedy.words,
                self::symptom(other.cause)
            );
            (cause, false, earlier())
        }
        _ if !case.keys().equipment.is_empty() => (symptom.into(), true, earlier()),
        _ => (format!("the flow leaves the stratified regime: {symptom}"), false, earlier()),
    }
}

fn end_before(time: f64) -> Remedy {
    end_at("end the run before that", JUST_BEFORE * time)
}

fn end_at(words: &str, time: f64) -> Remedy {
    Remedy::new(words, [format!("run.end_time={}", remedy::below(time))])
}

fn start_cause(prediction: &Prediction, symptom: String) -> String {
    match prediction.along_pipe.as_ref().filter(|along| !along.ill_posed.is_empty()) {
        Some(along) => format!(
            "the steady flow is past the inviscid Kelvin-Helmholtz limit, and so ill-posed, from x = {}",
            stretches(&along.ill_posed)
        ),
        None => symptom,
    }
}

/// The remedy for a run that could not take a valid step.
fn at_start(setup: &Setup, trials: &mut Trials) -> Remedy {
    if setup.method().0.viscosity > 0.0 && !setup.is_well_posed() {
        return remedy::centred(&setup.case);
    } else if let Some(remedy) = remedy::donor_cell(&setup.case)
        .filter(|_| !setup.is_well_posed() || setup.initial.is_some())
    {
        return remedy;
    }
    let smaller = [10.0, 1000.0]
        .into_iter()
        .filter(|_| setup.is_well_posed() && setup.initial_amplitude() > 0.0)
        .map(|factor| {
            let amplitude = about(setup.initial_amplitude() / factor);
            Remedy::new("start a smaller wave", [format!("disturbance.amplitude={amplitude}")])
        });
    let methods =
        remedy::sturdier_methods(&setup.case).into_iter().filter(|_| setup.is_well_posed());
    // A flow that starts and later stops, as waves grow, is the next best to one that gets through.
    let mut starts = None;
    for remedy in methods.chain(smaller).chain(remedy::other_flows(&setup.case)) {
        match trials.try_out(&remedy) {
            Trial::Cured | Trial::Unfinished => return remedy,
            Trial::Failed(failure) if failure.time > 0.0 => {
                let words = "end the run before it leaves the stratified regime";
                starts = starts.or(Some(remedy.and(&end_at(words, WELL_BEFORE * failure.time))));
            }
            Trial::Failed(_) | Trial::Refused => {}
        }
    }
    let words = "no rate within a factor of ten gives a flow that this scheme can run";
    starts.unwrap_or(Remedy::new(words, [""; 0]))
}
