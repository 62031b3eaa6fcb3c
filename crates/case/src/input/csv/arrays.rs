//! Another code's output as text: long, with a row for each place and time, or wide, with a row for each time or place.

use super::header::{Column, bracketed};
use super::rows::{self, Row};
use super::{Dimension, excerpt, numbers};
use crate::input::record::{Array, Naming, Role};

/// What a code writes where it has blown up.
fn is_lost(cell: &str) -> bool {
    cell.parse::<f64>().is_ok_and(|value| !value.is_finite()) || cell.starts_with("***")
}

fn is_number(cell: &str) -> bool {
    numbers::is_bare(cell) || is_lost(cell)
}

fn has_numbers(row: &Row) -> bool {
    row.cells.iter().filter(|cell| is_number(cell)).count() >= 2
}

/// The number in a heading such as `0.25`, `x=0.25 m` or `holdup_at_0.25`, and the unit after it.
fn numbered(cell: &str) -> Option<(f64, &str)> {
    let first = cell.find(|c: char| c.is_ascii_digit())?;
    let start = cell[..first].trim_end_matches('.').trim_end_matches('-').len();
    let rest = &cell[start..];
    let value = |end: usize| Some((rest.get(..end)?.replace(',', ".").parse::<f64>().ok()?, end));
    let (value, end) = (1..=rest.len()).rev().find_map(value)?;
    Some((value, rest[end..].trim_matches([' ', '_', '(', ')', '[', ']'])))
}

struct Text<'a> {
    /// The heading of each column, with any unit from the row under it.
    headings: Option<Vec<String>>,
    body: Vec<&'a Row<'a>>,
    width: usize,
    mark: char,
}

