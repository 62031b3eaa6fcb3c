//! Exact roll waves with a breaking roller.
//!
//! In the wave's frame the liquid moves at `w = u_l − c < 0`. With `φ = α/√k`, momentum and the variance `k` obey
//!
//! ```text
//! (J_r' + 3ρ_l k/α) dα/dξ = s + ρ_l C k^(3/2)/(h w)        dφ/dξ = C α/(2 h w)
//! ```
//!
//! So `φ` rises steadily from the jump backwards, and serves as the coordinate. The profile is integrated outwards from the
//! sonic point, where both sides of the first equation vanish. The jump keeps momentum and energy:
//!
//! ```text
//! [ρ_l α k] + ∫ α J_r' dα = 0        [3ρ_l k/2] + ∫ J_r' dα = 0
//! ```
//!
//! Those two, the wavelength and the mean holdup fix four unknowns, by Newton's method. As `C → ∞` the roller shrinks into
//! a jump that keeps momentum, so the search starts from that wave and lowers `C`.

use nalgebra::{Matrix4, Vector3, Vector4};
use rollwave_pipe::{Model, State, roots, thinner_fraction};

use super::frame::{GAUSS, relative_stiffness};
use super::{Jump, NoRollWave, RollWave, find};

/// The Runge-Kutta steps on each side of the sonic point: at first, and at most. They are doubled until the residuals of
/// the solution are under `RESOLVED`.
const STEPS: [u32; 2] = [200, 12_800];
const RESOLVED: f64 = 1e-6;

/// The search starts at a `C` for which `φ` grows this many times from the jump to the sonic point.
const SHARP: f64 = 30.0;

/// Of the search's path: its first stride, and the shortest that is tried.
const STRIDES: [f64; 2] = [0.25, 1e-3];

/// If the wave with a sharp jump does not close, the search starts from one up to `2^HALVINGS` times shorter.
const HALVINGS: i32 = 6;

/// Of Newton's method: the most iterations, the finite differences, the longest step and the last.
const ITERATIONS: u32 = 12;
const DIFFERENCE: f64 = 1e-6;
const LONGEST: f64 = 1.0;
const CONVERGED: f64 = 1e-7;

/// The logarithms of: the sonic holdup, `(φ_sonic − φ_jump)/C`, `(φ_trough − φ_sonic)/C` and `φ_jump`.
type Unknowns = Vector4<f64>;

#[derive(Clone, Copy)]
struct Search<'a> {
    model: &'a Model,
    steady: State,
    /// A liquid velocity near that of the sonic point.
    velocity: f64,
    decay: f64,
    wavelength: f64,
    steps: u32,
}

/// A point of a profile: `φ`, and then `α`, `ξ` and `∫ α dξ` from the sonic point.
type Point = (f64, Vector3<f64>);

fn variance((phi, values): &Point) -> f64 {
    (values.x / phi).powi(2)
}

/// The frame of a wave.
struct Moving<'a> {
    search: Search<'a>,
    sonic: State,
    celerity: f64,
}

impl<'a> Moving<'a> {
    /// That in which the fast characteristic stands still, and the source vanishes, at this `holdup` and `φ`.
    fn new(search: Search<'a>, holdup: f64, phi: f64) -> Option<Self> {
        let model = search.model;
        let frame = |velocity: f64| {
            let liquid = holdup * velocity;
            let sonic =
                State::from_rates(holdup, liquid, search.steady.mixture_velocity() - liquid);
            let roller = 3.0 * model.liquid.density * holdup / (phi * phi * model.inertia(&sonic));
            let celerity =
                model.mean_wave_speed(&sonic) + (model.wave_speed_squared(&sonic) + roller).sqrt();
            Self { search, sonic, celerity }
        };
        let source = |velocity| frame(velocity).terms(holdup, phi)[0];
        let reaches = (0..8).map(|n| 0.01 * 2f64.powi(n) * model.still_wave_speed(holdup));
        let mut brackets = reaches.map(|reach| [search.velocity - reach, search.velocity + reach]);
        brackets.find_map(|ends| roots::between(source, ends)).map(frame)
    }

