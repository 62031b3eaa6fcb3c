//! The commands that read runs.

use std::path::{Path, PathBuf};

use clap::Args;
use rollwave_io::Table;
use rollwave_io::store::{Claim, Stream};
use serde_json::json;

use super::files::{Picture, claim, listed, make_folder};
use super::{Answer, fraction, seconds};
use crate::difference::Difference;
use crate::error::{Error, Result};
use crate::probes::Statistics;
use crate::report::{self, Shared, readable};
use crate::setup::Method;
use crate::stored::Stored;
use crate::to_json;
use crate::words::{about, columns, digits, row};

/// Write one self-contained HTML page of a run's verdict and plots
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave report out.h5
  rollwave report out.h5 --time 300 --plots figures --format png")]
pub(super) struct Report {
    /// The run's file, which may still be growing
    #[arg(value_name = "OUT.h5")]
    file: PathBuf,
    /// The page [default: the file's name with .html]
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,
    /// Show the profiles nearest this time [default: the last]
    #[arg(long, value_name = "T", value_parser = seconds)]
    time: Option<f64>,
    /// Also save each plot in this folder
    #[arg(long, value_name = "FOLDER")]
    plots: Option<PathBuf>,
    /// The format of those plots
    #[arg(long, default_value = "svg", value_parser = ["svg", "png"], requires = "plots")]
    format: String,
    /// Replace plots, or a page that is not an earlier report
    #[arg(long)]
    force: bool,
}

/// Claims the path of a report. An earlier report may always be replaced: it holds nothing of its own.
pub(super) fn claim_page(path: &Path, replace: bool, inputs: &[&Path]) -> Result<Claim> {
    claim(path, replace || rollwave_plot::Page::is_at(path), inputs)
}

pub(super) fn write_page(
    page: &Claim,
    run: &Stored,
    file: &Path,
    report: &report::Report,
) -> Result<()> {
    Ok(page.write(
        report.html(run, &file.file_name().unwrap_or_default().to_string_lossy())?.as_bytes(),
    )?)
}

