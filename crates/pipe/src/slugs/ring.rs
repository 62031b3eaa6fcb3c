//! The annular film of a steep, round pipe. The liquid wets the whole wall, with a thickness `δ = D (1 − √β)/2`.
//!
//! The interface has the greatest of three stresses. Here `δ*` and `D*` are over the capillary length `√(σ/Δρ g)`.
//!
//! - Any film: `f_i = f_g (1 + 75 α)`. G. B. Wallis, *One-dimensional two-phase flow* (1969), section 11.4.
//! - Under a rising gas: `f_i = f_g + 2δ*/3.2²`, so that the gas bears the film's weight at a Kutateladze number of 3.2.
//!   That is where films turn in the experiments of O. L. Pushkina and Yu. L. Sorokin (1969), and it is Turner's
//!   velocity to 3%. The form is our own. It also has the stress level off from twice that velocity, as a gas so fast
//!   tears the crests off the waves.
//! - A film that falls against it: `f_i = f_g + 10^(9.07/D* − 0.56) δ*^(1.63 + 4.74/D*)`. D. Bharathan and
//!   G. B. Wallis, Int. J. Multiphase Flow 9 (1983), 349–366.

use std::f64::consts::{FRAC_1_SQRT_2, LN_10};

use super::Site;
use crate::Section;
use crate::friction::Shear;
use crate::real::{Mask, Real, TINY};

/// The sines of 45° and 75°, between which flat layers give way to a ring.
pub const STEEP: [f64; 2] = [FRAC_1_SQRT_2, 0.966];

/// Under these fractions of liquid and gas the ring fades, since flat layers already pass into single-phase flow.
const THINNEST: [f64; 2] = [1e-5, 1e-6];

/// Over these holdups the waves' part of the interfacial stress fades. So thick a film blocks the pipe, and the gas
/// must be free to reach the speed of a long bubble.
const BLOCKING: [f64; 2] = [0.3, 0.6];

const TURNING_KUTATELADZE: f64 = 3.2;

/// A film counts as falling from this share of `√(gD)` on.
const FALLING: f64 = 0.2;

/// The narrowest pipe of Bharathan and Wallis, as `D*`.
const NARROWEST: f64 = 2.4;

impl<R: Real> Site<R> {
    /// From 0 for flat layers to 1 for a ring.
    #[inline(always)]
    pub fn ring_weight(&self, [holdup, void]: [R; 2]) -> R {
        let steepness = (self.sine.abs() - STEEP[0]) / (STEEP[1] - STEEP[0]);
        if !steepness.above(0.0).any() || !matches!(self.pipe.section, Section::Circle { .. }) {
            return holdup.constant(0.0);
        }
        steepness.smooth_step()
            * (holdup / THINNEST[0]).smooth_step()
            * (void / THINNEST[1]).smooth_step()
    }

    /// `τσ` on the wall and on the interface, per volume of pipe, and bounds on their slopes in the velocities.
    #[inline(always)]
    pub fn ring(&self, [holdup, void]: [R; 2], [liquid, gas]: [R; 2]) -> [Shear<R>; 2] {
        let (diameter, core, slip) = (self.diameter(), void.sqrt(), gas - liquid);
        let ducts = [self.duct(0, liquid, diameter * holdup), self.duct(1, slip, diameter * core)];
        let [[wall, exponent], [smooth, _]] = self.pipe.closure.wall.drags(ducts);

        // Each of these is 2τ/ρ_g.
        let (smooth, up) = (smooth * slip.abs(), slip.constant(1.0).copysign(self.sine));
        let wallis = smooth * holdup * 75.0;
        // What a rising gas adds to Wallis's stress, and the slope of that in the film's velocity.
        let (mut more, mut slope) = (slip.constant(0.0), slip.constant(0.0));
        let updraught = (gas * up).min(slip * up).max(0.0);
        if updraught.above(0.0).any() {
            let (buoyancy, squared) = (self.buoyancy(), updraught * updraught);
            let capillary = (buoyancy.recip() * self.pipe.closure.surface_tension).sqrt();
            let bore = diameter / capillary;
            let thickness = bore * holdup / core.mul_add(2.0, 2.0);
            // (u/u_turning)²
            let lift =
                squared * self.densities[1] / (buoyancy * capillary * TURNING_KUTATELADZE.powi(2));
            let levelling = (lift * lift).mul_add(1.0 / 16.0, 1.0).sqrt();
            let waves = thickness * squared * (2.0 / TURNING_KUTATELADZE.powi(2)) / levelling;
            more = (waves - wallis).max(0.0);

            let speed = (diameter * self.pipe.gravity).sqrt() * FALLING;
            let fall = (-liquid * up / speed).unit();
            if fall.above(0.0).any() {
                let per_bore = bore.max(NARROWEST).recip();
                let power = thickness.max(TINY).ln() * per_bore.mul_add(4.74, 1.63);
                let factor = per_bore.mul_add(9.07, -0.56).mul_add(LN_10, power).max(-600.0).exp();
                let excess = (factor * squared - wallis - more).max(0.0);
                more = excess.mul_add(fall.smooth_step(), more);
                slope = excess * fall * fall.complement() * 6.0 / speed;
            }
        }
        let per_diameter = diameter.recip() * 2.0;
        let [wall, core] =
            [wall * self.densities[0] * per_diameter, core * self.densities[1] * per_diameter];
        let (waves, per_slip) = (wallis + more, (slip.abs() + TINY).recip());
        slope = slope + wallis.mul_add(per_slip, more / (updraught + TINY)) * 2.0;
        let kept =
            ((holdup - BLOCKING[0]) / (BLOCKING[1] - BLOCKING[0])).smooth_step().complement();
        let (stress, slope) =
            (waves.mul_add(kept, smooth), slope.mul_add(kept, smooth * per_slip * 2.0));
        [
            Shear { stress: wall * liquid, slope: wall * exponent },
            Shear { stress: (core * stress).copysign(slip), slope: core * slope },
        ]
    }
}
