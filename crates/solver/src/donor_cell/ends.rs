//! Puts the inlet and the outlet on the grid, as ghost cells and as conditions on the end faces.

use rollwave_names::OutletKind;
use rollwave_pipe::Source;
use rollwave_pipe::slugs::{STEEP, Site};

use super::equations::{BACKWARD, Equations, Newton};
use super::pipe::Parity;
use super::row::{GHOSTS, Stencil, both};
use super::safeguards::Safeguard;
use crate::components::{Adjacent, Condition, Flux, Inlet};
use crate::problem::Boundaries;

impl Equations {
    fn adjacent(&self, cell: isize) -> Adjacent {
        let (pipe, cosine) = (&self.pipe, self.pipe.centres.cosine.at(cell));
        let pressure = self.state.pressure.at(cell);
        let [liquid, gas] = [0, 1].map(|phase| {
            self.state.masses[phase].at(cell) / pipe.relative_density(phase, pressure)
        });
        Adjacent {
            section: pipe.section(cell),
            cosine,
            reduced_gravity: pipe.model().gravity
                * (1.0 - pipe.densities[1] / pipe.densities[0])
                * cosine
                / pipe.model().liquid.shape_factor,
            holdup: liquid / (liquid + gas),
        }
    }

    /// Whether the downstream end is open.
    pub(super) fn has_outlet(&self) -> bool {
        self.pipe.is_open() && self.pipe.problem.outlet.kind != OutletKind::Closed
    }

    /// Fills the ghost cells of the state at `time`.
    pub(super) fn impose_ends(&self, time: f64) {
        self.state.extend(&self.pipe);
        self.impose_carried(time);
        if let Some(drive) = &self.pipe.problem.equipment.drive {
            let holdup = self.feed_shares(drive.liquid_mass_fraction.at(time))[0]
                .max(self.adjacent(0).holdup);
            (-GHOSTS..0).for_each(|ghost| {
                self.state.fill(&self.pipe, ghost, [holdup, self.state.pressure.at(0)])
            });
        } else if let Some(inlet) = self.pipe.problem.inlet().filter(|_| self.feed.is_none()) {
            self.impose_inlet(inlet, time);
        }
        if self.has_outlet() {
            self.impose_outlet(time);
        }
    }

    /// Each phase's share of the volume of a feed, at the first cell's pressure.
    pub(super) fn feed_shares(&self, liquid_mass_fraction: f64) -> [f64; 2] {
        let (shares, pressure) =
            ([liquid_mass_fraction, 1.0 - liquid_mass_fraction], self.state.pressure.at(0));
        let volumes =
            [0, 1].map(|k| shares[k] * self.pipe.volume(k, pressure) / self.pipe.densities[k]);
        volumes.map(|volume| volume / (volumes[0] + volumes[1]))
    }

    fn impose_inlet(&self, inlet: &Inlet, time: f64) {
        let (Self { pipe, state, .. }, pressure) = (self, self.state.pressure.at(0));
        let (inflow, is_supercritical) = inlet.at(time, pressure);
        let rates = [(0, inflow.liquid_rate), (1, inflow.gas_rate)].map(|(phase, rate)| {
            rate / pipe.relative_density(phase, pressure) * pipe.per_area.at(0)
        });
        let holdup =
            inlet.entering(time, (inflow.holdup, is_supercritical), rates, &self.adjacent(0));
        let least_void = Safeguard::InletGas.value((1.0 - inflow.holdup) / 2.0, 0.0);
        for (phase, fraction) in [holdup, (1.0 - holdup).max(least_void)].into_iter().enumerate() {
            let velocity = if rates[phase] == 0.0 { 0.0 } else { rates[phase] / fraction };
            (-GHOSTS..=0).for_each(|face| state.velocities[phase].set(face, velocity));
        }
        (-GHOSTS..0).for_each(|ghost| state.fill(pipe, ghost, [holdup, pressure]));
    }

    /// Fills the ghost cells of the carried fields.
    pub(super) fn impose_carried(&self, time: f64) {
        for (row, field) in self.state.carried.iter().zip(&self.pipe.problem.carried) {
            self.pipe.extend(row, Parity::Cells);
            if self.pipe.is_open() {
                (-GHOSTS..0).for_each(|ghost| row.set(ghost, field.inflow.at(time)));
            }
        }
    }

    fn impose_outlet(&self, time: f64) {
        let (Self { pipe, state, .. }, cells) = (self, self.pipe.cells);
        let (outlet, last, velocity) =
            (&pipe.problem.outlet, self.adjacent(cells - 1), state.velocities[0].at(cells));
        let tail_water = outlet.tail_water(time, &last);
        // A last cell that rises by more than D cos θ is in slug flow, and has no free surface to draw down.
        let holds_slugs = self.averages_slugs() && pipe.rise.at(cells) > pipe.height.at(cells - 1);
        let has_valve = pipe.valve_faces.contains(&cells);
        let is_level = outlet.kind == OutletKind::Continues
            && (has_valve || pipe.problem.reference.liquid_velocity == 0.0);
        let holdup = match holds_slugs || is_level {
            true => last.holdup.max(tail_water),
            false => outlet
                .holdup_behind(time, &last, velocity)
                .min(self.leaving_film(last.holdup).max(tail_water)),
        };
        if velocity < 0.0 && holdup > 0.0 && tail_water == 0.0 && Safeguard::OutletBackflow.is_on()
        {
            (cells..=cells + GHOSTS).for_each(|face| state.velocities[0].set(face, 0.0));
        }
        // The face has the outlet's pressure. Behind a valve, that acts in the pressure correction alone.
        let inside = state.pressure.at(cells - 1);
        let pressure = if has_valve { inside } else { 2.0 * self.back_pressure(time) - inside };
        for ghost in cells..cells + GHOSTS {
            state.pressure.set(ghost, pressure);
            state.fill(pipe, ghost, [holdup, pressure]);
        }
    }

