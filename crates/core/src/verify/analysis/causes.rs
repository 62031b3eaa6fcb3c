//! Which term of the equations explains the errors of a step function, and the verdict.
//!
//! A factor `1 + e` on one term moves the four [`Numbers`] along a known direction. That direction can depend on whether
//! the code conserves `w = ρ_l u_l − ρ_g u_g` or each phase's momentum, so both are tried.

use rollwave_theory::Linearisation;
use serde::Serialize;

use super::limit::{Limit, Numbers};
use crate::error::Result;
use crate::results::verdict::Verdict;
use crate::setup::Setup;
use crate::verify::terms::with_stresses;
use crate::words::about;

/// A term explains the errors if it leaves this share of them, beyond their uncertainty.
const EXPLAINED: f64 = 0.003;

/// An error counts once it is over the tolerance by this many times its uncertainty.
const MARGIN: f64 = 4.0;

/// Smooth waves show a nonlinear scheme's limit to no better than this.
const NONLINEAR_DOUBT: f64 = 1e-3;

/// The share by which a stress is changed to find its direction.
const PROBE: f64 = 0.01;

/// A term that is wrong.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// The term, in words.
    pub term: String,
    /// Its size in the code over that in the model, less 1.
    pub error: f64,
}

/// `numbers(e) = model + e · slope + e² · curvature`
struct Term {
    name: &'static str,
    slope: Numbers,
    curvature: Numbers,
    /// Whether it also upsets the steady flow.
    unbalances: bool,
}

fn terms(setup: &Setup, limit: &Limit) -> Result<Vec<Term>> {
    let (model, state, [sum, product, friction, kinematic]) =
        (&setup.model, setup.state(), limit.model);
    let (inertia, way) = (model.inertia(&state), state.direction());
    let gravity = model.weight_across() * model.section.cut(state.holdup).level_slope() / inertia;
    let mut all = Vec::new();
    let mut add =
        |name, unbalances, slope, curvature| all.push(Term { name, slope, curvature, unbalances });
    let flat = [0.0; 4];
    add("the hydrostatic term (gravity across the pipe)", false, [0.0, -gravity, 0.0, 0.0], flat);
    add("the whole source (friction and weight)", false, [0.0, 0.0, friction, kinematic], flat);

    // A force `F` that is not balanced adds `F ∂(1/ρ*)/∂α` where the unknown is a flow rate, and nothing where it is `w`.
    let phases = [
        (model.liquid.density, state.holdup, state.liquid_velocity),
        (model.gas.density, 1.0 - state.holdup, state.gas_velocity),
    ];
    let by_holdup =
        (phases[0].0 / phases[0].1.powi(2) - phases[1].0 / phases[1].1.powi(2)) / inertia.powi(2);
    let mut forces = Vec::new();
    if model.has_weight() && model.inclination != 0.0 {
        let weight =
            -(model.liquid.density - model.gas.density) * model.gravity * model.inclination.sin();
        forces.push(("gravity", [0.0, -gravity, 0.0, 0.0], weight));
        // With four equations a missing drive acts just as a wrong weight does, and is the likelier fault.
        forces.extend((!model.is_compressible()).then_some((
            "the weight along the pipe",
            flat,
            weight,
        )));
    }
    let stresses = [
        ("friction", [1.0; 3]),
        ("the liquid's wall friction", [1.0, 0.0, 0.0]),
        ("the gas's wall friction", [0.0, 1.0, 0.0]),
        ("the interfacial friction", [0.0, 0.0, 1.0]),
    ];
    for (name, shares) in stresses {
        let Some(changed) = with_stresses(model, shares.map(|share| 1.0 + PROBE * share)) else {
            break;
        };
        let linear = Linearisation::new(&changed, &state, setup.method().0.viscosity);
        let moved = Limit::of_linear(setup, &linear, limit.wavenumber)?;
        let force = (changed.source(&state) - model.source(&state)) / PROBE;
        forces.push((name, std::array::from_fn(|at| (moved[at] - limit.model[at]) / PROBE), force));
    }
    for (name, [a, b, c, d], force) in forces {
        [0.0, way * force * by_holdup]
            .into_iter()
            .for_each(|more| add(name, true, [a, b, c, d + more], flat));
    }

    let [liquid, gas] = phases.map(|(density, fraction, u)| {
        [way * u, u * u].map(|power| density * power / (fraction * inertia))
    });
    let both = [liquid[0] + gas[0], liquid[1] + gas[1]];
    for (name, [speed, square]) in
        [("convection", both), ("the liquid's convection", liquid), ("the gas's convection", gas)]
    {
        [1.0, 2.0]
            .into_iter()
            .for_each(|form| add(name, false, [form * speed, square, 0.0, 0.0], flat));
    }
    for form in [0.0, 0.5] {
        add("the mass flux", false, [form * sum, product, 0.0, kinematic], flat);
        add("the momentum flux", false, [(1.0 - form) * sum, product, 0.0, 0.0], flat);
    }
    add(
        "every flux, or 1/Δx,",
        false,
        [sum, 2.0 * product, 0.0, kinematic],
        [0.0, product, 0.0, 0.0],
    );
    add(
        "the whole step, or Δt,",
        false,
        [sum, 2.0 * product, friction, 2.0 * kinematic],
        [0.0, product, 0.0, kinematic],
    );
    Ok(all)
}

