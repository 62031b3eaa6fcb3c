//! The two velocities as arguments of the table: a speed and a direction, chosen so that what is sharp in a closure lies along
//! the lattice, and is so refined on one axis only.
//!
//! A chart belongs to one phase, mostly the slower. Its direction has four branches, by the signs of that phase's lead and of
//! its velocity. Each runs from no slip to where the phase stops, mostly in a logarithm. On its way it has the kinks of every
//! closure on whole numbers: where the other phase stops, and where a gas is nearly still.
//!
//! The speed is `max(|u_l|, |u_g|, |Δu|)`. But the change from laminar to turbulent flow would cross every axis there. So
//! around that change, a second chart of each phase takes its Reynolds number in that place.

use std::f64::consts::{LN_2, PI};

use rollwave_pipe::friction::LEAST_GAS_SPEED;
use rollwave_pipe::real::{Mask, Real};
use rollwave_pipe::{Model, Section};

use crate::donor_cell::row::Pair;

/// Along a branch: where `|Δu| = |u|`, where the phase is nearly still, and where it stops. Up to the second, the direction is
/// linear in `ln(1 + |Δu/u|)`, with these slopes, and from there in `u/Δu`.
const MARKS: [f64; 3] = [2.0, 6.0, 7.0];
const SLOPES: [f64; 2] = [MARKS[0] / LN_2, (MARKS[1] - MARKS[0]) / (LN_101 - LN_2)];
const LN_101: f64 = 4.615_120_516_841_259;
const _: () = assert!(LEAST_GAS_SPEED == 0.01, "LN_101 is ln(1 + 1/LEAST_GAS_SPEED)");

/// Where each branch starts, over the last.
const BRANCH: f64 = 8.0;

/// A second chart serves between these Reynolds numbers.
const TRANSITION: [f64; 2] = [1e3, 1.6e4];

/// Each phase's Reynolds number at 1 m/s, roughly, from the logarithms of the two fractions.
#[inline(always)]
pub(super) fn per_speed<R: Real>(
    model: &Model,
    logarithms: Pair<R>,
    densities: Pair<R>,
    size: R,
) -> Pair<R> {
    let roots = [(logarithms[0] * (1.0 / 3.0)).exp(), (logarithms[1] * (1.0 / 3.0)).exp()];
    let fractions = [roots[0] * roots[0] * roots[0], roots[1] * roots[1] * roots[1]];
    // Over the full duct's. The wetted angle is that of D. Biberg, Can. J. Chem. Eng. 77 (1999), doi:10.1002/cjce.5450770619.
    let diameters = match model.section {
        Section::Circle { .. } => {
            let rest = fractions[1] - fractions[0] + roots[0] - roots[1];
            [fractions[0] / rest.mul_add((1.5 * PI).cbrt() / PI, fractions[0]), roots[1] * roots[1]]
        }
        _ => fractions,
    };
    let full = size * model.section.full_diameter();
    [
        diameters[0] * full * densities[0] / model.liquid.viscosity,
        diameters[1] * full * densities[1] / model.gas.viscosity,
    ]
}

/// A pair of velocities on a chart.
pub(super) struct Charted<R> {
    /// m/s, or the Reynolds number.
    pub(super) speed: R,
    pub(super) direction: R,
    /// Twice the number of the phase, and 1 more on its second chart.
    pub(super) chart: R,
    /// The derivatives of the speed's logarithm and of the direction, by each velocity.
    pub(super) slopes: [Pair<R>; 2],
}

