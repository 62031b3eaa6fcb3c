//! The commands that ask the theory about one flow.

use std::f64::consts::TAU;

use clap::Args;
use rollwave_io::input::Dimension;
use rollwave_io::limits;
use rollwave_plot::{Axis, Dash, Figure, Series};
use rollwave_theory::Jump;
use serde_json::json;

use super::files::Files;
use super::{Answer, CaseArgs, Schemes, count, fraction, note, pair};
use crate::error::{Error, Result};
use crate::exact;
use crate::family::spaced;
use crate::grid::{self, Dominant};
use crate::prediction::branch_name;
use crate::setup::Setup;
use crate::study::advice::{self, Adviser, FINEST_ADVISED};
use crate::study::spectrum::{self, Against};
use crate::words::{about, columns, digits, duration, row};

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
    #[arg(long, value_parser = ["two-equation", "momentum"])]
    jump: Option<String>,
    #[command(flatten)]
    files: Files,
}

impl Profile {
    pub(super) fn answer(self) -> Result<Answer> {
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let setup = Setup::new(&case)?;
        let doubt = exact::doubt(&setup).filter(|_| self.jump.is_none());
        let jump = self.jump.map_or(exact::own_jump(&setup), |jump| {
            if jump == "momentum" { Jump::Momentum } else { Jump::TwoEquation }
        });
        let wave = match exact::roll_wave(&setup, setup.wavelength, jump) {
            Ok(wave) => wave,
            Err(reason) => {
                return Ok(Answer::new(
                    format!("There is no roll wave: {reason}.\n"),
                    json!({"exists": false, "reason": reason}),
                ));
            }
        };
        let mut json = exact::to_json(&setup, &wave, jump);
        let span = |name: &str| {
            ["min", "max"]
                .map(|end| digits(json[format!("{name}_{end}")].as_f64().unwrap_or(f64::NAN), 7))
                .join(" to ")
        };
        let rows = [
            row!["celerity", format!("{} m/s", digits(wave.celerity, 7))],
            row!["holdup", span("holdup")],
            row!["level", span("level") + " m"],
            row!["sonic holdup", digits(wave.sonic_holdup, 7)],
        ];
        let text = format!(
            "Exact roll wave of {} m, with the {} jump\n{}",
            about(setup.wavelength),
            json["jump"].as_str().unwrap_or_default(),
            columns(&rows, 0..0)
        );
        json["exists"] = true.into();
        json["warnings"] = json!(doubt.as_slice());
        super::warn(doubt.as_slice());
        let figure = || {
            let figure = Figure::new(
                format!("Exact roll wave, at {} m/s", digits(wave.celerity, 5)),
                Axis::linear("distance from the jump (m)"),
                Axis::linear("holdup"),
            );
            vec![figure.with([Series::new("", 1, Dash::Solid, wave.profile.clone())])]
        };
        Ok(Answer::new(
            text + &files.write(
                "profile",
                &case,
                || vec![("/", exact::table(&setup, &wave))],
                figure,
            )?,
            json,
        ))
    }
}

/// Growth and celerity of the waves along an axis, for the model and for schemes
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  rollwave spectrum case.json --plot spectrum.svg
  rollwave spectrum case.json --against cells --scheme roe --scheme roe,weno5 --csv cells.csv
  rollwave spectrum case.json --against gas-rate --from 2 --to 5"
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
    #[arg(long, value_parser = rollwave_io::case::WAVES.to_vec())]
    wave: Option<String>,
    /// Plot growth against celerity
    #[arg(long)]
    plane: bool,
    /// The growth rates that the plot spans, in 1/s
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = |text: &str| pair(text, Dimension::Frequency))]
    growth_range: Option<[f64; 2]>,
    #[command(flatten)]
    files: Files,
}

