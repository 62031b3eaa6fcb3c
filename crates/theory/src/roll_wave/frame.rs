//! The waves that share a sonic point, and the one among them that has a given length.

use rollwave_pipe::{Flow, Model, State, roots};

use super::{Jump, RollWave};

/// Within `exp(−DEEPEST)` of a second root of `s` the profile is flat to all practical digits.
const DEEPEST: f64 = 18.0;

/// A fraction that is negligible, but still far above round-off.
const SLIVER: f64 = 1e-6;
/// The interval from the sonic holdup to a wall is sampled evenly in the logit of its fraction, at
/// `2 BOUND_POINTS + 1` points, which reach to within 6e-6 of either end.
const BOUND_SPACING: f64 = 0.25;
const BOUND_POINTS: i32 = 48;
/// Panels for each unit of depth, over which an integrand changes by a factor of e at most.
const PANELS: f64 = 1.5;
/// The length diverges if the last unit of depth adds more than this share of what the one before did.
/// Where it converges, the share is 1/e.
const DIVERGING: f64 = 0.9;
/// Gauss-Legendre nodes and weights on [−1, 1], of one sign.
pub(super) const GAUSS: [[f64; 2]; 4] = [
    [0.183_434_642_495_649_8, 0.362_683_783_378_362],
    [0.525_532_409_916_329, 0.313_706_645_877_887_3],
    [0.796_666_477_413_626_7, 0.222_381_034_453_374_5],
    [0.960_289_856_497_536_3, 0.101_228_536_290_376_3],
];

/// The tolerances, in depth, of the jump's balance and of the wavelength. Each search is tighter than the one around it.
const JUMP_TOLERANCE: f64 = 1e-13;
const LENGTH_TOLERANCE: f64 = 1e-11;

/// `J_r'` in a frame that moves at `celerity`.
pub(super) fn relative_stiffness(model: &Model, state: &State, celerity: f64) -> f64 {
    let stiffness = model.weight_across() * model.section.cut(state.holdup).level_slope();
    let excess = model.convected(state, |_| 1.0) - model.inertia(state);
    stiffness - model.convected(state, |u| (u - celerity).powi(2)) + excess * celerity * celerity
}

/// The frame of the waves that share a sonic point.
pub(crate) struct Frame<'a> {
    pub(crate) model: &'a Model,
    pub(crate) jump: Jump,
    pub(crate) sonic: State,
    pub(crate) celerity: f64,
    mean_holdup: f64,
    /// The sign of `J_r''` at the sonic point: 1 if the profile rises in the wave's direction.
    rise: f64,
    /// The nearest holdups below and above the sonic one that a smooth profile cannot pass.
    pub(crate) bounds: [f64; 2],
}

impl<'a> Frame<'a> {
    pub(crate) fn new(model: &'a Model, steady: &State, holdup: f64, jump: Jump) -> Option<Self> {
        if !(SLIVER..1.0 - SLIVER).contains(&holdup) {
            return None;
        }
        let mixture = steady.mixture_velocity();
        let distance = |state: &State| (state.liquid_velocity - steady.liquid_velocity).abs();
        let states = model.steady_states(Flow::HoldupAndMixture(holdup, mixture)).ok()?;
        let sonic = states.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let celerity = model.characteristic_speeds(&sonic)?[0];
        let mut frame = Self {
            model,
            jump,
            sonic,
            celerity,
            mean_holdup: steady.holdup,
            rise: 1.0,
            bounds: [0.0, 1.0],
        };
        frame.rise =
            frame.flux_slope(holdup + SLIVER * rollwave_pipe::thinner_fraction(holdup)).signum();
        frame.bounds = [frame.bound(0.0)?, frame.bound(1.0)?];
        Some(frame)
    }

    pub(crate) fn state(&self, holdup: f64) -> State {
        let liquid = self.sonic.liquid_rate() + self.celerity * (holdup - self.sonic.holdup);
        State::from_rates(holdup, liquid, self.sonic.mixture_velocity() - liquid)
    }

    pub(crate) fn source(&self, holdup: f64) -> f64 {
        self.model.source(&self.state(holdup))
    }

    /// `J_r'`
    pub(crate) fn stiffness(&self, holdup: f64) -> f64 {
        self.rise * self.flux_slope(holdup)
    }

    /// The side that lies ahead of the sonic point: 1 for the deeper one.
    pub(crate) fn ahead(&self) -> usize {
        usize::from(self.rise > 0.0)
    }

    /// `J_r'`, signed so that it rises through the sonic point.
    fn flux_slope(&self, holdup: f64) -> f64 {
        self.rise * relative_stiffness(self.model, &self.state(holdup), self.celerity)
    }

    /// Going from the sonic point towards `wall`, where `s` or `J_r'` first returns to zero.
    /// `None` if they do not both set out rising with the holdup.
    fn bound(&self, wall: f64) -> Option<f64> {
        let span = wall - self.sonic.holdup;
        let margin = |a| (span * self.source(a)).min(span * self.flux_slope(a));
        let mut inner: Option<roots::Point> = None;
        for share in (-BOUND_POINTS..=BOUND_POINTS)
            .map(|i| 1.0 / (1.0 + (-BOUND_SPACING * f64::from(i)).exp()))
        {
            let holdup = self.sonic.holdup + share * span;
            let outer = (holdup, margin(holdup));
            if outer.1 <= 0.0 || outer.1.is_nan() {
                return inner.and_then(|inner| roots::refine(margin, inner, outer, 0.0));
            }
            inner = Some(outer);
        }
        inner.map(|(holdup, _)| holdup)
    }

