//! The Jacobians of a step, by finite differences.
//!
//! A step `F(x, x′) = 0` from near a steady flow is `M (y′ − y)/Δt = J y + f`. Here `y` is the change of `x`, with each
//! unknown over its size, `M = ∂F/∂x′`, and `J = −(∂F/∂x + ∂F/∂x′)/Δt`. Nodes that are more than twice the step's reach
//! apart are moved together, so the number of evaluations does not grow with the cells.

use rollwave_solver::{Boundaries, StepMap};

use crate::band::Entry;

const SPAN: usize = 2 * StepMap::REACH + 1;

/// Slopes that differ by this share of their sum, and by `LEAST_CORNER` in a step, are those of a switch.
const CORNER: f64 = 0.05;
const LEAST_CORNER: f64 = 1e-4;

/// How the differences are taken. Each holds the step, as a share of each unknown's range of linearity.
#[derive(Clone, Copy)]
pub(crate) enum Sides {
    /// Away from the nearest bound.
    One(f64),
    /// The mean of the two one-sided slopes.
    Both(f64),
}

/// The matrices at one state.
pub(crate) struct Jacobians {
    pub(crate) state: Vec<f64>,
    pub(crate) sizes: Vec<f64>,
    /// Each unknown's range of linearity.
    pub(crate) ranges: Vec<f64>,
    /// The unknowns that have no equation. `J` keeps them at zero.
    pub(crate) idle: Vec<bool>,
    /// `f`
    pub(crate) rates: Vec<f64>,
    /// `J` and `M`
    pub(crate) stiffness: Vec<Entry>,
    pub(crate) mass: Vec<Entry>,
    /// What the forward slopes add to `J`, and the backward ones take from it, where the flow sits on a switch.
    pub(crate) corners: Vec<Entry>,
    /// The order of the unknowns in which those are bands.
    pub(crate) order: Vec<usize>,
}

/// Folds a periodic pipe in two, so that its ends are neighbours.
fn order(map: &StepMap) -> Vec<usize> {
    let (nodes, width) = (map.nodes(), map.width());
    let place = |node: usize| match map.problem().boundaries {
        Boundaries::Periodic => (2 * node).min(2 * (nodes - node) - 1),
        _ => node,
    };
    (0..nodes * width).map(|at| place(at / width) * width + at % width).collect()
}

/// Sets of nodes that are at least `span` apart, round a periodic pipe too.
fn groups(nodes: usize, span: usize, is_periodic: bool) -> Vec<Vec<usize>> {
    if !is_periodic {
        return (0..span.min(nodes)).map(|first| (first..nodes).step_by(span).collect()).collect();
    }
    let blocks = (nodes / span).max(1);
    let member = |offset: usize, block: usize| {
        Some(block * nodes / blocks + offset).filter(|node| *node < (block + 1) * nodes / blocks)
    };
    (0..nodes.div_ceil(blocks))
        .map(|offset| (0..blocks).filter_map(|block| member(offset, block)).collect())
        .collect()
}

impl Jacobians {
    /// At the present state of `map`. `None` if a step near it cannot be taken.
    pub(crate) fn new(map: &mut StepMap, sides: Sides) -> Option<Self> {
        let (state, step) = (map.unknowns(), map.time_step());
        let (sizes, ranges): (Vec<f64>, _) =
            map.scales().into_iter().map(|[size, range]| (size, range)).unzip();
        let mut residual = state.clone();
        map.residual(&state, &state, &mut residual)?;
        let idle = map.idle(&state, &residual);
        let kept = (0..).zip(&idle).filter(|(_, is_idle)| **is_idle);
        let stiffness =
            kept.map(|(at, _)| Entry { row: at, column: at, value: -1.0 / step }).collect();
        let ((rates, mass, corners), order) = (Default::default(), order(map));
        let mut found = Self { state, sizes, ranges, idle, rates, stiffness, mass, corners, order };
        found.find_rates(&residual, step);
        for place in 0..map.width() {
            found.differentiate(map, &residual, sides, place, false)?;
            if Some(place) == map.pressure() {
                found.differentiate(map, &residual, sides, place, true)?;
            } else {
                let own =
                    (place..found.state.len()).step_by(map.width()).filter(|at| !found.idle[*at]);
                found.mass.extend(own.map(|at| Entry {
                    row: at as u32,
                    column: at as u32,
                    value: 1.0,
                }));
            }
        }
        Some(found)
    }

