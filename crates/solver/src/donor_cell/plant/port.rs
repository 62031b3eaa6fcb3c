//! What enters or leaves a cell otherwise than along the pipe: equations (44) to (46).

use rollwave_pipe::Throat;

use super::mean;
use super::passage::{DIFFERENCE, has_leapt};
use crate::components::{Leak, SideFeed};
use crate::donor_cell::equations::{BACKWARD, Equations, Newton};
use crate::donor_cell::pipe::Pipe;
use crate::donor_cell::row::{Pair, Stencil, both};

/// Masses that enter a cell in one step, with no momentum along the pipe.
pub(super) struct Inflow {
    pub(super) cell: isize,
    /// In the units of `M`.
    pub(super) masses: Pair<f64>,
}

impl Inflow {
    pub(super) fn new(equations: &Equations, source: &SideFeed, step: [f64; 2]) -> Self {
        let masses = source.rates.each_ref().map(|rate| mean(rate, step) * equations.dt_over_dx);
        Self { cell: equations.pipe.cell_at(source.position), masses }
    }

    pub(super) fn assemble(&self, equations: &Equations, newton: &Newton) {
        for phase in 0..2 {
            equations.add_to_row(newton, self.cell, phase, self.masses[phase]);
        }
    }

    pub(super) fn add_masses(&self, equations: &Equations) {
        let per_area = equations.pipe.per_area.at(self.cell);
        (0..2).for_each(|k| equations.next.masses[k].add(self.cell, self.masses[k] * per_area));
    }

    /// The momentum on each of the cell's faces is now shared with half of these masses.
    pub(super) fn slow_the_flow(&self, equations: &Equations) {
        for phase in (0..2).filter(|phase| self.masses[*phase] > 0.0) {
            for face in [self.cell, self.cell + 1] {
                let held: f64 = [face - 1, face]
                    .map(|cell| equations.cell_mass(&equations.next, phase, cell))
                    .iter()
                    .sum();
                let velocities = &equations.next.velocities[phase];
                velocities
                    .set(face, velocities.at(face) * (1.0 - self.masses[phase] / held).max(0.0));
            }
        }
    }
}

/// A leak in one step. What leaves has the make-up of its cell.
pub(super) struct Hole {
    pub(super) throat: Throat,
    outside: (f64, usize),
    /// The gas's share of the cell's mass.
    gas_share: f64,
    /// The cell's pressure less that outside.
    fall: f64,
    /// The volume that leaves, over the cell's.
    leaving: f64,
    entering: Inflow,
    /// The masses that have left.
    left: Pair<f64>,
}

impl Hole {
    pub(super) fn new(equations: &Equations, leak: &Leak, step: [f64; 2]) -> Self {
        let (cell, outside) = (equations.pipe.cell_at(leak.position), mean(&leak.pressure, step));
        let masses =
            [0, 1].map(|k| equations.state.masses[k].at(cell) * equations.pipe.densities[k]);
        Self {
            throat: Throat { area: leak.throat.area * mean(&leak.opening, step), ..leak.throat },
            outside: (outside, leak.outside),
            gas_share: masses[1] / (masses[0] + masses[1]),
            fall: equations.state.pressure.at(cell) - outside,
            leaving: 0.0,
            entering: Inflow { cell, masses: [0.0; 2] },
            left: [0.0; 2],
        }
    }

    pub(super) fn inflow(&self) -> &Inflow {
        &self.entering
    }

    /// At this `fall`: the rate of the volume that leaves, or if it is negative, the rate of the phase that enters.
    fn rate(&self, pipe: &Pipe, fall: f64) -> f64 {
        let (fluids, (outside, phase)) = ([pipe.model().liquid, pipe.model().gas], self.outside);
        if fall < 0.0 {
            return self.throat.mass_rate(fluids, outside, phase as f64, -fall)
                / pipe.densities[phase];
        }
        let shares = [1.0 - self.gas_share, self.gas_share];
        let volume: f64 =
            (0..2).map(|k| shares[k] * pipe.volume(k, outside + fall) / pipe.densities[k]).sum();
        volume * self.throat.mass_rate(fluids, outside + fall, self.gas_share, fall)
    }

