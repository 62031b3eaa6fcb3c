//! From a case to its physics: the model, the steady state and the theory about it.

mod advised;
mod bore;
mod choices;
mod ends;
mod equipment;
mod filling;
mod fittings;
pub(crate) mod frame;
mod friction;
pub(crate) mod gauges;
pub(crate) mod grid;
mod guess;
mod initial;
mod line;
pub(crate) mod method;
pub(crate) mod newton;
mod outlet;
pub(crate) mod profile;
mod record;
pub(crate) mod regime;
pub(crate) mod remedy;
mod resolution;
mod scout;
mod settled;
mod sound;
mod start;
mod steady;
mod survey;
pub(crate) mod symptom;
mod waves;

use std::sync::OnceLock;

use rollwave_case::{Boundaries, Closure, Forcing, Friction};
use rollwave_names::Scheme;
use rollwave_pipe::{Model, Polyline, State};
use rollwave_solver::{Feature, Problem};
use rollwave_theory::{Discretisation, Linearisation};

use crate::case::Case;
use crate::error::{Error, Result};
pub(crate) use ends::last_change;
use frame::Frame;
use guess::Feed;
use initial::Initial;
pub(crate) use line::SteadyLine;
use method::{Abilities, DIRECT_NANOSECONDS, Method};
use profile::SteadyProfile;
use record::InletRecord;
pub(crate) use resolution::{Shortfall, TOLERANCE};
pub(crate) use sound::{LIQUID_SOUND_SPEED, Sound};
pub use steady::stresses;
pub(crate) use waves::USUAL_DIAMETERS;

pub(crate) struct Setup {
    pub(crate) case: Case,
    /// At the inlet's slope and the outlet's pressure, where those vary.
    pub(crate) model: Model,
    pub(crate) states: Vec<State>,
    pub(crate) branch: usize,
    pub(crate) linear: Linearisation,
    /// `None` if the flow is ill-posed and the scheme's time step needs its wave speeds.
    pub(crate) discretisation: Option<Discretisation>,
    /// The inlet's superficial velocities of liquid and gas against time, in the solver's direction.
    pub(crate) rates: Option<[Polyline; 2]>,
    /// The first estimate of what a pressure at the inlet feeds.
    driven: Option<Feed>,
    pub(crate) record: Option<InletRecord>,
    /// Both are found when first asked for, once the start is known. A long table makes them costly.
    inlet_features: OnceLock<Vec<Vec<Feature>>>,
    problem: OnceLock<Result<Problem>>,
    /// A prediction and a file both need it.
    pub(crate) profile: OnceLock<Result<Option<SteadyProfile>>>,
    /// The steady flow along the pipe, where it is not uniform.
    pub(crate) line: Option<SteadyLine>,
    /// The fields to start from, if those are not a steady flow's.
    pub(crate) initial: Option<Initial>,
    /// Whether `states` are steady, rather than representatives of `initial` or of the feed.
    pub(crate) is_steady: bool,
    /// Whether `line` is the flow that the donor-cell scheme settles to.
    settles: bool,
    /// Why the donor-cell scheme replaced the default one, if it did.
    pub(crate) chosen_because: Option<String>,
    /// What the default grid would not have resolved, if it was refined automatically.
    pub(crate) refined_because: Vec<Shortfall>,
    /// What the grid does not resolve.
    pub(crate) shortfalls: Vec<Shortfall>,
    /// The pressure waves that the ends or the start set off, if they matter.
    pub(crate) sound: Option<Sound>,
    /// Of the wave that is reported on.
    pub(crate) wavelength: f64,
}

impl Setup {
    /// Whether the scheme takes the steady flow. The donor-cell one takes any.
    pub(crate) fn is_well_posed(&self) -> bool {
        let always =
            self.abilities().is_regularised || self.initial.is_some() || self.is_diffused();
        match &self.line {
            _ if always => true,
            Some(line) => line.ill_posed().is_empty(),
            None => self.linear.characteristic_speeds().is_ok(),
        }
    }

    /// Whether added viscosity makes the model well-posed at any slip, and the scheme needs no real wave speeds.
    pub(crate) fn is_diffused(&self) -> bool {
        let numerics = self.method().0;
        numerics.viscosity > 0.0 && !numerics.scheme.takes_reconstruction()
    }

    /// Roughly what one evaluation of the right-hand side takes on one core, s.
    pub(crate) fn sweep_seconds(&self) -> f64 {
        let is_costly = matches!(self.case.keys().friction, Friction::Biberg | Friction::Custom);
        // The donor-cell scheme takes a closure's slopes from two more calls. A lookup costs a twentieth of one.
        let calls = match self.method().is_donor_cell() {
            true if self.case.keys().numerics.closure == Closure::Direct => Some(3.0),
            true => is_costly.then_some(0.05),
            false => (!self.is_tabulated()).then_some(1.0),
        };
        let direct = calls.map(|calls| calls * DIRECT_NANOSECONDS[usize::from(is_costly)]);
        self.method().sweep_seconds(self.cells(), self.model.is_compressible(), direct)
    }

