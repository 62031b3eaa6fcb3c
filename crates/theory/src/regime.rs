//! The flow pattern that an observer would see, by published criteria and with no constant of our own.
//!
//! - D. Barnea and Y. Taitel, Int. J. Multiphase Flow 19 (1993), doi:10.1016/0301-9322(93)90092-9: a flow that
//!   is unstable but well-posed carries roll waves if it is under half full, and else slugs. An ill-posed one
//!   under half full is annular.
//! - Y. Taitel and A. E. Dukler, AIChE J. 22 (1976), doi:10.1002/aic.690220105: turbulence disperses the gas
//!   of a slug flow once `u_l² > 4 a_g m_y/(σ_i f_l ρ_l)`.

use rollwave_names::named;
use rollwave_pipe::{Model, State};

named! {
    /// What a steady flow looks like.
    #[non_exhaustive]
    pub enum Regime {
        /// Layers, on which small waves decay.
        Stratified = "stratified",
        /// Layers with large waves. Observers call this stratified too.
        RollWaves = "roll-waves",
        /// The waves fill the pipe.
        Slugs = "slugs",
        /// Annular or dispersed.
        Other = "other",
    }
}

impl Regime {
    /// Whether an observer would call it stratified.
    pub fn is_stratified(self) -> bool {
        matches!(self, Self::Stratified | Self::RollWaves)
    }
}

/// That of a steady `state` of the plain two-fluid model, on which small waves grow or not.
pub fn regime(model: &Model, state: &State, grows: bool) -> Regime {
    let (cut, is_well_posed) =
        (model.section.cut(state.holdup), model.slip_over_limit(state) <= 1.0);
    // f_l ρ_l u_l² is twice the wall's stress.
    let wall = model.stresses(state).map_or(0.0, |stresses| stresses.liquid_wall.abs());
    match cut.level < model.section.height() / 2.0 {
        _ if is_well_posed && !grows => Regime::Stratified,
        true if is_well_posed => Regime::RollWaves,
        false if wall * cut.interface_width <= 2.0 * cut.gas_area * model.weight_across() => {
            Regime::Slugs
        }
        _ => Regime::Other,
    }
}
