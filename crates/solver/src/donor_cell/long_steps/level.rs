//! The flow at the ends of long steps, and its prediction.

use std::array::from_fn;

use crate::block_band::Node;
use crate::donor_cell::DonorCell;
use crate::donor_cell::row::{Stencil, both};

/// A node's unknowns are its holdup, its two velocities and its pressure. It conserves the liquid's mass, those
/// velocities, and the gas's mass.
pub(super) const HOLDUP: usize = 0;
pub(super) const PRESSURE: usize = 3;
pub(super) const MASSES: [usize; 2] = [0, 3];

const FILM: f64 = 0.01;

/// The flow at one time.
#[derive(Clone)]
pub(super) struct Level {
    pub(super) time: f64,
    pub(super) x: Vec<Node>,
    /// `q`. Its masses are exactly what has entered less what has left, whereas `q(x)` has the error of Newton's method.
    pub(super) held: Vec<Node>,
    /// `T/r` on each face.
    pub(super) rates: Vec<[f64; 2]>,
}

/// The thinner layer's fraction, or about `FILM` if that is more. A change of holdup is relative to this.
pub(super) fn layer(node: &Node) -> f64 {
    node[HOLDUP].min(1.0 - node[HOLDUP]) + FILM
}

/// A new `holdup` that leaves each phase a tenth of its `last` fraction at least.
pub(super) fn within_reach(holdup: f64, last: f64) -> f64 {
    holdup.max(last / 10.0).min(1.0 - (1.0 - last) / 10.0)
}

impl Level {
    /// The state of a `run`.
    pub(super) fn of(run: &DonorCell) -> Self {
        let (equations, state) = (run.equations(), &run.equations().state);
        let node = |node: isize| {
            let [liquid, gas] = both(&state.velocities, node);
            [equations.fractions[0].at(node), liquid, gas, state.pressure.at(node)]
        };
        let x: Vec<Node> = run.pipe().all_faces().map(node).collect();
        let held = x.iter().map(|own| run.conserved(*own)).collect();
        Self { time: run.clock.time(), x, held, rates: Vec::new() }
    }

    /// The polynomial through these `levels`, at `time`. Nothing is `held` yet.
    pub(super) fn predicted(levels: &[Self], time: f64) -> Self {
        let last = &levels[0];
        let (mut x, mut rates) = (last.x.clone(), last.rates.clone());
        for (index, level) in levels.iter().enumerate().skip(1) {
            let others = levels.iter().enumerate().filter(|(other, _)| *other != index);
            let weight: f64 =
                others.map(|(_, other)| (time - other.time) / (level.time - other.time)).product();
            let add = |sums: &mut [f64], own: &[f64], last: &[f64]| {
                let pairs = sums.iter_mut().zip(own).zip(last);
                pairs.for_each(|((sum, own), last)| *sum += weight * (own - last));
            };
            add(x.as_flattened_mut(), level.x.as_flattened(), last.x.as_flattened());
            add(rates.as_flattened_mut(), level.rates.as_flattened(), last.rates.as_flattened());
        }
        for (own, last) in x.iter_mut().zip(&last.x) {
            own[HOLDUP] = within_reach(own[HOLDUP], last[HOLDUP]);
        }
        Self { time, x, held: Vec::new(), rates }
    }
}

impl DonorCell {
    /// `q(x)`
    #[inline(always)]
    pub(super) fn conserved(&self, [holdup, liquid, gas, pressure]: Node) -> Node {
        let density = |phase: usize| self.pipe().relative_density(phase, pressure);
        [holdup * density(0), liquid, gas, (1.0 - holdup) * density(1)]
    }

    /// Makes `x` the state, which is then still to be prepared.
    pub(super) fn load_nodes(&self, x: &[Node]) {
        let (equations, pipe) = (self.equations(), self.pipe());
        for (node, &[holdup, liquid, gas, pressure]) in (0..).zip(x) {
            let pressure = if pipe.has_pressure { pressure } else { 0.0 };
            equations.state.pressure.set(node, pressure);
            equations.state.fill(pipe, node, [holdup, pressure]);
            equations.state.velocities[0].set(node, liquid);
            equations.state.velocities[1].set(node, gas);
            equations.slugs.held.set(node, 0.0);
        }
        let ([holdup, ..], [_, liquid, gas, _]) = (x[x.len() - 2], x[x.len() - 1]);
        equations.mixtures.set(pipe.cells, holdup * liquid + (1.0 - holdup) * gas);
    }

    /// `T/r` on each face, in the step that was last attempted.
    pub(super) fn face_rates(&self) -> Vec<[f64; 2]> {
        let (equations, per_ratio) = (self.equations(), self.equations().dt_over_dx.recip());
        let rates = |face: isize| from_fn(|k| equations.transfers[k].at(face) * per_ratio);
        self.pipe().all_faces().map(rates).collect()
    }
}
