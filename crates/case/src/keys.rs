//! Every key of a case file.

mod equipment;
mod headers;

use std::f64::consts::FRAC_PI_2;

use rollwave_names::{
    Convection, InterfaceKind, Limiter, NamedTime, OutletKind, Reconstruction, Scheme, Slugs,
    WaveKind,
};

use crate::choices::{
    Auto, Closure, DisturbanceKind, Ends, Forced, ForcingKind, FrictionModel, NamedBranch,
    NamedRoller, ShapeKind,
};
use crate::input::Dimension::{self, *};
use crate::input::{Key, Kind, Wanted};
use crate::limits;

const SIZE: Kind = Kind::usually(Length, [1e-5, 1e6], [2e-3, 5.0]);
const DISTANCE: Kind = Kind::quantity(Length, 1e-6, 1e8);
const DURATION: Kind = Kind::quantity(Time, limits::SHORTEST_TIME, 1e10);
const SPEED: Kind = Kind::usually(Velocity, [-1e4, 1e4], [-150.0, 150.0]);
const MASS_RATE: Kind = Kind::quantity(MassRate, -1e9, 1e9);
const ACTUAL_RATE: Kind = Kind::quantity(VolumeRate, -1e9, 1e9);
const STANDARD_RATE: Kind = Kind::quantity(StandardRate, -1e11, 1e11);
const VOLUME_RATE: Kind = Kind::OrStandard(&ACTUAL_RATE, &STANDARD_RATE);
const ABSOLUTE_PRESSURE: Kind = Kind::usually(Pressure, [1.0, 1e10], [1e3, 3e8]);
const SOUND_SPEED: Kind = Kind::usually(Velocity, [1.0, 1e6], [20.0, 1e6]);
const AMPLITUDE: Kind = Kind::quantity(Number, 0.0, 1.0);
const SHAPE_FACTOR: Kind = Kind::quantity(Number, 1.0, 2.0);
const SEED: Kind = Kind::Count(0, u64::MAX);

const fn in_time(names: &'static [&'static str], dimension: Dimension) -> Kind {
    Kind::Curve([
        Wanted { names: headers::TIME, dimension: Some(Time) },
        Wanted { names, dimension: Some(dimension) },
    ])
}

const fn along(names: &'static [&'static str], dimension: Dimension) -> Kind {
    Kind::Curve([
        Wanted { names: headers::DISTANCE, dimension: Some(Length) },
        Wanted { names, dimension: Some(dimension) },
    ])
}

/// An inlet's rate by volume, from a column with one of these headers.
macro_rules! volume_inflow {
    ($names:expr) => {
        Kind::OrStandard(
            &Kind::ValueOrCurve(&ACTUAL_RATE, &in_time($names, VolumeRate)),
            &Kind::ValueOrCurve(&STANDARD_RATE, &in_time($names, StandardRate)),
        )
    };
}

#[rustfmt::skip]
const PIPE: &[Key] = &[
    Key::new("shape", Kind::Choice(ShapeKind::NAMES), "A round pipe, a plane channel without side walls, or a rectangular duct.").or("\"circle\""),
    Key::new("diameter", Kind::ValueOrCurve(&SIZE, &along(headers::DIAMETER, Length)), "Inner diameter of a round pipe; for `donor-cell`, also against distance."),
    Key::new("height", SIZE, "Floor to ceiling of a channel or a rectangle."),
    Key::new("width", Kind::usually(Length, [1e-5, 1e9], [2e-3, 1e9]), "Between the side walls of a rectangle."),
    Key::new("length", DISTANCE, "Length along the axis; by default that of the elevation profile."),
    Key::new("roughness", Kind::usually(Length, [0.0, 1e3], [0.0, 0.01]), "Equivalent sand roughness.").or("0"),
    Key::new("inclination", Kind::quantity(Angle, -FRAC_PI_2, FRAC_PI_2), "Angle above the horizontal, 0 by default."),
    Key::new("elevation", along(headers::ELEVATION, Length), "Height against distance along the axis, in place of an inclination."),
];

#[rustfmt::skip]
const LIQUID: &[Key] = &[
    Key::new("density", Kind::usually(Density, [1e-3, 1e6], [50.0, 2e4]), "Density.").required(),
    Key::new("viscosity", Kind::usually(Viscosity, [1e-12, 1e6], [1e-5, 0.2]), "Dynamic viscosity.").required(),
    Key::new("sound_speed", SOUND_SPEED, "Makes the liquid compressible."),
    Key::new("shape_factor", SHAPE_FACTOR, "The mean of the velocity's square over the square of its mean, 1 by default. It multiplies the flux of momentum."),
    Key::new("surface_tension", Kind::usually(Tension, [1e-6, 1e3], [1e-3, 2.0]), "For the rise of long bubbles and for annular films, in `donor-cell`; 0.05 N/m by default. It adds no term to the equations."),
];

