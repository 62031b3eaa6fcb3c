//! The solver's problem and its initial fields.

use std::sync::Arc;

use num_complex::Complex64;
use rollwave_case::{self as case, Closure, Disturbance};
use rollwave_names::{Integrator, Limiter};
use rollwave_pipe::{Polyline, noise, thinner_fraction};
use rollwave_solver::{
    Boundaries, Features, Forced, Forcing, Inlet, Local, LongSteps, Outlet, Problem, Simulation,
    SteadyFlow, StepMap,
};
use rollwave_theory::Shape;

use super::fittings::{equipment, held};
use super::{Setup, line};
use crate::error::Result;
use crate::setup::grid::well_posed;
use crate::words::about;

/// A wave moves no holdup if `|δα| c ≤ NO_HOLDUP |δj_l|`, with the flow's speed scale `c`.
const NO_HOLDUP: f64 = 1e-9;

/// The largest amplitude of BDF2's earlier level that is still linear. A strongly damped wave can exceed it.
const LARGEST_HISTORY: f64 = 1e-3;

impl Setup {
    /// The amplitude of the initial disturbance or of the inlet's forcing, whichever is larger.
    pub(crate) fn amplitude(&self) -> f64 {
        self.initial_amplitude().max(self.forced_amplitude())
    }

    fn forced_amplitude(&self) -> f64 {
        use case::Forcing::{Noise, Sine};
        self.forcing().map_or(0.0, |(Sine { amplitude, .. } | Noise { amplitude, .. })| amplitude)
    }

    /// The forcing's amplitude, if it is a fraction of the liquid's rate.
    fn forced_share(&self) -> Option<f64> {
        (self.case.inlet()?.forced == case::Forced::LiquidRate).then(|| self.forced_amplitude())
    }

    pub(crate) fn initial_amplitude(&self) -> f64 {
        match self.case.keys().disturbance {
            Disturbance::Mode { amplitude, .. }
            | Disturbance::Holdup { amplitude, .. }
            | Disturbance::Noise { amplitude, .. } => amplitude,
            Disturbance::None { .. } => 0.0,
        }
    }

    pub(super) fn check_disturbance(&self) -> Result<()> {
        if self.case.keys().line_start.is_some() && !self.settles {
            let message = "is for an open line of the donor-cell scheme that starts from its `flow`, and has terrain, an outfall or equipment; any other pipe takes `mode`, `holdup` or `noise`";
            return Err(self.case.error("disturbance.kind", message));
        }
        let profile = self.line.iter().filter(|line| line.as_settled().is_none());
        let holdups = profile.flat_map(|line| line.holdup_range());
        let thinnest =
            holdups.chain([self.state().holdup]).map(thinner_fraction).fold(1.0, f64::min);
        if let Some(amplitude) = self.forced_share() {
            let is_noise = matches!(self.forcing(), Some(case::Forcing::Noise { .. }));
            let most = if is_noise { Forced::NOISE_RMS } else { 1.0 };
            if amplitude > most {
                let [amplitude, most] = [amplitude, most].map(about);
                let message = format!(
                    "{amplitude} would draw liquid out of the inlet; it may be {most} at most"
                );
                return Err(self.case.error("boundaries.inlet.forcing.amplitude", message));
            }
        }
        // On given or settled fields the disturbance is scaled down where a layer is thin, so it needs no check.
        let initial =
            if self.initial.is_some() || self.settles { 0.0 } else { self.initial_amplitude() };
        let forces_rate = self.forced_share().is_some();
        let largest = if forces_rate { initial } else { initial.max(self.forced_amplitude()) };
        if largest >= thinnest {
            let key = if initial >= thinnest {
                "disturbance.amplitude"
            } else {
                "boundaries.inlet.forcing.amplitude"
            };
            let (given, thinnest) = (about(largest), about(thinnest));
            return Err(self.case.error(key, format!("{given} would empty or fill the pipe; with this holdup it must be less than {thinnest}")));
        }
        Ok(())
    }

