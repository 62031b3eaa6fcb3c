//! The tests on a case that decide its outlet. A constant table counts as a constant, and a straight elevation
//! profile as a uniform slope.

use rollwave_case::Boundaries;
use rollwave_names::OutletKind;

use super::Setup;
use super::regime::Places;
use crate::error::Result;

/// Values that differ by this share are the same but for the round-off of their units.
const SAME: f64 = 1e-9;

fn varies(points: &[[f64; 2]]) -> bool {
    points.iter().any(|[_, value]| (value - points[0][1]).abs() > SAME * value.abs())
}

impl Setup {
    pub(super) fn stated_outlet(&self) -> Option<OutletKind> {
        let Boundaries::Open { outlet, .. } = self.case.keys().boundaries else { return None };
        outlet
    }

    /// Whether the second release, which treated any table as a change, chose an outfall where this one does not.
    pub(crate) fn had_another_outlet(&self) -> bool {
        let (keys, has_components) = (self.case.keys(), self.abilities().has_components);
        let has_tables =
            matches!(keys.boundaries, Boundaries::Open { outlet_pressures: Some(_), .. })
                || self.has_inlet_tables()
                || keys.pipe.elevation.is_some()
                || keys.pipe.diameters.is_some();
        has_components && has_tables && self.outlet() == Some(OutletKind::Continues)
    }

    /// Whether its slope or its diameter varies.
    pub(crate) fn is_bent(&self) -> bool {
        let pipe = &self.case.keys().pipe;
        let leaves_its_chord = |points: &[[f64; 2]]| {
            let ([x0, z0], [x1, z1]) = (points[0], points[points.len() - 1]);
            let chord = |x: f64| z0 + (z1 - z0) * (x - x0) / (x1 - x0);
            points.iter().any(|[x, z]| (z - chord(*x)).abs() > SAME * pipe.length)
        };
        pipe.elevation.as_deref().is_some_and(leaves_its_chord)
            || pipe.diameters.as_deref().is_some_and(varies)
    }

    /// Whether the inlet's rates ever differ from those of the start.
    pub(crate) fn feed_changes(&self) -> bool {
        self.has_inlet_tables() && self.rates.iter().flatten().any(|rate| varies(rate.points()))
    }

    /// Whether the boundary conditions may take an open pipe far from its initial flow.
    pub(crate) fn has_changing_ends(&self) -> bool {
        matches!(self.case.keys().boundaries, Boundaries::Open { outlet_level: Some(_), .. })
            || self.has_changing_tables()
    }

    /// Whether its rates, its outlet's pressure or its tail water change with time.
    pub(super) fn has_changing_tables(&self) -> bool {
        let Boundaries::Open { outlet_pressures, outlet_level, .. } = &self.case.keys().boundaries
        else {
            return false;
        };
        outlet_level.as_ref().is_some_and(|level| varies(&level.points()))
            || outlet_pressures.as_deref().is_some_and(varies)
            || self.feed_changes()
    }

    /// A closed outlet has no steady flow to start from, and admits no net feed of incompressible phases.
    pub(super) fn check_outlet(&self) -> Result<()> {
        if self.stated_outlet() != Some(OutletKind::Closed) {
            return Ok(());
        }
        let Some([liquid, gas]) = &self.rates else { return Ok(()) };
        let mut times = liquid.points().iter().chain(gas.points()).map(|[time, _]| *time);
        let is_net = |time: f64| (liquid.at(time) + gas.at(time)).abs() > SAME * liquid.at(time);
        let fault = if self.case.keys().initial.is_none() && self.driven.is_none() {
            "is closed, so no steady flow passes through the pipe to start from; give `initial`, which may be `from` a run with an open outlet"
        } else if self.has_equipment() {
            return Ok(());
        } else if !self.model.is_compressible() && times.any(is_net) {
            "is closed, and incompressible phases cannot take what the inlet feeds; give gas.sound_speed or liquid.sound_speed"
        } else if self.model.is_compressible()
            && let Some(phase) = self.overfilling_phase()
        {
            &format!(
                "is closed, and the inlet feeds more incompressible {phase} than the pipe has room for; give {phase}.sound_speed, or feed less"
            )
        } else {
            return Ok(());
        };
        Err(self.case.error("boundaries.outlet", fault))
    }

    /// An incompressible phase of which the start and the feed together are more than the pipe's volume.
    fn overfilling_phase(&self) -> Option<&'static str> {
        let (rates, end) = (self.rates.as_ref()?, self.case.end_time()?);
        let (places, holdup) = (Places::new(&self.case), |x| self.undisturbed(x).holdup);
        let mut room = [0.0; 2];
        for x in (0..self.cells()).map(|cell| self.centre(cell)) {
            let volume = places.section(self.frame().position(x)).area() * self.cell_width();
            room = [room[0] + volume * (1.0 - holdup(x)), room[1] + volume * holdup(x)];
        }
        let phases = [("liquid", self.model.liquid), ("gas", self.model.gas)];
        let overfills = |phase: &usize| {
            let fed = rates[*phase].integral_above(0.0, [0.0, end]) * self.model.section.area();
            phases[*phase].1.compressibility == 0.0 && fed > room[*phase]
        };
        (0..2).find(overfills).map(|phase| phases[phase].0)
    }
}
