//! A run's values at other times and places, by cubic interpolation.

use rollwave_solver::Field;

use super::SAME_TIME;
use crate::error::Result;
use crate::results::run_data::RunData;

/// A row this near another, relative to the gap that holds the time, would magnify the difference between them.
const CROWDED: f64 = 0.3;

/// The doubt of an interpolation is this many times the difference between the cubic and the line.
const DOUBT: f64 = 2.0;

/// A time more than this many steps from every row is far from them. A front may have passed at any moment between.
const NEAR_STEPS: f64 = 2.5;

/// Values at one time or one place, each with the doubt of its interpolation in time.
pub(super) struct InTime {
    pub(super) values: Vec<f64>,
    pub(super) doubts: Vec<Doubt>,
}

#[derive(Clone, Copy)]
pub(super) struct Doubt {
    pub(super) size: f64,
    /// Whether the time is more than a few steps from every row.
    pub(super) is_far: bool,
}

pub(super) struct Resampler<'a> {
    pub(super) run: &'a dyn RunData,
    times: &'a [f64],
    /// The centres to give, if they are not the run's own.
    places: Option<&'a Vec<f64>>,
    /// Otherwise the row of nearly the same time is taken as it is.
    interpolates: bool,
    /// A time is far from a row beyond this.
    near: f64,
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
        [run, other]: [&'a dyn RunData; 2],
        times: &'a [f64],
        places: Option<&'a Vec<f64>>,
        interpolates: bool,
    ) -> Self {
        let summary = run.summary();
        // Runs of one output interval miss each other's times by a step, which no choice of the user's avoids.
        let interval = |run: &dyn RunData| run.keys().run.map(|run| run.output_interval);
        let steps = if interval(run) == interval(other) { NEAR_STEPS } else { 0.5 };
        let celerity =
            summary.last.celerity.or(summary.measured.as_ref().map(|wave| wave.celerity));
        Self {
            run,
            times,
            places,
            interpolates,
            near: steps * summary.last.time / summary.steps.max(1) as f64,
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

    fn is_far(&self, time: f64) -> bool {
        self.rows(time).iter().all(|(row, _)| (self.times[*row] - time).abs() > self.near)
    }

    /// A probe's `values` at these `times`.
    pub(super) fn series(&self, values: &[f64], times: &[f64]) -> InTime {
        let at = |time: &f64| {
            let rows: Vec<_> =
                self.rows(*time).into_iter().map(|(row, weights)| (values[row], weights)).collect();
            let is_far = self.is_far(*time);
            let (value, doubt) = interpolated(&rows, is_far);
            (value, Doubt { size: doubt, is_far })
        };
        let (values, doubts) = times.iter().map(at).unzip();
        InTime { values, doubts }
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
        let mut rows = Vec::new();
        for (row, weights) in self.rows(time) {
            let shift =
                if self.interpolates { self.celerity * (time - self.times[row]) } else { 0.0 };
            rows.push((self.moved(self.run.snapshot(field, row)?, shift), weights));
        }
        let (is_far, mut around) = (self.is_far(time), Vec::new());
        let at = |cell: usize| {
            around.clear();
            around.extend(rows.iter().map(|(values, weights)| (values[cell], *weights)));
            interpolated(&around, is_far)
        };
        let (values, doubts): (Vec<f64>, Vec<f64>) = (0..rows[0].0.len()).map(at).unzip();
        // Far from a row, what changes in one cell may have reached any other.
        let mut least = if is_far { doubts.iter().copied().fold(0.0, f64::max) } else { 0.0 };
        // A moved front falls between cells, where the cubic and the line differ by up to δ²/8.
        if is_far && self.celerity != 0.0 {
            let bends = values.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
            least += DOUBT * bends.fold(0.0, f64::max) / 8.0;
        }
        Ok(InTime {
            values,
            doubts: doubts
                .into_iter()
                .map(|size| Doubt { size: size.max(least), is_far })
                .collect(),
        })
    }
}

/// The cubic through some values with their weights, and its doubt. The first two are those around the time.
fn interpolated(rows: &[(f64, [f64; 2])], is_far: bool) -> (f64, f64) {
    let [cubic, line] =
        [0, 1].map(|kind| rows.iter().map(|(value, weights)| weights[kind] * value).sum::<f64>());
    let change = match rows {
        // What flickers may be alike at the two, and show in the next one out.
        [(before, _), (after, _), outer @ ..] if is_far => outer
            .iter()
            .map(|(value, _)| (value - before).abs().min((value - after).abs()))
            .fold((after - before).abs(), f64::max),
        _ => 0.0,
    };
    (cubic, DOUBT * (cubic - line).abs() + change)
}
