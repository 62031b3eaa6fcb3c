//! The number in a quantity's text: plain, with Fortran's exponent, a duration in parts, or a chainage.

use jiff::{Span, SpanRelativeTo};

/// The number at the start of `text`, and the rest. A duration in parts is in `s`, and a chainage in `m` or `ft`.
pub(super) fn split(text: &str) -> Result<(f64, String), String> {
    if let Some(value) = text.parse::<f64>().ok().filter(|value| value.is_finite()) {
        return Ok((value, String::new()));
    }
    let mut text = text.trim().replace('−', "-");
    if let Some(chainage) = Chainage::of(&text) {
        return chainage.length();
    }
    if let Some(at) = fortran_exponent(&text)? {
        text.replace_range(at..=at, "e");
    } else if let Some(seconds) = duration(&text) {
        return Ok((seconds, "s".into()));
    }
    let numeric =
        text.find(|c: char| !(c.is_ascii_digit() || "+-.eE".contains(c))).unwrap_or(text.len());
    let (digits, rest) =
        text.split_at(text[..numeric].trim_end_matches(['e', 'E', '+', '-']).len());
    let value = digits.parse::<f64>().ok().filter(|value| value.is_finite());
    let rest = rest.trim();
    if rest.starts_with(',') {
        Err("a comma could be a decimal mark or part a thousand; write a point, and no grouping"
            .into())
    } else if rest.starts_with(['-', '+']) && rest.len() == 1 && value.is_some() {
        Err("write the sign before the number".into())
    } else if rest.starts_with(|c: char| c.is_ascii_digit() || "'_.-".contains(c))
        && !rest.starts_with("1/")
    {
        Err("write one number, with no grouping of its digits".into())
    } else {
        Ok((value.ok_or("it does not start with a finite number")?, rest.to_owned()))
    }
}

/// The value of a ratio of whole numbers, such as `-1/6`.
pub(super) fn fraction(text: &str) -> Option<f64> {
    let (above, below) = text.split_once('/')?;
    let [above, below] =
        [above, below].map(|part| part.trim().replace('−', "-").parse::<i64>().ok());
    Some(above? as f64 / below.filter(|below| *below > 0)? as f64)
}

/// Whether `text` is meant as a number, even a malformed one.
pub(super) fn is_numeral(text: &str) -> bool {
    let digits = text.trim_start().trim_start_matches(['-', '+', '−', '.', ',']);
    digits.starts_with(char::is_numeric) || is_chainage(text)
}

pub(super) fn is_chainage(text: &str) -> bool {
    Chainage::of(text).is_some()
}

fn after_digits(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_ascii_digit())
}

/// Where the `D` of `1.0D-3` is. In `1d2h` it is a day.
fn fortran_exponent(text: &str) -> Result<Option<usize>, String> {
    let Some((mantissa, tail)) = text.split_once(['D', 'd']) else { return Ok(None) };
    let power = tail.trim_start_matches(['+', '-']);
    let unit = after_digits(power);
    if mantissa.parse::<f64>().is_err() || unit == power {
        return Ok(None);
    }
    // `m` alone is metres, and follows an exponent.
    let could_be_days = power == tail
        && !unit.trim().eq_ignore_ascii_case("m")
        && duration(&format!("1d{tail}")).is_some();
    let (is_whole, is_spaced) = (!mantissa.contains('.'), unit.starts_with(' '));
    let is_capital = text[mantissa.len()..].starts_with('D');
    let is_of_seconds = unit.trim().eq_ignore_ascii_case("s");
    if could_be_days && is_whole && !is_spaced {
        Ok(None)
    } else if !could_be_days
        || (is_spaced && (is_capital || is_of_seconds || !is_whole))
        || (is_capital && !is_whole)
    {
        Ok(Some(mantissa.len()))
    } else {
        Err("`d` could be days or an exponent; write 1d2h for 26 hours, or 1e2 h for 100".into())
    }
}

/// The seconds in `1d2h`, `1 h 30 min`, `2 days 01:30:00` or `PT90M`.
pub(super) fn duration(text: &str) -> Option<f64> {
    let numbers = text.split(|c: char| !c.is_ascii_digit() && c != '.');
    let has_parts = numbers.filter(|part| !part.is_empty()).nth(1).is_some();
    // jiff would take the comma of `1,500 h` for a decimal mark.
    let has_comma = text.split(',').skip(1).any(|rest| after_digits(rest) != rest);
    if has_comma || text.contains('/') || !(has_parts || text.starts_with('P')) {
        return None;
    }
    let span: Span = text.to_lowercase().parse().ok()?;
    Some(span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.as_secs_f64())
}

