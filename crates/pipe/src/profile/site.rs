//! The steady equations at one slope and pressure.
//!
//! With the mass rates fixed and `M_k = u_k/c_k`, the two momentum equations are
//!
//! ```text
//! ρ_l (g cos θ h' − u_l²/α) α' + (1 − M_l²) p' = s_l/α
//! ρ_g (g cos θ h' + u_g²/β) α' + (1 − M_g²) p' = s_g/β
//! ```
//!
//! A shape factor multiplies each `u²`. The determinant is positive where the flow is subcritical, and vanishes at a critical point.

use super::piece::{self, Side};
use crate::{Model, State, roots};

/// Past this logit, a holdup within 1e-7 of either wall, a phase counts as lost.
pub(super) const WALL: f64 = 16.0;

/// `u²/2` of each phase, times its shape factor.
pub(super) fn kinetic_heads(model: &Model, state: &State) -> [f64; 2] {
    [(model.liquid, state.liquid_velocity), (model.gas, state.gas_velocity)]
        .map(|(fluid, u)| fluid.shape_factor * u * u / 2.0)
}

pub(super) struct Site {
    pub(super) model: Model,
    /// The superficial velocities here.
    pub(super) rates: [f64; 2],
    /// `1 + p/K`, the slope of the potential.
    compression: f64,
}

impl Site {
    /// `model` and `rates` are at the outlet's pressure, and `pressure` is above that.
    pub(super) fn new(model: &Model, rates: [f64; 2], inclination: f64, pressure: f64) -> Self {
        let here = Model { inclination, ..model.compressed(pressure) };
        let rates = [
            rates[0] * (model.liquid.density / here.liquid.density),
            rates[1] * (model.gas.density / here.gas.density),
        ];
        Self { model: here, rates, compression: 1.0 + pressure / model.bulk_modulus() }
    }

    pub(super) fn state(&self, holdup: f64) -> State {
        State::from_rates(holdup, self.rates[0], self.rates[1])
    }

    /// `u²/2 + g h cos θ` of each phase.
    pub(super) fn heads(&self, logit: f64) -> [f64; 2] {
        let (model, state) = (&self.model, self.state(piece::holdup(logit)));
        let height = model.inclination.cos() * model.section.cut(state.holdup).level;
        kinetic_heads(model, &state).map(|head| head + model.gravity * height)
    }

    /// `J`, the momentum flux of the two-equation model, which a jump and a bend both keep.
    pub(super) fn flux(&self, logit: f64) -> f64 {
        let [liquid, gas] = self.heads(logit);
        self.model.liquid.density * liquid - self.model.gas.density * gas
    }

    /// The gas's head as a share of the potential. The sum of the two is continuous.
    pub(super) fn gas_head(&self, logit: f64) -> f64 {
        self.compression * self.model.gas.density * self.heads(logit)[1]
    }

    /// The slope of the potential where the holdup is uniform.
    pub(super) fn gas_potential_slope(&self, logit: f64) -> f64 {
        let state = self.state(piece::holdup(logit));
        let force = self.model.forces(&state).phases[1] / (1.0 - state.holdup);
        self.compression * force / self.matrix(&state).0[1][1]
    }

    /// The larger Mach number of the two phases.
    pub(super) fn mach(&self, logit: f64) -> f64 {
        let (state, Model { liquid, gas, .. }) = (self.state(piece::holdup(logit)), &self.model);
        (state.liquid_velocity.abs() * liquid.compressibility.sqrt())
            .max(state.gas_velocity.abs() * gas.compressibility.sqrt())
    }

    /// The rows of the equations, and `m_y h'`, which is their determinant at rest.
    fn matrix(&self, state: &State) -> ([[f64; 2]; 2], f64) {
        let (model, State { holdup, liquid_velocity, gas_velocity }) = (&self.model, *state);
        let rise =
            model.gravity * model.inclination.cos() * model.section.cut(holdup).level_slope();
        let rows =
            [(model.liquid, liquid_velocity, -holdup), (model.gas, gas_velocity, 1.0 - holdup)]
                .map(|(fluid, u, share)| {
                    let carried = fluid.shape_factor * u;
                    [
                        fluid.density * (rise + carried * u / share),
                        1.0 - fluid.compressibility * carried * u,
                    ]
                });
        (rows, (model.liquid.density - model.gas.density) * rise)
    }

