//! The rules of the donor-cell scheme and its regularisation.

use rollwave_names::{NamedTime, OutletKind, Reconstruction, Scheme, Slugs, Time};

use super::Rules;
use crate::RESOLVING;
use crate::choices::{Along, DisturbanceKind, Ends, FrictionModel, NameOr, NamedRoller};
use crate::draft::{Case, Given, Numerics};

/// The steepest angle (rad) and `sin θ` that the other schemes accept.
const STEEPEST_ANGLE: f64 = 1.57;
const STEEPEST: f64 = 0.999;

/// Bestion's coefficient: just enough to keep the characteristic speeds apart.
const INTERFACIAL_PRESSURE: f64 = 1.2;

/// The feature of a case that selects the donor-cell scheme, and whether it rules out the others.
pub(super) fn reason_to_use(case: &Case) -> Option<(&'static str, bool)> {
    let pipe = case.pipe.get();
    let is_steep = |pair: &[[f64; 2]]| {
        pair[0] != pair[1]
            && (pair[1][1] - pair[0][1]).abs() >= STEEPEST * (pair[1][0] - pair[0][0])
    };
    let is_vertical = pipe.is_some_and(|pipe| {
        pipe.inclination.get().is_some_and(|angle| angle.radians.abs() > STEEPEST_ANGLE)
            || pipe.elevation.get().is_some_and(|points| points.windows(2).any(is_steep))
    });
    let ends = case.boundaries.get().filter(|ends| ends.kind == Given::Value(Ends::Open));
    let outlet = ends.and_then(|ends| ends.outlet.value());
    let roller = case.regularisation.get().and_then(|terms| terms.roller.value());
    let is_table = |along: &Given<Along>| along.get().and_then(Along::table).is_some();
    [
        (case.equipment().is_some(), case.equipment().unwrap_or_default(), true),
        (case.gas.get().is_some_and(|gas| gas.exponent() != 1.0), "a polytropic gas", true),
        (is_vertical, "a vertical pipe", true),
        (pipe.is_some_and(|pipe| is_table(&pipe.diameter)), "a diameter that varies", true),
        (
            ends.is_some_and(|ends| is_table(&ends.outlet_pressure)),
            "an outlet pressure that varies",
            true,
        ),
        (ends.is_some_and(|ends| ends.outlet_level.is_given()), "an outlet level", true),
        (outlet == Some(OutletKind::Outfall), "an outfall", true),
        (outlet == Some(OutletKind::Submerged), "a submerged outlet", true),
        (outlet == Some(OutletKind::Closed), "a closed outlet", true),
        (roller.is_some_and(|roller| roller != NameOr::Name(NamedRoller::None)), "a roller", true),
        (case.initial.is_given(), "`initial`", false),
        (case.regularisation.is_given(), "`regularisation`", false),
        (
            case.numerics.get().is_some_and(|numerics| numerics.implicit_tolerance.is_given()),
            "an implicit_tolerance",
            false,
        ),
    ]
    .into_iter()
    .find_map(|(holds, reason, is_needed)| holds.then_some((reason, is_needed)))
}

