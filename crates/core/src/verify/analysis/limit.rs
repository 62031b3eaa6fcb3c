//! The model that a step function converges to, as its cells and its step vanish together.
//!
//! The rates `σ` of the two surface waves of one wavenumber fix the two-equation model, in any unknowns:
//!
//! ```text
//! σ₊ + σ₋ = −Γ − ik (λ₊ + λ₋)        σ₊ σ₋ = −k² λ₊ λ₋ + ik Γ c_k
//! ```
//!
//! `Γ` is the relaxation rate and `c_k` the kinematic speed. With a compressible phase, the same formulas are applied to
//! the code and to the model, and sound is compared besides. A second wavenumber shows any viscosity that stays.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_measure::{BlackBox, Mesh, extrapolated};
use rollwave_theory::Linearisation;
use serde::Serialize;

use super::naming;
use crate::error::Result;
use crate::setup::Setup;

/// The cells per wave double from the first of these to the second, unless the limit is `SHARP` before.
const CELLS: [usize; 2] = [32, 2048];
const SHARP: f64 = 2e-8;

/// The most grids in one extrapolation.
const DEPTH: usize = 5;

/// A speed is compared with no less than this share of the flow's speed.
const SLOWEST: f64 = 0.01;

/// Friction counts only if it damps a wave by this much per radian of the case's own.
const FRICTIONLESS: f64 = 1e-6;

/// The drift of the uniform state is found over this share of the relaxation time.
const SHORT: f64 = 1e-4;

/// The code's value over the model's, less 1, as the cells vanish. Near zero, a speed's is relative to 1% of the flow's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Errors {
    /// Of the characteristic speed `λ₊`.
    pub fast_speed: f64,
    /// Of `λ₋`.
    pub slow_speed: f64,
    /// Of the speed of long waves, which friction and weight govern. It is 0 without friction.
    pub kinematic_speed: f64,
    /// Of the rate at which friction damps the slip. Without friction it is relative to the wave's frequency.
    pub relaxation_rate: f64,
    /// Of the speed of sound, the worse of both ways.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sound_speed: Option<f64>,
    /// The share of its size by which an unknown of the uniform state drifts in one relaxation time, at most.
    pub steady_state: f64,
    /// A viscosity beyond the case's that does not vanish with the cells, as its share in the damping at the relaxation length.
    pub viscosity: f64,
    /// How much the first four differ at twice the wavenumber, as they do for a term of higher order.
    pub dispersion: f64,
    /// A bound on the error of each of these.
    #[serde(skip)]
    pub(super) uncertainty: f64,
}

impl Errors {
    /// Each, with its name in words.
    pub(super) fn all(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let always = [
            ("the fast characteristic speed", self.fast_speed),
            ("the slow characteristic speed", self.slow_speed),
            ("the kinematic speed", self.kinematic_speed),
            ("the relaxation rate", self.relaxation_rate),
            ("the steady state", self.steady_state),
            ("the viscosity", self.viscosity),
            ("the dispersion", self.dispersion),
        ];
        always.into_iter().chain(self.sound_speed.map(|error| ("the speed of sound", error)))
    }
}

/// `λ₊ + λ₋`, `λ₊ λ₋`, `Γ` and `Γ c_k`, along the liquid's direction.
pub(super) type Numbers = [f64; 4];

/// The sum and the product of the surface waves' rates, and then the rates of sound.
type Invariants = Vec<Complex64>;

fn invariants(rates: &[Complex64]) -> Invariants {
    [rates[0] + rates[1], rates[0] * rates[1]]
        .into_iter()
        .chain(rates[2..].iter().copied())
        .collect()
}

fn of_model(linear: &Linearisation, k: f64) -> Result<Invariants> {
    let waves = linear.differential(k)?;
    Ok(invariants(&waves.iter().map(|wave| -Complex64::I * k * wave.celerity).collect::<Vec<_>>()))
}

