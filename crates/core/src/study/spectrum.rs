//! Growth and celerity along one axis, for the differential model and for schemes.

mod forced;

use std::f64::consts::{PI, TAU};

use ndarray::Array1;
use num_complex::Complex64;
use rollwave_case::limits;
use rollwave_pipe::{Model, Source, State};
use rollwave_theory::{Linearisation, Wave};

use super::dominant::DominantWave;
use super::variant::Variant;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::wave_curve::WaveCurve;
use crate::setup::Setup;
use crate::setup::grid::{Dominant, spaced, well_posed};
use crate::table::{Build, Table, column_name};
use crate::words::about;

/// No end of an axis is larger than this, nor a positive one smaller than its inverse.
const LARGEST: f64 = 1e9;

/// A wave may fall short of two cells by this share.
const ROUND_OFF: f64 = 1e-12;

/// By default the lowest frequency is that of a wave of at least this many diameters.
const LONGEST: f64 = 1000.0;

/// What varies along a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Against {
    /// Wavelength, on the case's grid.
    Wavelength,
    /// Cells per wave, at the case's wavelength.
    Cells,
    /// The CFL number.
    Cfl,
    /// The gas's superficial velocity, at the case's liquid rate.
    GasRate,
    /// The phase angle `kΔx`, on the case's grid.
    Phase,
    /// The frequency at which an inlet forces the surface waves, on the case's grid.
    Frequency,
}

impl Against {
    /// Its name in files, its unit and its name in words.
    pub fn variable(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Wavelength => ("wavelength", "m", "wavelength"),
            Self::Cells => ("cells_per_wave", "1", "cells per wave"),
            Self::Cfl => ("cfl", "1", "CFL number"),
            Self::GasRate => ("gas_superficial_velocity", "m/s", "gas superficial velocity"),
            Self::Phase => ("phase_angle", "rad", "phase angle"),
            Self::Frequency => ("frequency", "Hz", "frequency"),
        }
    }

    fn default_range(self, setup: &Setup) -> [f64; 2] {
        let gas = Some(setup.state().gas_rate()).filter(|gas| *gas != 0.0).unwrap_or(1.0);
        match self {
            Self::Wavelength => {
                [2.0 * setup.cell_width(), setup.period().max(4.0 * setup.cell_width())]
            }
            Self::Frequency => {
                let [shortest, longest] = Self::Wavelength.default_range(setup);
                [longest.max(LONGEST * setup.model.section.height()), 2.0 * shortest]
                    .map(|length| setup.speed_scale() / length)
            }
            Self::Cells => [2.0, 1024.0],
            Self::Phase => [PI / 200.0, PI],
            Self::Cfl => [0.05, 1.0],
            Self::GasRate => [(0.5 * gas).min(1.5 * gas), (0.5 * gas).max(1.5 * gas)],
        }
    }
}

/// Whether the points of an axis are evenly spaced in their logarithm.
pub fn is_log(against: Against) -> bool {
    matches!(against, Against::Wavelength | Against::Cells | Against::Frequency)
}

/// What [`Spectrum::of`] is to give.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpectrumOptions {
    /// By default the wavelength.
    pub against: Against,
    /// The first value, in SI; by default one that suits the case.
    pub from: Option<f64>,
    /// The last value.
    pub to: Option<f64>,
    /// How many values; 200 by default.
    pub points: usize,
    /// The [schemes](super).
    pub schemes: Vec<String>,
    /// Every curve is given with the source scaled by each of these; 0 is the inviscid model.
    pub source_weights: Vec<f64>,
}

impl Default for SpectrumOptions {
    fn default() -> Self {
        Self {
            against: Against::Wavelength,
            from: None,
            to: None,
            points: 200,
            schemes: Vec::new(),
            source_weights: vec![1.0],
        }
    }
}

