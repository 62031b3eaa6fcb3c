//! The HTML report of a run, and its figures.

mod census;
mod fields;
mod growth;
mod line;
pub mod measured;
mod trends;

use rollwave_core::experiment::Misfit;
use rollwave_core::internal::numerics_label;
use rollwave_core::words::about;
use rollwave_core::{ProbeStatistics, Result, RunData, Status, Trends, Verdict, probe_tables};

use crate::columns::readable;
use crate::describe;
use crate::figure::Figure;
use crate::film::{Film, Player};
use crate::page::Page;

/// The most characters of the case that a page shows. A survey can be megabytes, and the run's file has it.
const LONGEST_CASE: usize = 100_000;

const PROBES: &str = "Probes";

/// A run, and what the legend calls it when it shares a figure with others.
pub type Labelled<'a> = (&'a dyn RunData, &'a str);

/// A figure, with a name for its file and a caption for the page.
pub struct Plot {
    /// Such as `holdup`.
    pub name: &'static str,
    /// What is drawn.
    pub figure: Figure,
    caption: String,
}

impl Plot {
    fn new(name: &'static str, figure: Figure, caption: impl Into<String>) -> Self {
        Self { name, figure, caption: caption.into() }
    }
}

/// The figures that several runs can share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shared {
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
    pub fn plot(self, runs: &[Labelled], time: Option<f64>) -> Result<Option<Plot>> {
        match self {
            Self::Amplitude => growth::amplitude(runs, false),
            Self::Disturbance => growth::amplitude(runs, true),
            Self::Crest => growth::crest(runs, false),
            Self::CrestLead => growth::crest(runs, true),
            Self::Holdup => fields::holdup(runs, time).map(Some),
        }
    }
}

/// The figures and tables of one run.
pub struct Report {
    /// Each section's heading and figures.
    sections: Vec<(&'static str, Vec<Plot>)>,
    statistics: Option<ProbeStatistics>,
    /// Only for a pipeline, whose report is about these and not about a wave.
    trends: Option<Trends>,
    film: Film,
    /// Each file of measurements, and its figures.
    misfits: Vec<(Misfit, Vec<Plot>)>,
}

impl Report {
    /// Profiles are of the snapshot nearest `time`, by default the last.
    pub fn new(run: &dyn RunData, time: Option<f64>) -> Result<Self> {
        let (alone, film) = ([(run, "")], Film::new(run)?);
        let shared = |figure: Shared| figure.plot(&alone, time);
        let statistics = run.probe_statistics(None)?;
        let growth = [
            shared(Shared::Amplitude)?,
            if run.keys().initial.is_some() { None } else { growth::spectrum(run)? },
            shared(Shared::Crest)?,
            shared(Shared::CrestLead)?,
        ];
        let fields = [fields::space_time(run, &film), shared(Shared::Holdup)?]
            .into_iter()
            .flatten()
            .chain(fields::others(run, time)?);
        let is_line = describe::is_line(run.case(), run.summary());
        let trends = run.trends()?.filter(|_| is_line);
        let mut sections = match is_line {
            true => vec![
                ("Trends", trends.iter().flat_map(trends::plots).collect()),
                ("Equipment", trends.iter().flat_map(trends::equipment).collect()),
                ("Along the pipe", trends::regimes(run, &film, time)?),
            ],
            false => vec![("Growth and celerity", growth.into_iter().flatten().collect())],
        };
        sections.extend([
            ("Merging", census::plots(run)?),
            ("Fields", fields.collect()),
            ("Modes of the line", line::modes(run)),
            ("Stability of the steady flow", line::stability(run)?),
            (
                PROBES,
                line::probe_pressures(run)?
                    .into_iter()
                    .chain(line::probes(run, statistics.as_ref())?)
                    .collect(),
            ),
        ]);
        Ok(Self { sections, statistics, trends, film, misfits: Vec::new() })
    }

    /// The same with measurements laid over the run.
    pub fn with(mut self, misfits: &[Misfit]) -> Self {
        self.misfits.extend(misfits.iter().map(|misfit| (misfit.clone(), measured::plots(misfit))));
        self
    }

