//! The rules of a start from given fields.

use super::physics::SAME_LENGTH;
use super::{Rules, four_digits};
use crate::choices::{Along, Ends};
use crate::draft::{Given, Initial, Pipe};
use crate::earlier;
use crate::input::{excerpt, number};

/// A restart keeps its liquid if the volume changes by less than this share.
const SAME_VOLUME: f64 = 1e-9;

impl Rules<'_> {
    pub(super) fn initial(&mut self, initial: &mut Initial, pipe: Option<&Pipe>) {
        if initial.from.is_given() {
            return self.earlier(initial, pipe);
        }
        self.unused("initial.time", &mut initial.time, "without initial.from");
        self.exclusive("initial", ("holdup", &initial.holdup), ("level", &initial.level));
        if !initial.level.is_given() {
            let because = "give it, or a level, or an earlier output as `from`";
            self.require("initial.holdup", &initial.holdup, because);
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
        if self.has_one_flow() && self.facts.ends.is_some_and(|ends| ends != Ends::Periodic) {
            self.unused(
                "initial.gas_velocity",
                &mut initial.gas_velocity,
                "between incompressible phases, where it follows from the mixture rate at the ends",
            );
        }
    }

    /// Whether the volume flow is the same, and known, all along the pipe.
    fn has_one_flow(&self) -> bool {
        !(self.facts.is_compressible || self.facts.has_equipment)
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

    /// Replaces `from` by the fields that it names, so that the new output does not depend on that file.
    fn earlier(&mut self, initial: &mut Initial, pipe: Option<&Pipe>) {
        for (key, field) in [
            ("holdup", &initial.holdup),
            ("level", &initial.level),
            ("liquid_velocity", &initial.liquid_velocity),
            ("gas_velocity", &initial.gas_velocity),
            ("pressure", &initial.pressure),
        ] {
            self.exclusive("initial", (key, field), ("from", &initial.from));
        }
        let Some((name, length)) = initial.from.get().zip(self.facts.length) else { return };
        let snapshot = (self.reader)(&self.document.folder.join(name), initial.time.value());
        let message = match snapshot.map(earlier::tabulate) {
            Ok(earlier) if (earlier.length / length - 1.0).abs() <= SAME_LENGTH => {
                let volumes = pipe.and_then(|pipe| earlier.volumes(pipe));
                if let Some([old, new]) =
                    volumes.filter(|[old, new]| (new - old).abs() > SAME_VOLUME * old)
                {
                    let [old, new] = [old, new].map(four_digits);
                    self.warn("initial.from", format!("is of a pipe of another diameter or height. Its holdup is kept, so its {old} m3 of liquid become {new} m3"));
                }
                *initial = earlier.fields;
                if !self.facts.is_compressible {
                    initial.pressure = Given::Absent;
                }
                if self.has_one_flow() && self.facts.ends != Some(Ends::Periodic) {
                    initial.gas_velocity = Given::Absent;
                }
                return;
            }
            Ok(earlier) => format!(
                "is of a pipe of {} m, and this one is {} m long",
                number(earlier.length),
                number(length)
            ),
            Err(cause) => cause,
        };
        self.error("initial.from", format!("{} {message}", excerpt(name)));
    }
}