    /// Roughly what one step takes on one core, s.
    pub(crate) fn step_seconds(&self) -> f64 {
        self.method().step_seconds(self.cells(), self.model.is_compressible(), self.sweep_seconds())
    }

    fn started(mut self) -> Result<Self> {
        self.find_start()?;
        if let Some([liquid, gas]) = self.settled().and_then(|settled| self.inlet_rates(settled)) {
            let rates = [liquid / self.model.liquid.density, gas / self.model.gas.density]
                .map(|rate| rate / self.model.section.area());
            let found = Self::fed(&self.case, Some(rates.into()))?;
            self = Self {
                line: self.line,
                settles: true,
                refined_because: self.refined_because,
                shortfalls: self.shortfalls,
                ..found
            };
        }
        self.wavelength = self.find_wavelength();
        self.check_disturbance()?;
        self.sound = Sound::new(&self);
        self.shortfalls.extend(self.short_sound());
        Ok(self)
    }

    /// The cheap part of the setup. [`Self::started`] adds the flow along the pipe, which may take seconds to find.
    fn unstarted(case: &Case) -> Result<Self> {
        Ok(Self::unsurveyed(case)?.surveyed())
    }

    /// Adds what the grid does not resolve.
    fn surveyed(self) -> Self {
        Self { shortfalls: self.find_shortfalls(), ..self }
    }

    /// As [`Self::unstarted`], but not yet [`Self::surveyed`].
    fn unsurveyed(case: &Case) -> Result<Self> {
        rollwave_solver::vector_level().map_err(Error::Input)?;
        Self::fed(case, guess::first_feed(case)?)
    }

    /// As [`Self::unsurveyed`], where a pressure at the inlet has `driven` this flow.
    fn fed(case: &Case, driven: Option<Feed>) -> Result<Self> {
        let case = &driven.map_or_else(|| case.clone(), |feed| guess::with_rates(case, feed.rates));
        let keys = case.keys();
        let given = |given| Initial::new(case, given, &steady::model(case)?);
        let initial = keys.initial.as_ref().map(given).transpose()?;
        let (model, states, is_steady) = match &initial {
            Some(initial) => initial.reference(case, steady::model(case)?)?,
            None if !keys.equipment.is_empty() => {
                let least = steady::THINNEST;
                steady::feed(
                    case,
                    if fittings::is_liquid_line(case) { 1.0 - least } else { least },
                )?
            }
            None if Method::of(case).abilities().takes_any_holdup
                && steady::rates(case, &steady::model(case)?)[..2] != [Some(0.0); 2] =>
            {
                steady::feed(case, 0.5)?
            }
            None => steady::solve(case).map(|(model, states)| (model, states, true))?,
        };
        let branch = if is_steady { steady::choose(case, &states)? } else { 0 };
        let state = states[branch];
        let linear =
            Linearisation::new(&model, &state, keys.numerics.viscosity).with_flux(case.flux());
        let discretisation =
            Method::of(case).discretise(&linear, keys.pipe.length / keys.numerics.cells as f64);
        if discretisation.is_none() && linear.characteristic_speeds().is_ok() {
            let message = "sets this scheme's step by the liquid's velocity, which is zero; give numerics.time_step instead, or neither";
            return Err(case.error("numerics.cfl", message));
        }
        let setup = Self {
            case: case.clone(),
            rates: ends::rates(case, &model, state),
            driven,
            record: InletRecord::new(case, &linear, state)?,
            inlet_features: OnceLock::new(),
            problem: OnceLock::new(),
            profile: OnceLock::new(),
            model,
            states,
            branch,
            linear,
            discretisation,
            line: None,
            settles: false,
            chosen_because: None,
            refined_because: Vec::new(),
            shortfalls: Vec::new(),
            sound: None,
            initial,
            is_steady,
            wavelength: 0.0,
        };
        setup.check_flux()?;
        setup.check_rates()?;
        setup.check_outlet()?;
        setup.check_room()?;
        Ok(setup)
    }

    fn check_flux(&self) -> Result<()> {
        let message = if self.method().0.scheme == Scheme::Custom && self.case.flux().is_none() {
            "custom is a flux that a program passes to with_flux, in Rust or Python; run that program, or name a built-in scheme"
        } else if self.flux_inconsistency().is_some_and(|miss| !miss.is_finite()) {
            "the flux function is not finite between states that are equal or nearly so; look for a division by their difference"
        } else {
            return Ok(());
        };
        Err(self.case.error("numerics.scheme", message))
    }

    /// [`Linearisation::flux_inconsistency`], if the flux is a user's.
    pub(crate) fn flux_inconsistency(&self) -> Option<f64> {
        self.linear.flux_inconsistency(self.discretisation.as_ref()?)
    }

