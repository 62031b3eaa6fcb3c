//! Measurements of waves, from plain arrays. This crate depends on no other part of `rollwave`, so it
//! cannot see what the theory expects of them.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod crests;
mod drift;
mod exponentials;
mod fit;
mod forced;
mod fourier;
mod modes;
mod observation;
mod probes;
mod record;
mod response;
mod richardson;
mod ringing;
mod scales;
pub mod sensor;
mod signal;
mod slugs;
mod spectrum;
mod time_mean;
mod travel;

pub use crests::crest_places;
pub use drift::{Drift, crests};
pub use exponentials::{Exponential, Series};
pub use fit::Estimate;
pub use forced::{Forced, Response};
pub use fourier::{range, spread};
pub use modes::Modes;
pub use observation::{Grid, Observation};
pub use probes::{
    Passage, Probe, ProbeStatistics, probe_statistics, speed_by_continuity, with_slugs,
    without_gaps,
};
pub use record::Record;
pub use response::{BlackBox, Mesh, NotFinite, Step};
pub use richardson::{Limit, extrapolated, observed_order};
pub use ringing::{Ring, Ringing};
pub use scales::Scales;
pub use slugs::Slugs;
pub use spectrum::{PowerSpectrum, filtered};
pub use time_mean::TimeMean;
pub use travel::Travel;
