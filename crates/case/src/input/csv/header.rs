//! Which columns are the wanted ones, and in what units. No unit that a file states is passed over.

use std::borrow::Cow;

use super::{Row, Wanted};
use crate::input::{Dimension, Problem, excerpt, units};

/// The most rows that may stand above a header.
const MOST_TITLES: usize = 100;

pub(super) struct Header {
    /// The index of each wanted column, and its unit if the file states one.
    pub(super) columns: Vec<(usize, String)>,
    /// The rows that it is made of. The data follow them.
    pub(super) rows: std::ops::Range<usize>,
    pub(super) width: usize,
}

fn letters(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase()
}

/// A cell's name, and the unit in brackets after it.
fn bracketed(cell: &str) -> (&str, String) {
    let (name, unit) = cell.split_once(['(', '[']).unwrap_or((cell, ""));
    (name, unit.strip_suffix([')', ']']).unwrap_or(unit).trim().to_owned())
}

impl Wanted {
    /// The unit that `cell` states, or an empty one, if it heads this column: as in `height (ft)`,
    /// `height_ft`, `height/ft` and `height in ft`.
    fn heads(&self, cell: &str) -> Option<String> {
        self.heads_as(cell, self.names)
    }

    fn heads_as(&self, cell: &str, names: &[&str]) -> Option<String> {
        let is_named = |name: &str| names.iter().any(|known| letters(known) == letters(name));
        let (name, unit) = bracketed(cell);
        let suffixed = |(at, _): (usize, &str)| {
            let (name, unit) = (&cell[..at], cell[at + 1..].trim());
            let unit = unit.strip_prefix("in ").unwrap_or(unit);
            let spellings = [unit.to_owned(), unit.replace('_', "/")];
            spellings
                .into_iter()
                .find(|unit| is_named(name) && self.dimension.is_some_and(|own| own.knows(unit)))
        };
        if is_named(name) {
            // A kilometre point is its own unit.
            Some(if unit.is_empty() && letters(name) == "kp" { "km".into() } else { unit })
        } else {
            cell.match_indices([' ', '_', '/']).find_map(suffixed)
        }
    }
}

/// A header that names every wanted column. One in a comment, as `numpy.savetxt` writes, counts if there
/// is no other and it stands above the data.
pub(super) fn named(rows: &[Row], wanted: &[Wanted]) -> Option<Header> {
    let at = |(index, row): (usize, &Row)| {
        let column = |wanted: &Wanted| {
            // The earlier of its names counts, so that a survey may have both a chainage and a length.
            let by = |name: &&'static str| -> Vec<_> {
                let cells = row.cells.iter().enumerate();
                cells.filter_map(|(at, cell)| Some((at, wanted.heads_as(cell, &[name])?))).collect()
            };
            let mut matches = wanted.names.iter().map(by).find(|matches| !matches.is_empty())?;
            matches.pop().filter(|_| matches.is_empty())
        };
        let columns = wanted.iter().map(column).collect::<Option<_>>()?;
        Some(
            Header { columns, rows: index..index + 1, width: row.cells.len() }
                .with_units_row(rows, wanted),
        )
    };
    let plain =
        rows.iter().enumerate().filter(|(_, row)| !row.is_comment).take(MOST_TITLES).find_map(at);
    let is_figures = |row: &Row| !row.is_comment && row.cells.iter().any(|cell| is_number(cell));
    let data = rows.iter().position(is_figures).unwrap_or(rows.len());
    let comments = rows[..data].iter().enumerate().rev().take_while(|(_, row)| row.is_comment);
    let fits = |header: &Header| rows.get(data).is_some_and(|row| row.cells.len() <= header.width);
    plain.or_else(|| comments.into_iter().find_map(at).filter(fits))
}

fn is_number(cell: &str) -> bool {
    units::split(&cell.replace(',', ".")).is_ok()
}

fn is_data(row: &Row, wanted: &[Wanted]) -> bool {
    row.cells.len() == wanted.len()
        && wanted
            .iter()
            .zip(&row.cells)
            .all(|(wanted, cell)| wanted.dimension.is_none() || is_number(cell))
}

/// The wanted columns and no others, in order. That holds only when the first row that is no comment is
/// data: an unknown header may mean another order. A comment just above may still give the units.
pub(super) fn unnamed(rows: &[Row], wanted: &[Wanted]) -> Option<Header> {
    let (first, width) = (rows.iter().position(|row| !row.is_comment)?, wanted.len());
    let mut columns: Vec<_> = (0..width).map(|at| (at, String::new())).collect();
    is_data(&rows[first], wanted).then_some(())?;
    let above =
        first.checked_sub(1).map(|above| &rows[above].cells).filter(|cells| cells.len() == width);
    let is_out_of_order = |(at, cell): (usize, &Cow<str>)| {
        (0..width).any(|other| other != at && wanted[other].heads(cell).is_some())
    };
    if above.is_some_and(|cells| cells.iter().enumerate().any(is_out_of_order)) {
        return None;
    }
    let above = above.filter(|cells| {
        let is_unit = |(cell, wanted): (&Cow<str>, &Wanted)| {
            wanted.dimension.is_some_and(|own| own.knows(&bracketed(cell).1))
        };
        cells.iter().zip(wanted).any(is_unit)
    });
    for ((_, unit), (cell, wanted)) in
        columns.iter_mut().zip(above.into_iter().flatten().zip(wanted))
    {
        *unit = wanted.heads(cell).unwrap_or_else(|| bracketed(cell).1);
    }
    Some(Header { columns, rows: first - usize::from(above.is_some())..first, width })
}

