//! Tells a slow mode of the line from sound, from waves that only pass through it, and from a few restless cells.

use num_complex::Complex64;
use rollwave_names::named;
use rollwave_solver::{Boundaries, Field};

use crate::linear::Linear;
use crate::search::Mode;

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

/// In sound, neither the kinetic energy nor that of compression is over this many times the other.
const EQUIPARTITION: f64 = 4.0;

/// A wave that passes has its source upstream and its bulk downstream, so it is over this many times what sets it off.
const AMPLIFIED: f64 = 30.0;

/// A local mode has its holdup in fewer cells than this, and than a fifth of the pipe. It only moves liquid among them:
/// the sum of its changes is under `NET` of the sum of their sizes.
const FEW_CELLS: f64 = 12.0;
const NET: f64 = 0.25;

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
        let kind = if oscillates
            && kinetic.max(compression) < EQUIPARTITION * kinetic.min(compression)
        {
            ModeKind::Sound
        } else if *ends == Boundaries::Periodic && oscillates || mode.amplification > AMPLIFIED {
            ModeKind::Passing
        } else if oscillates && is_confined && *ends != Boundaries::Closed {
            ModeKind::Local
        } else {
            ModeKind::Line
        };
        Some(Mode { kind, ..mode })
    }
}
