//! The outlet boundary condition of an open pipe.

use rollwave_names::OutletKind;
use rollwave_pipe::real::TINY;
use rollwave_pipe::{Model, Polyline};

use super::{Adjacent, Condition};

/// The outlet of the donor-cell scheme.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outlet {
    /// What kind of end it is.
    pub kind: OutletKind,
    /// Against time, above the reference pressure.
    pub pressure: Option<Polyline>,
    /// The height of a tail water above the floor, against time.
    pub level: Option<Polyline>,
}

impl Outlet {
    pub(crate) fn condition(&self) -> Condition {
        match self.kind {
            OutletKind::Closed => Condition::WALL,
            OutletKind::Continues | OutletKind::Outfall | OutletKind::Submerged => {
                Condition::Pressure
            }
        }
    }

    /// The tail water's level, or zero if it is below the floor.
    pub fn level_at(&self, time: f64) -> f64 {
        self.level.as_ref().map_or(0.0, |level| level.at(time).max(0.0))
    }

    /// Equation (29): the prescribed pressure, plus the head of any tail water above the pipe's crown.
    pub(crate) fn pressure_at(&self, time: f64, model: &Model, last: &Adjacent) -> f64 {
        let head = (self.level_at(time) - last.section.height() * last.cosine).max(0.0);
        let given = self.pressure.as_ref().map_or(0.0, |pressure| pressure.at(time));
        given + (model.liquid.density - model.gas.density) * model.gravity * head
    }

    /// The holdup that the tail water would give the last cell.
    pub(crate) fn tail_water(&self, time: f64, last: &Adjacent) -> f64 {
        if self.kind == OutletKind::Submerged {
            return 1.0;
        }
        let depth = self.level_at(time) / last.cosine.max(TINY);
        if depth > 0.0 { last.section.holdup(depth.min(last.section.height())) } else { 0.0 }
    }

    /// Equation (28): the ghost cells' holdup, for this liquid `velocity` at the outlet.
    pub(crate) fn holdup_behind(&self, time: f64, last: &Adjacent, velocity: f64) -> f64 {
        let leaving = if velocity > 0.0 { last.holdup } else { 0.0 };
        if self.kind == OutletKind::Continues {
            return leaving;
        }
        // The ghost level is at most u²/g_r, so a subcritical flow accelerates until it is critical.
        let level = (velocity * velocity / last.reduced_gravity).min(last.section.height());
        leaving.min(last.section.holdup(level)).max(self.tail_water(time, last))
    }
}
