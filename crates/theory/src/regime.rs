//! The flow pattern that an observer would see, by published criteria and with no constant of our own.
//!
//! - D. Barnea and Y. Taitel, Int. J. Multiphase Flow 19 (1993), doi:10.1016/0301-9322(93)90092-9: a flow that
//!   is unstable but well-posed carries roll waves if it is under half full, and else slugs. An ill-posed one
//!   under half full is annular.
//! - Y. Taitel and A. E. Dukler, AIChE J. 22 (1976), doi:10.1002/aic.690220105: over half full, a finite wave is
//!   sucked up to the ceiling once `u_g² > (1 − h/D)² m_y a_g/(ρ_g σ_i)`, though a small one decays. Turbulence
//!   disperses the gas of a slug flow once `u_l² > 4 a_g m_y/(σ_i f_l ρ_l)`.
//! - G. B. Wallis, *One-dimensional two-phase flow* (1969), section 11.4: a gas with `ρ_g j_g² > (ρ_l − ρ_g) g D` carries
//!   liquid up a wall, and so spreads waves into an annular film.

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
        /// A film on the whole wall, as the donor-cell scheme computes it in a steep pipe.
        Annular = "annular",
    }
}

impl Regime {
    /// Those that a flow map tells apart.
    pub const MAPPED: &[Self] = &[Self::Stratified, Self::RollWaves, Self::Slugs, Self::Other];

    /// Whether an observer would call it stratified.
    pub fn is_stratified(self) -> bool {
        matches!(self, Self::Stratified | Self::RollWaves)
    }
}

/// The regime of a steady `state` of the plain two-fluid model. `grows` says whether small waves do.
pub fn regime(model: &Model, state: &State, grows: bool) -> Regime {
    let (cut, is_well_posed) =
        (model.section.cut(state.holdup), model.slip_over_limit(state) <= 1.0);
    let (Model { gas, liquid, .. }, height) = (model, model.section.height());
    let (gap, weight) =
        (1.0 - cut.level / height, model.weight_across() * cut.gas_area / cut.interface_width);
    let is_sucked_up = gas.density * state.gas_velocity.powi(2) > gap * gap * weight;
    let is_spread = gas.density * state.gas_rate().powi(2)
        > (liquid.density - gas.density) * model.gravity * height;
    // f_l ρ_l u_l² is twice the wall's stress.
    let is_dispersed =
        || model.stresses(state).is_some_and(|stresses| stresses.liquid_wall.abs() > 2.0 * weight);
    match (gap > 0.5, is_well_posed, grows) {
        (true, true, false) => Regime::Stratified,
        (true, true, true) if !is_spread => Regime::RollWaves,
        (false, true, false) if !is_sucked_up => Regime::Stratified,
        (false, ..) if !is_dispersed() => Regime::Slugs,
        _ => Regime::Other,
    }
}
