//! What a run writes, and when.

use std::ops::Range;

use rollwave_io::case::{self, Boundaries};
use rollwave_io::store::{Claim, Contents, Layout, RunFile, Stream};
use rollwave_io::{Table, Variable, limits};
use rollwave_pipe::Source;
use rollwave_solver::{Field, Simulation};
use rollwave_theory::Waves;
use serde::{Deserialize, Serialize};

use super::Run;
use crate::comparison::Comparison;
use crate::error::Result;
use crate::prediction::branch_name;
use crate::setup::Setup;
use crate::summary::{Status, Summary};
use crate::words::about;

/// Probe samples are written with each snapshot, or when this many values wait.
const PROBE_BUFFER: usize = 1 << 18;

/// How far the file has come.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Cursor {
    /// The snapshots on the schedule; one more may follow where a run ended between two.
    pub(super) rows: usize,
    last_time: f64,
    next_time: f64,
    pub(super) probe_rows: usize,
    next_probe_time: f64,
}

/// The expected size of the output, known to be within the limits.
pub(super) struct Plan {
    snapshots: usize,
    probe_rows: usize,
}

impl Plan {
    pub(super) fn new(setup: &Setup, times: case::Run) -> Result<Self> {
        let step = setup.discretisation.map_or(times.end_time, |scheme| scheme.time_step);
        let rows = |interval: f64| (times.end_time / interval.max(step)).ceil() + 1.0;
        let snapshots = rows(times.output_interval);
        let bytes = 8.0
            * setup.cells() as f64
            * (snapshots * fields(setup, Stream::Snapshots).len() as f64 + 10.0);
        let refuse =
            |key, what: String| Err(setup.case.error(key, format!("gives {what}; lengthen it")));
        if snapshots > limits::SNAPSHOTS as f64 + 1.0 {
            return refuse(
                "run.output_interval",
                format!("{} snapshots, over the limit of {}", about(snapshots), limits::SNAPSHOTS),
            );
        } else if bytes > limits::OUTPUT_BYTES {
            return refuse(
                "run.output_interval",
                format!(
                    "{} GB of output, over the limit of {} GB",
                    about(bytes / 1e9),
                    limits::OUTPUT_BYTES / 1e9
                ),
            );
        }
        let probes = setup.case.keys().probes.as_ref();
        let probe_rows = probes.map_or(0.0, |probes| rows(probes.interval.unwrap_or(0.0)));
        let samples = probe_rows * probes.map_or(0, |probes| probes.positions.len()) as f64;
        if samples > limits::PROBE_SAMPLES as f64 {
            return refuse(
                "probes.interval",
                format!("{} samples, over the limit of {}", about(samples), limits::PROBE_SAMPLES),
            );
        }
        // The step may shorten as waves grow.
        Ok(Self { snapshots: snapshots as usize + 1, probe_rows: (1.25 * probe_rows) as usize + 1 })
    }

    fn layouts(&self, setup: &Setup) -> Vec<Layout> {
        let probes = setup.case.keys().probes.as_ref().map(|_| (Stream::Probes, self.probe_rows));
        let layout =
            |(stream, planned)| Layout { stream, variables: variables(setup, stream), planned };
        [(Stream::Snapshots, self.snapshots)].into_iter().chain(probes).map(layout).collect()
    }
}

fn fields(setup: &Setup, stream: Stream) -> Vec<Field> {
    let mut fields = vec![Field::Holdup, Field::Level, Field::LiquidVelocity, Field::GasVelocity];
    let has_ends = setup.is_open() || setup.is_closed();
    if setup.model.is_compressible() {
        fields.extend([Field::Pressure, Field::LiquidDensity, Field::GasDensity]);
    } else if stream == Stream::Snapshots
        && has_ends
        && !matches!(setup.model.source, Source::Linear { .. })
    {
        fields.push(Field::Pressure);
    }
    fields
}

fn variables(setup: &Setup, stream: Stream) -> Vec<Variable> {
    let variable = |field| match field {
        Field::Holdup => Variable::new("holdup", "1", "liquid holdup"),
        Field::Level => Variable::new("level", "m", "height of the interface"),
        Field::LiquidVelocity => Variable::new("liquid_velocity", "m/s", "liquid velocity"),
        Field::GasVelocity => Variable::new("gas_velocity", "m/s", "gas velocity"),
        Field::Pressure if convert(setup, field, 0.0) > 0.0 => {
            Variable::new("pressure", "Pa", "absolute pressure at the interface")
        }
        Field::Pressure => Variable::new("pressure", "Pa", "relative pressure at the interface"),
        Field::LiquidDensity => Variable::new("liquid_density", "kg/m3", "liquid density"),
        Field::GasDensity => Variable::new("gas_density", "kg/m3", "gas density"),
    };
    fields(setup, stream).into_iter().map(variable).collect()
}

