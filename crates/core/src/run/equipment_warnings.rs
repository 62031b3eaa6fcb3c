//! The warnings that only a run with equipment can give.

use rollwave_case::{Along, identifier};
use rollwave_pipe::regularisation::AIR_SOUND_SPEED;
use rollwave_pipe::slugs::SLUG_HOLDUPS;

use super::Run;
use crate::setup::LIQUID_SOUND_SPEED;
use crate::setup::remedy::{self, Remedy};
use crate::warning::{Warning, WarningKind};
use crate::words::{about, pressure};

/// A controller chatters if it does so in more than this many steps, and in more than one in this many.
const CHATTERING: u64 = 20;

/// A slam takes the pressure this many times as high as any that the case gives.
const SLAM: f64 = 1.5;

/// A throat has expelled gas if it has passed this share of the pipe's volume of it, at the reference pressure.
const EXPELLED: f64 = 1e-3;

/// Few pipes hold this, Pa.
const UNHEARD_OF: f64 = 3e8;

impl Run {
    pub(super) fn equipment_warnings(&mut self) -> Vec<Warning> {
        if !self.setup.has_equipment() {
            return Vec::new();
        }
        let peak = self.spike().or_else(|| self.slam());
        [peak, self.unheard_of_pressure(), self.chatter(), self.saturation()]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The remedy if the phase that fills the pipe is incompressible.
    fn rigid_phase(&mut self) -> Option<(&'static str, Remedy)> {
        let is_dry = self.holdups().iter().all(|holdup| *holdup < 1.0 - SLUG_HOLDUPS[1]);
        let keys = self.case().keys();
        let (phase, fluid, speed) = if is_dry {
            ("gas", keys.gas, AIR_SOUND_SPEED)
        } else {
            ("liquid", keys.liquid, LIQUID_SOUND_SPEED)
        };
        fluid.sound_speed.is_none().then(|| {
            (
                phase,
                Remedy::new("give it a speed of sound", [format!("{phase}.sound_speed={speed}")]),
            )
        })
    }

    /// An incompressible fluid that is stopped at once has a pressure without limit.
    fn spike(&mut self) -> Option<Warning> {
        let (index, time, height) = self.sampler.gauges.spike?;
        let name = self.setup.dial(&self.driver.simulation.gauges()[index]).variable.name;
        let found = format!(
            "at t = {} s {name} has a brief peak of {} over its first value",
            about(time),
            pressure(height)
        );
        let message = match self.rigid_phase() {
            Some((phase, remedy)) => format!(
                "{found}. The {phase} is incompressible, so that peak is not a real one; {remedy}"
            ),
            None => format!(
                "{found}, so its height depends on the grid; {}",
                remedy::finer_grid(self.case(), 4)
            ),
        };
        Some(Warning::new(WarningKind::UnresolvedSound, message))
    }

    /// The liquid slams as the last gas leaves by a throat. A cell mixes the two, and so softens the blow.
    fn slam(&self) -> Option<Warning> {
        let (keys, model, passed) = (self.case().keys(), &self.setup.model, self.passed());
        let (equipment, [_, peak]) = (&keys.equipment, self.pressure_range()?);
        let initial = keys
            .initial
            .iter()
            .filter_map(|initial| initial.pressure.as_ref())
            .flat_map(Along::points);
        let given = equipment.drive.as_ref()?.pressure.iter().copied().chain(initial);
        let highest = given.map(|[_, pressure]| pressure).fold(keys.reference_pressure(), f64::max);
        let least = EXPELLED * model.gas.density * model.section.area() * self.setup.length();
        let has_expelled = |name: &&String| {
            let of = |phase: &str| passed[&identifier(&format!("{name} {phase} mass"))];
            of("gas") > least && of("liquid") > 0.0
        };
        let mut throats = equipment
            .valves
            .iter()
            .map(|valve| &valve.name)
            .chain(equipment.leaks.iter().map(|leak| &leak.name));
        let name = throats.find(has_expelled).filter(|_| peak > SLAM * highest)?;
        let message = format!(
            "gas and liquid have both left by {name}, and the pressure has reached {}. If that was the slam as the last gas left, it is too low on a coarse grid; compare it on a finer one: {}",
            pressure(peak),
            remedy::finer_grid(self.case(), 4)
        );
        Some(Warning::new(WarningKind::UnresolvedGrid, message))
    }

    fn unheard_of_pressure(&self) -> Option<Warning> {
        let [_, peak] =
            self.pressure_range().filter(|[_, peak]| *peak > UNHEARD_OF && self.stop.is_none())?;
        let message = format!(
            "the pressure reached {}, which no pipe would hold: a rate is forced through too small an opening, or an incompressible fluid is stopped at once",
            pressure(peak)
        );
        Some(Warning::new(WarningKind::Input, message))
    }

    /// A controller reads its pressure once in a step. If that answers within the step, too high a gain overshoots in each.
    fn chatter(&self) -> Option<Warning> {
        let counts = self.driver.simulation.chatter();
        let index = counts.iter().position(|count| {
            *count > CHATTERING.max(self.driver.simulation.steps() / CHATTERING)
        })?;
        let message = format!(
            "{} turns its valve round from one step to the next, in {} steps, so its course depends on the step; lower controllers.{index}.gain, or take shorter steps",
            self.case().keys().equipment.controllers[index].name,
            counts[index]
        );
        Some(Warning::new(WarningKind::Chatter, message))
    }

    fn saturation(&self) -> Option<Warning> {
        let (equipment, readings) = (&self.case().keys().equipment, self.equipment());
        let read = |part: &str, what: &str| readings[&identifier(&format!("{part} {what}"))];
        let mut acting = equipment
            .controllers
            .iter()
            .filter(|controller| controller.start_time < self.driver.simulation.time());
        acting.find_map(|controller| {
            let opening = read(&equipment.valves[controller.valve].name, "opening");
            let [actual, wanted] = ["pressure", "set point"].map(|what| pressure(read(&controller.name, what)));
            let message = format!("at the end {} holds its valve at its limit of {opening}, with a pressure of {actual} against a set point of {wanted}", controller.name);
            (controller.limits.contains(&opening) && actual != wanted).then(|| Warning::new(WarningKind::Saturated, message))
        })
    }
}
