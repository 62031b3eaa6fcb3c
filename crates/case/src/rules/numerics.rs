//! The rules of the numerics, the disturbance and the output.

use rollwave_names::{Convection, Limiter, NamedTime, Reconstruction, Scheme, Time, WaveKind};

use super::Rules;
use crate::choices::{DisturbanceKind, Ends, ForcingKind};
use crate::draft::{Case, Disturbance, Given, Numerics};
use crate::input::number;
use crate::limits;

/// The stencils of the two ends must not meet.
const LEAST_CELLS_WITH_ENDS: usize = 8;

/// Small enough to be linear, and large enough to be clear of round-off.
const AMPLITUDE: f64 = 1e-6;

/// Tolerances for a rounded wavelength: in dividing the pipe, and in spanning two cells.
const DIVIDES: f64 = 1e-6;
const SPANS: f64 = 1e-5;

/// Default `check.tolerance`: the usual one, and the looser one for a forced inlet or WENO.
const TOLERANCES: [f64; 2] = [1e-5, 1e-4];

const SNAPSHOTS: f64 = 100.0;

/// The names of the schemes that pass `test`, for a message.
fn schemes(test: fn(Scheme) -> bool) -> String {
    let passing = Scheme::ALL.iter().filter(|scheme| test(**scheme));
    let names: Vec<_> =
        passing.filter(|scheme| **scheme != Scheme::Custom).map(|scheme| scheme.name()).collect();
    let (last, others) = names.split_last().expect("some scheme passes");
    format!("{} and {last}", others.join(", "))
}

