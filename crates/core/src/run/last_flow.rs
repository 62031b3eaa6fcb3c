//! Whether an open pipe that has long been fed steadily has come to the steady flow of that feed.
//!
//! The initial profile is exact on any grid, since the scheme is well-balanced for it. A later steady flow is not,
//! so a grid that is too coarse would otherwise go unnoticed.

use rollwave_names::Scheme;
use rollwave_pipe::{Flow, Model, Source, State};
use rollwave_solver::SteadyFlow;

use super::Run;
use crate::setup::remedy::{self, Remedy};
use crate::setup::{Setup, SteadyLine};
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// The feed must have replaced the liquid inventory this many times.
const REPLACEMENTS: f64 = 3.0;

/// Warn if `Σ |α − α_steady| / Σ α_steady` exceeds this.
const OFF: f64 = 0.05;

/// The most stretches on which holdups are compared, and the number on which other steady states are sought.
const MOST_STRETCHES: usize = 2000;
const RIVAL_STRETCHES: usize = 32;

impl Run {
    /// Also `None` if there is no unique steady flow to compare with.
    pub(super) fn off_last_flow(&mut self) -> Option<Warning> {
        let (setup, inlet) = (&self.setup, self.setup.case.inlet()?);
        let is_comparable = matches!(setup.model.source, Source::Friction(_))
            && !setup.abilities().settles
            && inlet.forcing.is_none()
            && inlet.holdup.is_none()
            && setup.record.is_none()
            && self.stop.is_none();
        is_comparable.then_some(())?;
        let (holdups, time) = (self.holdups(), self.driver.simulation.time());
        let (setup, tables) = (&self.setup, self.setup.rates.as_ref()?);
        let rates = tables.each_ref().map(|table| table.at(time));
        let steady_for = time - Setup::steady_feed_from(tables);
        let fed = rates[0] * steady_for / setup.cell_width();
        let is_late = fed > REPLACEMENTS * holdups.iter().sum::<f64>();
        (is_late || fed > 0.0 && setup.has_inlet_tables()).then_some(())?;

        let rates = rates.map(|rate| rate * setup.frame().orientation);
        let inflow = setup.model.nearest_steady_state(rates, setup.state().holdup).ok()??;
        let line = SteadyLine::new(&setup.case, &setup.model, &inflow).ok()?;
        let cells = holdups.len().div_ceil(MOST_STRETCHES);
        let stretch = |(index, chunk): (usize, &[f64])| {
            let width = chunk.len() as f64 * setup.cell_width();
            let position = (index * cells) as f64 * setup.cell_width() + width / 2.0;
            let steady =
                line.as_ref().map_or(inflow.holdup, |line| line.at(position, width).holdup);
            [position, chunk.iter().sum::<f64>() / chunk.len() as f64, steady]
        };
        let stretches: Vec<[f64; 3]> = holdups.chunks(cells).enumerate().map(stretch).collect();
        let miss = |[_, actual, steady]: &[f64; 3]| (actual - steady).abs();
        let held: f64 = stretches.iter().map(|[.., steady]| steady).sum();
        let share = stretches.iter().map(miss).sum::<f64>() / held;
        (share > OFF).then_some(())?;

        let [position, actual, steady] =
            *stretches.iter().max_by(|a, b| miss(a).total_cmp(&miss(b)))?;
        let found = format!(
            "after {} s at its last rates, the holdup is {:.0} % from their steady flow in the mean; near x = {} m it is {}, and not {}",
            about(steady_for),
            100.0 * share,
            about(setup.frame().position(position)),
            about(actual),
            about(steady)
        );
        let are_several = |model: &Model, state: &State| {
            let states = model.steady_states(Flow::Rates(state.liquid_rate(), state.gas_rate()));
            states.is_ok_and(|states| states.len() > 1)
        };
        let has_rivals = line.as_ref().map_or(are_several(&setup.model, &inflow), |line| {
            let stations = line.stations(RIVAL_STRETCHES);
            stations.iter().any(|at| are_several(&line.model_at(at), &at.state))
        });
        if has_rivals {
            let message = format!(
                "{found}. These rates have several steady states, and the line's past decides which it takes"
            );
            return Some(Warning::new(WarningKind::SeveralSteadyStates, message));
        }
        let has_jumps = line.is_some_and(|line| !line.jumps().is_empty());
        let cause = match setup.case.keys().numerics.scheme {
            Scheme::StaggeredUpwind if has_jumps => "That flow has a hydraulic jump, which this scheme puts elsewhere because it conserves momentum across it".into(),
            Scheme::Central => format!(
                "This scheme does not damp the waves that it makes; {}",
                Remedy::new("take an upwind one", ["numerics.scheme=roe"])
            ),
            _ => format!(
                "Unless the line has waves or is slow to settle, that is the grid's error; {}",
                remedy::finer_grid(&setup.case, 4)
            ),
        };
        // Use the steady inventory: by its actual one, a run that is wrongly filling up would never count as late.
        (fed > REPLACEMENTS * held * cells as f64)
            .then(|| Warning::new(WarningKind::OffSteadyFlow, format!("{found}. {cause}")))
    }
}