/// The four numbers, once the damping of this `viscosity` is taken off.
fn numbers(setup: &Setup, found: &[Complex64], k: f64, viscosity: f64) -> Numbers {
    let (shift, along) = (viscosity * k * k, k * setup.state().direction());
    let (sum, product) = (found[0] + 2.0 * shift, found[1] + shift * (found[0] + shift));
    [-sum.im / along, -product.re / (k * k), -sum.re, product.im / along]
}

pub(super) struct Limit {
    pub(super) errors: Errors,
    pub(super) order: Option<f64>,
    /// At which friction and the waves are of one size, and the rate of either there.
    pub(super) wavenumber: f64,
    pub(super) rate: f64,
    pub(super) code: Numbers,
    pub(super) model: Numbers,
    /// The viscosity that stays, beyond the case's, m²/s.
    pub(super) viscosity: f64,
}

/// The invariants at one wavenumber as the cells vanish, their uncertainty relative to `rate`, and the order.
fn converged(
    setup: &Setup,
    code: &mut BlackBox,
    k: f64,
    [ratio, rate]: [f64; 2],
) -> Result<(Invariants, f64, Option<f64>)> {
    let (mut widths, mut levels, mut fast) = (Vec::new(), Vec::<Invariants>::new(), Vec::new());
    let mut best: Option<(Invariants, f64)> = None;
    for cells in std::iter::successors(Some(CELLS[0]), |cells| Some(2 * cells))
        .take_while(|cells| *cells <= CELLS[1])
    {
        let width = TAU / (k * cells as f64);
        let mesh = Mesh { cells, width, time_step: ratio * width };
        let rates = naming::by_model(setup, mesh, k, &code.rates(mesh, 1)?)?;
        fast.push(rates[0]);
        widths.push(width);
        levels.push(invariants(&rates));
        for first in levels.len().saturating_sub(DEPTH)..levels.len().saturating_sub(2) {
            let limit = |at: usize, skip: usize| {
                let (span, values) = (
                    first..levels.len() - skip,
                    levels.iter().map(|level| level[at]).collect::<Vec<_>>(),
                );
                extrapolated(&widths[span.clone()], &values[span], 1.0)
            };
            let size =
                |at: usize| [rate, rate * rate].get(at).copied().unwrap_or(levels[0][at].norm());
            // Ridders's estimate: the change from one grid less, at either end.
            let doubt = |at: usize| {
                limit(at, 0).correction.max((limit(at, 0).value - limit(at, 1).value).norm() / 8.0)
                    / size(at)
            };
            let doubt = (0..rates.len()).map(doubt).fold(0.0, f64::max);
            if best.as_ref().is_none_or(|(_, least)| doubt < *least) {
                best = Some(((0..rates.len()).map(|at| limit(at, 0).value).collect(), doubt));
            }
        }
        if best.as_ref().is_some_and(|(_, doubt)| *doubt < SHARP) {
            break;
        }
    }
    let (limit, doubt) = best.expect("there are three grids");
    let changes: Vec<f64> = fast.windows(2).map(|pair| (pair[1] - pair[0]).norm() / rate).collect();
    let order = changes
        .windows(2)
        .rev()
        .find(|pair| pair[1] > SHARP)
        .map(|pair| (pair[0] / pair[1]).log2());
    Ok((limit, doubt, order))
}

