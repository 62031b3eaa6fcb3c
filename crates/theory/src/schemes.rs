//! What the linear theory knows of each scheme, from its definition in Akselsen's paper. A new flux is
//! an arm in each of these.

use rollwave_names::{Convection, Reconstruction, Scheme};

/// A collocated flux is `(f_L + f_R)/2 − D (v_R − v_L)/2`, with `D = speed · I + per_jacobian · A`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dissipation {
    pub(crate) speed: f64,
    pub(crate) per_jacobian: f64,
}

impl Dissipation {
    pub(crate) const NONE: Self = Self { speed: 0.0, per_jacobian: 0.0 };
}

/// `grid_speed` is `Δx/Δt`, and `jacobian` the trace and the determinant of `A`. `None` if the scheme needs the
/// characteristic `speeds`, and there are none.
pub(crate) fn dissipation(
    scheme: Scheme,
    speeds: Option<[f64; 2]>,
    [trace, determinant]: [f64; 2],
    grid_speed: f64,
) -> Option<Dissipation> {
    let scalar = |speed| Dissipation { speed, per_jacobian: 0.0 };
    match scheme {
        Scheme::Central | Scheme::StaggeredUpwind | Scheme::DonorCell => Some(Dissipation::NONE),
        Scheme::LaxWendroff | Scheme::MacCormack | Scheme::Custom => {
            unreachable!("its step is no function of A alone; see `matrices`")
        }
        // D = (Δx/Δt + A² Δt/Δx)/2, and A² = trace · A − determinant.
        Scheme::Force => Some(Dissipation {
            speed: (grid_speed - determinant / grid_speed) / 2.0,
            per_jacobian: trace / (2.0 * grid_speed),
        }),
        Scheme::LaxFriedrichs => Some(scalar(grid_speed)),
        Scheme::LocalLaxFriedrichs => speeds.map(|[fast, slow]| scalar(fast.abs().max(slow.abs()))),
        // |A| is the straight line through (λ±, |λ±|), applied to A. With two equations that is HLL's too.
        Scheme::Roe | Scheme::Hll => speeds.map(|[fast, slow]| {
            let slope =
                if fast * slow > 0.0 { fast.signum() } else { (fast + slow) / (fast - slow) };
            Dissipation { speed: fast.abs() - slope * fast, per_jacobian: slope }
        }),
    }
}

/// How a scheme's step is chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stepping {
    pub(crate) default_cfl: f64,
    /// Whether the CFL number is that of the fastest wave, and not of the liquid.
    pub(crate) follows_waves: bool,
    pub(crate) limit: Limit,
}

/// Which modes set the stability limit of the default step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limit {
    /// Those on the real axis, which friction and added viscosity damp.
    RealAxis,
    /// The same, with the scheme's numerical viscosity `∝ 1/Δt` added.
    BesideGridViscosity,
    /// The longest wave and the two-cell wave.
    TwoCells,
    /// The same, but only where friction and viscosity outweigh the scheme's own growth.
    TwoCellsIfDamped,
    /// `weight · CFL² + (Γ + 4ν/Δx²) Δt` may take up the integrator's stable interval, less `taken`.
    Parabola { weight: f64, taken: f64 },
    /// None: friction is implicit, and the scheme is stable up to this CFL number.
    Courant(f64),
}

pub(crate) fn stepping(
    scheme: Scheme,
    reconstruction: Reconstruction,
    convection: Convection,
) -> Stepping {
    let is_first_order = reconstruction == Reconstruction::FirstOrder;
    let by_liquid = |limit| Stepping { default_cfl: 0.5, follows_waves: false, limit };
    let default_cfl = if is_first_order { 0.95 } else { 0.5 };
    let by_waves = |limit| Stepping { default_cfl, follows_waves: true, limit };
    match scheme {
        Scheme::Central => by_liquid(Limit::RealAxis),
        Scheme::LaxFriedrichs => by_liquid(Limit::BesideGridViscosity),
        Scheme::StaggeredUpwind => by_liquid(match convection {
            Convection::Upwind | Convection::Central => Limit::TwoCellsIfDamped,
            Convection::SecondOrderUpwind | Convection::Quick => Limit::TwoCells,
        }),
        Scheme::Force => by_waves(Limit::Parabola { weight: 1.0, taken: 1.0 }),
        Scheme::LaxWendroff | Scheme::MacCormack => {
            by_waves(Limit::Parabola { weight: 2.0, taken: 0.0 })
        }
        Scheme::DonorCell => Stepping {
            default_cfl: 0.5,
            follows_waves: true,
            limit: Limit::Courant(if is_first_order { 1.0 } else { 0.7 }),
        },
        Scheme::Roe | Scheme::Hll | Scheme::LocalLaxFriedrichs | Scheme::Custom => {
            by_waves(Limit::TwoCells)
        }
    }
}
