//! Figures of a run's wave against its theories.

use std::f64::consts::TAU;

use rollwave_io::Table;
use rollwave_plot::{Axis, Dash, Figure, Series};

use super::{Labelled, Plot};
use crate::error::Result;
use crate::measure::range;
use crate::stored::Stored;
use crate::words::about;

/// Each run that has curves to compare: its colour, its label, itself and the curves.
fn curves<'a>(runs: &[Labelled<'a>]) -> Result<Vec<(usize, &'a str, &'a Stored, Table)>> {
    let mut all = Vec::new();
    for (colour, (run, label)) in (1..).zip(runs) {
        // A resumed run keeps the comparison of its last part until it ends.
        if run.file.has("comparison") && run.summary.status != crate::Status::Running {
            all.push((colour, *label, *run, run.file.table("comparison")?));
        }
    }
    all.retain(|(.., table)| table.rows() > 1);
    Ok(all)
}

/// A run's own line, and the two theories'. Among several runs a theory is in the legend once.
fn three_lines(
    colour: usize,
    label: &str,
    x: &[f64],
    [own, discrete, differential]: [Option<Vec<f64>>; 3],
) -> Vec<Series> {
    let (is_alone, is_first) = (label.is_empty(), colour == 1);
    let named = |name: &'static str| if is_first { name } else { "" };
    let lines = [
        (if is_alone { "simulated" } else { label }, colour, Dash::Solid, own),
        (
            named(if is_alone { "discrete theory" } else { "its discrete theory" }),
            if is_alone { 2 } else { colour },
            Dash::Dashed,
            discrete,
        ),
        (named("differential theory"), 0, Dash::Dotted, differential),
    ];
    lines
        .into_iter()
        .filter_map(|(label, colour, dash, y)| Some(Series::zip(label, colour, dash, x, &y?)))
        .collect()
}

pub(super) fn amplitude(runs: &[Labelled], column: &str) -> Result<Option<Plot>> {
    let (mut series, mut shown, mut window) = (Vec::new(), Vec::new(), None);
    let mut along = None;
    for (colour, label, run, table) in curves(runs)? {
        let coordinate = &table.columns[0].variable;
        let (Some(x), Some(own)) = (table.get(&coordinate.name), table.get(column)) else {
            continue;
        };
        let lines = [column, "predicted_amplitude", "differential_amplitude"]
            .map(|name| table.get(name).map(<[f64]>::to_vec));
        series.extend(three_lines(colour, label, x, lines));
        shown.extend(own.iter().filter(|amplitude| **amplitude > 0.0));
        let total = table.get("disturbance").filter(|total| {
            runs.len() == 1 && total.iter().zip(own).any(|(all, own)| *all > 3.0 * own)
        });
        if let Some(total) = total {
            series.push(Series::zip("all modes together", 3, Dash::Solid, x, total));
            shown.extend(total);
        }
        along = Some(format!("{} ({})", coordinate.long_name, coordinate.units));
        let stretch =
            table.number("distance_start").zip(table.number("distance_end")).map(<[f64; 2]>::from);
        window = stretch
            .or(run.summary.measured.as_ref().map(|wave| wave.window))
            .filter(|_| runs.len() == 1);
    }
    // The theories run off to either side; the axis stays with the simulation.
    let [least, most] = range(&shown);
    let spare = (most / least).powf(0.08).max(1.02);
    let height = Axis::log(if column == "disturbance" {
        "half the range of holdup"
    } else {
        "amplitude in holdup"
    });
    Ok(along.map(|along| Plot {
        name: "amplitude",
        figure: Figure::new("Amplitude", Axis::linear(along), height.within([least / spare, most * spare])).with(series).shaded("fitted", window),
        caption: "The measured mode. A small wave follows the discrete theory; the gap to the differential one is the scheme's error.".into(),
    }))
}

