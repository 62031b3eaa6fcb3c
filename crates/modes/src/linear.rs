//! A line's equations for small changes of its steady flow: `μ M y = J y`, where one step multiplies `y` by `1 + μΔt`.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use rollwave_solver::{Field, Problem, StepMap};

use crate::band::{Band, multiply};
use crate::differences::{Jacobians, Sides};
use crate::newton::Steady;

/// The step of the central differences, as a share of each unknown's range of linearity.
const DIFFERENCE: f64 = 1e-6;

/// A controller's part in those equations. Its integral action is one more unknown, after those of the nodes.
pub(crate) struct Feedback {
    /// What a unit of opening adds to `J y`.
    pub(crate) input: Vec<f64>,
    /// The weight of each unknown in its pressure, Pa.
    pub(crate) output: Vec<f64>,
    pub(crate) gain: f64,
    pub(crate) integral_time: f64,
}

impl Feedback {
    pub(crate) fn read(&self, y: &[Complex64]) -> Complex64 {
        self.output.iter().zip(y).map(|(weight, value)| value * weight).sum()
    }
}

/// The complex amplitudes of a small change, in each cell.
pub struct Shape {
    /// Of the holdup.
    pub holdup: Vec<Complex64>,
    /// Of the liquid and of the gas, m/s.
    pub velocities: [Vec<Complex64>; 2],
    /// Pa.
    pub pressure: Vec<Complex64>,
}

/// A steady flow, linearised.
pub struct Linear<'a> {
    pub(crate) map: &'a mut StepMap,
    pub(crate) matrices: Jacobians,
    pub(crate) loops: Vec<Feedback>,
    /// See [`Steady::is_solved`].
    pub(crate) is_solved: bool,
}

/// `J − sM`, factored.
pub(crate) struct Shifted<'a> {
    linear: &'a Linear<'a>,
    shift: Complex64,
    band: Band<Complex64>,
    /// For each controller, the open loop's `(J − sM)⁻¹ b`.
    responses: Vec<Vec<Complex64>>,
    /// The inverse of the return difference, which closes the loops.
    closing: DMatrix<Complex64>,
}

impl<'a> Linear<'a> {
    /// With no controller acting. `None` if a step near the flow cannot be taken.
    pub fn new(steady: &'a mut Steady) -> Option<Self> {
        let map = &mut steady.map;
        map.round_limiter(true);
        map.set(&steady.state, true);
        let matrices = Jacobians::new(map, Sides::Both(DIFFERENCE));
        map.round_limiter(false);
        Some(Self { map, matrices: matrices?, loops: Vec::new(), is_solved: steady.is_solved })
    }

    /// The pipe and its ends.
    pub fn problem(&self) -> &Problem {
        self.map.problem()
    }

    /// s.
    pub fn time_step(&self) -> f64 {
        self.map.time_step()
    }

    /// The number of unknowns.
    pub(crate) fn size(&self) -> usize {
        self.matrices.state.len() + self.loops.len()
    }

    /// A field of the steady flow.
    pub fn field(&mut self, field: Field) -> Option<Vec<f64>> {
        let state = &self.matrices.state;
        self.map.residual(state, state, &mut state.clone())?;
        Some(self.map.field(field))
    }

    /// Factors `J − sM`. `side` is 1 or −1 for the slopes on one side of the switches, and 0 for their mean.
    pub(crate) fn shifted(&self, shift: Complex64, side: f64) -> Option<Shifted<'_>> {
        let Jacobians { stiffness, mass, corners, order, .. } = &self.matrices;
        let terms = [(Complex64::ONE, &stiffness[..]), (-shift, mass), (side.into(), corners)];
        let band = Band::new(&terms[..2 + usize::from(side != 0.0)], order)?;
        let respond = |own: &Feedback| {
            let mut y: Vec<Complex64> = own.input.iter().map(Complex64::from).collect();
            band.solve(&mut y);
            y
        };
        let (responses, count) =
            (self.loops.iter().map(respond).collect::<Vec<_>>(), self.loops.len());
        let difference = DMatrix::from_fn(count, count, |row, column| {
            let own = &self.loops[row];
            transfer(own, shift) * own.read(&responses[column]) + f64::from(row == column)
        });
        Some(Shifted { linear: self, shift, band, responses, closing: difference.try_inverse()? })
    }

    /// The unknowns after a real `change` of the steady flow.
    pub(crate) fn moved(&self, change: impl Fn(usize) -> f64) -> Vec<f64> {
        let Jacobians { state, sizes, .. } = &self.matrices;
        (0..state.len()).map(|at| state[at] + change(at) * sizes[at]).collect()
    }

    /// The largest change in `y`, over its unknown's range of linearity.
    pub(crate) fn reach(&self, y: &[Complex64]) -> f64 {
        let Jacobians { sizes, ranges, .. } = &self.matrices;
        (0..sizes.len())
            .map(|at| y[at].norm() * sizes[at] / ranges[at])
            .fold(f64::MIN_POSITIVE, f64::max)
    }

    /// The fields of a change `y`, which a step multiplies by `factor`.
    pub(crate) fn shape(&mut self, y: &[Complex64], factor: Complex64) -> Option<Shape> {
        const FIELDS: [Field; 4] =
            [Field::Holdup, Field::LiquidVelocity, Field::GasVelocity, Field::Pressure];
        let (size, cells) = (DIFFERENCE / self.reach(y), self.problem().cells);
        let mut sums = FIELDS.map(|_| vec![Complex64::ZERO; cells]);
        for turn in [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I] {
            let [now, next] =
                [turn, turn * factor].map(|phase| self.moved(|at| size * (phase * y[at]).re));
            self.map.residual(&now, &next, &mut now.clone())?;
            for (sums, field) in sums.iter_mut().zip(FIELDS) {
                let values = self.map.field(field);
                sums.iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum += turn.conj() * (value / (2.0 * size)));
            }
        }
        let [holdup, liquid, gas, pressure] = sums;
        Some(Shape { holdup, velocities: [liquid, gas], pressure })
    }
}

/// A controller's opening per pascal at the rate `s`.
fn transfer(own: &Feedback, shift: Complex64) -> Complex64 {
    own.gain * (1.0 + own.integral_time.recip() / shift)
}

impl Shifted<'_> {
    /// Replaces a right-hand side by the solution.
    pub(crate) fn solve(&self, y: &mut [Complex64]) {
        let loops = &self.linear.loops;
        let (nodes, integrals) = y.split_at_mut(self.linear.matrices.state.len());
        self.band.solve(nodes);
        let open = loops
            .iter()
            .zip(&*integrals)
            .map(|(own, given)| transfer(own, self.shift) * own.read(nodes) - given / self.shift);
        let openings = &self.closing * DVector::from_iterator(loops.len(), open);
        for (opening, response) in openings.iter().zip(&self.responses) {
            nodes
                .iter_mut()
                .zip(response)
                .for_each(|(value, response)| *value -= opening * response);
        }
        for ((own, opening), integral) in loops.iter().zip(&openings).zip(integrals) {
            *integral = opening - own.gain * own.read(nodes);
        }
    }

    /// `(J − sM)⁻¹ M y`, whose eigenvalues are `1/(μ − s)`.
    pub(crate) fn apply(&self, y: &[Complex64]) -> Vec<Complex64> {
        let (mut out, nodes) = (vec![Complex64::ZERO; y.len()], self.linear.matrices.state.len());
        multiply(&self.linear.matrices.mass, y, &mut out);
        out[nodes..].copy_from_slice(&y[nodes..]);
        self.solve(&mut out);
        out
    }
}
