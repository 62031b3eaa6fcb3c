//! The keys whose value is one of a few names.

#![allow(missing_docs, reason = "each is a value of a key, which `KEYS` documents")]

use rollwave_names::named;
use serde::{Deserialize, Serialize};

named! {
    pub(crate) enum ShapeKind { Circle = "circle", Channel = "channel", Rectangle = "rectangle", }
}

named! {
    pub(crate) enum FrictionModel {
        Biberg = "biberg",
        Churchill = "churchill",
        TaitelDukler = "taitel-dukler",
        Constant = "constant",
        Manning = "manning",
        Linear = "linear",
        None = "none",
        Custom = "custom",
    }
}

impl FrictionModel {
    /// Whether it is built on Fanning factors, and so takes the `interface_*` keys.
    pub(crate) fn has_factors(self) -> bool {
        match self {
            Self::Churchill | Self::TaitelDukler | Self::Constant | Self::Manning => true,
            Self::Biberg | Self::Linear | Self::None | Self::Custom => false,
        }
    }

    /// Whether it gives stresses, which fix a steady holdup and a pressure gradient.
    pub(crate) fn has_stresses(self) -> bool {
        match self {
            Self::Biberg
            | Self::Churchill
            | Self::TaitelDukler
            | Self::Constant
            | Self::Manning
            | Self::Custom => true,
            Self::Linear | Self::None => false,
        }
    }
}

named! {
    pub enum NamedBranch { Thinnest = "thinnest", Middle = "middle", Thickest = "thickest", }
}

/// Which of several steady states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Branch {
    Named(NamedBranch),
    Index(usize),
}

named! {
    pub(crate) enum DisturbanceKind { Mode = "mode", Holdup = "holdup", Noise = "noise", None = "none", Steady = "steady", Kick = "kick", LineMode = "line-mode", }
}

named! {
    pub enum Closure { Tabulated = "tabulated", Direct = "direct", }
}

named! {
    pub(crate) enum Ends { Periodic = "periodic", Open = "open", Closed = "closed", }
}

named! {
    pub(crate) enum ForcingKind { Sine = "sine", Noise = "noise", Record = "record", }
}

named! {
    pub enum Forced {
        Wave = "wave",
        LiquidRate = "liquid_rate",
    }
}

named! {
    pub(crate) enum Phase { Liquid = "liquid", Gas = "gas", }
}

named! {
    pub(crate) enum Auto {
        Auto = "auto",
    }
}

named! {
    pub(crate) enum NamedRoller { Auto = "auto", None = "none", }
}

/// A number, or a name that stands for one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum NameOr<N> {
    Name(N),
    Value(f64),
}

/// A number, or a table against distance or time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Along {
    Uniform(f64),
    Table(Vec<[f64; 2]>),
}

impl Along {
    /// Its points; one for a number.
    pub fn points(&self) -> Vec<[f64; 2]> {
        match self {
            Self::Uniform(value) => vec![[0.0, *value]],
            Self::Table(points) => points.clone(),
        }
    }

    pub(crate) fn table(&self) -> Option<&Vec<[f64; 2]>> {
        if let Self::Table(points) = self { Some(points) } else { None }
    }

    /// Linear interpolation. At a jump, the value on its left.
    pub(crate) fn at(&self, x: f64) -> f64 {
        let points = self.points();
        let after = points.partition_point(|point| point[0] < x);
        let ([x0, y0], [x1, y1]) =
            (points[after.saturating_sub(1)], points[after.min(points.len() - 1)]);
        if x1 > x0 { y0 + (y1 - y0) * ((x - x0) / (x1 - x0)) } else { y0 }
    }
}

/// In m³/s, or in mol/s if it was given in standard units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum VolumeRate<T> {
    Actual(T),
    Standard { standard: T },
}
