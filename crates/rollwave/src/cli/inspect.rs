//! The commands that read runs.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use rollwave_core::internal::{self, numerics_label};
use rollwave_core::table::{Build, Table};
use rollwave_core::{Error, Field, Result, RunData, Stream, probe_tables};
use rollwave_plot::describe;
use rollwave_plot::report::Shared;
use rollwave_store::{Claim, Stored};
use serde_json::json;

use super::files::{Picture, claim, listed, make_folder};
use super::shared::{Answer, fraction, seconds};

#[derive(Clone, Copy, ValueEnum)]
enum Figure {
    /// The followed mode against time, with both theories
    Amplitude,
    /// Half the range of holdup against time, whichever modes make it up
    Disturbance,
    /// The distance that a crest has travelled
    Crest,
    /// How far a crest is ahead of the differential theory's
    CrestLead,
    /// Holdup along the pipe
    Holdup,
}

impl From<Figure> for Shared {
    fn from(figure: Figure) -> Self {
        match figure {
            Figure::Amplitude => Self::Amplitude,
            Figure::Disturbance => Self::Disturbance,
            Figure::Crest => Self::Crest,
            Figure::CrestLead => Self::CrestLead,
            Figure::Holdup => Self::Holdup,
        }
    }
}

/// Draw several runs in one figure
#[derive(Args)]
#[command(after_help = "\
Example:
  rollwave plot roe.h5 staggered.h5 --figure amplitude --figure holdup -o both.svg")]
