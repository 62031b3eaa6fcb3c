//! What linear theory says of grids and flows that are never run.

pub(crate) mod advice;
pub(crate) mod map;
pub(crate) mod observations;
pub(crate) mod spectrum;

use rollwave_io::case::{ORDERS, SCHEMES, TIMES};
use rollwave_io::input::{excerpt, suggestion};
use rollwave_theory::{Discretisation, Linearisation};

use crate::Case;
use crate::error::{Error, Result};
use crate::setup::Method;

/// A method that a study draws: the case's own, or one named by `--scheme`.
#[derive(Clone)]
pub(crate) struct Variant {
    pub(crate) label: String,
    pub(crate) method: Method,
    /// Whether the space derivatives are exact, so that only the time integration errs.
    exact_space: bool,
}

impl Variant {
    /// One for each of `names`, or the case's own if there are none.
    pub(crate) fn all(case: &Case, names: &[String]) -> Result<Vec<Self>> {
        let mut variants: Vec<Self> = Vec::new();
        let own = [String::new()];
        for name in if names.is_empty() { &own[..] } else { names } {
            let variant = Self::parse(case, name)?;
            if variant.method.is_limited() && !names.is_empty() {
                return Err(Error::Input(format!(
                    "--scheme {}: a limiter has no linear theory; add limiter=none",
                    excerpt(name)
                )));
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
    /// in the case, but another scheme or order starts from its own defaults.
    fn parse(case: &Case, text: &str) -> Result<Self> {
        let lower = text.to_lowercase();
        let own = &case.resolved.json["numerics"];
        let (mut resets, mut changes, mut remarks, mut exact_space) =
            (Vec::new(), Vec::new(), String::new(), false);
        for word in lower.split([',', ':', '/']).map(str::trim).filter(|word| !word.is_empty()) {
            let key = [("scheme", SCHEMES), ("time", TIMES), ("reconstruction", ORDERS)]
                .into_iter()
                .find(|(_, names)| names.contains(&word));
            if let Some((key, _)) = key {
                changes.push(format!("numerics.{key}={word}"));
                match key {
                    "scheme" if own[key] != word => {
                        resets.extend(["cfl=null", "reconstruction=null", "limiter=null"])
                    }
                    "reconstruction" if own[key] != word => resets.extend([
                        "cfl=null",
                        "time=null",
                        if word == "muscl" { "limiter=none" } else { "limiter=null" },
                    ]),
                    _ => {}
                }
            } else if word == "exact-space" {
                exact_space = true;
                changes.extend([
                    "numerics.scheme=central".into(),
                    "numerics.reconstruction=null".into(),
                ]);
            } else if let Some((key, _)) = word
                .split_once('=')
                .filter(|(key, _)| ["cfl", "time_step", "time", "cells", "limiter"].contains(key))
            {
                resets.extend(
                    [("cfl", "time_step=null"), ("time_step", "cfl=null")]
                        .into_iter()
                        .filter(|(own, _)| *own == key)
                        .map(|(_, reset)| reset),
                );
                changes.push(format!("numerics.{word}"));
                remarks.extend(
                    matches!(key, "cfl" | "time_step" | "cells").then(|| format!(" {word}")),
                );
            } else {
                let known = [SCHEMES, TIMES, ORDERS, &["exact-space"]].concat();
                let hint = suggestion(word, known.iter().copied());
                let (word, known) = (excerpt(word), known.join(", "));
                return Err(Error::Input(format!(
                    "--scheme: `{word}` is none of {known}, nor cfl=, time_step=, time=, cells= or limiter={hint}"
                )));
            }
        }
        let assignments: Vec<String> =
            resets.into_iter().map(|reset| format!("numerics.{reset}")).chain(changes).collect();
        let method = Method(case.with(&assignments)?.keys().numerics);
        let label = if exact_space {
            method.label().replace("central", "exact-space")
        } else {
            method.label()
        };
        Ok(Self { label: label + &remarks, method, exact_space })
    }

    pub(crate) fn discretise(
        &self,
        linear: &Linearisation,
        cell_width: f64,
    ) -> Option<Discretisation> {
        let scheme = self.method.discretise(linear, cell_width)?;
        Some(Discretisation {
            cell_width: if self.exact_space { 0.0 } else { cell_width },
            ..scheme
        })
    }
}

/// A label as part of a column's name.
pub(crate) fn column_name(label: &str) -> String {
    label.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
}
