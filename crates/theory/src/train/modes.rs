//! Small disturbances `e^{λt}` of one roll wave, in its own frame.
//!
//! With the holdup's disturbance `Z'`, the rate's `−λZ` and that of the second flux `P`, they obey
//!
//! ```text
//! J' Z' = P + λmZ        P' = (s_α + λm) Z' + λ(λρ* − s_q) Z        m = (ρ(bu − c))*
//! ```
//!
//! With shape factors `b` the equations are no conservation laws, and `s_q` gains `(∂m/∂α − ∂J'/∂q) α'`.
//!
//! One solution is smooth at the sonic point, where `J' = 0`, and is carried from there to both sides of the jump.
//! It is mostly the slow wave, whose oscillation is factored out, so that one set of steps serves every frequency.
//! The other solution is the fast wave. A long wave's trough amplifies it a millionfold, and any starting error too.
//!
//! The jump moves by `y = −[Z]/[α]`, which keeps the liquid. It also keeps `∫ W J' dα`, with `W` 1 or α:
//!
//! ```text
//! [W (J' Z' + y s)] − λ(Z + yα) ∫ W ∂J'/∂q dα + λy ∫ W ∂J'/∂c dα = 0
//! ```

use num_complex::Complex64;

use super::radau::{self, Matrix, NODES, Pair, WEIGHTS};
use crate::roll_wave::{Closed, Frame, Jump};

/// Steps are in the logit of `(α − α_sonic)/(bound − α_sonic)`, in which every coefficient is smooth. They are
/// `STEP` long, but longer near the sonic point, and begin at `START` of the distance to the jump.
const STEP: f64 = 0.08;
const START: f64 = 1e-7;

/// The steps across the uniform film of a very long wave.
const FLAT_STEPS: usize = 64;

/// The equations at one holdup.
#[derive(Clone, Copy)]
struct Site {
    holdup: f64,
    /// `J'`
    stiffness: f64,
    source: f64,
    /// `m`
    momentum: f64,
    /// `ρ*`
    inertia: f64,
    /// `s_α` and `s_q`.
    by_holdup: f64,
    by_rate: f64,
}

impl Site {
    fn new(frame: &Frame, holdup: f64) -> Self {
        let (model, state) = (frame.model, frame.state(holdup));
        let [by_holdup, by_liquid, by_gas] =
            model.source_derivatives(&state).map(|slope| slope * model.section.area());
        let (stiffness, source) = (frame.stiffness(holdup), frame.source(holdup));
        let excess = model.convected(&state, |_| 1.0) - model.inertia(&state);
        Self {
            holdup,
            stiffness,
            source,
            momentum: model.convected(&state, |u| u - frame.celerity) + excess * frame.celerity,
            inertia: model.inertia(&state),
            by_holdup: by_holdup + frame.celerity * (by_liquid - by_gas),
            by_rate: by_liquid - by_gas + shape_slope(frame, holdup) * source / stiffness,
        }
    }

    /// One over the speed at which the slow wave falls behind. The speeds are the roots of `ρ*v² − 2mv − J'`.
    fn slowness(&self) -> f64 {
        self.inertia
            / ((self.momentum.powi(2) + self.inertia * self.stiffness).max(0.0).sqrt()
                - self.momentum)
    }

    /// The derivative of `(Z, P) exp(−λ ∫ slowness dx)` along the pipe, times `length`.
    fn matrix(&self, rate: Complex64, length: f64) -> Matrix {
        let (run, carried) = (length / self.stiffness, rate * self.momentum);
        let (pull, slow) = ((carried + self.by_holdup) * run, rate * (self.slowness() * length));
        [
            [carried * run - slow, run.into()],
            [pull * carried + rate * (rate * self.inertia - self.by_rate) * length, pull - slow],
        ]
    }
}

/// `∂J'/∂q` and `∂J'/∂c`.
fn stiffening(frame: &Frame, holdup: f64) -> [f64; 2] {
    let (model, state) = (frame.model, frame.state(holdup));
    let [liquid, gas] = [
        (model.liquid, state.liquid_velocity, holdup),
        (model.gas, state.gas_velocity, 1.0 - holdup),
    ]
    .map(|(fluid, u, share)| {
        2.0 * fluid.shape_factor * fluid.density * (u - frame.celerity) / share.powi(2)
    });
    let excess = model.convected(&state, |_| 1.0) - model.inertia(&state);
    [gas - liquid, gas + 2.0 * excess * frame.celerity]
}

/// `∂m/∂α − ∂J'/∂q`, which is zero without shape factors.
fn shape_slope(frame: &Frame, holdup: f64) -> f64 {
    let [liquid, gas] = [(frame.model.liquid, holdup), (frame.model.gas, 1.0 - holdup)]
        .map(|(fluid, share)| (fluid.shape_factor - 1.0) * fluid.density / share.powi(2));
    (gas - liquid) * frame.celerity
}

/// From the sonic point to the jump.
struct Side {
    first: Site,
    /// The distance of `first` from the sonic point, and `dm/dx` there.
    offset: f64,
    momentum_slope: f64,
    /// The Radau nodes of each step, each with `dx/dτ`, where `τ` runs from 0 to 1 over the step.
    steps: Vec<[(Site, f64); 3]>,
    last: Site,
    /// The time that a slow wave takes over it, s; negative on the side behind the sonic point.
    passage: f64,
}

