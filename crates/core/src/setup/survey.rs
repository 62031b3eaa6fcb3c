//! What a grid's smoothing of an elevation profile does to the answer.
//!
//! Liquid gathers on every climb, and its weight is not regained on the way down. So each stretch is given the
//! uniform flow of its own slope, and the sums over the survey are compared with those over the grid.

use rollwave_names::Slugs;
use rollwave_pipe::{Model, Polyline, Regularisation, Source, thinner_fraction};

use super::Setup;
use super::steady::equilibrium;
use crate::words::about;

/// A bump under this share of the pipe's height holds no pool, and may be the survey's own noise.
const ROUGHNESS: f64 = 0.1;

/// Uniform flows are tabulated at the sines 0, ±1, ±1/2, ±1/4 and so on, for this many halvings.
const HALVINGS: i32 = 14;

/// A pipe with less of one phase than this, and no feed of it, has the same flow over any terrain.
const SINGLE_PHASE: f64 = 1e-3;

/// Pools may lose this many times the usual tolerance of their depth, since a grid keeps their volume.
const POOL_MARGIN: f64 = 2.0;

/// The holdup and the pressure gradient of one flow, against the sine of the slope.
struct Response([Polyline; 2]);

/// The inventory as a length of full pipe, the pressure drop, and the range of the pressure along the pipe.
type Totals = [f64; 3];

impl Response {
    fn of_feed(model: &Model, rates: [f64; 2], [down, up]: [f64; 2], branch: usize) -> Self {
        let sizes = |steepest: f64| {
            (0..=HALVINGS).map(|k| 0.5f64.powi(k)).filter(move |size| *size < 2.0 * steepest)
        };
        let sines = sizes(-down).map(|size| -size).chain([0.0]).chain(sizes(up).rev());
        let flows: Vec<_> = sines
            .map(|sine| (sine, equilibrium(&model.inclined(sine.asin()), rates, branch)))
            .collect();
        let line = |k: usize| flows.iter().map(|(sine, flow)| [*sine, flow[k]]).collect();
        Self([0, 1].map(line).map(Polyline::new))
    }

    /// With no feed the liquid lies in the dips, so what counts is their depth: the height gained and lost.
    fn of_pools(model: &Model) -> Self {
        let weight = model.liquid.density * model.gravity;
        let gradients = vec![[-1.0, -weight], [0.0, 0.0], [1.0, -weight]];
        Self([vec![[0.0, 1.0]], gradients].map(Polyline::new))
    }

    fn totals(&self, profile: &Polyline) -> Totals {
        let (mut inventory, mut pressure, mut range) = (0.0, 0.0f64, [0.0f64; 2]);
        for [from, to] in profile.points().array_windows().filter(|[from, to]| to[0] > from[0]) {
            let run = to[0] - from[0];
            let [holdup, gradient] = self.0.each_ref().map(|of| of.at((to[1] - from[1]) / run));
            (inventory, pressure) = (inventory + holdup * run, pressure + gradient * run);
            range = [range[0].min(pressure), range[1].max(pressure)];
        }
        [inventory, -pressure, range[1] - range[0]]
    }
}

/// An elevation profile in the liquid's direction, and the flows that pass over it.
pub(super) struct Survey {
    profile: Polyline,
    length: f64,
    /// Each flow's response, its totals on the exact profile, and the weight of an error in those totals.
    flows: Vec<(Response, Totals, f64)>,
    least_pressure: f64,
}

