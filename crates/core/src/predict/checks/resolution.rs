//! What the grid and the step do not resolve, and what was chosen so that they do.

use rollwave_solver::Feature;

use crate::predict::along_pipe::{AlongPipe, SecondGrid};
use crate::setup::remedy::{self, Remedy};
use crate::setup::{Setup, Shortfall, Sound, TOLERANCE};
use crate::warning::{Warning, WarningKind};
use crate::words::{about, pressure};

/// With fewer steps than this to a period, a forcing is aliased.
const FEWEST_PER_PERIOD: f64 = 4.0;

/// A stated step may be this many times the default step for a feature of a table.
const STRIDE: f64 = 2.0;

/// The fraction of a long-lived pressure wave that the default step may damp without a warning.
const FADED: f64 = 0.3;

/// The safety factor on the refinement advised for a grid-dependent steady flow, and the cap on that refinement.
const MARGIN: f64 = 1.5;
const MOST_REFINEMENT: usize = 16;

pub(super) fn warnings(setup: &Setup, along_pipe: Option<&AlongPipe>) -> Vec<Warning> {
    let second_grid = along_pipe.and_then(|along| along.second_grid.as_ref());
    let moved = second_grid.and_then(|second| Some((second, refinement(second)?)));
    // All remedies name one grid, so that taking any of them cures all.
    let needed = setup.shortfalls.iter().filter_map(|shortfall| shortfall.cells);
    let cells = needed.chain(moved.map(|(_, factor)| factor * setup.cells())).max();
    let remedy = cells.map(|cells| remedy::cells(&setup.case, cells).to_string());
    let unresolved = |shortfall: &Shortfall| {
        let remedy = shortfall.cells.and(remedy.as_deref());
        let remedy =
            remedy.unwrap_or("a million cells would too, so simplify the case or shorten the pipe");
        Warning::new(shortfall.kind, format!("{}; {remedy}", shortfall.words))
    };
    let mut all = Vec::from_iter(chosen_grid(setup));
    all.extend(setup.shortfalls.iter().map(unresolved));
    all.extend(moved.zip(remedy.as_ref()).map(|((second, _), remedy)| {
        let message = format!("the steady flow depends on the grid: {second}; {remedy}");
        Warning::new(WarningKind::GridDependent, message)
    }));
    if let Some(step) = setup.time_step().filter(|_| setup.is_well_posed()) {
        let (inlet, outlet) = (setup.inlet_features(), setup.outlet_features());
        all.extend(skipped_feature(setup, step, WarningKind::UnresolvedInlet, inlet));
        all.extend(skipped_feature(setup, step, WarningKind::UnresolvedOutlet, outlet));
        all.extend(aliased(setup, step).filter(|new| all.iter().all(|old| old.kind != new.kind)));
        if let Some(waves) = &setup.sound {
            all.extend(sound(setup, step, waves));
            all.extend(
                damped_ringing(setup, waves).or_else(|| flattened_pulse(setup, step, waves)),
            );
        }
    }
    all
}

/// The factor by which to refine the grid, if any. At first order the error is about the change from half the cells.
fn refinement(second: &SecondGrid) -> Option<usize> {
    let change = second.liquid_inventory_change.abs().max(second.pressure_drop_change.abs());
    let change = change.max(second.mass_rate_change.unwrap_or(0.0).abs());
    let factor = (MARGIN * change / TOLERANCE).ceil() as usize;
    (change > TOLERANCE).then(|| factor.min(MOST_REFINEMENT).next_power_of_two())
}

fn chosen_grid(setup: &Setup) -> Option<Warning> {
    let reasons: Vec<&str> =
        setup.refined_because.iter().map(|shortfall| &*shortfall.words).collect();
    let message = format!(
        "the case names no number of cells, and is run on {}, because {}",
        setup.cells(),
        reasons.join("; and ")
    );
    (!reasons.is_empty()).then(|| Warning::new(WarningKind::GridChosen, message))
}

/// Warns if a stated step is too long for a feature of one end's tables.
fn skipped_feature(
    setup: &Setup,
    step: f64,
    kind: WarningKind,
    features: Vec<Vec<Feature>>,
) -> Option<Warning> {
    let (remedy, end) =
        (remedy::default_step(&setup.case)?, setup.case.end_time().unwrap_or(f64::MAX));
    let features = features.into_iter().flatten().filter(|feature| feature.from < end);
    let shortest = features.min_by(|a, b| a.step.total_cmp(&b.step))?;
    let fault = match kind {
        WarningKind::UnresolvedInlet => {
            "takes in the whole of the inlet's tables, but does not resolve their course"
        }
        _ => "does not resolve the course of the outlet's tables",
    };
    let [length, from, to] = [step, shortest.from, shortest.to].map(about);
    let message = format!("a step of {length} s {fault} from {from} to {to} s; {remedy}");
    (step > STRIDE * shortest.step).then(|| Warning::new(kind, message))
}

