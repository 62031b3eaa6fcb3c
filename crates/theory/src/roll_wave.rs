//! Exact periodic roll waves of the two-equation model.
//!
//! In the frame of a wave with celerity `c`, `j_l − cα` is constant and `J_r'(α) dα/dξ = s(α)`,
//! where `J_r' = m_y h' − (ρ(b (u − c)² − (b − 1) c²))*`, with each phase's shape factor `b`. The profile rises smoothly from the trough through a
//! sonic point, where `J_r' = s = 0` and so `c = λ+`, to the crest, and a jump closes it.
//!
//! Where `λ+` falls with holdup, as it does under a fast gas in a deep layer, the wave is turned
//! over: it falls smoothly and jumps up.
//!
//! The sonic holdup and the jump's height are found by two nested bracketed searches, for the mean
//! holdup and for the wavelength. Newton's method finds spurious waves here.
//!
//! The construction is that of R. F. Dressler, Comm. Pure Appl. Math. 2 (1949),
//! doi:10.1002/cpa.3160020203.

mod frame;
mod roller;

use rollwave_names::named;
use rollwave_pipe::{Model, State, roots};

pub(crate) use frame::{Closed, Frame};

/// The sonic holdup is bracketed at up to `REACHES` distances from the mean, each `REACH_GROWTH` times the
/// last. Distances and tolerances are fractions of the thinner layer; the last distance is past the wall.
const FIRST_REACH: f64 = 1e-4;
const REACH_GROWTH: f64 = 1.35;
const REACHES: i32 = 36;

/// When starting from another wave's sonic holdup, the first distance is this fraction of its offset from the mean.
const NEAR_REACH: f64 = 0.2;
/// A search that ends further than this from the mean holdup has met a discontinuity, and no root.
const MEAN_TOLERANCE: f64 = 1e-7;
const SONIC_TOLERANCE: f64 = 1e-12;

/// Of the search for the mean holdup that carries a given rate.
const RATE_TOLERANCE: f64 = 1e-7;
const MOST_SECANTS: u32 = 30;

named! {
    /// What a jump conserves besides the liquid's volume.
    #[non_exhaustive]
    pub enum Jump {
        /// `J_r`, as the two-equation model and the collocated schemes do.
        TwoEquation = "two-equation",
        /// The liquid's momentum, `∫ α dJ_r`. Under a light gas this is the hydraulic jump, which the
        /// staggered scheme obeys; in a channel the wave is then Dressler's.
        Momentum = "momentum",
        /// The liquid's momentum and the total energy. What the mean flow loses becomes a breaking roller.
        Roller = "roller",
    }
}

/// Why a flow has no roll wave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoRollWave {
    /// The characteristic speeds are complex.
    #[error("the flow is ill-posed, so it has no sonic point for a wave to pass through")]
    IllPosed,
    /// Small fast waves decay, and no large one was found.
    #[error("the fast wave is stable, as the kinematic waves do not outrun it")]
    Stable,
    /// The flow is unstable, but no wave closes.
    #[error(
        "the flow is unstable, but no wave of this length and mean holdup closes with a jump; its \
         crest would turn ill-posed or bridge the pipe, so try a shorter wavelength"
    )]
    DoesNotClose,
    /// A roller was asked for, and its turbulence never decays.
    #[error("a roller that does not decay gains energy at every front, so no wave is steady")]
    NoDecay,
    /// A roller was asked for, and the jump is a drop.
    #[error("this wave is turned over: the liquid thins through its jump, which makes no roller")]
    NoBreaking,
    /// A roller was asked for, and the search lost the wave on its way from the sharp one.
    #[error(
        "no wave with a roller was found near the one with a sharp jump; try a shorter wavelength"
    )]
    NoRoller,
}

/// A wave that travels without changing shape.
#[derive(Clone, Debug, PartialEq)]
pub struct RollWave {
    /// Its speed, m/s.
    pub celerity: f64,
    /// `j_l − cα`, the liquid's superficial velocity in the wave's frame, m/s.
    pub relative_rate: f64,
    /// The holdup at the sonic point.
    pub sonic_holdup: f64,
    /// The mean holdup that it was found for.
    pub mean_holdup: f64,
    /// `[x, holdup]` over one wavelength, with the jump at both ends.
    pub profile: Vec<[f64; 2]>,
    /// With a roller, `k` at each point of the profile, m²/s².
    pub variance: Vec<f64>,
    /// The holdup on the jump's lower side.
    pub holdup_min: f64,
    /// The holdup on its upper side, or at the crest behind a roller.
    pub holdup_max: f64,
}

