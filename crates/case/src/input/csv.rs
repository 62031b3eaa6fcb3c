//! Tables as spreadsheets and loggers save them: with any usual separator, decimal commas, title rows,
//! units in the header, dates and totals.

mod arrays;
mod header;
mod log;
mod numbers;
mod rows;
mod summaries;
mod times;
mod units;

use std::borrow::Cow;
use std::path::Path;

use super::{Dimension, Findings, InputError, Problem, excerpt, text, timestamp};
pub(super) use arrays::read_arrays;
use header::Header;
pub(super) use header::{Column, NO_HEADER};
pub(super) use header::{bracketed, letters};
pub use log::{Channel, Log};
use rows::Row;

/// A column to look for.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    /// The headers that it may have, the usual one first.
    pub names: &'static [&'static str],
    /// What it measures; `None` for text.
    pub dimension: Option<Dimension>,
}

/// A wanted column, with the header and the unit that the case gives it.
#[derive(Clone, Copy)]
pub(super) struct Sought<'a> {
    pub(super) wanted: Wanted,
    pub(super) name: Option<&'a str>,
    pub(super) unit: Option<&'a str>,
}

impl From<Wanted> for Sought<'_> {
    fn from(wanted: Wanted) -> Self {
        Self { wanted, name: None, unit: None }
    }
}

impl Sought<'_> {
    fn is_numeric(&self) -> bool {
        self.wanted.dimension.is_some()
    }

    fn is_time(&self) -> bool {
        self.wanted.dimension == Some(Dimension::Time)
    }

    /// Why this column cannot have `unit`, if it cannot.
    pub(super) fn unit_fault(&self, unit: &str) -> Option<String> {
        let is_format = self.is_time() && timestamp::is_format(unit);
        self.wanted.dimension.filter(|_| !is_format)?.convert(1.0, unit).err()
    }
}

/// One value of a row, and its line.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    /// The line in the file.
    pub line: usize,
    /// In a column of text: as written, trimmed.
    pub text: String,
    value: f64,
}

impl Cell {
    /// In SI; NaN in a column of text.
    pub fn number(&self) -> f64 {
        self.value
    }
}

/// What a file holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Sheet {
    /// The wanted columns, row after row.
    cells: Vec<Cell>,
    pub(super) columns: Vec<Column>,
    /// What may have been misread.
    pub warnings: Vec<Problem>,
}

impl Sheet {
    /// The wanted columns of every row.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Cell]> {
        self.cells.chunks(self.columns.len())
    }
}

/// Reads the `wanted` columns. Without a header, the file must hold just those, in order.
pub fn read_csv(path: &Path, wanted: &[Wanted]) -> Result<Sheet, InputError> {
    read(path, &wanted.iter().copied().map(Sought::from).collect::<Vec<_>>())
}

pub(super) fn read(path: &Path, sought: &[Sought]) -> Result<Sheet, InputError> {
    let source = path.display().to_string();
    parse(&with_plain_brackets(&text::read(path)?), sought)
        .map_err(|problems| InputError { source, problems })
}

/// East Asian keyboards type full-width ones.
fn with_plain_brackets(text: &str) -> Cow<'_, str> {
    match text.is_ascii() {
        true => text.into(),
        false => text.replace(['（', '［'], "(").replace(['）', '］'], ")").into(),
    }
}

/// Reads rows that are already split. The first holds the headers, and counts as line 0.
pub(super) fn read_rows(
    rows: impl Iterator<Item = Vec<String>>,
    sought: &[Sought],
) -> Result<Sheet, Vec<Problem>> {
    let row = |(line, cells): (usize, Vec<String>)| Row {
        line,
        cells: cells.into_iter().map(Into::into).collect(),
        is_comment: false,
    };
    let rows: Vec<Row> = rows.enumerate().map(row).collect();
    let header = header::of_frame(&rows, sought).map_err(|problem| vec![problem])?;
    sheet(header, &rows, sought, b',')
}

fn parse(text: &str, sought: &[Sought]) -> Result<Sheet, Vec<Problem>> {
    let (header, rows, separator) = header::find(text, sought).map_err(|problem| vec![problem])?;
    sheet(header, &rows, sought, separator)
}

