//! Uniform steady states: the roots of `s = 0`.

use std::cell::Cell;

use crate::{Model, State, roots};

/// Roots are bracketed on the points `scale · sinh(i · spacing)`, for `|i|` up to `count`: evenly near
/// zero, and geometrically far from it.
struct Samples {
    scale: f64,
    spacing: f64,
    count: i32,
}

impl Samples {
    fn points(self) -> impl Iterator<Item = f64> {
        (-self.count..=self.count).map(move |i| self.scale * (f64::from(i) * self.spacing).sinh())
    }
}

/// Of `ln(α/(1 − α))`: 3% of holdup apart in a half-full pipe, and out to 1e-7 from either wall.
const LOGITS: Samples = Samples { scale: 4.0, spacing: 0.03, count: 70 };
/// Of the slip, m/s: each 17% past the last, from 1.5 µm/s to the fastest.
const SLIPS: Samples = Samples { scale: 1e-5, spacing: 0.153, count: 140 };
const FASTEST_SLIP: f64 = 1.1e4;
/// A sign change at `x` is a root, and not a jump, if `|s(x)| ≤ AT_ROOT · |s(x ± δ)|`. Here `δ` is
/// `BESIDE_ROOT` times the thinner fraction, or times `max(|slip|, LEAST_SLIP)`.
const AT_ROOT: f64 = 0.01;
const BESIDE_ROOT: f64 = 1e-6;
const LEAST_SLIP: f64 = 1e-3;

/// As fractions of the thinner layer: the first secant's span, the longest step, and the convergence tolerance.
const SECANT_STEPS: [f64; 3] = [1e-5, 0.25, 1e-8];

/// Two quantities that, with `s = 0`, fix a steady state. Rates are superficial velocities, m/s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flow {
    /// The liquid's and the gas's rate.
    Rates(f64, f64),
    /// Holdup and the liquid's rate.
    HoldupAndLiquid(f64, f64),
    /// Holdup and the gas's rate.
    HoldupAndGas(f64, f64),
    /// Holdup and mixture velocity.
    HoldupAndMixture(f64, f64),
}

/// Why a flow has no list of steady states.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum SteadyError {
    /// The forces balance at no holdup.
    #[error(
        "friction and gravity balance at no holdup from 1e-7 to 1 - 1e-7, so these rates have no \
         steady stratified state (as in flooded counter-current flow, or where one phase stands \
         still in a level pipe); change a rate or the inclination, or give a holdup or `initial` fields"
    )]
    NoHoldup,
    /// The forces balance at no velocity.
    #[error("friction and gravity balance at no slip up to 10 km/s; change the holdup or the rate")]
    NoVelocity,
    /// The forces balance everywhere.
    #[error("fluids at rest in a level pipe are steady at every holdup; give a holdup or a level")]
    Undetermined,
    /// The closure returned an infinity or a NaN.
    #[error("the friction closure is not finite at {0:?}")]
    NotFinite(State),
}

