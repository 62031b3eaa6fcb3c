//! The right-hand side of equation (49), and the matrix of Newton's method for it.
//!
//! `D(x)` is what one ordinary step of length `δ` changes, if the pressure stays as it is. So the long step needs no
//! discretisation of its own, and has the same steady flows. The Jacobian of `D` comes from differences.

use std::array::from_fn;
use std::ops::Range;

use super::level::{HOLDUP, Level, MASSES, PRESSURE};
use super::window::Window;
use crate::block_band::{Block, BlockBand, Node};
use crate::donor_cell::blocked::Blocked;
use crate::donor_cell::row::{Stencil, both};
use crate::donor_cell::safeguards::ABSENT;
use crate::donor_cell::walk::Walk;
use crate::donor_cell::{DonorCell, StepMap};
use crate::level::{dispatch, level};

/// How many nodes away an unknown acts at first order. Surface tension reaches one further, which the matrix leaves out.
const REACH: usize = 2;
const SPAN: usize = 2 * REACH + 1;

/// The step of the differences, as a share of each unknown's range of linearity.
const DIFFERENCE: f64 = 1e-7;

/// For a correction, a window is this many times as easy to flow through as the pipe.
const CONDUCTIVE: f64 = 1e4;

/// The conditions under which `D` is evaluated.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    /// The end of the long step, s.
    pub(super) time: f64,
    /// `δ`, s.
    pub(super) step: f64,
}

impl DonorCell {
    /// Writes `D(x)`, and leaves `x` as the state. The ends overwrite the velocities that they impose.
    pub(super) fn changes(&mut self, x: &mut [Node], at: Moment, out: &mut [Node]) -> Option<()> {
        self.load_nodes(x);
        self.sweeps += 1;
        dispatch!(level(), simd => self.step_at_fixed_pressure(Blocked(simd), at))?;
        let (old, new, mut sum) = (&self.equations().state, &self.equations().next, 0.0);
        let rows = [old, new]
            .map(|own| [&own.masses[0], &own.velocities[0], &own.velocities[1], &own.masses[1]]);
        for (node, out) in (0..).zip(&mut *out) {
            *out = from_fn(|place| rows[1][place].at(node) - rows[0][place].at(node));
            sum += (out[0] + out[1]) + (out[2] + out[3]);
        }
        for end in [0, x.len() - 1] {
            [x[end][1], x[end][2]] = both(&old.velocities, end as isize);
        }
        sum.is_finite().then_some(())
    }

    fn step_at_fixed_pressure<W: Walk>(&mut self, walk: W, at: Moment) -> Option<()> {
        let step = [at.time - at.step, at.step];
        self.prepare(walk, step[0]);
        self.step.note_mixtures(walk, true);
        self.imposed_step(walk, step, std::iter::repeat(0.0))
    }

    /// A pipe that keeps no pressure reports that of its last step. So this takes one from a new level, of up to this
    /// `length`: the `δ` of the long step may be too long for a front that has just entered.
    pub(super) fn find_pressure(&mut self, next: &Level, length: f64) -> Option<()> {
        if self.pipe().has_pressure {
            return Some(());
        }
        self.load_nodes(&next.x);
        dispatch!(level(), simd => self.prepare_anew(Blocked(simd), next.time));
        let step = self.target_step(f64::INFINITY).min(length);
        let (mut x, mut changes) = (next.x.clone(), next.x.clone());
        // The velocities first catch up with the inlet's, or their lag would count as an acceleration.
        self.changes(&mut x, Moment { time: next.time - step, step }, &mut changes)?;
        for (own, change) in x.iter_mut().zip(&changes) {
            (own[1], own[2]) = (own[1] + change[1], own[2] + change[2]);
        }
        self.changes(&mut x, Moment { time: next.time, step }, &mut changes)
    }

    /// Does `work` with a step that has derivatives: it has no limiter, and its closure is the same in every call.
    pub(super) fn at_first_order<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let limiter = self.step.equations.pipe.limiter.take();
        self.solvers.closure.with_table(|table| table.is_eager = true);
        let result = work(self);
        self.solvers.closure.with_table(|table| table.is_eager = false);
        self.step.equations.pipe.limiter = limiter;
        result
    }

    /// For each unknown of the state, whether it has no equation.
    fn idle_places(&self, x: &[Node], changes: &[Node]) -> Vec<[bool; 4]> {
        let (pipe, last) = (self.pipe(), x.len() - 1);
        let is_driven = pipe.problem.equipment.drive.is_some();
        let places = |node: usize| {
            let lacks = |phase: usize| {
                let fraction = [x[node][HOLDUP], 1.0 - x[node][HOLDUP]][phase];
                fraction < ABSENT && changes[node][MASSES[phase]] < StepMap::ARRIVING
            };
            let is_imposed =
                node == 0 && !is_driven || node == last && !self.equations().has_outlet();
            // *outlet-backflow* has reset it.
            let is_reset = node == last && x[node][1] == 0.0 && changes[node][1] < 0.0;
            [
                node == last || lacks(0) || lacks(1),
                is_imposed || is_reset,
                is_imposed,
                node == last || !pipe.has_pressure,
            ]
        };
        (0..=last).map(places).collect()
    }
}