    /// Gas that rises into an outfall as slugs is one long bubble, so the liquid leaves as its film. This gives that
    /// film's holdup, and otherwise 1.
    fn leaving_film(&self, holdup: f64) -> f64 {
        let (pipe, face) = (&self.pipe, self.pipe.cells);
        let densities = [0, 1].map(|phase| {
            pipe.densities[phase] * pipe.relative_density(phase, self.state.pressure.at(face - 1))
        });
        let site = Site { densities, ..self.site(face) };
        let has_slugs = site.sine < -STEEP[0] || site.sine < 0.0 && self.slugs.onset.at(face) < 0.0;
        let enters = pipe.problem.outlet.kind == OutletKind::Outfall
            && self.state.velocities[1].at(face) < 0.0;
        match &pipe.model().source {
            Source::Friction(closure) if self.averages_slugs() && has_slugs && enters => {
                site.film_holdup(&**closure, -1.0, self.mixtures.at(face), holdup)
            }
            _ => 1.0,
        }
    }

    pub(super) fn outlet_pressure(&self, time: f64) -> f64 {
        self.pipe.problem.outlet.pressure_at(
            time,
            self.pipe.model(),
            &self.adjacent(self.pipe.cells - 1),
        )
    }

    /// The outlet's pressure in the solver: zero if that keeps no pressure, when only the output adds it.
    fn back_pressure(&self, time: f64) -> f64 {
        if self.pipe.has_pressure { self.outlet_pressure(time) } else { 0.0 }
    }

    /// The boundary conditions on the interfacial pressure and the viscous stresses.
    pub(super) fn impose_end_stresses(&self, time: f64) {
        let (pipe, cells) = (&self.pipe, self.pipe.cells);
        let outlet = &pipe.problem.outlet;
        if (outlet.level_at(time) > 0.0 || outlet.kind == OutletKind::Submerged)
            && Safeguard::TailWater.is_on()
        {
            self.interfacial.set(cells, 0.0);
        }
        for (phase, stresses) in self.stresses.iter().enumerate() {
            pipe.extend(stresses, Parity::Cells);
            // Beyond an open end the velocity gradient is zero, so only the artificial viscosity's stress remains.
            for (is_open, ghost, cell) in
                [(pipe.is_open(), -1, 0), (self.has_outlet(), cells, cells - 1)]
            {
                if is_open {
                    let eddies =
                        self.cell_mass(&self.state, phase, cell) * self.eddy_stress(phase, cell);
                    stresses.set(ghost, stresses.at(ghost) - eddies);
                }
            }
        }
    }

    /// Sets the masses that flow back in at the outlet: the tail water's liquid, and gas.
    pub(super) fn set_backflow(&self, time: f64) {
        let (pipe, face) = (&self.pipe, self.pipe.cells);
        let liquid = pipe.problem.outlet.tail_water(time, &self.adjacent(face - 1));
        let gas = self.fractions[1]
            .at(face)
            .max(Safeguard::OutletGas.value(pipe.thin[1].min(1.0 - liquid), 0.0));
        let pressure = self.back_pressure(time);
        for (phase, fraction) in [liquid, gas].into_iter().enumerate() {
            let mass =
                fraction * pipe.centres.area.at(face) * pipe.relative_density(phase, pressure);
            self.upwind[BACKWARD].masses[phase].set(face, mass);
        }
    }

    /// Whether the first cell has the gas that the inlet draws out of it at this `rate`.
    pub(super) fn can_draw_gas(&self, rate: f64) -> bool {
        rate <= self.upwind[BACKWARD].masses[1].at(0) * self.upwind[BACKWARD].bounds[1].at(0)
    }

    /// Each end face with its condition, where the inlet feeds these mean `rates`.
    pub(super) fn conditions(
        &self,
        rates: Option<[f64; 2]>,
    ) -> impl Iterator<Item = (isize, Condition)> + use<> {
        let problem = &self.pipe.problem;
        let ends = match rates {
            Some(rates) => Some([
                Condition::Transfers(rates.map(|rate| rate * self.dt_over_dx)),
                problem.outlet.condition(),
            ]),
            None => (problem.boundaries == Boundaries::Closed).then_some([Condition::WALL; 2]),
        };
        [0, self.pipe.cells].into_iter().zip(ends.into_iter().flatten())
    }

    /// Replaces an end face's flux with that of its boundary condition.
    pub(super) fn impose_flux(&self, face: isize, condition: Condition, newton: Option<&Newton>) {
        let conductances = newton.map_or([0.0; 2], |newton| both(&newton.conductances, face));
        let flux = condition.flux(Flux { transfers: both(&self.transfers, face), conductances });
        for phase in 0..2 {
            self.transfers[phase].set(face, flux.transfers[phase]);
            newton
                .into_iter()
                .for_each(|newton| newton.conductances[phase].set(face, flux.conductances[phase]));
        }
    }
}
