//! A prediction or a summary, as text for a terminal.

mod difference;
mod input;
pub(crate) mod slugs;
mod space;
pub(crate) mod totals;

use rollwave_core::internal::{self, keys, numerics_label};
use rollwave_core::words::{about, digits, duration, growth, percent, significant, stretches};
use rollwave_core::{
    Case, Census, ForcedWave, LocalRegime, Measured, Prediction, Result, RunData, SteadyState,
    Summary, Wave, WaveKind,
};

use crate::columns::{columns, headed};
use crate::row;
use crate::units::Unit;
pub use difference::difference;
pub use slugs::slugs;

/// Wavelengths this close, relative to their size, are the same.
const SAME_WAVELENGTH: f64 = 1e-9;

/// The stretches or, if they are too many to list, their total length.
pub(crate) fn few_stretches(all: &[[f64; 2]]) -> String {
    const MOST: usize = 8;
    if all.len() <= MOST {
        return stretches(all);
    }
    let [length, from, to] =
        [all.iter().map(|[from, to]| to - from).sum(), all[0][0], all[all.len() - 1][1]].map(about);
    format!("{length} m in all, on {} stretches from {from} to {to} m", all.len())
}

fn steady(prediction: &Prediction) -> String {
    let steady = &prediction.steady;
    let speeds = steady.characteristic_speeds.as_ref().map_or(
        "complex: the flow is ill-posed".into(),
        |speeds| {
            speeds.iter().map(|speed| digits(*speed, 5)).collect::<Vec<_>>().join(", ") + " m/s"
        },
    );
    let [liquid, gas] = [steady.liquid_superficial_velocity, steady.gas_superficial_velocity]
        .map(|rate| digits(rate, 5));
    let [holdup, level] = [digits(steady.holdup, 5), digits(steady.level, 4)];
    let mut rows = vec![
        row!["holdup", format!("{holdup} (level {level} m)")],
        row!["superficial velocities", format!("liquid {liquid}, gas {gas} m/s")],
        row!["characteristic speeds", speeds],
    ];
    let gradient = steady.pressure_gradient.map(|gradient| digits(gradient, 5) + " Pa/m");
    rows.extend(gradient.map(|gradient| row!["pressure gradient", gradient]));
    rows.extend(steady.regime.map(|regime| row!["regime", regime]));
    let volume = |volume: f64| digits(volume, 5) + " m3";
    rows.extend(steady.liquid_inventory.map(|liquid| row!["liquid inventory", volume(liquid)]));
    rows.extend(
        steady.pressure_drop.map(|drop| row!["pressure drop", Unit::of_pressure(drop).text(drop)]),
    );
    let Some(along) = &prediction.along_pipe else {
        let title = if steady.is_stand_in {
            "A stand-in for the initial fields or the feed, which is not steady"
        } else {
            "Steady state"
        };
        return format!("{title}\n{}", columns(&rows, 0..0));
    };

    let listed = |items: Vec<String>| {
        if items.is_empty() { "nowhere".into() } else { items.join(", ") + " m" }
    };
    let fast = &prediction.differential.fast;
    let rate = about(growth(along.largest_growth_rate, fast.wavelength, fast.celerity));
    let [least, most] = [along.holdup_min, along.holdup_max].map(|holdup| digits(holdup, 4));
    let mut varying = vec![
        row!["holdup", format!("{least} to {most}")],
        row!["liquid inventory", along.liquid_inventory.map_or("not recorded".into(), volume)],
        row!["pressure drop", Unit::of_pressure(along.pressure_drop).text(along.pressure_drop)],
        row![
            "largest growth rate",
            format!("{rate} 1/s at {} m", about(along.largest_growth_position))
        ],
        row!["unstable", few_stretches(&along.unstable)],
        row!["ill-posed", stretches(&along.ill_posed)],
        row!["hydraulic jumps", listed(along.jumps.iter().map(|x| about(*x)).collect())],
    ];
    varying.extend(LocalRegime::ALL.iter().filter_map(|regime| {
        let parts = along.regimes.iter().filter(|part| part.regime == *regime);
        let ends: Vec<[f64; 2]> = parts.map(|part| [part.from, part.to]).collect();
        (!ends.is_empty()).then(|| row![format!("regime: {regime}"), few_stretches(&ends)])
    }));
    varying.splice(3..3, along.stability.as_ref().map(|found| row!["the steady flow is", found]));
    varying.splice(3..3, along.found_by.as_ref().map(|method| row!["start found by", method]));
    varying.splice(3..3, along.second_grid.as_ref().map(|second| row!["check", second]));
    varying.extend(along.equipment.iter().filter(|(_, value)| **value != 0.0).map(
        |(name, value)| {
            let si = [("rate", "kg/s"), ("opening", "1")]
                .into_iter()
                .find(|(end, _)| name.ends_with(end));
            let unit = Unit::of(si.map_or("Pa", |(_, si)| si), *value);
            row![name.replace('_', " "), unit.text(*value)]
        },
    ));
    let has_controller = along.equipment.keys().any(|name| name.ends_with("_set_point"));
    varying.extend(
        has_controller
            .then(|| row!["controllers", "off in this flow; they act from the start of a run"]),
    );
    let (uniform, varying) = (columns(&rows, 0..0), columns(&varying, 0..0));
    if steady.is_stand_in || !along.equipment.is_empty() {
        return format!("Along the pipe\n{varying}");
    }
    format!(
        "Uniform flow at the inlet's slope and the outlet's pressure\n{uniform}\nAlong the pipe\n{varying}"
    )
}

