//! Changes to a case that may cure what is wrong with it. Whoever recommends one checks it first.

use std::fmt;

use rollwave_names::{Integrator, Reconstruction, Scheme};

use crate::case::Case;
use crate::setup::method::Method;
use crate::words::about;

/// Factors on a rate, the mildest first.
const FACTORS: [f64; 8] = [0.8, 1.25, 0.5, 2.0, 0.25, 4.0, 0.1, 10.0];

/// A table with more rows than this is dropped from a remedy, and not edited row by row.
const MOST_ROWS: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Remedy {
    pub(crate) words: String,
    /// `KEY=VALUE` assignments, none of which needs quoting in a shell.
    pub(crate) set: Vec<String>,
}

impl Remedy {
    pub(crate) fn new(
        words: impl Into<String>,
        set: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { words: words.into(), set: set.into_iter().map(Into::into).collect() }
    }

    /// A fixed step of `seconds`.
    pub(crate) fn time_step(case: &Case, words: &str, seconds: f64) -> Self {
        let cleared = case.keys().numerics.cfl.map(|_| "numerics.cfl=null".to_owned());
        let step = format!("numerics.time_step={}", below(seconds));
        Self::new(words, cleared.into_iter().chain([step]))
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        Self::new(format!("{} and {}", self.words, other.words), self.set.iter().chain(&other.set))
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.words, if self.set.is_empty() { "" } else { ", with" })?;
        self.set.iter().try_for_each(|assignment| write!(f, " --set {assignment}"))
    }
}

/// `value` rounded down to three significant digits.
pub(crate) fn below(value: f64) -> String {
    const ROUND_OFF: f64 = 1e-12;
    let unit = 10f64.powf(value.log10().floor() - 2.0);
    about((value / unit * (1.0 + ROUND_OFF)).floor() * unit)
}

/// The scheme's own step, if the case states another.
pub(crate) fn default_step(case: &Case) -> Option<Remedy> {
    let numerics = case.keys().numerics;
    let key = numerics.cfl.map(|_| "cfl").or(numerics.time_step.map(|_| "time_step"))?;
    Some(Remedy::new("take the default step", [format!("numerics.{key}=null")]))
}

/// The scheme that goes on where the others stop, unless it is the case's already.
pub(crate) fn donor_cell(case: &Case) -> Option<Remedy> {
    let numerics = case.keys().numerics;
    let cleared = [
        ("time", case.document.part("numerics.time").is_some()),
        ("reconstruction", case.document.part("numerics.reconstruction").is_some()),
        ("cfl", numerics.cfl.is_some()),
        ("time_step", numerics.time_step.is_some()),
        ("viscosity", numerics.viscosity > 0.0),
    ];
    let cleared = cleared.into_iter().filter(|(_, is_given)| *is_given);
    let cleared = cleared.map(|(key, _)| format!("numerics.{key}=null"));
    let set = ["numerics.scheme=donor-cell".to_owned()].into_iter().chain(cleared);
    let words = "take the donor-cell scheme, which goes on past the ill-posed limit and through full and dry pipe";
    (numerics.scheme != Scheme::DonorCell).then(|| Remedy::new(words, set))
}

/// The scheme that needs no real characteristic speeds, for a flow that only added viscosity makes well-posed.
pub(crate) fn centred(case: &Case) -> Remedy {
    let keys = ["numerics.reconstruction", "numerics.limiter", "numerics.cfl"];
    let cleared = keys.into_iter().filter(|key| case.states(key)).map(|key| format!("{key}=null"));
    let set = ["numerics.scheme=central".to_owned()].into_iter().chain(cleared);
    Remedy::new("take a scheme that needs no real characteristic speeds", set)
}

/// A grid `factor` times as fine.
pub(crate) fn finer_grid(case: &Case, factor: usize) -> Remedy {
    cells(case, factor * case.keys().numerics.cells)
}

/// A finer grid of `cells`, with a fixed step shortened to match.
pub(crate) fn cells(case: &Case, cells: usize) -> Remedy {
    let numerics = case.keys().numerics;
    let factor = cells as f64 / numerics.cells as f64;
    let step =
        numerics.time_step.map(|step| format!("numerics.time_step={}", below(step / factor)));
    let mut set: Vec<String> =
        [format!("numerics.cells={cells}")].into_iter().chain(step).collect();
    // The default model of slugs follows the grid, and a finer grid is to solve the same equations.
    let slugs = |case: &Case| case.keys().numerics.regularisation.map(|terms| terms.slugs);
    let kept = slugs(case)
        .filter(|model| case.with(&set).is_ok_and(|finer| slugs(&finer) != Some(*model)));
    set.extend(kept.map(|slugs| format!("regularisation.slugs={slugs}")));
    Remedy::new("refine the grid", set)
}