/// `1+250` is kilometres and metres. An American station, `12+50`, is hundreds of feet and feet.
struct Chainage<'a> {
    before: &'a str,
    after: &'a str,
    unit: &'a str,
}

impl<'a> Chainage<'a> {
    fn of(text: &'a str) -> Option<Self> {
        let (head, tail) = text.split_once('+')?;
        let before = head.trim_start_matches(|c: char| c.is_alphabetic() || ". ".contains(c));
        let prefix = head[..head.len() - before.len()].trim_end_matches(['.', ' ']).to_lowercase();
        let digits = before.strip_prefix('-').unwrap_or(before);
        let unit = tail.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let is_one = ["", "k", "km", "kp", "pk", "ch", "sta"].contains(&&*prefix)
            && !head.starts_with('.')
            && !digits.is_empty()
            && after_digits(digits).is_empty()
            && after_digits(tail) != tail;
        is_one.then(|| Self { before, after: &tail[..tail.len() - unit.len()], unit: unit.trim() })
    }

    fn length(&self) -> Result<(f64, String), String> {
        let places = self.after.len() - after_digits(self.after).len();
        let unit = match (places, &*self.unit.to_lowercase()) {
            (3, "" | "m" | "km" | "metres" | "meters" | "km+m") => "m",
            (2, "ft" | "feet") => "ft",
            (2, "") => return Err("a station with two digits after its + could be in hundreds of feet or of metres; give the unit ft, or write kilometres and metres as 1+250".into()),
            _ => return Err("write a chainage in kilometres and metres as 1+250, or in feet as 12+50 ft".into()),
        };
        let value = format!("{}{}", self.before, self.after).parse().ok();
        let value = value.filter(|value: &f64| value.is_finite());
        Ok((value.ok_or("it is not a finite chainage")?, unit.into()))
    }
}

#[cfg(test)]
mod tests {
    use crate::input::Dimension::{Length, Time};

    #[test]
    fn a_day_is_not_an_exponent() {
        for (text, seconds) in [
            ("1d2h", 93_600.0),
            ("1D2H", 93_600.0),
            ("1 d 2 h", 93_600.0),
            ("2d30min", 174_600.0),
            ("1d2h30m", 95_400.0),
            ("1d30s", 86_430.0),
            ("1h30min", 5400.0),
            ("1 h 30 min", 5400.0),
            ("1 hour, 30 minutes", 5400.0),
            ("-1min30.5s", -90.5),
            ("1 days 01:30:00", 91_800.0),
            ("26:30:00", 95_400.0),
            ("PT1H30M", 5400.0),
            ("1.5d", 129_600.0),
            ("1.5d-3", 1.5e-3),
            ("1.0D+02", 100.0),
            ("1d2", 100.0),
            ("1d3 s", 1000.0),
            ("1.0D2h", 360_000.0),
            ("1d+2h", 360_000.0),
            ("1d1 d", 864_000.0),
        ] {
            assert_eq!(Time.parse(text), Ok(seconds), "{text}");
        }
        assert_eq!(Length.parse("1d2m"), Ok(100.0));
        for (text, cause) in [
            ("1d2 h", "days or an exponent"),
            ("1.5d2h", "days or an exponent"),
            ("1,500 h", "comma"),
            ("1h30", "a unit on each part"),
            ("30min1h", "largest first"),
        ] {
            let found = Time.parse(text);
            assert!(found.as_ref().is_err_and(|error| error.contains(cause)), "{text}: {found:?}");
        }
    }

    #[test]
    fn a_chainage_is_read_where_its_unit_is_plain() {
        for (text, metres) in
            [("0+500", 500.0), ("K12+034.5", 12_034.5), ("-0+050", -50.0), ("STA 12+50 ft", 381.0)]
        {
            assert_eq!(Length.parse(text), Ok(metres), "{text}");
        }
        assert!(Length.parse("12+50").unwrap_err().contains("hundreds of feet"));
        assert!(["12+50 m", "1+250 ft", "1+5"].iter().all(|text| Length.parse(text).is_err()));
    }
}
