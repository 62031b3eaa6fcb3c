//! A face with valves on it, or the inlet of a drive.
//!
//! The throat takes a loss `π`, so the flow in the pipe feels only `J = δp + π`. Equation (43) finds `π`: the flow that `J`
//! leaves must be the one that the throat passes. As for a plain face, each iteration adds increments to `J` and `π`, so
//! their round-off error shrinks as those do.

use rollwave_pipe::{Throat, roots};

use super::mean;
use super::motion::{Flow, Motion};
use crate::donor_cell::equations::{Equations, Newton};
use crate::donor_cell::row::{Pair, Stencil};

/// The error in a transfer that the root of (43) may leave: a tenth of what Newton's method accepts.
const PRECISION: f64 = 2e-15;

/// The step of a finite difference is this share of `|π| + 1 Pa`.
pub(super) const DIFFERENCE: f64 = 1e-6;

/// A loss that is just past zero, Pa.
const JUST_PAST: f64 = 1e-3;

/// Whether a loss has changed so much in one iteration that the tangent of its square root would overshoot. The chord
/// through zero never does.
pub(super) fn has_leapt(before: f64, after: f64) -> bool {
    (after - before).abs() > 0.75 * after.abs().max(before.abs())
}

/// The pressures on either side of a `face` at the start of a `step`: those of cells, or beyond an end.
pub(super) fn sides(equations: &Equations, face: isize, step: [f64; 2]) -> [f64; 2] {
    let [left, right] = equations.state.pressure.sides(face);
    match &equations.pipe.problem.equipment.drive {
        Some(drive) if face == 0 => [mean(&drive.pressure, step), right],
        _ if face == equations.pipe.cells => [left, equations.outlet_pressure(step[0])],
        _ => [left, right],
    }
}

pub(super) struct Passage {
    pub(super) face: isize,
    /// `None` for a drive with no valve.
    pub(super) throat: Option<Throat>,
    pub(super) is_check: bool,
    /// Of a well's reservoir.
    resistance: f64,
    /// Where the face lies between its two pressures, from 0 to 1. At an end, `J` is twice their difference.
    place: f64,
    span: f64,
    motion: Motion,

    // Of the present iteration.
    sides: [f64; 2],
    /// `π`
    loss: f64,
    flow: Flow,
    pub(super) is_shut: bool,
    /// For each phase, `∂T/∂p` of the left side, and `−∂T/∂p` of the right.
    conductances: Pair<[f64; 2]>,
    /// `∂J/∂p` of each side.
    responses: [f64; 2],
}

/// The valves of one face as one, whose loss is the sum of theirs. Its gas expands as in the narrowest.
fn in_series(throats: impl Iterator<Item = Throat>) -> Option<Throat> {
    throats.reduce(|a, b| Throat {
        area: a.area.recip().hypot(b.area.recip()).recip(),
        choke: if a.area <= b.area { a.choke } else { b.choke },
    })
}

impl Passage {
    /// `openings` are those of all the valves.
    pub(super) fn new(
        equations: &Equations,
        face: isize,
        openings: &[f64],
        step: [f64; 2],
    ) -> Self {
        let (pipe, sides) = (&equations.pipe, sides(equations, face, step));
        let all = pipe.problem.equipment.valves.iter().zip(openings).zip(&pipe.valve_faces);
        let valves = all.filter(|(_, own)| **own == face).map(|(valve, _)| valve);
        let is_check = valves.clone().any(|(valve, _)| valve.is_check);
        let throat =
            in_series(valves.map(|(valve, opening)| Throat {
                area: valve.throat.area * opening,
                ..valve.throat
            }));
        equations.take_plain_donors(face);
        let drive = pipe.problem.equipment.drive.as_ref().filter(|_| face == 0);
        let mut motion = match drive {
            Some(drive) => Motion::of_feed(
                equations,
                mean(&drive.liquid_mass_fraction, step),
                drive.resistance,
            ),
            None => Motion::of_phases(
                equations,
                face,
                sides,
                throat.map_or(0.0, |throat| throat.area),
                is_check,
            ),
        };
        // The correction of plain faces must leave this one alone.
        equations.mobilities.iter().for_each(|row| row.set(face, 0.0));
        let [place, span] = if face == 0 {
            [0.0, 2.0]
        } else if face == pipe.cells {
            [1.0, 2.0]
        } else {
            [0.5, 1.0]
        };
        // The predictor has felt the difference between two cells, but none at an end. A throat starts by taking it all.
        let loss = if throat.is_some() { sides[0] - sides[1] } else { 0.0 };
        motion.push(span * (sides[1] - sides[0] + loss) - equations.state.pressure.jump(face));
        Self {
            face,
            throat,
            is_check,
            resistance: drive.map_or(0.0, |drive| drive.resistance),
            place,
            span,
            motion,
            sides,
            loss,
            flow: Flow::default(),
            is_shut: false,
            conductances: Default::default(),
            responses: [0.0; 2],
        }
    }

