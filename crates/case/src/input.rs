//! Input as people save it. Whatever can be read one way only is read; whatever is ambiguous is
//! refused, with its line, its key and the cause.

mod csv;
mod curve;
mod document;
mod node;
mod numeral;
mod problem;
pub mod record;
mod schema;
mod spec;
mod survey;
mod text;
mod timestamp;
mod units;

pub use csv::{Cell, Channel, Log, Sheet, Wanted, read_csv};
pub use document::Document;
pub use problem::{Findings, InputError, Problem, excerpt, number, suggestion};
pub use spec::{Key, Kind, Quantity};
pub use units::Dimension;
pub(crate) use units::GAS_CONSTANT;