fn numerics(case: &Case, prediction: &Prediction) -> String {
    let step =
        prediction.time_step.map_or(String::new(), |step| format!(", step {} s", about(step)));
    numerics_label(case) + &step + &shortened(prediction)
}

fn shortened(prediction: &Prediction) -> String {
    let step = prediction.understood.as_ref().and_then(|input| input.shortest_time_step);
    step.map_or(String::new(), |step| {
        format!(", in steps down to {} s where the ends need them", about(step))
    })
}

fn wave_row(kind: WaveKind, theory: &str, wave: Option<&Wave>) -> Option<Vec<String>> {
    wave.map(|wave| {
        let rate = growth(wave.growth_rate, wave.wavelength, wave.celerity);
        row![kind, theory, digits(rate, 7), digits(significant(wave.celerity, 1.0), 7)]
    })
}

fn forced_rows(prediction: &Prediction) -> Option<(String, Vec<Vec<String>>)> {
    let spatial = prediction.spatial.as_ref()?;
    let waves = [("differential", spatial.differential), ("discrete", spatial.discrete)];
    let wave = |(theory, wave): (&str, Option<ForcedWave>)| {
        wave.map(|wave| {
            let rate =
                growth(wave.spatial_growth_rate, wave.celerity.abs() / spatial.frequency, 0.0);
            row!["fast", theory, digits(rate, 7), digits(wave.celerity, 7)]
        })
    };
    let rows = [row!["", "", "growth (1/m)", "celerity (m/s)"]]
        .into_iter()
        .chain(waves.into_iter().filter_map(wave));
    Some((format!("Wave forced at {} Hz", about(spatial.frequency)), rows.collect()))
}

fn header() -> Vec<Vec<String>> {
    vec![row!["", "", "growth rate (1/s)", "celerity (m/s)"]]
}

