//! Checks a profile against the steady equations, in another form than the one that was integrated.

use super::piece::{self, GAUSS, Piece};
use super::{Profile, ProfileError};
use crate::friction::Stresses;
use crate::{Model, Station};

/// The residual allowed, as a share of the sum of the terms' sizes. The cubics between the integrator's
/// points leave a hundredth of this.
const TOLERANCE: f64 = 1e-3;

/// Terms this small, relative to the weight across the pipe, are noise.
const ROUND_OFF: f64 = 1e-9;

pub(super) fn check(profile: &Profile) -> Result<(), ProfileError> {
    let inside = profile.pieces.iter().flat_map(|piece| {
        GAUSS.map(|[parameter, _]| {
            (piece.node(parameter).position, residual(profile, piece, parameter))
        })
    });
    let between =
        profile.pieces.windows(2).map(|pair| (pair[0].ends()[1], mismatch(profile, pair)));
    match inside.chain(between).find(|(_, residual)| residual.is_nan() || *residual > TOLERANCE) {
        Some((position, _)) => Err(ProfileError::Unsolved { position }),
        None => Ok(()),
    }
}

/// `u²/2` of each phase, and `g h cos θ`.
struct Heads {
    kinetic: [f64; 2],
    potential: f64,
}

fn heads(model: &Model, at: &Station) -> Heads {
    Heads {
        kinetic: super::site::kinetic_heads(model, &at.state),
        potential: model.gravity * model.section.cut(at.state.holdup).level * at.inclination.cos(),
    }
}

/// The relative residual of `ρ_k d(u_k²/2 + g h cos θ) + dp − s_k/α_k dx = 0`, over both phases.
fn residual(profile: &Profile, piece: &Piece, parameter: f64) -> f64 {
    const STEP: f64 = 1e-2;
    let [before, here, after] =
        [-STEP, 0.0, STEP].map(|offset| profile.on_piece(piece, parameter + offset));
    let (model, run) = (here.model(&profile.model), 2.0 * STEP * piece.slope(parameter).position);
    let (cut, along) =
        (model.section.cut(here.state.holdup), model.gravity * model.inclination.sin());
    let stress = model.stresses(&here.state).unwrap_or(Stresses::new(0.0, 0.0, 0.0));
    let (drag, has_weight) =
        (stress.interface * cut.interface_width, f64::from(model.has_weight()));
    let phases = [
        (model.liquid, cut.liquid_area, stress.liquid_wall * cut.liquid_perimeter, -drag),
        (model.gas, cut.gas_area, stress.gas_wall * cut.gas_perimeter, drag),
    ];
    let (low, high) = (heads(&model, &before), heads(&model, &after));
    let (mut imbalance, mut size) =
        (0.0, ROUND_OFF * model.weight_across() * model.section.height());
    for (k, (fluid, area, wall, interface)) in phases.into_iter().enumerate() {
        let terms = [
            fluid.density * (high.kinetic[k] - low.kinetic[k]),
            fluid.density * (high.potential - low.potential),
            after.pressure - before.pressure,
            wall / area * run,
            interface / area * run,
            fluid.density * along * has_weight * run,
        ];
        imbalance += terms.iter().sum::<f64>().abs();
        size += terms.iter().map(|term| term.abs()).sum::<f64>();
    }
    imbalance / size - density_lag(&model, &here)
}

/// The relative change in the momentum flux where two pieces meet, in a jump, a bend or neither.
fn mismatch(profile: &Profile, pair: &[Piece]) -> f64 {
    let ends = [profile.on_piece(&pair[0], 1.0), profile.on_piece(&pair[1], 0.0)];
    let lag: f64 = ends.iter().map(|at| density_lag(&at.model(&profile.model), at)).sum();
    let pressure = ends[1].pressure;
    let [before, after] = [(&pair[0], 3), (&pair[1], 0)].map(|(piece, end)| {
        let site = super::Site::new(&profile.model, profile.rates, piece.inclination, pressure);
        let state = site.state(piece::holdup(piece.nodes[end].logit));
        let at = Station { position: 0.0, inclination: piece.inclination, state, pressure };
        let Heads { kinetic: [liquid, gas], potential } = heads(&site.model, &at);
        [
            site.model.liquid.density * (liquid + potential),
            site.model.gas.density * (gas + potential),
        ]
    });
    ((after[0] - after[1]) - (before[0] - before[1])).abs() / (before[0] + before[1]) - lag
}

/// `u_g²/c_g²`, the relative change in gas density across a jump, which the check must allow: the jump
/// condition omits it, and between the jump's positions in the last two passes the density is the other side's.
fn density_lag(model: &Model, at: &Station) -> f64 {
    at.state.gas_velocity.powi(2) * model.gas.compressibility
}
