//! The built-in scheme whose waves are the most like the measured ones.

use rollwave_case::Numerics;
use rollwave_names::{Convection, Limiter, NamedTime, Reconstruction, Scheme, Time};
use rollwave_theory::Discretisation;
use serde::Serialize;

use super::reading::{Waves, relative};
use crate::setup::Setup;
use crate::setup::method::Method;

/// Two theories this close are the same but for round-off.
const ROUND_OFF: f64 = 1e-9;

/// A scheme that is further off than this resembles nothing.
const UNLIKE: f64 = 0.1;

/// The most other schemes that are listed.
const MOST_ALIKE: usize = 8;

/// A built-in scheme that the data resemble.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Resemblance {
    /// Its name, such as `roe explicit`.
    pub scheme: String,
    /// The step at which it does: the case's, or its own, s.
    pub time_step: f64,
    /// How far its complex celerity is from the measured one, relative to it.
    pub error: f64,
    /// Others that the data cannot tell from it.
    pub alike: Vec<String>,
}

/// The case's own numerics, and then every linear method for its model.
fn methods(setup: &Setup) -> Vec<Method> {
    use NamedTime::{Bdf2, CrankNicolson, Explicit, Implicit, Rk4, SemiImplicit, SspRk3};
    let own = setup.method();
    let mut all: Vec<Method> = Some(own).filter(|own| !own.is_limited()).into_iter().collect();
    let has_model = |scheme: &&Scheme| {
        **scheme != Scheme::Custom
            && (scheme.is_staggered() || !setup.model.needs_staggered_scheme())
    };
    for &scheme in Scheme::ALL.iter().filter(has_model) {
        let (orders, times) = match scheme {
            Scheme::DonorCell => (&Reconstruction::ALL[..2], &[SemiImplicit][..]),
            _ if scheme.is_predictor_corrector() => (&Reconstruction::ALL[..1], &[Explicit][..]),
            _ => (
                if scheme.takes_reconstruction() {
                    Reconstruction::ALL
                } else {
                    &Reconstruction::ALL[..1]
                },
                &[Explicit, SspRk3, Rk4, CrankNicolson, Implicit, Bdf2][..],
            ),
        };
        let convections =
            if scheme == Scheme::StaggeredUpwind { Convection::ALL } else { &Convection::ALL[..1] };
        for (&reconstruction, &convection) in
            orders.iter().flat_map(|order| convections.iter().map(move |kind| (order, kind)))
        {
            let limiter = (reconstruction == Reconstruction::Muscl).then_some(Limiter::None);
            let numerics = |time: &NamedTime| Numerics {
                scheme,
                reconstruction,
                limiter,
                convection,
                time: Time::Named(*time),
                ..own.0
            };
            all.extend(times.iter().map(numerics).map(Method));
        }
    }
    all
}

impl Resemblance {
    /// On the cells of `setup`.
    pub(super) fn of(setup: &Setup, waves: &Waves) -> Option<Self> {
        let mut ranked = Vec::new();
        for method in methods(setup) {
            let Some(own) = method.discretise(&setup.linear, setup.cell_width()) else { continue };
            let steps = setup
                .time_step()
                .filter(|step| *step != own.time_step)
                .into_iter()
                .chain([own.time_step]);
            for scheme in steps.map(|time_step| Discretisation { time_step, ..own }) {
                let errors = waves.found.iter().map(|wave| {
                    Some(relative(
                        setup,
                        waves.target.celerity(&setup.linear, Some(&scheme), wave.kind)?,
                        wave.celerity,
                    ))
                });
                let Some(errors) = errors.collect::<Option<Vec<f64>>>() else { continue };
                // In units of each wave's uncertainty.
                let misses = errors
                    .iter()
                    .zip(&waves.found)
                    .map(|(error, wave)| error / (wave.uncertainty() + ROUND_OFF));
                let found = Self {
                    scheme: method.label(),
                    time_step: scheme.time_step,
                    error: *errors.first()?,
                    alike: Vec::new(),
                };
                ranked.push((misses.fold(0.0, f64::max), found));
            }
        }
        let least = ranked.iter().map(|(miss, _)| *miss).fold(f64::INFINITY, f64::min);
        let mut near =
            ranked.into_iter().filter(|(miss, _)| *miss <= least + 1.0).map(|(_, found)| found);
        let mut best = near.next().filter(|best| best.error < UNLIKE)?;
        for Self { scheme, .. } in near {
            if scheme != best.scheme
                && !best.alike.contains(&scheme)
                && best.alike.len() < MOST_ALIKE
            {
                best.alike.push(scheme);
            }
        }
        Some(best)
    }
}