impl Rules<'_> {
    pub(super) fn numerics(&mut self, numerics: &mut Numerics) {
        self.semi_implicit(numerics);
        numerics.reconstruction.default_to(Reconstruction::FirstOrder);
        let order = numerics.reconstruction.value().unwrap_or(Reconstruction::FirstOrder);
        let is_staggered = self.facts.is_compressible
            || self.facts.has_shape_factor
            || numerics.convection.is_given();
        numerics.scheme.default_to(if is_staggered {
            Scheme::StaggeredUpwind
        } else {
            Scheme::Roe
        });
        self.companions(numerics);
        let is_upwind = numerics.convection.value().is_none_or(|kind| kind == Convection::Upwind);
        let time = match (self.facts.is_compressible, order) {
            (true, _) => NamedTime::CrankNicolson,
            (false, Reconstruction::FirstOrder) if is_upwind => NamedTime::Explicit,
            (false, _) => NamedTime::SspRk3,
        };
        numerics.time.default_to(Time::Named(time));
        self.exclusive("numerics", ("cfl", &numerics.cfl), ("time_step", &numerics.time_step));
        let (is_muscl, limiter) = (order == Reconstruction::Muscl, &mut numerics.limiter);
        let because = "unless the reconstruction is muscl";
        self.default_if(is_muscl, "numerics.limiter", limiter, Limiter::VanLeer, because);

        let is_implicit = numerics.time.get().is_some_and(|time| !time.integrator().is_explicit());
        if let Some(cells) = self.facts.cells {
            let has_ends = self.facts.ends.is_some_and(|ends| ends != Ends::Periodic);
            if is_implicit && cells as u64 > limits::IMPLICIT_CELLS {
                let limit = limits::IMPLICIT_CELLS;
                let message = format!("{cells} is over the limit of {limit} for an implicit run");
                self.error("numerics.cells", message);
            } else if has_ends && cells < LEAST_CELLS_WITH_ENDS {
                self.error("numerics.cells", format!("{cells} is too few for a pipe with ends; give {LEAST_CELLS_WITH_ENDS} or more"));
            }
        }
        let Some(scheme) = numerics.scheme.value() else { return };
        if self.facts.is_compressible && !scheme.is_staggered() {
            let others = schemes(Scheme::is_staggered);
            self.error("numerics.scheme", format!("{scheme} solves the incompressible model only; with a compressible phase the schemes that work are {others}"));
        } else if self.facts.has_shape_factor && !scheme.is_staggered() {
            let others = schemes(Scheme::is_staggered);
            self.error("numerics.scheme", format!("{scheme} needs the conservation form, which a shape factor breaks; the schemes that take one are {others}"));
        }
        if order != Reconstruction::FirstOrder
            && !scheme.takes_reconstruction()
            && !self.facts.is_donor_cell
        {
            let others = schemes(Scheme::takes_reconstruction);
            let cause = match scheme {
                Scheme::StaggeredUpwind => {
                    "is first-order only, unless numerics.convection is given"
                }
                _ if scheme.is_predictor_corrector() => "has a second order of its own",
                _ => "is first-order only",
            };
            self.error(
                "numerics.reconstruction",
                format!("{scheme} {cause}; the higher orders work with {others}, and muscl with donor-cell too"),
            );
        }
    }

    /// Drops the keys that the scheme has no use for, and checks a tableau.
    fn companions(&mut self, numerics: &mut Numerics) {
        if let Some(Time::Tableau(tableau)) = numerics.time.value()
            && let Some(fault) = tableau.fault()
        {
            self.error("numerics.time", fault);
        }
        let Some(scheme) = numerics.scheme.value() else { return };
        if scheme != Scheme::StaggeredUpwind {
            let because = "unless the scheme is staggered-upwind";
            self.unused("numerics.convection", &mut numerics.convection, because);
        }
        let is_other = |time: &Time| *time != Time::Named(NamedTime::Explicit);
        if scheme.is_predictor_corrector() && numerics.time.get().is_some_and(is_other) {
            let because = format!("by {scheme}, which is a whole explicit step");
            self.unused("numerics.time", &mut numerics.time, &because);
        }
    }

    pub(super) fn disturbance(&mut self, disturbance: &mut Disturbance) {
        let is_open = self.facts.ends == Some(Ends::Open);
        let is_asked = disturbance.wave.is_given() || disturbance.amplitude.is_given();
        disturbance.kind.default_to(if is_open || (self.facts.has_initial && !is_asked) {
            DisturbanceKind::None
        } else {
            DisturbanceKind::Mode
        });
        let Some(kind) = disturbance.kind.value() else { return };
        let because = format!("by the kind {kind}");
        let Disturbance { number: mode, wave, wavelength, amplitude, seed, .. } = disturbance;
        let (is_mode, is_any) = (
            kind == DisturbanceKind::Mode,
            !matches!(kind, DisturbanceKind::None | DisturbanceKind::Steady),
        );
        self.default_if(kind == DisturbanceKind::LineMode, "disturbance.number", mode, 1, &because);
        self.default_if(is_mode, "disturbance.wave", wave, WaveKind::Fast, &because);
        // A line's modes may grow fast, and are measured only while they are small.
        let usual = if matches!(kind, DisturbanceKind::Kick | DisturbanceKind::LineMode) {
            AMPLITUDE / 100.0
        } else {
            AMPLITUDE
        };
        self.default_if(is_any, "disturbance.amplitude", amplitude, usual, &because);
        self.default_if(kind == DisturbanceKind::Noise, "disturbance.seed", seed, 0, &because);
        if wave.value().is_some_and(WaveKind::is_acoustic) && !self.facts.is_compressible {
            self.error(
                "disturbance.wave",
                "sound needs a compressible phase; give gas.sound_speed, or choose fast or slow",
            );
        }
        let Some(length) = self.facts.length else { return };
        // A closed pipe is half of a periodic one.
        let period = if self.facts.ends == Some(Ends::Closed) { 2.0 * length } else { length };
        if !is_open || matches!(kind, DisturbanceKind::Mode | DisturbanceKind::Holdup) {
            wavelength.default_to(period);
        }
        if let Some((wavelength, cells)) = wavelength.value().zip(self.facts.cells) {
            self.wavelength(wavelength, [length, period], cells as f64);
        }
    }

    fn wavelength(&mut self, wavelength: f64, [length, period]: [f64; 2], cells: f64) {
        let (waves, is_closed) = (period / wavelength, self.facts.ends == Some(Ends::Closed));
        let divides = waves >= 0.5 && (waves / waves.round() - 1.0).abs() <= DIVIDES;
        if !divides && self.facts.ends != Some(Ends::Open) {
            let what = if is_closed {
                "twice the closed pipe's length"
            } else {
                "the periodic pipe's length"
            };
            let near = waves.floor().max(1.0);
            let [given, period, longer, shorter] =
                [wavelength, period, period / near, period / (near + 1.0)].map(number);
            self.error("disturbance.wavelength", format!("{given} m does not divide {what}, {period} m; the nearest that do are {longer} and {shorter} m"));
        } else if wavelength * cells / length < 2.0 - SPANS || (is_closed && waves.round() >= cells)
        {
            let [given, least] = [wavelength, 2.0 * length / cells].map(number);
            self.error("disturbance.wavelength", format!("{given} m is too short for this grid, on which two cells are {least} m; add cells"));
        }
    }

    pub(super) fn output(&mut self, case: &mut Case) {
        let forcing = case.boundaries.get().and_then(|ends| ends.inlet.get()?.forcing.get());
        let is_forced =
            forcing.is_some_and(|forcing| forcing.kind == Given::Value(ForcingKind::Sine));
        let order = case.numerics.get().and_then(|numerics| numerics.reconstruction.value());
        let is_weno = order == Some(Reconstruction::Weno5);
        if let Some(check) = case.check.get_mut() {
            check.tolerance.default_to(TOLERANCES[usize::from(is_forced || is_weno)]);
        }
        if let Some(run) = case.run.get_mut()
            && let Some(end_time) = run.end_time.value()
        {
            run.output_interval.default_to((end_time / SNAPSHOTS).max(limits::SHORTEST_TIME));
        }
        let positions = case.probes.get().and_then(|probes| probes.positions.get());
        let furthest = positions.and_then(|positions| positions.iter().copied().reduce(f64::max));
        if let Some((position, length)) =
            furthest.zip(self.facts.length).filter(|(x, length)| x > length)
        {
            let [position, length] = [position, length].map(number);
            let message = format!("{position} m is beyond the pipe's length of {length} m");
            self.error("probes.positions", message);
        }
    }
}
