//! Tables as spreadsheets save them: with any usual separator, decimal commas, title rows and
//! units in the header.

mod header;
mod rows;

use std::path::Path;

use super::{Dimension, InputError, Problem, excerpt, text, timestamp, units};
use header::Header;
use rows::{Row, split};

/// The header is looked for in so many lines.
const HEAD_LINES: usize = 10_000;

/// A column to look for.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    /// The headers that it may have, the usual one first.
    pub names: &'static [&'static str],
    /// What it measures; `None` for text.
    pub dimension: Option<Dimension>,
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
    width: usize,
    /// Whether the first column is headed as a horizontal distance.
    pub is_horizontal: bool,
    /// What may have been misread.
    pub warnings: Vec<Problem>,
}

impl Sheet {
    /// The wanted columns of every row.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Cell]> {
        self.cells.chunks(self.width)
    }
}

/// Reads the `wanted` columns. Without a header, the file must hold just those, in order.
pub fn read_csv(path: &Path, wanted: &[Wanted]) -> Result<Sheet, InputError> {
    let source = path.display().to_string();
    // East Asian keyboards type these brackets.
    let mut text = text::read(path)?;
    if !text.is_ascii() {
        text = text.replace(['（', '［'], "(").replace(['）', '］'], ")");
    }
    parse(&text, wanted).map_err(|problems| InputError { source, problems })
}

fn parse(text: &str, wanted: &[Wanted]) -> Result<Sheet, Vec<Problem>> {
    let problem = |line, key: &str, message| Problem { line, key: key.to_owned(), message };
    let find = |header: fn(&[Row], &[Wanted]) -> Option<Header>| {
        // A header shows in the first rows, so the rest are split once only.
        let head = text.split_inclusive('\n').take(HEAD_LINES).map(str::len).sum();
        let fits = |&&separator: &&u8| {
            (separator == b' ' || text.as_bytes()[..head].contains(&separator))
                && header(&split(&text[..head], separator), wanted).is_some()
        };
        let separator = *b"\t;|, ".iter().find(fits)?;
        let rows = split(text, separator);
        Some((header(&rows, wanted)?, rows, separator))
    };
    let Some((header, rows, separator)) = find(header::named).or_else(|| find(header::unnamed))
    else {
        let names: Vec<_> = wanted.iter().map(|column| column.names.join(" or ")).collect();
        // The header is most likely the last line of words above the numbers.
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let words = lines
            .clone()
            .take_while(|line| !line.starts_with(|c: char| c.is_ascii_digit() || c == '-'));
        let first = words
            .filter(|line| !line.starts_with(['(', '[']))
            .last()
            .or(lines.next())
            .unwrap_or_default();
        let message = format!(
            "has no header row with the columns {}, each once; its header is `{}`",
            names.join("; "),
            excerpt(first)
        );
        return Err(vec![problem(None, "", message)]);
    };
    let (refusals, warnings): (Vec<_>, Vec<_>) =
        header.stray_units(&rows, wanted).into_iter().partition(|(is_plain, _)| *is_plain);
    let [mut problems, warnings] = [refusals, warnings]
        .map(|all| all.into_iter().map(|(_, problem)| problem).collect::<Vec<_>>());
    let heading =
        rows[header.rows.clone()].first().and_then(|row| row.cells.get(header.columns[0].0));
    let is_horizontal = heading.is_some_and(|heading| heading.to_lowercase().contains("horiz"));
    // Joined files repeat their header. One in other units is no repeat, and no comment either.
    let is_repeat = |row: &Row| rows[header.rows.clone()].iter().any(|own| own.cells == row.cells);
    let is_header = |row: &Row| {
        header::named(&[Row { is_comment: false, cells: row.cells.clone(), ..*row }], wanted)
            .is_some()
    };
    for row in rows[header.rows.end..]
        .iter()
        .filter(|row| row.is_comment && !is_repeat(row) && is_header(row))
    {
        problems.push(problem(
            Some(row.line),
            "",
            "is a second header, unlike the first; keep one, and one set of units".into(),
        ));
    }
    let rows: Vec<&Row> =
        rows[header.rows.end..].iter().filter(|row| !(row.is_comment || is_repeat(row))).collect();
    let first = rows.first().and_then(|row| row.cells.get(header.columns[0].0));
    let (is_dated, mut origin) = (
        wanted[0].dimension == Some(Dimension::Time)
            && first.is_some_and(|text| timestamp::is_timestamp(text)),
        None,
    );
    let numeric = || {
        wanted
            .iter()
            .zip(&header.columns)
            .skip(is_dated.into())
            .filter(|(column, _)| column.dimension.is_some())
    };
    let numbers = rows.iter().flat_map(|row| {
        numeric().filter_map(move |(_, (at, _))| Some((row.line, &**row.cells.get(*at)?)))
    });
    let mark = decimal_mark(numbers, separator)
        .map_err(|(line, message)| vec![problem(Some(line), "", message)])?;

    let mut table = Vec::with_capacity(rows.len() * wanted.len());
    for &&Row { line, ref cells, .. } in &rows {
        if cells.len() > header.width {
            let message = format!(
                "has {} values, where the table has {} columns; is a decimal comma unquoted?",
                cells.len(),
                header.width
            );
            problems.push(problem(Some(line), "", message));
            continue;
        }
        let cell = |(column, (at, unit)): (&Wanted, &(usize, String))| {
            let text = cells.get(*at).map_or("", |cell| cell);
            let value = match column.dimension {
                _ if text.is_empty() => Err("is empty".to_owned()),
                Some(Dimension::Time) if is_dated => timestamp::seconds(text)
                    .map(|seconds| seconds - *origin.get_or_insert(seconds))
                    .map_err(|cause| format!("`{}`: {cause}", excerpt(text))),
                Some(dimension) => quantity(text, mark, dimension, unit)
                    .map_err(|cause| format!("`{}`: {cause}", excerpt(text))),
                None => Ok(f64::NAN),
            };
            let value = value
                .map_err(|message| problems.push(problem(Some(line), column.names[0], message)));
            let text = if column.dimension.is_none() { text.to_owned() } else { String::new() };
            Cell { line, text, value: value.unwrap_or(f64::NAN) }
        };
        table.extend(wanted.iter().zip(&header.columns).map(cell));
    }
    if table.is_empty() && problems.is_empty() {
        problems.push(problem(None, "", "has no rows".into()));
    }
    if problems.is_empty() {
        Ok(Sheet { cells: table, width: wanted.len(), is_horizontal, warnings })
    } else {
        Err(problems)
    }
}

