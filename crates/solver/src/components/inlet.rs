//! What enters an open pipe, as a function of time alone.

mod tangents;

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use rollwave_pipe::slugs::bridging;
use rollwave_pipe::{Model, Polyline, State, SteadyError};

use super::Adjacent;
use crate::local::Local;
use tangents::Tangents;

/// The inlet's `α/β` varies as a power of the density, up to this factor either way.
const FURTHEST: f64 = 1e3;

/// In a long table, rows whose `α/β` and gas rates agree to this relative tolerance share one [`sensitivity`].
const SAME_SENSITIVITY: f64 = 1e-2;

/// The quantity that a [`Forcing`] perturbs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forced {
    /// A fast wave. The holdup changes by the amplitude, and the mixture velocity is left alone.
    Wave,
    /// The liquid's rate alone. The amplitude is a share of it; that of noise is its root mean square.
    LiquidRate,
}

impl Forced {
    /// The root mean square of smooth noise whose largest values are ±1: `√(26/105)`.
    pub const NOISE_RMS: f64 = 0.497_613_351_528_119_3;
}

/// A disturbance of the inflow.
#[derive(Clone, Debug, PartialEq)]
pub enum Forcing {
    /// No disturbance.
    None,
    /// `amplitude · sin(2π frequency t)`
    Sine {
        /// In holdup.
        amplitude: f64,
        /// Hz.
        frequency: f64,
    },
    /// A smooth curve through random values, two in each period of `frequency`.
    Noise {
        /// The largest change in holdup.
        amplitude: f64,
        /// Hz.
        frequency: f64,
        /// Picks the values.
        seed: u64,
    },
    /// The changes in the holdup and in the liquid's superficial velocity, against time.
    Record([Polyline; 2]),
}

impl Forcing {
    fn at(&self, time: f64) -> f64 {
        match *self {
            Self::None => 0.0,
            Self::Record([ref holdup, _]) => holdup.at(time),
            Self::Sine { amplitude, frequency } => amplitude * (TAU * frequency * time).sin(),
            Self::Noise { amplitude, frequency, seed } => {
                let knots = 2.0 * frequency * time;
                let value = |knot| if knot == 0 { 0.0 } else { rollwave_pipe::noise(seed, knot) };
                let (before, after) = (value(knots as u64), value(knots as u64 + 1));
                let t = knots.fract();
                amplitude * (before + (after - before) * t * t * (3.0 - 2.0 * t))
            }
        }
    }
}

/// The inflow at `x = 0`. The liquid flows into the pipe there, or is at rest.
#[derive(Clone, Debug, PartialEq)]
pub struct Inlet {
    rates: [Polyline; 2],
    /// The holdup in equilibrium with the rates, and its characteristic speeds.
    holdup: Polyline,
    speeds: [Polyline; 2],
    /// 1 where the rates have no equilibrium and the last equilibrium holdup is kept, and 0 elsewhere.
    lapses: Polyline,
    /// `d logit α/d ln ρ` of the equilibrium holdup, with the density of the more compressible phase.
    sensitivity: Polyline,
    pressure: f64,
    bulk_modulus: f64,
    forcing: Forcing,
    forced: Forced,
    first_guess: Option<f64>,
}