/// What `predict` prints.
pub fn prediction(case: &Case, prediction: &Prediction) -> String {
    let read = input::text(case, prediction);
    if prediction.steady.is_stand_in || !keys(case).equipment.is_empty() {
        let (steady, numerics) = (steady(prediction), numerics_label(case));
        return format!("{read}{steady}\nNumerics: {numerics}{}\n", shortened(prediction));
    }
    let mut rows = header();
    for &wave in WaveKind::ALL {
        let theories = [
            ("inviscid", Some(&prediction.inviscid)),
            ("incompressible", prediction.incompressible.as_ref()),
            ("differential", Some(&prediction.differential)),
            ("discrete", prediction.discrete.as_ref()),
        ];
        for (theory, waves) in theories {
            rows.extend(wave_row(wave, theory, waves.and_then(|waves| waves.get(wave))));
        }
    }
    let (fast, critical) = (&prediction.differential.fast, &prediction.steady.critical_celerities);
    let viscous = critical
        .viscous
        .map_or("none, without friction".into(), |speed| format!("{} m/s", digits(speed, 5)));
    let limit = format!(
        "{} m/s; the slip is {} of its limit",
        digits(significant(critical.inviscid, 1.0), 5),
        percent(prediction.steady.slip_over_limit)
    );
    let mut text = format!(
        "{read}{}\nCritical celerities (Kelvin-Helmholtz)\n{}\nWaves of {} m: {}\n{}",
        steady(prediction),
        columns(&[row!["viscous", viscous], row!["inviscid", limit]], 0..0),
        about(fast.wavelength),
        numerics(case, prediction),
        columns(&rows, 2..4)
    );
    text.extend(prediction.regularisation.as_ref().map(slugs::waves));
    if prediction.steady.states.len() > 1 {
        let state = |(branch, root): (usize, &SteadyState)| {
            let [holdup, liquid, gas] =
                [root.holdup, root.liquid_superficial_velocity, root.gas_superficial_velocity]
                    .map(|value| digits(value, 5));
            let remark = if branch == prediction.steady.branch {
                "used here"
            } else if root.blended {
                "outside the closure's range"
            } else {
                ""
            };
            row![branch, holdup, liquid, gas, remark]
        };
        let header = row!["branch", "holdup", "liquid (m/s)", "gas (m/s)"];
        let rows = prediction.steady.states.iter().enumerate().map(state);
        text += &format!("\nAll steady states\n{}", headed(header, rows, 0..4));
    }
    if let Some((title, rows)) = forced_rows(prediction) {
        text += &format!("\n{title}\n{}", columns(&rows, 2..4));
    }
    text.extend(space::instability(prediction));
    text.extend(space::breaking(case, prediction));
    if let Some(stiff) = prediction.incompressible.as_ref().map(|waves| waves.fast.growth_rate) {
        let [shift, stiff] = [fast.growth_rate - stiff, stiff]
            .map(|rate| growth(rate, fast.wavelength, fast.celerity));
        let share = if stiff == 0.0 {
            String::new()
        } else {
            format!(", or {} %", about(100.0 * shift / stiff.abs()))
        };
        text += &format!(
            "\nCompressibility moves the fast wave's growth rate by {} 1/s{share}.\n",
            about(shift)
        );
    }
    text
}

/// The title and the rows of the table of theory against measurement.
pub(crate) fn comparison(summary: &Summary) -> (String, Vec<Vec<String>>) {
    let (prediction, measured) = (&summary.prediction, summary.measured.as_ref());
    if let Some((title, mut rows)) = forced_rows(prediction) {
        rows.extend(measured.map(|wave| {
            let rate = wave.spatial_growth_rate.unwrap_or(f64::NAN);
            row!["fast", "measured", digits(rate, 7), digits(wave.celerity, 7)]
        }));
        return (title, rows);
    }
    let wave = measured.and_then(Measured::kind).unwrap_or(WaveKind::Fast);
    let wavelength = prediction.differential.fast.wavelength;
    let mut rows = header();
    rows.extend(wave_row(wave, "differential", prediction.differential.get(wave)));
    let discrete = prediction.discrete.as_ref().and_then(|waves| waves.get(wave));
    rows.extend(wave_row(wave, "discrete", discrete));
    rows.extend(measured.map(|found| {
        let label = if (found.wavelength / wavelength - 1.0).abs() < SAME_WAVELENGTH {
            "measured".into()
        } else {
            format!("measured, at {} m", about(found.wavelength))
        };
        row![wave, label, digits(found.growth_rate, 7), digits(found.celerity, 7)]
    }));
    (format!("Wave of {} m", about(wavelength)), rows)
}

