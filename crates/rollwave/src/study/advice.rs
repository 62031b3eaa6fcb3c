//! The cheapest numerics that get a growth rate right.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rollwave_io::Table;
use rollwave_io::case::{Closure, Disturbance, Limiter, Numerics, Reconstruction, Scheme, Time};
use rollwave_plot::{Axis, Dash, Figure, Series};
use rollwave_theory::{Complex64, Discretisation, NoWaves};
use serde_json::{Value, json};

use crate::grid::Dominant;
use crate::setup::{Method, Setup};
use crate::words::name;

const CFL_NUMBERS: [f64; 10] = [0.1, 0.25, 0.5, 0.75, 0.95, 1.3, 2.0, 5.0, 10.0, 20.0];

/// Advice must hold at these multiples of its CFL number, so that it does not rest on errors that
/// happen to cancel.
const CFL_FACTORS: [f64; 3] = [1.0, 1.05, 0.95];

/// The finest grid that is looked at, and the finest that is advised, in cells per wave.
const FINEST: usize = 1 << 20;
pub(crate) const FINEST_ADVISED: usize = 1 << 17;

/// The default floor under the growth rate, as a share of the waves' angular frequency.
const FLOOR: f64 = 1e-4;

pub(crate) struct Candidate {
    pub(crate) method: Method,
    pub(crate) growth_rate: f64,
    pub(crate) growth_error: f64,
    pub(crate) celerity_error: f64,
    pub(crate) seconds: f64,
}

pub(crate) struct Adviser<'a> {
    setup: &'a Setup,
    /// Which of the waves the advice is for.
    wave: usize,
    celerity: Complex64,
    unsolved: AtomicBool,
    allowed: f64,
    pub(crate) growth_rate: f64,
    /// A growth rate smaller than this counts as this large.
    pub(crate) floor: f64,
    /// The simulated time that costs are for.
    pub(crate) duration: f64,
}

impl<'a> Adviser<'a> {
    pub(crate) fn new(setup: &'a Setup, allowed: f64, floor: Option<f64>) -> Result<Self, NoWaves> {
        let waves = setup.linear.differential(setup.wavenumber())?;
        let wave = match setup.case.keys().disturbance {
            Disturbance::Mode { wave, .. } => wave as usize,
            _ => waves.dominant().branch as usize,
        };
        Ok(Self {
            setup,
            wave,
            celerity: waves[wave].celerity,
            unsolved: AtomicBool::new(false),
            allowed,
            growth_rate: waves[wave].growth_rate(),
            floor: floor.unwrap_or(FLOOR * setup.wavenumber() * setup.speed_scale()),
            duration: setup
                .case
                .keys()
                .run
                .map_or(10.0 * setup.wavelength / setup.speed_scale(), |run| run.end_time),
        })
    }

    /// A scheme that has no answer does not qualify. If a solve failed, that is remembered.
    fn solved<T>(&self, answer: Result<T, NoWaves>) -> Option<T> {
        self.unsolved.fetch_or(matches!(answer, Err(NoWaves::Unsolved)), Ordering::Relaxed);
        answer.ok()
    }

    /// Whether some grid was passed over because its dispersion relation could not be solved.
    pub(crate) fn met_unsolved(&self) -> bool {
        self.unsolved.load(Ordering::Relaxed)
    }

