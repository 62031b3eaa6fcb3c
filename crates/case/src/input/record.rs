//! Another code's output: which of its arrays are the times, the places and the holdup, and how they are laid out.

use std::path::Path;

use rollwave_names::named;

use super::csv::{bracketed, letters, read_arrays};
use super::{Dimension, excerpt, text};
use crate::limits::RECORD_BYTES;

named! {
    /// What a code's values are.
    #[non_exhaustive]
    pub enum Content {
        /// The liquid's share of the area.
        Holdup = "holdup",
        /// The gas's share.
        VoidFraction = "void-fraction" | "void_fraction" | "void",
        /// The height of the interface.
        Level = "level" | "depth",
    }
}

/// The usual names, without their punctuation, the likeliest first.
const TIMES: &[&str] = &["time", "t", "times"];
const PLACES: &[&str] = &[
    "x", "position", "distance", "xc", "xcell", "xcentre", "xcenter", "xcentres", "xcenters", "z",
    "s",
];
const CONTENTS: [(Option<Content>, &[&str]); 4] = [
    (
        Some(Content::Holdup),
        &[
            "holdup",
            "liquidholdup",
            "liquidfraction",
            "liquidvolumefraction",
            "alphal",
            "alphaliquid",
            "hol",
        ],
    ),
    (
        Some(Content::VoidFraction),
        &[
            "voidfraction",
            "void",
            "gasfraction",
            "gasvolumefraction",
            "gasholdup",
            "alphag",
            "alphagas",
        ],
    ),
    (
        Some(Content::Level),
        &["level", "liquidlevel", "depth", "waterdepth", "liquidheight", "height"],
    ),
    (None, &["alpha", "h", "hl", "al"]),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Time,
    Place,
    Values,
}

/// How to find the times, the places and the values in a code's output, where their names and units do not tell.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Naming {
    /// The names of the three, or none. An empty one is looked for as usual.
    pub columns: Vec<String>,
    /// Their units, or none. An empty one is the file's own, or else SI.
    pub units: Vec<String>,
    /// What the values are.
    pub content: Option<Content>,
}

/// An array as its file has it.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    name: String,
    unit: String,
    shape: Vec<usize>,
    values: Vec<f64>,
    /// Whether its first index is the place, if that is known.
    pub is_by_place: Option<bool>,
}

/// A name without its path or its unit, and that unit: `x (mm)` and `x_mm`.
fn split(name: &str) -> (String, &str) {
    let (stem, unit) = bracketed(name);
    let stem = stem.rsplit('/').next().unwrap_or(stem).trim();
    let is_unit = |unit: &str| Dimension::Length.knows(unit) || Dimension::Time.knows(unit);
    match stem.rsplit_once(['_', ' ']) {
        Some((stem, suffix)) if unit.is_empty() && is_unit(suffix) => (letters(stem), suffix),
        _ => (letters(stem), unit),
    }
}

impl Array {
    /// `values` are in row-major order. If `unit` is empty, the name may hold one.
    pub fn new(name: &str, unit: &str, mut shape: Vec<usize>, values: Vec<f64>) -> Self {
        shape.retain(|size| *size != 1);
        let unit = if unit.trim().is_empty() { split(name).1 } else { unit };
        // The epoch of "seconds since 2000-01-01" changes no rate.
        let unit = unit.split(" since ").next().unwrap_or(unit).trim();
        let is_none =
            ["-", "1", "none", "dimensionless", "m3/m3", "m^3/m^3", "m3 m-3"].contains(&unit);
        Self {
            name: name.into(),
            unit: if is_none { "" } else { unit }.into(),
            shape,
            values,
            is_by_place: None,
        }
    }

    fn convert(&mut self, dimension: Dimension) -> Result<(), String> {
        let factor = dimension
            .convert(1.0, &self.unit)
            .map_err(|cause| format!("`{}`: {cause}", excerpt(&self.name)))?;
        self.values.iter_mut().for_each(|value| *value *= factor);
        Ok(())
    }
}

