//! Whether slugs form: the viscous Kelvin-Helmholtz criterion, applied to the separated flow of the local rates.
//!
//! Slug flow holds less liquid than the layers that it came from, so the local holdup cannot tell the two apart. The
//! rates can. D. Barnea and Y. Taitel, Int. J. Multiphase Flow 19 (1993), doi:10.1016/0301-9322(93)90092-9.

use super::{Site, Stratified};
use crate::real::{Mask, Real, TINY};

/// With one step of false position after them, they find the holdup to about 3e-4.
const BISECTIONS: usize = 6;

/// The least fraction of either phase that is tried.
const THINNEST: f64 = 1e-4;

/// The relative step of the differences that give the kinematic wave's speed.
const DIFFERENCE: f64 = 1e-5;

impl<R: Real> Site<R> {
    #[inline(always)]
    fn imbalance_at<C>(&self, closure: &C, void: R, [liquid, gas]: [R; 2]) -> R
    where
        C: Stratified<R> + ?Sized,
    {
        let holdup = void.complement();
        self.imbalance(closure.separated(self, holdup, [liquid / holdup, gas / void]), holdup)
    }

    /// The direction of the gas, 1 or −1, where these superficial velocities make slugs, and otherwise 0. They do if
    /// separated flow would hold more liquid than slug flow, and long waves would grow on it.
    #[inline(always)]
    pub fn onset<C: Stratified<R> + ?Sized>(&self, closure: &C, rates: [R; 2]) -> R {
        // Gas at rest is about to rise.
        let way = rates[1].constant(1.0).copysign(rates[1].equals(0.0).select(self.sine, rates[1]));
        let of_slugs = self.bubble(rates[0] + rates[1]).void(way, rates[1] * way);
        let void = of_slugs.max(THINNEST).min(1.0 - THINNEST);
        // Each end of the bracket is [√β, S], with S signed so that it is negative where liquid would gather.
        let mut thin = [void.sqrt(), self.imbalance_at(closure, void, rates) * way];
        let gathers = thin[1].below(0.0) & of_slugs.below(1.0);
        if !gathers.any() {
            return way.constant(0.0);
        }
        let mut thick = [way.constant(0.0); 2];
        for _ in 0..BISECTIONS {
            let middle = (thin[0] + thick[0]) * 0.5;
            let found = self.imbalance_at(closure, middle * middle, rates) * way;
            let is_thin = found.below(0.0);
            thin = [is_thin.select(middle, thin[0]), is_thin.select(found, thin[1])];
            thick = [is_thin.select(thick[0], middle), is_thin.select(thick[1], found)];
        }
        let is_full = thick[0].equals(0.0);
        let share = (thin[1] / (thin[1] - thick[1] - TINY)).unit();
        let root = is_full.select(thin[0], (thick[0] - thin[0]).mul_add(share, thin[0]));
        (gathers & (is_full | self.grows(closure, root * root, rates))).select(way, 0.0)
    }

    /// Whether long waves grow on a separated flow: `Σ ρ_k (c − u_k)²/α_k > Δρ g cos θ dh/dα`, where `c = dj_l/dα` is
    /// the speed of the kinematic wave.
    #[inline(always)]
    fn grows<C: Stratified<R> + ?Sized>(&self, closure: &C, void: R, rates: [R; 2]) -> R::Mask {
        let (holdup, zero) = (void.complement(), void.constant(0.0));
        let velocities = [rates[0] / holdup, rates[1] / void];
        let step = holdup.min(void) * DIFFERENCE;
        let speed = velocities[0].abs() + velocities[1].abs() * 0.1 + TINY;
        let mut found = [zero; 3];
        for (found, [liquid, trade]) in
            found.iter_mut().zip([[zero, zero], [step, zero], [zero, step * speed]])
        {
            *found =
                self.imbalance_at(closure, void - liquid, [rates[0] + trade, rates[1] - trade]);
        }
        // c = −rise/run
        let [rise, run] = [(found[1] - found[0]) * speed, found[2] - found[0]];
        let inertia = self.densities[0] * velocities[0].mul_add(run, rise).powi(2) / holdup
            + self.densities[1] * velocities[1].mul_add(run, rise).powi(2) / void;
        (inertia * self.perimeters(holdup).interface)
            .above(self.buoyancy() * self.cosine * run * run)
    }
}
