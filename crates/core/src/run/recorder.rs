//! The observer that takes snapshots and probe samples, for memory or for a file.

use std::ops::Range;

use rollwave_case::limits;
use rollwave_solver::{Datum, Field};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::checks::sparse_output;
use crate::predict::wave_curve::GridWaves;
use crate::results::curves::Curves;
use crate::results::run_data::Stream;
use crate::results::summary::{Status, Summary};
use crate::run::Run;
use crate::run::observer::{Due, Now, Observer};
use crate::run::schedule::{Cursor, has_reached, next_multiple};
use crate::setup::profile::SteadyProfile;
use crate::table::{Variable, variable};
use crate::warning::Warning;
use crate::words::about;

/// Probe samples are written with each snapshot, or when this many values wait.
const PROBE_BUFFER: usize = 1 << 18;

/// The step may shorten as waves grow, so this many times the probe samples are planned for.
const PROBE_MARGIN: f64 = 1.25;

/// The theory and the checkpoint take about as much space as this many fields.
const TABLE_COLUMNS: f64 = 10.0;

/// Gives one field's values for some rows, by the field's index in its [`Layout`].
pub type Fill<'a> = &'a mut dyn FnMut(usize, &mut [f64]);

/// Where records go.
pub trait Sink: Send {
    /// The rows that a stream has.
    fn rows(&mut self, stream: Stream) -> Result<usize>;

    /// Writes rows from `first` on. Existing rows are kept if they are identical. Otherwise they and all later rows
    /// are replaced, and the result is `true`.
    fn write(&mut self, stream: Stream, first: usize, times: &[f64], fill: Fill) -> Result<bool>;
}

/// What a run is going to write to one stream.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Which stream.
    pub stream: Stream,
    /// The fields that it holds.
    pub fields: Vec<Field>,
    /// The positions of its columns.
    pub places: Vec<f64>,
    /// The rows that it is expected to reach.
    pub planned: usize,
    has_absolute_pressure: bool,
}

impl Layout {
    /// The streams of `run`, known to be within the limits.
    pub fn plan(run: &Run) -> Result<Vec<Self>> {
        let (setup, times) = (&run.setup, run.case().times()?);
        let step = setup.time_step().unwrap_or(times.end_time);
        let rows = |interval: f64| (times.end_time / interval.max(step)).ceil() + 1.0;
        let snapshots = rows(times.output_interval);
        let bytes = size_of::<f64>() as f64
            * setup.cells() as f64
            * (snapshots * run.size.fields.len() as f64 + TABLE_COLUMNS);
        let refuse = |key, what: String| {
            Err(setup.case.error_as(Error::TooLarge, key, format!("gives {what}; lengthen it")))
        };
        if snapshots > limits::SNAPSHOTS as f64 + 1.0 {
            let (count, most) = (about(snapshots), limits::SNAPSHOTS);
            let what = format!("{count} snapshots, over the limit of {most}");
            return refuse("run.output_interval", what);
        } else if bytes > limits::OUTPUT_BYTES {
            let (size, most) = (about(bytes / 1e9), limits::OUTPUT_BYTES / 1e9);
            let what = format!("{size} GB of output, over the limit of {most} GB");
            return refuse("run.output_interval", what);
        }
        let probes = setup.case.keys().probes.as_ref();
        let probe_rows = probes.map_or(0.0, |probes| rows(probes.interval.unwrap_or(0.0)));
        let samples = probe_rows * probes.map_or(0, |probes| probes.positions.len()) as f64;
        if samples > limits::PROBE_SAMPLES as f64 {
            let (count, most) = (about(samples), limits::PROBE_SAMPLES);
            return refuse("probes.interval", format!("{count} samples, over the limit of {most}"));
        }

        let layout = |stream, fields: &[Field], places, planned: f64| Self {
            stream,
            fields: fields.to_vec(),
            places,
            planned: planned as usize + 1,
            has_absolute_pressure: setup.frame().reference_pressure > 0.0,
        };
        let snapshots =
            layout(Stream::Snapshots, &run.size.fields, setup.frame().centres(), snapshots);
        let probes = probes.map(|probes| {
            let planned = PROBE_MARGIN * probe_rows;
            layout(Stream::Probes, &run.size.probe_fields, probes.positions.clone(), planned)
        });
        Ok([snapshots].into_iter().chain(probes).collect())
    }

    /// Its fields, as files describe them.
    pub fn variables(&self) -> Vec<Variable> {
        let variable = |field: &Field| {
            let datum = match Datum::of(*field) {
                Datum::ReferencePressure if self.has_absolute_pressure => "absolute ",
                Datum::ReferencePressure => "relative ",
                Datum::None | Datum::Direction => "",
            };
            variable(field.name(), field.units(), format!("{datum}{}", field.long_name()))
        };
        self.fields.iter().map(variable).collect()
    }
}

/// The number of wavenumbers that the grid of `run` holds.
pub fn modes(run: &Run) -> usize {
    run.setup.modes()
}

/// The waves of the wavenumbers in `rows`.
pub fn theory(run: &Run, rows: Range<usize>) -> Result<GridWaves> {
    GridWaves::new(&run.setup, rows)
}

/// The steady flow of `run`, where it varies.
pub fn steady_profile(run: &Run) -> Result<Option<SteadyProfile>> {
    SteadyProfile::new(&run.setup)
}