    /// The disturbance of unit amplitude, in the pipe's own direction.
    fn shape(&self) -> Result<Shape> {
        let Disturbance::Mode { wave, .. } = self.case.keys().disturbance else {
            // Holdup alone: the other unknown of the two-equation model, ρ_l u_l − ρ_g u_g, is left as it is.
            let (model, state) = (&self.model, &self.state());
            let speed = Complex64::from(model.weighted(state, |u| u) / model.inertia(state));
            return Ok(Shape {
                holdup: Complex64::ONE,
                liquid_rate: speed,
                gas_rate: -speed,
                pressure: Complex64::ZERO,
            });
        };
        let discrete = self
            .discretisation
            .map(|scheme| well_posed(self.linear.discrete(&scheme, self.wavenumber())));
        // An ill-posed flow is written as it would start, and takes no step.
        let waves = discrete
            .transpose()?
            .flatten()
            .map_or_else(|| self.linear.differential(self.wavenumber()), Ok)?;
        let shape = waves[wave].shape;
        if wave.is_acoustic() {
            let (liquid, gas) = (self.model.liquid, self.model.gas);
            let fluid = if gas.compressibility > 0.0 { gas } else { liquid };
            return Ok(shape.scaled(fluid.density / fluid.compressibility / shape.pressure));
        }
        if shape.holdup.norm() * self.speed_scale() <= NO_HOLDUP * shape.liquid_rate.norm() {
            let message = "at two cells per wave, this wave of this scheme moves no holdup, so it cannot have an amplitude in holdup; choose the other wave, or add cells";
            return Err(self.case.error("disturbance.wave", message));
        }
        Ok(shape.scaled(1.0 / shape.holdup))
    }

    pub(super) fn is_tabulated(&self) -> bool {
        // Given fields may range over more of a compressible phase's table than it would pay to build.
        let is_wide = self.ranges_widely()
            || self.has_equipment()
            || self.model.gas.polytropic_exponent != 1.0
            || (self.initial.is_some()
                && (self.model.is_compressible() || self.abilities().is_semi_implicit));
        self.case.keys().numerics.closure == Closure::Tabulated && !is_wide
    }

    /// The solver's problem, which takes no memory for its grid yet.
    pub(crate) fn problem(&self) -> Result<Problem> {
        self.problem.get_or_init(|| self.problem_with(None)).clone()
    }

    /// The same, with its ends and its equipment as they are just before time zero.
    pub(crate) fn frozen_problem(&self) -> Result<Problem> {
        self.problem_with(Some(0.0))
    }

    /// The same, with those as they are at the time at which they are `frozen`, if they are.
    pub(super) fn problem_with(&self, frozen: Option<f64>) -> Result<Problem> {
        let (keys, method, change) = (self.case.keys(), self.method(), frozen.is_none());
        let (model, reference) = match self.is_mirrored() {
            true => (self.model.mirrored(), self.state().mirrored()),
            false => (self.model.clone(), self.state()),
        };
        let record = self.record.as_ref().filter(|_| change);
        let stated =
            self.case.inlet().and_then(|inlet| inlet.holdup).or(record.map(|record| record.mean));
        let profile = self.line.as_ref().filter(|_| !self.settles);
        let start = profile.map_or(reference.into(), |line| line.at(0.0, 0.0));
        let start = Local { holdup: stated.unwrap_or(start.holdup), ..start };
        let forced = if self.forced_share().is_some() { Forced::LiquidRate } else { Forced::Wave };
        let inwards = |points| self.inwards(points);
        let over_time = |table: Polyline, first: f64| {
            if frozen == Some(0.0) {
                Polyline::new(vec![[0.0, first]])
            } else {
                held(table, frozen)
            }
        };
        let outlet = match &keys.boundaries {
            case::Boundaries::Open { outlet_pressures, outlet_level, .. } => {
                let datum = self.case.keys().reference_pressure();
                let above = |points: &Vec<[f64; 2]>| {
                    points.iter().map(|[time, pressure]| [*time, pressure - datum]).collect()
                };
                let level = outlet_level.as_ref().map(|level| Polyline::new(level.points()));
                Outlet {
                    pressure: outlet_pressures
                        .as_ref()
                        .map(|points| over_time(Polyline::new(above(points)), 0.0)),
                    level: level
                        .map(|level| over_time(level.clone(), level.at(-f64::MIN_POSITIVE))),
                    kind: self.outlet().unwrap_or_default(),
                }
            }
            case::Boundaries::Periodic | case::Boundaries::Closed => Outlet::default(),
        };
        let forcing = match self.forcing().filter(|_| change) {
            Some(case::Forcing::Sine { amplitude, frequency }) => {
                Forcing::Sine { amplitude, frequency }
            }
            Some(case::Forcing::Noise { amplitude, frequency, seed }) => {
                Forcing::Noise { amplitude, frequency, seed }
            }
            None => record.map_or(Forcing::None, |record| Forcing::Record(record.changes.clone())),
        };
        let boundaries = match &self.rates {
            Some(rates) => {
                let rates =
                    rates.each_ref().map(|rate| over_time(rate.clone(), rate.points()[0][1]));
                let holds_holdup = stated.is_some() || !(self.is_steady || self.feed_changes());
                let inlet = Inlet::new(&model, start, rates, (forcing, forced), holds_holdup)
                    .map_err(|error| self.case.error("boundaries.inlet", error.to_string()))?;
                Boundaries::Open(Arc::new(inlet))
            }
            None if self.is_closed() => Boundaries::Closed,
            None => Boundaries::Periodic,
        };
        Ok(Problem {
            model,
            reference,
            length: self.length(),
            outlet,
            equipment: equipment(&self.case, &self.model, frozen),
            carried: Vec::new(),
            absolute_pressure: Some(self.case.keys().reference_pressure())
                .filter(|pressure| *pressure > 0.0),
            elevation: line::terrain(&self.case).map(inwards),
            diameters: keys.pipe.diameters.clone().map(inwards),
            factors: super::friction::factors(&self.case)
                .filter(|_| keys.numerics.closure == Closure::Tabulated),
            boundaries,
            cells: self.cells(),
            scheme: method.0.scheme,
            reconstruction: method.0.reconstruction,
            limiter: method.0.limiter.unwrap_or(Limiter::None),
            convection: method.0.convection,
            flux: self.case.flux(),
            time: method.0.time.integrator(),
            step: method.step(),
            long_steps: self.long_steps().filter(|_| change),
            features: if change { self.features() } else { Features::default() },
            viscosity: keys.numerics.viscosity,
            tabulated: self.is_tabulated(),
            calls_closure: keys.numerics.closure == Closure::Direct,
        })
    }

