//! The theory of a case at any pair of rates.

use std::sync::{Mutex, PoisonError};

use rollwave_case::{Branch, NamedBranch};
use rollwave_names::named;
use rollwave_pipe::{Flow, Model, Source, State, SteadyError, roots};
use rollwave_theory::{Linearisation, NoWaves, Regime, regime};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::grid::well_posed;
use crate::setup::{Setup, USUAL_DIAMETERS};
use crate::study::variant::Variant;
use crate::words::about;

/// Two states whose holdups differ by less than this in their logit are on one branch.
const SAME_BRANCH: f64 = 0.7;

/// The relative tolerance of a holdup between two such.
const HOLDUP_TOLERANCE: f64 = 1e-12;

named! {
    /// What the differential model says of a flow.
    #[non_exhaustive]
    pub enum Region {
        /// Small waves decay.
        Stable = "stable",
        /// Small waves grow.
        Unstable = "unstable",
        /// The slip is past its inviscid limit.
        IllPosed = "ill-posed",
        /// No stratified flow carries these rates.
        NoSteadyState = "no steady state",
    }
}

/// Which limit of stability.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LimitKind {
    /// The viscous Kelvin-Helmholtz limit, where waves begin to grow.
    Viscous,
    /// The inviscid one, where the model turns ill-posed.
    IllPosed,
    /// Where waves begin to grow in the scheme of this index.
    Scheme(usize),
}

/// Along a row, the full search for steady states is made at least this often.
const SEARCH_EVERY: usize = 16;

/// The theory of a case at any pair of rates.
pub(in crate::study) struct FlowTheory {
    model: Model,
    branch: Branch,
    viscosity: f64,
    wavenumber: f64,
    length: f64,
    variants: Vec<Variant>,
    /// The lowest rates at which a solve failed, and why.
    failure: Mutex<Option<([f64; 2], String)>>,
}

/// The chosen steady state of one pair of rates, and how many there are.
#[derive(Clone, Copy)]
pub(in crate::study) struct Steady {
    pub(super) state: Option<State>,
    pub(super) count: usize,
}

/// One point of the map. With no steady state its numbers are NaN.
pub(in crate::study) struct Point {
    pub(super) steady: Steady,
    pub(in crate::study) regime: Option<Regime>,
    growth_rate: f64,
    /// By how much the slip over its limit exceeds 1.
    excess_slip: f64,
    schemes: Vec<f64>,
}

impl Point {
    pub(in crate::study) fn region(&self) -> Region {
        match self.steady.state {
            None => Region::NoSteadyState,
            Some(_) if self.excess_slip > 0.0 => Region::IllPosed,
            Some(_) if self.growth_rate > 0.0 => Region::Unstable,
            Some(_) => Region::Stable,
        }
    }

    /// A number that is positive beyond a limit.
    pub(super) fn margin(&self, limit: LimitKind) -> f64 {
        match limit {
            LimitKind::Viscous => self.growth_rate,
            LimitKind::IllPosed => self.excess_slip,
            LimitKind::Scheme(index) => self.schemes.get(index).copied().unwrap_or(f64::NAN),
        }
    }
}

impl FlowTheory {
    pub(in crate::study) fn new(case: &Case, variants: Vec<Variant>) -> Result<Self> {
        let (model, keys) = (Setup::model_of(case)?, case.keys());
        if !matches!(model.source, Source::Friction(_)) {
            return Err(case.error("friction.model", "holds for one state only, and a map needs a closure that finds the holdup of any rates"));
        } else if keys.pipe.diameters.is_some() {
            return Err(case.error("pipe.diameter", "varies, and a map is for one; give a number"));
        } else if keys.pipe.elevation.is_some() {
            return Err(case.error(
                "pipe.elevation",
                "has many slopes, and a map is for one; give pipe.inclination in its place",
            ));
        }
        let wavenumber = std::f64::consts::TAU
            / Setup::stated_wavelength(case).unwrap_or(USUAL_DIAMETERS * model.section.height());
        Ok(Self {
            model,
            branch: keys.flow.branch,
            viscosity: keys.numerics.viscosity,
            wavenumber,
            length: keys.pipe.length,
            variants,
            failure: Mutex::default(),
        })
    }

    /// The same at another slope, with no schemes.
    pub(in crate::study) fn inclined(&self, inclination: f64) -> Self {
        Self {
            model: self.model.inclined(inclination),
            variants: Vec::new(),
            failure: Mutex::default(),
            ..*self
        }
    }

    /// Each limit, with its name.
    pub(super) fn limits(&self) -> impl Iterator<Item = (LimitKind, &str)> {
        let schemes = self
            .variants
            .iter()
            .enumerate()
            .map(|(index, variant)| (LimitKind::Scheme(index), &*variant.label));
        [(LimitKind::Viscous, "viscous"), (LimitKind::IllPosed, "ill-posed")]
            .into_iter()
            .chain(schemes)
    }

    /// Remembers a failed solve, which [`Self::conclude`] reports.
    fn fail(&self, rates: [f64; 2], cause: impl ToString) {
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        if failure.as_ref().is_none_or(|(first, _)| rates < *first) {
            *failure = Some((rates, cause.to_string()));
        }
    }