/// What the second order adds, at the start of a long step. A limiter has corners that would stall Newton's method, so its
/// part lags: the deferred correction of P. K. Khosla and S. G. Rubin, Comput. Fluids 2 (1974), doi:10.1016/0045-7930(74)90014-0.
pub(super) struct Lagged {
    /// To `D/δ`, and to `T/r`.
    pub(super) changes: Vec<Node>,
    pub(super) rates: Vec<[f64; 2]>,
}

impl Lagged {
    /// At `x`. Also gives the whole of `T/r` there.
    pub(super) fn new(
        run: &mut DonorCell,
        x: &[Node],
        at: Moment,
    ) -> Option<(Self, Vec<[f64; 2]>)> {
        let evaluate = |run: &mut DonorCell| {
            let mut changes = x.to_vec();
            run.changes(&mut x.to_vec(), at, &mut changes).map(|()| (changes, run.face_rates()))
        };
        let (first, second) = (run.at_first_order(evaluate)?, evaluate(run)?);
        let changes =
            first.0.iter().zip(&second.0).map(|(a, b)| from_fn(|k| (b[k] - a[k]) / at.step));
        let rates = first.1.iter().zip(&second.1).map(|(a, b)| from_fn(|k| b[k] - a[k]));
        Some((Self { changes: changes.collect(), rates: rates.collect() }, second.1))
    }
}

/// Where a Jacobian was taken. A checkpoint needs only this to take it again.
#[derive(Clone)]
pub(super) struct Anchor {
    pub(super) x: Vec<Node>,
    pub(super) onset: Vec<f64>,
    pub(super) moment: Moment,
}

/// `∂q/∂x` and `∂D/∂x`, and the factors of `∂q/∂x − κ ∂D/∂x`.
#[derive(Default)]
pub(super) struct Jacobian {
    storage: Vec<Block>,
    /// For each node, the slopes in the unknowns of the nodes from `REACH` before it on.
    slopes: Vec<[Block; SPAN]>,
    /// How many of those before it and after it act anywhere.
    reach: [usize; 2],
    /// For each unknown that has no equation, the equation that is left out.
    pub(super) idle: Vec<[Option<u8>; 4]>,
    factors: BlockBand,
    /// `κ` and the windows of the factors.
    factored: Option<(f64, Vec<Range<usize>>)>,
}

impl Jacobian {
    /// The number of evaluations of `D` that it takes.
    pub(super) const SWEEPS: usize = 4 * SPAN + 1;

    /// Takes it anew. Nodes that are `SPAN` apart share no equation, and so are moved together.
    pub(super) fn take(&mut self, run: &mut DonorCell, anchor: &Anchor) -> Option<()> {
        let (mut x, count) = (anchor.x.clone(), anchor.x.len());
        let [mut base, mut changes] = [(); 2].map(|()| vec![Node::default(); count]);
        (self.factored, self.reach) = (None, [1; 2]);
        run.changes(&mut x, anchor.moment, &mut base)?;
        let (idle, scales) = (run.idle_places(&x, &base), run.scales(anchor.moment.step));
        let steps: Vec<Node> = (0..count)
            .map(|node| {
                from_fn(|place| {
                    let (own, range) = (x[node][place], scales(node as isize, place)[1]);
                    let step = (DIFFERENCE * range).max(1e3 * f64::EPSILON * own.abs());
                    let step = if place == HOLDUP { step.copysign(0.5 - own) } else { step };
                    if idle[node][place] { 0.0 } else { (own + step) - own }
                })
            })
            .collect();
        drop(scales);
        // With no gas, the liquid's mass gives the pressure.
        let row = |node: usize, place: usize| match place {
            HOLDUP if x[node][HOLDUP] > 0.5 && !idle[node][PRESSURE] => MASSES[1],
            _ => place,
        };
        self.idle = (0..count)
            .map(|node| from_fn(|place| idle[node][place].then(|| row(node, place) as u8)))
            .collect();
        let storage = |&[holdup, _, _, pressure]: &Node| {
            let [liquid, gas] = [0, 1].map(|phase| {
                let [volume, slope] = run.pipe().volume_and_slope(phase, pressure);
                [volume.recip(), slope / (volume * volume)]
            });
            let by_pressure = [holdup * liquid[1], 0.0, 0.0, (1.0 - holdup) * gas[1]];
            [
                [liquid[0], 0.0, 0.0, -gas[0]],
                [0.0, 1.0, 0.0, 0.0],
                [0.0, 0.0, 1.0, 0.0],
                by_pressure,
            ]
        };
        self.storage = x.iter().map(storage).collect();
        self.slopes.resize(count, Default::default());
        let mut moved = x.clone();
        for (place, first) in (0..4).flat_map(|place| (0..SPAN).map(move |first| (place, first))) {
            let group = || (first..count).step_by(SPAN);
            if group().any(|node| !idle[node][place]) {
                group().for_each(|node| moved[node][place] += steps[node][place]);
                run.changes(&mut moved, anchor.moment, &mut changes)?;
            }
            for node in group() {
                let factor = if idle[node][place] { 0.0 } else { steps[node][place].recip() };
                for other in node.saturating_sub(REACH)..count.min(node + REACH + 1) {
                    let column = from_fn(|row| (changes[other][row] - base[other][row]) * factor);
                    self.slopes[other][REACH + node - other][place] = column;
                    if column != [0.0; 4] {
                        let side = &mut self.reach[usize::from(node > other)];
                        *side = node.abs_diff(other).max(*side);
                    }
                }
                moved[node] = x[node];
            }
            [moved[0], moved[count - 1]] = [x[0], x[count - 1]];
        }
        Some(())
    }

