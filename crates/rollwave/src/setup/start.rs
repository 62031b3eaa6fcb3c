//! The solver's problem and its initial fields.
//!
//! The solver's inlet is at `x = 0`. An open pipe whose liquid flows backwards is therefore solved as
//! its mirror image, and [`Setup::orientation`] turns the results back.

use std::sync::Arc;

use num_complex::Complex64;
use rollwave_io::case::{self, Closure, Curve, Disturbance, Wave};
use rollwave_pipe::{Fluid, Polyline, noise};
use rollwave_solver::{
    Boundaries, Features, Forcing, Inlet, Local, Problem, Simulation, SteadyFlow,
};
use rollwave_theory::Shape;

use super::Setup;
use crate::error::Result;
use crate::grid::well_posed;
use crate::words::about;

impl Setup {
    /// −1 if the solver sees the pipe from its far end, else 1.
    pub(crate) fn orientation(&self) -> f64 {
        if self.is_open() { self.state().direction() } else { 1.0 }
    }

    /// A position in the solver's direction as one in the pipe's, and the other way round.
    pub(crate) fn position(&self, x: f64) -> f64 {
        if self.orientation() < 0.0 { self.length() - x } else { x }
    }

    /// The amplitude of the initial disturbance or of the inlet's forcing, whichever is larger.
    pub(crate) fn amplitude(&self) -> f64 {
        let forced = self.forcing().map_or(0.0, |forcing| match forcing {
            case::Forcing::Sine { amplitude, .. } | case::Forcing::Noise { amplitude, .. } => {
                amplitude
            }
        });
        self.initial_amplitude().max(forced)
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
        let holdups = self.route.iter().flat_map(|line| line.holdup_range());
        let room =
            holdups.chain([self.state().holdup]).map(rollwave_pipe::room).fold(1.0, f64::min);
        if self.amplitude() >= room {
            let key = if self.initial_amplitude() >= room {
                "disturbance.amplitude"
            } else {
                "boundaries.inlet.forcing.amplitude"
            };
            let (given, room) = (about(self.amplitude()), about(room));
            return Err(self.case.error(key, format!("{given} would empty or fill the pipe; with this holdup it must be less than {room}")));
        }
        self.rates().map(drop)
    }