    /// Each phase's rate out of the present state.
    pub(super) fn present_rates(&self, equations: &Equations) -> Pair<f64> {
        let (rate, masses) = (
            self.rate(&equations.pipe, self.fall),
            both(&equations.state.masses, self.entering.cell),
        );
        [0, 1].map(|k| {
            if self.fall < 0.0 { -rate * f64::from(k == self.outside.1) } else { rate * masses[k] }
        })
    }

    pub(super) fn assemble(&mut self, equations: &Equations, newton: &Newton) {
        let (pipe, cell, last) = (&equations.pipe, self.entering.cell, self.fall);
        if newton.iteration > 0 {
            self.fall += newton.increments.at(cell);
        }
        let step = DIFFERENCE * (self.fall.abs() + 1.0);
        let [here, wider] = [self.fall, self.fall + step.copysign(self.fall)]
            .map(|fall| self.rate(pipe, fall) * equations.dt_over_dx);
        let takes_chord = has_leapt(last, self.fall) && self.fall != 0.0;
        let slope =
            ((wider - here) / step).max(if takes_chord { here / self.fall.abs() } else { 0.0 });
        (self.leaving, self.entering.masses) = (0.0, [0.0; 2]);
        let mut volume = pipe.per_area.at(cell);
        if self.fall < 0.0 {
            self.entering.masses[self.outside.1] = here;
            volume = equations.add_to_row(newton, cell, self.outside.1, here);
        } else {
            self.leaving = here * volume;
            newton.system.values.add(cell, -self.leaving);
        }
        newton.system.excess.add(cell, slope * volume);
    }

    /// What the pipe has lost by it in the step.
    pub(super) fn lost(&self) -> Pair<f64> {
        [0, 1].map(|k| self.left[k] - self.entering.masses[k])
    }
}

/// Equation (45): the new masses of a cell fill it, and the volumes that leave by its holes too.
pub(super) fn drain(equations: &Equations, holes: &mut [Hole]) {
    for index in 0..holes.len() {
        let cell = holes[index].entering.cell;
        let same = holes[index..].iter().filter(|hole| hole.entering.cell == cell);
        let share = holes[index].leaving / (1.0 + same.map(|hole| hole.leaving).sum::<f64>());
        for phase in 0..2 {
            let mass = equations.next.masses[phase].at(cell);
            equations.next.masses[phase].set(cell, mass * (1.0 - share));
            holes[index].left[phase] =
                (mass - mass * (1.0 - share)) * equations.pipe.centres.area.at(cell);
        }
    }
}

/// A vessel of gas at the pressure of the first cell. No liquid enters it.
pub(super) struct Buffer {
    /// What it held, and what the inlet feeds it in the step.
    pub(super) supply: f64,
}

impl Buffer {
    /// Its volume, in cells of the model's area.
    pub(super) fn capacity(pipe: &Pipe) -> f64 {
        pipe.problem.equipment.gas_buffer.unwrap_or(0.0) / pipe.width
    }

    /// Equation (46): replaces the gas's transfer at the inlet.
    pub(super) fn correct(&self, equations: &Equations, newton: &Newton) {
        let (pipe, backward) = (&equations.pipe, &equations.upwind[BACKWARD]);
        let pressure = match newton.iteration {
            0 => equations.state.pressure.at(0),
            _ => equations.next.pressure.at(0) + newton.increments.at(0),
        };
        let ([volume, slope], capacity) =
            (pipe.volume_and_slope(1, pressure), Self::capacity(pipe));
        let surplus = self.supply - capacity / volume;
        let least = -backward.masses[1].at(0) * backward.bounds[1].at(0) * equations.dt_over_dx;
        equations.transfers[1].set(0, surplus.max(least));
        newton.conductances[1]
            .set(0, if surplus >= least { capacity * slope / (volume * volume) } else { 0.0 });
    }

    /// A large buffer's transfer is a difference of large masses, and no more precise than they are.
    pub(super) fn allow_for_round_off(&self, equations: &Equations, newton: &Newton) {
        let volume = self.supply * equations.pipe.volume(1, equations.next.pressure.at(0));
        newton.tolerance.add(0, 8.0 * f64::EPSILON * volume * equations.pipe.per_area.at(0));
    }
}
