//! The two-fluid model at one point.
//!
//! Formulas are written per unit of pipe area: α is the holdup and `ψ* = ψ_l/α + ψ_g/(1 − α)`.

mod regularised;

use std::sync::Arc;

pub use regularised::SlugForces;

use crate::derivative::derivative;
use crate::friction::{Friction, LocalFlow, Remembering, Stresses};
use crate::{Fluid, Regularisation, Section, State};

/// A derivative by a phase's rate takes the phase to move at no less than this share of the flow's speed.
const LEAST_SPEED: f64 = 1e-3;

/// The relative step of a central difference whose truncation and round-off are both small.
const QUICK_STEP: f64 = 1e-5;

/// A speed that stands for rest, as a share of `√(gD)`.
const CREEP: f64 = 1e-9;

/// Where the momentum source `s` comes from.
#[derive(Clone)]
pub enum Source {
    /// Gravity and the stresses of a friction closure.
    Friction(Arc<dyn Friction>),
    /// `s = S_A δa_l + S_Ql δq_l + S_Qg δq_g`, gravity included.
    Linear {
        /// The state at which `s` vanishes.
        about: State,
        /// `S_A`, `S_Ql` and `S_Qg`, in SI units.
        derivatives: [f64; 3],
    },
    /// `s = 0`: the inviscid model.
    None,
}

/// Friction and weight at one point, N/m³.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forces {
    /// `[s_l, s_g]`: on each phase, per volume of pipe. Zero without a friction closure.
    pub phases: [f64; 2],
    /// The source of the two-equation model, `s = s_l/α − s_g/(1 − α)`.
    pub source: f64,
    /// Whether the closure is outside its own range.
    pub blended: bool,
}

/// A pipe, its fluids and their friction.
#[derive(Clone)]
pub struct Model {
    /// The cross-section.
    pub section: Section,
    /// Equivalent sand roughness of the wall, m.
    pub roughness: f64,
    /// Angle above the horizontal, rad.
    pub inclination: f64,
    /// Acceleration of gravity, m/s².
    pub gravity: f64,
    /// The lower phase.
    pub liquid: Fluid,
    /// The upper phase.
    pub gas: Fluid,
    /// The momentum source.
    pub source: Source,
    /// What is added to the model. Its slug drag is a part of the source.
    pub regularisation: Regularisation,
}

impl Model {
    /// Whether either phase is compressible, which calls for the four-equation model.
    pub fn is_compressible(&self) -> bool {
        self.liquid.compressibility > 0.0 || self.gas.compressibility > 0.0
    }

    /// Whether the weight along the pipe acts on each phase. The inviscid model leaves it out, and a
    /// linear source holds it already.
    pub fn has_weight(&self) -> bool {
        matches!(self.source, Source::Friction(_))
    }

    /// The same pipe under `pressure` more pascals.
    pub fn compressed(&self, pressure: f64) -> Self {
        let (liquid, gas) = (self.liquid.compressed(pressure), self.gas.compressed(pressure));
        Self { liquid, gas, ..self.clone() }
    }

    /// The same pipe at another inclination.
    pub fn inclined(&self, inclination: f64) -> Self {
        Self { inclination, ..self.clone() }
    }

    /// The same pipe seen from its other end.
    pub fn mirrored(&self) -> Self {
        let source = match &self.source {
            Source::Linear { about, derivatives: [by_area, by_liquid, by_gas] } => Source::Linear {
                about: about.mirrored(),
                derivatives: [-by_area, *by_liquid, *by_gas],
            },
            other => other.clone(),
        };
        Self { source, ..self.inclined(-self.inclination) }
    }

    /// The fall in pressure at which the softer phase's density would vanish, Pa.
    pub fn above_vacuum(&self) -> f64 {
        self.liquid.above_vacuum().min(self.gas.above_vacuum())
    }

    /// `ρc²` of the softer phase, Pa.
    pub fn bulk_modulus(&self) -> f64 {
        let modulus = |fluid: Fluid| fluid.density / fluid.compressibility;
        modulus(self.liquid).min(modulus(self.gas))
    }

    /// The speed of sound along stratified layers at rest, m/s.
    pub fn sound_speed(&self, holdup: f64) -> f64 {
        // a² = Σ(α_k/ρ_k) / Σ(α_k/(ρ_k c_k²))
        let (liquid, gas) = (holdup / self.liquid.density, (1.0 - holdup) / self.gas.density);
        let compliance = liquid * self.liquid.compressibility + gas * self.gas.compressibility;
        ((liquid + gas) / compliance).sqrt()
    }

