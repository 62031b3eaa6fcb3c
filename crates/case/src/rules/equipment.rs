//! The rules of an inlet that is driven by a pressure, and of valves, sources, leaks and controllers.

use rollwave_names::OutletKind;

use super::physics::SAME_LENGTH;
use super::{Rules, four_digits};
use crate::choices::{Along, Ends, ShapeKind, VolumeRate};
use crate::draft::{Case, Controller, Flow, Given, Inlet, Leak, Source, Valve};
use crate::equipment::{identifier, name, valve_index};
use crate::input::{number, suggestion};

/// That of a sharp-edged orifice.
const DISCHARGE_COEFFICIENT: f64 = 0.61;

/// `x_T` of a typical globe valve.
const XT: f64 = 0.7;

const SHARE: [f64; 2] = [0.0, 1.0];

/// What the output's own columns begin with.
const TAKEN_NAMES: [&str; 3] = ["inlet", "outlet", "gas_buffer"];

fn numbered<'a, T>(
    list: &'a mut Given<Vec<T>>,
    key: &'a str,
) -> impl Iterator<Item = (String, &'a mut T)> {
    list.get_mut()
        .into_iter()
        .flatten()
        .enumerate()
        .map(move |(index, part)| (format!("{key}.{index}"), part))
}

impl Rules<'_> {
    pub(super) fn equipment(&mut self, case: &mut Case) {
        let ends = case.boundaries.get();
        let is_absolute = !self.facts.lacks_gas_pressure
            || ends.is_some_and(|ends| ends.outlet_pressure.is_given());
        let is_closed = ends.is_some_and(|ends| ends.outlet == Given::Value(OutletKind::Closed));
        let pressures = [if is_absolute { 1.0 } else { -1e10 }, 1e10];
        let liquid = case.liquid.get().and_then(|liquid| liquid.density.value());
        let is_soft = case.gas.get().is_none_or(|gas| gas.sound_speed_squared().is_some());
        if let Some(inlet) = case
            .boundaries
            .get_mut()
            .and_then(|ends| ends.inlet.get_mut())
            .filter(|_| self.facts.ends == Some(Ends::Open))
        {
            self.drive(inlet, pressures, liquid);
            if inlet.gas_buffer.value().is_some_and(|volume| volume > 0.0) && !is_soft {
                self.error("boundaries.inlet.gas_buffer", "needs a compressible gas; give gas.sound_speed, or the gas by its pressure, temperature and molar_mass");
            }
        }
        numbered(&mut case.valves, "valves")
            .for_each(|(key, valve)| self.valve(&key, valve, is_closed));
        numbered(&mut case.sources, "sources").for_each(|(key, source)| self.source(&key, source));
        numbered(&mut case.leaks, "leaks").for_each(|(key, leak)| self.leak(&key, leak, pressures));
        self.controllers(case, pressures);
        self.names(case);
        self.first_pressure(case);
        let Some(kind) = case.equipment() else { return };
        if self.facts.ends == Some(Ends::Periodic) {
            self.error(
                "boundaries.kind",
                format!("is periodic, and {kind} need a pipe with ends; set it to open or closed"),
            );
        } else if self.facts.ends == Some(Ends::Closed) {
            self.require(
                "initial",
                &case.initial,
                &format!("a closed pipe with {kind} has no steady flow to start from"),
            );
        }
        let is_driven = case.inlet().is_some_and(Inlet::is_driven);
        if !is_driven
            && self.facts.ends == Some(Ends::Open)
            && case.flow.get().is_some_and(Flow::is_backward)
        {
            self.error("flow", format!("is towards x = 0, but a line with {kind} has its inlet there; turn the pipe round"));
        }
        if !is_absolute && (is_driven || case.leaks.is_given() || case.controllers.is_given()) {
            self.warn("gas.pressure", "is not given, nor boundaries.outlet_pressure, so every pressure counts from the outlet's, and one in barg or psig is read as an atmosphere too high");
        }
    }

    /// Warns of a pressure at the start that a polytropic gas would be heated to, or that an incompressible liquid cannot hold.
    fn first_pressure(&mut self, case: &Case) {
        const FAR: f64 = 1.2;
        let (initial, gas) = (case.initial.get(), case.gas.get());
        let stated = initial.and_then(|initial| initial.pressure.get());
        let is_full = initial
            .and_then(|initial| initial.holdup.get())
            .is_some_and(|holdup| holdup.points().iter().all(|[_, value]| *value == 1.0));
        let is_rigid = case.liquid.get().is_some_and(|liquid| !liquid.sound_speed.is_given());
        if self.facts.has_equipment
            && self.facts.is_compressible
            && is_full
            && is_rigid
            && stated.is_some()
        {
            self.warn("initial.pressure", "is lost in the first step, since the pipe is full of an incompressible liquid; give liquid.sound_speed");
        }
        let Some((gas, own)) = gas
            .filter(|gas| gas.exponent() != 1.0)
            .and_then(|gas| Some((gas, gas.pressure.value()?)))
        else {
            return;
        };
        let first = stated
            .or_else(|| case.boundaries.get()?.outlet_pressure.get().filter(|_| initial.is_some()));
        let ratios = first.into_iter().flat_map(Along::points).map(|[_, pressure]| pressure / own);
        if let Some(ratio) = ratios
            .min_by(|a, b| a.ln().abs().total_cmp(&b.ln().abs()))
            .filter(|ratio| !(1.0 / FAR..FAR).contains(ratio))
        {
            let warmer = four_digits(ratio.powf(1.0 - 1.0 / gas.exponent()));
            self.warn("gas.pressure", format!("is not the pressure at the start, so the polytropic gas starts at {warmer} times its stated absolute temperature; if it should not, state the gas at that pressure"));
        }
    }

    /// Checks each value of a table against time.
    fn in_time(&mut self, key: &str, rows: Option<Vec<[f64; 2]>>, [least, most]: [f64; 2]) {
        let Some(row) = rows.iter().flatten().find(|[_, value]| !(least..=most).contains(value))
        else {
            return;
        };
        let hint = if most == 1.0 { "; write a percentage with its unit, as \"40 %\"" } else { "" };
        let [time, value, least, most] = [row[0], row[1], least, most].map(number);
        self.error(key, format!("{value}, at {time} s, is not from {least} to {most}{hint}"));
    }

    fn setting(&mut self, key: &str, given: &Given<Along>, range: [f64; 2]) {
        self.in_time(key, given.get().map(Along::points), range);
    }

    fn position(&mut self, key: &str, position: Given<f64>) {
        let outside = |(x, length): &(f64, f64)| !(0.0..=length * (1.0 + SAME_LENGTH)).contains(x);
        if let Some((x, length)) = position.value().zip(self.facts.length).filter(outside) {
            let [x, length] = [x, length].map(number);
            self.error(key, format!("{x} m is outside the pipe, which runs from 0 to {length} m"));
        }
    }

    fn throat(&mut self, key: &str, diameter: Given<f64>, opening: &Given<Along>) {
        self.setting(&format!("{key}.opening"), opening, SHARE);
        let bore = self.facts.size.filter(|_| self.facts.shape == Some(ShapeKind::Circle));
        if let Some((own, bore)) = diameter.value().zip(bore).filter(|(own, bore)| own > bore) {
            let [own, bore] = [own, bore].map(number);
            self.warn(
                &format!("{key}.diameter"),
                format!("{own} m is wider than the pipe's {bore} m; is its unit missing?"),
            );
        }
    }

    fn drive(&mut self, inlet: &mut Inlet, pressures: [f64; 2], liquid_density: Option<f64>) {
        const INLET: &str = "boundaries.inlet";
        let key = |name: &str| format!("{INLET}.{name}");
        let because = [
            "a pressure needs to know what it feeds: 1 is liquid alone, and 0 is gas".into(),
            "without a pressure or a reservoir_pressure".into(),
        ];
        self.require_if(
            inlet.is_driven(),
            &key("liquid_mass_fraction"),
            &mut inlet.liquid_mass_fraction,
            &because,
        );
        let because =
            ["a reservoir_pressure needs it".into(), "without a reservoir_pressure".into()];
        self.require_if(
            inlet.reservoir_pressure.is_given(),
            &key("productivity_index"),
            &mut inlet.productivity_index,
            &because,
        );
        let given =
            [("pressure", &inlet.pressure), ("reservoir_pressure", &inlet.reservoir_pressure)];
        let Some(driver) = given.into_iter().find(|(_, value)| value.is_given()) else { return };
        self.exclusive(INLET, given[0], given[1]);
        self.setting(&key(driver.0), driver.1, pressures);
        self.setting(&key("liquid_mass_fraction"), &inlet.liquid_mass_fraction, SHARE);
        for rate in [
            ("liquid_superficial_velocity", &inlet.liquid_superficial_velocity),
            ("gas_superficial_velocity", &inlet.gas_superficial_velocity),
            ("liquid_mass_rate", &inlet.liquid_mass_rate),
            ("gas_mass_rate", &inlet.gas_mass_rate),
        ] {
            self.exclusive(INLET, driver, rate);
        }
        self.exclusive(INLET, driver, ("holdup", &inlet.holdup));
        self.exclusive(INLET, driver, ("forcing", &inlet.forcing));
        self.exclusive(INLET, driver, ("gas_buffer", &inlet.gas_buffer));
        if let Given::Value(VolumeRate::Standard { standard }) = inlet.productivity_index {
            match inlet.liquid_mass_fraction.get().zip(liquid_density) {
                Some((Along::Uniform(share), density)) if *share > 0.0 => {
                    inlet.productivity_index = Given::Value(VolumeRate::Actual(standard * density / share));
                }
                Some(_) => self.error(&key("productivity_index"), "is a volume of liquid, which needs a constant liquid_mass_fraction over 0; give it by mass, as in kg/s/bar"),
                None => {}
            }
        }
    }

    fn valve(&mut self, key: &str, valve: &mut Valve, has_closed_outlet: bool) {
        let part = |name: &str| format!("{key}.{name}");
        self.position(&part("position"), valve.position);
        self.throat(key, valve.diameter, &valve.opening);
        self.exclusive(key, ("diameter", &valve.diameter), ("cv", &valve.cv));
        let is_rated = valve.cv.is_given();
        if !is_rated {
            self.require(&part("diameter"), &valve.diameter, "give it, or a cv");
        }
        self.default_if(
            !is_rated,
            &part("discharge_coefficient"),
            &mut valve.discharge_coefficient,
            DISCHARGE_COEFFICIENT,
            "with a cv",
        );
        self.default_if(is_rated, &part("xt"), &mut valve.xt, XT, "without a cv");
        let is_closed = self.facts.ends == Some(Ends::Closed);
        let is_at_wall = |(x, length): (f64, f64)| {
            is_closed && x == 0.0
                || (is_closed || has_closed_outlet) && (x / length - 1.0).abs() <= SAME_LENGTH
        };
        if valve.position.value().zip(self.facts.length).is_some_and(is_at_wall) {
            self.error(
                &part("position"),
                "is at a closed end, where nothing can pass; open that end, or give a leak there",
            );
        }
    }

    fn source(&mut self, key: &str, source: &Source) {
        self.position(&format!("{key}.position"), source.position);
        let phases = [
            [
                ("liquid_superficial_velocity", &source.liquid_superficial_velocity),
                ("liquid_mass_rate", &source.liquid_mass_rate),
            ],
            [
                ("gas_superficial_velocity", &source.gas_superficial_velocity),
                ("gas_mass_rate", &source.gas_mass_rate),
            ],
        ];
        for [first, second] in phases {
            self.exclusive(key, first, second);
        }
        for (name, rate) in phases.as_flattened() {
            if let Some([time, _]) = rate.get().into_iter().flatten().find(|[_, rate]| *rate < 0.0)
            {
                self.error(&format!("{key}.{name}"), format!("is negative at {} s, and a source only feeds; draw fluid off through one of `leaks`", number(*time)));
            }
        }
        if !phases.as_flattened().iter().any(|(_, rate)| rate.is_given()) {
            self.error(key, "has no rate; give one as for the inlet, such as gas_mass_rate");
        }
    }

    fn leak(&mut self, key: &str, leak: &mut Leak, pressures: [f64; 2]) {
        self.position(&format!("{key}.position"), leak.position);
        self.throat(key, leak.diameter, &leak.opening);
        self.setting(&format!("{key}.pressure"), &leak.pressure, pressures);
        leak.discharge_coefficient.default_to(DISCHARGE_COEFFICIENT);
    }

    fn controllers(&mut self, case: &Case, pressures: [f64; 2]) {
        let (valves, mut taken) = (case.valves.get().map_or(&[][..], |valves| valves), Vec::new());
        for (index, controller) in case.controllers.get().into_iter().flatten().enumerate() {
            let key = |name: &str| format!("controllers.{index}.{name}");
            let Controller { pressure_at, gain, minimum_opening, maximum_opening, .. } =
                *controller;
            self.position(&key("pressure_at"), pressure_at);
            self.setting(&key("set_point"), &controller.set_point, pressures);
            if minimum_opening
                .value()
                .zip(maximum_opening.value())
                .is_some_and(|(least, most)| least > most)
            {
                self.error(&key("minimum_opening"), "is over the maximum_opening");
            }
            let Some(named) =
                controller.valve.get().filter(|_| !matches!(case.valves, Given::Refused))
            else {
                continue;
            };
            let Some(valve) = valve_index(valves, named) else {
                let names = valves.iter().filter_map(|valve| valve.name.get().map(String::as_str));
                let hint = suggestion(named.as_str().unwrap_or_default(), names);
                self.error(&key("valve"), format!("{named} is not the name of one of the {} valves, nor its number from 0{hint}", valves.len()));
                continue;
            };
            if taken.contains(&valve) {
                self.error(&key("valve"), "has a controller already");
            }
            taken.push(valve);
            let is_upstream = pressure_at
                .value()
                .zip(valves[valve].position.value())
                .map(|(x, own)| x <= own && own > 0.0);
            if let Some((is_upstream, _)) = is_upstream
                .zip(gain.value())
                .filter(|(is_upstream, gain)| *gain != 0.0 && *is_upstream != (*gain > 0.0))
            {
                let (side, sign) =
                    if is_upstream { ("upstream", "positive") } else { ("downstream", "negative") };
                self.warn(&key("gain"), format!("has the sign that drives a pressure {side} of the valve away from its set point; to hold it, the gain must be {sign}"));
            }
        }
    }

    /// Each part's name begins those of its columns, so no two may be alike.
    fn names(&mut self, case: &Case) {
        fn of<T>(
            list: &Given<Vec<T>>,
            kind: &'static str,
            given: fn(&T) -> &Given<String>,
        ) -> Vec<(String, String)> {
            let parts = list.get().into_iter().flatten().enumerate();
            parts
                .map(|(index, part)| {
                    (format!("{kind}s.{index}.name"), name(given(part), kind, index))
                })
                .collect()
        }
        let mut taken = TAKEN_NAMES.map(String::from).to_vec();
        for (key, name) in [
            of(&case.valves, "valve", |part| &part.name),
            of(&case.sources, "source", |part| &part.name),
            of(&case.leaks, "leak", |part| &part.name),
            of(&case.controllers, "controller", |part| &part.name),
        ]
        .concat()
        {
            let own = identifier(&name);
            if !own.starts_with(|letter: char| letter.is_ascii_alphanumeric()) || own.len() > 64 {
                self.error(&key, "must begin with a Latin letter or a digit, and have 64 at most, since it names columns of the output");
            } else if taken.contains(&own) {
                self.error(&key, format!("would name the output's columns `{own}_…`, and those are taken; choose another"));
            }
            taken.push(own);
        }
    }
}
