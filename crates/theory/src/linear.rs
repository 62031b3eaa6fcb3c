//! Small waves on a uniform steady flow.

mod space;
mod step;

use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use rollwave_names::{Convection, Integrator, Reconstruction, Scheme, WaveKind};
use rollwave_pipe::flux::Flux;
use rollwave_pipe::{Model, Regularisation, State};

use crate::compressible::FourEquations;
use crate::incompressible::TwoEquations;
use crate::matrices::{self, Matrices};
use crate::own_flux::OwnFlux;
use crate::regularised::{Grid, Regularised};
use crate::schemes::{Dissipation, dissipation};
use crate::symbols::Symbols;
use crate::time::log_amplification;
use crate::wave::{Shape, Wave, Waves};

/// A characteristic speed counts as real if `|Im c|/|c|` is under this: the quartic's double roots
/// are accurate to √ε only.
const REAL: f64 = 1e-7;

const I: Complex64 = Complex64::I;

/// Why there are no waves to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoWaves {
    /// The scheme needs the characteristic speeds, and they are complex.
    #[error("the flow is ill-posed")]
    IllPosed,
    /// The roots of the dispersion relation did not converge, or are not finite.
    #[error("the dispersion relation could not be solved")]
    Unsolved,
    /// The scheme is a user's flux, and none was given.
    #[error("the custom scheme has no flux function")]
    NoFlux,
}

/// A scheme on a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Discretisation {
    /// The spatial scheme. The four-equation model has only the staggered one.
    pub scheme: Scheme,
    /// The face states of a collocated scheme. MUSCL stands without its limiter, and WENO with its ideal
    /// weights.
    pub reconstruction: Reconstruction,
    /// The convected velocity of the staggered scheme.
    pub convection: Convection,
    /// The integrator.
    pub time: Integrator,
    /// `Δx`, m. Zero leaves the error of the time integration alone.
    pub cell_width: f64,
    /// `Δt`, s.
    pub time_step: f64,
    /// What the donor-cell scheme adds to the model. Its slug drag is that of the steady state.
    pub regularisation: Regularisation,
}

/// The model, linearised about a steady state.
#[derive(Clone)]
pub struct Linearisation {
    /// Model and state are mirrored, if need be, so that the liquid flows forwards.
    model: Model,
    state: State,
    direction: f64,
    viscosity: f64,
    speeds: Option<[f64; 2]>,
    two: TwoEquations,
    four: Option<FourEquations>,
    /// Only the donor-cell scheme needs it, and it takes many calls of the closure.
    regularised: OnceLock<Box<Regularised>>,
    own_flux: Option<Arc<OwnFlux>>,
}

impl Linearisation {
    /// Linearises `model`, with the added viscosity `ν`, about `state`.
    pub fn new(model: &Model, state: &State, viscosity: f64) -> Self {
        let direction = state.direction();
        let (model, state) = if direction < 0.0 {
            (model.mirrored(), state.mirrored())
        } else {
            (model.clone(), *state)
        };
        let frozen = model.with_onset_of([state.liquid_rate(), state.gas_rate()]).remembering();
        Self {
            speeds: frozen.characteristic_speeds(&state),
            two: TwoEquations::new(&frozen, &state),
            four: model.is_compressible().then(|| FourEquations::new(&frozen, &state)),
            model,
            state,
            direction,
            viscosity,
            regularised: OnceLock::new(),
            own_flux: None,
        }
    }

    /// The same, with the function that [`Scheme::Custom`] stands for.
    pub fn with_flux(self, flux: Option<Arc<dyn Flux>>) -> Self {
        Self { own_flux: flux.map(|flux| Arc::new(OwnFlux::new(flux))), ..self }
    }

    /// How far the derivative of that function, between equal states, is from the Jacobian of the physical flux. It is
    /// relative to the wave speeds, and NaN if the function is not finite.
    pub fn flux_inconsistency(&self, discretisation: &Discretisation) -> Option<f64> {
        let grid = [discretisation.cell_width, discretisation.time_step];
        let flux = self.own_flux.as_ref().filter(|_| self.speeds.is_some())?;
        let [left, right] = flux.derivatives(&self.model, &self.state, grid);
        let miss = left + right - self.two.matrices(&self.model, &self.state)[0];
        let speed = self.speed_scale();
        Some((miss.m11.abs() + miss.m22.abs() + miss.m21.abs() / speed) / speed + miss.m12.abs())
    }

