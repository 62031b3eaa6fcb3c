//! The verdict on another code: as text, and as a page.

use rollwave_core::verify::{Analysis, Reading, StepWave, Verification};
use rollwave_core::words::{about, digits, growth};
use rollwave_core::{Case, Measured, Verdict, WaveKind};

use crate::axis::Axis;
use crate::columns::columns;
use crate::figure::{Dash, Figure, Series};
use crate::page::Page;
use crate::row;

/// The most markers of one record.
const MOST_MARKERS: usize = 60;

/// The growth and the celerity of the measured wave in the model and in the case's scheme. Behind a forced inlet the
/// growth is along the pipe.
fn theories(found: &Verification, measured: &Measured) -> [Option<[f64; 2]>; 2] {
    let prediction = &found.prediction;
    if let Some(spatial) = &prediction.spatial {
        return [spatial.differential, spatial.discrete]
            .map(|wave| wave.map(|wave| [wave.spatial_growth_rate, wave.celerity]));
    }
    [
        Some(&prediction.differential),
        prediction.discrete.as_ref().filter(|_| measured.error.is_some()),
    ]
    .map(|waves| {
        let wave = waves?
            .get(measured.kind()?)
            .filter(|wave| (wave.wavelength / measured.wavelength - 1.0).abs() < 1e-9)?;
        Some([growth(wave.growth_rate, wave.wavelength, wave.celerity), wave.celerity])
    })
}

fn rate(wave: &Measured) -> f64 {
    wave.spatial_growth_rate.unwrap_or(wave.growth_rate)
}

/// The title and the rows of the table of waves.
fn table(found: &Verification) -> Option<(String, Vec<Vec<String>>)> {
    let measured = found.measured.as_ref()?;
    let unit =
        if measured.spatial_growth_rate.is_some() { "growth (1/m)" } else { "growth rate (1/s)" };
    let line = |name: &str, wave: [f64; 2], uncertainty: Option<f64>| {
        row![
            name,
            digits(wave[0], 7),
            digits(wave[1], 7),
            uncertainty.map_or(String::new(), |size| format!("{size:.0e}"))
        ]
    };
    let mut rows = vec![row!["", unit, "celerity (m/s)", "uncertainty"]];
    rows.extend(
        ["differential", "discrete"]
            .into_iter()
            .zip(theories(found, measured))
            .filter_map(|(name, wave)| Some(line(name, wave?, None))),
    );
    rows.extend(found.grids.iter().filter_map(|grid| {
        let wave = grid.measured.as_ref()?;
        Some(line(
            &format!("measured, {} cells", grid.cells),
            [rate(wave), wave.celerity],
            Some(wave.uncertainty),
        ))
    }));
    rows.extend(found.extrapolated.as_ref().map(|wave| {
        line(
            "extrapolated",
            [wave.spatial_growth_rate.unwrap_or(wave.growth_rate), wave.celerity],
            Some(wave.uncertainty),
        )
    }));
    let [wavelength, from, to] =
        [measured.wavelength, measured.window[0], measured.window[1]].map(about);
    Some((
        format!("The {} wave of {wavelength} m, measured from {from} to {to} s", measured.wave),
        rows,
    ))
}

fn facts(found: &Verification) -> Vec<Vec<String>> {
    let resembles = found.resembles.as_ref().map(|like| {
        let others = if like.alike.is_empty() {
            String::new()
        } else {
            format!("; as much like {}", like.alike.join(", "))
        };
        format!(
            "{} at a step of {} s, to {:.0e}{others}",
            like.scheme,
            digits(like.time_step, 4),
            like.error
        )
    });
    let facts = [
        ("observed order", found.order.map(|order| digits(order, 3))),
        (
            "numerical viscosity",
            found.numerical_viscosity.map(|viscosity| format!("{} m2/s", digits(viscosity, 4))),
        ),
        ("most like", resembles),
        (
            "1 % of friction or gravity",
            found
                .sensitivity
                .map(|change| format!("moves the complex celerity by {change:.1e} or more")),
        ),
    ];
    facts.into_iter().filter_map(|(name, value)| Some(row![name, value?])).collect()
}

/// What `verify` prints.
pub fn text(found: &Verification) -> String {
    let waves = table(found).map(|(title, rows)| {
        format!("{title}\n{}\n{}\n", columns(&rows, 1..4), columns(&facts(found), 0..0))
    });
    format!("{}Verdict: {} ({})\n", waves.unwrap_or_default(), found.verdict, found.reason)
}

