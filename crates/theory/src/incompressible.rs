//! The dispersion relation of the two-equation model.
//!
//! With `d = δ_x/i` and `y = c_ν d`, the mass equation gives `(α̂, ĵ_l) ∝ (d, y)`, and momentum
//!
//! ```text
//! ρ* y² − (2d (r_q ρU)* + i ΔS) y − d (d (m_y h' − (r_a ρU²)*) + i μ S_α) = 0
//! ```
//!
//! `r_q` and `r_a` include each phase's shape factor. Solving for `y` and not `c_ν` keeps this regular where a centred `δ_x` vanishes.

use nalgebra::Matrix2;
use num_complex::Complex64;
use rollwave_pipe::{Model, State};

use crate::symbols::Symbols;
use crate::wave::Shape;

#[derive(Clone, Copy, Debug)]
pub(crate) struct TwoEquations {
    /// `m_y h'`, and any interfacial pressure.
    stiffness: f64,
    /// `S_α`
    by_holdup: f64,
    /// `ΔS`, per unit of superficial velocity.
    by_rate: f64,
    /// `S_Qg`, likewise.
    by_gas: f64,
}

impl TwoEquations {
    pub(crate) fn new(model: &Model, state: &State) -> Self {
        let [by_area, by_liquid, by_gas] = model.source_derivatives(state);
        Self {
            stiffness: model.weight_across() * model.section.cut(state.holdup).level_slope()
                + model.interfacial_pressure(state),
            by_holdup: by_area * model.section.area(),
            by_rate: (by_liquid - by_gas) * model.section.area(),
            by_gas: by_gas * model.section.area(),
        }
    }

    /// `−S_A/ΔS`, the speed of kinematic waves, if there is friction.
    pub(crate) fn kinematic_speed(&self) -> Option<f64> {
        (self.by_rate != 0.0).then(|| -self.by_holdup / self.by_rate)
    }

    /// `−ΔS/ρ*`, the rate at which friction damps the slip, 1/s.
    pub(crate) fn friction_rate(&self, inertia: f64) -> f64 {
        -self.by_rate / inertia
    }

    /// `δj_l/δU` where the mixture velocity oscillates and the holdup is uniform.
    pub(crate) fn uniform_response(
        &self,
        model: &Model,
        state: &State,
        angular_frequency: f64,
    ) -> Complex64 {
        let rate = Complex64::new(0.0, -angular_frequency);
        (rate * model.gas.density / (1.0 - state.holdup) + self.by_gas)
            / (rate * model.inertia(state) - self.by_rate)
    }

    /// `A` and `S` of `∂t v + A ∂x v = S v`, for `v = (α, j_l)`.
    pub(crate) fn matrices(&self, model: &Model, state: &State) -> [Matrix2<f64>; 2] {
        let (inertia, convection) = (model.inertia(state), model.convected(state, |u| u * u));
        let by_holdup = (self.stiffness - convection) / inertia;
        [
            Matrix2::new(0.0, 1.0, by_holdup, 2.0 * model.mean_wave_speed(state)),
            Matrix2::new(0.0, 0.0, self.by_holdup, self.by_rate) / inertia,
        ]
    }

    /// `y` and the shape of the fast and the slow wave.
    pub(crate) fn waves(
        &self,
        model: &Model,
        state: &State,
        symbols: &Symbols,
    ) -> [(Complex64, Shape); 2] {
        let (i, d, inertia) = (Complex64::I, symbols.gradient, model.inertia(state));
        let momentum = model.convected(state, |u| u * symbols.lag(u));
        let convection = model
            .convected(state, |u| (u * symbols.lag(u)).powi(2) + u * u * symbols.lag_excess(u));
        let mean = (d * momentum + i * self.by_rate / 2.0) / inertia;
        let product = -d
            * (d * (self.stiffness - convection) + i * symbols.mean() * self.by_holdup)
            / inertia;
        // The fast wave has the principal root in c_ν, not in y.
        let turn = if d == Complex64::ZERO { Complex64::ONE } else { d / d.norm() };
        let root = turn * ((mean * mean - product) / (turn * turn)).sqrt();
        let (mut fast, mut slow) = (mean + root, mean - root);
        // The smaller of the two has lost digits; Vieta's formula restores them.
        if fast.norm_sqr() < slow.norm_sqr() {
            fast = product / slow;
        } else if fast != Complex64::ZERO {
            slow = product / fast;
        }
        [fast, slow].map(|y| {
            (y, Shape { holdup: d, liquid_rate: y, gas_rate: -y, pressure: Complex64::ZERO })
        })
    }
}
