//! A phase's properties, and the flow at one point.

/// The properties of one phase.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fluid {
    /// Density, kg/m³.
    pub density: f64,
    /// Dynamic viscosity, Pa s.
    pub viscosity: f64,
    /// `dρ/dp = 1/c²`, s²/m². Zero for an incompressible phase.
    pub compressibility: f64,
    /// The mean of `u²` over the square of the mean `u`. It multiplies the phase's flux of momentum.
    pub shape_factor: f64,
    /// `n` in `p ∝ ρⁿ`. At 1 the speed of sound is the same at every pressure.
    pub polytropic_exponent: f64,
}

impl Fluid {
    /// A fluid of the given density and dynamic viscosity; compressible if it has a sound speed.
    pub fn new(density: f64, viscosity: f64, sound_speed: Option<f64>) -> Self {
        let compressibility = sound_speed.map_or(0.0, |c| 1.0 / (c * c));
        Self { density, viscosity, compressibility, shape_factor: 1.0, polytropic_exponent: 1.0 }
    }

    /// The same fluid under `pressure` more pascals: `ρ = ρ₀ (1 + n (p − p₀)/(ρ₀c₀²))^(1/n)`.
    pub fn compressed(self, pressure: f64) -> Self {
        let exponent = self.polytropic_exponent;
        if exponent == 1.0 {
            return Self { density: self.density + self.compressibility * pressure, ..self };
        }
        let ratio = (1.0 + pressure / self.above_vacuum()).max(f64::MIN_POSITIVE);
        let growth = ratio.powf(exponent.recip());
        Self {
            density: self.density * growth,
            compressibility: self.compressibility * growth / ratio,
            ..self
        }
    }

    /// `ρc²/n`: the fall in pressure at which its density would vanish, Pa. For an ideal gas that is its pressure.
    pub(crate) fn above_vacuum(self) -> f64 {
        self.density / self.compressibility / self.polytropic_exponent
    }
}

/// The flow at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    /// The liquid's share of the area.
    pub holdup: f64,
    /// Mean velocity of the liquid, m/s.
    pub liquid_velocity: f64,
    /// Mean velocity of the gas, m/s.
    pub gas_velocity: f64,
}

impl State {
    /// The state that carries the given superficial velocities.
    pub fn from_rates(holdup: f64, liquid_rate: f64, gas_rate: f64) -> Self {
        Self {
            holdup,
            liquid_velocity: liquid_rate / holdup,
            gas_velocity: gas_rate / (1.0 - holdup),
        }
    }

    /// Superficial velocity of the liquid, m/s.
    pub fn liquid_rate(&self) -> f64 {
        self.holdup * self.liquid_velocity
    }

    /// Superficial velocity of the gas, m/s.
    pub fn gas_rate(&self) -> f64 {
        (1.0 - self.holdup) * self.gas_velocity
    }

    /// Sum of the superficial velocities, m/s.
    pub fn mixture_velocity(&self) -> f64 {
        self.liquid_rate() + self.gas_rate()
    }

    /// The gas velocity relative to the liquid, m/s.
    pub fn slip(&self) -> f64 {
        self.gas_velocity - self.liquid_velocity
    }

    /// The same flow in the opposite direction.
    pub fn mirrored(&self) -> Self {
        Self { liquid_velocity: -self.liquid_velocity, gas_velocity: -self.gas_velocity, ..*self }
    }

    /// Whether neither phase moves.
    pub fn is_at_rest(&self) -> bool {
        self.liquid_velocity == 0.0 && self.gas_velocity == 0.0
    }

    /// −1 where the liquid flows backwards, else 1. "Fast" waves run this way.
    pub fn direction(&self) -> f64 {
        if self.liquid_velocity < 0.0 { -1.0 } else { 1.0 }
    }
}

/// The fraction of the pipe that the thinner phase fills.
#[inline]
pub fn thinner_fraction(holdup: f64) -> f64 {
    holdup.min(1.0 - holdup)
}

/// The liquid and the gas at one place, or at several.
#[derive(Clone, Copy)]
pub struct Phases<R> {
    /// `α` and `β`, each phase's share of the area.
    pub fractions: [R; 2],
    /// kg/m³.
    pub densities: [R; 2],
    /// m/s.
    pub velocities: [R; 2],
}

impl<R: crate::real::Real> Phases<R> {
    /// `U = α u_l + β u_g`
    #[inline(always)]
    pub fn mixture_velocity(&self) -> R {
        self.fractions[0] * self.velocities[0] + self.fractions[1] * self.velocities[1]
    }

    /// `Δu = u_g − u_l`
    #[inline(always)]
    pub fn slip(&self) -> R {
        self.velocities[1] - self.velocities[0]
    }

    /// `ρ_l − ρ_g`
    #[inline(always)]
    pub fn buoyancy(&self) -> R {
        self.densities[0] - self.densities[1]
    }

    /// `ρ̃ = β ρ_l + α ρ_g`, the inertia of the slip at a fixed mixture velocity.
    #[inline(always)]
    pub fn crossed_density(&self) -> R {
        self.densities[0].mul_add(self.fractions[1], self.densities[1] * self.fractions[0])
    }

    /// What shape factors of `1 + excess` add to the mean `λ̄` of the characteristic speeds `λ̄ ± c`, and take from `c²`.
    /// With `⟨ψ⟩ = (ρψ)*/ρ*`, these are `s = ⟨e u⟩` and `⟨e u²⟩ − s (2⟨u⟩ + s)`.
    #[inline(always)]
    pub fn shape_terms(&self, excess: [f64; 2]) -> [R; 2] {
        let ([u_l, u_g], per_density) = (self.velocities, self.crossed_density().recip());
        let liquid = self.densities[0] * self.fractions[1] * per_density * u_l;
        let gas = self.densities[1] * self.fractions[0] * per_density * u_g;
        let shift = liquid * excess[0] + gas * excess[1];
        let squares = liquid * u_l * excess[0] + gas * u_g * excess[1];
        [shift, squares - shift * (liquid + gas).mul_add(2.0, shift)]
    }
}
