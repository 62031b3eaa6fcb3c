//! The Fourier symbols of the schemes: what each difference does to `exp(ikx)`, with `φ = kΔx`.
//! They are analytic in `k`, which is complex for waves that grow along the pipe.

use num_complex::Complex64;
use rollwave_names::{Convection, Reconstruction, Scheme};

const I: Complex64 = Complex64::I;

/// The weights of cells `j − 2` to `j + 2` in the state left of face `j + ½`. MUSCL has Fromm's central
/// slope, and WENO its ideal weights.
fn weights(reconstruction: Reconstruction) -> [f64; 5] {
    match reconstruction {
        Reconstruction::FirstOrder => [0.0, 0.0, 1.0, 0.0, 0.0],
        Reconstruction::Muscl => [0.0, -0.25, 1.0, 0.25, 0.0],
        Reconstruction::Quick => [0.0, -0.125, 0.75, 0.375, 0.0],
        Reconstruction::Weno5 => [2.0, -13.0, 47.0, 27.0, -3.0].map(|weight| weight / 60.0),
    }
}

/// The symbols of one wavenumber. The differential operators are the limit `Δx → 0`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Symbols {
    /// `δ_x/i`, which tends to `k`.
    pub(crate) gradient: Complex64,
    /// `δ_xx`, which tends to `−k²`.
    pub(crate) laplacian: Complex64,
    /// What multiplies a speed `a` in the dissipative flux `−a (v_R − v_L)/2`.
    pub(crate) dissipation: Complex64,
    /// `φ/2` on a staggered grid, else 0.
    pub(crate) stagger: Complex64,
    pub(crate) convection: Convection,
}

impl Symbols {
    pub(crate) fn differential(k: Complex64) -> Self {
        let zero = Complex64::ZERO;
        Self {
            gradient: k,
            laplacian: -k * k,
            dissipation: zero,
            stagger: zero,
            convection: Convection::Upwind,
        }
    }

    pub(crate) fn discrete(
        k: Complex64,
        width: f64,
        scheme: Scheme,
        faces: Reconstruction,
    ) -> Self {
        let half = k * (width / 2.0);
        // A difference across one cell is 2i sin(φ/2)/Δx.
        let across = 2.0 * half.sin() / width;
        let compact = Self { laplacian: -across * across, ..Self::differential(across) };
        if scheme.is_staggered() {
            return Self { stagger: half, ..compact };
        }
        // Relative to the face, cell j + m lies at (2m − 1) φ/2 and its mirror image opposite, so
        // (v_L + v_R)/2 is a sum of cosines and (v_R − v_L)/2 is −i times that sum of sines.
        let (mut even, mut odd) = (Complex64::ZERO, Complex64::ZERO);
        for (weight, offset) in weights(faces).into_iter().zip([-5.0, -3.0, -1.0, 1.0, 3.0]) {
            if weight != 0.0 {
                even += weight * (offset * half).cos();
                odd += weight * (offset * half).sin();
            }
        }
        Self { gradient: across * even, dissipation: across * odd, ..compact }
    }

    /// `μ`: the mean of two cells, at the face between them.
    pub(crate) fn mean(&self) -> Complex64 {
        self.stagger.cos()
    }

    /// `r_q`: a cell's convected velocity over that which a face would have there, if the flow has this `velocity`.
    pub(crate) fn lag(&self, velocity: f64) -> Complex64 {
        // The face that lies so many half cells downwind.
        let face = |halves: f64| (I * self.stagger * (halves * velocity.signum())).exp();
        match self.convection {
            Convection::Upwind => face(-1.0),
            Convection::Central => self.mean(),
            Convection::SecondOrderUpwind => 1.5 * face(-1.0) - 0.5 * face(-3.0),
            Convection::Quick => 0.375 * face(1.0) + 0.75 * face(-1.0) - 0.125 * face(-3.0),
        }
    }

    /// `r_a − r_q²`, where `r_a = 2 r_q μ − 1` multiplies the holdup's part of the convective flux.
    pub(crate) fn lag_excess(&self, velocity: f64) -> Complex64 {
        let lag = self.lag(velocity);
        match self.convection {
            Convection::Upwind => Complex64::ZERO,
            _ => lag * (2.0 * self.mean() - lag) - 1.0,
        }
    }
}
