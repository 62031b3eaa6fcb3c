//! A run as a moving picture: in a page, as a GIF, or laid out in space and time.
//!
//! A wave that goes over half its length between two snapshots would seem to run backwards. So each pair of snapshots is
//! checked, by the waves' speed from continuity. Where they are too sparse, the view follows the waves, or the pictures
//! between snapshots move them at their own speed.

mod animation;
mod player;
mod sheet;
mod stage;

use rollwave_core::words::about;
use rollwave_core::{Error, Field, Result, RunData, Stream};
use rollwave_measure::{Travel, range};

pub use animation::animation;
pub(crate) use player::Player;
pub use player::page;

/// The most snapshots in a film, and the bounds on the columns of each.
const FRAMES: usize = 750;
const COLUMNS: [usize; 2] = [400, 1200];

/// The values of one field that a film holds, unless that would leave it too few columns.
const SAMPLES: usize = 300_000;

/// Waves are seen if they are over this share of the film's range of holdup, and over round-off.
const SEEN: [f64; 2] = [0.01, 1e-12];

/// A film is sparse if its waves outrun their own scale in this share of the intervals.
const SPARSE: f64 = 0.1;

/// Waves travel as one if continuity accounts for this share of their speed, and can be followed at this correlation.
const TRAVELLING: f64 = 0.7;
const COHERENT: f64 = 0.6;

/// From one picture to the next a wave moves by at most this many of its scales, which is a ninth of a wavelength.
const STRIDE: f64 = 0.5;

/// The most pictures from one snapshot to the next.
const MOST_BETWEEN: f64 = 64.0;

/// Waves that cannot be followed are shown to move on by at most this many scales, about a wavelength.
const FURTHEST: f64 = 4.0;

/// In a view that follows the waves, they are let drift through it this many times in all.
const CROSSINGS: f64 = 1.5;

/// How well the snapshots show the waves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Sampling {
    Dense,
    /// They are sparse, but the view can follow the waves round a periodic pipe.
    Followed,
    /// They are sparse, but each wave can be found again in the next.
    Moved,
    Unresolved,
}

/// One field in each frame, averaged into the film's columns.
struct Frames {
    values: Vec<Vec<f64>>,
    /// The part that stays in place while waves pass.
    rest: Vec<f64>,
    /// The least and the greatest value, which no picture between frames passes.
    range: [f64; 2],
}

/// Distances are in columns. A position is the index of a frame, and a fraction of the way to the next.
pub(crate) struct Film {
    /// The snapshot of each frame, and its time.
    rows: Vec<usize>,
    times: Vec<f64>,
    columns: usize,
    wraps: bool,
    holdup: Frames,
    sampling: Sampling,
    /// For each interval: how far the waves are moved, and how many of their scales they really go.
    shifts: Vec<f64>,
    loads: Vec<f64>,
    /// The medians of the waves' scale, and of how far they go in an interval.
    scale: f64,
    reach: f64,
    /// Whether it leaves out earlier snapshots, so as to keep the waves.
    is_cut: bool,
}

