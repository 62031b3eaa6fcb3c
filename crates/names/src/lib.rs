//! The names that a case, the solver and the theory have in common. The only arithmetic is a [`Tableau`]'s
//! stability function, of which the solver uses the step limit alone. So the two still share no discretisation.
//!
//! Each name is given once. Whatever depends on one matches on it with no wildcard, so the compiler
//! lists all that a new name needs.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod tableau;

use serde::{Deserialize, Serialize};

pub use tableau::{Region, Tableau};

/// Declares an enum whose variants are read, written and listed by the names given to them. A name after
/// a `|` is read, but never written.
#[macro_export]
macro_rules! named {
    ($(#[$outer:meta])* $visibility:vis enum $name:ident {
        $($(#[$inner:meta])* $variant:ident = $text:literal $(| $alias:literal)*,)*
    }) => {
        $(#[$outer])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        $visibility enum $name {
            $($(#[$inner])* #[serde(rename = $text $(, alias = $alias)*)] $variant,)*
        }

        #[allow(dead_code, reason = "not every enum is listed")]
        impl $name {
            /// Every variant.
            $visibility const ALL: &[Self] = &[$(Self::$variant),*];

            /// Every variant's name.
            $visibility const NAMES: &[&str] = &[$($text),*];

            /// The names, and then the other names that are read.
            $visibility const SPELLINGS: &[&str] = &[$($text,)* $($($alias,)*)*];

            /// Its name in files and messages.
            $visibility fn name(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }

            /// The variant of that name.
            $visibility fn from_name(name: &str) -> Option<Self> {
                match name { $($text $(| $alias)* => Some(Self::$variant),)* _ => None }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

named! {
    /// A spatial scheme.
    pub enum Scheme {
        /// Roe's linearised Riemann solver.
        Roe = "roe",
        /// Central fluxes with the viscosity `max|λ| Δx/2`.
        LocalLaxFriedrichs = "local-lax-friedrichs" | "rusanov",
        /// Central fluxes with the viscosity `Δx²/2Δt`.
        LaxFriedrichs = "lax-friedrichs",
        /// Central fluxes alone.
        Central = "central",
        /// Holdup in cells and flow rates on faces, with upwind convection.
        StaggeredUpwind = "staggered-upwind",
        /// Masses in cells and velocities on faces, with an implicit pressure, for every holdup from 0 to 1.
        DonorCell = "donor-cell",
        /// Harten, Lax and van Leer's flux, with Davis's wave speeds.
        Hll = "hll",
        /// Toro's mean of the Lax-Friedrichs and Richtmyer fluxes.
        Force = "force",
        /// Richtmyer's two steps, with the source in both.
        LaxWendroff = "lax-wendroff",
        /// A predictor that differences along the flow, and a corrector against it.
        MacCormack = "maccormack",
        /// A flux that a program supplies.
        Custom = "custom",
    }
}

impl Scheme {
    /// Whether it is an upwind flux between two face states, which may be of higher order.
    pub fn takes_reconstruction(self) -> bool {
        match self {
            Self::Roe | Self::LocalLaxFriedrichs | Self::Hll | Self::Custom => true,
            Self::LaxFriedrichs | Self::Central | Self::StaggeredUpwind | Self::DonorCell => false,
            Self::Force | Self::LaxWendroff | Self::MacCormack => false,
        }
    }

    /// Whether it keeps its momenta on the faces. Only such a scheme takes a compressible phase.
    pub fn is_staggered(self) -> bool {
        matches!(self, Self::StaggeredUpwind | Self::DonorCell)
    }

    /// Whether it is a whole explicit step, which takes no other integrator.
    pub fn is_predictor_corrector(self) -> bool {
        matches!(self, Self::LaxWendroff | Self::MacCormack)
    }
}

named! {
    /// How the staggered scheme finds the velocity that a cell convects, from those on the faces.
    #[derive(Default)]
    pub enum Convection {
        /// That of the upwind face.
        #[default]
        Upwind = "upwind",
        /// The mean of the cell's two faces.
        Central = "central",
        /// The line through two upwind faces.
        SecondOrderUpwind = "second-order-upwind",
        /// The parabola through two upwind faces and one downwind.
        Quick = "quick",
    }
}

named! {
    /// How the states on the two sides of a face are found.
    pub enum Reconstruction {
        /// The cells' own values.
        FirstOrder = "first-order",
        /// A line in each cell, whose slope a [`Limiter`] picks.
        Muscl = "muscl",
        /// Leonard's parabola through three points.
        Quick = "quick",
        /// Jiang and Shu's fifth-order weighted essentially non-oscillatory stencil.
        Weno5 = "weno5",
    }
}

named! {
    /// The slope of a MUSCL line, from the differences on either side.
    pub enum Limiter {
        /// Their mean, which is Fromm's scheme.
        None = "none",
        /// The smaller.
        Minmod = "minmod",
        /// Their harmonic mean.
        VanLeer = "van-leer",
        /// Monotonised central: their mean, but at most twice the smaller.
        Mc = "mc",
        /// The larger, but at most twice the smaller.
        Superbee = "superbee",
    }
}

named! {
    /// A time integrator that has a name.
    pub enum NamedTime {
        /// Forward Euler.
        Explicit = "explicit",
        /// The trapezoidal rule.
        CrankNicolson = "crank-nicolson",
        /// Backward Euler.
        Implicit = "implicit",
        /// Shu and Osher's three-stage Runge-Kutta method.
        SspRk3 = "ssp-rk3",
        /// The second-order backward difference.
        Bdf2 = "bdf2",
        /// The donor-cell scheme's own: explicit in the surface waves, implicit in pressure and friction.
        SemiImplicit = "semi-implicit",
        /// The classical four-stage Runge-Kutta method.
        Rk4 = "rk4",
    }
}

/// A time integrator, as a case gives it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Time {
    /// By its name.
    Named(NamedTime),
    /// By the weight on the new time level.
    Weight(f64),
    /// By its Butcher tableau.
    Tableau(Tableau),
}

impl std::fmt::Display for Time {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Named(name) => name.fmt(f),
            Self::Weight(weight) => write!(f, "{weight:?}"),
            Self::Tableau(tableau) => write!(f, "{}-stage tableau", tableau.stages()),
        }
    }
}

/// A time integrator, by its formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Integrator {
    /// The given weight on the new time level: 0 explicit, ½ Crank-Nicolson, 1 implicit.
    Weighted(f64),
    /// Shu and Osher's three-stage Runge-Kutta method.
    SspRk3,
    /// The second-order backward difference.
    Bdf2,
    /// Any Runge-Kutta method.
    RungeKutta(Tableau),
}

impl Time {
    /// The formula that it stands for; of a semi-implicit step, that of its explicit part.
    pub fn integrator(self) -> Integrator {
        match self {
            Self::Named(NamedTime::Explicit | NamedTime::SemiImplicit) => Integrator::Weighted(0.0),
            Self::Named(NamedTime::CrankNicolson) => Integrator::Weighted(0.5),
            Self::Named(NamedTime::Implicit) => Integrator::Weighted(1.0),
            Self::Named(NamedTime::SspRk3) => Integrator::SspRk3,
            Self::Named(NamedTime::Bdf2) => Integrator::Bdf2,
            Self::Named(NamedTime::Rk4) => Integrator::RungeKutta(Tableau::rk4()),
            Self::Weight(weight) => Integrator::Weighted(weight),
            Self::Tableau(tableau) => Integrator::RungeKutta(tableau),
        }
    }
}

impl Integrator {
    /// Whether a step needs no equations solved.
    pub fn is_explicit(self) -> bool {
        match self {
            Self::Weighted(weight) => weight == 0.0,
            Self::SspRk3 => true,
            Self::RungeKutta(tableau) => tableau.is_explicit(),
            Self::Bdf2 => false,
        }
    }

    /// Whether too long a step is unstable.
    pub fn has_step_limit(self) -> bool {
        match self {
            Self::Weighted(weight) => weight < 0.5,
            Self::SspRk3 => true,
            Self::RungeKutta(tableau) => tableau.region().half_disc.is_finite(),
            Self::Bdf2 => false,
        }
    }

    /// Whether an undamped wave grows at every step, as under forward Euler.
    pub fn amplifies_waves(self) -> bool {
        match self {
            Self::Weighted(weight) => weight < 0.5,
            Self::RungeKutta(tableau) => tableau.region().half_disc < 0.5,
            Self::SspRk3 | Self::Bdf2 => false,
        }
    }
}

named! {
    /// One of the waves that share a wavenumber. Forward is the way that the liquid flows.
    pub enum WaveKind {
        /// The surface wave that runs forward through the liquid.
        Fast = "fast",
        /// The surface wave that runs backward through the liquid.
        Slow = "slow",
        /// Sound, running forward.
        AcousticForward = "acoustic-forward",
        /// Sound, running backward.
        AcousticBackward = "acoustic-backward",
    }
}

impl WaveKind {
    /// Whether it is sound, which needs a compressible phase.
    pub fn is_acoustic(self) -> bool {
        match self {
            Self::Fast | Self::Slow => false,
            Self::AcousticForward | Self::AcousticBackward => true,
        }
    }
}

named! {
    /// What is behind the far end of an open pipe.
    #[derive(Default)]
    pub enum OutletKind {
        /// More of the same pipe, so that a uniform flow stays uniform.
        #[default]
        Continues = "continues",
        /// A drop, to a tail water or away. The liquid leaves at its critical depth unless that holds it up.
        Outfall = "outfall",
        /// A wall.
        Closed = "closed",
        /// Liquid at the outlet's pressure, which may flow back in.
        Submerged = "submerged",
    }
}

named! {
    /// How waves raise the interface's friction factor over the gas wall's.
    #[derive(Default)]
    pub enum InterfaceKind {
        /// They do not.
        #[default]
        Smooth = "smooth",
        /// By the Froude number of the slip.
        AndreussiPersen = "andreussi-persen",
        /// By the gas's superficial velocity.
        AndritsosHanratty = "andritsos-hanratty",
    }
}

named! {
    /// How the drag between a long bubble and its liquid is applied.
    #[derive(Default)]
    pub enum Slugs {
        /// Where the pipe is nearly full, on cells that are shorter than a slug.
        Resolved = "resolved",
        /// Wherever the gas would outrun a long bubble, on cells that hold many slugs.
        Averaged = "averaged",
        /// Nowhere.
        #[default]
        None = "none",
    }
}
