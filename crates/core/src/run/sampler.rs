//! The observer that takes a run's trends.

use rollwave_pipe::{ATMOSPHERE, Integral};
use rollwave_solver::{Field, Simulation};

use super::gauge_log::GaugeLog;
use super::highlights::{Highlights, Sample};
use crate::error::Result;
use crate::results::trends::Trends;
use crate::run::observer::{Due, Now, Observer};
use crate::run::schedule::next_multiple;
use crate::setup::{LIQUID_SOUND_SPEED, Setup};

/// Samples per snapshot: normally, and in a run of more than `MANY_SNAPSHOTS`.
const SAMPLES: [f64; 2] = [10.0, 2.0];
const MANY_SNAPSHOTS: f64 = 1e4;

/// In an explicit scheme the pressure costs as much as a step, so highlights are sampled only every
/// `min(cells/PARTS, MOST_STRIDE)` steps.
const PARTS: usize = 16;
const MOST_STRIDE: usize = 64;

pub(crate) struct Sampler {
    pub(crate) samples: Vec<Sample>,
    pub(crate) next_time: f64,
    pub(crate) highlights: Option<Highlights>,
    pub(super) gauges: GaugeLog,
    has_equipment: bool,
    /// The number of steps between samples for the highlights.
    stride: u64,
    /// The time between regular samples; infinite unless trends are kept.
    interval: f64,
    has_pressure: bool,
    /// The inlet's tables, and whether its forcing trades gas for liquid.
    feed: Option<([Integral; 2], bool)>,
    area: f64,
    densities: [f64; 2],
}

impl Sampler {
    pub(crate) fn new(setup: &Setup, fields: &[Field]) -> Self {
        let is_traded =
            setup.case.inlet().is_some_and(|inlet| inlet.forced == rollwave_case::Forced::Wave);
        let is_explicit =
            !setup.abilities().is_semi_implicit && setup.method().0.time.integrator().is_explicit();
        let stride = if is_explicit { (setup.cells() / PARTS).clamp(1, MOST_STRIDE) } else { 1 };
        Self {
            samples: Vec::new(),
            highlights: None,
            gauges: GaugeLog::default(),
            has_equipment: setup.has_equipment(),
            stride: stride as u64,
            next_time: f64::INFINITY,
            interval: f64::INFINITY,
            has_pressure: fields.contains(&Field::Pressure) && !setup.case.keys().is_periodic(),
            feed: setup.rates.clone().map(|rates| (rates.map(Integral::new), is_traded)),
            area: setup.model.section.area(),
            densities: [setup.model.liquid.density, setup.model.gas.density],
        }
    }

    /// Starts taking samples, unless it has already.
    pub(crate) fn begin(&mut self, run: rollwave_case::Run, simulation: &mut dyn Simulation) {
        self.interval = run.output_interval
            / SAMPLES[usize::from(run.end_time / run.output_interval > MANY_SNAPSHOTS)];
        if self.samples.is_empty() {
            self.take(simulation);
        }
        let present = self.sample(simulation);
        self.highlights.get_or_insert_with(|| Highlights::new(present));
        self.log(present, simulation);
    }

    fn log(&mut self, sample: Sample, simulation: &dyn Simulation) {
        if self.has_equipment {
            let highlights = self.highlights.iter().flat_map(Highlights::samples);
            let times = || {
                self.samples.iter().copied().chain(highlights).map(|sample| sample.time).collect()
            };
            let (gauges, problem) = (simulation.gauges(), simulation.problem());
            self.gauges.add(sample, &gauges, times);
            // A rigid liquid is wrong for a peak that is over before sound could have crossed the pipe.
            let is_rigid = problem.model.liquid.compressibility == 0.0;
            let reach = if is_rigid { problem.length / LIQUID_SOUND_SPEED } else { 0.0 };
            self.gauges.look_for_spike(
                &gauges,
                problem.absolute_pressure.unwrap_or(ATMOSPHERE),
                reach,
            );
        }
    }

    /// Looks for highlights after a step, if trends are kept.
    pub(crate) fn watch(&mut self, simulation: &mut dyn Simulation) {
        let Some(last) = self.highlights.as_ref().map(|kept| kept.last) else { return };
        if simulation.steps().is_multiple_of(self.stride)
            || self.nears_corner(last.time, simulation)
        {
            // Without equipment the inventory follows from what has crossed the ends, with no sum over the cells.
            let held = last.held + (simulation.gained()[0] - last.gained[0]);
            let sample = if self.has_equipment {
                self.sample(simulation)
            } else {
                self.with_inventory(held, simulation)
            };
            self.highlights.iter_mut().for_each(|kept| kept.add(sample));
            self.log(sample, simulation);
        }
    }