    /// An error if any solve has failed, since its point would pass for one with no steady state.
    pub(in crate::study) fn conclude(&self) -> Result<()> {
        let failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
        failure.map_or(Ok(()), |(rates, cause)| {
            let [liquid, gas] = rates.map(about);
            Err(Error::Unsolved(format!("the map cannot be made at superficial velocities of {liquid} (liquid) and {gas} m/s (gas): {cause}")))
        })
    }

    pub(super) fn search(&self, liquid: f64, gas: f64) -> Steady {
        let states = self.model.steady_states(Flow::Rates(liquid, gas));
        if let Err(error @ SteadyError::NotFinite(_)) = states {
            self.fail([liquid, gas], error);
        }
        let states = states.unwrap_or_default();
        // Where the wanted branch does not exist, the nearest in order stands for it.
        let index = match self.branch {
            Branch::Named(NamedBranch::Thinnest) => 0,
            Branch::Named(NamedBranch::Middle) => states.len() / 2,
            Branch::Named(NamedBranch::Thickest) => usize::MAX,
            Branch::Index(index) => index,
        };
        Steady { state: states.get(index).or(states.last()).copied(), count: states.len() }
    }

    /// The state of rates that lie between those of two like states. It is bracketed by their
    /// holdups, which saves the search. `None` if they are not so.
    pub(super) fn between(&self, liquid: f64, gas: f64, ends: [Steady; 2]) -> Option<Steady> {
        let [a, b] = [ends[0].state?.holdup, ends[1].state?.holdup];
        let odds = a / (1.0 - a) * (1.0 - b) / b;
        let source = |holdup| self.model.source(&State::from_rates(holdup, liquid, gas));
        let [a, b] = (ends[0].count == ends[1].count && odds.ln().abs() < SAME_BRANCH)
            .then(|| [a, b].map(|holdup| (holdup, source(holdup))))?;
        let holdup = roots::refine(source, a, b, HOLDUP_TOLERANCE * a.0)?;
        Some(Steady { state: Some(State::from_rates(holdup, liquid, gas)), ..ends[0] })
    }

    pub(in crate::study) fn at(&self, liquid: f64, gas: f64) -> Point {
        self.judge(self.search(liquid, gas))
    }

    pub(super) fn judge(&self, steady: Steady) -> Point {
        let point = steady.state.and_then(|state| {
            let rates = [state.liquid_rate(), state.gas_rate()];
            self.waves(steady, &state).map_err(|error| self.fail(rates, error)).ok()
        });
        point.unwrap_or(Point {
            steady,
            regime: None,
            growth_rate: f64::NAN,
            excess_slip: f64::NAN,
            schemes: Vec::new(),
        })
    }

    fn waves(&self, steady: Steady, state: &State) -> std::result::Result<Point, NoWaves> {
        let linear = Linearisation::new(&self.model, state, self.viscosity);
        let growth_rate = linear.differential(self.wavenumber)?.surface().growth_rate();
        // A scheme that needs the wave speeds cannot run an ill-posed flow, and takes the model's answer.
        let own = |variant: &Variant| {
            let scheme = variant.discretise(&linear, self.length / variant.method.0.cells as f64);
            let waves = scheme.map(|scheme| well_posed(linear.discrete(&scheme, self.wavenumber)));
            Ok(waves
                .transpose()?
                .flatten()
                .map_or(growth_rate, |waves| waves.surface().growth_rate()))
        };
        let schemes = self.variants.iter().map(own).collect::<std::result::Result<_, NoWaves>>()?;
        // Added viscosity damps waves that an observer would see.
        let plain = (self.viscosity > 0.0).then(|| Linearisation::new(&self.model, state, 0.0));
        let grows = plain.map_or(Ok(growth_rate), |plain| {
            plain.differential(self.wavenumber).map(|waves| waves.surface().growth_rate())
        })? > 0.0;
        Ok(Point {
            steady,
            regime: Some(regime(&self.model, state, grows)),
            growth_rate,
            excess_slip: self.model.slip_over_limit(state) - 1.0,
            schemes,
        })
    }

    /// Fills in the states between two that are known, by halving.
    fn fill(&self, liquid: f64, gases: &[f64], row: &mut [Steady]) {
        let (last, middle) = (row.len() - 1, row.len() / 2);
        if last > 1 {
            let near = self
                .between(liquid, gases[middle], [row[0], row[last]])
                .filter(|_| last <= SEARCH_EVERY);
            row[middle] = near.unwrap_or_else(|| self.search(liquid, gases[middle]));
            self.fill(liquid, &gases[..=middle], &mut row[..=middle]);
            self.fill(liquid, &gases[middle..], &mut row[middle..]);
        }
    }

    pub(super) fn row(&self, liquid: f64, gases: &[f64]) -> Vec<Point> {
        let mut row = vec![self.search(liquid, gases[0]); gases.len()];
        row[gases.len() - 1] = self.search(liquid, gases[gases.len() - 1]);
        self.fill(liquid, gases, &mut row);
        row.into_iter().map(|steady| self.judge(steady)).collect()
    }
}
