//! The physics that the solver and the theory of `rollwave` share: geometry, friction, the
//! pointwise two-fluid model and its steady states. Nothing here knows of a grid.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod derivative;
pub mod flux;
pub mod friction;
mod model;
mod noise;
mod polyline;
mod profile;
pub mod real;
pub mod regularisation;
pub mod roots;
mod route;
mod section;
pub mod slugs;
mod state;
mod steady;
mod throat;

pub use model::{Forces, Model, SlugForces, Source};
pub use noise::noise;
pub use polyline::{Corridor, Integral, Polyline};
pub use profile::{Fault, Profile, ProfileError};
pub use regularisation::Regularisation;
pub use route::{Route, Station};
pub use section::{Cut, Perimeters, Section, Shape};
pub use state::{Fluid, Phases, State, thinner_fraction};
pub use steady::{Flow, SteadyError};
pub use throat::{Choke, Throat};

/// What a pressure that is only relative is judged against, Pa.
pub const ATMOSPHERE: f64 = 101_325.0;
