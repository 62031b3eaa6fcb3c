//! The pressure waves that a quick change at an end sets off, and the step that carries them.
//!
//! The usual step follows the flow, and damps sound within a few steps. That is right while sound crosses the pipe
//! many times during any change. Otherwise a change `ΔU` of the mixture velocity sends out Joukowsky's `Δp = ρc ΔU`.

use rollwave_case::{self as case, Along, Forced, Forcing, Friction};
use rollwave_names::OutletKind;
use rollwave_pipe::regularisation::AIR_SOUND_SPEED;
use rollwave_pipe::slugs::SLUG_HOLDUPS;
use rollwave_pipe::{Model, Polyline};
use rollwave_solver::{Feature, Local};

use super::Setup;
use crate::setup::regime::Places;

/// A wave matters if it exceeds both `SHARE` times the steady pressure range and `LEAST` times the least pressure.
const SHARE: f64 = 0.1;
const LEAST: f64 = 5.0;

/// The acoustic CFL number while sound rings. A crossing takes at most `MOST_STEPS`, and a step that gives
/// `ENOUGH_STEPS` per crossing need not be shortened.
const CFL: f64 = 0.5;
const MOST_STEPS: f64 = 4000.0;
const ENOUGH_STEPS: f64 = 50.0;

/// A valve can shut within a cell's time, and at a lower CFL number than this such a front overshoots.
const CFL_WITH_VALVES: f64 = 1.0;

/// The sound speed in that CFL number is capped at this many times the mean.
const OVER_MEAN: f64 = 2.0;

/// Numerical diffusion spreads a wave over `√(tΔt)` in the time `t`. A pulse shorter than a round trip may spread by
/// `PULSE_SPREAD` times its rise time per round trip, and its rise should span `PULSE_CELLS`.
const PULSE_SPREAD: f64 = 0.0625;
const MOST_STEPS_FOR_PULSES: f64 = 16_000.0;
pub(super) const PULSE_CELLS: f64 = 8.0;

/// The least and the most crossings for which sound rings.
const CROSSINGS: [f64; 2] = [4.0, 400.0];

/// A change slower than a round trip overshoots this many crossings after it starts or ends. Its height is reduced
/// by the friction over that time.
const TO_OVERSHOOT: f64 = 3.0;

/// A brief pulse is resolved only if sound rings for more than this many crossings.
const UNDERDAMPED: f64 = 20.0;

/// A two-phase start is never quite in balance, so its wave counts only above this many times `ρ_l (gD + u_l²)`.
const OVER_SLOSHING: f64 = 10.0;

/// A low Fanning factor, so that the time for which sound rings is not too short.
const FANNING_FACTOR: f64 = 0.003;

/// An incompressible liquid counts as water in a steel pipe, m/s.
pub(crate) const LIQUID_SOUND_SPEED: f64 = 1200.0;

/// The most cells in which the initial flow is sampled.
const MOST_PLACES: usize = 1024;

/// The pressure waves of a case.
#[derive(Clone, Debug)]
pub(crate) struct Sound {
    /// The time that sound takes to cross the pipe, s.
    pub(crate) crossing: f64,
    /// The first wave.
    pub(crate) first: Pulse,
    /// s.
    first_rings_for: f64,
    /// The incompressible phase that would carry the waves, if any, and a typical speed of sound for it.
    pub(crate) rigid: Option<(&'static str, f64)>,
    /// The time windows in which the waves ring, in order. Empty if the phase is incompressible.
    pub(crate) ringing: Vec<Feature>,
    /// The longest step that resolves the waves, s.
    pub(crate) longest_step: f64,
    /// The shortest rise of a pulse that falls again within a round trip, and is not damped at once, s.
    pub(super) briefest: Option<f64>,
}

/// One pressure wave.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pulse {
    /// What sets it off.
    pub(crate) cause: &'static str,
    /// From when to when, s.
    pub(crate) times: [f64; 2],
    /// Pa.
    pub(crate) height: f64,
    /// If it falls back within a round trip, half of the time that it lasts, s.
    rise: Option<f64>,
}

