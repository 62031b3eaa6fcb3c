//! A long (Taylor) bubble, and the slug body that it runs into.
//!
//! - Its speed: K. H. Bendiksen, Int. J. Multiphase Flow 10 (1984), doi:10.1016/0301-9322(84)90057-0.
//! - Viscosity and surface tension in its drift: G. B. Wallis, *One-dimensional two-phase flow* (1969), section 10.3.
//! - The holdup of the body: G. A. Gregory, M. K. Nicholson and K. Aziz, Int. J. Multiphase Flow 4 (1978), 33–39.

use super::Site;
use crate::real::{Mask, Real, TINY};

/// The drift over `√(gD Δρ/ρ_l)`, in a vertical and in a level pipe.
const VERTICAL_DRIFT: f64 = 0.35;
const LEVEL_DRIFT: f64 = 0.54;

/// `C₀` of a turbulent and of a laminar body, and the Reynolds number midway between them.
const FACTORS: [f64; 2] = [1.2, 2.0];
const MIDWAY_REYNOLDS: f64 = 1000.0;

/// In a level pipe, `C₀` is this much less for as long as the bubble drifts.
const DRIFTING: f64 = 0.15;

/// Past these Galilei and Eötvös numbers, Wallis's factors are 1 to round-off.
const INERTIAL: [f64; 2] = [1400.0, 400.0];

/// In a capillary a bubble stands still. It keeps this share of its drift, so that the drag stays finite.
const LEAST_DRIFT: f64 = 0.01;

/// The densest packing of small bubbles leaves this holdup.
const LEAST_BODY: f64 = 0.48;

/// Between these holdups a layer comes to bridge the pipe. A lower onset would break a deep stratified flow into short
/// waves.
pub const SLUG_HOLDUPS: [f64; 2] = [0.90, 0.98];

/// From 0 to 1 over [`SLUG_HOLDUPS`].
#[inline(always)]
pub fn bridging<R: Real>(holdup: R) -> R {
    ((holdup - SLUG_HOLDUPS[0]) / (SLUG_HOLDUPS[1] - SLUG_HOLDUPS[0])).smooth_step()
}

/// A long bubble in a mixture that moves at `U`.
#[derive(Clone, Copy)]
pub struct Bubble<R> {
    /// `U`, m/s.
    pub mixture: R,
    /// `C₀`
    pub factor: R,
    /// `V_h cos θ`, its drift along the crown in still liquid, m/s.
    pub level: R,
    /// `V_v`, its rise in a vertical pipe, m/s.
    pub vertical: R,
    sine: R,
    cosine: R,
}

impl<R: Real> Site<R> {
    /// The long bubble here, at this `mixture` velocity.
    #[inline(always)]
    pub fn bubble(&self, mixture: R) -> Bubble<R> {
        let (diameter, buoyancy, density) = (self.diameter(), self.buoyancy(), self.densities[0]);
        let mut speed = (buoyancy * diameter / density).sqrt();
        let reynolds_per_speed = density * diameter / self.pipe.liquid.viscosity;
        let galilei = reynolds_per_speed * speed;
        let eotvos = buoyancy * diameter * diameter / self.pipe.closure.surface_tension;
        if (galilei.below(INERTIAL[0]) | eotvos.below(INERTIAL[1])).any() {
            // (1 − exp(−0.01 N/0.345)) (1 − exp((3.37 − Eo)/m)), with m = 69 N^−0.35 from 10 to 25
            let spread = (galilei.max(TINY).powf(-0.35) * 69.0).max(10.0).min(25.0);
            let viscous = (galilei.min(INERTIAL[0]) * (-0.01 / 0.345)).exp().complement();
            let capillary = ((-eotvos + 3.37) / spread).max(-40.0).exp().complement();
            speed = speed * (viscous * capillary).max(LEAST_DRIFT);
        }
        let reynolds = reynolds_per_speed * mixture / MIDWAY_REYNOLDS;
        Bubble {
            mixture,
            factor: reynolds
                .mul_add(reynolds, 1.0)
                .recip()
                .mul_add(FACTORS[1] - FACTORS[0], FACTORS[0]),
            level: speed * self.cosine * LEVEL_DRIFT,
            vertical: speed * VERTICAL_DRIFT,
            sine: self.sine,
            cosine: self.cosine,
        }
    }
}

impl<R: Real> Bubble<R> {
    /// What is left of the level drift at this `speed` of the mixture: none from a Froude number of 3.6 on.
    #[inline(always)]
    fn level_drift(&self, speed: R) -> R {
        (speed * self.cosine * self.cosine).mul_add(-DRIFTING, self.level).max(0.0)
    }

    /// The part of its drift that buoyancy along the pipe gives it, in the direction `way`.
    #[inline(always)]
    pub(super) fn rise(&self, way: R) -> R {
        self.vertical * self.sine * way
    }

    /// `q`: how fast its nose moves through the mixture, if it points in the direction `way`. Against the flow, `C₀` is
    /// 1. Pointing down a steep pipe it would fall behind, so `q` has a small floor.
    #[inline(always)]
    pub fn lead(&self, way: R) -> R {
        let along = (self.mixture * way).max(0.0);
        let lead = (self.factor - 1.0).mul_add(along, self.level_drift(along) + self.rise(way));
        lead.max(along.mul_add(0.05, self.vertical * 0.1))
    }

    /// The void fraction of a slug's body, `1 − α_s`, with `α_s = 1/(1 + (|U|/8.66 m/s)^1.39)`.
    #[inline(always)]
    pub(super) fn aeration(&self) -> R {
        let odds = (self.mixture.abs() / 8.66).max(TINY).powf(1.39);
        (odds / (odds + 1.0)).min(1.0 - LEAST_BODY)
    }

    /// The least and the greatest gas velocity at a resolved slug: `C₀ U`, less or plus the level drift.
    #[inline(always)]
    pub fn resolved_band(&self) -> [R; 2] {
        let (carried, drift) = (self.mixture * self.factor, self.level_drift(self.mixture.abs()));
        [carried - drift, carried + drift]
    }

    /// `g/V_v`, 1/s: a drag of `Δρ` times this rate gives the rise velocity in a vertical pipe.
    #[inline(always)]
    pub fn drag_rate(&self, gravity: f64) -> R {
        self.vertical.recip() * gravity
    }
}
