//! Inputs and outputs: how a pressure answers an opening or a rate, and the controllers that close such loops.

use num_complex::Complex64;
use rollwave_pipe::Polyline;
use rollwave_solver::Problem;

use crate::linear::{Feedback, Linear};
use crate::newton::Steady;

/// The step of the differences in an opening, as a share of it.
const DIFFERENCE: f64 = 1e-5;

/// An opening has converged once it moves by under this share, and is moved by at most `LONGEST` of itself at once.
const CONVERGED: f64 = 1e-7;
const LONGEST: f64 = 0.15;

/// With a very short step, round-off may keep it moving by up to this share.
const STALLED: f64 = 1e-4;

fn opening(problem: &Problem, valve: usize) -> f64 {
    problem.equipment.valves[valve].opening.at(0.0)
}

fn with_opening(problem: &Problem, valve: usize, opening: f64) -> Problem {
    let mut problem = problem.clone();
    problem.equipment.valves[valve].opening = Polyline::new(vec![[0.0, opening]]);
    problem
}

impl Linear<'_> {
    /// What an input adds to `J y` for each of its units. It is greater by `change` in the second of the `problems`.
    pub fn input(&mut self, problems: [Problem; 2], change: f64) -> Option<Vec<f64>> {
        let (own, found, step) = (self.problem().clone(), &self.matrices, self.time_step());
        self.map.round_limiter(true);
        let [low, high] = problems.map(|problem| {
            let mut residual = found.state.clone();
            self.map.change(problem);
            self.map.residual(&found.state, &found.state, &mut residual).map(|()| residual)
        });
        self.map.change(own);
        self.map.round_limiter(false);
        let (low, high) = (low?, high?);
        let rate = |at: usize| {
            f64::from(!found.idle[at]) * (low[at] - high[at]) / (change * step * found.sizes[at])
        };
        Some((0..low.len()).map(rate).collect())
    }

    /// The most that a unit of an `input` moves an unknown in one step, over its size.
    pub fn strain(&self, input: &[f64]) -> f64 {
        input.iter().fold(0.0, |most: f64, rate| most.max(rate.abs())) * self.time_step()
    }

    /// The weight of each unknown in the pressure at `position`, Pa. `None` if the solver keeps no pressure.
    pub fn output(&self, position: f64) -> Option<Vec<f64>> {
        let (place, sizes) = (self.map.pressure()?, &self.matrices.sizes);
        let mut weights = vec![0.0; sizes.len()];
        for (cell, weight) in self.map.weights_at(position).into_iter().enumerate() {
            let at = cell * self.map.width() + place;
            weights[at] = weight * sizes[at];
        }
        Some(weights)
    }

    /// The steady value of an `output`.
    pub fn level(&self, output: &[f64]) -> f64 {
        let found = &self.matrices;
        (0..output.len()).map(|at| output[at] * found.state[at] / found.sizes[at]).sum()
    }

    /// The `output` for each unit of an `input` that varies as `exp(λt)` with this `rate`.
    pub fn response(&self, input: &[f64], output: &[f64], rate: Complex64) -> Option<Complex64> {
        let mut y: Vec<Complex64> = input.iter().map(|value| (-value).into()).collect();
        y.resize(self.size(), Complex64::ZERO);
        self.shifted(self.eigenvalue(rate), 0.0)?.solve(&mut y);
        // A step takes an input at its middle.
        let read: Complex64 = output.iter().zip(&y).map(|(weight, value)| value * weight).sum();
        Some(read * (rate * self.time_step() / 2.0).exp())
    }

    fn feedback(&mut self, index: usize) -> Option<Feedback> {
        let problem = self.problem().clone();
        let controller = &problem.equipment.controllers[index];
        let (valve, present) = (controller.valve, opening(&problem, controller.valve));
        let sides = [-0.5, 0.5]
            .map(|side| with_opening(&problem, valve, present * (1.0 + side * DIFFERENCE)));
        Some(Feedback {
            input: self.input(sides, present * DIFFERENCE)?,
            output: self.output(controller.position)?,
            gain: controller.gain,
            integral_time: controller.integral_time,
        })
    }

    /// Lets the controllers act, but for those whose valve is at a limit.
    pub fn close_loops(&mut self) -> Option<()> {
        let problem = self.problem().clone();
        for (index, controller) in problem.equipment.controllers.iter().enumerate() {
            let present = opening(&problem, controller.valve);
            if controller.limits[0] < present && present < controller.limits[1] {
                let feedback = self.feedback(index)?;
                self.loops.push(feedback);
            }
        }
        Some(())
    }
}

impl Steady {
    /// The steady flow that the controllers lead to: at their first set points, or with a valve at its limit.
    pub fn at_set_points(mut self) -> Option<Self> {
        const ROUNDS: usize = 40;
        let (given, mut last) = (self.problem().clone(), f64::INFINITY);
        for _ in 0..ROUNDS {
            let mut moved: f64 = 0.0;
            for (index, controller) in given.equipment.controllers.iter().enumerate() {
                let (valve, mut linear) = (controller.valve, Linear::new(&mut self)?);
                let (present, Feedback { input, output, .. }) =
                    (opening(linear.problem(), valve), linear.feedback(index)?);
                let slope = linear.response(&input, &output, Complex64::ZERO)?.re;
                let error = linear.level(&output) - controller.set_point.at(0.0);
                // Without integral action, the opening is its own plus the gain times the error.
                let change = match controller.integral_time.is_finite() {
                    true => -error / slope,
                    false => {
                        (opening(&given, valve) + controller.gain * error - present)
                            / (1.0 - controller.gain * slope)
                    }
                };
                let [least, most] = controller.limits;
                let next = (present + change.max(-LONGEST * present).min(LONGEST * present))
                    .clamp(least, most);
                moved = moved.max((next / present - 1.0).abs());
                self = self.continued(with_opening(self.problem(), valve, next)).ok()?;
            }
            if moved < CONVERGED || moved < STALLED && moved > last / 2.0 {
                return Some(self);
            }
            last = moved;
        }
        None
    }
}
