//! The solver's problem and its initial fields.
//!
//! The solver's inlet is at `x = 0`. An open pipe whose liquid flows backwards is therefore solved as
//! its mirror image, and [`Setup::orientation`] turns the results back.

use num_complex::Complex64;
use rollwave_io::case::{self, Closure, Curve, Disturbance, Wave};
use rollwave_pipe::{Fluid, Polyline, noise};
use rollwave_solver::{Boundaries, Forcing, Inlet, Local, Problem, Simulation};
use rollwave_theory::Shape;

use super::Setup;
use crate::error::Result;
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

    fn initial_amplitude(&self) -> f64 {
        match self.case.keys().disturbance {
            Disturbance::Mode { amplitude, .. }
            | Disturbance::Holdup { amplitude, .. }
            | Disturbance::Noise { amplitude, .. } => amplitude,
            Disturbance::None { .. } => 0.0,
        }
    }

    pub(super) fn check_disturbance(&self) -> Result<()> {
        let holdups = self.route.iter().flat_map(|route| &route.stations).map(|at| at.state.holdup);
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
        let discrete =
            self.discretisation.and_then(|scheme| self.linear.discrete(&scheme, self.wavenumber()));
        let shape = discrete.unwrap_or_else(|| self.linear.differential(self.wavenumber()))
            [wave as usize]
            .shape;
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
                for [time, rate] in by_volume.iter().chain(by_mass).flatten() {
                    let earliest = points[points.len() - 1][0] * (1.0 + 1e-14) + 1e-9;
                    points.push([time.max(earliest), rate * per_unit * self.orientation()]);
                }
                if let Some(&[_, first]) = points.get(1) {
                    // A table holds its first value until its first time.
                    points.insert(1, [0.5e-9, first]);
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

    pub(crate) fn simulation(&self) -> Result<Simulation> {
        let (keys, method, orientation) = (self.case.keys(), self.method(), self.orientation());
        let (model, reference) = match orientation < 0.0 {
            true => (self.model.mirrored(), self.state().mirrored()),
            false => (self.model.clone(), self.state()),
        };
        let steady = |x: f64| self.route.as_ref().map_or(reference.into(), |route| route.at(x));
        let forcing = match self.forcing() {
            Some(case::Forcing::Sine { amplitude, frequency }) => {
                Forcing::Sine { amplitude, frequency }
            }
            Some(case::Forcing::Noise { amplitude, frequency, seed }) => {
                Forcing::Noise { amplitude, frequency, seed }
            }
            None => Forcing::None,
        };
        let boundaries = match self.rates()? {
            Some(rates) => {
                Boundaries::Open(Box::new(Inlet::new(&model, steady(0.0), rates, forcing)))
            }
            None if self.is_closed() => Boundaries::Closed,
            None => Boundaries::Periodic,
        };
        let problem = Problem {
            model,
            reference,
            length: self.length(),
            elevation: self.route.as_ref().and_then(|route| route.elevation.clone()),
            boundaries,
            cells: self.cells(),
            scheme: method.scheme(),
            reconstruction: method.reconstruction(),
            time: method.time(),
            step: method.step(),
            viscosity: keys.numerics.viscosity,
            tabulated: keys.numerics.closure == Closure::Tabulated,
        };
        let stations = self.route.iter().flat_map(|route| &route.stations);
        let jumps: Vec<f64> = stations.filter(|at| at.after_jump).map(|at| at.position).collect();

        let (shape, pattern) =
            (self.shape()?.scaled(self.initial_amplitude().into()), self.pattern());
        let disturbed = |x: f64, factor: Complex64| {
            let (base, phase) = (steady(x), factor * pattern(self.position(x)));
            // Between walls a mode and its reflection stand, and start from rest.
            let motion = if self.is_closed() { 0.0 } else { orientation };
            Local {
                holdup: base.holdup + (shape.holdup * phase).re,
                liquid_rate: base.liquid_rate + motion * (shape.liquid_rate * phase).re,
                gas_rate: base.gas_rate + motion * (shape.gas_rate * phase).re,
                pressure: base.pressure + (shape.pressure * phase).re,
            }
        };
        let simulation = Simulation::new(problem, steady, &jumps, |x| disturbed(x, Complex64::ONE));
        Ok(match self.step_back() {
            Some(factor) => simulation.with_history(|x| disturbed(x, factor)),
            None => simulation,
        })
    }

    /// A pure wave of BDF2 has two time levels: this is the earlier over the later. From a starting
    /// step instead, the method's second root would be mixed in.
    fn step_back(&self) -> Option<Complex64> {
        let keys = self.case.keys();
        let (Disturbance::Mode { wave, .. }, case::Time::Bdf2, case::Boundaries::Periodic) =
            (keys.disturbance, keys.numerics.time, &keys.boundaries)
        else {
            return None;
        };
        let celerity = self.discrete(self.wavenumber())?[wave as usize].celerity;
        let factor =
            (Complex64::I * self.wavenumber() * celerity * self.discretisation?.time_step).exp();
        // A large wave that dies in a step would have been too large for the pipe a step earlier.
        (factor.norm() * self.amplitude() < 1e-3).then_some(factor)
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