impl Pulse {
    /// Whether the change outlasts a round trip.
    fn is_slow(&self, crossing: f64) -> bool {
        self.times[1] - self.times[0] > 2.0 * crossing
    }
}

/// The start at one place.
#[derive(Clone, Copy)]
struct Place {
    local: Local,
    elevation: f64,
    /// The pipe's area over the model's.
    area: f64,
    /// `c`, m/s.
    speed: f64,
    /// `ρc`, Pa s/m.
    impedance: f64,
    /// Whether an incompressible liquid fills it.
    is_rigid: bool,
}

impl Place {
    /// Sound runs along layers with `1/ρ = Σ α_k/ρ_k`, and through slugs with `ρ = Σ α_k ρ_k`. In both
    /// `1/(ρc²) = Σ α_k/(ρ_k c_k²)`.
    fn new(model: &Model, local: Local, [elevation, area]: [f64; 2]) -> Self {
        let (state, inside) = (local.state(model), model.compressed(local.pressure));
        let phases = [(local.holdup, inside.liquid), (1.0 - local.holdup, inside.gas)];
        let sum = |of: fn(rollwave_pipe::Fluid) -> f64| {
            phases.iter().map(|(share, fluid)| share * of(*fluid)).sum::<f64>()
        };
        let density =
            match local.holdup > SLUG_HOLDUPS[1] || inside.slug_forces(&state).weight > 0.5 {
                true => sum(|fluid| fluid.density),
                false => 1.0 / sum(|fluid| 1.0 / fluid.density),
            };
        let speed = (density * sum(|fluid| fluid.compressibility / fluid.density)).sqrt().recip();
        let is_rigid = local.holdup > SLUG_HOLDUPS[1] && model.liquid.compressibility == 0.0;
        Self { local, elevation, area, speed, impedance: density * speed, is_rigid }
    }

    /// The mixture's volume rate over the model's area.
    fn rate(&self) -> f64 {
        (self.local.liquid_rate + self.local.gas_rate) * self.area
    }
}

/// The pipe as sound sees it.
struct Medium<'a> {
    setup: &'a Setup,
    places: Vec<Place>,
    crossing: f64,
}

impl<'a> Medium<'a> {
    /// With the phases of `model`, and the holdup of the start unless the pipe `is_full`.
    fn new(setup: &'a Setup, model: &Model, is_full: bool) -> Self {
        let (pipe, last) = (Places::new(&setup.case), setup.cells() - 1);
        let count = setup.cells().min(MOST_PLACES);
        let place = |index: usize| {
            let x = setup.centre(index * last / (count - 1));
            let (local, outside) = (setup.undisturbed(x), setup.frame().position(x));
            let local = if is_full { Local { holdup: 1.0, ..local } } else { local };
            let area = pipe.section(outside).area() / model.section.area();
            let model = model.inclined(pipe.inclination(outside));
            Place::new(&model, local, [pipe.elevation(outside), area])
        };
        let places: Vec<Place> = (0..count).map(place).collect();
        let slowness = places.iter().map(|place| 1.0 / place.speed).sum::<f64>() / count as f64;
        Self { setup, places, crossing: slowness * setup.length() }
    }

    /// The wave from each straight part of `table`, at `pascals` per unit of the table. Its height is the table's
    /// largest change within one round trip of the part's start.
    fn of_table(&self, cause: &'static str, table: &Polyline, pascals: f64) -> Vec<Pulse> {
        let corners = table.corners(self.setup.least_pressure() / pascals);
        let pulse = |&[[from, first], [to, last]]: &[[f64; 2]; 2]| {
            let is_flat = (last - first).abs() * pascals < self.setup.least_pressure();
            let (mut top, mut rise) = ([from, 0.0], None);
            for [time, value] in corners.clipped([from, from + 2.0 * self.crossing]) {
                let moved = (value - first) * (last - first).signum();
                if moved >= top[1] {
                    top = [time, moved];
                } else if moved < top[1] / 2.0 {
                    rise = rise.or(Some((time - from) / 2.0));
                }
            }
            (!is_flat).then_some(Pulse { cause, times: [from, to], height: pascals * top[1], rise })
        };
        corners.points().array_windows().filter_map(pulse).collect()
    }