    /// `m_y = (ρ_l − ρ_g) g cos θ`, N/m³.
    pub fn weight_across(&self) -> f64 {
        (self.liquid.density - self.gas.density) * self.gravity * self.inclination.cos()
    }

    /// `(ρ f(u))*`, the density-weighted sum over both phases.
    pub fn weighted<T>(&self, state: &State, f: impl Fn(f64) -> T) -> T
    where
        T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
    {
        f(state.liquid_velocity) * (self.liquid.density / state.holdup)
            + f(state.gas_velocity) * (self.gas.density / (1.0 - state.holdup))
    }

    /// [`Self::weighted`], with each phase's term times its shape factor.
    pub fn convected<T>(&self, state: &State, f: impl Fn(f64) -> T) -> T
    where
        T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
    {
        let Self { liquid, gas, .. } = self;
        f(state.liquid_velocity) * (liquid.shape_factor * liquid.density / state.holdup)
            + f(state.gas_velocity) * (gas.shape_factor * gas.density / (1.0 - state.holdup))
    }

    /// Each phase's shape factor less 1, unless both are zero.
    #[inline(always)]
    pub fn shape_excess(&self) -> Option<[f64; 2]> {
        let excess = [self.liquid.shape_factor - 1.0, self.gas.shape_factor - 1.0];
        (excess != [0.0; 2]).then_some(excess)
    }

    /// What the shape factors add to the Bernoulli suction, Pa.
    fn shape_suction(&self, state: &State) -> f64 {
        let terms = |excess| self.phases(state).shape_terms(excess)[1] * self.inertia(state);
        self.shape_excess().map_or(0.0, terms)
    }

    /// Whether only a scheme with each phase's own momentum can solve it.
    pub fn needs_staggered_scheme(&self) -> bool {
        self.is_compressible() || self.shape_excess().is_some()
    }

    /// `ρ*`, kg/m³.
    pub fn inertia(&self, state: &State) -> f64 {
        self.weighted(state, |_| 1.0)
    }

    /// `(ρu)*/ρ*` with the shape factors, midway between the characteristic speeds, m/s.
    pub fn mean_wave_speed(&self, state: &State) -> f64 {
        self.convected(state, |u| u) / self.inertia(state)
    }

    /// The slip at which the model turns ill-posed, m/s: the inviscid Kelvin-Helmholtz limit. With shape factors it
    /// holds for the ratio of the velocities in `state`.
    pub fn critical_slip(&self, state: &State) -> f64 {
        // κ² = 0:  Δu² = m_y h' (α/ρ_l + (1 − α)/ρ_g)
        let holdup = state.holdup;
        let stiffness = self.weight_across() * self.section.cut(holdup).level_slope();
        let mobility = holdup / self.liquid.density + (1.0 - holdup) / self.gas.density;
        let raised = match self.shape_suction(state) {
            0.0 => 1.0,
            suction => (1.0 + suction * mobility / state.slip().powi(2)).max(0.0),
        };
        (stiffness * mobility / raised).sqrt()
    }

    /// The slip of `state` over [`Self::critical_slip`].
    pub fn slip_over_limit(&self, state: &State) -> f64 {
        state.slip().abs() / self.critical_slip(state)
    }

    /// `(κ/ρ*)²`, the squared speed of surface waves relative to their mean. Negative if ill-posed.
    pub fn wave_speed_squared(&self, state: &State) -> f64 {
        // κ² = ρ* m_y h' − ρ_l ρ_g Δu²/(α(1 − α))
        let inertia = self.inertia(state);
        let stiffness = self.weight_across() * self.section.cut(state.holdup).level_slope();
        let bernoulli = self.liquid.density * self.gas.density * state.slip().powi(2)
            / (state.holdup * (1.0 - state.holdup));
        let restoring = stiffness + self.interfacial_pressure(state) - self.shape_suction(state);
        (restoring - bernoulli / inertia) / inertia
    }

    /// The distance over which a steady flow in `state` adjusts to a change, m. It is `|J'/S_α|` with the
    /// two terms of `J'` added, so that it does not vanish at a critical point.
    pub fn adjustment_length(&self, state: &State) -> f64 {
        let stiffness = self.weight_across() * self.section.cut(state.holdup).level_slope();
        let by_holdup = self.source_derivatives(state)[0] * self.section.area();
        ((stiffness + self.convected(state, |u| u * u)) / by_holdup).abs()
    }