impl Survey {
    /// `None` where the grid's smoothing has no effect.
    pub(super) fn new(setup: &Setup) -> Option<Self> {
        // The other schemes keep their steady profile exactly on any grid.
        let is_exact =
            !(setup.abilities().settles || setup.has_changing_ends() || setup.initial.is_some());
        let points = setup.case.keys().pipe.elevation.as_ref().filter(|_| !is_exact)?;
        let (length, profile) = (setup.length(), setup.inwards(points.clone()));
        let profile = Polyline::new(profile.clipped([0.0, length]).collect())
            .corners(ROUGHNESS * setup.model.section.height());
        let sines: Vec<f64> =
            profile.points().array_windows().map(|[a, b]| (b[1] - a[1]) / (b[0] - a[0])).collect();
        let slugs = if setup.abilities().is_regularised { Slugs::Averaged } else { Slugs::None };
        let regularisation = Regularisation {
            slugs,
            closure: setup.model.regularisation.closure,
            ..Regularisation::default()
        };
        let model = Model { regularisation, ..setup.model.clone() };
        let mean_holdup = setup.initial.as_ref().map(|initial| initial.means()[0]);
        let is_single_phase = mean_holdup.is_some_and(|mean| thinner_fraction(mean) < SINGLE_PHASE);
        let flow = |rates: [f64; 2]| {
            let is_fed = rates != [0.0; 2] && matches!(model.source, Source::Friction(_));
            let response = match is_fed {
                _ if is_single_phase && rates.contains(&0.0) => return None,
                true => {
                    Response::of_feed(&model, rates, rollwave_measure::range(&sines), setup.branch)
                }
                false => Response::of_pools(&model),
            };
            let totals = response.totals(&profile);
            Some((response, totals, if is_fed { 1.0 } else { 1.0 / POOL_MARGIN }))
        };
        let flows = feeds(setup).into_iter().filter_map(flow).collect();
        Some(Self { profile, length, flows, least_pressure: setup.least_pressure() })
    }

    /// The profile as a grid sees it: through the cell centres, extrapolated to the ends at the end cells' slopes.
    fn on_grid(&self, cells: usize) -> Polyline {
        let (profile, length, width) = (&self.profile, self.length, self.length / cells as f64);
        let end = |x: f64, inwards: f64| {
            let [half, whole] = [0.5, 1.0].map(|share| profile.at(x + inwards * share * width));
            [x, half + (profile.at(x) - whole) / 2.0]
        };
        let mut height = profile.walker();
        let centres = (0..cells).map(|cell| (cell as f64 + 0.5) * width).map(|x| [x, height(x)]);
        Polyline::new(
            [end(0.0, 1.0)].into_iter().chain(centres).chain([end(length, -1.0)]).collect(),
        )
    }

    /// The largest relative error of the inventory or the pressure drop, on a grid of `cells`.
    pub(super) fn error(&self, cells: usize) -> f64 {
        let grid = self.on_grid(cells);
        let error = |(response, [inventory, drop, range], weight): &(Response, Totals, f64)| {
            let totals = response.totals(&grid);
            let of_inventory = (totals[0] - inventory).abs() / inventory.max(f64::MIN_POSITIVE);
            weight * of_inventory.max((totals[1] - drop).abs() / range.max(self.least_pressure))
        };
        self.flows.iter().map(error).fold(0.0, f64::max)
    }

    pub(super) fn words(&self, cells: usize) -> String {
        let [kept, ascent] = [&self.on_grid(cells), &self.profile].map(|line| about(line.ascent()));
        let climbs = match kept == ascent {
            true => String::new(),
            false => format!(": they climb {kept} m of its {ascent} m"),
        };
        format!(
            "{cells} cells smooth the elevation profile{climbs}, which moves the inventory or the pressure drop by about {:.0} %",
            100.0 * self.error(cells)
        )
    }
}

/// The first rates, the last, and those at the least flow of gas, which leaves the most liquid on the climbs.
fn feeds(setup: &Setup) -> Vec<[f64; 2]> {
    let Some(tables) = &setup.rates else { return vec![[0.0; 2]] };
    let least = tables[1].points().iter().min_by(|a, b| a[1].abs().total_cmp(&b[1].abs()));
    let times = [0.0, least.map_or(0.0, |[time, _]| *time), f64::MAX];
    let mut feeds = times.map(|time| tables.each_ref().map(|table| table.at(time))).to_vec();
    feeds.dedup();
    feeds
}
