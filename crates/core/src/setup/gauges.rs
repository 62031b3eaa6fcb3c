//! The readings on a line's equipment, with the names and in the units that a user sees.

use std::collections::BTreeMap;

use rollwave_case::identifier;
use rollwave_solver::{Gauge, Measure, Part, Settled};

use super::Setup;
use crate::table::{Variable, variable};

/// How one gauge is shown.
pub(crate) struct Dial {
    /// Its long name is such as `choke: upstream pressure`.
    pub(crate) variable: Variable,
    scale: f64,
    datum: f64,
}

impl Dial {
    pub(crate) fn show(&self, value: f64) -> f64 {
        value * self.scale + self.datum
    }
}

impl Setup {
    pub(crate) fn dial(&self, gauge: &Gauge) -> Dial {
        let (equipment, model) = (&self.case.keys().equipment, &self.model);
        let part = match gauge.part {
            Part::Inlet => "inlet",
            Part::Outlet => "outlet",
            Part::GasBuffer => "gas buffer",
            Part::Valve(index) => &equipment.valves[index].name,
            Part::Source(index) => &equipment.sources[index].name,
            Part::Leak(index) => &equipment.leaks[index].name,
            Part::Controller(index) => &equipment.controllers[index].name,
        };
        let pressure = |words| (words, "Pa", 1.0, self.frame().reference_pressure);
        let (words, units, scale, datum) = match gauge.measure {
            Measure::Opening => ("opening", "1", 1.0, 0.0),
            Measure::Pressure => pressure("pressure"),
            Measure::UpstreamPressure => pressure("upstream pressure"),
            Measure::DownstreamPressure => pressure("downstream pressure"),
            Measure::SetPoint => pressure("set point"),
            Measure::Rate(phase) => {
                let (words, fluid) =
                    [("liquid mass rate", model.liquid), ("gas mass rate", model.gas)][phase];
                (words, "kg/s", fluid.density * model.section.area(), 0.0)
            }
        };
        Dial {
            variable: variable(
                identifier(&format!("{part} {words}")),
                units,
                format!("{part}: {words}"),
            ),
            scale,
            datum,
        }
    }

    /// Each phase's mass rate in a `settled` flow, if a pressure drives the inlet, kg/s.
    pub(crate) fn inlet_rates(&self, settled: &Settled) -> Option<[f64; 2]> {
        self.driven?;
        let rate = |phase| {
            settled
                .gauges
                .iter()
                .find(|gauge| (gauge.part, gauge.measure) == (Part::Inlet, Measure::Rate(phase)))
        };
        Some([rate(0)?, rate(1)?].map(|gauge| self.dial(gauge).show(gauge.value)))
    }

    /// Each gauge's value, by its name.
    pub(crate) fn readings(&self, gauges: &[Gauge]) -> BTreeMap<String, f64> {
        let reading = |gauge: &Gauge| {
            let dial = self.dial(gauge);
            let value = dial.show(gauge.value);
            (dial.variable.name, value)
        };
        gauges.iter().map(reading).collect()
    }
}