impl Model {
    /// Every steady state of `flow`: the thinnest first. At a given holdup, those within the
    /// closure's own range come first, and then those of least slip.
    pub fn steady_states(&self, flow: Flow) -> Result<Vec<State>, SteadyError> {
        let state = |x: f64| match flow {
            Flow::Rates(liquid, gas) => State::from_rates(x, liquid, gas),
            Flow::HoldupAndLiquid(holdup, liquid) => with_slip(holdup, liquid / holdup, x),
            Flow::HoldupAndGas(holdup, gas) => with_slip(holdup, gas / (1.0 - holdup) - x, x),
            Flow::HoldupAndMixture(holdup, mixture) => {
                with_slip(holdup, mixture - (1.0 - holdup) * x, x)
            }
        };
        let by_holdup = matches!(flow, Flow::Rates(..));
        let grid: Vec<f64> = if by_holdup {
            LOGITS.points().map(|logit| 1.0 / (1.0 + (-logit).exp())).collect()
        } else {
            // Friction changes fastest where the slip or either velocity passes zero.
            let (at_zero, at_one) = (state(0.0), state(1.0));
            let stall = |velocity: fn(&State) -> f64| {
                velocity(&at_zero) / (velocity(&at_zero) - velocity(&at_one))
            };
            let centres = [0.0, stall(|s| s.liquid_velocity), stall(|s| s.gas_velocity)];
            let mut slips: Vec<f64> = SLIPS
                .points()
                .flat_map(|offset| centres.map(|centre| centre + offset))
                .filter(|slip| slip.abs() < FASTEST_SLIP)
                .collect();
            slips.sort_by(f64::total_cmp);
            slips.dedup();
            slips
        };
        let model = match flow {
            Flow::Rates(liquid, gas) => self.with_onset_of([liquid, gas]),
            _ => self.clone(),
        };
        let not_finite = Cell::new(None);
        let source = |x| {
            let source = model.source(&state(x));
            not_finite.set(not_finite.get().or((!source.is_finite()).then_some(x)));
            source
        };
        let samples = roots::scan(source, &grid);
        if samples.iter().all(|(_, s)| *s == 0.0) {
            return Err(SteadyError::Undetermined);
        }
        let (Some(mut found), None) = (roots::all(source, &samples, 0.0), not_finite.get()) else {
            return Err(SteadyError::NotFinite(state(not_finite.get().unwrap_or(f64::NAN))));
        };
        // A closure that jumps changes sign without a root.
        found.retain(|&x| {
            let step = BESIDE_ROOT
                * if by_holdup { crate::thinner_fraction(x) } else { x.abs().max(LEAST_SLIP) };
            source(x).abs() <= AT_ROOT * source(x - step).abs().min(source(x + step).abs())
        });
        if !by_holdup {
            let is_blended = |slip: &f64| self.forces(&state(*slip)).blended;
            found.sort_by(|a, b| {
                is_blended(a).cmp(&is_blended(b)).then(a.abs().total_cmp(&b.abs()))
            });
        }
        match (found.is_empty(), by_holdup) {
            (true, true) => Err(SteadyError::NoHoldup),
            (true, false) => Err(SteadyError::NoVelocity),
            (false, _) => Ok(found.into_iter().map(state).collect()),
        }
    }

    /// The steady state of these superficial velocities, by secants from a `guess` of its holdup: a few calls of
    /// the closure, where a search takes hundreds. `None` unless they converge quickly.
    pub fn steady_state_from(&self, [liquid, gas]: [f64; 2], guess: f64) -> Option<State> {
        let at = |holdup| (holdup, self.source(&State::from_rates(holdup, liquid, gas)));
        let layer = crate::thinner_fraction(guess);
        let [span, mut longest, tolerance] = SECANT_STEPS.map(|step| step * layer);
        let (mut last, mut current) = (at(guess + span), at(guess));
        loop {
            let step = current.1 * (current.0 - last.0) / (last.1 - current.1);
            // Each step is under half of the last, so this ends, and stays inside the pipe.
            (step.abs() < longest).then_some(())?;
            if step.abs() < tolerance {
                return Some(State::from_rates(current.0 + step, liquid, gas));
            }
            (last, current, longest) = (current, at(current.0 + step), step.abs() / 2.0);
        }
    }

    /// The steady state of these superficial velocities whose holdup is nearest to `holdup`. `None`
    /// if they have none.
    pub fn nearest_steady_state(
        &self,
        [liquid, gas]: [f64; 2],
        holdup: f64,
    ) -> Result<Option<State>, SteadyError> {
        let distance = |state: &State| (state.holdup - holdup).abs();
        match self.steady_states(Flow::Rates(liquid, gas)) {
            Ok(states) => Ok(states.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))),
            Err(SteadyError::Undetermined) => Ok(Some(State::from_rates(holdup, liquid, gas))),
            Err(SteadyError::NoHoldup | SteadyError::NoVelocity) => Ok(None),
            Err(error @ SteadyError::NotFinite(_)) => Err(error),
        }
    }
}

fn with_slip(holdup: f64, liquid_velocity: f64, slip: f64) -> State {
    State { holdup, liquid_velocity, gas_velocity: liquid_velocity + slip }
}
