//! What a run gives, and how that is judged.

pub(crate) mod census;
pub(crate) mod comparison;
pub(crate) mod curves;
mod line_verdict;
pub(crate) mod run_data;
pub(crate) mod summary;
pub(crate) mod surge;
pub(crate) mod trends;
pub(crate) mod verdict;
