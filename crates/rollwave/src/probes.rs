//! What an experimenter takes from level probes: frequency, celerity, and the height and length of
//! each wave.

use num_complex::Complex64;
use rollwave_io::Table;
use rollwave_io::store::Stream;
use rustfft::FftPlanner;
use serde::Serialize;

use crate::error::Result;
use crate::measure::range;
use crate::stored::Stored;

/// Signals are resampled evenly, on at most this many points.
const MOST_SAMPLES: usize = 1 << 20;

/// Below this correlation two probes do not see the same waves.
const LEAST_CORRELATION: f64 = 0.3;

/// A delay is that of travelling waves if its speed is within this factor of the one at each probe.
const SPEED_RATIO: f64 = 2.0;

/// The liquid that a wave carries past one place is its celerity times the holdup that it adds,
/// `δ(α u_l) = c δα`. This is the least-squares `c`; it is rough, but needs no second probe.
fn speed_by_continuity(holdups: &[f64], velocities: &[f64]) -> f64 {
    let mean = holdups.iter().sum::<f64>() / holdups.len() as f64;
    let rates = || holdups.iter().zip(velocities).map(|(holdup, velocity)| holdup * velocity);
    let mean_rate = rates().sum::<f64>() / holdups.len() as f64;
    let covariance: f64 = holdups
        .iter()
        .zip(rates())
        .map(|(holdup, rate)| (holdup - mean) * (rate - mean_rate))
        .sum();
    covariance / holdups.iter().map(|holdup| (holdup - mean).powi(2)).sum::<f64>()
}

#[derive(Serialize)]
pub(crate) struct Probe {
    pub(crate) position: f64,
    pub(crate) mean_level: f64,
    pub(crate) level_deviation: f64,
    /// Waves that pass per second.
    pub(crate) frequency: Option<f64>,
    /// Where the spectrum peaks.
    pub(crate) peak_frequency: Option<f64>,
    /// From the delay to the nearest other probe, and the correlation at that delay.
    pub(crate) celerity: Option<f64>,
    pub(crate) correlation: Option<f64>,
    pub(crate) mean_height: Option<f64>,
    pub(crate) mean_length: Option<f64>,
    pub(crate) waves: Vec<Passage>,
}

/// One wave, from one rise through the mean level to the next.
#[derive(Serialize)]
pub(crate) struct Passage {
    pub(crate) time: f64,
    pub(crate) period: f64,
    /// From trough to crest.
    pub(crate) height: f64,
    pub(crate) length: Option<f64>,
}

#[derive(Serialize)]
pub(crate) struct Statistics {
    pub(crate) window: [f64; 2],
    pub(crate) probes: Vec<Probe>,
}

impl Statistics {
    /// Of the samples from `from` on, by default the second half. `None` if there are too few.
    pub(crate) fn read(run: &Stored, from: Option<f64>) -> Result<Option<Self>> {
        if run.file.variables(Stream::Probes).is_empty() {
            return Ok(None);
        }
        let (times, positions) =
            (run.file.times(Stream::Probes)?, run.file.places(Stream::Probes)?);
        let from = from.unwrap_or(times.last().map_or(0.0, |end| end / 2.0));
        let (holdups, velocities) =
            (run.file.probes("holdup")?, run.file.probes("liquid_velocity")?);
        let first = times.partition_point(|time| *time < from);
        let speeds: Vec<f64> = holdups
            .iter()
            .zip(velocities)
            .map(|(holdups, velocities)| {
                speed_by_continuity(&holdups[first..], &velocities[first..])
            })
            .collect();
        Ok(Self::new(&times, &positions, &run.file.probes("level")?, from, &speeds))
    }

