//! What `rollwave` reads and writes: case files and tables in, HDF5 in and out, CSV out.
//!
//! This crate is a part of `rollwave`, which re-exports what it supports.

pub mod case;
pub mod input;
pub mod limits;
pub mod store;
mod table;

pub use table::{Attribute, Column, Table, Values, Variable};
