//! A Python function that the library calls.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use numpy::{AllowTypeChange, PyArrayLike2};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use rollwave::ndarray::Array2;

struct Function {
    callable: Py<PyAny>,
    exception: Mutex<Option<PyErr>>,
    is_silenced: AtomicBool,
}

/// Once it has raised, it is not called again. Its callers then give NaN, on which the library stops.
#[derive(Clone)]
pub(crate) struct Callback(Arc<Function>);

impl Callback {
    pub(crate) fn new(callable: Py<PyAny>) -> Self {
        Self(Arc::new(Function {
            callable,
            exception: Mutex::default(),
            is_silenced: AtomicBool::default(),
        }))
    }

    pub(crate) fn silence(&self) {
        self.0.is_silenced.store(true, Ordering::Relaxed);
    }

    /// Raises the exception that the function raised, if any.
    pub(crate) fn check(&self) -> PyResult<()> {
        self.0.exception.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }

    /// What `ask` gets from the function, unless that has raised.
    pub(crate) fn call<T>(&self, ask: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Option<T> {
        let keep = |exception| {
            self.silence();
            self.0
                .exception
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .get_or_insert(exception);
        };
        let is_live = !self.0.is_silenced.load(Ordering::Relaxed);
        is_live.then(|| Python::attach(|py| ask(self.0.callable.bind(py)).map_err(keep).ok()))?
    }
}

/// An array of this `shape`, from whatever NumPy can make one of. `what` begins the message if there is none.
pub(crate) fn rows(given: &Bound<PyAny>, shape: [usize; 2], what: &str) -> PyResult<Array2<f64>> {
    let array = given.extract::<PyArrayLike2<f64, AllowTypeChange>>().ok();
    let array =
        array.map(|array| array.as_array().to_owned()).filter(|array| array.shape() == shape);
    array.ok_or_else(|| {
        let found = given
            .getattr("shape")
            .map_or_else(|_| given.get_type().to_string(), |shape| shape.to_string());
        PyTypeError::new_err(format!(
            "{what} an array of shape ({}, {}), and not {found}",
            shape[0], shape[1]
        ))
    })
}
