//! Numbers for people to read.

/// `value` to so many significant digits, in exponent form only where that is shorter.
pub(crate) fn digits(value: f64, digits: usize) -> String {
    let magnitude = value.abs().log10().floor();
    if value == 0.0 {
        "0".into()
    } else if (-4.0..7.0).contains(&magnitude) {
        format!("{value:.*}", (digits as f64 - 1.0 - magnitude).max(0.0) as usize)
    } else {
        format!("{value:.*e}", digits - 1)
    }
}

/// Three digits, as for a message, without zeros at the end.
pub(crate) fn about(value: f64) -> String {
    let text = digits(value, 3);
    if text.contains('.') && !text.contains('e') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

/// A time on the wall clock.
pub(crate) fn duration(seconds: f64) -> String {
    let units =
        [(3.156e7, "years"), (86400.0, "days"), (3600.0, "hours"), (60.0, "minutes"), (0.5, "s")];
    match units.into_iter().find(|(length, _)| seconds >= 2.0 * length) {
        Some((length, unit)) => format!("{} {unit}", about(seconds / length.max(1.0))),
        None => format!("{} ms", about(seconds * 1e3)),
    }
}

/// Rows of text in aligned columns. Those whose index is in `right` are aligned to the right.
pub(crate) fn columns(rows: &[Vec<String>], right: std::ops::Range<usize>) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cell = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if right.contains(&column) {
                format!("  {cell:>width$}")
            } else {
                format!("  {cell:width$}")
            }
        };
        row.iter().zip(&widths).enumerate().map(cell).collect::<String>().trim_end().to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}

/// A row for [`columns`].
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

/// The name that a case file or a summary has for `value`.
pub(crate) fn name(value: impl serde::Serialize) -> String {
    match serde_json::to_value(value) {
        Ok(serde_json::Value::String(name)) => name,
        other => other.map(|value| value.to_string()).unwrap_or_default(),
    }
}

/// Stretches of pipe, from the lowest position up, as `10 to 20 and 35 to 40 m`.
pub(crate) fn stretches(stretches: &[[f64; 2]]) -> String {
    let mut sorted: Vec<[f64; 2]> = stretches.iter().map(|[a, b]| [a.min(*b), a.max(*b)]).collect();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut items: Vec<String> =
        sorted.iter().map(|[from, to]| format!("{} to {}", about(*from), about(*to))).collect();
    match items.pop() {
        None => "nowhere".into(),
        Some(last) if items.is_empty() => format!("{last} m"),
        Some(last) => format!("{} and {last} m", items.join(", ")),
    }
}
