//! A case's pipe and feed as they were read, so that a misread unit or column shows at once.

use rollwave_names::Slugs;
use rollwave_pipe::Polyline;
use serde::{Deserialize, Serialize};

use crate::setup::Setup;
use crate::setup::regime::Places;

/// Under this Eötvös number, surface tension may slow a long bubble by 1% or more.
const NARROW: f64 = 120.0;

/// The pipe, the rates and the grid that a result is for. In a channel, rates are per metre of width.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Understood {
    /// Along the axis, m.
    pub length: f64,
    /// The sum of all climbs from `x = 0` to the other end, m.
    pub ascent: f64,
    /// The sum of all falls, m.
    pub descent: f64,
    /// At the start, kg/s.
    pub liquid_mass_rate: f64,
    /// At the start, kg/s.
    pub gas_mass_rate: f64,
    /// As they were given or chosen.
    pub cells: usize,
    /// The shortest step, s, if the default one is ever cut to resolve the ends or pressure waves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shortest_time_step: Option<f64>,
    /// The outlet of an open pipe, as it was given or chosen: a value of `boundaries.outlet`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outlet: Option<String>,
    /// The model of slugs, as it was given or chosen: a value of `regularisation.slugs`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slugs: Option<String>,
    /// The typical surface tension that stands in for `liquid.surface_tension`, N/m, in a pipe so steep or so narrow
    /// that it matters.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assumed_surface_tension: Option<f64>,
}

impl Understood {
    pub(crate) fn new(setup: &Setup) -> Self {
        let (length, places, state, model) =
            (setup.length(), Places::new(&setup.case), setup.state(), &setup.model);
        let straight = || vec![[0.0, 0.0], [length, places.elevation(length)]];
        let profile =
            Polyline::new(setup.case.keys().pipe.elevation.clone().unwrap_or_else(straight));
        let upside_down =
            Polyline::new(profile.clipped([0.0, length]).map(|[x, z]| [x, -z]).collect());
        let (end, usual) = (setup.case.end_time(), setup.time_step());
        let shortest = setup.features().shortest_step(end.unwrap_or(f64::INFINITY));
        let (terms, slugs) = (
            model.regularisation,
            setup.case.keys().numerics.regularisation.map(|terms| terms.slugs),
        );
        let tension = terms.closure.surface_tension;
        let eotvos = (model.liquid.density - model.gas.density)
            * model.gravity
            * model.section.height().powi(2)
            / tension;
        let is_assumed = terms.slugs != Slugs::None && setup.case.keys().surface_tension.is_none();
        let stated =
            [state.liquid_rate() * model.liquid.density, state.gas_rate() * model.gas.density]
                .map(|flux| flux * model.section.area());
        let [liquid_mass_rate, gas_mass_rate] =
            setup.settled().and_then(|settled| setup.inlet_rates(settled)).unwrap_or(stated);
        Self {
            slugs: slugs.map(|slugs| slugs.to_string()),
            assumed_surface_tension: (is_assumed && (eotvos < NARROW || places.is_steep()))
                .then_some(tension),
            length,
            ascent: Polyline::new(profile.clipped([0.0, length]).collect()).ascent(),
            descent: upside_down.ascent(),
            liquid_mass_rate,
            gas_mass_rate,
            cells: setup.cells(),
            outlet: setup.outlet().map(|kind| kind.to_string()),
            shortest_time_step: shortest.filter(|step| {
                setup.method().has_default_step() && usual.is_none_or(|usual| *step < usual)
            }),
        }
    }
}