/// How the run ended, in one sentence.
pub(crate) fn ending(summary: &Summary) -> String {
    let last = &summary.last;
    let celerity = last
        .celerity
        .map_or(String::new(), |celerity| format!(", moving at {} m/s", digits(celerity, 5)));
    format!(
        "{} at {}, after {} steps in {}; holdup {} to {}{celerity}",
        summary.status,
        Unit::time(last.time, 5),
        summary.steps,
        duration(summary.solver_seconds),
        digits(last.holdup_min, 5),
        digits(last.holdup_max, 5)
    )
}

/// Whether the run is of a pipeline: a pipe with ends, where no small wave was measured or forced.
pub(crate) fn is_line(case: &Case, summary: &Summary) -> bool {
    !keys(case).is_periodic() && summary.measured.is_none() && summary.prediction.spatial.is_none()
}

/// What `run` prints from a run's records: a line's totals, its slugs, and the waves that noise has grown into.
pub fn totals(run: &dyn RunData) -> Result<String> {
    let (summary, mut text) = (run.summary(), String::new());
    if summary.measured.is_none() || summary.regularised.is_some() {
        text.extend(
            run.trends()?.map(|trends| format!("\n{}", columns(&totals::table(&trends), 1..5))),
        );
    }
    let statistics =
        summary.regularised.is_some().then(|| run.probe_statistics(None)).transpose()?.flatten();
    text.extend(
        statistics.and_then(|probes| Some(slugs(run, probes.slugs.as_ref()?, probes.window))),
    );
    text.extend(internal::census(run)?.as_ref().map(census));
    Ok(text)
}

/// What `run` prints of the waves that noise has grown into.
fn census(census: &Census) -> String {
    const SHOWN: usize = 8;
    let count = census.time.len();
    // Evenly in the logarithm of time, since most of the merging is early.
    let mut shown: Vec<usize> = (0..SHOWN)
        .map(|i| (count as f64).powf(i as f64 / (SHOWN - 1) as f64).round() as usize - 1)
        .collect();
    shown.dedup();
    let line = |name: &str, cell: &dyn Fn(usize) -> String| {
        [name.to_owned()].into_iter().chain(shown.iter().map(|row| cell(*row))).collect()
    };
    let rows = [
        line("time (s)", &|row| about(census.time[row])),
        line("waves", &|row| census.waves[row].to_string()),
    ];
    let [shortest, longest] = rollwave_measure::range(&census.wavelengths.to_vec()).map(about);
    format!(
        "\n{}At the end they are {shortest} to {longest} m long; `rollwave trains` gives the stable range.\n",
        columns(&rows, 1..usize::MAX)
    )
}

/// What `run` prints.
pub fn summary(case: &Case, summary: &Summary) -> String {
    let (title, rows) = comparison(summary);
    let window = summary.measured.as_ref().map_or(String::new(), |wave| {
        format!(", measured from {} to {} s", about(wave.window[0]), about(wave.window[1]))
    });
    let numerics = numerics(case, &summary.prediction);
    let theory = match keys(case).initial {
        Some(_) => format!(
            "From the initial fields: {}{}\n",
            numerics_label(case),
            shortened(&summary.prediction)
        ),
        None if !keys(case).equipment.is_empty() => {
            format!(
                "{}\nNumerics: {}{}\n",
                steady(&summary.prediction),
                numerics_label(case),
                shortened(&summary.prediction)
            )
        }
        None if is_line(case, summary) => {
            format!("{}\nNumerics: {numerics}\n", steady(&summary.prediction))
        }
        None => format!(
            "{}\n{title}: {numerics}{window}\n{}",
            steady(&summary.prediction),
            columns(&rows, 2..4)
        ),
    };
    let activity: String =
        summary.regularised.iter().flat_map(slugs::activity).map(|line| line + "\n").collect();
    format!(
        "{}{theory}\nVerdict: {} ({})\nStatus: {}\n{activity}",
        input::text(case, &summary.prediction),
        summary.verdict,
        summary.reason,
        ending(summary)
    )
}
