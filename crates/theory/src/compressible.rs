//! The dispersion relation of the four-equation model.
//!
//! A phase's mass is `m̂_k = ±ρ_k α̂ + α_k p̂/c_k²`, and its mass equation gives the momentum
//! `Î_k = c_ν m̂_k`. What is left of each momentum equation is linear in `α̂` and `p̂`:
//!
//! ```text
//! −(c_ν² − 2 r_q U_k c_ν + r_a U_k²) m̂_k + α_k p̂ + α_k ρ_k g cos θ h' α̂ = ŝ_k/δ_x
//! ŝ_k = μ (∂s_k/∂α α̂ + ∂s_k/∂p p̂) + Σ ∂s_k/∂I_n Î_n
//! ```
//!
//! The determinant is a quartic in `c_ν`. `s_k` includes the uniform force that drives the flow.
//! `r_q` and `r_a` include the phase's shape factor.

use num_complex::Complex64;
use rollwave_pipe::{Model, State};

use crate::symbols::Symbols;
use crate::wave::Shape;

#[derive(Clone, Copy, Debug)]
struct Phase {
    fraction: f64,
    density: f64,
    velocity: f64,
    shape_factor: f64,
    /// `∂m/∂α` and `∂m/∂p`.
    mass: [f64; 2],
    /// `α ρ g cos θ h'`, and its share of any interfacial pressure.
    hydrostatic: f64,
    /// `∂s/∂α` and `∂s/∂p`.
    source_by_state: [f64; 2],
    /// `∂s/∂I_l` and `∂s/∂I_g`.
    source_by_momentum: [f64; 2],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct FourEquations {
    phases: [Phase; 2],
    sound_speed: f64,
    bulk_modulus: f64,
}

impl FourEquations {
    pub(crate) fn new(model: &Model, state: &State) -> Self {
        let drive = -model.forces(state).phases.iter().sum::<f64>();
        let rise =
            model.gravity * model.inclination.cos() * model.section.cut(state.holdup).level_slope();
        let shared = state.holdup * (1.0 - state.holdup) * model.interfacial_pressure(state);
        let phases = [
            (0, 1.0, model.liquid, state.holdup, state.liquid_velocity),
            (1, -1.0, model.gas, 1.0 - state.holdup, state.gas_velocity),
        ]
        .map(|(k, sign, fluid, fraction, velocity)| {
            let [by_holdup, by_liquid, by_gas] =
                model.gradient(state, |at| model.forces(at).phases[k]);
            let by_pressure =
                model.pressure_derivative(state, |model, at| model.forces(at).phases[k]);
            Phase {
                fraction,
                density: fluid.density,
                velocity,
                shape_factor: fluid.shape_factor,
                mass: [sign * fluid.density, fraction * fluid.compressibility],
                hydrostatic: fraction * fluid.density * rise + sign * shared,
                source_by_state: [by_holdup + sign * drive, by_pressure],
                source_by_momentum: [by_liquid / model.liquid.density, by_gas / model.gas.density],
            }
        });
        Self {
            phases,
            sound_speed: model.sound_speed(state.holdup),
            bulk_modulus: model.bulk_modulus(),
        }
    }

    /// The sum of the rates at which friction damps each phase's momentum, 1/s.
    pub(crate) fn friction_rate(&self) -> f64 {
        -(self.phases[0].source_by_momentum[0] + self.phases[1].source_by_momentum[1])
    }

    /// The same without sources, whose celerities are the characteristic speeds.
    pub(crate) fn inviscid(mut self) -> Self {
        for phase in &mut self.phases {
            (phase.source_by_state, phase.source_by_momentum) = ([0.0; 2], [0.0; 2]);
        }
        self
    }

