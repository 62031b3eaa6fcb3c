//! The keys of valves, sources, leaks and controllers.

use super::RATES;
use crate::choices::Phase;
use crate::input::Dimension::*;
use crate::input::{Key, Kind};

pub(super) const PRESSURE: Kind = Kind::usually(Pressure, [-1e10, 1e10], [1e3, 3e8]);
pub(super) const SHARE: Kind = Kind::quantity(Number, 0.0, 1.0);
pub(super) const PRODUCTIVITY: Kind = Kind::OrStandard(
    &Kind::usually(Productivity, [1e-15, 1e6], [1e-10, 1e-2]),
    &Kind::quantity(VolumeProductivity, 1e-18, 1e3),
);

/// A pressure that may vary in time, from a column with one of these headers.
macro_rules! pressure {
    ($names:expr) => {
        Kind::ValueOrCurve(
            &$crate::keys::equipment::PRESSURE,
            &$crate::keys::in_time($names, Pressure),
        )
    };
}

/// The same for a number from 0 to 1.
macro_rules! share {
    ($names:expr) => {
        Kind::ValueOrCurve(&$crate::keys::equipment::SHARE, &$crate::keys::in_time($names, Number))
    };
}
pub(super) use {pressure, share};

const DISTANCE: Kind = Kind::quantity(Length, -1e8, 1e8);
const BORE: Kind = Kind::usually(Length, [1e-7, 1e6], [1e-4, 5.0]);

#[rustfmt::skip]
const PLACE: [Key; 2] = [
    Key::new("name", Kind::Text, "What the output calls it; by default its kind and its number, from 0."),
    Key::new("position", DISTANCE, "Its distance from the inlet.").required(),
];

#[rustfmt::skip]
const THROAT: [Key; 2] = [
    Key::new("discharge_coefficient", Kind::quantity(Number, 1e-6, 10.0), "Multiplies the area of that diameter; by default 0.61, as for a sharp edge."),
    Key::new("opening", share!(&["opening", "valve opening", "valve position", "position"]), "The share of its area that is open, constant or against time.").or("1"),
];

#[rustfmt::skip]
pub(super) const VALVE: Kind = Kind::Object(&[
    PLACE[0], PLACE[1],
    Key::new("diameter", BORE, "Of its orifice, when it is fully open."),
    THROAT[0], THROAT[1],
    Key::new("cv", Kind::quantity(Number, 1e-6, 1e9), "Its flow coefficient when it is fully open, in US gallons of water a minute at 1 psi, in place of a diameter. It is 1.156 times Kv."),
    Key::new("xt", Kind::quantity(Number, 0.05, 1.0), "With `cv`, the pressure differential ratio factor of IEC 60534, 0.7 by default."),
    Key::new("check", Kind::Flag, "Whether it shuts against flow towards the inlet.").or("false"),
]);

#[rustfmt::skip]
pub(super) const SOURCE: Kind = Kind::Object(&[
    PLACE[0], PLACE[1], RATES[0], RATES[1], RATES[2], RATES[3], RATES[4], RATES[5],
]);

#[rustfmt::skip]
pub(super) const LEAK: Kind = Kind::Object(&[
    PLACE[0], PLACE[1],
    Key::new("diameter", BORE, "Of the hole.").required(),
    THROAT[0], THROAT[1],
    Key::new("pressure", pressure!(&["outside pressure", "pressure"]), "Outside the pipe, constant or against time.").required(),
    Key::new("outside", Kind::Choice(Phase::NAMES), "What comes in when the pipe's pressure is the lower.").or("\"gas\""),
]);

#[rustfmt::skip]
pub(super) const CONTROLLER: Kind = Kind::Object(&[
    PLACE[0],
    Key::new("valve", Kind::Any, "The name of its valve, or its number from 0.").required(),
    Key::new("pressure_at", DISTANCE, "Where it reads the pressure.").required(),
    Key::new("set_point", pressure!(&["set_point", "setpoint", "pressure"]), "The pressure to hold, constant or against time.").required(),
    Key::new("gain", Kind::usually(PerPressure, [-1e3, 1e3], [-1e-2, 1e-2]), "The opening that it adds for each unit of pressure over the set point.").required(),
    Key::new("integral_time", Kind::quantity(Time, 1e-6, 1e12), "In this time a steady error adds as much again. Without it there is no integral action."),
    Key::new("minimum_opening", SHARE, "It shuts the valve no further.").or("0"),
    Key::new("maximum_opening", SHARE, "It opens the valve no further.").or("1"),
    Key::new("start_time", Kind::quantity(Time, 0.0, 1e10), "When it takes over.").or("0"),
]);
