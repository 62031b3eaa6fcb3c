//! The waves in a measured record.

use rollwave_case::input::{Channel, excerpt};
use rollwave_measure::sensor::Mended;
use rollwave_measure::{Probe, ProbeStatistics, probe_statistics, with_slugs, without_gaps};
use rollwave_solver::Field;
use serde::Serialize;

use super::readings::Readings;
use crate::case::Case;
use crate::error::Result;
use crate::results::run_data::probe_tables;
use crate::setup::regime::Places;
use crate::table::Table;
use crate::warning::Warning;
use crate::words::{about, percent};

/// Fewer samples than this in a wave miss its crest.
const FEWEST_PER_WAVE: f64 = 8.0;

/// Two unrelated records can correlate nearly this well at some delay.
const WEAK: f64 = 0.5;

/// Where rows are missing for this many intervals, the record has a hole.
const HOLE: f64 = 5.0;

/// A slug's front is about this many times as fast as its liquid.
const FRONT_SPEED: f64 = 1.2;

/// The waves in a measured record.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RecordStatistics {
    /// What the statistics are of. It is the level, unless the record is of holdup and no case gave the pipe's shape.
    pub field: Field,
    /// The header of each probe.
    pub columns: Vec<String>,
    /// As for a run. A position that is not known is NaN.
    #[serde(flatten)]
    pub statistics: ProbeStatistics,
    /// What to know before trusting them.
    pub warnings: Vec<Warning>,
}

impl RecordStatistics {
    /// A row for each probe.
    pub fn table(&self) -> Table {
        let [mut table, _] = probe_tables(&self.statistics);
        let of_level = |name: &str| name.contains("level") || name.contains("height");
        for column in table
            .columns
            .iter_mut()
            .filter(|column| self.field == Field::Holdup && of_level(&column.variable.name))
        {
            column.variable.units = "1".into();
            column.variable.long_name = column.variable.long_name.replace("level", "holdup");
        }
        table
    }
}

impl Readings {
    /// The statistics that a run has at its probes. `case` gives the pipe's shape, which turns holdup into level for the waves, and
    /// level into holdup for the slugs.
    pub fn statistics(&self, case: Option<&Case>) -> Result<RecordStatistics> {
        let places = case.map(Places::new);
        places.iter().try_for_each(|places| self.check_against(places))?;
        let field = if places.is_some() { Field::Level } else { self.field };
        self.waves(
            field,
            places.as_ref(),
            &vec![self.options.celerity.unwrap_or(f64::NAN); self.channels.len()],
        )
    }

    /// The times, with two more at the ends of each hole; and each channel's `field` at those. That needs `places`, unless it is the
    /// record's own.
    fn mended(&self, field: Field, places: Option<&Places>) -> Result<(Vec<f64>, Vec<Mended>)> {
        let mut steps: Vec<f64> = self.along.array_windows().map(|[a, b]| b - a).collect();
        let interval = *steps.select_nth_unstable_by((self.along.len() - 1) / 2, f64::total_cmp).1;
        let mut rows = vec![(self.along[0], Some(0))];
        for (&[before, time], row) in self.along.array_windows().zip(1..) {
            let holes = [before + interval, time - interval].map(|time| (time, None));
            rows.extend(
                holes
                    .into_iter()
                    .filter(|_| time - before > HOLE * interval)
                    .chain([(time, Some(row))]),
            );
        }
        let times: Vec<f64> = rows.iter().map(|(time, _)| *time).collect();
        let mend = |channel: &Channel| {
            let section = places
                .filter(|_| field != self.field)
                .map(|places| places.section(channel.position.unwrap_or(0.0)));
            // Noise takes a reading past empty or full, where the pipe's shape means nothing.
            let convert = |value: f64| match section.filter(|_| !value.is_nan()) {
                Some(section) if field == Field::Level => section.cut(value.clamp(0.0, 1.0)).level,
                Some(section) => section.holdup(value.clamp(0.0, section.height())),
                None => value,
            };
            let values: Vec<f64> = rows
                .iter()
                .map(|(_, row)| row.map_or(f64::NAN, |row| convert(channel.values[row])))
                .collect();
            Mended::new(&times, &values, interval).ok_or_else(|| {
                self.error(format!("`{}` has fewer than 8 samples to use", excerpt(&channel.name)))
            })
        };
        let all = self.channels.iter().map(mend).collect::<Result<_>>()?;
        Ok((times, all))
    }

