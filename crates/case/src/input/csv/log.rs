//! A logger's file: level or holdup against time, in a column for each probe. Or one profile against distance.

use std::path::Path;

use super::header::{
    self, Column, Header, bracketed, is_data, is_number, is_units_row, is_value, letters,
};
use super::rows::{Row, split};
use super::{Sought, Wanted, cells, summaries, units};
use crate::input::record::{Content, Naming};
use crate::input::{
    Dimension, Findings, InputError, Problem, excerpt, suggestion, text, timestamp,
};
use crate::limits::RECORD_BYTES;

#[rustfmt::skip]
const TIME: Wanted = Wanted {
    names: &["time", "t", "timestamp", "date time", "elapsed time", "elapsed", "seconds", "sec", "zeit", "X_Value", "date"],
    dimension: Some(Dimension::Time),
};
const DISTANCE: Wanted = Wanted {
    names: &["x", "distance", "position", "chainage"],
    dimension: Some(Dimension::Length),
};

/// A header that holds one of these words names its content. The first that fits counts.
const WORDS: [(Content, &[&str]); 3] = [
    (Content::VoidFraction, &["void", "gasfraction", "gasholdup", "alphag"]),
    (Content::Holdup, &["holdup", "liquidfraction", "alphal"]),
    (Content::Level, &["level", "lvl", "depth", "height", "thickness", "stage"]),
];

/// What loggers write for a lost sample, besides an empty cell and a spreadsheet's `#N/A`.
const LOST: &[&str] =
    &["nan", "na", "n/a", "null", "none", "-", "--", "---", "err", "error", "inf", "-inf"];
const LOST_NUMBERS: [f64; 5] = [-999.0, -999.25, -9999.0, -99_999.0, -7999.0];

/// One probe's column.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// Its header.
    pub name: String,
    /// If the header states one, m.
    pub position: Option<f64>,
    /// Whether the file gives its numbers no unit.
    pub is_bare: bool,
    /// In SI, and NaN where the logger lost one.
    pub values: Vec<f64>,
}

/// What such a file holds, row by row as it stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Log {
    /// Whether it is against distance, and not against time.
    pub is_profile: bool,
    /// The times, s, or the distances, m.
    pub along: Vec<f64>,
    /// The line of each row.
    pub lines: Vec<usize>,
    /// What every channel measures.
    pub content: Content,
    /// At least one.
    pub channels: Vec<Channel>,
    /// What was left out, or may have been misread.
    pub warnings: Vec<String>,
}

/// The rows of a file, and where its header and its data begin.
struct Layout<'a> {
    rows: Vec<Row<'a>>,
    separator: u8,
    header: Option<usize>,
    data: usize,
}

fn is_lost(cell: &str) -> bool {
    match cell.parse::<f64>().ok().or_else(|| cell.replace(',', ".").parse().ok()) {
        Some(value) => !value.is_finite() || LOST_NUMBERS.contains(&value),
        None => cell.is_empty() || cell.starts_with('#') || LOST.contains(&&*cell.to_lowercase()),
    }
}

/// The position in a header like `level_at_10.5`, `h @ 2 m` or `depth x=3ft (mm)`.
fn position(heading: &str) -> Option<f64> {
    let heading = heading.to_lowercase().replace('_', " ").replace(" =", "=").replace(',', ".");
    let (_, rest) = [" at ", "@", "x="].into_iter().find_map(|mark| heading.split_once(mark))?;
    Dimension::Length.parse(rest.split(['(', '[', ')', ']']).next()?.trim()).ok()
}

/// The unit in a header's last brackets, or at its end. That of `level at 10 m` is the position's, and the 2 of `Lvl(2)` is none.
fn unit_in(heading: &str, sought: Sought) -> String {
    match heading.rfind(['(', '[']).map(|at| &heading[at..]) {
        Some(last) if position(last).is_some() || bracketed(last).1.parse::<u32>().is_ok() => {
            String::new()
        }
        Some(last) if heading.matches(['(', '[']).count() > 1 => bracketed(last).1.into(),
        None if position(heading).is_some() => String::new(),
        _ => sought.unit_in(heading),
    }
}

