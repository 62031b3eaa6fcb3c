//! The friction closure that a case names.

use std::sync::Arc;

use rollwave_case::{self as case, Interface};
use rollwave_names::InterfaceKind;
use rollwave_pipe::Source;
use rollwave_pipe::friction::{Biberg, FrictionFactors, WallLaw, WaveLaw};

use crate::case::Case;
use crate::error::Result;

/// The case's closure, if it is one of friction factors.
pub(super) fn factors(case: &Case) -> Option<FrictionFactors> {
    let keys = case.keys();
    let (wall, interface) = match keys.friction {
        case::Friction::Churchill(interface) => (WallLaw::Churchill, interface),
        case::Friction::TaitelDukler(interface) => (WallLaw::TaitelDukler, interface),
        case::Friction::Constant { factor, interface } => (WallLaw::Constant(factor), interface),
        case::Friction::Manning { n, interface } => {
            (WallLaw::Manning(2.0 * keys.gravity * n * n), interface)
        }
        // The inviscid model leaves out the weight along a uniform flow, since nothing would balance it.
        case::Friction::None
            if keys.initial.is_some()
                || !keys.equipment.is_empty()
                || keys.pipe.diameters.is_some()
                || super::line::terrain(case).is_some() =>
        {
            (
                WallLaw::Constant(0.0),
                Interface { kind: InterfaceKind::Smooth, factor: 0.0, minimum: 0.0 },
            )
        }
        case::Friction::Biberg
        | case::Friction::Custom
        | case::Friction::Linear { .. }
        | case::Friction::None => return None,
    };
    let waves = match interface.kind {
        InterfaceKind::Smooth => None,
        InterfaceKind::AndreussiPersen => Some(WaveLaw::AndreussiPersen { gravity: keys.gravity }),
        InterfaceKind::AndritsosHanratty => Some(WaveLaw::AndritsosHanratty),
    };
    let Interface { factor: interface_factor, minimum: interface_minimum, .. } = interface;
    Some(FrictionFactors { wall, waves, interface_factor, interface_minimum })
}

/// The momentum source, or none yet if that is linear about a state.
pub(super) fn source(case: &Case) -> Result<Source> {
    Ok(match (factors(case), case.keys().friction) {
        (Some(factors), _) => Source::Friction(Arc::new(factors)),
        (None, case::Friction::Biberg) => Source::Friction(Arc::new(Biberg)),
        (None, case::Friction::Custom) => Source::Friction(case.closure.clone().ok_or_else(|| {
            case.error("friction.model", "custom is a closure that a Rust program passes to Case::with_friction; run that program, or name a built-in model")
        })?),
        (None, _) => Source::None,
    })
}
