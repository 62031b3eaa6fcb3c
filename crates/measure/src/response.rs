//! The amplification matrix `G` of a step function that is a black box, from its response to small changes of a uniform,
//! periodic state. The eigenvalues of `G` do not depend on the function's choice of unknowns.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use ndarray::Array2;
use num_complex::Complex64;
use rustfft::FftPlanner;

/// The largest change of an unknown, as a share of its size.
const PERTURBATION: f64 = 2e-5;

/// A greatest wave speed has a kink at a uniform state, which leaves an error of first order in a central difference.
/// These shares of the perturbation, with these weights, cancel the first order and the second.
const EXTRAPOLATION: [(f64, f64); 3] = [(1.0, 1.0 / 3.0), (0.5, -2.0), (0.25, 8.0 / 3.0)];

/// An unknown under this share of what the others drive in it is zero but for round-off, and takes that as its size.
const VANISHING: f64 = 1e-3;

/// Takes `(unknowns, cells)` one step on, given `Δx` and `Δt`.
pub type Step<'a> = dyn FnMut(&mut Array2<f64>, f64, f64) + 'a;

/// A periodic grid and its step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mesh {
    /// How many.
    pub cells: usize,
    /// `Δx`, m.
    pub width: f64,
    /// `Δt`, s.
    pub time_step: f64,
}

impl Mesh {
    /// Of the mode with so many waves in the pipe, rad/m.
    pub fn wavenumber(&self, mode: usize) -> f64 {
        TAU * mode as f64 / (self.cells as f64 * self.width)
    }
}

/// The step function gave a value that is not finite, or an array of another shape, on this mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NotFinite(pub Mesh);

type Matrix = DMatrix<Complex64>;

/// A step function at a uniform state.
pub struct BlackBox<'a> {
    step: &'a mut Step<'a>,
    state: Vec<f64>,
    sizes: Vec<f64>,
}

impl<'a> BlackBox<'a> {
    /// The sizes of unknowns that are zero are found on `mesh`, whose CFL number should be near 1.
    pub fn new(step: &'a mut Step<'a>, state: &[f64], mesh: Mesh) -> Result<Self, NotFinite> {
        let mut found = Self {
            step,
            state: state.to_vec(),
            sizes: state.iter().map(|value| value.abs()).collect(),
        };
        let mut driven = vec![0f64; state.len()];
        for unknown in (0..state.len()).filter(|unknown| state[*unknown] != 0.0) {
            let response = found.response(mesh, unknown, &|cell| f64::from(cell == 0))?;
            for (driven, row) in driven.iter_mut().zip(response.outer_iter()) {
                *driven = row.iter().fold(*driven, |most, value| most.max(value.abs()));
            }
        }
        for (size, driven) in found.sizes.iter_mut().zip(driven) {
            if *size <= VANISHING * driven {
                *size = if driven > 0.0 { driven } else { 1.0 };
            }
        }
        Ok(found)
    }

    fn uniform(&self, cells: usize) -> Array2<f64> {
        Array2::from_shape_fn((self.state.len(), cells), |(unknown, _)| self.state[unknown])
    }

    /// What one step adds to `start`.
    fn change(&mut self, start: Array2<f64>, mesh: Mesh) -> Result<Array2<f64>, NotFinite> {
        let mut next = start.clone();
        (self.step)(&mut next, mesh.width, mesh.time_step);
        let is_sound = next.dim() == start.dim() && next.iter().all(|value| value.is_finite());
        if is_sound { Ok(next - start) } else { Err(NotFinite(mesh)) }
    }

    /// What one step adds to each unknown of the uniform state, as a share of its size.
    pub fn drift(&mut self, mesh: Mesh) -> Result<Vec<f64>, NotFinite> {
        let change = self.change(self.uniform(mesh.cells), mesh)?;
        Ok(change.column(0).iter().zip(&self.sizes).map(|(change, size)| change / size).collect())
    }

    /// The derivative of that change, as `unknown` moves by its size times `pattern`.
    fn response(
        &mut self,
        mesh: Mesh,
        unknown: usize,
        pattern: &dyn Fn(usize) -> f64,
    ) -> Result<Array2<f64>, NotFinite> {
        let mut sum = Array2::zeros((self.state.len(), mesh.cells));
        for (share, weight) in EXTRAPOLATION {
            let mut moved = |amount: f64| {
                let mut start = self.uniform(mesh.cells);
                let size = amount * self.sizes[unknown];
                start
                    .row_mut(unknown)
                    .indexed_iter_mut()
                    .for_each(|(cell, value)| *value += size * pattern(cell));
                self.change(start, mesh)
            };
            let amount = share * PERTURBATION;
            sum.scaled_add(weight / (2.0 * amount), &(moved(amount)? - moved(-amount)?));
        }
        Ok(sum)
    }

