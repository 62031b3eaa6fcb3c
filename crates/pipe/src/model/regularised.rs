//! The forces that a regularisation adds at one point.

use rollwave_names::Slugs;

use super::{Model, Source};
use crate::derivative::derivative;
use crate::regularisation::{AIR_SOUND_SPEED, Regularisation, slug_suction};
use crate::slugs::{Conduit, Drags, Separated, Site, SlugClosure, Stratified, UnitCell, bridging};
use crate::{Phases, State};

/// A [`UnitCell::takeover`] under this may be the residue of a separated flow that has not quite settled.
const TRACE_OF_SLUGS: f64 = 1e-3;

/// What slugs and an annular film add to the forces on flat layers. All is per volume of pipe.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SlugForces {
    /// On the liquid and on the gas, N/m³.
    pub forces: [f64; 2],
    /// The part of the liquid's that is the slug drag.
    pub drag: f64,
    /// What the implicit step adds to [`Model::resistances`], after it has scaled those by `1 − ring`, kg/(m³ s).
    pub resistances: [f64; 3],
    /// [`Site::ring_weight`]
    pub ring: f64,
    /// [`UnitCell::weight`]
    pub weight: f64,
    /// [`UnitCell::nose`]
    pub nose: f64,
    /// [`UnitCell::takeover`]
    pub takeover: f64,
}

impl SlugForces {
    /// Whether the flow is a train of averaged slugs.
    pub fn are_slugs(&self) -> bool {
        self.weight > 0.5 && self.takeover > TRACE_OF_SLUGS
    }
}

impl Model {
    /// The same pipe with nothing added to its model.
    pub fn unregularised(&self) -> Self {
        Self { regularisation: Regularisation::default(), ..self.clone() }
    }

    pub(super) fn phases(&self, state: &State) -> Phases<f64> {
        Phases {
            fractions: [state.holdup, 1.0 - state.holdup],
            densities: [self.liquid.density, self.gas.density],
            velocities: [state.liquid_velocity, state.gas_velocity],
        }
    }

    /// The pipe as the closures of slugs see it.
    #[inline(always)]
    pub fn conduit(&self) -> Conduit {
        let Self { section, roughness, gravity, liquid, gas, .. } = *self;
        Conduit { section, roughness, gravity, liquid, gas, closure: self.regularisation.closure }
    }

    /// That, with the model's own slope and densities.
    pub fn site(&self) -> Site<f64> {
        let ((sine, cosine), densities) =
            (self.inclination.sin_cos(), [self.liquid.density, self.gas.density]);
        Site { pipe: self.conduit(), size: 1.0, sine, cosine, densities }
    }

    /// Whether the unit cell stands for slugs here. It needs a closure with stresses.
    pub fn averages_slugs(&self) -> bool {
        self.has_weight() && self.regularisation.averages(self.inclination.sin())
    }

    /// [`Regularisation::pressure`]. The slip counts up to the gas's speed of sound.
    pub fn interfacial_pressure(&self, state: &State) -> f64 {
        if self.regularisation.interfacial_pressure == 0.0 {
            return 0.0;
        }
        let (phases, slugs) = (self.phases(state), self.slug_forces(state));
        let reduced = self.liquid.density * self.gas.density / phases.crossed_density();
        let slip = state.slip().abs().min(self.gas.compressibility.sqrt().recip());
        let layers = [
            reduced * (slip * slip) + self.shape_suction(state),
            reduced * self.bounding_slip_squared(),
        ];
        let suction = slug_suction(&phases, slip + slugs.nose, layers, slugs.weight);
        self.regularisation
            .pressure(suction, self.weight_across() * self.section.cut(state.holdup).level_slope())
            .unwrap_or(0.0)
    }

    /// The interfacial pressure of averaged slugs is capped at that of stratified flow with this `Δu²`. Any more would
    /// drive the mixture, and so raise the slip. Between incompressible phases the mixture velocity is given, and
    /// there is no cap.
    pub fn bounding_slip_squared(&self) -> f64 {
        if self.is_compressible() && self.gas.compressibility == 0.0 {
            AIR_SOUND_SPEED.powi(2)
        } else {
            self.gas.compressibility.recip()
        }
    }

    /// [`Site::onset`] at these superficial velocities, if slugs are averaged.
    fn onset(&self, rates: [f64; 2]) -> f64 {
        match (&self.source, self.regularisation.closure.onset) {
            (_, Some(onset)) => onset,
            (Source::Friction(friction), None) if self.averages_slugs() => {
                self.site().onset(&**friction, rates)
            }
            _ => 0.0,
        }
    }