impl Rules<'_> {
    pub(super) fn regularisation(&mut self, case: &mut Case) {
        let reason = reason_to_use(case);
        let stated = case.numerics.get().map(|numerics| numerics.scheme);
        if !self.facts.is_donor_cell {
            if let Some(((reason, true), Given::Value(scheme))) = reason.zip(stated) {
                let remedy = "use --set numerics.scheme=donor-cell";
                self.error("numerics.scheme", format!("{scheme} does not take {reason}; {remedy}"));
            }
            let because = "unless the scheme is donor-cell";
            return self.unused("regularisation", &mut case.regularisation, because);
        }
        if let Some(((reason, _), Given::Absent)) = reason.zip(stated) {
            let message = format!(
                "is not given, and is taken to be donor-cell because the case has {reason}"
            );
            self.warn("numerics.scheme", message);
        }
        let is_smooth = self.facts.is_smooth
            || matches!(self.facts.friction, Some(FrictionModel::None | FrictionModel::Linear));
        let width =
            self.facts.length.zip(self.facts.cells).map(|(length, cells)| length / cells as f64);
        let resolves = width
            .zip(self.facts.size)
            .is_some_and(|(width, size)| width <= RESOLVING * size * (1.0 + 1e-12));
        case.regularisation.default_to(Default::default());
        if let Some(terms) = case.regularisation.get_mut() {
            terms.interfacial_pressure.default_to(INTERFACIAL_PRESSURE);
            terms.eddy_viscosity.default_to(NameOr::Value(0.0));
            terms.surface_tension.default_to(0.0);
            terms.slugs.default_to(match (is_smooth, resolves) {
                (true, _) => Slugs::None,
                (false, true) => Slugs::Resolved,
                (false, false) => Slugs::Averaged,
            });
        }
    }

    /// Long steps follow the slow changes of an open line, and would damp every small wave.
    pub(super) fn long_steps(&mut self, case: &Case) {
        if !case.numerics.get().is_some_and(|numerics| numerics.implicit_tolerance.is_given()) {
            return;
        }
        let (inlet, terms) = (case.inlet(), case.regularisation.get());
        let start = case.disturbance.get().and_then(|disturbance| disturbance.kind.value());
        let obstacles = [
            (self.facts.ends.is_some_and(|ends| ends != Ends::Open), "need an open pipe"),
            (
                start.is_some_and(|kind| {
                    !matches!(kind, DisturbanceKind::None | DisturbanceKind::Steady)
                }),
                "would damp the disturbance",
            ),
            (
                inlet.is_some_and(|inlet| inlet.forcing.is_given()),
                "would damp the waves that the inlet forces",
            ),
            (
                terms.is_some_and(|terms| terms.slugs == Given::Value(Slugs::Resolved)),
                "would damp the waves from which resolved slugs grow, and need regularisation.slugs=averaged",
            ),
            (
                terms
                    .and_then(|terms| terms.roller.value())
                    .is_some_and(|roller| roller != NameOr::Name(NamedRoller::None)),
                "take no roller",
            ),
            (case.controllers.get().is_some_and(|list| !list.is_empty()), "take no controller"),
            (
                inlet.and_then(|inlet| inlet.gas_buffer.value()).is_some_and(|volume| volume > 0.0),
                "take no gas buffer",
            ),
        ];
        if let Some((_, obstacle)) = obstacles.into_iter().find(|(holds, _)| *holds) {
            let message = format!(
                "long implicit steps {obstacle}; for ordinary ones use --set numerics.implicit_tolerance=null"
            );
            self.error("numerics.implicit_tolerance", message);
        }
    }

    /// Donor-cell, and only donor-cell, is semi-implicit. A mismatch is a mere warning, so that changing
    /// the scheme alone leaves a case valid.
    pub(super) fn semi_implicit(&mut self, numerics: &mut Numerics) {
        let semi_implicit = Time::Named(NamedTime::SemiImplicit);
        let is_donor_cell = self.facts.is_donor_cell;
        if numerics.time.get().is_some_and(|time| (*time == semi_implicit) != is_donor_cell) {
            let because = if is_donor_cell {
                "by donor-cell, whose step is semi-implicit; for long implicit ones give numerics.implicit_tolerance"
            } else {
                "unless the scheme is donor-cell"
            };
            self.unused("numerics.time", &mut numerics.time, because);
        }
        if !is_donor_cell {
            let because = "unless the scheme is donor-cell";
            return self.unused(
                "numerics.implicit_tolerance",
                &mut numerics.implicit_tolerance,
                because,
            );
        }
        numerics.scheme.default_to(Scheme::DonorCell);
        numerics.time.default_to(semi_implicit);
        numerics.reconstruction.default_to(Reconstruction::Muscl);
        if let Some(order @ (Reconstruction::Quick | Reconstruction::Weno5)) =
            numerics.reconstruction.value()
        {
            let message = format!("donor-cell takes first-order or muscl, and not {order}");
            self.error("numerics.reconstruction", message);
        }
        if numerics.viscosity.value().is_some_and(|viscosity| viscosity > 0.0) {
            self.error("numerics.viscosity", "would diffuse mass, which donor-cell never does; give regularisation.eddy_viscosity in its place");
        }
    }
}
