//! What the usual correlations say of slugs, to set beside those of a run. Nothing in a run uses them.

use serde::Serialize;

use crate::case::Case;
use crate::predict::prediction::Steady;

/// The slugs of a nearly level pipe, by correlations for air and water at low pressure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SlugCorrelations {
    /// The sum of the superficial velocities, m/s.
    pub mixture_velocity: f64,
    /// Hz: G. A. Gregory and D. S. Scott, AIChE J. 15 (1969), doi:10.1002/aic.690150623.
    pub frequency: f64,
    /// m/s: K. H. Bendiksen, Int. J. Multiphase Flow 10 (1984), doi:10.1016/0301-9322(84)90057-0.
    pub tail_velocity: f64,
    /// The usual range, m: A. E. Dukler and M. G. Hubbard, Ind. Eng. Chem. Fundam. 14 (1975),
    /// doi:10.1021/i160056a011.
    pub length: [f64; 2],
}

impl SlugCorrelations {
    /// For the rates of `steady` in the pipe of `case`. `None` unless both phases flow the same way.
    pub fn of(case: &Case, steady: &Steady) -> Option<Self> {
        let keys = case.keys();
        let diameter = keys.pipe.shape.height();
        let (liquid, gas) = (steady.liquid_superficial_velocity, steady.gas_superficial_velocity);
        let (mixture, speed) = ((liquid + gas).abs(), (keys.gravity * diameter).sqrt());
        let (sine, cosine) = (keys.pipe.inclination * liquid.signum()).sin_cos();
        // Bendiksen's two correlations cross near his Froude number of 3.5, so take the larger.
        let slow = (1.05 + 0.15 * sine * sine) * mixture + (0.54 * cosine + 0.35 * sine) * speed;
        (liquid * gas > 0.0).then(|| Self {
            mixture_velocity: liquid + gas,
            frequency: 0.0226
                * (liquid.abs() / (speed * speed) * (19.75 / mixture + mixture)).powf(1.2),
            tail_velocity: slow.max(1.2 * mixture + 0.35 * sine * speed).copysign(liquid),
            length: [12.0 * diameter, 30.0 * diameter],
        })
    }
}
