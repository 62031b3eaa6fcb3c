//! The mean of a train of slugs: a body of holdup `α_s` that moves at `U`, and a film of holdup `α_f` under a long
//! bubble. A. E. Dukler and M. G. Hubbard, Ind. Eng. Chem. Fundam. 14 (1975), doi:10.1021/i160056a011.
//!
//! The unit cell limits the gas's lead over the mixture, `u_g − U`. Under that limit the flow is separated. At it,
//! bodies fill the share `s = (α − α_f)/(α_s − α_f)` of the pipe, and the film is in the balance of separated flow.
//! Both descriptions agree where `α = α_f`.

use super::{Bubble, Site, Stratified, bridging};
use crate::Phases;
use crate::friction::Duct;
use crate::real::{Mask, Real, TINY};

/// Small bubbles carry at most this share of the gas, so that the limit on its lead stays positive in a level pipe.
const MOST_DISPERSED: f64 = 0.8;

/// The drag is this many times as stiff as one that buoyancy would balance at the bubble's drift.
const STIFFNESS: f64 = 16.0;

/// The drag cancels the imbalance of separated flow, but so moves a limit by at most this share of it.
const MOST_SHIFT: f64 = 0.5;

/// [`UnitCell::weight`] rises from 0 to 1 over this last share of the lead's way to its limit.
const APPROACH: f64 = 0.1;

/// The unit cell's friction takes over fully once the imbalance is this share of the forces that make it.
const TAKEOVER: f64 = 0.2;

/// Typical friction factors, for the first estimate of the film: of its wall, and of the gas on it.
const TYPICAL_FACTORS: [f64; 2] = [0.006, 0.015];

/// The thinnest film that is tried, and the least gap above it.
const THINNEST: f64 = 1e-3;

/// Separated flow at one place.
#[derive(Clone, Copy)]
pub struct Separated<R> {
    /// The mean state.
    pub phases: Phases<R>,
    /// `U`, as the grid carries it.
    pub mixture: R,
    /// The friction on each phase, per volume of that phase, N/m³.
    pub forces: [R; 2],
    /// The greatest holdup beside this place. A jump to a full pipe sweeps gas out of the pocket behind it.
    pub fullest: R,
    /// `σ_i = dα/dh`, 1/m.
    pub width: R,
    /// [`Site::onset`]
    pub onset: R,
}

/// What the unit cell adds to separated flow.
#[derive(Clone, Copy)]
pub struct UnitCell<R> {
    /// The drag acts on a gas velocity outside these two, m/s.
    pub band: [R; 2],
    /// `N`: the drag per volume and per m/s outside the band, kg/(m³ s).
    pub drag: R,
    /// 1 where the gas is at its limit, and 0 where it is well under it.
    pub weight: R,
    /// How much faster than the gas the bubbles' noses are, m/s.
    pub nose: R,
    /// From 0 where separated flow is in balance, to 1 where the friction is wholly that of slugs.
    pub takeover: R,
    /// What slugs add to the wall friction, per volume of either phase, N/m³.
    pub friction: R,
    /// How fast the bodies' friction grows with `U`, kg/(m³ s).
    pub resistance: R,
}

/// The limit on the gas's lead in one direction. Speeds are counted in that direction, from the mixture's.
#[derive(Clone, Copy)]
struct Limit<R> {
    /// Of the gas as a whole.
    lead: R,
    /// Of the bubble's nose.
    nose: R,
    /// `1 − α_s`
    aeration: R,
    /// `α_f (u_b − u_f)`, the liquid that passes the nose.
    shed: R,
}

impl<R: Real> Limit<R> {
    /// With a lead of at least `least`, except where `slugs_form`.
    #[inline(always)]
    fn raised(self, least: R, slugs_form: R::Mask) -> Self {
        let rise = (!slugs_form).select((least - self.lead).max(0.0), 0.0);
        Self { lead: self.lead + rise, nose: self.nose + rise, shed: self.shed + rise, ..self }
    }

    /// The holdup, up to the `deepest`, of a film that the bubble overtakes at the speed `passing`.
    #[inline(always)]
    fn film(&self, passing: R, deepest: R) -> R {
        (self.shed / passing.max(TINY)).min(deepest).max(THINNEST)
    }
}

/// The root of `a u + b u|u| = force`.
#[inline(always)]
fn balance<R: Real>([a, b]: [R; 2], force: R) -> R {
    force * 2.0 / (a + (b * force.abs()).mul_add(4.0, a * a).sqrt() + TINY)
}

impl<R: Real> Bubble<R> {
    /// The limit at this `void` fraction, beside this `holdup`, where a body that moves with the flow has this `aeration`.
    #[inline(always)]
    fn limit(&self, way: R, [holdup, void]: [R; 2], aeration: R) -> Limit<R> {
        let (along, nose) = (self.mixture * way, self.lead(way));
        let aeration = along.above(0.0).select(aeration, 0.0);
        // Small bubbles rise like the long one, and have none of its other lead.
        let lag = (nose - self.rise(way).max(0.0)).max(0.0);
        let dispersed = (aeration / (void + TINY)).min(MOST_DISPERSED);
        // Until the liquid bridges the pipe, it can run past the gas without sweeping it along.
        let passing = (-along).max(0.0) * bridging(holdup).complement();
        let nose = nose + passing;
        Limit { lead: nose - lag * dispersed, nose, aeration, shed: nose - lag * aeration }
    }

