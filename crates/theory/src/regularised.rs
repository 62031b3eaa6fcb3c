//! The waves of the regularised model, and of the donor-cell scheme, which is that model with symbols for its
//! derivatives.
//!
//! A step multiplies a mode by `g = 1 + zΔt`. For each phase, with fraction `a`, the relative change of mass
//! `n̂ = ±α̂/a + p̂/ρc²`, and `gŵ` the velocity that carries it:
//!
//! ```text
//! Z n̂ + ∂ (g − χ u Δt ∂ A/E) ŵ = 0                          Z = z + u ∂ W,  A = 1 − u Δt ∂ W
//! Σ (aρ + Δt K) Z ŵ + a ∂ g p̂ + R ∂ α̂ − aρν ∂² A ŵ + e aρu ∂ (u n̂ + 2EA ŵ) = ŝ
//! ```
//!
//! `∂` is the difference across a cell. `E` takes a value from the upwind cell, and `W` is the same with its
//! slope, if `χ` is 1; for the masses, `χ` falls to 0 in averaged slugs.
//! Advection makes `Aŵ` the velocity that is stored. `K` is the part of friction that is
//! implicit, and `R` holds gravity, interfacial pressure and surface tension. `1 + e` is the shape factor.
//! `ν` is the eddy viscosity, and
//! with slopes the liquid has `(c + min(4 c_suction, 0.7 |Δu|)) Δx sin²(kΔx/2)/4` more. With `Δx = Δt = 0` these are the
//! differential equations. Each entry is linear in `z`, so the waves are the roots of a determinant.

use num_complex::Complex64;
use rollwave_pipe::{Model, Regularisation, Source, State};

use crate::time::log_gain;
use crate::wave::Shape;

const I: Complex64 = Complex64::I;
const ZERO: Complex64 = Complex64::ZERO;

/// The relative tolerance of a root: the first, and the second after `ITERATIONS[0]`, for a double root.
const SETTLED: [f64; 2] = [1e-13, 1e-6];
/// When the tolerance is relaxed, and when the iteration gives up.
const ITERATIONS: [u32; 2] = [40, 200];

/// Celerities this close, relative to their size, differ by round-off.
const SAME_CELERITY: f64 = 1e-9;

/// The columns multiply `α̂`, `p̂` and each `ŵ`. The rows are the two masses, and then the two momenta.
type Matrix = [[Complex64; 4]; 4];

/// The grid and the step; zeros for the differential model.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Grid {
    pub(crate) cell_width: f64,
    pub(crate) time_step: f64,
    pub(crate) has_slopes: bool,
}

#[derive(Clone, Copy, Debug)]
struct Phase {
    /// 1 for the liquid, and −1 for the gas.
    sign: f64,
    fraction: f64,
    density: f64,
    velocity: f64,
    shape_factor: f64,
    /// `1/ρc²`, which is the fluid's `∂ρ/∂p` over its density.
    compressibility: f64,
    /// The derivatives of its source by holdup and pressure, and by each phase's superficial mass rate.
    source_by_state: [f64; 2],
    source_by_rate: [f64; 2],
}

/// The linearisation about a steady state, for any coefficients of the regularisation.
#[derive(Clone)]
pub(crate) struct Regularised {
    model: Model,
    state: State,
    phases: [Phase; 2],
    /// `K`
    implicit: [[f64; 2]; 2],
    /// The derivative of the slugs' force on each phase by the mixture velocity that the grid carries.
    by_mixture: [f64; 2],
    /// The weight of averaged slugs.
    slugs: f64,
}

fn determinant(m: &Matrix) -> Complex64 {
    let minor =
        |row: usize, a: usize, b: usize| m[row][a] * m[row + 1][b] - m[row][b] * m[row + 1][a];
    let pairs = [
        ([0, 1], [2, 3]),
        ([2, 0], [1, 3]),
        ([0, 3], [1, 2]),
        ([1, 2], [0, 3]),
        ([3, 1], [0, 2]),
        ([2, 3], [0, 1]),
    ];
    pairs.iter().map(|([a, b], [c, d])| minor(0, *a, *b) * minor(2, *c, *d)).sum()
}

/// `constant + z · slope`
struct Pencil {
    constant: Matrix,
    slope: Matrix,
}

impl Pencil {
    fn at(&self, z: Complex64) -> Matrix {
        std::array::from_fn(|row| {
            std::array::from_fn(|column| self.constant[row][column] + z * self.slope[row][column])
        })
    }

