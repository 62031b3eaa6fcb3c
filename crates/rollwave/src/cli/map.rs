//! The `map` command.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use rollwave_case::input::Dimension;
use rollwave_core::study::{Boundary, BoundaryAxis, FlowMap, MapOptions, Observations, Region};
use rollwave_core::{Error, Regime, Result};
use rollwave_plot::study::{line, map};
use serde_json::{Value, json};

use super::files::Files;
use super::shared::{Answer, CaseArgs, Schemes, count, note, pair, warn};

/// The flow map over both rates, with the limits of the model and of schemes; or a line's boundary of stability
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave map case.json --plot map.svg
  rollwave map case.json --liquid 0.01,1 --gas 1,10 --scheme roe --scheme roe,implicit --csv limits.csv
  rollwave map case.json --points observed.csv
  rollwave map riser.json --line --plot boundary.svg
  rollwave map riser.json --axis valves.0.opening=0.05,1")]
pub(super) struct Map {
    #[command(flatten)]
    case: CaseArgs,
    /// The range of the liquid's superficial velocity; both negative for backward flow
    #[arg(long, value_name = "FROM,TO", default_value = "0.001,10", allow_hyphen_values = true, value_parser = rates)]
    liquid: [f64; 2],
    /// The range of the gas's superficial velocity
    #[arg(long, value_name = "FROM,TO", default_value = "0.01,100", allow_hyphen_values = true, value_parser = rates)]
    gas: [f64; 2],
    /// Map the stability of the whole line, over both its rates; for other ranges, use --axis
    #[arg(long, conflicts_with_all = ["liquid", "gas", "points", "names"])]
    line: bool,
    /// The same along this key; given twice, over two keys
    #[arg(long = "axis", value_name = "KEY=FROM,TO", conflicts_with_all = ["liquid", "gas", "points", "names"])]
    axes: Vec<String>,
    /// Points along each axis [default: 200, or for a line 8]
    #[arg(long, value_name = "N", value_parser = count(2..=rollwave_case::limits::POINTS.isqrt()))]
    grid: Option<u64>,
    #[command(flatten)]
    schemes: Schemes,
    /// Observed patterns to overlay and score, with the columns liquid_superficial_velocity,
    /// gas_superficial_velocity and pattern, and perhaps inclination (deg)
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

fn to_json(map: &FlowMap, seconds: f64) -> Value {
    let curve = |points: &Vec<[f64; 2]>| {
        let [gas, liquid] =
            [0, 1].map(|axis| points.iter().map(|point| point[axis]).collect::<Vec<_>>());
        json!({"gas_superficial_velocity": gas, "liquid_superficial_velocity": liquid})
    };
    let limits: Value = map
        .limits
        .iter()
        .map(|limit| (&limit.name, limit.curves.iter().map(curve).collect::<Value>()))
        .collect();
    let regions: Value =
        Region::ALL.iter().map(|region| (region.name(), map.count(*region))).collect();
    let count = |regime: Regime| map.regime.iter().filter(|at| **at == Some(regime)).count();
    let regimes: Value =
        Regime::MAPPED.iter().map(|regime| (regime.name(), count(*regime))).collect();
    json!({"limits": limits, "regions": regions, "regimes": regimes, "several_steady_states": map.several(), "seconds": seconds})
}

impl Map {
    fn of_line(&self) -> Result<Answer> {
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let points = self.grid.unwrap_or(8) as usize;
        let axis = |text: &String| BoundaryAxis::parse(&case, text, points);
        let (x, y) = match &self.axes[..] {
            [] => BoundaryAxis::rates(&case, points).map(|[gas, liquid]| (gas, Some(liquid)))?,
            [x] => (axis(x)?, None),
            [x, y] => (axis(x)?, Some(axis(y)?)),
            _ => return Err(Error::Input("--axis: a map has one or two".into())),
        };
        let found = Boundary::of(&case, x, y)?;
        warn(&found.warnings);
        let written = files.write(
            "map",
            &case,
            || vec![("/", found.table())],
            || vec![line::boundary_figure(&found)],
        )?;
        Ok(Answer::new(line::boundary_text(&found) + &written, json!(found)))
    }

    pub(super) fn answer(self) -> Result<Answer> {
        if self.line || !self.axes.is_empty() {
            return self.of_line();
        }
        let inputs: Vec<_> =
            [Some(&*self.case.case), self.points.as_deref()].into_iter().flatten().collect();
        let (case, files) = (self.case.read()?, self.files.claim(&inputs)?);
        let observed = self
            .points
            .as_ref()
            .map(|path| Observations::read(&case, path, &self.stratified))
            .transpose()?;
        for warning in observed.iter().flat_map(|observed| &observed.warnings) {
            note("warning", warning);
        }
        let mut options = MapOptions::default();
        (options.liquid, options.gas) = (self.liquid, self.gas);
        (options.points, options.schemes) = (self.grid.unwrap_or(200) as usize, self.schemes.names);
        let start = Instant::now();
        let flow_map = FlowMap::of(&case, &options)?;
        let seconds = start.elapsed().as_secs_f64();

        let (mut text, mut json) = (map::text(&flow_map, seconds), to_json(&flow_map, seconds));
        if let Some(observed) = &observed {
            let (count, agreeing) = (observed.all.len(), observed.agreeing());
            text += &map::score(observed);
            json["points"] = json!({"count": count, "agreeing": agreeing, "agreement": agreeing as f64 / count as f64, "observations": observed.all});
            let agreeing = observed.regime_agreeing();
            json["points"]["regime_agreeing"] = json!(agreeing);
            json["points"]["regime_agreement"] = json!(agreeing as f64 / count as f64);
        }
        let tables = || {
            let observed = observed.as_ref().map(|observed| ("observations", observed.table()));
            let tables = [("/", flow_map.limits_table()), ("grid", flow_map.grid_table())];
            tables.into_iter().chain(observed).collect()
        };
        let figures = || map::figures(&flow_map, observed.as_ref());
        Ok(Answer::new(text + &files.write("map", &case, tables, figures)?, json))
    }
}
