//! The ends of the pipe, as ghost cells.
//!
//! An open end imposes one condition for each characteristic that enters. Along a wave of speed `λ`
//! the liquid rate and the holdup change as `δj = λ δα`, which is all that is needed to tell the
//! two families apart.

mod features;
mod inlet;

use std::sync::Arc;

use rollwave_pipe::Model;

use crate::block::Ends;
use crate::fields::{Fields, HALO};
use crate::layout::Layout;
use crate::{Local, Problem};
pub use features::Features;
pub use inlet::{Forcing, Inlet};

/// The ends of the pipe.
#[derive(Clone, Debug, PartialEq)]
pub enum Boundaries {
    /// What leaves one end enters the other.
    Periodic,
    /// Walls.
    Closed,
    /// A feed at `x = 0`, and at the other end an outlet that lets waves go. A compressible flow has
    /// its reference pressure there.
    Open(Arc<Inlet>),
}

/// Fills the ghost cells for `time`, in the step `[start, start + length]`.
pub(crate) fn fill(
    problem: &Problem,
    layout: Layout,
    fields: &mut Fields,
    time: f64,
    [start, length]: [f64; 2],
) -> Ends {
    let mixture_velocity = problem.reference.mixture_velocity();
    let still = Ends { mixture_velocity, acceleration: 0.0, feed: None, wall: false };
    match &problem.boundaries {
        Boundaries::Periodic => {
            wrap(fields);
            still
        }
        Boundaries::Closed => {
            reflect(layout, fields);
            Ends { feed: Some([0.0; 2]), wall: true, ..still }
        }
        Boundaries::Open(inlet) => {
            let mixture_velocity = inlet.mixture_velocity(time);
            let layout = layout.flowing(mixture_velocity);
            let (feed, supercritical) = inlet.at(time, layout.read(fields, 0).pressure);
            admit(&problem.model, layout, fields, feed, supercritical);
            release(&problem.model, layout, fields);
            Ends {
                mixture_velocity,
                acceleration: (inlet.mixture_velocity(start + length)
                    - inlet.mixture_velocity(start))
                    / length,
                feed: Some([feed.liquid_rate, feed.gas_rate]),
                wall: false,
            }
        }
    }
}

fn wrap(fields: &mut Fields) {
    let cells = fields.cells as isize;
    for component in 0..fields.components {
        // Outwards, so that a pipe shorter than its ghost layers wraps more than once.
        for ghost in (-HALO..0).rev() {
            fields[(component, ghost)] = fields[(component, ghost + cells)];
        }
        for ghost in cells..fields.ghosts_end() {
            fields[(component, ghost)] = fields[(component, ghost - cells)];
        }
    }
}

/// Masses are even about a wall, and momenta odd.
fn reflect(layout: Layout, fields: &mut Fields) {
    let cells = fields.cells as isize;
    for component in 0..fields.components {
        let is_mass = component < layout.masses();
        let on_faces = layout.is_staggered() && !is_mass;
        if on_faces {
            (fields[(component, -1)], fields[(component, cells - 1)]) = (0.0, 0.0);
        }
        let shift = isize::from(on_faces);
        for ghost in fields.ghosts() {
            let image = (ghost + shift).rem_euclid(2 * cells) - shift;
            let (cell, sign) = match image < cells {
                true => (image, 1.0),
                false => (2 * cells - 1 - shift - image, if is_mass { 1.0 } else { -1.0 }),
            };
            fields[(component, ghost)] = sign * fields[(component, cell)];
        }
    }
}

/// `[λ+, λ−]`, for the ends alone. An ill-posed cell is reported by the sweep, not here.
fn speeds(model: &Model, local: &Local) -> [f64; 2] {
    let (inside, state) = (model.compressed(local.pressure), local.state(model));
    inside.characteristic_speeds(&state).unwrap_or([inside.drift(&state); 2])
}

fn admit(model: &Model, layout: Layout, fields: &mut Fields, feed: Local, supercritical: bool) {
    let first = layout.read(fields, 0);
    let holdup = if supercritical {
        feed.holdup
    } else if layout.is_staggered() {
        first.holdup
    } else {
        // Only a fast wave separates the feed from the first cell. Its height saturates, so
        // that the ghost keeps both phases however abruptly the rate changes.
        let fast = speeds(model, &first)[0].abs();
        let room = 0.9 * rollwave_pipe::room(first.holdup);
        first.holdup + room * ((feed.liquid_rate - first.liquid_rate) / (fast * room)).tanh()
    };
    let ghost = Local { holdup, ..feed };
    (-HALO..0).for_each(|at| layout.write(fields, at, &ghost, &ghost));
}

/// Continues the waves that leave, and gives the one that enters no gradient.
fn release(model: &Model, layout: Layout, fields: &mut Fields) {
    let cells = fields.cells as isize;
    let [last, before, earlier] = [1, 2, 3].map(|back| layout.read(fields, cells - back));
    let [fast, slow] = speeds(model, &last);
    let (rise, gain) = (last.holdup - before.holdup, last.liquid_rate - before.liquid_rate);
    let (rise, gain) = if fast <= 0.0 {
        (0.0, 0.0)
    } else if layout.is_staggered() {
        // The last face is the outlet itself, so only a holdup is missing: that of a fast wave.
        ((1.5 * gain - 0.5 * (before.liquid_rate - earlier.liquid_rate)) / fast, 0.0)
    } else if slow < 0.0 {
        let leaving = (gain - slow * rise) / (fast - slow);
        (leaving, fast * leaving)
    } else {
        (rise, gain)
    };
    // A jump is not a smooth wave to be continued.
    let trust = 1.0 / (1.0 + (rise / (0.02 * rollwave_pipe::room(last.holdup))).powi(2));
    for at in cells..fields.ghosts_end() {
        let reach = trust * (at - cells + 1).min(HALO) as f64;
        let ghost = Local {
            holdup: last.holdup + reach * rise,
            liquid_rate: last.liquid_rate + reach * gain,
            gas_rate: last.gas_rate,
            pressure: -last.pressure,
        };
        layout.write(fields, at, &ghost, &ghost);
    }
}