/// More robust numerics on the same grid, the smallest change first. Each differs from the case's.
pub(crate) fn sturdier_methods(case: &Case) -> Vec<Remedy> {
    let (keys, step_reset) = (case.keys(), default_step(case));
    let numerics = keys.numerics;
    let (is_compressible, time) = (case.is_compressible(), numerics.time.integrator());
    if numerics.scheme == Scheme::DonorCell {
        let set = ["numerics.reconstruction=first-order", "numerics.limiter=null"];
        let first_order = Remedy::new("go to first order", set);
        let limited = Remedy::new("limit the slopes", ["numerics.limiter=van-leer"]);
        let is_muscl = numerics.reconstruction == Reconstruction::Muscl;
        let changes =
            [(is_muscl && !Method(numerics).is_limited(), limited), (is_muscl, first_order)];
        let changes = changes.into_iter().filter_map(|(applies, remedy)| applies.then_some(remedy));
        return step_reset.into_iter().chain(changes).collect();
    }
    let is_euler = time.amplifies_waves() && !numerics.scheme.is_predictor_corrector();
    let is_unlimited =
        numerics.reconstruction != Reconstruction::FirstOrder && !Method(numerics).is_limited();
    let changes = [
        (is_euler && !is_compressible, "step at third order", &["numerics.time=ssp-rk3"][..]),
        (
            is_unlimited,
            "limit the slopes",
            &["numerics.reconstruction=muscl", "numerics.limiter=van-leer"],
        ),
        (
            numerics.scheme != Scheme::Roe && !is_compressible,
            "take an upwind scheme",
            &["numerics.scheme=roe"],
        ),
        (
            time != Integrator::Bdf2 && is_compressible,
            "step implicitly at second order",
            &["numerics.time=bdf2"],
        ),
        (
            time != Integrator::Weighted(1.0) && !numerics.scheme.is_predictor_corrector(),
            "step fully implicitly",
            &["numerics.time=implicit"],
        ),
    ];
    let changes = changes.into_iter().filter(|(applies, ..)| *applies);
    let changes = changes.map(|(_, words, set)| Remedy::new(words, set.iter().copied()));
    let with_default_step =
        |change: Remedy| step_reset.as_ref().map_or(change.clone(), |step| change.and(step));
    step_reset.clone().into_iter().chain(changes.map(with_default_step)).collect()
}

/// Other steady flows, the nearest first: another gas rate, or less liquid, and last a level pipe.
pub(crate) fn other_flows(case: &Case) -> impl Iterator<Item = Remedy> {
    let given = |keys: &[(&'static str, Option<f64>)]| {
        keys.iter().find_map(|(name, value)| Some((*name, value.filter(|value| *value != 0.0)?)))
    };
    let flow = case.keys().flow;
    let gas = given(&[
        ("gas_mass_rate", flow.gas_mass_rate),
        ("gas_superficial_velocity", flow.gas_superficial_velocity),
        ("mixture_velocity", flow.mixture_velocity),
    ]);
    let liquid = given(&[
        ("liquid_mass_rate", flow.liquid_mass_rate),
        ("liquid_superficial_velocity", flow.liquid_superficial_velocity),
        ("holdup", flow.holdup),
        ("level", flow.level),
    ]);
    let words = "no rate within a factor of ten keeps this terrain stratified; a level pipe runs";
    let has_terrain = case.keys().pipe.elevation.is_some();
    let level = has_terrain.then(|| Remedy::new(words, ["pipe.elevation=null"]));
    let rates = FACTORS.into_iter().flat_map(move |factor| {
        let scaled = move |(phase, (name, value)): (Phase, (&str, f64))| {
            let verb = if factor < 1.0 { "lower" } else { "raise" };
            let mut set = vec![format!("flow.{name}={}", about(value * factor))];
            set.extend(bounded_table(case, phase, name, value, factor));
            Remedy::new(format!("{verb} the {}", name.replace('_', " ")), set)
        };
        let liquid = liquid.filter(|_| factor < 1.0).map(|key| (Phase::Liquid, key));
        gas.map(|key| (Phase::Gas, key)).into_iter().chain(liquid).map(scaled)
    });
    rates.chain(level)
}

#[derive(Clone, Copy)]
enum Phase {
    Liquid,
    Gas,
}

/// Clamps the inlet's table for `phase` to the new `flow.name`, or removes the table.
fn bounded_table(case: &Case, phase: Phase, name: &str, value: f64, factor: f64) -> Vec<String> {
    let Some(inlet) = case.inlet() else { return Vec::new() };
    let tables = match phase {
        Phase::Liquid => [
            ("liquid_mass_rate", &inlet.liquid_mass_rate),
            ("liquid_superficial_velocity", &inlet.liquid_superficial_velocity),
        ],
        Phase::Gas => [
            ("gas_mass_rate", &inlet.gas_mass_rate),
            ("gas_superficial_velocity", &inlet.gas_superficial_velocity),
        ],
    };
    let table = tables.into_iter().find_map(|(name, rows)| Some((name, rows.as_ref()?)));
    let Some((table_name, rows)) = table else { return Vec::new() };
    let key = format!("boundaries.inlet.{table_name}");
    let is_listed = case.document.part(&key).is_some_and(|table| table.to_value().is_array());
    if table_name != name || !is_listed || rows.len() > MOST_ROWS {
        return vec![format!("{key}=null")];
    }
    let is_past = |rate: f64| (rate / (value * factor) - 1.0) * (factor - 1.0) < 0.0;
    let past = (0..rows.len()).filter(|row| is_past(rows[*row][1]));
    past.map(|row| format!("{key}.{row}.1={}", about(value * factor))).collect()
}
