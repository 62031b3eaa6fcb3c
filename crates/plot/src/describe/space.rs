//! Where an instability goes, as text.

use rollwave_core::internal::keys;
use rollwave_core::words::about;
use rollwave_core::{Case, InstabilityKind, Onset, Prediction};

use crate::columns::headed;
use crate::row;

pub(super) fn instability(prediction: &Prediction) -> Option<String> {
    let found = prediction.instability?;
    let [rear, front] = found.edge_speeds.map(about);
    let meaning = match found.kind {
        InstabilityKind::Convective => {
            "it is swept away, and an open pipe only amplifies what enters"
        }
        _ => "it grows in place too, with no lasting noise",
    };
    Some(format!(
        "\nThe instability is {}. A disturbance grows into a packet whose edges move at {rear} and {front} m/s,\nso {meaning}.\n",
        found.kind
    ))
}

pub(super) fn breaking(case: &Case, prediction: &Prediction) -> Option<String> {
    let found = prediction.breaking?;
    let row = |(theory, onset): (&str, Option<Onset>)| {
        let Onset { distance, frequency, level_deviation, harmonics_outgrow, .. } = onset?;
        let remarks = [
            (distance > keys(case).pipe.length, "past the outlet"),
            (harmonics_outgrow, "its harmonics grow faster, and break sooner"),
        ];
        let remark = remarks
            .into_iter()
            .filter_map(|(holds, text)| holds.then_some(text))
            .collect::<Vec<_>>()
            .join("; ");
        Some(row![theory, about(distance), about(frequency), about(level_deviation), remark])
    };
    let rows = [("differential", Some(found.differential)), ("discrete", found.discrete)];
    let header = row!["", "distance (m)", "frequency (Hz)", "deviation of the level (m)"];
    let table = headed(header, rows.into_iter().filter_map(row), 1..4);
    let why = match (found.discrete, &prediction.discrete) {
        (Some(_), _) => "",
        (None, Some(_)) => "On this grid the scheme damps it.\n",
        (None, None) => {
            "A scheme with a limiter has no such theory; numerics.limiter=none gives an estimate.\n"
        }
    };
    Some(format!("\nWhere the inlet's forcing breaks into roll waves\n{table}{why}"))
}