#[rustfmt::skip]
const GAS: &[Key] = &[
    Key::new("density", Kind::quantity(Density, 1e-9, 1e6), "Density; not given for an ideal gas."),
    Key::new("viscosity", Kind::usually(Viscosity, [1e-15, 1e6], [1e-6, 5e-3]), "Dynamic viscosity.").required(),
    Key::new("sound_speed", SOUND_SPEED, "Makes the gas compressible."),
    Key::new("shape_factor", SHAPE_FACTOR, "As for the liquid."),
    Key::new("pressure", ABSOLUTE_PRESSURE, "The pressure at which both phases have their density."),
    Key::new("temperature", Kind::usually(Temperature, [1.0, 1e4], [150.0, 2e3]), "Of an ideal gas, at its `pressure`."),
    Key::new("compressibility_factor", Kind::quantity(Number, 0.05, 5.0), "Z in p = Z rho R T/M, 1 by default."),
    Key::new("molar_mass", Kind::usually(MolarMass, [1e-4, 1e3], [1e-3, 0.5]), "Of an ideal gas."),
    Key::new("polytropic_exponent", Kind::quantity(Number, 1.0, 2.0), "For `donor-cell`, n in p = C rho^n: 1 if isothermal, as by default, and the heat capacity ratio if adiabatic."),
    Key::new("heat_capacity_ratio", Kind::quantity(Number, 1.0, 2.0), "For the expansion in valves and leaks alone. By default an orifice takes the polytropic exponent, and a valve with a `cv` takes 1.4."),
];

#[rustfmt::skip]
const FRICTION: &[Key] = &[
    Key::new("model", Kind::Choice(FrictionModel::NAMES), "The closure; `custom` is one that a Rust program supplies.").required(),
    Key::new("factor", Kind::quantity(Number, 0.0, 10.0), "The Fanning factor of the `constant` model."),
    Key::new("n", Kind::quantity(Number, 1e-4, 1.0), "The coefficient of the `manning` model, s/m^(1/3)."),
    Key::new("interface", Kind::Choice(InterfaceKind::NAMES), "How waves raise the interface's friction factor over the gas wall's; `smooth` by default."),
    Key::new("interface_factor", Kind::quantity(Number, 0.0, 1e4), "A further factor on the interface's friction factor, 1 by default."),
    Key::new("interface_minimum", Kind::quantity(Number, 0.0, 10.0), "The least friction factor of the interface, 0 by default."),
    Key::new("source_derivatives", Kind::List(&Kind::quantity(Number, -1e20, 1e20), 3, 3), "S_A, S_Ql and S_Qg of the `linear` model, in SI."),
];

#[rustfmt::skip]
const FLOW: &[Key] = &[
    Key::new("holdup", Kind::quantity(Number, 1e-6, 0.999_999), "The liquid's share of the area."),
    Key::new("level", Kind::quantity(Length, 1e-12, 1e6), "Height of the interface, in place of the holdup."),
    Key::new("liquid_superficial_velocity", SPEED, "Liquid flow rate over pipe area."),
    Key::new("gas_superficial_velocity", SPEED, "Gas flow rate over pipe area."),
    Key::new("liquid_mass_rate", MASS_RATE, "In place of the liquid's superficial velocity."),
    Key::new("gas_mass_rate", MASS_RATE, "In place of the gas's superficial velocity."),
    Key::new("liquid_volume_rate", VOLUME_RATE, "In place of the liquid's superficial velocity. Standard volumes count as plain ones."),
    Key::new("gas_volume_rate", VOLUME_RATE, "In place of the gas's superficial velocity: at the outlet's pressure, or in standard units such as Sm3/d and MMscfd."),
    Key::new("mixture_velocity", SPEED, "The sum of the superficial velocities."),
    Key::new("branch", Kind::ChoiceOr(NamedBranch::NAMES, &Kind::Count(0, 99)), "Which of several steady states; a number counts from 0.").or("\"thinnest\""),
];

