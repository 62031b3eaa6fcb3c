//! The library's errors as Python's exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::{PyErr, PyResult, Python, import_exception};
use rollwave::Error;

import_exception!(rollwave._errors, FileExists);
import_exception!(rollwave._errors, InputError);
import_exception!(rollwave._errors, InternalError);
import_exception!(rollwave._errors, NoRollWave);
import_exception!(rollwave._errors, NoSteadyFlow);
import_exception!(rollwave._errors, OutputError);

/// Imports each of them, which is otherwise done when it is first raised.
pub(crate) fn import_all(py: Python) {
    py.get_type::<FileExists>();
    py.get_type::<InputError>();
    py.get_type::<InternalError>();
    py.get_type::<NoRollWave>();
    py.get_type::<NoSteadyFlow>();
    py.get_type::<OutputError>();
}

fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::NoSteadyFlow(_) => NoSteadyFlow::new_err(message),
        Error::NoRollWave(_) => NoRollWave::new_err(message),
        Error::FileExists(_) => FileExists::new_err(message.replace("--force", "overwrite=True")),
        _ if matches!(error.coarse(), Error::Input(_)) => InputError::new_err(message),
        _ => OutputError::new_err(message),
    }
}

/// Calls into the library. A panic there would reach Python as an exception that `except Exception` misses.
pub(crate) fn guarded<T>(call: impl FnOnce() -> Result<T, Error>) -> PyResult<T> {
    let outcome = catch_unwind(AssertUnwindSafe(call)).map_err(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        InternalError::new_err(format!(
            "this is a fault in rollwave; please report it: {}",
            text.unwrap_or("a panic")
        ))
    });
    outcome?.map_err(exception)
}
