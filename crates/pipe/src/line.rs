//! The steady profile along a pipe with hills, or with a gas that expands.
//!
//! Per phase, `ρ u u' + p' + ρ g (h cos θ)' = s_k/α_k`. Their difference gives the holdup and
//! their weighted sum the pressure. As in a river's backwater curve, subcritical flow is
//! integrated up from the outlet and supercritical flow down from the inlet; where both exist the
//! one with the larger momentum flux stands, and a hydraulic jump joins them.

use crate::{Flow, Model, Polyline, State, roots};

/// Holdups closer than this to either wall count as a lost phase.
const THINNEST: f64 = 1e-7;

/// A pipe with its elevation.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// The fluids, at the outlet's pressure, and the cross-section.
    pub model: &'a Model,
    /// Length along the axis, m.
    pub length: f64,
    /// Height against distance along the axis, m.
    pub elevation: &'a Polyline,
}

/// The steady flow at one place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Station {
    /// Distance from the inlet, m.
    pub position: f64,
    /// Angle above the horizontal, rad.
    pub inclination: f64,
    /// The flow.
    pub state: State,
    /// Pressure above the outlet's, Pa.
    pub pressure: f64,
    /// Whether a hydraulic jump stands between this station and the one before.
    pub after_jump: bool,
}

/// Why a line has no steady stratified profile.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum LineError {
    /// The liquid backs up until it blocks the gas.
    #[error(
        "near x = {0:.4} m the liquid backs up until it chokes the gas, so there is no steady \
         stratified flow; flatten the rise, or raise the gas rate"
    )]
    Blocked(f64),
    /// A level surface meets the floor or the ceiling.
    #[error(
        "a level surface with this mean holdup leaves part of the pipe dry or full, and the model \
         needs both phases everywhere; flatten the pipe or change the holdup"
    )]
    NotStratified,
    /// The pressure has no steady solution.
    #[error("the pressure along the pipe has no steady solution; lower the rates or the length")]
    Choked,
}

impl Line<'_> {
    /// The inclination of the stretch of `width` around `position`.
    pub fn inclination(&self, position: f64, width: f64) -> f64 {
        let from = (position - width / 2.0).clamp(0.0, self.length - width);
        self.elevation.slope(from, from + width).asin()
    }

    /// Fluids at rest under a level surface, at the centres of `cells` equal cells.
    pub fn at_rest(&self, mean_holdup: f64, cells: usize) -> Result<Vec<Station>, LineError> {
        let (section, width) = (self.model.section, self.length / cells as f64);
        let floor: Vec<[f64; 3]> = (0..cells)
            .map(|cell| (cell as f64 + 0.5) * width)
            .map(|x| [x, self.elevation.at(x), self.inclination(x, width)])
            .collect();
        let holdup =
            |surface: f64, [_, z, angle]: [f64; 3]| section.holdup((surface - z) / angle.cos());
        let excess = |surface| {
            floor.iter().map(|at| holdup(surface, *at)).sum::<f64>() / cells as f64 - mean_holdup
        };
        let margin = 1e-5 * section.height();
        let lowest = floor.iter().map(|[_, z, _]| z + margin).fold(f64::MIN, f64::max);
        let ceiling = |[_, z, angle]: &[f64; 3]| z + (section.height() - margin) * angle.cos();
        let highest = floor.iter().map(ceiling).fold(f64::MAX, f64::min);
        if !(lowest < highest && excess(lowest) < 0.0 && excess(highest) > 0.0) {
            return Err(LineError::NotStratified);
        }
        let surface =
            roots::refine(excess, (lowest, excess(lowest)), (highest, excess(highest)), 0.0);
        let station = |at: &[f64; 3]| Station {
            position: at[0],
            inclination: at[2],
            state: State::from_rates(holdup(surface, *at), 0.0, 0.0),
            pressure: 0.0,
            after_jump: false,
        };
        Ok(floor.iter().map(station).collect())
    }

    /// The profile at `intervals + 1` even stations, for the rates of `feed`. The liquid flows
    /// forwards; at each end it has the equilibrium holdup that is nearest to that of `feed`.
    pub fn flowing(&self, feed: &State, intervals: usize) -> Result<Vec<Station>, LineError> {
        let width = self.length / intervals as f64;
        let mut stations: Vec<Station> = (0..=intervals)
            .map(|i| i as f64 * width)
            .map(|position| Station {
                position,
                inclination: self.inclination(position, width),
                state: *feed,
                pressure: 0.0,
                after_jump: false,
            })
            .collect();
        let march = March { model: self.model, feed: *feed, width };
        for _ in 0..60 {
            march.holdups(&mut stations)?;
            let change = march.pressures(&mut stations);
            if !self.model.is_compressible() || change <= 1e-11 * self.model.bulk_modulus() {
                return Ok(stations);
            }
            if stations
                .iter()
                .any(|at| at.pressure.is_nan() || at.pressure <= -self.model.bulk_modulus())
            {
                break;
            }
        }
        Err(LineError::Choked)
    }
}

