//! The rules of a start from given fields.

use super::Rules;
use super::physics::SAME_LENGTH;
use crate::choices::{Along, Ends};
use crate::draft::{Given, Initial};
use crate::earlier;
use crate::input::{excerpt, number};

impl Rules<'_> {
    pub(super) fn initial(&mut self, initial: &mut Initial) {
        if initial.from.is_given() {
            return self.earlier(initial);
        }
        self.unused("initial.time", &mut initial.time, "without initial.from");
        self.exclusive("initial", ("holdup", &initial.holdup), ("level", &initial.level));
        if !initial.level.is_given() {
            self.require(
                "initial.holdup",
                &initial.holdup,
                "give it, or a level, or an earlier output as `from`",
            );
        }
        if !self.facts.is_compressible {
            self.unused("initial.pressure", &mut initial.pressure, "between incompressible phases");
        }
        initial.liquid_velocity.default_to(Along::Uniform(0.0));
        let speeds = [-1e4, 1e4];
        for (key, field, range) in [
            ("initial.holdup", &initial.holdup, [0.0, 1.0]),
            ("initial.level", &initial.level, [0.0, self.facts.size.unwrap_or(f64::MAX)]),
            ("initial.liquid_velocity", &initial.liquid_velocity, speeds),
            ("initial.gas_velocity", &initial.gas_velocity, speeds),
            ("initial.pressure", &initial.pressure, [-1e10, 1e10]),
        ] {
            field.get().into_iter().for_each(|field| self.field(key, field, range));
        }
        if !self.facts.is_compressible && self.facts.ends.is_some_and(|ends| ends != Ends::Periodic)
        {
            self.unused(
                "initial.gas_velocity",
                &mut initial.gas_velocity,
                "between incompressible phases, where it follows from the mixture rate at the ends",
            );
        }
    }

    pub(super) fn field(&mut self, key: &str, field: &Along, [least, most]: [f64; 2]) {
        let points = match field {
            Along::Uniform(value) => &[[0.0, *value]][..],
            Along::Table(points) => {
                self.facts.length.into_iter().for_each(|length| self.covers(key, points, length));
                points
            }
        };
        if let Some(point) = points.iter().find(|[_, value]| !(least..=most).contains(value)) {
            let [x, value, least, most] = [point[0], point[1], least, most].map(number);
            self.error(key, format!("{value}, at {x} m, is not from {least} to {most}"));
        }
    }

    /// Puts the file's fields in the place of its name, so that the run's own file does not need it.
    fn earlier(&mut self, initial: &mut Initial) {
        for (key, field) in [
            ("holdup", &initial.holdup),
            ("level", &initial.level),
            ("liquid_velocity", &initial.liquid_velocity),
            ("gas_velocity", &initial.gas_velocity),
            ("pressure", &initial.pressure),
        ] {
            self.exclusive("initial", (key, field), ("from", &initial.from));
        }
        let Some((name, own)) = initial.from.get().zip(self.facts.length) else { return };
        let message = match earlier::read(&self.document.folder.join(name), initial.time.value()) {
            Ok((length, fields)) if (length / own - 1.0).abs() <= SAME_LENGTH => {
                *initial = fields;
                if !self.facts.is_compressible {
                    initial.pressure = Given::Absent;
                }
                if !self.facts.is_compressible && self.facts.ends != Some(Ends::Periodic) {
                    initial.gas_velocity = Given::Absent;
                }
                return;
            }
            Ok((length, _)) => format!(
                "is of a pipe of {} m, and this one is {} m long",
                number(length),
                number(own)
            ),
            Err(cause) => cause,
        };
        self.error("initial.from", format!("{} {message}", excerpt(name)));
    }
}
