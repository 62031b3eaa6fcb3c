//! The discrete equations, numbered as on the manual's page on the scheme.
//!
//! Each function is one formula at one [`Place`]: a cell, a face, or a SIMD group of them. None loops over the pipe. A
//! flag such as `at_front` only lets a term be skipped where it is zero; setting every flag is always correct.

/// Runs `$body` for the liquid and then for the gas. A loop would keep the arrays that it indexes out of registers.
macro_rules! for_both {
    ($phase:ident, $body:block) => {{
        let $phase: usize = 0;
        $body
        let $phase: usize = 1;
        $body
    }};
}

mod closure;
mod compressible;
mod donors;
mod friction;
mod incompressible;
mod layers;
mod momentum;
mod roller;
mod slugs;
mod transport;
mod waves;

use rollwave_pipe::real::{Mask, Real};

use super::pipe::Pipe;
use super::row::{Coefficient, Pair, Place, Row, Stencil};
use super::state::State;
pub(super) use closure::{Closure, Layers};
pub(super) use compressible::{Newton, ROUND_OFF};
pub(super) use donors::{BACKWARD, FORWARD};

/// Once waves have grown into resolved slugs, a run has only statistics, and its step is set by the jet of gas over one
/// closing crest. Equation (12) then counts this share of the gas's speed, which takes the default step close to its limit.
const JET_SHARE: f64 = 0.72;

/// The mask that a comparison gives at a place.
type Where<P> = <<P as Place>::Real as Real>::Mask;

/// The terms that may act on a face.
#[derive(Clone, Copy)]
pub(super) struct Active {
    /// A wet/dry front, or a vanishing layer of either phase.
    pub(super) front: bool,
    /// A slug, or a pocket of gas.
    pub(super) slug: bool,
    /// Interfacial pressure.
    pub(super) suction: bool,
}

impl Active {
    pub(super) const NOTHING: Self = Self { front: false, slug: false, suction: false };
}

/// Every quantity of a step.
pub(super) struct Equations {
    pub(super) pipe: Pipe,
    pub(super) state: State,
    pub(super) next: State,
    /// `1/Δt` and `Δt/Δx`
    pub(super) inverse_dt: f64,
    pub(super) dt_over_dx: f64,
    /// Whether waves have grown into resolved slugs; see [`JET_SHARE`].
    pub(super) is_slugging: bool,
    /// `U₀` of equation (21): the total volume flow rate divided by the reference area.
    pub(super) mixture: f64,
    /// The rates through the first face, in place of the inlet's, if this is a stretch that has been cut from a longer pipe.
    pub(super) feed: Option<Pair<f64>>,

    // In the cells.
    /// `α` and `β`. They are exactly 0 and 1 where a phase has no mass.
    pub(super) fractions: Pair<Row>,
    /// `h cos θ`
    depth: Row,
    /// `Z` of equation (13): the viscous stresses divided by `Δx`.
    pub(super) stresses: Pair<Row>,
    /// The momentum fluxes of equation (25): `Q (ǔ − û_i)` leaves the left face, `Q (ǔ − û_{i+1})` enters the right.
    taken: Pair<Row>,
    given: Pair<Row>,
    roller: roller::Roller,

    // On the faces.
    pub(super) face_fractions: Pair<Row>,
    densities: Pair<Coefficient>,
    pub(super) slugs: slugs::UnitCells,
    /// One for each thread.
    wetted: Box<[friction::Wetted]>,
    friction: friction::Friction,
    /// `Π`
    pub(super) interfacial: Row,
    /// `a` of equation (11), which sets the artificial viscosity, and `H` of equation (13).
    damping: Row,
    half_slopes: Row,
    /// `w_s`, the weight of the slug drag.
    pub(super) drag_weight: Row,
    /// `u*`, and after the pressure correction `û`; and the mobility `b = −∂û/∂δp*`.
    pub(super) velocities: Pair<Row>,
    pub(super) mobilities: Pair<Row>,
    /// Forwards and backwards.
    pub(super) upwind: [donors::Upwind; 2],
    /// `T = r û m̂`, the mass that crosses in one step, in the units of `M`.
    pub(super) transfers: Pair<Row>,
    /// If both phases are incompressible, the pressure difference `δp*` of the last step.
    pub(super) pressure_jumps: Row,
    /// `α_donor û_l + β_donor û_g` of the last step, for the slug drag.
    pub(super) mixtures: Row,
}

impl Equations {
    pub(super) fn new(pipe: Pipe) -> Self {
        let cells = pipe.problem.cells;
        let (row, pair) = (|| Row::new(cells), || Row::pair(cells));
        let density = |phase: usize| match pipe.compressibility[phase] > 0.0 {
            true => Coefficient::varying(row()),
            false => Coefficient::uniform(pipe.densities[phase]),
        };
        Self {
            state: State::new(&pipe),
            next: State::new(&pipe),
            inverse_dt: 0.0,
            dt_over_dx: 0.0,
            is_slugging: false,
            mixture: 0.0,
            feed: None,
            fractions: pair(),
            depth: row(),
            stresses: pair(),
            taken: pair(),
            given: pair(),
            roller: roller::Roller::new(&pipe),
            face_fractions: pair(),
            densities: [0, 1].map(density),
            slugs: slugs::UnitCells::new(cells),
            wetted: (0..pipe.threads).map(|_| Default::default()).collect(),
            friction: friction::Friction { forces: pair(), walls: pair(), interface: pair() },
            interfacial: row(),
            damping: row(),
            half_slopes: row(),
            drag_weight: row(),
            velocities: pair(),
            mobilities: pair(),
            upwind: [(); 2].map(|()| donors::Upwind { masses: pair(), bounds: pair() }),
            transfers: pair(),
            pressure_jumps: row(),
            mixtures: row(),
            pipe,
        }
    }

    #[inline(always)]
    pub(super) fn averages_slugs(&self) -> bool {
        self.pipe.averages_slugs
    }

    /// `M = m A`: what a cell of `state` holds of a phase.
    #[inline(always)]
    pub(super) fn cell_mass<P: Place>(&self, state: &State, phase: usize, cell: P) -> P::Real {
        let mass = state.masses[phase].at(cell);
        if self.pipe.tapers() { mass * self.pipe.centres.area.at(cell) } else { mass }
    }
}

/// `forward` where `velocity` is positive, `backward` where it is negative, and else their mean.
#[inline(always)]
fn upwind<R: Real>(velocity: R, [forward, backward]: [R; 2]) -> R {
    velocity
        .above(0.0)
        .select(forward, velocity.below(0.0).select(backward, (forward + backward) * 0.5))
}

/// Like [`upwind`], for a value that is then multiplied by `velocity`, so that zero needs no special case.
#[inline(always)]
fn donor<R: Real>(velocity: R, [forward, backward]: [R; 2]) -> R {
    velocity.above(0.0).select(forward, backward)
}

/// A [`crate::limiter::half_slope`] as one number.
#[inline(always)]
fn ratio<R: Real>([rise, run]: [R; 2]) -> R {
    /// Avoids 0/0, and is lost in round-off whenever the numerator is not zero.
    const LEAST_RUN: f64 = 1e-180;
    rise / (run + LEAST_RUN)
}
