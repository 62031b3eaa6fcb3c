//! The commands that show a whole run: as a page, and in motion.

use std::path::{Path, PathBuf};

use clap::Args;
use rollwave_case::input::Dimension;
use rollwave_core::experiment::{Misfit, Readings};
use rollwave_core::{Error, Result, RunData, internal};
use rollwave_plot::columns::columns;
use rollwave_plot::report::{self, measured};
use rollwave_plot::{Format, film};
use rollwave_store::{Claim, Stored};
use serde_json::json;

use super::files::{Picture, claim, extension, listed, make_folder};
use super::probes::Reading;
use super::shared::{Answer, note, seconds, warn};

/// Write one self-contained HTML page that plays a run, with its verdict and plots
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave report out.h5
  rollwave report out.h5 --time 300 --plots figures --format pdf
  rollwave report out.h5 --measured log.csv --positions 20")]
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
    #[arg(long, default_value = "svg", value_parser = Format::NAMES.to_vec(), requires = "plots")]
    format: String,
    /// Replace plots, or a page that is not an earlier report
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    reading: Reading,
    /// Lay a CSV file of level or holdup, against time or distance, over the run. Repeatable
    #[arg(long, value_name = "FILE.csv")]
    measured: Vec<PathBuf>,
    /// Leave out a record's samples before this time of its own
    #[arg(long, value_name = "T", value_parser = seconds, requires = "measured")]
    from: Option<f64>,
    /// Add this to the measured times or distances [default: 0, or what fits best if the run's phase is free]
    #[arg(long, allow_hyphen_values = true, requires = "measured", value_parser = |text: &str| seconds(text).or_else(|_| Dimension::Length.parse(text)))]
    shift: Option<f64>,
}

/// Claims the path of a report. An earlier report may always be replaced, since it can be made again.
pub(super) fn claim_page(path: &Path, replace: bool, inputs: &[&Path]) -> Result<Claim> {
    claim(path, replace || rollwave_plot::Page::is_at(path), inputs)
}

fn name(file: &Path) -> String {
    file.file_name().unwrap_or_default().to_string_lossy().into()
}

pub(super) fn write_page(
    page: &Claim,
    run: &Stored,
    file: &Path,
    report: &report::Report,
) -> Result<()> {
    Ok(page.write(report.html(run, &name(file))?.as_bytes())?)
}

impl Report {
    fn misfits(&self, run: &Stored) -> Result<Vec<Misfit>> {
        if self.measured.is_empty() && self.reading.is_given() {
            return Err(Error::Input(
                "the options for measurements need a file as --measured".into(),
            ));
        }
        let mut options = self.reading.options(self.from);
        (options.time, options.shift) = (self.time, self.shift);
        self.measured
            .iter()
            .map(|path| internal::misfit(run, &Readings::read(path, &options)?))
            .collect()
    }

    pub(super) fn answer(self) -> Result<Answer> {
        let run = Stored::open(&self.file)?;
        let path = self.output.clone().unwrap_or_else(|| self.file.with_extension("html"));
        let inputs: Vec<&Path> =
            self.measured.iter().chain([&self.file]).map(PathBuf::as_path).collect();
        let (page, misfits) = (claim_page(&path, self.force, &inputs)?, self.misfits(&run)?);
        let report = report::Report::new(&run, self.time)?.with(&misfits);
        let mut pictures = Vec::new();
        if let Some(folder) = &self.plots {
            make_folder(folder)?;
            for (name, figure) in report.named() {
                let path = folder.join(name).with_extension(&self.format);
                pictures.push((Picture::claim(&path, self.force, &[])?, figure));
            }
        }
        write_page(&page, &run, &self.file, &report)?;
        pictures
            .iter()
            .try_for_each(|(picture, figure)| picture.draw(std::slice::from_ref(figure)))?;
        let plots = || pictures.iter().map(|(picture, _)| picture.claim.path());
        let mut json = json!({"report": path.to_string_lossy(), "plots": plots().map(Path::to_string_lossy).collect::<Vec<_>>()});
        let mut text = String::new();
        for misfit in &misfits {
            warn(&misfit.warnings);
            let [errors, figures] = measured::tables(misfit);
            text += &format!(
                "{}\n{}\n{}\n",
                measured::title(misfit),
                columns(&errors, 1..usize::MAX),
                columns(&figures, 2..usize::MAX)
            );
            json["misfits"] = json!(misfits);
        }
        Ok(Answer::new(text + &listed([&*path].into_iter().chain(plots())), json))
    }
}

/// Save a run in motion, as a GIF or as a page that plays it
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave animate out.h5
  rollwave animate out.h5 --from 200 --to 260 -o part.html")]
pub(super) struct Animate {
    /// The run's file
    #[arg(value_name = "OUT.h5")]
    file: PathBuf,
    /// The animation, as GIF or HTML by its name [default: the file's name with .gif]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Begin with the snapshot nearest this time
    #[arg(long, value_name = "T", value_parser = seconds)]
    from: Option<f64>,
    /// End with the snapshot nearest this time
    #[arg(long, value_name = "T", value_parser = seconds)]
    to: Option<f64>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Animate {
    pub(super) fn answer(self) -> Result<Answer> {
        let path = self.output.unwrap_or_else(|| self.file.with_extension("gif"));
        let (is_page, span) = (extension(&path) == "html", [self.from, self.to]);
        if !is_page && extension(&path) != "gif" {
            return Err(Error::Input(format!(
                "{}: the name of an animation must end in .gif or .html",
                path.display()
            )));
        }
        let (run, file) = (Stored::open(&self.file)?, claim(&path, self.force, &[&self.file])?);
        let title = run.keys().description.clone().unwrap_or_else(|| name(&self.file));
        let (bytes, notice) = match is_page {
            true => {
                film::page(&run, &title, span).map(|(page, notice)| (page.into_bytes(), notice))?
            }
            false => film::animation(&run, span)?,
        };
        file.write(&bytes)?;
        notice.iter().for_each(|notice| note("note", notice));
        Ok(Answer::new(
            listed([&*path]),
            json!({"animation": path.to_string_lossy(), "notice": notice}),
        ))
    }
}
