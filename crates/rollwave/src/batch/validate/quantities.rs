//! What a validation file can ask about a case. Each group is worked out once, when first asked for.

use std::collections::HashMap;

use rollwave_case::input::suggestion;
use rollwave_core::experiment::{Misfit, Readings};
use rollwave_core::internal::{dominant_wave, keys, onset};
use rollwave_core::table::Table;
use rollwave_core::{
    Cancel, Case, Error, Prediction, Recording, RollWave, Run, Summary, Trends, Verdict, WaveKind,
};
use serde_json::{Value, json};

use super::data::Data;
use rollwave_core::study::{Modes, ModesOptions};

use super::profile::{self, Reference};
use super::trends::trend;

type Found = Result<Value, String>;

/// The quantities that are worked out together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Group {
    Theory,
    Exact,
    Modes,
    Grid,
    Convergence,
    Fields,
    Order,
    Run,
    Verify,
}

pub(in crate::batch) struct Quantities<'a> {
    case: &'a Case,
    reference: Option<&'a Reference>,
    data: Option<&'a Data>,
    pub(super) readings: Option<&'a Readings>,
    cancel: &'a Cancel,
    groups: HashMap<Group, Found>,
    trends: Option<Table>,
    /// Every run so far.
    pub(in crate::batch) runs: Vec<Summary>,
}

impl<'a> Quantities<'a> {
    pub(in crate::batch) fn new(
        case: &'a Case,
        reference: Option<&'a Reference>,
        data: Option<&'a Data>,
        cancel: &'a Cancel,
    ) -> Self {
        Self {
            case,
            reference,
            data,
            readings: None,
            cancel,
            groups: HashMap::new(),
            trends: None,
            runs: Vec::new(),
        }
    }

    /// `path` is one in the JSON that the program prints.
    pub(in crate::batch) fn get(&mut self, path: &str) -> Found {
        let group = match path.split('.').next().unwrap_or_default() {
            "steady" | "differential" | "discrete" | "inviscid" | "incompressible" | "spatial"
            | "instability" | "breaking" | "along_pipe" | "regularisation" | "time_step"
            | "understood" => Group::Theory,
            "verify" => Group::Verify,
            "exact" => Group::Exact,
            "modes" => Group::Modes,
            "dominant" | "onset" => Group::Grid,
            "convergence" => Group::Convergence,
            "reference" if path == "reference.order" => Group::Order,
            "misfit" if self.readings.is_none() => {
                return Err("the file names nothing as `measured`".into());
            }
            "reference" | "fields" | "misfit" | "probes" | "surge" | "trends" => Group::Fields,
            _ => Group::Run,
        };
        if !self.groups.contains_key(&group) {
            let found = self.work_out(group).map_err(|error| error.to_string());
            self.groups.insert(group, found);
        }
        let root = self.groups[&group].as_ref().map_err(Clone::clone)?;
        if let Some(path) = path.strip_prefix("trends.") {
            return trend(self.trends.as_ref().ok_or("only a pipe with ends has trends")?, path);
        }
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

    fn run(&mut self, case: &Case) -> Result<Summary, Error> {
        let summary = Run::new(case)?.cancelled_by(self.cancel).finish(&mut [])?;
        self.runs.push(summary.clone());
        Ok(summary)
    }

    fn record(&mut self, case: &Case) -> Result<Recording, Error> {
        let recording = Recording::of(Run::new(case)?.cancelled_by(self.cancel), &mut [])?;
        self.runs.push(recording.summary.clone());
        Ok(recording)
    }

    fn work_out(&mut self, group: Group) -> Result<Value, Error> {
        let case = self.case;
        let finer = || case.with(&[format!("numerics.cells={}", 2 * keys(case).numerics.cells)]);
        Ok(match group {
            Group::Theory => json!(Prediction::of(case)?),
            Group::Exact => json!({"exact": RollWave::of(case, None, None)?}),
            Group::Modes => json!(Modes::of(case, &ModesOptions::default())?),
            Group::Grid => {
                let onset = json!({"fast": onset(case, WaveKind::Fast)?, "slow": onset(case, WaveKind::Slow)?});
                json!({"dominant": dominant_wave(case)?, "onset": onset})
            }
            Group::Convergence => {
                let errors = [self.growth_error(case)?, self.growth_error(&finer()?)?];
                json!({"convergence": {"order": (errors[0] / errors[1]).abs().log2(), "errors": errors}})
            }
            Group::Fields => {
                let run = self.record(case)?;
                self.groups.insert(Group::Run, Ok(json!(run.summary)));
                self.trends = run.trends.as_ref().map(Trends::table);
                let errors = self.reference.map(|reference| reference.errors(&run)).transpose()?;
                let errors =
                    errors.map(|[mean, most]| json!({"mean_error": mean, "max_error": most}));
                let misfit =
                    self.readings.map(|readings| Misfit::of(&run, readings)).transpose()?;
                json!({"misfit": misfit, "fields": profile::fields(&run)?, "probes": run.probe_statistics(None)?, "surge": run.surge(None, None)?, "reference": errors})
            }
            Group::Order => {
                let reference =
                    self.reference.ok_or(Error::Input("the file gives no reference".into()))?;
                let errors = [
                    reference.errors(&self.record(case)?)?,
                    reference.errors(&self.record(&finer()?)?)?,
                ];
                json!({"reference": {"order": (errors[0][0] / errors[1][0]).log2()}})
            }
            Group::Verify => {
                let data =
                    self.data.ok_or(Error::Input("the file names no data to verify".into()))?;
                json!({"verify": data.verified(case)?})
            }
            Group::Run => json!(self.run(case)?),
        })
    }

    /// The measured growth rate, less the differential one.
    fn growth_error(&mut self, case: &Case) -> Result<f64, Error> {
        let Summary { measured, prediction, reason, .. } = self.run(case)?;
        let error = measured.and_then(|wave| {
            Some(wave.growth_rate - prediction.differential.get(wave.kind()?)?.growth_rate)
        });
        error.ok_or(Error::Input(reason))
    }

    /// A mishap, if the file names data that do not agree with the case.
    pub(super) fn unverified(&mut self) -> Option<(&'static str, String, &'static str)> {
        self.data?;
        let word = |value: Value| value.as_str().unwrap_or_default().to_owned();
        let actual = match self.get("verify.verdict").map(word) {
            Ok(verdict) if verdict == Verdict::Agrees.name() => return None,
            Ok(verdict) => {
                format!("{verdict}: {}", self.get("verify.reason").map(word).unwrap_or_default())
            }
            Err(cause) => format!("missing: {cause}"),
        };
        Some(("verify.verdict", actual, "\"agrees\""))
    }

    /// What went wrong in the runs: the quantity that shows it, what it is, and what it should be.
    pub(super) fn mishaps(
        &self,
        requires_verdict: bool,
    ) -> Vec<(&'static str, String, &'static str)> {
        let runs = || self.runs.iter();
        let stop = runs()
            .find_map(|run| Some(("status", run.failure.as_ref()?.to_string(), "\"completed\"")));
        let miss = runs().find(|run| run.verdict == Verdict::Disagrees);
        let miss = miss.map(|run| ("verdict", run.reason.clone(), "no disagreement"));
        let vague = runs().find(|run| requires_verdict && run.verdict == Verdict::NotCompared);
        let miss = miss.or(vague.map(|run| ("verdict", run.reason.clone(), "a verdict")));
        stop.into_iter().chain(miss).collect()
    }
}
