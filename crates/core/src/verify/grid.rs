//! One record with the case on its cells, and when a wave agrees.

use num_complex::Complex64;
use rollwave_names::WaveKind;
use rollwave_theory::{Discretisation, Linearisation};

use super::reading::{CHANGING, Found, Waves, relative};
use super::snapshots::{Gridded, Snapshots};
use super::terms::with_friction_or_gravity;
use crate::case::Case;
use crate::error::Result;
use crate::results::verdict::Verdict;
use crate::setup::Setup;
use crate::setup::method::numerics_label;
use crate::words::digits;

/// The error in friction or gravity that agreement must rule out.
const SLIP: f64 = 0.01;

/// To rule it out, a wave's error and its scatter must each be under this share of what that error does.
const RESOLVED: f64 = 0.4;

/// A wave disagrees once it is out by the tolerance, and by these multiples of its scatter and of its systematic doubt.
const MARGINS: [f64; 2] = [2.0, 4.0];

/// A second wave is weak, and a starting step or a splitting may bend it, so it gets this much more uncertainty.
const SECOND_MARGIN: f64 = 5.0;

/// A mean holdup this far from the steady one, relative to the thinner layer, is of another flow.
const OTHER_FLOW: f64 = 1e-4;

/// A celerity within this share of the opposite of the fast wave's may be that wave, mirrored.
const MIRRORED: f64 = 0.05;

/// An interval between snapshots within this share of a step is a whole number of them.
const WHOLE_STEPS: f64 = 0.01;

/// One wave against what it should be. All are relative to the complex celerity.
#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub(super) error: f64,
    pub(super) scatter: f64,
    /// What nonlinearity and the extrapolation may add. It is usually many times what they do.
    pub(super) doubt: f64,
    /// What an extrapolation has removed. Steps that are cut to land on output times can leave as much.
    pub(super) removed: f64,
}

impl Evidence {
    pub(super) fn verdict(self, tolerance: f64, sensitivity: f64) -> Verdict {
        let (Self { error, scatter, doubt, removed }, resolved) =
            (self, tolerance.max(RESOLVED * sensitivity));
        let removed = removed.min(resolved);
        if error > removed.max(tolerance + MARGINS[0] * scatter + MARGINS[1] * doubt) {
            Verdict::Disagrees
        } else if error <= resolved.min(removed.max(tolerance + scatter + doubt))
            && scatter.max(RESOLVED * doubt) <= resolved
        {
            Verdict::Agrees
        } else {
            Verdict::NotCompared
        }
    }
}

/// One record, with the case on its cells.
pub(super) struct Grid {
    pub(super) setup: Setup,
    pub(super) data: Gridded,
    pub(super) waves: Waves,
}

impl Grid {
    pub(super) fn new(
        case: &Case,
        data: &Snapshots,
        base: &Setup,
        judges_scheme: bool,
    ) -> Result<Self> {
        let gridded = data.gridded(base)?;
        let setup = Setup::unadvised(&case.with(&[format!("numerics.cells={}", gridded.cells)])?)?;
        let scheme = setup.linear_scheme().filter(|_| judges_scheme && gridded.is_even);
        Ok(Self { waves: Waves::new(&setup, &data.name, &gridded, scheme), setup, data: gridded })
    }

    pub(super) fn sensitivity(&self, wave: &Found) -> Option<f64> {
        let (setup, target) = (&self.setup, self.waves.target);
        let right = target.celerity(&setup.linear, None, wave.kind)?;
        let changes = with_friction_or_gravity(&setup.model, 1.0 + SLIP).filter_map(|model| {
            let linear = Linearisation::new(&model, &setup.state(), setup.method().0.viscosity);
            Some(relative(setup, target.celerity(&linear, None, wave.kind)?, right))
        });
        changes.reduce(f64::min)
    }

    pub(super) fn numerical_viscosity(&self) -> Option<f64> {
        let (wave, target) = (self.waves.found.first()?, self.waves.target);
        let (growth, _, wavenumber) = target.described(&self.setup, wave.celerity);
        let (exact, ..) =
            target.described(&self.setup, target.celerity(&self.setup.linear, None, wave.kind)?);
        Some((exact - growth) / wavenumber.re.powi(2))
    }

