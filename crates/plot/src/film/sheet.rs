//! A film laid out in space and time, with no pattern that its pixels could alias.

use super::{Film, Sampling, binned};

/// The most pixels across, and the pixels up. They are about those of a figure, so that a viewer drops none.
const PIXELS: [usize; 2] = [450, 300];

/// From one row to the next, waves may go this many of their scales.
const ROW_LOAD: f64 = 0.5;

/// An envelope is over this many snapshots on either side.
const NEIGHBOURS: usize = 4;

/// The holdup, row by row from the earliest.
pub(crate) struct Sheet {
    pub(crate) columns: usize,
    pub(crate) values: Vec<f64>,
    /// The first and the last time, s.
    pub(crate) span: [f64; 2],
    /// Whether its distances are in a frame that follows the waves.
    pub(crate) follows: bool,
    /// Whether it has the greatest holdup nearby, and not each wave.
    pub(crate) is_envelope: bool,
    pub(crate) caption: String,
}

impl Film {
    /// Whether a picture of the whole run, in the pipe's own frame, can show each wave.
    pub(crate) fn shows_waves(&self) -> bool {
        self.sampling == Sampling::Dense && !self.is_cut && self.first_position() == 0
    }

    /// The earliest frame from which the rows can follow the waves to the end.
    fn first_position(&self) -> usize {
        let mut sums = self.loads.iter().rev().scan(0.0, |sum, load| {
            *sum += load.min(2.0 * self.reach / self.scale);
            Some(*sum)
        });
        sums.position(|sum| sum > ROW_LOAD * PIXELS[1] as f64)
            .map_or(0, |kept| self.loads.len() - kept.max(1))
    }

    /// In place of each value of some rows of `columns`, the greatest that passes nearby.
    pub(crate) fn envelope(&self, values: &[f64], columns: usize) -> Vec<f64> {
        let rows = values.len() / columns;
        let across = ((2.0 * self.scale).max(self.reach) * columns as f64 / self.columns as f64)
            .min(columns as f64 / 30.0)
            .ceil() as usize;
        let up = (NEIGHBOURS * rows).div_ceil(self.times.len());
        let near = |at: usize, reach: usize, count: usize| {
            at.saturating_sub(reach)..count.min(at + reach + 1)
        };
        let along = |at: usize| {
            near(at % columns, across, columns)
                .map(|column| values[at - at % columns + column])
                .fold(f64::MIN, f64::max)
        };
        let wide: Vec<f64> = (0..values.len()).map(along).collect();
        let through = |at: usize| {
            near(at / columns, up, rows)
                .map(|row| wide[row * columns + at % columns])
                .fold(f64::MIN, f64::max)
        };
        (0..values.len()).map(through).collect()
    }

    /// `None` for a single snapshot.
    pub(crate) fn sheet(&self) -> Option<Sheet> {
        let (follows, is_envelope) =
            (self.sampling == Sampling::Followed, self.sampling == Sampling::Unresolved);
        let first = if follows || is_envelope { 0 } else { self.first_position() };
        let (span, camera) = ([self.times[first], *self.times[1..].last()?], self.camera(false));
        let columns = self.columns.min(PIXELS[0]);
        let row = |row: usize| {
            let time = span[0] + (span[1] - span[0]) * (row as f64 + 0.5) / PIXELS[1] as f64;
            let after =
                self.times.partition_point(|stored| *stored < time).clamp(1, self.times.len() - 1);
            let position = after as f64
                - (self.times[after] - time) / (self.times[after] - self.times[after - 1]);
            let position =
                if self.sampling == Sampling::Moved { position } else { position.round() };
            binned(&self.picture(&self.holdup, &camera, position), columns)
        };
        let values: Vec<f64> = (0..PIXELS[1]).flat_map(row).collect();
        let captions = [
            (
                follows,
                "The frame follows the waves, because the snapshots are too sparse to show them in the pipe's own.",
            ),
            (
                is_envelope,
                "The snapshots are too sparse to show each wave, so this is the highest holdup that passed nearby.",
            ),
            (
                first > 0 || self.is_cut,
                "Only the end of the run is shown, since more would blur the waves.",
            ),
            (
                self.sampling == Sampling::Moved,
                "The snapshots are too sparse to show the waves' paths, so between them the waves are moved at their own speed.",
            ),
        ];
        Some(Sheet {
            values: if is_envelope { self.envelope(&values, columns) } else { values },
            caption: captions
                .into_iter()
                .filter_map(|(holds, text)| holds.then_some(text))
                .collect::<Vec<_>>()
                .join(" "),
            columns,
            span,
            follows,
            is_envelope,
        })
    }
}
