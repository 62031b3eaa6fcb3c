//! The observer that takes a run's trends.

use rollwave_pipe::Polyline;
use rollwave_solver::{Field, Simulation};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::observer::{Due, Now, Observer};
use crate::schedule::next_multiple;
use crate::setup::Setup;
use crate::trends::{Trends, pressure_drop};

/// There are so many samples to a snapshot, and the second number if the snapshots are over the third.
const SAMPLES: [f64; 2] = [10.0, 2.0];
const MANY_SNAPSHOTS: f64 = 1e4;

/// One instant. Volumes are lengths of full pipe, as in the solver.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Sample {
    time: f64,
    held: f64,
    pub(crate) pressure_drop: Option<f64>,
    /// What each phase has brought in, and what it has gained, since the start.
    entered: [f64; 2],
    gained: [f64; 2],
}

/// The observer that takes them.
pub(crate) struct Sampler {
    pub(crate) samples: Vec<Sample>,
    pub(crate) next_time: f64,
    /// Infinite where nobody will read them.
    interval: f64,
    has_pressure: bool,
    /// The inlet's tables, and whether its forcing trades gas for liquid.
    feed: Option<([Polyline; 2], bool)>,
    area: f64,
    densities: [f64; 2],
}

impl Sampler {
    pub(crate) fn new(setup: &Setup, fields: &[Field]) -> Result<Self> {
        let is_traded =
            setup.inlet().is_some_and(|inlet| inlet.forced == rollwave_case::Forced::Wave);
        Ok(Self {
            samples: Vec::new(),
            next_time: f64::INFINITY,
            interval: f64::INFINITY,
            has_pressure: fields.contains(&Field::Pressure) && !setup.case.is_periodic(),
            feed: setup.rates()?.map(|rates| (rates, is_traded)),
            area: setup.model.section.area(),
            densities: [setup.model.liquid.density, setup.model.gas.density],
        })
    }

    /// Starts taking samples, unless it has already.
    pub(crate) fn begin(&mut self, run: rollwave_case::Run, simulation: &mut dyn Simulation) {
        self.interval = run.output_interval
            / SAMPLES[usize::from(run.end_time / run.output_interval > MANY_SNAPSHOTS)];
        if self.samples.is_empty() {
            self.take(simulation);
        }
    }

    fn take(&mut self, simulation: &mut dyn Simulation) {
        self.samples.push(self.sample(simulation));
        self.next_time = next_multiple(simulation, self.interval);
    }

    pub(crate) fn sample(&self, simulation: &mut dyn Simulation) -> Sample {
        let (time, gained, entered) =
            (simulation.time(), simulation.gained(), simulation.entered().to_vec());
        // Between incompressible phases most schemes keep the liquid alone, and the gas makes room for it.
        let gas = |([liquid, gas], is_traded): &([Polyline; 2], bool)| {
            let [liquid, gas] = [liquid, gas].map(|rate| rate.integral_above(0.0, [0.0, time]));
            gas - if *is_traded { entered[0] - liquid } else { 0.0 }
        };
        let pressure_drop = self.has_pressure.then(|| {
            let mut pressures = vec![0.0; simulation.problem().cells];
            simulation.field(Field::Pressure, &mut pressures);
            pressure_drop(&pressures)
        });
        Sample {
            time,
            held: simulation.inventory()[0] + gained[0],
            pressure_drop,
            entered: [
                entered[0],
                entered.get(1).copied().unwrap_or_else(|| self.feed.as_ref().map_or(0.0, gas)),
            ],
            gained: [gained[0], gained.get(1).copied().unwrap_or(-gained[0])],
        }
    }

    /// m³.
    pub(crate) fn inventory(&self, sample: &Sample) -> f64 {
        sample.held * self.area
    }

    /// The samples so far, and one of the present. `None` if none were taken, or if a file of the first release
    /// has lost what came in.
    pub(crate) fn trends(&self, simulation: &mut dyn Simulation) -> Option<Trends> {
        let last = self.sample(simulation);
        self.samples.first().filter(|_| !last.entered[0].is_nan())?;
        let samples: Vec<Sample> = self
            .samples
            .iter()
            .copied()
            .filter(|sample| sample.time < last.time)
            .chain([last])
            .collect();
        let rate = |phase: usize, total: fn(&Sample, usize) -> f64| {
            let mean = |pair: &[Sample]| {
                (total(&pair[1], phase) - total(&pair[0], phase)) / (pair[1].time - pair[0].time)
            };
            let means =
                || samples.windows(2).map(|pair| mean(pair) * self.area * self.densities[phase]);
            [means().next().unwrap_or(0.0)].into_iter().chain(means()).collect()
        };
        let [entered, left]: [fn(&Sample, usize) -> f64; 2] =
            [|own, phase| own.entered[phase], |own, phase| own.entered[phase] - own.gained[phase]];
        Some(Trends {
            time: samples.iter().map(|sample| sample.time).collect(),
            liquid_inventory: samples.iter().map(|sample| self.inventory(sample)).collect(),
            pressure_drop: samples.iter().map(|sample| sample.pressure_drop).collect(),
            inlet_liquid_mass_rate: rate(0, entered),
            inlet_gas_mass_rate: rate(1, entered),
            outlet_liquid_mass_rate: rate(0, left),
            outlet_gas_mass_rate: rate(1, left),
            liquid_density: self.densities[0],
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
