//! The two panels of a film: the pipe from the side, and its level on a scale that fits the waves.

use rollwave_core::{Places, RunData};
use rollwave_measure::range;

use super::{Film, Frames, Sampling};
use crate::axis::Axis;
use crate::drawing::{Anchor, Label, Mark, Pen};
use crate::units::Unit;

pub(super) const SIZE: [f64; 2] = [900.0, 352.0];

/// Where the panels begin and end, across and down.
pub(super) const ACROSS: [f64; 2] = [96.0, 880.0];
pub(super) const PIPE: [f64; 2] = [30.0, 170.0];
pub(super) const TRACE: [f64; 2] = [190.0, 300.0];

/// Over terrain, the pipe takes this share of its panel's height.
const THICKNESS: f64 = 0.35;

/// These are among a GIF's colours.
const LIQUID: &str = "#6699cc";
const LINE: &str = "#006699";
const GAS: &str = "#eeeeee";

/// Places are in pixels.
pub(super) struct Stage {
    /// Of each column: the floor, the height of the pipe in metres, and its pixels per metre.
    pub(super) floors: Vec<f64>,
    pub(super) heights: Vec<f64>,
    pub(super) zoom: f64,
    /// The lower panel puts a level at `trace[0] + trace[1] · level`.
    pub(super) trace: [f64; 2],
    pub(super) clock: Unit,
    /// What lies under the liquid, and over it.
    pub(super) back: Vec<Mark>,
    pub(super) front: Vec<Mark>,
}

/// The points of a line through the middle of each column, which goes on level to both ends.
fn points(heights: impl ExactSizeIterator<Item = f64>) -> Vec<String> {
    let width = (ACROSS[1] - ACROSS[0]) / heights.len() as f64;
    let mut all: Vec<[f64; 2]> = heights
        .enumerate()
        .map(|(column, y)| [ACROSS[0] + (column as f64 + 0.5) * width, y])
        .collect();
    all.insert(0, [ACROSS[0], all[0][1]]);
    all.push([ACROSS[1], all[all.len() - 1][1]]);
    all.iter().map(|[x, y]| format!("{x:.1} {y:.1}")).collect()
}

fn line(heights: impl ExactSizeIterator<Item = f64>) -> String {
    format!("M{}", points(heights).join("L"))
}

impl Stage {
    pub(super) fn new(run: &dyn RunData, film: &Film, levels: &Frames) -> Self {
        let (places, length) = (Places::new(run.case()), run.keys().pipe.length);
        let x =
            || (0..film.columns).map(|column| (column as f64 + 0.5) * length / film.columns as f64);
        let heights: Vec<f64> = x().map(|x| places.height(x)).collect();
        let has_terrain = run.keys().pipe.elevation.is_some();
        let elevations: Vec<f64> =
            x().map(|x| if has_terrain { places.elevation(x) } else { 0.0 }).collect();
        let ([lowest, highest], room) = (range(&elevations), PIPE[1] - PIPE[0]);
        let thickness = if highest > lowest { THICKNESS * room } else { room };
        let floor = |z: &f64| {
            PIPE[1] - (room - thickness) * (z - lowest) / (highest - lowest).max(f64::MIN_POSITIVE)
        };
        let (floors, zoom): (Vec<f64>, _) =
            (elevations.iter().map(floor).collect(), thickness / range(&heights)[1]);
        let scale = Axis::linear("").fit(levels.range.into_iter(), 0.08);
        let place = |level: f64| TRACE[1] - (TRACE[1] - TRACE[0]) * scale.place(level);
        let mut stage = Self {
            trace: [place(0.0), place(1.0) - place(0.0)],
            clock: Unit::of_time(film.times[film.times.len() - 1]),
            back: Vec::new(),
            front: Vec::new(),
            floors,
            heights,
            zoom,
        };
        stage.back.push(Mark::Shape { data: stage.filled(&stage.heights), fill: GAS });
        let ceilings =
            stage.floors.iter().zip(&stage.heights).map(|(floor, height)| floor - zoom * height);
        let walls = line(stage.floors.iter().copied()) + &line(ceilings);
        stage.front.push(Mark::Path { data: walls, stroke: "#000", pen: Pen::plain(1.5) });

        let (distance, mut rules) = (Unit::of_length(length), String::new());
        let mut label = |text: &str, place, anchor, is_upright| {
            stage.front.push(Mark::Label(Label { is_upright, ..Label::new(text, place, anchor) }))
        };
        for (share, text) in
            Axis::default().fit([0.0, distance.one(length)].into_iter(), 0.0).ticks()
        {
            let x = ACROSS[0] + share * (ACROSS[1] - ACROSS[0]);
            rules += &format!("M{x:.1} {}v5", TRACE[1]);
            label(&text.unwrap_or_default(), [x, TRACE[1] + 19.0], Anchor::Middle, false);
        }
        for (share, text) in scale.ticks() {
            let y = TRACE[1] - share * (TRACE[1] - TRACE[0]);
            rules += &format!("M{} {y:.1}h-5", ACROSS[0]);
            label(&text.unwrap_or_default(), [ACROSS[0] - 8.0, y + 4.0], Anchor::End, false);
        }
        let along = if film.sampling == Sampling::Followed {
            "distance in a frame that follows the waves"
        } else {
            "distance along the pipe"
        };
        label(
            &distance.axis(along).label,
            [(ACROSS[0] + ACROSS[1]) / 2.0, TRACE[1] + 40.0],
            Anchor::Middle,
            false,
        );
        label("level (m)", [-(TRACE[0] + TRACE[1]) / 2.0, 14.0], Anchor::Middle, true);
        let slope = run.keys().pipe.inclination.to_degrees();
        let tilt = if slope == 0.0 || has_terrain {
            String::new()
        } else {
            format!(", and without its slope of {}°", rollwave_core::words::about(slope))
        };
        label(
            &format!("The pipe from the side, not to scale{tilt}"),
            [ACROSS[0], PIPE[0] - 10.0],
            Anchor::Start,
            false,
        );
        rules += &format!("M{} {}V{}H{}", ACROSS[0], TRACE[0], TRACE[1], ACROSS[1]);
        stage.front.push(Mark::Path { data: rules, stroke: "#000", pen: Pen::plain(1.0) });
        stage
    }

    /// The outline of the pipe up to these `levels`.
    fn filled(&self, levels: &[f64]) -> String {
        let tops = self.floors.iter().zip(levels).map(|(floor, level)| floor - self.zoom * level);
        let back: Vec<String> = points(self.floors.iter().copied()).into_iter().rev().collect();
        format!("{}L{}Z", line(tops), back.join("L"))
    }

    /// What moves: the liquid, its trace, and the time.
    pub(super) fn actors(&self, levels: &[f64], time: f64) -> [Mark; 3] {
        let trace = line(levels.iter().map(|level| self.trace[0] + self.trace[1] * level));
        [
            Mark::Shape { data: self.filled(levels), fill: LIQUID },
            Mark::Path {
                data: trace,
                stroke: LINE,
                pen: Pen { is_round: true, ..Pen::plain(1.6) },
            },
            Mark::Label(Label::new(
                &self.clock.text(time),
                [ACROSS[1], PIPE[0] - 10.0],
                Anchor::End,
            )),
        ]
    }
}
