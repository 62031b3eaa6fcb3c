//! Searches every scheme, integrator and CFL number for its coarsest grid that is good enough.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rollwave_case::{Closure, Numerics};
use rollwave_names::{Convection, Limiter, NamedTime, Reconstruction, Scheme, Time};
use rollwave_theory::{Discretisation, NoWaves};

use crate::predict::target_wave::{Growth, TargetWave};
use crate::setup::Setup;
use crate::setup::grid::{Dominant, spaced};
use crate::setup::method::{DIRECT_NANOSECONDS, Method};

/// The schemes that are ranked. The others are there to be compared with other codes.
const SCHEMES: [Scheme; 6] = [
    Scheme::Roe,
    Scheme::LocalLaxFriedrichs,
    Scheme::LaxFriedrichs,
    Scheme::Central,
    Scheme::StaggeredUpwind,
    Scheme::DonorCell,
];

/// The ratio between successive grids when checking `[the target wave's error, the growth of all waves]`.
const LADDERS: [f64; 2] = [1.04, 1.5];

/// The coarsest this many grids of a ladder are one cell apart.
const SINGLE_STEPS: usize = 8;

/// On fewer cells, the modes that a scheme makes at the two ends hide a forced wave.
const FEWEST_FORCED: usize = 64;

/// With no end time, costs are for this many periods of the wave.
const PERIODS: f64 = 10.0;

/// The points of a curve of error against cells.
const CURVE_POINTS: usize = 300;

/// A method on its coarsest grid.
pub(super) struct Found {
    pub(super) method: Method,
    pub(super) growth: Growth,
    pub(super) growth_error: f64,
    pub(super) celerity_error: f64,
    pub(super) seconds: f64,
}

const CFL_NUMBERS: [f64; 10] = [0.1, 0.25, 0.5, 0.75, 0.95, 1.3, 2.0, 5.0, 10.0, 20.0];

/// Advice must hold at these multiples of its CFL number, so that it does not rest on errors that
/// happen to cancel.
const CFL_FACTORS: [f64; 3] = [1.0, 1.05, 0.95];

/// The finest grid that is looked at, and the finest that is advised, in cells per wave.
const FINEST: usize = 1 << 20;
pub(super) const FINEST_ADVISED: usize = 1 << 17;

pub(super) struct Adviser<'a> {
    setup: &'a Setup,
    /// The wave that the advice is for.
    pub(super) wave: TargetWave<'a>,
    unsolved: AtomicBool,
    allowed: f64,
    /// A growth rate smaller than this counts as this large, 1/s.
    pub(super) floor: f64,
    /// The simulated time that costs are for.
    pub(super) duration: f64,
}

impl<'a> Adviser<'a> {
    pub(super) fn new(setup: &'a Setup, allowed: f64, floor: Option<f64>) -> Result<Self, NoWaves> {
        let mut wave = TargetWave::new(setup)?;
        let per_second = wave.in_time(Growth { rate: 1.0, ..wave.physical });
        wave.floor = floor.map_or(wave.floor, |floor| floor / per_second);
        let periods = PERIODS * wave.wavelength / setup.speed_scale();
        Ok(Self {
            setup,
            unsolved: AtomicBool::new(false),
            allowed,
            floor: wave.floor * per_second,
            duration: setup.case.end_time().unwrap_or(periods),
            wave,
        })
    }

    /// A scheme that has no answer does not qualify. If a solve failed, that is remembered.
    fn solved<T>(&self, answer: Result<T, NoWaves>) -> Option<T> {
        self.unsolved.fetch_or(matches!(answer, Err(NoWaves::Unsolved)), Ordering::Relaxed);
        answer.ok()
    }

    /// Whether some grid was passed over because its dispersion relation could not be solved.
    pub(super) fn met_unsolved(&self) -> bool {
        self.unsolved.load(Ordering::Relaxed)
    }

    /// For each scheme and integrator that can qualify, its cheapest grid and CFL number; cheapest first.
    pub(super) fn candidates(&self) -> Vec<Found> {
        // The donor-cell scheme alone solves the regularised model.
        let is_donor_cell = self.setup.method().is_donor_cell();
        let has_model = |scheme: &&Scheme| {
            (**scheme == Scheme::DonorCell) == is_donor_cell
                && (scheme.is_staggered() || !self.setup.model.needs_staggered_scheme())
        };
        let schemes = SCHEMES.iter().filter(has_model).flat_map(|&scheme| {
            let orders = if scheme.takes_reconstruction() {
                Reconstruction::ALL
            } else if is_donor_cell {
                &[Reconstruction::FirstOrder, Reconstruction::Muscl][..]
            } else {
                &[Reconstruction::FirstOrder]
            };
            orders.iter().map(move |&order| (scheme, order))
        });
        use NamedTime::{Bdf2, CrankNicolson, Explicit, Implicit, SspRk3};
        // Of two that cost the same, the one earlier here is ranked first.
        let times = [Explicit, SspRk3, CrankNicolson, Bdf2, Implicit].map(Time::Named);
        let times =
            if is_donor_cell { &[Time::Named(NamedTime::SemiImplicit)] } else { &times[..] };
        let families: Vec<_> =
            schemes.flat_map(|scheme| times.iter().map(move |time| (scheme, *time))).collect();
        let cheapest = |((scheme, reconstruction), time)| {
            let limiter = (reconstruction == Reconstruction::Muscl).then_some(Limiter::None);
            let numerics = |cfl| Numerics {
                scheme,
                reconstruction,
                limiter,
                convection: Convection::Upwind,
                time,
                cfl: Some(cfl),
                time_step: None,
                ..self.setup.method().0
            };
            // Accuracy is cheap to check and bounds the cost from below, so most candidates skip the full spectrum.
            let methods = CFL_NUMBERS.into_iter().map(numerics).map(Method);
            let mut hopefuls: Vec<_> = methods.filter_map(|method| self.accurate(method)).collect();
            hopefuls.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            hopefuls.into_iter().fold(None, |best: Option<Found>, hopeful| {
                let is_cheaper = |candidate: &Found| {
                    best.as_ref().is_none_or(|best| candidate.seconds < best.seconds)
                };
                Some(hopeful)
                    .filter(is_cheaper)
                    .and_then(|hopeful| self.refined(hopeful.method))
                    .filter(is_cheaper)
                    .or(best)
            })
        };
        let mut candidates: Vec<Found> = families.into_par_iter().filter_map(cheapest).collect();
        candidates.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        candidates
    }