    fn can_settle(&self) -> bool {
        self.abilities().settles
            && self.is_open()
            && (self.has_equipment() || !self.state().is_at_rest())
    }

    /// Finds the steady flow along the pipe, unless that is uniform or the case gives its own fields.
    fn find_start(&mut self) -> Result<()> {
        if self.initial.is_some() {
            return Ok(());
        }
        let (case, state, is_backward) = (&self.case, self.state(), self.is_mirrored());
        let can_settle = self.can_settle();
        let line =
            (!(can_settle && self.is_uneven())).then(|| SteadyLine::new(case, &self.model, &state));
        let pools = state.is_at_rest()
            && !can_settle
            && self.abilities().takes_any_holdup
            && (matches!(line, Some(Err(_))) || case.keys().pipe.diameters.is_some());
        if let Some(pools) =
            pools.then(|| Initial::at_rest(case, &self.model, state.holdup)).flatten()
        {
            self.initial = Some(pools?);
        } else if let Some(line) = line.filter(|line| line.is_ok() || !can_settle) {
            self.line = line?;
        } else {
            self.settles = true;
            let model = if is_backward { self.model.mirrored() } else { self.model.clone() };
            self.line = Some(SteadyLine::settled(&self.case, model, is_backward, self.settle()?));
        }
        Ok(())
    }

    /// The model alone, for commands that choose their own flows.
    pub(crate) fn model_of(case: &Case) -> Result<Model> {
        Ok(steady::model(case)?.unregularised())
    }

    /// The case's steady state at its inlet, if it has one.
    pub(crate) fn uniform_flow(case: &Case) -> Option<State> {
        let (_, states) = steady::solve(case).ok()?;
        Some(states[steady::choose(case, &states).ok()?])
    }

    pub(crate) fn state(&self) -> State {
        self.states[self.branch]
    }

    /// The solver's inlet is at `x = 0`, so an open pipe whose liquid flows backwards is mirrored.
    pub(crate) fn frame(&self) -> Frame {
        Frame {
            orientation: if self.is_open() { self.state().direction() } else { 1.0 },
            length: self.length(),
            cells: self.cells(),
            reference_pressure: self.case.keys().reference_pressure(),
        }
    }

    pub(crate) fn is_mirrored(&self) -> bool {
        self.frame().orientation < 0.0
    }

    pub(crate) fn method(&self) -> Method {
        Method::of(&self.case)
    }

    pub(crate) fn abilities(&self) -> Abilities {
        Method::of(&self.case).abilities()
    }

    /// The time step of the steady flow, s.
    pub(crate) fn time_step(&self) -> Option<f64> {
        self.discretisation.map(|scheme| scheme.time_step)
    }

    /// The mode or the kick that a line starts with, if it does.
    pub(crate) fn line_disturbance(&self) -> Option<&newton::Disturbed> {
        self.line.as_ref()?.as_settled_flow()?.disturbed.as_ref()
    }

    /// The flow that the donor-cell scheme settled to, if the run starts from one.
    pub(crate) fn settled(&self) -> Option<&rollwave_solver::Settled> {
        self.line.as_ref()?.as_settled()
    }

    pub(crate) fn length(&self) -> f64 {
        self.case.keys().pipe.length
    }

    pub(crate) fn cells(&self) -> usize {
        self.case.keys().numerics.cells
    }

    pub(crate) fn cell_width(&self) -> f64 {
        self.length() / self.cells() as f64
    }

    pub(crate) fn centre(&self, cell: usize) -> f64 {
        (cell as f64 + 0.5) * self.cell_width()
    }

    pub(crate) fn is_open(&self) -> bool {
        self.case.keys().is_open()
    }

    pub(crate) fn is_closed(&self) -> bool {
        matches!(self.case.keys().boundaries, Boundaries::Closed)
    }

    pub(crate) fn has_inlet_tables(&self) -> bool {
        let Some(inlet) = self.case.inlet() else { return false };
        let by_volume = [&inlet.liquid_superficial_velocity, &inlet.gas_superficial_velocity];
        let by_mass = [&inlet.liquid_mass_rate, &inlet.gas_mass_rate];
        by_volume.into_iter().chain(by_mass).any(Option::is_some)
    }

    pub(crate) fn forcing(&self) -> Option<Forcing> {
        self.case.inlet()?.forcing
    }

    pub(crate) fn forcing_frequency(&self) -> Option<f64> {
        match self.forcing() {
            Some(Forcing::Sine { frequency, .. } | Forcing::Noise { frequency, .. }) => {
                Some(frequency)
            }
            None => self.record.as_ref()?.frequency,
        }
    }

    /// A speed that no surface wave is much faster than, m/s.
    pub(crate) fn speed_scale(&self) -> f64 {
        let state = self.state();
        self.model.mean_wave_speed(&state).abs() + self.model.still_wave_speed(state.holdup)
    }
}
