//! A code's output, and that output as holdup on the case's pipe.

use ndarray::{Array2, ArrayView2, s};
use rollwave_case::input::record::{Array, Content, Naming, Record};

use crate::error::{Error, Result};
use crate::setup::Setup;
use crate::words::{about, digits};

/// Places within this share of their spacing of an even grid are that grid, written with few digits.
const EVEN: f64 = 0.05;

/// An even grid's cells must fill the pipe to this share, beyond the rounding of its places.
const FILLS: f64 = 2e-5;

/// A periodic grid may have this many ghost cells or repeated places.
const MOST_GHOSTS: usize = 12;

/// Values of no known kind are taken for the one whose steady value is within this share of their mean.
const NEAR_STEADY: f64 = 0.05;

/// What a code wrote on one grid: holdup, void fraction or level, against time and place.
#[derive(Clone, Debug, PartialEq)]
pub struct Snapshots {
    pub(super) name: String,
    record: Record,
}

/// From the times, the places and the values of any source.
pub fn snapshots_from(name: &str, arrays: [Array; 3], naming: &Naming) -> Result<Snapshots> {
    Snapshots::named(name, naming.check().and_then(|()| Record::new(arrays, naming)))
}

/// Holdup on the case's pipe.
pub(super) struct Gridded {
    pub(super) times: Vec<f64>,
    pub(super) places: Vec<f64>,
    pub(super) holdup: Array2<f64>,
    pub(super) cells: usize,
    pub(super) is_even: bool,
    pub(super) warnings: Vec<String>,
}

