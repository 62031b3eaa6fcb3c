//! What a figure shows.

use crate::axis::Axis;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dash {
    /// An unbroken line.
    Solid,
    /// A dashed line.
    Dashed,
    /// A dotted line.
    Dotted,
    /// Open markers, whose shape goes with the colour, and no line.
    Markers,
}

/// A line or a set of markers. A NaN breaks a line.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub(crate) label: String,
    pub(crate) points: Vec<[f64; 2]>,
    pub(crate) colour: usize,
    pub(crate) dash: Dash,
}

impl Series {
    /// Colour 0 is black. A series with an empty label is not in the legend.
    pub(crate) fn new(
        label: impl Into<String>,
        colour: usize,
        dash: Dash,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        Self { label: label.into(), points: points.into_iter().collect(), colour, dash }
    }

    /// The same from separate coordinates.
    pub(crate) fn zip<'a>(
        label: impl Into<String>,
        colour: usize,
        dash: Dash,
        x: impl IntoIterator<Item = &'a f64>,
        y: impl IntoIterator<Item = &'a f64>,
    ) -> Self {
        Self::new(label, colour, dash, x.into_iter().zip(y).map(|(x, y)| [*x, *y]))
    }
}

/// What the values of an image mean.
#[derive(Clone, Debug)]
pub(crate) enum Scale {
    /// A quantity, with its label for the colour bar.
    Quantity(String),
    /// Indices into these names.
    Regions(Vec<String>),
}

/// Values on an even grid that fills the axes, row by row from the bottom.
#[derive(Clone, Debug)]
pub(crate) struct Image {
    /// Values in a row.
    pub(crate) columns: usize,
    /// All of them.
    pub(crate) values: Vec<f64>,
    /// Their meaning.
    pub(crate) scale: Scale,
}

/// One pair of axes and what is drawn on them.
#[derive(Clone, Debug)]
pub struct Figure {
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    pub(crate) band: Option<(String, [f64; 2])>,
    pub(crate) image: Option<Image>,
}

impl Figure {
    /// An empty figure.
    pub(crate) fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new(), band: None, image: None }
    }

    /// Adds series, each over the ones before.
    pub(crate) fn with(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Shades a range of the horizontal axis.
    pub(crate) fn shaded(self, label: &str, range: Option<[f64; 2]>) -> Self {
        Self { band: range.map(|range| (label.to_owned(), range)), ..self }
    }

    /// Lays an image under everything.
    pub(crate) fn over(self, image: Image) -> Self {
        Self { image: Some(image), ..self }
    }
}
