//! What a user's numerical flux is shown. The unknowns are `v = (α, w)`, with `w = ρ_l u_l − ρ_g u_g`, and their flux is
//! `f = (α u_l, (ρ_l u_l² − ρ_g u_g²)/2 + (ρ_l − ρ_g) g h cos θ)`.

use crate::{Model, State};

/// A numerical flux of the two-equation model. Any `Fn(&Face) -> [f64; 2]` is one.
///
/// It must be a pure function of each face, since threads and blocks take the faces in any grouping.
pub trait Flux: Send + Sync {
    /// Writes the flux of `α` and of `w` through each of `faces`.
    fn fluxes(&self, faces: &[Face], out: &mut [[f64; 2]]);
}

impl<F: Fn(&Face) -> [f64; 2] + Send + Sync> Flux for F {
    fn fluxes(&self, faces: &[Face], out: &mut [[f64; 2]]) {
        faces.iter().zip(out).for_each(|(face, out)| *out = self(face));
    }
}

/// A state, and what the model makes of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Side {
    /// `α`, and `w = ρ_l u_l − ρ_g u_g` in kg/(m² s).
    pub state: [f64; 2],
    /// The physical flux of each, in m/s and Pa.
    pub flux: [f64; 2],
    /// The greater and the lesser characteristic speed, m/s. They are NaN where the flow is ill-posed.
    pub speeds: [f64; 2],
}

/// One face of the grid, in a pipe that is turned so that its steady liquid flows from left to right.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Face {
    /// The cell on its left, or that cell's reconstruction.
    pub left: Side,
    /// The same on its right.
    pub right: Side,
    /// `Δx`, m.
    pub cell_width: f64,
    /// `Δt`, s.
    pub time_step: f64,
    pipe: Layers,
}

/// What turns a state into its [`Side`].
#[derive(Clone, Copy, Debug)]
pub struct Layers {
    section: crate::Section,
    densities: [f64; 2],
    /// `(ρ_l − ρ_g) g cos θ`
    pub weight_across: f64,
    /// `U`
    pub mixture_velocity: f64,
}

impl Layers {
    /// Those of `model`, at this mixture velocity.
    pub fn new(model: &Model, mixture_velocity: f64) -> Self {
        let densities = [model.liquid.density, model.gas.density];
        Self {
            section: model.section,
            densities,
            weight_across: model.weight_across(),
            mixture_velocity,
        }
    }

    /// `v` of `state`.
    pub fn unknowns(&self, state: &State) -> [f64; 2] {
        let [liquid, gas] = self.densities;
        [state.holdup, liquid * state.liquid_velocity - gas * state.gas_velocity]
    }

    /// The flux and the speeds of `state`.
    pub fn side(&self, state @ [holdup, w]: [f64; 2]) -> Side {
        let ([liquid, gas], void) = (self.densities, 1.0 - holdup);
        if !(holdup > 0.0 && void > 0.0) {
            return side(state, [f64::NAN; 2], [f64::NAN; 2]);
        }
        let (crossed, cut) = (liquid * void + gas * holdup, self.section.cut(holdup));
        let u_l = (w * void + gas * self.mixture_velocity) / crossed;
        let u_g = (liquid * self.mixture_velocity - w * holdup) / crossed;
        let head = (liquid * u_l * u_l - gas * u_g * u_g) / 2.0 + self.weight_across * cut.level;
        let stiffness =
            self.weight_across * cut.level_slope() - liquid * gas * (u_g - u_l).powi(2) / crossed;
        let (mean, wave) = (
            u_l + gas * holdup * (u_g - u_l) / crossed,
            (stiffness * holdup * void / crossed).sqrt(),
        );
        side(state, [holdup * u_l, head], [mean + wave, mean - wave])
    }

    /// The face between two sides, on a grid of `[Δx, Δt]`.
    #[inline]
    pub fn face(self, [left, right]: [Side; 2], [cell_width, time_step]: [f64; 2]) -> Face {
        Face { left, right, cell_width, time_step, pipe: self }
    }
}

/// A [`Side`] of these parts.
#[inline]
pub fn side(state: [f64; 2], flux: [f64; 2], speeds: [f64; 2]) -> Side {
    Side { state, flux, speeds }
}

impl Face {
    /// The physical flux and the speeds of any other `state` here, such as a predicted one.
    pub fn at(&self, state: [f64; 2]) -> Side {
        self.pipe.side(state)
    }
}
