//! Boundary conditions, equipment and passive scalars. None of them depends on the grid.

mod equipment;
mod inlet;
mod outlet;

use rollwave_pipe::{Polyline, Section};

pub use equipment::{Controller, Drive, Equipment, Gauge, Leak, Measure, Part, SideFeed, Valve};
pub use inlet::{Forced, Forcing, Inlet};
pub use outlet::Outlet;

/// The cell next to an end.
#[derive(Clone, Copy)]
pub(crate) struct Adjacent {
    pub(crate) section: Section,
    /// `cos θ`
    pub(crate) cosine: f64,
    /// `g (1 − ρ_g/ρ_l) cos θ`, over the liquid's shape factor.
    pub(crate) reduced_gravity: f64,
    pub(crate) holdup: f64,
}

/// Each phase's mass transfer `T` across a face in one step, and `−∂T/∂δp*`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Flux {
    pub(crate) transfers: [f64; 2],
    pub(crate) conductances: [f64; 2],
}

/// The boundary condition on an end face during one step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Condition {
    /// It moves these masses, whatever the pressure. A wall moves none.
    Transfers([f64; 2]),
    /// It holds the pressure at the face.
    Pressure,
}

impl Condition {
    pub(crate) const WALL: Self = Self::Transfers([0.0; 2]);

    /// The flux through the face, given that of a `plain` face in its place.
    pub(crate) fn flux(self, plain: Flux) -> Flux {
        match self {
            Self::Transfers(transfers) => Flux { transfers, conductances: [0.0; 2] },
            // The face is half as far from the centre as the next cell would be.
            Self::Pressure => {
                Flux { conductances: plain.conductances.map(|value| 2.0 * value), ..plain }
            }
        }
    }
}

/// A passive scalar that is advected with one phase, per unit of that phase's mass.
#[derive(Clone, Debug, PartialEq)]
pub struct Carried {
    /// The name by which it is looked up.
    pub name: &'static str,
    /// 0 for the liquid, and 1 for the gas.
    pub phase: usize,
    /// At time zero, against distance.
    pub initial: Polyline,
    /// In what the inlet feeds, against time.
    pub inflow: Polyline,
}
