//! A case in SI units, with every default filled in and every rule between keys checked.

#![allow(missing_docs, reason = "each field is the key of that name, which `KEYS` documents")]

use rollwave_names::{
    Convection, InterfaceKind, Limiter, OutletKind, Reconstruction, Scheme, Slugs, Time, WaveKind,
};

use crate::choices::{
    Along, Branch, Closure, DisturbanceKind, Ends, Forced, ForcingKind, FrictionModel, NameOr,
    NamedBranch, NamedRoller, ShapeKind,
};
use crate::draft;
use crate::equipment::Equipment;

pub type Curve = Vec<[f64; 2]>;

#[derive(Clone, Debug)]
pub struct Case {
    pub description: Option<String>,
    pub pipe: Pipe,
    pub liquid: Fluid,
    pub gas: Fluid,
    /// `liquid.surface_tension`
    pub surface_tension: Option<f64>,
    /// `gas.heat_capacity_ratio`
    pub heat_capacity_ratio: Option<f64>,
    pub gravity: f64,
    pub friction: Friction,
    pub flow: Flow,
    pub initial: Option<Initial>,
    pub disturbance: Disturbance,
    pub line_start: Option<LineStart>,
    pub numerics: Numerics,
    pub boundaries: Boundaries,
    pub equipment: Equipment,
    pub probes: Option<Probes>,
    pub run: Option<Run>,
    pub check: Check,
}

impl Case {
    /// Whether the pipe has no ends.
    pub fn is_periodic(&self) -> bool {
        matches!(self.boundaries, Boundaries::Periodic)
    }

    /// Whether it has an inlet and an outlet.
    pub fn is_open(&self) -> bool {
        matches!(self.boundaries, Boundaries::Open { .. })
    }

    /// The datum of the solver's pressures, Pa; zero if they are only relative.
    pub fn reference_pressure(&self) -> f64 {
        match self.boundaries {
            Boundaries::Open { outlet_pressure: Some(pressure), .. } => pressure,
            _ => self.gas.pressure,
        }
    }

    /// `None` only if the rules have let a needed key be missing.
    pub(crate) fn from_draft(draft: draft::Case) -> Option<Self> {
        let probes = |probes: draft::Probes| {
            Some(Probes { positions: probes.positions.value()?, interval: probes.interval.value() })
        };
        let run = |run: draft::Run| {
            Some(Run {
                end_time: run.end_time.value()?,
                output_interval: run.output_interval.value()?,
            })
        };
        let equipment = Equipment::new(&draft)?;
        let is_backward = draft.flow.get().is_some_and(draft::Flow::is_backward);
        let (pipe, gravity) =
            (Pipe::new(draft.pipe.value()?, is_backward)?, draft.gravity.value()?);
        let regularisation = draft
            .regularisation
            .get()
            .and_then(|given| Regularisation::new(given, pipe.shape, gravity));
        let no_flow = draft::Flow {
            branch: draft::Given::Value(Branch::Named(NamedBranch::Thinnest)),
            ..Default::default()
        };
        Some(Self {
            description: draft.description.value(),
            pipe,
            liquid: Fluid::liquid(draft.liquid.get()?)?,
            gas: Fluid::gas(draft.gas.get()?)?,
            surface_tension: draft.liquid.get()?.surface_tension.value(),
            heat_capacity_ratio: draft.gas.get()?.heat_capacity_ratio.value(),
            equipment,
            gravity,
            friction: Friction::new(draft.friction.get()?)?,
            flow: Flow::new(draft.flow.get().unwrap_or(&no_flow))?,
            initial: draft.initial.value().and_then(Initial::new),
            disturbance: Disturbance::new(draft.disturbance.get()?)?,
            line_start: LineStart::new(draft.disturbance.get()?),
            numerics: Numerics::new(draft.numerics.get()?, regularisation)?,
            boundaries: Boundaries::new(draft.boundaries.value()?)?,
            probes: draft.probes.value().and_then(probes),
            run: draft.run.value().and_then(run),
            check: Check { tolerance: draft.check.value()?.tolerance.value()? },
        })
    }
}