impl Snapshots {
    fn named(name: &str, record: std::result::Result<Record, String>) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            record: record.map_err(|cause| Error::Input(format!("{name}: {cause}")))?,
        })
    }

    /// From arrays in SI: `holdup` is `(time, x)`. Messages call it `name`.
    pub fn new(name: &str, time: &[f64], x: &[f64], holdup: ArrayView2<f64>) -> Result<Self> {
        let axis = |name, values: &[f64]| Array::new(name, "", vec![values.len()], values.to_vec());
        let values =
            Array::new("holdup", "", holdup.shape().to_vec(), holdup.iter().copied().collect());
        snapshots_from(name, [axis("time", time), axis("x", x), values], &Naming::default())
    }

    /// Reads a CSV file, long or wide; or, with the feature `store`, an HDF5 or netCDF file.
    pub fn read(path: impl AsRef<std::path::Path>, naming: &Naming) -> Result<Self> {
        #[cfg(feature = "snapshots")]
        let read = rollwave_snapshot::read_record;
        #[cfg(not(feature = "snapshots"))]
        let read = Record::read_text;
        let path = path.as_ref();
        Self::named(&path.display().to_string(), naming.check().and_then(|()| read(path, naming)))
    }

    fn error(&self, cause: String) -> Error {
        Error::Input(format!("{}: {cause}", self.name))
    }

    pub(super) fn gridded(&self, setup: &Setup) -> Result<Gridded> {
        let Record { times, places, values, warnings, .. } = &self.record;
        let mut warnings = warnings.clone();
        let values = ArrayView2::from_shape((times.len(), places.len()), values)
            .expect("a record is rectangular");
        let (mut places, cells, is_even) = self.grid(setup, &mut warnings)?;
        let mut holdup = self.holdup(setup, values.slice(s![.., ..places.len()]), &mut warnings)?;
        if setup.is_mirrored() {
            places = places.iter().rev().map(|x| setup.length() - x).collect();
            holdup.invert_axis(ndarray::Axis(1));
        }
        let is_flow =
            |row: &ndarray::ArrayView1<f64>| row.iter().all(|holdup| (0.0..=1.0).contains(holdup));
        let rows = holdup.outer_iter().take_while(is_flow).count();
        if rows < times.len() {
            warnings.push(format!("from t = {} s on its holdup leaves the range from 0 to 1, so only the earlier snapshots are used", about(times[rows])));
        }
        Ok(Gridded {
            times: times[..rows].to_vec(),
            places,
            holdup: holdup.slice_move(s![..rows, ..]),
            cells,
            is_even,
            warnings,
        })
    }

    /// The places to use, which are the first of the record's; the cells in the pipe; and whether those are equal.
    fn grid(&self, setup: &Setup, warnings: &mut Vec<String>) -> Result<(Vec<f64>, usize, bool)> {
        let (x, length, is_periodic) =
            (&self.record.places, setup.length(), setup.case.keys().is_periodic());
        let (count, span) = (x.len(), x[x.len() - 1] - x[0]);
        let spacing = span / (count - 1) as f64;
        let even = |first: f64, width: f64, count: usize| {
            (0..count).map(|at| first + at as f64 * width).collect::<Vec<f64>>()
        };
        let rounding = x
            .iter()
            .zip(even(x[0], spacing, count))
            .map(|(x, even)| (x - even).abs())
            .fold(0.0, f64::max);
        let cells = (length / spacing).round() as usize;
        let is_counted = rounding == 0.0 && spacing == 1.0 && [0.0, 1.0].contains(&x[0]);
        let fills =
            (cells as f64 * spacing - length).abs() <= (FILLS + 4.0 * rounding / span) * length;
        let covers = setup.is_open() && span <= length + MOST_GHOSTS as f64 * spacing
            || (cells..=cells + MOST_GHOSTS).contains(&count);
        if count >= 3
            && rounding <= EVEN * spacing
            && fills
            && covers
            && !(is_counted && count > cells + 1)
        {
            return Ok((
                even(x[0], length / cells as f64, if is_periodic { cells } else { count }),
                cells,
                true,
            ));
        } else if count >= 3 && is_counted {
            warnings
                .push(format!("its places only count, so they are taken for {count} equal cells"));
            let width = length / count as f64;
            return Ok((even(width / 2.0, width, count), count, true));
        }
        let inside: Vec<f64> = x
            .iter()
            .copied()
            .filter(|at| !is_periodic || at - x[0] < length * (1.0 - FILLS))
            .collect();
        let widest = inside.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        if rounding > EVEN * spacing && (span - length).abs() <= 2.0 * widest {
            let cells = inside.len();
            return Ok((inside, cells, false));
        }
        let [from, to, spacing, length] =
            [x[0], x[count - 1], spacing, length].map(|value| digits(value, 6));
        Err(self.error(format!(
            "its {count} places run from {from} to {to} m, {spacing} m apart, and so are no grid of the case's pipe of {length} m; check the cell width and pipe.length, or give the units, like s,mm,1"
        )))
    }

    fn holdup(
        &self,
        setup: &Setup,
        values: ArrayView2<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Array2<f64>> {
        let (section, steady, mean) =
            (setup.model.section, setup.state().holdup, values.row(0).mean().unwrap_or(f64::NAN));
        let steadies = [
            (Content::Holdup, steady),
            (Content::VoidFraction, 1.0 - steady),
            (Content::Level, section.cut(steady).level),
        ];
        let convert = |content: Content, value: f64| match content {
            Content::VoidFraction => 1.0 - value,
            Content::Level if (0.0..=section.height()).contains(&value) => section.holdup(value),
            Content::Level => f64::NAN,
            _ => value,
        };
        let is_near = |content: &Content| {
            (convert(*content, mean) - steady).abs() <= NEAR_STEADY * steady.min(1.0 - steady)
        };
        let near: Vec<Content> =
            steadies.iter().map(|(content, _)| *content).filter(is_near).collect();
        let is_same =
            |content: &Content| convert(*content, 0.1 * mean) == convert(near[0], 0.1 * mean);
        let content = match self.record.content {
            Some(content) if near.is_empty() || near.contains(&content) => Some(content),
            None if !near.is_empty() && near.iter().all(is_same) => {
                warnings.extend((near[0] != Content::Holdup).then(|| {
                    format!(
                        "its values are taken for the {}, whose steady value they have",
                        near[0]
                    )
                }));
                Some(near[0])
            }
            _ => None,
        };
        let holdup = content.map(|content| values.mapv(|value| convert(content, value)));
        holdup.filter(|holdup| holdup.row(0).iter().all(|value| (0.0..=1.0).contains(value))).ok_or_else(|| {
            let [holdup, void, level] = steadies.map(|(_, value)| digits(value, 4));
            self.error(format!(
                "its values start at {} on average, where the steady holdup is {holdup}, the void fraction {void} and the level {level} m; say which of them is its field, and give its units",
                digits(mean, 4)
            ))
        })
    }
}