/// The terms that explain the errors, the best first.
fn causes(setup: &Setup, limit: &Limit, is_unsteady: bool) -> Result<Vec<Cause>> {
    let speed = limit.rate / limit.wavenumber;
    let scales = [speed, speed * speed, limit.rate, limit.rate * speed];
    let dot =
        |a: Numbers, b: Numbers| (0..4).map(|at| a[at] * b[at] / scales[at].powi(2)).sum::<f64>();
    let change: Numbers = std::array::from_fn(|at| limit.code[at] - limit.model[at]);
    let size = dot(change, change).sqrt();
    let doubt = MARGIN * limit.errors.uncertainty / size;
    let fit = |term: Term| {
        let left = |e: f64| -> Numbers {
            std::array::from_fn(|at| change[at] - e * (term.slope[at] + e * term.curvature[at]))
        };
        let error = (0..8).fold(0.0, |e: f64, _| {
            let tangent = std::array::from_fn(|at| term.slope[at] + 2.0 * e * term.curvature[at]);
            e + dot(left(e), tangent) / dot(tangent, tangent)
        });
        let miss = dot(left(error), left(error)).sqrt() / size;
        (term.unbalances == is_unsteady && miss <= EXPLAINED + doubt)
            .then(|| (miss, Cause { term: term.name.into(), error }))
    };
    let mut fits: Vec<(f64, Cause)> = terms(setup, limit)?.into_iter().filter_map(fit).collect();
    fits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rival = fits.first().map_or(0.0, |(miss, _)| 2.0 * miss + doubt);
    let mut found: Vec<Cause> = Vec::new();
    for (_, cause) in fits.into_iter().filter(|(miss, _)| *miss <= rival) {
        if found.iter().all(|known| known.term != cause.term) {
            found.push(cause);
        }
    }
    Ok(found)
}

fn off_by(error: f64) -> String {
    format!("{} % too {}", about(100.0 * error.abs()), if error > 0.0 { "large" } else { "small" })
}

/// Where to look, if no one term explains the errors.
fn hints(limit: &Limit, is_wrong: impl Fn(f64) -> bool) -> Vec<String> {
    let errors = limit.errors;
    let hints = [
        (is_wrong(errors.fast_speed) || is_wrong(errors.slow_speed), "look at convection and the hydrostatic term".to_owned()),
        (is_wrong(errors.relaxation_rate), "look at how friction depends on the velocities".into()),
        (is_wrong(errors.kinematic_speed), "look at how friction and weight depend on the holdup".into()),
        (errors.sound_speed.is_some_and(&is_wrong), "look at the equation of state and the pressure gradient".into()),
        (is_wrong(errors.steady_state), "the state is not steady under this step, so check the state, the weight along the pipe and any driving pressure gradient".into()),
        (is_wrong(errors.viscosity), format!("a viscosity of {} m²/s beyond the case's does not vanish with the cells", about(limit.viscosity))),
    ];
    hints.into_iter().filter_map(|(applies, hint)| applies.then_some(hint)).collect()
}

pub(super) fn judge(
    setup: &Setup,
    limit: &Limit,
    tolerance: f64,
    is_linear: bool,
) -> Result<(Verdict, String, Vec<Cause>)> {
    let errors = limit.errors;
    let doubt = MARGIN * errors.uncertainty + if is_linear { 0.0 } else { NONLINEAR_DOUBT };
    let is_wrong = |error: f64| error.abs() > tolerance + doubt;
    let (name, worst) =
        errors.all().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).expect("there are several");
    let nonlinear = "the step function is nonlinear at any amplitude, as with a limiter, single precision or a loose solver, so it has no von Neumann analysis";
    let largest = format!(
        "as the cells vanish, its largest error is {:.1e} ± {:.0e}, in {name}; the tolerance is {tolerance:e}",
        worst.abs(),
        errors.uncertainty
    );
    if !is_wrong(worst) {
        return Ok(match is_linear {
            false => (
                Verdict::NotCompared,
                format!("{nonlinear}. For smooth waves, {largest}"),
                Vec::new(),
            ),
            true if worst.abs() <= tolerance && errors.uncertainty <= tolerance => (
                Verdict::Agrees,
                format!("the scheme is consistent with the case's model: {largest}"),
                Vec::new(),
            ),
            true => (
                Verdict::NotCompared,
                format!("its waves do not converge sharply enough to tell: {largest}"),
                Vec::new(),
            ),
        });
    }
    // Any term fits errors that are within their doubt.
    let is_moved = errors.all().take(4).any(|(_, error)| error.abs() > doubt);
    let causes =
        if is_moved { causes(setup, limit, is_wrong(errors.steady_state))? } else { Vec::new() };
    let four =
        errors.all().take(4).chain(errors.all().skip(7)).filter(|(_, error)| is_wrong(*error));
    let mut parts: Vec<String> =
        four.map(|(name, error)| format!("{name} is {}", off_by(error))).collect();
    let named: Vec<String> =
        causes.iter().map(|cause| format!("{} is {}", cause.term, off_by(cause.error))).collect();
    let mut sentences = Vec::new();
    if named.is_empty() {
        parts.extend(hints(limit, is_wrong));
        let is_all_off = errors.all().take(4).all(|(_, error)| is_wrong(error))
            && !is_wrong(errors.steady_state);
        parts.extend(
            is_all_off.then(|| "if the state is the code's own steady one, give the case's".into()),
        );
        parts.extend(parts.is_empty().then(|| {
            "a term of higher order, such as dispersion, does not vanish with the cells".into()
        }));
        sentences.push(parts.join("; "));
    } else {
        sentences.push(named.join(", or "));
        sentences.extend(
            (!parts.is_empty()).then(|| format!("As the cells vanish, {}", parts.join(", and "))),
        );
    }
    sentences.extend((!is_linear).then(|| format!("Also, {nonlinear}")));
    Ok((
        Verdict::Disagrees,
        format!("the scheme is not consistent with the case's model: {}", sentences.join(". ")),
        causes,
    ))
}
