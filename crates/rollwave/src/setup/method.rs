//! The numerics of a case, in the separate terms of the theory and of the solver.

use rollwave_io::case::{Disturbance, Limiter, Numerics, Reconstruction, Scheme, Time};
use rollwave_solver as solver;
use rollwave_theory::{self as theory, Discretisation, Linearisation};

use crate::Case;
use crate::words::name;

/// What a sweep costs besides its cells, in cells.
const OVERHEAD_CELLS: f64 = 60.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Method(pub(crate) Numerics);

impl Method {
    pub(crate) fn of(case: &Case) -> Self {
        let keys = case.keys();
        Self(keys.numerics).seeded(case, keys.pipe.length / keys.numerics.cells as f64)
    }

    /// A case that seeds a wave of under four cells is a study of the scheme's own short waves. It
    /// keeps the paper's step, at which friction makes those of the upwind schemes grow.
    pub(crate) fn seeded(mut self, case: &Case, cell_width: f64) -> Self {
        if matches!(case.keys().disturbance, Disturbance::Mode { wavelength, .. } if wavelength < 4.0 * cell_width)
            && matches!(self.0.scheme, Scheme::Roe | Scheme::LocalLaxFriedrichs)
            && self.0.reconstruction == Reconstruction::FirstOrder
            && self.0.time_step.is_none()
        {
            self.0.cfl.get_or_insert(0.95);
        }
        self
    }

    /// Whether a limiter makes the scheme nonlinear at every amplitude.
    pub(crate) fn is_limited(self) -> bool {
        self.0.limiter.is_some_and(|limiter| limiter != Limiter::None)
    }

    /// The weight on the new time level, for the integrators that have one.
    pub(crate) fn weight(self) -> Option<f64> {
        match self.0.time {
            Time::Explicit => Some(0.0),
            Time::CrankNicolson => Some(0.5),
            Time::Implicit => Some(1.0),
            Time::Weight(weight) => Some(weight),
            Time::SspRk3 | Time::Bdf2 => None,
        }
    }

    /// A short name, such as `roe weno5 ssp-rk3`.
    pub(crate) fn label(self) -> String {
        let Numerics { scheme, reconstruction, limiter, time, .. } = self.0;
        let order = (reconstruction != Reconstruction::FirstOrder).then(|| name(reconstruction));
        let limiter = limiter.filter(|_| self.is_limited()).map(name);
        [Some(name(scheme)), order, limiter, Some(name(time))]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The method on cells of `cell_width`, with the step that it takes on this flow. A limited
    /// scheme stands as its unlimited one.
    pub(crate) fn discretise(
        self,
        linear: &Linearisation,
        cell_width: f64,
    ) -> Option<Discretisation> {
        let mut discretisation = Discretisation {
            scheme: match self.0.scheme {
                Scheme::Roe => theory::Scheme::Roe,
                Scheme::LocalLaxFriedrichs => theory::Scheme::LocalLaxFriedrichs,
                Scheme::LaxFriedrichs => theory::Scheme::LaxFriedrichs,
                Scheme::Central => theory::Scheme::Central,
                Scheme::StaggeredUpwind => theory::Scheme::StaggeredUpwind,
            },
            reconstruction: match self.0.reconstruction {
                Reconstruction::FirstOrder => theory::Reconstruction::FirstOrder,
                Reconstruction::Muscl => theory::Reconstruction::Fromm,
                Reconstruction::Quick => theory::Reconstruction::Quick,
                Reconstruction::Weno5 => theory::Reconstruction::FifthOrder,
            },
            time: match self.weight() {
                Some(weight) => theory::Time::Weighted(weight),
                None if self.0.time == Time::Bdf2 => theory::Time::Bdf2,
                None => theory::Time::SspRk3,
            },
            cell_width,
            time_step: 0.0,
        };
        discretisation.time_step =
            self.0.time_step.or_else(|| linear.time_step(&discretisation, self.0.cfl))?;
        Some(discretisation)
    }

    pub(super) fn scheme(self) -> solver::Scheme {
        match self.0.scheme {
            Scheme::Roe => solver::Scheme::Roe,
            Scheme::LocalLaxFriedrichs => solver::Scheme::LocalLaxFriedrichs,
            Scheme::LaxFriedrichs => solver::Scheme::LaxFriedrichs,
            Scheme::Central => solver::Scheme::Central,
            Scheme::StaggeredUpwind => solver::Scheme::StaggeredUpwind,
        }
    }

    pub(super) fn reconstruction(self) -> solver::Reconstruction {
        match self.0.reconstruction {
            Reconstruction::FirstOrder => solver::Reconstruction::FirstOrder,
            Reconstruction::Quick => solver::Reconstruction::Quick,
            Reconstruction::Weno5 => solver::Reconstruction::Weno5,
            Reconstruction::Muscl => solver::Reconstruction::Muscl(match self.0.limiter {
                Some(Limiter::None) | None => solver::Limiter::None,
                Some(Limiter::Minmod) => solver::Limiter::Minmod,
                Some(Limiter::VanLeer) => solver::Limiter::VanLeer,
                Some(Limiter::Mc) => solver::Limiter::MonotonisedCentral,
                Some(Limiter::Superbee) => solver::Limiter::Superbee,
            }),
        }
    }

    pub(super) fn time(self) -> solver::Time {
        match self.weight() {
            Some(weight) => solver::Time::Weighted(weight),
            None if self.0.time == Time::Bdf2 => solver::Time::Bdf2,
            None => solver::Time::SspRk3,
        }
    }

    pub(super) fn step(self) -> solver::Step {
        let Numerics { time_step, cfl, .. } = self.0;
        time_step
            .map(solver::Step::Fixed)
            .or(cfl.map(solver::Step::Cfl))
            .unwrap_or(solver::Step::Default)
    }

    /// Roughly what a sweep of `cells` cells takes on one core, in seconds; `direct` is a cell's
    /// nanoseconds if it calls the closure itself. The figures are those of the manual's page on speed.
    /// They rank methods, bound trials and warn of long runs, and change no result.
    pub(crate) fn sweep_seconds(
        self,
        cells: usize,
        compressible: bool,
        direct: Option<f64>,
    ) -> f64 {
        let tabulated = match self.0.reconstruction {
            _ if compressible => 12.0,
            Reconstruction::FirstOrder => 2.7,
            Reconstruction::Muscl | Reconstruction::Quick => 4.5,
            Reconstruction::Weno5 => 6.0,
        };
        1e-9 * (cells as f64 + OVERHEAD_CELLS) * direct.unwrap_or(tabulated)
    }

    /// The same for a step, given the seconds of a `sweep`.
    pub(crate) fn step_seconds(self, cells: usize, compressible: bool, sweep: f64) -> f64 {
        let (sweeps, solving) = match self.time() {
            solver::Time::Weighted(0.0) => (1.0, 0.0),
            solver::Time::SspRk3 => (3.0, 0.0),
            _ => (2.5, if compressible { 45.0 } else { 9.0 }),
        };
        sweeps * sweep + 1e-9 * (cells as f64 + OVERHEAD_CELLS) * solving
    }
}
