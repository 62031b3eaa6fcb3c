//! The time step that a scheme takes on a uniform flow, and the longest that is stable.

use std::f64::consts::PI;

use num_complex::Complex64;
use rollwave_names::Scheme;

use super::{Discretisation, Linearisation};
use crate::schemes::{Limit, Stepping, stepping};
use crate::time::longest_step;

/// A default step over the stability limit is reflected below it: `max(2 limit − step, SAFE · limit)`.
const SAFE: f64 = 0.9;

/// Damping limits a centred scheme's step if `(friction + 4ν/Δx²) Δx/|λ|` exceeds this. Below it, the
/// growth under explicit stepping is inherent in the scheme, and no step size cures it.
const DAMPED_PER_CELL: f64 = 0.5;

/// Lax-Friedrichs' viscosity uses 2 of the integrator's stability interval on the real axis. A shorter
/// interval than this leaves too little for friction. SSP-RK3 has 2.51.
const LEAST_REACH: f64 = 2.5;

/// The floor on the speed that sets the donor-cell step, over `√(gD)`.
const LEAST_SPEED: f64 = 0.05;

impl Linearisation {
    /// The time step of `discretisation` on this flow, whatever step it holds; `cfl` is the stated
    /// number, if any. `None` where the rule has no speed to go by.
    pub fn time_step(&self, discretisation: &Discretisation, cfl: Option<f64>) -> Option<f64> {
        let Discretisation { scheme, reconstruction, convection, time, cell_width, .. } =
            *discretisation;
        let liquid = self.state.liquid_velocity;
        let Stepping { default_cfl: default, follows_waves, .. } =
            stepping(scheme, reconstruction, convection);
        if scheme == Scheme::DonorCell {
            return Some(
                cfl.unwrap_or(default) * cell_width / self.donor_cell_speed(discretisation),
            );
        }
        let speed = if self.four.is_some() && time.has_step_limit() {
            self.fastest_sound()
        } else if follows_waves {
            self.fastest_wave()
                .filter(|_| self.speeds.is_some() || !scheme.takes_reconstruction())?
        } else {
            match self.fastest_wave() {
                Some(limit) if cfl.is_none() && default * limit > liquid => limit,
                _ => liquid,
            }
        };
        let step = (speed > 0.0).then(|| cfl.unwrap_or(default) * cell_width / speed)?;
        let limit = if cfl.is_none() { self.longest_stable_step(discretisation) } else { step };
        Some(if step <= limit { step } else { (2.0 * limit - step).max(SAFE * limit) })
    }

    fn donor_cell_speed(&self, discretisation: &Discretisation) -> f64 {
        let least = LEAST_SPEED * (self.model.gravity * self.model.section.height()).sqrt();
        self.regularised()
            .step_speed(discretisation.regularisation, discretisation.cell_width)
            .max(least)
    }

    /// With added viscosity the characteristic speeds may be complex, and this is `|Re λ| + |Im λ|`.
    fn fastest_wave(&self) -> Option<f64> {
        let (model, state) = (&self.model, &self.state);
        let bound =
            || model.mean_wave_speed(state).abs() + (-model.wave_speed_squared(state)).sqrt();
        let real = self.speeds.map(|[fast, slow]| fast.abs().max(slow.abs()));
        real.or_else(|| (self.viscosity > 0.0).then(bound))
    }

    fn fastest_sound(&self) -> f64 {
        let flow = self.state.liquid_velocity.max(self.state.gas_velocity.abs());
        self.model.sound_speed(self.state.holdup) + flow
    }

    /// The longest step at which friction and added viscosity amplify neither the longest wave nor the
    /// shortest. It is infinite for an ill-posed flow, which takes no step.
    pub fn longest_stable_step(&self, discretisation: &Discretisation) -> f64 {
        let Discretisation { scheme, reconstruction, convection, time, cell_width, .. } =
            *discretisation;
        let limit = stepping(scheme, reconstruction, convection).limit;
        if let Limit::Courant(most) = limit {
            return most * cell_width / self.donor_cell_speed(discretisation);
        }
        let Some(speed) = self.fastest_wave().filter(|_| time.has_step_limit()) else {
            return f64::INFINITY;
        };
        let viscous = 4.0 * self.viscosity / cell_width.powi(2);
        if let Some(four) = self.four {
            let sound =
                if time.amplifies_waves() { 0.0 } else { 2.0 * self.fastest_sound() / cell_width };
            return longest_step(
                time,
                Complex64::new(-four.friction_rate().max(0.0) - viscous, sound),
            );
        }
        let friction = self.two.friction_rate(self.model.inertia(&self.state)).max(0.0);
        let real_axis = longest_step(time, (-friction - viscous).into());
        match limit {
            Limit::RealAxis | Limit::Courant(_) => real_axis,
            // The scheme's own viscosity takes 2 of the real axis at any step. Forward Euler has no
            // more than that, and its two-cell wave grows at every step; the others are kept stable.
            Limit::BesideGridViscosity => {
                let reach = longest_step(time, (-1.0).into());
                real_axis * if reach < LEAST_REACH { 1.0 } else { 1.0 - 2.0 / reach }
            }
            Limit::Parabola { weight, taken } => {
                let (room, half) =
                    (longest_step(time, (-1.0).into()) - taken, (friction + viscous) / 2.0);
                room / (half + (half * half + room * weight * (speed / cell_width).powi(2)).sqrt())
            }
            Limit::TwoCellsIfDamped
                if (friction + viscous) * cell_width <= DAMPED_PER_CELL * speed =>
            {
                f64::INFINITY
            }
            Limit::TwoCells | Limit::TwoCellsIfDamped => {
                // A user's flux is given the step of Rusanov's, which damps the most of the upwind ones.
                let scheme =
                    if scheme == Scheme::Custom { Scheme::LocalLaxFriedrichs } else { scheme };
                let shortest = self.semi_discrete_rates(
                    &Discretisation { scheme, ..*discretisation },
                    (PI / cell_width).into(),
                );
                let rates = shortest.into_iter().flatten().map(|(rate, _)| rate);
                rates
                    .chain([(-friction).into()])
                    .map(|rate| longest_step(time, rate))
                    .fold(f64::INFINITY, f64::min)
            }
        }
    }
}