impl Report {
    pub(super) fn answer(self) -> Result<Answer> {
        let run = Stored::open(&self.file)?;
        let path = self.output.unwrap_or_else(|| self.file.with_extension("html"));
        let page = claim_page(&path, self.force, &[&self.file])?;
        let report = report::Report::new(&run, self.time)?;
        let mut pictures = Vec::new();
        if let Some(folder) = &self.plots {
            make_folder(folder)?;
            for plot in report.plots() {
                pictures.push((
                    Picture::claim(
                        &folder.join(plot.name).with_extension(&self.format),
                        self.force,
                        &[],
                    )?,
                    plot,
                ));
            }
        }
        write_page(&page, &run, &self.file, &report)?;
        pictures
            .iter()
            .try_for_each(|(picture, plot)| picture.draw(std::slice::from_ref(&plot.figure)))?;
        let plots = || pictures.iter().map(|(picture, _)| picture.claim.path());
        let json = json!({"report": path.to_string_lossy(), "plots": plots().map(Path::to_string_lossy).collect::<Vec<_>>()});
        Ok(Answer::new(listed([&*path].into_iter().chain(plots())), json))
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
    figure: Vec<Shared>,
    /// The legend's name for each run, in order [default: its numerics]
    #[arg(long)]
    label: Vec<String>,
    /// Show the profiles nearest this time [default: each run's last]
    #[arg(long, value_name = "T", value_parser = seconds)]
    time: Option<f64>,
    /// The picture, as SVG or PNG by its name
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
        let picture = Picture::claim(
            &self.output,
            self.force,
            &self.files.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
        )?;
        let runs: Vec<Stored> =
            self.files.iter().map(|file| Stored::open(file)).collect::<Result<_>>()?;
        let own = |run: &Stored| {
            format!(
                "{}, {} cells",
                Method(run.case.keys().numerics).label(),
                run.case.keys().numerics.cells
            )
        };
        let labels =
            if self.label.is_empty() { runs.iter().map(own).collect() } else { self.label };
        let labelled: Vec<_> = runs
            .iter()
            .zip(&labels)
            .map(|(run, label)| (run, if runs.len() > 1 { &**label } else { "" }))
            .collect();
        let lacking = || {
            Error::Input(
                "--figure: none of these runs has ended with a measured wave to show in it".into(),
            )
        };
        let figures: Vec<_> = self
            .figure
            .iter()
            .map(|figure| Ok(figure.plot(&labelled, self.time)?.ok_or_else(lacking)?.figure))
            .collect::<Result<_>>()?;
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
    /// The difference allowed, as a fraction of the disturbance at that time; 0 asks for the same bits
    #[arg(long, default_value = "0.001", value_parser = fraction)]
    tolerance: f64,
}

impl Compare {
    pub(super) fn answer(self) -> Result<Answer> {
        let difference = Difference::new(
            [&Stored::open(&self.first)?, &Stored::open(&self.second)?],
            self.tolerance,
        )?;
        let mut text: String = difference
            .mismatches
            .iter()
            .map(|mismatch| format!("Mismatch: {}.\n", mismatch.message))
            .collect();
        let rows = difference.fields.iter().map(|field| match field.relative {
            0.0 => row![field.field, 0, 0],
            _ => {
                let first = field.first_time.map_or("never".into(), about);
                row![
                    field.field,
                    digits(field.relative, 3),
                    digits(field.absolute, 3),
                    about(field.time),
                    about(field.position),
                    first
                ]
            }
        });
        if !difference.fields.is_empty() {
            let header = row![
                "largest difference",
                "of the disturbance",
                "absolute",
                "at time (s)",
                "at x (m)",
                "over the tolerance from (s)"
            ];
            text += &columns(&[header].into_iter().chain(rows).collect::<Vec<_>>(), 1..6);
        }
        if !difference.case_keys.is_empty() {
            text += &format!("The cases differ in: {}.\n", difference.case_keys.join(", "));
        }
        text += &format!(
            "The runs {}, at a tolerance of {} of the disturbance.\n",
            if difference.same { "are the same" } else { "differ" },
            self.tolerance
        );
        Ok(Answer { text, json: to_json(&difference), code: u8::from(!difference.same) })
    }
}

/// Print the frequency, celerity, height and length of the waves at a run's probes
#[derive(Args)]
#[command(after_help = "\
Example:
  rollwave probes out.h5 --from 200")]
pub(super) struct Probes {
    /// The run's file
    #[arg(value_name = "OUT.h5")]
    file: PathBuf,
    /// Use the samples from this time on [default: the second half]
    #[arg(long, value_name = "T", value_parser = seconds)]
    from: Option<f64>,
}

impl Probes {
    pub(super) fn answer(self) -> Result<Answer> {
        let lacking = || {
            Error::Input(format!(
                "{} has no probes, or fewer than 8 samples in that time; give the case probes.positions",
                self.file.display()
            ))
        };
        let statistics =
            Statistics::read(&Stored::open(&self.file)?, self.from)?.ok_or_else(lacking)?;
        let [from, to] = statistics.window.map(about);
        Ok(Answer::new(
            format!(
                "Level at the probes, from {from} to {to} s\n{}",
                columns(&readable(&statistics.table()), 0..99)
            ),
            to_json(&statistics),
        ))
    }
}

/// Write a run's profile, theory, comparison, stability, probes and wave statistics as CSV files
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
        let ((row, time), x) = (run.nearest(self.time)?, run.file.places(Stream::Snapshots)?);
        let mut profile =
            Table::default().numbers("time", "s", "", vec![time; x.len()]).numbers("x", "m", "", x);
        for variable in run.file.variables(Stream::Snapshots) {
            profile = profile.numbers(
                &*variable.name,
                &variable.units,
                "",
                run.file.snapshot(&variable.name, row)?,
            );
        }
        let mut tables = vec![("profile", profile)];
        for group in
            ["theory", "comparison", "stability"].into_iter().filter(|group| run.file.has(group))
        {
            tables.push((group, run.file.table(group)?));
        }
        if !run.file.variables(Stream::Probes).is_empty() {
            let (mut series, positions) = (
                Table::default().numbers("time", "s", "", run.file.times(Stream::Probes)?),
                run.file.places(Stream::Probes)?,
            );
            for variable in run.file.variables(Stream::Probes) {
                for (position, values) in positions.iter().zip(run.file.probes(&variable.name)?) {
                    series = series.numbers(
                        format!("{}_at_{position}", variable.name),
                        &variable.units,
                        "",
                        values,
                    );
                }
            }
            tables.push(("probes", series));
        }
        if let Some(statistics) = Statistics::read(run, self.from)? {
            tables
                .extend([("probe-statistics", statistics.table()), ("waves", statistics.waves())]);
        }
        tables.retain(|(_, table)| !table.columns.is_empty());
        Ok(tables)
    }

    pub(super) fn answer(self) -> Result<Answer> {
        let tables = self.tables(&Stored::open(&self.file)?)?;
        let folder = self.output.unwrap_or_else(|| {
            self.file.with_file_name(format!(
                "{}-csv",
                self.file.file_stem().unwrap_or_default().display()
            ))
        });
        make_folder(&folder)?;
        let claims: Vec<Claim> = tables
            .iter()
            .map(|(name, _)| claim(&folder.join(name).with_extension("csv"), self.force, &[]))
            .collect::<Result<_>>()?;
        claims
            .iter()
            .zip(&tables)
            .try_for_each(|(claim, (_, table))| claim.write(table.to_csv().as_bytes()))?;
        let json = json!({"files": claims.iter().map(|claim| claim.path().to_string_lossy()).collect::<Vec<_>>()});
        Ok(Answer::new(listed(claims.iter().map(Claim::path)), json))
    }
}
