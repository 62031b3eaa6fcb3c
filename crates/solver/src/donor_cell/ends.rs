//! The ends of an open pipe.
//!
//! The inlet sets what crosses the first face. The outlet is a face like any other, with a ghost cell behind
//! it. Gas may come back in there, and liquid if there is a tail water.

use super::donors::{BACKWARD, Donors};
use super::pipe::{Pipe, TINY};
use super::row::GHOSTS;
use super::state::{Layers, State};
use crate::inlet::Inlet;

fn holdup(pipe: &Pipe, state: &State, cell: isize) -> f64 {
    let [liquid, gas] =
        [0, 1].map(|phase| state.masses[phase][cell] / pipe.filling(phase, state.pressure[cell]));
    liquid / (liquid + gas)
}

fn set_ghost(pipe: &Pipe, state: &mut State, cell: isize, holdup: f64) {
    for (phase, fraction) in [holdup, 1.0 - holdup].into_iter().enumerate() {
        state.masses[phase][cell] = fraction * pipe.filling(phase, state.pressure[cell]);
    }
}

/// `g (1 − ρ_g/ρ_l) cos θ`
fn reduced_gravity(pipe: &Pipe, cell: isize) -> f64 {
    pipe.model().gravity * (1.0 - pipe.densities[1] / pipe.densities[0]) * pipe.cosine[cell]
}

/// Sets the inflow's velocities, and the ghost cells at both ends.
pub(super) fn impose(pipe: &Pipe, inlet: &Inlet, state: &mut State, time: f64) {
    let (pressure, section) = (state.pressure[0], pipe.section(0));
    let (inflow, is_supercritical) = inlet.at(time, pressure);
    let rates = [
        inflow.liquid_rate / pipe.filling(0, pressure),
        inflow.gas_rate / pipe.filling(1, pressure),
    ]
    .map(|rate| rate * pipe.per_area[0]);
    // A slow inflow takes the holdup inside. Into less, it comes at its critical depth, as in a channel.
    let critical = (rates[0].powi(2) / (reduced_gravity(pipe, 0) * section.height())).cbrt();
    let entering = if is_supercritical {
        inflow.holdup
    } else {
        holdup(pipe, state, 0).max(critical.min(inflow.holdup))
    };
    // Gas that enters a full pipe makes its own way, no faster than twice its speed in the steady flow.
    let fractions = [entering, (1.0 - entering).max((1.0 - inflow.holdup) / 2.0)];
    for at in -GHOSTS..=0 {
        for phase in 0..2 {
            state.velocities[phase][at] =
                if rates[phase] == 0.0 { 0.0 } else { rates[phase] / fractions[phase] };
        }
        if at < 0 {
            set_ghost(pipe, state, at, entering);
        }
    }

    impose_outlet(pipe, state, time);
}

fn impose_outlet(pipe: &Pipe, state: &mut State, time: f64) {
    let (last, velocity, outlet) =
        (pipe.cells - 1, state.velocities[0][pipe.cells], &pipe.problem.outlet);
    let mut leaving = if velocity > 0.0 { holdup(pipe, state, last) } else { 0.0 };
    let climbs = pipe.rise[pipe.cells] > pipe.height[last];
    if climbs && pipe.averages_slugs() {
        // The last cell rises by more than a diameter, so it holds slugs and has no surface to draw down.
        leaving = holdup(pipe, state, last).max(tail_water(pipe, time));
    } else if outlet.falls_freely {
        // The level behind is no higher than u²/g, so a slow flow speeds up until it is critical.
        let (section, level) = (pipe.section(last), velocity.powi(2) / reduced_gravity(pipe, last));
        leaving =
            leaving.min(section.holdup(level.min(section.height()))).max(tail_water(pipe, time));
    } else if pipe.problem.reference.liquid_velocity == 0.0 {
        leaving = holdup(pipe, state, last);
    }
    // Liquid flows back in from a tail water alone. Behind a wet ghost nothing else would keep the face from falling.
    if velocity < 0.0 && leaving > 0.0 && tail_water(pipe, time) == 0.0 {
        (pipe.cells..=pipe.cells + GHOSTS).for_each(|face| state.velocities[0][face] = 0.0);
    }
    for at in pipe.cells..pipe.cells + GHOSTS {
        // The face has the outlet's pressure.
        state.pressure[at] = 2.0 * back_pressure(pipe, time) - state.pressure[last];
        set_ghost(pipe, state, at, leaving);
    }
}

/// The outlet's pressure as the state holds it. Between incompressible phases only the output has it.
fn back_pressure(pipe: &Pipe, time: f64) -> f64 {
    if pipe.model().is_compressible() { outlet_pressure(pipe, time) } else { 0.0 }
}

/// What is given, and the head of a tail water that stands over the ceiling.
pub(super) fn outlet_pressure(pipe: &Pipe, time: f64) -> f64 {
    let (outlet, last) = (&pipe.problem.outlet, pipe.cells - 1);
    let [pressure, level] = [&outlet.pressure, &outlet.level]
        .map(|table| table.as_ref().map_or(0.0, |table| table.at(time)));
    let head = (level - pipe.height[last]).max(0.0);
    pressure + (pipe.densities[0] - pipe.densities[1]) * pipe.model().gravity * head
}

fn tail_water(pipe: &Pipe, time: f64) -> f64 {
    let section = pipe.section(pipe.cells - 1);
    pipe.problem.outlet.level.as_ref().map_or(0.0, |level| {
        // A level under the floor leaves the outlet as free as one at it.
        let depth = level.at(time).max(0.0) / pipe.cosine[pipe.cells - 1].max(TINY);
        section.holdup(depth.min(section.height()))
    })
}

/// What flows back in at the outlet.
pub(super) fn offer_backflow(pipe: &Pipe, layers: &Layers, donors: &mut Donors, time: f64) {
    // Over a full last cell there is still gas to draw, or neither phase could cross and no pressure would follow.
    let liquid = tail_water(pipe, time);
    let gas = layers.fractions[1][pipe.cells].max(pipe.thin[1].min(1.0 - liquid));
    for (phase, fraction) in [liquid, gas].into_iter().enumerate() {
        donors.offers[BACKWARD].masses[phase][pipe.cells] =
            fraction * pipe.area[pipe.cells] * pipe.filling(phase, back_pressure(pipe, time));
    }
}
