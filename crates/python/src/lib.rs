//! `rollwave._native`: the library's calls, with arguments and results that Python can hold. What users see is
//! in `python/rollwave`.

mod callback;
mod case;
mod dataset;
mod error;
mod flux;
mod fork;
mod friction;
mod job;
mod line;
mod readings;
mod recording;
mod simulation;
mod studies;
mod verify;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::case::{Case, example, quantity, schema};
    #[pymodule_export]
    use crate::flux::{Faces, Side};
    #[pymodule_export]
    use crate::fork::{after_fork, before_fork};
    #[pymodule_export]
    use crate::friction::Flow;
    #[pymodule_export]
    use crate::job::Job;
    #[pymodule_export]
    use crate::line::{boundary, modes, response};
    #[pymodule_export]
    use crate::readings::Readings;
    #[pymodule_export]
    use crate::recording::{Shell, compare, read, resume, run};
    #[pymodule_export]
    use crate::simulation::Simulation;
    #[pymodule_export]
    use crate::studies::{
        advise, converge, map, observations, predict, profile, spectrum, sweep, trains, validate,
    };

    #[pymodule_export]
    use crate::verify::{analyse, map_own, start, verify};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command_line(py: Python, arguments: Vec<OsString>, program: PathBuf) -> u8 {
        py.detach(|| rollwave::command_line_with(arguments, Some(program)))
    }
}
