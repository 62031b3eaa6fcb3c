//! Dates and clock times in a table, which are read as the seconds since its first row.

/// The days from 1 March of the year 0 to a date of the Gregorian calendar.
fn days(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 1
}

fn date(text: &str) -> Option<f64> {
    let parts: Vec<i64> =
        text.split(['-', '/', '.']).map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let [year @ 1000..=9999, month @ 1..=12, day @ 1..=31] = parts[..] else { return None };
    (days(year, month, day) < days(year, month + 1, 1))
        .then(|| 86_400.0 * days(year, month, day) as f64)
}

/// `hh:mm:ss`, or `hh:mm` where that cannot be minutes and seconds.
fn clock(text: &str, is_of_a_day: bool) -> Option<f64> {
    let parts: Vec<f64> = text
        .split(':')
        .map(|part| part.parse().ok().filter(|part: &f64| (0.0..1e6).contains(part)))
        .collect::<Option<_>>()?;
    let [hours, minutes, seconds] = match parts[..] {
        [hours, minutes] if is_of_a_day => [hours, minutes, 0.0],
        [hours, minutes, seconds] => [hours, minutes, seconds],
        _ => return None,
    };
    (minutes < 60.0 && seconds < 61.0).then_some(3600.0 * hours + 60.0 * minutes + seconds)
}

/// Whether `text` is meant as one.
pub(super) fn is_timestamp(text: &str) -> bool {
    let is_date = ['-', '/', '.'].iter().any(|mark| {
        text.split(*mark).filter(|part| part.starts_with(|c: char| c.is_ascii_digit())).count() > 2
    });
    text.starts_with(|c: char| c.is_ascii_digit()) && (text.contains(':') || is_date)
}

/// Seconds since some origin.
pub(super) fn seconds(text: &str) -> Result<f64, String> {
    let seconds = match text.split_once(['T', ' ']) {
        Some((day, time)) => {
            let time = time.trim().trim_end_matches('Z');
            let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
            let ahead = zone.get(1..).map_or(Some(0.0), |size| {
                Some(clock(size, true)? * if zone.starts_with('-') { -1.0 } else { 1.0 })
            });
            date(day)
                .zip(clock(time, true))
                .zip(ahead)
                .map(|((day, time), ahead)| day + time - ahead)
        }
        None => date(text).or(clock(text, false)),
    };
    seconds.ok_or("a date could be day first or month first, and a time of two parts could be hours or minutes; write 2026-01-31 08:00:00, or 08:00:00".into())
}

#[cfg(test)]
mod tests {
    use super::seconds;

    #[test]
    fn they_differ_by_the_time_between_them() {
        for (from, to, between) in [
            ("2024-02-28 23:30", "2024-03-01T00:00:30Z", 88_230.0),
            ("2025-12-31", "2026/01/01 06:00:00", 108_000.0),
            ("2026-03-29T01:30:00+01:00", "2026-03-29T03:30:00+02:00", 3600.0),
            ("08:00:00", "25:00:00.5", 61_200.5),
        ] {
            assert_eq!(seconds(to).unwrap() - seconds(from).unwrap(), between);
        }
        assert!(
            ["01/02/2026 08:00", "10:30", "2026-02-29", "2026-01-01 08:61"]
                .iter()
                .all(|text| seconds(text).is_err())
        );
    }
}