    /// `1 − Fr²`: the determinant over its value at rest.
    pub(super) fn subcriticality(&self, logit: f64) -> f64 {
        let ([[a, b], [c, d]], at_rest) = self.matrix(&self.state(piece::holdup(logit)));
        (a * d - b * c) / at_rest
    }

    /// The rates of position, logit and potential in a parameter that runs upstream in subcritical
    /// flow and downstream in supercritical flow, as information does. They are the terms of Cramer's
    /// rule without the division, so they stay finite at a critical point.
    pub(super) fn tangent(&self, logit: f64) -> [f64; 3] {
        let state = self.state(piece::holdup(logit));
        let shares = [state.holdup, 1.0 - state.holdup];
        let (([[a, b], [c, d]], at_rest), forces) =
            (self.matrix(&state), self.model.forces(&state).phases);
        let [liquid, gas] = [0, 1].map(|phase| forces[phase] / shares[phase]);
        let determinant = a * d - b * c;
        [
            determinant,
            (liquid * d - gas * b) / (shares[0] * shares[1]),
            (a * gas - c * liquid) * self.compression,
        ]
        .map(|term| -term / determinant.hypot(at_rest))
    }

    /// Positive if subcritical flow sets out upstream from `side` of its range, at `logit`; negative
    /// if supercritical flow sets out downstream.
    pub(super) fn backwater(&self, side: Side, logit: f64) -> f64 {
        self.tangent(logit)[1] * if side == Side::Thin { 1.0 } else { -1.0 }
    }

    /// Which side of the least Froude number `logit` is on.
    pub(super) fn side(&self, logit: f64) -> Side {
        let rises = self.subcriticality(logit + 1e-4) > self.subcriticality(logit);
        // At a wall it is too flat to tell, if that phase is at rest.
        if (rises && logit < WALL - 1.0) || logit < 1.0 - WALL { Side::Thin } else { Side::Thick }
    }

    /// The logits between which the flow is subcritical. If it never is, both are where it comes
    /// nearest.
    pub(super) fn subcritical_range(&self) -> [f64; 2] {
        // The Froude number has one minimum, between the liquid's at the floor and the gas's at the top.
        const GOLDEN: f64 = 0.381_966;
        let measure = |logit| self.subcriticality(logit);
        let (mut near, mut far, mut best) = (-WALL, WALL, (0.0, measure(0.0)));
        while best.1 <= 0.0 && (far - near).abs() > 1e-6 {
            if (far - best.0).abs() < (near - best.0).abs() {
                std::mem::swap(&mut near, &mut far);
            }
            let logit = best.0 + GOLDEN * (far - best.0);
            match measure(logit) {
                value if value > best.1 => (near, best) = (best.0, (logit, value)),
                _ => far = logit,
            }
        }
        [-WALL, WALL].map(|wall| match best.1 > 0.0 {
            true => roots::refine(measure, best, (wall, measure(wall)), 1e-13).unwrap_or(wall),
            false => best.0,
        })
    }

    /// The logit of the supercritical flow on `side` that has the momentum `flux`, or comes nearest.
    pub(super) fn supercritical(&self, side: Side, flux: f64) -> f64 {
        let ends = [self.subcritical_range()[side as usize], [-WALL, WALL][side as usize]];
        self.with_flux(flux, ends).unwrap_or_else(|end| ends[end])
    }

    /// The logit between `ends` at which the momentum flux is `flux`. An error holds the index of the
    /// end that comes nearest.
    pub(super) fn with_flux(&self, flux: f64, ends: [f64; 2]) -> Result<f64, usize> {
        let residual = |logit| self.flux(logit) - flux;
        roots::between(residual, ends)
            .ok_or_else(|| usize::from(residual(ends[1]).abs() < residual(ends[0]).abs()))
    }
}