impl<'a> Layout<'a> {
    fn new(text: &'a str) -> Option<Self> {
        let head = &text[..text.split_inclusive('\n').take(header::HEAD_LINES).map(str::len).sum()];
        // Lines of settings may hold numbers too, but they begin with a word, or stand alone.
        let data = |rows: &[Row]| {
            let is_full = |row: &Row| {
                is_data(row)
                    && 2 * row.cells.iter().filter(|cell| is_value(cell)).count() >= row.cells.len()
            };
            let last = rows.iter().rposition(is_full)?;
            let width = rows[..=last]
                .iter()
                .rev()
                .take(20)
                .filter(|row| is_full(row))
                .map(|row| row.cells.len())
                .max()?;
            let is_led = is_value(rows[last].cell(0));
            rows.iter().position(|row| {
                is_full(row) && row.cells.len() == width && is_value(row.cell(0)) == is_led
            })
        };
        let fits = |separator: &&u8| {
            (**separator == b' ' || head.as_bytes().contains(separator))
                && data(&split(head, **separator)).is_some()
        };
        let separator = *header::SEPARATORS.iter().find(fits)?;
        let data = data(&split(head, separator))?;
        let rows = split(text, separator);
        let is_words = |index: &usize| {
            let row = &rows[*index];
            row.cells.len() >= rows[data].cells.len()
                && !row.cells.iter().any(|cell| is_number(cell))
        };
        let above = || (0..data).rev().filter(is_words);
        let names_axis = |index: &usize| {
            [TIME, DISTANCE]
                .iter()
                .any(|axis| !Sought::from(*axis).matches(&rows[*index]).is_empty())
        };
        let is_names = |index: &usize| !is_units_row(&rows[*index], 0..rows[*index].cells.len());
        let header = above().find(names_axis).or_else(|| above().find(is_names));
        Some(Self { rows, separator, header, data })
    }

    fn width(&self) -> usize {
        self.rows[self.data].cells.len()
    }

    fn heading(&self, at: usize) -> &str {
        self.header.map_or("", |header| self.rows[header].cell(at))
    }

    /// The unit of a column that may hold this `dimension`, from its header or the row below.
    fn unit(&self, at: usize, dimension: Dimension) -> String {
        let below = self.header.map(|header| header + 1).filter(|below| *below < self.data);
        let below = below.map_or("", |below| units::unit_below(self.rows[below].cell(at)));
        let own =
            unit_in(self.heading(at), Wanted { names: &[], dimension: Some(dimension) }.into());
        if own.is_empty() && !is_value(below) { below.to_owned() } else { own }
    }

    fn listing(&self) -> String {
        match self.header {
            None => format!("It has {} columns and no header", self.width()),
            Some(_) => {
                let names: Vec<_> =
                    (0..self.width().min(30)).map(|at| excerpt(self.heading(at))).collect();
                format!("It has `{}`", names.join("`, `"))
            }
        }
    }

    /// The column with this header, or this number from 1.
    fn column(&self, name: &str) -> Result<usize, String> {
        let sought = Sought { name: Some(name), ..DISTANCE.into() };
        let found = self.header.map_or(Vec::new(), |header| sought.matches(&self.rows[header]));
        match (&found[..], name.parse::<usize>()) {
            ([column], _) => Ok(column.at),
            ([], Ok(number)) if (1..=self.width()).contains(&number) => Ok(number - 1),
            ([], _) => {
                let hint = suggestion(name, (0..self.width()).map(|at| self.heading(at)));
                Err(format!("has no column `{}`{hint}. {}", excerpt(name), self.listing()))
            }
            _ => Err(format!(
                "has several columns headed `{}`; give their numbers instead",
                excerpt(name)
            )),
        }
    }

