//! The regularisation and the slugs, as text.

use rollwave_core::words::{about, stretches};
use rollwave_core::{Activity, Regularised, RegularisedWaves, RunData, SlugCorrelations, Slugs};

use crate::columns::columns;
use crate::row;
use crate::units::Unit;

pub(super) fn waves(waves: &RegularisedWaves) -> String {
    let metres =
        |length: Option<f64>| length.map_or("none".into(), |length| format!("{} m", about(length)));
    let rate =
        waves.fastest_growth_rate.map_or(String::new(), |rate| format!(", at {} 1/s", about(rate)));
    let change = format!(
        "by {} 1/s, from {} 1/s",
        about(waves.growth_rate_change),
        about(waves.unregularised_growth_rate)
    );
    let mut rows = vec![
        row!["eddy viscosity", format!("{} m2/s", about(waves.eddy_viscosity))],
        row!["cut-off wavelength", metres(waves.cut_off_wavelength)],
        row!["fastest-growing wave", metres(waves.fastest_wavelength) + &rate],
    ];
    rows.extend(waves.cells_needed.map(|cells| row!["cells to resolve it", cells]));
    rows.push(row!["moves the growth above", change]);
    format!("\nRegularisation\n{}", columns(&rows, 0..0))
}

/// A sentence for each term.
pub(crate) fn activity(regularised: &Regularised) -> [String; 2] {
    let sentence = |name: &str, activity: &Option<Activity>| match activity {
        None => format!("{name} never acted."),
        Some(Activity { first_time, duration, share, stretches: places, .. }) => {
            let ([first, duration], share) =
                ([*first_time, *duration].map(|time| Unit::time(time, 3)), about(100.0 * share));
            format!(
                "{name} acted for {duration} from t = {first}, between x = {}: on {share} % of the pipe and the run.",
                stretches(places)
            )
        }
    };
    [
        sentence("Interfacial pressure", &regularised.interfacial_pressure),
        sentence("Slug drag", &regularised.slug_drag),
    ]
}

/// The title and the rows of the table of a run's slugs against the correlations.
pub(crate) fn table(
    run: &dyn RunData,
    slugs: &Slugs,
    [from, to]: [f64; 2],
) -> (String, Vec<Vec<String>>) {
    let usual = SlugCorrelations::of(run.case(), &run.summary().prediction.steady);
    let simulated = |value: Option<f64>| value.map_or("needs a second probe".into(), about);
    let by = |of: fn(SlugCorrelations) -> String| usual.map_or(String::new(), of);
    let mut rows = vec![
        row!["", "simulated", "correlation", ""],
        row![
            "frequency (Hz)",
            about(slugs.frequency),
            by(|usual| about(usual.frequency)),
            by(|_| "Gregory and Scott".into())
        ],
        row!["front velocity (m/s)", simulated(slugs.front_velocity), "", ""],
        row![
            "tail velocity (m/s)",
            simulated(slugs.tail_velocity),
            by(|usual| about(usual.tail_velocity)),
            by(|_| "Bendiksen".into())
        ],
        row![
            "length (m)",
            simulated(slugs.length),
            by(|usual| usual.length.map(about).join(" to ")),
            by(|_| "Dukler and Hubbard".into())
        ],
    ];
    if let Some(longest) = slugs.longest {
        let [low, middle, high] =
            [1, 5, 9].map(|tenths| about(slugs.lengths[slugs.lengths.len() * tenths / 10]));
        rows.push(row![
            "10, 50 and 90 % are under (m)",
            format!("{low}, {middle}, {high}"),
            "",
            ""
        ]);
        rows.push(row!["longest (m)", about(longest), "", ""]);
    }
    rows.extend(usual.zip(slugs.tail_velocity).map(|(usual, tail)| {
        row![
            "tail over mixture velocity",
            about(tail / usual.mixture_velocity),
            about(usual.tail_velocity / usual.mixture_velocity),
            ""
        ]
    }));
    let [x, from, to] = [slugs.position, from, to].map(about);
    (format!("{} slugs passed x = {x} m, from {from} to {to} s", slugs.count), rows)
}

/// What `run` and `probes` print of the slugs in `window`.
pub fn slugs(run: &dyn RunData, slugs: &Slugs, window: [f64; 2]) -> String {
    let (title, rows) = table(run, slugs, window);
    format!("\n{title}\n{}", columns(&rows, 1..3))
}