    fn of_ends(&self, feed: Option<&Polyline>) -> Vec<Pulse> {
        let (model, inlet) = (&self.setup.model, self.places[0]);
        let [pressure, level] = self.setup.outlet_tables();
        let head = level.map(|level| {
            let over =
                |[time, depth]: &[f64; 2]| [*time, (depth - model.section.height()).max(0.0)];
            Polyline::new(level.points().iter().map(over).collect())
        });
        let tables = [
            ("the feed", feed, inlet.impedance / inlet.area),
            ("the outlet's pressure", pressure.as_ref(), 1.0),
            ("the outlet's level", head.as_ref(), model.liquid.density * model.gravity),
        ];
        let pulses =
            tables.map(|(cause, table, pascals)| Some(self.of_table(cause, table?, pascals)));
        pulses.into_iter().flatten().flatten().collect()
    }

    /// The waves from a drive's pressure, and from each valve. Before any echo, a valve in the middle of a line passes the
    /// volume flux `U` at which `2ZU + ρU²/(2σ²)` is as it was at the start. At an end, one `ZU` is missing.
    fn of_equipment(&self) -> Vec<Pulse> {
        let (setup, equipment) = (self.setup, self.setup.equipment());
        let driving = equipment.drive.iter().filter(|drive| drive.resistance == 0.0);
        let mut pulses: Vec<Pulse> = driving
            .flat_map(|drive| self.of_table("the inlet's pressure", &drive.pressure, 1.0))
            .collect();
        for valve in &equipment.valves {
            let (count, share) = (self.places.len(), valve.position / setup.length());
            let face = (share * count as f64).round() as usize;
            let [before, after] =
                [face.max(1) - 1, face.min(count - 1)].map(|index| self.places[index]);
            let inside = setup.model.compressed(before.local.pressure);
            let state = before.local.state(&setup.model);
            let density =
                state.holdup * inside.liquid.density + (1.0 - state.holdup) * inside.gas.density;
            let expanded = |rate: f64, at_reference: f64, here: f64| rate * at_reference / here;
            let flux =
                (expanded(
                    before.local.liquid_rate,
                    setup.model.liquid.density,
                    inside.liquid.density,
                ) + expanded(before.local.gas_rate, setup.model.gas.density, inside.gas.density))
                .abs();
            let impedance = before.impedance * if face == 0 || face == count { 1.0 } else { 2.0 };
            let upstream = equipment
                .drive
                .as_ref()
                .filter(|_| face == 0)
                .map_or(before.local.pressure, |drive| drive.pressure.at(0.0));
            let head = impedance * flux
                + (upstream - if face == count { 0.0 } else { after.local.pressure }).abs();
            let passed = |&[time, opening]: &[f64; 2]| {
                let drag = density / (2.0 * (valve.throat.area * opening / before.area).powi(2));
                [
                    time,
                    2.0 * head / (impedance + (impedance * impedance + 4.0 * drag * head).sqrt()),
                ]
            };
            let quarters = |&[[from, a], [to, b]]: &[[f64; 2]; 2]| {
                [0.5, 0.75, 0.9, 1.0].map(|part| [from + part * (to - from), a + part * (b - a)])
            };
            let rows = valve.opening.points();
            let finer: Vec<[f64; 2]> =
                rows[..1].iter().copied().chain(rows.array_windows().flat_map(quarters)).collect();
            if head > 0.0 && before.impedance.is_finite() {
                let fluxes = Polyline::new(finer.iter().map(passed).collect());
                // That estimate is too rough to shorten the step for a brief pulse.
                let waves = self.of_table("a valve", &fluxes, before.impedance);
                pulses.extend(waves.into_iter().map(|pulse| Pulse { rise: None, ..pulse }));
            }
        }
        pulses
    }