    /// The column of times or distances, and whether it is the latter.
    fn axis(&self, naming: &Naming) -> Result<(usize, bool), String> {
        let named =
            |axis: Wanted| Some(Sought::from(axis).matches(&self.rows[self.header?]).first()?.at);
        let is_length = |at: usize| {
            let unit = naming.units.first().filter(|unit| !unit.is_empty()).cloned();
            let unit = unit.unwrap_or_else(|| self.unit(at, Dimension::Length));
            named(DISTANCE) == Some(at) || (!unit.is_empty() && Dimension::Length.knows(&unit))
        };
        let first = &self.rows[self.data];
        let at = match (
            naming.columns.first().filter(|name| !name.is_empty()),
            named(TIME),
            named(DISTANCE),
        ) {
            (Some(name), ..) => self.column(name)?,
            (None, Some(time), Some(x))
                if self
                    .rows
                    .get(self.data + 1)
                    .is_some_and(|next| next.cell(time) == first.cell(time)) =>
            {
                let cause = "has several times and several places; save a column for each probe, or one profile";
                (self.rows[self.rows.len() - 1].cell(time) == first.cell(time))
                    .then_some(x)
                    .ok_or(cause)?
            }
            (None, Some(at), _) | (None, None, Some(at)) => at,
            (None, None, None) => {
                let has_time = |at: &usize| {
                    let unit = self.unit(*at, Dimension::Time);
                    timestamp::is_timestamp(first.cell(*at))
                        || (!unit.is_empty() && Dimension::Time.knows(&unit))
                };
                let cause = || {
                    format!(
                        "has no column of times or distances. {}. Name it first among the columns",
                        self.listing()
                    )
                };
                (0..self.width())
                    .find(has_time)
                    .or(self.header.is_none().then_some(0))
                    .ok_or_else(cause)?
            }
        };
        Ok((at, is_length(at)))
    }

    /// What a column holds, if its header or its `unit` tells.
    fn content(&self, at: usize, unit: &str) -> Option<Content> {
        let name = letters(self.heading(at));
        let named = WORDS.iter().find(|(_, words)| words.iter().any(|word| name.contains(word)));
        let unit = if unit.is_empty() { self.unit(at, Dimension::Length) } else { unit.to_owned() };
        let is_length = !unit.is_empty() && Dimension::Length.knows(&unit);
        match named {
            // Such as a battery's level, in volts.
            Some((Content::Level, _)) if !is_length && !unit.is_empty() => None,
            Some((content, _)) => Some(*content),
            None => (is_length
                && !DISTANCE.names.contains(&&*letters(bracketed(self.heading(at)).0)))
            .then_some(Content::Level),
        }
    }

    /// The columns of the probes, and what they hold.
    fn channels(&self, axis: usize, naming: &Naming) -> Result<(Vec<usize>, Content), String> {
        let mut all: Vec<usize> = naming
            .columns
            .iter()
            .skip(1)
            .map(|name| self.column(name))
            .collect::<Result<_, _>>()?;
        let is_picked = !all.is_empty();
        if !is_picked {
            let first = &self.rows[self.data];
            all.extend(
                (0..self.width())
                    .filter(|at| *at != axis && !timestamp::is_timestamp(first.cell(*at))),
            );
        }
        let content = |at: &usize| {
            self.content(*at, naming.units.get(1).filter(|_| is_picked).map_or("", |unit| unit))
        };
        let known = [Content::Level, Content::Holdup, Content::VoidFraction];
        let found =
            known.into_iter().find(|known| all.iter().any(|at| content(at) == Some(*known)));
        let by_unit =
            naming.units.get(1).filter(|unit| !unit.is_empty() && Dimension::Length.knows(unit));
        let cause = || {
            format!(
                "does not say whether it holds level or holdup. {}. Give its field, or the units of its columns",
                self.listing()
            )
        };
        let wanted =
            naming.content.or(found).or(by_unit.map(|_| Content::Level)).ok_or_else(cause)?;
        if is_picked
            && naming.content.is_none()
            && all.iter().any(|at| content(at).is_some_and(|other| other != wanted))
        {
            return Err("has both level and holdup among those columns; pick one kind".into());
        } else if !is_picked && all.iter().any(|at| content(at) == Some(wanted)) {
            all.retain(|at| content(at) == Some(wanted));
        } else if !is_picked && self.header.is_some() && all.len() > 1 {
            return Err(format!(
                "does not say which columns hold the {wanted}. {}. Give the columns, the time first",
                self.listing()
            ));
        }
        Ok((all, wanted))
    }