    fn speed_scale(&self) -> f64 {
        self.model.mean_wave_speed(&self.state).abs()
            + self.model.still_wave_speed(self.state.holdup)
    }

    /// The same flow with both phases incompressible.
    pub fn incompressible(&self) -> Self {
        let mut model = self.model.clone();
        (model.liquid.compressibility, model.gas.compressibility) = (0.0, 0.0);
        Self { model, four: None, regularised: OnceLock::new(), ..self.clone() }
    }

    fn regularised(&self) -> &Regularised {
        self.regularised.get_or_init(|| Box::new(Regularised::new(&self.model, &self.state)))
    }

    fn regularised_rates(
        &self,
        terms: Regularisation,
        grid: Grid,
        k: Complex64,
    ) -> Result<Vec<(Complex64, Shape)>, NoWaves> {
        let surface = self
            .two
            .waves(&self.model, &self.state, &Symbols::differential(k))
            .map(|(y, _)| -I * y);
        let rates = self.regularised().rates(terms, grid, k, surface);
        rates
            .filter(|rates| rates.iter().all(|(rate, _)| rate.is_finite()))
            .ok_or(NoWaves::Unsolved)
    }

    fn differential_rates(&self, k: Complex64) -> Result<Vec<(Complex64, Shape)>, NoWaves> {
        let terms = self.model.regularisation;
        if terms.eddy_viscosity + terms.surface_tension > 0.0 {
            self.regularised_rates(terms, Grid::default(), k)
        } else {
            self.rates(Symbols::differential(k), Dissipation::NONE)
        }
    }

    /// The characteristic speeds from the largest to the smallest, unless some are complex.
    pub fn characteristic_speeds(&self) -> Result<Vec<f64>, NoWaves> {
        let surface = self.speeds.ok_or(NoWaves::IllPosed)?;
        let mut speeds = surface.to_vec();
        if let Some(four) = self.four {
            let waves = four
                .inviscid()
                .waves(&Symbols::differential(1.0.into()), surface.map(Into::into))
                .ok_or(NoWaves::Unsolved)?;
            if waves.iter().any(|(c, _)| c.im.abs() > REAL * c.norm().max(surface[0] - surface[1]))
            {
                return Err(NoWaves::IllPosed);
            }
            speeds = waves.map(|(c, _)| c.re).to_vec();
        }
        speeds.iter_mut().for_each(|speed| *speed *= self.direction);
        speeds.sort_by(|a, b| b.total_cmp(a));
        Ok(speeds)
    }

    /// The celerity at the viscous Kelvin-Helmholtz limit, `−S_A/ΔS`, if there is friction.
    pub fn viscous_critical_celerity(&self) -> Option<f64> {
        self.two.kinematic_speed().map(|speed| speed * self.direction)
    }

    /// The celerity at the inviscid Kelvin-Helmholtz limit, `(ρU)*/ρ*`.
    pub fn inviscid_critical_celerity(&self) -> f64 {
        self.model.mean_wave_speed(&self.state) * self.direction
    }

    /// The waves of the differential model.
    pub fn differential(&self, wavenumber: f64) -> Result<Waves, NoWaves> {
        Ok(self.waves(wavenumber, self.differential_rates(wavenumber.into())?))
    }

    /// The waves of a scheme.
    pub fn discrete(
        &self,
        discretisation: &Discretisation,
        wavenumber: f64,
    ) -> Result<Waves, NoWaves> {
        Ok(self.waves(wavenumber, self.discrete_rates(discretisation, wavenumber.into())?))
    }

    /// `ln g/Δt` of each wave.
    fn discrete_rates(
        &self,
        discretisation: &Discretisation,
        k: Complex64,
    ) -> Result<Vec<(Complex64, Shape)>, NoWaves> {
        let Discretisation {
            scheme,
            reconstruction,
            time,
            cell_width,
            time_step,
            regularisation,
            ..
        } = *discretisation;
        if scheme == Scheme::DonorCell {
            let grid =
                Grid { cell_width, time_step, has_slopes: reconstruction == Reconstruction::Muscl };
            return self.regularised_rates(regularisation, grid, k);
        } else if self.model.regularisation != Regularisation::default() {
            // The other schemes solve the model as it is.
            let plain = Self::new(&self.model.unregularised(), &self.state, self.viscosity);
            return Self { own_flux: self.own_flux.clone(), ..plain }
                .discrete_rates(discretisation, k);
        }
        let mut rates = self.semi_discrete_rates(discretisation, k)?;
        for (rate, _) in &mut rates {
            *rate = log_amplification(time, *rate * time_step) / time_step;
        }
        Ok(rates)
    }

