//! Velocities, fluxes and characteristic speeds at a line of states.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use crate::block::Survey;
use crate::lanes::{Lanes, Line, Peak, groups, load, peak, store};
use crate::layout::Mixture;

#[derive(Clone, Copy)]
pub(super) struct Fluids {
    pub(super) mixture: Mixture,
    /// `(ρ_l − ρ_g) g`
    pub(super) buoyancy: f64,
}

#[derive(Default)]
pub(super) struct Points {
    pub(super) level: Line,
    pub(super) level_slope: Line,
    pub(super) liquid: Line,
    pub(super) gas: Line,
    pub(super) flux: [Line; 2],
    /// `λ+` and `λ−`
    pub(super) speeds: [Line; 2],
}

impl Points {
    /// Fills in everything but the geometry. Returns the least and the greatest speed.
    #[simd]
    pub(super) fn evaluate<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        fluids: &Fluids,
        [holdups, momenta]: [&[f64]; 2],
        cosines: &[f64],
        survey: &mut Survey,
    ) -> [f64; 2] {
        let Mixture { liquid: rho_l, gas: rho_g, velocity } = fluids.mixture;
        let (mut fastest, mut fastest_liquid) = (Peak::new(simd), Peak::new(simd));
        let (mut least, mut most) =
            (Lanes::splat(simd, f64::INFINITY), Lanes::splat(simd, f64::NEG_INFINITY));
        for at in groups(len) {
            let (a, w) = (load(simd, holdups, at), load(simd, momenta, at));
            let m_y = load(simd, cosines, at) * fluids.buoyancy;
            // With b = 1 − a and ρ̃ = ρ_l b + ρ_g a:
            //   u_l = (w b + ρ_g U)/ρ̃        u_g = (ρ_l U − w a)/ρ̃
            let b = 1.0 - a;
            let (liquid_share, gas_share) = (b * rho_l, a * rho_g);
            let per_density = 1.0 / (liquid_share + gas_share);
            let u_l = w.mul_add(b, rho_g * velocity) * per_density;
            let u_g = (-w).mul_add(a, rho_l * velocity) * per_density;
            let kinetic = (u_l * (0.5 * rho_l)).mul_sub(u_l, u_g * (0.5 * rho_g) * u_g);
            //   λ± = (ρ_l b u_l + ρ_g a u_g)/ρ̃ ± √(a b (m_y h' − ρ_l ρ_g Δu²/ρ̃)/ρ̃)
            let slip = u_g - u_l;
            let drift = (gas_share * per_density).mul_add(slip, u_l);
            let suction = slip * slip * (per_density * (rho_l * rho_g));
            let spread =
                (a * b * per_density * m_y.mul_sub(load(simd, &self.level_slope, at), suction))
                    .sqrt();

            store(u_l, &mut self.liquid, at);
            store(u_g, &mut self.gas, at);
            store(a * u_l, &mut self.flux[0], at);
            store(m_y.mul_add(load(simd, &self.level, at), kinetic), &mut self.flux[1], at);
            store(drift + spread, &mut self.speeds[0], at);
            store(drift - spread, &mut self.speeds[1], at);
            fastest.raise(drift.abs() + spread);
            fastest_liquid.raise(u_l.abs());
            (least, most) = (least.min(drift - spread), most.max(drift + spread));
        }
        survey.characteristic = peak(survey.characteristic, fastest.get());
        survey.liquid = peak(survey.liquid, fastest_liquid.get());
        [least.reduce_min(), most.reduce_max()]
    }
}

/// The points on one side of each face.
pub(super) struct Side<'a> {
    pub(super) state: [&'a [f64]; 2],
    pub(super) cosine: &'a [f64],
    pub(super) points: &'a Points,
    pub(super) shift: usize,
}

/// What every flux needs of a side.
pub(super) struct Point<S: Simd> {
    pub(super) state: [Lanes<S>; 2],
    pub(super) flux: [Lanes<S>; 2],
    pub(super) speeds: [Lanes<S>; 2],
}

impl Side<'_> {
    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S, values: &[f64], face: usize) -> Lanes<S> {
        load(simd, values, face + self.shift)
    }

    #[inline(always)]
    pub(super) fn point<S: Simd>(&self, simd: S, face: usize) -> Point<S> {
        let Points { flux, speeds, .. } = self.points;
        Point {
            state: [self.load(simd, self.state[0], face), self.load(simd, self.state[1], face)],
            flux: [self.load(simd, &flux[0], face), self.load(simd, &flux[1], face)],
            speeds: [self.load(simd, &speeds[0], face), self.load(simd, &speeds[1], face)],
        }
    }
}
