//! What a measurement is shown.

/// Where the unknowns lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// Of the pipe, m.
    pub length: f64,
    /// How many cells.
    pub cells: usize,
    /// Whether the pipe is closed.
    pub between_walls: bool,
    /// Whether each momentum is on the face to the right of its cell.
    pub staggered: bool,
}

impl Grid {
    pub(crate) fn cell_width(&self) -> f64 {
        self.length / self.cells as f64
    }
}

/// A simulation at one instant.
#[derive(Clone, Debug)]
pub struct Observation<'a> {
    /// Its grid.
    pub grid: Grid,
    /// The steps taken.
    pub step: u64,
    /// s.
    pub time: f64,
    /// The length of the next step, s.
    pub time_step: f64,
    /// The masses, of which the first is the holdup or nearly, and then as many momenta. Each comes with
    /// how much it changes in a surface wave, per unit of holdup.
    pub unknowns: Vec<(&'a [f64], f64)>,
}
