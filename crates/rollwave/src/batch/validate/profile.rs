//! A run's last fields, as quantities: their extremes, their wavelength, and their distance from a reference.

use rollwave_case::input::{Dimension, Kind, Wanted};
use rollwave_core::{Error, Field, Recording, Result, RunData};
use rollwave_names::named;
use rollwave_pipe::Polyline;
use serde::Deserialize;
use serde_json::{Value, json};

named! {
    pub(super) enum SameField {
        Initial = "initial",
        Mirrored = "mirrored",
    }
}

/// What one field should be at the end of the run.
#[derive(Clone, Deserialize)]
pub(in crate::batch) struct Reference {
    pub(super) field: Field,
    /// Against distance.
    pub(super) table: Option<Vec<[f64; 2]>>,
    /// Or else the run's own field.
    pub(super) equals: Option<SameField>,
}

/// What a table of `field` against distance may be.
pub(super) fn table(field: Field) -> Kind {
    let (names, dimension): (&[&str], _) = match field {
        Field::Holdup => (&["value", "holdup"], Dimension::Number),
        Field::Level => (&["value", "level"], Dimension::Length),
        Field::LiquidVelocity => (&["value", "liquid_velocity"], Dimension::Velocity),
        Field::GasVelocity => (&["value", "gas_velocity"], Dimension::Velocity),
        Field::Pressure => (&["value", "pressure"], Dimension::Pressure),
        Field::LiquidDensity => (&["value", "liquid_density"], Dimension::Density),
        Field::GasDensity => (&["value", "gas_density"], Dimension::Density),
        _ => (&["value"], Dimension::Number),
    };
    Kind::Curve([
        Wanted { names: &["distance", "x", "chainage"], dimension: Some(Dimension::Length) },
        Wanted { names, dimension: Some(dimension) },
    ])
}

fn last(run: &Recording, field: Field) -> Result<Vec<f64>> {
    run.snapshot(field, run.snapshots.time.len() - 1)
}

impl Reference {
    /// The mean and the largest size of the difference.
    pub(super) fn errors(&self, run: &Recording) -> Result<[f64; 2]> {
        let found = last(run, self.field)?;
        let expected: Vec<f64> = match (&self.table, self.equals) {
            (Some(points), None) => {
                let table = Polyline::new(points.clone());
                run.snapshots.x.iter().map(|x| table.at(*x)).collect()
            }
            (None, Some(SameField::Initial)) => run.snapshot(self.field, 0)?,
            (None, Some(SameField::Mirrored)) => {
                let is_odd = matches!(self.field, Field::LiquidVelocity | Field::GasVelocity);
                found.iter().rev().map(|value| if is_odd { -value } else { *value }).collect()
            }
            _ => return Err(Error::Input("a reference needs one of `table` and `equals`".into())),
        };
        let sizes =
            || found.iter().zip(&expected).map(|(found, expected)| (found - expected).abs());
        Ok([sizes().sum::<f64>() / found.len() as f64, sizes().fold(0.0, f64::max)])
    }
}

/// Each field's least and greatest value, and the wavelength that the holdup's slope and height imply.
pub(super) fn fields(run: &Recording) -> Result<Value> {
    let mut all = json!({});
    for &field in run.snapshots.fields.keys() {
        let values = last(run, field)?;
        let [min, max] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick));
        all[field.name()] = json!({"min": min, "max": max});
    }
    // For a sine, the variance of the differences over that of the values is 4 sin²(πΔx/λ).
    let (holdups, width) = (last(run, Field::Holdup)?, 2.0 * run.snapshots.x[0]);
    let mean = holdups.iter().sum::<f64>() / holdups.len() as f64;
    let variance: f64 = holdups.iter().map(|holdup| (holdup - mean).powi(2)).sum();
    let roughness: f64 = holdups.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    all["wavelength"] =
        json!(std::f64::consts::PI * width / (roughness / variance / 4.0).sqrt().asin());
    Ok(all)
}