    /// The pressure just before the throat, at this `loss` and `flow`.
    fn before(&self, loss: f64, flow: &Flow) -> f64 {
        let [left, right] = self.sides;
        (1.0 - self.place) * left + self.place * (right + loss) - self.resistance * flow.mass_flux()
    }

    /// What gauges just before the throat and just after it would show. They leave out the inertia of the half cells on
    /// either side: a flow that stops within one step would otherwise exceed Joukowsky's pressure.
    pub(super) fn pressures(&self, equations: &Equations) -> [f64; 2] {
        let (before, state) = (self.before(self.loss, &self.flow), &equations.state);
        let momentum = |k: usize| {
            let gain = self.flow.velocities[k] - state.velocities[k].at(self.face);
            equations.pipe.densities[k] * state.masses[k].mean(self.face) * gain
        };
        let inertia = (momentum(0) + momentum(1)) / equations.dt_over_dx / 2.0;
        [
            before + inertia * f64::from(self.place > 0.0),
            before - self.loss - inertia * f64::from(self.place < 1.0),
        ]
    }

    /// The mass flux that the throat passes at this `loss`, with the make-up of `flow` and all pressures `raised`.
    fn passed(&self, equations: &Equations, loss: f64, flow: &Flow, raised: f64) -> f64 {
        let Some(throat) =
            self.throat.filter(|throat| throat.area > 0.0 && !(self.is_check && loss < 0.0))
        else {
            return 0.0;
        };
        let (model, flux) = (equations.pipe.model(), flow.mass_flux());
        let gas_share = if flux == 0.0 { 0.0 } else { flow.through[1] / flux };
        let upstream = self.before(loss, flow) + raised - loss.min(0.0);
        throat.mass_rate([model.liquid, model.gas], upstream, gas_share, loss.abs()).copysign(loss)
    }

    /// Equation (43): the change in `π` that makes the two mass fluxes equal.
    fn balance(&self, equations: &Equations) -> Option<f64> {
        const WIDENINGS: i32 = 60;
        let excess = |change: f64| {
            let flow = self.motion.flow(self.span * change, self.loss + change);
            (change, flow.mass_flux() - self.passed(equations, self.loss + change, &flow, 0.0))
        };
        let mut near = excess(0.0);
        let tolerance = PRECISION / (equations.dt_over_dx * self.span * self.motion.mobility());
        let first = (1.5 * near.1.abs() / (self.span * self.motion.conductance()))
            .max(tolerance)
            .copysign(near.1);
        for far in (0..WIDENINGS).map(|times| excess(first * 4f64.powi(times))) {
            if far.1 * near.1.signum() <= 0.0 {
                return roots::refine(|change| excess(change).1, near, far, tolerance);
            }
            near = far;
        }
        None
    }

    /// Applies the last increments, and finds the transfers and their slopes.
    pub(super) fn correct(&mut self, equations: &Equations, newton: &Newton) -> Option<()> {
        let (face, is_later) = (self.face, newton.iteration > 0);
        if is_later {
            let [left, right] = self.increments(equations, newton);
            self.sides = [self.sides[0] + left, self.sides[1] + right];
            self.motion.push(self.span * (right - left));
        }
        let last = self.loss;
        if self.throat.is_some() {
            let change = self.balance(equations)?;
            self.motion.push(self.span * change);
            self.loss += change;
        }
        self.is_shut = self.throat.is_some_and(|throat| throat.area == 0.0)
            || self.is_check && self.loss < 0.0;
        (self.flow, self.conductances, self.responses) = Default::default();
        if !self.is_shut {
            self.flow = self.motion.flow(0.0, self.loss);
            self.find_slopes(equations, is_later && has_leapt(last, self.loss));
        }
        for phase in 0..2 {
            equations.transfers[phase].set(face, self.flow.rates[phase] * equations.dt_over_dx);
            newton.conductances[phase].set(face, 0.0);
        }
        self.impose_velocities(equations);
        Some(())
    }

