//! Small disturbances `e^{λt}` of one roll wave, in its own frame.
//!
//! With the holdup's disturbance `Z'`, the rate's `−λZ` and that of the second flux `P`, they obey
//!
//! ```text
//! J' Z' = P + λmZ        P' = (s_α + λm) Z' + λ(λρ* − s_q) Z        m = (ρ(u − c))*
//! ```
//!
//! One solution is smooth at the sonic point, where `J' = 0`. It is carried from there to both sides of the jump,
//! in the direction in which the other solution dies away, by the modified Magnus method of A. Iserles, BIT 42
//! (2002), doi:10.1023/A:1022049814688.
//!
//! The jump moves by `y = −[Z]/[α]`, which keeps the liquid. It also keeps `∫ W J' dα`, with `W` 1 or α:
//!
//! ```text
//! [W (J' Z' + y s)] − λ(Z + yα) ∫ W ∂J'/∂q dα + λy ∫ W ∂J'/∂c dα = 0
//! ```

use num_complex::Complex64;

use crate::roll_wave::{Closed, Frame, Jump};

/// The steps are even in the logit of the way from the sonic holdup to its bound, where every coefficient is
/// smooth. They are this long, and begin at the second number's share of the way to the jump.
const STEP: f64 = 0.1;
const START: f64 = 1e-4;

/// `(Z, P)`, and a matrix by its rows.
type Pair = [Complex64; 2];
type Matrix = [Pair; 2];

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
        Self {
            holdup,
            stiffness: frame.stiffness(holdup),
            source: frame.source(holdup),
            momentum: model.weighted(&state, |u| u - frame.celerity),
            inertia: model.inertia(&state),
            by_holdup: by_holdup + frame.celerity * (by_liquid - by_gas),
            by_rate: by_liquid - by_gas,
        }
    }

    /// The derivative of `(Z, P)` along the pipe, times `length`.
    fn matrix(&self, rate: Complex64, length: f64) -> Matrix {
        let (run, carried) = (length / self.stiffness, rate * self.momentum);
        let pull = (carried + self.by_holdup) * run;
        [
            [carried * run, run.into()],
            [pull * carried + rate * (rate * self.inertia - self.by_rate) * length, pull],
        ]
    }
}

/// `∂J'/∂q` and `∂J'/∂c`.
fn stiffening(frame: &Frame, holdup: f64) -> [f64; 2] {
    let (model, state) = (frame.model, frame.state(holdup));
    let liquid =
        2.0 * model.liquid.density * (state.liquid_velocity - frame.celerity) / holdup.powi(2);
    let gas =
        2.0 * model.gas.density * (state.gas_velocity - frame.celerity) / (1.0 - holdup).powi(2);
    [gas - liquid, gas]
}

/// For a mean matrix `M` with the eigenvalues `t ± d`, a step is `e^{t + d}` times the sum of 1, `M − t` and the
/// commutator of its two Gauss points, with these weights. They stay bounded however many waves a step spans.
fn weights(gap: Complex64) -> [Complex64; 3] {
    let decay = (gap * -2.0).exp();
    if gap.l1_norm() < 0.02 {
        let (half, square) = ((-gap).exp(), gap * gap);
        return [
            (1.0 + decay) / 2.0,
            half * (1.0 + square / 6.0 + square * square / 120.0),
            half * (1.0 + square / 10.0) * (3f64.sqrt() / 12.0),
        ];
    }
    let (even, odd) = ((1.0 + decay) / 2.0, (1.0 - decay) / (gap * 2.0));
    [even, odd, (even - odd) / (gap * gap) * (3f64.sqrt() / 4.0)]
}

/// From the sonic point to the jump.
struct Side {
    first: Site,
    /// The distance of that from the sonic point, and `dm/dx` there.
    offset: f64,
    momentum_slope: f64,
    /// The two Gauss points of each step, with the step's length by the spacing at each.
    steps: Vec<[(Site, f64); 2]>,
    last: Site,
    /// The time that a slow wave takes over it, s.
    passage: f64,
}