    /// All the roots of its determinant at once, by the method of Ehrlich and Aberth.
    fn roots(&self, mut roots: Vec<Complex64>) -> Option<Vec<Complex64>> {
        for iteration in 0..ITERATIONS[1] {
            let (tolerance, mut settled) = (SETTLED[usize::from(iteration > ITERATIONS[0])], true);
            for i in (0..roots.len()).rev() {
                let matrix = self.at(roots[i]);
                let by_row = |row: usize| {
                    determinant(&std::array::from_fn(|k| {
                        if k == row { self.slope[k] } else { matrix[k] }
                    }))
                };
                let (value, derivative) =
                    (determinant(&matrix), (0..4).map(by_row).sum::<Complex64>());
                let others = roots.iter().filter(|root| **root != roots[i]);
                let repulsion: Complex64 = others.map(|root| (roots[i] - root).inv()).sum();
                let step =
                    if value == ZERO { ZERO } else { value.fdiv(derivative - value * repulsion) };
                roots[i] -= step;
                settled &=
                    step.norm() <= tolerance * (roots[i].norm() + (roots[0] - roots[1]).norm());
            }
            if settled {
                return Some(roots);
            }
        }
        None
    }
}

impl Regularised {
    pub(crate) fn new(model: &Model, state: &State) -> Self {
        let model = &model.with_onset_of([state.liquid_rate(), state.gas_rate()]);
        let forces = |model: &Model, at: &State| match model.source {
            Source::Linear { .. } => {
                [1.0, -1.0].map(|sign| sign * at.holdup * (1.0 - at.holdup) * model.source(at))
            }
            Source::Friction(_) | Source::None => model.forces(at).phases,
        };
        let drive = -forces(model, state).iter().sum::<f64>();
        let phases = [
            (0, 1.0, model.liquid, state.holdup, state.liquid_velocity),
            (1, -1.0, model.gas, 1.0 - state.holdup, state.gas_velocity),
        ]
        .map(|(k, sign, fluid, fraction, velocity)| {
            let [by_holdup, by_liquid, by_gas] = model.gradient(state, |at| forces(model, at)[k]);
            let by_pressure = model
                .is_compressible()
                .then(|| model.pressure_derivative(state, |model, at| forces(model, at)[k]));
            Phase {
                sign,
                fraction,
                density: fluid.density,
                velocity,
                shape_factor: fluid.shape_factor,
                compressibility: fluid.compressibility / fluid.density,
                source_by_state: [by_holdup + sign * drive, by_pressure.unwrap_or(0.0)],
                source_by_rate: [by_liquid, by_gas],
            }
        });
        let (layers, slugs) = (model.resistances(state), model.slug_forces(state));
        let [liquid, gas, slip] =
            [0, 1, 2].map(|k| (1.0 - slugs.ring) * layers[k] + slugs.resistances[k]);
        Self {
            model: model.clone(),
            state: *state,
            phases,
            implicit: [[liquid + slip, -slip], [-slip, gas + slip]],
            by_mixture: model.slug_forces_by_mixture(state),
            slugs: slugs.weight,
        }
    }

    /// `Π` under these `terms`.
    fn interfacial_pressure(&self, regularisation: Regularisation) -> f64 {
        let regularisation =
            Regularisation { closure: self.model.regularisation.closure, ..regularisation };
        Model { regularisation, ..self.model.clone() }.interfacial_pressure(&self.state)
    }

    /// `c`: the speed that the restoring forces give the shortest wave.
    fn wave_speed(&self, terms: Regularisation, cell_width: f64) -> f64 {
        let slope = self.model.section.cut(self.state.holdup).level_slope();
        let restoring =
            (self.model.weight_across() + 4.0 * terms.surface_tension / cell_width.powi(2)) * slope;
        ((restoring + self.interfacial_pressure(terms)) / self.model.inertia(&self.state)).sqrt()
    }

    /// The speed in the donor-cell scheme's CFL condition.
    pub(crate) fn step_speed(&self, terms: Regularisation, cell_width: f64) -> f64 {
        let [liquid, gas] = self.phases.map(|Phase { velocity, shape_factor, .. }| {
            velocity.abs() * (shape_factor + (shape_factor * (shape_factor - 1.0)).sqrt())
        });
        gas.max(liquid + self.wave_speed(terms, cell_width))
            + 2.0 * terms.eddy_viscosity / cell_width
    }

