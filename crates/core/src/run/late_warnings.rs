//! The warnings that only a run can give.

use rollwave_case::Disturbance;
use rollwave_names::{OutletKind, Scheme, Slugs};
use rollwave_pipe::{State, thinner_fraction};
use rollwave_solver::{Boundaries, Field, Regularised, SteadyFlow};

use super::Run;
use crate::setup::regime::Places;
use crate::setup::remedy::{self, Remedy};
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// Skip the check for ripples if the seeded noise exceeds this fraction of their threshold.
const NOISY: f64 = 0.2;

/// A ripple is a zigzag of the holdup over four cells, of more than this fraction of the thinner layer.
const RIPPLE: f64 = 0.05;
/// The least layer thickness in that test, since the donor-cell scheme leaves a film on a draining slope.
const FILM: f64 = 0.02;

/// Slugs depend little on the grid if `Δx ≤ SLUG_CELLS D` and there is a roller, or the eddy viscosity is at least
/// `SLUG_VISCOSITY D √(gD)`.
const SLUG_CELLS: f64 = 0.55;
const SLUG_VISCOSITY: f64 = 0.025;

/// A change of holdup across one face of this share of the thinner layer is a jump.
const SHOCK: f64 = 0.1;

/// A front has a roller if `k` is over this share of `g h`.
const ROLLING: f64 = 0.02;

/// Its crest is sought within this many cells.
const ROLLER_CELLS: usize = 20;

/// An outflow has stopped under this share of its first rate.
const STOPPED: f64 = 0.01;

/// A run may pass its end time by this share.
const OVERSHOOT: f64 = 0.05;

impl Run {
    pub(super) fn late_warnings(&mut self) -> Vec<Warning> {
        let (ripple, places) = (self.ripple(), Places::new(self.case()));
        let has_friction = self.setup.abilities().is_regularised
            && self.setup.model.regularisation.slugs != Slugs::None;
        let fields = |field| Ok(self.now().field(field)?.to_vec());
        let outside = has_friction.then(|| places.warning(fields, "at the end").ok()?).flatten();
        let mut all = Vec::from_iter(self.off_last_flow());
        all.extend(self.overshoot());
        all.extend(self.vacuum());
        all.extend(self.no_backflow());
        all.extend(self.expansion_shock());
        all.extend(self.coarse_roller());
        all.extend(self.equipment_warnings());
        let case = &self.setup.case;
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
            // The donor-cell inlet follows the pipe then.
            && !self.setup.abilities().has_components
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
        all.extend(outside);
        if let Some(found) = self.driver.simulation.regularised() {
            all.extend(self.slug_warnings(&found, places.is_steep()));
        }
        all
    }

    /// A scheme that does not damp a standing wave can keep a jump through which a characteristic speed rises past zero.
    fn expansion_shock(&mut self) -> Option<Warning> {
        let scheme = self.setup.method().0.scheme;
        let is_prone =
            scheme.is_predictor_corrector() || matches!(scheme, Scheme::Central | Scheme::Custom);
        (is_prone && self.stop.is_none()).then_some(())?;
        let [holdups, liquid, gas] = [Field::Holdup, Field::LiquidVelocity, Field::GasVelocity]
            .map(|field| self.now().field(field).ok());
        let (holdups, liquid, gas) = (holdups?, liquid?, gas?);
        let speeds = |cell: usize| {
            let state = State {
                holdup: holdups[cell],
                liquid_velocity: liquid[cell],
                gas_velocity: gas[cell],
            };
            self.setup.model.characteristic_speeds(&state)
        };
        let is_shock = |face: &usize| {
            let [left, right] = [face - 1, *face].map(|cell| thinner_fraction(holdups[cell]));
            let expands = |(left, right): ([f64; 2], [f64; 2])| {
                (0..2).any(|wave| left[wave] < 0.0 && right[wave] > 0.0)
            };
            (holdups[*face] - holdups[face - 1]).abs() > SHOCK * left.max(right)
                && speeds(face - 1).zip(speeds(*face)).is_some_and(expands)
        };
        let position = about((1..holdups.len()).find(is_shock)? as f64 * self.setup.cell_width());
        let remedy = Remedy::new("take a scheme that has one", ["numerics.scheme=roe"]);
        let message = format!(
            "at the end the flow turns critical through a jump at x = {position} m, where a real one has a smooth fan. This scheme lacks an entropy fix; {remedy}"
        );
        Some(Warning::new(WarningKind::ExpansionShock, message))
    }