/// From the solver's value of a field to the file's.
fn convert(setup: &Setup, field: Field, value: f64) -> f64 {
    let keys = setup.case.keys();
    match (field, &keys.boundaries) {
        (Field::LiquidVelocity | Field::GasVelocity, _) => value * setup.orientation(),
        (Field::Pressure, Boundaries::Open { outlet_pressure: Some(outlet), .. }) => value + outlet,
        (Field::Pressure, _) => value + keys.gas.pressure,
        _ => value,
    }
}

pub(super) struct Recorder {
    file: RunFile,
    /// When a resumed run first replaced snapshots that differed.
    pub(super) diverged: Option<f64>,
    interval: f64,
    /// In the solver's direction.
    probes: Vec<f64>,
    probe_interval: f64,
    probe_times: Vec<f64>,
    /// For each field of the probes, the rows that wait.
    probe_values: Vec<(Field, Vec<f64>)>,
}

impl Recorder {
    fn new(setup: &Setup, file: RunFile) -> Self {
        let keys = setup.case.keys();
        let probes = keys
            .probes
            .iter()
            .flat_map(|probes| &probes.positions)
            .map(|x| setup.position(*x))
            .collect();
        Self {
            file,
            diverged: None,
            interval: keys.run.map_or(f64::INFINITY, |run| run.output_interval),
            probes,
            probe_interval: keys.probes.as_ref().and_then(|probes| probes.interval).unwrap_or(0.0),
            probe_times: Vec::new(),
            probe_values: fields(setup, Stream::Probes)
                .into_iter()
                .map(|field| (field, Vec::new()))
                .collect(),
        }
    }

    pub(super) fn create(setup: &Setup, claim: Claim, plan: &Plan) -> Result<Self> {
        let places = |layout: Layout| {
            let places = match (layout.stream, &setup.case.keys().probes) {
                (Stream::Probes, Some(probes)) => probes.positions.clone(),
                _ => (0..setup.cells())
                    .map(|cell| (cell as f64 + 0.5) * setup.cell_width())
                    .collect(),
            };
            (layout, places)
        };
        let mut file =
            RunFile::create(claim, plan.layouts(setup).into_iter().map(places).collect())?;
        let mut outcome = Ok(());
        file.add_long_table("theory", setup.modes(), &mut |rows| {
            theory(setup, rows).map_err(|error| outcome = Err(error)).unwrap_or_default()
        })?;
        outcome.map(|()| Self::new(setup, file))
    }

    pub(super) fn reopen(setup: &Setup, claim: Claim, plan: &Plan) -> Self {
        Self::new(setup, RunFile::reopen(claim, plan.layouts(setup)))
    }

    fn attributes(setup: &Setup, summary: &Summary) -> Vec<(&'static str, String)> {
        vec![("case", setup.case.to_json()), ("summary", crate::to_json(summary).to_string())]
    }

    /// Completes a new file, and puts it in its place.
    pub(super) fn publish(&mut self, setup: &Setup, summary: &Summary) -> Result<()> {
        let tables =
            crate::stability::table(setup)?.map(|table| ("stability", table)).into_iter().collect();
        self.file.commit(&Contents {
            attributes: Self::attributes(setup, summary),
            tables,
            ..Contents::default()
        })?;
        Ok(())
    }

    /// Marks an old file as running again, and cuts it to `rows` snapshots if that is given.
    pub(super) fn restart(
        &mut self,
        setup: &Setup,
        summary: &Summary,
        rows: Option<usize>,
    ) -> Result<()> {
        let lengths = rows.map(|rows| (Stream::Snapshots, rows)).into_iter().collect();
        Ok(self.file.commit(&Contents {
            attributes: Self::attributes(setup, summary),
            lengths,
            ..Contents::default()
        })?)
    }

    /// The probe samples that are not yet in the file.
    pub(super) fn waiting_probes(&self) -> usize {
        self.probe_times.len()
    }

    /// When there is next something to record.
    pub(super) fn due(&self, cursor: &Cursor) -> f64 {
        if self.probes.is_empty() {
            cursor.next_time
        } else {
            cursor.next_time.min(cursor.next_probe_time)
        }
    }

    /// Whether [`Self::record`] would touch the file now.
    pub(super) fn will_write(&self, simulation: &Simulation, cursor: &Cursor) -> bool {
        Run::has_reached(simulation, cursor.next_time)
            || self.probe_times.len() * self.probes.len() >= PROBE_BUFFER
    }

    /// Records what is due. A step is never shortened for it: a record is of the first step that
    /// reaches its time.
    pub(super) fn record(
        &mut self,
        setup: &Setup,
        simulation: &mut Simulation,
        cursor: &mut Cursor,
    ) -> Result<()> {
        let (time, will_write) = (simulation.time(), self.will_write(simulation, cursor));
        let slack = 2e-6 * simulation.time_step();
        let after = |interval: f64| {
            if interval > 0.0 {
                (((time + slack.min(2e-6 * interval)) / interval).floor() + 1.0) * interval
            } else {
                time
            }
        };
        if !self.probes.is_empty() && Run::has_reached(simulation, cursor.next_probe_time) {
            self.probe_times.push(time);
            for local in simulation.probe(&self.probes) {
                for (field, values) in &mut self.probe_values {
                    values.push(convert(setup, *field, field.at(&setup.model, &local)));
                }
            }
            cursor.next_probe_time = after(self.probe_interval);
        }
        if will_write {
            self.flush_probes(time, cursor)?;
        }
        if Run::has_reached(simulation, cursor.next_time) {
            self.snapshot(setup, simulation, cursor.rows)?;
            *cursor = Cursor {
                rows: cursor.rows + 1,
                last_time: time,
                next_time: after(self.interval),
                ..*cursor
            };
        }
        Ok(())
    }