    /// The liquid's viscosity on the shortest wave, in the scheme with slopes.
    fn grid_viscosity(&self, terms: Regularisation, cell_width: f64) -> f64 {
        let [liquid, gas] = self.phases.map(|phase| phase.density / phase.fraction);
        let slip = self.state.slip().abs().min(self.model.gas.compressibility.sqrt().recip());
        let suction = (liquid * gas).sqrt() / (liquid + gas) * slip;
        (self.wave_speed(terms, cell_width) + f64::min(4.0 * suction, 0.7 * slip)) * cell_width
            / 4.0
    }

    /// The equations of one wavenumber, and each phase's `A`.
    fn pencil(&self, terms: Regularisation, grid: Grid, k: Complex64) -> (Pencil, [Complex64; 2]) {
        let Grid { cell_width, time_step, has_slopes } = grid;
        let (half, chi) = (k * cell_width / 2.0, f64::from(has_slopes));
        let (d, mean) =
            (if cell_width > 0.0 { 2.0 * I * half.sin() / cell_width } else { I * k }, half.cos());
        let upwind = self.phases.map(|phase| (-I * half * phase.velocity.signum()).exp());
        // u ∂ W
        let advected = |chi: f64| {
            [0, 1].map(|n| {
                let velocity = self.phases[n].velocity;
                let lead =
                    (cell_width - velocity.abs() * time_step).max(0.0) * velocity.signum() / 2.0;
                velocity * d * upwind[n] * (1.0 + chi * lead * d * mean)
            })
        };
        let mass_chi = chi * (1.0 - self.slugs);
        let (advection, of_mass) = (advected(chi), advected(mass_chi));
        let stored = advection.map(|rate| 1.0 - time_step * rate);

        let slope = self.model.section.cut(self.state.holdup).level_slope();
        let rise = self.model.gravity * self.model.inclination.cos() * slope;
        let shared =
            self.state.holdup * (1.0 - self.state.holdup) * self.interfacial_pressure(terms);
        // Slugs take their mixture velocity from upwind holdups, and not from the face's mean.
        let donated: Complex64 = (0..2)
            .map(|n| self.phases[n].sign * self.phases[n].velocity * (upwind[n] - mean))
            .sum();

        let mut pencil = Pencil { constant: [[ZERO; 4]; 4], slope: [[ZERO; 4]; 4] };
        let Pencil { constant, slope: by_z } = &mut pencil;
        for (n, phase) in self.phases.iter().enumerate() {
            for (column, share) in
                [phase.sign / phase.fraction, phase.compressibility].into_iter().enumerate()
            {
                (constant[n][column], by_z[n][column]) = (of_mass[n] * share, share.into());
            }
            constant[n][2 + n] =
                d * (1.0 - mass_chi * phase.velocity * time_step / upwind[n] * d * stored[n]);
            by_z[n][2 + n] = d * time_step;

            let (row, mass) = (2 + n, phase.fraction * phase.density);
            let added = if n == 0 && has_slopes {
                self.grid_viscosity(terms, cell_width) * half.sin().powi(2)
            } else {
                ZERO
            };
            let tension =
                if n == 0 { -phase.fraction * terms.surface_tension * slope * d * d } else { ZERO };
            constant[row][0] = d * (mass * rise + phase.sign * shared + tension)
                - mean * phase.source_by_state[0]
                - self.by_mixture[n] * donated;
            constant[row][1] = d * phase.fraction - mean * phase.source_by_state[1];
            // With incompressible phases the old pressure does not enter, and `g p̂` is itself the unknown.
            by_z[row][1] = d * phase.fraction * time_step * f64::from(self.model.is_compressible());
            for (j, other) in self.phases.iter().enumerate() {
                let (by_rate, diagonal) = (phase.source_by_rate[j], f64::from(j == n) * mass);
                constant[row][0] -= by_rate * other.velocity * other.sign * mean;
                constant[row][1] -=
                    by_rate * other.velocity * other.fraction * other.compressibility * mean;
                by_z[row][2 + j] = (diagonal + time_step * self.implicit[n][j]).into();
                constant[row][2 + j] = by_z[row][2 + j] * advection[j]
                    - stored[j]
                        * (diagonal * (terms.eddy_viscosity + added) * d * d
                            + by_rate * other.fraction);
            }
            let shaped = (phase.shape_factor - 1.0) * mass * phase.velocity * d;
            constant[row][0] += shaped * phase.velocity * phase.sign / phase.fraction;
            constant[row][1] += shaped * phase.velocity * phase.compressibility;
            constant[row][row] += shaped * 2.0 * upwind[n] * stored[n];
        }
        (pencil, stored)
    }

