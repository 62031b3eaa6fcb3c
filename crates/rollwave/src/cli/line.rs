//! The commands for the linear theory of a whole line.

use clap::Args;
use rollwave_case::input::Dimension;
use rollwave_core::Result;
use rollwave_core::study::{self, ModesOptions};
use rollwave_plot::study::line;
use serde_json::json;

use super::files::Files;
use super::shared::{Answer, CaseArgs, count, warn};

/// Find a line's steady flow, and the growth, period and shape of its least stable modes
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave modes riser.json
  rollwave modes riser.json --set valves.0.opening=0.2 --count 10 --plot modes.svg")]
pub(super) struct Modes {
    #[command(flatten)]
    case: CaseArgs,
    /// How many modes
    #[arg(long, value_name = "N", default_value = "6", value_parser = count(1..=50))]
    count: u64,
    /// Solve on the case's grid alone, and extrapolate nothing
    #[arg(long)]
    one_grid: bool,
    #[command(flatten)]
    files: Files,
}

impl Modes {
    pub(super) fn answer(self) -> Result<Answer> {
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let mut options = ModesOptions::default();
        (options.count, options.extrapolate) = (self.count as usize, !self.one_grid);
        let found = study::Modes::of(&case, &options)?;
        warn(&found.warnings);
        let tables = || vec![("/", found.table()), ("shapes", found.shapes_table())];
        let written = files.write("modes", &case, tables, || line::modes_figures(&found))?;
        Ok(Answer::new(line::modes_text(&found) + &written, json!(found)))
    }
}

/// Give the frequency response and a state-space model of a line, from an opening or a rate to a pressure
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave response riser.json --input valves.0.opening --pressure-at 0 --plot bode.svg
  rollwave response riser.json --input flow.gas_mass_rate --pressure-at 2km --json")]
pub(super) struct Response {
    #[command(flatten)]
    case: CaseArgs,
    /// The key that is changed
    #[arg(long, value_name = "KEY", default_value = "valves.0.opening")]
    input: String,
    /// Where the pressure is taken
    #[arg(long, value_name = "X", default_value = "0", value_parser = |text: &str| Dimension::Length.parse(text))]
    pressure_at: f64,
    #[command(flatten)]
    files: Files,
}

impl Response {
    pub(super) fn answer(self) -> Result<Answer> {
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let found = study::Response::of(&case, &self.input, self.pressure_at)?;
        warn(&found.warnings);
        let written = files.write(
            "response",
            &case,
            || vec![("/", found.table())],
            || line::response_figures(&found),
        )?;
        Ok(Answer::new(line::response_text(&found) + &written, json!(found)))
    }
}
