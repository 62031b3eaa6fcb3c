//! What a validation file can ask about a case. Each group is worked out once, when first asked for.

use std::collections::HashMap;

use rollwave_io::input::suggestion;
use serde_json::{Value, json};

use crate::run::{Control, Run};
use crate::setup::Setup;
use crate::{Case, Prediction, Summary, Verdict, exact, grid, to_json};

type Found = Result<Value, String>;

pub(super) struct Quantities<'a> {
    case: &'a Case,
    control: Control<'a>,
    groups: HashMap<&'static str, Found>,
    /// Every run so far.
    runs: Vec<Summary>,
}

impl<'a> Quantities<'a> {
    pub(super) fn new(case: &'a Case, control: Control<'a>) -> Self {
        Self { case, control, groups: HashMap::new(), runs: Vec::new() }
    }

    pub(super) fn get(&mut self, path: &str) -> Found {
        let group = match path.split('.').next().unwrap_or_default() {
            "steady" | "differential" | "discrete" | "inviscid" | "incompressible" | "spatial"
            | "along_pipe" | "time_step" => "theory",
            "exact" => "exact",
            "dominant" | "onset" => "grid",
            "convergence" => "convergence",
            _ => "run",
        };
        if !self.groups.contains_key(group) {
            let found = self.work_out(group);
            self.groups.insert(group, found);
        }
        let root = self.groups[group].as_ref().map_err(Clone::clone)?;
        let child = |value: &'_ Value, name: &str| {
            value.get(name).or_else(|| value.get(name.parse::<usize>().ok()?)).cloned()
        };
        path.split('.').try_fold(root.clone(), |value, name| {
            child(&value, name).ok_or_else(|| match value.as_object() {
                Some(object) => format!(
                    "there is no `{name}`{}",
                    suggestion(name, object.keys().map(String::as_str))
                ),
                None => format!("this case has no `{name}`"),
            })
        })
    }

    fn run(&mut self, case: &Case) -> Result<Summary, String> {
        let summary = Setup::new(case)
            .and_then(|setup| Run::new(&setup, Prediction::new(&setup)?)?.finish(self.control));
        summary
            .map_err(|error| error.to_string())
            .inspect(|summary| self.runs.push(summary.clone()))
    }

    fn work_out(&mut self, group: &str) -> Found {
        let setup = || Setup::new(self.case).map_err(|error| error.to_string());
        match group {
            "theory" => {
                Ok(to_json(&Prediction::new(&setup()?).map_err(|error| error.to_string())?))
            }
            "exact" => {
                let setup = setup()?;
                let jump = exact::own_jump(&setup);
                Ok(
                    json!({"exact": exact::to_json(&setup, &exact::roll_wave(&setup, setup.wavelength, jump)?, jump)}),
                )
            }
            "grid" => {
                let setup = setup()?;
                let dominant = setup.dominant().map_err(|error| error.to_string())?;
                let dominant =
                    dominant.map(|dominant| grid::to_json(&dominant, setup.cell_width()));
                let onset = |wave| {
                    grid::well_posed(grid::onset(&setup, wave)).map_err(|error| error.to_string())
                };
                Ok(json!({"dominant": dominant, "onset": {"fast": onset(0)?, "slow": onset(1)?}}))
            }
            "convergence" => {
                let finer = self
                    .case
                    .with(&[format!("numerics.cells={}", 2 * self.case.keys().numerics.cells)])
                    .map_err(|error| error.to_string())?;
                let case = self.case;
                let mut error = |case: &Case| {
                    let summary = self.run(case)?;
                    let wave = summary.measured.ok_or(summary.reason)?;
                    let exact =
                        summary.prediction.differential.get(&wave.wave).ok_or("no such wave")?;
                    Ok::<_, String>(wave.growth_rate - exact.growth_rate)
                };
                let errors = [error(case)?, error(&finer)?];
                Ok(
                    json!({"convergence": {"order": (errors[0] / errors[1]).abs().log2(), "errors": errors}}),
                )
            }
            _ => Ok(to_json(&self.run(self.case)?)),
        }
    }

    /// What went wrong in the runs: the quantity that shows it, what it is, and what it should be.
    pub(super) fn mishaps(
        &self,
        requires_verdict: bool,
    ) -> Vec<(&'static str, String, &'static str)> {
        let stop = self
            .runs
            .iter()
            .find_map(|run| Some(("status", run.failure.as_ref()?.to_string(), "\"completed\"")));
        let miss = self
            .runs
            .iter()
            .find(|run| run.verdict == Verdict::Disagrees)
            .map(|run| ("verdict", run.reason.clone(), "no disagreement"));
        let vague =
            self.runs.iter().find(|run| requires_verdict && run.verdict == Verdict::NotCompared);
        let miss = miss.or(vague.map(|run| ("verdict", run.reason.clone(), "a verdict")));
        stop.into_iter().chain(miss).collect()
    }
}
