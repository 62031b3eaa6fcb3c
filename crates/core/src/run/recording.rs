//! A whole run in memory.

mod bytes;

use std::collections::BTreeMap;

use ndarray::{Array1, Array2, Axis};
use rollwave_measure::ProbeStatistics;
use rollwave_solver::Field;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::wave_curve::GridWaves;
use crate::results::census::{Census, census};
use crate::results::curves::Curves;
use crate::results::run_data::{RunData, Stream};
use crate::results::summary::Summary;
use crate::results::surge::Surge;
use crate::results::trends::Trends;
use crate::run::observer::{Due, Now, Observer};
use crate::run::recorder::{self, Fill, Layout, Recorder, Sink};
use crate::run::{Run, keep_trends};
use crate::setup::profile::SteadyProfile;
use crate::words::about;

/// Fields at some places, through time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TimeSeries {
    /// The true time of each row, s.
    pub time: Array1<f64>,
    /// The position of each column, m.
    pub x: Array1<f64>,
    /// Each field that the run has, as `(time, x)`.
    pub fields: BTreeMap<Field, Array2<f64>>,
}

/// All that a run gives: what its HDF5 file holds, to the bit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recording {
    /// As it was run.
    pub case: Case,
    /// The prediction, the verdict, and how it ended.
    pub summary: Summary,
    /// The whole pipe, at the case's output times and at the end.
    pub snapshots: TimeSeries,
    /// The case's probes, if it has any.
    pub probes: Option<TimeSeries>,
    /// The theory of every wave on the grid.
    pub theory: GridWaves,
    /// The course of the measured wave, if there is one.
    pub curves: Option<Curves>,
    /// The steady flow, if it varies along the pipe.
    pub steady_profile: Option<SteadyProfile>,
    /// Inventory, pressure drop and rates through time, if the pipe has ends.
    pub trends: Option<Trends>,
    version: String,
}

/// The rows of one stream so far.
struct Rows {
    layout: Layout,
    times: Vec<f64>,
    values: Vec<Vec<f64>>,
}

impl TimeSeries {
    /// `values` has each field's rows, one after the other.
    fn new(
        time: Vec<f64>,
        x: Vec<f64>,
        values: impl IntoIterator<Item = (Field, Vec<f64>)>,
    ) -> Result<Self> {
        let shaped =
            |(field, values)| Ok((field, Array2::from_shape_vec((time.len(), x.len()), values)?));
        let fields =
            values.into_iter().map(shaped).collect::<std::result::Result<_, ndarray::ShapeError>>();
        let fields = fields.map_err(|error| {
            Error::Unreadable(format!("a field is not of its run's shape: {error}"))
        })?;
        Ok(Self { time: time.into(), x: x.into(), fields })
    }
}

impl Sink for Vec<Rows> {
    fn rows(&mut self, stream: Stream) -> Result<usize> {
        Ok(self.iter().find(|rows| rows.layout.stream == stream).map_or(0, |rows| rows.times.len()))
    }

    /// A run in memory is never resumed, so rows are only added.
    fn write(&mut self, stream: Stream, _: usize, times: &[f64], fill: Fill) -> Result<bool> {
        for rows in self.iter_mut().filter(|rows| rows.layout.stream == stream) {
            rows.times.extend(times);
            for (index, values) in rows.values.iter_mut().enumerate() {
                let start = values.len();
                values.resize(rows.times.len() * rows.layout.places.len(), 0.0);
                fill(index, &mut values[start..]);
            }
        }
        Ok(false)
    }
}

/// Keeps the curves and the trends that a run ends with.
struct LastCurves(Option<Curves>, Option<Trends>);

impl Observer for LastCurves {
    fn due(&self) -> Due {
        Due::at(f64::INFINITY)
    }

    fn observe(&mut self, _: &mut Now) -> Result<()> {
        Ok(())
    }

    fn take_trends(&mut self, trends: &Trends) {
        self.1 = Some(trends.clone());
    }

    fn finish(&mut self, _: &mut Now, _: &Summary, curves: Option<&Curves>) -> Result<()> {
        self.0 = curves.cloned();
        Ok(())
    }
}

impl Recording {
    /// Finishes `run`, and keeps its snapshots and probes from its present time on. A run that stops or
    /// is cancelled gives what it had by then.
    pub fn of(mut run: Run, observers: &mut [&mut dyn Observer]) -> Result<Self> {
        let (layouts, case) = (Layout::plan(&run)?, run.case().clone());
        let size = |layout: &Layout| layout.planned * layout.places.len();
        let count: usize = layouts.iter().map(|layout| size(layout) * layout.fields.len()).sum();
        let bytes = (count * size_of::<f64>()) as f64;
        if let Some(shortage) = crate::run::memory::shortage(bytes) {
            let size = about(bytes / 1e9);
            let message =
                format!("gives {size} GB of records, {shortage}; lengthen it, or write a file");
            return Err(case.error_as(Error::TooLarge, "run.output_interval", message));
        }
        let rows = |layout: &Layout| Rows {
            layout: layout.clone(),
            times: Vec::new(),
            values: layout.fields.iter().map(|_| Vec::with_capacity(size(layout))).collect(),
        };
        let (theory, steady_profile) =
            (recorder::theory(&run, 0..recorder::modes(&run))?, recorder::steady_profile(&run)?);
        let sink: Vec<Rows> = layouts.iter().map(rows).collect();
        let mut recorder = Recorder::new(&run, &layouts, sink);
        let mut last = LastCurves(None, None);
        keep_trends(&mut run);
        recorder.observe(&mut run.now())?;
        let mut all: Vec<&mut dyn Observer> = vec![&mut recorder, &mut last];
        all.extend(observers.iter_mut().map(|observer| &mut **observer as &mut dyn Observer));
        let summary = run.finish(&mut all)?;

        let series = |Rows { layout, times, values }| {
            TimeSeries::new(times, layout.places, layout.fields.into_iter().zip(values))
        };
        let mut streams = recorder.sink.into_iter().map(series);
        let snapshots =
            streams.next().unwrap_or_else(|| TimeSeries::new(Vec::new(), Vec::new(), []))?;
        let (probes, version) = (streams.next().transpose()?, env!("CARGO_PKG_VERSION").into());
        let LastCurves(curves, trends) = last;
        Ok(Self {
            case,
            summary,
            snapshots,
            probes,
            theory,
            curves,
            trends,
            steady_profile,
            version,
        })
    }