    fn long_steps(&self) -> Option<LongSteps> {
        let keys = self.case.keys();
        let times = keys.run.into_iter().flat_map(|run| [run.output_interval, run.end_time]);
        let probes = keys.probes.iter().filter_map(|probes| probes.interval);
        let intervals = times.chain(probes).filter(|interval| *interval > 0.0).collect();
        Some(LongSteps { tolerance: keys.numerics.implicit_tolerance?, intervals })
    }

    /// A table against distance, in the solver's direction.
    pub(super) fn inwards(&self, points: Vec<[f64; 2]>) -> Polyline {
        let is_mirrored = self.is_mirrored();
        Polyline::new(if is_mirrored { line::reversed(&points, self.length()) } else { points })
    }

    /// The flow that a run starts from, at a centre or a face and in the solver's direction.
    pub(super) fn undisturbed(&self, x: f64) -> Local {
        let (frame, state) = (self.frame(), self.state());
        match (&self.initial, &self.line) {
            (Some(initial), _) => {
                let local = initial.at(frame.position(x), &self.model, state.mixture_velocity());
                let [liquid_rate, gas_rate] =
                    [local.liquid_rate, local.gas_rate].map(|rate| frame.orientation * rate);
                Local { liquid_rate, gas_rate, ..local }
            }
            (None, Some(line)) => line.at(x, self.cell_width()),
            (None, None) => if frame.orientation < 0.0 { state.mirrored() } else { state }.into(),
        }
    }

    /// The least difference in pressure that a result is judged against, Pa: that of a layer of liquid a fiftieth
    /// of the pipe's height deep.
    pub(crate) fn least_pressure(&self) -> f64 {
        0.02 * self.model.liquid.density * self.model.gravity * self.model.section.height()
    }

    /// The range of the steady pressure along the pipe, or else [`Self::least_pressure`], Pa.
    pub(crate) fn pressure_scale(&self) -> f64 {
        const PLACES: usize = 100;
        let range = match &self.line {
            Some(line) => {
                let pressures: Vec<f64> =
                    line.stations(PLACES).iter().map(|at| at.pressure).collect();
                let [least, most] = rollwave_measure::range(&pressures);
                most - least
            }
            None => {
                let gradient = self.model.pressure_gradient(&self.state());
                gradient.filter(|_| self.is_steady).unwrap_or(0.0).abs() * self.length()
            }
        };
        range.max(self.least_pressure()).max(self.span_of_given_pressures())
    }

