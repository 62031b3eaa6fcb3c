//! Figures of a real pipe: its terrain, its local stability and its probes.

use rollwave_core::study::{Modes, ModesOptions};
use rollwave_core::words::about;
use rollwave_core::{Field, Passage, ProbeStatistics, Result, RunData, Stream};

use super::Plot;
use crate::axis::Axis;
use crate::describe::totals::pressure_unit;
use crate::figure::{Dash, Figure, Series};
use crate::study::line::modes_figures;
use crate::units::Unit;

/// The most probes in one figure.
const SHOWN: usize = 4;

pub(super) fn stability(run: &dyn RunData) -> Result<Vec<Plot>> {
    let Some(steady) = run.steady_profile()? else { return Ok(Vec::new()) };
    let growth = format!(
        "Of a {} m wave on a uniform flow in the local state. Above zero it grows.",
        about(steady.wavelength)
    );
    let distance = Unit::of_length(run.keys().pipe.length);
    let figures = [
        ("elevation", &steady.elevation, "Elevation", "height (m)", String::new()),
        ("local-growth", &steady.growth_rate, "Local stability", "growth rate (1/s)", growth),
        (
            "local-slip",
            &steady.slip_over_limit,
            "Distance from ill-posedness",
            "slip over its inviscid limit",
            "At 1 the model turns ill-posed.".into(),
        ),
    ];
    let plot = |(name, column, title, axis, caption): (&'static str, _, &str, &str, String)| {
        let series = Series::zip("", 1, Dash::Solid, &distance.all(&steady.position), column);
        let along = distance.axis("distance along the pipe");
        Plot::new(name, Figure::new(title, along, Axis::linear(axis)).with([series]), caption)
    };
    Ok(figures.into_iter().map(plot).collect())
}

/// The spectrum and the first mode of a line that starts from its flow, if Newton's method finds that.
pub(super) fn modes(run: &dyn RunData) -> Vec<Plot> {
    let has_flow =
        run.summary().prediction.along_pipe.as_ref().is_some_and(|along| along.found_by.is_some());
    let mut options = ModesOptions::default();
    options.extrapolate = false;
    let Some(found) = has_flow.then(|| Modes::of(run.case(), &options).ok()).flatten() else {
        return Vec::new();
    };
    let verdict = format!(
        "At time zero the steady flow is {}. The modes come from the scheme's own Jacobian.",
        found.grids[0]
    );
    let named =
        [("modes", verdict), ("mode-holdup", String::new()), ("mode-pressure", String::new())];
    named
        .into_iter()
        .zip(modes_figures(&found))
        .map(|((name, caption), figure)| Plot::new(name, figure, caption))
        .collect()
}

/// The share of `values` that is smaller, against the value. `None` if there are none.
fn cumulative(label: String, colour: usize, mut values: Vec<f64>) -> Option<Series> {
    values.sort_by(f64::total_cmp);
    let share = |rank: usize| rank as f64 / values.len() as f64;
    let steps = values
        .iter()
        .enumerate()
        .flat_map(|(rank, value)| [[*value, share(rank)], [*value, share(rank + 1)]]);
    (!values.is_empty()).then(|| Series::new(label, colour, Dash::Solid, steps))
}

/// The colour and the index of each of the `count` probes that is drawn.
fn shown(count: usize) -> Vec<(usize, usize)> {
    let drawn = count.min(SHOWN);
    (0..drawn).map(|n| (n + 1, n * (count - 1) / (drawn - 1).max(1))).collect()
}

/// The whole record of the pressure at the probes, if they have one.
pub(super) fn probe_pressures(run: &dyn RunData) -> Result<Option<Plot>> {
    if !run.fields(Stream::Probes).contains(&Field::Pressure) {
        return Ok(None);
    }
    let (times, positions, pressures) =
        (run.times(Stream::Probes)?, run.places(Stream::Probes)?, run.probes(Field::Pressure)?);
    let (clock, distance) = (
        Unit::of_time(times.last().copied().unwrap_or(0.0)),
        Unit::of_length(run.keys().pipe.length),
    );
    let (times, unit) = (clock.all(&times), pressure_unit(&pressures.concat()));
    let lines = shown(positions.len()).into_iter().map(|(colour, probe)| {
        Series::zip(
            format!("at {}", distance.text(positions[probe])),
            colour,
            Dash::Solid,
            &times,
            &unit.all(&pressures[probe]),
        )
    });
    let figure = Figure::new("Pressure at the probes", clock.axis("time"), unit.axis("pressure"))
        .with(lines);
    Ok(Some(Plot::new("probe-pressures", figure, "")))
}

pub(super) fn probes(run: &dyn RunData, statistics: Option<&ProbeStatistics>) -> Result<Vec<Plot>> {
    let Some(ProbeStatistics { probes, window, slugs, .. }) = statistics else {
        return Ok(Vec::new());
    };
    let shown = shown(probes.len());
    let distance = Unit::of_length(run.keys().pipe.length);
    let label = |probe: usize| format!("at {}", distance.text(probes[probe].position));

    // Enough of the end of the record for a dozen of the longest waves.
    let slowest = probes.iter().filter_map(|probe| probe.frequency).reduce(f64::min);
    let from = slowest.map_or(0.0, |frequency| window[1] - 12.0 / frequency);
    let (times, levels) = (run.times(Stream::Probes)?, run.probes(Field::Level)?);
    let first = times.partition_point(|time| *time < from);
    let clock = Unit::of_time(window[1]);
    let times = clock.all(&times[first..]);
    let signals = shown.iter().map(|&(colour, probe)| {
        Series::zip(label(probe), colour, Dash::Solid, &times, &levels[probe][first..])
    });
    let figure = Figure::new("Level at the probes", clock.axis("time"), Axis::linear("level (m)"))
        .with(signals);
    let mut plots = vec![Plot::new("probes", figure, "The end of the record.")];

    if probes.iter().any(|probe| probe.frequency.is_some()) {
        let each =
            shown.iter().map(|&(colour, probe)| (label(probe), colour, &probes[probe].spectrum));
        plots.push(Plot::new("probe-spectra", super::measured::spectra(Field::Level, each), ""));
    }

    type Quantity = fn(&Passage) -> Option<f64>;
    let quantities: [(_, _, _, Quantity); 2] = [
        ("wave-heights", "Wave heights", "height, trough to crest (m)", |wave| Some(wave.height)),
        ("wave-lengths", "Wave lengths", "length (m)", |wave| wave.length),
    ];
    for (name, title, axis, quantity) in quantities {
        let distribution = |&(colour, probe): &(usize, usize)| {
            cumulative(
                label(probe),
                colour,
                probes[probe].waves.iter().filter_map(quantity).collect(),
            )
        };
        let series: Vec<Series> = shown.iter().filter_map(distribution).collect();
        let figure =
            Figure::new(title, Axis::linear(axis), Axis::linear("share of waves that are smaller"));
        let caption = "The cumulative distribution at each probe.";
        plots.extend((!series.is_empty()).then(|| Plot::new(name, figure.with(series), caption)));
    }
    if let Some(series) =
        slugs.as_ref().and_then(|slugs| cumulative(String::new(), 1, slugs.lengths.clone()))
    {
        let figure = Figure::new(
            "Slug lengths",
            Axis::linear("length (m)"),
            Axis::linear("share of slugs that are shorter"),
        );
        plots.push(Plot::new("slug-lengths", figure.with([series]), ""));
    }
    Ok(plots)
}
