//! Running totals: the mass balance, warnings, and the time for which each regularisation has acted.

use rollwave_pipe::real::{Mask, Real};

use super::blocked::share;
use super::equations::Equations;
use super::row::{Pair, Row, Stencil, both};
use super::walk::{Region, Walk, greatest, kernel};
use crate::simulation::Activity;
use crate::step_control::Overstep;

/// An interfacial term is counted as active only where both volume fractions exceed this.
const BOTH_PRESENT: f64 = 1e-4;

/// Adds to a sum that is kept with its Kahan compensation.
pub(super) fn accumulate([sum, dropped]: &mut [f64; 2], value: f64) {
    let gain = value + *dropped;
    let next = *sum + gain;
    (*dropped, *sum) = (gain - (next - *sum), next);
}

/// For how long a term has acted.
pub(super) struct Timer {
    /// NaN until it has.
    first_time: f64,
    seconds: f64,
    on_faces: Row,
}

impl Timer {
    /// Counts a step on the faces where `term` is positive, which are all in `region`.
    pub(super) fn count<W: Walk>(
        &mut self,
        walk: W,
        equations: &Equations,
        (term, region): (&Row, &Region),
        [time, length]: [f64; 2],
    ) {
        let (on_faces, cells) = (&self.on_faces, equations.pipe.cells);
        let pass = || {
            kernel!(walk, {
                greatest!(walk, face in walk.within(cells, region), cells, {
                    let [liquid, gas] = both(&equations.face_fractions, face);
                    let acts = term.at(face).above(0.0) & liquid.min(gas).above(BOTH_PRESENT);
                    let seconds = acts.select(liquid.constant(length), 0.0);
                    on_faces.set(face, on_faces.at(face) + seconds);
                    seconds
                })
            })
        };
        if share(walk, &equations.pipe, pass) > 0.0 {
            (self.first_time, self.seconds) = (self.first_time.min(time), self.seconds + length);
        }
    }

    pub(super) fn has_acted(&self) -> bool {
        !self.first_time.is_nan()
    }

    pub(super) fn activity(&self, cells: usize) -> Activity {
        let first_time = Some(self.first_time).filter(|time| !time.is_nan());
        Activity {
            first_time,
            seconds: self.seconds,
            on_faces: self.on_faces.values(0..cells as isize).collect(),
        }
    }
}

pub(super) struct Ledger {
    /// Each phase's net inflow, as a length of full pipe, and its Kahan compensation.
    gained: Pair<[f64; 2]>,
    pub(super) entered: Pair<f64>,
    /// Of the interfacial pressure, and of the slug drag.
    pub(super) timers: [Timer; 2],
    pub(super) overstep: Option<Overstep>,
    /// When and where the pressure first fell to a vacuum's.
    pub(super) vacuum: Option<[f64; 2]>,
}

impl Ledger {
    pub(super) fn new(cells: usize) -> Self {
        let timer = || Timer { first_time: f64::NAN, seconds: 0.0, on_faces: Row::new(cells) };
        Self {
            gained: [[0.0; 2]; 2],
            entered: [0.0; 2],
            timers: [timer(), timer()],
            overstep: None,
            vacuum: None,
        }
    }

    pub(super) fn add(&mut self, phase: usize, entering: f64, leaving: f64) {
        accumulate(&mut self.gained[phase], entering - leaving);
        self.entered[phase] += entering;
    }

    pub(super) fn gained(&self, phase: usize) -> f64 {
        self.gained[phase][0]
    }

    /// Three parts of a checkpoint.
    pub(super) fn save(&self, cells: usize) -> impl Iterator<Item = Vec<f64>> {
        let overstep = self.overstep.map(|over| [over.time, over.ratio]);
        let [overstep, vacuum] = [overstep, self.vacuum].map(|pair| pair.unwrap_or([f64::NAN; 2]));
        let timers = self.timers.iter().map(move |timer| {
            [timer.first_time, timer.seconds]
                .into_iter()
                .chain(timer.on_faces.values(0..cells as isize))
                .collect()
        });
        [[self.gained[0], self.gained[1], self.entered, overstep, vacuum].concat()]
            .into_iter()
            .chain(timers)
    }

    pub(super) fn restore(&mut self, cells: usize, parts: &[Vec<f64>]) -> Option<()> {
        let [sums, timers @ ..] = <&[_; 3]>::try_from(parts).ok()?;
        let (&[liquid, gas, entered, overstep, vacuum], []) = sums.as_chunks() else { return None };
        let [overstep, vacuum] =
            [overstep, vacuum].map(|pair: [f64; 2]| Some(pair).filter(|pair| !pair[0].is_nan()));
        (self.gained, self.entered, self.vacuum) = ([liquid, gas], entered, vacuum);
        self.overstep = overstep.map(|[time, ratio]| Overstep { time, ratio });
        for (timer, saved) in self.timers.iter_mut().zip(timers) {
            let (head, on_faces) =
                saved.split_first_chunk().filter(|(_, rest)| rest.len() == cells)?;
            [timer.first_time, timer.seconds] = *head;
            timer.on_faces.assign(on_faces.iter().copied());
        }
        Some(())
    }
}
