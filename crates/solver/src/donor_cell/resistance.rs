//! What a law of friction is given, and what it gives.

use fearless_simd::Simd;

use super::block::{At, Block};
use super::faces::{FaceViews, Faces};
use super::outline::Outline;
use super::pipe::Pipe;
use super::row::{Pair, Row, both};
use super::state::State;
use crate::lanes::Lanes;

/// Each is per volume of its own phase.
pub(super) struct Resistance {
    /// N/m³.
    pub(super) forces: Pair<Row>,
    /// How fast the wall's force grows with the velocity, kg/(m³ s).
    pub(super) walls: Pair<Row>,
    /// The same for the interface and the slip.
    pub(super) interface: Pair<Row>,
}

impl Resistance {
    pub(super) fn new(cells: usize) -> Self {
        Self { forces: Row::pair(cells), walls: Row::pair(cells), interface: Row::pair(cells) }
    }
}

/// The flow in a block of faces, as friction sees it.
#[derive(Clone, Copy)]
pub(super) struct Wetted<'a> {
    pub(super) block: Block,
    pub(super) pipe: &'a Pipe,
    pub(super) state: &'a State,
    pub(super) faces: &'a Faces,
    pub(super) outline: &'a Outline,
}

impl<'a> Wetted<'a> {
    #[inline(always)]
    pub(super) fn views(self) -> FaceViews<'a> {
        self.faces.views(self.state, self.block)
    }

    /// Those that friction is taken at.
    #[inline(always)]
    pub(super) fn fractions<S: Simd>(self, at: At<S>) -> Pair<Lanes<S>> {
        let is_special = self.faces.special[self.block].has(at);
        both(if is_special { &self.outline.fractions } else { &self.faces.fractions }, at)
    }
}
