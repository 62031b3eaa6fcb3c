//! Where a file's header is, and which of its columns are the wanted ones.

use std::borrow::Cow;
use std::ops::Range;

use super::rows::split;
use super::units::unit_below;
use super::{Row, Sought};
use crate::input::{Dimension, Findings, Problem, excerpt, numeral, suggestion, timestamp};

/// How many lines are searched for the header.
pub(super) const HEAD_LINES: usize = 10_000;

/// The most rows that may stand above a header.
const MOST_TITLES: usize = 100;

/// In the order in which they are tried.
pub(super) const SEPARATORS: &[u8] = b"\t;|, ";

/// How the refusal of a header begins.
pub(in crate::input) const NO_HEADER: &str = "has no header row";

/// A wanted column, as it was found.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::input) struct Column {
    pub(super) at: usize,
    pub(super) heading: String,
    /// Empty if none is stated.
    pub(super) unit: String,
    /// Whether the case gives that unit.
    pub(super) is_unit_given: bool,
    /// Whether it has numbers that are read as SI for want of a unit.
    pub(super) is_bare: bool,
}

impl Column {
    /// Whether its header holds `word`, in any letter case.
    pub(in crate::input) fn mentions(&self, word: &str) -> bool {
        self.heading.to_lowercase().contains(word)
    }

    /// What a message calls it.
    pub(in crate::input) fn quoted(&self) -> String {
        match &*self.heading {
            "" => format!("column {}", self.at + 1),
            heading => format!("`{}`", excerpt(heading)),
        }
    }

    pub(super) fn new(at: usize, heading: &str, unit: &str) -> Self {
        Self { at, heading: heading.into(), unit: unit.into(), ..Self::default() }
    }
}

pub(super) struct Header {
    pub(super) columns: Vec<Column>,
    /// Of all the file's columns, where it has them.
    pub(super) headings: Vec<String>,
    /// The rows that it is made of. The data follow them.
    pub(super) rows: Range<usize>,
    pub(super) units_row: Option<usize>,
    pub(super) width: usize,
}

pub(in crate::input) fn letters(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase()
}

/// A cell's name, and the unit in brackets after it.
pub(in crate::input) fn bracketed(cell: &str) -> (&str, &str) {
    let (name, unit) = cell.split_once(['(', '[']).unwrap_or((cell, ""));
    (name, unit.strip_suffix([')', ']']).unwrap_or(unit).trim())
}

/// Each way to read `cell` as a name and a unit after it: `height_ft`, `height/ft` and `height in ft`.
fn suffixed(cell: &str) -> impl Iterator<Item = (&str, String)> {
    cell.match_indices([' ', '_', '/']).flat_map(|(at, _)| {
        let (name, unit) = (&cell[..at], cell[at + 1..].trim());
        let unit = unit.strip_prefix("in ").unwrap_or(unit);
        [(name, unit.to_owned()), (name, unit.replace('_', "/"))]
    })
}

impl Sought<'_> {
    fn names(&self) -> &[&str] {
        self.name.as_ref().map_or(self.wanted.names, std::slice::from_ref)
    }

    fn knows(&self, unit: &str) -> bool {
        self.wanted.dimension.is_some_and(|dimension| dimension.knows(unit))
    }

    /// The unit that `cell` states, or an empty one, if it heads this column under `name`.
    fn heads_as(&self, cell: &str, name: &str) -> Option<String> {
        let is_named = |text: &str| letters(text) == letters(name);
        let (stem, unit) = bracketed(cell);
        if is_named(stem) {
            return Some(unit.into());
        }
        suffixed(cell).find(|(stem, unit)| is_named(stem) && self.knows(unit)).map(|(_, unit)| unit)
    }

    fn heads(&self, cell: &str) -> Option<String> {
        self.names().iter().find_map(|name| self.heads_as(cell, name))
    }

    /// The unit in a header of any name. A unit of the wrong dimension is returned too, so that it is
    /// refused, unless it could as well be a word or a letter.
    pub(super) fn unit_in(&self, cell: &str) -> String {
        let is_unit = |unit: &String| {
            let is_other =
                unit.len() > 2 && Dimension::of(unit).is_some_and(|of| of != Dimension::Time);
            (self.knows(unit) && !unit.eq_ignore_ascii_case("in")) || is_other
        };
        match bracketed(cell).1 {
            _ if Dimension::of(cell).is_some() && cell.contains('/') => cell.into(),
            "" => suffixed(cell).map(|(_, unit)| unit).find(is_unit).unwrap_or_default(),
            unit => unit.into(),
        }
    }

    /// The columns of `row` under the first name that matches any, so that a survey may have both a
    /// chainage and a length.
    pub(super) fn matches(&self, row: &Row) -> Vec<Column> {
        let all = |unit_of: &dyn Fn(&str) -> Option<String>| {
            let column =
                |(at, cell): (usize, &Cow<str>)| Some(Column::new(at, cell, &unit_of(cell)?));
            Some(row.cells.iter().enumerate().filter_map(column).collect::<Vec<_>>())
                .filter(|all| !all.is_empty())
        };
        let in_full = |is_same: fn(&str, &str) -> bool| {
            let name = self.name?;
            all(&|cell| is_same(cell, name).then(|| self.unit_in(cell)))
        };
        in_full(|cell, name| cell == name)
            .or_else(|| self.names().iter().find_map(|name| all(&|cell| self.heads_as(cell, name))))
            .or_else(|| in_full(|cell, name| letters(cell) == letters(name)))
            .unwrap_or_default()
    }

    fn only_match(&self, row: &Row) -> Option<Column> {
        <[Column; 1]>::try_from(self.matches(row)).ok().map(|[column]| column)
    }
}