    /// `G − I` for each of `modes`, in units of the unknowns' sizes, from a `pattern` that has this Fourier `coefficient` in each.
    fn gains(
        &mut self,
        mesh: Mesh,
        modes: &[usize],
        pattern: &dyn Fn(usize) -> f64,
        coefficient: f64,
    ) -> Result<Vec<Matrix>, NotFinite> {
        let (count, transform) = (self.state.len(), FftPlanner::new().plan_fft_forward(mesh.cells));
        let mut gains = vec![Matrix::zeros(count, count); modes.len()];
        for column in 0..count {
            for (row, values) in self.response(mesh, column, pattern)?.outer_iter().enumerate() {
                let mut values: Vec<Complex64> = values.iter().map(Complex64::from).collect();
                transform.process(&mut values);
                for (gain, mode) in gains.iter_mut().zip(modes) {
                    gain[(row, column)] = values[*mode] / (coefficient * self.sizes[row]);
                }
            }
        }
        Ok(gains)
    }

    fn of_wave(&mut self, mesh: Mesh, mode: usize) -> Result<Matrix, NotFinite> {
        let cosine =
            |cell: usize| (TAU * (mode * cell % mesh.cells) as f64 / mesh.cells as f64).cos();
        let coefficient = mesh.cells as f64 / if 2 * mode == mesh.cells { 1.0 } else { 2.0 };
        Ok(self.gains(mesh, &[mode], &cosine, coefficient)?.remove(0))
    }

    fn of_bump(&mut self, mesh: Mesh, modes: &[usize]) -> Result<Vec<Matrix>, NotFinite> {
        self.gains(mesh, modes, &|cell| f64::from(cell == 0), 1.0)
    }

    /// `ln g/Δt` of each eigenvalue of one mode, from the response to that wave.
    pub fn rates(&mut self, mesh: Mesh, mode: usize) -> Result<Vec<Complex64>, NotFinite> {
        rates(self.of_wave(mesh, mode)?, mesh)
    }

    /// The same for every mode from 1 up, from the response to a bump in one cell.
    pub fn spectrum(&mut self, mesh: Mesh) -> Result<Vec<Vec<Complex64>>, NotFinite> {
        let modes: Vec<usize> = (1..=mesh.cells / 2).collect();
        self.of_bump(mesh, &modes)?.into_iter().map(|gain| rates(gain, mesh)).collect()
    }

    /// By what share the two responses differ for `mode`. It is round-off unless the function is nonlinear.
    pub fn nonlinearity(&mut self, mesh: Mesh, mode: usize) -> Result<f64, NotFinite> {
        let (mut wave, bump) = (self.of_wave(mesh, mode)?, self.of_bump(mesh, &[mode])?.remove(0));
        let mut miss = &wave - bump;
        let factors = balance(&mut wave);
        miss = miss.map_with_location(|i, j, entry| entry * factors[j] / factors[i]);
        Ok(miss.norm() / wave.norm().max(f64::MIN_POSITIVE))
    }
}

/// Osborne's diagonal similarity, which makes each row as large as its column. Gives the factor of each column.
fn balance(matrix: &mut Matrix) -> Vec<f64> {
    let count = matrix.nrows();
    let mut factors = vec![1.0; count];
    for k in (0..count).cycle().take(6 * count) {
        let others = || (0..count).filter(|other| *other != k);
        let [row, column] = [
            others().map(|j| matrix[(k, j)].norm()).sum::<f64>(),
            others().map(|i| matrix[(i, k)].norm()).sum(),
        ];
        let factor = (row / column).sqrt();
        if factor.is_normal() {
            matrix.row_mut(k).unscale_mut(factor);
            matrix.column_mut(k).scale_mut(factor);
            factors[k] *= factor;
        }
    }
    factors
}

fn rates(mut gain: Matrix, mesh: Mesh) -> Result<Vec<Complex64>, NotFinite> {
    balance(&mut gain);
    // Schur's iteration can stall on a matrix with symmetries, which a complex factor or a looser tolerance breaks.
    let turn = Complex64::cis(0.7);
    let schur = [1.0, 1e2, 1e4]
        .into_iter()
        .find_map(|slack| (&gain * turn).try_schur(slack * f64::EPSILON, 2000));
    let (_, triangle) = schur.ok_or(NotFinite(mesh))?.unpack();
    // A mode that one step wipes out has a factor that is known to round-off only.
    let logarithm =
        |g: Complex64| Complex64::new(g.norm().max(f64::EPSILON).ln(), g.arg()) / mesh.time_step;
    Ok(triangle.diagonal().iter().map(|gain| logarithm(1.0 + gain / turn)).collect())
}