    /// The statistics of a `field`, whose waves have about these `speeds`.
    pub(super) fn waves(
        &self,
        field: Field,
        places: Option<&Places>,
        speeds: &[f64],
    ) -> Result<RecordStatistics> {
        if self.is_profile {
            return Err(self.error(
                "is a profile against distance, and statistics need a record against time",
            ));
        }
        let ((times, mended), positions) = (self.mended(field, places)?, self.positions());
        let of = |values: fn(&Mended) -> &Vec<f64>| {
            let values: Vec<Vec<f64>> = mended.iter().map(values).cloned().collect();
            probe_statistics(&times, &positions, &values, times[0], speeds)
                .expect("each channel has enough samples")
        };
        let mut statistics = of(|channel| &channel.smooth);
        if mended.iter().any(|channel| channel.width.is_some()) {
            statistics
                .probes
                .iter_mut()
                .zip(of(|channel| &channel.values).probes)
                .for_each(|(probe, raw)| probe.spectrum = raw.spectrum);
        }
        if places.is_some() || self.field == Field::Holdup {
            let holdups: Vec<_> = self
                .mended(Field::Holdup, places)?
                .1
                .into_iter()
                .map(|channel| channel.values)
                .collect();
            let liquid =
                |probe: &Probe| vec![probe.celerity.unwrap_or(f64::NAN) / FRONT_SPEED; times.len()];
            let velocities: Vec<_> = statistics.probes.iter().map(liquid).collect();
            statistics = with_slugs(statistics, &times, &holdups, &velocities);
        }
        let statistics = without_gaps(statistics, mended.iter().map(|channel| &channel.gaps[..]));
        let (columns, mut warnings) = (
            self.channels.iter().map(|channel| channel.name.clone()).collect(),
            self.warnings.clone(),
        );
        warnings.extend(
            self.doubts(&statistics, &mended).into_iter().map(|message| self.warning(message)),
        );
        Ok(RecordStatistics { field, columns, statistics, warnings })
    }

    /// What was done to each channel, and what limits its statistics.
    fn doubts(&self, statistics: &ProbeStatistics, mended: &[Mended]) -> Vec<String> {
        let (duration, probes, mut all) =
            (statistics.window[1] - statistics.window[0], &statistics.probes, Vec::new());
        for ((channel, mended), probe) in self.channels.iter().zip(mended).zip(probes) {
            let (name, lost) = (
                excerpt(&channel.name),
                mended.gaps.iter().map(|[from, to]| to - from).sum::<f64>(),
            );
            let interval = (duration - lost)
                / channel.values.iter().filter(|value| !value.is_nan()).count() as f64;
            let samples = probe.frequency.map(|frequency| (frequency * interval).recip());
            let doubts = [
                (lost > 0.0).then(|| format!("has gaps for {} of its time, which are left out with the waves that they cut", percent(lost / duration))),
                mended.drift.map(|drift| format!("drifts by {}, and its statistics are taken about that drift", about(drift))),
                mended.width.map(|width| format!("is noisy, so all but its spectrum is of a moving average over {} s, which rounds sharp crests", about(width as f64 * interval))),
                samples.filter(|samples| *samples < FEWEST_PER_WAVE).map(|samples| format!("has only {} samples in a wave, so its waves may be noise or aliases, and their heights are too low", about(samples))),
                probe.correlation.filter(|best| *best < WEAK).map(|best| format!("correlates with its neighbour by only {}, so its celerity may be chance", about(best))),
            ];
            all.extend(doubts.into_iter().flatten().map(|doubt| format!("`{name}` {doubt}")));
        }
        if probes.iter().any(|probe| probe.celerity_is_ambiguous) {
            all.push("is so regular that several delays between its probes fit. The shortest towards greater positions is taken; if they are over a wavelength apart, give a rough celerity".into());
        } else if probes.len() > 1 && probes.iter().any(|probe| probe.position.is_nan()) {
            all.push("does not say where its probes are; give their positions to get celerities and lengths".into());
        }
        all
    }
}
