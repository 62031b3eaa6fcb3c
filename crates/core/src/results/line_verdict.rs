//! Judges the mode that a line shows against those of its Jacobian.

use rollwave_measure::Ringing;

use crate::predict::line_stability::period;
use crate::results::comparison::Comparison;
use crate::results::summary::MeasuredMode;
use crate::results::verdict::{Evidence, Verdict};
use crate::setup::Setup;
use crate::setup::newton::Disturbed;

/// The default tolerances of a pure mode, and of a kick, which holds them all.
const TOLERANCES: [f64; 2] = [1e-3, 1e-2];

impl Comparison {
    pub(crate) fn of_line(setup: &Setup, start: &Disturbed, ringing: &Ringing) -> Self {
        let keys = setup.case.keys();
        if !keys.equipment.controllers.is_empty() || setup.has_changing_conditions() {
            return Self::none(
                "a controller acts, or an end or an opening changes, and the modes are those of constant conditions",
            );
        }
        let is_kick = keys.line_start.is_some_and(|start| start.mode.is_none());
        let Some(ring) = ringing.ring(!start.rivals.is_empty()) else {
            return Self::none(
                "no mode could be measured: the run has too few steps, or its disturbance is too large or too small to be linear",
            );
        };
        let distance = |rate: num_complex::Complex64| (ring.rate - rate).norm();
        let Some((rate, spread)) =
            start.rates.iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))
        else {
            return Self::none("no mode of the steady flow was found to compare with");
        };
        if start.rivals.iter().any(|rival| distance(*rival) < 0.1 * distance(*rate)) {
            return Self::none(
                "a less stable mode outgrew the one that was started before that could be measured; try a shorter run.end_time",
            );
        }
        let tolerance = if setup.case.states("check.tolerance") {
            keys.check.tolerance
        } else {
            TOLERANCES[usize::from(is_kick)]
        };
        let (error, spread) = (distance(*rate) / rate.norm(), spread / rate.norm());
        let verdict = Evidence { error: Some(error), uncertainty: ring.uncertainty + spread }
            .verdict(tolerance);
        let reason = match verdict {
            Verdict::NotCompared if spread > ring.uncertainty => format!(
                "the steady flow sits on a switch of the scheme, which leaves its mode uncertain by {spread:.0e}; the run differs from it by {error:.1e}"
            ),
            Verdict::NotCompared => format!(
                "the measurement is good to {:.0e} only, which cannot settle a tolerance of {tolerance:e}: no one mode stands out in the run",
                ring.uncertainty
            ),
            _ => format!(
                "the mode's complex rate differs from the predicted one by {error:.1e}; the tolerance is {tolerance:e}. That mode comes from the scheme's own Jacobian, and not from a separate theory"
            ),
        };
        let mode = MeasuredMode {
            growth_rate: ring.rate.re,
            period: period(ring.rate),
            predicted_growth_rate: rate.re,
            predicted_period: period(*rate),
            error,
            uncertainty: ring.uncertainty,
            window: ring.window,
        };
        Self { mode: Some(mode), verdict, ..Self::none(reason) }
    }
}