#[derive(Clone, Debug)]
pub struct Pipe {
    pub shape: Shape,
    pub length: f64,
    pub roughness: f64,
    /// In radians; zero where there is an elevation profile.
    pub inclination: f64,
    pub elevation: Option<Curve>,
    /// Given if the diameter varies; `shape` then has the diameter at the inlet.
    pub diameters: Option<Curve>,
}

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Circle { diameter: f64 },
    Channel { height: f64 },
    Rectangle { width: f64, height: f64 },
}

impl Shape {
    /// From floor to ceiling.
    pub fn height(self) -> f64 {
        let (Self::Circle { diameter: height }
        | Self::Channel { height }
        | Self::Rectangle { height, .. }) = self;
        height
    }
}

impl Pipe {
    fn new(given: draft::Pipe, is_backward: bool) -> Option<Self> {
        let inlet = if is_backward { given.length.value()? } else { 0.0 };
        Some(Self {
            shape: match given.shape.value()? {
                ShapeKind::Circle => Shape::Circle { diameter: given.diameter.get()?.at(inlet) },
                ShapeKind::Channel => Shape::Channel { height: given.height.value()? },
                ShapeKind::Rectangle => {
                    Shape::Rectangle { width: given.width.value()?, height: given.height.value()? }
                }
            },
            length: given.length.value()?,
            roughness: given.roughness.value()?,
            inclination: given.inclination.get().map_or(0.0, |angle| angle.radians),
            elevation: given.elevation.value(),
            diameters: given.diameter.get().and_then(Along::table).cloned(),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Fluid {
    pub density: f64,
    pub viscosity: f64,
    pub sound_speed: Option<f64>,
    pub shape_factor: f64,
    pub polytropic_exponent: f64,
    /// The pressure at which it has that density; zero if pressures are only relative.
    pub pressure: f64,
}

impl Fluid {
    fn liquid(given: &draft::Liquid) -> Option<Self> {
        Some(Self {
            density: given.density.value()?,
            viscosity: given.viscosity.value()?,
            shape_factor: given.shape_factor.value().unwrap_or(1.0),
            sound_speed: given.sound_speed.value(),
            polytropic_exponent: 1.0,
            pressure: 0.0,
        })
    }

    fn gas(given: &draft::Gas) -> Option<Self> {
        Some(Self {
            density: given.density()?,
            viscosity: given.viscosity.value()?,
            shape_factor: given.shape_factor.value().unwrap_or(1.0),
            sound_speed: given.sound_speed_squared().map(f64::sqrt),
            polytropic_exponent: given.exponent(),
            pressure: given.pressure.value().unwrap_or(0.0),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Friction {
    Biberg,
    Churchill(Interface),
    TaitelDukler(Interface),
    Constant { factor: f64, interface: Interface },
    Manning { n: f64, interface: Interface },
    Linear { source_derivatives: [f64; 3] },
    None,
    Custom,
}

/// `interface`, `interface_factor` and `interface_minimum`
#[derive(Clone, Copy, Debug)]
pub struct Interface {
    pub kind: InterfaceKind,
    pub factor: f64,
    pub minimum: f64,
}

impl Friction {
    fn new(given: &draft::Friction) -> Option<Self> {
        let interface = || {
            Some(Interface {
                kind: given.interface.value().unwrap_or_default(),
                factor: given.interface_factor.value()?,
                minimum: given.interface_minimum.value()?,
            })
        };
        Some(match given.model.value()? {
            FrictionModel::Biberg => Self::Biberg,
            FrictionModel::Churchill => Self::Churchill(interface()?),
            FrictionModel::TaitelDukler => Self::TaitelDukler(interface()?),
            FrictionModel::Constant => {
                Self::Constant { factor: given.factor.value()?, interface: interface()? }
            }
            FrictionModel::Manning => {
                Self::Manning { n: given.n.value()?, interface: interface()? }
            }
            FrictionModel::Linear => {
                Self::Linear { source_derivatives: given.source_derivatives.value()? }
            }
            FrictionModel::None => Self::None,
            FrictionModel::Custom => Self::Custom,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub holdup: Option<f64>,
    pub level: Option<f64>,
    pub liquid_superficial_velocity: Option<f64>,
    pub gas_superficial_velocity: Option<f64>,
    pub liquid_mass_rate: Option<f64>,
    pub gas_mass_rate: Option<f64>,
    pub mixture_velocity: Option<f64>,
    pub branch: Branch,
}

impl Flow {
    fn new(given: &draft::Flow) -> Option<Self> {
        Some(Self {
            holdup: given.holdup.value(),
            level: given.level.value(),
            liquid_superficial_velocity: given.liquid_superficial_velocity.value(),
            gas_superficial_velocity: given.gas_superficial_velocity.value(),
            liquid_mass_rate: given.liquid_mass_rate.value(),
            gas_mass_rate: given.gas_mass_rate.value(),
            mixture_velocity: given.mixture_velocity.value(),
            branch: given.branch.value()?,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Disturbance {
    Mode { wave: WaveKind, wavelength: f64, amplitude: f64 },
    Holdup { wavelength: f64, amplitude: f64 },
    Noise { wavelength: Option<f64>, amplitude: f64, seed: u64 },
    None { wavelength: Option<f64> },
}

impl Disturbance {
    fn new(given: &draft::Disturbance) -> Option<Self> {
        let (wavelength, amplitude) = (given.wavelength.value(), given.amplitude.value());
        Some(match given.kind.value()? {
            DisturbanceKind::Mode => Self::Mode {
                wave: given.wave.value()?,
                wavelength: wavelength?,
                amplitude: amplitude?,
            },
            DisturbanceKind::Holdup => {
                Self::Holdup { wavelength: wavelength?, amplitude: amplitude? }
            }
            DisturbanceKind::Noise => {
                Self::Noise { wavelength, amplitude: amplitude?, seed: given.seed.value()? }
            }
            DisturbanceKind::None
            | DisturbanceKind::Steady
            | DisturbanceKind::Kick
            | DisturbanceKind::LineMode => Self::None { wavelength },
        })
    }
}

/// A start from a line's steady flow, whether or not that is stable.
#[derive(Clone, Copy, Debug)]
pub struct LineStart {
    /// The number of the mode that is added, from 1. Without one, it is a kick.
    pub mode: Option<usize>,
    pub amplitude: f64,
}

impl LineStart {
    fn new(given: &draft::Disturbance) -> Option<Self> {
        use DisturbanceKind::{Kick, LineMode, Steady};
        matches!(given.kind.value()?, Steady | Kick | LineMode).then(|| Self {
            mode: given.number.value(),
            amplitude: given.amplitude.value().unwrap_or(0.0),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Numerics {
    pub scheme: Scheme,
    pub time: Time,
    pub cells: usize,
    pub cfl: Option<f64>,
    pub time_step: Option<f64>,
    pub implicit_tolerance: Option<f64>,
    pub viscosity: f64,
    pub reconstruction: Reconstruction,
    pub limiter: Option<Limiter>,
    pub convection: Convection,
    pub closure: Closure,
    /// Only the donor-cell scheme has one.
    pub regularisation: Option<Regularisation>,
}

impl Numerics {
    fn new(given: &draft::Numerics, regularisation: Option<Regularisation>) -> Option<Self> {
        Some(Self {
            scheme: given.scheme.value()?,
            time: given.time.value()?,
            cells: given.cells.value()?,
            cfl: given.cfl.value(),
            time_step: given.time_step.value(),
            implicit_tolerance: given.implicit_tolerance.value(),
            viscosity: given.viscosity.value()?,
            reconstruction: given.reconstruction.value()?,
            limiter: given.limiter.value(),
            convection: given.convection.value().unwrap_or_default(),
            closure: given.closure.value()?,
            regularisation,
        })
    }
}

#[derive(Clone, Debug)]
pub enum Boundaries {
    Periodic,
    Closed,
    /// `outlet_pressure` is the one at the start, and `outlet_pressures` its table if it has one.
    Open {
        inlet: Box<Inlet>,
        outlet: Option<OutletKind>,
        outlet_pressure: Option<f64>,
        outlet_pressures: Option<Curve>,
        outlet_level: Option<Along>,
    },
}

impl Boundaries {
    fn new(given: draft::Boundaries) -> Option<Self> {
        Some(match given.kind.value()? {
            Ends::Periodic => Self::Periodic,
            Ends::Closed => Self::Closed,
            Ends::Open => Self::Open {
                inlet: Box::new(Inlet::new(given.inlet.value().unwrap_or_default())),
                outlet: given.outlet.value(),
                outlet_pressure: given.outlet_pressure.get().map(|pressure| pressure.at(0.0)),
                outlet_pressures: given.outlet_pressure.get().and_then(Along::table).cloned(),
                outlet_level: given.outlet_level.value(),
            },
        })
    }
}

#[derive(Clone, Debug)]
pub struct Inlet {
    pub liquid_superficial_velocity: Option<Curve>,
    pub gas_superficial_velocity: Option<Curve>,
    pub liquid_mass_rate: Option<Curve>,
    pub gas_mass_rate: Option<Curve>,
    pub holdup: Option<f64>,
    pub forcing: Option<Forcing>,
    pub forced: Forced,
    /// A measured level or holdup against time, which takes the place of `forcing`.
    pub recorded_level: Option<Curve>,
    pub recorded_holdup: Option<Curve>,
}

impl Inlet {
    fn new(given: draft::Inlet) -> Self {
        Self {
            liquid_superficial_velocity: given.liquid_superficial_velocity.value(),
            gas_superficial_velocity: given.gas_superficial_velocity.value(),
            liquid_mass_rate: given.liquid_mass_rate.value(),
            gas_mass_rate: given.gas_mass_rate.value(),
            holdup: given.holdup.value(),
            forced: given.forcing.get().and_then(|given| given.of.value()).unwrap_or(Forced::Wave),
            forcing: given.forcing.get().and_then(Forcing::new),
            recorded_level: given.forcing.get().and_then(|given| given.level.get().cloned()),
            recorded_holdup: given.forcing.get().and_then(|given| given.holdup.get().cloned()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Forcing {
    Sine { amplitude: f64, frequency: f64 },
    Noise { amplitude: f64, frequency: f64, seed: u64 },
}

impl Forcing {
    fn new(given: &draft::Forcing) -> Option<Self> {
        let (amplitude, frequency) = (given.amplitude.value()?, given.frequency.value()?);
        Some(match given.kind.value()? {
            ForcingKind::Sine => Self::Sine { amplitude, frequency },
            ForcingKind::Noise => Self::Noise { amplitude, frequency, seed: given.seed.value()? },
            ForcingKind::Record => return None,
        })
    }
}

#[derive(Clone, Debug)]
pub struct Probes {
    pub positions: Vec<f64>,
    pub interval: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub end_time: f64,
    pub output_interval: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub tolerance: f64,
}

#[derive(Clone, Debug)]
pub struct Initial {
    /// The holdup, or else the level.
    pub filling: Along,
    pub is_level: bool,
    pub liquid_velocity: Along,
    pub gas_velocity: Option<Along>,
    pub pressure: Option<Along>,
}

impl Initial {
    fn new(given: draft::Initial) -> Option<Self> {
        Some(Self {
            is_level: given.level.is_given(),
            filling: given.holdup.value().or(given.level.value())?,
            liquid_velocity: given.liquid_velocity.value()?,
            gas_velocity: given.gas_velocity.value(),
            pressure: given.pressure.value(),
        })
    }
}

/// `auto` is `ν = 0.05 D √(gD)`, calibrated on the slug frequencies in the manual.
const EDDY_VISCOSITY: f64 = 0.05;

/// `auto` is Kazakova and Richard's value for waves that break on a beach.
const ROLLER_DECAY: f64 = 0.48;

#[derive(Clone, Copy, Debug)]
pub struct Regularisation {
    pub interfacial_pressure: f64,
    pub eddy_viscosity: f64,
    pub surface_tension: f64,
    pub roller: Option<f64>,
    pub slugs: Slugs,
}

impl Regularisation {
    fn new(given: &draft::Regularisation, shape: Shape, gravity: f64) -> Option<Self> {
        let size = shape.height();
        Some(Self {
            interfacial_pressure: given.interfacial_pressure.value()?,
            eddy_viscosity: match given.eddy_viscosity.value()? {
                NameOr::Name(_) => EDDY_VISCOSITY * size * (gravity * size).sqrt(),
                NameOr::Value(viscosity) => viscosity,
            },
            surface_tension: given.surface_tension.value()?,
            roller: match given.roller.value() {
                None | Some(NameOr::Name(NamedRoller::None)) => None,
                Some(NameOr::Name(NamedRoller::Auto)) => Some(ROLLER_DECAY),
                Some(NameOr::Value(decay)) => Some(decay),
            },
            slugs: given.slugs.value()?,
        })
    }
}
