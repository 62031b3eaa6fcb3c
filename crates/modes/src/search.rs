//! The least stable modes, by shift and invert.
//!
//! Arnoldi's method at shifts along the imaginary axis gives candidates, as the eigenvalues of its small matrix. Inverse
//! iteration then refines the least stable of them, and drops those that are no eigenvalues of the line.

use nalgebra::{DMatrix, Schur};
use num_complex::Complex64;
use rollwave_names::OutletKind;
use rollwave_pipe::noise;
use rollwave_solver::{Boundaries, Field, StepMap};

use crate::kind::{Mode, ModeKind};
use crate::linear::{Linear, Shape, Shifted};

/// A candidate's residual may be this share of its distance from the shift.
const PROMISING: f64 = 0.02;

/// An eigenvalue has converged once it moves by under this share of itself.
const CONVERGED: f64 = 1e-9;

/// A candidate with a residual under this share is as good as the differences that the matrix comes from.
const BLURRED: f64 = 1e-6;

/// Eigenvalues that are nearer than this share are the same.
const SAME: f64 = 1e-5;

/// A mode that changes by under this in a step is round-off. In a pipe with no way out, up to the second it only shifts
/// what that conserves.
const CONSERVED: [f64; 2] = [1e-8, 1e-5];

/// Modes that grow within a few steps are looked for at these gains per step, and up to the last.
const GAINS: [f64; 3] = [1.3, 4.0, -2.0];
const MOST_GAIN: f64 = 1e3;

/// The search gives up after this many local modes.
const MOST_LOCAL: usize = 20;

/// How far and how closely the shifts cover the frequencies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Periods of some twenty crossings of a cell and more.
    Quick,
    /// Up to the shortest period that the steps hold.
    Thorough,
}

fn dot(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// A sensitive eigenvalue comes out a little differently each time, but with the same vector.
fn is_same(a: &Mode, b: &Mode) -> bool {
    let overlap = dot(&a.vector, &b.vector).norm_sqr()
        / (dot(&a.vector, &a.vector) * dot(&b.vector, &b.vector)).re;
    (a.rate - b.rate).norm() <= a.rate.norm() * if overlap > 0.99 { 100.0 * SAME } else { SAME }
}

/// Scales `y` to unit length, and returns the length that it had.
fn normalise(y: &mut [Complex64]) -> f64 {
    let length = dot(y, y).re.sqrt();
    y.iter_mut().for_each(|value| *value /= length);
    length
}

/// Each eigenvalue `θ` of the operator on a Krylov space of this `size` from `start`, with its residual over `|θ|`.
fn ritz_values(operator: &Shifted, start: Vec<Complex64>, size: usize) -> Vec<(Complex64, f64)> {
    let (mut basis, mut hessenberg, mut rest) = (vec![start], DMatrix::zeros(size + 1, size), 0.0);
    normalise(&mut basis[0]);
    for column in 0..size {
        let mut next = operator.apply(&basis[column]);
        let first = dot(&next, &next).re.sqrt();
        // A second pass restores the orthogonality that cancellation has lost.
        for _ in 0..2 {
            for (row, earlier) in basis.iter().enumerate() {
                let part = dot(earlier, &next);
                next.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= part * earlier);
                hessenberg[(row, column)] += part;
            }
            if dot(&next, &next).re.sqrt() > 1e-3 * first {
                break;
            }
        }
        rest = normalise(&mut next);
        hessenberg[(column + 1, column)] = Complex64::from(rest);
        basis.push(next);
        if rest <= 1e-12 * first {
            break;
        }
    }
    let size = basis.len() - 1;
    let Some(schur) =
        Schur::try_new(hessenberg.view((0, 0), (size, size)).into_owned(), 1e-13, 100 * size)
    else {
        return Vec::new();
    };
    let (vectors, triangle) = schur.unpack();
    let pair = |k: usize| {
        let (value, mut y) = (triangle[(k, k)], vec![Complex64::ONE; k + 1]);
        for row in (0..k).rev() {
            y[row] = (row + 1..=k).map(|at| triangle[(row, at)] * y[at]).sum::<Complex64>()
                / (value - triangle[(row, row)]);
        }
        normalise(&mut y);
        let last: Complex64 = (0..=k).map(|at| vectors[(size - 1, at)] * y[at]).sum();
        (value, rest * last.norm() / value.norm())
    };
    (0..size).map(pair).collect()
}