/// The header of a file, its rows and its separator.
pub(super) fn find<'a>(
    text: &'a str,
    sought: &[Sought],
) -> Result<(Header, Vec<Row<'a>>, u8), Problem> {
    // A header shows in the first rows, so the rest are split once only.
    let head = &text[..text.split_inclusive('\n').take(HEAD_LINES).map(str::len).sum()];
    let by = |finder: fn(&[Row], &[Sought]) -> Option<Header>| {
        let fits = |&&separator: &&u8| {
            if separator != b' ' && !head.as_bytes().contains(&separator) {
                return false;
            }
            let rows = split(head, separator);
            finder(&rows, sought).is_some_and(|header| {
                separator != b' ' || !has_other_separator(head, &rows, &header)
            })
        };
        let separator = *SEPARATORS.iter().find(fits)?;
        let rows = split(text, separator);
        Some((finder(&rows, sought)?, rows, separator))
    };
    by(named).or_else(|| by(unnamed)).or_else(|| by(dated)).ok_or_else(|| {
        // The header is most likely the last row above the numbers with as many cells as they have.
        let likely = |separator: &u8| {
            let rows = split(head, *separator);
            let data = rows.iter().position(is_data).unwrap_or(rows.len());
            let words =
                rows[..data].iter().rev().find(|row| !is_units_row(row, 0..row.cells.len()));
            words.or(rows.first()).cloned()
        };
        let rows: Vec<Row> = SEPARATORS.iter().filter_map(likely).collect();
        refusal(rows.iter().find(|row| row.cells.len() > 1).or(rows.first()), sought)
    })
}

/// Whether the header and the first data row have equally many of another separator. Split at its
/// spaces, `Date Time, Water Level` would seem to have a time and a level.
fn has_other_separator(text: &str, rows: &[Row], header: &Header) -> bool {
    let Some(data) = rows[header.rows.end..].iter().find(|row| !row.is_comment) else {
        return false;
    };
    let line = |row: &Row| text.lines().nth(row.line - 1).unwrap_or_default().trim();
    let [first, data] = [&rows[header.rows.start], data].map(line);
    let parts_both =
        |mark| first.contains(mark) && first.matches(mark).count() == data.matches(mark).count();
    !header.rows.is_empty() && ['\t', ';', '|', ','].into_iter().any(parts_both)
}

/// Says which column `row`, the likely header, lacks.
fn refusal(row: Option<&Row>, sought: &[Sought]) -> Problem {
    let Some(row) = row else { return Problem::new(None, "", "is empty") };
    let fault = |column: &Sought| {
        let names = column.names();
        match &column.matches(row)[..] {
            [] if column.name.is_some() => {
                let hint = suggestion(names[0], row.cells.iter().map(|cell| &**cell));
                Some(format!("none is headed `{}`{hint}", excerpt(names[0])))
            }
            [] => Some(format!("none is headed {}", names.join(" or "))),
            [_] => None,
            all => Some(format!("{} columns are headed {}", all.len(), all[0].quoted())),
        }
    };
    let names: Vec<_> = sought.iter().map(|column| excerpt(column.names()[0])).collect();
    let cells: Vec<_> = row.cells.iter().take(30).map(|cell| excerpt(cell)).collect();
    let faults: Vec<_> = sought.iter().filter_map(fault).collect();
    let (names, cells) = (names.join(" and "), cells.join("`, `"));
    let head = format!("{NO_HEADER} with the columns {names}: it has `{cells}`");
    Problem::new(None, "", [vec![head], faults].concat().join("; "))
}