    /// The speed of surface waves without slip: a velocity scale that never vanishes.
    pub fn still_wave_speed(&self, holdup: f64) -> f64 {
        self.wave_speed_squared(&State::from_rates(holdup, 0.0, 0.0)).sqrt()
    }

    /// `[λ+, λ−]`, or `None` where the model is ill-posed.
    pub fn characteristic_speeds(&self, state: &State) -> Option<[f64; 2]> {
        let squared = self.wave_speed_squared(state);
        let mean = self.mean_wave_speed(state);
        (squared >= 0.0).then(|| [mean + squared.sqrt(), mean - squared.sqrt()])
    }

    /// What a friction closure is told about `state`.
    fn local_flow(&self, state: &State) -> LocalFlow {
        LocalFlow {
            cut: self.section.cut(state.holdup),
            liquid: self.liquid,
            gas: self.gas,
            liquid_velocity: state.liquid_velocity,
            gas_velocity: state.gas_velocity,
            roughness: self.roughness,
            weight_across: self.weight_across(),
        }
    }

    /// The same model, whose closure is not called twice for one flow. It is for the few hundred calls of a linearisation.
    pub fn remembering(self) -> Self {
        match self.source {
            Source::Friction(closure) => {
                Self { source: Source::Friction(Arc::new(Remembering::new(closure))), ..self }
            }
            _ => self,
        }
    }

    /// The stresses at `state`, if the source is a friction closure.
    pub fn stresses(&self, state: &State) -> Option<Stresses> {
        match &self.source {
            Source::Friction(friction) => Some(friction.stresses(&self.local_flow(state))),
            Source::Linear { .. } | Source::None => None,
        }
    }

    /// The forces at `state`.
    pub fn forces(&self, state: &State) -> Forces {
        let mut forces = Forces { phases: [0.0; 2], source: 0.0, blended: false };
        match &self.source {
            // s_k = (−τ_k σ_k ± τ_i σ_i)/A − α_k ρ_k g sin θ
            Source::Friction(friction) => {
                let flow = self.local_flow(state);
                let (cut, stress) = (flow.cut, friction.stresses(&flow));
                let drag = stress.interface * cut.interface_width;
                let drags = [
                    stress.liquid_wall * cut.liquid_perimeter,
                    stress.gas_wall * cut.gas_perimeter,
                    drag,
                ];
                let drags = Some(drags.map(|own| own / self.section.area()));
                let slugs = self
                    .slug_forces_at(state, state.mixture_velocity(), drags)
                    .forces
                    .map(|force| force * self.section.area());
                let along = self.gravity * self.inclination.sin();
                let liquid = stress.liquid_wall * cut.liquid_perimeter
                    + cut.liquid_area * self.liquid.density * along
                    - slugs[0];
                let gas = stress.gas_wall * cut.gas_perimeter
                    + cut.gas_area * self.gas.density * along
                    - slugs[1];
                forces.phases =
                    [drag - liquid, -drag - gas].map(|force| force / self.section.area());
                forces.source = (drag - liquid) / cut.liquid_area + (drag + gas) / cut.gas_area;
                forces.blended = stress.blended;
            }
            Source::Linear { about, derivatives: [by_area, by_liquid, by_gas] } => {
                forces.source = self.section.area()
                    * (by_area * (state.holdup - about.holdup)
                        + by_liquid * (state.liquid_rate() - about.liquid_rate())
                        + by_gas * (state.gas_rate() - about.gas_rate()));
            }
            Source::None => {}
        }
        forces
    }

    /// How fast the walls' friction grows with each phase's velocity, and how fast either phase's velocity pulls on
    /// the other, kg/(m³ s): `[−∂(s_l + s_g)/∂u_l, −∂(s_l + s_g)/∂u_g, max(∂s_g/∂u_l, ∂s_l/∂u_g)]`, and none of them
    /// negative. One of the last two alone may vanish where the friction is stiff.
    pub fn resistances(&self, state: &State) -> [f64; 3] {
        // At rest they depend on the direction of approach, which for a wave trades one phase for the other.
        let creep = CREEP * (self.gravity * self.section.height()).sqrt();
        let state = if state.is_at_rest() {
            State::from_rates(state.holdup, creep, -creep)
        } else {
            *state
        };
        let slope = |velocity: f64, force: &dyn Fn(f64) -> f64| {
            let scale = velocity.abs().max(LEAST_SPEED * state.slip().abs());
            derivative(|change| force(velocity + change), scale).max(0.0)
        };
        // Weight would only add round-off.
        let level = Self {
            gravity: self.gravity * self.inclination.cos(),
            inclination: 0.0,
            ..self.unregularised()
        };
        let by_liquid = |liquid_velocity| level.forces(&State { liquid_velocity, ..state }).phases;
        let by_gas = |gas_velocity| level.forces(&State { gas_velocity, ..state }).phases;
        [
            slope(state.liquid_velocity, &|u| -by_liquid(u).iter().sum::<f64>()),
            slope(state.gas_velocity, &|u| -by_gas(u).iter().sum::<f64>()),
            slope(state.liquid_velocity, &|u| by_liquid(u)[1])
                .max(slope(state.gas_velocity, &|u| by_gas(u)[0])),
        ]
    }