impl Station {
    /// `model` at this station's pressure and slope.
    pub fn model(&self, model: &Model) -> Model {
        model.compressed(self.pressure).inclined(self.inclination)
    }
}

struct March<'a> {
    model: &'a Model,
    feed: State,
    width: f64,
}

/// The model and the superficial velocities at one station.
struct Site {
    model: Model,
    rates: [f64; 2],
}

impl Site {
    fn state(&self, holdup: f64) -> State {
        State::from_rates(holdup, self.rates[0], self.rates[1])
    }

    /// `u²/2 + g h cos θ` of each phase.
    fn heads(&self, holdup: f64) -> [f64; 2] {
        let (model, state) = (&self.model, self.state(holdup));
        let potential = model.gravity * model.inclination.cos() * model.section.cut(holdup).level;
        [state.liquid_velocity, state.gas_velocity].map(|u| u * u / 2.0 + potential)
    }

    fn flux(&self, holdup: f64) -> f64 {
        let [liquid, gas] = self.heads(holdup);
        self.model.liquid.density * liquid - self.model.gas.density * gas
    }

    /// `J' = m_y h' − (ρu²)*`, positive where the flow is subcritical.
    fn flux_slope(&self, holdup: f64) -> f64 {
        self.model.weight_across() * self.model.section.cut(holdup).level_slope()
            - self.model.weighted(&self.state(holdup), |u| u * u)
    }

    /// The holdups between which the flow is subcritical; an empty range at the top if it never is.
    fn subcritical_range(&self) -> [f64; 2] {
        let grid = (-40..=40).map(|i| 1.0 / (1.0 + (-0.4 * f64::from(i)).exp()));
        let samples: Vec<_> = grid.map(|holdup| (holdup, self.flux_slope(holdup))).collect();
        let mut ends = roots::all(|holdup| self.flux_slope(holdup), &samples, 0.0).into_iter();
        let low = if samples[0].1 > 0.0 { Some(THINNEST) } else { ends.next() };
        [low, ends.next()].map(|end| end.unwrap_or(1.0 - THINNEST))
    }
}