    /// A forcing of the liquid's rate pumps a full pipe. Over a layer of gas it is a surface wave.
    fn of_forcing(&self) -> Option<Pulse> {
        let (Forcing::Sine { amplitude, frequency } | Forcing::Noise { amplitude, frequency, .. }) =
            self.setup.forcing()?;
        let (inlet, share) = (self.places[0], (4.0 * frequency * self.crossing).min(1.0));
        let pumps = self.setup.case.inlet()?.forced == Forced::LiquidRate
            && inlet.local.holdup > SLUG_HOLDUPS[1];
        let height = 2.0 * amplitude * inlet.rate().abs() * inlet.impedance * share;
        pumps.then_some(Pulse { cause: "the forcing", times: [0.0, f64::MAX], height, rise: None })
    }

    /// What the initial fields leave out of balance: jumps in the mixture's rate and in pressure, the ends included.
    fn of_start(&self, given: &case::Initial, feed: Option<&Polyline>) -> Pulse {
        let (setup, places) = (self.setup, &self.places);
        let (first, last) = (places[0], places[places.len() - 1]);
        let stop = |place: Place, rate: f64| match place.is_rigid {
            true => 0.0,
            false => (place.rate() - rate).abs() * place.impedance / place.area,
        };
        let mut heights: Vec<f64> = places
            .array_windows()
            .filter(|[a, b]| {
                a.local.holdup.min(b.local.holdup) > SLUG_HOLDUPS[1] || given.gas_velocity.is_some()
            })
            .map(|[a, b]| stop(*a, b.rate()).min(stop(*b, a.rate())) / 2.0)
            .collect();
        match feed {
            Some(feed) => heights.push(stop(first, feed.at(0.0))),
            None if setup.is_closed() => heights.extend([stop(first, 0.0), stop(last, 0.0)]),
            None => {}
        }
        heights.extend((setup.outlet() == Some(OutletKind::Closed)).then(|| stop(last, 0.0)));
        if setup.model.is_compressible() {
            // Up to a liquid column's head, a difference of pressure may be hydrostatic.
            let weight = setup.model.liquid.density * setup.model.gravity;
            let excess = |a: &Place, b: &Place| {
                (a.local.pressure - b.local.pressure).abs()
                    - weight * (a.elevation - b.elevation).abs()
            };
            let is_table = matches!(given.pressure, Some(Along::Table(_)));
            // Friction may balance a gradient in an open pipe, so compare neighbours there, and else with the first.
            let pairs = places
                .array_windows()
                .map(|[a, b]| if feed.is_some() { excess(a, b) } else { excess(&first, b) });
            heights.extend(pairs.filter(|_| is_table));
            let beside =
                excess(&last, &Place { local: Local::default(), ..places[places.len() - 2] });
            heights.extend((feed.is_some() && given.pressure.is_some()).then_some(beside));
        }
        let height = heights.into_iter().fold(0.0, f64::max);
        let height = if height > OVER_SLOSHING * self.sloshing() { height } else { 0.0 };
        Pulse { cause: "the start", rise: None, times: [0.0; 2], height }
    }

    /// `ρ(gD + u²)` of the liquid, or zero if the pipe holds one phase alone.
    fn sloshing(&self) -> f64 {
        let (model, locals) = (&self.setup.model, self.places.iter().map(|place| place.local));
        let wet = locals.clone().filter(|local| local.holdup > 1.0 - SLUG_HOLDUPS[1]);
        let squares = wet.map(|local| (local.liquid_rate / local.holdup).powi(2));
        let has_gas = locals.clone().any(|local| local.holdup < SLUG_HOLDUPS[1]);
        let square = squares.reduce(f64::max).filter(|_| has_gas);
        square.map_or(0.0, |square| {
            model.liquid.density * (model.gravity * model.section.height() + square)
        })
    }

