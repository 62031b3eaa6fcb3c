//! A user's flux. It is shown the pipe with the steady liquid flowing from left to right, as its theory is.

use std::sync::Arc;

use fearless_simd::Level;
use rollwave_names::Reconstruction;
use rollwave_pipe::flux::{self as user, Layers};

use super::central::LocalLaxFriedrichs;
use super::flux::{Faces, Flux, by_waves};
use super::points::Side;
use crate::equations::StepRule;
use crate::lanes::{BLOCK, Buffer, LANES};
use crate::problem::Problem;
use crate::stability::FrozenCell;

pub(in crate::models) struct Own {
    flux: Arc<dyn user::Flux>,
    layers: Layers,
    /// −1 if the pipe is turned round for it.
    direction: f64,
}

impl Own {
    pub(in crate::models) fn new(problem: &Problem) -> Self {
        Self {
            flux: problem.flux.clone().expect("a custom scheme comes with its flux"),
            layers: Layers::new(&problem.model, 0.0),
            direction: problem.reference.direction(),
        }
    }

    #[inline]
    fn side(&self, side: &Side, face: usize) -> user::Side {
        let (at, sign) = (face + side.shift, self.direction);
        let [fast, slow] = side.points.speeds.each_ref().map(|speeds| speeds[at]);
        user::side(
            [side.state[0][at], sign * side.state[1][at]],
            [sign * side.points.flux[0][at], side.points.flux[1][at]],
            if sign > 0.0 { [fast, slow] } else { [-slow, -fast] },
        )
    }
}

impl Flux for Own {
    fn evaluate(&self, _: Level, faces: &Faces, out: &mut [Buffer; 2]) {
        let (Faces { left, right, fluids, .. }, mut layers) = (faces, self.layers);
        layers.mixture_velocity = self.direction * fluids.mixture.velocity;
        let face = |face: usize| {
            let cosine = (left.cosine[face + left.shift] + right.cosine[face + right.shift]) / 2.0;
            layers.weight_across = fluids.buoyancy * cosine;
            let sides = if self.direction > 0.0 { [left, right] } else { [right, left] };
            layers.face(
                [self.side(sides[0], face), self.side(sides[1], face)],
                [faces.cell_width, faces.time_step],
            )
        };
        // The rest of the last group is padding.
        let shown: Vec<_> = (0..=faces.len - LANES).map(face).collect();
        let mut fluxes = [[0.0; 2]; BLOCK + 1];
        self.flux.fluxes(&shown, &mut fluxes[..shown.len()]);
        for (face, [mass, momentum]) in fluxes.into_iter().enumerate() {
            (out[0][face], out[1][face]) = (self.direction * mass, momentum);
        }
    }

    fn step_rule(&self, reconstruction: Reconstruction) -> StepRule {
        by_waves(reconstruction)
    }

    /// That of Rusanov's flux, which damps the most of the upwind ones.
    fn inverse_step(&self, cell: &FrozenCell) -> f64 {
        LocalLaxFriedrichs.inverse_step(cell)
    }
}
