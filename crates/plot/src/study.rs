//! The figures and the text of the studies.

pub mod advice;
pub mod line;
pub mod map;
pub mod roll_wave;
pub mod spectrum;
pub mod trains;
