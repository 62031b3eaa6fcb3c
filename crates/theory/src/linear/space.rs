//! Waves in space: those that an inlet forces, and the packet that a brief disturbance spreads into.

use std::f64::consts::PI;

use num_complex::Complex64;
use rollwave_names::WaveKind;
use rollwave_pipe::{State, thinner_fraction};

use super::{Discretisation, I, Linearisation};

/// A forced wave is found by continuation from high frequency, in `STAGES` steps of `STAGE_RATIO`.
const STAGES: i32 = 40;
const STAGE_RATIO: f64 = 1.25;

/// A packet's wavenumbers and spatial decay rates are sought within this factor of the pipe's inverse height.
const WIDEST: f64 = 1e5;

/// The wavenumbers that are scanned for the greatest growth, and the golden sections that refine a maximum.
const SCANNED: u32 = 40;
const SECTIONS: u32 = 30;

impl Linearisation {
    /// The complex wavenumber of the fast wave that is forced at `angular_frequency`, along the
    /// liquid's direction: of a scheme, or of the differential model. `None` if there is none.
    pub fn forced(
        &self,
        discretisation: Option<&Discretisation>,
        angular_frequency: f64,
    ) -> Option<Complex64> {
        self.forced_spectrum(WaveKind::Fast, discretisation, &[angular_frequency])[0]
    }

    /// The same for either surface wave, at each of some rising `angular_frequencies`.
    pub fn forced_spectrum(
        &self,
        kind: WaveKind,
        discretisation: Option<&Discretisation>,
        angular_frequencies: &[f64],
    ) -> Vec<Option<Complex64>> {
        let all = self.forced_in_model(kind, angular_frequencies);
        let Some(scheme) = discretisation else { return all };
        // A scheme's wave is the model's at low frequency, and is followed up from there.
        let mut ratio = Complex64::ONE;
        let follow = |(model, frequency): (Option<Complex64>, &f64)| {
            let found = self.forced_near(Some(scheme), *frequency, model? * ratio)?;
            let is_held =
                found.re.abs() * scheme.cell_width <= PI && frequency * scheme.time_step <= PI;
            ratio = if is_held { found / model? } else { ratio };
            is_held.then_some(found)
        };
        all.into_iter().zip(angular_frequencies).map(follow).collect()
    }

    fn forced_in_model(
        &self,
        kind: WaveKind,
        angular_frequencies: &[f64],
    ) -> Vec<Option<Complex64>> {
        let terms = self.model.regularisation;
        if self.viscosity + terms.eddy_viscosity + terms.surface_tension == 0.0 {
            // At high frequency a wave is its characteristic, and it is followed down from there.
            let highest =
                angular_frequencies.last().map_or(0.0, |last| last * STAGE_RATIO.powi(STAGES + 1));
            let start = self
                .speeds
                .map(|speeds| (highest, speeds[usize::from(kind == WaveKind::Slow)].into()));
            return self
                .followed(start, angular_frequencies.iter().rev())
                .into_iter()
                .rev()
                .collect();
        }
        // These terms rule the shortest waves. So they are turned up gradually at the lowest frequency, and it is followed up.
        let with = |stage: i32| {
            let (mut linear, share) =
                (self.clone(), (f64::from(stage) / f64::from(STAGES)).powi(4));
            let terms = &mut linear.model.regularisation;
            [&mut linear.viscosity, &mut terms.eddy_viscosity, &mut terms.surface_tension]
                .into_iter()
                .for_each(|term| *term *= share);
            linear
        };
        let start = angular_frequencies.first().and_then(|&lowest| {
            let plain = with(0).forced_in_model(kind, &[lowest])[0]?;
            let k = (1..=STAGES)
                .try_fold(plain, |k, stage| with(stage).forced_near(None, lowest, k))?;
            Some((lowest, lowest / k))
        });
        self.followed(start, angular_frequencies.iter())
    }

