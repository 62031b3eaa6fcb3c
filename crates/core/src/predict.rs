//! What is known of a case before it runs: its waves, its flow along the pipe, and the warnings.

pub(crate) mod along_pipe;
pub(crate) mod checks;
pub(crate) mod exact;
pub(crate) mod line_stability;
pub(crate) mod prediction;
pub(crate) mod regularisation;
pub(crate) mod slug_correlations;
pub(crate) mod space;
pub(crate) mod target_wave;
pub(crate) mod understood;
pub(crate) mod wave_curve;
