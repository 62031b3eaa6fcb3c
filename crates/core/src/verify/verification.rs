//! The verdict on a code's output.

use rollwave_theory::{Discretisation, Linearisation};
use serde::Serialize;

use super::extrapolation::{Extrapolated, Limit};
use super::reading::{CHANGING, Found, Reading, Target, Waves, relative};
use super::resemblance::Resemblance;
use super::snapshots::{Gridded, Snapshots};
use super::terms::with_friction_or_gravity;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::prediction::Prediction;
use crate::results::comparison::flow_obstacle;
use crate::results::summary::Measured;
use crate::results::verdict::Verdict;
use crate::setup::Setup;
use crate::setup::method::numerics_label;
use crate::warning::{Warning, WarningKind};
use crate::words::{about, digits};

/// The error in friction or gravity that agreement must rule out.
const SLIP: f64 = 0.01;

/// To rule it out, a wave's error and its scatter must each be under this share of what that error does.
const RESOLVED: f64 = 0.4;

/// A wave disagrees once it is out by the tolerance, and by these multiples of its scatter and of its systematic doubt.
/// A step that is rounded to land on output times can bend an extrapolation by four times its last correction.
const MARGINS: [f64; 2] = [2.0, 4.0];

/// A second wave is weak, and a starting step or a splitting may bend it, so it gets this much more uncertainty.
const SECOND_MARGIN: f64 = 5.0;

/// A mean holdup this far from the steady one, relative to the thinner layer, is of another flow.
const OTHER_FLOW: f64 = 1e-4;

/// An interval between snapshots within this share of a step is a whole number of them.
const WHOLE_STEPS: f64 = 0.01;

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

/// One wave against what it should be. All are relative to the complex celerity.
#[derive(Clone, Copy)]
struct Evidence {
    error: f64,
    scatter: f64,
    /// What nonlinearity and the extrapolation may add. It is usually many times what they do.
    doubt: f64,
}

impl Evidence {
    fn verdict(self, tolerance: f64, sensitivity: f64) -> Verdict {
        let (Self { error, scatter, doubt }, resolved) =
            (self, tolerance.max(RESOLVED * sensitivity));
        if error > tolerance + MARGINS[0] * scatter + MARGINS[1] * doubt {
            Verdict::Disagrees
        } else if error <= resolved.min(tolerance + scatter + doubt)
            && scatter.max(RESOLVED * doubt) <= resolved
        {
            Verdict::Agrees
        } else {
            Verdict::NotCompared
        }
    }
}

/// One record, with the case on its cells.
struct Grid {
    setup: Setup,
    data: Gridded,
    waves: Waves,
}

impl Grid {
    fn new(case: &Case, data: &Snapshots, base: &Setup, judges_scheme: bool) -> Result<Self> {
        let gridded = data.gridded(base)?;
        let setup = Setup::unadvised(&case.with(&[format!("numerics.cells={}", gridded.cells)])?)?;
        let scheme = setup.linear_scheme().filter(|_| judges_scheme && gridded.is_even);
        Ok(Self { waves: Waves::new(&setup, &data.name, &gridded, scheme), setup, data: gridded })
    }

    fn sensitivity(&self, wave: &Found) -> Option<f64> {
        let (setup, target) = (&self.setup, self.waves.target);
        let right = target.celerity(&setup.linear, None, wave.kind)?;
        let changes = with_friction_or_gravity(&setup.model, 1.0 + SLIP).filter_map(|model| {
            let linear = Linearisation::new(&model, &setup.state(), setup.method().0.viscosity);
            Some(relative(setup, target.celerity(&linear, None, wave.kind)?, right))
        });
        changes.reduce(f64::min)
    }

    fn numerical_viscosity(&self) -> Option<f64> {
        let (wave, target) = (self.waves.found.first()?, self.waves.target);
        let (growth, _, wavenumber) = target.described(&self.setup, wave.celerity);
        let (exact, ..) =
            target.described(&self.setup, target.celerity(&self.setup.linear, None, wave.kind)?);
        Some((exact - growth) / wavenumber.re.powi(2))
    }