    /// For how long a wave lasts. Friction takes `du/dt ≈ −(2f/D)(0.6 u + |U|) u` from its velocity `u`, and so
    /// leaves a tenth after about this time.
    fn ring_time(&self, pulse: &Pulse, feed: Option<&Polyline>) -> f64 {
        let factor = match self.setup.case.keys().friction {
            Friction::None => 0.0,
            Friction::Constant { factor, .. } => factor,
            _ => FANNING_FACTOR,
        };
        let flow = feed.map_or(0.0, |feed| feed.at(pulse.times[1]).abs());
        let speeds = pulse.height / self.places[0].impedance + 5.0 * flow;
        7.5 * self.setup.model.section.height() / (factor * speeds)
    }

    /// The pulses that matter, in order, each with its time window. If the phase `is_rigid` (incompressible), a quick
    /// change gives `ρL ΔU/Δt`, which may far exceed the Joukowsky pressure.
    fn pulses(&self, is_rigid: bool) -> Vec<(Pulse, [f64; 2])> {
        let setup = self.setup;
        let feed = setup.rates.as_ref().map(|rates| {
            let rows = rates.iter().flat_map(Polyline::points);
            let mut times: Vec<f64> = rows.map(|[time, _]| *time).collect();
            times.sort_by(f64::total_cmp);
            times.dedup();
            let [mut liquid, mut gas] = rates.each_ref().map(Polyline::walker);
            Polyline::new(times.into_iter().map(|time| [time, liquid(time) + gas(time)]).collect())
        });
        // With equipment, the step follows what the start sets off by itself.
        let start = setup
            .case
            .keys()
            .initial
            .as_ref()
            .filter(|_| !setup.has_equipment())
            .map(|given| self.of_start(given, feed.as_ref()));
        let least = (SHARE * setup.pressure_scale()).max(LEAST * setup.least_pressure());
        let usual = setup.time_step().unwrap_or(f64::INFINITY);
        let lasting = |pulse: Pulse| {
            let crossings = self.ring_time(&pulse, feed.as_ref()) / self.crossing;
            let ([from, to], is_slow) = (pulse.times, pulse.is_slow(self.crossing));
            let left = if is_slow { 0.1f64.powf(TO_OVERSHOOT / crossings) } else { 1.0 };
            let rings = (CROSSINGS[0] + crossings).min(CROSSINGS[1]) * self.crossing;
            // The window covers the whole ramp: a change of step within it would itself set off a wave.
            let has_spike = is_rigid && to > 0.0;
            let spike = if has_spike { 2.0 * self.crossing / (to - from).max(usual) } else { 0.0 };
            (left * pulse.height * spike.max(1.0) > least).then_some((pulse, [from, to + rings]))
        };
        let all = start
            .into_iter()
            .chain(self.of_forcing())
            .chain(self.of_ends(feed.as_ref()))
            .chain(self.of_equipment());
        let mut pulses: Vec<(Pulse, [f64; 2])> = all.filter_map(lasting).collect();
        pulses.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
        pulses
    }
}

/// The step that carries a pulse of this `rise`.
fn pulse_step(rise: f64, crossing: f64) -> f64 {
    (PULSE_SPREAD * rise).powi(2) / (2.0 * crossing)
}

impl Sound {
    /// The step that the briefest pulse needs, if `step` would flatten it twice as much.
    pub(crate) fn shorter_step(&self, step: f64) -> Option<f64> {
        Some(pulse_step(self.briefest?, self.crossing)).filter(|needed| step > 4.0 * needed)
    }

    /// The fraction of the fundamental mode that the default step damps before `end` or before friction does, and the
    /// largest refinement that would still reduce it. A step damps the frequency `ω` at the rate `ω²Δt/2`.
    pub(crate) fn loss(&self, is_closed: bool, end: f64) -> Option<[f64; 2]> {
        let ringing = self.ringing.first()?;
        let frequency = std::f64::consts::PI / self.crossing / if is_closed { 1.0 } else { 2.0 };
        // A window may hold many waves, and each rings no longer than the first.
        let time = (end.min(ringing.to) - ringing.from).min(self.first_rings_for);
        let exponent = frequency * frequency * ringing.step / 2.0 * time;
        Some([-(-exponent).exp_m1(), ringing.step * MOST_STEPS / self.crossing])
    }

