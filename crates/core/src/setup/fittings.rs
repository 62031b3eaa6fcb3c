//! A case's equipment in the solver's terms.

use std::f64::consts::FRAC_PI_4;

use rollwave_case::{Boundaries, Curve, Rate, Size};
use rollwave_pipe::{Choke, Model, Polyline, Throat};
use rollwave_solver::{Controller, Drive, Equipment, Leak, SideFeed, Valve};

use super::ends::from_zero;
use crate::case::Case;

/// The area of an ideal orifice with a Cv of 1, m²: a US gallon of water at 15 °C in a minute, under 1 psi.
const AREA_PER_CV: f64 = 1.698_2e-5;

/// The heat capacity ratio for which IEC 60534 states `x_T`.
const AIR: f64 = 1.4;

/// A `table` that starts just before time zero, or its value at the time at which it is `frozen`.
pub(super) fn held(table: Polyline, frozen: Option<f64>) -> Polyline {
    frozen.map(|time| Polyline::new(vec![[0.0, table.at(time)]])).unwrap_or(table)
}

/// If it is `frozen`, it stays as it is at that time, and no controller acts.
pub(super) fn equipment(case: &Case, model: &Model, frozen: Option<f64>) -> Equipment {
    let (keys, area) = (case.keys(), model.section.area());
    let (given, datum) = (&keys.equipment, keys.reference_pressure());
    let table = |rows: &Curve, convert: &dyn Fn(f64) -> f64| {
        let table = from_zero(
            &rows.iter().map(|[time, value]| [*time, convert(*value)]).collect::<Vec<_>>(),
        );
        let is_constant = table.is_constant();
        held(table, frozen.or(is_constant.then_some(0.0)))
    };
    let share = |rows: &Curve| table(rows, &|value| value);
    let pressure = |rows: &Curve| table(rows, &|value| value - datum);
    let throat = |size: Size| match size {
        Size::Orifice { diameter, discharge_coefficient } => Throat {
            area: discharge_coefficient * FRAC_PI_4 * diameter * diameter / area,
            choke: Choke::Nozzle {
                exponent: keys.heat_capacity_ratio.unwrap_or(keys.gas.polytropic_exponent),
            },
        },
        Size::Rated { cv, xt } => Throat {
            area: AREA_PER_CV * cv / area,
            choke: Choke::ControlValve {
                critical_ratio: xt * keys.heat_capacity_ratio.unwrap_or(AIR) / AIR,
            },
        },
    };
    let rate = |rate: &Rate, density: f64| match rate {
        Rate::ByMass(rows) => table(rows, &|rate| rate / (density * area)),
        Rate::Superficial(rows) => share(rows),
    };
    let drive = given.drive.as_ref().map(|drive| Drive {
        pressure: pressure(&drive.pressure),
        liquid_mass_fraction: share(&drive.liquid_mass_fraction),
        resistance: drive.productivity_index.map_or(0.0, |index| area / index),
    });
    let valves = given.valves.iter().map(|valve| Valve {
        position: valve.position,
        throat: throat(valve.size),
        opening: share(&valve.opening),
        is_check: valve.check,
    });
    let sources = given.sources.iter().map(|source| SideFeed {
        position: source.position,
        rates: [
            rate(&source.rates[0], model.liquid.density),
            rate(&source.rates[1], model.gas.density),
        ],
    });
    let leaks = given.leaks.iter().map(|leak| Leak {
        position: leak.position,
        throat: throat(leak.size),
        opening: share(&leak.opening),
        pressure: pressure(&leak.pressure),
        outside: usize::from(!leak.is_under_liquid),
    });
    let controllers = given.controllers.iter().map(|controller| Controller {
        valve: controller.valve,
        position: controller.pressure_at,
        set_point: pressure(&controller.set_point),
        gain: controller.gain,
        integral_time: controller.integral_time.unwrap_or(f64::INFINITY),
        limits: controller.limits,
        start_time: if frozen.is_none() { controller.start_time } else { f64::INFINITY },
    });
    Equipment {
        drive,
        gas_buffer: given.gas_buffer.map(|volume| volume / area),
        valves: valves.collect(),
        sources: sources.collect(),
        leaks: leaks.collect(),
        controllers: controllers.collect(),
    }
}

/// Whether a line has a valve or an inlet pressure, and no table of it feeds gas in the `rows` that are picked.
fn is_fed_no_gas(case: &Case, rows: fn(&Curve) -> &[[f64; 2]]) -> bool {
    let (equipment, flow) = (&case.keys().equipment, case.keys().flow);
    let is_always = |table: &Curve, value: f64| rows(table).iter().all(|[_, own]| *own == value);
    let at_inlet = match &equipment.drive {
        Some(drive) => is_always(&drive.liquid_mass_fraction, 1.0),
        None => {
            flow.gas_mass_rate.or(flow.gas_superficial_velocity) == Some(0.0)
                && !equipment.valves.is_empty()
        }
    };
    let tables = case
        .inlet()
        .into_iter()
        .flat_map(|inlet| [&inlet.gas_mass_rate, &inlet.gas_superficial_velocity])
        .flatten();
    let sources = equipment.sources.iter().map(|source| {
        let (Rate::ByMass(table) | Rate::Superficial(table)) = &source.rates[1];
        table
    });
    at_inlet && tables.chain(sources).all(|table| is_always(table, 0.0))
}

/// Whether a line starts full of liquid, unless it says otherwise.
pub(super) fn is_liquid_line(case: &Case) -> bool {
    is_fed_no_gas(case, |table| &table[..1])
}

/// Whether a line that starts full is taken to end in its own liquid.
pub(super) fn ends_in_liquid(case: &Case) -> bool {
    matches!(case.keys().boundaries, Boundaries::Open { outlet: None, outlet_level: None, .. })
        && is_fed_no_gas(case, |table| table)
}