    /// What may explain a disagreement, besides a fault in the code.
    pub(super) fn remarks(&self, scheme: Option<&Discretisation>) -> String {
        let (mean, steady) = (self.waves.reading.mean_holdup, self.setup.state().holdup);
        let mut remarks = String::new();
        if (mean - steady).abs() > OTHER_FLOW * steady.min(1.0 - steady) {
            remarks += &format!(
                ". The mean holdup is {}, where the case's steady flow has {}",
                digits(mean, 6),
                digits(steady, 6)
            );
        }
        if self.waves.found.first().is_some_and(|wave| wave.has_changed) {
            remarks += &format!(". Also, {CHANGING}");
        }
        let fast = self.waves.target.celerity(&self.setup.linear, None, WaveKind::Fast);
        let is_mirrored =
            |(wave, fast): (&Found, Complex64)| (wave.celerity.re / fast.re + 1.0).abs() < MIRRORED;
        if self.waves.found.first().zip(fast).is_some_and(is_mirrored)
            && !self.setup.state().is_at_rest()
        {
            remarks += ". The wave has the fast one's speed the other way, so x may run backwards";
        }
        let is_broken = |step: &f64| {
            let steps = self.data.times.windows(2).take(8).map(|pair| (pair[1] - pair[0]) / step);
            steps.into_iter().any(|steps| (steps - steps.round()).abs() > WHOLE_STEPS)
        };
        if let Some(step) = scheme.map(|scheme| scheme.time_step).filter(is_broken) {
            remarks += &format!(
                ". The snapshots are not a whole number of the case's steps of {} s apart; give the code's own as numerics.time_step",
                digits(step, 6)
            );
        }
        remarks
    }

    pub(super) fn unmeasured(&self) -> (Verdict, String) {
        (
            Verdict::NotCompared,
            format!(
                "no wave could be measured in {}: {}",
                self.waves.reading.data, self.waves.limit
            ),
        )
    }

    /// Against the discrete theory of the case's numerics.
    pub(super) fn judged(&self, tolerance: f64) -> (Verdict, String) {
        let (setup, Waves { target, found, limit, .. }) = (&self.setup, &self.waves);
        let Some(first) = found.first() else { return self.unmeasured() };
        let scheme = setup.linear_scheme().filter(|_| self.data.is_even);
        let evidence = |wave: &Found, margin: f64| {
            let error = relative(
                setup,
                wave.celerity,
                target.celerity(&setup.linear, Some(scheme?), wave.kind)?,
            );
            let evidence = Evidence {
                error,
                scatter: margin * wave.scatter,
                doubt: margin * wave.bias,
                removed: 0.0,
            };
            Some((evidence.verdict(tolerance, self.sensitivity(wave).unwrap_or(0.0)), error, *wave))
        };
        let Some(headline) = evidence(first, 1.0) else {
            let cause = if !self.data.is_even {
                "the grid is uneven, and has no discrete theory"
            } else if setup.method().is_limited() {
                "the case's numerics have a limiter, and so no discrete theory"
            } else {
                "the discrete theory has no such wave"
            };
            return (
                Verdict::NotCompared,
                format!("{cause}; give three grids, which need no scheme"),
            );
        };
        let second = found.get(1).and_then(|wave| evidence(wave, SECOND_MARGIN));
        let (verdict, error, wave) = second
            .filter(|second| second.0 == Verdict::Disagrees && headline.0 != second.0)
            .unwrap_or(headline);
        let mut reason = format!(
            "the {} wave's complex celerity differs from the discrete theory of {}, by {error:.1e} ± {:.0e}; the tolerance is {tolerance:e}",
            wave.kind,
            numerics_label(&setup.case),
            wave.uncertainty()
        );
        match verdict {
            Verdict::Agrees => {}
            Verdict::Disagrees => reason += &self.remarks(scheme),
            _ => reason += &format!(". The data cannot settle that: {limit}"),
        }
        (verdict, reason)
    }
}
