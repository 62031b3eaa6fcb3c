//! The commands that ask the theory about one flow.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use rollwave_case::input::Dimension;
use rollwave_case::limits;
use rollwave_core::internal;
use rollwave_core::study::{
    self, Advice, AdviceOptions, Candidate, SpectrumCurve, SpectrumOptions,
};
use rollwave_core::{Error, Jump, Result, RollWave, WaveKind};
use rollwave_plot::study::{advice, roll_wave, spectrum, trains};
use serde_json::{Map, Value, json};

use super::files::Files;
use super::shared::{Answer, CaseArgs, Schemes, count, fraction, note, pair, warn};

/// Reads one of `names`.
pub(super) fn one_of<T: Clone + Send + Sync + 'static>(
    names: &'static [&str],
    read: fn(&str) -> Option<T>,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(move |name| read(&name).ok_or("it is no such name"))
}

/// Compute a case's exact roll wave, or say why there is none
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave profile case.json
  rollwave profile case.json --csv wave.csv --plot wave.svg")]
pub(super) struct Profile {
    #[command(flatten)]
    case: CaseArgs,
    /// What the jump conserves [default: what the case's scheme does]
    #[arg(long, value_parser = one_of(Jump::NAMES, Jump::from_name))]
    jump: Option<Jump>,
    /// Which mean of the steady flow the wave keeps: its holdup, as in a periodic pipe, or its rate, as in a flume
    #[arg(long, default_value = "holdup", value_parser = ["holdup", "rate"])]
    keep: String,
    #[command(flatten)]
    files: Files,
}

impl Profile {
    pub(super) fn answer(self) -> Result<Answer> {
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let find = if self.keep == "rate" { RollWave::at_rate } else { RollWave::of };
        let wave = match find(&case, None, self.jump) {
            Err(Error::NoRollWave(reason)) => {
                return Ok(Answer::new(
                    format!("There is no roll wave: {reason}.\n"),
                    json!({"exists": false, "reason": reason}),
                ));
            }
            wave => wave?,
        };
        warn(&wave.warnings);
        let figures = || vec![roll_wave::figure(&wave)];
        let written = files.write("profile", &case, || vec![("/", wave.table())], figures)?;
        let mut json = json!(wave);
        json["exists"] = true.into();
        Ok(Answer::new(roll_wave::text(&wave) + &written, json))
    }
}

/// Find the wavelengths at which a train of exact roll waves is stable
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave trains case.json
  rollwave trains case.json --jump momentum --plot trains.svg")]
pub(super) struct Trains {
    #[command(flatten)]
    case: CaseArgs,
    /// What the jumps conserve [default: what the case's scheme does]
    #[arg(long, value_parser = one_of(Jump::NAMES, Jump::from_name))]
    jump: Option<Jump>,
    #[command(flatten)]
    files: Files,
}

impl Trains {
    pub(super) fn answer(self) -> Result<Answer> {
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let found = match study::Trains::of(&case, self.jump) {
            Err(Error::NoRollWave(reason)) => {
                return Ok(Answer::new(
                    format!("There is no roll wave: {reason}.\n"),
                    json!({"stable_wavelengths": null, "reason": reason}),
                ));
            }
            found => found?,
        };
        warn(&found.warnings);
        let written = files.write(
            "trains",
            &case,
            || vec![("/", found.table())],
            || trains::figures(&found),
        )?;
        Ok(Answer::new(trains::text(&found) + &written, json!(found)))
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Against {
    /// Wavelength, on the case's grid
    Wavelength,
    /// Cells per wave, at the case's wavelength
    #[value(alias = "cells-per-wave")]
    Cells,
    /// The CFL number
    Cfl,
    /// The gas's superficial velocity, at the case's liquid rate
    #[value(alias = "gas")]
    GasRate,
    /// The phase angle per cell, with |G| in place of growth
    #[value(alias = "phase-angle")]
    Phase,
    /// The frequency of an inlet's forcing, with growth along the pipe
    Frequency,
}

/// Growth and celerity of the waves along an axis, for the model and for schemes
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  rollwave spectrum case.json --plot spectrum.svg
  rollwave spectrum case.json --against cells --scheme roe --scheme roe,weno5 --csv cells.csv
  rollwave spectrum case.json --against gas-rate --from 2 --to 5
  rollwave spectrum case.json --against frequency --from 0.1Hz --to 10Hz"
)]
pub(super) struct Spectrum {
    #[command(flatten)]
    case: CaseArgs,
    /// What varies
    #[arg(long, default_value = "wavelength")]
    against: Against,
    /// The first value, with a unit if it has one
    #[arg(long)]
    from: Option<String>,
    /// The last value
    #[arg(long)]
    to: Option<String>,
    /// How many values
    #[arg(long, default_value = "200", value_parser = count(2..=limits::POINTS))]
    points: u64,
    #[command(flatten)]
    schemes: Schemes,
    /// Repeat the curves with the source scaled by each of these; 0 is the inviscid model
    #[arg(long, value_name = "W,...", default_value = "1", value_delimiter = ',', value_parser = fraction)]
    source_weight: Vec<f64>,
    /// Plot only this wave
    #[arg(long, value_parser = one_of(WaveKind::NAMES, WaveKind::from_name))]
    wave: Option<WaveKind>,
    /// Plot growth against celerity
    #[arg(long)]
    plane: bool,
    /// The growth rates that the plot spans, in 1/s, or against frequency in 1/m
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = |text: &str| pair(text, Dimension::Frequency))]
    growth_range: Option<[f64; 2]>,
    #[command(flatten)]
    files: Files,
}

