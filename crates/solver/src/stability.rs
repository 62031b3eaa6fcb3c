//! The longest explicit step that friction and added viscosity allow.
//!
//! With its coefficients frozen, a cell's two-cell wave obeys `dv/dt = σ v` with `σ = −a ± ib`, and its
//! uniform disturbance decays at the friction rate `Γ = −∂s/∂w`. Both must stay inside the integrator's
//! region of stability. With `n = 4ν/Δx²` and `d = 2/Δx`:
//!
//! ```text
//! collocated   σ = −(κ d p + n + Γ/2) ± √(Γ²/4 + (κ d q c)² − κ d q s_α/ρ*)
//! staggered    σ = −(κ d ū + n + Γ/2) ± √((κ d ū + Γ/2)² − d² (m_y h' + (ρu²)*)/ρ*)
//! ```
//!
//! The flux dissipates with `p I + q (A − λ̄ I)`, `κ` is the upwinding at that wave over the first order's, and
//! `ū = (ρ|u|)*/ρ*`.

use fearless_simd::prelude::*;
use rollwave_names::{Convection, Integrator, Reconstruction};

use crate::block::{Diagnostics, Sweep};
use crate::closure::Force;
use crate::lanes::{Buffer, LANES, Lanes, groups, load, nan_max, store};
use crate::local::Mixture;
use crate::problem::Problem;
use crate::terrain::Slope;

/// Derivatives are taken over this share of a variable's size.
pub(crate) const PERTURBATION: f64 = 1e-5;

/// The largest `|σ|Δt` of SSP-RK3 on the real axis, within 63° of it, and at any angle.
const RK3_RADII: [f64; 3] = [2.5127, 2.3, 1.732];

/// The tangents of the angles from the real axis that separate those three sectors.
const RK3_SECTORS: [f64; 2] = [1e-6, 2.0];

/// `1/Δt` of the longest step for which `σ = −decay ± i frequency` does not grow.
pub(crate) fn inverse_step(time: Integrator, decay: f64, frequency: f64) -> f64 {
    match time {
        _ if decay <= 0.0 || !time.has_step_limit() => 0.0,
        Integrator::Weighted(weight) if frequency == 0.0 => (0.5 - weight) * decay,
        Integrator::Weighted(weight) => (0.5 - weight) * (decay + frequency * frequency / decay),
        Integrator::RungeKutta(tableau) => tableau.region().longest_step(decay, frequency).recip(),
        Integrator::SspRk3 | Integrator::Bdf2 => {
            let sector = RK3_SECTORS.iter().filter(|tangent| frequency > *tangent * decay).count();
            decay.hypot(frequency) / RK3_RADII[sector]
        }
    }
}

/// Finds the limit of the two-equation model.
pub(crate) struct StepLimit {
    time: Integrator,
    /// `κ`
    jump: f64,
    shape_factors: [f64; 2],
    /// Of the holdup, and of `w`.
    perturbations: [Buffer; 2],
    perturbed: Buffer,
    /// The source with the holdup perturbed down and up, and then with `w`.
    sources: [[Buffer; 2]; 2],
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

impl StepLimit {
    pub(crate) fn new(problem: &Problem) -> Self {
        let jump = match (problem.reconstruction, problem.convection) {
            (_, Convection::Central) => 0.0,
            (_, Convection::SecondOrderUpwind) => 2.0,
            (Reconstruction::Quick, _) | (_, Convection::Quick) => 0.5,
            (Reconstruction::Weno5, _) => 8.0 / 15.0,
            (Reconstruction::FirstOrder | Reconstruction::Muscl, Convection::Upwind) => 1.0,
        };
        Self {
            time: problem.time,
            jump,
            shape_factors: [problem.model.liquid.shape_factor, problem.model.gas.shape_factor],
            perturbations: Default::default(),
            perturbed: Buffer::default(),
            sources: Default::default(),
        }
    }

    /// Raises the friction rate and the inverse step limit in `diagnostics` to their maxima over `places`.
    /// `scheme` gives the inverse step limit of one cell.
    #[inline(always)]
    pub(crate) fn find<S: Simd>(
        &mut self,
        simd: S,
        force: &mut Force,
        places: &Places,
        sweep: &Sweep,
        scheme: impl Fn(&FrozenCell) -> f64,
        diagnostics: &mut Diagnostics,
    ) {
        let Places { len, holdup, momentum, slope, mixture, .. } = *places;
        for at in groups(len) {
            let a = load(simd, holdup, at);
            // This change in `w` moves the more responsive phase by the speed of a long wave.
            let speed =
                (load(simd, places.level_slope, at) * places.buoyancy * a / mixture.liquid).sqrt();
            let momentum_scale = mixture.crossed_density(a) * speed;
            store(a * (1.0 - a) * PERTURBATION, &mut self.perturbations[0], at);
            store(momentum_scale * PERTURBATION, &mut self.perturbations[1], at);
        }
        for (variable, sources) in self.sources.iter_mut().enumerate() {
            for (sign, source) in [-1.0, 1.0].into_iter().zip(sources) {
                let mut inputs = [holdup, momentum];
                for at in groups(len) {
                    let change = load(simd, &self.perturbations[variable], at) * sign;
                    store(load(simd, inputs[variable], at) + change, &mut self.perturbed, at);
                }
                inputs[variable] = &self.perturbed;
                force.evaluate(simd, inputs, mixture.velocity, slope, &mut source[..len]);
            }
        }
        for at in groups(len) {
            for cell in &self.freeze(simd, places, at, sweep) {
                diagnostics.friction = nan_max(diagnostics.friction, cell.friction);
                diagnostics.inverse_step = diagnostics.inverse_step.max(scheme(cell));
            }
        }
    }

