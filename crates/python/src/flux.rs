//! A numerical flux that is written in Python, on NumPy arrays.

use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;
use rollwave::flux::{self, Flux};
use rollwave::ndarray::Array2;

use crate::callback::{Callback, rows};

/// States and what the model makes of them. Each array is `(2, faces)`.
#[pyclass(frozen, get_all, module = "rollwave")]
pub(crate) struct Side {
    state: Py<PyArray2<f64>>,
    flux: Py<PyArray2<f64>>,
    speeds: Py<PyArray2<f64>>,
}

impl Side {
    fn new(py: Python, sides: &[flux::Side]) -> Self {
        let array = |of: fn(&flux::Side) -> [f64; 2]| {
            Array2::from_shape_fn((2, sides.len()), |(k, face)| of(&sides[face])[k])
                .into_pyarray(py)
                .unbind()
        };
        Self {
            state: array(|side| side.state),
            flux: array(|side| side.flux),
            speeds: array(|side| side.speeds),
        }
    }
}

/// Some faces of the grid.
#[pyclass(frozen, module = "rollwave")]
pub(crate) struct Faces {
    #[pyo3(get)]
    left: Py<Side>,
    #[pyo3(get)]
    right: Py<Side>,
    #[pyo3(get)]
    cell_width: f64,
    #[pyo3(get)]
    time_step: f64,
    faces: Vec<flux::Face>,
}

#[pymethods]
impl Faces {
    /// The physical flux and the speeds of any other states at these faces, such as predicted ones.
    fn at(&self, state: &Bound<PyAny>) -> PyResult<Side> {
        let states = rows(state, [2, self.faces.len()], "`at` takes")?;
        let side = |(at, face): (usize, &flux::Face)| face.at([states[(0, at)], states[(1, at)]]);
        Ok(Side::new(state.py(), &self.faces.iter().enumerate().map(side).collect::<Vec<_>>()))
    }
}

impl Flux for Callback {
    fn fluxes(&self, faces: &[flux::Face], out: &mut [[f64; 2]]) {
        let fluxes = self.call(|function| {
            let py = function.py();
            let side = |of: fn(&flux::Face) -> flux::Side| {
                Py::new(py, Side::new(py, &faces.iter().map(of).collect::<Vec<_>>()))
            };
            let (left, right) = (side(|face| face.left)?, side(|face| face.right)?);
            let flux::Face { cell_width, time_step, .. } = faces[0];
            let shown = Faces { left, right, cell_width, time_step, faces: faces.to_vec() };
            rows(&function.call1((shown,))?, [2, faces.len()], "a flux function returns")
        });
        for (at, out) in out.iter_mut().enumerate() {
            *out = fluxes.as_ref().map_or([f64::NAN; 2], |all| [all[(0, at)], all[(1, at)]]);
        }
    }
}
