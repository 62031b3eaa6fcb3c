//! A recording on its way to another process.

use serde::{Deserialize, Serialize};

use super::{Recording, TimeSeries};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::wave_curve::grid_waves_from;
use crate::results::curves::{Curves, curves_from};
use crate::results::trends::{Trends, trends_from};
use crate::setup::profile::{SteadyProfile, steady_profile_from};
use crate::table::Table;
use rollwave_solver::Field;

/// The times, the places, and each field's name and rows.
type Series = (Vec<f64>, Vec<f64>, Vec<(String, Vec<f64>)>);

#[derive(Serialize, Deserialize)]
struct Plain {
    version: String,
    case: String,
    summary: String,
    snapshots: Series,
    probes: Option<Series>,
    theory: Table,
    curves: Option<Table>,
    steady_profile: Option<Table>,
    trends: Option<Table>,
}

fn plain(series: &TimeSeries) -> Series {
    let fields = series
        .fields
        .iter()
        .map(|(field, values)| (field.name().to_owned(), values.iter().copied().collect()));
    (series.time.to_vec(), series.x.to_vec(), fields.collect())
}

fn series((time, x, fields): Series) -> Option<TimeSeries> {
    let fields = fields.into_iter().map(|(name, values)| Some((Field::from_name(&name)?, values)));
    TimeSeries::new(time, x, fields.collect::<Option<Vec<_>>>()?).ok()
}

/// `None` if `given` is present but unreadable.
fn optional<A, B>(given: Option<A>, read: impl Fn(A) -> Option<B>) -> Option<Option<B>> {
    given.map_or(Some(None), |given| read(given).map(Some))
}

impl Recording {
    /// All of it but a closure of your own, for [`Self::from_bytes`] of this same version. What is to be kept
    /// belongs in an HDF5 file.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let plain = Plain {
            version: self.version.clone(),
            case: self.case.to_json(),
            summary: serde_json::json!(self.summary).to_string(),
            snapshots: plain(&self.snapshots),
            probes: self.probes.as_ref().map(plain),
            theory: self.theory.table(),
            curves: self.curves.as_ref().map(Curves::table),
            steady_profile: self.steady_profile.as_ref().map(SteadyProfile::table),
            trends: self.trends.as_ref().map(Trends::table),
        };
        postcard::to_stdvec(&plain)
            .map_err(|error| Error::Output(format!("the run cannot be encoded: {error}")))
    }

    /// The recording that [`Self::to_bytes`] was given.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let read = |plain: Plain| {
            Some(Self {
                version: plain.version,
                case: Case::from_json(&plain.case).ok()?,
                summary: serde_json::from_str(&plain.summary).ok()?,
                snapshots: series(plain.snapshots)?,
                probes: optional(plain.probes, series)?,
                theory: grid_waves_from(&plain.theory)?,
                curves: optional(plain.curves.as_ref(), curves_from)?,
                steady_profile: optional(plain.steady_profile.as_ref(), steady_profile_from)?,
                trends: optional(plain.trends.as_ref(), trends_from)?,
            })
        };
        postcard::from_bytes(bytes)
            .ok()
            .and_then(read)
            .ok_or_else(|| Error::Unreadable("these bytes are not a run of this version".into()))
    }
}
