//! The command line: its grammar, and what every command shares.

mod batch;
pub(crate) mod describe;
mod files;
mod inspect;
mod map;
mod simulate;
mod study;

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use clap::{Args, CommandFactory, Parser, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};
use rollwave_io::input::{Dimension, Document};
use serde_json::{Value, json};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::{Error, Result};
use crate::run::Control;
use crate::study::Variant;
use crate::{Case, Warning};

/// Stratified gas-liquid pipe flow with the two-fluid model, checked against linear theory.
#[derive(Parser)]
#[command(
    name = "rollwave",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  rollwave init > case.json
  rollwave predict case.json --set numerics.cells=64
  rollwave run case.json --report

Exit codes: 0 fine; 1 a check failed; 2 bad input or usage; 3 the simulation stopped early or could \
not write; 128 + the signal when interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object on standard output, and nothing else there
    #[arg(long, global = true)]
    json: bool,
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    Run(simulate::Run),
    Predict(simulate::Predict),
    Resume(simulate::Resume),
    Init(simulate::Init),
    Report(inspect::Report),
    Plot(inspect::Plot),
    Probes(inspect::Probes),
    Export(inspect::Export),
    Compare(inspect::Compare),
    Validate(batch::Validate),
    Profile(study::Profile),
    Spectrum(study::Spectrum),
    Advise(study::Advise),
    Map(map::Map),
    Sweep(batch::Sweep),
    Sbatch(batch::Sbatch),
    Merge(batch::Merge),
    /// Print the JSON Schema of a case file
    #[command(after_help = "Example:\n  rollwave schema > rollwave.schema.json")]
    Schema,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(rollwave completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// A case file, with changes.
#[derive(Args)]
struct CaseArgs {
    /// The case file
    case: PathBuf,
    /// Change a key, as in --set numerics.cells=256; null removes it. Repeatable
    #[arg(long = "set", value_name = "KEY=VALUE")]
    assignments: Vec<String>,
}

impl CaseArgs {
    fn read(&self) -> Result<Case> {
        Case::assigned(Document::read(&self.case)?, &self.assignments)
    }
}

/// What a command has to say: to a person, to a program, and by its exit code.
struct Answer {
    text: String,
    json: Value,
    code: u8,
}

impl Answer {
    fn new(text: impl Into<String>, json: Value) -> Self {
        Self { text: text.into(), json, code: 0 }
    }
}

/// Whether a run must have been compared with its theory.
#[derive(Args, Clone, Copy)]
struct Strictness {
    /// Count a verdict of not-compared as a failed check, with exit code 1
    #[arg(long)]
    require_verdict: bool,
}

/// The schemes that a study sets beside the model.
#[derive(Args)]
struct Schemes {
    /// A scheme, with any of: time integration, reconstruction, cfl=, cells=, as in roe,weno5,cfl=0.8.
    /// Repeatable; `none` leaves all out [default: the case's own]
    #[arg(long = "scheme", value_name = "WORDS")]
    names: Vec<String>,
}

impl Schemes {
    fn read(&self, case: &Case) -> Result<Vec<Variant>> {
        if self.names == ["none"] { Ok(Vec::new()) } else { Variant::all(case, &self.names) }
    }
}

/// A number that is not negative, or a percentage.
fn fraction(text: &str) -> std::result::Result<f64, String> {
    Some(Dimension::Number.parse(text)?)
        .filter(|value| *value >= 0.0)
        .ok_or_else(|| "it must not be negative".into())
}

/// Two different quantities with a comma between, the lower first.
fn pair(text: &str, dimension: Dimension) -> std::result::Result<[f64; 2], String> {
    let (first, second) = text.split_once(',').ok_or("give two values with a comma between")?;
    let (first, second) = (dimension.parse(first)?, dimension.parse(second)?);
    if first == second {
        Err("the two values must differ".into())
    } else {
        Ok([first.min(second), first.max(second)])
    }
}

/// Reads a whole number within `range`, which may be written like `1e6`.
fn count(range: RangeInclusive<u64>) -> impl Fn(&str) -> std::result::Result<u64, String> + Clone {
    move |text| {
        let value = Dimension::Number
            .parse(text)
            .ok()
            .filter(|value| value.fract() == 0.0 && *value >= 0.0);
        let count = value.map(|value| value as u64).filter(|count| range.contains(count));
        count
            .ok_or_else(|| format!("give a whole number from {} to {}", range.start(), range.end()))
    }
}

fn seconds(text: &str) -> std::result::Result<f64, String> {
    Dimension::Time.parse(text)
}

/// Writes to standard error. Unlike `eprintln!`, it does not panic if that is closed.
fn note(label: &str, message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{label}: {message}");
}

fn warn(warnings: &[Warning]) {
    warnings.iter().for_each(|warning| note("warning", &warning.message));
}

/// The number of the signal that asked the program to stop, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Runs `work` under a progress bar, which shows on a terminal only. Ctrl-C and SIGTERM ask it to
/// stop; the exit code for that is returned if they did.
fn supervised<T>(work: impl FnOnce(Control) -> Result<T>) -> Result<(T, Option<u8>)> {
    const TICKS: u64 = 10_000;
    for number in [SIGINT, SIGTERM] {
        let registered = signal_hook::flag::register_usize(number, SIGNAL.clone(), number as usize);
        registered.map_err(|error| Error::Output(format!("cannot listen for signals: {error}")))?;
    }
    let style =
        ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed} so far, {eta} to go");
    let bar =
        ProgressBar::new(TICKS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let progress = |share: f64| bar.set_position((share * TICKS as f64) as u64);
    let control = Control {
        signal: Some(&SIGNAL),
        progress: (!bar.is_hidden()).then_some(&progress),
        ..Control::default()
    };
    let result = work(control);
    bar.finish_and_clear();
    Ok((result?, control.signal().map(|signal| 128 + signal)))
}

impl Cli {
    fn answer(self) -> Result<Answer> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|error| {
                Error::Input(format!("--threads: cannot start {threads}: {error}"))
            })?;
        }
        // A limit on file size must be an error like a full disk, not a signal that kills.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        match self.command {
            Command::Run(command) => command.answer(),
            Command::Predict(command) => command.answer(),
            Command::Resume(command) => command.answer(),
            Command::Init(command) => command.answer(),
            Command::Report(command) => command.answer(),
            Command::Plot(command) => command.answer(),
            Command::Probes(command) => command.answer(),
            Command::Export(command) => command.answer(),
            Command::Compare(command) => command.answer(),
            Command::Validate(command) => command.answer(),
            Command::Profile(command) => command.answer(),
            Command::Spectrum(command) => command.answer(),
            Command::Advise(command) => command.answer(),
            Command::Map(command) => command.answer(),
            Command::Sweep(command) => command.answer(),
            Command::Sbatch(command) => command.answer(),
            Command::Merge(command) => command.answer(),
            Command::Schema => {
                let schema = rollwave_io::case::schema();
                Ok(Answer::new(format!("{schema:#}\n"), schema))
            }
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "rollwave", &mut script);
                let script = String::from_utf8_lossy(&script);
                Ok(Answer::new(&*script, json!({"script": script})))
            }
        }
    }
}

/// The `rollwave` program. It is here so that what it uses can stay private; it is not a part of the
/// library's interface.
pub fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        if error.use_stderr() && std::env::args_os().any(|word| word == "--json") {
            let _ = writeln!(
                std::io::stdout(),
                "{:#}",
                json!({"error": error.to_string().trim_start_matches("error: ").trim_end()})
            );
        }
        error.exit()
    });
    let as_json = cli.json;
    let answer = cli.answer().unwrap_or_else(|error| {
        note("error", &error);
        Answer {
            text: String::new(),
            json: json!({"error": error.to_string()}),
            code: error.exit_code(),
        }
    });
    let text = if as_json { format!("{:#}\n", answer.json) } else { answer.text };
    let written =
        std::io::stdout().write_all(text.as_bytes()).and_then(|()| std::io::stdout().flush());
    // A shell stops its loop on Ctrl-C only if the program dies by that signal.
    if SIGNAL.load(Ordering::Relaxed) == SIGINT as usize {
        let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
    }
    match written {
        // A reader such as `head` may have had enough.
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            note("error", format_args!("cannot write to standard output: {error}"));
            ExitCode::from(3)
        }
        _ => ExitCode::from(answer.code),
    }
}