#[rustfmt::skip]
const INITIAL: &[Key] = &[
    Key::new("holdup", Kind::ValueOrCurve(&Kind::quantity(Number, 0.0, 1.0), &along(&["holdup", "liquid holdup"], Number)), "The liquid's share of the area, from 0 to 1."),
    Key::new("level", Kind::ValueOrCurve(&Kind::quantity(Length, 0.0, 1e6), &along(headers::LEVEL, Length)), "Height of the interface above the floor, in place of the holdup."),
    Key::new("liquid_velocity", Kind::ValueOrCurve(&SPEED, &along(&["liquid_velocity"], Velocity)), "The liquid's own velocity, 0 by default."),
    Key::new("gas_velocity", Kind::ValueOrCurve(&SPEED, &along(&["gas_velocity"], Velocity)), "The gas's own velocity. By default it follows from the mixture rate."),
    Key::new("pressure", Kind::ValueOrCurve(&Kind::quantity(Pressure, -1e10, 1e10), &along(&["pressure"], Pressure)), "With a compressible phase; by default the outlet's, or `gas.pressure`."),
    Key::new("from", Kind::Text, "An earlier output file, in place of all of those."),
    Key::new("time", Kind::quantity(Time, 0.0, 1e10), "Picks the nearest snapshot of `from`; by default the last."),
];

#[rustfmt::skip]
const REGULARISATION: &[Key] = &[
    Key::new("interfacial_pressure", Kind::quantity(Number, 0.0, 100.0), "Its coefficient, 1.2 by default. From 1 up it keeps the model well-posed."),
    Key::new("eddy_viscosity", Kind::ChoiceOr(Auto::NAMES, &Kind::quantity(Diffusivity, 0.0, 1e6)), "In both momentum equations, 0 by default. It gives slugs a length of their own."),
    Key::new("surface_tension", Kind::usually(Tension, [0.0, 1e3], [0.0, 2.0]), "0 by default."),
    Key::new("roller", Kind::ChoiceOr(NamedRoller::NAMES, &Kind::quantity(Number, 0.0, 1e3)), "The decay constant C of the turbulence that a breaking front makes; `auto` is 0.48. By default `none`, and fronts are sharp jumps."),
    Key::new("slugs", Kind::Choice(Slugs::NAMES), "The drag of long bubbles. By default `resolved` on cells of up to two diameters, else `averaged`, and `none` without friction."),
];

#[rustfmt::skip]
const DISTURBANCE: &[Key] = &[
    Key::new("kind", Kind::Choice(DisturbanceKind::NAMES), "One pure wave, a sine in holdup alone, noise, or nothing. By default `mode`, but `none` in an open pipe and with `initial`. A line also takes `steady`, `kick` and `line-mode`, which start from its steady flow even if that is unstable."),
    Key::new("number", Kind::Count(1, 50), "Which `line-mode`, from the least stable on; 1 by default."),
    Key::new("wave", Kind::Choice(WaveKind::NAMES), "The wave of a `mode`, `fast` by default."),
    Key::new("wavelength", DISTANCE, "The wave to start and to report on; by default the longest that fits."),
    Key::new("amplitude", AMPLITUDE, "In holdup, or for sound a fraction of the bulk modulus; 1e-6 by default, and 1e-8 for a line's `kick` or `line-mode`."),
    Key::new("seed", SEED, "Picks the noise; 0 by default."),
];

/// The most stages of a tableau, and one of its numbers.
const STAGES: usize = 32;
const COEFFICIENT: Kind = Kind::quantity(Number, -1e6, 1e6);

#[rustfmt::skip]
const TABLEAU: &[Key] = &[
    Key::new("a", Kind::List(&Kind::List(&COEFFICIENT, 0, STAGES), 1, STAGES), "A row for each stage. Zeros at the end of a row may be left out.").required(),
    Key::new("b", Kind::List(&COEFFICIENT, 1, STAGES), "The weights, which sum to 1.").required(),
    Key::new("c", Kind::List(&COEFFICIENT, 1, STAGES), "The nodes, by default the rows' sums."),
];