    /// [`Forces::source`] alone.
    pub fn source(&self, state: &State) -> f64 {
        self.forces(state).source
    }

    /// `[S_A, S_Ql, S_Qg]`: the partial derivatives of `s(a_l, q_l, q_g)`, in SI units.
    pub fn source_derivatives(&self, state: &State) -> [f64; 3] {
        match &self.source {
            Source::Linear { derivatives, .. } => *derivatives,
            _ => {
                let model = self.with_onset_of([state.liquid_rate(), state.gas_rate()]);
                self.gradient(state, |at| model.source(at)).map(|d| d / self.section.area())
            }
        }
    }

    /// The model whose source is linear about `state`, for waves between incompressible phases. It takes four calls
    /// of the closure and is good to eight digits, where [`Self::source_derivatives`] takes thirty for twelve.
    pub fn linearised(&self, state: &State) -> Self {
        let (holdup, liquid, gas) = (state.holdup, state.liquid_rate(), state.gas_rate());
        let slope = |a: f64, q: f64| {
            let [above, below] = [1.0, -1.0].map(|way| {
                self.source(&State::from_rates(holdup + way * a, liquid + way * q, gas - way * q))
            });
            (above - below) / (2.0 * (a + q) * self.section.area())
        };
        let [by_holdup, by_trade] = [
            slope(QUICK_STEP * crate::thinner_fraction(holdup), 0.0),
            slope(0.0, QUICK_STEP * liquid.abs().min(gas.abs())),
        ];
        Self {
            source: Source::Linear { about: *state, derivatives: [by_holdup, by_trade, 0.0] },
            ..self.clone()
        }
    }

    /// The derivatives of `f` by holdup and by the liquid's and the gas's superficial velocity.
    pub fn gradient(&self, state: &State, f: impl Fn(&State) -> f64) -> [f64; 3] {
        let (holdup, liquid, gas) = (state.holdup, state.liquid_rate(), state.gas_rate());
        let f = |a, l, g| f(&State::from_rates(holdup + a, liquid + l, gas + g));
        // A phase at rest has no speed of its own to scale the step.
        let least =
            LEAST_SPEED * (state.slip().abs() + (self.gravity * self.section.height()).sqrt());
        let liquid_scale = liquid.abs().max(least * holdup);
        let gas_scale = gas.abs().max(least * (1.0 - holdup));
        let by_gas = derivative(|x| f(0.0, 0.0, x), gas_scale);
        // Waves trade one phase for the other. At rest a closure need not be differentiable in
        // two variables, so that direction is taken itself and not as a sum of two others.
        let by_trade = derivative(|x| f(0.0, x, -x), liquid_scale.min(gas_scale));
        [derivative(|x| f(x, 0.0, 0.0), crate::thinner_fraction(holdup)), by_trade + by_gas, by_gas]
    }

    /// The derivative of `f` by pressure, at fixed holdup and mass rates.
    pub fn pressure_derivative(&self, state: &State, f: impl Fn(&Self, &State) -> f64) -> f64 {
        let at = |pressure| {
            let model = self.compressed(pressure);
            let liquid = state.liquid_rate() * self.liquid.density / model.liquid.density;
            let gas = state.gas_rate() * self.gas.density / model.gas.density;
            f(&model, &State::from_rates(state.holdup, liquid, gas))
        };
        derivative(at, self.bulk_modulus())
    }

    /// The pressure gradient of uniform steady flow, Pa/m. A linear source does not determine it.
    pub fn pressure_gradient(&self, state: &State) -> Option<f64> {
        let [liquid, gas] = self.forces(state).phases;
        (!matches!(self.source, Source::Linear { .. })).then_some(liquid + gas)
    }
}
