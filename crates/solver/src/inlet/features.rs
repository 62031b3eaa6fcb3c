//! The parts of the inlet's tables that a default step resolves.

use rollwave_pipe::Polyline;

/// A table is straight where it stays within this share of its range from a line.
const STRAIGHT: f64 = 0.01;

/// A part that changes a cell's content of its phase by less than this share is left to the integral
/// over the step. So is a jump, which has no length.
const NEGLIGIBLE: f64 = 1e-3;

/// A part this much shorter than the next is a jump.
const JUMP: f64 = 1e-3;

const STEPS_PER_FEATURE: f64 = 4.0;

/// The straight parts of each phase's table, as `[from, to]` in time.
#[derive(Clone, Debug, PartialEq)]
pub struct Features([Vec<[f64; 2]>; 2]);

impl Features {
    /// Those of `rates`, where a cell holds `contents` of each phase, as lengths of full pipe.
    pub fn new(rates: &[Polyline; 2], contents: [f64; 2]) -> Self {
        Self([0, 1].map(|phase| {
            let corners = corners(rates[phase].points());
            let matters = |&index: &usize| {
                // A plateau is as high as the steps on either side of it. The first is the steady flow.
                let around = &corners[index.saturating_sub(1)..corners.len().min(index + 3)];
                let around = if index == 0 { &corners[..2] } else { around };
                range(around) * (corners[index + 1][0] - corners[index][0])
                    > NEGLIGIBLE * contents[phase]
            };
            let extent = |index: usize| {
                let [before, from, to] =
                    [index.saturating_sub(1), index, index + 1].map(|k| corners[k][0]);
                // It begins before a jump into it, or the long step that ends there would see its rate.
                [if from - before < JUMP * (to - from) { before } else { from }, to]
            };
            (0..corners.len() - 1).filter(matters).map(extent).collect()
        }))
    }

    /// The shortest, if there are any.
    pub fn shortest(&self) -> Option<[f64; 2]> {
        self.0.iter().flatten().copied().min_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))
    }

    /// How much of a step of `length` from `start` may be taken. One that is too long for a feature
    /// stops at its beginning, unless that would make it shorter than the feature needs.
    pub(crate) fn longest_step(&self, start: f64, mut length: f64) -> f64 {
        for features in &self.0 {
            for [from, to] in &features[features.partition_point(|[_, to]| *to <= start)..] {
                if *from >= start + length {
                    break;
                }
                length = length.min(((to - from) / STEPS_PER_FEATURE).max(from - start));
            }
        }
        length
    }
}

fn range(points: &[[f64; 2]]) -> f64 {
    let values = || points.iter().map(|[_, value]| *value);
    values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
}

/// The points between which the others are nearly on a line. Each point narrows the slopes that such a
/// line may have, so one pass finds them.
fn corners(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    const ANY: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
    let (slack, mut corners, mut slopes) = (STRAIGHT * range(points), vec![points[0]], ANY);
    for pair in points.windows(2) {
        let slope = |[x, y]: [f64; 2], offset: f64| (pair[1][1] + offset - y) / (pair[1][0] - x);
        if !(slopes[0]..=slopes[1]).contains(&slope(corners[corners.len() - 1], 0.0)) {
            corners.push(pair[0]);
            slopes = ANY;
        }
        let corner = corners[corners.len() - 1];
        slopes = [slopes[0].max(slope(corner, -slack)), slopes[1].min(slope(corner, slack))];
    }
    corners.extend(points[1..].last());
    corners
}

#[cfg(test)]
mod tests {
    use super::*;

    fn features(points: impl IntoIterator<Item = [f64; 2]>) -> Features {
        let rates = [points.into_iter().collect(), vec![[0.0, 5.0]]].map(Polyline::new);
        Features::new(&rates, [100.0; 2])
    }

    #[test]
    fn a_pulse_is_a_feature_and_a_lone_jump_is_not() {
        let jump = [[0.0, 1.0], [360.0, 1.0], [360.0 + 1e-9, 2.0]];
        assert_eq!(features(jump).shortest(), None);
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
