//! The longest explicit step that friction and added viscosity allow.
//!
//! With its coefficients frozen, a cell's two-cell wave obeys `dv/dt = σ v` with `σ = −a ± ib`, and its
//! uniform disturbance decays at the friction rate `Γ = −∂s/∂w`. Both must stay inside the integrator's
//! region of stability. With `n = 4ν/Δx²` and `d = 2/Δx`:
//!
//! ```text
//! collocated   σ = −(κ d p + n + Γ/2) ± √(Γ²/4 + (κ d q c)² − κ d q s_α/ρ*)
//! staggered    σ = −(d ū + n + Γ/2) ± √((d ū + Γ/2)² − d² (m_y h' + (ρu²)*)/ρ*)
//! ```
//!
//! The flux dissipates with `p I + q (A − λ̄ I)`, `κ` is the reconstruction's jump at that wave, and
//! `ū = (ρ|u|)*/ρ*`.

use fearless_simd::prelude::*;

use crate::block::{Slope, Survey, Sweep};
use crate::closure::Force;
use crate::lanes::{Line, peak};
use crate::layout::Mixture;
use crate::{Problem, Reconstruction, Scheme, Time};

/// Derivatives are taken over this share of a variable's size.
pub(crate) const NUDGE: f64 = 1e-5;

/// Friction and viscosity govern a centred scheme if together they damp this much while a wave crosses
/// a cell. Below that, an explicit step's growth is the scheme's own, and no step cures it.
const DAMPED_PER_CELL: f64 = 0.5;

/// The largest `|σ|Δt` of SSP-RK3 on the real axis, within 63° of it, and at any angle.
const RK3_RADII: [f64; 3] = [2.5127, 2.3, 1.732];

/// One over the longest step for which `σ = −decay ± i turn` does not grow.
pub(crate) fn least_frequency(time: Time, decay: f64, turn: f64) -> f64 {
    match time {
        _ if decay <= 0.0 || !time.has_step_limit() => 0.0,
        Time::Weighted(weight) => (0.5 - weight) * (decay + turn * turn / decay),
        _ => {
            let sector = usize::from(turn > 1e-6 * decay) + usize::from(turn > 2.0 * decay);
            decay.hypot(turn) / RK3_RADII[sector]
        }
    }
}

/// Finds the limit of the two-equation model.
pub(crate) struct StepLimit {
    scheme: Scheme,
    time: Time,
    /// `κ`
    jump: f64,
    nudged: Line,
    /// The source with the holdup nudged down and up, and then with `w`.
    sources: [[Line; 2]; 2],
}

/// The places of a block at which a scheme takes its source.
pub(crate) struct Places<'a> {
    pub(crate) len: usize,
    pub(crate) holdup: &'a [f64],
    pub(crate) momentum: &'a [f64],
    pub(crate) level_slope: &'a [f64],
    pub(crate) slope: Slope<'a>,
    pub(crate) mixture: Mixture,
    /// `(ρ_l − ρ_g) g`
    pub(crate) buoyancy: f64,
}

impl Places<'_> {
    /// The change in `w` that moves the more responsive phase by the speed of a long wave.
    fn momentum_scale(&self, at: usize) -> f64 {
        let (holdup, mixture) = (self.holdup[at], self.mixture);
        let speed = (self.buoyancy * self.level_slope[at] * holdup / mixture.liquid).sqrt();
        mixture.crossed_density(holdup) * speed
    }
}

impl StepLimit {
    pub(crate) fn new(problem: &Problem) -> Self {
        let jump = match problem.reconstruction {
            Reconstruction::FirstOrder | Reconstruction::Muscl(_) => 1.0,
            Reconstruction::Quick => 0.5,
            Reconstruction::Weno5 => 8.0 / 15.0,
        };
        let (scheme, time) = (problem.scheme, problem.time);
        Self { scheme, time, jump, nudged: Line::default(), sources: Default::default() }
    }

