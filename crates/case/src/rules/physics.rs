//! The rules of the pipe, the fluids, the flow and the ends.

use super::{Rules, four_digits};
use crate::choices::{Along, Ends, ForcingKind, FrictionModel, ShapeKind};
use crate::draft::{Angle, Boundaries, Case, Flow, Forcing, Friction, Gas, Given, Initial, Pipe};
use crate::input::number;
use rollwave_names::OutletKind;

/// A table may fall short of the pipe's length by the round-off of converting its unit.
pub(super) const SAME_LENGTH: f64 = 1e-12;

/// A vertical stretch of a profile may be steeper by the round-off of its heights.
const VERTICAL: f64 = 1.0 + 1e-9;

/// The remedy that messages offer where friction cannot hold a flow steady.
const FROM_FIELDS: &str = "the fields to start from as `initial`";

/// No gas is this heavy, kg/mol, so such a number was meant in g/mol.
const HEAVIEST_GAS: f64 = 0.5;

/// The default amplitude of an inlet's forcing.
const FORCING: f64 = 1e-6;

impl Rules<'_> {
    pub(super) fn pipe(&mut self, pipe: &mut Pipe) {
        if let Some(shape) = pipe.shape.value() {
            let because = [format!("a {shape} needs it"), format!("for a {shape}")];
            let is_round = shape == ShapeKind::Circle;
            self.require_if(is_round, "pipe.diameter", &mut pipe.diameter, &because);
            self.require_if(!is_round, "pipe.height", &mut pipe.height, &because);
            self.require_if(shape == ShapeKind::Rectangle, "pipe.width", &mut pipe.width, &because);
        }
        let narrowest =
            self.facts.size.map(|size| pipe.width.value().map_or(size, |width| width.min(size)));
        if let Some((size, roughness)) = narrowest.zip(pipe.roughness.value())
            && roughness > size / 4.0
        {
            let [roughness, size] = [roughness, size].map(number);
            self.error("pipe.roughness", format!("{roughness} m is more than a quarter of the pipe's {size} m; is its unit missing?"));
        }
        if let Some(diameters @ Along::Table(points)) = pipe.diameter.get() {
            self.field("pipe.diameter", diameters, [1e-5, 1e6]);
            if self.facts.ends == Some(Ends::Periodic)
                && !(self.facts.has_initial && points[0][1] == points[points.len() - 1][1])
            {
                self.error(
                    "pipe.diameter",
                    "varies, which needs a pipe with ends, or else `initial` and both ends alike",
                );
            }
        }
        if !pipe.elevation.is_given() {
            return pipe.inclination.default_to(Angle::level());
        }
        if pipe.inclination.get().is_some_and(|angle| angle.radians == 0.0) {
            pipe.inclination = Given::Absent;
        }
        self.exclusive("pipe", ("inclination", &pipe.inclination), ("elevation", &pipe.elevation));
        let is_loop =
            pipe.elevation.get().is_some_and(|points| points[0][1] == points[points.len() - 1][1]);
        if self.facts.ends == Some(Ends::Periodic)
            && !(is_loop && self.facts.is_donor_cell && self.facts.has_initial)
        {
            self.error(
                "pipe.elevation",
                "needs a pipe with ends; set boundaries.kind to open or closed. A periodic loop needs donor-cell, `initial`, and both ends at one height",
            );
        }
        if let Some((points, length)) = pipe.elevation.get().zip(self.facts.length) {
            self.elevation(points, length);
        }
    }

    pub(super) fn covers(&mut self, key: &str, points: &[[f64; 2]], length: f64) {
        let (first, last) = (points[0][0], points[points.len() - 1][0]);
        if first > 0.0 || last < length * (1.0 - SAME_LENGTH) {
            let [first, last, length] = [first, last, length].map(number);
            let rule = format!("must cover the pipe from 0 to {length} m");
            self.error(key, format!("runs from {first} to {last} m, and {rule}"));
        }
    }

    fn elevation(&mut self, points: &[[f64; 2]], length: f64) {
        self.covers("pipe.elevation", points, length);
        let is_steep = |pair: &&[[f64; 2]]| {
            pair[0] != pair[1]
                && (pair[1][1] - pair[0][1]).abs() > VERTICAL * (pair[1][0] - pair[0][0])
        };
        if let Some(pair) = points.windows(2).find(is_steep) {
            let start = number(pair[0][0]);
            let message = format!(
                "is steeper than vertical after {start} m; distance is measured along the axis"
            );
            self.error("pipe.elevation", message);
        }
    }

    pub(super) fn gas(&mut self, gas: &Gas, case: &Case) {
        let ideal = [
            ("gas.pressure", gas.pressure),
            ("gas.temperature", gas.temperature),
            ("gas.molar_mass", gas.molar_mass),
        ];
        if gas.temperature.is_given() || gas.molar_mass.is_given() {
            for (key, value) in &ideal {
                self.require(key, value, "an ideal gas needs pressure, temperature and molar_mass");
            }
            for rival in [("density", &gas.density), ("sound_speed", &gas.sound_speed)] {
                self.exclusive("gas", rival, ("temperature", &gas.temperature));
            }
        } else {
            if gas.compressibility_factor.is_given() {
                self.error("gas.compressibility_factor", "is for a gas that is given by its pressure, temperature and molar_mass; a density holds it already");
            }
            let because = "give it, or the pressure, temperature and molar_mass of an ideal gas";
            self.require("gas.density", &gas.density, because);
        }
        self.polytropic(gas);
        let densities =
            gas.density().zip(case.liquid.get().and_then(|liquid| liquid.density.value()));
        let Some((gas, liquid)) = densities.filter(|(gas, liquid)| gas >= liquid) else { return };
        let [gas, liquid] = [gas, liquid].map(four_digits);
        if let [Some(pressure), Some(temperature), Some(mass)] =
            ideal.map(|(_, value)| value.value())
        {
            let key = if mass > HEAVIEST_GAS { "gas.molar_mass" } else { "gas" };
            let [pressure, temperature, mass] = [pressure, temperature, mass].map(number);
            let message = format!(
                "a molar mass of {mass} kg/mol, at {pressure} Pa and {temperature} K, makes the gas {gas} kg/m3, no lighter than the liquid's {liquid}; is a unit such as g/mol missing?"
            );
            self.error(key, message);
        } else {
            let message = format!("{gas} kg/m3 must be less than liquid.density, {liquid} kg/m3");
            self.error("gas.density", message);
        }
    }

    /// A stated speed of sound may be the gas's own, or the isothermal one. Any other contradicts `p ∝ ρⁿ`.
    fn polytropic(&mut self, gas: &Gas) {
        const NEAR: f64 = 0.03;
        if gas.polytropic_exponent.is_given() && !gas.sound_speed.is_given() {
            self.require(
                "gas.pressure",
                &gas.pressure,
                "a polytropic gas needs the pressure at which it has its density",
            );
        }
        let Some((stated, own)) = gas.sound_speed.value().zip(gas.sound_speed_squared()) else {
            return;
        };
        if [own, own / gas.exponent()]
            .iter()
            .all(|square| (square.sqrt() / stated - 1.0).abs() > NEAR)
        {
            let own = four_digits(own.sqrt());
            self.warn("gas.sound_speed", format!("is not used, since the gas's pressure, density and polytropic_exponent make it {own} m/s"));
        }
    }

    pub(super) fn friction(&mut self, friction: &mut Friction) {
        let Some(model) = friction.model.value() else { return };
        let because = [format!("the {model} model needs it"), format!("by the {model} model")];
        if !model.has_factors() {
            self.unused("friction.interface", &mut friction.interface, &because[1]);
        }
        let Friction { factor, n, interface_factor, interface_minimum, source_derivatives, .. } =
            friction;
        for (key, value, default) in [
            ("friction.interface_factor", interface_factor, 1.0),
            ("friction.interface_minimum", interface_minimum, 0.0),
        ] {
            self.default_if(model.has_factors(), key, value, default, &because[1]);
        }
        self.require_if(model == FrictionModel::Manning, "friction.n", n, &because);
        self.require_if(model == FrictionModel::Constant, "friction.factor", factor, &because);
        let is_linear = model == FrictionModel::Linear;
        self.require_if(is_linear, "friction.source_derivatives", source_derivatives, &because);
        if is_linear && self.facts.is_compressible {
            self.error("friction.model", "linear does not say how the force is shared between the phases, which the compressible model needs; choose another");
        }
        let needs_weight = self.facts.has_terrain
            || self.facts.has_equipment
            || (self.facts.is_tilted && self.facts.ends == Some(Ends::Closed));
        // A start from given fields needs no steady balance, so gravity acts even without friction.
        if model == FrictionModel::None
            && (self.facts.has_initial || (needs_weight && self.facts.is_donor_cell))
        {
            return;
        }
        if is_linear && self.facts.has_initial {
            self.error("friction.model", "linear holds about a steady flow, which a case with `initial` does not have; choose another");
        } else if needs_weight && !model.has_stresses() {
            self.error("friction.model", format!("{model} has no weight along the pipe, which terrain, equipment and a tilted closed pipe need; choose another, or none with {FROM_FIELDS}"));
        } else if self.facts.is_tilted && model == FrictionModel::None {
            self.warn("pipe.inclination", format!("without friction nothing balances the weight along the pipe, so that is left out too, as in the inviscid theory; to keep gravity, give {FROM_FIELDS}"));
        }
    }

    pub(super) fn flow(&mut self, flow: &Flow) {
        let holdup = [("holdup", &flow.holdup), ("level", &flow.level)];
        let liquid = [
            ("liquid_superficial_velocity", &flow.liquid_superficial_velocity),
            ("liquid_mass_rate", &flow.liquid_mass_rate),
        ];
        let gas = [
            ("gas_superficial_velocity", &flow.gas_superficial_velocity),
            ("gas_mass_rate", &flow.gas_mass_rate),
        ];
        let mixture = [("mixture_velocity", &flow.mixture_velocity)];
        for [first, second] in [holdup, liquid, gas] {
            self.exclusive("flow", first, second);
        }
        if let Some((level, size)) = flow.level.value().zip(self.facts.size) {
            self.level(level, size);
        }
        let has_holdup = holdup.iter().any(|(_, value)| value.is_given());
        if self.facts.ends == Some(Ends::Closed) {
            if !has_holdup {
                let message = "is missing; a closed pipe needs its mean holdup or level";
                self.error("flow.holdup", message);
            }
            for (key, rate) in [&liquid[..], &gas, &mixture].concat() {
                if let Some(rate) = rate.value().filter(|rate| *rate != 0.0).map(number) {
                    let fault = "cannot flow through a closed pipe; give 0, or leave it out";
                    self.error(&format!("flow.{key}"), format!("{rate} {fault}"));
                }
            }
            return;
        }
        let Some(model) = self.facts.friction else { return };
        let given: Vec<String> = [&holdup[..], &liquid, &gas, &mixture]
            .iter()
            .filter_map(|keys| keys.iter().find(|(_, value)| value.is_given()))
            .map(|(key, _)| format!("flow.{key}"))
            .collect();
        let names = "holdup (or level), liquid_superficial_velocity, gas_superficial_velocity and mixture_velocity";
        let got = if given.is_empty() { "none".into() } else { given.join(", ") };
        // Two rates that only feed the inlet need no steady state, and so no friction.
        let is_fed = self.facts.has_initial
            || (self.facts.is_donor_cell
                && self.facts.ends == Some(Ends::Open)
                && model == FrictionModel::None);
        if is_fed && !has_holdup && given.len() == 2 {
            return;
        }
        let has_stresses = model.has_stresses() && !(self.facts.is_smooth && given.len() == 3);
        if has_stresses && given.len() != 2 {
            self.error("flow", format!("give exactly two of {names}; given: {got}"));
        } else if !has_stresses && (given.len() != 3 || !has_holdup) {
            let tilted = match self.facts.is_tilted && model == FrictionModel::None {
                true => format!(
                    ". That leaves out the weight along the pipe, as no flow without friction is steady on a slope; to keep gravity, give {FROM_FIELDS}"
                ),
                false => String::new(),
            };
            let need = format!("the {model} model needs three of {names}, the first among them");
            self.error("flow", format!("{need}; given: {got}{tilted}"));
        }
    }

    /// The rules of `flow` in a case that has `initial`.
    pub(super) fn feed(&mut self, flow: &mut Given<Flow>, initial: &Initial) {
        let rates = |flow: &Flow| {
            let liquid =
                flow.liquid_superficial_velocity.is_given() || flow.liquid_mass_rate.is_given();
            let gas = flow.gas_superficial_velocity.is_given() || flow.gas_mass_rate.is_given();
            [liquid, gas, flow.mixture_velocity.is_given()]
        };
        let [liquid, gas, mixture] = flow.get().map_or([false; 3], rates);
        match (self.facts.ends, flow.get()) {
            (None, _) => {}
            (Some(Ends::Open), None) => self.require(
                "flow",
                flow,
                "an open pipe needs the two rates that feed it, which may be 0",
            ),
            (Some(Ends::Open), Some(given)) => self.flow(given),
            // It still gives the mixture rate, from which the gas's velocity follows.
            (Some(Ends::Periodic), Some(_))
                if (mixture || (liquid && gas)) && !initial.gas_velocity.is_given() => {}
            _ => self.unused("flow", flow, "with `initial`, but to feed an open pipe"),
        }
    }

    /// The bounds roughly match those of `flow.holdup`.
    fn level(&mut self, level: f64, size: f64) {
        let is_inside = match self.facts.shape {
            Some(ShapeKind::Circle) => (1e-4..=0.9999).contains(&(level / size)),
            Some(ShapeKind::Channel | ShapeKind::Rectangle) | None => {
                (1e-6 * size..size).contains(&level)
            }
        };
        if !is_inside {
            let [level, size] = [level, size].map(number);
            let message = format!("{level} m must lie inside the pipe, which is {size} m high");
            self.error("flow.level", message);
        }
    }

    pub(super) fn boundaries(&mut self, boundaries: &mut Boundaries) {
        if self.facts.ends.is_some_and(|ends| ends != Ends::Open) {
            let because = "unless the pipe is open";
            self.unused("boundaries.inlet", &mut boundaries.inlet, because);
            self.unused("boundaries.outlet", &mut boundaries.outlet, because);
            self.unused("boundaries.outlet_level", &mut boundaries.outlet_level, because);
            self.unused("boundaries.outlet_pressure", &mut boundaries.outlet_pressure, because);
        }
        match boundaries.outlet.value() {
            Some(OutletKind::Closed) => {
                let because = "by a closed outlet";
                self.unused("boundaries.outlet_level", &mut boundaries.outlet_level, because);
                self.unused("boundaries.outlet_pressure", &mut boundaries.outlet_pressure, because);
            }
            Some(OutletKind::Continues) if boundaries.outlet_level.is_given() => self.error(
                "boundaries.outlet",
                "continues, and so has no tail water; give `outfall`, or no outlet_level",
            ),
            Some(OutletKind::Submerged) if boundaries.outlet_level.is_given() => self.error(
                "boundaries.outlet",
                "is submerged whatever the level; give `outfall`, or no outlet_level",
            ),
            _ => {}
        }
        if self.facts.is_compressible
            && self.facts.lacks_gas_pressure
            && boundaries.outlet_pressure.is_given()
        {
            self.error(
                "gas.pressure",
                "is missing; an outlet pressure needs the pressure at which the densities hold",
            );
        }
        // A constant pressure was already checked against the key's wider range.
        let pressures = boundaries.outlet_pressure.get().filter(|given| given.table().is_some());
        for (key, table, [least, most]) in [
            ("boundaries.outlet_pressure", pressures, [1e3, 1e10]),
            ("boundaries.outlet_level", boundaries.outlet_level.get(), [-1e4, 1e4]),
        ] {
            let mut points = table.into_iter().flat_map(Along::points);
            if let Some(point) = points.find(|[_, value]| !(least..=most).contains(value)) {
                let [time, value, least, most] = [point[0], point[1], least, most].map(number);
                let fault = format!("{value}, at {time} s, is not from {least} to {most}");
                self.error(key, format!("{fault}; is its unit missing?"));
            }
        }
        let Some(inlet) = boundaries.inlet.get_mut() else { return };
        self.exclusive(
            "boundaries.inlet",
            ("liquid_superficial_velocity", &inlet.liquid_superficial_velocity),
            ("liquid_mass_rate", &inlet.liquid_mass_rate),
        );
        self.exclusive(
            "boundaries.inlet",
            ("gas_superficial_velocity", &inlet.gas_superficial_velocity),
            ("gas_mass_rate", &inlet.gas_mass_rate),
        );
        if let Some(forcing) = inlet.forcing.get_mut() {
            self.forcing(forcing);
        }
    }

    fn forcing(&mut self, forcing: &mut Forcing) {
        let Some(kind) = forcing.kind.value() else { return };
        let key = |name: &str| format!("boundaries.inlet.forcing.{name}");
        let (is_noise, is_record) = (kind == ForcingKind::Noise, kind == ForcingKind::Record);
        let name = if is_noise { "noise".into() } else { format!("a {kind}") };
        let because = [format!("{name} needs it"), format!("by {name}")];
        self.default_if(is_noise, &key("seed"), &mut forcing.seed, 0, &because[1]);
        self.default_if(
            !is_record,
            &key("amplitude"),
            &mut forcing.amplitude,
            FORCING,
            &because[1],
        );
        self.require_if(!is_record, &key("frequency"), &mut forcing.frequency, &because);
        if !is_record {
            self.unused(&key("level"), &mut forcing.level, &because[1]);
            return self.unused(&key("holdup"), &mut forcing.holdup, &because[1]);
        }
        self.unused(&key("of"), &mut forcing.of, &because[1]);
        self.exclusive(
            "boundaries.inlet.forcing",
            ("level", &forcing.level),
            ("holdup", &forcing.holdup),
        );
        if !forcing.holdup.is_given() {
            self.require(&key("level"), &forcing.level, "a record needs it, or `holdup`");
        }
    }
}
