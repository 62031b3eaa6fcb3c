//! New openings, rates and pressures for a run that is under way.

use std::collections::BTreeMap;

use rollwave_case::{self as case, Boundaries, KEYS};
use rollwave_names::OutletKind;

use super::Run;
use crate::error::{Error, Result};
use crate::warning::{Warning, WarningKind};

const CHANGEABLE: &str = "a valve's opening; a source's rates; a leak's opening and pressure; a controller's set_point, gain and integral_time; the rates, pressure, reservoir_pressure and liquid_mass_fraction of boundaries.inlet; and boundaries.outlet_pressure and outlet_level";

/// The three ways to give a phase's rate.
const RATES: [&str; 3] = ["superficial_velocity", "mass_rate", "volume_rate"];

/// If `key` is a phase's rate: the keys of all its forms, and the phase.
fn forms(key: &str) -> Option<([String; 3], usize)> {
    let stem = RATES.iter().find_map(|form| key.strip_suffix(form))?;
    Some((RATES.map(|form| format!("{stem}{form}")), usize::from(stem.ends_with("gas_"))))
}

/// Copies the value of `key` from `new` to `keys`. `None` if it cannot change during a run.
fn copy(key: &str, keys: &mut case::Case, new: &case::Case) -> Option<()> {
    let (own, other, path) =
        (&mut keys.equipment, &new.equipment, key.split('.').collect::<Vec<_>>());
    let (index, phase) = (
        path.get(1).and_then(|index| index.parse::<usize>().ok()),
        forms(key).map(|(_, phase)| phase),
    );
    match (&path[..], &mut keys.boundaries, &new.boundaries) {
        (["valves", _, "opening"], ..) => {
            own.valves[index?].opening.clone_from(&other.valves[index?].opening)
        }
        (["sources", _, _], ..) => {
            own.sources[index?].rates[phase?].clone_from(&other.sources[index?].rates[phase?])
        }
        (["leaks", _, "opening"], ..) => {
            own.leaks[index?].opening.clone_from(&other.leaks[index?].opening)
        }
        (["leaks", _, "pressure"], ..) => {
            own.leaks[index?].pressure.clone_from(&other.leaks[index?].pressure)
        }
        (["controllers", _, "set_point"], ..) => {
            own.controllers[index?].set_point.clone_from(&other.controllers[index?].set_point)
        }
        (["controllers", _, "gain"], ..) => {
            own.controllers[index?].gain = other.controllers[index?].gain
        }
        (["controllers", _, "integral_time"], ..) => {
            own.controllers[index?].integral_time = other.controllers[index?].integral_time
        }
        (["boundaries", "inlet", "pressure" | "reservoir_pressure"], ..) => {
            own.drive.as_mut()?.pressure.clone_from(&other.drive.as_ref()?.pressure)
        }
        (["boundaries", "inlet", "liquid_mass_fraction"], ..) => own
            .drive
            .as_mut()?
            .liquid_mass_fraction
            .clone_from(&other.drive.as_ref()?.liquid_mass_fraction),
        (
            ["boundaries", "inlet", _],
            Boundaries::Open { inlet, .. },
            Boundaries::Open { inlet: new, .. },
        ) => match phase? {
            0 => {
                (inlet.liquid_mass_rate, inlet.liquid_superficial_velocity) =
                    (new.liquid_mass_rate.clone(), new.liquid_superficial_velocity.clone())
            }
            _ => {
                (inlet.gas_mass_rate, inlet.gas_superficial_velocity) =
                    (new.gas_mass_rate.clone(), new.gas_superficial_velocity.clone())
            }
        },
        // The first pressure stays as it was, since it is the datum of the others.
        (
            ["boundaries", "outlet_pressure"],
            Boundaries::Open { outlet_pressures, .. },
            Boundaries::Open { outlet_pressure, outlet_pressures: table, .. },
        ) => {
            *outlet_pressures = Some(table.clone().unwrap_or(vec![[0.0, (*outlet_pressure)?]]));
        }
        (
            ["boundaries", "outlet_level"],
            Boundaries::Open { outlet_level, .. },
            Boundaries::Open { outlet_level: new, .. },
        ) => outlet_level.clone_from(new),
        _ => return None,
    }
    Some(())
}