    fn state(&self, holdup: f64) -> State {
        let liquid = self.sonic.liquid_rate() + self.celerity * (holdup - self.sonic.holdup);
        State::from_rates(holdup, liquid, self.sonic.mixture_velocity() - liquid)
    }

    fn stiffness(&self, holdup: f64) -> f64 {
        relative_stiffness(self.search.model, &self.state(holdup), self.celerity)
    }

    /// The right side of the momentum equation, its factor on the left, and `dξ/dφ`.
    fn terms(&self, holdup: f64, phi: f64) -> [f64; 3] {
        if !(0.0 < holdup && holdup < 1.0) {
            return [f64::NAN; 3];
        }
        let (Search { model, decay, .. }, state) = (self.search, self.state(holdup));
        let (root, density) = (holdup / phi, model.liquid.density);
        let passing = model.section.cut(holdup).level * (state.liquid_velocity - self.celerity);
        [
            model.source(&state) + density * decay * root.powi(3) / passing,
            self.stiffness(holdup) + 3.0 * density * root * root / holdup,
            2.0 * passing / (decay * holdup),
        ]
    }

    /// `dα/dφ` at the sonic point, by L'Hôpital's rule. Of its two roots this is the one that a wave with no roller has.
    fn sonic_slope(&self, phi: f64) -> f64 {
        let holdup = self.sonic.holdup;
        let slopes = |a: f64, p: f64| {
            let [above, below] = [1.0, -1.0].map(|way| self.terms(holdup + way * a, phi + way * p));
            [0, 1].map(|term| (above[term] - below[term]) / (2.0 * (a + p)))
        };
        let ([n_a, d_a], [n_p, d_p]) =
            (slopes(1e-4 * thinner_fraction(holdup), 0.0), slopes(0.0, 1e-4 * phi));
        // (D_α p + D_φ) p = (N_α p + N_φ) dξ/dφ
        let run = self.terms(holdup, phi)[2];
        let half = (n_a * run - d_p) / (2.0 * d_a);
        half - (half * half + n_p * run / d_a).sqrt()
    }

    /// From the sonic point at `φ = from` to `φ = to`, with `ln φ` quadratic in the steps. `None` if the flow turns critical.
    fn branch(&self, from: f64, to: f64) -> Option<Vec<Point>> {
        let (span, step, holdup) =
            ((to / from).ln(), f64::from(self.search.steps).recip(), self.sonic.holdup);
        let phi = |t: f64| from * (span * t * t).exp();
        let rates = |t: f64, at: Vector3<f64>| {
            let [source, stiffness, run] = self.terms(at.x, phi(t));
            let slope = if stiffness * span < 0.0 { source / stiffness } else { f64::NAN };
            Vector3::new(slope, 1.0, at.x) * (run * phi(t) * 2.0 * span * t)
        };
        let run = self.terms(holdup, from)[2];
        let first = Vector3::new(self.sonic_slope(from), run, run * holdup) * (phi(step) - from);
        let mut points = vec![(phi(step), first + Vector3::x() * holdup)];
        for t in (1..self.search.steps).map(|n| f64::from(n) * step) {
            let at = points[points.len() - 1].1;
            let a = rates(t, at);
            let b = rates(t + step / 2.0, at + a * (step / 2.0));
            let c = rates(t + step / 2.0, at + b * (step / 2.0));
            let next = at + (a + (b + c) * 2.0 + rates(t + step, at + c * step)) * (step / 6.0);
            next.x.is_finite().then_some(())?;
            points.push((phi(t + step), next));
        }
        Some(points)
    }

    /// `∫ α J_r' dα` and `∫ J_r' dα`, over `ρ_l`.
    fn integrals(&self, from: f64, to: f64) -> [f64; 2] {
        const PANELS: u32 = 4;
        let (half, mut sums) = ((to - from) / f64::from(2 * PANELS), [0.0; 2]);
        for centre in (0..PANELS).map(|panel| from + half * f64::from(2 * panel + 1)) {
            for [node, weight] in GAUSS.into_iter().flat_map(|[x, w]| [[x, w], [-x, w]]) {
                let holdup = centre + half * node;
                let term =
                    half * weight * self.stiffness(holdup) / self.search.model.liquid.density;
                sums = [sums[0] + holdup * term, sums[1] + term];
            }
        }
        sums
    }
}

