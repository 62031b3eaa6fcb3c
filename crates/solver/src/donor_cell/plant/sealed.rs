//! Stretches of the pipe that shut valves have cut off.

use std::ops::Range;

use super::Plant;
use crate::donor_cell::equations::{Equations, Newton, ROUND_OFF};
use crate::donor_cell::row::{Pair, Stencil};
use crate::failure::Cause;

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

    /// Nothing sets the level of the pressure in a sealed stretch of incompressible fluid, and the round-off of its
    /// residuals would move that at random. So their mean is removed, and the mean pressure stays.
    pub(in crate::donor_cell) fn hold_sealed_pressures(
        &self,
        equations: &Equations,
        newton: &Newton,
    ) {
        let (pipe, system) = (&equations.pipe, &newton.system);
        let shut =
            self.passages.iter().filter(|passage| passage.is_shut).map(|passage| passage.face);
        let mut first = 0;
        for end in shut.chain((!equations.has_outlet()).then_some(pipe.cells)) {
            let cells: Range<isize> = std::mem::replace(&mut first, end)..end;
            let is_rigid = |cell| system.excess.at(cell) < 2.0 * equations.anchor();
            if !cells.is_empty()
                && system.left.at(cells.start) == 0.0
                && cells.clone().all(is_rigid)
            {
                let area = |cell| pipe.centres.area.at(cell);
                let sum: f64 = cells.clone().map(|cell| area(cell) * system.values.at(cell)).sum();
                let mean = sum / cells.clone().map(area).sum::<f64>();
                cells
                    .filter(|_| mean.abs() <= ROUND_OFF)
                    .for_each(|cell| system.values.add(cell, -mean));
            }
        }
    }
}