    /// Takes the present state of `map` and its rates, but keeps the matrices. `None` if other unknowns are idle there.
    pub(crate) fn move_to(&mut self, map: &mut StepMap) -> Option<()> {
        let mut residual = self.state.clone();
        self.state = map.unknowns();
        map.residual(&self.state, &self.state, &mut residual)?;
        self.find_rates(&residual, map.time_step());
        (map.idle(&self.state, &residual) == self.idle).then_some(())
    }

    fn find_rates(&mut self, residual: &[f64], step: f64) {
        let rate =
            |at: usize| if self.idle[at] { 0.0 } else { -residual[at] / (self.sizes[at] * step) };
        self.rates = (0..residual.len()).map(rate).collect();
    }

    /// The columns of the unknowns at one `place` in the nodes: of `M` if `only_next`, and otherwise of `J`.
    fn differentiate(
        &mut self,
        map: &mut StepMap,
        base: &[f64],
        sides: Sides,
        place: usize,
        only_next: bool,
    ) -> Option<()> {
        let (nodes, width, step) = (map.nodes(), map.width(), map.time_step());
        let is_periodic = map.problem().boundaries == Boundaries::Periodic;
        let (share, ways): (_, &[f64]) = match sides {
            Sides::One(share) => (share, &[1.0]),
            Sides::Both(share) => (share, &[1.0, -1.0]),
        };
        let mut residuals = vec![base.to_vec(); ways.len()];
        let mut moved = vec![self.state.clone(); ways.len()];
        for group in groups(nodes, SPAN, is_periodic) {
            let columns =
                group.iter().map(|node| node * width + place).filter(|at| !self.idle[*at]);
            let columns: Vec<usize> = columns.collect();
            for ((way, moved), residual) in ways.iter().zip(&mut moved).zip(&mut residuals) {
                moved.copy_from_slice(&self.state);
                for &at in &columns {
                    let change =
                        (share * self.ranges[at]).max(1e3 * f64::EPSILON * self.state[at].abs());
                    let is_holdup = place == StepMap::HOLDUP;
                    moved[at] += way
                        * if is_holdup { change.copysign(0.5 - self.state[at]) } else { change };
                    // A phase that is just arriving has one side only.
                    if is_holdup && !(0.0..=1.0).contains(&moved[at]) {
                        moved[at] = 2.0 * self.state[at] - moved[at];
                    }
                }
                map.residual(if only_next { &self.state } else { moved }, moved, residual)?;
            }
            for column in columns {
                let node = column / width;
                let near = match is_periodic {
                    true => {
                        node + SPAN * nodes - StepMap::REACH
                            ..node + SPAN * nodes - StepMap::REACH + SPAN.min(nodes)
                    }
                    false => {
                        node.saturating_sub(StepMap::REACH)..nodes.min(node + StepMap::REACH + 1)
                    }
                };
                let factors = [0, ways.len() - 1]
                    .map(|side| self.sizes[column] / (moved[side][column] - self.state[column]));
                for first in near.map(|node| node % nodes * width) {
                    for row in (first..first + width).filter(|row| !self.idle[*row]) {
                        let changes = [&residuals[0], &residuals[ways.len() - 1]]
                            .map(|residual| residual[row] - base[row]);
                        if changes == [0.0; 2] {
                            continue;
                        }
                        let [forward, backward] =
                            [0, 1].map(|side| changes[side] * factors[side] / self.sizes[row]);
                        let entry =
                            |value: f64| Entry { row: row as u32, column: column as u32, value };
                        if only_next {
                            self.mass.push(entry((forward + backward) / 2.0));
                            continue;
                        }
                        self.stiffness.push(entry(-(forward + backward) / (2.0 * step)));
                        let least = LEAST_CORNER * self.sizes[column] / self.ranges[column];
                        if (forward - backward).abs()
                            > least.max(CORNER * (forward + backward).abs())
                        {
                            self.corners.push(entry(-(forward - backward) / (2.0 * step)));
                        }
                    }
                }
            }
        }
        Some(())
    }
}
