//! What linear theory says of grids and flows that are never run.
//!
//! A study sets schemes beside the differential model. Each is named by words parted by commas, such as
//! `roe,weno5,ssp-rk3,cfl=0.8`, and what is not named stays as in the case. No names stand for the case's
//! own scheme, and the one name `none` for no scheme.

mod advice;
mod boundary;
pub(crate) mod dominant;
mod line;
mod map;
mod modes;
mod observations;
mod response;
pub(crate) mod spectrum;
mod trains;
mod variant;

pub use advice::{Advice, AdviceOptions, Candidate};
pub use boundary::{Boundary, BoundaryAxis, BoundaryPoint};
pub use dominant::DominantWave;
pub use map::{FlowMap, Limit, LimitKind, MapOptions, Region};
pub use modes::{LineMode, ModeRate, ModeShape, Modes, ModesOptions};
pub use observations::{Observation, Observations};
pub use response::{Response, StateSpace};
pub use spectrum::{Against, Spectrum, SpectrumCurve, SpectrumOptions};
pub use trains::{Trains, WaveTrain};