    fn snapshot(&mut self, setup: &Setup, simulation: &mut Simulation, row: usize) -> Result<()> {
        let fields = fields(setup, Stream::Snapshots);
        let (time, had) = (simulation.time(), self.file.rows(Stream::Snapshots)?);
        let replaced = self.file.write(Stream::Snapshots, row, &[time], &mut |index, values| {
            simulation.field(fields[index], values);
            values.iter_mut().for_each(|value| *value = convert(setup, fields[index], *value));
            if setup.orientation() < 0.0 {
                values.reverse();
            }
        })?;
        // The last row may be one between two output times, where an earlier part ended.
        self.diverged = self.diverged.or((replaced && row + 1 < had).then_some(time));
        Ok(())
    }

    /// Writes the waiting probe samples up to `time`, and drops any later.
    pub(super) fn flush_probes(&mut self, time: f64, cursor: &mut Cursor) -> Result<()> {
        self.probe_times.retain(|sample| *sample <= time);
        if !self.probe_times.is_empty() {
            let mut fill = |index: usize, out: &mut [f64]| {
                out.copy_from_slice(&self.probe_values[index].1[..out.len()])
            };
            self.file.write(Stream::Probes, cursor.probe_rows, &self.probe_times, &mut fill)?;
            cursor.probe_rows += self.probe_times.len();
        }
        self.probe_times.clear();
        self.probe_values.iter_mut().for_each(|(_, values)| values.clear());
        Ok(())
    }

    pub(super) fn checkpoint(&self, bytes: &[u8]) -> Result<()> {
        Ok(self.file.checkpoint(bytes)?)
    }

    pub(super) fn finish(
        mut self,
        setup: &Setup,
        simulation: &mut Simulation,
        cursor: &Cursor,
        summary: &Summary,
        comparison: &Comparison,
        checkpoint: Option<&[u8]>,
    ) -> Result<()> {
        // A resumed run that is interrupted before it has caught up leaves the later snapshots be.
        let mut lengths = Vec::new();
        if summary.status != Status::Interrupted
            || self.file.rows(Stream::Snapshots)? <= cursor.rows
        {
            let is_between = simulation.time() > cursor.last_time;
            if is_between {
                self.snapshot(setup, simulation, cursor.rows)?;
            }
            lengths = vec![
                (Stream::Snapshots, cursor.rows + usize::from(is_between)),
                (Stream::Probes, cursor.probe_rows),
            ];
        }
        let tables = vec![("comparison", comparison.table(setup.case.keys().check.tolerance))];
        Ok(self.file.commit(&Contents {
            attributes: Self::attributes(setup, summary),
            tables,
            checkpoint,
            lengths,
        })?)
    }
}

/// Some rows of the `/theory` group, which has one for each wavenumber of the grid.
fn theory(setup: &Setup, rows: Range<usize>) -> Result<Table> {
    let wavenumbers: Vec<f64> = rows.map(|row| setup.mode_wavenumber(row + 1)).collect();
    let mut table = Table::default()
        .numbers("wavenumber", "rad/m", "wavenumber", wavenumbers.iter().copied())
        .numbers(
            "wavelength",
            "m",
            "wavelength",
            wavenumbers.iter().map(|k| std::f64::consts::TAU / k),
        );
    let differential: Option<Vec<Waves>> = Some(
        wavenumbers.iter().map(|k| Ok(setup.linear.differential(*k)?)).collect::<Result<_>>()?,
    );
    let discrete: Option<Vec<Waves>> =
        wavenumbers.iter().map(|k| setup.discrete(*k)).collect::<Result<_>>()?;
    for (theory, waves) in [("differential", differential), ("discrete", discrete)] {
        let Some(waves) = waves else { continue };
        for (index, wave) in waves[0].iter().enumerate() {
            let (name, key) =
                (branch_name(wave.branch), branch_name(wave.branch).replace('-', "_"));
            let growth_rates = waves.iter().map(|waves| waves[index].growth_rate());
            table = table.numbers(
                format!("{theory}_{key}_growth_rate"),
                "1/s",
                format!("{theory} growth rate of the {name} wave"),
                growth_rates,
            );
            let celerities = waves.iter().map(|waves| waves[index].celerity.re);
            table = table.numbers(
                format!("{theory}_{key}_celerity"),
                "m/s",
                format!("{theory} celerity of the {name} wave"),
                celerities,
            );
        }
    }
    Ok(table)
}
