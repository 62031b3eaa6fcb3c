//! All presentation: figures as SVG, PNG or PDF, a run's report as HTML that needs no network, and results as
//! text for a terminal.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

mod axis;
mod colour;
pub mod columns;
pub mod describe;
mod drawing;
mod escape;
mod figure;
pub mod film;
mod format;
mod layout;
mod letters;
mod page;
mod pdf;
mod raster;
pub mod report;
pub mod study;
mod svg;
mod units;
pub mod verify;

pub use figure::Figure;
pub use format::{Format, encode};
pub use page::Page;
pub use svg::to_svg;
