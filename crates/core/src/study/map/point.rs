//! The theory of a case at any pair of rates.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rollwave_case::{Branch, NamedBranch};
use rollwave_names::named;
use rollwave_pipe::flux::Flux;
use rollwave_pipe::{Flow, Model, Source, State, SteadyError};
use rollwave_theory::{Linearisation, NoWaves, Regime, regime};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::setup::grid::well_posed;
use crate::setup::{Setup, USUAL_DIAMETERS};
use crate::study::variant::Variant;
use crate::words::about;

/// Two states whose holdups differ by less than this in their logit are on one branch.
const SAME_BRANCH: f64 = 0.7;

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

/// Along each axis, the full search for steady states is made at least this often.
const SEARCH_EVERY: usize = 16;

/// A scheme's name, and its growth rate at the superficial velocities of liquid and gas.
pub(crate) type OwnScheme<'a> = (&'static str, &'a (dyn Fn([f64; 2]) -> Result<f64> + Sync));

/// The theory of a case at any pair of rates.
pub(in crate::study) struct FlowTheory<'a> {
    model: Model,
    branch: Branch,
    viscosity: f64,
    flux: Option<Arc<dyn Flux>>,
    wavenumber: f64,
    length: f64,
    variants: Vec<Variant>,
    own: Option<OwnScheme<'a>>,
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

impl<'a> FlowTheory<'a> {
    pub(in crate::study) fn new(case: &Case, variants: Vec<Variant>) -> Result<Self> {
        let (model, keys) = (Setup::model_of(case)?, case.keys());
        if !matches!(model.source, Source::Friction(_)) {
            return Err(case.error("friction.model", "holds for one state only, and a map needs a closure that finds the holdup of any rates"));
        } else if keys.pipe.diameters.is_some() {
            return Err(case.error("pipe.diameter", "varies, and a map is for one; give a number"));
        } else if keys.pipe.elevation.is_some() {
            let message =
                "has many slopes, and a map is for one; give pipe.inclination in its place";
            return Err(case.error("pipe.elevation", message));
        }
        let wavenumber = std::f64::consts::TAU
            / Setup::stated_wavelength(case).unwrap_or(USUAL_DIAMETERS * model.section.height());
        Ok(Self {
            model,
            branch: keys.flow.branch,
            viscosity: keys.numerics.viscosity,
            flux: case.flux(),
            wavenumber,
            length: keys.pipe.length,
            variants,
            own: None,
            failure: Mutex::default(),
        })
    }

    pub(super) fn with_own(self, own: Option<OwnScheme<'a>>) -> Self {
        Self { own, ..self }
    }

    /// A copy at another slope, with no schemes.
    pub(in crate::study) fn inclined(&self, inclination: f64) -> Self {
        let model = self.model.inclined(inclination);
        Self {
            model,
            variants: Vec::new(),
            flux: None,
            own: None,
            failure: Mutex::default(),
            ..*self
        }
    }