fn amplitudes(found: &Verification) -> Figure {
    let markers = |(colour, grid): (usize, &Reading)| {
        let shown =
            grid.amplitudes.iter().step_by(grid.amplitudes.len().div_ceil(MOST_MARKERS).max(1));
        let points = shown
            .filter(|(_, amplitude)| amplitude.norm() > 0.0)
            .map(|(at, amplitude)| [*at, amplitude.norm()]);
        Series::new(format!("{} cells", grid.cells), colour, Dash::Markers, points)
    };
    let is_forced = found.prediction.spatial.is_some();
    let along = Axis::linear(if is_forced { "distance from the inlet (m)" } else { "time (s)" });
    let figure = Figure::new("Amplitude of the wave", along, Axis::log("amplitude in holdup"))
        .with((1..).zip(&found.grids).map(markers));
    let (Some(measured), Some(Reading { amplitudes, .. })) = (&found.measured, found.grids.last())
    else {
        return figure;
    };
    let window = if is_forced {
        [amplitudes[0].0, amplitudes[amplitudes.len() - 1].0]
    } else {
        measured.window
    };
    let (start, first) = amplitudes[amplitudes.partition_point(|(at, _)| *at < window[0])];
    let lines = [("differential", Dash::Dashed), ("discrete", Dash::Solid)]
        .into_iter()
        .zip(theories(found, measured));
    let lines = lines.filter_map(|((name, dash), wave)| {
        let rate = wave?[0];
        Some(Series::new(
            name,
            0,
            dash,
            window.map(|at| [at, first.norm() * (rate * (at - start)).exp()]),
        ))
    });
    figure.with(lines).shaded("fitted", (!is_forced).then_some(window))
}

fn convergence(found: &Verification) -> Option<Figure> {
    let error = |grid: &Reading| {
        Some([
            grid.cells as f64,
            grid.measured.as_ref()?.differential_error.filter(|error| *error > 0.0)?,
        ])
    };
    let points: Vec<[f64; 2]> = found.grids.iter().filter_map(error).collect();
    let (&[[coarse, _], .., [fine, last]], Some(order)) = (&points[..], found.order) else {
        return None;
    };
    let slope = Series::new(
        format!("order {}", about(order)),
        0,
        Dash::Dashed,
        [[coarse, last * (fine / coarse).powf(order)], [fine, last]],
    );
    let figure = Figure::new(
        "Error against the model",
        Axis::log("cells"),
        Axis::log("relative error of the complex celerity"),
    );
    Some(figure.with([Series::new("measured", 1, Dash::Markers, points), slope]))
}

/// The verdict, the table and the plots, as one HTML page.
pub fn html(case: &Case, found: &Verification) -> String {
    let names: Vec<&str> = found.grids.iter().map(|grid| &*grid.data).collect();
    let mut page = Page::new(&format!(
        "Verification of {}",
        if names.is_empty() { "a code".into() } else { names.join(", ") }
    ));
    let is_good =
        (found.verdict != Verdict::NotCompared).then_some(found.verdict == Verdict::Agrees);
    page.notice(is_good, &format!("Verdict: {}", found.verdict), &found.reason);
    found
        .prediction
        .warnings
        .iter()
        .for_each(|warning| page.notice(None, "Warning:", &warning.message));
    if let Some((title, rows)) = table(found) {
        page.heading(&title);
        page.table(&rows);
        page.table(&[vec![row!["", ""]], facts(found)].concat());
    }
    if found
        .grids
        .iter()
        .any(|grid| grid.amplitudes.iter().any(|(_, amplitude)| amplitude.norm() > 0.0))
    {
        page.figure(&amplitudes(found), "A linear wave lies on a straight line.");
    }
    if let Some(figure) = convergence(found) {
        page.figure(&figure, "A consistent code follows the slope of its order. An error that levels off is in the equations.");
    }
    page.folded("The case", &case.to_json());
    page.finish()
}

/// What an analysis of a step function found.
pub fn analysis(found: &Analysis) -> String {
    let mut rows = vec![row!["", "", "growth rate (1/s)", "celerity (m/s)", "|G|"]];
    for &kind in WaveKind::ALL {
        let exact = found.differential.get(kind);
        rows.extend(exact.map(|wave| {
            row![
                kind,
                "differential",
                digits(growth(wave.growth_rate, wave.wavelength, wave.celerity), 7),
                digits(wave.celerity, 7)
            ]
        }));
        let own = found.discrete.as_ref().and_then(|waves| waves.get(kind));
        rows.extend(own.map(|wave: StepWave| {
            row![
                kind,
                "discrete",
                digits(wave.growth_rate, 7),
                digits(wave.celerity, 7),
                digits(wave.amplification, 7)
            ]
        }));
    }
    let limit = |limit: Option<f64>, unit: &str| match limit {
        None => "none".to_owned(),
        Some(0.0) => "no step is stable".into(),
        Some(limit) => format!("{}{unit}", digits(limit, 4)),
    };
    let facts = [
        ("order", found.order.map(|order| digits(order, 3))),
        (
            "numerical viscosity",
            found.numerical_viscosity.map(|viscosity| format!("{} m2/s", digits(viscosity, 4))),
        ),
        ("limit on the CFL number", found.stability.map(|limits| limit(limits.cfl, ""))),
        ("limit on the case's step", found.stability.map(|limits| limit(limits.time_step, " s"))),
    ];
    let facts: Vec<_> =
        facts.into_iter().filter_map(|(name, value)| Some(row![name, value?])).collect();
    let [wavelength, step] = [found.differential.fast.wavelength, found.time_step].map(about);
    format!(
        "Waves of {wavelength} m, at a step of {step} s\n{}\n{}\nVerdict: {} ({})\n",
        columns(&rows, 2..5),
        columns(&facts, 0..0),
        found.verdict,
        found.reason
    )
}