pub(super) fn is_number(cell: &str) -> bool {
    numeral::split(&cell.replace(',', ".")).is_ok() || numeral::is_chainage(cell)
}

pub(super) fn is_value(cell: &str) -> bool {
    numeral::is_numeral(cell) || timestamp::is_timestamp(cell)
}

pub(super) fn is_data(row: &Row) -> bool {
    !row.is_comment && row.cells.iter().filter(|cell| is_value(cell)).count() > 1
}

/// Whether `row` holds units in these columns, and no values.
pub(super) fn is_units_row(row: &Row, columns: impl Iterator<Item = usize> + Clone) -> bool {
    let cells = columns.map(|at| row.cell(at));
    let is_unit = |cell: &str| {
        let unit = unit_below(cell);
        unit != cell || Dimension::of(unit).is_some() || timestamp::is_format(unit)
    };
    cells.clone().any(is_unit)
        && !cells.clone().any(is_value)
        && (!row.is_comment || cells.clone().all(is_unit))
}

impl Header {
    pub(super) fn new(rows: &[Row], index: usize, columns: Vec<Column>, sought: &[Sought]) -> Self {
        let numeric = columns.iter().zip(sought).filter(|(_, sought)| sought.is_numeric());
        let has_units = rows
            .get(index + 1)
            .is_some_and(|row| is_units_row(row, numeric.map(|(column, _)| column.at)));
        Self {
            columns,
            headings: rows[index].cells.iter().map(ToString::to_string).collect(),
            rows: index..index + 1 + usize::from(has_units),
            units_row: has_units.then_some(index + 1),
            width: rows[index].cells.len(),
        }
    }

    /// The header that row `index` is, if it names every wanted column.
    fn at(rows: &[Row], index: usize, sought: &[Sought]) -> Option<Self> {
        let columns =
            sought.iter().map(|column| column.only_match(&rows[index])).collect::<Option<_>>()?;
        Some(Self::new(rows, index, columns, sought))
    }

    /// The data rows. Concatenated files repeat their header, which is skipped; one that differs is refused.
    pub(super) fn body<'a, 'b>(
        &self,
        rows: &'a [Row<'b>],
        sought: &[Sought],
        findings: &mut Findings,
    ) -> Vec<&'a Row<'b>> {
        let is_repeat =
            |row: &Row| rows[self.rows.clone()].iter().any(|header| header.cells == row.cells);
        let is_header = |row: &Row| {
            (row.is_comment || row.cell(self.columns[0].at).starts_with(char::is_alphabetic))
                && sought.iter().all(|column| column.only_match(row).is_some())
        };
        let mut body = Vec::new();
        for row in rows[self.rows.end..].iter().filter(|row| !is_repeat(row)) {
            if is_header(row) {
                let message =
                    "is a second header, unlike the first; keep one, and one set of units";
                findings.refuse(row.line, "", message.into());
            } else if !row.is_comment {
                body.push(row);
            }
        }
        body
    }
}

/// The indices of the rows that may be a header.
fn candidates(rows: &[Row]) -> impl Iterator<Item = usize> {
    (0..rows.len()).filter(|index| !rows[*index].is_comment).take(MOST_TITLES)
}

/// A header that names every wanted column. One in a comment, as `numpy.savetxt` writes, counts if there
/// is no other and it stands above the data.
fn named(rows: &[Row], sought: &[Sought]) -> Option<Header> {
    let plain = || candidates(rows).filter_map(|index| Header::at(rows, index, sought));
    // A title may hold the same words, but has no values under them.
    let is_over_values = |header: &Header| {
        let next = rows[header.rows.end..].iter().find(|row| !row.is_comment);
        next.is_some_and(|row| header.columns.iter().any(|column| is_value(row.cell(column.at))))
    };
    let in_comment = || {
        let is_figures =
            |row: &Row| !row.is_comment && row.cells.iter().any(|cell| is_number(cell));
        let data = rows.iter().position(is_figures)?;
        let comments = (0..data).rev().take_while(|index| rows[*index].is_comment);
        let header = comments.into_iter().find_map(|index| Header::at(rows, index, sought));
        header.filter(|header| rows[data].cells.len() <= header.width)
    };
    plain().find(is_over_values).or_else(|| plain().next()).or_else(in_comment)
}