    /// For each scheme and integrator that can qualify, its cheapest grid and CFL number; cheapest first.
    pub(crate) fn candidates(&self) -> Vec<Candidate> {
        let orders = [
            Reconstruction::FirstOrder,
            Reconstruction::Muscl,
            Reconstruction::Quick,
            Reconstruction::Weno5,
        ];
        let mut schemes = vec![(Scheme::StaggeredUpwind, orders[0])];
        if !self.setup.model.is_compressible() {
            schemes.splice(
                0..0,
                [Scheme::Roe, Scheme::LocalLaxFriedrichs]
                    .into_iter()
                    .flat_map(|scheme| orders.map(|order| (scheme, order))),
            );
            schemes.extend([(Scheme::LaxFriedrichs, orders[0]), (Scheme::Central, orders[0])]);
        }
        let times = [Time::Explicit, Time::SspRk3, Time::CrankNicolson, Time::Bdf2, Time::Implicit];
        let families: Vec<_> =
            schemes.into_iter().flat_map(|scheme| times.map(|time| (scheme, time))).collect();
        let cheapest = |((scheme, reconstruction), time)| {
            let limiter = (reconstruction == Reconstruction::Muscl).then_some(Limiter::None);
            let numerics = |cfl| Numerics {
                scheme,
                reconstruction,
                limiter,
                time,
                cfl: Some(cfl),
                time_step: None,
                ..self.setup.method().0
            };
            // Accuracy alone is cheap to check and bounds the cost, so most need no look at all their waves.
            let mut hopefuls: Vec<Candidate> = CFL_NUMBERS
                .into_iter()
                .filter_map(|cfl| self.accurate(Method(numerics(cfl))))
                .collect();
            hopefuls.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            hopefuls.into_iter().fold(None, |best: Option<Candidate>, hopeful| {
                let is_cheaper = |candidate: &Candidate| {
                    best.as_ref().is_none_or(|best| candidate.seconds < best.seconds)
                };
                Some(hopeful)
                    .filter(is_cheaper)
                    .and_then(|hopeful| self.calm(hopeful.method))
                    .filter(is_cheaper)
                    .or(best)
            })
        };
        let mut candidates: Vec<Candidate> =
            families.into_par_iter().filter_map(cheapest).collect();
        candidates.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        candidates
    }

    fn cells(&self, per_wave: usize) -> usize {
        (per_wave as f64 * self.setup.length() / self.setup.wavelength).ceil() as usize
    }

    fn scheme(&self, method: Method, cells: usize, factor: f64) -> Option<Discretisation> {
        let method = Method(Numerics { cfl: method.0.cfl.map(|cfl| cfl * factor), ..method.0 });
        method.discretise(&self.setup.linear, self.setup.length() / cells as f64)
    }

    fn error(&self, scheme: &Discretisation) -> Option<f64> {
        let rate = self.solved(self.setup.linear.discrete(scheme, self.setup.wavenumber()))?
            [self.wave]
            .growth_rate();
        Some((rate - self.growth_rate).abs() / self.growth_rate.abs().max(self.floor))
    }