    /// Those of the cells on either side. An end's own pressure is given.
    fn increments(&self, equations: &Equations, newton: &Newton) -> [f64; 2] {
        [self.face - 1, self.face].map(|cell| {
            if (0..equations.pipe.cells).contains(&cell) { newton.increments.at(cell) } else { 0.0 }
        })
    }

    /// The share of the new increments that would take `π` just past zero, or 1 if all of them do not.
    pub(super) fn share_to_reversal(&self, equations: &Equations, newton: &Newton) -> f64 {
        let [left, right] = self.increments(equations, newton);
        let change =
            (self.responses[0] * left + self.responses[1] * right) / self.span + left - right;
        let is_far = self.loss.abs() > 2.0 * JUST_PAST || self.is_shut;
        let can_reverse = self.throat.is_some_and(|throat| throat.area > 0.0)
            && is_far
            && change * self.loss < 0.0;
        if can_reverse { ((self.loss.abs() + JUST_PAST) / change.abs()).min(1.0) } else { 1.0 }
    }

    /// The conductances, by differentiating (43) implicitly. Each difference is taken away from zero flow, where the
    /// slopes jump.
    fn find_slopes(&mut self, equations: &Equations, takes_chord: bool) {
        let (loss, here) = (self.loss, &self.flow);
        let jump = DIFFERENCE
            * (here.mass_flux().abs() / self.motion.conductance() + 1.0)
                .copysign(-here.mass_flux());
        let pushed = self.motion.flow(jump, loss);
        self.responses = [-self.span, self.span];
        if self.throat.is_some() {
            let (passed, step) = (
                self.passed(equations, loss, here, 0.0),
                DIFFERENCE * (loss.abs() + 1.0).copysign(loss),
            );
            let tangent = (self.passed(equations, loss + step, here, 0.0) - passed) / step;
            let by_loss =
                if takes_chord && loss != 0.0 { tangent.max(passed / loss) } else { tangent };
            let by_level = (self.passed(equations, loss, here, step) - passed) / step;
            let by_jump = (here.mass_flux() - pushed.mass_flux()
                + self.passed(equations, loss, &pushed, 0.0)
                - passed)
                / jump;
            let total = by_jump.max(0.0) + by_loss / self.span + f64::MIN_POSITIVE;
            let pulls = [by_loss + (1.0 - self.place) * by_level, by_loss - self.place * by_level];
            self.responses = [-pulls[0] / total, pulls[1] / total];
        }
        self.conductances = [0, 1].map(|k| {
            let slope = (here.rates[k] - pushed.rates[k]) / jump * equations.dt_over_dx;
            [-slope * self.responses[0], slope * self.responses[1]]
        });
    }

    /// Whether it takes no more from a cell than (19) allows.
    pub(super) fn is_within_bounds(&self, equations: &Equations) -> bool {
        (0..2).all(|k| {
            let ([least, most], velocity) =
                (equations.bounds(k, self.face), self.flow.velocities[k]);
            self.flow.rates[k] == 0.0 || least <= velocity && (velocity <= most || self.face == 0)
        })
    }

    /// Adds its couplings to the rows of the cells on either side. A choked flow heeds the upstream pressure alone, so
    /// they are not symmetric.
    pub(super) fn assemble(&self, equations: &Equations, newton: &Newton) {
        let (pipe, system) = (&equations.pipe, &newton.system);
        for (side, cell, coupling) in
            [(0, self.face - 1, &system.right), (1, self.face, &system.left)]
        {
            if (0..pipe.cells).contains(&cell) {
                let volumes = [0, 1].map(|k| {
                    pipe.volume(k, equations.next.pressure.at(cell)) * pipe.per_area.at(cell)
                });
                let of = |side: usize| {
                    (0..2).map(|k| self.conductances[k][side] * volumes[k]).sum::<f64>().max(0.0)
                };
                let other = if self.span == 1.0 { of(1 - side) } else { 0.0 };
                coupling.set(cell, other);
                system.excess.add(cell, of(side) - other);
            }
        }
    }

    pub(super) fn impose_velocities(&self, equations: &Equations) {
        (0..2).for_each(|phase| {
            equations.velocities[phase].set(self.face, self.flow.velocities[phase])
        });
    }
}