    /// Each limit, with its name and its legend.
    pub(super) fn limits(&self) -> impl Iterator<Item = (LimitKind, [&str; 2])> {
        let schemes = self.variants.iter().enumerate().map(|(index, variant)| {
            (LimitKind::Scheme(index), [&*variant.label, &*variant.legend])
        });
        [(LimitKind::Viscous, ["viscous"; 2]), (LimitKind::IllPosed, ["ill-posed"; 2])]
            .into_iter()
            .chain(schemes)
            .chain(self.own.map(|(name, _)| (LimitKind::Scheme(self.variants.len()), [name; 2])))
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

    /// The steady state at rates between those of two `ends` on one branch, whose holdups bracket it and so save the
    /// full search. `None` if the ends are on different branches or do not bracket it.
    pub(super) fn between(&self, liquid: f64, gas: f64, ends: [Steady; 2]) -> Option<Steady> {
        let [a, b] = [ends[0].state?.holdup, ends[1].state?.holdup];
        let odds = a / (1.0 - a) * (1.0 - b) / b;
        (ends[0].count == ends[1].count && odds.ln().abs() < SAME_BRANCH).then_some(())?;
        let state = self.model.steady_state_from([liquid, gas], (a + b) / 2.0);
        let state = state.filter(|state| (a.min(b)..=a.max(b)).contains(&state.holdup))?;
        Some(Steady { state: Some(state), ..ends[0] })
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
        // Compressibility and regularisation need each phase's force. A phase at rest gives no scale to linearise by.
        let needs_forces = self.model.is_compressible()
            || self.variants.iter().any(|variant| variant.method.abilities().is_regularised);
        let model = &if needs_forces || state.liquid_rate() * state.gas_rate() == 0.0 {
            self.model.clone()
        } else {
            self.model.linearised(state)
        };
        let linear = Linearisation::new(model, state, self.viscosity).with_flux(self.flux.clone());
        let growth_rate = linear.differential(self.wavenumber)?.surface().growth_rate();
        // A scheme that needs the wave speeds cannot run an ill-posed flow, and takes the model's answer.
        let in_scheme = |variant: &Variant| {
            let scheme = variant.discretise(&linear, self.length / variant.method.0.cells as f64);
            let waves = scheme.map(|scheme| well_posed(linear.discrete(&scheme, self.wavenumber)));
            let waves = waves.transpose()?.flatten();
            Ok(waves.map_or(growth_rate, |waves| waves.surface().growth_rate()))
        };
        let mut schemes: Vec<f64> =
            self.variants.iter().map(in_scheme).collect::<std::result::Result<_, NoWaves>>()?;
        let rates = [state.liquid_rate(), state.gas_rate()];
        schemes.extend(self.own.map(|(_, growth)| match linear.characteristic_speeds() {
            Ok(_) => growth(rates).map_err(|error| self.fail(rates, error)).unwrap_or(f64::NAN),
            Err(_) => growth_rate,
        }));
        // Added viscosity damps waves that an observer would see.
        let plain = (self.viscosity > 0.0).then(|| Linearisation::new(model, state, 0.0));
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

    /// Fills in the states between two that are known, by halving. `rates` are those of each place of the `line`.
    fn fill(&self, rates: &[[f64; 2]], line: &mut [Steady]) {
        let (last, middle) = (line.len() - 1, line.len() / 2);
        if last > 1 {
            let [liquid, gas] = rates[middle];
            let near =
                (last <= SEARCH_EVERY).then(|| self.between(liquid, gas, [line[0], line[last]]));
            line[middle] = near.flatten().unwrap_or_else(|| self.search(liquid, gas));
            self.fill(&rates[..=middle], &mut line[..=middle]);
            self.fill(&rates[middle..], &mut line[middle..]);
        }
    }

    /// Every point, row by row. Some rows are found first, and then the columns between them.
    pub(super) fn grid(&self, liquids: &[f64], gases: &[f64]) -> Vec<Point> {
        let row = |row: &usize| {
            let rates: Vec<_> = gases.iter().map(|gas| [liquids[*row], *gas]).collect();
            let mut line = vec![self.search(liquids[*row], gases[0]); gases.len()];
            line[gases.len() - 1] = self.search(liquids[*row], gases[gases.len() - 1]);
            self.fill(&rates, &mut line);
            line
        };
        let first: Vec<usize> =
            (0..liquids.len() - 1).step_by(SEARCH_EVERY / 2).chain([liquids.len() - 1]).collect();
        let known: Vec<Vec<Steady>> = first.par_iter().map(row).collect();
        let column = |(column, gas): (usize, &f64)| {
            let rates: Vec<_> = liquids.iter().map(|liquid| [*liquid, *gas]).collect();
            let mut line = vec![known[0][column]; liquids.len()];
            for ([from, to], row) in first.array_windows().zip(&known[1..]) {
                line[*to] = row[column];
                self.fill(&rates[*from..=*to], &mut line[*from..=*to]);
            }
            line
        };
        let columns: Vec<Vec<Steady>> = gases.par_iter().enumerate().map(column).collect();
        (0..liquids.len() * gases.len())
            .into_par_iter()
            .map(|at| self.judge(columns[at % gases.len()][at / gases.len()]))
            .collect()
    }
}