    /// Raises the friction rate and the least frequency of `survey` to those of `places`.
    #[inline(always)]
    pub(crate) fn examine<S: Simd>(
        &mut self,
        simd: S,
        force: &mut Force,
        places: &Places,
        sweep: &Sweep,
        survey: &mut Survey,
    ) {
        let Places { len, holdup, momentum, slope, mixture, .. } = *places;
        let nudges = |at: usize| {
            [holdup[at] * (1.0 - holdup[at]), places.momentum_scale(at)].map(|size| NUDGE * size)
        };
        for (variable, sources) in self.sources.iter_mut().enumerate() {
            for (sign, source) in [-1.0, 1.0].into_iter().zip(sources) {
                let mut inputs = [holdup, momentum];
                (0..len).for_each(|at| {
                    self.nudged[at] = inputs[variable][at] + sign * nudges(at)[variable]
                });
                inputs[variable] = &self.nudged;
                force.evaluate(simd, inputs, mixture.velocity, slope, &mut source[..len]);
            }
        }
        for at in 0..len {
            let [by_holdup, by_momentum] = [0, 1]
                .map(|k| (self.sources[k][1][at] - self.sources[k][0][at]) / (2.0 * nudges(at)[k]));
            let friction = (-by_momentum).max(0.0);
            let frequency = self.frequency(places, at, sweep, friction, by_holdup);
            survey.friction = peak(survey.friction, friction);
            survey.least_frequency = survey.least_frequency.max(frequency);
        }
    }

    fn frequency(
        &self,
        places: &Places,
        at: usize,
        sweep: &Sweep,
        friction: f64,
        by_holdup: f64,
    ) -> f64 {
        let (d, mixture) = (2.0 / sweep.cell_width, places.mixture);
        let viscous = sweep.viscosity * d * d;
        let state = mixture.state(places.holdup[at], places.momentum[at]);
        let (u_l, u_g) = (state.liquid_velocity, state.gas_velocity);
        let (liquid, gas) = (mixture.liquid / state.holdup, mixture.gas / (1.0 - state.holdup));
        let inertia = liquid + gas;
        let mean = |of_liquid: f64, of_gas: f64| (liquid * of_liquid + gas * of_gas) / inertia;
        let gravity = places.buoyancy * places.slope.cosine[at] * places.level_slope[at] / inertia;
        let (drift, squares) = (mean(u_l, u_g), mean(u_l * u_l, u_g * u_g));
        let spread = (gravity + drift * drift - squares).sqrt();
        let fastest = drift.abs() + spread;

        let real_axis = least_frequency(self.time, friction + viscous, 0.0);
        let (decay, discriminant) = match self.scheme {
            Scheme::Central => return real_axis,
            // The scheme's own viscosity takes 2 of the real axis at any step. Forward Euler has no
            // more than that, and its two-cell wave grows at every step; the others are kept stable.
            Scheme::LaxFriedrichs => {
                let taken = least_frequency(self.time, 2.0, 0.0);
                return if taken > 0.8 { real_axis } else { real_axis / (1.0 - taken) };
            }
            Scheme::StaggeredUpwind
                if (friction + viscous) * sweep.cell_width <= DAMPED_PER_CELL * fastest =>
            {
                return 0.0;
            }
            Scheme::StaggeredUpwind => {
                let decay = d * mean(u_l.abs(), u_g.abs()) + friction / 2.0;
                (decay, decay * decay - d * d * (gravity + squares))
            }
            Scheme::LocalLaxFriedrichs => (self.jump * d * fastest + friction, 0.0),
            Scheme::Roe => {
                let [fast, slow] =
                    [drift + spread, drift - spread].map(|speed| self.jump * d * speed.abs());
                let half_gap = (fast - slow) / 2.0;
                let coupling = half_gap * (half_gap - by_holdup / (inertia * spread));
                ((fast + slow + friction) / 2.0, friction * friction / 4.0 + coupling)
            }
        };
        let (real, turn) = (discriminant.max(0.0).sqrt(), (-discriminant).max(0.0).sqrt());
        least_frequency(self.time, decay + viscous + real, turn)
            .max(least_frequency(self.time, friction, 0.0))
    }
}