fn sheet(
    mut header: Header,
    rows: &[Row],
    sought: &[Sought],
    separator: u8,
) -> Result<Sheet, Vec<Problem>> {
    let mut findings = Findings::default();
    let mut body = header.body(rows, sought, &mut findings);
    summaries::drop_unreadable(&mut body, &header, sought, &mut findings);
    units::settle(&mut header, rows, &body, sought, &mut findings);
    if body.is_empty() {
        findings.errors.push(Problem::new(None, "", "has no rows"));
    }
    // A fault in a unit would be repeated by every row.
    if !findings.errors.is_empty() {
        return Err(findings.errors);
    }
    let mut cells = cells(&body, &header, sought, separator, &mut findings);
    // Times and distances must increase, which gives summary rows away.
    let is_ordered =
        matches!(sought[0].wanted.dimension, Some(Dimension::Time | Dimension::Length));
    if is_ordered && findings.errors.is_empty() {
        summaries::drop_readable(&mut cells, &mut body, &mut findings);
        if sought[0].is_time() {
            times::reconcile_with_dates(&mut cells, &body, &header, &mut findings);
        } else {
            refuse_numbering(&cells, &header.columns[0], &mut findings);
        }
    }
    if findings.errors.is_empty() {
        Ok(Sheet { cells, columns: header.columns, warnings: findings.warnings })
    } else {
        findings.errors.sort_by_key(|problem| problem.line);
        Err(findings.errors)
    }
}

/// The wanted cells of each row. They mean nothing if an error is found.
fn cells(
    body: &[&Row],
    header: &Header,
    sought: &[Sought],
    separator: u8,
    findings: &mut Findings,
) -> Vec<Cell> {
    let times = sought[0].is_time().then(|| times::of_dates(body, header, findings)).flatten();
    let numeric = || {
        let all = sought.iter().zip(&header.columns).skip(times.is_some().into());
        all.filter(|(sought, _)| sought.is_numeric())
    };
    let numbers = body
        .iter()
        .flat_map(|row| numeric().map(move |(_, column)| (row.line, row.cell(column.at))));
    let mark = match numbers::decimal_mark(numbers, separator) {
        Ok(mark) => mark,
        Err((line, message)) => {
            findings.refuse(line, "", message);
            return Vec::new();
        }
    };
    let mut cells = Vec::with_capacity(body.len() * sought.len());
    for (index, row) in body.iter().enumerate() {
        if row.cells.len() > header.width {
            let cause = if separator == b',' {
                "is a decimal comma unquoted"
            } else {
                "does a value hold the separator, or a column lack its header"
            };
            let message = format!(
                "has {} values, where the table has {} columns; {cause}?",
                row.cells.len(),
                header.width
            );
            findings.refuse(row.line, "", message);
            continue;
        }
        for (at, (Sought { wanted, .. }, column)) in sought.iter().zip(&header.columns).enumerate()
        {
            let text = row.cell(column.at);
            let value = match (wanted.dimension, &times) {
                (_, Some(times)) if at == 0 => Ok(times[index]),
                _ if text.is_empty() => Err("is empty".to_owned()),
                (Some(dimension), _) => numbers::quantity(text, mark, dimension, column)
                    .map_err(|cause| format!("`{}`: {cause}", excerpt(text))),
                (None, _) => Ok(f64::NAN),
            };
            let value =
                value.map_err(|message| findings.refuse(row.line, wanted.names[0], message));
            let text = if wanted.dimension.is_none() { text.to_owned() } else { String::new() };
            cells.push(Cell { line: row.line, text, value: value.unwrap_or(f64::NAN) });
        }
    }
    cells
}

