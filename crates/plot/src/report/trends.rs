//! What happened in a line: its totals through time, and the liquid and the regimes along it.

use std::collections::BTreeMap;

use rollwave_core::words::about;
use rollwave_core::{Field, LocalRegime, Places, Result, RunData, Stream, Trends};
use rollwave_measure::range;

use super::Plot;
use crate::axis::Axis;
use crate::describe::totals::{Reading, pressure_unit, readings};
use crate::figure::{Dash, Figure, Image, Scale, Series};
use crate::film::Film;
use crate::units::Unit;

/// The most pixels of the picture of regimes, across and up.
const PIXELS: [usize; 2] = [450, 300];

/// The most figures of equipment. The table has every part.
const MOST_FIGURES: usize = 30;

/// The points of the curve of surge volume against drain rate.
const DRAIN_RATES: u32 = 60;

/// An axis spans at least this share of its values, so that round-off is not drawn as an event.
const LEAST_SPAN: f64 = 0.02;

type Lines<'a> = Vec<(&'a str, Vec<f64>)>;

/// Some `lines` against the time of the `trends`. `None` if all are zero.
fn in_time(
    trends: &Trends,
    name: &'static str,
    title: &str,
    (quantity, unit): (&str, Unit),
    lines: &[(&str, Vec<f64>)],
) -> Option<Plot> {
    let clock = Unit::of_time(trends.time[trends.time.len() - 1]);
    let times = clock.all(&trends.time);
    let lines: Vec<(&str, Vec<f64>)> =
        lines.iter().map(|(label, values)| (*label, unit.all(values))).collect();
    let [least, most] =
        range(&lines.iter().flat_map(|(_, values)| values).copied().collect::<Vec<_>>());
    let span = LEAST_SPAN * most.abs().max(least.abs());
    let axis = if most - least < span {
        unit.axis(quantity).within([least - span, most + span])
    } else {
        unit.axis(quantity)
    };
    let styles = [(1, Dash::Solid), (0, Dash::Dashed)];
    let series = lines
        .iter()
        .zip(styles)
        .map(|((label, values), (colour, dash))| Series::zip(*label, colour, dash, &times, values));
    let figure = Figure::new(title, clock.axis("time"), axis);
    (span > 0.0).then(|| Plot::new(name, figure.with(series), ""))
}

/// For each part, a figure of its pressures, one of its rates, and one of its opening if that moves.
pub(super) fn equipment(trends: &Trends) -> Vec<Plot> {
    let mut groups = BTreeMap::<_, Lines>::new();
    for Reading { part, measure, units, values } in readings(trends) {
        let is_fixed = values.iter().all(|value| *value == values[0]);
        if !(is_fixed && (units == "1" || values[0] == 0.0)) {
            let (part, label) = if matches!(part, "inlet" | "outlet") {
                ("the ends", part)
            } else {
                (part, measure)
            };
            groups.entry((part, units)).or_default().push((label, values.to_vec()));
        }
    }
    let plot = |((part, units), lines): ((&str, &str), Lines)| {
        let (name, quantity) = match units {
            "Pa" => ("equipment-pressure", "pressure"),
            "1" => ("equipment-opening", "opening"),
            _ => ("equipment-rates", "mass rate"),
        };
        let unit = Unit::of(units, range(&lines[0].1)[1]);
        in_time(trends, name, &format!("The {quantity} of {part}"), (quantity, unit), &lines)
    };
    groups.into_iter().take(MOST_FIGURES).filter_map(plot).collect()
}

pub(super) fn plots(trends: &Trends) -> Vec<Plot> {
    let plot = |name, title: &str, quantity: (&str, Unit), lines: &[(&str, Vec<f64>)]| {
        in_time(trends, name, title, quantity, lines)
    };
    let rate = ("mass rate", Unit::plain("kg/s"));
    let drop = trends.pressure_drop.as_ref().map(|drops| drops.to_vec());
    let volume = ("liquid in the pipe", Unit::plain("m³"));
    let liquid = [("out", &trends.outlet_liquid_mass_rate), ("in", &trends.inlet_liquid_mass_rate)];
    let gas = [("out", &trends.outlet_gas_mass_rate), ("in", &trends.inlet_gas_mass_rate)];
    let [liquid, gas] =
        [liquid, gas].map(|ends| ends.map(|(label, rates)| (label, rates.to_vec())));
    let plots = [
        plot("inventory", "Liquid inventory", volume, &[("", trends.liquid_inventory.to_vec())]),
        drop.and_then(|drops| {
            let quantity = ("inlet less outlet", pressure_unit(&drops));
            plot("pressure-drop", "Pressure drop", quantity, &[("", drops)])
        }),
        plot("liquid-rates", "Liquid rates", rate, &liquid),
        plot("gas-rates", "Gas rates", rate, &gas),
        surge(trends),
    ];
    plots.into_iter().flatten().collect()
}

