//! An exact roll wave.

use rollwave_core::RollWave;
use rollwave_core::words::{about, digits};

use crate::axis::Axis;
use crate::columns::columns;
use crate::figure::{Dash, Figure, Series};
use crate::row;

/// What `profile` prints.
pub fn text(wave: &RollWave) -> String {
    let span = |ends: [f64; 2]| ends.map(|end| digits(end, 7)).join(" to ");
    let mut rows = vec![
        row!["celerity", format!("{} m/s", digits(wave.celerity, 7))],
        row!["holdup", span([wave.holdup_min, wave.holdup_max])],
        row!["level", span([wave.level_min, wave.level_max]) + " m"],
        row!["sonic holdup", digits(wave.sonic_holdup, 7)],
        row![
            "means",
            format!(
                "holdup {}, liquid {} m/s",
                digits(wave.mean_holdup, 7),
                digits(wave.mean_liquid_superficial_velocity, 7)
            )
        ],
        row![
            if wave.roller.is_some() { "a train with no rollers" } else { "a train of them" },
            wave.break_up.map_or(
                if wave.stable { "is stable" } else { "is ill-posed in part" }.into(),
                |mode| format!("breaks up at {} 1/s", digits(mode.growth_rate, 4))
            )
        ],
    ];
    rows.splice(
        3..3,
        wave.roller.iter().map(|roller| {
            let [length, holdup] =
                [roller.length, roller.jump_holdup].map(|value| digits(value, 4));
            row![
                "roller",
                format!("{length} m long, from a holdup of {holdup} at the top of the jump")
            ]
        }),
    );
    format!(
        "Exact roll wave of {} m, with the {} jump\n{}",
        about(wave.wavelength),
        wave.jump,
        columns(&rows, 0..0)
    )
}

/// Its holdup.
pub fn figure(wave: &RollWave) -> Figure {
    let title = format!("Exact roll wave, at {} m/s", digits(wave.celerity, 5));
    Figure::new(title, Axis::linear("distance from the jump (m)"), Axis::linear("holdup"))
        .with([Series::zip("", 1, Dash::Solid, &wave.x, &wave.holdup)])
}