    /// The coarsest grid from `least` up at which `holds`, and goes on holding on a ladder of finer grids
    /// that are `ratio` apart.
    fn coarsest(
        &self,
        method: Method,
        least: usize,
        ratio: f64,
        holds: impl Fn(&Discretisation, usize) -> Option<bool>,
    ) -> Option<Candidate> {
        let holds = |cells: usize| {
            CFL_FACTORS.iter().all(|&factor| {
                self.scheme(method, cells, factor).and_then(|scheme| holds(&scheme, cells))
                    == Some(true)
            })
        };
        let rungs = std::iter::successors(Some(least), |&cells| {
            Some(if cells < least + 8 { cells + 1 } else { (cells as f64 * ratio).ceil() as usize })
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
        let own =
            self.solved(self.setup.linear.discrete(&scheme, self.setup.wavenumber()))?[self.wave];
        let compressible = self.setup.model.is_compressible();
        let direct = (method.0.closure == Closure::Direct).then_some(1800.0);
        Some(Candidate {
            method: Method(Numerics { cells: good, ..method.0 }),
            growth_rate: own.growth_rate(),
            growth_error: self.error(&scheme)?,
            celerity_error: (own.celerity.re - self.celerity.re).abs() / self.celerity.norm(),
            seconds: self.duration / scheme.time_step
                * method.step_seconds(
                    good,
                    compressible,
                    method.sweep_seconds(good, compressible, direct),
                ),
        })
    }

    fn accurate(&self, method: Method) -> Option<Candidate> {
        self.coarsest(
            method,
            self.cells(3).max(if self.setup.is_open() || self.setup.is_closed() { 8 } else { 3 }),
            1.04,
            |scheme, _| Some(self.error(scheme)? <= self.allowed),
        )
    }

    /// Refines until no wave on the grid outgrows the fastest physical one by more than the margin.
    fn calm(&self, method: Method) -> Option<Candidate> {
        self.coarsest(method, method.0.cells, 1.5, |scheme, cells| {
            let modes = self.setup.modes_of(cells);
            let Dominant { discrete, physical } =
                self.solved(Dominant::new(&self.setup.linear, scheme, self.setup.period(), modes))?;
            let physical = physical.growth_rate();
            Some(
                discrete.growth_rate() <= physical + self.allowed * physical.abs().max(self.floor)
                    && self.error(scheme)? <= self.allowed,
            )
        })
    }

    /// The error of each candidate's method against the number of cells.
    pub(crate) fn figure(&self, candidates: &[Candidate]) -> Figure {
        let most = candidates
            .iter()
            .map(|candidate| candidate.method.0.cells)
            .max()
            .unwrap_or(self.cells(128));
        let cells = crate::family::spaced([self.cells(3) as f64, 4.0 * most as f64], 300, true);
        let lines = (1..).zip(candidates.iter().take(7)).flat_map(
            |(colour, Candidate { method, growth_error, .. })| {
                let error = |cells: &f64| {
                    [
                        cells.round(),
                        self.scheme(*method, cells.round() as usize, 1.0)
                            .and_then(|scheme| self.error(&scheme))
                            .unwrap_or(f64::NAN),
                    ]
                };
                let label = format!("{}, CFL {}", method.label(), method.0.cfl.unwrap_or_default());
                [
                    Series::new(label, colour, Dash::Solid, cells.iter().map(error)),
                    Series::new(
                        "",
                        colour,
                        Dash::Markers,
                        [[method.0.cells as f64, *growth_error]],
                    ),
                ]
            },
        );
        let limit = Series::new(
            "allowed",
            0,
            Dash::Dashed,
            cells.iter().map(|cells| [*cells, self.allowed]),
        );
        let height = Axis::log("relative error of the growth rate")
            .within([self.allowed / 300.0, self.allowed * 100.0]);
        Figure::new(
            "The advice (markers), and the error on other grids",
            Axis::log("cells"),
            height,
        )
        .with(lines)
        .with([limit])
    }
}

impl Candidate {
    /// Whether it can also carry the jump of a grown roll wave without ringing.
    pub(crate) fn carries_jumps(&self) -> bool {
        let Numerics { scheme, reconstruction, time, cfl, .. } = self.method.0;
        matches!(scheme, Scheme::Roe | Scheme::LocalLaxFriedrichs)
            && matches!(reconstruction, Reconstruction::FirstOrder | Reconstruction::Weno5)
            && (time == Time::Implicit || cfl.is_some_and(|cfl| cfl <= 1.0))
    }

    pub(crate) fn to_json(&self) -> Value {
        let Numerics { scheme, reconstruction, limiter, time, cells, cfl, viscosity, .. } =
            self.method.0;
        let mut numerics = json!({"scheme": scheme, "reconstruction": reconstruction, "time": time, "cells": cells, "cfl": cfl});
        if let Some(limiter) = limiter {
            numerics["limiter"] = json!(limiter);
        }
        if viscosity > 0.0 {
            numerics["viscosity"] = json!(viscosity);
        }
        json!({
            "numerics": numerics,
            "growth_error": self.growth_error,
            "growth_rate": self.growth_rate,
            "celerity_error": self.celerity_error,
            "estimated_seconds": self.seconds,
            "carries_jumps": self.carries_jumps(),
        })
    }
}

pub(crate) fn table(candidates: &[Candidate]) -> Table {
    let each = |of: fn(&Candidate) -> f64| candidates.iter().map(of);
    let numerics = || candidates.iter().map(|candidate| candidate.method.0);
    Table::indexed("rank", candidates.len())
        .text("scheme", "scheme", numerics().map(|own| name(own.scheme)))
        .text(
            "reconstruction",
            "reconstruction; muscl is unlimited",
            numerics().map(|own| name(own.reconstruction)),
        )
        .text("time_integration", "time integration", numerics().map(|own| name(own.time)))
        .numbers("cells", "1", "cells", numerics().map(|own| own.cells as f64))
        .numbers("cfl", "1", "CFL number", numerics().filter_map(|own| own.cfl))
        .numbers("growth_rate", "1/s", "discrete growth rate", each(|own| own.growth_rate))
        .numbers(
            "growth_error",
            "1",
            "relative error of the growth rate",
            each(|own| own.growth_error),
        )
        .numbers(
            "celerity_error",
            "1",
            "relative error of the celerity",
            each(|own| own.celerity_error),
        )
        .numbers("estimated_seconds", "s", "estimated run time", each(|own| own.seconds))
}
