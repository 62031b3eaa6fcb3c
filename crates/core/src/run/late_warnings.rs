//! The warnings that only a run can give.

use rollwave_case::Disturbance;
use rollwave_solver::{Boundaries, SteadyFlow};

use super::Run;
use crate::remedy;
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// Noise of more than this share of a ripple's size ripples by itself.
const NOISY: f64 = 0.2;

/// The holdup ripples where it turns in two cells running, by more than this share of the thinner layer.
const RIPPLE: f64 = 0.05;

impl Run {
    pub(super) fn late_warnings(&mut self) -> Vec<Warning> {
        let ripple = self.ripple();
        let (case, mut all) = (&self.setup.case, Vec::new());
        if let Some((overstep, remedy)) =
            self.driver.simulation.overstep().zip(remedy::default_step(case))
        {
            let [time, ratio] = [overstep.time, overstep.ratio].map(about);
            let message = format!(
                "the time step was past its limit of stability from t = {time} s, by up to {ratio} times; {remedy}"
            );
            all.push(Warning::new(WarningKind::UnstableStep, message));
        }
        if let Boundaries::Open(inlet) = &self.driver.simulation.problem().boundaries
            && let Some(time) =
                inlet.first_guess().filter(|time| *time <= self.driver.simulation.time())
        {
            let message = format!(
                "from t = {} s the inlet's rates have no steady holdup, but the inflow is supercritical and needs one, so the last was kept",
                about(time)
            );
            all.push(Warning::new(WarningKind::InletHoldup, message));
        }
        if let Some(position) = ripple.filter(|_| self.stop.is_none()) {
            let message = format!(
                "at the end the holdup ripples from cell to cell near x = {} m, so the scheme does not resolve the flow there; {}",
                about(position),
                remedy::finer_grid(case, 4)
            );
            all.push(Warning::new(WarningKind::Ripples, message));
        }
        all
    }

    /// Where the holdup's departure from the steady flow ripples most, if it does. Noise starts so.
    pub(super) fn ripple(&mut self) -> Option<f64> {
        let holdups = self.holdups();
        let (setup, width) = (&self.setup, self.setup.cell_width());
        if matches!(setup.case.keys().disturbance, Disturbance::Noise { amplitude, .. } if amplitude > NOISY * RIPPLE * rollwave_pipe::thinner_fraction(setup.state().holdup))
        {
            return None;
        }
        let zigzag = |cells: [f64; 4]| {
            let [a, b, c] = [0, 1, 2].map(|at| cells[at + 1] - cells[at]);
            if a * b < 0.0 && b * c < 0.0 { a.abs().min(b.abs()).min(c.abs()) } else { 0.0 }
        };
        let size = |(first, cells): (usize, &[f64; 4])| {
            let least = RIPPLE * rollwave_pipe::thinner_fraction(cells.iter().sum::<f64>() / 4.0);
            let steady = |at: usize| {
                setup
                    .line
                    .as_ref()
                    .map_or(0.0, |line| line.at(((first + at) as f64 + 0.5) * width, width).holdup)
            };
            let size = (zigzag(*cells) > least)
                .then(|| zigzag(std::array::from_fn(|at| cells[at] - steady(at))) / least);
            size.filter(|size| *size > 1.0).map(|size| (first, size))
        };
        let (first, _) = holdups
            .array_windows()
            .enumerate()
            .filter_map(size)
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(setup.frame().position((first as f64 + 2.0) * width))
    }
}