    /// What may explain a disagreement, besides a fault in the code.
    fn remarks(&self, scheme: Option<&Discretisation>) -> String {
        let (mean, steady) = (self.waves.reading.mean_holdup, self.setup.state().holdup);
        let mut remarks = String::new();
        if (mean - steady).abs() > OTHER_FLOW * steady.min(1.0 - steady) {
            remarks += &format!(
                ". The mean holdup is {}, where the case's steady flow has {}",
                digits(mean, 6),
                digits(steady, 6)
            );
        }
        if self.waves.found.first().is_some_and(|wave| wave.has_changed) {
            remarks += &format!(". Also, {CHANGING}");
        }
        let is_broken = |step: &f64| {
            let steps = self.data.times.windows(2).take(8).map(|pair| (pair[1] - pair[0]) / step);
            steps.into_iter().any(|steps| (steps - steps.round()).abs() > WHOLE_STEPS)
        };
        if let Some(step) = scheme.map(|scheme| scheme.time_step).filter(is_broken) {
            remarks += &format!(
                ". The snapshots are not a whole number of the case's steps of {} s apart; give the code's own as numerics.time_step",
                digits(step, 6)
            );
        }
        remarks
    }

    fn unmeasured(&self) -> (Verdict, String) {
        (
            Verdict::NotCompared,
            format!(
                "no wave could be measured in {}: {}",
                self.waves.reading.data, self.waves.limit
            ),
        )
    }

    /// Against the discrete theory of the case's numerics.
    fn judged(&self, tolerance: f64) -> (Verdict, String) {
        let (setup, Waves { target, found, limit, .. }) = (&self.setup, &self.waves);
        let Some(first) = found.first() else { return self.unmeasured() };
        let scheme = setup.linear_scheme().filter(|_| self.data.is_even);
        let evidence = |wave: &Found, margin: f64| {
            let error = relative(
                setup,
                wave.celerity,
                target.celerity(&setup.linear, Some(scheme?), wave.kind)?,
            );
            let evidence =
                Evidence { error, scatter: margin * wave.scatter, doubt: margin * wave.bias };
            Some((evidence.verdict(tolerance, self.sensitivity(wave).unwrap_or(0.0)), error, *wave))
        };
        let Some(headline) = evidence(first, 1.0) else {
            let cause = if !self.data.is_even {
                "the grid is uneven, and has no discrete theory"
            } else if setup.method().is_limited() {
                "the case's numerics have a limiter, and so no discrete theory"
            } else {
                "the discrete theory has no such wave"
            };
            return (
                Verdict::NotCompared,
                format!("{cause}; give three grids, which need no scheme"),
            );
        };
        let second = found.get(1).and_then(|wave| evidence(wave, SECOND_MARGIN));
        let (verdict, error, wave) = second
            .filter(|second| second.0 == Verdict::Disagrees && headline.0 != second.0)
            .unwrap_or(headline);
        let mut reason = format!(
            "the {} wave's complex celerity differs from the discrete theory of {}, by {error:.1e} ± {:.0e}; the tolerance is {tolerance:e}",
            wave.kind,
            numerics_label(&setup.case),
            wave.uncertainty()
        );
        match verdict {
            Verdict::Agrees => {}
            Verdict::Disagrees => reason += &self.remarks(scheme),
            _ => reason += &format!(". The data cannot settle that: {limit}"),
        }
        (verdict, reason)
    }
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
                let gravity = |(verdict, _): &(Verdict, String)| {
                    [Verdict::Agrees, Verdict::NotCompared, Verdict::Disagrees]
                        .iter()
                        .position(|of| of == verdict)
                };
                grids.iter().map(|grid| grid.judged(tolerance)).max_by_key(gravity)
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
        let verdict = Evidence { error, scatter, doubt: bias + truncation }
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
            (Verdict::Agrees, _) => {}
            (Verdict::Disagrees, _) => reason += &finest.remarks(None),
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
