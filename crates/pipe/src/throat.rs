//! The flow through a valve or a hole, against the fall in pressure across it.
//!
//! Both phases pass at one velocity and keep their masses. The gas expands on the way, and so the flow chokes.

use crate::{Fluid, roots};

/// Under about this fall in pressure the flow is in proportion to it, so that its slope is finite, Pa.
const CREEPING: f64 = 1e-3;

/// The gas is never taken nearer to a vacuum than this share of its pressure. A liquid may bear a tension.
const VACUUM: f64 = 1e-3;

/// How gas expands in a throat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Choke {
    /// Along `p ∝ ρ^exponent`, as in the model of R. Sachdeva and others, SPE 15657 (1986), doi:10.2118/15657-MS.
    Nozzle {
        /// 1 if it is isothermal.
        exponent: f64,
    },
    /// By the expansion factor `Y = 1 − x/(3 F_γ x_T)` of IEC 60534-2-1.
    ControlValve {
        /// `F_γ x_T`: the fall in pressure at which a gas chokes, over its pressure.
        critical_ratio: f64,
    },
}

/// A narrow opening.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Throat {
    /// Its area times its discharge coefficient, in any unit. Flows are per the same unit.
    pub area: f64,
    /// How gas expands in it.
    pub choke: Choke,
}

impl Choke {
    /// Where the pressure has fallen by the share `x` of its value `p`, this gives `G²/(2p)` and a number that
    /// is negative past the critical `x`. `volumes` are those of each phase in a kilogram, upstream.
    fn expand(self, [liquid, gas]: [f64; 2], x: f64) -> [f64; 2] {
        match self {
            // G² = 2 ∫v dp/v², which is greatest where the mixture moves at its speed of sound.
            Self::Nozzle { exponent } => {
                let (log, power) = ((-x).ln_1p(), 1.0 - 1.0 / exponent);
                let expanded = gas * (-log / exponent).exp();
                let of_gas = if power == 0.0 { -log } else { -(power * log).exp_m1() / power };
                let square = (liquid * x + gas * of_gas) / (liquid + expanded).powi(2);
                [square, exponent * (1.0 - x) - 2.0 * square * expanded]
            }
            // G² = 2 Δp/v, with the effective volume v = v_l + v_g/Y².
            Self::ControlValve { critical_ratio } => {
                let y = 1.0 - x / (3.0 * critical_ratio);
                [x / (liquid + gas / (y * y)), liquid * y.powi(3) + gas * (3.0 * y - 2.0)]
            }
        }
    }
}

impl Throat {
    /// The mass that passes in a second. It comes from `pressure` above that of the `fluids`, has this share of gas by
    /// mass, and loses `fall` pascals, which are not negative.
    pub fn mass_rate(&self, fluids: [Fluid; 2], pressure: f64, gas_share: f64, fall: f64) -> f64 {
        let [liquid, gas] = fluids
            .map(|fluid| fluid.compressed(pressure.max((VACUUM - 1.0) * fluid.above_vacuum())));
        let volumes = [(1.0 - gas_share) / liquid.density, gas_share / gas.density];
        let absolute = gas.above_vacuum().max(fall / (1.0 - VACUUM));
        let square = if absolute.is_infinite() || gas_share == 0.0 {
            2.0 * fall / (volumes[0] + volumes[1])
        } else {
            let (x, at) = (fall / absolute, |x| self.choke.expand(volumes, x));
            let [square, margin] = at(x);
            // The flow is stationary at the critical x, so half the digits of x give all of its own.
            let critical = || roots::refine(|x| at(x)[1], (0.0, at(0.0)[1]), (x, margin), 1e-9);
            2.0 * absolute
                * if margin < 0.0 { critical().map_or(f64::NAN, |x| at(x)[0]) } else { square }
        };
        self.area * (square * fall / (fall + CREEPING)).sqrt()
    }

    /// The fall in pressure at which [`Self::mass_rate`] is `rate`, if the flow ends at `pressure`.
    pub fn fall(
        &self,
        fluids: [Fluid; 2],
        pressure: f64,
        gas_share: f64,
        rate: f64,
    ) -> Option<f64> {
        let excess = |fall: f64| self.mass_rate(fluids, pressure + fall, gas_share, fall) - rate;
        let enough = (0..60).map(|power| 2f64.powi(power)).find(|fall| excess(*fall) >= 0.0)?;
        roots::between(excess, [0.0, enough])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Water, and air at 10 bar.
    fn fluids() -> [Fluid; 2] {
        [Fluid::new(1000.0, 1e-3, None), Fluid::new(12.0, 2e-5, Some((1e6f64 / 12.0).sqrt()))]
    }

    #[test]
    fn one_phase_alone_has_the_flux_of_the_textbooks() {
        let nozzle = |exponent| Throat { area: 1.0, choke: Choke::Nozzle { exponent } };
        let root = (12.0 * 1e6f64).sqrt();
        let isentropic = |r: f64| (7.0 * (r.powf(2.0 / 1.4) - r.powf(2.4 / 1.4))).sqrt();
        for (throat, gas_share, fall, exact) in [
            (nozzle(1.4), 0.0, 2e6, (2.0 * 1000.0 * 2e6f64).sqrt()),
            (nozzle(1.4), 1.0, 2e5, root * isentropic(0.8)),
            (nozzle(1.4), 1.0, 9e5, root * isentropic(1.2f64.powf(-3.5))),
            (nozzle(1.0), 1.0, 9e5, root * (-0.5f64).exp()),
        ] {
            let found = throat.mass_rate(fluids(), 0.0, gas_share, fall);
            assert!((found / exact - 1.0).abs() < 1e-8, "{found} against {exact}");
        }
    }

    #[test]
    fn more_fall_never_passes_less_and_the_inverse_finds_it() {
        for choke in [Choke::Nozzle { exponent: 1.3 }, Choke::ControlValve { critical_ratio: 0.3 }]
        {
            for gas_share in [0.0, 1e-12, 1e-4, 0.02, 0.5, 1.0] {
                let throat = Throat { area: 0.1, choke };
                let falls = (0..300).map(|n| 1e-6 * 1.1f64.powi(n));
                let rates = falls.map(|fall| throat.mass_rate(fluids(), 0.0, gas_share, fall));
                assert!(
                    rates.is_sorted_by(|a, b| *a <= b * (1.0 + 1e-14)),
                    "{choke:?} {gas_share}"
                );
                let rate = throat.mass_rate(fluids(), 3e6, gas_share, 3e6);
                assert!(
                    (throat.fall(fluids(), 0.0, gas_share, rate).unwrap() / 3e6 - 1.0).abs()
                        < 1e-10
                );
            }
        }
    }
}
