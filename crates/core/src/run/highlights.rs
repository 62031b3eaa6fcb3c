//! The samples that the trends need besides those at their regular times: the extremes of each quantity, and the
//! turns of the liquid's outflow. Neither depends on the output's interval or on the end time.

use rollwave_pipe::Corridor;
use serde::{Deserialize, Serialize};

/// The tolerance on the cumulative liquid outflow is `OF_RANGE` times the range of the inventory so far, clamped to
/// `OF_INVENTORY` times the largest inventory.
const OF_RANGE: f64 = 1e-3;
const OF_INVENTORY: [f64; 2] = [1e-7, 1e-4];

/// The tolerance is multiplied by `1 + (turns/MANY_TURNS)²`, which bounds the memory.
const MANY_TURNS: f64 = 2e5;

/// A new extreme must exceed the old one by this fraction, so that round-off does not count.
pub(super) const BEYOND: f64 = 1e-7;

/// One instant. Volumes are lengths of full pipe, as in the solver.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub(super) time: f64,
    pub(super) held: f64,
    pub(super) pressure_drop: Option<f64>,
    /// What each phase has brought in, and what it has gained, since the start.
    pub(super) entered: [f64; 2],
    pub(super) gained: [f64; 2],
}

impl Sample {
    pub(super) fn left(&self, phase: usize) -> f64 {
        self.entered[phase] - self.gained[phase]
    }

    /// The mean rates since `earlier`: the liquid's and the gas's at the inlet, and then at the outlet.
    pub(super) fn rates(&self, earlier: &Self) -> [f64; 4] {
        let totals =
            |sample: &Self| [sample.entered[0], sample.entered[1], sample.left(0), sample.left(1)];
        let (before, after) = (totals(earlier), totals(self));
        std::array::from_fn(|k| (after[k] - before[k]) / (self.time - earlier.time))
    }
}

/// A least or a greatest value, and the samples that show it: a rate needs two.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Extreme {
    value: f64,
    samples: [Sample; 2],
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Highlights {
    /// The time of the first sample.
    from: f64,
    pub(super) last: Sample,
    /// Of the inventory, the pressure drop and the four rates.
    extremes: [Option<[Extreme; 2]>; 6],
    /// The cumulative liquid outflow is linear between these samples, to the tolerance.
    turns: Vec<Sample>,
    /// The origin and the slopes of the straight part under way.
    corridor: [[f64; 2]; 2],
    tolerance: f64,
}

impl Highlights {
    pub(super) fn new(first: Sample) -> Self {
        let Corridor { origin, slopes } = Corridor::new([first.time, first.left(0)]);
        let mut highlights = Self {
            from: first.time,
            last: first,
            extremes: [None; 6],
            turns: Vec::new(),
            corridor: [origin, slopes],
            tolerance: 0.0,
        };
        highlights.note_levels(first);
        highlights
    }

    fn note(&mut self, quantity: usize, value: f64, samples: [Sample; 2]) {
        if value.is_finite() {
            let new = Extreme { value, samples };
            let [least, most] = self.extremes[quantity].get_or_insert([new; 2]);
            let margin = BEYOND * least.value.abs().max(most.value.abs());
            if value < least.value - margin {
                *least = new;
            } else if value > most.value + margin {
                *most = new;
            }
        }
    }

    fn note_levels(&mut self, sample: Sample) {
        self.note(0, sample.held, [sample; 2]);
        self.note(1, sample.pressure_drop.unwrap_or(f64::NAN), [sample; 2]);
    }

    /// Takes in a later `sample`.
    pub(super) fn add(&mut self, sample: Sample) {
        let last = std::mem::replace(&mut self.last, sample);
        self.note_levels(sample);
        for (k, rate) in sample.rates(&last).into_iter().enumerate() {
            self.note(2 + k, rate, [last, sample]);
        }
        let ([origin, slopes], point) = (self.corridor, [sample.time, sample.left(0)]);
        let mut corridor = Corridor { origin, slopes };
        if !corridor.admits(point) {
            self.turns.push(last);
            corridor = Corridor::new([last.time, last.left(0)]);
        }
        let [least, most] = self.extremes[0].map_or([0.0; 2], |both| both.map(|end| end.value));
        let tolerance =
            (OF_RANGE * (most - least)).min(OF_INVENTORY[1] * most).max(OF_INVENTORY[0] * most)
                * (1.0 + (self.turns.len() as f64 / MANY_TURNS).powi(2));
        corridor.narrow(point, tolerance);
        (self.corridor, self.tolerance) = ([corridor.origin, corridor.slopes], tolerance);
    }

    /// When the pressure drop was least, and what it was.
    pub(super) fn least_pressure_drop(&self) -> Option<[f64; 2]> {
        self.extremes[1].map(|[least, _]| [least.samples[0].time, least.value])
    }

    /// When the liquid's rate at the outlet was least, and what it was.
    pub(super) fn least_outflow(&self) -> Option<[f64; 2]> {
        self.extremes[4].map(|[least, _]| [least.samples[1].time, least.value])
    }

    /// In no order.
    pub(super) fn samples(&self) -> impl Iterator<Item = Sample> {
        let extremes = self.extremes.iter().flatten().flatten().flat_map(|extreme| extreme.samples);
        extremes.chain(self.turns.iter().copied())
    }

    /// The largest error of the interpolated cumulative outflow, if the samples go back to time zero.
    pub(super) fn tolerance(&self) -> Option<f64> {
        (self.from == 0.0).then_some(self.tolerance)
    }
}