    /// Factors the matrix of this `κ`, unless that has been done.
    ///
    /// In a window all is known but the level of the pressure. Its one equation is the sum of the volumes, so each of its
    /// cells balances its volume by a flow that hardly takes any pressure, and that is then dropped.
    pub(super) fn factor(&mut self, run: &DonorCell, weight: f64, windows: &[Window]) {
        let key = (weight, Vec::from_iter(windows.iter().map(|window| window.cells.clone())));
        if self.factored.as_ref() == Some(&key) {
            return;
        }
        self.factored = Some(key);
        let Self { storage, slopes, idle, factors, reach, .. } = self;
        let (pipe, middle, ratio) = (run.pipe(), reach[0], run.equations().dt_over_dx);
        let conductance = CONDUCTIVE * weight * ratio * ratio / pipe.densities[1];
        let leave_out = |row: &mut [Block], place: usize, equation: usize| {
            row.iter_mut().flatten().for_each(|column| column[equation] = 0.0);
            row[middle][place] = from_fn(|row| f64::from(row == equation));
        };
        factors.factor(slopes.len(), *reach, &|node, row| {
            for (own, slopes) in row.iter_mut().zip(&slopes[node][REACH - middle..]) {
                *own = slopes.map(|column| column.map(|slope| -weight * slope));
            }
            let diagonal = row[middle].as_flattened_mut();
            diagonal
                .iter_mut()
                .zip(storage[node].as_flattened())
                .for_each(|(sum, own)| *sum += own);
            let mut idle = idle[node];
            if let Some(window) = windows.iter().find(|window| window.cells.contains(&node)) {
                row.iter_mut()
                    .flatten()
                    .for_each(|column| column[MASSES[1]] = window.volume(column));
                let sides = [
                    (node > window.cells.start, middle - 1),
                    (node + 1 < window.cells.end, middle + 1),
                ];
                for (_, side) in sides.into_iter().filter(|(is_inside, _)| *is_inside) {
                    let own = conductance * pipe.per_area.at(node as isize);
                    row[middle][PRESSURE][MASSES[1]] += own;
                    row[side][PRESSURE][MASSES[1]] -= own;
                }
                window.hold(node, &mut idle);
            }
            for (place, equation) in idle.into_iter().enumerate() {
                equation.into_iter().for_each(|equation| leave_out(row, place, equation.into()));
            }
        });
    }

    /// Replaces a residual by the correction that removes it.
    pub(super) fn solve(&self, residuals: &mut [Node], windows: &[Window]) {
        let mut windows = windows.iter().peekable();
        for (node, (residual, mut idle)) in
            residuals.iter_mut().zip(self.idle.iter().copied()).enumerate()
        {
            windows.next_if(|window| window.cells.end == node);
            if let Some(window) = windows.peek().filter(|window| window.cells.start <= node) {
                residual[MASSES[1]] = window.volume(residual);
                window.hold(node, &mut idle);
            }
            idle.into_iter().flatten().for_each(|equation| residual[usize::from(equation)] = 0.0);
        }
        self.factors.solve(residuals);
    }
}