#[rustfmt::skip]
const NUMERICS: &[Key] = &[
    Key::new("scheme", Kind::Choice(Scheme::SPELLINGS), "By default `roe`, but `staggered-upwind` with a compressible phase or a shape factor, and `donor-cell` with `initial` or `regularisation`, and for any case that only that scheme can start."),
    Key::new("time", Kind::ChoiceOr(NamedTime::NAMES, &Kind::ValueOrCurve(&Kind::quantity(Number, 0.0, 1.0), &Kind::Object(TABLEAU))), "The integrator, the weight on the new time level, or a Butcher tableau. By default `explicit`, but `ssp-rk3` at higher order and `crank-nicolson` with a compressible phase. That of `donor-cell` is `semi-implicit`."),
    Key::new("cells", Kind::Count(2, limits::CELLS), "Cells along the pipe. Where this is left out, a line gets as many more as it needs.").or("128"),
    Key::new("cfl", Kind::quantity(Number, 1e-6, 1e6), "The CFL number; by default the scheme's own."),
    Key::new("time_step", DURATION, "A fixed step, in place of a CFL number."),
    Key::new("implicit_tolerance", Kind::quantity(Number, 1e-8, 1e-2), "With it, `donor-cell` takes long implicit steps through a slow transient. It is the error of one, relative to the liquid's inventory and to the pressure drop; 1e-4 suits most lines."),
    Key::new("viscosity", Kind::quantity(Diffusivity, 0.0, 1e6), "Added to every equation.").or("0"),
    Key::new("reconstruction", Kind::Choice(Reconstruction::NAMES), "The face states of `roe`, `hll`, `local-lax-friedrichs`, `custom` and `donor-cell`. By default `first-order`, but `muscl` for the last."),
    Key::new("limiter", Kind::Choice(Limiter::NAMES), "The limiter of `muscl`, `van-leer` by default."),
    Key::new("convection", Kind::Choice(Convection::NAMES), "The convected velocity of `staggered-upwind`, which it selects; `upwind` by default."),
    Key::new("closure", Kind::Choice(Closure::NAMES), "Polynomial tables, or the closure itself in every cell.").or("\"tabulated\""),
];

#[rustfmt::skip]
const FORCING: &[Key] = &[
    Key::new("kind", Kind::Choice(ForcingKind::NAMES), "One frequency, seeded noise, or a measured record.").required(),
    Key::new("of", Kind::Choice(Forced::NAMES), "A fast wave, by default, or the liquid's rate alone."),
    Key::new("amplitude", AMPLITUDE, "Of a wave, in holdup. Of the liquid's rate, a fraction of it: for noise, the root mean square. 1e-6 by default."),
    Key::new("frequency", Kind::quantity(Frequency, 1e-9, 1e6), "Of the sine, or the highest in the noise."),
    Key::new("seed", SEED, "Picks the noise; 0 by default."),
    Key::new("level", in_time(headers::LEVEL, Length), "The record: the level at the inlet against time."),
    Key::new("holdup", in_time(&["holdup", "liquid holdup"], Number), "The record as holdup, in place of the level."),
];

/// Those of an inlet, and of a source.
#[rustfmt::skip]
const RATES: [Key; 6] = [
    Key::new("liquid_superficial_velocity", Kind::ValueOrCurve(&SPEED, &in_time(headers::LIQUID_SUPERFICIAL, Velocity)), "The liquid's inflow, constant or against time."),
    Key::new("gas_superficial_velocity", Kind::ValueOrCurve(&SPEED, &in_time(headers::GAS_SUPERFICIAL, Velocity)), "The gas's inflow, constant or against time."),
    Key::new("liquid_mass_rate", Kind::ValueOrCurve(&MASS_RATE, &in_time(headers::LIQUID_MASS, MassRate)), "The liquid's inflow by mass."),
    Key::new("gas_mass_rate", Kind::ValueOrCurve(&MASS_RATE, &in_time(headers::GAS_MASS, MassRate)), "The gas's inflow by mass."),
    Key::new("liquid_volume_rate", volume_inflow!(headers::LIQUID_VOLUME), "The liquid's inflow by volume."),
    Key::new("gas_volume_rate", volume_inflow!(headers::GAS_VOLUME), "The gas's inflow by volume at the outlet's first pressure, or in standard units."),
];

#[rustfmt::skip]
const INLET: &[Key] = &[
    RATES[0], RATES[1], RATES[2], RATES[3], RATES[4], RATES[5],
    Key::new("holdup", Kind::quantity(Number, 1e-6, 0.999_999), "Imposed where the inflow is supercritical; by default that of the steady flow."),
    Key::new("forcing", Kind::Object(FORCING), "A disturbance of the inflow."),
    Key::new("pressure", equipment::pressure!(&["inlet_pressure", "pressure"]), "The static pressure at the inlet, in place of its rates and of `flow`."),
    Key::new("reservoir_pressure", equipment::pressure!(&["reservoir_pressure", "pressure"]), "That of a well's reservoir, in place of the inlet's."),
    Key::new("productivity_index", equipment::PRODUCTIVITY, "The well's rate per drawdown: the mass of both phases, or the volume of the liquid."),
    Key::new("liquid_mass_fraction", equipment::share!(&["liquid_mass_fraction"]), "Of what a pressure or a well feeds: 1 for liquid alone, and 0 for gas."),
    Key::new("gas_buffer", Kind::quantity(Volume, 0.0, 1e9), "The volume of a vessel that the gas passes through before the inlet."),
];

