//! What an experimenter takes from level probes: frequency, celerity, and the height and length of
//! each wave.

use serde::Serialize;

use crate::fourier::range;
use crate::signal::{Expected, Signal};
use crate::slugs::{self, Slugs};
use crate::spectrum::PowerSpectrum;

/// Signals are resampled evenly, on at most this many points.
const MOST_SAMPLES: usize = 1 << 20;
const FEWEST_SAMPLES: usize = 8;

/// A delay counts as wave travel if its speed is within this factor of [`speed_by_continuity`].
const SPEED_RATIO: f64 = 2.0;

/// With no such speed, a delay of under this many samples is that of a standing wave.
const SHORTEST_LAG: f64 = 0.25;

/// The liquid that a wave carries past one place is its celerity times the holdup that it adds,
/// `δ(α u_l) = c δα`. This is the least-squares `c`; it is rough, but needs no second probe.
pub fn speed_by_continuity(holdups: &[f64], velocities: &[f64]) -> f64 {
    let mean = holdups.iter().sum::<f64>() / holdups.len() as f64;
    let rates = || holdups.iter().zip(velocities).map(|(holdup, velocity)| holdup * velocity);
    let mean_rate = rates().sum::<f64>() / holdups.len() as f64;
    let pairs = holdups.iter().zip(rates());
    let covariance: f64 = pairs.map(|(holdup, rate)| (holdup - mean) * (rate - mean_rate)).sum();
    covariance / holdups.iter().map(|holdup| (holdup - mean).powi(2)).sum::<f64>()
}

/// The level at one probe.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Probe {
    /// m.
    pub position: f64,
    /// m.
    pub mean_level: f64,
    /// The level's standard deviation, m.
    pub level_deviation: f64,
    /// Waves that pass per second.
    pub frequency: Option<f64>,
    /// Where the spectrum peaks, Hz.
    pub peak_frequency: Option<f64>,
    /// From the delay to the nearest other probe, m/s.
    pub celerity: Option<f64>,
    /// Whether longer delays fit as well, with nothing to choose by. Only a measured record can lack that.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub celerity_is_ambiguous: bool,
    /// The correlation at that delay.
    pub correlation: Option<f64>,
    /// m.
    pub mean_height: Option<f64>,
    /// m.
    pub mean_length: Option<f64>,
    /// Each wave.
    pub waves: Vec<Passage>,
    /// Its slugs, if any passed.
    pub slugs: Option<Slugs>,
    /// Of the level.
    pub spectrum: PowerSpectrum,
}

/// One wave, from one rise through the mean level to the next.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Passage {
    /// Of the first rise, s.
    pub time: f64,
    /// s.
    pub period: f64,
    /// From trough to crest, m.
    pub height: f64,
    /// The period times the probe's celerity, m.
    pub length: Option<f64>,
}

/// The waves at every probe.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProbeStatistics {
    /// The times of the first and the last sample that were used, s.
    pub window: [f64; 2],
    /// In the case's order.
    pub probes: Vec<Probe>,
    /// The slugs at the furthest downstream probe that saw any.
    pub slugs: Option<Slugs>,
}

impl Probe {
    fn average(&mut self) {
        let mean = |of: fn(&Passage) -> f64| {
            (!self.waves.is_empty())
                .then(|| self.waves.iter().map(of).sum::<f64>() / self.waves.len() as f64)
        };
        let (period, height) = (mean(|wave| wave.period), mean(|wave| wave.height));
        (self.frequency, self.mean_height) = (period.map(f64::recip), height);
        self.mean_length =
            period.zip(self.celerity).map(|(period, celerity)| period * celerity.abs());
    }
}