fn surge(trends: &Trends) -> Option<Plot> {
    let [fed, peak] = [&trends.inlet_liquid_mass_rate, &trends.outlet_liquid_mass_rate]
        .map(|rates| range(&rates.to_vec())[1] / trends.liquid_density);
    let last = trends.inlet_liquid_mass_rate[trends.time.len() - 1] / trends.liquid_density;
    let point = |step: u32| {
        let rate = last + (peak - last) * f64::from(step) / f64::from(DRAIN_RATES);
        [3600.0 * rate, trends.surge_volume(rate)]
    };
    let figure = Figure::new(
        "Surge volume",
        Axis::linear("drain rate (m³/h)"),
        Axis::linear("surge volume (m³)"),
    );
    (peak > (1.0 + LEAST_SPAN) * fed).then(|| Plot {
        name: "surge",
        figure: figure.with([Series::new("", 1, Dash::Solid, (0..=DRAIN_RATES).map(point))]),
        caption: format!("The most liquid that gathers in a vessel at the outlet, from the last feed of {} m³/h up.", about(3600.0 * last)),
    })
}

/// The pipe's floor, with the cells of each regime marked on it; and the regimes through time.
pub(super) fn regimes(run: &dyn RunData, film: &Film, time: Option<f64>) -> Result<Vec<Plot>> {
    let (places, x, times) =
        (Places::new(run.case()), run.places(Stream::Snapshots)?, run.times(Stream::Snapshots)?);
    let ((row, time), length, end) =
        (run.nearest(time)?, run.keys().pipe.length, times[times.len() - 1]);
    let (distance, clock, mut plots) = (Unit::of_length(length), Unit::of_time(end), Vec::new());
    let along = || distance.axis("distance along the pipe").within([0.0, distance.one(length)]);

    let (regimes, holdups) =
        (places.regimes(|field| run.snapshot(field, row))?, run.snapshot(Field::Holdup, row)?);
    let [lowest, highest] = range(&x.iter().map(|x| places.elevation(*x)).collect::<Vec<_>>());
    if highest > lowest {
        // The liquid is drawn as a band over the floor, since a pipe is too thin to be seen at this scale.
        let full = (highest - lowest) / 4.0;
        let floor = |lift: &dyn Fn(usize) -> f64| -> Vec<[f64; 2]> {
            (0..x.len())
                .map(|cell| [distance.one(x[cell]), places.elevation(x[cell]) + lift(cell)])
                .collect()
        };
        let part = |(colour, regime): (usize, &LocalRegime)| {
            let is_in =
                |cell: usize| regimes[cell] == *regime || regimes.get(cell + 1) == Some(regime);
            regimes.contains(regime).then(|| {
                let line = floor(&|cell| if is_in(cell) { full * holdups[cell] } else { f64::NAN });
                Series::new(format!("holdup, {regime}"), colour, Dash::Solid, line)
            })
        };
        let figure = Figure::new(
            format!("Liquid over the terrain at {}", clock.text(time)),
            along(),
            Axis::linear("height (m)"),
        )
        .with([
            Series::new("floor", 0, Dash::Solid, floor(&|_| 0.0)),
            Series::new("a full pipe", 0, Dash::Dotted, floor(&|_| full)),
        ])
        .with((1..).zip(LocalRegime::ALL).filter_map(part));
        let caption =
            "The holdup is drawn between the floor and the dotted line, and not to scale.";
        plots.push(Plot::new("terrain", figure, caption));
    }
    if times.len() > 1 {
        let (columns, rows) = (x.len().min(PIXELS[0]), times.len().min(PIXELS[1]));
        let mut values = Vec::with_capacity(columns * rows);
        for time in (0..rows).map(|row| end * row as f64 / (rows - 1) as f64) {
            let row = times.partition_point(|stored| *stored < time).min(times.len() - 1);
            let regimes = places.regimes(|field| run.snapshot(field, row))?;
            values.extend((0..columns).map(|column| {
                f64::from(regimes[(2 * column + 1) * x.len() / (2 * columns)] as u8)
            }));
        }
        let (slugs, mut caption) = (f64::from(LocalRegime::Slugs as u8), "");
        if !film.shows_waves() && values.contains(&slugs) {
            let passed = film.envelope(
                &values.iter().map(|regime| f64::from(*regime == slugs)).collect::<Vec<_>>(),
                columns,
            );
            values
                .iter_mut()
                .zip(passed)
                .filter(|(_, passed)| *passed > 0.0)
                .for_each(|(regime, _)| *regime = slugs);
            caption = "Single slugs pass too quickly to be drawn, so a place counts as slugs if one passed nearby.";
        }
        let names = LocalRegime::NAMES.iter().map(ToString::to_string).collect();
        let figure = Figure::new(
            "Regimes in space and time",
            along(),
            clock.axis("time").within([0.0, clock.one(end)]),
        );
        let image = Image { columns, values, scale: Scale::Regions(names) };
        plots.push(Plot::new("regimes", figure.over(image), caption));
    }
    Ok(plots)
}