    fn log(mut self, naming: &Naming, findings: &mut Findings) -> Result<Log, String> {
        let (axis, is_profile) = self.axis(naming)?;
        let (channels, content) = self.channels(axis, naming)?;
        if ![0, 2, channels.len() + 1].contains(&naming.units.len()) {
            return Err(format!(
                "needs two units, or one for each of its {} columns, and not {}",
                channels.len() + 1,
                naming.units.len()
            ));
        }
        let value = match content {
            Content::Level => Wanted { names: &["level"], dimension: Some(Dimension::Length) },
            _ => Wanted { names: &["holdup"], dimension: Some(Dimension::Number) },
        };
        let sought = |index: usize| Sought {
            wanted: [if is_profile { DISTANCE } else { TIME }, value][index.min(1)],
            name: None,
            unit: naming
                .units
                .get(index)
                .or(naming.units.last())
                .map(|unit| unit.trim())
                .filter(|unit| !unit.is_empty()),
        };
        let sought: Vec<Sought> = (0..=channels.len()).map(sought).collect();
        if let Some(cause) = sought.iter().find_map(|column| column.unit_fault(column.unit?)) {
            return Err(format!("units: {cause}"));
        }
        let column = |(at, sought): (&usize, &Sought)| {
            Column::new(*at, self.heading(*at), &unit_in(self.heading(*at), *sought))
        };
        let columns = [axis].iter().chain(&channels).zip(&sought).map(column).collect();
        let mut header = match self.header {
            Some(index) => Header::new(&self.rows, index, columns, &sought),
            None => Header {
                columns,
                headings: Vec::new(),
                rows: self.data..self.data,
                units_row: None,
                width: self.width(),
            },
        };
        // A lost value is read as zero, and then replaced.
        let mut lost = Vec::new();
        for row in self.rows[header.rows.end..]
            .iter_mut()
            .filter(|row| !row.is_comment && is_value(row.cell(axis)))
        {
            for (channel, at) in channels.iter().enumerate() {
                if is_lost(row.cell(*at)) {
                    row.cells.resize(row.cells.len().max(at + 1), "".into());
                    row.cells[*at] = "0".into();
                    lost.push((row.line, channel));
                }
            }
        }
        let mut body = header.body(&self.rows, &sought, findings);
        body.retain(|row| {
            row.line >= self.rows[self.data].line || row.cells.iter().any(|cell| is_value(cell))
        });
        summaries::drop_unreadable(&mut body, &header, &sought, findings);
        if let Some(row) = body.iter().find(|row| is_lost(row.cell(axis))) {
            findings.warn(
                row.line,
                format!("has no {}; such rows are left out", sought[0].wanted.names[0]),
            );
            body.retain(|row| !is_lost(row.cell(axis)));
        }
        units::settle(&mut header, &self.rows, &body, &sought, findings);
        let cells = if findings.errors.is_empty() {
            cells(&body, &header, &sought, self.separator, findings)
        } else {
            Vec::new()
        };
        let numbers = |at: usize| {
            let is_lost = |line: usize| at > 0 && lost.binary_search(&(line, at - 1)).is_ok();
            cells
                .iter()
                .skip(at)
                .step_by(sought.len())
                .map(|cell| if is_lost(cell.line) { f64::NAN } else { cell.number() })
                .collect()
        };
        let channel = |(at, column): (usize, &Column)| Channel {
            name: if column.heading.is_empty() { column.quoted() } else { column.heading.clone() },
            position: position(&column.heading),
            is_bare: column.is_bare,
            values: numbers(at),
        };
        Ok(Log {
            is_profile,
            along: numbers(0),
            lines: body.iter().map(|row| row.line).collect(),
            content,
            channels: header.columns.iter().enumerate().skip(1).map(channel).collect(),
            warnings: findings.warnings.iter().map(ToString::to_string).collect(),
        })
    }
}

impl Log {
    /// Reads a file. `naming` has the columns and units of the time or distance, and then of each probe.
    pub fn read(path: &Path, naming: &Naming) -> Result<Self, InputError> {
        Self::parse(&path.display().to_string(), &text::read_up_to(path, RECORD_BYTES)?, naming)
    }

    /// The same from the `text` of a file named `source`.
    pub fn parse(source: &str, text: &str, naming: &Naming) -> Result<Self, InputError> {
        let mut findings = Findings::default();
        let text = super::with_plain_brackets(text);
        let layout = Layout::new(&text).ok_or("has no rows of two numbers or more".to_owned());
        let log = layout.and_then(|layout| layout.log(naming, &mut findings));
        match log {
            Ok(log) if findings.errors.is_empty() => return Ok(log),
            Ok(_) => {}
            Err(cause) => findings.errors.push(Problem::new(None, "", cause)),
        }
        Err(InputError { source: source.into(), problems: findings.errors })
    }
}