pub(super) struct Plot {
    /// The runs' files
    #[arg(value_name = "OUT.h5", required = true)]
    files: Vec<PathBuf>,
    /// What to draw; several stand side by side
    #[arg(long, default_value = "amplitude")]
    figure: Vec<Figure>,
    /// The legend's name for each run, in order [default: its numerics]
    #[arg(long)]
    label: Vec<String>,
    /// Show the profiles nearest this time [default: each run's last]
    #[arg(long, value_name = "T", value_parser = seconds)]
    time: Option<f64>,
    /// The picture, as SVG, PNG or PDF by its name
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Plot {
    pub(super) fn answer(self) -> Result<Answer> {
        if !self.label.is_empty() && self.label.len() != self.files.len() {
            return Err(Error::Input(format!(
                "--label: give one for each of the {} runs, or none",
                self.files.len()
            )));
        }
        let inputs: Vec<_> = self.files.iter().map(PathBuf::as_path).collect();
        let picture = Picture::claim(&self.output, self.force, &inputs)?;
        let runs: Vec<Stored> =
            self.files.iter().map(|file| Stored::open(file)).collect::<Result<_>>()?;
        if self.figure.iter().any(|figure| !matches!(figure, Figure::Holdup)) {
            runs.iter().try_for_each(|run| run.require("comparison"))?;
        }
        let numerics = |run: &Stored| numerics_label(run.case());
        let labels =
            if self.label.is_empty() { runs.iter().map(numerics).collect() } else { self.label };
        let labelled: Vec<_> = runs
            .iter()
            .zip(&labels)
            .map(|(run, label)| (run as &dyn RunData, if runs.len() > 1 { &**label } else { "" }))
            .collect();
        let lacking = || {
            Error::Input(
                "--figure: none of these runs has ended with a measured wave to show in it".into(),
            )
        };
        let draw = |figure: &Figure| {
            Ok(Shared::from(*figure).plot(&labelled, self.time)?.ok_or_else(lacking)?.figure)
        };
        let figures: Vec<_> = self.figure.iter().map(draw).collect::<Result<_>>()?;
        picture.draw(&figures)?;
        Ok(Answer::new(listed([&*self.output]), json!({"plot": self.output.to_string_lossy()})))
    }
}

/// Say where and by how much two runs differ; exits 1 if they do
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave compare before.h5 after.h5
  rollwave compare one-thread.h5 two-threads.h5 --tolerance 0")]
pub(super) struct Compare {
    #[arg(value_name = "A.h5")]
    first: PathBuf,
    #[arg(value_name = "B.h5")]
    second: PathBuf,
    /// The difference allowed, as a fraction of a seeded disturbance, or else of each field; 0 asks for the same bits
    #[arg(long, default_value = "0.001", value_parser = fraction)]
    tolerance: f64,
    /// Compare means, deviations and frequencies, with their uncertainty, as for chaotic runs
    #[arg(long)]
    statistics: bool,
    /// Take those from this time on [default: the second half]
    #[arg(long, value_name = "T", value_parser = seconds, requires = "statistics")]
    from: Option<f64>,
}

impl Compare {
    pub(super) fn answer(self) -> Result<Answer> {
        let (first, second) = (Stored::open(&self.first)?, Stored::open(&self.second)?);
        let difference = match self.statistics {
            true => internal::statistical_difference([&first, &second], self.tolerance, self.from)?,
            false => internal::difference([&first, &second], self.tolerance)?,
        };
        let (text, code) = (describe::difference(&difference), u8::from(!difference.same));
        Ok(Answer { text, json: json!(difference), code })
    }
}

/// Write a run's profile, theory, comparison, stability, trends, probes, wave statistics and spectra as CSV files
#[derive(Args)]
#[command(after_help = "\
Example:
  rollwave export out.h5 -o tables --time 300")]
pub(super) struct Export {
    /// The run's file
    #[arg(value_name = "OUT.h5")]
    file: PathBuf,
    /// The folder [default: the file's name with -csv]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Export the profile nearest this time [default: the last]
    #[arg(long, value_name = "T", value_parser = seconds)]
    time: Option<f64>,
    /// Take the wave statistics from this time on [default: the second half]
    #[arg(long, value_name = "T", value_parser = seconds)]
    from: Option<f64>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

impl Export {
    fn tables(&self, run: &Stored) -> Result<Vec<(&'static str, Table)>> {
        let ((row, time), x) = (run.nearest(self.time)?, run.places(Stream::Snapshots)?);
        let mut profile =
            Table::default().numbers("time", "s", "", vec![time; x.len()]).numbers("x", "m", "", x);
        for field in run.fields(Stream::Snapshots) {
            profile = profile.numbers(field.name(), field.units(), "", run.snapshot(field, row)?);
        }
        let mut tables = vec![("profile", profile)];
        for group in ["theory", "comparison", "stability", "trends"] {
            tables.extend(run.table(group)?.map(|table| (group, table)));
        }
        if !run.fields(Stream::Probes).is_empty() {
            let mut series = Table::default().numbers("time", "s", "", run.times(Stream::Probes)?);
            let positions = run.places(Stream::Probes)?;
            for field in run.fields(Stream::Probes) {
                for (position, values) in positions.iter().zip(run.probes(field)?) {
                    series =
                        series.numbers(format!("{field}_at_{position}"), field.units(), "", values);
                }
            }
            tables.push(("probes", series));
        }
        if let Some(statistics) = run.probe_statistics(self.from)? {
            tables.extend(["probe-statistics", "waves"].into_iter().zip(probe_tables(&statistics)));
            tables.push((
                "spectra",
                internal::spectrum_table(
                    &statistics,
                    Field::Level,
                    &super::probes::labels(&statistics),
                ),
            ));
        }
        tables.extend(internal::census(run)?.map(|census| ("wave-count", census.table())));
        tables.retain(|(_, table)| !table.columns.is_empty());
        Ok(tables)
    }

    pub(super) fn answer(self) -> Result<Answer> {
        let tables = self.tables(&Stored::open(&self.file)?)?;
        let stem = self.file.file_stem().unwrap_or_default().display();
        let folder = self.output.unwrap_or_else(|| self.file.with_file_name(format!("{stem}-csv")));
        make_folder(&folder)?;
        let claims: Vec<Claim> = tables
            .iter()
            .map(|(name, _)| claim(&folder.join(name).with_extension("csv"), self.force, &[]))
            .collect::<Result<_>>()?;
        for (claim, (_, table)) in claims.iter().zip(&tables) {
            claim.write(table.to_csv().as_bytes())?;
        }
        let json = json!({"files": claims.iter().map(|claim| claim.path().to_string_lossy()).collect::<Vec<_>>()});
        Ok(Answer::new(listed(claims.iter().map(Claim::path)), json))
    }
}