impl Run {
    /// Changes openings, rates, pressures and the settings of controllers from now on, each as by `--set`:
    /// `"valves.0.opening=0.3"`. A table's times count from the start of the run. If one is refused, none is changed.
    /// Returns the warnings that a case file would get for these values.
    pub fn set(&mut self, assignments: &[impl AsRef<str>]) -> Result<Vec<Warning>> {
        let (old, mut changes) = (self.setup.case.clone(), self.changes.clone());
        if !self.setup.abilities().has_components {
            return Err(old.error(
                "numerics.scheme",
                "must be donor-cell for anything to be changed during a run",
            ));
        }
        let (mut keys, mut warnings) = (old.keys().clone(), Vec::new());
        for assignment in assignments.iter().map(AsRef::as_ref) {
            let key = assignment.split('=').next().unwrap_or_default().trim();
            let (_, key) =
                KEYS.find(key).map_err(|cause| Error::Input(format!("{key}: {cause}")))?;
            let rivals = forms(&key).into_iter().flat_map(|(forms, _)| forms);
            let mut all: Vec<String> = rivals
                .inspect(|rival| drop(changes.remove(rival)))
                .map(|rival| rival + "=null")
                .collect();
            all.push(assignment.to_owned());
            let refusal = || {
                Error::Input(format!(
                    "{key}: cannot be changed during this run. Those that can, where the case has them, are {CHANGEABLE}"
                ))
            };
            let new = old
                .with(&all)
                .map_err(|error| if key.starts_with("flow") { refusal() } else { error })?;
            copy(&key, &mut keys, new.keys()).ok_or_else(refusal)?;
            if key == "boundaries.outlet_level"
                && self.driver.simulation.problem().outlet.kind != OutletKind::Outfall
            {
                return Err(Error::Input(format!(
                    "{key}: this run's outlet has no tail water; give boundaries.outlet as outfall"
                )));
            }
            let doubts = new.resolved.warnings.iter().filter(|problem| problem.key == key);
            warnings.extend(
                doubts.map(|problem| Warning::new(WarningKind::Input, problem.to_string())),
            );
            changes.insert(key, assignment.to_owned());
        }
        let mut problem = self
            .setup
            .adopt(old.with_keys(keys))
            .or_else(|error| self.setup.adopt(old).and(Err(error)))?;
        // Nothing could foresee the change, so the step must follow whatever it sets off.
        problem.features.follows_pressure = true;
        self.driver
            .simulation
            .change(problem)
            .ok_or_else(|| Error::Input("this scheme takes no changes".into()))?;
        self.changes = changes;
        Ok(warnings)
    }

    /// The present pressures and openings of the line's equipment and ends, and their mass rates in the last step, by
    /// their names in the trends. It is empty if the line has no equipment.
    pub fn equipment(&self) -> BTreeMap<String, f64> {
        self.setup.readings(&self.driver.simulation.gauges())
    }

    /// The least and the greatest pressure so far, in a line with equipment, Pa.
    pub(super) fn pressure_range(&self) -> Option<[f64; 2]> {
        Some(
            self.driver
                .simulation
                .pressure_range()?
                .map(|pressure| pressure + self.setup.frame().reference_pressure),
        )
    }

    /// The total of each of those rates, kg.
    pub(super) fn passed(&self) -> BTreeMap<String, f64> {
        let total = |gauge: rollwave_solver::Gauge| {
            let dial = self.setup.dial(&gauge);
            Some((dial.variable.name.strip_suffix("_rate")?.to_owned(), dial.show(gauge.total?)))
        };
        self.driver.simulation.gauges().into_iter().filter_map(total).collect()
    }
}