impl Naming {
    pub(super) fn positional() -> Self {
        Self { columns: ["time", "x", "values"].map(String::from).to_vec(), ..Self::default() }
    }

    /// How likely it is that `name` has this role: 0 is the likeliest.
    fn rank(&self, role: Role, name: &str) -> Option<usize> {
        let stem = split(name).0;
        match self
            .columns
            .get(role as usize)
            .map(|given| given.trim())
            .filter(|given| !given.is_empty())
        {
            Some(given) => {
                let is_path = given.trim_start_matches('/') == name.trim_start_matches('/');
                [is_path, letters(given) == letters(name), letters(given) == stem]
                    .iter()
                    .position(|is| *is)
            }
            None if role == Role::Values => {
                let fits = |content: Option<Content>| {
                    self.content.zip(content).is_none_or(|(a, b)| a == b)
                };
                CONTENTS
                    .iter()
                    .filter(|(content, _)| fits(*content))
                    .flat_map(|(_, names)| *names)
                    .position(|known| *known == stem)
            }
            None => if role == Role::Time { TIMES } else { PLACES }
                .iter()
                .position(|known| *known == stem),
        }
    }

    pub(super) fn may_be(&self, role: Role, name: &str) -> bool {
        self.rank(role, name).is_some()
    }

    /// The indices of the times, the places and the values among `names`, which may be paths.
    pub fn pick(&self, names: &[String]) -> Result<[usize; 3], String> {
        let pick = |role: Role| {
            let ranked = names.iter().zip(0..).filter_map(|(name, at)| {
                Some(((self.rank(role, name)?, name.matches('/').count()), at))
            });
            let mut ranked: Vec<_> = ranked.collect();
            ranked.sort_unstable();
            let given = self.columns.get(role as usize).filter(|given| !given.is_empty());
            let wanted = given.map_or(["time", "x", "holdup"][role as usize], String::as_str);
            let cause = match ranked[..] {
                [(rank, _), (same, _), ..] if rank == same => "several things",
                [(_, at), ..] => return Ok(at),
                [] => "nothing",
            };
            let known =
                names.iter().take(20).map(|name| excerpt(name)).collect::<Vec<_>>().join(", ");
            Err(format!(
                "has {cause} named `{}`, among: {known}. Give the names of time, place and value as its columns, like t,z,alpha",
                excerpt(wanted)
            ))
        };
        Ok([pick(Role::Time)?, pick(Role::Place)?, pick(Role::Values)?])
    }

    /// Whether the dimension of this name runs along the pipe, if its name tells.
    pub fn is_place(&self, dimension: &str) -> Option<bool> {
        let [time, place] = [Role::Time, Role::Place].map(|role| self.may_be(role, dimension));
        (time != place).then_some(place)
    }

    /// Refuses lists of the wrong length.
    pub fn check(&self) -> Result<(), String> {
        let lists = [("columns", &self.columns), ("units", &self.units)];
        let wrong = lists.into_iter().find(|(_, list)| ![0, 3].contains(&list.len()));
        wrong.map_or(Ok(()), |(key, list)| {
            Err(format!(
                "{key}: give three, for the time, the place and the value, and not {}",
                list.len()
            ))
        })
    }
}

/// Values against time and place, in SI. Both rise.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// s.
    pub times: Vec<f64>,
    /// m.
    pub places: Vec<f64>,
    /// Snapshot after snapshot.
    pub values: Vec<f64>,
    /// What those are, if their name, their unit or the caller says.
    pub content: Option<Content>,
    /// What was left out.
    pub warnings: Vec<String>,
}

impl Record {
    /// Reads a text file. The error is worded to follow its name.
    pub fn read_text(path: &Path, naming: &Naming) -> Result<Self, String> {
        let text =
            text::read_up_to(path, RECORD_BYTES).map_err(|error| error.problems[0].to_string())?;
        let mut warnings = Vec::new();
        let mut record = Self::new(read_arrays(&text, naming, &mut warnings)?, naming)?;
        record.warnings.splice(..0, warnings);
        Ok(record)
    }