    /// `σ` of each wave, before the time integration.
    fn semi_discrete_rates(
        &self,
        discretisation: &Discretisation,
        k: Complex64,
    ) -> Result<Vec<(Complex64, Shape)>, NoWaves> {
        let Discretisation { scheme, reconstruction, convection, cell_width, time_step, .. } =
            *discretisation;
        let symbols = if cell_width > 0.0 {
            Symbols { convection, ..Symbols::discrete(k, cell_width, scheme, reconstruction) }
        } else {
            Symbols::differential(k)
        };
        let (model, state, grid) = (&self.model, &self.state, [cell_width, time_step]);
        let real @ [jacobian, _] = self.two.matrices(model, state);
        let matrix = match scheme {
            Scheme::LaxWendroff => Matrices::new(real).lax_wendroff(k, grid),
            Scheme::MacCormack => Matrices::new(real).maccormack(k, grid),
            Scheme::Custom => {
                self.speeds.ok_or(NoWaves::IllPosed)?;
                let flux = self.own_flux.as_ref().ok_or(NoWaves::NoFlux)?;
                Matrices::new(real).of_flux(flux.derivatives(model, state, grid), &symbols)
            }
            _ => {
                let invariants = [jacobian.trace(), jacobian.determinant()];
                let found = dissipation(scheme, self.speeds, invariants, cell_width / time_step);
                return self.rates(symbols, found.ok_or(NoWaves::IllPosed)?);
            }
        };
        let diffused = |(rate, shape)| (rate + self.viscosity * symbols.laplacian, shape);
        finite(matrices::waves(matrix, k, self.speed_scale()).map(diffused).to_vec())
    }

    /// `σ` in `dv/dt = σ v`, and the shape, of each wave.
    fn rates(
        &self,
        mut symbols: Symbols,
        Dissipation { speed, per_jacobian }: Dissipation,
    ) -> Result<Vec<(Complex64, Shape)>, NoWaves> {
        // Dissipation in proportion to A acts as a part of δ_x; the rest damps every wave alike.
        symbols.gradient += I * per_jacobian * symbols.dissipation;
        let damping = speed * symbols.dissipation + self.viscosity * symbols.laplacian;
        let surface = self.two.waves(&self.model, &self.state, &symbols);
        let rate = |(y, shape): (Complex64, Shape)| (damping - I * y, shape);
        let rates = match &self.four {
            None => surface.map(rate).to_vec(),
            Some(four) => {
                let waves = four.waves(&symbols, surface.map(|(y, _)| y / symbols.gradient));
                waves.ok_or(NoWaves::Unsolved)?.map(rate).to_vec()
            }
        };
        finite(rates)
    }

    /// Names the waves, and turns them back to the pipe's own direction.
    fn waves(&self, wavenumber: f64, rates: Vec<(Complex64, Shape)>) -> Waves {
        let kinds =
            [WaveKind::Fast, WaveKind::Slow, WaveKind::AcousticForward, WaveKind::AcousticBackward];
        let wave = |(kind, (rate, shape)): (WaveKind, (Complex64, Shape))| {
            let celerity = I * rate / wavenumber;
            if self.direction > 0.0 {
                return Wave { kind, wavenumber, celerity, shape };
            }
            let shape = Shape {
                holdup: shape.holdup.conj(),
                liquid_rate: -shape.liquid_rate.conj(),
                gas_rate: -shape.gas_rate.conj(),
                pressure: shape.pressure.conj(),
            };
            Wave { kind, wavenumber, celerity: -celerity.conj(), shape }
        };
        Waves(kinds.into_iter().zip(rates).map(wave).collect())
    }
}

fn finite(rates: Vec<(Complex64, Shape)>) -> Result<Vec<(Complex64, Shape)>, NoWaves> {
    if rates.iter().all(|(rate, _)| rate.is_finite()) { Ok(rates) } else { Err(NoWaves::Unsolved) }
}