impl<'a> Search<'a> {
    /// The frame, and the points from the trough to the top of the jump.
    fn profile(self, unknowns: &Unknowns) -> Option<(Moving<'a>, Vec<Point>)> {
        let [holdup, ahead, behind, at_jump] = unknowns.map(f64::exp).into();
        let sonic = at_jump + self.decay * ahead;
        let frame = Moving::new(self, holdup, sonic)?;
        let mut points = frame.branch(sonic, sonic + self.decay * behind)?;
        points.reverse();
        points.extend(frame.branch(sonic, at_jump)?);
        Some((frame, points))
    }

    /// Those of the jump are over its height, so that a uniform flow is no solution.
    fn residuals(self, unknowns: &Unknowns) -> Option<Vector4<f64>> {
        let (frame, points) = self.profile(unknowns)?;
        let (low, high) = (points[0], points[points.len() - 1]);
        let ([momentum, energy], whole) = (frame.integrals(low.1.x, high.1.x), high.1 - low.1);
        let scale = whole.x * self.model.still_wave_speed(self.steady.holdup).powi(2);
        (scale > 0.0).then(|| {
            Vector4::new(
                (high.1.x * variance(&high) - low.1.x * variance(&low) + momentum) / scale,
                (1.5 * (variance(&high) - variance(&low)) + energy) * self.steady.holdup / scale,
                whole.y / self.wavelength - 1.0,
                whole.z / (whole.y * self.steady.holdup) - 1.0,
            )
        })
    }

    fn solve(self, mut unknowns: Unknowns) -> Option<Unknowns> {
        let mut residuals = self.residuals(&unknowns)?;
        for _ in 0..ITERATIONS {
            let mut jacobian = Matrix4::zeros();
            for column in 0..4 {
                let moved = self.residuals(&(unknowns + Vector4::ith(column, DIFFERENCE)))?;
                jacobian.set_column(column, &((moved - residuals) / DIFFERENCE));
            }
            let step = jacobian.lu().solve(&residuals)?;
            if step.amax() < CONVERGED {
                return Some(unknowns - step);
            }
            let shares = (0..5).map(|n| (LONGEST / step.amax()).min(1.0) / 2f64.powi(n));
            let mut trials = shares.map(|share| unknowns - step * share);
            (unknowns, residuals) =
                trials.find_map(|trial| Some((trial, self.residuals(&trial)?)))?;
        }
        None
    }

    /// Follows the solution `unknowns` of this search to that of `goal`.
    fn follow(self, mut unknowns: Unknowns, goal: Self) -> Option<Unknowns> {
        let between = |from: f64, to: f64, share: f64| from * (to / from).powf(share);
        let (mut done, mut stride, mut tangent) = (0.0, STRIDES[0], Vector4::zeros());
        while done < 1.0 {
            let next = f64::min(done + stride, 1.0);
            let (decay, wavelength) = (
                between(self.decay, goal.decay, next),
                between(self.wavelength, goal.wavelength, next),
            );
            match (Self { decay, wavelength, ..self }).solve(unknowns + tangent * (next - done)) {
                Some(found) => {
                    tangent = (found - unknowns) / (next - done);
                    (unknowns, done, stride) = (found, next, 1.5 * stride);
                }
                None => stride = Some(stride / 3.0).filter(|stride| *stride > STRIDES[1])?,
            }
        }
        Some(unknowns)
    }

