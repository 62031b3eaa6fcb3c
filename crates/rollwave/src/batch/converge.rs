//! A grid study: the observed order, the extrapolated value and the grid convergence index of any quantity.
//!
//! The index is that of P. J. Roache, J. Fluids Eng. 116 (1994), doi:10.1115/1.2910291.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rollwave_core::internal::{formal_order, keys, warning};
use rollwave_core::words::about;
use rollwave_core::{Cancel, Case, Error, Result, Warning, WarningKind};
use rollwave_measure::observed_order;
use serde::{Serialize, Serializer};

use super::Progress;
use super::validate::quantities::Quantities;

/// Roache's factors of safety: in the asymptotic range, and outside it.
const SAFETY: [f64; 2] = [1.25, 3.0];

/// Two orders are the same if they differ by this share.
const SAME_ORDER: f64 = 0.15;

/// Outside the asymptotic range, the index takes the order as at least this.
const LEAST_ORDER: f64 = 0.5;

/// Values this close, relative to their size, are equal.
const ROUND_OFF: f64 = 1e-10;

/// A smaller ratio between grids would give an order that is mostly noise.
const LEAST_RATIO: f64 = 1.1;

/// A grid study. As JSON this is what `rollwave converge --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Convergence {
    /// Of each grid, rising.
    pub cells: Vec<usize>,
    /// That of the case's numerics on a smooth flow.
    pub formal_order: f64,
    /// In JSON, an object with each under its name.
    #[serde(serialize_with = "by_name")]
    pub quantities: Vec<QuantityConvergence>,
    /// One for each quantity that is not in the asymptotic range, and those of the finest run.
    pub warnings: Vec<Warning>,
}

/// One quantity on every grid.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct QuantityConvergence {
    /// Its path, as in a validation file.
    pub quantity: String,
    /// On each grid.
    pub values: Vec<f64>,
    /// From the three finest grids. `None` if the values swing, or do not change.
    pub order: Option<f64>,
    /// As the cells vanish. `None` unless the values converge.
    pub extrapolated: Option<f64>,
    /// The grid convergence index: a bound on the finest value's error, relative to that value. `None` if it is zero.
    pub gci: Option<f64>,
    /// The same bound in the quantity's own unit.
    pub uncertainty: f64,
    /// Whether the order is the formal one, or is the same on coarser grids.
    pub asymptotic: bool,
    /// Why, in words.
    pub reason: String,
}

fn by_name<S: Serializer>(
    all: &[QuantityConvergence],
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_map(all.iter().map(|one| (&one.quantity, one)))
}

/// The order of the last three `values`, if they change one way.
fn order(cells: &[usize], values: &[f64]) -> Option<f64> {
    let (&[a, b, c], cells) = (values.last_chunk()?, cells.last_chunk::<3>()?);
    ((a - b) * (b - c) > 0.0).then(|| {
        observed_order(cells.map(|cells| 1.0 / cells as f64), [a - b, b - c].map(f64::abs))
    })
}

impl QuantityConvergence {
    /// `coarser` is the order one grid earlier, which is asked for only if it matters.
    fn new(
        quantity: &str,
        cells: &[usize],
        values: Vec<f64>,
        formal: f64,
        coarser: impl FnOnce() -> Option<f64>,
    ) -> Self {
        let [first, middle, last] = *values.last_chunk().expect("there are three grids");
        let (ratio, found) =
            (cells[cells.len() - 1] as f64 / cells[cells.len() - 2] as f64, order(cells, &values));
        let (change, range) =
            (last - middle, first.max(middle).max(last) - first.min(middle).min(last));
        let left = |order: f64| change / (ratio.powf(order) - 1.0);
        let is_near = |order: f64, other: f64| (order - other).abs() <= SAME_ORDER * other;
        let (order, extrapolated, uncertainty, asymptotic, reason) = match found {
            _ if range <= ROUND_OFF * last.abs() => {
                (None, Some(last), range, true, "it does not depend on the grid".into())
            }
            None => {
                (None, None, SAFETY[1] * range, false, "its values do not change one way".into())
            }
            Some(order) if order <= 0.0 => (
                found,
                None,
                SAFETY[1] * range.max(left(LEAST_ORDER).abs()),
                false,
                "its changes do not shrink".into(),
            ),
            Some(order) => {
                let [shown, expected] = [order, formal].map(about);
                let (asymptotic, reason) = match (!is_near(order, formal)).then(coarser) {
                    None => (true, "its order is that of the numerics".into()),
                    Some(Some(before)) if is_near(before, order) => (
                        true,
                        format!(
                            "its order is {} on coarser grids too, though that of the numerics is {expected}",
                            about(before)
                        ),
                    ),
                    Some(before) => {
                        let before = before.map_or("none".into(), about);
                        (
                            false,
                            format!(
                                "its order is {shown}, where that of the numerics is {expected}, and that on coarser grids is {before}"
                            ),
                        )
                    }
                };
                let bound = if asymptotic {
                    SAFETY[0] * left(order)
                } else {
                    SAFETY[1] * left(order.min(formal))
                };
                (found, Some(last + left(order)), bound.abs(), asymptotic, reason)
            }
        };
        let gci = Some(if uncertainty == 0.0 { 0.0 } else { uncertainty / last.abs() })
            .filter(|gci| gci.is_finite());
        Self {
            quantity: quantity.into(),
            values,
            order,
            extrapolated,
            gci,
            uncertainty,
            asymptotic,
            reason,
        }
    }
}

