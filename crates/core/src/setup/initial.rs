//! A start from given fields, in place of a steady flow.

use rollwave_case::{self as case, Along};
use rollwave_pipe::{Model, Polyline, Section, State};
use rollwave_solver::Local;

use super::method::Method;
use super::steady::{self, THINNEST};
use crate::case::Case;
use crate::error::Result;
use crate::setup::regime::Places;
use crate::words::about;

/// The offset from a face, in cells, at which to sample one side of a discontinuity there.
const BESIDE: f64 = 1e-6;

/// Under this void fraction the gas would be absurdly fast, so its rate is faded and the first step moves the liquid.
const POCKET: f64 = 0.02;

/// The reference state is a mean over at most this many cells.
const MOST_PLACES: usize = 100_000;

/// The finest grid on which the level of liquid at rest is found.
const MOST_CELLS_AT_REST: usize = 1_000_000;

/// The fields at time zero, in the pipe's own direction.
pub(crate) struct Initial {
    filling: Polyline,
    is_level: bool,
    places: Places,
    liquid_velocity: Polyline,
    gas_velocity: Option<Polyline>,
    /// Whether the gas starts at that velocity. Otherwise it makes up a mixture rate that is the same all along.
    keeps_gas_velocity: bool,
    /// Above the reference.
    pressure: Polyline,
    length: f64,
    cells: usize,
    is_periodic: bool,
    /// The void fraction under which the gas no longer makes up the whole mixture rate.
    pocket: f64,
}

fn polyline(field: &Along, less: f64) -> Polyline {
    Polyline::new(field.points().into_iter().map(|[x, value]| [x, value - less]).collect())
}

impl Initial {
    pub(super) fn new(case: &Case, given: &case::Initial, model: &Model) -> Result<Self> {
        let (keys, reference) = (case.keys(), case.keys().reference_pressure());
        let pressure = given.pressure.as_ref().map(|given| polyline(given, reference));
        let pressure = pressure.unwrap_or(Polyline::new(vec![[0.0; 2]]));
        if let Some([x, low]) =
            pressure.points().iter().find(|[_, pressure]| *pressure <= -model.above_vacuum())
        {
            let [low, x] = [low + reference, *x].map(about);
            return Err(case.error("initial.pressure", format!("{low} Pa, at {x} m, leaves a phase with no density; pressures are absolute if gas.pressure is given")));
        }
        let has_pockets = Method::of(case).abilities().takes_any_holdup;
        // A pressure at the inlet sets no rate for the gas to make up, so that starts with the liquid's velocity.
        let gas_velocity = given.gas_velocity.as_ref().or(keys
            .equipment
            .drive
            .as_ref()
            .map(|_| &given.liquid_velocity));
        Ok(Self {
            filling: polyline(&given.filling, 0.0),
            is_level: given.is_level,
            places: Places::new(case),
            liquid_velocity: polyline(&given.liquid_velocity, 0.0),
            gas_velocity: gas_velocity.map(|gas| polyline(gas, 0.0)),
            keeps_gas_velocity: gas_velocity.is_some()
                && (model.is_compressible() || !keys.equipment.is_empty()),
            pressure,
            length: keys.pipe.length,
            cells: keys.numerics.cells,
            is_periodic: keys.is_periodic(),
            pocket: if has_pockets { POCKET } else { f64::MIN_POSITIVE },
        })
    }

