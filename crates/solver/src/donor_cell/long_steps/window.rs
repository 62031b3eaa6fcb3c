//! Stretches of the pipe that take ordinary steps within a long one.
//!
//! A front or a jump changes a few cells quickly and abruptly, which no long step can follow. So each such stretch is cut out as a
//! short pipe of its own, and is run first, between the predicted flows at its ends. The long step then takes it as given.

use std::array::from_fn;
use std::ops::Range;

use rollwave_names::OutletKind;
use rollwave_pipe::Polyline;

use super::level::{Level, MASSES, PRESSURE};
use crate::block_band::Node;
use crate::components::Outlet;
use crate::donor_cell::DonorCell;
use crate::donor_cell::blocked::Blocked;
use crate::donor_cell::equations::Equations;
use crate::donor_cell::pipe::Pipe;
use crate::donor_cell::row::{GHOSTS, Stencil};
use crate::field::Field;
use crate::level::{dispatch, level};
use crate::problem::Problem;

/// The cells beyond each cut end, whose liquid follows the prediction. A step cannot reach across them.
const HALO: usize = GHOSTS as usize + 2;

/// What a step costs besides its cells, in cells.
const OVERHEAD: usize = 40;

/// The pressure flickers as a front crosses each cell, so it is the mean over this last share of the long step.
const AVERAGED: f64 = 0.25;

/// A stretch that has been run.
pub(super) struct Window {
    pub(super) cells: Range<usize>,
    /// The specific volume of each phase there.
    volumes: [f64; 2],
    /// By how much its pressure drop has missed the prediction, Pa.
    pub(super) surprise: f64,
    /// If it reaches the outlet, the liquid that has left, as a length of full pipe, and the flow on that face.
    pub(super) outflow: Option<(f64, Node)>,
}

/// The cells that a window keeps clear of, which have equipment in them or beside them.
fn fittings(pipe: &Pipe) -> Vec<usize> {
    let equipment = &pipe.problem.equipment;
    let sources = equipment.sources.iter().map(|source| source.position);
    let ports = sources.chain(equipment.leaks.iter().map(|leak| leak.position));
    let cells =
        ports.map(|position| pipe.cell_at(position)).chain(pipe.valve_faces.iter().copied());
    cells.chain(equipment.drive.as_ref().map(|_| 0)).map(|cell| cell as usize).collect()
}

/// The stretches that cover the `wanted` ones as far as they can. Those that would share a halo are joined.
pub(super) fn stretches(pipe: &Pipe, mut wanted: Vec<Range<usize>>) -> Vec<Range<usize>> {
    let (cells, mut joined) = (pipe.problem.cells, Vec::<Range<usize>>::new());
    wanted.sort_by_key(|span| span.start);
    for span in wanted {
        let start = if span.start < 2 * HALO { 0 } else { span.start };
        let end = if span.end + 2 * HALO > cells { cells } else { span.end };
        match joined.last_mut() {
            Some(last) if start < last.end + OVERHEAD => last.end = last.end.max(end),
            _ => joined.push(start..end),
        }
    }
    for cell in fittings(pipe) {
        let (before, after) = (cell.saturating_sub(HALO + 2), cell + HALO + 2);
        let parts = |span: Range<usize>| {
            [span.start..span.end.min(before), span.start.max(after)..span.end]
        };
        joined = joined.into_iter().flat_map(parts).filter(|span| span.len() > 1).collect();
    }
    joined
}

/// The cost of a step of these `stretches` over that of the whole pipe.
pub(super) fn share(pipe: &Pipe, stretches: &[Range<usize>]) -> f64 {
    let cells = stretches.iter().map(|span| span.len() + 2 * HALO + OVERHEAD).sum::<usize>();
    cells as f64 / (pipe.problem.cells + OVERHEAD) as f64
}

/// The pipe of these `cells`, with no equipment. Unless it has the `outlet` of the whole, that has these pressures.
fn cut_out(whole: &Problem, cells: &Range<usize>, outlet: Option<Polyline>) -> Problem {
    let ends = [cells.start, cells.end].map(|face| face as f64 * whole.cell_width());
    let clipped = |line: &Polyline| {
        Polyline::new(line.clipped(ends).map(|[x, value]| [x - ends[0], value]).collect())
    };
    let cut =
        |pressure| Outlet { kind: OutletKind::Continues, pressure: Some(pressure), level: None };
    Problem {
        cells: cells.len(),
        length: ends[1] - ends[0],
        elevation: whole.elevation.as_ref().map(clipped),
        diameters: whole.diameters.as_ref().map(clipped),
        outlet: outlet.map_or_else(|| whole.outlet.clone(), cut),
        equipment: Default::default(),
        features: Default::default(),
        long_steps: None,
        ..whole.clone()
    }
}