fn aliased(setup: &Setup, step: f64) -> Option<Warning> {
    let steps = 1.0 / (setup.forcing_frequency()? * step);
    (steps < FEWEST_PER_PERIOD).then(|| {
        let remedy =
            remedy::finer_grid(&setup.case, (FEWEST_PER_PERIOD / steps).ceil().min(1e6) as usize);
        let message = format!(
            "a period of the inlet's forcing is {} steps, too few to carry it; {remedy}",
            about(steps)
        );
        Warning::new(WarningKind::UnresolvedInlet, message)
    })
}

fn sound(setup: &Setup, step: f64, sound: &Sound) -> Option<Warning> {
    let (case, first) = (&setup.case, sound.first);
    (first.times[0] < case.end_time().unwrap_or(f64::MAX)).then_some(())?;
    let wave = format!(
        "at t = {} s {} sets off a pressure wave of about {}, which crosses the pipe in {} s",
        about(first.times[0]),
        first.cause,
        pressure(first.height),
        about(sound.crossing)
    );
    if let Some((phase, speed)) = sound.rigid {
        let speed = format!("{phase}.sound_speed={speed}");
        let mut remedy = Remedy::new("if that matters, give it a speed of sound", [speed]);
        let scheme = remedy::donor_cell(case).filter(|_| !setup.method().0.scheme.is_staggered());
        remedy.set.extend(scheme.into_iter().flat_map(|scheme| scheme.set));
        let message = format!(
            "{wave}. The {phase} is incompressible and has no such wave, so the least and greatest pressures are not real ones; {remedy}"
        );
        return Some(Warning::new(WarningKind::UnresolvedSound, message));
    }
    let ringing = sound.ringing.first().filter(|_| step > sound.longest_step)?;
    Some(match remedy::default_step(case) {
        Some(remedy) => Warning::new(
            WarningKind::UnresolvedSound,
            format!("{wave}, and a step of {} s damps it away; {remedy}", about(step)),
        ),
        None => {
            let until = match case.end_time() {
                Some(end) if end <= ringing.to => "the end".into(),
                _ if sound.ringing.len() > 1 => {
                    format!("t = {} s, and again for later waves", about(ringing.to))
                }
                _ => format!("t = {} s, after which sound is damped away", about(ringing.to)),
            };
            let message = format!(
                "{wave}, so the step is shortened to {} s until {until}",
                about(ringing.step)
            );
            Warning::new(WarningKind::StepChosen, message)
        }
    })
}

/// The donor-cell step is first order for acoustics, so it damps a long-lived pressure wave too soon.
fn damped_ringing(setup: &Setup, sound: &Sound) -> Option<Warning> {
    let applies = setup.abilities().is_semi_implicit && setup.method().has_default_step();
    let end = setup.case.end_time().filter(|_| applies)?;
    let [loss, most] = sound.loss(setup.is_closed(), end).filter(|[loss, _]| *loss > FADED)?;
    let factor = ((1.0 - loss).ln() / (1.0 - FADED / 2.0).ln()).min(most).ceil();
    let remedy = match factor > 1.0 {
        true => format!(
            "to lose {:.0} %, {}",
            100.0 - 100.0 * (1.0 - loss).powf(1.0 / factor),
            remedy::finer_grid(&setup.case, factor as usize)
        ),
        false => "only a shorter numerics.time_step would lose less".into(),
    };
    let message = format!(
        "the first pressure waves are resolved, but the step takes {:.0} % of their ringing before the run ends or friction has damped it; {remedy}",
        100.0 * loss
    );
    Some(Warning::new(WarningKind::UnresolvedSound, message))
}

/// Warns if a pressure pulse is too brief even for the shortest automatic step.
fn flattened_pulse(setup: &Setup, step: f64, sound: &Sound) -> Option<Warning> {
    let step = match setup.method().has_default_step() {
        true => step.min(sound.ringing.first()?.step),
        false => Some(step).filter(|step| *step <= sound.longest_step)?,
    };
    let remedy = Remedy::time_step(&setup.case, "take shorter steps", sound.shorter_step(step)?);
    let message = format!(
        "a step of {} s takes over a tenth from a brief pulse of pressure in one round trip; {remedy}",
        about(step)
    );
    Some(Warning::new(WarningKind::UnresolvedSound, message))
}
