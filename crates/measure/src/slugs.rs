//! The slugs that pass a probe: how many, how fast and how long.

use serde::Serialize;

/// Holdups `[edge, full]`: a slug must exceed `full`, and its front and tail are where it crosses `edge`.
const THRESHOLDS: [f64; 2] = [0.85, 0.95];

/// Two passages are the same slug if their speed over the liquid's velocity is in this range.
const SPEEDS: [f64; 2] = [0.5, 4.0];

/// The slugs at one probe.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Slugs {
    /// Of the probe, m.
    pub position: f64,
    /// How many passed.
    pub count: usize,
    /// Hz.
    pub frequency: f64,
    /// The median, from the delay to the nearest other probe, m/s.
    pub front_velocity: Option<f64>,
    /// The same for their tails, m/s.
    pub tail_velocity: Option<f64>,
    /// The mean time that one takes to pass, times the tail velocity, m.
    pub length: Option<f64>,
    /// The same for each of them, the shortest first, m.
    pub lengths: Vec<f64>,
    /// The last of those, m.
    pub longest: Option<f64>,
}

/// One slug at one probe.
pub(crate) struct Slug {
    /// Of its front and its tail.
    times: [f64; 2],
    liquid_velocity: f64,
}

/// The slugs whose front and tail both pass in the record.
pub(crate) fn find(times: &[f64], holdups: &[f64], velocities: &[f64]) -> Vec<Slug> {
    let ([edge, full], mut slugs, mut front) = (THRESHOLDS, Vec::new(), None);
    for at in 1..times.len() {
        let (before, after) = (holdups[at - 1], holdups[at]);
        let time = times[at - 1] + (times[at] - times[at - 1]) * (edge - before) / (after - before);
        if before < edge && after >= edge {
            front = Some((at, time));
        } else if let Some((first, start)) = front.take_if(|_| after < edge) {
            let body: Vec<f64> =
                (first..at).filter(|at| holdups[*at] >= full).map(|at| velocities[at]).collect();
            slugs.extend(
                median(body).map(|liquid_velocity| Slug { times: [start, time], liquid_velocity }),
            );
        }
    }
    slugs
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}

impl Slugs {
    /// From a record of `duration`. `other` is the signed distance to the nearest other probe, and its slugs.
    pub(crate) fn new(
        position: f64,
        slugs: &[Slug],
        duration: f64,
        other: Option<(f64, &[Slug])>,
    ) -> Option<Self> {
        let velocity = |end: usize| {
            let (gap, others) = other?;
            let speed = |slug: &Slug| {
                let expected = slug.times[end] + gap / slug.liquid_velocity;
                let after = others.partition_point(|other| other.times[end] < expected);
                let near = others[after.saturating_sub(1)..others.len().min(after + 1)]
                    .iter()
                    .map(|other| other.times[end]);
                let time =
                    near.min_by(|a, b| (a - expected).abs().total_cmp(&(b - expected).abs()))?;
                Some(gap / (time - slug.times[end])).filter(|speed| {
                    (SPEEDS[0]..=SPEEDS[1]).contains(&(speed / slug.liquid_velocity))
                })
            };
            median(slugs.iter().filter_map(speed).collect())
        };
        let (count, [front_velocity, tail_velocity]) = (slugs.len(), [0, 1].map(velocity));
        let passing =
            slugs.iter().map(|slug| slug.times[1] - slug.times[0]).sum::<f64>() / count as f64;
        let length = tail_velocity.map(|speed| speed.abs() * passing);
        let each = |speed: f64| {
            slugs.iter().map(move |slug| speed.abs() * (slug.times[1] - slug.times[0]))
        };
        let mut lengths: Vec<f64> = tail_velocity.into_iter().flat_map(each).collect();
        lengths.sort_by(f64::total_cmp);
        let frequency = count as f64 / duration;
        (count > 0).then_some(Self {
            position,
            count,
            frequency,
            front_velocity,
            tail_velocity,
            length,
            longest: lengths.last().copied(),
            lengths,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every four seconds a slug leaves `x = 0`, 2 m long; its front runs at 5 m/s and its tail at 4. Between
    /// them runs a wave that does not fill the pipe.
    #[test]
    fn a_known_train_gives_its_frequency_speeds_and_length() {
        let times: Vec<f64> = (0..40_000).map(|n| 0.001 * f64::from(n)).collect();
        let record = |x: f64| {
            let holdup = |time: &f64| match time % 4.0 {
                time if (0.1 + x / 5.0..0.6 + x / 4.0).contains(&time) => 1.0,
                time if (3.0..3.2).contains(&time) => 0.9,
                _ => 0.4,
            };
            find(&times, &times.iter().map(holdup).collect::<Vec<_>>(), &vec![3.3; times.len()])
        };
        let slugs = Slugs::new(0.0, &record(0.0), 40.0, Some((2.0, &record(2.0)))).unwrap();
        assert_eq!((slugs.count, slugs.frequency), (10, 0.25));
        for (found, exact) in [
            (slugs.front_velocity, 5.0),
            (slugs.tail_velocity, 4.0),
            (slugs.length, 2.0),
            (slugs.longest, 2.0),
            (slugs.lengths.first().copied(), 2.0),
        ] {
            assert!((found.unwrap() / exact - 1.0).abs() < 5e-3, "{found:?} against {exact}");
        }
    }
}