/// A header that names the value, over one column of dates or clock times of any name.
fn dated(rows: &[Row], sought: &[Sought]) -> Option<Header> {
    let [time @ Sought { name: None, .. }, value] = sought else { return None };
    candidates(rows).filter(|_| time.is_time()).find_map(|index| {
        let (row, value) = (&rows[index], value.only_match(&rows[index])?);
        let data = rows[index + 1..].iter().take(2).find(|row| is_number(row.cell(value.at)))?;
        let holding = |is_kind: fn(&str) -> bool| -> Vec<usize> {
            (0..row.cells.len()).filter(|at| is_kind(data.cell(*at))).collect()
        };
        let dates = holding(|cell| timestamp::is_date(timestamp::parts(cell).0));
        let [at] = if dates.is_empty() { holding(timestamp::is_timestamp) } else { dates }[..]
        else {
            return None;
        };
        let time = Column::new(at, row.cell(at), bracketed(row.cell(at)).1);
        Some(Header::new(rows, index, vec![time, value], sought))
    })
}

fn is_out_of_order(cells: &[Cow<str>], sought: &[Sought]) -> bool {
    let heads_other = |(at, cell): (usize, &Cow<str>)| {
        sought.iter().enumerate().any(|(other, column)| other != at && column.heads(cell).is_some())
    };
    cells.iter().enumerate().any(heads_other)
}

/// The wanted columns and no others, in order. That holds only when the first row that is no comment is
/// data: an unknown header may mean another order. A comment just above may still give the units.
fn unnamed(rows: &[Row], sought: &[Sought]) -> Option<Header> {
    let (first, width) = (rows.iter().position(|row| !row.is_comment)?, sought.len());
    let fits = |(column, cell): (&Sought, &Cow<str>)| {
        let is_dated = || column.is_time() && timestamp::is_timestamp(cell);
        column.name.is_none() && (!column.is_numeric() || is_number(cell) || is_dated())
    };
    let data = &rows[first].cells;
    let above =
        first.checked_sub(1).map(|above| &rows[above].cells).filter(|cells| cells.len() == width);
    if !(data.len() == width && sought.iter().zip(data).all(fits))
        || above.is_some_and(|cells| is_out_of_order(cells, sought))
    {
        return None;
    }
    let has_units = above.is_some_and(|cells| {
        cells.iter().zip(sought).any(|(cell, column)| column.knows(bracketed(cell).1))
    });
    let column = |(at, sought): (usize, &Sought)| match above.map(|cells| &*cells[at]) {
        Some(cell) if has_units => {
            Column::new(at, cell, &sought.heads(cell).unwrap_or_else(|| bracketed(cell).1.into()))
        }
        Some(cell) if sought.heads(cell).is_some_and(|unit| unit.is_empty()) => {
            Column::new(at, cell, "")
        }
        _ => Column::new(at, "", ""),
    };
    let columns = sought.iter().enumerate().map(column).collect();
    let rows = first - usize::from(has_units)..first;
    Some(Header { columns, headings: Vec::new(), rows, units_row: None, width })
}

/// The header of a data frame: its first row. If it has only the wanted columns, in order, any names will do.
pub(super) fn of_frame(rows: &[Row], sought: &[Sought]) -> Result<Header, Problem> {
    let cells = &rows[0].cells;
    let in_order = || {
        let column = |(at, (sought, cell)): (usize, (&Sought, &Cow<str>))| {
            Column::new(at, cell, &sought.heads(cell).unwrap_or_else(|| sought.unit_in(cell)))
        };
        let columns = sought.iter().zip(cells).enumerate().map(column).collect();
        (cells.len() == sought.len() && !is_out_of_order(cells, sought))
            .then(|| Header::new(rows, 0, columns, sought))
    };
    Header::at(rows, 0, sought)
        .or_else(in_order)
        .or_else(|| dated(rows, sought))
        .ok_or_else(|| refusal(rows.first(), sought))
}
