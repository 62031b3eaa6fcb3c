//! Measurements laid over a run, and the spectra of probes.

use rollwave_core::experiment::{Figures, Misfit, ProbeMisfit};
use rollwave_core::words::{about, digits};
use rollwave_core::{Field, PowerSpectrum};

use super::Plot;
use crate::axis::Axis;
use crate::figure::{Dash, Figure, Series};
use crate::row;
use crate::units::Unit;

/// The most columns of a file that are drawn.
const SHOWN: usize = 6;

/// A record is drawn for this many of its waves.
const WAVES: f64 = 12.0;

/// More measured points than this are drawn as a line.
const MOST_MARKERS: usize = 150;

/// A spectrum is drawn down to this share of its peak.
const FAINTEST: f64 = 1e-7;

/// The spectra of a `field`, each with its label and colour.
pub fn spectra<'a>(
    field: Field,
    all: impl IntoIterator<Item = (String, usize, &'a PowerSpectrum)>,
) -> Figure {
    let all: Vec<_> = all.into_iter().collect();
    let peak = all
        .iter()
        .flat_map(|(.., spectrum)| &spectrum.density)
        .fold(0.0, |most, value| value.max(most));
    let series = all.into_iter().map(|(label, colour, spectrum)| {
        let densities = spectrum
            .density
            .iter()
            .map(|value| if *value > FAINTEST * peak { *value } else { f64::NAN });
        Series::zip(label, colour, Dash::Solid, &spectrum.frequency, &densities.collect::<Vec<_>>())
    });
    let unit = if field == Field::Level { "m²/Hz" } else { "1/Hz" };
    let (x, y) =
        (Axis::log("frequency (Hz)"), Axis::log(format!("power spectral density ({unit})")));
    Figure::new(format!("Spectrum of the {field}"), x, y).with(series)
}

fn unit(misfit: &Misfit) -> &'static str {
    if misfit.field == Field::Level { " (m)" } else { "" }
}

/// What was compared with what, as a sentence.
pub fn title(misfit: &Misfit) -> String {
    let (against, unit) = misfit.time.map_or(("the run's probes".into(), "s"), |time| {
        (format!("the run at {} s", about(time)), "m")
    });
    let shift = match (digits(misfit.shift, 5), misfit.shift_is_fitted) {
        (shift, true) => format!(
            " Nothing fixes the phase of the waves, so it is shifted by the {shift} {unit} that fits best."
        ),
        (shift, false) if misfit.shift != 0.0 => format!(" It is shifted by {shift} {unit}."),
        _ => String::new(),
    };
    format!("The {} of {} against {against}.{shift}", misfit.field, misfit.data)
}

/// The errors of each column, and its figures beside the run's.
pub fn tables(misfit: &Misfit) -> [Vec<Vec<String>>; 2] {
    let (unit, number) =
        (unit(misfit), |value: Option<f64>| value.map_or("-".into(), |value| digits(value, 4)));
    let line = |start: Vec<String>, values: &[Option<f64>]| {
        start.into_iter().chain(values.iter().map(|value| number(*value))).collect()
    };
    let with_unit =
        |names: &[&str]| names.iter().map(|name| format!("{name}{unit}")).collect::<Vec<_>>();
    let mut errors = vec![
        [
            row!["", "points"],
            with_unit(&["bias", "mean error", "rms error", "largest error"]),
            row!["rms over deviation"],
        ]
        .concat(),
    ];
    let mut figures = vec![
        [
            row!["", ""],
            with_unit(&["mean", "deviation", "least", "greatest", "wave height"]),
            row!["frequency (Hz)", "celerity (m/s)"],
        ]
        .concat(),
    ];
    for probe @ ProbeMisfit { name, bias, mean_error, rms_error, max_error, .. } in &misfit.probes {
        errors.push(line(
            row![name, probe.points],
            &[
                Some(*bias),
                Some(*mean_error),
                Some(*rms_error),
                Some(*max_error),
                probe.relative_error,
            ],
        ));
        for (name, kind, of) in
            [(&**name, "measured", &probe.measured), ("", "simulated", &probe.simulated)]
        {
            figures.push(line(
                row![name, kind],
                &[
                    Some(of.mean),
                    Some(of.deviation),
                    Some(of.min),
                    Some(of.max),
                    of.mean_height,
                    of.frequency,
                    of.celerity,
                ],
            ));
        }
    }
    // A profile has no waves that pass.
    figures.iter_mut().filter(|_| misfit.time.is_some()).for_each(|row| row.truncate(6));
    [errors, figures]
}

pub(super) fn plots(misfit: &Misfit) -> Vec<Plot> {
    let each = |probe: &ProbeMisfit| {
        let (measured, simulated) = (&probe.measured, &probe.simulated);
        let [first, last] = [0, measured.curve.len() - 1].map(|at| measured.curve[at][0]);
        // A fitted shift holds the phase for a few waves only.
        let to = measured.frequency.map_or(last, |frequency| last.min(first + WAVES / frequency));
        let span = if misfit.shift_is_fitted { [first, to] } else { [first + (last - to), last] };
        let (along, name) = if misfit.time.is_some() {
            (Unit::of_length(last), "distance along the pipe")
        } else {
            (Unit::of_time(last), "time")
        };
        let points = |of: &Figures| -> Vec<[f64; 2]> {
            of.curve
                .iter()
                .filter(|[at, _]| (span[0]..=span[1]).contains(at))
                .map(|[at, value]| [along.one(*at), *value])
                .collect()
        };
        let dash = if points(measured).len() > MOST_MARKERS { Dash::Solid } else { Dash::Markers };
        let series = [
            Series::new("simulated", 1, Dash::Solid, points(simulated)),
            Series::new("measured", 2, dash, points(measured)),
        ];
        let figure = Figure::new(
            &probe.name,
            along.axis(name),
            Axis::linear(format!("{}{}", misfit.field, unit(misfit))),
        );
        let part = if to < last { "A part of the record. " } else { "" };
        let overlay = Plot::new(
            "measured",
            figure.with(series),
            format!(
                "{part}The rms error is {}{}.",
                about(probe.rms_error),
                unit(misfit).replace(['(', ')'], "")
            ),
        );
        let both = simulated.spectrum.as_ref().zip(measured.spectrum.as_ref());
        let both = both.map(|(run, data)| {
            spectra(misfit.field, [("simulated".into(), 1, run), ("measured".into(), 2, data)])
        });
        [overlay]
            .into_iter()
            .chain(both.map(|figure| Plot::new("measured-spectrum", figure, &probe.name)))
    };
    misfit.probes.iter().take(SHOWN).flat_map(each).collect()
}