impl Spectrum {
    fn options(&self) -> Result<SpectrumOptions> {
        let (against, dimension) = match self.against {
            Against::Wavelength => (study::Against::Wavelength, Dimension::Length),
            Against::Cells => (study::Against::Cells, Dimension::Number),
            Against::Cfl => (study::Against::Cfl, Dimension::Number),
            Against::GasRate => (study::Against::GasRate, Dimension::Velocity),
            Against::Phase => (study::Against::Phase, Dimension::Number),
            Against::Frequency => (study::Against::Frequency, Dimension::Frequency),
        };
        let end = |flag: &str, given: &Option<String>| {
            let value = given.as_ref().map(|text| dimension.parse(text)).transpose();
            value.map_err(|cause| Error::Input(format!("--{flag}: {cause}")))
        };
        let mut options = SpectrumOptions::default();
        (options.against, options.points) = (against, self.points as usize);
        (options.from, options.to) = (end("from", &self.from)?, end("to", &self.to)?);
        (options.schemes, options.source_weights) =
            (self.schemes.names.clone(), self.source_weight.clone());
        Ok(options)
    }

    pub(super) fn answer(self) -> Result<Answer> {
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let found = study::Spectrum::of(&case, &self.options()?)?;
        let curve = |curve: &SpectrumCurve| {
            let waves = curve.waves.iter().map(|wave| {
                let mut json = json!({"growth_rate": wave.growth_rate.as_slice(), "celerity": wave.celerity.as_slice()});
                if let Some(factors) = curve.amplification(wave) {
                    json["amplification"] = json!(factors.as_slice());
                }
                if let Some(rates) = found.spatial_growth_rate(wave) {
                    json["spatial_growth_rate"] = json!(rates.as_slice());
                }
                (wave.kind.to_string(), json)
            });
            [("name".to_owned(), json!(curve.label)), ("legend".to_owned(), json!(curve.legend))]
                .into_iter()
                .chain(waves)
                .collect::<Map<_, _>>()
        };
        let curves: Value = found.curves.iter().map(curve).collect();
        let mut json =
            json!({"against": found.against.variable().0, "values": found.values.as_slice()});
        (json["curves"], json["dominant"]) = (curves, json!(found.dominant));
        let figures = || spectrum::figures(&found, self.plane, self.wave, self.growth_range);
        let written = files.write("spectrum", &case, || vec![("/", found.table())], figures)?;
        Ok(Answer::new(spectrum::text(&found) + &written, json))
    }
}

/// Find the cheapest numerics whose growth rate and celerity are right
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave advise case.json --growth-error 0.05
  rollwave advise case.json --growth-error 0.1% --plot advice.svg")]
pub(super) struct Advise {
    #[command(flatten)]
    case: CaseArgs,
    /// The error allowed, as a fraction of the differential growth rate and of the celerity
    #[arg(long, value_name = "E", default_value = "0.05", value_parser = fraction)]
    growth_error: f64,
    /// A growth rate below this, in 1/s, counts as this large [default: 1e-4 of the angular frequency]
    #[arg(long, value_name = "RATE", value_parser = fraction)]
    floor: Option<f64>,
    /// How many candidates to give
    #[arg(long, value_name = "N", default_value = "10", value_parser = clap::value_parser!(u16).range(1..))]
    most: u16,
    #[command(flatten)]
    files: Files,
}

fn candidate(method: &Candidate) -> Value {
    let given = internal::numerics(method);
    let mut numerics = json!({"scheme": given.scheme, "reconstruction": given.reconstruction, "time": given.time, "cells": given.cells, "cfl": given.cfl});
    if let Some(limiter) = given.limiter {
        numerics["limiter"] = json!(limiter);
    }
    if given.viscosity > 0.0 {
        numerics["viscosity"] = json!(given.viscosity);
    }
    json!({
        "numerics": numerics,
        "growth_error": method.growth_error,
        "growth_rate": method.growth_rate,
        "spatial_growth_rate": method.spatial_growth_rate,
        "celerity_error": method.celerity_error,
        "estimated_seconds": method.estimated_seconds,
        "carries_jumps": method.carries_jumps,
    })
}

impl Advise {
    pub(super) fn answer(self) -> Result<Answer> {
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let mut options = AdviceOptions::default();
        (options.growth_error, options.floor, options.most) =
            (self.growth_error, self.floor, self.most.into());
        let found = Advice::of(&case, &options)?;
        if found.unsolved {
            note(
                "warning",
                "the dispersion relation could not be solved on some grids, which were passed over",
            );
        }
        let figures = || vec![advice::figure(&found)];
        let written = files.write("advice", &case, || vec![("/", found.table())], figures)?;
        let json = json!({
            "candidates": found.candidates.iter().map(candidate).collect::<Value>(),
            "differential_growth_rate": found.growth_rate,
            "differential_spatial_growth_rate": found.spatial_growth_rate,
            "floor": found.floor,
            "reason": found.reason,
            "unsolved": found.unsolved,
        });
        Ok(Answer::new(advice::text(&found) + &written, json))
    }
}