impl<R: Real> Charted<R> {
    /// The velocities must not both be zero.
    #[inline(always)]
    pub(super) fn new([liquid, gas]: Pair<R>, per_speed: Pair<R>) -> Self {
        let (lead, zero, one) = ((gas - liquid).abs(), gas.constant(0.0), gas.constant(1.0));
        let least = lead * LEAST_GAS_SPEED;
        let numbers = [liquid.abs().max(least) * per_speed[0], gas.abs().max(least) * per_speed[1]];
        let changes = [
            numbers[0].above(TRANSITION[0]) & numbers[0].below(TRANSITION[1]),
            numbers[1].above(TRANSITION[0]) & numbers[1].below(TRANSITION[1]),
        ];
        let of_liquid = liquid.abs().below(gas.abs()) & (changes[0] | !changes[1]);
        let is_second = of_liquid & changes[0] | !of_liquid & changes[1];
        let (own, other) = (of_liquid.select(liquid, gas), of_liquid.select(gas, liquid));

        let (slip, speed, seen) = (own - other, own.abs(), own.abs().max(least));
        let (is_still, is_slow) = (speed.below(least), speed.below(lead));
        let slope = is_slow.select(one * SLOPES[1], SLOPES[0]);
        let moving = (((seen + lead) / seen).ln() - LN_2).mul_add(slope, MARKS[0]);
        let along =
            is_still.select(-speed / seen + MARKS[2], moving).max(0.0).min(MARKS[2] - 1e-12);
        let branch = slip.below(0.0).select(one * 2.0, 0.0) + own.below(0.0).select(one, 0.0);
        // The direction does not change with the speed, so its gradient is across the velocities.
        let way = slip.below(0.0).select(-one, one) * own.below(0.0).select(-one, one);
        let turn = way * is_still.select(one, slope) / (seen * is_still.select(lead, speed + lead));
        let turn = of_liquid.select(-turn, turn);

        let is_other = !is_second & other.abs().above(speed.max(lead));
        let is_slip = !is_other & (is_still | !is_second & is_slow);
        let fastest = is_other.select(other, is_slip.select(slip, own));
        let inverse = fastest.recip();
        let by_own = is_other.select(zero, inverse);
        let by_other = is_other.select(inverse, is_slip.select(-inverse, zero));
        Self {
            speed: is_second.select(of_liquid.select(numbers[0], numbers[1]), fastest.abs()),
            direction: branch.mul_add(BRANCH, along),
            chart: of_liquid.select(zero, 2.0) + is_second.select(one, zero),
            slopes: [
                [of_liquid.select(by_own, by_other), of_liquid.select(by_other, by_own)],
                [-gas * turn, liquid * turn],
            ],
        }
    }
}

/// The velocities at a `speed` and a `direction` on a `chart`.
pub(super) fn velocities(
    chart: usize,
    speed: f64,
    direction: f64,
    per_speed: Pair<f64>,
) -> Pair<f64> {
    let (phase, branch, along) = (chart / 2, (direction / BRANCH) as usize, direction % BRANCH);
    // For a unit of `max(|u|, LEAST_GAS_SPEED |Δu|)`.
    let [size, lead] = match along > MARKS[1] {
        true => [MARKS[2] - along, LEAST_GAS_SPEED.recip()],
        false => {
            [1.0, ((along - MARKS[0]) / SLOPES[usize::from(along > MARKS[0])] + LN_2).exp_m1()]
        }
    };
    let own = size * [1.0, -1.0][branch % 2];
    let other = own - lead * [1.0, -1.0][branch / 2];
    let unit = if chart % 2 == 1 { per_speed[phase] } else { size.max(lead).max(other.abs()) };
    [[own, other], [other, own]][phase].map(|velocity| velocity * speed / unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chart_has_its_inverse_and_its_slopes() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut any = || (12.0 * random.f64() - 8.0).exp().copysign(random.f64() - 0.5);
        for _ in 0..10_000 {
            let (given, per_speed) = ([any(), any()], [3e4, 1e4]);
            let own = Charted::new(given, per_speed);
            let found = velocities(own.chart as usize, own.speed, own.direction, per_speed);
            let size = given[0].abs() + given[1].abs();
            for k in 0..2 {
                assert!((found[k] - given[k]).abs() < 1e-12 * size, "{given:?} {found:?}");
                let (mut moved, step) = (given, 1e-9 * size);
                moved[k] += step;
                let other = Charted::new(moved, per_speed);
                let changes = [(other.speed / own.speed).ln(), other.direction - own.direction];
                for (change, slopes) in changes.into_iter().zip(own.slopes) {
                    assert!((change - slopes[k] * step).abs() < 1e-12, "{given:?}");
                }
            }
        }
    }
}