    /// The void fraction of slug flow whose gas has this `rate` in the direction `way`: the root of
    /// `β (U + lead) = rate`, before the liquid bridges the pipe.
    #[inline(always)]
    pub(super) fn void(&self, way: R, rate: R) -> R {
        let zero = rate.constant(0.0);
        let limit = self.limit(way, [zero; 2], self.aeration());
        let along = self.mixture * way;
        ((rate + limit.nose - limit.shed) / (along + limit.nose)).min(rate / (along + limit.lead))
    }
}

impl<R: Real> Site<R> {
    /// The unit cell about a separated `flow`, whose film follows `closure`.
    #[inline(always)]
    pub fn unit_cell<C>(&self, closure: &C, flow: &Separated<R>) -> UnitCell<R>
    where
        C: Stratified<R> + ?Sized,
    {
        let Separated { phases, mixture, forces, fullest, width, onset } = *flow;
        let ([holdup, void], bubble) = (phases.fractions, self.bubble(mixture));
        let (one, zero, buoyancy) = (mixture.constant(1.0), mixture.constant(0.0), self.buoyancy());

        // Where no slugs form, the gas is held only at the inviscid Kelvin-Helmholtz limit.
        let inertia = self.densities[0] * self.densities[1] * width;
        let slip = (buoyancy * self.cosine * phases.crossed_density() / inertia).sqrt();
        let (layered, aeration) =
            (holdup * slip * bridging(holdup).complement(), bubble.aeration());
        let back = bubble.limit(-one, [fullest, void], aeration).raised(layered, onset.below(0.0));
        let forth = bubble.limit(one, [fullest, void], aeration).raised(layered, onset.above(0.0));
        let leads = [back.lead, forth.lead];

        let imbalance = forces[0] - forces[1] - buoyancy * self.sine;
        let (drag, shift) = (
            buoyancy * STIFFNESS / bubble.vertical,
            imbalance * bubble.vertical / (buoyancy * STIFFNESS + TINY),
        );
        let band = [
            mixture - leads[0] + shift.min(leads[0] * MOST_SHIFT).max(leads[0] * -MOST_SHIFT),
            mixture + leads[1] + shift.min(leads[1] * MOST_SHIFT).max(leads[1] * -MOST_SHIFT),
        ];
        let lead = phases.velocities[1] - mixture;
        let (way, leads_forth) = (one.copysign(lead), lead.above(0.0));
        let most = leads_forth.select(leads[1], leads[0]);
        let weight = ((lead.abs() / (most + TINY) - 1.0) / APPROACH + 1.0).smooth_step();
        let mut cell = UnitCell {
            band,
            drag,
            weight,
            nose: zero,
            takeover: zero,
            friction: zero,
            resistance: zero,
        };
        if !weight.above(0.0).any() {
            return cell;
        }

        let limit = Limit {
            lead: most,
            nose: leads_forth.select(forth.nose, back.nose),
            aeration: leads_forth.select(forth.aeration, back.aeration),
            shed: leads_forth.select(forth.shed, back.shed),
        };
        cell.nose = (limit.nose - limit.lead) * weight;
        let scale = forces[0].abs() + forces[1].abs() + (buoyancy * self.sine).abs();
        // An imbalance that the drag cannot cancel is the stiff friction of a vanishing layer, which is not to be replaced.
        let held = (shift.abs() / most.mul_add(MOST_SHIFT, TINY) - 1.0).smooth_step().complement();
        let takeover =
            weight * held * (-imbalance * way / scale.mul_add(TAKEOVER, TINY)).smooth_step();
        if !takeover.above(0.0).any() {
            return cell;
        }
        let body = limit.aeration.complement().max(holdup);
        let density = phases.buoyancy().mul_add(body, self.densities[1]);
        let diameter = self.size * self.pipe.section.full_diameter();
        let [factor, exponent] =
            self.pipe.closure.wall.drag(Duct { density, ..self.duct(0, mixture, diameter) });
        let (film, of_film) = self.film(closure, way, mixture, &limit, holdup);
        let share = ((holdup - film) / (body - film + TINY)).unit();
        let of_body = share * factor * density * 2.0 / diameter;
        let friction = of_film * share.complement()
            - of_body * mixture
            - holdup * forces[0]
            - void * forces[1];
        let has_slugs = takeover.above(0.0);
        UnitCell {
            takeover,
            friction: has_slugs.select(friction * takeover, 0.0),
            resistance: has_slugs.select(of_body * exponent * takeover, 0.0),
            ..cell
        }
    }

