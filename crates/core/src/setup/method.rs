//! The numerics of a case: their label, their step and their cost.

use rollwave_case::{Disturbance, Numerics};
use rollwave_names::{Convection, Integrator, Limiter, Reconstruction, Scheme};
use rollwave_pipe::Regularisation;
use rollwave_solver::Step;
use rollwave_theory::{Discretisation, Linearisation};

use crate::case::Case;

/// A seeded wave of fewer cells than this is one of the grid's own, and is stepped at this CFL number.
const SHORT_WAVE_CELLS: f64 = 4.0;
const PAPERS_CFL: f64 = 0.95;

/// The nanoseconds per cell of an untabulated closure: a friction factor, and Biberg's.
pub(crate) const DIRECT_NANOSECONDS: [f64; 2] = [450.0, 1800.0];

/// The nanoseconds per cell of a donor-cell step: incompressible, and compressible.
const DONOR_CELL_NANOSECONDS: [f64; 2] = [16.0, 28.0];

/// What a sweep costs besides its cells, in cells.
const OVERHEAD_CELLS: f64 = 60.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Method(pub(crate) Numerics);

/// What a scheme can do, beyond a stratified flow that is well-posed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Abilities {
    /// It has interfacial pressure and slugs, and so goes on at any slip.
    pub(crate) is_regularised: bool,
    /// It runs at any holdup, from a dry pipe to a full one.
    pub(crate) takes_any_holdup: bool,
    /// It finds a line's steady flow by running. Any other keeps an exact profile on every grid.
    pub(crate) settles: bool,
    /// Its inlet follows the pipe, and its outlet may be of any kind.
    pub(crate) has_components: bool,
    /// Its pressure and friction are implicit, and limit no step.
    pub(crate) is_semi_implicit: bool,
}

impl Method {
    pub(crate) fn of(case: &Case) -> Self {
        let keys = case.keys();
        Self(keys.numerics).seeded(case, keys.pipe.length / keys.numerics.cells as f64)
    }

    /// A case that seeds a wave of under four cells is a study of the scheme's own short waves. It
    /// keeps the paper's step, at which friction makes those of the upwind schemes grow.
    pub(crate) fn seeded(mut self, case: &Case, cell_width: f64) -> Self {
        if matches!(case.keys().disturbance, Disturbance::Mode { wavelength, .. } if wavelength < SHORT_WAVE_CELLS * cell_width)
            && self.0.scheme.takes_reconstruction()
            && self.0.reconstruction == Reconstruction::FirstOrder
            && self.0.time_step.is_none()
        {
            self.0.cfl.get_or_insert(PAPERS_CFL);
        }
        self
    }

    pub(crate) fn abilities(self) -> Abilities {
        match self.0.scheme {
            Scheme::DonorCell => Abilities {
                is_regularised: true,
                takes_any_holdup: true,
                settles: true,
                has_components: true,
                is_semi_implicit: true,
            },
            _ => Abilities::default(),
        }
    }

    /// For its costs, and for advice that names it.
    pub(crate) fn is_donor_cell(self) -> bool {
        self.0.scheme == Scheme::DonorCell
    }

    pub(crate) fn regularisation(self) -> Regularisation {
        self.0.regularisation.map_or(Regularisation::default(), |terms| Regularisation {
            interfacial_pressure: terms.interfacial_pressure,
            eddy_viscosity: terms.eddy_viscosity,
            surface_tension: terms.surface_tension,
            roller: terms.roller,
            slugs: terms.slugs,
            ..Regularisation::default()
        })
    }

    /// Whether a limiter makes the scheme nonlinear at every amplitude.
    pub(crate) fn is_limited(self) -> bool {
        self.0.limiter.is_some_and(|limiter| limiter != Limiter::None)
    }

    /// The weight on the new time level, for the integrators that have one.
    pub(crate) fn weight(self) -> Option<f64> {
        match self.0.time.integrator() {
            Integrator::Weighted(weight) => Some(weight),
            Integrator::SspRk3 | Integrator::Bdf2 | Integrator::RungeKutta(_) => None,
        }
    }

