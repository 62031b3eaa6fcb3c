//! The difference between two runs.

use rollwave_core::Difference;
use rollwave_core::words::{about, digits};

use crate::columns::headed;
use crate::row;

/// Runs that come to differ by this share of their scale have nothing left in common.
const PARTED: f64 = 0.5;

fn fields(difference: &Difference) -> String {
    let rows = difference.fields.iter().map(|field| match field.relative {
        0.0 => row![field.field, 0, 0],
        _ => {
            let first = field.first_time.map_or("never".into(), about);
            let [relative, absolute] = [field.relative, field.absolute].map(|size| digits(size, 3));
            row![field.field, relative, absolute, about(field.time), about(field.position), first]
        }
    });
    let header = row![
        "largest difference",
        "relative",
        "absolute",
        "at time (s)",
        "at x (m)",
        "over the tolerance from (s)"
    ];
    headed(header, rows, 1..6)
}

fn statistics(difference: &Difference) -> String {
    let rows = difference.statistics.iter().map(|found| {
        let [a, b] = [0, 1].map(|run| {
            format!("{} ± {}", digits(found.values[run], 5), digits(found.uncertainties[run], 2))
        });
        row![found.name, a, b, digits(found.allowed, 2), if found.same { "" } else { "differs" }]
    });
    headed(row!["statistic", "first run", "second run", "allowed"], rows, 1..4)
}

/// What `compare` prints.
pub fn difference(difference: &Difference) -> String {
    let bridged =
        difference.interpolated.iter().filter(|matter| !difference.mismatches.contains(matter));
    let mut text: String =
        bridged.map(|matter| format!("Interpolated, since {}.\n", matter.message)).collect();
    text.extend(
        difference.mismatches.iter().map(|mismatch| format!("Mismatch: {}.\n", mismatch.message)),
    );
    text.extend((!difference.fields.is_empty()).then(|| fields(difference)));
    text.extend((!difference.statistics.is_empty()).then(|| statistics(difference)));
    let unjudged =
        difference.fields.iter().map(|field| field.unjudged.len()).max().filter(|count| *count > 0);
    text.extend(unjudged.map(|count| {
        format!("At up to {count} times, the other run's records are too far away to tell; give both runs one output interval.\n")
    }));
    if !difference.case_keys.is_empty() {
        text += &format!("The cases differ in: {}.\n", difference.case_keys.join(", "));
    }
    let is_late = |first: Option<f64>| first.is_none_or(|time| time > 0.0);
    if difference.fields.iter().any(|field| field.relative > PARTED)
        && difference.fields.iter().all(|field| is_late(field.first_time))
    {
        text += "They start alike and then part. If the flow is chaotic, as slugs are, compare with --statistics.\n";
    }
    let subject = if difference.statistics.is_empty() { "runs" } else { "statistics" };
    let outcome = if difference.same { "are the same" } else { "differ" };
    text + &format!("The {subject} {outcome}, at a tolerance of {}.\n", difference.tolerance)
}
