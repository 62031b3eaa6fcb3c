//! A flow map, and observations set against it.

use rollwave_core::Regime;
use rollwave_core::study::{FlowMap, Limit, LimitKind, Observation, Observations, Region};
use rollwave_core::words::{about, digits, duration};

use crate::axis::Axis;
use crate::columns::headed;
use crate::figure::{Dash, Figure, Image, Scale, Series};
use crate::row;

/// The most inclinations that are scored separately, and the tolerance, rad, within which two are equal.
const MOST_SLOPES: usize = 60;
const SAME_SLOPE: f64 = 1e-5;

/// What `map` prints, for a map that took `seconds`.
pub fn text(map: &FlowMap, seconds: f64) -> String {
    let share =
        |count: usize| format!("{} %", about(100.0 * count as f64 / map.region.len() as f64));
    let shares: Vec<String> = Region::ALL
        .iter()
        .map(|region| format!("{region} {}", share(map.count(*region))))
        .collect();
    format!(
        "Flow map of {0} × {0} points, in {1}: {2}; several steady states at {3}.\n\nLiquid superficial velocity (m/s) at each limit\n{4}",
        map.gas.len(),
        duration(seconds),
        shares.join(", "),
        share(map.several()),
        crossings(map)
    )
}

/// For a few gas rates, the liquid rates at which each limit is crossed.
fn crossings(map: &FlowMap) -> String {
    let legends = map.limits.iter().map(|limit| limit.legend.clone());
    let header = ["gas (m/s)".to_owned()].into_iter().chain(legends).collect();
    let row = |gas: &f64| {
        let cell = |Limit { curves, .. }: &Limit| {
            let points = curves.iter().flatten().filter(|point| point[0] == *gas);
            let mut liquids: Vec<f64> = points.map(|point| point[1]).collect();
            liquids.sort_by(f64::total_cmp);
            liquids.dedup();
            if liquids.is_empty() {
                "-".into()
            } else {
                liquids.iter().map(|liquid| digits(*liquid, 3)).collect::<Vec<_>>().join(", ")
            }
        };
        [digits(*gas, 3)].into_iter().chain(map.limits.iter().map(cell)).collect()
    };
    headed(header, map.gas.iter().step_by(map.gas.len().div_ceil(16)).map(row), 0..usize::MAX)
}

/// A table of observed patterns against the `classes` that `of` predicts.
fn against(observations: &Observations, classes: &[&str], of: fn(&Observation) -> &str) -> String {
    let row = |pattern: &str| {
        let seen: Vec<&Observation> =
            observations.all.iter().filter(|point| point.pattern == pattern).collect();
        let count =
            |class: &&str| seen.iter().filter(|point| of(point) == *class).count().to_string();
        let mut row = row![pattern, if seen[0].stratified { "yes" } else { "no" }];
        row.extend(classes.iter().map(count));
        row
    };
    let header =
        ["observed", "as stratified"].iter().chain(classes).map(ToString::to_string).collect();
    headed(header, observations.patterns().into_iter().map(row), 2..usize::MAX)
}

/// The tables of observed patterns against regions and regimes.
pub fn score(observations: &Observations) -> String {
    let share = |group: &Observations, agreeing: usize| {
        format!("{:.1} %", 100.0 * (agreeing as f64 / group.all.len() as f64))
    };
    let tally = |agreeing: usize| {
        let count = observations.all.len();
        format!("{agreeing} of {count} observations: {}", share(observations, agreeing))
    };
    let regimes =
        [&Regime::NAMES[..Regime::MAPPED.len()], &[Region::NoSteadyState.name()]].concat();
    let mut text = format!(
        "\n{}Stable against unstable matches stratified against not for {}.\n\n{}The regime, with roll waves as stratified, is right for {}.\n",
        against(observations, Region::NAMES, |point| point.region.name()),
        tally(observations.agreeing()),
        against(observations, &regimes, |point| point
            .regime
            .map_or(Region::NoSteadyState.name(), Regime::name)),
        tally(observations.regime_agreeing()),
    );
    let slopes = observations.by_inclination();
    if (2..=MOST_SLOPES).contains(&slopes.len()) {
        let rows = slopes.iter().map(|(slope, group)| {
            let [stability, regime] =
                [group.agreeing(), group.regime_agreeing()].map(|n| share(group, n));
            row![about(slope.to_degrees()), group.all.len(), stability, regime]
        });
        let header = row!["slope (deg)", "observations", "by stability", "by regime"];
        text += &format!("\n{}", headed(header, rows, 0..4));
    }
    text
}

