//! Equation (22): the pressure at which each cell's volume fractions sum to one, `Σ m_k v_k(p) = 1`.
//!
//! Newton's method solves it, and chooses the upwind directions anew in each iteration. The velocities are updated from
//! the pressure increments, so their round-off error shrinks as those do.

use rollwave_pipe::real::{Mask, Real};

use super::{Equations, FORWARD, Where, upwind};
use crate::donor_cell::blocked::Tridiagonal;
use crate::donor_cell::row::{Pair, Place, Row, Stencil, both};
use crate::donor_cell::safeguards::{ANCHOR, BLOCKED, MOST_ITERATE_CFL, SETTLING, Safeguard};

/// The residual allowed, relative to a cell's compressible volume. A local pressure update then reduces it to the
/// square of this.
const TOLERANCE: f64 = 1e-7;

/// The residual that round-off leaves in a cell with nothing to compress.
pub(in crate::donor_cell) const ROUND_OFF: f64 = 2e-14;

/// One iteration.
pub(in crate::donor_cell) struct Newton {
    pub(in crate::donor_cell) iteration: u32,
    /// `−∂T/∂δp*` on each face.
    pub(in crate::donor_cell) conductances: Pair<Row>,
    /// The linear system for the pressure increments. Its right-hand side is the volume residual.
    pub(in crate::donor_cell) system: Tridiagonal,
    /// Each cell's tolerance on the residual.
    pub(in crate::donor_cell) tolerance: Row,
    /// The pressure increments of the previous iteration.
    pub(in crate::donor_cell) increments: Row,
    /// Whether `increments` already holds the whole change of pressure, so that nothing is solved.
    pub(in crate::donor_cell) is_imposed: bool,
}

impl Newton {
    pub(in crate::donor_cell) fn new(cells: usize) -> Self {
        Self {
            iteration: 0,
            conductances: Row::pair(cells),
            system: Tridiagonal::new(cells),
            tolerance: Row::new(cells),
            increments: Row::new(cells),
            is_imposed: false,
        }
    }

    #[inline(always)]
    pub(in crate::donor_cell) fn has_converged<P: Place>(&self, cell: P) -> Where<P> {
        self.system.values.at(cell).abs().at_most(self.tolerance.at(cell))
    }
}

impl Equations {
    /// The lower limit on a face's conductance. It changes only the Jacobian, and not the residual.
    #[inline(always)]
    fn least_conductance<R: Real>(&self, mobility: R, mass: R) -> R {
        mobility * mass * (Safeguard::BlockedFace.value(BLOCKED, 0.0) * self.dt_over_dx)
    }

    /// What *anchor* adds to the diagonal.
    #[inline(always)]
    pub(in crate::donor_cell) fn anchor(&self) -> f64 {
        Safeguard::Anchor.value(ANCHOR, 0.0) * self.dt_over_dx * self.dt_over_dx
            / self.pipe.densities[0]
    }

    /// Adds to a cell's row the `mass` of a phase that enters otherwise than by a plain face. Returns its specific volume.
    pub(in crate::donor_cell) fn add_to_row(
        &self,
        newton: &Newton,
        cell: isize,
        phase: usize,
        mass: f64,
    ) -> f64 {
        let [specific, slope] = self.pipe.volume_and_slope(phase, self.next.pressure.at(cell));
        let (mass, system) = (mass * self.pipe.per_area.at(cell), &newton.system);
        system.values.add(cell, mass * specific);
        system.excess.add(cell, mass * slope);
        if slope > 0.0 {
            newton.tolerance.add(cell, mass * specific * TOLERANCE);
        }
        specific * self.pipe.per_area.at(cell)
    }

    /// [`Self::correct`], if both phases go forwards and nothing limits them. Says whether they do.
    #[inline(always)]
    pub(in crate::donor_cell) fn correct_forwards<P: Place>(
        &self,
        newton: &Newton,
        face: P,
    ) -> bool {
        let (mut velocities, mobilities) =
            (both(&self.velocities, face), both(&self.mobilities, face));
        let masses = both(&self.upwind[FORWARD].masses, face);
        if newton.iteration > 0 {
            let jump = newton.increments.jump(face);
            velocities = [
                (-mobilities[0]).mul_add(jump, velocities[0]),
                (-mobilities[1]).mul_add(jump, velocities[1]),
            ];
        }
        let fluxes = [velocities[0] * masses[0], velocities[1] * masses[1]];
        let is_clear = if newton.iteration > 0 {
            self.is_clear_of_bounds(face, velocities, fluxes).all()
        } else {
            let conductances = [
                mobilities[0] * masses[0] * self.dt_over_dx,
                mobilities[1] * masses[1] * self.dt_over_dx,
            ];
            newton.conductances[0].set(face, conductances[0]);
            newton.conductances[1].set(face, conductances[1]);
            let margin = conductances[0] + conductances[1]
                - self.least_conductance(mobilities[0], face.constant(1.0));
            velocities[0].min(velocities[1]).min(margin).above(0.0).all()
        };
        if is_clear {
            self.set_flow(face, velocities, fluxes);
        }
        is_clear
    }

