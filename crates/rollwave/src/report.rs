//! The HTML report of a run, and its figures.

mod fields;
mod growth;
mod line;

use rollwave_io::{Table, Values};
use rollwave_plot::{Figure, Page};

use crate::Verdict;
use crate::cli::describe;
use crate::error::Result;
use crate::probes::Statistics;
use crate::setup::Method;
use crate::stored::Stored;
use crate::words::{about, digits, name};

/// A run, and what the legend calls it when it shares a figure with others.
pub(crate) type Labelled<'a> = (&'a Stored, &'a str);

/// A figure, with a name for its file and a caption for the page.
pub(crate) struct Plot {
    pub(crate) name: &'static str,
    pub(crate) figure: Figure,
    caption: String,
}

/// The figures that several runs can share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Shared {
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

impl Shared {
    /// `None` if no run has what it shows.
    pub(crate) fn plot(self, runs: &[Labelled], time: Option<f64>) -> Result<Option<Plot>> {
        match self {
            Self::Amplitude => growth::amplitude(runs, "measured_amplitude"),
            Self::Disturbance => growth::amplitude(runs, "disturbance"),
            Self::Crest => growth::crest(runs, false),
            Self::CrestLead => growth::crest(runs, true),
            Self::Holdup => fields::holdup(runs, time).map(Some),
        }
    }
}

pub(crate) struct Report {
    /// Each section's heading and figures.
    sections: Vec<(&'static str, Vec<Plot>)>,
    statistics: Option<Statistics>,
}

impl Report {
    /// Profiles are of the snapshot nearest `time`, by default the last.
    pub(crate) fn new(run: &Stored, time: Option<f64>) -> Result<Self> {
        let alone = [(run, "")];
        let shared = |figure: Shared| figure.plot(&alone, time);
        let statistics = Statistics::read(run, None)?;
        let growth = [
            shared(Shared::Amplitude)?,
            growth::spectrum(run)?,
            shared(Shared::Crest)?,
            shared(Shared::CrestLead)?,
        ];
        let fields = [fields::space_time(run)?, shared(Shared::Holdup)?]
            .into_iter()
            .flatten()
            .chain(fields::others(run, time)?);
        let sections = vec![
            ("Growth and celerity", growth.into_iter().flatten().collect()),
            ("Fields", fields.collect()),
            ("Along the pipe", line::stability(run)?),
            ("Probes", line::probes(run, statistics.as_ref())?),
        ];
        Ok(Self { sections, statistics })
    }

    pub(crate) fn plots(&self) -> impl Iterator<Item = &Plot> {
        self.sections.iter().flat_map(|(_, plots)| plots)
    }

    pub(crate) fn html(&self, run: &Stored, file_name: &str) -> Result<String> {
        let (keys, summary) = (run.case.keys(), &run.summary);
        let mut page = Page::new(keys.description.as_deref().unwrap_or(file_name));
        let is_good =
            (summary.verdict != Verdict::NotCompared).then_some(summary.verdict == Verdict::Agrees);
        page.notice(
            is_good,
            &format!("Verdict: {}.", name(summary.verdict)),
            &sentence(&summary.reason),
        );
        if let Some(failure) = &summary.failure {
            page.notice(Some(false), "Stopped early.", &sentence(&failure.to_string()));
        }
        summary
            .prediction
            .warnings
            .iter()
            .for_each(|warning| page.notice(None, "Warning.", &sentence(&warning.message)));
        let (title, rows) = describe::comparison(summary);
        let ending = match summary.status {
            crate::Status::Running => format!(
                "it has not ended, and holds snapshots to {} s",
                about(run.nearest(None)?.1)
            ),
            _ => describe::ending(summary),
        };
        page.paragraph(&format!(
            "{title}; {}, {} cells. Status: {ending}.",
            Method(keys.numerics).label(),
            keys.numerics.cells
        ));
        page.table(&rows);

        for (heading, plots) in self.sections.iter().filter(|(_, plots)| !plots.is_empty()) {
            page.heading(heading);
            if let Some(statistics) = self.statistics.as_ref().filter(|_| *heading == "Probes") {
                page.paragraph(&format!(
                    "Statistics of the level from {} to {} s.",
                    about(statistics.window[0]),
                    about(statistics.window[1])
                ));
                page.table(&readable(&statistics.table()));
            }
            plots.iter().for_each(|plot| page.figure(&plot.figure, &plot.caption));
        }
        page.heading("Case");
        page.paragraph(&format!(
            "{file_name}, written by rollwave {}.",
            run.file.text("program_version")?
        ));
        page.folded(
            "Steady state and theory",
            &describe::prediction(&run.case, &summary.prediction),
        );
        // A surveyed terrain can be megabytes, and the file holds it.
        let case: String = run.case.to_json().chars().take(100_000).collect();
        page.folded("The case, as it was run", &case);
        Ok(page.finish())
    }
}

fn sentence(text: &str) -> String {
    let mut characters = text.chars();
    characters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(characters)
        .chain(['.'])
        .collect()
}

/// A table's header, with units, and its rows to four digits.
pub(crate) fn readable(table: &Table) -> Vec<Vec<String>> {
    let header = table.columns.iter().map(|column| match &*column.variable.units {
        "" | "1" => column.variable.long_name.clone(),
        units => format!("{} ({units})", column.variable.long_name),
    });
    let cell = |values: &Values, row: usize| match values {
        Values::Numbers(values) if values[row].is_nan() => "-".into(),
        Values::Numbers(values) if values[row].fract() == 0.0 && values[row].abs() < 1e7 => {
            values[row].to_string()
        }
        Values::Numbers(values) => digits(values[row], 4),
        Values::Text(values) => values[row].clone(),
    };
    let rows = (0..table.rows())
        .map(|row| table.columns.iter().map(|column| cell(&column.values, row)).collect());
    [header.collect()].into_iter().chain(rows).collect()
}
