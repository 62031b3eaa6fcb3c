//! The fields that a run starts from, for another code to read.

use num_complex::Complex64;
use rollwave_solver::{Field, Local};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::prediction::Prediction;
use crate::setup::Setup;
use crate::table::{Build, Table};

/// More cells than these would not fit in memory as a table.
const MOST_CELLS: usize = 1 << 22;

/// A case at time zero.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Start {
    /// A row for each cell: the flow at its centre `x`, the same with no disturbance as `steady_…`, and the flow on its
    /// face of greater `x` as `face_…`.
    pub fields: Table,
    /// The steady state, the time step and the waves to expect.
    pub prediction: Prediction,
}

impl Start {
    /// The start of `case`. Its default disturbance is one pure wave of its scheme.
    pub fn of(case: &Case) -> Result<Self> {
        if case.keys().numerics.cells > MOST_CELLS {
            return Err(case.error_as(
                Error::TooLarge,
                "numerics.cells",
                format!("is over the limit of {MOST_CELLS} for a table of fields"),
            ));
        }
        let setup = Setup::new(case)?;
        let (prediction, disturbed, frame) =
            (Prediction::new(&setup)?, setup.disturbed()?, setup.frame());
        let mut names =
            vec![Field::Holdup, Field::Level, Field::LiquidVelocity, Field::GasVelocity];
        if setup.model.is_compressible() {
            names.extend([Field::Pressure, Field::LiquidDensity, Field::GasDensity]);
        }
        let mut fields = Table::default();
        for (prefix, words, offset, factor) in [
            ("", "", 0.5, 1.0),
            ("steady_", "undisturbed ", 0.5, 0.0),
            ("face_", "on the next face: ", 1.0, 1.0),
        ] {
            let places: Vec<f64> = (0..setup.cells())
                .map(|cell| (cell as f64 + offset) * setup.cell_width())
                .collect();
            let flows: Vec<Local> = places
                .iter()
                .map(|x| disturbed(frame.position(*x), Complex64::from(factor)))
                .collect();
            if factor != 0.0 {
                fields = fields.numbers(
                    format!("{prefix}x"),
                    "m",
                    format!("{words}distance along the pipe"),
                    places,
                );
            }
            for field in &names {
                let values =
                    flows.iter().map(|flow| frame.value(*field, flow.field(&setup.model, *field)));
                fields = fields.numbers(
                    format!("{prefix}{field}"),
                    field.units(),
                    format!("{words}{}", field.long_name()),
                    values,
                );
            }
        }
        let step = prediction.time_step.map(|step| ("time_step".to_owned(), step.into()));
        fields
            .attributes
            .extend(step.into_iter().chain([("cell_width".to_owned(), setup.cell_width().into())]));
        Ok(Self { fields, prediction })
    }
}