impl SpectrumOptions {
    fn values(&self, setup: &Setup, curves: usize) -> Result<Vec<f64>> {
        let least = match self.against {
            Against::Wavelength | Against::Cfl | Against::Phase | Against::Frequency => {
                1.0 / LARGEST
            }
            Against::Cells => 2.0,
            Against::GasRate => -LARGEST,
        };
        let [from, to] = self.against.default_range(setup);
        let [from, to] = [self.from.unwrap_or(from), self.to.unwrap_or(to)];
        let outside = [("from", from), ("to", to)]
            .into_iter()
            .find(|(_, value)| !(least..=LARGEST).contains(value));
        let (points, most) = (self.points, 2 * limits::POINTS as usize);
        Err(Error::Input(match outside {
            Some((flag, value)) => format!("--{flag}: {value} is not from {least} to {LARGEST:e}"),
            None if from >= to => {
                format!("--from {} must be less than --to {}", about(from), about(to))
            }
            None if points < 2 => "--points: give 2 or more".into(),
            None if points.saturating_mul(curves) > most => format!(
                "--points: {points} for each of {curves} curves is over the limit of {most} for all together"
            ),
            None => return Ok(spaced([from, to], points, is_log(self.against))),
        }))
    }
}

/// The waves of one theory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpectrumCurve {
    /// `differential`, or the scheme's name; with the source's weight if there are several.
    pub label: String,
    /// The label, with any CFL number or time step that the scheme inherits from the case.
    pub legend: String,
    /// Whether it is the differential model's.
    pub is_differential: bool,
    /// Each kind of wave.
    pub waves: Vec<WaveCurve>,
    /// Against the phase angle, the step that [`Self::amplification`] is over, s. The model has the case's.
    pub time_step: Option<f64>,
}

impl SpectrumCurve {
    /// `|G|` of one of its waves, in a spectrum against the phase angle.
    pub fn amplification(&self, wave: &WaveCurve) -> Option<Array1<f64>> {
        self.time_step.map(|step| wave.growth_rate.mapv(|rate| (rate * step).exp()))
    }
}

/// Growth and celerity along one axis, for the differential model and for schemes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// What varies.
    pub against: Against,
    /// Its values, rising.
    pub values: Array1<f64>,
    /// The differential model's first.
    pub curves: Vec<SpectrumCurve>,
    /// For each scheme, the wave that will dominate on its grid.
    pub dominant: Vec<DominantWave>,
}

impl Spectrum {
    /// The spectrum of `case`.
    pub fn of(case: &Case, options: &SpectrumOptions) -> Result<Self> {
        let (setup, variants) = (&Setup::new(case)?, Variant::all(case, &options.schemes)?);
        let (against, weights) = (options.against, &options.source_weights[..]);
        let values = options.values(setup, (variants.len() + 1) * weights.len())?;
        if setup.model.is_compressible() && weights != [1.0] {
            return Err(Error::Input("--source-weight scales the source of the incompressible model; remove the sound speeds".into()));
        }
        // Waves are named at the best-resolved point, or at the case's flow, and followed from there.
        let gas_miss = |at: &usize| (values[*at] - setup.state().gas_rate()).abs();
        let anchor = match against {
            Against::Wavelength | Against::Cells => values.len() - 1,
            Against::Cfl | Against::Phase | Against::Frequency => 0,
            Against::GasRate => {
                (0..values.len()).min_by(|a, b| gas_miss(a).total_cmp(&gas_miss(b))).unwrap_or(0)
            }
        };
        let states = if against == Against::GasRate {
            states(setup, &values, anchor)?
        } else {
            vec![Some(setup.state())]
        };
        let mut curves = Vec::new();
        for &weight in weights {
            let linear: Vec<Option<Linearisation>> = states
                .iter()
                .map(|state| Some(linearise(setup, state.as_ref()?, weight)))
                .collect();
            let suffix =
                if weights == [1.0] { String::new() } else { format!(", source × {weight}") };
            for variant in [None].into_iter().chain(variants.iter().map(Some)) {
                let point = |(at, value): (usize, &f64)| {
                    let Some(linear) = &linear[at % linear.len()] else {
                        return Ok(Default::default());
                    };
                    Ok(waves(setup, against, *value, linear, variant)?.unwrap_or_default())
                };
                let in_time = || {
                    let mut points: Vec<_> =
                        values.iter().enumerate().map(point).collect::<Result<_>>()?;
                    connect(points[anchor..].iter_mut());
                    connect(points[..=anchor].iter_mut().rev());
                    Ok(WaveCurve::all(
                        &points.into_iter().map(|(waves, _)| waves).collect::<Vec<_>>(),
                    ))
                };
                let waves = match &linear[0] {
                    Some(linear) if against == Against::Frequency => {
                        forced::curves(setup, &values, linear, variant)
                    }
                    _ => in_time(),
                }?;
                let label =
                    variant.map_or("differential", |variant| &variant.label).to_owned() + &suffix;
                let time_step = |linear: &Linearisation| match variant {
                    None => setup.time_step(),
                    Some(variant) => {
                        let width = setup.length() / variant.method.0.cells as f64;
                        Some(
                            variant.method.seeded(case, width).discretise(linear, width)?.time_step,
                        )
                    }
                };
                curves.push(SpectrumCurve {
                    time_step: linear[0]
                        .as_ref()
                        .filter(|_| against == Against::Phase)
                        .and_then(time_step),
                    label,
                    legend: variant.map_or("differential", |variant| &variant.legend).to_owned()
                        + &suffix,
                    is_differential: variant.is_none(),
                    waves,
                });
            }
        }
        let dominant = variants.iter().filter_map(|variant| dominant(setup, variant).transpose());
        let dominant = dominant.collect::<Result<_>>()?;
        Ok(Self { against, values: values.into(), curves, dominant })
    }

