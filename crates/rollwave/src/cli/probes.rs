//! The command that gives the waves at a run's probes, or in a measured record.

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;
use rollwave_case::input::Dimension;
use rollwave_core::experiment::{Content, ReadingOptions, Readings};
use rollwave_core::internal::spectrum_table;
use rollwave_core::words::about;
use rollwave_core::{
    Case, Error, Field, ProbeStatistics, Result, RunData, SlugCorrelations, probe_tables,
};
use rollwave_plot::columns::{columns, readable};
use rollwave_plot::describe;
use rollwave_plot::report::measured::spectra;
use rollwave_store::Stored;
use serde_json::json;

use super::files::{Files, extension};
use super::shared::{Answer, seconds, warn};
use super::study::one_of;

/// What a file of measurements does not say itself.
#[derive(Args)]
#[group(id = "reading")]
#[command(next_help_heading = "Measurements")]
pub(super) struct Reading {
    /// The headers or numbers of the time or distance, and of each probe [default: those whose headers tell]
    #[arg(long, value_name = "T,PROBE,...", value_delimiter = ',')]
    columns: Vec<String>,
    /// Their units; a second serves for every probe [default: the file's, or else SI]
    #[arg(long, value_name = "T,PROBE,...", value_delimiter = ',')]
    units: Vec<String>,
    /// What the probes measure [default: by their headers]
    #[arg(long, value_parser = one_of(Content::SPELLINGS, Content::from_name))]
    field: Option<Content>,
    /// Where each probe is [default: as in a header like level_at_2.5]
    #[arg(long, alias = "position", value_name = "X,...", value_delimiter = ',', value_parser = |text: &str| Dimension::Length.parse(text))]
    positions: Vec<f64>,
    /// Roughly the waves' speed, to choose among the delays that fit a regular train
    #[arg(long, value_name = "C", allow_hyphen_values = true, value_parser = |text: &str| Dimension::Velocity.parse(text))]
    celerity: Option<f64>,
}

impl Reading {
    pub(super) fn options(&self, from: Option<f64>) -> ReadingOptions {
        let mut options = ReadingOptions::default();
        (options.columns, options.units, options.field) =
            (self.columns.clone(), self.units.clone(), self.field);
        (options.positions, options.celerity, options.from) =
            (self.positions.clone(), self.celerity, from);
        options
    }

    pub(super) fn is_given(&self) -> bool {
        self.options(None) != ReadingOptions::default()
    }
}

/// Print the frequency, celerity, height and length of the waves at a run's probes, or in a measured record
#[derive(Args)]
#[command(after_help = "\
The table and the plot are of the spectra.

Examples:
  rollwave probes out.h5 --from 200
  rollwave probes log.csv --plot spectra.pdf
  rollwave probes log.csv --columns Time,P1,P2 --units ms,mm --positions 20,20.5")]
pub(super) struct Probes {
    /// A run's file, or a CSV file of level or holdup against time
    #[arg(value_name = "OUT.h5|LOG.csv")]
    file: PathBuf,
    /// Use the samples from this time on [default: the second half of a run, and all of a record]
    #[arg(long, value_name = "T", value_parser = seconds)]
    from: Option<f64>,
    /// A case with the record's pipe, which relates its level and its holdup
    #[arg(long)]
    case: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    files: Files,
}

/// A name for each of a run's probes.
pub(super) fn labels(statistics: &ProbeStatistics) -> Vec<String> {
    statistics.probes.iter().map(|probe| format!("at {}", probe.position)).collect()
}

/// Whether a file is named as a run's, or begins as one.
fn is_run(path: &Path) -> bool {
    let mut start = [0; 4];
    let is_read = path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    ["h5", "hdf5", "nc"].contains(&&*extension(path)) || (is_read && start == *b"\x89HDF")
}

impl Probes {
    pub(super) fn answer(self) -> Result<Answer> {
        let inputs: Vec<&Path> =
            [&self.file].into_iter().chain(&self.case).map(PathBuf::as_path).collect();
        let files = self.files.claim(&inputs)?;
        let (mut answer, statistics, field, labels) =
            if is_run(&self.file) { self.of_run() } else { self.of_record() }?;
        let each = labels
            .iter()
            .zip(&statistics.probes)
            .zip(1..)
            .map(|((label, probe), colour)| (label.clone(), colour, &probe.spectrum));
        let tables = || vec![("/", spectrum_table(&statistics, field, &labels))];
        answer.text += &files.write("spectra", None, tables, || vec![spectra(field, each)])?;
        Ok(answer)
    }

    fn of_run(&self) -> Result<(Answer, ProbeStatistics, Field, Vec<String>)> {
        let (name, run) = (self.file.display(), Stored::open(&self.file)?);
        if self.reading.is_given() || self.case.is_some() {
            return Err(Error::Input(format!(
                "{name} is a run, and takes none of the options for a measured record"
            )));
        }
        run.require("probes")?;
        let lacking = format!(
            "{name} has no probes, or fewer than 8 samples in that time; give the case probes.positions"
        );
        let statistics = run.probe_statistics(self.from)?.ok_or(Error::Input(lacking))?;
        let [from, to] = statistics.window.map(about);
        let table = columns(&readable(&probe_tables(&statistics)[0]), 0..usize::MAX);
        let mut answer = Answer::new(
            format!("Level at the probes, from {from} to {to} s\n{table}"),
            json!(statistics),
        );
        if let Some(slugs) = &statistics.slugs {
            answer.text += &describe::slugs(&run, slugs, statistics.window);
            answer.json["slug_correlations"] =
                json!(SlugCorrelations::of(run.case(), &run.summary().prediction.steady));
        }
        let labels = labels(&statistics);
        Ok((answer, statistics, Field::Level, labels))
    }

    fn of_record(&self) -> Result<(Answer, ProbeStatistics, Field, Vec<String>)> {
        let case = self.case.as_ref().map(Case::read).transpose()?;
        let found = Readings::read(&self.file, &self.reading.options(self.from))?
            .statistics(case.as_ref())?;
        warn(&found.warnings);
        let (mut rows, [from, to]) = (readable(&found.table()), found.statistics.window.map(about));
        rows.iter_mut()
            .zip([&String::new()].into_iter().chain(&found.columns))
            .for_each(|(row, name)| row.insert(0, name.clone()));
        let mut text = format!(
            "The {} in {}, from {from} to {to} s\n{}",
            found.field,
            self.file.display(),
            columns(&rows, 1..usize::MAX)
        );
        for (name, slugs) in found
            .columns
            .iter()
            .zip(&found.statistics.probes)
            .filter_map(|(name, probe)| Some((name, probe.slugs.as_ref()?)))
        {
            let moving = slugs.tail_velocity.zip(slugs.length).map(|(speed, length)| {
                format!(", {} m long and at {} m/s", about(length), about(speed))
            });
            text += &format!(
                "{} slugs passed `{name}`, at {} Hz{}.\n",
                slugs.count,
                about(slugs.frequency),
                moving.unwrap_or_default()
            );
        }
        Ok((Answer::new(text, json!(found)), found.statistics, found.field, found.columns))
    }
}
