//! The modes of a line, its boundary of stability, and its frequency response.

use rollwave_core::study::{Boundary, BoundaryAxis, BoundaryPoint, Modes, Response};
use rollwave_core::words::{about, digits, pressure};
use rollwave_core::{LineStability, ModeKind};

use crate::axis::Axis;
use crate::columns::headed;
use crate::figure::{Dash, Figure, Series};
use crate::row;

fn period(period: Option<f64>) -> String {
    period.map_or("none".into(), |period| digits(period, 5))
}

/// What `modes` prints.
pub fn modes_text(found: &Modes) -> String {
    let rows = (1..).zip(&found.modes).map(|(number, mode): (usize, _)| {
        let limit = mode.extrapolated.as_ref();
        let [growth, time] = limit.map_or(["-".into(), "-".into()], |limit| {
            [digits(limit.growth_rate, 3), period(limit.period)]
        });
        row![number, digits(mode.growth_rate, 4), period(mode.period), growth, time, mode.kind]
    });
    let header =
        row!["mode", "growth (1/s)", "period (s)", "extrapolated growth", "and period", "kind"];
    let grid = |grid: &LineStability| format!("On {} cells it is {grid}.\n", grid.cells);
    format!(
        "Modes of the steady flow on {} cells, from the scheme's own Jacobian\n{}\n{}",
        found.cells,
        headed(header, rows, 0..5),
        found.grids.iter().map(grid).collect::<String>()
    )
}

/// The spectrum, and the first mode's holdup and pressure along the pipe.
pub fn modes_figures(found: &Modes) -> Vec<Figure> {
    let spectrum = (1..).zip(ModeKind::ALL).filter_map(|(colour, kind)| {
        let own = found.modes.iter().filter(|mode| mode.kind == *kind);
        let points: Vec<_> =
            own.map(|mode| [mode.period.map_or(0.0, f64::recip), mode.growth_rate]).collect();
        (!points.is_empty()).then(|| Series::new(kind.to_string(), colour, Dash::Markers, points))
    });
    let fastest = found
        .modes
        .iter()
        .filter_map(|mode| mode.period)
        .fold(0.0, |most: f64, period| most.max(period.recip()));
    let neutral = Series::new("", 0, Dash::Dotted, [[0.0, 0.0], [fastest, 0.0]]);
    let mut figures = vec![
        Figure::new(
            "Modes of the line",
            Axis::linear("frequency (Hz)"),
            Axis::linear("growth rate (1/s)"),
        )
        .with([neutral])
        .with(spectrum),
    ];
    let first =
        found.modes.iter().find(|mode| mode.kind != ModeKind::Local).or(found.modes.first());
    for (name, label, values) in first.into_iter().flat_map(|mode| {
        [
            ("holdup", "holdup", &mode.shape.holdup),
            ("pressure", "pressure (Pa)", &mode.shape.pressure),
        ]
    }) {
        let series = [
            ("amplitude", 0, Dash::Dotted),
            ("at one moment", 1, Dash::Solid),
            ("a quarter of a period later", 2, Dash::Dashed),
        ];
        let series = series
            .into_iter()
            .take(if first.is_some_and(|mode| mode.period.is_some()) { 3 } else { 2 })
            .map(|(legend, part, dash)| {
                let points = found
                    .position
                    .iter()
                    .zip(values)
                    .map(|(x, value)| [*x, [value.norm(), value.re, -value.im][part]]);
                Series::new(legend, part, dash, points)
            });
        figures.push(
            Figure::new(
                format!("The first mode's {name}"),
                Axis::linear("distance along the pipe (m)"),
                Axis::linear(label),
            )
            .with(series),
        );
    }
    figures
}

/// What `map` prints for a line.
pub fn boundary_text(found: &Boundary) -> String {
    let rates = || found.growth_rate.iter().flatten().flatten();
    if found.boundary.is_empty() {
        let unstable = rates().filter(|rate| **rate > 0.0).count();
        return format!(
            "No boundary was found on {} cells: of {} points, {unstable} are unstable.\n",
            found.cells,
            rates().count()
        );
    }
    let rows = found.boundary.iter().map(|point| {
        let boe = found
            .boe
            .iter()
            .find(|other| other.y == point.y)
            .map_or("-".into(), |other| digits(other.x, 3));
        let side = if point.stable_above { "above" } else { "below" };
        row![
            point.y.map_or(String::new(), |y| digits(y, 4)),
            digits(point.x, 4),
            period(point.period),
            boe,
            side
        ]
    });
    let header = row![
        found.y.as_ref().map_or("", |y| &y.key),
        found.x.key,
        "period (s)",
        "by Bøe",
        "stable"
    ];
    format!(
        "The boundary of stability on {} cells, in SI units\n{}",
        found.cells,
        headed(header, rows, 0..4)
    )
}