    /// The holdup at `depth` on one side. The wavelength diverges as the logarithm of the distance
    /// to a root of `s`, so in this coordinate every integrand is smooth.
    pub(crate) fn holdup(&self, side: usize, depth: f64) -> f64 {
        self.bounds[side] + (self.sonic.holdup - self.bounds[side]) * (-depth).exp()
    }

    /// `∫ f(α) dα` outwards on one side, between two depths.
    pub(crate) fn integral<const N: usize>(
        &self,
        side: usize,
        [from, to]: [f64; 2],
        f: impl Fn(f64) -> [f64; N],
    ) -> [f64; N] {
        let panels = ((to - from) * PANELS).ceil().max(1.0);
        let half = (to - from) / panels / 2.0;
        let mut sums = [0.0; N];
        for centre in (0..panels as u32).map(|panel| from + half * f64::from(2 * panel + 1)) {
            for [node, weight] in GAUSS.into_iter().flat_map(|[x, w]| [[x, w], [-x, w]]) {
                let holdup = self.holdup(side, centre + half * node);
                for (sum, value) in sums.iter_mut().zip(f(holdup)) {
                    *sum += half * weight * value * (self.bounds[side] - holdup);
                }
            }
        }
        sums
    }

    /// What the jump conserves, above its value at the sonic point.
    fn conserved(&self, side: usize, depth: f64) -> f64 {
        let weight = |holdup| if self.jump == Jump::Momentum { holdup } else { 1.0 };
        self.integral(side, [0.0, depth], |holdup| [weight(holdup) * self.flux_slope(holdup)])[0]
    }

    /// The length of a stretch of the profile, and the liquid in it.
    fn stretch(&self, side: usize, depths: [f64; 2]) -> [f64; 2] {
        self.integral(side, depths, |holdup| {
            let run = self.flux_slope(holdup) / self.source(holdup);
            [run, run * holdup]
        })
        .map(f64::abs)
    }

    /// The wave of this frame that has the given length.
    pub(crate) fn close(&self, wavelength: f64) -> Option<Closed> {
        // The side that runs out first sets the height of the jump, and the other follows.
        let leader = usize::from(self.conserved(1, DEEPEST) < self.conserved(0, DEEPEST));
        let depths = |depth: f64| {
            let target = self.conserved(leader, depth);
            let residual = |other| self.conserved(1 - leader, other) - target;
            let mut both = [roots::refine(
                residual,
                (0.0, -target),
                (DEEPEST, residual(DEEPEST)),
                JUMP_TOLERANCE,
            )?; 2];
            both[leader] = depth;
            Some(both)
        };
        let totals = |depths: [f64; 2]| {
            let [trough, crest] = [0, 1].map(|side| self.stretch(side, [0.0, depths[side]]));
            [trough[0] + crest[0], trough[1] + crest[1]]
        };
        let residual =
            |depth| depths(depth).map_or(f64::NAN, |depths| totals(depths)[0] - wavelength);
        let longest = residual(DEEPEST);
        let (depths, flat) = if longest >= 0.0 {
            let depth =
                roots::refine(residual, (0.0, -wavelength), (DEEPEST, longest), LENGTH_TOLERANCE)?;
            (depths(depth)?, 0.0)
        } else if leader == 0
            && self.stretch(leader, [DEEPEST - 1.0, DEEPEST])[0]
                > DIVERGING * self.stretch(leader, [DEEPEST - 2.0, DEEPEST - 1.0])[0]
        {
            // The length still grows with depth, so the rest of the wave is a uniform film.
            (depths(DEEPEST)?, -longest)
        } else {
            return None;
        };
        let mean = (totals(depths)[1] + flat * self.bounds[leader]) / wavelength;

        Some(Closed { depths, mean, flat })
    }

    pub(crate) fn wave(&self, depths: [f64; 2], wavelength: f64) -> RollWave {
        const PIECES: u32 = 200;
        // From the crest, at the end of the wave, back to the sonic point and on to the trough.
        let depth = |side: usize, piece: u32| depths[side] * f64::from(piece) / f64::from(PIECES);
        let crest_side = (0..PIECES).rev().map(|piece| (1, piece, piece));
        let trough_side = (0..PIECES).map(|piece| (0, piece, piece + 1));
        let (holdup_min, holdup_max) = (self.holdup(0, depths[0]), self.holdup(1, depths[1]));
        let mut profile = vec![[wavelength, holdup_max]];
        let mut x = wavelength;
        for (side, piece, end) in crest_side.chain(trough_side) {
            x -= self.stretch(side, [depth(side, piece), depth(side, piece + 1)])[0];
            profile.push([x, self.holdup(side, depth(side, end))]);
        }
        // What is left is the uniform film of a very long wave, or round-off.
        profile.retain(|[x, _]| *x > SLIVER * wavelength);
        profile.push([0.0, holdup_min]);
        match self.rise > 0.0 {
            true => profile.reverse(),
            false => profile.iter_mut().for_each(|[x, _]| *x = wavelength - *x),
        }
        RollWave {
            celerity: self.celerity,
            relative_rate: self.sonic.liquid_rate() - self.celerity * self.sonic.holdup,
            sonic_holdup: self.sonic.holdup,
            mean_holdup: self.mean_holdup,
            profile,
            variance: Vec::new(),
            holdup_min,
            holdup_max,
        }
    }
}

/// A wave of the wanted length: how far it reaches on each side, and its mean holdup.
pub(crate) struct Closed {
    pub(crate) depths: [f64; 2],
    pub(crate) mean: f64,
    /// The length of the uniform film that a very long wave has beyond its trough.
    pub(crate) flat: f64,
}
