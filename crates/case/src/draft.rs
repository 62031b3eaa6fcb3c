//! A case as it was given: typed and in SI, but any key may be absent or refused. Each field is the key
//! of that name, and a test holds these structs against the table of keys.

use rollwave_names::{
    Convection, InterfaceKind, Limiter, OutletKind, Reconstruction, Scheme, Slugs, Time, WaveKind,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::choices::{
    Along, Auto, Branch, Closure, DisturbanceKind, Ends, Forced, ForcingKind, FrictionModel,
    NameOr, NamedRoller, Phase, ShapeKind, VolumeRate,
};
use crate::input::{Dimension, GAS_CONSTANT};

/// The value of one key.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Given<T> {
    #[default]
    Absent,
    /// Its error is already reported. It counts as given, and no rule draws on it.
    Refused,
    Value(T),
}

impl<T> Given<T> {
    pub(crate) fn is_given(&self) -> bool {
        !matches!(self, Self::Absent)
    }

    pub(crate) fn get(&self) -> Option<&T> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }

    pub(crate) fn get_mut(&mut self) -> Option<&mut T> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }

    pub(crate) fn value(self) -> Option<T> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }

    pub(crate) fn default_to(&mut self, value: T) {
        if !self.is_given() {
            *self = Self::Value(value);
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Given<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Option::deserialize(deserializer)?.map_or(Self::Refused, Self::Value))
    }
}

impl<T: Serialize> Serialize for Given<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.get().serialize(serializer)
    }
}

/// An angle keeps the text that it was given in, so that it is read back to the same bits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Angle {
    text: String,
    pub(crate) radians: f64,
}

impl Angle {
    pub(crate) fn level() -> Self {
        Self { text: "0 deg".into(), radians: 0.0 }
    }
}

impl TryFrom<String> for Angle {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Ok(Self { radians: Dimension::Angle.parse(&text)?, text })
    }
}

impl From<Angle> for String {
    fn from(angle: Angle) -> Self {
        angle.text
    }
}

type Curve = Vec<[f64; 2]>;

/// Rewrites each constant rate of a checked case as a table of one point, so that nothing later can tell the two apart.
pub(crate) fn tabulate_rates(case: &mut Value) {
    case.pointer_mut("/boundaries/inlet").into_iter().for_each(tabulate_feed);
    case.get_mut("sources")
        .and_then(Value::as_array_mut)
        .into_iter()
        .flatten()
        .for_each(tabulate_feed);
}

fn tabulate_feed(feed: &mut Value) {
    for (key, value) in feed.as_object_mut().into_iter().flatten() {
        let rate = if value.get("standard").is_some() { &mut value["standard"] } else { value };
        if rate.is_number() && (key.ends_with("_rate") || key.ends_with("_velocity")) {
            *rate = serde_json::json!([[0.0, rate]]);
        }
    }
}

