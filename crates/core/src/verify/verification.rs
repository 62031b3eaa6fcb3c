//! The verdict on a code's output.

use serde::Serialize;

use super::extrapolation::{Extrapolated, Limit};
use super::grid::{Evidence, Grid};
use super::reading::{Reading, Target, relative};
use super::resemblance::Resemblance;
use super::snapshots::Snapshots;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::prediction::Prediction;
use crate::results::comparison::flow_obstacle;
use crate::results::summary::Measured;
use crate::results::verdict::Verdict;
use crate::setup::Setup;
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// A code's output against linear theory. As JSON this is what `rollwave verify --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// With one grid or two, whether each wave is that of the case's numerics. With more, whether their limit is the model's.
    pub verdict: Verdict,
    /// Why, in words.
    pub reason: String,
    /// The wave on the finest grid.
    pub measured: Option<Measured>,
    /// The viscosity on every equation that would damp the model's wave as much, m²/s. It is negative if the code's grows faster.
    pub numerical_viscosity: Option<f64>,
    /// The built-in scheme that is the most like the finest grid.
    pub resembles: Option<Resemblance>,
    /// The observed order of the complex celerity, from three grids that differ.
    pub order: Option<f64>,
    /// The wave as the cells vanish.
    pub extrapolated: Option<Extrapolated>,
    /// The case's `check.tolerance`.
    pub tolerance: f64,
    /// What an error of 1% in friction or in gravity does to the complex celerity, whichever does less.
    pub sensitivity: Option<f64>,
    /// From the coarsest to the finest.
    pub grids: Vec<Reading>,
    /// The theory on the finest grid, and the warnings about the case and the data.
    #[serde(flatten)]
    pub prediction: Prediction,
}

impl Verification {
    /// Judges what a code wrote for `case`, on one grid or on several. Each grid's cells are those of its data.
    pub fn of(case: &Case, data: &[Snapshots]) -> Result<Self> {
        let (base, is_study) = (Setup::new(case)?, data.len() >= 3);
        let (tolerance, mut prediction) = (case.keys().check.tolerance, Prediction::new(&base)?);
        let obstacle = flow_obstacle(&base);
        let grids = data
            .iter()
            .filter(|_| obstacle.is_none())
            .map(|data| Grid::new(&base.case, data, &base, !is_study));
        let mut grids: Vec<Grid> = grids.collect::<Result<_>>()?;
        grids.sort_by_key(|grid| grid.data.cells);
        if data.is_empty() {
            return Err(Error::Input("there are no data to verify".into()));
        } else if let Some(pair) =
            grids.windows(2).find(|pair| is_study && pair[0].data.cells == pair[1].data.cells)
        {
            let [a, b] = [0, 1].map(|at| &pair[at].waves.reading.data);
            return Err(Error::Input(format!(
                "{a} and {b} both have {} cells, and an order needs grids that differ",
                pair[0].data.cells
            )));
        }
        let finest = grids.last();
        if let Some(grid) = finest.filter(|grid| grid.data.cells != base.cells()) {
            prediction = Prediction::new(&grid.setup)?;
        }
        // The other warnings are about a run of the case's own, which is not made.
        let kept =
            [WarningKind::Input, WarningKind::SeveralSteadyStates, WarningKind::BlendedFriction];
        prediction.warnings.retain(|warning| kept.iter().any(|kind| warning.is(*kind)));
        for grid in &grids {
            let is_other =
                !is_study && grid.data.cells != base.cells() && case.states("numerics.cells");
            let other = is_other.then(|| {
                format!(
                    "it has {} cells where the case has {}, and is judged on its own",
                    grid.data.cells,
                    base.cells()
                )
            });
            let warning = |cause: &String| {
                Warning::new(WarningKind::Input, format!("{}: {cause}", grid.waves.reading.data))
            };
            prediction.warnings.extend(grid.data.warnings.iter().chain(&other).map(warning));
        }
        let mut found = Self {
            verdict: Verdict::NotCompared,
            reason: obstacle.unwrap_or_default().into(),
            measured: finest.and_then(|grid| grid.waves.reading.measured.clone()),
            numerical_viscosity: finest.and_then(Grid::numerical_viscosity),
            resembles: finest
                .filter(|grid| grid.data.is_even)
                .and_then(|grid| Resemblance::of(&grid.setup, &grid.waves)),
            order: None,
            extrapolated: None,
            tolerance,
            sensitivity: finest.and_then(|grid| grid.sensitivity(grid.waves.found.first()?)),
            grids: grids.iter().map(|grid| grid.waves.reading.clone()).collect(),
            prediction,
        };
        let outcome = match is_study && !grids.is_empty() {
            true => Some(found.extrapolate(&grids)),
            false => {
                let severity = |(verdict, _): &(Verdict, String)| {
                    [Verdict::Agrees, Verdict::NotCompared, Verdict::Disagrees]
                        .iter()
                        .position(|of| of == verdict)
                };
                grids.iter().map(|grid| grid.judged(tolerance)).max_by_key(severity)
            }
        };
        if let Some(outcome) = outcome {
            (found.verdict, found.reason) = outcome;
        }
        Ok(found)
    }