impl Linear<'_> {
    fn rate(&self, eigenvalue: Complex64) -> Complex64 {
        (1.0 + eigenvalue * self.time_step()).ln() / self.time_step()
    }

    pub(crate) fn eigenvalue(&self, rate: Complex64) -> Complex64 {
        ((rate * self.time_step()).exp() - 1.0) / self.time_step()
    }

    fn changes(&self, rate: Complex64) -> bool {
        let is_shut = !matches!(self.problem().boundaries, Boundaries::Open(_))
            || self.problem().outlet.kind == OutletKind::Closed;
        rate.norm() * self.time_step() > CONSERVED[usize::from(is_shut)]
    }

    /// A fixed vector with a part of every mode.
    fn random(&self) -> Vec<Complex64> {
        (0..self.size() as u64).map(|at| Complex64::new(noise(1, at), noise(2, at))).collect()
    }

    /// The rates near `rate` that may be eigenvalues, each with a bound on its error.
    fn candidates(&self, rate: Complex64, size: usize) -> Vec<(Complex64, f64)> {
        let shift = self.eigenvalue(rate);
        let Some(operator) = self.shifted(shift, 0.0) else { return Vec::new() };
        // Two applications remove what the pressure's constraint does not allow.
        let start = operator.apply(&operator.apply(&self.random()));
        let values = ritz_values(&operator, start, size.min(self.size() / 2));
        let rated = |(value, residual): (Complex64, f64)| {
            let rate = self.rate(shift + value.inv());
            (Complex64::new(rate.re, rate.im.abs()), residual / value.norm())
        };
        let promising = values.into_iter().filter(|(_, residual)| *residual < PROMISING);
        promising
            .map(rated)
            .filter(|(rate, error)| {
                // The pressure's constraint has infinite eigenvalues, which round-off shows as a huge growth in one step.
                rate.re * self.time_step() < MOST_GAIN.ln()
                    && *error < 0.3 * rate.norm()
                    && self.changes(*rate)
            })
            .collect()
    }

    /// Inverse iteration from near `rate`. `side` is as in [`Self::shifted`].
    fn refine(&self, rate: Complex64, side: f64) -> Option<Mode> {
        const FACTORISATIONS: usize = 4;
        const ITERATIONS: usize = 8;
        let (mut eigenvalue, mut vector) = (self.eigenvalue(rate), self.random());
        for round in 0..FACTORISATIONS {
            let shift = eigenvalue * (1.0 + 1e-6);
            let operator = self.shifted(shift, side)?;
            for _ in 0..ITERATIONS {
                normalise(&mut vector);
                let next = operator.apply(&vector);
                let last = std::mem::replace(
                    &mut eigenvalue,
                    shift + dot(&next, &vector) / dot(&next, &next),
                );
                let miss: f64 = next
                    .iter()
                    .zip(&vector)
                    .map(|(next, own)| (next * (eigenvalue - shift) - own).norm_sqr())
                    .sum();
                vector = next;
                let error =
                    (eigenvalue - last).norm().max(miss.sqrt() * (eigenvalue - shift).norm());
                // Round-off may keep a stiff line from converging in full.
                let is_enough = round + 1 == FACTORISATIONS && error < SAME * eigenvalue.norm();
                if is_enough || error < CONVERGED * eigenvalue.norm() && miss < 1e-8 {
                    return self.mode(&operator, shift, eigenvalue, vector);
                }
            }
        }
        None
    }

    fn mode(
        &self,
        operator: &Shifted,
        shift: Complex64,
        mut eigenvalue: Complex64,
        mut vector: Vec<Complex64>,
    ) -> Option<Mode> {
        self.changes(eigenvalue).then_some(())?;
        let holdups = |mut y: Vec<Complex64>| {
            (0..)
                .zip(&mut y)
                .filter(|(at, _)| at % self.map.width() != StepMap::HOLDUP)
                .for_each(|(_, value)| *value = Complex64::ZERO);
            y
        };
        let excited = holdups(operator.apply(&holdups(self.random())));
        let amplification = dot(&excited, &excited).re.sqrt() * (eigenvalue - shift).norm();
        // Its largest part is made real, and so a mode that does not oscillate is real throughout.
        let largest = *vector.iter().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()))?;
        vector.iter_mut().for_each(|value| *value /= largest);
        if eigenvalue.im.abs() < SAME * eigenvalue.norm() {
            eigenvalue.im = 0.0;
        } else if eigenvalue.im < 0.0 {
            eigenvalue = eigenvalue.conj();
            vector.iter_mut().for_each(|value| *value = value.conj());
        }
        Some(Mode {
            rate: self.rate(eigenvalue),
            amplification,
            is_blurred: false,
            upsets: false,
            kind: ModeKind::Line,
            eigenvalue,
            vector,
        })
    }

    /// The mode nearest to `rate`, such as that of another grid.
    pub fn mode_near(&mut self, rate: Complex64) -> Option<Mode> {
        let distance = |(own, _): &(Complex64, f64)| (own - rate).norm();
        let nearest =
            self.candidates(rate, 8).into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        self.classified(self.refine(nearest.map_or(rate, |(rate, _)| rate), 0.0)?)
    }

    /// The slowest rate that a mode is expected at: one over the time in which the slower phase is replaced.
    fn slowest_rate(&mut self) -> Option<f64> {
        let (holdups, problem) = (self.field(Field::Holdup)?, self.problem().clone());
        let wave = (problem.model.gravity * problem.model.section.height()).sqrt();
        let time = |field: Field, share: fn(f64) -> f64| {
            let velocities = self.map.field(field);
            let (held, carried) =
                holdups.iter().zip(velocities).fold((0.0, 0.0), |sums, (holdup, velocity)| {
                    (sums.0 + share(*holdup), sums.1 + share(*holdup) * velocity.abs())
                });
            problem.length * held / (carried + 0.02 * wave * held + f64::MIN_POSITIVE)
        };
        Some(
            time(Field::LiquidVelocity, |holdup| holdup)
                .max(time(Field::GasVelocity, |holdup| 1.0 - holdup))
                .recip(),
        )
    }

    /// Up to `count` modes and the local ones among them, the least stable first. Of a conjugate pair it gives one.
    pub fn modes(&mut self, count: usize, effort: Effort) -> Option<Vec<Mode>> {
        let (ratio, size, highest) = match effort {
            Effort::Quick => (4.0, 16, 0.3),
            Effort::Thorough => (1.7, 36, 3.0),
        };
        let frequencies =
            std::iter::successors(Some(self.slowest_rate()?), |last| Some(last * ratio));
        let highest = highest / self.time_step();
        let frequencies = (0..).zip(frequencies).take_while(|(at, own)| *at == 0 || *own < highest);
        let mut candidates: Vec<_> = frequencies
            .flat_map(|(_, own)| self.candidates(own * Complex64::new(0.2, 1.0), size))
            .collect();
        let fast = GAINS.map(|gain| Complex64::from(gain).ln() / self.time_step());
        candidates.extend(
            fast.into_iter()
                .flat_map(|rate| self.candidates(rate, 8))
                .filter(|(rate, _)| rate.re > 0.0),
        );
        let first_candidates = candidates.clone();
        let (mut modes, mut failures) = (Vec::<Mode>::new(), [0; 2]);
        let is_known = |modes: &[Mode], (rate, error): (Complex64, f64)| {
            modes.iter().any(|mode| (mode.rate - rate).norm() <= 3.0 * error + SAME * rate.norm())
        };
        while let Some(best) =
            (0..candidates.len()).max_by(|a, b| candidates[*a].0.re.total_cmp(&candidates[*b].0.re))
        {
            let candidate = candidates.swap_remove(best);
            let is_enough = modes
                .iter()
                .filter(|mode| mode.matters())
                .nth(count - 1)
                .is_some_and(|last| candidate.0.re <= last.rate.re);
            // Rough candidates are often not real, and must not use up the tries of the sharp ones.
            let failures = &mut failures[usize::from(candidate.1 < BLURRED * candidate.0.norm())];
            if is_enough || modes.len() > count + MOST_LOCAL {
                break;
            } else if *failures > 2 * count + 2 || is_known(&modes, candidate) {
                continue;
            }
            let refined = self.refine(candidate.0, 0.0);
            let Some(mode) = refined.filter(|mode| !modes.iter().any(|known| is_same(known, mode)))
            else {
                // A candidate that grows in one step is seldom real, but must not hide those after it.
                *failures += usize::from(candidate.0.re * self.time_step() < 0.1);
                continue;
            };
            // Among close modes, as those of waves are, the least stable has neighbours that may have been missed.
            if effort == Effort::Thorough
                && modes.first().is_none_or(|first| mode.rate.re > first.rate.re)
            {
                candidates.extend(self.candidates(mode.rate + 0.01 * mode.rate.norm(), size));
            }
            modes.push(self.classified(mode)?);
            modes.sort_by(|a, b| b.rate.re.total_cmp(&a.rate.re));
        }
        let last = (0..modes.len()).filter(|at| modes[*at].matters()).nth(count - 1);
        modes.truncate(last.map_or(modes.len(), |last| last + 1));
        if !modes.iter().any(Mode::matters) {
            modes.extend(self.blurred(&first_candidates));
        }
        Some(modes)
    }

    /// Where waves only pass, the matrix is so far from normal that a whole region of rates are eigenvalues to round-off,
    /// and none converges. If all `candidates` decay, this is the least stable of that region.
    fn blurred(&self, candidates: &[(Complex64, f64)]) -> Option<Mode> {
        candidates.iter().all(|(rate, _)| rate.re < 0.0).then_some(())?;
        let within = candidates.iter().filter(|(rate, error)| *error < BLURRED * rate.norm());
        let eigenvalue = self.eigenvalue(within.max_by(|a, b| a.0.re.total_cmp(&b.0.re))?.0);
        let operator = self.shifted(eigenvalue, 0.0)?;
        let mode = self.mode(&operator, eigenvalue, eigenvalue, operator.apply(&self.random()))?;
        Some(Mode { kind: ModeKind::Passing, is_blurred: true, ..mode })
    }

    /// The unknowns of the steady flow with a `mode` of this `amplitude`. Without one, they have a smooth hump of holdup.
    pub fn disturbed(&self, mode: Option<&Mode>, amplitude: f64) -> Vec<f64> {
        let (found, width) = (&self.matrices, self.map.width());
        let hump = |at: usize| {
            let phase = std::f64::consts::PI * at as f64 / found.state.len() as f64;
            let moves = at % width == StepMap::HOLDUP && !found.idle[at];
            if moves { 2.0 * found.ranges[at] * phase.sin() } else { 0.0 }
        };
        let mut state =
            self.moved(|at| amplitude * mode.map_or_else(|| hump(at), |mode| mode.vector[at].re));
        // As with any disturbance, a thin layer takes no more than half of itself.
        for at in (StepMap::HOLDUP..state.len()).step_by(width) {
            state[at] = state[at].max(found.state[at] / 2.0).min((1.0 + found.state[at]) / 2.0);
        }
        state
    }

    /// The fields of a `mode`.
    pub fn shape_of(&mut self, mode: &Mode) -> Option<Shape> {
        self.shape(&mode.vector, 1.0 + mode.eigenvalue * self.time_step())
    }

    /// Where the steady flow sits on a switch of the scheme, m.
    pub fn switches(&self) -> Vec<f64> {
        let mut nodes: Vec<usize> = self
            .matrices
            .corners
            .iter()
            .map(|entry| entry.row as usize / self.map.width())
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.into_iter().map(|node| node as f64 * self.problem().cell_width()).collect()
    }

    /// How far the rate of a `mode` moves with the slopes of either side of those switches, 1/s.
    pub fn spread(&self, mode: &Mode) -> f64 {
        let moved = |side: f64| {
            self.refine(mode.rate, side)
                .map_or(mode.rate.norm(), |other| (other.rate - mode.rate).norm())
        };
        if self.matrices.corners.is_empty() && !mode.is_blurred {
            0.0
        } else {
            moved(1.0).max(moved(-1.0))
        }
    }
}