    /// The surge in a vessel at the outlet, from the time `from` on, s. `drain_rate`, m³/s, is by default that of the
    /// feed. `None` for a periodic pipe.
    pub fn surge(&self, drain_rate: Option<f64>, from: Option<f64>) -> Result<Option<Surge>> {
        RunData::surge(self, drain_rate, from)
    }

    /// The frequency, celerity, height and length of the waves at the probes, from the time `from` on, by
    /// default over the second half. `None` without probes, or with too few samples.
    pub fn probe_statistics(&self, from: Option<f64>) -> Result<Option<ProbeStatistics>> {
        RunData::probe_statistics(self, from)
    }

    /// How the number of waves fell, if the run is of a periodic pipe, started from noise, and ends with large waves.
    pub fn census(&self) -> Result<Option<Census>> {
        census(self)
    }

    fn series(&self, stream: Stream) -> Result<&TimeSeries> {
        match stream {
            Stream::Snapshots => Ok(&self.snapshots),
            Stream::Probes => {
                self.probes.as_ref().ok_or_else(|| Error::Input("the run has no probes".into()))
            }
        }
    }

    fn values(&self, stream: Stream, field: Field) -> Result<&Array2<f64>> {
        let values = self.series(stream)?.fields.get(&field);
        values.ok_or_else(|| Error::Input(format!("the run has no {field}")))
    }
}

/// Reads all of `run`.
pub fn load(run: &dyn RunData) -> Result<Recording> {
    let series = |stream| {
        let (times, places) = (run.times(stream)?, run.places(stream)?);
        let bytes =
            (times.len() * places.len() * run.fields(stream).len() * size_of::<f64>()) as f64;
        if let Some(shortage) = crate::run::memory::shortage(bytes) {
            let message = format!("the run holds {} GB, {shortage}", about(bytes / 1e9));
            return Err(Error::TooLarge(message));
        }
        let values = |field| {
            let mut values = Vec::with_capacity(times.len() * places.len());
            let probes = if stream == Stream::Probes { run.probes(field)? } else { Vec::new() };
            for row in 0..times.len() {
                match stream {
                    Stream::Snapshots => values.extend(run.snapshot(field, row)?),
                    Stream::Probes => values.extend(probes.iter().map(|probe| probe[row])),
                }
            }
            Ok((field, values))
        };
        let values = run.fields(stream).into_iter().map(values).collect::<Result<Vec<_>>>()?;
        TimeSeries::new(times, places, values)
    };
    Ok(Recording {
        case: run.case().clone(),
        summary: run.summary().clone(),
        snapshots: series(Stream::Snapshots)?,
        probes: (!run.fields(Stream::Probes).is_empty())
            .then(|| series(Stream::Probes))
            .transpose()?,
        theory: run.theory()?,
        curves: run.curves()?,
        trends: run.trends()?,
        steady_profile: run.steady_profile()?,
        version: run.version()?,
    })
}

#[doc(hidden)]
impl RunData for Recording {
    fn case(&self) -> &Case {
        &self.case
    }

    fn summary(&self) -> &Summary {
        &self.summary
    }

    fn fields(&self, stream: Stream) -> Vec<Field> {
        self.series(stream).map_or(Vec::new(), |series| series.fields.keys().copied().collect())
    }

    fn times(&self, stream: Stream) -> Result<Vec<f64>> {
        Ok(self.series(stream)?.time.to_vec())
    }

    fn places(&self, stream: Stream) -> Result<Vec<f64>> {
        Ok(self.series(stream)?.x.to_vec())
    }

    fn snapshot(&self, field: Field, row: usize) -> Result<Vec<f64>> {
        Ok(self.values(Stream::Snapshots, field)?.row(row).to_vec())
    }

    fn probes(&self, field: Field) -> Result<Vec<Vec<f64>>> {
        let values = self.values(Stream::Probes, field)?;
        Ok(values.axis_iter(Axis(1)).map(|probe| probe.to_vec()).collect())
    }

    fn theory(&self) -> Result<GridWaves> {
        Ok(self.theory.clone())
    }

    fn curves(&self) -> Result<Option<Curves>> {
        Ok(self.curves.clone())
    }

    fn steady_profile(&self) -> Result<Option<SteadyProfile>> {
        Ok(self.steady_profile.clone())
    }

    fn trends(&self) -> Result<Option<Trends>> {
        Ok(self.trends.clone())
    }

    fn version(&self) -> Result<String> {
        Ok(self.version.clone())
    }
}
