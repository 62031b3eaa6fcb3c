//! What a validation file can ask about one of a line's trends.

use rollwave_case::input::{Dimension, suggestion};
use rollwave_core::table::Table;
use serde_json::{Value, json};

const MEASURES: &str = "start, end, least, most, mean, swing, period, or at.TIME";

/// `path` is such as `pressure_drop.most` or `inlet_pressure.at.2.5 min`.
pub(super) fn trend(trends: &Table, path: &str) -> Result<Value, String> {
    let (name, measure) = path.split_once('.').unwrap_or((path, ""));
    let names = trends.columns.iter().map(|column| &*column.variable.name);
    let (times, values) = trends
        .get("trend_time")
        .zip(trends.get(name))
        .ok_or_else(|| format!("there is no trend `{name}`{}", suggestion(name, names)))?;
    let points: Vec<[f64; 2]> =
        times.iter().zip(values).map(|(time, value)| [*time, *value]).collect();
    let (end, extreme) = (times[times.len() - 1], |from: f64, pick: fn(f64, f64) -> f64| {
        points
            .iter()
            .filter(|[time, _]| *time >= from)
            .map(|[_, value]| *value)
            .fold(f64::NAN, pick)
    });
    // Each rate is already the mean since the sample before.
    let is_rate = name.ends_with("_rate");
    let integral =
        |[a, b]: &[[f64; 2]; 2]| (b[0] - a[0]) * if is_rate { b[1] } else { (a[1] + b[1]) / 2.0 };
    let mean = points.array_windows().map(integral).sum::<f64>() / end;
    Ok(json!(match measure {
        "start" => values[0],
        "end" => values[values.len() - 1],
        "least" => extreme(0.0, f64::min),
        "most" => extreme(0.0, f64::max),
        "mean" => mean,
        "swing" => extreme(end / 2.0, f64::max) - extreme(end / 2.0, f64::min),
        "period" => period(&points, mean, (extreme(0.0, f64::max) - mean) / 4.0)
            .ok_or(format!("{name} does not fall through its mean twice"))?,
        _ => {
            let time = measure
                .strip_prefix("at.")
                .ok_or(format!("after a trend's name comes {MEASURES}"))?;
            let time = Dimension::Time.parse(time)?;
            let around = points.array_windows().find(|[a, b]| (a[0]..=b[0]).contains(&time));
            let [a, b] = around.ok_or(format!("{time} s is outside the run"))?;
            if is_rate { b[1] } else { a[1] + (b[1] - a[1]) * (time - a[0]) / (b[0] - a[0]) }
        }
    }))
}

/// The mean time between falls through the `mean`, each from over `height` above it.
fn period(points: &[[f64; 2]], mean: f64, height: f64) -> Option<f64> {
    let (mut falls, mut has_risen) = (Vec::new(), false);
    for [a, b] in points.array_windows() {
        has_risen |= a[1] > mean + height;
        if has_risen && b[1] < mean {
            falls.push(a[0] + (b[0] - a[0]) * (mean - a[1]) / (b[1] - a[1]));
            has_risen = false;
        }
    }
    (falls.len() > 1).then(|| (falls[falls.len() - 1] - falls[0]) / (falls.len() - 1) as f64)
}