    /// `[cells, error]` for a method, up to `most` cells.
    pub(super) fn errors(&self, method: Method, most: usize) -> Vec<[f64; 2]> {
        let error = |cells: f64| {
            let scheme = self.scheme(method, cells.round() as usize, 1.0);
            let growth = scheme.and_then(|scheme| self.growth(&scheme));
            [cells.round(), growth.map_or(f64::NAN, |growth| self.wave.errors(growth)[0])]
        };
        let grids = spaced([self.cells(3) as f64, most as f64], CURVE_POINTS, true);
        grids.into_iter().map(error).collect()
    }

    fn cells(&self, per_wave: usize) -> usize {
        (per_wave as f64 * self.setup.length() / self.wave.wavelength).ceil() as usize
    }

    fn scheme(&self, method: Method, cells: usize, factor: f64) -> Option<Discretisation> {
        let method = Method(Numerics { cfl: method.0.cfl.map(|cfl| cfl * factor), ..method.0 });
        let scheme = method.discretise(&self.setup.linear, self.setup.length() / cells as f64);
        scheme.filter(|scheme| {
            !method.is_donor_cell()
                || scheme.time_step <= self.setup.linear.longest_stable_step(scheme)
        })
    }

    fn growth(&self, scheme: &Discretisation) -> Option<Growth> {
        self.solved(self.wave.in_scheme(scheme))?
    }

    /// Whether both the growth rate and the celerity are within the error allowed.
    fn is_accurate(&self, scheme: &Discretisation) -> Option<bool> {
        Some(self.wave.errors(self.growth(scheme)?).iter().all(|error| *error <= self.allowed))
    }

    /// The coarsest grid from `least` up at which `holds`, and goes on holding on a ladder of finer grids
    /// that are `ratio` apart.
    fn coarsest(
        &self,
        method: Method,
        least: usize,
        ratio: f64,
        holds: impl Fn(&Discretisation, usize) -> Option<bool>,
    ) -> Option<Found> {
        let holds = |cells: usize| {
            CFL_FACTORS.iter().all(|&factor| {
                self.scheme(method, cells, factor).and_then(|scheme| holds(&scheme, cells))
                    == Some(true)
            })
        };
        let rungs = std::iter::successors(Some(least), |&cells| {
            let is_single = cells < least + SINGLE_STEPS;
            Some(if is_single { cells + 1 } else { (cells as f64 * ratio).ceil() as usize })
        });
        let ladder: Vec<usize> = rungs.take_while(|cells| *cells <= self.cells(FINEST)).collect();
        let mut good = least;
        if let Some(rung) = ladder.iter().rposition(|cells| !holds(*cells)) {
            let mut bad = ladder[rung];
            good = *ladder.get(rung + 1)?;
            while good - bad > 1 {
                let middle = (good + bad) / 2;
                if holds(middle) { good = middle } else { bad = middle }
            }
        }
        let scheme =
            self.scheme(method, good, 1.0).filter(|_| good <= self.cells(FINEST_ADVISED))?;
        let growth = self.growth(&scheme)?;
        let [growth_error, celerity_error] = self.wave.errors(growth);
        let compressible = self.setup.model.is_compressible();
        let direct = (method.0.closure == Closure::Direct).then_some(DIRECT_NANOSECONDS[1]);
        let sweep = method.sweep_seconds(good, compressible, direct);
        let seconds =
            self.duration / scheme.time_step * method.step_seconds(good, compressible, sweep);
        let method = Method(Numerics { cells: good, ..method.0 });
        Some(Found { method, growth, growth_error, celerity_error, seconds })
    }

    fn accurate(&self, method: Method) -> Option<Found> {
        let fewest = match self.setup.case.keys().is_periodic() {
            _ if self.wave.is_forced() => FEWEST_FORCED,
            true => 3,
            false => 8,
        };
        self.coarsest(method, self.cells(3).max(fewest), LADDERS[0], |scheme, _| {
            self.is_accurate(scheme)
        })
    }

    /// Refines until no wave on the grid outgrows the fastest physical one by more than the margin.
    fn refined(&self, method: Method) -> Option<Found> {
        self.coarsest(method, method.0.cells, LADDERS[1], |scheme, cells| {
            let modes = self.setup.modes_of(cells);
            let Dominant { discrete, physical } =
                self.solved(Dominant::new(&self.setup.linear, scheme, self.setup.period(), modes))?;
            let physical = physical.growth_rate();
            let most = physical + self.allowed * physical.abs().max(self.floor);
            Some(discrete.growth_rate() <= most && self.is_accurate(scheme)?)
        })
    }
}
