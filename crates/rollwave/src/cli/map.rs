//! The `map` command.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use rollwave_io::input::Dimension;
use serde_json::{Value, json};

use super::files::Files;
use super::{Answer, CaseArgs, Schemes, count, pair};
use crate::error::Result;
use crate::family::spaced;
use crate::study::map::{self, Judge, REGIONS};
use crate::study::observations::{self, Observation};
use crate::words::{about, columns, digits, duration, row};

/// The flow map over both rates, with the limits of the model and of schemes
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave map case.json --plot map.svg
  rollwave map case.json --liquid 0.01,1 --gas 1,10 --scheme roe --scheme roe,implicit --csv limits.csv
  rollwave map case.json --points observed.csv")]
pub(super) struct Map {
    #[command(flatten)]
    case: CaseArgs,
    /// The range of the liquid's superficial velocity; both negative for backward flow
    #[arg(long, value_name = "FROM,TO", default_value = "0.001,10", allow_hyphen_values = true, value_parser = rates)]
    liquid: [f64; 2],
    /// The range of the gas's superficial velocity
    #[arg(long, value_name = "FROM,TO", default_value = "0.01,100", allow_hyphen_values = true, value_parser = rates)]
    gas: [f64; 2],
    /// Points along each axis
    #[arg(long, value_name = "N", default_value = "200", value_parser = count(2..=rollwave_io::limits::POINTS.isqrt()))]
    grid: u64,
    #[command(flatten)]
    schemes: Schemes,
    /// Observed patterns to overlay and score, with the columns liquid_superficial_velocity,
    /// gas_superficial_velocity and pattern
    #[arg(long, value_name = "FILE.csv")]
    points: Option<PathBuf>,
    /// The patterns in that file that count as stratified [default: SS, SW and the like]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', requires = "points")]
    stratified: Vec<String>,
    #[command(flatten)]
    files: Files,
}

/// Two rates of one sign, the smaller in magnitude first.
fn rates(text: &str) -> std::result::Result<[f64; 2], String> {
    let [low, high] = pair(text, Dimension::Velocity)?;
    match [low, high].iter().all(|rate| (1e-9..=1e4).contains(&rate.abs())) && low * high > 0.0 {
        true => Ok(if low > 0.0 { [low, high] } else { [high, low] }),
        false => Err("the axes are logarithmic, so both ends must be of one sign, and from 1e-9 to 1e4 m/s in size".into()),
    }
}

/// For a few gas rates, the liquid rates at which each limit is crossed.
fn crossings(map: &map::Map) -> String {
    let header = ["gas (m/s)".to_owned()]
        .into_iter()
        .chain(map.limits.iter().map(|(name, _)| name.clone()))
        .collect();
    let row = |gas: &f64| {
        let cell = |(_, curves): &(String, Vec<Vec<[f64; 2]>>)| {
            let mut liquids: Vec<f64> = curves
                .iter()
                .flatten()
                .filter(|point| point[0] == *gas)
                .map(|point| point[1])
                .collect();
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
    columns(
        &[header]
            .into_iter()
            .chain(map.gases.iter().step_by(map.gases.len().div_ceil(16)).map(row))
            .collect::<Vec<_>>(),
        0..99,
    )
}

fn score(observations: &[Observation]) -> (String, Value) {
    let row = |pattern: &str| {
        let own: Vec<&Observation> =
            observations.iter().filter(|own| own.pattern == pattern).collect();
        let counts =
            REGIONS.map(|region| own.iter().filter(|own| own.region == region).count().to_string());
        row![pattern, if own[0].stratified { "yes" } else { "no" }]
            .into_iter()
            .chain(counts)
            .collect()
    };
    let header =
        row!["observed", "stratified"].into_iter().chain(REGIONS.map(str::to_owned)).collect();
    let table = columns(
        &[header]
            .into_iter()
            .chain(observations::patterns(observations).into_iter().map(row))
            .collect::<Vec<_>>(),
        2..6,
    );
    let (count, agreeing) =
        (observations.len(), observations.iter().filter(|own| own.agrees).count());
    let agreement = agreeing as f64 / count as f64;
    let text = format!(
        "\n{table}Stable against unstable matches stratified against not for {agreeing} of {count} observations: {:.1} %.\n",
        100.0 * agreement
    );
    (
        text,
        json!({"count": count, "agreeing": agreeing, "agreement": agreement, "observations": observations}),
    )
}

impl Map {
    pub(super) fn answer(self) -> Result<Answer> {
        let inputs: Vec<_> =
            [Some(&*self.case.case), self.points.as_deref()].into_iter().flatten().collect();
        let (case, files) = (self.case.read()?, self.files.claim(&inputs)?);
        let judge = Judge::new(&case, self.schemes.read(&case)?)?;
        let observed = self
            .points
            .as_ref()
            .map(|path| {
                observations::read(path, &self.stratified, &judge, |doubt| {
                    super::note("warning", doubt)
                })
            })
            .transpose()?;
        let start = Instant::now();
        let map = map::Map::new(
            &judge,
            spaced(self.liquid, self.grid as usize, true),
            spaced(self.gas, self.grid as usize, true),
        );
        judge.conclude()?;
        let seconds = start.elapsed().as_secs_f64();

        let counts: Vec<usize> = (0..REGIONS.len())
            .map(|region| map.points.iter().filter(|point| point.region() == region).count())
            .collect();
        let share =
            |count: usize| format!("{} %", about(100.0 * count as f64 / map.points.len() as f64));
        let shares: Vec<String> = REGIONS
            .iter()
            .zip(&counts)
            .map(|(region, count)| format!("{region} {}", share(*count)))
            .collect();
        let mut text = format!(
            "Flow map of {0} × {0} points, in {1}: {2}; several steady states at {3}.\n\nLiquid superficial velocity (m/s) at each limit\n{4}",
            self.grid,
            duration(seconds),
            shares.join(", "),
            share(map.several()),
            crossings(&map)
        );
        let curve = |points: &Vec<[f64; 2]>| {
            let [gas, liquid] =
                [0, 1].map(|axis| points.iter().map(|point| point[axis]).collect::<Vec<_>>());
            json!({"gas_superficial_velocity": gas, "liquid_superficial_velocity": liquid})
        };
        let limits: Value = map
            .limits
            .iter()
            .map(|(name, curves)| (name.clone(), curves.iter().map(curve).collect::<Value>()))
            .collect();
        let regions: Value =
            REGIONS.iter().zip(counts).map(|(region, count)| (*region, count)).collect();
        let mut json = json!({"limits": limits, "regions": regions, "several_steady_states": map.several(), "seconds": seconds});
        if let Some((own_text, own_json)) = observed.as_deref().map(score) {
            (text, json["points"]) = (text + &own_text, own_json);
        }
        let tables = || {
            let observed =
                observed.as_deref().map(|observed| ("observations", observations::table(observed)));
            [("/", map.limits_table()), ("grid", map.grid_table())]
                .into_iter()
                .chain(observed)
                .collect()
        };
        let figures = || {
            vec![
                map.figure()
                    .with(observed.iter().flat_map(|observed| observations::series(observed))),
            ]
        };
        Ok(Answer::new(text + &files.write("map", &case, tables, figures)?, json))
    }
}