/// Records what is due. A step is never shortened for it: a record is of the first step that reaches
/// its time.
pub struct Recorder<S> {
    /// Where the records go.
    pub sink: S,
    /// How far they have come.
    pub cursor: Cursor,
    /// Once the run has ended, the rows that each stream is to be cut to.
    pub lengths: Vec<(Stream, usize)>,
    case: Case,
    fields: Vec<Field>,
    interval: f64,
    probes: Probes,
    /// When a resumed run first replaced snapshots that differed.
    diverged: Option<f64>,
}

#[derive(Default)]
struct Probes {
    /// In the solver's direction.
    positions: Vec<f64>,
    fields: Vec<Field>,
    interval: f64,
    /// The samples that wait to be written: their times, and for each field their rows.
    times: Vec<f64>,
    values: Vec<Vec<f64>>,
}

impl<S: Sink> Recorder<S> {
    /// A recorder that writes the streams of `layouts` to `sink`.
    pub fn new(run: &Run, layouts: &[Layout], sink: S) -> Self {
        let keys = run.case().keys();
        let of = |stream| layouts.iter().find(|layout| layout.stream == stream);
        let probes = of(Stream::Probes).map(|layout| Probes {
            positions: layout.places.iter().map(|x| run.setup.frame().position(*x)).collect(),
            fields: layout.fields.clone(),
            interval: keys.probes.as_ref().and_then(|probes| probes.interval).unwrap_or(0.0),
            times: Vec::new(),
            values: vec![Vec::new(); layout.fields.len()],
        });
        Self {
            sink,
            cursor: Cursor::default(),
            lengths: Vec::new(),
            case: run.case().clone(),
            fields: of(Stream::Snapshots).map_or(Vec::new(), |layout| layout.fields.clone()),
            interval: keys.run.map_or(f64::INFINITY, |run| run.output_interval),
            probes: probes.unwrap_or_default(),
            diverged: None,
        }
    }

    fn will_write(&self, now: &Now) -> bool {
        has_reached(now.simulation, self.cursor.next_time)
            || self.probes.times.len() * self.probes.positions.len() >= PROBE_BUFFER
    }

    fn snapshot(&mut self, now: &mut Now) -> Result<()> {
        let (time, row, had) = (now.time(), self.cursor.rows, self.sink.rows(Stream::Snapshots)?);
        let replaced = self.sink.write(Stream::Snapshots, row, &[time], &mut |index, values| {
            now.write(self.fields[index], values)
        })?;
        // The last row may be one between two output times, where an earlier part ended.
        self.diverged = self.diverged.or((replaced && row + 1 < had).then_some(time));
        Ok(())
    }

    /// Writes the waiting probe samples up to the present, and drops any later.
    pub fn flush_probes(&mut self, now: &Now) -> Result<()> {
        let Probes { times, values, .. } = &mut self.probes;
        times.retain(|time| *time <= now.time());
        if !times.is_empty() {
            let mut fill =
                |index: usize, out: &mut [f64]| out.copy_from_slice(&values[index][..out.len()]);
            self.sink.write(Stream::Probes, self.cursor.probe_rows, times, &mut fill)?;
            self.cursor.probe_rows += times.len();
        }
        times.clear();
        values.iter_mut().for_each(Vec::clear);
        Ok(())
    }
}

impl<S: Sink> Observer for Recorder<S> {
    fn due(&self) -> Due {
        let has_probes = !self.probes.positions.is_empty();
        let probes = if has_probes { self.cursor.next_probe_time } else { f64::INFINITY };
        Due::OFTEN.or(Due::at(self.cursor.next_time.min(probes)))
    }

    /// Nothing is written that the next step might find invalid.
    fn needs_valid_state(&mut self, now: &Now) -> bool {
        self.will_write(now)
    }

    fn observe(&mut self, now: &mut Now) -> Result<()> {
        if now.steps() == 0 && self.cursor.rows > 0 {
            return Ok(());
        }
        let (time, frame, will_write) = (now.time(), now.frame, self.will_write(now));
        let Probes { positions, fields, interval, times, values } = &mut self.probes;
        if !positions.is_empty() && has_reached(now.simulation, self.cursor.next_probe_time) {
            times.push(time);
            now.simulation.probe(positions, fields, &mut |index, value| {
                values[index].push(frame.value(fields[index], value))
            });
            self.cursor.next_probe_time = next_multiple(now.simulation, *interval);
        }
        if will_write {
            self.flush_probes(now)?;
        }
        if has_reached(now.simulation, self.cursor.next_time) {
            self.snapshot(now)?;
            let next_time = next_multiple(now.simulation, self.interval);
            self.cursor =
                Cursor { rows: self.cursor.rows + 1, last_time: time, next_time, ..self.cursor };
        }
        Ok(())
    }

    fn warnings(&self, now: &Now) -> Vec<Warning> {
        let rows = [self.cursor.rows, self.cursor.probe_rows + self.probes.times.len()];
        let sparse = sparse_output(&self.case, rows.map(|rows| now.time() / rows.max(1) as f64));
        sparse.into_iter().chain(self.diverged.map(Warning::diverged)).collect()
    }

    fn finish(&mut self, now: &mut Now, summary: &Summary, _: Option<&Curves>) -> Result<()> {
        self.flush_probes(now)?;
        // A resumed run that is interrupted before it has caught up keeps the later snapshots.
        if summary.status != Status::Interrupted
            || self.sink.rows(Stream::Snapshots)? <= self.cursor.rows
        {
            let is_between = now.time() > self.cursor.last_time;
            if is_between {
                self.snapshot(now)?;
            }
            self.lengths = vec![
                (Stream::Snapshots, self.cursor.rows + usize::from(is_between)),
                (Stream::Probes, self.cursor.probe_rows),
            ];
        }
        Ok(())
    }
}
