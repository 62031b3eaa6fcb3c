//! Small pipes with stretches that are wet, dry and full: at random, or as they are stored.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use fastrand::Rng;
use rollwave_names::{Integrator, Limiter, OutletKind, Reconstruction, Scheme, Slugs};
use rollwave_pipe::friction::{FrictionFactors, WallLaw, WaveLaw};
use rollwave_pipe::slugs::SlugClosure;
use rollwave_pipe::{Fluid, Model, Polyline, Regularisation, Section, Source, State};
use serde::Deserialize;

use crate::components::{Carried, Forced, Forcing, Inlet, Outlet};
use crate::donor_cell::DonorCell;
use crate::local::Local;
use crate::problem::{Boundaries, Problem, Step};

const HEIGHT: f64 = 0.1;

/// Water and a gas in a pipe of 100 mm. What is left out is as in a level, closed, round pipe, with incompressible
/// air, Churchill's friction and a first-order scheme.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Start {
    cells: usize,
    width: f64,
    channel: bool,
    inclination: f64,
    /// At even spacing from end to end.
    elevation: Vec<f64>,
    diameters: Vec<f64>,
    sound_speeds: [Option<f64>; 2],
    gas_density: Option<f64>,
    taitel_dukler: bool,
    friction_factor: Option<f64>,
    least_interface_factor: f64,
    #[serde(skip)]
    waves: Option<WaveLaw>,
    slugs: Slugs,
    eddy_viscosity: f64,
    surface_tension: f64,
    pub(super) roller: Option<f64>,
    shape_excess: [f64; 2],
    limiter: Option<Limiter>,
    time_step: Option<f64>,
    periodic: bool,
    /// An open pipe has one.
    pub(super) outlet: Option<OutletKind>,
    tail_water: Option<f64>,
    /// The superficial velocities.
    rates: [f64; 2],
    /// The holdup, the liquid's velocity and the pressure, in stretches of equal length.
    stretches: Vec<[f64; 3]>,
}

fn one_of<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.u32(..choices.len() as u32) as usize]
}

impl Start {
    pub(super) fn random(seed: u64) -> Self {
        use Limiter::{Mc, Minmod, Superbee, VanLeer};
        use Slugs::{Averaged, Resolved};
        let random = &mut Rng::with_seed(seed);
        let grids = [(Resolved, 0.05), (Resolved, 0.01), (Averaged, 1.0), (Slugs::None, 0.05)];
        let ((slugs, width), wall) = (one_of(random, &grids), random.u32(..3));
        let fluids = one_of(random, &[[0, 0], [0, 0], [0, 300], [1200, 300], [1200, 0]]);
        let channel = one_of(random, &[false, true]);
        let eddy_viscosity = one_of(random, &[0.0, 0.0, 0.005]);
        let surface_tension = one_of(random, &[0.0, 0.0, 0.07]);
        let inclination = one_of(random, &[0.0, 0.0, -0.05, 0.3, FRAC_PI_2]);
        let (gas_density, cells) = (one_of(random, &[1.2, 30.0]), random.u32(5..70) as usize);
        let (ends, is_hilly) = (random.u32(..4), random.bool());
        let mut profile = |end: f64, range: f64| {
            let [a, b, c] = [(); 3].map(|()| end + range * (random.f64() - 0.5));
            vec![end, a, b, c, end]
        };
        let elevation = profile(0.0, 0.2 * (width * cells as f64));
        let diameters = profile(HEIGHT, 0.6 * HEIGHT);
        let rates = match ends {
            0 | 1 => [0.0; 2],
            _ => [one_of(random, &[0.0, 0.05, 1.0]), one_of(random, &[0.0, 0.5, 6.0])],
        };
        let tail_water = (ends == 3).then(|| one_of(random, &[0.0, 0.5, 2.0]) * HEIGHT);
        let (tapers, has_slopes) = (random.u32(..4) == 0 && !channel, random.u32(..3) > 0);
        let limiter = one_of(random, &[VanLeer, VanLeer, Minmod, Mc, Superbee, Limiter::None]);
        let (speed, count) = (one_of(random, &[0.0, 1.0, 6.0]), random.u32(1..6));
        let wavy = WaveLaw::AndreussiPersen { gravity: 9.81 };
        let stretch = |_| {
            let wet = random.f64();
            [one_of(random, &[0.0, 1.0, wet, wet]), speed * (random.f64() - 0.5), 0.0]
        };
        Self {
            cells,
            width,
            channel,
            inclination: if is_hilly || ends == 0 { 0.0 } else { inclination },
            elevation: if is_hilly { elevation } else { Vec::new() },
            diameters: if tapers { diameters } else { Vec::new() },
            sound_speeds: fluids.map(|speed| (speed > 0).then_some(f64::from(speed))),
            gas_density: Some(gas_density),
            taitel_dukler: wall == 1,
            friction_factor: (wall == 2).then_some(0.005),
            least_interface_factor: 0.0,
            slugs,
            eddy_viscosity,
            surface_tension,
            limiter: has_slopes.then_some(limiter),
            time_step: None,
            periodic: ends == 0,
            outlet: (ends > 1).then_some(OutletKind::Outfall),
            tail_water,
            rates,
            stretches: (0..count).map(stretch).collect(),
            waves: one_of(random, &[None, None, Some(wavy), Some(WaveLaw::AndritsosHanratty)]),
            roller: one_of(random, &[None, None, None, Some(0.48), Some(0.0)]),
            shape_excess: one_of(random, &[[0.0; 2], [0.0; 2], [0.0; 2], [0.2, 0.0], [0.05, 0.1]]),
        }
    }

