//! The product, tested as its users meet it: through the library and the program.

mod agreement;
mod compressible;
mod failures;
mod files;
mod inlets;
mod input;
mod invariants;
mod lines;
mod manual;
mod nonlinear;
mod pipes;
mod profiles;
mod properties;
mod reference;
mod regression;
mod remedies;
mod steps;
mod studies;
mod support;
mod sweeps;