    /// Liquid at rest under a level surface, which may leave parts of the pipe dry and others full.
    pub(super) fn at_rest(case: &Case, model: &Model, mean_holdup: f64) -> Option<Result<Self>> {
        let (length, cells, places) =
            (case.keys().pipe.length, case.keys().numerics.cells, Places::new(case));
        let (width, centres) =
            (length / cells as f64, (cells <= MOST_CELLS_AT_REST).then_some(0..cells)?);
        let centres: Vec<f64> = centres.map(|cell| (cell as f64 + 0.5) * width).collect();
        let floor: Vec<_> = centres
            .iter()
            .map(|x| (places.elevation(*x), places.inclination(*x).cos(), places.section(*x)))
            .collect();
        let under = |surface: f64| -> Vec<f64> {
            let holdup = |(z, cosine, section): &(f64, f64, Section)| {
                section.holdup(((surface - z) / cosine).clamp(0.0, section.height()))
            };
            floor.iter().map(holdup).collect()
        };
        let areas = || floor.iter().map(|(.., section)| section.area());
        let mean = |holdups: &[f64]| {
            holdups.iter().zip(areas()).map(|(holdup, area)| holdup * area).sum::<f64>()
                / areas().sum::<f64>()
        };
        let [lowest, highest] =
            rollwave_measure::range(&floor.iter().map(|(z, ..)| *z).collect::<Vec<_>>());
        let height = floor.iter().map(|(.., section)| section.height()).fold(0.0, f64::max);
        let (mut low, mut high) = (lowest - height, highest + 2.0 * height);
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = (low + high) / 2.0;
            *if mean(&under(middle)) < mean_holdup { &mut low } else { &mut high } = middle;
        }
        // In a steep pipe a whole cell can fill between those two levels, so interpolate to get the volume right.
        let [low, high] = [low, high].map(under);
        let share = (mean_holdup - mean(&low)) / (mean(&high) - mean(&low)).max(f64::MIN_POSITIVE);
        let steps = |cell: usize| {
            [cell, cell + 1]
                .map(|face| [face as f64 * width, low[cell] + share * (high[cell] - low[cell])])
        };
        let filling = Along::Table((0..cells).flat_map(steps).collect());
        let given = case::Initial {
            filling,
            is_level: false,
            liquid_velocity: Along::Uniform(0.0),
            gas_velocity: None,
            pressure: None,
        };
        Some(Self::new(case, &given, model))
    }

    fn width(&self) -> f64 {
        self.length / self.cells as f64
    }

    /// The value at a cell's centre, or the mean of its pieces if it holds steps. So a level surface stays
    /// level, and a dam holds its own volume wherever it stands.
    fn in_cell(&self, table: &Polyline, cell: usize, of: impl Fn(f64) -> f64) -> f64 {
        let (width, points) = (self.width(), table.points());
        let (mut from, to, mut sum) = (cell as f64 * width, (cell + 1) as f64 * width, 0.0);
        let [first, last] = [from + BESIDE * width, to - BESIDE * width]
            .map(|x| points.partition_point(|point| point[0] < x));
        let pairs = points[first..last].array_windows();
        let steps = pairs.filter(|[a, b]| a[0] == b[0]).map(|[a, _]| a[0]);
        let (start, mut extremes) = (from, [f64::INFINITY, f64::NEG_INFINITY]);
        for step in steps.chain([to]) {
            let value = of(table.at((from + step) / 2.0));
            (sum, from) = (sum + value * (step - from), step);
            extremes = [extremes[0].min(value), extremes[1].max(value)];
        }
        // Round-off would take a full cell past 1.
        (sum / (to - start)).clamp(extremes[0], extremes[1])
    }

    fn holdup(&self, cell: usize) -> f64 {
        let section = self.places.section((cell as f64 + 0.5) * self.width());
        // A level over the ceiling of a narrow part fills it.
        self.in_cell(&self.filling, cell, |value| {
            if self.is_level { section.holdup(value.min(section.height())) } else { value }
        })
    }

    /// The holdup and each phase's superficial velocity in `cell`, with the velocities of the place `x`.
    fn flow(&self, cell: usize, x: f64) -> [f64; 3] {
        let (holdup, gas) =
            (self.holdup(cell), self.gas_velocity.as_ref().map_or(0.0, |gas| gas.at(x)));
        [holdup, holdup * self.liquid_velocity.at(x), (1.0 - holdup) * gas]
    }

    /// The means of the holdup and of both superficial velocities along the pipe.
    pub(super) fn means(&self) -> [f64; 3] {
        let cells = (0..self.cells).step_by(self.cells.div_ceil(MOST_PLACES));
        let flows =
            || cells.clone().map(|cell| self.flow(cell, (cell as f64 + 0.5) * self.width()));
        [0, 1, 2].map(|k| flows().map(|flow| flow[k]).sum::<f64>() / cells.len() as f64)
    }

    /// The fraction of the holdup's shape that a grid of `cells` loses: `∫|f − f(centre)| dx` over the cells in which
    /// the table `f` has an extremum, divided by `∫|f − mean f| dx` over the pipe.
    pub(super) fn lost_shape(&self, cells: usize) -> f64 {
        let (table, width) = (&self.filling, self.length / cells as f64);
        let mean = table.integral_above(0.0, [0.0, self.length]) / self.length;
        let distance = |from: f64, ends: [f64; 2]| {
            let apart = table.clipped(ends).map(|[x, value]| [x, (value - from).abs()]);
            Polyline::new(apart.collect()).integral_above(0.0, ends)
        };
        let lost = (0..cells).map(|cell| {
            let ends = [cell, cell + 1].map(|face| face as f64 * width);
            let values: Vec<f64> = table.clipped(ends).map(|[_, value]| value).collect();
            let is_monotone = values.is_sorted() || values.iter().rev().is_sorted();
            if is_monotone { 0.0 } else { distance(table.at(ends[0] + width / 2.0), ends) }
        });
        lost.sum::<f64>() / distance(mean, [0.0, self.length]).max(f64::MIN_POSITIVE)
    }

    /// The flow at a centre or a face. The gas makes up `mixture`, unless it keeps its own velocity.
    pub(super) fn at(&self, x: f64, model: &Model, mixture: f64) -> Local {
        let (width, cells) = (self.width(), self.cells as isize);
        let halves = (2.0 * x / width).round() as isize;
        let side = |way: isize| {
            let cell = (halves + way.min(0)).div_euclid(2);
            let cell =
                if self.is_periodic { cell.rem_euclid(cells) } else { cell.clamp(0, cells - 1) }
                    as usize;
            let offset = if halves % 2 == 0 { -way as f64 * (0.5 - BESIDE) } else { 0.0 };
            let [holdup, liquid, gas] = self.flow(cell, (cell as f64 + 0.5 + offset) * width);
            [holdup, liquid, gas, self.in_cell(&self.pressure, cell, |pressure| pressure)]
        };
        let (left, right) = (side(-1), side(1));
        let [holdup, liquid, gas, pressure] = std::array::from_fn(|k| (left[k] + right[k]) / 2.0);
        let mixture = mixture * model.section.area() / self.places.section(x).area();
        let gas = match self.keeps_gas_velocity {
            true => gas,
            false => (mixture - liquid) * ((1.0 - holdup) / self.pocket).min(1.0).powi(2),
        };
        let [liquid_rate, gas_rate] = [(liquid, model.liquid), (gas, model.gas)]
            .map(|(rate, fluid)| rate * fluid.compressed(pressure).density / fluid.density);
        Local { holdup, liquid_rate, gas_rate, pressure }
    }

    /// The model, the representative states, and whether they are steady. The states are those of an open pipe's
    /// feed, or else the mean of the fields.
    pub(super) fn reference(&self, case: &Case, model: Model) -> Result<(Model, Vec<State>, bool)> {
        let ([holdup, mean_liquid, mean_gas], [liquid, gas, mixture]) =
            (self.means(), steady::rates(case, &model));
        let holdup = holdup.clamp(THINNEST, 1.0 - THINNEST);
        if case.keys().is_open() {
            return steady::feed(case, holdup);
        }
        let mixture = mixture
            .or(liquid.zip(gas).map(|(liquid, gas)| liquid + gas))
            .unwrap_or(mean_liquid + mean_gas);
        let mixture = if self.is_periodic { mixture } else { 0.0 };
        // In a full pipe, any slip would make the token gas layer of `THINNEST` absurdly fast.
        let liquid = if holdup == 1.0 - THINNEST { holdup * mixture } else { mean_liquid };
        Ok((model, vec![State::from_rates(holdup, liquid, mixture - liquid)], false))
    }
}
