//! The commands that start another code, and judge what it wrote.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use rollwave_core::table::Values;
use rollwave_core::verify::{self, Content, Naming, Snapshots, Verification};
use rollwave_core::{Error, Result, Verdict, WarningKind};
use serde_json::{Map, json};

use super::files::{claim, extension, listed, named_after};
use super::report::claim_page;
use super::shared::{Answer, CaseArgs, Strictness, note, warn};
use super::study::one_of;
use crate::batch::Outcome;
use crate::batch::validate::junit;

/// Write a case's initial fields and steady state, for another code to start from
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave start case.json > start.csv
  rollwave start case.json --set numerics.cells=256 -o start.h5")]
pub(super) struct Start {
    #[command(flatten)]
    case: CaseArgs,
    /// The file: HDF5 if its name ends in .h5, .hdf5 or .nc, and else CSV [default: CSV on standard output]
    #[arg(short, long, alias = "csv", value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace a file that exists
    #[arg(long)]
    force: bool,
}

impl Start {
    pub(super) fn answer(self) -> Result<Answer> {
        let case = self.case.read()?;
        let file = self
            .output
            .as_ref()
            .map(|path| claim(path, self.force, &[&self.case.case]))
            .transpose()?;
        let verify::Start { mut fields, mut prediction, .. } = verify::Start::of(&case)?;
        // The other warnings are about a run of the case's own.
        let kept = [
            WarningKind::Input,
            WarningKind::SeveralSteadyStates,
            WarningKind::BlendedFriction,
            WarningKind::IllPosed,
        ];
        prediction.warnings.retain(|warning| kept.iter().any(|kind| warning.is(*kind)));
        warn(&prediction.warnings);
        let mut json = json!(prediction);
        let columns = fields.columns.iter().filter_map(|column| match &column.values {
            Values::Numbers(values) => Some((column.variable.name.clone(), json!(values))),
            Values::Text(_) => None,
        });
        json["fields"] = columns.collect::<Map<_, _>>().into();
        let step = prediction.time_step.map(|step| format!("the case's time step is {step} s"));
        let Some(file) = file else {
            step.iter().for_each(|step| note("note", step));
            return Ok(Answer::new(fields.to_csv(), json));
        };
        if ["h5", "hdf5", "nc"].contains(&&*extension(file.path())) {
            fields.attributes.push(("case".into(), case.to_json().as_str().into()));
            file.write_tables("start", &[("/", fields)])?;
        } else {
            file.write(fields.to_csv().as_bytes())?;
        }
        Ok(Answer::new(
            step.map_or(String::new(), |step| format!("Note: {step}.\n")) + &listed([file.path()]),
            json,
        ))
    }
}

/// Judge any code by the holdup that it wrote: one grid against the case's scheme, three or more against the model
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave verify case.json mine.csv
  rollwave verify case.json 64.nc 128.nc 256.nc --report --junit verify.xml
  rollwave verify case.json out.dat --columns t,z,depth --units s,m,mm --field level")]
pub(super) struct Verify {
    #[command(flatten)]
    case: CaseArgs,
    /// A file for each grid: CSV, long or wide, HDF5 or netCDF
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// The names of the time, the place and the value; with no header, their numbers [default: time,x,holdup or the like]
    #[arg(long, value_name = "T,X,VALUE", value_delimiter = ',')]
    columns: Vec<String>,
    /// Their units [default: the file's, or else SI]
    #[arg(long, value_name = "T,X,VALUE", value_delimiter = ',')]
    units: Vec<String>,
    /// What the value is [default: by its name]
    #[arg(long, value_parser = one_of(Content::SPELLINGS, Content::from_name))]
    field: Option<Content>,
    /// Write a page with the verdict and its plots [default: the first file's name with .html]
    #[arg(long, value_name = "PAGE.html", num_args = 0..=1)]
    report: Option<Option<PathBuf>>,
    /// Write the verdict as JUnit XML, replacing that file
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Replace a page that is not an earlier report
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    strictness: Strictness,
}

impl Verify {
    fn verified(&self) -> Result<(rollwave_core::Case, Verification)> {
        let (case, mut naming) = (self.case.read()?, Naming::default());
        (naming.columns, naming.units, naming.content) =
            (self.columns.clone(), self.units.clone(), self.field);
        let data = self
            .data
            .iter()
            .map(|path| Snapshots::read(path, &naming))
            .collect::<Result<Vec<_>>>()?;
        Verification::of(&case, &data).map(|found| (case, found))
    }

    pub(super) fn answer(self) -> Result<Answer> {
        let (begun, inputs) = (
            Instant::now(),
            self.data.iter().chain([&self.case.case]).map(|path| &**path).collect::<Vec<&Path>>(),
        );
        let page = self
            .report
            .as_ref()
            .map(|path| path.clone().unwrap_or_else(|| named_after(&self.data[0], "html")));
        let page = page.map(|path| claim_page(&path, self.force, &inputs)).transpose()?;
        let file = self.junit.as_ref().map(|path| claim(path, true, &inputs)).transpose()?;
        let report = |xml: std::io::Result<Vec<u8>>| {
            let xml =
                xml.map_err(|error| Error::Output(format!("cannot make the JUnit file: {error}")))?;
            file.iter().try_for_each(|file| file.write(&xml)).map_err(Error::from)
        };
        // Overwrite any earlier results first, so that a crash cannot leave them to be read as this run's.
        report(junit::error("the verification did not finish"))?;
        let (case, found) = self
            .verified()
            .or_else(|error| report(junit::error(&error.to_string())).and(Err(error)))?;
        warn(&found.prediction.warnings);
        let passed = found.verdict == Verdict::Agrees
            || (found.verdict == Verdict::NotCompared && !self.strictness.require_verdict);
        let name = self.case.case.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        report(junit::results(&[Outcome::of_verification(
            name,
            &found,
            passed,
            begun.elapsed().as_secs_f64(),
        )]))?;
        page.iter().try_for_each(|page| {
            page.write(rollwave_plot::verify::html(&case, &found).as_bytes())
        })?;
        let text = rollwave_plot::verify::text(&found)
            + &listed(page.iter().chain(&file).map(|file| file.path()));
        Ok(Answer { text, json: json!(found), code: u8::from(!passed) })
    }
}