/// Whether `digits` is a whole number with its thousands parted by `mark`.
fn is_grouped(digits: &str, mark: char) -> bool {
    let mut groups = digits.trim_start_matches(['-', '+', '−']).split(mark);
    let is_number = |group: &str| group.bytes().all(|c| c.is_ascii_digit());
    groups.next().is_some_and(|first| {
        is_number(first) && (1..=3).contains(&first.len()) && !first.starts_with('0')
    }) && groups.all(|group| is_number(group) && group.len() == 3)
}

/// The file's decimal mark, from the numbers that can be read one way only.
fn decimal_mark<'a>(
    numbers: impl Iterator<Item = (usize, &'a str)>,
    separator: u8,
) -> Result<char, (usize, String)> {
    let (mut known, mut doubtful) = (None, None);
    for (line, text) in numbers {
        let digits = text.split_whitespace().next().unwrap_or_default();
        let Some(mark) = digits.chars().rfind(|c| matches!(c, '.' | ',')) else { continue };
        if is_grouped(digits, mark) {
            // Where commas part the columns, a point is never a thousands mark.
            doubtful = doubtful.or((mark == ',' || separator == b';').then_some((line, digits)));
        } else if *known.get_or_insert(mark) != mark {
            return Err((
                line,
                format!(
                    "`{}` has another decimal mark than the rows above; use one throughout",
                    excerpt(text)
                ),
            ));
        }
    }
    match (known, doubtful) {
        (None, Some((line, digits))) => Err((
            line,
            format!(
                "`{}` could have a decimal mark or part a thousand, and no other number settles it",
                excerpt(digits)
            ),
        )),
        _ => Ok(known.unwrap_or('.')),
    }
}

fn quantity(
    text: &str,
    mark: char,
    dimension: Dimension,
    column_unit: &str,
) -> Result<f64, String> {
    if let Some(value) = text.parse::<f64>().ok().filter(|value| mark == '.' && value.is_finite()) {
        return dimension.convert(value, column_unit);
    }
    let other = if mark == '.' { ',' } else { '.' };
    let whole = text.split([mark, ' ']).next().unwrap_or_default();
    if whole.contains(other) && !(is_grouped(whole, other) && text.contains(mark)) {
        return Err(format!(
            "`{other}` could be a decimal mark or part a thousand; write `{mark}` for decimals, and no grouping"
        ));
    }
    let (value, unit) =
        units::split(&(whole.replace(other, "") + &text[whole.len()..].replacen(mark, ".", 1)))?;
    dimension.convert(value, if unit.is_empty() { column_unit } else { &unit })
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLUMNS: [Wanted; 2] = [
        Wanted { names: &["distance"], dimension: Some(Dimension::Length) },
        Wanted { names: &["height"], dimension: Some(Dimension::Length) },
    ];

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
            ("distance (bar),height\n1,2\n", Some(2), "pressure"),
            ("distance,height,height\n0,1,2\n", None, "each once"),
            ("up,along\n0,1\n", None, "no header"),
            ("# units: ft\n0,1\n", Some(1), "names the unit `ft`"),
            ("All lengths in feet\ndistance,height\n0,1\n", Some(1), "names the unit `feet`"),
            ("# along/km up/m\n0 1\n", Some(1), "names the unit `km`"),
            ("# distance (yd),height (yd)\n0,1\n", Some(2), "not a known unit"),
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