    /// Whether an inlet table has a row between the time `since` and the end of the next step.
    fn nears_corner(&self, since: f64, simulation: &dyn Simulation) -> bool {
        let until = simulation.time() + simulation.time_step();
        self.feed.iter().flat_map(|(rates, _)| rates).any(|rate| {
            let rows = rate.line().points();
            rows.get(rows.partition_point(|[time, _]| *time <= since))
                .is_some_and(|[time, _]| *time <= until)
        })
    }

    fn take(&mut self, simulation: &mut dyn Simulation) {
        self.samples.push(self.sample(simulation));
        self.next_time = next_multiple(simulation, self.interval);
    }

    pub(crate) fn sample(&self, simulation: &mut dyn Simulation) -> Sample {
        self.with_inventory(
            simulation.inventory()[0] + simulation.gained()[0] + simulation.added()[0],
            simulation,
        )
    }

    fn with_inventory(&self, held: f64, simulation: &mut dyn Simulation) -> Sample {
        let (time, entered) = (simulation.time(), simulation.entered());
        // With incompressible phases most schemes track only the liquid, so the gas follows from the total volume.
        let gas = |([liquid, gas], is_traded): &([Integral; 2], bool)| {
            gas.to(time) - if *is_traded { entered[0] - liquid.to(time) } else { 0.0 }
        };
        let gas = entered.get(1).copied().unwrap_or_else(|| self.feed.as_ref().map_or(0.0, gas));
        Sample {
            time,
            held,
            entered: [entered[0], gas],
            gained: simulation.gained(),
            pressure_drop: self.has_pressure.then(|| simulation.pressure_drop()),
        }
    }

    /// m³.
    pub(crate) fn inventory(&self, sample: &Sample) -> f64 {
        sample.held * self.area
    }

    /// The samples so far, and one of the present state. `None` if none were taken, or if the run was resumed from a
    /// file of the first release, which did not store the inflow.
    pub(crate) fn trends(&self, setup: &Setup, simulation: &mut dyn Simulation) -> Option<Trends> {
        let last = self.sample(simulation);
        self.samples.first().filter(|_| !last.entered[0].is_nan())?;
        let highlights = self.highlights.iter().flat_map(Highlights::samples);
        let all = self.samples.iter().copied().chain(highlights).chain(self.gauges.samples());
        let mut samples: Vec<Sample> =
            all.filter(|sample| sample.time < last.time).chain([last]).collect();
        samples.sort_by(|a, b| a.time.total_cmp(&b.time));
        samples.dedup_by_key(|sample| sample.time);
        let rate = |k: usize| {
            let mean = |[before, after]: &[Sample; 2]| {
                after.rates(before)[k] * self.area * self.densities[k % 2]
            };
            let means = || samples.array_windows().map(mean);
            [means().next().unwrap_or(0.0)].into_iter().chain(means()).collect()
        };
        let tolerance = self.highlights.as_ref().and_then(Highlights::tolerance);
        let times: Vec<f64> = samples.iter().map(|sample| sample.time).collect();
        Some(Trends {
            equipment: self.gauges.columns(&simulation.gauges(), |gauge| setup.dial(gauge), &times),
            time: times.into(),
            liquid_inventory: samples.iter().map(|sample| self.inventory(sample)).collect(),
            pressure_drop: samples.iter().map(|sample| sample.pressure_drop).collect(),
            inlet_liquid_mass_rate: rate(0),
            inlet_gas_mass_rate: rate(1),
            outlet_liquid_mass_rate: rate(2),
            outlet_gas_mass_rate: rate(3),
            liquid_density: self.densities[0],
            outflow_tolerance: tolerance.map(|length| length * self.area),
        })
    }
}

impl Observer for Sampler {
    fn due(&self) -> Due {
        Due::at(self.next_time)
    }

    fn observe(&mut self, now: &mut Now) -> Result<()> {
        self.take(now.simulation);
        Ok(())
    }

    /// The samples of a state that turns out invalid are left out.
    fn needs_valid_state(&mut self, _: &Now) -> bool {
        false
    }
}