    /// Equation (20): moves the velocities by the last increments, and finds their transfers and conductances. Gives
    /// where the iterate is to be rejected.
    #[inline(always)]
    pub(in crate::donor_cell) fn correct<P: Place>(&self, newton: &Newton, face: P) -> Where<P> {
        let (jump, zero) = (newton.increments.jump(face), face.constant(0.0));
        let (mut is_rejected, mut conductances, mut least) = (zero.below(zero), [zero; 2], zero);
        for_both!(phase, {
            let settling = [Safeguard::LiquidSettling, Safeguard::GasSettling][phase];
            let (mut velocity, mut mobility) =
                (self.velocities[phase].at(face), self.mobilities[phase].at(face));
            // Iteration 0 has the predictor's velocities, which are too inaccurate to be clamped.
            if newton.iteration > 0 {
                let (free, bounds) =
                    ((-mobility).mul_add(jump, velocity), self.bounds(phase, face));
                let mut bounded = free.max(bounds[0]).min(bounds[1]);
                if newton.iteration >= SETTLING[phase] && settling.is_on() {
                    bounded = (bounded * velocity).below(0.0).select(zero, bounded);
                } else if phase == 0 && Safeguard::WildIterate.is_on() {
                    is_rejected = (free.abs() * self.dt_over_dx).above(MOST_ITERATE_CFL);
                }
                velocity = is_rejected.select(free, bounded);
                mobility = velocity.equals(free).select(mobility, 0.0);
                self.velocities[phase].set(face, velocity);
                self.mobilities[phase].set(face, mobility);
            }
            let masses = self.upwind_masses(phase, face);
            let carried = upwind(velocity, masses) * self.dt_over_dx;
            self.transfers[phase].set(face, velocity * carried);
            conductances[phase] = mobility * carried;
            if phase == 0 {
                least = self.least_conductance(mobility, masses[0].max(masses[1]));
            }
        });
        newton.conductances[0].set(face, conductances[0].max(least - conductances[1]));
        newton.conductances[1].set(face, conductances[1]);
        is_rejected
    }

    /// Equation (22): adds the last increment to a cell's pressure, and sets up its row for the next.
    #[inline(always)]
    pub(in crate::donor_cell) fn assemble<P: Place>(&self, newton: &Newton, cell: P) {
        let pipe = &self.pipe;
        let last = if newton.iteration == 0 { &self.state.pressure } else { &self.next.pressure };
        let pressure = if newton.iteration == 0 {
            last.at(cell)
        } else {
            last.at(cell) + newton.increments.at(cell)
        };
        let (mut residual, mut compliance, mut tolerance) =
            (cell.constant(-1.0), cell.constant(self.anchor()), cell.constant(ROUND_OFF));
        // Unlike 0, adding −0 is exact, and so takes no instruction.
        let mut couplings = [cell.constant(-0.0); 2];
        for_both!(phase, {
            let (mut volume, [mut left, mut right]) =
                (self.new_mass(phase, cell), newton.conductances[phase].sides(cell + 1));
            if pipe.compressibility[phase] > 0.0 {
                let ([specific, slope], present) =
                    (pipe.volume_and_slope(phase, pressure), volume.max(0.0));
                compliance = slope.mul_add(present, compliance);
                tolerance = present.mul_add(specific * TOLERANCE, tolerance);
                (volume, left, right) = (volume * specific, left * specific, right * specific);
            }
            (residual, couplings) =
                (residual + volume, [couplings[0] + left, couplings[1] + right]);
        });
        self.next.pressure.set(cell, pressure);
        newton.system.left.set(cell, couplings[0] * pipe.per_area.at(cell));
        newton.system.right.set(cell, couplings[1] * pipe.per_area.at(cell));
        newton.system.excess.set(cell, compliance);
        newton.system.values.set(cell, residual);
        newton.tolerance.set(cell, tolerance);
    }

    /// Removes a cell's remaining residual by changing its pressure at fixed masses.
    #[inline(always)]
    pub(in crate::donor_cell) fn absorb_residual<P: Place>(&self, newton: &Newton, cell: P) {
        let residual = newton.system.values.at(cell);
        let taken =
            residual.abs().below(newton.tolerance.at(cell) - ROUND_OFF).select(residual, 0.0);
        self.next
            .pressure
            .set(cell, self.next.pressure.at(cell) + taken / newton.system.excess.at(cell));
    }
}