impl Inlet {
    /// An inflow of the liquid's and the gas's `rates` against time. `model` has the inlet's slope, and
    /// `start` is the flow there at time zero. Its holdup follows the equilibrium of the rates, unless
    /// the inlet `holds_holdup`.
    pub fn new(
        model: &Model,
        start: Local,
        rates: [Polyline; 2],
        (forcing, forced): (Forcing, Forced),
        holds_holdup: bool,
    ) -> Result<Self, SteadyError> {
        const BETWEEN_KNOTS: usize = 16;
        let mut knots: Vec<f64> =
            rates.iter().flat_map(|rate| rate.points()).map(|[time, _]| *time).collect();
        knots.push(0.0);
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        let pieces = (BETWEEN_KNOTS * 100 / knots.len()).clamp(1, BETWEEN_KNOTS);
        let between = |pair: &[f64]| {
            let (from, to) = (pair[0], pair[1]);
            (1..=pieces).map(move |i| to - (to - from) * (pieces - i) as f64 / pieces as f64)
        };
        let times = [0.0].into_iter().chain(knots.windows(2).flat_map(between));

        let inside = model.compressed(start.pressure);
        let (mut local, mut points) =
            (start, [(); 4].map(|()| Vec::<[f64; 2]>::with_capacity(knots.len() * pieces)));
        let (mut is_kept, mut first_guess, mut sensitivities) = (false, None, BTreeMap::new());
        let mut tangents = Tangents::new([model, &inside]);
        let mut lapses = vec![[0.0; 2]];
        let mut push = |time: f64, inflow: [f64; 4], is_kept: bool| {
            let [before, last] =
                [points[0].last().map_or(0.0, |[time, _]| *time), lapses[lapses.len() - 1][1]];
            if f64::from(is_kept) != last {
                lapses.extend([[before, last], [time, f64::from(is_kept)]]);
            }
            points.iter_mut().zip(inflow).for_each(|(points, value)| points.push([time, value]));
        };
        let [mut liquid, mut gas] = rates.each_ref().map(Polyline::walker);
        for time in times {
            let next = Local { liquid_rate: liquid(time), gas_rate: gas(time), ..local };
            let is_long = pieces == 1 && time > 0.0 && !holds_holdup;
            if let Some(inflow) = is_long.then(|| tangents.at(next)).flatten() {
                (local, is_kept) = (Local { holdup: inflow[0], ..next }, false);
                push(time, inflow, false);
                continue;
            } else if holds_holdup {
                local = next;
            } else if next != local {
                // Follow the branch that the flow is on. Rates may have no equilibrium, as when the
                // liquid is shut off, and then the last holdup is kept.
                let wanted = next.state(model);
                let rates = [wanted.liquid_rate(), wanted.gas_rate()];
                let followed =
                    (pieces == 1).then(|| inside.steady_state_from(rates, local.holdup)).flatten();
                let nearest = match followed {
                    None => inside.nearest_steady_state(rates, local.holdup)?,
                    found => found,
                };
                is_kept = nearest.is_none();
                local =
                    Local { holdup: nearest.map_or(local.holdup, |state| state.holdup), ..next };
            }
            let state = local.state(model);
            let [fast, slow] = local.speeds(model);
            let follows = if holds_holdup {
                0.0
            } else if pieces > 1 {
                sensitivity(&inside, &state)
            } else {
                let alike = [local.holdup / (1.0 - local.holdup), local.gas_rate]
                    .map(|value| (value.abs().ln() / SAME_SENSITIVITY).round() as i32);
                *sensitivities.entry(alike).or_insert_with(|| sensitivity(&inside, &state))
            };
            first_guess = first_guess.or((is_kept && slow > 0.0).then_some(time));
            push(time, [local.holdup, fast, slow, follows], is_kept);
        }
        drop((liquid, gas));
        let [holdup, fast, slow, sensitivity] = points.map(Polyline::new);
        Ok(Self {
            rates,
            first_guess,
            holdup,
            speeds: [fast, slow],
            sensitivity,
            lapses: Polyline::new(lapses),
            pressure: start.pressure,
            bulk_modulus: inside.bulk_modulus(),
            forcing,
            forced,
        })
    }

    /// When the inlet first imposes a holdup although its rates have no equilibrium, s.
    pub fn first_guess(&self) -> Option<f64> {
        self.first_guess
    }

    pub(crate) fn rates(&self) -> &[Polyline; 2] {
        &self.rates
    }

    pub(crate) fn changes_mixture(&self) -> bool {
        self.forced == Forced::LiquidRate || !self.rates.iter().all(Polyline::is_constant)
    }

    pub(crate) fn mixture_velocity(&self, time: f64) -> f64 {
        self.rates[0].at(time) + self.rates[1].at(time) + self.forced_changes(time).1
    }

    /// What the forcing adds to the holdup as a wave, and to the liquid's rate alone.
    fn forced_changes(&self, time: f64) -> (f64, f64) {
        let change = self.forcing.at(time);
        let unit =
            if matches!(self.forcing, Forcing::Noise { .. }) { Forced::NOISE_RMS } else { 1.0 };
        match self.forced {
            Forced::Wave => (change, 0.0),
            Forced::LiquidRate => (0.0, self.rates[0].at(time) * change / unit),
        }
    }