    /// Against frequency, the growth of one of its waves in the direction in which that travels, 1/m. The wave's own
    /// `growth_rate` is then the one that a crest sees.
    pub fn spatial_growth_rate(&self, wave: &WaveCurve) -> Option<Array1<f64>> {
        (self.against == Against::Frequency)
            .then(|| &wave.growth_rate / wave.celerity.mapv(f64::abs))
    }

    /// A row for each.
    pub fn table(&self) -> Table {
        let (name, units, words) = self.against.variable();
        let mut table = Table::default().numbers(name, units, words, self.values.clone());
        for curve @ SpectrumCurve { label, waves, .. } in &self.curves {
            for wave in waves {
                let WaveCurve { kind, growth_rate, celerity } = wave.clone();
                let name =
                    column_name(&format!("{}_{kind}", label.replace(", source × ", " weight ")));
                let words = |quantity| format!("{quantity} of the {kind} wave, {label}");
                table = table
                    .numbers(
                        format!("{name}_growth_rate"),
                        "1/s",
                        words("growth rate"),
                        growth_rate,
                    )
                    .numbers(format!("{name}_celerity"), "m/s", words("celerity"), celerity);
                if let Some(rates) = self.spatial_growth_rate(wave) {
                    table = table.numbers(
                        format!("{name}_spatial_growth_rate"),
                        "1/m",
                        words("spatial growth rate"),
                        rates,
                    );
                }
                if let Some(factors) = curve.amplification(wave) {
                    table =
                        table.numbers(format!("{name}_amplification"), "1", words("|G|"), factors);
                }
            }
        }
        table
    }
}

fn dominant(setup: &Setup, variant: &Variant) -> Result<Option<DominantWave>> {
    let cells = variant.method.0.cells;
    let Some(scheme) = variant.discretise(&setup.linear, setup.length() / cells as f64) else {
        return Ok(None);
    };
    let dominant =
        well_posed(Dominant::new(&setup.linear, &scheme, setup.period(), setup.modes_of(cells)))?;
    Ok(dominant.map(|dominant| DominantWave::new(setup, dominant, variant.label.clone(), cells)))
}