    /// `y = c_ν δ_x/i` and the shape of the fast, slow, forward and backward acoustic wave.
    /// `surface` are the incompressible model's two `c_ν`, which seed and name the first two.
    /// `None` if the roots do not converge.
    pub(crate) fn waves(
        &self,
        symbols: &Symbols,
        surface: [Complex64; 2],
    ) -> Option<[(Complex64, Shape); 4]> {
        let over_gradient = 1.0 / (Complex64::I * symbols.gradient);
        // The square is completed: c² − 2 r_q U c + r_a U² = (c − lagged)² + excess.
        let lagged = self
            .phases
            .map(|phase| phase.shape_factor * phase.velocity * symbols.lag(phase.velocity));
        let excess = self.phases.map(|Phase { velocity, shape_factor, .. }| {
            let lag = symbols.lag(velocity);
            shape_factor
                * velocity.powi(2)
                * (symbols.lag_excess(velocity) + (1.0 - shape_factor) * lag * lag)
        });
        let mean = symbols.mean();
        let [liquid, gas] = self.phases;
        // Row k is a phase's momentum equation; its columns multiply α̂ and p̂.
        let matrix = |c: Complex64| {
            [0, 1].map(|k| {
                let phase = &self.phases[k];
                [0, 1].map(|n| {
                    let [by_liquid, by_gas] = phase.source_by_momentum;
                    let source = mean * phase.source_by_state[n]
                        + c * (by_liquid * liquid.mass[n] + by_gas * gas.mass[n]);
                    [phase.hydrostatic, phase.fraction][n]
                        - ((c - lagged[k]).powi(2) + excess[k]) * phase.mass[n]
                        - source * over_gradient
                })
            })
        };
        let leading = liquid.mass[0] * gas.mass[1] - gas.mass[0] * liquid.mass[1];
        let quartic = |c| {
            let [[a, b], [d, e]] = matrix(c);
            (a * e - b * d) / leading
        };

        let sound = Complex64::from(self.sound_speed);
        let seeds = [surface[0], surface[1], lagged[1] + sound, lagged[1] - sound];
        let mut roots = durand_kerner(quartic, seeds)?;
        // Sound that friction has nearly stopped can end up under either name.
        if roots[2].re < roots[3].re {
            roots.swap(2, 3);
        }
        if (roots[0] - roots[1]).re * (surface[0] - surface[1]).re < 0.0 {
            roots.swap(0, 1);
        }
        Some(roots.map(|c| {
            // The null vector of the row that is further from vanishing.
            let size = |k: usize, row: &[Complex64; 2]| {
                (row[0].norm() / self.bulk_modulus + row[1].norm()) / self.phases[k].fraction
            };
            let [first, second] = matrix(c);
            let row = if size(0, &first) > size(1, &second) { first } else { second };
            let (holdup, pressure) = (row[1], -row[0]);
            let [liquid_rate, gas_rate] = self.phases.map(|phase| {
                c * (phase.mass[0] * holdup + phase.mass[1] * pressure) / phase.density
            });
            (c * symbols.gradient, Shape { holdup, liquid_rate, gas_rate, pressure })
        }))
    }
}

/// All roots of a monic quartic at once, each to its own relative precision. That matters here:
/// sound can be ten thousand times as fast as the surface waves.
fn durand_kerner(
    quartic: impl Fn(Complex64) -> Complex64,
    seeds: [Complex64; 4],
) -> Option<[Complex64; 4]> {
    // Real seeds would stay real, and equal ones would divide by zero.
    let mut roots = seeds;
    roots[0] += Complex64::new(1e-6, 1e-6) * (1e-3 + seeds[0].norm());
    for iteration in 0..400 {
        // A double root is accurate to √ε only, and never meets the tighter tolerance.
        let tolerance = if iteration < 199 { 1e-13 } else { 1e-7 };
        let mut settled = true;
        for i in [2, 3, 0, 1] {
            let others: Complex64 =
                (0..4).filter(|&j| j != i).map(|j| roots[i] - roots[j]).product();
            let step = quartic(roots[i]) / others;
            roots[i] -= step;
            settled &= step.norm() <= tolerance * (roots[i].norm() + (roots[0] - roots[1]).norm());
        }
        if settled {
            return Some(roots);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_that_do_not_settle_are_not_returned() {
        let seeds = [1.0, 2.0, 30.0, -30.0].map(Complex64::from);
        let exact = [1.1, 1.9, 31.0, -29.0];
        let roots = durand_kerner(|c| exact.iter().map(|root| c - root).product(), seeds).unwrap();
        assert!(roots.iter().zip(exact).all(|(root, exact)| (root - exact).norm() < 1e-12));
        assert_eq!(durand_kerner(|c| c.exp() + f64::NAN, seeds), None);
    }
}