    /// A roller is some ten depths long. On cells of one depth a wave is already 2 to 6% too low.
    fn coarse_roller(&mut self) -> Option<Warning> {
        self.setup
            .model
            .regularisation
            .roller
            .filter(|decay| *decay > 0.0 && self.stop.is_none())?;
        let [variances, levels] = [Field::VelocityVariance, Field::Level]
            .map(|field| Some(self.now().field(field).ok()?.to_vec()));
        let (variances, levels, setup) = (variances?, levels?, &self.setup);
        let cell = (0..levels.len())
            .max_by(|a, b| (variances[*a] * levels[*a]).total_cmp(&(variances[*b] * levels[*b])))?;
        let depth = rollwave_measure::range(
            &levels[cell.saturating_sub(ROLLER_CELLS)..levels.len().min(cell + ROLLER_CELLS + 1)],
        )[1];
        let is_rolling = variances[cell] > ROLLING * setup.model.gravity * depth;
        (is_rolling && setup.cell_width() > depth).then(|| {
            let [x, ratio] = [setup.centre(cell), setup.cell_width() / depth].map(about);
            let remedy = remedy::finer_grid(&setup.case, (2.0 * setup.cell_width() / depth).ceil().min(1e6) as usize);
            let message = format!("at the end the roller near x = {x} m lies on cells of {ratio} times its depth, which blurs it and lowers its crest; {remedy}");
            Warning::new(WarningKind::UnresolvedGrid, message)
        })
    }

    /// The solver checks every cell of a compressible flow. Otherwise check the inlet's history and the final state.
    fn vacuum(&mut self) -> Option<Warning> {
        let seen = self.driver.simulation.regularised().and_then(|found| found.vacuum);
        let [time, position] =
            seen.or_else(|| self.vacuum_at_inlet()).or_else(|| self.vacuum_now())?;
        let [time, position] = [time, self.setup.frame().position(position)].map(about);
        let message = format!(
            "at t = {time} s and x = {position} m the pressure fell to that of a vacuum. From then on the liquid may have borne a tension, where a real one would boil, and the gas may have been held to Mach 6"
        );
        Some(Warning::new(WarningKind::Vacuum, message))
    }

    fn vacuum_at_inlet(&self) -> Option<[f64; 2]> {
        let problem = self.driver.simulation.problem();
        let [time, drop] = self.sampler.highlights.as_ref()?.least_pressure_drop()?;
        let outlet = problem.outlet.pressure.as_ref().map_or(0.0, |table| table.at(time));
        let is_open = matches!(problem.boundaries, Boundaries::Open(_))
            && problem.outlet.kind != OutletKind::Closed;
        (is_open && problem.absolute_pressure? + outlet + drop < 0.0).then_some([time, 0.0])
    }

    fn vacuum_now(&mut self) -> Option<[f64; 2]> {
        let problem = self.driver.simulation.problem();
        problem.absolute_pressure.filter(|_| matches!(problem.boundaries, Boundaries::Open(_)))?;
        let cell = self.now().field(Field::Pressure).ok()?.iter().position(|value| *value < 0.0)?;
        let position = self.setup.frame().position(self.setup.centre(cell));
        Some([self.driver.simulation.time(), position])
    }

    /// Warns if a full pipe's outflow stopped during a pressure transient. A reservoir would have fed liquid back.
    fn no_backflow(&self) -> Option<Warning> {
        let (setup, problem) = (&self.setup, self.driver.simulation.problem());
        let is_exposed = setup.sound.is_some()
            && problem.outlet.level.is_none()
            && problem.outlet.kind == OutletKind::Outfall;
        let [time, rate] = self.sampler.highlights.as_ref()?.least_outflow()?;
        let stopped = rate < STOPPED * setup.state().liquid_rate().abs();
        let was_full = setup.starts_full();
        (is_exposed && stopped && was_full).then(|| {
            let level = format!("boundaries.outlet_level={}", setup.model.section.height());
            let remedy = Remedy::new("if it ends under water, say so", [level]);
            let message = format!(
                "by t = {} s the outflow of the full pipe has stopped. No liquid comes back in by its outlet, so there is no upsurge as from a reservoir; {remedy}",
                about(time)
            );
            Warning::new(WarningKind::Input, message)
        })
    }