/// The steady state at each gas rate, on the branch of the case's own. A source that is not a
/// friction closure fixes no holdup, and there the holdup is held.
fn states(setup: &Setup, rates: &[f64], anchor: usize) -> Result<Vec<Option<State>>> {
    let base = setup.state();
    let follow = |holdup: &mut f64, gas: &f64| {
        let state = match setup.model.source {
            Source::Friction(_) => {
                setup.model.nearest_steady_state([base.liquid_rate(), *gas], *holdup)
            }
            Source::Linear { .. } | Source::None => {
                Ok(Some(State::from_rates(base.holdup, base.liquid_rate(), *gas)))
            }
        };
        *holdup = state.ok().flatten().map_or(*holdup, |state| state.holdup);
        Some(state.map_err(|error| setup.case.error("friction", error.to_string())))
    };
    let mut states: Vec<_> = rates[..anchor].iter().rev().scan(base.holdup, follow).collect();
    states.reverse();
    states.into_iter().chain(rates[anchor..].iter().scan(base.holdup, follow)).collect()
}

fn linearise(setup: &Setup, state: &State, weight: f64) -> Linearisation {
    let viscosity = setup.case.keys().numerics.viscosity;
    if weight == 1.0 {
        return Linearisation::new(&setup.model, state, viscosity).with_flux(setup.case.flux());
    }
    let derivatives = setup.model.source_derivatives(state).map(|derivative| weight * derivative);
    let source = Source::Linear { about: *state, derivatives };
    Linearisation::new(&Model { source, ..setup.model.clone() }, state, viscosity)
        .with_flux(setup.case.flux())
}

/// The waves at one point, and the celerity `λ/Δt` of a phase change of 2π per step.
fn waves(
    setup: &Setup,
    against: Against,
    value: f64,
    linear: &Linearisation,
    variant: Option<&Variant>,
) -> Result<Option<(Vec<Wave>, f64)>> {
    let cells = variant.map_or(setup.cells(), |variant| variant.method.0.cells);
    let wavelength = match against {
        Against::Wavelength => value,
        Against::Phase => TAU / value * setup.length() / cells as f64,
        _ => setup.wavelength,
    };
    let Some(mut variant) = variant.cloned() else {
        return Ok(Some((linear.differential(TAU / wavelength)?.to_vec(), 0.0)));
    };
    let numerics = &mut variant.method.0;
    let cell_width = if against == Against::Cells {
        wavelength / value
    } else {
        setup.length() / numerics.cells as f64
    };
    if against == Against::Cfl {
        (numerics.cfl, numerics.time_step) = (Some(value), None);
    }
    variant.method = variant.method.seeded(&setup.case, cell_width);
    let scheme = variant
        .discretise(linear, cell_width)
        .filter(|scheme| wavelength >= 2.0 * scheme.cell_width * (1.0 - ROUND_OFF));
    let Some(scheme) = scheme else { return Ok(None) };
    let waves = well_posed(linear.discrete(&scheme, TAU / wavelength))?;
    Ok(waves.map(|waves| (waves.to_vec(), wavelength / scheme.time_step)))
}

/// Makes each wave continuous along the axis. A square root's branch cut can swap the two waves, which their
/// eigenvectors reveal, and a logarithm's can add 2π to the phase per step.
fn connect<'a>(points: impl Iterator<Item = &'a mut (Vec<Wave>, f64)>) {
    // The sine of the angle between two eigenvectors.
    let apart = |a: &Wave, b: &Wave| {
        let size = |wave: &Wave| wave.shape.holdup.norm().hypot(wave.shape.liquid_rate.norm());
        let cross: Complex64 =
            a.shape.holdup * b.shape.liquid_rate - b.shape.holdup * a.shape.liquid_rate;
        cross.norm() / (size(a) * size(b))
    };
    let mut last: Option<&(Vec<Wave>, f64)> = None;
    for point in points.filter(|(waves, _)| !waves.is_empty()) {
        let (waves, turn) = &mut *point;
        if let Some((before, last_turn)) = last {
            if apart(&before[0], &waves[1]) + apart(&before[1], &waves[0])
                < 0.5 * (apart(&before[0], &waves[0]) + apart(&before[1], &waves[1]))
            {
                waves.swap(0, 1);
            }
            for (wave, before) in waves.iter_mut().zip(before) {
                wave.kind = before.kind;
                if *turn > 0.0 {
                    wave.celerity.re +=
                        *turn * (before.celerity.re / last_turn - wave.celerity.re / *turn).round();
                }
            }
        }
        last = Some(point);
    }
}