    /// The flow at time zero and at `x`, in the solver's direction, with its disturbance times a factor.
    pub(crate) fn disturbed(&self) -> Result<impl Fn(f64, Complex64) -> Local> {
        let (shape, pattern) =
            (self.shape()?.scaled(self.initial_amplitude().into()), self.pattern());
        let fades = self.initial.is_some() || self.settled().is_some();
        // Between walls a mode and its reflection stand, and start from rest.
        let motion = if self.is_closed() { 0.0 } else { self.frame().orientation };
        Ok(move |x: f64, factor: Complex64| {
            let base = self.undisturbed(x);
            let share = thinner_fraction(base.holdup) / (2.0 * shape.holdup.norm());
            let share = if share < 1.0 && fades { share } else { 1.0 };
            let phase = factor * pattern(self.frame().position(x)) * share;
            Local {
                holdup: base.holdup + (shape.holdup * phase).re,
                liquid_rate: base.liquid_rate + motion * (shape.liquid_rate * phase).re,
                gas_rate: base.gas_rate + motion * (shape.gas_rate * phase).re,
                pressure: base.pressure + (shape.pressure * phase).re,
            }
        })
    }

    pub(crate) fn simulation(&self, problem: Problem) -> Result<Box<dyn Simulation>> {
        let (uniform, settled, disturbed) =
            (Local::from(problem.reference), self.settled(), self.disturbed()?);
        let steady = self.line.as_ref().map_or(&uniform as &dyn SteadyFlow, |line| line);
        if let Some(settled) = settled.filter(|_| self.initial_amplitude() == 0.0) {
            let started = match self.line_disturbance() {
                Some(disturbed) => StepMap::start(problem, settled, &disturbed.unknowns),
                None => settled.start(problem),
            };
            return started.ok_or_else(|| {
                self.case.error("numerics", "are not those that the flow settled with")
            });
        } else if self.initial.is_some() {
            return Ok(rollwave_solver::start(problem, |x| disturbed(x, Complex64::ONE)));
        }
        let simulation =
            rollwave_solver::start_about(problem, steady, |x| disturbed(x, Complex64::ONE));
        let mut simulation = simulation.map_err(|error| {
            let message = format!(
                "the scheme's residual on the steady profile does not shrink on up to {} cells, so a run would not start from a steady flow; that happens with a table that is rough on a finer scale still, and near the speed of sound",
                error.cells
            );
            self.case.error("pipe.elevation", message)
        })?;
        if let Some(factor) = self.step_back()? {
            simulation.set_history(&|x| disturbed(x, factor));
        }
        Ok(simulation)
    }

    /// The ratio of BDF2's earlier time level to its later one, in a pure wave. A starting step would instead excite
    /// the method's spurious root.
    fn step_back(&self) -> Result<Option<Complex64>> {
        let keys = self.case.keys();
        let (Disturbance::Mode { wave, .. }, Integrator::Bdf2, case::Boundaries::Periodic) =
            (keys.disturbance, keys.numerics.time.integrator(), &keys.boundaries)
        else {
            return Ok(None);
        };
        let factor =
            self.discrete(self.wavenumber())?.zip(self.time_step()).map(|(waves, step)| {
                (Complex64::I * self.wavenumber() * waves[wave].celerity * step).exp()
            });
        Ok(factor.filter(|factor| factor.norm() * self.amplitude() < LARGEST_HISTORY))
    }

    /// What multiplies the shape along the pipe. It is laid out from the end where the liquid enters,
    /// so that a mirrored case starts from the mirrored fields.
    fn pattern(&self) -> Box<dyn Fn(f64) -> Complex64> {
        let (length, cells, wavenumber) = (self.length(), self.cells(), self.wavenumber());
        let origin = if self.state().direction() < 0.0 { length } else { 0.0 };
        let direction = self.state().direction();
        match self.case.keys().disturbance {
            Disturbance::None { .. } => Box::new(|_| Complex64::ZERO),
            Disturbance::Noise { seed, .. } => {
                let raw = move |cell: usize| noise(seed, (cell % cells) as u64);
                let mean = (0..cells).map(raw).sum::<f64>() / cells as f64;
                let largest = (0..cells).map(|cell| (raw(cell) - mean).abs()).fold(0.0, f64::max);
                Box::new(move |x| {
                    // In half cells: a centre has its own value, and a face the mean of two.
                    let halves = (2.0 * direction * (x - origin) / length * cells as f64).round()
                        as usize
                        + 2 * cells;
                    (((raw((halves - 1) / 2) + raw(halves / 2)) / 2.0 - mean) / largest).into()
                })
            }
            _ if self.is_closed() => Box::new(move |x| (wavenumber * x).cos().into()),
            _ => Box::new(move |x| {
                -Complex64::I * direction * Complex64::cis(wavenumber * (x - origin))
            }),
        }
    }
}
