//! The stretches of time in which a default step is shortened, to resolve what the ends do.

use rollwave_pipe::Polyline;

/// A table is straight where it stays within this share of its range from a line.
const STRAIGHT: f64 = 0.01;

/// A part this much shorter than the next is a jump.
const JUMP: f64 = 1e-3;

const STEPS_PER_FEATURE: f64 = 4.0;

/// A stretch of time, and the longest step that resolves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Feature {
    /// s.
    pub from: f64,
    /// s.
    pub to: f64,
    /// s.
    pub step: f64,
}

impl Feature {
    /// The straight parts of `table`, whose times must rise strictly. A part is ignored if its change is at most
    /// `noise`, or if its change times its duration is at most `negligible`, as for a jump.
    pub fn of_table(table: &Polyline, noise: f64, negligible: f64) -> Vec<Self> {
        let corners = table.corners(noise.max(STRAIGHT * range(table.points())));
        let corners = corners.points();
        let matters = |&index: &usize| {
            // A plateau is as high as the steps on either side of it. The first is the steady flow.
            let around = &corners[index.saturating_sub(1)..corners.len().min(index + 3)];
            let change = range(if index == 0 { &corners[..2] } else { around });
            change > noise && change * (corners[index + 1][0] - corners[index][0]) > negligible
        };
        let feature = |index: usize| {
            let [before, from, to] =
                [index.saturating_sub(1), index, index + 1].map(|k| corners[k][0]);
            // Include a jump that leads into it, or the long step that ends there would sample its rate.
            let from = if from - before < JUMP * (to - from) { before } else { from };
            Self { from, to, step: (to - from) / STEPS_PER_FEATURE }
        };
        (0..corners.len() - 1).filter(matters).map(feature).collect()
    }
}

/// What a default step resolves.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Features {
    /// Each is in order of time.
    pub lists: Vec<Vec<Feature>>,
    /// Whether the donor-cell step also shortens while the pressure changes quickly.
    pub follows_pressure: bool,
}

impl Features {
    /// The shortest step of those that begin before `end`.
    pub fn shortest_step(&self, end: f64) -> Option<f64> {
        let early = self.lists.iter().flatten().filter(|feature| feature.from < end);
        early.map(|feature| feature.step).reduce(f64::min)
    }

    /// How much of a step of `length` from `start` may be taken. One that is too long for a feature
    /// stops at its beginning, unless that would make it shorter than the feature needs.
    pub(crate) fn longest_step(&self, start: f64, mut length: f64) -> f64 {
        for features in &self.lists {
            for feature in &features[features.partition_point(|feature| feature.to <= start)..] {
                if feature.from >= start + length {
                    break;
                }
                length = length.min(feature.step.max(feature.from - start));
            }
        }
        length
    }
}

fn range(points: &[[f64; 2]]) -> f64 {
    let values = || points.iter().map(|[_, value]| *value);
    values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn features(points: impl IntoIterator<Item = [f64; 2]>) -> Features {
        let list = Feature::of_table(&Polyline::new(points.into_iter().collect()), 0.0, 0.1);
        Features { lists: vec![list], follows_pressure: false }
    }

    #[test]
    fn a_pulse_is_a_feature_and_a_lone_jump_is_not() {
        let jump = [[0.0, 1.0], [360.0, 1.0], [360.0 + 1e-9, 2.0]];
        assert_eq!(features(jump).lists, [[]]);
        let pulse = features(jump.into_iter().chain([[480.0, 2.0], [480.0 + 1e-9, 1.0]]));
        let steps = [0.0, 100.0, 350.0, 400.0, 481.0].map(|start| pulse.longest_step(start, 300.0));
        assert_eq!(steps.map(f64::round), [300.0, 260.0, 30.0, 30.0, 300.0]);
    }

    #[test]
    fn neither_many_rows_nor_their_noise_shorten_the_step() {
        let row = |row: u32| {
            let time = f64::from(row);
            [time, 1.0 + 0.5 * (time / 2000.0).sin() + 0.01 * (time * time).sin()]
        };
        let features = features((0..20_000).map(row));
        let starts = (0..200).map(|n| 100.0 * f64::from(n));
        assert!(
            starts.map(|start| features.longest_step(start, 50.0)).sum::<f64>()
                > 0.1 * 200.0 * 50.0
        );
    }
}