    /// Warns if the last step of a transient went far past the end time.
    fn overshoot(&self) -> Option<Warning> {
        let (end, time) = (self.case().end_time()?, self.driver.simulation.time());
        let changes = self.case().keys().initial.is_some() || self.setup.has_changing_ends();
        let is_last_step = time - self.driver.simulation.time_step() * 2.0 < end;
        (changes && is_last_step && time > (1.0 + OVERSHOOT) * end).then(|| {
            // A stated step must resolve the ends too.
            let shortest = self.driver.simulation.problem().features.shortest_step(end);
            let step = shortest.unwrap_or(f64::INFINITY).min(OVERSHOOT * end / 2.0);
            let message = format!(
                "the run ends at {} s and not at {} s, since a step is never shortened to land on a time; {}",
                about(time),
                about(end),
                Remedy::time_step(self.case(), "take shorter steps", step)
            );
            Warning::new(WarningKind::SparseOutput, message)
        })
    }

    fn slug_warnings(&self, found: &Regularised, is_steep: bool) -> Vec<Warning> {
        let (setup, terms) = (&self.setup, self.setup.model.regularisation);
        let (diameter, mut all) = (setup.model.section.height(), Vec::new());
        let is_countercurrent =
            |time: &f64| setup.rates.as_ref().is_some_and(|[_, gas]| gas.at(*time) < 0.0);
        // In a steep pipe any slip is past the inviscid limit, and the film floods once it makes slugs.
        let onsets = [
            found.interfacial_pressure.first_time.filter(|_| !is_steep),
            found.slug_drag.first_time,
        ];
        if let Some(time) = onsets.into_iter().flatten().filter(is_countercurrent).reduce(f64::min)
        {
            let message = format!(
                "from t = {} s the gas, which flows against the liquid, is at or past its flooding limit. A real pipe turns liquid back there, but this inlet goes on forcing both rates",
                about(time)
            );
            all.push(Warning::new(WarningKind::Flooding, message));
        }
        let is_regularised = found.interfacial_pressure.first_time.is_some();
        let has_slugs = found.slug_drag.first_time.is_some();
        let is_viscous = terms.roller.is_some_and(|decay| decay > 0.0)
            || terms.eddy_viscosity
                >= SLUG_VISCOSITY * diameter * (setup.model.gravity * diameter).sqrt();
        let is_fine = setup.cell_width() <= SLUG_CELLS * diameter;
        // A pipe that is steep all along has averaged slugs on any grid.
        let may_resolve = setup.is_bent() || !is_steep;
        all.extend(
            (has_slugs && may_resolve && setup.is_open())
                .then(|| setup.near_slug_switch())
                .flatten(),
        );
        let resolves = terms.slugs == Slugs::Resolved && may_resolve;
        if resolves && has_slugs && is_regularised && !(is_viscous && is_fine) {
            let cells = format!("numerics.cells={}", (2.0 * setup.length() / diameter).ceil());
            let set = [
                (!is_viscous).then_some("regularisation.eddy_viscosity=auto"),
                (!is_fine).then_some(&cells),
            ];
            let remedy = Remedy::new(
                "they need an eddy viscosity and cells of half a diameter",
                set.into_iter().flatten(),
            );
            let message = format!(
                "slugs formed, and their frequency and length depend on the grid; {remedy}"
            );
            all.push(Warning::new(WarningKind::GridDependentSlugs, message));
        }
        all
    }

    /// Where the holdup's departure from the steady flow zigzags most, if anywhere. Seeded noise does not count.
    pub(super) fn ripple(&mut self) -> Option<f64> {
        let holdups = self.holdups();
        let (setup, width) = (&self.setup, self.setup.cell_width());
        if let Disturbance::Noise { amplitude, .. } = setup.case.keys().disturbance
            && amplitude > NOISY * RIPPLE * thinner_fraction(setup.state().holdup)
        {
            return None;
        }
        let film = if setup.abilities().takes_any_holdup { FILM } else { 0.0 };
        let zigzag = |cells: [f64; 4]| {
            let [a, b, c] = [0, 1, 2].map(|at| cells[at + 1] - cells[at]);
            if a * b < 0.0 && b * c < 0.0 { a.abs().min(b.abs()).min(c.abs()) } else { 0.0 }
        };
        let size = |(first, cells): (usize, &[f64; 4])| {
            let least = RIPPLE * thinner_fraction(cells.iter().sum::<f64>() / 4.0).max(film);
            let steady = |at: usize| {
                setup
                    .line
                    .as_ref()
                    .map_or(0.0, |line| line.at(setup.centre(first + at), width).holdup)
            };
            let size = (zigzag(*cells) > least)
                .then(|| zigzag(std::array::from_fn(|at| cells[at] - steady(at))) / least);
            size.filter(|size| *size > 1.0).map(|size| (first, size))
        };
        let ripples = holdups.array_windows().enumerate().filter_map(size);
        let (first, _) = ripples.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(setup.frame().position((first as f64 + 2.0) * width))
    }
}