    /// `None` if there are none that matter.
    pub(super) fn new(setup: &Setup) -> Option<Self> {
        let keys = setup.case.keys();
        if !(setup.has_changing_ends()
            || setup.has_equipment()
            || keys.initial.is_some()
            || setup.forcing().is_some())
        {
            return None;
        }
        let is_full =
            keys.liquid.sound_speed.is_some() && setup.runs_full() && setup.driven.is_none();
        let column = setup.submerged_inlet().filter(|_| !is_full && setup.driven.is_none());
        let in_column = column.and_then(|is_submerged| Self::during(setup, true, &is_submerged));
        in_column.or_else(|| Self::during(setup, is_full, &|_| true))
    }

    /// The waves of the changes that end at a time that `counts`, in the initial flow unless the pipe `is_full`.
    fn during(setup: &Setup, is_full: bool, counts: &dyn Fn(f64) -> bool) -> Option<Self> {
        let (keys, stated) = (setup.case.keys(), &setup.model);
        let mut real = stated.clone();
        for (fluid, speed) in
            [(&mut real.liquid, LIQUID_SOUND_SPEED), (&mut real.gas, AIR_SOUND_SPEED)]
        {
            if fluid.compressibility == 0.0 {
                fluid.compressibility = speed.powi(-2);
            }
        }
        let [medium, real] = [stated, &real].map(|model| Medium::new(setup, model, is_full));
        // Treating a phase as incompressible matters if its real compressibility would halve the speed of sound.
        let is_rigid = medium.crossing < real.crossing / 2.0;
        let has_gas = real.places.iter().any(|place| place.local.holdup < SLUG_HOLDUPS[1]);
        let medium = if is_rigid { real } else { medium };
        let (mut pulses, crossing) = (medium.pulses(is_rigid), medium.crossing);
        pulses.retain(|(pulse, _)| counts(pulse.times[1]));
        // A rigid column is right for a slow change.
        let matters = |(pulse, _): &&(Pulse, [f64; 2])| !(is_rigid && pulse.is_slow(crossing));
        let &(first, [_, to]) = pulses.iter().find(matters)?;
        let first_rings_for = (to - first.times[1]).max(0.0);

        let fastest = medium.places.iter().map(|place| place.speed).fold(0.0, f64::max);
        // Where an incompressible phase fills a stretch, sound has no greatest speed.
        let fastest = fastest.min(OVER_MEAN * setup.length() / crossing);
        let cfl = if setup.has_equipment() { CFL_WITH_VALVES } else { CFL };
        let fine = (cfl * setup.cell_width() / fastest).max(crossing / MOST_STEPS);
        let rings = |(_, [from, to]): &&(Pulse, [f64; 2])| to - from > UNDERDAMPED * crossing;
        let rises = pulses.iter().filter(rings).filter_map(|(pulse, _)| pulse.rise);
        let briefest = rises.reduce(f64::min).filter(|_| !is_rigid);
        let for_pulses = briefest.map_or(f64::INFINITY, |rise| {
            pulse_step(rise, crossing).max(crossing / MOST_STEPS_FOR_PULSES)
        });
        let [fine, longest_step] =
            [fine, fine.max(crossing / ENOUGH_STEPS)].map(|step| step.min(for_pulses));
        let usual = setup.time_step().unwrap_or(f64::INFINITY);
        let step = if usual <= longest_step { longest_step } else { fine };
        let mut ringing: Vec<Feature> = Vec::new();
        for (_, [from, to]) in pulses.into_iter().filter(|_| !is_rigid) {
            match ringing.last_mut() {
                Some(last) if from <= last.to => last.to = last.to.max(to),
                _ => ringing.push(Feature { from, to, step }),
            }
        }
        let phase = match has_gas && keys.gas.sound_speed.is_none() {
            true => ("gas", AIR_SOUND_SPEED),
            false => ("liquid", LIQUID_SOUND_SPEED),
        };
        let rigid = is_rigid.then_some(phase);
        Some(Self { crossing, first, first_rings_for, rigid, ringing, longest_step, briefest })
    }
}
