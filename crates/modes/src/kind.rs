//! A mode, and what it is: a slow mode of the line, sound, a wave that only passes through, or a few restless cells.

use num_complex::Complex64;
use rollwave_names::named;
use rollwave_solver::{Boundaries, Field, Settled};

use crate::linear::Linear;

named! {
    /// What a mode of a line is.
    #[non_exhaustive]
    pub enum ModeKind {
        /// A motion of the line as a whole, such as the start of severe slugging, sloshing, or packing.
        Line = "line",
        /// Its energy goes back and forth between motion and compression.
        Sound = "sound",
        /// A wave that travels out of the pipe with little echo, or round a periodic one.
        Passing = "passing",
        /// An oscillation of a few cells, as at a hydraulic jump. It belongs to the grid.
        Local = "local",
    }
}

/// A growth rate under this share of the complex rate is an error of the differences.
const NEUTRAL: f64 = 1e-5;

/// A small change of the steady flow that keeps its shape.
#[derive(Clone)]
pub struct Mode {
    /// `λ` in `exp(λt)`, 1/s. Its imaginary part is not negative.
    pub rate: Complex64,
    /// How many times as large as a random change of holdup it becomes, once that has set it off.
    pub(crate) amplification: f64,
    /// What it is.
    pub kind: ModeKind,
    /// Whether round-off decides its rate. Every disturbance then leaves the pipe with no echo.
    pub is_blurred: bool,
    /// Whether a local mode, once it has grown, swings the holdup as an unsteady line does.
    pub(crate) upsets: bool,
    /// `μ`
    pub(crate) eigenvalue: Complex64,
    pub(crate) vector: Vec<Complex64>,
}

impl Mode {
    /// Whether it bears on the line's stability. Most local modes stop growing while they are tiny.
    pub fn matters(&self) -> bool {
        self.kind != ModeKind::Local || self.upsets
    }

    /// Whether it grows by more than round-off.
    pub fn grows(&self) -> bool {
        self.rate.re > NEUTRAL * self.rate.norm()
    }
}

/// In sound, neither the kinetic energy nor that of compression is over this many times the other.
const EQUIPARTITION: f64 = 4.0;

/// A wave that passes has its source upstream and its bulk downstream, so it is over this many times what sets it off.
const AMPLIFIED: f64 = 30.0;

/// A local mode has its holdup in fewer cells than this, and than a fifth of the pipe. It only moves liquid among them:
/// the sum of its changes is under `NET` of the sum of their sizes.
const FEW_CELLS: f64 = 12.0;
const NET: f64 = 0.25;

/// A mode that turns by over this angle in a step flips from one step to the next, as nothing in the pipe does.
const FLIP: f64 = 1.5;

/// The size of a local mode when it is tried in a run, as a share of the range of linearity.
const SEED: f64 = 1e-4;

impl Linear<'_> {
    pub(crate) fn classified(&mut self, mode: Mode) -> Option<Mode> {
        let (shape, holdups, model) =
            (self.shape_of(&mode)?, self.field(Field::Holdup)?, self.problem().model.clone());
        let densities =
            [Field::LiquidDensity, Field::GasDensity].map(|field| self.map.field(field));
        let (mut kinetic, mut compression) = (0.0, 0.0);
        for (cell, holdup) in holdups.iter().enumerate() {
            for (phase, (fraction, fluid)) in
                [(*holdup, model.liquid), (1.0 - holdup, model.gas)].into_iter().enumerate()
            {
                kinetic +=
                    fraction * densities[phase][cell] * shape.velocities[phase][cell].norm_sqr();
                compression += fraction * fluid.compressibility / densities[phase][cell]
                    * shape.pressure[cell].norm_sqr();
            }
        }
        let moment =
            |power: i32| shape.holdup.iter().map(|change| change.norm().powi(power)).sum::<f64>();
        let is_confined = moment(2).powi(2) < moment(4) * FEW_CELLS.min(holdups.len() as f64 / 5.0)
            && shape.holdup.iter().sum::<Complex64>().norm() < NET * moment(1);
        let (oscillates, ends) = (mode.rate.im > 0.0, &self.problem().boundaries);
        let flows = *ends != Boundaries::Closed && !self.map.is_at_rest();
        let kind = if !self.is_solved && mode.grows() && self.loops.is_empty() {
            // The march has settled, so this is its flicker.
            ModeKind::Local
        } else if mode.grows() && mode.rate.im * self.time_step() > FLIP {
            ModeKind::Local
        } else if !mode.grows()
            && mode.rate.im * self.time_step() > FLIP
            && kinetic < EQUIPARTITION * compression
            || oscillates && kinetic.max(compression) < EQUIPARTITION * kinetic.min(compression)
        {
            ModeKind::Sound
        } else if *ends == Boundaries::Periodic && oscillates && flows
            || mode.amplification > AMPLIFIED
        {
            ModeKind::Passing
        } else if oscillates && is_confined && flows {
            ModeKind::Local
        } else {
            ModeKind::Line
        };
        let upsets =
            kind == ModeKind::Local && mode.grows() && self.is_solved && self.is_upset_by(&mode);
        Some(Mode { kind, upsets, ..mode })
    }

    /// By real steps from the steady flow with a little of the `mode`.
    fn is_upset_by(&self, mode: &Mode) -> bool {
        let mut map = self.map.copied();
        let change = SEED / self.reach(&mode.vector);
        map.set(&self.moved(|at| change * mode.vector[at].re), true);
        !map.watched(Settled::WATCHED_STEPS).is_ok_and(|flow| flow.holds_still())
    }
}