    /// The derivative of the source by the holdup (`variable` 0) or by `w` (1).
    #[inline(always)]
    fn derivative<S: Simd>(&self, simd: S, variable: usize, at: usize) -> Lanes<S> {
        let [below, above] = &self.sources[variable];
        (load(simd, above, at) - load(simd, below, at))
            / (load(simd, &self.perturbations[variable], at) * 2.0)
    }

    #[inline(always)]
    fn freeze<S: Simd>(
        &self,
        simd: S,
        places: &Places,
        at: usize,
        sweep: &Sweep,
    ) -> [FrozenCell; LANES] {
        let Mixture { liquid: rho_l, gas: rho_g, velocity } = places.mixture;
        let (a, w) = (load(simd, places.holdup, at), load(simd, places.momentum, at));
        let density = places.mixture.crossed_density(a);
        let u_l = (w * (1.0 - a) + rho_g * velocity) / density;
        let u_g = (rho_l * velocity - w * a) / density;
        let (liquid, gas) = (rho_l / a, rho_g / (1.0 - a));
        let inertia = liquid + gas;
        let (liquid, gas) = (liquid * self.shape_factors[0], gas * self.shape_factors[1]);
        let m_y = load(simd, places.slope.cosine, at) * places.buoyancy;
        let gravity = m_y * load(simd, places.level_slope, at) / inertia;
        let mean_speed = (liquid * u_l + gas * u_g) / inertia;
        let squares = (liquid * (u_l * u_l) + gas * (u_g * u_g)) / inertia;
        let upwind_speed = (liquid * u_l.abs() + gas * u_g.abs()) / inertia;
        let wave_speed = (gravity + mean_speed * mean_speed - squares).abs().sqrt();
        let (by_holdup, by_momentum) = (self.derivative(simd, 0, at), self.derivative(simd, 1, at));
        let difference = 2.0 / sweep.cell_width;
        std::array::from_fn(|lane| FrozenCell {
            time: self.time,
            cell_width: sweep.cell_width,
            difference,
            jump: self.jump,
            viscous: sweep.viscosity * difference * difference,
            friction: (-by_momentum[lane]).max(0.0),
            by_holdup: by_holdup[lane],
            inertia: inertia[lane],
            mean_speed: mean_speed[lane],
            wave_speed: wave_speed[lane],
            upwind_speed: upwind_speed[lane],
            gravity_and_convection: gravity[lane] + squares[lane],
        })
    }
}

/// The coefficients at one place, in the symbols at the top of this file.
pub(crate) struct FrozenCell {
    pub(crate) time: Integrator,
    pub(crate) cell_width: f64,
    /// `d`
    pub(crate) difference: f64,
    /// `κ`
    pub(crate) jump: f64,
    /// `n`
    pub(crate) viscous: f64,
    /// `Γ`
    pub(crate) friction: f64,
    /// `s_α`
    pub(crate) by_holdup: f64,
    /// `ρ*`
    pub(crate) inertia: f64,
    /// `λ̄`
    pub(crate) mean_speed: f64,
    /// `c`
    pub(crate) wave_speed: f64,
    /// `ū`
    pub(crate) upwind_speed: f64,
    /// `(m_y h' + (ρu²)*)/ρ*`
    pub(crate) gravity_and_convection: f64,
}

impl FrozenCell {
    /// `max |λ±|`
    pub(crate) fn fastest(&self) -> f64 {
        self.mean_speed.abs() + self.wave_speed
    }

    /// `1/Δt` of the longest stable step, for friction and added viscosity alone.
    pub(crate) fn on_real_axis(&self) -> f64 {
        inverse_step(self.time, self.friction + self.viscous, 0.0)
    }

    /// `1/Δt` at which `weight · CFL² + (Γ + n) Δt` fills the integrator's stable interval, less what is `taken`.
    pub(crate) fn of_parabola(&self, weight: f64, taken: f64) -> f64 {
        let room = inverse_step(self.time, 1.0, 0.0).recip() - taken;
        let damping = (self.friction + self.viscous) / (2.0 * room);
        damping + damping.hypot(self.fastest() / self.cell_width * (weight / room).sqrt())
    }

    /// `1/Δt` of the longest step that is stable for a uniform disturbance and `σ = −(decay + n) ± √discriminant`.
    pub(crate) fn of_roots(&self, decay: f64, discriminant: f64) -> f64 {
        let root = discriminant.abs().sqrt();
        let [real, frequency] =
            [discriminant > 0.0, discriminant < 0.0].map(|is| if is { root } else { 0.0 });
        let two_cell = inverse_step(self.time, decay + self.viscous + real, frequency);
        two_cell.max(inverse_step(self.time, self.friction, 0.0))
    }
}
