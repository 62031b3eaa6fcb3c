//! Equation (47): PI controllers. Each reads its pressure at the start of a step, and holds its valve through it.

use rollwave_pipe::Polyline;

use super::Plant;
use crate::components::Controller;
use crate::donor_cell::equations::Equations;
use crate::donor_cell::row::Stencil;

/// A valve chatters if it moves by this much in each of three steps, and each time the other way.
const CHATTER: f64 = 1e-3;

/// What a controller remembers.
#[derive(Clone, Copy, Default)]
pub(super) struct Loop {
    /// The integral action, as an opening.
    integral: f64,
    /// The opening of the last step, and its last two changes.
    opening: f64,
    changes: [f64; 2],
    chatter: f64,
}

impl Loop {
    pub(super) fn numbers(&mut self) -> impl Iterator<Item = &mut f64> {
        [&mut self.integral, &mut self.opening, &mut self.chatter]
            .into_iter()
            .chain(&mut self.changes)
    }
}

impl Equations {
    /// The pressure that a controller reads.
    pub(super) fn controlled_pressure(&self, controller: &Controller) -> f64 {
        self.pipe.interpolate(controller.position, |cell| self.state.pressure.at(cell))
    }

    /// `gain · e`, once the controller has taken over.
    fn proportional(&self, controller: &Controller, time: f64) -> Option<f64> {
        let error = || self.controlled_pressure(controller) - controller.set_point.at(time);
        (time >= controller.start_time).then(|| controller.gain * error())
    }
}

impl Plant {
    /// Each valve's opening from `time` on. `read` takes its own from its table.
    pub(super) fn valve_openings(
        &self,
        equations: &Equations,
        time: f64,
        read: impl Fn(&Polyline) -> f64,
    ) -> Vec<f64> {
        let equipment = &equations.pipe.problem.equipment;
        let mut openings: Vec<f64> =
            equipment.valves.iter().map(|valve| read(&valve.opening)).collect();
        for (controller, state) in equipment.controllers.iter().zip(&self.memory.loops) {
            if let Some(proportional) = equations.proportional(controller, time) {
                let ([least, most], opening) = (controller.limits, &mut openings[controller.valve]);
                *opening = (*opening + proportional + state.integral).clamp(least, most);
            }
        }
        openings
    }

    /// Integrates each error over a step. The integral never takes an opening further than its limit, so it cannot wind up.
    pub(super) fn integrate(&mut self, equations: &Equations, [start, length]: [f64; 2]) {
        for (controller, state) in
            equations.pipe.problem.equipment.controllers.iter().zip(&mut self.memory.loops)
        {
            let (opening, [least, most]) = (self.openings[controller.valve], controller.limits);
            if let Some(proportional) = equations.proportional(controller, start) {
                state.integral += (proportional * length / controller.integral_time)
                    .clamp(least - opening, most - opening);
            }
            let changes = [state.changes[0], state.changes[1], opening - state.opening];
            let turns = |[a, b]: &[f64; 2]| a * b < 0.0 && a.abs().min(b.abs()) > CHATTER;
            state.chatter += f64::from(changes.array_windows().all(turns));
            (state.opening, state.changes) = (opening, [changes[1], changes[2]]);
        }
    }

    pub(in crate::donor_cell) fn chatter(&self) -> Vec<u64> {
        self.memory.loops.iter().map(|state| state.chatter as u64).collect()
    }
}