    /// From the times, the places and the values: a matrix with its two axes, or three arrays of one size.
    pub fn new(mut arrays: [Array; 3], naming: &Naming) -> Result<Self, String> {
        for (array, unit) in
            arrays.iter_mut().zip(&naming.units).filter(|(_, unit)| !unit.trim().is_empty())
        {
            array.unit = Array::new("", unit, Vec::new(), Vec::new()).unit;
        }
        let [mut time, mut x, mut values] = arrays;
        let named = CONTENTS.iter().find(|(_, names)| names.contains(&&*split(&values.name).0));
        let is_length = !values.unit.is_empty() && Dimension::Length.knows(&values.unit);
        let content = naming
            .content
            .or(named.and_then(|(content, _)| *content))
            .or(is_length.then_some(Content::Level));
        time.convert(Dimension::Time)?;
        x.convert(Dimension::Length)?;
        values.convert(if content == Some(Content::Level) {
            Dimension::Length
        } else {
            Dimension::Number
        })?;

        // netCDF fills the times that a run has not reached.
        let lost = time.values.iter().position(|time| !time.is_finite());
        if let Some(at) = lost.filter(|at| time.values[*at..].iter().any(|time| time.is_finite())) {
            return Err(format!("has no finite number for its time number {}", at + 1));
        }
        let (rows, faces) = (time.values.len(), x.values.len());
        if faces > 2 && values.shape == [rows, faces - 1] {
            x.values = x.values.windows(2).map(|faces| (faces[0] + faces[1]) / 2.0).collect();
        }
        let (rows, columns, count) = (time.values.len(), x.values.len(), values.values.len());
        let is_by_place = values.shape == [columns, rows]
            && (rows != columns || values.is_by_place == Some(true));
        let point = |at: usize| {
            let [row, column] = match is_by_place {
                _ if [rows, columns] == [count; 2] => [at, at],
                true => [at % rows, at / rows],
                false => [at / columns, at % columns],
            };
            [time.values[row], x.values[column], values.values[at]]
        };
        if !(values.shape == [rows, columns] || is_by_place || [rows, columns] == [count; 2])
            || count == 0
        {
            return Err(format!(
                "has {rows} times and {columns} places, but values of the shape {:?}",
                values.shape
            ));
        }
        Self::gathered(
            (0..count).map(point).filter(|[time, ..]| time.is_finite()).collect(),
            content,
        )
    }

    /// From `[time, place, value]` in any order.
    fn gathered(mut points: Vec<[f64; 3]>, content: Option<Content>) -> Result<Self, String> {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        // A code may write its last snapshot twice.
        points.dedup();
        let snapshots: Vec<&[[f64; 3]]> = points.chunk_by(|a, b| a[0] == b[0]).collect();
        let places: Vec<f64> =
            snapshots.first().ok_or("has no finite time")?.iter().map(|point| point[1]).collect();
        let mut record =
            Self { times: Vec::new(), places, values: Vec::new(), content, warnings: Vec::new() };
        for (index, snapshot) in snapshots.iter().enumerate() {
            let (time, is_last) = (snapshot[0][0], index + 1 == snapshots.len());
            if snapshot.iter().any(|point| !point[2].is_finite())
                || (is_last && snapshot.len() < record.places.len())
            {
                record.warnings.push(format!("from t = {time} s on it has values that are missing or not finite, so only the earlier snapshots are used"));
                break;
            } else if let Some(pair) = snapshot
                .windows(2)
                .find(|pair| pair[0][1] >= pair[1][1] || !(pair[1][1] - pair[0][1]).is_finite())
            {
                return Err(format!(
                    "has two values at t = {time} s and x = {} m; write times and places with more digits, and one run to a file",
                    pair[0][1]
                ));
            } else if !snapshot.iter().map(|point| point[1]).eq(record.places.iter().copied()) {
                return Err(format!(
                    "has other places at t = {time} s than at first; the grid must stay the same"
                ));
            }
            record.times.push(time);
            record.values.extend(snapshot.iter().map(|point| point[2]));
        }
        if record.times.is_empty() {
            Err("has no snapshot of finite values".into())
        } else {
            Ok(record)
        }
    }
}