/// The points that are stable and unstable, with both boundaries; or along one key, the growth rate.
pub fn boundary_figure(found: &Boundary) -> Figure {
    let axis = |own: &BoundaryAxis| {
        let label = if own.unit().is_empty() {
            own.key.clone()
        } else {
            format!("{} ({})", own.key, own.unit())
        };
        if own.values[0] > 0.0 { Axis::log(&label) } else { Axis::linear(&label) }
    };
    let Some(y) = &found.y else {
        let rates = found
            .x
            .values
            .iter()
            .zip(&found.growth_rate[0])
            .map(|(x, rate)| [*x, rate.unwrap_or(f64::NAN)]);
        let neutral = found.boundary.iter().map(|point| [point.x, 0.0]);
        return Figure::new(
            "Stability of the line",
            axis(&found.x),
            Axis::linear("growth rate (1/s)"),
        )
        .with([
            Series::new("least stable mode", 1, Dash::Solid, rates),
            Series::new("boundary", 0, Dash::Markers, neutral),
        ]);
    };
    let kinds = [
        ("stable", 1, Some(false)),
        ("unstable", 2, Some(true)),
        ("no steady flow found", 4, None),
    ];
    let points = kinds.map(|(label, colour, grows)| {
        let all = y.values.iter().zip(&found.growth_rate).flat_map(|(y, row)| {
            found.x.values.iter().zip(row).map(move |(x, rate)| ([*x, *y], rate))
        });
        Series::new(
            label,
            colour,
            Dash::Markers,
            all.filter(|(_, rate)| rate.map(|rate| rate > 0.0) == grows).map(|(point, _)| point),
        )
    });
    // The sides on which the line is stable are separate curves.
    let curve = |points: &[BoundaryPoint]| {
        let side = |above: bool| {
            points
                .iter()
                .filter(move |point| point.stable_above == above)
                .filter_map(|point| Some([point.x, point.y?]))
        };
        side(true).chain([[f64::NAN; 2]]).chain(side(false)).collect::<Vec<_>>()
    };
    Figure::new("Stability of the line", axis(&found.x), axis(y))
        .with(points.into_iter().filter(|series| !series.points.is_empty()))
        .with([Series::new("boundary", 0, Dash::Solid, curve(&found.boundary))])
        .with(
            (!found.boe.is_empty())
                .then(|| Series::new("Bøe's criterion", 3, Dash::Dashed, curve(&found.boe))),
        )
}

/// What `response` prints.
pub fn response_text(found: &Response) -> String {
    let rows = found.frequency.iter().zip(&found.response).step_by(10);
    let rows = rows.map(|(frequency, value)| {
        row![about(*frequency), about(value.norm()), format!("{:.0}", value.arg().to_degrees())]
    });
    format!(
        "From {} = {} to the pressure at {} m, which is {}\n{}\nUnstable poles: {}. A model of {} states is within {} % of this response, up to {} Hz.\n",
        found.input,
        about(found.steady_input),
        about(found.pressure_at),
        pressure(found.steady_pressure),
        headed(row!["frequency (Hz)", "gain (Pa per unit)", "phase (deg)"], rows, 0..3),
        found.unstable_poles,
        found.state_space.a.len(),
        about(100.0 * found.state_space.error),
        about(found.frequency[found.frequency.len() - 1])
    )
}

/// Bode's plot.
pub fn response_figures(found: &Response) -> Vec<Figure> {
    let phases = found.response.iter().scan(0.0, |last: &mut f64, value| {
        *last += (value.arg().to_degrees() - *last + 180.0).rem_euclid(360.0) - 180.0;
        Some(*last)
    });
    let gains: Vec<f64> = found.response.iter().map(|value| value.norm()).collect();
    let figure = |(title, axis, values): (&str, Axis, Vec<f64>)| {
        Figure::new(title, Axis::log("frequency (Hz)"), axis).with([Series::zip(
            "",
            1,
            Dash::Solid,
            &found.frequency,
            &values,
        )])
    };
    [
        ("Gain", Axis::log("Pa for each unit of the input"), gains),
        ("Phase", Axis::linear("degrees"), phases.collect()),
    ]
    .map(figure)
    .into()
}