    /// Judges the limit of `grids` against the differential model.
    fn extrapolate(&mut self, grids: &[Grid]) -> (Verdict, String) {
        let finest = &grids[grids.len() - 1];
        let (setup, target, Some(headline)) =
            (&finest.setup, finest.waves.target, finest.waves.found.first())
        else {
            return finest.unmeasured();
        };
        let mut waves = Vec::new();
        for grid in grids {
            let same = grid
                .waves
                .found
                .iter()
                .find(|wave| wave.kind == headline.kind && grid.waves.target == target);
            match (same, grid.waves.found.is_empty()) {
                (Some(wave), _) => waves.push(*wave),
                (None, true) => return grid.unmeasured(),
                (None, false) => {
                    let [a, b] = [grid, finest].map(|grid| &grid.waves.reading.data);
                    return (
                        Verdict::NotCompared,
                        format!(
                            "{a} and {b} hold different waves; start every grid from the same one"
                        ),
                    );
                }
            }
        }
        let cells: Vec<usize> = grids.iter().map(|grid| grid.data.cells).collect();
        let Limit { order, celerity, scatter, bias, truncation } = Limit::new(&cells, &waves);
        self.order = order;
        let exact = target
            .celerity(&setup.linear, None, headline.kind)
            .ok_or("the model has no such wave".to_owned());
        let (celerity, exact) = match celerity.and_then(|celerity| Ok((celerity, exact?))) {
            Ok(both) => both,
            Err(cause) => return (Verdict::NotCompared, cause),
        };
        let (error, (growth_rate, speed, wavenumber)) =
            (relative(setup, celerity, exact), target.described(setup, celerity));
        self.extrapolated = Some(Extrapolated {
            growth_rate,
            celerity: speed,
            wavelength: std::f64::consts::TAU / wavenumber.re,
            wave: headline.kind.to_string(),
            error,
            uncertainty: scatter + bias + truncation,
            spatial_growth_rate: matches!(target, Target::Forced(_)).then_some(-wavenumber.im),
        });
        // A stated tolerance is held to as it stands.
        let is_stated = setup.case.states("check.tolerance");
        let removed = if is_stated { 0.0 } else { relative(setup, headline.celerity, celerity) };
        let verdict = Evidence { error, scatter, doubt: bias + truncation, removed }
            .verdict(self.tolerance, self.sensitivity.unwrap_or(0.0));
        let mut reason = format!(
            "{}, the {} wave's complex celerity differs from the model's by {error:.1e} ± {:.0e}; the tolerance is {:e}",
            order.map_or("on the finest grids, which agree".into(), |order| format!(
                "extrapolated from an observed order of {}",
                about(order)
            )),
            headline.kind,
            scatter + bias + truncation,
            self.tolerance
        );
        let vaguest =
            grids.iter().zip(&waves).max_by(|a, b| a.1.uncertainty().total_cmp(&b.1.uncertainty()));
        match (verdict, vaguest) {
            (Verdict::Agrees, _) if error > self.tolerance + scatter + bias + truncation => {
                reason += ". That is no more than uneven steps can leave, and well under what 1 % of friction or gravity does";
            }
            (Verdict::Agrees, _) => {}
            (Verdict::Disagrees, _) => {
                reason += &finest.remarks(None);
                reason += ". This holds if the time step shrinks in proportion to the cells";
            }
            (_, Some((grid, _))) if scatter + bias > truncation || order.is_none() => {
                reason += &format!(
                    ". The data cannot settle that: in {}, {}",
                    grid.waves.reading.data, grid.waves.limit
                );
            }
            _ => {
                reason += ". The grids are too coarse to settle that; add finer ones, all at one CFL number"
            }
        }
        (verdict, reason)
    }
}
