//! The command line: its grammar, and its exit.

mod converge;
mod files;
mod inspect;
mod line;
mod many;
mod map;
mod probes;
mod report;
mod shared;
mod simulate;
mod study;
mod supervisor;
mod surge;
mod verify;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use rollwave_core::{Error, Result};
use serde_json::json;

use shared::{Answer, note};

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
    Report(report::Report),
    Animate(report::Animate),
    Plot(inspect::Plot),
    Probes(probes::Probes),
    Surge(surge::Surge),
    Export(inspect::Export),
    Compare(inspect::Compare),
    Validate(many::Validate),
    Converge(converge::Converge),
    Start(verify::Start),
    Verify(verify::Verify),
    Profile(study::Profile),
    Trains(study::Trains),
    Spectrum(study::Spectrum),
    Advise(study::Advise),
    Map(map::Map),
    Modes(line::Modes),
    Response(line::Response),
    Sweep(many::Sweep),
    Sbatch(many::Sbatch),
    Merge(many::Merge),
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

impl Cli {
    fn answer(self, program: Option<PathBuf>) -> Result<Answer> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|error| {
                Error::Input(format!("--threads: cannot start {threads}: {error}"))
            })?;
        }
        // A limit on file size must be an error like a full disk, not a signal that kills.
        #[cfg(unix)]
        let _ =
            signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
        match self.command {
            Command::Run(command) => command.answer(),
            Command::Predict(command) => command.answer(),
            Command::Resume(command) => command.answer(),
            Command::Init(command) => command.answer(),
            Command::Report(command) => command.answer(),
            Command::Animate(command) => command.answer(),
            Command::Plot(command) => command.answer(),
            Command::Probes(command) => command.answer(),
            Command::Surge(command) => command.answer(),
            Command::Export(command) => command.answer(),
            Command::Compare(command) => command.answer(),
            Command::Validate(command) => command.answer(),
            Command::Converge(command) => command.answer(),
            Command::Start(command) => command.answer(),
            Command::Verify(command) => command.answer(),
            Command::Profile(command) => command.answer(),
            Command::Trains(command) => command.answer(),
            Command::Spectrum(command) => command.answer(),
            Command::Advise(command) => command.answer(),
            Command::Map(command) => command.answer(),
            Command::Modes(command) => command.answer(),
            Command::Response(command) => command.answer(),
            Command::Sweep(command) => command.answer(),
            Command::Sbatch(command) => command.answer(program),
            Command::Merge(command) => command.answer(),
            Command::Schema => {
                let schema = rollwave_case::schema();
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
    main_with(std::env::args_os().collect(), None).into()
}

/// The same inside a host process, such as Python. `arguments` include the program's name, and `program`
/// is the command that starts it. Returns the exit code, but may also exit directly.
pub fn main_with(arguments: Vec<OsString>, program: Option<PathBuf>) -> u8 {
    let cli = Cli::try_parse_from(&arguments).unwrap_or_else(|error| {
        if error.use_stderr() && arguments.iter().any(|word| word == "--json") {
            let error =
                json!({"error": error.to_string().trim_start_matches("error: ").trim_end()});
            let _ = writeln!(std::io::stdout(), "{error:#}");
        }
        error.exit()
    });
    let as_json = cli.json;
    let answer = cli.answer(program).unwrap_or_else(|error| {
        note("error", &error);
        Answer {
            text: String::new(),
            json: json!({"error": error.to_string()}),
            code: if matches!(error.coarse(), Error::Input(_)) { 2 } else { 3 },
        }
    });
    let text = if as_json { format!("{:#}\n", answer.json) } else { answer.text };
    let written =
        std::io::stdout().write_all(text.as_bytes()).and_then(|()| std::io::stdout().flush());
    supervisor::die_if_interrupted();
    match written {
        // A reader such as `head` may have had enough.
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            note("error", format_args!("cannot write to standard output: {error}"));
            3
        }
        _ => answer.code,
    }
}
