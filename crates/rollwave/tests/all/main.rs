//! The product, tested as its users meet it: through the library and the program.

mod agreement;
mod any_start;
mod compressible;
mod failures;
mod files;
mod inlets;
mod input;
mod invariants;
mod layout;
mod library;
mod lines;
mod manual;
mod nonlinear;
mod pipes;
mod profiles;
mod properties;
mod reference;
mod regression;
mod released;
mod released_program;
mod remedies;
mod steps;
mod studies;
mod support;
mod sweeps;
