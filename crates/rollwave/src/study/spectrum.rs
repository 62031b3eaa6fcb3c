//! Growth and celerity along one axis, for the differential model and for schemes.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_io::Table;
use rollwave_pipe::{Model, Source, State};
use rollwave_plot::{Axis, Dash, Figure, Series};
use rollwave_theory::{Linearisation, Wave};
use serde_json::{Map, Value, json};

use super::{Variant, column_name};
use crate::error::{Error, Result};
use crate::grid::well_posed;
use crate::measure::range;
use crate::prediction::branch_name;
use crate::setup::Setup;
use crate::words::about;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Against {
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
}

impl Against {
    /// Its name in files, its unit and its name in words.
    pub(crate) fn variable(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Wavelength => ("wavelength", "m", "wavelength"),
            Self::Cells => ("cells_per_wave", "1", "cells per wave"),
            Self::Cfl => ("cfl", "1", "CFL number"),
            Self::GasRate => ("gas_superficial_velocity", "m/s", "gas superficial velocity"),
        }
    }

    pub(crate) fn is_log(self) -> bool {
        matches!(self, Self::Wavelength | Self::Cells)
    }

    pub(crate) fn default_range(self, setup: &Setup) -> [f64; 2] {
        let gas = Some(setup.state().gas_rate()).filter(|gas| *gas != 0.0).unwrap_or(1.0);
        match self {
            Self::Wavelength => {
                [2.0 * setup.cell_width(), setup.period().max(4.0 * setup.cell_width())]
            }
            Self::Cells => [2.0, 1024.0],
            Self::Cfl => [0.05, 1.0],
            Self::GasRate => [(0.5 * gas).min(1.5 * gas), (0.5 * gas).max(1.5 * gas)],
        }
    }
}

/// The waves of one theory at each point; none where it has none.
pub(crate) struct Curve {
    pub(crate) label: String,
    is_differential: bool,
    pub(crate) waves: Vec<Vec<Wave>>,
}

pub(crate) struct Spectrum {
    pub(crate) against: Against,
    pub(crate) values: Vec<f64>,
    pub(crate) curves: Vec<Curve>,
}