    /// The same model, with slugs forming or not as they do at these `rates`. That switch has no derivative, and is
    /// costly to find.
    pub fn with_onset_of(&self, rates: [f64; 2]) -> Self {
        let closure = SlugClosure { onset: Some(self.onset(rates)), ..self.regularisation.closure };
        Self { regularisation: Regularisation { closure, ..self.regularisation }, ..self.clone() }
    }

    /// What slugs add at `state`.
    pub fn slug_forces(&self, state: &State) -> SlugForces {
        self.slug_forces_at(state, state.mixture_velocity(), None)
    }

    /// The derivative of their forces by the mixture velocity alone, which a grid takes from upwind cells.
    pub fn slug_forces_by_mixture(&self, state: &State) -> [f64; 2] {
        let mixture = state.mixture_velocity();
        let scale = self.site().bubble(mixture).lead(1.0f64.copysign(state.slip()));
        [0, 1].map(|phase| {
            derivative(
                |change| self.slug_forces_at(state, mixture + change, None).forces[phase],
                scale,
            )
        })
    }

    /// The `drags` of flat layers save a call of the closure, if they are known.
    pub(super) fn slug_forces_at(
        &self,
        state: &State,
        mixture: f64,
        drags: Option<Drags<f64>>,
    ) -> SlugForces {
        let (site, [holdup, void]) = (self.site(), self.phases(state).fractions);
        let (mut added, band, drag, share_of_slip) = match self.unit_cell(state, mixture, drags) {
            // At a fixed mixture velocity, the gas makes `α` of a change in slip. A stiffer step would lag.
            Some((added, cell)) => (added, cell.band, cell.drag, holdup),
            None if self.regularisation.slugs == Slugs::Resolved && bridging(holdup) > 0.0 => {
                let bubble = site.bubble(mixture);
                let drag = self.phases(state).buoyancy() * bubble.drag_rate(self.gravity);
                (SlugForces::default(), bubble.resolved_band(), bridging(holdup) * drag, 1.0)
            }
            None => return SlugForces::default(),
        };
        let excess = state.gas_velocity - state.gas_velocity.max(band[0]).min(band[1]);
        if excess != 0.0 {
            added.drag = holdup * void * drag * excess;
            added.forces = [added.forces[0] + added.drag, added.forces[1] - added.drag];
            added.resistances[2] += holdup * void * drag * share_of_slip;
        }
        added
    }

    /// The unit cell at `state`, and what it and a ring add apart from the drag.
    fn unit_cell(
        &self,
        state: &State,
        mixture: f64,
        drags: Option<Drags<f64>>,
    ) -> Option<(SlugForces, UnitCell<f64>)> {
        let (Source::Friction(friction), true) = (&self.source, self.averages_slugs()) else {
            return None;
        };
        let (site, phases) = (self.site(), self.phases(state));
        let [liquid, gas, interface] =
            drags.unwrap_or_else(|| friction.drags(&site, state.holdup, phases.velocities));
        let flat = [interface - liquid, -interface - gas];
        let mut added =
            SlugForces { ring: site.ring_weight(phases.fractions), ..SlugForces::default() };
        if added.ring > 0.0 {
            let [wall, interface] = site.ring(phases.fractions, phases.velocities);
            let forces = [interface.stress - wall.stress, -interface.stress];
            added.forces = [0, 1].map(|phase| added.ring * (forces[phase] - flat[phase]));
            added.resistances = [wall.slope, 0.0, interface.slope].map(|slope| added.ring * slope);
        }
        let flow = Separated {
            phases,
            mixture,
            forces: [0, 1]
                .map(|phase| (flat[phase] + added.forces[phase]) / phases.fractions[phase]),
            fullest: state.holdup,
            width: self.section.cut(state.holdup).level_slope().recip(),
            onset: self.onset([state.liquid_rate(), state.gas_rate()]),
        };
        let cell = site.unit_cell(&**friction, &flow);
        added.forces =
            [0, 1].map(|phase| added.forces[phase] + phases.fractions[phase] * cell.friction);
        added.resistances[0] += cell.resistance;
        Some((
            SlugForces { weight: cell.weight, nose: cell.nose, takeover: cell.takeover, ..added },
            cell,
        ))
    }
}