/// Stability with its limits, and the regimes. The observations that are drawn are those at the map's own slope.
pub fn figures(map: &FlowMap, observations: Option<&Observations>) -> Vec<Figure> {
    let slopes = observations.map_or(Vec::new(), Observations::by_inclination);
    let same_slope = slopes.iter().find(|(slope, _)| (slope - map.inclination).abs() < SAME_SLOPE);
    let stability = figure(map, same_slope.map(|(_, group)| group));
    let values = map.regime.iter().map(|regime| {
        Regime::MAPPED
            .iter()
            .position(|known| Some(*known) == *regime)
            .unwrap_or(Regime::MAPPED.len()) as f64
    });
    let names = region_names(&Regime::NAMES[..Regime::MAPPED.len()], Region::NoSteadyState.name());
    let markers = stability.series.iter().filter(|series| series.dash == Dash::Markers).cloned();
    let image =
        Image { columns: map.gas.len(), values: values.collect(), scale: Scale::Regions(names) };
    let regimes =
        Figure::new("Regimes", stability.x.clone(), stability.y.clone()).over(image).with(markers);
    vec![stability, regimes]
}

fn region_names(names: &[&str], last: &str) -> Vec<String> {
    names.iter().chain([&last]).map(ToString::to_string).collect()
}

/// Magnitudes are drawn, so that counter-current flow has a map too.
fn figure(map: &FlowMap, observations: Option<&Observations>) -> Figure {
    let axis = |phase: &str, rates: &[f64]| {
        // The pixels are centred on the points.
        let half = (rates[1] / rates[0]).sqrt();
        let label = format!(
            "{phase} superficial velocity{} (m/s)",
            if rates[0] < 0.0 { ", backwards" } else { "" }
        );
        Axis::log(label).within([rates[0].abs() / half, rates[rates.len() - 1].abs() * half])
    };
    let shade = |(region, states): (&Region, &usize)| {
        let index = Region::ALL.iter().position(|known| known == region);
        let index = index.filter(|_| *states < 2 || *region != Region::Stable);
        index.unwrap_or(Region::ALL.len()) as f64
    };
    let names = region_names(Region::NAMES, "stable, one of several states");
    let values = map.region.iter().zip(&map.steady_states).map(shade).collect();
    let line = |Limit { kind, legend: name, curves, .. }: &Limit| {
        let points = curves
            .iter()
            .flat_map(|curve| curve.iter().map(|point| point.map(f64::abs)).chain([[f64::NAN; 2]]));
        match kind {
            LimitKind::Viscous => {
                Series::new("viscous Kelvin-Helmholtz limit", 0, Dash::Dashed, points)
            }
            LimitKind::Scheme(index) => Series::new(name, index + 1, Dash::Solid, points),
            _ => Series::new(format!("{name} limit"), 0, Dash::Dotted, points),
        }
    };
    Figure::new(
        format!("Flow map: {}", map.subject),
        axis("gas", &map.gas.to_vec()),
        axis("liquid", &map.liquid.to_vec()),
    )
    .over(Image { columns: map.gas.len(), values, scale: Scale::Regions(names) })
    // The model's lines come last, and are broken, so that a scheme's shows through.
    .with(map.limits.iter().rev().map(line))
    .with(map.own_flow.map(|flow| Series::new("this case", 0, Dash::Markers, [flow.map(f64::abs)])))
    .with(observations.into_iter().flat_map(markers))
}

fn markers(observations: &Observations) -> Vec<Series> {
    let place = |point: &Observation| {
        [point.gas_superficial_velocity.abs(), point.liquid_superficial_velocity.abs()]
    };
    let series = |(colour, pattern): (usize, &str)| {
        let points = observations.all.iter().filter(|point| point.pattern == pattern);
        Series::new(pattern, colour, Dash::Markers, points.map(place))
    };
    (1..).zip(observations.patterns()).map(series).collect()
}
