//! Where a line turns unstable, along one key of its case or over two.

mod scan;

use rayon::prelude::*;
use rollwave_case::KEYS;
use rollwave_case::input::Kind;
use serde::Serialize;

use super::line::{assigned, value, with_donor_cell};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::setup::Setup;
use crate::table::{Build, Table};
use crate::warning::{Warning, WarningKind};
use scan::Row;

const MOST_POINTS: usize = 200;

/// The default axes run over these multiples of the case's gas rate, and of its liquid rate.
const RATES: [(&str, [f64; 2]); 2] = [("gas", [0.25, 30.0]), ("liquid", [0.25, 4.0])];

/// A key of the case, and the values that it is given.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoundaryAxis {
    /// Such as `valves.0.opening`.
    pub key: String,
    /// Rising, in SI units.
    pub values: Vec<f64>,
}

impl BoundaryAxis {
    /// From text such as `flow.gas_mass_rate=0.1,3kg/s`, with this many `points`. They are evenly spaced in the
    /// logarithm if both ends are positive.
    pub fn parse(case: &Case, text: &str, points: usize) -> Result<Self> {
        let parts = text
            .split_once('=')
            .and_then(|(key, range)| Some((key.trim(), range.split_once(',')?)));
        let (key, (from, to)) =
            parts.ok_or_else(|| Error::Input(format!("{text}: give an axis as KEY=FROM,TO")))?;
        let [from, to] = [from, to].map(|end| value(&case.with(&[format!("{key}={end}")])?, key));
        Self::new(key, [from?, to?], points)
    }

    /// The same from its `ends` in SI units.
    pub fn new(key: &str, ends: [f64; 2], points: usize) -> Result<Self> {
        let [low, high] = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        if !(2..=MOST_POINTS).contains(&points) || low >= high {
            return Err(Error::Input(format!(
                "{key}: an axis needs two different ends, and from 2 to {MOST_POINTS} points"
            )));
        }
        let inner = (1..points - 1).map(|at| between([low, high], at as f64 / (points - 1) as f64));
        Ok(Self {
            key: key.to_owned(),
            values: [low].into_iter().chain(inner).chain([high]).collect(),
        })
    }

    /// The SI unit of its values. It is empty for a pure number.
    pub fn unit(&self) -> &'static str {
        fn of(kind: &Kind) -> &'static str {
            match kind {
                Kind::Quantity(own) => own.dimension.si(),
                Kind::ValueOrCurve(value, _) | Kind::OrStandard(value, _) => of(value),
                _ => "",
            }
        }
        KEYS.find(&self.key).map_or("", |(kind, _)| of(&kind))
    }

    /// The gas's rate and the liquid's, about those of `case`.
    pub fn rates(case: &Case, points: usize) -> Result<[Self; 2]> {
        let [gas, liquid] = RATES.map(|(phase, multiples)| {
            let mut keys = ["mass_rate", "volume_rate", "superficial_velocity"].into_iter().map(|form| format!("flow.{phase}_{form}"));
            let key = keys.find(|key| case.states(key)).ok_or_else(|| case.error("flow", format!("gives no rate of {phase}; name the keys of the axes")))?;
            // A volume rate is kept as one of the other two.
            let key = [key, format!("flow.{phase}_mass_rate")].into_iter().find(|key| value(case, key).is_ok());
            let key = key.ok_or_else(|| case.error("flow", "give its rates by mass or as superficial velocities, or name the keys of the axes"))?;
            let own = value(case, &key)?;
            Self::new(&key, multiples.map(|multiple| multiple * own), points)
        });
        Ok([gas?, liquid?])
    }
}

fn between([low, high]: [f64; 2], share: f64) -> f64 {
    if low > 0.0 && high > 0.0 {
        low * (high / low).powf(share)
    } else {
        low + (high - low) * share
    }
}

/// A place where the least stable mode neither grows nor decays.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BoundaryPoint {
    /// The first key's value.
    pub x: f64,
    /// The second key's, if there is one.
    pub y: Option<f64>,
    /// Whether the line is stable at greater `x`.
    pub stable_above: bool,
    /// That mode's period, s.
    pub period: Option<f64>,
}

/// The stability of a line over one key or two.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Boundary {
    /// The key that is scanned.
    pub x: BoundaryAxis,
    /// The key of the rows.
    pub y: Option<BoundaryAxis>,
    /// Row by row, that of the least stable mode, 1/s. `None` where no steady flow was found. Past an unstable point, only a stable one is sure to be.
    pub growth_rate: Vec<Vec<Option<f64>>>,
    /// Where that changes its sign.
    pub boundary: Vec<BoundaryPoint>,
    /// Where Bøe's criterion does, if the line ends in a riser. It knows no choke, and its points have no period.
    pub boe: Vec<BoundaryPoint>,
    /// The cells of every point.
    pub cells: usize,
    /// What to know before trusting it.
    pub warnings: Vec<Warning>,
}

impl Boundary {
    /// Scans `x`, for each value of `y` if there is one. Controllers act, at their first set points.
    pub fn of(case: &Case, x: BoundaryAxis, y: Option<BoundaryAxis>) -> Result<Self> {
        let (case, mut warnings) = with_donor_cell(case)?;
        if y.as_ref().is_some_and(|y| y.key == x.key) {
            return Err(Error::Input(format!("{}: is the key of both axes", x.key)));
        }
        let cells = if case.states("numerics.cells") {
            case.keys().numerics.cells
        } else {
            Setup::unadvised(&case)?.cells()
        };
        let case = case.with(&[format!("numerics.cells={cells}")])?;
        let rows = match &y {
            Some(y) => y
                .values
                .par_iter()
                .with_max_len(1)
                .map(|own| Row::new(assigned(&case, &y.key, *own)?, &x, Some(*own)))
                .collect::<Result<_>>()?,
            None => vec![Row::new(case, &x, None)?],
        };
        let missing: usize = rows.iter().map(|row| row.lost).sum();
        warnings.extend((missing > 0).then(|| {
            let message = format!("at {missing} of the points no steady flow was found, so the boundary is not known beside them");
            Warning::new(WarningKind::StabilityUnknown, message)
        }));
        Ok(Self {
            boundary: rows.iter().flat_map(|row| row.boundary.clone()).collect(),
            boe: rows.iter().flat_map(|row| row.boe.clone()).collect(),
            growth_rate: rows.into_iter().map(|row| row.growth_rates).collect(),
            x,
            y,
            cells,
            warnings,
        })
    }

    /// A row for each point of the boundary, and of Bøe's.
    pub fn table(&self) -> Table {
        let points = || self.boundary.iter().chain(&self.boe);
        let mut table = Table::default().numbers(
            &self.x.key,
            self.x.unit(),
            "in SI units",
            points().map(|point| point.x),
        );
        if let Some(y) = &self.y {
            table = table.numbers(
                &y.key,
                y.unit(),
                "in SI units",
                points().filter_map(|point| point.y),
            );
        }
        let limits = (0..points().count())
            .map(|at| if at < self.boundary.len() { "modes" } else { "boe" }.to_owned());
        table
            .numbers(
                "period",
                "s",
                "of the neutral mode",
                points().map(|point| point.period.unwrap_or(f64::NAN)),
            )
            .text("limit", "whose it is", limits)
            .text(
                "stable",
                "on which side of it",
                points().map(|point| if point.stable_above { "above" } else { "below" }.to_owned()),
            )
    }
}