impl Limit {
    /// `ratio` is `Δt/Δx`.
    pub(super) fn new(setup: &Setup, code: &mut BlackBox, ratio: f64) -> Result<Self> {
        let (speed, given) =
            (setup.model.still_wave_speed(setup.state().holdup), setup.method().0.viscosity);
        let friction = Self::of_linear(setup, &setup.linear, setup.wavenumber())?[2];
        let has_friction = friction > FRICTIONLESS * setup.wavenumber() * speed;
        let k = if has_friction { friction / speed } else { setup.wavenumber() };
        let (rate, ks) = (k * speed, [k, 2.0 * k]);
        let (first, doubt, order) = converged(setup, code, ks[0], [ratio, rate])?;
        let (second, other_doubt, _) = converged(setup, code, ks[1], [ratio, 2.0 * rate])?;
        let (found, exact) =
            ([first, second], [of_model(&setup.linear, ks[0])?, of_model(&setup.linear, ks[1])?]);
        let excess = [0, 1].map(|at| (exact[at][0] - found[at][0]).re);
        let viscosity = (excess[1] - excess[0]) / (2.0 * (ks[1].powi(2) - k * k));
        let pairs = [0, 1].map(|at| {
            [
                numbers(setup, &found[at], ks[at], given + viscosity),
                numbers(setup, &exact[at], ks[at], given),
            ]
        });
        let least = SLOWEST * setup.speed_scale();
        let [(here, gain), (there, _)] = pairs.map(|pair| {
            relative_errors(pair, [speed, least], has_friction.then_some(friction).ok_or(rate))
        });
        let sounds =
            found[0][2..].iter().zip(&exact[0][2..]).map(|(code, model)| code.im / model.im - 1.0);
        let errors = Errors {
            fast_speed: here[0],
            slow_speed: here[1],
            kinematic_speed: here[2],
            relaxation_rate: here[3],
            sound_speed: sounds.max_by(|a, b| a.abs().total_cmp(&b.abs())),
            steady_state: drift(
                code,
                Mesh { cells: CELLS[0], width: SHORT / (rate * ratio), time_step: SHORT / rate },
            )?,
            viscosity: 2.0 * viscosity * k * k / rate,
            dispersion: here
                .iter()
                .zip(there)
                .map(|(here, there)| (here - there).abs())
                .fold(0.0, f64::max),
            uncertainty: gain * (doubt + other_doubt),
        };
        Ok(Self {
            errors,
            order,
            wavenumber: k,
            rate,
            code: pairs[0][0],
            model: pairs[0][1],
            viscosity,
        })
    }

    /// The numbers of a model, at this wavenumber.
    pub(super) fn of_linear(setup: &Setup, linear: &Linearisation, k: f64) -> Result<Numbers> {
        Ok(numbers(setup, &of_model(linear, k)?, k, setup.method().0.viscosity))
    }
}

/// The first four [`Errors`] from the numbers of the code and of the model, and how much they magnify an error in those.
/// `friction` is `Γ`, or else the rate to set the code's against.
fn relative_errors(
    [code, model]: [Numbers; 2],
    [speed, least]: [f64; 2],
    friction: std::result::Result<f64, f64>,
) -> ([f64; 4], f64) {
    let speeds = |[sum, product, ..]: Numbers| {
        [1.0, -1.0].map(|sign| sum / 2.0 + sign * Complex64::from(sum * sum / 4.0 - product).sqrt())
    };
    let (found, exact) = (speeds(code), speeds(model));
    let relative = |code: Complex64, model: Complex64| {
        let scale = if model.norm() > least { model } else { least.into() };
        let error = (code - model) / scale;
        (error.norm().copysign(error.re), speed / scale.norm())
    };
    let [fast, slow] = [0, 1].map(|at| relative(found[at], exact[at]));
    let (kinematic, relaxation) = match friction {
        Ok(_) if code[2].abs() > FRICTIONLESS * model[2] => (
            relative((code[3] / code[2]).into(), (model[3] / model[2]).into()),
            code[2] / model[2] - 1.0,
        ),
        Ok(_) => ((-1.0, 1.0), -1.0),
        Err(rate) => ((0.0, 1.0), code[2] / rate),
    };
    (
        [fast.0, slow.0, kinematic.0, relaxation],
        [fast.1, slow.1, kinematic.1].into_iter().fold(1.0, f64::max),
    )
}

/// [`Errors::steady_state`], where the step of `mesh` is `SHORT` of the relaxation time.
fn drift(code: &mut BlackBox, mesh: Mesh) -> Result<f64> {
    let half = Mesh { width: mesh.width / 2.0, time_step: mesh.time_step / 2.0, ..mesh };
    let changes = code.drift(mesh)?.into_iter().zip(code.drift(half)?);
    // What does not shrink with the step is an unknown that each step sets anew, such as a projection's pressure.
    let rates = changes
        .filter(|(whole, half)| half.abs() < 0.75 * whole.abs())
        .map(|(whole, half)| (4.0 * half - whole) / SHORT);
    Ok(rates.map(f64::abs).fold(0.0, f64::max))
}
