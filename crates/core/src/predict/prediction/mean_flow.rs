//! The mean of a slug flow, which is the same whether a run resolves its slugs or averages them.

use rollwave_case::Forcing;
use rollwave_names::Slugs;
use rollwave_pipe::{Model, Regularisation, State};
use rollwave_theory::Regime;

use super::Prediction;
use crate::error::Result;
use crate::setup::Setup;

/// The mean flow of a straight pipe needs no more cells than these.
const STRAIGHT_CELLS: usize = 200;

/// Whether the unit cell would find slugs in the steady flow, or in the layers that it is made of.
fn has_slugs(setup: &Setup) -> bool {
    let regularisation = Regularisation { slugs: Slugs::Averaged, ..setup.model.regularisation };
    let slugs = |model: Model, state: State| {
        let model = Model { regularisation, ..model };
        let is_two_phase = state.liquid_rate() * state.gas_rate() > 0.0;
        is_two_phase && model.slug_forces(&state).weight > 0.5
    };
    match &setup.line {
        Some(line) => {
            line.stations(STRAIGHT_CELLS).iter().any(|at| slugs(line.model_at(at), at.state))
        }
        None => slugs(setup.model.clone(), setup.state()),
    }
}

/// In an open pipe with slugs, warns if the grid is near the switch between their two models. If they are resolved,
/// the run starts from layers, so the prediction takes its means from the unit cell.
pub(super) fn adopt(prediction: &mut Prediction, setup: &Setup) -> Result<()> {
    let slugs = setup.model.regularisation.slugs;
    let is_uniformly_steep =
        slugs == Slugs::Resolved && !setup.is_bent() && setup.model.averages_slugs();
    // A sine is there to be compared with the theory of the layers.
    let is_of_layers = matches!(setup.forcing(), Some(Forcing::Sine { .. }));
    let is_line = setup.is_open() && setup.initial.is_none() && slugs != Slugs::None;
    if !is_line || is_uniformly_steep || is_of_layers || !has_slugs(setup) {
        return Ok(());
    }
    prediction.warnings.extend(setup.near_slug_switch());
    if slugs == Slugs::Averaged {
        return Ok(());
    }
    let cells = if setup.is_bent() { setup.cells() } else { setup.cells().min(STRAIGHT_CELLS) };
    let changes =
        [&format!("numerics.cells={cells}"), "regularisation.slugs=averaged", "disturbance=null"];
    let mean = Prediction::new(&Setup::unadvised(&setup.case.with(&changes)?)?)?;
    let (steady, of_slugs) = (&mut prediction.steady, mean.steady);
    if of_slugs.regime == Some(Regime::Slugs) {
        (steady.holdup, steady.level) = (of_slugs.holdup, of_slugs.level);
        (steady.pressure_gradient, steady.regime) = (of_slugs.pressure_gradient, of_slugs.regime);
    }
    (steady.liquid_inventory, steady.pressure_drop) =
        (of_slugs.liquid_inventory, of_slugs.pressure_drop);
    match (&mut prediction.along_pipe, mean.along_pipe) {
        (Some(along), Some(mean)) => {
            (along.holdup_min, along.holdup_max) = (mean.holdup_min, mean.holdup_max);
            (along.regimes, along.equipment) = (mean.regimes, mean.equipment);
            (along.liquid_inventory, along.pressure_drop) =
                (mean.liquid_inventory, mean.pressure_drop);
        }
        (Some(along), None) => {
            (along.holdup_min, along.holdup_max) = (of_slugs.holdup, of_slugs.holdup);
            along.regimes.clear();
            along.liquid_inventory = of_slugs.liquid_inventory;
            along.pressure_drop = of_slugs.pressure_drop.unwrap_or(along.pressure_drop);
        }
        (None, Some(mean)) => {
            (steady.liquid_inventory, steady.pressure_drop) =
                (mean.liquid_inventory, Some(mean.pressure_drop));
        }
        (None, None) => {}
    }
    Ok(())
}
