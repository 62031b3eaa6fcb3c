//! A run's values at other times and places, by cubic interpolation.

use rollwave_solver::Field;

use super::SAME_TIME;
use crate::error::Result;
use crate::results::run_data::RunData;

/// A row this near another, relative to the gap that holds the time, would magnify the difference between them.
const CROWDED: f64 = 0.3;

/// The doubt of an interpolation is this many times the difference between the cubic and the line.
const DOUBT: f64 = 2.0;

/// A time more than this many steps from every row is far from them. Whatever happens between rows may then be missed, so
/// each value gets `FAR_DOUBT` times the greatest doubt among them.
const NEAR_STEPS: f64 = 2.5;
const FAR_DOUBT: f64 = 2.0;

/// Values at one time or one place, each with the doubt of its interpolation in time.
pub(super) struct InTime {
    pub(super) values: Vec<f64>,
    pub(super) doubts: Vec<f64>,
    pub(super) is_far: bool,
}

pub(super) struct Resampler<'a> {
    pub(super) run: &'a dyn RunData,
    times: &'a [f64],
    /// The centres to give, if they are not the run's own.
    places: Option<&'a Vec<f64>>,
    /// Otherwise the row of nearly the same time is taken as it is.
    interpolates: bool,
    /// In a periodic pipe, rows are moved with its waves. They may have gone far between two snapshots.
    celerity: f64,
}

/// The weights of the polynomial through `nodes`, at `at`.
fn lagrange(nodes: &[f64], at: f64) -> impl Iterator<Item = f64> {
    nodes.iter().map(move |node| {
        nodes
            .iter()
            .filter(|other| *other != node)
            .map(|other| (at - other) / (node - other))
            .product()
    })
}

impl<'a> Resampler<'a> {
    pub(super) fn new(
        run: &'a dyn RunData,
        times: &'a [f64],
        places: Option<&'a Vec<f64>>,
        interpolates: bool,
    ) -> Self {
        let summary = run.summary();
        let celerity =
            summary.last.celerity.or(summary.measured.as_ref().map(|wave| wave.celerity));
        Self {
            run,
            times,
            places,
            interpolates,
            celerity: celerity.filter(|_| run.keys().is_periodic()).unwrap_or(0.0),
        }
    }

    /// The rows around `time`, each with its weight in the cubic and in the line.
    fn rows(&self, time: f64) -> Vec<(usize, [f64; 2])> {
        let times = self.times;
        let next = times
            .partition_point(|other| *other < time)
            .clamp(times.len().min(2) - 1, times.len() - 1);
        let before = next.saturating_sub(1);
        let nearest = if time - times[before] < times[next] - time { before } else { next };
        if before == next
            || times[nearest] == time
            || (!self.interpolates && (times[nearest] - time).abs() <= 2.0 * SAME_TIME * time)
        {
            return vec![(nearest, [1.0; 2])];
        }
        let is_clear = |(row, neighbour): &(usize, usize)| {
            times.get(*row).is_some_and(|time| {
                (time - times[*neighbour]).abs() > CROWDED * (times[next] - times[before])
            })
        };
        let outer =
            [(before.wrapping_sub(1), before), (next + 1, next)].into_iter().filter(is_clear);
        let rows: Vec<usize> =
            [before, next].into_iter().chain(outer.map(|(row, _)| row)).collect();
        let nodes: Vec<f64> = rows.iter().map(|row| times[*row]).collect();
        let weights = lagrange(&nodes, time).zip(lagrange(&nodes[..2], time).chain([0.0; 2]));
        rows.into_iter().zip(weights.map(Into::into)).collect()
    }

    fn concluded(&self, values: Vec<f64>, mut doubts: Vec<f64>, times: &[f64]) -> InTime {
        let summary = self.run.summary();
        let near = NEAR_STEPS * summary.last.time / summary.steps.max(1) as f64;
        let is_far = times.iter().any(|time| {
            self.rows(*time).iter().all(|(row, _)| (self.times[*row] - time).abs() > near)
        });
        if is_far {
            let most = doubts.iter().copied().fold(0.0, f64::max);
            doubts.fill(FAR_DOUBT * most);
        }
        InTime { values, doubts, is_far }
    }

    /// A probe's `values` at these `times`.
    pub(super) fn series(&self, values: &[f64], times: &[f64]) -> InTime {
        let at = |time: &f64| {
            let rows = self.rows(*time);
            let [cubic, line] = [0, 1].map(|kind| {
                rows.iter().map(|(row, weights)| weights[kind] * values[*row]).sum::<f64>()
            });
            (cubic, DOUBT * (cubic - line).abs())
        };
        let (values, doubts) = times.iter().map(at).unzip();
        self.concluded(values, doubts, times)
    }

    /// One row on the wanted places, moved along the pipe by `shift`.
    fn moved(&self, row: Vec<f64>, shift: f64) -> Vec<f64> {
        let (cells, keys) = (row.len() as isize, self.run.keys());
        if shift == 0.0 && self.places.is_none_or(|places| places.len() == row.len()) {
            return row;
        }
        let (width, points) = (keys.pipe.length / cells as f64, cells.min(4));
        let at = |x: f64| {
            let place = (x - shift) / width - 0.5;
            let first = place.floor() as isize + 1 - points / 2;
            let first = if keys.is_periodic() { first } else { first.clamp(0, cells - points) };
            let weights = lagrange(&[0.0, 1.0, 2.0, 3.0][..points as usize], place - first as f64);
            weights
                .zip(first..)
                .map(|(weight, cell)| weight * row[cell.rem_euclid(cells) as usize])
                .sum()
        };
        match self.places {
            Some(places) => places.iter().map(|x| at(*x)).collect(),
            None => (0..cells).map(|cell| at((cell as f64 + 0.5) * width)).collect(),
        }
    }

    /// A field at `time`.
    pub(super) fn snapshot(&self, field: Field, time: f64) -> Result<InTime> {
        let (mut cubic, mut line) = (Vec::new(), Vec::new());
        for (row, weights) in self.rows(time) {
            let shift =
                if self.interpolates { self.celerity * (time - self.times[row]) } else { 0.0 };
            let values = self.moved(self.run.snapshot(field, row)?, shift);
            for (sums, weight) in [&mut cubic, &mut line].into_iter().zip(weights) {
                sums.resize(values.len(), 0.0);
                sums.iter_mut().zip(&values).for_each(|(sum, value)| *sum += weight * value);
            }
        }
        let doubts = cubic
            .iter()
            .zip(line)
            .map(|(cubic, line): (&f64, f64)| DOUBT * (cubic - line).abs())
            .collect();
        Ok(self.concluded(cubic, doubts, &[time]))
    }
}