    /// A regular train fits several delays; the one nearest that of the probes' own `speeds` is taken.
    fn new(
        times: &[f64],
        positions: &[f64],
        levels: &[Vec<f64>],
        from: f64,
        speeds: &[f64],
    ) -> Option<Self> {
        let first = times.partition_point(|time| *time < from);
        let count = Some(times.len() - first).filter(|count| *count >= 8)?.min(MOST_SAMPLES);
        let window = [times[first], times[times.len() - 1]];
        let interval = (window[1] - window[0]) / (count - 1) as f64;
        let signal = |probe: usize| Signal::new(times, &levels[probe], window[0], interval, count);
        let probe = |(index, &position): (usize, &f64)| {
            let own = signal(index);
            let distance = |other: &usize| (positions[*other] - position).abs();
            let nearest = (0..positions.len())
                .filter(|other| distance(other) > 0.0)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let travel = nearest.and_then(|other| {
                let (gap, signal) = (positions[other] - position, signal(other));
                let expected = gap * (1.0 / speeds[index] + 1.0 / speeds[other]) / 2.0 / interval;
                (own.has_waves() && signal.has_waves()).then_some(())?;
                let (delay, correlation) = own.delay(&signal, expected)?;
                let agrees = (1.0 / SPEED_RATIO..=SPEED_RATIO).contains(&(delay / expected));
                agrees.then(|| (gap / (delay * interval), correlation))
            });
            let celerity = travel.map(|(celerity, _)| celerity);
            let passage = |pair: &[f64]| {
                let [trough, crest] = range(&own.values[pair[0] as usize..=pair[1] as usize]);
                let period = (pair[1] - pair[0]) * interval;
                Passage {
                    time: window[0] + pair[0] * interval,
                    period,
                    height: crest - trough,
                    length: celerity.map(|c| c.abs() * period),
                }
            };
            let waves: Vec<Passage> = own.rises().windows(2).map(passage).collect();
            let mean = |of: fn(&Passage) -> f64| {
                (!waves.is_empty()).then(|| waves.iter().map(of).sum::<f64>() / waves.len() as f64)
            };
            let period = mean(|wave| wave.period);
            Probe {
                position,
                mean_level: own.mean,
                level_deviation: own.deviation,
                frequency: period.map(f64::recip),
                peak_frequency: period.map(|_| own.peak() / interval),
                celerity,
                correlation: travel.map(|(_, correlation)| correlation),
                mean_height: mean(|wave| wave.height),
                mean_length: period.zip(celerity).map(|(period, celerity)| period * celerity.abs()),
                waves,
            }
        };
        Some(Self { window, probes: positions.iter().enumerate().map(probe).collect() })
    }

    pub(crate) fn table(&self) -> Table {
        let column = |of: fn(&Probe) -> Option<f64>| {
            self.probes.iter().map(move |probe| of(probe).unwrap_or(f64::NAN))
        };
        Table::default()
            .numbers("position", "m", "position", column(|probe| Some(probe.position)))
            .numbers("mean_level", "m", "mean level", column(|probe| Some(probe.mean_level)))
            .numbers(
                "level_deviation",
                "m",
                "deviation",
                column(|probe| Some(probe.level_deviation)),
            )
            .numbers("waves", "1", "waves", column(|probe| Some(probe.waves.len() as f64)))
            .numbers("frequency", "Hz", "frequency", column(|probe| probe.frequency))
            .numbers("peak_frequency", "Hz", "spectral peak", column(|probe| probe.peak_frequency))
            .numbers("celerity", "m/s", "celerity", column(|probe| probe.celerity))
            .numbers("correlation", "1", "correlation", column(|probe| probe.correlation))
            .numbers("mean_height", "m", "mean height", column(|probe| probe.mean_height))
            .numbers("mean_length", "m", "mean length", column(|probe| probe.mean_length))
    }

    /// Every wave at every probe.
    pub(crate) fn waves(&self) -> Table {
        let all = || {
            self.probes
                .iter()
                .flat_map(|probe| probe.waves.iter().map(move |wave| (probe.position, wave)))
        };
        Table::default()
            .numbers("position", "m", "position of the probe", all().map(|(position, _)| position))
            .numbers("time", "s", "time of the rise", all().map(|(_, wave)| wave.time))
            .numbers("period", "s", "time to the next rise", all().map(|(_, wave)| wave.period))
            .numbers("height", "m", "trough to crest", all().map(|(_, wave)| wave.height))
            .numbers(
                "length",
                "m",
                "period times celerity",
                all().map(|(_, wave)| wave.length.unwrap_or(f64::NAN)),
            )
    }
}

/// Evenly sampled, less its mean. Times are counted in samples.
struct Signal {
    values: Vec<f64>,
    mean: f64,
    deviation: f64,
}

/// Where the parabola through three evenly spaced values peaks, from the middle one.
fn vertex([before, here, after]: [f64; 3]) -> f64 {
    0.5 * (before - after) / (before - 2.0 * here + after)
}

impl Signal {
    fn new(times: &[f64], values: &[f64], start: f64, interval: f64, count: usize) -> Self {
        let at = |time: f64| {
            let after = times.partition_point(|sample| *sample < time).clamp(1, times.len() - 1);
            values[after - 1]
                + (values[after] - values[after - 1]) * (time - times[after - 1])
                    / (times[after] - times[after - 1])
        };
        let mut values: Vec<f64> = (0..count).map(|n| at(start + n as f64 * interval)).collect();
        let mean =
            values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / count as f64;
        values.iter_mut().for_each(|value| *value -= mean);
        let deviation =
            (values.iter().map(|value| value * value).sum::<f64>() / count as f64).sqrt();
        Self { values, mean, deviation }
    }