    /// A short name, such as `roe weno5 ssp-rk3`.
    pub(crate) fn label(self) -> String {
        let Numerics { scheme, reconstruction, limiter, convection, time, .. } = self.0;
        let order =
            (reconstruction != Reconstruction::FirstOrder).then(|| reconstruction.to_string());
        let limiter = limiter.filter(|_| self.is_limited()).map(|limiter| limiter.to_string());
        let convection =
            (convection != Convection::Upwind).then(|| format!("convection={convection}"));
        let long =
            self.0.implicit_tolerance.map(|tolerance| format!("implicit_tolerance={tolerance:e}"));
        let words =
            [Some(scheme.to_string()), order, limiter, convection, Some(time.to_string()), long];
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    /// The method on cells of `cell_width`, with the step that it takes on this flow. A limited
    /// scheme stands as its unlimited one.
    pub(crate) fn discretise(
        self,
        linear: &Linearisation,
        cell_width: f64,
    ) -> Option<Discretisation> {
        let mut discretisation = Discretisation {
            scheme: self.0.scheme,
            reconstruction: self.0.reconstruction,
            convection: self.0.convection,
            time: self.0.time.integrator(),
            cell_width,
            time_step: 0.0,
            regularisation: self.regularisation(),
        };
        discretisation.time_step =
            self.0.time_step.or_else(|| linear.time_step(&discretisation, self.0.cfl))?;
        Some(discretisation)
    }

    pub(crate) fn has_default_step(self) -> bool {
        self.step() == Step::Default
    }

    pub(crate) fn step(self) -> Step {
        let Numerics { time_step, cfl, .. } = self.0;
        time_step.map(Step::Fixed).or(cfl.map(Step::Cfl)).unwrap_or(Step::Default)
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
            _ if self.is_donor_cell() => DONOR_CELL_NANOSECONDS[usize::from(compressible)],
            _ if compressible => 12.0,
            _ if self.0.scheme.is_predictor_corrector() || self.0.scheme == Scheme::Force => 4.5,
            Reconstruction::FirstOrder => 2.7,
            Reconstruction::Muscl | Reconstruction::Quick => 4.5,
            Reconstruction::Weno5 => 6.0,
        };
        1e-9 * (cells as f64 + OVERHEAD_CELLS) * direct.unwrap_or(tabulated)
    }

    /// Roughly what a step takes, given the seconds of a `sweep`.
    pub(crate) fn step_seconds(self, cells: usize, compressible: bool, sweep: f64) -> f64 {
        let implicit = if compressible { 45.0 } else { 9.0 };
        let (sweeps, solving) = match self.0.time.integrator() {
            Integrator::Weighted(0.0) => (1.0, 0.0),
            Integrator::SspRk3 => (3.0, 0.0),
            Integrator::RungeKutta(tableau) => {
                // Coupled stages take some ten passes.
                let stages =
                    tableau.stages() as f64 * if tableau.is_triangular() { 1.0 } else { 10.0 };
                if tableau.is_explicit() {
                    (stages, stages)
                } else {
                    (2.5 * stages, implicit * stages)
                }
            }
            Integrator::Weighted(_) | Integrator::Bdf2 => (2.5, implicit),
        };
        sweeps * sweep + 1e-9 * (cells as f64 + OVERHEAD_CELLS) * solving
    }
}

/// A case's numerics in short, such as `roe explicit, 128 cells`.
pub fn numerics_label(case: &Case) -> String {
    format!("{}, {} cells", Method(case.keys().numerics).label(), case.keys().numerics.cells)
}

/// The order of a case's numerics on a smooth flow, as its cells and its step shrink together.
pub fn formal_order(case: &Case) -> f64 {
    let Numerics { scheme, reconstruction, convection, time, .. } = case.keys().numerics;
    let in_space = match (scheme, reconstruction) {
        _ if scheme.is_predictor_corrector() => return 2.0,
        (Scheme::Central, _) | (_, Reconstruction::Muscl | Reconstruction::Quick) => 2.0,
        (_, Reconstruction::Weno5) => 5.0,
        _ => {
            if convection == Convection::Upwind {
                1.0
            } else {
                2.0
            }
        }
    };
    let in_time = match time.integrator() {
        Integrator::Weighted(0.5) | Integrator::Bdf2 => 2.0,
        Integrator::Weighted(_) => 1.0,
        Integrator::SspRk3 => 3.0,
        Integrator::RungeKutta(tableau) => tableau.linear_order() as f64,
    };
    f64::min(in_space, in_time)
}
