//! The product, tested as its users meet it: through the library and the program.

mod agreement;
mod compressible;
mod failures;
mod files;
mod input;
mod invariants;
mod manual;
mod nonlinear;
mod pipes;
mod properties;
mod reference;
mod regression;
mod studies;
mod support;
mod sweeps;