    /// By continuation from a `known` angular frequency and complex celerity.
    fn followed<'a>(
        &self,
        mut known: Option<(f64, Complex64)>,
        goals: impl Iterator<Item = &'a f64>,
    ) -> Vec<Option<Complex64>> {
        let follow = |&goal: &f64| {
            let (mut frequency, mut celerity) = known.take()?;
            while frequency != goal {
                frequency = goal.clamp(frequency / STAGE_RATIO, frequency * STAGE_RATIO);
                celerity = frequency / self.forced_near(None, frequency, frequency / celerity)?;
            }
            known = Some((frequency, celerity));
            Some(goal / celerity)
        };
        goals.map(follow).collect()
    }

    /// The complex wavenumber of the surface wave that is nearest to `guess`.
    pub fn forced_near(
        &self,
        discretisation: Option<&Discretisation>,
        angular_frequency: f64,
        guess: Complex64,
    ) -> Option<Complex64> {
        let residual = |k: Complex64| {
            let rates = match discretisation {
                Some(scheme) => self.discrete_rates(scheme, k).ok()?,
                None => self.differential_rates(k).ok()?,
            };
            // Off the real axis the names can swap; the nearest surface wave is the one followed.
            let [fast, slow] = [0, 1].map(|wave| rates[wave].0 + I * angular_frequency);
            Some(if fast.norm() <= slow.norm() { fast } else { slow })
        };
        secant(residual, guess)
    }

    /// The fast and the slow characteristic speed along the liquid's direction, if they are real.
    pub fn surface_speeds(&self) -> Option<[f64; 2]> {
        self.speeds
    }

    /// `dλ₊/dα` within a fast wave, which steepens it, m/s.
    pub fn steepening(&self) -> Option<f64> {
        let (Self { model, state, .. }, [fast, _]) = (self, self.speeds?);
        let step = 1e-4 * thinner_fraction(state.holdup);
        let speed = |change: f64| {
            let (liquid, gas) =
                (state.liquid_rate() + fast * change, state.gas_rate() - fast * change);
            Some(
                model.characteristic_speeds(&State::from_rates(
                    state.holdup + change,
                    liquid,
                    gas,
                ))?[0],
            )
        };
        Some((speed(step)? - speed(-step)?) / (2.0 * step))
    }

    /// The holdup of the fast wave that enters where an inlet changes the `holdup` and the `liquid` and `gas` rates by these
    /// amplitudes. `wavenumbers` are those of the fast and the slow wave.
    pub fn entering(
        &self,
        angular_frequency: f64,
        wavenumbers: [Complex64; 2],
        [holdup, liquid, gas]: [f64; 3],
    ) -> Complex64 {
        let [fast, slow] = wavenumbers.map(|k| angular_frequency / k);
        let uniform = self.two.uniform_response(&self.model, &self.state, angular_frequency);
        let carried = liquid - uniform * (liquid + gas);
        match self.speeds {
            Some([_, speed]) if speed > 0.0 => (carried - slow * holdup) / (fast - slow),
            _ => carried / fast,
        }
    }

    /// The speeds of the rear and the front of the growing packet that a brief disturbance spreads into, along the liquid's
    /// direction, with both phases incompressible. `None` if no wave grows, or the packet has no edges.
    pub fn packet(&self) -> Option<[f64; 2]> {
        let terms = self.model.regularisation;
        if self.viscosity + terms.eddy_viscosity > 0.0 {
            return self.incompressible().diffused_packet();
        }
        // Along a ray x = vt the growth rate is linear in v, between the growth rates of the shortest waves at v = λ±. Those
        // are in proportion to a − λ₊ and λ₋ − a, with the kinematic speed a.
        let [fast, slow] = self.speeds.filter(|_| terms.surface_tension == 0.0)?;
        let kinematic = self.two.kinematic_speed()?;
        let [front, rear] = [kinematic - fast, slow - kinematic]
            .map(|lead| lead * self.two.friction_rate(self.model.inertia(&self.state)));
        let neutral = slow + (fast - slow) * rear / (rear - front);
        (front.max(rear) > 0.0).then_some([
            if rear > 0.0 { slow } else { neutral },
            if front > 0.0 { fast } else { neutral },
        ])
    }

    /// With `M(η)` the greatest growth rate of `exp(ikx + ηx)` over real `k`, a disturbance is at most `exp(M t + η x)`. So it
    /// decays on every ray with `M + ηv < 0`, and the edges are the extremes of `−M/η`.
    fn diffused_packet(&self) -> Option<[f64; 2]> {
        let ends =
            [WIDEST.recip(), WIDEST].map(|factor| (factor / self.model.section.height()).ln());
        let growth = |weight: f64| {
            let at = |log: f64| {
                let rates = self.differential_rates(Complex64::new(log.exp(), -weight));
                rates.map_or(f64::INFINITY, |rates| rates[0].0.re.max(rates[1].0.re))
            };
            let step = (ends[1] - ends[0]) / f64::from(SCANNED);
            let scan =
                (0..=SCANNED).map(|n| ends[0] + step * f64::from(n)).map(|log| (log, at(log)));
            let (best, value) = scan.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
            value.max(greatest(at, [best - step, best + step]))
        };
        let edge = |way: f64| way * greatest(|log| -growth(way * log.exp()) / log.exp(), ends);
        let round_off = 1e-12 * self.speed_scale() / self.model.section.height();
        (growth(0.0) > round_off)
            .then(|| [edge(1.0), edge(-1.0)])
            .filter(|edges| edges[0] <= edges[1] && (edges[1] - edges[0]).is_finite())
    }
}

/// The greatest value of a function with one maximum, by golden sections.
fn greatest(f: impl Fn(f64) -> f64, [mut from, mut to]: [f64; 2]) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let point = |x: f64| (x, f(x));
    let (mut left, mut right) =
        (point(to - GOLDEN * (to - from)), point(from + GOLDEN * (to - from)));
    for _ in 0..SECTIONS {
        if left.1 >= right.1 {
            (to, right) = (right.0, left);
            left = point(to - GOLDEN * (to - from));
        } else {
            (from, left) = (left.0, right);
            right = point(from + GOLDEN * (to - from));
        }
    }
    left.1.max(right.1)
}

/// A root of an analytic function near `guess`.
fn secant(f: impl Fn(Complex64) -> Option<Complex64>, guess: Complex64) -> Option<Complex64> {
    const MOST_ITERATIONS: u32 = 60;
    const TOLERANCE: f64 = 1e-12;
    let beside = guess * 1.001;
    let (mut old, mut new) = ((beside, f(beside)?), (guess, f(guess)?));
    for _ in 0..MOST_ITERATIONS {
        let step = new.1 * (new.0 - old.0) / (new.1 - old.1);
        if step.norm() <= TOLERANCE * new.0.norm() {
            return Some(new.0 - step);
        }
        old = new;
        new = (old.0 - step, f(old.0 - step)?);
    }
    None
}
