//! An earlier run's snapshot, as the tables of `initial`.

use std::path::Path;

use crate::draft::Initial;

/// The length of the earlier pipe and its fields, or why they cannot be had.
#[cfg(feature = "snapshots")]
pub(crate) fn read(path: &Path, time: Option<f64>) -> Result<(f64, Initial), String> {
    use crate::choices::Along;
    use crate::draft::Given;

    /// With more, a run's own case would be too long to be read again.
    const MOST_CELLS: usize = 16_384;

    let snapshot = rollwave_snapshot::read(path, time)?;
    // A line in each cell, through its mean and with no new extreme. So any grid gets the same liquid.
    let table = |values: &[f64]| {
        let (size, width) =
            (values.len().div_ceil(MOST_CELLS), snapshot.length / values.len() as f64);
        let means: Vec<f64> = values
            .chunks(size)
            .map(|cells| cells.iter().sum::<f64>() / cells.len() as f64)
            .collect();
        let line = |cell: usize| {
            let (own, ends) = (
                means[cell],
                [cell, cell + 1].map(|face| (face * size).min(values.len()) as f64 * width),
            );
            let [behind, ahead] =
                [own - means[cell.saturating_sub(1)], means[(cell + 1).min(means.len() - 1)] - own];
            let half = if behind * ahead > 0.0 {
                behind.abs().min(ahead.abs()).copysign(ahead) / 2.0
            } else {
                0.0
            };
            [[ends[0], own - half], [ends[1], own + half]]
        };
        Given::Value(Along::Table((0..means.len()).flat_map(line).collect()))
    };
    let initial = Initial {
        holdup: table(&snapshot.holdup),
        liquid_velocity: table(&snapshot.liquid_velocity),
        gas_velocity: table(&snapshot.gas_velocity),
        pressure: snapshot.pressure.as_deref().map_or(Given::Absent, table),
        ..Initial::default()
    };
    Ok((snapshot.length, initial))
}

#[cfg(not(feature = "snapshots"))]
pub(crate) fn read(_: &Path, _: Option<f64>) -> Result<(f64, Initial), String> {
    Err("cannot be read by a library that was built without its `store` feature".into())
}