pub(super) fn crest(runs: &[Labelled], as_lead: bool) -> Result<Option<Plot>> {
    let mut series = Vec::new();
    for (colour, label, run, table) in
        curves(runs)?.into_iter().filter(|(_, _, run, _)| run.is_periodic())
    {
        let (Some(times), Some(wave)) = (table.get("time"), &run.summary.measured) else {
            continue;
        };
        let (Some(own), Some(exact)) =
            (table.get("measured_phase"), table.get("differential_phase"))
        else {
            continue;
        };
        // A mode that has sunk into round-off, or under a faster one, has no crest.
        let is_clear =
            |(amplitude, total): &(&f64, &f64)| **amplitude > 1e-13_f64.max(1e-6 * **total);
        let pairs = table
            .get("measured_amplitude")
            .into_iter()
            .flatten()
            .zip(table.get("disturbance").into_iter().flatten());
        let times = &times[..pairs.take_while(is_clear).count()];
        let travelled = |phases: &[f64]| {
            let origin = |n: usize| if as_lead { exact[n] } else { own[0] };
            phases
                .iter()
                .enumerate()
                .map(|(n, phase)| (origin(n) - phase) * wave.wavelength / TAU)
                .collect()
        };
        series.extend(three_lines(
            colour,
            label,
            times,
            [Some(own), table.get("predicted_phase"), Some(exact)]
                .map(|phases| phases.map(travelled)),
        ));
    }
    let (name, title, axis, caption) = match as_lead {
        false => (
            "crest",
            "Crest position",
            "distance travelled (m)",
            "From the phase of the measured mode. The slope is the celerity.",
        ),
        true => (
            "crest-lead",
            "Crest position, less the differential theory's",
            "lead (m)",
            "The same, with the differential wave's travel taken off. A large wave runs ahead of a small one.",
        ),
    };
    let figure = Figure::new(title, Axis::linear("time (s)"), Axis::linear(axis));
    Ok((!series.is_empty()).then(|| Plot {
        name,
        figure: figure.with(series),
        caption: caption.into(),
    }))
}

pub(super) fn spectrum(run: &Stored) -> Result<Option<Plot>> {
    let table = run.file.table("theory")?;
    let Some(wavelengths) = table.get("wavelength") else { return Ok(None) };
    let (mut series, mut physical, mut highest) = (Vec::new(), Vec::new(), 0f64);
    for (theory, colour) in [("differential", 0), ("discrete", 2)] {
        for (wave, dash) in [("fast", Dash::Solid), ("slow", Dash::Dashed)] {
            let Some(rates) = table.get(&format!("{theory}_{wave}_growth_rate")) else { continue };
            series.push(Series::zip(
                format!("{theory}, {wave}"),
                colour,
                if rates.len() < 4 { Dash::Markers } else { dash },
                wavelengths,
                rates,
            ));
            highest = highest.max(range(rates)[1]);
            physical.extend(if colour == 0 { range(rates) } else { [rates[0]; 2] });
        }
    }
    let temporal = run
        .summary
        .measured
        .iter()
        .chain(&run.summary.compared)
        .filter(|wave| wave.wavenumber.is_none());
    let measured: Vec<[f64; 2]> =
        temporal.map(|wave| [wave.wavelength, wave.growth_rate]).collect();
    physical.extend(measured.first().map(|[_, rate]| rate));
    series.extend(
        (!measured.is_empty()).then(|| Series::new("measured", 1, Dash::Markers, measured)),
    );
    // A grid damps its shortest waves by hundreds per second, which would flatten all the rest.
    let lowest = range(&physical)[0].min(-0.2 * highest);
    let height = Axis::linear("growth rate (1/s)")
        .within([1.3 * lowest, highest + 0.1 * (highest - lowest)]);
    let [shortest, longest] = range(wavelengths);
    let figure = Figure::new(
        "Growth against wavelength",
        Axis::log("wavelength (m)").within([shortest / 1.1, longest * 1.1]),
        height,
    );
    let caption = format!(
        "Every wave that this grid holds, down to two cells ({} m). Stronger damping runs off the bottom.",
        about(shortest)
    );
    Ok(Some(Plot { name: "growth", figure: figure.with(series), caption }))
}