    /// The disturbance of unit amplitude, in the pipe's own direction.
    fn shape(&self) -> Result<Shape> {
        let Disturbance::Mode { wave, .. } = self.case.keys().disturbance else {
            // Holdup alone: the other unknown of the two-equation model, ρ_l u_l − ρ_g u_g, is left as it is.
            let drift = Complex64::from(self.model.drift(&self.state()));
            return Ok(Shape {
                holdup: Complex64::ONE,
                liquid_rate: drift,
                gas_rate: -drift,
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
        let shape = waves[wave as usize].shape;
        if matches!(wave, Wave::AcousticForward | Wave::AcousticBackward) {
            let fluid = if self.model.gas.compressibility > 0.0 {
                self.model.gas
            } else {
                self.model.liquid
            };
            return Ok(shape.scaled(fluid.density / fluid.compressibility / shape.pressure));
        }
        if shape.holdup.norm() * self.speed_scale() <= 1e-9 * shape.liquid_rate.norm() {
            let message = "at two cells per wave, this wave of this scheme moves no holdup, so it cannot have an amplitude in holdup; choose the other wave, or add cells";
            return Err(self.case.error("disturbance.wave", message));
        }
        Ok(shape.scaled(1.0 / shape.holdup))
    }

    /// The feed's two rates against time, in the solver's direction.
    fn rates(&self) -> Result<Option<[Polyline; 2]>> {
        let case::Boundaries::Open { inlet, .. } = &self.case.keys().boundaries else {
            return Ok(None);
        };
        let table =
            |steady: f64, fluid: Fluid, by_volume: &Option<Curve>, by_mass: &Option<Curve>| {
                let per_unit = if by_mass.is_some() {
                    1.0 / (fluid.density * self.model.section.area())
                } else {
                    1.0
                };
                // The run starts from the steady flow. A step, there or later, takes a nanosecond.
                let mut points = vec![[0.0, steady * self.orientation()]];
                if let Some(table) = by_volume.as_ref().or(by_mass.as_ref()) {
                    let first = [0.0, Polyline::new(table.clone()).at(0.0)];
                    for [time, rate] in
                        [first].iter().chain(table.iter().filter(|[time, _]| *time > 0.0))
                    {
                        let earliest = points[points.len() - 1][0] * (1.0 + 1e-14) + 1e-9;
                        points.push([time.max(earliest), rate * per_unit * self.orientation()]);
                    }
                }
                Polyline::new(points)
            };
        let liquid = table(
            self.state().liquid_rate(),
            self.model.liquid,
            &inlet.liquid_superficial_velocity,
            &inlet.liquid_mass_rate,
        );
        let gas = table(
            self.state().gas_rate(),
            self.model.gas,
            &inlet.gas_superficial_velocity,
            &inlet.gas_mass_rate,
        );
        if let Some([time, _]) = liquid.points().iter().find(|[_, rate]| *rate < 0.0) {
            let message = format!(
                "draws liquid out of the inlet at {} s; its rate must keep the sign that it has in `flow`",
                about(*time)
            );
            return Err(self.case.error("boundaries.inlet", message));
        }
        Ok(Some([liquid, gas]))
    }

    /// When the liquid's feed is first shut off, if it is.
    pub(crate) fn liquid_stops(&self) -> Option<f64> {
        let [liquid, _] = self.rates().ok()??;
        liquid
            .points()
            .windows(2)
            .find(|pair| pair[0][1] > 0.0 && pair[1][1] == 0.0)
            .map(|pair| pair[1][0])
    }

    /// The parts of the inlet's tables that a step must resolve.
    pub(crate) fn features(&self) -> Result<Option<Features>> {
        let holdup = self.state().holdup;
        let contents = [holdup, 1.0 - holdup].map(|share| share * self.cell_width());
        Ok(self.rates()?.map(|rates| Features::new(&rates, contents)))
    }

    /// Whether the run ranges over more of a compressible phase's five-dimensional table than it would
    /// pay to build: a patch takes 8,575 evaluations.
    pub(crate) fn wanders(&self) -> bool {
        const MOST_CELLS: usize = 4096;
        let is_wide = |rate: &Polyline| {
            let sizes = || rate.points().iter().map(|[_, rate]| rate.abs());
            sizes().fold(0.0, f64::max) > 1.5 * sizes().fold(f64::INFINITY, f64::min)
        };
        self.model.is_compressible()
            && self.cells() <= MOST_CELLS
            && self.rates().is_ok_and(|rates| rates.iter().flatten().any(is_wide))
    }

    /// The solver's problem, which takes no memory for its grid yet.
    pub(crate) fn problem(&self) -> Result<Problem> {
        let (keys, method, orientation) = (self.case.keys(), self.method(), self.orientation());
        let (model, reference) = match orientation < 0.0 {
            true => (self.model.mirrored(), self.state().mirrored()),
            false => (self.model.clone(), self.state()),
        };
        let start = self.route.as_ref().map_or(reference.into(), |line| line.at(0.0, 0.0));
        let forcing = match self.forcing() {
            Some(case::Forcing::Sine { amplitude, frequency }) => {
                Forcing::Sine { amplitude, frequency }
            }
            Some(case::Forcing::Noise { amplitude, frequency, seed }) => {
                Forcing::Noise { amplitude, frequency, seed }
            }
            None => Forcing::None,
        };
        let boundaries = match self.rates()?.zip(self.features()?) {
            Some((rates, features)) => {
                let inlet = Inlet::new(&model, start, rates, features, forcing);
                Boundaries::Open(Arc::new(
                    inlet
                        .map_err(|error| self.case.error("boundaries.inlet", error.to_string()))?,
                ))
            }
            None if self.is_closed() => Boundaries::Closed,
            None => Boundaries::Periodic,
        };
        Ok(Problem {
            model,
            reference,
            length: self.length(),
            elevation: self
                .route
                .as_ref()
                .filter(|line| line.has_terrain)
                .map(|line| line.elevation.clone()),
            boundaries,
            cells: self.cells(),
            scheme: method.scheme(),
            reconstruction: method.reconstruction(),
            time: method.time(),
            step: method.step(),
            viscosity: keys.numerics.viscosity,
            tabulated: keys.numerics.closure == Closure::Tabulated && !self.wanders(),
        })
    }

    pub(crate) fn simulation(&self, problem: Problem) -> Result<Simulation> {
        let (orientation, uniform) = (self.orientation(), Local::from(problem.reference));
        let steady = self.route.as_ref().map_or(&uniform as &dyn SteadyFlow, |line| line);
        let (shape, pattern) =
            (self.shape()?.scaled(self.initial_amplitude().into()), self.pattern());
        let disturbed = |x: f64, factor: Complex64| {
            let (base, phase) =
                (steady.at(x, self.cell_width()), factor * pattern(self.position(x)));
            // Between walls a mode and its reflection stand, and start from rest.
            let motion = if self.is_closed() { 0.0 } else { orientation };
            Local {
                holdup: base.holdup + (shape.holdup * phase).re,
                liquid_rate: base.liquid_rate + motion * (shape.liquid_rate * phase).re,
                gas_rate: base.gas_rate + motion * (shape.gas_rate * phase).re,
                pressure: base.pressure + (shape.pressure * phase).re,
            }
        };
        let simulation = Simulation::new(problem, steady, |x| disturbed(x, Complex64::ONE));
        let simulation = simulation.map_err(|error| {
            let message = format!(
                "the scheme's residual on the steady profile does not shrink on up to {} cells, so a run would not start from a steady flow; that happens with a table that is rough on a finer scale still, and near the speed of sound",
                error.cells
            );
            self.case.error("pipe.elevation", message)
        })?;
        Ok(match self.step_back()? {
            Some(factor) => simulation.with_history(|x| disturbed(x, factor)),
            None => simulation,
        })
    }

    /// A pure wave of BDF2 has two time levels: this is the earlier over the later. From a starting
    /// step instead, the method's second root would be mixed in.
    fn step_back(&self) -> Result<Option<Complex64>> {
        let keys = self.case.keys();
        let (Disturbance::Mode { wave, .. }, case::Time::Bdf2, case::Boundaries::Periodic) =
            (keys.disturbance, keys.numerics.time, &keys.boundaries)
        else {
            return Ok(None);
        };
        let factor =
            self.discrete(self.wavenumber())?.zip(self.discretisation).map(|(waves, scheme)| {
                (Complex64::I
                    * self.wavenumber()
                    * waves[wave as usize].celerity
                    * scheme.time_step)
                    .exp()
            });
        // A large wave that dies in a step would have been too large for the pipe a step earlier.
        Ok(factor.filter(|factor| factor.norm() * self.amplitude() < 1e-3))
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