impl Spectrum {
    /// `values` must rise. Each of `weights` scales the source, to show the way to the inviscid model.
    pub(crate) fn new(
        setup: &Setup,
        against: Against,
        values: Vec<f64>,
        variants: &[Variant],
        weights: &[f64],
    ) -> Result<Self> {
        if setup.model.is_compressible() && weights != [1.0] {
            return Err(Error::Input("--source-weight scales the source of the incompressible model; remove the sound speeds".into()));
        }
        // The names are those of the best-resolved point, or of the case's own flow.
        let gas_miss = |at: &usize| (values[*at] - setup.state().gas_rate()).abs();
        let anchor = match against {
            Against::Wavelength | Against::Cells => values.len() - 1,
            Against::Cfl => 0,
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
                let mut points: Vec<_> =
                    values.iter().enumerate().map(point).collect::<Result<_>>()?;
                connect(points[anchor..].iter_mut());
                connect(points[..=anchor].iter_mut().rev());
                let label =
                    variant.map_or("differential", |variant| &variant.label).to_owned() + &suffix;
                curves.push(Curve {
                    label,
                    is_differential: variant.is_none(),
                    waves: points.into_iter().map(|(waves, _)| waves).collect(),
                });
            }
        }
        Ok(Self { against, values, curves })
    }

    /// For each wave of each curve: the curve, the wave's name, its growth rates and its celerities.
    fn lines(&self) -> impl Iterator<Item = (&Curve, &'static str, Vec<f64>, Vec<f64>)> {
        self.curves.iter().flat_map(|curve| {
            let sample = curve.waves.iter().find(|waves| !waves.is_empty());
            sample.into_iter().flatten().enumerate().map(move |(index, wave)| {
                let of = |value: fn(&Wave) -> f64| {
                    curve
                        .waves
                        .iter()
                        .map(|waves| waves.get(index).map_or(f64::NAN, value))
                        .collect()
                };
                (
                    curve,
                    branch_name(wave.branch),
                    of(Wave::growth_rate),
                    of(|wave| wave.celerity.re),
                )
            })
        })
    }

    pub(crate) fn table(&self) -> Table {
        let (name, units, words) = self.against.variable();
        self.lines().fold(
            Table::default().numbers(name, units, words, self.values.clone()),
            |table, (curve, wave, growth, celerity)| {
                let (name, words) = (
                    column_name(&format!(
                        "{}_{wave}",
                        curve.label.replace(", source × ", " weight ")
                    )),
                    format!("{wave} wave, {}", curve.label),
                );
                table
                    .numbers(
                        format!("{name}_growth_rate"),
                        "1/s",
                        format!("growth rate of the {words}"),
                        growth,
                    )
                    .numbers(
                        format!("{name}_celerity"),
                        "m/s",
                        format!("celerity of the {words}"),
                        celerity,
                    )
            },
        )
    }

    pub(crate) fn to_json(&self) -> Value {
        let curve = |curve: &Curve| {
            let own = self.lines().filter(|(own, ..)| std::ptr::eq(*own, curve));
            let waves = own.map(|(_, wave, growth, celerity)| {
                (wave.to_owned(), json!({"growth_rate": growth, "celerity": celerity}))
            });
            [("name".to_owned(), json!(curve.label))]
                .into_iter()
                .chain(waves)
                .collect::<Map<_, _>>()
        };
        json!({"against": self.against.variable().0, "values": self.values, "curves": self.curves.iter().map(curve).collect::<Vec<_>>()})
    }

    /// Growth and celerity of the surface waves against the axis or, as `plane`, against each other.
    pub(crate) fn figures(
        &self,
        plane: bool,
        only: Option<&str>,
        growth_range: Option<[f64; 2]>,
    ) -> Vec<Figure> {
        let shown = || {
            self.lines().filter(|(_, wave, ..)| {
                only.map_or(matches!(*wave, "fast" | "slow"), |only| only == *wave)
            })
        };
        /// From a curve's growth rates and celerities to its abscissae and ordinates.
        type Layout<'a> = &'a dyn Fn(&Curve, &str, Vec<f64>, Vec<f64>) -> (Vec<f64>, Vec<f64>);
        let series = |y: Layout| -> Vec<Series> {
            let line = |(curve, wave, growth, celerity): (&Curve, &str, Vec<f64>, Vec<f64>)| {
                let colour =
                    self.curves.iter().position(|own| std::ptr::eq(own, curve)).unwrap_or(0);
                let is_slow = wave == "slow" && only.is_none();
                let (x, y) = y(curve, wave, growth, celerity);
                Series::zip(
                    if is_slow { "" } else { &curve.label },
                    colour,
                    if is_slow { Dash::Dashed } else { Dash::Solid },
                    &x,
                    &y,
                )
            };
            shown()
                .map(line)
                .chain(only.is_none().then(|| Series::new("slow wave", 0, Dash::Dashed, [])))
                .collect()
        };
        let (_, units, words) = self.against.variable();
        let height = |label: &str, range: Option<[f64; 2]>| {
            range.map_or(Axis::linear(label), |range| Axis::linear(label).within(range))
        };
        if plane {
            let title = format!(
                "Complex celerity, for {words} from {} to {} {}",
                about(self.values[0]),
                about(self.values[self.values.len() - 1]),
                units.replace('1', "")
            );
            let figure = Figure::new(
                title,
                Axis::linear("celerity (m/s)"),
                height("growth rate (1/s)", growth_range),
            );
            return vec![figure.with(series(&|_, _, growth, celerity| (celerity, growth)))];
        }
        // Strong numerical damping is left to run off the bottom.
        let finite = |values: Vec<f64>| values.into_iter().filter(|value| value.is_finite());
        let [lowest, highest] =
            range(&shown().flat_map(|(_, _, growth, _)| finite(growth)).collect::<Vec<_>>());
        let physical = range(
            &shown()
                .filter(|(curve, ..)| curve.is_differential)
                .flat_map(|(_, _, growth, _)| finite(growth))
                .collect::<Vec<_>>(),
        );
        let floor = -3.0 * physical[0].abs().max(physical[1].abs()).max(highest);
        let growth_range = growth_range.or((lowest < 3.0 * floor && floor < 0.0)
            .then_some([floor, highest.max(0.0) - 0.1 * floor]));
        let label = if units == "1" { words.to_owned() } else { format!("{words} ({units})") };
        let along = if self.against.is_log() { Axis::log(label) } else { Axis::linear(label) };
        vec![
            Figure::new("Growth rate", along.clone(), height("growth rate (1/s)", growth_range))
                .with(series(&|_, _, growth, _| (self.values.clone(), growth))),
            Figure::new("Celerity", along, Axis::linear("celerity (m/s)"))
                .with(series(&|_, _, _, celerity| (self.values.clone(), celerity))),
        ]
    }
}