/// Declares objects of a case. Each key is a [`Given`].
macro_rules! objects {
    ($($name:ident { $($(#[$attribute:meta])* $key:ident: $type:ty,)* })*) => {$(
        #[derive(Clone, Debug, Default, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub(crate) struct $name { $($(#[$attribute])* pub(crate) $key: Given<$type>,)* }
    )*};
}

objects! {
    Case {
        #[serde(rename = "$schema")]
        schema: String,
        description: String,
        pipe: Pipe,
        liquid: Liquid,
        gas: Gas,
        gravity: f64,
        friction: Friction,
        flow: Flow,
        initial: Initial,
        disturbance: Disturbance,
        numerics: Numerics,
        regularisation: Regularisation,
        boundaries: Boundaries,
        valves: Vec<Valve>,
        sources: Vec<Source>,
        leaks: Vec<Leak>,
        controllers: Vec<Controller>,
        probes: Probes,
        run: Run,
        check: Check,
    }
    Pipe {
        shape: ShapeKind,
        diameter: Along,
        height: f64,
        width: f64,
        length: f64,
        roughness: f64,
        inclination: Angle,
        elevation: Curve,
    }
    Liquid {
        density: f64,
        viscosity: f64,
        sound_speed: f64,
        shape_factor: f64,
        surface_tension: f64,
    }
    Gas {
        density: f64,
        viscosity: f64,
        sound_speed: f64,
        shape_factor: f64,
        pressure: f64,
        temperature: f64,
        compressibility_factor: f64,
        molar_mass: f64,
        polytropic_exponent: f64,
        heat_capacity_ratio: f64,
    }
    Friction {
        model: FrictionModel,
        factor: f64,
        n: f64,
        interface: InterfaceKind,
        interface_factor: f64,
        interface_minimum: f64,
        source_derivatives: [f64; 3],
    }
    Flow {
        holdup: f64,
        level: f64,
        liquid_superficial_velocity: f64,
        gas_superficial_velocity: f64,
        liquid_mass_rate: f64,
        gas_mass_rate: f64,
        liquid_volume_rate: VolumeRate<f64>,
        gas_volume_rate: VolumeRate<f64>,
        mixture_velocity: f64,
        branch: Branch,
    }
    Initial {
        holdup: Along,
        level: Along,
        liquid_velocity: Along,
        gas_velocity: Along,
        pressure: Along,
        from: String,
        time: f64,
    }
    Regularisation {
        interfacial_pressure: f64,
        eddy_viscosity: NameOr<Auto>,
        surface_tension: f64,
        roller: NameOr<NamedRoller>,
        slugs: Slugs,
    }
    Disturbance {
        kind: DisturbanceKind,
        number: usize,
        wave: WaveKind,
        wavelength: f64,
        amplitude: f64,
        seed: u64,
    }
    Numerics {
        scheme: Scheme,
        time: Time,
        cells: usize,
        cfl: f64,
        time_step: f64,
        implicit_tolerance: f64,
        viscosity: f64,
        reconstruction: Reconstruction,
        limiter: Limiter,
        convection: Convection,
        closure: Closure,
    }
    Boundaries {
        kind: Ends,
        inlet: Inlet,
        outlet: OutletKind,
        outlet_pressure: Along,
        outlet_level: Along,
    }
    Inlet {
        liquid_superficial_velocity: Curve,
        gas_superficial_velocity: Curve,
        liquid_mass_rate: Curve,
        gas_mass_rate: Curve,
        liquid_volume_rate: VolumeRate<Curve>,
        gas_volume_rate: VolumeRate<Curve>,
        holdup: f64,
        forcing: Forcing,
        pressure: Along,
        reservoir_pressure: Along,
        productivity_index: VolumeRate<f64>,
        liquid_mass_fraction: Along,
        gas_buffer: f64,
    }
    Valve {
        name: String,
        position: f64,
        diameter: f64,
        discharge_coefficient: f64,
        opening: Along,
        cv: f64,
        xt: f64,
        check: bool,
    }
    Source {
        name: String,
        position: f64,
        liquid_superficial_velocity: Curve,
        gas_superficial_velocity: Curve,
        liquid_mass_rate: Curve,
        gas_mass_rate: Curve,
        liquid_volume_rate: VolumeRate<Curve>,
        gas_volume_rate: VolumeRate<Curve>,
    }
    Leak {
        name: String,
        position: f64,
        diameter: f64,
        discharge_coefficient: f64,
        opening: Along,
        pressure: Along,
        outside: Phase,
    }
    Controller {
        name: String,
        valve: Value,
        pressure_at: f64,
        set_point: Along,
        gain: f64,
        integral_time: f64,
        minimum_opening: f64,
        maximum_opening: f64,
        start_time: f64,
    }
    Forcing {
        kind: ForcingKind,
        of: Forced,
        amplitude: f64,
        frequency: f64,
        seed: u64,
        level: Curve,
        holdup: Curve,
    }
    Probes {
        positions: Vec<f64>,
        interval: f64,
    }
    Run {
        end_time: f64,
        output_interval: f64,
    }
    Check {
        tolerance: f64,
    }
}

impl Gas {
    /// `p/ρ = ZRT/M`, if it is given as an ideal gas.
    fn pressure_per_density(&self) -> Option<f64> {
        let factor = self.compressibility_factor.value().unwrap_or(1.0);
        Some(factor * GAS_CONSTANT * self.temperature.value()? / self.molar_mass.value()?)
    }

    /// The stated density, or else that of an ideal gas.
    pub(crate) fn density(&self) -> Option<f64> {
        self.density.value().or_else(|| Some(self.pressure.value()? / self.pressure_per_density()?))
    }

    pub(crate) fn exponent(&self) -> f64 {
        self.polytropic_exponent.value().unwrap_or(1.0)
    }

    /// `c² = n p/ρ`, if it is an ideal gas or its polytropic exponent says so, and else the stated one.
    pub(crate) fn sound_speed_squared(&self) -> Option<f64> {
        let stated = self.sound_speed.value().map(|speed| speed * speed);
        let is_polytropic =
            self.polytropic_exponent.is_given() && (self.exponent() != 1.0 || stated.is_none());
        let ratio =
            || Some(self.pressure.value()? / self.density.value()?).filter(|_| is_polytropic);
        self.pressure_per_density().or_else(ratio).map(|ratio| self.exponent() * ratio).or(stated)
    }

    /// Its density at another `pressure`, if it is compressible.
    pub(crate) fn density_at(&self, pressure: f64) -> Option<f64> {
        let (density, exponent) = (self.density()?, self.exponent());
        let change = (pressure - self.pressure.value()?) / self.sound_speed_squared()?;
        Some(if exponent == 1.0 {
            density + change
        } else {
            density * (1.0 + exponent * change / density).max(0.0).powf(1.0 / exponent)
        })
    }
}

impl Flow {
    /// Whether the liquid enters at the far end.
    pub(crate) fn is_backward(&self) -> bool {
        let rates = [
            self.liquid_superficial_velocity,
            self.liquid_mass_rate,
            self.mixture_velocity,
            self.gas_superficial_velocity,
            self.gas_mass_rate,
        ];
        rates.into_iter().find_map(Given::value).is_some_and(|rate| rate < 0.0)
    }
}

impl Inlet {
    /// Whether a pressure takes the place of its rates.
    pub(crate) fn is_driven(&self) -> bool {
        self.pressure.is_given() || self.reservoir_pressure.is_given()
    }
}

impl Case {
    /// The inlet, if the pipe is open.
    pub(crate) fn inlet(&self) -> Option<&Inlet> {
        self.boundaries.get().filter(|ends| ends.kind == Given::Value(Ends::Open))?.inlet.get()
    }

    /// The first kind of equipment that it has, in words.
    pub(crate) fn equipment(&self) -> Option<&'static str> {
        fn has<T>(list: &Given<Vec<T>>) -> bool {
            list.is_given() && list.get().is_none_or(|list| !list.is_empty())
        }
        let kinds = [
            (self.inlet().is_some_and(Inlet::is_driven), "an inlet that is driven by a pressure"),
            (
                self.inlet().is_some_and(|inlet| {
                    inlet.gas_buffer.value().is_some_and(|volume| volume > 0.0)
                }),
                "a gas buffer",
            ),
            (has(&self.valves), "valves"),
            (has(&self.sources), "sources"),
            (has(&self.leaks), "leaks"),
        ];
        kinds.into_iter().find_map(|(is_there, words)| is_there.then_some(words))
    }

    /// The keys that have a value.
    pub(crate) fn to_json(&self) -> Value {
        fn prune(value: &mut Value) {
            if let Value::Object(entries) = value {
                entries.retain(|_, value| !value.is_null());
                entries.values_mut().for_each(prune);
            } else if let Value::Array(items) = value {
                items.iter_mut().for_each(prune);
            }
        }
        let mut json = serde_json::json!(self);
        prune(&mut json);
        json
    }
}

#[cfg(test)]
mod tests {
    use rollwave_names::Scheme;
    use serde_json::{Value, json};

    use crate::input::{Dimension, Kind};

    /// A value of `kind` with every key set. `pick` selects among the names of each choice.
    fn sample(kind: &Kind, pick: usize) -> Value {
        match kind {
            Kind::Quantity(quantity) if quantity.dimension == Dimension::Angle => json!("1 deg"),
            Kind::Quantity(_) => json!(0.5),
            Kind::Count(least, _) => json!(least),
            Kind::ChoiceOr(names, other) if pick >= names.len() => sample(other, pick),
            Kind::Choice(names) | Kind::ChoiceOr(names, _) => json!(names[pick % names.len()]),
            Kind::List(item, least, _) => json!(vec![sample(item, pick); (*least).max(1)]),
            Kind::ValueOrCurve(value, curve) => sample([value, curve][pick % 2], pick),
            Kind::OrStandard(actual, _) => sample(actual, pick),
            Kind::Curve(_) => json!([[0.5, 0.5]]),
            Kind::Object(keys) => {
                keys.iter().map(|key| (key.name, sample(&key.kind, pick))).collect()
            }
            Kind::Flag => json!(true),
            Kind::Text | Kind::Map(_) | Kind::Any => json!("text"),
        }
    }

    /// A key with no field is refused, and a field with no key comes back as an extra `null`.
    #[test]
    fn every_key_has_its_field_and_every_field_its_key() {
        for pick in 0..12 {
            let mut given = sample(&crate::KEYS, pick);
            // These would come back in another form: a scheme's other name, and a constant rate.
            given["numerics"]["scheme"] = json!(Scheme::ALL[pick % Scheme::ALL.len()]);
            super::tabulate_rates(&mut given);
            let draft: super::Case = serde_json::from_value(given.clone()).unwrap();
            assert_eq!(json!(draft), given);
        }
    }
}