impl Side {
    fn new(frame: &Frame, closed: &Closed, side: usize) -> Self {
        let (sonic, bound, depth) = (frame.sonic.holdup, frame.bounds[side], closed.depths[side]);
        let [from, to] = [(-START * (-depth).exp_m1()).ln(), depth.exp_m1().ln()];
        let count = ((to - from) / STEP).ceil();
        let (step, holdup) =
            ((to - from) / count, |logit: f64| sonic + (bound - sonic) / (1.0 + (-logit).exp()));
        let point = |logit: f64| {
            let site = Site::new(frame, holdup(logit));
            (
                site,
                step * (bound - sonic) / (2.0 + 2.0 * logit.cosh()) * site.stiffness / site.source,
            )
        };
        let gauss = |index: u32| {
            [-1.0, 1.0]
                .map(|sign| point(from + step * (f64::from(index) + 0.5 + sign / 12f64.sqrt())))
        };
        let mut steps: Vec<_> = (0..count as u32).map(gauss).collect();
        let (first, last) =
            (Site::new(frame, holdup(from)), Site::new(frame, frame.holdup(side, depth)));
        let slope = first.source / first.stiffness;
        if side == 0 && closed.flat > 0.0 {
            steps.push([(last, -closed.flat.copysign(slope)); 2]);
        }
        // The characteristic speeds are the roots of ρ*v² − 2mv − J' = 0.
        let time = |(site, length): &(Site, f64)| {
            length.abs() / 2.0 * site.inertia
                / ((site.momentum.powi(2) + site.inertia * site.stiffness).max(0.0).sqrt()
                    - site.momentum)
        };
        Self {
            first,
            offset: (first.holdup - sonic) / slope,
            momentum_slope: stiffening(frame, sonic)[0] * slope,
            passage: steps.iter().flatten().map(time).sum(),
            steps,
            last,
        }
    }

    /// `(Z, P)` at the jump, for `Z = 1` at the sonic point, times `exp(−λ · delay)`.
    fn carry(&self, rate: Complex64, delay: f64) -> Pair {
        let Site { stiffness, momentum, inertia, by_rate, .. } = self.first;
        let slope = (by_rate - self.momentum_slope - rate * inertia) / (2.0 * momentum);
        let first = 1.0 + slope * self.offset;
        let (mut state, mut exponent) =
            ([first, stiffness * slope - rate * momentum * first], -rate * delay);
        for step in &self.steps {
            let [a, b] = step.map(|(site, length)| site.matrix(rate, length));
            let sum: Matrix = [0, 1].map(|i| [0, 1].map(|j| (a[i][j] + b[i][j]) / 2.0));
            let (mean, apply) = ((sum[0][0] + sum[1][1]) / 2.0, |m: &Matrix, v: Pair| {
                m.map(|row| row[0] * v[0] + row[1] * v[1])
            });
            let gap = ((sum[0][0] - mean).powi(2) + sum[0][1] * sum[1][0]).sqrt();
            let [even, odd, turning] = weights(gap);
            let (moved, first, second) =
                (apply(&sum, state), apply(&b, apply(&a, state)), apply(&a, apply(&b, state)));
            state = [0, 1].map(|i| {
                state[i] * (even - odd * mean) + moved[i] * odd + (first[i] - second[i]) * turning
            });
            exponent += mean + gap;
        }
        state.map(|part| part * exponent.exp())
    }
}

pub(super) struct Modes {
    /// The side that ends behind the jump, and the one that begins ahead of it.
    sides: [Side; 2],
    /// `W` at those two ends.
    weights: [f64; 2],
    /// `∫ W ∂J'/∂q dα` and `∫ W ∂J'/∂c dα`, across the jump.
    integrals: [f64; 2],
    /// What the steps leave of the conditions for a plain shift of the train.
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
        let mut own = Self {
            weights: sides.each_ref().map(|side| weight(side.last.holdup)),
            sides,
            integrals: [0, 1].map(|k| ahead[k] - behind[k]),
            error: Complex64::ZERO,
        };
        own.error = own.part(0, Complex64::ZERO, 0.0) - own.part(1, Complex64::ZERO, 0.0);
        own
    }

    /// One side's part of the jump's second condition, which is that the two are equal.
    fn part(&self, side: usize, rate: Complex64, delay: f64) -> Complex64 {
        let ([behind, ahead], state) =
            (self.sides.each_ref().map(|side| side.last), self.sides[side].carry(rate, delay));
        let (own, other) = if side == 0 { (behind, ahead) } else { (ahead, behind) };
        let sources = self.weights[1] * ahead.source - self.weights[0] * behind.source;
        let moved = sources + rate * (self.integrals[1] - other.holdup * self.integrals[0]);
        self.weights[side] * (state[1] + rate * own.momentum * state[0])
            - state[0] * moved / (ahead.holdup - behind.holdup)
    }

    /// That of `G`, without the turning that it has at high frequencies.
    pub(super) fn denominator(&self, rate: Complex64) -> Complex64 {
        self.part(0, rate, self.sides[0].passage)
    }

    /// `G`: a disturbance on one wave, over that on the wave ahead.
    pub(super) fn gain(&self, rate: Complex64) -> Complex64 {
        let delay = self.sides[0].passage;
        (self.part(1, rate, delay) + self.error * (-rate * self.passage()).exp())
            .fdiv(self.part(0, rate, delay))
    }

    /// The time that a slow wave takes from one jump to the next, s.
    pub(super) fn passage(&self) -> f64 {
        self.sides[0].passage + self.sides[1].passage
    }

    /// How fast friction undoes a change of velocity at the sonic point, 1/s.
    pub(super) fn friction_rate(&self) -> f64 {
        (self.sides[0].first.by_rate / self.sides[0].first.inertia).abs()
    }
}