impl Spectrum {
    fn values(&self, setup: &Setup) -> Result<Vec<f64>> {
        let (dimension, least) = match self.against {
            Against::Wavelength => (Dimension::Length, 1e-9),
            Against::Cells => (Dimension::Number, 2.0),
            Against::Cfl => (Dimension::Number, 1e-9),
            Against::GasRate => (Dimension::Velocity, -1e9),
        };
        let end = |flag: &str, given: &Option<String>, default: f64| {
            let value = given.as_ref().map_or(Ok(default), |text| dimension.parse(text));
            let value = value.and_then(|value| {
                if (least..=1e9).contains(&value) {
                    Ok(value)
                } else {
                    Err(format!("{value} is not from {least} to 1e9"))
                }
            });
            value.map_err(|cause| Error::Input(format!("--{flag}: {cause}")))
        };
        let [from, to] = self.against.default_range(setup);
        let ends = [end("from", &self.from, from)?, end("to", &self.to, to)?];
        if ends[0] >= ends[1] {
            return Err(Error::Input(format!(
                "--from {} must be less than --to {}",
                about(ends[0]),
                about(ends[1])
            )));
        }
        Ok(spaced(ends, self.points as usize, self.against.is_log()))
    }

    pub(super) fn answer(self) -> Result<Answer> {
        const SHOWN: usize = 12;
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let (setup, variants) = (Setup::new(&case)?, self.schemes.read(&case)?);
        let curves = ((variants.len() + 1) * self.source_weight.len()) as u64;
        if self.points * curves > 2 * limits::POINTS {
            return Err(Error::Input(format!(
                "--points: {} for each of {curves} curves is over the limit of {} for all together",
                self.points,
                2 * limits::POINTS
            )));
        }
        let spectrum = spectrum::Spectrum::new(
            &setup,
            self.against,
            self.values(&setup)?,
            &variants,
            &self.source_weight,
        )?;

        let (count, (_, units, words)) = (spectrum.values.len(), self.against.variable());
        let axis = if units == "1" { words.to_owned() } else { format!("{words} ({units})") };
        let mut text = String::new();
        for curve in &spectrum.curves {
            let picked =
                (0..count.min(SHOWN)).map(|row| row * (count - 1) / (count.min(SHOWN) - 1));
            let row = |at: usize| {
                let cells = curve.waves[at]
                    .iter()
                    .flat_map(|wave| [digits(wave.growth_rate(), 4), digits(wave.celerity.re, 5)]);
                [digits(spectrum.values[at], 4)].into_iter().chain(cells).collect()
            };
            let names = curve
                .waves
                .iter()
                .find(|waves| !waves.is_empty())
                .into_iter()
                .flatten()
                .map(|wave| branch_name(wave.branch));
            let header =
                [axis.clone()]
                    .into_iter()
                    .chain(names.flat_map(|name| {
                        [format!("{name}: growth (1/s)"), "celerity (m/s)".into()]
                    }))
                    .collect();
            text += &format!(
                "{}\n{}\n",
                curve.label,
                columns(&[header].into_iter().chain(picked.map(row)).collect::<Vec<_>>(), 0..9)
            );
        }

        let (mut json, mut dominants) = (spectrum.to_json(), Vec::new());
        for variant in &variants {
            let (cells, width) =
                (variant.method.0.cells, setup.length() / variant.method.0.cells as f64);
            let scheme = variant.discretise(&setup.linear, width);
            let dominant = scheme.map(|scheme| {
                grid::well_posed(Dominant::new(
                    &setup.linear,
                    &scheme,
                    setup.period(),
                    setup.modes_of(cells),
                ))
            });
            let Some(dominant) = dominant.transpose()?.flatten() else { continue };
            let (wave, wavelength) = (dominant.discrete, TAU / dominant.discrete.wavenumber);
            let [length, span, rate, physical] = [
                wavelength,
                wavelength / width,
                wave.growth_rate(),
                dominant.physical.growth_rate(),
            ]
            .map(about);
            text += &format!(
                "On {cells} cells, {} is dominated by the {} wave of {length} m ({span} cells), growing at {rate} 1/s; the fastest in the model grows at {physical} 1/s.\n",
                variant.label,
                branch_name(wave.branch)
            );
            let mut entry = grid::to_json(&dominant, width);
            entry["name"] = json!(variant.label);
            dominants.push(entry);
        }
        json["dominant"] = dominants.into();
        let figures = || spectrum.figures(self.plane, self.wave.as_deref(), self.growth_range);
        Ok(Answer::new(
            text + &files.write("spectrum", &case, || vec![("/", spectrum.table())], figures)?,
            json,
        ))
    }
}