impl March<'_> {
    fn site(&self, station: &Station) -> Site {
        let model = station.model(self.model);
        let rates = [
            self.feed.liquid_rate() * (self.model.liquid.density / model.liquid.density),
            self.feed.gas_rate() * (self.model.gas.density / model.gas.density),
        ];
        Site { model, rates }
    }

    fn equilibrium(&self, site: &Site) -> Option<f64> {
        if site.model.source(&site.state(self.feed.holdup)) == 0.0 {
            return Some(self.feed.holdup);
        }
        let states = site.model.steady_states(Flow::Rates(site.rates[0], site.rates[1])).ok()?;
        let distance = |holdup: &f64| (holdup - self.feed.holdup).abs();
        states.iter().map(|state| state.holdup).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The holdup at `to` within `range` that continues `holdup` at `from`, `distance` away.
    fn step(
        &self,
        from: &Site,
        holdup: f64,
        to: &Site,
        distance: f64,
        range: [f64; 2],
    ) -> Option<f64> {
        let source = |site: &Site, holdup| site.model.source(&site.state(holdup));
        let (heads, known) = (from.heads(holdup), source(from, holdup));
        // The trapezoid rule, leaning to the new station where the flow relaxes within a step.
        let nudge = 1e-6 * crate::room(holdup);
        let stiffness =
            distance * (source(from, holdup + nudge) - known) / nudge / from.flux_slope(holdup);
        let weight = (1.0 - 1.0 / stiffness.abs()).max(0.5);
        let liquid = (from.model.liquid.density + to.model.liquid.density) / 2.0;
        let gas = (from.model.gas.density + to.model.gas.density) / 2.0;
        // Gravity stays centred, so that the heights add up.
        let tilt = (weight - 0.5) * (to.model.weight_along() - from.model.weight_along());
        let miss = |next: f64| {
            let new = to.heads(next);
            liquid * (new[0] - heads[0])
                - gas * (new[1] - heads[1])
                - distance * ((1.0 - weight) * known + weight * source(to, next) + tilt)
        };
        // The nearest root: widen a bracket on both sides in turn.
        let start = holdup.clamp(range[0], range[1]);
        let mut ends = [(start, miss(start)); 2];
        for reach in (0..14).map(|i| 1e-6 * 4f64.powi(i) * start.min(1.0 - start).max(1e-2)) {
            for (end, x) in ends.iter_mut().zip([start - reach, start + reach]) {
                let x = x.clamp(range[0], range[1]);
                let outer = (x, miss(x));
                if outer.1 * end.1 <= 0.0 {
                    return Some(roots::refine(miss, *end, outer, 0.0));
                }
                *end = outer;
            }
        }
        None
    }

    fn holdups(&self, stations: &mut [Station]) -> Result<(), LineError> {
        let sites: Vec<Site> = stations.iter().map(|station| self.site(station)).collect();
        let ranges: Vec<[f64; 2]> = sites.iter().map(Site::subcritical_range).collect();
        let last = sites.len() - 1;

        // Upstream. `None` is a station that no tailwater reaches: at most critical.
        let mut deep = vec![None; sites.len()];
        deep[last] =
            self.equilibrium(&sites[last]).filter(|&a| ranges[last][0] < a && a < ranges[last][1]);
        for i in (0..last).rev().filter(|&i| ranges[i][0] < ranges[i][1]) {
            let below = deep[i + 1].unwrap_or(ranges[i + 1][0]);
            deep[i] = self.step(&sites[i + 1], below, &sites[i], -self.width, ranges[i]);
            let needed = sites[i + 1].flux(below)
                - self.width * sites[i].model.source(&sites[i].state(below));
            if deep[i].is_none() && deep[i + 1].is_some() && needed > sites[i].flux(below) {
                return Err(LineError::Blocked(stations[i].position));
            }
        }

        // Downstream, from the inlet and from every place where the flow turns critical.
        let mut was_shallow = false;
        for i in 0..=last {
            let range = [THINNEST, ranges[i][0]];
            let shallow = if i == 0 {
                self.equilibrium(&sites[0]).filter(|&holdup| holdup < range[1])
            } else if was_shallow || deep[i].is_none() {
                let above = stations[i - 1].state.holdup.min(ranges[i - 1][0]);
                self.step(&sites[i - 1], above, &sites[i], self.width, range)
            } else {
                None
            };
            let stands =
                |&a: &f64| deep[i].is_none_or(|deep| sites[i].flux(a) > sites[i].flux(deep));
            let shallow = shallow.filter(stands);
            let holdup = shallow.or(deep[i]).unwrap_or(range[1]);
            if holdup >= 1.0 - THINNEST {
                return Err(LineError::Blocked(stations[i].position));
            }
            stations[i].state = sites[i].state(holdup);
            stations[i].after_jump = was_shallow && shallow.is_none();
            was_shallow = shallow.is_some();
        }
        Ok(())
    }

    /// Integrates the gas's momentum equation up from the outlet. Returns the largest change.
    fn pressures(&self, stations: &mut [Station]) -> f64 {
        let mut change = 0f64;
        let mut below: Option<[f64; 4]> = None;
        for station in stations.iter_mut().rev() {
            let (site, holdup) = (self.site(station), station.state.holdup);
            let force = site.model.forces(&station.state).phases[1] / (1.0 - holdup);
            let (head, density) = (site.heads(holdup)[1], site.model.gas.density);
            let pressure = below.map_or(0.0, |[p, f, h, rho]| {
                p - self.width * (force + f) / 2.0 + (density + rho) / 2.0 * (h - head)
            });
            change = change.max((pressure - station.pressure).abs());
            station.pressure = pressure;
            below = Some([pressure, force, head, density]);
        }
        change
    }
}