    /// Each phase's mean rate over a step: exact for the tables and a record, and by the midpoint rule for other forcing.
    pub(crate) fn mean_rates(&self, [start, length]: [f64; 2]) -> [f64; 2] {
        let (middle, end) = (start + length / 2.0, start + length);
        let [liquid, gas] = self.rates.each_ref().map(|rate| {
            let first = rate.at(start);
            first + rate.integral_above(first, [start, end]) / length
        });
        let (holdup, alone) = self.forced_changes(middle);
        let traded = match &self.forcing {
            Forcing::Record([_, rate]) => rate.integral_above(0.0, [start, end]) / length,
            _ => self.speeds[0].at(middle) * holdup,
        };
        [liquid + traded + alone, gas - traded]
    }

    /// The inflow at the `pressure` inside, and whether both characteristics enter, so that its holdup is imposed too.
    pub(crate) fn at(&self, time: f64, pressure: f64) -> (Local, bool) {
        let mut holdup = self.holdup.at(time);
        if self.bulk_modulus.is_finite() {
            let density =
                (1.0 + (pressure - self.pressure) / self.bulk_modulus).max(FURTHEST.recip());
            let factor = density.powf(self.sensitivity.at(time)).clamp(FURTHEST.recip(), FURTHEST);
            holdup *= factor / (1.0 + holdup * (factor - 1.0));
        }
        let (holdup_change, alone) = self.forced_changes(time);
        let rate_change = match &self.forcing {
            Forcing::Record([_, rate]) => rate.at(time),
            _ => self.speeds[0].at(time) * holdup_change,
        };
        let local = Local {
            holdup: holdup + holdup_change,
            liquid_rate: self.rates[0].at(time) + rate_change + alone,
            gas_rate: self.rates[1].at(time) - rate_change,
            pressure,
        };
        (local, self.speeds[1].at(time) > 0.0)
    }

    /// Equation (27): the holdup at which an `inflow` of these superficial velocities enters the `first` cell.
    pub(crate) fn entering(
        &self,
        time: f64,
        inflow: (f64, bool),
        [liquid, gas]: [f64; 2],
        first: &Adjacent,
    ) -> f64 {
        let (steady, is_supercritical) = inflow;
        // The no-slip holdup, as an upper limit that leaves room for the gas.
        let most = if gas == 0.0 { 1.0 } else { liquid.abs() / (liquid.abs() + gas.abs()) };
        let has_lapsed = self.lapses.at(time) > 0.0;
        if has_lapsed || !is_supercritical {
            // A subcritical inflow takes the first cell's holdup, but at least its critical depth, as in a channel.
            let critical =
                (liquid * liquid / (first.reduced_gravity * first.section.height())).cbrt();
            return first.holdup.max(critical.min(if has_lapsed { most } else { steady }));
        }
        let inside = first.holdup.min(most);
        if inside <= steady {
            return steady;
        }
        // A supercritical inflow is drowned by a greater momentum flux inside, or by a full pipe.
        let rise = first.section.cut(inside).level - first.section.cut(steady).level;
        let gain = liquid * liquid * (1.0 / inside - 1.0 / steady)
            + first.reduced_gravity * (inside + steady) / 2.0 * rise;
        steady + (inside - steady) * if gain > 0.0 { 1.0 } else { bridging(inside) }
    }
}

/// `d logit α/d ln ρ` along `s = 0`, at fixed mass rates.
fn sensitivity(model: &Model, state: &State) -> f64 {
    // Without friction the holdup is in equilibrium at any density.
    if !(model.is_compressible() && model.has_weight()) {
        return 0.0;
    }
    let by_holdup = model.source_derivatives(state)[0] * model.section.area();
    let by_pressure = model.pressure_derivative(state, Model::source);
    // At rest, or at a fold, there is no curve `s = 0` to follow.
    if by_holdup == 0.0 {
        0.0
    } else {
        -by_pressure / by_holdup * model.bulk_modulus() / (state.holdup * (1.0 - state.holdup))
    }
}