/// A survey's stations may be numbered, and not measured.
fn refuse_numbering(cells: &[Cell], column: &Column, findings: &mut Findings) {
    let stations = || cells.iter().step_by(2).map(Cell::number);
    let is_counted = stations().zip(stations().skip(1)).all(|(this, next)| next - this == 1.0);
    if column.is_bare && column.heading.to_lowercase().starts_with("sta") && is_counted {
        let message = format!(
            "{} counts up by one, so it seems to number the points; give their distances, or its unit if it is one",
            column.quoted()
        );
        findings.refuse(cells[0].line, "", message);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLUMNS: [Wanted; 2] = [
        Wanted { names: &["distance"], dimension: Some(Dimension::Length) },
        Wanted { names: &["height"], dimension: Some(Dimension::Length) },
    ];

    fn parse(text: &str, wanted: &[Wanted; 2]) -> Result<Sheet, Vec<Problem>> {
        super::parse(text, &wanted.map(Sought::from))
    }

    #[test]
    fn every_dialect_gives_the_same_numbers() {
        for text in [
            "distance,height\n0,0.5\n1200.5,-2\n",
            "0 0.5\n  1200.5   -2",
            "Survey of line 4\n\nHEIGHT;Distance;note\n0,5;0;\n\n;;\n-2;1.200,5;\"a; b\"\n",
            "sep=;\n distance (km) ; height [mm] \n0;500\n1,2005;-2000\n",
            "distance\theight\n0\t0,5\n1200,5\t−2\n",
            "# comment\n\"distance\", \"height\"\n\"0\",\"0,5\"\n\"1200,5\",\"-2\"\n",
            "# distance (km),height (mm)\n0,500\n1.2005,-2000\n",
            "# A 12 in line\n# height [mm]  distance [km]\n500 0\n-2000 1.2005\n",
            "# Along (km),Up (mm)\n0,500\n1.2005,-2000\n",
            "#distance_km,height in mm\n0,500\n1.2005,-2000\n",
            "distance,height\n(km),(mm)\n0,500\n1.2005,-2000\n",
            "distance (km),height (mm)\nkm,mm\n0,500\n1.2005,-2000\n",
            "# distance height\n# km mm\n0 500\n1.2005 -2000\n",
            "distance (km)  height (mm)\n0 500\n1.2005 -2000\n",
            "# (km) (mm)\n0 500\n1.2005 -2000\n",
            "Converted from a table in feet\ndistance (m),height (m)\n0,0.5\n1200.5,-2\n",
            "distance,height\n0,50 cm\n\"1,200.5\",-2 m,\n",
        ] {
            let cells = parse(text, &COLUMNS)
                .unwrap_or_else(|problems| panic!("{text}: {problems:?}"))
                .cells;
            let numbers: Vec<f64> = cells.iter().map(Cell::number).collect();
            assert_eq!(numbers.len(), 4, "{text}");
            assert!(
                numbers.iter().zip([0.0, 0.5, 1200.5, -2.0]).all(|(a, b)| (a - b).abs() < 1e-12),
                "{text}"
            );
        }
    }

    #[test]
    fn a_unit_named_in_passing_gets_a_warning() {
        let warnings = |title: &str| {
            parse(&format!("# {title}\ndistance,height\n0,1\n"), &COLUMNS).unwrap().warnings
        };
        assert!(
            warnings("the survey, converted from feet by the owner")[0].message.contains("`feet`")
        );
        assert_eq!(warnings("a 12 in line of 10 km, laid in 1994"), []);
    }

    #[test]
    fn what_is_ambiguous_is_refused_with_its_line() {
        for (text, line, cause) in [
            ("distance;height\n0;0\n\n1,000;2\n", Some(4), "part a thousand"),
            ("distance;height\n0;0,5\n1.000;2\n", Some(3), "part a thousand"),
            ("distance;height\n0;0,5\n1.5;2\n", Some(3), "another decimal mark"),
            ("distance,height\n0,0,5\n", Some(2), "decimal comma"),
            ("distance,height\n0,\n", Some(2), "is empty"),
            ("distance,height\n0,1\n#DIV/0!,2\n", Some(3), "#DIV/0!"),
            ("distance;height\n#NV;2\n0;1\n", Some(2), "#NV"),
            ("distance (bar),height\n1,2\n", Some(1), "pressure"),
            ("distance,height,height\n0,1,2\n", None, "2 columns are headed `height`"),
            ("up,along\n0,1\n", None, "no header"),
            ("# units: ft\n0,1\n", Some(1), "names the unit `ft`"),
            ("All lengths in feet\ndistance,height\n0,1\n", Some(1), "names the unit `feet`"),
            ("# along/km up/m\n0 1\n", Some(1), "names the unit `km`"),
            ("# distance (yd),height (yd)\n0,1\n", Some(1), "not a known unit"),
            (
                "# distance (m),height (m)\n0,1\n# distance (ft),height (ft)\n9,1\n",
                Some(3),
                "second header",
            ),
            ("# height (ft),along (ft)\n0,1\n", None, "no header"),
            ("distance,height\n", None, "no rows"),
        ] {
            let problem = parse(text, &COLUMNS).unwrap_err().remove(0);
            assert!(problem.line == line && problem.message.contains(cause), "{text}: {problem}");
        }
    }
}