    /// The eigenvector of a root of `matrix`, from the masses and the momentum that is further from vanishing.
    fn shape(&self, matrix: &Matrix, stored: [Complex64; 2]) -> Shape {
        let velocity = |n: usize, [holdup, pressure]: [Complex64; 2]| {
            -(matrix[n][0] * holdup + matrix[n][1] * pressure).fdiv(matrix[n][2 + n])
        };
        let reduced = |n: usize| {
            let row = [[Complex64::ONE, ZERO], [ZERO, Complex64::ONE]].map(|unit| {
                let row = &matrix[2 + n];
                row[0] * unit[0]
                    + row[1] * unit[1]
                    + row[2] * velocity(0, unit)
                    + row[3] * velocity(1, unit)
            });
            let size = row[0].norm() / self.model.bulk_modulus() + row[1].norm();
            (size / self.phases[n].fraction, row)
        };
        let [holdup, pressure] = if self.model.is_compressible() {
            let (_, row) = std::cmp::max_by(reduced(0), reduced(1), |a, b| a.0.total_cmp(&b.0));
            [row[1], -row[0]]
        } else {
            [Complex64::ONE, ZERO]
        };
        let [liquid_rate, gas_rate] = [0, 1].map(|n| {
            let phase = self.phases[n];
            let mass = phase.sign * holdup + phase.fraction * phase.compressibility * pressure;
            phase.fraction * stored[n] * velocity(n, [holdup, pressure]) + phase.velocity * mass
        });
        Shape { holdup, liquid_rate, gas_rate, pressure }
    }

    /// `ln g/Δt` and the shape of the fast and the slow wave, and then of any sound, forward and backward.
    /// `surface` are rough rates of the first two.
    pub(crate) fn rates(
        &self,
        terms: Regularisation,
        grid: Grid,
        k: Complex64,
        surface: [Complex64; 2],
    ) -> Option<Vec<(Complex64, Shape)>> {
        let (pencil, stored) = self.pencil(terms, grid, k);
        let (time_step, scale) =
            (grid.time_step, k.norm() * (self.model.gravity * self.model.section.height()).sqrt());
        // Perturb the seeds: on a line of symmetry they would stay on it, and equal ones would not separate.
        let nudge = Complex64::new(0.7e-3, 1e-3) * (scale + surface[0].norm());
        let mut seeds = vec![surface[0] - nudge, surface[1] + nudge];
        if self.model.is_compressible() {
            let sound = [-1.0, 1.0]
                .map(|sign| sign * I * k * self.model.sound_speed(self.state.holdup) + nudge);
            seeds.extend(sound.map(|rate| rate / (1.0 - rate * time_step)));
        } else if time_step > 0.0 {
            // The stored velocities need not sum to the mixture rate. The excess is a third mode, damped in a step or two.
            seeds.push(Complex64::new(-0.9, 0.1) / time_step);
        }
        let mut waves: Vec<(Complex64, Shape, f64)> = pencil
            .roots(seeds)?
            .into_iter()
            .map(|z| {
                let matrix = pencil.at(z);
                let shape = self.shape(&matrix, stored);
                // Rank by gas velocity per unit of holdup, which is least for the surface waves.
                let gas = (matrix[1][0] + matrix[1][1] * shape.pressure.fdiv(shape.holdup))
                    .fdiv(matrix[1][3])
                    .norm();
                let rate = if time_step > 0.0 { log_gain(z * time_step) / time_step } else { z };
                (rate, shape, if gas.is_nan() { f64::INFINITY } else { gas })
            })
            .collect();
        waves.sort_by(|a, b| a.2.total_cmp(&b.2));
        waves.truncate(if self.model.is_compressible() { 4 } else { 2 });
        for pair in waves.chunks_exact_mut(2) {
            let [first, second] = [0, 1].map(|at| I * pair[at].0 / k);
            let is_tie =
                (first.re - second.re).abs() <= SAME_CELERITY * (first.norm() + second.norm());
            if if is_tie { first.im < second.im } else { first.re < second.re } {
                pair.swap(0, 1);
            }
        }
        Some(waves.into_iter().map(|(rate, shape, _)| (rate, shape)).collect())
    }
}