impl Side {
    fn new(frame: &Frame, closed: &Closed, side: usize) -> Self {
        let (sonic, bound, depth) = (frame.sonic.holdup, frame.bounds[side], closed.depths[side]);
        let [from, to] = [(-START * (-depth).exp_m1()).ln(), depth.exp_m1().ln()];
        let holdup = |logit: f64| sonic + (bound - sonic) / (1.0 + (-logit).exp());
        let (mut steps, mut at) = (Vec::new(), from);
        while at < to {
            let next = (at + STEP * ((to.min(0.0) - at) / 5.0).exp().max(1.0)).min(to);
            steps.push(NODES.map(|node| {
                // Near the sonic point the solution is a polynomial in the holdup, which such a step carries exactly.
                let (logit, ends) = (at + node * (next - at), [at, next].map(holdup));
                let (alpha, span) = match at < 0.0 {
                    true => (ends[0] + node * (ends[1] - ends[0]), ends[1] - ends[0]),
                    false => {
                        (holdup(logit), (next - at) * (bound - sonic) / (2.0 + 2.0 * logit.cosh()))
                    }
                };
                let site = Site::new(frame, alpha);
                (site, span * site.stiffness / site.source)
            }));
            at = next;
        }
        let (first, last) =
            (Site::new(frame, holdup(from)), Site::new(frame, frame.holdup(side, depth)));
        let slope = first.source / first.stiffness;
        if side == 0 && closed.flat > 0.0 {
            steps.extend(
                [[(last, -closed.flat.copysign(slope) / FLAT_STEPS as f64); 3]; FLAT_STEPS],
            );
        }
        let time =
            |((site, length), weight): (&(Site, f64), f64)| weight * length * site.slowness();
        Self {
            first,
            offset: (first.holdup - sonic) / slope,
            momentum_slope: (stiffening(frame, sonic)[0] + shape_slope(frame, sonic)) * slope,
            passage: steps.iter().flat_map(|step| step.iter().zip(WEIGHTS[2])).map(time).sum(),
            steps,
            last,
        }
    }

    /// `(Z, P)` at the jump, for `Z = 1` at the sonic point, times `exp(−λ · passage)`.
    fn carry(&self, rate: Complex64) -> Pair {
        let Site { stiffness, momentum, inertia, by_rate, .. } = self.first;
        let slope = (by_rate - self.momentum_slope - rate * inertia) / (2.0 * momentum);
        let first = 1.0 + slope * self.offset;
        let start = [first, stiffness * slope - rate * momentum * first];
        self.steps.iter().fold(start, |state, step| {
            radau::step(&step.map(|(site, length)| site.matrix(rate, length)), state)
        })
    }
}

pub(super) struct Modes {
    /// The side that ends behind the jump, and the one that begins ahead of it.
    sides: [Side; 2],
    /// `W` at those two ends.
    weights: [f64; 2],
    /// `∫ W ∂J'/∂q dα` and `∫ W ∂J'/∂c dα`, across the jump.
    integrals: [f64; 2],
    /// The discretisation error in the jump condition at `λ = 0`, where a shift of the train solves it exactly.
    error: Complex64,
}

impl Modes {
    pub(super) fn new(frame: &Frame, closed: &Closed) -> Self {
        let order = [frame.ahead(), 1 - frame.ahead()];
        let sides = order.map(|side| Side::new(frame, closed, side));
        let weight = |holdup: f64| if frame.jump == Jump::Momentum { holdup } else { 1.0 };
        let [behind, ahead] = order.map(|side| {
            frame.integral(side, [0.0, closed.depths[side]], |holdup| {
                stiffening(frame, holdup).map(|slope| slope * weight(holdup))
            })
        });
        let mut modes = Self {
            weights: sides.each_ref().map(|side| weight(side.last.holdup)),
            sides,
            integrals: [0, 1].map(|k| ahead[k] - behind[k]),
            error: Complex64::ZERO,
        };
        modes.error = modes.part(0, Complex64::ZERO) - modes.part(1, Complex64::ZERO);
        modes
    }

    /// One side's part of the jump's second condition, which is that the two are equal.
    fn part(&self, side: usize, rate: Complex64) -> Complex64 {
        let ([behind, ahead], state) =
            (self.sides.each_ref().map(|side| side.last), self.sides[side].carry(rate));
        let (this, other) = if side == 0 { (behind, ahead) } else { (ahead, behind) };
        let sources = self.weights[1] * ahead.source - self.weights[0] * behind.source;
        let moved = sources + rate * (self.integrals[1] - other.holdup * self.integrals[0]);
        self.weights[side] * (state[1] + rate * this.momentum * state[0])
            - state[0] * moved / (ahead.holdup - behind.holdup)
    }

    /// The denominator of `G`, without its oscillation at high frequencies.
    pub(super) fn denominator(&self, rate: Complex64) -> Complex64 {
        self.part(0, rate)
    }

    /// `G`: a disturbance on one wave, over that on the wave ahead.
    pub(super) fn gain(&self, rate: Complex64) -> Complex64 {
        (self.part(1, rate) + self.error) / self.part(0, rate) * (-rate * self.passage()).exp()
    }

    /// The time that a slow wave takes from one jump to the next, s.
    pub(super) fn passage(&self) -> f64 {
        self.sides[0].passage - self.sides[1].passage
    }

    /// How fast friction undoes a change of velocity at the sonic point, 1/s.
    pub(super) fn friction_rate(&self) -> f64 {
        (self.sides[0].first.by_rate / self.sides[0].first.inertia).abs()
    }
}
