//! The schemes whose step is no function of the flux's Jacobian alone. Each is a 2 × 2 matrix `M` with
//! `dv/dt = M v`, for `v = (α, j_l)`. With `δ = 2i sin(φ/2)/Δx` and `μ = cos(φ/2)`:
//!
//! ```text
//! Lax-Wendroff   M = R (μ + Δt R/2)               R  = μ S − δ A
//! MacCormack     M = (R₊ + R₋ + Δt R₋ R₊)/2       R± = S − δ exp(±iφ/2) A
//! any flux       M = S + ∂F/∂v_L (d − i g) − ∂F/∂v_R (d + i g)
//! ```
//!
//! `g` and `d` are the gradient and the dissipation of [`Symbols`].

use nalgebra::Matrix2;
use num_complex::Complex64;

use crate::symbols::Symbols;
use crate::wave::Shape;

const I: Complex64 = Complex64::I;

pub(crate) type Matrix = Matrix2<Complex64>;

/// `A` and `S` of the linearised model.
#[derive(Clone, Copy)]
pub(crate) struct Matrices {
    jacobian: Matrix,
    source: Matrix,
}

fn complex(matrix: Matrix2<f64>) -> Matrix {
    matrix.map(Complex64::from)
}

impl Matrices {
    pub(crate) fn new([jacobian, source]: [Matrix2<f64>; 2]) -> Self {
        Self { jacobian: complex(jacobian), source: complex(source) }
    }

    pub(crate) fn lax_wendroff(&self, k: Complex64, [width, step]: [f64; 2]) -> Matrix {
        let half = k * (width / 2.0);
        let rate = self.source * half.cos() - self.jacobian * (2.0 * I * half.sin() / width);
        rate * half.cos() + rate * rate * Complex64::from(step / 2.0)
    }

    pub(crate) fn maccormack(&self, k: Complex64, [width, step]: [f64; 2]) -> Matrix {
        let half = k * (width / 2.0);
        let [forward, backward] = [I, -I].map(|turn| {
            self.source - self.jacobian * (2.0 * I * half.sin() / width * (turn * half).exp())
        });
        (forward + backward + backward * forward * Complex64::from(step)) * Complex64::from(0.5)
    }

    /// For a flux with these derivatives by the states on the left and on the right.
    pub(crate) fn of_flux(&self, [left, right]: [Matrix2<f64>; 2], symbols: &Symbols) -> Matrix {
        self.source - complex(left + right) * (I * symbols.gradient)
            + complex(left - right) * symbols.dissipation
    }
}

/// The eigenvalue and the shape of the fast and the slow wave of `m`. `speed` is the scale of `j_l/α`.
pub(crate) fn waves(m: Matrix, k: Complex64, speed: f64) -> [(Complex64, Shape); 2] {
    let (mean, gap) = ((m.m11 + m.m22) / 2.0, (m.m11 - m.m22) / 2.0);
    // The fast wave has the principal root in c = iσ/k.
    let turn = -I * k / k.norm();
    let root = turn * ((gap * gap + m.m12 * m.m21) / (turn * turn)).sqrt();
    [root, -root].map(|root| {
        let vectors = [[m.m12, root - gap], [root + gap, m.m21]];
        // Either row gives the eigenvector, and the one that is further from vanishing has more digits.
        let sizes = [
            m.m12.norm() * speed + (root - gap).norm(),
            (root + gap).norm() + m.m21.norm() / speed,
        ];
        let [holdup, rate] = vectors[usize::from(sizes[1] > sizes[0])];
        (
            mean + root,
            Shape { holdup, liquid_rate: rate, gas_rate: -rate, pressure: Complex64::ZERO },
        )
    })
}
