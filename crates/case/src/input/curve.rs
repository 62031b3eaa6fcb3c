//! A table of two columns, from a list of pairs or a CSV file.

use std::path::Path;

use serde_json::Value;

use super::node::{Content, Node};
use super::{Cell, Dimension, Findings, Problem, Wanted, excerpt, number, read_csv};

pub(super) fn curve(
    columns: &[Wanted; 2],
    node: &Node,
    key: &str,
    folder: &Path,
    findings: &mut Findings,
) -> Value {
    let before = findings.errors.len();
    let problem = |line, message| Problem { line, key: key.to_owned(), message };
    let mut points: Vec<(Option<usize>, [f64; 2])> = Vec::new();
    let mut is_horizontal = false;
    match &node.content {
        Content::Text(name) => match read_csv(&folder.join(name), columns) {
            Ok(sheet) => {
                let pair = |row: &[Cell]| (node.line, [&row[0], &row[1]].map(Cell::number));
                points.extend(sheet.rows().map(pair));
                is_horizontal = sheet.is_horizontal;
                findings.warnings.extend(
                    sheet
                        .warnings
                        .iter()
                        .map(|inner| problem(node.line, format!("{name}: {inner}"))),
                );
            }
            Err(error) => {
                let within =
                    |inner: &Problem| problem(node.line, format!("{}: {inner}", error.source));
                findings.errors.extend(error.problems.iter().map(within));
            }
        },
        Content::List(items) => {
            for item in items {
                let read = |cell: &Node, column: &Wanted| match &cell.content {
                    Content::Number(text) | Content::Text(text) => {
                        column.dimension.unwrap_or(Dimension::Number).parse(text)
                    }
                    _ => Err("it is not a number".into()),
                };
                let pair = match &item.content {
                    Content::List(pair) if pair.len() == 2 => read(&pair[0], &columns[0])
                        .and_then(|x| Ok([x, read(&pair[1], &columns[1])?])),
                    _ => Err(format!(
                        "give a [{}, {}] pair",
                        columns[0].names[0], columns[1].names[0]
                    )),
                };
                match pair {
                    Ok(pair) => points.push((item.line, pair)),
                    Err(cause) => findings.errors.push(problem(
                        item.line,
                        format!("{}: {cause}", excerpt(&item.to_value().to_string())),
                    )),
                }
            }
        }
        _ => {}
    }
    if let Some(pair) = points.windows(2).find(|pair| pair[1].1[0] < pair[0].1[0]) {
        let [first, second] = [0, 1].map(|i| number(pair[i].1[0]));
        findings.errors.push(problem(
            pair[1].0,
            format!("the {} falls from {first} to {second}; sort the rows", columns[0].names[0]),
        ));
    } else if points.is_empty() && findings.errors.len() == before {
        findings.errors.push(problem(node.line, "has no points".into()));
    }
    if is_horizontal && columns[1].names.contains(&"elevation") {
        findings.horizontal_extent =
            points.last().zip(points.first()).map(|(last, first)| last.1[0] - first.1[0]);
        let mut last = points.first().map_or([0.0; 2], |(_, point)| *point);
        let mut along = last[0];
        for (_, point) in &mut points {
            along += (point[0] - last[0]).hypot(point[1] - last[1]);
            last = std::mem::replace(point, [along, point[1]]);
        }
    }
    if findings.errors.len() > before {
        Value::Null
    } else {
        points.iter().map(|(_, pair)| Value::from(*pair)).collect()
    }
}
