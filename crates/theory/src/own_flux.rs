//! The derivatives of a user's flux at a uniform state, by finite differences of the function itself.

use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{Matrix2, Vector2};
use rollwave_pipe::flux::{Flux, Layers};
use rollwave_pipe::{Model, State, thinner_fraction};

/// The largest perturbation, as a share of the thinner layer.
const PERTURBATION: f64 = 2e-4;

/// A greatest wave speed has a kink at a uniform state, which leaves an error of first order in a central difference.
/// These shares of the perturbation, with these weights, cancel the first order and the second.
const EXTRAPOLATION: [(f64, f64); 3] = [(1.0, 1.0 / 3.0), (0.5, -2.0), (0.25, 8.0 / 3.0)];

/// `∂F/∂v_L` and `∂F/∂v_R`, for `v = (α, j_l)`.
type Derivatives = [Matrix2<f64>; 2];

pub(crate) struct OwnFlux {
    flux: Arc<dyn Flux>,
    /// The last grid's, since every wavenumber asks for the same.
    last: Mutex<Option<([f64; 2], Derivatives)>>,
}

impl OwnFlux {
    pub(crate) fn new(flux: Arc<dyn Flux>) -> Self {
        Self { flux, last: Mutex::default() }
    }

    /// On a `grid` of `[Δx, Δt]`.
    pub(crate) fn derivatives(&self, model: &Model, state: &State, grid: [f64; 2]) -> Derivatives {
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let known = *last();
        known.filter(|(of, _)| *of == grid).map(|(_, found)| found).unwrap_or_else(|| {
            let found = self.differentiate(model, state, grid);
            *last() = Some((grid, found));
            found
        })
    }

    fn differentiate(&self, model: &Model, state: &State, grid: [f64; 2]) -> Derivatives {
        let layers = Layers::new(model, state.mixture_velocity());
        let (middle, inertia) = (Vector2::from(layers.unknowns(state)), model.inertia(state));
        // δw = ρ* (δj − λ̄ δα)
        let to_flux = Matrix2::new(1.0, 0.0, -inertia * model.mean_wave_speed(state), inertia);
        let size = PERTURBATION * thinner_fraction(state.holdup);
        let sizes = [size, size * inertia * model.still_wave_speed(state.holdup)];
        let (mut faces, mut weights) = (Vec::new(), Vec::new());
        for (side, unknown) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            for (share, weight) in EXTRAPOLATION {
                for change in [1.0, -1.0].map(|sign| sign * share * sizes[unknown]) {
                    let mut states = [middle; 2];
                    states[side][unknown] += change;
                    faces.push(layers.face(states.map(|state| layers.side(state.into())), grid));
                    weights.push((side, unknown, weight / (2.0 * change)));
                }
            }
        }
        let mut fluxes = vec![[0.0; 2]; faces.len()];
        self.flux.fluxes(&faces, &mut fluxes);
        let mut found = [Matrix2::zeros(); 2];
        for (flux, (side, unknown, weight)) in fluxes.iter().zip(weights) {
            let mut column = found[side].column_mut(unknown);
            column += (Vector2::from(*flux) - Vector2::from(fluxes[0])) * weight;
        }
        let back = Matrix2::new(1.0, 0.0, model.mean_wave_speed(state), 1.0 / inertia);
        found.map(|matrix| back * matrix * to_flux)
    }
}