/// What one grid gave.
struct Member {
    case: Case,
    values: Vec<f64>,
    warnings: Vec<Warning>,
}

/// `case` on so many cells, where a fixed step shrinks with them.
fn member(case: &Case, cells: usize, quantities: &[String], cancel: &Cancel) -> Result<Member> {
    let numerics = keys(case).numerics;
    let step = numerics.time_step.map(|step| {
        format!("numerics.time_step={:e}", step * numerics.cells as f64 / cells as f64)
    });
    let case = case
        .with(&[format!("numerics.cells={cells}")].into_iter().chain(step).collect::<Vec<_>>())?;
    let mut found = Quantities::new(&case, None, None, cancel);
    let values: Vec<_> = quantities.iter().map(|path| (path, found.get(path))).collect();
    if cancel.is_cancelled() {
        return Err(Error::Output("the grid study was interrupted".into()));
    } else if let Some(failure) = found.runs.iter().find_map(|run| run.failure.as_ref()) {
        return Err(Error::Output(format!("on {cells} cells, {failure}")));
    }
    let number = |(path, value): (&String, std::result::Result<serde_json::Value, String>)| {
        let number = value.and_then(|value| {
            value.as_f64().ok_or_else(|| {
                format!(
                    "it is {}, and no number",
                    rollwave_case::input::excerpt(&value.to_string())
                )
            })
        });
        number.map_err(|cause| Error::Input(format!("quantity {path}, on {cells} cells: {cause}")))
    };
    let values = values.into_iter().map(number).collect::<Result<_>>()?;
    let warnings = found.runs.pop().map_or(Vec::new(), |run| run.prediction.warnings);
    Ok(Member { case, values, warnings })
}

/// Works out `quantities`, which are paths as in a validation file, on grids of these `cells`. No cells stand for the
/// case's own, twice and four times as many.
pub fn converge(
    case: &Case,
    quantities: &[String],
    cells: &[usize],
    cancel: &Cancel,
    progress: Progress,
) -> Result<Convergence> {
    let mut paths: Vec<String> = Vec::new();
    for path in quantities.iter().map(|path| path.trim().to_lowercase()) {
        paths.extend((!paths.contains(&path)).then_some(path));
    }
    let mut cells = cells.to_vec();
    cells.sort_unstable();
    let case = &match cells.is_empty() {
        // A line may choose its own cells.
        true => rollwave_core::internal::predict_with_case(case)?.1,
        false => case.clone(),
    };
    if cells.is_empty() {
        cells = [1, 2, 4].map(|factor| factor * keys(case).numerics.cells).to_vec();
    }
    if paths.is_empty() {
        return Err(Error::Input(
            "a grid study needs a quantity, such as measured.growth_rate or final.pressure_drop"
                .into(),
        ));
    } else if cells.len() < 3
        || cells.windows(2).any(|pair| (pair[1] as f64) < LEAST_RATIO * pair[0] as f64)
    {
        return Err(Error::Input(format!(
            "cells: an order needs three grids or more, each with at least {LEAST_RATIO} times the cells of the last"
        )));
    }
    let (done, total) = (AtomicUsize::new(0), cells.iter().sum::<usize>());
    let work_out = |cells: &usize| {
        let found = member(case, *cells, &paths, cancel);
        progress((done.fetch_add(*cells, Ordering::Relaxed) + cells) as f64 / total as f64);
        found
    };
    // The coarsest goes first and alone, so that a misspelt quantity costs little.
    let mut members = vec![work_out(&cells[0])?];
    members
        .extend(cells[1..].par_iter().with_max_len(1).map(work_out).collect::<Result<Vec<_>>>()?);

    let (formal, coarsest, extra) =
        (formal_order(case), cells[0] * cells[0] / cells[1], std::cell::OnceCell::new());
    let slugs =
        |member: &Member| keys(&member.case).numerics.regularisation.map(|terms| terms.slugs);
    let switches = members.windows(2).any(|pair| slugs(&pair[0]) != slugs(&pair[1]));
    let judge = |(at, path): (usize, &String)| {
        let values: Vec<f64> = members.iter().map(|member| member.values[at]).collect();
        let coarser = || match cells.len() {
            3 => {
                let extra =
                    extra.get_or_init(|| member(case, coarsest, &paths, cancel).ok()).as_ref()?;
                order(&[coarsest, cells[0], cells[1]], &[extra.values[at], values[0], values[1]])
            }
            count => order(&cells[..count - 1], &values[..count - 1]),
        };
        let mut found = QuantityConvergence::new(path, &cells, values.clone(), formal, coarser);
        if switches {
            (found.asymptotic, found.reason) = (false, "the finer grids resolve the slugs that the coarser ones average; state regularisation.slugs".into());
        }
        found
    };
    let quantities: Vec<QuantityConvergence> = paths.iter().enumerate().map(judge).collect();
    let doubts = quantities.iter().filter(|found| !found.asymptotic).map(|found| {
        warning(
            WarningKind::NotAsymptotic,
            format!(
                "{} is not in the asymptotic range on these grids: {}",
                found.quantity, found.reason
            ),
        )
    });
    let warnings =
        doubts.chain(members.pop().into_iter().flat_map(|finest| finest.warnings)).collect();
    Ok(Convergence { cells, formal_order: formal, quantities, warnings })
}
