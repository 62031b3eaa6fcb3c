//! Figures of a run's snapshots.

use rollwave_core::words::{about, digits};
use rollwave_core::{Error, Field, Result, RollWave, RunData, Stream};
use rollwave_measure::{crests, range};

use super::{Labelled, Plot, sentence};
use crate::axis::Axis;
use crate::describe::totals::pressure_unit;
use crate::figure::{Dash, Figure, Image, Scale, Series};
use crate::film::Film;
use crate::units::Unit;

/// With fewer cells per crest than this, the crests are taken for grid noise.
const CELLS_PER_CREST: usize = 8;

/// The exact wave is overlaid once the simulated one has `GROWN` of its height, in at most `MOST_COPIES`.
const GROWN: f64 = 0.1;
const MOST_COPIES: usize = 200;

const DISTANCE: &str = "distance along the pipe";

pub(super) fn holdup(runs: &[Labelled], time: Option<f64>) -> Result<Plot> {
    let (mut series, mut caption, mut title) = (Vec::new(), String::new(), "Holdup".to_owned());
    let distance = Unit::of_length(runs.first().map_or(0.0, |(run, _)| run.keys().pipe.length));
    for (colour, (run, label)) in (1..).zip(runs) {
        let ((row, time), x) = (run.nearest(time)?, run.places(Stream::Snapshots)?);
        let holdups = run.snapshot(Field::Holdup, row)?;
        if runs.len() > 1 {
            let label = format!("{label}, {} s", about(time));
            series.push(Series::zip(label, colour, Dash::Solid, &x, &holdups));
            continue;
        }
        title = format!("Holdup at {}", Unit::of_time(time).text(time));
        series.push(Series::zip("simulated", colour, Dash::Solid, &x, &holdups));
        if let Some(steady) = run.steady_profile()? {
            let (x, holdups) = (&steady.position, &steady.holdup);
            series.push(Series::zip("the first steady flow", 0, Dash::Dashed, x, holdups));
        } else if run.keys().is_periodic() {
            let (exact, remark) = exact_wave(*run, &x, &holdups);
            series.extend(exact);
            caption = remark;
        }
    }
    for point in series.iter_mut().flat_map(|series| &mut series.points) {
        point[0] = distance.one(point[0]);
    }
    let figure = Figure::new(title, distance.axis(DISTANCE), Axis::linear("holdup"));
    Ok(Plot::new("holdup", figure.with(series), caption))
}

/// The exact roll wave with its jump on the simulated one, and what there is to say about it.
fn exact_wave(run: &dyn RunData, x: &[f64], holdups: &[f64]) -> (Option<Series>, String) {
    let (pipe, [least, most]) = (run.keys().pipe.length, range(holdups));
    let seeded = (pipe / run.summary().prediction.differential.fast.wavelength).round() as usize;
    let count = Some(crests(holdups))
        .filter(|count| (1..=holdups.len() / CELLS_PER_CREST).contains(count))
        .unwrap_or(seeded);
    let wavelength = pipe / count as f64;
    let wave = match RollWave::of(run.case(), Some(wavelength), None) {
        Ok(wave) => wave,
        Err(Error::NoRollWave(reason)) => {
            return (None, format!("There is no exact roll wave: {reason}."));
        }
        Err(error) => return (None, format!("There is no exact roll wave to show: {error}.")),
    };
    let [low, high] = [wave.holdup_min, wave.holdup_max].map(|holdup| digits(holdup, 4));
    let (length, celerity) = (about(wavelength), digits(wave.celerity, 5));
    let mut remark = format!(
        "The exact roll wave of {length} m has holdups from {low} to {high}, and moves at {celerity} m/s."
    );
    remark.extend(wave.warnings.iter().map(|warning| format!(" {}", sentence(&warning.message))));
    if most - least < GROWN * (wave.holdup_max - wave.holdup_min) || count > MOST_COPIES {
        return (None, remark + " The simulated wave is far smaller, so it is drawn alone.");
    }
    let fall = |cell: &usize| (holdups[*cell] - holdups[(cell + 1) % holdups.len()]).abs();
    let steepest = (0..holdups.len()).max_by(|a, b| fall(a).total_cmp(&fall(b))).unwrap_or(0);
    let jump = (x[steepest] + pipe / holdups.len() as f64 / 2.0) % wavelength;
    let repeated = (0..=count).flat_map(|n| {
        let points = wave.x.iter().zip(&wave.holdup);
        points.map(move |(x, holdup)| [x + jump + (n as f64 - 1.0) * wavelength, *holdup])
    });
    let inside = repeated.filter(|[x, _]| (0.0..=pipe).contains(x));
    (Some(Series::new("exact roll wave", 0, Dash::Dashed, inside)), remark)
}

/// The profiles of the velocities and of pressure.
pub(super) fn others(run: &dyn RunData, time: Option<f64>) -> Result<Vec<Plot>> {
    let ((row, time), x) = (run.nearest(time)?, run.places(Stream::Snapshots)?);
    let mut plots = Vec::new();
    for (name, field, title) in [
        ("liquid-velocity", Field::LiquidVelocity, "Liquid velocity"),
        ("gas-velocity", Field::GasVelocity, "Gas velocity"),
        ("pressure", Field::Pressure, "Pressure"),
        ("velocity-variance", Field::VelocityVariance, "Turbulence of the roller"),
    ] {
        if !run.fields(Stream::Snapshots).contains(&field) {
            continue;
        }
        let datum = match field {
            Field::Pressure if run.keys().reference_pressure() > 0.0 => "absolute ",
            Field::Pressure => "relative ",
            _ => "",
        };
        let (values, distance) =
            (run.snapshot(field, row)?, Unit::of_length(run.keys().pipe.length));
        let unit = if field == Field::Pressure {
            pressure_unit(&values)
        } else {
            Unit::plain(field.units())
        };
        let title = format!("{title} at {}", Unit::of_time(time).text(time));
        let height = unit.axis(&format!("{datum}{}", field.long_name()));
        let series = Series::zip("", 1, Dash::Solid, &distance.all(&x), &unit.all(&values));
        let figure = Figure::new(title, distance.axis(DISTANCE), height);
        plots.push(Plot::new(name, figure.with([series]), ""));
    }
    Ok(plots)
}

pub(super) fn space_time(run: &dyn RunData, film: &Film) -> Option<Plot> {
    let (sheet, length) = (film.sheet()?, run.keys().pipe.length);
    let (distance, clock) = (Unit::of_length(length), Unit::of_time(sheet.span[1]));
    let across =
        if sheet.follows { "distance in a frame that follows the waves" } else { DISTANCE };
    let figure = Figure::new(
        "Holdup in space and time",
        distance.axis(across).within([0.0, distance.one(length)]),
        clock.axis("time").within(sheet.span.map(|time| clock.one(time))),
    );
    let scale =
        Scale::Quantity(if sheet.is_envelope { "highest holdup nearby" } else { "holdup" }.into());
    Some(Plot::new(
        "space-time",
        figure.over(Image { columns: sheet.columns, values: sheet.values, scale }),
        sheet.caption,
    ))
}