    /// The search whose roller is so short that its wave is nearly the `sharp` one, and its solution.
    fn near(self, sharp: &RollWave) -> Option<(Self, Unknowns)> {
        let (holdup, celerity, low) = (sharp.sonic_holdup, sharp.celerity, sharp.holdup_min);
        let liquid = sharp.relative_rate + celerity * holdup;
        let sonic = State::from_rates(holdup, liquid, self.steady.mixture_velocity() - liquid);
        let frame = Moving { search: Self { decay: 1.0, ..self }, sonic, celerity };
        let mut spans = [0.0; 2];
        for &[[from, a], [to, b]] in sharp.profile.array_windows() {
            spans[usize::from(a + b < 2.0 * holdup)] -=
                (to - from) / frame.terms((a + b) / 2.0, 1.0)[2];
        }
        let mismatch = |high: f64| {
            let [momentum, energy] = frame.integrals(low, high);
            energy / 1.5 - momentum / high
        };
        let high = roots::between(mismatch, [low + 1e-3 * (holdup - low), sharp.holdup_max])?;
        let at_jump = high / (-frame.integrals(low, high)[1] / 1.5).sqrt();
        let decay = self.decay.max(SHARP * at_jump / spans[0]);
        let search = Self { decay, velocity: sonic.liquid_velocity, ..self };
        let guess = Vector4::new(holdup, spans[0], spans[1], at_jump).map(f64::ln);
        // A roller that is longer than it should be would turn critical, so the later guesses have less turbulence.
        let guesses = (0..6).map(|n| guess + Vector4::w() * (0.1 * f64::from(n)));
        guesses.into_iter().find_map(|guess| Some((search, search.solve(guess)?)))
    }

    /// The wave of these `unknowns`, on as many steps as resolve it.
    fn resolved(self, unknowns: Unknowns) -> Option<RollWave> {
        let finer = Self { steps: 2 * self.steps, ..self };
        if finer.residuals(&unknowns)?.amax() > RESOLVED {
            return (finer.steps < STEPS[1]).then(|| finer.resolved(finer.solve(unknowns)?))?;
        }
        let (frame, points) = self.profile(&unknowns)?;
        let (start, end) = (points[0].1.y, points[points.len() - 1].1.y);
        let holdups = || points.iter().map(|(_, at)| at.x);
        Some(RollWave {
            celerity: frame.celerity,
            relative_rate: frame.sonic.liquid_rate() - frame.celerity * frame.sonic.holdup,
            sonic_holdup: frame.sonic.holdup,
            mean_holdup: self.steady.holdup,
            profile: points
                .iter()
                .map(|(_, at)| [(at.y - start) / (end - start) * self.wavelength, at.x])
                .collect(),
            variance: points.iter().map(variance).collect(),
            holdup_min: holdups().fold(1.0, f64::min),
            holdup_max: holdups().fold(0.0, f64::max),
        })
    }
}

/// [`RollWave::new`] for a forward flow with a roller.
pub(super) fn wave(model: &Model, steady: &State, wavelength: f64) -> Result<RollWave, NoRollWave> {
    let decay =
        model.regularisation.roller.filter(|decay| *decay > 0.0).ok_or(NoRollWave::NoDecay)?;
    let goal = Search { model, steady: *steady, velocity: 0.0, decay, wavelength, steps: STEPS[0] };
    let mut cause = NoRollWave::DoesNotClose;
    for wavelength in (0..=HALVINGS).map(|n| wavelength / 2f64.powi(n)) {
        let (closed, frame) = match find(model, steady, wavelength, Jump::Momentum, steady.holdup) {
            Err(NoRollWave::DoesNotClose) => continue,
            found => found?,
        };
        if frame.ahead() == 0 {
            return Err(NoRollWave::NoBreaking);
        }
        cause = if wavelength == goal.wavelength { NoRollWave::NoRoller } else { cause };
        let Some((first, unknowns)) =
            Search { wavelength, ..goal }.near(&frame.wave(closed.depths, wavelength))
        else {
            continue;
        };
        let (turn, goal) = (Search { decay, ..first }, Search { velocity: first.velocity, ..goal });
        let found = first.follow(unknowns, turn).and_then(|unknowns| turn.follow(unknowns, goal));
        return found.and_then(|unknowns| goal.resolved(unknowns)).ok_or(cause);
    }
    Err(cause)
}
