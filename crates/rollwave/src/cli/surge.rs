//! The `surge` command.

use std::path::PathBuf;

use clap::Args;
use rollwave_case::input::Dimension;
use rollwave_core::words::digits;
use rollwave_core::{Error, Result, RunData};
use rollwave_store::Stored;
use serde_json::json;

use super::shared::Answer;

/// Print the liquid that would gather in a vessel at a line's outlet, which is drained at a given rate
#[derive(Args)]
#[command(after_help = "\
Example:
  rollwave surge ramp-up.h5 --drain-rate \"20 m3/h\"")]
pub(super) struct Surge {
    /// The run's file
    #[arg(value_name = "OUT.h5")]
    file: PathBuf,
    /// By volume, or by mass with its unit [default: the last rate of the feed]
    #[arg(long, value_name = "RATE")]
    drain_rate: Option<String>,
}

impl Surge {
    pub(super) fn answer(self) -> Result<Answer> {
        let lacking = || {
            Error::Input(format!(
                "{} has no trends, which a pipe with ends gets when its run ends or is interrupted",
                self.file.display()
            ))
        };
        let trends = Stored::open(&self.file)?.trends()?.ok_or_else(lacking)?;
        let parse = |text: &String| {
            let by_mass = |cause| {
                Dimension::MassRate
                    .parse(text)
                    .map(|rate| rate / trends.liquid_density)
                    .map_err(|_| cause)
            };
            let rate = Dimension::VolumeRate.parse(text).or_else(by_mass);
            let rate = rate
                .and_then(|rate| if rate >= 0.0 { Ok(rate) } else { Err("it is negative".into()) });
            rate.map_err(|cause| Error::Input(format!("--drain-rate {text}: {cause}")))
        };
        let fed = trends.inlet_liquid_mass_rate[trends.time.len() - 1] / trends.liquid_density;
        let rate = self.drain_rate.as_ref().map_or(Ok(fed), parse)?;
        let volume = trends.surge_volume(rate);
        let text = format!(
            "The surge volume is {} m3, at a drain rate of {} m3/h.\n",
            digits(volume, 4),
            digits(3600.0 * rate, 4)
        );
        Ok(Answer::new(text, json!({"surge_volume": volume, "drain_rate": rate})))
    }
}