/// The steady state at each gas rate, on the branch of the case's own. A source that is not a
/// friction closure fixes no holdup, and there the holdup is held.
fn states(setup: &Setup, rates: &[f64], anchor: usize) -> Result<Vec<Option<State>>> {
    let own = setup.state();
    let follow = |holdup: &mut f64, gas: &f64| {
        let state = match setup.model.source {
            Source::Friction(_) => {
                setup.model.nearest_steady_state([own.liquid_rate(), *gas], *holdup)
            }
            Source::Linear { .. } | Source::None => {
                Ok(Some(State::from_rates(own.holdup, own.liquid_rate(), *gas)))
            }
        };
        *holdup = state.ok().flatten().map_or(*holdup, |state| state.holdup);
        Some(state.map_err(|error| setup.case.error("friction", error.to_string())))
    };
    let mut states: Vec<_> = rates[..anchor].iter().rev().scan(own.holdup, follow).collect();
    states.reverse();
    states.into_iter().chain(rates[anchor..].iter().scan(own.holdup, follow)).collect()
}

fn linearise(setup: &Setup, state: &State, weight: f64) -> Linearisation {
    let viscosity = setup.case.keys().numerics.viscosity;
    if weight == 1.0 {
        return Linearisation::new(&setup.model, state, viscosity);
    }
    let derivatives = setup.model.source_derivatives(state).map(|derivative| weight * derivative);
    Linearisation::new(
        &Model { source: Source::Linear { about: *state, derivatives }, ..setup.model.clone() },
        state,
        viscosity,
    )
}

/// The waves at one point, and the celerity that a whole turn per step amounts to.
fn waves(
    setup: &Setup,
    against: Against,
    value: f64,
    linear: &Linearisation,
    variant: Option<&Variant>,
) -> Result<Option<(Vec<Wave>, f64)>> {
    let wavelength = if against == Against::Wavelength { value } else { setup.wavelength };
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
        .filter(|scheme| wavelength >= 2.0 * scheme.cell_width * (1.0 - 1e-12));
    let Some(scheme) = scheme else { return Ok(None) };
    let waves = well_posed(linear.discrete(&scheme, TAU / wavelength))?;
    Ok(waves.map(|waves| (waves.to_vec(), wavelength / scheme.time_step)))
}

/// Makes each wave the continuation of the one before. A square root's branch cut can trade the
/// names, which the eigenvectors reveal, and a logarithm's can add a whole turn per step.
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
                wave.branch = before.branch;
                if *turn > 0.0 {
                    wave.celerity.re +=
                        *turn * (before.celerity.re / last_turn - wave.celerity.re / *turn).round();
                }
            }
        }
        last = Some(point);
    }
}
