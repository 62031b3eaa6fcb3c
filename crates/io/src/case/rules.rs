//! The rules between keys, and the defaults that depend on other keys.
//!
//! They run on whatever of a case could be read, so that all of its errors are reported together.
//! A value that was refused is `null`: it counts as given, and nothing is concluded from it.

use serde_json::Value;

use crate::input::{Document, Findings, number};
use crate::limits;

pub(super) fn apply(document: &Document, json: &mut Value, findings: &mut Findings) {
    let mut rules = Rules { document, json, findings };
    rules.pipe();
    rules.fluids();
    rules.friction();
    rules.flow();
    rules.boundaries();
    rules.numerics();
    rules.disturbance();
    rules.output();
}

struct Rules<'a> {
    document: &'a Document,
    json: &'a mut Value,
    findings: &'a mut Findings,
}

impl Rules<'_> {
    fn get(&self, key: &str) -> Option<&Value> {
        key.split('.').try_fold(&*self.json, |value, name| value.get(name))
    }

    fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_f64()
    }

    fn name(&self, key: &str) -> Option<String> {
        self.get(key)?.as_str().map(str::to_owned)
    }

    fn is(&self, key: &str, names: &[&str]) -> bool {
        self.name(key).is_some_and(|name| names.contains(&&*name))
    }

    /// The object that holds `key`, and the key's last part.
    fn parent<'k>(
        &mut self,
        key: &'k str,
    ) -> Option<(&mut serde_json::Map<String, Value>, &'k str)> {
        let (path, name) = key.rsplit_once('.')?;
        Some((
            path.split('.')
                .try_fold(&mut *self.json, |value, name| value.get_mut(name))?
                .as_object_mut()?,
            name,
        ))
    }

    fn error(&mut self, key: &str, message: impl Into<String>) {
        self.findings.errors.push(self.document.problem(key, message));
    }

    fn default(&mut self, key: &str, value: impl Into<Value>) {
        if let Some((object, name)) = self.parent(key) {
            object.entry(name).or_insert(value.into());
        }
    }

    fn require(&mut self, key: &str, because: &str) {
        if self.parent(key).is_some_and(|(object, name)| !object.contains_key(name)) {
            self.error(key, format!("is missing; {because}"));
        }
    }

    /// Drops a key that has no effect here, and says so. It is no error, because `--set` on one key
    /// must be able to leave its companions behind.
    fn unused(&mut self, key: &str, because: &str) {
        if self.parent(key).and_then(|(object, name)| object.shift_remove(name)).is_some() {
            self.findings
                .warnings
                .push(self.document.problem(key, format!("is not used {because}")));
        }
    }

    fn exclusive(&mut self, first: &str, second: &str) {
        if self.has(first) && self.has(second) {
            self.error(
                second,
                format!("cannot be given with {first}; remove one, as --set {first}=null does"),
            );
        }
    }

    fn is_compressible(&self) -> bool {
        ["liquid.sound_speed", "gas.sound_speed", "gas.temperature"].iter().any(|key| self.has(key))
    }

    fn is_open(&self) -> bool {
        self.is("boundaries.kind", &["open"])
    }

    fn size(&self) -> Option<f64> {
        self.number("pipe.diameter").or(self.number("pipe.height"))
    }

    fn pipe(&mut self) {
        if let Some(shape) = self.name("pipe.shape") {
            let [own, other] =
                if shape == "circle" { ["diameter", "height"] } else { ["height", "diameter"] };
            self.require(&format!("pipe.{own}"), &format!("a {shape} needs it"));
            self.unused(&format!("pipe.{other}"), &format!("for a {shape}"));
        }
        if let (Some(size), Some(roughness)) = (self.size(), self.number("pipe.roughness"))
            && roughness > size / 4.0
        {
            self.error(
                "pipe.roughness",
                format!(
                    "{} m is more than a quarter of the pipe's {} m; is its unit missing?",
                    number(roughness),
                    number(size)
                ),
            );
        }
        if !self.has("pipe.elevation") {
            return self.default("pipe.inclination", "0 deg");
        }
        if self.is("pipe.inclination", &["0 deg"]) {
            self.parent("pipe.inclination").map(|(pipe, name)| pipe.shift_remove(name));
        }
        self.exclusive("pipe.inclination", "pipe.elevation");
        if self.is("boundaries.kind", &["periodic"]) {
            self.error(
                "pipe.elevation",
                "needs a pipe with ends; set boundaries.kind to open or closed",
            );
        }
        let points = self
            .get("pipe.elevation")
            .and_then(|points| serde_json::from_value::<super::Curve>(points.clone()).ok());
        let (Some(points), Some(length)) = (points, self.number("pipe.length")) else { return };
        let (first, last) = (points[0][0], points[points.len() - 1][0]);
        if first > 0.0 || last < length * (1.0 - 1e-12) {
            let [first, last, length] = [first, last, length].map(number);
            self.error(
                "pipe.elevation",
                format!(
                    "runs from {first} to {last} m, and must cover the pipe from 0 to {length} m"
                ),
            );
        }
        let is_steep = |pair: &&[[f64; 2]]| {
            pair[0] != pair[1]
                && (pair[1][1] - pair[0][1]).abs() >= 0.999 * (pair[1][0] - pair[0][0])
        };
        if let Some(pair) = points.windows(2).find(is_steep) {
            let message = format!(
                "is vertical or steeper after {} m; distance is measured along the axis",
                number(pair[0][0])
            );
            self.error("pipe.elevation", message);
        }
    }

    fn fluids(&mut self) {
        if self.has("gas.temperature") || self.has("gas.molar_mass") {
            for key in ["gas.pressure", "gas.temperature", "gas.molar_mass"] {
                self.require(key, "an ideal gas needs pressure, temperature and molar_mass");
            }
            self.exclusive("gas.density", "gas.temperature");
            self.exclusive("gas.sound_speed", "gas.temperature");
        } else {
            self.require(
                "gas.density",
                "give it, or the pressure, temperature and molar_mass of an ideal gas",
            );
        }
        let density = |key| {
            self.get(key)
                .and_then(|fluid| serde_json::from_value::<super::Fluid>(fluid.clone()).ok())
                .map(|fluid| fluid.density)
        };
        if let (Some(liquid), Some(gas)) = (density("liquid"), density("gas"))
            && gas >= liquid
        {
            let [gas, liquid] = [gas, liquid]
                .map(|density| number(format!("{density:.3e}").parse().unwrap_or(density)));
            match ["pressure", "temperature", "molar_mass"].map(|key| self.number(&format!("gas.{key}")).map(number)) {
                [Some(pressure), Some(temperature), Some(mass)] => self.error(
                    if self.number("gas.molar_mass") > Some(0.5) { "gas.molar_mass" } else { "gas" },
                    format!("a molar mass of {mass} kg/mol, at {pressure} Pa and {temperature} K, makes the gas {gas} kg/m3, no lighter than the liquid's {liquid}; is a unit such as g/mol missing?"),
                ),
                _ => self.error("gas.density", format!("{gas} kg/m3 must be less than liquid.density, {liquid} kg/m3")),
            }
        }
    }

    fn friction(&mut self) {
        let Some(model) = self.name("friction.model") else { return };
        let because = format!("by the {model} model");
        let has_factors = self.is("friction.model", &["churchill", "taitel-dukler", "constant"]);
        for (key, default) in
            [("friction.interface_factor", 1.0), ("friction.interface_minimum", 0.0)]
        {
            if has_factors { self.default(key, default) } else { self.unused(key, &because) }
        }
        for (key, owner) in
            [("friction.factor", "constant"), ("friction.source_derivatives", "linear")]
        {
            if model == owner {
                self.require(key, &format!("the {owner} model needs it"))
            } else {
                self.unused(key, &because)
            }
        }
        if model == "linear" && self.is_compressible() {
            self.error("friction.model", "linear does not say how the force is shared between the phases, which the compressible model needs; choose another");
        }
        let is_tilted = self.name("pipe.inclination").is_some_and(|angle| angle != "0 deg");
        if self.is("friction.model", &["linear", "none"]) {
            if self.has("pipe.elevation") || (is_tilted && self.is("boundaries.kind", &["closed"]))
            {
                self.error("friction.model", format!("{model} has no weight along the pipe, which terrain and a tilted closed pipe need; choose another"));
            } else if is_tilted && model == "none" {
                let message = "without friction nothing balances the weight along the pipe, so that is left out too, as in the inviscid theory";
                self.findings.warnings.push(self.document.problem("pipe.inclination", message));
            }
        }
    }

    fn flow(&mut self) {
        let groups: [&[&str]; 4] = [
            &["flow.holdup", "flow.level"],
            &["flow.liquid_superficial_velocity", "flow.liquid_mass_rate"],
            &["flow.gas_superficial_velocity", "flow.gas_mass_rate"],
            &["flow.mixture_velocity"],
        ];
        groups[..3].iter().for_each(|pair| self.exclusive(pair[0], pair[1]));
        if let (Some(level), Some(size)) = (self.number("flow.level"), self.size())
            && !(1e-4..=0.9999).contains(&(level / size))
            && (level >= size || self.is("pipe.shape", &["circle"]) || level < 1e-6 * size)
        {
            self.error(
                "flow.level",
                format!(
                    "{} m must lie inside the pipe, which is {} m high",
                    number(level),
                    number(size)
                ),
            );
        }
        if !self.get("flow").is_some_and(Value::is_object) {
            return;
        }
        let given: Vec<&str> = groups
            .iter()
            .filter_map(|keys| keys.iter().copied().find(|key| self.has(key)))
            .collect();
        let has_holdup = groups[0].iter().any(|key| self.has(key));
        if self.is("boundaries.kind", &["closed"]) {
            if !has_holdup {
                self.error(
                    "flow.holdup",
                    "is missing; a closed pipe needs its mean holdup or level",
                );
            }
            for key in groups[1..].concat() {
                if let Some(rate) = self.number(key).filter(|rate| *rate != 0.0) {
                    self.error(
                        key,
                        format!(
                            "{} cannot flow through a closed pipe; give 0, or leave it out",
                            number(rate)
                        ),
                    );
                }
            }
            return;
        }
        let Some(model) = self.name("friction.model") else { return };
        let names = "holdup (or level), liquid_superficial_velocity, gas_superficial_velocity and mixture_velocity";
        let got = if given.is_empty() { "none".into() } else { given.join(", ") };
        if matches!(&*model, "linear" | "none") {
            if given.len() != 3 || !has_holdup {
                self.error("flow", format!("the {model} model needs three of {names}, the first among them; given: {got}"));
            }
        } else if given.len() != 2 {
            self.error("flow", format!("give exactly two of {names}; given: {got}"));
        }
    }

    fn boundaries(&mut self) {
        if self.is("boundaries.kind", &["periodic", "closed"]) {
            self.unused("boundaries.inlet", "unless the pipe is open");
            self.unused("boundaries.outlet_pressure", "unless the pipe is open");
        }
        for phase in ["liquid", "gas"] {
            self.exclusive(
                &format!("boundaries.inlet.{phase}_superficial_velocity"),
                &format!("boundaries.inlet.{phase}_mass_rate"),
            );
        }
        if self.is_compressible() && self.has("boundaries.outlet_pressure") {
            self.require(
                "gas.pressure",
                "an outlet pressure needs the pressure at which the densities hold",
            );
        }
        if self.is("boundaries.inlet.forcing.kind", &["noise"]) {
            self.default("boundaries.inlet.forcing.seed", 0);
        } else {
            self.unused("boundaries.inlet.forcing.seed", "by a sine");
        }
    }

    fn numerics(&mut self) {
        let is_first_order = !self.is("numerics.reconstruction", &["muscl", "quick", "weno5"]);
        let (scheme, time) = match (self.is_compressible(), is_first_order) {
            (true, _) => ("staggered-upwind", "crank-nicolson"),
            (false, true) => ("roe", "explicit"),
            (false, false) => ("roe", "ssp-rk3"),
        };
        self.default("numerics.scheme", scheme);
        self.default("numerics.time", time);
        self.exclusive("numerics.cfl", "numerics.time_step");
        if self.is("numerics.reconstruction", &["muscl"]) {
            self.default("numerics.limiter", "van-leer");
        } else {
            self.unused("numerics.limiter", "unless the reconstruction is muscl");
        }
        let is_explicit = self.is("numerics.time", &["explicit", "ssp-rk3"])
            || self.number("numerics.time") == Some(0.0);
        if let Some(cells) = self.number("numerics.cells") {
            if !is_explicit && cells > limits::IMPLICIT_CELLS as f64 {
                self.error(
                    "numerics.cells",
                    format!(
                        "{cells} is over the limit of {} for an implicit run",
                        limits::IMPLICIT_CELLS
                    ),
                );
            } else if cells < 8.0 && self.is("boundaries.kind", &["open", "closed"]) {
                self.error(
                    "numerics.cells",
                    format!("{cells} is too few for a pipe with ends; give 8 or more"),
                );
            }
        }
        let Some(scheme) = self.name("numerics.scheme") else { return };
        if self.is_compressible() && scheme != "staggered-upwind" {
            self.error("numerics.scheme", format!("{scheme} solves the incompressible model only; with a compressible phase the scheme that works is staggered-upwind, with any time integration"));
        }
        if !is_first_order && !matches!(&*scheme, "roe" | "local-lax-friedrichs") {
            self.error("numerics.reconstruction", format!("{scheme} is first-order only; the higher orders work with roe and local-lax-friedrichs"));
        }
    }

    fn disturbance(&mut self) {
        self.default("disturbance.kind", if self.is_open() { "none" } else { "mode" });
        let Some(kind) = self.name("disturbance.kind") else { return };
        let because = format!("by the kind {kind}");
        for (key, default, is_used) in [
            ("disturbance.wave", Value::from("fast"), kind == "mode"),
            ("disturbance.amplitude", 1e-6.into(), kind != "none"),
            ("disturbance.seed", 0.into(), kind == "noise"),
        ] {
            if is_used { self.default(key, default) } else { self.unused(key, &because) }
        }
        if self.is("disturbance.wave", &["acoustic-forward", "acoustic-backward"])
            && !self.is_compressible()
        {
            self.error(
                "disturbance.wave",
                "sound needs a compressible phase; give gas.sound_speed, or choose fast or slow",
            );
        }
        let Some(length) = self.number("pipe.length") else { return };
        // A closed pipe is half of a periodic one.
        let is_closed = self.is("boundaries.kind", &["closed"]);
        let period = if is_closed { 2.0 * length } else { length };
        if !self.is_open() || matches!(&*kind, "mode" | "holdup") {
            self.default("disturbance.wavelength", period);
        }
        let (Some(wavelength), Some(cells)) =
            (self.number("disturbance.wavelength"), self.number("numerics.cells"))
        else {
            return;
        };
        let waves = period / wavelength;
        if !self.is_open() && ((waves / waves.round() - 1.0).abs() > 1e-6 || waves < 0.5) {
            let (what, near) = (
                if is_closed {
                    "twice the closed pipe's length"
                } else {
                    "the periodic pipe's length"
                },
                waves.floor().max(1.0),
            );
            let [given, period, longer, shorter] =
                [wavelength, period, period / near, period / (near + 1.0)].map(number);
            self.error("disturbance.wavelength", format!("{given} m does not divide {what}, {period} m; the nearest that do are {longer} and {shorter} m"));
        } else if wavelength * cells / length < 2.0 - 1e-5 || (is_closed && waves.round() >= cells)
        {
            let least = number(2.0 * length / cells);
            self.error(
                "disturbance.wavelength",
                format!(
                    "{} m is too short for this grid, on which two cells are {least} m; add cells",
                    number(wavelength)
                ),
            );
        }
    }

    fn output(&mut self) {
        let is_forced = self.is("boundaries.inlet.forcing.kind", &["sine"]);
        self.default(
            "check.tolerance",
            if is_forced || self.is("numerics.reconstruction", &["weno5"]) { 1e-4 } else { 1e-5 },
        );
        if let Some(end_time) = self.number("run.end_time") {
            self.default("run.output_interval", (end_time / 100.0).max(1e-12));
        }
        let positions =
            self.get("probes.positions").and_then(Value::as_array).into_iter().flatten();
        let furthest = positions.filter_map(Value::as_f64).reduce(f64::max);
        if let Some((position, length)) =
            furthest.zip(self.number("pipe.length")).filter(|(x, length)| x > length)
        {
            self.error(
                "probes.positions",
                format!(
                    "{} m is beyond the pipe's length of {} m",
                    number(position),
                    number(length)
                ),
            );
        }
    }
}
