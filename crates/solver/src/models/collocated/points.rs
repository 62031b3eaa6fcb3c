//! Velocities, fluxes and characteristic speeds at a row of states.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use crate::block::Diagnostics;
use crate::lanes::{Buffer, Lanes, NanMax, align_stack, groups, load, nan_max, store};
use crate::local::Mixture;
use crate::models::pointwise::Layers;

#[derive(Clone, Copy)]
pub(super) struct Fluids {
    pub(super) mixture: Mixture,
    /// `(ρ_l − ρ_g) g`
    pub(super) buoyancy: f64,
    pub(super) is_diffused: bool,
}

#[derive(Default)]
pub(super) struct Points {
    pub(super) level: Buffer,
    pub(super) level_slope: Buffer,
    per_density: Buffer,
    pub(super) liquid: Buffer,
    pub(super) gas: Buffer,
    pub(super) flux: [Buffer; 2],
    /// `λ+` and `λ−`
    pub(super) speeds: [Buffer; 2],
}

impl Points {
    /// Fills in the velocities and the fluxes, from the level. Returns the greatest `|u_l|`.
    #[simd]
    pub(super) fn find_fluxes<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        fluids: &Fluids,
        [holdups, momenta]: [&[f64]; 2],
        cosines: &[f64],
    ) -> f64 {
        align_stack();
        let Mixture { liquid: rho_l, gas: rho_g, velocity } = fluids.mixture;
        let [holdups, momenta, cosines] = [holdups, momenta, cosines].map(|values| &values[..len]);
        let mut fastest_liquid = NanMax::new(simd);
        for at in groups(len) {
            let (a, w) = (load(simd, holdups, at), load(simd, momenta, at));
            let m_y = load(simd, cosines, at) * fluids.buoyancy;
            // With b = 1 − a and ρ̃ = ρ_l b + ρ_g a:
            //   u_l = (w b + ρ_g U)/ρ̃        u_g = (ρ_l U − w a)/ρ̃
            let b = 1.0 - a;
            let per_density = 1.0 / (b * rho_l + a * rho_g);
            let u_l = w.mul_add(b, rho_g * velocity) * per_density;
            let u_g = (-w).mul_add(a, rho_l * velocity) * per_density;
            let kinetic = (u_l * (0.5 * rho_l)).mul_sub(u_l, u_g * (0.5 * rho_g) * u_g);
            store(per_density, &mut self.per_density, at);
            store(u_l, &mut self.liquid, at);
            store(u_g, &mut self.gas, at);
            store(a * u_l, &mut self.flux[0], at);
            store(m_y.mul_add(load(simd, &self.level, at), kinetic), &mut self.flux[1], at);
            fastest_liquid.raise(u_l.abs());
        }
        fastest_liquid.get()
    }

    /// Fills in everything but the geometry. Returns the least and the greatest speed.
    #[simd]
    pub(super) fn evaluate<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        fluids: &Fluids,
        state: [&[f64]; 2],
        cosines: &[f64],
        diagnostics: &mut Diagnostics,
    ) -> [f64; 2] {
        align_stack();
        // Two loops, since one would spill the registers of AVX2, and wait for its division and then for its root.
        let fastest_liquid = self.find_fluxes(simd, len, fluids, state, cosines);
        let Mixture { liquid: rho_l, gas: rho_g, .. } = fluids.mixture;
        let [holdups, cosines] = [state[0], cosines].map(|values| &values[..len]);
        let (mut least, mut most) =
            (Lanes::splat(simd, f64::INFINITY), Lanes::splat(simd, f64::NEG_INFINITY));
        // The sum keeps the NaN of an ill-posed point, which `min` and `max` may drop.
        let mut sum = Lanes::splat(simd, 0.0);
        for at in groups(len) {
            let (a, u_l) = (load(simd, holdups, at), load(simd, &self.liquid, at));
            let (slip, per_density) =
                (load(simd, &self.gas, at) - u_l, load(simd, &self.per_density, at));
            let m_y = load(simd, cosines, at) * fluids.buoyancy;
            let bernoulli = slip * slip * (per_density * (rho_l * rho_g));
            let layers =
                Layers { holdup: a, gas_share: a * rho_g, per_density, liquid_velocity: u_l, slip };
            let (mean_speed, wave_speed) = layers.speeds(
                m_y.mul_sub(load(simd, &self.level_slope, at), bernoulli),
                fluids.is_diffused,
            );
            let (fast, slow) = (mean_speed + wave_speed, mean_speed - wave_speed);
            store(fast, &mut self.speeds[0], at);
            store(slow, &mut self.speeds[1], at);
            (least, most, sum) = (least.min(slow), most.max(fast), sum + fast);
        }
        let [least, most] = [least.reduce_min(), most.reduce_max()];
        let fastest = if sum.simd_eq(sum).all_true() { most.max(-least) } else { f64::NAN };
        diagnostics.characteristic = nan_max(diagnostics.characteristic, fastest);
        diagnostics.liquid = nan_max(diagnostics.liquid, fastest_liquid);
        [least, most]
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