    /// `α_f` under a bubble that points in the direction `way`, or the mean `holdup` if that is less.
    pub fn film_holdup<C: Stratified<R> + ?Sized>(
        &self,
        closure: &C,
        way: R,
        mixture: R,
        holdup: R,
    ) -> R {
        let bubble = self.bubble(mixture);
        let limit = bubble.limit(way, [holdup, holdup.complement()], bubble.aeration());
        self.film(closure, way, mixture, &limit, holdup).0.min(holdup)
    }

    /// `α_f`, and the wall friction of the film and its bubble per volume of pipe. The film carries what the slug sheds,
    /// and is in the balance `S = 0`. That root is estimated with typical friction factors, and then corrected by one
    /// Newton step on the `closure`.
    #[inline(always)]
    fn film<C>(&self, closure: &C, way: R, mixture: R, limit: &Limit<R>, holdup: R) -> (R, R)
    where
        C: Stratified<R> + ?Sized,
    {
        let ([liquid, gas], diameter) =
            (self.densities, self.size * self.pipe.section.full_diameter());
        let (bubble, weight) =
            (mixture.mul_add(way, limit.nose), self.buoyancy() * self.sine * way);
        let deepest = holdup.max(THINNEST).min(1.0 - THINNEST);
        let ring = self.ring_weight([holdup.constant(0.5); 2]);
        let mut film = limit.film(bubble.max(0.0) + limit.nose * ring, deepest);
        let mut walls = [bubble; 2];
        for _ in 0..2 {
            // Roughly the film's hydraulic diameter, inverted.
            let per_depth =
                (diameter * (film.sqrt() * ring.complement()).mul_add(1.3, film * ring)).recip();
            let laminar =
                self.pipe.section.poiseuille_number(diameter) * 2.0 * self.pipe.liquid.viscosity;
            walls =
                [per_depth * per_depth * laminar, liquid * per_depth * (2.0 * TYPICAL_FACTORS[0])];
            let drive = gas * bubble * bubble.abs() * per_depth * (2.0 * TYPICAL_FACTORS[1]);
            film = limit.film(bubble - balance(walls, drive - weight), deepest);
        }

        let passing = limit.shed / film;
        let velocity = bubble - passing;
        let above = (mixture * way - film * velocity) / film.complement();
        let drags = closure.separated(self, film, [velocity * way, above * way]);
        let [wall, interface] =
            [drags[0] * way / film, drags[2].abs() / (film * film.complement())];
        // −dS/du_f: of the wall, of the interface, and of the film's thinning as it falls faster.
        let secant = (wall.abs() / (velocity.abs() + TINY)).max(walls[0]);
        let slope = secant * 2.0 - walls[0] + (interface * 2.0 + (-wall).max(0.0) * 1.3) / passing;
        let step = balance([slope, walls[1] * 0.5], self.imbalance(drags, film) * way);
        let of_gas = -(drags[1] + drags[2]) / film.complement();
        let film = limit.film(passing - step, deepest);
        (film, (film * weight).mul_add(way, of_gas))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use crate::friction::{FrictionFactors, WallLaw, WaveLaw};
    use crate::slugs::Stratified;
    use crate::{Fluid, Model, Regularisation, Section, Source, roots};

    #[test]
    fn one_newton_step_finds_the_film() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut between = |least: f64, most: f64| least * (most / least).powf(rng.f64());
        let mut misses = Vec::new();
        for trial in 0..2000 {
            let waves = (trial % 2 == 0).then_some(WaveLaw::AndreussiPersen { gravity: 9.81 });
            let factors = FrictionFactors { waves, ..FrictionFactors::smooth(WallLaw::Churchill) };
            let model = Model {
                section: Section::Circle { diameter: between(0.025, 0.5) },
                roughness: 2e-5,
                inclination: between(1e-4, 1.57),
                gravity: 9.81,
                liquid: Fluid::new(between(600.0, 1000.0), between(3e-4, 0.1), None),
                gas: Fluid::new(between(1.0, 80.0), 1.5e-5, None),
                source: Source::Friction(Arc::new(factors)),
                regularisation: Regularisation::default(),
            };
            let (site, mixture, holdup) = (model.site(), between(0.2, 8.0), 0.7);
            let bubble = site.bubble(mixture);
            let limit = bubble.limit(1.0, [holdup, 1.0 - holdup], bubble.aeration());
            let imbalance = |film: f64| {
                let liquid = mixture + limit.nose - limit.shed / film;
                let velocities = [liquid, (mixture - film * liquid) / (1.0 - film)];
                site.imbalance(factors.separated(&site, film, velocities), film)
            };
            if let Some(exact) = roots::between(imbalance, [1e-3, holdup]) {
                misses.push((site.film_holdup(&factors, 1.0, mixture, holdup) - exact).abs());
            }
        }
        misses.sort_by(f64::total_cmp);
        let [median, most] = [50, 95].map(|rank| misses[misses.len() * rank / 100]);
        assert!(misses.len() > 1500 && median < 0.003 && most < 0.04, "{median} {most}");
    }
}
