//! Linear theory and exact roll waves of the two-fluid model.
//!
//! Modes are `exp(ik(x − ct))`: the growth rate is `k Im c` and the celerity `Re c`. A scheme
//! enters only through its Fourier symbols, so nothing here shares code with the solver, and their
//! agreement is evidence for both.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod compressible;
mod incompressible;
mod linear;
mod matrices;
mod own_flux;
mod regime;
mod regularised;
mod roll_wave;
mod schemes;
mod symbols;
mod time;
mod train;
mod wave;

pub use linear::{Discretisation, Linearisation, NoWaves};
pub use num_complex::Complex64;
pub use regime::{Regime, regime};
pub use roll_wave::{Jump, NoRollWave, RollWave};
pub use train::{BreakUp, Fate, Train};
pub use wave::{Shape, Wave, Waves};