impl Window {
    /// Runs these `cells` of the `whole` pipe from the `last` level, and writes them into the `next`, which is otherwise still
    /// a prediction. Also gives the number of its steps.
    pub(super) fn run(
        whole: &mut DonorCell,
        cells: Range<usize>,
        last: &Level,
        next: &mut Level,
    ) -> Option<(Self, u64)> {
        let count = whole.pipe().problem.cells;
        let span = cells.start.saturating_sub(HALO)..count.min(cells.end + HALO);
        let pressure = |own: &Level| [own.time, own.x[span.end - 1][PRESSURE]];
        let outlet =
            (cells.end < count).then(|| Polyline::new(vec![pressure(last), pressure(next)]));
        let problem = cut_out(&whole.pipe().problem, &span, outlet);
        let mut part =
            DonorCell::unstarted(Pipe::new(problem), std::mem::take(&mut whole.solvers.closure));
        part.load_nodes(&last.x[span.start..=span.end]);
        let pressures = part.follow([&span, &cells], [last, next]);
        whole.solvers.closure = std::mem::take(&mut part.solvers.closure);
        let (pressures, found, rates) = (pressures?, Level::of(&part).x, part.face_rates());
        // The pressures on either side move with it, or Newton's method would start from a jump.
        let [first, end] = [cells.start.saturating_sub(1), cells.end.min(count - 1)];
        let shifts = [first, end].map(|cell| next.x[cell][PRESSURE] - pressures[cell - span.start]);
        for node in cells.clone() {
            let own = node - span.start;
            (next.x[node], next.rates[node]) = (found[own], rates[own]);
            next.x[node][PRESSURE] = 0.0;
        }
        let mut surprise = 0.0;
        if whole.pipe().has_pressure {
            let shift = if cells.end < count { shifts[1] } else { 0.0 };
            cells
                .clone()
                .for_each(|node| next.x[node][PRESSURE] = pressures[node - span.start] + shift);
            surprise = shift - shifts[0];
            next.x[..cells.start].iter_mut().for_each(|own| own[PRESSURE] += surprise);
        }
        let volumes = from_fn(|phase| whole.pipe().volume(phase, last.x[cells.start][PRESSURE]));
        let outflow = (cells.end == count).then(|| {
            next.x[count] = found[span.len()];
            (part.ledger.entered[0] - part.ledger.gained(0), next.x[count])
        });
        Some((Self { cells, volumes, surprise, outflow }, part.clock.steps))
    }

    /// The volume of the masses among these `values`.
    pub(super) fn volume(&self, values: &Node) -> f64 {
        self.volumes[0] * values[MASSES[0]] + self.volumes[1] * values[MASSES[1]]
    }

    /// The mass of gas that has the volume of a unit of liquid.
    pub(super) fn displaced(&self) -> f64 {
        self.volumes[0] / self.volumes[1]
    }

    /// Marks what is given at one of its nodes as `idle`. The velocities on its edges are not.
    pub(super) fn hold(&self, node: usize, idle: &mut [Option<u8>; 4]) {
        let given = if node == self.cells.start { 0..1 } else { 0..3 };
        given.for_each(|place| idle[place] = Some(place as u8));
    }
}

impl DonorCell {
    /// Steps a `span` of a longer pipe from one level to the next. Outside its own `cells` it follows those levels. Gives
    /// its pressures.
    fn follow(
        &mut self,
        [span, cells]: [&Range<usize>; 2],
        [last, next]: [&Level; 2],
    ) -> Option<Vec<f64>> {
        let share = |time: f64| (time - last.time) / (next.time - last.time);
        let halos = (span.start..cells.start).chain(cells.end..span.end);
        let amend = |equations: &Equations, time: f64| {
            let (state, share) = (&equations.state, share(time));
            for node in halos.clone() {
                let (own, [from, to]) =
                    ((node - span.start) as isize, [last.x[node], next.x[node]]);
                let [holdup, liquid, gas, _]: Node =
                    from_fn(|at| from[at] + share * (to[at] - from[at]));
                state.fill(&equations.pipe, own, [holdup, state.pressure.at(own)]);
                if node != cells.end {
                    state.velocities[0].set(own, liquid);
                }
                if own == 0 {
                    state.velocities[1].set(own, gas);
                }
            }
        };
        let feed = |time: f64| {
            let [from, to] = [last, next].map(|own| own.rates[span.start]);
            (span.start > 0).then(|| from_fn(|k| from[k] + share(time) * (to[k] - from[k])))
        };
        self.step.equations.feed = feed(last.time);
        dispatch!(level(), simd => self.prepare_anew(Blocked(simd), last.time));
        dispatch!(level(), simd => self.step.note_mixtures(Blocked(simd), true));
        (self.clock.epoch, self.clock.time_step) = (last.time, self.target_step(f64::INFINITY));
        let (mut sums, mut own, mut count) = (vec![0.0; span.len()], vec![0.0; span.len()], 0.0);
        while self.clock.land_on(next.time) {
            let [start, length] = self.clock.step();
            self.step.equations.feed = feed(start + length / 2.0);
            dispatch!(level(), simd => self.advance(Blocked(simd), &amend)).ok()?;
            if share(self.clock.time()) > 1.0 - AVERAGED {
                self.write(Field::Pressure, &mut own);
                sums.iter_mut().zip(&own).for_each(|(sum, own)| *sum += own);
                count += 1.0;
            }
        }
        Some(sums.into_iter().map(|sum| sum / count).collect())
    }
}