    /// Every figure.
    pub fn plots(&self) -> impl Iterator<Item = &Plot> {
        let measured = self.misfits.iter().map(|(_, plots)| plots);
        self.sections.iter().map(|(_, plots)| plots).chain(measured).flatten()
    }

    /// Every figure, with a name that no other has.
    pub fn named(&self) -> impl Iterator<Item = (String, &Figure)> {
        self.plots().enumerate().map(|(index, plot)| {
            match self.plots().take(index).filter(|other| other.name == plot.name).count() {
                0 => (plot.name.to_owned(), &plot.figure),
                earlier => (format!("{}-{}", plot.name, earlier + 1), &plot.figure),
            }
        })
    }

    /// The page. `file_name` is its title if the case has no description.
    pub fn html(&self, run: &dyn RunData, file_name: &str) -> Result<String> {
        let (keys, summary) = (run.keys(), run.summary());
        let mut page = Page::new(keys.description.as_deref().unwrap_or(file_name));
        let is_good =
            (summary.verdict != Verdict::NotCompared).then_some(summary.verdict == Verdict::Agrees);
        let is_line = describe::is_line(run.case(), summary);
        if !is_line {
            let lead = format!("Verdict: {}.", summary.verdict);
            page.notice(is_good, &lead, &sentence(&summary.reason));
        }
        self.trends.iter().for_each(|trends| page.table(&describe::totals::table(trends)));
        if let Some(failure) = &summary.failure {
            page.notice(Some(false), "Stopped early.", &sentence(&failure.to_string()));
        }
        for warning in &summary.prediction.warnings {
            page.notice(None, "Warning.", &sentence(&warning.message));
        }
        let (title, rows) = describe::comparison(summary);
        let ending = match summary.status {
            Status::Running => format!(
                "it has not ended, and holds snapshots to {} s",
                about(run.nearest(None)?.1)
            ),
            _ => describe::ending(summary),
        };
        let has_wave = keys.initial.is_none() && !is_line;
        let title = if has_wave { title + "; " } else { "Numerics: ".into() };
        page.paragraph(&format!("{title}{}. Status: {ending}.", numerics_label(run.case())));
        if has_wave {
            page.table(&rows);
        }
        if let Some(terms) = &summary.regularised {
            page.paragraph(&describe::slugs::activity(terms).join(" "));
        }
        if let Some(ProbeStatistics { slugs: Some(slugs), window, .. }) = &self.statistics {
            let (title, rows) = describe::slugs::table(run, slugs, *window);
            page.heading("Slugs");
            page.paragraph(&sentence(&title));
            page.table(&rows);
        }

        page.heading("The run");
        Player::new(run, &self.film)?.add_to(&mut page);
        for (misfit, plots) in &self.misfits {
            page.heading("Against measurements");
            page.paragraph(&measured::title(misfit));
            misfit.warnings.iter().for_each(|warning| {
                page.notice(None, "Warning.", &format!("{}.", warning.message))
            });
            measured::tables(misfit).iter().for_each(|rows| page.table(rows));
            plots.iter().for_each(|plot| page.figure(&plot.figure, &plot.caption));
        }
        for (heading, plots) in self.sections.iter().filter(|(_, plots)| !plots.is_empty()) {
            page.heading(heading);
            if let Some(statistics) = self.statistics.as_ref().filter(|_| *heading == PROBES) {
                let [from, to] = statistics.window.map(about);
                page.paragraph(&format!("Statistics of the level from {from} to {to} s."));
                page.table(&readable(&probe_tables(statistics)[0]));
            }
            plots.iter().for_each(|plot| page.figure(&plot.figure, &plot.caption));
        }
        page.heading("Case");
        if is_line {
            page.paragraph(&format!("There is no verdict on a small wave: {}.", summary.reason));
        }
        page.paragraph(&format!("{file_name}, written by rollwave {}.", run.version()?));
        let theory = describe::prediction(run.case(), &summary.prediction);
        page.folded("Steady state and theory", &theory);

        let case: String = run.case().to_json().chars().take(LONGEST_CASE).collect();
        page.folded("The case, as it was run", &case);
        Ok(page.finish())
    }
}

fn sentence(text: &str) -> String {
    let mut characters = text.chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).chain(['.']).collect()
}