    fn is_flat(&self) -> bool {
        self.deviation <= 1e-11 * self.mean.abs()
    }

    /// Whether it holds a whole wave, or a lone hump that leaves the level as it found it. A drift does not.
    fn has_waves(&self) -> bool {
        let ([least, most], ends) =
            (range(&self.values), [0, self.values.len() - 1].map(|at| self.values[at]));
        let is_hump = ends.iter().all(|end| end - least < 0.1 * (most - least));
        self.rises().len() > usize::from(!is_hump)
    }

    /// The rises through the mean that come from well below it and go on to well above.
    fn rises(&self) -> Vec<f64> {
        let (band, mut rises) = (0.2 * self.deviation, Vec::new());
        let (mut was_low, mut crossing) = (false, 0.0);
        for (n, pair) in self.values.windows(2).enumerate().filter(|_| !self.is_flat()) {
            was_low |= pair[0] < -band;
            if pair[0] < 0.0 && pair[1] >= 0.0 {
                crossing = n as f64 + pair[0] / (pair[0] - pair[1]);
            }
            if was_low && pair[1] > band {
                rises.push(crossing);
                was_low = false;
            }
        }
        rises
    }

    /// Of the values less `base`, padded with zeros so that a correlation does not wrap around.
    fn spectrum(&self, base: f64) -> Vec<Complex64> {
        let mut spectrum: Vec<Complex64> =
            self.values.iter().map(|value| (value - base).into()).collect();
        spectrum.resize((2 * self.values.len()).next_power_of_two(), Complex64::ZERO);
        FftPlanner::new().plan_fft_forward(spectrum.len()).process(&mut spectrum);
        spectrum
    }

    /// The strongest frequency, per sample.
    fn peak(&self) -> f64 {
        let power: Vec<f64> = self.spectrum(0.0).iter().map(|z| z.norm()).collect();
        let best = (1..power.len() / 2).max_by(|&a, &b| power[a].total_cmp(&power[b])).unwrap_or(1);
        (best as f64 + vertex([power[best - 1], power[best], power[best + 1]]).clamp(-0.5, 0.5))
            / power.len() as f64
    }

    /// By how much `other` lags, and how well the two then correlate.
    fn delay(&self, other: &Self, expected: f64) -> Option<(f64, f64)> {
        // A lone hump is measured from the level around it. The mean would lift that level to a signal,
        // whose overlap shrinks with the lag.
        let is_lone = self.rises().len() == 1;
        let bases = [self, other].map(|signal| if is_lone { signal.values[0] } else { 0.0 });
        let scale = self.deviation.hypot(bases[0]) * other.deviation.hypot(bases[1]);
        let mut products: Vec<Complex64> = self
            .spectrum(bases[0])
            .iter()
            .zip(other.spectrum(bases[1]))
            .map(|(own, other)| own.conj() * other)
            .collect();
        FftPlanner::new().plan_fft_inverse(products.len()).process(&mut products);
        let (size, count) = (products.len() as i64, self.values.len() as i64);
        let correlation = |lag: i64| {
            let overlap = if is_lone { count } else { count - lag.abs() };
            products[lag.rem_euclid(size) as usize].re / ((size * overlap) as f64 * scale)
        };
        let around = |lag: i64| [lag - 1, lag, lag + 1].map(correlation);
        let is_peak = |lag: &i64| matches!(around(*lag), [before, here, after] if here > before && here >= after);
        let peaks: Vec<i64> = (-count / 2..=count / 2).filter(is_peak).collect();
        let best = peaks.iter().map(|lag| correlation(*lag)).fold(0.0, f64::max);
        let miss = |lag: &i64| (*lag as f64 - expected).abs();
        let lag = peaks
            .into_iter()
            .filter(|lag| correlation(*lag) >= 0.8 * best)
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
        (best >= LEAST_CORRELATION)
            .then(|| (lag as f64 + vertex(around(lag)), correlation(lag).min(1.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::Statistics;

    fn celerity(level: impl Fn(f64, f64) -> f64, speed: f64) -> Option<f64> {
        let (times, positions): (Vec<f64>, _) = ((0..2000).map(f64::from).collect(), [0.0, 300.0]);
        let levels = positions.map(|x| times.iter().map(|t| level(x, *t)).collect());
        Statistics::new(&times, &positions, &levels, 0.0, &[speed; 2]).unwrap().probes[0].celerity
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
        for probe in Statistics::new(&times, &positions, &levels, 50.0, &[-1.5; 3]).unwrap().probes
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