/// Find the cheapest numerics whose growth rate is right
#[derive(Args)]
#[command(after_help = "\
Examples:
  rollwave advise case.json --growth-error 0.05
  rollwave advise case.json --growth-error 0.1% --plot advice.svg")]
pub(super) struct Advise {
    #[command(flatten)]
    case: CaseArgs,
    /// The error allowed, as a fraction of the differential growth rate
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

impl Advise {
    pub(super) fn answer(self) -> Result<Answer> {
        if self.growth_error == 0.0 || self.floor == Some(0.0) {
            return Err(Error::Input("--growth-error and --floor must be more than 0".into()));
        }
        let (case, files) = (self.case.read()?, self.files.claim(&[&self.case.case])?);
        let setup = Setup::new(&case)?;
        let adviser = Adviser::new(&setup, self.growth_error, self.floor)?;
        let is_well_posed = setup.linear.characteristic_speeds().is_ok();
        let mut candidates = if is_well_posed { adviser.candidates() } else { Vec::new() };
        candidates.truncate(self.most.into());
        if adviser.met_unsolved() {
            note(
                "warning",
                "the dispersion relation could not be solved on some grids, which were passed over",
            );
        }

        let [length, rate, percent, floor] =
            [setup.wavelength, adviser.growth_rate, 100.0 * self.growth_error, adviser.floor]
                .map(about);
        let basis = if adviser.growth_rate.abs() < adviser.floor {
            format!("That is near zero, so errors are relative to the floor of {floor} 1/s.\n")
        } else {
            String::new()
        };
        let mut text =
            format!("The {length} m wave grows at {rate} 1/s in the differential model.\n{basis}");
        let reason = candidates.is_empty().then(|| match is_well_posed {
            true => format!("no scheme stays within {percent} % on up to {FINEST_ADVISED} cells per wave; allow a larger error"),
            false => "the flow is ill-posed, so no grid converges".to_owned(),
        });
        if let Some(reason) = &reason {
            text += &format!("Nothing qualifies: {reason}.\n");
        } else {
            let rows = candidates.iter().map(|own| {
                let [growth, celerity] = [own.growth_error, own.celerity_error]
                    .map(|error| format!("{} %", about(100.0 * error)));
                let numerics = own.method.0;
                row![
                    own.method.label(),
                    numerics.cells,
                    numerics.cfl.unwrap_or_default(),
                    growth,
                    celerity,
                    duration(own.seconds),
                    if own.carries_jumps() { "yes" } else { "no" }
                ]
            });
            let header = row![
                "method",
                "cells",
                "CFL",
                "growth error",
                "celerity error",
                "run time",
                "carries jumps"
            ];
            text += &format!(
                "Within {percent} %, also with the CFL number 5 % either way and on every finer grid; cheapest first:\n{}Run times are estimates, for {} s of flow on one core. muscl is with limiter none.\n",
                columns(&[header].into_iter().chain(rows).collect::<Vec<_>>(), 1..7),
                about(adviser.duration)
            );
        }
        text += &files.write(
            "advice",
            &case,
            || vec![("/", advice::table(&candidates))],
            || vec![adviser.figure(&candidates)],
        )?;
        let candidates: Vec<_> = candidates.iter().map(advice::Candidate::to_json).collect();
        Ok(Answer::new(
            text,
            json!({"candidates": candidates, "differential_growth_rate": adviser.growth_rate, "floor": adviser.floor, "reason": reason, "unsolved": adviser.met_unsolved()}),
        ))
    }
}