impl Header {
    /// Takes in the next row too, if it holds the units.
    fn with_units_row(mut self, rows: &[Row], wanted: &[Wanted]) -> Self {
        let Some(row) = rows.get(self.rows.end) else { return self };
        let unit = |(wanted, (at, own)): (&Wanted, &(usize, String))| {
            let cell = row.cells.get(*at).map_or("", |cell| cell);
            let unit =
                if cell.starts_with(['(', '[']) { bracketed(cell).1 } else { cell.to_owned() };
            match wanted.dimension {
                Some(Dimension::Number) if unit == "-" => Some(String::new()),
                Some(dimension) => {
                    ((own.is_empty() || *own == unit) && dimension.knows(&unit)).then_some(unit)
                }
                None => Some(String::new()),
            }
        };
        if let Some(units) = wanted.iter().zip(&self.columns).map(unit).collect::<Option<Vec<_>>>()
        {
            self.columns.iter_mut().zip(units).for_each(|((_, own), unit)| *own = unit);
            self.rows.end += 1;
        }
        self
    }

    /// The units that titles and comments name for a column that is about to be read as SI. Each comes
    /// with whether it is plainly meant as a unit of the table, and is not just a word in passing.
    pub(super) fn stray_units(&self, rows: &[Row], wanted: &[Wanted]) -> Vec<(bool, Problem)> {
        let data = || rows[self.rows.end..].iter().filter(|row| !row.is_comment);
        let is_bare = |at: usize| {
            let has_no_unit = |cell: &Cow<str>| {
                units::split(&cell.replace(',', ".")).is_ok_and(|(_, unit)| unit.is_empty())
            };
            data().any(|row| row.cells.get(at).is_some_and(has_no_unit))
        };
        let bare = wanted
            .iter()
            .zip(&self.columns)
            .filter(|(_, (at, unit))| unit.is_empty() && is_bare(*at));
        let bare: Vec<(&str, Dimension)> =
            bare.filter_map(|(wanted, _)| Some((wanted.names[0], wanted.dimension?))).collect();
        let skipped = rows
            .iter()
            .enumerate()
            .filter(|(at, row)| *at < self.rows.start || (*at >= self.rows.end && row.is_comment));
        let stray = |(_, row): (usize, &Row)| {
            let text = row.cells.join(" ");
            let (name, (unit, is_plain), dimension) =
                bare.iter().find_map(|(name, own)| Some((name, mention(&text, *own)?, own)))?;
            let message = format!(
                "names the unit `{}`, but the {name} has none and {} read in {}; give it in the header, as in `{name} ({0})`",
                excerpt(&unit),
                if is_plain { "would be" } else { "is" },
                dimension.si()
            );
            Some((is_plain, Problem { line: Some(row.line), key: String::new(), message }))
        };
        skipped.filter_map(stray).collect()
    }
}

/// A unit of `dimension` other than the SI one in free text, and whether it is plainly meant for the
/// table. One that follows a number belongs to that, as in `12 in line`.
fn mention(text: &str, dimension: Dimension) -> Option<(String, bool)> {
    let words: Vec<&str> = text
        .split(|c: char| c.is_whitespace() || ",;:=_.".contains(c))
        .filter(|word| !word.is_empty())
        .collect();
    let speaks_of_units = text.to_lowercase().contains("unit");
    words.iter().enumerate().find_map(|(at, word)| {
        let (before, inside) =
            (at.checked_sub(1).map_or("", |before| words[before]), bracketed(word).1);
        let bare = word.trim_matches(|c: char| !c.is_alphanumeric());
        let mut spellings =
            [&*inside, word, bare, word.split_once('/').map_or("", |(_, unit)| unit)].into_iter();
        let unit = spellings
            .find(|unit| dimension.knows(unit) && dimension.convert(1.0, unit) != Ok(1.0))?;
        let is_marked = unit != *word || before.eq_ignore_ascii_case("in");
        // These are words and letters more often than units.
        let is_doubtful = ["in", "us", "d", "min", "day"].contains(&&*unit.to_lowercase());
        let is_measure = before.ends_with(|c: char| c.is_ascii_digit()) && unit == *word;
        (is_marked || !(is_doubtful || is_measure))
            .then(|| (unit.to_owned(), is_marked || speaks_of_units || words.len() <= 4))
    })
}