impl RollWave {
    /// The wave with the given length, and the mean holdup and mixture velocity of `steady`. [`Jump::Roller`] takes
    /// its decay from `model`, whose other regularisations must be absent.
    pub fn new(
        model: &Model,
        steady: &State,
        wavelength: f64,
        jump: Jump,
    ) -> Result<Self, NoRollWave> {
        if steady.direction() < 0.0 {
            let mut wave = Self::new(&model.mirrored(), &steady.mirrored(), wavelength, jump)?;
            (wave.celerity, wave.relative_rate) = (-wave.celerity, -wave.relative_rate);
            wave.profile = wave.profile.iter().rev().map(|[x, a]| [wavelength - x, *a]).collect();
            wave.variance.reverse();
            return Ok(wave);
        } else if jump == Jump::Roller {
            return roller::wave(model, steady, wavelength);
        }
        let (closed, frame) = find(model, steady, wavelength, jump, steady.holdup)?;
        Ok(frame.wave(closed.depths, wavelength))
    }

    /// The wave that carries the liquid's rate of `steady` on average, as in a flume. Its mean holdup is then less.
    pub fn at_rate(
        model: &Model,
        steady: &State,
        wavelength: f64,
        jump: Jump,
    ) -> Result<Self, NoRollWave> {
        let rates = [steady.liquid_rate(), steady.gas_rate()];
        let trial = |holdup: f64| {
            let wave =
                Self::new(model, &State::from_rates(holdup, rates[0], rates[1]), wavelength, jump)?;
            Ok((holdup, wave.relative_rate + wave.celerity * holdup - rates[0], wave))
        };
        let mut last = trial(steady.holdup)?;
        let mut slope = last.2.celerity;
        for _ in 0..MOST_SECANTS {
            let change = last.1 / slope;
            if change.abs() <= RATE_TOLERANCE * rollwave_pipe::thinner_fraction(steady.holdup) {
                return Ok(last.2);
            }
            let next = trial(last.0 - change)?;
            (slope, last) = ((last.1 - next.1) / change, next);
        }
        Err(NoRollWave::DoesNotClose)
    }
}

/// [`RollWave::new`] for a forward flow. The sonic holdup is sought outwards from `near`.
pub(crate) fn find<'a>(
    model: &'a Model,
    steady: &State,
    wavelength: f64,
    jump: Jump,
    near: f64,
) -> Result<(Closed, Frame<'a>), NoRollWave> {
    let [fast, _] = model.characteristic_speeds(steady).ok_or(NoRollWave::IllPosed)?;
    let shape = |sonic| {
        let frame = Frame::new(model, steady, sonic, jump)?;
        Some((frame.close(wavelength)?, frame))
    };
    let excess = |sonic| shape(sonic).map_or(f64::NAN, |(wave, _)| wave.mean - steady.holdup);

    // In steps that grow, until the mean is bracketed.
    let layer = rollwave_pipe::thinner_fraction(steady.holdup);
    let first = (layer * FIRST_REACH).max(NEAR_REACH * (near - steady.holdup).abs());
    let mut ends = [(near, excess(near)); 2];
    for reach in (0..REACHES).map(|i| first * REACH_GROWTH.powi(i)) {
        for (end, sonic) in ends.iter_mut().zip([near + reach, near - reach]) {
            let outer = (sonic, excess(sonic));
            if let Some((wave, frame)) =
                roots::refine(excess, *end, outer, SONIC_TOLERANCE * layer).and_then(shape)
                && (wave.mean - steady.holdup).abs() < MEAN_TOLERANCE * layer
            {
                return Ok((wave, frame));
            }
            *end = outer;
        }
    }
    let [by_area, by_liquid, by_gas] = model.source_derivatives(steady);
    let is_unstable = by_area + fast * (by_liquid - by_gas) > 0.0;
    Err(if is_unstable { NoRollWave::DoesNotClose } else { NoRollWave::Stable })
}
