//! Stretches of the pipe that shut valves have cut off.

use std::ops::Range;

use super::Plant;
use crate::donor_cell::equations::{Equations, Newton, ROUND_OFF};
use crate::donor_cell::row::{Pair, Stencil};
use crate::failure::Cause;

/// A stretch is nearly sealed if its conductances and compliances are under this many times the anchor of the whole pipe.
const OVER_ANCHOR: f64 = 1e3;

/// Its anchor is then lowered to no less than this share.
const LEAST_ANCHOR: f64 = 1e-9;

impl Plant {
    /// Refuses a step that feeds more of the incompressible phases into a stretch than it has room for, where nothing
    /// can leave it. The inlet brings the masses that are `fed`.
    pub(super) fn check_room(&self, equations: &Equations, fed: Pair<f64>) -> Result<(), Cause> {
        let pipe = &equations.pipe;
        let shut = self
            .passages
            .iter()
            .filter(|passage| passage.throat.is_some_and(|throat| throat.area == 0.0));
        let ends =
            shut.map(|passage| passage.face).chain((!equations.has_outlet()).then_some(pipe.cells));
        let rigid = |masses: Pair<f64>| {
            (0..2).filter(|k| pipe.compressibility[*k] == 0.0).map(|k| masses[k]).sum::<f64>()
        };
        let mut from = pipe.problem.equipment.drive.is_none().then_some(0);
        for end in ends {
            let checks =
                self.passages.iter().filter(|passage| passage.is_check && passage.face < end);
            let checks = checks.map(|passage| passage.face).filter(|face| Some(*face) > from);
            for first in from.into_iter().chain(checks) {
                let cells = first..end;
                let is_vented = self
                    .holes
                    .iter()
                    .any(|hole| hole.throat.area > 0.0 && cells.contains(&hole.inflow().cell));
                let inflows = self.inflows.iter().filter(|inflow| cells.contains(&inflow.cell));
                let entering = inflows.map(|inflow| rigid(inflow.masses)).sum::<f64>()
                    + if first == 0 { rigid(fed) } else { 0.0 };
                let room = |cell| {
                    let held =
                        rigid([0, 1].map(|k| equations.cell_mass(&equations.state, k, cell)));
                    pipe.centres.area.at(cell) - held
                };
                if !is_vented && entering > 0.0 && entering > cells.map(room).sum::<f64>() {
                    return Err(Cause::Overfilled { end: end as f64 * pipe.width });
                }
            }
            from = Some(end);
        }
        Ok(())
    }

    /// Mends *anchor* for the stretches of incompressible fluid that are sealed, or nearly.
    ///
    /// Nothing sets the level of the pressure in a sealed one, and the round-off of its residuals would move that at random.
    /// So their mean is removed, and the mean pressure stays. Where a pinhole sets it, the anchor must not outweigh that.
    pub(in crate::donor_cell) fn hold_sealed_pressures(
        &self,
        equations: &Equations,
        newton: &Newton,
    ) {
        let (pipe, system, anchor) = (&equations.pipe, &newton.system, equations.anchor());
        let weak = OVER_ANCHOR * anchor * pipe.cells as f64;
        let inner = self.faces.iter().copied().filter(|face| (1..pipe.cells).contains(face));
        let mut first = 0;
        for end in inner.filter(|face| system.left.at(*face) < weak).chain([pipe.cells]) {
            let cells: Range<isize> = std::mem::replace(&mut first, end)..end;
            let add = |sum: f64, cell: isize| {
                Some(sum + (system.excess.at(cell) - anchor).abs()).filter(|sum| *sum < weak)
            };
            let Some(hold) =
                cells.clone().try_fold(system.left.at(cells.start) + system.right.at(end - 1), add)
            else {
                continue;
            };
            let area = |cell: isize| pipe.centres.area.at(cell);
            let sum: f64 = cells.clone().map(|cell| area(cell) * system.values.at(cell)).sum();
            let mean = sum / cells.clone().map(area).sum::<f64>();
            if mean.abs() <= ROUND_OFF / 2.0 {
                cells.for_each(|cell| system.values.add(cell, -mean));
            } else if hold > 0.0 {
                cells.for_each(|cell| {
                    system.excess.add(cell, -anchor * (1.0 - (hold / weak).max(LEAST_ANCHOR)))
                });
            }
        }
    }
}