    pub(super) fn stretched(&self, factor: f64) -> Self {
        Self { width: self.width * factor, ..self.clone() }
    }

    pub(super) fn length(&self) -> f64 {
        self.width * self.cells as f64
    }

    pub(super) fn problem(&self, carried: Vec<Carried>) -> Problem {
        let law = if self.taitel_dukler { WallLaw::TaitelDukler } else { WallLaw::Churchill };
        let factors = FrictionFactors {
            waves: self.waves,
            wall: self.friction_factor.map_or(law, WallLaw::Constant),
            interface_factor: 1.0,
            interface_minimum: self.least_interface_factor,
        };
        let mut model = Model {
            section: match self.channel {
                true => Section::Channel { height: HEIGHT },
                false => Section::Circle { diameter: HEIGHT },
            },
            regularisation: Regularisation {
                interfacial_pressure: 1.2,
                eddy_viscosity: self.eddy_viscosity,
                surface_tension: self.surface_tension,
                roller: self.roller,
                slugs: self.slugs,
                closure: SlugClosure { wall: factors.wall, ..SlugClosure::default() },
            },
            roughness: 0.0,
            inclination: self.inclination,
            gravity: 9.81,
            liquid: Fluid::new(1000.0, 1e-3, self.sound_speeds[0]),
            gas: Fluid::new(self.gas_density.unwrap_or(1.2), 1.8e-5, self.sound_speeds[1]),
            source: Source::Friction(Arc::new(factors)),
        };
        [model.liquid.shape_factor, model.gas.shape_factor] =
            self.shape_excess.map(|excess| 1.0 + excess);
        let along = |values: &[f64]| {
            let point = |(k, value)| [self.length() * k as f64 / (values.len() - 1) as f64, value];
            let points = values.iter().copied().enumerate().map(point);
            (!values.is_empty()).then(|| Polyline::new(points.collect()))
        };
        let constant = |value: f64| Polyline::new(vec![[0.0, value]]);
        let reference = State::from_rates(0.5, self.rates[0], self.rates[1]);
        let boundaries = match self.outlet {
            Some(_) => {
                let (rates, forcing) = (self.rates.map(constant), (Forcing::None, Forced::Wave));
                let inlet = Inlet::new(&model, reference.into(), rates, forcing, true);
                Boundaries::Open(Arc::new(inlet.unwrap()))
            }
            None if self.periodic => Boundaries::Periodic,
            None => Boundaries::Closed,
        };
        let (kind, level) = (self.outlet.unwrap_or_default(), self.tail_water.map(constant));
        Problem {
            model,
            reference,
            length: self.length(),
            elevation: along(&self.elevation),
            diameters: along(&self.diameters),
            boundaries,
            cells: self.cells,
            scheme: Scheme::DonorCell,
            reconstruction: self
                .limiter
                .map_or(Reconstruction::FirstOrder, |_| Reconstruction::Muscl),
            limiter: self.limiter.unwrap_or(Limiter::None),
            convection: Default::default(),
            flux: None,
            time: Integrator::Weighted(0.0),
            step: self.time_step.map_or(Step::Default, Step::Fixed),
            features: Default::default(),
            viscosity: 0.0,
            tabulated: false,
            calls_closure: true,
            long_steps: None,
            factors: Some(factors),
            outlet: Outlet { kind, pressure: None, level },
            carried,
            equipment: Default::default(),
            absolute_pressure: None,
        }
    }

    pub(super) fn begin(&self, carried: Vec<Carried>) -> DonorCell {
        let problem = self.problem(carried);
        let (mixture, is_rigid) =
            (problem.reference.mixture_velocity(), !problem.model.is_compressible());
        let flow = |x: f64| {
            let stretch = (x / self.length() * self.stretches.len() as f64) as usize;
            let [holdup, velocity, pressure] =
                self.stretches[stretch.min(self.stretches.len() - 1)];
            // The two phases move together where the gas would otherwise have to jet past the liquid.
            let velocity = if holdup > 0.8 && is_rigid { mixture } else { velocity };
            let gas_rate =
                if holdup > 0.8 { (1.0 - holdup) * velocity } else { mixture - holdup * velocity };
            Local { holdup, liquid_rate: holdup * velocity, gas_rate, pressure }
        };
        DonorCell::new(problem, &flow, &flow)
    }
}