/// The means of `values` over `columns` equal parts.
fn binned(values: &[f64], columns: usize) -> Vec<f64> {
    let width = values.len() as f64 / columns as f64;
    let mean = |column: usize| {
        let (from, to) = (column as f64 * width, (column + 1) as f64 * width);
        let cells = from as usize..values.len().min(to.ceil() as usize);
        let (first, overlap) =
            (values[cells.start], |cell: usize| to.min(cell as f64 + 1.0) - from.max(cell as f64));
        first + cells.map(|cell| (values[cell] - first) * overlap(cell)).sum::<f64>() / width
    };
    (0..columns).map(mean).collect()
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// Whether every place along the pipe is like every other.
fn is_uniform(run: &dyn RunData) -> bool {
    run.keys().is_periodic()
        && run.keys().pipe.elevation.is_none()
        && run.keys().pipe.diameters.is_none()
}

impl Frames {
    fn new(run: &dyn RunData, values: Vec<Vec<f64>>) -> Self {
        let mean = |column: usize| {
            values.iter().map(|frame| frame[column]).sum::<f64>() / values.len() as f64
        };
        let mut rest: Vec<f64> = (0..values[0].len()).map(mean).collect();
        if is_uniform(run) {
            let all = binned(&rest, 1)[0];
            rest.fill(all);
        }
        let range = range(&values.iter().flat_map(|frame| range(frame)).collect::<Vec<_>>());
        Self { values, rest, range }
    }

    fn departure(&self, frame: usize) -> Vec<f64> {
        self.values[frame].iter().zip(&self.rest).map(|(value, rest)| value - rest).collect()
    }
}

impl Film {
    /// Of the whole run.
    pub(crate) fn new(run: &dyn RunData) -> Result<Self> {
        Self::within(run, [None; 2], FRAMES)
    }

    /// Of at most `most` of the snapshots between two times.
    fn within(run: &dyn RunData, [from, to]: [Option<f64>; 2], most: usize) -> Result<Self> {
        let times = run.times(Stream::Snapshots)?;
        let end = |time: Option<f64>| {
            let named = |error: Error| Error::Input(error.to_string().replace("--time: ", ""));
            time.map(|time| Ok(run.nearest(Some(time)).map_err(named)?.0)).transpose()
        };
        let (first, last): (Result<_>, Result<_>) = (end(from), end(to));
        let (first, last) = (first?.unwrap_or(0), last?.unwrap_or(times.len() - 1));
        let gaps = last
            .checked_sub(first)
            .ok_or_else(|| Error::Input("the first time is after the last".into()))?;
        let stride = gaps.div_ceil(most - 1).max(1);
        let whole = Self::of(run, (first..last).step_by(stride).chain([last]).collect(), &times)?;
        if stride == 1 || whole.sampling < Sampling::Unresolved {
            return Ok(whole);
        }
        let end = Self::of(run, (last + 1 - most..=last).collect(), &times)?;
        Ok(if end.sampling < whole.sampling { Self { is_cut: true, ..end } } else { whole })
    }

    fn of(run: &dyn RunData, rows: Vec<usize>, times: &[f64]) -> Result<Self> {
        let (keys, times) = (run.keys(), rows.iter().map(|row| times[*row]).collect::<Vec<_>>());
        let (wraps, columns) = (
            keys.is_periodic(),
            (SAMPLES / rows.len()).clamp(COLUMNS[0], COLUMNS[1]).min(keys.numerics.cells),
        );
        let (mut holdups, mut rates) = (Vec::new(), Vec::new());
        for row in &rows {
            let (holdup, velocity) =
                (run.snapshot(Field::Holdup, *row)?, run.snapshot(Field::LiquidVelocity, *row)?);
            rates.push(binned(
                &holdup
                    .iter()
                    .zip(velocity)
                    .map(|(holdup, velocity)| holdup * velocity)
                    .collect::<Vec<_>>(),
                columns,
            ));
            holdups.push(binned(&holdup, columns));
        }
        let (holdup, rates) = (Frames::new(run, holdups), Frames::new(run, rates));
        let travel = |frame: usize| {
            let factor = (times[frame + 1] - times[frame]) * columns as f64 / keys.pipe.length;
            let rates: Vec<f64> = rates.departure(frame).iter().map(|rate| rate * factor).collect();
            Travel::new([&holdup.departure(frame), &holdup.departure(frame + 1)], &rates, wraps)
        };
        let travels: Vec<Travel> = (0..rows.len() - 1).map(travel).collect();

        let [least, most] = holdup.range;
        let is_seen = |travel: &&Travel| travel.size > (SEEN[0] * (most - least)).max(SEEN[1]);
        let usual = |of: fn(&Travel) -> f64| median(travels.iter().filter(is_seen).map(of));
        let (scale, reach) = (usual(|travel| travel.scale), usual(|travel| travel.reach));
        let load =
            |travel: &Travel| if is_seen(&travel) { travel.reach / travel.scale } else { 0.0 };
        let loads: Vec<f64> = travels.iter().map(load).collect();
        let outrun = loads.iter().filter(|load| **load > 1.0).count();
        let is_travelling = usual(|travel| travel.expected.abs() / travel.reach) > TRAVELLING;
        let sampling = match is_travelling && usual(|travel| travel.correlation) > COHERENT {
            _ if outrun as f64 <= SPARSE * travels.iter().filter(is_seen).count() as f64 => {
                Sampling::Dense
            }
            true if is_uniform(run) => Sampling::Followed,
            true if reach < MOST_BETWEEN * STRIDE * scale => Sampling::Moved,
            _ => Sampling::Unresolved,
        };
        let shift = |travel: &Travel| match sampling {
            Sampling::Followed => travel.shift,
            Sampling::Moved => travel.shift.clamp(-2.0 * reach, 2.0 * reach),
            Sampling::Unresolved if is_travelling => {
                travel.expected.clamp(-FURTHEST * scale, FURTHEST * scale)
            }
            Sampling::Dense | Sampling::Unresolved => 0.0,
        };
        let shifts = travels.iter().map(shift).collect();
        Ok(Self {
            rows,
            times,
            columns,
            wraps,
            holdup,
            sampling,
            shifts,
            loads,
            scale,
            reach,
            is_cut: false,
        })
    }

    fn frames(&self, run: &dyn RunData, field: Field) -> Result<Frames> {
        let frame = |row: &usize| Ok(binned(&run.snapshot(field, *row)?, self.columns));
        Ok(Frames::new(run, self.rows.iter().map(frame).collect::<Result<_>>()?))
    }

    /// How far the view has moved at each frame. It falls behind the waves by a steady drift, if `drifts`.
    fn camera(&self, drifts: bool) -> Vec<f64> {
        let drift =
            (CROSSINGS * self.columns as f64 / self.shifts.len() as f64).min(STRIDE * self.scale);
        let drift = if drifts { drift.copysign(median(self.shifts.iter().copied())) } else { 0.0 };
        let mut places = vec![0.0];
        for shift in &self.shifts {
            places.push(
                places[places.len() - 1]
                    + if self.sampling == Sampling::Followed { shift - drift } else { 0.0 },
            );
        }
        places
    }

    /// The pictures from one frame to the next that keep the waves going forwards.
    fn between(&self) -> usize {
        match self.sampling {
            Sampling::Dense | Sampling::Followed => 1,
            _ => (self.shifts.iter().fold(0.0, |most, shift| shift.abs().max(most))
                / (STRIDE * self.scale))
                .ceil()
                .clamp(1.0, MOST_BETWEEN) as usize,
        }
    }

    /// The frame before a position, the one after, and the share of the way.
    fn around(&self, position: f64) -> (usize, usize, f64) {
        let frame = (position as usize).min(self.times.len() - 1);
        (frame, (frame + 1).min(self.times.len() - 1), position - frame as f64)
    }

    fn time(&self, position: f64) -> f64 {
        let (before, after, share) = self.around(position);
        self.times[before] + share * (self.times[after] - self.times[before])
    }

    /// A field at a position, as the `camera` sees it. The player's script does the same.
    fn picture(&self, frames: &Frames, camera: &[f64], position: f64) -> Vec<f64> {
        let ((before, after, share), count) = (self.around(position), self.columns as f64);
        let (shift, offset) = (
            self.shifts.get(before).unwrap_or(&0.0),
            camera[before] + share * (camera[after] - camera[before]),
        );
        let departure = |frame: usize, place: f64| {
            let place = if self.wraps {
                place.rem_euclid(count)
            } else {
                Some(place).filter(|place| (0.0..=count - 1.0).contains(place))?
            };
            let [left, right] = [0, 1]
                .map(|next| (place as usize + next) % self.columns)
                .map(|at| frames.values[frame][at] - frames.rest[at]);
            Some(left + (right - left) * place.fract())
        };
        let value = |(column, rest): (usize, &f64)| {
            let place = column as f64 + offset;
            rest + match [
                departure(before, place - share * shift),
                departure(after, place + (1.0 - share) * shift),
            ] {
                [Some(old), Some(new)] => old + share * (new - old),
                [old, new] => old.or(new).unwrap_or(0.0),
            }
        };
        frames
            .rest
            .iter()
            .enumerate()
            .map(value)
            .map(|value: f64| value.max(frames.range[0]).min(frames.range[1]))
            .collect()
    }

    /// What to know about its snapshots, if they are sparse.
    fn notice(&self) -> Option<String> {
        let interval = median(self.times.array_windows().map(|[a, b]| b - a));
        let needed = about(
            STRIDE * interval / median(self.loads.iter().copied().filter(|load| *load > 1.0)),
        );
        let is_thinned = self.rows.array_windows().any(|[a, b]| b - a > 1);
        let (which, remedy) = match is_thinned {
            true => ("shown here ", "A shorter stretch of time would skip fewer.".to_owned()),
            false => {
                ("", format!("A run.output_interval of {needed} s would show them as they move."))
            }
        };
        let done = match self.sampling {
            Sampling::Dense => None,
            Sampling::Followed => Some("So the view moves along with them."),
            Sampling::Moved => Some(
                "So the pictures between snapshots are interpolated, by moving the waves at their own speed.",
            ),
            Sampling::Unresolved => Some(
                "They cannot be followed from one to the next, so only the snapshots themselves are true.",
            ),
        };
        let sparse = done.map(|done| format!("The snapshots {which}are {} s apart, which is too sparse for these waves. {done} {remedy}", about(interval)));
        let cut = self.is_cut.then(|| {
            format!(
                "It begins at {} s, since the waves would be lost in a faster view.",
                about(self.times[0])
            )
        });
        sparse.into_iter().chain(cut).reduce(|a, b| format!("{a} {b}"))
    }
}