#[rustfmt::skip]
const BOUNDARIES: &[Key] = &[
    Key::new("kind", Kind::Choice(Ends::NAMES), "The ends of the pipe.").or("\"periodic\""),
    Key::new("inlet", Kind::Object(INLET), "What enters an open pipe; by default the case's own flow."),
    Key::new("outlet", Kind::Choice(OutletKind::NAMES), "What is behind an open pipe. By default a straight pipe that is fed steadily from a steady flow `continues`, and any other has an `outfall` if the scheme is `donor-cell`. A full line with a valve or an inlet pressure is `submerged`."),
    Key::new("outlet_pressure", Kind::ValueOrCurve(&ABSOLUTE_PRESSURE, &in_time(&["outlet_pressure", "pressure"], Pressure)), "Of an open pipe; by default `gas.pressure`. For `donor-cell`, also against time."),
    Key::new("outlet_level", Kind::ValueOrCurve(&Kind::quantity(Length, -1e6, 1e6), &in_time(headers::OUTLET_LEVEL, Length)), "For `donor-cell`, the level behind the outlet, above its floor; over the ceiling it adds its head to the pressure. Without it, or under the floor, the liquid falls freely."),
];

#[rustfmt::skip]
const PROBES: &[Key] = &[
    Key::new("positions", Kind::List(&Kind::quantity(Length, 0.0, 1e8), 1, limits::PROBES), "Where to record time series.").required(),
    Key::new("interval", DURATION, "The least time between samples; by default every step."),
];

#[rustfmt::skip]
const RUN: &[Key] = &[
    Key::new("end_time", DURATION, "The run ends with the first step to reach this.").required(),
    Key::new("output_interval", DURATION, "Time between snapshots; by default a hundredth of the run."),
];

#[rustfmt::skip]
const CHECK: &[Key] = &[
    Key::new("tolerance", Kind::quantity(Number, 0.0, 1e3), "On the relative error of the complex celerity. By default 1e-5, but 1e-4 for `weno5` and for a forced inlet."),
];

/// The keys of a case file.
#[rustfmt::skip]
pub const KEYS: Kind = Kind::Object(&[
    Key::new("$schema", Kind::Text, "For editors."),
    Key::new("description", Kind::Text, "A title for the report."),
    Key::new("pipe", Kind::Object(PIPE), "The conduit.").required(),
    Key::new("liquid", Kind::Object(LIQUID), "The lower phase.").required(),
    Key::new("gas", Kind::Object(GAS), "The upper phase.").required(),
    Key::new("gravity", Kind::usually(Acceleration, [1e-6, 1e6], [0.5, 30.0]), "Acceleration of gravity.").or("9.81"),
    Key::new("friction", Kind::Object(FRICTION), "The stresses.").required(),
    Key::new("flow", Kind::Object(FLOW), "The steady state: two of holdup, the two rates and their sum; three for `linear` and `none`. With `initial`, the two rates that feed an open pipe."),
    Key::new("initial", Kind::Object(INITIAL), "The fields at time zero, in place of a steady flow. Each is a number, or a table against distance."),
    Key::new("disturbance", Kind::Object(DISTURBANCE), "What is added to the steady state at time zero.").or("{}"),
    Key::new("numerics", Kind::Object(NUMERICS), "The scheme and the grid.").or("{}"),
    Key::new("regularisation", Kind::Object(REGULARISATION), "What `donor-cell` adds to the model."),
    Key::new("boundaries", Kind::Object(BOUNDARIES), "The ends.").or("{}"),
    Key::new("valves", Kind::List(&equipment::VALVE, 0, limits::PARTS), "Valves, chokes and orifices in the line."),
    Key::new("sources", Kind::List(&equipment::SOURCE, 0, limits::PARTS), "Inflows from the side."),
    Key::new("leaks", Kind::List(&equipment::LEAK, 0, limits::PARTS), "Holes and vents."),
    Key::new("controllers", Kind::List(&equipment::CONTROLLER, 0, limits::PARTS), "PI controllers, each of which holds a pressure with a valve."),
    Key::new("probes", Kind::Object(PROBES), "Time series at fixed places."),
    Key::new("run", Kind::Object(RUN), "How long to simulate; only a run needs it."),
    Key::new("check", Kind::Object(CHECK), "The comparison with theory.").or("{}"),
]);