/// Leaves out each probe's `gaps`, in which its record stood at its mean.
pub fn without_gaps<'a>(
    mut statistics: ProbeStatistics,
    gaps: impl Iterator<Item = &'a [[f64; 2]]>,
) -> ProbeStatistics {
    for (probe, gaps) in statistics.probes.iter_mut().zip(gaps).filter(|(_, gaps)| !gaps.is_empty())
    {
        let share = 1.0
            - gaps.iter().map(|[from, to]| to - from).sum::<f64>()
                / (statistics.window[1] - statistics.window[0]);
        let is_whole = |wave: &Passage| {
            gaps.get(gaps.partition_point(|gap| gap[1] < wave.time))
                .is_none_or(|gap| gap[0] > wave.time + wave.period)
        };
        probe.waves.retain(is_whole);
        probe.average();
        probe.level_deviation /= share.sqrt();
        probe.spectrum.density.iter_mut().for_each(|density| *density /= share);
        let furthest = statistics
            .slugs
            .iter_mut()
            .filter(|slugs| slugs.position.total_cmp(&probe.position).is_eq());
        probe.slugs.iter_mut().chain(furthest).for_each(|slugs| slugs.frequency /= share);
    }
    statistics
}

/// The probe that is nearest to `position`, but not at it.
fn nearest(positions: &[f64], position: f64) -> Option<usize> {
    let distance = |other: &usize| (positions[*other] - position).abs();
    (0..positions.len())
        .filter(|other| distance(other) > 0.0)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// Of the samples from `from` on. `None` if there are too few.
///
/// A regular train fits several delays; the one nearest that of the probes' own `speeds` is taken. Where those are NaN it is the
/// shortest towards greater positions.
pub fn probe_statistics(
    times: &[f64],
    positions: &[f64],
    levels: &[Vec<f64>],
    from: f64,
    speeds: &[f64],
) -> Option<ProbeStatistics> {
    let first = times.partition_point(|time| *time < from);
    let count =
        Some(times.len() - first).filter(|count| *count >= FEWEST_SAMPLES)?.min(MOST_SAMPLES);
    let window = [times[first], times[times.len() - 1]];
    let interval = (window[1] - window[0]) / (count - 1) as f64;
    let signal = |probe: usize| Signal::new(times, &levels[probe], window[0], interval, count);
    let probe = |(index, &position): (usize, &f64)| {
        let here = signal(index);
        let travel = nearest(positions, position).and_then(|other| {
            let (gap, there) = (positions[other] - position, signal(other));
            let expected = gap * (1.0 / speeds[index] + 1.0 / speeds[other]) / 2.0 / interval;
            (here.has_waves() && there.has_waves()).then_some(())?;
            let choice = if expected.is_nan() {
                Expected::Way(gap.signum())
            } else {
                Expected::Lag(expected)
            };
            let delay = here.delay(&there, choice)?;
            let travels = match choice {
                Expected::Lag(lag) => {
                    (1.0 / SPEED_RATIO..=SPEED_RATIO).contains(&(delay.lag / lag))
                }
                Expected::Way(_) => delay.lag.abs() > SHORTEST_LAG,
            };
            travels.then(|| (gap / (delay.lag * interval), delay))
        });
        let celerity = travel.as_ref().map(|(celerity, _)| *celerity);
        let passage = |pair: &[f64]| {
            let [trough, crest] = range(&here.values[pair[0] as usize..=pair[1] as usize]);
            let period = (pair[1] - pair[0]) * interval;
            Passage {
                time: window[0] + pair[0] * interval,
                period,
                height: crest - trough,
                length: celerity.map(|c| c.abs() * period),
            }
        };
        let waves: Vec<Passage> = here.rises().windows(2).map(passage).collect();
        let mut probe = Probe {
            position,
            mean_level: here.mean,
            level_deviation: here.deviation,
            frequency: None,
            peak_frequency: (!waves.is_empty()).then(|| here.peak() / interval),
            celerity,
            celerity_is_ambiguous: travel.as_ref().is_some_and(|(_, delay)| delay.is_guess),
            correlation: travel.map(|(_, delay)| delay.correlation),
            mean_height: None,
            mean_length: None,
            waves,
            slugs: None,
            spectrum: PowerSpectrum::new(&here.values, interval),
        };
        probe.average();
        probe
    };
    let probes = positions.iter().enumerate().map(probe).collect();
    Some(ProbeStatistics { window, probes, slugs: None })
}

/// Adds the slugs, from each probe's holdup and liquid velocity.
pub fn with_slugs(
    mut statistics: ProbeStatistics,
    times: &[f64],
    holdups: &[Vec<f64>],
    velocities: &[Vec<f64>],
) -> ProbeStatistics {
    let ([from, to], positions) = (
        statistics.window,
        statistics.probes.iter().map(|probe| probe.position).collect::<Vec<_>>(),
    );
    let first = times.partition_point(|time| *time < from);
    let find = |(holdups, velocities): (&Vec<f64>, &Vec<f64>)| {
        slugs::find(&times[first..], &holdups[first..], &velocities[first..])
    };
    let found: Vec<_> = holdups.iter().zip(velocities).map(find).collect();
    for (probe, passed) in statistics.probes.iter_mut().zip(&found) {
        let other = nearest(&positions, probe.position)
            .map(|other| (positions[other] - probe.position, &found[other][..]));
        probe.slugs = Slugs::new(probe.position, passed, to - from, other);
    }
    let direction = if velocities.iter().flatten().sum::<f64>() < 0.0 { -1.0 } else { 1.0 };
    let seen = statistics.probes.iter().filter_map(|probe| probe.slugs.clone());
    statistics.slugs =
        seen.max_by(|a, b| (direction * a.position).total_cmp(&(direction * b.position)));
    statistics
}

#[cfg(test)]
mod tests {
    use super::probe_statistics;

    fn celerity(level: impl Fn(f64, f64) -> f64, speed: f64) -> Option<f64> {
        let (times, positions): (Vec<f64>, _) = ((0..2000).map(f64::from).collect(), [0.0, 300.0]);
        let levels = positions.map(|x| times.iter().map(|t| level(x, *t)).collect());
        probe_statistics(&times, &positions, &levels, 0.0, &[speed; 2]).unwrap().probes[0].celerity
    }

    #[test]
    fn a_hump_has_a_celerity_but_a_drift_or_a_standing_wave_has_none() {
        let hump = |x: f64, t: f64| 1.0 + (-((t - 700.0 - x / 2.0) / 60.0).powi(2)).exp();
        assert!((celerity(hump, 1.5).unwrap() / 2.0 - 1.0).abs() < 1e-6);
        assert_eq!(celerity(|x, t| 1.0 + ((t - 700.0 - x / 2.0) / 200.0).tanh(), 2.0), None);
        assert_eq!(celerity(|x, t| 1.0 + (x / 500.0).cos() * (t / 40.0).sin(), 1e-3), None);
    }

    #[test]
    fn a_known_train_on_uneven_samples_gives_its_frequency_celerity_height_and_length() {
        let times: Vec<f64> =
            (0..20_000).map(|n| 0.01 * f64::from(n) + 0.003 * f64::from(n).sin()).collect();
        let positions = [10.0, 11.3, 17.0];
        let level =
            |x: f64, t: f64| 0.02 + 0.004 * (std::f64::consts::TAU * 0.4 * (t + x / 1.7)).sin();
        let levels = positions.map(|x| times.iter().map(|t| level(x, *t)).collect());
        for probe in probe_statistics(&times, &positions, &levels, 50.0, &[-1.5; 3]).unwrap().probes
        {
            let found = [
                probe.frequency,
                probe.peak_frequency,
                probe.celerity,
                probe.mean_height,
                probe.mean_length,
            ];
            for (found, exact) in found.into_iter().zip([0.4, 0.4, -1.7, 0.008, 4.25]) {
                assert!((found.unwrap() / exact - 1.0).abs() < 3e-3, "{found:?} against {exact}");
            }
        }
    }
}
