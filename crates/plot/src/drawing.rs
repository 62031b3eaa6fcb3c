//! A figure once it is laid out: marks at places, in pixels from its top left.

/// The width of every drawing.
pub(crate) const WIDTH: f64 = 600.0;

/// The default font size, in pixels.
pub(crate) const USUAL_SIZE: f32 = 12.0;

pub(crate) struct Drawing {
    /// The last lies on top.
    pub(crate) marks: Vec<Mark>,
    pub(crate) height: f64,
}

/// The width and height of drawings side by side.
pub(crate) fn extent(drawings: &[Drawing]) -> [f64; 2] {
    let heights = drawings.iter().map(|drawing| drawing.height);
    [WIDTH * drawings.len() as f64, heights.fold(0.0, f64::max)]
}

/// `[x, y, width, height]`
pub(crate) type Area = [f64; 4];

/// Colours and the data of a path are written as in SVG.
pub(crate) enum Mark {
    Rectangle {
        area: Area,
        fill: String,
        stroke: &'static str,
    },
    Path {
        data: String,
        stroke: &'static str,
        pen: Pen,
    },
    /// A path that is filled.
    Shape {
        data: String,
        fill: &'static str,
    },
    Label(Label),
    /// Rows of RGB pixels, stretched over the area and not smoothed.
    Pixels {
        area: Area,
        columns: usize,
        rgb: Vec<u8>,
    },
    /// These are placed from the area's corner, and cut off at its edges.
    Clipped {
        area: Area,
        marks: Vec<Mark>,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub(crate) width: f32,
    /// The lengths of a dash and of a gap.
    pub(crate) dashes: Option<[f32; 2]>,
    /// Whether corners are rounded.
    pub(crate) is_round: bool,
}

impl Pen {
    pub(crate) const fn plain(width: f32) -> Self {
        Self { width, dashes: None, is_round: false }
    }
}

/// Which part of a label is at its place.
#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// A line of text.
pub(crate) struct Label {
    pub(crate) text: String,
    /// On its baseline, in its own axes.
    pub(crate) place: [f64; 2],
    pub(crate) anchor: Anchor,
    pub(crate) size: f32,
    /// Whether it reads upwards.
    pub(crate) is_upright: bool,
}

impl Label {
    pub(crate) fn new(text: &str, place: [f64; 2], anchor: Anchor) -> Self {
        Self { text: text.to_owned(), place, anchor, size: USUAL_SIZE, is_upright: false }
    }
}
