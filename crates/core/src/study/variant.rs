//! The methods that a study sets beside the model.

use rollwave_case::input::{excerpt, suggestion};
use rollwave_names::{Limiter, NamedTime, Reconstruction, Scheme};
use rollwave_theory::{Discretisation, Linearisation};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::setup::method::Method;

/// A method that a study draws: the case's own, or one named by `--scheme`.
#[derive(Clone)]
pub(super) struct Variant {
    /// Its name in files and in JSON.
    pub(super) label: String,
    /// The label for a legend, with any step that it inherits from the case.
    pub(super) legend: String,
    pub(super) method: Method,
    /// Whether the space derivatives are exact, so that only the time integration errs.
    exact_space: bool,
}

impl Variant {
    /// One for each of `names`, or the case's own if there are none.
    pub(super) fn all(case: &Case, names: &[String]) -> Result<Vec<Self>> {
        let mut variants: Vec<Self> = Vec::new();
        if names == ["none"] {
            return Ok(variants);
        }
        let unnamed = [String::new()];
        for name in if names.is_empty() { &unnamed[..] } else { names } {
            let variant = Self::parse(case, name)?;
            if variant.method.is_limited() && !names.is_empty() {
                let name = excerpt(name);
                let message =
                    format!("--scheme {name}: a limiter has no linear theory; add limiter=none");
                return Err(Error::Input(message));
            }
            if !variant.method.is_limited()
                && variants.iter().all(|known| known.label != variant.label)
            {
                variants.push(variant);
            }
        }
        Ok(variants)
    }

    /// Words parted by commas or colons, such as `roe,weno5,ssp-rk3,cfl=0.8`. What is not named stays as
    /// in the case, a stated step included, but another scheme or order starts from its own order and integrator.
    fn parse(case: &Case, text: &str) -> Result<Self> {
        let lower = text.to_lowercase();
        let current = case.keys().numerics;
        let (mut resets, mut changes, mut remarks, mut exact_space) =
            (Vec::new(), Vec::new(), String::new(), false);
        for word in lower.split([',', ':', '/']).map(str::trim).filter(|word| !word.is_empty()) {
            if let Some(scheme) = Scheme::from_name(word) {
                changes.push(format!("numerics.scheme={scheme}"));
                if scheme != current.scheme {
                    resets.extend(["reconstruction=null", "limiter=null"]);
                    resets.extend((scheme == Scheme::DonorCell).then_some("viscosity=null"));
                }
            } else if let Some(time) = NamedTime::from_name(word) {
                changes.push(format!("numerics.time={time}"));
            } else if let Some(order) = Reconstruction::from_name(word) {
                changes.push(format!("numerics.reconstruction={order}"));
                if order != current.reconstruction {
                    let is_muscl = order == Reconstruction::Muscl;
                    let limiter = if is_muscl { "limiter=none" } else { "limiter=null" };
                    resets.extend(["time=null", limiter]);
                }
            } else if word == "exact-space" {
                exact_space = true;
                changes.push("numerics.scheme=central".into());
                changes.push("numerics.reconstruction=first-order".into());
            } else if let Some((key, _)) = word.split_once('=').filter(|(key, _)| {
                ["cfl", "time_step", "time", "cells", "limiter", "convection"].contains(key)
            }) {
                let is_other_convection =
                    key == "convection" && !word.ends_with(&format!("={}", current.convection));
                resets.extend(is_other_convection.then_some("time=null"));
                changes.extend(
                    (key == "convection").then(|| "numerics.scheme=staggered-upwind".into()),
                );
                resets.extend((key == "cfl").then_some("time_step=null"));
                resets.extend((key == "time_step").then_some("cfl=null"));
                changes.push(format!("numerics.{word}"));
                remarks.extend(
                    matches!(key, "cfl" | "time_step" | "cells").then(|| format!(" {word}")),
                );
            } else {
                let known =
                    [Scheme::NAMES, NamedTime::NAMES, Reconstruction::NAMES, &["exact-space"]]
                        .concat();
                let hint = suggestion(word, known.iter().copied());
                let (word, known) = (excerpt(word), known.join(", "));
                return Err(Error::Input(format!(
                    "--scheme: `{word}` is none of {known}, nor cfl=, time_step=, time=, cells=, limiter= or convection={hint}"
                )));
            }
        }
        contradiction(text, &changes)?;
        let assignments: Vec<String> =
            resets.into_iter().map(|reset| format!("numerics.{reset}")).chain(changes).collect();
        let mut method = Method(case.with(&assignments)?.keys().numerics);
        // Donor-cell has a limiter by default, and is represented by its unlimited form.
        if method.is_donor_cell() && !lower.contains("limiter=") {
            method.0.limiter = method.0.limiter.map(|_| Limiter::None);
        }
        let label = method.label();
        let label = if exact_space { label.replace("central", "exact-space") } else { label };
        let steps = [("cfl", method.0.cfl), ("time_step", method.0.time_step)];
        let kept = steps.into_iter().filter(|(key, _)| !remarks.contains(key));
        let kept: String =
            kept.filter_map(|(key, value)| Some(format!(" {key}={}", value?))).collect();
        let label = label + &remarks;
        Ok(Self { legend: label.clone() + &kept, label, method, exact_space })
    }

    pub(super) fn discretise(
        &self,
        linear: &Linearisation,
        cell_width: f64,
    ) -> Option<Discretisation> {
        let scheme = self.method.discretise(linear, cell_width)?;
        let cell_width = if self.exact_space { 0.0 } else { cell_width };
        Some(Discretisation { cell_width, ..scheme })
    }
}

/// Refuses `changes` that give one key two values. A CFL number and a time step count as one key.
fn contradiction(text: &str, changes: &[String]) -> Result<()> {
    let key = |change: &str| change.split('=').next().map(|key| key.replace("time_step", "cfl"));
    for (index, first) in changes.iter().enumerate() {
        let rival =
            changes[index + 1..].iter().find(|other| *other != first && key(other) == key(first));
        if let Some(second) = rival {
            return Err(Error::Input(format!(
                "--scheme {}: asks for both {first} and {second}; to draw both, give --scheme twice",
                excerpt(text)
            )));
        }
    }
    Ok(())
}