impl<'a> Text<'a> {
    fn new(rows: &'a [Row<'a>], separator: u8, warnings: &mut Vec<String>) -> Result<Self, String> {
        let plain: Vec<&Row> = rows.iter().filter(|row| !row.is_comment).collect();
        let kinds = |row: &Row| row.cells.iter().map(|cell| is_number(cell)).collect::<Vec<_>>();
        // The middle row may be a header that is written again.
        let middle = plain[plain.len() / 2..].iter().chain(&plain).find(|row| has_numbers(row));
        let usual = kinds(middle.ok_or("has no rows")?);
        let first = plain.iter().position(|row| kinds(row) == usual).unwrap_or(0);
        // A row with a fault in it, under a header of words, must not pass for the header.
        let is_faulty = first > 1
            && kinds(plain[first - 1]).iter().filter(|is_number| **is_number).count() * 2
                > usual.len()
            && kinds(plain[first - 2]) == vec![false; usual.len()];
        let first = first - usize::from(is_faulty);
        let (mut body, width) = (plain[first..].to_vec(), usual.len());
        // A code may write its header again before each snapshot.
        let header = first.checked_sub(1).map(|above| &plain[above].cells);
        body.retain(|row| Some(&row.cells) != header);
        if body.last().is_some_and(|row| row.cells.len() < width) {
            warnings.extend(
                body.pop().map(|row| format!("line {} is cut short, and is left out", row.line)),
            );
        }
        if let Some(row) = body.iter().find(|row| row.cells.len() > width) {
            return Err(format!(
                "line {}: has {} values, where the other rows have {width}",
                row.line,
                row.cells.len()
            ));
        }
        let mut above = rows.iter().rev().filter(|row| {
            row.line < body[0].line && row.cells.len() + 1 >= width && row.cells.len() <= width
        });
        let unit = |cell: &str| cell.trim_matches(['(', ')', '[', ']']).to_owned();
        let is_units = |row: &&Row| {
            row.cells.iter().all(|cell| {
                ["", "-", "1"].contains(&&*unit(cell)) || Dimension::of(&unit(cell)).is_some()
            })
        };
        let (nearest, next) = (above.next(), above.next());
        let headings = match (nearest.filter(is_units), next) {
            (Some(units), Some(names)) => Some(
                (0..width)
                    .map(|at| format!("{} ({})", names.cell(at), unit(units.cell(at))))
                    .collect(),
            ),
            // A wide table may have no heading over its first column.
            _ => nearest.map(|row| {
                let cells = row.cells.iter().map(|cell| cell.to_string());
                std::iter::repeat_n(String::new(), width - row.cells.len()).chain(cells).collect()
            }),
        };
        let cells =
            body.iter().take(1000).flat_map(|row| row.cells.iter().map(|cell| (row.line, &**cell)));
        let mark = numbers::decimal_mark(cells.filter(|(_, cell)| is_number(cell)), separator);
        Ok(Self {
            headings,
            body,
            width,
            mark: mark.map_err(|(line, cause)| format!("line {line}: {cause}"))?,
        })
    }

    /// The values of these columns, row by row.
    fn values(&self, rows: &[&Row], columns: std::ops::Range<usize>) -> Result<Vec<f64>, String> {
        let bare = Column::new(0, "", "");
        let value = |(row, at): (&Row, usize)| match row.cell(at) {
            cell if is_lost(cell) => Ok(f64::NAN),
            "" => Err(format!("line {}: column {} is empty", row.line, at + 1)),
            cell => numbers::quantity(cell, self.mark, Dimension::Number, &bare)
                .map_err(|cause| format!("line {}: `{}`: {cause}", row.line, excerpt(cell))),
        };
        rows.iter().flat_map(|row| columns.clone().map(|at| (*row, at))).map(value).collect()
    }

    fn column(&self, rows: &[&Row], at: usize, heading: &str) -> Result<Array, String> {
        Ok(Array::new(heading, "", vec![rows.len()], self.values(rows, at..at + 1)?))
    }

    fn long(&self, names: &[String], naming: &Naming) -> Result<[Array; 3], String> {
        let [time, x, values] =
            naming.pick(names)?.map(|at| self.column(&self.body, at, &names[at]));
        Ok([time?, x?, values?])
    }

    /// `corner` heads the first column, and `across` has the value of each of the others.
    fn wide(
        &self,
        rows: &[&Row],
        corner: &str,
        across: Array,
        name: &str,
        naming: &Naming,
    ) -> Result<[Array; 3], String> {
        let is_by_place = naming.may_be(Role::Place, corner)
            && !naming.may_be(Role::Time, corner)
            && !corner.contains('\\');
        let down = self.column(rows, 0, if corner.contains('\\') { "" } else { corner })?;
        let mut values = Array::new(
            name,
            "",
            vec![rows.len(), self.width - 1],
            self.values(rows, 1..self.width)?,
        );
        values.is_by_place = Some(is_by_place);
        Ok(if is_by_place { [across, down, values] } else { [down, across, values] })
    }

    fn arrays(&self, naming: &Naming) -> Result<[Array; 3], String> {
        let across = |values: Vec<f64>, unit| Array::new("", unit, vec![values.len()], values);
        let Some(headings) = &self.headings else {
            let first = self.values(&self.body[..1], 1..self.width)?;
            let is_by_time =
                self.width > 4 && self.values(&self.body, 0..1)?.is_sorted_by(|a, b| a < b);
            return match self.width {
                ..3 => Err("has two columns, where each row needs its time, its place and its value".into()),
                3 if naming.columns.is_empty() => self.long(&["time", "x", "values"].map(String::from), &Naming::positional()),
                _ if !naming.columns.is_empty() => self.long(&(1..=self.width).map(|at| at.to_string()).collect::<Vec<_>>(), naming),
                4.. if first.is_sorted_by(|a, b| a < b) => self.wide(&self.body[1..], "", across(first, ""), "", naming),
                _ if is_by_time => self.wide(&self.body, "", across((0..first.len()).map(|at| at as f64).collect(), ""), "", naming),
                _ => Err("has no header row; head its columns time, x and holdup, or give their numbers as its columns, like 1,2,3".into()),
            };
        };
        let numbers: Option<Vec<(f64, &str)>> =
            headings[1..].iter().map(|cell| numbered(cell)).collect();
        let Some(numbers) = numbers.filter(|numbers| numbers.len() > 2) else {
            return self.long(headings, naming);
        };
        let stem = bracketed(&headings[1])
            .0
            .split(|c: char| c.is_ascii_digit())
            .next()
            .unwrap_or_default();
        let stem = stem
            .trim_end_matches(['_', ' ', '=', '@', '.', '-'])
            .trim_end_matches("_at")
            .trim_end_matches("_x");
        let name = if naming.may_be(Role::Values, stem) { stem } else { "" };
        self.wide(
            &self.body,
            &headings[0],
            across(numbers.iter().map(|(value, _)| *value).collect(), numbers[0].1),
            name,
            naming,
        )
    }
}

/// The times, the places and the values in `text`.
pub(in crate::input) fn read_arrays(
    text: &str,
    naming: &Naming,
    warnings: &mut Vec<String>,
) -> Result<[Array; 3], String> {
    let middle = text.as_bytes()[..text.len() / 2]
        .iter()
        .rposition(|byte| *byte == b'\n')
        .map_or(0, |at| at + 1);
    let is_row = |line: &&str| !line.trim().is_empty() && !line.trim_start().starts_with('#');
    let lines: Vec<&str> =
        text[middle..].lines().chain(text.lines()).filter(is_row).take(3).collect();
    let line = lines.first().ok_or("has no rows")?;
    let separator = lines.iter().find_map(|line| {
        let is_table =
            |separator: &u8| rows::split(line, *separator).first().is_some_and(has_numbers);
        [b';', b'\t', b',', b' '].into_iter().find(is_table)
    });
    let separator = separator
        .ok_or_else(|| format!("is no table of numbers, with rows like `{}`", excerpt(line)))?;
    Text::new(&rows::split(text, separator), separator, warnings)?.arrays(naming)
}
