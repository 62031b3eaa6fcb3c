//! What the ends of an open pipe do in time.

use rollwave_case::{self as case, Curve};
use rollwave_pipe::{Fluid, Model, Polyline, State};
use rollwave_solver::{Feature, Features};

use super::Setup;
use crate::case::Case;
use crate::error::Result;
use crate::words::about;

/// A jump at time `t` becomes a ramp of duration `JUMP_TIME[0] t + JUMP_TIME[1]` s, which survives round-off.
const JUMP_TIME: [f64; 2] = [1e-14, 1e-9];

/// The step need not resolve a part of an inlet table that changes a cell's content of its phase by less than this
/// fraction. The inflow is integrated exactly in any case.
const NEGLIGIBLE: f64 = 1e-3;

/// A change at the outlet is noise under this share of the pipe's height, or of the pressures along it.
pub(super) const NOISE: f64 = 0.01;

/// The earliest time of a row that follows one at `time`.
fn just_after(time: f64) -> f64 {
    time * (1.0 + JUMP_TIME[0]) + JUMP_TIME[1]
}

/// `table` from time zero on, with its jumps as steep ramps.
pub(super) fn from_zero(table: &[[f64; 2]]) -> Polyline {
    let mut points = vec![[0.0, Polyline::new(table.to_vec()).at(-f64::MIN_POSITIVE)]];
    for [time, value] in table.iter().filter(|[time, _]| *time >= 0.0) {
        points.push([time.max(just_after(points[points.len() - 1][0])), *value]);
    }
    Polyline::new(points)
}

/// The time from which a table keeps its last value.
pub(crate) fn last_change(rows: &[[f64; 2]]) -> f64 {
    let change = rows.array_windows().rev().find(|[a, b]| a[1] != b[1]);
    change.map_or(0.0, |[_, [time, _]]| *time)
}

/// The tables of [`Setup::rates`], which start from the steady `state`.
pub(super) fn rates(case: &Case, model: &Model, state: State) -> Option<[Polyline; 2]> {
    let (inlet, orientation, area) = (case.inlet()?, state.direction(), model.section.area());
    let table = |steady: f64, fluid: Fluid, [by_volume, by_mass]: [&Option<Curve>; 2]| {
        let per_unit = if by_mass.is_some() { 1.0 / (fluid.density * area) } else { 1.0 };
        let mut points = vec![[0.0, steady * orientation]];
        if let Some(table) = by_volume.as_ref().or(by_mass.as_ref()) {
            let early = table.partition_point(|[time, _]| *time <= 0.0);
            let first = [0.0, Polyline::new(table[..table.len().min(early + 1)].to_vec()).at(0.0)];
            points.reserve(table.len() + 1);
            for [time, rate] in [first].iter().chain(table.iter().filter(|[time, _]| *time > 0.0)) {
                let earliest = just_after(points[points.len() - 1][0]);
                points.push([time.max(earliest), rate * per_unit * orientation]);
            }
        }
        Polyline::new(points)
    };
    let liquid = [&inlet.liquid_superficial_velocity, &inlet.liquid_mass_rate];
    let gas = [&inlet.gas_superficial_velocity, &inlet.gas_mass_rate];
    Some([
        table(state.liquid_rate(), model.liquid, liquid),
        table(state.gas_rate(), model.gas, gas),
    ])
}

impl Setup {
    /// Refuses a feed that draws liquid out of the inlet.
    pub(super) fn check_rates(&self) -> Result<()> {
        let mut rows = self.rates.iter().flat_map(|[liquid, _]| liquid.points());
        let Some([time, _]) = rows.find(|[_, rate]| *rate < 0.0) else { return Ok(()) };
        let message = format!(
            "draws liquid out of the inlet at {} s; its rate must keep the sign that it has in `flow`, where zero counts as positive",
            about(*time)
        );
        Err(self.case.error("boundaries.inlet", message))
    }

    /// When the liquid is first shut off, if it is.
    pub(crate) fn liquid_stops(&self) -> Option<f64> {
        let [liquid, _] = self.rates.as_ref()?;
        let stop = liquid.points().array_windows().find(|[a, b]| a[1] > 0.0 && b[1] == 0.0);
        stop.map(|[_, [time, _]]| *time)
    }

    /// The outlet's pressure and its level against time, as far as the case gives tables or a level.
    pub(super) fn outlet_tables(&self) -> [Option<Polyline>; 2] {
        let case::Boundaries::Open { outlet_pressures, outlet_level, .. } =
            &self.case.keys().boundaries
        else {
            return [None, None];
        };
        let levels = outlet_level.as_ref().map(|level| {
            level.points().into_iter().map(|[time, level]| [time, level.max(0.0)]).collect()
        });
        [outlet_pressures, &levels].map(|table| table.as_deref().map(from_zero))
    }

    /// The parts of the inlet's two tables that a step must resolve.
    pub(crate) fn inlet_features(&self) -> Vec<Vec<Feature>> {
        let holdup = self.state().holdup;
        let features = |(rate, share): (&Polyline, f64)| {
            Feature::of_table(rate, 0.0, NEGLIGIBLE * (share * self.cell_width()))
        };
        let phases = self.rates.iter().flatten().zip([holdup, 1.0 - holdup]);
        self.inlet_features.get_or_init(|| phases.map(features).collect()).clone()
    }

    /// The features of the outlet's tables. These are sampled, not integrated, so all but the briefest pulse counts.
    pub(crate) fn outlet_features(&self) -> Vec<Vec<Feature>> {
        let height = self.model.section.height();
        let briefest = NEGLIGIBLE * (height / self.model.gravity).sqrt();
        let features = |(table, scale): (Option<Polyline>, f64)| {
            Some(Feature::of_table(&table?, NOISE * scale, briefest * scale))
        };
        let scales = [self.pressure_scale(), height];
        self.outlet_tables().into_iter().zip(scales).filter_map(features).collect()
    }

    /// All that the default step is shortened for.
    pub(crate) fn features(&self) -> Features {
        let mut all = self.inlet_features();
        all.extend(self.outlet_features());
        all.extend(self.sound.as_ref().map(|sound| sound.ringing.clone()));
        all.extend(self.equipment_features());
        Features { lists: all, follows_pressure: self.has_equipment() }
    }

    /// From when on the inlet's tables keep their last values.
    pub(crate) fn steady_feed_from(rates: &[Polyline; 2]) -> f64 {
        last_change(rates[0].points()).max(last_change(rates[1].points()))
    }

    /// Whether the run ranges over more of a compressible phase's five-dimensional table than it would
    /// pay to build: a patch takes 8,575 evaluations.
    pub(crate) fn ranges_widely(&self) -> bool {
        const MOST_CELLS: usize = 4096;
        const WIDE: f64 = 1.5;
        let is_wide = |rate: &Polyline| {
            let sizes = || rate.points().iter().map(|[_, rate]| rate.abs());
            sizes().fold(0.0, f64::max) > WIDE * sizes().fold(f64::INFINITY, f64::min)
        };
        self.model.is_compressible()
            && self.cells() <= MOST_CELLS
            && self.rates.iter().flatten().any(is_wide)
    }
}
